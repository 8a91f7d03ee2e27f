"""A search for evidence against claimed constants of contraction.

Two steps are at least as far apart as the means of any function with Lipschitz constant 1. Such a
witness is chosen from one set of draws, and tested on fresh ones. The tests share alpha evenly.
"""

import contextlib
import copy
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcbounds.chains.contraction._autoregression import Autoregression
from mcbounds.chains.contraction._constants import Contraction
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._verdicts import DriftVerdict
from mcbounds.runtime._copies import Copier
from mcbounds.runtime._guards import Producer, Reader, default_workers
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers
from mcbounds.sampling._bounded_mean import lower_bound
from mcbounds.sampling._walking import Step

__all__ = ["refute_contraction"]

_SUSPECTS, _ANCHORS = 3, 4  # For each of the two constants; for each point.
_MAX_POINTS, _MAX_SAMPLES, _PILOT_SAMPLES = 100, 10**6, 300
_TILTS = np.array([0, 0.7, 1.4, 2.8])  # Over the witness's standard deviation.
_ROUNDING, _RANGE_LOST = 1e-9, 20

_Distance = Callable[[Any, Any], float]


@dataclass(frozen=True)
class _Witness:
    """The distance from an anchor, or without ``distance`` the projection on a unit vector."""

    anchor: Any
    distance: _Distance | None

    def __call__(self, states: list[Any]) -> Floats:
        if self.distance:
            return _checks.within(
                "distance", [self.distance(x, self.anchor) for x in states], 0, 1e150
            )
        return _flat(states) @ self.anchor


class _Suspect(NamedTuple):
    excess: float  # What the first draws suggest for the constant.
    points: tuple[int, ...]
    witness: _Witness
    setting: Any


