import itertools
import math

import networkx as nx
import numpy as np
import pytest
from laws import assert_law

import mcbounds as mcb

PAW = nx.Graph(
    [(0, 1, {"weight": 1}), (1, 2, {"weight": 0.5}), (2, 0, {"weight": 1}), (2, 3, {"weight": 2.0})]
)
MODELS = [
    mcb.Ising(PAW, 0.5, field=-0.6),
    mcb.Ising(nx.path_graph(3), -0.7),
    mcb.MonomerDimer(PAW, 0.1, ignore_weights=True),
    mcb.MonomerDimer(nx.grid_2d_graph(2, 3), 1.5),
    mcb.Colorings(PAW, 7, ignore_weights=True),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_within_eps_of_the_exact_answer(model):
    result = mcb.partition_function(model, method="mpa", rng=0)
    assert abs(result.log_value - mcb.exact_log_partition(model)) <= math.log(1.1)
    assert result.cost.updates == mcb.plan_partition(model, method="mpa").cost


def subgraphs(graph, y, mu, ratio):
    for present in itertools.product((0, 1), repeat=len(y)):
        odd = (np.bincount(graph.ends[np.flatnonzero(present)].ravel()) % 2).sum()
        yield present, np.prod(y**present) * mu**odd, ratio**odd


def matchings(ends, fugacity, ratio):
    for chosen in itertools.product((0, 1), repeat=len(ends)):
        mate, size = np.full(ends.max() + 1, -1), sum(chosen)
        for edge in np.flatnonzero(chosen):
            mate[ends[edge]] = edge
        if (mate >= 0).sum() == 2 * size:
            yield tuple(mate), fugacity**size, ratio**size


def colorings(graph, q, edges):
    for colors in itertools.product(range(q), repeat=graph.nodes):
        differ = [colors[u] != colors[v] for u, v in graph.ends]
        if all(differ[:edges]):
            yield colors, 1.0, differ[edges]


def enumerate_factor(model, factor):
    states_of = {mcb.Ising: subgraphs, mcb.MonomerDimer: matchings, mcb.Colorings: colorings}
    states, weights, values = zip(
        *states_of[type(model)](*factor.advance.args[0].args), strict=True
    )
    return list(states), np.array(weights) / sum(weights), np.array(values, float)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_factors_multiply_to_z_and_their_constants_hold(model):
    telescope, log_product = model._telescope(), 0.0
    for factor in telescope.factors:
        states, law, values = enumerate_factor(model, factor)
        log_product += math.log(law @ values)
        assert values.max() / (law @ values) <= factor.bound + 1e-12 <= math.e
        start = law[states.index(tuple(factor.start))]
        assert math.log(start) >= factor.log_start_probability - 1e-12
    log_z = telescope.log_constant + telescope.power * log_product
    assert log_z == pytest.approx(mcb.exact_log_partition(model))


@pytest.mark.parametrize("model", [*MODELS[:4], mcb.Colorings(nx.cycle_graph(3), 5)], ids=repr)
def test_each_chain_has_its_law_and_reports_its_function(model):
    factor, rng = model._telescope().factors[-1], np.random.default_rng(0)
    states, law, values = enumerate_factor(model, factor)
    outcomes = []
    for _ in range(5000):
        state, _ = factor.advance(factor.start.copy(), 1000, rng)
        outcomes.append(states.index(tuple(state)))
        assert factor.advance(state, 1, rng)[1] == pytest.approx(values[outcomes[-1]])
    assert_law(outcomes, law)


@pytest.mark.parametrize(
    "model",
    [
        mcb.Ising(nx.empty_graph(2), 1.0, field={0: 1.0}),
        mcb.Ising(PAW, 1.0, field=50.0),
        mcb.MonomerDimer(PAW, 0.0, ignore_weights=True),
        mcb.MonomerDimer(nx.Graph()),
        mcb.Colorings(nx.empty_graph(3), 2),
        mcb.Colorings(nx.Graph([(0, 0)]), 3),
    ],
    ids=repr,
)
def test_models_with_no_factor(model):
    result = mcb.partition_function(model, method="mpa")
    assert result.log_value == pytest.approx(mcb.exact_log_partition(model))


@pytest.mark.parametrize(
    "model",
    [
        mcb.Ising(PAW, -1.0),
        mcb.Ising(PAW, 1.0, field={0: 1}),
        mcb.Colorings(PAW, 6, ignore_weights=True),
    ],
    ids=repr,
)
def test_models_without_a_proved_relaxation_time_are_refused(model):
    with pytest.raises(mcb.AssumptionError, match="mpa"):
        mcb.partition_function(model, method="mpa")


def test_a_plan_over_budget_is_refused_with_its_cost():
    with pytest.raises(mcb.BudgetError, match="steps"):
        mcb.partition_function(mcb.Ising(nx.grid_2d_graph(8, 8), 0.4), method="mpa")


def test_an_average_of_zero_is_reported_as_a_miss(monkeypatch):
    monkeypatch.setattr("mcbounds.partition._mpa.run_product", lambda *_: (-math.inf, None))
    with pytest.warns(mcb.NotConvergedWarning, match="average was 0"):
        result = mcb.partition_function(mcb.Colorings(PAW, 7, ignore_weights=True), method="mpa")
    assert result.log_interval == (-math.inf, math.inf)
