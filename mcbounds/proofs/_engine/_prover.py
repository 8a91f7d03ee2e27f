"""The prover: it puts a goal in normal form, and takes it apart until `Search` can finish."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import sympy as sp

from mcbounds.proofs._engine._algebra import factors, terms_of, tidy
from mcbounds.proofs._engine._context import Claim, Context, Fact, Relation, Rule, Undecided
from mcbounds.proofs._engine._defined import require_defined
from mcbounds.proofs._engine._gathering import atoms_of, eliminate, gather
from mcbounds.proofs._engine._normal import normalize
from mcbounds.proofs._engine._relevance import narrowed
from mcbounds.proofs._engine._search import Search, is_evident
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Choice,
    Mean,
    Modulus,
    Parts,
    Power,
    Prod,
    Total,
    is_event,
    is_random,
    leaves,
)

__all__ = ["Prover"]

_RISING = (sp.exp, sp.log, sp.floor, sp.ceiling, sp.sinh, sp.tanh, sp.erf, sp.atan, sp.atanh)


class Prover(Context):
    """A context that can answer."""

    def about(self, term: sp.Basic) -> "Prover":
        wider = self.weaker if self.reach == 2 else self
        return wider.remember(("about", term), lambda: narrowed(wider, term))

    def normal(self, term: sp.Expr) -> sp.Expr:
        if not term.args and term is not sp.E:
            return term
        judge = self.about(term)
        return judge.remember(("normal", term), lambda: normalize(term, judge), term)

    def defines(self, term: sp.Expr, *, real: bool = True) -> bool:
        try:
            require_defined(term, self, real)
        except Undecided:
            return False
        return True

    def shows(self, gap: sp.Expr, sign: str = ">=") -> bool:
        gap = sp.sympify(gap)
        return self.about(gap).attempt(gap, sign, min(self.reach, 1))

    def holds(self, claim: Claim) -> bool:
        if isinstance(claim, Rule):
            return self.within(claim).holds(claim.conclusion)
        defined = self.defines(Parts(claim.large, claim.small, claim.parts))
        return defined and self.attempt(claim.large - claim.small, claim.sign, 1)

    def within(self, rule: Rule) -> "Prover":
        """The context in which a rule's conclusion is to be proved."""
        context = replace(self, indices=self.indices + rule.variables)
        for guard in rule.guards:
            if isinstance(guard, Relation):
                require_defined(Parts(guard.large, guard.small, guard.parts), context)
            context = context.assume([guard], local=rule.pointwise)
        return context

    def proves(self, claim: Claim, depths: tuple[int, ...] = (1, 2, 4)) -> bool:
        """The full search. Raises `Undecided` if a part of the claim may be undefined."""
        if isinstance(claim, Rule):
            return self.within(claim).proves(claim.conclusion, depths)
        require_defined(Parts(claim.large, claim.small, claim.parts), self)
        return any(self.compares(claim.large, claim.sign, claim.small, d) for d in depths)

    def is_absurd(self) -> bool:
        """Whether the facts are proved to contradict each other."""
        for i, fact in enumerate(self.facts):
            if fact.gap.is_Rational:
                if not self.attempt(fact.gap, fact.sign, 0):
                    return True
            elif self.real or self.defines(fact.gap):
                others = replace(self, facts=self.facts[:i])
                against = [fact.negated()]
                against += [Fact(fact.gap, ">"), Fact(-fact.gap, ">")] * (fact.sign == "==")
                if any(others.shows(x.gap, x.sign) for x in against[len(against) > 1 :]):
                    return True
        return False

    def attempt(self, gap: sp.Expr, sign: str, depth: int) -> bool:
        if gap.is_Rational:
            return {">=": gap >= 0, ">": gap > 0, "==": gap == 0, "!=": gap != 0}[sign] == True  # noqa: E712

        def compute() -> bool:
            try:
                return any(self._attempts(gap, sign, depth))
            except (Undecided, ZeroDivisionError):
                return False

        return self.remember(("attempt", gap, sign, depth), compute, False)

    def search(
        self, gap: sp.Expr, effort: int, written: sp.Expr = sp.S.Zero
    ) -> tuple[sp.Expr, Search]:
        """The goal with the equations solved, and a search under the facts that bear on it."""
        gap, facts = eliminate(gap, self._real_facts(gap, effort, written), self.weaker)
        if gap != 0:
            # Substitution can bring in terms of which more is known.
            known = set(atoms_of(fact.gap for fact in facts))
            if not known.issuperset(atoms_of([gap])):
                gap, facts = eliminate(gap, facts + self._real_facts(gap, effort), self.weaker)
        facts = list(dict.fromkeys(facts))
        return gap, self.remember(("search", *facts), lambda: Search(facts, self))

    def _real_facts(self, gap: sp.Expr, effort: int, written: sp.Expr = sp.S.Zero) -> list[Fact]:
        return [x for x in gather(gap, self, effort, written) if self.real or self.defines(x.gap)]

    def _attempts(self, gap: sp.Expr, sign: str, depth: int) -> Iterator[bool]:
        if not self.real and not self.defines(gap):
            yield from self._complex(gap, sign)
            return
        yield sign != "==" and is_evident(gap, sign != ">=")
        yield sign != "==" and self._by_form(gap, sign, depth)
        written, gap = gap, self.normal(gap)
        yield any(fact[:2] == (gap, sign) for fact in self.facts)
        gap = tidy(gap)
        if gap.has(sp.nan, sp.zoo):
            return
        if gap.is_Rational:
            yield self.attempt(gap, sign, 0)
            return
        known = {(tidy(fact.gap), fact.sign) for fact in self.facts}
        yield any((gap, x) in known for x in (sign, *[">", "=="] * (sign == ">=")))
        yield sign in (">=", "==") and (tidy(-gap), "==") in known
        if sign != "==":
            yield is_evident(gap, sign != ">=")
            if sign != "!=" and is_evident(-gap, sign == ">="):
                return
        solved, search = self.search(gap, 2 if depth > 1 else 1, written)
        if solved == 0:
            yield sign in (">=", "==")
            return
        yield search.proves(solved, sign, min(depth, 1))
        if depth and sign != "!=":
            for form in dict.fromkeys([gap, solved]):
                yield from self._termwise(form, sign, depth)
            # Solving can hide a kink, and the samples know nothing of what lies inside a sum.
            hidden = solved.has(Binder, Mean) or _has_kink(gap) > _has_kink(solved)
            if hidden or not search.is_refuted(solved):
                yield self._by_kinks(gap if _has_kink(gap) else solved, sign, depth)
        if depth == 2 and sign in (">", ">=") and not search.is_refuted(solved):
            # Calculus often goes best on the term as it was written.
            plain = Search(self._real_facts(gap, 1), self)
            yield len(leaves(written)) <= 2 and plain.by_box(written, sign == ">")
        if depth > 1:
            yield search.proves(solved, sign, depth)
            if sign != "!=" and not search.is_refuted(solved):
                yield from self._by_integers(solved, sign, depth - 1, search)

    def _by_form(self, gap: sp.Expr, sign: str, depth: int) -> bool:
        """The sign of a product or a power as it was written, before it is multiplied out."""
        if gap.is_Pow and gap.exp.is_Integer:
            return self.attempt(gap.base, sign if gap.exp % 2 else "!=", depth)
        if gap.is_Pow and sign != "!=":
            return self.attempt(gap.base, sign, depth)
        parts = [x for x in sp.Mul.make_args(gap) if not is_evident(x, sign != ">=")]
        if len(parts) == len(sp.Mul.make_args(gap)) == 1 or (
            len(parts) == 2 and -1 in parts and len(gap.args) == 2
        ):
            return False
        if sign == "!=":
            return all(self.attempt(part, sign, depth) for part in parts)
        direction = 1
        for part in parts:
            direction *= next(
                (d for d in (1, -1) if self.attempt(d * part, sign, min(depth, 1))), 0
            )
            if not direction:
                return False
        return direction > 0

    def _complex(self, gap: sp.Expr, sign: str) -> Iterator[bool]:
        """Without an order, only algebra is left."""
        gap = tidy(self.normal(gap))
        if sign == "==":
            yield gap == 0
            equations = [fact for fact in gather(gap, self, 1) if fact.sign == "=="]
            yield eliminate(gap, equations, self.weaker)[0] == 0
        elif sign == "!=" and not gap.has(sp.nan, sp.zoo):
            known = Search([fact for fact in self.facts if fact.sign == "!="], self).nonzero
            constant, parts = factors(gap)
            yield constant != 0 and all(
                part in known
                or part is sp.I
                or (isinstance(part, Power) and part.args[0] is sp.E)
                or (self.defines(part) and self.shows(part, "!="))
                for part, count in parts
                if count > 0
            )

    def _termwise(self, gap: sp.Expr, sign: str, depth: int) -> Iterator[bool]:
        """Collect the sums over one range (or the means of one kind), and compare inside."""
        groups: dict[tuple, list[tuple[sp.Expr, sp.Expr]]] = {}
        for term in terms_of(gap) if gap.has(Total, Area, Mean) else ():
            for part in sp.Mul.make_args(term):
                if isinstance(part, Total | Area):
                    groups.setdefault((part.func, *part.ends), []).append((term / part, part))
                    break
                if isinstance(part, Mean) and not is_random(term / part):
                    groups.setdefault(part.args[1:], []).append((term / part, part))
                    break
        weak = "==" if sign == "==" else ">="
        for group in groups.values():
            first = group[0][1]
            rest = tidy(gap - sp.Add(*(weight * part for weight, part in group)))
            if isinstance(first, Mean):
                inside, body = self.everywhere, sp.Add(*(w * x.args[0] for w, x in group))
                size = sp.Integer(bool(first.args[3]) and not is_random(rest))
            else:
                k, inside = self.enter(first)
                body = sp.Add(*(weight * part.at(k) for weight, part in group))
                size = first.ends[1] - first.ends[0] + int(first.whole)
            if self.attempt(rest, sign, depth - 1):
                yield inside.attempt(body, weak, depth)
            if rest != 0 or sign == ">":
                share = tidy(rest / size) if size != 0 else sp.nan
                whole = size != 0 and sign != ">" and self.defines(share)
                if whole or self.shows(size, ">"):
                    yield inside.attempt(body + share, sign, depth)

    def _in_cases(self, cases: list[Fact], gap: sp.Expr, sign: str, depth: int) -> bool:
        return all(
            self.shows(*fact.negated()[:2]) or self.case(fact).attempt(gap, sign, depth)
            for fact in cases
        )

    def _by_kinks(self, gap: sp.Expr, sign: str, depth: int) -> bool:
        """Split at an absolute value, an indicator or an event. The normal form then drops it."""
        for atom in atoms_of([gap]):
            if is_event(atom):
                cases = [Fact(atom, "=="), Fact(atom - 1, "==")]
            elif isinstance(atom, Modulus | Choice) and not _has_kink(atom.args[0]):
                strict = isinstance(atom, Choice) and atom.args[1]
                first = Fact(atom.args[0], ">" if strict else ">=")
                cases = [first, first.negated()]
            else:
                continue
            if not any(fact[:2] == case[:2] for fact in self.facts for case in cases):
                return self._in_cases(cases, gap, sign, depth)
        return False

    def _by_integers(self, gap: sp.Expr, sign: str, depth: int, search: Search) -> Iterator[bool]:
        """Split at the root of a whole factor, or take a whole variable's least value apart."""
        parts = [part for part, count in factors(gap)[1] if count % 2]
        for part in [part for part in parts if part.is_integer and len(parts) > 1][:2]:
            if not self.sign_of(part):
                yield self._in_cases([Fact(part), Fact(-part, ">")], gap, sign, depth)
        for x in [x for x in atoms_of([gap]) if x.is_Symbol and x.is_integer][:2]:
            for least in (2, 1, 0):
                if self.shows(x - least):
                    cases = [Fact(x - least, "=="), Fact(x - least - 1)]
                    yield self._in_cases(cases, gap, sign, depth)
                    break

    def compares(self, large: sp.Expr, sign: str, small: sp.Expr, depth: int) -> bool:
        """Prove a relation directly, or between the parts in which its sides differ."""
        if large == small:
            return sign in (">=", "==")

        def compute() -> bool:
            parts = sign in (">=", "==") and self.real
            if depth > 1 and parts and any(self._by_parts(large, sign, small, depth)):
                return True
            if self.attempt(large - small, sign, depth):
                return True
            return depth == 1 and parts and any(self._by_parts(large, sign, small, depth))

        return self.remember(("compares", large, sign, small, depth), compute, False)

    def _by_parts(self, large: sp.Expr, sign: str, small: sp.Expr, depth: int) -> Iterator[bool]:
        """A function that rises in an argument keeps its order."""

        def ordered_by(a: sp.Expr, b: sp.Expr, direction: int = 1) -> bool:
            pair = (a, b) if direction > 0 else (b, a)
            return direction != 0 and self.compares(pair[0], sign, pair[1], depth)

        equal = sign == "=="
        for kind in (sp.Add, sp.Mul):
            if not (isinstance(large, kind) or isinstance(small, kind)):
                continue
            tops, bottoms = kind.make_args(large), kind.make_args(small)
            shared = kind(*(x for x in tops if x in bottoms))
            tops, bottoms = (
                [x for x in tops if x not in bottoms],
                [x for x in bottoms if x not in tops],
            )
            if shared != kind.identity:
                direction = 1 if equal or kind is sp.Add else self.sign_of(shared)
                yield ordered_by(kind(*tops), kind(*bottoms), direction)
            elif len(tops) == len(bottoms) <= 4 and (
                equal or kind is sp.Add or all(map(self.shows, bottoms))
            ):
                for order in permutations(bottoms):
                    yield all(map(ordered_by, tops, order))
        alike = large.func == small.func and len(large.args) == len(small.args)
        if not alike or not large.args or large.is_Add or large.is_Mul:
            return
        if isinstance(large, Total | Area | Prod) and large.ends == small.ends:
            if large.ends[1] is not sp.oo and self.shows(
                large.ends[1] - large.ends[0] + int(large.whole)
            ):
                k, inside = self.enter(large)
                if equal or not isinstance(large, Prod) or inside.shows(small.at(k)):
                    yield inside.defines(Parts(large.at(k), small.at(k))) and inside.compares(
                        large.at(k), sign, small.at(k), depth
                    )
        elif isinstance(large, Mean) and large.args[1:] == small.args[1:]:
            yield self.everywhere.compares(large.args[0], sign, small.args[0], depth)
        elif not isinstance(large, sp.Function | sp.Pow | Modulus):
            return
        elif equal:
            yield all(map(ordered_by, large.args, small.args))
        elif large.func in _RISING:
            yield ordered_by(large.args[0], small.args[0])
        elif large.is_Pow and self.shows(large.base) and self.shows(small.base):
            if large.exp == small.exp:
                yield ordered_by(large.base, small.base, self.sign_of(large.exp))
            elif large.base == small.base:
                yield ordered_by(large.exp, small.exp, self.sign_of(large.base - 1))


def _has_kink(term: sp.Expr) -> bool:
    return any(isinstance(atom, Modulus | Choice) for atom in atoms_of([term]))
