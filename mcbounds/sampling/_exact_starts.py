"""Means from chains that start at exact samples: valid however slowly the chain mixes.

From an exact start every state has the target law, so each run's average is an independent,
bounded and unbiased value. Fast mixing only makes its variance small.
"""

import inspect
import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcbounds.bounds import truncation
from mcbounds.core import _checks
from mcbounds.core._errors import BudgetError
from mcbounds.core._results import Estimate
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import (
    MAX_SECONDS,
    Deadline,
    Run,
    Seed,
    Workers,
    warn_unless_converged,
)
from mcbounds.sampling._bounded_mean import Tally
from mcbounds.sampling._walking import EMPTY_SUMS, Step, Walker, chunks

__all__ = ["RUNS_PER_UNIT", "Averages", "exact_start_mean", "user_runs"]

_MAX_RUNS = 10**7
RUNS_PER_UNIT = 4

Averages = tuple[NDArray[np.float64], int]


def exact_start_mean(
    sampler: Callable[..., Any],
    step: Step,
    f: Callable[[Any], float],
    *,
    length: int,
    eps: float | None = None,
    runs: int | None = None,
    alpha: float = 0.05,
    bounds: tuple[float, float] = (0, 1),
    method: str = "betting",
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """The mean of a bounded ``f``, from a few exact samples and a chain whose mixing is unknown.

    Parameters
    ----------
    sampler : callable
        ``sampler(rng, size)`` returns ``size`` independent states with exactly the target law, and
        is asked for one at a time. One that can be called as ``sampler(rng)`` is called so, and
        returns the state itself. The chain runs on a copy.
    step, f : callable
        As for `run_plan`. ``step`` must leave the target law invariant.
    length : int
        The states averaged in each run. A good choice costs about as much as one exact sample.
    eps : float, optional
        Add runs until the interval is at most ``2 eps`` wide, or time runs out.
    runs : int, optional
        Or make this many runs, at most 1e7.
    alpha : float
    bounds : (float, float)
        Every value of ``f`` is checked against them.
    method : {"betting", "truncation"}
        ``"truncation"`` is the procedure of Aldous and Bandyopadhyay. It needs ``runs = 2n``.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    Estimate
        ``details["averages"]`` holds each run's average.

    Examples
    --------
    >>> from mcbounds import exact_start_mean
    >>> result = exact_start_mean(lambda rng, size: rng.random(size) < 0.5,
    ...                           lambda x, rng: x ^ (rng.random() < 0.2), float,
    ...                           length=200, eps=0.03, rng=0)
    >>> abs(result.value - 0.5) <= 0.03
    True
    """
    for name, function in (("sampler", sampler), ("step", step), ("f", f)):
        _checks.function(name, function)
    length = _checks.count("length", length)
    if (eps is None) == (runs is None):
        raise TypeError("give either eps or runs")
    if runs is not None:
        runs = _checks.count("runs", runs)
        _checks.at_most("runs", runs, _MAX_RUNS, BudgetError)
    truncating = _checks.choice("method", method, ("betting", "truncation")) == "truncation"
    if truncating and (runs is None or runs % 2):
        raise ValueError('method="truncation" needs an even number of runs, and no eps')
    tally = Tally(alpha, bounds, None if eps is None else _checks.positive("eps", eps))
    sizes: Iterable[int] = itertools.repeat(RUNS_PER_UNIT)
    if runs is not None:
        sizes = (min(RUNS_PER_UNIT, left) for left in range(runs, 0, -RUNS_PER_UNIT))
    with Run(rng, default_workers(workers, step, f), progress, max_seconds) as run:
        shared = _one_at_a_time(sampler), Walker(step, f), length, tally.bounds
        tasks = ((*shared, size, run.stream(i), run.deadline) for i, size in enumerate(sizes))
        tally.gather(run, user_runs, tasks, "f", total=-(-(runs or 0) // RUNS_PER_UNIT))
    assumptions = ("sampler is exact", "step leaves the sampler's law invariant")
    estimate = tally.estimate(assumptions, run.seed, averages=tuple(tally.values.tolist()))
    if truncating:
        low, high = tally.bounds
        halves = np.split((tally.values - low) / (high - low), 2)
        ends = truncation.interval(halves[0], halves[1], tally.alpha)
        lower, upper = (low + (high - low) * end for end in ends)
        interval = max(lower, low), min(upper, high)
        estimate = replace(estimate, value=(lower + upper) / 2, interval=interval, method=method)
    warn_unless_converged(estimate)
    return estimate


def _one_at_a_time(sampler: Callable[..., Any]) -> Producer:
    """A function of ``rng`` alone that returns one state."""
    try:
        inspect.signature(getattr(sampler, "py_func", sampler), follow_wrapped=False).bind(None)
    except TypeError:  # It needs a size.
        return Producer(partial(_only_state, Producer(sampler)))
    except ValueError:  # A builtin with no signature.
        pass
    return Producer(sampler)


def _only_state(sampler: Producer, rng: np.random.Generator) -> Any:
    states = sampler(rng, 1)
    try:
        (state,) = states
    except (TypeError, ValueError):
        got = _checks.brief(states)
        raise ValueError(f"sampler(rng, 1) must return a list of one state, got {got}") from None
    return state


def user_runs(
    sampler: Producer,
    walk: Walker,
    length: int,
    bounds: tuple[float, float],
    runs: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> Averages:
    rng, totals = np.random.default_rng(seed), np.zeros(runs)
    for i in range(runs):
        state, sums = sampler.start(rng), EMPTY_SUMS
        for steps in chunks(length, deadline):
            state, sums = walk(bounds, state, sums, steps, True, rng)
        totals[i] = sums[0]
    return np.clip(totals / length, *bounds), runs * length  # Rounding may pass a bound.
