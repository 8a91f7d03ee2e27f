"""Every link and name in docs/results.md leads somewhere."""

import pkgutil
import re
from pathlib import Path

import jupytext
import pytest

DOCS = Path(__file__).parents[1] / "docs"
ROWS = [
    [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
    for line in (DOCS / "results.md").read_text(encoding="utf-8").splitlines()
    if line.startswith("| ") and not line.startswith("| Result ")
]


def anchors(notebook):
    """The anchors that JupyterLab gives the headings."""
    cells = jupytext.read(notebook.with_suffix(".py")).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return {title.replace(" ", "-") for title in re.findall(r"^#+ (.+)$", text, re.MULTILINE)}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_row(row):
    _, _, section, functions, status = row
    links = re.findall(r"\]\(([^#)]+)#([^)]+)\)", section)
    assert links
    for path, anchor in links:
        assert (DOCS / path).is_file()
        assert anchor in anchors(DOCS / path)
    for name in re.findall(r"`([^`]+)`", functions):
        assert "._" not in name
        pkgutil.resolve_name(name)
    assert status in {"derived", "cited and checked", "reproduced"}
