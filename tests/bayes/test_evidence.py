import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from laws import assert_covers
from released import counting_work
from scipy import special, stats

import mcbounds as mcb
from mcbounds.bayes import _certificate, _pilot
from mcbounds.bayes._proposal import Proposal
from mcbounds.bounds import bounded
from mcbounds.runtime._running import NO_DEADLINE, Run

pytestmark = pytest.mark.filterwarnings("error")

SURE = {"alpha": 1e-5, "rng": 0}
RNG = np.random.default_rng(0)
X = np.c_[np.ones(30), RNG.normal(size=30)]
COINS = RNG.random(30) < special.expit(X[:, 1])
INCOME = RNG.lognormal(10.5, 0.7, 30)
VISITS = RNG.poisson(np.exp(INCOME * 1e-5))


def holds(result, truth, eps=0.1):
    lower, upper = result.log_interval
    close = max(upper - result.log_value, result.log_value - lower) <= math.log1p(eps) + 1e-9
    return result.converged and close and lower <= truth <= upper


def log_gammas(shapes, mixing=None):
    """A product of log-gamma laws, in other coordinates; and its ln Z."""
    A = np.eye(len(shapes)) if mixing is None else mixing
    model = mcb.LogConcave(
        lambda x: (x @ A * shapes - np.exp(x @ A)).sum(axis=1),
        lambda x: (shapes - np.exp(x @ A)) @ A.T,
        np.zeros(len(shapes)),
        vectorized=True,
    )
    return model, special.gammaln(shapes).sum() - np.linalg.slogdet(A)[1]


def by_quadrature(model):
    """On a grid that the pilot places, and that is checked to hold all the mass."""
    with Run(0, 1, False, 600) as run:
        frame = _pilot.designed(model, 0.1, _pilot.NOTHING, run, 0).proposal
    line, step = np.linspace(-25, 25, 501, retstep=True)
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    logs = -frame.energies(model, grid)
    assert logs[np.abs(grid).max(axis=1) == 25].max() < logs.max() - 12
    return special.logsumexp(logs) + np.linalg.slogdet(step * frame.axes)[1]


@pytest.mark.parametrize("scale", [1, 1e6])
@pytest.mark.parametrize("shape", [(40, 3), (5, 12)])
def test_conjugate_regression_with_collinear_columns(shape, scale):
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=shape), rng.normal(size=shape[0])
    X[:, 0] = 2 * X[:, 1]
    U, values, _ = np.linalg.svd(X)
    spread = np.hypot(0.7, scale * np.r_[values, np.zeros(len(y) - len(values))])
    truth = stats.norm(0, spread).logpdf(U.T @ (y - X.sum(axis=1))).sum()
    model = mcb.GLM(X, y, "gaussian", noise_scale=0.7, prior_mean=1, prior_scale=scale)
    assert holds(mcb.evidence(model, eps=0.02, **SURE), truth, eps=0.02)


def test_badly_scaled_log_gamma_laws():
    mixing = (np.eye(4) + 0.9) * np.array([[1e-4], [1], [30], [1e5]])
    model, truth = log_gammas(np.array([1.0, 2, 5, 300]), mixing)
    assert holds(mcb.evidence(model, **SURE), truth)


def test_kinks():
    model = mcb.LogConcave(
        lambda x: 1e4 - abs(x).sum(1), lambda x: -np.sign(x), [3, 4], vectorized=True
    )
    assert holds(mcb.evidence(model, **SURE), 1e4 + math.log(4))


AWKWARD = {
    "probit": (X, COINS, "probit", {"prior_scale": 2}),
    "laplace": (X, COINS, "logistic", {"prior_scale": 0.3, "prior": "laplace"}),
    "separated": (X, X[:, 1] > 0, "logistic", {"prior_scale": 1e6}),
    "collinear": (X[:, [1, 1]], COINS, "logistic", {"prior_scale": 1e6}),
    "one row": (X[:1], [True], "logistic", {"prior_scale": 100}),
    "incomes": (np.c_[X[:, 0], INCOME], VISITS, "poisson", {"prior_scale": 1e6}),
}


@pytest.mark.parametrize(("X", "y", "family", "options"), AWKWARD.values(), ids=AWKWARD)
def test_awkward_data_against_quadrature(X, y, family, options):
    model = mcb.GLM(X, y, family, **options)
    assert holds(mcb.evidence(model, **SURE), by_quadrature(model))


def test_more_columns_than_rows_under_a_vague_prior():
    """With orthogonal rows, each outcome has probability 1/2 by symmetry."""
    rows = stats.ortho_group.rvs(8, random_state=0)[:4]
    model = mcb.GLM(rows, [0, 1, 1, 0], "logistic", prior_scale=1e6)
    assert holds(mcb.evidence(model, **SURE), -4 * math.log(2))


def test_coverage():
    model, truth = log_gammas(np.array([1.0, 3]))
    results = [mcb.evidence(model, eps=0.3, alpha=0.3, rng=seed) for seed in range(40)]
    assert_covers([result.log_interval for result in results], truth, 0.3)


