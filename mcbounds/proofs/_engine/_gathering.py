"""Gather the facts that bear on a goal, and solve the equations among them."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import combinations, permutations

import sympy as sp

from mcbounds.proofs._engine._algebra import Algebra, terms_of, tidy
from mcbounds.proofs._engine._atoms import facts_about, links, orders
from mcbounds.proofs._engine._context import Context, Fact, Undecided
from mcbounds.proofs._engine._instances import instances, lifted, matrix_instances
from mcbounds.proofs._engine._terms import (
    Binder,
    Power,
    Sealed,
    Total,
    is_random,
    leaves,
    ordered,
    substitute,
    subterms,
)

__all__ = ["atoms_of", "eliminate", "gather"]

_MOST_FACTS = 160


def atoms_of(terms: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The parts that algebra treats as variables. A root is counted at its first power."""
    found = []
    for part in (part for term in terms for part in subterms(term)):
        if part.is_Pow and part.exp.is_Rational:
            found += [part.base ** sp.Rational(1, part.exp.q)] * (part.exp.q > 1)
        elif not (part.is_Add or part.is_Mul or part.is_Rational or part is sp.E):
            found.append(part)
    return ordered(found)


@lru_cache(maxsize=20_000)
def _topics(term: sp.Expr) -> frozenset:
    """Sums of one term over different ranges are linked, so they count as one topic."""
    atoms = atoms_of([term])
    return frozenset((x.func, x.args[0]) if isinstance(x, Binder) else x for x in atoms)


def _connected(facts: Iterable[Fact], goal: sp.Expr) -> list[Fact]:
    reached, waiting, found = set(_topics(goal)), list(facts), []
    while near := [fact for fact in waiting if reached & _topics(fact.gap)]:
        found += near
        waiting = [fact for fact in waiting if not reached & _topics(fact.gap)]
        reached.update(*(_topics(fact.gap) for fact in near))
    return found


def _polished(facts: Iterable[Fact], context: Context, check: bool = False) -> list[Fact]:
    """In normal form. Nothing is lost by dropping a fact, so one that fails here is dropped."""
    found = []
    for fact in facts:
        try:
            if check and not context.defines(fact.gap, real=context.real):
                continue
            gap = context.normal(fact.gap)
        except (Undecided, ZeroDivisionError):
            continue
        near = is_random(gap) and context.everywhere is not context
        if gap != 0 and not gap.has(sp.nan, sp.zoo):
            found.append(fact._replace(gap=gap, local=fact.local or near))
    return found


def _from_terms(atoms: list[sp.Expr], context: Context, effort: int) -> Iterator[Fact]:
    def once(rule: Callable[..., Iterator[Fact]], terms: tuple, check: bool) -> list[Fact]:
        place = context.about(sp.Tuple(*terms))

        def compute() -> list[Fact]:
            return _polished(rule(*terms, place), place, check)

        return place.remember((rule, terms), compute, [])

    for atom in atoms:
        if context.real or context.defines(atom):
            yield from once(facts_about, (atom,), False)
    compound = [atom for atom in atoms if atom.args and not isinstance(atom, Sealed)]
    for a, b in permutations(compound, 2):
        if a.func in (b.func, sp.binomial) or (isinstance(a, Total) and a.args[0].func is b.func):
            yield from once(links, (a, b), context.real or a.func is not sp.gamma)
    for a, b in combinations(compound, 2) if effort > 1 and context.real else ():
        if a.func is b.func:
            yield from once(orders, (a, b), False)


def _exponentiated(goal: sp.Expr, context: Context) -> Iterator[Fact]:
    """A bound by logarithms, as a bound on an exponential that the goal holds."""
    powers = {x for x in atoms_of([goal]) if isinstance(x, Power)}
    for fact in context.facts if powers and context.real else ():
        pairs = [x.as_coeff_Mul() for x in terms_of(fact.gap)] if fact.gap.has(sp.log) else []
        if multiples := [c.q for c, x in pairs if x.func is sp.log]:
            raised = sp.exp(math.lcm(*multiples) * fact.gap, evaluate=False) - 1
            for found in _polished([fact._replace(gap=raised)], context.weaker):
                if set() < {x for x in atoms_of([found.gap]) if isinstance(x, Power)} <= powers:
                    yield found


