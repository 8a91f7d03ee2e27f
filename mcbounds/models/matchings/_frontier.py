"""The exact weight of all matchings, by adding one edge at a time.

A node is *open* from its first edge to its last. The table has one axis for each open node, which
says whether it is covered, so the cost depends on the order of the edges and not on the degrees.
Trees that hang from the graph are summed first, into the weight of leaving their root uncovered.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order, reverse_cuthill_mckee

from mcbounds.core._arrays import Indices
from mcbounds.core._errors import BudgetError
from mcbounds.core._sparse import for_csgraph
from mcbounds.models._adjacency import Adjacency
from mcbounds.models._parts import Leaves, peeled
from mcbounds.partition.elimination._exact import MAX_PRICED_SIZE
from mcbounds.runtime._running import NO_DEADLINE, Deadline

__all__ = ["log_matchings", "matchings_seconds"]

_MAX_OPEN = 24
_MAX_WORK = 2**32
# Rough costs, which decide only whether elimination is recommended.
_SECONDS_PER_EDGE, _SECONDS_PER_ENTRY = 6e-5, 2e-8


def log_matchings(graph: Adjacency, fugacity: float) -> float:
    if fugacity == 0:
        return 0.0
    leaves, core = _peeled(graph)
    ends = _best_order(graph.nodes, core, NO_DEADLINE)
    log_fugacity, uncovered = math.log(fugacity), [0.0] * graph.nodes
    for leaf, parent, _ in leaves:
        uncovered[parent] = np.logaddexp(uncovered[parent], log_fugacity - uncovered[leaf])
    # With every node's weight taken out as a factor, an edge pays back those of its ends.
    edges_left = np.bincount(ends.ravel(), minlength=graph.nodes)
    table: NDArray[np.float64] = np.zeros(())
    axes: list[int] = []
    for edge in ends.tolist():
        for node in edge:
            if node not in axes:
                table = np.stack([table, np.full_like(table, -math.inf)])
                axes.insert(0, node)
        both = np.moveaxis(table, [axes.index(node) for node in edge], [0, 1])
        log_weight = log_fugacity - uncovered[edge[0]] - uncovered[edge[1]]
        both[1, 1] = np.logaddexp(both[1, 1], both[0, 0] + log_weight)
        edges_left[edge] -= 1
        for node in edge:
            if edges_left[node] == 0:
                table = np.logaddexp(*np.moveaxis(table, axes.index(node), 0))
                axes.remove(node)
    return math.fsum([float(table), *uncovered])


def matchings_seconds(graph: Adjacency, deadline: Deadline) -> float:
    """Roughly how long `log_matchings` takes. It refuses likewise."""
    if graph.nodes + len(graph.ends) > MAX_PRICED_SIZE:
        return math.inf
    ends = _best_order(graph.nodes, _peeled(graph)[1], deadline)
    work = float((2.0 ** _open_counts(graph.nodes, ends)).sum())
    return len(ends) * _SECONDS_PER_EDGE + work * _SECONDS_PER_ENTRY


def _peeled(graph: Adjacency) -> tuple[Leaves, Indices]:
    """The leaves, and the edges that are left."""
    leaves = peeled(graph.offsets, graph.neighbors)
    return leaves, np.delete(graph.ends, graph.edges[[arc for _, _, arc in leaves]], axis=0)


def _best_order(nodes: int, ends: Indices, deadline: Deadline) -> Indices:
    if len(ends) == 0:
        return ends
    deadline()
    candidates = [_edges_along(order, ends) for order in _node_orders(nodes, ends)]
    deadline()
    ends = min(candidates, key=lambda edges: np.logaddexp2.reduce(_open_counts(nodes, edges)))
    widths = _open_counts(nodes, ends)
    if widths.max() > _MAX_OPEN or (2.0**widths).sum() > _MAX_WORK:
        raise BudgetError(
            f"the graph is too wide for an exact answer: the best order found keeps "
            f"{widths.max()} nodes open, and the limits are {_MAX_OPEN} nodes and "
            f"{_MAX_WORK:.1e} table entries in all; use partition_function"
        )
    return ends


def _node_orders(nodes: int, ends: Indices) -> list[Indices]:
    """As given, breadth first (good for lattices) and depth first (good for trees)."""
    matrix = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes))
    matrix = for_csgraph(matrix + matrix.T)
    # A chain of extra nodes, each with an arc into one component, lets one search visit them all.
    firsts = np.unique(connected_components(matrix, directed=False)[1], return_index=True)[1]
    count = len(firsts)
    into = sparse.coo_array((np.ones(count), (np.arange(count), firsts)), shape=(count, nodes))
    rooted = sparse.block_array([[matrix, None], [into, sparse.eye_array(count, k=1)]])
    deep = depth_first_order(for_csgraph(rooted), nodes, return_predecessors=False)
    return [
        np.arange(nodes),
        reverse_cuthill_mckee(matrix, symmetric_mode=True),
        deep[deep < nodes],
    ]


def _edges_along(order: Indices, ends: Indices) -> Indices:
    positions = np.sort(np.argsort(order)[ends], axis=1)
    return ends[np.lexsort(positions.T)]


def _open_counts(nodes: int, ends: Indices) -> Indices:
    times = np.repeat(np.arange(len(ends)), 2)
    first, last = np.full(nodes, len(ends)), np.full(nodes, len(ends) - 1)
    last[ends.ravel()] = 0
    np.minimum.at(first, ends.ravel(), times)
    np.maximum.at(last, ends.ravel(), times)
    opened, closed = (np.bincount(x, minlength=len(ends) + 1) for x in (first, last + 1))
    return np.cumsum(opened - closed)[:-1]
