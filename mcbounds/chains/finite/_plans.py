"""The cheapest burn-in, length and number of runs that the bounds for a chain justify.

Bounds for P^k serve P itself. An average of nk consecutive steps is the mean of k averages of n
steps of P^k, each with at least the same burn-in. By Jensen's inequality it inherits their bounds
on the MSE, and on the moment generating function behind Hoeffding's inequality.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from mcbounds.bounds import chains
from mcbounds.chains.finite._budget import check_time
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.core._plans import Plan
from mcbounds.sampling._medians import cheapest_median

__all__ = ["METHODS", "Constants", "cheapest_plan", "log_chi_of_state", "plan_spectral"]

METHODS = ("best", "hoeffding", "chebyshev", "exact_median")
_MAX_LENGTH = 1e100
_MAX_LOG_CHI = 300
# Covers rounding in the closed forms for the length.
_ROUND_UP = 1 + 1e-12
# Shares of a run's chance of failure that may go to entering the closed class late.
_LATE_SHARES = (0.9, 0.5, 0.2, 0.05, 0.01, 1e-3, 1e-4)
# Below this, floats have too few digits to divide alpha up.
_LEAST_ALPHA = 1e-305


@dataclass(frozen=True, kw_only=True)
class Constants:
    """Upper bounds that describe P^power, a start, and a function scaled to a span of 1."""

    singular_value: float
    log_chi: float
    sigma: float = 0.5
    sup_norm: float = 1.0
    asymptotic_variance: float = math.inf
    power: int = 1

    def log_chi_after(self, steps: int) -> float:
        """Theorem 4.1, in logs, since the start may be less likely than any float."""
        if steps == 0:
            return self.log_chi
        if self.singular_value == 0:
            return -math.inf
        return self.log_chi + steps * math.log(self.singular_value)


def plan_spectral(
    *,
    eps: float,
    alpha: float = 0.05,
    singular_value: float,
    span: float,
    start_probability: float | Fraction | None = None,
    method: str = "best",
) -> Plan:
    """Plan the mean of a bounded function along a chain that is known only by its constants.

    Discard ``burn_in`` steps, average the next ``length``, and take the median of ``runs`` such
    averages. It is within ``eps`` of the mean with probability at least ``1 - alpha``.

    Parameters
    ----------
    eps, alpha : float
    singular_value : float
        An upper bound, below 1, on the second singular value of the chain in L2(pi).
    span : float
        An upper bound on ``max(f) - min(f)``.
    start_probability : float or Fraction, optional
        A lower bound on the stationary probability of the starting state. A Fraction may be
        smaller than any float. None means that each run starts from the stationary law.
    method : {"best", "hoeffding", "chebyshev", "exact_median"}
        As for `plan_chain_mean`.

    Examples
    --------
    >>> from mcbounds import plan_spectral
    >>> plan_spectral(eps=0.02, singular_value=0.98, span=1)
    Plan(burn_in=0, length=456499, runs=1, cost=456499, method='hoeffding')
    """
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    span, method = _checks.nonnegative("span", span), _checks.choice("method", method, METHODS)
    lam = _checks.nonnegative("singular_value", singular_value)
    if lam >= 1:
        raise AssumptionError(
            f"singular_value must be below 1, got {lam:g}; try a power of P, or the lazy chain"
        )
    if start_probability is None:
        log_chi, start = -math.inf, "each run starts from the stationary law"
    else:
        log_chi = log_chi_of_state(_log_probability(start_probability))
        start = "the start has a stationary probability of at least start_probability"
    constants = Constants(singular_value=lam, log_chi=log_chi)
    plan = cheapest_plan([constants], eps / span if span else math.inf, alpha, method)
    assumptions = (
        f"the second singular value is at most {lam!r}",
        f"max(f) - min(f) is at most {span!r}",
        start,
    )
    return replace(plan, eps=eps, assumptions=assumptions)


def log_chi_of_state(log_probability: float) -> float:
    """The logarithm of ``sqrt(1/pi(x) - 1)``."""
    if log_probability >= 0:
        return -math.inf
    return (math.log(-math.expm1(log_probability)) - log_probability) / 2


def cheapest_plan(
    known: Sequence[Constants],
    eps: float,
    alpha: float,
    method: str,
    entry: Callable[[float], int] | None = None,
) -> Plan:
    """The cheapest plan from any of ``known``, in steps of P, for a function of span 1.

    From a transient start, the chain is in its closed class after ``entry(late)`` steps, except
    with probability ``late``. Then ``known`` describes the worst state at which it can enter.
    """
    if eps >= 1:  # Every value of f on the closed class is close enough.
        burn_in = entry(alpha) if entry else 0
        return Plan(burn_in=burn_in, length=1, eps=eps, alpha=alpha, method="range")
    plans, refusal = [], BudgetError("no bound applies")
    for constants in known:
        for name in METHODS[1:] if method == "best" else [method]:
            one_run = partial(_one_run, name, constants, eps)
            if entry:
                one_run = partial(_after_entry, entry, one_run)
            try:
                if alpha < _LEAST_ALPHA and (entry or name == "exact_median"):
                    raise BudgetError(f"alpha must be at least {_LEAST_ALPHA:g} for this plan")
                is_median = name == "exact_median"
                plans.append(cheapest_median(one_run, alpha) if is_median else one_run(alpha))
            except BudgetError as error:
                refusal = error
    check_time()  # Running out of time must not pass for one method's refusal.
    if not plans:
        raise refusal
    return min(plans, key=lambda plan: plan.cost)


def _after_entry(
    entry: Callable[[float], int], one_run: Callable[[float], Plan], failure: float
) -> Plan:
    """The cheapest split of ``failure`` under `transient.failure_after_entry`."""
    plans = []
    for late in (share * failure for share in _LATE_SHARES):
        plan = one_run((failure - late) / (1 - late) / _ROUND_UP)
        try:
            plans.append(replace(plan, burn_in=entry(late) + plan.burn_in, alpha=failure))
        except BudgetError:  # Smaller shares are out of reach too.
            if not plans:
                raise
            break
    return min(plans, key=lambda plan: plan.cost)


def _one_run(method: str, constants: Constants, eps: float, failure: float) -> Plan:
    check_time()
    needed = _hoeffding_length if method == "hoeffding" else _chebyshev_length

    def length(burn_in: int) -> float:
        log_chi = constants.log_chi_after(burn_in)
        if log_chi > _MAX_LOG_CHI or eps == 0:
            return math.inf
        return _ROUND_UP * needed(constants, math.exp(log_chi), eps, failure)

    # A burn-in that brings chi to 1 is a candidate, and its cost bounds the best burn-in.
    decent = math.ceil(max(0, constants.log_chi) / (1 - constants.singular_value)) + 1
    if not length(decent) < _MAX_LENGTH:
        raise BudgetError(f"the plan needs more than {_MAX_LENGTH:.0e} steps; raise eps or alpha")
    # Burning in further gains nothing in floats, and would put the search on a plateau.
    ample = decent + math.ceil((40 - math.log(failure)) / (1 - constants.singular_value))
    burn_in = _minimize(lambda t: t + length(t), min(ample, decent + math.ceil(length(decent))))
    power = constants.power
    return Plan(
        burn_in=power * burn_in,
        length=power * max(1, math.ceil(length(burn_in))),
        eps=eps,
        alpha=failure,
        method=method if power == 1 else f"{method} via P^{power}",
    )


def _hoeffding_length(constants: Constants, chi: float, eps: float, failure: float) -> float:
    """Solve ``hoeffding_tail = failure``, a quadratic in the square root of the stationary tail."""
    log_root = math.log(2 * failure) - math.log(chi + math.hypot(chi, 2 * math.sqrt(failure)))
    proxy = chains.asymptotic_variance_bound(singular_value=constants.singular_value, sigma=1)
    return (math.log(2) / 2 - log_root) * proxy / eps / eps


def _chebyshev_length(constants: Constants, chi: float, eps: float, failure: float) -> float:
    """Solve ``variance/n + remainder/n**2 = failure eps**2`` (Theorem 4.2, Corollary 4.2)."""
    lam, sigma = constants.singular_value, constants.sigma
    variance = min(
        constants.asymptotic_variance,
        chains.asymptotic_variance_bound(singular_value=lam, sigma=sigma),
    )
    remainder = chains.mse_remainder(
        1, singular_value=lam, sigma=sigma, sup_norm=constants.sup_norm, chi=chi
    )
    half = variance / failure / eps / eps / 2
    return half + math.hypot(half, math.sqrt(remainder / failure) / eps)


def _minimize(cost: Callable[[int], float], high: int) -> int:
    """Ternary search over 0, ..., high, for a convex cost that may be infinite on the left."""
    low = 0
    while high - low > 2:
        third = (high - low) // 3
        if cost(low + third) < cost(high - third):
            high -= third
        else:
            low += third
    return min(range(low, high + 1), key=cost)


def _log_probability(value: float | Fraction) -> float:
    if isinstance(value, Fraction) and 0 < value < 1e-300:
        return _ROUND_UP * (math.log(value.numerator) - math.log(value.denominator))
    if not 0 < _checks.real("start_probability", value) <= 1:
        raise ValueError(
            f"start_probability must lie in (0, 1], got {float(value):g}; "
            "pass a Fraction if it underflows"
        )
    return math.log(value)
