"""The midpoint estimator: a partition function at a cost known in advance."""

import math

import numpy as np

from mcbounds.bounds import midpoint
from mcbounds.core._plans import Plan, require_plannable
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.partition._protocols import GibbsFamily, HasGibbsFamily
from mcbounds.partition._tpa import ASSUMPTIONS, draws_per_unit, require_alpha, require_draws
from mcbounds.runtime._running import Deadline, Run
from mcbounds.runtime.checkpoints._fingerprints import saved_as

__all__ = ["plan_midpoint", "run_midpoint"]


def plan_midpoint(model: HasGibbsFamily, eps: float, alpha: float) -> Plan:
    require_alpha(alpha)
    family = model._gibbs_family()
    draws = midpoint.draws_needed(family.most - family.least, eps, alpha)
    require_plannable(draws, "draws")
    return Plan(
        length=max(1, math.ceil(draws)),
        eps=eps,
        alpha=alpha,
        method="midpoint",
        relative=True,
        assumptions=ASSUMPTIONS,
    )


def run_midpoint(model: HasGibbsFamily, eps: float, alpha: float, run: Run) -> PartitionEstimate:
    family, draws = model._gibbs_family(), plan_midpoint(model, eps, alpha).length
    label = require_draws(family, draws, run)
    # Each unit spans all temperatures, so the first ones show the pace, or that sampling fails.
    units = -(-draws // draws_per_unit(family))
    tasks = ((family, i, units, draws, run.stream(i), run.deadline) for i in range(units))
    total, updates = 0.0, 0
    for part, spent in run.map(_partial_sum, tasks, total=units, label=label, planned=True):
        total, updates = total + part, updates + spent
    log_value, margin = family.log_base + total / draws, math.log1p(eps)
    return PartitionEstimate._from_logs(
        log_value,
        (log_value - margin, log_value + margin),
        alpha=alpha,
        converged=True,
        method="midpoint",
        assumptions=ASSUMPTIONS,
        seed=run.seed,
        cost=Cost(draws=draws, updates=updates),
    )


@saved_as("_partial_sum")
def _partial_sum(
    family: GibbsFamily,
    first: int,
    stride: int,
    draws: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> tuple[float, int]:
    levels = (np.arange(first, draws, stride) + 0.5) / draws
    values, updates = family.draw(levels, np.random.default_rng(seed), deadline)
    return float(values.sum()), updates
