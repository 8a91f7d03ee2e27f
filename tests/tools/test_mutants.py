"""The mutation tool tells a notebook that checks a formula from one that does not."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from mutants import mutants

ROOT = Path(__file__).parents[2]
MODULE = '''"""Derived in ``notebooks/paper``."""
SCALE = 2.5
TOLERANCE = 1e-9  # solver

def line(x):
    if x < 0:
        raise ValueError(-1)
    return SCALE * x + 3

def unused(x):
    return -x
'''

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the tool forks")


def mutate(directory, cell):
    (directory / "theorem.py").write_text(MODULE)
    (directory / "paper.py").write_text(f"# %%\nfrom theorem import line\n\n# %%\n{cell}\n")
    command = [
        sys.executable,
        ROOT / "tools" / "mutate_bounds.py",
        "theorem.py",
        "--notebooks",
        ".",
    ]
    environment = os.environ | {"PYTHONPATH": str(directory.resolve())}
    done = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True)
    assert (directory / "theorem.py").read_text() == MODULE
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("cell", "caught"),
    [
        ("line(2)", 0),
        ("assert line(0) == 3", 2),
        ("assert line(2) == 8", 3),
        ("from theorem import unused; assert unused(line(2)) == -8", 4),
    ],
)
def test_only_checked_formulas_count(tmp_path, cell, caught):
    code, report = mutate(tmp_path, cell)
    assert f"{caught} of 4 changes make" in report
    assert (code, report.count("Not caught")) == (caught < 4, 4 - caught)


def test_a_crash_is_told_from_a_failed_check(tmp_path):
    assert "by an error" not in mutate(tmp_path, "assert line(0) == 3")[1]
    assert mutate(tmp_path, "{3: 'found'}[line(0)]")[1].count("by an error") == 2


def test_a_formula_without_constants_is_scaled(tmp_path):
    (path := tmp_path / "theorem.py").write_text("def area(a, b):\n    return a * b\n")
    (mutant,) = mutants(path)
    assert "return a * b * 1.1" in mutant.change


def test_a_notebook_that_fails_anyway_shows_nothing(tmp_path):
    code, report = mutate(tmp_path, "assert line(2) == 9")
    assert code
    assert "fails without any change" in report


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("mcbounds/bounds/[a-z]*.py")), ids=lambda p: p.stem
)
def test_every_module_has_formulas_and_names_its_notebook(path):
    from mutate_bounds import deriving

    notebooks = deriving(path, ROOT / "notebooks")
    assert list(mutants(path))
    assert notebooks
    assert all(notebook.is_file() for notebook in notebooks)
