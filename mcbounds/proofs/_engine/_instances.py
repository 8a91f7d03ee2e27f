"""Instances of general hypotheses, chosen by the terms in play. Any choice would be sound."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from mcbounds.proofs._engine._algebra import tidy
from mcbounds.proofs._engine._context import Claim, Context, Fact, Rule, kind_facts
from mcbounds.proofs._engine._matrices import Inverted, Is, Letter, Matrix, Raised, Trace, Word
from mcbounds.proofs._engine._terms import (
    OUTCOME,
    Binder,
    Mean,
    Power,
    is_event,
    is_random,
    leaves,
    ordered,
)

__all__ = ["admits", "instances", "lifted", "matrix_instances"]

_MOST_INSTANCES = 36
_PATTERNS = (AppliedUndef, Mean, Binder, Raised)
_OTHER_PATTERNS = (Power, sp.Function)


def admits(variable: sp.Expr, value: sp.Expr, context: Context) -> bool:
    """Whether a value is of the kind that a variable was declared with."""
    facts = kind_facts(variable, value)
    if is_event(variable):
        facts.append(Fact(value * (1 - value), "=="))
    elif variable.is_integer and not value.is_integer:
        return False
    return context.defines(value) and all(context.shows(fact.gap, fact.sign) for fact in facts)


def _matches(pattern: sp.Basic, term: sp.Basic, x: sp.Expr) -> Iterator[sp.Expr]:
    if pattern == x:
        yield term
    elif pattern.is_Add or pattern.is_Mul:
        offset, moving = pattern.as_independent(x, as_Add=True)
        slope, moving = moving.as_independent(x, as_Add=False)
        if moving == x and not is_event(slope):
            yield tidy((term - offset) / slope)
            if is_random(slope) and not is_random(x) and offset == 0:
                # The slope may hold another variable of the rule, as in x*X(j).
                yield sp.Mul(*(part for part in sp.Mul.make_args(term) if not is_random(part)))
        elif pattern.func is term.func:
            for part, other in product(pattern.args, term.args):
                if part != x and part.has(x):
                    yield from _matches(part, other, x)
    elif isinstance(pattern, sp.exp) and isinstance(term, Power) and is_random(pattern):
        yield from _matches(pattern.args[0], term.args[1], x)
    elif pattern.func == term.func and pattern.has(x):
        for part, other in zip(pattern.args, term.args, strict=False):
            if part.has(x):
                yield from _matches(part, other, x)


def _means(claim: Claim) -> set[Mean]:
    if isinstance(claim, Rule):
        return set().union(*map(_means, (*claim.guards, claim.conclusion)))
    return sp.Tuple(claim.large, claim.small).atoms(Mean)


def _candidates(rule: Rule, x: sp.Expr, terms: Sequence[sp.Expr], context: Context) -> list:
    claim = sp.Tuple(rule.conclusion.large, rule.conclusion.small)
    found: list[sp.Expr] = []
    for kinds in (_PATTERNS, _OTHER_PATTERNS):
        targets = ordered(sp.Tuple(*terms).atoms(*kinds))
        for pattern in ordered(part for part in claim.atoms(*kinds) if part.has(x) and part != x):
            found += (value for term in targets for value in _matches(pattern, term, x))
        if found:
            break
    found = [*context.indices[::-1], *found]
    loose = {*rule.variables, OUTCOME} - set(context.indices)
    # A variable that is not random was treated as a constant inside the rule's means.
    constant = not is_random(x) and (not rule.pointwise or any(m.has(x) for m in _means(rule)))
    return [
        value
        for value in dict.fromkeys(found)
        if isinstance(value, sp.Expr)
        and not any(s.name.startswith("_k") for s in value.free_symbols)
        and not leaves(value) & loose
        and not (constant and is_random(value))
        and admits(x, value, context.everywhere if is_random(x) else context)
    ]


def instances(rule: Rule, terms: Sequence[sp.Expr], context: Context) -> Iterator[Fact]:
    """The rule's conclusion at each matching value for which its guards are proved."""
    choices = [_candidates(rule, x, terms, context) for x in rule.variables]
    for values in islice(product(*choices), _MOST_INSTANCES):

        def conclude(values: tuple = values) -> Fact | None:
            case = rule.at(dict(zip(rule.variables, values, strict=True)))
            judge = context if rule.pointwise else context.everywhere
            if not all(map(judge.holds, case.guards)):
                return None
            rule.used.append(values)
            return case.conclusion.fact()

        if fact := context.remember(("instance", rule, values), conclude):
            yield fact


