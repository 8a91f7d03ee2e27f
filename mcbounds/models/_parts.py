"""What a graph falls into once its leaves are gone. Z is the product over the parts."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mcbounds.core._arrays import Indices
from mcbounds.core._sparse import for_csgraph
from mcbounds.partition.elimination._orders import interaction_graph, min_degree

__all__ = ["Leaves", "parts_of", "peeled"]

Leaves = list[tuple[int, int, int]]

_NARROW_ENTRIES = 2**14
# The parts that are sampled share the precision, so each costs the more, the more there are.
_MOST_WIDE_PARTS = 4


def peeled(offsets: Indices, neighbors: Indices) -> Leaves:
    """Remove leaves while there are any: each in order, with its parent and the arc to it."""
    degrees, starts, ends = (x.tolist() for x in (np.diff(offsets), offsets, neighbors))
    leaves, waiting = [], [node for node, degree in enumerate(degrees) if degree == 1]
    while waiting:
        if degrees[leaf := waiting.pop()]:
            arc = next(arc for arc in range(starts[leaf], starts[leaf + 1]) if degrees[ends[arc]])
            leaves.append((leaf, parent := ends[arc], arc))
            degrees[leaf] = 0
            degrees[parent] -= 1
            if degrees[parent] == 1:
                waiting.append(parent)
    return leaves


def parts_of(nodes: int, ends: Indices, leaves: Leaves, size: int) -> tuple[list[Indices], Indices]:
    """The nodes of each part, and those that are left with no neighbor.

    The components that are narrow, for variables of this size, form one part.
    """
    kept = np.ones(nodes, bool)
    kept[[leaf for leaf, _, _ in leaves]] = False
    ends = ends[kept[ends].all(axis=1)]
    joined = np.bincount(ends.ravel(), minlength=nodes) > 0
    matrix = for_csgraph(coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes)))
    labels, wide = connected_components(matrix, directed=False)[1], joined.copy()
    if len(np.unique(labels[joined])) > 1:
        for node, around in min_degree(interaction_graph([2] * nodes, ends.tolist())):
            if size ** (len(around) + 1) > _NARROW_ENTRIES:
                break
            wide[node] = False
    largest = sorted(np.unique(labels[wide]).tolist(), key=(-np.bincount(labels)).__getitem__)
    groups = [[label] for label in largest[: _MOST_WIDE_PARTS - 1]] + [
        largest[_MOST_WIDE_PARTS - 1 :]
    ]
    masks = [joined & ~np.isin(labels, largest), *(np.isin(labels, group) for group in groups)]
    return [np.flatnonzero(mask) for mask in masks if mask.any()], np.flatnonzero(kept & ~joined)
