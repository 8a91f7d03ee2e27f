"""The sandwich on the critical 40x40 torus: its units, a run on Dask, and a projection."""

import heapq
import time
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any
from unittest import mock

import networkx as nx
from distributed import Client, LocalCluster
from measuring import Row, report

import mcbounds as mcb
from mcbounds.partition._sandwich import Sandwich
from mcbounds.runtime._running import Run

MODEL = mcb.Ising(nx.grid_2d_graph(40, 40, periodic=True), 0.44)
certify = partial(mcb.partition_function, MODEL, rng=0, progress=False)

Unit = tuple[int, str, float]  # Its pilot or stage, its kind, and its seconds.


def measured(parallelism: int | None) -> tuple[mcb.PartitionEstimate, float, list[Unit]]:
    units: list[Unit] = []
    start, annealed, phase = Run._start, Sandwich.annealed, 0

    def timed(run: Run, work: Any, name: str) -> Any:
        began = time.perf_counter()
        future = start(run, work, name)
        units.append((phase, work.func.saved_as, time.perf_counter() - began))
        return future

    def next_phase(*arguments: Any) -> Any:
        nonlocal phase
        phase += 1
        return annealed(*arguments)

    with (
        mock.patch.object(Run, "_start", timed),
        mock.patch.object(Sandwich, "annealed", next_phase),
    ):
        began = time.perf_counter()
        result = certify(parallelism=parallelism, workers=1)
    return result, time.perf_counter() - began, units


def projected(total: float, units: list[Unit], workers: int) -> float:
    """Each phase waits for the last, and its annealing for all its starts. Sending is free."""
    seconds = total - sum(unit[2] for unit in units)
    for _, group in groupby(sorted(units, key=lambda unit: unit[:2]), key=lambda unit: unit[:2]):
        ends = [0.0] * workers
        for *_, taken in group:
            heapq.heapreplace(ends, ends[0] + taken)
        seconds += max(ends)
    return seconds


def plans() -> Iterator[Row]:
    certify(workers=1)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        certify(workers=client.get_executor())
        with mock.patch("mcbounds.partition._wide_sandwich._is_small", lambda _: True):
            yield row("The first plan", None, client)
        for parallelism in (None, 32, 256):
            yield row(f"`parallelism={parallelism}`", parallelism, client)


def row(name: str, parallelism: int | None, client: Client) -> Row:
    result, total, units = measured(parallelism)
    began = time.perf_counter()
    assert certify(parallelism=parallelism, workers=client.get_executor()) == result
    on_dask = time.perf_counter() - began
    return (
        name,
        f"{result.cost.updates:.2g}",
        f"{total:.1f} s",
        f"1/{total / max(unit[2] for unit in units):.0f}",
        f"{on_dask:.1f} s",
        *(f"{projected(total, units, workers):.1f} s" for workers in (32, 256)),
    )


if __name__ == "__main__":
    header = ["Plan", "Updates", "One core", "Largest unit", "Dask, 2 workers"]
    report([*header, "Projected, 32", "Projected, 256"], [plans])
