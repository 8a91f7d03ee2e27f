"""Write docs/results.md, from the entries in book/results/ and the stored notebooks.

An entry names statements. Their status, section, cited rules and tied functions are read from what
the notebook displayed, so the index cannot claim more than was checked.
"""

import argparse
import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

ROOT = Path(__file__).resolve().parents[1]
INDEX, ENTRIES = ROOT / "docs" / "results.md", ROOT / "book" / "results"
#: What an entry may say of itself. "derived" is not among them.
TYPED = ("reproduced", "commentary", "argued in prose", "cited")
SOURCES = {
    "NP": "Niemiro and Pokarowski (2009)\n\n"
    "*Fixed precision MCMC estimation by median of products of averages*.",
    "LN": "Łatuszyński and Niemiro (2011)\n\n"
    "*Rigorous confidence bounds for MCMC under a geometric drift condition*.",
    "lecture": "The sampling lecture\n\n*Markov Chains and Algorithmic Applications*, week 8.",
    "slides": "Aldous and Bandyopadhyay\n\n"
    "*How to combine fast heuristic Markov chain Monte Carlo with slow exact sampling* (slides).",
    "Huber": "Huber (2015)\n\n"
    "*Approximation algorithms for the normalizing constant of Gibbs distributions*.",
    "beyond": "Beyond the sources\n\n"
    "Further results that a guarantee rests on; the notebooks credit their ingredients.",
}
OPENING = """\
# Index of results

Every numbered result of the sources, and every further one that a guarantee rests on.
`make notebooks` writes this page from the proofs.

| Status | Meaning |
|---|---|
| derived | A chain of steps, [checked](proofs.md) for all values of its symbols. \
The rules and quoted results that it rests on follow, also those of its lemmas. |
| cited | Quoted from the literature |
| argued in prose | Proved in the text, and not checked by machine |
| reproduced | An algorithm, example, table or figure that the notebook runs |
| commentary | A remark that claims nothing to prove |
"""
CLOSING = """\
Two more are cited, and checked in the tests: Kaufman's formula in `torus_log_partition`, and the
bound of Kuczyński and Woźniakowski on Lanczos iteration, in the singular value of a large chain.
"""


class Page(NamedTuple):
    name: str
    headings: list[str]
    #: By label: the displayed record, with the heading above it and the functions tied to it.
    statements: dict[str, dict[str, Any]]

    @property
    def number(self) -> str:
        return self.name.partition("_")[0]


@cache
def page(number: str) -> Page:
    (path,) = ROOT.glob(f"notebooks/{number.partition('_')[0]}_*.ipynb")
    found = Page(path.name, [], {})
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            found.headings.extend(re.findall(r"^##? (.+)$", cell.source, re.MULTILINE))
        for output in cell.get("outputs", []):
            record = output.get("metadata", {}).get("mcbounds")
            if record and "function" in record:
                found.statements[record["label"]]["functions"].append(record["function"])
            elif record:
                place = {"heading": found.headings[-1], "functions": []}
                found.statements[record["label"]] = {**record, **place}
    return found


def statement(number: str, label: str) -> dict[str, Any]:
    if label not in page(number).statements:
        raise ValueError(f"notebook {number} has no statement {label!r}")
    return page(number).statements[label]


def rests_on(number: str, label: str) -> Iterator[str]:
    """The classical rules and quoted results under a statement, through every notebook."""
    record = statement(number, label)
    if record["status"] == "recalled":
        if statement(record["source"], label)["status"] not in ("derived", "cited"):
            raise ValueError(f"notebook {record['source']} does not prove {label}")
        yield from rests_on(record["source"], label)
    elif record["status"] == "cited":
        yield record["source"]
    yield from record["cites"]
    for used in record["uses"]:
        yield from rests_on(number, used)


def row(number: str, entry: dict[str, Any]) -> str:
    labels, notebook = entry.get("labels", []), page(number)
    records = [statement(number, label) for label in labels]
    if records:
        statuses = {record["status"] for record in records}
        if "status" in entry or not statuses <= {"derived", "cited"}:
            raise ValueError(f"{entry['name']}: labels name results, and settle the status")
        status, heading = records[0]["status"], records[0]["heading"]
        rules = sorted(
            {rule for label in labels for rule in rests_on(number, label)}, key=str.lower
        )
        status += {"derived": ", citing ", "cited": " from "}[status] * bool(rules) + "; ".join(
            rules
        )
    elif (status := entry["status"]) in TYPED:
        numbered = (x for x in notebook.headings if x.startswith(f"{entry['section']}. "))
        heading = next(numbered) if entry["section"] else notebook.headings[0]
    else:
        raise ValueError(f"{entry['name']}: without labels, the status is one of {TYPED}")
    names = [name for record in records for name in record["functions"]]
    names += [f"mcbounds.{name}" for name in entry.get("functions", [])]
    public = (x.removeprefix("mcbounds.") for x in names if x.startswith("mcbounds."))
    anchor = heading.replace(" ", "-").replace("(", "%28").replace(")", "%29")
    section = re.match(r"(\d+)\. ", heading)
    place = notebook.number + (f" §{section[1]}" if section else "")
    cells = [
        f"**{entry['name']}**: {entry['says']}",
        ". ".join(filter(None, [status, entry.get("note")])),
        f"[{place}](../notebooks/{notebook.name}#{anchor})" + "".join(f", {x}" for x in labels[:1]),
        ", ".join(f"`{name}`" for name in dict.fromkeys(public)),
    ]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def index() -> str:
    rows: dict[str, list[str]] = {source: [] for source in SOURCES}
    for path in sorted(ENTRIES.glob("*.toml"), key=lambda path: path.stem):
        for entry in tomllib.loads(path.read_text(encoding="utf-8"))["result"]:
            rows[entry["source"]].append(row(path.stem, entry))
    head = ["| Result | Status | Notebook | In `mcbounds` |", "|---|---|---|---|"]
    tables = ("\n".join([f"## {SOURCES[x]}\n", *head, *rows[x], ""]) for x in SOURCES)
    return "\n".join([OPENING, *tables, CLOSING])


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    INDEX.write_text(index(), encoding="utf-8")
