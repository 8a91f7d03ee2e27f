"""Choosing how many runs to take the median of."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammaln, logsumexp

from mcbounds.bounds import median
from mcbounds.core._errors import BudgetError
from mcbounds.core._plans import Plan
from mcbounds.runtime._running import NO_DEADLINE, Deadline

__all__ = ["cheapest_median", "source_runs"]

# Below this, a tail is computed again in logs. SciPy loses digits well before it underflows.
_UNDERFLOW = 1e-200


def source_runs(alpha: float, failure: float = median.BEST_FAILURE) -> int:
    """The least odd number of runs that (2.7) accepts."""
    runs = max(1, math.ceil(median.runs_needed(failure, alpha)))
    return runs + 1 - runs % 2


def cheapest_median(
    one_run: Callable[[float], Plan], alpha: float, deadline: Deadline = NO_DEADLINE
) -> Plan:
    """The cheapest median of copies of ``one_run(failure)``, by the exact binomial tail.

    A single run is a candidate too. Each candidate is valid, so the search affects only cost.
    """
    plans, refusal = [], None
    for runs in range(1, source_runs(alpha) + 4, 2):
        deadline()
        failure = alpha if runs == 1 else median.admissible_failure(runs, alpha)
        # SciPy's inverse can be NaN or too large when alpha is below about 1e-100.
        if not (failure > 0 and median.exact_failure(failure, runs) <= alpha * (1 + 1e-9)):
            continue
        if alpha < _UNDERFLOW and runs > 1 and _log_failure(failure, runs) > math.log(alpha) + 1e-9:
            continue
        try:
            plan = one_run(failure)
        except BudgetError as error:  # Few runs may be absurdly long when alpha is tiny.
            refusal = error
        else:
            plans.append(replace(plan, runs=runs, alpha=alpha))
    if refusal and not plans:
        raise refusal
    return min(plans, key=lambda plan: plan.cost)


def _log_failure(failure: float, runs: int) -> float:
    misses = np.arange((runs + 1) // 2, runs + 1)
    ways = gammaln(runs + 1) - gammaln(misses + 1) - gammaln(runs - misses + 1)
    return float(
        logsumexp(ways + misses * math.log(failure) + (runs - misses) * math.log1p(-failure))
    )
