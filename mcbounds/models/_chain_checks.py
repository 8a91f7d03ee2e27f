"""Validation of transition matrices, labels, and vectors with one entry a state."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from mcbounds._checks import brief
from mcbounds._errors import AssumptionError

__all__ = ["Vector", "ergodic", "initial_law", "positions", "square", "stochastic", "vector"]

Vector: TypeAlias = NDArray[np.float64]

_SUM_TOLERANCE = 1e-9
# Squares of long sums of such numbers still fit in a float.
_LARGEST_VALUE = 1e100


def _real_array(name: str, value: Any) -> Any:
    try:
        array = value if sparse.issparse(value) else np.asarray(value)
        if array.dtype.kind not in "biufO" or (array.dtype.kind == "O" and array.ndim == 0):
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be an array of real numbers, got {brief(value)}") from None


def square(matrix: Any) -> Any:
    """A CSR copy without duplicates or stored zeros."""
    array = _real_array("P", matrix)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.shape[0] == 0:
        raise ValueError(f"P must be a nonempty square matrix, got shape {array.shape}")
    if sparse.issparse(array) and array.nnz < array.shape[0]:
        filled = np.unique(array.tocoo().row)
        empty = np.setdiff1d(np.arange(len(filled) + 1), filled)[0]
        raise ValueError(f"row {empty} of P sums to 0, not 1")
    result = sparse.csr_array(array)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def positions(states: Iterable[Hashable], size: int) -> dict[Hashable, int]:
    """The row of each label."""
    rows: dict[Hashable, int] = {}
    try:
        for row, label in enumerate(states.tolist() if isinstance(states, np.ndarray) else states):
            if row == size:
                raise ValueError(f"states has more labels than the {size:,} rows of P")
            if rows.setdefault(label, row) != row:
                raise ValueError(f"states must be distinct, but {brief(label)} is repeated")
    except TypeError:
        raise TypeError(f"states must be hashable labels, got {brief(states)}") from None
    if len(rows) < size:
        raise ValueError(f"states has {len(rows):,} labels for the {size:,} rows of P")
    if "stationary" in rows:
        raise ValueError("states must not contain 'stationary', which names the stationary start")
    return rows


def stochastic(matrix: Any, states: Sequence[Hashable]) -> None:
    """Check that each row is a distribution, and divide out the rounding error in its sum."""

    def name(row: Any) -> str:
        label = "" if isinstance(states, range) else f" (state {brief(states[row])})"
        return f"row {row}{label} of P"

    for entry in np.flatnonzero(~np.isfinite(matrix.data) | (matrix.data < 0))[:1]:
        row, value = np.searchsorted(matrix.indptr, entry, "right") - 1, matrix.data[entry]
        fault = "is NaN" if np.isnan(value) else "is negative" if value < 0 else "is infinite"
        raise ValueError(f"{name(row)} {fault} in column {matrix.indices[entry]}")
    with np.errstate(over="ignore"):
        sums = matrix.sum(axis=1)
    for row in np.flatnonzero(abs(sums - 1) > _SUM_TOLERANCE)[:1]:
        transposed = np.allclose(matrix.sum(axis=0), 1, rtol=0, atol=_SUM_TOLERANCE)
        hint = "; its columns sum to 1, so try P.T" if transposed else ""
        raise ValueError(f"{name(row)} sums to {sums[row]:.12g}, not 1{hint}")
    matrix.data /= np.repeat(sums, np.diff(matrix.indptr))


def ergodic(matrix: Any, states: Sequence[Hashable]) -> None:
    """Check that the chain is irreducible and aperiodic."""
    classes, member = csgraph.connected_components(matrix, connection="strong")
    edges = matrix.tocoo()
    if classes > 1:
        leaking = member[edges.row[member[edges.row] != member[edges.col]]]
        closed = member == member[np.argmin(np.isin(member, leaking))]
        inside = [states[i] for i in np.flatnonzero(closed)[:7]]
        raise AssumptionError(
            f"P is reducible: state {brief(states[int(closed.argmin())])} cannot be reached from "
            f"the closed class {brief(inside)}; restrict P to one closed class"
        )
    depth = csgraph.dijkstra(matrix, indices=0, unweighted=True).astype(np.int64)
    period = np.gcd.reduce(depth[edges.row] + 1 - depth[edges.col])
    if period > 1:
        inside = [states[i] for i in np.flatnonzero(depth % period == 0)[:7]]
        raise AssumptionError(
            f"P is periodic: it returns to the states {brief(inside)} only every {period} steps; "
            "the lazy chain (I + P) / 2 has the same stationary law"
        )


def vector(name: str, value: Any, size: int) -> Vector:
    """A float copy with one finite entry a state."""
    array = _real_array(name, value)
    if array.shape != (size,):
        raise ValueError(f"{name} must have one value a state, shape ({size},), got {array.shape}")
    result: Vector = array.toarray() if sparse.issparse(array) else array
    for i in np.flatnonzero(~(abs(result) <= _LARGEST_VALUE))[:1]:
        raise ValueError(
            f"{name} must be finite and at most {_LARGEST_VALUE:g} in size, "
            f"but {name}[{i}] is {result[i]:g}"
        )
    return result


def initial_law(value: Any, size: int) -> Vector:
    law = vector("start", value, size)
    if law.min() < 0:
        raise ValueError(f"start must be a distribution, but start[{law.argmin()}] is negative")
    if abs(law.sum() - 1) > _SUM_TOLERANCE:
        raise ValueError(f"start must be a distribution, but it sums to {law.sum():.12g}")
    return law / float(law.sum())
