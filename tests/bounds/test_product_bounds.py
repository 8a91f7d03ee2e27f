"""The product bounds against exact values."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbounds import AssumptionError
from mcbounds.bounds import products, relaxation

signed = st.lists(st.floats(-1, 1), min_size=1, max_size=8).map(np.array)


@given(signed, st.floats(0, 3))
def test_remainder_bound_holds(x, total):
    x = x * total / len(x)
    assert abs(np.prod(1 + x) - 1 - x.sum()) <= products.remainder_bound(total) + 1e-14


@given(st.lists(st.tuples(st.floats(0.01, 3), st.floats(0.01, 3)), min_size=1, max_size=5))
def test_product_mse_is_exact_and_grows_with_absolute_bias(pairs):
    exact = np.mean([(math.prod(values) - 1) ** 2 for values in itertools.product(*pairs)])
    errors = np.array(pairs) - 1
    mses, biases = (errors**2).mean(axis=1), errors.mean(axis=1)
    assert products.product_mse(mses, biases) == pytest.approx(exact, rel=1e-12, abs=1e-12)
    assert products.product_mse(mses, abs(biases)) >= exact * (1 - 1e-12) - 1e-12


@given(st.integers(1, 200), st.floats(1e-6, 3))
def test_proposition_dominates_the_lemma(k, total):
    worst = products.product_mse([total / k] * k, [total / (2 * k)] * k)
    assert worst <= products.product_mse_bound(total)


def test_product_mse_at_the_extremes():
    assert products.product_mse([1e-30] * 2, [1e-30] * 2) == pytest.approx(2e-30, rel=1e-9, abs=0)
    assert products.product_mse([1e200] * 9, [1e100] * 9) == math.inf
    assert products.product_mse([], []) == 0


@pytest.mark.parametrize(
    ("mses", "biases"), [([1], [0, 0]), ([-1], [0]), ([math.nan], [0]), ([0], [-1])]
)
def test_impossible_errors_are_refused(mses, biases):
    with pytest.raises(ValueError, match="mses"):
        products.product_mse(mses, biases)


def test_relaxation_times_are_refused_from_the_edge_of_their_hypotheses():
    assert relaxation.colorings(nodes=5, degree=3, q=7) == 35
    assert relaxation.heat_bath(nodes=5, degree=2, beta=math.atanh(0.499)) == pytest.approx(2500)
    with pytest.raises(AssumptionError):
        relaxation.colorings(nodes=5, degree=3, q=6)
    with pytest.raises(AssumptionError):
        relaxation.heat_bath(nodes=5, degree=2, beta=math.atanh(0.501))
