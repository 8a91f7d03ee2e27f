"""Whether a sparse chain can be factorized, and in which order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from mcbounds.chains.finite._budget import price, seconds_left
from mcbounds.core._errors import BudgetError
from mcbounds.core._sparse import for_csgraph
from mcbounds.runtime._compile import kernel

__all__ = ["DENSE_STATES", "EPS", "factorize", "low_fill_order", "off_diagonal"]

EPS = float(np.finfo(float).eps)
# Up to this size, dense linear algebra takes a second or so.
DENSE_STATES = 1500
# Limits on the operations of a banded elimination. Minimum degree saves a large factor on
# narrow graphs, such as planar ones, and little on the others.
_WORK, _NARROW_WORK = 3e9, 1e11
# Seconds for an entry of the matrix, and for an operation of its elimination, on the fast side.
_ENTRY_SECONDS, _OPERATION_SECONDS = 2e-7, 4e-10
# SuperLU's workspace is hundreds of bytes a row, unless it takes one column at a time.
_LEAN_STATES = 200_000


def off_diagonal(matrix: Any) -> Any:
    """The moves to other states. Their sum is 1 - P(x, x) without cancellation."""
    return (sparse.triu(matrix, 1) + sparse.tril(matrix, -1)).tocsr()


def low_fill_order(matrix: Any) -> NDArray[np.int64] | None:
    """An order with little fill-in, or None if the graph is too wide, as random graphs are."""
    size = matrix.shape[0]
    if size**3 / 3 <= _WORK:  # Affordable even if everything fills in.
        return np.arange(size)
    price(_ENTRY_SECONDS / 4 * matrix.nnz, f"an ordering of {size:,} states")
    graph = (matrix + matrix.T + sparse.eye_array(size)).tocsr()
    graph.data[:] = 1.0
    # Hubs go last: they would spoil the bandwidth, and make minimum degree quadratic.
    is_hub = np.diff(graph.indptr) > 10 * np.sqrt(size)
    hubs, rest = np.flatnonzero(is_hub), np.flatnonzero(~is_hub)
    if len(hubs) ** 2 * size > _WORK:
        return None
    graph = graph[rest][:, rest]
    banded = csgraph.reverse_cuthill_mckee(for_csgraph(graph), symmetric_mode=True)
    band = graph[banded][:, banded]
    reach = np.minimum.reduceat(band.indices, band.indptr[:-1])
    front = np.cumsum(np.bincount(reach, minlength=len(rest)) - 1.0) + len(hubs)
    narrow = front.max() <= 5 * np.sqrt(size)
    treelike = graph.nnz - 3 * len(rest) < 2 * DENSE_STATES  # Few independent cycles.
    if front @ front > (_NARROW_WORK if narrow else _WORK) and not (treelike and len(hubs) < 10):
        return None
    # SciPy offers its orderings only with a factorization, so ask for a very incomplete one.
    dominant = (graph + size * sparse.eye_array(len(rest))).tocsc()
    price(2 * _ENTRY_SECONDS * graph.nnz, f"an ordering of {size:,} states")
    trial = _superlu(linalg.spilu, dominant, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A")
    return np.concatenate([rest[np.argsort(trial.perm_c)], hubs])


def factorize(matrix: Any) -> Any:
    """LU factors in the given order, with pivots on the diagonal."""
    size = matrix.shape[0]
    if _OPERATION_SECONDS * size**3 > seconds_left():  # It may fill in too much, so count.
        graph = sparse.tril(abs(matrix) + abs(matrix.T)).tocsr()
        work = _operations(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
        seconds = _ENTRY_SECONDS * matrix.nnz + _OPERATION_SECONDS * work
        price(seconds, f"a factorization of {size:,} rows")
    return _superlu(linalg.splu, matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0)


def _superlu(method: Any, matrix: Any, **keywords: Any) -> Any:
    if matrix.shape[0] > _LEAN_STATES and matrix.nnz < 4 * matrix.shape[0]:
        keywords |= {"panel_size": 1, "relax": 1}
    try:
        return method(matrix, options={"SymmetricMode": True}, **keywords)
    except MemoryError:
        raise BudgetError(f"the factors of {matrix.shape[0]:,} rows do not fit in memory") from None


@kernel
def _operations(indptr: Any, indices: Any) -> float:
    """The sum of the squared column counts of the factor, from paths in the elimination tree."""
    size = len(indptr) - 1
    parent, seen, counts = np.full(size, -1), np.full(size, -1), np.zeros(size)
    for row in range(size):
        seen[row] = row
        for node in indices[indptr[row] : indptr[row + 1]]:
            while seen[node] != row:
                seen[node] = row
                counts[node] += 1
                if parent[node] < 0:
                    parent[node] = row
                node = parent[node]
    return float((counts * counts).sum())
