"""Huber's (2015) paired product estimator, boosted by a median."""

import math
import statistics
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from mcbounds.bounds import median
from mcbounds.bounds import paired_product as theorems
from mcbounds.core import _checks
from mcbounds.core._plans import least_integer
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.partition._exact import hint_on_refusal
from mcbounds.partition._protocols import GibbsFamily, HasGibbsFamily
from mcbounds.partition._tpa import (
    ASSUMPTIONS,
    OneSigned,
    draws_per_unit,
    gibbs_family,
    require_alpha,
    require_draws,
)
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers
from mcbounds.runtime.checkpoints._fingerprints import saved_as

__all__ = ["paired_product", "run_paired_product"]

_FAILURE = 1 / 4  # Of one run of Algorithm 2.2.
_FIRST_RATE = 5
_LEAST_SPAN = 4


def paired_product(
    model: Any,
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    constants: str = "proved",
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """``partition_function(method="paired_product")``, with a choice of constants.

    Parameters
    ----------
    model : Ising or DensityOfStates
    constants : {"proved", "printed"}
        The source's ``"printed"`` number of repeats is about a third of what its proof needs. The
        result then lists it among its ``assumptions``.
    eps, alpha, rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    PartitionEstimate
        ``details["schedules"]`` holds each run's schedule as shares of beta, and
        ``details["shift"]`` is as in `tpa`.

    Examples
    --------
    >>> import mcbounds as mcb
    >>> from mcbounds import paired_product
    >>> model = mcb.DensityOfStates([0, 1, 2], [1, 5, 9], beta=1.0)
    >>> round(paired_product(model, rng=0).value, 1)
    4.1
    """
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    printed = _checks.choice("constants", constants, ("proved", "printed")) == "printed"
    gibbs_family(model, "paired_product")
    with Run(rng, workers, progress, max_seconds) as run, hint_on_refusal(model, run.deadline):
        return run_paired_product(model, eps, alpha, run, printed)


def run_paired_product(
    model: HasGibbsFamily, eps: float, alpha: float, run: Run, printed: bool = False
) -> PartitionEstimate:
    require_alpha(alpha)
    family = model._gibbs_family()
    shifted = OneSigned(family)
    span = max(shifted.span, _LEAST_SPAN)
    runs = 2 * least_integer(lambda k: median.exact_failure(_FAILURE, 2 * k - 1) <= alpha) - 1
    require_draws(family, 2 * runs * theorems.repeats(eps, printed=printed), run)
    repeats = math.ceil(theorems.repeats(eps, printed=printed))
    schedules, costs = [], []
    for i in range(runs):
        rough, cost = shifted.points(_FIRST_RATE, run, (i, 0))
        every, rate = theorems.schedule_sizes(len(rough) / _FIRST_RATE, span)
        require_draws(family, runs * repeats * len(rough) / _FIRST_RATE * rate / every, run)
        points, more = shifted.points(rate, run, (i, 1))
        kept = (
            points[::-1][every - 1 :: every][::-1] if shifted.rising else points[every - 1 :: every]
        )
        schedules.append(np.r_[0.0, kept, 1.0])
        costs += [cost, more]

    draws = repeats * sum(map(len, schedules))
    label, updates = require_draws(family, draws, run), 0
    unit = max(1, draws_per_unit(family) // max(map(len, schedules)))
    firsts = range(0, repeats, unit)
    tasks = (
        (family, schedule, min(unit, repeats - j), run.stream(i, 2, j), run.deadline)
        for i, schedule in enumerate(schedules)
        for j in firsts
    )
    sums = np.full((runs, 2), -math.inf)  # ln of the sum of W, and of V.
    results = run.map(_pairs, tasks, total=runs * len(firsts), label=label, planned=True)
    for done, (log_w, log_v, spent) in enumerate(results):
        sums[done // len(firsts)] = np.logaddexp(sums[done // len(firsts)], (log_w, log_v))
        updates += spent
    log_value = family.log_base + statistics.median((sums[:, 0] - sums[:, 1]).tolist())
    margin = math.log1p(eps)
    return PartitionEstimate._from_logs(
        log_value,
        (log_value - margin, log_value + margin),
        alpha=alpha,
        converged=True,
        method="paired_product",
        assumptions=ASSUMPTIONS + ("the printed number of repeats suffices, unproved",) * printed,
        seed=run.seed,
        cost=Cost(draws + sum(c.draws for c in costs), updates + sum(c.updates for c in costs)),
        details={"schedules": tuple(tuple(s.tolist()) for s in schedules), "shift": shifted.shift},
    )


@saved_as("_pairs")
def _pairs(
    family: GibbsFamily,
    schedule: NDArray[np.float64],
    repeats: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> tuple[float, float, int]:
    """Step 3: W reaches each midpoint from below, and V from above. This needs no shift of G."""
    values, updates = family.draw(np.tile(schedule, repeats), np.random.default_rng(seed), deadline)
    values, halves = values.reshape(repeats, -1), np.diff(schedule) / 2
    log_w, log_v = (values[:, :-1] * halves).sum(axis=1), -(values[:, 1:] * halves).sum(axis=1)
    return float(logsumexp(log_w)), float(logsumexp(log_v)), updates
