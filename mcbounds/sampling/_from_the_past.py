"""Coupling from the past (Propp and Wilson 1996) for chains bracketed by two configurations.

A lower and an upper configuration, started at the two extremes at time ``-depth``, enclose the
chain from every start. If they agree at time 0, that is an exact sample. If not, the depth
doubles and the same randomness is used again for the same times.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._errors import AssumptionError
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._random import new_streams
from mcbounds.runtime._running import Deadline

__all__ = ["NoCertifiedStart", "couple_from_the_past"]

# Sweeps at the times -first, ..., -(last + 1), in place: (lower, upper, levels, keys, first, last).
_Sweeps = Callable[..., None]


class NoCertifiedStart(AssumptionError):
    """The sampler cannot certify a sample of this model. ``updates`` is the work it spent."""

    def __init__(self, message: str, updates: int = 0) -> None:
        super().__init__(message)
        self.updates = updates


def couple_from_the_past(
    sweeps: _Sweeps,
    *,
    name: str,
    sites: int,
    sweep_work: int,
    max_depth: float,
    levels: NDArray[np.float64],
    rng: np.random.Generator,
    deadline: Deadline,
    first_depth: int = 2,
) -> tuple[NDArray[np.int8], int]:
    """Exact samples in ``{-1, 1}^sites``, one a row, and the single-site updates they took.

    Each sample has the log weight of the model times its own entry of ``levels``.
    A slow sample is never replaced by a new attempt, which would favor states that coalesce
    quickly. Past ``max_depth`` the whole call fails. ``first_depth`` changes only the cost.
    """
    size = len(levels)
    keys = new_streams(rng, size)
    samples = np.empty((size, sites), np.int8)
    updates = 0
    # Depth first, so that a hopeless model costs one sample's worth of work.
    stack = [(np.arange(size), int(min(first_depth, max_depth)))]
    while stack:
        waiting, depth = stack.pop()
        if depth > max_depth:
            raise NoCertifiedStart(
                f"{name} coupling from the past did not coalesce in {depth // 2:,} sweeps; "
                "with conflicting couplings or fields it needs a smaller |beta|",
                updates,
            )
        together = max(1, CHUNK_WORK // (8 * depth * sweep_work))
        if len(waiting) > together:
            stack.append((waiting[together:], depth))
            waiting = waiting[:together]
        lower = np.full((len(waiting), sites), -1, np.int8)
        upper = -lower
        own_keys = np.ascontiguousarray(keys[:, waiting])
        stride = max(1, CHUNK_WORK // sweep_work)
        for first in range(depth, 0, -stride):
            deadline()
            sweeps(lower, upper, levels[waiting], own_keys, first, max(first - stride, 0))
        updates += 2 * lower.size * depth
        met = (lower == upper).all(axis=1)
        samples[waiting[met]] = lower[met]
        if not met.all():
            stack.append((waiting[~met], 2 * depth))
    return samples, updates
