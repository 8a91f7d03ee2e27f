"""The annealing path of colorings."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mcbounds.bounds import relaxation
from mcbounds.bounds.sandwich import start_steps
from mcbounds.core._sparse import for_csgraph
from mcbounds.models._adjacency import Adjacency, greedy_colors
from mcbounds.models._counting_paths import CountingPath, CountingReplicas
from mcbounds.models.colorings._kernels import advance_coloring, anneal_colorings
from mcbounds.runtime._running import Deadline
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["ColoringPath"]


class ColoringPath(CountingPath):
    """From independent colors, with a weight of ``(1 - level)**2`` for each clash."""

    def __init__(self, graph: Adjacency, q: int, has_loop: bool, tolerance: float) -> None:
        self._q, self._degree = q, int(graph.degrees.max(initial=0))
        self.log_base, self.spread = graph.nodes * math.log(q), 4 * len(graph.ends) / q
        bounds = (-math.inf, -math.inf) if has_loop else _coloring_bounds(graph, q)
        steps = 0.0
        if q > 2 * self._degree > 0 and not has_loop:
            slowness = relaxation.colorings(graph.nodes, self._degree, q)
            steps = start_steps(slowness, -bounds[1], tolerance)  # Each coloring has 1/Z.
            self._start = greedy_colors(graph.offsets, graph.neighbors)
        super().__init__(graph, bounds, steps)

    def at_base(self, runs: int, rng: np.random.Generator) -> CountingReplicas:
        return self.replicas(rng.integers(self._q, size=(runs, self._graph.nodes)), rng)

    def replicas(self, states: ArrayLike, rng: np.random.Generator) -> CountingReplicas:
        kernel = partial(anneal_colorings, self._graph, self._q)
        return CountingReplicas(kernel, np.array(states, np.int64), rng)

    def at_target(
        self, runs: int, rng: np.random.Generator, deadline: Deadline
    ) -> CountingReplicas:
        if self._q <= 2 * self._degree:
            raise NoCertifiedStart(
                f"certified starts need q above twice the maximum degree {self._degree}, "
                f"and q={self._q}"
            )
        replicas = self.at_base(runs, rng)
        replicas.states[:] = self._start
        move = partial(advance_coloring, self._graph, self._q, len(self._graph.ends))
        return replicas.mix(move, [self._start_steps()] * runs, rng, deadline)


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
