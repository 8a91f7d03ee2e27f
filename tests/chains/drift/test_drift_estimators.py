import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from laws import assert_covers

import mcbounds as mcb
from mcbounds.bounds.median import admissible_failure

BETA = 0.343909446118
NORMALS = mcb.Drift(0.662901150397, 2.40820769, BETA, BETA, kind="positive", concentrated=True)
SETTING_2 = {"eps": 0.1, "alpha": 0.1, "centered_norm": 1, "start_level": 1, "stationary_level": 2}


def step(x, rng):
    return x / 2 + math.sqrt(0.75) * rng.standard_normal()


def identity(x):
    return x


@pytest.mark.parametrize(
    ("norm", "level", "regeneration", "one_walk"),
    [(1, 2, 39461, "1.12989e+08"), (24.699645, None, 1953561, "7.22458e+09")],
)
def test_reference_plans(norm, level, regeneration, one_walk):
    setting = {**SETTING_2, "centered_norm": norm, "stationary_level": level}
    assert abs(mcb.plan_drift(NORMALS, **setting).cost - regeneration) <= 1
    assert f"{mcb.plan_drift(NORMALS, **setting, method='one_walk').length:.5e}" == one_walk


@pytest.mark.parametrize("alpha", [0.3, 1e-3, 1e-5])
@pytest.mark.parametrize("power", [2, 4])
def test_best_is_cheapest_and_every_plan_meets_the_exact_mse(alpha, power):
    chain = mcb.FiniteChain([[0.9, 0.1, 0], [0.9, 0, 0.1], [0, 0.9, 0.1]])
    levels, f = np.array([1, 3, 9]), np.array([0, 1, 4])
    norm = np.max((f - chain.stationary @ f) ** 2 / levels ** (2 / power))
    drift = mcb.finite_drift(chain, levels, [0])
    options = {"eps": 0.2, "alpha": alpha, "centered_norm": norm, "start_level": 9, "power": power}
    methods = ("best", "regeneration", "one_walk", "median")
    plans = [mcb.plan_drift(drift, method=method, **options) for method in methods]
    assert plans[0].cost == min(plan.cost for plan in plans)
    for plan in plans:
        mse = chain.exact_mse(f, plan.length, start=2, burn_in=plan.burn_in)
        assert mse <= 0.2**2 * admissible_failure(plan.runs, alpha)


@pytest.mark.parametrize("method", ["best", "one_walk"])
def test_planning_with_a_gap_below_rounding(method):
    drift = mcb.Drift(0.5, 3, 1e-5, 1e-6)
    assert drift.rate == 1
    assert mcb.plan_drift(drift, **SETTING_2, method=method).cost > 1e5


def unconfirmed(plan):
    return [text for text in plan.assumptions if "unconfirmed" in text]


@pytest.mark.parametrize(
    ("drift", "formulas"),
    [
        (NORMALS, ["divisor"]),
        (replace(NORMALS, concentrated=False), ["positive chain without an atom", "divisor"]),
        (replace(NORMALS, kind="reversible"), ["reversible chain without an atom", "divisor"]),
        (replace(NORMALS, kind="general"), ["general chain without an atom", "divisor", "K_1"]),
        (replace(NORMALS, minorization=1), ["positive chain with an atom"]),
        (mcb.Drift(0.6, 1.2, 1, 0.9), ["general chain with an atom", "K_1"]),
    ],
)
def test_a_plan_lists_the_unconfirmed_formulas_that_it_rests_on(drift, formulas):
    for method in ("one_walk", "median"):
        listed = unconfirmed(mcb.plan_drift(drift, **SETTING_2, method=method))
        assert all(formula in text for formula, text in zip(formulas, listed, strict=True))
    assert not unconfirmed(mcb.plan_drift(drift, **SETTING_2, method="regeneration"))


