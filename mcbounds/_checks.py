"""Argument checks. Each returns the clean value or raises one line that names the argument."""

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np

__all__ = [
    "at_least",
    "brief",
    "choice",
    "count",
    "finite",
    "nonnegative",
    "positive",
    "probability",
    "real",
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


def probability(name: str, value: Any) -> float:
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {number:g}")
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
