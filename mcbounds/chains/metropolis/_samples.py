"""Running Metropolis-Hastings from a user's log density and proposal."""

import copy
import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcbounds.chains.metropolis._loop import IN_PLACE, Metropolis
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionWarning, BudgetError, warn
from mcbounds.runtime._copies import changed
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers
from mcbounds.sampling._walking import Step, chunks

__all__ = ["metropolis_samples"]

_MAX_NUMBERS = 2**30
_LEAST_SECONDS_PER_STEP = 2e-9
_TRIALS = 8
# A chain that leaves each state one time in ten stays this long with a chance below 1e-9.
_STUCK_STEPS = 200


def metropolis_samples(
    log_density: Callable[[Any], float],
    propose: Step,
    size: int,
    *,
    start: Any,
    log_proposal: Callable[[Any, Any], float] | None = None,
    burn_in: int = 0,
    thin: int = 1,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> NDArray[Any]:
    """The states of one Metropolis-Hastings chain. They are dependent, and carry no guarantee.

    If all the functions are ``numba.njit``, so is the whole loop. It warns if the chain stands
    still from the end of the burn-in on, and for at least 200 steps.

    Parameters
    ----------
    log_density : callable
        Of one state, up to a constant; ``-inf`` outside the support.
    propose : callable
        ``propose(state, rng)`` returns a new state, and leaves ``state`` as it is.
    size : int
        The result may hold at most 2**30 numbers.
    start : number, array or any object
    log_proposal : callable, optional
        ``log_proposal(x, y)`` is the log density of proposing ``y`` from ``x``. Leave it out only
        if the proposal is symmetric.
    burn_in, thin : int
        The states at times ``burn_in``, ``burn_in + thin``, ... are returned; ``start`` is time 0.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import metropolis_samples
    >>> path = metropolis_samples(lambda x: -x * x / 2, lambda x, rng: x + 2 * rng.normal(),
    ...                           50_000, start=0, rng=0)
    >>> round(float(path.std()), 1)
    1.0
    """
    for name, function in (("log_density", log_density), ("propose", propose)):
        _checks.function(name, function)
    if log_proposal is not None:
        _checks.function("log_proposal", log_proposal)
    size, thin = _checks.count("size", size), _checks.count("thin", thin)
    burn_in = _checks.count("burn_in", burn_in, minimum=0)
    steps = burn_in + (size - 1) * thin + 1
    label = f"{steps:.3g} steps"
    with Run(rng, workers, progress, max_seconds) as run:
        run.require(steps * _LEAST_SECONDS_PER_STEP, label)
        loop, trial = Metropolis(log_density, propose, log_proposal), run.stream(0)
        start, example = _try_out(
            loop.log_density, loop.propose, start, np.random.default_rng(trial)
        )
        if size * example.size > _MAX_NUMBERS:
            raise BudgetError(f"size={size:,} states exceed {_MAX_NUMBERS:,} numbers; use thin")
        task = loop, start, example, size, burn_in, thin, run.stream(1), run.deadline
        ((samples, moved),) = run.map(_chain, [task], total=1, label=label)
    if moved < 0 and (still := steps - burn_in - 1 - moved) >= _STUCK_STEPS:
        warn(
            f"the chain accepted no move in its last {still:,} steps, so every sample is the same "
            "state; try shorter proposals, or another start",
            AssumptionWarning,
        )
    return samples


def _try_out(
    log_density: Callable[[Any], float], propose: Step, start: Any, rng: np.random.Generator
) -> tuple[Any, NDArray[Any]]:
    """Check the functions. Returns the start, and an array of the type that can hold any state."""
    start = np.array(start) if isinstance(start, list) else copy.deepcopy(start)
    state = copy.deepcopy(start)
    if not math.isfinite(_checks.real("log_density(start)", log_density(state))):
        raise ValueError("log_density(start) must be finite; start inside the support")
    candidates = []
    for _ in range(_TRIALS):
        candidates.append(propose(state, rng))
        if changed(state, start):
            raise ValueError(IN_PLACE)
    if not isinstance(start, numbers.Number | np.generic | np.ndarray | tuple):
        return start, np.empty((), object)
    try:
        example = np.array([start, *candidates])[0, ...]
    except ValueError:
        example = np.empty((), object)
    if example.dtype.kind not in "biufc":
        return start, np.empty((), object)
    if example.ndim and example.dtype.kind in "iu" and _makes_real_moves(propose, start, rng):
        raise TypeError("start holds integers, which would truncate real moves; pass floats")
    return start.astype(example.dtype) if isinstance(start, np.ndarray) else start, example


def _makes_real_moves(propose: Step, start: Any, rng: np.random.Generator) -> bool:
    try:
        moved = [propose(np.array(start, dtype=float), rng) for _ in range(_TRIALS)]
    except Exception:  # A proposal for integers need not accept floats.
        return False
    return bool(np.any(np.array(moved) % 1))


def _chain(
    loop: Metropolis,
    state: Any,
    example: NDArray[Any],
    size: int,
    burn_in: int,
    thin: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> tuple[NDArray[Any], int]:
    rng, moved = np.random.default_rng(seed), -burn_in - 1
    out, time = np.empty((size, *example.shape), example.dtype), -burn_in
    whole = out.dtype.kind in "biu"
    for steps in chunks(burn_in + (size - 1) * thin + 1, deadline):
        state, moved = loop(state, moved, out, time, time + steps, thin, whole, rng)
        time += steps
    return out, moved
