"""The heat bath run on bounds for every spin (Huber 1998; Haggstrom and Nelander 1998).

Each neighbor contributes its least and its greatest possible pull. With no negative coupling
the bounds are themselves heat-bath chains, and this is the monotone coupling of Propp and Wilson.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._random import Streams, seek, uniform

__all__ = ["bounding_sweeps"]


@kernel
def bounding_sweeps(
    system: SpinSystem,
    lower: NDArray[np.int8],
    upper: NDArray[np.int8],
    levels: NDArray[np.float64],
    keys: Streams,
    first: int,
    last: int,
) -> None:
    stream = np.empty((4, 1), np.uint64)
    for sample in range(len(lower)):
        for time in range(first, last, -1):
            seek(stream, keys, sample, time)
            for v in range(len(system.fields)):
                least = greatest = system.fields[v]
                for arc in range(system.offsets[v], system.offsets[v + 1]):
                    u, coupling = system.neighbors[arc], system.couplings[arc]
                    a, b = coupling * lower[sample, u], coupling * upper[sample, u]
                    least += min(a, b)
                    greatest += max(a, b)
                # The spin goes up when its pull exceeds a logistic variable.
                draw = uniform(stream, 0)
                threshold = 0.5 * math.log(draw / (1.0 - draw))
                lower[sample, v] = 1 if levels[sample] * least > threshold else -1
                upper[sample, v] = 1 if levels[sample] * greatest > threshold else -1
