"""Render the notebooks, the manual and the API reference as one site. Warnings are errors."""

import argparse
import pkgutil
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

import mcbounds.bounds

ROOT = Path(__file__).resolve().parents[1]


def reference(title: str, modules: list[str]) -> str:
    sections = (
        f"{name}\n{'-' * len(name)}\n\n.. automodule:: {name}\n   :members:\n" for name in modules
    )
    return "\n".join([f"{title}\n{'=' * len(title)}\n", *sections])


def numbered_entry(script: Path) -> str:
    """The text refers to notebooks by number, so the sidebar shows it."""
    lines = script.read_text(encoding="utf-8").splitlines()
    title = next(line for line in lines if line.startswith("# # ")).removeprefix("# # ")
    return f"{script.stem.partition('_')[0]} {title} <notebooks/{script.stem}>"


def gather(pages: Path) -> None:
    """The layout is that of the repository, so that its relative links hold."""
    shutil.copytree(ROOT / "docs", pages / "docs")
    shutil.copytree(
        ROOT / "notebooks", pages / "notebooks", ignore=shutil.ignore_patterns("*.py", ".*")
    )
    readme, contents = (
        (ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "book/contents.md")
    )
    entries = "\n".join(map(numbered_entry, sorted(ROOT.glob("notebooks/*.py"))))
    (pages / "index.md").write_text(readme + contents.replace("NOTEBOOKS", entries), "utf-8")
    (api := pages / "api").mkdir()
    package = ["mcbounds", "mcbounds.proofs", "mcbounds.plots"]
    bounds = [
        each.name for each in pkgutil.iter_modules(mcbounds.bounds.__path__, "mcbounds.bounds.")
    ]
    (api / "package.rst").write_text(reference("API: the package", package))
    (api / "bounds.rst").write_text(reference("API: the theorems", bounds))


def build(site: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        pages, made = Path(scratch, "pages"), Path(scratch, "html")
        gather(pages)
        options = ["--conf-dir", ROOT / "book", "--doctree-dir", Path(scratch, "doctrees")]
        status = build_main(["--quiet", "--fail-on-warning", *map(str, [*options, pages, made])])
        if status == 0:
            shutil.rmtree(site, ignore_errors=True)
            shutil.copytree(made, site)
        return status


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    SITE = ROOT / "build" / "book"
    if failed := build(SITE):
        sys.exit(failed)
    print(f"The book: {SITE / 'index.html'}")
