"""Root finding for the bounds, so that brackets and tolerances stay out of their formulas."""

import sys
from collections.abc import Callable

from scipy.optimize import brentq

__all__ = ["below_root", "first_root"]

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
