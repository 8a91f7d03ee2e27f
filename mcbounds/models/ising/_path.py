"""The Ising model's annealing path: all its terms rise from 0, or only the couplings of a cut."""

import copy
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.special import entr

from mcbounds.core._results import IDEAL_MACHINE
from mcbounds.core._sparse import for_csgraph
from mcbounds.models.ising._blocks import cut_into_blocks
from mcbounds.models.ising._exact import ExactSpinSampler, random_spins
from mcbounds.models.ising._packed import LANES, PackedSystem
from mcbounds.models.ising._replicas import PackedReplicas, SpinReplicas
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.partition._protocols import AnnealingPath
from mcbounds.runtime._running import NO_DEADLINE, Deadline
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["IsingFamily", "IsingPath"]

_VECTOR_LANES = 32
_USUAL_START_SWEEPS = 30


class IsingPath(AnnealingPath):
    """Self-loops contribute ``log_constant`` to ln Z at every level."""

    exact_starts = True
    start_work = 0.0
    assumptions: tuple[str, ...] = (IDEAL_MACHINE,)

    def __init__(self, system: SpinSystem, log_constant: float, sampler: ExactSpinSampler) -> None:
        self._moving, self._sampler, self._log_constant = system, sampler, log_constant
        self._fixed: SpinSystem | None = None
        self._base_sampler: ExactSpinSampler | None = None
        self._depth = 2
        self.log_base = log_constant + system.nodes * math.log(2)
        lower, upper = log_constant + _lower(system), log_constant + _upper(system)
        # Either bound can be exact, and rounding must not push it past the truth.
        rounding = 1e-13 * (1 + abs(log_constant) + abs(upper))
        self.log_bounds = (lower - rounding, upper + rounding)
        self._packed = PackedSystem.of(system)
        self.lanes = self.least_lanes = LANES if self._packed else _VECTOR_LANES
        self.step_work = system.sweep_work // (32 if self._packed else 4) + 8
        strengths = np.abs(np.r_[system.couplings, system.fields])
        self.spread = 2 * float((strengths * np.minimum(strengths, 1)).sum())
        self.usual_start_updates = _USUAL_START_SWEEPS * sampler.sites
        self.seconds_per_start_update = 9e-8 if sampler.always_works else 2e-8

    def at_base(self, runs: int, rng: np.random.Generator) -> SpinReplicas:
        return self._replicas(self.starts(False, runs, rng, NO_DEADLINE)[0], rng, 0)

    def at_target(self, runs: int, rng: np.random.Generator, deadline: Deadline) -> SpinReplicas:
        spins, updates = self.starts(True, runs, rng, deadline)
        return self._replicas(spins, rng, updates)

    def starts(
        self, reverse: bool, runs: int, rng: np.random.Generator, deadline: Deadline
    ) -> tuple[NDArray[np.int8], int]:
        if sampler := self._sampler if reverse else self._base_sampler:
            return sampler.draw(np.ones(runs), rng, deadline, self._depth)
        return random_spins(rng, (runs, self._moving.nodes)), 0

    def replicas(self, states: ArrayLike, rng: np.random.Generator) -> SpinReplicas:
        """A word is filled up with copies, since they cost nothing."""
        spins = np.array(states, np.int8)
        return self._replicas(
            np.resize(spins, (LANES, spins.shape[1])) if self._packed else spins, rng, 0
        )

    def start_seconds(self, deadline: Deadline) -> float:
        updates = self.usual_start_updates
        if not self._sampler.always_works:
            try:
                rng = np.random.default_rng(0)
                updates = self._sampler.draw(np.ones(2), rng, deadline, patient=False)[1] // 2
            except NoCertifiedStart:
                return math.inf
        return updates * self.seconds_per_start_update

    def after_probe(self, updates: int) -> "IsingPath":
        """The probe doubled its depth from 2, on two bounds. Later starts can skip that."""
        tuned = copy.copy(self)
        tuned.lanes = LANES  # The general kernel, too, is fastest with so many.
        tuned._depth = 2 ** max(1, round(math.log2(1 + updates / max(4 * self._sampler.sites, 1))))
        return tuned

    def closer(self, seconds: float, deadline: Deadline) -> "IsingPath | None":
        if not (found := cut_into_blocks(self._moving, seconds, deadline)):
            return None
        path, (moving, fixed, log_base) = copy.copy(self), found
        path._moving, path._fixed, path._base_sampler = moving, fixed, ExactSpinSampler(fixed)
        path.log_base = self._log_constant + log_base
        path._packed = self._packed and PackedSystem.of(moving, fixed)
        return path

    def _replicas(
        self, spins: NDArray[np.int8], rng: np.random.Generator, updates: int
    ) -> SpinReplicas:
        if self._packed and len(spins) == LANES:
            return PackedReplicas(self._moving, self._packed, spins, rng, updates, self._fixed)
        return SpinReplicas(self._moving, spins, rng, updates, self._fixed)


class IsingFamily:
    """Each edge and each field adds plus or minus its strength to G."""

    def __init__(self, system: SpinSystem, log_constant: float, sampler: ExactSpinSampler) -> None:
        self._edges, self._fields, self._sampler = system.edges(), system.fields, sampler
        strengths = np.abs(np.r_[self._edges[2], system.fields[system.fields != 0]])
        self.log_base = log_constant + system.nodes * math.log(2)
        self.most = float(strengths.sum())
        self.least = -self.most
        self.log_ratio_bounds = (0.0, self.most)  # G has mean 0 at level 0.
        self.unit = 2 * float(strengths.min(initial=self.most))
        self.draw_work = 8 * system.sweep_work

    def draw(
        self, levels: NDArray[np.float64], rng: np.random.Generator, deadline: Deadline
    ) -> tuple[NDArray[np.float64], int]:
        spins, updates = self._sampler.draw(levels, rng, deadline)
        tails, heads, couplings = self._edges
        values = ((spins[:, tails] * spins[:, heads]) * couplings).sum(axis=1)
        return np.clip(values + (spins * self._fields).sum(axis=1), self.least, self.most), updates


def _log_2cosh(x: NDArray[np.float64]) -> float:
    return float(np.logaddexp(x, -x).sum())


def _lower(system: SpinSystem) -> float:
    """Jensen: ln Z is at least the entropy plus the mean log weight of any product law."""
    tails, heads, couplings = system.edges()

    def mean_field(means: NDArray[np.float64]) -> float:
        entropy = (entr((1 + means) / 2) + entr((1 - means) / 2)).sum()
        return float(entropy + couplings @ (means[tails] * means[heads]) + system.fields @ means)

    aligned = np.ones(system.nodes)
    return max(map(mean_field, (np.tanh(system.fields), aligned, -aligned)))


def _upper(system: SpinSystem) -> float:
    """Keep the fields, or a heaviest spanning forest, and let every other term be its largest."""
    strength = float(np.abs(system.edges()[2]).sum())
    fields_kept = _log_2cosh(system.fields) + strength
    if strength == 0:
        return fields_kept
    forest = minimum_spanning_tree(for_csgraph(-abs(system.matrix())))
    trees = connected_components(forest, directed=False)[0]
    dropped = strength + forest.data.sum() + np.abs(system.fields).sum()
    return min(fields_kept, float(trees * math.log(2) + _log_2cosh(forest.data) + dropped))
