"""Handouts hold no solution, and their checks tell right from wrong."""

from pathlib import Path

import jupytext
import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbounds.cli._main import main
from mcbounds.exercises import _BINS, _digests, check, seal

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def tagged(notebook, tag):
    return [i for i, cell in enumerate(notebook.cells) if tag in cell.metadata.get("tags", [])]


@given(st.floats(1e-200, 1e200), st.sampled_from([1, -1]), st.sampled_from([1e-4, 0.02, 0.3]))
def test_the_tolerance_is_the_stated_one(size, sign, rtol):
    digest = seal(sign * size, rtol=rtol).split(":")[1]
    for power, right in [(0.9, True), (-0.9, True), (1.1, False), (-1.1, False)]:
        assert (digest in _digests(sign * size * (1 + rtol) ** power, rtol, _BINS)) == right
    assert digest not in _digests(-sign * size, rtol, _BINS)


@pytest.mark.parametrize(
    ("truth", "rtol", "answer", "right"),
    [
        (7, 0, 7.0, True),
        (7, 0, np.int64(7), True),
        (7, 0, 8, False),
        (10**30, 0, 10**30 + 1, False),
        (0, 0.02, 0.0, True),
        (0, 0.02, 1e-9, False),
        (0.5, 1e-6, 0.5, True),
    ],
)
def test_what_the_student_is_told(capsys, truth, rtol, answer, right):
    check(answer, seal(truth, rtol=rtol))
    assert capsys.readouterr().out.startswith("Right." if right else "Not yet")


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="come from seal"):
        check(1, "seven")
    with pytest.raises(TypeError, match="answer"):
        check(None, seal(1))
    with pytest.raises(ValueError, match="rtol"):
        seal(1, rtol=2)


@pytest.fixture(scope="module")
def handouts(tmp_path_factory):
    directory = tmp_path_factory.mktemp("class")
    assert main(["notebooks", str(directory), "--handout"]) == 0
    return directory


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_handout_is_the_notebook_without_its_solutions(handouts, path):
    whole, handout = (nbformat.read(x, as_version=4) for x in (path, handouts / path.name))
    nbformat.validate(handout)
    script = jupytext.read((handouts / path.name).with_suffix(".py"))
    assert [cell.source for cell in script.cells] == [cell.source for cell in handout.cells]
    solutions, checks = tagged(whole, "solution"), tagged(whole, "check")
    assert solutions
    assert checks == tagged(handout, "check") == tagged(script, "check") != []
    for i, (before, after) in enumerate(zip(whole.cells, handout.cells, strict=True)):
        if i in solutions + checks:
            assert (after.source, after.outputs) == (before.source * (i in checks), [])
        else:
            assert after == before
    printed = "".join(x.get("text", "") for i in checks for x in whole.cells[i].outputs)
    assert "Not yet" not in printed
