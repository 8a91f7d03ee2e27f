"""The heat bath at uniformly chosen sites of one Ising configuration."""

import numpy as np

from mcbounds.core._arrays import Indices
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._random import Streams, below, uniform

__all__ = ["redraw_spins"]


@kernel
def redraw_spins(system: SpinSystem, spins: Indices, steps: int, streams: Streams) -> None:
    offsets, neighbors, couplings, fields = system
    for _ in range(steps):
        v = below(streams, 0, len(spins))
        pull = fields[v]
        for arc in range(offsets[v], offsets[v + 1]):
            pull += couplings[arc] * spins[neighbors[arc]]
        spins[v] = 1 if uniform(streams, 0) < 1 / (1 + np.exp(-2 * pull)) else -1
