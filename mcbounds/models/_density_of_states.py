"""A Gibbs distribution given by how many states have each energy."""

import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp

from mcbounds.core import _checks
from mcbounds.core._labels import aligned, is_labeled, is_series
from mcbounds.runtime._running import Deadline

__all__ = ["DensityOfStates"]

_MAX_LOG_WEIGHT = 1e9
_TABLE_ENTRIES = 2**21
_LOG_SMALLEST, _LOG_LARGEST = math.log(sys.float_info.min), math.log(sys.float_info.max)


class DensityOfStates:
    """``Z = sum(counts * exp(-beta * energies))``: a model with instant exact samples.

    Z is known, so this is for studying estimators without paying for real samples. It works with
    `tpa`, ``method="midpoint"`` and ``method="paired_product"``.

    Parameters
    ----------
    energies : array_like, mapping or series
        The values of H; or ``{energy: count}``, and then ``counts`` is left out.
    counts : array_like, mapping or series
        How many states have each, or any nonnegative weights. Integers may be of any size.
    beta : float

    Examples
    --------
    >>> import math, mcbounds as mcb
    >>> from mcbounds import DensityOfStates
    >>> round(math.exp(mcb.exact_log_partition(DensityOfStates([0, 1], [2, 4], math.log(2)))))
    4
    >>> DensityOfStates({0: 2, 1: 10**400}, beta=1.0)
    DensityOfStates(2 energies, beta=1)
    """

    def __init__(
        self,
        energies: ArrayLike | Mapping[Any, Any],
        counts: ArrayLike | Mapping[Any, Any] | None = None,
        beta: float | None = None,
    ) -> None:
        if is_labeled(energies) and beta is None and isinstance(counts, numbers.Real):
            counts, beta = None, float(counts)
        self._beta = _checks.finite("beta", beta)
        energies, counts = _paired(energies, counts)
        values = _checks.vector("energies", energies)
        log_counts = _log_counts(counts, len(values))
        present = log_counts > -math.inf
        if not np.abs(values).max() * abs(self._beta) <= _MAX_LOG_WEIGHT:
            raise ValueError(f"beta times energies must be at most {_MAX_LOG_WEIGHT:g} in size")
        self._family = _Family(-self._beta * values[present], log_counts[present])

    @property
    def beta(self) -> float:
        """The inverse temperature."""
        return self._beta

    def __repr__(self) -> str:
        return f"DensityOfStates({len(self._family.values)} energies, beta={self._beta:g})"

    def _identity(self) -> tuple[Any, ...]:
        return "DensityOfStates", self._family.values, self._family.log_counts

    def _exact_seconds(self, deadline: Deadline) -> float:
        return 0.0

    def _exact_log_partition(self) -> float:
        return float(logsumexp(self._family.log_counts + self._family.values))

    def _gibbs_family(self) -> "_Family":
        return self._family


def _paired(energies: Any, counts: Any) -> tuple[Any, Any]:
    """Energies and counts in one order."""
    if counts is None:
        if not is_labeled(energies):
            raise TypeError("counts is needed, unless energies is a mapping {energy: count}")
        return [energy for energy, _ in energies.items()], [count for _, count in energies.items()]
    if isinstance(energies, Mapping):
        keys = list(energies)
        if not is_labeled(counts):
            raise TypeError("with energies as a mapping, leave counts out or give it the same keys")
        return list(energies.values()), aligned("counts", counts, keys, "key of energies")
    if not is_labeled(counts):
        return energies, counts
    keys, rows = list(counts.keys()), list(energies.index) if is_series(energies) else []
    if keys == rows:
        return energies, [count for _, count in counts.items()]
    if set(keys) == set(rows):
        return energies, aligned("counts", counts, rows, "label of energies")
    values = _checks.vector("energies", energies).tolist()
    # A series that is merely numbered, or labeled by something else, is a column of a table.
    if is_series(counts) and (keys == list(range(len(keys))) or set(keys) != set(values)):
        return values, counts
    if len(set(values)) < len(values):
        raise ValueError("energies must be distinct when counts is labeled by energy")
    return values, aligned("counts", counts, values, "value of energies")


def _log_counts(counts: Any, size: int) -> NDArray[np.float64]:
    """Exact numbers beyond the range of floats go to logarithms directly."""
    extreme: dict[int, float] = {}
    if isinstance(counts, Iterable) and getattr(counts, "dtype", object) == np.dtype(object):
        counts = list(counts)
        for i, count in enumerate(counts):
            exact = isinstance(count, Decimal) and count.is_finite()
            if (exact or isinstance(count, numbers.Rational)) and count != 0:
                top, bottom = (
                    count.as_integer_ratio() if exact else (count.numerator, count.denominator)
                )
                log = math.log(abs(int(top))) - math.log(int(bottom))
                if not _LOG_SMALLEST < log < _LOG_LARGEST:
                    extreme[i], counts[i] = log, 1 if top > 0 else -1
    weights = _checks.vector("counts", counts, size)
    if weights.min() < 0 or not 0 < weights.max() < math.inf:
        raise ValueError("counts must be finite, nonnegative and not all zero")
    with np.errstate(divide="ignore"):
        logs = np.log(weights)
    logs[list(extreme)] = list(extreme.values())
    return logs


class _Family:
    def __init__(self, values: NDArray[np.float64], log_counts: NDArray[np.float64]) -> None:
        self.values, self.log_counts = values, log_counts
        self.log_base = float(logsumexp(log_counts))
        self.log_ratio_bounds = (float(logsumexp(log_counts + values)) - self.log_base,) * 2
        distinct = np.unique(values)
        self.least, self.most = float(distinct[0]), float(distinct[-1])
        gaps = np.diff(distinct)
        self.unit = float(min(gaps[0], gaps[-1])) if len(gaps) else 0.0
        self.draw_work = 2 * len(values) + 10

    def draw(
        self, levels: NDArray[np.float64], rng: np.random.Generator, deadline: Deadline
    ) -> tuple[NDArray[np.float64], int]:
        values, stride = np.empty(len(levels)), max(1, _TABLE_ENTRIES // len(self.values))
        for first in range(0, len(levels), stride):
            deadline()
            values[first : first + stride] = self._draw(levels[first : first + stride], rng)
        return values, 0

    def _draw(self, levels: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
        distinct, which = np.unique(levels, return_inverse=True)
        logs = self.log_counts + distinct[:, None] * self.values
        cumulative = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)[which]
        thresholds = rng.random(len(levels)) * cumulative[:, -1]
        return self.values[(cumulative[:, :-1] <= thresholds[:, None]).sum(axis=1)]
