"""Independent draws at a certified distance from a log-concave posterior."""

import math
import os
from contextlib import closing, suppress
from typing import Any

import numpy as np

from mcbounds.bayes._calls import checked_goal, started, why_no_ball
from mcbounds.bayes._certificate import Certificate, Choice, seen, unit_sizes
from mcbounds.bayes._density import Density, checked_density
from mcbounds.bayes._draws import Posterior, Region
from mcbounds.bayes._pilot import REACH, Design, designed
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError, OutOfTime
from mcbounds.core._results import IDEAL_MACHINE, Cost
from mcbounds.runtime._running import (
    MAX_SECONDS,
    Deadline,
    Run,
    Seed,
    Workers,
    warn_unless_converged,
)
from mcbounds.runtime.checkpoints._fingerprints import saved_as
from mcbounds.sampling._histograms import PER_NAT

__all__ = ["posterior"]

_MAX_NUMBERS = 10**8
_PILOT, _COUNTS, _DRAWS = range(3)  # Families of random streams.
# The draws keep this share of the time.
_DRAWING_SHARE = 0.3


def posterior(
    model: Any,
    *,
    size: int = 4000,
    eps: float = 0.01,
    alpha: float = 0.05,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Posterior:
    """Independent draws, each within ``eps`` of the posterior in total variation.

    No chain runs, so there is no warm-up and nothing to diagnose. If time runs out, ``distance``
    is valid but larger, there may be fewer draws, and ``reason`` says so.

    Parameters
    ----------
    model : GLM or LogConcave
    size : int
        Times the number of coefficients, at most 1e8.
    eps : float
        The most by which the probability of any event may differ from the posterior's.
    alpha : float
        The probability that the distance, or any error bound in the summary, is wrong.
    checkpoint, rng, workers, progress, max_seconds
        As for `evidence`.

    Examples
    --------
    >>> from mcbounds import GLM, posterior
    >>> model = GLM([[1]] * 10, [1] * 7 + [0] * 3, "logistic", prior_scale=2, names=["log odds"])
    >>> found = posterior(model, rng=0)
    >>> found.draws.shape, found.distance <= 0.01
    ((4000, 1), True)
    >>> found.probability(lambda draw: draw["log odds"] > 0).interval[0] > 0.8
    True
    """
    model, (eps, alpha) = checked_density("model", model), checked_goal(eps, alpha)
    size, d = _checks.count("size", size), len(model.names)
    _checks.probability("eps", eps)
    _checks.at_most("size times coefficients", size * d, _MAX_NUMBERS, BudgetError)
    call = {"method": "posterior", "eps": eps, "alpha": alpha}
    draws, distance, region, spent = np.empty((0, d)), 1.0, None, 0
    with started([model], call, checkpoint, rng, workers, progress, max_seconds) as run:
        reason: str | None = f"max_seconds={max_seconds:g} ran out while the proposal was fitted"
        with suppress(OutOfTime):
            design = designed(model, eps, REACH, run, _PILOT)
            counts = Certificate(model, design, alpha / 3)
            choice, reason = _certified(counts, eps, size, run)
            distance = 1 - counts.seen_share(choice)
            draws, fresh = _fresh(model, design, int(counts.caps[choice.cap]), size, run)
            region = Region(design.mode, design.reach, design.height)
            spent = design.proposals + counts.proposals + fresh
            if design.cut_short_by < math.inf and design.reach.max() == math.inf:
                reason = reason or f"{why_no_ball(design)}, so the means have no error bound"
            if len(draws) < size:
                short = f"time ran out after {len(draws):,} of {size:,} draws"
                reason = f"{reason}; {short}" if reason else short
    found = Posterior(
        draws=draws,
        names=model.names,
        distance=distance,
        alpha=alpha,
        converged=reason is None,
        reason=reason,
        assumptions=(*model._assumptions, IDEAL_MACHINE),
        seed=run.seed,
        cost=Cost(len(draws), spent),
        _region=region,
    )
    warn_unless_converged(found)
    return found


def _certified(counts: Certificate, eps: float, size: int, run: Run) -> tuple[Choice, str | None]:
    """The lowest cap that suffices; else the best at which there is time to draw."""

    def best(counts: Certificate) -> Choice:
        return max(counts.choices(), key=lambda choice: min(choice.share, 1 - 0.9 * eps))

    def excess(counts: Certificate) -> float:
        return (1 - counts.seen_share(best(counts))) / eps

    if not counts.two_sided:
        return Choice(len(counts.caps) // 2, 0, 0.0), why_no_ball(counts.design)
    with run.within(1 - _DRAWING_SHARE):
        reason = counts.gather(excess, run, _COUNTS)
    if reason is None:
        return best(counts), None
    enough = counts.accepted >= min(size / _DRAWING_SHARE, counts.accepted.max())
    affordable = (choice for choice in counts.choices() if enough[choice.cap])
    return max(affordable, key=lambda choice: choice.share), reason


def _fresh(model: Density, design: Design, cap: int, size: int, run: Run) -> tuple[Floats, int]:
    """Draws that had no say in the choice of the cap, and the proposals that they took."""
    sizes = enumerate(unit_sizes(model))
    tasks = ((model, design, cap, n, run.stream(_DRAWS, i), run.deadline) for i, n in sizes)
    draws, done, spent = np.empty((size, len(design.mode))), 0, 0
    results = run.map(_accepted, tasks, total=0, label="drawing")
    with suppress(OutOfTime), closing(results):
        for block, proposals in zip(results, unit_sizes(model), strict=False):
            block = np.reshape(block, (-1, len(design.mode)))[: size - done]
            draws[done : done + len(block)] = block
            done, spent = done + len(block), spent + proposals
            if done == size:
                break
    return draws[:done], spent


@saved_as("log-concave draws")
def _accepted(
    model: Density,
    design: Design,
    cap: int,
    size: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> Floats:
    points, _, logs, highest = seen(model, design, size, np.random.default_rng(seed), deadline)
    return design.proposal.coefficients(points[(logs <= cap / PER_NAT) & (cap / PER_NAT < highest)])
