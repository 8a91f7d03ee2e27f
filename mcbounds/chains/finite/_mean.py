"""The stationary mean of a function on a finite chain, by simulation, to a guaranteed precision."""

import math
import sys
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy import sparse

from mcbounds.bounds import chains, median
from mcbounds.chains.finite._budget import check_time, if_within_reach, planning
from mcbounds.chains.finite._chain import FiniteChain, _is_stationary
from mcbounds.chains.finite._entry import Entry
from mcbounds.chains.finite._factorization import DENSE_STATES, EPS
from mcbounds.chains.finite._plans import METHODS, Constants, cheapest_plan, log_chi_of_state
from mcbounds.chains.finite._states import StateFunction
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.core._plans import Plan, least_integer
from mcbounds.core._results import Cost, Estimate
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers

__all__ = ["chain_mean", "plan_chain_mean"]

# Up to these sizes the exact MSE, and the singular values of all useful powers, cost little.
_EXACT_MSE_STATES = 64
_ALL_POWERS_STATES = 200
_MAX_EXACT_STEPS = 10**12
_NO_CONTRACTION = (
    "no power of P that was tried has a singular value certified below 1: P mixes too slowly, "
    "or is nearly periodic (then try (I + P)/2); plan_spectral takes a proved bound"
)


def plan_chain_mean(
    chain: FiniteChain,
    f: StateFunction,
    *,
    eps: float,
    alpha: float = 0.05,
    start: Hashable,
    relative: bool = False,
    method: str = "best",
) -> Plan:
    """Plan `chain_mean` without sampling. All sizes count steps of P.

    Parameters
    ----------
    chain, f, eps, alpha, start, relative
        As for `chain_mean`.
    method : {"best", "hoeffding", "chebyshev", "exact_median"}
        One run by Hoeffding's inequality; one run by Chebyshev's; the median of several such runs,
        by the exact binomial tail; or the cheapest of the three.

    Examples
    --------
    >>> from mcbounds import FiniteChain, plan_chain_mean
    >>> chain = FiniteChain([[0.99, 0.01], [0.01, 0.99]])
    >>> plan = plan_chain_mean(chain, [0, 1], eps=0.02, start=0)
    >>> plan.method, round(plan.cost, -3)
    ('hoeffding', 457000)
    """
    values, row = _by_row(chain, f, start)
    plan = _plan(chain, values, eps, alpha, row, relative, method)
    if plan is None:
        raise AssumptionError(_NO_CONTRACTION)
    return plan


