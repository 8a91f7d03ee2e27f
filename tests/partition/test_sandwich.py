import math
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from laws import assert_covers
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import sandwich
from mcbounds.partition._sandwich import Sandwich
from mcbounds.partition._schedule import Schedule, anneal_batch
from mcbounds.runtime._running import Run
from mcbounds.sampling._from_the_past import NoCertifiedStart

pytestmark = pytest.mark.usefixtures("untightened")
# Crossed bounds are reported as not converged; the coverage tests count them like any other.
may_not_converge = pytest.mark.filterwarnings("ignore::mcbounds.NotConvergedWarning")


def torus(side, beta, **options):
    return mcb.Ising(nx.grid_2d_graph(side, side, periodic=True), beta, **options)


def spin_glass(side, beta):
    graph, rng = nx.grid_2d_graph(side, side, periodic=True), np.random.default_rng(0)
    nx.set_edge_attributes(graph, {edge: rng.normal() for edge in graph.edges}, "weight")
    return mcb.Ising(graph, beta, field={(0, 0): 1.0, (1, 2): -0.5})


class Frozen:
    """Two states with weights 1 and e, and the worst kernel there is: it never moves."""

    lanes, step_work, start_work, exact_starts, assumptions = 16, 1, 0, True, ()
    least_lanes = spread = 1
    log_base, log_bounds = math.log(2), (-10.0, 10.0)
    truth = math.log(1 + math.e)

    def __init__(self, chance=math.e / (1 + math.e), starts=math.inf):
        self.chance, self.starts = chance, starts

    class Runs:
        updates = 0

        def __init__(self, states):
            self.states = states

        def anneal(self, levels):
            return (levels[-1] - levels[0]) * self.states

    def _annealing_path(self, tolerance):
        return self

    def at_base(self, runs, rng):
        return self.Runs(rng.random(runs) < 0.5)

    def at_target(self, runs, rng, check):
        self.starts -= 1
        if self.starts == -1:
            raise NoCertifiedStart("no luck")
        return self.Runs(rng.random(runs) < self.chance)


@may_not_converge
@pytest.mark.parametrize("model", [torus(3, 0.44), spin_glass(3, 0.4)], ids=["packed", "real"])
def test_coverage(model):
    results = [
        mcb.partition_function(model, eps=0.2, alpha=0.2, rng=seed, workers=1)
        for seed in range(200)
    ]
    assert_covers([r.log_interval for r in results], mcb.exact_log_partition(model), 0.2)
    assert sum(r.converged for r in results) > 180


@may_not_converge
def test_coverage_with_a_kernel_that_never_moves():
    results = [
        mcb.partition_function(Frozen(), eps=0.2, alpha=0.2, rng=seed, workers=1)
        for seed in range(300)
    ]
    assert_covers([r.log_interval for r in results], Frozen.truth, 0.2)


@may_not_converge
def test_the_coverage_check_notices_inexact_starts():
    model = Frozen(chance=0.1)
    results = [mcb.partition_function(model, eps=0.2, alpha=0.2, rng=s) for s in range(40)]
    with pytest.raises(AssertionError):
        assert_covers([r.log_interval for r in results], Frozen.truth, 0.2)


def test_coverage_when_annealing_is_far_too_fast():
    model, rng = torus(4, 0.6), np.random.default_rng(0)
    path, quench = model._annealing_path(), np.array([0, 0.5, 1])
    intervals = [
        sandwich.interval(
            path.at_base(64, rng).anneal(quench),
            path.at_target(64, rng, lambda: None).anneal(quench[::-1].copy()),
            0.2,
        )
        for _ in range(300)
    ]
    assert_covers(intervals, mcb.exact_log_partition(model) - path.log_base, 0.2)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("model", [torus(3, -0.3), spin_glass(3, 0.5)], ids=["packed", "real"])
def test_weights_are_unbiased(model, reverse):
    path, schedule = model._annealing_path(), Schedule(tuple(np.linspace(0, 1, 17) ** 2), 2)
    seeds = np.random.SeedSequence(0).spawn(500)
    logs = [anneal_batch(path, schedule, reverse, s, lambda: None).log_weights for s in seeds]
    log_ratio = mcb.exact_log_partition(model) - path.log_base
    weights = np.exp(np.ravel(logs) + (log_ratio if reverse else -log_ratio))
    assert abs(weights.mean() - 1) < 4.5 * stats.sem(weights)  # False alarms: 1e-5.


