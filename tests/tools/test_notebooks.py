"""The stored notebooks are sound, and the tools that build and check them notice when not."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import execute_notebooks
from notebook_checks import problems
from page_checks import page_problems
from run_tour import certified_result

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
NAMES = sorted({path.stem for kind in ("*.py", "*.ipynb") for path in NOTEBOOKS.glob(kind)})

SAMPLE = """\
# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: jupyter,tags,-slideshow
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# Some prose.

# %% tags=["certified-result"]
print("1/2/3 and a / b", flush=True)
print("<b>https://example.org/a/b</b>")

# %% tags=["raises-exception"]
__import__("json").loads("")

# %% tags=["nbval-ignore-output"]
import ipywidgets

ipywidgets.IntSlider()
"""


@pytest.mark.parametrize("name", NAMES)
def test_stored_notebook(name):
    assert problems(NOTEBOOKS / name) == [], "`make notebooks` rebuilds each .ipynb from its .py"


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_notebook_reads_as_a_paper(name):
    assert list(page_problems(nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4))) == []


PROVED = new_output("display_data", metadata={"mcbounds": {"label": "L", "status": "derived"}})


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (new_code_cell("x = 1\ny = 2"), "words of prose"),
        (new_code_cell("assert x"), "shows nothing"),
        (new_code_cell("plt.show()"), "plots"),
        (new_code_cell("x" * 87), "wider"),
        (new_code_cell("x", outputs=[new_output("stream", text="x" * 87)]), "wider"),
        (new_code_cell("x", metadata={"tags": ["hide-input"]}), "only one of"),
        (new_code_cell("x", outputs=[PROVED, PROVED]), "label of its own"),
    ],
)
def test_a_bad_page_is_noticed(cell, message):
    (problem,) = page_problems(new_notebook(cells=[new_markdown_cell("word " * 15), cell]))
    assert message in problem


def test_the_tour_has_a_result_for_make_run():
    assert "ln Z" in certified_result(nbformat.read(NOTEBOOKS / "00_tour.ipynb", as_version=4))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    script = tmp_path_factory.mktemp("built") / "sample.py"
    script.write_text(SAMPLE)
    execute_notebooks.main([str(script)])
    return script.parent


@pytest.fixture
def pair(built, tmp_path):
    return shutil.copytree(built, tmp_path / "pair") / "sample"


def problems_after(pair, edit):
    stored = pair.with_suffix(".ipynb")
    notebook = nbformat.read(stored, as_version=4)
    edit(notebook.cells)
    nbformat.write(notebook, stored)
    return "\n".join(problems(pair))


def test_a_built_pair_is_sound_and_tidy(pair):
    assert problems(pair) == []
    assert pair.with_suffix(".py").read_text() == SAMPLE
    notebook = nbformat.read(pair.with_suffix(".ipynb"), as_version=4)
    assert [len(cell.outputs) for cell in notebook.cells[1:]] == [1, 1, 0]
    assert "widgets" not in notebook.metadata
    assert certified_result(notebook) == "1/2/3 and a / b\n<b>https://example.org/a/b</b>"


def test_building_again_changes_nothing(pair):
    before = pair.with_suffix(".ipynb").read_bytes()
    execute_notebooks.main([f"{pair}.py"])
    assert pair.with_suffix(".ipynb").read_bytes() == before


@pytest.mark.parametrize(
    "code", ["1 / 0", "import ipywidgets\nipywidgets.interact(lambda x: 1 / 0, x=1)"]
)
def test_an_error_fails_the_build_and_writes_nothing(tmp_path, code):
    script = tmp_path / "broken.py"
    script.write_text(f"# %%\n{code}\n")
    with pytest.raises(SystemExit, match="ZeroDivisionError"):
        execute_notebooks.main([str(script)])
    assert not script.with_suffix(".ipynb").exists()


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_half_a_pair_is_noticed(pair, suffix):
    pair.with_suffix(suffix).unlink()
    assert problems(pair) == [f"sample{suffix} is missing"]


@pytest.mark.parametrize("old", ["prose", "flush", "certified-result"])
def test_an_edited_script_is_noticed(pair, old):
    pair.with_suffix(".py").write_text(SAMPLE.replace(old, "other"))
    assert problems(pair) == ["sample.ipynb is out of sync with sample.py"]


@pytest.mark.parametrize(
    ("index", "change", "message"),
    [
        (0, {"source": "If $a\n> 1$, stop."}, "spoils a formula"),
        (1, {"execution_count": None}, "was not executed"),
        (1, {"execution_count": 7}, "out of order"),
        (1, {"metadata": {"tags": ["nbval-skip"]}}, "skipped"),
        (2, {"outputs": []}, "did not raise"),
        (2, {"metadata": {}}, "raised an error"),
        (1, {"source": "import mcbounds.core._checks"}, "private"),
        (1, {"source": "from mcbounds import _checks"}, "private"),
        (1, {"source": "from mcbounds.models.ising._model import Ising"}, "private"),
        (1, {"source": "%time 1\nmcb.models._ising.Ising"}, "private"),
    ],
)
def test_a_bad_cell_is_noticed(pair, index, change, message):
    assert message in problems_after(pair, lambda cells: cells[index].update(change))


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (new_output("stream", name="stderr", text="careful"), "stderr"),
        (new_output("stream", text="saved to /home/reader/out.csv"), "absolute path"),
        (new_output("stream", text=r"saved to C:\Users\reader"), "absolute path"),
        (new_output("display_data", {"text/plain": "Path('/tmp/out')"}), "absolute path"),
        (new_output("display_data", {"image/svg+xml": "<svg/>"}), "SVG"),
    ],
)
def test_a_bad_output_is_noticed(pair, output, message):
    assert message in problems_after(pair, lambda cells: cells[1].outputs.append(output))
