"""Annealing 64 Ising replicas at once, one in each bit of a word.

This serves any graph of degree at most 7 whose couplings are equal up to sign, with no field.
Nodes of one degree that are not neighbors are updated together, in vector registers.

Each replica has its own uniform number, so the replicas are independent. The number is revealed one
binary digit at a time, a fresh random word giving that digit for all 64, until it differs from the
flip probability. That takes about eight words.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats
from mcbounds.models._adjacency import greedy_colors
from mcbounds.models.ising._annealing import CAUTION
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._compile import inline, kernel, scratch
from mcbounds.runtime._random import Streams, advance

__all__ = ["GROUP", "LANES", "PackedSystem", "anneal_packed", "pack", "unpack"]

LANES = 64
GROUP = 128  # Nodes updated together. Their scratch rows fit in the fastest cache.
_MAX_DEGREE = 7
_VECTOR_DIGITS = 11  # After these, few words have an undecided bit; those finish one by one.
# Rows of the scratch array: the generators, the words that need late digits, who is undecided, who
# flips, and the three binary digits of each replica's number of unsatisfied main and extra edges.
_S0, _S1, _S2, _S3, _LATE, _OPEN, _FLIP, _C0, _C1, _C2, _EXTRA = (GROUP * k for k in range(11))
_ALL, _BYTES = map(np.uint64, (2**64 - 1, 0x0101010101010101))

_Words = NDArray[np.uint64]
_Word = np.uint64


class PackedSystem(NamedTuple):
    """Nodes in ``order``, in groups of ``(first node, nodes, main, extra, first link, table)``.

    A node has so many *main* edges, and then so many *extra* ones. If all edges move with the
    level, they are main. Otherwise the fixed ones are, and the moving ones are extra. Link
    ``first link + k * nodes + i`` is the k-th edge of a group's i-th node: the neighbor's position
    in ``order``, and all ones if the coupling is negative. A group has a table of chances for each
    number of unsatisfied extra edges, which ``tables`` lists as ``(main, extra, unsatisfied)``.
    """

    order: NDArray[np.int64]
    groups: NDArray[np.int64]
    tables: NDArray[np.int64]
    links: NDArray[np.uint32]
    signs: _Words
    moving_ends: NDArray[np.uint32]  # Of shape (2, edges).
    moving_signs: _Words
    strength: float
    all_move: bool

    @classmethod
    def of(cls, moving: SpinSystem, fixed: SpinSystem | None = None) -> "PackedSystem | None":
        systems = [fixed, moving] if fixed else [moving]
        strengths = np.abs(np.concatenate([system.couplings for system in systems]))
        if not len(strengths) or np.ptp(strengths) or any(x.fields.any() for x in systems):
            return None
        whole = moving.at(1, fixed)
        degrees, mains = np.diff(whole.offsets), np.diff(systems[0].offsets)
        if degrees.max() > _MAX_DEGREE:
            return None
        colors = greedy_colors(whole.offsets, whole.neighbors)
        kinds = (colors * (_MAX_DEGREE + 1) + degrees) * (_MAX_DEGREE + 1) + mains
        order = np.argsort(kinds, kind="stable")
        positions = np.argsort(order).astype(np.uint32)
        groups, links, couplings, link = [], [], [], 0
        tables: list[tuple[int, int, int]] = []
        for kind in np.unique(kinds):
            begin, end = np.searchsorted(kinds[order], [kind, kind + 1])
            main, extra = mains[order[begin]], (degrees - mains)[order[begin]]
            if (main, extra, 0) not in tables:
                tables += [(main, extra, count) for count in range(extra + 1)]
            for first in range(begin, end, GROUP):
                nodes = order[first : min(first + GROUP, end)]
                groups.append(
                    (first, len(nodes), main, extra, link, tables.index((main, extra, 0)))
                )
                link += (main + extra) * len(nodes)
                for system, degree in zip(systems, (main, extra), strict=False):
                    arcs = (system.offsets[nodes] + np.arange(degree)[:, None]).ravel()
                    links.append(positions[system.neighbors[arcs]])
                    couplings.append(system.couplings[arcs])
        tails, heads, weights = moving.edges()
        return cls(
            order, np.array(groups, np.int64), np.array(tables, np.int64), np.concatenate(links),
            _signs(np.concatenate(couplings)), positions[np.array([tails, heads])], _signs(weights),
            float(strengths[0]), fixed is None,
        )  # fmt: skip


def _signs(couplings: Floats) -> _Words:
    return np.where(couplings < 0, _ALL, _Word(0))


def pack(system: PackedSystem, spins: NDArray[np.int8]) -> _Words:
    """From shape ``(nodes, 64)``. A set bit is a spin of -1."""
    return np.packbits(spins[system.order] < 0, axis=1, bitorder="little").view("<u8").ravel()


def unpack(system: PackedSystem, words: _Words) -> NDArray[np.int8]:
    spins = np.empty((len(words), LANES), np.int8)
    down = np.unpackbits(words.view(np.uint8), bitorder="little").view(np.int8)
    spins[system.order] = 1 - 2 * down.reshape(-1, LANES)
    return spins


def anneal_packed(system: PackedSystem, words: _Words, levels: Floats, streams: Streams) -> Floats:
    """As `anneal`, with `GROUP` generators."""
    work, gain = scratch(_EXTRA + 3 * GROUP, np.uint64), np.zeros(LANES)
    work[: streams.size] = streams.ravel()
    # For each table and count: the digits that are compared in vectors, and then all 64 in a word.
    # Computed in the loop, these masks would be compiled to branches, at three times the cost.
    chances = np.zeros((len(system.tables), _VECTOR_DIGITS + 1, _MAX_DEGREE + 1), np.uint64)
    _anneal(system, words, levels, work, chances, gain)
    streams[:] = work[: streams.size].reshape(streams.shape)
    return gain


@kernel
def _anneal(
    system: PackedSystem, words: _Words, levels: Floats, work: _Words, chances: _Words, gain: Floats
) -> None:
    groups, links, signs = system.groups, system.links, system.signs
    for step in range(1, len(levels)):
        _reweigh(system, words, (levels[step] - levels[step - 1]) * system.strength, work, gain)
        _tabulate(system, levels[step], chances)
        for group in range(len(groups)):
            first, main, extra = _Word(groups[group, 0]), groups[group, 2], groups[group, 3]
            size = groups[group, 1]
            size = size if size < GROUP else GROUP  # Tells the compiler that rows cannot overlap.
            for i in range(_FLIP, _EXTRA + (3 * GROUP if extra else 0)):
                work[i] = 0
            for k in range(main + extra):
                row, digits = (
                    _Word(groups[group, 4] + k * size),
                    work[_C0 if k < main else _EXTRA :],
                )
                for i in range(size):  # In a loop of its own, so that the next is vectorized.
                    work[_OPEN + i] = words[links[row + _Word(i)]]
                for i in range(size):
                    bad = words[first + _Word(i)] ^ work[_OPEN + i] ^ signs[row + _Word(i)]
                    carry = digits[i] & bad
                    digits[i] ^= bad
                    digits[2 * GROUP + i] |= digits[GROUP + i] & carry
                    digits[GROUP + i] ^= carry
            for count in range(extra + 1):
                for i in range(size):
                    work[_OPEN + i] = _having(work, _EXTRA + i, count) if extra else _ALL
                _decide(work, size, chances[groups[group, 5] + count])
            for i in range(size):
                words[first + _Word(i)] ^= work[_FLIP + i]


@inline
def _reweigh(
    system: PackedSystem, words: _Words, change: float, work: _Words, gain: Floats
) -> None:
    """Count each replica's unsatisfied moving edges, in a byte, for a group of edges at a time."""
    ends, signs = system.moving_ends, system.moving_signs
    for first in range(0, len(signs), GROUP):
        size = len(signs) - first if len(signs) - first < GROUP else GROUP
        for i in range(size):
            j = _Word(first + i)
            work[_OPEN + i] = words[ends[0, j]] ^ words[ends[1, j]] ^ signs[j]
        for bit in range(8):
            counts = _Word(0)
            for i in range(size):
                counts += (work[_OPEN + i] >> _Word(bit)) & _BYTES
            for byte in range(8):
                gain[8 * byte + bit] += change * (size - 2 * (np.int64(counts) >> 8 * byte & 255))


