"""The Protocols for a user's own model, and their annealing path."""

import copy
import math
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core import _checks
from mcbounds.core._results import IDEAL_MACHINE
from mcbounds.partition._protocols import AnnealingPath
from mcbounds.runtime._guards import Producer, Reader
from mcbounds.runtime._running import NO_DEADLINE, Deadline
from mcbounds.runtime.checkpoints._digests import digest
from mcbounds.runtime.checkpoints._format_1 import format_1_digest
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["ExactModel", "GuardedModel", "Model", "adapted", "exact_model"]

_MEMBERS = ("log_base", "base_sample", "log_weight", "move")
_TRIAL_RUNS = 16


@runtime_checkable
class Model(Protocol):
    """Laws indexed by a ``level``, from an easy one at 0 to yours at 1.

    Any class with these four members works in `partition_function`, which then gives a lower bound
    on Z. For an upper bound too, add the method of `ExactModel`. Test it with `check_model`.

    All randomness must come from ``rng``, and a sample must not depend on earlier calls. The model
    runs on one worker unless you ask for more; its methods must then be safe to call at once.

    Attributes
    ----------
    log_base : float
        The log of the sum of the weights at level 0.

    Notes
    -----
    A checkpoint knows the model by its attributes and a short trial run. If it has an attribute
    ``checkpoint_key``, that stands in for the others; change it whenever the model changes.
    """

    log_base: float

    def base_sample(self, rng: np.random.Generator) -> Any:
        """A state with exactly the law at level 0."""
        ...

    def log_weight(self, state: Any, level: float) -> float:
        """The unnormalized log probability, or ``-inf``. Z is the sum of the weights at level 1."""
        ...

    def move(self, state: Any, level: float, rng: np.random.Generator) -> Any:
        """The next state of any chain that leaves the law at ``level`` invariant.

        It may change ``state`` in place, and is never given a state of weight 0.
        """
        ...


@runtime_checkable
class ExactModel(Model, Protocol):
    """A `Model` with an exact sampler, which the upper bound on Z needs."""

    def exact_sample(self, rng: np.random.Generator) -> Any:
        """A state with exactly the law at level 1."""
        ...


def adapted(model: Any) -> Any:
    """A built-in model as it is, and a user's as an annealing path."""
    if not any(hasattr(model, member) for member in _MEMBERS[1:]):
        return model
    return _UserPath(model)


def exact_model(model: Any) -> "GuardedModel":
    if not hasattr(model, "exact_sample"):
        raise TypeError(
            "model must have an exact sampler, as Ising does, or the exact_sample method of an "
            f"ExactModel: {type(model).__name__}"
        )
    return GuardedModel(model)


def _require_model(model: Any) -> None:
    if isinstance(model, type):
        raise TypeError(f"model must be an instance, such as {model.__name__}(...), not a class")
    if missing := [member for member in _MEMBERS if not hasattr(model, member)]:
        raise TypeError(f"model lacks {', '.join(missing)}; see mcbounds.Model")
    _checks.finite("model.log_base", model.log_base)


class GuardedModel:
    """A user's model, whose results are checked, and which shares no state with its caller."""

    def __init__(self, model: Any) -> None:
        _require_model(model)
        self._base, self._move = Producer(model.base_sample), Producer(model.move)
        self._exact = Producer(model.exact_sample) if isinstance(model, ExactModel) else None
        self._log_weight = Reader("model.log_weight", model.log_weight)
        self._name = type(model).__name__
        self.assumptions = (
            f"{self._name}.log_base is right, and its samples are exact and independent",
            f"{self._name}.move leaves each level's law invariant",
            IDEAL_MACHINE,
        )

    def base_sample(self, rng: np.random.Generator) -> Any:
        return copy.deepcopy(self._base(rng))

    def exact_sample(self, rng: np.random.Generator) -> Any:
        if self._exact is None:
            raise NoCertifiedStart(f"{self._name} has no exact_sample method, so no upper bound")
        return copy.deepcopy(self._exact(rng))

    def log_weight(self, state: Any, level: float) -> float:
        value = float(self._log_weight(state, level))
        if not value < math.inf:
            raise ValueError(f"model.log_weight returned {value} at level {level:g}")
        return value

    def move(self, state: Any, level: float, rng: np.random.Generator) -> Any:
        if (state := self._move(state, level, rng)) is None:
            raise TypeError("model.move returned None; it must return the next state")
        return state

    def move_at_target(self, state: Any, rng: np.random.Generator) -> Any:
        return self.move(state, 1.0, rng)


