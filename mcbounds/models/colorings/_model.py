"""Proper colorings of a graph."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mcbounds.bounds import relaxation
from mcbounds.bounds.contraction import coloring_influence
from mcbounds.core import _checks
from mcbounds.core._arrays import Indices
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.models._adjacency import Adjacency, greedy_colors
from mcbounds.models._graphs import unweighted
from mcbounds.models._parts import parts_of, peeled
from mcbounds.models.colorings._kernels import advance_coloring, redraw_colors
from mcbounds.models.colorings._path import ColoringPath
from mcbounds.partition._telescopes import Telescope, compiled_factor
from mcbounds.partition.elimination._exact import (
    MAX_TABLE_BITS,
    elimination_seconds,
    log_sum_product,
)
from mcbounds.partition.elimination._factors import Factors
from mcbounds.runtime._running import Deadline

__all__ = ["Colorings"]

_MAX_COLORS = 10**6


class Colorings:
    """Z is the number of ways to give each node one of ``q`` colors, with neighbors different.

    Parallel edges change nothing, a self-loop makes Z = 0, and edge weights are ignored. Later
    changes to the graph do not affect the model.

    Parameters
    ----------
    graph : networkx.Graph, networkx.MultiGraph, matrix or mapping
        As for `Ising`. In a matrix or a mapping, each entry other than 0 is one edge.
    q : int
        From 1 to a million.
    ignore_weights : bool
        Silences the `AssumptionWarning` about edges with weights other than 1.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> import math
    >>> from mcbounds import Colorings
    >>> round(math.exp(mcb.exact_log_partition(Colorings(nx.petersen_graph(), q=3))))
    120
    """

    def __init__(self, graph: Any, q: int, *, ignore_weights: bool = False) -> None:
        self._q = _checks.count("q", q)
        _checks.at_most("q", self._q, _MAX_COLORS)
        self._nodes, ends, _ = unweighted(graph, "Colorings", ignore_weights)
        ends = np.unique(np.sort(ends, axis=1), axis=0)
        loop = ends[:, 0] == ends[:, 1]
        self._has_loop = bool(loop.any())
        self._graph = Adjacency.from_ends(len(self._nodes), ends[~loop])
        self._degree = int(self._graph.degrees.max(initial=0))

    @property
    def nodes(self) -> tuple[Any, ...]:
        """The graph's nodes, in its order."""
        return self._nodes

    @property
    def q(self) -> int:
        """The number of colors."""
        return self._q

    def __repr__(self) -> str:
        return f"Colorings({len(self._nodes)} nodes, {len(self._graph.ends)} edges, q={self._q})"

    def _identity(self) -> tuple[Any, ...]:
        return "Colorings", self._q, len(self._nodes), self._has_loop, self._graph.ends

    def _exact_seconds(self, deadline: Deadline) -> float:
        if self._has_loop:
            return 0.0
        return elimination_seconds(len(self._nodes), self._q, self._graph.ends, deadline)

    def _exact_log_partition(self) -> float:
        return log_sum_product(self._factors())

    @property
    def _factor_count(self) -> int:
        return len(self._graph.ends)

    def _factors(self) -> Factors:
        if self._has_loop:
            return Factors.of([], [], -math.inf)
        q, ends = self._q, self._graph.ends.tolist()
        if ends and q**2 > 2**MAX_TABLE_BITS:
            raise BudgetError(
                f"an edge with q={q} passes the limit of 2^{MAX_TABLE_BITS} entries in one table"
            )
        differ = np.where(np.eye(q if ends else 0, dtype=bool), -math.inf, 0.0).ravel()
        return Factors.of([q] * len(self._nodes), ((edge, differ) for edge in ends))

    def _parts(self) -> tuple[float, list["Colorings"]]:
        """A leaf has every color but its parent's."""
        graph, q = self._graph, self._q
        if self._has_loop or (q == 1 and len(graph.ends)):
            return -math.inf, []
        leaves = peeled(graph.offsets, graph.neighbors)
        parts, alone = parts_of(graph.nodes, graph.ends, leaves, q)
        log_constant = len(alone) * math.log(q) + len(leaves) * math.log(max(q - 1, 1))
        if len(parts) == 1 and len(parts[0]) == graph.nodes:
            return 0.0, [self]
        return log_constant, [Colorings(graph.restricted_to(nodes), q) for nodes in parts]

    def _influence(self) -> float:
        if self._has_loop:
            raise AssumptionError("a graph with a self-loop has no colorings")
        graph = self._graph
        # With no color sure to be free, a neighbor can change a node's law altogether.
        on_each = coloring_influence(self._q, np.minimum(graph.degrees, self._q - 1))
        totals = np.bincount(graph.ends.ravel(), on_each[graph.ends[:, ::-1]].ravel())
        return float(totals.max(initial=0))

    def _heat_bath(self) -> tuple[Indices, Callable[..., None]]:
        start = greedy_colors(self._graph.offsets, self._graph.neighbors)
        return start, partial(redraw_colors, self._graph, self._q)

    def _annealing_path(self, tolerance: float) -> ColoringPath:
        return ColoringPath(self._graph, self._q, self._has_loop, tolerance)

    def _telescope(self) -> Telescope:
        """Add the edges one at a time: each factor is the chance that the next is proper."""
        if self._has_loop:
            return Telescope(-math.inf, ())
        q, nodes = self._q, len(self._nodes)
        if q <= 2 * self._degree:
            raise AssumptionError(
                f'method="mpa" needs q above twice the maximum degree {self._degree}, got q={q}; '
                'method="sandwich" still gives a valid wide interval'
            )
        Telescope.check_length(len(self._graph.ends))
        start, degrees, degree = (
            greedy_colors(self._graph.offsets, self._graph.neighbors),
            [0] * nodes,
            0,
        )
        factors = []
        for edges, (u, v) in enumerate(self._graph.ends.tolist()):
            # Given all the rest, an end is uniform over the colors its neighbors leave free.
            free = q - min(degrees[u], degrees[v])
            factors.append(
                compiled_factor(
                    partial(advance_coloring, self._graph, q, edges),
                    start=start,
                    relaxation_time=relaxation.colorings(nodes, degree, q),
                    bound=1 / (1 - 1 / free),
                    log_start_probability=-nodes * math.log(q),
                )
            )
            degrees[u] += 1
            degrees[v] += 1
            degree = max(degree, degrees[u], degrees[v])
        return Telescope(nodes * math.log(q), tuple(factors))
