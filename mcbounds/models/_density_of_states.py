"""A Gibbs distribution given by how many states have each energy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp

from mcbounds import _checks

__all__ = ["DensityOfStates"]

_MAX_LOG_WEIGHT = 1e9


class DensityOfStates:
    """``Z = sum(counts * exp(-beta * energies))``: a model with instant exact samples.

    Z is known, so this is for studying estimators without paying for real samples. It works with
    `tpa`, ``method="midpoint"`` and ``method="paired_product"``.

    Parameters
    ----------
    energies : array_like
        The values of H.
    counts : array_like
        How many states have each, or any nonnegative weights.
    beta : float

    Examples
    --------
    >>> import math, mcbounds as mcb
    >>> round(math.exp(mcb.exact_log_partition(DensityOfStates([0, 1], [2, 4], math.log(2)))))
    4
    """

    def __init__(self, energies: ArrayLike, counts: ArrayLike, beta: float) -> None:
        self._beta = _checks.finite("beta", beta)
        values = _checks.vector("energies", energies)
        weights = _checks.vector("counts", counts, len(values))
        _checks.law("counts", weights)
        present = weights > 0
        if not np.abs(values).max() * abs(self._beta) <= _MAX_LOG_WEIGHT:
            raise ValueError(f"beta times energies must be at most {_MAX_LOG_WEIGHT:g} in size")
        self._family = _Family(-self._beta * values[present], np.log(weights[present]))

    @property
    def beta(self) -> float:
        """The inverse temperature."""
        return self._beta

    def __repr__(self) -> str:
        return f"DensityOfStates({len(self._family.values)} energies, beta={self._beta:g})"

    def _identity(self) -> tuple[Any, ...]:
        return "DensityOfStates", self._family.values, self._family.log_counts

    def _exact_log_partition(self) -> float:
        return float(logsumexp(self._family.log_counts + self._family.values))

    def _gibbs_family(self) -> "_Family":
        return self._family


class _Family:
    def __init__(self, values: NDArray[np.float64], log_counts: NDArray[np.float64]) -> None:
        self.values, self.log_counts = values, log_counts
        self.log_base = float(logsumexp(log_counts))
        distinct = np.unique(values)
        self.least, self.most = float(distinct[0]), float(distinct[-1])
        gaps = np.diff(distinct)
        self.unit = float(min(gaps[0], gaps[-1])) if len(gaps) else 0.0
        self.draw_work = 2 * len(values) + 10

    def draw(
        self, levels: NDArray[np.float64], rng: np.random.Generator, check: Callable[[], None]
    ) -> tuple[NDArray[np.float64], int]:
        check()
        distinct, which = np.unique(levels, return_inverse=True)
        logs = self.log_counts + distinct[:, None] * self.values
        cumulative = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)[which]
        thresholds = rng.random(len(levels)) * cumulative[:, -1]
        return self.values[(cumulative[:, :-1] <= thresholds[:, None]).sum(axis=1)], 0
