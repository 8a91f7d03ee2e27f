"""Which rows of an edge list are titles, its header, and edges."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from mcbounds.core._checks import brief
from mcbounds.files._edge_columns import columns, has_only_roles, is_known_header, names_a_weight
from mcbounds.files._rows import Row, Rows
from mcbounds.files._source import Source
from mcbounds.files._table import Table
from mcbounds.files._values import MISSING, all_whole, counts_up, is_number

__all__ = ["KONECT", "Layout", "layout"]

KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+$")
_WEIGHT = re.compile("weight")
_ASK = "pass header=True or header=False"


class Layout(NamedTuple):
    """``weight`` is None without such a column."""

    titles: list[Row]
    names: Row | None
    rows: Rows
    width: int
    tail: int = 0
    head: int = 1
    weight: int | None = None


def layout(
    source: Source, table: Table, header: bool | None, weight: re.Pattern[str] = _WEIGHT
) -> Layout:
    """Every row of the result has the fields that the layout uses."""
    at = _layout(source, table, header, weight)
    used = at.rows.codes(*(each for each in (at.tail, at.head, at.weight) if each is not None))
    for i in np.flatnonzero((at.rows.widths > at.width) | ~used.all(axis=1))[:1]:
        line, fields = at.rows[i]
        if max(at.tail, at.head, at.weight or 0) < len(fields) <= at.width:
            raise source.error(f"a field is empty in {brief(fields)}", line)
        ragged = len(np.unique(at.rows.widths)) > 2
        hint = "; adjacency lists are read only as METIS, under its counts" if ragged else ""
        raise source.error(f"expected {at.width} fields, got {brief(fields)}{hint}", line)
    if at.names and not is_number(at.names.fields[0]):
        for i in np.flatnonzero(at.rows.spellings[used[:, 0]] == at.names.fields[at.tail]):
            if at.rows[i].fields == at.names.fields:
                raise source.error("the header comes again", at.rows[i].line)
    return at


def _layout(source: Source, table: Table, header: bool | None, weight: re.Pattern[str]) -> Layout:
    width = max(table.width, 2)
    start = _after_titles(table.rows, width)
    titles, rows = list(table.rows.part(0, start)), table.rows.part(start)
    names = None
    if header is not False:
        above = [row for row in table.comments if row.line < rows[0].line]
        from_pandas = table.delimiter != " " and not (titles or above)
        if titles and _lacks_a_name(source, titles[-1], rows, header):
            names = Row(titles[-1].line, ["", *titles.pop().fields])
        elif _lacks_a_name(source, rows[0], rows.part(1), header):
            names, rows = Row(rows[0].line, ["", *rows[0].fields]), rows.part(1)
        elif header or _has_header(source, rows, from_pandas):
            names, rows = rows[0], rows.part(1)
        elif above:
            names = _commented_header(source, above[-1], width)
    if not rows:
        raise source.error("the file lists no edges")
    if names:
        return Layout(titles, names, rows, len(names.fields), *columns(source, names, rows, weight))
    if (rows.widths == 4).all() and any(
        KONECT.match(" ".join(row.fields)) for row in table.comments
    ):
        source.note("ignored the fourth column, in which KONECT gives times")
        return Layout(titles, None, rows, 4, weight=2)
    if width > 3:
        raise source.error(
            f"{width} columns, but an edge has two nodes and perhaps a weight; add a header that "
            "names source, target and weight; save an adjacency matrix as Matrix Market, and an "
            "adjacency list as METIS",
            next(row.line for row in rows if len(row.fields) == width),
        )
    return Layout(titles, None, rows, width, weight=2 if width == 3 else None)


def _after_titles(rows: Rows, width: int) -> int:
    """Titles start with a word that is no node, and have another shape or stand above a header."""
    top = 5
    later = rows.part(min(top, len(rows) - 1))
    for start, (row, below) in enumerate(itertools.pairwise(rows.part(0, top + 1))):
        if is_known_header(row) or is_number(row.fields[0]) or row.fields[0] in later.texts(0, 1):
            return start
        if len(row.fields) == width and not (
            is_known_header(below) and _is_new(rows.part(start + 1))
        ):
            return start
    return min(top, len(rows) - 1)


def _is_new(rows: Rows) -> bool:
    """Whether the first row's names never come again."""
    ends = rows.codes(0, 1)
    return not np.isin(ends[1:], ends[0][ends[0] > 0]).any()


