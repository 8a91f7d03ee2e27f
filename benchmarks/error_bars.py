"""How often 95% intervals contain the truth, and their median width.

ArviZ counts as having warned when R-hat exceeds 1.01 or the effective sample size is below 400.
"""

import logging
import warnings
from collections.abc import Iterator, Sequence

import networkx as nx
import numba
import numpy as np
from measuring import Row, report
from scipy import stats

import mcbounds as mcb

Interval = tuple[float, float]

Z = stats.norm.isf(0.025)
TEMPERATURES, BETA = 24, 0.6


def covers(intervals: Sequence[Interval], truth: float) -> np.ndarray:
    lower, upper = np.transpose(intervals)
    return (lower <= truth) & (truth <= upper)


def summary(intervals: Sequence[Interval], truth: float) -> tuple[str, str]:
    hits = covers(intervals, truth)
    return f"{hits.sum()} of {hits.size}", f"{np.median(np.diff(intervals)):.2g}"


@numba.njit
def wells(up: float, down: float, starts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """1000 draws from each start: the well, 0 or 1, blurred by noise of mean zero."""
    draws = np.empty((len(starts), 1000))
    for run, well in enumerate(starts):
        for step in range(1000):
            draws[run, step] = well + rng.random() - 0.5
            well ^= rng.random() < (down if well else up)
    return draws


def arviz_cells(experiments: Sequence[np.ndarray], truth: float) -> Row:
    import arviz

    intervals, warned = [], []
    for draws in experiments:
        error = Z * float(np.squeeze(arviz.mcse(draws)))
        intervals.append((draws.mean() - error, draws.mean() + error))
        warned.append(arviz.rhat(draws) > 1.01 or arviz.ess(draws) < 400)
    silent = np.mean(~covers(intervals, truth) & ~np.array(warned))
    return *summary(intervals, truth), f"{silent:.1%}"


def means(repeats: int = 1000) -> Iterator[Row]:
    """Every row spends 4000 draws. ArviZ is also given the very runs that we use."""
    cases = {
        "Two wells, crossing 0.2 (control)": (0.2, 0.2, False),
        "Two wells, crossing 1e-4": (1e-4, 1e-4, False),
        "A rare well of mass 5%": (1e-4, 19e-4, True),
    }
    for name, (up, down, stationary) in cases.items():
        truth, rng, long, short = up / (up + down), np.random.default_rng(0), [], []
        for _ in range(repeats):
            long.append(wells(up, down, (rng.random(4) < truth * stationary).astype(np.int64), rng))
            runs = wells(up, down, (rng.random(100) < truth).astype(np.int64), rng)
            short.append(runs[:, :40].copy())
        starts = "4 exact starts" if stationary else "4 starts in one well"
        yield name, "ArviZ", f"{starts}, 1000 draws each", *arviz_cells(long, truth)
        yield "", "ArviZ", "100 exact starts, 40 draws each", *arviz_cells(short, truth)
        ours = [mcb.bounded_mean(runs.mean(axis=1), bounds=(-0.5, 1.5)).interval for runs in short]
        yield "", "mcbounds", "the same runs", *summary(ours, truth), ""


@numba.njit
def energies(side: int, beta: float, sweeps: int, rng: np.random.Generator) -> np.ndarray:
    """Heat-bath sweeps of a torus from a random start; the energy after each."""
    spins, trace = 2 * (rng.random((side, side)) < 0.5) - 1, np.empty(sweeps)
    chance = 1 / (1 + np.exp(-2 * beta * np.arange(-4, 5)))
    for sweep in range(sweeps):
        for i in range(side):
            for j in range(side):
                near = spins[i - 1, j] + spins[i + 1 - side, j]
                near += spins[i, j - 1] + spins[i, j + 1 - side]
                spins[i, j] = 1 if rng.random() < chance[near + 4] else -1
        trace[sweep] = 0
        for i in range(side):
            for j in range(side):
                trace[sweep] -= spins[i, j] * (spins[i - 1, j] + spins[i, j - 1])
    return trace


def mbar_interval(side: int, sweeps: int, rng: np.random.Generator) -> Interval:
    """pymbar's advised use: drop the transient, subsample, and solve for the free energies."""
    from pymbar import MBAR, timeseries

    betas, kept = np.linspace(0, BETA, TEMPERATURES), []
    for beta in betas:
        trace = energies(side, beta, sweeps, rng)
        start, inefficiency, _ = timeseries.detect_equilibration(trace, nskip=sweeps // 20)
        kept.append(
            trace[start:][timeseries.subsample_correlated_data(trace[start:], inefficiency)]
        )
    reduced, counts = np.outer(betas, np.concatenate(kept)), [len(trace) for trace in kept]
    solved = MBAR(reduced, counts, solver_protocol="robust")
    found = solved.compute_free_energy_differences()
    log_z, error = side**2 * np.log(2) - found["Delta_f"][0, -1], Z * found["dDelta_f"][0, -1]
    return log_z - error, log_z + error


def free_energies(repeats: int = 100) -> Iterator[Row]:
    """pymbar gets a fixed number of sweeps at each temperature; we run until eps = 0.1."""
    for side, sweeps, note in ((8, 2000, " (control)"), (16, 200, "")):
        model = mcb.Ising(nx.grid_2d_graph(side, side, periodic=True), BETA)
        truth, rng = mcb.torus_log_partition(side, side, BETA), np.random.default_rng(0)
        theirs = [mbar_interval(side, sweeps, rng) for _ in range(repeats)]
        ours = [mcb.partition_function(model, rng=seed) for seed in range(repeats)]
        name = f"ln Z, {side}x{side} torus, beta {BETA}{note}"
        given = f"{sweeps} sweeps at each of {TEMPERATURES} temperatures"
        yield name, "pymbar", given, *summary(theirs, truth), ""
        spent = np.median([result.cost.updates for result in ours]) / side**2
        given = f"exact starts, {spent / 1e6:.2g} million sweeps"
        yield "", "mcbounds", given, *summary([each.log_interval for each in ours], truth), ""


if __name__ == "__main__":
    # The peers greet their importers, so they are imported after this.
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    header = ["Case", "Method", "Given", "Covers", "Width", "Wrong, with no warning"]
    report(header, [means, free_energies])
