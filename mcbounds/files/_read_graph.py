"""Find out which format a graph file has, and read it."""

import gc
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import networkx as nx

from mcbounds.core import _checks
from mcbounds.files._edge_list import read_edge_list
from mcbounds.files._edges import Edges, simple_graph
from mcbounds.files._marked_up_graphs import read_gml, read_graphml
from mcbounds.files._matrix_market import BANNER, read_matrix_market
from mcbounds.files._metis import fits_metis, read_metis
from mcbounds.files._numbered_graphs import read_dimacs, read_gset, read_pajek, without_titles
from mcbounds.files._rows import Rows
from mcbounds.files._source import Source
from mcbounds.files._table import Table, read_table
from mcbounds.files._values import all_whole

__all__ = ["FORMATS", "LOOPS", "read_graph"]

FORMATS = ("edgelist", "dimacs", "gset", "mtx", "gml", "graphml", "pajek", "metis")
LOOPS = ("field", "drop")

_SIGNATURES = {
    "mtx": BANNER,
    "graphml": re.compile(r"\A\s*<\?xml|<graphml\b"),
    "gml": re.compile(
        r"^(?![ \t]*#).*\bgraph\s*\[(?![^\n]*\][ \t]*\n[ \t]*\d)\s*(?:\w+\s|\]|$)", re.M
    ),
    "pajek": re.compile(r"^[ \t]*\*vertices\b", re.IGNORECASE | re.MULTILINE),
    "dimacs": re.compile(r"^[ \t]*p[ \t]+[a-z]+[ \t]+\d\S*[ \t]+\d", re.MULTILINE),
}
_ZERO = re.compile(r"0(\.0*)?(e\+00)?")
# These promise a header, so a file without one is damaged, and is not tried as an edge list.
_SUFFIXES = {
    ".mtx": "mtx",
    ".graphml": "graphml",
    ".gml": "gml",
    ".paj": "pajek",
    ".col": "dimacs",
    ".clq": "dimacs",
    ".dimacs": "dimacs",
    ".gset": "gset",
    ".rud": "gset",
    ".rudy": "gset",
    ".metis": "metis",
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    loops: str | None = None,
) -> nx.Graph:
    """Read a simple undirected graph, with any weights in the edge attribute ``"weight"``.

    A line ``i i h`` becomes the node attribute ``"field"``, other self-loops are dropped, and arcs
    or repeated edges are merged, each with a `FileWarning`. Nodes keep the file's names, as ints if
    all are whole numbers. The limits are 1e6 nodes, 5e6 edges and 256 MiB, unpacked.

    Parameters
    ----------
    path : path
        The file may be compressed with gzip.
    format : {"edgelist", "dimacs", "gset", "mtx", "gml", "graphml", "pajek", "metis"}, optional
        By default it is recognized from the content. ``"gset"`` is also the format of rudy.
    header : bool, optional
        Whether the first row of an edge list names the columns. Needed only if that is unclear.
    encoding : str, optional
        By default UTF-8, UTF-16 or UTF-32, and failing those Windows-1252.
    loops : {"field", "drop"}, optional
        What a self-loop with a weight becomes. By default it is a field in a list of edges, and is
        dropped from the diagonal of a matrix, from GML and from GraphML.

    Raises
    ------
    ValueError
        If the file is ambiguous, inconsistent or too large. The message has its name and the line.

    Examples
    --------
    >>> from mcbounds import read_graph
    >>> read_graph("roads.csv").edges(data="weight")  # doctest: +SKIP
    EdgeDataView([('Ayr', 'Bath', 0.5), ('Bath', 'Cork', 2.0)])
    """
    if format is not None:
        _checks.choice("format", format, FORMATS)
    if loops is not None:
        _checks.choice("loops", loops, LOOPS)
    if header not in (None, True, False):
        raise TypeError(f"header must be True, False or None, got {_checks.brief(header)}")
    source = Source(path, encoding)
    source.refuse_foreign(graph=format is None)
    with _collector_paused():
        graph = simple_graph(source, _read(source, format or _recognized(source), header), loops)
    source.report()
    return graph


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would go through a large graph many times, and find no garbage."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _recognized(source: Source) -> str | None:
    found = (name for name, signature in _SIGNATURES.items() if signature.search(source.opening))
    return next(found, _SUFFIXES.get(source.suffix))


