"""Copying and comparing users' states, which may be any objects."""

import copy
import math
from collections.abc import Iterable, MutableSequence
from dataclasses import is_dataclass
from enum import Enum
from numbers import Number
from types import MemberDescriptorType, SimpleNamespace
from typing import Any

import numpy as np

__all__ = ["ATOMS", "Copier", "changed"]

ATOMS = frozenset(
    {bool, int, float, complex, str, bytes, frozenset, range, type(None)}
    | set(np.sctypeDict.values()) - {np.void}
)
_RECORD_ITEMS = 8
_NUMBERS_PER_ITEM = 64  # An array's numbers are about this much cheaper to copy than a list's.


class Copier:
    """Copies the data in a value, up to about ``budget`` items, except for ``kept`` and its parts.

    An object that compares by identity is kept, since its copy would be another state.

    Attributes
    ----------
    sources : list
        The changeable objects that were copied; for a view, the owner of its memory.
    complete : bool
        Whether the copy shares nothing changeable with the value.
    """

    def __init__(self, budget: float = math.inf, kept: Any = None) -> None:
        self.sources: list[Any] = []
        self.complete, self._budget = True, budget
        self._copies: dict[int, Any] = {id(part): part for part in (kept, *_parts(kept))}

    def __call__(self, value: Any) -> Any:
        if type(value) in ATOMS:
            return value
        if id(value) not in self._copies:
            self._copies[id(value)] = value  # Ends a cycle.
            self._copies[id(value)] = self._copy(value)
        return self._copies[id(value)]

    def _copy(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, Enum | Number):
            return value
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            if self._affords(value.size / _NUMBERS_PER_ITEM):
                self.sources.append(value if value.base is None else value.base)
                return value.copy("K")
        elif kind is tuple or (isinstance(value, tuple) and hasattr(kind, "_make")):
            if self._affords(len(value)):
                return getattr(kind, "_make", tuple)(map(self, value))
        elif kind is list or kind is set or isinstance(value, dict | np.ndarray):
            if self._affords(value.size if isinstance(value, np.ndarray) else len(value)):
                self.sources.append(value)
                return self._container(value)
        elif kind.__eq__ is not object.__eq__:
            try:
                return self._object(value)
            except (TypeError, copy.Error):  # It holds a lock or the like.
                pass
        self.complete = False
        return value

    def _container(self, value: Any) -> Any:
        result = copy.copy(value)
        if isinstance(value, dict):
            for key, item in value.items():
                if type(item) not in ATOMS:
                    result[key] = self(item)
        elif isinstance(value, np.ndarray):
            for index, item in np.ndenumerate(value):
                result[index] = self(item)
        elif isinstance(value, list) and not ATOMS.issuperset(map(type, value)):
            result[:] = map(self, value)
        return result

    def _object(self, value: Any) -> Any:
        if is_dataclass(value) or isinstance(value, SimpleNamespace):
            result = copy.copy(value)
            for name, item in _attributes(value).items():
                object.__setattr__(result, name, self(item))
        elif self._budget == math.inf and type(value).__hash__ is None:
            result = copy.deepcopy(value)
            if type(value).__module__.startswith("pandas"):  # It may be a view of a buffer.
                self(np.asarray(value))
        else:
            self.complete = False
            return value
        self.sources.append(value)
        return result

    def _affords(self, items: float) -> bool:
        if affordable := items <= self._budget:
            self._budget -= items
        return affordable


def changed(state: Any, original: Any, seen: set[int] | None = None) -> bool:
    """Whether a state differs from its earlier copy. Attributes that were unset count as caches."""
    if state is original:
        return False
    if type(state) in ATOMS and type(state) is not frozenset:
        return type(state) is not type(original) or bool(original == original != state)
    if isinstance(state, np.ndarray) and not state.dtype.hasobject:
        return state.shape != np.shape(original) or state.tobytes() != original.tobytes()
    if id(state) in (seen := set() if seen is None else seen):
        return False
    seen.add(id(state))
    if type(state) is not type(original):
        return True
    if isinstance(state, set | frozenset):
        plain = (
            {x for x in each if type(x).__eq__ is not object.__eq__} for each in (state, original)
        )
        return len(state) != len(original) or next(plain) != next(plain)
    if isinstance(state, np.ndarray) or hasattr(state, "iloc"):
        new, old = (list(np.asarray(each).flat) for each in (state, original))
    elif isinstance(state, dict):
        new, old = ([*each, *each.values()] for each in (state, original))
    elif isinstance(state, MutableSequence | tuple):
        new, old = list(state), list(original)
    else:
        before = {name: x for name, x in _attributes(original).items() if x is not None}
        after = _attributes(state)
        new, old = [after.get(name) for name in before], list(before.values())
    return len(new) != len(old) or any(changed(a, b, seen) for a, b in zip(new, old, strict=True))


def _parts(value: Any) -> Iterable[Any]:
    """The members of a small record, such as a pair of a lattice and its energy."""
    if not isinstance(value, tuple | list | dict) or len(value) > _RECORD_ITEMS:
        return ()
    return value.values() if isinstance(value, dict) else value


def _attributes(value: Any) -> dict[str, Any]:
    slots = (
        name
        for kind in type(value).__mro__
        for name, member in vars(kind).items()
        if isinstance(member, MemberDescriptorType) and "__slots__" in vars(kind)
    )
    held = {name: getattr(value, name) for name in slots if hasattr(value, name)}
    return {**getattr(value, "__dict__", {}), **held}
