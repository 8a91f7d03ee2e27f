import networkx as nx
import numpy as np
import pytest
from laws import assert_law, ising_law, spin_codes

import mcbounds as mcb
from mcbounds.sampling import _from_the_past


def weighted(graph, weights):
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def house(signs=(1, 1, 1, 1, 1, 1)):
    return weighted(nx.house_graph(), np.multiply(signs, [0.3, 1.2, 0.7, 0.5, 0.9, 0.2]))


CLUSTER, MONOTONE, BOUNDING = "random-cluster", "monotone heat-bath", "bounding-chain"
CASES = {
    "no field": (house(), 0.8, 0.0, {CLUSTER}),
    "fields up": (house(), 0.5, {0: 0.8, 3: 0.2, 4: 0.4}, {CLUSTER}),
    "fields down": (house(), 0.5, -0.3, {CLUSTER}),
    "bipartite, staggered": (nx.grid_2d_graph(2, 3), -0.6, {(0, 0): 1, (0, 1): -1}, {CLUSTER}),
    "mixed fields": (house(), 0.8, {0: 0.8, 2: -0.5, 4: -0.4}, {MONOTONE}),
    "bipartite, uniform field": (nx.cycle_graph(6), -0.5, 0.7, {MONOTONE}),
    "frustrated": (house((1, -1, 1, 1, 1, -1)), 0.9, {1: 0.6, 2: -0.3}, {BOUNDING}),
    "one of each": (
        nx.Graph([(0, 1, {"weight": -1}), (1, 2), (2, 0), ("a", "b"), ("c", "d")]),
        0.6,
        {"a": 1.0, "b": -0.5, "d": -0.2},
        {CLUSTER, MONOTONE, BOUNDING},
    ),
    "no edges": (nx.empty_graph(3), 1.0, {0: 0.5, 1: -0.2}, {CLUSTER}),
    "beta 0": (house(), 0.0, 1.0, {CLUSTER}),
}


@pytest.mark.parametrize("case", CASES)
def test_law_matches_enumeration(case):
    graph, beta, field, couplings = CASES[case]
    model = mcb.Ising(graph, beta, field=field)
    assert set(model._sampler.parts) == couplings
    samples = mcb.exact_samples(model, 200_000, rng=0)
    assert_law(spin_codes(samples), ising_law(graph, beta, field))


@pytest.mark.parametrize("case", ["fields up", "frustrated"])
def test_cutting_the_work_into_chunks_changes_nothing(case, monkeypatch):
    graph, beta, field, _ = CASES[case]
    model = mcb.Ising(graph, beta, field=field)
    whole = mcb.exact_samples(model, 200, rng=0)
    monkeypatch.setattr(_from_the_past, "CHUNK_WORK", 1)
    assert (mcb.exact_samples(model, 200, rng=0) == whole).all()


@pytest.mark.parametrize("beta", [0.44, 0.7, -0.7])
def test_mean_energy_on_the_torus_is_kaufmans(beta):
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(16, 16, periodic=True))
    samples = mcb.exact_samples(mcb.Ising(torus, beta), 400, rng=0)
    u, v = np.array(torus.edges).T
    below, at, above = (mcb.torus_log_partition(16, 16, beta + h) for h in (-1e-4, 0, 1e-4))
    mean, variance = (above - below) / 2e-4, (above - 2 * at + below) / 1e-8
    energy = (samples[:, u] * samples[:, v]).sum(axis=1)
    assert abs(energy.mean() - mean) < 4.5 * np.sqrt(variance / 400)  # False alarm rate 1e-5.


def test_workers_do_not_matter():
    model = mcb.Ising(house(), 0.5)
    one, two = (mcb.exact_samples(model, 10_000, rng=3, workers=w) for w in (1, 2))
    assert (one == two).all()


def test_a_cold_spin_glass_is_refused():
    with pytest.raises(mcb.AssumptionError, match="did not coalesce"):
        mcb.exact_samples(mcb.Ising(nx.complete_graph(30), -2.0), 5, rng=0)


def test_sizes():
    model = mcb.Ising(house(), 0.5)
    assert mcb.exact_samples(model, 0).shape == (0, 5)
    assert mcb.exact_samples(mcb.Ising(nx.Graph(), 1), 2).shape == (2, 0)
    with pytest.raises(ValueError, match="size"):
        mcb.exact_samples(model, -1)
    with pytest.raises(mcb.BudgetError, match="size"):
        mcb.exact_samples(model, 10**12)
