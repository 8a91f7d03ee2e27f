import math

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import FALSE_ALARM, assert_law
from scipy import sparse, stats

import mcbounds as mcb
from mcbounds.bounds import metropolis


@given(st.integers(0, 2**32), st.integers(2, 7), st.sampled_from([np.array, sparse.csr_array]))
def test_the_matrix_balances_the_target(seed, size, form):
    rng = np.random.default_rng(seed)
    target, base = rng.dirichlet(np.ones(size)), rng.dirichlet(np.ones(size), size)
    chain = mcb.metropolis_chain(np.log(target) + 800, form(base))
    flows = target[:, None] * base
    off = ~np.eye(size, dtype=bool)
    found = target[:, None] * sparse.csr_array(chain.matrix).toarray()
    np.testing.assert_allclose(found[off], np.minimum(flows, flows.T)[off], rtol=1e-9)
    np.testing.assert_allclose(chain.stationary, target, rtol=1e-9)


@given(st.integers(0, 2**32), st.integers(2, 7))
def test_the_independence_sampler(seed, size):
    target, proposal = np.random.default_rng(seed).dirichlet(np.ones(size), 2)
    matrix = mcb.metropolis_chain(np.log(target), np.tile(proposal, (size, 1))).matrix
    exact = np.sort(np.linalg.eigvals(matrix).real)[::-1]
    np.testing.assert_allclose(
        metropolis.independence_eigenvalues(target, proposal), exact, atol=1e-7
    )
    for n in (1, 5):
        distance = np.abs(np.linalg.matrix_power(matrix, n) - target).sum(axis=1).max() / 2
        assert distance <= metropolis.independence_distance(n, target, proposal) + 1e-12


def test_one_way_moves_are_refused():
    with pytest.raises(mcb.AssumptionError, match="from 'a' to 'b' but never back"):
        mcb.metropolis_chain([0, 0, 0], np.roll(np.eye(3), 1, axis=1), states="abc")


def gamma_3(x):
    return 2 * math.log(x) - x if x > 0 else -math.inf


def rescale(x, rng):
    return x * math.exp(rng.standard_normal())


def rescale_density(x, y):
    return -math.log(y) - math.log(y / x) ** 2 / 2


def test_an_asymmetric_proposal_compiled_and_plain():
    fast = [numba.njit(function) for function in (gamma_3, rescale, rescale_density)]
    options = {"start": 1, "burn_in": 100, "thin": 60, "rng": 0}
    samples = mcb.metropolis_samples(*fast[:2], 20_000, log_proposal=fast[2], **options)
    assert stats.kstest(samples, "gamma", [3]).pvalue > FALSE_ALARM
    plain = mcb.metropolis_samples(gamma_3, rescale, 50, log_proposal=rescale_density, **options)
    np.testing.assert_allclose(plain, samples[:50])


def test_a_discrete_space_of_arrays():
    @numba.njit
    def flip(x, rng):
        y = x.copy()
        y[int(2 * rng.random())] ^= 1
        return y

    energy = numba.njit(lambda x: 0.5 * x[0] + 1.0 * x[1])
    samples = mcb.metropolis_samples(energy, flip, 20_000, start=[0, 0], burn_in=99, thin=51, rng=0)
    weights = np.exp([0, 0.5, 1, 1.5])
    assert_law(samples @ [1, 2], weights / weights.sum())


def test_states_may_be_any_object():
    path = mcb.metropolis_samples(len, lambda x, rng: x + "a", 3, start="", burn_in=1, thin=9)
    assert list(path) == ["a", "a" * 10, "a" * 19]


def test_bad_functions():
    def in_place(x, rng):
        x += 1
        return x

    with pytest.raises(ValueError, match="changed its argument"):
        mcb.metropolis_samples(np.sum, in_place, 5, start=np.zeros(2))
    with pytest.raises(ValueError, match="inside the support"):
        mcb.metropolis_samples(gamma_3, rescale, 5, start=-1)
    with pytest.raises(ValueError, match="NaN"):
        mcb.metropolis_samples(lambda x: 0 if x == 1 else math.nan, rescale, 5, start=1)


def test_an_integer_start_never_truncates_silently():
    def nudge(x, rng):
        y = x.copy()
        y[0] += rng.normal()
        return y

    def rarely_real(x, rng):
        return x + (rng.normal() if rng.random() < 0.01 else rng.choice([-1, 1]))

    with pytest.raises(TypeError, match="pass floats"):
        mcb.metropolis_samples(lambda x: -x @ x, nudge, 5, start=[0, 0], rng=0)
    with pytest.raises(TypeError, match="pass a float"):
        mcb.metropolis_samples(lambda x: -x * x, rarely_real, 5000, start=0, rng=0)


class Point:
    def __init__(self, x):
        self.x = x


@pytest.mark.parametrize(
    ("make", "read"),
    [
        (Point, lambda state: state.x),
        (lambda x: {"x": np.array([x, 0])}, lambda state: state["x"][0]),
        (lambda x: nx.Graph([(0, 1)], x=x), lambda state: state.graph["x"]),
    ],
)
def test_a_state_may_be_any_object(make, read):
    def path(make, read):
        states = mcb.metropolis_samples(
            lambda s: -(read(s) ** 2),
            lambda s, rng: make(read(s) + rng.normal()),
            50,
            start=make(0.0),
            rng=0,
        )
        return list(map(read, states))

    assert path(make, read) == path(float, float)


def test_a_proposal_that_only_rarely_works_in_place_is_refused():
    def propose(state, rng):
        state = state if rng.random() < 0.01 else state.copy()
        state += rng.normal()
        return state

    with pytest.raises(ValueError, match="changed its argument"):
        mcb.metropolis_samples(lambda x: -x @ x, propose, 5000, start=[0.0], rng=0)
