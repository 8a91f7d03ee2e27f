"""Programs written against a release keep working, and what they stored still opens."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from released import CALLS, counting_work, surface

import mcbounds as mcb

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("released-*"))
CHECKPOINTS = {
    f"{folder.name}/{name}": (folder, name, stored)
    for folder in RELEASES
    for name, stored in json.loads((folder / "results.json").read_text()).items()
}


def breaks(old, new):
    """Whether a call that fitted the old parameters could fail, or mean something else."""
    if old is None or new is None:
        return old is not None
    by_position = [[p[:2] for p in each if "POSITIONAL" in p[1]] for each in (old, new)]
    if by_position[0] != by_position[1][: len(by_position[0])]:
        return True
    defaults = {name: default for name, _, default in new}
    for name, _, default in old:
        if name not in defaults or default not in (None, defaults[name]):
            return True
    added = [p for p in new if p[0] not in {name for name, _, _ in old}]
    return any(default is None and not kind.startswith("VAR") for _, kind, default in added)


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_every_public_name_and_signature_is_kept(folder):
    old, new = json.loads((folder / "surface.json").read_text()), surface()
    assert [name for name in old if name not in new or breaks(old[name], new[name])] == []


A, B = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        ([A, B, ["c", "KEYWORD_ONLY", "0"]], False),
        ([A, B, ["c", "KEYWORD_ONLY", None]], True),
        ([A], True),
        ([B, A], True),
        ([A, ["b", "KEYWORD_ONLY", "1"]], True),
        ([A, ["b", "POSITIONAL_OR_KEYWORD", "2"]], True),
    ],
)
def test_a_changed_signature_is_noticed(new, broken):
    assert breaks([A, B], new) == broken


@pytest.mark.parametrize(("folder", "name", "stored"), CHECKPOINTS.values(), ids=CHECKPOINTS)
def test_a_half_finished_checkpoint_resumes_to_the_same_result(folder, name, stored, tmp_path):
    if name.startswith("coin") and list(sys.version_info[:2]) != stored["python"]:
        pytest.skip("format 1 knows a user's model by its bytecode")
    whole = mcb.Estimate.from_json(json.dumps(stored["estimate"]))
    path = shutil.copy(folder / f"{name}.json", tmp_path)
    with counting_work() as computed:
        resumed = mcb.partition_function(**CALLS[name], checkpoint=path)
    assert stored["done"] > 0
    assert len(computed) == stored["left"] > 0
    assert resumed.log_interval == pytest.approx(whole.log_interval, rel=1e-12)
    assert (resumed.seed, resumed.cost) == (whole.seed, whole.cost)


def test_pickled_results_open_in_a_process_that_has_not_imported_the_package():
    stored = RELEASES[0] / "results.pickle"
    script = (
        f"import pickle; results = pickle.load(open({str(stored)!r}, 'rb')); import mcbounds\n"
        "print(*(x for x in mcbounds.__all__ if getattr(mcbounds, x) in map(type, results)))\n"
        "print(results[0].interval == mcbounds.bounded_mean([0.2, 0.4]).interval, repr(results))"
    )
    kinds, rest = subprocess.check_output([sys.executable, "-c", script], text=True).split("\n", 1)
    assert kinds == "AcceptedSamples DriftVerdict Estimate PartitionEstimate Plan WeightedSamples"
    assert rest.startswith("True")
