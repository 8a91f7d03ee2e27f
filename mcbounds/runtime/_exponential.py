"""An exponential that compiles to vector instructions. NumPy's does so only with AVX-512."""

import math

import numpy as np

from mcbounds.core._arrays import Floats
from mcbounds.runtime._compile import inline, kernel

__all__ = ["exp_in_place", "exp_or_zero"]

_LN_2_HIGH, _LN_2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # The first has 32 bits.
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves a whole number in the last bits.
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))


def exp_in_place(values: Floats) -> Floats:
    """To an ulp or two. It is infinite above 709, and 3e-308 below -708."""
    _exp_each(flat := values.ravel())
    return flat.reshape(values.shape)


@inline
def exp_or_zero(x: float) -> float:
    """For x up to 709. It is 0 below -700, and for the NaN that is the log of 0/0."""
    return _exp(max(x, -700.0)) if x > -700.0 else 0.0


@kernel
def _exp_each(values: Floats) -> None:
    for i in range(len(values)):
        power = _exp(min(max(values[i], -708.0), 709.0))
        values[i] = math.inf if values[i] > 709.0 else power


@inline
def _exp(x: float) -> float:
    shifted = x * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    rest, series = x - twos * _LN_2_HIGH - twos * _LN_2_LOW, 0.0
    for k in range(14):
        series = series * rest + _TAYLOR[k]
    return series * np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
