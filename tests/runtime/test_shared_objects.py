"""A function that shares or changes objects gives the result of its well-behaved twin."""

import collections
import time
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcbounds as mcb

PLAN = mcb.Plan(length=300, runs=3, restarts=5, eps=0.1, alpha=0.1, method="test")
CONSTANTS = {"relaxation_time": 2, "bound": 2, "log_start_probability": -0.7}


def one_buffer(draw, buffer):
    def sampler(rng, size):
        buffer[:size] = draw(rng, size)
        time.sleep(1e-4)  # Lets another thread in.
        return buffer[:size]

    return sampler


def uniform(rng, size):
    return rng.random(size)


@pytest.mark.parametrize("workers", [None, 1, 3])
@pytest.mark.parametrize(
    ("estimator", "options"),
    [(mcb.sequential_mean, {"eps": 0.02}), (mcb.relative_mean, {"eps": 0.05, "relative_bound": 2})],
)
def test_a_sampler_may_reuse_its_buffer(estimator, options, workers):
    right = estimator(uniform, rng=0, **options)
    by_size = collections.defaultdict(lambda: one_buffer(uniform, np.empty(1000)))
    listed = []

    def one_list(rng, size):
        listed[:] = rng.random(size)
        time.sleep(1e-4)
        return listed

    samplers = one_buffer(uniform, np.empty(1000)), one_list, lambda rng, n: by_size[n](rng, n)
    for sampler in samplers:
        assert estimator(sampler, rng=0, workers=workers, **options) == right


def test_unseen_scratch_space_is_safe_by_default():
    shared = one_buffer(uniform, np.empty(1000))
    hidden = mcb.sequential_mean(lambda rng, size: shared(rng, size) + 0, eps=0.02, rng=0)
    assert hidden == mcb.sequential_mean(uniform, eps=0.02, rng=0)


class Plain:
    def __init__(self, x):
        self.x = x

    def __getitem__(self, _):
        return self.x

    def __setitem__(self, _, x):
        self.x = x


@dataclass
class Record(Plain):
    x: float


FORMS = [lambda x: np.array([x]), lambda x: [x], lambda x: {0: x}, Plain, Record]
FORMS += [lambda x: np.full(20_000, x), lambda x: pd.Series([x])]


def flip(x, rng):
    return 1 - x if rng.random() < 0.2 else x


def flip_in_place(state, rng):
    state[0] = flip(state[0], rng)
    return state


def read_and_wreck(state):
    value = state[0]
    state[0] = 0.0
    return value


def chain_results(start, step, f):
    return (
        mcb.exact_start_mean(start, step, f, length=3, runs=40, rng=0, workers=2).details,
        mcb.run_plan(PLAN, step, f, start=start, rng=0).value,
    )


def coin(rng):
    return float(rng.integers(2))


@pytest.mark.parametrize("form", FORMS[:-1])
@pytest.mark.parametrize("f", [lambda state: state[0], read_and_wreck])
def test_starts_from_a_table_with_a_step_in_place(form, f):
    table = [form(0.0), form(1.0)]
    found = chain_results(lambda rng: table[rng.integers(2)], flip_in_place, f)
    assert found == chain_results(coin, flip, float)
    assert [state[0] for state in table] == [0, 1]


@pytest.mark.parametrize("f", [lambda state: state[0], read_and_wreck])
def test_a_compiled_chain(f):
    @numba.njit
    def step(state, rng):
        if rng.random() < 0.2:
            state[0] = 1 - state[0]
        return state

    table = np.array([[0.0], [1.0]])
    found = chain_results(lambda rng: table[rng.integers(2)], step, numba.njit(f))
    assert found == chain_results(coin, flip, float)


def test_states_that_compare_by_identity_keep_it():
    a, b = Plain(0), Plain(0)

    def step(state, rng):
        return (b if state is a else a) if rng.random() < 0.2 else state

    found = chain_results(lambda rng: (a, b)[rng.integers(2)], step, lambda state: state is b)
    assert found == chain_results(coin, flip, float)


