"""Interval arithmetic, with outward rounding, on SymPy expressions."""

import heapq
import math
from collections.abc import Mapping
from typing import Any

import sympy as sp
from mpmath.ctx_iv import MPIntervalContext

__all__ = ["Box", "Point", "bisect", "inside", "sign_at"]

Box = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]
Point = dict[sp.Symbol, sp.Expr]

_iv = MPIntervalContext()
_iv.prec = 200
_MAX_BOXES = 1500
_HUGE = 10**18
_NO_ENCLOSURE = (NotImplementedError, ArithmeticError, ValueError)


def inside(low: sp.Expr, high: sp.Expr, fraction: sp.Rational = sp.S.Half) -> sp.Expr:
    """Map a fraction in (0, 1) into the open range, increasingly and onto."""
    if low.is_infinite and high.is_infinite:
        return 1 / (1 - fraction) - 1 / fraction
    if high.is_infinite:
        return low + (1 + abs(low)) * fraction / (1 - fraction)
    if low.is_infinite:
        return high - (1 + abs(high)) * (1 - fraction) / fraction
    return low + (high - low) * fraction


def sign_at(expression: sp.Expr, point: Point) -> int:
    """Return 1 or -1 if the enclosure at a point proves that sign, and 0 if it proves neither."""
    try:
        value = _enclose(expression, {x: _enclose(at, {}) for x, at in point.items()})
    except _NO_ENCLOSURE:
        return 0
    return 1 if value.a > 0 else -1 if value.b < 0 else 0


def bisect(expression: sp.Expr, box: Box, strict: bool) -> tuple[bool, Point | None]:
    """Try to prove the expression positive (or nonnegative), given that it is defined on the box.

    Returns whether that succeeded, and a point with a negative value if one turned up.
    """
    symbols = list(box)
    pending: list[tuple[float, int, int, Box]] = [(0.0, 0, 0, box)]
    for count in range(_MAX_BOXES):
        if not pending:
            return True, None
        _, _, depth, part = heapq.heappop(pending)
        try:
            ranges = {
                x: _iv.mpf([_enclose(low, {}).a, _enclose(high, {}).b])
                for x, (low, high) in part.items()
            }
            lowest = _enclose(expression, ranges).a
        except _NO_ENCLOSURE:
            break
        if lowest > 0 or (lowest >= 0 and not strict):
            continue
        middle = {x: inside(*ends) for x, ends in part.items()}
        if sign_at(expression, middle) < 0:
            return False, middle
        if depth >= 50 * len(symbols):
            break
        x = symbols[depth % len(symbols)]
        # Worst box first, which heads for a narrow dip or gives up early at a zero.
        priority = float(lowest) if lowest > -_HUGE else -math.inf
        for side, half in enumerate([(part[x][0], middle[x]), (middle[x], part[x][1])]):
            heapq.heappush(pending, (priority, -2 * count - side, depth + 1, {**part, x: half}))
    return False, None


def _exp(x: Any) -> Any:
    # Widening enormous arguments keeps towers of exponentials from exhausting memory.
    low = -_iv.inf if x.a < -_HUGE else min(x.a, _iv.mpf(_HUGE))
    high = _iv.inf if x.b > _HUGE else max(x.b, _iv.mpf(-_HUGE))
    return _iv.exp(_iv.mpf([low, high]))


def _log(x: Any) -> Any:
    if x.b <= 0:
        raise ValueError("logarithm outside its domain")
    return _iv.log(_iv.mpf([max(x.a, _iv.mpf(0)), x.b]))


def _power(base: Any, exponent: Any) -> Any:
    if base.a == 0 and base.b == 0 and exponent.a > 0:
        return base
    return _exp(exponent * _log(base))


_FUNCTIONS: dict[Any, Any] = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Pow: _power,
    sp.exp: _exp,
    sp.log: _log,
    sp.sin: _iv.sin,
    sp.cos: _iv.cos,
    sp.tan: lambda x: _iv.sin(x) / _iv.cos(x),
    sp.sinh: lambda x: (_exp(x) - _exp(-x)) / 2,
    sp.cosh: lambda x: (_exp(x) + _exp(-x)) / 2,
    sp.tanh: lambda x: 1 - 2 / (_exp(2 * x) + 1),
    sp.atanh: lambda x: (_log(1 + x) - _log(1 - x)) / 2,
    sp.Abs: abs,
    sp.Max: lambda *xs: _iv.mpf([max(x.a for x in xs), max(x.b for x in xs)]),
    sp.Min: lambda *xs: _iv.mpf([min(x.a for x in xs), min(x.b for x in xs)]),
}
_CONSTANTS = {sp.pi: _iv.pi, sp.E: _iv.e, sp.oo: "inf", -sp.oo: "-inf"}


def _enclose(expression: sp.Expr, ranges: Mapping[sp.Symbol, Any]) -> Any:
    if expression.is_Symbol:
        return ranges[expression]
    if expression.is_Rational:
        return _iv.mpf(expression.p) / expression.q
    if expression in _CONSTANTS:
        return _iv.mpf(_CONSTANTS[expression])
    if expression.is_Pow and expression.exp.is_Integer:
        return _enclose(expression.base, ranges) ** int(expression.exp)
    if expression.func not in _FUNCTIONS:
        raise NotImplementedError(expression.func)
    return _FUNCTIONS[expression.func](*(_enclose(x, ranges) for x in expression.args))
