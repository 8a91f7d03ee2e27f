"""GML and GraphML, through NetworkX, with checks for what its parsers pass over."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any
from xml.parsers import expat

import networkx as nx

from mcbounds.core._checks import brief
from mcbounds.files._edges import Edges, Listed
from mcbounds.files._source import MAX_ENTRIES, MAX_NODES, Source
from mcbounds.files._values import Numbers, labels

__all__ = ["read_gml", "read_graphml"]

_LINE = "mcboundsLine"
_GML_PARTS = re.compile(
    r'"[^"]*"|#.*|\n|(?P<graph>\bgraph\s*\[)|(?P<edge>\bedge\s*\[)|(?P<multi>\bmultigraph\s+\d)'
    r"|(?<=\s)(?P<digits>[-+]?\d+)(?P<power>[eE][-+]?\d+)\b"
)
_GML_START = re.compile(r"^\s*(?:graph\s*\[|Creator\s|Version\s)", re.MULTILINE)


def _limit(source: Source, start: str) -> None:
    for kind, most in (("node", MAX_NODES), ("edge", MAX_ENTRIES)):
        source.limit(len(re.findall(start.format(kind) + "()", source.text)), f"{kind}s", most)


def read_gml(source: Source) -> Edges:
    _limit(source, r"{}\s*\[")
    line = 1

    def amended(part: re.Match[str]) -> str:
        """Allow repeated edges, mark each with its line, and keep 1e-3 from being read as 1."""
        nonlocal line
        line += part[0].count("\n")
        if part["graph"] or part["edge"]:
            return f"{part[0]} multigraph 1 " if part["graph"] else f"{part[0]} {_LINE} {line} "
        if part["power"]:
            return f"{part['digits']}.{part['power']}"
        return "" if part["multi"] else part[0]

    start = found.start() if (found := _GML_START.search(source.text)) else 0
    text = "\n" * source.text.count("\n", 0, start) + source.text[start:]  # Without any title.
    text = _GML_PARTS.sub(amended, text)
    parsed = _parsed(source, "GML", lambda: nx.parse_gml(text.split("\n"), label=None))
    listed = [(u, v, data.pop(_LINE, None), data) for u, v, data in parsed.edges(data=True)]
    names = {node: str(data["label"]) for node, data in parsed.nodes(data=True) if "label" in data}
    if 0 < len(set(names.values())) < len(parsed):
        source.note("labels are missing or repeated, so nodes keep their ids")
        names = {}
    return _simple(source, parsed, listed, names)


def read_graphml(source: Source) -> Edges:
    _limit(source, r"<{}\s")
    text = re.sub(r"^\s*<\?xml.*?\?>", lambda m: "\n" * m[0].count("\n"), source.text, flags=re.S)
    lines = _edge_lines(source, text)
    parsed = _parsed(source, "GraphML", lambda: nx.parse_graphml(text, force_multigraph=True))
    if parsed.number_of_edges() != sum(map(len, lines.values())):
        raise source.error("some edges share an id, or lie outside the graph")
    default = parsed.graph.get("edge_default", {})
    listed = [
        (u, v, lines[frozenset((u, v))].pop(0), default | data)
        for u, v, data in parsed.edges(data=True)
    ]
    return _simple(source, parsed, listed, {node: node for node in parsed})


def _edge_lines(source: Source, text: str) -> dict[frozenset[str], list[int]]:
    parser, graphs, nodes = expat.ParserCreate(), [], set()
    lines: dict[frozenset[str], list[int]] = defaultdict(list)

    def element(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        if tag == "graph":
            graphs.append(line)
        elif tag == "node":
            if (node := attributes.get("id")) is None or node in nodes:
                raise source.error(f"the node id {brief(node)} is missing or repeated", line)
            nodes.add(node)
        elif tag == "edge":
            lines[frozenset(attributes.get(end, "") for end in ("source", "target"))].append(line)

    def entity(*_: object) -> None:
        raise source.error("XML entities are not read", parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EntityDeclHandler = element, entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise source.error(f"not XML: {expat.ErrorString(error.code)}", error.lineno) from None
    if len(graphs) > 1:
        raise source.error("a second graph begins; keep one to a file", graphs[1])
    for ends, (line, *_) in lines.items():
        if unknown := ends - nodes:
            raise source.error(f"the edge names {brief(min(unknown))}, which is no node", line)
    return lines


def _parsed(source: Source, kind: str, parse: Callable[[], nx.Graph]) -> nx.Graph:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of keys without a type, which are then text.
            return parse()
    except Exception as error:  # Malformed input surfaces as almost any exception.
        cause = " ".join(str(error).split())[:200]
        place = re.search(r" at \((\d+), \d+\)", cause)
        cause = cause.replace(place[0], "") if place else cause
        raise source.error(f"not valid {kind}: {cause}", int(place[1]) if place else None) from None


def _simple(
    source: Source,
    parsed: nx.Graph,
    listed: Iterable[tuple[Any, Any, int | None, dict[str, Any]]],
    names: dict[Any, str],
) -> Edges:
    nodes = list(parsed)
    if names:
        nodes = labels(source, [names[node] for node in parsed], [0] * len(parsed))
    if len(set(nodes)) < len(nodes):
        raise source.error("two nodes have the same name, spelled differently")
    place, numbers, from_value = {node: i for i, node in enumerate(parsed)}, Numbers(source), False
    edges: list[Listed] = []
    for u, v, line, data in sorted(listed, key=lambda edge: edge[2] or 0):
        keys = {str(key).lower(): key for key in data}
        if key := keys.get("weight") or keys.get("value"):
            from_value |= "weight" not in keys
            data = data | {"weight": numbers.read(str(data[key]).strip(), line or 0)}
        edges.append((place[u], place[v], line or 0, data))
    numbers.check_marks()
    if from_value:
        source.note("read the attribute 'value' as weights")
    kept = [data for _, data in parsed.nodes(data=True)]
    return Edges.of(nodes, edges, node_attributes=kept, directed=parsed.is_directed(), loops="drop")
