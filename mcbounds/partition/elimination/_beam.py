"""Following the heaviest partial states all at once, so that only the rest need be sampled.

A state's mass is its product of ``g/m``. With K the mass that finishes and M the mass that is
dropped, ``Z/U = K + M p``, where p is the mean weight of a draw that starts from a dropped state.
"""

import math
from typing import NamedTuple

import numpy as np

from mcbounds.core._arrays import Floats, Indices
from mcbounds.partition.elimination._program import Program, States, log_ratios
from mcbounds.runtime._running import Deadline

__all__ = ["BYTES_PER_STATE", "NO_BEAM", "Beam", "search"]

BYTES_PER_STATE = 64  # For each value of each step, while the parts are being joined.


class Beam(NamedTuple):
    """Each recorded state is its parent, with one more value."""

    log_finished: float
    log_dropped: float
    parents: Indices
    values: Indices
    # For each dropped state, by rising step:
    dropped: Indices
    next_steps: Indices
    shares: Floats  # Of the mass, up to and with this one.


_ONE = np.zeros(1, np.int64)
NO_BEAM = Beam(-math.inf, 0.0, _ONE, _ONE, _ONE, _ONE, np.ones(1))


def search(program: Program, width: int, most_dropped: float, deadline: Deadline) -> Beam:
    """It gives up, with `NO_BEAM`, once more than ``most_dropped`` of the mass is dropped."""
    states, masses, numbers = program.new_states(1), np.zeros(1), _ONE
    hashes, recorded, log_dropped = np.zeros(1, np.uint64), 0, -math.inf
    salts = np.random.default_rng(0).integers(2**64, size=len(states), dtype=np.uint64)
    records: list[tuple[Indices, Indices]] = []
    drops = [(_ONE[:0], _ONE[:0], np.zeros(0))]
    for step, row in enumerate(program.rows):
        deadline()
        log_ratios(
            program, step, states, len(masses), logs := np.empty((program.sizes[step], len(masses)))
        )
        if not program.splits[step]:
            logs -= np.logaddexp.reduce(logs, axis=0)
        values, parents = np.nonzero(logs > -math.inf)
        masses, states = masses[parents] + logs[values, parents], states.take(parents, axis=1)
        states[row] = values
        hashes = hashes[parents] + salts[row] * states[row]
        for done in (finished := program.rows[program.last_reads == step]):
            hashes -= salts[done] * states[done]
            states[done] = 0
        chosen = np.arange(len(masses))
        if len(finished) and len(masses):
            chosen, masses = _merged(states, hashes, masses)
        records.append((numbers[parents[chosen]], values[chosen]))
        numbers, recorded = np.arange(recorded, recorded + len(chosen)), recorded + len(chosen)
        if len(chosen) > width:
            kept, lost = np.split(np.argsort(-masses, kind="stable"), [width])
            drops.append((numbers[lost], np.full(len(lost), step + 1), masses[lost]))
            log_dropped = float(np.logaddexp(log_dropped, np.logaddexp.reduce(masses[lost])))
            if math.exp(log_dropped) > most_dropped:
                return NO_BEAM
            chosen, masses, numbers = chosen[kept], masses[kept], numbers[kept]
        states, hashes = states.take(chosen, axis=1), hashes[chosen]
    dropped, next_steps, lost_masses = map(np.concatenate, zip(*drops, strict=True))
    parents, values = map(np.concatenate, zip(*records, (_ONE, _ONE), strict=True))
    shares = np.cumsum(np.exp(lost_masses - log_dropped))
    log_finished = float(np.logaddexp.reduce(masses))
    return Beam(log_finished, log_dropped, parents, values, dropped, next_steps, shares)


def _merged(states: States, hashes: States, masses: Floats) -> tuple[Indices, Floats]:
    """One of each run of equal states, with their total mass. A hash only brings them together."""
    order = np.argsort(hashes, kind="stable")
    alike = np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]])
    equal = (states.take(order[alike], axis=1) == states.take(order[alike + 1], axis=1)).all(axis=0)
    firsts = np.delete(np.arange(len(order)), alike[equal] + 1)
    return order[firsts], np.logaddexp.reduceat(masses[order], firsts)
