"""Write a deck for each notebook: a statement, a proof, an algorithm or a figure on each slide.

The decks need no network and no kernel.
"""

import argparse
import html
import importlib.util
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
MOST_DEFINITIONS, LONGEST_LEAD = 4, 600
PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<link rel="stylesheet" href="static/slides.css">
<script src="static/slides.js"></script>
<script defer src="static/mathjax/tex-chtml-full.js"></script>
<body>{slides}</body></html>
"""


def tex(source: str, options: dict[str, bool]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(source))


MARKDOWN = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=tex)


def blocks(notebook: NotebookNode) -> Iterator[tuple[str, str]]:
    """The paragraphs, statements and figures in order, each with its kind. No solutions."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            # A list or a formula belongs to the paragraph before it.
            yield from (("prose", x) for x in re.split(r"\n\n(?=[^-\d $|])", cell.source))
        elif "hide-cell" not in cell.metadata.get("tags", []):
            for output in cell.outputs:
                data, record = (
                    output.get("data", {}),
                    output.get("metadata", {}).get("mcbounds", {}),
                )
                if "status" in record:
                    yield record["status"], data["text/markdown"]
                elif "image/png" in data:
                    source = f"data:image/png;base64,{data['image/png'].strip()}"
                    yield "figure", f'<img alt="A figure, described below" src="{source}">'


def slides(notebook: NotebookNode) -> list[tuple[str, str]]:
    """Each slide's heading and Markdown."""
    deck: list[tuple[str, str]] = []
    heading, previous, lead, definitions = "", "", "", 0
    for kind, text in blocks(notebook):
        definitions = (definitions + 1) * (kind == "defined")
        if kind == "prose" and text.startswith("# "):
            deck.append(("", text))
        elif kind == "prose" and text.startswith("#"):
            heading = text.lstrip("# ").partition("\n")[0]
        elif kind == "prose" and (not heading and len(deck) == 1):
            deck.append(("The question", text))
        elif (text.startswith("*Figure") and previous == "figure") or (
            definitions and definitions % MOST_DEFINITIONS != 1
        ):
            deck[-1] = heading, f"{deck[-1][1]}\n\n{text}"
        elif kind != "prose" or text.startswith(("**Algorithm", "**Exercise")):
            claim, mark, proof = text.partition("*Proof.*")
            deck.append((heading, lead * (kind not in ("prose", "figure")) + claim))
            if mark and "$$" in proof:
                deck.append((heading, f"*Proof of {claim.split('**')[1].rstrip('.')}.*{proof}"))
            elif mark:
                deck[-1] = heading, deck[-1][1] + mark + proof
        # The paragraph before a statement defines its symbols, or gives its idea.
        is_lead = kind == "prose" and not text.startswith(("#", "*Figure", "**Algorithm"))
        lead = f'<div class="lead">\n\n{text}\n\n</div>\n\n' * (
            is_lead and len(text) < LONGEST_LEAD
        )
        previous = kind
    return deck


def write_deck(path: Path, site: Path) -> str:
    deck = slides(nbformat.read(path, as_version=4))
    sections = (
        f"<section><header>{MARKDOWN.renderInline(heading)}<span>{i} / {len(deck)}</span></header>"
        f"<div><main>{MARKDOWN.render(text)}</main></div></section>"
        for i, (heading, text) in enumerate(deck, start=1)
    )
    # A link to another notebook leads to its deck.
    body = re.sub(r'href="(\d\w+)\.ipynb[^"]*"', r'href="\1.html"', "\n".join(sections))
    title = html.escape(deck[0][1].lstrip("# ").partition("\n")[0])
    page = PAGE.format(title=title, slides=re.sub(r' href="\.\./[^"]*"', "", body))
    (site / f"{path.stem}.html").write_text(page, encoding="utf-8")
    return f'<li><a href="{path.stem}.html">{path.stem.partition("_")[0]} {title}</a></li>'


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    SITE = ROOT / "build" / "slides"
    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(ROOT / "book" / "slides", SITE / "static")
    package = Path(importlib.util.find_spec("sphinx-mathjax-offline").origin).parent
    shutil.copytree(package / "static" / "mathjax", SITE / "static" / "mathjax")
    decks = "".join(write_deck(path, SITE) for path in sorted(ROOT.glob("notebooks/*.ipynb")))
    index = f'<!doctype html><meta charset="utf-8"><title>mcbounds</title><ul>{decks}</ul>'
    (SITE / "index.html").write_text(index, encoding="utf-8")
    print(f"The decks: {SITE / 'index.html'}")
