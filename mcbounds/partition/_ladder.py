"""Ever larger mini-buckets, for as long as they save more sampling than they cost.

Every choice here goes by counted work, priced in *nominal* seconds, and by pilots with a fixed
seed. So the tables depend on neither the clock nor ``rng``. No choice can affect validity.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from mcbounds.core import _checks
from mcbounds.core._errors import BudgetError, OutOfTime
from mcbounds.partition.elimination import _beam
from mcbounds.partition.elimination._draws import Proposal
from mcbounds.partition.elimination._exact import MAX_TABLE_BITS, cheapest_order
from mcbounds.partition.elimination._factors import Factors
from mcbounds.partition.elimination._layout import Layout, split_layout
from mcbounds.partition.elimination._program import Program, program_of
from mcbounds.partition.elimination._tightening import Tightener
from mcbounds.partition.elimination._tree import Tree
from mcbounds.runtime._running import Deadline

__all__ = ["MAX_BYTES", "Ladder", "Limits", "Rung"]

MAX_BYTES = 1_500_000_000

_FIRST_BITS, _SECOND_BITS = 10, 14  # In between, the work is mostly Python's, and hardly grows.
_SECONDS_PER_SCOPE, _SECONDS_PER_NODE, _SECONDS_PER_ENTRY = 6e-5, 3e-5, 1e-8
_MOST_ORDERS, _TRIAL_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 4, 2, 8, 40
_LEAST_PILOT, _MOST_PILOT, _PILOT_SECONDS = 2000, 100_000, 0.25
_MOST_BEAM_WIDTH = 2**16


class Limits(NamedTuple):
    cap: int | None = None
    max_bytes: float = MAX_BYTES

    @classmethod
    def checked(cls, cap: int | None, max_bytes: float) -> "Limits":
        if cap is not None:
            _checks.at_most("cap", cap := _checks.count("cap", cap), 2**MAX_TABLE_BITS)
        return cls(cap, _checks.positive("max_bytes", max_bytes))


@dataclass(frozen=True)
class Rung:
    """A proposal, and the logs of the mean and the mean square of its pilot's weights."""

    cap: int
    proposal: Proposal
    log_mean: float
    log_square: float

    @property
    def seconds_per_draw(self) -> float:
        return _seconds_per_draw(self.proposal.program)

    @property
    def log_sampled(self) -> float:
        """The log of U M, to which the cost of sampling is about proportional."""
        return self.proposal.log_bound + self.proposal.beam.log_dropped

    def log_draws(self, goal: float, log_mean: float) -> float:
        """About how many give ln Z to a width of ``goal``, if the mean weight is this."""
        proposal, beam = self.proposal, self.proposal.beam
        if beam.log_dropped == -math.inf:
            return -math.inf
        leverage = beam.log_dropped + proposal.log_bound - proposal.log_partition(log_mean)
        # A rare weight of 1 must be ruled out, and the variance averaged down.
        ruling_out = math.log(7.5 / goal) + leverage
        if self.log_square == -math.inf or leverage == math.inf:
            return ruling_out
        share = max(-math.expm1(2 * self.log_mean - self.log_square), 1e-300)
        averaging = math.log(60 * share) + self.log_square + 2 * (leverage - math.log(goal))
        return float(np.logaddexp(ruling_out, averaging))

    def seconds(self, goal: float, log_mean: float) -> float:
        return math.exp(min(self.log_draws(goal, log_mean), 700)) * self.seconds_per_draw


