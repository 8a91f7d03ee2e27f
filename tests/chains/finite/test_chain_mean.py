"""Plans are checked against exact tails, and estimates against exact means."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from laws import assert_covers
from scipy import sparse, stats

import mcbounds as mcb
from mcbounds.bounds import chains

METHODS = ("hoeffding", "chebyshev", "exact_median")
DRIFT = mcb.FiniteChain([[0.5, 0.45, 0.05], [0.05, 0.3, 0.65], [0.6, 0.1, 0.3]])


def two_state(flip):
    return mcb.FiniteChain([[1 - flip, flip], [flip, 1 - flip]])


def register(tosses, laziness=0.0):
    """The last few tosses of a coin: ergodic, yet its singular value is 1."""
    states, P = np.arange(2**tosses), laziness * np.eye(2**tosses)
    for toss in (0, 1):
        P[states, (2 * states + toss) % len(states)] += (1 - laziness) / 2
    return mcb.FiniteChain(P), states % 2


def exact_failure(chain, f, start, plan, tolerance):
    """The probability that most runs miss, from the generating function of an integer sum."""
    P, n, f = chain.matrix, plan.length, f - f.min()
    law = chain.stationary if start == "stationary" else np.eye(len(f))[start]
    size = n * f.max() + 1
    phases = np.exp(-2j * np.pi * np.outer(np.arange(size // 2 + 1), f) / size)
    transform = np.linalg.matrix_power(phases[:, :, None] * P, n).sum(axis=2)
    sums = np.fft.irfft(transform @ (law @ np.linalg.matrix_power(P, plan.burn_in)), size)
    miss = sums[np.abs(np.arange(size) / n - chain.stationary @ f) > tolerance].sum()
    return stats.binom.sf(plan.runs // 2, plan.runs, max(miss, 0))


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from([0.05, 0.3, 1.0]), min_size=9, max_size=9),
    st.permutations([-1, 0, 2]),
    st.sampled_from([0, 2, "stationary"]),
    st.sampled_from([0.4, 0.05, 1e-3]),
)
def test_plans_hold_against_exact_tails(weights, f, start, alpha):
    P, f = np.reshape(weights, (3, 3)), np.array(f)
    chain = mcb.FiniteChain(P / P.sum(axis=1, keepdims=True))
    asked = {"eps": 0.5, "alpha": alpha, "start": start}
    plans = [mcb.plan_chain_mean(chain, f, method=method, **asked) for method in METHODS]
    assert mcb.plan_chain_mean(chain, f, **asked).cost == min(plan.cost for plan in plans)
    for plan in plans:
        assert exact_failure(chain, f, start, plan, 0.5) <= alpha
    for plan in plans[1:]:
        failure = chain.exact_mse(f, plan.length, start=start, burn_in=plan.burn_in) / 0.5**2
        assert stats.binom.sf(plan.runs // 2, plan.runs, failure) <= alpha


def test_cost_is_within_the_target_of_the_central_limit_theorem():
    chain = two_state(0.01)
    oracle = stats.norm.isf(0.025) ** 2 * chain.asymptotic_variance([0, 1]) / 0.02**2
    result = mcb.chain_mean(chain, [0, 1], eps=0.02, alpha=0.05, start=0, rng=0)
    assert oracle < result.cost.updates <= 2.5 * oracle


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("mass", [1, 0.5, 1e-40])
def test_spectral_plans_meet_their_bound_at_the_best_burn_in(method, mass):
    def suffices(t, n):
        chi = chains.chi_from_state(t, singular_value=0.9, start_probability=mass)
        if method == "hoeffding":
            return chains.hoeffding_tail(n, eps=0.4, singular_value=0.9, span=2, chi=chi) <= 0.1
        return chains.mse_bound(n, singular_value=0.9, sigma=1, sup_norm=2, chi=chi) <= 0.1 * 0.4**2

    plan = mcb.plan_spectral(
        eps=0.4, alpha=0.1, singular_value=0.9, span=2, start_probability=mass, method=method
    )
    assert suffices(plan.burn_in, plan.length)
    assert not any(suffices(t, plan.cost - 1 - t) for t in range(plan.cost - 1))


def test_a_start_less_likely_than_any_float():
    mass = Fraction(1, 2**10_000)
    plan = mcb.plan_spectral(eps=0.1, singular_value=0.5, span=1, start_probability=mass)
    assert 5000 <= plan.burn_in <= 5020


def test_a_function_that_varies_only_where_probabilities_underflow():
    size = 400
    P = sparse.diags_array([0.5, 0.499, 0.001], offsets=[-1, 0, 1], shape=(size, size)).toarray()
    P[0, 0], P[-1, -1] = 0.999, 0.5
    chain, f = mcb.FiniteChain(P), np.arange(size) > 300
    plan = mcb.plan_chain_mean(chain, f * 1.0, eps=0.1, start=size - 1, method="chebyshev")
    assert chain.exact_mse(f * 1.0, plan.length, start=size - 1, burn_in=plan.burn_in) <= 0.05e-2


@pytest.mark.parametrize("laziness", [0, 1e-9])
@pytest.mark.parametrize("method", METHODS)
def test_singular_value_one_or_nearly(laziness, method):
    chain, f = register(3, laziness)
    assert chain.second_singular_value > 1 - 1e-8
    plan = mcb.plan_chain_mean(chain, f, eps=0.1, start=0, method=method)
    assert plan.cost < 2000
    assert exact_failure(chain, f, 0, plan, 0.1) <= 0.05


def test_a_nearly_periodic_chain_skips_its_burn_in():
    chain, f = two_state(1 - 1e-9), np.array([0, 1])
    plan = mcb.plan_chain_mean(chain, f, eps=0.01, start=0)
    assert plan.cost < 1000
    assert exact_failure(chain, f, 0, plan, 0.01) <= 0.05


def test_a_power_counts_true_steps():
    chain, f = register(8)
    result = mcb.chain_mean(chain, f, eps=0.05, start=0, rng=0)
    assert result.method == "hoeffding via P^8"
    assert result.cost.updates == pytest.approx(8 * math.log(40) / (2 * 0.05**2), rel=0.01)


@pytest.mark.parametrize("relative", [False, True])
def test_coverage_for_a_negative_mean(relative):
    f = np.array([-5.0, 1.0, -2.0])
    results = [
        mcb.chain_mean(DRIFT, f, eps=0.2, alpha=0.3, start=1, relative=relative, rng=i, workers=1)
        for i in range(50)
    ]
    assert_covers([result.interval for result in results], DRIFT.stationary @ f, 0.3)
    assert len({result.value for result in results}) > 10


def test_relative_precision_scales_with_the_mean():
    f = np.array([-5.0, 1.0, -2.0])
    relative = mcb.plan_chain_mean(DRIFT, f, eps=0.1, start=0, relative=True)
    absolute = mcb.plan_chain_mean(DRIFT, f, eps=0.1 * abs(DRIFT.stationary @ f), start=0)
    assert (relative.cost, relative.eps) == (absolute.cost, 0.1)


def test_a_rare_event_takes_a_median_whatever_the_workers():
    chain = mcb.FiniteChain([[0.999, 0.001], [0.9, 0.1]])
    one, two = (
        mcb.chain_mean(chain, [0, 1], eps=0.2, alpha=1e-6, start=1, relative=True, rng=0, workers=w)
        for w in (1, 2)
    )
    assert one == two
    assert one.details["runs"] > 1
    assert one.value == np.median(one.details["averages"])
    assert one.interval[0] <= chain.stationary[1] <= one.interval[1]  # False alarm rate 1e-6.


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("value", [0.0, -3.5])
@pytest.mark.parametrize("chain", [DRIFT, mcb.FiniteChain([[1.0]])])
def test_constant_functions(chain, value, relative):
    result = mcb.chain_mean(chain, [value] * len(chain), eps=0.1, start=0, relative=relative)
    assert (result.value, result.interval, result.cost.updates) == (value, (value, value), 1)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"chain": np.eye(2)}, TypeError, "FiniteChain"),
        ({"f": [-1, 1], "relative": True}, mcb.AssumptionError, "from 0"),
        ({"f": [-1e308, 1e308]}, ValueError, "f must be finite"),
        ({"eps": 1.5, "relative": True}, ValueError, "eps"),
        ({"relative": "no"}, TypeError, "relative"),
        ({"start": 7}, ValueError, "start"),
        ({"eps": 1e-7}, mcb.BudgetError, "steps"),
        ({"eps": 1e-300}, mcb.BudgetError, "steps"),
        ({"chain": two_state(1e-18)}, mcb.AssumptionError, "singular value"),
    ],
)
def test_refusals(change, error, message):
    with pytest.raises(error, match=message):
        mcb.chain_mean(**{"chain": two_state(0.1), "f": [0, 1], "eps": 0.1, "start": 0} | change)


@pytest.mark.parametrize(
    "change", [{"singular_value": 1}, {"span": -1}, {"start_probability": 0}, {"method": "clt"}]
)
def test_spectral_refusals(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        mcb.plan_spectral(**{"eps": 0.1, "singular_value": 0.5, "span": 1} | change)


def test_a_large_chain_whose_first_powers_do_not_contract():
    size, path = 1600, 70
    matrix = np.zeros((size, size))
    matrix[np.arange(path), np.arange(1, path + 1)] = 1
    matrix[path, path:], matrix[path, 0], matrix[path + 1 :, path] = 0.5 / (size - path), 0.5, 1
    chain, f = mcb.FiniteChain(matrix), np.arange(size) % 2
    result = mcb.chain_mean(chain, f, eps=0.1, alpha=1e-5, start=0, rng=0)
    assert result.interval[0] <= chain.stationary @ f <= result.interval[1]


def test_a_chain_that_is_periodic_to_rounding_is_made_lazy():
    chain = mcb.FiniteChain([[1e-15, 1 - 1e-15], [1, 0]], states="ab")
    result = mcb.chain_mean(chain, [0, 1], eps=0.05, alpha=1e-5, start="a", rng=0)
    assert result.method.endswith("(I + P)/2")
    assert abs(result.value - 0.5) <= 0.05


def test_eps_below_the_rounding_of_f_is_refused():
    with pytest.raises(ValueError, match="rounding error of f"):
        mcb.chain_mean(mcb.FiniteChain([[0.5, 0.5]] * 2), [1e16, 1e16 + 2], eps=0.1, start=0)


@pytest.mark.parametrize("method", METHODS)
def test_the_estimate_runs_the_plan_of_its_method(method):
    chain = mcb.FiniteChain([[0.9, 0.1], [0.3, 0.7]])
    asked = {"eps": 0.05, "alpha": 0.001, "start": 0, "method": method}
    plan, result = (
        mcb.plan_chain_mean(chain, [0, 1], **asked),
        mcb.chain_mean(chain, [0, 1], rng=0, **asked),
    )
    assert (result.method, result.cost.updates) == (method, plan.cost)
