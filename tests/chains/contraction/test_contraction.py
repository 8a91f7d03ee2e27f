import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from laws import assert_covers
from scipy import stats

import mcbounds as mcb

NORMALS = mcb.Contraction(0.5, 0.75**0.5)
WALK = mcb.FiniteChain(stats.binom.pmf(range(4), 3, np.c_[[0.1, 0.2, 0.5, 0.55]]), states="abcd")
LINE = np.abs(np.subtract.outer(range(4), range(4)))


def normals(x, rng):
    return x / 2 + 0.75**0.5 * rng.standard_normal()


def gibbs(k):
    rate = math.gamma((k - 1) / 2) / math.sqrt(math.pi) / math.gamma(k / 2)
    return mcb.Contraction(rate, math.sqrt(k / (k - 3)), tails="variance")


@pytest.mark.parametrize(
    ("chain", "eps", "alpha", "lipschitz", "distance", "cost"),
    [
        (NORMALS, 0.1, 0.1, 1, 0.8, 1799),
        (NORMALS, 0.1, 1e-5, 1, 0.8, 7325),
        (NORMALS, 0.1, 0.1, 1, 1000, 1809),
        (mcb.Contraction(0.5, 0.75**0.5, tails="variance"), 0.1, 1e-5, 1, 0.8, 51433),
        (mcb.Contraction(0, 1), 0.1, 0.1, 1, 10, 601),
        (gibbs(20), 0.01, 0.05, 5.162345 / 20, math.sqrt(20 / 17), 23630),
        (NORMALS, 0.1, 0.1, 0, 5, 1),
    ],
)
def test_reference_costs(chain, eps, alpha, lipschitz, distance, cost):
    goal = {"eps": eps, "alpha": alpha, "lipschitz": lipschitz, "start_distance": distance}
    assert mcb.plan_contraction(chain, **goal).cost == cost


def test_coverage_from_a_far_start():
    plan = mcb.plan_contraction(NORMALS, eps=0.5, alpha=0.4, lipschitz=1, start_distance=101)
    results = [mcb.run_plan(plan, normals, float, start=100.0, rng=seed) for seed in range(300)]
    assert_covers([each.interval for each in results], 0, 0.4)


@pytest.mark.parametrize("change", [{"eps": 1e-300}, {"start_distance": 1e300}])
def test_an_absurd_plan_is_refused(change):
    with pytest.raises(mcb.BudgetError):
        mcb.plan_contraction(NORMALS, **{"eps": 1, "lipschitz": 1, "start_distance": 1} | change)


def test_an_autoregression_has_its_norm_as_rate_and_not_its_eigenvalue():
    with pytest.raises(mcb.AssumptionError, match="the rate is 2,"):
        mcb.Contraction.from_autoregression([[0, 2], [0, 0]], np.eye(2))
    found = mcb.Contraction.from_autoregression(
        np.diag([0.5, -0.6]), np.diag([3, 0.8]), shift=[1, 0]
    )
    assert (found.rate, found.noise) == pytest.approx((0.6, 3))
    assert found.start_distance([2, 6]) == pytest.approx(math.sqrt(36 + 12 + 1))


@pytest.mark.parametrize(
    "metric",
    [
        LINE,
        LINE.tolist(),
        lambda x, y: abs(ord(x) - ord(y)),
        nx.path_graph("dcba"),
        pd.DataFrame(LINE, [*"abcd"], [*"abcd"]).loc[[*"cabd"], [*"bdca"]],
    ],
)
def test_on_a_line_the_rate_is_the_steepest_change_of_the_mean(metric):
    found = mcb.Contraction.from_chain(WALK, metric)
    assert 0.9 <= found.rate < 0.9 + 1e-7
    assert found.noise == pytest.approx(1.5)
    assert found.lipschitz({"a": 0, "b": 0, "c": 2, "d": 3}) == pytest.approx(2)
    assert found.start_distance("d") == pytest.approx(WALK.stationary @ [3, 2, 1, 0])


