"""Formulas, and the names that they may use."""

import ast
import keyword
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import sympy as sp

from mcbounds.proofs._engine._matrices import Is, Matrix
from mcbounds.proofs._engine._terms import OUTCOME, Mean

__all__ = [
    "BINDERS",
    "Declared",
    "Defined",
    "Formula",
    "Scope",
    "names_in",
    "quantified",
    "read_heads",
]

#: A declaration or a definition for each name; while a formula is read, also plain values.
Scope = Mapping[str, Any]

BINDERS = ("Sum", "Product", "Integral", "Limit", "diff", "forall")
#: The classical rules are written with these.
_IN_RULES = ("exp", "sqrt", "abs", "ind", "factorial", "binomial", "Pr", "oo")
_NUMBERS: dict[str, dict[str, bool]] = {
    "real": {},
    "positive": {"positive": True},
    "nonnegative": {"nonnegative": True},
    "integer": {"integer": True},
    "natural": {"integer": True, "nonnegative": True},
    "count": {"integer": True, "positive": True},
    "event": {"integer": True, "nonnegative": True},
    "random": {},
}
#: Whether the result is a number, and whether constants are kept.
_MAPS = {"expectation": (1, 1), "kernel": (0, 1), "measure": (1, 0), "operator": (0, 0)}
_SHAPES = ("matrix", "row", "column", "identity")
_FLAGS = {
    "symmetric": Is.SYMMETRIC,
    "nonnegative": Is.NONNEGATIVE,
    "diagonal": Is.DIAGONAL | Is.SYMMETRIC,
}
_LONGEST = 5000


@dataclass(frozen=True)
class Formula:
    """Python syntax, which is parsed and never run."""

    text: str

    def __post_init__(self) -> None:
        if len(self.text) > _LONGEST:
            raise ValueError(f"a formula may have {_LONGEST:,} characters; define its parts")
        object.__setattr__(self, "text", " ".join(self.text.split()))
        _ = self.tree
        for digits in re.findall(r"(?<![\w.])\d*\.\d{15,}(?:e-?\d+)?", self.text):
            if Decimal(digits) != Decimal(repr(float(digits))):
                raise ValueError(f"{digits} has more digits than a float; write a fraction")

    @cached_property
    def tree(self) -> ast.expr:
        try:
            return ast.parse(self.text, mode="eval").body
        except (SyntaxError, RecursionError) as error:
            raise ValueError(f"cannot read the formula {self.text!r}: {error.args[0]}") from None

    def is_written_as(self, other: "Formula") -> bool:
        return ast.dump(self.tree) == ast.dump(other.tree)


def _bound_by(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Lambda):
        return [argument.arg for argument in node.args.args]
    if not (isinstance(node, ast.Call) and getattr(node.func, "id", None) in BINDERS):
        return []
    specs = node.args[:-1] if node.func.id == "forall" else node.args[1:2]  # type: ignore[attr-defined]
    firsts = (spec.elts[0] if isinstance(spec, ast.Tuple) and spec.elts else spec for spec in specs)
    return [first.id for first in firsts if isinstance(first, ast.Name)]


def names_in(formulas: Iterable[Formula], scope: Scope) -> tuple[list[str], list[str]]:
    """The free and the bound names, in order of appearance, also within the definitions used."""
    free: dict[str, None] = {}
    bound: dict[str, None] = {}

    def visit(node: ast.AST, hidden: frozenset[str]) -> None:
        if isinstance(node, ast.Name) and node.id not in hidden:
            free[node.id] = None
            if isinstance(entry := scope.get(node.id), Defined):
                visit(entry.body.tree, hidden | {node.id, *entry.parameters})
        own = _bound_by(node)
        bound.update(dict.fromkeys(own))
        is_derivative = isinstance(node, ast.Call) and getattr(node.func, "id", None) == "diff"
        for child in ast.iter_child_nodes(node):
            visit(child, hidden if is_derivative else hidden | set(own))
        # The ends of a range lie outside its index's reach.
        for spec in node.args if own and isinstance(node, ast.Call) else ():
            for end in spec.elts[1:] if isinstance(spec, ast.Tuple) else ():
                visit(end, hidden)
        if own and isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Limit":
            visit(node.args[-1], hidden)

    for formula in formulas:
        visit(formula.tree, frozenset())
    return list(free), list(bound)


def quantified(formulas: Iterable[Formula], by: str) -> list[str]:
    """The names bound by ``forall`` or ``Limit``, which run through their declared kind."""
    calls = (x for formula in formulas for x in ast.walk(formula.tree) if isinstance(x, ast.Call))
    return [
        spec.id
        for call in calls
        if getattr(call.func, "id", None) == by
        for spec in (call.args[:-1] if by == "forall" else call.args[1:2])
        if isinstance(spec, ast.Name)
    ]


