"""An explicit relative variance for the Asmussen-Kroese estimator of ``P(X_1 + ... + X_N > u)``.

The estimator is ``N tail(max(M, u - S))``, with ``M`` and ``S`` the maximum and the sum of the
first ``N - 1`` summands. They are nonnegative, continuous, identically distributed, and
independent of each other and of ``N``. Niemiro and Pokarowski (2009) leave its constant B implicit.
Derived in ``notebooks/03_median_trick``.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.core import _checks

__all__ = ["pareto_bound", "second_moment_bound"]

_ROUNDING = 1e-12  # solver


def second_moment_bound(
    count_law: ArrayLike, tail: Callable[[NDArray[np.float64]], ArrayLike], level: float
) -> float:
    """``B = E[(N tail(u/N))**2] / (1 - E[(1 - tail(u))**N])**2``, at ``u = level``.

    Parameters
    ----------
    count_law : array_like
        ``P(N = 0), P(N = 1), ...``, the whole law.
    tail : callable
        ``P(X > x)`` for an array of ``x``.
    level : float

    Examples
    --------
    >>> from mcbounds.bounds.random_sums import second_moment_bound
    >>> round(second_moment_bound([0, 0.5, 0.5], lambda x: 1 / (1 + x), level=1e9), 3)
    3.778
    """
    law, level = np.asarray(count_law, dtype=float), _checks.positive("level", level)
    if law.ndim != 1 or not np.all(law >= 0) or abs(law.sum() - 1) > _ROUNDING or not law[1:].any():
        raise ValueError("count_law must list probabilities that sum to 1, not all of it on N = 0")
    counts = np.arange(1, len(law))
    tails = np.asarray(tail(level / counts), dtype=float)
    if tails.shape != counts.shape or not np.all((tails > 0) & (tails <= 1)):
        raise ValueError("tail must return one probability above 0 for each point")
    with np.errstate(divide="ignore"):
        minus_some_exceeds = law[1:] @ np.expm1(counts * np.log1p(-tails[0]))
    return float(law[1:] @ (counts * tails / minus_some_exceeds) ** 2)


def pareto_bound(moment: float, nonempty: float) -> float:
    """``B = E[N**(2 + 2k)] / P(N >= 1)**2`` for every level, if ``tail(x) = (1 + x)**-k``.

    Parameters
    ----------
    moment : float
        ``E[N**(2 + 2k)]``.
    nonempty : float
        ``P(N >= 1)``.

    Examples
    --------
    >>> from mcbounds.bounds.random_sums import pareto_bound
    >>> pareto_bound(moment=541, nonempty=0.5)
    2164.0
    """
    if not 0 < _checks.real("nonempty", nonempty) <= 1:
        raise ValueError(f"nonempty must lie in (0, 1], got {nonempty}")
    if _checks.positive("moment", moment) < nonempty:
        raise ValueError(f"moment cannot be below nonempty = {nonempty}, got {moment}")
    return float(moment / nonempty**2)
