"""Fit the proposal to the density. A poor fit costs time, and never validity."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from mcbounds.bayes._density import Density
from mcbounds.bayes._descent import descend
from mcbounds.bayes._proposal import Proposal, Weighted, log_student
from mcbounds.bayes._refutation import FAR, improper
from mcbounds.core._arrays import Floats
from mcbounds.runtime._running import Deadline

__all__ = ["Fit", "adapted", "at_the_mode"]

_FREEDOMS = 4, 8, 16, 32, 64
_STRETCHES = 1.0, 1.05, 1.1, 1.15, 1.2, 1.3
_MOST_ENTRIES = 2**23  # Of the points of one round.
_MOST_ROUNDS = 300
# The Kullback-Leibler divergence that errors of estimation may add.
_NOISE = 0.05
_TIME_SHARE = 0.4


class Fit(NamedTuple):
    proposal: Proposal
    log_weights: Floats  # Of its last round.
    proposals: int
    hurried: bool


def at_the_mode(model: Density, deadline: Deadline) -> Proposal:
    """Alternate between descending and measuring the curvature over about one nat."""
    frame = Proposal(*model._guess(deadline))
    d = len(frame.center)

    def energy(point: Floats) -> tuple[float, Floats]:
        deadline()
        if np.abs(frame.coefficients(point)).max() > FAR:
            raise improper()
        value = float(frame.energies(model, point[None])[0])
        slope = frame.gradients(model, point[None])[0] if value < math.inf else point
        return value if np.abs(slope).max() < FAR else math.inf, slope

    for _ in range(8):
        best = descend(energy, np.zeros(d), lambda _, slope: slope @ slope < 1e-4, 50 + 10 * d)
        frame = replace(frame, center=frame.coefficients(best))
        if model._is_ours:  # Its guess has the curvature.
            break
        change = _curvature_axes(model, frame, deadline)
        frame = replace(frame, axes=frame.axes @ change)
        if np.abs(np.log(np.linalg.svd(change, compute_uv=False))).max() < 0.5:
            break
    return frame


def _curvature_axes(model: Density, frame: Proposal, deadline: Deadline) -> Floats:
    d = len(frame.center)
    directions, least = np.r_[np.eye(d), -np.eye(d)], frame.energies(model, np.zeros((1, d)))[0]
    # Bisect, in logs, for steps that gain about half a nat.
    lengths, low, high = np.ones(2 * d), np.zeros(2 * d), np.full(2 * d, math.inf)
    pending = np.arange(2 * d)
    for _ in range(200):
        deadline()
        points = directions[pending] * lengths[pending, None]
        if np.abs(frame.coefficients(points)).max() > FAR:
            raise improper()
        gains = frame.energies(model, points) - least
        low[pending[gains <= 1]] = lengths[pending[gains <= 1]]
        high[pending[gains > 1]] = lengths[pending[gains > 1]]
        pending = pending[((gains < 0.25) | (gains > 1)) & (high > 1.1 * low)[pending]]
        if not len(pending):
            break
        a, b = low[pending], high[pending]
        with np.errstate(invalid="ignore"):
            lengths[pending] = np.where(
                a == 0, b / 4, np.where(b == math.inf, 8 * a, (a * b) ** 0.5)
            )
    slopes = frame.gradients(model, directions * low[:, None])
    widths = np.maximum(low[:d] + low[d:], 1e-100)
    with np.errstate(all="ignore"):
        secants = (slopes[:d] - slopes[d:]) / widths[:, None]
        units = np.sqrt(np.diag(secants))
        shape = np.nan_to_num(secants / np.outer(units, units))
    np.fill_diagonal(shape := shape.clip(-1, 1), 1)
    values, vectors = np.linalg.eigh((shape + shape.T) / 2)
    doubt = min(max(float(np.linalg.norm(shape - shape.T, 2)), 1e-8), 1)
    # The curvature is the finer measure, unless a wall has made it huge.
    scales = np.where(np.abs(units * widths - 2) < 1, 1 / np.fmax(units, 1e-150), widths / 2)
    return scales[:, None] * (vectors / np.sqrt(np.maximum(np.abs(values), doubt))) @ vectors.T


def adapted(
    model: Density, proposal: Proposal, rng: np.random.Generator, deadline: Deadline
) -> Fit:
    """Match the density's mean and covariance, in rounds that grow until they know both."""
    patience = time.monotonic() + _TIME_SHARE * deadline.remaining
    d, spent, hurried = len(proposal.center), 0, False
    size, proposal = 400 + 20 * d, replace(proposal, freedom=_FREEDOMS[-1])
    for _ in range(_MOST_ROUNDS):
        drawn = proposal.draw(model, size, rng, deadline)
        spent, effective = spent + size, _effective(drawn.log_weights)
        if not effective:
            proposal = replace(proposal, axes=proposal.axes / 4)
            continue
        moved, signal, noise = _moved(proposal, drawn)
        if noise < _NOISE and (signal < 2 * _NOISE or effective > 0.8 * size):
            size = size if effective > 0.8 * size else min(4 * size, 1000 * d)
            best = _with_best_tails(model, moved, size, rng, deadline)
            return Fit(best, drawn.log_weights, spent + size, False)
        if (hurried := time.monotonic() > patience) or spent * d > 8 * _MOST_ENTRIES:
            break
        # Heavy tails find what the curvature at the mode does not show.
        nu = proposal.freedom if effective > size / 2 else min(max(8, d), proposal.freedom)
        rescaled = math.sqrt((1 - 2 / nu) / (1 - 2 / proposal.freedom))
        proposal = Proposal(moved.center, moved.axes * rescaled, nu)
        if signal < noise:
            size = min(int(1.6 * size), _MOST_ENTRIES // d)
    return Fit(proposal, drawn.log_weights, spent, hurried)


def _effective(log_weights: Floats) -> float:
    if log_weights.max() == -math.inf:
        return 0.0
    return float(1 / (softmax(log_weights) ** 2).sum())


def _moved(proposal: Proposal, drawn: Weighted) -> tuple[Proposal, float, float]:
    """A better proposal; and the old one's divergence, as the parts that are real and noise."""
    (size, d), nu, logs = drawn.points.shape, proposal.freedom, drawn.log_weights
    wanted = min(size / 10, 20 + d * d / 2, np.isfinite(logs).sum() / 2)
    tempered = _effective(logs) < wanted
    while (effective := _effective(logs)) < wanted:
        logs = logs * 0.7
    points = drawn.points * math.sqrt(1 - 2 / nu)
    # The proposal's own moments are known, which removes the noise where the fit is good.
    excess = softmax(logs) - effective / size**2
    mean = excess @ points
    change = (points.T * excess) @ points + (effective / size - 1) * np.eye(d)
    squares = np.einsum("ij,ij->i", points, points)
    noise = float(excess**2 @ (squares**2 / 4 + squares / 2))
    signal = max(float((change**2).sum() / 4 + mean @ mean / 2) - noise, 0)
    trust = max(signal / (signal + noise), 0.3)
    values, vectors = np.linalg.eigh(np.eye(d) + trust * (change - np.outer(mean, mean)))
    root = (vectors * np.sqrt(values.clip(0.01))) @ vectors.T
    center = proposal.coefficients(mean / math.sqrt(1 - 2 / nu))
    return Proposal(center, proposal.axes @ root, nu), signal, max(noise, tempered * _NOISE)


def _with_best_tails(
    model: Density, proposal: Proposal, size: int, rng: np.random.Generator, deadline: Deadline
) -> Proposal:
    """The stretch and the freedom with the least third moment of the weights, by a wider sample."""
    d, axes = len(proposal.center), proposal.axes / math.sqrt(1 - 2 / proposal.freedom)
    drawn = Proposal(proposal.center, 1.2 * axes, _FREEDOMS[0]).draw(model, size, rng, deadline)
    squares, base = ((1.2 * drawn.points) ** 2).sum(axis=1), drawn.log_weights - 2 * drawn.energies

    def moment(choice: tuple[int, float]) -> float:
        freedom, scale = choice
        logs = base - 2 * (log_student(squares / scale**2, d, freedom) - d * math.log(scale))
        return float(np.logaddexp.reduce(logs))

    choices = ((nu, stretch * math.sqrt(1 - 2 / nu)) for nu in _FREEDOMS for stretch in _STRETCHES)
    freedom, scale = min((each for each in choices if each[0] <= max(16, 4 * d)), key=moment)
    return Proposal(proposal.center, scale * axes, freedom)