def read_heads(text: str) -> list[tuple[str, tuple[str, ...]]]:
    """Read ``"a b f(i, j)"`` as names with their parameters."""
    pattern = r"([^\W\d_]\w*)(?:\(([^()]*)\))?"
    heads = [(name, tuple(re.findall(r"\w+", inner))) for name, inner in re.findall(pattern, text)]
    if not heads or re.sub(pattern, "", text).strip(" ,"):
        raise ValueError(f"expected names such as 'a b f(i, j)', not {text!r}")
    for name, _ in heads:
        if keyword.iskeyword(name) or name in (*BINDERS, *_IN_RULES):
            raise ValueError(f"{name} is a reserved word; for lambda, write lam")
    return heads


@dataclass(frozen=True)
class Defined:
    """An abbreviation. Its body is read anew wherever it is used."""

    name: str
    parameters: tuple[str, ...]
    body: Formula
    latex: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Declared:
    """A name that stands for any object of its kind."""

    name: str
    parameters: tuple[str, ...]
    kind: frozenset[str]
    latex: str | None = field(default=None, compare=False)
    sizes: tuple[str, ...] = ("n",)

    def __post_init__(self) -> None:
        allowed = (
            {*_MAPS} if self.is_map else {*_SHAPES, *_FLAGS} if self.is_matrix else {*_NUMBERS}
        )
        heads = len(self.kind & {*_MAPS, *_SHAPES})
        square = self.sizes[0] == self.sizes[-1] and not self.kind & {"row", "column"}
        if (
            not self.kind <= allowed
            or heads > 1
            or (self.kind & {"symmetric", "diagonal"} and not square)
        ):
            words = ", ".join(dict.fromkeys([*_NUMBERS, *_MAPS, *_SHAPES, *_FLAGS]))
            kind = " ".join(sorted(self.kind))
            raise ValueError(f"{self.name} cannot be {kind!r}; a kind is made of {words}")

    @property
    def is_map(self) -> bool:
        return bool(self.kind & _MAPS.keys())

    @property
    def is_matrix(self) -> bool:
        return bool(self.kind & set(_SHAPES))

    @property
    def is_random(self) -> bool:
        return bool(self.kind & {"random", "event"})

    @property
    def is_scalar(self) -> bool:
        return not (self.is_map or self.is_matrix or self.is_random or self.parameters)

    @property
    def assumptions(self) -> dict[str, bool]:
        return {"real": True} | {k: v for word in self.kind for k, v in _NUMBERS[word].items()}

    def value(self, *args: sp.Expr) -> Any:
        """The object itself, at the given arguments. A map's last argument is what it acts on."""
        if len(args) != (count := len(self.parameters) + self.is_map):
            raise ValueError(f"{self.name} takes {count} arguments, not {len(args)}")
        if self.is_map:
            flags = map(sp.Integer, _MAPS[min(self.kind)])
            return Mean(args[-1], sp.Symbol(self.name, real=True), *flags, *args[:-1])
        if self.is_matrix:
            return self._matrix(args)
        if self.is_scalar:
            return sp.Symbol(self.name, **self.assumptions)
        return self._function(self.name)(*args, *[OUTCOME] * self.is_random)

    def variable(self) -> sp.Expr:
        """A new unknown of this kind, for a quantifier."""
        if self.is_map or self.is_matrix or self.parameters:
            raise ValueError(f"only a number or a random variable can be bound, not {self.name}")
        fresh = sp.Dummy(self.name, **self.assumptions)
        return (
            self._function(f"{self.name}#{fresh.dummy_index}")(OUTCOME) if self.is_random else fresh
        )

    def _function(self, name: str) -> Any:
        if self.is_random:
            return sp.Function(name, event="event" in self.kind, **self.assumptions)
        return _smooth(name, len(self.parameters), (), **self.assumptions)

    def _matrix(self, args: tuple) -> Matrix:
        sizes = [sp.Symbol(f"size {x}", integer=True, positive=True) for x in self.sizes]
        rows = sp.S.One if "row" in self.kind else sizes[0]
        columns = sp.S.One if "column" in self.kind else sizes[-1]
        if "identity" in self.kind:
            return Matrix.product(rows, [])
        flags = Is.PLAIN
        for word in self.kind & _FLAGS.keys():
            flags |= _FLAGS[word]
        name = sp.Function(self.name, real=True)(*args) if args else sp.Symbol(self.name, real=True)
        return Matrix.named(name, rows, columns, flags)


_FUNCTIONS: dict[tuple, Any] = {}


def _smooth(name: str, count: int, orders: tuple[int, ...], **assumptions: bool) -> Any:
    """An unspecified function whose derivatives are further unspecified functions."""
    key = (name, count, orders, *sorted(assumptions))
    if key not in _FUNCTIONS:

        def fdiff(self: sp.Expr, argindex: int = 1) -> sp.Expr:
            if assumptions.get("integer"):
                raise NotImplementedError(f"{name} takes whole values, and has no derivative")
            derivative = _smooth(name, count, tuple(sorted((*orders, argindex))), real=True)
            if count == 1:
                derivative.antiderivative = self.func
            return derivative(*self.args)

        marks = "".join("'" + str(i) * (count > 1) for i in orders)
        _FUNCTIONS[key] = sp.Function(name + marks, __dict__={"fdiff": fdiff}, **assumptions)
    return _FUNCTIONS[key]
