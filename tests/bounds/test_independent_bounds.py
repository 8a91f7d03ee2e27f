import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from mcbounds.bounds import independent, random_sums


@given(st.floats(0.01, 0.99), st.floats(0.05, 0.9), st.floats(1e-8, 0.9))
def test_one_average_of_coins_misses_rarely_enough(p, eps, alpha):
    for size in (
        independent.chebyshev_size(1 / p - 1, eps, alpha),
        independent.bernstein_size(1 / p, eps, alpha),
    ):
        heads = stats.binom(math.ceil(size), p)
        low, high = heads.mean() * (1 - eps), heads.mean() * (1 + eps)
        assert heads.cdf(math.ceil(low) - 1) + heads.sf(high) <= alpha


@given(st.floats(0.5, 3), st.floats(0.1, 1e6))
def test_random_sum_bounds_exceed_the_true_ratio_for_two_claims(index, level):
    def tail(x):
        return (1 + x) ** -index

    def moment(power):
        # Z = 2 tail(max(X, u - X)); its part with X > u/2 integrates in closed form.
        def integrand(t):
            x = math.expm1(t)
            return (tail(level - x) / tail(level)) ** power * index * tail(x)

        small = integrate.quad(integrand, 0, math.log1p(level / 2))[0]
        large = tail(level / 2) * (tail(level / 2) / tail(level)) ** power / (power + 1)
        return 2**power * (small + large)

    bound = random_sums.second_moment_bound([0, 0, 1], tail, level)
    assert moment(2) / moment(1) ** 2 <= bound
    assert bound <= random_sums.pareto_bound(2 ** (2 + 2 * index), nonempty=1)


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        (independent.chebyshev_size, (-1, 0.1, 0.05), "relative_variance"),
        (independent.bernstein_size, (0.5, 0.1, 0.05), "relative_bound"),
        (independent.bernstein_size, (2, 1.5, 0.05), "eps"),
        (independent.median_size, (1, 0.1, 0.9), "alpha"),
        (random_sums.pareto_bound, (0.1, 0.5), "moment"),
        (random_sums.pareto_bound, (5, 0), "nonempty"),
        (random_sums.second_moment_bound, ([0.5, 0.4], lambda x: 1 / (1 + x), 1), "count_law"),
        (random_sums.second_moment_bound, ([0.5, 0.5], lambda x: 1 + x, 1), "tail"),
    ],
)
def test_impossible_constants_are_refused(function, arguments, name):
    with pytest.raises(ValueError, match=name):
        function(*arguments)
