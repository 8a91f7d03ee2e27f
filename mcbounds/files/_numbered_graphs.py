"""Formats whose header counts the nodes: DIMACS, Gset and Pajek."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mcbounds.core._checks import brief
from mcbounds.files._edges import Edges, Listed
from mcbounds.files._rows import Row, Rows
from mcbounds.files._source import MAX_ENTRIES, MAX_NODES, Source
from mcbounds.files._table import Table, words
from mcbounds.files._values import Numbers, all_whole, is_number, labels, whole

__all__ = ["read_dimacs", "read_gset", "read_pajek", "without_titles"]

_PAJEK_EXTRAS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_PAJEK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_dimacs(source: Source) -> Edges:
    source.limit_lines(r"[ea]\s", "edges")
    rows = [Row(number, line.split()) for number, line in source.lines]
    start = next((i for i, row in enumerate(rows) if row.fields[0] in ("p", "e", "a")), 0)
    line, fields = rows[start]
    if len(fields) != 4 or fields[0] != "p" or fields[1] not in ("edge", "edges", "col", "sp"):
        raise source.error("expected the DIMACS header 'p edge NODES EDGES'", line)
    body = [row for row in rows[start + 1 :] if row.fields[0][0] not in "c#%"]
    if weights := [row.line for row in body if row.fields[0] == "n"]:
        source.note(f"ignored {len(weights):,} node weights", weights[0])
    for row in body:
        if row.fields[0] != "n" and (row.fields[0] not in ("e", "a") or len(row.fields) < 2):
            raise source.error(f"expected 'e NODE NODE', got {brief(row.fields)}", row.line)
    batch = [row.line for row in body], [f[1:] if f[0] != "n" else [] for _, f in body]
    edges = _counted(source, Row(line, fields[2:]), Rows.of([batch]), " ")
    edges.directed = fields[1] == "sp"
    return edges


def without_titles(table: Table) -> Rows:
    """From the first row that starts with a number."""
    starts = (i for i, row in enumerate(table.rows.part(0, 99)) if is_number(row.fields[0]))
    return table.rows.part(next(starts, 0))


def read_gset(source: Source, table: Table) -> Edges:
    rows = without_titles(table)
    line, fields = rows[0]
    if len(fields) == 3 and fields[0] == fields[1]:  # The size of a sparse matrix.
        fields = fields[1:]
    if len(fields) != 2:
        raise source.error("expected the Gset header 'NODES EDGES'", line)
    return _counted(source, Row(line, fields), rows.part(1), table.delimiter)


def _node_count(source: Source, text: str, line: int) -> int:
    return source.limit(whole(source, text, "the node count", line), "nodes", MAX_NODES, line)


def _counted(source: Source, header: Row, listed: Rows, delimiter: str) -> Edges:
    """The nodes are numbered from 1, or from 0, or else the edges name as many as are counted."""
    promised = whole(source, header.fields[1], "the edge count", header.line)
    source.limit(promised, "edges", MAX_ENTRIES, header.line)
    size = _node_count(source, header.fields[0], header.line)
    width = 3 if listed and listed.widths[0] > 2 else 2
    for i in np.flatnonzero((listed.widths != width) | ~listed.codes(0, 1).all(axis=1))[:1]:
        wanted = "two nodes and a weight" if width == 3 else "two nodes"
        raise source.error(f"expected {wanted}, got {brief(listed[i].fields)}", listed[i].line)
    texts, lines, ends = listed.distinct(0, 1)
    named: list[Any] = [int(t) if t.isdecimal() and len(t) < 99 else t for t in texts]
    base = int(0 not in named)
    nodes: Sequence[Hashable] = range(base, base + size)
    outside = [i for i, node in enumerate(named) if isinstance(node, str) or node not in nodes]
    alike = all_whole(texts) or not any(map(is_number, texts))
    if not outside:
        ends = np.array(named, np.intp)[ends] - base
    elif alike and len(nodes := labels(source, texts, lines)) == len(set(nodes)) == size:
        source.note(f"the {size:,} nodes are not numbered in turn, and keep their names")
    else:
        cause = f"node {brief(named[outside[0]])} is not between {base} and {base + size - 1}"
        cause += f", and the edges name {len(texts):,} nodes where the header counts {size:,}"
        raise source.error(cause, lines[outside[0]])
    weights = Numbers(source, delimiter).column(listed, 2) if width == 3 else None
    return Edges(nodes, ends, listed.lines, weights, promised=(promised, header.line))


def read_pajek(source: Source) -> Edges:
    """NetworkX's parser drops a weight that it cannot read, and merges nodes of one name."""
    rows = _pajek_network(source)
    if not rows or len(rows[0].fields) < 2:
        raise source.error("expected the Pajek header '*Vertices NODES'", source.lines[0][0])
    size = _node_count(source, rows[0].fields[1], rows[0].line)
    numbers, section, matrix_rows, directed = Numbers(source), "*vertices", 0, False
    names: dict[int, tuple[str, int]] = {}
    listed: list[Listed] = []

    def place(text: str, line: int) -> int:
        if not 1 <= (node := whole(source, text, "a node", line)) <= size:
            raise source.error(f"node {node} is not between 1 and {size}", line)
        return node - 1

    for line, fields in rows[1:]:
        if fields[0].startswith("*"):
            if (section := fields[0].lower()) not in _PAJEK_SECTIONS:
                raise source.error(f"cannot read the section {brief(fields[0])}", line)
        elif section == "*matrix":
            if not matrix_rows < size == len(fields):
                raise source.error(f"the matrix must have {size} rows and columns", line)
            weights = enumerate(numbers.read(text, line) for text in fields)
            listed += [(matrix_rows, j, line, {"weight": w}) for j, w in weights if w]
            matrix_rows, directed = matrix_rows + 1, True
        elif section != "*vertices":
            directed |= section.startswith("*arcs")
            heads, data = _pajek_heads(source, numbers, section, Row(line, fields))
            listed += [(place(fields[0], line), place(head, line), line, data) for head in heads]
        elif (node := place(fields[0], line)) in names:
            raise source.error(f"node {node + 1} is listed again", line)
        else:
            names[node] = fields[min(1, len(fields) - 1)], line
        source.limit(len(listed), "edges", MAX_ENTRIES, line)
    if matrix_rows not in (0, size):
        raise source.error(f"{matrix_rows} matrix rows for {size} nodes", rows[-1].line)
    if section == "*vertices" and size > 1:
        raise source.error("the file ends before any *Edges or *Arcs", rows[-1].line)
    numbers.check_marks()
    ordered = [names[node] for node in sorted(names)]
    known = labels(source, [text for text, _ in ordered], [line for _, line in ordered])
    if 0 < len(set(known)) < size:
        source.note("names are missing or repeated, so nodes keep their numbers")
    nodes = known if len(set(known)) == size else range(1, size + 1)
    return Edges.of(nodes, listed, directed=directed, loops="drop" if matrix_rows else "field")


