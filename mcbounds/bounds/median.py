"""The median trick: many runs of moderate confidence make one of high confidence.

If each of ``runs`` independent estimates misses with probability at most ``failure`` (the ``a``
of Niemiro and Pokarowski 2009, section 2), their median misses only when most of them do.
Derived in ``notebooks/03_median_trick``.
"""

import math

from scipy.optimize import brentq
from scipy.special import betainc, betaincinv

from mcbounds.core import _checks

__all__ = [
    "BEST_FAILURE",
    "C1",
    "C2",
    "admissible_failure",
    "efficiency",
    "exact_failure",
    "failure_bound",
    "runs_needed",
]


def failure_bound(failure: float, runs: int) -> float:
    """(2.6): the median misses with probability at most ``(4 a (1 - a))**(runs/2) / 2``.

    Examples
    --------
    >>> from mcbounds.bounds.median import failure_bound
    >>> round(failure_bound(0.1, runs=5), 5)
    0.03888
    """
    a = _below_half(failure)
    return (4 * a * (1 - a)) ** (_odd(runs) / 2) / 2


def runs_needed(failure: float, alpha: float) -> float:
    """(2.7): any odd number of runs from ``2 ln(2 alpha) / ln(4 a (1 - a))`` up reaches ``alpha``.

    Examples
    --------
    >>> from mcbounds.bounds.median import runs_needed
    >>> round(runs_needed(0.11969, alpha=1e-3), 2)
    14.39
    """
    a, alpha = _below_half(failure), _checks.probability("alpha", alpha)
    return 2 * math.log(2 * alpha) / math.log(4 * a * (1 - a))


def efficiency(failure: float) -> float:
    """``h(a) = -(a/2) ln(4 a (1 - a))``. The total cost is proportional to ``1/h(a)``.

    Examples
    --------
    >>> from mcbounds.bounds.median import BEST_FAILURE, efficiency
    >>> round(efficiency(BEST_FAILURE), 8)
    0.05170829
    """
    a = _below_half(failure)
    return -a / 2 * math.log(4 * a * (1 - a))


def exact_failure(failure: float, runs: int) -> float:
    """The binomial probability that most of an odd number of runs miss.

    Examples
    --------
    >>> from mcbounds.bounds.median import exact_failure
    >>> round(exact_failure(0.1, runs=5), 5)
    0.00856
    """
    majority = (_odd(runs) + 1) / 2
    return float(betainc(majority, majority, _checks.probability("failure", failure)))


def admissible_failure(runs: int, alpha: float) -> float:
    """The largest failure rate of one run for which `exact_failure` is at most ``alpha``.

    Examples
    --------
    >>> from mcbounds.bounds.median import admissible_failure
    >>> round(admissible_failure(runs=9, alpha=1e-3), 6)
    0.102523
    """
    majority = (_odd(runs) + 1) / 2
    return float(betaincinv(majority, majority, _checks.probability("alpha", alpha)))


def _below_half(failure: float) -> float:
    if not 0 < _checks.real("failure", failure) < 0.5:
        raise ValueError(f"failure must lie strictly between 0 and 1/2, got {failure}")
    return float(failure)


def _odd(runs: int) -> int:
    if _checks.count("runs", runs) % 2 == 0:
        raise ValueError(f"runs must be odd, got {runs}")
    return int(runs)


def _stationary_point(a: float) -> float:
    return math.log(4 * a * (1 - a)) + (1 - 2 * a) / (1 - a)


_BRACKET = (0.01, 0.3)  # solver
_ROOT_TOLERANCE = 1e-15  # solver

#: The failure rate that maximizes `efficiency`.
BEST_FAILURE: float = brentq(_stationary_point, *_BRACKET, xtol=_ROOT_TOLERANCE)
#: In Proposition 2.1, a relative MSE of ``eps**2 / C1`` suffices for one run.
#: The source prints 8.305.
C1 = 1 / BEST_FAILURE
#: In Proposition 2.1, ``C2 ln(1/(2 alpha))`` runs suffice.
C2 = BEST_FAILURE / efficiency(BEST_FAILURE)
