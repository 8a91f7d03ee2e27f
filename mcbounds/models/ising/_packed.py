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

from mcbounds.models._adjacency import greedy_colors
from mcbounds.models.ising._annealing import CAUTION
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.runtime._compile import inline, kernel
from mcbounds.runtime._random import Streams, advance

__all__ = ["GROUP", "LANES", "PackedSystem", "anneal_packed", "pack", "unpack"]

LANES = 64
GROUP = 128  # Nodes updated together. Their scratch rows fit in the fastest cache.
_MAX_DEGREE = 7
_VECTOR_DIGITS = 11  # After these, few words have an undecided bit; those finish one by one.
# Rows of the scratch array: the generators, the three binary digits of each replica's number of
# unsatisfied edges, who is undecided, who flips, and eight rows of byte-wide tallies.
_S0, _S1, _S2, _S3, _C0, _C1, _C2, _OPEN, _FLIP, _TALLY = (GROUP * row for row in range(10))
# A group adds up to twice the maximum degree to a byte.
_GROUPS_PER_FLUSH = 255 // (2 * _MAX_DEGREE)
_ALL, _BYTES, _PAIRS = map(np.uint64, (2**64 - 1, 0x0101010101010101, 0x00FF00FF00FF00FF))

_Words = NDArray[np.uint64]
_Word = np.uint64


class PackedSystem(NamedTuple):
    """Nodes in ``order``, cut into groups of ``(first node, nodes, degree, first link)``.

    Link ``first link + k * nodes + i`` is the k-th edge of a group's i-th node: the neighbor's
    position in ``order``, and all ones if the coupling is negative.
    """

    order: NDArray[np.int64]
    groups: NDArray[np.int64]
    links: NDArray[np.uint32]
    signs: _Words
    strength: float

    @classmethod
    def of(cls, system: SpinSystem) -> "PackedSystem | None":
        degrees, strengths = np.diff(system.offsets), np.abs(system.couplings)
        if not len(strengths) or np.ptp(strengths) or system.fields.any():
            return None
        if degrees.max() > _MAX_DEGREE:
            return None
        kinds = greedy_colors(system.offsets, system.neighbors) * (_MAX_DEGREE + 1) + degrees
        order = np.argsort(kinds, kind="stable")
        groups, arcs, links = [], [], 0
        for kind in np.unique(kinds):
            begin, end = np.searchsorted(kinds[order], [kind, kind + 1])
            for first in range(begin, end, GROUP):
                nodes = order[first : min(first + GROUP, end)]
                degree = degrees[nodes[0]]
                groups.append((first, len(nodes), degree, links))
                arcs.append((system.offsets[nodes] + np.arange(degree)[:, None]).ravel())
                links += degree * len(nodes)
        every = np.concatenate(arcs)
        positions = np.argsort(order)[system.neighbors[every]].astype(np.uint32)
        signs = np.where(system.couplings[every] < 0, _ALL, _Word(0))
        return cls(order, np.array(groups, np.int64), positions, signs, float(strengths[0]))


def pack(system: PackedSystem, spins: NDArray[np.int8]) -> _Words:
    """From shape ``(nodes, 64)``. A set bit is a spin of -1."""
    return np.packbits(spins[system.order] < 0, axis=1, bitorder="little").view("<u8").ravel()


def unpack(system: PackedSystem, words: _Words) -> NDArray[np.int8]:
    spins = np.empty((len(words), LANES), np.int8)
    down = np.unpackbits(words.view(np.uint8), bitorder="little").view(np.int8)
    spins[system.order] = 1 - 2 * down.reshape(-1, LANES)
    return spins


@inline
def _choose(mask: _Word, unset: _Word, is_set: _Word) -> _Word:
    return unset ^ (mask & (unset ^ is_set))


@inline
def _digit(chances: _Words, degree: int, unsatisfied: int, place: int) -> _Word:
    """One binary digit of a flip probability, copied to all 64 bits."""
    return _Word(np.int64(chances[degree, unsatisfied] << _Word(place)) >> 63)


@inline
def _reveal(work: _Words, i: int, digits: tuple[_Word, ...]) -> None:
    """Compare one more digit of each replica's uniform number with its flip probability."""
    c0, c1 = work[_C0 + i], work[_C1 + i]
    low = _choose(c1, _choose(c0, digits[0], digits[1]), _choose(c0, digits[2], digits[3]))
    high = _choose(c1, _choose(c0, digits[4], digits[5]), _choose(c0, digits[6], digits[7]))
    threshold = _choose(work[_C2 + i], low, high)
    draw, a, b, c, d = advance(work[_S0 + i], work[_S1 + i], work[_S2 + i], work[_S3 + i])
    work[_S0 + i], work[_S1 + i], work[_S2 + i], work[_S3 + i] = a, b, c, d
    work[_FLIP + i] |= work[_OPEN + i] & threshold & ~draw
    work[_OPEN + i] &= ~(threshold ^ draw)