def counted(model, design, proposals):
    counts = _certificate.Certificate(model, design, 1e-5)
    with Run(0, 1, False, 600) as run:
        counts.gather(lambda counts: 1.01 * (counts.proposals < proposals), run, 0)
    return counts


@pytest.mark.parametrize("strong", [False, True])
def test_mass_behind_the_cap_is_not_forgotten(strong, monkeypatch):
    """The proposal is a fifth as wide as the density, so most mass has enormous weights."""
    model = mcb.GLM([[0]], [0], "gaussian", noise_scale=(2 * math.pi) ** -0.5, prior_scale=5)
    if not strong:
        monkeypatch.setattr(mcb.GLM, "_envelope", lambda _: None)
    with Run(0, 1, False, 600) as run:
        design = _pilot.designed(model, 0.1, _pilot.BALL, run, 0)
    narrow = Proposal(np.zeros(1), np.eye(1), 64)
    radius = math.inf if strong else 5 * math.sqrt(2 * design.height)
    counts = counted(model, replace(design, proposal=narrow, radius=radius), 200_000)
    assert 0 <= counts.log_upper()[0] < math.inf  # Z is 1.
    monkeypatch.setattr(counts, "_share", lambda *_: 1.0)
    assert counts.log_upper()[0] < -0.5


@pytest.mark.parametrize("prior", ["normal", "laplace"])
def test_no_weight_rises_more_than_its_bound_and_the_ball_holds_the_level_set(prior):
    model = mcb.GLM(X, X[:, 1] > 0, "logistic", prior_scale=[30, 100], prior=prior)
    with Run(0, 1, False, 600) as run:
        design = _pilot.designed(model, 0.1, _pilot.REACH, run, 0)
    frame, rng = design.proposal, np.random.default_rng(0)
    far = rng.uniform(-2, 2, (100_000, 2)) * design.radius
    far = far[frame.energies(model, far) <= design.least + design.height]
    assert 0.5 < np.linalg.norm(far, axis=1).max() / design.radius <= 1
    spans = np.abs(frame.coefficients(far) - design.mode).max(axis=0) / design.reach
    assert 0.5 < spans.min() <= spans.max() <= 1

    def log_weights(z):
        return -frame.energies(model, z) - stats.multivariate_t(
            np.zeros(2), df=frame.freedom
        ).logpdf(z)

    x, energies, _ = frame.draw(model, 5000, rng, NO_DEADLINE)
    envelope = _certificate._envelope(model, design)
    rises = _certificate._rises(model, design, envelope, x, energies)
    for m, (step, move) in enumerate(
        zip(_certificate._steps(design), _certificate._MOVES, strict=True)
    ):
        ends = [x + step * (rng.choice(far, len(x)) - x)]
        if envelope:
            ends += [
                x + move / envelope[1] * stats.uniform_direction(2).rvs(len(x), rng) @ envelope[0].T
            ]
        for kind, end in enumerate(ends):
            assert 0.4 < ((log_weights(end) - log_weights(x)) / rises[:, kind, m]).max() <= 1


def test_the_bets_share_alpha(monkeypatch):
    spent, real = [], bounded.lower_bound
    monkeypatch.setattr(bounded, "lower_bound", lambda *a, **k: spent.append(a[1]) or real(*a, **k))
    model = mcb.GLM(X, COINS, "logistic", prior_scale=1)
    caps, steps = len(_certificate._CAPS), 2 * len(_certificate._MOVES)
    for call, models in ((mcb.evidence, 1), (mcb.bayes_factor, 2)):
        spent.clear()
        call(*[model] * models, alpha=0.3, rng=0)
        shares = np.array(sorted(set(spent))) * [caps * steps, caps, 1]
        assert shares == pytest.approx([0.1 / models] * 3)


def test_a_model_against_itself():
    model = mcb.GLM(X, COINS, "logistic", prior_scale=3)
    result = mcb.bayes_factor(model, model, **SURE)
    assert holds(result, 0)
    assert len(set(result.details["log_evidence"])) == 2
    assert "ln BF" in repr(result)
    assert "Normal(0, 3^2)" in result.assumptions[1]
    assert mcb.Estimate.from_json(result.to_json()) == result


def test_a_log_bayes_factor_in_the_thousands():
    near, far = (
        mcb.GLM([[1]], [0], "gaussian", noise_scale=1, prior_scale=1, prior_mean=m)
        for m in (0, 200)
    )
    assert holds(mcb.bayes_factor(near, far, **SURE), 200**2 / 4)


def two_bumps(x):
    return np.logaddexp(-(x[0] ** 2) / 2, -((x[0] - 6) ** 2) / 2)


def two_bumps_slope(x):
    return 6 * special.expit(6 * x - 18) - x


