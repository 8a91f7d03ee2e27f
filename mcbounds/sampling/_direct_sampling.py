"""Sampling without a Markov chain: inversion, importance weights and rejection."""

import itertools
import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers
from mcbounds.sampling._laws import Finite, Library, evaluate, log_density, matched, sampleable

__all__ = [
    "AcceptedSamples",
    "WeightedSamples",
    "importance_samples",
    "inversion_samples",
    "rejection_samples",
]

_MAX_SIZE = 10**9
_BLOCK = 2**16
_LISTED = 10**6  # A discrete target with fewer states is checked at each.
_ROUNDING = 1e-10

_Array = NDArray[Any]
_Function = Callable[[_Array], Any]


class WeightedSamples(NamedTuple):
    """Draws from a proposal, each with the log of target over proposal."""

    samples: _Array
    log_weights: NDArray[np.float64]

    def mean(self, f: _Function, *, normalized: bool = False) -> float:
        """An estimate of the target's mean of ``f``, a function of an array. It has no guarantee.

        By default the weights are scaled to sum to 1, so the target's constant does not matter.
        That needs a proposal that covers the whole target well, and fails for one aimed at a rare
        event. Say ``normalized=True`` if the target sums to 1: the estimate is then unbiased.
        """
        alive = self.log_weights > -math.inf
        if not alive.any():
            if normalized:
                return 0.0
            raise ValueError("every weight is 0; draw more, or use a proposal nearer the target")
        log_total = math.log(len(alive)) if normalized else logsumexp(self.log_weights)
        weights = np.exp(self.log_weights[alive] - log_total)
        return float(weights @ evaluate("f", f, self.samples[alive]))


class AcceptedSamples(NamedTuple):
    """Exact samples, and the number of proposals that they took."""

    samples: _Array
    proposals: int


