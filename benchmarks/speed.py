"""Speed, as ratios against peers in the same run. A ratio above 1 is in our favor."""

import itertools
import math
import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial

import dimod
import networkx as nx
import numpy as np
import pyapproxmc
import quantecon
from dwave.samplers import SimulatedAnnealingSampler
from mcising._core import IsingSimulation
from measuring import Row, in_new_process, median_seconds, report, seconds
from scipy import sparse

import mcbounds as mcb
from mcbounds.partition._schedule import Schedule, anneal_batch

BETA = 0.44
MCISING_SWEEPS = 50_000


def torus(side: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))


def mcising(side: int, seed: int) -> None:
    IsingSimulation(side, 1.0, 0.0, 0.0, 0.0, seed).sweep(MCISING_SWEEPS, temperature=1 / BETA)


def certify(make: Callable[[], object], workers: int, seed: int) -> mcb.PartitionEstimate:
    """The model is built anew each time, so that nothing prepared is reused."""
    result = mcb.partition_function(
        make(), rng=seed, workers=workers, progress=False, max_seconds=3600
    )
    assert result.converged, result
    return result


def annealer(model: mcb.Ising, steps: int) -> tuple[Callable[[int], object], int]:
    """One batch of the sandwich's forward runs, weights and cluster moves included."""
    path, schedule = model._annealing_path().after_probe(0), Schedule.linear(1).with_steps(steps)

    def job(seed: int) -> object:
        return anneal_batch(path, schedule, False, np.random.SeedSequence(seed), lambda: None)

    return job, path.lanes * schedule.steps * len(model.nodes)


def rates(name: str, ours: float, peer: str, theirs: float, target: str) -> Row:
    return (
        name,
        f"{ours / 1e6:,.0f} M/s",
        f"{peer}: {theirs / 1e6:,.0f} M/s",
        f"{ours / theirs:.1f}",
        target,
    )


def times(name: str, ours: float, peer: str, theirs: float, target: str) -> Row:
    return name, f"{ours:.3g} s", f"{peer}: {theirs:.3g} s", f"{theirs / ours:.1f}", target


def certified() -> Iterator[Row]:
    for side, millions, repeats in ((32, 2, 5), (64, 0.5, 5)):
        job = partial(certify, partial(mcb.Ising, torus(side), BETA), 2)
        yield sweeps_row(
            side, millions, *median_seconds(job, partial(mcising, side), repeats=repeats)
        )


def largest() -> Iterator[Row]:
    certify(partial(mcb.Ising, torus(32), BETA), 2, 0)
    jobs = partial(certify, partial(mcb.Ising, torus(128), BETA), 2, 0), partial(mcising, 128, 0)
    yield sweeps_row(128, 5, *map(seconds, jobs))


def sweeps_row(side: int, millions: float, ours: float, theirs: float) -> Row:
    peer = f"mcising, one thread, scaled to {millions} million sweeps"
    name = f"Certified ln Z, {side}x{side} torus, two cores"
    return times(name, ours, peer, theirs * millions * 1e6 / MCISING_SWEEPS, "1")


def equal_couplings() -> Iterator[Row]:
    graphs = {
        "32x32 torus": torus(32),
        "random 4-regular graph": nx.random_regular_graph(4, 1024, seed=0),
    }
    for name, graph in graphs.items():
        job, updates = annealer(mcb.Ising(graph, BETA), 20_000)
        ours, theirs = median_seconds(job, partial(mcising, 32))
        name = f"Annealing, equal couplings, {name}"
        yield rates(
            name, updates / ours, "mcising on the torus", 1024 * MCISING_SWEEPS / theirs, "10"
        )


