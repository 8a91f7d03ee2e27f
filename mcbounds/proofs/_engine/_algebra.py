"""Terms as quotients of polynomials, in which every other kind of subterm is a variable."""

import math
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from sympy.polys.fields import field

from mcbounds.proofs._engine._terms import Modulus, is_event, ordered

__all__ = ["Algebra", "factors", "terms_of", "tidy"]

_MOST_TERMS_TO_FACTOR = 120
_HIGHEST_DEGREE_TO_FACTOR = 200


@cache
def _field(size: int) -> Any:
    return field([sp.Symbol(f"g{i}") for i in range(max(size, 1))], sp.QQ)[0]


def _powers(term: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Rational]]:
    """Write a term that is neither a sum nor a product as rational powers."""
    base, exponent = term.args if term.is_Pow and term.exp.is_Rational else (term, sp.S.One)
    if base.is_Rational and base > 0:
        for prime, count in sp.factorrat(base, limit=1000).items():
            yield sp.Integer(prime), count * exponent
    else:
        yield base, exponent


def _is_compound(term: sp.Expr) -> bool:
    return term.is_Add or term.is_Mul or term.is_Rational or (term.is_Pow and term.exp.is_Rational)


class Algebra:
    """The field in which some terms live. ``atoms[i]`` is the meaning of its i-th variable."""

    def __init__(self, terms: Iterable[sp.Expr]) -> None:
        self._roots: dict[sp.Expr, int] = {}
        for term in terms:
            self._collect(term)
        self._bases = ordered(self._roots)
        self.atoms = [base ** sp.Rational(1, self._roots[base]) for base in self._bases]
        self._field = _field(len(self.atoms))
        self.ring = self._field.ring
        self._variable = dict(zip(self._bases, self._field.gens, strict=False))
        self._known: dict[sp.Expr, Any] = {}
        #: ``(i, degree, value)``: that power of the i-th variable is that value.
        self.relations = list(self._relations())

    def _collect(self, term: sp.Expr) -> None:
        if term.is_Add or term.is_Mul:
            for argument in term.args:
                self._collect(argument)
        elif not term.is_Rational:
            for base, exponent in _powers(term):
                if _is_compound(base):
                    self._collect(base)
                elif isinstance(base, Modulus):
                    self._collect(base.args[0])
                if exponent.q > 1 or not _is_compound(base):
                    self._roots[base] = math.lcm(self._roots.get(base, 1), exponent.q)

    def _relations(self) -> Iterator[tuple[int, int, Any]]:
        for i, base in enumerate(self._bases):
            degree = self._roots[base]
            if _is_compound(base):
                yield i, degree, self._convert(base)
            elif isinstance(base, Modulus):
                yield i, 2 * degree, self._convert(base.args[0]) ** 2
            elif base is sp.I:
                yield i, 2 * degree, -self._field.one
            elif is_event(base):
                yield i, degree + 1, self._field.gens[i]

    def _convert(self, term: sp.Expr) -> Any:
        if term.is_Rational:
            return self._field.raw_new(self.ring(term.p), self.ring(term.q))
        if term not in self._known:
            if term.is_Add:
                value = self._sum([self._convert(x) for x in term.args])
            elif term.is_Mul:
                value = self._product([self._convert(x) for x in term.args])
            else:
                value = self._product([self._power(*pair) for pair in _powers(term)])
            self._known[term] = value
        return self._known[term]

    def _sum(self, values: list[Any]) -> Any:
        # Each addition of fractions costs a gcd, so equal denominators go first.
        tops: dict[Any, Any] = {}
        for value in values:
            tops[value.denom] = tops.get(value.denom, 0) + value.numer
        return reduce(add, (self._quotient(top, bottom) for bottom, top in tops.items()))

    def _product(self, values: list[Any]) -> Any:
        tops, bottoms = zip(*((value.numer, value.denom) for value in values), strict=True)
        return self._quotient(reduce(mul, tops), reduce(mul, bottoms))

    def _quotient(self, top: Any, bottom: Any) -> Any:
        return self._field.raw_new(top, bottom) if bottom == 1 else self._field.new(top, bottom)

    def _power(self, base: sp.Expr, exponent: sp.Rational) -> Any:
        if exponent.q == 1 and _is_compound(base):
            value, count = self._convert(base), exponent.p
        else:
            value, count = self._variable[base], int(exponent * self._roots[base])
        return value**count if count >= 0 else 1 / value**-count

    def _reduce(self, polynomial: Any) -> Any:
        for i, degree, value in self.relations:
            if polynomial.degree(i) >= degree:
                variable, parts = self.ring.gens[i], []
                for d in range(polynomial.degree(i) + 1):
                    if coefficient := polynomial.coeff_wrt(i, d):
                        lower = self._field(coefficient * variable ** (d % degree))
                        parts.append(lower * value ** (d // degree) if d >= degree else lower)
                total = self._sum(parts)
                return self._reduce(total.numer) / self._reduce(total.denom)
        return self._field(polynomial)

    def fraction(self, term: sp.Expr) -> tuple[Any, Any]:
        """The numerator and denominator, in lowest terms."""
        value = self._convert(term)
        if self.relations:
            value = self._reduce(value.numer) / self._reduce(value.denom)
        return value.numer, value.denom

    def term(self, polynomial: Any) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(
                    sp.QQ.to_sympy(coefficient),
                    *(atom**d for atom, d in zip(self.atoms, degrees, strict=False) if d),
                )
                for degrees, coefficient in polynomial.items()
            )
        )


@lru_cache(maxsize=20_000)
def tidy(term: sp.Expr) -> sp.Expr:
    """One quotient of expanded polynomials. Terms that algebra makes equal become the same."""
    if not (term.is_Add or term.is_Mul or term.is_Pow):
        return term
    algebra = Algebra([term])
    top, bottom = algebra.fraction(term)
    return algebra.term(top) / algebra.term(bottom)


@lru_cache(maxsize=20_000)
def factors(term: sp.Expr) -> tuple[sp.Rational, tuple[tuple[sp.Expr, int], ...]]:
    """A rational constant, and the factors with their whole exponents."""
    algebra = Algebra([term])
    top, bottom = algebra.fraction(term)
    if not top:
        return sp.S.Zero, ()
    constant, found = sp.S.One, []
    for polynomial, direction in [(top, 1), (bottom, -1)]:
        shared = tuple(map(min, zip(*polynomial.monoms(), strict=True)))
        found += [(x, direction * d) for x, d in zip(algebra.atoms, shared, strict=False) if d]
        rest = polynomial.quo_term((shared, sp.QQ.one))
        large = len(rest) > _MOST_TERMS_TO_FACTOR or max(rest.degrees()) > _HIGHEST_DEGREE_TO_FACTOR
        if rest.is_ground:
            content, parts = rest.LC, []
        elif large or rest.is_linear:
            content = rest.content() * (1 if rest.LC > 0 else -1)
            parts = [(rest.quo_ground(content), 1)]
        else:
            content, parts = rest.factor_list()
        constant *= sp.QQ.to_sympy(content) ** direction
        found += [(algebra.term(part), direction * count) for part, count in parts]
    return constant, tuple(found)


def terms_of(term: sp.Expr) -> list[sp.Expr]:
    """The terms of the expanded numerator, each over the denominator and in lowest terms."""
    algebra = Algebra([term])
    top, bottom = algebra.fraction(term)
    constant, parts = factors(algebra.term(bottom))
    below = sp.Mul(*(part**-count for part, count in parts))
    return [x / constant * below for x in sp.Add.make_args(algebra.term(top)) if x != 0]
