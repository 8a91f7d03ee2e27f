"""Read a transition matrix, and decide whether its rows miss 1 by more than rounding."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.core._checks import brief, choice
from mcbounds.files._chain_table import MAX_STATES, read_chain_table, says_columns
from mcbounds.files._matrix_market import BANNER, read_matrix_market
from mcbounds.files._numpy_files import is_numpy, read_numpy
from mcbounds.files._source import Source
from mcbounds.files._table import read_table
from mcbounds.files._transition_list import is_transition_list, read_transition_list, sparse_matrix

__all__ = ["read_chain"]

# How far a row's sum may be from 1: unnoticed, always, and if the file's few digits explain it.
_UNNOTICED, _ALWAYS, _AT_MOST = 1e-9, 1e-3, 0.02


def read_chain(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    format: str | None = None,
    transpose: bool | None = None,
    normalize: bool = False,
) -> FiniteChain:
    """Read a transition matrix, with one row for each state that the chain moves from.

    The file is a table (CSV, TSV or spaces), Matrix Market, ``.npy`` or ``.npz``, and may be
    compressed with gzip. A table may label its rows, its columns or both; without labels the states
    are 0, 1, ... Rows that miss 1 only by rounding are renormalized, with a `FileWarning`.

    Parameters
    ----------
    path : path
    encoding : str, optional
        As for `read_graph`.
    format : {"matrix", "long"}, optional
        Whether a table is square, or has a line ``from, to, probability`` for each transition.
        By default its shape decides.
    transpose : bool, optional
        Whether the columns are the states that the chain moves from. Needed only if they may be.
    normalize : bool
        Divide each row by its sum, as for a table of counts.

    Raises
    ------
    ValueError
        If the file is ambiguous, inconsistent or too large. The message has its name and the line.
    AssumptionError
        If the chain is one that `FiniteChain` refuses.

    Examples
    --------
    >>> from mcbounds import read_chain
    >>> read_chain("weather.csv").states  # doctest: +SKIP
    ('dry', 'wet')
    """
    if format is not None:
        choice("format", format, ("matrix", "long"))
    if transpose not in (None, True, False) or normalize not in (True, False):
        raise TypeError(
            f"transpose and normalize are True or False: {brief((transpose, normalize))}"
        )
    source, turned = Source(path, encoding), False
    lines: Sequence[int] = []
    if not is_numpy(source):
        source.refuse_foreign(graph=False)
    if is_numpy(source):
        matrix, states = read_numpy(source)
    elif source.suffix == ".mtx" or BANNER.search(source.opening):
        (matrix, lines), states = _read_sparse(source), None
    else:
        table = read_table(source, MAX_STATES)
        if format == "long" or (format is None and is_transition_list(table)):
            matrix, states, lines = read_transition_list(source, table)
        else:
            (matrix, states, lines), turned = read_chain_table(source, table), says_columns(table)
    if transpose:
        matrix, lines = matrix.T, []
    entries = sparse.csr_array(matrix)
    sums = _row_sums(source, entries, states, lines, normalize)
    if transpose is None:
        _check_direction(source, entries, turned, normalize)
    scale = sparse.diags_array(1 / sums)
    try:
        chain = FiniteChain(scale @ matrix, states=states)
    except (ValueError, TypeError) as error:
        raise type(error)(str(source.error(str(error)))) from None
    source.report()
    return chain


def _read_sparse(source: Source) -> tuple[Any, list[int]]:
    entries = read_matrix_market(source)
    ends = np.sort(entries.ends)[:, ::-1] if entries.symmetric else entries.ends
    numbers = range(1, entries.size + 1)
    matrix, lines = sparse_matrix(source, ends, entries.values, entries.lines, numbers)
    if entries.symmetric:
        matrix = matrix + matrix.T - sparse.diags_array(matrix.diagonal())
    return matrix, lines


def _row_sums(
    source: Source, matrix: Any, states: Sequence[Any] | None, lines: Sequence[int], normalize: bool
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
    if normalize:
        for row in np.flatnonzero(sums == 0)[:1]:
            raise refusal(int(row), "sums to 0, so it cannot be normalized")
        return np.asarray(sums, float)
    total = 100 if abs(np.median(sums) - 100) < 10 else 1
    miss, allowed = abs(sums / total - 1), _rounding(matrix / total)
    for row in np.flatnonzero(miss > allowed)[:1]:
        columns = matrix.sum(axis=0)
        hint = ""
        if any(np.allclose(columns, each, rtol=_AT_MOST) for each in (1, 100)):
            hint = "; the columns do, so pass transpose=True if they are the states moved from"
        elif (sums.min() > 0 and (matrix.data % 1 == 0).all()) or np.isclose(sums.sum(), 1):
            hint = "; if these are counts or their shares, pass normalize=True"
        raise refusal(int(row), f"sums to {sums[row]:.10g}, not {total}{hint}")
    if total == 100:
        source.note("the rows sum to 100, so they are read as percentages")
    if rounded := int((miss > _UNNOTICED).sum()):
        source.note(f"renormalized {rounded:,} rows that miss 1 by up to {miss.max():.2g}")
    return np.asarray(sums, float)


def _check_direction(source: Source, matrix: Any, turned: bool, normalize: bool) -> None:
    """The rows of a chain that seldom moves sum to nearly 1 even if it is written by columns."""
    rows, columns = matrix.sum(axis=1), matrix.sum(axis=0)
    total = 100 if np.median(rows) > 10 else 1
    row_miss, column_miss = (abs(sums / total - 1).max() for sums in (rows, columns))
    moves = matrix - sparse.diags_array(matrix.diagonal())
    out, into = moves.sum(axis=1), moves.sum(axis=0)
    differ = not np.allclose(out, into, rtol=1e-6, atol=0)
    ask = "pass transpose=True if the chain moves from column to row, or else transpose=False"
    if turned and (normalize or column_miss <= _AT_MOST) and (matrix != matrix.T).nnz:
        raise source.error(f"the labels say that the rows are the states moved to; {ask}")
    if differ and row_miss > 1e-14 and column_miss < row_miss / 10 and column_miss <= _ALWAYS:
        raise source.error(f"the columns sum to {total} more exactly than the rows; {ask}")
    if differ and row_miss > _UNNOTICED and column_miss <= min(10 * row_miss, _AT_MOST):
        source.note(f"read by rows, but the columns sum to about {total} too; {ask}")


def _rounding(matrix: Any) -> NDArray[np.float64]:
    """For each row, half a unit in the last place for each of its entries, within the limits."""
    exact = (d for d in range(8) if np.allclose(matrix.data.round(d), matrix.data, 0, 1e-12))
    explained = np.diff(matrix.indptr) * 10.0 ** -next(exact, 8) / 2
    return np.clip(explained - _UNNOTICED, _ALWAYS + _UNNOTICED, _AT_MOST + _UNNOTICED)
