"""The error of an average along a chain that contracts in a metric (Joulin and Ollivier 2010).

One step brings any two starts closer by a factor ``rate``, in the Wasserstein distance, and has
``noise`` sigma. The function is Lipschitz, and the start is at a mean distance of at most
``start_distance`` from a stationary draw. Derived in ``notebooks/14_contraction``; the constants of
particular chains in ``notebooks/14b_three_generations``.
"""

import math
from typing import Any

import numpy as np

from mcbounds.core import _checks

__all__ = [
    "allowed_mse",
    "coloring_influence",
    "mse_bound",
    "sharp_mse_bound",
    "single_site_rate",
    "skeleton_noise",
    "spin_influence",
    "tail_bound",
]


def mse_bound(
    rate: float, noise: float, lipschitz: float, start_distance: float, burn_in: int, length: int
) -> float:
    """``MSE <= M = L^2 (sigma^2 n + D^2 r^(2t)) / (n (1 - r))^2``.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import mse_bound
    >>> round(mse_bound(0.8, noise=0.3, lipschitz=1, start_distance=0.5, burn_in=2, length=10), 4)
    0.2506
    """
    r, sigma, L, D, t, n = _checked(rate, noise, lipschitz, start_distance, burn_in, length)
    return L**2 * (sigma**2 * n + D**2 * r ** (2 * t)) / (n * (1 - r)) ** 2


def sharp_mse_bound(
    rate: float, noise: float, lipschitz: float, start_distance: float, burn_in: int, length: int
) -> float:
    """The same before its last step: at most M, and exact for some chains.

    It loses digits when ``length * (1 - rate)`` is tiny, so plans use `mse_bound`.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import sharp_mse_bound
    >>> round(sharp_mse_bound(0.8, 0.3, lipschitz=1, start_distance=0.5, burn_in=2, length=10), 4)
    0.1357
    """
    r, sigma, L, D, t, n = _checked(rate, noise, lipschitz, start_distance, burn_in, length)
    u = r**n
    squares = n - (1 - u) * (2 * r + (1 - u) * r ** (2 * t)) / (1 - r**2)
    return L**2 * (sigma**2 * squares + (D * r**t * (1 - u)) ** 2) / (n * (1 - r)) ** 2


def tail_bound(mse: float, eps: float) -> float:
    """With sub-Gaussian noise, ``P(|error| >= eps) <= 2 exp(-eps^2/(2M))``, for either bound M.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import tail_bound
    >>> round(tail_bound(mse=1, eps=3), 4)
    0.0222
    """
    return 2 * math.exp(-(_checks.positive("eps", eps) ** 2) / (2 * _checks.positive("mse", mse)))


def allowed_mse(eps: float, failure: float, subgaussian: bool) -> float:
    """The largest M for which one run misses by ``eps`` with probability at most ``failure``.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import allowed_mse
    >>> allowed_mse(eps=1, failure=0.25, subgaussian=False)
    0.25
    """
    eps, a = _checks.positive("eps", eps), _checks.probability("failure", failure)
    return eps**2 / (2 * (math.log(2) - math.log(a))) if subgaussian else eps**2 * a


def skeleton_noise(rate: float, noise: float, steps: int) -> float:
    """k steps taken as one have rate ``r^k`` and noise ``sigma sqrt((1 - r^(2k))/(1 - r^2))``.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import skeleton_noise
    >>> skeleton_noise(rate=0.75, noise=1, steps=2)
    1.25
    """
    r, k = _rate(rate), _checks.count("steps", steps)
    return _checks.nonnegative("noise", noise) * math.sqrt((1 - r ** (2 * k)) / (1 - r**2))


def single_site_rate(influence: float, sites: int) -> float:
    """The heat bath at one uniform site of N has rate ``1 - (1 - a)/N`` in the Hamming metric.

    ``influence`` is Dobrushin's a: the most that one site moves the conditional laws of all the
    others, as a sum of total variations. The rate is below 1 only if a is.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import single_site_rate
    >>> single_site_rate(influence=0.5, sites=10)
    0.95
    """
    return 1 - (1 - _checks.nonnegative("influence", influence)) / _checks.count("sites", sites)


def spin_influence(coupling: Any) -> Any:
    """In any field, a neighbor moves a spin's law by at most ``tanh |beta J|``. Takes arrays.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import spin_influence
    >>> print(spin_influence(-0.1).round(4))
    0.0997
    """
    return np.tanh(np.abs(coupling))


def coloring_influence(q: int, degree: Any) -> Any:
    """A neighbor moves the law of a node's color by at most ``1/(q - degree)``. Takes arrays.

    Examples
    --------
    >>> from mcbounds.bounds.contraction import coloring_influence
    >>> coloring_influence(q=7, degree=3)
    0.25
    """
    if np.any(degree >= _checks.count("q", q)):
        raise ValueError("q must exceed the degree")
    return 1 / (q - degree)


def _rate(rate: float) -> float:
    if not 0 <= _checks.real("rate", rate) < 1:
        raise ValueError(f"rate must be at least 0 and below 1, got {rate}")
    return float(rate)


def _checked(
    rate: float, noise: float, lipschitz: float, start_distance: float, burn_in: int, length: int
) -> tuple[float, float, float, float, int, int]:
    return (
        _rate(rate),
        _checks.nonnegative("noise", noise),
        _checks.nonnegative("lipschitz", lipschitz),
        _checks.nonnegative("start_distance", start_distance),
        _checks.count("burn_in", burn_in, minimum=0),
        _checks.count("length", length),
    )
