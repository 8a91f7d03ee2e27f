"""Bound the level set K = {U <= level} by tangents of U.

Each tangent gives a half-space that holds K, and so does any nonnegative combination of them. The
searches only choose which: each bound is computed afterward from the tangents that were found.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import linprog

from mcbounds.bayes._density import Density
from mcbounds.bayes._descent import descend
from mcbounds.bayes._proposal import Proposal
from mcbounds.bayes._refutation import FAR, improper
from mcbounds.bounds import log_concave
from mcbounds.core._arrays import Floats
from mcbounds.runtime._running import Deadline

__all__ = ["LevelSet"]


class LevelSet:
    """In the frame's coordinates. ``tangents`` lists a point, its energy and its gradient."""

    def __init__(
        self, model: Density, frame: Proposal, least: float, height: float, deadline: Deadline
    ) -> None:
        self._model, self._frame, self._deadline = model, frame, deadline
        self._level, self._height = least + height, height
        self._tolerance = 0.03 / math.sqrt(len(frame.center))
        self.tangents: list[tuple[Floats, float, Floats]] = []

    def radius(self) -> float:
        """Infinite if the tangents do not enclose K."""
        axes = np.eye(len(self._frame.center))
        sides = np.array([[self.half_space(sign * axis) for sign in (1, -1)] for axis in axes])
        offsets, errors = sides.max(axis=1).T
        return log_concave.ball_radius(np.maximum(offsets, 0), errors)

    def reach(self, origin: Floats, radius: float) -> Floats:
        """How far each coefficient can be from ``origin`` on K."""
        reach = np.empty(len(origin))
        for i, row in enumerate(self._frame.axes):
            length, shift = np.linalg.norm(row), self._frame.center[i] - origin[i]
            sides = ((sign, *self.half_space(sign * row / length)) for sign in (1, -1))
            reach[i] = max(
                length * min(b + eta * radius, radius) + sign * shift for sign, b, eta in sides
            )
        return reach

    def half_space(self, direction: Floats) -> tuple[float, float]:
        """b and eta such that ``direction @ z <= b + eta |z|`` on K, for a unit vector."""
        first = len(self.tangents)
        for steps in (30 + 4 * len(direction), 100 + 20 * len(direction)):
            self._search(direction, steps)
            found = _best(direction, *self._half_spaces(first), self._tolerance)
            if found[1] > self._tolerance:  # At a kink no single tangent faces the right way.
                found = self._combined(direction, max(0, first - 20 * len(direction))) or found
            if found[1] <= self._tolerance:
                break
        return found

    def _combined(self, direction: Floats, first: int) -> tuple[float, float] | None:
        normals, offsets = self._half_spaces(first)
        if (
            not len(offsets)
            or not (solved := linprog(offsets, A_eq=normals.T, b_eq=direction)).success
        ):
            return None
        shares = np.maximum(solved.x, 0)[None]
        return _best(direction, shares @ normals, shares @ offsets, self._tolerance)

    def _half_spaces(self, first: int) -> tuple[Floats, Floats]:
        """``normals @ z <= offsets`` on K."""
        d = len(self._frame.center)
        rows = [np.r_[g, g @ y + self._level - u] for y, u, g in self.tangents[first:] if g.any()]
        table = np.reshape(rows, (-1, d + 1))
        table /= np.linalg.norm(table[:, :d], axis=1, keepdims=True)
        return table[:, :d], table[:, d]

    def _search(self, direction: Floats, steps: int) -> None:
        """At the minimum of ``U - pull * ln(direction @ z)``, the gradient of U points that way."""
        pull, frame, model = 1.5 * self._height, self._frame, self._model

        def objective(point: Floats) -> tuple[float, Floats]:
            self._deadline()
            if (along := float(direction @ point)) <= 0:
                return math.inf, point
            if np.abs(frame.coefficients(point)).max() > FAR:
                raise improper()
            if (energy := float(frame.energies(model, point[None])[0])) == math.inf:
                return math.inf, point
            if not np.abs(slope := frame.gradients(model, point[None])[0]).max() < FAR:
                return math.inf, point
            self.tangents.append((point, energy, slope))
            return energy - pull * math.log(along), slope - pull / along * direction

        def done(point: Floats, slope: Floats) -> Any:
            error = slope * (direction @ point) / pull
            along = error @ direction
            return (
                abs(along) < 0.2
                and np.linalg.norm(error - along * direction) < 0.7 * self._tolerance
            )

        start = math.sqrt(pull) * direction
        for _ in range(30):
            if frame.energies(model, start[None])[0] <= self._level + 3 * pull:
                descend(objective, start, done, steps)
                return
            start = start / 2


def _best(
    direction: Floats, normals: Floats, offsets: Floats, tolerance: float
) -> tuple[float, float]:
    """The nearest half-space that faces ``direction`` well; else the one that faces it best."""
    along = normals @ direction
    if not (facing := along > 0).any():
        return math.inf, math.inf
    offsets = offsets[facing] / along[facing]
    errors = np.linalg.norm(normals[facing] / along[facing, None] - direction, axis=1)
    best = np.lexsort((offsets, np.maximum(errors, tolerance)))[0]
    return float(offsets[best]), float(errors[best])
