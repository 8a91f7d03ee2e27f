"""Warnings for draws that refute an assumption. They read the draws, and change nothing.

While its assumptions hold, a call warns with probability at most 1e-9. The arguments are in
``docs/independent-samples.md`` and ``docs/products.md``.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, betaincinv, rel_entr

from mcbounds.bounds import bounded
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionWarning, warn

__all__ = [
    "LEVEL",
    "ROUNDING",
    "check_independence",
    "check_relative_bound",
    "check_relative_variance",
    "refuted",
]

LEVEL = 1e-10  # Of each test of a stated bound.
# Of each test of signs. Over every size at which it might stop, a call has under 5,000 of them.
_SIGN_LEVEL = 1e-13
_MOST_VALUES, _MOST_BLOCKS = 2**22, 256
_BATCHES = ((32, 32), (128, 65))  # How many batch means, and the rank of the one that is used.
ROUNDING = 1e-9


def _runs_together(values: Floats) -> bool:
    """Whether neighboring values, or sums of 4, 16, ... of them, are too alike to be i.i.d."""
    size = min(len(values), _MOST_VALUES)
    spare = max(size.bit_length() - 4, 0)  # Eight sizes to an octave keep the union bound short.
    values = values[: size >> spare << spare]
    while (half := len(values) // 2) > 1:
        signs = _signs(values[:half], values[half : 2 * half])
        if _too_many(int(np.count_nonzero(signs[1:] == signs[:-1])), len(signs) - 1):
            return True
        whole = len(values) // 4 * 4
        values = (values[:whole] / 4).reshape(-1, 4).sum(axis=1)
    return False


def _repeats_itself(blocks: Sequence[Floats]) -> bool:
    """Whether a sampler's calls all begin alike, as when it ignores ``rng`` for a fixed seed."""
    firsts = [_signs(x[: len(x) - 1 : 2], x[1::2])[:1] for x in blocks[:_MOST_BLOCKS]]
    signs = np.concatenate([np.empty(0, bool), *firsts])
    return _too_many(max(signs.sum(), (~signs).sum()), len(signs))


def check_independence(name: str, *series: Floats, blocks: Sequence[Floats] = ()) -> None:
    if _repeats_itself(blocks):
        evidence = "call after call begins alike; draw afresh from rng in each"
    elif any(map(_runs_together, series)):
        evidence = (
            "neighbors are too alike; unless they were merely sorted or grouped, use chain_mean, "
            "run_plan or exact_start_mean"
        )
    else:
        return
    warn(f"{name} are not independent, so the interval may miss: {evidence}", AssumptionWarning)


def check_relative_bound(bound: float, mean: float, largest: float, size: int) -> None:
    """Hoeffding's inequality for ``draw / (bound * mean)``, which should lie in [0, 1]."""
    if largest <= 0:
        return
    seen, claimed = mean / largest * (1 + ROUNDING), 1 / bound
    divergence = rel_entr(seen, claimed) + rel_entr(1 - seen, 1 - claimed)
    if seen < claimed and size * divergence > -math.log(LEVEL):
        refuted(f"relative_bound={bound:g}", f"one is {largest / mean:.3g} times their mean")


def check_relative_variance(variance: float, draws: Floats) -> None:
    """Compare a lower limit on the variance with an upper limit on the mean."""
    if len(draws) < _BATCHES[0][0] or not draws.any():
        return
    draws = draws / np.abs(draws).max()
    most = math.inf
    for batches, rank in _BATCHES:
        if size := len(draws) // batches:
            # By Cantelli's inequality, a batch falls this far short with at most this chance.
            chance = betaincinv(rank, batches - rank + 1, LEVEL)
            shortfall = math.sqrt(variance / size * (1 - chance) / chance)
            means = np.sort(draws[: batches * size].reshape(batches, size).mean(axis=1))
            if shortfall < 1:
                most = min(most, max(means[rank - 1], 0) / (1 - shortfall))
    if most == math.inf:
        return
    squares = (draws[: len(draws) - 1 : 2] - draws[1::2]) ** 2 / 2  # Their mean is the variance.
    allowed, scale = (variance + ROUNDING**2) * most**2, squares.max()
    if squares.mean() > allowed and (
        most == 0 or scale * bounded.lower_bound(squares / scale, LEVEL, range(8)) > allowed
    ):
        with np.errstate(divide="ignore"):
            seen = draws.var() / draws.mean() ** 2
        refuted(f"the bound relative_variance={variance:g}", f"theirs is {seen:.3g}")


def _signs(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Fair coins, if the values are i.i.d. Ties are dropped."""
    return (first > second)[first != second]


def _too_many(heads: int, tosses: int) -> bool:
    return bool(heads > 0 and bdtrc(heads - 1, tosses, 0.5) <= _SIGN_LEVEL)


def refuted(claim: str, evidence: str) -> None:
    warn(f"the draws refute {claim}, so the interval may miss: {evidence}", AssumptionWarning)
