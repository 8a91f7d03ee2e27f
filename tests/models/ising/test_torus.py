"""Kaufman's formula against variable elimination and its known limits."""

import math

import networkx as nx
import numpy as np
import pytest

from mcbounds.core._errors import BudgetError
from mcbounds.models.ising._torus import torus_log_partition
from mcbounds.partition.elimination._exact import log_sum_product
from mcbounds.partition.elimination._factors import Factors

CRITICAL = math.asinh(1) / 2
CATALAN = 0.915965594177219


def by_elimination(rows, columns, beta):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns, periodic=True))
    table = beta * np.array([[1.0, -1.0], [-1.0, 1.0]])
    return log_sum_product(Factors.of([2] * len(graph), [(edge, table) for edge in graph.edges]))


@pytest.mark.parametrize("sides", [(3, 3), (3, 4), (7, 4), (6, 6)])
@pytest.mark.parametrize("beta", [0, 5e-324, 1e-12, 0.1, 0.44, CRITICAL, 0.45, 2, 500])
def test_agrees_with_elimination(sides, beta):
    exact = by_elimination(*sides, beta)
    assert torus_log_partition(*sides, beta) == pytest.approx(exact, rel=1e-13)


def test_antiferromagnet_with_even_sides():
    assert torus_log_partition(4, 6, -0.6) == pytest.approx(by_elimination(4, 6, -0.6), rel=1e-13)


@pytest.mark.parametrize(
    ("side", "exact"), [(8, 60.0763075272), (16, 238.3872472042), (32, 951.6421264093)]
)
def test_reference_values(side, exact):
    assert torus_log_partition(side, side, 0.44) == pytest.approx(exact, abs=1e-9)


def test_limits_on_a_large_torus():
    side, sites = 1000, 1000**2
    hot, cold = sites * math.log(2), 2 * sites * 500 + math.log(2)
    assert torus_log_partition(side, side, 1e-12) == pytest.approx(hot, rel=1e-14)
    assert torus_log_partition(side, side, 500) == pytest.approx(cold, rel=1e-14)
    # Onsager's free energy, plus the constant that a square torus adds at criticality.
    bulk = sites * (math.log(2) / 2 + 2 * CATALAN / math.pi)
    critical = bulk + math.log(2**0.25 + 2**-0.5)
    assert torus_log_partition(side, side, CRITICAL) == pytest.approx(critical, abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((2, 4, 0.1), "rows"),
        ((4, 2, 0.1), "columns"),
        ((4, 4, math.nan), "beta"),
        ((3, 4, -0.1), "beta"),
    ],
)
def test_bad_input_is_named(arguments, name):
    with pytest.raises(ValueError, match=name):
        torus_log_partition(*arguments)


def test_enormous_torus_is_refused():
    with pytest.raises(BudgetError, match="at most"):
        torus_log_partition(10**10, 10**10, 0.4)
