"""METIS graphs: ``NODES EDGES [CODE [WEIGHTS]]``, then the neighbors of node i on line i."""

import re

import numpy as np

from mcbounds.core._checks import brief
from mcbounds.files._edges import Edges
from mcbounds.files._rows import Row, Rows
from mcbounds.files._source import MAX_ENTRIES, MAX_NODES, Source
from mcbounds.files._values import Numbers, whole

__all__ = ["fits_metis", "read_metis"]

_HEADER = re.compile(r"([0-9]{1,30}) ([0-9]{1,30})(?: ([01]{1,3})(?: ([0-9]{1,9}))?)?")


def _shape(header: Row) -> tuple[int, int, int, int] | None:
    """Nodes, edges, the fields before a node's neighbors, and the fields for each neighbor."""
    if not (found := _HEADER.fullmatch(" ".join(header.fields))):
        return None
    sizes, node_weights, edge_weights = map(int, (found[3] or "").zfill(3))
    lead = sizes + node_weights * max(int(found[4] or 1), 1)
    return int(found[1]), int(found[2]), lead, 1 + edge_weights


def fits_metis(rows: Rows) -> bool:
    """Whether the first row counts the lines and the fields below it."""
    if not (shape := _shape(rows[0])):
        return False
    nodes, edges, lead, step = shape
    possible = len(rows) - 1 <= nodes and 2 * edges <= (len(rows) - 1) * (len(rows) - 2)
    return possible and int(rows.widths[1:].sum()) == nodes * lead + 2 * edges * step


def read_metis(source: Source, rows: Rows, comments: list[Row]) -> Edges:
    header, body = rows[0], rows.part(1)
    if not (shape := _shape(header)):
        raise source.error("expected the METIS header 'NODES EDGES [CODE]'", header.line)
    size, count, lead, step = shape
    source.limit(size, "nodes", MAX_NODES, header.line)
    source.limit(count, "edges", MAX_ENTRIES, header.line)
    if not fits_metis(rows):
        cause = f"the METIS header promises {size:,} nodes and {count:,} edges"
        raise source.error(f"{cause}, which the lines below do not list", header.line)
    # A blank line is a node without neighbors, unless every node has a line of its own.
    skipped = np.searchsorted([row.line for row in comments if row.line > header.line], body.lines)
    tails = np.arange(size) if len(body) == size else body.lines - skipped - header.line - 1
    arcs: dict[tuple[int, int], tuple[float, int]] = {}
    numbers = Numbers(source)
    for tail, (line, fields) in zip(tails.tolist(), body, strict=True):
        if tail >= size or len(fields) < lead or (len(fields) - lead) % step:
            raise source.error(f"{brief(fields)} does not fit the METIS header", line)
        for i in range(lead, len(fields), step):
            head = whole(source, fields[i], "a METIS neighbor", line) - 1
            if head == tail or (tail, head) in arcs:
                raise source.error(f"the METIS neighbor {head + 1} is a loop or a repeat", line)
            arcs[tail, head] = numbers.read(fields[i + 1], line) if step > 1 else 1.0, line
    numbers.check_marks()
    for (tail, head), (weight, line) in arcs.items():
        if arcs.get((head, tail), [None])[0] != weight:
            cause = f"METIS lists each edge at both ends, but node {head + 1} does not list"
            raise source.error(f"{cause} node {tail + 1} alike", line)
    if lead:
        source.note("ignored the sizes and weights of the nodes", header.line)
    listed = [
        (tail, head, line, {"weight": weight} if step > 1 else {})
        for (tail, head), (weight, line) in arcs.items()
        if tail < head
    ]
    return Edges.of(range(1, size + 1), listed)
