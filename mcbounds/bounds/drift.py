"""The mean square error of an average under a drift condition (Latuszynski and Niemiro 2011).

``contraction`` and ``ceiling`` are lambda and K of Assumption 2.1. ``prefactor`` and ``gap`` are M
and ``1 - gamma`` of Theorem 2.2. ``stationary_level`` bounds ``pi(V)``, ``start_level`` bounds
``V`` at the start, and ``centered_norm`` bounds ``sup (f - pi f)**2 / V**(2/p)``.
Derived in ``notebooks/06_drift_conditions``.
"""

import math

from mcbounds.core import _checks

__all__ = [
    "autocorrelation_factor",
    "best_burn_in",
    "centered_norm",
    "distance",
    "jensen_centered_norm",
    "length_needed",
    "mse_bound",
    "root_parameters",
    "stationary_level",
]


def distance(steps: int, prefactor: float, gap: float, start_level: float) -> float:
    """Corollary 2.3: the V-distance to ``pi`` after ``steps`` is at most ``V(x) M gamma**steps``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import distance
    >>> distance(2, prefactor=8, gap=0.5, start_level=1)
    2.0
    """
    decay = _checks.nonnegative("steps", steps) * math.log1p(-_checks.probability("gap", gap))
    level = _checks.nonnegative("start_level", start_level)
    return level * _checks.positive("prefactor", prefactor) * math.exp(decay)


def root_parameters(contraction: float, ceiling: float, r: float) -> tuple[float, float]:
    """Lemma 2.4: ``V**(1/r)`` satisfies the drift with the r-th roots of lambda and K.

    Examples
    --------
    >>> from mcbounds.bounds.drift import root_parameters
    >>> root_parameters(0.25, 9, r=2)
    (0.5, 3.0)
    """
    if _checks.finite("r", r) < 1:
        raise ValueError(f"r must be at least 1, got {r}")
    lam, k = _checks.probability("contraction", contraction), _checks.positive("ceiling", ceiling)
    return lam ** (1 / r), k ** (1 / r)


def stationary_level(contraction: float, ceiling: float) -> float:
    """Lemma 2.6: ``pi(V) <= (K - lambda) / (1 - lambda)``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import stationary_level
    >>> stationary_level(0.5, 3)
    5.0
    """
    if _checks.finite("ceiling", ceiling) < 1:
        raise ValueError(f"ceiling must be at least 1, as V is, got {ceiling}")
    return (ceiling - contraction) / (1 - _checks.probability("contraction", contraction))


def centered_norm(norm: float, contraction: float, ceiling: float, p: float) -> float:
    """Lemma 2.7, corrected: ``norm**2 (1 + kappa_p)**2``, if ``|f| <= norm * V**(1/p)``.

    ``kappa_p`` is `stationary_level` for ``V**(1/p)``. The source has ``(norm + kappa_p)**2``,
    which fails for ``norm > 1``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import centered_norm
    >>> centered_norm(10, 0.25, 1, p=2)
    400.0
    """
    kappa = stationary_level(*root_parameters(contraction, ceiling, p))
    return (_checks.nonnegative("norm", norm) * (1 + kappa)) ** 2


def jensen_centered_norm(norm: float, stationary_level: float) -> float:
    """For p = 2, Jensen's inequality gives the sharper ``norm**2 (1 + sqrt(pi V))**2``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import jensen_centered_norm
    >>> jensen_centered_norm(1, stationary_level=4)
    9.0
    """
    root = math.sqrt(_checks.at_least("stationary_level", stationary_level, 1))
    return (_checks.nonnegative("norm", norm) * (1 + root)) ** 2


def autocorrelation_factor(prefactor: float, gap: float) -> float:
    """``A = 1 + 2 M_r gamma_r / (1 - gamma_r)``, from the constants of ``V**(1/r)``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import autocorrelation_factor
    >>> autocorrelation_factor(prefactor=2, gap=0.5)
    5.0
    """
    odds = (1 - gap) / _checks.probability("gap", gap)
    return 1 + 2 * _checks.positive("prefactor", prefactor) * odds


def mse_bound(
    length: int,
    centered_norm: float,
    autocorrelation: float,
    stationary_level: float,
    start_distance: float,
    prefactor: float,
    gap: float,
) -> float:
    """Theorem 3.1: ``MSE <= (F A / n) (pi V + M C / (n (1 - gamma)))``.

    It holds for ``p >= 2`` and ``p/(p - 1) <= r <= p``; Corollary 3.2 is ``p = r = 2``. The cases
    of Corollary 3.6 differ in ``C = start_distance``: 0 from ``pi``, ``V(x)`` from a state ``x``,
    and `distance` after a burn-in.

    Examples
    --------
    >>> from mcbounds.bounds.drift import mse_bound
    >>> mse_bound(100, 1, 5, 2, start_distance=0, prefactor=2, gap=0.5)
    0.1
    """
    n, gap = _checks.positive("length", length), _checks.probability("gap", gap)
    _checks.nonnegative("centered_norm", centered_norm)
    _checks.at_least("autocorrelation", autocorrelation, 1)
    _checks.at_least("stationary_level", stationary_level, 1)
    start = (
        _checks.positive("prefactor", prefactor)
        * _checks.nonnegative("start_distance", start_distance)
        / (n * gap)
    )
    return centered_norm * autocorrelation / n * (stationary_level + start)


def length_needed(b: float, c: float) -> float:
    """Theorem 4.1: ``b/n + c/n**2 <= 1`` from ``n = (b + sqrt(b**2 + 4c)) / 2`` on.

    ``b`` and ``c`` are the coefficients of `mse_bound`, divided by ``eps**2 alpha``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import length_needed
    >>> length_needed(b=3, c=4)
    4.0
    """
    b, c = _checks.nonnegative("b", b), _checks.nonnegative("c", c)
    return (b + math.hypot(b, 2 * math.sqrt(c))) / 2


def best_burn_in(b: float, c: float, gap: float) -> float:
    """Theorem 4.1: the ``t >= 0`` that minimizes ``t + length_needed(b, c gamma**t)``.

    Examples
    --------
    >>> from mcbounds.bounds.drift import best_burn_in
    >>> round(best_burn_in(b=1.01089e8, c=7.85646e17, gap=0.08523), 1)
    228.5
    """
    rate = -math.log1p(-_checks.probability("gap", gap))
    settled = (2 + math.hypot(2, _checks.nonnegative("b", b) * rate)) / rate**2
    return math.log(max(_checks.nonnegative("c", c) / settled, 1)) / rate
