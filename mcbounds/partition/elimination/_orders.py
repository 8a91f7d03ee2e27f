"""Orders in which to sum out the variables, found on the graph alone.

Summing out a variable joins its neighbors. Each order comes lazily, so a caller can give up early.
"""

import heapq
import random
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mcbounds.core._sparse import for_csgraph

__all__ = ["Neighbors", "Step", "banded", "given", "interaction_graph", "min_degree", "min_fill"]

Neighbors = list[set[int]]
Step = tuple[int, set[int]]  # A variable, and its neighbors when it is summed out.

# Counting the fill of a variable with more neighbors would be slow, and its turn is far off.
_HUB = 64


def interaction_graph(sizes: Sequence[int], scopes: Iterable[Sequence[int]]) -> Neighbors:
    """Join variables that share a factor; one with a single value joins nothing."""
    neighbors: Neighbors = [set() for _ in sizes]
    for scope in scopes:
        free = [variable for variable in scope if sizes[variable] > 1]
        for variable in free:
            neighbors[variable].update(free)
    for variable, around in enumerate(neighbors):
        around.discard(variable)
    return neighbors


def given(graph: Neighbors) -> Iterator[Step]:
    return _in_order(graph, range(len(graph)))


def banded(graph: Neighbors) -> Iterator[Step]:
    """Reverse Cuthill-McKee: sweeps across a lattice however its nodes are numbered."""
    starts = np.cumsum([0, *map(len, graph)])
    ends = np.array([other for around in graph for other in sorted(around)], dtype=int)
    matrix = for_csgraph(csr_array((np.ones(len(ends)), ends, starts), shape=(len(graph),) * 2))
    return _in_order(graph, reverse_cuthill_mckee(matrix, symmetric_mode=True).tolist())


def min_degree(graph: Neighbors) -> Iterator[Step]:
    """Fewest neighbors first: exact on trees, good on sparse irregular graphs."""
    neighbors = [set(around) for around in graph]
    queue = sorted((len(around), variable) for variable, around in enumerate(neighbors))
    done = [False] * len(graph)
    while queue:
        degree, variable = heapq.heappop(queue)
        if done[variable] or degree != len(neighbors[variable]):
            continue  # Superseded by a later entry.
        done[variable] = True
        yield variable, neighbors[variable]
        _remove(neighbors, variable)
        for other in neighbors[variable]:
            heapq.heappush(queue, (len(neighbors[other]), other))


def min_fill(
    graph: Neighbors, seed: int, cliques: Callable[[int], Iterable[frozenset[int]]] | None = None
) -> Iterator[Step]:
    """Fewest unjoined pairs of neighbors first, with ties broken at random.

    ``cliques(variable)`` says which of its neighbors are joined; by default all are.
    """
    neighbors, chance = [set(around) for around in graph], random.Random(seed).random

    def fill(variable: int) -> int:
        pairs = len(around := neighbors[variable]) * (len(around) - 1)
        return (
            pairs if len(around) > _HUB else pairs - sum(len(around & neighbors[v]) for v in around)
        )

    fills = [fill(variable) for variable in range(len(graph))]
    queue = sorted((score, chance(), variable) for variable, score in enumerate(fills))
    while queue:
        score, _, variable = heapq.heappop(queue)
        if score != fills[variable]:
            continue
        fills[variable], around = -1, neighbors[variable]
        yield variable, around
        for other in around:
            neighbors[other].remove(variable)
        touched = set(around)
        for clique in cliques(variable) if cliques else [around]:
            for one in clique:
                for other in clique - neighbors[one] - {one}:
                    touched |= neighbors[one] & neighbors[other]
                    neighbors[one].add(other)
                    neighbors[other].add(one)
        for other in sorted(touched):
            if (score := fill(other)) != fills[other]:
                fills[other] = score
                heapq.heappush(queue, (score, chance(), other))


def _in_order(graph: Neighbors, order: Iterable[int]) -> Iterator[Step]:
    neighbors = [set(around) for around in graph]
    for variable in order:
        yield variable, neighbors[variable]
        _remove(neighbors, variable)


def _remove(neighbors: Neighbors, variable: int) -> None:
    around = neighbors[variable]
    for other in around:
        neighbors[other] |= around
        neighbors[other] -= {other, variable}
