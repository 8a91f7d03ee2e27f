"""Which rows of an edge list are titles or its header, and which columns hold what."""

import itertools
import re
from typing import NamedTuple

from mcbounds._checks import brief
from mcbounds.files._source import Source
from mcbounds.files._table import Row, Table
from mcbounds.files._values import is_number

__all__ = ["Layout", "layout"]

_NODE = r"(node|vertex|site|spin|id)?"
_TAIL = re.compile(rf"{_NODE}(source|src|from|tail|start|origin|u|i){_NODE}(id)?|{_NODE}(?<=.)[1a]")
_HEAD = re.compile(rf"{_NODE}(target|dst|dest\w*|to|head|end|v|j){_NODE}(id)?|{_NODE}(?<=.)[2b]")
_WEIGHT = re.compile(r"(edge)?weights?|w|coupling|j|jij|value")
_INDEX = re.compile(r"(edge|row)?(id|index|no|number)|edge|row")
_UNNAMED = re.compile(r"(Unnamed: \d+)?")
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
    if header is not False and titles and _lacks_a_name(source, titles[-1], rows, header):
        rows.insert(0, titles.pop())
    if header is not False and _lacks_a_name(source, rows[0], rows[1:], header):
        rows[0], header = Row(rows[0].line, ["", *rows[0].fields]), True
    if header is None:
        header = _has_header(source, rows, table.delimiter)
    names, rows = (rows[0], rows[1:]) if header else (_commented_header(table, rows[0]), rows)
    if not rows:
        raise source.error("the file lists no edges")
    if names:
        return Layout(titles, names, rows, len(names.fields), *_columns(source, names, rows))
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
        if _is_known_header(row) or is_number(row.fields[0]) or row.fields[0] in nodes:
            return start
        if len(row.fields) == width and not (
            _is_known_header(below) and _is_new(rows[start + 1 :])
        ):
            return start
    return min(top, len(rows) - 1)


def _is_new(rows: list[Row]) -> bool:
    """Whether the first row's names never come again."""
    names = set(rows[0].fields[:2])
    return not any(names.intersection(row.fields[:2]) for row in rows[1:])


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _matching(pattern: re.Pattern[str], row: Row) -> list[int]:
    return [i for i, field in enumerate(row.fields) if pattern.fullmatch(_key(field))]


def _is_known_header(row: Row) -> bool:
    return bool(_matching(_TAIL, row) and _matching(_HEAD, row))


def _lacks_a_name(source: Source, names: Row, rows: list[Row], header: bool | None) -> bool:
    """Whether this is a header without a name for the row labels, as R and pandas write it."""
    size = len(names.fields)
    if size < 2 or not rows or any(len(row.fields) != size + 1 for row in rows):
        return False
    first, text = [row.fields[0] for row in rows], dict(source.lines)
    if any(map(is_number, names.fields)) or len(set(first)) < len(first):
        return False
    if all(text[row.line].startswith('"') for row in (names, *rows)):
        return True
    if all(re.fullmatch(r"[VX]\d+", name) for name in names.fields):
        return True
    if not any(first == [str(i + base) for i in range(len(rows))] for base in (0, 1)):
        return False
    if header or (_is_known_header(names) and text[names.line].startswith(" ")):
        return True
    raise source.error(
        f"{brief(names.fields)} may be a title, or a header with none for a column of row numbers; "
        + _ASK,
        names.line,
    )


def _commented_header(table: Table, first: Row) -> Row | None:
    """As numpy.savetxt writes it."""
    for line, fields in [row for row in table.comments if row.line < first.line][-1:]:
        names = Row(line, list(filter(None, (field.strip("#% ") for field in fields))))
        if len(names.fields) == len(first.fields) and _is_known_header(names):
            return names
    return None