def inversion_samples(
    target: Any,
    size: int,
    *,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> _Array:
    """Exact samples, by inverting the distribution function at uniform numbers.

    For plain Monte Carlo with a guarantee, pass ``f(samples)`` to `bounded_mean`.

    Parameters
    ----------
    target : array_like or SciPy distribution
        Log weights of the states 0, 1, ..., up to a constant; or a law on the line.
    size : int
        At most 1e9.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> import math
    >>> from mcbounds import inversion_samples
    >>> inversion_samples([-math.inf, 1000.0], size=3)
    array([1, 1, 1])
    """
    with Run(rng, workers, progress, max_seconds) as run:
        return np.concatenate(_blocks(run, size, _invert, sampleable("target", target)))


def importance_samples(
    target: Any,
    proposal: Any,
    size: int,
    *,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> WeightedSamples:
    """Draws from ``proposal``, weighted so that they stand for ``target``.

    The proposal must cover the whole target. Only for ``mean(f, normalized=True)`` is it enough
    to cover the states where ``f`` is not 0.

    Parameters
    ----------
    target : array_like, SciPy distribution or callable
        Log weights of the states 0, 1, ...; a distribution; or a log density, as a function of an
        array of states. It need not be normalized.
    proposal : array_like or SciPy distribution
    size : int
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import importance_samples
    >>> from scipy import stats
    >>> weighted = importance_samples(stats.norm(), stats.norm(6), size=10**5, rng=0)
    >>> f"{weighted.mean(lambda x: x > 6, normalized=True):.0e}"
    '1e-09'
    """
    source = sampleable("proposal", matched(proposal, target))
    density = log_density(target, source)
    with Run(rng, _workers(workers, density), progress, max_seconds) as run:
        blocks = _blocks(run, size, _weigh, density, source)
    return WeightedSamples(*(np.concatenate(column) for column in zip(*blocks, strict=True)))


def rejection_samples(
    target: Any,
    proposal: Any,
    size: int,
    *,
    log_envelope: float | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> AcceptedSamples:
    """Exact samples, by accepting each proposal with probability ``target / (c * proposal)``.

    Parameters
    ----------
    target, proposal, size
        As for `importance_samples`.
    log_envelope : float
        ``ln c``: a bound on the target's log density, as given, less the proposal's normalized one.
        If the target is a list of log weights, the default is the least such bound.
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Raises
    ------
    AssumptionError
        If the envelope is violated: anywhere for log weights, and otherwise at a proposed point.
        Unless the target has finitely many states, see to it that the proposal reaches them all.

    Examples
    --------
    >>> import math
    >>> from mcbounds import rejection_samples
    >>> rejection_samples([0.0, -math.inf], proposal=[0, 0], size=3, rng=0).samples
    array([0, 0, 0])
    """
    source, size = sampleable("proposal", matched(proposal, target)), _size(size)
    density = log_density(target, source)
    log_c = None if log_envelope is None else _checks.finite("log_envelope", log_envelope)
    law, states = getattr(density, "__self__", None), np.arange(0)
    if isinstance(law, Library):
        (low, high), (least, most) = law.support(), source.support()
        if np.any(low < least) or np.any(high > most):
            raise AssumptionError(f"target has support [{low}, {high}], beyond the proposal's")
    if isinstance(law, Finite) or (
        isinstance(law, Library) and law.discrete and high - low < _LISTED
    ):
        states = np.arange(int(law.support()[0]), int(law.support()[1]) + 1)
        states = states[density(states) > -math.inf]
    if len(states):
        ratios = density(states) - source.log_density(states)
        if ratios.max() == math.inf:
            raise AssumptionError(
                f"proposal never gives state {states[ratios.argmax()]}; target does"
            )
        if log_c is not None:
            _check_envelope(states, ratios, log_c)
        elif isinstance(law, Finite) or isinstance(source, Finite):
            log_c = float(ratios.max())
    if log_c is None:
        raise TypeError("log_envelope is needed unless the target is a list of log weights")
    kept, proposals = [], 0
    with Run(rng, _workers(workers, density), progress, max_seconds) as run:
        # Blocks start small, so that asking for one sample is cheap.
        sizes = (min(256 << min(i, 8), _BLOCK) for i in itertools.count())
        tasks = ((density, source, log_c, n, run.stream(i)) for i, n in enumerate(sizes))
        with closing(run.map(_accept, tasks, total=0, label="rejection sampling")) as blocks:
            while size:
                samples, positions, tried = next(blocks)
                proposals += tried if len(samples) < size else int(positions[size - 1]) + 1
                if len(samples):
                    kept.append(samples[:size])
                    size -= len(kept[-1])
    return AcceptedSamples(np.concatenate(kept), proposals)


def _workers(workers: Workers, density: _Function) -> Any:
    return default_workers(workers, density.function) if isinstance(density, Producer) else workers


def _size(size: int) -> int:
    size = _checks.count("size", size)
    _checks.at_most("size", size, _MAX_SIZE, BudgetError)
    return size


def _blocks(run: Run, size: int, function: Callable[..., Any], *shared: Any) -> list[Any]:
    size = _size(size)
    blocks = run.map_blocks(
        function,
        lambda n, seed: (*shared, n, seed),
        size=size,
        unit=_BLOCK,
        label=f"{size:,} draws",
    )
    return list(blocks)


def _invert(law: Finite | Library, size: int, seed: np.random.SeedSequence) -> _Array:
    return law.quantile(np.random.default_rng(seed).random(size))


def _weigh(
    density: _Function, proposal: Finite | Library, size: int, seed: Seed
) -> tuple[_Array, NDArray[np.float64]]:
    samples = proposal.draw(np.random.default_rng(seed), size)
    log_weights = evaluate("target", density, samples) - proposal.log_density(samples)
    if not np.all(log_weights < math.inf):
        raise ValueError("target over proposal is infinite or undefined at a proposed point")
    return samples, log_weights


def _accept(
    density: _Function, proposal: Finite | Library, log_c: float, size: int, seed: Seed
) -> tuple[_Array, NDArray[np.int64], int]:
    rng = np.random.default_rng(seed)
    samples, log_weights = _weigh(density, proposal, size, rng)
    _check_envelope(samples, log_weights, log_c)
    positions = np.flatnonzero(rng.random(size) < np.exp(log_weights - log_c))
    return samples[positions], positions, size


def _check_envelope(states: _Array, log_ratios: NDArray[np.float64], log_c: float) -> None:
    worst = log_ratios.argmax()
    if log_ratios[worst] > log_c + _ROUNDING + 8 * math.ulp(log_c):
        raise AssumptionError(
            f"the envelope is violated at {_checks.brief(states[worst])}: log_envelope must be at "
            f"least {log_ratios[worst]:.6g}, got {log_c:.6g}"
        )
