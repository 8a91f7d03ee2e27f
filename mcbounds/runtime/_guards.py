"""The border with users' functions: no changeable object is held on both sides of it.

A function that hands us objects is wrapped in a `Producer`, and one that only looks at ours in a
`Reader`. Neither touches the random stream of a well-behaved function.
"""

import copy
import functools
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import is_jitted

from mcbounds.core._errors import AssumptionWarning, warn
from mcbounds.runtime._copies import ATOMS, Copier, changed

__all__ = ["Borrowed", "Producer", "Reader", "Stepper", "default_workers", "lent"]

_WATCHED_CALLS = 8
_LENT_ITEMS = 256


def default_workers(workers: Any, *functions: Any) -> Any:
    """One thread unless more are asked for: Python code may keep scratch space that we never see.

    Compiled functions cannot write to their globals.
    """
    return 1 if workers is None and not all(map(is_jitted, functions)) else workers


def lent(state: Any) -> Any:
    """A copy of as much of ``state`` as is cheap to copy at every step."""
    return _flat_copy(state) if _is_flat(state) else Copier(_LENT_ITEMS)(state)


def _is_flat(value: Any) -> bool:
    """The common states, which need no `Copier`."""
    if (kind := type(value)) is np.ndarray:
        return bool(value.size <= _LENT_ITEMS and not value.dtype.hasobject)
    if kind is tuple or kind is list:
        return len(value) <= _LENT_ITEMS and ATOMS.issuperset(map(type, value))
    return kind in ATOMS


def _flat_copy(value: Any) -> Any:
    return (
        value.copy("K") if type(value) is np.ndarray else value[:] if type(value) is list else value
    )


class Borrowed(NamedTuple):
    """A start that its sampler may still hold, and whose copy might be another state."""

    state: Any


class Producer:
    """Returns a copy of what ``function`` returns, unless that is the first argument.

    Threads take turns, until the first results have shown that they are not one reused buffer.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._turn = threading.RLock()
        self._earlier: dict[int, Any] = {}  # Kept alive, so that an id means one object.
        self._watched, self._reuses = 0, False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.function,)

    def __call__(self, *arguments: Any) -> Any:
        if self._watched >= _WATCHED_CALLS and not self._reuses:
            result = self.function(*arguments)
            if result is arguments[0]:
                return result
            return _flat_copy(result) if _is_flat(result) else Copier(kept=arguments[0])(result)
        with self._turn:
            result = self.function(*arguments)
            if result is arguments[0] and type(result) not in ATOMS:
                return result
            result = (copier := Copier(kept=arguments[0]))(result)
            if not self._reuses:
                self._watch(copier, arguments)
            return result

    def start(self, rng: np.random.Generator) -> Any:
        """A result for a `Stepper`, which may go on to change it."""
        state = (copier := Copier())(self(rng))
        return state if copier.complete else Borrowed(state)

    def _watch(self, copier: Copier, arguments: tuple[Any, ...]) -> None:
        sources = copier.sources
        reuses = any(id(source) in self._earlier for source in sources)
        if len(sources) == 1 and isinstance(sources[0], np.ndarray):
            # An array that its maker still holds, such as one buffer for each size.
            sources.append(np.empty(0))
            held, fresh = (sys.getrefcount(sources[i]) for i in (0, 1))
            given = any(sources[0] is argument for argument in arguments)
            reuses |= held > fresh and not given
        self._earlier.update((id(source), source) for source in sources)
        self._reuses = reuses
        self._watched += 1
        if self._watched >= _WATCHED_CALLS or reuses:
            self._earlier.clear()


class Stepper(Producer):
    """``step(state, rng)``, which may work in place, and yet never changes a `Borrowed` start."""

    def __call__(self, *arguments: Any) -> Any:
        if type(arguments[0]) is not Borrowed:
            return Producer.__call__(self, *arguments)
        (state,), rng = arguments
        position = rng.bit_generator.state
        with suppress(Exception):  # It cannot be copied, or is looked up by identity.
            result = super().__call__(trial := copy.deepcopy(state), rng)
            if changed(trial, state):
                return result
        rng.bit_generator.state = position
        result = super().__call__(state, rng)
        return arguments[0] if result is state else result


class Reader:
    """Calls ``function`` so that it cannot change the states that are its arguments.

    Small states are always copied. For the rest that is too slow, so the function is tried on a
    copy at its first calls and each doubling of their number. Once caught, it only gets copies.
    """

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function = name, function
        self._calls, self._writes = 0, False

    def __call__(self, state: Any, *more: Any) -> Any:
        if _is_flat(state) and (not more or type(more[0]) in ATOMS):
            return self.function(_flat_copy(state), *more)
        states = state.state if type(state) is Borrowed else state, *more
        copier = Copier(_LENT_ITEMS)
        copies = [copier(each) for each in states]
        if not copier.complete and self._may_write(states):
            copies = copy.deepcopy(list(states))
        return self.function(*copies)

    def is_safe_compiled(self, *states: Any) -> bool:
        """Whether a compiled loop may hand it such states with no copy."""
        if all(type(state) in ATOMS for state in states):
            return True
        if all(type(state) is np.ndarray for state in states):
            kinds = tuple(numba.typeof(state).copy(readonly=True) for state in states)
            self._writes = self._writes or not _compiles(self.function, kinds)
        return not self._may_write(states)

    def _may_write(self, states: tuple[Any, ...]) -> bool:
        self._calls = calls = self._calls + 1
        if not self._writes and (calls <= _WATCHED_CALLS or calls.bit_count() == 1):
            with suppress(Exception):  # They cannot be copied, or are looked up by identity.
                self.function(*(trial := copy.deepcopy(states)))
                self._writes = changed(trial, states)
            if self._writes and calls > _WATCHED_CALLS:
                warn(
                    f"{self.name} sometimes changes its argument, which may have altered the "
                    "chain; make it work on a copy",
                    AssumptionWarning,
                )
        return self._writes


@functools.lru_cache(maxsize=64)
def _compiles(function: Any, kinds: tuple[Any, ...]) -> bool:
    """False only if it is read-only arrays that the function cannot take."""
    try:
        numba.njit(function.py_func).compile(kinds)
    except Exception as error:
        return "setitem(readonly" not in str(error) and "Cannot modify readonly" not in str(error)
    return True