def lifted(fact: Fact, terms: Sequence[sp.Expr]) -> Iterator[Fact]:
    """A relation that holds at every outcome holds between means."""
    if fact.local or fact.sign == "!=" or not is_random(fact.gap):
        return
    random = {leaf for leaf in leaves(fact.gap) if is_random(leaf)}
    means = (term for term in terms if isinstance(term, Mean) and leaves(term.args[0]) & random)
    for mean in ordered(term.of(OUTCOME) for term in means):
        yield Fact(mean.of(fact.gap), "==" if fact.sign == "==" else ">=")


def _words(term: sp.Expr) -> list[Word]:
    return ordered(leaf for leaf in leaves(term) if isinstance(leaf, Word))


def _laws(letters: Sequence[Letter], context: Context) -> Iterator[tuple[Matrix, str]]:
    """What makes a letter an inverse, or a power."""
    for letter in letters:
        name, size = letter.args[:2]
        if not isinstance(name, Inverted | Raised):
            continue
        base, this = Matrix(name.args[0], size, size), Matrix.product(size, [letter])
        left, right = base.times(this).entry, this.times(base).entry
        gaps = [left - right]
        if isinstance(name, Inverted):
            gaps = [x - Matrix.product(size, []).entry for x in (left, right)]
        for other in (x.args[0] for x in letters if x != letter and isinstance(name, Raised)):
            if isinstance(other, Raised) and other.args[0] == name.args[0]:
                step = tidy(name.args[1] - other.args[1])
                if context.shows(step):
                    parts = base.power(other.args[1]), base.power(step)
                    gaps += [this.entry - a.times(b).entry for a, b in (parts, parts[::-1])]
        yield from ((Matrix(gap, size, size), "==") for gap in gaps)


def _spellings(term: sp.Expr) -> Iterator[tuple[Letter, ...]]:
    if isinstance(term, Word):
        yield term.letters
    elif isinstance(term, Trace):
        letters = term.args[0].letters
        yield from (letters[i:] + letters[:i] for i in range(len(letters)))


def matrix_instances(
    facts: Sequence[Fact], terms: Sequence[sp.Expr], context: Context
) -> Iterator[Fact]:
    """Multiply each relation on both sides, so that one of its words becomes a word in play."""
    spelled = [(term, letters) for term in terms for letters in _spellings(term)]
    known = list(_laws(ordered(x for _, letters in spelled for x in letters), context))
    nonnegative = set()
    for fact in facts:
        whole = [word for word in ordered(fact.gap.atoms(Word)) if not word.is_scalar_word]
        shapes = {word.args[:2] for word in whole if word in leaves(fact.gap)}
        if fact.matrix and len(shapes) == 1:
            matrix = Matrix(fact.gap, *shapes.pop())
            known += [(matrix, fact.sign), (matrix.transposed(), fact.sign)]
            if isinstance(fact.gap, Word) and len(fact.gap.letters) == 1:
                nonnegative |= {fact.gap.letters[0], fact.gap.letters[0].transposed()}
    for (matrix, sign), (term, letters) in product(known, spelled):
        for word in (w for w in _words(matrix.entry) if w.letters and not w.is_scalar_word):
            size = len(word.letters)
            for i in (i for i in range(len(letters)) if letters[i : i + size] == word.letters):
                before, after = letters[:i], letters[i + size :]
                signed = all(x.has_flag(Is.NONNEGATIVE) or x in nonnegative for x in before + after)
                if sign == "==" or signed:
                    value = Matrix.product(matrix.rows, before).times(matrix)
                    value = value.times(Matrix.product(matrix.columns, after))
                    gap = value.trace() if isinstance(term, Trace) else value.entry
                    yield Fact(gap, "==" if sign == "==" else ">=")
