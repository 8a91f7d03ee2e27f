"""The Metropolis-Hastings loop on a user's functions, in Python or compiled."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

__all__ = ["metropolis_loop"]


def _loop(
    log_density: Callable[[Any], float],
    propose: Callable[[Any, np.random.Generator], Any],
    log_proposal: Callable[[Any, Any], float] | None,
    state: Any,
    out: NDArray[Any],
    first: int,
    last: int,
    thin: int,
    whole: bool,
    rng: np.random.Generator,
) -> Any:
    """Visit the times ``first`` to ``last - 1``. Negative times are the burn-in.

    ``whole`` says that ``out`` holds integers, and so could truncate a state.
    """
    here = log_density(state)
    for time in range(first, last):
        if time >= 0 and time % thin == 0:
            out[time // thin] = state
            if whole and np.any(out[time // thin] != state):
                raise TypeError("start is an integer, but a later state is not; pass a float")
        candidate = propose(state, rng)
        there = log_density(candidate)
        if candidate is state and there != here:
            raise ValueError("propose changed its argument; return a modified copy instead")
        if there == -math.inf:
            continue
        log_ratio = there - here
        if log_proposal is not None:
            log_ratio += log_proposal(candidate, state) - log_proposal(state, candidate)
        if not log_ratio < math.inf:
            raise ValueError("log_density or log_proposal gave NaN or an infinite ratio")
        if log_ratio >= 0 or rng.random() < math.exp(log_ratio):
            state, here = candidate, there
    return state


_compiled_loop = numba.njit(nogil=True)(_loop)


def metropolis_loop(*functions: Callable[..., Any] | None) -> Callable[..., Any]:
    """The loop, compiled if all the functions that are given are."""
    return _compiled_loop if all(f is None or is_jitted(f) for f in functions) else _loop
