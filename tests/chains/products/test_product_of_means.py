"""Running the product algorithms."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from laws import assert_covers, assert_law

import mcbounds as mcb

METHODS = ["sharper", "source", "restarts", "product"]


def tosses(state, steps, rng):
    """Independent tosses, with f = 1 on tails and 3 on heads."""
    return int(rng.random() < 0.5), steps + 2 * (state + rng.binomial(steps - 1, 0.5))


COIN = mcb.Factor(start=0, advance=tosses, relaxation_time=1, bound=1.5, log_start_probability=-0.7)


def constant(value, **changes):
    return replace(COIN, advance=lambda state, steps, rng: (state, value * steps), **changes)


@pytest.mark.parametrize("method", METHODS)
def test_coverage(method):
    """The false alarm rate is 1e-5."""
    options = {"eps": 0.5, "alpha": 0.3, "method": method, "workers": 1}
    results = [mcb.product_of_means([COIN] * 2, rng=seed, **options) for seed in range(60)]
    assert_covers([result.interval for result in results], 4, 0.3)


@pytest.mark.parametrize("method", METHODS)
def test_averages_exactly_the_states_after_burn_in(method):
    def count_up(state, rng):
        state[0] += 1
        return state

    constants = {"relaxation_time": 3, "bound": 2, "log_start_probability": -15}
    factor = mcb.Factor.from_step(count_up, sum, start=[0], seconds_per_step=0, **constants)
    plan = mcb.plan_product([factor], eps=0.9, method=method)
    result = mcb.product_of_means([factor], eps=0.9, method=method)
    assert result.value == pytest.approx(plan.burn_in + (plan.length - 1) / 2)
    assert result.interval == pytest.approx((result.value / 1.9, result.value / 0.1))
    assert (factor.start, result.cost.updates) == ([0], plan.cost)


@pytest.mark.filterwarnings("ignore::mcbounds.AssumptionWarning")
def test_takes_the_median_of_the_runs():
    values = iter([7.0, 1.0, 900.0, 2.0, 30.0, 4.0, 5.0])

    def advance(state, steps, rng):
        state = state or next(values)
        return state, state * steps

    factor = replace(COIN, advance=advance, seconds_per_step=0)
    result = mcb.product_of_means([factor], eps=0.5, method="source", workers=1)
    assert result.value == pytest.approx(5)


def test_workers_do_not_matter_and_factors_are_independent():
    one, two = (mcb.product_of_means([COIN] * 2, eps=0.02, rng=5, workers=w) for w in (1, 2))
    assert one == two
    draws = []
    spy = replace(COIN, advance=lambda x, steps, rng: (draws.append(rng.random()), steps))
    mcb.product_of_means([spy] * 3, eps=0.5, method="source")
    assert len(set(draws)) == len(draws) > 21


def test_memory_does_not_grow_with_the_length():
    def peak(eps):
        tracemalloc.start()
        steps = mcb.product_of_means([COIN], eps=eps, workers=1).cost.updates
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return steps, size

    (few, small), (many, large) = peak(0.1), peak(3e-4)
    assert many > 10**4 * few
    assert large < small + 20_000


def test_products_beyond_floats_and_the_empty_product():
    result = mcb.product_of_means([constant(1e200, bound=1)] * 5, eps=0.1)
    assert result.log_value == pytest.approx(1000 * math.log(10))
    assert mcb.product_of_means([], eps=0.1).interval == (1, 1)


def test_zero_estimate_warns():
    with pytest.warns(mcb.NotConvergedWarning, match="was 0"):
        result = mcb.product_of_means([COIN, constant(0)], eps=0.5)
    assert (result.value, result.interval) == (0, (0, math.inf))


@pytest.mark.parametrize("value", [-1, math.nan, math.inf])
def test_bad_totals_name_the_factor(value):
    with pytest.raises(ValueError, match=r"factors\[1\]"):
        mcb.product_of_means([COIN, constant(value)], eps=0.5)


@pytest.mark.parametrize("seconds", [None, 1e-8])
def test_plan_over_budget_is_refused_with_its_cost(seconds):
    factors = [replace(COIN, relaxation_time=1e15, seconds_per_step=seconds)] * 3
    with pytest.raises(mcb.BudgetError, match="max_seconds") as error:
        mcb.product_of_means(factors, eps=0.1)
    assert f"{mcb.plan_product(factors, eps=0.1).cost:.3g} steps" in str(error.value)


def test_deadline_stops_an_underestimated_plan():
    factor = replace(COIN, relaxation_time=1e15, seconds_per_step=0)
    with pytest.raises(mcb.BudgetError, match="ran out"):
        mcb.product_of_means([factor], eps=0.1, max_seconds=0.05)


@pytest.mark.parametrize(
    "change",
    [
        {"bound": 0.5},
        {"relaxation_time": np.inf},
        {"log_start_probability": 0.1},
        {"seconds_per_step": -1},
        {"advance": 3},
    ],
)
def test_bad_factors_are_refused(change):
    with pytest.raises((TypeError, ValueError), match=next(iter(change))):
        replace(COIN, **change)


# Nonreversible, with stationary law (0.4, 0.4, 0.2) and second singular value 1.
CYCLE = np.array([[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]])


def test_from_chain_has_the_law_of_the_chain():
    """The false alarm rate is 1e-5."""
    matrix = np.array([[0.1, 0.7, 0.2], [0.2, 0.2, 0.6], [0.5, 0.1, 0.4]])
    factor = mcb.Factor.from_chain(mcb.FiniteChain(matrix, states="abc"), [0, 1, 2], start="b")
    rng = np.random.default_rng(0)
    moves = [factor.advance(factor.start, 2, rng) for _ in range(4000)]
    # The total is f at the start, 1, plus f at the middle state.
    paths = [3 * int(total - 1) + state for state, total in moves]
    assert_law(paths, (matrix[1][:, None] * matrix).ravel())


def test_from_chain_with_singular_value_one():
    """The false alarm rate is 1e-5."""
    factor = mcb.Factor.from_chain(mcb.FiniteChain(CYCLE), [1, 0, 3], start=2)
    assert 3 <= factor.bound < 3 + 1e-6
    assert -1e-6 < factor.log_start_probability - math.log(0.2) <= 0
    lower, upper = mcb.product_of_means([factor] * 2, eps=0.05, alpha=1e-5, rng=0).interval
    assert lower <= 1 <= upper


def test_from_chain_checks_f():
    chain = mcb.FiniteChain(CYCLE)
    assert mcb.Factor.from_chain(chain, [2, 2, 2], start=0).bound == 1
    for f in ([0, 0, 0], [1, -1, 1]):
        with pytest.raises(ValueError, match="nonnegative"):
            mcb.Factor.from_chain(chain, f, start=0)
