"""Points that satisfy the facts. They steer the search and explain failures, and prove nothing."""

import math
import random
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from mcbounds.proofs._engine._context import Fact
from mcbounds.proofs._engine._terms import Choice, Modulus, Power, is_event, leaves, ordered

__all__ = ["Point", "fails_at", "sample"]

_TOLERANCE = 1e-9
_REPAIRS = 60
_FAILURES = (ArithmeticError, ValueError, TypeError, KeyError)
_FUNCTIONS: dict[Any, Callable[..., float]] = {
    sp.Pow: math.pow,
    Power: math.pow,
    Modulus: abs,
    sp.Abs: abs,
    sp.ceiling: math.ceil,
    sp.binomial: lambda n, k: math.comb(round(n), round(k)) if k >= 0 else 0,
    Choice: lambda gap, strict, yes, no: yes if gap > 0 or (gap == 0 and not strict) else no,
}


def _draw(leaf: sp.Expr, rng: random.Random) -> float:
    if is_event(leaf):
        return rng.randrange(2)
    if leaf.is_integer:
        size = float(rng.choice([0, 1, 1, 2, 2, 3, 4, 5, 7, 12, 30]) + bool(leaf.is_nonzero))
    else:
        size = rng.choice([rng.random(), rng.random(), math.exp(rng.gauss(0.5, 1.5))])
    if leaf.is_nonnegative or leaf.is_nonpositive:
        return size if leaf.is_nonnegative else -size
    return size * rng.choice([1, 1, -1])


@lru_cache(maxsize=50_000)
def _compiled(term: sp.Expr) -> Callable[["Point"], tuple[float, float]]:
    if term in leaves(term):
        return lambda point: (value := point[term], abs(value))
    if not term.args:
        constant = float(term), abs(float(term))
        return lambda point: constant
    parts = [_compiled(x) for x in term.args]
    is_sum, is_product = term.is_Add, term.is_Mul
    function: Any = _FUNCTIONS.get(term.func) or getattr(math, term.func.__name__, None)

    def measure(point: "Point") -> tuple[float, float]:
        if not (is_sum or is_product):
            return (result := function(*[part(point)[0] for part in parts])), abs(result)
        value = size = float(is_product)
        for part in parts:
            x, y = part(point)
            value, size = (value + x, size + y) if is_sum else (value * x, size * y)
        return value, size

    return measure


class Point(dict):
    """Values for the leaves of terms. A leaf that is asked for gets one."""

    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)

    def __missing__(self, leaf: sp.Expr) -> float:
        self[leaf] = _draw(leaf, self.rng)
        return self[leaf]

    def measure(self, term: sp.Expr) -> tuple[float, float]:
        """A term's value, and the size of what cancelled in it."""
        return _compiled(term)(self)

    def excess(self, term: sp.Expr) -> float:
        """The value, as 0 if rounding could explain it, and NaN if there is none."""
        try:
            value, size = self.measure(term)
        except _FAILURES:
            return math.nan
        return 0.0 if abs(value) <= _TOLERANCE * size else value

    def satisfies(self, fact: Fact) -> bool:
        x = self.excess(fact.gap)
        return {">=": x >= 0, ">": x > 0, "==": x == 0, "!=": abs(x) > 0}[fact.sign]


def fails_at(gap: sp.Expr, sign: str, points: Sequence[Point]) -> Point | None:
    """A point at which the claim is plainly false."""
    for point in points:
        value = point.excess(gap)
        if sign != "!=" and (value < 0 or (sign == "==" and value > 0)):
            return point
    return None


def _moves(point: Point, fact: Fact, leaf: sp.Expr) -> list[float]:
    """Values for a leaf: at random, and on either side of the root that secants find."""
    start, rng = point[leaf], point.rng
    moves = [_draw(leaf, rng) for _ in range(3)]
    a, b = start, start * 1.01 + 1e-3
    try:
        for _ in range(8):
            point[leaf] = a
            at_a = point.measure(fact.gap)[0]
            point[leaf] = b
            at_b = point.measure(fact.gap)[0]
            if at_a == at_b:
                break
            a, b = b, b - at_b * (b - a) / (at_b - at_a)
    except _FAILURES:
        b = start / 3
    point[leaf] = start
    if math.isfinite(b) and abs(b) < 1e12:
        reach = (abs(b) or 1) * rng.random() ** 2
        near = [b + reach, b - reach, b + 3 * reach, b + reach / 30, b - reach / 30]
        rng.shuffle(near)
        moves = [b, *moves] if fact.sign == "==" else [*near, *moves, b]
    whole = (f(x) for x in moves for f in (math.ceil, math.floor))
    return [float(x) for x in whole] if leaf.is_integer else moves


@lru_cache(maxsize=2_000)
def sample(facts: tuple[Fact, ...], count: int) -> list[Point]:
    """Up to ``count`` seeded points, each found by mending one broken fact at a time."""
    movable = {fact: ordered(leaves(fact.gap)) for fact in facts}
    touching = {x: [f for f in facts if x in movable[f]] for xs in movable.values() for x in xs}
    found = []
    for seed in range(count):
        point = Point(seed)
        broken = [fact for fact in movable if not point.satisfies(fact)]
        for _ in range(_REPAIRS):
            if not broken or not movable[fact := point.rng.choice(broken)]:
                break
            leaf = point.rng.choice(movable[fact])
            best, fewest = point[leaf], [f for f in broken if leaf in movable[f]]
            most = len(fewest)
            for value in _moves(point, fact, leaf):
                point[leaf] = value
                if point.satisfies(fact):
                    now = [f for f in touching[leaf] if not point.satisfies(f)]
                    if len(now) <= most:
                        best, fewest, most = value, now, len(now) - 1
                    if not now:
                        break
            point[leaf] = best
            broken = [f for f in broken if leaf not in movable[f]] + fewest
        if not broken:
            found.append(point)
        elif seed == 3 and not found:
            break
    return found
