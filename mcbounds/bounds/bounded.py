"""A betting bound on the mean of independent values in [0, 1].

As in `mcbounds.bounds.betting`, a mean ``m`` is ruled out once betting against it has multiplied
the wealth by ``1/alpha``. Here the stakes halve without end, so the bound closes on the mean
whatever the variance. It ignores the order of the values and holds for all sample sizes at once.
Derived in ``notebooks/08b_betting_interval``.
"""

import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from mcbounds.core import _checks

__all__ = ["account", "lower_bound"]

_LOG_TOLERANCE = 1e-13  # solver
_LOG_SMALLEST = math.log(sys.float_info.min)


def account(k: int) -> tuple[float, float]:
    """The share of the initial wealth, and the stake, of account ``k >= 0``. The shares sum to 1.

    Examples
    --------
    >>> from mcbounds.bounds.bounded import account
    >>> account(0)
    (0.5, 0.99)
    """
    k = _checks.count("k", k, minimum=0)
    return 1 / ((k + 1) * (k + 2)), 0.99 / 2**k


def lower_bound(
    values: ArrayLike, alpha: float, accounts: Iterable[int], *, repeats: ArrayLike | None = None
) -> float:
    """The ``m`` at which the ``accounts`` together hold ``1/alpha``. It fails at a rate ``alpha``.

    Leaving accounts out only lowers the bound, so they may be chosen after seeing the values. So
    does rounding values down. ``repeats`` says how often each value occurs, if not once.

    Examples
    --------
    >>> from mcbounds.bounds.bounded import lower_bound
    >>> round(lower_bound([0.5] * 200, alpha=0.025, accounts=[0]), 4)
    0.4891
    """
    distinct = _checks.within("values", values)
    counts: Any
    if repeats is None:
        distinct, counts = np.unique(distinct, return_counts=True)
    else:
        counts = _checks.within(
            "repeats", _checks.vector("repeats", repeats, len(distinct)), 0, math.inf
        )
    bets = [account(k) for k in set(accounts)]
    threshold = -math.log(_checks.probability("alpha", alpha))

    def surplus(log_mean: float) -> float:
        returns = distinct / math.exp(log_mean) - 1
        wealth = [math.log(share) + np.sum(counts * np.log1p(s * returns)) for share, s in bets]
        return float(np.logaddexp.reduce(wealth)) - threshold

    if surplus(_LOG_SMALLEST) <= 0:  # solver: the root lies below its bracket
        return 0.0
    # No account gains at the sample mean.
    log_mean = math.log(np.average(distinct, weights=counts))
    return math.exp(brentq(surplus, _LOG_SMALLEST, log_mean, xtol=_LOG_TOLERANCE))
