"""Exact sums of products by variable elimination, in logs.

Summing out a variable joins the tables that mention it into one table over its
neighbors. The cost is exponential in the *width*, the most neighbors a variable has
when its turn comes, so the order matters. Orders are priced on the graph alone, and a
sum that is too wide is refused before any table is built.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from mcbounds.core._errors import BudgetError
from mcbounds.core._sparse import for_csgraph
from mcbounds.runtime._running import NO_DEADLINE, Deadline

__all__ = ["MAX_PRICED_SIZE", "elimination_order", "elimination_seconds", "log_sum_product"]

MAX_TABLE_BITS = 24  # one table of 2^24 floats takes 128 MiB
MAX_WORK_BITS = 30  # entries of all tables together
_SMALL_TABLE = 256  # below this, NumPy's cost per call outweighs the entries
MAX_PRICED_SIZE = 600_000  # nodes plus edges; more are neither quick to price nor to eliminate
# Rough costs, which decide only whether elimination is recommended.
_SECONDS_PER_TABLE, _SECONDS_PER_ENTRY = 2e-5, 2.5e-8

_Neighbors = list[set[int]]
_Step = tuple[int, set[int]]  # a variable, and its neighbors when it is summed out
_Factor = tuple[tuple[int, ...], np.ndarray]


class _Price(NamedTuple):
    """The cost of an order, up to the step at which it passes a limit."""

    refused: bool
    work: int
    width: int
    order: list[int]


def _interaction_graph(sizes: Sequence[int], scopes: Iterable[Sequence[int]]) -> _Neighbors:
    """Join variables that share a factor; one with a single value joins nothing."""
    neighbors: _Neighbors = [set() for _ in sizes]
    for scope in scopes:
        free = [variable for variable in scope if sizes[variable] > 1]
        for variable in free:
            neighbors[variable].update(free)
    for variable, around in enumerate(neighbors):
        around.discard(variable)
    return neighbors


def _in_order(graph: _Neighbors, order: Iterable[int]) -> Iterator[_Step]:
    """Eliminate from a copy of the graph, lazily, so that a caller can give up early."""
    neighbors = [set(around) for around in graph]
    for variable in order:
        yield variable, neighbors[variable]
        _remove(neighbors, variable)


def _remove(neighbors: _Neighbors, variable: int) -> None:
    around = neighbors[variable]
    for other in around:
        neighbors[other] |= around
        neighbors[other] -= {other, variable}


def _given(graph: _Neighbors) -> Iterator[_Step]:
    return _in_order(graph, range(len(graph)))


def _banded(graph: _Neighbors) -> Iterator[_Step]:
    """Reverse Cuthill-McKee: sweeps across a lattice however its nodes are numbered."""
    starts = np.cumsum([0, *map(len, graph)])
    ends = np.array([other for around in graph for other in sorted(around)], dtype=int)
    matrix = for_csgraph(csr_array((np.ones(len(ends)), ends, starts), shape=(len(graph),) * 2))
    return _in_order(graph, reverse_cuthill_mckee(matrix, symmetric_mode=True).tolist())


def _greedy(graph: _Neighbors) -> Iterator[_Step]:
    """Fewest neighbors first: exact on trees, good on sparse irregular graphs."""
    neighbors = [set(around) for around in graph]
    queue = sorted((len(around), variable) for variable, around in enumerate(neighbors))
    done = [False] * len(graph)
    while queue:
        degree, variable = heapq.heappop(queue)
        if done[variable] or degree != len(neighbors[variable]):
            continue  # superseded by a later entry
        done[variable] = True
        yield variable, neighbors[variable]
        _remove(neighbors, variable)
        for other in neighbors[variable]:
            heapq.heappush(queue, (len(neighbors[other]), other))


def _price(sizes: Sequence[int], steps: Iterable[_Step], deadline: Deadline) -> _Price:
    work = width = 0
    order: list[int] = []
    for variable, around in steps:
        deadline()
        width = max(width, len(around))
        if len(around) > MAX_TABLE_BITS:  # each neighbor at least doubles the table
            return _Price(True, work, width, order)
        entries = sizes[variable] * math.prod(sizes[other] for other in around)
        work += entries
        if entries > 2**MAX_TABLE_BITS or work > 2**MAX_WORK_BITS:
            return _Price(True, work, width, order)
        order.append(variable)
    return _Price(False, work, width, order)


def elimination_order(sizes: Sequence[int], scopes: Iterable[Sequence[int]]) -> list[int]:
    """Return the cheapest of the given, reverse Cuthill-McKee and greedy orders.

    Parameters
    ----------
    sizes : sequence of int
        Variable ``i`` takes ``sizes[i]`` values.
    scopes : iterable of sequences of int
        The variables of each factor.

    Raises
    ------
    BudgetError
        If each order needs a table above 2^24 entries, or above 2^30 entries in all.

    Examples
    --------
    >>> elimination_order([2, 2, 2], [(0, 1), (1, 2)])
    [0, 1, 2]
    """
    return _cheapest(sizes, scopes, NO_DEADLINE).order


def elimination_seconds(nodes: int, size: int, ends: np.ndarray, deadline: Deadline) -> float:
    """Roughly how long `log_sum_product` takes with a factor on each edge. It refuses likewise."""
    if nodes + len(ends) > MAX_PRICED_SIZE:
        return math.inf
    matrix = for_csgraph(coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes)))
    forest = len(ends) + connected_components(matrix, directed=False)[0] == nodes
    work = nodes * size**2  # The greedy order takes a forest leaf by leaf.
    if not forest or work > 2**MAX_TABLE_BITS:
        work = _cheapest([size] * nodes, ends.tolist(), deadline).work
    return (nodes + len(ends)) * _SECONDS_PER_TABLE + work * _SECONDS_PER_ENTRY


def _cheapest(sizes: Sequence[int], scopes: Iterable[Sequence[int]], deadline: Deadline) -> _Price:
    sizes = [int(size) for size in sizes]  # NumPy integers would overflow in products
    graph = _interaction_graph(sizes, scopes)
    prices = []
    for heuristic in (_given, _banded, _greedy):
        deadline()
        price = _price(sizes, heuristic(graph), deadline)
        if not price.refused and price.work <= _SMALL_TABLE * len(sizes):
            return price
        prices.append(price)
    best = min(prices)
    if best.refused:
        raise BudgetError(
            "model is too wide for exact elimination: every order tried reaches width "
            f"{min(price.width for price in prices)} or more and passes the limit of "
            f"2^{MAX_TABLE_BITS} entries in one table or 2^{MAX_WORK_BITS} in all"
        )
    return best


def _sum_out_first(bucket: list[_Factor]) -> _Factor:
    """Join tables whose scopes are sorted and start alike, and sum over that variable."""
    union = sorted({variable for scope, _ in bucket for variable in scope})
    joined = np.zeros(())
    # Small tables first, so that few additions run at full size.
    for scope, table in sorted(bucket, key=lambda factor: factor[1].size):
        axes = tuple(slice(None) if variable in scope else None for variable in union)
        joined = joined + table[axes]
    return tuple(union[1:]), np.logaddexp.reduce(joined, axis=0)


def log_sum_product(
    sizes: Sequence[int], factors: Iterable[tuple[tuple[int, ...], np.ndarray]]
) -> float:
    """Return the log of the sum, over all assignments, of a product of factors.

    Parameters
    ----------
    sizes : sequence of int
        Variable ``i`` takes ``sizes[i]`` values.
    factors : iterable of (scope, log_table)
        ``scope`` lists distinct variables, possibly none, and ``log_table`` has one
        axis for each. An entry of ``-inf`` forbids an assignment.

    Raises
    ------
    BudgetError
        If `elimination_order` finds no order within its limits.

    Examples
    --------
    A path on three nodes has five independent sets.

    >>> import math
    >>> import numpy as np
    >>> not_both = np.array([[0.0, 0.0], [0.0, -np.inf]])
    >>> round(math.exp(log_sum_product([2, 2, 2], [((0, 1), not_both), ((1, 2), not_both)])))
    5
    """
    if 0 in sizes:
        return -math.inf
    factors = list(factors)
    order = elimination_order(sizes, (scope for scope, _ in factors))

    # From here on a variable is named by its turn, and a table waits for its earliest.
    turn_of = {variable: turn for turn, variable in enumerate(order)}
    buckets: dict[int, list[_Factor]] = {}
    terms: list[float] = []

    def deposit(turns: tuple[int, ...], table: np.ndarray) -> None:
        if turns:
            buckets.setdefault(turns[0], []).append((turns, table))
        else:
            terms.append(float(table))

    for scope, table in factors:
        table = np.asarray(table, dtype=float)
        if len(set(scope)) < len(scope) or table.shape != tuple(sizes[v] for v in scope):
            raise ValueError(f"factors: a table of shape {table.shape} does not fit scope {scope}")
        turns = [turn_of[variable] for variable in scope if sizes[variable] > 1]
        axes = sorted(range(len(turns)), key=turns.__getitem__)
        deposit(tuple(sorted(turns)), table.squeeze().transpose(axes))

    for turn, variable in enumerate(order):
        if turn in buckets:
            deposit(*_sum_out_first(buckets.pop(turn)))
        else:
            terms.append(math.log(sizes[variable]))
    return math.fsum(terms)
