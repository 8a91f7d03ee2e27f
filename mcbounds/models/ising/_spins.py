"""An Ising model as arrays, with the inverse temperature folded into couplings and fields."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds.partition.elimination._factors import Factors
from mcbounds.runtime._compile import inline

__all__ = ["SpinSystem", "find_root"]


class SpinSystem(NamedTuple):
    """Log weight ``sum(K_uv s_u s_v) + sum(b_v s_v)``.

    The neighbors of ``v`` are ``neighbors[offsets[v]:offsets[v + 1]]``, with ``couplings``
    alongside. Each edge is stored in both directions; there are no loops and no zeros.
    """

    offsets: NDArray[np.int64]
    neighbors: NDArray[np.int64]
    couplings: NDArray[np.float64]
    fields: NDArray[np.float64]

    @classmethod
    def from_matrix(cls, couplings: sparse.sparray, fields: NDArray[np.float64]) -> "SpinSystem":
        matrix = sparse.csr_array(couplings, dtype=float, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        indices = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
        return cls(*indices, matrix.data, np.array(fields, dtype=float))

    @property
    def nodes(self) -> int:
        return len(self.fields)

    @property
    def sweep_work(self) -> int:
        """Elementary operations in one sweep of one replica."""
        return 4 * self.nodes + len(self.neighbors) + 8

    def matrix(self) -> sparse.csr_array:
        arrays = (self.couplings, self.neighbors, self.offsets)
        return sparse.csr_array(arrays, shape=(self.nodes, self.nodes), copy=True)

    def edges(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
        """Each edge once: both ends, and the coupling."""
        tails = np.repeat(np.arange(self.nodes), np.diff(self.offsets))
        once = tails < self.neighbors
        return tails[once], self.neighbors[once], self.couplings[once]

    def factors(self, log_constant: float = 0.0) -> Factors:
        tails, heads, couplings = (each.tolist() for each in self.edges())
        pair = cache(np.array([1.0, -1.0, -1.0, 1.0]).__mul__)
        single = cache(np.array([-1.0, 1.0]).__mul__)
        tables = [
            *zip(zip(tails, heads, strict=True), map(pair, couplings), strict=True),
            *(((v,), single(field)) for v, field in enumerate(self.fields.tolist()) if field),
        ]
        return Factors.of([2] * self.nodes, tables, log_constant)

    def at(self, level: float, fixed: "SpinSystem | None") -> "SpinSystem":
        """These terms times the level, and the fixed ones."""
        if fixed is None:
            return self._replace(couplings=level * self.couplings, fields=level * self.fields)
        matrix = level * self.matrix() + fixed.matrix()
        return SpinSystem.from_matrix(matrix, level * self.fields + fixed.fields)

    def restricted_to(self, nodes: NDArray[np.int64]) -> "SpinSystem":
        return SpinSystem.from_matrix(self.matrix()[nodes][:, nodes], self.fields[nodes])


@inline
def find_root(parent: NDArray[np.int64], node: int) -> int:
    """Union-find with path halving."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
