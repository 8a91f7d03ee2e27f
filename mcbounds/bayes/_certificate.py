"""Count proposals, and bound the evidence and the unseen mass from the counts.

Why the bounds hold together, whichever of them is reported and whenever the run stops:

- The design, and with it the caps and the steps, is fixed before the first counted draw.
- Every bet holds at all sample sizes at once. Alpha is split among the three kinds of bet, and
  then evenly among the caps, and the steps, of each kind.
- Estimates choose which bet to evaluate. They never enter a bound.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from mcbounds.bayes._density import Density
from mcbounds.bayes._pilot import Design
from mcbounds.bayes._refutation import check_tangents
from mcbounds.bounds import log_concave
from mcbounds.core._arrays import Floats, Indices
from mcbounds.core._errors import OutOfTime
from mcbounds.runtime._running import Deadline, Run
from mcbounds.runtime.checkpoints._fingerprints import saved_as
from mcbounds.sampling._bounded_mean import lower_bound
from mcbounds.sampling._histograms import PER_NAT, Grid

__all__ = ["Certificate", "Choice", "seen", "unit_sizes"]

_GRID = Grid(-10 * PER_NAT, 24 * PER_NAT)
# Above the first cap, in nats. A pilot does not see the weights' tail, so they reach far.
_CAPS = (PER_NAT * np.r_[0:2:0.25, 2:6:0.5, 6, 7, 8, 10, 12, 15]).astype(np.int64)
# How far a point of the core can move, roughly, in whitened units.
_MOVES = 4 / 2.0 ** np.arange(9)
_INWARD = 0.0, 0.15, 0.5
_MAX_PROPOSALS = 10**10


class Choice(NamedTuple):
    """A cap and a step, by their positions, and an estimate of what they would give."""

    cap: int
    step: int
    share: float


def unit_sizes(model: Density) -> Iterator[int]:
    """Short runs stop early, and long ones keep their checkpoint small."""
    return (model._batch << min(i // 8, 5) for i in itertools.count())


def seen(
    model: Density, design: Design, size: int, rng: np.random.Generator, deadline: Deadline
) -> tuple[Floats, Floats, Floats, Floats]:
    """Proposals, U there, their log weights (-inf outside K), and the highest cap for each.

    A proposal is accepted under the log caps from its log weight up to the last of these.
    """
    points, energies, logs = design.proposal.draw(model, size, rng, deadline)
    if len(design.tangents[0]):
        check_tangents(design.proposal, design.tangents, points, energies)
    logs = np.where(energies <= design.least + design.height, logs - design.log_guess, -math.inf)
    return points, energies, logs, logs + rng.standard_exponential(size)


def _steps(design: Design) -> Floats:
    return np.minimum(_MOVES / (design.radius + math.sqrt(len(design.mode))), 0.5)


def _envelope(model: Density, design: Design) -> tuple[Floats, float] | None:
    """In whitened coordinates, with its norm."""
    if (envelope := model._envelope()) is None:
        return None
    whitened: Any = np.linalg.solve(design.proposal.axes, envelope)
    return whitened, float(np.linalg.norm(whitened, 2))


def _rises(
    model: Density,
    design: Design,
    envelope: tuple[Floats, float] | None,
    points: Floats,
    energies: Floats,
) -> Floats:
    """How much the log weight can rise from each point, within each step of each kind."""
    proposal, d = design.proposal, len(design.mode)
    rises = np.full((len(points), 2, len(_MOVES)), math.inf)
    norms = np.linalg.norm(points, axis=1, keepdims=True)
    bends = (proposal.freedom + d) / (proposal.freedom + norms**2)
    steep = np.arange(len(points) if design.radius < math.inf or envelope else 0)
    # On the slope of a wall, a tangent nearer the center says more than the point's own.
    for inward in _INWARD:
        x, bend = points[steep], bends[steep]
        gradients = proposal.gradients(model, (1 - inward) * x)
        gap = np.zeros((len(x), 1))
        if inward:
            tangent = proposal.energies(model, (1 - inward) * x) + inward * (gradients * x).sum(
                axis=1
            )
            gap = np.abs(energies[steep] - tangent)[:, None]  # Infinite outside the support.
        slopes, found = bend * x - gradients, rises[steep]
        steepness = np.linalg.norm(slopes, axis=1, keepdims=True)
        if design.radius < math.inf:
            distances = _steps(design) * (design.radius + norms[steep])
            found[:, 0] = gap + log_concave.weight_rise(steepness, bend, distances)
        if envelope:
            seen_steepness = (
                np.linalg.norm(slopes @ envelope[0], axis=1, keepdims=True) / envelope[1]
            )
            found[:, 1] = gap + log_concave.weight_rise(seen_steepness, bend, _MOVES)
        rises[steep] = np.fmin(rises[steep], found)
        steep = steep[steepness[:, 0] > 2 + math.sqrt(d)]
    return rises


@saved_as("log-concave counts")
def _count(
    model: Density, design: Design, size: int, seed: np.random.SeedSequence, deadline: Deadline
) -> tuple[Indices, Indices]:
    """The weights' histogram; for each cap the accepted draws, then those in each step's edge."""
    rng = np.random.default_rng(seed)
    caps, envelope = (design.first_cap + _CAPS) / PER_NAT, _envelope(model, design)
    histogram, edges = _GRID.empty(), np.zeros((len(caps), 1 + 2 * len(_MOVES)), np.int64)
    for first in range(0, size, model._batch):
        points, energies, logs, highest = seen(
            model, design, min(model._batch, size - first), rng, deadline
        )
        histogram += _GRID.counts(logs, rng)
        accepted = (logs[:, None] <= caps) & (caps < highest[:, None])
        used = accepted.any(axis=1)
        points, logs, accepted = points[used], logs[used], accepted[used]
        rises = _rises(model, design, envelope, points, energies[used])
        draws, cap = np.nonzero(accepted)
        core = (
            rises.reshape(len(points), 2 * len(_MOVES))[draws] <= (caps[cap] - logs[draws])[:, None]
        )
        edges[:, 0] += accepted.sum(axis=0)
        edges[:, 1:] += ((cap == np.arange(len(caps))[:, None]) @ (1.0 - core)).astype(np.int64)
    return histogram, edges


class Certificate:
    """The counts so far. Each of its three kinds of bound fails with probability ``alpha``."""

    def __init__(
        self, model: Density, design: Design, alpha: float, one_sided: bool = False
    ) -> None:
        self._model, self.design, self._alpha = model, design, alpha
        self.caps = design.first_cap + _CAPS
        self._histogram = _GRID.empty()
        self._edges = np.zeros((len(_CAPS), 1 + 2 * len(_MOVES)), np.int64)
        self._envelope = None if one_sided else _envelope(model, design)
        self._inside = 1 - log_concave.level_tail(len(design.mode), design.height)
        self.two_sided = design.radius < math.inf or self._envelope is not None

    @property
    def proposals(self) -> int:
        return int(self._histogram.sum())

    @property
    def accepted(self) -> Indices:
        return self._edges[:, 0]

    def gather(self, excess: Callable[["Certificate"], float], run: Run, key: int) -> str | None:
        """Count until ``excess`` is at most 1. Otherwise, say why not."""
        shared, sizes = (self._model, self.design), enumerate(unit_sizes(self._model))
        tasks = ((*shared, size, run.stream(key, i), run.deadline) for i, size in sizes)
        check_at = 0.0
        try:
            with closing(run.map(_count, tasks, total=0, label="importance sampling")) as results:
                for histogram, edges in results:
                    self._histogram += histogram
                    self._edges += edges
                    if self.proposals >= check_at:
                        if (factor := excess(self)) <= 1:
                            return None
                        check_at = self.proposals * min(max(factor, 1.1), 2)
                    if self.proposals >= _MAX_PROPOSALS:
                        return f"the limit of {_MAX_PROPOSALS:.0e} proposals was reached"
        except OutOfTime:
            if excess(self) <= 1:
                return None
        return f"max_seconds={run.deadline.seconds:g} ran out{self._forecast(excess)}"

    def _forecast(self, excess: Callable[["Certificate"], float]) -> str:
        """As if further draws were like those so far."""
        if not self.proposals or not self.two_sided:
            return ""
        future = Certificate(self._model, self.design, self._alpha)
        for factor in (2, 5, 20, 100, 1000):
            future._histogram, future._edges = factor * self._histogram, factor * self._edges
            if excess(future) <= 1:
                return f"; about {factor} times these {self.proposals:,} proposals may suffice"
        return f"; even 1000 times these {self.proposals:,} proposals are unlikely to suffice"

    def choices(self) -> list[Choice]:
        """For each cap, the step that should certify the largest seen share."""
        odds = math.log(2 * self._edges[:, 1:].size / self._alpha)
        edges, accepted = self._edges[:, 1:], np.maximum(self._edges[:, :1], 1)
        likely = np.minimum((edges + odds + np.sqrt(2 * odds * edges)) / accepted, 1)
        with np.errstate(divide="ignore"):
            losses = -np.log1p(-likely).reshape(len(_CAPS), 2, -1) / _MOVES
        steps = losses.argmin(axis=2) + np.array([0, len(_MOVES)])
        return [
            max((Choice(j, m, self._share(likely[j, m], m)) for m in pair), key=lambda c: c.share)
            for j, pair in enumerate(steps.tolist())
        ]

    def seen_share(self, choice: Choice) -> float:
        """A lower bound on the share of all mass that this cap has seen."""
        accepted, edge = self._edges[choice.cap, [0, 1 + choice.step]]
        if not accepted:
            return 0.0
        alpha = self._alpha / self._edges[:, 1:].size
        core = lower_bound(np.array([0.0, 1.0]), alpha, np.array([edge, accepted - edge]))
        return self._share(1 - core, choice.step)

    def _share(self, edge: float, step: int) -> float:
        strong, m = divmod(step, len(_MOVES))
        if strong and self._envelope:
            return self._inside * log_concave.strong_seen_share(edge, _MOVES[m] / self._envelope[1])
        if not strong and self.design.radius < math.inf:
            return self._inside * log_concave.seen_share(edge, _steps(self.design)[m])
        return 0.0

    def log_mean(self) -> float:
        values, repeats = _GRID.up_to(self._histogram, _GRID.high)
        with np.errstate(divide="ignore"):
            mean = np.log(values @ repeats / max(self.proposals, 1)) + _GRID.high / PER_NAT
        return self.design.log_guess + float(mean)

    def log_lower(self) -> float:
        return self.design.log_guess + _GRID.log_lower(self._histogram, self._alpha)

    def log_upper(self) -> tuple[float, dict[str, Any]]:
        """An upper bound on the log of the evidence, and how it came about."""
        alpha, n = self._alpha / len(_CAPS), max(self.proposals, 1)
        odds = math.log(2 / alpha) / n

        def likely(choice: Choice) -> Any:
            values, repeats = _GRID.up_to(self._histogram, self.caps[choice.cap])
            mean, square = float(values @ repeats) / n, float(values**2 @ repeats) / n
            mass = mean + math.sqrt(2 * odds * max(square - mean**2, 0)) + odds
            return math.log(mass / max(choice.share, 1e-300)) + self.caps[choice.cap] / PER_NAT

        choice = min(self.choices(), key=likely)
        cap, share = int(self.caps[choice.cap]), self.seen_share(choice)
        log_seen = self.design.log_guess + _GRID.log_upper(self._histogram, cap, alpha)
        details = {
            "log_cap": self.design.log_guess + cap / PER_NAT,
            "unseen": 1 - share,
            "accepted": int(self.accepted[choice.cap]),
            "edge": int(self._edges[choice.cap, 1 + choice.step]),
            "radius": self.design.radius,
        }
        return log_seen - math.log(share) if share else math.inf, details
