"""The median's failure rate, in exact arithmetic, where SciPy's binomial tail loses digits."""

import math
from fractions import Fraction

import pytest

import mcbounds as mcb
from mcbounds.bounds import median


@pytest.mark.parametrize("alpha", [1e-280, 1e-290, 1.1e-290, 1e-300])
def test_a_tiny_alpha_is_kept_where_the_tail_underflows(alpha):
    # One draw a run just reaches the rate that SciPy admits for 77 runs.
    variance = 0.25 * median.admissible_failure(77, alpha) * (1 - 1e-9)
    plan = mcb.plan_relative_mean(eps=0.5, alpha=alpha, relative_variance=variance)
    miss, runs = 4 * Fraction(variance) / plan.length, plan.runs
    tail = sum(
        math.comb(runs, k) * miss**k * (1 - miss) ** (runs - k)
        for k in range(runs // 2 + 1, runs + 1)
    )
    assert float(tail / Fraction(alpha)) <= 1 + 1e-8
