"""A positive mean to a relative precision, from a user's own independent sampler."""

import itertools
import math
import statistics
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.bounds import independent, median
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.core._plans import Plan, require_plannable
from mcbounds.core._results import Cost, Estimate
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers
from mcbounds.sampling import _alarms
from mcbounds.sampling._medians import cheapest_median, source_runs

__all__ = ["plan_relative_mean", "relative_mean"]

_METHODS = ("best", "chebyshev", "bernstein", "median", "exact_median")
_LARGEST_TOTAL = 1e290  # Of one unit, so that the sum of a run cannot overflow.
# A run is cut into about this many units, so that a slow sampler still hears the deadline.
_UNITS_PER_RUN = 128
_SMALLEST_UNIT, _LARGEST_UNIT = 64, 2**16
_LEAST_SECONDS_PER_DRAW = 1e-9
_KEPT = 2**17  # Draws, and sums of units, that are tested against the assumptions.

_Sampler = Callable[[np.random.Generator, int], ArrayLike]


def plan_relative_mean(
    *,
    eps: float,
    alpha: float = 0.05,
    relative_variance: float | None = None,
    relative_bound: float | None = None,
    method: str = "best",
) -> Plan:
    """Sample sizes for ``P(|estimate - mean| <= eps * mean) >= 1 - alpha``, for a positive mean.

    Parameters
    ----------
    eps, alpha : float
        Both between 0 and 1.
    relative_variance : float, optional
        A bound on ``var(Z) / mean**2``.
    relative_bound : float, optional
        A ``B`` with ``0 <= Z <= B * mean``. It implies a relative variance of at most ``B - 1``.
    method : {"best", "chebyshev", "bernstein", "median", "exact_median"}
        ``"median"`` is Proposition 2.1 of Niemiro and Pokarowski; ``"exact_median"`` uses the
        binomial tail itself. ``"bernstein"`` needs ``relative_bound``.

    Examples
    --------
    >>> from mcbounds import plan_relative_mean
    >>> plan_relative_mean(eps=0.1, alpha=1e-3, relative_variance=1)
    Plan(burn_in=0, length=976, runs=9, cost=8784, method='exact_median')
    """
    eps, alpha = _checks.probability("eps", eps), _checks.probability("alpha", alpha)
    _checks.choice("method", method, _METHODS)
    variance, assumptions = _moments(relative_variance, relative_bound)

    def average(size: float, name: str) -> Plan:
        require_plannable(size, "draws")
        length = max(1, math.ceil(size))
        return Plan(
            length=length, eps=eps, alpha=alpha, method=name, relative=True, assumptions=assumptions
        )

    def chebyshev(failure: float, name: str = "chebyshev") -> Plan:
        return average(independent.chebyshev_size(variance, eps, failure), name)

    if method == "chebyshev":
        return chebyshev(alpha)
    if method == "median":
        return replace(chebyshev(median.BEST_FAILURE, method), runs=source_runs(alpha))
    plans = []
    if method != "bernstein":
        plan = cheapest_median(chebyshev, alpha)
        single = plan.runs == 1 and method == "best"
        plans.append(plan if single else replace(plan, method="exact_median"))
    if method != "exact_median" and relative_bound is not None:
        plans.append(average(independent.bernstein_size(relative_bound, eps, alpha), "bernstein"))
    if not plans:
        raise AssumptionError('method="bernstein" needs relative_bound; try method="best"')
    return min(plans, key=lambda plan: plan.cost)


