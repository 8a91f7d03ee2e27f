"""A transition matrix as a table, with labels above it, beside it, both or neither."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from mcbounds._checks import brief
from mcbounds.files._source import Source
from mcbounds.files._table import Row, read_table
from mcbounds.files._values import Numbers, is_number, is_whole, labels

__all__ = ["read_chain_table"]

_MAX_STATES = 5000
_MAX_TITLES = 5


def read_chain_table(
    source: Source,
) -> tuple[NDArray[np.float64], list[Hashable] | None, list[int]]:
    """The matrix, its states if they have labels, and the line of each row."""
    table = read_table(source)
    source.limit(len(table.rows) - _MAX_TITLES - 1, "states or more", _MAX_STATES)
    above, rows = _split_at_labels(table.rows) or _split(table.rows)
    width = max(len(row.fields) for row in rows)
    header = above[-1] if above and len(above[-1].fields) > 1 else None
    if (not header or len(header.fields) < width - 1) and _is_numbered_header(rows, width):
        header, rows = rows[0], rows[1:]
    beside = _has_row_labels(rows, header)
    header = header and _column_labels(source, header, rows, beside, table.delimiter)

    size = len(header.fields) if header else len(rows)
    states, order = _states(source, header, rows if beside else [])
    matrix, numbers = np.zeros((size, size)), Numbers(source, table.delimiter)
    # In a spreadsheet a 0 may be left blank. The row's sum shows whether it was one.
    least = size if table.delimiter == " " else 1
    if not header and width - beside < size:
        least = size
    for i, (line, fields) in enumerate(rows):
        if not least <= len(fields) - beside <= size:
            cause = f"{len(fields) - beside} entries, but the matrix has {size} rows"
            raise source.error(cause, line)
        for j, text in enumerate(fields[beside:]):
            matrix[i, j] = numbers.read(text, line) if text else 0
    numbers.check_marks()
    return matrix[:, order] if order else matrix, states, [row.line for row in rows]


def _split_at_labels(rows: list[Row]) -> tuple[list[Row], list[Row]] | None:
    """Labels that stand both above and beside are labels, however much they look like entries."""
    for start in range(1, min(_MAX_TITLES + 2, len(rows) - 1)):
        if _repeats_row_labels(rows[start - 1], rows[start:]):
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
    if 2 * sum(bool(text) and not is_number(text) for text in first) > len(first):
        return True
    width = max(len(row.fields) for row in [*rows, *filter(None, [header])])
    return width > len(rows) and all(map(is_whole, first)) and len(set(first)) == len(first)


def _column_labels(
    source: Source, header: Row, rows: list[Row], beside: bool, delimiter: str
) -> Row | None:
    """The last line of text without its corner, or None if it is a title."""
    line, fields = header
    size = max(len(rows), max(len(row.fields) for row in rows) - beside)
    if beside and (len(fields) > size or not fields[0]):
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


def _states(
    source: Source, header: Row | None, rows: list[Row]
) -> tuple[list[Hashable] | None, list[int]]:
    """The labels in the order of the rows, and the column of each if both have labels."""
    across = [(text, header.line) for text in header.fields] if header else []
    down = [(row.fields[0], row.line) for row in rows]
    for prefix in "VX":  # R's names for numbered columns.
        if [text for text, _ in across] == [prefix + text for text, _ in down]:
            across = down
    spellings = {text.casefold(): text for text, _ in down}
    if len(spellings) == len(down):  # Then capitals in the header cannot matter.
        across = [(spellings.get(text.casefold(), text), line) for text, line in across]
    known = labels(source, dict(across + down))
    places: list[dict[Hashable, int]] = [{}, {}]
    for seen, spelled in zip(places, (across, down), strict=True):
        for place, (text, line) in enumerate(spelled):
            if not text or seen.setdefault(known[text], place) != place:
                raise source.error(f"the state {brief(text)} is blank or repeated", line)
    columns, states = places
    if not (header and rows):
        return list(columns or states) or None, []
    faults = [f"state {brief(s)} has no row" for s in columns if s not in states][:3]
    faults += [f"state {brief(s)} has no column" for s in states if s not in columns][:3]
    if faults:
        raise source.error(f"the labels do not match: {', '.join(faults)}", header.line)
    return list(states), [columns[state] for state in states]
