"""Collect the edges of a file into a simple undirected graph, and say what that changed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from mcbounds.core._checks import brief
from mcbounds.files._rows import Indices
from mcbounds.files._source import MAX_ENTRIES, MAX_NODES, Source
from mcbounds.files._values import is_number

__all__ = ["Edges", "Listed", "simple_graph"]

Listed = tuple[int, int, int, dict[str, Any]]  # Two places among the nodes, a line, attributes.


@dataclass
class Edges:
    """As listed. ``ends`` holds places in ``nodes``, and a weight that is not given is NaN.

    ``loops`` is what the format means by a weighted self-loop, and ``promised`` is a header's
    count of edges, with its line.
    """

    nodes: Sequence[Hashable]
    ends: Indices
    lines: Indices
    weights: NDArray[np.float64] | None = None
    attributes: list[dict[str, Any]] | None = None
    node_attributes: list[dict[str, Any]] = field(default_factory=list)
    directed: bool = False
    loops: str = "field"
    promised: tuple[int, int] | None = None

    @classmethod
    def of(cls, nodes: Sequence[Hashable], listed: list[Listed], **rest: Any) -> "Edges":
        table = np.array([edge[:3] for edge in listed], np.intp).reshape(-1, 3)
        attributes = [edge[3] for edge in listed]
        weights = np.array([data.get("weight", np.nan) for data in attributes], float)
        return cls(nodes, table[:, :2], table[:, 2], weights, attributes, **rest)


def simple_graph(source: Source, edges: Edges, loops: str | None) -> nx.Graph:
    """Self-loops become fields or go, and edges between two nodes merge if their weights agree."""
    source.limit(len(edges.nodes), "nodes", MAX_NODES)
    source.limit(len(edges.ends), "edges", MAX_ENTRIES)
    is_loop = edges.ends[:, 0] == edges.ends[:, 1]
    kept = _merged(source, edges, np.flatnonzero(~is_loop))
    if edges.promised:  # Headers count the lines or the distinct edges, with loops or without.
        (count, line), listed, looped = edges.promised, len(is_loop), is_loop.sum()
        if count not in (listed, listed - looped, len(kept), len(kept) + looped):
            cause = f"the header promises {count:,} edges, but the file has {listed:,}"
            raise source.error(cause, line)

    graph, nodes = nx.Graph(), np.fromiter(edges.nodes, object)
    graph.add_nodes_from(edges.nodes)
    graph.add_nodes_from(zip(edges.nodes, edges.node_attributes, strict=False))
    _place_loops(source, edges, np.flatnonzero(is_loop), loops or edges.loops, graph)
    columns: list[Any] = nodes[edges.ends[kept].T].tolist()
    if edges.attributes:
        columns.append([edges.attributes[i] for i in kept.tolist()])
        _note_unused_numbers(source, columns[2])
    elif edges.weights is not None:
        columns.append({"weight": weight} for weight in edges.weights[kept].tolist())
    graph.add_edges_from(zip(*columns, strict=True))
    return graph


def _merged(source: Source, edges: Edges, arcs: Indices) -> Indices:
    """Of the arcs between each two nodes, the first."""
    pairs = np.sort(edges.ends[arcs]) @ (len(edges.nodes), 1)
    firsts = arcs
    if not np.diff(np.sort(pairs)).all():
        _, first, group = np.unique(pairs, return_index=True, return_inverse=True)
        firsts = arcs[first[group]]
    if edges.weights is not None:
        weights = np.nan_to_num(edges.weights, nan=1.0)
        for i in np.flatnonzero(weights[arcs] != weights[firsts])[:1]:
            (u, v), there = (
                (edges.nodes[end] for end in edges.ends[arcs[i]]),
                edges.lines[firsts[i]],
            )
            raise source.error(
                f"conflicting weights between {brief(u)} and {brief(v)}: {weights[arcs[i]]} here, "
                f"but {weights[firsts[i]]} {f'on line {there}' if there else 'elsewhere'}",
                edges.lines[arcs[i]],
            )
    kept, repeats = arcs[arcs == firsts], arcs[arcs != firsts]
    if len(repeats):
        merged = f"merged {len(arcs):,} arcs or repeated edges into {len(kept):,} undirected edges"
        source.note(f"{merged}, the first here", edges.lines[repeats[0]])
    elif edges.directed and len(arcs):
        source.note(f"read {len(arcs):,} arcs as undirected edges")
    return kept


def _place_loops(source: Source, edges: Edges, at: Indices, loops: str, graph: nx.Graph) -> None:
    weights = np.full(len(at), np.nan) if edges.weights is None else edges.weights[at]
    weighted = ~np.isnan(weights)
    is_field = weighted & (loops == "field")
    for place, h in zip(edges.ends[at[is_field], 0], weights[is_field].tolist(), strict=True):
        node = graph.nodes[edges.nodes[place]]
        if not isinstance(node.setdefault("field", 0.0), int | float):
            raise source.error(f"the field {brief(node['field'])} is not a number")
        node["field"] += h
    if len(lines := edges.lines[at[is_field]]):
        change = f"read {len(lines):,} lines 'i i h' as fields (the node attribute 'field')"
        source.note(f"{change}, the first here; pass loops='drop' if they are not", lines[0])
    if len(lines := edges.lines[at[~is_field]]):
        change = f"dropped {len(lines):,} self-loops (diagonal entries), the first here"
        hint = "; pass loops='field' if they are fields" if weighted[~is_field].any() else ""
        source.note(change + hint, lines[0])


def _note_unused_numbers(source: Source, attributes: list[dict[str, Any]]) -> None:
    bare = (data for data in attributes if "weight" not in data)
    numeric = {str(key) for data in bare for key, value in data.items() if is_number(str(value))}
    if unused := sorted(numeric - {"id"}):
        source.note(f"edges have no weight; their attributes {brief(unused)} are not used")
