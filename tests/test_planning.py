"""Each plan is the least that its theorem accepts, and shares of alpha add up to alpha.

A slack plan would hide a wrong constant, so these tests bound each size from both sides.
`make mutants` changes the planning code, and requires that they notice.
"""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import (
    bounded,
    chains,
    contraction,
    drift,
    independent,
    median,
    midpoint,
    products,
    regeneration,
    sandwich,
    transient,
)
from mcbounds.chains.drift import _plans as _drift_plans
from mcbounds.chains.drift import _refute as _refute_drift
from mcbounds.chains.finite import _plans as _chain_plans
from mcbounds.partition import _sandwich
from mcbounds.sampling import _medians

EPS, ALPHA = 0.013, 0.0007
LEVELS = [0.4, 0.05, ALPHA, 1e-9]


def admissible(runs, alpha):
    return stats.beta.ppf(alpha, (runs + 1) // 2, (runs + 1) // 2)


def cheapest(cost_of_one, alpha):
    return min(runs * cost_of_one(admissible(runs, alpha)) for runs in range(1, 99, 2))


def labels(plan):
    return plan.eps, plan.alpha


def spy(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def record(*arguments, **keywords):
        calls.append(arguments)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, record)
    return calls


class TestMedians:
    @pytest.mark.parametrize("alpha", [0.9, *np.geomspace(0.4, 1e-9, 30)])
    def test_the_sources_runs_are_the_least_odd_number(self, alpha):
        enough = (
            m for m in range(1, 99, 2) if median.failure_bound(median.BEST_FAILURE, m) <= alpha
        )
        assert _medians.source_runs(alpha) == next(enough)

    @pytest.mark.parametrize("alpha", LEVELS)
    def test_the_cheapest_median_spends_all_of_alpha(self, alpha):
        def one_run(failure):
            return mcb.Plan(length=math.ceil(1e6 / failure), eps=EPS, alpha=failure, method="")

        plan = _medians.cheapest_median(one_run, alpha)
        assert plan.cost == pytest.approx(cheapest(lambda a: 1e6 / a, alpha), rel=1e-6)
        assert plan.alpha == alpha

    @pytest.mark.parametrize("alpha", [ALPHA, 1e-250])
    def test_a_rate_that_is_slightly_too_large_is_not_used(self, monkeypatch, alpha):
        right = median.admissible_failure
        monkeypatch.setattr(median, "admissible_failure", lambda *x: right(*x) * (1 + 1e-5))
        if alpha < 1e-200:  # As when the tail underflows.
            monkeypatch.setattr(median, "exact_failure", lambda *_: 0.0)

        def one_run(failure):
            return mcb.Plan(length=math.ceil(1 / failure), eps=EPS, alpha=failure, method="")

        assert _medians.cheapest_median(one_run, alpha).runs == 1

    def test_a_tail_that_could_underflow_still_allows_a_median(self):
        def one_run(failure):
            return mcb.Plan(length=math.ceil(1e6 / failure), eps=EPS, alpha=failure, method="")

        assert _medians.cheapest_median(one_run, 1e-250).runs > 1000

    @pytest.mark.parametrize("runs", [3, 9])
    def test_the_tail_in_logs(self, runs):
        exact = stats.binom.logsf(runs // 2, runs, 0.3)
        assert _medians._log_failure(0.3, runs) == pytest.approx(exact)


class TestRelativeMean:
    def plan(self, method, alpha=ALPHA, **moments):
        plan = mcb.plan_relative_mean(eps=EPS, alpha=alpha, method=method, **moments)
        assert labels(plan) == (EPS, alpha)
        return plan

    @pytest.mark.parametrize("moments", [{"relative_variance": 6}, {"relative_bound": 7}])
    def test_averages_and_medians(self, moments):
        def size(failure):
            return math.ceil(6 / failure / EPS**2)

        assert self.plan("chebyshev", **moments).cost == size(ALPHA)
        source = self.plan("median", **moments)
        assert (source.length, source.runs) == (size(median.BEST_FAILURE), 17)
        assert self.plan("exact_median", **moments).cost == cheapest(size, ALPHA)

    def test_bernstein(self):
        size = independent.bernstein_size(7, EPS, ALPHA)
        assert self.plan("bernstein", relative_bound=7).cost == math.ceil(size)

    def test_a_constant_needs_one_draw(self):
        plan = self.plan("best", relative_variance=0)
        assert (plan.cost, plan.method) == (1, "chebyshev")


class TestChainPlans:
    @staticmethod
    def failure(method, burn_in, length, lam, start):
        chi = chains.chi_from_state(burn_in, singular_value=lam, start_probability=start)
        if method == "hoeffding":
            return chains.hoeffding_tail(length, eps=EPS, singular_value=lam, span=3, chi=chi)
        return chains.mse_bound(length, singular_value=lam, sigma=1.5, sup_norm=3, chi=chi) / EPS**2

    @pytest.mark.parametrize("method", ["hoeffding", "chebyshev"])
    @pytest.mark.parametrize(("lam", "start"), [(0.99, 1e-9), (0.0, 0.2), (0.9, 0.99), (0.5, 1.0)])
    def test_the_length_is_the_least_for_its_burn_in(self, method, lam, start):
        plan = mcb.plan_spectral(
            eps=EPS, alpha=0.3, singular_value=lam, span=3, start_probability=start, method=method
        )
        enough, short = (
            self.failure(method, plan.burn_in, plan.length - d, lam, start) for d in (0, 1)
        )
        assert enough <= 0.3 < short
        assert labels(plan) == (EPS, 0.3)

    def test_a_stationary_start_needs_no_burn_in(self):
        plan = mcb.plan_spectral(eps=EPS, singular_value=0.9, span=3, method="hoeffding")
        assert (plan.burn_in, self.failure("hoeffding", 0, plan.length, 0.9, 1) <= 0.05) == (
            0,
            True,
        )

    def test_a_loose_goal_needs_one_step(self):
        plan = mcb.plan_spectral(eps=0.99, alpha=0.999, singular_value=0, span=1)
        assert plan.cost == 1

    def test_chi_decays_from_the_first_step(self):
        assert _chain_plans.log_chi_of_state(math.log(0.2)) == pytest.approx(math.log(2))
        for lam, steps in [(0, 0), (0, 1), (0.5, 0), (0.5, 1), (0.5, 3)]:
            found = _chain_plans.Constants(singular_value=lam, log_chi=math.log(2))
            assert math.exp(found.log_chi_after(steps)) == pytest.approx(2 * lam**steps)

    def test_a_run_keeps_its_labels_and_its_power(self):
        constants = _chain_plans.Constants(singular_value=0.5, log_chi=9.0)
        single = _chain_plans._one_run("hoeffding", constants, EPS, ALPHA)
        cubed = _chain_plans.Constants(singular_value=0.5, log_chi=9.0, power=3)
        triple = _chain_plans._one_run("hoeffding", cubed, EPS, ALPHA)
        assert (triple.burn_in, triple.length) == (3 * single.burn_in, 3 * single.length)
        assert (labels(single), single.method) == ((EPS, ALPHA), "hoeffding")

    def test_a_late_entry_and_a_miss_share_the_chance(self):
        lates, misses = [], []

        def one_run(failure):
            misses.append(failure)
            return mcb.Plan(burn_in=5, length=1, eps=EPS, alpha=failure, method="")

        plan = _chain_plans._after_entry(lambda late: lates.append(late) or 7, one_run, 0.2)
        for late, miss in zip(lates, misses, strict=True):
            assert 0.2 - 1e-9 < transient.failure_after_entry(late=late, failure=miss) <= 0.2
        assert (plan.burn_in, plan.alpha) == (12, 0.2)


class TestDriftPlans:
    DRIFT = mcb.Drift(contraction=0.6, ceiling=2.5, minorization=0.4, aperiodicity=0.3)
    CONSTANTS = (0.6, 2.5, 0.4)

    def plan(self, method, start, alpha=ALPHA, eps=EPS, level=1.0):
        plan = mcb.plan_drift(
            self.DRIFT,
            eps=eps,
            alpha=alpha,
            centered_norm=3,
            start_level=start,
            stationary_level=level,
            method=method,
        )
        assert labels(plan) == (eps, alpha)
        return plan

    def regeneration_failure(self, length, start):
        terms = (
            regeneration.asymptotic_variance(*self.CONSTANTS, 3, 1),
            regeneration.overshoot(*self.CONSTANTS, 1),
            regeneration.tour_moment(*self.CONSTANTS, 3, start),
            regeneration.tour_moment(*self.CONSTANTS, 3, max(start, (2.5 - 0.6) / 0.4)),
        )
        return regeneration.root_mse(length, *terms) ** 2 / EPS**2

    @pytest.mark.parametrize("start", [1, 50])
    @pytest.mark.parametrize("method", ["regeneration", "best"])
    def test_regeneration(self, method, start):
        plan = self.plan(method, start)
        enough, short = (self.regeneration_failure(plan.length - d, start) for d in (0, 1))
        assert enough <= admissible(plan.runs, ALPHA) < short

    @pytest.mark.parametrize(("start", "eps"), [(1e20, 1e3), (1, 1e3), (1, 1e9)])
    @pytest.mark.parametrize("method", ["one_walk", "median"])
    def test_one_walk(self, monkeypatch, method, start, eps):
        gap, factor = self.DRIFT.gap / 2, 100.0
        monkeypatch.setattr(_drift_plans, "_best_gap", lambda *_: gap)
        monkeypatch.setattr(_drift_plans._Problem, "autocorrelation", factor)
        plan, m = self.plan(method, start, eps=eps, level=1.5), self.DRIFT.prefactor(gap=gap)
        scale = 3 * factor / eps**2 / (ALPHA if method == "one_walk" else median.BEST_FAILURE)
        far = drift.distance(plan.burn_in, m, gap, start) if plan.burn_in else start
        assert plan.length == math.ceil(drift.length_needed(1.5 * scale, scale * m / gap * far))
        best = drift.best_burn_in(1.5 * scale, scale * m * m / gap * start, gap)
        assert plan.burn_in in (0, math.ceil(best))
        assert plan.runs == (1 if method == "one_walk" else 17)

    def test_the_best_plan_gives_each_bound_the_same_alpha(self, monkeypatch):
        monkeypatch.setattr(_drift_plans._Problem, "one_walk_may_beat", lambda *_: True)
        calls = spy(monkeypatch, _drift_plans, "cheapest_median")
        self.plan("best", 1, alpha=0.3)
        assert [call[1] for call in calls] == [0.3, 0.3]


def factor(rho, bound, log_start):
    return mcb.Factor.from_step(
        lambda x, rng: x,
        float,
        start=0,
        relaxation_time=rho,
        bound=bound,
        log_start_probability=log_start,
    )


class TestProductPlans:
    FACTORS = (factor(300, 2.5, -30), factor(700, 4, -9), factor(5, 1, -2))
    WORST = {"factors": 3, "relaxation_time": 700}  # noqa: RUF012

    def sizes(self, method, alpha=ALPHA):
        plan = mcb.plan_product(self.FACTORS, eps=EPS, alpha=alpha, method=method)
        assert labels(plan) == (EPS, alpha)
        return [(x.burn_in, x.length, x.runs, x.restarts) for x in plan.parts]

    def test_the_sources_three_algorithms(self):
        start = {"log_start_probability": -30}
        t = products.mpa_burn_in(relaxation_time=700, bound=4, **start)
        n = products.mpa_length(bound=4, eps=EPS, **self.WORST)
        assert self.sizes("source") == [(math.ceil(t), math.ceil(n), 17, 1)] * 3
        t = products.restarts_burn_in(bound=4, eps=EPS, **start, **self.WORST)
        n = products.restarts_needed(factors=3, bound=4, eps=EPS)
        assert self.sizes("restarts") == [(math.ceil(t), 1, 17, math.ceil(n))] * 3
        t = products.bonferroni_burn_in(alpha=ALPHA, **start, **self.WORST)
        n = products.bonferroni_length(bound=4, eps=EPS, alpha=ALPHA, **self.WORST)
        assert self.sizes("product") == [(math.ceil(t), math.ceil(n), 1, 1)] * 3

    @pytest.mark.parametrize("alpha", [0.3, ALPHA])
    def test_the_sharper_plan_is_within_its_resolution_of_the_bound(self, alpha):
        burn_ins, lengths, (runs, *_), restarts = zip(*self.sizes("sharper", alpha), strict=True)
        own = {"relaxation_time": [300, 700, 5], "bound": [2.5, 4, 1]}
        mses, biases = products.factor_mse(lengths, **own), products.factor_bias(lengths, **own)
        assert 0.998 < products.product_mse(mses, biases) / EPS**2 / admissible(runs, alpha) <= 1
        needed = [
            products.mpa_burn_in(relaxation_time=rho, bound=bound, log_start_probability=start)
            for rho, bound, start in [(300, 1.5, -30), (700, 3, -9)]
        ]
        assert (burn_ins, lengths[2], restarts) == ((*map(math.ceil, needed), 0), 1, (1, 1, 1))
        assert runs / admissible(runs, alpha) == pytest.approx(cheapest(lambda a: 1 / a, alpha))

    def test_the_empty_product(self):
        plan = mcb.plan_product([], eps=EPS, alpha=ALPHA)
        assert (plan.cost, *labels(plan)) == (0, EPS, ALPHA)


class TestMidpoint:
    @pytest.mark.parametrize("beta", [0.4, 0.0])
    def test_the_draws_are_those_of_the_theorem(self, beta):
        model = mcb.Ising(nx.cycle_graph(5), beta=beta)
        plan = mcb.plan_partition(model, eps=EPS, alpha=ALPHA, method="midpoint")
        assert plan.cost == max(1, math.ceil(midpoint.draws_needed(10 * beta, EPS, ALPHA)))
        assert labels(plan) == (EPS, ALPHA)


class TestContractionPlans:
    @pytest.mark.parametrize("tails", ["subgaussian", "variance"])
    @pytest.mark.parametrize(("rate", "distance"), [(0, 9), (0.3, 0), (0.6, 3e3), (0.9, 700)])
    @pytest.mark.parametrize("noise", [0, 0.7])
    def test_it_is_the_cheapest_that_the_theorem_allows(self, tails, rate, distance, noise):
        chain = mcb.Contraction(rate, noise, tails=tails)
        plan = mcb.plan_contraction(
            chain, eps=0.9, alpha=0.2, lipschitz=1.3, start_distance=distance
        )

        def suffices(t, n):
            mse = contraction.mse_bound(rate, noise, 1.3, distance, t, n)
            return mse <= contraction.allowed_mse(0.9, 0.2, tails == "subgaussian")

        assert (plan.runs, labels(plan)) == (1, (0.9, 0.2))
        assert suffices(plan.burn_in, plan.length)
        assert not any(suffices(t, plan.cost - 1 - t) for t in range(min(plan.cost - 1, 150)))


class TestMpa:
    @pytest.mark.parametrize(("eps", "relative"), [(0.25, 0.2), (99, 0.9)])
    def test_the_inverse_stays_within_the_factor(self, eps, relative):
        model = mcb.MonomerDimer(nx.path_graph(3))
        plan = mcb.plan_partition(model, eps=eps, alpha=ALPHA, method="mpa")
        assert (
            plan.cost
            == mcb.plan_product(model._telescope().factors, eps=relative, alpha=ALPHA).cost
        )
        assert labels(plan) == (eps, ALPHA)


@pytest.mark.usefixtures("untightened")
class TestSandwich:
    @pytest.mark.parametrize("exact", [True, False])
    @pytest.mark.parametrize("alpha", [ALPHA, 1e-30])
    def test_the_bets_and_the_starts_share_alpha(self, monkeypatch, exact, alpha):
        graph = nx.cycle_graph(3)
        model = mcb.Ising(graph, beta=0.4) if exact else mcb.MonomerDimer(graph)

        def work(job):
            assert job.goal == 2 * math.log1p(EPS)
            job.forward, job.reverse, job.reason = [0.0], [0.0], "stopped"

        monkeypatch.setattr(_sandwich.Sandwich, "work", work)
        starts = spy(monkeypatch, type(model), "_annealing_path")
        bets = spy(monkeypatch, sandwich, "interval")
        with pytest.warns(mcb.NotConvergedWarning):
            result = mcb.partition_function(model, eps=EPS, alpha=alpha)
        for_starts = 0 if exact else starts[0][1] * _sandwich._MAX_RUNS
        assert bets[0][2] + for_starts == pytest.approx(alpha, rel=1e-12, abs=0)
        assert result.alpha == alpha


class TestBoundedMean:
    def test_each_end_spends_half(self, monkeypatch):
        calls = spy(monkeypatch, bounded, "lower_bound")
        mcb.bounded_mean(np.random.default_rng(0).random(50), bounds=(0, 1), alpha=ALPHA)
        assert [call[1] for call in calls] == [ALPHA / 2] * 2


class TestPairedProduct:
    @pytest.mark.parametrize("runs", [1, 3, 9])
    @pytest.mark.parametrize("excess", [-1e-6, 1e-6])
    def test_the_runs_are_the_least_odd_number(self, runs, excess):
        alpha = stats.binom.sf(runs // 2, runs, 1 / 4) * (1 + excess)
        model = mcb.DensityOfStates([0, 1], [1, 1], beta=0.1)
        result = mcb.paired_product(model, eps=0.9, alpha=alpha, rng=0)
        assert (len(result.details["schedules"]), result.alpha) == (runs + 2 * (excess < 0), alpha)


class TestRefuteDrift:
    def test_all_the_tests_share_alpha(self, monkeypatch):
        bets = spy(monkeypatch, _refute_drift.betting, "log_lower_bound")
        limits = spy(monkeypatch, _refute_drift, "betaincinv")
        true = mcb.Drift(contraction=0.5, ceiling=2, minorization=0.5, aperiodicity=0.5)
        verdict = mcb.refute_drift(
            true,
            step=lambda x, rng: rng.random(),
            V=lambda x: 1 + x,
            in_small_set=lambda x: True,
            points=[0.1, 0.5, 0.9],
            samples=1000,
            alpha=ALPHA,
            rng=0,
        )
        assert not verdict.refuted
        ((hits, misses, level),) = limits
        assert np.all(hits + misses == 1001)
        assert sum(call[1] for call in bets) == pytest.approx(ALPHA / 2)
        assert (1 - level) * hits.size == pytest.approx(ALPHA / 2)
