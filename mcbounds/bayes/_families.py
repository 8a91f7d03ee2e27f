"""Likelihoods: minus the log of each, as a convex function of the linear predictor."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import erfcx, gammaln, log_ndtr

from mcbounds.core._arrays import Floats
from mcbounds.runtime._exponential import exp_in_place

__all__ = ["Binary", "Gaussian", "Likelihood", "Logistic", "Poisson", "Probit"]

# Rows and points in a block, whose predictors then fit in the cache.
_ROWS, _ENTRIES = 1000, 2**15


class Likelihood:
    """A family gives ``_losses`` and ``_slopes`` of a block of predictors, which it may overwrite.

    ``precision`` and ``target`` say roughly where the data put each row's predictor.
    """

    precision: Floats
    target: Floats

    def __init__(self, X: Floats, offset: Floats, constant: float) -> None:
        self.X, self.offset, self._constant = np.ascontiguousarray(X), offset, constant
        self.magnitude = abs(constant)
        self._shifted = bool(offset.any())

    def energies(self, points: Floats) -> Floats:
        total = np.full(len(points), self._constant)
        with np.errstate(over="ignore"):  # An overflow is a true likelihood of 0.
            for some, rows, predictors in self._blocks(points):
                total[some] += self._losses(predictors, rows)
        return total

    def gradients(self, points: Floats) -> Floats:
        total = np.zeros_like(points)
        with np.errstate(over="ignore", invalid="ignore"):
            for some, rows, predictors in self._blocks(points):
                total[some] += self._slopes(predictors, rows) @ self.X[rows]
        return total

    def quadratic(self, point: Floats) -> tuple[Floats, Floats]:
        """Each row's ``precision`` and ``target``, from its loss near ``point``."""
        predictors = self.X @ point + self.offset
        with np.errstate(all="ignore"):
            below, slope, above = self._slopes(predictors + np.c_[[-0.01, 0, 0.01]], slice(None))
            precision = np.maximum((above - below) / 0.02, 1e-6 * np.abs(slope) + 1e-300)
        return precision, predictors - slope / precision

    def _blocks(self, points: Floats) -> Iterator[tuple[slice, slice, Floats]]:
        height = max(_ROWS, _ENTRIES // max(len(points), 1))
        width = max(1, _ENTRIES // min(height, max(len(self.X), 1)))
        for top in range(0, len(self.X), height):
            rows = slice(top, top + height)
            for first in range(0, len(points), width):
                predictors = points[some := slice(first, first + width)] @ self.X[rows].T
                if self._shifted:
                    predictors += self.offset[rows]
                yield some, rows, predictors

    def _losses(self, predictors: Floats, rows: slice) -> Any:
        raise NotImplementedError

    def _slopes(self, predictors: Floats, rows: slice) -> Any:
        raise NotImplementedError


class Binary(Likelihood):
    """Failures are successes of the negated row. So no loss is a difference of large numbers."""

    def __init__(self, X: Floats, y: Floats, offset: Floats, trials: Floats) -> None:
        counts = np.r_[y, trials - y]
        used = np.flatnonzero(counts)
        rows, signs = used % len(y), np.where(used < len(y), 1.0, -1.0)
        log_ways = gammaln(trials + 1) - gammaln(y + 1) - gammaln(trials - y + 1)
        super().__init__(X[rows] * signs[:, None], offset[rows] * signs, -float(log_ways.sum()))
        self.counts, self.magnitude = counts[used], float(gammaln(trials + 1).sum())
        self.precision, self.target = self.counts / 4, np.ones(len(used))


class Logistic(Binary):
    def _losses(self, predictors: Floats, rows: slice) -> Any:
        counts = self.counts[rows]
        linear = np.minimum(predictors, 0) @ counts
        odds = exp_in_place(np.negative(np.abs(predictors, out=predictors), out=predictors))
        if len(counts) <= _ROWS and counts.max() == 1:  # One logarithm serves 1,000 factors.
            return np.log(np.add(odds, 1, out=odds).prod(axis=1)) - linear
        return np.log1p(odds, out=odds) @ counts - linear

    def _slopes(self, predictors: Floats, rows: slice) -> Any:
        return self.counts[rows] / (-1 - exp_in_place(predictors))


class Probit(Binary):
    def _losses(self, predictors: Floats, rows: slice) -> Any:
        return log_ndtr(predictors) @ -self.counts[rows]

    def _slopes(self, predictors: Floats, rows: slice) -> Any:
        return -math.sqrt(2 / math.pi) * self.counts[rows] / erfcx(predictors / -math.sqrt(2))


class Poisson(Likelihood):
    def __init__(self, X: Floats, y: Floats, offset: Floats) -> None:
        super().__init__(X, offset, float(gammaln(y + 1).sum()))
        self.y, self.precision, self.target = y, y + 0.5, np.log(y + 0.5)

    def _losses(self, predictors: Floats, rows: slice) -> Any:
        linear = predictors @ self.y[rows]
        return exp_in_place(predictors).sum(axis=1) - linear

    def _slopes(self, predictors: Floats, rows: slice) -> Any:
        return exp_in_place(predictors) - self.y[rows]


class Gaussian(Likelihood):
    def __init__(self, X: Floats, y: Floats, offset: Floats, noise: Floats) -> None:
        super().__init__(X, offset, float(np.log(noise * math.sqrt(2 * math.pi)).sum()))
        self.target, self.precision = y, noise**-2.0

    def _losses(self, predictors: Floats, rows: slice) -> Any:
        predictors -= self.target[rows]
        return np.square(predictors, out=predictors) @ self.precision[rows] / 2

    def _slopes(self, predictors: Floats, rows: slice) -> Any:
        return (predictors - self.target[rows]) * self.precision[rows]
