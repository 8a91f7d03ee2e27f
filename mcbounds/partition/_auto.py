"""The cheapest rigorous route to ln Z.

A model is split into parts, whose ln Z add. Sure bounds come first, and spend no alpha. The parts
that they leave too wide share alpha evenly, and each is sampled by the method that looks cheaper.
That is decided before its first draw, so no interval is ever picked for being the narrower. Work
is counted in nominal seconds, so a seed fixes the route.
"""

import math
from contextlib import suppress
from typing import Any

from mcbounds.core._errors import OutOfTime
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.partition._ladder import Limits
from mcbounds.partition._protocols import HasFactors, HasParts, HasPath
from mcbounds.partition._sandwich import annealing_path, is_plannable
from mcbounds.partition._sure_bounds import (
    FIRST_SECONDS,
    PLANNED_SHARE,
    SURE,
    SureBounds,
    budgets,
    unsampled_reason,
    with_ends,
)
from mcbounds.partition._wide_sandwich import run_sandwich, sandwich_seconds
from mcbounds.runtime._running import Run

__all__ = ["run_auto"]

_TABLES_SHARE = 0.35  # Of the sandwich's cost, for tables that may turn out to be useless.
_REACH = 30  # A method is out of reach if it needs this many times the budget.
_ROUNDING = 1e-13


def run_auto(
    model: Any, eps: float, alpha: float, run: Run, limits: Limits, parallelism: int | None
) -> PartitionEstimate:
    goal = 2 * math.log1p(eps)
    log_constant, models = model._parts() if isinstance(model, HasParts) else (0.0, [model])
    rounding = _ROUNDING * abs(log_constant) if math.isfinite(log_constant) else 0.0
    room = max(goal - 4 * rounding, goal / 2) * (1 - 1e-9)
    parts = [_Part(each, room / len(models), alpha, limits, parallelism or 1) for each in models]
    for part in parts:
        part.tighten(FIRST_SECONDS, run.deadline)
    # Each part may take an even share of the width and the time that the settled ones leave.
    for sampling in (False, True):
        waiting = [part for part in parts if not part.settled]
        spare = room - sum(part.width for part in parts if part.settled)
        for done, part in enumerate(waiting):
            part.aim_at(max(spare / len(waiting), part.goal))
            seconds = run.deadline.seconds / len(waiting)
            with run.within(1 / (len(waiting) - done)), run.apart(parts.index(part), len(waiting)):
                if sampling:
                    part.sample(alpha / len(waiting), run, seconds, parallelism)
                else:
                    part.tighten_while_it_pays(seconds, run)
    results = [result for part in parts for result in part.results]
    lower, upper = (
        _total([log_constant, sign * rounding, *(part.bounds[end] for part in parts)])
        for end, sign in enumerate((-1, 1))
    )
    route = ["splitting"] * (list(models) != [model]) + [x for part in parts for x in part.route]
    route = list(dict.fromkeys(route))
    reasons = [result.reason for result in results if result.reason]
    estimate = PartitionEstimate._from_logs(
        _total([log_constant, *(part.value for part in parts)]),
        (lower, upper),
        alpha=alpha,
        converged=False,
        reason="; ".join(dict.fromkeys(reasons)) or unsampled_reason(run),
        method=" + ".join(route),
        assumptions=tuple(dict.fromkeys(x for each in results for x in each.assumptions)) or SURE,
        seed=run.seed,
        cost=Cost(sum(x.cost.draws for x in results), sum(x.cost.updates for x in results)),
        details={"route": tuple(route), "alpha_spent": math.fsum(x.alpha for x in results)},
    )
    return with_ends(estimate, (lower, upper), goal)


class _Part(SureBounds):
    def __init__(self, model: Any, goal: float, alpha: float, limits: Limits, workers: int) -> None:
        self._path = annealing_path(model, alpha)[0] if isinstance(model, HasPath) else None
        super().__init__(
            model, goal, limits, self._path.log_bounds if self._path else (-math.inf, math.inf)
        )
        self._alpha, self._workers = alpha, workers
        self._sandwich_seconds = math.inf
        self.results: list[PartitionEstimate] = []

    @property
    def width(self) -> float:
        return self.bounds[1] - self.bounds[0] if self.bounds[1] > -math.inf else 0.0

    @property
    def value(self) -> float:
        lower, upper = self.bounds
        guess = self.results[-1].log_value if self.results else (lower + upper) / 2
        return min(max(guess, lower), upper) if math.isfinite(guess) else upper

    def aim_at(self, goal: float) -> None:
        self.goal = goal
        if self.buckets:
            self.buckets.aim_at(goal)

    def tighten_while_it_pays(self, seconds: float, run: Run) -> None:
        """With ever more work, up to what sampling would cost."""
        if self._path and not self.settled:
            with suppress(OutOfTime):
                self._sandwich_seconds = sandwich_seconds(
                    self._path, self.goal, self._alpha, run.deadline
                )
        with run.within(2 * PLANNED_SHARE):
            for budget in budgets(PLANNED_SHARE * seconds):
                sampling = min(self._sandwich_seconds, self._bucket_seconds) / self._workers
                tables = _TABLES_SHARE * min(
                    self._sandwich_seconds / self._workers, self.recursion_seconds
                )
                self.tighten(min(budget, sampling), run.deadline, tables)
                if self.settled or budget >= sampling or run.deadline.remaining <= 0:
                    return

    def sample(self, alpha: float, run: Run, seconds: float, parallelism: int | None) -> None:
        if self.settled:
            return
        buckets, eps = self.buckets, math.expm1(self.goal / 2)
        by_buckets = buckets is not None
        # With nothing else to offer, the sandwich may as well say why it refuses.
        by_sandwich = self._path is not None and (
            is_plannable(self.goal, alpha / 2) or not isinstance(self.model, HasFactors)
        )
        if (
            by_buckets
            and by_sandwich
            and min(self._sandwich_seconds, self._bucket_seconds) <= _REACH * seconds
        ):
            by_buckets = self._bucket_seconds <= self._sandwich_seconds
            by_sandwich = not by_buckets
        # If neither is likely to get there, each may still give the better of one end.
        methods = by_sandwich + by_buckets
        if self.recursion_seconds < min(self._sandwich_seconds, self._bucket_seconds):
            with suppress(OutOfTime), run.within(2 * PLANNED_SHARE):
                self.recurse(2 * PLANNED_SHARE * seconds, run.deadline, share=1)
        if by_sandwich and not self.settled:
            with run.within(1 / methods), run.apart(methods):
                self._take(
                    run_sandwich(self.model, eps, alpha / methods, run, parallelism, self.bounds)
                )
        if buckets and by_buckets and not self.settled:
            self._take(buckets.finish(alpha / methods, run, seconds))

    @property
    def _bucket_seconds(self) -> float:
        return self.buckets.ladder.sampling_seconds if self.buckets else math.inf

    def _take(self, result: PartitionEstimate) -> None:
        self.results.append(result)
        lower, upper = result.log_interval
        if max(lower, self.bounds[0]) <= min(upper, self.bounds[1]):  # Or else chance has failed.
            self.narrow(result.log_interval, result.method)


def _total(logs: list[float]) -> float:
    """One part that is known to be 0 makes the whole so."""
    return -math.inf if -math.inf in logs else math.fsum(logs)
