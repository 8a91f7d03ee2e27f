"""Whether a stored notebook reads as a paper. `python tools/page_checks.py` prints each ratio."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
WIDTH = 86
WORDS_PER_LINE = 15
FOLDS = {"hide-input", "hide-cell"}


def is_open(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and not FOLDS & set(cell.metadata.get("tags", []))


def words_per_open_line(notebook: NotebookNode) -> float:
    """A formula counts as one word, and a typeset statement as none."""
    prose = " ".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    words = re.findall(r"\S*\w\S*", re.sub(r"\$+[^$]+\$+", "x", prose))
    code = "\n".join(cell.source for cell in filter(is_open, notebook.cells))
    return len(words) / max(1, sum(bool(line.strip()) for line in code.splitlines()))


def page_problems(notebook: NotebookNode) -> Iterator[str]:
    if (ratio := words_per_open_line(notebook)) < WORDS_PER_LINE:
        yield f"only {ratio:.1f} words of prose for each open line of code"
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for position, cell in enumerate(code, start=1):
        yield from (f"code cell {position} {problem}" for problem in cell_problems(cell))
    records = [x.get("metadata", {}).get("mcbounds", {}) for cell in code for x in cell.outputs]
    labels = [x["label"] for x in records if x.get("status", "defined") != "defined"]
    for label in dict.fromkeys(labels):
        if labels.count(label) > 1 or label == "Claim":
            yield f"{label} needs a label of its own"


def cell_problems(cell: NotebookNode) -> Iterator[str]:
    if is_open(cell) == bool(cell.metadata.get("jupyter", {}).get("source_hidden")):
        yield "is folded in only one of JupyterLab and the book"
    if is_open(cell) and not cell.outputs and re.search(r"\bassert", cell.source):
        yield "is open, asserts, and shows nothing"
    if is_open(cell) and re.search(r"\bplt\.", cell.source):
        yield "plots, and is open"
    printed = (x.get("text", "") for x in cell.outputs)
    for line in "\n".join([cell.source, *printed]).splitlines():
        if len(line) > WIDTH:
            yield f"has a line wider than the page: {line[:40]}..."


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(ROOT.glob("notebooks/*.ipynb"))):
        stored = nbformat.read(path.with_suffix(".ipynb"), as_version=4)
        print(f"{path.stem}: {words_per_open_line(stored):.0f} words for each open line")
        for problem in page_problems(stored):
            print(f"  {problem}")
