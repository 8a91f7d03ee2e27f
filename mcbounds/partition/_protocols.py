"""All that the methods for ln Z know about a model.

Every model also has ``_identity()``: numbers, strings and arrays that tie a checkpoint to it.
"""

from typing import Protocol, runtime_checkable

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
    "HasPath",
    "HasRatioBounds",
    "Replicas",
]


class Replicas(Protocol):
    """Independent runs that are annealed together. ``updates`` counts their work so far."""

    updates: int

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
    step_work: int  # Elementary operations in one step of one run.
    exact_starts: bool
    start_work: float  # Elementary operations in one start, if known in advance; else 0.
    assumptions: tuple[str, ...]

    def at_base(self, runs: int, rng: np.random.Generator) -> Replicas:
        """Exact samples at level 0."""
        ...

    def at_target(self, runs: int, rng: np.random.Generator, deadline: Deadline) -> Replicas:
        """Certified samples at level 1, or `NoCertifiedStart`. It calls ``deadline`` often."""
        ...


@runtime_checkable
class HasPath(Protocol):
    def _annealing_path(self, tolerance: float) -> AnnealingPath:
        """Starts that are not exact must be within ``tolerance`` in total variation."""
        ...


@runtime_checkable
class HasExactAnswer(Protocol):
    def _exact_log_partition(self) -> float: ...


@runtime_checkable
class HasExactCost(Protocol):
    def _exact_seconds(self, deadline: Deadline) -> float:
        """Roughly what `exact_log_partition` takes. Raises `BudgetError` if that would."""
        ...


@runtime_checkable
class HasFactors(Protocol):
    def _factors(self) -> Factors: ...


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
