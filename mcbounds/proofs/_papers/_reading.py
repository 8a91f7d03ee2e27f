"""What a formula means: from its syntax to the prover's terms and claims."""

import ast
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from mcbounds.proofs._engine._context import Claim, Relation, Rule
from mcbounds.proofs._engine._from_sympy import choose, extreme, relation
from mcbounds.proofs._engine._matrices import Matrix
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Lim,
    Mean,
    Modulus,
    Parts,
    Prod,
    Total,
    differentiate,
    is_event,
    is_random,
    leaves,
    substitute,
)
from mcbounds.proofs._papers._notation import Declared, Defined, Formula, Scope, names_in

__all__ = ["BUILT_IN", "SIGNS", "Reader", "claims_of", "inverted_in", "value_of"]

SIGNS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_LARGEST_EXPONENT = 10_000
_FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{
        name: getattr(sp, name)
        for name in "exp sinh cosh tanh atanh sin cos atan erf erfc floor binomial".split()  # noqa: SIM905
    },
    "log": lambda x: sp.log(x),
    "sqrt": lambda x: sp.sqrt(x),
    "ceil": sp.ceiling,
    "Gamma": sp.gamma,
    "factorial": lambda x: sp.gamma(x + 1),
    "abs": lambda x: Modulus(x),
    "max": lambda *xs: extreme(1, *xs),
    "min": lambda *xs: extreme(-1, *xs),
}
#: Where SymPy could evaluate a function away, the call whose domain must still be checked.
_DOMAINS: dict[str, Callable[..., sp.Expr]] = {
    "log": lambda x: sp.log(x, evaluate=False),
    "sqrt": lambda x: sp.Pow(x, sp.S.Half, evaluate=False),
    "atanh": lambda x: sp.log(1 - x**2, evaluate=False),
    "Gamma": lambda x: sp.log(x, evaluate=False),
    "factorial": lambda x: sp.log(x + 1, evaluate=False),
    "binomial": lambda n, k: sp.binomial(n, k, evaluate=False),
}
BUILT_IN: Scope = {
    "E": Declared("E", (), frozenset(["expectation"]), r"\mathbb{E}#[1]"),
    "e": sp.E,
    "pi": sp.pi,
}
_BINDERS: dict[str, type[Binder]] = {"Sum": Total, "Product": Prod, "Integral": Area}
_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}


def value_of(formula: Formula, scope: Scope) -> tuple[Any, sp.Expr]:
    """A term or matrix, and all else that must be defined for the formula to be."""
    reader = Reader(scope)
    return reader.guarded(reader.value, formula), Parts(*reader.parts)


def claims_of(formula: Formula, scope: Scope) -> list[Claim]:
    reader = Reader(scope)
    return reader.guarded(reader.claims, formula)


def inverted_in(formulas: Iterable[Formula], scope: Scope) -> Iterator[Formula]:
    """The matrices whose inverses are written down, also within the definitions used."""
    formulas = list(formulas)
    free, bound = names_in(formulas, scope)
    entries = [scope.get(name) for name in free]
    if not any(isinstance(x, Declared) and x.is_matrix for x in entries):
        return
    definitions = [x for x in entries if isinstance(x, Defined)]
    bound += [name for x in definitions for name in x.parameters]
    reader = Reader({name: sp.Dummy(integer=True) for name in bound} | dict(scope))
    for node in (y for x in [*formulas, *(x.body for x in definitions)] for y in ast.walk(x.tree)):
        match node:
            case ast.BinOp(base, ast.Pow(), power):
                pass
            case ast.BinOp(_, ast.Div(), base):
                power = ast.Constant(-1)
            case _:
                continue
        with suppress(ValueError):
            if reader.number(power).is_negative and isinstance(reader.value(base), Matrix):
                yield Formula(ast.unparse(base))