def _pajek_network(source: Source) -> list[Row]:
    """From ``*Vertices`` on, without the partitions and vectors of a project."""
    named = re.search(r"(?i)\*vertices\s+(\d{1,7})\s+1[ \t]", source.opening)
    source.limit_lines(r"\d", "edges", spare=int(named[1]) if named else 0)
    rows: list[Row] = []
    skipping = False
    for line, text in source.lines:
        if (word := text.split(maxsplit=1)[0].lower()) in _PAJEK_EXTRAS:
            source.note(f"ignored the section {brief(text.strip())}", line)
            skipping = True
        elif word == "*network":
            if rows:
                raise source.error("a second network begins; keep one to a file", line)
            skipping = False
        elif word in _PAJEK_SECTIONS and rows:
            skipping = False
        if not skipping and word[0] not in "%#" and (rows or word == "*vertices"):
            rows.append(Row(line, words(text)))
    return rows


def _pajek_heads(
    source: Source, numbers: Numbers, section: str, row: Row
) -> tuple[list[str], dict[str, float]]:
    line, (_, *rest) = row
    if section.endswith("list"):
        return rest, {}
    if not rest:
        raise source.error(f"expected two nodes, got {brief(row.fields)}", line)
    # Drawing options may follow, in pairs such as "c Blue".
    if len(rest) == 2 or (len(rest) > 2 and not re.fullmatch(r"[a-zA-Z]\w{0,2}", rest[1])):
        return rest[:1], {"weight": numbers.read(rest[1], line)}
    return rest[:1], {}
