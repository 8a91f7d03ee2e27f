"""The interval of Aldous and Bandyopadhyay, from averages of chains with exact starts.

A first set of ``n`` averages in [0, 1] gives a guess, and a second set is truncated to lie near it.
The interval is valid however the chain mixes, and short if nothing was truncated.
Derived in ``notebooks/08_exact_starts``, and the cost ratio in ``notebooks/08b_betting_interval``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from mcbounds.core import _checks

__all__ = ["cost_ratio", "half_width", "interval", "radius", "truncation_chance"]


def cost_ratio(exact_cost: float, step_cost: float, relaxation_guess: float) -> float:
    """The cost of one exact sample over that of one relaxation time. The method pays above 1.

    Examples
    --------
    >>> from mcbounds.bounds.truncation import cost_ratio
    >>> cost_ratio(exact_cost=1000, step_cost=2, relaxation_guess=10)
    50.0
    """
    steps = _checks.positive("exact_cost", exact_cost) / _checks.positive("step_cost", step_cost)
    return steps / _checks.positive("relaxation_guess", relaxation_guess)


def radius(n: int) -> float:
    """S3: the averages are truncated at the guess plus or minus ``ln(n) / sqrt(n)``.

    Examples
    --------
    >>> from mcbounds.bounds.truncation import radius
    >>> round(radius(100), 3)
    0.461
    """
    return math.log(_checks.count("n", n)) / math.sqrt(n)


def half_width(truncated: int, n: int, alpha: float) -> float:
    """S4 and S5: ``sqrt(2/alpha) ln(n)/n + h(truncated, n; alpha/2)``.

    Examples
    --------
    >>> from mcbounds.bounds.truncation import half_width
    >>> round(2 * half_width(truncated=0, n=100, alpha=0.05), 3)
    0.67
    """
    noise = math.sqrt(2 / _checks.probability("alpha", alpha)) * radius(n) / math.sqrt(n)
    if _checks.count("truncated", truncated, minimum=0):
        return noise + truncated / n + 1 / math.sqrt(alpha * n)
    return noise + math.log(4 / alpha) / n


def interval(first: ArrayLike, second: ArrayLike, alpha: float) -> tuple[float, float]:
    """Theorem 1: an interval for the common mean, from two independent sets of averages in [0, 1].

    Examples
    --------
    >>> from mcbounds.bounds.truncation import interval
    >>> [round(end, 3) for end in interval([0.5] * 1000, [0.5] * 1000, alpha=0.05)]
    [0.452, 0.548]
    """
    guess, averages = _checks.within("first", first).mean(), _checks.within("second", second)
    n = len(averages)
    clipped = np.clip(averages, guess - radius(n), guess + radius(n))
    half = half_width(int(np.count_nonzero(clipped != averages)), n, alpha)
    return float(clipped.mean() - half), float(clipped.mean() + half)


def truncation_chance(n: int, length: int, relaxation_time: float) -> float:
    """Proposition 2: ``P(some average is truncated) <= 5n exp(-min(1/8, m/(48 n tau)) ln(n)**2)``.

    Here ``m = length``, and the chain is reversible. The bound is useless below n = 11774.

    Examples
    --------
    >>> from mcbounds.bounds.truncation import truncation_chance
    >>> truncation_chance(11774, 10**9, 1) < 1 < truncation_chance(11773, 10**9, 1)
    True
    """
    mixed = _checks.count("length", length) / _checks.positive("relaxation_time", relaxation_time)
    return 5 * n * math.exp(-min(1 / 8, mixed / (48 * _checks.count("n", n))) * math.log(n) ** 2)
