"""Matchings and colorings: exact answers against enumeration and published counts."""

import itertools
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from published import COUNTS

import mcbounds as mcb

multigraphs = st.lists(st.tuples(*[st.sampled_from("abcde")] * 2), max_size=9).map(nx.MultiGraph)


@given(multigraphs, st.floats(0, 5))
def test_matchings_against_enumeration(graph, fugacity):
    total = sum(
        fugacity**size
        for size in range(3)
        for edges in itertools.combinations(graph.edges(), size)
        if len(set(itertools.chain(*edges))) == 2 * size
    )
    model = mcb.MonomerDimer(graph, fugacity)
    assert math.exp(mcb.exact_log_partition(model)) == pytest.approx(total)
    assert math.log(total) <= model._log_ceiling(fugacity) + 1e-12


@given(multigraphs, st.integers(1, 4))
def test_colorings_against_enumeration(graph, q):
    colorings = (
        dict(zip(graph, c, strict=True)) for c in itertools.product(range(q), repeat=len(graph))
    )
    total = sum(all(c[u] != c[v] for u, v in graph.edges()) for c in colorings)
    assert math.exp(mcb.exact_log_partition(mcb.Colorings(graph, q))) == pytest.approx(total)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "count"), [*COUNTS, (mcb.MonomerDimer(nx.star_graph(500)), 501)], ids=repr
)
def test_published_counts(model, count):
    assert mcb.exact_log_partition(model) == pytest.approx(math.log(count), abs=1e-9)


def test_wide_graphs_are_refused():
    graph = nx.random_regular_graph(3, 400, seed=0)
    for model in (mcb.MonomerDimer(graph), mcb.Colorings(graph, 7)):
        with pytest.raises(mcb.BudgetError, match="wide"):
            mcb.exact_log_partition(model)


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        *[(mcb.MonomerDimer, "fugacity", v) for v in (-1, math.nan, math.inf)],
        *[(mcb.Colorings, "q", v) for v in (0, 2.5, "3", 10**7)],
    ],
)
def test_bad_input_is_named(model, name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        model(nx.path_graph(2), value)
    with pytest.raises(ValueError, match="undirected"):
        model(nx.DiGraph(), 3)
