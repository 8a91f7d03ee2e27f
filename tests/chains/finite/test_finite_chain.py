"""FiniteChain against enumeration, closed forms and dense linear algebra."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from mcbounds import AssumptionError, BudgetError
from mcbounds.chains.finite import _moments as _chain_moments
from mcbounds.chains.finite import _spectrum as _chain_spectrum
from mcbounds.chains.finite import _stationary as _chain_stationary
from mcbounds.chains.finite._chain import FiniteChain


def random_matrix(size, degree=3, seed=0, symmetric=False):
    rng = np.random.default_rng(seed)
    rows = np.arange(size)
    columns = np.r_[rows, (rows + 1) % size, rng.integers(size, size=degree * size)]
    entries = (0.1 + rng.random(len(columns)), (np.tile(rows, degree + 2), columns))
    weights = sparse.csr_array(entries, shape=(size, size))
    weights = weights + weights.T if symmetric else weights
    return sparse.diags_array(1 / weights.sum(axis=1)) @ weights


def walk(size, up, down):
    stay = np.r_[1 - up, np.full(size - 2, max(0, 1 - up - down)), 1 - down]
    return sparse.diags_array([[down] * (size - 1), stay, [up] * (size - 1)], offsets=[-1, 0, 1])


def dense_singular_value(chain, power=1):
    root = np.sqrt(chain.stationary)
    matrix = np.linalg.matrix_power(chain._matrix.toarray(), power)
    return np.linalg.svd(root[:, None] * matrix / root, compute_uv=False)[1]


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        ([[0.5, 0.5]], ValueError, "square"),
        ([[0.5, 0.5], [1.5, -0.5]], ValueError, "row 1 of P is negative"),
        ([[0.5, 0.5], [np.nan, 1]], ValueError, "row 1 of P is NaN"),
        ([[0.5, 0.1], [0.5, 0.9]], ValueError, "row 0 of P sums to 0.6.*P.T"),
        ([[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]], AssumptionError, r"2 closed.*\[1\] and \[2\]"),
        ([[0.5, 0.5, 0], [0, 0, 1], [0, 1, 0]], AssumptionError, r"\[1\] only every 2 steps"),
        ([[0, 1], [1, 0]], AssumptionError, r"\[0\] only every 2 steps"),
        ([[1j]], TypeError, "real numbers"),
        (sparse.coo_array((10**9, 10**9)), ValueError, "row 0"),
    ],
)
def test_bad_matrices_are_refused(matrix, error, message):
    with pytest.raises(error, match=message):
        FiniteChain(matrix)


def test_labels_copies_and_bad_arguments():
    matrix = np.array([[0.9, 0.1], [0.3, 0.7]])
    chain = FiniteChain(matrix, states=[(0, 1), "b"])
    matrix[:] = chain.matrix[:] = chain.stationary[:] = 0
    assert chain.exact_bias([0, 1], 1, start=(0, 1), burn_in=1) == pytest.approx(-0.15)
    with pytest.raises(ValueError, match="start must be"):
        chain.exact_mse([0, 1], 1, start=0)
    with pytest.raises(ValueError, match="sums to 2"):
        chain.exact_mse([0, 1], 1, start=[1, 1])
    with pytest.raises(ValueError, match=r"f\[1\] is nan"):
        chain.asymptotic_variance([0, np.nan])
    with pytest.raises(ValueError, match="repeated"):
        FiniteChain(chain.matrix, states="aa")


def test_one_state():
    chain = FiniteChain([[1]])
    assert chain.second_singular_value == chain.asymptotic_variance([3]) == 0
    assert chain.averages([3], 5, start=0, runs=2).tolist() == [3, 3]


@pytest.mark.parametrize("method", [_chain_moments._by_stepping, _chain_moments._by_doubling])
def test_moments_match_enumeration(method):
    chain, f, law = FiniteChain(random_matrix(3)), np.array([1.0, -2, 5]), np.array([0.2, 0, 0.8])
    paths = np.array(list(itertools.product(range(3), repeat=8)))
    weights = law[paths[:, 0]] * chain.matrix.toarray()[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    sums = f[paths[:, 3:]].sum(axis=1)
    assert method(chain.matrix, f, law, 3, 5) == pytest.approx((weights @ sums, weights @ sums**2))


def test_long_runs_approach_the_fundamental_matrix():
    chain, f = FiniteChain(random_matrix(7)), np.arange(7.0)
    law, fundamental = chain.stationary, chain.fundamental_matrix()
    g = f - law @ f
    variance = (law * g) @ (2 * fundamental @ g - g)
    assert chain.asymptotic_variance(f) == pytest.approx(variance)
    assert 1e9 * chain.exact_mse(f, 1e9, start=0) == pytest.approx(variance)
    assert 1e9 * chain.exact_bias(f, 1e9, start=0) == pytest.approx((fundamental @ g)[0], rel=1e-5)


def test_nearly_reducible_cycle_keeps_its_digits():
    exits = np.array([1e-200, 1e-30, 0.5, 1e-18])
    chain = FiniteChain(np.diag(1 - exits) + np.roll(np.diag(exits), 1, axis=1))
    assert not chain.is_reversible
    np.testing.assert_allclose(chain.stationary, 1e-200 / exits, rtol=1e-12)


def test_underflow_spares_the_law_and_the_singular_value():
    size = 5000
    chain = FiniteChain(walk(size, 0.1, 0.4))
    logs = np.log(0.75) - np.arange(size) * np.log(4)
    np.testing.assert_allclose(chain._law.logs, logs, rtol=1e-12)
    eliminated = _chain_stationary.by_elimination(chain._matrix, chain._order[::-1].copy())
    np.testing.assert_allclose(eliminated.logs, logs, atol=eliminated.error, rtol=0)
    assert 0 <= chain.second_singular_value - (0.5 + 0.4 * np.cos(np.pi / size)) < 1e-3
    assert chain._spectral_assumptions == ()


def test_singular_value_one_falls_with_powers():
    chain = FiniteChain([[0, 1, 0], [0, 0, 1], [0.5, 0, 0.5]])
    assert chain.second_singular_value == 1
    assert 0 <= chain._power_singular_value(4) - dense_singular_value(chain, 4) < 1e-12


@pytest.mark.parametrize(
    "matrix",
    [
        random_matrix(200),
        random_matrix(200, symmetric=True),
        0.9 * np.kron([[0, 1], [1, 0]], np.full((20, 20), 0.05)) + 0.1 / 40,  # Eigenvalue -0.9.
    ],
)
def test_sparse_bounds_lie_just_above_the_svd(matrix):
    chain = FiniteChain(matrix)
    operator = _chain_spectrum.scaled_operator(chain._matrix, chain._law, chain.is_reversible)
    root, truth = np.sqrt(chain.stationary), dense_singular_value(chain)
    assert 0 <= chain.second_singular_value - truth < 1e-10
    bound = _chain_spectrum.by_inertia(operator, root, chain._order, chain.is_reversible)
    assert 0 <= bound - truth < 1e-3
    for power in (1, 3):
        bound = _chain_spectrum.by_lanczos(operator, root, power)
        assert 0 <= bound - dense_singular_value(chain, power) < 1e-2


def test_iteration_matches_elimination():
    chain, f = FiniteChain(random_matrix(300)), np.arange(300.0)
    iterated = _chain_stationary.by_iteration(chain._matrix)
    np.testing.assert_allclose(iterated.logs, chain._law.logs, atol=1e-11, rtol=0)
    solutions = [
        _chain_moments.solve_poisson(chain._matrix, chain._centered(f), chain.stationary, order)
        for order in (None, chain._order)
    ]
    assert np.ptp(solutions[0] - solutions[1]) < 1e-7


def test_iteration_is_not_fooled_by_a_small_residual(monkeypatch):
    monkeypatch.setattr(_chain_stationary, "_ITERATION_WORK", 1e6)
    matrix = sparse.block_diag([random_matrix(50), random_matrix(50, seed=1)]).tolil()
    matrix[0, 50], matrix[50, 0] = 1e-15, 1e-18
    with pytest.raises(BudgetError, match="out of reach"):
        _chain_stationary.by_iteration(matrix.tocsr())


def test_wide_chain_states_its_assumptions_and_limits():
    chain, f = FiniteChain(random_matrix(10_000)), np.arange(10_000)
    np.testing.assert_allclose(chain.stationary @ chain.matrix, chain.stationary, rtol=1e-11)
    assert chain.second_singular_value < 1
    assert "Lanczos" in chain._spectral_assumptions[0]
    with pytest.raises(BudgetError, match="operations"):
        chain.exact_mse(f, 1e9, start=0)
    with pytest.raises(BudgetError, match="5,000"):
        chain.fundamental_matrix()
