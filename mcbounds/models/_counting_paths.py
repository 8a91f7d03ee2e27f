"""What the annealing paths of matchings and colorings share.

Neither has an exact sampler here. A reverse run starts where a chain with a proved relaxation time
ends after enough steps to be within ``tolerance`` of its law. The squares in the paths make the
first and last steps tiny, so that a weight is rarely 0.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._results import IDEAL_MACHINE
from mcbounds.models._adjacency import Adjacency
from mcbounds.partition._protocols import AnnealingPath
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._random import new_streams
from mcbounds.runtime._running import Deadline
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["CountingPath", "CountingReplicas"]

_States = NDArray[np.int64]

_STEP_WORK = 10
_ROUNDING = 1e-13
_MAX_STEPS = 2**62


class CountingReplicas:
    """States, one a row, and the kernel ``(states, levels, streams)`` that anneals them."""

    def __init__(
        self, kernel: Callable[..., NDArray[np.float64]], states: _States, rng: np.random.Generator
    ) -> None:
        self._kernel, self.states, self.updates = kernel, states, 0
        self.memory = new_streams(rng, len(states))

    def current(self) -> _States:
        return self.states

    def mix(
        self,
        move: Callable[..., object],
        steps: list[int],
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> "CountingReplicas":
        for state, count in zip(self.states, steps, strict=True):
            stream, stride = new_streams(rng, 1), CHUNK_WORK // _STEP_WORK
            for left in range(count, 0, -stride):
                deadline()
                move(state, min(left, stride), stream)
            self.updates += count
        return self

    def anneal(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        self.updates += self.states.size * (len(levels) - 1)
        return self._kernel(self.states, levels, self.memory)


class CountingPath(AnnealingPath):
    lanes, least_lanes, seconds_per_start_update = 8, 1, 6e-9
    exact_starts = False
    assumptions: tuple[str, ...] = (
        "the cited relaxation time of the chain that makes the starts",
        IDEAL_MACHINE,
    )

    def __init__(self, graph: Adjacency, bounds: tuple[float, float], steps: float) -> None:
        self._graph, self._steps = graph, steps
        self.step_work = 8 * graph.nodes + len(graph.neighbors) + 8
        self.start_work = 2 * steps
        self.log_bounds = bounds[0] * (1 - _ROUNDING), bounds[1] * (1 + _ROUNDING)

    def start_seconds(self, deadline: Deadline) -> float:
        return self._steps * self.seconds_per_start_update or math.inf

    def _start_steps(self) -> int:
        if self._steps > _MAX_STEPS:
            raise NoCertifiedStart(f"a certified start would take {self._steps:.2g} steps")
        return max(0, math.ceil(self._steps))