class _Replicas:
    def __init__(self, model: GuardedModel, states: list[Any], rng: np.random.Generator) -> None:
        self._model, self._rng, self.updates = model, rng, 0
        self._states = dict(enumerate(states))  # Of the runs whose weight is not yet 0.
        self._runs = len(states)

    def current(self) -> list[Any]:
        return [self._states.get(run) for run in range(self._runs)]

    @property
    def memory(self) -> Any:
        return list(self._states), self._rng.bit_generator.state

    @memory.setter
    def memory(self, memory: Any) -> None:
        alive, self._rng.bit_generator.state = memory
        self._states = {run: self._states[run] for run in alive}

    def anneal(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        gains, model = np.full(self._runs, -math.inf), self._model
        for run, state in list(self._states.items()):
            gain = 0.0
            for before, after in zip(levels[:-1].tolist(), levels[1:].tolist(), strict=True):
                if (old := model.log_weight(state, before)) == -math.inf:
                    raise ValueError(f"model gave a state of weight 0 at level {before:g}")
                gain += model.log_weight(state, after) - old
                if gain == -math.inf:
                    del self._states[run]
                    break
                state = model.move(state, after, self._rng)
                self.updates += 1
            else:
                # Copied, because `move` may hand out one buffer to all runs.
                gains[run], self._states[run] = gain, copy.deepcopy(state)
        return gains


class _UserPath(AnnealingPath):
    lanes, least_lanes = 8, 1
    spread, seconds_per_start_update = 1.0, 0.0
    log_bounds = (-math.inf, math.inf)
    exact_starts = True
    start_work = 0.0
    step_work = 50_000  # A guess for Python code, which sets how often the deadline is checked.

    def __init__(self, model: Model) -> None:
        self.model, self._guarded = model, GuardedModel(model)
        self.log_base = float(model.log_base)
        self.assumptions: tuple[str, ...] = self._guarded.assumptions

    def _identity(self) -> tuple[Any, ...]:
        return self._data(), *self._trial()

    def _identity_and_that_of_format_1(self) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        data, code = self._data(), format_1_digest(self.model)  # Before any run can fill a cache.
        trial = self.at_base(8, np.random.default_rng(0)).anneal(np.linspace(0, 1, 9))
        return (data, *self._trial()), (code, trial.astype(np.float32))

    def _data(self) -> str:
        key = getattr(self.model, "checkpoint_key", None)
        return digest(self.model if key is None else key)

    def _trial(self) -> tuple[Any, ...]:
        """A short fixed run through each method, which notices most changes of code."""
        rng, levels = np.random.default_rng(0), np.linspace(0, 1, 17)
        gains = [self.at_base(_TRIAL_RUNS, rng).anneal(levels)]
        if isinstance(self.model, ExactModel):
            gains.append(self.at_target(_TRIAL_RUNS, rng, NO_DEADLINE).anneal(levels[::-1]))
        # Single precision forgives another platform's rounding.
        with np.errstate(invalid="ignore"):  # A large constant must not hide their differences.
            steps = np.nan_to_num(np.diff(gains))
        return np.array(gains, np.float32), steps.round(6).astype(np.float32) + 0, rng.random()

    def _annealing_path(self, tolerance: float) -> "_UserPath":
        return self

    def replicas(self, states: Any, rng: np.random.Generator) -> _Replicas:
        return _Replicas(self._guarded, [copy.deepcopy(state) for state in states], rng)

    def start_seconds(self, deadline: Deadline) -> float:
        return 0.0

    def at_base(self, runs: int, rng: np.random.Generator) -> _Replicas:
        return _Replicas(self._guarded, [self._guarded.base_sample(rng) for _ in range(runs)], rng)

    def at_target(self, runs: int, rng: np.random.Generator, deadline: Deadline) -> _Replicas:
        states = []
        for _ in range(runs):
            deadline()
            states.append(self._guarded.exact_sample(rng))
        return _Replicas(self._guarded, states, rng)
