"""The constants in Baxendale's (2005) bound ``|||P^n - pi|||_V <= M gamma^n``, for gamma > rho.

`mcbounds.Drift` assembles them and checks its input; use it unless you need one piece. In the
formulas, ``contraction``, ``ceiling``, ``minorization`` and ``aperiodicity`` are lambda, K,
beta~ and beta. Since ``1 - rho`` can be far below 1e-12, a radius ``r`` is carried as ``ln r`` and
a rate ``gamma`` as ``gap = 1 - gamma``. Cited; ``notebooks/06b_baxendale_constants`` states each
formula and checks it.
"""

import math

from mcbounds.core import _checks
from mcbounds.core._roots import first_root

__all__ = [
    "atomic_prefactor",
    "atomic_reversible_log_radius",
    "excess",
    "exponents",
    "kendall_constant",
    "kendall_log_radius",
    "log_radius",
    "prefactor",
    "reversible_constant",
    "reversible_log_radius",
]


def exponents(
    contraction: float, ceiling: float, minorization: float, outside_level: float
) -> tuple[float, float]:
    """``alpha_1`` and ``alpha_2``, for a small set that is not an atom.

    ``outside_level`` bounds ``nu(C)`` plus the integral of V outside C. It is 1 if ``nu(C) = 1``,
    and never needs to exceed ``ceiling / minorization``.

    Examples
    --------
    >>> from mcbounds.bounds.baxendale import exponents
    >>> [round(x, 5) for x in exponents(0.5, 3, 0.4, outside_level=2)]
    [3.11548, 2.0]
    """
    rate = -math.log(_checks.probability("contraction", contraction))
    failed = (ceiling - 1) / (1 - _checks.probability("minorization", minorization))
    return 1 + math.log1p(failed) / rate, 1 + math.log(outside_level) / rate


def log_radius(contraction: float, minorization: float, alpha_1: float) -> float:
    """``ln R_0``, where ``R_0 = min(1/lambda, (1 - beta~)**(-1/alpha_1))``."""
    return min(-math.log(contraction), -math.log1p(-minorization) / alpha_1)


def excess(log_r: float, minorization: float, alpha_1: float, alpha_2: float) -> float:
    """``L(r) - 1``, where ``L(r) = beta~ r**alpha_2 / (1 - (1 - beta~) r**alpha_1)``."""
    numerator, denominator = _excess_parts(log_r, minorization, alpha_1, alpha_2)
    if denominator <= 0:
        return math.inf
    return numerator / denominator


def kendall_log_radius(aperiodicity: float, log_radius: float, excess: float) -> float:
    """``ln R_1``: the root of ``(r - 1) / (r ln(R/r)**2) = e**2 beta / (8 N)``.

    Here ``N = (L - 1)/(R - 1)``, with ``ln R = log_radius`` and ``L - 1 = excess``.
    """
    level = math.e**2 * aperiodicity * math.expm1(log_radius) / (8 * excess)
    return first_root(lambda x: -math.expm1(-x) - level * (log_radius - x) ** 2, log_radius)


def kendall_constant(log_r: float, aperiodicity: float, log_radius: float, excess: float) -> float:
    """``K_1``, the renewal constant without reversibility, for ``1 < r < R_1``.

    It is ``(2 beta + 2 ln N / ln(R/r) + w) / ((r - 1)(beta - w))``, with ``N`` as in
    `kendall_log_radius` and ``w = 8 N (r - 1) / (e**2 r ln(R/r)**2)``. From ``R_1`` on, infinity.
    """
    n, h = excess / math.expm1(log_radius), log_radius - log_r
    w = 8 * n * -math.expm1(-log_r) / (math.e * h) ** 2
    if w >= aperiodicity:
        return math.inf
    return (2 * aperiodicity + 2 * math.log(n) / h + w) / (math.expm1(log_r) * (aperiodicity - w))


