import math

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_covers, ising_law
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import truncation


@pytest.mark.parametrize("alpha", [0.05, 0.5])
def test_exact_miss_rate_for_coins_when_looking_after_every_toss(alpha):
    tosses, means = 40, np.linspace(0.01, 0.99, 50)
    alive = np.ones((1, len(means)))  # By number of heads: the chance of no miss so far.
    for n in range(1, tosses + 1):
        alive = np.vstack([alive * (1 - means), 0 * means]) + np.vstack([0 * means, alive * means])
        for heads in range(n + 1):
            lower, upper = mcb.bounded_mean([1] * heads + [0] * (n - heads), alpha=alpha).interval
            alive[heads] *= (lower <= means) & (means <= upper)
    assert alpha / 20 < (1 - alive.sum(axis=0)).max() <= alpha


@given(st.lists(st.floats(-3, 5), min_size=1, max_size=50))
def test_the_interval_holds_the_sample_mean_and_ignores_order(samples):
    result = mcb.bounded_mean(samples, bounds=(-3, 5))
    assert -3 <= result.interval[0] <= np.mean(samples) + 1e-9
    assert np.mean(samples) - 1e-9 <= result.interval[1] <= 5
    assert mcb.bounded_mean(sorted(samples), bounds=(-3, 5)).interval == pytest.approx(
        result.interval
    )


def test_the_width_keeps_shrinking():
    lower, upper = mcb.bounded_mean([0, 1] * 500_000).interval
    assert upper - lower < 2.5 * 2 * stats.norm.isf(0.025) * 0.5 / 1000


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ([0.5, 1.5], "outside"),
        ([math.nan], "NaN"),
        ([], "samples"),
        ([[0]], "shape"),
        ("a", "real"),
    ],
)
def test_bad_samples(samples, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcb.bounded_mean(samples)


def skewed(rng, size):
    return 10 * rng.beta(0.2, 1.8, size)


def test_the_sequential_form():
    options = {"eps": 0.4, "alpha": 0.3, "bounds": (0, 10)}
    results = [mcb.sequential_mean(skewed, rng=seed, workers=1, **options) for seed in range(200)]
    assert_covers([result.interval for result in results], 1.0, 0.3)
    assert all(abs(end - r.value) <= 0.4 + 1e-12 for r in results for end in r.interval)
    assert mcb.sequential_mean(skewed, rng=0, workers=2, **options) == results[0]
    with pytest.warns(mcb.NotConvergedWarning, match="max_seconds"):
        late = mcb.sequential_mean(skewed, eps=1e-6, alpha=1e-5, bounds=(0, 10), max_seconds=0.01)
    assert late.interval[0] <= 1 <= late.interval[1]


@pytest.mark.parametrize(("up", "down"), [(0.2, 0.2), (1e-4, 1e-4), (1e-4, 19e-4)])
def test_both_intervals_cover_on_slow_chains(up, down):
    chain = mcb.FiniteChain([[1 - up, up], [down, 1 - down]])
    repeats = chain.averages([0, 1], 50, start="stationary", runs=300 * 80, rng=0).reshape(300, 80)
    assert_covers([mcb.bounded_mean(x, alpha=0.2).interval for x in repeats], up / (up + down), 0.2)
    assert_covers(
        [truncation.interval(*np.split(x, 2), 0.2) for x in repeats], up / (up + down), 0.2
    )


def coin(rng):
    return rng.random() < 0.5


flip = numba.njit(lambda x, rng: x ^ (rng.random() < 0.1))
value = numba.njit(lambda x: 1.0 * x)


@pytest.mark.parametrize(("n", "length"), [(100, 1000), (1000, 10_000)])
def test_betting_is_twenty_times_shorter_on_the_same_runs(n, length):
    betting, truncated = (
        mcb.exact_start_mean(coin, flip, value, length=length, runs=2 * n, method=method, rng=0)
        for method in ("betting", "truncation")
    )
    assert betting.details == truncated.details
    assert np.diff(truncated.interval) >= 20 * np.diff(betting.interval)
    assert betting.cost == mcb.Cost(draws=2 * n, updates=2 * n * length)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_single_value_out_of_bounds_is_an_error(compiled):
    def spike(x):
        return 2.0 if x == 7 else 0.0

    functions = (lambda x, rng: x + 1, spike)
    step, f = map(numba.njit, functions) if compiled else functions
    with pytest.raises(mcb.AssumptionError, match="within bounds"):
        mcb.exact_start_mean(lambda rng: 0, step, f, length=100, runs=2)


def test_an_ising_observable():
    graph = nx.grid_2d_graph(3, 3, periodic=True)
    magnetizations = np.abs([2 * code.bit_count() / 9 - 1 for code in range(2**9)])
    truth = ising_law(graph, 0.3, 0.1) @ magnetizations
    model = mcb.Ising(graph, 0.3, field=0.1)
    result = mcb.observable_mean(
        model, lambda s: abs(s.mean()), eps=0.01, alpha=1e-5, length=30, rng=0
    )
    assert result.converged
    assert abs(result.value - truth) <= 0.01


def test_no_exact_start_gives_the_trivial_interval():
    with pytest.warns(mcb.NotConvergedWarning, match="did not coalesce"):
        result = mcb.observable_mean(
            mcb.Ising(nx.complete_graph(30), -2), lambda s: s[0] > 0, eps=0.1
        )
    assert result.interval == (0, 1)


def lazy_coin_mean(sampler):
    return mcb.exact_start_mean(
        sampler, lambda x, rng: x ^ (rng.random() < 0.2), float, length=5, runs=20, rng=0
    )


@pytest.mark.parametrize("wrap", [lambda function: function, numba.njit], ids=["python", "numba"])
def test_a_sampler_may_take_a_size_or_return_one_state(wrap):
    sized = lazy_coin_mean(wrap(lambda rng, size: rng.random(size) < 0.5))
    single = lazy_coin_mean(wrap(lambda rng: rng.random() < 0.5))
    assert sized.details["averages"] == single.details["averages"]


@pytest.mark.parametrize("returned", [True, [], [True, False]])
def test_a_sampler_that_ignores_its_size_is_refused(returned):
    with pytest.raises(ValueError, match="a list of one state"):
        lazy_coin_mean(lambda rng, size: returned)
