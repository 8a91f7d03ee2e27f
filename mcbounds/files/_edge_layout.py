"""Which rows of an edge list are titles, its header, and edges."""

import itertools
import re
from typing import NamedTuple

from mcbounds._checks import brief
from mcbounds.files._edge_columns import columns, has_only_roles, is_known_header, names_a_weight
from mcbounds.files._source import Source
from mcbounds.files._table import Row, Table
from mcbounds.files._values import MISSING, is_number

__all__ = ["Layout", "layout"]

_ASK = "pass header=True or header=False"


class Layout(NamedTuple):
    """``weight`` is None without such a column."""

    titles: list[Row]
    names: Row | None
    rows: list[Row]
    width: int
    tail: int = 0
    head: int = 1
    weight: int | None = None


def layout(source: Source, table: Table, header: bool | None) -> Layout:
    width = max(table.width, 2)
    start = _after_titles(table.rows, width)
    titles, rows = table.rows[:start], table.rows[start:]
    names = None
    if header is not False:
        above = [row for row in table.comments if row.line < rows[0].line]
        from_pandas = table.delimiter != " " and not (titles or above)
        if titles and _lacks_a_name(source, titles[-1], rows, header):
            names = Row(titles[-1].line, ["", *titles.pop().fields])
        elif _lacks_a_name(source, rows[0], rows[1:], header):
            names, rows = Row(rows[0].line, ["", *rows[0].fields]), rows[1:]
        elif header or _has_header(source, rows, from_pandas):
            names, rows = rows[0], rows[1:]
        elif above:
            names = _commented_header(source, above[-1], width)
    if not rows:
        raise source.error("the file lists no edges")
    if names:
        return Layout(titles, names, rows, len(names.fields), *columns(source, names, rows))
    if width > 3:
        raise source.error(
            f"{width} columns, but an edge has two nodes and perhaps a weight; add a header that "
            "names source, target and weight, or save an adjacency matrix as Matrix Market",
            next(row.line for row in rows if len(row.fields) == width),
        )
    return Layout(titles, None, rows, width, weight=2 if width == 3 else None)


def _after_titles(rows: list[Row], width: int) -> int:
    """Titles start with a word that is no node, and have another shape or stand above a header."""
    top = 5
    nodes = {field for row in rows[top:] or rows[-1:] for field in row.fields[:2]}
    for start, (row, below) in enumerate(itertools.pairwise(rows[: top + 1])):
        if is_known_header(row) or is_number(row.fields[0]) or row.fields[0] in nodes:
            return start
        if len(row.fields) == width and not (is_known_header(below) and _is_new(rows[start + 1 :])):
            return start
    return min(top, len(rows) - 1)


def _is_new(rows: list[Row]) -> bool:
    """Whether the first row's names never come again."""
    names = set(rows[0].fields[:2])
    return not any(names.intersection(row.fields[:2]) for row in rows[1:])


def _lacks_a_name(source: Source, names: Row, rows: list[Row], header: bool | None) -> bool:
    """Whether this is a header without a name for the row labels, as R and pandas write it."""
    size = len(names.fields)
    if size < 2 or not rows or any(len(row.fields) != size + 1 for row in rows):
        return False
    first, text = [row.fields[0] for row in rows], dict(source.lines)
    if any(map(is_number, names.fields)) or len(set(first)) < len(first):
        return False
    if all(re.fullmatch(r"[VX]\d+", name) for name in names.fields):
        return True
    quoted = all(text[row.line].startswith('"') for row in (names, *rows))
    counted = any(first == [str(i + base) for i in range(len(rows))] for base in (0, 1))
    if quoted and all(map(str.isdecimal, first)):
        return True
    if not counted:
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


def _has_header(source: Source, rows: list[Row], from_pandas: bool) -> bool:
    line, first = rows[0]
    below = [row.fields for row in rows[1:]]
    if not first[0]:  # pandas leaves the name of its index blank.
        return any(fields[0] for fields in below)
    if is_known_header(rows[0]) and len(first[0]) > 1 and first in below:
        return True
    if below and from_pandas and first == [str(i) for i in range(len(first))]:
        doubt = f"{brief(first)} may be an edge, or the column numbers that pandas writes; {_ASK}"
        alone = not any("0" in fields[:2] for fields in below)
        if alone and (len(first) > 2 or not is_number(below[0][0])):
            raise source.error(doubt, line)
        source.note(f"read as an edge, but {doubt}", line)
    if len(first) == 3 and (is_number(first[2]) or first[2].startswith("{")):
        return False
    if all(map(is_number, first[:2])) or not _is_new(rows):
        return False
    numbered = all(is_number(field) for fields in below for field in fields[:2])
    if below and numbered and not any(map(is_number, first)):
        return True
    if len(first) > 2 and (is_known_header(rows[0]) or names_a_weight(rows[0])):
        return True
    if len(first) == 3 and first[2] not in MISSING and all(is_number(f[-1]) for f in below):
        return True
    if is_known_header(rows[0]) and not re.fullmatch(r"\w+[1aA]", first[0]):
        return True
    if is_known_header(rows[0]) and not any(f[0][:-1] == first[0][:-1] for f in below):
        return True  # "node1 node2", unless "node3" follows.
    if not below or all(len(field) == 1 for row in rows for field in row.fields):
        return False
    cause = f"{brief(first)} may be a header or an edge, as these names never come again"
    raise source.error(f"{cause}; {_ASK}", line)
