"""The terms that the prover adds to SymPy's, and substitution that respects their binding.

They are inert: SymPy cannot evaluate them, so it cannot answer for generic parameters.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

__all__ = [
    "OUTCOME",
    "Area",
    "Binder",
    "Choice",
    "Inert",
    "Lim",
    "Mean",
    "Modulus",
    "Parts",
    "Power",
    "Prod",
    "Sealed",
    "Total",
    "differentiate",
    "is_event",
    "is_random",
    "is_unspecified",
    "leaves",
    "ordered",
    "substitute",
    "subterms",
    "to_sympy",
]

#: A random variable, or a function of a chain's state, is a function of this symbol.
OUTCOME = sp.Symbol("_outcome", real=True)


def _may_be_taken_as_real(terms: tuple) -> bool | None:
    """Unless something complex is in play, a term is real wherever it is defined."""
    unknowns = sp.Tuple(*terms).atoms(sp.Symbol, AppliedUndef, type(sp.I))
    return all(x.is_real for x in unknowns) or None


class Inert(sp.Expr):
    """A number that SymPy knows nothing about."""

    is_commutative = True
    is_number = False

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        if self.has(x):
            raise NotImplementedError(f"no rule differentiates {self}")
        return sp.S.Zero


class Sealed(Inert):
    """A term whose arguments are not numbers, such as an entry of a product of matrices."""


class Parts(Inert):
    """Terms that must be defined, and that SymPy's automatic cancelling would lose."""


class Power(Inert):
    """``base**exponent`` in a normal form, where SymPy would merge it with its neighbors."""


class Modulus(Inert):
    """The absolute value of a real number."""

    is_real = is_nonnegative = True


class Choice(Inert):
    """``(gap, strict, yes, no)``: ``yes`` if the gap is at least (or above) 0, else ``no``."""

    def _eval_is_real(self) -> bool | None:
        return _may_be_taken_as_real(self.args[2:])


class Mean(Inert):
    """``(body, name, is_scalar, keeps_constants, *parameters)``: a positive linear map.

    An expectation gives a number, and a kernel another function of the outcome.
    """

    is_real = True

    def of(self, body: sp.Expr) -> sp.Expr:
        return Mean(body, *self.args[1:])


class Binder(Inert):
    """``(body, index, low, high)``. The index is named for its depth, so equal terms match."""

    whole = True

    def _eval_is_real(self) -> bool | None:
        return _may_be_taken_as_real(self.args[:1])

    @classmethod
    def over(cls, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> "Binder":
        depth = 1 + max((int(b.args[1].name[2:]) for b in body.atoms(Binder)), default=0)
        index = sp.Symbol(f"_k{depth}", real=True, integer=x.is_integer or None)
        return cls(substitute(body, {x: index}), index, low, high)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[2], self.args[3]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.args[0].free_symbols - {self.args[1]}) | sp.Tuple(*self.ends).free_symbols

    def at(self, value: sp.Expr) -> sp.Expr:
        return substitute(self.args[0], {self.args[1]: value})

    def fresh(self) -> sp.Symbol:
        return sp.Dummy("k", real=True, integer=self.args[1].is_integer or None)

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> "Binder":
        x = self.fresh()
        return self.over(change(self.at(x)), x, *self.ends)


class Total(Binder):
    """A sum."""

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return self.map(lambda body: sp.diff(body, x))


class Prod(Binder):
    """A product."""


class Area(Binder):
    """An integral."""

    whole = False

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        low, high = (self.at(end) * sp.diff(end, x) if end.has(x) else 0 for end in self.ends)
        return self.map(lambda body: sp.diff(body, x)) + high - low


class Lim(Binder):
    """A limit. In place of the ends stand the point, and 1 or -1 for the side it is neared from."""

    whole = False


