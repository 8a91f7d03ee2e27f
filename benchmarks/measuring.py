"""Timing, fresh processes and the tables that the benchmarks print."""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

Row = Sequence[object]
Case = Callable[[], Iterable[Row]]

REPEATS = 5


def seconds(job: Callable[[], object]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def median_seconds(*jobs: Callable[[int], object], repeats: int = REPEATS) -> list[float]:
    """Each job takes a seed. They alternate, so that a busy spell slows them alike.

    A first call of each pays for compilation and is not counted.
    """
    rounds = [
        [seconds(lambda job=job, seed=seed: job(seed)) for job in jobs]
        for seed in range(repeats + 1)
    ]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def in_new_process(code: str, **environment: str) -> str:
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


def report(header: Row, cases: Sequence[Case]) -> None:
    """Print a Markdown table of the cases named on the command line; by default of all."""
    named = {case.__name__: case for case in cases}
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(named))
    chosen = parser.parse_args().cases or list(named)
    if unknown := set(chosen) - set(named):
        parser.error(f"no such case: {', '.join(unknown)}")
    print(f"\n{_processor()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    _print_row(header)
    _print_row(["---"] * len(header))
    for name in chosen:
        for row in named[name]():
            _print_row(row)


def _print_row(row: Row) -> None:
    print("|", " | ".join(map(str, row)), "|", flush=True)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())
