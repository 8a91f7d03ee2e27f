"""Matchings as a sum of products: a variable for each edge, and at each node at most one is in."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from mcbounds.core._arrays import Floats
from mcbounds.models._adjacency import Adjacency
from mcbounds.partition.elimination._factors import Factors

__all__ = ["matching_factors"]

_MOST_EDGES = 4  # In one table.


def matching_factors(graph: Adjacency, fugacity: float) -> Factors:
    """At a node of high degree, an extra variable stands for "one of these edges is in"."""
    if fugacity == 0:
        return Factors.of([], [])
    variables, weight = len(graph.ends), np.array([0.0, math.log(fugacity)])
    tables = [([edge], weight) for edge in range(variables)]
    for first, end in pairwise(graph.offsets.tolist()):
        edges = graph.edges[first:end].tolist()
        while len(edges) > _MOST_EDGES:
            tables.append(([variables, *edges[1 - _MOST_EDGES :]], _counting(_MOST_EDGES - 1)))
            edges[1 - _MOST_EDGES :] = [variables]
            variables += 1
        if len(edges) > 1:
            tables.append((edges, _at_most_one(len(edges))))
    return Factors.of([2] * variables, tables)


@cache
def _at_most_one(edges: int) -> Floats:
    return np.where(_ones(edges) <= 1, 0.0, -math.inf)


@cache
def _counting(edges: int) -> Floats:
    """The first variable equals the number of the others that are in."""
    return np.where(_ones(edges) == [[0], [1]], 0.0, -math.inf).ravel()


def _ones(bits: int) -> Floats:
    return np.array([state.bit_count() for state in range(2**bits)], float)
