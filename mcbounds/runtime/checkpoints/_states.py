"""The states of runs as JSON that reads back to the same types, and runs no code in doing so."""

import base64
import io
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

__all__ = ["Paused", "States", "frozen", "thawed"]

_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


@dataclass(frozen=True)
class States:
    """A unit's result that holds states. A checkpoint keeps it only if it is plain data."""

    content: Any


class Paused(States):
    """What a long unit returns part of the way. It goes on from ``progress=content``."""


def frozen(value: Any, seen: set[int] | None = None) -> Any:
    """Raises `TypeError` for all but numbers, text, arrays, and built-in collections of them.

    It does so too if a mutable object occurs twice, since it would be read back as two.
    """
    kind, seen = type(value), set() if seen is None else seen
    if kind in (list, set, dict, np.ndarray):
        if id(value) in seen:
            raise TypeError("a shared object")
        seen.add(id(value))
    if value is None or kind in (bool, int, str):
        return value
    if kind is float:
        return {"float": value.hex()}
    if kind in _COLLECTIONS.values():
        return {kind.__name__: [frozen(item, seen) for item in value]}
    if kind is dict:
        return {"dict": [frozen(item, seen) for item in value.items()]}
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        np.save(file := io.BytesIO(), value, allow_pickle=False)
        text = base64.b64encode(zlib.compress(file.getvalue(), 1)).decode()
        return {"array" if kind is np.ndarray else "scalar": text}
    raise TypeError(kind.__name__)


def thawed(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "float":
        return float.fromhex(content)
    if kind in ("array", "scalar"):
        array = np.load(io.BytesIO(zlib.decompress(base64.b64decode(content))), allow_pickle=False)
        return array if kind == "array" else array[()]
    return (dict if kind == "dict" else _COLLECTIONS[kind])(map(thawed, content))
