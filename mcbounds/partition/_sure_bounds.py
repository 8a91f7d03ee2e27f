"""Bounds on ln Z that owe nothing to chance, from whichever method buys the most for its work."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from mcbounds.core._errors import BudgetError
from mcbounds.core._results import PartitionEstimate
from mcbounds.partition._ladder import Limits
from mcbounds.partition._mini_bucket import MiniBuckets
from mcbounds.partition._protocols import (
    HasExactCost,
    HasFactors,
    HasRecursion,
)
from mcbounds.runtime._running import Deadline, Run

__all__ = [
    "FIRST_SECONDS",
    "PLANNED_SHARE",
    "SURE",
    "SureBounds",
    "budgets",
    "unsampled_reason",
    "with_ends",
]

SURE = ("real arithmetic",)  # All that they assume.
FIRST_SECONDS, _GROWTH = 0.25, 4
PLANNED_SHARE = 0.4  # Of the budget.
# A recursion that is not expected to settle the model gets only this share of the work.
_RECURSION_SHARE = 0.15
_SECONDS_PER_FACTOR = 2e-5  # To make it, and to price its elimination.
_ROUNDING = 1e-12


class SureBounds:
    """``route`` names the methods that have narrowed ``bounds``. Work is in nominal seconds."""

    def __init__(
        self, model: Any, goal: float, limits: Limits, bounds: tuple[float, float]
    ) -> None:
        self.model, self.goal, self._limits = model, goal, limits
        self.bounds = bounds
        self._sources = ["simple_bounds"] * 2
        self.buckets: MiniBuckets | None = None
        self._has_factors = isinstance(model, HasFactors)
        self._recursion = model._recursion() if isinstance(model, HasRecursion) else None
        self._exact_seconds: float | None = None

    @property
    def settled(self) -> bool:
        return self.bounds[1] <= self.bounds[0] + self.goal

    @property
    def route(self) -> list[str]:
        return list(dict.fromkeys(self._sources))

    @property
    def recursion_seconds(self) -> float:
        return self._recursion.seconds_for(self.goal) if self._recursion else math.inf

    def narrow(self, bounds: tuple[float, float], source: str) -> None:
        for end, better in enumerate([bounds[0] > self.bounds[0], bounds[1] < self.bounds[1]]):
            if better or source == "elimination":
                self._sources[end] = source
        self.bounds = max(bounds[0], self.bounds[0]), min(bounds[1], self.bounds[1])

    def tighten(self, seconds: float, deadline: Deadline, tables: float = math.inf) -> None:
        """Each method may have spent so much in all; mini-buckets at most ``tables``."""
        with suppress(BudgetError):
            for method in (self._eliminate, self.recurse):
                if not self.settled:
                    method(seconds, deadline)
            if not self.settled:
                self._climb(seconds, min(seconds, tables), deadline)

    def _eliminate(self, seconds: float, deadline: Deadline) -> None:
        """By the model's own means, where it has other ones than its factors."""
        if not isinstance(self.model, HasExactCost) or (self._has_factors and not self._recursion):
            return
        if self._exact_seconds is None:
            self._exact_seconds = math.inf
            with suppress(BudgetError):
                self._exact_seconds = self.model._exact_seconds(deadline)
        if self._exact_seconds <= min(seconds, deadline.remaining):
            value = self.model._exact_log_partition()
            rounding = _ROUNDING * (1 + abs(value)) if value > -math.inf else 0.0
            self.narrow((value - rounding, value + rounding), "elimination")

    def recurse(self, seconds: float, deadline: Deadline, share: float = _RECURSION_SHARE) -> None:
        if not (recursion := self._recursion):
            return
        while not self.settled:
            hopeful = self.recursion_seconds <= seconds
            if recursion.spent + recursion.next_seconds >= seconds * (1.5 if hopeful else share):
                return
            recursion.deepen(deadline)
            self.narrow(recursion.bounds, recursion.name)

    def _climb(self, for_exact: float, for_tables: float, deadline: Deadline) -> None:
        if self._has_factors and self.buckets is None:
            if self.model._factor_count * _SECONDS_PER_FACTOR > for_exact:
                return
            self._has_factors = False  # Unless they can be made.
            self.buckets = MiniBuckets(
                self.model, math.expm1(self.goal / 2), self._limits, deadline
            )
            self._has_factors = True
        if buckets := self.buckets:
            ladder = buckets.ladder
            with suppress(BudgetError):
                ladder.eliminate(min(for_exact, ladder.next_seconds), deadline)
            if ladder.rung or ladder.next_seconds <= for_tables:
                ladder.climb(for_tables, deadline)
            with suppress(BudgetError):
                if not ladder.settled:
                    ladder.eliminate(min(for_exact, ladder.sampling_seconds), deadline)
            self.narrow(buckets.bounds, "elimination" if ladder.exact else "mini_bucket")


def budgets(most: float) -> Iterable[float]:
    budget = FIRST_SECONDS
    while budget < min(most, 1e9):
        yield budget
        budget *= _GROWTH
    yield min(most, 1e9)


def unsampled_reason(run: Run) -> str:
    if run.deadline.remaining <= 0:
        return f"max_seconds={run.deadline.seconds:g} ran out"
    return "no method gets closer within max_seconds, max_bytes and the rounding of ln Z"


def with_ends(
    estimate: PartitionEstimate, ends: tuple[float, float], goal: float
) -> PartitionEstimate:
    lower, upper = ends
    value = estimate.log_value
    if converged := upper <= lower + goal:
        value = min(max(value, upper - goal / 2), lower + goal / 2)
    kept = ("alpha", "method", "assumptions", "seed", "cost", "details")
    return PartitionEstimate._from_logs(
        min(max(value, lower), upper),
        ends,
        converged=converged,
        reason=None if converged else estimate.reason,
        **{name: getattr(estimate, name) for name in kept},
    )
