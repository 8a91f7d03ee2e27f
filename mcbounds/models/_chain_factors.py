"""Whether a sparse chain can be factorized, and in which order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

__all__ = ["DENSE_STATES", "EPS", "elimination_order", "factorize", "off_diagonal"]

EPS = float(np.finfo(float).eps)
# Up to this size, dense linear algebra takes a second or so.
DENSE_STATES = 1500
# Limits on the operations of a banded elimination. Minimum degree saves a large factor on
# narrow graphs, such as planar ones, and little on the others.
_WORK, _NARROW_WORK = 3e9, 1e11


def off_diagonal(matrix: Any) -> Any:
    """The moves to other states. Their sum is 1 - P(x, x) without cancellation."""
    return (sparse.triu(matrix, 1) + sparse.tril(matrix, -1)).tocsr()


def elimination_order(matrix: Any) -> NDArray[np.int64] | None:
    """An order with little fill-in, or None if the graph is too wide, as random graphs are."""
    size = matrix.shape[0]
    if size**3 / 3 <= _WORK:  # Affordable even if everything fills in.
        return np.arange(size)
    graph = (matrix + matrix.T + sparse.eye_array(size)).tocsr()
    graph.data[:] = 1.0
    # Hubs go last: they would spoil the bandwidth, and make minimum degree quadratic.
    is_hub = np.diff(graph.indptr) > 10 * np.sqrt(size)
    hubs, rest = np.flatnonzero(is_hub), np.flatnonzero(~is_hub)
    if len(hubs) ** 2 * size > _WORK:
        return None
    graph = graph[rest][:, rest]
    banded = csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)
    band = graph[banded][:, banded]
    reach = np.minimum.reduceat(band.indices, band.indptr[:-1])
    front = np.cumsum(np.bincount(reach, minlength=len(rest)) - 1.0) + len(hubs)
    narrow = front.max() <= 5 * np.sqrt(size)
    treelike = graph.nnz - 3 * len(rest) < 2 * DENSE_STATES  # Few independent cycles.
    if front @ front > (_NARROW_WORK if narrow else _WORK) and not (treelike and len(hubs) < 10):
        return None
    # SciPy offers its orderings only with a factorization, so ask for a very incomplete one.
    dominant = (graph + size * sparse.eye_array(len(rest))).tocsc()
    options = {"SymmetricMode": True}
    trial = linalg.spilu(dominant, 1.0, 1.0, permc_spec="MMD_AT_PLUS_A", options=options)
    return np.concatenate([rest[np.argsort(trial.perm_c)], hubs])


def factorize(matrix: Any) -> Any:
    """LU factors in the given order, with pivots on the diagonal."""
    return linalg.splu(
        matrix.tocsc(), "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
    )
