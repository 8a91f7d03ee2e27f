"""Edge lists: two nodes and perhaps a weight on each line, under a title or a header or neither."""

import ast
import re
import unicodedata
from typing import Any

import numpy as np

from mcbounds.core._checks import brief
from mcbounds.files._edge_layout import KONECT, layout
from mcbounds.files._edges import Edges
from mcbounds.files._rows import Row
from mcbounds.files._source import MAX_NODES, Source
from mcbounds.files._table import Table
from mcbounds.files._values import MISSING, Numbers, all_whole, is_number, is_whole, label, labels

__all__ = ["read_edge_list"]

_SNAP_COUNTS = re.compile(r"# Nodes: (\d{1,30}) Edges: (\d{1,30})")
_KONECT_COUNTS = re.compile(r"% (\d{1,30}) \d+ \d+$")
_ARROW = re.compile("<?(-+|=+)>?|[\\u2013\\u2192\\u2194]")


def read_edge_list(source: Source, table: Table, header: bool | None) -> Edges:
    at = layout(source, table, header)
    texts, lines, ends = at.rows.distinct(at.tail, at.head)
    source.limit(len(texts), "nodes", MAX_NODES)
    if not all_whole(texts):
        spellings = dict(zip(texts, lines.tolist(), strict=True))
        _check_skipped_lines(source, table, spellings, [] if at.names else at.titles)
        _check_names(source, spellings)
    nodes = labels(source, texts, lines)
    if len(set(nodes)) < len(nodes):  # Some have two spellings.
        place = {node: i for i, node in enumerate(dict.fromkeys(nodes))}
        nodes, ends = list(place), np.array([place[node] for node in nodes])[ends]
    edges, numbers = Edges(nodes, ends, at.rows.lines), Numbers(source, table.delimiter)
    if at.weight is not None:
        texts, lines, places = at.rows.distinct(at.weight)
        if "{" in "".join(texts):
            found = [_attributes(source, numbers, *each) for each in zip(texts, lines, strict=True)]
            edges.attributes = [found[i] for i in places[:, 0].tolist()]
            weights = np.array([data.get("weight", np.nan) for data in found])
        else:
            weights = numbers.read_all(texts, lines)
        edges.weights = weights[places[:, 0]]
    numbers.check_marks()
    _heed_comments(source, table, edges)
    return edges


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
    for name in filter(_ARROW.fullmatch, nodes):
        raise source.error(
            f"{brief(name)} is no node; put nothing between the two ends", nodes[name]
        )
    for name in sorted(MISSING & nodes.keys()):
        source.note(f"{name!r} is kept as a node, but may mark a missing one", nodes[name])
    folded: dict[str, str] = {}
    for name in nodes:
        other = folded.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
        if other is not name and label(other) != label(name):
            source.note(f"{brief(name)} and {brief(other)} are kept as two nodes", nodes[name])
            break
    if any(map(is_number, nodes)):
        name = next((text for text in nodes if not is_number(text)), "")
        name = name or next(text for text in nodes if not is_whole(text))
        change = f"{brief(name)} is not a whole number, so all nodes are kept as text"
        source.note(change, nodes[name])


def _attributes(source: Source, numbers: Numbers, text: str, line: int) -> dict[str, Any]:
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
        if kind := KONECT.match(text):
            if kind[1] == "bip":
                cause = "each side of this bipartite graph numbers its nodes from 1"
                raise source.error(f"{cause}; give them distinct names and drop this line", line)
            is_konect, edges.directed = True, kind[1] == "asym"
        if is_konect and (counts := _KONECT_COUNTS.match(text)):
            edges.promised = int(counts[1]), line
        if counts := _SNAP_COUNTS.match(text):
            edges.promised = int(counts[2]), line
            if (nodes := int(counts[1])) != len(edges.nodes):
                cause = f"the header promises {nodes:,} nodes, but the edges name"
                raise source.error(f"{cause} {len(edges.nodes):,}", line)