def refute_contraction(
    contraction: Contraction,
    step: Step,
    points: Iterable[Any],
    *,
    distance: Callable[[Any, Any], float] | None = None,
    samples: int = 10_000,
    alpha: float = 1e-3,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> DriftVerdict:
    """Search ``points`` for states at which the rate or the noise fails. This cannot prove them.

    A true claim is refuted with probability at most ``alpha``. The noise is tested at each point:
    if your variance holds only on average along the run, try points where it holds outright.

    Parameters
    ----------
    contraction : Contraction
    step : callable
        ``step(state, rng)`` returns the next state.
    points : iterable
        From 2 to 100 states. Include far-out ones. A pair much closer than the noise shows little.
    distance : callable, optional
        Your metric. By default the Euclidean one, on numbers or arrays.
    samples : int
        Steps from each of the most suspect points, from 500 to 1e6.
    alpha : float
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import Contraction, refute_contraction
    >>> claim = Contraction(rate=0.4, noise=1)
    >>> refute_contraction(claim, lambda x, rng: x / 2 + rng.normal(), [0, 1], rng=0).condition
    'rate'
    """
    if not isinstance(contraction, Contraction):
        raise TypeError(f"contraction must be a Contraction, got {_checks.brief(contraction)}")
    _checks.function("step", step)
    alpha, samples = _checks.probability("alpha", alpha), _checks.count("samples", samples, 500)
    _checks.at_least("alpha", alpha, 1e-300)
    _checks.at_most("samples", samples, _MAX_SAMPLES)
    states = [Copier()(point) for point in itertools.islice(points, _MAX_POINTS + 1)]
    if not 2 <= len(states) <= _MAX_POINTS:
        raise ValueError(f"points must hold from 2 to {_MAX_POINTS} states")
    if distance is None and not isinstance(contraction._source, Autoregression | None):
        raise TypeError("these constants were computed in their own metric; pass it as distance")
    metric = None if distance is None else Reader("distance", distance)
    with Run(rng, default_workers(workers, step), progress, max_seconds) as run:
        search = _Search(contraction, Producer(step), states, metric, run)
        share = alpha / (2 * _SUSPECTS)
        for condition, suspects, test in (
            ("rate", partial(search.rate_suspects, samples), search.rate_failure),
            ("noise", search.noise_suspects, search.noise_failure),
        ):
            for suspect in sorted(suspects(), key=lambda each: -each.excess)[:_SUSPECTS]:
                if evidence := test(suspect, samples, share):
                    failing = tuple(states[i] for i in suspect.points)
                    return DriftVerdict._failure(condition, failing, evidence)
    return DriftVerdict._no_failure(len(states))


class _Search:
    def __init__(
        self, claim: Contraction, step: Step, states: list[Any], metric: _Distance | None, run: Run
    ) -> None:
        self._claim, self._step, self._states = claim, step, states
        self._metric, self._run, self._stages = metric, run, itertools.count()
        self._pilot = self._steps(range(len(states)), _PILOT_SAMPLES)

    def _steps(self, points: Iterable[int], size: int) -> list[list[Any]]:
        """Step i has the same seed from every point, which cancels much of their noise."""
        seed = self._run.stream(next(self._stages))
        tasks = [(self._step, self._states[i], size, seed, self._run.deadline) for i in points]
        return list(self._run.map(_steps, tasks, total=len(tasks), label="trying points"))

    def _apart(self, points: tuple[int, ...]) -> float:
        x, y = (self._states[i] for i in points)
        if self._metric:
            return float(_Witness(y, self._metric)([x])[0])
        return float(np.linalg.norm(np.diff(_flat([x, y]), axis=0)))

    def _anchored(self, i: int) -> Iterator[_Witness]:
        for anchor in (self._states[i], *self._pilot[i][:_ANCHORS]):
            yield _Witness(anchor, self._metric)

    def rate_suspects(self, samples: int) -> Iterator[_Suspect]:
        for pair in itertools.combinations(range(len(self._states)), 2):
            self._run.deadline()
            first, second = (self._pilot[i] for i in pair)
            if self._metric:
                witnesses = [*self._anchored(pair[0]), *self._anchored(pair[1])]
            else:
                witnesses = _along((_flat(first) - _flat(second)).mean(axis=0))
            if witnesses and (apart := self._apart(pair)):
                values = [(each, each(first), each(second)) for each in witnesses]
                witness, a, b = max(values, key=lambda each: abs((each[1] - each[2]).mean()))
                if (a - b).mean() < 0:
                    pair, a, b = (pair[1], pair[0]), b, a
                ends = np.r_[a, b]
                limits = ends.min(), ends.max()
                # The test loses a share of the range, which leaves a close pair with nothing.
                likely = (a - b).mean() - _RANGE_LOST * np.ptp(ends) / samples
                yield _Suspect(likely / apart, pair, witness, limits)

    def rate_failure(self, suspect: _Suspect, size: int, alpha: float) -> str | None:
        """The witness is clipped, which keeps its constant and bounds the differences below."""
        low, high = suspect.setting
        if low == high:
            return None
        a, b = (suspect.witness(x).clip(low, high) for x in self._steps(suspect.points, size))
        least = (high - low) * (2 * lower_bound((a - b) / (high - low) / 2 + 0.5, alpha, None) - 1)
        rate = (least - self._rounding(suspect)) / self._apart(suspect.points)
        if rate > self._claim.rate + _ROUNDING:
            return f"the rate is at least {rate:.4g}, and not {self._claim.rate:g}"
        return None

    def _rounding(self, suspect: _Suspect) -> float:
        """What the last digits of two steps, and of the witness, can add to their distance."""
        size = max(map(abs, suspect.setting))
        precision = 2e-15
        for state in (x for i in suspect.points for x in (self._states[i], *self._pilot[i])):
            with contextlib.suppress(TypeError, ValueError):  # States need not be numbers.
                if (numbers := np.asarray(state)).dtype.kind in "fc":
                    size = max(size, np.abs(numbers).sum())
                    precision = max(precision, 8 * float(np.finfo(numbers.dtype).eps))
        return float(size * precision)

    def noise_suspects(self) -> Iterator[_Suspect]:
        for i, draws in enumerate(self._pilot):
            self._run.deadline()
            if self._metric:
                witnesses = list(self._anchored(i))
            else:
                centered = _flat(draws) - _flat(draws).mean(axis=0)
                witnesses = _along(np.linalg.svd(centered, full_matrices=False)[2][0])
            if spreads := [(float(each(draws).std()), each) for each in witnesses]:
                spread, witness = max(spreads, key=lambda each: each[0])
                tilts = _TILTS / spread if spread and self._claim.tails == "subgaussian" else [0.0]
                yield _Suspect(spread, (i,), witness, tilts)

    def noise_failure(self, suspect: _Suspect, size: int, alpha: float) -> str | None:
        (draws,) = self._steps(suspect.points, size)
        changes, tilts = _changes(suspect.witness(draws)), suspect.setting
        noise = max(_least_noise(changes, tilt, alpha / len(tilts)) for tilt in tilts)
        if noise > self._claim.noise * (1 + _ROUNDING):
            return f"the noise is at least {noise:.4g}, and not {self._claim.noise:g}"
        return None


def _steps(
    step: Step, state: Any, size: int, seed: np.random.SeedSequence, deadline: Deadline
) -> list[Any]:
    found = []
    for words in seed.generate_state(2 * size, np.uint64).reshape(size, 2):
        deadline()
        found.append(copy.deepcopy(step(copy.deepcopy(state), np.random.default_rng(words))))
    return found


def _flat(states: list[Any]) -> Floats:
    try:
        if np.iscomplexobj(numbers := np.array(states)):
            numbers = np.stack([numbers.real, numbers.imag], axis=-1)
        flat = numbers.astype(float).reshape(len(states), -1)
    except (TypeError, ValueError):
        raise TypeError("states must be numbers or arrays of one shape; or pass distance") from None
    if not (np.abs(flat) < 1e150).all():
        raise ValueError("states must be finite, and step must return the next state")
    return flat


def _along(direction: Floats) -> list[_Witness]:
    return [_Witness(direction / norm, None)] if (norm := np.linalg.norm(direction)) else []


def _changes(values: Floats) -> Floats:
    """Differences of independent pairs, which have mean 0 and twice the variance."""
    return values[: len(values) - 1 : 2] - values[1::2]


def _least_noise(changes: Floats, tilt: float, alpha: float) -> float:
    """``E c^2/2 <= sigma^2``; and if sub-Gaussian, ``E cosh(z c) <= exp(z^2 sigma^2)``."""
    values = np.cosh(np.minimum(np.abs(tilt * changes), 500)) if tilt else changes**2 / 2
    # A lower bound by betting is the same at any scale, so the draws may set it.
    least = (top := float(values.max())) and top * lower_bound(values / top, alpha, None)
    return math.sqrt(math.log(max(least, 1))) / tilt if tilt else math.sqrt(least)
