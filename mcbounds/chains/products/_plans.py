"""How long to run each factor's chain, for four ways to estimate a product of means."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mcbounds.bounds import median, products
from mcbounds.chains.products._factors import Factor
from mcbounds.core import _checks
from mcbounds.core._plans import Plan, least_integer, require_plannable
from mcbounds.runtime._running import NO_DEADLINE, Deadline
from mcbounds.sampling._medians import cheapest_median, source_runs

__all__ = ["checked_factors", "plan_product", "plan_product_in_time"]

_METHODS = ("sharper", "source", "restarts", "product")
_ASSUMPTIONS = (
    "each factor's function is nonnegative",
    "each factor's relaxation_time, bound and log_start_probability are valid",
)
# The lengths of the sharper plan are searched in steps of this fraction.
_RESOLUTION = 1e-3


def plan_product(
    factors: Iterable[Factor], *, eps: float, alpha: float = 0.05, method: str = "sharper"
) -> Plan:
    """Sample sizes for ``P(|estimate / product - 1| <= eps) >= 1 - alpha``.

    Parameters
    ----------
    factors : iterable of Factor
    eps, alpha : float
        Both between 0 and 1.
    method : {"sharper", "source", "restarts", "product"}
        ``"source"``, ``"restarts"`` and ``"product"`` are Algorithms 5.1, 5.2 and 5.3 of Niemiro
        and Pokarowski, sized by the worst constants among the factors. ``"sharper"`` is
        Algorithm 5.1 with each factor's own constants, Lemma 3.2 and the exact median.

    Returns
    -------
    Plan
        Its ``parts`` hold each factor's sizes.

    Examples
    --------
    >>> from mcbounds import Factor, plan_product
    >>> coin = Factor.from_step(lambda x, rng: rng.integers(2), float, start=0,
    ...                         relaxation_time=1, bound=2, log_start_probability=-0.7)
    >>> plan_product([coin] * 3, eps=0.1, method="source")
    Plan(burn_in=3, length=30381, runs=7, cost=212688, method='source')
    """
    return plan_product_in_time(checked_factors(factors), eps, alpha, method, NO_DEADLINE)


def plan_product_in_time(
    factors: Sequence[Factor], eps: float, alpha: float, method: str, deadline: Deadline
) -> Plan:
    eps, alpha = _checks.probability("eps", eps), _checks.probability("alpha", alpha)
    method = _checks.choice("method", method, _METHODS)
    if not factors:
        return Plan(length=0, eps=eps, alpha=alpha, method=method, relative=True)
    restarts = 1
    if method == "sharper":
        burn_ins, lengths, runs = _sharper_sizes(factors, eps, alpha, deadline)
    else:
        burn_in, length, runs, restarts = _source_sizes(factors, eps, alpha, method)
        burn_ins, lengths = [burn_in] * len(factors), [length] * len(factors)

    def plan(burn_in: int, length: int, parts: tuple[Plan, ...] = ()) -> Plan:
        return Plan(
            burn_in=burn_in,
            length=length,
            runs=runs,
            restarts=restarts,
            eps=eps,
            alpha=alpha,
            method=method,
            relative=True,
            assumptions=_ASSUMPTIONS,
            parts=parts,
        )

    return plan(sum(burn_ins), sum(lengths), tuple(map(plan, burn_ins, lengths)))


def checked_factors(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    if not isinstance(factors, Iterable):
        raise TypeError(f"factors must be a list of Factor, got {type(factors).__name__}")
    factors = tuple(factors)
    for j, factor in enumerate(factors):
        if not isinstance(factor, Factor):
            raise TypeError(f"factors[{j}] must be a Factor, got {_checks.brief(factor)}")
    return factors


def _source_sizes(
    factors: Sequence[Factor], eps: float, alpha: float, method: str
) -> tuple[int, int, int, int]:
    """The burn-in, length, runs and restarts that all factors share."""
    k = len(factors)
    rho, bound = max(f.relaxation_time for f in factors), max(f.bound for f in factors)
    log_start = min(f.log_start_probability for f in factors)
    if method == "source":
        t = products.mpa_burn_in(relaxation_time=rho, bound=bound, log_start_probability=log_start)
        n = products.mpa_length(factors=k, relaxation_time=rho, bound=bound, eps=eps)
        return _round_up(t), _round_up(n), source_runs(alpha), 1
    if method == "restarts":
        t = products.restarts_burn_in(
            factors=k, relaxation_time=rho, bound=bound, log_start_probability=log_start, eps=eps
        )
        n = products.restarts_needed(factors=k, bound=bound, eps=eps)
        return _round_up(t), 1, source_runs(alpha), _round_up(n)
    t = products.bonferroni_burn_in(
        factors=k, relaxation_time=rho, log_start_probability=log_start, alpha=alpha
    )
    n = products.bonferroni_length(
        factors=k, relaxation_time=rho, bound=bound, eps=eps, alpha=alpha
    )
    return _round_up(t), _round_up(n), 1, 1


def _sharper_sizes(
    factors: Sequence[Factor], eps: float, alpha: float, deadline: Deadline
) -> tuple[list[int], list[int], int]:
    """Each factor's burn-in and length, and the number of runs."""
    burn_ins = [_sharper_burn_in(factor) for factor in factors]
    rho = np.array([factor.relaxation_time for factor in factors])
    bound = np.array([factor.bound for factor in factors])

    def one_run(failure: float) -> Plan:
        length = int(_lengths(rho, bound, failure * eps**2).sum())
        return Plan(burn_in=sum(burn_ins), length=length, eps=eps, alpha=failure, method="sharper")

    runs = cheapest_median(one_run, alpha, deadline).runs
    failure = alpha if runs == 1 else median.admissible_failure(runs, alpha)
    return burn_ins, [int(n) for n in _lengths(rho, bound, failure * eps**2)], runs


def _sharper_burn_in(factor: Factor) -> int:
    if factor.bound == 1:  # f is constant, so its first value is the mean.
        return 0
    return _round_up(
        products.mpa_burn_in(
            relaxation_time=factor.relaxation_time,
            bound=factor.bound - 1,
            log_start_probability=factor.log_start_probability,
        )
    )


def _lengths(
    rho: NDArray[np.float64], bound: NDArray[np.float64], target: float
) -> NDArray[np.float64]:
    """Lengths for which the product's relative MSE is at most ``target``."""
    # To first order the MSE is sum(c/n), and n proportional to sqrt(c) is cheapest.
    with np.errstate(all="ignore"):
        roots = np.sqrt((2 * rho - 1) * (bound - 1))
        first_order = np.where(bound > 1, roots * roots.sum() / target, 0)
    _round_up(first_order.max())

    def stretched(notch: int) -> NDArray[np.float64]:
        return np.maximum(np.ceil(first_order * (1 + notch * _RESOLUTION)), 1)

    def suffices(notch: int) -> bool:
        n = stretched(notch)
        mses = products.factor_mse(n, relaxation_time=rho, bound=bound)
        biases = products.factor_bias(n, relaxation_time=rho, bound=bound)
        return products.product_mse(mses, biases) <= target

    return stretched(least_integer(suffices))


def _round_up(size: float) -> int:
    require_plannable(size)
    return math.ceil(size)
