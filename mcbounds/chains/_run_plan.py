"""Carrying out a plan on a user's own chain."""

import copy
import math
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from mcbounds.core import _checks
from mcbounds.core._errors import BudgetError
from mcbounds.core._plans import Plan
from mcbounds.core._results import Cost, Estimate
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers
from mcbounds.sampling._walking import EMPTY_SUMS, Step, Walker, chunks

__all__ = ["run_plan"]

_LEAST_SECONDS_PER_STEP = 1e-9
_TIMING_SECONDS = 0.3
_FINITE = (-1e300, 1e300)


def run_plan(
    plan: Plan,
    step: Step,
    f: Callable[[Any], float],
    *,
    start: Any,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """The median of ``plan.runs`` averages of ``f`` along your chain, in constant memory.

    Parameters
    ----------
    plan : Plan
        From `plan_contraction`, `plan_drift`, `plan_spectral` or `plan_chain_mean`. Its assumptions
        must be true of your chain, ``f`` and ``start``; the result lists them.
    step : callable
        ``step(state, rng)`` returns the next state, using only that Generator. It may change
        ``state`` in place. If ``step`` and ``f`` are both ``numba.njit``, so is the whole loop.
    f : callable
        ``f(state)`` is a number.
    start : object
        Every run starts from a copy. If it is callable, each starts from ``start(rng)``, as a
        plan for a stationary start requires.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Raises
    ------
    BudgetError
        As soon as the chain's pace shows that the plan will not fit.

    Examples
    --------
    >>> import mcbounds as mcb
    >>> from mcbounds import run_plan
    >>> plan = mcb.plan_spectral(eps=0.05, singular_value=0.5, span=1, start_probability=0.5)
    >>> result = run_plan(plan, lambda x, rng: x ^ (rng.random() < 0.25), float, start=0, rng=0)
    >>> abs(result.value - 0.5) <= 0.05
    True
    """
    if not isinstance(plan, Plan):
        raise TypeError(f"plan must be a Plan, got {_checks.brief(plan)}")
    if plan.parts or plan.relative:
        raise ValueError("plan is for a relative precision; run_plan needs an absolute one")
    for name, function in (("step", step), ("f", f)):
        _checks.function(name, function)
    label = f"a plan of {plan.cost:.3g} steps"
    walk, start = Walker(step, f), Producer(start) if callable(start) else start
    with Run(rng, default_workers(workers, step, f), progress, max_seconds) as run:
        rounds = math.ceil(plan.runs / run.parallelism)
        run.require(plan.cost / plan.runs * rounds * _LEAST_SECONDS_PER_STEP, label)
        tasks = ((plan, walk, start, rounds, run.stream(i), run.deadline) for i in range(plan.runs))
        averages = list(run.map(_average, tasks, total=plan.runs, label=label))
    value = statistics.median(averages)
    return Estimate(
        value=value,
        interval=plan._interval(value),
        alpha=plan.alpha,
        converged=True,
        method=plan.method,
        assumptions=plan.assumptions,
        seed=run.seed,
        cost=Cost(draws=0, updates=plan.cost),
    )


def _average(
    plan: Plan,
    walk: Walker,
    start: Any,
    rounds: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> float:
    rng, sums = np.random.default_rng(seed), EMPTY_SUMS
    began, done = None, 0
    for _ in range(plan.restarts):
        state = start.start(rng) if isinstance(start, Producer) else copy.deepcopy(start)
        for steps, record in ((plan.burn_in, False), (plan.length, True)):
            for size in chunks(steps, deadline):
                state, sums = walk(_FINITE, state, sums, size, record, rng)
                total = sums[0]
                if np.ndim(total) or np.iscomplexobj(total) or not math.isfinite(total):
                    raise ValueError(
                        f"f must return finite real numbers; their sum is {_checks.brief(total)}"
                    )
                sums, done = (np.float64(total), np.float64(sums[1])), done + size
                if began is None or done < 8:  # The first calls may compile.
                    began = time.thread_time()
                elif (elapsed := time.thread_time() - began) > _TIMING_SECONDS:
                    seconds = elapsed / done * plan.cost / plan.runs * rounds
                    if seconds > 1.5 * deadline.seconds:
                        raise BudgetError(
                            f"a plan of {plan.cost:.3g} steps would take about {seconds:.2g} s, "
                            f"over max_seconds={deadline.seconds:g}; raise it, or compile the chain"
                        )
    return float(sums[0]) / (plan.restarts * plan.length)