def atomic_reversible_log_radius(contraction: float, ceiling: float, aperiodicity: float) -> float:
    """``ln R_2`` for an atom: the root of ``1 + 2 beta r = r**(1 + ln K / ln(1/lambda))``.

    If there is none below ``1/lambda``, it is ``ln(1/lambda)``.
    """
    top = -math.log(contraction)
    power = 1 + math.log(ceiling) / top
    return first_root(lambda x: power * x - math.log1p(2 * aperiodicity * math.exp(x)), top)


def reversible_log_radius(
    log_radius: float, minorization: float, aperiodicity: float, alpha_1: float, alpha_2: float
) -> float:
    """``ln R_2`` without an atom: the root of ``1 + 2 beta r = L(r)``, or else ``ln R_0``."""

    def overshoot(x: float) -> float:
        numerator, denominator = _excess_parts(x, minorization, alpha_1, alpha_2)
        return numerator - 2 * aperiodicity * math.exp(x) * denominator

    return first_root(overshoot, log_radius)


def reversible_constant(minorization: float, margin: float) -> float:
    """``K_2 = 1 + sqrt(beta~) / (gamma - rho)``, with ``margin = gamma - rho``."""
    return 1 + math.sqrt(minorization) / _checks.positive("margin", margin)


def atomic_prefactor(contraction: float, ceiling: float, renewal: float, gap: float) -> float:
    """``M`` for an atom, from the renewal constant ``K_1`` or ``K_2``.

    Examples
    --------
    >>> from mcbounds.bounds.baxendale import atomic_prefactor
    >>> round(atomic_prefactor(0.6, 1.2, renewal=6, gap=0.2), 3)
    28.125
    """
    lam, k, gamma = contraction, ceiling, 1 - gap
    first = k - lam / gamma
    returns = (first * max(lam, k - lam) + lam * (k - 1)) / (1 - lam)
    total = max(lam, first) + k * first * renewal / gamma + returns
    return total / _checks.positive("gamma - contraction", (1 - lam) - gap)


def prefactor(
    contraction: float,
    ceiling: float,
    minorization: float,
    alpha_1: float,
    alpha_2: float,
    renewal: float,
    gap: float,
    *,
    printed: bool = False,
    short: bool = False,
) -> float:
    """``M`` without an atom.

    The ``printed`` version omits a divisor of the last term that its derivation needs. It
    reproduces Table 1 of Latuszynski and Niemiro (2011), is unproved, and must not enter a
    guarantee. ``short`` is another name for it.
    """
    lam, k, b, gamma = contraction, ceiling, minorization, 1 - gap
    log_r, margin = -math.log1p(-gap), _checks.positive("gamma - contraction", (1 - lam) - gap)
    numerator, d = _excess_parts(log_r, b, alpha_1, alpha_2)
    if d <= 0:
        return math.inf
    grown, lead = math.exp(alpha_2 * log_r), (k * gamma - lam) / margin
    retries = (1 - b) * math.expm1(alpha_1 * log_r) / math.expm1(log_r)
    t1 = max(lam, k - lam / gamma) / margin
    t2 = k * (lead - b) / (gamma**2 * d)
    t3 = b * grown * k * lead * renewal / (gamma * d) ** 2
    t4 = grown * lead * (b * max(lam, k - lam) / (1 - lam) + retries) / (gamma * d**2)
    t5 = grown * lam * (k - 1) / ((1 - lam) * margin * d)
    s6 = ((k - lam) / (1 - lam) - b) * numerator / (b * gap)
    return t1 + t2 + t3 + t4 + t5 + (s6 if printed or short else s6 / d)


def _excess_parts(log_r: float, b: float, alpha_1: float, alpha_2: float) -> tuple[float, float]:
    """The numerator and denominator of ``L(r) - 1``, without subtracting numbers near 1."""
    failed = (1 - b) * math.expm1(alpha_1 * log_r)
    return b * math.expm1(alpha_2 * log_r) + failed, b - failed
