"""Plans for the mean of a function, possibly unbounded, under a drift condition."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from mcbounds.bounds import drift as theorems
from mcbounds.bounds import median, regeneration
from mcbounds.chains.drift._condition import Drift
from mcbounds.core import _checks
from mcbounds.core._plans import Plan, least_integer, require_plannable
from mcbounds.sampling._medians import cheapest_median, source_runs

__all__ = ["plan_drift"]

_METHODS = ("best", "regeneration", "one_walk", "median")
_ROOTS_TRIED = 5


def plan_drift(
    drift: Drift,
    *,
    eps: float,
    alpha: float = 0.05,
    centered_norm: float,
    start_level: float,
    stationary_level: float | None = None,
    method: str = "best",
    power: float = 2,
) -> Plan:
    """Sample sizes for ``P(|estimate - pi(f)| <= eps) >= 1 - alpha``. `run_plan` carries them out.

    Parameters
    ----------
    drift : Drift
    eps, alpha : float
    centered_norm : float
        A bound on ``sup (f - pi(f))**2 / V``. See `mcbounds.bounds.drift.jensen_centered_norm`.
    start_level : float
        V at the starting state.
    stationary_level : float, optional
        A bound on ``pi(V)``, if you know a better one than ``drift.stationary_level``.
    method : {"best", "regeneration", "one_walk", "median"}
        ``"one_walk"`` is Theorem 4.1 of Latuszynski and Niemiro, and ``"median"`` their Algorithm
        4.5. ``"regeneration"`` is one run under the bound of Latuszynski, Miasojedow and Niemiro.
        ``"best"`` is the cheaper bound with the best number of runs. A plan that uses Baxendale's
        constants lists the unconfirmed formulas among them in its ``assumptions``.
    power : float
        The p >= 2 of Theorem 3.1: ``centered_norm`` then bounds ``sup (f - pi(f))**2 / V**(2/p)``.

    Examples
    --------
    >>> from mcbounds import Drift, plan_drift
    >>> normals = Drift(0.66291, 2.4083, 0.3439, 0.3439, kind="positive", concentrated=True)
    >>> plan_drift(normals, eps=0.1, alpha=0.1, centered_norm=1, start_level=1, stationary_level=2)
    Plan(burn_in=0, length=3946..., runs=1, cost=3946..., method='regeneration')
    """
    if not isinstance(drift, Drift):
        raise TypeError(f"drift must be a Drift, got {_checks.brief(drift)}")
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    _checks.choice("method", method, _METHODS)
    level = drift.stationary_level
    if stationary_level is not None:
        level = min(level, _in_range("stationary_level", stationary_level, 1))
    problem = _Problem(
        drift,
        eps,
        _checks.positive("centered_norm", centered_norm),
        _in_range("start_level", start_level, 1),
        level,
        _in_range("power", power, 2, 1000),
    )
    if method == "regeneration":
        plan = problem.regeneration(alpha)
    elif method == "one_walk":
        plan = problem.one_walk(alpha)
    elif method == "median":
        plan = replace(
            problem.one_walk(median.BEST_FAILURE), runs=source_runs(alpha), method=method
        )
    else:
        plan = cheapest_median(problem.regeneration, alpha)
        if problem.one_walk_may_beat(plan.cost, alpha):
            plan = min(plan, cheapest_median(problem.one_walk, alpha), key=lambda p: p.cost)
    assumptions: tuple[str, ...] = (
        f"the chain satisfies {drift!r}",
        f"(f - mean)^2 <= {problem.norm:g} V" + (f"^(2/{power:g})" if power != 2 else ""),
        f"V is at most {problem.start_level:g} at the start, and its mean at most {level:g}",
    )
    if plan.method != "regeneration":
        assumptions += _unconfirmed(drift)
    return replace(plan, alpha=alpha, assumptions=assumptions)


def _unconfirmed(drift: Drift) -> tuple[str, ...]:
    """The rows of "Unconfirmed formulas" in docs/limits.md that enter this drift's rho and M."""
    split = drift.minorization < 1
    tabulated = split and drift.kind == "positive" and drift.concentrated
    case = f"a {drift.kind} chain {'without' if split else 'with'} an atom"
    enters = {
        f"rho and M for {case}": not tabulated,
        "M with the divisor in its last term": split,
        "K_1 with + w in its numerator": drift.kind == "general",
    }
    return tuple(
        f"Baxendale's bound holds, using {formula} (unconfirmed against print)"
        for formula, used in enters.items()
        if used
    )


@dataclass(frozen=True)
class _Problem:
    drift: Drift
    eps: float
    norm: float
    start_level: float
    level: float
    power: float

    def regeneration(self, failure: float) -> Plan:
        drift = self.drift
        constants = (drift.contraction, drift.ceiling, drift.minorization)
        later_level = max(self.start_level, drift.stationary_level)  # Bounds V's mean at all times.
        terms = (
            regeneration.asymptotic_variance(*constants, 1.0, self.level),
            regeneration.overshoot(*constants, self.level),
            regeneration.tour_moment(*constants, 1.0, self.start_level),
            regeneration.tour_moment(*constants, 1.0, later_level),
        )
        allowed = self.eps * math.sqrt(failure / self.norm)
        length = least_integer(lambda n: regeneration.root_mse(n, *terms) <= allowed)
        return Plan(length=length, eps=self.eps, alpha=failure, method="regeneration")

    def one_walk_may_beat(self, cost: int, alpha: float) -> bool:
        """Its leading term alone, at the largest failure rate any median allows, must be less."""
        return self.scale(max(alpha, 0.5)) * self.level < cost

    def scale(self, failure: float) -> float:
        return self.norm * self.autocorrelation / self.eps / self.eps / failure

    @cached_property
    def autocorrelation(self) -> float:
        """The factor A, at the best r and gamma_r."""

        def least_factor(root: Drift) -> float:
            def factor(gap: float) -> float:
                return theorems.autocorrelation_factor(root.prefactor(gap=gap), gap)

            return factor(_best_gap(factor, root))

        roots = np.linspace(self.power / (self.power - 1), self.power, _ROOTS_TRIED)
        return min(least_factor(self.drift.root(r)) for r in {2.0, *roots.tolist()})

    def one_walk(self, failure: float) -> Plan:
        scale = self.scale(failure)
        b = scale * self.level
        require_plannable(b)

        def sizes(gap: float) -> tuple[int, float]:
            m = self.drift.prefactor(gap=gap)
            per_distance = scale * m / gap
            t = math.ceil(theorems.best_burn_in(b, per_distance * m * self.start_level, gap))
            # With no burn-in, V(x) itself bounds the distance.
            distances = {0: self.start_level}
            if t:
                distances[t] = theorems.distance(t, m, gap, self.start_level)
            options = (
                (t, theorems.length_needed(b, per_distance * d)) for t, d in distances.items()
            )
            return min(options, key=sum)

        burn_in, length = sizes(_best_gap(lambda gap: sum(sizes(gap)), self.drift))
        return Plan(
            burn_in=burn_in,
            length=math.ceil(length),
            eps=self.eps,
            alpha=failure,
            method="one_walk",
        )


def _best_gap(cost: Callable[[float], float], drift: Drift) -> float:
    """The ``1 - gamma`` of least cost. Every choice is valid."""
    found = minimize_scalar(lambda share: cost(share * drift.gap), bounds=(1e-3, 1 - 1e-3))
    return float(found.x) * drift.gap


def _in_range(name: str, value: float, least: float, most: float = 1e30) -> float:
    number = _checks.at_least(name, value, least)
    _checks.at_most(name, number, most)
    return number
