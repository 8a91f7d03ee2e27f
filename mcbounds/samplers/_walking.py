"""Walking a user's chain, in Python or compiled, in constant memory."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numba
import numpy as np
from numba.extending import is_jitted

from mcbounds._errors import AssumptionError

__all__ = ["Step", "chunks", "walker"]

Step: TypeAlias = Callable[[Any, np.random.Generator], Any]

_CHUNK_SECONDS = 0.05


def _walk(
    step: Step,
    f: Callable[[Any], float],
    bounds: tuple[float, float],
    state: Any,
    total: float,
    steps: int,
    record: bool,
    rng: np.random.Generator,
) -> tuple[Any, float]:
    for _ in range(steps):
        if record:
            value = f(state)
            if not bounds[0] <= value <= bounds[1]:
                raise AssumptionError("f must return finite numbers, within bounds if given")
            total += value
        state = step(state, rng)
    return state, total


# Not cached: it is compiled anew for each pair of user's functions.
_compiled_walk = numba.njit(nogil=True)(_walk)


def walker(step: Step, f: Callable[[Any], float]) -> Callable[..., tuple[Any, float]]:
    """A loop with the arguments of `_walk`, compiled if both functions are.

    It adds f to ``total`` before each step. Cutting a walk into several calls changes nothing.
    """
    return _compiled_walk if is_jitted(step) and is_jitted(f) else _walk


def chunks(steps: int, check: Callable[[], None]) -> Iterator[int]:
    """Sizes that sum to ``steps``, adapted so that ``check`` is called many times a second."""
    size = 1
    while steps:
        check()
        size = min(size, steps)
        began = time.perf_counter()
        yield size
        steps -= size
        elapsed = time.perf_counter() - began
        size = (
            size * 4
            if elapsed < _CHUNK_SECONDS / 4
            else max(1, int(size * _CHUNK_SECONDS / elapsed))
        )
