import math

import numpy as np
import pytest
from laws import FALSE_ALARM, assert_law
from scipy import stats

import mcbounds as mcb

LAW = np.array([0.1, 0.0, 0.5, 0.15, 0.25])
LOGS = [math.log(p) + 900 if p else -math.inf for p in LAW]  # exp overflows.


def test_inversion():
    assert_law(mcb.inversion_samples(LOGS, 100_000, rng=0), LAW)
    assert_law(
        mcb.inversion_samples(stats.binom(6, 0.3), 20_000, rng=0), stats.binom.pmf(range(7), 6, 0.3)
    )
    assert (
        stats.kstest(mcb.inversion_samples(stats.t(3), 20_000, rng=0), "t", [3]).pvalue
        > FALSE_ALARM
    )


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="an older SciPy")
def test_the_newer_scipy_distributions():
    assert (
        stats.kstest(mcb.inversion_samples(stats.Normal(), 20_000, rng=0), "norm").pvalue
        > FALSE_ALARM
    )
    assert_law(mcb.rejection_samples(LOGS, stats.Binomial(n=5, p=0.5), 20_000, rng=0).samples, LAW)


@pytest.mark.parametrize("proposal", [np.log([3, 1, 2, 1, 1]), stats.poisson(2)])
def test_rejection_on_a_finite_space(proposal):
    assert_law(mcb.rejection_samples(LOGS, proposal, 100_000, rng=0).samples, LAW)


def test_rejection_on_the_line_and_its_cost():
    c = math.sqrt(2 * math.pi / math.e)
    options = {"log_envelope": math.log(c), "rng": 0}
    samples, proposals = mcb.rejection_samples(stats.norm(), stats.cauchy(), 30_000, **options)
    assert stats.kstest(samples, "norm").pvalue > FALSE_ALARM
    assert stats.binomtest(len(samples), proposals, 1 / c).pvalue > FALSE_ALARM
    again = mcb.rejection_samples(stats.norm(), stats.cauchy(), 30_000, workers=1, **options)
    assert (again.samples == samples).all()


def test_importance_weights_are_target_over_proposal():
    wide = stats.multivariate_normal(np.zeros(2), 4)
    weighted = mcb.importance_samples(lambda x: 50 - (x**2).sum(axis=1) / 2, wide, 2**16 + 1, rng=0)
    squares = (weighted.samples**2).sum(axis=1)
    assert stats.kstest(squares / 4, "chi2", [2]).pvalue > FALSE_ALARM
    np.testing.assert_allclose(weighted.log_weights, 50 - 3 * squares / 8 + math.log(8 * math.pi))


def test_weighted_means():
    weighted = mcb.WeightedSamples(np.array([1, 2, 0]), np.array([0, math.log(3), -math.inf]))
    assert weighted.mean(lambda x: 2 / x) == pytest.approx(5 / 4)
    assert weighted.mean(lambda x: 2 / x, normalized=True) == pytest.approx(5 / 3)


@pytest.mark.parametrize(
    ("target", "proposal", "envelope", "message"),
    [
        (stats.cauchy(), stats.norm(), 0.1, "envelope is violated"),
        ([0, 1], [0, -40], 5, "envelope is violated at 1"),
        ([0, 0], [0, -math.inf], None, "never gives state 1"),
        (stats.norm(), stats.expon(), 0, "support"),
        (stats.binom(2, 0.5), [0, -math.inf, 0], 0, "never gives state 1"),
        (stats.norm(), stats.cauchy(), None, "log_envelope"),
        (stats.poisson(1), stats.norm(), 1, "both discrete"),
        ([0, math.nan], [0, 0], None, "target holds NaN"),
        (lambda x: x * math.nan, stats.norm(), 1, "target holds NaN"),
        ([0, 0], abs, None, "proposal"),
    ],
)
def test_bad_input(target, proposal, envelope, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcb.rejection_samples(target, proposal, 1000, log_envelope=envelope, rng=0)


def test_a_gap_in_a_discrete_proposal_is_noticed():
    gapped = stats.rv_discrete(values=([0, 2], [0.5, 0.5]))
    with pytest.raises(mcb.AssumptionError, match="never gives state 1"):
        mcb.rejection_samples(stats.binom(2, 0.5), gapped, 10, log_envelope=1)
