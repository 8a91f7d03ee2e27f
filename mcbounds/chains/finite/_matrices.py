"""Validation of transition matrices, labels, and vectors with one entry a state."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from mcbounds.core._arrays import Floats
from mcbounds.core._checks import brief
from mcbounds.core._errors import AssumptionError
from mcbounds.core._sparse import for_csgraph

__all__ = [
    "closed_class",
    "initial_law",
    "positions",
    "real_array",
    "square",
    "stochastic",
    "vector",
]


# No rounding excuses a sum that misses 1 by more.
_MOST_ROUNDING = 0.01
# Squares of long sums of such numbers still fit in a float.
_LARGEST_VALUE = 1e100


def real_array(name: str, value: Any) -> Any:
    try:
        array = value if sparse.issparse(value) else np.asarray(value)
        if array.dtype.kind not in "biufO" or (array.dtype.kind == "O" and array.ndim == 0):
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be an array of real numbers, got {brief(value)}") from None


def square(matrix: Any) -> Any:
    """A CSR copy without duplicates or stored zeros."""
    array = real_array("P", matrix)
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


def stochastic(matrix: Any, states: Sequence[Hashable], dtype: Any = None) -> None:
    """Check that each row is a distribution, and divide out the rounding error in its sum."""

    def name(row: Any) -> str:
        label = "" if isinstance(states, range) else f" (state {brief(states[row])})"
        return f"row {row}{label} of P"

    for entry in np.flatnonzero(~np.isfinite(matrix.data) | (matrix.data < 0))[:1]:
        row, value = np.searchsorted(matrix.indptr, entry, "right") - 1, matrix.data[entry]
        fault = "is NaN" if np.isnan(value) else "is negative" if value < 0 else "is infinite"
        raise ValueError(f"{name(row)} {fault} in column {matrix.indices[entry]}")
    with np.errstate(over="ignore"):
        sums, column_miss = matrix.sum(axis=1), abs(matrix.sum(axis=0) - 1)
    miss = abs(sums - 1)
    wrong = _beyond_rounding(matrix, miss, dtype)
    if not wrong.any() and column_miss.max() < miss.max() / 4:
        # The transpose of a sticky chain misses by little, but by as much as it ever moves.
        wrong = miss > 1e-14 + 1e-3 * (sums - matrix.diagonal())
    for row in np.flatnonzero(wrong)[:1]:
        transposed = not _beyond_rounding(matrix.T.tocsr(), column_miss, dtype).any()
        hint = "; its columns sum to 1, so try its transpose, P.T" if transposed else ""
        raise ValueError(f"{name(row)} sums to {sums[row]:.15g}, not 1{hint}")
    matrix.data /= np.repeat(sums, np.diff(matrix.indptr))


def _beyond_rounding(matrix: Any, miss: Floats, dtype: Any) -> NDArray[np.bool_]:
    """The rows whose ``miss`` neither single precision nor six or more digits explain."""
    counts = np.diff(matrix.indptr)
    # Values often pass through float32 on their way into another type.
    binary = float(np.finfo(np.float32).eps) * (2 + np.sqrt(counts))
    if dtype == np.float16:
        binary += float(np.finfo(np.float16).eps)
    wrong: NDArray[np.bool_] = miss > binary
    rows = np.flatnonzero(wrong & (miss <= _MOST_ROUNDING))
    part = matrix[rows]
    data, owner = np.maximum(part.data, 1e-300), np.repeat(np.arange(len(rows)), counts[rows])

    def half_units(unit: Any) -> Floats:
        """What rounding to multiples of ``unit`` explains, in the rows that hold only those."""
        other = np.bincount(owner, abs(data / unit - np.rint(data / unit)) > 1e-6, len(rows))
        # A full half unit in every entry would take a tie in each.
        return np.where(other, 0, np.bincount(owner, np.full(len(data), 0.4999) * unit, len(rows)))

    decimals = [binary[rows] + half_units(unit) for unit in (1e-8, 1e-9)]
    # Round numbers, such as 0.001, are no sign of a format with six or seven decimals.
    decimals += [half_units(unit) * (half_units(10 * unit) == 0) for unit in (1e-6, 1e-7)]
    six_figures = half_units(10 ** (np.floor(np.log10(data)) - 5))
    wrong[rows] = miss[rows] > np.max([*decimals, six_figures], axis=0)
    return wrong


def closed_class(matrix: Any, states: Sequence[Hashable]) -> NDArray[np.bool_]:
    """Mark the states of the closed class, which must be the only one, and aperiodic."""

    def listed(marks: Any) -> str:
        return brief([states[i] for i in np.flatnonzero(marks)[:7]])

    graph, edges = for_csgraph(matrix), matrix.tocoo()
    classes, member = csgraph.connected_components(graph, connection="strong")
    is_closed = np.ones(classes, bool)
    is_closed[member[edges.row[member[edges.row] != member[edges.col]]]] = False
    first = is_closed[member].argmax()
    closed: NDArray[np.bool_] = member == member[first]
    if is_closed.sum() > 1:
        other = member == member[(is_closed[member] & ~closed).argmax()]
        raise AssumptionError(
            f"P is reducible, with {is_closed.sum():,} closed classes, such as {listed(closed)} "
            f"and {listed(other)}, so its stationary law is not unique; restrict P to one of them"
        )
    distance = csgraph.dijkstra(graph, indices=first, unweighted=True)
    depth = np.where(closed, distance, 0).astype(np.int64)
    period = np.gcd.reduce((depth[edges.row] + 1 - depth[edges.col])[closed[edges.row]])
    if period > 1:
        raise AssumptionError(
            f"P is periodic: it returns to the states {listed(closed & (depth % period == 0))} "
            f"only every {period} steps; the lazy chain (I + P) / 2 has the same stationary law"
        )
    return closed


def vector(name: str, value: Any, size: int) -> Floats:
    """A float copy with one finite entry a state."""
    array = real_array(name, value)
    if array.shape != (size,):
        raise ValueError(f"{name} must have one value a state, shape ({size},), got {array.shape}")
    result: Floats = array.toarray() if sparse.issparse(array) else array
    for i in np.flatnonzero(~(abs(result) <= _LARGEST_VALUE))[:1]:
        raise ValueError(
            f"{name} must be finite and at most {_LARGEST_VALUE:g} in size, "
            f"but {name}[{i}] is {result[i]:g}"
        )
    return result


def initial_law(value: Any, size: int) -> Floats:
    law = vector("start", value, size)
    if law.min() < 0:
        raise ValueError(f"start must be a distribution, but start[{law.argmin()}] is negative")
    miss = abs(law.sum(keepdims=True) - 1)
    if _beyond_rounding(sparse.csr_array(law[None]), miss, getattr(value, "dtype", None))[0]:
        raise ValueError(f"start must be a distribution, but it sums to {law.sum():.12g}")
    return law / float(law.sum())
