"""A partition function written as a product of means."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.chains.products._factors import Factor
from mcbounds.core._errors import BudgetError
from mcbounds.runtime._random import Streams, new_streams

__all__ = ["HasTelescope", "Telescope", "compiled_factor"]

_MAX_FACTORS = 10_000
# A rough figure for the small kernels, used only to refuse hopeless plans at once.
_SECONDS_PER_STEP = 1e-8

_Kernel = Callable[[NDArray[np.int64], int, Streams], float]


class Telescope(NamedTuple):
    """``ln Z = log_constant + power * ln(the product of the factors' means)``."""

    log_constant: float
    factors: tuple[Factor, ...]
    power: int = 1

    @staticmethod
    def check_length(factors: int) -> None:
        if factors > _MAX_FACTORS:
            raise BudgetError(
                f'method="mpa" would need {factors:,} factors, and the limit is {_MAX_FACTORS:,}'
            )


@runtime_checkable
class HasTelescope(Protocol):
    def _telescope(self) -> Telescope: ...


def compiled_factor(kernel: _Kernel, **constants: Any) -> Factor:
    """A factor from ``kernel(state, steps, streams)``, which works in place and sums f."""
    return Factor(
        advance=partial(_advance, kernel), seconds_per_step=_SECONDS_PER_STEP, **constants
    )


def _advance(
    kernel: _Kernel, state: NDArray[np.int64], steps: int, rng: np.random.Generator
) -> tuple[NDArray[np.int64], float]:
    return state, kernel(state, steps, new_streams(rng, 1))
