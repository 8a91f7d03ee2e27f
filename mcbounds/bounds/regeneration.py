"""The bound of Latuszynski, Miasojedow and Niemiro (2013) on the error of a plain average.

Its proof cuts the chain at regenerations, but none is simulated. It needs neither reversibility,
nor strong aperiodicity, nor a burn-in. The arguments are as in `mcbounds.bounds.drift`, with p = 2;
a mean of ``sqrt(V)`` is bounded by the root of the mean of ``V``.
Derived in ``notebooks/07_drift_in_practice``, whose numbers the results below carry.
"""

import math

from mcbounds.core import _checks

__all__ = ["asymptotic_variance", "overshoot", "root_mse", "tour_moment"]


def root_mse(length: int, variance: float, overshoot: float, first: float, last: float) -> float:
    """Theorem 1: ``sqrt(MSE) <= sqrt(variance / n) (1 + 2 C_0 / n) + ends / n``.

    ``C_0`` is ``overshoot``, and ``ends = sqrt(first) + sqrt(last)``. These two are `tour_moment`
    at the start and at time n.

    Examples
    --------
    >>> from mcbounds.bounds.regeneration import root_mse
    >>> round(root_mse(100, variance=4, overshoot=5, first=9, last=16), 2)
    0.29
    """
    n = _checks.positive("length", length)
    ends = math.sqrt(_checks.nonnegative("first", first)) + math.sqrt(
        _checks.nonnegative("last", last)
    )
    stretch = 1 + 2 * _checks.nonnegative("overshoot", overshoot) / n
    return math.sqrt(_checks.nonnegative("variance", variance) / n) * stretch + ends / n


def asymptotic_variance(
    contraction: float, ceiling: float, minorization: float, centered_norm: float, level: float
) -> float:
    """Proposition 1: S, a bound on ``lim n MSE``, where ``level`` bounds ``pi(V)``.

    Examples
    --------
    >>> from mcbounds.bounds.regeneration import asymptotic_variance
    >>> round(asymptotic_variance(0.662901, 2.408208, 0.343909, centered_norm=1, level=2), 2)
    36.95
    """
    s, q = _roots(contraction, ceiling, minorization, level)
    _checks.nonnegative("centered_norm", centered_norm)
    return centered_norm * ((1 + s) * level + 2 * q * math.sqrt(level) / minorization) / (1 - s)


def overshoot(contraction: float, ceiling: float, minorization: float, level: float) -> float:
    """Proposition 2: ``C_0``, a bound on the mean time from ``pi`` to a regeneration, less 1/2.

    Examples
    --------
    >>> from mcbounds.bounds.regeneration import overshoot
    >>> overshoot(0.25, ceiling=1, minorization=0.1, level=1)
    9.5
    """
    _roots(contraction, ceiling, minorization, level)
    lam = contraction
    return (lam * level + (ceiling - lam - minorization) / minorization) / (1 - lam) + 1 / 2


def tour_moment(
    contraction: float, ceiling: float, minorization: float, centered_norm: float, level: float
) -> float:
    """Proposition 3: G, a bound on the second moment of a sum up to the first regeneration.

    The sum is of ``|f - pi f|``, and ``level`` bounds the mean of V where it starts.

    Examples
    --------
    >>> from mcbounds.bounds.regeneration import tour_moment
    >>> round(tour_moment(0.25, ceiling=1, minorization=0.1, centered_norm=1, level=16), 6)
    346.0
    """
    s, q = _roots(contraction, ceiling, minorization, level)
    _checks.nonnegative("centered_norm", centered_norm)
    retries = q / minorization
    on_small_set = (ceiling - contraction - minorization) / minorization
    total = level + 2 * retries * math.sqrt(level) + on_small_set + 2 * retries**2
    return centered_norm * total / (1 - s) ** 2


def _roots(
    contraction: float, ceiling: float, minorization: float, level: float
) -> tuple[float, float]:
    """``sqrt(lambda)`` and q, for admissible input."""
    _checks.at_least("level", level, 1)
    if not 0 < minorization <= 1 <= ceiling:
        raise ValueError(f"need 0 < minorization <= 1 <= ceiling, got {minorization}, {ceiling}")
    s = math.sqrt(_checks.probability("contraction", contraction))
    # Without the cut at 0 the bound can fail, and upper bounds on the levels could not be used.
    return s, max(0.0, math.sqrt(ceiling) - s - minorization)
