import json
import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import pytest
from glasses import glass
from laws import assert_covers
from released import Coin, counting_work
from scipy import stats

import mcbounds as mcb
from mcbounds.models.ising import _blocks
from mcbounds.partition import _sandwich
from mcbounds.partition._schedule import Schedule, anneal_batch, draw_starts
from mcbounds.runtime import _running
from mcbounds.runtime._running import NO_DEADLINE
from mcbounds.runtime.checkpoints._states import frozen, thawed

pytestmark = pytest.mark.usefixtures("untightened")
certify = partial(mcb.partition_function, alpha=1e-4, rng=0, workers=1)
TORUS = mcb.Ising(nx.grid_2d_graph(4, 4, periodic=True), 0.44)
MODELS = {
    "packed": TORUS,
    "field": mcb.Ising(nx.grid_2d_graph(4, 4), 0.4, field=0.2),
    "matchings": mcb.MonomerDimer(nx.cycle_graph(6)),
    "colorings": mcb.Colorings(nx.complete_graph(4), 7),
    "user": Coin(),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_result_depends_on_parallelism_and_never_on_workers(model):
    result = certify(model, parallelism=32)
    truth = math.log(1 + math.e**2) if isinstance(model, Coin) else mcb.exact_log_partition(model)
    assert result.converged
    assert result.log_interval[0] <= truth <= result.log_interval[1]
    with ThreadPoolExecutor(5) as pool:
        assert (
            certify(model, parallelism=32, workers=pool) == result != certify(model, parallelism=99)
        )


@pytest.mark.filterwarnings("ignore::mcbounds.NotConvergedWarning")
def test_coverage():
    results = [certify(TORUS, eps=0.2, alpha=0.3, rng=seed, parallelism=8) for seed in range(80)]
    assert_covers([x.log_interval for x in results], mcb.exact_log_partition(TORUS), 0.3)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("field", [0, 0.2])
def test_weights_from_a_closer_base_are_unbiased(field, reverse, monkeypatch):
    monkeypatch.setattr(_blocks, "_MOST_NODES", 8)
    model = mcb.Ising(
        nx.MultiGraph([*glass(4, 4).edges(data=True), (0, 0, {"weight": 3})]), 0.3, field=field
    )
    path = model._annealing_path().after_probe(500).closer(1, NO_DEADLINE)
    assert (path._packed is None) == bool(field)
    logs = []
    for seed in np.random.SeedSequence(0).spawn(300):
        first, second = seed.spawn(2)
        starts = draw_starts(path, reverse, 40, first, NO_DEADLINE)
        logs += [
            *anneal_batch(
                path, Schedule.linear(1), reverse, second, NO_DEADLINE, starts
            ).log_weights
        ]
    log_ratio = mcb.exact_log_partition(model) - path.log_base
    weights = np.exp(np.array(logs) + (log_ratio if reverse else -log_ratio))
    assert len(weights) == 300 * 40
    assert abs(weights.mean() - 1) < 4.5 * stats.sem(weights)  # False alarms: 1e-5.


def test_a_deeper_first_try_gives_the_same_exact_samples():
    draws = [
        TORUS._sampler.draw(np.ones(50), np.random.default_rng(0), NO_DEADLINE, depth)
        for depth in (2, 16)
    ]
    assert (draws[0][0] == draws[1][0]).all()


@pytest.mark.slow
def test_thirty_two_workers_can_be_busy_on_the_critical_torus(monkeypatch):
    units = []

    def counted(*task):
        batch = anneal_batch(*task)
        units.append(batch.updates - task[-1].content[1])  # Its starts were units of their own.
        return batch

    monkeypatch.setattr(_sandwich, "anneal_batch", counted)
    model = mcb.Ising(nx.grid_2d_graph(40, 40, periodic=True), 0.44)
    result = certify(model, parallelism=32, workers=2)
    assert result.converged
    assert result.log_interval[0] <= mcb.torus_log_partition(40, 40, 0.44) <= result.log_interval[1]
    assert result.details["log_base"] > 1600 * math.log(2) + 100
    assert max(units) <= result.cost.updates / 24


@pytest.mark.parametrize("parallelism", [None, 4])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_unit_resumes_from_where_it_paused(model, parallelism, tmp_path, monkeypatch):
    run = partial(certify, model, alpha=0.2, parallelism=parallelism)
    expected, path = run(), tmp_path / "run.json"
    monkeypatch.setattr(_running, "_PAUSE_SECONDS", 0)
    with counting_work() as whole:
        assert run(checkpoint=tmp_path / "whole.json") == expected
    with counting_work(len(whole) - 5), pytest.raises(KeyboardInterrupt):
        run(checkpoint=path)
    assert any(name.endswith("paused") for name in json.loads(path.read_text())["content"]["units"])
    with counting_work() as rest:
        assert run(checkpoint=path) == expected
    assert len(rest) == 5
    assert run(checkpoint=tmp_path / "threads.json", workers=3) == expected


def test_a_checkpoint_belongs_to_its_parallelism(tmp_path):
    certify(TORUS, parallelism=4, checkpoint=tmp_path / "run.json")
    with pytest.raises(ValueError, match="parallelism=4, not None"):
        certify(TORUS, checkpoint=tmp_path / "run.json")


def test_states_read_back_with_their_types():
    value = [None, True, 2**80, -math.inf, "inf", (1, {2}), {(3,): frozenset([4])}, np.float32(0.1)]
    value.append(np.arange(6, dtype=np.int8).reshape(2, 3).T)
    assert repr(thawed(json.loads(json.dumps(frozen(value))))) == repr(value)
    for refused in (np.array([object()]), ([shared := [1]], {0: shared})):
        with pytest.raises(TypeError):
            frozen(refused)


def test_states_that_are_not_plain_data_are_only_not_saved(tmp_path, monkeypatch):
    class Exotic(Coin):
        def move(self, state, level, rng):
            return complex(super().move(state, level, rng))

        def log_weight(self, state, level):
            return 2.0 * level * state.real

    monkeypatch.setattr(_running, "_PAUSE_SECONDS", 0)
    run = partial(certify, Exotic(), eps=0.5, parallelism=2)
    assert run(checkpoint=tmp_path / "run.json") == run()


@pytest.mark.parametrize("value", [0, 1.5, "all", 10**6])
def test_a_bad_parallelism_is_named(value):
    with pytest.raises((TypeError, ValueError), match="parallelism"):
        certify(TORUS, parallelism=value)
