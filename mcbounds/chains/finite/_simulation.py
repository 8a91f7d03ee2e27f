"""Independent runs of a finite chain: their limits, their price and their units of work."""

import numpy as np

from mcbounds.chains.finite._kernels import LANES, AliasTables, run_averages
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._running import Run

__all__ = ["MAX_STEPS", "simulate"]

MAX_STEPS = 10**18
_MAX_RUNS = 10**8
_RUNS_PER_UNIT = 2**16
# On the fast side, so that the refusal up front spares feasible work.
_STEPS_PER_SECOND = 4e8


def simulate(
    tables: AliasTables,
    values: Floats,
    start: int | Floats,
    length: int,
    runs: int,
    burn_in: int,
    run: Run,
) -> Floats:
    """Each run's average, from a row or from a cumulative distribution.

    The streams come from ``run``, so call this once a run.
    """
    steps = burn_in + length
    if steps > MAX_STEPS or runs > _MAX_RUNS:
        raise BudgetError(
            f"runs={_checks.brief(runs)} of {_checks.brief(steps)} steps each exceed the "
            f"limit of {_MAX_RUNS:.0e} runs or {MAX_STEPS:.0e} steps"
        )
    unit = LANES * max(1, min(CHUNK_WORK // 4 // steps, _RUNS_PER_UNIT) // LANES)
    firsts, label = range(0, runs, unit), f"{runs:,} runs of {steps:,} steps"
    # A lone run has no others to overlap with, and costs as much as three.
    rate = _STEPS_PER_SECOND * min(run.parallelism, len(firsts))
    run.require(max(runs, 3) * steps / rate, label)
    blocks = run.map_blocks(
        run_averages,
        lambda n, seed: (tables, values, start, n, burn_in, length, seed, run.deadline),
        size=runs,
        unit=unit,
        label=label,
    )
    averages = np.empty(runs)
    for first, block in zip(firsts, blocks, strict=True):
        averages[first : first + unit] = block
    return averages
