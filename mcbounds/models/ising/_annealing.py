"""Annealing kernels for any Ising model. Spins have shape ``(nodes, replicas)``.

The law at ``level`` has the log weight of the *fixed* terms, if there are any, plus ``level`` times
that of the *moving* ones, G. Every move leaves it invariant.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats
from mcbounds.models.ising._spins import SpinSystem, find_root
from mcbounds.runtime._compile import inline, kernel, scratch
from mcbounds.runtime._random import Streams, advance, uniform

__all__ = ["CAUTION", "WIDTH", "anneal", "cluster_move"]

# A flip that costs x >= 0 in log weight is made with probability e^-x / (1 + CAUTION e^-x), and its
# reverse with 1 / (1 + CAUTION e^-x). At 1 this is the heat bath. At 0 it is Metropolis, which is
# faster near a critical point but, in a fixed order of nodes, can cycle for ever.
CAUTION = 0.125

_Spins = NDArray[np.int8]

# Replicas are advanced this many at a time. Each has a column in the rows of two scratch arrays:
# its generator; and its pulls from the moving and the fixed terms, its draw, margin, G and gain.
WIDTH = 64
_ROWS: Any = WIDTH * np.arange(6, dtype=np.uint64)
_S0, _S1, _S2, _S3 = _ROWS[:4]
_PULL, _FIXED, _DRAW, _MARGIN, _ENERGY, _GAIN = _ROWS
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves a whole number in the last bits.
_ROUGHNESS = 1e-4


@inline
def _rough_exp_minus(x: float) -> float:
    """``exp(-x)`` for ``x >= 0``, within 0.6 `_ROUGHNESS`. It is short, and can be vectorized."""
    scaled = (x if x < 700.0 else 700.0) * (-1 / math.log(2))
    shifted = scaled + _ROUNDER
    rest = (scaled - (shifted - _ROUNDER)) * math.log(2)
    series = (1 + rest) + rest * rest * ((1 / 2 + rest * (1 / 6)) + rest * rest * (1 / 24))
    return series * np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)


@inline
def _margin(draw: float, cost: float, odds: float) -> float:
    """Negative if the spin flips."""
    return draw * (1.0 + CAUTION * odds) - (odds if cost > 0 else 1.0)


@inline
def _pull(system: SpinSystem, v: int, spins: _Spins, lanes: int, work: Floats, row: int) -> None:
    field = system.fields[v]
    for i in range(lanes):
        work[row + i] = field
    for arc in range(np.uint64(system.offsets[v]), np.uint64(system.offsets[v + 1])):
        u, coupling = np.uint64(system.neighbors[arc]), system.couplings[arc]
        for i in range(lanes):
            work[row + i] += coupling * spins[u, i]


def anneal(
    moving: SpinSystem, fixed: SpinSystem | None, spins: _Spins, levels: Floats, streams: Streams
) -> Floats:
    """Carry up to `WIDTH` replicas from ``levels[0]`` to ``levels[-1]``; return their gains."""
    lanes = spins.shape[1]
    generators, work = scratch(4 * WIDTH, np.uint64).reshape(4, WIDTH), scratch(6 * WIDTH, float)
    generators[:, :lanes] = streams
    _anneal(moving, fixed, spins, levels, generators.ravel(), work)
    streams[:] = generators[:, :lanes]
    return work[_GAIN:][:lanes]


@kernel
def _anneal(
    moving: SpinSystem, fixed: Any, spins: _Spins, levels: Floats, words: Streams, work: Floats
) -> None:
    """Every innermost loop runs over the replicas, and compiles to vector instructions."""
    lanes: Any = np.uint64(min(spins.shape[1], WIDTH))  # So the rows cannot overlap.
    for v in range(np.uint64(len(spins))):  # Each edge is seen from both ends.
        _pull(moving, v, spins, lanes, work, _PULL)
        for i in range(lanes):
            work[_ENERGY + i] += spins[v, i] * (work[_PULL + i] + moving.fields[v]) / 2
    for step in range(1, len(levels)):
        level, change = levels[step], levels[step] - levels[step - 1]
        for i in range(lanes):
            work[_GAIN + i] += change * work[_ENERGY + i]
        for v in range(np.uint64(len(spins))):
            _pull(moving, v, spins, lanes, work, _PULL)
            if fixed is not None:
                _pull(fixed, v, spins, lanes, work, _FIXED)
            for i in range(lanes):
                word, a, b, c, d = advance(
                    words[_S0 + i], words[_S1 + i], words[_S2 + i], words[_S3 + i]
                )
                words[_S0 + i], words[_S1 + i], words[_S2 + i], words[_S3 + i] = a, b, c, d
                work[_DRAW + i] = np.int64(word >> np.uint64(11)) * 2.0**-53
            unsure = False
            for i in range(lanes):
                cost = 2.0 * spins[v, i] * (level * work[_PULL + i] + work[_FIXED + i])
                margin = _margin(work[_DRAW + i], cost, _rough_exp_minus(abs(cost)))
                work[_MARGIN + i] = margin
                unsure |= abs(margin) < _ROUGHNESS
            for i in range(lanes if unsure else np.uint64(0)):
                cost = 2.0 * spins[v, i] * (level * work[_PULL + i] + work[_FIXED + i])
                work[_MARGIN + i] = _margin(work[_DRAW + i], cost, math.exp(-abs(cost)))
            for i in range(lanes):
                spin, flip = spins[v, i], work[_MARGIN + i] < 0
                work[_ENERGY + i] -= 2.0 * spin * work[_PULL + i] if flip else 0.0
                spins[v, i] = -spin if flip else spin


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
