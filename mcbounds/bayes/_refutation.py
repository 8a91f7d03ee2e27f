"""Evidence that a density is improper, not log-concave or beyond floats, or its gradient wrong."""

import math
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from mcbounds.bayes._density import Density
from mcbounds.bayes._proposal import Proposal
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError

__all__ = ["FAR", "check_gradient", "check_rounding", "check_tangents", "improper"]

FAR = 1e140
_STEP = 0.03
_EPS = sys.float_info.epsilon


def _noise(sizes: Any) -> Any:
    """Enough for a function in single precision, but a large constant must not hide a flaw."""
    return np.minimum(1e-6 * sizes, 1e-3) + 1e-13 * sizes


def check_rounding(frame: Proposal, magnitude: float, error: float) -> None:
    if _EPS * magnitude > 0.02 * error:
        raise AssumptionError(
            f"the log density has terms of size {magnitude:.1g}, so rounding would rival eps"
        )
    blur = _EPS * (np.abs(frame.center) + np.abs(frame.axes).sum(axis=1))
    with suppress(np.linalg.LinAlgError):
        if np.linalg.norm(np.linalg.solve(frame.axes, np.diag(blur))) <= math.sqrt(error) / 10:
            return
    raise AssumptionError(
        "the posterior is too thin in some direction for floats to resolve it; "
        "center or rescale the columns, remove collinear ones, or use a less extreme prior"
    )


def improper() -> AssumptionError:
    return AssumptionError(
        "the density is improper: in some direction it never falls off, so its integral is "
        "infinite; give every coefficient a proper prior"
    )


def check_gradient(model: Density, frame: Proposal, rng: np.random.Generator) -> None:
    """Each slope must lie between the differences on its two sides, even at a kink."""
    d = len(frame.center)
    for point in rng.normal(size=(4, d)) / math.sqrt(d):
        energies = frame.energies(
            model, point + _STEP * np.r_[np.zeros((1, d)), np.eye(d), -np.eye(d)]
        )
        if not np.isfinite(energies).all():
            continue
        ahead, behind = (energies[1:] - energies[0]).reshape(2, d) * [[1 / _STEP], [-1 / _STEP]]
        slopes = frame.gradients(model, point[None])[0]
        slack = 1e-3 * (1 + np.abs(ahead)) + _noise(abs(energies[0])) / _STEP
        if not np.all(np.abs(slopes - (ahead + behind) / 2) <= np.abs(ahead - behind) / 2 + slack):
            where = frame.coefficients(point)
            numeric = np.linalg.solve(frame.axes.T, (ahead + behind) / -2)
            given, found = (
                _checks.brief([float(f"{x:.4g}") for x in each])
                for each in (-model._gradients(where[None])[0], numeric)
            )
            raise AssumptionError(
                f"gradient is wrong: at {_checks.brief(where.tolist())} it returns {given}, "
                f"but differences of log_density give {found}"
            )


def check_tangents(
    frame: Proposal, tangents: tuple[Floats, ...], points: Floats, energies: Floats
) -> None:
    """No point may lie under a tangent, which is a point, its energy and its gradient."""
    at, heights, slopes = tangents
    planes = heights - np.einsum("ij,ij->i", slopes, at) + points @ slopes.T
    moves = np.einsum("ij,ij->i", np.abs(slopes), np.abs(at)) + np.abs(points) @ np.abs(slopes).T
    under = planes - _noise(np.abs(heights)) - 1e-5 * (1 + moves) > energies[:, None]
    if under.any():
        point, tangent = np.argwhere(under)[0]
        here, there = (
            _checks.brief(frame.coefficients(x).tolist()) for x in (points[point], at[tangent])
        )
        raise AssumptionError(
            f"log_density is not concave, or gradient is slightly off: at {here} it lies "
            f"above its tangent at {there}; "
            "evidence(model, one_sided=True) gives a lower bound without concavity"
        )
