"""Draws whose weights W lie in [0, 1] and have the mean p of ``Z = U (K + M p)``."""

import math
from dataclasses import dataclass

import numpy as np

from mcbounds.core._arrays import Floats, Indices
from mcbounds.partition.elimination._beam import NO_BEAM, Beam
from mcbounds.partition.elimination._program import Program, States, log_ratios
from mcbounds.runtime._compile import CHUNK_WORK, kernel
from mcbounds.runtime._exponential import exp_or_zero
from mcbounds.runtime._random import Streams, new_streams, uniform
from mcbounds.runtime._running import Deadline

__all__ = ["Proposal"]

# Draws advance together, so that each table is fetched once for many.
_BATCH, _BATCH_ENTRIES, _BATCH_READS = 2000, 2**22, 10 * CHUNK_WORK


@dataclass(frozen=True)
class Proposal:
    """Frozen tables. ``rounding`` is by how much a sum ``s_k`` may pass 1."""

    program: Program
    log_bound: float
    rounding: float
    beam: Beam = NO_BEAM

    def log_partition(self, log_mean: float) -> float:
        """ln Z, if this is the log of p."""
        beam = self.beam
        return self.log_bound + float(np.logaddexp(beam.log_finished, beam.log_dropped + log_mean))

    def log_weights(
        self, size: int, log_floor: float, rng: np.random.Generator, deadline: Deadline
    ) -> tuple[Floats, int]:
        """Of the draws with W > 0, in no useful order; and the steps that all took.

        A weight that falls below the floor is raised to it, or else set to 0, with its mean kept.
        That ends hopeless draws early.
        """
        beam, found, steps = self.beam, [], 0
        widest = int(self.program.sizes.max(initial=1))
        batch = max(
            1, min(size, _BATCH, _BATCH_ENTRIES // widest, _BATCH_READS // self.program.reads)
        )
        states, streams = self.program.new_states(batch), new_streams(rng, batch)
        for first in range(0, size, batch):
            deadline()
            marks = np.sort(rng.random(min(batch, size - first))) * beam.shares[-1]
            starts = np.searchsorted(beam.shares[:-1], marks, side="right")
            logs, excess, taken = _draw(self.program, beam, starts, log_floor, states, streams)
            if not excess <= self.rounding:
                raise RuntimeError(f"a bucket's ratios sum to exp({excess:g}); please report this")
            found.append(logs[logs > -math.inf])
            steps += taken
        return np.concatenate(found), steps


@kernel
def _draw(
    program: Program,
    beam: Beam,
    starts: Indices,
    log_floor: float,
    states: States,
    streams: Streams,
) -> tuple[Floats, float, int]:
    """The log weights, the log of the largest ``s_k``, and the steps taken."""
    size, most = len(starts), 1
    for values in program.sizes:
        most = max(most, values)
    weights, logs = np.empty(size), np.empty((most, size))
    tops, marks = np.empty(size), np.empty(size)
    count = begun = taken = 0
    excess = 0.0
    for step in range(len(program.sizes)):
        while begun < size and beam.next_steps[starts[begun]] == step:
            state = beam.dropped[starts[begun]]
            for earlier in range(step - 1, -1, -1):
                if program.last_reads[earlier] >= step:
                    states[program.rows[earlier], count] = beam.values[state]
                state = beam.parents[state]
            weights[count] = 0.0
            count, begun = count + 1, begun + 1
        log_ratios(program, step, states, count, logs)
        values, taken = program.sizes[step], taken + count
        _choose(logs[:values], count, tops, marks, states[program.rows[step]], streams)
        if program.splits[step]:
            totals = logs[values - 1]
            for i in range(count - 1, -1, -1):
                log = tops[i] + math.log(totals[i])
                excess = log if log > excess else excess
                weights[i] += log
                if weights[i] <= log_floor:
                    if uniform(streams, i) < exp_or_zero(weights[i] - log_floor):
                        weights[i] = log_floor
                    else:  # The last draw takes its place.
                        count -= 1
                        weights[i] = weights[count]
                        for row in range(len(states)):
                            states[row, i] = states[row, count]
    return weights[:count], excess, taken


@kernel
def _choose(
    logs: Floats, count: int, tops: Floats, marks: Floats, chosen: States, streams: Streams
) -> None:
    """Draw in proportion to ``exp(logs)``, and leave there the running sums over ``exp(tops)``."""
    for i in range(count):
        tops[i], marks[i], chosen[i] = logs[0, i], 0.0, 0
    for value in range(1, len(logs)):
        line = logs[value]
        for i in range(count):
            tops[i] = max(tops[i], line[i])
    for value in range(len(logs)):
        line = logs[value]
        for i in range(count):
            line[i] = marks[i] = marks[i] + exp_or_zero(line[i] - tops[i])
    for i in range(count):
        marks[i] *= uniform(streams, i)
    for value in range(len(logs) - 1):
        line = logs[value]
        for i in range(count):
            chosen[i] += line[i] <= marks[i]
