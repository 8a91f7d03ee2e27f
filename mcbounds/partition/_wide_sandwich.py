"""The sandwich's plan for large models and many workers. Its validity is the first plan's.

Starts are units of their own, the number and the length of the runs are weighed against each other
and against the starts, and annealing may begin at a base near the model. Costs are nominal seconds.
"""

import copy
import itertools
import math
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from mcbounds.bounds.betting import _ACCOUNTS
from mcbounds.core._results import PartitionEstimate
from mcbounds.partition._protocols import AnnealingPath, HasPath
from mcbounds.partition._sandwich import PILOT, Sandwich, annealing_path, is_plannable
from mcbounds.partition._schedule import Batch, Schedule, draw_starts
from mcbounds.runtime._running import Deadline, Run
from mcbounds.runtime.checkpoints._states import States
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["MAX_PARALLELISM", "run_sandwich", "sandwich_seconds"]

MAX_PARALLELISM = 4096

_SECONDS_PER_WORK = 1e-9
# A model whose runs and starts should take less keeps the first plan, which has less to set up.
_SMALL_SECONDS, _SMALL_START_SECONDS = 0.4, 1.0
_START_UNIT_SECONDS = 0.1
_PILOT_STARTS, _TELLING_STEPS = 16, 256
_CLOSER_SHARE = 0.25  # Of the annealing, which is what finding a closer base may cost.
_BASE_START_SHARE = 0.3  # What a start there is guessed to cost, beside one at the target.
_GROWING_SPREAD = 1.35  # Runs that are longer than the pilots meet slower modes.
_MOST_VARIANCE = 1.0  # Beyond this, the weights' tails make the width hard to foresee.


def run_sandwich(
    model: HasPath,
    eps: float,
    alpha: float,
    run: Run,
    parallelism: int | None = None,
    sure: tuple[float, float] | None = None,
) -> PartitionEstimate:
    """``sure`` bounds on ln Z may stand in for the model's own."""
    path, for_bets = annealing_path(model, alpha)
    path.log_bounds = sure or path.log_bounds
    job: Sandwich
    if parallelism is None and (run.has_first_plan or _is_small(path)):
        job = Sandwich(path, eps, for_bets, run)
    else:
        job = _WideSandwich(path, eps, for_bets, run, parallelism)
    return replace(job.result(), alpha=alpha)


def sandwich_seconds(path: AnnealingPath, goal: float, alpha: float, deadline: Deadline) -> float:
    """A guess at the nominal cost, made without annealing. It is infinite if starts are unsure."""
    if not is_plannable(goal, alpha) or (start := path.start_seconds(deadline)) == math.inf:
        return math.inf
    return min(
        shape.seconds(path, path.spread, start) for shape in _shapes(path, goal, alpha, None)
    )


def _is_small(path: AnnealingPath) -> bool:
    """At the default precision, the runs of one way take about 1000 times ``spread`` steps."""
    annealing = 2000 * path.spread * path.step_work * _SECONDS_PER_WORK
    slow_starts = path.start_work * path.lanes * _SECONDS_PER_WORK > _SMALL_START_SECONDS
    return not slow_starts and (annealing < _SMALL_SECONDS or path.least_lanes == 1)


class _Shape(NamedTuple):
    lanes: int
    batches: int  # Each way.
    variance: float

    def seconds(self, path: AnnealingPath, spread: float, start_seconds: float) -> float:
        step = max(self.lanes, path.least_lanes) * path.step_work * _SECONDS_PER_WORK
        return self.batches * (2 * spread / self.variance * step + self.lanes * start_seconds)


def _width(variance: float, runs: int, alpha: float, caution: float) -> float:
    """For normal log weights, with the best of the stakes; plus so many standard deviations."""
    widths = [
        stake * (stake * variance + (1 - stake) * math.expm1(variance))
        + 2 * math.log(2 / (alpha * share)) / (stake * runs)
        for share, stake in _ACCOUNTS
    ]
    return min(widths) + caution * math.sqrt(2 * variance / runs)


