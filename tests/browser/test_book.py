"""The site that `make book` wrote."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

SITE = Path(__file__).parents[2] / "build" / "book"
NOTEBOOKS = sorted(path.stem for path in (SITE.parents[1] / "notebooks").glob("*.py"))
PHONE = {"width": 375, "height": 700}
# MathJax shows an unknown command in red.
UNRENDERED = """[...document.querySelectorAll('mjx-merror, mjx-mtext[style*="red"]')]
    .map(x => x.closest('mjx-container').textContent)"""
DEAD_LINKS = """[...document.querySelectorAll('article a[href^="#"]')]
    .map(x => decodeURIComponent(x.getAttribute('href').slice(1)))
    .filter(id => id && !document.getElementById(id))"""
CUT_OFF = """[...document.querySelectorAll('pre, .math-wrapper, div.math, .table-wrapper')]
    .filter(x => x.clientWidth && x.scrollWidth > x.clientWidth + 2)
    .map(x => x.textContent.slice(0, 80))"""


def test_search(page):
    page.goto(f"{(SITE / 'search.html').as_uri()}?q=Baxendale")
    expect(page.locator("ul.search a", has_text="Drift conditions").first).to_be_visible()


def visit(page, name):
    page.goto((SITE / f"{name}.html").as_uri())
    page.evaluate("() => window.MathJax?.startup.promise.then(() => document.fonts.ready)")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_paper(page, name):
    visit(page, f"notebooks/{name}")
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    assert page.locator("article mjx-container").count() > 5
    assert page.evaluate(UNRENDERED) == []
    assert not page.locator("article p", has_text="$").all_inner_texts()
    assert page.evaluate(DEAD_LINKS) == []
    for link in page.locator(".downloads a").all():
        assert (SITE / "notebooks" / link.get_attribute("href")).is_file()

    frame = page.locator(".frames").first.locator(".frame:visible")
    page.locator(".frames input").first.press("Home")
    before = frame.inner_html()
    page.locator(".frames input").first.press("End")
    assert frame.inner_html() != before
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")

    code = page.locator(".cell:not(.tag_hide-cell) .cell_input")
    for choice, count in [("none", 0), ("all", code.count())]:
        page.get_by_label("Code:").select_option(choice)
        expect(code.locator("visible=true")).to_have_count(count)
    assert page.evaluate(CUT_OFF) == []
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    solution = page.locator(".tag_solution").first
    expect(solution.locator(".cell_input")).to_be_hidden()
    solution.locator("summary").first.click()
    expect(solution.locator(".cell_input")).to_be_visible()


def test_the_index_of_results_fits(page):
    visit(page, "docs/results")
    assert page.evaluate(CUT_OFF) == []


def test_overflow_and_bad_mathematics_are_noticed(page):
    visit(page, f"notebooks/{NOTEBOOKS[0]}")
    spoil = r"""() => {
        const bad = '<div class="math">\\[\\nosuch' + ' x'.repeat(300) + '\\]</div>';
        document.querySelector('article').insertAdjacentHTML('beforeend', bad + '<a href="#no">');
        return MathJax.typesetPromise();
    }"""
    page.evaluate(spoil)
    assert [len(page.evaluate(check)) for check in (UNRENDERED, DEAD_LINKS, CUT_OFF)] == [1, 1, 1]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_deck(page, name):
    page.goto((SITE.parent / "slides" / f"{name}.html").as_uri())
    expect(page.locator("body")).to_have_attribute("data-ready", "yes")
    assert page.evaluate(UNRENDERED) == []
    assert not page.locator("main p", has_text="$").all_text_contents()
    # The script shrinks a slide until it fits, so one that overflows shows as tiny type.
    sizes = page.locator("main").evaluate_all("all => all.map(x => getComputedStyle(x).fontSize)")
    assert [i for i, size in enumerate(sizes, start=1) if float(size[:-2]) < 16] == []
    page.keyboard.press("ArrowRight")
    expect(page.locator("section:visible header")).to_contain_text("2 /")
