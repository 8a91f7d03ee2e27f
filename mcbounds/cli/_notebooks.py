"""Copy the paired notebooks into a directory. Nothing there is overwritten."""

import argparse
import os
import shlex
from pathlib import Path

from mcbounds.cli._handouts import without_solutions

__all__ = ["add_arguments", "run"]

_PACKAGE = Path(__file__).resolve().parents[1]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", type=Path, help="made if it is missing")
    parser.add_argument("--handout", action="store_true", help="leave out the solutions")


def run(options: argparse.Namespace) -> int:
    directory = options.directory.expanduser()
    # In the wheel, or else in a checkout.
    scripts = sorted(_PACKAGE.glob("_notebooks/*.py")) or sorted(
        _PACKAGE.parent.glob("notebooks/[0-9]*.py")
    )
    if not scripts:
        raise ValueError("this copy of mcbounds has no notebooks; install it again")
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"{directory} is not a directory")
    directory.mkdir(parents=True, exist_ok=True)
    for script in scripts:
        print(f"{script.stem}: {_copy_pair(script, directory, options.handout)}")
    print(f"To open them: jupyter lab {shlex.quote(str(directory))}")
    return 0


def _copy_pair(script: Path, directory: Path, handout: bool) -> str:
    pair = {
        directory / path.name: path.read_bytes() for path in (script.with_suffix(".ipynb"), script)
    }
    if handout:
        pair = {path: without_solutions(path.suffix, content) for path, content in pair.items()}
    present = [path for path in pair if os.path.lexists(path)]
    # Jupytext would carry a fresh half of the pair over into an edited one.
    if not all(path.is_file() and path.read_bytes() == pair[path] for path in present):
        return "yours differs, and is kept"
    for path in pair:
        if path not in present:
            with path.open("xb") as file:
                file.write(pair[path])
    return "already there" if len(present) == len(pair) else "copied"
