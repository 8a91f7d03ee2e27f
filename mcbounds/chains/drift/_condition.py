"""A chain known only through a drift condition."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

from scipy.optimize import minimize_scalar

from mcbounds.bounds import baxendale
from mcbounds.bounds.drift import root_parameters, stationary_level
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError

__all__ = ["Drift"]

# Beyond these, the constants overflow a float.
_SMALLEST, _LARGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Drift:
    """Assumption 2.1 of Latuszynski and Niemiro: a drift towards a small set.

    There are a function ``V >= 1``, a set ``C`` and a probability ``nu`` such that

    - ``P(x, .) >= minorization * nu`` for ``x`` in ``C``,
    - ``PV <= contraction * V`` outside ``C``, and ``PV <= ceiling`` on ``C``,
    - ``minorization * nu(C) >= aperiodicity``.

    You prove this of your chain; `refute_drift` and `finite_drift` help.

    Parameters
    ----------
    contraction, ceiling, minorization, aperiodicity : float
        lambda, K, beta~ and beta, each between 1e-30 and 1e30. ``minorization=1`` is an atom.
    kind : {"general", "reversible", "positive"}
        ``"positive"`` is reversible with no negative spectrum.
    concentrated : bool
        Whether ``nu(C) = 1``.
    outside_level : float, optional
        A bound on ``nu(C)`` plus the integral of V against ``nu`` outside ``C``.

    Examples
    --------
    >>> from mcbounds import Drift
    >>> drift = Drift(0.6, 1.2, 1, 0.9, kind="reversible")
    >>> round(drift.rate, 3), round(drift.prefactor(0.8), 3)
    (0.6, 28.125)
    """

    contraction: float
    ceiling: float
    minorization: float
    aperiodicity: float
    _: KW_ONLY
    kind: str = "general"
    concentrated: bool = False
    outside_level: float | None = None

    def __post_init__(self) -> None:
        for name in ("contraction", "ceiling", "minorization", "aperiodicity"):
            object.__setattr__(self, name, _checks.finite(name, getattr(self, name)))
        _checks.choice("kind", self.kind, ("general", "reversible", "positive"))
        if self.concentrated not in (True, False):
            raise TypeError(
                f"concentrated must be True or False: {_checks.brief(self.concentrated)}"
            )
        outside = 1 if self.outside_level is None else self.outside_level
        conditions = {
            "0 < contraction < 1": 0 < self.contraction < 1,
            "ceiling >= 1": self.ceiling >= 1,
            "0 < minorization <= 1": 0 < self.minorization <= 1,
            "0 < aperiodicity <= minorization": 0 < self.aperiodicity <= self.minorization,
            "outside_level >= 1": _checks.finite("outside_level", outside) >= 1,
            f"contraction and aperiodicity of at least {_SMALLEST:g}": (
                min(self.contraction, self.aperiodicity) >= _SMALLEST
            ),
            f"ceiling of at most {_LARGEST:g}": self.ceiling <= _LARGEST,
        }
        for condition, holds in conditions.items():
            if not holds:
                raise AssumptionError(f"a drift condition needs {condition}, got {self!r}")

    @property
    def rate(self) -> float:
        """Baxendale's rho. It may round to 1; `gap` does not."""
        return math.exp(-self._log_rate)

    @property
    def gap(self) -> float:
        """``1 - rho``, to full relative precision."""
        return -math.expm1(-self._log_rate)

    @property
    def stationary_level(self) -> float:
        """The bound of Lemma 2.6 on ``pi(V)``."""
        return stationary_level(self.contraction, self.ceiling)

    def root(self, r: float) -> "Drift":
        """The drift condition that ``V**(1/r)`` inherits (Lemma 2.4)."""
        contraction, ceiling = root_parameters(self.contraction, self.ceiling, r)
        outside = None if self.outside_level is None else self.outside_level ** (1 / r)
        return replace(self, contraction=contraction, ceiling=ceiling, outside_level=outside)

    def prefactor(
        self,
        gamma: float | None = None,
        *,
        gap: float | None = None,
        printed: bool = False,
        short: bool = False,
    ) -> float:
        """The M with ``|||P^n - pi|||_V <= M gamma^n`` for all n (Theorem 2.2).

        Parameters
        ----------
        gamma : float
            Strictly between `rate` and 1.
        gap : float, optional
            ``1 - gamma``, in place of ``gamma`` when that is too close to 1 for a float.
        printed : bool
            The unproved version that reproduces the source's Table 1. Never use it for a guarantee.
        short : bool
            Another name for ``printed``.
        """
        if (gamma is None) == (gap is None):
            raise TypeError("give either gamma or gap")
        gap = 1 - _checks.real("gamma", gamma) if gap is None else _checks.real("gap", gap)
        if not 0 < gap < self.gap or (gamma is not None and gamma <= self.rate):
            raise AssumptionError(
                f"gamma must lie in (rho, 1), with rho = 1 - {self.gap:.6g}; got 1 - {gap:.6g}"
            )
        if self.kind == "general":
            renewal = baxendale.kendall_constant(
                -math.log1p(-gap), self.aperiodicity, *self._kendall
            )
        else:
            renewal = baxendale.reversible_constant(self.minorization, self.gap - gap)
        if self.minorization == 1:
            return baxendale.atomic_prefactor(self.contraction, self.ceiling, renewal, gap)
        return baxendale.prefactor(
            self.contraction, self.ceiling, *self._splitting, renewal, gap, printed=printed or short
        )

    @cached_property
    def _splitting(self) -> tuple[float, float, float]:
        """beta~, alpha_1 and alpha_2, when there is no atom."""
        outside = 1.0 if self.concentrated else self.outside_level or math.inf
        outside = min(outside, self.ceiling / self.minorization)
        exponents = baxendale.exponents(self.contraction, self.ceiling, self.minorization, outside)
        return self.minorization, *exponents

    @cached_property
    def _log_radius(self) -> float:
        if self.minorization == 1:
            return -math.log(self.contraction)
        return baxendale.log_radius(self.contraction, *self._splitting[:2])

    @cached_property
    def _kendall(self) -> tuple[float, float]:
        """``ln R`` and ``L(R) - 1`` for the general case. Any R is valid; this one is the best."""
        top = self._log_radius
        if self.minorization == 1:
            return top, (self.ceiling - self.contraction) / self.contraction

        def at(share: float) -> tuple[float, float]:
            return share * top, baxendale.excess(share * top, *self._splitting)

        def loss(share: float) -> float:
            return -baxendale.kendall_log_radius(self.aperiodicity, *at(share))

        inside = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-12})
        return at(min(float(inside.x), 1.0, key=loss))

    @cached_property
    def _log_rate(self) -> float:
        """``ln(1/rho)``."""
        if self.kind == "positive":
            return self._log_radius
        if self.kind == "general":
            return baxendale.kendall_log_radius(self.aperiodicity, *self._kendall)
        if self.minorization == 1:
            return baxendale.atomic_reversible_log_radius(
                self.contraction, self.ceiling, self.aperiodicity
            )
        minorization, *exponents = self._splitting
        return baxendale.reversible_log_radius(
            self._log_radius, minorization, self.aperiodicity, *exponents
        )
