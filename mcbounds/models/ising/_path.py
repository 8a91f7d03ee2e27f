"""The Ising model's annealing path: the inverse temperature rises from 0."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.special import entr

from mcbounds.core._results import IDEAL_MACHINE
from mcbounds.core._sparse import for_csgraph
from mcbounds.models.ising._exact import ExactSpinSampler, random_spins
from mcbounds.models.ising._packed import LANES, PackedSystem
from mcbounds.models.ising._replicas import PackedReplicas, SpinReplicas
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._running import Deadline

__all__ = ["IsingFamily", "IsingPath"]

_VECTOR_LANES = 32


class IsingPath:
    """Self-loops contribute ``log_constant`` to ln Z at every level."""

    exact_starts = True
    start_work = 0.0
    assumptions: tuple[str, ...] = (IDEAL_MACHINE,)

    def __init__(self, system: SpinSystem, log_constant: float, sampler: ExactSpinSampler) -> None:
        self._system, self._sampler = system, sampler
        self.log_base = log_constant + system.nodes * math.log(2)
        lower, upper = log_constant + _lower(system), log_constant + _upper(system)
        # Either bound can be exact, and rounding must not push it past the truth.
        rounding = 1e-13 * (1 + abs(log_constant) + abs(upper))
        self.log_bounds = (lower - rounding, upper + rounding)
        self._packed = PackedSystem.of(system)
        self.lanes = LANES if self._packed else _VECTOR_LANES
        self.step_work = system.sweep_work // (32 if self._packed else 4) + 8

    def at_base(self, runs: int, rng: np.random.Generator) -> SpinReplicas:
        return self._replicas(random_spins(rng, (runs, self._system.nodes)), rng, 0)

    def at_target(self, runs: int, rng: np.random.Generator, deadline: Deadline) -> SpinReplicas:
        spins, updates = self._sampler.draw(np.ones(runs), rng, deadline)
        return self._replicas(spins, rng, updates)

    def _replicas(
        self, spins: NDArray[np.int8], rng: np.random.Generator, updates: int
    ) -> SpinReplicas:
        if self._packed and len(spins) == LANES:
            return PackedReplicas(self._system, self._packed, spins, rng, updates)
        return SpinReplicas(self._system, spins, rng, updates)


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
