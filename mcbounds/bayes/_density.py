"""What the methods know about a density, and a user's own."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.runtime._running import Deadline

__all__ = ["MAX_DIMENSION", "Density", "LogConcave", "checked_density", "checked_names"]

MAX_DIMENSION = 200


class Density(Protocol):
    """``exp(-U)``. Points are the rows of an array."""

    _assumptions: tuple[str, ...]
    _is_ours: bool  # So it is known to be log-concave, and safe in threads.
    _magnitude: float  # Of terms in U that may cancel.
    _batch: int  # How many points take a few hundredths of a second.

    @property
    def names(self) -> tuple[str, ...]: ...

    def _energies(self, points: Floats) -> Floats:
        """U, which may be infinite, but never NaN."""
        ...

    def _gradients(self, points: Floats) -> Floats:
        """Of U, at points where it is finite."""
        ...

    def _guess(self, deadline: Deadline) -> tuple[Floats, Floats]:
        """A point where U is finite, and a matrix whose columns are plausible steps from it."""
        ...

    def _envelope(self) -> Floats | None:
        """A matrix E such that ``U(E y) - |y|^2/2`` is convex, if one is known."""
        ...

    def _identity(self) -> tuple[Any, ...]: ...


def checked_density(name: str, model: Any) -> Density:
    if not hasattr(model, "_energies") or isinstance(model, type):
        raise TypeError(f"{name} must be a GLM or a LogConcave, got {type(model).__name__}")
    return model


def checked_names(names: Iterable[Any] | None, dimension: int) -> tuple[str, ...]:
    _checks.at_most("the number of coefficients", dimension, MAX_DIMENSION, BudgetError)
    found = tuple(f"x{i}" for i in range(dimension)) if names is None else tuple(map(str, names))
    if isinstance(names, str) or not len(found) == len(set(found)) == dimension:
        raise ValueError(f"names must be {dimension} distinct labels, got {_checks.brief(found)}")
    return found


class LogConcave:
    """Your own density on R^d, whose logarithm is concave. Its integral is the evidence.

    Concavity can be refuted but not proved, so results list it as an assumption. Mixtures,
    hierarchical scales and Student t priors are not log-concave.

    Parameters
    ----------
    log_density : callable
        The log of likelihood times prior at a 1-d array, with every constant. It may be ``-inf``,
        but a density that ends abruptly may get no upper bound: transform such a parameter.
    gradient : callable
        The gradient of ``log_density``. At a kink, that of either side will do.
    start : array_like
        Any point of positive density, with at most 200 coordinates.
    vectorized : bool
        Whether the functions take an array with one point in each row. That is much faster.
    names : list of str, optional

    Examples
    --------
    >>> from mcbounds import LogConcave
    >>> LogConcave(lambda x: -x @ x / 2, lambda x: -x, start=[1.0, 2.0])
    LogConcave(2 coefficients)
    """

    _is_ours = False
    _batch, _magnitude = 512, 0.0
    _assumptions: tuple[str, ...] = ("log_density is concave, and gradient is its gradient",)

    def __init__(
        self,
        log_density: Callable[[Floats], Any],
        gradient: Callable[[Floats], Any],
        start: ArrayLike,
        *,
        vectorized: bool = False,
        names: Iterable[str] | None = None,
    ) -> None:
        _checks.function("log_density", log_density)
        _checks.function("gradient", gradient)
        self._functions = {"log_density": log_density, "gradient": gradient}
        self._vectorized = vectorized
        self._start = _checks.vector("start", [start] if np.isscalar(start) else start).copy()
        self._names = checked_names(names, len(self._start))
        if not np.isfinite(self._start).all() or self._energies(self._start[None])[0] == math.inf:
            raise ValueError("start must be a finite point at which the density is positive")
        self._gradients(self._start[None])

    @property
    def names(self) -> tuple[str, ...]:
        """The coefficients, in the order of a draw."""
        return self._names

    def __repr__(self) -> str:
        return f"LogConcave({len(self._names)} coefficients)"

    def _energies(self, points: Floats) -> Floats:
        logs = self._call("log_density", points, ())
        if (logs == math.inf).any():
            where = _checks.brief(points[logs.argmax()].tolist())
            raise AssumptionError(f"log_density is +inf at {where}, so it is not concave")
        return -logs

    def _gradients(self, points: Floats) -> Floats:
        return -self._call("gradient", points, points.shape[1:])

    def _call(self, name: str, points: Floats, shape: tuple[int, ...]) -> Floats:
        """The function gets copies, and its results are copied before it is called again."""
        function, given = self._functions[name], points.copy()
        if not len(points):
            return np.empty((0, *shape))
        with np.errstate(all="ignore"):  # Far points overflow, and a NaN is reported below.
            found = function(given) if self._vectorized else [np.array(function(x)) for x in given]
        values, wanted = np.array(found), (len(points), *shape)
        if values.dtype.kind not in "iuf":
            raise TypeError(f"{name} must return real numbers, got {_checks.brief(found)}")
        if math.prod(shape) == 1 and values.size == len(points):
            values = values.reshape(wanted)
        if values.shape != wanted:
            first = 0 if self._vectorized else 1
            raise ValueError(
                f"{name} must return shape {wanted[first:]} for an argument of shape "
                f"{points.shape[first:]}, got {values.shape[first:]}"
            )
        if (lost := np.isnan(values).reshape(len(points), -1).any(axis=1)).any():
            raise ValueError(
                f"{name} returned NaN at {_checks.brief(points[lost.argmax()].tolist())}; "
                "it must work at the mode and far from it, so guard against 0/0 and overflow"
            )
        return values.astype(float)

    def _guess(self, deadline: Deadline) -> tuple[Floats, Floats]:
        return self._start, np.eye(len(self._start))

    def _envelope(self) -> None:
        return None

    def _identity(self) -> tuple[Any, ...]:
        """The pilot adds its values, once it knows where to look."""
        return "LogConcave", self._start
