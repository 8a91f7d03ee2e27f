"""Chains on colorings. ``colors[v]`` is in ``range(q)``."""

import numpy as np
from numpy.typing import NDArray

from mcbounds.samplers._adjacency import Adjacency
from mcbounds.samplers._compile import kernel
from mcbounds.samplers._random import Streams, below

__all__ = ["advance_coloring"]


@kernel
def advance_coloring(
    graph: Adjacency, q: int, edges: int, colors: NDArray[np.int64], steps: int, streams: Streams
) -> float:
    """Jerrum's chain on the proper colorings of the first ``edges`` edges.

    Counts the steps before which the next edge, if there is one, has ends of different colors.
    """
    watched = min(edges, len(graph.ends) - 1)
    a, b = graph.ends[watched, 0], graph.ends[watched, 1]
    total = 0
    for _ in range(steps):
        total += colors[a] != colors[b]
        node, color = below(streams, 0, len(colors)), below(streams, 0, q)
        taken = False
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            taken |= (colors[graph.neighbors[arc]] == color) & (graph.edges[arc] < edges)
        colors[node] = colors[node] if taken else color
    return float(total)
