"""Tests of a user's model on an instance small enough to list."""

import copy
import itertools
import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, bdtrc, logsumexp

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.partition._user_model import ExactModel, GuardedModel, Model
from mcbounds.runtime._copies import Copier
from mcbounds.runtime._guards import default_workers
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers

__all__ = ["check_model"]

_LEVELS = (0.3, 0.7, 1.0)
_MAX_STATES = 100_000
_GROUPS = 8
# A small bias grows when the move is repeated, but a cycle would hide behind any fixed number.
_MOST_MOVES = 4


def check_model(
    model: Model,
    states: Iterable[Any],
    *,
    samples: int = 20_000,
    alpha: float = 1e-4,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> None:
    """Test ``log_base``, both samplers, and the invariance of ``move`` at three levels.

    Passing is evidence, not proof. A correct model fails with probability at most ``alpha``.

    Parameters
    ----------
    model : Model
        A small instance: the tests are sharpest with at most a few hundred states.
    states : iterable
        All its states, at most 100,000. They are arrays, lists, sets or hashable objects.
    samples : int
        For each test.
    alpha : float
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Raises
    ------
    AssumptionError
        Naming the member that is wrong, and the evidence.

    Examples
    --------
    >>> import math
    >>> from mcbounds import check_model
    >>> class Coin:
    ...     log_base = math.log(2)
    ...     def base_sample(self, rng): return int(rng.random() < 0.5)
    ...     def log_weight(self, state, level): return level * state
    ...     def move(self, state, level, rng): return 1 - state
    >>> check_model(Coin(), [0, 1], rng=0)
    Traceback (most recent call last):
    mcbounds.core._errors.AssumptionError: move does not keep the law at level 0.3: ...
    """
    guarded = GuardedModel(model)
    samples, alpha = _checks.count("samples", samples), _checks.probability("alpha", alpha)
    listed = [Copier()(state) for state in itertools.islice(states, _MAX_STATES + 1)]
    if len(listed) > _MAX_STATES:
        raise BudgetError(f"states must list at most {_MAX_STATES:,}; use a smaller instance")
    if not listed or len(set(map(_key, listed))) < len(listed):
        raise ValueError("states must list each state once")
    log_base = logsumexp(_log_weights(guarded, listed, 0.0))
    if not abs(log_base - model.log_base) <= 1e-9 * max(1, abs(model.log_base)):
        raise AssumptionError(
            f"log_base is {model.log_base:.9g}, but the weights at level 0 give {log_base:.9g}"
        )
    trials = [("base_sample", 0.0), *(("move", level) for level in _LEVELS)]
    trials += [("exact_sample", 1.0)] * isinstance(model, ExactModel)
    with Run(rng, default_workers(workers, model), progress, max_seconds) as run:
        tasks = (
            (guarded, listed, *trial, samples, alpha / len(trials), run.stream(i), run.deadline)
            for i, trial in enumerate(trials)
        )
        list(run.map(_trial, tasks, total=len(trials), label="checking the model"))


def _key(state: Any) -> Hashable:
    if isinstance(state, np.ndarray):
        state = state.tolist()
    if isinstance(state, list | tuple):
        return tuple(map(_key, state))
    if isinstance(state, dict):
        return frozenset((name, _key(value)) for name, value in state.items())
    return frozenset(state) if isinstance(state, set) else state


def _log_weights(model: GuardedModel, states: list[Any], level: float) -> NDArray[np.float64]:
    return np.array([model.log_weight(state, level) for state in states])


def _trial(
    model: GuardedModel,
    states: list[Any],
    member: str,
    level: float,
    samples: int,
    alpha: float,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> None:
    rng, logs = np.random.default_rng(seed), _log_weights(model, states, level)
    if logs.max() == -math.inf:
        raise AssumptionError(f"log_weight is -inf for every state at level {level:g}")
    law, index = np.exp(logs - logsumexp(logs)), {_key(s): i for i, s in enumerate(states)}
    counts = np.zeros(len(states), np.int64)
    for start in rng.choice(len(states), samples, p=law):
        deadline()
        if member == "move":
            state = copy.deepcopy(states[start])
            for _ in range(rng.integers(1, _MOST_MOVES + 1)):
                state = model.move(state, level, rng)
        else:
            state = getattr(model, member)(rng)
        if _key(state) not in index:
            raise AssumptionError(
                f"{member} returned {_checks.brief(state)}, which is not in states"
            )
        counts[index[_key(state)]] += 1
    # Exact binomial tests of each state, and of the lightest states together, which shows a tilt.
    order = np.argsort(logs, kind="stable")
    cuts = np.unique(np.searchsorted(law[order].cumsum(), np.arange(1, _GROUPS) / _GROUPS))
    seen = np.r_[counts, counts[order].cumsum()[cuts]]
    chances = np.minimum(np.r_[law, law[order].cumsum()[cuts]], 1)
    above = np.where(seen > 0, bdtrc(np.maximum(seen - 1, 0), samples, chances), 1)
    tails = np.minimum(bdtr(seen, samples, chances), above)
    if tails[worst := int(tails.argmin())] < alpha / (2 * len(tails)):
        what = (
            f"state {_checks.brief(_key(states[worst]))}"
            if worst < len(states)
            else f"the lightest {cuts[worst - len(states)] + 1} states"
        )
        fault = "does not keep" if member == "move" else "does not have"
        raise AssumptionError(
            f"{member} {fault} the law at level {level:g}: it gave {what} {seen[worst]} times in "
            f"{samples}, where about {samples * chances[worst]:.0f} are expected"
        )
