"""Print each paper, and the whole book, from the site that `make book` wrote.

Chromium does the printing, and MathJax the mathematics. Folded code and solutions are left out.
"""

import argparse
import os
import posixpath
import re
import shutil
import sys
from pathlib import Path

from bs4 import BeautifulSoup, NavigableString, Tag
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
OMITTED = (
    '<p class="omitted">Sliders, folded code and solutions are in the notebooks and on the site,'
    " and are not printed.</p>"
)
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
    for formula in found.select("span.math"):
        attach_punctuation(formula)
    for link in found.select("p a[href]"):
        name_notebook(link)
    found["id"] = name
    return found


def attach_punctuation(formula: Tag) -> None:
    """Chromium would break a line between a formula and the period after it."""
    after = formula.next_sibling
    if isinstance(after, NavigableString) and (marks := re.match(r"[.,;:?)]+", after)):
        formula.append(marks[0])
        after.replace_with(after[marks.end() :])


def name_notebook(link: Tag) -> None:
    """On paper, a link such as "the second part" does not show where it leads."""
    number = re.match(r"(\d\d[a-z]?)_", link["href"])
    if number and not re.search(r"\d", link.text):
        link.append(f" (notebook {number[1]})")


def references(paper: Tag) -> list[Tag]:
    """The bibliography, cut down to what a paper cites, unless it cites nothing."""
    cited = {link["href"].partition("#")[2] for link in paper.select("a[href*=bibliography]")}
    listed = article("bibliography")
    for entry in listed.select(".citation"):
        if entry["id"] not in cited:
            entry.extract()
    listed.h1.name = "h2"
    listed["class"] = "continued"
    return [listed] if cited else []


def anchor(name: str, target: str) -> str:
    """An id that is unique in the book. Those of results and equations already are."""
    if re.match(r"nb\d|equation-nb", target):
        return target
    return f"{name}/{target}" if target else name


def keep_inner_links(articles: list[Tag]) -> None:
    """A link to another file would lead to this machine's disk."""
    inside = {each["id"] for each in articles}
    for each in articles:
        for element in each.select("[id]:not(marker)"):
            element["id"] = anchor(each["id"], element["id"])
            inside.add(element["id"])
    for each in articles:
        for link in each.select("a[href]:not([href^='https:'])"):
            file, _, target = link["href"].partition("#")
            path = posixpath.join(posixpath.dirname(each["id"]), file.removesuffix(".html"))
            target = anchor(posixpath.normpath(path) if file else each["id"], target)
            if target in inside:
                link["href"] = f"#{target}"
            else:
                del link["href"]


def write(page: Page, name: str, title: str, articles: list[Tag], front: str = "") -> None:
    keep_inner_links(articles)
    style = (ROOT / "book" / "print.css").read_text(encoding="utf-8")
    source = SITE / "notebooks" / f"print-{os.getpid()}.html"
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
        f'<li><a href="#{x["id"]}">{"".join(re.findall(r"/([0-9]+[a-z]?)_", x["id"]))} '
        f"{x.h1.decode_contents()}</a></li>"
        for x in articles
    )
    head = "<b>mcbounds</b><p>Executable papers on Monte Carlo with guarantees</p>"
    return f'<div class="front">{head}<ul>{"".join(items)}</ul>{OMITTED}</div>'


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
            paper.h1.insert_after(BeautifulSoup(OMITTED, "html.parser"))
            write(page, name, paper.h1.decode_contents(), [paper, *references(paper)])
        if not chosen:
            names = [*(f"notebooks/{x}" for x in papers), *APPENDICES, "bibliography"]
            articles = list(map(article, names))
            write(page, "mcbounds", "mcbounds", articles, title_page(articles))


if __name__ == "__main__":
    main()
