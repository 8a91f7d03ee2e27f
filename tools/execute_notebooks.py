"""Build executed notebooks from their .py sources, which are never modified.

Running this twice gives the same file: timestamps, widget state and random ids are left out.
"""

import argparse
import base64
import hashlib
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import jupytext
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

import slider_frames

ROOT = Path(__file__).resolve().parents[1]
README_FIGURE = ROOT / "docs" / "sandwich.png"
CELL_SECONDS = 180
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "jupytext": {"cell_metadata_filter": "jupyter,tags,-slideshow", "formats": "ipynb,py:percent"},
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    "rise": {"scroll": True},
}
FAILURES = (CellExecutionError, CellTimeoutError, DeadKernelError)


def execute(source: Path) -> NotebookNode:
    """Run a percent script in an empty directory, and return the notebook as it is stored."""
    notebook = jupytext.read(source, fmt="py:percent")
    if in_book := source.resolve().parent == ROOT / "notebooks":
        notebook.cells.append(nbformat.v4.new_code_cell(slider_frames.CELL))
    # With no directory to search, "python3" is this interpreter, whatever kernels are registered.
    manager = AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    client = NotebookClient(notebook, km=manager, timeout=CELL_SECONDS, record_timing=False)
    # Left on, nbclient answers a slider's messages on the socket it is waiting on, and can then
    # miss the cell's reply and hang.
    client.comm_open_handlers.clear()
    # A backend chosen outside would keep the figures out of the notebook.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with tempfile.TemporaryDirectory() as directory:
        if os.name == "posix":  # Private sockets, so that no port is opened.
            manager.transport, manager.ip = "ipc", str(Path(directory, "kernel"))
        client.execute(cwd=directory, env=environment, cleanup_kc=True)

    if in_book:
        slider_frames.write_frames(source.stem, notebook.cells.pop().outputs)
    notebook.metadata = nbformat.from_dict(METADATA)
    mark_slides(notebook.cells)
    name_cells(notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            drop_widget_outputs(cell)
            cell.outputs = tidy_outputs(cell.outputs)
    return notebook


def drop_widget_outputs(cell: NotebookNode) -> None:
    """A slider needs a live kernel. Fail on an error in its callback, which it only shows."""
    if any(WIDGET_VIEW in output.get("data", {}) for output in cell.outputs):
        for output in cell.outputs:
            if output.output_type == "error":
                raise CellExecutionError("\n".join(output.traceback), output.ename, output.evalue)
        cell.outputs = []


def mark_slides(cells: list[NotebookNode]) -> None:
    """For RISE: a slide is a passage with what follows, and a caption stays with its figure."""
    fresh = True
    for cell in cells:
        is_prose, tags = cell.cell_type == "markdown", cell.metadata.get("tags", [])
        if is_prose:
            kind = "-" if cell.source.startswith("*Figure") else "slide"
            fresh = kind == "slide" and len(cell.source) < 500
        elif cell.outputs or "interact(" in cell.source or "hide-input" not in tags:
            kind, fresh = "fragment" if "hide-cell" in tags else "-" if fresh else "subslide", False
        else:
            kind = "skip"
        cell.metadata["slideshow"] = {"slide_type": kind}


def name_cells(cells: list[NotebookNode]) -> None:
    """Derive ids from content, so that editing one cell leaves the others' ids alone."""
    seen: Counter[str] = Counter()
    for cell in cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:12]


def tidy_outputs(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Remove what depends on timing, on the machine or on a live kernel."""
    kept: list[NotebookNode] = []
    for output in outputs:
        if output.output_type == "error":
            output.traceback = [f"{output.ename}: {output.evalue}"]  # Frames hold local paths.
        if output.output_type == "stream" and kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def readme_figures(notebook: NotebookNode) -> list[bytes]:
    tagged = (cell for cell in notebook.cells if "readme-figure" in cell.metadata.get("tags", []))
    shown = (output.get("data", {}) for cell in tagged for output in cell.outputs)
    return [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=Path, help="default: notebooks/*.py")
    sources = parser.parse_args(arguments).sources or sorted(ROOT.glob("notebooks/*.py"))
    for source in sources:
        if source.suffix != ".py" or not source.is_file():
            parser.error(f"{source} is not a .py file")
    for source in sources:
        try:
            notebook = execute(source)
        except FAILURES as error:
            sys.exit(f"{error}\n{source} failed; its .ipynb is unchanged.")
        target = source.with_suffix(".ipynb")
        nbformat.write(notebook, target)
        for figure in readme_figures(notebook):
            README_FIGURE.write_bytes(figure)
        print(f"Wrote {target}")


if __name__ == "__main__":
    main()
