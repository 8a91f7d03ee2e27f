"""TPA, the paired product and the midpoint estimator."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import FALSE_ALARM, assert_covers, assert_law, ising_law, ising_log_weights
from scipy import stats
from scipy.special import logsumexp

import mcbounds as mcb
from mcbounds.bounds import midpoint, paired_product

COUNTS = np.array([1, 6, 15, 20, 15, 6, 1])
ENERGIES = {
    "positive": np.arange(7) + 2,
    "negative": -np.arange(7),
    "mixed": np.arange(7) ** 2 / 4 - 3,
}
TRIANGLE = nx.Graph([(0, 1, {"weight": -1.5}), (1, 2), (2, 0)])


def z(energies, beta, levels, shift):
    levels = np.asarray(levels)
    return logsumexp(-beta * levels[:, None] * energies, b=COUNTS, axis=1) - levels * shift


@pytest.mark.parametrize("sign", ENERGIES)
@pytest.mark.parametrize("rate", [3000, 0.5])
def test_tpa_is_poisson_in_z(sign, rate):
    model, repeats = mcb.DensityOfStates(ENERGIES[sign], COUNTS, 0.8), 1 if rate > 1 else 1000
    details = [mcb.tpa(model, rate, rng=seed, workers=1).details for seed in range(repeats)]
    points = z(ENERGIES[sign], 0.8, [x for d in details for x in d["levels"]], details[0]["shift"])
    low, high = sorted(z(ENERGIES[sign], 0.8, [0, 1], details[0]["shift"]))
    assert stats.kstest((points - low) / (high - low), "uniform").pvalue > FALSE_ALARM
    count = stats.poisson(rate * repeats * (high - low))
    assert count.ppf(FALSE_ALARM) <= len(points) <= count.isf(FALSE_ALARM)


@pytest.mark.parametrize("sign", ENERGIES)
def test_the_schedule_is_balanced(sign):
    model = mcb.DensityOfStates(ENERGIES[sign], COUNTS, 2.0)
    details = mcb.paired_product(model, eps=3, rng=0).details
    assert len(details["schedules"]) == 9
    for schedule in details["schedules"]:
        steps = np.abs(np.diff(z(ENERGIES[sign], 2.0, schedule, details["shift"])))
        assert steps.max() <= paired_product.balance(
            np.ptp(ENERGIES[sign]) / np.diff(np.sort(ENERGIES[sign]))[0]
        )


@pytest.mark.parametrize("method", ["midpoint", "paired_product", "tpa"])
@pytest.mark.parametrize(
    "model",
    [mcb.DensityOfStates(ENERGIES["positive"], COUNTS, 0.8), mcb.Ising(TRIANGLE, 0.4, field=0.3)],
    ids=repr,
)
def test_coverage(method, model):
    def estimate(**options):
        if method == "tpa":
            return mcb.tpa(model, 20.5, **options)
        return mcb.partition_function(
            model, eps=0.2 if method == "midpoint" else 1, method=method, **options
        )

    results = [estimate(alpha=0.25, rng=seed, workers=1) for seed in range(100)]
    assert_covers([result.log_interval for result in results], mcb.exact_log_partition(model), 0.25)
    assert estimate(alpha=0.25, rng=0, workers=2) == results[0]


def test_coverage_of_mpa():
    model = mcb.Colorings(nx.cycle_graph(3), 5)
    results = [
        mcb.partition_function(model, eps=0.5, alpha=0.25, method="mpa", rng=s) for s in range(100)
    ]
    assert_covers([result.interval for result in results], 60, 0.25)


@pytest.mark.parametrize("graph", [TRIANGLE, nx.cycle_graph(3)], ids=["bounding", "random-cluster"])
def test_each_exact_sample_has_its_own_temperature(graph):
    family = mcb.Ising(graph, 1.0, field=0.3)._gibbs_family()
    values, _ = family.draw(
        np.tile([0.0, 0.2, 0.7], 30_000), np.random.default_rng(0), lambda: None
    )
    distinct, which = np.unique(ising_log_weights(graph, 1.0, 0.3).round(9), return_inverse=True)
    for k, level in enumerate((0.0, 0.2, 0.7)):
        law = np.bincount(which, ising_law(graph, level, 0.3))
        assert_law(np.searchsorted(distinct, values[k::3].round(9)), law)


@given(st.integers(0, 2**32), st.integers(1, 9), st.floats(-20, 20))
def test_the_midpoint_cumulant_bound_exactly(seed, draws, s):
    rng = np.random.default_rng(seed)
    values, logs = rng.normal(0, 3, 4), rng.normal(0, 3, 4)

    def log_z(levels):
        return logsumexp(logs + np.multiply.outer(levels, values), axis=-1)

    middles = (np.arange(draws) + 0.5) / draws
    exact = np.sum(log_z(middles + s / draws) - log_z(middles)) - s * (log_z(1.0) - log_z(0.0))
    assert exact <= midpoint.cumulant_bound(s, np.ptp(values) / draws) + 1e-9


def test_the_midpoint_plan_for_the_critical_torus():
    model = mcb.Ising(nx.grid_2d_graph(16, 16, periodic=True), 0.44)
    assert mcb.plan_partition(model, method="midpoint").cost == 370_643
    for method in ("midpoint", "paired_product"):
        with pytest.raises(mcb.BudgetError, match="draws"):
            mcb.partition_function(model, eps=1e-4, method=method)


def test_the_printed_constants_are_cheaper_and_flagged():
    model = mcb.DensityOfStates([0, 1], [1, 1], 1.0)
    proved, printed = (mcb.paired_product(model, constants=c, rng=0) for c in ("proved", "printed"))
    assert proved == mcb.partition_function(model, method="paired_product", rng=0)
    assert printed.cost.draws < proved.cost.draws / 3
    assert "unproved" in printed.assumptions[-1]


@pytest.mark.parametrize("method", ["midpoint", "paired_product"])
def test_a_constant_energy(method):
    result = mcb.partition_function(mcb.Ising(nx.path_graph(3), 0.0), eps=1, method=method)
    assert result.log_value == pytest.approx(3 * math.log(2))


@pytest.mark.parametrize("method", ["midpoint", "paired_product"])
def test_a_method_that_does_not_apply_names_one_that_does(method):
    with pytest.raises(mcb.AssumptionError, match='MonomerDimer; use method="sandwich"'):
        mcb.partition_function(mcb.MonomerDimer(TRIANGLE), method=method)
