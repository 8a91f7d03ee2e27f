"""Estimate the partition function of a UAI model, or of a model on a graph."""

import argparse
import math
from collections.abc import Callable
from typing import Any

from mcbounds.cli import _runs
from mcbounds.cli._messages import tell
from mcbounds.core import _checks
from mcbounds.core._results import with_interval
from mcbounds.files._read_graph import FORMATS, LOOPS, read_graph
from mcbounds.files._read_uai import read_uai
from mcbounds.models.colorings._model import Colorings
from mcbounds.models.ising._inputs import NOT_GIVEN, fields_of
from mcbounds.models.ising._model import Ising
from mcbounds.models.matchings._model import MonomerDimer
from mcbounds.partition._ladder import MAX_BYTES
from mcbounds.partition._methods import METHODS, partition_function

__all__ = ["add_arguments", "run"]

# Each model's class, the flags that it needs, and those that it may have.
_MODELS: dict[str, tuple[Callable[..., Any], set[str], set[str]]] = {
    "ising": (Ising, {"beta"}, {"field", "node_field", "no_node_field", "weight", "no_weight"}),
    "matchings": (MonomerDimer, set(), {"fugacity"}),
    "colorings": (Colorings, {"q"}, set()),
    "uai": (read_uai, set(), {"evidence"}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a UAI model, or a graph whose format is recognized"
    )
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=_MODELS, help="required, unless the file is NAME.uai")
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
    add("--evidence", metavar="FILE", help="uai: sum only the states that agree with this file")
    add = parser.add_argument_group("method").add_argument
    add(
        "--method",
        choices=METHODS,
        help="auto takes the cheapest route (default: sandwich, or mini_bucket for uai)",
    )
    add("--parallelism", type=int, help="plan the sandwich so that this many workers can be busy")
    add("--cap", type=int, help="the most entries in a table of mini-buckets; by default chosen")
    add("--max-bytes", type=float, default=MAX_BYTES, help="for those tables (default %(default)g)")
    _runs.add_arguments(parser)
    add = parser.add_argument_group("if the file is ambiguous").add_argument
    add("--format", choices=FORMATS)
    add("--header", action=argparse.BooleanOptionalAction, help="an edge list's first row")
    add("--encoding")
    add("--loops", choices=LOOPS, help="what a self-loop with a weight becomes")


def run(options: argparse.Namespace) -> int:
    with _runs.started(options) as keywords:
        model, flags = _model(options), ("method", "parallelism", "cap", "max_bytes")
        given = {flag: value for flag in flags if (value := getattr(options, flag)) is not None}
        result = partition_function(model, **keywords, **given)
    heading = [("model", repr(model))]
    if options.model == "uai":  # Published answers are in this base.
        value, lower, upper = (x / math.log(10) for x in (result.log_value, *result.log_interval))
        heading.append(("log10 Z", with_interval(value, (lower, upper))))
    return _runs.show(options, result, heading)


def _model(options: argparse.Namespace) -> Any:
    if options.model is None:
        if not (options.evidence or options.file.lower().removesuffix(".gz").endswith(".uai")):
            raise ValueError(f"--model is required for a graph: {', '.join(_MODELS)}")
        options.model = "uai"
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
    if kind is read_uai:
        for flag in ("format", "header", "loops"):
            if getattr(options, flag) is not None:
                raise ValueError(f"--{flag} does not apply to --model uai")
        return read_uai(options.file, options.evidence, encoding=options.encoding)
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
