"""Sure bounds on the weight of all matchings, from Godsil's tree of paths.

With p(v, G) the chance that v is unmatched, ``ln Z = -sum ln p`` as the nodes are removed in turn,
and ``1/p(v, G) = 1 + fugacity * sum over neighbors u of p(u, G - v)``. The right side rises with
each p, so intervals pass through it (Bayati, Gamarnik, Katz, Nair and Tetali 2007). A branch may be
cut anywhere, with p between ``1/(1 + fugacity * degree)`` and 1. We cut it where its guessed
influence on the root falls below a threshold. Derived in ``notebooks/16_path_tree``.
"""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats, Indices
from mcbounds.models._adjacency import Adjacency
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._running import Deadline

__all__ = ["PathTree"]

_SECONDS_PER_ARC, _SECONDS_PER_ROOT, _SECONDS_PER_ROUND = 4e-9, 1e-7, 2e-5
_ARCS_PER_CALL = 2 * 10**8  # Also the most for one root, which is then cut short.
_FIRST_THRESHOLD, _GROWTH, _ROUNDING = 0.1, 3.0, 1e-13
# Rows of the stack.
_NODE, _ARC = range(2)
_LOW, _HIGH, _INFLUENCE = range(3)


class PathTree:
    """Each `deepen` does a few times the work of the last."""

    name = "path_tree"

    def __init__(self, graph: Adjacency, fugacity: float) -> None:
        self._graph, self._fugacity, self._roots = graph, fugacity, _busiest_first(graph)
        # On a regular tree, p is the root of p (1 + fugacity * branches * p) = 1.
        branches = max(float(graph.degrees @ graph.degrees) / max(len(graph.neighbors), 1) / 2, 0.5)
        self._typical = 1 / (0.5 + math.sqrt(0.25 + fugacity * branches))
        self._threshold = _FIRST_THRESHOLD
        self._rounds: list[tuple[float, float]] = []  # The nominal seconds and the width of each.
        self.bounds, self.spent = (-math.inf, math.inf), 0.0

    @property
    def next_seconds(self) -> float:
        if not self._rounds:
            return 0.0
        seconds, width = self._rounds[-1]
        return (
            _GROWTH * seconds
            if width > _ROUNDING * self.bounds[1] and self._threshold
            else math.inf
        )

    def seconds_for(self, width: float) -> float:
        """The width falls about as a power of the work."""
        if len(self._rounds) < 2:
            return math.inf
        (seconds, last), *before = self._rounds[::-1]
        earlier, wider = next((each for each in before if each[0] < seconds / 10), before[-1])
        if not (0 < last < wider and seconds > earlier):
            return math.inf
        power = math.log(seconds / earlier) / math.log(wider / last)
        return 2 * seconds * math.exp(min(power * math.log(last / width), 500))

    def deepen(self, deadline: Deadline) -> None:
        graph, roots = self._graph, self._roots
        present, logs = np.ones(graph.nodes, np.bool_), np.empty((2, len(roots)))
        stack = np.empty((2, graph.nodes + 1), np.int64), np.empty((3, graph.nodes + 1))
        setting = self._fugacity, self._typical, self._threshold
        done, seconds = 0, _SECONDS_PER_ROUND + len(roots) * _SECONDS_PER_ROOT
        while done < len(roots):
            deadline()
            done, arcs = _remove(graph, setting, roots, done, present, *stack, logs)
            seconds += arcs * _SECONDS_PER_ARC
        lower, upper = (math.fsum(row) for row in logs)
        rounding = _ROUNDING * (upper + len(graph.neighbors))
        self.bounds = max(self.bounds[0], lower - rounding), min(self.bounds[1], upper + rounding)
        self._rounds.append((seconds, upper - lower))
        self.spent, self._threshold = self.spent + seconds, self._threshold / 2.5


def _busiest_first(graph: Adjacency) -> Indices:
    """Removing the node of highest degree thins the later trees most. It ends with the edges."""
    degrees, offsets, neighbors = (
        x.tolist() for x in (graph.degrees, graph.offsets, graph.neighbors)
    )
    queue, order = sorted((-degree, node) for node, degree in enumerate(degrees)), []
    while queue and queue[0][0]:
        stated, node = heapq.heappop(queue)
        if -stated > degrees[node]:
            heapq.heappush(queue, (-degrees[node], node))
            continue
        order.append(node)
        for other in neighbors[offsets[node] : offsets[node + 1]]:
            degrees[other] -= 1
    return np.array(order, np.int64)


@kernel
def _remove(
    graph: Adjacency,
    setting: tuple[float, float, float],
    roots: Indices,
    done: int,
    present: NDArray[np.bool_],
    path: Indices,
    sums: Floats,
    logs: Floats,
) -> tuple[int, int]:
    """Bound ``-ln p`` for some more roots, and remove them. Returns how many are done, and work."""
    _, offsets, neighbors, _ = graph
    fugacity, typical, threshold = setting
    arcs = 0
    while done < len(roots) and arcs < _ARCS_PER_CALL // 4:
        # Column d holds the path's d-th node, and bounds on the sum of its children's p.
        depth, node, influence, limit = 0, roots[done], 1.0, arcs + _ARCS_PER_CALL
        while depth or node >= 0:
            if node >= 0:
                degree = 0
                for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
                    degree += present[np.uint64(neighbors[arc])]
                arcs += 2 + offsets[node + 1] - offsets[node]
                guess = 1 / (1 + fugacity * degree * typical)
                influence *= guess if depth else 1.0
                if depth and (degree == 0 or influence < threshold or arcs > limit):
                    sums[_LOW, depth] += 1 / (1 + fugacity * degree)
                    sums[_HIGH, depth] += 1.0
                else:
                    depth += 1
                    path[_NODE, depth], path[_ARC, depth], present[node] = (
                        node,
                        offsets[node],
                        False,
                    )
                    sums[_LOW, depth] = sums[_HIGH, depth] = 0.0
                    # A change in ln p of a child moves this one's by fugacity * p * the child's p.
                    sums[_INFLUENCE, depth] = influence * min(fugacity * guess, 1 / typical)
            parent, arc, node = path[_NODE, depth], path[_ARC, depth], -1
            while arc < offsets[parent + 1] and node < 0:
                node = neighbors[arc] if present[neighbors[arc]] else -1
                arc += 1
            path[_ARC, depth], influence = arc, sums[_INFLUENCE, depth]
            if node < 0:
                depth -= 1
                if depth:
                    present[parent] = True
                    sums[_LOW, depth] += 1 / (1 + fugacity * sums[_HIGH, depth + 1])
                    sums[_HIGH, depth] += 1 / (1 + fugacity * sums[_LOW, depth + 1])
        logs[0, done] = math.log1p(fugacity * sums[_LOW, 1])
        logs[1, done] = math.log1p(fugacity * sums[_HIGH, 1])
        done += 1
    return done, arcs
