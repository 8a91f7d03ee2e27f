"""A graph as arrays, for kernels."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

__all__ = ["Adjacency", "greedy_colors"]


class Adjacency(NamedTuple):
    """Edge ``e`` joins ``ends[e]``.

    Node ``v`` has the ``neighbors[offsets[v]:offsets[v + 1]]``, reached by the ``edges`` alongside.
    """

    ends: NDArray[np.int64]
    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int64]
    edges: NDArray[np.int64]

    @classmethod
    def from_ends(cls, nodes: int, ends: NDArray[np.int64]) -> "Adjacency":
        sources = ends.T.ravel()
        order = np.argsort(sources, kind="stable")
        return cls(
            np.ascontiguousarray(ends),
            np.searchsorted(sources[order], np.arange(nodes + 1)).astype(np.int64),
            ends.T[::-1].ravel()[order],
            np.tile(np.arange(len(ends)), 2)[order],
        )

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    def restricted_to(self, nodes: NDArray[np.int64]) -> nx.MultiGraph:
        graph = nx.empty_graph(nodes.tolist(), nx.MultiGraph)
        graph.add_edges_from(self.ends[np.isin(self.ends, nodes).all(axis=1)].tolist())
        return graph


def greedy_colors(offsets: NDArray[np.int64], neighbors: NDArray[np.int64]) -> NDArray[np.int64]:
    """A proper coloring with at most one more color than the maximum degree."""
    starts, others = offsets.tolist(), neighbors.tolist()
    colors = [-1] * (len(starts) - 1)
    for v in range(len(colors)):
        taken = {colors[u] for u in others[starts[v] : starts[v + 1]]}
        colors[v] = min(set(range(len(taken) + 1)) - taken)
    return np.array(colors, np.int64)
