"""No bound for a chain is broken by an exact value."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import mcbounds as mcb
from mcbounds.bounds import chains

SLACK = 1e-11


@st.composite
def cases(draw):
    """A chain, seldom reversible, with a function in {0, ..., 3} and a start."""
    size = draw(st.integers(2, 5))
    weight = st.sampled_from([0.001, 0.03, 0.3, 1.0, 5.0])
    P = np.reshape(draw(st.lists(weight, min_size=size**2, max_size=size**2)), (size, size))
    f = np.array(draw(st.lists(st.integers(0, 3), min_size=size, max_size=size)))
    assume(np.ptp(f) > 0)
    return mcb.FiniteChain(P / P.sum(axis=1, keepdims=True)), f, draw(st.integers(0, size - 1))


def summary(chain, f, start, t):
    pi, law = chain.stationary, np.linalg.matrix_power(chain.matrix, t)[start]
    mu = pi @ f
    return mu, math.sqrt(pi @ (f - mu) ** 2), law, math.sqrt(np.sum((law - pi) ** 2 / pi))


@given(cases(), st.integers(0, 12))
def test_contraction_and_bias(case, t):
    chain, f, start = case
    pi, P, lam = chain.stationary, chain.matrix, chain.second_singular_value
    mu, sigma, law, chi = summary(chain, f, start, t)
    for operator in (P, P.T * pi / pi[:, None]):
        norm = math.sqrt(pi @ (np.linalg.matrix_power(operator, t) @ (f - mu)) ** 2)
        assert norm <= sigma * chains.contraction(t, singular_value=lam) + SLACK
    chi_0 = summary(chain, f, start, 0)[3]
    bound = chains.bias_bound(t, singular_value=lam, sigma=sigma, chi=chi_0)
    assert abs(law @ f - mu) <= bound + SLACK
    sharp = chains.chi_from_state(t, singular_value=lam, start_probability=pi[start])
    tidy = chains.chi_from_relaxation(t, relaxation_time=1 / (1 - lam), start_probability=pi[start])
    assert chi - SLACK <= sharp <= tidy


@given(cases(), st.integers(0, 12), st.integers(1, 500))
def test_mean_square_error(case, t, n):
    chain, f, start = case
    mu, sigma, _, chi = summary(chain, f, start, t)
    lam, tau2 = chain.second_singular_value, chain.asymptotic_variance(f)
    known = {"singular_value": lam, "sigma": sigma, "sup_norm": np.abs(f - mu).max(), "chi": chi}
    mse = chain.exact_mse(f, n, start=start, burn_in=t)
    assert tau2 <= chains.asymptotic_variance_bound(singular_value=lam, sigma=sigma) + SLACK
    assert abs(mse - tau2 / n) <= chains.mse_remainder(n, **known) + SLACK
    assert mse <= chains.mse_bound(n, **known) + SLACK


@given(cases(), st.integers(0, 12), st.integers(1, 500))
def test_relative_bounds(case, t, n):
    chain, f, start = case
    mu, _, _, chi = summary(chain, f, start, t)
    known = {"relaxation_time": 1 / (1 - chain.second_singular_value), "bound": f.max() / mu}

    def errors(burn_in):
        bias = chain.exact_bias(f, n, start=start, burn_in=burn_in)
        return abs(bias) / mu - SLACK, chain.exact_mse(f, n, start=start, burn_in=burn_in) / mu**2

    bias, mse = errors(t)
    assert bias <= chains.relative_bias(n, chi=chi, **known)
    assert mse <= chains.relative_mse(n, chi=chi, **known)
    needed = chains.burn_in_needed(start_probability=chain.stationary[start], **known)
    bias, mse = errors(math.ceil(needed))
    assert bias <= chains.relative_bias_after_burn_in(n, **known)
    assert mse <= chains.relative_mse_after_burn_in(n, **known)


@given(cases(), st.integers(0, 12), st.integers(1, 150))
def test_hoeffding_against_exact_tails(case, t, n):
    chain, f, start = case
    mu, _, after_burn_in, chi = summary(chain, f, start, t)
    known = {"singular_value": chain.second_singular_value, "span": np.ptp(f)}
    for law, distance in ((chain.stationary, 0), (after_burn_in, chi + SLACK)):
        joint = np.zeros((len(f), 3 * n + 1))
        joint[:, 0] = law
        for _ in range(n):
            joint = chain.matrix.T @ [np.roll(row, v) for row, v in zip(joint, f, strict=True)]
        errors = np.abs(np.arange(3 * n + 1) / n - mu)
        for eps in (0.1, 0.3, 0.6, 1.0):
            tail = joint[:, errors >= eps].sum()
            assert tail <= chains.hoeffding_tail(n, eps=eps, chi=distance, **known)


def test_bad_constants_are_named():
    with pytest.raises(ValueError, match="singular_value must be below 1"):
        chains.mse_bound(5, singular_value=1, sigma=1, sup_norm=1, chi=0)
    with pytest.raises(ValueError, match="singular_value must be at most 1"):
        chains.contraction(1, singular_value=1.5)
    with pytest.raises(ValueError, match="start_probability"):
        chains.chi_from_state(1, singular_value=0.5, start_probability=2)
    with pytest.raises(ValueError, match="bound"):
        chains.relative_mse(5, relaxation_time=2, bound=0.5, chi=0)
