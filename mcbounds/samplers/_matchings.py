"""Chains on matchings. ``mate[v]`` is the edge that covers node ``v``, or -1."""

import numpy as np
from numpy.typing import NDArray

from mcbounds.samplers._compile import inline, kernel
from mcbounds.samplers._random import Streams, below, uniform

__all__ = ["advance_matching"]

_Indices = NDArray[np.int64]


@inline
def _metropolis(
    ends: _Indices, mate: _Indices, edge: int, fugacity: float, streams: Streams, lane: int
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
    ends: _Indices, fugacity: float, ratio: float, mate: _Indices, steps: int, streams: Streams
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
