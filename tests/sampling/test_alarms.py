import itertools
import math

import numpy as np
import pytest
from scipy import signal, stats

import mcbounds as mcb
from mcbounds.runtime._running import Deadline
from mcbounds.sampling import _alarms
from mcbounds.sampling._bounded_mean import Tally

pytestmark = pytest.mark.filterwarnings("error::mcbounds.AssumptionWarning")


def autoregression(rng, size, correlation=0.9):
    noise = rng.normal(size=size) * math.sqrt(1 - correlation**2)
    return stats.norm.cdf(signal.lfilter([1], [1, -correlation], noise))


def fixed_seed(rng, size):
    return np.random.default_rng(1).random(size)


@pytest.mark.parametrize("sampler", [autoregression, fixed_seed])
def test_dependent_samplers(sampler):
    with pytest.warns(mcb.AssumptionWarning, match="not independent"):
        mcb.sequential_mean(sampler, eps=0.01, rng=0)
    with pytest.warns(mcb.AssumptionWarning, match="not independent"):
        mcb.relative_mean(sampler, eps=0.03, relative_bound=3, rng=0)


def test_interleaved_chains_warn_and_keep_their_interval():
    rng = np.random.default_rng(0)
    samples = np.ravel([autoregression(rng, 5000, 0.99) for _ in range(4)], order="F")
    with pytest.warns(mcb.AssumptionWarning, match="not independent"):
        interval = mcb.bounded_mean(samples).interval
    assert interval == mcb.bounded_mean(rng.permutation(samples)).interval


def test_the_exact_false_alarm_rate_of_the_signs(monkeypatch):
    """Six signs all agree with probability 1/32."""
    monkeypatch.setattr(_alarms, "_SIGN_LEVEL", 1.01 / 32)
    values, swaps = np.arange(12.0).reshape(2, 6), itertools.product((False, True), repeat=6)
    assert (
        sum(_alarms._runs_together(np.where(s, values, values[::-1]).ravel()) for s in swaps) == 2
    )


def test_the_exact_false_alarm_rate_of_the_relative_bound(monkeypatch):
    alarms = []
    monkeypatch.setattr(_alarms, "refuted", lambda *_: alarms.append(heads))
    for heads in range(1, 401):
        _alarms.check_relative_bound(4, heads / 400, 1, 400)
    rate = stats.binom.pmf(alarms, 400, 1 / 4).sum()
    assert 1e-12 < rate <= 1e-10


@pytest.mark.parametrize(
    ("sampler", "name", "tight", "false"),
    [
        (lambda rng, n: rng.random(n) < 0.02, "relative_bound", 50, 5),
        (lambda rng, n: rng.random(n) < 0.02, "relative_variance", 49, 1),
        (lambda rng, n: rng.exponential(1e-200, n), "relative_variance", 1, 0.2),
        (lambda rng, n: rng.normal(1, 3, n), "relative_variance", 9, 1),
    ],
)
def test_stated_constants(sampler, name, tight, false):
    mcb.relative_mean(sampler, eps=0.05, rng=0, **{name: tight})
    with pytest.warns(mcb.AssumptionWarning, match=f"refute.*{name}"):
        mcb.relative_mean(sampler, eps=0.05, rng=0, **{name: false})


def test_a_constant_meets_the_tightest_constants():
    mcb.relative_mean(
        lambda rng, n: np.full(n, 0.1), eps=0.1, relative_bound=1, relative_variance=0
    )


@pytest.mark.parametrize("method", ["sharper", "source", "restarts", "product"])
def test_factor_bounds(method):
    def product(chance):
        factor = mcb.Factor.from_step(
            lambda x, rng: rng.random() < chance,
            float,
            start=0,
            relaxation_time=1,
            bound=2,
            log_start_probability=-0.7,
        )
        mcb.product_of_means([factor], eps=0.1, method=method, rng=0)

    product(0.5)
    with pytest.warns(mcb.AssumptionWarning, match=r"bound=2 of factors\[0\]"):
        product(0.03)


def test_a_metropolis_chain_that_stands_still():
    def run(log_density, propose, size, start=0.0, **options):
        mcb.metropolis_samples(log_density, propose, size, start=start, rng=0, **options)

    def jump(x, rng):
        return x + rng.normal()

    run(lambda x: -1e20 * x * x, jump, 199)
    run(lambda x: 0.0, lambda x, rng: 1 - x, 200, thin=2)  # It moves between equal samples.
    with pytest.warns(mcb.AssumptionWarning, match="no move"):
        run(lambda x: -1e20 * x * x, jump, 3, thin=100)
    with pytest.warns(mcb.AssumptionWarning, match="no move"):
        run(lambda x: 0.0, lambda x, rng: x.copy(), 200, start=np.zeros(2))
    with pytest.warns(mcb.AssumptionWarning, match="no move"):
        run(lambda x: -1e20 * x * x, lambda x, rng: max(x - 1, -1), 300, start=5.0, burn_in=10)


def test_out_of_time_the_interval_is_a_little_wider():
    values = np.random.default_rng(0).beta(2, 5, 40_000)
    tally = Tally(0.05, (0, 1))
    tally.add("values", values)
    tally._deadline = Deadline(0)
    gaps = np.subtract(tally.interval(), mcb.bounded_mean(values).interval) * [-1, 1]
    assert np.all((gaps > 0) & (gaps < 2**-14))
