"""Annealing schedules, and runs along them. Nothing here can affect validity, only cost."""

import copy
import math
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mcbounds.core._arrays import Floats
from mcbounds.partition._protocols import AnnealingPath
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._running import Deadline
from mcbounds.runtime.checkpoints._fingerprints import saved_as
from mcbounds.runtime.checkpoints._states import Paused, States

__all__ = ["BLOCKS", "Batch", "Schedule", "anneal_batch", "draw_starts", "spread"]

BLOCKS = 16


@dataclass(frozen=True)
class Schedule:
    """Levels from 0 to 1: ``steps_per_block`` equal steps between successive ``knots``."""

    knots: tuple[float, ...]
    steps_per_block: int

    @classmethod
    def linear(cls, steps_per_block: int) -> "Schedule":
        return cls(tuple(np.linspace(0, 1, BLOCKS + 1).tolist()), steps_per_block)

    @property
    def steps(self) -> int:
        return BLOCKS * self.steps_per_block

    def with_steps(self, steps: float) -> "Schedule":
        return Schedule(self.knots, max(1, int(np.ceil(min(steps, 1e15) / BLOCKS))))

    def levels(self, first: int, last: int) -> Floats:
        """The levels of steps ``first`` to ``last``, in that order. Only these are stored."""
        direction = 1 if last > first else -1
        blocks = np.arange(first, last + direction, direction) / self.steps_per_block
        return np.interp(blocks, np.arange(BLOCKS + 1), self.knots)

    def respaced(self, gains: Floats) -> tuple["Schedule", float]:
        """Knots that equalize the variance of the blocks, and the factor by which it should fall.

        A block's variance is inversely proportional to its steps, so the best share of steps is
        proportional to its standard deviation.
        """
        deviation = np.sqrt([spread(block) for block in gains])
        if not deviation.any():
            return self, 1.0
        # A block that looked quiet in a few runs keeps some steps.
        length = np.r_[0, np.cumsum(deviation + 0.1 * deviation.mean())]
        knots = np.interp(np.linspace(0, length[-1], BLOCKS + 1), length, self.knots)
        knots[0], knots[-1] = 0.0, 1.0
        saving = float(deviation.mean() ** 2 / (deviation**2).mean())
        return Schedule(tuple(knots.tolist()), self.steps_per_block), saving


class Batch(NamedTuple):
    """Runs annealed together. ``gains`` has shape ``(BLOCKS, runs)``, by rising level."""

    gains: Floats
    updates: int
    annealing_seconds: float

    @property
    def log_weights(self) -> Floats:
        return self.gains.sum(axis=0)


def spread(log_weights: Floats) -> float:
    """The variance of log weights. A weight of 0 counts as an outlier of modest size."""
    alive = log_weights[np.isfinite(log_weights)]
    variance = float(alive.var(ddof=1)) if len(alive) > 1 else 0.0
    return variance + 4 * (1 - len(alive) / len(log_weights))


@saved_as("anneal_batch", pauses=True)
def anneal_batch(
    path: AnnealingPath,
    schedule: Schedule,
    reverse: bool,
    seed: np.random.SeedSequence,
    deadline: Deadline,
    starts: States | None = None,
    *,
    pause_after: float = math.inf,
    progress: Any = None,
) -> Batch | Paused:
    """One unit of work: runs forward from level 0, or in reverse from level 1.

    Without ``starts``, it makes ``path.lanes`` of its own. Pausing changes nothing in the result.
    """
    rng, pause = np.random.default_rng(seed), time.monotonic() + pause_after
    if progress:
        states, memory, updates, done, gains, seconds = copy.deepcopy(progress)
        replicas = path.replicas(states, rng)
        replicas.memory, replicas.updates = memory, updates
    else:
        if starts:
            replicas = path.replicas(starts.content[0], rng)
            replicas.updates = starts.content[1]
        else:
            replicas = (
                path.at_target(path.lanes, rng, deadline)
                if reverse
                else path.at_base(path.lanes, rng)
            )
        runs = len(starts.content[0]) if starts else path.lanes
        done, gains, seconds = 0, np.zeros((BLOCKS, runs)), np.zeros(BLOCKS)
    stride, size = max(1, CHUNK_WORK // (path.step_work * path.lanes)), schedule.steps_per_block
    while done < schedule.steps:
        deadline()
        started, block = time.perf_counter(), BLOCKS - 1 - done // size if reverse else done // size
        first, done = done, done + min(stride, size - done % size)
        ends = (schedule.steps - first, schedule.steps - done) if reverse else (first, done)
        gains[block] += replicas.anneal(schedule.levels(*ends))[: len(gains[block])]
        seconds[block] += time.perf_counter() - started
        if time.monotonic() > pause and done < schedule.steps:
            return Paused(
                (replicas.current(), replicas.memory, int(replicas.updates), done, gains, seconds)
            )
    # The median ignores the block that paid for compilation.
    return Batch(gains, replicas.updates, BLOCKS * float(np.median(seconds)))


@saved_as("starts")
def draw_starts(
    path: AnnealingPath, reverse: bool, runs: int, seed: np.random.SeedSequence, deadline: Deadline
) -> States:
    """One unit of work: the states, and the updates that they took."""
    states, updates = path.starts(reverse, runs, np.random.default_rng(seed), deadline)
    return States((states, int(updates)))
