"""Annealing kernels for any Ising model. Spins have shape ``(nodes, replicas)``.

The law at ``level`` has the model's log weight times ``level``. Every move leaves it invariant.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats
from mcbounds.models.ising._spins import SpinSystem, find_root
from mcbounds.runtime._compile import inline, kernel
from mcbounds.runtime._random import Streams, uniform

__all__ = ["CAUTION", "anneal", "cluster_move"]

# A flip that costs x >= 0 in log weight is made with probability e^-x / (1 + CAUTION e^-x), and its
# reverse with 1 / (1 + CAUTION e^-x). At 1 this is the heat bath. At 0 it is Metropolis, which is
# faster near a critical point but, in a fixed order of nodes, can cycle for ever.
CAUTION = 0.125

_Spins = NDArray[np.int8]

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))


@inline
def _exp_minus(x: float) -> float:
    """``exp(-x)`` for ``x >= 0``, to rounding. Unlike the library's, it can be vectorized."""
    x = x if x < 700.0 else 700.0
    halvings = np.int64(x * (1 / math.log(2)) + 0.5)
    rest = (halvings * _LN2_HIGH - x) + halvings * _LN2_LOW
    t = _TAYLOR
    high = (
        ((((t[0] * rest + t[1]) * rest + t[2]) * rest + t[3]) * rest + t[4]) * rest + t[5]
    ) * rest
    middle = ((((high + t[6]) * rest + t[7]) * rest + t[8]) * rest + t[9]) * rest
    series = (((middle + t[10]) * rest + t[11]) * rest + t[12]) * rest + t[13]
    return series * np.int64((1023 - halvings) << 52).view(np.float64)


@kernel
def anneal(system: SpinSystem, spins: _Spins, levels: Floats, streams: Streams) -> Floats:
    """Carry ``spins`` from ``levels[0]`` to ``levels[-1]``; return the gain in log weight.

    Every innermost loop runs over the replicas, and compiles to vector instructions.
    """
    offsets, neighbors, couplings, fields = system
    nodes, lanes = spins.shape
    gain, energy, local, draws = np.zeros(lanes), np.zeros(lanes), np.empty(lanes), np.empty(lanes)
    for step in range(len(levels)):
        level = levels[step]
        for lane in range(lanes if step else 0):
            gain[lane] += (level - levels[step - 1]) * energy[lane]
        for v in range(nodes):
            field = fields[v]
            for lane in range(lanes):
                local[lane] = field
            for arc in range(offsets[v], offsets[v + 1]):
                u, coupling = neighbors[arc], couplings[arc]
                for lane in range(lanes):
                    local[lane] += coupling * spins[u, lane]
            if step == 0:  # Only measure. Each edge is seen from both ends.
                for lane in range(lanes):
                    energy[lane] += spins[v, lane] * (local[lane] + field) / 2
                continue
            for lane in range(lanes):
                draws[lane] = uniform(streams, lane)
            for lane in range(lanes):
                spin = spins[v, lane]
                cost = 2.0 * spin * local[lane]
                odds = _exp_minus(level * abs(cost))
                flip = draws[lane] * (1.0 + CAUTION * odds) < (odds if cost > 0 else 1.0)
                energy[lane] -= cost if flip else 0.0
                spins[v, lane] = -spin if flip else spin
    return gain


@kernel
def cluster_move(system: SpinSystem, spins: _Spins, level: float, streams: Streams) -> None:
    """Swendsen-Wang: bond satisfied edges at random, then orient each cluster by heat bath."""
    offsets, neighbors, couplings, fields = system
    nodes, lanes = spins.shape
    bond, pull = np.empty(len(couplings)), np.empty(nodes)
    for arc in range(len(couplings)):
        bond[arc] = -math.expm1(-2.0 * level * abs(couplings[arc]))
    parent, flip = np.empty(nodes, np.int64), np.empty(nodes, np.int8)
    for lane in range(lanes):
        for v in range(nodes):
            parent[v], pull[v] = v, 0.0
            for arc in range(offsets[v], offsets[v + 1]):
                u = neighbors[arc]
                if u < v:
                    satisfied = couplings[arc] * spins[u, lane] * spins[v, lane] > 0
                    if satisfied & (uniform(streams, lane) < bond[arc]):
                        a, b = find_root(parent, u), find_root(parent, v)
                        parent[max(a, b)] = min(a, b)
        for v in range(nodes):  # A parent precedes its children, so one pass finds all roots.
            parent[v] = parent[parent[v]]
            pull[parent[v]] += fields[v] * spins[v, lane]
        for v in range(nodes):
            if parent[v] == v:
                stay = 1.0 / (1.0 + math.exp(-2.0 * level * pull[v])) if pull[v] else 0.5
                flip[v] = 1 if uniform(streams, lane) < stay else -1
            spins[v, lane] *= flip[parent[v]]
