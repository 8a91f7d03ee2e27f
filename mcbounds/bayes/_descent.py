"""Rough minimization of a convex function, for the pilot. Nothing here bears on validity.

SciPy's line searches give up at kinks and at infinite values. BFGS with a search for the weak Wolfe
conditions by bisection does not (Lewis and Overton 2013).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mcbounds.core._arrays import Floats

__all__ = ["descend"]

_TRIALS = 120


def descend(
    function: Callable[[Floats], tuple[float, Floats]],
    point: Floats,
    done: Callable[[Floats, Floats], Any],
    steps: int,
) -> Floats:
    """``function`` gives a value and a gradient, or infinity. ``done`` gets a point and slope."""
    (value, gradient), inverse = function(point), np.eye(len(point))
    for _ in range(steps):
        if done(point, gradient):
            break
        direction = -inverse @ gradient
        if not (rate := float(direction @ gradient)) < 0:
            break
        low, high, length = 0.0, math.inf, min(1.0, 1e3 / math.sqrt(-rate))
        best = None
        for _ in range(_TRIALS):
            trial, slope = function(point + length * direction)
            if not trial <= value + 1e-4 * length * rate:
                high = length
            else:
                low, best = length, (length * direction, trial, slope)
                if slope @ direction >= 0.9 * rate:
                    break
            if high - low < 1e-6 * low:
                break
            length = 4 * low if high == math.inf else (low + high) / 2 if low else high / 4
        if best is None or not best[1] < value:
            break
        move, change = best[0], best[2] - gradient
        point, value, gradient = point + move, best[1], best[2]
        if (curvature := move @ change) > 0:
            image = inverse @ change / curvature
            inverse += np.outer(move, move * (1 + change @ image) / curvature - image)
            inverse -= np.outer(image, move)
    return point
