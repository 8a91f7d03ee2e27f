"""The proofs behind `assert_identity` and `assert_nonnegative`, from SymPy's own expressions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from mcbounds.proofs._engine._common import ProofError, describe, exact, symbols_by_name
from mcbounds.proofs._engine._context import Fact, Relation, Undecided
from mcbounds.proofs._engine._defined import require_defined, require_range
from mcbounds.proofs._engine._failures import counterexample, explain
from mcbounds.proofs._engine._from_sympy import read, read_hypothesis
from mcbounds.proofs._engine._intervals import bisect, inside
from mcbounds.proofs._engine._matrices import Matrix
from mcbounds.proofs._engine._prover import Prover
from mcbounds.proofs._engine._signs import unproved_part
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Choice,
    Lim,
    Parts,
    Sealed,
    subterms,
    to_sympy,
)

__all__ = ["prove_identity", "prove_nonnegative", "read_range"]

Range = tuple[sp.Expr, sp.Expr]
_TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.coth, sp.sech, sp.csch)


def read_range(name: str, ends: Any) -> Range:
    """Validate a pair of ends and make them exact."""
    if isinstance(ends, tuple) and len(ends) == 2:
        low, high = (exact(end, f"an end of {name}") for end in ends)
        numbers = [end for end in (low, high) if end.is_number]
        if all(end.is_extended_real for end in numbers) and (len(numbers) < 2 or low < high):
            if low != high and low is not sp.oo and high is not -sp.oo:
                return low, high
    raise ValueError(f"{name} must be a tuple (low, high) with low < high, not {ends!r}")


def _assuming(given: Sequence[Any], real: Mapping[Any, Any], context: Prover) -> Prover:
    for hypothesis in (part for claim in given for part in read_hypothesis(claim, real)):
        try:
            is_order = hypothesis.sign in (">", ">=")
            sides = Parts(hypothesis.large, hypothesis.small)
            require_defined(sides, context, real=context.real or is_order)
        except Undecided as failure:
            raise ProofError(f"undecided: in a hypothesis, could not prove {failure}") from None
        context = context.assume([hypothesis])
    if context.is_absurd():
        raise ProofError("the hypotheses contradict each other")
    return context


def _as_real(given: Sequence[Any], ranged: Sequence[sp.Symbol] = ()) -> dict[Any, Any]:
    """A symbol in an inequality is taken to be real, unless a complex one would make sense."""
    orders = [x for claim in given for x in claim.atoms(sp.Gt, sp.Ge, sp.Lt, sp.Le)]
    covered = sp.Tuple(*orders).atoms(sp.Abs, sp.re, sp.im, sp.arg, sp.conjugate, AppliedUndef)
    sides = (side.xreplace(dict.fromkeys(covered, sp.Dummy())) for x in orders for side in x.args)
    bare = sp.Tuple(*sides).free_symbols & sp.Tuple(*orders).free_symbols
    symbols = {*ranged, *(s for s in bare if s.is_Symbol)}
    return {
        s: sp.Symbol(s.name, **s.assumptions0, real=True)
        for s in symbols
        if s.is_real is None and s.is_commutative
    }


def prove_nonnegative(
    expression: sp.Expr, ranges: Mapping[str, Range], given: Sequence[Any]
) -> None:
    """Prove that the expression is real, finite and at least 0."""
    ends = [end for pair in ranges.values() for end in pair]
    symbols = symbols_by_name(sp.Tuple(expression, *given, *ends))
    if unknown := sorted(ranges.keys() - symbols.keys()):
        names = ", ".join(symbols) or "none"
        raise ProofError(f"the claim has no symbol named {', '.join(unknown)}; it has {names}")
    ranged = [*map(symbols.get, ranges), *sp.Tuple(*ends).free_symbols]
    real, bounds = _as_real(given, ranged), []
    for name, (low, high) in sorted(
        ranges.items(), key=lambda item: len(sp.Tuple(*item[1]).free_symbols)
    ):
        x = symbols[name]
        if (x.is_nonnegative and low.is_extended_negative) or (
            x.is_nonpositive and high.is_extended_positive
        ):
            raise ProofError(f"the range of {x} contradicts the sign it was declared with")
        below = sp.Le if x.is_integer else sp.Lt
        pairs = [pair for pair in [(low, x), (x, high)] if not any(y.is_infinite for y in pair)]
        bounds += [below(*pair, evaluate=False) for pair in pairs]
    context = _assuming([*bounds, *given], real, Prover())
    term, parts = read(expression, real)
    if isinstance(term, Matrix):
        raise ProofError("undecided: a product of noncommuting symbols has no sign")
    claim = Relation(term, ">=", sp.S.Zero, parts)
    try:
        require_defined(Parts(term, parts), context)
    except Undecided as failure:
        raise ProofError(f"undecided: could not prove {failure}") from None
    if context.compares(term, ">=", sp.S.Zero, 1):
        return
    box = {
        real.get(symbols[name], symbols[name]): pair
        for name, pair in ranges.items()
        if all(end.is_number for end in pair)
    }
    dips = list(_dips(to_sympy(term), box))
    if (point := counterexample(claim, context, dips)) is not None:
        raise ProofError(f"false: the expression is negative at {describe(point)}")
    if not context.proves(claim):
        raise ProofError(explain(claim, context))


def _dips(f: sp.Expr, box: Mapping[sp.Symbol, Range]) -> Iterator[dict]:
    """Yield points in dips too narrow for trial points to find."""
    if len(box) != 1 or f.free_symbols != set(box) or unproved_part(f, box) is not None:
        return
    ((x, (low, high)),) = box.items()
    if f.is_rational_function():
        polynomial = sp.Poly(sp.Mul(*sp.fraction(sp.together(f))), x)
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            roots = {sp.Rational(str(root.evalf(30))) for root in polynomial.real_roots()}
            cuts = [low, *sorted(root for root in roots if low < root < high), high]
            yield from ({x: inside(*ends)} for ends in pairwise(cuts))
    if point := bisect(f, box, strict=False)[1]:
        yield point


def prove_identity(left: Any, right: Any, given: Sequence[Any]) -> None:
    """Prove two expressions equal, or two matrices entry by entry."""
    shapes = [getattr(side, "shape", "scalar") for side in (left, right)]
    if shapes[0] != shapes[1]:
        raise ProofError(f"false: the shapes differ, {shapes[0]} and {shapes[1]}")
    symbols_by_name(sp.Tuple(left, right, *given))
    real = _as_real(given)
    context = _assuming(given, real, Prover(real=False))
    if not any(isinstance(side, sp.MatrixBase) for side in (left, right)):
        _prove_equal(left, right, real, context, "")
        return
    for row in range(left.rows):
        for column in range(left.cols):
            where = f", in entry ({row}, {column})"
            _prove_equal(left[row, column], right[row, column], real, context, where)


def _prove_equal(left: Any, right: Any, real: dict, context: Prover, where: str) -> None:
    (a, first), (b, second) = read(left, real), read(right, real)
    if isinstance(a, Matrix) or isinstance(b, Matrix):
        size = (a if isinstance(a, Matrix) else b).rows
        a, b = (
            x.entry if isinstance(x, Matrix) else x * Matrix.product(size, []).entry for x in (a, b)
        )
    whole = Parts(a, b, first, second)
    if whole.has(sp.nan, sp.zoo) or any(x.is_infinite for x in (a, b)):
        raise ProofError("undecided: a side is not finite")
    try:
        for part in subterms(whole):
            if part.is_Pow and part.exp.is_negative:  # Where a side has a pole, nothing is claimed.
                context = context.assume([Fact(part.base, "!=")])
            else:
                _require_meaning(part, context)
        if context.defines(Parts(whole, *(fact.gap for fact in context.facts))):
            context = replace(context, real=True)
    except Undecided as failure:
        raise ProofError(f"undecided: could not prove {failure}{where}") from None
    claim = Relation(a, "==", b)
    if context.compares(a, "==", b, 1) or _by_exponentials(a - b, context):
        return
    if (point := counterexample(claim, context)) is not None:
        raise ProofError(f"false at {describe(point)}{where}")
    if not (context.real and context.proves(claim)):
        raise ProofError(f"undecided: could not reduce {to_sympy(a - b)} to zero{where}")


def _require_meaning(term: sp.Expr, context: Prover) -> None:
    """The terms of a finite sum may have poles. Whatever is a limit must be proved to exist."""
    if not term.has(Binder):
        return
    if not isinstance(term, Binder):
        inner = term.args if isinstance(term, Choice | Sealed) else ()
    elif isinstance(term, Area | Lim) or term.ends[1] is sp.oo or isinstance(term.args[0], Parts):
        require_defined(term, context, real=False)
        return
    else:
        require_range(term, context)
        k, context = context.enter(term)
        inner = (term.at(k),)
    for part in (x for piece in inner for x in subterms(piece)):
        _require_meaning(part, context)


def _by_exponentials(gap: sp.Expr, context: Prover) -> bool:
    """Write sines by exponentials, whose arguments are scaled to have whole coefficients."""
    if gap.has(Binder) or not gap.has(*_TRIGONOMETRIC, sp.exp, sp.sinh, sp.cosh, sp.tanh):
        return False
    gap = gap.replace(lambda x: x.func in _TRIGONOMETRIC, lambda x: x.rewrite(sp.exp))
    arguments = [x.args[0] for x in gap.atoms(sp.Function)]
    scale = math.lcm(*(c.q for c in sp.Tuple(*arguments).atoms(sp.Rational)))
    free = gap.free_symbols - {
        s for fact in context.facts if fact.sign != "!=" for s in fact.gap.free_symbols
    }
    scaled = gap.xreplace({s: scale * s for s in free if not s.is_integer and not s.is_rational})
    kept = tuple(fact for fact in context.facts if not fact.gap.free_symbols & free)
    return replace(context, real=False, facts=kept).attempt(scaled, "==", 1)
