"""Time and peak memory at the usual size and at ten times it, each in a new process."""

from collections.abc import Iterator

from measuring import Row, in_new_process, report

# The first call loads or compiles the kernels, in a process of its own so that the compiler's
# memory is not counted.
SCRIPT = """
import resource, sys, time
import networkx as nx, numpy as np, mcbounds as mcb

def ising(side, beta, eps=0.1):
    model = mcb.Ising(nx.grid_2d_graph(side, side, periodic=True), beta)
    result = mcb.partition_function(model, eps=eps, rng=0, workers=2, max_seconds=3600)
    assert result.converged, result

def walk(states, steps):
    graph = nx.to_scipy_sparse_array(nx.random_regular_graph(5, states, seed=0))
    mcb.FiniteChain(graph / 5).averages(np.arange(states), steps, start=0, runs=16, workers=1)

ising(4, 0.3), walk(10, 10)
started = time.perf_counter()
{job}
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)
"""


def measured(name: str, job: str) -> Row:
    seconds, peak = map(float, in_new_process(SCRIPT.format(job=job)).split())
    return name, f"{seconds:.3g} s" if job else "", f"{peak / 1e6:.0f} MB"


def idle() -> Iterator[Row]:
    measured("", "")
    yield measured("The package with its kernels loaded", "")


def nodes() -> Iterator[Row]:
    for beta in (0.3, 0.44):
        for side in (32, 101):
            name = f"Certified ln Z, torus of {side**2:,} nodes, beta {beta}"
            yield measured(name, f"ising({side}, {beta})")


def run_length() -> Iterator[Row]:
    yield measured("Certified ln Z, 1,024 nodes, beta 0.44, eps 0.03", "ising(32, 0.44, 0.03)")


def chains() -> Iterator[Row]:
    for states, steps in ((1000, 10**7), (10_000, 10**7), (1000, 10**8)):
        name = f"`FiniteChain.averages`, {states:,} states, 16 runs of {steps:,} steps"
        yield measured(name, f"walk({states}, {steps})")


if __name__ == "__main__":
    report(["Job", "Time", "Peak memory"], [idle, nodes, run_length, chains])
