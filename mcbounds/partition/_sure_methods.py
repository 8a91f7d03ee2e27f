"""Sure bounds as a method of their own, and as a repair for a sandwich that ends wide."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mcbounds.bounds import sandwich
from mcbounds.core._errors import OutOfTime
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.partition._ladder import Limits
from mcbounds.partition._protocols import HasPath, HasRecursion
from mcbounds.partition._sandwich import annealing_path
from mcbounds.partition._sure_bounds import (
    FIRST_SECONDS,
    PLANNED_SHARE,
    SURE,
    SureBounds,
    budgets,
    unsampled_reason,
    with_ends,
)
from mcbounds.partition._wide_sandwich import run_sandwich
from mcbounds.runtime._running import NO_DEADLINE, Deadline, Run

__all__ = ["run_recursion", "run_tightened_sandwich"]

# What tightening may take: nominal seconds, and real ones once time is up.
_TIGHTENING_SECONDS, _GRACE_SECONDS = 5.0, 0.75


def run_tightened_sandwich(
    model: Any, eps: float, alpha: float, run: Run, limits: Limits, parallelism: int | None
) -> PartitionEstimate:
    """If it ends wide, it is cut down by whatever sure bounds are quick."""
    goal, unknown = 2 * math.log1p(eps), (-math.inf, math.inf)
    sure: SureBounds | None = None
    if isinstance(model, HasRecursion) and isinstance(model, HasPath) and not run.has_first_plan:
        # If its starts alone would use up the time, it is bound to end wide.
        start = annealing_path(model, alpha)[0].start_seconds(run.deadline)
        if run.deadline.seconds < start * sandwich.cheapest_runs(max(eps, 0.1), alpha) < math.inf:
            sure = _quick_bounds(model, goal, limits, unknown, run.deadline)
    estimate = run_sandwich(
        model, eps, alpha, run, parallelism, sure.bounds if sure and sure.settled else None
    )
    if estimate.converged and not (sure and sure.settled):
        return estimate
    sampled = estimate.log_interval
    sure = sure or _quick_bounds(model, goal, limits, sampled, run.deadline)
    ends = max(sampled[0], sure.bounds[0]), min(sampled[1], sure.bounds[1])
    if ends == sampled and not estimate.converged:
        return estimate
    details = {"route": (estimate.method, *sure.route), "untightened": (*sampled, estimate.reason)}
    # If the two do not meet, chance has failed, and the sure bounds stand alone.
    ends = ends if ends[0] <= ends[1] else sure.bounds
    return with_ends(replace(estimate, details={**estimate.details, **details}), ends, goal)


def run_recursion(model: Any, eps: float, alpha: float, run: Run) -> PartitionEstimate:
    """The model's recursion alone."""
    recursion, goal = model._recursion(), 2 * math.log1p(eps)
    recursion.deepen(NO_DEADLINE)  # The first round is next to free.
    with suppress(OutOfTime):
        while (
            recursion.bounds[1] > recursion.bounds[0] + goal and recursion.next_seconds < math.inf
        ):
            recursion.deepen(run.deadline)
    estimate = PartitionEstimate._from_logs(
        sum(recursion.bounds) / 2,
        recursion.bounds,
        alpha=alpha,
        converged=False,
        reason=unsampled_reason(run),
        method=recursion.name,
        assumptions=SURE,
        seed=run.seed,
        cost=Cost(draws=0, updates=0),
    )
    return with_ends(estimate, recursion.bounds, goal)


def _quick_bounds(
    model: Any, goal: float, limits: Limits, sampled: tuple[float, float], deadline: Deadline
) -> SureBounds:
    sure = SureBounds(model, goal, limits, (-math.inf, math.inf))
    grace = deadline if deadline.remaining > _GRACE_SECONDS else Deadline(_GRACE_SECONDS)
    for budget in budgets(
        min(_TIGHTENING_SECONDS, max(PLANNED_SHARE * deadline.seconds, FIRST_SECONDS))
    ):
        sure.tighten(budget, grace)
        if min(sampled[1], sure.bounds[1]) <= max(sampled[0], sure.bounds[0]) + goal:
            break
    return sure
