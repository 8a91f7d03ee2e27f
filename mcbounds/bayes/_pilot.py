"""All that is fixed before the first counted draw."""

import itertools
import math
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammainccinv, logsumexp, softmax

from mcbounds.bayes._ball import LevelSet
from mcbounds.bayes._density import Density
from mcbounds.bayes._proposal import Proposal
from mcbounds.bayes._refutation import check_gradient, check_rounding, check_tangents
from mcbounds.bayes._whitening import adapted, at_the_mode
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import OutOfTime
from mcbounds.runtime._running import Deadline, Run
from mcbounds.runtime.checkpoints._fingerprints import saved_as
from mcbounds.sampling._histograms import PER_NAT

__all__ = ["BALL", "NOTHING", "REACH", "Design", "designed"]

# How much of the level set's shape is wanted.
NOTHING, BALL, REACH = range(3)
# The share of the allowed error that may lie outside the level set.
_TAIL_SHARE = 0.03
_BALL_SHARE = 0.7  # Of the time that is left.
_TESTED_TANGENTS = 1000


@dataclass(frozen=True)
class Design:
    proposal: Proposal
    tangents: tuple[Floats, ...]  # Against which a user's density is tested.
    mode: Floats  # K is where U is at most `height` above `least`, its value here.
    least: float
    height: float
    radius: float  # Of a ball around the proposal's center that holds K.
    reach: Floats  # How far each coefficient is from the mode on K, if that was asked for.
    log_guess: float  # Weights are measured from this guess of the evidence.
    first_cap: int  # On the grid of weights.
    proposals: int  # Spent so far.
    cut_short_by: float  # The max_seconds that did, or infinity.


def designed(model: Density, error: float, wanted: int, run: Run, key: int) -> Design:
    for attempt in itertools.count():
        task = model, error, wanted, attempt, run.stream(key), run.deadline
        ((proposal, tangents, *rest),) = run.map(
            _pilot, [task], total=1, label="fitting a proposal"
        )
        design = Design(
            Proposal(*map(_restored, proposal)),
            tuple(map(_restored, tangents)),
            *map(_restored, rest),
        )
        if not model._is_ours:
            run.require_same_model(f"density {key}, {attempt}", partial(_probed, model, design))
        if design.cut_short_by >= run.deadline.seconds:  # Else it is a hurried call's checkpoint.
            break
    return design


def _probed(model: Density, design: Design) -> Floats:
    """U where the mass is, and in the tails."""
    points = np.random.default_rng(0).normal(size=(64, len(design.mode)))
    return design.proposal.energies(model, points * np.geomspace(0.3, 4, 64)[:, None])


def _restored(value: Any) -> Any:
    """A checkpoint gives tuples for arrays. Their layout must not matter either."""
    return np.array(value, order="C") if np.ndim(value) else value


@saved_as("log-concave pilot")
def _pilot(
    model: Density,
    error: float,
    wanted: int,
    attempt: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> tuple[Any, ...]:
    rng = np.random.default_rng(seed)
    frame = at_the_mode(model, deadline)
    d, tested = len(frame.center), wanted > NOTHING and not model._is_ours
    if tested:
        check_gradient(model, frame, rng)
    least = float(model._energies(frame.center[None])[0])
    check_rounding(frame, max(abs(least), model._magnitude), error)
    fit = adapted(model, frame, rng, deadline)
    check_rounding(fit.proposal, 0, error)
    height = float(gammainccinv(d, _TAIL_SHARE * min(error, 1)))
    level_set = LevelSet(model, fit.proposal, least, height, deadline.part(_BALL_SHARE))
    radius, reach, hurried = math.inf, np.full(d, math.inf), fit.hurried
    try:
        if wanted >= BALL:
            radius = level_set.radius()
        if wanted == REACH and radius < math.inf:
            reach = level_set.reach(frame.center, radius)
    except OutOfTime:
        hurried = True
    tangents = (
        _tested(model, fit.proposal, level_set, rng, deadline) if tested else (np.empty(0),) * 3
    )
    logs = fit.log_weights[np.isfinite(fit.log_weights)]
    logs = np.sort(logs) if len(logs) else np.array([-least])
    log_guess = float(logsumexp(logs)) - math.log(len(fit.log_weights))
    # A cap that leaves a third of the mass unseen is of no use.
    typical = logs[np.searchsorted(np.cumsum(softmax(logs)), 2 / 3)] - log_guess
    first_cap = int(PER_NAT * min(max(typical - 0.5, 0), 6))
    return astuple(
        Design(
            fit.proposal,
            tangents,
            frame.center,
            least,
            height,
            radius,
            reach,
            log_guess,
            first_cap,
            fit.proposals,
            deadline.seconds if hurried else math.inf,
        )
    )


def _tested(
    model: Density,
    frame: Proposal,
    level_set: LevelSet,
    rng: np.random.Generator,
    deadline: Deadline,
) -> tuple[Floats, Floats, Floats]:
    """Test tangents near and far against each other. Returns a few, to test later draws."""
    near = frame.draw(model, 200, rng, deadline).points
    points = np.r_[near, near[:50] * 3, near[50:100] * 8]
    points, energies = points[finite := (u := frame.energies(model, points)) < math.inf], u[finite]
    tangents = [*zip(points, energies, frame.gradients(model, points), strict=True)]
    tangents += level_set.tangents[:: 1 + len(level_set.tangents) // _TESTED_TANGENTS]
    tangents = [each for each in tangents if np.isfinite(each[2]).all()]
    if not tangents:
        return (np.empty(0),) * 3
    at, heights, slopes = map(np.array, zip(*tangents, strict=True))
    check_tangents(frame, (at, heights, slopes), at, heights)
    few = slice(None, None, 1 + len(at) // 32)
    return at[few], heights[few], slopes[few]