class Reader:
    """Reads in one scope. ``parts`` collects the conditions that cancelling would lose."""

    def __init__(self, scope: Scope, parts: list[sp.Expr] | None = None) -> None:
        self.scope, self.parts = scope, [] if parts is None else parts

    def guarded(self, read: Callable[[ast.expr], Any], formula: Formula) -> Any:
        try:
            return read(formula.tree)
        except (ValueError, TypeError, NotImplementedError, RecursionError) as error:
            raise ValueError(f"in {formula.text!r}: {error}") from None

    def binding(self, values: dict[str, Any], parts: list[sp.Expr] | None) -> "Reader":
        return Reader({**self.scope, **values}, parts)

    def number(self, node: ast.expr) -> sp.Expr:
        if not isinstance(value := self.value(node), sp.Expr):
            raise ValueError(f"{ast.unparse(node)} must be a number")
        return value

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as x) if not isinstance(x, bool):
                return sp.Rational(repr(x))
            case ast.Name(name):
                return self._apply(name, [])
            case ast.UnaryOp(ast.USub(), operand):
                return self._arithmetic(ast.Mult(), -sp.S.One, self.value(operand))
            case ast.BinOp(left, op, right):
                return self._arithmetic(op, self.value(left), self.value(right))
            case ast.Attribute(inner, "T") if isinstance(matrix := self.value(inner), Matrix):
                return matrix.transposed()
            case ast.IfExp(condition, yes, no):
                branches = [Reader(self.scope), Reader(self.scope)]
                values = [r.number(x) for r, x in zip(branches, (yes, no), strict=True)]
                self.parts.append(self._choose(condition, *(Parts(*r.parts) for r in branches)))
                return self._choose(condition, *values)
            case ast.Call(ast.Name(name), args, []):
                return self._call(name, args)
        raise ValueError(f"{ast.unparse(node)} is not a term")

    def _arithmetic(self, op: ast.operator, a: Any, b: Any) -> Any:
        if isinstance(op, ast.Div):
            return self._arithmetic(ast.Mult(), a, self._arithmetic(ast.Pow(), b, -sp.S.One))
        if isinstance(op, ast.Pow) and isinstance(b, sp.Expr):
            if b.is_Rational and abs(b) > _LARGEST_EXPONENT:
                raise ValueError(f"a number as exponent may be at most {_LARGEST_EXPONENT:,}")
            if isinstance(a, Matrix):
                self.parts += [] if b.is_Integer else [_DOMAINS["sqrt"](b)]
                return a.power(b)
            self.parts += [] if b.is_Integer and b > 0 else [sp.Pow(a, b, evaluate=False)]
            return a**b
        if type(op) not in _ARITHMETIC:
            raise ValueError("the operators are + - * / and **")
        if not (isinstance(a, Matrix) or isinstance(b, Matrix)):
            return _ARITHMETIC[type(op)](a, b)
        if isinstance(op, ast.Mult) and isinstance(a, Matrix) and isinstance(b, Matrix):
            product = a.times(b)
            return product.entry if product.shape == (1, 1) else product
        shapes = {x.shape for x in (a, b) if isinstance(x, Matrix)}
        if not isinstance(op, ast.Mult) and (len(shapes) > 1 or type(a) is not type(b)):
            raise ValueError("only matrices of one shape can be added")
        entries = (x.entry if isinstance(x, Matrix) else x for x in (a, b))
        return Matrix(_ARITHMETIC[type(op)](*entries), *shapes.pop())

    def _apply(self, name: str, args: list[Any]) -> Any:
        entry = self.scope.get(name)
        if isinstance(entry, Defined):
            if len(args) != len(entry.parameters):
                raise ValueError(f"{name} takes {len(entry.parameters)} arguments")
            values = dict(zip(entry.parameters, args, strict=True))
            return self.binding(values, self.parts).value(entry.body.tree)
        if isinstance(entry, Declared):
            if any(isinstance(x, Matrix) for x in args):
                raise ValueError(f"{name} takes numbers, not matrices")
            return entry.value(*args)
        if callable(entry) and not isinstance(entry, sp.Expr):
            value, parts = entry(*args)
            self.parts.append(parts)
            return value
        if entry is None:
            raise ValueError(f"{name} is not declared; use let or define")
        if args:
            raise ValueError(f"{name} is not a function; write * for a product")
        return entry

    def _call(self, name: str, args: list[ast.expr]) -> Any:
        if name in self.scope:
            if not (isinstance(entry := self.scope[name], Declared) and entry.is_map and args):
                return self._apply(name, [self.value(x) for x in args])
            return self._mean(entry, args[:-1], lambda inner: inner.number(args[-1]))
        one, zero = sp.S.One, sp.S.Zero
        match name, args:
            case "Pr", [condition]:
                return self._mean(self.scope["E"], [], lambda r: r._choose(condition, one, zero))
            case "ind", [condition]:
                return self._choose(condition, one, zero)
            case "trace", [x] if isinstance(matrix := self.value(x), Matrix):
                return matrix.trace()
            case _, [body, ast.Tuple([ast.Name(index), low, high])] if name in _BINDERS:
                return self._binder(_BINDERS[name], body, index, self._end(low), self._end(high))
            case "Limit", [body, ast.Name(index), point]:
                end = self._end(point)
                return self._binder(Lim, body, index, end, sp.Integer(-1 if end is sp.oo else 1))
            case "diff", [body, ast.Name(x)]:
                return self._derivative(body, x, 1)
            case "diff", [body, ast.Name(x), ast.Constant(int(order))] if order > 0:
                return self._derivative(body, x, order)
        if name not in _FUNCTIONS:
            raise ValueError(f"{name} is not declared, or not called as its documentation says")
        values = [self.number(x) for x in args]
        self.parts += [_DOMAINS[name](*values)] if name in _DOMAINS else []
        return _FUNCTIONS[name](*values)

    def _mean(self, entry: Declared, parameters: list, read: Callable[["Reader"], Any]) -> sp.Expr:
        inner = Reader(self.scope)
        mean: Mean = entry.value(*map(self.number, parameters), read(inner))
        self.parts += [mean.of(Parts(*inner.parts))] if inner.parts else []
        return mean

    def _end(self, node: ast.expr) -> sp.Expr:
        return {"oo": sp.oo, "-oo": -sp.oo}.get(ast.unparse(node)) or self.number(node)

    def _binder(self, kind: Any, body: ast.expr, index: str, low: sp.Expr, high: sp.Expr) -> Any:
        entry = self.scope.get(index)
        counted = isinstance(entry, Declared) and entry.kind & {"integer", "natural", "count"}
        whole = kind.whole or (kind is Lim and low is sp.oo and bool(counted))
        x = sp.Dummy(index, real=True, integer=whole or None)
        inner = self.binding({index: x}, None)
        value = inner.value(body)
        if kind.whole:
            self.parts += [kind.over(Parts(*inner.parts), x, low, high)] if inner.parts else []
        else:
            self.parts += [part for part in inner.parts if not part.has(x)]
            if kind is Area and any(part.has(x) for part in inner.parts):
                self.parts.append(kind.over(Parts(*inner.parts), x, low, high))
        if isinstance(value, Matrix) and kind is not Total:
            raise ValueError("of matrices, only sums are known")
        term = kind.over(value.entry if isinstance(value, Matrix) else value, x, low, high)
        self.parts.append(term)
        return Matrix(term, *value.shape) if isinstance(value, Matrix) else term

    def _derivative(self, body: ast.expr, name: str, order: int) -> sp.Expr:
        x, at = sp.Dummy(name, real=True), self._apply(name, [])
        inner = self.binding({name: x}, None)
        value = inner.number(body)
        for _ in range(order):
            value, smooth = differentiate(value, x)
            inner.parts.append(smooth)
        if value.has(sp.Derivative, sp.Subs):
            raise ValueError("a random function has no derivative")
        self.parts += [substitute(part, {x: at}) for part in inner.parts]
        if is_random(at) and any(mean.has(x) for mean in value.atoms(Mean)):
            raise ValueError("a derivative inside a mean is not known")
        return substitute(value, {x: at})

    def _choose(self, node: ast.expr, yes: sp.Expr, no: sp.Expr) -> sp.Expr:
        match node:
            case ast.UnaryOp(ast.Not(), inner):
                return self._choose(inner, no, yes)
            case ast.BoolOp(op, [first, *others]):
                rest = others[0] if len(others) == 1 else ast.BoolOp(op, others)
                then = self._choose(rest, yes, no)
                return self._choose(
                    first, *((then, no) if isinstance(op, ast.And) else (yes, then))
                )
            case ast.Compare():
                for claim in reversed(self.claims(node)):
                    if not isinstance(claim, Relation) or claim.matrix:
                        raise ValueError("a condition compares numbers")
                    self.parts.append(claim.parts)
                    yes = choose(claim, yes, no)
                return yes
        event = self.number(node)
        if is_event(event) and (yes, no) in [(1, 0), (0, 1)]:
            return no + (yes - no) * event
        return choose(Relation(event, ">", sp.S.Zero), yes, no)

    def claims(self, node: ast.expr) -> list[Claim]:
        match node:
            case ast.Compare(first, ops, others) if all(type(op) in SIGNS for op in ops):
                inner = Reader(self.scope)
                sides = [inner.value(side) for side in (first, *others)]
                signs, parts = (SIGNS[type(op)] for op in ops), Parts(*inner.parts)
                return [relation(*x, parts) for x in zip(sides, signs, sides[1:], strict=False)]
            case ast.BoolOp(ast.And(), members):
                return [claim for member in members for claim in self.claims(member)]
            case ast.Call(ast.Name("implies"), [condition, conclusion], []):
                guards = self.claims(condition)
                if any(isinstance(guard, Rule) or guard.matrix for guard in guards):
                    raise ValueError("the condition of implies compares numbers")
                return [_under((), guards, claim) for claim in self.claims(conclusion)]
            case ast.Call(ast.Name("forall"), [spec, *rest], []) if rest:
                return self._forall(
                    spec, rest[0] if len(rest) == 1 else ast.Call(node.func, rest, [])
                )
        raise ValueError(f"{ast.unparse(node)} is not a claim, such as x <= y or x == y")

    def _forall(self, spec: ast.expr, body: ast.expr) -> list[Claim]:
        guards: list[Claim] = []
        match spec:
            case ast.Name(name) if isinstance(
                entry := self.scope.get(f"declared {name}"), Declared
            ):
                x = entry.variable()
            case ast.Tuple([ast.Name(name), low, high]):
                x = sp.Dummy(name, integer=True)
                ends = Reader(self.scope)
                first, last, parts = ends.number(low), ends.number(high), Parts(*ends.parts)
                guards = [relation(first, "<=", x, parts), relation(x, "<=", last)]
            case _:
                raise ValueError("forall takes a declared name, or a range (k, low, high)")
        rules = [_under((x,), guards, c) for c in self.binding({name: x}, None).claims(body)]
        for rule in rules if is_random(x) else ():
            conditions = sp.Tuple(*(g.fact().gap for g in rule.guards if isinstance(g, Relation)))
            means = rule.conclusion.fact().gap.atoms(Mean)
            if x in leaves(conditions) and any(mean.has(x) for mean in means):
                raise ValueError(
                    f"a condition on {name} speaks of one outcome, and a mean of {name} of all;"
                    " state the claim for one function, with the condition as a hypothesis"
                )
        return list(rules)


def _under(variables: tuple, guards: list[Claim], claim: Claim) -> Rule:
    if isinstance(claim, Rule):
        return Rule(variables + claim.variables, (*guards, *claim.guards), claim.conclusion)
    return Rule(variables, tuple(guards), claim)
