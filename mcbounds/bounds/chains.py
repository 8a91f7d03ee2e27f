"""Bias, mean square error and tails of an average along a Markov chain, reversible or not.

Section 4 of Niemiro and Pokarowski (2009), and Hoeffding's inequality for a chain. The average is
over ``n`` steps, after a burn-in of ``t``. Derived in ``notebooks/04_finite_chains``, and the tail
in ``notebooks/04b_chain_plans``.

===================  ==========================================================================
``singular_value``   lambda, at least the second singular value of P in L2(pi)
``relaxation_time``  rho = 1/(1 - lambda)
``sigma``            the standard deviation of f under pi
``sup_norm``         the largest value of ``|f - mu|``, where mu is the mean of f under pi
``chi``              the chi distance from pi, ``sqrt(sum((law - pi)**2 / pi))``, after the burn-in
``bound``            B, at least ``max(f)/mu`` for a nonnegative f
===================  ==========================================================================
"""

import math

from mcbounds.core import _checks

__all__ = [
    "asymptotic_variance_bound",
    "bias_bound",
    "burn_in_needed",
    "chi_from_relaxation",
    "chi_from_state",
    "contraction",
    "hoeffding_tail",
    "mse_bound",
    "mse_remainder",
    "relative_bias",
    "relative_bias_after_burn_in",
    "relative_mse",
    "relative_mse_after_burn_in",
]


def contraction(steps: int, *, singular_value: float) -> float:
    """Lemma 4.1, Corollary 4.1: P^t and its adjoint shrink a centered function by ``lambda**t``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import contraction
    >>> contraction(3, singular_value=0.5)
    0.125
    """
    if _checks.nonnegative("singular_value", singular_value) > 1:
        raise ValueError(f"singular_value must be at most 1, got {singular_value}")
    return float(singular_value) ** _checks.count("steps", steps, minimum=0)


def bias_bound(steps: int, *, singular_value: float, sigma: float, chi: float) -> float:
    """Theorem 4.1: ``|E f(X_t) - mu| <= lambda**t sigma chi``, with ``chi`` taken at time 0.

    Examples
    --------
    >>> from mcbounds.bounds.chains import bias_bound
    >>> bias_bound(3, singular_value=0.5, sigma=0.5, chi=1)
    0.0625
    """
    sigma, chi = _checks.nonnegative("sigma", sigma), _checks.nonnegative("chi", chi)
    return contraction(steps, singular_value=singular_value) * sigma * chi


def chi_from_state(steps: int, *, singular_value: float, start_probability: float) -> float:
    """Theorem 4.1 from a state x: ``chi_t <= lambda**t sqrt(1/pi(x) - 1)``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import chi_from_state
    >>> chi_from_state(3, singular_value=0.5, start_probability=0.2)
    0.25
    """
    mass = _mass(start_probability)
    return contraction(steps, singular_value=singular_value) * math.sqrt(1 - mass) / math.sqrt(mass)


def asymptotic_variance_bound(*, singular_value: float, sigma: float) -> float:
    """The asymptotic variance is at most ``sigma**2 (1 + lambda)/(1 - lambda)``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import asymptotic_variance_bound
    >>> asymptotic_variance_bound(singular_value=0.5, sigma=0.5)
    0.75
    """
    lam = _below_one(singular_value)
    return _checks.nonnegative("sigma", sigma) ** 2 * (1 + lam) / (1 - lam)


def mse_remainder(
    n: int, *, singular_value: float, sigma: float, sup_norm: float, chi: float
) -> float:
    """Theorem 4.2: how far the MSE can be from the asymptotic variance over n.

    It is ``(2 lambda sigma**2 + (1 + lambda) sup_norm sigma chi) / (n (1 - lambda))**2``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import mse_remainder
    >>> mse_remainder(10, singular_value=0.5, sigma=0.5, sup_norm=0.5, chi=1)
    0.025
    """
    n, lam = _checks.count("n", n), _below_one(singular_value)
    sigma, chi = _checks.nonnegative("sigma", sigma), _checks.nonnegative("chi", chi)
    sup_norm = _checks.nonnegative("sup_norm", sup_norm)
    return (2 * lam * sigma**2 + (1 + lam) * sup_norm * sigma * chi) / (n * (1 - lam)) ** 2


def mse_bound(n: int, *, singular_value: float, sigma: float, sup_norm: float, chi: float) -> float:
    """Corollary 4.2: the MSE is at most `asymptotic_variance_bound` over n, plus `mse_remainder`.

    Examples
    --------
    >>> from mcbounds.bounds.chains import mse_bound
    >>> round(mse_bound(10, singular_value=0.5, sigma=0.5, sup_norm=0.5, chi=1), 6)
    0.1
    """
    rest = mse_remainder(n, singular_value=singular_value, sigma=sigma, sup_norm=sup_norm, chi=chi)
    return asymptotic_variance_bound(singular_value=singular_value, sigma=sigma) / n + rest


