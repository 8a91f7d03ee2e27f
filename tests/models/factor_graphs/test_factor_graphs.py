import math

import numpy as np
import pytest
from glasses import glass
from tables import log, possible_seeds, random_factors, weights

import mcbounds as mcb
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.models.factor_graphs import _probabilities
from mcbounds.partition._ladder import Limits

LAWN = mcb.FactorGraph([("rain", [0.8, 0.2]), (("rain", "wet"), [[0.9, 0.1], [0, 1]])])


def generated(seed):
    sizes, factors = random_factors(seed)
    factors += [((v,), np.ones(size)) for v, size in enumerate(sizes)]
    return mcb.FactorGraph(factors), weights(sizes, factors)


@pytest.mark.parametrize("seed", range(25))
def test_against_enumeration(seed):
    model, joint = generated(seed)
    for each, total in [(model, joint.sum()), (model.given({0: 0, 2: 0}), joint[0, :, 0].sum())]:
        assert mcb.exact_log_partition(each) == pytest.approx(log(total), abs=1e-11)
        for cap in (None, 4):
            result = mcb.partition_function(each, cap=cap, alpha=1e-6, rng=seed, workers=1)
            assert (result.method, result.converged) == ("mini_bucket", True)
            assert result.log_interval[0] <= log(total) <= result.log_interval[1]


@pytest.mark.parametrize("cap", [None, 4])
@pytest.mark.parametrize("seed", possible_seeds(4))
def test_probabilities_against_enumeration(seed, cap, monkeypatch):
    monkeypatch.setattr(Limits, "checked", lambda *_: Limits(cap))
    model, joint = generated(seed)
    run = {"alpha": 1e-6, "rng": seed, "workers": 1}
    found = [(mcb.evidence_probability(model.given({1: 0}), **run), joint[:, 0].sum())]
    for variable, law in mcb.marginals(model, [0, 3], **run).items():
        found += zip(law, (part.sum() for part in np.moveaxis(joint, variable, 0)), strict=True)
    for result, mass in found:
        lower, upper = result.log_interval
        assert (
            lower - 1e-12 <= log(mass / joint.sum()) <= upper + 1e-12 <= lower + 0.191 or not mass
        )


def test_the_ratios_take_the_worst_ends_and_share_alpha(monkeypatch):
    ends, calls = iter([(1, 2), (3, 5), (8, 10), (2, 4)]), []

    def finish(self, alpha, run, seconds):
        calls.append((alpha, run.stream().spawn_key[-1]))
        logs = np.log(next(ends))
        rest = {"converged": True, "method": "", "assumptions": (), "seed": 0, "cost": Cost(0, 0)}
        return PartitionEstimate._from_logs(logs.mean(), logs, alpha=alpha, **rest)

    monkeypatch.setattr(_probabilities.MiniBuckets, "finish", finish)
    first, second = mcb.marginals(LAWN, ["rain"], alpha=0.1, eps=9)["rain"]
    assert first.interval + second.interval == pytest.approx((1 / 6, 2 / 5, 3 / 5, 5 / 6))
    assert mcb.evidence_probability(LAWN, {"wet": 1}, alpha=0.1, eps=9).interval == pytest.approx(
        (0.2, 0.5)
    )
    assert calls == [(0.05, 0), (0.05, 1)] * 2


def test_the_unobserved_part_of_a_wide_network_costs_nothing():
    """Its tables are rounded, as in a file, and sum to 1 only nearly."""
    graph, factors = glass(40, 40), []
    for node in graph:
        parents = [other for other in graph[node] if other < node]
        chance = np.random.default_rng(node).random([2] * len(parents))
        factors.append(((*parents, node), np.stack([chance, 1 - chance + 1e-8], axis=-1).round(7)))
    result = mcb.evidence_probability(mcb.FactorGraph(factors), {(0, 0): 0}, eps=0.01)
    assert (result.converged, result.cost.updates) == (True, 0)
    assert result.interval[0] <= factors[0][1][0] <= result.interval[1]


def test_evidence_composes_and_may_be_impossible(tmp_path):
    wet = LAWN.given({"wet": True})
    assert mcb.evidence_probability(wet, {"rain": 1}).value == pytest.approx(5 / 7)
    assert mcb.evidence_probability(wet, {"wet": 0}).interval == (0, 0)
    law = mcb.marginals(wet, ["wet"], checkpoint=tmp_path / "run.json")["wet"]
    assert [each.value for each in law] == [0, 1]
    assert not LAWN.evidence
    with pytest.raises(ValueError, match="another model"):
        mcb.marginals(wet, ["rain"], checkpoint=tmp_path / "run.json")
    with pytest.raises(mcb.AssumptionError, match="no state has positive weight"):
        mcb.marginals(LAWN.given({"rain": 1, "wet": 0}), ["rain"])


def test_logs_are_taken_as_they_are_and_tables_are_copied():
    model = mcb.FactorGraph({(0,): (table := np.array([5000.0, -math.inf]))}, log=True)
    table[0] = 0
    assert mcb.partition_function(model).log_value == pytest.approx(5000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mcb.FactorGraph([((0,), [1, -1])]), r"factor 0 holds -1 at \(1,\)"),
        (lambda: mcb.FactorGraph([((0,), [1, math.inf])]), "holds inf"),
        (lambda: mcb.FactorGraph([((0,), [1, math.nan])]), "NaN"),
        (lambda: mcb.FactorGraph([((0,), ["1", "2"])]), "real numbers"),
        (lambda: mcb.FactorGraph([((0, 1), [1, 1])]), "axis for each"),
        (lambda: mcb.FactorGraph([((0, 1), [[1], [1, 1]])]), "different lengths"),
        (lambda: mcb.FactorGraph([((0, 0), np.eye(2))]), "twice"),
        (lambda: mcb.FactorGraph([({0, 1}, np.eye(2))]), "no order"),
        (lambda: mcb.FactorGraph([(0, [1, 1]), (0, [1, 1, 1])]), "3 values, and an earlier one 2"),
        (lambda: mcb.FactorGraph([(range(25), np.broadcast_to(1, [2] * 25))]), "at most"),
        (lambda: mcb.FactorGraph([1]), r"must be \(variables, table\)"),
        (lambda: LAWN.given({"sun": 0}), "no variable 'sun'"),
        (lambda: LAWN.given({"wet": 2}), "at most 1"),
        (lambda: LAWN.given({"wet": -1}), "at least 0"),
        (lambda: mcb.marginals(LAWN, "rain"), "must be a list"),
        (lambda: mcb.evidence_probability(LAWN), "no evidence"),
        (lambda: mcb.partition_function(LAWN, method="sandwich"), 'use method="mini_bucket"'),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_rounding_is_allowed_for_where_terms_cancel_or_sums_are_long():
    cancelling = mcb.FactorGraph([(0, [1e9, 1e9]), (1, [-1e9, 1 - 1e9])], log=True)
    long = mcb.FactorGraph([(0, np.r_[1, np.full(10**6, 0.1)])])
    for model, total in [(cancelling, 2 + 2 * math.e), (long, 100_001)]:
        for cap in (None, 2**24):
            lower, upper = mcb.partition_function(model, cap=cap).log_interval
            assert lower <= math.log(total) <= upper


def test_with_no_time_the_probabilities_are_only_wide():
    with pytest.warns(mcb.NotConvergedWarning):
        law = mcb.marginals(LAWN, ["wet"], max_seconds=1e-9)["wet"]
    for result, truth in zip(law, (0.72, 0.28), strict=True):
        assert result.interval[0] <= truth <= result.interval[1] <= 1
