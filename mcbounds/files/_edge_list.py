"""Edge lists: two nodes and perhaps a weight on each line, under a title or a header or neither."""

import ast
import itertools
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import networkx as nx

from mcbounds._checks import brief
from mcbounds.files._edges import Edges
from mcbounds.files._source import Source
from mcbounds.files._table import Row, Table
from mcbounds.files._values import Numbers, is_number, is_whole, labels

__all__ = ["read_edge_list"]

_NODE = r"(node|vertex|site|spin|id)?"
_TAIL = re.compile(rf"{_NODE}(source|src|from|tail|start|origin|u|i){_NODE}(id)?|{_NODE}(?<=.)[1a]")
_HEAD = re.compile(rf"{_NODE}(target|dst|dest\w*|to|head|end|v|j){_NODE}(id)?|{_NODE}(?<=.)[2b]")
_WEIGHT = re.compile(r"(edge)?weights?|w|coupling|j|jij|value")
_SNAP_COUNTS = re.compile(r"# Nodes: (\d{1,30}) Edges: (\d{1,30})")


class _Columns(NamedTuple):
    tail: int
    head: int
    weight: int | None


def read_edge_list(source: Source, table: Table, header: bool | None) -> nx.Graph:
    rows, width = table.rows, max(table.width, 2)
    start = _after_titles(rows, width)
    titles, rows = rows[:start], rows[start:]
    if header is None:
        header = _has_header(source, rows)
    names, rows = (rows[0], rows[1:]) if header else (None, rows)
    if not rows:
        raise source.error("the file lists no edges")
    columns = _named_columns(source, names, rows) if names else _bare_columns(source, rows, width)

    spellings: dict[str, int] = {}
    for row in rows:
        _check_shape(source, row, names, width, columns)
        for column in columns[:2]:
            spellings.setdefault(row.fields[column], row.line)
    if not all(map(is_whole, spellings)):
        _check_names(source, table, spellings, [] if header else titles)
    nodes, numbers = labels(source, spellings), Numbers(source, table.delimiter)
    edges = Edges(source, nodes.values())
    for line, fields in rows:
        text = None if columns.weight is None else fields[columns.weight]
        data = _attributes(source, numbers, text, line)
        edges.add(nodes[fields[columns.tail]], nodes[fields[columns.head]], line, data)
    numbers.check_marks()
    _heed_comments(source, table, edges)
    return edges.finish()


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


def _find(pattern: re.Pattern[str], row: Row, taken: Collection[int | None] = ()) -> int | None:
    keys = (re.sub(r"[\W_]", "", field.lower()) for field in row.fields)
    return next((i for i, k in enumerate(keys) if i not in taken and pattern.fullmatch(k)), None)


def _is_known_header(row: Row) -> bool:
    return _find(_TAIL, row) is not None and _find(_HEAD, row) is not None


def _has_header(source: Source, rows: list[Row]) -> bool:
    line, first = rows[0]
    below = [row.fields for row in rows[1:]]
    # pandas leaves the name of its index blank.
    if not first[0] or (_is_known_header(rows[0]) and len(first[0]) > 1 and first in below):
        return True
    if len(first) == 3 and (is_number(first[2]) or first[2].startswith("{")):
        return False
    if all(map(is_number, first[:2])) or not _is_new(rows):
        return False
    numbered = all(is_number(field) for fields in below for field in fields[:2])
    if len(first) > 2 or (below and numbered and not any(map(is_number, first))):
        return True
    if _is_known_header(rows[0]) and not re.fullmatch(r"\w+[1aA]", first[0]):
        return True
    if _is_known_header(rows[0]) and not any(f[0][:-1] == first[0][:-1] for f in below):
        return True  # "node1 node2", unless "node3" follows.
    if not below or all(len(field) == 1 for field in first):
        return False
    raise source.error(
        f"{brief(first)} may be a header or an edge, as these names never come again; "
        "pass header=True or header=False",
        line,
    )


