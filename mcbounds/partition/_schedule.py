"""Annealing schedules, and runs along them. Nothing here can affect validity, only cost."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcbounds.core._arrays import Floats
from mcbounds.partition._protocols import AnnealingPath
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._running import Deadline
from mcbounds.runtime.checkpoints._fingerprints import saved_as

__all__ = ["BLOCKS", "Batch", "Schedule", "anneal_batch", "spread"]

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


@saved_as("anneal_batch")
def anneal_batch(
    path: AnnealingPath,
    schedule: Schedule,
    reverse: bool,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> Batch:
    """One unit of work: ``path.lanes`` runs, forward from level 0 or in reverse from level 1."""
    rng = np.random.default_rng(seed)
    replicas = (
        path.at_target(path.lanes, rng, deadline) if reverse else path.at_base(path.lanes, rng)
    )
    gains = np.zeros((BLOCKS, path.lanes))
    stride = max(1, CHUNK_WORK // (path.step_work * path.lanes))
    size = schedule.steps_per_block
    seconds = np.zeros(BLOCKS)
    for block in reversed(range(BLOCKS)) if reverse else range(BLOCKS):
        started = time.perf_counter()
        for offset in range(0, size, stride):
            deadline()
            first, last = offset, min(offset + stride, size)
            if reverse:
                first, last = size - first, size - last
            levels = schedule.levels(block * size + first, block * size + last)
            gains[block] += replicas.anneal(levels)
        seconds[block] = time.perf_counter() - started
    # The median ignores the block that paid for compilation.
    return Batch(gains, replicas.updates, BLOCKS * float(np.median(seconds)))
