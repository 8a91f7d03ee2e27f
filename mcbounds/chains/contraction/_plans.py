"""Plans for the mean of a Lipschitz function along a chain that contracts."""

import math
from functools import partial

from mcbounds.bounds import contraction as theorems
from mcbounds.bounds import drift
from mcbounds.chains.contraction._constants import Contraction
from mcbounds.core import _checks
from mcbounds.core._plans import Plan, require_plannable
from mcbounds.sampling._medians import cheapest_median

__all__ = ["plan_contraction"]


def plan_contraction(
    contraction: Contraction,
    *,
    eps: float,
    alpha: float = 0.05,
    lipschitz: float,
    start_distance: float,
) -> Plan:
    """Plan an average such that ``P(|estimate - mean| <= eps) >= 1 - alpha``, for `run_plan`.

    The mean is under the chain's own stationary law. All constants must use one metric d.

    Parameters
    ----------
    contraction : Contraction
    eps, alpha : float
    lipschitz : float
        ``|f(x) - f(y)| <= lipschitz * d(x, y)``. An indicator on a continuum has no such constant.
    start_distance : float
        At least the mean of ``d(start, Y)`` for a stationary draw Y; this is more than the distance
        to the mean. The diameter will do, or the mean length of the first step over ``1 - rate``.
        For a random start, take the worst.

    Examples
    --------
    >>> from mcbounds import Contraction, plan_contraction
    >>> normals = Contraction(rate=0.5, noise=0.75**0.5)
    >>> plan_contraction(normals, eps=0.1, alpha=0.1, lipschitz=1, start_distance=0.8)
    Plan(burn_in=0, length=1799, runs=1, cost=1799, method='contraction')
    """
    if not isinstance(contraction, Contraction):
        raise TypeError(f"contraction must be a Contraction, got {_checks.brief(contraction)}")
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    lipschitz = _checks.nonnegative("lipschitz", lipschitz)
    distance = _checks.nonnegative("start_distance", start_distance)
    one_run = partial(_one_run, contraction, lipschitz, distance, eps)
    # Under a sub-Gaussian tail, a median gains nothing.
    return one_run(alpha) if contraction.tails == "subgaussian" else cheapest_median(one_run, alpha)


def _one_run(
    contraction: Contraction, lipschitz: float, distance: float, eps: float, failure: float
) -> Plan:
    """The bound on the MSE is small enough once ``b/n + c r^(2t)/n^2 <= 1``."""
    rate, allowed = (
        contraction.rate,
        theorems.allowed_mse(1, failure, contraction.tails == "subgaussian"),
    )
    scale = lipschitz / eps / (1 - rate) / math.sqrt(allowed)
    b, c = (x * x for x in (scale * contraction.noise, scale * distance))
    require_plannable(max(b, c / 1e200, scale * 0))

    def length(burn_in: int) -> int:
        return max(1, math.ceil(drift.length_needed(b, c * rate ** (2 * burn_in))))

    best = drift.best_burn_in(b, c, gap=min((1 - rate) * (1 + rate), 1 - 1e-16))
    burn_in = min(math.floor(best), math.floor(best) + 1, key=lambda t: t + length(t))
    return Plan(
        burn_in=burn_in,
        length=length(burn_in),
        eps=eps,
        alpha=failure,
        method="contraction",
        assumptions=(
            contraction._assumption,
            f"f has Lipschitz constant {lipschitz:g}",
            f"the start's mean distance from a stationary draw is at most {distance:g}",
        ),
    )