def _read(source: Source, format: str | None, header: bool | None) -> Edges:
    readers = {
        "dimacs": read_dimacs,
        "mtx": _read_adjacency,
        "gml": read_gml,
        "graphml": read_graphml,
        "pajek": read_pajek,
    }
    if header is not None and format not in (None, "edgelist"):
        raise source.error(f"header={header} is for edge lists, but the format is {format}")
    if format in readers:
        return readers[format](source)
    table = read_table(source)
    rows, reason = without_titles(table), ""
    if format is None and header is None:
        _refuse_small_matrix(source, table)
        format = _by_counts(source, table, rows)
        reason = f" (its first row was read as the counts of format={format!r})"
    try:
        if format == "gset":
            return read_gset(source, table)
        if format == "metis":
            return read_metis(source, rows, table.comments)
    except ValueError as error:
        raise ValueError(f"{error}{reason}") from None
    return read_edge_list(source, table, header)


def _by_counts(source: Source, table: Table, rows: Rows) -> str:
    """A first row of whole numbers is a header if it counts what is below, and can be no edge."""
    (line, first), rest = rows[0], rows.part(1)
    if not rest or len(first) < 2 or not all(f.isdecimal() and len(f) < 99 for f in first):
        return "edgelist"
    may_be_edge = len(first) < 4 and (rest.widths == len(first)).all()
    nodes, edges = map(int, first[1:] if len(first) == 3 and first[0] == first[1] else first[:2])
    hinted, others = source.suffix == ".graph", []
    if fits_metis(rows) and not may_be_edge:
        return "metis"
    if fits_metis(rows):
        with suppress(ValueError):
            read_metis(source, rows, table.comments)
            others.append("metis")
    if hinted and (others or rest.widths.min() < rest.widths.max()):
        return "metis"
    if len(first) == 2 and 2 * (rest.widths == 3).sum() > len(rest):
        return "gset"
    if len(rows) == len(table.rows) and (edges >= len(rest) or hinted):
        ends, counts = rest.texts(0, 1), len(first) == 2 or first[0] == first[1]
        largest = max(map(int, ends)) if all_whole(ends) and "".join(ends).isdecimal() else math.inf
        apart = len(ends) == nodes > 2 and not {*first} & {*ends}
        complete = edges == len(rest) and (apart or largest <= nodes)
        cut_short = edges > max(nodes + 1, len(rest)) and nodes - 1 <= largest <= nodes
        if counts and (complete or cut_short):
            others.append("gset")
        elif len(ends) <= nodes and (
            hinted or (edges == len(rest) and (counts or first[1] not in ends))
        ):
            doubt = "read as an edge, but it may count the nodes and edges, as in Gset or METIS"
            source.note(f"{doubt}; pass format='edgelist' if it does not", line)
    if others:
        choices = " or ".join(f"format={name!r}" for name in ["edgelist", *others])
        cause = f"this may be an edge, or the numbers of nodes and edges; pass {choices}"
        raise source.error(cause, line)
    return "edgelist"


def _refuse_small_matrix(source: Source, table: Table) -> None:
    matrix = [row.fields for row in table.rows.part(0, 4)]
    symmetric = matrix == [list(column) for column in zip(*matrix, strict=False)]
    if symmetric and len(matrix) == 3 and all(_ZERO.fullmatch(matrix[i][i]) for i in range(3)):
        cause = "this may be an adjacency matrix, which is not read as a table"
        raise source.error(f"{cause}; for three edges, pass format='edgelist'", table.rows[0].line)


def _read_adjacency(source: Source) -> Edges:
    entries = read_matrix_market(source)
    kept = entries.values != 0
    if zeros := int((~kept).sum()):
        source.note(f"dropped {zeros:,} entries that are 0")
    nodes, weights = range(1, entries.size + 1), None if entries.pattern else entries.values[kept]
    ends, lines = entries.ends[kept], entries.lines[kept]
    return Edges(nodes, ends, lines, weights, directed=not entries.symmetric, loops="drop")
