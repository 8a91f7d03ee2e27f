"""All that the methods for ln Z know about a model.

Every model also has ``_identity()``: numbers, strings and arrays that tie a checkpoint to it.
"""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.partition.elimination._factors import Factors
from mcbounds.runtime._running import Deadline

__all__ = [
    "AnnealingPath",
    "GibbsFamily",
    "HasExactAnswer",
    "HasExactCost",
    "HasFactors",
    "HasGibbsFamily",
    "HasParts",
    "HasPath",
    "HasRatioBounds",
    "HasRecursion",
    "Recursion",
    "Replicas",
]


class Replicas(Protocol):
    """Independent runs that are annealed together. ``updates`` counts their work so far."""

    updates: int
    memory: Any  # Plain data: what else, beside the current states, decides their future.

    def current(self) -> Any:
        """A list or an array with the state of each run."""
        ...

    def anneal(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each level after the first: reweight to it, then move by a kernel invariant for it.

        Returns each run's gain in log weight.
        """
        ...


class AnnealingPath(Protocol):
    """Laws indexed by a level, from an easy one at 0 to the model at 1."""

    log_base: float  # ln Z at level 0
    log_bounds: tuple[float, float]  # Bounds on ln Z at level 1 that always hold.
    lanes: int  # How many runs are best annealed together.
    least_lanes: int  # Fewer than this take just as long.
    step_work: int  # Elementary operations in one step of one run.
    exact_starts: bool
    start_work: float  # Elementary operations in one start, if known in advance; else 0.
    assumptions: tuple[str, ...]
    spread: float  # A guess at the variance of a run's log weight, times its steps.
    seconds_per_start_update: float  # Nominal.
    usual_start_updates: float = 0.0  # In case the probe was lucky.

    def at_base(self, runs: int, rng: np.random.Generator) -> Replicas:
        """Exact samples at level 0."""
        ...

    def at_target(self, runs: int, rng: np.random.Generator, deadline: Deadline) -> Replicas:
        """Certified samples at level 1, or `NoCertifiedStart`. It calls ``deadline`` often."""
        ...

    def starts(
        self, reverse: bool, runs: int, rng: np.random.Generator, deadline: Deadline
    ) -> tuple[Any, int]:
        """The states that `at_target`, or else `at_base`, would begin in, and their updates."""
        replicas = self.at_target(runs, rng, deadline) if reverse else self.at_base(runs, rng)
        return replicas.current(), replicas.updates

    def replicas(self, states: Any, rng: np.random.Generator) -> Replicas:
        """Runs from these states. More may follow them, to be ignored."""
        ...

    def start_seconds(self, deadline: Deadline) -> float:
        """A quick guess at the nominal cost of one certified start; infinite if it is doubtful."""
        ...

    def after_probe(self, updates: int) -> "AnnealingPath":
        """The same path, tuned by what one start took."""
        return self

    def closer(self, seconds: float, deadline: Deadline) -> "AnnealingPath | None":
        """One from a base nearer the model, if that can be found in so many nominal seconds."""
        return None


@runtime_checkable
class HasPath(Protocol):
    def _annealing_path(self, tolerance: float) -> AnnealingPath:
        """Starts that are not exact must be within ``tolerance`` in total variation."""
        ...


@runtime_checkable
class HasExactAnswer(Protocol):
    def _exact_log_partition(self) -> float: ...


@runtime_checkable
class HasExactCost(HasExactAnswer, Protocol):
    def _exact_seconds(self, deadline: Deadline) -> float:
        """Roughly what `exact_log_partition` takes. Raises `BudgetError` if that would."""
        ...


@runtime_checkable
class HasFactors(Protocol):
    @property
    def _factor_count(self) -> int:
        """Roughly, without making them."""
        ...

    def _factors(self) -> Factors: ...


@runtime_checkable
class HasParts(Protocol):
    def _parts(self) -> tuple[float, Sequence[Any]]:
        """ln Z is this number plus the ln Z of each of these models."""
        ...


class Recursion(Protocol):
    """Sure bounds on ln Z that narrow with work, which is counted in nominal seconds."""

    name: str
    bounds: tuple[float, float]
    spent: float

    @property
    def next_seconds(self) -> float: ...

    def seconds_for(self, width: float) -> float: ...

    def deepen(self, deadline: Deadline) -> None: ...


@runtime_checkable
class HasRecursion(Protocol):
    def _recursion(self) -> Recursion: ...


class GibbsFamily(Protocol):
    """Laws with log weight ``level * G``, for levels in [0, 1]. ``G`` is ``-beta H``."""

    log_base: float  # ln Z at level 0
    least: float  # Bounds on G.
    most: float
    unit: float  # G is ``least`` or at least this much more; likewise below ``most``.
    draw_work: int  # Elementary operations in one draw, at the least.

    def draw(
        self, levels: NDArray[np.float64], rng: np.random.Generator, deadline: Deadline
    ) -> tuple[NDArray[np.float64], int]:
        """G of one exact sample at each level, and the updates they took."""
        ...


@runtime_checkable
class HasGibbsFamily(Protocol):
    def _gibbs_family(self) -> GibbsFamily: ...


@runtime_checkable
class HasRatioBounds(Protocol):
    log_ratio_bounds: tuple[float, float]  # On ln Z at level 1, less ln Z at level 0.
