"""Betting on weights in [0, 1] whose mean p may be astronomically small.

For a stake ``c > -1``, ``prod((1 + c W_i)/(1 + c p))`` is a nonnegative martingale. By Ville's
inequality it ever reaches ``1/alpha`` with probability at most ``alpha``. Solved for p, that is a
lower bound if c is positive, and an upper one if c is negative. Each needs only the sum of
``ln(1 + c W_i)``, which can be added up over workers. The weights come from weighted mini-buckets
(Liu, Fisher and Ihler 2015). Derived in ``notebooks/15_mini_buckets``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.bounds.bounded import account
from mcbounds.core import _checks

__all__ = ["growths", "log_interval", "log_mean_bound"]

# Each side's alpha is shared out over a ladder of stakes. Those against p halve.
_UPPER_SHARES, _UPPER_STAKES = np.array([account(k) for k in range(30)]).T
# Those for p spread from a guess, at first by factors of 2, and then ever faster.
_RUNGS = np.arange(-48, 49)
_LOWER_SHARES = 2 / (3 * (abs(_RUNGS) + 1) * (abs(_RUNGS) + 2))
_LOWER_LOG_STAKES = 6 * np.sinh(_RUNGS / 8.5)


def log_mean_bound(growth: float, draws: int, log_stake: float, alpha: float) -> float:
    """The log of ``|exp((growth - ln(1/alpha))/draws) - 1| / |c|``, with ``ln |c| = log_stake``.

    ``growth`` is the sum of ``ln(1 + c W_i)``. For a negative c, this bounds ``ln p`` above. For a
    positive c it bounds it below, provided that ``growth`` exceeds ``ln(1/alpha)``.

    Examples
    --------
    With no positive weight in 1000 draws, p is still allowed to be about 3/1000.

    >>> import math
    >>> from mcbounds.bounds.mini_buckets import log_mean_bound
    >>> round(math.exp(log_mean_bound(0, draws=1000, log_stake=0, alpha=0.05)), 5)
    0.00299
    """
    rate = (growth + math.log(_checks.probability("alpha", alpha))) / _checks.count("draws", draws)
    return max(rate, 0) + math.log(-math.expm1(-abs(rate))) - log_stake


def growths(log_weights: ArrayLike, log_guess: float) -> NDArray[np.float64]:
    """The sum of ``ln(1 + c W_i)`` for each stake. Weights of 0 may be left out.

    ``log_guess`` is the log of the positive stake that is expected to do best. It must be chosen
    before the weights are drawn.

    Examples
    --------
    >>> from mcbounds.bounds.mini_buckets import growths
    >>> bool(growths([], log_guess=0).any())
    False
    """
    logs, repeats = np.unique(np.asarray(log_weights, dtype=float), return_counts=True)
    weights = np.exp(logs)
    against = [repeats @ np.log1p(-stake * weights) for stake in _UPPER_STAKES]
    products = (logs + (log_guess + log) for log in _LOWER_LOG_STAKES)
    in_favor = [repeats @ (np.maximum(x, 0) + np.log1p(np.exp(-abs(x)))) for x in products]
    return np.array(against + in_favor)


def log_interval(
    totals: ArrayLike, draws: int, log_guess: float, alpha: float
) -> tuple[float, float]:
    """Bounds on ``ln p`` from the `growths` of so many draws, for all numbers of draws at once.

    Examples
    --------
    >>> import numpy as np
    >>> from mcbounds.bounds.mini_buckets import growths, log_interval
    >>> totals = growths(np.log([0.01] * 5000), log_guess=6)
    >>> np.exp(log_interval(totals, draws=5000, log_guess=6, alpha=0.05)).round(4)
    array([0.01  , 0.0109])
    """
    half = _checks.probability("alpha", alpha) / 2
    against, in_favor = np.split(np.asarray(totals, dtype=float), [len(_UPPER_STAKES)])
    lowers = [
        log_mean_bound(growth, draws, log_guess + log, half * share)
        for growth, log, share in zip(in_favor, _LOWER_LOG_STAKES, _LOWER_SHARES, strict=True)
        if growth + math.log(half * share) > 0
    ]
    uppers = [
        log_mean_bound(growth, draws, math.log(stake), half * share)
        for growth, stake, share in zip(against, _UPPER_STAKES, _UPPER_SHARES, strict=True)
    ]
    return float(max(lowers, default=-math.inf)), float(min(0.0, *uppers))
