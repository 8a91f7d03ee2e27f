"""Batches of Ising runs: sweeps, with a cluster move now and then."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats
from mcbounds.models.ising._annealing import anneal, cluster_move
from mcbounds.models.ising._packed import GROUP, PackedSystem, anneal_packed, pack, unpack
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._random import new_streams

__all__ = ["PackedReplicas", "SpinReplicas"]


class SpinReplicas:
    """Up to 64 runs of any model, from spins of shape ``(runs, nodes)``.

    The terms of ``system`` move with the level, and those of ``fixed`` do not.
    """

    # Single-site moves cannot turn an ordered domain over. Cluster moves can, but are not
    # vectorized; at this rate they take about a tenth of the time.
    sweeps_per_cluster_move = 128

    def __init__(
        self,
        system: SpinSystem,
        spins: NDArray[np.int8],
        rng: np.random.Generator,
        updates: int,
        fixed: SpinSystem | None = None,
    ) -> None:
        self._system, self._fixed, self._spins = system, fixed, spins.T.copy()
        self._streams = [new_streams(rng, len(spins))]
        self._steps, self.updates = 0, updates

    def states(self) -> NDArray[np.int64]:
        return np.array(self.current(), np.int64, order="C")

    def current(self) -> NDArray[np.int8]:
        return self._spins.T

    @property
    def memory(self) -> Any:
        return self._streams, self._steps

    @memory.setter
    def memory(self, memory: Any) -> None:
        self._streams, self._steps = memory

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
        return anneal(self._system, self._fixed, self._spins, levels, self._streams[0])

    def _cluster_move(self, level: float) -> None:
        system, level = (
            (self._system.at(level, self._fixed), 1.0) if self._fixed else (self._system, level)
        )
        cluster_move(system, self._spins, level, self._streams[0])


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
        fixed: SpinSystem | None = None,
    ) -> None:
        super().__init__(system, spins, rng, updates, fixed)
        self._streams.append(new_streams(rng, GROUP))
        self._packed, self._words = packed, pack(packed, self._spins)

    def current(self) -> NDArray[np.int8]:
        return unpack(self._packed, self._words).T

    def _sweeps(self, levels: Floats) -> Floats:
        return anneal_packed(self._packed, self._words, levels, self._streams[1])

    def _cluster_move(self, level: float) -> None:
        self._spins = unpack(self._packed, self._words)
        super()._cluster_move(level)
        self._words = pack(self._packed, self._spins)
