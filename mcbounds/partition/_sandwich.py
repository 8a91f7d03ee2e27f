"""The sandwich: anneal in both directions until the betting bounds are close enough.

Why the interval is valid, whatever the heuristics below decide:

- Each stage fixes its schedule before its runs are drawn, from earlier runs only. So given the
  past, every forward weight has mean at most Z/Z_0, and every reverse weight at most Z_0/Z.
- The bounds hold for all numbers of runs at once, so any initial stretch of either sequence may
  be used. When a batch fails or time runs out, nothing after it on that side is used.
- If starts are not exact, a share of alpha is set aside and split evenly over the most starts that
  can ever be used. Each can be coupled to an exact one, failing with that probability.
- Each direction spends half of the rest. Pilots and the model's deterministic bounds spend nothing.
"""

import math
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mcbounds.bounds import sandwich
from mcbounds.core._errors import BudgetError, OutOfTime
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.partition._protocols import AnnealingPath, HasPath
from mcbounds.partition._schedule import Batch, Schedule, anneal_batch, spread
from mcbounds.partition._tpa import require_alpha
from mcbounds.runtime._running import Run
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["PILOT", "PILOT_RUNS", "Sandwich", "annealing_path", "is_plannable"]

_PROBE, PILOT, _STAGE = range(3)  # Families of random streams.
PILOT_RUNS = 32
_CHECKS_PER_STAGE = 16
# Batches go in pairs of one direction, so that two workers share the cost of the starts.
_PAIR = 2
_MAX_RUNS = 10_000_000
_START_SHARE = 0.02
_LEAST_SECONDS_PER_WORK = 1e-9
# With no upper bound to close on, longer forward runs buy little: all get this much work.
_ONE_SIDED_WORK = 1_000_000_000
# The bounds are timed once there are this many weights. Up to then they take next to nothing.
_TIMED_WEIGHTS = 4096
# How far past the deadline the search for the first sufficient run may go.
_GRACE_SECONDS = 0.3


def annealing_path(model: HasPath, alpha: float) -> tuple[AnnealingPath, float]:
    """And the part of alpha that its starts leave to the bets."""
    path = model._annealing_path(max(alpha * _START_SHARE / _MAX_RUNS, math.ulp(0)))
    return path, alpha if path.exact_starts else alpha * (1 - _START_SHARE)


def is_plannable(goal: float, alpha: float) -> bool:
    """Whether this width in ln Z is within the limit on runs."""
    return 4 * (math.log(2) - math.log(alpha)) < 0.99 * _MAX_RUNS * goal


