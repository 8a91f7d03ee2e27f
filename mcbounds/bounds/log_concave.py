"""How much of a log-concave measure can lie where importance sampling has not looked.

The measure has density ``exp(-U)`` on R^d, with ``U`` convex. ``K`` is the set on which ``U`` is at
most ``height`` above its value at some point. The *seen* set is the part of ``K`` where the
importance weight is at most a cap. Its *core* lies safely inside it, and the rest is its *edge*.
Derived in ``notebooks/13_bayesian_evidence``; events, quantiles and means in
``notebooks/13b_posterior_draws``.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, gammaincc, log_ndtr, ndtr

from mcbounds.core import _checks
from mcbounds.core._roots import increasing_root, least_rank

__all__ = [
    "ball_radius",
    "event_interval",
    "level_tail",
    "mean_interval",
    "quantile_ranks",
    "seen_share",
    "strong_seen_share",
    "weight_rise",
]


def level_tail(dimension: int, height: float) -> float:
    """The most mass outside ``K``, as a share: ``Q(d, T)``, the tail of a Gamma(d) variable.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import level_tail
    >>> round(level_tail(dimension=1, height=3), 4)
    0.0498
    """
    return float(
        gammaincc(_checks.count("dimension", dimension), _checks.positive("height", height))
    )


def ball_radius(offsets: ArrayLike, errors: ArrayLike) -> float:
    """``|z| <= |b|/(1 - |eta|)``, if ``|z_i| <= b_i + eta_i |z|`` for each i; else infinity.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import ball_radius
    >>> ball_radius(offsets=[3, 4], errors=[0, 0.5])
    10.0
    """
    b, eta = (
        float(np.linalg.norm(_checks.within(name, value, 0, math.inf)))
        for name, value in (("offsets", offsets), ("errors", errors))
    )
    return b / (1 - eta) if eta < 1 else math.inf


def weight_rise(slope: Any, bend: Any, distance: Any) -> Any:
    """The most that ``ln w`` can gain within ``distance`` of a point x. Arrays broadcast.

    ``slope`` is ``|grad ln w(x)|``. For a Student t proposal with nu degrees of freedom, ``bend``
    is ``(nu + d)/(nu + |x|^2)``. Any tangent of ``U`` may stand in for ``U`` itself, in both the
    weight at x and its slope.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import weight_rise
    >>> weight_rise(slope=3.0, bend=1.0, distance=2.0)
    8.0
    """
    return distance * slope + bend * distance**2 / 2


def seen_share(edge: float, step: float) -> float:
    """The seen set holds at least ``(1 - r)^(1/t - 1)`` of the mass of ``K``.

    Parameters
    ----------
    edge : float
        r, the edge's share of the seen mass.
    step : float
        t: from any point of the core, this share of the way to any point of ``K`` is still seen.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import seen_share
    >>> round(seen_share(edge=0.001, step=0.1), 4)
    0.991
    """
    return float((1 - _share("edge", edge)) ** (1 / _checks.probability("step", step) - 1))


def strong_seen_share(edge: float, distance: float) -> float:
    """The same share is at least ``Phi(a + rho)``, where ``Phi(a) = (1 - r) Phi(a + rho)``.

    Here ``U - |B x|^2/2`` must be convex, as under a normal prior, and every point of ``K`` within
    ``distance`` rho of the core, in the norm ``|B x|``, must be seen. The dimension plays no part.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import strong_seen_share
    >>> round(strong_seen_share(edge=0.01, distance=0.1), 3)
    0.959
    """
    r, rho = _share("edge", edge), _checks.positive("distance", distance)
    if r == 0:
        return 1.0
    if r == 1 or -math.log1p(-r) > 40 * rho:  # solver: the root is so low that the share underflows
        return 0.0
    a = increasing_root(lambda a: log_ndtr(a) - log_ndtr(a + rho) - math.log1p(-r))
    return float(ndtr(a + rho))


def event_interval(lower: float, upper: float, distance: float) -> tuple[float, float]:
    """Bounds on an event's probability, from bounds under the law restricted to the seen set.

    ``distance`` is delta, the most mass that is unseen.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import event_interval
    >>> event_interval(0.0, 0.5, distance=0.5)
    (0.0, 0.75)
    """
    delta = _share("distance", distance)
    return (1 - delta) * _share("lower", lower), (1 - delta) * _share("upper", upper) + delta


def quantile_ranks(level: float, size: int, distance: float, alpha: float) -> tuple[int, int]:
    """Ranks of two of ``size`` sorted seen draws, between which quantile ``level`` lies.

    Each end fails with probability at most ``alpha/2``. Ranks count from 1; 0 and ``size + 1``
    stand for infinite ends.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import quantile_ranks
    >>> quantile_ranks(0.5, size=100, distance=0.0, alpha=0.05)
    (40, 61)
    """
    p, delta = _checks.probability("level", level), _share("distance", distance)
    n, alpha = _checks.count("size", size, minimum=0), _checks.probability("alpha", alpha)

    def rank(mass: float) -> int:
        """From the end of the sample on whose side the posterior has at least this mass."""
        if mass <= delta:
            return 0
        return least_rank(lambda k: bdtr(k, n, (mass - delta) / (1 - delta)) > alpha / 2, n)

    return rank(p), n + 1 - rank(1 - p)


def mean_interval(
    lower: float, upper: float, distance: float, reach: float, dimension: int, height: float
) -> tuple[float, float]:
    """Bounds on the mean of a coordinate, from bounds on its mean over the seen set.

    The coordinate is measured from the point that defines ``K``, and is within ``reach`` on ``K``.

    Examples
    --------
    >>> from mcbounds.bounds.log_concave import mean_interval
    >>> [round(end, 3) for end in mean_interval(1, 2, 0.1, reach=3, dimension=1, height=20)]
    [0.6, 2.3]
    """
    delta, h = _share("distance", distance), _checks.nonnegative("reach", reach)
    unseen = delta * h + h / height * dimension * level_tail(dimension + 1, height)
    return min(lower, (1 - delta) * lower) - unseen, max(upper, (1 - delta) * upper) + unseen


def _share(name: str, value: float) -> float:
    return float(_checks.within(name, [_checks.real(name, value)])[0])
