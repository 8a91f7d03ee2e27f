"""Variable elimination against enumeration, closed forms and published counts."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from mcbounds.core._errors import BudgetError
from mcbounds.partition.elimination import _exact
from mcbounds.partition.elimination._factors import Factors

NOT_BOTH = np.array([[0.0, 0.0], [0.0, -np.inf]])
COUPLING = 0.3 * np.array([[1.0, -1.0], [-1.0, 1.0]])


def log_sum_product(sizes, factors):
    return _exact.log_sum_product(Factors.of(sizes, factors))


def on_edges(graph, table):
    index = {node: i for i, node in enumerate(graph)}
    return [len(table)] * len(graph), [((index[u], index[v]), table) for u, v in graph.edges]


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, size=6).tolist()
    factors = []
    for _ in range(rng.integers(9)):
        scope = tuple(rng.permutation(6)[: rng.integers(4)].tolist())
        shape = [sizes[v] for v in scope]
        factors.append((scope, np.where(rng.random(shape) < 0.1, -np.inf, rng.normal(size=shape))))
    total = sum(
        math.exp(sum(table[tuple(state[v] for v in scope)] for scope, table in factors))
        for state in itertools.product(*map(range, sizes))
    )
    assert math.exp(log_sum_product(sizes, iter(factors))) == pytest.approx(total, rel=1e-12, abs=0)


def test_empty_sums_and_products():
    assert log_sum_product([], []) == 0
    assert log_sum_product([2], [((0,), np.full(2, -np.inf))]) == -math.inf
    assert log_sum_product([3, 5], [((), np.array(2.0))]) == pytest.approx(2 + math.log(15))


def test_variables_with_one_value_add_no_width():
    assert log_sum_product(*on_edges(nx.complete_graph(80), np.ones((1, 1)))) == 80 * 79 / 2


def test_independent_sets_of_the_grid():
    log_count = log_sum_product(*on_edges(nx.grid_2d_graph(8, 8), NOT_BOTH))
    assert log_count == pytest.approx(math.log(660647962955), rel=1e-14)  # OEIS A006506


@pytest.mark.parametrize("tree", [nx.path_graph, nx.star_graph])
def test_large_trees(tree):
    graph = tree(10_000)
    exact = math.log(2) + len(graph.edges) * math.log(2 * math.cosh(0.3))
    assert log_sum_product(*on_edges(graph, COUPLING)) == pytest.approx(exact, rel=1e-11)


def test_numbering_of_a_grid_does_not_matter():
    sizes, factors = on_edges(nx.grid_2d_graph(16, 16), COUPLING)
    label = np.random.default_rng(0).permutation(256).tolist()
    shuffled = [((label[u], label[v]), table) for (u, v), table in factors]
    assert log_sum_product(sizes, shuffled) == pytest.approx(log_sum_product(sizes, factors))


@pytest.mark.parametrize(
    "build",
    [
        lambda: nx.grid_2d_graph(100, 100),
        lambda: nx.random_regular_graph(3, 10_000, seed=0),
        lambda: nx.complete_graph(100),
        lambda: nx.grid_2d_graph(400, 22),  # each table fits, their total does not
    ],
)
def test_wide_graphs_are_refused(build):
    with pytest.raises(BudgetError, match=r"width \d+ .* 2\^24 .* 2\^30"):
        log_sum_product(*on_edges(build(), COUPLING))


def test_numpy_sizes_do_not_overflow_the_price():
    with pytest.raises(BudgetError):
        log_sum_product(np.full(4, 2**16), [((0, 1, 2, 3), np.zeros(2))])
