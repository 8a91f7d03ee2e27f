"""Kernels on flat tables.

A table over fewer variables is read through ``axes``: a row of the sizes of the larger table's
variables, and a row of their strides in the smaller one, with 0 for those that it lacks.
"""

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats
from mcbounds.runtime._compile import inline, kernel
from mcbounds.runtime._exponential import exp_or_zero

__all__ = ["Axes", "collect", "make_beliefs", "power_sums", "spread"]

Axes = NDArray[np.uint32]

_INNER_ENTRIES = 128


@kernel
def spread(joined: Floats, table: Floats, axes: Axes, multiply: bool) -> None:
    """Add the table to ``joined``, or multiply it in."""
    outer, inner = _offsets(axes)
    for i in range(len(outer)):
        row, part = joined[i * len(inner) :], table[outer[i] :]
        if multiply:
            for j in range(len(inner)):
                row[j] *= part[inner[j]]
        else:
            for j in range(len(inner)):
                row[j] += part[inner[j]]


@kernel
def collect(joined: Floats, table: Floats, axes: Axes) -> None:
    """Add to the table the sums of ``joined`` over the variables that it lacks."""
    outer, inner = _offsets(axes)
    for i in range(len(outer)):
        row, part = joined[i * len(inner) :], table[outer[i] :]
        for j in range(len(inner)):
            part[inner[j]] += row[j]


@kernel
def power_sums(logs: Floats, weight: float, tops: Floats, totals: Floats) -> None:
    """Over the first variable: the largest log, and the sum of ``exp((log - top)/weight)``."""
    size, power = len(tops), 1 / weight
    for j in range(size):
        tops[j], totals[j] = logs[j], 0.0
    for first in range(size, len(logs), size):
        row = logs[first:]
        for j in range(size):
            tops[j] = max(tops[j], row[j])
    for first in range(0, len(logs), size):
        row = logs[first:]
        for j in range(size):
            totals[j] += exp_or_zero((row[j] - tops[j]) * power)
    for j in range(size):
        totals[j] = max(totals[j], 1.0)  # It is 0 only where the top is -inf.


@kernel
def make_beliefs(logs: Floats, message: Floats, weight: float, marginal: Floats) -> float:
    """Turn the logs into ``(g/m)^(1/weight) * marginal``. Returns the conditional entropy."""
    size, power = len(message), 1 / weight
    entropies = np.zeros(size)
    for first in range(0, len(logs), size):
        row = logs[first:]
        for j in range(size):
            log = (row[j] - message[j]) * power
            row[j] = belief = exp_or_zero(log) * marginal[j]
            entropies[j] -= belief * (log if log > -700.0 else 0.0)
    return entropies.sum()


@kernel
def _offsets(axes: Axes) -> tuple[Axes, Axes]:
    """Entry ``i * len(inner) + j`` of the larger table is ``outer[i] + inner[j]`` of the other."""
    cut, inner, outer = axes.shape[1], 1, 1
    while cut and inner < _INNER_ENTRIES:
        cut -= 1
        inner *= int(axes[0, cut])
    for axis in range(cut):
        outer *= int(axes[0, axis])
    offsets = np.empty(outer + inner, np.uint32)
    _count(offsets[:outer], axes, 0, cut)
    _count(offsets[outer:], axes, cut, axes.shape[1])
    return offsets[:outer], offsets[outer:]


@inline
def _count(offsets: Axes, axes: Axes, first: int, end: int) -> None:
    offsets[0], known = 0, 1
    for axis in range(end - 1, first - 1, -1):
        for i in range(known, known * int(axes[0, axis])):
            offsets[i] = offsets[i - known] + axes[1, axis]
        known *= int(axes[0, axis])
