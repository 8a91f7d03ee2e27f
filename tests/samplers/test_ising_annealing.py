import networkx as nx
import numpy as np
import pytest
from laws import assert_law, ising_law, ising_log_weights, spin_codes

import mcbounds as mcb
from mcbounds.samplers._ising_annealing import anneal
from mcbounds.samplers._random import bits, new_streams

GRAPH = nx.Graph()
GRAPH.add_weighted_edges_from([(0, 1, 1.1), (1, 2, -0.6), (2, 0, 0.4), (2, 3, 0.8)])
FIELD = {0: 0.5, 3: -0.7}
SYSTEM = mcb.Ising(GRAPH, 1.0, field=FIELD)._system
STATES = (np.arange(16)[:, None] >> np.arange(4)[::-1] & 1) * 2 - 1


@pytest.mark.parametrize("first_step", [0, 7], ids=["heat bath", "cluster move"])
def test_moves_leave_the_law_invariant(first_step):
    rng = np.random.default_rng(0)
    law = ising_law(GRAPH, 0.7, FIELD)
    before = rng.choice(16, 200_000, p=law)
    spins = np.ascontiguousarray(STATES[before].T, np.int8)
    anneal(SYSTEM, spins, np.array([0.2, 0.7]), first_step, new_streams(rng, len(before)))
    assert (spin_codes(spins.T) != before).mean() > 0.3
    assert_law(spin_codes(spins.T), law)


def test_weight_is_taken_before_each_move():
    energy = ising_log_weights(GRAPH, 1.0, FIELD)
    levels = np.linspace(0, 1, 21) ** 2
    streams = new_streams(np.random.default_rng(0), 16)
    spins = np.ascontiguousarray(STATES.T, np.int8)
    whole = anneal(SYSTEM, spins.copy(), levels, 0, streams.copy())
    expected = np.zeros(16)
    for step in range(20):
        expected += (levels[step + 1] - levels[step]) * energy[spin_codes(spins.T)]
        anneal(SYSTEM, spins, levels[step : step + 2], step, streams)
    np.testing.assert_allclose(whole, expected)


def test_replicas_are_independent():
    rng = np.random.default_rng(0)
    spins = np.ones((4, 200_000), np.int8)
    anneal(SYSTEM, spins, np.full(40, 0.3), 0, new_streams(rng, spins.shape[1]))
    codes, law = spin_codes(spins.T), ising_law(GRAPH, 0.3, FIELD)
    assert_law(16 * codes[::2] + codes[1::2], np.outer(law, law).ravel())


def test_generator_gives_the_published_xoshiro256_plus_plus_sequence():
    stream = np.array([[1], [2], [3], [4]], np.uint64)
    assert [bits(stream, 0) for _ in range(4)] == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
    ]
