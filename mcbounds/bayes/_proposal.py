"""A density in whitened coordinates, and the Student t proposal there."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from mcbounds.bayes._density import Density
from mcbounds.core._arrays import Floats
from mcbounds.runtime._running import Deadline

__all__ = ["Proposal", "Weighted", "log_student"]


class Weighted(NamedTuple):
    points: Floats
    energies: Floats
    log_weights: Floats


def log_student(squares: Floats, dimension: int, freedom: float) -> Floats:
    """The log density of the standard multivariate t, at points with these squared norms."""
    power = (freedom + dimension) / 2
    constant = gammaln(power) - gammaln(freedom / 2) - dimension / 2 * math.log(freedom * math.pi)
    return constant - power * np.log1p(squares / freedom)


@dataclass(frozen=True)
class Proposal:
    """The coefficients are ``center + axes @ z``, and z has the standard t law."""

    center: Floats
    axes: Floats
    freedom: float = 4.0

    def coefficients(self, points: Floats) -> Floats:
        return self.center + points @ self.axes.T

    def energies(self, model: Density, points: Floats) -> Floats:
        return model._energies(self.coefficients(points))

    def gradients(self, model: Density, points: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):  # Callers discard what is not finite.
            return model._gradients(self.coefficients(points)) @ self.axes

    def draw(
        self, model: Density, size: int, rng: np.random.Generator, deadline: Deadline
    ) -> Weighted:
        """The weights' mean is the evidence."""
        d, energies = len(self.center), np.empty(size)
        points = rng.standard_normal((size, d))
        points /= np.sqrt(rng.chisquare(self.freedom, (size, 1)) / self.freedom)
        for first in range(0, size, model._batch):
            deadline()
            some = slice(first, first + model._batch)
            energies[some] = self.energies(model, points[some])
        log_q = log_student(np.einsum("ij,ij->i", points, points), d, self.freedom)
        return Weighted(points, energies, np.linalg.slogdet(self.axes)[1] - energies - log_q)
