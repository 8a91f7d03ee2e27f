"""Batches of Ising runs: sweeps, with a cluster move now and then."""

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats
from mcbounds.models.ising._annealing import anneal, cluster_move
from mcbounds.models.ising._packed import GROUP, PackedSystem, anneal_packed, pack, unpack
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._random import new_streams

__all__ = ["PackedReplicas", "SpinReplicas"]


class SpinReplicas:
    """Any number of runs of any model, from spins of shape ``(runs, nodes)``."""

    # Single-site moves cannot turn an ordered domain over. Cluster moves can, but are not
    # vectorized; at this rate they take about a tenth of the time.
    sweeps_per_cluster_move = 128

    def __init__(
        self, system: SpinSystem, spins: NDArray[np.int8], rng: np.random.Generator, updates: int
    ) -> None:
        self._system, self._spins = system, np.ascontiguousarray(spins.T)
        self._streams = new_streams(rng, len(spins))
        self._steps, self.updates = 0, updates

    def states(self) -> NDArray[np.int64]:
        return np.array(self._spins.T, np.int64, order="C")

    def anneal(self, levels: Floats) -> Floats:
        gain, period = np.zeros(self._spins.shape[1]), self.sweeps_per_cluster_move
        while len(levels) > 1:
            steps = min(len(levels) - 1, period - self._steps % period)
            gain += self._sweeps(levels[: steps + 1])
            self._steps, levels = self._steps + steps, levels[steps:]
            self.updates += self._spins.size * steps
            if self._steps % period == 0:
                self._cluster_move(levels[0])
                self.updates += self._spins.size
        return gain

    def _sweeps(self, levels: Floats) -> Floats:
        return anneal(self._system, self._spins, levels, self._streams)

    def _cluster_move(self, level: float) -> None:
        cluster_move(self._system, self._spins, level, self._streams)


class PackedReplicas(SpinReplicas):
    """Exactly 64 runs, kept as bits between cluster moves."""

    sweeps_per_cluster_move = 2048

    def __init__(
        self,
        system: SpinSystem,
        packed: PackedSystem,
        spins: NDArray[np.int8],
        rng: np.random.Generator,
        updates: int,
    ) -> None:
        super().__init__(system, spins, rng, updates)
        self._packed, self._word_streams = packed, new_streams(rng, GROUP)
        self._pack()

    def states(self) -> NDArray[np.int64]:
        self._spins = unpack(self._packed, self._words)
        return super().states()

    def _pack(self) -> None:
        self._words = pack(self._packed, self._spins)
        tails, heads, couplings = self._system.edges()
        differ = self._spins[tails] != self._spins[heads]
        self._unsatisfied = (differ != (couplings < 0)[:, None]).sum(axis=0, dtype=np.int64)

    def _sweeps(self, levels: Floats) -> Floats:
        return anneal_packed(
            self._packed, self._words, self._unsatisfied, levels, self._word_streams
        )

    def _cluster_move(self, level: float) -> None:
        self._spins = unpack(self._packed, self._words)
        super()._cluster_move(level)
        self._pack()
