"""docs/results.md says what the stored notebooks prove, and its names lead somewhere."""

import pkgutil
import re

import pytest

import index_results
from index_results import INDEX, ROOT, page, rests_on, row

ENTRY = {"name": "A result", "says": "something"}


def test_the_index_is_current():
    stored = INDEX.read_text(encoding="utf-8")
    assert stored == index_results.index(), "run `python tools/index_results.py`"


def test_every_function_is_public():
    rows = (x for x in INDEX.read_text(encoding="utf-8").splitlines() if x.startswith("| **"))
    names = [name for x in rows for name in re.findall(r"`([^`]+)`", x.rsplit(" | ", 1)[-1])]
    assert names
    for name in names:
        assert "._" not in f".{name}"
        pkgutil.resolve_name(f"mcbounds.{name}")


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda x: x.stem)
def test_what_is_recalled_is_proved_elsewhere(path):
    for label in page(path.stem).statements:
        list(rests_on(path.stem, label))


def test_the_rules_of_a_lemma_reach_the_result():
    found = row("03", ENTRY | {"labels": ["Proposition 2.1"]})
    assert "derived, citing binomial law; Chebyshev" in found


@pytest.mark.parametrize(
    "claim",
    [
        {"status": "derived", "section": 1},
        {"labels": ["Theorem 99"]},
        {"labels": ["Assumption 1"]},
        {"labels": ["Theorem 1"], "status": "cited"},
    ],
)
def test_a_status_cannot_be_typed(claim):
    with pytest.raises(ValueError, match=r"status|no statement"):
        row("03", ENTRY | claim)
