"""Say why a claim was not proved: with a counterexample, if the hypotheses allow one."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, product

import sympy as sp
from sympy.core.assumptions import check_assumptions

from mcbounds.proofs._engine._common import ProofError, describe
from mcbounds.proofs._engine._context import Fact, Relation, Undecided
from mcbounds.proofs._engine._implements import evaluate
from mcbounds.proofs._engine._prover import Prover
from mcbounds.proofs._engine._samples import fails_at, sample
from mcbounds.proofs._engine._terms import OUTCOME, is_unspecified, leaves, ordered, to_sympy

__all__ = ["counterexample", "explain"]

_SIMPLE = [sp.Rational(x) for x in ["1", "2", "3", "1/2", "0", "-1", "1/10", "9/10", "10"]]
_MOST_POINTS = 60


def _points(symbols: Sequence[sp.Symbol], facts: Sequence[Fact]) -> Iterator[dict]:
    choices = [[x for x in _SIMPLE if check_assumptions(x, s)] for s in symbols]
    grid = sorted(islice(product(*map(range, map(len, choices))), 5000), key=sum)[:_MOST_POINTS]
    yield from ({s: c[i] for s, c, i in zip(symbols, choices, at, strict=True)} for at in grid)
    plain = [fact for fact in facts if all(x.is_Symbol for x in leaves(fact.gap))]
    for point in sample(tuple(plain), 40):
        yield {s: sp.Rational(f"{point[s]:.3g}") for s in symbols}


def _truth(gap: sp.Expr, sign: str, point: dict) -> bool | None:
    try:
        value = gap.xreplace(point) if gap.is_rational_function() else None
        if value is None or not value.is_Rational:
            value = evaluate(gap, point)
    except (ProofError, ArithmeticError, TypeError, ValueError, NotImplementedError):
        return None
    if not value.is_finite:
        return None
    return bool({">=": value >= 0, ">": value > 0, "==": value == 0, "!=": value != 0}[sign])


def counterexample(claim: Relation, context: Prover, extra: Sequence[dict] = ()) -> dict | None:
    """Values for the symbols at which every hypothesis holds and the claim does not."""
    gap = claim.large - claim.small
    symbols, facts = set(gap.free_symbols), []
    for fact in [*context.facts] * 3:
        if fact not in facts and fact.gap.free_symbols & symbols:
            facts.append(fact)
            symbols |= fact.gap.free_symbols
    if any(is_unspecified(x) for x in [gap, *(fact.gap for fact in facts)]):
        return None
    if any(symbols & rule.conclusion.fact().gap.free_symbols for rule in context.rules):
        return None
    written = [(to_sympy(fact.gap), fact.sign) for fact in facts]
    gap = to_sympy(gap)
    if gap.has(sp.Integral, sp.Limit):  # Quadrature can miss a pole or a spike.
        return None
    for point in chain(extra, _points(ordered(symbols), facts)):
        if all(check_assumptions(value, s) for s, value in point.items()):
            if all(_truth(*fact, point) for fact in written):
                if _truth(gap, claim.sign, point) is False:
                    return point
    return None


def _name(term: sp.Expr) -> str:
    text = str(to_sympy(term))
    return text.replace(f", {OUTCOME}", "").replace(f"({OUTCOME})", "").replace("_k", "k")


def explain(claim: Relation, context: Prover) -> str:
    """A message that begins with "false" or "undecided"."""
    if (point := counterexample(claim, context)) is not None:
        return f"false at {describe({_name(s): x for s, x in point.items()})}"
    try:
        gap = context.normal(claim.large - claim.small)
        solved, search = context.search(gap, 2)
    except (Undecided, ZeroDivisionError):
        return "undecided: found neither a proof nor a counterexample"
    message = f"undecided: could not prove that {_name(sp.factor_terms(solved))} {claim.sign} 0"
    if failure := fails_at(solved, claim.sign, search.points):
        values = {_name(x): f"{failure[x]:.3g}" for x in ordered(leaves(solved))}
        return f"{message}; the hypotheses in use allow {describe(values)}, where it fails"
    return f"{message}; if that is true, add a step or a hypothesis"
