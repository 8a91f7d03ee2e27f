"""The betting interval for a bounded mean: from given samples, or until it is narrow enough."""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.bounds import bounded
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import OutOfTime
from mcbounds.core._results import Cost, Estimate
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import (
    MAX_SECONDS,
    NO_DEADLINE,
    Run,
    Seed,
    Workers,
    warn_unless_converged,
)
from mcbounds.sampling._alarms import check_independence
from mcbounds.sampling._from_the_past import NoCertifiedStart

__all__ = ["Tally", "bounded_mean", "lower_bound", "sequential_mean"]

_MAX_SAMPLES = 10**7
_LARGEST_BLOCK = 2**16
_LEAST_GROWTH = 1.03
# Typical of ln(2 / (alpha * share)), which sets the best stake.
_LOG_ODDS = 8
# When time is short, the values are rounded outward to this many levels.
_LEVELS = 2**14
_WATCHED_BLOCKS, _WATCHED_VALUES = 256, 1024


def bounded_mean(
    samples: ArrayLike, *, alpha: float = 0.05, bounds: tuple[float, float] = (0, 1)
) -> Estimate:
    """An interval for the mean of independent samples that lie within ``bounds``.

    It adapts to the variance, ignores the order of the samples, and holds for all sample sizes at
    once: you may add samples and ask again until you are satisfied. It warns if neighboring
    samples are too alike to be independent.

    Raises
    ------
    AssumptionError
        If a sample is outside ``bounds``. NaN is a `ValueError`.

    Examples
    --------
    >>> from mcbounds import bounded_mean
    >>> bounded_mean([0.4, 0.6] * 100)
    Estimate(value = 0.5 in [0.47..., 0.52...], alpha=0.05, method='betting')
    """
    tally = Tally(alpha, bounds)
    tally.add("samples", samples)
    return tally.estimate(("independent samples with one mean",), seed=None)