def _shapes(
    path: AnnealingPath, goal: float, alpha: float, parallelism: int | None
) -> Iterator[_Shape]:
    """Each should reach the goal in one stage. With many workers, a second one is the dearer."""
    caution, fewest = (1.0, math.ceil(parallelism / 2)) if parallelism else (0.3, 1)
    enough = 2 * math.log(2.5 / alpha) / goal  # Even if the weights do not vary.
    for lanes in {max(path.lanes >> k, 1) for k in range(5 if parallelism else 1)}:
        least = max(fewest, math.ceil(1.2 * enough / lanes))
        for batches in np.unique(np.geomspace(least, 4 * least, 7).round()).astype(int).tolist():
            yield _Shape(lanes, batches, _allowed_variance(goal, lanes * batches, alpha, caution))


def _allowed_variance(goal: float, runs: int, alpha: float, caution: float) -> float:
    def excess(variance: float) -> float:
        return _width(variance, runs, alpha, caution) - goal

    variance = _MOST_VARIANCE if excess(_MOST_VARIANCE) <= 0 else brentq(excess, 0, _MOST_VARIANCE)
    return float(f"{variance:.3g}")  # So that another platform plans the same units.


class _WideSandwich(Sandwich):
    pair, pilot_share = 1, 16

    def __init__(
        self, path: AnnealingPath, eps: float, alpha: float, run: Run, parallelism: int | None
    ) -> None:
        super().__init__(path, eps, alpha, run)
        self.parallelism, self.between_checks = parallelism, parallelism or 1
        self.first_path, self.is_closer = path, False
        self.start_seconds = 0.0  # Of one at the target.
        self.pilot_starts: Any = None

    def plan(self, cheapest_runs: float) -> tuple[float, int, float]:
        """The paths race: whichever looks cheaper takes the next, longer pilot."""
        probed, guessed = self.updates / 2, self.path.usual_start_updates
        self.start_seconds = max(probed, guessed) * self.path.seconds_per_start_update
        self.path = self.path.after_probe(self.updates)
        shapes = sorted(_shapes(self.path, self.goal, self.alpha, self.parallelism))
        standings, finished, sought = {self: self.standing(shapes)}, set(), False
        while (leader := min(standings, key=standings.__getitem__)) not in finished:
            _, shape, needed = standings[leader]
            if not sought and self.schedule.steps >= _TELLING_STEPS:
                sought, annealing = True, shape.seconds(self.path, needed * shape.variance, 0)
                with suppress(NoCertifiedStart):
                    if rival := self.rival(_CLOSER_SHARE * annealing):
                        standings[rival] = rival.standing(shapes)
            elif leader.lengthen_pilot(needed, math.inf):
                standings[leader] = leader.standing(shapes)
            else:
                finished.add(leader)
        self.updates = sum(job.updates for job in standings)
        self.path, self.schedule, self.is_closer = leader.path, leader.schedule, leader.is_closer
        self.seconds_per_step = leader.seconds_per_step
        _, shape, needed = standings[leader]
        self.lanes, self.planned_runs = shape.lanes, shape.lanes * shape.batches
        return needed, shape.batches, shape.variance

    def standing(self, shapes: list[_Shape]) -> tuple[float, _Shape, float]:
        """After one more pilot: the likely cost, the shape that has it, and its steps."""
        spread, starts = (
            _GROWING_SPREAD * self.pilot_round(),
            self.start_seconds * (1 + _BASE_START_SHARE * self.is_closer),
        )
        seconds, shape = min((each.seconds(self.path, spread, starts), each) for each in shapes)
        return seconds, shape, spread / shape.variance

    def rival(self, seconds: float) -> "_WideSandwich | None":
        if not (path := self.path.closer(seconds, self.run.deadline)):
            return None
        rival = copy.copy(self)
        rival.path, rival.is_closer, rival.schedule = path, True, Schedule.linear(4)
        rival.updates, rival.pilots, rival.pilot_starts = 0, 0, None
        return rival

    def next_steps(self, stage: int, measured: tuple[float, float], variance: float) -> float:
        """A second stage doubles the runs, so its own may vary more. Later ones lengthen again."""
        allowed = _allowed_variance(self.goal, 2 * self.planned_runs, self.alpha, 1.0)
        if stage:
            return super().next_steps(stage, measured, allowed)
        # It is the mean of the two stages' gaps that must be small.
        second = max(2 * allowed - max(measured), allowed / 3)
        return self.steps * min(max(measured[0] / second, 0.25), 16)

    def forward_only(self) -> None:
        self.path, self.is_closer, self.pilot_starts = self.first_path, False, None
        # Reverse runs may have ended at the other base.
        self.lanes, self.reverse = self.path.lanes, []
        super().forward_only()

    def pilot_batches(self) -> Generator[Batch, None, None]:
        """Pilots only plan, so all of them may begin at the same few states."""
        if self.pilot_starts is None:
            runs = _PILOT_STARTS if self.is_closer else self.path.lanes
            ((_, _, starts),) = self.with_starts([(False, self.run.stream(PILOT))], runs)
            self.updates += starts.content[1]
            self.pilot_starts = list(
                itertools.islice(itertools.cycle(starts.content[0]), self.path.lanes)
            )
        starts = States((self.pilot_starts, 0))
        seeds = (self.named(self.run.stream(PILOT, self.pilots, i)) for i in range(self.pilot_size))
        units = (
            (self.path, self.schedule, False, seed, self.run.deadline, starts) for seed in seeds
        )
        return self.annealed(units, self.pilot_size, "pilot")

    def batches(
        self, tasks: Iterable[tuple[bool, np.random.SeedSequence]], total: int, label: str
    ) -> Generator[Batch, None, None]:
        failures: list[NoCertifiedStart] = []

        def units() -> Generator[tuple[Any, ...], None, None]:
            """A failure waits for its turn, however far ahead the workers are."""
            try:
                for reverse, seed, starts in self.with_starts(tasks, self.lanes):
                    yield self.path, self.schedule, reverse, seed, self.run.deadline, starts
            except NoCertifiedStart as failure:
                failures.append(failure)

        with closing(units()) as waiting:
            yield from self.annealed(waiting, total, label)
        if failures:
            raise failures[0]

    def named(self, seed: np.random.SeedSequence, *key: int) -> np.random.SeedSequence:
        """Units on another path, or of the first plan, have other streams and so other names."""
        variant = (
            round(abs(self.path.log_base - self.first_path.log_base) * 1e3) if self.is_closer else 0
        )
        key = (*seed.spawn_key, 1 + self.is_closer, variant, *key)
        return np.random.SeedSequence(seed.entropy, spawn_key=key)

    def with_starts(
        self, tasks: Iterable[tuple[bool, np.random.SeedSequence]], runs: int
    ) -> Iterator[tuple[bool, np.random.SeedSequence, States]]:
        """Starts are drawn a few to a unit, while earlier batches are being annealed."""

        def sizes(reverse: bool) -> list[int]:
            seconds = self.start_seconds * (reverse or self.is_closer)
            most = max(1, int(min(_START_UNIT_SECONDS / max(seconds, 1e-9), runs)))
            return [min(most, runs - first) for first in range(0, runs, most)]

        batches, ahead = itertools.tee(tasks)
        units = (
            (self.path, reverse, size, self.named(seed, runs, i), self.run.deadline)
            for reverse, seed in ahead
            for i, size in enumerate(sizes(reverse))
        )
        with closing(self.run.map(draw_starts, units, total=0, label=None)) as results:
            for reverse, seed in batches:
                parts = [next(results).content for _ in sizes(reverse)]
                states = [state for some, _ in parts for state in some]
                yield reverse, self.named(seed, runs), States((states, sum(n for _, n in parts)))
