"""What method="auto" takes on one core, beside each method on its own."""

import statistics
import time
import warnings
from collections.abc import Iterator
from typing import Any

import networkx as nx
from glasses import glass
from measuring import Row, report

import mcbounds as mcb

METHODS = ["elimination", "path_tree", "mini_bucket", "sandwich"]
MAX_SECONDS = 30


def timed(model: Any, method: str, seed: int) -> tuple[float, mcb.PartitionEstimate | None]:
    started, result = time.perf_counter(), None
    if method == "elimination":
        mcb.exact_log_partition(model)
    else:
        options = {"rng": seed, "workers": 1, "max_seconds": MAX_SECONDS}
        result = mcb.partition_function(model, method=method, **options)
    return time.perf_counter() - started, result


def cell(model: Any, method: str) -> str:
    """The median of three seeds, unless the first falls short or takes long."""
    try:
        seconds, result = timed(model, method, 0)
    except (mcb.AssumptionError, mcb.BudgetError):
        return ""
    if result and (not result.converged or "untightened" in result.details):
        return "falls short"
    if seconds < 5:
        seconds = statistics.median([seconds, *(timed(model, method, seed)[0] for seed in (1, 2))])
    return f"{seconds:.2g} s" + (f", by {result.method}" if result and method == "auto" else "")


def rows(models: dict[str, Any]) -> Iterator[Row]:
    for name, model in models.items():
        yield name, *(cell(model, method) for method in ["auto", *METHODS])


def regular(degree: int, nodes: int) -> nx.Graph:
    return nx.random_regular_graph(degree, nodes, seed=0)


def matchings() -> Iterator[Row]:
    graphs = {
        "8x8 grid": nx.grid_2d_graph(8, 8),
        "3-regular, 200 nodes": regular(3, 200),
        "3-regular, 2,000 nodes": regular(3, 2000),
        "8-regular, 100 nodes": regular(8, 100),
    }
    yield from rows({f"Matchings, {name}": mcb.MonomerDimer(x) for name, x in graphs.items()})


def spins() -> Iterator[Row]:
    yield from rows(
        {
            "Ising, cold triangle": mcb.Ising(nx.cycle_graph(3), -50),
            "Ising, path of 30,000 nodes": mcb.Ising(nx.path_graph(30_000), 0.44),
            "Ising, 32x32 torus": mcb.Ising(nx.grid_2d_graph(32, 32, periodic=True), 0.44),
            "Ising, 12x12x12 grid, beta 0.2": mcb.Ising(nx.grid_graph([12] * 3), 0.2),
            "Ising, 32x32 glass, beta 1": mcb.Ising(glass(32, 32), 1),
        }
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcb.NotConvergedWarning)
    # So that no row pays for compilation.
    mcb.partition_function(mcb.Ising(glass(8, 8), 3), method="mini_bucket", cap=64, eps=0.01)
    mcb.partition_function(mcb.Ising(nx.grid_2d_graph(24, 24, periodic=True), 0.44))
    for each in ("path_tree", "sandwich"):
        mcb.partition_function(mcb.MonomerDimer(regular(3, 20)), method=each)
    report(
        ["Model", '`"auto"`', "`exact_log_partition`", *(f'`"{x}"`' for x in METHODS[1:])],
        [matchings, spins],
    )
