"""TPA (Huber and Schott): temperatures whose values of ln Z form a Poisson process."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcbounds.bounds.paired_product import poisson_interval
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.core._results import IDEAL_MACHINE, Cost, PartitionEstimate
from mcbounds.partition._exact import hint_on_refusal
from mcbounds.partition._protocols import GibbsFamily, HasGibbsFamily, HasRatioBounds
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers
from mcbounds.runtime.checkpoints._fingerprints import saved_as

__all__ = [
    "ASSUMPTIONS",
    "OneSigned",
    "draws_per_unit",
    "gibbs_family",
    "require_alpha",
    "require_draws",
    "tpa",
]

ASSUMPTIONS = (IDEAL_MACHINE,)

_UNIT_WORK = 2_000_000
_LEAST_SECONDS_PER_WORK = 5e-10
_RUNS_PER_UNIT = 256
_MAX_POINTS = 10**7
_ROUNDING = 1e-13


def tpa(
    model: Any,
    rate: float,
    *,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """Run TPA, and estimate Z with the exact Poisson interval.

    H is first shifted so that it has one sign: to end at 0, at the end nearer 0 if it already has
    one sign, and otherwise at its largest value.

    Parameters
    ----------
    model : Ising or DensityOfStates
    rate : float
        The number of runs. A fraction is reached by thinning. At most 1e7 points are kept.
    alpha : float
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    PartitionEstimate
        ``details["levels"]`` holds the points, as sorted shares of beta. With
        ``z(level) = ln Z(level * beta) - level * details["shift"]``, their values of ``z`` are a
        Poisson process of the given rate.

    Examples
    --------
    >>> import mcbounds as mcb
    >>> from mcbounds import tpa
    >>> model = mcb.DensityOfStates([0, 1, 2], [1, 5, 9], beta=1.0)
    >>> lower, upper = tpa(model, rate=1000, rng=0).log_interval
    >>> lower < mcb.exact_log_partition(model) < upper
    True
    """
    shifted = OneSigned(gibbs_family(model, "tpa"))
    rate, alpha = _checks.positive("rate", rate), _checks.probability("alpha", alpha)
    require_alpha(alpha)
    with Run(rng, workers, progress, max_seconds) as run, hint_on_refusal(model, run.deadline):
        levels, cost = shifted.points(rate, run, ())
    start, sign = shifted.family.log_base + shifted.shift, 1 if shifted.rising else -1
    lower, upper = sorted(start + sign * end for end in poisson_interval(len(levels), rate, alpha))
    if len(levels) == 0:  # One end is then `start`, which may be ln Z itself but for rounding.
        rounding = _ROUNDING * (1 + abs(shifted.family.log_base) + abs(shifted.shift))
        lower, upper = lower - rounding, upper + rounding
    return PartitionEstimate._from_logs(
        start + sign * len(levels) / rate,
        (lower, upper),
        alpha=alpha,
        converged=True,
        method="tpa",
        assumptions=ASSUMPTIONS,
        seed=run.seed,
        cost=cost,
        details={"levels": tuple(levels.tolist()), "shift": shifted.shift},
    )


def gibbs_family(model: Any, name: str) -> GibbsFamily:
    if not isinstance(model, HasGibbsFamily):
        raise AssumptionError(
            f"{name} needs exact samples at every temperature, which {type(model).__name__} "
            'lacks; use partition_function with method="sandwich"'
        )
    return model._gibbs_family()


def draws_per_unit(family: GibbsFamily) -> int:
    return max(1, _UNIT_WORK // family.draw_work)


def require_alpha(alpha: float) -> None:
    """Floats below the least normal one lose digits, so shares and tails of them are not exact."""
    if alpha < sys.float_info.min:
        raise ValueError(f"alpha is too small: it must be at least {sys.float_info.min:.3g}")


def require_draws(family: GibbsFamily, draws: float, run: Run) -> str:
    """Refuse that many draws if they cannot fit. Returns a label that states the cost."""
    label = f"{draws:.3g} exact draws"
    run.require(draws * family.draw_work * _LEAST_SECONDS_PER_WORK / run.parallelism, label)
    return label


@dataclass(frozen=True)
class OneSigned:
    """A family whose G, less ``shift``, has one sign. So z is monotone in the level."""

    family: GibbsFamily

    @property
    def rising(self) -> bool:
        return self.family.most > 0

    @property
    def shift(self) -> float:
        return self.family.least if self.rising else self.family.most

    @property
    def span(self) -> float:
        """Huber's n: the largest shifted G, in units of the smallest that is not 0."""
        return (self.family.most - self.family.least) / (self.family.unit or 1)

    def points(self, rate: float, run: Run, key: tuple[int, ...]) -> tuple[Floats, Cost]:
        """The sorted levels of a Poisson process of this rate in z."""
        runs = math.ceil(rate)
        require_draws(self.family, runs, run)
        if isinstance(self.family, HasRatioBounds):
            low, high = self.family.log_ratio_bounds
            mean = runs * (low - self.shift if self.rising else self.shift - high)
            _check_points(0.99 * mean)  # At the limit, 1% is 30 standard deviations.
        unit = min(_RUNS_PER_UNIT, draws_per_unit(self.family))
        firsts = range(0, runs, unit)
        tasks = (
            (self, min(unit, runs - i), rate / runs, run.stream(*key, i), run.deadline)
            for i in firsts
        )
        blocks, draws, updates = [], 0, 0
        label = f"{runs:,} runs of TPA"
        for levels, drawn, spent in run.map(
            _runs, tasks, total=len(firsts), label=label, planned=True
        ):
            blocks.append(np.asarray(levels))
            draws, updates = draws + drawn, updates + spent
            _check_points(draws - runs)
        return np.sort(np.concatenate(blocks)), Cost(draws, updates)


@saved_as("_runs")
def _runs(
    shifted: OneSigned,
    runs: int,
    keep: float,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> tuple[Floats, int, int]:
    """Algorithm 2.1. Each run starts where z is largest and steps down by an exponential."""
    rng, found, draws, updates = np.random.default_rng(seed), [], 0, 0
    levels = np.full(runs, 1.0 if shifted.rising else 0.0)
    while len(levels):
        values, spent = shifted.family.draw(levels, rng, deadline)
        draws, updates = draws + len(levels), updates + spent
        _check_points(draws - runs)
        heights = values - shifted.shift
        moving = heights != 0
        levels = levels[moving] - rng.standard_exponential(moving.sum()) / heights[moving]
        levels = levels[(levels > 0) & (levels < 1)]
        found.append(levels[rng.random(len(levels)) < keep])
    return np.concatenate(found), draws, updates


def _check_points(points: float) -> None:
    if points > _MAX_POINTS:
        raise BudgetError(
            f"TPA exceeds the limit of {_MAX_POINTS:,} points; lower the rate or beta"
        )
