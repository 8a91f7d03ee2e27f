"""The subgraphs-world chain of Jerrum and Sinclair (1993)."""

import numpy as np
from numpy.typing import NDArray

from mcbounds.models._adjacency import Adjacency
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._random import Streams, below, uniform

__all__ = ["advance_subgraph"]


@kernel
def advance_subgraph(
    graph: Adjacency,
    y: NDArray[np.float64],
    mu: float,
    ratio: float,
    present: NDArray[np.int64],
    steps: int,
    streams: Streams,
) -> float:
    """Lazy Metropolis for the weight ``prod(y[present]) * mu**odd``; sums ``ratio**odd``.

    ``odd`` is the number of nodes of odd degree.
    """
    ends = graph.ends
    parity = np.zeros(len(graph.offsets) - 1, np.int64)
    for edge in np.flatnonzero(present):
        parity[ends[edge, 0]] ^= 1
        parity[ends[edge, 1]] ^= 1
    odd = parity.sum()
    values = ratio ** np.arange(len(parity) + 1)
    # Indexed by how many ends are odd before the flip. The half makes the chain lazy.
    node_factor = np.array([mu * mu, 1.0, 1.0 / (mu * mu)]) / 2
    edge_factor = np.stack((y, 1.0 / y))
    total = 0.0
    for _ in range(steps):
        total += values[odd]
        edge = below(streams, 0, len(ends))
        u, v = ends[edge, 0], ends[edge, 1]
        odd_ends = parity[u] + parity[v]
        chance = min(0.5, edge_factor[present[edge], edge] * node_factor[odd_ends])
        flip = int(uniform(streams, 0) < chance)
        present[edge] ^= flip
        parity[u] ^= flip
        parity[v] ^= flip
        odd += flip * (2 - 2 * odd_ends)
    return total
