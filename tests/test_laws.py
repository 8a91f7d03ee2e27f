import numpy as np
import pytest
from laws import assert_covers, assert_law


def test_a_slightly_wrong_law_is_noticed():
    outcomes = np.random.default_rng(0).choice(3, 50_000, p=[0.5, 0.3, 0.2])
    assert_law(outcomes, [0.5, 0.3, 0.2])
    with pytest.raises(AssertionError):
        assert_law(outcomes, [0.48, 0.32, 0.2])


def test_low_coverage_is_noticed():
    assert_covers([(0, 1)] * 320 + [(2, 3)] * 80, 0.5, alpha=0.2)
    with pytest.raises(AssertionError):
        assert_covers([(0, 1)] * 270 + [(2, 3)] * 130, 0.5, alpha=0.2)
