"""The random-cluster form of a ferromagnet, which is monotone and fast at any temperature.

Edge ``e`` is open with weight ``p_e = 1 - exp(-2 K_e)``, and each cluster counts twice. Giving
each cluster one random spin yields the Ising model (Edwards and Sokal 1988). A field ``b_v >= 0``
is an edge to a ghost node whose spin is +1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mcbounds.core._arrays import Indices
from mcbounds.core._sparse import for_csgraph
from mcbounds.models._adjacency import Adjacency
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._compile import inline, kernel
from mcbounds.runtime._random import Streams, seek, uniform

__all__ = ["BondSystem", "bond_sweeps", "color_clusters"]


class BondSystem(NamedTuple):
    """An `Adjacency` with each edge's ``K``. The last node is the ghost."""

    ends: Indices
    offsets: Indices
    neighbors: Indices
    edges: Indices
    couplings: NDArray[np.float64]

    @classmethod
    def from_ferromagnet(cls, system: SpinSystem) -> "BondSystem":
        tails, heads, couplings = system.edges()
        pulled = np.flatnonzero(system.fields)
        tails = np.concatenate([tails, pulled])
        heads = np.concatenate([heads, np.full(len(pulled), system.nodes)])
        couplings = np.concatenate([couplings, system.fields[pulled]])
        graph = Adjacency.from_ends(system.nodes + 1, np.column_stack([tails, heads]))
        return cls(*graph, couplings)


@inline
def _connected(
    bonds: BondSystem,
    state: NDArray[np.int8],
    edge: int,
    marks: Indices,
    stamp: int,
    queues: Indices,
) -> bool:
    """Whether open edges join the ends of the closed ``edge``.

    Two searches take turns, so the cost follows the smaller cluster. The ghost has too many
    edges to expand: the side that reaches it waits for the other to reach it too.
    """
    ghost = len(marks) - 1
    for side in range(2):
        queues[side, 0] = bonds.ends[edge, side]
        marks[queues[side, 0]] = stamp + side
    side, done, found, other_done, other_found = 0, 0, 1, 0, 1
    while done < found:
        node = queues[side, done]
        done += 1
        for arc in range(bonds.offsets[node], bonds.offsets[node + 1]):
            if state[bonds.edges[arc]] > 0:
                neighbor = bonds.neighbors[arc]
                if marks[neighbor] == stamp + 1 - side:
                    return True
                if marks[neighbor] != stamp + side:
                    marks[neighbor] = stamp + side
                    queues[side, found] = neighbor
                    found += 1
        if marks[ghost] != stamp + 1 - side:
            side, done, found, other_done, other_found = (
                1 - side,
                other_done,
                other_found,
                done,
                found,
            )
    return False


def bond_sweeps(
    bonds: BondSystem,
    lower: NDArray[np.int8],
    upper: NDArray[np.int8],
    levels: NDArray[np.float64],
    keys: Streams,
    first: int,
    last: int,
) -> None:
    """Single-edge heat bath on both bounds; +1 is open."""
    marks = np.zeros(len(bonds.offsets) - 1, np.int64)
    # Made here, since each kind of allocation in a kernel takes a while to compile.
    scratch = (
        np.empty((4, 1), np.uint64),
        marks,
        np.empty((2, len(marks)), np.int64),
        np.empty(len(bonds.ends)),
    )
    _sweeps(bonds, lower, upper, levels, keys, first, last, scratch)


@kernel
def _sweeps(
    bonds: BondSystem,
    lower: NDArray[np.int8],
    upper: NDArray[np.int8],
    levels: NDArray[np.float64],
    keys: Streams,
    first: int,
    last: int,
    scratch: tuple[Streams, Indices, Indices, NDArray[np.float64]],
) -> None:
    stream, marks, queues, openness = scratch
    stamp, scaled, p = np.int64(0), 0.0, 0.0
    for sample in range(len(lower)):
        low, high = lower[sample], upper[sample]
        for edge, coupling in enumerate(bonds.couplings):
            if levels[sample] * coupling != scaled:  # Often all are equal.
                scaled = levels[sample] * coupling
                p = -math.expm1(-2.0 * scaled)
            openness[edge] = p
        for time in range(first, last, -1):
            seek(stream, keys, sample, time)
            for edge, chance in enumerate(openness):
                draw = uniform(stream, np.int64(0))
                # An edge that joins two clusters costs a factor 2, so it opens less often.
                low[edge] = high[edge] = 1 if draw < chance / (2.0 - chance) else -1
                if chance / (2.0 - chance) <= draw < chance:
                    for bound in range(2):
                        stamp += 2
                        if _connected(bonds, high if bound else low, edge, marks, stamp, queues):
                            high[edge] = 1
                            low[edge] = -1 if bound else 1
                            break


def color_clusters(
    bonds: BondSystem, states: NDArray[np.int8], coins: NDArray[np.int8]
) -> NDArray[np.int8]:
    """Give each cluster the coin of its last node, and the ghost's cluster +1."""
    coins = np.column_stack([coins, np.ones(len(coins), np.int8)])
    samples, edges = np.nonzero(states > 0)
    ends = bonds.ends[edges].T + samples * coins.shape[1]
    graph = coo_array((np.ones(len(edges)), tuple(ends)), shape=(coins.size,) * 2)
    count, clusters = connected_components(for_csgraph(graph), directed=False)
    np.maximum.at(last := np.zeros(count, int), clusters, np.arange(coins.size))
    return coins.ravel()[last[clusters]].reshape(coins.shape)[:, :-1]
