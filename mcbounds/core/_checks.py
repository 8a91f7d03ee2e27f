"""Argument checks. Each returns the clean value or raises one line that names the argument."""

import math
import numbers
import reprlib
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._errors import AssumptionError

__all__ = [
    "at_least",
    "at_most",
    "bounds",
    "brief",
    "choice",
    "count",
    "finite",
    "function",
    "law",
    "log_probability",
    "nonnegative",
    "positive",
    "probability",
    "real",
    "vector",
    "within",
]


def brief(value: Any) -> str:
    """A repr that fits in a one-line message."""
    if isinstance(value, np.generic):
        value = value.item()
    return " ".join(reprlib.repr(value).split())


def real(name: str, value: Any) -> float:
    """A real number, possibly infinite, but not NaN."""
    try:
        if isinstance(value, str | bytes | bool | np.bool_) or np.iscomplexobj(value):
            raise TypeError
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a real number, got {brief(value)}") from None
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, got NaN")
    return number


def finite(name: str, value: Any) -> float:
    number = real(name, value)
    if math.isinf(number):
        raise ValueError(f"{name} must be finite, got {number}")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {number:g}")
    return number


def nonnegative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must not be negative, got {number:g}")
    return number


def at_least(name: str, value: Any, least: float) -> float:
    number = finite(name, value)
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, got {number:g}")
    return number


def at_most(name: str, number: float, most: float, error: type[ValueError] = ValueError) -> None:
    """The upper limit of a number that has passed another check."""
    if number > most:
        limit = f"{most:,}" if isinstance(most, int) else f"{most:g}"
        got = brief(number) if isinstance(number, int) else f"{number:g}"
        raise error(f"{name} must be at most {limit}, got {got}")


def probability(name: str, value: Any) -> float:
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {number:g}")
    return number


def log_probability(name: str, value: Any) -> float:
    number = finite(name, value)
    if number > 0:
        raise ValueError(f"{name} must not be positive, got {number:g}")
    return number


def count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number. ``1e6`` counts as one; ``True`` does not."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole and not finite(name, value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {brief(value)}")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {brief(value)}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {brief(value)}")
    return value


def vector(name: str, value: Any, size: int | None = None) -> NDArray[np.float64]:
    """A nonempty list of real numbers without NaN, of the given size if there is one."""
    try:
        array = np.asarray(list(value) if isinstance(value, Iterator) else value)
        if array.dtype.kind not in "biufO" or np.ma.is_masked(value):
            raise TypeError
        array = array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold real numbers, got {brief(value)}") from None
    if array.ndim != 1 or len(array) == 0 or size not in (None, len(array)):
        raise ValueError(
            f"{name} must be a list of {size or 'one or more'} numbers, got shape {array.shape}"
        )
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN at position {np.isnan(array).argmax()}")
    return array


def within(name: str, value: Any, low: float = 0, high: float = 1) -> NDArray[np.float64]:
    array = vector(name, value)
    if (outside := (array < low) | (array > high)).any():
        raise AssumptionError(
            f"{name} holds {brief(array[outside][0])}, outside the bounds [{low:g}, {high:g}]"
        )
    return array


def law(name: str, weights: Any, size: int | None = None) -> NDArray[np.float64]:
    """Nonnegative weights, scaled to sum to 1."""
    array = vector(name, weights, size)
    if array.min() < 0 or not 0 < array.sum() < math.inf:
        raise ValueError(f"{name} must be finite, nonnegative and not all zero")
    return array / array.sum()


def bounds(value: Any) -> tuple[float, float]:
    try:
        low, high = value
    except (TypeError, ValueError):
        raise TypeError(f"bounds must be a pair (low, high), got {brief(value)}") from None
    low, high = finite("bounds", low), finite("bounds", high)
    if not 0 < high - low < math.inf:
        raise ValueError(f"bounds must have low < high, got ({low:g}, {high:g})")
    return low, high


def function(name: str, value: Any) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be a function, got {brief(value)}")
