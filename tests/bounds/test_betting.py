import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import assert_covers

from mcbounds.bounds import betting, sandwich


@pytest.mark.parametrize(("low", "high"), [(0.0, 2.0), (0.5, 1.2), (0.1, 9.0)])
def test_exact_failure_probability_on_two_point_laws(low, high):
    p, alpha = (1 - low) / (high - low), 0.4  # The mean is 1.
    failure = 0.0
    for values in itertools.product((low, high), repeat=8):
        if betting.log_lower_bound([math.log(w) if w else -math.inf for w in values], alpha) > 0:
            failure += p ** values.count(high) * (1 - p) ** values.count(low)
    assert 0 < failure <= alpha  # Above 0, or this would test nothing.


def test_the_mixture_has_mean_wealth_at_most_one():
    # With every value equal to the mean no account gains or loses, so this sums the shares.
    wealth = np.exp(betting._mixed_log_wealth(np.zeros(100_000)))
    assert 0.99 < wealth.max() <= 1


def test_coverage_at_all_times_with_heavy_tails():
    logs = np.random.default_rng(0).normal(-0.5, 1, size=(600, 200))
    assert_covers(
        [sandwich.interval(a, b, 0.3) for a, b in zip(logs[::2], logs[1::2], strict=True)], 0, 0.3
    )


@given(st.lists(st.floats(-1e4, 1e4) | st.just(-math.inf), min_size=1, max_size=70))
def test_more_values_never_lower_the_bound(logs):
    assert betting.log_lower_bound(logs, 0.1) >= betting.log_lower_bound(logs[:-1], 0.1) - 1e-9


def test_a_poor_start_is_forgotten():
    assert betting.log_lower_bound([-100.0] * 64 + [0.0] * 200, 0.05) > -0.06


@pytest.mark.parametrize("logs", [[math.nan], [math.inf], [[0.0]]])
def test_bad_values_are_refused(logs):
    with pytest.raises(ValueError, match="log_values"):
        betting.log_lower_bound(logs, 0.05)
