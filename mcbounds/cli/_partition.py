"""Estimate the partition function of a model on the graph in a file."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from mcbounds.cli._messages import tell, with_flags
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionWarning, FileWarning, NotConvergedWarning
from mcbounds.files._read_graph import FORMATS, LOOPS, read_graph
from mcbounds.models.colorings._model import Colorings
from mcbounds.models.ising._inputs import NOT_GIVEN, fields_of
from mcbounds.models.ising._model import Ising
from mcbounds.models.matchings._model import MonomerDimer
from mcbounds.partition._methods import partition_function
from mcbounds.runtime._running import MAX_SECONDS

__all__ = ["add_arguments", "run"]

_NOT_CONVERGED = 3
# Each model's class, the flags that it needs, and those that it may have.
_MODELS: dict[str, tuple[Callable[..., Any], set[str], set[str]]] = {
    "ising": (Ising, {"beta"}, {"field", "node_field", "no_node_field", "weight", "no_weight"}),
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
    add("--field", type=float, help="ising: added at every node to the file's fields (default 0)")
    for name, flag, default, meaning in (
        ("edge", "weight", "weight", "couplings of 1"),
        ("node", "node-field", "field", "none of the file's fields"),
    ):
        add(f"--{flag}", metavar="NAME", help=f"ising: the {name} attribute to read ({default})")
        add(f"--no-{flag}", action="store_true", default=None, help=f"ising: {meaning}")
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
    add("--loops", choices=LOOPS, help="what a self-loop with a weight becomes")


def run(options: argparse.Namespace) -> int:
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
        model = _model(options)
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
        raise ValueError(
            f"--{min(stray).replace('_', '-')} does not apply to --model {options.model}"
        )
    if missing := needed - given.keys():
        raise ValueError(f"--model {options.model} needs --{min(missing)}")
    for name in ("weight", "node_field"):
        if {name, f"no_{name}"} <= given.keys():
            flag = name.replace("_", "-")
            raise ValueError(f"--{flag} and --no-{flag} exclude each other")
    graph = read_graph(
        options.file,
        format=options.format,
        header=options.header,
        encoding=options.encoding,
        loops=options.loops,
    )
    if kind is Ising:
        source = None if options.no_node_field else given.get("node_field", NOT_GIVEN)
        fields = fields_of(graph, tuple(graph), source) + _checks.finite(
            "--field", given.get("field", 0)
        )
        weight = None if options.no_weight else given.get("weight", "weight")
        return Ising(
            graph, options.beta, field=dict(zip(graph, fields, strict=True)), weight=weight
        )
    model = kind(graph, **given, ignore_weights=True)
    if any(w != 1 for _, _, w in graph.edges(data="weight", default=1)):
        tell("warning", f"--model {options.model} ignores the weights of the edges")
    if any("field" in data for data in graph.nodes.values()):
        tell("warning", f"--model {options.model} ignores the fields, or self-loops, of the nodes")
    return model
