"""The constants of a Gaussian autoregression, in the Euclidean metric."""

from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError

__all__ = ["Autoregression"]

_MAX_DIMENSION = 2000


class Autoregression:
    description = "the autoregression whose constants were computed"

    def __init__(self, matrix: Any, noise_matrix: Any, shift: Any) -> None:
        self._A, self._G = _matrix("matrix", matrix), _matrix("noise_matrix", noise_matrix)
        if self._A.shape != (len(self._G),) * 2:
            raise ValueError(
                "matrix must be square, with as many rows as noise_matrix; "
                f"got shapes {self._A.shape} and {self._G.shape}"
            )
        self._shift = self._point("shift", shift)
        self.rate, self.noise = (float(np.linalg.norm(each, 2)) for each in (self._A, self._G))

    def start_distance(self, start: Any) -> float:
        """The root mean square distance, which is at least the mean distance."""
        mean = np.linalg.solve(np.eye(len(self._A)) - self._A, self._shift)
        covariance = solve_discrete_lyapunov(self._A, self._G @ self._G.T)
        return float(
            np.sqrt(((self._point("start", start) - mean) ** 2).sum() + covariance.trace())
        )

    def _point(self, name: str, value: Any) -> Floats:
        size = len(self._A)
        point = _checks.vector(name, [value] * size if np.ndim(value) == 0 else value, size)
        return _checks.within(name, point, -1e150, 1e150).copy()


def _matrix(name: str, value: Any) -> Floats:
    if len(shape := np.shape(value) or (1, 1)) != 2:
        raise ValueError(f"{name} must be a matrix or a number, got shape {shape}")
    _checks.at_most(f"the size of {name}", max(shape), _MAX_DIMENSION, BudgetError)
    return _checks.within(name, np.ravel(value), -1e150, 1e150).reshape(shape).copy()
