"""Each bound on a case where it is an equality."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from mcbounds.bounds import log_concave


@pytest.mark.parametrize("dimension", [1, 2, 7])
def test_a_cone_has_all_of_the_level_tail(dimension):
    def mass(low):
        return integrate.quad(lambda r: r ** (dimension - 1) * math.exp(-r), low, math.inf)[0]

    assert log_concave.level_tail(dimension, 4.0) == pytest.approx(mass(4.0) / mass(0))


def test_the_ball_is_reached_on_the_diagonal():
    radius = log_concave.ball_radius([3, 4], [0.3, 0.4])
    assert math.hypot(3 + 0.3 * radius, 4 + 0.4 * radius) == pytest.approx(radius)
    assert log_concave.ball_radius([1, 1], [0.6, 0.8]) == math.inf


def test_a_flat_density_has_nearly_all_of_the_seen_share():
    # K = [0, 1], and a core [0, c] reaches c + t (1 - c).
    for core in (0.5, 0.99):
        seen = core + 0.1 * (1 - core)
        bound = log_concave.seen_share(1 - core / seen, 0.1)
        assert bound <= seen
    assert (1 - bound) / (1 - seen) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("end", "distance"), [(-3, 0.5), (0, 1e-6), (2, 0.1), (4, 3)])
def test_a_half_line_under_a_normal_law_has_the_strong_share(end, distance):
    core, seen = stats.norm.cdf([end, end + distance])
    assert log_concave.strong_seen_share(1 - core / seen, distance) == pytest.approx(seen)


@pytest.mark.parametrize("edge", [1e-9, 0.5, 1])
def test_a_tiny_distance_certifies_nothing(edge):
    assert log_concave.strong_seen_share(edge, 1e-100) == 0


@pytest.mark.parametrize(("level", "distance"), [(0.5, 0.0), (0.1, 0.02), (0.9, 0.05)])
def test_the_ranks_are_the_best_when_the_unseen_mass_is_all_on_one_side(level, distance):
    low, high = log_concave.quantile_ranks(level, 500, distance, alpha=0.1)
    below = stats.binom(500, (level - distance) / (1 - distance))
    assert below.cdf(low - 1) <= 0.05 < below.cdf(low)
    above = stats.binom(500, level / (1 - distance))
    assert above.sf(high - 1) <= 0.05 < above.sf(high - 2)


def test_a_quantile_within_the_unseen_mass_has_an_infinite_end():
    assert log_concave.quantile_ranks(0.01, 10**6, 0.01, alpha=0.1)[0] == 0
    assert log_concave.quantile_ranks(0.5, 0, 0.0, alpha=0.1) == (0, 1)


def test_an_exponential_law_cut_at_the_level_has_all_of_the_unseen_mean():
    height = 3.0
    seen = stats.truncexpon(height).mean()
    delta = math.exp(-height)
    lower, upper = log_concave.mean_interval(seen, seen, delta, height, 1, height)
    # The allowance for unseen mass inside K, and that for a smaller delta, are not needed here.
    assert upper - delta * (height + seen) == pytest.approx(1)
    assert lower < 1


def test_the_weight_of_a_linear_energy_rises_as_stated_near_the_center():
    def log_weight(x):
        return 2 * x - stats.t(1e7).logpdf(x)

    rise = log_concave.weight_rise(2.0, 1.0, np.array([0.1, 1.0]))
    assert rise == pytest.approx(log_weight(np.array([0.1, 1.0])) - log_weight(0), rel=1e-5)
