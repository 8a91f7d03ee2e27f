"""Render the notebooks, the manual and the API reference as one site. Warnings are errors."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import book_api
import book_pages

ROOT = Path(__file__).resolve().parents[1]
BIBLIOGRAPHY = "# Bibliography\n\n```{bibliography}\n:all:\n```\n"


def numbered_entry(script: Path) -> str:
    """The text refers to notebooks by number, so the sidebar shows it."""
    lines = script.read_text(encoding="utf-8").splitlines()
    title = next(line for line in lines if line.startswith("# # ")).removeprefix("# # ")
    return f"{script.stem.partition('_')[0]} {title} <notebooks/{script.stem}>"


def gather(pages: Path) -> None:
    """The layout is that of the repository, so that its relative links hold."""
    shutil.copytree(ROOT / "docs", pages / "docs")
    shutil.copytree(ROOT / "notebooks", pages / "files", ignore=shutil.ignore_patterns(".*", "__*"))
    (pages / "notebooks").mkdir()
    for path in ROOT.glob("notebooks/*.ipynb"):
        nbformat.write(book_pages.page(path), pages / "notebooks" / path.name)
    (pages / "bibliography.md").write_text(BIBLIOGRAPHY)
    readme, contents = (
        (ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "book/contents.md")
    )
    entries = "\n".join(map(numbered_entry, sorted(ROOT.glob("notebooks/*.py"))))
    (pages / "index.md").write_text(readme + contents.replace("NOTEBOOKS", entries), "utf-8")
    (api := pages / "api").mkdir()
    for name, text in book_api.pages().items():
        (api / f"{name}.rst").write_text(text, encoding="utf-8")


def build(site: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        pages, made = Path(scratch, "pages"), Path(scratch, "html")
        gather(pages)
        options = ["--conf-dir", ROOT / "book", "--doctree-dir", Path(scratch, "doctrees")]
        status = build_main(["--quiet", "--fail-on-warning", *map(str, [*options, pages, made])])
        if status == 0:
            shutil.rmtree(site, ignore_errors=True)
            shutil.copytree(made, site)
            shutil.copytree(book_pages.FRAMES, site / "_static" / "frames")
        return status


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    SITE = ROOT / "build" / "book"
    if failed := build(SITE):
        sys.exit(failed)
    print(f"The book: {SITE / 'index.html'}")
