"""Walking a user's chain, in Python or compiled, in constant memory."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numba
import numpy as np
from numba.extending import is_jitted

from mcbounds.core._errors import AssumptionError
from mcbounds.runtime._guards import Borrowed, Reader, Stepper
from mcbounds.runtime._running import Deadline

__all__ = ["EMPTY_SUMS", "Step", "Walker", "chunks"]

Step: TypeAlias = Callable[[Any, np.random.Generator], Any]

#: A total, and how much rounding has added to it (Kahan): f may be far larger than its spread.
Sums: TypeAlias = tuple[Any, Any]
EMPTY_SUMS: Sums = (np.float64(0), np.float64(0))

_CHUNK_SECONDS = 0.05


def _walk(
    step: Step,
    f: Callable[[Any], float],
    bounds: tuple[float, float],
    state: Any,
    sums: Sums,
    steps: int,
    record: bool,
    rng: np.random.Generator,
) -> tuple[Any, Sums]:
    total, excess = sums
    for _ in range(steps):
        if record:
            value = f(state)
            if not bounds[0] <= value <= bounds[1]:
                raise AssumptionError("f must return finite numbers, within bounds if given")
            term = value - excess
            total, excess = total + term, (total + term - total) - term
        state = step(state, rng)
    return state, (total, excess)


# Not cached: it is compiled anew for each pair of user's functions.
_compiled_walk = numba.njit(nogil=True)(_walk)


class Walker:
    """A user's chain and ``f``. The loop is compiled if both are, and ``f`` only reads."""

    def __init__(self, step: Step, f: Callable[[Any], float]) -> None:
        self._step, self._f = Stepper(step), Reader("f", f)

    def __call__(
        self,
        bounds: tuple[float, float],
        state: Any,
        sums: Sums,
        steps: int,
        record: bool,
        rng: np.random.Generator,
    ) -> tuple[Any, Sums]:
        """Add f to ``sums`` before each step. Cutting a walk into calls changes nothing."""
        step, f = self._step.function, self._f.function
        if is_jitted(step) and is_jitted(f):
            if type(state) is Borrowed:  # A typed list, say.
                state = state.state.copy() if hasattr(state.state, "copy") else state.state
            if self._f.is_safe_compiled(state):
                return _compiled_walk(step, f, bounds, state, sums, steps, record, rng)
        # A number cannot be shared, and its step is so cheap that a guard would dominate.
        if not isinstance(state, int | float | np.number | np.bool_):
            step, f = self._step, self._f
        return _walk(step, f, bounds, state, sums, steps, record, rng)


def chunks(steps: int, deadline: Deadline) -> Iterator[int]:
    """Sizes that sum to ``steps``, adapted so that ``deadline`` is called many times a second."""
    size = 1
    while steps:
        deadline()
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
