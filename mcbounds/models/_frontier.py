"""The exact weight of all matchings, by adding one edge at a time.

A node is *open* from its first edge to its last. The table has one axis for each open node, which
says whether it is covered, so the cost depends on the order of the edges and not on the degrees.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order, reverse_cuthill_mckee

from mcbounds._errors import BudgetError
from mcbounds.samplers._adjacency import for_csgraph

__all__ = ["log_matchings"]

_MAX_OPEN = 24
_MAX_WORK = 2**32

_Indices = NDArray[np.int64]


def log_matchings(nodes: int, ends: _Indices, fugacity: float) -> float:
    if len(ends) == 0 or fugacity == 0:
        return 0.0
    candidates = [_edges_along(order, ends) for order in _node_orders(nodes, ends)]
    ends = min(candidates, key=lambda edges: np.logaddexp2.reduce(_open_counts(nodes, edges)))
    widths = _open_counts(nodes, ends)
    if widths.max() > _MAX_OPEN or (2.0**widths).sum() > _MAX_WORK:
        raise BudgetError(
            f"the graph is too wide for an exact answer: the best order found keeps "
            f"{widths.max()} nodes open, and the limits are {_MAX_OPEN} nodes and "
            f"{_MAX_WORK:.1e} table entries in all; use partition_function"
        )
    edges_left = np.bincount(ends.ravel(), minlength=nodes)
    table: NDArray[np.float64] = np.zeros(())
    axes: list[int] = []
    for edge in ends.tolist():
        for node in edge:
            if node not in axes:
                table = np.stack([table, np.full_like(table, -math.inf)])
                axes.insert(0, node)
        both = np.moveaxis(table, [axes.index(node) for node in edge], [0, 1])
        both[1, 1] = np.logaddexp(both[1, 1], both[0, 0] + math.log(fugacity))
        edges_left[edge] -= 1
        for node in edge:
            if edges_left[node] == 0:
                table = np.logaddexp(*np.moveaxis(table, axes.index(node), 0))
                axes.remove(node)
    return float(table)


def _node_orders(nodes: int, ends: _Indices) -> list[_Indices]:
    """As given, breadth first (good for lattices) and depth first (good for trees)."""
    matrix = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes))
    matrix = for_csgraph(matrix + matrix.T)
    # An extra node joined to all lets one search visit every component.
    rooted = sparse.block_array([[matrix, None], [np.ones((1, nodes)), np.zeros((1, 1))]])
    orders = [np.arange(nodes), reverse_cuthill_mckee(matrix, symmetric_mode=True)]
    return [*orders, depth_first_order(for_csgraph(rooted), nodes, return_predecessors=False)[1:]]


def _edges_along(order: _Indices, ends: _Indices) -> _Indices:
    positions = np.sort(np.argsort(order)[ends], axis=1)
    return ends[np.lexsort(positions.T)]


def _open_counts(nodes: int, ends: _Indices) -> _Indices:
    times = np.repeat(np.arange(len(ends)), 2)
    first, last = np.full(nodes, len(ends)), np.full(nodes, len(ends) - 1)
    last[ends.ravel()] = 0
    np.minimum.at(first, ends.ravel(), times)
    np.maximum.at(last, ends.ravel(), times)
    opened, closed = (np.bincount(x, minlength=len(ends) + 1) for x in (first, last + 1))
    return np.cumsum(opened - closed)[:-1]
