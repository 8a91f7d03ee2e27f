"""The rules that reduce one inequality to others, under a fixed list of facts.

Each rule rests on an identity, so a wrong guess only wastes time.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from mcbounds.proofs._engine._algebra import Algebra, factors, terms_of, tidy
from mcbounds.proofs._engine._boxes import Bound, holds_on_box
from mcbounds.proofs._engine._certificates import is_combination
from mcbounds.proofs._engine._context import Context, Fact
from mcbounds.proofs._engine._gathering import atoms_of
from mcbounds.proofs._engine._intervals import sign_at
from mcbounds.proofs._engine._samples import Point, fails_at, sample
from mcbounds.proofs._engine._signs import DEPTH
from mcbounds.proofs._engine._terms import (
    Choice,
    Modulus,
    Power,
    leaves,
    ordered,
    substitute,
    to_sympy,
)

__all__ = ["Search", "is_evident"]

_GOALS_PER_DEPTH = 60
_SAMPLES = 10


def is_evident(gap: sp.Expr, strict: bool) -> bool:
    """Whether a defined, real term is nonnegative (or positive) by its form alone."""
    if gap.is_Add:
        weak = all(is_evident(x, False) for x in gap.args)
        return weak and (not strict or any(is_evident(x, True) for x in gap.args))
    if gap.is_Mul:
        return all(is_evident(x, strict) for x in gap.args)
    if gap.is_Pow or isinstance(gap, Power):
        base, exponent = gap.args
        if exponent.is_even or (exponent.is_Rational and not exponent.is_Integer):
            return not strict or bool(exponent.is_negative) or is_evident(base, True)
        return is_evident(base, strict and not exponent.is_negative)
    if gap.func in (sp.exp, sp.cosh, sp.gamma):
        return True
    simple = not gap.args or gap in leaves(gap) or isinstance(gap, Modulus)
    return simple and bool(gap.is_positive if strict else gap.is_nonnegative)


class Search:
    """A bounded search. ``context`` is asked for goals that bring in new terms."""

    def __init__(self, facts: Sequence[Fact], context: Context) -> None:
        self.context, self.budget = context, 0
        self.nonzero = {x for f in facts if f.sign == "!=" for x, _ in factors(f.gap)[1]}
        self.facts = [
            Fact(f.gap - 1) if f.sign == ">" and f.gap.is_integer else Fact(f.gap, f.sign)
            for f in facts
            if f.sign != "!="
        ]
        self.facts += [Fact(f.gap, ">") for f in facts if f.sign == ">" and f.gap.is_integer]
        self._results: dict[tuple[sp.Expr, bool], tuple[bool, int]] = {}

    @cached_property
    def points(self) -> list[Point]:
        return sample(tuple(self.facts), _SAMPLES)

    @cached_property
    def polynomial_facts(self) -> list[Fact]:
        """The facts with their denominators cleared, the simplest first."""
        self.__dict__["polynomial_facts"] = cleared = []
        quotients = []
        for fact in dict.fromkeys(self.facts):
            algebra = Algebra([fact.gap])
            top, bottom = map(algebra.term, algebra.fraction(fact.gap))
            if fact.sign == "==" or bottom.is_Rational or is_evident(bottom, False):
                cleared.append(Fact(top, fact.sign))
            else:
                quotients.append((top, bottom, fact.sign))
        for top, bottom, sign in quotients:
            known = (d for d in (1, -1) if self._by_factors(d * bottom, False, 0))
            cleared.append(Fact(top * next(known, bottom), sign))
        self._results.clear()
        return cleared

    def proves(self, gap: sp.Expr, sign: str, depth: int) -> bool:
        """Start a search."""
        self.budget = _GOALS_PER_DEPTH * (depth + 1)
        if sign == "==":
            return self.shows(gap, False, depth) and self.shows(-gap, False, depth)
        if sign == "!=":
            constant, parts = factors(gap)
            return constant != 0 and all(n < 0 or self._is_nonzero(x, depth) for x, n in parts)
        return self.shows(gap, sign == ">", depth)

    def _is_nonzero(self, x: sp.Expr, depth: int) -> bool:
        return x in self.nonzero or self.shows(x, True, depth) or self.shows(-x, True, depth)

    def shows(self, gap: sp.Expr, strict: bool, depth: int) -> bool:
        if is_evident(gap, strict) or is_evident(gap := tidy(gap), strict):
            return True
        if gap.is_Rational or is_evident(-gap, not strict):
            return False
        if not leaves(gap) and (direction := sign_at(to_sympy(gap), {})):
            return direction > 0
        proved, tried = self._results.get((gap, strict), (False, -1))
        if not proved and tried < depth and self.budget > 0:
            self._results[gap, strict] = False, depth
            if not self.is_refuted(gap):
                self.budget -= 1
                proved = any(self._rules(gap, strict, depth))
                self._results[gap, strict] = proved, depth if self.budget > 0 else -1
        return proved

    def is_refuted(self, gap: sp.Expr) -> bool:
        return fails_at(gap, ">=", self.points) is not None

    def _rules(self, gap: sp.Expr, strict: bool, depth: int) -> Iterator[bool]:
        constant, parts = factors(gap)
        single = len(parts) == 1 and parts[0][1] == 1
        yield not single and self._by_factors(gap, strict, depth)
        yield strict and single and parts[0][0] in self.nonzero and self.shows(gap, False, depth)
        spread = sp.Add(*terms_of(gap))
        top = constant * sp.Mul(*(x**n for x, n in parts if n > 0))
        for part in (x for x, n in parts if n < 0 and n % 2):
            top *= next((d for d in (1, -1) if self.shows(d * part, False, min(depth, 1))), part)
        gap = tidy(top)
        yield self._by_combination(gap, strict, min(depth, 2) + 1)
        if depth == 0:
            return
        algebra = Algebra([gap])
        polynomial, bottom = algebra.fraction(gap)
        if not bottom.is_ground:  # The root of a quotient has brought a denominator back.
            yield self.shows(gap, strict, depth - 1)
            return
        yield self.by_box(gap, strict, opaque=True)
        yield from self._by_squares(algebra, polynomial, strict, depth - 1)
        if depth > 1:
            yield from self._by_logarithms(algebra, polynomial, strict, depth - 1)
            yield from self._by_division(gap, strict, depth - 1)
            yield from (self.by_box(x, strict) for x in dict.fromkeys([gap, spread]))

    def _by_factors(self, gap: sp.Expr, strict: bool, depth: int) -> bool:
        """A product has the product of its factors' signs."""
        constant, parts = factors(gap)
        direction = sp.sign(constant)
        for part, count in sorted(parts, key=lambda pair: sp.count_ops(pair[0])):
            if count % 2:
                needed = strict and count > 0
                direction *= next((d for d in (1, -1) if self.shows(d * part, needed, depth)), 0)
            elif strict and count > 0 and not self._is_nonzero(part, depth):
                return False
            if direction == 0:
                return False
        return direction > 0

    def _by_combination(self, gap: sp.Expr, strict: bool, rounds: int) -> bool:
        facts = list(self.polynomial_facts)
        algebra = Algebra([gap, *(fact.gap for fact in facts)])
        known = [
            (top, fact.sign)
            for fact in facts
            for top, bottom in [algebra.fraction(fact.gap)]
            if top and bottom.is_ground
        ]
        for variable, atom in zip(algebra.ring.gens, algebra.atoms, strict=False):
            if is_evident(atom, False):
                known.append((variable, ">" if is_evident(atom, True) else ">="))
        for i, degree, value in algebra.relations:
            known.append((algebra.ring.gens[i] ** degree * value.denom - value.numer, "=="))
        top, bottom = algebra.fraction(gap)
        goal = top if bottom.is_ground else top * bottom
        return bool(goal) and is_combination((goal, ">" if strict else ">="), known, rounds)

    def _by_squares(self, algebra: Algebra, f: Any, strict: bool, depth: int) -> Iterator[bool]:
        """Square a root away, or complete a square."""
        for i, atom in enumerate(algebra.atoms):
            parts = [algebra.term(f.coeff_wrt(i, d)) for d in range(max(f.degree(i), 0) + 1)]
            if isinstance(atom, Modulus) or (atom.is_Pow and atom.exp.q % 2 == 0):
                even, odd = (
                    sp.Add(*(c * atom ** (2 * d) for d, c in enumerate(parts[first::2])))
                    for first in (0, 1)
                )
                excess = even**2 - odd**2 * atom**2
                if odd != 0:
                    yield self.shows(even, False, depth) and self.shows(excess, strict, depth)
                    yield self.shows(odd, False, depth) and self.shows(-excess, strict, depth)
            if len(parts) == 3 and parts[1] != 0:
                c, b, a = parts
                if self.shows(4 * a * c - b**2, strict, depth):
                    yield self.shows(a, True, depth) or (
                        self.shows(a, False, depth) and self.shows(c, False, depth)
                    )

    def _by_logarithms(self, algebra: Algebra, f: Any, strict: bool, depth: int) -> Iterator[bool]:
        """Compare two positive sides by their logarithms, or two logarithms by their arguments."""
        sign, gap = ">" if strict else ">=", algebra.term(f)
        logs = [x for x in sp.Add.make_args(gap) if x.as_coeff_Mul()[1].func is sp.log]
        if logs and (gap - sp.Add(*logs)).is_Rational:
            yield self.context.attempt(sp.exp(gap, evaluate=False) - 1, sign, depth)
        for atom in algebra.atoms:
            if isinstance(atom, Power) or (atom.is_Pow and isinstance(atom.base, Power)):
                first, second = gap.as_independent(atom.as_base_exp()[0], as_Add=True)
                large, small = (second, -first) if self.is_refuted(first) else (first, -second)
                if all(self.shows(side, True, 1) for side in (large, small)):
                    yield self.context.attempt(sp.log(large / small), sign, depth + 1)
                    return

    def _by_division(self, gap: sp.Expr, strict: bool, depth: int) -> Iterator[bool]:
        """If ``h >= 0`` is linear in x, then ``gap = q h + r``, with r free of x."""
        for fact, x, slope, bound in self._bounds(gap):
            algebra = Algebra([gap, x])
            if x not in algebra.atoms:
                continue
            f, i = algebra.fraction(gap)[0], algebra.atoms.index(x)
            parts = [algebra.term(f.coeff_wrt(i, d)) for d in range(max(f.degree(i), 0) + 1)]
            rest = sp.Add(*parts[:1], *(c * bound**d for d, c in enumerate(parts) if d))
            quotient = slope * sp.Add(
                *(
                    c * x**j * (bound ** (d - 1 - j) if d - 1 - j else 1)
                    for d, c in enumerate(parts)
                    for j in range(d)
                )
            )
            if len(parts) > 1 and not (self.is_refuted(rest) or self.is_refuted(quotient)):
                if self.shows(quotient, False, depth):
                    yield self.shows(rest, strict, depth)
                    if strict and fact.sign == ">":
                        yield self.shows(quotient, True, depth) and self.shows(rest, False, depth)

    def _bounds(self, gap: sp.Expr) -> Iterator[tuple[Fact, sp.Expr, int, sp.Expr]]:
        """Yield ``(fact, x, direction, bound)``: the fact says ``direction (x - bound) >= 0``."""
        own = set(atoms_of([gap]))
        near = [f for f in self.polynomial_facts if f.sign != "==" and own & set(atoms_of([f.gap]))]
        near.sort(key=lambda f: (len(set(atoms_of([f.gap])) - own), -len(atoms_of([f.gap]))))
        for fact in near:
            algebra = Algebra([fact.gap])
            h, bottom = algebra.fraction(fact.gap)
            for i, x in enumerate(algebra.atoms):
                if x in own and h.degree(i) == 1 and bottom.is_ground:
                    slope, rest = (algebra.term(h.coeff_wrt(i, d)) for d in (1, 0))
                    if d := next((d for d in (1, -1) if self.shows(d * slope, True, 0)), 0):
                        yield fact, x, d, -rest / slope

    def by_box(self, gap: sp.Expr, strict: bool, opaque: bool = False) -> bool:
        """Bound each variable. Either every atom is a variable, or only the leaves are."""
        variables = Algebra([gap]).atoms if opaque else ordered(leaves(gap))
        if any(x.is_Pow for x in variables):
            return False
        names = {x: sp.Symbol(f"_x{i}", real=True) for i, x in enumerate(variables)}
        f = to_sympy(substitute(gap, names), binders=False)
        if len(names) > (7 if opaque else 4) or f.has(Choice, sp.Abs, sp.floor, sp.ceiling):
            return False
        for power in () if opaque else atoms_of([gap]):  # At 0**0 a power is not continuous.
            if isinstance(power, Power | sp.Pow):
                if not any(self.shows(x, True, 0) for x in power.args):
                    return False
        bounds = []
        for fact, x, direction, bound in self._bounds(gap):
            value = to_sympy(substitute(bound, names), binders=False)
            others = value.free_symbols <= set(names.values()) - {names.get(x)}
            if x in names and others and leaves(value) == value.free_symbols:
                if value.is_number or value.is_rational_function():
                    bounds.append(Bound(names[x], int(direction < 0), value, fact.sign == ">"))
        if not opaque and f.is_polynomial() and len(names) > 2:
            return False
        return holds_on_box(f, strict, bounds, -1 if opaque else DEPTH)
