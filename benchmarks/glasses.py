"""Spin glasses on open grids, and the exact ln Z of planar ones. The tests use them too."""

import math

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


def glass(*sides: int, seed: int = 1) -> nx.Graph:
    """Couplings of +-1 from the minimal standard generator, which any language can repeat."""
    grid, state = nx.grid_graph(sides[::-1]), seed
    graph = nx.empty_graph(sorted(grid))
    for u, v in sorted(map(sorted, grid.edges)):
        state = 48271 * state % (2**31 - 1)
        graph.add_edge(u, v, weight=1 if state < 2**30 else -1)
    return graph


def kac_ward(graph: nx.Graph, beta: float) -> float:
    """For no field. Each node is its place in the plane, and the edges are straight."""
    arcs = {arc: i for i, arc in enumerate(graph.to_directed().edges)}
    turns = sparse.lil_array((len(arcs), len(arcs)), dtype=complex)
    for (u, v), i in arcs.items():
        for w in graph[v].keys() - {u}:
            angle = np.angle((complex(*w) - complex(*v)) / (complex(*v) - complex(*u)))
            turns[i, arcs[v, w]] = math.tanh(beta * graph[u][v]["weight"]) * np.exp(0.5j * angle)
    pivots = splu(sparse.csc_matrix(sparse.identity(len(arcs)) - turns)).U.diagonal()
    edges = sum(math.log(math.cosh(beta * j)) for *_, j in graph.edges(data="weight"))
    return len(graph) * math.log(2) + edges + float(np.log(np.abs(pivots)).sum()) / 2