@pytest.mark.parametrize(("start_level", "method"), [(1, "regeneration"), (1e30, "one_walk")])
def test_best_lists_them_only_if_it_picks_baxendales_bound(start_level, method):
    plan = mcb.plan_drift(NORMALS, **{**SETTING_2, "start_level": start_level})
    assert plan.method == method
    assert bool(unconfirmed(plan)) == (method == "one_walk")


def test_compiled_and_plain_chains_and_all_workers_agree():
    plan = mcb.plan_drift(NORMALS, **{**SETTING_2, "eps": 0.5, "alpha": 1e-3})
    assert plan.runs > 1
    plain = mcb.run_plan(plan, step, identity, start=0, rng=0, workers=1)
    assert mcb.run_plan(plan, numba.njit(step), numba.njit(identity), start=0, rng=0) == plain
    assert plain.assumptions == plan.assumptions


def test_the_average_is_over_the_steps_after_the_burn_in():
    plan = mcb.Plan(burn_in=10, length=1000, runs=3, restarts=2, eps=1, alpha=0.1, method="")

    def count(state, rng):
        state += 1
        return state

    assert mcb.run_plan(plan, count, lambda x: x[0], start=np.zeros(1)).value == 509.5


def test_coverage():
    plan = mcb.plan_drift(NORMALS, **{**SETTING_2, "eps": 1, "alpha": 0.3})
    results = [mcb.run_plan(plan, step, identity, start=0, rng=s, workers=1) for s in range(200)]
    assert_covers([result.interval for result in results], 0, 0.3)


def test_refusals():
    plan = mcb.plan_drift(NORMALS, **SETTING_2)
    with pytest.raises(ValueError, match="finite"):
        mcb.run_plan(plan, step, lambda x: math.nan, start=0)
    with pytest.raises(ValueError, match="relative"):
        mcb.run_plan(mcb.plan_relative_mean(eps=0.1, relative_bound=2), step, identity, start=0)
    for length in (10**10, 10**20):
        with pytest.raises(mcb.BudgetError, match="steps would take"):
            mcb.run_plan(replace(plan, length=length), step, identity, start=0, max_seconds=60)
    for name in ("centered_norm", "start_level", "stationary_level", "power", "eps"):
        with pytest.raises(ValueError, match=name):
            mcb.plan_drift(NORMALS, **{**SETTING_2, name: 0})


@pytest.mark.parametrize(
    ("changes", "condition"),
    [
        ({}, None),
        ({"contraction": 0.6}, "contraction"),
        ({"ceiling": 2.2}, "ceiling"),
        ({"minorization": 0.45, "concentrated": False}, "minorization"),
    ],
)
def test_refuting(changes, condition):
    points = [*np.linspace(-1.6226, 1.6226, 7), 1.63, 3, 30]
    verdict = mcb.refute_drift(
        replace(NORMALS, **changes),
        step,
        lambda x: 1 + x * x,
        lambda x: abs(x) <= 1.6226,
        points,
        rng=0,
    )
    assert verdict.condition == condition
    assert ("no proof" in repr(verdict)) != verdict.refuted


def test_refuting_aperiodicity_in_two_dimensions():
    verdict = mcb.refute_drift(
        mcb.Drift(0.9, 4, 1, 0.9),
        lambda x, rng: rng.standard_normal(2),
        lambda x: 1 + x @ x,
        lambda x: x @ x < 3,
        [np.zeros(2), np.ones(2)],
        samples=5000,
        rng=0,
    )
    assert verdict.condition == "aperiodicity"


def test_a_step_that_works_in_place_does_not_cause_a_false_refutation():
    def in_place(x, rng):
        x[0][0] = step(x[0][0], rng)
        return x

    points = [[[0.0]], [[1.6]]]
    verdict = mcb.refute_drift(
        NORMALS,
        in_place,
        lambda x: 1 + x[0][0] ** 2,
        lambda x: abs(x[0][0]) <= 1.6226,
        points,
        samples=2000,
        rng=0,
    )
    assert not verdict.refuted
    assert points == [[[0.0]], [[1.6]]]
