import json
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import networkx as nx
import pytest
from glasses import glass, kac_ward
from laws import assert_covers

import mcbounds as mcb
from mcbounds.partition import _mini_bucket

certify = partial(mcb.partition_function, method="mini_bucket", alpha=1e-5, rng=0, workers=1)
GLASS = mcb.Ising(glass(8, 8), 1)


@pytest.mark.parametrize(
    "model",
    [
        mcb.Ising(glass(4, 4, 2), 30, field=0.1),
        mcb.Ising(nx.grid_2d_graph(8, 8), -1, field=-2),
        mcb.Colorings(nx.grid_2d_graph(6, 6), 3),
        mcb.Colorings(nx.complete_graph(5), 4),
        mcb.Colorings(nx.MultiGraph([(0, 0)]), 3),
        mcb.MonomerDimer(nx.complete_graph(8), 0.7),
        mcb.MonomerDimer(nx.MultiGraph([(0, 1), (0, 1), *nx.wheel_graph(12).edges]), 1e9),
        mcb.MonomerDimer(nx.path_graph(3), 0),
        mcb.Ising(nx.Graph(), 1),
    ],
    ids=repr,
)
@pytest.mark.parametrize("cap", [32, None])
def test_every_model(model, cap):
    result, truth = certify(model, cap=cap), mcb.exact_log_partition(model)
    assert result.converged
    assert result.log_interval[0] <= truth <= result.log_interval[1]
    assert result.details["sure"][0] <= truth <= result.details["sure"][1]
    assert mcb.Estimate.from_json(result.to_json()) == result


def test_kac_ward_agrees_with_elimination():
    assert kac_ward(glass(7, 9), 0.8) == pytest.approx(
        mcb.exact_log_partition(mcb.Ising(glass(7, 9), 0.8))
    )


@pytest.mark.parametrize(("side", "seed"), [(24, 5), pytest.param(32, 1, marks=pytest.mark.slow)])
def test_planar_glasses_too_wide_for_elimination(side, seed):
    result = certify(mcb.Ising(graph := glass(side, side, seed=seed), 1))
    assert result.converged
    assert result.cost.draws
    assert result.log_interval[0] <= kac_ward(graph, 1) <= result.log_interval[1]


def test_a_fine_goal_is_met():
    lower, upper = certify(GLASS, cap=128, eps=0.005).log_interval
    assert lower <= mcb.exact_log_partition(GLASS) <= upper <= lower + 0.01


def test_coverage():
    model = mcb.Ising(glass(3, 3, 2), 0.7)
    results = [certify(model, cap=4, eps=0.03, alpha=0.3, rng=seed) for seed in range(60)]
    assert len({result.log_interval for result in results}) == 60
    assert_covers([result.log_interval for result in results], mcb.exact_log_partition(model), 0.3)


def test_workers_change_nothing():
    expected = certify(GLASS, cap=16)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert certify(GLASS, cap=16, workers=pool) == certify(GLASS, cap=16, workers=3) == expected


def test_a_checkpoint_resumes_and_never_pools_other_tables(tmp_path, monkeypatch):
    path, unit, sizes = tmp_path / "run.json", _mini_bucket._unit, []
    expected, other = certify(GLASS, cap=16), certify(GLASS, cap=32)

    def counted(*task):
        sizes.append(task[-3])
        if len(sizes) == 4:
            raise KeyboardInterrupt
        return unit(*task)

    counted.saved_as = unit.saved_as
    monkeypatch.setattr(_mini_bucket, "_unit", counted)
    with pytest.raises(KeyboardInterrupt):
        certify(GLASS, cap=16, checkpoint=path)
    assert json.loads(path.read_text())["content"]["units"]
    assert certify(GLASS, cap=16, checkpoint=path) == expected
    assert sum(sizes) - sizes[3] == expected.cost.draws
    assert certify(GLASS, cap=32, checkpoint=path) == other


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"cap": 4, "max_seconds": 3}, r"gap .* seems to be \d\d.* draws.* s on one core; cap=4"),
        ({"max_bytes": 1e4}, "over max_bytes=10000"),
        ({"max_seconds": 1e-6}, "time ran out"),
    ],
)
def test_out_of_reach_is_wide_and_says_why(limits, message):
    certify(GLASS, cap=16)  # Compiling would use up the time.
    with pytest.warns(mcb.NotConvergedWarning, match=message):
        result = certify(mcb.Ising(graph := glass(24, 24), 1), **limits)
    assert -math.inf < result.log_interval[0] <= kac_ward(graph, 1) <= result.log_interval[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cap": 2**20, "max_bytes": 1e5}, "tables would take .* over max_bytes"),
        ({"cap": 2**25}, "cap must be at most"),
        ({"cap": 0}, "cap must be at least"),
        ({"max_bytes": -1}, "max_bytes must be positive"),
        ({"cap": 16, "method": "sandwich"}, "cap belongs to"),
        ({"cap": 16, "alpha": 1e-310}, "alpha is too small"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        certify(GLASS, **options)
