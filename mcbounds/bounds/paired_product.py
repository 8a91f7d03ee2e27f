"""The analysis of Huber's (2015) paired product estimator.

The Gibbs weight is ``exp(-beta H)``, ``z = ln Z``, and ``q = |z(beta) - z(0)|``. ``H`` has one
sign, and ``|H|`` is 0 or between 1 and ``n``. With ``printed=True`` a function gives the source's
constant, which its proof does not support. The variance and the repeats are derived in
``notebooks/09_paired_product``; the schedule and the cost in ``notebooks/09b_tpa_schedule``.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from mcbounds.core import _checks

__all__ = [
    "balance",
    "expected_draws",
    "fixed_schedule",
    "imbalance_chance",
    "poisson_interval",
    "poisson_lower_tail",
    "previous_draws",
    "product_variance",
    "repeats",
    "schedule_sizes",
    "second_moment_bound",
    "slope_ratio",
    "weight_variance",
]


def weight_variance(z_start: float, z_middle: float, z_end: float) -> float:
    """(1.2): the relative variance ``Z(b) Z(b + 2h) / Z(b + h)**2 - 1`` of ``exp(-h H)`` at ``b``.

    Examples
    --------
    >>> from mcbounds.bounds.paired_product import weight_variance
    >>> weight_variance(0.0, 1.0, 2.0)
    0.0
    """
    return _expm1(z_start - 2 * z_middle + z_end)


def product_variance(variances: Iterable[float]) -> float:
    """Lemma 1.1: independent factors have relative variance ``prod(1 + V_i) - 1`` together.

    Examples
    --------
    >>> from mcbounds.bounds.paired_product import product_variance
    >>> round(product_variance([1, 2]), 9)
    5.0
    """
    return _expm1(math.fsum(math.log1p(_checks.nonnegative("variances", v)) for v in variances))


def fixed_schedule(q: float, n: float, beta: float) -> list[float]:
    """The schedule of Bezakova et al.: ``ceil(q)`` steps of ``1/n``, then factors ``1 + 1/q``.

    Examples
    --------
    >>> from mcbounds.bounds.paired_product import fixed_schedule
    >>> fixed_schedule(q=2, n=4, beta=1)
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    q, n, beta = _checks.positive("q", q), _checks.positive("n", n), _checks.positive("beta", beta)
    points = [0.0]
    while points[-1] < beta:
        linear = len(points) <= math.ceil(q)
        points.append(min(len(points) / n if linear else points[-1] * (1 + 1 / q), beta))
    return points


def poisson_interval(points: int, rate: float, alpha: float) -> tuple[float, float]:
    """The exact interval for ``q``, when ``points`` is Poisson with mean ``rate * q``.

    Examples
    --------
    >>> from mcbounds.bounds.paired_product import poisson_interval
    >>> [round(end, 3) for end in poisson_interval(0, rate=1, alpha=0.05)]
    [0.0, 3.689]
    """
    half, rate = _checks.probability("alpha", alpha) / 2, _checks.positive("rate", rate)
    lower = gammaincinv(points, half) if _checks.count("points", points, minimum=0) else 0.0
    return float(lower / rate), float(gammainccinv(points + 1, half) / rate)


def poisson_lower_tail(mean: float) -> float:
    """Lemma 3.1: ``P(X < mean/2) <= 2 (2/e)**(mean/2) / sqrt(pi mean)`` for a Poisson ``X``.

    Examples
    --------
    >>> from mcbounds.bounds.paired_product import poisson_lower_tail
    >>> round(poisson_lower_tail(5), 3)
    0.234
    """
    return 2 * (2 / math.e) ** (_checks.positive("mean", mean) / 2) / math.sqrt(math.pi * mean)


