"""Annealing kernels for the Ising model. Spins have shape ``(nodes, replicas)``.

The law at ``level`` has the model's log weight times ``level``. Every move leaves it invariant.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcbounds.samplers._compile import inline, kernel
from mcbounds.samplers._random import Streams, uniform
from mcbounds.samplers._spins import SpinSystem, find_root

__all__ = ["anneal"]

# Single-site moves cannot turn an ordered domain over. Cluster moves can, but cost more.
_SWEEPS_PER_CLUSTER_MOVE = 8

_Spins = NDArray[np.int8]
_Floats = NDArray[np.float64]


@inline
def _measure(system: SpinSystem, spins: _Spins, energy: _Floats) -> None:
    """Set ``energy`` to each replica's log weight at level 1."""
    energy[:] = 0.0
    for v in range(len(system.fields)):
        for lane in range(len(energy)):
            energy[lane] += system.fields[v] * spins[v, lane]
        for arc in range(system.offsets[v], system.offsets[v + 1]):
            u, coupling = system.neighbors[arc], system.couplings[arc]
            if u < v:
                for lane in range(len(energy)):
                    energy[lane] += coupling * spins[u, lane] * spins[v, lane]


@inline
def _heat_bath_sweep(
    system: SpinSystem,
    spins: _Spins,
    level: float,
    streams: Streams,
    energy: _Floats,
    local: _Floats,
) -> None:
    for v in range(len(system.fields)):
        local[:] = system.fields[v]
        for arc in range(system.offsets[v], system.offsets[v + 1]):
            u, coupling = system.neighbors[arc], system.couplings[arc]
            for lane in range(len(local)):
                local[lane] += coupling * spins[u, lane]
        for lane in range(len(local)):
            up = 1.0 / (1.0 + math.exp(-2.0 * level * local[lane]))
            spin = 1 if uniform(streams, lane) < up else -1
            energy[lane] += (spin - spins[v, lane]) * local[lane]
            spins[v, lane] = spin


@inline
def _cluster_move(system: SpinSystem, spins: _Spins, level: float, streams: Streams) -> None:
    """Swendsen-Wang: bond satisfied edges at random, then orient each cluster by heat bath."""
    nodes, lanes = spins.shape
    bond = -np.expm1(-2.0 * level * np.abs(system.couplings))
    parent = np.empty(nodes, np.int64)
    pull = np.empty(nodes)
    flip = np.empty(nodes, np.int8)
    for lane in range(lanes):
        for v in range(nodes):
            parent[v] = v
            pull[v] = 0.0
            for arc in range(system.offsets[v], system.offsets[v + 1]):
                u = system.neighbors[arc]
                if u < v:
                    satisfied = system.couplings[arc] * spins[u, lane] * spins[v, lane] > 0
                    if satisfied & (uniform(streams, lane) < bond[arc]):
                        a, b = find_root(parent, u), find_root(parent, v)
                        parent[max(a, b)] = min(a, b)
        for v in range(nodes):  # A parent precedes its children, so one pass finds all roots.
            parent[v] = parent[parent[v]]
            pull[parent[v]] += system.fields[v] * spins[v, lane]
        for v in range(nodes):
            if parent[v] == v:
                stay = 1.0 / (1.0 + math.exp(-2.0 * level * pull[v]))
                flip[v] = 1 if uniform(streams, lane) < stay else -1
            spins[v, lane] *= flip[parent[v]]


@kernel
def anneal(
    system: SpinSystem, spins: _Spins, levels: _Floats, first_step: int, streams: Streams
) -> _Floats:
    """Carry ``spins`` from ``levels[0]`` to ``levels[-1]``; return the gain in log weight."""
    lanes = spins.shape[1]
    gain, energy, local = np.zeros(lanes), np.empty(lanes), np.empty(lanes)
    _measure(system, spins, energy)
    for step in range(1, len(levels)):
        for lane in range(lanes):
            gain[lane] += (levels[step] - levels[step - 1]) * energy[lane]
        if (first_step + step) % _SWEEPS_PER_CLUSTER_MOVE == 0:
            _cluster_move(system, spins, levels[step], streams)
            _measure(system, spins, energy)
        else:
            _heat_bath_sweep(system, spins, levels[step], streams, energy, local)
    return gain
