"""What nbval does not notice: pairs out of sync, cells never run, outputs that do not travel."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import jupytext
import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

# A Unix path of two or more parts, or a Windows drive; not a URL, a fraction or an HTML tag.
ABSOLUTE_PATH = re.compile(r"""(?:^|[\s"'(\[=>]|file://)(?:/[A-Za-z][\w.-]+/[\w.-]|[A-Z]:\\\w)""")


def problems(stem: Path) -> list[str]:
    """List what is wrong with the pair `stem`.py and `stem`.ipynb."""
    script, stored = stem.with_suffix(".py"), stem.with_suffix(".ipynb")
    if missing := [f"{path.name} is missing" for path in (script, stored) if not path.exists()]:
        return missing
    notebook = nbformat.read(stored, as_version=4)
    nbformat.validate(notebook)
    found = []
    if not is_in_sync(notebook, script.read_text(encoding="utf-8")):
        found.append(f"{stored.name} is out of sync with {script.name}")
    prose = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    found += [
        f"a line break spoils a formula in {text[:40]!r}"
        for text in filter(breaks_a_formula, prose)
    ]
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    for position, cell in enumerate(code, start=1):
        found += [f"code cell {position} {problem}" for problem in cell_problems(cell, position)]
    return found


def is_in_sync(notebook: NotebookNode, script: str) -> bool:
    """To the letter: otherwise JupyterLab refuses a pair whose .ipynb is the newer file."""
    halves = notebook, jupytext.reads(script, fmt="py:percent")
    return len({jupytext.writes(half, fmt="py:percent") for half in halves}) == 1


def breaks_a_formula(markdown: str) -> bool:
    """Whether a line that continues a formula would start a list or a quotation."""
    starts = re.finditer(r"^ *([-+*>]|\d+[.)]) ", markdown, re.MULTILINE)
    return any(markdown.count("$", 0, start.start()) % 2 for start in starts)


def cell_problems(cell: NotebookNode, position: int) -> Iterator[str]:
    if cell.execution_count is None:
        yield "was not executed"
    elif cell.execution_count != position:
        yield "was executed out of order"

    tags = cell.metadata.get("tags", [])
    should_raise = "raises-exception" in tags or "nbval-raises-exception" in tags
    raised = any(output.output_type == "error" for output in cell.outputs)
    if raised != should_raise:
        yield "raised an error" if raised else "did not raise"
    if "nbval-skip" in tags or "NBVAL_SKIP" in cell.source:
        yield "is skipped by nbval"

    for output in cell.outputs:
        data = output.get("data", {})
        texts = [output.get("text", ""), output.get("evalue", ""), *output.get("traceback", [])]
        texts += [text for kind, text in data.items() if kind.startswith("text/")]
        if output.get("name") == "stderr":
            yield "wrote to stderr"
        if "image/svg+xml" in data or any("<svg" in text for text in texts):
            yield "shows an SVG figure"
        if any(ABSOLUTE_PATH.search(text) for text in texts):
            yield "shows an absolute path"

    for name in imported_names(TransformerManager().transform_cell(cell.source)):
        package, *parts = name.split(".")
        if package in ("mcbounds", "mcb") and any(map(is_private, parts)):
            yield f"uses the private name {name}"


def imported_names(source: str) -> Iterator[str]:
    """Yield the dotted names that the code imports, or reaches through attributes."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            yield ast.unparse(node)


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")
