"""The betting bound, by exact sums over every path of 0s and 1s."""

import math

import numpy as np
import pytest

from mcbounds.bounds import mini_buckets


def test_each_sides_shares_sum_to_just_under_1():
    for shares in (mini_buckets._UPPER_SHARES, mini_buckets._LOWER_SHARES):
        assert 0.96 < shares.sum() <= 1


@pytest.mark.parametrize("stake", [-0.9, -0.1, 0.5, 1e6])
def test_the_bound_is_where_the_wealth_reaches_its_threshold(stake):
    weights = np.random.default_rng(0).random(50)
    growth = np.log1p(stake * weights).sum()
    mean = math.exp(mini_buckets.log_mean_bound(growth, 50, math.log(abs(stake)), 0.1))
    assert np.prod((1 + stake * weights) / (1 + stake * mean)) == pytest.approx(10)


@pytest.mark.parametrize("mean", [0.05, 0.5])
def test_the_chance_of_ever_missing(mean):
    alpha, one = 0.4, mini_buckets.growths([0.0], log_guess=1)
    for side in (0, 1):
        alive = np.ones(1)
        for draws in range(1, 70):
            alive = np.convolve(alive, [1 - mean, mean])
            for ones in np.flatnonzero(alive):
                end = mini_buckets.log_interval(ones * one, draws, 1, alpha)[side]
                alive[ones] *= end >= math.log(mean) if side else end <= math.log(mean)
        assert alpha / 20 < 1 - alive.sum() <= alpha / 2


def test_tiny_weights_and_a_poor_guess_still_give_a_lower_bound():
    totals = mini_buckets.growths([-5000.0] * 1000, log_guess=4700)
    assert -5001 < mini_buckets.log_interval(totals, 1000, 4700, 0.05)[0] < -5000
