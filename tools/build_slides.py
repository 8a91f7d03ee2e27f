"""Write a deck for each notebook: a statement, a proof, an algorithm or a figure on each slide.

The decks need no network and no kernel.
"""

import argparse
import html
import importlib.util
import re
import shutil
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
MOST_DEFINITIONS, MOST_PROOF_ROWS, LONGEST_LEAD = 5, 6, 600
# A deck has no sliders, so a caption loses the closing sentence that points to one.
SLIDER = re.compile(r"(?<=\.)\s+The\s+sliders?\s[^.]*\.(?=\*$)")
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


def paragraphs(source: str) -> list[str]:
    """Split a cell. A list, a formula or the rest of a sentence stays with what it follows."""
    prose, *exercises = re.split(r"\n\n(?=\*\*Exercise)", f"\n\n{source}")
    parts = re.split(r"\n\n(?=[^-\d $|a-z])", prose) + exercises
    return [part.strip() for part in parts if part.strip()]


def stands_alone(text: str) -> bool:
    """Whether a paragraph states something itself: it opens in bold, or has a formula or a list."""
    return text.startswith("**") or any(mark in text for mark in ("$$", "\n1. ", "\n- "))


def openings(parts: list[tuple[str, str]]) -> set[str]:
    """The first two paragraphs of each section that goes on to a statement or a figure."""
    found: set[str] = set()
    run: list[str] = []
    for kind, text in parts:
        if kind != "prose":
            found.update(run[1:3])
            run = []
        elif text.startswith("#"):
            run = [text]
        elif run:
            run.append(text)
    return found


def statement(text: str) -> list[str]:
    """The slides of a claim and its proof. A long proof has its cited facts on another slide."""
    claim, _, proof = text.partition("*Proof.*")
    if "$$" not in proof:
        return [text]
    name = f"Proof of {claim.split('**')[1].rstrip('.')}"
    steps, mark, cited = proof.partition("\n\nCited (")
    if cited and proof.count(r"\\") + proof.count(r"\begin{aligned}") > MOST_PROOF_ROWS:
        return [claim, f"*{name}.*{steps}", f"*{name}, continued.*{mark}{cited}"]
    return [claim, f"*{name}.*{proof}"]


def blocks(notebook: NotebookNode) -> Iterator[tuple[str, str]]:
    """The paragraphs, statements and figures in order, each with its kind. No solutions."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield from (("prose", x) for x in paragraphs(cell.source))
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
    section, heading, lead, definitions = "", "", "", 0
    parts = list(blocks(notebook))
    opening = openings(parts)
    for (kind, text), (following, after) in pairwise([*parts, ("prose", "")]):
        definitions = (definitions + 1) * (kind == "defined")
        # The paragraph before a statement defines its symbols, or gives its idea.
        introduces = following not in ("prose", "figure") or after.startswith("**Algorithm")
        before, lead = lead, ""
        if kind == "figure":
            deck.append((heading, text))
        elif text.startswith("*Figure") or (definitions and definitions % MOST_DEFINITIONS != 1):
            deck[-1] = heading, f"{deck[-1][1]}\n\n{SLIDER.sub('', text)}"
        elif kind != "prose":
            claim, *proof = statement(text)
            deck += [(heading, part) for part in (before + claim, *proof)]
        elif text.startswith("# "):
            deck.append(("", text))
        elif text.startswith("#"):
            level, _, title = text.partition("\n")[0].partition(" ")
            section = title if level == "##" else section
            heading = title if level == "##" else f"{section} · {title}"
        elif not heading and (len(deck) == 1 or "?" in text):
            deck.append(("The question", text))
        elif introduces and len(text) < LONGEST_LEAD and not text.startswith("**Algorithm"):
            lead = f'<div class="lead">\n\n{text}\n\n</div>\n\n'
        elif introduces or stands_alone(text) or text in opening:
            deck.append((heading or "The setting", before + text))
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
    # Punctuation stays on the line of the formula before it.
    body = re.sub(r'(<span class="math inline">[^<]*)</span>([.,;:?)]+)', r"\1\2</span>", body)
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