def _lacks_a_name(source: Source, names: Row, rows: Rows, header: bool | None) -> bool:
    """Whether this is a header without a name for the row labels, as R and pandas write it."""
    size = len(names.fields)
    if size < 2 or not rows or (rows.widths != size + 1).any():
        return False
    first, text = rows.distinct(0)[0], dict(source.lines)
    if any(map(is_number, names.fields)) or len(first) < len(rows):
        return False
    if all(re.fullmatch(r"[VX]\d+", name) for name in names.fields):
        return True
    quoted = all(text[line].startswith('"') for line in (names.line, *rows.lines.tolist()))
    if quoted and all(map(str.isdecimal, first)):
        return True
    if not counts_up(first):
        return False
    if is_known_header(names) and text[names.line].startswith(" "):
        return True
    if header:
        source.note("read the first column, which has no name, as row numbers", names.line)
        return True
    raise source.error(
        f"{brief(names.fields)} may be a title, or a header with none for a column of row numbers; "
        + _ASK,
        names.line,
    )


def _commented_header(source: Source, comment: Row, width: int) -> Row | None:
    """As numpy.savetxt writes it. Other comments are prose, whatever words they use."""
    names = Row(comment.line, list(filter(None, (field.strip("#% ") for field in comment.fields))))
    if len(names.fields) != width:
        return None
    if has_only_roles(names):
        return names
    if names.fields[0].isalpha() and has_only_roles(Row(names.line, names.fields[1:])):
        cause = "this comment may name the columns; remove its # or pass header=False"
        raise source.error(cause, names.line)
    return None


def _has_header(source: Source, rows: Rows, from_pandas: bool) -> bool:
    line, first = rows[0]
    below = rows.part(1)
    if not first[0]:  # pandas leaves the name of its index blank.
        return bool(below.codes(0).any())
    again = (below[i].fields for i in np.flatnonzero(below.codes(0) == rows.codes(0)[0]))
    if is_known_header(rows[0]) and len(first[0]) > 1 and first in again:
        return True
    if below and from_pandas and first == [str(i) for i in range(len(first))]:
        doubt = f"{brief(first)} may be an edge, or the column numbers that pandas writes; {_ASK}"
        alone = "0" not in below.texts(0, 1)
        if alone and (len(first) > 2 or not is_number(below[0].fields[0])):
            raise source.error(doubt, line)
        source.note(f"read as an edge, but {doubt}", line)
    if len(first) == 3 and (is_number(first[2]) or first[2].startswith("{")):
        return False
    if all(map(is_number, first[:2])) or not _is_new(rows):
        return False
    ends = list(filter(None, below.texts(0, 1)))
    numbered = all_whole(ends) or all(map(is_number, ends))
    if below and numbered and not any(map(is_number, first)):
        return True
    if len(first) > 2 and (is_known_header(rows[0]) or names_a_weight(rows[0])):
        return True
    if len(first) == 3 and first[2] not in MISSING and all(map(is_number, below.texts(2))):
        return True
    if is_known_header(rows[0]) and not re.fullmatch(r"\w+[1aA]", first[0]):
        return True
    if is_known_header(rows[0]) and not any(f[:-1] == first[0][:-1] for f in below.texts(0)):
        return True  # "node1 node2", unless "node3" follows.
    if not below or all(len(field) == 1 for row in rows for field in row.fields):
        return False
    cause = f"{brief(first)} may be a header or an edge, as these names never come again"
    raise source.error(f"{cause}; {_ASK}", line)
