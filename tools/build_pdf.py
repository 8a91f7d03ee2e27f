"""Print each paper, and the whole book, from the site that `make book` wrote.

Chromium does the printing, and MathJax the mathematics. Folded code and solutions are left out.
"""

import argparse
import re
import shutil
import sys
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Browser, Error, Page, Playwright, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
SITE, PRINT = ROOT / "build" / "book", ROOT / "build" / "pdf"
NO_BROWSER = (
    "make pdf needs Chromium, and could not start one. Install it with `apt install chromium` or"
    " `brew install chromium`, or run `.venv/bin/playwright install --with-deps chromium`."
)
PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<link rel="stylesheet" href="../_static/pygments.css"><style>{style}</style>
<script>MathJax = {{options: {{processHtmlClass: "math"}}}}</script>
<script defer src="../_static/mathjax/tex-chtml-full.js"></script><body>{body}</body></html>"""
FOOTER = '<div style="font: 9px serif; margin: auto"><span class="pageNumber"></span></div>'
UNPRINTED = "details, .downloads, .headerlink, .frames, script"
APPENDICES = ["docs/results", "docs/errata", "docs/proofs", "docs/limits"]


def chromium(playwright: Playwright) -> Browser:
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    try:
        return playwright.chromium.launch(executable_path=next(filter(None, found), None))
    except Error:
        sys.exit(NO_BROWSER)


def article(name: str) -> Tag:
    text = (SITE / f"{name}.html").read_text(encoding="utf-8")
    found = BeautifulSoup(text, "html.parser").article
    for element in found.select(UNPRINTED):
        element.extract()
    for element in found.select(".cell:not(:has(*))"):
        element.extract()
    found["id"] = name
    return found


def references(paper: Tag) -> Tag:
    """The entries of the bibliography that a paper cites."""
    cited = {link["href"].partition("#")[2] for link in paper.select("a[href*=bibliography]")}
    listed = article("bibliography")
    for entry in listed.select(".citation"):
        if entry["id"] not in cited:
            entry.extract()
    listed.h1.name = "h2"
    listed["class"] = "continued"
    return listed


def keep_inner_links(articles: list[Tag]) -> None:
    """A link to another file would lead to this machine's disk."""
    inside = {x["id"] for each in articles for x in each.select("[id]")}
    for link in (x for each in articles for x in each.select("a[href]")):
        target = link["href"].partition("#")[2]
        if target in inside and re.match(r"nb\d|equation-nb|id\d", target):
            link["href"] = f"#{target}"
        elif not link["href"].startswith("https:"):
            del link["href"]


def write(page: Page, name: str, title: str, articles: list[Tag], front: str = "") -> None:
    keep_inner_links(articles)
    style = (ROOT / "book" / "print.css").read_text(encoding="utf-8")
    source = SITE / "notebooks" / "print.html"
    body = front + "".join(map(str, articles))
    source.write_text(PAGE.format(title=title, style=style, body=body), encoding="utf-8")
    try:
        page.goto(source.as_uri())
        page.evaluate("() => MathJax.startup.promise.then(() => document.fonts.ready)")
        if page.locator(".math:not(:has(mjx-container)), mjx-merror").count():
            sys.exit(f"{name} has mathematics that could not be typeset")
        page.pdf(
            path=PRINT / f"{name}.pdf",
            prefer_css_page_size=True,
            display_header_footer=True,
            header_template="<div></div>",
            footer_template=FOOTER,
            print_background=True,
            outline=True,
            tagged=True,
        )
    finally:
        source.unlink()
    print(f"Wrote {PRINT / name}.pdf", flush=True)


def title_page(articles: list[Tag]) -> str:
    items = (
        f'<li><a href="#{x["id"]}">{"".join(re.findall(r"/([0-9]+b?)_", x["id"]))} '
        f"{x.h1.decode_contents()}</a></li>"
        for x in articles
    )
    head = "<b>mcbounds</b><p>Executable papers on Monte Carlo with guarantees</p>"
    return f'<div class="front">{head}<ul>{"".join(items)}</ul></div>'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="such as 03_median_trick; default: all, and the book"
    )
    chosen = parser.parse_args().names
    papers = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
    if unknown := sorted(set(chosen) - set(papers)):
        parser.error(f"there is no notebook {', '.join(unknown)}")
    if not SITE.is_dir():
        sys.exit("Run `make book` first.")
    PRINT.mkdir(exist_ok=True)
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page()
        page.set_default_timeout(600_000)
        for name in chosen or papers:
            paper = article(f"notebooks/{name}")
            write(page, name, paper.h1.decode_contents(), [paper, references(paper)])
        if not chosen:
            names = [*(f"notebooks/{x}" for x in papers), *APPENDICES, "bibliography"]
            articles = list(map(article, names))
            write(page, "mcbounds", "mcbounds", articles, title_page(articles))


if __name__ == "__main__":
    main()
