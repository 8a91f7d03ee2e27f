"""Turn a stored notebook into a page of the book: anchors, links, citations and frames."""

import html
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pybtex.database import parse_file

from book_graph import picture

ROOT = Path(__file__).resolve().parents[1]
FRAMES = ROOT / "book" / "frames"
#: Mathematics, code, links and headings, in which nothing is linked.
VERBATIM = r"(\$\$[^$]+\$\$|\$[^$]+\$|`[^`]+`|\[[^\]]*\]\([^)]*\)|^#.*$|\*\*[^*]+\*\*)"
LEGEND = (
    "An arrow leads from a result to one whose checked proof uses it."
    " A result in a dashed box is proved elsewhere.\n\n"
)
#: What follows the label of another text: "of notebook 04", "of the first part", or a link.
ELSEWHERE = r"(?!\s+(?:of|in|from)\s+(?:th\w+\s+(?:\w+\s+)?)?(?:notebook|part|source|$))"


def anchor(number: str, label: str) -> str:
    return f"nb{number}-" + re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")


def statements(notebook: NotebookNode) -> Iterator[tuple[dict[str, Any], NotebookNode]]:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "status" in (record := output.get("metadata", {}).get("mcbounds", {})):
                yield record, output


def outside_verbatim(text: str, pattern: str, replacement: Any) -> str:
    parts = re.split(VERBATIM, text, flags=re.MULTILINE)
    return "".join(x if i % 2 else re.sub(pattern, replacement, x) for i, x in enumerate(parts))


def with_links(text: str, targets: Mapping[str, str]) -> str:
    """Link each label in prose and in the reasons of a proof, unless it is another text's."""
    if not targets:
        return text
    labels = "|".join(map(re.escape, sorted(targets, key=len, reverse=True)))
    wrapped = labels.replace(r"\ ", r"\s")  # A line may end inside a label.
    mention = rf"(?<!'s\s)(?<!\b[Ii]ts\s)(?<!\b[Tt]heir\s)\b({wrapped})(?!\w|\.\d|\()"

    def link(found: re.Match[str]) -> str:
        label = " ".join(found[1].split())
        return f"[{label}](#{targets[label]})"

    text = outside_verbatim(text, mention + ELSEWHERE, link)
    reason = rf"\\text\{{({labels})( at)?\}}"
    return re.sub(reason, lambda m: rf"\href{{#{targets[m[1]]}}}{{{m[0]}}}", text)


def with_citations(text: str) -> str:
    """Link the year in "Huber (2015)" to the bibliography, and an undated work by its title."""
    for key, entry in BIBLIOGRAPHY.entries.items():
        if year := entry.fields.get("year"):
            names = [re.escape(x.last_names[-1].strip("{}")) for x in entry.persons["author"]]
            authors = r"\W+(?:and\W+)?".join(names) + rf"|{names[0]}\s+et\s+al\."
            pattern = rf"\b((?:{authors})(?:'s)?,?\s+(?:\*[^*]+\*,?\s+)?\(?){year}\b"
            text = outside_verbatim(text, pattern, rf"\1{{cite:year}}`{key}`")
        else:
            title = re.sub(r"[{}]", "", entry.fields["title"]).split()
            pattern = r"(?i)\*" + r"\s+".join(map(re.escape, title)) + r"\*"
            text = outside_verbatim(text, pattern, rf"\g<0> {{cite}}`{key}`")
    return text


def number_statements(number: str, notebook: NotebookNode, targets: Mapping[str, str]) -> None:
    """Anchor each statement, number each definition, and point from one to the other."""
    equations: dict[str, str] = {}
    for place, (record, output) in enumerate(statements(notebook)):
        text = with_citations(with_links(output.data["text/markdown"], targets))
        if record["status"] == "defined":
            equations[record["definitions"][0]] = label = f"nb{number}-equation-{place}"
            text += f" ({label})"
        elif used := [f"{{eq}}`{equations[x]}`" for x in record["definitions"] if x in equations]:
            text = text.replace(".</small>", f"; see {', '.join(used)}.</small>", 1)
        if record["status"] == "recalled":
            proved = anchor(record["source"].partition("_")[0], record["label"])
            text = re.sub(r"proved in notebook [\w\\]+", rf"[\g<0>](#{proved})", text, count=1)
        if record["label"] in targets:
            text = f"({targets[record['label']]})=\n{text}"
        output.data["text/markdown"] = text


def frames(stem: str, count: int) -> NotebookNode:
    """In place of a slider, what it shows at a few of its values."""
    slider = json.loads((FRAMES / stem / "frames.json").read_text(encoding="utf-8"))[count]
    name, shown = html.escape(slider["name"]), []
    for frame in slider["frames"]:
        value, text = html.escape(frame["value"]), html.escape(frame["text"].rstrip())
        source = f"../_static/frames/{stem}"
        parts = [f'<img src="{source}/{x}" alt="{name} = {value}">' for x in frame["images"]]
        parts += [f"<pre>{text.replace(chr(10), '&#10;')}</pre>"] * bool(text)
        shown.append(f'<div class="frame" data-value="{value}">{"".join(parts)}</div>')
    control = f'<input type="range" max="{len(shown) - 1}" value="{slider["start"]}">'
    label = f"<label><code>{name}</code> = <output></output> {control}</label>"
    return new_markdown_cell(f'<div class="frames">{label}{"".join(shown)}</div>')


def page(path: Path) -> NotebookNode:
    notebook, number = nbformat.read(path, as_version=4), path.stem.partition("_")[0]
    records = [x for x, _ in statements(notebook) if x["status"] != "defined" or x["title"]]
    targets = {x["label"]: anchor(number, x["label"]) for x in records}
    number_statements(number, notebook, targets)
    cells, sliders = [], 0
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            if cell.source.startswith("## Sources") or "\n## Sources" in cell.source:
                cell.source = with_citations(cell.source)  # Its numbers are the sources' own.
            else:
                cell.source = with_citations(with_links(cell.source, targets))
        elif "interact(" in cell.source:
            cell, sliders = frames(path.stem, sliders), sliders + 1
        elif "check" in cell.metadata.get("tags", []) and "derive(" not in cell.source:
            continue
        cells.append(cell)
    title, _, opening = cells[0].source.partition("\n")
    links = (
        f"{{download}}`notebook <../files/{path.name}>` · "
        f"{{download}}`script <../files/{path.stem}.py>`"
    )
    cells[0].source = f"{title}\n\n:::{{container}} downloads\nDownload: {links}\n:::\n{opening}"
    if drawn := picture(records, targets):
        heading = "## What rests on what\n\n"
        cells.append(new_markdown_cell(heading + LEGEND + drawn))
    notebook.cells = cells
    return notebook


BIBLIOGRAPHY = parse_file(ROOT / "book" / "references.bib")
