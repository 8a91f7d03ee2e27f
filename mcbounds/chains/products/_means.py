"""The median of products of averages, streamed: memory does not grow with the length."""

import copy
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mcbounds.chains.products._alarm import check_factor_bounds
from mcbounds.chains.products._factors import Factor, StepByStep
from mcbounds.chains.products._plans import checked_factors, plan_product_in_time
from mcbounds.core import _checks
from mcbounds.core._plans import Plan
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import (
    MAX_SECONDS,
    Deadline,
    Run,
    Seed,
    Workers,
    warn_unless_converged,
)
from mcbounds.runtime.checkpoints._fingerprints import saved_as

__all__ = ["product_of_means", "run_product"]

_FIRST_CHUNK = 16
_LARGEST_CHUNK = 2**14
_LARGEST_PYTHON_CHUNK = 2**7
_TRIAL_CHUNKS = (1, 4, 16, 64, 256, 1024, 4096)
# A trial chunk is at most this fraction of the work that it times.
_TRIAL_SHARE = 1 / 64
_SLOW_TRIAL_SECONDS = 0.1
_SAMPLING, _TRIAL = 0, 1


def product_of_means(
    factors: Iterable[Factor],
    *,
    eps: float,
    alpha: float = 0.05,
    method: str = "sharper",
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """A product of stationary means, with ``P(|estimate / product - 1| <= eps) >= 1 - alpha``.

    Parameters
    ----------
    factors, eps, alpha, method
        As for `plan_product`.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    PartitionEstimate
        An estimate of 0 is certainly a miss: it warns, and its interval is ``(0, inf)``.

    Raises
    ------
    BudgetError
        If the plan would exceed ``max_seconds``. The message gives its cost.

    Examples
    --------
    >>> from mcbounds import Factor, product_of_means
    >>> coin = Factor.from_step(lambda x, rng: rng.integers(2), float, start=0,
    ...                         relaxation_time=1, bound=2, log_start_probability=-0.7)
    >>> lower, upper = product_of_means([coin] * 3, eps=0.2, rng=1).interval
    >>> lower < 1 / 8 < upper
    True
    """
    factors = checked_factors(factors)
    steps = [f.advance.step.function for f in factors if isinstance(f.advance, StepByStep)]
    guards = {id(f.advance): Producer(f.advance) for f in factors}  # Factors may share one.
    factors = tuple(
        f if isinstance(f.advance, StepByStep) else replace(f, advance=guards[id(f.advance)])
        for f in factors
    )
    with Run(rng, default_workers(workers, *steps), progress, max_seconds) as run:
        plan = plan_product_in_time(factors, eps, alpha, method, run.deadline)
        results, cost = _run_units(_log_average_and_peak, factors, plan, run)
    logs, peaks = np.reshape(results, (plan.runs, len(factors), 2)).transpose(2, 0, 1)
    log_value = _median_of_products(logs.ravel().tolist(), plan)
    if factors:
        log_means = logsumexp(logs, axis=0) - math.log(plan.runs)
        check_factor_bounds(factors, plan.parts, log_means, peaks.max(axis=0))
    reason = None
    log_interval = (log_value - math.log1p(plan.eps), log_value - math.log1p(-plan.eps))
    if not factors:
        log_interval = (0.0, 0.0)
    elif log_value == -math.inf:
        reason = "some factor's average was 0; check its bound and relaxation_time"
        log_interval = (-math.inf, math.inf)
    estimate = PartitionEstimate._from_logs(
        log_value,
        log_interval,
        alpha=plan.alpha,
        converged=reason is None,
        reason=reason,
        method=plan.method,
        assumptions=plan.assumptions,
        seed=run.seed,
        cost=cost,
    )
    warn_unless_converged(estimate)
    return estimate


def run_product(factors: Sequence[Factor], plan: Plan, run: Run) -> tuple[float, Cost]:
    """Carry out ``plan``. The logarithm of the estimate is ``-inf`` if the estimate is 0."""
    logs, cost = _run_units(_log_average, factors, plan, run)
    return _median_of_products(logs, plan), cost


def _median_of_products(logs: list[float], plan: Plan) -> float:
    k = len(plan.parts)
    return sorted(math.fsum(logs[i * k : (i + 1) * k]) for i in range(plan.runs))[plan.runs // 2]


def _run_units(
    unit: Callable[..., Any], factors: Sequence[Factor], plan: Plan, run: Run
) -> tuple[list[Any], Cost]:
    if not factors:
        return [], Cost(draws=0, updates=0)
    label = f"a plan of {plan.cost:.3g} steps"
    trial_steps = _require_time(factors, plan, run, label)
    tasks = (
        (factor, j, part, run.stream(_SAMPLING, i, j), run.deadline)
        for i in range(plan.runs)
        for j, (factor, part) in enumerate(zip(factors, plan.parts, strict=True))
    )
    # Not `planned`: the units differ in size, so their pace would refuse work that fits.
    results = list(run.map(unit, tasks, total=plan.runs * len(factors), label=label))
    return results, Cost(draws=0, updates=plan.cost + trial_steps)


@saved_as("_log_average")
def _log_average(*task: Any) -> float:
    return _log_average_and_peak(*task)[0]


def _log_average_and_peak(
    factor: Factor, index: int, part: Plan, seed: np.random.SeedSequence, deadline: Deadline
) -> tuple[float, float]:
    rng = np.random.default_rng(seed)
    largest = _LARGEST_PYTHON_CHUNK if isinstance(factor.advance, StepByStep) else _LARGEST_CHUNK
    total, peak, done = 0.0, 0.0, 0
    for _ in range(part.restarts):
        state = copy.deepcopy(factor.start)
        for left, counts in ((part.burn_in, False), (part.length, True)):
            while left:
                deadline()
                # However slow the chain, a chunk is a fraction of the work already done. The
                # clock has no say, because the cuts may change how random numbers are used.
                steps = min(left, largest, max(_FIRST_CHUNK, done // 4))
                state, amount, most = _advance(factor, index, state, steps, rng)
                left, done, peak = left - steps, done + steps, max(peak, most)
                if counts:
                    total += amount
    if total == math.inf:
        raise ValueError(f"the sum of f overflowed in factors[{index}]; divide f by a constant")
    return math.log(total) - math.log(part.restarts * part.length) if total else -math.inf, peak


def _advance(
    factor: Factor, index: int, state: Any, steps: int, rng: np.random.Generator
) -> tuple[Any, float, float]:
    """The state, the sum of f, and a value that f is known to reach."""
    if isinstance(factor.advance, StepByStep):
        state, total, peak = factor.advance.with_peak(state, steps, rng)
        return state, _checks.nonnegative(f"the total of f in factors[{index}]", total), peak
    result = factor.advance(state, steps, rng)
    if not isinstance(result, tuple) or len(result) != 2:
        raise TypeError(
            f"factors[{index}].advance must return (state, total), got {_checks.brief(result)}"
        )
    total = _checks.nonnegative(f"the total from factors[{index}].advance", result[1])
    return result[0], total, total / steps


def _require_time(factors: Sequence[Factor], plan: Plan, run: Run, label: str) -> int:
    """Refuse a plan that is over budget. Returns the number of steps spent on timing."""
    # One factor's run cannot be shared, so the longest limits how many threads help.
    threads = min(run.parallelism, plan.cost * plan.runs / max(part.cost for part in plan.parts))
    pairs = list(zip(factors, plan.parts, strict=True))
    seconds = sum((factor.seconds_per_step or 0) * part.cost for factor, part in pairs)
    run.require(seconds / threads, label)
    spent = timed = 0
    for j, (factor, part) in enumerate(pairs):
        if factor.seconds_per_step is not None:
            continue
        rng, state = np.random.default_rng(run.stream(_TRIAL, j)), copy.deepcopy(factor.start)
        pace = math.inf
        for steps in (size for size in _TRIAL_CHUNKS if size <= part.cost * _TRIAL_SHARE):
            run.deadline()
            began = time.perf_counter()
            state = _advance(factor, j, state, steps, rng)[0]
            elapsed = time.perf_counter() - began
            spent += steps
            if steps >= _FIRST_CHUNK:  # Smaller chunks measure compilation and call overhead.
                pace = min(pace, elapsed / steps)
                if pace * steps > _SLOW_TRIAL_SECONDS:
                    run.require((seconds + pace * part.cost) / threads, label)
        if pace < math.inf:
            seconds += pace * part.cost
        timed += part.cost
        if seconds / threads > run.deadline.seconds:
            # Hopeless already: quote a time for the whole plan without timing the rest.
            untimed = sum(p.cost for f, p in pairs if f.seconds_per_step is None) - timed
            run.require((seconds + pace * untimed) / threads, label)
    return spent
