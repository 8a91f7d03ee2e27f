"""Execute the tour, print its certified result and render it as a page under build/."""

import sys

from nbconvert import HTMLExporter
from nbformat import NotebookNode

from execute_notebooks import FAILURES, ROOT, execute

SOURCE = ROOT / "notebooks" / "00_tour.py"
PAGE = ROOT / "build" / "00_tour.html"


def certified_result(notebook: NotebookNode) -> str:
    """Return the text shown by the cells tagged `certified-result`."""
    texts = [
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for cell in notebook.cells
        if "certified-result" in cell.metadata.get("tags", [])
        for output in cell.get("outputs", [])
    ]
    if not any(texts):
        raise ValueError("no cell tagged certified-result shows any text")
    return "\n".join(text.rstrip() for text in texts)


def main() -> None:
    print(f"Running {SOURCE.relative_to(ROOT)} ...", flush=True)
    try:
        notebook = execute(SOURCE)
    except FAILURES as error:
        sys.exit(f"{error}\nThe tour failed.")
    page, _ = HTMLExporter().from_notebook_node(notebook, {"metadata": {"name": "mcbounds tour"}})
    PAGE.parent.mkdir(exist_ok=True)
    PAGE.write_text(page, encoding="utf-8")
    print(f"\n{certified_result(notebook)}\n\nThe tour, with its figures: {PAGE}")


if __name__ == "__main__":
    main()
