"""Edge lists: two nodes and perhaps a weight on each line, under a title or a header or neither."""

import ast
import re
import unicodedata
from typing import Any

import networkx as nx

from mcbounds._checks import brief
from mcbounds.files._edge_layout import Layout, layout
from mcbounds.files._edges import Edges
from mcbounds.files._source import Source
from mcbounds.files._table import Row, Table
from mcbounds.files._values import MISSING, Numbers, is_number, is_whole, label, labels

__all__ = ["read_edge_list"]

_SNAP_COUNTS = re.compile(r"# Nodes: (\d{1,30}) Edges: (\d{1,30})")
_KONECT_KIND = re.compile(r"% (sym|asym|bip) \w+$")
_KONECT_COUNTS = re.compile(r"% (\d{1,30}) \d+ \d+$")
_ARROW = re.compile("<?(-+|=+)>?|[\\u2013\\u2192\\u2194]")


def read_edge_list(source: Source, table: Table, header: bool | None) -> nx.Graph:
    at = layout(source, table, header)
    spellings: dict[str, int] = {}
    for row in at.rows:
        _check_shape(source, row, at)
        for column in (at.tail, at.head):
            spellings.setdefault(row.fields[column], row.line)
    if not all(map(is_whole, spellings)):
        _check_skipped_lines(source, table, spellings, [] if at.names else at.titles)
        _check_names(source, spellings)
    nodes, numbers = labels(source, spellings), Numbers(source, table.delimiter)
    edges = Edges(source, nodes.values())
    for line, fields in at.rows:
        data = _attributes(source, numbers, None if at.weight is None else fields[at.weight], line)
        edges.add(nodes[fields[at.tail]], nodes[fields[at.head]], line, data)
    numbers.check_marks()
    _heed_comments(source, table, edges)
    return edges.finish()


def _check_shape(source: Source, row: Row, at: Layout) -> None:
    used = [column for column in (at.tail, at.head, at.weight) if column is not None]
    if not max(used) < len(row.fields) <= at.width:
        raise source.error(f"expected {at.width} fields, got {brief(row.fields)}", row.line)
    if not all(row.fields[column] for column in used):
        raise source.error(f"a field is empty in {brief(row.fields)}", row.line)
    if at.names and row.fields == at.names.fields and not is_number(row.fields[0]):
        raise source.error("the header comes again", row.line)


def _check_skipped_lines(
    source: Source, table: Table, nodes: dict[str, int], titles: list[Row]
) -> None:
    """Where nodes have names, almost any line could be an edge."""
    for line, fields in titles:
        others = {field for row in titles if row.line != line for field in row.fields[:2]}
        names_a_node = any(field in nodes or field in others for field in fields)
        if len(fields) > 1 and abs(len(fields) - table.width) == 1 and names_a_node:
            cause = f"expected {table.width} fields, got {brief(fields)}"
            raise source.error(f"{cause}; if this is a title, start it with #", line)
        source.note(f"skipped {brief(' '.join(fields))} as a title", line)
    for line, fields in table.comments:
        if re.match(r"#\w", fields[0]) and len(fields) == table.width:
            if any(name.startswith("#") for name in nodes):
                cause = "this may be a comment or an edge; quote names that start with #"
                raise source.error(cause, line)
            if fields[1].strip() in nodes:
                source.note(f"skipped {brief(fields)} as a comment", line)


def _check_names(source: Source, nodes: dict[str, int]) -> None:
    for name, line in nodes.items():
        if _ARROW.fullmatch(name):
            raise source.error(f"{brief(name)} is no node; put nothing between the two ends", line)
        if name in MISSING:
            source.note(f"{name!r} is kept as a node, but may mark a missing one", line)
    folded: dict[str, str] = {}
    for name, line in nodes.items():
        other = folded.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
        if label(other) != label(name):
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
    for key in [key for key in ("weight", "Weight", "WEIGHT") if key in data][:1]:
        data["weight"] = numbers.read(str(data[key]), line)
    return data


def _heed_comments(source: Source, table: Table, edges: Edges) -> None:
    """The SNAP and KONECT collections put their headers in comments."""
    is_konect = False
    for line, fields in table.comments:
        text = " ".join(" ".join(fields).split())
        edges.directed |= text.startswith("# Directed graph")
        if kind := _KONECT_KIND.match(text):
            if kind[1] == "bip":
                cause = "each side of this bipartite graph numbers its nodes from 1"
                raise source.error(f"{cause}; give them distinct names and drop this line", line)
            is_konect, edges.directed = True, kind[1] == "asym"
        if is_konect and (counts := _KONECT_COUNTS.match(text)):
            edges.check_count(int(counts[1]), line)
        if counts := _SNAP_COUNTS.match(text):
            edges.check_count(int(counts[2]), line)
            if (nodes := int(counts[1])) != len(edges.graph):
                cause = f"the header promises {nodes:,} nodes, but the edges name"
                raise source.error(f"{cause} {len(edges.graph):,}", line)