def chain_mean(
    chain: FiniteChain,
    f: StateFunction,
    *,
    eps: float,
    alpha: float = 0.05,
    start: Hashable,
    relative: bool = False,
    method: str = "best",
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """Estimate the stationary mean of f, so that ``P(|estimate - mean| <= eps) >= 1 - alpha``.

    Parameters
    ----------
    chain : FiniteChain
    f : array_like, mapping, series or function
        One value a state, of any sign: in the order of the states, or by label.
    eps, alpha : float
    start : state or "stationary"
        Where each run begins. A transient state lengthens the burn-in.
    relative : bool
        Ask for ``|estimate - mean| <= eps |mean|`` instead, with ``eps`` below 1.
    method : str
        As for `plan_chain_mean`.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    Estimate
        ``details`` has the plan's ``burn_in``, ``length`` and ``runs``, and the ``averages``.

    Raises
    ------
    AssumptionError
        If no power of P that was tried has a singular value below 1, or if ``relative`` is set and
        the mean cannot be told from 0.
    BudgetError
        If planning and running would take more than ``max_seconds``.

    Examples
    --------
    >>> from mcbounds import FiniteChain, chain_mean
    >>> chain = FiniteChain([[0.9, 0.1], [0.3, 0.7]])
    >>> round(chain_mean(chain, [0, 1], eps=0.002, start=0, rng=0).value, 2)
    0.25
    """
    with Run(rng, workers, progress, max_seconds) as run, planning(run.deadline):
        values, row = _by_row(chain, f, start)
        plan = _plan(chain, values, eps, alpha, row, relative, method)
        if plan is None:  # The lazy chain has the same stationary law, and always contracts.
            chain = FiniteChain((chain._matrix + sparse.eye_array(len(chain))) / 2)
            plan = _plan(chain, values, eps, alpha, row, relative, method)
            if plan is None:
                raise AssumptionError(_NO_CONTRACTION)
            plan = replace(plan, method=f"{plan.method} on (I + P)/2")
        # The mean depends on the closed class alone, and the plan on no value outside it.
        inside = values if chain._closed is None else values[chain._closed]
        least, most = float(inside.min()), float(inside.max())
        scaled, offset, span = _rescaled(chain, np.clip(values, least, most))
        averages = chain._averages(scaled, plan.length, row, plan.runs, plan.burn_in, run)
    averages = np.clip(offset + span * averages, least, most)
    value = float(np.median(averages))
    lower, upper = plan._interval(value)
    return Estimate(
        value=value,
        interval=(
            max(least, math.nextafter(lower, -math.inf)),
            min(most, math.nextafter(upper, math.inf)),
        ),
        alpha=plan.alpha,
        converged=True,
        method=plan.method,
        assumptions=plan.assumptions,
        seed=run.seed,
        cost=Cost(draws=0, updates=plan.cost),
        details={
            "burn_in": plan.burn_in,
            "length": plan.length,
            "runs": plan.runs,
            "averages": tuple(averages.tolist()),
        },
    )


def _by_row(chain: FiniteChain, f: StateFunction, start: Hashable) -> tuple[Floats, int | None]:
    """The values of f, and the row of the start unless it is stationary."""
    if not isinstance(chain, FiniteChain):
        raise TypeError(f"chain must be a FiniteChain, got {_checks.brief(chain)}")
    return chain._values(f), None if _is_stationary(start) else chain._row(start)


def _plan(
    chain: FiniteChain,
    values: Floats,
    eps: float,
    alpha: float,
    row: int | None,
    relative: bool,
    method: str,
) -> Plan | None:
    """None if no singular value below 1 can be certified."""
    if not isinstance(relative, bool | np.bool_):
        raise TypeError(f"relative must be True or False, got {_checks.brief(relative)}")
    eps = (_checks.probability if relative else _checks.positive)("eps", eps)
    alpha, method = _checks.probability("alpha", alpha), _checks.choice("method", method, METHODS)
    rows, entry = [] if row is None else [row], None
    if (closed := chain._closed) is not None:
        if row is not None and not closed[row]:
            arrival = Entry(chain._matrix, closed, row)
            rows, entry = list(arrival.rows), arrival.steps
        chain, values, rows = chain._core, values[closed], list((np.cumsum(closed) - 1)[rows])
    scaled, _, span = _rescaled(chain, values)
    tolerance = math.inf
    if span:
        tolerance = eps * (_least_absolute_mean(chain, values) if relative else 1) / span
        tolerance -= 2 * math.ulp(float(np.abs(values).max())) / span
        if tolerance <= 0:
            raise BudgetError("no number of steps reaches an eps below the rounding error of f")
    if tolerance >= 1:
        plan = cheapest_plan([], tolerance, alpha, method, entry)
        return replace(plan, eps=eps, relative=bool(relative))
    row = min(rows, key=chain._law.logs.__getitem__, default=None)
    known = _constants(chain, scaled, row, method != "hoeffding")
    if not known:
        return None
    plans = [cheapest_plan(known, tolerance, alpha, method, entry)]
    # The time of entry is random, and the exact MSE need not fall as the burn-in grows.
    if len(chain) <= _EXACT_MSE_STATES and method != "hoeffding" and entry is None:
        start = "stationary" if row is None else chain.states[row]
        # The exact MSE may put a method ahead even where its bound loses.
        for name in ("chebyshev", "exact_median") if method == "best" else (method,):
            with if_within_reach():
                plan = cheapest_plan(known, tolerance, alpha, name)
                plans.append(_by_exact_mse(chain, scaled, start, plan))
    best = min(plans, key=lambda plan: plan.cost)
    return replace(best, eps=eps, relative=bool(relative), assumptions=chain._spectral_assumptions)


def _rescaled(chain: FiniteChain, values: Floats) -> tuple[Floats, float, float]:
    """The values with a span of 1 and 0 at the likeliest state; then the offset and the span."""
    span = float(values.max()) - float(values.min())
    offset = float(values[chain.stationary.argmax() if span else 0])
    return (values - offset) / (span or 1), offset, span


def _rounding(chain: FiniteChain) -> float:
    """An allowance for the relative error of a stationary mean of nonnegative terms."""
    return 2 * chain._law.error + 16 * len(chain) * EPS


def _least_absolute_mean(chain: FiniteChain, values: Floats) -> float:
    law, sizes = chain.stationary, np.abs(values)
    underflow = len(chain) * sys.float_info.min * float(sizes.max())
    least = abs(float(law @ values)) - _rounding(chain) * float(law @ sizes) - underflow
    if least <= 0:
        raise AssumptionError("the mean of f cannot be told from 0, so use relative=False")
    return least


def _constants(
    chain: FiniteChain, scaled: Floats, row: int | None, for_mse: bool
) -> list[Constants]:
    """The constants of P and of its most useful power, each rounded to the safe side."""
    law, rounding = chain.stationary, _rounding(chain)
    centered = scaled - law @ scaled
    # The last term stands for states whose probability underflows.
    sigma = math.sqrt((1 + rounding) * (law @ centered**2) + len(chain) * sys.float_info.min)
    log_chi = -math.inf if row is None else log_chi_of_state(chain._law.logs[row] - rounding)
    known = []
    for power in sorted({1, _best_power(chain)}):
        lam = chain._power_singular_value(power)
        if lam >= 1:
            continue
        variance = math.inf
        if power == 1 and for_mse:
            # The Poisson equation loses digits in proportion to the relaxation time.
            ceiling = chains.asymptotic_variance_bound(singular_value=lam, sigma=sigma)
            with if_within_reach():
                variance = chain.asymptotic_variance(scaled)
                variance += ceiling * (1e-9 + rounding / (1 - lam))
        known.append(
            Constants(
                singular_value=lam,
                log_chi=log_chi,
                sigma=sigma,
                sup_norm=float(np.abs(centered).max()) + rounding,
                asymptotic_variance=variance,
                power=power,
            )
        )
    return known


def _best_power(chain: FiniteChain) -> int:
    """The k with the least ``k (1 + lambda_k)/(1 - lambda_k)`` among those tried."""
    if chain.is_reversible:  # Then lambda_k = lambda**k, and k = 1 is best.
        return 1

    def gap(k: int) -> float:
        check_time()
        return 1 - chain._power_singular_value(k)

    def slowdown(k: int) -> float:
        return k * (2 / gap(k) - 1) if gap(k) > 0 else math.inf

    # On a larger chain each power costs seconds, so settle for the first usable gap.
    if len(chain) <= _ALL_POWERS_STATES:
        limit, enough = 2**40, 1.0
    elif len(chain) <= DENSE_STATES:
        limit, enough = 2**24, 1e-2
    else:
        limit, enough = 2**10, 1e-6
    best = k = 1
    while k < limit and 2 * k < slowdown(best) and gap(k) < enough:
        k *= 2
        best = min(best, k, key=slowdown)
    if len(chain) <= _ALL_POWERS_STATES:
        nearby = [max(1, best * eighths // 8) for eighths in (5, 6, 7, 10, 12, 14)]
        best = min(best, *nearby, key=slowdown)
    return best


def _by_exact_mse(chain: FiniteChain, scaled: Floats, start: Hashable, plan: Plan) -> Plan:
    """Shorten a plan that rests on a bound on the MSE, by using the MSE itself."""
    if plan.burn_in + plan.length > _MAX_EXACT_STEPS:
        return plan
    failure = plan.alpha if plan.runs == 1 else median.admissible_failure(plan.runs, plan.alpha)
    allowed = (1 - 1e-6) * failure * plan.eps**2 - _rounding(chain)
    if allowed <= 0:
        return plan

    def shortened(burn_in: int) -> Plan:
        longest = plan.burn_in + plan.length - burn_in
        # The search only returns a length that passed its test, even if the MSE is not monotone.
        length = least_integer(
            lambda n: (
                n >= longest or chain.exact_mse(scaled, n, start=start, burn_in=burn_in) <= allowed
            )
        )
        if length >= longest:
            return plan
        return replace(plan, burn_in=burn_in, length=length, method=plan.method.split()[0])

    # A nearly periodic chain forgets its start slowly, yet its averages need no burn-in.
    return min(map(shortened, {0, plan.burn_in}), key=lambda plan: plan.cost)
