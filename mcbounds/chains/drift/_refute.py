"""A search for evidence against a claimed drift condition.

Where to look is decided from one set of draws, and the verdict from fresh ones. Half of alpha goes
to the drift inequalities and half to the minorization.
"""

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from mcbounds.bounds import betting
from mcbounds.chains.drift._condition import Drift
from mcbounds.core import _checks
from mcbounds.core._verdicts import DriftVerdict
from mcbounds.runtime._copies import Copier
from mcbounds.runtime._guards import Producer, Reader, default_workers
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers
from mcbounds.sampling._walking import Step

__all__ = ["refute_drift"]

_SUSPECTS, _SMALL_SET_POINTS, _CELLS, _BATCH = 4, 6, 8, 50
_MAX_SAMPLES = 10**7
_LEAST_ALPHA = 1e-320  # It is split among the tests, and no share may round to 0.


def refute_drift(
    drift: Drift,
    step: Step,
    V: Callable[[Any], float],
    in_small_set: Callable[[Any], bool],
    points: Iterable[Any],
    *,
    samples: int = 20_000,
    alpha: float = 1e-3,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> DriftVerdict:
    """Search ``points`` for a state at which ``drift`` fails. This can refute, and cannot prove.

    A true claim is refuted with probability at most ``alpha``. ``kind`` and ``outside_level`` are
    not examined.

    Parameters
    ----------
    drift : Drift
    step : callable
        ``step(state, rng)`` returns the next state: a number, or an array of numbers.
    V, in_small_set : callable
        Functions of a state.
    points : iterable
        States to try. Include the edge of the small set, from both sides, and far-out states.
    samples : int
        Steps from each of the most suspect points, from 500 to 1e7. The rest get a tenth.
    alpha : float
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import Drift, refute_drift
    >>> verdict = refute_drift(Drift(0.4, 2.5, 0.3, 0.3), lambda x, rng: x / 2 + rng.normal(),
    ...                        lambda x: 1 + x * x, lambda x: abs(x) <= 1.6, [0, 1.7, 9], rng=0)
    >>> verdict.condition, verdict.points
    ('contraction', (1.7,))
    """
    if not isinstance(drift, Drift):
        raise TypeError(f"drift must be a Drift, got {_checks.brief(drift)}")
    alpha, samples = _checks.probability("alpha", alpha), _checks.count("samples", samples, 500)
    _checks.at_most("samples", samples, _MAX_SAMPLES)
    if not (states := [Copier()(point) for point in points]):
        raise ValueError("points is empty")
    if alpha < _LEAST_ALPHA:
        raise ValueError(f"alpha must be at least {_LEAST_ALPHA:g}, got {alpha:g}")
    workers = default_workers(workers, step, V, in_small_set)
    step, V, in_small_set = Producer(step), Reader("V", V), Reader("in_small_set", in_small_set)
    with Run(rng, workers, progress, max_seconds) as run:

        def draw(stage: int, chosen: Iterable[int], size: int) -> list[_Moves]:
            tasks = [
                (step, V, in_small_set, states[i], size, run.stream(stage, i), run.deadline)
                for i in chosen
            ]
            return list(run.map(_moves, tasks, total=len(tasks), label="trying points"))

        search = _Search(drift, states, V, in_small_set, draw, samples, alpha / 2)
        found = search.level_failure() or search.drift_failure() or search.minorization_failure()
    if found is None:
        return DriftVerdict._no_failure(len(states))
    condition, where, evidence = found
    return DriftVerdict._failure(condition, tuple(states[i] for i in where), evidence)


@dataclass(frozen=True)
class _Moves:
    """Where single steps from one state land."""

    positions: NDArray[np.float64]
    levels: NDArray[np.float64]
    inside: NDArray[np.bool_]


_Failure = tuple[str, list[int], str] | None


def _moves(
    step: Step,
    V: Callable[[Any], float],
    in_small_set: Callable[[Any], bool],
    state: Any,
    size: int,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> _Moves:
    rng, landed = np.random.default_rng(seed), []
    levels, inside = np.empty(size), np.empty(size, bool)
    for i in range(size):
        deadline()
        landed.append(point := step(copy.deepcopy(state), rng))
        levels[i], inside[i] = np.asarray(V(point), float).item(), bool(in_small_set(point))
    positions = np.array(landed, dtype=float).reshape(size, -1)
    if not (np.isfinite(positions).all() and np.isfinite(levels).all() and levels.min() > 0):
        raise ValueError(f"a step from {_checks.brief(state)} gave a NaN, an infinity or V <= 0")
    return _Moves(positions, levels, inside)


class _Search:
    def __init__(
        self,
        drift: Drift,
        states: list[Any],
        V: Callable[[Any], float],
        in_small_set: Callable[[Any], bool],
        draw: Callable[[int, Iterable[int], int], list[_Moves]],
        samples: int,
        alpha: float,
    ) -> None:
        self.drift, self.draw, self.samples, self.alpha = drift, draw, samples, alpha
        self.levels = np.array([_checks.finite("V", V(x)) for x in states])
        self.inside = np.array([in_small_set(x) for x in states], dtype=bool)
        self.screen: list[_Moves] = []

    def level_failure(self) -> _Failure:
        lowest = int(self.levels.argmin())
        return (
            ("V", [lowest], f"V = {self.levels[lowest]:g} < 1") if self.levels[lowest] < 1 else None
        )

    def drift_failure(self) -> _Failure:
        self.screen = self.draw(0, range(len(self.levels)), self.samples // 10)
        for i, moves in enumerate(self.screen):
            if moves.levels.min() < 1:
                return "V", [i], f"one step reaches V = {moves.levels.min():g} < 1"
        allowed = np.where(self.inside, self.drift.ceiling, self.drift.contraction * self.levels)
        ratios = np.array([moves.levels.mean() for moves in self.screen]) / allowed
        suspects = np.argsort(-ratios)[:_SUSPECTS].tolist()
        for i, moves in zip(suspects, self.draw(1, suspects, self.samples), strict=True):
            # Means of batches vary little, which suits the bold stakes of the bound.
            whole = len(moves.levels) // _BATCH * _BATCH
            means = moves.levels[:whole].reshape(-1, _BATCH).mean(axis=1)
            least = math.exp(betting.log_lower_bound(np.log(means), self.alpha / len(suspects)))
            if least > allowed[i]:
                name = "ceiling" if self.inside[i] else "contraction"
                return name, [i], f"PV is at least {least:.4g} and may be at most {allowed[i]:.4g}"
        return None

    def minorization_failure(self) -> _Failure:
        """For any cells, the sum over cells of the least ``P(x, cell)`` is at least beta~."""
        members = np.flatnonzero(self.inside)
        if len(members) == 0:
            return None
        centers = np.array([self.screen[i].positions.mean(axis=0) for i in members])
        direction = np.linalg.svd(centers - centers.mean(axis=0), full_matrices=False)[2][0]
        shadows = [self.screen[i].positions @ direction for i in members]
        # The laws that differ most in location or in spread overlap least.
        ranks = np.linspace(0, len(members) - 1, _SMALL_SET_POINTS // 2).round().astype(int)
        orders = (np.argsort([summary(x) for x in shadows]) for summary in (np.mean, np.std))
        chosen = sorted({int(members[k]) for order in orders for k in order[ranks]})
        cuts = np.quantile(np.concatenate(shadows), np.arange(1, _CELLS) / _CELLS)
        counts = np.array(
            [
                np.bincount(
                    np.searchsorted(cuts, moves.positions @ direction) + _CELLS * moves.inside,
                    minlength=2 * _CELLS,
                )
                for moves in self.draw(2, chosen, self.samples)
            ]
        )
        # Clopper-Pearson upper limits, all true at once.
        misses = np.maximum(self.samples - counts, 1)
        limits = betaincinv(counts + 1, misses, 1 - self.alpha / counts.size)
        shared = np.where(counts == self.samples, 1.0, limits).min(axis=0)
        total, within = shared.sum(), shared[_CELLS:].sum()
        for name, most, claimed in (
            ("minorization", total, self.drift.minorization),
            ("aperiodicity", within, self.drift.aperiodicity),
            ("concentrated", within, self.drift.minorization * self.drift.concentrated),
        ):
            if most < claimed:
                return name, chosen, f"the shared mass is at most {most:.4g}, not {claimed:.4g}"
        return None
