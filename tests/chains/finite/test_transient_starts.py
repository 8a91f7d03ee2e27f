"""Chains with one closed class, against exact tails."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import mcbounds as mcb
from mcbounds.chains.finite import _entry as _chain_entry

METHODS = ("best", "hoeffding", "chebyshev", "exact_median")


def sticky(leak):
    return mcb.FiniteChain([[1 - leak, leak, 0], [0, 0.7, 0.3], [0, 0.6, 0.4]])


def exact_failure(chain, f, plan, eps):
    """From state 0, by the generating function of the sum of an f of zeros and ones."""
    P, size = chain.matrix, plan.length + 1
    phases = np.exp(-2j * np.pi * np.outer(np.arange(size // 2 + 1), f) / size)
    transform = np.linalg.matrix_power(phases[:, :, None] * P, plan.length).sum(axis=2)
    sums = np.fft.irfft(transform @ np.linalg.matrix_power(P, plan.burn_in)[0], size)
    miss = sums[abs(np.arange(size) / plan.length - chain.stationary @ f) > eps].sum()
    return stats.binom.sf(plan.runs // 2, plan.runs, max(miss, 0))


def test_the_closed_class_decides_the_constants():
    chain, f = sticky(0.5), [1e9, 0, 1]
    assert chain.stationary == pytest.approx([0, 2 / 3, 1 / 3])
    assert chain.second_singular_value == pytest.approx(0.1)
    assert chain.asymptotic_variance(f) == pytest.approx(2 / 9 * 1.1 / 0.9)
    assert chain.exact_bias([1, 0, 1], 2, start=0) == pytest.approx(3 / 4 - 1 / 3)
    assert chain.averages(f, 9, start="stationary", runs=99, rng=0).max() <= 1
    inner = mcb.FiniteChain(chain.matrix[1:, 1:])
    assert mcb.plan_chain_mean(chain, f, eps=0.1, start=2) == mcb.plan_chain_mean(
        inner, [0, 1], eps=0.1, start=1
    )
    low, high = mcb.chain_mean(chain, f, eps=0.02, alpha=1e-6, start=0, rng=0).interval
    assert low <= 1 / 3 <= high


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("leak", [1e-7, 1e-10])
def test_a_sticky_start_uses_most_of_alpha(method, leak):
    chain, f = sticky(leak), np.array([1, 0, 1])
    plan = mcb.plan_chain_mean(chain, f, eps=0.2, alpha=0.1, start=0, method=method)
    assert 0.085 < exact_failure(chain, f, plan, 0.2) <= 0.1


@settings(max_examples=15, deadline=None)
@given(
    st.lists(st.sampled_from([0.01, 0.3, 1.0]), min_size=16, max_size=16),
    st.sampled_from([0.4, 0.01]),
    st.sampled_from(METHODS[1:]),
)
def test_plans_hold_against_exact_tails(weights, alpha, method):
    P, f = np.reshape(weights, (4, 4)), np.array([1, 1, 0, 1])
    P[2:, :2] = 0
    chain = mcb.FiniteChain(P / P.sum(axis=1, keepdims=True))
    plan = mcb.plan_chain_mean(chain, f, eps=0.3, alpha=alpha, start=0, method=method)
    assert exact_failure(chain, f, plan, 0.3) <= alpha


@pytest.mark.parametrize("leak", [0.3, 1e-6, 1e-17, 1e-40])
def test_an_absorbing_state_waits_for_the_exact_quantile(leak):
    chain = mcb.FiniteChain([[1 - leak, leak], [0, 1]])
    plan = mcb.plan_chain_mean(chain, [1, 0], eps=0.1, alpha=0.01, start=0)
    least = np.log(0.01) / np.log1p(-leak)
    assert least <= plan.burn_in <= least * (1 + 1e-6) + 1


def test_the_least_likely_entry_sets_the_burn_in():
    def burn_in(row):
        chain = mcb.FiniteChain([row, [0, 1 - 1e-30, 1e-30], [0, 0.01, 0.99]])
        return mcb.plan_chain_mean(chain, [0, 0, 1], eps=0.1, start=0, method="hoeffding").burn_in

    assert burn_in([0, 1, 0]) < 10
    assert burn_in([0, 0.5, 0.5]) == burn_in([0, 0, 1]) > 3000


@pytest.mark.parametrize("route", ["squaring", "factorization", "iteration"])
@pytest.mark.parametrize("late", [0.3, 1e-9])
def test_each_bound_on_the_entry_time(route, late, monkeypatch):
    if route != "squaring":
        monkeypatch.setattr(_chain_entry, "_SQUARING_STATES", 0)
    if route == "iteration":
        monkeypatch.setattr(_chain_entry, "low_fill_order", lambda _: None)
    P = np.random.default_rng(0).random((30, 30)) ** 4
    P[:, -1] *= 0.01
    P[-1, :-1] = 0
    chain = mcb.FiniteChain(P / P.sum(axis=1, keepdims=True))
    steps = _chain_entry.Entry(chain._matrix, chain._closed, 3).steps(late)

    def tail(t):
        return np.linalg.matrix_power(chain.matrix[:-1, :-1], t)[3].sum()

    assert tail(steps) <= late < tail(steps - 1 if route == "squaring" else int(steps / 1.2))


def test_other_users_of_a_chain():
    chain = sticky(0.5)
    with pytest.raises(mcb.AssumptionError, match="transient"):
        mcb.Factor.from_chain(chain, [0, 0, 1], start=0)
    assert mcb.Factor.from_chain(chain, [0, 0, 1], start=1).bound == pytest.approx(3)
    assert mcb.finite_drift(chain, [3, 1, 1], [1, 2]).kind == "general"
    path = sparse.diags_array([[0.5] * 3, [0.5, 0, 0, 0.5], [0.5] * 3], offsets=[-1, 0, 1])
    with pytest.raises(mcb.AssumptionError, match="underflows"):
        mcb.metropolis_chain([0, -800, -100, 500], path)
