"""Photograph one proof in the built book, with the cell that made it, for the README."""

from playwright.sync_api import sync_playwright

from build_pdf import ROOT, SITE, chromium

if __name__ == "__main__":
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page(viewport={"width": 1400, "height": 1400})
        page.goto((SITE / "notebooks" / "03_median_trick.html").as_uri())
        page.evaluate("() => MathJax.startup.promise.then(() => document.fonts.ready)")
        page.locator(".cell:has(#nb03-theorem-1)").screenshot(path=ROOT / "docs" / "proof.png")