def substitute(term: Any, values: Mapping[Any, Any], *, in_means: bool = True) -> Any:
    """Replace terms. A value holds no loose index of a binder, so none is captured."""
    if term in values:
        return values[term]
    if not term.args or (isinstance(term, Mean) and not in_means):
        return term
    inner = values
    if isinstance(term, Sealed):
        inner = {old: new for old, new in values.items() if not isinstance(old, Sealed)}
    elif isinstance(term, Binder):
        inner = {old: new for old, new in values.items() if old != term.args[1]}
    args = tuple(
        substitute(x, values if isinstance(term, Binder) and i > 1 else inner, in_means=in_means)
        for i, x in enumerate(term.args)
    )
    return term if args == term.args else term.func(*args)


def ordered(terms: Any) -> list[Any]:
    """Sort, so that no proof depends on Python's hash seed."""
    return sorted(set(terms), key=sp.default_sort_key)


def subterms(term: sp.Basic) -> Iterator[sp.Expr]:
    """Yield a term's parts, inner ones first, without looking into a binder, mean or branch."""
    if isinstance(term, Choice):
        yield from subterms(term.args[0])
    elif not isinstance(term, Binder | Mean | Sealed):
        for argument in term.args:
            yield from subterms(argument)
    if term != OUTCOME:
        yield term


@lru_cache(maxsize=20_000)
def leaves(term: sp.Basic) -> frozenset[sp.Expr]:
    """The symbols and opaque terms on which a value depends."""
    if term.is_Symbol or isinstance(term, Binder | Mean | Sealed | AppliedUndef):
        return frozenset([term])
    return frozenset().union(*map(leaves, term.args))


@lru_cache(maxsize=20_000)
def is_random(term: sp.Basic) -> bool:
    if isinstance(term, Mean):
        return not term.args[2] or any(map(is_random, term.args[4:]))
    return term == OUTCOME or any(map(is_random, term.args))


def is_event(term: sp.Basic) -> bool:
    return isinstance(term, AppliedUndef) and getattr(term.func, "event", False)


def is_unspecified(term: sp.Basic) -> bool:
    """Whether values for the symbols do not settle the term's value."""
    return term.has(AppliedUndef, Mean, Sealed)


def differentiate(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Return the formal derivative, and a term that is defined only where it is the true one."""
    smooth = _smoothness(term, x)
    return sp.diff(term, x), Parts(term, smooth)


_KINKED = (Modulus, Choice, sp.Abs, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.binomial)


def _smoothness(term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if not term.has(x) or not term.args:
        return Parts()
    endless = isinstance(term, Binder) and sp.Tuple(*term.ends).has(sp.oo, -sp.oo)
    moving = isinstance(term, Total) and sp.Tuple(*term.ends).has(x)
    if endless or moving or isinstance(term, (*_KINKED, Lim, Prod, Mean, Sealed)):
        raise NotImplementedError(f"no rule differentiates {term}")
    if isinstance(term, Binder):
        ends = (_smoothness(end, x) for end in term.ends)
        return Parts(term.map(lambda body: Parts(body, _smoothness(body, x))), *ends)
    parts = [_smoothness(argument, x) for argument in term.args]
    if term.is_Pow and not term.exp.is_integer:
        parts.append(sp.log(term.base, evaluate=False))
    return Parts(*parts)


def to_sympy(term: Any, *, binders: bool = True) -> Any:
    """Write a term with SymPy's own classes, to evaluate it or to show it."""
    if not term.args or isinstance(term, Sealed | Mean):
        return term
    if isinstance(term, Binder):
        if not binders:
            return term
        x = term.fresh()
        body, (low, high) = to_sympy(term.at(x)), map(to_sympy, term.ends)
        if isinstance(term, Lim):
            return sp.Limit(body, x, low, "+" if high > 0 else "-")
        return {Total: sp.Sum, Prod: sp.Product, Area: sp.Integral}[type(term)](
            body, (x, low, high)
        )
    if isinstance(term, AppliedUndef) and not binders:
        return term
    args = [to_sympy(x, binders=binders) for x in term.args]
    if isinstance(term, Choice) and binders:
        gap, strict, yes, no = args
        return sp.Piecewise((yes, gap > 0 if strict else gap >= 0), (no, True))
    return {Power: sp.Pow, Modulus: sp.Abs}.get(type(term), term.func)(*args)
