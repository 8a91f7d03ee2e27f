"""Sparse matrices as SciPy's graph routines want them."""

import numpy as np
from scipy import sparse

__all__ = ["for_csgraph"]


def for_csgraph(matrix: sparse.sparray) -> sparse.csr_array:
    """With 32-bit indices: before SciPy 1.17.1, parts of csgraph accept no others."""
    rows = sparse.csr_array(matrix)
    indices = sparse.safely_cast_index_arrays(rows, np.int32, "a graph search")
    return sparse.csr_array((rows.data, *indices), shape=rows.shape)
