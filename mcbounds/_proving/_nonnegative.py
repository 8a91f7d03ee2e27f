"""Turn a claim of nonnegativity into open boxes, and explain a failure."""

from collections.abc import Iterator, Mapping
from itertools import chain, pairwise, product
from typing import Any

import sympy as sp
from sympy.core.assumptions import check_assumptions

from mcbounds._proving._closed_forms import evaluate
from mcbounds._proving._common import ProofError, describe, exact, symbols_by_name
from mcbounds._proving._intervals import Box, Point, bisect, inside, sign_at
from mcbounds._proving._signs import DEPTH, probes, signs, unproved_part

__all__ = ["prove_nonnegative", "read_range"]

Range = tuple[sp.Expr, sp.Expr]


def read_range(name: str, ends: Any) -> Range:
    """Validate a pair of ends and make them exact."""
    if isinstance(ends, tuple) and len(ends) == 2:
        low, high = (exact(end, f"an end of {name}") for end in ends)
        if all(end.is_number and end.is_extended_real for end in (low, high)) and low < high:
            return low, high
    raise ValueError(f"{name} must be a tuple (low, high) of numbers with low < high, not {ends!r}")


def prove_nonnegative(expression: sp.Expr, ranges: Mapping[str, Range]) -> None:
    """Prove the claim on the open box, and on each face that belongs to the claim."""
    symbols = symbols_by_name(expression)
    pieces = [_pieces(symbol, ranges.get(name)) for name, symbol in symbols.items()]
    domains = dict(zip(symbols.values(), pieces, strict=True))

    def allowed(symbol: sp.Symbol, x: sp.Expr) -> bool:
        inside = any(low < x < high or low == x == high for low, high in domains.get(symbol, ()))
        return inside and (x.is_integer or not symbol.is_integer)

    expression = evaluate(expression, allowed)
    for choice in product(*pieces):
        stand_ins, box = {}, {}
        for symbol, (low, high) in zip(symbols.values(), choice, strict=True):
            if low == high:
                stand_ins[symbol] = low
                continue
            facts = {"positive": True} if low >= 0 else {"negative": True} if high <= 0 else {}
            stand_ins[symbol] = sp.Symbol(symbol.name, real=True, **facts)
            box[stand_ins[symbol]] = (low, high)
        # A face is checked before substitution, which could cancel a zero against a pole.
        face = {symbol: value for symbol, value in stand_ins.items() if value.is_number}
        opened = expression.xreplace({s: x for s, x in stand_ins.items() if s not in face})
        f = opened.xreplace(face)
        part = unproved_part(opened, box, at=face)
        # In one dimension, looking for a dip is far cheaper than failing to find a proof.
        dips = part is None and len(box) == 1 and bisect(f, box, strict=False)[1]
        if part is not None or dips or -1 in signs(f, box, DEPTH):
            raise ProofError(_explain(f, box, stand_ins, part))


def _pieces(symbol: sp.Symbol, given: Range | None) -> list[Range]:
    """Split a symbol's domain into an open range and single points, written (p, p)."""
    if not symbol.is_Symbol or symbol.is_real is False or not (given or symbol.is_real):
        raise ProofError(f"undecided: {symbol} needs a range, or to be a real symbol")
    least = sp.S.One if symbol.is_integer and symbol.is_nonzero else sp.S.Zero
    low = least if symbol.is_nonnegative else -sp.oo
    high = -least if symbol.is_nonpositive else sp.oo
    if given:
        if (symbol.is_nonnegative and given[0] < 0) or (symbol.is_nonpositive and given[1] > 0):
            raise ProofError(f"the range of {symbol} contradicts the sign it was declared with")
        low, high = given
    ends = [end for end in (low, high) if end.is_finite and check_assumptions(end, symbol)]
    closed = symbol.is_integer or not given
    return [(low, high), *((end, end) for end in ends if closed)]


def _explain(f: sp.Expr, box: Box, stand_ins: Point, part: sp.Expr | None) -> str:
    for point in chain(probes(box, 60), _suspects(f, box, defined=part is None)):
        original = {symbol: x.xreplace(point) for symbol, x in stand_ins.items()}
        if not all(check_assumptions(value, symbol) for symbol, value in original.items()):
            continue
        if part is None and sign_at(f, point) >= 0:
            continue
        try:
            value = f.evalf(6, subs=point, maxn=500)
        except ArithmeticError:
            continue
        if value.is_number and (value.is_negative or value.is_real is False or value is sp.nan):
            return f"false: the expression is {value} at {describe(original)}"
    if part is not None:
        return f"undecided: could not prove {part} real, finite and continuous on the whole range"
    return f"undecided: found neither a certificate nor a counterexample for {f} >= 0"


def _suspects(f: sp.Expr, box: Box, defined: bool) -> Iterator[Point]:
    """Yield points in dips too narrow for the probes."""
    if len(box) == 1 and f.is_rational_function():
        ((x, (low, high)),) = box.items()
        polynomial = sp.Poly(sp.Mul(*sp.fraction(sp.together(f))), x)
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            roots = {sp.Rational(str(root.evalf(30))) for root in polynomial.real_roots()}
            cuts = [low, *sorted(root for root in roots if low < root < high), high]
            yield from ({x: inside(*ends)} for ends in pairwise(cuts))
    if defined and box and (point := bisect(f, box, strict=False)[1]):
        yield point