def test_the_critical_torus():
    result = mcb.partition_function(torus(16, 0.44), rng=0)
    lower, upper = result.log_interval
    assert result.converged
    assert lower <= 238.3872472 <= upper <= lower + 2 * math.log(1.1)
    assert result.log_value == pytest.approx((lower + upper) / 2)


@pytest.mark.parametrize(("side", "beta"), [(16, 0.7), (6, -1.5)])
def test_cold_models_without_frustration(side, beta):
    result = mcb.partition_function(torus(side, beta), eps=0.3, alpha=1e-3, rng=0)
    assert result.converged
    assert (
        result.log_interval[0]
        <= mcb.torus_log_partition(side, side, beta)
        <= result.log_interval[1]
    )


@pytest.mark.parametrize(
    "model",
    [
        torus(4, 0.0),
        mcb.Ising(nx.Graph(), 1.0),
        mcb.Ising(nx.empty_graph("abc"), 2.0, field={"a": -1.0}),
        mcb.Ising(nx.MultiGraph([(0, 0), (0, 1), (0, 1), (2, 3), (4, 4)]), 0.7, field=0.1),
        mcb.Ising(nx.path_graph(12), 100.0),
    ],
    ids=repr,
)
def test_unusual_models(model):
    result = mcb.partition_function(model, alpha=1e-5, rng=0)
    assert result.converged
    assert result.log_interval[0] <= mcb.exact_log_partition(model) <= result.log_interval[1]


def test_a_cold_spin_glass_gets_a_wide_interval_and_the_reason():
    model = spin_glass(6, 4.0)
    with pytest.warns(mcb.NotConvergedWarning, match="did not coalesce"):
        result = mcb.partition_function(model, alpha=1e-5, rng=0, max_seconds=math.inf)
    truth = mcb.exact_log_partition(model)
    assert not result.converged
    assert "did not coalesce" in repr(result)
    assert truth - 2 < result.log_interval[0] <= truth <= result.log_interval[1] < math.inf


def test_no_run_after_a_failed_start_is_used():
    with pytest.warns(mcb.NotConvergedWarning, match="no luck"):
        result = mcb.partition_function(Frozen(starts=3), eps=0.1, rng=0, workers=1)
    assert len(result.details["reverse"]) == 32  # The probe, then two batches.


def test_running_out_of_time_keeps_the_interval_valid():
    with pytest.warns(mcb.NotConvergedWarning, match="max_seconds"):
        result = mcb.partition_function(torus(48, 0.44), eps=0.01, alpha=1e-5, rng=0, max_seconds=1)
    assert result.log_interval[0] <= mcb.torus_log_partition(48, 48, 0.44) <= result.log_interval[1]


def test_the_seed_fixes_the_result_whatever_the_workers():
    model = torus(5, 0.4)
    first = mcb.partition_function(model, workers=1)
    assert mcb.partition_function(model, rng=first.seed, workers=2) == first
    with ThreadPoolExecutor(3) as pool:
        assert mcb.partition_function(model, rng=first.seed, workers=pool) == first
    assert mcb.partition_function(model, rng=first.seed + 1).log_value != first.log_value


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("eps", v) for v in (0, -1, math.nan, math.inf, "0.1", 1e-12)],
        *[("alpha", v) for v in (0, 1, math.nan, None)],
        *[("workers", v) for v in (0, 1.5, "all")],
        *[("rng", v) for v in (-1, 0.5, "x")],
        *[("max_seconds", v) for v in (0, math.nan)],
        ("method", "magic"),
        ("progress", "yes"),
        ("model", nx.path_graph(2)),
    ],
)
def test_bad_arguments_are_named_in_one_line(name, value):
    with pytest.raises((ValueError, TypeError), match=name) as error:
        mcb.partition_function(**{"model": torus(3, 0.4), name: value})
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("workers", [1, 2, 4, 16, 1000])
def test_a_plan_that_is_short_of_time_can_finish(workers):
    with Run(0, workers, False, 600) as run:
        job = Sandwich(mcb.Ising(nx.cycle_graph(4), 0.3)._annealing_path(), 0.1, 0.05, run)
        job.seconds_per_step = 1.0
        steps, batches = job.within_budget(3000, 2, variance=0.1)
    assert 300 < steps * math.ceil(2 * batches / workers) < 600
