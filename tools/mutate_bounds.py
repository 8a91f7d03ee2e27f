"""Change each constant and sign under mcbounds/bounds/, and see whether a notebook then fails.

Only the notebooks that a module's docstring names are run, and only an exception counts: nbval
would also compare the outputs. No file is changed. Instead of starting over for each change, the
notebook's process forks at its first call of the function. So this needs Linux or macOS.
"""

import argparse
import ast
import contextlib
import functools
import importlib
import json
import os
import re
import resource
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import jupytext

from mutants import Mutant, mutants

ROOT = Path(__file__).resolve().parents[1]
# A change can make a loop endless, which fails the notebook too.
CPU_SECONDS, BYTES = 120, 2**32
FAILED_CHECK, CRASH = 1, 2


class Trial:
    """One run of a notebook, and a forked copy of it for each mutant."""

    def __init__(self, waiting: list[Mutant]) -> None:
        self.waiting, self.is_copy = waiting, False
        self.caught: dict[Mutant, bool] = {}  # Whether by one of the notebook's checks.
        self.controls: list[Mutant | None] = [None]  # One copy is left unchanged, and must pass.

    def run(self, notebook: Path) -> dict[Mutant, bool]:
        original = SourceFileLoader.get_code
        paths = {str(mutant.path) for mutant in self.waiting}

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            return (
                self.module(Path(loader.path)) if loader.path in paths else original(loader, name)
            )

        SourceFileLoader.get_code = get_code
        scope = {"__name__": "__main__"}
        try:
            if "Paper(" in notebook.read_text(encoding="utf-8"):
                skip_proofs()
            for cell in jupytext.read(notebook, fmt="py:percent").cells:
                # An error in a slider is only shown, and so does not fail the notebook.
                is_slider = "nbval-ignore-output" in cell.metadata.get("tags", [])
                if cell.cell_type == "code" and not is_slider:
                    exec(cell.source, scope)
        except BaseException as error:
            if self.is_copy:
                os._exit(FAILED_CHECK if isinstance(error, AssertionError) else CRASH)
            raise
        if self.is_copy:
            os._exit(0)
        return self.caught

    def module(self, path: Path) -> CodeType:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        gated = list(tree.body)
        for place, statement in enumerate(tree.body):
            own = [m for m in self.waiting if (m.path, m.statement) == (path, place)]
            if isinstance(statement, ast.FunctionDef):
                name = f"gate_{path.stem}_{place}"
                setattr(sys.modules["builtins"], name, functools.partial(self.gate, tree, own))
                gated[place] = ast.parse(ast.unparse(statement)).body[0]
                gated[place].decorator_list.append(ast.Name(name, ast.Load()))
            elif mutant := self.fork(own):
                gated[place] = mutant.applied(tree)
        return compile(ast.fix_missing_locations(ast.Module(gated, [])), str(path), "exec")

    def gate(self, tree: ast.Module, own: list[Mutant], function: Any) -> Callable[..., Any]:
        @functools.wraps(function)
        def gated(*arguments: Any, **keywords: Any) -> Any:
            nonlocal own, function
            first, own = own, []
            if mutant := self.fork(first):
                code = compile(ast.Module([mutant.applied(tree)], []), str(mutant.path), "exec")
                exec(code, function.__globals__, defined := {})
                function = defined[function.__name__]
            return function(*arguments, **keywords)

        return gated

    def fork(self, batch: list[Mutant]) -> Mutant | None:
        """In each copy, returns its mutant. In the original, returns None when all have ended."""
        if self.is_copy or not batch:
            return None
        if threading.active_count() > 1:
            raise SystemExit("a copy would lack a running thread, and so fail for no reason")
        running: dict[int, Mutant | None] = {}
        copies, self.controls = [*self.controls, *batch], []

        def wait() -> None:
            process, status = os.wait()
            mutant = running.pop(process)
            if status and mutant is None:
                raise SystemExit("an unchanged copy fails, so failures would show nothing")
            if status:
                self.caught[mutant] = os.waitstatus_to_exitcode(status) == FAILED_CHECK

        for mutant in copies:
            if len(running) >= (os.cpu_count() or 1):
                wait()
            if process := os.fork():
                running[process] = mutant
                continue
            self.is_copy = True
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
            with contextlib.suppress(ValueError):  # macOS has no such limit.
                resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
            return mutant
        while running:
            wait()
        return None


def skip_proofs() -> None:
    """No proof calls the package, so none could notice a change, and they take half the time."""
    importlib.import_module("mcbounds.proofs._papers._paper").check = lambda statement: None


def caught_by(notebook: Path, waiting: list[Mutant]) -> dict[Mutant, bool]:
    """The unchanged notebook runs on beside its copies, and must pass."""
    with tempfile.TemporaryDirectory() as directory, open(os.devnull, "w") as nowhere:
        report = Path(directory, "report")
        if (process := os.fork()) == 0:
            try:
                os.chdir(directory)
                os.environ.update(MPLBACKEND="Agg", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
                os.sched_getaffinity = lambda _: {0}  # One worker, and so no threads.
                with contextlib.redirect_stdout(nowhere), contextlib.redirect_stderr(nowhere):
                    caught = Trial(waiting).run(notebook)
                report.write_text(json.dumps([(waiting.index(m), caught[m]) for m in caught]))
            except BaseException:
                traceback.print_exc()
            os._exit(0)
        os.waitpid(process, 0)
        if not report.exists():
            sys.exit(f"{notebook.name} fails without any change")
        return {waiting[index]: checked for index, checked in json.loads(report.read_text())}


def deriving(module: Path, notebooks: Path) -> list[Path]:
    docstring = ast.get_docstring(ast.parse(module.read_text(encoding="utf-8"))) or ""
    return [notebooks / f"{name}.py" for name in re.findall(r"notebooks/(\w+)", docstring)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", type=Path, help="default: mcbounds/bounds/*.py")
    parser.add_argument("--notebooks", type=Path, default=ROOT / "notebooks")
    options = parser.parse_args()
    modules = [path.resolve() for path in options.modules or ROOT.glob("mcbounds/bounds/*.py")]
    alive = [mutant for module in sorted(modules) for mutant in mutants(module)]
    total, derived_in = len(alive), {path: deriving(path, options.notebooks) for path in modules}
    # Later notebooks first: they tie more, and a change that survives costs a whole run.
    for notebook in sorted({each for named in derived_in.values() for each in named}, reverse=True):
        waiting = [mutant for mutant in alive if notebook in derived_in[mutant.path]]
        caught = caught_by(notebook.resolve(), waiting) if waiting else {}
        print(f"{notebook.stem} fails on {len(caught)} of {len(waiting)} changes", flush=True)
        for mutant in (mutant for mutant, checked in caught.items() if not checked):
            print(f"  by an error, not by a check: {mutant}")
        alive = [mutant for mutant in alive if mutant not in caught]
    for mutant in sorted(alive, key=lambda mutant: (mutant.path, mutant.line)):
        print(f"Not caught: {mutant}")
    print(f"{total - len(alive)} of {total} changes make a notebook fail")
    sys.exit(bool(alive))


if __name__ == "__main__":
    main()
