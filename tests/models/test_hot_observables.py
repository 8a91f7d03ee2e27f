"""The heat bath of a hot model: its rate, its law, and the means along it."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from laws import assert_covers, assert_law, ising_law

import mcbounds as mcb
from mcbounds.runtime._random import new_streams

TRIANGLE = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": -2}), (0, 2, {"weight": 0.5})])
FIELD = {0: 2.0, 1: -1.0}
SPINS = list(itertools.product((-1, 1), repeat=3))
COLORS = list(itertools.product(range(4), repeat=3))
PROPER = np.array([a != b != c for a, b, c in COLORS]) / 36
CASES = {
    "ising": (mcb.Ising(TRIANGLE, 0.2, field=FIELD), SPINS, ising_law(TRIANGLE, 0.2, FIELD)),
    "colorings": (mcb.Colorings(nx.path_graph(3), 4), COLORS, PROPER),
}


def exact_rate(states, weight):
    """``weight(state, site)`` is proportional to the law of that site given the others."""
    apart = (np.array(states)[:, None] != np.array(states)).astype(int)
    P = np.zeros(apart.shape[:2])
    for site in range(sites := apart.shape[2]):
        moves = (apart.sum(axis=2) == apart[:, :, site]) * [weight(y, site) for y in states]
        P += moves / moves.sum(axis=1, keepdims=True) / sites
    return mcb.Contraction.from_chain(mcb.FiniteChain(P), apart.sum(axis=2)).rate


def test_the_rates_are_attained():
    path = nx.path_graph(3)
    pair = exact_rate(
        list(itertools.product((-1, 1), repeat=2)), lambda s, _: math.exp(-s[0] * s[1])
    )
    assert mcb.Contraction.from_model(mcb.Ising(nx.path_graph(2), -1)).rate == pytest.approx(pair)
    colors = exact_rate(COLORS, lambda c, v: all(c[v] != c[u] for u in path[v]))
    assert mcb.Contraction.from_model(mcb.Colorings(path, 4)).rate == pytest.approx(colors)


def test_the_rate_holds_in_a_field():
    model, states, law = CASES["ising"]
    assert (
        exact_rate(states, lambda s, _: law[states.index(s)])
        <= mcb.Contraction.from_model(model).rate
    )


@pytest.mark.parametrize(("model", "states", "law"), CASES.values(), ids=CASES)
def test_one_update_has_the_law_of_the_heat_bath(model, states, law):
    (start, update), streams = model._heat_bath(), new_streams(np.random.default_rng(0), 1)
    differ, expected, found = np.array(states) != start, 0, []
    for site in range(3):
        weights = law * (differ.sum(axis=1) == differ[:, site])
        expected += weights / weights.sum() / 3
    for _ in range(20_000):
        update(state := start.copy(), 1, streams)
        found.append(states.index(tuple(state)))
    assert_law(np.array(found), expected)


@pytest.mark.parametrize(("model", "states", "law"), CASES.values(), ids=CASES)
def test_coverage(model, states, law):
    def f(state):
        return state[0] == state[2]

    results = [
        mcb.observable_mean(model, f, eps=0.2, alpha=0.3, lipschitz=1, rng=seed)
        for seed in range(40)
    ]
    assert_covers([each.interval for each in results], law @ [f(x) for x in states], 0.3)


def test_a_large_model_needs_a_few_sweeps():
    ring = mcb.Ising(nx.cycle_graph(20_000), 0.1, field=3.0)
    result = mcb.observable_mean(ring, np.mean, eps=0.02, alpha=1e-5, lipschitz=1e-4, rng=0)
    truth = math.sinh(0.3) / math.sqrt(math.sinh(0.3) ** 2 + math.exp(-0.4))
    assert result.interval[0] <= truth <= result.interval[1]
    assert result.cost.updates < 50 * 20_000


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (mcb.Ising(nx.complete_graph(5), 0.3), {}, r"the rate is 1\.033"),
        (mcb.Colorings(nx.cycle_graph(5), 2), {}, r"the rate is 1\.2"),
        (mcb.Colorings(nx.cycle_graph(5), 5), {"lipschitz": None}, "pass lipschitz"),
        (mcb.MonomerDimer(TRIANGLE, ignore_weights=True), {}, "Ising or Colorings"),
        (CASES["ising"][0], {"lipschitz": 1 / 3}, "too small"),
        (CASES["ising"][0], {"eps": 1e-7}, "max_seconds"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcb.observable_mean(model, np.mean, **{"eps": 0.1, "lipschitz": 1, "rng": 0} | options)


def test_a_large_offset_neither_costs_digits_nor_hides_a_wrong_constant():
    model, offset = CASES["ising"][0], 1e12 + 0.3
    plain, moved = (
        mcb.observable_mean(model, lambda x, by=by: x.mean() + by, eps=0.05, lipschitz=1, rng=0)
        for by in (0, offset)
    )
    assert moved.value - offset == pytest.approx(plain.value, abs=1e-3)
    with pytest.raises(mcb.AssumptionError, match="too small"):
        mcb.observable_mean(model, lambda x: x.mean() + offset, eps=0.1, lipschitz=1 / 3, rng=0)
