"""The Metropolis-Hastings loop on a user's functions, in Python or compiled."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from mcbounds.runtime._copies import changed
from mcbounds.runtime._guards import Producer, Reader, lent

__all__ = ["IN_PLACE", "Metropolis"]

IN_PLACE = "propose changed its argument; return a modified copy instead"


def _loop(
    log_density: Callable[[Any], float],
    propose: Callable[[Any, np.random.Generator], Any],
    log_proposal: Callable[[Any, Any], float] | None,
    differ: Callable[[Any, Any], Any],
    state: Any,
    moved: int,
    out: NDArray[Any],
    first: int,
    last: int,
    thin: int,
    whole: bool,
    rng: np.random.Generator,
) -> tuple[Any, int]:
    """Visit the times ``first`` to ``last - 1``. Negative times are the burn-in.

    ``whole`` says that ``out`` holds integers, and so could truncate a state. ``moved`` is the
    time of the last move, kept up until there is one after the burn-in.
    """
    here = log_density(state)
    for time in range(first, last):
        if time >= 0 and time % thin == 0:
            out[time // thin] = state
            if whole and differ(out[time // thin], state):
                raise TypeError("start is an integer, but a later state is not; pass a float")
        candidate = propose(state, rng)
        there = log_density(candidate)
        if candidate is state and there != here:
            raise ValueError(IN_PLACE)
        if there == -math.inf:
            continue
        log_ratio = there - here
        if log_proposal is not None:
            log_ratio += log_proposal(candidate, state) - log_proposal(state, candidate)
        if not log_ratio < math.inf:
            raise ValueError("log_density or log_proposal gave NaN or an infinite ratio")
        if log_ratio >= 0 or rng.random() < math.exp(log_ratio):
            if moved < 0 and (there != here or differ(candidate, state)):
                moved = time
            state, here = candidate, there
    return state, moved


_compiled_loop = numba.njit(nogil=True)(_loop)


@numba.njit(nogil=True)
def _compiled_differ(a: Any, b: Any) -> Any:
    return np.any(np.asarray(a != b))


def _differ(a: Any, b: Any) -> bool:
    try:
        return bool(np.any(a != b))
    except ValueError:  # They hold arrays.
        return changed(a, b)


class Metropolis:
    """A user's functions. The loop is compiled if they all are, and the densities only read."""

    def __init__(self, log_density: Any, propose: Any, log_proposal: Any) -> None:
        self._functions = log_density, propose, log_proposal
        self.log_density, self._propose = Reader("log_density", log_density), Producer(propose)
        self._log_proposal = None if log_proposal is None else Reader("log_proposal", log_proposal)

    def propose(self, state: Any, rng: np.random.Generator) -> Any:
        before = lent(state)
        candidate = self._propose(state, rng)
        if changed(state, before):
            raise ValueError(IN_PLACE)
        return candidate

    def __call__(self, state: Any, *rest: Any) -> tuple[Any, int]:
        """Takes the arguments of `_loop` from ``state`` on."""
        if (
            all(f is None or is_jitted(f) for f in self._functions)
            and self.log_density.is_safe_compiled(state)
            and (self._log_proposal is None or self._log_proposal.is_safe_compiled(state, state))
        ):
            return _compiled_loop(*self._functions, _compiled_differ, state, *rest)
        if isinstance(state, int | float | np.number):  # A number cannot be shared.
            return _loop(*self._functions, _differ, state, *rest)
        return _loop(self.log_density, self.propose, self._log_proposal, _differ, state, *rest)