def sequential_mean(
    sampler: Callable[[np.random.Generator, int], ArrayLike],
    *,
    eps: float,
    alpha: float = 0.05,
    bounds: tuple[float, float] = (0, 1),
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """Draw until the interval of `bounded_mean` is at most ``2 eps`` wide.

    When time runs out, or at 1e7 draws, it returns the valid, wider interval and warns.

    Parameters
    ----------
    sampler : callable
        ``sampler(rng, size)`` returns ``size`` independent draws, using only that Generator.
    eps, alpha : float
        ``P(|estimate - mean| <= eps) >= 1 - alpha``.
    bounds : (float, float)
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import sequential_mean
    >>> round(sequential_mean(lambda rng, size: rng.random(size), eps=0.004, rng=0).value, 2)
    0.5
    """
    _checks.function("sampler", sampler)
    tally = Tally(alpha, bounds, _checks.positive("eps", eps))
    workers, sampler = default_workers(workers, sampler), Producer(sampler)
    with Run(rng, workers, progress, max_seconds) as run:
        # Each block is a sixteenth of all before it.
        sizes = (int(min(16 * (17 / 16) ** min(i, 200), _LARGEST_BLOCK)) for i in itertools.count())
        tally.gather(
            run, _draw, ((sampler, n, run.stream(i)) for i, n in enumerate(sizes)), "sampler"
        )
    estimate = tally.estimate(("independent draws with one mean",), run.seed)
    warn_unless_converged(estimate)
    return estimate


def _draw(
    sampler: Callable[..., Any], size: int, seed: np.random.SeedSequence
) -> tuple[Floats, int]:
    return _checks.vector(
        "the result of sampler", sampler(np.random.default_rng(seed), size), size
    ), 0


class Tally:
    """Independent values so far. With ``eps``, the goal is an interval at most twice that wide."""

    def __init__(self, alpha: float, bounds: tuple[float, float], eps: float | None = None) -> None:
        self.alpha, self.bounds = _checks.probability("alpha", alpha), _checks.bounds(bounds)
        if self.alpha / 2 == 0:
            raise ValueError(f"alpha={self.alpha:g} is too small to split between the two ends")
        self.eps = eps
        self.count = self.updates = 0
        self._blocks: list[Floats] = [np.empty(0)]
        self._reason: str | None = None
        self._latest = 0, self.bounds
        self._openings: list[Floats] = []
        self._deadline = NO_DEADLINE
        self._seconds_per_value = (
            1e-5  # A guess, and then that of the latest interval from unrounded values.
        )

    @property
    def values(self) -> Floats:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def add(self, name: str, values: ArrayLike) -> None:
        self._blocks.append(_checks.within(name, values, *self.bounds))
        self.count += len(self._blocks[-1])
        if len(self._openings) < _WATCHED_BLOCKS:
            self._openings.append(self._blocks[-1][:_WATCHED_VALUES].copy())

    def gather(
        self,
        run: Run,
        function: Callable[..., tuple[Floats, int]],
        tasks: Iterable[tuple[Any, ...]],
        name: str,
        total: int = 0,
    ) -> None:
        """Add each task's values and updates in order, until the goal or the end of the tasks.

        A task that fails is never skipped: its values would be the slow ones.
        """
        check_at, self._deadline = 0.0, run.deadline
        results = run.map(function, tasks, total=total, label="sampling", planned=self.eps is None)
        try:
            with closing(results):
                for values, updates in results:
                    self.add(f"the result of {name}", values)
                    self.updates += updates
                    if self.eps is not None and self.count >= check_at:
                        if (excess := self._width() / (2 * self.eps)) <= 1:
                            return
                        # The width falls no faster than 1/n.
                        check_at = self.count * min(max(excess, _LEAST_GROWTH), 4)
                    if self.eps is not None and self.count >= _MAX_SAMPLES:
                        self._reason = f"the limit of {_MAX_SAMPLES:,} samples was reached"
                        return
        except (OutOfTime, NoCertifiedStart) as stop:
            if self.eps is None:
                raise
            self._reason = str(stop)

    def interval(self) -> tuple[float, float]:
        if self._latest[0] != self.count:
            low, high = self.bounds
            seconds = self._seconds_per_value * self.count
            hurried = self.count > _LEVELS and 2 * seconds > self._deadline.remaining
            began = time.perf_counter()
            margins = ((high - low) * x for x in self._margins(hurried))
            ends = (
                math.nextafter(low + next(margins), low),
                math.nextafter(high - next(margins), high),
            )
            if not hurried:
                self._seconds_per_value = (time.perf_counter() - began) / self.count
            self._latest = self.count, ends
        return self._latest[1]

    def estimate(self, assumptions: tuple[str, ...], seed: int | None, **details: Any) -> Estimate:
        lower, upper = self.interval()
        check_independence("the samples", self.values, blocks=self._openings)
        value = float(self.values.mean()) if self.count else (lower + upper) / 2
        converged = self.eps is None or self._width() <= 2 * self.eps
        if self.eps is not None and converged:  # Within eps of both ends.
            value = min(max(value, upper - self.eps), lower + self.eps)
        return Estimate(
            value=min(max(value, lower), upper),
            interval=(lower, upper),
            alpha=self.alpha,
            converged=converged,
            reason=None if converged else self._reason,
            method="betting",
            assumptions=(*assumptions, "values always lie in [{:g}, {:g}]".format(*self.bounds)),
            seed=seed,
            cost=Cost(draws=self.count, updates=self.updates),
            details=details,
        )

    def _margins(self, hurried: bool) -> Iterator[float]:
        """How far each end of the interval is from its bound, as a share of their distance."""
        (low, high), values = self.bounds, self.values
        above = below = values
        counts = None
        if hurried and (least := values.min()) < (most := values.max()):
            cells = ((values - least) / (most - least) * _LEVELS).astype(np.intp)
            counts = np.bincount(cells, minlength=_LEVELS + 1)
            above = np.linspace(least, most, _LEVELS + 1)
            below = np.r_[above[1:], most]
        for shares in ((above - low) / (high - low), (high - below) / (high - low)):
            yield lower_bound(shares, self.alpha / 2, counts)

    def _width(self) -> float:
        lower, upper = self.interval()
        return upper - lower


def lower_bound(values: Floats, alpha: float, counts: NDArray[np.intp] | None) -> float:
    """Only the accounts near the best stake hold any wealth worth counting."""
    if counts is not None:
        values, counts = values[counts > 0], counts[counts > 0]
    if values.max() == 0:
        return 0.0
    scaled = values / values.max()
    mean, size = np.average(scaled, weights=counts), len(values) if counts is None else counts.sum()
    spread = math.sqrt(np.average((scaled - mean) ** 2, weights=counts))
    caution = spread / mean * math.sqrt(size / (2 * _LOG_ODDS))
    best = round(math.log2(max(caution, 1)))
    return bounded.lower_bound(values, alpha, range(max(best - 2, 0), best + 3), repeats=counts)
