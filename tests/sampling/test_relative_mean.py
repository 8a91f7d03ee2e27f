import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_covers
from scipy import stats

import mcbounds as mcb

METHODS = ["best", "chebyshev", "bernstein", "median", "exact_median"]


def coin(rng, size):
    return rng.random(size) < 0.25


@given(st.floats(0.01, 0.99), st.floats(0.05, 0.9), st.floats(1e-8, 0.9), st.sampled_from(METHODS))
def test_plans_hold_exactly_for_a_coin(p, eps, alpha, method):
    plan = mcb.plan_relative_mean(eps=eps, alpha=alpha, relative_bound=1 / p, method=method)
    heads, mean = stats.binom(plan.length, p), plan.length * p
    sides = heads.cdf(math.ceil(mean * (1 - eps)) - 1), heads.sf(mean * (1 + eps))
    assert sum(stats.binom.sf(plan.runs // 2, plan.runs, side) for side in sides) <= alpha
    assert mcb.plan_relative_mean(eps=eps, alpha=alpha, relative_bound=1 / p).cost <= plan.cost


@pytest.mark.parametrize("method", METHODS[1:])
def test_coverage(method):
    options = {"eps": 0.3, "alpha": 0.2, "relative_bound": 4, "method": method, "workers": 1}
    results = [mcb.relative_mean(coin, rng=seed, **options) for seed in range(200)]
    assert_covers([result.interval for result in results], 0.25, 0.2)


def test_exactly_the_planned_draws_are_made_in_bounded_batches():
    sizes = []

    def sampler(rng, size):
        sizes.append(size)
        return np.full(size, 2.0)

    result = mcb.relative_mean(sampler, eps=0.01, alpha=1e-3, relative_variance=11, workers=1)
    assert result.value == 2
    assert sum(sizes) == result.cost.draws > 100 * max(sizes)


@pytest.mark.parametrize("alpha", [1e-3, 1e-30, 1e-150, 1e-300])
def test_exact_median_reaches_a_minute_alpha(alpha):
    plan = mcb.plan_relative_mean(eps=0.5, alpha=alpha, relative_variance=100)
    a, m = Fraction(400, plan.length), plan.runs
    tail = sum(math.comb(m, i) * a**i * (1 - a) ** (m - i) for i in range(m // 2 + 1, m + 1))
    assert tail <= alpha


@pytest.mark.filterwarnings("ignore::mcbounds.AssumptionWarning")
def test_the_median_of_the_runs_is_returned():
    plan = mcb.plan_relative_mean(eps=0.5, alpha=1e-3, relative_variance=1)
    values = iter([1e9, *range(1, plan.runs)])  # One call for each run.
    result = mcb.relative_mean(
        lambda rng, size: np.full(size, next(values)),
        eps=0.5,
        alpha=1e-3,
        relative_variance=1,
        workers=1,
    )
    assert (plan.runs, result.value) == (9, 5)
    assert result.interval == pytest.approx((5 / 1.5, 5 / 0.5))


def test_workers_do_not_matter():
    one, two = (
        mcb.relative_mean(coin, eps=0.1, relative_bound=4, rng=0, workers=w) for w in (1, 2)
    )
    assert one == two


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sampler": lambda rng, size: np.full(size, np.nan)}, "NaN"),
        ({"sampler": lambda rng, size: -np.ones(size)}, "nonnegative"),
        ({"sampler": lambda rng, size: np.zeros(size)}, "positive"),
        ({"sampler": lambda rng, size: 1.0}, "real numbers"),
        ({"sampler": lambda rng, size: np.full(size, 1e306)}, "too large"),
        ({"sampler": lambda rng, size: np.ma.log(np.zeros(size))}, "masked"),
        ({"sampler": [1.0]}, "sampler"),
        ({"relative_bound": None}, "relative_variance or relative_bound"),
        ({"relative_bound": 0.5}, "at least 1"),
        ({"relative_bound": None, "relative_variance": 1, "method": "bernstein"}, "relative_bound"),
        ({"eps": 1}, "eps"),
        ({"eps": 1e-9}, "draws would take"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcb.relative_mean(**{"sampler": coin, "eps": 0.1, "relative_bound": 4, **changes})
