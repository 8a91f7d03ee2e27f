"""Root finding for the bounds, so that brackets and tolerances stay out of their formulas."""

import bisect
import sys
from collections.abc import Callable

from scipy.optimize import brentq

__all__ = ["below_root", "first_root", "increasing_root", "least_rank"]

_MAX_ITERATIONS = 5000
_TOLERANCE = 1e-10


def first_root(function: Callable[[float], float], high: float) -> float:
    """Where a function that is negative at 0 reaches 0, to full precision; else ``high``."""
    if function(high) <= 0:
        return high
    return brentq(function, 0.0, high, xtol=sys.float_info.min, maxiter=_MAX_ITERATIONS)


def below_root(function: Callable[[float], float]) -> float:
    """A point just below the root of a decreasing function, which is not positive at 0."""
    low = -1.0
    while function(low) < 0:
        low *= 2
    if function(0.0) >= 0:  # Only by rounding.
        return -_TOLERANCE
    return brentq(function, low, 0.0, xtol=_TOLERANCE / 2, maxiter=_MAX_ITERATIONS) - _TOLERANCE


def increasing_root(function: Callable[[float], float]) -> float:
    """A point just below the root of an increasing function on the whole line."""
    reach = 1.0
    while reach < 1e100 and (function(-reach) > 0 or function(reach) < 0):
        reach *= 2
    root = brentq(function, -reach, reach, xtol=_TOLERANCE / 200, maxiter=_MAX_ITERATIONS)
    return root - _TOLERANCE / 100


def least_rank(holds: Callable[[int], bool], size: int) -> int:
    """The least k in ``range(size)`` from which on it ``holds``; else ``size``."""
    return bisect.bisect_left(range(size), True, key=lambda k: bool(holds(k)))
