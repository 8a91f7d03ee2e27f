"""Reading 1,000,000 edges, as ratios to NetworkX in the same run. Below 1 is in our favor.

Each reader has a process of its own. Times are CPU seconds, and memory is the rise of the peak.
"""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import Row, in_new_process, report

LINES, NODES, REPEATS = 1_000_000, 200_000, 3
MEASURE = """
import re, time, warnings, networkx as nx, mcbounds as mcb
warnings.simplefilter("ignore")
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
path, memory, started = {path!r}, peak(), time.process_time()
try:
    graph = {call}
    edges = graph.number_of_edges
except ValueError as error:
    assert "exceed the limit" in str(error), error
    edges = int
print(time.process_time() - started, peak() - memory, edges())
"""


def measure(path: Path, call: str) -> list[float]:
    return list(map(float, in_new_process(MEASURE.format(path=str(path), call=call)).split()))


def compare(name: str, line: str, peer: str) -> Row:
    rng = np.random.default_rng(0)
    tails, steps = np.divmod(rng.choice(NODES * (NODES // 3), LINES, replace=False), NODES // 3)
    ends = np.column_stack([tails, (tails + 1 + steps) % NODES])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        path.write_text("".join(map(line.format, *ends.T.tolist(), rng.random(LINES).tolist())))
        calls = "mcb.read_graph(path)", peer
        rounds = [[measure(path, call) for call in calls] for _ in range(REPEATS)]
    ours, theirs = np.median(rounds, axis=0)
    assert ours[2] == theirs[2] == LINES
    ratio = statistics.median(mine[0] / other[0] for mine, other in rounds)
    return name, *(f"{s:.1f} s, {mb:.0f} MB" for s, mb, _ in (ours, theirs)), f"{ratio:.2f}"


def numbered() -> Iterator[Row]:
    yield compare("Numbered nodes", "{} {}\n", "nx.read_edgelist(path)")


def weighted() -> Iterator[Row]:
    yield compare("With weights", "{} {} {:.6f}\n", "nx.read_weighted_edgelist(path)")


def named() -> Iterator[Row]:
    peer = "nx.read_weighted_edgelist(path, delimiter=',')"
    yield compare("CSV with names and weights", "n{},n{},{:.6f}\n", peer)


def too_long() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        path.write_text("".join(f"{i % 1000} {1000 + i // 1000}\n" for i in range(5_000_001)))
        seconds, memory, edges = measure(path, "mcb.read_graph(path)")
    assert edges == 0
    yield "Refusing 5,000,001 lines", f"{seconds:.1f} s, {memory:.0f} MB", "", ""


if __name__ == "__main__":
    report(
        ["File", "mcbounds", "NetworkX", "Ratio of times"], [numbered, weighted, named, too_long]
    )
