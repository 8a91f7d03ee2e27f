"""Collect the edges of a file into a simple undirected graph, and say what that changed."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from mcbounds._checks import brief
from mcbounds.files._source import MAX_ENTRIES, MAX_NODES, Source
from mcbounds.files._values import whole

__all__ = ["Edges"]


class Edges:
    """Drops self-loops, and merges the edges between two nodes if their weights agree."""

    def __init__(self, source: Source, nodes: Iterable[Any] = ()) -> None:
        self._source = source
        self.graph = nx.Graph()
        self.graph.add_nodes_from(nodes)
        source.limit(len(self.graph), "nodes", MAX_NODES)
        self.directed = False
        self.takes_fields = True
        self._fields: list[int | None] = []
        self._listed = 0
        self._lines: dict[tuple[Hashable, Hashable], int | None] = {}
        self._loops: list[int | None] = []
        self._repeats: list[int | None] = []

    @classmethod
    def numbered(cls, source: Source, count: str, line: int) -> "Edges":
        """On the nodes 1, 2, ..., of which a header gives the count."""
        nodes = source.limit(whole(source, count, "the node count", line), "nodes", MAX_NODES, line)
        return cls(source, range(1, nodes + 1))

    def node(self, text: str, line: int) -> int:
        """One of the `numbered` nodes."""
        node = whole(self._source, text, "a node", line)
        if node not in self.graph:
            raise self._source.error(f"node {node} is not between 1 and {len(self.graph)}", line)
        return node

    def add(self, u: Hashable, v: Hashable, line: int | None, data: dict[str, Any]) -> None:
        self._listed = self._source.limit(self._listed + 1, "edges", MAX_ENTRIES, line)
        if u == v and self.takes_fields and "weight" in data:
            node = self.graph.nodes[u]
            node["field"] = node.get("field", 0.0) + data["weight"]
            self._fields.append(line)
        elif u == v:
            self._loops.append(line)
        elif not self.graph.has_edge(u, v):
            self.graph.add_edges_from([(u, v, data)])
            self._lines[u, v] = line
        elif (old := self.graph[u][v].get("weight", 1.0)) == (new := data.get("weight", 1.0)):
            self._repeats.append(line)
        else:
            there = self._lines.get((u, v)) or self._lines.get((v, u))
            raise self._source.error(
                f"conflicting weights between {brief(u)} and {brief(v)}: {new!r} here, "
                f"but {old!r} {f'on line {there}' if there else 'elsewhere'}",
                line,
            )

    def check_count(self, promised: int, line: int) -> None:
        """Headers count either the lines or the distinct edges."""
        if promised not in (self._listed, self._listed - len(self._repeats)):
            cause = f"the header promises {promised:,} edges, but the file has {self._listed:,}"
            raise self._source.error(cause, line)

    def finish(self) -> nx.Graph:
        if self._fields:
            read = f"read {len(self._fields):,} lines 'i i h' as fields, the first here"
            self._source.note(read, self._fields[0])
        if self._loops:
            dropped = f"dropped {len(self._loops):,} self-loops (diagonal entries), the first here"
            self._source.note(dropped, self._loops[0])
        arcs, edges = self._listed - len(self._loops + self._fields), self.graph.size()
        if self._repeats:
            merged = f"merged {arcs:,} arcs or repeated edges into {edges:,} undirected edges"
            self._source.note(f"{merged}, the first here", self._repeats[0])
        elif self.directed and arcs:
            self._source.note(f"read {arcs:,} arcs as undirected edges")
        self._note_unused_numbers()
        return self.graph

    def _note_unused_numbers(self) -> None:
        attributes = [data for _, _, data in self.graph.edges(data=True) if data]
        if any("weight" in data for data in attributes):
            return
        numeric = {k for data in attributes for k, v in data.items() if type(v) in (int, float)}
        if unused := sorted(map(str, numeric - {"id"})):
            self._source.note(f"no edge has a weight; the attributes {brief(unused)} are not used")
