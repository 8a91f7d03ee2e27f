import json
import math
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import networkx as nx
import pytest
from released import counting_work

import mcbounds as mcb
from mcbounds.runtime._running import Run
from mcbounds.runtime.checkpoints._checkpoint import Checkpoint
from mcbounds.runtime.checkpoints._fingerprints import saved_as

FIXTURES = Path(__file__).parents[2] / "fixtures"
MODEL = mcb.Ising(nx.cycle_graph(5), 0.4, field=0.1)
CALLS = {
    "sandwich": (MODEL, {}),
    "matchings": (mcb.MonomerDimer(nx.petersen_graph()), {}),
    "midpoint": (MODEL, {"method": "midpoint", "eps": 0.01}),
    "paired_product": (MODEL, {"method": "paired_product", "eps": 0.5}),
    "mpa": (mcb.Colorings(nx.path_graph(3), 5), {"method": "mpa", "eps": 0.5}),
}


def units(path):
    return json.loads(path.read_text())["content"]["units"]


@pytest.mark.parametrize(("model", "options"), CALLS.values(), ids=CALLS)
def test_a_resumed_call_returns_what_an_uninterrupted_one_would(model, options, tmp_path):
    def call(interrupt_at=math.inf, **more):
        with counting_work(interrupt_at) as computed:
            return mcb.partition_function(model, workers=1, **options, **more), len(computed)

    path = tmp_path / "run.json"
    whole, total = call(rng=1)
    with pytest.raises(KeyboardInterrupt):
        call(total // 2, rng=1, checkpoint=path)
    assert total > 1
    assert call(checkpoint=path) == (whole, total - total // 2)
    assert call(rng=1, checkpoint=str(path)) == (whole, 0)
    assert list(tmp_path.iterdir()) == [path]


def test_choices_made_by_the_clock_are_replayed(tmp_path):
    def readings(values, max_seconds):
        with Run(0, 1, False, max_seconds, Checkpoint(tmp_path / "run", MODEL, {})) as run:
            return [run.by_the_clock(value) for value in values]

    readings([1.0, math.inf], 60)
    assert readings([7.0, 8.0, 9.0], 60) == [1.0, math.inf, 9.0]
    assert readings([7.0], 120) == [7.0]


SLOW = """
import math, sys, time, mcbounds as mcb

class Coin:
    log_base = 0.0
    def base_sample(self, rng): return rng.random()
    def exact_sample(self, rng): return rng.random() ** 0.5
    def log_weight(self, x, level): return level * math.log(x)
    def move(self, x, level, rng):
        time.sleep(float(sys.argv[2]))
        return rng.random() ** (1 / (1 + level))

print(mcb.partition_function(Coin(), rng=3, checkpoint=sys.argv[1] or None).to_json())
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.usefixtures("children_hear_ctrl_c")
def test_a_real_interruption(name, tmp_path):
    path, command = tmp_path / "run.json", [sys.executable, "-c", SLOW]
    with subprocess.Popen([*command, path, "0.002"], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (path.exists() and len(units(path)) > 3):
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
    assert process.returncode != 0
    resumed, whole = (subprocess.check_output([*command, where, "0"]) for where in (path, ""))
    assert resumed == whole
    assert mcb.Estimate.from_json(whole).converged


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": mcb.Ising(nx.cycle_graph(5), 0.4, field=0.1 + 1e-12)}, "another model"),
        ({"model": mcb.MonomerDimer(nx.cycle_graph(5))}, "another model"),
        ({"eps": 0.2}, "eps=0.1, not 0.2"),
        ({"alpha": 0.2}, "alpha=0.05, not 0.2"),
        ({"method": "midpoint"}, "method=sandwich"),
        ({"rng": 2}, "rng=1"),
    ],
)
def test_another_call_is_refused(change, message, tmp_path):
    call = {"model": MODEL, "rng": 1, "checkpoint": tmp_path / "run.json"}
    mcb.partition_function(**call)
    before = call["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match=message):
        mcb.partition_function(**call | change)
    assert call["checkpoint"].read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace("0.0225", "0.0226", 1), "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1, 2]", "not a checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "version 99; upgrade"),
    ],
)
def test_a_damaged_file_is_refused(damage, message, tmp_path):
    path, text = tmp_path / "run.json", damage((FIXTURES / "checkpoint-1.json").read_text())
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        mcb.partition_function(MODEL, checkpoint=path)
    assert path.read_text() == text


def test_a_path_that_cannot_be_written_fails_before_any_work(tmp_path):
    with counting_work() as computed, pytest.raises(ValueError, match="cannot be written"):
        mcb.partition_function(MODEL, checkpoint=tmp_path / "missing" / "run.json")
    assert not computed


def test_format_1_is_read_whole(tmp_path):
    """The fixtures come from a release. Never regenerate them: add new ones beside them."""
    path = shutil.copy(FIXTURES / "checkpoint-1.json", tmp_path)
    stored = mcb.Estimate.from_json((FIXTURES / "estimate-1.json").read_text())
    with counting_work() as computed:
        resumed = mcb.partition_function(MODEL, checkpoint=path, workers=1)
    assert not computed
    assert resumed.log_interval == pytest.approx(stored.log_interval, rel=1e-12)
    assert (resumed.seed, resumed.cost) == (stored.seed, stored.cost)


def test_a_unit_behind_a_slow_one_is_saved_while_it_waits(tmp_path):
    path, released = tmp_path / "run.json", threading.Event()

    @saved_as("unit")
    def unit(slow):
        for _ in range(3000 * slow):
            if units(path):
                released.set()
                break
            time.sleep(0.01)
        return slow

    with Run(0, 2, False, 60, Checkpoint(path, MODEL, {})) as run:
        assert list(run.map(unit, [(1,), (0,)], total=2, label="")) == [1, 0]
    assert released.is_set()


def test_a_failed_save_does_not_cost_the_result(tmp_path, monkeypatch):
    (folder := tmp_path / "gone").mkdir()
    begin = Checkpoint.begin
    monkeypatch.setattr(Checkpoint, "begin", lambda *a: (begin(*a), shutil.rmtree(folder)))
    with pytest.warns(RuntimeWarning, match="cannot be written.*goes on"):
        result = mcb.partition_function(MODEL, rng=1, checkpoint=folder / "run.json")
    assert result == mcb.partition_function(MODEL, rng=1)
