"""A headless Chromium that reaches nothing but this machine's loopback and files."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

OUTSIDE = re.compile(r"^https?://(?!127\.0\.0\.1[:/])")

expect.set_options(timeout=120_000)


@pytest.fixture
def page():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(filter(None, found), None))
        page = browser.new_page(viewport={"width": 1300, "height": 1000})
        page.route(OUTSIDE, lambda route: route.abort())
        yield page
        browser.close()