def gather(
    goal: sp.Expr, context: Context, effort: int, written: sp.Expr = sp.S.Zero
) -> list[Fact]:
    """The hypotheses, their instances and what is known of the terms, as far as they connect."""
    judge = context.weaker
    facts = dict.fromkeys(context.facts)
    if context.reach == 2:  # A later hypothesis may simplify an earlier one.
        facts |= dict.fromkeys(_polished(context.facts, context))
    logs = [*(x for x in subterms(written) if x.func is sp.log), *context.logarithms]
    for log in dict.fromkeys(logs):
        if context.normal(log) != log:
            facts |= dict.fromkeys(_from_terms([log], judge, 0))
    facts |= dict.fromkeys(_exponentiated(goal, context))
    has_words = goal.has(Sealed)
    for turn in range(effort + 2 * has_words + 1):
        near = _connected(facts, goal)
        terms = [goal, *(fact.gap for fact in near)]
        atoms, count = atoms_of(terms), len(facts)
        if context.reach and turn < effort:
            for rule in context.rules:
                found = instances(rule, terms if turn or effort > 1 else [goal], judge)
                facts |= dict.fromkeys(_polished(found, judge))
        if turn < effort:
            for fact in list(facts):
                facts |= dict.fromkeys(_polished(lifted(fact, atoms), judge))
        if has_words and turn <= effort + 1:
            found = matrix_instances(list(facts), atoms, judge)
            facts |= dict.fromkeys(_polished(found, judge)[:_MOST_FACTS])
        atoms = atoms_of([goal, *(fact.gap for fact in _connected(facts, goal))])
        facts |= dict.fromkeys(_from_terms(atoms, judge, effort))
        if not count < len(facts) < _MOST_FACTS:
            break
    return _connected(facts, goal)


def _solve(fact: Fact, context: Context) -> tuple[sp.Expr, sp.Expr] | None:
    """Solve an equation for a term in which it is linear, with a coefficient that is not 0."""
    algebra = Algebra([fact.gap])
    top = algebra.fraction(fact.gap)[0]
    options = []
    for i, atom in enumerate(algebra.atoms):
        if top.degree(i) == 1 and not atom.is_Pow and leaves(atom):
            slope, rest = (algebra.term(top.coeff_wrt(i, d)) for d in (1, 0))
            value = -rest / slope
            if not value.has(atom) and (value.is_integer or not atom.is_integer):
                # The most composite term goes first, and a constant is not made random.
                rank = (is_random(value) and not is_random(atom), not slope.is_Rational)
                size = sum(1 for _ in sp.preorder_traversal(atom))
                options.append((rank, -size, i, atom, value, slope))
    for rank, _, _, atom, value, slope in sorted(options, key=lambda option: option[:3]):
        if not rank[0] and (slope.is_Rational or context.shows(slope, "!=")):
            return atom, value
    return None


def eliminate(goal: sp.Expr, facts: list[Fact], context: Context) -> tuple[sp.Expr, list[Fact]]:
    """Substitute for as many terms as the equations determine."""
    kept: list[Fact] = []
    waiting = list(facts)
    while waiting:
        fact = waiting.pop(0)
        solved = _solve(fact, context) if fact.sign == "==" else None
        if solved is None:
            kept.append(fact)
            continue
        # What is solved or simplified under a case holds at its outcome only.
        in_case = fact.local or context.everywhere is not context
        local = fact.local or (in_case and _solve(fact, context.everywhere) != solved)
        values, in_means = dict([solved]), not local

        def put(term: sp.Expr, values: dict = values, in_means: bool = in_means) -> sp.Expr:
            changed = substitute(term, values, in_means=in_means)
            return term if changed is term else tidy(context.normal(changed))

        goal = put(goal)
        if goal == 0:
            return goal, []
        kept, waiting = (
            [
                other if gap is other.gap else other._replace(gap=gap, local=other.local or in_case)
                for other in group
                if (gap := put(other.gap)) != 0 or other.sign in (">", "!=")
            ]
            for group in (kept, waiting)
        )
    return goal, kept