def _has_header(source: Source, rows: list[Row], delimiter: str) -> bool:
    line, first = rows[0]
    below = [row.fields for row in rows[1:]]
    if not first[0]:  # pandas leaves the name of its index blank.
        return any(fields[0] for fields in below)
    if _is_known_header(rows[0]) and len(first[0]) > 1 and first in below:
        return True
    if below and delimiter != " " and first == [str(i) for i in range(len(first))]:
        doubt = f"{brief(first)} may be an edge, or the column numbers that pandas writes; {_ASK}"
        if len(first) > 2 or not any("0" in fields for fields in below):
            raise source.error(doubt, line)
        source.note(f"read as an edge, but {doubt}", line)
    if len(first) == 3 and (is_number(first[2]) or first[2].startswith("{")):
        return False
    if all(map(is_number, first[:2])) or not _is_new(rows):
        return False
    numbered = all(is_number(field) for fields in below for field in fields[:2])
    if below and numbered and not any(map(is_number, first)):
        return True
    if len(first) > 2 and (_is_known_header(rows[0]) or _matching(_WEIGHT, rows[0])):
        return True
    if _is_known_header(rows[0]) and not re.fullmatch(r"\w+[1aA]", first[0]):
        return True
    if _is_known_header(rows[0]) and not any(f[0][:-1] == first[0][:-1] for f in below):
        return True  # "node1 node2", unless "node3" follows.
    if not below or all(len(field) == 1 for row in rows for field in row.fields):
        return False
    cause = f"{brief(first)} may be a header or an edge, as these names never come again"
    raise source.error(f"{cause}; {_ASK}", line)


def _columns(source: Source, names: Row, rows: list[Row]) -> tuple[int, int, int | None]:
    if names.fields[1:] == [row.fields[0] for row in rows]:
        raise source.error("this is an adjacency matrix; save it as Matrix Market", names.line)
    named = [i for i, name in enumerate(names.fields) if not _UNNAMED.fullmatch(name)]
    tail, head = _node_columns(source, names, named)
    others = [i for i in named if i not in (tail, head)]
    weight = _only(source, names, [i for i in _matching(_WEIGHT, names) if i in others], "weight")
    others = [i for i in others if i != weight]
    after = (field for row in rows for field in row.fields[head + 1 : head + 2])
    if weight is None and others == [head + 1] and any(map(is_number, after)):
        weight = others.pop()
        source.note(f"read the column {brief(names.fields[weight])} as weights", names.line)
    if others:
        source.note(f"ignored the columns {brief([names.fields[i] for i in others])}", names.line)
    return tail, head, weight


def _node_columns(source: Source, names: Row, named: list[int]) -> list[int]:
    heads = _matching(_HEAD, names)
    if "j" in names.fields:  # Then J is a coupling, and v a value.
        heads = [i for i in heads if names.fields[i] not in ("J", "v")]
    tail = _only(source, names, _matching(_TAIL, names), "source")
    head = _only(source, names, heads, "target")
    if tail is not None and head is not None:
        return [tail, head]
    rest = [i for i in named if _key(names.fields[i]) not in ("weight", "weights")]
    if len(rest) == 3 and rest[0] in _matching(_INDEX, names):
        rest = [] if rest[2] in _matching(_WEIGHT, names) else rest[1:]
    if len(rest) < 2 or len(named) > 3:
        cause = "name the columns source, target and weight; adjacency matrices are not read"
        raise source.error(f"cannot tell which columns hold the nodes; {cause}", names.line)
    return rest[:2]


def _only(source: Source, names: Row, candidates: list[int], role: str) -> int | None:
    """The column that is named for its role, or else the one that could play it."""
    found = [i for i in candidates if _key(names.fields[i]) == role] or candidates
    if role == "source" and not any(_key(name) == "target" for name in names.fields):
        found = candidates  # Beside "from" and "to", a source is where the data came from.
    if len(found) > 1:
        cause = f"any of {brief([names.fields[i] for i in found])} may be the {role}"
        raise source.error(f"{cause}; name the columns source, target and weight", names.line)
    return found[0] if found else None
