"""A transition matrix as a table, with labels above it, beside it, both or neither."""

import itertools
import re
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._checks import brief
from mcbounds.files._chain_labels import matched_states
from mcbounds.files._rows import Row
from mcbounds.files._source import Source
from mcbounds.files._table import Table
from mcbounds.files._values import Numbers, counts_up, is_number, is_whole

__all__ = ["MAX_STATES", "read_chain_table", "says_columns"]

MAX_STATES = 5000
_MAX_TITLES = 5
_TOTAL = re.compile(r"(?i)\W*(all|(grand |row |col\w* )?(totals?|sums?)|totale|summe|gesamt)\W*")


def read_chain_table(
    source: Source, table: Table
) -> tuple[NDArray[np.float64], list[Hashable] | None, list[int]]:
    """The matrix, its states if they have labels, and the line of each row."""
    source.limit(len(table.rows) - _MAX_TITLES - 2, "states or more", MAX_STATES)
    rows = list(table.rows)
    above, rows = _split_at_labels(rows) or _split(rows)
    width, first = max(len(row.fields) for row in rows), {row.fields[0] for row in rows}
    if len(above) > 1 and len(above[-1].fields) == 1 and first & set(above[-2].fields[1:]):
        above.pop()  # pandas prints the name of the rows on a line of its own.
    header = above[-1] if above and len(above[-1].fields) > 1 else None
    if (not header or len(header.fields) < width - 1) and _is_numbered_header(rows, width):
        header, rows = rows[0], rows[1:]
    beside = _has_row_labels(rows, header)
    header = header and _column_labels(source, header, rows, beside, table.delimiter)
    has_total = beside and _TOTAL.fullmatch(rows[-1].fields[0])
    source.limit(len(rows) - bool(has_total), "states", MAX_STATES)

    size = len(header.fields) if header else len(rows)
    matrix, numbers = np.zeros((len(rows), size)), Numbers(source, table.delimiter)
    # In a spreadsheet a 0 may be left blank. The row's sum shows whether it was one.
    least = size if table.delimiter == " " or (not header and width - beside < size) else 1
    for i, (line, fields) in enumerate(rows):
        if not least <= len(fields) - beside <= size:
            matched_states(source, header, rows if beside else [])  # The likelier cause.
            cause = f"{len(fields) - beside} entries, but the matrix has {size} rows"
            raise source.error(cause, line)
        texts = [text or "0" for text in fields[beside:]]
        matrix[i, : len(texts)] = numbers.read_all(texts, itertools.repeat(line))
    numbers.check_marks()
    if header and size and beside:
        matrix, header, rows = _without_margins(source, matrix, header, rows)
    states, order = matched_states(source, header, rows if beside else [])
    return matrix[:, order] if order else matrix, states, [row.line for row in rows]


def says_columns(table: Table) -> bool:
    """Whether the corner reads "to/from", or the last row's label starts with "to"."""
    corner = re.compile(r"(?i)to\W+from\b")
    above = any(corner.match(" ".join(row.fields)) for row in table.rows.part(0, _MAX_TITLES + 1))
    return above or all(re.match(r"[Tt]o[\W_A-Z]", row.fields[0]) for row in table.rows.part(-2))


def _without_margins(
    source: Source, matrix: NDArray[np.float64], header: Row, rows: list[Row]
) -> tuple[NDArray[np.float64], Row, list[Row]]:
    """A last column that adds up the others is no state, and neither is a last row of totals."""
    right, bottom, sums = header.fields[-1], rows[-1].fields[0], matrix.sum(axis=1)
    named = _TOTAL.fullmatch(right)
    is_state = any(np.allclose(sums, total, 0.02) for total in (1, 100))
    is_extra = named or right == bottom or len(header.fields) > len(rows)
    adds_up = np.allclose(sums - matrix[:, -1], matrix[:, -1], 0.02 if named else 1e-9)
    if is_extra and adds_up and not is_state and len(header.fields) > 1:
        source.note(f"ignored the column {brief(right)}, which holds totals", header.line)
        matrix, header = matrix[:, :-1], Row(header.line, header.fields[:-1])
    is_extra = len(rows) == len(header.fields) + 1 and bottom not in header.fields
    if is_extra and (_TOTAL.fullmatch(bottom) or np.allclose(matrix[:-1].sum(0), matrix[-1], 1e-9)):
        source.note(f"ignored the row {brief(bottom)}, which holds totals", rows[-1].line)
        matrix, rows = matrix[:-1], rows[:-1]
    return matrix, header, rows


