"""The annealing path of matchings."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mcbounds.bounds import relaxation
from mcbounds.bounds.sandwich import start_steps
from mcbounds.models._adjacency import Adjacency
from mcbounds.models._counting_paths import CountingPath, CountingReplicas
from mcbounds.models.matchings._kernels import anneal_matchings, mix_matching
from mcbounds.runtime._running import Deadline

__all__ = ["MatchingPath"]


class MatchingPath(CountingPath):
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
        self._fugacity, self.spread = fugacity, 4 * log_ceiling

    def at_base(self, runs: int, rng: np.random.Generator) -> CountingReplicas:
        return self.replicas(np.full((runs, self._graph.nodes), -1), rng)

    def replicas(self, states: ArrayLike, rng: np.random.Generator) -> CountingReplicas:
        kernel = partial(anneal_matchings, self._graph, self._fugacity)
        return CountingReplicas(kernel, np.array(states, np.int64), rng)

    def at_target(
        self, runs: int, rng: np.random.Generator, deadline: Deadline
    ) -> CountingReplicas:
        # The lazy chain idles on the toss of a coin, so only the number of other steps is drawn.
        moves = rng.binomial(self._start_steps(), 0.5, runs).tolist()
        move = partial(mix_matching, self._graph.ends, self._fugacity)
        return self.at_base(runs, rng).mix(move, moves, rng, deadline)
