import math
import warnings
from functools import partial

import networkx as nx
import numpy as np
import pytest
from glasses import glass, kac_ward
from released import Coin

import mcbounds as mcb
from mcbounds.partition import _auto

auto = partial(mcb.partition_function, method="auto", alpha=1e-5, rng=0, workers=1)
CUBIC = mcb.MonomerDimer(nx.random_regular_graph(3, 2000, seed=0))


def covers(result, truth):
    return result.converged and result.log_interval[0] <= truth <= result.log_interval[1]


def curie_weiss(n, beta):
    logs = [math.log(math.comb(n, k)) + beta * ((2 * k - n) ** 2 - n) / 2 for k in range(n + 1)]
    return np.logaddexp.reduce(logs)


@pytest.mark.parametrize("seed", range(12))
def test_splitting_keeps_the_sum(seed):
    rng = np.random.default_rng(seed)
    pieces = [nx.gnm_random_graph(7, rng.integers(12), seed=seed + k) for k in range(3)]
    graph = nx.MultiGraph(nx.disjoint_union_all(pieces))
    graph.add_edges_from([(0, 1), (0, 1), *[(3, 3)] * (seed % 4 == 0)])
    models = [mcb.MonomerDimer(graph, 0.7), mcb.Colorings(graph, 1 + seed % 5)]
    nx.set_edge_attributes(graph, {edge: rng.normal() for edge in graph.edges}, "weight")
    models.append(mcb.Ising(graph, 1.5, field={node: rng.normal() for node in graph}))
    for model in models:
        (constant, parts), truth = model._parts(), mcb.exact_log_partition(model)
        assert constant + sum(map(mcb.exact_log_partition, parts)) == pytest.approx(truth)
        assert covers(result := auto(model), truth)
        assert result.details["alpha_spent"] == result.cost.draws == 0


def test_wide_components_are_parts_of_their_own():
    graph = nx.disjoint_union_all(
        [*map(nx.complete_graph, range(16, 22)), *[nx.cycle_graph(9)] * 5]
    )
    sizes = [len(part.nodes) for part in mcb.Ising(graph, 0.1)._parts()[1]]
    assert sizes == [45, 21, 20, 19, 18 + 17 + 16]


@pytest.mark.parametrize(
    ("model", "truth", "method"),
    [
        (
            mcb.Ising(nx.path_graph(30_000), 2),
            math.log(2) + 29_999 * math.log(2 * math.cosh(2)),
            "splitting",
        ),
        (
            mcb.Colorings(nx.star_graph(3000), 10**6),
            math.log(10**6) + 3000 * math.log(10**6 - 1),
            "splitting",
        ),
        (mcb.MonomerDimer(nx.star_graph(3000)), math.log(3001), "elimination"),
        (mcb.Ising(nx.cycle_graph(3), -50), 50 + math.log(6), "elimination"),
        (mcb.DensityOfStates([0, 1], [1, 3], 1.0), math.log(1 + 3 / math.e), "elimination"),
        (mcb.FactorGraph([((0, 1), np.eye(3))]), math.log(3), "elimination"),
        (mcb.Ising(glass(24, 24), 1), kac_ward(glass(24, 24), 1), "mini_bucket"),
        (mcb.Ising(nx.complete_graph(60), 0.01), curie_weiss(60, 0.01), "sandwich"),
        (Coin(), math.log(1 + math.e**2), "sandwich"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_route(model, truth, method):
    assert covers(result := auto(model), truth)
    assert result.method == method
    assert result.details["alpha_spent"] == 1e-5 * (method in ("mini_bucket", "sandwich"))
    assert mcb.Estimate.from_json(result.to_json()) == result


@pytest.mark.parametrize("method", ["auto", "sandwich"])
def test_a_large_sparse_graph_needs_no_sample(method):
    result = auto(CUBIC, method=method)
    assert (result.converged, result.cost.updates, result.details["route"][-1]) == (
        True,
        0,
        "path_tree",
    )


def test_sampled_parts_share_alpha_and_the_width_and_have_their_own_streams(monkeypatch):
    calls, run = [], _auto.run_sandwich

    def spied(model, eps, alpha, *rest):
        calls.append((result := run(model, eps, alpha, *rest), eps, alpha))
        return result

    monkeypatch.setattr(_auto, "run_sandwich", spied)
    graph = nx.disjoint_union_all([nx.complete_graph(50)] * 2 + [nx.cycle_graph(3)])
    result = auto(mcb.Ising(graph, 0.01))
    assert covers(result, 2 * curie_weiss(50, 0.01) + curie_weiss(3, 0.01))
    assert [alpha for _, _, alpha in calls] == [5e-6] * 2
    assert 1.09 < math.prod(1 + eps for _, eps, _ in calls) <= 1.1
    assert calls[0][0].details["forward"][:9] != calls[1][0].details["forward"][:9]


def test_out_of_reach_both_samplers_share_alpha(monkeypatch):
    shares, take = [], _auto._Part._take
    monkeypatch.setattr(
        _auto._Part, "_take", lambda part, x: (shares.append(x.alpha), take(part, x))
    )
    auto(mcb.Ising(glass(24, 24), 1))  # Compiling would use up the time.
    shares.clear()
    with pytest.warns(mcb.NotConvergedWarning):
        result = auto(mcb.Ising(glass(9, 9, 9), 1), max_seconds=4)
    assert shares == [5e-6, 5e-6]
    assert result.log_interval[0] <= result.log_value <= result.log_interval[1] < math.inf


@pytest.mark.parametrize("model", [CUBIC, mcb.Ising(glass(24, 24), 1), Coin()], ids=["a", "b", "c"])
def test_with_no_time_the_interval_is_only_wide(model):
    with pytest.warns(mcb.NotConvergedWarning, match="max_seconds=1e-09"):
        lower, upper = auto(model, max_seconds=1e-9).log_interval
    assert lower <= auto(model).log_value <= upper


def test_a_wide_sandwich_is_tightened():
    model = mcb.Colorings(nx.petersen_graph(), 3)
    result = mcb.partition_function(model, rng=0)
    assert covers(result, math.log(120))
    assert (result.method, result.details["route"]) == ("sandwich", ("sandwich", "elimination"))
    lower, upper, reason = result.details["untightened"]
    assert upper - lower > 1
    assert "certified starts need" in reason


@pytest.mark.parametrize("eps", [1e-9, 1e-14, 1e-20])
def test_a_goal_beyond_any_sampler_still_gets_the_sure_bounds(eps):
    small = mcb.Ising(nx.petersen_graph(), 0.5)
    with warnings.catch_warnings(action="ignore", category=mcb.NotConvergedWarning):
        assert auto(small, eps=eps).log_value == pytest.approx(mcb.exact_log_partition(small))
    with pytest.warns(mcb.NotConvergedWarning):
        lower, upper = auto(CUBIC, eps=eps, max_seconds=0.7).log_interval
    assert lower < upper < math.inf
