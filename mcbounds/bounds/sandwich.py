"""Two-sided bounds on a ratio of normalizing constants, from annealing in both directions.

A forward run of annealed importance sampling (Neal 2001) has a weight of mean at most
``Z/Z_0``. A reverse run from an exact sample (Grosse, Ghahramani and Adams 2015) has a weight of
mean at most ``Z_0/Z``. Neither fact depends on how well the chain mixes. Betting bounds each
mean from below, and so ``Z/Z_0`` from both sides. Derived in
``notebooks/10_cheaper_guarantees`` (Theorems 3 and 4), and the plan in
``notebooks/10b_what_precision_costs``.
"""

import math

from numpy.typing import ArrayLike

from mcbounds.bounds import betting
from mcbounds.core import _checks

__all__ = ["cheapest_runs", "expected_width", "interval", "start_steps"]


def interval(forward: ArrayLike, reverse: ArrayLike, alpha: float) -> tuple[float, float]:
    """Bounds on ``ln(Z/Z_0)`` from the log weights of forward and of reverse runs.

    With probability at least ``1 - alpha`` they hold for all numbers of runs at once. They can
    cross only when one of them has failed.

    Examples
    --------
    >>> from mcbounds.bounds.sandwich import interval
    >>> [round(end, 2) for end in interval([5.0] * 80, [-5.0] * 80, alpha=0.05)]
    [4.95, 5.05]
    """
    half = _checks.probability("alpha", alpha) / 2
    return betting.log_lower_bound(forward, half), -betting.log_lower_bound(reverse, half)


def expected_width(variance: float, runs: float, alpha: float) -> float:
    """The mean width ``variance + 2 ln(2/alpha) / runs``, for normal log weights and stakes of 1.

    This guides the choice of run length. It is not a guarantee and enters no interval.

    Examples
    --------
    >>> from mcbounds.bounds.sandwich import expected_width
    >>> round(expected_width(variance=0.095, runs=77, alpha=0.05), 3)
    0.191
    """
    margin = 2 * math.log(2 / _checks.probability("alpha", alpha))
    return _checks.nonnegative("variance", variance) + margin / _checks.positive("runs", runs)


def cheapest_runs(eps: float, alpha: float) -> float:
    """The runs each way, ``2 ln(2/alpha) / ln(1 + eps)``, that reach ``eps`` with least work.

    This takes the work of a run to be inversely proportional to the variance of its log weight.

    Examples
    --------
    >>> from mcbounds.bounds.sandwich import cheapest_runs
    >>> round(cheapest_runs(eps=0.1, alpha=0.05), 1)
    77.4
    """
    margin = 2 * math.log(2 / _checks.probability("alpha", alpha))
    return margin / math.log1p(_checks.positive("eps", eps))


def start_steps(relaxation_time: float, log_start_probability: float, tolerance: float) -> float:
    """Steps from a state ``x`` after which the law is within ``tolerance`` in total variation.

    They solve ``exp(-steps / relaxation_time) / (2 sqrt(pi(x))) = tolerance``. Reverse runs may
    start there, if the tolerances of all starts are paid out of alpha. ``relaxation_time`` is
    ``1/(1 - second singular value)``.

    Examples
    --------
    >>> from mcbounds.bounds.sandwich import start_steps
    >>> round(start_steps(100, log_start_probability=-20, tolerance=1e-9))
    3003
    """
    log_distance = -_checks.log_probability("log_start_probability", log_start_probability) / 2
    log_distance -= math.log(2 * _checks.probability("tolerance", tolerance))
    return _checks.at_least("relaxation_time", relaxation_time, 1) * max(0.0, log_distance)
