"""The bound, the beam and the draws, each against enumeration."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from glasses import glass
from laws import FALSE_ALARM
from scipy import optimize, stats
from scipy.special import expit, logsumexp
from tables import log, possible_seeds, random_factors, weights

import mcbounds as mcb
from mcbounds.partition.elimination import _beam
from mcbounds.partition.elimination._draws import Proposal
from mcbounds.partition.elimination._factors import Factors
from mcbounds.partition.elimination._layout import Layout, split_layout
from mcbounds.partition.elimination._program import program_of
from mcbounds.partition.elimination._tightening import Tightener
from mcbounds.partition.elimination._tree import Tree
from mcbounds.runtime._running import NO_DEADLINE


def generated(seed):
    sizes, tables = random_factors(seed)
    with np.errstate(divide="ignore"):
        factors = Factors.of(sizes, [(scope, np.log(table)) for scope, table in tables])
    return factors, log(weights(sizes, tables).sum())


def tightened(factors, cap, rounds=3):
    tightener = Tightener(tree := Tree(split_layout(factors, cap, 0, NO_DEADLINE), NO_DEADLINE))
    for _ in range(rounds if tree.log_bound > -math.inf else 0):
        assert tightener.round(NO_DEADLINE) >= 0
    return tree


def proposal_of(tree):
    return Proposal(program_of(tree), tree.log_bound, tree.layout.factors.rounding)


@pytest.mark.parametrize("seed", range(60))
def test_sure_bounds_hold_and_an_unlimited_beam_is_exact(seed):
    factors, truth = generated(seed)
    tree = tightened(factors, cap=(2, 6, 12)[seed % 3])
    assert truth <= tree.log_bound + 1e-12
    assert factors.crude_bounds()[0] <= truth <= factors.crude_bounds()[1]
    if tree.log_bound > -math.inf:
        beam = _beam.search(program_of(tree), 10**6, 1, NO_DEADLINE)
        assert beam.log_dropped == -math.inf
        assert tree.log_bound + beam.log_finished == pytest.approx(truth, abs=1e-11)
    assert tree.log_floor(NO_DEADLINE) <= truth + 1e-12


def test_most_generated_models_are_split_and_have_weight():
    cases = [generated(seed) for seed in range(20)]
    split = [truth > -math.inf and bool(tightened(f, 6, 0).layout.open) for f, truth in cases]
    assert sum(split) >= 15


@pytest.mark.parametrize("seed", range(20))
def test_pruning_keeps_the_sum(seed):
    sizes, tables = random_factors(seed, count=6, zeros=0)
    factors = Factors.of(sizes, [(scope, np.log(table) / 1e4) for scope, table in tables])
    truth = log(weights(sizes, [(scope, table**1e-4) for scope, table in tables]).sum())
    for tolerance in (0, 2):
        pruned, growth = factors.pruned(tolerance, NO_DEADLINE)
        found = tightened(pruned, 2**20, 0).log_bound
        assert found - growth - 1e-12 <= truth <= found + 1e-12


def test_states_with_equal_hashes_stay_apart():
    states = np.array([[0, 1, 1], [1, 0, 0]], np.uint8)
    chosen, masses = _beam._merged(states, np.zeros(3, np.uint64), np.zeros(3))
    assert (chosen.tolist(), np.exp(masses).round(9).tolist()) == ([0, 1], [1, 2])


@pytest.mark.parametrize("width", [None, 1, 3])
@pytest.mark.parametrize("floor", [-math.inf, -0.7])
@pytest.mark.parametrize("seed", possible_seeds(4))
def test_the_weights_have_the_right_mean(seed, floor, width):
    factors, truth = generated(seed)
    proposal, size = proposal_of(tightened(factors, cap=4, rounds=1)), 200_000
    if width:
        proposal = replace(proposal, beam=_beam.search(proposal.program, width, 1.1, NO_DEADLINE))
    logs, _ = proposal.log_weights(size, floor, np.random.default_rng(seed), NO_DEADLINE)
    values = np.r_[np.exp(logs), np.zeros(size - len(logs))]
    assert logs.max(initial=0) <= 1e-12
    margin = stats.norm.isf(FALSE_ALARM / 2) * values.std() / math.sqrt(size) + 1e-11
    ends = [proposal.log_partition(log(max(values.mean() + x, 0))) for x in (-margin, margin)]
    assert ends[0] <= truth <= ends[1]
    assert ends[1] - ends[0] < 0.2


def test_a_stale_message_is_noticed():
    tree = tightened(mcb.Ising(glass(5, 5), 1)._factors(), cap=4)
    next(nodes for nodes in tree.buckets if len(nodes) > 1)[0].message[:] -= 0.5
    with pytest.raises(RuntimeError, match="ratios sum to"):
        proposal_of(tree).log_weights(100, -math.inf, np.random.default_rng(0), NO_DEADLINE)


def test_tightening_finds_the_least_bound_of_one_split():
    first, second = np.array([[0, 1], [3, 2]]), np.array([[2, 1], [-1, 0]])

    def bound(x):
        shift, weight = np.array([[0], [x[0]]]), expit(x[1])
        parts = [(first + shift, weight), (second - shift, 1 - weight)]
        return sum(logsumexp(w * logsumexp(table / w, axis=0)) for table, w in parts)

    factors = Factors.of([2, 2, 2], [((0, 1), first), ((0, 2), second)])
    tightener = Tightener(tree := Tree(Layout.in_order(factors, [0, 1, 2], cap=4), NO_DEADLINE))
    assert tree.log_bound == pytest.approx(bound([0, 0]))
    for _ in range(30):
        tightener.round(NO_DEADLINE)
    assert tree.log_bound == pytest.approx(optimize.minimize(bound, [0, 0]).fun, abs=1e-3)


@pytest.mark.parametrize("cap", [2**15, 2**19])
def test_memory_is_priced_before_it_is_taken(cap):
    factors = mcb.Ising(glass(16, 16), 1)._factors()
    proposal_of(tightened(mcb.Ising(glass(4, 4), 1)._factors(), 4))  # The compiler allocates too.
    price = split_layout(factors, cap, 0, NO_DEADLINE).bytes()
    tracemalloc.start()
    tightened(factors, cap, rounds=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert price / 3 < peak <= price
