"""Lowering U. Any weights that sum to 1, and any shifts that sum to 0, give a valid bound.

U is least where the groups of a bucket have equal marginals on what they share, and equal
conditional entropies. Each round moves toward that, and is undone if U rises.
"""

from typing import NamedTuple

import numpy as np

from mcbounds.core._arrays import Floats
from mcbounds.partition.elimination._tables import Axes, collect, make_beliefs, spread
from mcbounds.partition.elimination._tree import Node, Tree
from mcbounds.runtime._running import Deadline

__all__ = ["Tightener"]

_LEAST_WEIGHT, _LEAST_BELIEF = 0.01, 1e-12
_CERTAIN = np.ones(1)  # The marginal of a message over no variable.


class _Overlap(NamedTuple):
    members: list[int]
    axes: list[Axes]
    shifts: Floats  # A row for each member.


class Tightener:
    """After each whole round the tree's messages and its ``log_bound`` agree."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._pace = tree, 1.0
        self._overlaps: list[list[_Overlap]] = []
        for nodes, bucket in zip(tree.buckets, tree.layout.open, strict=True):
            self._overlaps.append([])
            for scope, members in bucket.overlaps:
                axes = [tree.axes(nodes[i].group.scope, scope) for i in members]
                shifts = np.zeros((len(members), tree.layout.factors.entries(scope)))
                self._overlaps[-1].append(_Overlap(members, axes, shifts))
                for i, shift, each in zip(members, shifts, axes, strict=True):
                    nodes[i].terms.append((shift, each))
        self._open = {node.group.message for node in tree.nodes()}

    def round(self, deadline: Deadline) -> float:
        """Returns by how much ln U fell."""
        tree = self._tree
        shifts = [(x.shifts, x.shifts.copy()) for overlaps in self._overlaps for x in overlaps]
        weights = [(node, node.weight) for node in tree.nodes()]
        self._backward(deadline)
        before, tree.log_bound = tree.log_bound, tree.forward(deadline)
        if not tree.log_bound <= before:
            for table, earlier in shifts:
                table[:] = earlier
            for node, weight in weights:
                node.weight = weight
            tree.log_bound, self._pace = tree.forward(deadline), self._pace / 2
        else:
            self._pace = min(1.15 * self._pace, 1.0)
        return before - tree.log_bound

    def _backward(self, deadline: Deadline) -> None:
        marginals: dict[int, Floats] = {}
        for nodes, overlaps in zip(self._tree.buckets[::-1], self._overlaps[::-1], strict=True):
            deadline()
            beliefs = [node.joined() for node in nodes]
            entropies = [
                make_beliefs(logs, x.message, x.weight, marginals.pop(x.group.message, _CERTAIN))
                for x, logs in zip(nodes, beliefs, strict=True)
            ]
            for overlap in overlaps:
                self._match(nodes, beliefs, overlap)
            if overlaps:
                self._reweigh(nodes, np.array(entropies))
            for node, belief in zip(nodes, beliefs, strict=True):
                for number, (table, axes) in zip(node.group.inputs, node.terms, strict=False):
                    if number in self._open:
                        marginals[number] = np.zeros(len(table))
                        collect(belief, marginals[number], axes)

    def _match(self, nodes: list[Node], beliefs: list[Floats], overlap: _Overlap) -> None:
        marginals = np.zeros(overlap.shifts.shape)
        for i, marginal, axes in zip(overlap.members, marginals, overlap.axes, strict=True):
            collect(beliefs[i], marginal, axes)
        weights = np.array([[nodes[i].weight] for i in overlap.members])
        logs = np.log(marginals + _LEAST_BELIEF / len(marginals[0]))
        steps = self._pace * ((weights * logs).sum(axis=0) / weights.sum() - logs)
        overlap.shifts[:] += weights * steps
        # The buckets below should see the beliefs as they will be, or they would overshoot.
        ratios = np.exp(steps)
        ratios /= np.maximum((ratios * marginals).sum(axis=1, keepdims=True), _LEAST_BELIEF)
        for i, ratio, axes in zip(overlap.members, ratios, overlap.axes, strict=True):
            spread(beliefs[i], ratio, axes, True)

    def _reweigh(self, nodes: list[Node], entropies: Floats) -> None:
        weights = np.array([node.weight for node in nodes]) * np.exp(-2 * self._pace * entropies)
        weights = np.maximum(weights / weights.sum(), _LEAST_WEIGHT / len(nodes))
        for node, weight in zip(nodes, (weights / weights.sum()).tolist(), strict=True):
            node.weight = weight
