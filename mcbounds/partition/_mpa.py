"""Partition functions by the median of products of averages (Niemiro and Pokarowski 2009)."""

import math
from dataclasses import replace

from mcbounds.chains.products._means import run_product
from mcbounds.chains.products._plans import plan_product_in_time
from mcbounds.core._plans import Plan
from mcbounds.core._results import PartitionEstimate
from mcbounds.partition._telescopes import HasTelescope, Telescope
from mcbounds.partition._tpa import require_alpha
from mcbounds.runtime._running import NO_DEADLINE, Deadline, Run

__all__ = ["plan_mpa", "run_mpa"]

_ASSUMPTIONS = ("the cited relaxation time of the model's chain",)


def plan_mpa(model: HasTelescope, eps: float, alpha: float) -> Plan:
    return _plan(model._telescope(), eps, alpha, NO_DEADLINE)


def run_mpa(model: HasTelescope, eps: float, alpha: float, run: Run) -> PartitionEstimate:
    telescope = model._telescope()
    plan = _plan(telescope, eps, alpha, run.deadline)
    log_product, cost = run_product(telescope.factors, plan, run)
    log_value = telescope.log_constant + telescope.power * log_product
    margin = math.log1p(eps)
    missed = log_product == -math.inf  # No factor's mean is 0.
    return PartitionEstimate._from_logs(
        log_value,
        (-math.inf, math.inf) if missed else (log_value - margin, log_value + margin),
        alpha=alpha,
        converged=not missed,
        reason="some factor's average was 0; ask for a smaller eps" if missed else None,
        method="mpa",
        assumptions=_ASSUMPTIONS,
        seed=run.seed,
        cost=cost,
    )


def _plan(telescope: Telescope, eps: float, alpha: float, deadline: Deadline) -> Plan:
    if telescope.factors:
        require_alpha(alpha)
    # A relative error of eps/(1 + eps) keeps a product and its inverse within a factor 1 + eps.
    relative = min(eps / (1 + eps), 0.9)
    plan = plan_product_in_time(telescope.factors, relative, alpha, "sharper", deadline)
    return replace(plan, eps=eps, method="mpa", assumptions=_ASSUMPTIONS)
