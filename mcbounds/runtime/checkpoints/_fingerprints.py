"""Names for models and units of work that are the same in every process and on every platform."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

from mcbounds.core._json import encode
from mcbounds.runtime.checkpoints._states import States

__all__ = ["fingerprint", "saved_as", "unit_name"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def fingerprint(*parts: Any) -> str:
    """A hash of numbers, strings and arrays that is the same on every platform."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype.kind in "biuf":
            digest.update(f"{part.shape}".encode() + part.astype("<f8").tobytes())
        else:
            digest.update(json.dumps(encode(part), default=repr).encode() + b";")
    return digest.hexdigest()


def saved_as(name: str, pauses: bool = False) -> Callable[[_Function], _Function]:
    """Name a unit of work for checkpoints, whatever its function is called and wherever it is.

    Files hold the name, so it never changes, unless the unit comes to compute something else.
    A unit that ``pauses`` takes the keywords ``pause_after``, in seconds, and ``progress``.
    """

    def named(function: _Function) -> _Function:
        vars(function).update(saved_as=name, pauses=pauses)
        return function

    return named


def unit_name(function: Any, task: tuple[Any, ...]) -> str:
    """The model, its states and the deadline are left out: the file is tied to one model."""
    parts: list[Any] = [function.saved_as]
    for argument in task:
        if isinstance(argument, np.random.SeedSequence):
            parts.append(argument.spawn_key)
        elif isinstance(argument, int | float | np.ndarray):
            parts.append(argument)
        elif is_dataclass(argument) and not isinstance(argument, States):
            fields = vars(argument).values()
            parts.append([x for x in fields if isinstance(x, int | float | tuple)])
    return fingerprint(*parts)[:32]