class Sandwich:
    """By the first plan: batches of ``path.lanes`` runs, each of which makes its own starts.

    Released checkpoints follow it, so its streams and its arithmetic may not change.
    """

    pair = _PAIR  # So many batches in a row go one way.
    pilot_share = 8  # Pilots end once the runs are to be only this many times as long.
    between_checks = 1  # At least so many batches.

    def __init__(self, path: AnnealingPath, eps: float, alpha: float, run: Run) -> None:
        self.path, self.alpha, self.run = path, alpha, run
        self.lanes = path.lanes
        self.goal = 2 * math.log1p(eps)
        self.eps = eps
        self.forward: list[float] = []
        self.reverse: list[float] = []
        self.schedule = Schedule.linear(1)
        self.steps = 0  # Of the last runs that were used.
        self.updates = self.pilots = 0
        self.seconds_per_step = 0.0  # Of one batch.
        self.seconds_per_weight = 0.0  # In computing the bounds.
        self.known_bounds = {(0, 0): path.log_bounds}  # By the numbers of runs.
        self.reason: str | None = None

    def result(self) -> PartitionEstimate:
        try:
            self.work()
        except OutOfTime:
            self.reason = self.reason or f"max_seconds={self.run.deadline.seconds:g} ran out"
        return self.estimate()

    def work(self) -> None:
        if self.narrow(self.path.log_bounds):
            return
        require_alpha(self.alpha)
        cheapest_runs = sandwich.cheapest_runs(self.eps, self.alpha)
        if cheapest_runs > _MAX_RUNS:
            raise BudgetError(
                f"eps is too small: it needs about {cheapest_runs:.2g} runs each way, "
                f"and the limit is {_MAX_RUNS:,}"
            )
        try:
            self.check_start_cost()
            probe = np.random.default_rng(self.run.stream(_PROBE))
            self.updates += self.path.at_target(1, probe, self.run.deadline).updates
            self.both_ways(*self.plan(cheapest_runs))
        except NoCertifiedStart as failure:
            self.updates += failure.updates
            self.reason = str(failure)
            if not self.forward:
                self.forward_only()

    def plan(self, cheapest_runs: float) -> tuple[float, int, float]:
        """The steps of a run, the batches each way, and the variance that is aimed at."""
        batches = _PAIR * max(1, round(cheapest_runs / self.path.lanes / _PAIR))
        # What the variance may be for the first stage to suffice, with a margin for luck.
        slack = self.goal - sandwich.expected_width(0, batches * self.path.lanes, self.alpha)
        variance = 0.7 * min(max(slack, self.goal / 4), 1.0)
        return self.pilot(variance, math.inf), batches, variance

    def both_ways(self, steps: float, batches: int, variance: float) -> None:
        stage = 0
        while len(self.reverse) < _MAX_RUNS:
            measured = self.stage(stage, *self.within_budget(steps, batches, variance))
            if self.narrow(self.bounds()):
                return
            steps = self.next_steps(stage, measured, variance)
            stage += 1
        self.reason = f"the limit of {_MAX_RUNS:,} runs was reached"

    def next_steps(self, stage: int, measured: tuple[float, float], variance: float) -> float:
        """Runs always lengthen, so even a variance that stays hidden is driven down."""
        return self.steps * min(max(max(measured) / variance, 1.25), 16)

    def check_start_cost(self) -> None:
        seconds = self.path.start_work * self.path.lanes * _LEAST_SECONDS_PER_WORK
        if seconds > self.run.deadline.seconds:
            raise NoCertifiedStart(
                f"one batch of certified starts would take over {seconds:.2g} s, "
                f"and max_seconds={self.run.deadline.seconds:g}"
            )

    def forward_only(self) -> None:
        batches = math.ceil(PILOT_RUNS / self.path.lanes)
        limit = _ONE_SIDED_WORK / (batches * self.path.lanes * self.path.step_work)
        self.schedule = self.schedule.with_steps(1)
        steps = self.pilot(min(self.goal / 2, 1.0), limit)
        steps = min(steps, limit, self.affordable_steps()(batches))
        self.stage(0, steps, batches, directions=(False,))

    def affordable_steps(self) -> Callable[[int], float]:
        """The steps that a given number of batches can each take, in well under the time left."""
        seconds = 0.6 * self.run.deadline.remaining
        alone = self.run.by_the_clock(seconds / max(self.seconds_per_step, 1e-12))
        workers = self.run.by_the_clock(self.run.parallelism)
        # A batch cannot be shared, so idle workers do not shorten it.
        return lambda batches: alone / math.ceil(batches / workers)

    def within_budget(self, steps: float, batches: int, variance: float) -> tuple[float, int]:
        """Steps and batches each way; if time is short, those that give the narrowest interval."""
        affordable = self.affordable_steps()
        if steps <= affordable(2 * batches):
            return steps, batches

        def width(count: int) -> float:
            shortening = steps / max(min(affordable(2 * count), steps), 1)
            runs = count * self.lanes
            return sandwich.expected_width(variance * shortening, runs, self.alpha)

        count = min(np.geomspace(1, batches, 200).round().astype(int).tolist(), key=width)
        return min(affordable(2 * count), steps), count

    def pilot(self, variance: float, limit: float) -> float:
        """Space the schedule by ever longer forward runs; guess the steps for ``variance``."""
        while self.lengthen_pilot(needed := self.pilot_round() / variance, limit):
            pass
        return needed

    def pilot_round(self) -> float:
        """Returns the variance of a log weight times the steps, under the new spacing."""
        with closing(self.pilot_batches()) as results:
            gains = np.hstack([batch.gains for batch in results])
        self.pilots += 1
        measured = max(spread(gains.sum(axis=0)), sum(map(spread, gains)))
        self.schedule, saving = self.schedule.respaced(gains)
        return self.schedule.steps * measured * saving

    def lengthen_pilot(self, needed: float, limit: float) -> bool:
        steps = self.schedule.steps
        if self.pilot_share * steps >= min(needed, limit) or 32 * steps > self.affordable_steps()(
            self.pilot_size
        ):
            return False
        self.schedule = self.schedule.with_steps(min(4 * steps, needed / 4))
        return True

    @property
    def pilot_size(self) -> int:
        return max(_PAIR, math.ceil(PILOT_RUNS / self.path.lanes))

    def pilot_batches(self) -> Generator[Batch, None, None]:
        tasks = [(False, self.run.stream(PILOT, self.pilots, i)) for i in range(self.pilot_size)]
        return self.batches(tasks, len(tasks), "pilot")

    def stage(
        self, number: int, steps: float, batches: int, directions: tuple[bool, ...] = (True, False)
    ) -> tuple[float, float]:
        """Add runs of one length until they suffice. Returns their variance and their gap."""
        self.schedule = self.schedule.with_steps(steps)
        before = len(self.forward), len(self.reverse)
        order = [
            (reverse, i)
            for first in range(0, batches, self.pair)
            for reverse in directions
            for i in range(first, min(first + self.pair, batches))
        ]
        tasks = (
            (reverse, self.run.stream(_STAGE, number, i, int(reverse))) for reverse, i in order
        )
        rounds = max(batches / _CHECKS_PER_STAGE, self.between_checks / 2) / self.pair
        between_checks = len(directions) * self.pair * math.ceil(rounds)
        with closing(self.batches(tasks, len(order), f"annealing, stage {number + 1}")) as results:
            for done, batch in enumerate(results):
                self.steps = self.schedule.steps
                (self.reverse if order[done][0] else self.forward).extend(
                    batch.log_weights.tolist()
                )
                if (done + 1) % between_checks == 0 and self.narrow(self.bounds()):
                    break
                self.keep_time_for_bounds()
        added = self.forward[before[0] :], self.reverse[before[1] :]
        sides = [np.array(side) for side in added if side]
        # Rare, very large weights escape the variance but leave a gap between the two sides.
        gap = -sum(float(np.median(side)) for side in sides) if len(sides) == 2 else 0.0
        return float(np.mean([spread(side) for side in sides])), gap if gap < math.inf else 0

    def keep_time_for_bounds(self) -> None:
        weights = len(self.forward) + len(self.reverse)
        if weights >= _TIMED_WEIGHTS:
            if not self.seconds_per_weight:
                self.bounds()
            # Twice, because the cost of a weight grows slowly with their number.
            if 2 * self.seconds_per_weight * weights > self.run.deadline.remaining:
                raise OutOfTime

    def batches(
        self, tasks: Iterable[tuple[bool, np.random.SeedSequence]], total: int, label: str
    ) -> Generator[Batch, None, None]:
        units = ((self.path, self.schedule, *task, self.run.deadline) for task in tasks)
        return self.annealed(units, total, label)

    def annealed(
        self, units: Iterable[tuple[Any, ...]], total: int, label: str
    ) -> Generator[Batch, None, None]:
        results: Any = self.run.map(anneal_batch, units, total=total, label=label)
        with closing(results):
            for gains, updates, seconds in results:
                batch = Batch(np.asarray(gains), updates, seconds)
                self.updates += batch.updates
                self.seconds_per_step = batch.annealing_seconds / self.schedule.steps
                yield batch

    def bounds(self, runs: int | None = None) -> tuple[float, float]:
        """Bounds on ln Z from the first ``runs`` runs each way; by default from all."""
        runs = _MAX_RUNS if runs is None else min(runs, _MAX_RUNS)
        counts = min(runs, len(self.forward)), min(runs, len(self.reverse))
        if counts not in self.known_bounds:
            started = time.perf_counter()
            lower, upper = sandwich.interval(self.forward[:runs], self.reverse[:runs], self.alpha)
            if sum(counts) >= _TIMED_WEIGHTS:
                self.seconds_per_weight = (time.perf_counter() - started) / sum(counts)
            base, (floor, ceiling) = self.path.log_base, self.path.log_bounds
            self.known_bounds[counts] = max(base + lower, floor), min(base + upper, ceiling)
        return self.known_bounds[counts]

    def narrow(self, bounds: tuple[float, float]) -> bool:
        return bounds[1] <= bounds[0] + self.goal  # True also when Z is known to be 0.

    def estimate(self) -> PartitionEstimate:
        # Stop at the first run at which the bounds were close enough, not at the end of its batch.
        runs = max(len(self.forward), len(self.reverse))
        too_few = -1
        while self.narrow(self.bounds(runs)) and too_few + 1 < runs:
            middle = (too_few + 1 + runs) // 2
            cost = 2 * middle * self.seconds_per_weight
            if cost and cost > self.run.deadline.remaining + _GRACE_SECONDS:
                break
            too_few, runs = (
                (too_few, middle) if self.narrow(self.bounds(middle)) else (middle, runs)
            )
        lower, upper = self.bounds(runs)
        if lower > upper and runs:
            runs = max(too_few, 0)
            lower, upper = self.bounds(runs)
            self.reason = (
                "the bounds crossed, so the last ones before that are given; this has "
                "probability at most alpha unless the model's sampler or kernel is wrong"
            )
        converged = self.narrow((lower, upper))
        log_value = (lower + upper) / 2
        if not converged and (self.forward or not math.isfinite(log_value)):
            # The forward mean is a better guess than the middle.
            logs = self.forward[:runs] or [0.0]
            mean = self.path.log_base + logsumexp(logs) - math.log(len(logs))
            log_value = min(max(mean, lower), upper)
        return PartitionEstimate._from_logs(
            log_value,
            (lower, upper),
            alpha=self.alpha,
            converged=converged,
            reason=None if converged else self.reason,
            method="sandwich",
            assumptions=self.path.assumptions,
            seed=self.run.seed,
            cost=Cost(draws=len(self.reverse), updates=self.updates),
            details={
                "forward": tuple(self.forward[:runs]),
                "reverse": tuple(self.reverse[:runs]),
                "log_base": self.path.log_base,
                "steps": self.steps,
            },
        )
