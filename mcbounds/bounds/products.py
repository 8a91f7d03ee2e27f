"""Products of independent averages: their error, and sample sizes that control it.

Sections 3 and 5 and the appendix of Niemiro and Pokarowski (2009). Errors are relative. There
are ``factors`` (k) means of nonnegative functions; ``bound`` (B) is at least ``sup f / mean``,
and ``relaxation_time`` (rho) at least ``1/(1 - lambda)`` for the second singular value lambda.
Sizes are real numbers, to be rounded up. Derived in ``notebooks/05_products_of_averages``,
and for Algorithms 5.2 and 5.3 in ``notebooks/05b_restarts_and_long_runs``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.bounds.median import C1
from mcbounds.core import _checks

__all__ = [
    "bonferroni_burn_in",
    "bonferroni_length",
    "factor_bias",
    "factor_mse",
    "mpa_burn_in",
    "mpa_length",
    "product_mse",
    "product_mse_bound",
    "remainder_bound",
    "restarts_burn_in",
    "restarts_needed",
]


def remainder_bound(total: float) -> float:
    """Lemma 3.1: if each ``|x_j| <= D/k``, then ``|prod(1 + x) - 1 - sum(x)| <= D**2 e**D / 2``.

    Examples
    --------
    >>> from mcbounds.bounds.products import remainder_bound
    >>> round(remainder_bound(0.1), 6)
    0.005526
    """
    d = _checks.nonnegative("total", total)
    return d**2 * math.exp(d) / 2


def product_mse(mses: ArrayLike, biases: ArrayLike) -> float:
    """Lemma 3.2: the MSE of a product is ``prod(1 + v**2 + 2 b) - 2 prod(1 + b) + 1``.

    No coefficient of this polynomial is negative, so upper bounds on the factors' ``mses``
    (``v**2``) and absolute ``biases`` (b) give an upper bound for the product.

    Examples
    --------
    >>> from mcbounds.bounds.products import product_mse
    >>> round(product_mse([0.01, 0.02], [0.0, 0.0]), 6)
    0.0302
    """
    v2, b = _array("mses", mses, least=0), _array("biases", biases, least=-1)
    if v2.shape != b.shape:
        raise ValueError(f"mses and biases must have one shape, got {v2.shape} and {b.shape}")
    if np.any(v2 + 2 * b < -1):
        raise ValueError("mses must be at least the squared biases")
    with np.errstate(all="ignore"):  # In logs, so that tiny errors are not lost beside the 1.
        mse = np.expm1(np.log1p(v2 + 2 * b).sum()) - 2 * np.expm1(np.log1p(b).sum())
    return float(np.fmin(mse, np.inf))  # NaN means that both products overflowed.


def product_mse_bound(total: float) -> float:
    """Proposition 3.1: ``v_j**2 <= D/k`` and ``|b_j| <= D/(2k)`` give ``D + 9 D**2 e**(2D) / 4``.

    Examples
    --------
    >>> from mcbounds.bounds.products import product_mse_bound
    >>> round(product_mse_bound(0.1), 6)
    0.127482
    """
    d = _checks.nonnegative("total", total)
    return d + 9 / 4 * d**2 * math.exp(2 * d)


def factor_mse(
    length: ArrayLike, *, relaxation_time: ArrayLike, bound: ArrayLike
) -> NDArray[np.float64]:
    """Corollary 4.2 for one average, with variance ``B - 1`` and ``chi_t <= sqrt(B - 1)``.

    The MSE is at most ``(B - 1) ((1 + lambda) r + (2 lambda + (1 + lambda) max(B - 1, 1)) r**2)``
    with ``r = rho/n``. Arrays give one value for each factor.

    Examples
    --------
    >>> from mcbounds.bounds.products import factor_mse
    >>> float(factor_mse(1000, relaxation_time=10, bound=2).round(6))
    0.01937
    """
    rho = _array("relaxation_time", relaxation_time, least=1)
    variance = _array("bound", bound, least=1) - 1
    singular, r = 1 - 1 / rho, rho / _array("length", length, least=1)
    second_order = 2 * singular + (1 + singular) * np.maximum(variance, 1)
    return variance * ((1 + singular) * r + second_order * r**2)


def factor_bias(
    length: ArrayLike, *, relaxation_time: ArrayLike, bound: ArrayLike
) -> NDArray[np.float64]:
    """Theorem 4.1, summed under the conditions of `factor_mse`: ``|b| <= rho (B - 1) / n``.

    Examples
    --------
    >>> from mcbounds.bounds.products import factor_bias
    >>> float(factor_bias(1000, relaxation_time=10, bound=2))
    0.01
    """
    rho = _array("relaxation_time", relaxation_time, least=1)
    return rho * (_array("bound", bound, least=1) - 1) / _array("length", length, least=1)


def mpa_burn_in(*, relaxation_time: float, bound: float, log_start_probability: float) -> float:
    """Theorem 5.1 (i): ``t >= rho ln((pi(x) B)**(-1/2))``, which makes ``chi_t <= sqrt(B)``.

    With ``bound = B - 1`` it is the burn-in that `factor_mse` asks for.

    Examples
    --------
    >>> from mcbounds.bounds.products import mpa_burn_in
    >>> round(mpa_burn_in(relaxation_time=10, bound=2, log_start_probability=-5), 2)
    21.53
    """
    log_bound = math.log(_checks.positive("bound", bound))
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    log_start = _checks.log_probability("log_start_probability", log_start_probability)
    return max(0.0, -rho * (log_start + log_bound) / 2)


def mpa_length(*, factors: int, relaxation_time: float, bound: float, eps: float) -> float:
    """Theorem 5.1 (ii): ``n >= 2 C1 rho B k (1 + eps**2) / eps**2``.

    One product then misses by more than ``eps`` with probability at most ``1/C1``.

    Examples
    --------
    >>> from mcbounds.bounds.products import mpa_length
    >>> round(mpa_length(factors=3, relaxation_time=10, bound=2, eps=0.1))
    101262
    """
    k, eps = _checks.count("factors", factors), _checks.probability("eps", eps)
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    b = _checks.at_least("bound", bound, 1)
    return 2 * C1 * rho * b * k * (1 + eps**2) / eps / eps


def restarts_burn_in(
    *, factors: int, relaxation_time: float, bound: float, log_start_probability: float, eps: float
) -> float:
    """(A.2), for Algorithm 5.2: ``t >= rho ln(4 C1 k sqrt(B / pi(x)) / eps**2)``.

    Examples
    --------
    >>> from mcbounds.bounds.products import restarts_burn_in
    >>> round(restarts_burn_in(
    ...     factors=3, relaxation_time=10, bound=2, log_start_probability=-5, eps=0.1))
    121
    """
    k, eps = _checks.count("factors", factors), _checks.probability("eps", eps)
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    b = _checks.at_least("bound", bound, 1)
    log_start = _checks.log_probability("log_start_probability", log_start_probability)
    return rho * (math.log(4 * C1 * k) + (math.log(b) - log_start) / 2 - 2 * math.log(eps))


def restarts_needed(*, factors: int, bound: float, eps: float) -> float:
    """(A.4), for Algorithm 5.2: each average takes ``n >= 4 C1 k B / eps**2`` final states.

    Examples
    --------
    >>> from mcbounds.bounds.products import restarts_needed
    >>> round(restarts_needed(factors=3, bound=2, eps=0.1))
    20052
    """
    k, eps = _checks.count("factors", factors), _checks.probability("eps", eps)
    return 4 * C1 * k * _checks.at_least("bound", bound, 1) / eps / eps


def bonferroni_burn_in(
    *, factors: int, relaxation_time: float, log_start_probability: float, alpha: float
) -> float:
    """For Algorithm 5.3: ``t >= rho ln(sqrt(3k / (alpha pi(x))))``, so ``chi_t**2 <= alpha/(3k)``.

    An event of stationary probability ``p <= alpha/(3k)`` then has probability at most
    ``p + chi_t sqrt(p) < alpha/k``. The source's shorter burn-in relies on an inequality for
    reversible chains.

    Examples
    --------
    >>> from mcbounds.bounds.products import bonferroni_burn_in
    >>> round(bonferroni_burn_in(
    ...     factors=3, relaxation_time=10, log_start_probability=-5, alpha=0.05))
    51
    """
    k, alpha = _checks.count("factors", factors), _checks.probability("alpha", alpha)
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    log_start = _checks.log_probability("log_start_probability", log_start_probability)
    return rho * (math.log(3 * k) - math.log(alpha) - log_start) / 2


def bonferroni_length(
    *, factors: int, relaxation_time: float, bound: float, eps: float, alpha: float
) -> float:
    """For Algorithm 5.3: ``n >= 20 k**2 rho B ln(6k/alpha) / eps**2``.

    A stationary average is then off by more than ``d = eps/(2k) < 1/2`` with probability at most
    ``2 exp(-n d**2 / (rho B (4 + 2 d))) <= alpha/(3k)``. This is (A.7); Theorem 2 of
    notebook 05b proves it without reversibility.

    Examples
    --------
    >>> from mcbounds.bounds.products import bonferroni_length
    >>> round(bonferroni_length(factors=3, relaxation_time=10, bound=2, eps=0.1, alpha=0.05))
    2118997
    """
    k, eps = _checks.count("factors", factors), _checks.probability("eps", eps)
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    b = _checks.at_least("bound", bound, 1)
    log_odds = math.log(6 * k) - math.log(_checks.probability("alpha", alpha))
    return 20 * k**2 * rho * b * log_odds / eps / eps


def _array(name: str, values: ArrayLike, least: float) -> NDArray[np.float64]:
    array = np.asarray(values, float)
    if not np.all(np.isfinite(array) & (array >= least)):
        raise ValueError(f"{name} must be finite and at least {least}, got {_checks.brief(values)}")
    return array
