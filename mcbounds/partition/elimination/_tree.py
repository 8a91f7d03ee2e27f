"""The messages of a layout. With no split bucket they give Z, and otherwise a bound U on it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mcbounds.core._arrays import Floats
from mcbounds.partition.elimination._factors import Scope
from mcbounds.partition.elimination._layout import Group, Layout
from mcbounds.partition.elimination._tables import Axes, power_sums, spread
from mcbounds.runtime._running import Deadline

__all__ = ["Node", "Tree"]


@dataclass(slots=True)
class Node:
    """A group with its numbers. Each term is a table of logs, and the axes to read it by."""

    group: Group
    entries: int
    message: Floats
    weight: float
    terms: list[tuple[Floats, Axes]] = field(default_factory=list)

    def joined(self) -> Floats:
        logs = np.zeros(self.entries)
        for table, axes in self.terms:
            spread(logs, table, axes, False)
        return logs

    def send(self, weight: float) -> None:
        """The log of ``(sum of g^(1/weight))^weight``, over the bucket's variable."""
        totals = np.empty(len(self.message))
        power_sums(self.joined(), weight, self.message, totals)
        np.log(totals, out=totals)
        self.message += totals if weight == 1 else np.multiply(totals, weight, out=totals)


class Tree:
    """Exact buckets are summed once. What the open ones need lies in ``buffer``, at ``offsets``."""

    def __init__(self, layout: Layout, deadline: Deadline) -> None:
        self.layout, factors = layout, layout.factors
        self._tables = dict(enumerate(factors.tables))
        self._allocate()
        constants = [factors.log_constant]
        for variable, groups, _ in layout.exact:
            deadline()
            if not groups:
                constants.append(math.log(factors.sizes[variable]))
                continue
            (node := self._node(groups[0], 1.0)).send(1.0)
            for table in groups[0].inputs:
                del self._tables[table]
            if len(groups[0].scope) == 1:
                constants.append(node.message[0])
        self._log_constant = math.fsum(constants)
        self.buckets = [
            [self._node(group, 1 / len(groups)) for group in groups] for _, groups, _ in layout.open
        ]
        self.log_bound = self.forward(deadline)

    def forward(self, deadline: Deadline) -> float:
        """Send every open message anew, and return ln U."""
        for nodes in self.buckets:
            deadline()
            for node in nodes:
                node.send(node.weight)
        return self._total()

    def log_floor(self, deadline: Deadline) -> float:
        """A lower bound on ln Z: one group sums, the others take their least. It spoils U."""
        for first, *others in self.buckets:
            deadline()
            first.send(1.0)
            for node in others:
                node.joined().reshape(-1, len(node.message)).min(axis=0, out=node.message)
        return self._total()

    def axes(self, joined: Scope, scope: Scope) -> Axes:
        factors = self.layout.factors
        strides = factors.strides(scope)
        rows = [factors.sizes[v] for v in joined], [strides.get(v, 0) for v in joined]
        return np.array(rows, np.uint32)

    def nodes(self) -> Iterable[Node]:
        return (node for nodes in self.buckets for node in nodes)

    def _total(self) -> float:
        roots = (node.message[0] for node in self.nodes() if len(node.group.scope) == 1)
        return math.fsum([self._log_constant, *roots])

    def _allocate(self) -> None:
        entries, places = self.layout.entries, dict[int, int]()
        self.offsets: dict[int, int] = {}
        end = 0
        for table in self.layout.kept():
            key = id(self._tables[table]) if table in self._tables else -table
            if key not in places:
                places[key], end = end, end + entries[table]
            self.offsets[table] = places[key]
        self.buffer = np.empty(end)
        for table, offset in self.offsets.items():
            place = self.buffer[offset : offset + entries[table]]
            if table in self._tables:
                place[:] = self._tables[table]
            self._tables[table] = place

    def _node(self, group: Group, weight: float) -> Node:
        size, scopes = self.layout.entries[group.message], self.layout.scopes
        if group.message not in self._tables:
            self._tables[group.message] = np.empty(size)
        entries = size * self.layout.factors.sizes[group.scope[0]]
        terms = [(self._tables[t], self.axes(group.scope, scopes[t])) for t in group.inputs]
        return Node(group, entries, self._tables[group.message], weight, terms)
