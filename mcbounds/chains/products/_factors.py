"""One factor of a product of means: a chain, a function, and the constants known about them."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import logsumexp

from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.chains.finite._kernels import UNEVEN, AliasTables, _advance
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.runtime._guards import Reader, Stepper
from mcbounds.runtime._random import new_streams

__all__ = ["Factor", "StepByStep"]

# Covers the rounding in a sum of logarithms.
_LOG_MARGIN = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Factor:
    """The stationary mean of a function ``f >= 0`` of a finite Markov chain.

    Parameters
    ----------
    start : object
        The first state. Each trajectory gets its own deep copy.
    advance : callable
        ``advance(state, steps, rng)`` makes ``steps`` moves and returns the new state and the
        sum of f over the states *before* each move. It may change ``state`` in place. It is
        called from several threads, for at most 16,384 steps at a time.
    relaxation_time : float
        At least ``1 / (1 - second singular value)``.
    bound : float
        At least ``sup f / mean``.
    log_start_probability : float
        At most the logarithm of the stationary probability of ``start``.
    seconds_per_step : float, optional
        A rough cost, used only to refuse a plan that is over budget. By default a short trial
        is timed.

    Examples
    --------
    >>> import math
    >>> from mcbounds import Factor
    >>> def tosses(state, steps, rng):  # f is 1 on heads.
    ...     return rng.integers(2), state + rng.binomial(steps - 1, 0.5)
    >>> Factor(start=0, advance=tosses, relaxation_time=1, bound=2,
    ...        log_start_probability=math.log(0.5))
    Factor(relaxation_time=1, bound=2, log_start_probability=-0.693147)
    """

    start: Any
    advance: Callable[[Any, int, np.random.Generator], tuple[Any, float]]
    relaxation_time: float
    bound: float
    log_start_probability: float
    seconds_per_step: float | None = None

    def __post_init__(self) -> None:
        _require_callable("advance", self.advance)
        for name in ("relaxation_time", "bound", "log_start_probability"):
            object.__setattr__(self, name, _checks.finite(name, getattr(self, name)))
        for name in ("relaxation_time", "bound"):
            if getattr(self, name) < 1:
                raise ValueError(f"{name} must be at least 1, got {getattr(self, name)}")
        if self.log_start_probability > 0:
            raise ValueError(
                f"log_start_probability must not be positive, got {self.log_start_probability:g}"
            )
        if self.seconds_per_step is not None:
            seconds = _checks.nonnegative("seconds_per_step", self.seconds_per_step)
            object.__setattr__(self, "seconds_per_step", seconds)

    def __repr__(self) -> str:
        return (
            f"Factor(relaxation_time={self.relaxation_time:g}, bound={self.bound:g}, "
            f"log_start_probability={self.log_start_probability:g})"
        )

    @classmethod
    def from_step(
        cls,
        step: Callable[[Any, np.random.Generator], Any],
        f: Callable[[Any], float],
        *,
        start: Any,
        relaxation_time: float,
        bound: float,
        log_start_probability: float,
        seconds_per_step: float | None = None,
    ) -> "Factor":
        """A factor from ``step(state, rng)``, which returns the next state, and ``f(state)``.

        Examples
        --------
        >>> from mcbounds import Factor
        >>> Factor.from_step(lambda x, rng: rng.integers(2), float, start=0,
        ...                  relaxation_time=1, bound=2, log_start_probability=-0.7)
        Factor(relaxation_time=1, bound=2, log_start_probability=-0.7)
        """
        _require_callable("step", step)
        _require_callable("f", f)
        return cls(
            start=start,
            advance=StepByStep(Stepper(step), Reader("f", f)),
            relaxation_time=relaxation_time,
            bound=bound,
            log_start_probability=log_start_probability,
            seconds_per_step=seconds_per_step,
        )

    @classmethod
    def from_chain(cls, chain: FiniteChain, f: Any, *, start: Hashable) -> "Factor":
        """A factor from a chain and its ``f``, with computed constants.

        ``f`` is a list of values, a mapping or series by state, or a function of the state.
        The constants are rounded to the safe side. If the second singular value is 1, the
        factor runs the lazy chain ``(I + P)/2``, which has the same mean.

        Examples
        --------
        >>> from mcbounds import Factor, FiniteChain
        >>> Factor.from_chain(FiniteChain([[0.9, 0.1], [0.3, 0.7]]), [0, 1], start=0)
        Factor(relaxation_time=2.5, bound=4, log_start_probability=-0.287682)
        """
        if not isinstance(chain, FiniteChain):
            raise TypeError(f"chain must be a FiniteChain, got {type(chain).__name__}")
        if isinstance(start, str) and start == "stationary" and start not in chain.states:
            raise ValueError("start must be a state: a factor cannot start from 'stationary'")
        values, index = chain._values(f), chain._index(start)
        if values.min() < 0 or values.max() == 0:
            raise ValueError("f must be nonnegative, and positive somewhere")
        if chain.second_singular_value >= 1:
            chain = FiniteChain((sparse.identity(len(chain)) + chain._matrix) / 2)
        if chain.second_singular_value >= 1:
            raise AssumptionError("chain mixes too slowly to bound its singular value below 1")
        logs, margin = chain._law.logs, chain._law.error + _LOG_MARGIN
        with np.errstate(over="ignore"):
            bound = np.exp(margin - logsumexp(logs, b=values / values.max()))
        if bound == math.inf:
            raise ValueError("f has a mean too small beside its largest value for a float")
        return cls(
            start=index,
            advance=_TableWalk(chain._tables, values),
            relaxation_time=math.nextafter(1 / (1 - chain.second_singular_value), math.inf),
            bound=1.0 if values.min() == values.max() else max(1.0, bound),
            log_start_probability=min(0.0, logs[index] - margin),
        )


@dataclass(frozen=True, eq=False)
class _TableWalk:
    """The compiled ``advance`` of a `FiniteChain`. States are row numbers."""

    tables: AliasTables
    values: NDArray[np.float64]

    def __call__(self, state: int, steps: int, rng: np.random.Generator) -> tuple[int, float]:
        states, sums = np.full(1, state, np.uint32), np.zeros(1)
        _advance(*self.tables, UNEVEN, self.values, states, sums, new_streams(rng, 1), steps, 0)
        return int(states[0]), float(sums[0])


@dataclass(frozen=True)
class StepByStep:
    """An ``advance`` that loops in Python. A class, so that it can be pickled."""

    step: Stepper
    f: Reader

    def __call__(self, state: Any, steps: int, rng: np.random.Generator) -> tuple[Any, float]:
        return self.with_peak(state, steps, rng)[:2]

    def with_peak(
        self, state: Any, steps: int, rng: np.random.Generator
    ) -> tuple[Any, float, float]:
        """Also the largest value of f."""
        plain = isinstance(state, int | float | np.number | np.bool_)  # It cannot be shared.
        step, f = (self.step.function, self.f.function) if plain else (self.step, self.f)
        total = peak = 0.0
        for _ in range(steps):
            value = float(f(state))
            if not 0 <= value <= peak:
                if not value >= 0:
                    raise ValueError(f"f must not be negative or NaN, got {value:g}")
                peak = value
            total += value
            state = step(state, rng)
        return state, total, peak


def _require_callable(name: str, value: Any) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be callable, got {_checks.brief(value)}")
