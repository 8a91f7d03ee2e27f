"""Many nonnegative values as a few counts, from which their mean can still be bounded.

Each value is rounded to one of its two neighbors on a geometric grid, at random and without bias.
So the rounded values are independent and have the same mean, and counts of them can be added.
"""

from dataclasses import dataclass

import numpy as np

from mcbounds.core._arrays import Floats, Indices
from mcbounds.sampling._bounded_mean import lower_bound

__all__ = ["PER_NAT", "Grid"]

# Rounding then adds at most 0.004 to the relative variance.
PER_NAT = 8


@dataclass(frozen=True)
class Grid:
    """0, and ``exp(k / PER_NAT)`` for k from ``low`` to ``high``.

    Column i of the counts is for the values up to point ``low + i`` and above the one before. Its
    first row counts those rounded down, and its second those rounded up.
    """

    low: int
    high: int

    @property
    def points(self) -> Floats:
        return np.r_[0.0, np.exp(np.arange(self.low, self.high + 1) / PER_NAT)]

    def empty(self) -> Indices:
        return np.zeros((2, self.high - self.low + 1), np.int64)

    def counts(self, logs: Floats, rng: np.random.Generator) -> Indices:
        """A value above the grid counts as its top point, which lowers the mean."""
        logs, points = np.minimum(logs, self.high / PER_NAT), self.points
        column = np.maximum(np.ceil(logs * PER_NAT) - self.low, 0).astype(np.int64)
        below, above = points[column], points[column + 1]
        up = rng.random(len(logs)) * (above - below) < np.exp(logs) - below
        columns = len(points) - 1
        return np.bincount(column + columns * up, minlength=2 * columns).reshape(2, columns)

    def up_to(self, counts: Indices, cap: int) -> tuple[Floats, Indices]:
        """The values as shares of point ``cap``, and their counts. Larger ones count as 0."""
        kept = counts[:, : cap - self.low + 1]
        repeats = np.r_[kept[0], 0] + np.r_[0, kept[1]]
        repeats[0] += counts.sum() - kept.sum()
        points = self.points[: len(repeats)]
        return points / points[-1], repeats

    def log_lower(self, counts: Indices, alpha: float) -> float:
        """A lower bound on the log of the mean, at all sample sizes at once."""
        if not counts.any():
            return -np.inf
        values, repeats = self.up_to(counts, self.high)
        with np.errstate(divide="ignore"):
            return float(np.log(lower_bound(values, alpha, repeats))) + self.high / PER_NAT

    def log_upper(self, counts: Indices, cap: int, alpha: float) -> float:
        """Likewise an upper bound, with the values above point ``cap`` taken as 0."""
        values, repeats = self.up_to(counts, cap)
        room = lower_bound(1 - values, alpha, repeats) if counts.any() else 0.0
        return float(np.log1p(-room)) + cap / PER_NAT
