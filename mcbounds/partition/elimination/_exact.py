"""Exact sums of products: elimination with no bucket split.

The cost is exponential in the *width*, the most neighbors a variable has when its turn comes.
Orders are priced on the graph alone, so a sum that is too wide is refused with no table built.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mcbounds.core._arrays import Indices
from mcbounds.core._errors import BudgetError
from mcbounds.core._sparse import for_csgraph
from mcbounds.partition.elimination import _orders
from mcbounds.partition.elimination._factors import Factors
from mcbounds.partition.elimination._layout import Layout
from mcbounds.partition.elimination._tree import Tree
from mcbounds.runtime._running import NO_DEADLINE, Deadline

__all__ = [
    "MAX_PRICED_SIZE",
    "MAX_TABLE_BITS",
    "Price",
    "cheapest_order",
    "elimination_seconds",
    "log_sum_product",
]

MAX_TABLE_BITS = 24  # One table of 2^24 floats takes 128 MiB.
MAX_WORK_BITS = 30  # Entries of all tables together.
MAX_PRICED_SIZE = 600_000  # Nodes plus edges; more are neither quick to price nor to eliminate.
# Nominal costs. They choose between methods, and never enter an interval.
_SECONDS_PER_VARIABLE, _SECONDS_PER_ENTRY = 6e-5, 5e-9
# Min-fill is slow, and cannot rescue an order that failed with many variables to go.
_MIN_FILL_TRIES, _MIN_FILL_VARIABLES, _RESCUED_VARIABLES = 8, 8000, 400


class Price(NamedTuple):
    """The cost of an order, up to the step at which it passes a limit."""

    refused: bool
    work: int
    width: int
    order: list[int]

    @property
    def seconds(self) -> float:
        return len(self.order) * _SECONDS_PER_VARIABLE + self.work * _SECONDS_PER_ENTRY


def log_sum_product(factors: Factors, deadline: Deadline = NO_DEADLINE) -> float:
    """ln Z, or `BudgetError` if `cheapest_order` finds no order within its limits."""
    order = cheapest_order(factors.sizes, factors.scopes, deadline).order
    return Tree(Layout.in_order(factors, order), deadline).log_bound


def cheapest_order(
    sizes: Sequence[int], scopes: Iterable[Sequence[int]], deadline: Deadline, thorough: bool = True
) -> Price:
    """Or `BudgetError`, if each needs a table above 2^24 entries, or above 2^30 entries in all."""
    prices = []
    for price in _prices(sizes, _orders.interaction_graph(sizes, scopes), deadline, thorough):
        prices.append(price)
        # Pricing another order would take longer than the tables of the best so far.
        best = min(prices)
        if (
            not best.refused
            and best.work * _SECONDS_PER_ENTRY <= len(sizes) * _SECONDS_PER_VARIABLE
        ):
            break
    if best.refused:
        raise BudgetError(
            "model is too wide for exact elimination: every order tried reaches width "
            f"{min(price.width for price in prices)} or more and passes the limit of "
            f"2^{MAX_TABLE_BITS} entries in one table or 2^{MAX_WORK_BITS} in all"
        )
    return best


def elimination_seconds(nodes: int, size: int, ends: Indices, deadline: Deadline) -> float:
    """Roughly how long `log_sum_product` takes with a factor on each edge. It refuses likewise."""
    if nodes + len(ends) > MAX_PRICED_SIZE:
        return math.inf
    matrix = for_csgraph(coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes)))
    forest = len(ends) + connected_components(matrix, directed=False)[0] == nodes
    if forest and nodes * size**2 <= 2**MAX_TABLE_BITS:  # It goes leaf by leaf.
        return nodes * (_SECONDS_PER_VARIABLE + size**2 * _SECONDS_PER_ENTRY)
    return cheapest_order([size] * nodes, ends.tolist(), deadline).seconds


def _prices(
    sizes: Sequence[int], graph: _orders.Neighbors, deadline: Deadline, thorough: bool
) -> Iterator[Price]:
    for order in (_orders.min_degree, _orders.given, _orders.banded):
        deadline()
        yield (price := _price(sizes, order(graph), deadline))
        if order is _orders.min_degree:
            left = len(sizes) - len(price.order)
    tries = min(_MIN_FILL_TRIES, max(1, _MIN_FILL_VARIABLES // max(len(sizes), 1)))
    for seed in range(tries * thorough):
        if left > _RESCUED_VARIABLES / (1 + seed):
            return
        yield (price := _price(sizes, _orders.min_fill(graph, seed), deadline))
        left = len(sizes) - len(price.order)


def _price(sizes: Sequence[int], steps: Iterable[_orders.Step], deadline: Deadline) -> Price:
    work = width = 0
    order: list[int] = []
    for variable, around in steps:
        deadline()
        width = max(width, len(around))
        if len(around) > MAX_TABLE_BITS:  # Each neighbor at least doubles the table.
            return Price(True, work, width, order)
        # A variable with no neighbor needs no table beyond its own.
        entries = sizes[variable] * math.prod(sizes[other] for other in around) if around else 1
        work += entries
        if entries > 2**MAX_TABLE_BITS or work > 2**MAX_WORK_BITS:
            return Price(True, work, width, order)
        order.append(variable)
    return Price(False, work, width, order)
