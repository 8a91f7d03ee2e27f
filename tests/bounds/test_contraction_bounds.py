"""The bounds on the two chains for which they are exact, and against exact errors elsewhere."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import mcbounds as mcb
from mcbounds.bounds import contraction

RUNS = [(0, 1), (2, 10), (5, 3)]


@pytest.mark.parametrize(("t", "n"), RUNS)
def test_contracting_normals_attain_the_sharp_bound(t, n):
    times = np.arange(t, t + n)
    earlier = np.minimum.outer(times, times)
    covariance = 0.5 ** np.abs(times - times[:, None]) * (1 - 0.25**earlier)
    exact = covariance.mean() + (3 * 0.5**times).mean() ** 2
    constants = 0.5, 0.75**0.5, 1, 3, t, n
    assert contraction.sharp_mse_bound(*constants) == pytest.approx(exact, rel=1e-12)
    assert contraction.mse_bound(*constants) > exact


@pytest.mark.parametrize(("t", "n"), RUNS)
def test_two_states_attain_the_sharp_bound(t, n):
    exact = mcb.FiniteChain([[0.9, 0.1], [0.1, 0.9]]).exact_mse([0, 1], n, start=0, burn_in=t)
    assert contraction.sharp_mse_bound(0.8, 0.3, 1, 0.5, t, n) == pytest.approx(exact, rel=1e-12)


def law_of_the_sum(P, f, burn_in, length):
    """From state 0, for a function with values in whole numbers from 0."""
    law = np.zeros((len(P), max(f) * length + 1))
    law[:, 0] = np.linalg.matrix_power(P, burn_in)[0]
    for _ in range(length):
        law = P.T @ np.array([np.roll(row, value) for row, value in zip(law, f, strict=True)])
    return law.sum(axis=0)


@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(0, 3), st.integers(1, 40))
def test_generated_chains_against_their_exact_tails(seed, states, t, n):
    rng = np.random.default_rng(seed)
    P = 0.6 * rng.dirichlet(np.ones(states), states) + 0.4 * rng.dirichlet(np.ones(states))
    f, places = rng.permutation(states), rng.normal(size=(states, 3))
    chain, metric = mcb.FiniteChain(P), np.linalg.norm(places - places[:, None], axis=2)
    try:
        strong, weak = (
            mcb.Contraction.from_chain(chain, metric, tails=x) for x in ("subgaussian", "variance")
        )
    except mcb.AssumptionError:
        assume(False)
    rest = weak.lipschitz(f), weak.start_distance(0), t, n
    law = law_of_the_sum(P, f, t, n)
    errors = np.abs(np.arange(len(law)) / n - chain.stationary @ f)
    sharp = contraction.sharp_mse_bound(weak.rate, weak.noise, *rest)
    assert law @ errors**2 <= sharp <= contraction.mse_bound(weak.rate, weak.noise, *rest) + 1e-12
    mse = contraction.sharp_mse_bound(strong.rate, strong.noise, *rest)
    assert all(law[errors >= e].sum() <= contraction.tail_bound(mse, e) for e in errors[errors > 0])


def test_the_tail_has_the_exponent_of_a_normal_error():
    assert math.log(contraction.tail_bound(2, 50) / 2) / math.log(math.erfc(25)) > 0.99


def test_a_skeleton_of_normals_has_exactly_the_stated_noise():
    assert contraction.skeleton_noise(0.5, 2, 3) ** 2 == pytest.approx(4 * (1 + 1 / 4 + 1 / 16))
