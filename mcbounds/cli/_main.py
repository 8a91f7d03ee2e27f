"""Parse the command line, and turn every refusal into one line and an exit code."""

import argparse
import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from mcbounds.cli import _evidence, _notebooks, _partition
from mcbounds.cli._messages import tell, with_flags
from mcbounds.core._version import __version__

__all__ = ["main"]

_BAD_INPUT, _INTERRUPTED = 2, 130
_COMMANDS = {"evidence": _evidence, "notebooks": _notebooks, "partition": _partition}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def _joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take a value such as -1e-3 for a flag."""
    joined: list[str] = []
    for word in arguments:
        if re.match(r"-[\d.]", word) and joined and re.fullmatch(r"--[a-z-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    # Without abbreviations, a new flag cannot break an old script.
    parser = _Parser(
        prog="mcbounds", description="Monte Carlo with guarantees.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"mcbounds {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        summary = module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A path may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    paths: list[str] = []
    try:
        options = parser.parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
        paths = [
            path
            for name in ("file", "evidence", "checkpoint")
            if (path := getattr(options, name, None))
        ]
        return int(options.run(options))
    except OSError as error:
        typed = {str(Path(path)): path for path in paths}.get(str(error.filename), error.filename)
        tell("error", f"{typed}: {error.strerror}" if typed else error)
    except (ValueError, TypeError, ImportError) as error:
        # Only a command with a file relays the library's messages. The rest hold no keyword.
        tell("error", with_flags(error, paths) if paths else error)
    except KeyboardInterrupt:
        tell("stopped", "with --checkpoint, the same command resumes")
        return _INTERRUPTED
    return _BAD_INPUT