def relative_bias(n: int, *, relaxation_time: float, bound: float, chi: float) -> float:
    """Corollary 4.3: ``|bias|/mu <= rho sqrt(B) chi / n``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import relative_bias
    >>> relative_bias(100, relaxation_time=5, bound=4, chi=1)
    0.1
    """
    rho, bound = _constants(relaxation_time, bound)
    return rho * math.sqrt(bound) * _checks.nonnegative("chi", chi) / _checks.count("n", n)


def relative_mse(n: int, *, relaxation_time: float, bound: float, chi: float) -> float:
    """Corollary 4.4: ``MSE/mu**2 <= (2 rho B/n) (1 + rho/n + rho sqrt(B) chi/n)``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import relative_mse
    >>> round(relative_mse(100, relaxation_time=5, bound=4, chi=1), 6)
    0.46
    """
    rho, bound = _constants(relaxation_time, bound)
    bias = relative_bias(n, relaxation_time=rho, bound=bound, chi=chi)
    return 2 * rho * bound / n * (1 + rho / n + bias)


def chi_from_relaxation(steps: int, *, relaxation_time: float, start_probability: float) -> float:
    """Corollary 4.5: from a state x, ``chi_t <= exp(-t/rho) / sqrt(pi(x))``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import chi_from_relaxation
    >>> round(chi_from_relaxation(5, relaxation_time=5, start_probability=0.25), 4)
    0.7358
    """
    t = _checks.count("steps", steps, minimum=0)
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    return math.exp(-t / rho) / math.sqrt(_mass(start_probability))


def burn_in_needed(*, relaxation_time: float, bound: float, start_probability: float) -> float:
    """Corollary 4.6: from x, ``t >= rho ln((pi(x) B)**(-1/2))`` brings chi down to ``sqrt(B)``.

    The result is not rounded, and is 0 where the formula is negative.

    Examples
    --------
    >>> from mcbounds.bounds.chains import burn_in_needed
    >>> round(burn_in_needed(relaxation_time=5, bound=4, start_probability=0.01), 3)
    8.047
    """
    rho, bound = _constants(relaxation_time, bound)
    return max(0.0, -rho * math.log(_mass(start_probability) * bound) / 2)


def relative_bias_after_burn_in(n: int, *, relaxation_time: float, bound: float) -> float:
    """Corollary 4.6: after `burn_in_needed`, ``|bias|/mu <= rho B/n``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import relative_bias_after_burn_in
    >>> relative_bias_after_burn_in(100, relaxation_time=5, bound=4)
    0.2
    """
    rho, bound = _constants(relaxation_time, bound)
    return rho * bound / _checks.count("n", n)


def relative_mse_after_burn_in(n: int, *, relaxation_time: float, bound: float) -> float:
    """Corollary 4.6: after `burn_in_needed`, ``MSE/mu**2 <= (2 rho B/n) (1 + 2 rho B/n)``.

    Examples
    --------
    >>> from mcbounds.bounds.chains import relative_mse_after_burn_in
    >>> round(relative_mse_after_burn_in(100, relaxation_time=5, bound=4), 6)
    0.56
    """
    leading = 2 * relative_bias_after_burn_in(n, relaxation_time=relaxation_time, bound=bound)
    return leading * (1 + leading)


def hoeffding_tail(n: int, *, eps: float, singular_value: float, span: float, chi: float) -> float:
    """``P(|average - mu| >= eps) <= p + chi sqrt(p)``, if f ranges over a length ``span``.

    Here ``p = 2 exp(-2 n eps**2 (1 - lambda) / ((1 + lambda) span**2))`` is the bound from a
    stationary start, where ``chi`` is 0 (Leon and Perron 2004; Miasojedow 2014; Fan, Jiang and
    Sun 2021). The result may exceed 1.

    Examples
    --------
    >>> from mcbounds.bounds.chains import hoeffding_tail
    >>> round(hoeffding_tail(600, eps=0.1, singular_value=0.5, span=1, chi=0), 4)
    0.0366
    """
    n, lam = _checks.count("n", n), _below_one(singular_value)
    scaled = _checks.positive("eps", eps) / _checks.positive("span", span)
    # p may underflow while chi sqrt(p) still matters.
    root = math.sqrt(2) * math.exp(-n * scaled * scaled * (1 - lam) / (1 + lam))
    return root * (root + _checks.nonnegative("chi", chi))


def _below_one(singular_value: float) -> float:
    if _checks.nonnegative("singular_value", singular_value) >= 1:
        raise ValueError(f"singular_value must be below 1, got {singular_value}; try a power of P")
    return float(singular_value)


def _mass(start_probability: float) -> float:
    if _checks.positive("start_probability", start_probability) > 1:
        raise ValueError(f"start_probability must be at most 1, got {start_probability}")
    return float(start_probability)


def _constants(relaxation_time: float, bound: float) -> tuple[float, float]:
    rho = _checks.at_least("relaxation_time", relaxation_time, 1)
    return rho, _checks.at_least("bound", bound, 1)