def _split_at_labels(rows: list[Row]) -> tuple[list[Row], list[Row]] | None:
    """Labels that stand both above and beside are labels, however much they look like entries."""
    for start in range(1, min(_MAX_TITLES + 2, len(rows) - 1)):
        if any(_repeats_row_labels(rows[start - 1], rows[start:end]) for end in (None, -1)):
            return rows[:start], rows[start:]
    return None


def _repeats_row_labels(header: Row, rows: list[Row]) -> bool:
    corner, *names = header.fields
    return not is_number(corner) and sorted(names) == sorted(row.fields[0] for row in rows)


def _split(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The lines of text at the top, and the rest."""
    for start, (_, fields) in enumerate(rows[: min(_MAX_TITLES + 1, len(rows) - 1)]):
        entries = [field for field in fields[1:] if field] or fields
        if sum(map(is_number, entries)) * 2 > len(entries) and not _is_text(rows, start):
            return rows[:start], rows[start:]
    start = min(_MAX_TITLES + 1, len(rows) - 1)
    return rows[:start], rows[start:]


def _is_text(rows: list[Row], index: int) -> bool:
    """Titles such as "Table 2" have numbers too, as do headers of numbered states."""
    first, *entries = rows[index].fields
    below = [row.fields[0] for row in rows[index + 1 :]]
    if is_number(first):
        return False
    fits = 1 < len(entries) == len(below) == max(len(row.fields) for row in rows[index + 1 :]) - 1
    named = all(below) and not any(map(is_number, below))
    if named and (not first or (fits and counts_up(entries))):
        return True
    if fits and not first and counts_up(below) and all(map(is_whole, entries)):
        return True
    if all(map(is_whole, entries)) and all(map(is_whole, below)) and len(entries) > 1:
        return len(set(entries)) == len(entries) and set(entries) & set(below) != set()
    if first and all(map(is_number, below[1:] or below)):
        return all(map(is_whole, filter(is_number, entries)))
    return bool(first) and len(entries) == 1 and is_whole(entries[0]) and int(float(entries[0])) > 1


def _is_numbered_header(rows: list[Row], width: int) -> bool:
    """As pandas writes 0, 1, 2 above a matrix, and R writes 1, 2, 3."""
    first, *rest = (row.fields for row in rows)
    distinct = all(map(is_whole, first)) and len(set(first)) == len(first) == len(rest)
    if not distinct or sum(map(float, first)) == 100:  # It may be a row of percentages.
        return False
    return width == len(first) or {fields[0] for fields in rest} == set(first)


def _has_row_labels(rows: list[Row], header: Row | None) -> bool:
    first = [row.fields[0] for row in rows]
    if header and _repeats_row_labels(header, rows):
        return True
    if _TOTAL.fullmatch(first[-1]) or (header and _repeats_row_labels(header, rows[:-1])):
        return True
    if 2 * sum(bool(text) and not is_number(text) for text in first) > len(first):
        return True
    width = max(len(row.fields) for row in [*rows, *filter(None, [header])])
    return width > len(rows) and all(map(is_whole, first)) and len(set(first)) == len(first)


def _column_labels(
    source: Source, header: Row, rows: list[Row], beside: bool, delimiter: str
) -> Row | None:
    """The last line of text without its corner, or None if it is a title."""
    line, fields = header
    width, first = max(len(row.fields) for row in rows), {row.fields[0] for row in rows}
    size = max(len(rows), width - beside)
    if beside and delimiter == " " and len(fields) > width and first & set(fields[1 - width :]):
        return Row(line, fields[1 - width :])  # The corner has several words.
    if beside and (
        len(fields) > size or not fields[0] or (len(fields) == width and fields[0] not in first)
    ):
        return Row(line, fields[1:])
    if len(fields) == size == len(rows) or (beside and len(fields) >= size - 1):
        return header
    if delimiter != " " and not any(" " in field for field in fields):
        cause = f"{len(fields)} labels for {len(rows)} rows; if this is a title, start it with #"
        hint = "" if beside else ", and if the rows have labels, put them first"
        raise source.error(cause + hint, line)
    if abs(len(fields) - size) < 2 and not any(map(is_number, fields)):
        source.note(f"skipped {brief(' '.join(fields))} as a title", line)
    return None
