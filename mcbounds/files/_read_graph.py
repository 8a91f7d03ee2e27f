"""Find out which format a graph file has, and read it."""

import os
import re

import networkx as nx

from mcbounds import _checks
from mcbounds.files._edge_list import read_edge_list
from mcbounds.files._edges import Edges
from mcbounds.files._marked_up_graphs import read_gml, read_graphml
from mcbounds.files._matrix_market import BANNER, read_matrix_market
from mcbounds.files._numbered_graphs import read_dimacs, read_gset, read_pajek, without_titles
from mcbounds.files._source import Source
from mcbounds.files._table import Row, Table, read_table

__all__ = ["FORMATS", "read_graph"]

FORMATS = ("edgelist", "dimacs", "gset", "mtx", "gml", "graphml", "pajek")

_SIGNATURES = {
    "mtx": BANNER,
    "graphml": re.compile(r"\A\s*<\?xml|<graphml\b"),
    "gml": re.compile(
        r"^(?![ \t]*#).*\bgraph\s*\[(?![^\n]*\][ \t]*\n[ \t]*\d)\s*(?:\w+\s|\]|$)", re.M
    ),
    "pajek": re.compile(r"^[ \t]*\*vertices\b", re.IGNORECASE | re.MULTILINE),
    "dimacs": re.compile(r"^[ \t]*p[ \t]+[a-z]+[ \t]+\d\S*[ \t]+\d", re.MULTILINE),
}
# Some of these would pass for an edge list.
_FOREIGN = {
    "JSON": re.compile(r"\A\s*[{\[]"),
    "GEXF": re.compile(r"<gexf\b"),
    "DOT": re.compile(r"\A\s*(strict )?(di)?graph\b.*\{"),
    "LGL": re.compile(r"\A# \d+\n(?:[^#\n].*\n)*# \d+\n"),
    "an adjacency list of NetworkX": re.compile(r"\A#.*\n# GMT .*\n#"),
}
_FOREIGN_SUFFIXES = {".lgl": "LGL", ".adjlist": "an adjacency list"}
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
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> nx.Graph:
    """Read a simple undirected graph, with any weights in the edge attribute ``"weight"``.

    Self-loops are dropped, and arcs or repeated edges are merged, each with a `FileWarning`. Nodes
    keep the file's names, as ints if all are whole numbers. The limits are 1e6 nodes, 5e6 edges and
    256 MiB, unpacked.

    Parameters
    ----------
    path : path
        The file may be compressed with gzip.
    format : {"edgelist", "dimacs", "gset", "mtx", "gml", "graphml", "pajek"}, optional
        By default it is recognized from the content. ``"gset"`` is also the format of rudy.
    header : bool, optional
        Whether the first row of an edge list names the columns. Needed only if that is unclear.
    encoding : str, optional
        By default UTF-8, UTF-16 or UTF-32, and failing those Windows-1252.

    Raises
    ------
    ValueError
        If the file is ambiguous, inconsistent or too large. The message has its name and the line.

    Examples
    --------
    >>> read_graph("roads.csv").edges(data="weight")  # doctest: +SKIP
    EdgeDataView([('Ayr', 'Bath', 0.5), ('Bath', 'Cork', 2.0)])
    """
    if format is not None:
        _checks.choice("format", format, FORMATS)
    if header not in (None, True, False):
        raise TypeError(f"header must be True, False or None, got {_checks.brief(header)}")
    source = Source(path, encoding)
    graph = _read(source, format or _recognized(source), header)
    source.report()
    return graph


def _recognized(source: Source) -> str | None:
    kinds = (kind for kind, signature in _FOREIGN.items() if signature.search(source.text))
    if kind := next(kinds, _FOREIGN_SUFFIXES.get(source.suffix)):
        raise source.error(f"this looks like {kind}, which is not read; save it as GraphML")
    found = (name for name, signature in _SIGNATURES.items() if signature.search(source.text))
    return next(found, _SUFFIXES.get(source.suffix))


def _read(source: Source, format: str | None, header: bool | None) -> nx.Graph:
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
    if format == "gset":
        return read_gset(source, table)
    if format is None and header is None and _is_gset(source, table):
        try:
            return read_gset(source, table)
        except ValueError as error:
            raise ValueError(f"{error} (a first row of two numbers is a Gset header)") from None
    return read_edge_list(source, table, header)


def _is_gset(source: Source, table: Table) -> bool:
    """Two counts above weighted edges are. Other tables of numbers may have two readings."""
    first, *rest = without_titles(table)
    _refuse_small_matrix(source, table)
    if not rest or not all(field.isdecimal() and len(field) < 99 for field in first.fields):
        return False
    if len(first.fields) == 2 and 2 * sum(len(row.fields) == 3 for row in rest) > len(rest):
        return True
    if first is table.rows[0] and _may_be_counts(first, rest):
        raise source.error(
            "this may be an edge, or the numbers of nodes and edges; "
            "pass format='edgelist' or format='gset'",
            first.line,
        )
    return False


def _refuse_small_matrix(source: Source, table: Table) -> None:
    matrix = [row.fields for row in table.rows[:4]]
    symmetric = matrix == [list(column) for column in zip(*matrix, strict=False)]
    if symmetric and len(matrix) == 3 and all(_ZERO.fullmatch(matrix[i][i]) for i in range(3)):
        cause = "this may be an adjacency matrix, which is not read as a table"
        raise source.error(f"{cause}; for three edges, pass format='edgelist'", table.rows[0].line)


def _may_be_counts(first: Row, rest: list[Row]) -> bool:
    ends = {field for row in rest for field in row.fields}
    if len(first.fields) != 2 or not all(end.isdecimal() and len(end) < 99 for end in ends):
        return False
    (nodes, edges), largest = map(int, first.fields), max(map(int, ends))
    cut_short = nodes - 1 <= largest and edges > max(nodes + 1, len(rest))
    return largest <= nodes and (edges == len(rest) or cut_short)


def _read_adjacency(source: Source) -> nx.Graph:
    entries = read_matrix_market(source)
    edges = Edges(source, range(1, entries.size + 1))
    edges.directed, edges.takes_fields = not entries.symmetric, False
    ends = (entries.rows + 1).tolist(), (entries.columns + 1).tolist()
    for u, v, value, line in zip(*ends, entries.values.tolist(), entries.lines, strict=True):
        if value:
            edges.add(u, v, line, {} if entries.pattern else {"weight": value})
    if zeros := int((entries.values == 0).sum()):
        source.note(f"dropped {zeros:,} entries that are 0")
    return edges.finish()
