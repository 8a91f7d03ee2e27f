"""A warning for draws that refute a factor's constants. See ``docs/products.md``."""

import math
from collections.abc import Sequence

import numpy as np

from mcbounds.chains.products._factors import Factor
from mcbounds.core._arrays import Floats
from mcbounds.core._plans import Plan
from mcbounds.sampling._alarms import LEVEL, ROUNDING, refuted

__all__ = ["check_factor_bounds"]


def check_factor_bounds(
    factors: Sequence[Factor], parts: Sequence[Plan], log_means: Floats, peaks: Floats
) -> None:
    """``log_means`` are over all runs, and ``peaks`` are at most each factor's ``sup f``."""
    for j, (factor, part) in enumerate(zip(factors, parts, strict=True)):
        if not peaks[j] > 0:
            continue
        log_ratio = math.log(peaks[j]) - log_means[j]
        shortfall = 1 - factor.bound * math.exp(-log_ratio) * (1 + ROUNDING)
        if shortfall <= 0:
            continue
        rho, paths = factor.relaxation_time, part.runs * part.restarts
        exponent = paths * part.length * shortfall**2 / (rho * factor.bound * (4 + 2 * shortfall))
        log_chi = -part.burn_in / rho - factor.log_start_probability / 2
        log_chance = min(
            -paths * factor.log_start_probability - exponent,
            paths * np.logaddexp(0, log_chi) - exponent / 2,
        )
        if log_chance < math.log(LEVEL / len(factors)):
            with np.errstate(over="ignore"):
                evidence = f"f reached {np.exp(log_ratio):.3g} times its average"
            refuted(f"bound={factor.bound:g} of factors[{j}], or its other constants", evidence)
            return
