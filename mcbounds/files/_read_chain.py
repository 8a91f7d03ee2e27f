"""Read a transition matrix, and decide whether its rows miss 1 by more than rounding."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds._checks import brief
from mcbounds.files._chain_table import read_chain_table
from mcbounds.files._matrix_market import BANNER, read_matrix_market
from mcbounds.files._numpy_files import is_numpy, read_numpy
from mcbounds.files._source import Source
from mcbounds.models._finite_chain import FiniteChain

__all__ = ["read_chain"]

# How far a row's sum may be from 1: unnoticed, always, and if the file's few digits explain it.
_UNNOTICED, _ALWAYS, _AT_MOST = 1e-9, 1e-3, 0.02


def read_chain(path: str | os.PathLike[str], *, encoding: str | None = None) -> FiniteChain:
    """Read a transition matrix, with one row for each state that the chain moves from.

    The file is a table (CSV, TSV or spaces), Matrix Market, ``.npy`` or ``.npz``, and may be
    compressed with gzip. A table may label its rows, its columns or both; without labels the states
    are 0, 1, ... Rows that miss 1 only by rounding are renormalized, with a `FileWarning`.

    Parameters
    ----------
    path : path
    encoding : str, optional
        As for `read_graph`.

    Raises
    ------
    ValueError
        If the file is ambiguous, inconsistent or too large. The message has its name and the line.
    AssumptionError
        If the chain is reducible or periodic.

    Examples
    --------
    >>> read_chain("weather.csv").states  # doctest: +SKIP
    ('dry', 'wet')
    """
    source = Source(path, encoding)
    lines: Sequence[int] = []
    if is_numpy(source):
        matrix, states = read_numpy(source)
    elif source.suffix == ".mtx" or BANNER.search(source.text):
        (matrix, lines), states = _read_sparse(source), None
    else:
        matrix, states, lines = read_chain_table(source)
    scale = sparse.diags_array(1 / _row_sums(source, sparse.csr_array(matrix), states, lines))
    try:
        chain = FiniteChain(scale @ matrix, states=states)
    except (ValueError, TypeError) as error:
        raise type(error)(str(source.error(str(error)))) from None
    source.report()
    return chain


def _read_sparse(source: Source) -> tuple[Any, list[int]]:
    entries = read_matrix_market(source)
    lines, seen = [0] * entries.size, set()
    for i, j, line in zip(
        entries.rows.tolist(), entries.columns.tolist(), entries.lines, strict=True
    ):
        if (place := (max(i, j), min(i, j)) if entries.symmetric else (i, j)) in seen:
            raise source.error(f"the entry ({i + 1}, {j + 1}) is given again", line)
        seen.add(place)
        lines[i] = lines[i] or line
    shape = entries.size, entries.size
    matrix = sparse.csr_array((entries.values, (entries.rows, entries.columns)), shape=shape)
    if entries.symmetric:
        matrix = matrix + matrix.T - sparse.diags_array(matrix.diagonal())
    return matrix, lines


def _row_sums(
    source: Source, matrix: Any, states: Sequence[Any] | None, lines: Sequence[int]
) -> NDArray[np.float64]:
    def refusal(row: int, fault: str) -> ValueError:
        name = f"row {row + 1}"
        if states is not None and row < len(states):
            name = f"the row of {brief(states[row])}"
        return source.error(f"{name} {fault}", lines[row] if lines else None)

    if matrix.shape[0] == 0:
        raise source.error("the matrix is empty")
    for entry in np.flatnonzero(~((matrix.data >= 0) & (matrix.data < 1e100)))[:1]:
        row = int(np.searchsorted(matrix.indptr, entry, "right")) - 1
        raise refusal(row, f"holds {matrix.data[entry]:g}, which is no probability")
    sums = matrix.sum(axis=1)
    total = 100 if abs(np.median(sums) - 100) < 10 else 1
    miss, allowed = abs(sums / total - 1), _rounding(matrix / total)
    for row in np.flatnonzero(miss > allowed)[:1]:
        columns = matrix.sum(axis=0)
        turned = any(np.allclose(columns, each, rtol=_ALWAYS) for each in (1, 100))
        hint = "; the columns do, so transpose the matrix" if turned else ""
        raise refusal(int(row), f"sums to {sums[row]:.10g}, not {total}{hint}")
    if total == 100:
        source.note("the rows sum to 100, so they are read as percentages")
    if rounded := int((miss > _UNNOTICED).sum()):
        source.note(f"renormalized {rounded:,} rows that miss 1 by up to {miss.max():.2g}")
    return np.asarray(sums, float)


def _rounding(matrix: Any) -> NDArray[np.float64]:
    """For each row, half a unit in the last place for each of its entries, within the limits."""
    exact = (d for d in range(8) if np.allclose(matrix.data.round(d), matrix.data, 0, 1e-12))
    explained = np.diff(matrix.indptr) * 10.0 ** -next(exact, 8) / 2
    return np.clip(explained - _UNNOTICED, _ALWAYS + _UNNOTICED, _AT_MOST + _UNNOTICED)