class Ladder:
    """``bounds`` on ln Z hold surely. ``rung`` is the best proposal so far, if there is one."""

    def __init__(self, factors: Factors, goal: float, limits: Limits) -> None:
        self.factors, self.goal, self._limits = factors, goal, limits
        self.bounds = factors.crude_bounds()
        self.rung: Rung | None = None
        self.exact = False
        self.spent = 0.0
        self.updates = 0
        #: What kept the tables from growing, as the end of a sentence.
        self.obstacle = ""
        self._bits, self._log_guess = 0, -math.inf
        self._exact_price: tuple[float, list[int]] | None = None

    @property
    def settled(self) -> bool:
        return self.exact or self.bounds[1] <= self.bounds[0] + self.goal

    @property
    def sampling_seconds(self) -> float:
        if self.settled:
            return 0.0
        return self.rung.seconds(self.goal, self.rung.log_mean) if self.rung else math.inf

    def climb(self, seconds: float, deadline: Deadline) -> None:
        """Until so many nominal seconds are spent in all. It can go on later, with more."""
        try:
            while not self.settled and self._step(seconds, deadline):
                pass
        except OutOfTime:
            self.obstacle = "time ran out while the tables were built"

    def _step(self, seconds: float, deadline: Deadline) -> bool:
        if cap := self._limits.cap:
            if self.rung is None:
                layout = self._layout(cap, 0, deadline)
                if (size := layout.bytes()) > self._limits.max_bytes:
                    raise BudgetError(f"with cap={cap}, {self._too_large(size)}")
                self._build(cap, layout, seconds, deadline)
            self.obstacle = f"cap={cap} was given"
            return False
        if self.eliminate(
            min(self.sampling_seconds, self.next_seconds, seconds - self.spent), deadline
        ):
            return False
        if self.sampling_seconds <= self.spent:
            return False
        usual = max(self._bits + 2, _SECOND_BITS) if self._bits else _FIRST_BITS
        # A smaller step may fit where the usual one does not.
        smaller = range(usual - 1, self._bits, -1 if self._bits >= _SECOND_BITS else -3)
        for bits in (bits for bits in (usual, *smaller) if bits <= MAX_TABLE_BITS):
            layout = self._layout(2**bits, 0, deadline)
            cost = _USUAL_ROUNDS * _round_seconds(layout)
            if cost > self.sampling_seconds:
                return False
            if (size := layout.bytes() + self._held_bytes) > self._limits.max_bytes:
                self.obstacle = self._too_large(size)
            elif self.rung and self.spent + cost > seconds:
                self.obstacle = "larger tables would not be ready within max_seconds"
            else:
                self._bits, self.obstacle = bits, ""
                self._build(2**bits, layout, seconds, deadline)
                return True
        self.eliminate(min(self.sampling_seconds, seconds - self.spent), deadline)
        self.obstacle = self.obstacle or f"no table may have over 2^{MAX_TABLE_BITS} entries"
        return False

    @property
    def next_seconds(self) -> float:
        """Roughly the cost of the next rung."""
        return 3 * self.spent + 5 * self._order_seconds + 0.02

    @property
    def _order_seconds(self) -> float:
        return _SECONDS_PER_SCOPE * (len(self.factors.sizes) + len(self.factors.scopes))

    @property
    def _held_bytes(self) -> int:
        """The last proposal is kept until a better one is whole."""
        if self.rung is None:
            return 0
        proposal = self.rung.proposal
        return proposal.program.buffer.nbytes + sum(np.asarray(x).nbytes for x in proposal.beam)

    def _too_large(self, size: int) -> str:
        return f"the tables would take {size:.2g} bytes, over max_bytes={self._limits.max_bytes:g}"

    def eliminate(self, seconds: float, deadline: Deadline) -> bool:
        """Find Z itself, if that costs no more than this."""
        if self.exact:
            return True
        if self._exact_price is None:
            self.spent += self._order_seconds
            try:
                price = cheapest_order(self.factors.sizes, self.factors.scopes, deadline)
                self._exact_price = price.seconds, price.order
            except BudgetError:
                deadline()
                self._exact_price = math.inf, []
        cost, order = self._exact_price
        if cost == math.inf or cost > max(seconds, 2 * self._order_seconds):
            return False
        layout = Layout.in_order(self.factors, order)
        if layout.bytes() + self._held_bytes > self._limits.max_bytes:
            self._exact_price = math.inf, []
            return False
        self._settle(Tree(layout, deadline).log_bound)
        return True

    def _settle(self, log_partition: float) -> None:
        self._narrow(log_partition, log_partition)
        self.exact, self.rung = True, None

    def _narrow(self, lower: float, upper: float) -> None:
        rounding = self.factors.rounding
        self.bounds = max(self.bounds[0], lower - rounding), min(self.bounds[1], upper + rounding)

    def _layout(self, cap: int, seed: int, deadline: Deadline) -> Layout:
        self.spent += self._order_seconds
        return split_layout(self.factors, cap, seed, deadline)

    def _build(self, cap: int, layout: Layout, seconds: float, deadline: Deadline) -> None:
        tree, tightener = self._best_tree(cap, layout, seconds, deadline)
        if not tree.layout.open or tree.log_bound == -math.inf:
            self._settle(tree.log_bound)
            return
        program, cost = program_of(tree), _round_seconds(tree.layout)
        self._pilot(cap, Proposal(program, tree.log_bound, self.factors.rounding), cost, deadline)
        gains = [math.inf] * 3  # A round that is undone gains nothing, but the next may.
        for _ in range(_MOST_ROUNDS):
            gap = min(tree.log_bound - self._log_guess, 700)
            saved = math.exp(gap) * _seconds_per_draw(program) * 7.5 / self.goal
            # If sampling is still far too dear, then the next rung is the better buy.
            if self._limits.cap is None and self.spent + 30 * cost < seconds:
                saved = min(saved, 12 * cost)
            if (max(gains[-3:]) * saved < cost and len(gains) > 5) or self.spent > seconds:
                break
            gains.append(self._round(tree, tightener, deadline))
        self._narrow(tree.log_floor(deadline), math.inf)
        proposal = Proposal(program, tree.forward(deadline), self.factors.rounding)
        del tree, tightener
        rung = self._pilot(cap, proposal, cost, deadline)
        earlier, self.rung = self.rung, self.rung or rung
        rung = self._with_beam(rung, cost, deadline)
        if not self.exact:
            self.rung = min(rung, earlier or rung, key=lambda each: each.log_sampled)

    def _best_tree(
        self, cap: int, layout: Layout, seconds: float, deadline: Deadline
    ) -> tuple[Tree, Tightener]:
        """Orders differ by a nat or two, which shows only after some tightening."""
        cost = _round_seconds(layout)
        trial = self._order_seconds + (_TRIAL_ROUNDS + 1) * cost
        spare = min(seconds - self.spent - _USUAL_ROUNDS * cost, self.sampling_seconds / 20)
        orders = int(min(spare / trial, _MOST_ORDERS)) if self.rung or self._limits.cap else 1
        if orders > 1 and layout.open:
            others = (self._layout(cap, seed, deadline) for seed in range(1, orders))
            room = self._limits.max_bytes - self._held_bytes
            layouts = [layout, *(other for other in others if other.bytes() <= room)]
            layout = min(layouts, key=lambda each: self._tried(each, deadline)[0].log_bound)
        return self._tried(layout, deadline)

    def _tried(self, layout: Layout, deadline: Deadline) -> tuple[Tree, Tightener]:
        tightener = Tightener(tree := Tree(layout, deadline))
        self.spent += _round_seconds(layout)
        for _ in range(_TRIAL_ROUNDS if tree.log_bound > -math.inf else 0):
            self._round(tree, tightener, deadline)
        return tree, tightener

    def _round(self, tree: Tree, tightener: Tightener, deadline: Deadline) -> float:
        gain = tightener.round(deadline)
        self.spent += _round_seconds(tree.layout)
        self._narrow(-math.inf, tree.log_bound)
        return gain

    def _pilot(self, cap: int, proposal: Proposal, seconds: float, deadline: Deadline) -> Rung:
        each = _seconds_per_draw(proposal.program)
        size = int(
            min(max(seconds / 2 / each, min(_LEAST_PILOT, _PILOT_SECONDS / each), 8), _MOST_PILOT)
        )
        logs, steps = proposal.log_weights(size, -math.inf, np.random.default_rng(0), deadline)
        self.spent, self.updates = self.spent + size * each, self.updates + steps
        mean, square = (
            float(logsumexp(np.r_[k * logs, -math.inf])) - math.log(size) for k in (1, 2)
        )
        self._log_guess = proposal.log_partition(mean)
        return Rung(cap, proposal, mean, square)

    def _with_beam(self, rung: Rung, round_seconds: float, deadline: Deadline) -> Rung:
        """It is kept if it halves the mass that is left to sampling, or if the pilot found none."""
        program = rung.proposal.program
        values = int(program.sizes.sum())
        each = values * (1e-7 + 1e-9 * (int(program.rows.max()) + 1))
        seconds = min(_USUAL_ROUNDS * round_seconds, rung.seconds(self.goal, rung.log_mean) / 2)
        room = (self._limits.max_bytes - self._held_bytes - program.buffer.nbytes) / (
            _beam.BYTES_PER_STATE * values
        )
        if (width := int(min(seconds / each, room, rung.cap, _MOST_BEAM_WIDTH))) < 1:
            return rung
        most_dropped = 0.5 if rung.log_mean > -math.inf else math.inf
        beam = _beam.search(program, width, most_dropped, deadline)
        if beam is _beam.NO_BEAM:
            return rung
        self.spent += width * each
        proposal = replace(rung.proposal, beam=beam)
        if beam.log_dropped == -math.inf:
            self._settle(proposal.log_partition(0))
            return rung
        self._narrow(proposal.log_partition(-math.inf), proposal.log_partition(0))
        return self._pilot(rung.cap, proposal, round_seconds, deadline)


def _round_seconds(layout: Layout) -> float:
    """Exact buckets are summed only once, but they are counted too."""
    nodes = sum(len(bucket.groups) for bucket in layout.open) + len(layout.exact) / 8
    entries = sum(map(layout.joined, layout.open)) + sum(map(layout.joined, layout.exact)) / 16
    return nodes * _SECONDS_PER_NODE + entries * _SECONDS_PER_ENTRY


def _seconds_per_draw(program: Program) -> float:
    return 1e-9 * (50 + 1.2 * program.reads + 0.2 * len(program.axis_rows))
