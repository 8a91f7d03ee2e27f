"""Annealing paths for matchings and colorings.

Neither has an exact sampler here. A reverse run starts where a chain with a proved relaxation time
ends after enough steps to be within ``tolerance`` of its law. The squares in the paths make the
first and last steps tiny, so that a weight is rarely 0.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mcbounds.bounds import relaxation
from mcbounds.bounds.sandwich import start_steps
from mcbounds.models._adjacency import Adjacency, for_csgraph, greedy_colors
from mcbounds.models.colorings._kernels import advance_coloring, anneal_colorings
from mcbounds.models.matchings._kernels import anneal_matchings, mix_matching
from mcbounds.partition._protocols import IDEAL_MACHINE
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._random import new_streams
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["ColoringPath", "MatchingPath"]

_States = NDArray[np.int64]
_Check = Callable[[], None]

_STEP_WORK = 10
_ROUNDING = 1e-13
_MAX_STEPS = 2**62


class _Replicas:
    """States, one a row, and the kernel ``(states, levels, streams)`` that anneals them."""

    def __init__(
        self, kernel: Callable[..., NDArray[np.float64]], states: _States, rng: np.random.Generator
    ) -> None:
        self._kernel, self.states, self.updates = kernel, states, 0
        self._streams = new_streams(rng, len(states))

    def mix(
        self, move: Callable[..., object], steps: list[int], rng: np.random.Generator, check: _Check
    ) -> "_Replicas":
        for state, count in zip(self.states, steps, strict=True):
            stream, stride = new_streams(rng, 1), CHUNK_WORK // _STEP_WORK
            for left in range(count, 0, -stride):
                check()
                move(state, min(left, stride), stream)
            self.updates += count
        return self

    def anneal(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        self.updates += self.states.size * (len(levels) - 1)
        return self._kernel(self.states, levels, self._streams)


class _CountingPath:
    lanes = 8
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

    def _start_steps(self) -> int:
        if self._steps > _MAX_STEPS:
            raise NoCertifiedStart(f"a certified start would take {self._steps:.2g} steps")
        return max(0, math.ceil(self._steps))


class MatchingPath(_CountingPath):
    """From the empty matching, with the fugacity times ``level**2``."""

    log_base = 0.0

    def __init__(
        self, graph: Adjacency, fugacity: float, log_ceiling: float, tolerance: float
    ) -> None:
        edges, steps = len(graph.ends), 0.0
        if edges:
            slowness = relaxation.monomer_dimer(graph.nodes, edges, fugacity)
            steps = start_steps(slowness, -log_ceiling, tolerance)  # The empty matching has 1/Z.
        # Every subset of one matching is a matching, and so is every single edge.
        covered: set[int] = set()
        for edge in graph.ends.tolist():
            if covered.isdisjoint(edge):
                covered.update(edge)
        floor = max(len(covered) // 2 * math.log1p(fugacity), math.log1p(fugacity * edges))
        super().__init__(graph, (floor, log_ceiling), steps)
        self._fugacity = fugacity

    def at_base(self, runs: int, rng: np.random.Generator) -> _Replicas:
        kernel = partial(anneal_matchings, self._graph, self._fugacity)
        return _Replicas(kernel, np.full((runs, self._graph.nodes), -1), rng)

    def at_target(self, runs: int, rng: np.random.Generator, check: _Check) -> _Replicas:
        # The lazy chain idles on the toss of a coin, so only the number of other steps is drawn.
        moves = rng.binomial(self._start_steps(), 0.5, runs).tolist()
        move = partial(mix_matching, self._graph.ends, self._fugacity)
        return self.at_base(runs, rng).mix(move, moves, rng, check)


class ColoringPath(_CountingPath):
    """From independent colors, with a weight of ``(1 - level)**2`` for each clash."""

    def __init__(self, graph: Adjacency, q: int, has_loop: bool, tolerance: float) -> None:
        self._q, self._degree = q, int(graph.degrees.max(initial=0))
        self.log_base = graph.nodes * math.log(q)
        bounds = (-math.inf, -math.inf) if has_loop else _coloring_bounds(graph, q)
        steps = 0.0
        if q > 2 * self._degree > 0 and not has_loop:
            slowness = relaxation.colorings(graph.nodes, self._degree, q)
            steps = start_steps(slowness, -bounds[1], tolerance)  # Each coloring has 1/Z.
            self._start = greedy_colors(graph.offsets, graph.neighbors)
        super().__init__(graph, bounds, steps)

    def at_base(self, runs: int, rng: np.random.Generator) -> _Replicas:
        colors = rng.integers(self._q, size=(runs, self._graph.nodes))
        return _Replicas(partial(anneal_colorings, self._graph, self._q), colors, rng)

    def at_target(self, runs: int, rng: np.random.Generator, check: _Check) -> _Replicas:
        if self._q <= 2 * self._degree:
            raise NoCertifiedStart(
                f"certified starts need q above twice the maximum degree {self._degree}, "
                f"and q={self._q}"
            )
        replicas = self.at_base(runs, rng)
        replicas.states[:] = self._start
        move = partial(advance_coloring, self._graph, self._q, len(self._graph.ends))
        return replicas.mix(move, [self._start_steps()] * runs, rng, check)


def _coloring_bounds(graph: Adjacency, q: int) -> tuple[float, float]:
    """Color the nodes in order, each against its earlier neighbors; or only a spanning forest."""
    if len(graph.ends) == 0:
        return graph.nodes * math.log(q), graph.nodes * math.log(q)
    if q == 1:
        return -math.inf, -math.inf
    choices = q - np.bincount(graph.ends.max(axis=1), minlength=graph.nodes)
    floor = float(np.log(choices).sum()) if choices.min() > 0 else -math.inf
    matrix = sparse.coo_array((np.ones(len(graph.ends)), graph.ends.T), shape=(graph.nodes,) * 2)
    trees = connected_components(for_csgraph(matrix), directed=False)[0]
    return floor, trees * math.log(q) + (graph.nodes - trees) * math.log(q - 1)