@inline
def _digits(c: _Words, d: int, place: int) -> tuple[_Word, ...]:
    return (
        _digit(c, d, 0, place), _digit(c, d, 1, place), _digit(c, d, 2, place),
        _digit(c, d, 3, place), _digit(c, d, 4, place), _digit(c, d, 5, place),
        _digit(c, d, 6, place), _digit(c, d, 7, place),
    )  # fmt: skip


@inline
def _row(m: _Words, d: int, place: int) -> tuple[_Word, ...]:
    return (
        m[d, place, 0], m[d, place, 1], m[d, place, 2], m[d, place, 3],
        m[d, place, 4], m[d, place, 5], m[d, place, 6], m[d, place, 7],
    )  # fmt: skip


@kernel
def anneal_packed(
    system: PackedSystem,
    words: _Words,
    unsatisfied: NDArray[np.int64],
    levels: NDArray[np.float64],
    streams: Streams,
) -> NDArray[np.float64]:
    """As `anneal`, with `GROUP` generators. Updates each replica's ``unsatisfied`` edges."""
    _, groups, links, signs, strength = system
    work, gain = np.zeros(_TALLY + 8 * GROUP, np.uint64), np.zeros(LANES)
    for k in range(4 * GROUP):
        work[k] = streams[k // GROUP, k % GROUP]
    chances = np.zeros((_MAX_DEGREE + 1, _MAX_DEGREE + 1), np.uint64)
    # Computed in the loop, these masks would be compiled to branches, at three times the cost.
    masks = np.zeros((_MAX_DEGREE + 1, _VECTOR_DIGITS, _MAX_DEGREE + 1), np.uint64)
    used = 0
    for group in range(len(groups)):
        used = max(used, min(groups[group, 1], GROUP))
    for step in range(1, len(levels)):
        change = (levels[step] - levels[step - 1]) * strength
        for lane in range(LANES):
            gain[lane] += change * (len(links) // 2 - 2 * unsatisfied[lane])
        known, tallied = 0, 0
        for group in range(len(groups)):
            first, degree, link = _Word(groups[group, 0]), groups[group, 2], groups[group, 3]
            size = min(groups[group, 1], GROUP)  # Tells the compiler that rows cannot overlap.
            if not known >> degree & 1:
                known |= 1 << degree
                for count in range(degree + 1):
                    odds = math.exp(-2.0 * levels[step] * strength * abs(degree - 2 * count))
                    chance = (odds if degree > 2 * count else 1.0) / (1.0 + CAUTION * odds)
                    chances[degree, count] = _Word(chance * 2.0**64) if chance < 1 else _ALL
                    for place in range(_VECTOR_DIGITS):
                        masks[degree, place, count] = _digit(chances, degree, count, place)

            for i in range(size):
                work[_C0 + i] = work[_C1 + i] = work[_C2 + i] = work[_FLIP + i] = 0
                work[_OPEN + i] = _ALL
            for k in range(degree):
                row = _Word(link + k * size)
                for i in range(size):
                    j = row + _Word(i)
                    bad = words[first + _Word(i)] ^ words[links[j]] ^ signs[j]
                    carry = work[_C0 + i] & bad
                    work[_C0 + i] ^= bad
                    work[_C2 + i] |= work[_C1 + i] & carry
                    work[_C1 + i] ^= carry

            for place in range(_VECTOR_DIGITS):
                digits = _row(masks, degree, place)
                for i in range(size):
                    _reveal(work, i, digits)
            for i in range(size):
                place = _VECTOR_DIGITS
                while work[_OPEN + i] and place < 64:
                    _reveal(work, i, _digits(chances, degree, place))
                    place += 1

            for i in range(size):
                words[first + _Word(i)] ^= work[_FLIP + i]
            # A flip adds degree - 2 * count unsatisfied edges. An offset keeps each byte positive.
            for bit in range(8):
                shift = _Word(bit)
                for i in range(size):
                    flip = (work[_FLIP + i] >> shift) & _BYTES
                    count = (work[_C0 + i] >> shift) & flip
                    count += ((work[_C1 + i] >> shift) & flip) << _Word(1)
                    count += ((work[_C2 + i] >> shift) & flip) << _Word(2)
                    flips = ((flip << _Word(3)) - flip) & (_Word(degree) * _BYTES)
                    work[_TALLY + bit * GROUP + i] += _Word(7) * _BYTES + flips - count - count
            tallied += size
            if (group + 1) % _GROUPS_PER_FLUSH == 0 or group + 1 == len(groups):
                for bit in range(8):
                    even = odd = _Word(0)
                    for i in range(used):
                        even += work[_TALLY + bit * GROUP + i] & _PAIRS
                        odd += (work[_TALLY + bit * GROUP + i] >> _Word(8)) & _PAIRS
                        work[_TALLY + bit * GROUP + i] = 0
                    for pair in range(4):
                        lane, shift = 16 * pair + bit, _Word(16 * pair)
                        unsatisfied[lane] += (np.int64(even >> shift) & 0xFFFF) - 7 * tallied
                        unsatisfied[lane + 8] += (np.int64(odd >> shift) & 0xFFFF) - 7 * tallied
                tallied = 0
    for k in range(4 * GROUP):
        streams[k // GROUP, k % GROUP] = work[k]
    return gain