def test_a_factor_whose_step_returns_one_buffer():
    buffer = np.zeros(1)

    def step(state, rng):
        buffer[0] = 0.0  # This would erase the state, if that were the buffer.
        buffer[0] = flip(state[0], rng)
        return buffer

    shared = mcb.Factor.from_step(step, read_and_wreck, start=np.zeros(1), **CONSTANTS)
    plain = mcb.Factor.from_step(flip, float, start=0.0, **CONSTANTS)
    found, right = (mcb.product_of_means([x], eps=0.3, rng=0, workers=2) for x in (shared, plain))
    assert found == right


@pytest.mark.parametrize("form", [*FORMS[:3], FORMS[4], FORMS[6]])
def test_metropolis_with_one_buffer_and_a_density_that_writes(form):
    buffer, start = form(0.0), form(0.5)

    def propose(state, rng):
        buffer[0] = state[0] + rng.normal()
        return buffer

    path = mcb.metropolis_samples(
        lambda state: -(read_and_wreck(state) ** 2), propose, 40, start=start, rng=0
    )
    right = mcb.metropolis_samples(
        lambda x: -(x**2), lambda x, rng: x + rng.normal(), 40, start=0.5, rng=0
    )
    assert [state[0] for state in path] == list(right)
    assert start[0] == 0.5


def test_densities_of_arrays_may_work_in_place():
    def wrecking(x):
        x *= x / -2
        return x

    for sample, options in (
        (mcb.importance_samples, {}),
        (mcb.rejection_samples, {"log_envelope": 2}),
    ):
        found, right = (
            sample(target, stats.norm(0, 2), 50, rng=0, **options)
            for target in (wrecking, lambda x: x * (x / -2))
        )
        np.testing.assert_equal(tuple(found), tuple(right))


def test_refute_drift_leaves_its_points_alone():
    points = [np.array([x]) for x in (0, 1.7, 9)]
    verdict = mcb.refute_drift(
        mcb.Drift(0.2, 2.5, 0.3, 0.3),
        lambda x, rng: x / 2 + rng.normal(),
        lambda x: 1 + read_and_wreck(x) ** 2,
        lambda x: abs(read_and_wreck(x)) <= 1.6,
        points,
        samples=2000,
        rng=0,
    )
    assert (verdict.condition, verdict.points[0][0]) == ("contraction", 1.7)
    assert [point[0] for point in points] == [0, 1.7, 9]


class Bit:
    """Set with probability 4/5 at level 1."""

    log_base = np.log(2)

    def base_sample(self, rng):
        return self.move(None, 0.0, rng)

    def exact_sample(self, rng):
        return self.move(None, 1.0, rng)

    def log_weight(self, state, level):
        return level * state[0] * np.log(4)

    def move(self, state, level, rng):
        return np.array([float(rng.random() < 4**level / (1 + 4**level))])


class CarelessBit(Bit):
    buffer = np.zeros(1)

    def log_weight(self, state, level):
        return level * read_and_wreck(state) * np.log(4)

    def move(self, state, level, rng):
        self.buffer[:] = super().move(state, level, rng)
        return self.buffer


def test_a_careless_model_serves_every_entry_point():
    model = CarelessBit()
    mcb.check_model(model, [np.zeros(1), np.ones(1)], samples=500, rng=0)
    found, right = (mcb.partition_function(m, eps=0.5, rng=0) for m in (model, Bit()))
    assert found.interval == right.interval
    samples = mcb.exact_samples(model, 2000, rng=0, workers=2)
    np.testing.assert_equal(samples, mcb.exact_samples(Bit(), 2000, rng=0))
    assert samples.shape == (2000, 1)
    assert stats.binomtest(int(samples.sum()), 2000, 0.8).pvalue > 1e-6
    mean = mcb.observable_mean(model, read_and_wreck, eps=0.05, alpha=1e-6, length=4, rng=0)
    assert abs(mean.value - 0.8) <= 0.05
    assert "CarelessBit.move" in mean.assumptions[1]


def test_labeled_log_weights():
    for target in ({1: 0.0, 0: -np.inf}, pd.Series({1: 0.0, 0: -np.inf})):
        assert list(mcb.inversion_samples(target, 2)) == [1, 1]
    target = pd.Series({"a": 0.0, "b": -np.inf})
    with pytest.warns(mcb.AssumptionWarning, match="positions"):
        assert list(mcb.rejection_samples(target, target[::-1], 2).samples) == [0, 0]
