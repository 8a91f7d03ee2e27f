"""A checkpoint knows a user's model by its data, a trial run and a key, and not by bytecode."""

import json
import shutil
import sys
import threading
from pathlib import Path

import pytest
from released import Coin, counting_work
from stored_models import Holder

import mcbounds as mcb

FIXTURES = Path(__file__).parents[2] / "fixtures"


def run(model, path):
    with counting_work() as computed:
        return mcb.partition_function(model, rng=1, checkpoint=path), len(computed)


def coin(**members):
    return type("Coin", (Coin,), members)()


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_file_resumes_and_is_then_in_the_newest_format(version, tmp_path):
    if version == 1 and sys.version_info[:2] != (3, 11):
        pytest.skip("format 1 knows a user's model by its bytecode")
    path = Path(shutil.copy(FIXTURES / f"checkpoint-{version}-holder.json", tmp_path))
    whole, _ = run(Holder(), None)
    for _ in range(2):
        resumed, computed = run(Holder(), path)
        assert resumed.log_interval == pytest.approx(whole.log_interval, rel=1e-12)
        assert (computed, json.loads(path.read_text())["version"]) == (0, 2)


def test_a_refused_file_of_format_1_is_not_migrated(tmp_path):
    path = Path(shutil.copy(stored := FIXTURES / "checkpoint-1-holder.json", tmp_path))
    with pytest.raises(ValueError, match="another model, or.*version of Python"):
        run(Coin(), path)
    assert path.read_bytes() == stored.read_bytes()


def test_code_that_does_the_same_is_the_same_model(tmp_path):
    first, _ = run(coin(log_weight=lambda _, state, level: 2.0 * level * state), tmp_path / "run")
    same = coin(log_weight=lambda _, state, level: state * (level + level))
    assert run(same, tmp_path / "run") == (first, 0)


CHANGES = {
    "log_weight": lambda self, state, level: 2.001 * level * state,
    "base_sample": lambda self, rng: int(rng.random() < 0.1),
    "exact_sample": lambda self, rng: int(rng.random() < 0.5),
    "move": lambda self, state, level, rng: Coin.move(self, state, level / 2, rng),
}


@pytest.mark.parametrize("name", CHANGES)
def test_the_trial_notices_a_change_in_each_method(name, tmp_path):
    run(coin(checkpoint_key=1), tmp_path / "run")
    with pytest.raises(ValueError, match="another model"):
        run(coin(checkpoint_key=1, **{name: CHANGES[name]}), tmp_path / "run")


def test_a_key_stands_in_for_the_data(tmp_path):
    path = tmp_path / "run"
    with pytest.raises(TypeError, match="holds a lock.*checkpoint_key"):
        run(coin(lock=threading.Lock()), path)
    first, _ = run(coin(lock=threading.Lock(), calls=0, checkpoint_key="v1"), path)
    assert run(coin(lock=threading.Lock(), calls=9, checkpoint_key="v1"), path) == (first, 0)
    with pytest.raises(ValueError, match="another model"):
        run(coin(checkpoint_key="v2"), path)
