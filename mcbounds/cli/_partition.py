"""Estimate the partition function of a model on the graph in a file."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from mcbounds import _checks
from mcbounds._errors import FileWarning, NotConvergedWarning
from mcbounds._running import MAX_SECONDS
from mcbounds.cli._messages import tell
from mcbounds.estimators._partition import partition_function
from mcbounds.files._read_graph import FORMATS, read_graph
from mcbounds.models._colorings import Colorings
from mcbounds.models._ising import Ising
from mcbounds.models._monomer_dimer import MonomerDimer

__all__ = ["add_arguments", "run"]

_NOT_CONVERGED = 3
# Each model's class, the flags that it needs, and those that it may have.
_MODELS: dict[str, tuple[Callable[..., Any], set[str], set[str]]] = {
    "ising": (Ising, {"beta"}, {"field"}),
    "matchings": (MonomerDimer, set(), {"fugacity"}),
    "colorings": (Colorings, {"q"}, set()),
}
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
    parser.add_argument("file", metavar="FILE", help="a graph; the format is recognized")
    add = parser.add_argument_group("model").add_argument
    add("--model", required=True, choices=_MODELS)
    add("--beta", type=float, help="ising: the inverse temperature (required)")
    add("--field", type=float, help="ising: the field at every node (default 0)")
    add("--fugacity", type=float, help="matchings: the weight of an edge (default 1)")
    add("--q", type=int, help="colorings: the number of colors (required)")
    add = parser.add_argument_group("run").add_argument
    add("--eps", type=float, default=0.1, help="the relative precision (default %(default)s)")
    add("--alpha", type=float, default=0.05, help="the chance of error (default %(default)s)")
    add("--seed", type=int, help="by default a fresh one, which is printed")
    add("--workers", type=int, help="by default all cores")
    add("--max-seconds", type=float, default=MAX_SECONDS, help="default %(default)g; inf for none")
    add("--checkpoint", metavar="PATH", help="keep finished work here, and resume from it")
    add("--json", action="store_true", help="print the result as Estimate.to_json() does")
    add("--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("if the file is ambiguous").add_argument
    add("--format", choices=FORMATS)
    add("--header", action=argparse.BooleanOptionalAction, help="an edge list's first row")
    add("--encoding")


def run(options: argparse.Namespace) -> int:
    for name, check in _CHECKS.items():
        if (value := getattr(options, name)) is not None:
            check(f"--{name}", value)
    if not options.max_seconds > 0:
        raise ValueError(f"--max-seconds must be positive, got {options.max_seconds:g}")
    model = _model(options)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell("warning", message)
        warnings.simplefilter("always", NotConvergedWarning)
        result = partition_function(
            model,
            eps=options.eps,
            alpha=options.alpha,
            checkpoint=options.checkpoint,
            rng=options.seed,
            workers=options.workers,
            progress=not options.quiet,
            max_seconds=options.max_seconds,
        )
    rows = [("model", repr(model)), *result._rows()]
    table = "\n".join(f"{name:10}{text}" for name, text in rows)
    sys.stdout.write(f"{result.to_json() if options.json else table}\n")
    return 0 if result.converged else _NOT_CONVERGED


def _model(options: argparse.Namespace) -> Any:
    kind, needed, optional = _MODELS[options.model]
    flags = (flag for _, *groups in _MODELS.values() for group in groups for flag in group)
    given = {flag: value for flag in flags if (value := getattr(options, flag)) is not None}
    if stray := given.keys() - needed - optional:
        raise ValueError(f"--{min(stray)} does not apply to --model {options.model}")
    if missing := needed - given.keys():
        raise ValueError(f"--model {options.model} needs --{min(missing)}")
    with warnings.catch_warnings(record=True, action="always", category=FileWarning) as notes:
        graph = read_graph(
            options.file, format=options.format, header=options.header, encoding=options.encoding
        )
    model = kind(graph, **given)
    for note in notes or ():
        tell("warning", note.message)
    if kind is not Ising and any(w != 1 for _, _, w in graph.edges(data="weight", default=1)):
        tell("warning", f"--model {options.model} ignores the weights of the edges")
    return model
