"""Exact Ising samples: each connected component gets the best coupling that applies to it."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mcbounds.core._sparse import for_csgraph
from mcbounds.models.ising._bounding_chain import bounding_sweeps
from mcbounds.models.ising._random_cluster import BondSystem, bond_sweeps, color_clusters
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._running import Deadline
from mcbounds.sampling._from_the_past import couple_from_the_past

__all__ = ["ExactSpinSampler", "best_gauge", "random_spins"]

# The heat-bath couplings take exponentially long on a cold model. They give up after this much
# work on one sample, but never before this many sweeps. Work, unlike time, is reproducible.
_PATIENCE_WORK = 400_000_000
_PATIENCE_SWEEPS = 256

_RANDOM_CLUSTER, _MONOTONE, _BOUNDING = "random-cluster", "monotone heat-bath", "bounding-chain"


def random_spins(rng: np.random.Generator, shape: tuple[int, int]) -> NDArray[np.int8]:
    return rng.integers(2, size=shape, dtype=np.int8) * np.int8(2) - np.int8(1)


class ExactSpinSampler:
    """Splits a system by coupling. ``parts`` maps each coupling's name to nodes and arrays."""

    def __init__(self, system: SpinSystem) -> None:
        self._gauge, kinds = best_gauge(system)
        flips = sparse.diags_array(self._gauge.astype(float))
        flipped = SpinSystem.from_matrix(
            flips @ system.matrix() @ flips, self._gauge * system.fields
        )
        self.parts: dict[str, tuple[NDArray[np.int64], SpinSystem | BondSystem]] = {}
        for name, members in kinds.items():
            if len(nodes := np.flatnonzero(members)):
                part = flipped.restricted_to(nodes)
                as_bonds = name == _RANDOM_CLUSTER
                self.parts[name] = nodes, BondSystem.from_ferromagnet(part) if as_bonds else part

    @property
    def always_works(self) -> bool:
        return self.parts.keys() <= {_RANDOM_CLUSTER}

    @property
    def sites(self) -> int:
        """Those that one sweep of each part updates."""
        return sum(
            len(x.ends if isinstance(x, BondSystem) else x.fields) for _, x in self.parts.values()
        )

    def draw(
        self,
        levels: NDArray[np.float64],
        rng: np.random.Generator,
        deadline: Deadline,
        first_depth: int = 2,
        patient: bool = True,
    ) -> tuple[NDArray[np.int8], int]:
        """One sample at each level, one a row, and the updates they took."""
        size = len(levels)
        spins = np.empty((size, len(self._gauge)), np.int8)
        updates = 0
        for name, (nodes, part) in self.parts.items():
            couple = partial(
                couple_from_the_past,
                name=name,
                levels=levels,
                rng=rng,
                deadline=deadline,
                first_depth=first_depth,
            )
            if isinstance(part, BondSystem):
                edges = len(part.ends)
                states, spent = couple(
                    partial(bond_sweeps, part),
                    sites=edges,
                    sweep_work=30 * edges + len(nodes),
                    max_depth=math.inf,
                )
                states = color_clusters(part, states, random_spins(rng, (size, len(nodes))))
            else:
                states, spent = couple(
                    partial(bounding_sweeps, part),
                    sites=part.nodes,
                    sweep_work=part.sweep_work,
                    max_depth=max(_PATIENCE_SWEEPS, patient * _PATIENCE_WORK // part.sweep_work),
                )
            spins[:, nodes] = states
            updates += spent
        return spins * self._gauge, updates


def best_gauge(system: SpinSystem) -> tuple[NDArray[np.int8], dict[str, NDArray[np.bool_]]]:
    """Spin flips that make couplings and fields nonnegative where possible, and who gets what."""
    n = system.nodes
    tails, heads, couplings = system.edges()
    # Node v stands for "v kept" and v + n for "v flipped". An edge ties the choices that make its
    # coupling positive. A component is frustrated when that ties v to v + n.
    crossing = n * (couplings < 0)
    ties = (np.r_[tails, tails + n], np.r_[heads + crossing, heads + n - crossing])
    cover = sparse.coo_array((np.ones(2 * len(tails)), ties), shape=(2 * n, 2 * n))
    labels = connected_components(for_csgraph(cover), directed=False)[1]
    kept, flipped = labels[:n], labels[n:]
    component = np.minimum(kept, flipped)
    gauge = np.where(kept <= flipped, 1, -1).astype(np.int8)
    pulled_up = np.isin(component, component[gauge * system.fields > 0])
    pulled_down = np.isin(component, component[gauge * system.fields < 0])
    gauge[pulled_down & ~pulled_up] *= -1
    frustrated, mixed = kept == flipped, pulled_up & pulled_down
    # The couplings that can fail come first, so that they fail early.
    return gauge, {
        _BOUNDING: frustrated,
        _MONOTONE: ~frustrated & mixed,
        _RANDOM_CLUSTER: ~frustrated & ~mixed,
    }
