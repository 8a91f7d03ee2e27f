"""Importance sampling from weighted mini-buckets, with a betting bound on the mean weight.

Why the interval is valid, whatever the heuristics decide: the tables, the beam, the floor and the
stakes are fixed before the first draw that counts. Units are used in their order, so their number
is a stopping time, and the bounds hold for all numbers of draws at once. Pilots and deterministic
bounds spend nothing.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mcbounds.bounds import mini_buckets
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import OutOfTime
from mcbounds.core._results import IDEAL_MACHINE, Cost, PartitionEstimate
from mcbounds.partition._ladder import Ladder, Limits, Rung
from mcbounds.partition._protocols import HasFactors
from mcbounds.partition._tpa import require_alpha
from mcbounds.partition.elimination._draws import Proposal
from mcbounds.runtime._running import Deadline, Run
from mcbounds.runtime.checkpoints._fingerprints import saved_as

__all__ = ["MiniBuckets", "run_mini_bucket"]

_STREAMS = 3  # The sandwich has those before.
# Of the time: what the tables are planned to take, and what they may.
_PLANNED_SHARE, _BUILDING_SHARE = 0.4, 0.8
# A goal that is this many times over the budget gets only a share of it.
_HOPELESS, _HOPELESS_SHARE = 30, 0.1
_PRUNING_SHARE = 0.1  # Of the width.
_LEAST_UNIT, _UNIT_SECONDS, _LONG_UNIT_SECONDS = 500, 0.25, 5.0
_MOST_UNIT = 2**20
# A higher floor saves more steps, but adds too much variance.
_LOG_FLOOR, _LOG_FLOOR_OVER_MEAN = math.log(0.005), math.log(1000)


def run_mini_bucket(
    model: HasFactors, eps: float, alpha: float, run: Run, limits: Limits
) -> PartitionEstimate:
    return MiniBuckets(model, eps, limits, run.deadline).finish(alpha, run, run.deadline.seconds)


class MiniBuckets:
    """``ladder`` builds the tables, and `finish` samples from them."""

    def __init__(self, model: HasFactors, eps: float, limits: Limits, deadline: Deadline) -> None:
        self._goal, factors, self._slack = 2 * math.log1p(eps), model._factors(), 0.0
        if limits.cap is None:
            with suppress(OutOfTime):
                factors, self._slack = factors.pruned(_PRUNING_SHARE * self._goal, deadline)
        self.ladder = Ladder(factors, self._goal - self._slack, limits)
        self._sampled = (-math.inf, math.inf)
        self._draws, self._updates, self._log_total = 0, 0, -math.inf

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = zip(self.ladder.bounds, self._sampled, strict=True)
        return max(lower) - self._slack, min(upper)

    def aim_at(self, goal: float) -> None:
        self._goal, self.ladder.goal = goal, max(goal - self._slack, goal / 2)

    def finish(self, alpha: float, run: Run, seconds: float) -> PartitionEstimate:
        """Plan for so many nominal seconds."""
        with run.within(_BUILDING_SHARE):
            self.ladder.climb(_PLANNED_SHARE * seconds, run.deadline)
        reason = self.ladder.obstacle or "eps is finer than the rounding of ln Z"
        if not self.ladder.settled and (rung := self.ladder.rung):
            require_alpha(alpha / 1e4)
            try:
                reason = self._sample(rung, alpha, run, seconds)
            except OutOfTime:
                reason = f"max_seconds={run.deadline.seconds:g} ran out"
            reason = "; ".join(filter(None, [reason, self._outlook(rung), self.ladder.obstacle]))
        return self.estimate(alpha, run, reason)

    def estimate(self, alpha: float, run: Run, reason: str) -> PartitionEstimate:
        (lower, upper), rung = self.bounds, self.ladder.rung
        converged = upper <= lower + self._goal
        value = (lower + upper) / 2 if lower > -math.inf else upper
        details: dict[str, Any] = {
            "sure": (self.ladder.bounds[0] - self._slack, self.ladder.bounds[1])
        }
        if rung:
            value, proposal = rung.proposal.log_partition(self._log_mean(rung)), rung.proposal
            details |= {"cap": rung.cap, "log_bound": proposal.log_bound}
        if converged:
            value = min(max(value, upper - self._goal / 2), lower + self._goal / 2)
        return PartitionEstimate._from_logs(
            min(max(value, lower), upper),
            (lower, upper),
            alpha=alpha,
            converged=converged,
            reason=None if converged else reason,
            method="mini_bucket",
            assumptions=(IDEAL_MACHINE,),
            seed=run.seed,
            cost=Cost(draws=self._draws, updates=self._updates + self.ladder.updates),
            details=details,
        )

    def _sample(self, rung: Rung, alpha: float, run: Run, seconds: float) -> str:
        """Returns why it stopped, in case that was too early."""
        proposal, goal, rounding = rung.proposal, self.ladder.goal, rung.proposal.rounding
        # The floor adds variance, which a fine goal cannot afford.
        floor = min(
            _LOG_FLOOR + math.log(min(goal / 0.19, 1)), rung.log_mean + _LOG_FLOOR_OVER_MEAN
        )
        square = np.logaddexp(rung.log_square, floor + rung.log_mean)
        guess = (
            float(math.log(min(goal, 1) / 2) + rung.log_mean - square)
            if square > -math.inf
            else 0.0
        )
        # The last two only name the tables, so that a checkpoint cannot pool draws from others.
        settings = run.share(proposal), floor, guess, proposal.log_bound, proposal.beam.log_dropped
        sizes, counted = itertools.tee(_unit_sizes(rung, goal))
        tasks = (
            (*settings, size, run.stream(_STREAMS, i), run.deadline) for i, size in enumerate(sizes)
        )
        budget, totals = seconds * run.by_the_clock(run.parallelism), np.zeros(())
        with closing(run.map(_unit, tasks, total=0, label="importance sampling")) as results:
            for size, (growths, log_total, steps) in zip(counted, results, strict=False):
                totals = totals + np.asarray(growths)
                self._draws, self._updates = self._draws + size, self._updates + steps
                self._log_total = float(np.logaddexp(self._log_total, log_total))
                ends = mini_buckets.log_interval(totals, self._draws, guess, alpha)
                earlier = self._sampled
                self._sampled = (
                    max(proposal.log_partition(ends[0]) - rounding, earlier[0]),
                    min(proposal.log_partition(ends[1]) + rounding, earlier[1]),
                )
                lower, upper = self.bounds
                if lower > upper:
                    self._sampled = earlier
                    return "the bounds crossed, which has probability at most alpha"
                spent = self._draws * rung.seconds_per_draw
                hopeless = rung.seconds(goal, self._log_mean(rung)) > _HOPELESS * budget
                if upper <= lower + self._goal or (hopeless and spent > _HOPELESS_SHARE * budget):
                    break
        return f"the goal is out of reach in max_seconds={run.deadline.seconds:g}"

    def _log_mean(self, rung: Rung) -> float:
        if self._log_total == -math.inf:
            return rung.log_mean
        return self._log_total - math.log(self._draws)

    def _outlook(self, rung: Rung) -> str:
        proposal, log_mean = rung.proposal, self._log_mean(rung)
        gap = proposal.log_partition(0) - proposal.log_partition(log_mean)
        if gap == math.inf:
            return "no state of positive weight was found, so Z may be 0"
        draws = rung.log_draws(self.ladder.goal, log_mean) / math.log(10)
        seconds = draws + math.log10(rung.seconds_per_draw)
        return (
            f"the gap from ln Z to its sure bound seems to be {gap:.1f} at cap {rung.cap}, so "
            f"closing it would take about {_power(draws)} draws, or {_power(seconds)} s on one core"
        )


def _power(log10: float) -> str:
    return f"{10**log10:.1g}" if log10 < 300 else f"1e+{log10:.0f}"


def _unit_sizes(rung: Rung, goal: float) -> Iterator[int]:
    """They start small, in case the pilot was gloomy, and pass the need by little."""
    needed, each = rung.seconds(goal, rung.log_mean), rung.seconds_per_draw
    largest = min(max(_UNIT_SECONDS, min(needed / 200, _LONG_UNIT_SECONDS)) / each, _MOST_UNIT)
    total = 0
    while True:
        yield (size := int(max(min(max(total / 6, _LEAST_UNIT), largest), 1)))
        total += size


@saved_as("mini_bucket_draws")
def _unit(
    proposal: Proposal,
    log_floor: float,
    log_guess: float,
    _log_bound: float,
    _log_dropped: float,
    size: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> tuple[Floats, float, int]:
    logs, steps = proposal.log_weights(size, log_floor, np.random.default_rng(seed), deadline)
    return mini_buckets.growths(logs, log_guess), float(logsumexp(np.r_[logs, -math.inf])), steps
