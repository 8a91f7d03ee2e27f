import itertools
import math

import numpy as np
import pytest
from laws import assert_covers

import mcbounds as mcb

STATES = [np.array(bits) for bits in itertools.product((0, 1), repeat=3)]


class Bits:
    """Three bits, each of weight 2 * level when set: Z = 27, and weights can be 0."""

    log_base = 0.0
    zeros = np.zeros(3, int)

    def base_sample(self, rng):
        return self.zeros

    def log_weight(self, state, level):
        ones = state.sum()
        return ones * math.log(2 * level) if level else -math.inf if ones else 0.0

    def move(self, state, level, rng):
        state[:] = rng.random(3) < 2 * level / (1 + 2 * level)
        return state


class ExactBits(Bits):
    def exact_sample(self, rng):
        return (rng.random(3) < 2 / 3).astype(int)


def broken(**members):
    return type("Broken", (ExactBits,), members)()


@pytest.mark.filterwarnings("ignore::mcbounds.NotConvergedWarning")
def test_coverage():
    results = [
        mcb.partition_function(ExactBits(), eps=1, alpha=0.25, rng=s, workers=1) for s in range(60)
    ]
    assert_covers([result.interval for result in results], 27, 0.25)
    assert sum(result.converged for result in results) > 45
    assert not Bits.zeros.any()


def test_without_an_exact_sampler_there_is_only_a_lower_bound():
    with pytest.warns(mcb.NotConvergedWarning, match="no exact_sample"):
        result = mcb.partition_function(Bits(), alpha=1e-5, rng=0)
    assert 10 < result.interval[0] <= 27 < result.interval[1] == math.inf
    assert "inf]" in repr(result)


def test_a_correct_model_passes_its_check():
    assert isinstance(ExactBits(), mcb.ExactModel)
    assert mcb.check_model(ExactBits(), STATES, samples=3000, rng=0) is None


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (broken(log_base=0.1), "log_base"),
        (broken(base_sample=lambda self, rng: np.ones(3, int)), "base_sample does not have"),
        (broken(move=lambda self, state, level, rng: self.exact_sample(rng)), "move does not keep"),
        (broken(exact_sample=lambda self, rng: rng.random(3) < 0.6), "exact_sample does not have"),
        (broken(move=lambda self, state, level, rng: state + 1), "not in states"),
    ],
)
def test_the_check_names_the_faulty_member(model, message):
    with pytest.raises(mcb.AssumptionError, match=message):
        mcb.check_model(model, STATES, samples=3000, rng=0)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Bits, "instance"),
        (type("Half", (), {"move": None})(), "lacks log_base, base_sample, log_weight"),
        (broken(log_weight=lambda self, state, level: math.nan), "log_weight returned nan"),
        (broken(move=lambda self, state, level, rng: None), "move returned None"),
    ],
)
def test_mistakes_are_named(model, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mcb.partition_function(model, rng=0)


def test_a_move_that_cycles_is_noticed():
    turning = broken(
        log_base=math.log(3),
        base_sample=lambda self, rng: int(rng.integers(3)),
        log_weight=lambda self, state, level: 3 * level * state,
        move=lambda self, state, level, rng: (state + 1) % 3,
    )
    with pytest.raises(mcb.AssumptionError, match="move does not keep"):
        mcb.check_model(turning, range(3), samples=3000, rng=0)


@pytest.mark.slow
def test_a_move_may_reuse_one_buffer():
    def move(self, state, level, rng, buffer=np.zeros(3, int)):  # noqa: B008
        buffer[:] = ExactBits.move(self, state.copy(), level, rng)
        return buffer

    shared, plain = (mcb.partition_function(m, rng=0) for m in (broken(move=move), ExactBits()))
    assert shared.details == plain.details
