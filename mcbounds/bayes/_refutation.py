"""Evidence that a user's density is improper or not log-concave, or that its gradient is wrong."""

import math

import numpy as np

from mcbounds.bayes._density import Density
from mcbounds.bayes._proposal import Proposal
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError

__all__ = ["FAR", "check_gradient", "check_tangents", "improper"]

FAR = 1e140
# Loose enough for functions computed in single precision.
_ROUNDING = 1e-6
_STEP = 0.01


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
        slack = 1e-3 * (1 + np.abs(ahead)) + _ROUNDING * abs(energies[0]) / _STEP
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
    sizes = np.abs(heights) + np.einsum("ij,ij->i", np.abs(slopes), np.abs(at)) + 1
    under = planes - _ROUNDING * (sizes + np.abs(points) @ np.abs(slopes).T) > energies[:, None]
    if under.any():
        point, tangent = np.argwhere(under)[0]
        here, there = (
            _checks.brief(frame.coefficients(x).tolist()) for x in (points[point], at[tangent])
        )
        raise AssumptionError(
            f"log_density is not concave: at {here} it lies above its tangent at {there}; "
            "evidence(model, one_sided=True) gives a lower bound without concavity"
        )
