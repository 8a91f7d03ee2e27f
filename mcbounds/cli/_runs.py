"""The flags, warnings, output and exit code of every command that makes an estimate."""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from mcbounds.cli._messages import tell, with_flags
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionWarning, FileWarning, NotConvergedWarning
from mcbounds.core._results import Estimate
from mcbounds.runtime._running import MAX_SECONDS

__all__ = ["add_arguments", "show", "started"]

_NOT_CONVERGED = 3
_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "eps": _checks.positive,
    "alpha": _checks.probability,
    "seed": partial(_checks.count, minimum=0),
    "workers": _checks.count,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exit codes: 0 converged; 2 bad input; 3 a valid interval, but wider than asked for; "
        "130 interrupted."
    )
    add = parser.add_argument_group("run").add_argument
    add("--eps", type=float, default=0.1, help="the relative precision (default %(default)s)")
    add("--alpha", type=float, default=0.05, help="the chance of error (default %(default)s)")
    add("--seed", type=int, help="by default a fresh one, which is printed")
    add("--workers", type=int, help="by default all cores")
    add("--max-seconds", type=float, default=MAX_SECONDS, help="default %(default)g; inf for none")
    add("--checkpoint", metavar="PATH", help="keep finished work here, and resume from it")
    add("--json", action="store_true", help="print the result as Estimate.to_json() does")
    add("--quiet", action="store_true", help="show no progress")


@contextmanager
def started(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yields the flags as the library's keywords, and tells each warning on one line."""
    for name, check in _CHECKS.items():
        if (value := getattr(options, name)) is not None:
            check(f"--{name}", value)
    if not options.max_seconds > 0:
        raise ValueError(f"--max-seconds must be positive, got {options.max_seconds:g}")
    paths = options.file, options.checkpoint
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell("warning", with_flags(message, paths))
        for category in (AssumptionWarning, FileWarning, NotConvergedWarning):
            warnings.simplefilter("always", category)
        yield {
            "eps": options.eps,
            "alpha": options.alpha,
            "checkpoint": options.checkpoint,
            "rng": options.seed,
            "workers": options.workers,
            "progress": not options.quiet,
            "max_seconds": options.max_seconds,
        }


def show(options: argparse.Namespace, result: Estimate, heading: list[tuple[str, str]]) -> int:
    """Prints the result, and returns the exit code."""
    table = "\n".join(f"{name:10}{text}" for name, text in [*heading, *result._rows()])
    sys.stdout.write(f"{result.to_json() if options.json else table}\n")
    return 0 if result.converged else _NOT_CONVERGED
