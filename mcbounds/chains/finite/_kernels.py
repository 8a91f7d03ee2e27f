"""Simulation of a finite chain in constant time a step, with one alias table for each row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcbounds.runtime._compile import CHUNK_WORK, inline, kernel
from mcbounds.runtime._random import Streams, advance, new_streams
from mcbounds.runtime._running import Deadline

__all__ = ["LANES", "UNEVEN", "AliasTables", "alias_tables", "run_averages"]

# Runs advanced together, so that the processor overlaps their table look-ups.
LANES = 8
# A word holds a 53-bit uniform and 11 bits that choose a cell. Wider rows take a second word.
_SPARE_BITS = 11
UNEVEN = -1  # In place of the log of the rows' common width. It suits any table.


class AliasTables(NamedTuple):
    """Row x has ``rows[x, 1] + 1`` cells, a power of two, from ``rows[x, 0]`` on.

    Cell c leads to the low half of ``cells[2c + 1]`` with probability ``cells[2c] / 2**53``, and
    otherwise to its high half. So a step waits for one cache line, not for two in turn.
    """

    rows: NDArray[np.uint32]
    cells: NDArray[np.uint64]


def alias_tables(matrix: Any) -> AliasTables:
    """The tables of a stochastic CSR matrix."""
    widths = 2 ** np.frexp(np.diff(matrix.indptr) - 1)[1].astype(np.int64)
    rows = np.column_stack([np.cumsum(widths) - widths, widths - 1]).astype(np.uint32)
    cells = np.empty(2 * int(widths.sum()), "<u8")
    thresholds, targets = cells[::2], cells.view("<u4").reshape(-1, 4)[:, 2:]
    indptr, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    _fill(indptr, indices, matrix.data, rows, thresholds, targets)
    return AliasTables(rows, cells)


def run_averages(
    tables: AliasTables,
    values: NDArray[np.float64],
    start: int | NDArray[np.float64],
    runs: int,
    burn_in: int,
    length: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> NDArray[np.float64]:
    """Averages of independent runs, from a state or from a cumulative distribution."""
    rng = np.random.default_rng(seed)
    if isinstance(start, np.ndarray):
        states = np.searchsorted(start, rng.random(runs) * start[-1], "right").astype(np.uint32)
    else:
        states = np.full(runs, start, np.uint32)
    streams, sums = new_streams(rng, 1), np.zeros(runs)
    wait, steps = burn_in, burn_in + length
    # With rows of one width, a lone run need not wait to learn where its row begins.
    widest = int(tables.rows[:, 1].max())
    is_even = runs % LANES == 1 and tables.rows[:, 1].min() == widest < 2**_SPARE_BITS
    shift = widest.bit_length() if is_even else UNEVEN
    chunk = max(1, CHUNK_WORK // 4 // runs)
    for done in range(0, steps, chunk):
        deadline()
        wait = _advance(
            *tables, shift, values, states, sums, streams, min(chunk, steps - done), wait
        )
    return sums / length


@kernel
def _fill(indptr: Any, indices: Any, data: Any, rows: Any, thresholds: Any, targets: Any) -> None:
    """Vose's construction. Padding cells have no mass, so they always take their alias."""
    widest = np.int64(rows[:, 1].max()) + 1
    mass, stack = np.empty(widest), np.empty(widest, np.int64)
    for row in range(len(rows)):
        first, width = np.int64(rows[row, 0]), np.int64(rows[row, 1]) + 1
        low, high = indptr[row], indptr[row + 1]
        likeliest = indices[low + np.argmax(data[low:high])]
        small, large = 0, width  # Two stacks, growing from the two ends.
        for cell in range(width):
            padding = low + cell >= high
            mass[cell] = 0.0 if padding else data[low + cell] * width
            targets[first + cell, 0] = likeliest if padding else indices[low + cell]
            targets[first + cell, 1] = likeliest
            thresholds[first + cell] = 2**53
            if mass[cell] < 1:
                stack[small] = cell
                small += 1
            else:
                large -= 1
                stack[large] = cell
        while small > 0 and large < width:
            cell, donor = stack[small - 1], stack[large]
            thresholds[first + cell] = np.uint64(np.rint(mass[cell] * 2.0**53))
            targets[first + cell, 1] = targets[first + donor, 0]
            mass[donor] -= 1 - mass[cell]
            if mass[donor] < 1:
                stack[small - 1] = donor
                large += 1
            else:
                small -= 1


@inline
def _step(rows: Any, cells: Any, state: Any, generator: Any) -> tuple[Any, Any]:
    spare, mask = np.uint64(_SPARE_BITS), np.uint64(rows[state, 1])
    word, a, b, c, d = advance(generator[0], generator[1], generator[2], generator[3])
    cell = np.uint64(rows[state, 0]) + (word & mask)
    if mask >> spare:
        word, a, b, c, d = advance(a, b, c, d)
    shift = np.uint64(word >> spare >= cells[cell + cell]) << np.uint64(5)
    return np.uint32(cells[cell + cell + np.uint64(1)] >> shift), (a, b, c, d)


@inline
def _walk_even_rows(
    cells: Any, shift: int, values: Any, start: Any, generator: Any, steps: int, wait: int
) -> tuple[Any, float, Any]:
    """The same steps as `_step` makes."""
    one, total, state = np.uint64(1), 0.0, np.uint64(start)
    mask, stride = (one << np.uint64(shift)) - one, np.uint64(shift + 1)
    for time in range(steps):
        total += values[state] if time >= wait else 0.0
        word, a, b, c, d = advance(generator[0], generator[1], generator[2], generator[3])
        column, generator = cells[(word & mask) << one :], (a, b, c, d)
        threshold, targets = column[state << stride], column[(state << stride) + one]
        is_alias = word >> np.uint64(_SPARE_BITS) >= threshold
        state = np.uint64(np.uint32(targets >> (np.uint64(is_alias) << np.uint64(5))))
    return state, total, generator


@kernel
def _advance(
    rows: Any,
    cells: Any,
    shift: int,
    values: Any,
    states: Any,
    sums: Any,
    streams: Streams,
    steps: int,
    wait: int,
) -> int:
    """Move every run, recording after ``wait`` steps. Return what is left of the wait."""
    generator = streams[0, 0], streams[1, 0], streams[2, 0], streams[3, 0]  # In registers.
    here, partial = np.empty(LANES, np.uint32), np.empty(LANES)
    for first in range(0, len(states), LANES):
        lanes = min(LANES, len(states) - first)
        if lanes == 1 and shift != UNEVEN:
            here[0], partial[0], generator = _walk_even_rows(
                cells, shift, values, states[first], generator, steps, wait
            )
        elif lanes == 1:
            state, total = states[first], 0.0
            for time in range(steps):
                total += values[state] if time >= wait else 0.0
                state, generator = _step(rows, cells, state, generator)
            here[0], partial[0] = state, total
        else:
            for lane in range(lanes):
                here[lane], partial[lane] = states[first + lane], 0.0
            for time in range(steps):
                for lane in range(lanes):
                    state = here[lane]
                    if time >= wait:
                        partial[lane] += values[state]
                    here[lane], generator = _step(rows, cells, state, generator)
        for lane in range(lanes):
            states[first + lane] = here[lane]
            sums[first + lane] += partial[lane]
    streams[0, 0], streams[1, 0], streams[2, 0], streams[3, 0] = generator
    return max(wait - steps, 0)