def relative_mean(
    sampler: _Sampler,
    *,
    eps: float,
    alpha: float = 0.05,
    relative_variance: float | None = None,
    relative_bound: float | None = None,
    method: str = "best",
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """A positive mean, with ``P(|estimate - mean| <= eps * mean) >= 1 - alpha``.

    It warns if the draws refute their independence, ``relative_variance`` or ``relative_bound``.

    Parameters
    ----------
    sampler : callable
        ``sampler(rng, size)`` returns ``size`` independent draws, using only that Generator.
    eps, alpha, relative_variance, relative_bound, method
        As for `plan_relative_mean`.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Raises
    ------
    AssumptionError
        If a draw is negative despite ``relative_bound``, or the estimate is not positive.
    BudgetError
        If the plan does not fit in ``max_seconds``.

    Examples
    --------
    >>> from mcbounds import relative_mean
    >>> result = relative_mean(lambda rng, size: rng.exponential(3.0, size),
    ...                        eps=0.1, relative_variance=1, rng=0)
    >>> result.interval[0] < 3 < result.interval[1]
    True
    """
    if not callable(sampler):
        raise TypeError(f"sampler must be a function (rng, size), got {_checks.brief(sampler)}")
    plan = plan_relative_mean(
        eps=eps,
        alpha=alpha,
        relative_variance=relative_variance,
        relative_bound=relative_bound,
        method=method,
    )
    unit = min(max(plan.length // _UNITS_PER_RUN, _SMALLEST_UNIT), _LARGEST_UNIT)
    units, label = -(-plan.length // unit), f"a plan of {plan.cost:.3g} draws"
    workers, sampler = default_workers(workers, sampler), Producer(sampler)
    with Run(rng, workers, progress, max_seconds) as run:
        run.require(plan.cost * _LEAST_SECONDS_PER_DRAW / run.parallelism, label)
        signed = relative_bound is None
        tasks = (
            (
                sampler,
                min(unit, plan.length - j * unit),
                run.stream(i, j),
                signed,
                i * plan.length + j * unit < _KEPT,
            )
            for i in range(plan.runs)
            for j in range(units)
        )
        results = run.map(_total, tasks, total=plan.runs * units, label=label, planned=True)
        seen = _Seen(unit)
        totals = itertools.starmap(seen.note, results)
        sums = [math.fsum(itertools.islice(totals, units)) for _ in range(plan.runs)]
        results.close()
    draws = np.concatenate(seen.blocks)
    _alarms.check_independence("the draws", draws, np.array(seen.totals), blocks=seen.blocks)
    if relative_bound is not None:
        mean = math.fsum(total / plan.cost for total in sums)
        _alarms.check_relative_bound(float(relative_bound), mean, seen.largest, plan.cost)
    if relative_variance is not None:
        _alarms.check_relative_variance(float(relative_variance), draws)
    value = statistics.median(sums) / plan.length
    if not value > 0:
        raise AssumptionError(
            f"the estimate is {value:g}, but the mean must be positive; "
            "check the sampler and relative_variance"
        )
    return Estimate(
        value=value,
        interval=plan._interval(value),
        alpha=plan.alpha,
        converged=True,
        method=plan.method,
        assumptions=plan.assumptions,
        seed=run.seed,
        cost=Cost(draws=plan.cost, updates=0),
    )


class _Seen:
    """What is kept of the draws, in bounded memory."""

    def __init__(self, unit: int) -> None:
        self._unit, self.largest = unit, -math.inf
        self.blocks: list[NDArray[np.float64]] = []
        self.totals: list[float] = []

    def note(
        self, total: float, size: int, largest: float, draws: NDArray[np.float64] | None
    ) -> float:
        self.largest = max(self.largest, largest)
        if draws is not None:
            self.blocks.append(draws)
        if size == self._unit and len(self.totals) < _KEPT:
            self.totals.append(total)
        return total


def _moments(variance: float | None, bound: float | None) -> tuple[float, tuple[str, ...]]:
    """The smallest relative variance that the arguments imply, and what they assume."""
    implied = {}
    if variance is not None:
        variance = _checks.nonnegative("relative_variance", variance)
        implied[f"variance / mean^2 <= {variance:g}"] = variance
    if bound is not None:
        if (bound := _checks.finite("relative_bound", bound)) < 1:
            raise ValueError(f"relative_bound must be at least 1, got {bound:g}")
        implied[f"0 <= draw / mean <= {bound:g}"] = bound - 1
    if not implied:
        raise TypeError("give relative_variance or relative_bound")
    return min(implied.values()), ("independent draws with one positive mean", *implied)


def _total(
    sampler: _Sampler, size: int, seed: np.random.SeedSequence, signed: bool, keep: bool
) -> tuple[float, int, float, NDArray[np.float64] | None]:
    returned = sampler(np.random.default_rng(seed), size)
    if np.ma.is_masked(returned):  # asarray would expose the values under the mask.
        raise ValueError("sampler returned masked values")
    draws = np.asarray(returned)
    if draws.shape != (size,) or draws.dtype.kind not in "biuf":
        raise ValueError(f"sampler must return {size} real numbers, got {_checks.brief(draws)}")
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(draws.sum(dtype=float))
    if not abs(total) <= _LARGEST_TOTAL:
        raise ValueError("sampler returned NaN, infinity, or values too large to add up")
    if not signed and draws.min() < 0:
        raise AssumptionError(
            f"sampler returned {draws.min():g}, but relative_bound needs nonnegative draws; "
            "give relative_variance instead"
        )
    return total, size, float(draws.max()), draws.astype(float) if keep else None
