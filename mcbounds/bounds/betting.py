"""Lower confidence bounds on a mean that hold at all sample sizes at once.

Let ``W_1, W_2, ... >= 0`` each have conditional mean at most ``m``. A gambler who stakes a
share ``s`` of her wealth on each ``W_i / m`` holds ``prod(1 - s + s W_i / m)``, a nonnegative
supermartingale. By Ville's inequality it ever reaches ``1/alpha`` with probability at most
``alpha``. So every ``m`` at which it has done so can be ruled out (Waudby-Smith and Ramdas
2024). No upper bound on ``W`` is needed. Derived in ``notebooks/10_cheaper_guarantees``
(Theorem 2), and for stakes of 1 in ``notebooks/00_tour``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.core import _checks
from mcbounds.core._roots import below_root

__all__ = ["all_in_bound", "log_lower_bound", "log_wealth"]

# The initial wealth is split over accounts, given as (share, stake). The boldest is best when
# the values vary little; the others survive zeros and heavy variation.
_ACCOUNTS = ((0.8, 0.95), (0.08, 0.5), (0.04, 0.2), (0.03, 0.05))
# The rest goes to bold accounts that open after 16, 32, 64, ... values, so that a poor start is
# forgotten. The j-th gets 1/(j (j + 1)) of it, and these sum to 1.
_LATE_SHARE = 1 - sum(share for share, _ in _ACCOUNTS)
_FIRST_LATE_OPENING = 16


def all_in_bound(log_total: float, runs: int, alpha: float) -> float:
    """The bound ``ln m >= (sum(ln W_i) - ln(1/alpha)) / runs``, from stakes of 1.

    Examples
    --------
    >>> from mcbounds.bounds.betting import all_in_bound
    >>> round(all_in_bound(log_total=0.0, runs=100, alpha=0.05), 4)
    -0.03
    """
    alpha = _checks.probability("alpha", alpha)
    return (_checks.real("log_total", log_total) + math.log(alpha)) / _checks.count("runs", runs)


def log_wealth(log_values: ArrayLike, log_mean: float, stake: float) -> NDArray[np.float64]:
    """The log of ``prod(1 - stake + stake W_i / m)`` after each value, with ``ln m = log_mean``.

    Examples
    --------
    >>> import numpy as np
    >>> from mcbounds.bounds.betting import log_wealth
    >>> np.exp(log_wealth(np.log([2, 4]), log_mean=0.0, stake=0.5))
    array([1.5 , 3.75])
    """
    if not 0 < _checks.real("stake", stake) <= 1:
        raise ValueError(f"stake must lie in (0, 1], got {stake}")
    return _log_wealth(_logs(log_values) - _checks.finite("log_mean", log_mean), stake)


def log_lower_bound(log_values: ArrayLike, alpha: float) -> float:
    """A lower bound on ``ln m`` that fails with probability at most ``alpha``.

    It is the largest ``ln m`` at which a fixed mixture of stakes has ever reached ``1/alpha``.
    It never decreases as values are appended, and you may stop when you like.

    Parameters
    ----------
    log_values : array_like
        ``ln W_i`` in the order they were drawn; ``-inf`` stands for 0.
    alpha : float

    Examples
    --------
    >>> import numpy as np
    >>> from mcbounds.bounds.betting import log_lower_bound
    >>> round(log_lower_bound(np.zeros(100), alpha=0.05), 3)
    -0.033
    >>> log_lower_bound([], alpha=0.05)
    -inf
    """
    threshold = -math.log(_checks.probability("alpha", alpha))
    logs = _logs(log_values)
    if not np.isfinite(logs).any():
        return -math.inf
    top = float(logs.max())
    logs = logs - top

    def surplus(log_mean: float) -> float:
        return float(_mixed_log_wealth(logs - log_mean).max()) - threshold

    # At the largest value no bet wins. Wealth grows without bound as m falls.
    return top + below_root(surplus)


def _logs(log_values: ArrayLike) -> NDArray[np.float64]:
    logs = np.asarray(log_values, dtype=float)
    if logs.ndim != 1 or not np.all(logs < math.inf):
        raise ValueError("log_values must be one-dimensional, without NaN or +inf")
    return logs


def _log_wealth(log_ratios: NDArray[np.float64], stake: float) -> NDArray[np.float64]:
    kept = math.log1p(-stake) if stake < 1 else -math.inf
    return np.cumsum(np.logaddexp(kept, math.log(stake) + log_ratios))


def _mixed_log_wealth(log_ratios: NDArray[np.float64]) -> NDArray[np.float64]:
    wealth = [_log_wealth(log_ratios, stake) for _, stake in _ACCOUNTS]
    accounts = [math.log(share) + logs for (share, _), logs in zip(_ACCOUNTS, wealth, strict=True)]
    # An account counts as empty until it opens, which only understates the wealth.
    opening, j = _FIRST_LATE_OPENING, 1
    while opening < len(log_ratios):
        late = math.log(_LATE_SHARE / (j * (j + 1))) + wealth[0] - wealth[0][opening - 1]
        late[:opening] = -math.inf
        accounts.append(late)
        opening, j = 2 * opening, j + 1
    return np.logaddexp.reduce(accounts)
