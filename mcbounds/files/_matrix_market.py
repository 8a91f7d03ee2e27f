"""Square Matrix Market files, through SciPy, which gets them only after each line is checked.

Left alone, its parser reads ``0,5`` as 0, and allocates whatever the header asks for.
"""

import io
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.io import mmread

from mcbounds.core._checks import brief
from mcbounds.files._rows import Indices, Row
from mcbounds.files._source import MAX_ENTRIES, MAX_NODES, Source
from mcbounds.files._table import words
from mcbounds.files._values import Numbers, whole

__all__ = ["BANNER", "Entries", "read_matrix_market"]

BANNER = re.compile(r"^\s*%%?MatrixMarket\b", re.IGNORECASE | re.MULTILINE)
_KINDS = re.compile(
    r"matrix (coordinate|array(?! pattern)) (real|double|integer|pattern) (general|symmetric)"
)


class Entries(NamedTuple):
    """As listed: counted from 0, with repeats, and not mirrored. A line of 0 is unknown."""

    size: int
    ends: Indices
    values: NDArray[np.float64]
    lines: Indices
    symmetric: bool
    pattern: bool


def read_matrix_market(source: Source) -> Entries:
    source.limit_lines(r"[-+.\d]", "entries", spare=1)
    start = next((i for i, (_, text) in enumerate(source.lines) if BANNER.match(text)), 0)
    line, banner = source.lines[start]
    if not (kinds := _KINDS.fullmatch(" ".join(banner.lower().split()[1:]))):
        wanted = "'%%MatrixMarket matrix' of real numbers, general or symmetric"
        raise source.error(f"expected the banner {wanted}, got {banner.strip()[:80]!r}", line)
    dense, pattern, symmetric = kinds[1] == "array", kinds[2] == "pattern", kinds[3] == "symmetric"
    rest = ((n, text) for n, text in source.lines[start + 1 :] if text.lstrip()[0] not in "%#")
    rows = (Row(n, words(text)) for n, text in rest)
    header = next(rows, Row(line, []))
    size, promised = _sizes(source, header, dense, symmetric)

    body, numbers = list(rows), Numbers(source)
    indices = 0 if dense else 2
    clean = [_entry(source, row, size, indices, None if pattern else numbers) for row in body]
    numbers.check_marks()
    if len(body) != promised:
        cause = f"the header promises {promised:,} entries, but the file has {len(body):,}"
        raise source.error(cause, header.line)
    layout = f"array real {kinds[3]}" if dense else "coordinate real general"
    top = [f"%%MatrixMarket matrix {layout}", " ".join(header.fields)]
    matrix = mmread(io.BytesIO("\n".join([*top, *clean, ""]).encode()), spmatrix=False)
    if dense:
        matrix = sparse.coo_array(np.tril(matrix) if symmetric else matrix)
    lines = [0] * matrix.nnz if dense else [row.line for row in body]
    ends = np.column_stack(matrix.coords).astype(np.intp)
    return Entries(size, ends, matrix.data, np.array(lines, np.intp), symmetric, pattern)


def _sizes(source: Source, header: Row, dense: bool, symmetric: bool) -> tuple[int, int]:
    line, fields = header
    if len(fields) != (2 if dense else 3):
        raise source.error(f"expected the size of the matrix, got {brief(fields)}", line)
    size, columns, *count = (whole(source, field, "a size", line) for field in fields)
    if not 0 < size == columns:
        raise source.error(f"the matrix must be square and not empty: {size} by {columns}", line)
    source.limit(size, "rows", MAX_NODES, line)
    full = size * (size + 1) // 2 if symmetric else size * size
    return size, source.limit(full if dense else count[0], "entries", MAX_ENTRIES, line)


def _entry(source: Source, row: Row, size: int, indices: int, numbers: Numbers | None) -> str:
    line, fields = row
    if len(fields) != (width := indices + bool(numbers)):
        raise source.error(f"expected {width} fields, got {brief(fields)}", line)
    for field in fields[:indices]:
        if not 1 <= whole(source, field, "an index", line) <= size:
            raise source.error(f"index {field} is not between 1 and {size}", line)
    return " ".join([*fields[:indices], repr(numbers.read(fields[-1], line) if numbers else 1.0)])
