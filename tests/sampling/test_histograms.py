import math

import numpy as np
import pytest

from mcbounds.sampling._histograms import Grid

GRID = Grid(-8, 8)


class EvenlySpaced:
    def random(self, size):
        return (np.arange(size) + 0.5) / size


@pytest.mark.parametrize("value", [0.0, 1e-3, math.exp(-1), 0.7, 1.0, 2.5])
def test_rounding_keeps_the_mean(value):
    with np.errstate(divide="ignore"):
        counts = GRID.counts(np.full(10**5, np.log(value)), EvenlySpaced())
    shares, repeats = GRID.up_to(counts, GRID.high)
    assert math.e * shares @ repeats / 10**5 == pytest.approx(value, abs=1e-5)


def test_a_cap_goes_by_the_value_and_not_by_its_rounding():
    counts = GRID.counts(np.repeat([0.0, 1e-9, 50.0], 1000), EvenlySpaced())
    shares, repeats = GRID.up_to(counts, 0)
    assert (shares @ repeats, repeats.sum()) == (1000, 3000)


def test_the_bounds_close_on_the_mean():
    rng = np.random.default_rng(0)
    counts = GRID.counts(np.log(rng.random(10**5) * 2), rng)
    assert -0.02 < GRID.log_lower(counts, 1e-5) < 0 < GRID.log_upper(counts, 8, 1e-5) < 0.02
