"""Names for models and units of work that are the same in every process and on every platform."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from mcbounds.core._json import encode

__all__ = ["fingerprint", "unit_name"]


def fingerprint(*parts: Any) -> str:
    """A hash of numbers, strings and arrays that is the same on every platform."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype.kind in "biuf":
            digest.update(f"{part.shape}".encode() + part.astype("<f8").tobytes())
        else:
            digest.update(json.dumps(encode(part), default=repr).encode() + b";")
    return digest.hexdigest()


def unit_name(function: Callable[..., Any], task: tuple[Any, ...]) -> str:
    """The model and the deadline are left out: the file as a whole is tied to one model."""
    parts: list[Any] = [function.__name__]
    for argument in task:
        if isinstance(argument, np.random.SeedSequence):
            parts.append(argument.spawn_key)
        elif isinstance(argument, int | float | np.ndarray):
            parts.append(argument)
        elif is_dataclass(argument):
            fields = vars(argument).values()
            parts.append([x for x in fields if isinstance(x, int | float | tuple)])
    return fingerprint(*parts)[:32]
