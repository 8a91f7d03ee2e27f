"""Chains on colorings. ``colors[v]`` is in ``range(q)``."""

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Indices
from mcbounds.models._adjacency import Adjacency
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._random import Streams, below, uniform

__all__ = ["advance_coloring", "anneal_colorings", "redraw_colors"]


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


@kernel
def anneal_colorings(
    graph: Adjacency, q: int, runs: NDArray[np.int64], levels: NDArray[np.float64], streams: Streams
) -> NDArray[np.float64]:
    """Anneal each row of ``runs``. An edge with equal ends has weight ``(1 - level)**2``.

    A sweep proposes a uniform color at each node in turn, with the Metropolis rule.
    """
    ends, offsets, neighbors, _ = graph
    gains = np.zeros(len(runs))
    for lane, colors in enumerate(runs):
        clashes = 0
        for edge in range(len(ends)):
            clashes += colors[ends[edge, 0]] == colors[ends[edge, 1]]
        for step in range(1, len(levels)):
            if clashes and levels[step] != levels[step - 1]:
                gains[lane] += 2 * clashes * np.log((1 - levels[step]) / (1 - levels[step - 1]))
            penalty = (1 - levels[step]) ** 2
            for v in range(len(colors)):
                color, more = below(streams, lane, q), 0
                for arc in range(offsets[v], offsets[v + 1]):
                    other = colors[neighbors[arc]]
                    more += int(other == color) - int(other == colors[v])
                if more <= 0 or uniform(streams, lane) < penalty**more:
                    colors[v] = color
                    clashes += more
    return gains


@kernel
def redraw_colors(graph: Adjacency, q: int, colors: Indices, steps: int, streams: Streams) -> None:
    """The heat bath at uniformly chosen nodes of a proper coloring."""
    _, offsets, neighbors, _ = graph
    for _ in range(steps):
        node, taken = below(streams, 0, len(colors)), True
        while taken:
            colors[node], taken = below(streams, 0, q), False
            for arc in range(offsets[node], offsets[node + 1]):
                taken |= colors[neighbors[arc]] == colors[node]
