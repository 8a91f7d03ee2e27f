import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from laws import FALSE_ALARM, assert_covers
from matplotlib import pyplot
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import bounded, log_concave

SHAPES = np.array([1.0, 4.0])
NAMES = ["<b>$a$", r"$\nothing$"]
MODEL = mcb.LogConcave(
    lambda x: (x * SHAPES - np.exp(x)).sum(axis=1),
    lambda x: SHAPES - np.exp(x),
    [0, 0],
    vectorized=True,
    names=NAMES,
)
LAW = stats.loggamma(SHAPES)


@pytest.fixture(scope="module")
def found():
    return mcb.posterior(MODEL, size=50_000, alpha=1e-5, rng=0)


def test_the_draws_have_the_law_and_are_independent(found):
    assert found.converged
    assert 0 < found.distance <= 0.01
    uniform = LAW.cdf(found.draws)
    assert min(stats.kstest(each, "uniform").pvalue for each in uniform.T) > FALSE_ALARM
    assert stats.pearsonr(uniform[1:, 0], uniform[:-1, 0]).pvalue > FALSE_ALARM
    assert len(np.unique(found.draws[:, 0])) == 50_000


def test_the_summary_bounds_its_own_error(found):
    table = found.summary([0.1, 0.5])
    for label, truth in {"mean": LAW.mean(), "10%": LAW.ppf(0.1), "50%": LAW.median()}.items():
        errors = table[label, "max_mc_error"]
        assert (abs(table[label, "estimate"] - truth) <= errors).all()
        assert (errors < 0.2 * LAW.std()).all()
    assert found.summary([1e-4])["0.01%", "max_mc_error"].tolist() == [math.inf] * 2


def test_events_cover_at_a_large_alpha(found):
    """Disjoint parts of the draws are independent runs."""
    parts = [replace(found, draws=part, alpha=0.3) for part in np.split(found.draws, 500)]
    intervals = [part.probability(lambda draw: draw[0] > 0).interval for part in parts]
    assert_covers(intervals, LAW.sf(0)[0], 0.2)


def test_an_event_that_no_draw_shows_may_be_as_likely_as_the_distance(found):
    never = found.probability(lambda draw: draw[NAMES[1]] > 100)
    room = 1 - (found.alpha / 3) ** (1 / 50_000)
    assert never.interval == pytest.approx((0, found.distance + (1 - found.distance) * room))
    with pytest.raises(TypeError, match="True or False"):
        found.probability(lambda draw: draw[0])


def test_the_means_and_the_quantiles_each_spend_a_third(found, monkeypatch):
    means, quantiles, bet, ranks = [], [], bounded.lower_bound, log_concave.quantile_ranks
    monkeypatch.setattr(bounded, "lower_bound", lambda *a, **k: means.append(a[1]) or bet(*a, **k))
    monkeypatch.setattr(
        log_concave, "quantile_ranks", lambda *a: quantiles.append(a[3]) or ranks(*a)
    )
    found.summary()
    assert (sum(means), 2 * sum(quantiles)) == pytest.approx((found.alpha / 3,) * 2)


def test_it_shows_itself_and_names_stay_text(found):
    assert "not posterior spread" in repr(found)
    assert "&lt;b&gt;" in found._repr_html_()
    figure = found.plot()
    figure.canvas.draw()
    assert [axes.get_xlabel() for axes in figure.axes] == NAMES
    pyplot.close(figure)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    with pytest.raises(ValueError, match="read-only"):
        found.draws[0] = 0


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz(found):
    column = found.to_arviz().posterior["coefficients"].sel(name=NAMES[1])
    assert np.array_equal(column, found.draws[None, :, 1])


@pytest.mark.parametrize("seconds", [1e-9, 1])
def test_a_short_budget_gives_a_larger_distance(seconds):
    with pytest.warns(mcb.NotConvergedWarning, match="ran out"):
        short = mcb.posterior(MODEL, size=100, eps=1e-5, rng=0, max_seconds=seconds)
    assert short.distance > 1e-5
    assert "converged=False" in repr(short)
    lower, upper = short.probability(lambda draw: draw[0] < 100).interval
    assert lower < upper == pytest.approx(1)


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 10**8}, {"eps": 1}, {"alpha": 0}])
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        mcb.posterior(MODEL, **options)
