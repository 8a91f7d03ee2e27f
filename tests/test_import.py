"""The package is light to import, layered, and needs nowhere to write."""

import ast
import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "mcbounds"
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in sorted(PACKAGE.rglob("*.py"))
}
# A folder may import those before it. The folders of one entry may not import each other.
ORDER = [
    "core",
    "bounds",
    "runtime.checkpoints",
    "runtime",
    "sampling",
    "chains.finite",
    "chains.*",
    "chains",
    "partition.elimination",
    "partition",
    "models",
    "models.*",
    "bayes",
    "files",
    "cli",
]
# These serve the notebooks. They import only core, and nothing imports them.
APART = {"proofs", "plots", "exercises"}

IMPORT_LIGHTLY = """
import gc, sys
from numba.core import dispatcher, event

with event.install_recorder("numba:compile") as compilations:
    import mcbounds

heavy = {"sympy", "matplotlib", "dask", "distributed", "scipy.stats"} & set(sys.modules)
assert not heavy, heavy
assert not compilations.buffer
# A kernel loaded from the cache fires no event, but has a signature.
kernels = [each for each in gc.get_objects() if isinstance(each, dispatcher.Dispatcher)]
assert kernels and not any(kernel.signatures for kernel in kernels)
"""

CACHING_IS_IMPOSSIBLE = """
import numba, mcbounds
try:
    numba.njit(cache=True)(mcbounds.partition_function)
except RuntimeError:
    print(mcbounds.__file__)
"""


def python(script, **options):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def folder(name):
    """The subject that a dotted name belongs to, and its place in the order."""
    parts = name.split(".")[1:]
    inner = ".".join(parts[:2])
    for entry in (inner, f"{parts[0]}.*"):
        if entry in ORDER and PACKAGE.joinpath(*parts[:2]).is_dir() and len(parts) > 1:
            return inner, ORDER.index(entry)
    return parts[0], None if parts[0] in APART else ORDER.index(parts[0])


def forbidden_imports(module, source):
    """The folders that the module imports against the direction of the design."""
    if module in ("mcbounds.__init__", "mcbounds.__main__"):
        return set()
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            origin = importlib.util.resolve_name(relative, module.rpartition(".")[0])
            names += [f"{origin}.{alias.name}" for alias in node.names]
    home, place = folder(module)
    imported = {folder(name) for name in names if name.startswith("mcbounds.")}
    return {
        other
        for other, rank in imported
        if other != home and (rank is None or rank >= (1 if place is None else place))
    }


def test_import_loads_nothing_heavy_and_compiles_nothing():
    python(IMPORT_LIGHTLY, cwd=PACKAGE.parent)


@pytest.mark.parametrize("name", MODULES)
def test_module_lists_its_names(name):
    module = importlib.import_module(name.removesuffix(".__init__"))
    # A package may list submodules that are not imported yet.
    submodules = {each for each in module.__all__ if f"{module.__name__}.{each}" in MODULES}
    assert [each for each in set(module.__all__) - submodules if not hasattr(module, each)] == []


@pytest.mark.parametrize("name", MODULES)
def test_imports_point_one_way(name):
    assert forbidden_imports(name, MODULES[name].read_text(encoding="utf-8")) == set()


@pytest.mark.parametrize(
    ("name", "source", "wrong"),
    [
        ("partition._x", "from mcbounds.models.ising._model import Ising", "models.ising"),
        ("sampling._x", "from ..chains import _run_plan", "chains"),
        ("bounds.x", "def f():\n    from mcbounds import runtime", "runtime"),
        ("models.colorings._x", "import mcbounds.models.ising", "models.ising"),
        ("proofs._x", "import mcbounds.bounds", "bounds"),
        ("cli._x", "import mcbounds.proofs", "proofs"),
    ],
)
def test_an_import_the_wrong_way_is_noticed(name, source, wrong):
    assert forbidden_imports(f"mcbounds.{name}", source) == {wrong}


@pytest.mark.parametrize("name", [name for name in MODULES if name.endswith("__init__")][1:])
def test_each_subject_says_what_it_may_import(name):
    private = "._" in name.removesuffix(".__init__")
    assert private or "May import" in " ".join(ast.get_docstring(parsed(name)).split())


def parsed(name):
    return ast.parse(MODULES[name].read_text(encoding="utf-8"))


@pytest.mark.slow
def test_the_example_runs_with_no_writable_cache(tmp_path, readme_example):
    # Permissions do not stop root, but nobody can make a directory where a file stands.
    copy = shutil.copytree(
        PACKAGE, tmp_path / "mcbounds", ignore=shutil.ignore_patterns("__pycache__")
    )
    for init in list(copy.rglob("__init__.py")):
        init.with_name("__pycache__").touch()
    blocked = str(copy / "__pycache__" / "cache")
    variables = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    before = set(tmp_path.rglob("*"))

    script = f"{readme_example}\n{CACHING_IS_IMPOSSIBLE}"
    output = python(script, cwd=tmp_path, env=os.environ | variables)

    assert Path(output.splitlines()[-1]).samefile(copy / "__init__.py")
    assert set(tmp_path.rglob("*")) == before
