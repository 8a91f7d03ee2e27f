"""Chains on matchings. ``mate[v]`` is the edge that covers node ``v``, or -1."""

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Indices
from mcbounds.models._adjacency import Adjacency
from mcbounds.runtime._compile import inline, kernel
from mcbounds.runtime._random import Streams, below, uniform

__all__ = ["advance_matching", "anneal_matchings", "mix_matching"]


@inline
def _metropolis(
    ends: Indices, mate: Indices, edge: int, fugacity: float, streams: Streams, lane: int
) -> int:
    """Try to add, remove or slide to ``edge``. Returns the change in size."""
    u, v = ends[edge, 0], ends[edge, 1]
    if mate[u] == edge:
        if fugacity <= 1 or uniform(streams, lane) * fugacity < 1:
            mate[u] = mate[v] = -1
            return -1
    elif mate[u] < 0 and mate[v] < 0:
        if fugacity >= 1 or uniform(streams, lane) < fugacity:
            mate[u] = mate[v] = edge
            return 1
    elif mate[u] < 0 or mate[v] < 0:
        old = max(mate[u], mate[v])
        mate[ends[old, 0]] = mate[ends[old, 1]] = -1
        mate[u] = mate[v] = edge
    return 0


@kernel
def advance_matching(
    ends: Indices, fugacity: float, ratio: float, mate: Indices, steps: int, streams: Streams
) -> float:
    """The lazy chain of Jerrum and Sinclair. Sums ``ratio**size`` before each step."""
    size = np.count_nonzero(mate >= 0) // 2
    values = ratio ** np.arange(len(mate) // 2 + 1)
    total = 0.0
    for _ in range(steps):
        total += values[size]
        edge = below(streams, 0, 2 * len(ends))
        if edge < len(ends):
            size += _metropolis(ends, mate, edge, fugacity, streams, 0)
    return total


@kernel
def mix_matching(
    ends: Indices, fugacity: float, mate: Indices, moves: int, streams: Streams
) -> None:
    """The steps of the lazy chain that are not idle."""
    for _ in range(moves):
        _metropolis(ends, mate, below(streams, 0, len(ends)), fugacity, streams, 0)


@kernel
def anneal_matchings(
    graph: Adjacency,
    fugacity: float,
    mates: Indices,
    levels: NDArray[np.float64],
    streams: Streams,
) -> NDArray[np.float64]:
    """Anneal each row of ``mates``; the fugacity at a level is ``fugacity * level**2``.

    A sweep frees each node in turn, and rematches it by heat bath to a free neighbor or to none.
    """
    ends, offsets, neighbors, edges = graph
    gains, free = np.zeros(len(mates)), np.empty(len(neighbors) + 1, np.int64)
    for lane, mate in enumerate(mates):
        size = np.count_nonzero(mate >= 0) // 2
        for step in range(1, len(levels)):
            if size and levels[step] != levels[step - 1]:
                gains[lane] += 2 * size * np.log(levels[step] / levels[step - 1])
            weight = fugacity * levels[step] ** 2
            for v in range(len(mate)):
                if mate[v] >= 0:
                    mate[ends[mate[v], 0] + ends[mate[v], 1] - v] = -1
                    mate[v] = -1
                    size -= 1
                options = 0
                for arc in range(offsets[v], offsets[v + 1]):
                    free[options] = arc
                    options += mate[neighbors[arc]] < 0
                draw = uniform(streams, lane) * (1 + options * weight)
                if draw < options * weight:
                    arc = free[min(int(draw / weight), options - 1)]
                    mate[v] = mate[neighbors[arc]] = edges[arc]
                    size += 1
    return gains