@inline
def _tabulate(system: PackedSystem, level: float, chances: _Words) -> None:
    tables, scale = system.tables, level if system.all_move else 1.0
    for table in range(len(tables)):
        extra = level * (tables[table, 1] - 2 * tables[table, 2])
        for count in range(tables[table, 0] + 1):
            cost = 2.0 * system.strength * (scale * (tables[table, 0] - 2 * count) + extra)
            odds = math.exp(-cost if cost > 0 else cost)
            chance = (odds if cost > 0 else 1.0) / (1.0 + CAUTION * odds)
            chances[table, -1, count] = digits = _Word(chance * 2.0**64) if chance < 1 else _ALL
            for place in range(_VECTOR_DIGITS):
                chances[table, place, count] = _Word(np.int64(digits << _Word(place)) >> 63)


@inline
def _decide(work: _Words, size: int, chances: _Words) -> None:
    for place in range(_VECTOR_DIGITS):
        m = chances[place]
        m0, m1, m2, m3, m4, m5, m6, m7 = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
        for i in range(size):
            c0, c1 = work[_C0 + i], work[_C1 + i]
            low = _choose(c1, _choose(c0, m0, m1), _choose(c0, m2, m3))
            high = _choose(c1, _choose(c0, m4, m5), _choose(c0, m6, m7))
            _reveal(work, i, _choose(work[_C2 + i], low, high))
    left = 0  # The undecided words are listed first, which takes no branch.
    for i in range(size):
        work[_LATE + left] = i
        left += work[_OPEN + i] != 0
    for late in range(left):
        i, digit = int(np.int64(work[_LATE + late])), 63 - _VECTOR_DIGITS
        while work[_OPEN + i] and digit >= 0:
            threshold = _Word(0)
            for count in range(_MAX_DEGREE + 1):
                mask = _Word(0) - (chances[-1, count] >> _Word(digit) & _Word(1))
                threshold |= mask & _having(work, _C0 + i, count)
            _reveal(work, i, threshold)
            digit -= 1


@inline
def _choose(mask: _Word, unset: _Word, is_set: _Word) -> _Word:
    return unset ^ (mask & (unset ^ is_set))


@inline
def _having(work: _Words, first: int, count: int) -> _Word:
    """The replicas whose three digits, from this place down the rows, spell the count."""
    differ = work[first] ^ _Word(-(count & 1))
    differ |= work[first + GROUP] ^ _Word(-(count >> 1 & 1))
    return ~(differ | work[first + 2 * GROUP] ^ _Word(-(count >> 2)))


@inline
def _reveal(work: _Words, i: int, threshold: _Word) -> None:
    """Compare one more digit of each replica's uniform number with its flip probability."""
    draw, a, b, c, d = advance(work[_S0 + i], work[_S1 + i], work[_S2 + i], work[_S3 + i])
    work[_S0 + i], work[_S1 + i], work[_S2 + i], work[_S3 + i] = a, b, c, d
    work[_FLIP + i] |= work[_OPEN + i] & threshold & ~draw
    work[_OPEN + i] &= ~(threshold ^ draw)