@pytest.mark.parametrize("seed", range(5))
def test_the_rate_against_scipys_distance_over_all_pairs(seed):
    rng = np.random.default_rng(seed)
    x, P = np.cumsum(rng.uniform(1, 2, 7)), 0.2 * rng.dirichlet(np.ones(7), 7) + 0.8 / 7
    pairs = [(i, j) for i in range(7) for j in range(i)]
    rate = max(stats.wasserstein_distance(x, x, P[i], P[j]) / (x[i] - x[j]) for i, j in pairs)
    found = mcb.Contraction.from_chain(mcb.FiniteChain(P), np.abs(x - x[:, None]))
    assert rate <= found.rate == pytest.approx(rate)


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (LINE**2, "triangle inequality"),
        (np.triu(LINE), "symmetric"),
        (np.zeros((4, 4)), "0 only from a state to itself"),
        (nx.empty_graph("abcd"), "finite"),
        (nx.path_graph("abc"), "every state"),
        (np.eye(3), "of the chain's size"),
        (
            lambda x, y: abs([0, 5, 6, 9][ord(x) - 97] - [0, 5, 6, 9][ord(y) - 97]),
            r"the rate is [1-9].*'b' and 'c'",
        ),
    ],
)
def test_a_bad_metric_is_refused(metric, message):
    with pytest.raises(ValueError, match=message):
        mcb.Contraction.from_chain(WALK, metric)


def test_bad_constants_are_refused():
    with pytest.raises(mcb.AssumptionError, match="rate=1 is no contraction"):
        mcb.Contraction(1, 1)
    with pytest.raises(ValueError, match="tails"):
        mcb.Contraction(0.5, 1, tails="normal")
    with pytest.raises(ValueError, match="state the distance"):
        NORMALS.start_distance(0)


def flip(x, rng):
    return {"a": "b", "b": "a"}[x] if rng.random() < 0.1 else x


def shear(x, rng):
    x[:] = 0.9 * x[1] + rng.normal(), 0
    return x


FLIPS = flip, ["a", "b"], {"distance": lambda x, y: float(x != y)}
CLAIMS = [
    (NORMALS, (normals, [0, 1e-3, 50], {}), None),
    (mcb.Contraction(0.48, 1), (normals, [0, 1], {}), "rate"),
    (mcb.Contraction(0.5, 0.75), (normals, [0, 1], {}), "noise"),
    (mcb.Contraction(0.5, 1), (shear, [np.zeros(2), np.eye(2)[0], np.eye(2)[1]], {}), "rate"),
    (mcb.Contraction(0.8, 0.3, tails="variance"), FLIPS, None),
    (mcb.Contraction(0.7, 0.5), FLIPS, "rate"),
    (mcb.Contraction(0.8, 0.3), FLIPS, "noise"),
]


@pytest.mark.parametrize(("claim", "chain", "condition"), CLAIMS)
def test_false_claims_are_refuted_and_tight_ones_are_not(claim, chain, condition):
    step, points, options = chain
    verdict = mcb.refute_contraction(claim, step, points, alpha=1e-5, rng=0, **options)
    assert (verdict.refuted, verdict.condition) == (condition is not None, condition)


def test_rounding_refutes_no_rate_at_a_close_pair():
    claim, points = mcb.Contraction(0.3, 0), [1e9, 1e9 + 3e-7, 1e9 + 6e-7]

    def step(x, rng):
        return 0.3 * x + 7e8 + 1e-7 * rng.integers(2)

    assert mcb.refute_contraction(claim, step, points, rng=0).condition != "rate"


def test_the_imaginary_part_of_a_state_counts():
    def step(x, rng):
        return np.array([2j * x[0].imag + rng.normal()])

    points = [np.array([0j]), np.array([1j])]
    assert mcb.refute_contraction(mcb.Contraction(0.5, 1), step, points, rng=0).condition == "rate"


def test_computed_constants_are_not_tried_in_another_metric():
    found = mcb.Contraction.from_model(mcb.Colorings(nx.cycle_graph(5), q=6))
    with pytest.raises(TypeError, match="pass it as distance"):
        mcb.refute_contraction(found, normals, [0, 1])


def test_a_large_offset_costs_no_digits():
    plan = mcb.plan_contraction(NORMALS, eps=0.02, lipschitz=1, start_distance=1)
    plain, moved = (
        mcb.run_plan(plan, normals, lambda x, by=by: x + by, start=0.0, rng=0).value - by
        for by in (0, 1e13 + 0.3)
    )
    assert moved == pytest.approx(plain, abs=0.004)  # Two units in the last place.