def real_weights() -> Iterator[Row]:
    graph, rng, reads, sweeps = torus(32), np.random.default_rng(0), 8, 2000
    couplings = {edge: rng.normal() for edge in graph.edges}
    fields = {node: rng.normal() for node in graph}
    nx.set_edge_attributes(graph, couplings, "weight")
    job, updates = annealer(mcb.Ising(graph, BETA, field=fields), 4000)

    energy = -dimod.BinaryQuadraticModel.from_ising(fields, couplings)

    def dwave(seed: int) -> None:
        SimulatedAnnealingSampler().sample(
            energy,
            beta_range=(0, BETA),
            beta_schedule_type="linear",
            num_reads=reads,
            num_sweeps=sweeps,
            seed=seed,
        )

    ours, theirs = median_seconds(job, dwave)
    name = "Annealing, real weights and fields"
    yield rates(name, updates / ours, "dwave-samplers", 1024 * reads * sweeps / theirs, "10")


def chain_row(name: str, matrix: np.ndarray | sparse.csr_matrix, runs: int) -> Row:
    chain, peer = mcb.FiniteChain(matrix), quantecon.MarkovChain(matrix)
    f = np.arange(matrix.shape[0])
    ours, theirs = median_seconds(
        lambda seed: chain.averages(
            f, 160_000_000 // runs, start=0, runs=runs, rng=seed, workers=1
        ),
        lambda seed: peer.simulate(8_000_000 // runs, init=0, num_reps=runs, random_state=seed),
    )
    name = f"`FiniteChain.averages`, {name}, runs={runs}"
    return rates(name, 16e7 / ours, "quantecon", 8e6 / theirs, "8")


def finite_chains() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    support = nx.to_numpy_array(nx.random_regular_graph(4, 1000, seed=0)) + np.eye(1000)
    dense, thin = rng.random((100, 100)), support * rng.random(support.shape)
    dense, thin = (weights / weights.sum(axis=1, keepdims=True) for weights in (dense, thin))
    for runs in (16, 1):
        yield chain_row("100 states, dense", dense, runs)
        yield chain_row("1000 states, 5 a row", sparse.csr_matrix(thin), runs)


def matchings() -> Iterator[Row]:
    grid = nx.grid_2d_graph(6, 6)
    counter = pyapproxmc.Counter(seed=1, epsilon=0.1, delta=0.05)
    number = {frozenset(edge): i for i, edge in enumerate(grid.edges, start=1)}
    for node in grid:
        for pair in itertools.combinations(grid.edges(node), 2):
            counter.add_clause([-number[frozenset(edge)] for edge in pair])
    counted: list[int] = []
    theirs = seconds(lambda: counted.extend(counter.count()))
    (ours,) = median_seconds(partial(certify, partial(mcb.MonomerDimer, grid), 1))
    exact = mcb.exact_log_partition(mcb.MonomerDimer(grid))
    assert abs(math.log(counted[0] * 2 ** counted[1]) - exact) < 0.5, "not the same problem"
    yield times("Matchings of the 6x6 grid", ours, "ApproxMC, one run", theirs, "30")


def two_workers() -> Iterator[Row]:
    models = {
        "32x32 torus": partial(mcb.Ising, torus(32), BETA),
        "matchings of the 8x8 grid": partial(mcb.MonomerDimer, nx.grid_2d_graph(8, 8)),
    }
    for name, make in models.items():
        two, one = median_seconds(partial(certify, make, 2), partial(certify, make, 1))
        yield times(f"Two workers, {name}", two, "one worker", one, "1.7")


def first_result() -> Iterator[Row]:
    code = (
        "import networkx as nx, mcbounds as mcb;"
        "mcb.partition_function(mcb.Ising(nx.grid_2d_graph(8, 8, periodic=True), 0.44), rng=0)"
    )
    pairs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            job = partial(in_new_process, code, NUMBA_CACHE_DIR=cache)
            pairs.append((seconds(job), seconds(job)))
    cold, warm = map(statistics.median, zip(*pairs, strict=True))
    yield "First result in a new process, cold cache", f"{cold:.1f} s", "", "", "5 s"
    yield "First result in a new process, warm cache", f"{warm:.1f} s", "", "", "3 s"


if __name__ == "__main__":
    report(
        ["Job", "mcbounds", "Peer", "Ratio", "Target"],
        [certified, largest, equal_couplings, real_weights, finite_chains, matchings, two_workers,
         first_result],
    )  # fmt: skip
