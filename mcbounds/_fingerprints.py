"""Names for models and units of work that are the same in every process and on every platform."""

import hashlib
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from mcbounds._json import encode

__all__ = ["described", "fingerprint", "unit_name"]

_DEPTH = 8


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


def described(value: Any, parents: tuple[int, ...] = ()) -> Any:
    """The data in a user's object, as nested lists. What is not data gives the name of its type."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        return fingerprint(np.asarray(value))
    if id(value) in parents or len(parents) == _DEPTH or inspect.ismodule(value):
        return type(value).__name__
    parts = [described(part, (*parents, id(value))) for part in _parts(value)]
    # The order of a set of strings changes from one process to the next.
    return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts


def _parts(value: Any) -> Any:
    if isinstance(value, nx.Graph):
        return list(value.nodes(data=True)), list(value.edges(data=True))
    if sparse.issparse(value):
        return value.shape, *sparse.find(value)
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, list | tuple | set | frozenset):
        return value
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    if inspect.isfunction(function := getattr(value, "py_func", value)):  # Numba's, or plain.
        return function.__defaults__, inspect.getclosurevars(function).nonlocals
    slots = {name: getattr(value, name, None) for name in getattr(value, "__slots__", ())}
    return type(value).__name__, slots | dict(getattr(value, "__dict__", {}))