@pytest.mark.parametrize(
    ("log_density", "gradient", "message"),
    [
        (lambda x: -(x[0] ** 2), lambda x: x * [-2, 0], "improper"),
        (lambda x: x[0] - x[1] ** 2, lambda x: [1, -2 * x[1]], "improper"),
        (lambda x: -np.logaddexp(0, x).sum(), lambda x: -special.expit(x), "improper"),
        (lambda x: -x @ x, lambda x: -x, "gradient is wrong"),
        (lambda x: 3e7 - x @ x, lambda x: -4 * x, "gradient is wrong"),
        (lambda x: 3e9 - 5 * np.log1p(x @ x), lambda x: -10 * x / (1 + x @ x), "not concave"),
        (lambda x: -x @ x, lambda x: 2 * x, "gradient is wrong"),
        (lambda x: -5 * np.log1p(x @ x), lambda x: -10 * x / (1 + x @ x), "not concave"),
        (lambda x: -x @ x + np.sqrt(x[0]) * 0, lambda x: -2 * x, "returned NaN"),
    ],
)
def test_a_bad_density_is_refused_by_name(log_density, gradient, message):
    with pytest.raises(ValueError, match=message):
        mcb.evidence(mcb.LogConcave(log_density, gradient, [1.0, 2.0]), rng=0)


def test_any_density_has_a_lower_bound():
    model = mcb.LogConcave(two_bumps, two_bumps_slope, 0.0)
    with pytest.raises(mcb.AssumptionError, match="not concave.*one_sided=True"):
        mcb.evidence(model, rng=0)
    with pytest.warns(mcb.NotConvergedWarning, match="one-sided"):
        lower, upper = mcb.evidence(model, one_sided=True, **SURE).interval
    assert 0.4 < lower / (2 * math.sqrt(2 * math.pi)) <= 1 < upper == math.inf


def test_a_density_that_ends_abruptly_has_no_upper_bound():
    model = mcb.LogConcave(lambda x: -x[0] if x[0] > 0 else -math.inf, lambda x: -1, 1.0)
    with pytest.warns(mcb.NotConvergedWarning, match="constraint"):
        lower, upper = mcb.evidence(model, **SURE).interval
    assert 0.8 < lower <= 1 < upper == math.inf


@pytest.mark.parametrize("seconds", [1e-9, 0.5])
def test_a_short_budget_gives_a_wide_interval(seconds):
    model, truth = log_gammas(np.array([1.0, 3]))
    with pytest.warns(mcb.NotConvergedWarning, match="ran out"):
        lower, upper = mcb.evidence(model, eps=1e-5, max_seconds=seconds, **SURE).log_interval
    assert lower <= truth <= upper


def test_the_forecast_is_of_the_right_size():
    model, _ = log_gammas(np.array([1.0, 3]))
    with Run(0, 1, False, 600) as run:
        design = _pilot.designed(model, 0.02, _pilot.BALL, run, 0)

    def excess(counts):
        return (counts.log_upper()[0] - counts.log_lower()) / 0.03

    few = counted(model, design, 20_000)
    factor = int(few._forecast(excess).split()[2])
    assert excess(counted(model, design, 3 * factor * few.proposals)) < 1 < excess(few)


@pytest.mark.parametrize(
    "call",
    [
        lambda model, **run: mcb.evidence(model, eps=0.03, **run),
        lambda model, **run: mcb.bayes_factor(model, model, **run),
        lambda model, **run: mcb.posterior(model, eps=0.05, **run).draws.tolist(),
    ],
)
@pytest.mark.parametrize("own", [False, True])
def test_workers_and_an_interruption_change_nothing(call, own, tmp_path):
    def make(k):
        return (
            log_gammas(np.array([k, 3]))[0] if own else mcb.GLM(X, COINS, "probit", prior_scale=k)
        )

    with counting_work() as whole:
        expected = call(make(2), rng=1, workers=1)
    assert call(make(2), rng=1, workers=3) == expected
    saved = {"checkpoint": tmp_path / "run", "workers": 1}
    with counting_work(len(whole) - 1), pytest.raises(KeyboardInterrupt):
        call(make(2), rng=1, **saved)
    with counting_work() as rest:
        assert call(make(2), **saved) == expected
    assert len(rest) == 1
    with pytest.raises(ValueError, match="another model"):
        call(make(2.001), **saved)


def test_a_hurried_pilot_is_not_resumed_by_a_patient_call(tmp_path, monkeypatch):
    model, truth = log_gammas(np.array([1.0, 3]))
    with monkeypatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(_pilot, "_BALL_SHARE", 0)
        hurried = mcb.evidence(model, checkpoint=tmp_path / "run", max_seconds=60, **SURE)
    assert "ran out before the density's tails" in hurried.reason
    assert holds(mcb.evidence(model, checkpoint=tmp_path / "run", **SURE), truth)


def test_a_checkpoint_knows_a_density_by_its_values_far_from_the_start(tmp_path):
    def model(scale):
        return mcb.LogConcave(
            lambda x: -((x - 5e4) ** 2) - (x / scale) ** 2,
            lambda x: 1e5 - 2 * x - 2 * x / scale**2,
            0,
        )

    mcb.evidence(model(1e4), rng=0, checkpoint=(path := tmp_path / "run"))
    before = path.read_bytes()
    with pytest.raises(ValueError, match="another model"):
        mcb.evidence(model(1e5), checkpoint=path)
    assert path.read_bytes() == before
