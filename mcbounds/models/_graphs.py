"""What every model on a graph asks of it."""

from typing import Any

import networkx as nx

__all__ = ["undirected"]


def undirected(graph: Any) -> nx.Graph:
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"graph must be a NetworkX graph, got {type(graph).__name__}")
    if graph.is_directed():
        raise ValueError("graph must be undirected; see graph.to_undirected()")
    return graph
