"""Turn bounds on the variables into a box, on which `_signs` does calculus."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy as sp

from mcbounds.proofs._engine._signs import POSITIVE, signs, unproved_part

__all__ = ["Bound", "holds_on_box"]

_MOST_FACES = 27


class Bound(NamedTuple):
    """``x >= value`` on side 0, ``x <= value`` on side 1. The value may hold other variables."""

    x: sp.Symbol
    side: int
    value: sp.Expr
    strict: bool


def _tightest(bounds: Sequence[Bound]) -> dict[tuple[sp.Symbol, int], Bound]:
    fixed = [bound for bound in bounds if bound.value.is_number]
    fixed.sort(key=lambda bound: (bound.value * (1 - 2 * bound.side), bound.strict))
    return {bound[:2]: bound for bound in fixed}


def _choices(bounds: Sequence[Bound]) -> Iterator[dict[tuple[sp.Symbol, int], Bound]]:
    fixed, moving = _tightest(bounds), [bound for bound in bounds if not bound.value.is_number]
    yield fixed
    yield from (fixed | {bound[:2]: bound} for bound in moving[:6])
    for x in dict.fromkeys(bound.x for bound in moving):
        own = {bound[:2]: bound for bound in moving if bound.x == x}
        if len(own) == 2:
            yield fixed | own


def holds_on_box(f: sp.Expr, strict: bool, bounds: Sequence[Bound], depth: int) -> bool:
    """Prove ``f >= 0`` (or ``> 0``) wherever the bounds hold and f is defined and continuous."""
    for chosen in _choices(bounds):
        g, ranges = f, {}
        # A variable between two moving ends is its share of the way from one to the other.
        for x in sorted(f.free_symbols, key=str):
            low, high = (chosen.get((x, side)) for side in (0, 1))
            closed = [end is not None and not end.strict for end in (low, high)]
            ends = [low.value if low else -sp.oo, high.value if high else sp.oo]
            if not all(end.is_number for end in ends):
                if low and high:
                    value, ends = ends[0] + x * (ends[1] - ends[0]), [sp.S.Zero, sp.S.One]
                else:
                    value, closed = ends[0] + x if low else ends[1] - x, [any(closed), False]
                    ends = [sp.S.Zero, sp.oo]
                g = g.xreplace({x: value})
            ranges[x] = ends, closed
        if all(ends[0] <= ends[1] for ends, _ in ranges.values()):
            if _on_faces(g, ranges, strict, depth):
                return True
    return False


def _on_faces(g: sp.Expr, ranges: dict, strict: bool, depth: int) -> bool:
    """A weak inequality passes from the open box to its faces by continuity."""
    pieces = [
        [(low, high)] + [(end, end) for end, c in zip((low, high), closed, strict=True) if c]
        if strict and low != high
        else [(low, high)]
        for (low, high), closed in ranges.values()
    ]
    faces = list(product(*pieces))
    if len(faces) > _MOST_FACES or not g.free_symbols <= set(ranges):
        return False
    for face in faces:
        stand_ins, box = {}, {}
        for x, (low, high) in zip(ranges, face, strict=True):
            kind = {"positive": True} if low >= 0 else {"negative": True} if high <= 0 else {}
            stand_ins[x] = low if low == high else sp.Symbol(x.name, real=True, **kind)
            if low != high:
                box[stand_ins[x]] = low, high
        h = g.xreplace(stand_ins)
        if unproved_part(h, box) is not None:
            return False
        found = signs(h, box, depth, strict)
        if -1 in found or (strict and found != POSITIVE):
            return False
    return True
