"""Product plans against exact moments and tails, on chains that need not be reversible."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mcbounds as mcb
from mcbounds.bounds import median, products

METHODS = ["sharper", "source", "restarts", "product"]


def bare(rho, bound, log_start=-10.0):
    return mcb.Factor(
        start=0, advance=print, relaxation_time=rho, bound=bound, log_start_probability=log_start
    )


@st.composite
def chains(draw):
    """A matrix, its stationary law, f scaled to mean 1, and the factor that starts at state 0."""
    size = draw(st.integers(2, 4))
    weights = draw(arrays(float, (size, size), elements=st.floats(0.01, 1))) ** 1.5
    matrix = weights / weights.sum(axis=1, keepdims=True)
    law = np.linalg.solve((np.eye(size) - matrix + 1).T, np.ones(size))
    f = draw(arrays(float, size, elements=st.sampled_from([0, 0.3, 1])).filter(np.any))
    f, root = f / (law @ f), np.sqrt(law)
    singular = np.linalg.svd(root[:, None] * matrix / root, compute_uv=False)[1]
    return matrix, law, f, bare(1 / (1 - singular), max(f.max(), 1), math.log(law[0]))


def exact_errors(matrix, f, burn_in, length, restarts=1):
    """The MSE and bias, from the recursion for (1, sum, sum squared) on each state."""
    g, zero = np.diag(f - 1), np.zeros_like(matrix)
    gp = g @ matrix
    step = np.block([[matrix, gp, g @ gp], [zero, matrix, 2 * gp], [zero, zero, matrix]])
    start = np.r_[np.linalg.matrix_power(matrix, burn_in)[0], np.zeros(2 * len(f))]
    _, first, second = (start @ np.linalg.matrix_power(step, length)).reshape(3, -1).sum(axis=1)
    bias = first / length
    return bias**2 + max(second / length**2 - bias**2, 0) / restarts, bias


@given(chains(), st.integers(1, 300))
def test_factor_bounds_hold(chain, length):
    matrix, _, f, factor = chain
    burn_in = mcb.plan_product([factor], eps=0.5).burn_in
    mse, bias = exact_errors(matrix, f, burn_in, length)
    constants = {"relaxation_time": factor.relaxation_time, "bound": factor.bound}
    assert mse <= products.factor_mse(length, **constants) + 1e-12
    assert abs(bias) <= products.factor_bias(length, **constants) + 1e-12


@pytest.mark.parametrize("method", METHODS[:3])
@given(st.lists(chains(), min_size=1, max_size=3), st.floats(0.1, 0.99), st.floats(1e-4, 0.9))
def test_exact_mse_gives_the_confidence(method, drawn, eps, alpha):
    plan = mcb.plan_product([chain[3] for chain in drawn], eps=eps, alpha=alpha, method=method)
    errors = [
        exact_errors(matrix, f, part.burn_in, part.length, part.restarts)
        for (matrix, _, f, _), part in zip(drawn, plan.parts, strict=True)
    ]
    failure = products.product_mse(*zip(*errors, strict=True)) / eps**2
    assert median.exact_failure(max(failure, 1e-12), plan.runs) <= alpha
    assert plan.cost == sum(part.cost for part in plan.parts)


@given(chains(), st.floats(-0.95, 0.95))
def test_growth_rate_behind_the_tail_bound(chain, u):
    matrix, law, f, factor = chain
    scale = factor.relaxation_time * factor.bound
    d, root = np.exp(u / scale * (f - 1) / 2), np.sqrt(law)
    norm = np.linalg.norm((d * root)[:, None] * matrix * d / root, 2)
    assert math.log(norm) <= u**2 / scale / (1 - abs(u)) + 1e-12


def test_single_product_has_its_exact_tail():
    matrix, eps, alpha = np.array([[0.6, 0.4], [0.2, 0.8]]), 0.9, 0.01
    factor = bare(1 / 0.6, 3, math.log(1 / 3))  # f is 1 at state 0, whose probability is 1/3.
    plan = mcb.plan_product([factor], eps=eps, alpha=alpha, method="product")
    visits = np.zeros((plan.length + 1, 2))
    visits[0] = np.linalg.matrix_power(matrix, plan.burn_in)[0]
    for _ in range(plan.length):
        visits[:, 0] = np.roll(visits[:, 0], 1)
        visits = visits @ matrix
    off = abs(3 * np.arange(plan.length + 1) / plan.length - 1) > eps / 2
    assert 0 < visits[off].sum() <= alpha


@given(st.floats(1, 1e6), st.floats(1, 1e6), st.integers(1, 100), st.floats(1e-4, 0.99))
def test_sharper_plan_is_cheaper(rho, bound, k, eps):
    factors = [bare(rho, bound)] * k
    source = mcb.plan_product(factors, eps=eps, method="source")
    assert source.cost >= 2.9 * mcb.plan_product(factors, eps=eps).cost


def test_each_factor_gets_its_own_length():
    constant, easy, hard = mcb.plan_product([bare(9, 1), bare(9, 2), bare(9, 5)], eps=0.1).parts
    assert (constant.burn_in, constant.length) == (0, 1)
    assert hard.length == pytest.approx(2 * easy.length, abs=2)


@pytest.mark.parametrize("method", METHODS)
def test_edges(method):
    assert mcb.plan_product([], eps=0.1, method=method).cost == 0
    assert mcb.plan_product([bare(1, 1, 0)], eps=0.1, method=method).cost > 0
    for factor, eps in [(bare(2, 2), 1e-200), (bare(1e300, 1e300), 0.1)]:
        with pytest.raises(mcb.BudgetError, match="steps"):
            mcb.plan_product([factor], eps=eps, method=method)
    with pytest.raises(ValueError, match="eps"):
        mcb.plan_product([], eps=1, method=method)
    with pytest.raises(TypeError, match=r"factors\[0\]"):
        mcb.plan_product([1], eps=0.1, method=method)
