"""Matchings of a graph, weighted by their size."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from mcbounds.bounds import relaxation
from mcbounds.core import _checks
from mcbounds.models._adjacency import Adjacency
from mcbounds.models._graphs import unweighted
from mcbounds.models._parts import parts_of
from mcbounds.models.matchings._factors import matching_factors
from mcbounds.models.matchings._frontier import log_matchings, matchings_seconds
from mcbounds.models.matchings._kernels import advance_matching
from mcbounds.models.matchings._path import MatchingPath
from mcbounds.models.matchings._path_tree import PathTree
from mcbounds.partition._telescopes import Telescope, compiled_factor
from mcbounds.partition.elimination._factors import Factors
from mcbounds.runtime._running import Deadline

__all__ = ["MonomerDimer"]

_MAX_FUGACITY = 1e200  # Leaves room to multiply it by the size of the graph.


class MonomerDimer:
    """``Z = sum over matchings of fugacity**size``. At fugacity 1, Z counts the matchings.

    The empty matching counts. Parallel edges are distinct choices, a self-loop is in no matching,
    and edge weights are ignored. Later changes to the graph do not affect the model.

    Parameters
    ----------
    graph : networkx.Graph, networkx.MultiGraph, matrix or mapping
        As for `Ising`. In a matrix or a mapping, each entry other than 0 is one edge.
    fugacity : float
        From 0 to 1e200.
    ignore_weights : bool
        Silences the `AssumptionWarning` about edges with weights other than 1.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> import math
    >>> from mcbounds import MonomerDimer
    >>> round(math.exp(mcb.exact_log_partition(MonomerDimer(nx.grid_2d_graph(6, 6)))))
    2989126727
    """

    def __init__(self, graph: Any, fugacity: float = 1.0, *, ignore_weights: bool = False) -> None:
        self._fugacity = _checks.nonnegative("fugacity", fugacity)
        _checks.at_most("fugacity", self._fugacity, _MAX_FUGACITY)
        self._nodes, ends, _ = unweighted(graph, "MonomerDimer", ignore_weights)
        # Isolated nodes change nothing, but would inflate the relaxation time.
        used, ends = np.unique(ends[ends[:, 0] != ends[:, 1]], return_inverse=True)
        self._graph = Adjacency.from_ends(len(used), ends.reshape(-1, 2).astype(np.int64))

    @property
    def nodes(self) -> tuple[Any, ...]:
        """The graph's nodes, in its order."""
        return self._nodes

    @property
    def fugacity(self) -> float:
        """The weight of one edge of a matching."""
        return self._fugacity

    def __repr__(self) -> str:
        size = f"{len(self._nodes)} nodes, {len(self._graph.ends)} edges"
        return f"MonomerDimer({size}, fugacity={self._fugacity:g})"

    def _identity(self) -> tuple[Any, ...]:
        return "MonomerDimer", self._fugacity, self._graph.ends

    def _exact_seconds(self, deadline: Deadline) -> float:
        return matchings_seconds(self._graph, deadline)

    def _exact_log_partition(self) -> float:
        return log_matchings(self._graph, self._fugacity)

    @property
    def _factor_count(self) -> int:
        return len(self._graph.ends) + self._graph.nodes

    def _factors(self) -> Factors:
        return matching_factors(self._graph, self._fugacity)

    def _parts(self) -> tuple[float, list["MonomerDimer"]]:
        """Leaves stay: elimination and the path tree sum them out by themselves."""
        parts, _ = parts_of(self._graph.nodes, self._graph.ends, [], 2)
        if len(parts) == 1:
            return 0.0, [self]
        return 0.0, [MonomerDimer(self._graph.restricted_to(x), self._fugacity) for x in parts]

    def _recursion(self) -> PathTree:
        return PathTree(self._graph, self._fugacity)

    def _log_ceiling(self, fugacity: float) -> float:
        """Finner's inequality: each edge is seen by two nodes, and each takes at most one edge."""
        return float(np.log1p(fugacity * self._graph.degrees).sum() / 2)

    def _annealing_path(self, tolerance: float) -> MatchingPath:
        return MatchingPath(
            self._graph, self._fugacity, self._log_ceiling(self._fugacity), tolerance
        )

    def _telescope(self) -> Telescope:
        """``1/Z`` is the product of the means of ``(previous fugacity / fugacity)**size``."""
        nodes, edges = self._graph.nodes, len(self._graph.ends)
        if edges == 0 or self._fugacity == 0:
            return Telescope(0.0, ())
        count = max(
            0, math.ceil((math.log(self._fugacity) + math.log(edges)) / math.log1p(1 / nodes))
        )
        Telescope.check_length(count)
        rising = (1 + 1 / nodes) ** np.arange(count) / edges
        fugacities = [0.0, *rising[rising < self._fugacity].tolist(), self._fugacity]
        empty = np.full(nodes, -1)
        factors = [
            compiled_factor(
                partial(advance_matching, self._graph.ends, fugacity, previous / fugacity),
                start=empty,
                relaxation_time=relaxation.monomer_dimer(nodes, edges, fugacity),
                # The values are at most 1, and B is the ratio of the two partition functions.
                bound=(fugacity / previous) ** (nodes // 2)
                if previous
                else (1 + fugacity) ** edges,
                log_start_probability=-self._log_ceiling(fugacity),
            )
            for previous, fugacity in pairwise(fugacities)
        ]
        return Telescope(0.0, tuple(factors), power=-1)
