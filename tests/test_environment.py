"""environment.yml and pyproject.toml ask for the same things."""

import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]


def disagreements(conda):
    """Requirements, versions included, that only one of the two files has."""
    extras = PROJECT["optional-dependencies"]
    lines = [*PROJECT["dependencies"], *extras["bayes"], *extras["notebooks"]]
    lines += [*extras["cluster"], *extras["test"]]
    lines += [f"python{PROJECT['requires-python']}", "pip"]
    wanted = {Requirement(line) for line in lines if not line.startswith("mcbounds[")}
    listed = {Requirement(line) for line in conda if isinstance(line, str)}
    return {requirement.name for requirement in wanted ^ listed}


def test_the_files_agree():
    assert disagreements(CONDA) == set()


def test_the_environment_installs_the_checkout():
    assert {"pip": ["--editable ."]} in CONDA


@pytest.mark.parametrize("instead", [[], ["numpy"], ["numpy>=1.0"]])
def test_a_missing_package_or_another_version_is_noticed(instead):
    others = [line for line in CONDA if not str(line).startswith("numpy")]
    assert disagreements(others + instead) == {"numpy"}


def test_an_extra_package_is_noticed():
    assert disagreements([*CONDA, "polars"]) == {"polars"}
