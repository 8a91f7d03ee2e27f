"""The sandwich on matchings and colorings."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_covers, assert_law
from published import COUNTS

import mcbounds as mcb

PAW = nx.MultiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (0, 1)])


def matchings(ends, fugacity, level):
    for chosen in itertools.product((0, 1), repeat=len(ends)):
        mate = np.full(4, -1)
        for edge in np.flatnonzero(chosen):
            mate[ends[edge]] = edge
        if (mate >= 0).sum() == 2 * sum(chosen):
            yield tuple(mate), (fugacity * level**2) ** sum(chosen)


def colorings(ends, q, level):
    for colors in itertools.product(range(q), repeat=ends.max() + 1):
        yield colors, (1 - level) ** (2 * sum(colors[u] == colors[v] for u, v in ends))


@pytest.mark.parametrize(
    ("model", "states_of", "parameter"),
    [
        (mcb.MonomerDimer(PAW, 2.5), matchings, 2.5),
        (mcb.Colorings(nx.cycle_graph(3), 5), colorings, 5),
    ],
    ids=["matchings", "colorings"],
)
def test_starts_moves_and_weights_against_enumeration(model, states_of, parameter):
    path, rng = model._annealing_path(1e-4), np.random.default_rng(0)
    at = {level: dict(states_of(model._graph.ends, parameter, level)) for level in (1, 0.6)}
    index = {state: i for i, state in enumerate(at[1])}
    weights = {level: np.array(list(table.values()), float) for level, table in at.items()}

    def codes(replicas):
        return [index[tuple(state)] for state in replicas.states.tolist()]

    replicas = path.at_target(10_000, rng, lambda: None)
    assert_law(codes(replicas), weights[1] / weights[1].sum())

    law = weights[0.6] / weights[0.6].sum()
    replicas = path.at_base(100_000, rng)
    replicas.states[:] = np.array(list(index))[rng.choice(len(law), 100_000, p=law)]
    before = codes(replicas)
    replicas.anneal(np.array([0.6, 0.6]))
    assert_law(after := codes(replicas), law)
    assert np.mean(np.not_equal(before, after)) > 0.5
    gains = replicas.anneal(np.array([0.6, 1.0]))
    np.testing.assert_allclose(np.exp(gains), (weights[1] / weights[0.6])[after])


@given(
    st.lists(st.tuples(*[st.integers(0, 5)] * 2), max_size=10), st.integers(1, 6), st.floats(0, 9)
)
def test_deterministic_bounds(edges, q, fugacity):
    for model in (
        mcb.Colorings(nx.MultiGraph(edges), q),
        mcb.MonomerDimer(nx.MultiGraph(edges), fugacity),
    ):
        lower, upper = model._annealing_path(0.01).log_bounds
        assert lower - 1e-12 <= mcb.exact_log_partition(model) <= upper + 1e-12


@pytest.mark.filterwarnings("ignore::mcbounds.NotConvergedWarning")
@pytest.mark.parametrize(
    "model",
    [mcb.MonomerDimer(nx.petersen_graph(), 1.5), mcb.Colorings(nx.petersen_graph(), 7)],
    ids=repr,
)
def test_coverage(model):
    results = [
        mcb.partition_function(model, eps=0.15, alpha=0.2, rng=s, workers=1) for s in range(100)
    ]
    assert_covers([r.log_interval for r in results], mcb.exact_log_partition(model), 0.2)
    assert sum(r.converged and r.cost.draws > 0 for r in results) > 90


@pytest.mark.slow
@pytest.mark.parametrize(("model", "count"), COUNTS, ids=repr)
def test_published_counts(model, count):
    result = mcb.partition_function(model, rng=0)
    assert result.converged
    assert result.interval[0] <= count <= result.interval[1]


@pytest.mark.slow
def test_a_graph_too_wide_for_elimination():
    model = mcb.MonomerDimer(nx.random_regular_graph(3, 200, seed=0))
    with pytest.raises(mcb.BudgetError):
        mcb.exact_log_partition(model)
    assert mcb.partition_function(model, rng=0).converged


@pytest.mark.parametrize(("graph", "q"), [(nx.petersen_graph(), 4), (nx.complete_graph(4), 3)])
def test_few_colors_give_a_valid_wide_interval(graph, q, untightened):
    model = mcb.Colorings(graph, q)
    with pytest.warns(mcb.NotConvergedWarning, match="twice the maximum degree"):
        result = mcb.partition_function(model, alpha=1e-5, rng=0, max_seconds=2)
    assert result.log_interval[0] <= mcb.exact_log_partition(model) <= result.log_interval[1]
    assert "converged=False" in repr(result)


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (mcb.Colorings(nx.Graph([(0, 0)]), 3), 0),
        (mcb.Colorings(nx.path_graph(2), 1), 0),
        (mcb.Colorings(nx.empty_graph(2), 3), 9),
        (mcb.MonomerDimer(nx.Graph()), 1),
        (mcb.MonomerDimer(PAW, 0), 1),
    ],
    ids=repr,
)
def test_trivial_counts(model, count):
    result = mcb.partition_function(model)
    assert result.converged
    assert result.value == pytest.approx(count)


def test_unaffordable_starts_leave_the_forward_bound():
    with pytest.warns(mcb.NotConvergedWarning, match="certified starts would take"):
        result = mcb.partition_function(mcb.MonomerDimer(nx.grid_2d_graph(70, 70)), max_seconds=2)
    assert math.isfinite(result.log_value)
