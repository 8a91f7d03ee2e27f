"""What a student meets: the copied notebooks, in a real JupyterLab."""

import json
import os
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from mcbounds.cli._main import main

NOTEBOOK = "11_your_own_model"


@pytest.fixture
def lab(tmp_path):
    """The address that opens the notebook."""
    assert main(["notebooks", str(tmp_path / "class")]) == 0
    # As after a checkout or `make notebooks`: Jupytext must not take this for a conflict.
    os.utime(tmp_path / "class" / f"{NOTEBOOK}.ipynb", (time.time() + 60,) * 2)
    settings = tmp_path / "settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    folders = {
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    environment = os.environ | {name: str(tmp_path / each) for name, each in folders.items()}
    options = [
        *("--ip=127.0.0.1", "--port=0", "--no-browser", "--allow-root", "--expose-app-in-browser"),
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path / "class", env=environment) as server:
        try:
            while not list(tmp_path.glob("runtime/jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.2)
            (record,) = tmp_path.glob("runtime/jpserver-*.json")
            info = json.loads(record.read_text())
            yield f"{info['url']}lab/tree/{NOTEBOOK}.ipynb?token={info['token']}"
        finally:
            server.terminate()


def run(page, command):
    page.evaluate("command => { window.jupyterapp.commands.execute(command) }", command)


def test_a_pair_opens_runs_and_saves(page, lab, tmp_path):
    page.goto(lab)
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Your own model")
    expect(page.locator(".jp-MarkdownCell mjx-container").first).to_be_visible()
    expect(page.locator("mjx-merror, .jp-Dialog")).to_have_count(0)
    expect(page.get_by_text("| Idle")).to_be_visible()

    run(page, "notebook:clear-all-cell-outputs")
    table = page.locator(".jp-OutputArea table")
    expect(table).to_have_count(0)
    run(page, "notebook:run-all-cells")
    expect(table.get_by_role("row", name="converged")).to_contain_text("yes")
    expect(table.get_by_role("row", name="ln Z")).to_contain_text("27.")

    figure = page.locator(".widget-interact img")
    expect(figure).to_be_visible()
    before = figure.get_attribute("src")
    handle = page.locator(".widget-interact .noUi-handle")
    handle.scroll_into_view_if_needed()
    handle.press("ArrowLeft")
    expect(figure).not_to_have_attribute("src", before)
    expect(figure).to_be_visible()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    expect(page.locator(".jp-OutputArea strong", has_text="Theorem").first).to_be_visible()
    assert page.locator(".jp-OutputArea mjx-container").count() > 5
    expect(page.locator("mjx-merror")).to_have_count(0)

    # Only a pair carries an edit of the notebook over into the script.
    editor = page.locator(".jp-CodeCell .cm-content:visible").first
    editor.click()
    page.keyboard.press("Control+Home")
    page.keyboard.type("# my edit\n")
    with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
        run(page, "docmanager:save")
    assert "# my edit" in (tmp_path / "class" / f"{NOTEBOOK}.py").read_text()


def test_a_notebook_presents(page, lab):
    page.goto(lab)
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Your own model")
    run(page, "RISE:preview")
    deck = page.frame_locator("iframe[src*='rise']")
    expect(deck.locator("section.present h1")).to_contain_text("Your own model")
    assert deck.locator(".slides > section").count() > 10
