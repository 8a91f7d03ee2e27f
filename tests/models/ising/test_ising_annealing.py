"""Every kernel passes the same tests. Each assert_law has a false alarm rate of 1e-5."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import FALSE_ALARM, assert_law, ising_law, spin_codes
from scipy import stats

import mcbounds as mcb
from mcbounds.models.ising._annealing import _ROUGHNESS, _rough_exp_minus
from mcbounds.models.ising._packed import PackedSystem
from mcbounds.models.ising._replicas import PackedReplicas, SpinReplicas
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._random import bits


def weighted(*edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    return graph


REAL = weighted((0, 1, 1.1), (1, 2, -0.6), (2, 0, 0.4), (2, 3, 0.8)), {0: 0.5, 3: -0.7}
SIGNED = weighted((0, 1, 0.8), (1, 2, -0.8), (2, 0, 0.8), (2, 3, -0.8)), 0.0
WHEEL = nx.wheel_graph(8), 0.0  # Its hub has the largest degree that can be packed.
CASES = pytest.mark.parametrize(
    ("graph", "field", "packed"),
    [(*REAL, False), (*SIGNED, False), (*SIGNED, True), (*WHEEL, True)],
    ids=["real weights", "signs", "signs, packed", "wheel, packed"],
)


def replicas_of(system, spins, packed, rng):
    if packed:
        return PackedReplicas(system, PackedSystem.of(system), spins, rng, 0)
    return SpinReplicas(system, spins, rng, 0)


def copies(graph, field, count):
    """Disjoint copies, so that one batch of 64 gives many samples, and fills many groups."""
    size = len(graph)
    many = nx.disjoint_union_all([graph] * count)
    fields = field and {k * size + v: h for k in range(count) for v, h in field.items()}
    return mcb.Ising(many, 1.0, field=fields)._system


def codes_of(replicas, size):
    """Shape (replicas, copies)."""
    return spin_codes(replicas.states().reshape(-1, size)).reshape(64, -1)


def stationary_replicas(graph, field, packed, level, count=2000):
    rng, size = np.random.default_rng(0), len(graph)
    law = ising_law(graph, level, field)
    codes = rng.choice(len(law), (64, count), p=law)
    spins = ((codes[..., None] >> np.arange(size)[::-1] & 1) * 2 - 1).astype(np.int8)
    return replicas_of(copies(graph, field, count), spins.reshape(64, -1), packed, rng), codes, law


@CASES
@pytest.mark.parametrize("move", ["sweep", "cluster"])
def test_moves_leave_the_law_invariant(graph, field, packed, move):
    replicas, before, law = stationary_replicas(graph, field, packed, 0.4)
    if move == "sweep":
        replicas.anneal(np.array([0.1, 0.4]))
    else:
        replicas._cluster_move(0.4)
    after = codes_of(replicas, len(graph))
    assert (after != before).mean() > 0.3
    assert_law(after.ravel(), law)


@CASES
def test_replicas_from_one_state_become_independent(graph, field, packed):
    """Replicas that shared random bits would stay together for ever."""
    size, law = len(graph), ising_law(graph, 0.25, field)
    spins = np.ones((64, 1000 * size), np.int8)
    replicas = replicas_of(copies(graph, field, 1000), spins, packed, np.random.default_rng(0))
    replicas.anneal(np.full(120, 0.25))
    codes = codes_of(replicas, size) >> size - 4  # The first four spins.
    law = law.reshape(16, -1).sum(axis=1)
    for other in (np.arange(64) ^ distance for distance in (1, 8, 32)):
        first = np.arange(64) < other
        assert_law((16 * codes[first] + codes[other[first]]).ravel(), np.outer(law, law).ravel())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("cost", [0.7, 8.0], ids=["common", "decided by late digits"])
def test_flips_within_a_word_are_binomial(packed, cost):
    """Both the chance of one flip and the joint law of all 64."""
    system, rng = copies(nx.path_graph(2), 0.0, 20_000), np.random.default_rng(0)
    replicas = replicas_of(system, np.ones((64, system.nodes), np.int8), packed, rng)
    replicas.anneal(np.full(2, cost / 2))
    flips = (replicas.states()[:, ::2] < 0).sum(axis=0)  # Nodes that move before their neighbor.
    assert_law(flips, stats.binom.pmf(np.arange(65), 64, 1 / (math.exp(cost) + 1 / 8)))


def test_no_two_bits_of_a_word_are_correlated():
    system, rng = copies(nx.path_graph(2), 0.0, 20_000), np.random.default_rng(0)
    replicas = replicas_of(system, np.ones((64, system.nodes), np.int8), True, rng)
    replicas.anneal(np.full(2, 0.3))
    correlations = np.corrcoef(replicas.states()[:, ::2])[np.triu_indices(64, 1)]
    limit = stats.norm.isf(FALSE_ALARM / 2 / len(correlations)) / math.sqrt(20_000)
    assert abs(correlations).max() < limit


@CASES
@pytest.mark.parametrize("count", [1, 700])
def test_weight_is_taken_before_each_move(graph, field, packed, count):
    system, levels = copies(graph, field, count), np.linspace(0, 1, 21) ** 2
    whole, stepwise = (stationary_replicas(graph, field, packed, 0, count)[0] for _ in range(2))
    whole.sweeps_per_cluster_move = stepwise.sweeps_per_cluster_move = 7
    tails, heads, couplings = system.edges()
    expected = np.zeros(64)
    for step in range(20):
        s = stepwise.states()
        energy = (s[:, tails] * s[:, heads]) @ couplings + s @ system.fields
        expected += (levels[step + 1] - levels[step]) * energy
        stepwise.anneal(levels[step : step + 2])
    np.testing.assert_allclose(whole.anneal(levels), expected, atol=1e-9)


def cut_replicas(graph, field, packed, level, count=2000):
    """Every other edge moves with the level. The rest, and the fields, are fixed."""
    rng, size = np.random.default_rng(0), len(graph)
    moving, fixed, scaled = (nx.empty_graph(graph) for _ in range(3))
    for i, (u, v, j) in enumerate(graph.edges(data="weight", default=0.3)):
        (fixed if i % 2 else moving).add_edge(u, v, weight=j)
        scaled.add_edge(u, v, weight=j if i % 2 else level * j)
    law = ising_law(scaled, 1, field)
    codes = rng.choice(len(law), (64, count), p=law)
    spins = (
        ((codes[..., None] >> np.arange(size)[::-1] & 1) * 2 - 1).astype(np.int8).reshape(64, -1)
    )
    moving, fixed = copies(moving, 0.0, count), copies(fixed, field, count)
    if packed:
        return (
            PackedReplicas(moving, PackedSystem.of(moving, fixed), spins, rng, 0, fixed),
            codes,
            law,
        )
    return SpinReplicas(moving, spins, rng, 0, fixed), codes, law


@CASES
@pytest.mark.parametrize("move", ["sweep", "cluster"])
def test_only_the_moving_terms_feel_the_level(graph, field, packed, move):
    replicas, before, law = cut_replicas(graph, field, packed, 0.4)
    if move == "sweep":
        s, (tails, heads, couplings) = replicas.states(), replicas._system.edges()
        energies = (s[:, tails] * s[:, heads]) @ couplings
        np.testing.assert_allclose(replicas.anneal(np.array([0.1, 0.4])), 0.3 * energies)
    else:
        replicas._cluster_move(0.4)
    after = codes_of(replicas, len(graph))
    assert (after != before).mean() > 0.3
    assert_law(after.ravel(), law)


@pytest.mark.parametrize(
    ("graph", "field", "fits"),
    [
        (nx.random_regular_graph(7, 30, seed=0), 0.0, True),
        (nx.union(nx.path_graph(3), nx.empty_graph("ab")), 0.0, True),
        (nx.star_graph(8), 0.0, False),
        (nx.path_graph(3), 0.1, False),
        (REAL[0], 0.0, False),
    ],
)
def test_which_models_are_packed(graph, field, fits):
    assert (PackedSystem.of(mcb.Ising(graph, 0.5, field=field)._system) is not None) == fits


@given(st.floats(0, 700))
def test_the_vectorized_exponential(x):
    assert _rough_exp_minus.py_func(x) == pytest.approx(math.exp(-x), rel=0.6 * _ROUGHNESS, abs=0)


def test_generator_gives_the_published_xoshiro256_plus_plus_sequence():
    stream = np.array([[1], [2], [3], [4]], np.uint64)
    draw = kernel(lambda stream: bits(stream, 0))
    assert [draw(stream) for _ in range(4)] == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
    ]
