"""Certified ln Z of spin glasses on one core, beside the bound of pyGMs at the same cap."""

import json
import math
import time
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import pygms
from glasses import glass, kac_ward
from measuring import Row, in_new_process, report
from pygms.wmb import WMB

SCRIPT = """
import json, resource, sys, time, warnings
sys.path.insert(0, {folder!r})
import mcbounds as mcb
from glasses import glass

warnings.simplefilter("ignore", mcb.NotConvergedWarning)
mcb.partition_function(mcb.Ising(glass(8, 8), 3), method="mini_bucket", cap=64, eps=0.01)
model = mcb.Ising(glass(*{sides}, seed={seed}), 1)
started = time.perf_counter()
result = mcb.partition_function(model, method="mini_bucket", rng=0, workers=1, **{options})
seconds, unit = time.perf_counter() - started, 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(json.dumps([seconds, peak, result.log_value, result.log_interval, dict(result.details)]))
"""
PEER_ROUNDS = 10


def peer(graph: nx.Graph, cap: int) -> tuple[float, float]:
    """Its least bound over the rounds, and the time with its own order."""
    spins = {node: pygms.Var(i, 2) for i, node in enumerate(graph)}
    factors = [
        pygms.Factor([spins[u], spins[v]], np.exp([[j, -j], [-j, j]]))
        for u, v, j in graph.edges(data="weight")
    ]
    started = time.perf_counter()
    model = pygms.GraphModel(factors)
    buckets = WMB(model, pygms.eliminationOrder(model, "minfill")[0], sBound=cap)
    bounds = []
    for _ in range(PEER_ROUNDS):
        bounds.append(buckets.msgForward(0.5, 0.1))
        buckets.msgBackward(0.0, 0.0)
    return min(bounds), time.perf_counter() - started


def row(*sides: int, seed: int = 1, with_peer: bool = True, **options: float) -> Row:
    code = SCRIPT.format(folder=str(Path(__file__).parent), sides=sides, seed=seed, options=options)
    seconds, peak, value, (lower, upper), details = json.loads(in_new_process(code))
    graph, cap = glass(*sides, seed=seed), details["cap"]
    truth = kac_ward(graph, 1) if len(sides) == 2 else value
    theirs = ""
    if with_peer:
        bound, taken = peer(graph, cap)
        theirs = f"{bound - truth:.1f} in {taken:.1f} s"
    return (
        "x".join(map(str, sides))
        + f", seed {seed}" * (seed > 1)
        + ", cap given" * ("cap" in options),
        f"2^{math.log2(cap):.0f}",
        f"{details['log_bound'] - truth:.1f}",
        f"{upper - lower:.2f}",
        "" if len(sides) > 2 else "yes" if lower <= truth <= upper else "no",
        f"{seconds:.1f} s",
        f"{peak / 1e6:,.0f} MB",
        theirs,
    )


def planar() -> Iterator[Row]:
    yield row(16, 16, cap=2**10)
    yield row(32, 32, cap=2**16)
    for seed in (1, 2, 3, 4):
        yield row(32, 32, seed=seed)


def cubic() -> Iterator[Row]:
    yield row(6, 6, 6)
    yield row(7, 7, 7)


def large() -> Iterator[Row]:
    yield row(48, 48, with_peer=False)
    yield row(8, 8, 8, with_peer=False)
    yield row(64, 64, with_peer=False, max_seconds=60)


if __name__ == "__main__":
    header = ["Glass", "Cap", "Gap", "Width", "Covers", "Time", "Peak memory", "pyGMs' gap"]
    report(header, [planar, cubic, large])
