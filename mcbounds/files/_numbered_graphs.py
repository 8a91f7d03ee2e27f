"""Formats whose header counts the nodes, which are numbered from 1: DIMACS, Gset and Pajek."""

import re

import networkx as nx

from mcbounds._checks import brief
from mcbounds.files._edges import Edges
from mcbounds.files._source import MAX_ENTRIES, Source
from mcbounds.files._table import Row, Table, words
from mcbounds.files._values import Numbers, is_number, labels, whole

__all__ = ["read_dimacs", "read_gset", "read_pajek", "without_titles"]

_PAJEK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_dimacs(source: Source) -> nx.Graph:
    rows = [Row(number, line.split()) for number, line in source.lines]
    start = next((i for i, row in enumerate(rows) if row.fields[0] in ("p", "e", "a")), 0)
    line, fields = rows[start]
    if len(fields) != 4 or fields[0] != "p" or fields[1] not in ("edge", "edges", "col", "sp"):
        raise source.error("expected the DIMACS header 'p edge NODES EDGES'", line)
    body = [row for row in rows[start + 1 :] if row.fields[0][0] not in "c#%"]
    if weights := [row.line for row in body if row.fields[0] == "n"]:
        source.note(f"ignored {len(weights):,} node weights", weights[0])
    listed = []
    for row in body:
        if row.fields[0] in ("e", "a"):
            listed.append(Row(row.line, row.fields[1:]))
        elif row.fields[0] != "n":
            raise source.error(f"expected 'e NODE NODE', got {brief(row.fields)}", row.line)
    return _counted(source, Row(line, fields[2:]), listed, " ", directed=fields[1] == "sp")


def without_titles(table: Table) -> list[Row]:
    """From the first row that starts with a number."""
    starts = (i for i, row in enumerate(table.rows) if is_number(row.fields[0]))
    return table.rows[next(starts, 0) :]


def read_gset(source: Source, table: Table) -> nx.Graph:
    header, *listed = without_titles(table)
    if len(header.fields) != 2:
        raise source.error("expected the Gset header 'NODES EDGES'", header.line)
    return _counted(source, header, listed, table.delimiter, directed=False)


def _counted(
    source: Source, header: Row, listed: list[Row], delimiter: str, directed: bool
) -> nx.Graph:
    promised = whole(source, header.fields[1], "the edge count", header.line)
    source.limit(promised, "edges", MAX_ENTRIES, header.line)
    edges = Edges.numbered(source, header.fields[0], header.line)
    edges.directed, numbers = directed, Numbers(source, delimiter)
    width = 3 if listed and len(listed[0].fields) > 2 else 2
    for line, fields in listed:
        if len(fields) != width:
            wanted = "two nodes and a weight" if width == 3 else "two nodes"
            raise source.error(f"expected {wanted}, got {brief(fields)}", line)
        data = {"weight": numbers.read(fields[2], line)} if width == 3 else {}
        edges.add(edges.node(fields[0], line), edges.node(fields[1], line), line, data)
    numbers.check_marks()
    edges.check_count(promised, header.line)
    return edges.finish()


def read_pajek(source: Source) -> nx.Graph:
    """NetworkX's parser drops a weight that it cannot read, and merges nodes of one name."""
    rows = [Row(n, words(line)) for n, line in source.lines if line.lstrip()[0] not in "%#"]
    start = next((i for i, row in enumerate(rows) if row.fields[0].lower() == "*vertices"), None)
    if start is None or len(rows[start].fields) < 2:
        raise source.error("expected the Pajek header '*Vertices NODES'", source.lines[0][0])
    edges = Edges.numbered(source, rows[start].fields[1], rows[start].line)
    numbers, section, matrix_rows = Numbers(source), "*vertices", 0
    names: dict[int, tuple[str, int]] = {}
    for line, fields in rows[start + 1 :]:
        if fields[0].startswith("*"):
            if (section := fields[0].lower()) not in _PAJEK_SECTIONS:
                raise source.error(f"cannot read the section {brief(fields[0])}", line)
        elif section == "*matrix":
            matrix_rows += 1
            _matrix_row(source, edges, numbers, matrix_rows, Row(line, fields))
        elif section != "*vertices":
            edges.directed |= section.startswith("*arcs")
            _pajek_edges(source, edges, numbers, section, Row(line, fields))
        elif (node := edges.node(fields[0], line)) in names:
            raise source.error(f"node {node} is listed again", line)
        else:
            names[node] = fields[min(1, len(fields) - 1)], line
    if matrix_rows not in (0, len(edges.graph)):
        raise source.error(f"{matrix_rows} matrix rows for {len(edges.graph)} nodes", rows[-1].line)
    if section == "*vertices" and len(edges.graph) > 1:
        raise source.error("the file ends before any *Edges or *Arcs", rows[-1].line)
    numbers.check_marks()
    return _named(source, edges.finish(), names)


def _pajek_edges(source: Source, edges: Edges, numbers: Numbers, section: str, row: Row) -> None:
    line, (tail, *rest) = row
    heads, data = rest, {}
    if not section.endswith("list"):
        if not rest:
            raise source.error(f"expected two nodes, got {brief(row.fields)}", line)
        heads = rest[:1]
        # Drawing options may follow, in pairs such as "c Blue".
        if len(rest) == 2 or (len(rest) > 2 and not re.fullmatch(r"[a-zA-Z]\w{0,2}", rest[1])):
            data = {"weight": numbers.read(rest[1], line)}
    for head in heads:
        edges.add(edges.node(tail, line), edges.node(head, line), line, data)


def _matrix_row(source: Source, edges: Edges, numbers: Numbers, tail: int, row: Row) -> None:
    if not tail <= len(edges.graph) == len(row.fields):
        raise source.error(f"the matrix must have {len(edges.graph)} rows and columns", row.line)
    edges.directed, edges.takes_fields = True, False
    for head, text in enumerate(row.fields, start=1):
        if weight := numbers.read(text, row.line):
            edges.add(tail, head, row.line, {"weight": weight})


def _named(source: Source, graph: nx.Graph, names: dict[int, tuple[str, int]]) -> nx.Graph:
    if not names:
        return graph
    known = labels(source, dict(names.values()))
    if len(set(known.values())) < len(graph):
        source.note("names are missing or repeated, so nodes keep their numbers")
        return graph
    return nx.relabel_nodes(graph, {node: known[text] for node, (text, _) in names.items()})
