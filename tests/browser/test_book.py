"""The site that `make book` wrote."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

SITE = Path(__file__).parents[2] / "build" / "book"
NOTEBOOKS = sorted(path.stem for path in (SITE.parents[1] / "notebooks").glob("*.py"))


def test_search(page):
    page.goto(f"{(SITE / 'search.html').as_uri()}?q=Baxendale")
    expect(page.locator("ul.search a", has_text="Drift conditions").first).to_be_visible()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_mathematics_renders_and_solutions_unfold(page, name):
    page.goto((SITE / "notebooks" / f"{name}.html").as_uri())
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    assert page.locator("article mjx-container").count() > 5
    assert page.locator("mjx-merror").count() == 0
    assert not page.locator("article p", has_text="$").all_inner_texts()
    solution = page.locator(".tag_solution").first
    expect(solution.locator(".cell_input")).to_be_hidden()
    solution.locator("summary").first.click()
    expect(solution.locator(".cell_input")).to_be_visible()
