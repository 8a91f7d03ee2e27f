"""What every model on a graph asks of it."""

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

__all__ = ["edge_ends", "undirected"]


def undirected(graph: Any) -> nx.Graph:
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"graph must be a NetworkX graph, got {type(graph).__name__}")
    if graph.is_directed():
        raise ValueError("graph must be undirected; see graph.to_undirected()")
    return graph


def edge_ends(graph: nx.Graph) -> NDArray[np.int64]:
    """One row for each edge, in the graph's order: the positions of its two nodes."""
    index = {node: i for i, node in enumerate(graph)}
    ends = [(index[u], index[v]) for u, v in graph.edges()]
    return np.array(ends, dtype=np.int64).reshape(-1, 2)