def _named_columns(source: Source, names: Row, rows: list[Row]) -> _Columns:
    if all(len(row.fields) == len(names.fields) + 1 for row in rows) and [
        row.fields[0] for row in rows
    ] == [str(i) for i in range(1, len(rows) + 1)]:
        names.fields.insert(0, "")  # R numbers the rows, and gives that column no name.
    named = [i for i, name in enumerate(names.fields) if name]
    if len(named) < 2:
        raise source.error("the header must name two columns of nodes", names.line)
    tail, head = _find(_TAIL, names), _find(_HEAD, names)
    if tail is None or head is None:
        if len(named) > 3:
            cause = "name the columns source, target and weight; adjacency matrices are not read"
            raise source.error(f"cannot tell which columns hold the nodes; {cause}", names.line)
        tail, head = [i for i in named if i != _find(re.compile("weights?"), names)][:2]
    weight = _find(_WEIGHT, names, (tail, head))
    others = [i for i in named if i not in (tail, head, weight)]
    if weight is None and others == [head + 1] and any(map(is_number, _column(rows, head + 1))):
        weight = others.pop()
        source.note(f"read the column {brief(names.fields[weight])} as weights", names.line)
    if others:
        source.note(f"ignored the columns {brief([names.fields[i] for i in others])}", names.line)
    return _Columns(tail, head, weight)


def _column(rows: list[Row], index: int) -> list[str]:
    return [row.fields[index] for row in rows if index < len(row.fields)]


def _bare_columns(source: Source, rows: list[Row], width: int) -> _Columns:
    if width > 3:
        line = next(row.line for row in rows if len(row.fields) == width)
        raise source.error(
            f"{width} columns, but an edge has two nodes and perhaps a weight; add a header that "
            "names source, target and weight, or save an adjacency matrix as Matrix Market",
            line,
        )
    return _Columns(0, 1, 2 if width == 3 else None)


def _check_shape(source: Source, row: Row, names: Row | None, width: int, at: _Columns) -> None:
    used = [column for column in at if column is not None]
    most = len(names.fields) if names else width
    if not max(used) < len(row.fields) <= most:
        raise source.error(f"expected {most} fields, got {brief(row.fields)}", row.line)
    if not all(row.fields[column] for column in used):
        raise source.error(f"a field is empty in {brief(row.fields)}", row.line)
    if names and row.fields == names.fields:
        raise source.error("the header comes again", row.line)


def _check_names(source: Source, table: Table, nodes: dict[str, int], titles: list[Row]) -> None:
    """Where nodes have names, almost any line could be an edge."""
    for line, fields in titles:
        source.note(f"skipped {brief(' '.join(fields))} as a title", line)
    for line, fields in table.comments:
        if re.match(r"#\w", fields[0]) and len(fields) == table.width:
            if any(name.startswith("#") for name in nodes):
                cause = "this may be a comment or an edge; quote names that start with #"
                raise source.error(cause, line)
            if fields[1].strip() in nodes:
                source.note(f"skipped {brief(fields)} as a comment", line)
    folded: dict[str, str] = {}
    for name, line in nodes.items():
        if (other := folded.setdefault(name.casefold(), name)) != name:
            source.note(f"{brief(name)} and {brief(other)} are kept as two nodes", line)
            break
    if any(map(is_number, nodes)):
        name = next((text for text in nodes if not is_number(text)), "")
        name = name or next(text for text in nodes if not is_whole(text))
        change = f"{brief(name)} is not a whole number, so all nodes are kept as text"
        source.note(change, nodes[name])


def _attributes(source: Source, numbers: Numbers, text: str | None, line: int) -> dict[str, Any]:
    if text is None:
        return {}
    if not text.startswith("{"):
        return {"weight": numbers.read(text, line)}
    try:  # As NetworkX writes them.
        data = dict(ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise source.error(f"cannot read the attributes {brief(text)}", line) from None
    if "weight" in data:
        data["weight"] = numbers.read(str(data["weight"]), line)
    return data


def _heed_comments(source: Source, table: Table, edges: Edges) -> None:
    """The SNAP collection puts its header in comments."""
    for line, fields in table.comments:
        text = " ".join(" ".join(fields).split())
        edges.directed |= text.startswith("# Directed graph")
        if counts := _SNAP_COUNTS.match(text):
            edges.check_count(int(counts[2]), line)
            if (nodes := int(counts[1])) != len(edges.graph):
                cause = f"the header promises {nodes:,} nodes, but the edges name"
                raise source.error(f"{cause} {len(edges.graph):,}", line)
