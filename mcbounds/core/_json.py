"""Nested tuples and floats as strict JSON, which has neither tuples nor infinities."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

__all__ = ["decode", "encode"]

_NOT_FINITE = ("inf", "-inf", "nan")


def encode(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def decode(value: Any) -> Any:
    """The inverse of `encode`, except that arrays come back as tuples."""
    if isinstance(value, dict):
        return {key: decode(item) for key, item in value.items()}
    if isinstance(value, list):
        return tuple(decode(item) for item in value)
    return float(value) if isinstance(value, str) and value in _NOT_FINITE else value
