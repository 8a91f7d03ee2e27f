"""Each constant of the regeneration bound, against exact values on chains that attain it."""

import math
from typing import NamedTuple

import numpy as np
import pytest

import mcbounds as mcb
from mcbounds.bounds import regeneration


class Split(NamedTuple):
    """A chain, its kernel killed at a restart, V, a centered f with f**2 <= V, and the drift."""

    kernel: np.ndarray
    killed: np.ndarray
    levels: np.ndarray
    f: np.ndarray
    drift: tuple[float, float, float]

    @property
    def stationary(self):
        size = len(self.kernel)
        return np.linalg.solve((np.eye(size) - self.kernel + 1).T, np.ones(size))

    def sums(self, a):
        return np.linalg.solve(np.eye(len(a)) - self.killed, a)

    def weight(self, a):
        return 2 * a * self.sums(a) - a**2

    def exact(self):
        """The variance, the wait, and from each state the second moment of a sum of |f|."""
        pi = self.stationary
        wait = pi @ self.sums(np.ones(len(pi))) - 0.5
        return pi @ self.weight(self.f), wait, self.sums(self.weight(np.abs(self.f)))

    def bounds(self, norm=1):
        level = max(1, self.stationary @ self.levels)
        return (
            regeneration.asymptotic_variance(*self.drift, norm, level),
            regeneration.overshoot(*self.drift, level),
            np.array([regeneration.tour_moment(*self.drift, norm, v) for v in self.levels]),
        )

    def root_mse(self, n, start):
        """From the moments of the sum so far, jointly with the state."""
        p, f, zero = self.kernel, self.f[:, None], np.zeros_like(self.kernel)
        step = np.block([[p, f * p, f**2 * p], [zero, p, 2 * f * p], [zero, zero, p]])
        return math.sqrt(np.linalg.matrix_power(step, n)[start, -len(p) :].sum()) / n

    def root_mse_bound(self, n, start):
        (variance, wait, ends), (lam, ceiling, _) = self.bounds(), self.drift
        later = max(self.levels[start], (ceiling - lam) / (1 - lam))
        last = regeneration.tour_moment(*self.drift, 1, later)
        return regeneration.root_mse(n, variance, wait, ends[start], last)


def stairs(height, jump, lam, beta):
    """Walk down to 0. There, draw a new sign with probability beta, or else go to ``jump``."""
    moves = np.eye(height + 1, k=-1)
    moves[0, jump] = 1 - beta
    killed = np.kron(moves, np.eye(2))
    kernel = killed.copy()
    kernel[:2, :2] += beta / 2
    levels = np.repeat(lam ** -np.arange(height + 1.0), 2)
    f = np.sqrt(levels) * np.tile([1, -1], height + 1)
    return Split(kernel, killed, levels, f, (lam, beta + (1 - beta) * lam**-jump, beta))


def random_chain(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 8)
    levels = np.cumprod([1, *rng.uniform(1.5, 4, size - 1)])
    kernel = rng.dirichlet(np.ones(size), size) / levels ** rng.uniform(1, 3)
    kernel /= kernel.sum(axis=1, keepdims=True)
    after = kernel @ levels
    small = (after > 0.9 * levels) | (rng.random(size) < 0.2)
    shared = kernel[small].min(axis=0) * rng.choice([1, 0.5])
    lam = max((after / levels)[~small], default=rng.uniform(0.01, 0.9))
    drift = lam, after[small].max(), min(1, shared.sum())
    chain = Split(kernel, kernel - np.outer(small, shared), levels, None, drift)
    f = rng.normal(size=size) * np.sqrt(levels)
    f -= chain.stationary @ f
    return chain._replace(f=f / np.max(np.abs(f) / np.sqrt(levels)))


@pytest.mark.parametrize("scale", [1, 3])
@pytest.mark.parametrize(("lam", "beta"), [(0.25, 0.1), (0.25, 0.5), (0.8, 0.01), (0.01, 0.7)])
def test_all_three_constants_are_attained(lam, beta, scale):
    chain = stairs(2, 0, lam, beta)
    exact = chain._replace(f=scale * chain.f).exact()
    for truth, bound in zip(exact, chain.bounds(norm=scale**2), strict=True):
        assert bound == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize(
    ("shape", "least"),
    [((3, 3, 0.98, 0.02), [0.999, 0.97, 0.999]), ((1, 1, 0.25, 0.01), [0.94, 0.4, 0.99])],
)
def test_they_are_nearly_attained_when_the_ceiling_is_above_1(shape, least):
    chain = stairs(*shape)
    for truth, bound, share in zip(chain.exact(), chain.bounds(), least, strict=True):
        assert share < np.max(truth / bound) <= 1


@pytest.mark.parametrize(("height", "n", "least"), [(0, 10**5, 0.98), (10, 10, 0.49)])
def test_the_error_comes_close_to_its_bound(height, n, least):
    """A long run attains the leading term, and a short one from the top attains the first end."""
    chain = stairs(height, 0, 0.25, 0.25)
    assert least < chain.root_mse(n, 2 * height) / chain.root_mse_bound(n, 2 * height) <= 1


def test_the_terms_of_the_error_bound():
    """No chain attains the wait or both ends, so each term is also checked alone."""
    assert regeneration.root_mse(4, 16, 0, 0, 0) == 2
    assert regeneration.root_mse(4, 16, 6, 0, 0) == 8
    assert regeneration.root_mse(4, 0, 6, 9, 0) == regeneration.root_mse(4, 0, 6, 0, 9) == 0.75


def test_the_cut_at_zero_is_needed():
    chain = stairs(1, 1, 0.9, 0.9)
    lam, ceiling, beta = chain.drift
    s = math.sqrt(lam)
    r, b = (math.sqrt(ceiling) - s - beta) / beta, (ceiling - lam - beta) / beta
    uncut = (1 + 2 * r + b + 2 * r**2) / (1 - s) ** 2
    assert 1.04 * uncut < chain.exact()[2][0] <= chain.bounds()[2][0]


@pytest.mark.parametrize("seed", range(40))
def test_every_bound_holds_on_a_random_chain(seed):
    chain = random_chain(seed)
    for truth, bound in zip(chain.exact(), chain.bounds(), strict=True):
        assert np.all(truth <= bound * (1 + 1e-9))
    for start in (0, len(chain.f) - 1):
        for n in (1, 3, 300):
            assert chain.root_mse(n, start) <= chain.root_mse_bound(n, start)


def test_the_exact_values_agree_with_finite_chain():
    chain = stairs(3, 3, 0.5, 0.3)
    other = mcb.FiniteChain(chain.kernel)
    assert chain.exact()[0] == pytest.approx(other.asymptotic_variance(chain.f))
    assert chain.root_mse(7, 6) ** 2 == pytest.approx(other.exact_mse(chain.f, 7, start=6))


@pytest.mark.parametrize(("height", "eps", "least"), [(0, 0.01, 0.99), (20, 1000, 0.49)])
def test_a_plan_is_nearly_as_short_as_chebyshev_allows(height, eps, least):
    chain = stairs(height, 0, 0.25, 0.25)
    plan = mcb.plan_drift(
        mcb.Drift(*chain.drift, 0.25),
        eps=eps,
        alpha=0.1,
        centered_norm=9,
        start_level=chain.levels[-1],
        method="regeneration",
    )
    assert least < 3 * chain.root_mse(plan.length, 2 * height) / (eps * math.sqrt(0.1)) <= 1