def imbalance_chance(every: int) -> float:
    """A bound on the chance that a step of ``every`` TPA points is outside ``[eta/2, eta]`` in z.

    The rate of the points is ``4 every / (3 eta)``.
    """
    d = _checks.count("every", every)
    return (4 / 3 * math.exp(-1 / 3)) ** d + (2 / 3 * math.exp(1 / 3)) ** d


def slope_ratio(delta: float, eta: float) -> float:
    """Lemma 3.2: z' grows by at least the factor ``exp(4 delta / eta)`` over a step.

    Over the step z rises by ``eta``, and at its midpoint z lies ``delta`` below the secant.
    """
    return math.exp(4 * _checks.nonnegative("delta", delta) / _checks.positive("eta", eta))


def second_moment_bound(eta: float, n: float) -> float:
    """Lemma 3.3: if no rise of z exceeds ``eta``, ``1 + V_rel <= 2 exp(eta) (2n)**(eta/2)``."""
    return (
        2 * math.exp(_checks.positive("eta", eta)) * (2 * _checks.at_least("n", n, 1)) ** (eta / 2)
    )


def balance(n: float) -> float:
    """The step ``eta = 2/(2 + ln(2n))`` at which `second_moment_bound` is ``2e``."""
    return 2 / (2 + math.log(2 * _checks.at_least("n", n, 1)))


def schedule_sizes(first_estimate: float, n: float) -> tuple[int, float]:
    """Theorem 3.1: keep every d-th point of TPA at rate k. Returns ``(d, k)``.

    ``first_estimate`` is the number of points of five runs of TPA, divided by 5.
    """
    eta, q = balance(n), _checks.nonnegative("first_estimate", first_estimate)
    every = math.ceil(22 * math.log(200 / eta * (q + 1 / 2)))
    return every, 4 / 3 * every / eta


def repeats(eps: float, *, printed: bool = False) -> float:
    """Step 3 of Algorithm 2.2: ``20e (1 + t)**2 / t**2`` repeats, with ``t = sqrt(1 + eps) - 1``.

    Examples
    --------
    >>> from mcbounds.bounds.paired_product import repeats
    >>> round(repeats(0.1)), round(repeats(0.1, printed=True))
    (25103, 7217)
    """
    t = math.expm1(math.log1p(_checks.positive("eps", eps)) / 2)
    return 2 * math.e * (math.sqrt(10) if printed else 10 * (1 + t) ** 2) / t / t


def expected_draws(q: float, n: float, eps: float, *, printed: bool = False) -> float:
    """Theorems 1.1 and 3.2: a bound on the mean number of draws of one run of Algorithm 2.2.

    ``n`` is at least 4, and ``q`` is that of H after its shift to one sign. The ``printed`` bound
    (1.4) is for ``eps <= 0.1``, with the printed `repeats`. The default is the count behind it
    (Proposition 5 of notebook 09b), with the proved `repeats`.
    """
    q, eps = _checks.nonnegative("q", q), _checks.positive("eps", eps)
    eta = balance(_checks.at_least("n", n, 4))
    if printed and eps > 0.1:
        raise ValueError(f"eps must be at most 0.1 for the printed bound, got {eps:g}")
    log = math.log(200 / eta * (q + 1))
    if printed:
        return (q + 1) * (5 + 2 / eta * (14.9 * log + 48.2 / eps / eps))
    tpa_runs = 5 + 4 / 3 * (22 * log + 1) / eta + 1
    return (q + 1) * tpa_runs + (4 / 3 * q / eta + 2) * (repeats(eps) + 1)


def previous_draws(q: float, n: float, eps: float) -> float:
    """(1.3): the ``1e8 q (ln n + ln q)**5 / eps**2`` draws of Stefankovic, Vempala and Vigoda.

    It is cited from Huber, and neither derived nor checked.
    """
    logs = math.log(_checks.at_least("n", n, 1)) + math.log(_checks.at_least("q", q, 1))
    return 1e8 * q * logs**5 / _checks.positive("eps", eps) ** 2


def _expm1(x: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.expm1(x))
