"""One face for the ways users describe a law: log weights, a SciPy distribution, a log density."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionWarning, warn
from mcbounds.core._labels import aligned, is_labeled, is_series
from mcbounds.runtime._guards import Producer

__all__ = ["Finite", "Library", "evaluate", "log_density", "matched", "sampleable"]


class Finite:
    """A law on 0, ..., n - 1, from log weights that need not be normalized."""

    def __init__(self, name: str, log_weights: Any) -> None:
        if is_labeled(log_weights):
            states = range(len(log_weights))
            if is_series(log_weights) and set(log_weights.index) != set(states):
                warn(f"the states are positions in {name}, not its labels", AssumptionWarning)
            else:
                log_weights = aligned(name, log_weights, states, "state (they are 0, 1, ...)")
        self.log_weights = _checks.vector(name, log_weights).copy()
        if not np.isfinite(self.log_weights.max()):
            raise ValueError(f"{name} must hold log weights below +inf, and not all -inf")
        self._log_total = logsumexp(self.log_weights)
        cumulative = np.cumsum(np.exp(self.log_weights - self._log_total))
        self._cumulative = cumulative / cumulative[-1]

    def quantile(self, uniforms: Floats) -> NDArray[np.int64]:
        return np.searchsorted(self._cumulative, uniforms, side="right")

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[np.int64]:
        return self.quantile(rng.random(size))

    def support(self) -> tuple[float, float]:
        possible = np.flatnonzero(self.log_weights > -np.inf)
        return possible[0], possible[-1]

    def log_weight(self, states: NDArray[Any]) -> Floats:
        if states.ndim != 1 or states.dtype.kind not in "iu":
            raise TypeError("a target given as log weights needs a proposal on the integers")
        inside = (states >= 0) & (states < len(self.log_weights))
        return np.where(inside, self.log_weights[np.where(inside, states, 0)], -np.inf)

    def log_density(self, states: NDArray[Any]) -> Floats:
        return self.log_weight(states) - self._log_total


class Library:
    """A SciPy distribution, of the classic or of the newer kind."""

    def __init__(self, distribution: Any) -> None:
        self._law = distribution
        # Newer distributions have both a mass function and a density.
        ancestry = {kind.__name__ for kind in type(distribution).__mro__}
        continuous = hasattr(distribution, "logpdf") and "DiscreteDistribution" not in ancestry
        self.discrete = not continuous

    def quantile(self, uniforms: Floats) -> NDArray[Any]:
        inverse = getattr(self._law, "ppf", None) or getattr(self._law, "icdf", None)
        if inverse is None:
            raise TypeError("target must be a distribution with a quantile function")
        # At 0 exactly, a quantile function leaves the support.
        return self._typed(inverse(np.maximum(uniforms, 2.0**-54)))

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        """At least two are drawn, because multivariate laws drop an axis of length 1."""
        if hasattr(self._law, "rvs"):
            return self._typed(self._law.rvs(size=max(size, 2), random_state=rng))[:size]
        return self._typed(self._law.sample(size, rng=rng))

    def log_density(self, states: NDArray[Any]) -> Floats:
        return np.atleast_1d(
            (self._law.logpmf if self.discrete else self._law.logpdf)(states.copy())
        )

    def support(self) -> tuple[float, float]:
        return self._law.support() if hasattr(self._law, "support") else (-np.inf, np.inf)

    def _typed(self, values: Any) -> NDArray[Any]:
        values = np.array(values)  # A copy, in case a law of the user's reuses its buffer.
        if np.isnan(values).any():
            raise ValueError("the distribution returned NaN; check its parameters")
        return values.astype(np.int64) if self.discrete and not (values % 1).any() else values


def matched(proposal: Any, target: Any) -> Any:
    """The proposal in the target's order, if both have labels other than 0, 1, ..."""
    if not (is_labeled(proposal) and is_series(target)):
        return proposal
    if not target.index.is_unique or set(target.index) == set(range(len(target))):
        return proposal
    return aligned("proposal", proposal, list(target.index), "state of target")


def sampleable(name: str, law: Any) -> Finite | Library:
    if hasattr(law, "rvs") or hasattr(law, "icdf"):
        return Library(law)
    if callable(law):
        raise TypeError(f"{name} must be log weights or a SciPy distribution, not a function")
    return Finite(name, law)


def log_density(target: Any, proposal: Finite | Library) -> Callable[[NDArray[Any]], Any]:
    """The target's log density, as given: log weights are not normalized."""
    if callable(target) and not hasattr(target, "rvs"):
        return Producer(target)
    law = sampleable("target", target)
    if getattr(law, "discrete", True) != getattr(proposal, "discrete", True):
        raise TypeError("target and proposal must be both discrete or both continuous")
    return law.log_weight if isinstance(law, Finite) else law.log_density


def evaluate(name: str, function: Callable[[NDArray[Any]], Any], states: NDArray[Any]) -> Floats:
    """A user's function of an array of states."""
    return _checks.vector(f"the result of {name}", function(states.copy()), len(states))
