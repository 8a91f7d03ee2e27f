"""A regression's density, against SciPy's; and what it refuses."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special, stats

import mcbounds as mcb
from mcbounds.runtime._exponential import exp_in_place

RNG = np.random.default_rng(0)
ROWS = 2500  # More than one block.
X, OFFSET = RNG.normal(size=(ROWS, 2)), RNG.normal(size=ROWS)
TRIALS = RNG.integers(0, 6, ROWS)
Y, NOISE = RNG.binomial(TRIALS, 0.4), RNG.uniform(0.5, 2, ROWS)
FAMILIES = {
    "binary": ("logistic", Y > 0, {}, lambda eta: stats.bernoulli(special.expit(eta))),
    "logistic": (
        "logistic",
        Y,
        {"trials": TRIALS},
        lambda x: stats.binom(TRIALS, special.expit(x)),
    ),
    "probit": ("probit", Y, {"trials": TRIALS}, lambda eta: stats.binom(TRIALS, special.ndtr(eta))),
    "poisson": ("poisson", Y, {}, lambda eta: stats.poisson(np.exp(eta))),
    "gaussian": ("gaussian", Y, {"noise_scale": NOISE}, lambda eta: stats.norm(eta, NOISE)),
}
DATA = pd.DataFrame({"y": ["yes", "No ", "yes", "no"], "x": [1, 2, None, 4], "g": [*"abab"]})


@pytest.mark.parametrize("prior", [("normal", stats.norm), ("laplace", stats.laplace)])
@pytest.mark.parametrize(("family", "y", "options", "law"), FAMILIES.values(), ids=FAMILIES)
def test_every_constant_is_kept_and_the_gradient_is_right(family, y, options, law, prior):
    priors = {"prior": prior[0], "prior_mean": [1, -1], "prior_scale": {"x1": 3, "x0": 0.5}}
    model = mcb.GLM(X, y, family, offset=OFFSET, **priors, **options)
    points = np.random.default_rng(1).uniform(-0.3, 0.3, (70, 2))
    laws = law(points @ X.T + OFFSET)
    logs = (laws.logpdf if family == "gaussian" else laws.logpmf)(y).sum(axis=1)
    logs += prior[1]([1, -1], [0.5, 3]).logpdf(points).sum(axis=1)
    assert -model._energies(points) == pytest.approx(logs, rel=1e-11)
    assert -model._energies(points[:1]) == pytest.approx(logs[:1], rel=1e-11)
    slopes = [model._energies(points + h) - model._energies(points - h) for h in 1e-5 * np.eye(2)]
    assert model._gradients(points) == pytest.approx(np.transpose(slopes) / 2e-5, abs=1e-4)


def test_the_exponential_is_accurate_over_its_whole_range():
    x = np.r_[np.linspace(-708, 709, 100_001), 1e-300, 0]
    assert exp_in_place(x.copy()) == pytest.approx(np.exp(x), rel=1e-15, abs=0)
    assert exp_in_place(np.array([710, math.inf])).tolist() == [math.inf] * 2
    assert exp_in_place(np.array([-1e300, -math.inf])).max() < 1e-307


@pytest.mark.parametrize(
    "y",
    [[True, False], ["Yes", " no"], pd.Series(["y", "n"], dtype="category"), [[1.0], [0.0]]],
)
def test_outcomes_in_any_spelling(y):
    assert mcb.GLM(sparse.eye_array(2), y, "probit", prior_scale=1)._y.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prior_scale": math.inf}, "improper prior"),
        ({"prior_scale": 0}, "prior_scale must lie"),
        ({"prior_scale": [1, 2]}, "prior_scale must be a list of 1"),
        ({"prior_scale": {"z": 1}}, "'z', which is not a coefficient"),
        ({"y": [1, math.nan]}, "y has missing values in 1 of its rows"),
        ({"y": ["yes", None]}, "y has missing values"),
        ({"y": ["cured", "no"]}, "'cured', which is neither"),
        ({"y": [1, 2]}, "0 or 1 unless trials is given, but has 2 in row 1"),
        ({"y": [1, 3], "trials": 2}, "no more successes than trials"),
        ({"y": [1, 0.5], "family": "poisson"}, "counts"),
        ({"y": [1]}, "y must have 2 values"),
        ({"X": [[1], [None]]}, "X has missing values"),
        ({"X": [[1], [math.inf]]}, "X must be finite"),
        ({"X": [1, 2]}, "a column for each coefficient"),
        ({"X": np.ones((2, 201))}, "at most 200"),
        ({"X": sparse.coo_array((10**7, 100))}, "rows times columns"),
        ({"X": pd.DataFrame([1, 2]), "y": pd.Series([0, 1], [1, 0])}, "different indexes"),
        ({"family": "gaussian"}, "noise_scale"),
        ({"family": "poisson", "trials": 2}, "trials does not apply"),
    ],
)
def test_bad_input_is_named(change, message):
    call = {"X": [[1], [2]], "y": [0, 1], "family": "logistic", "prior_scale": 1} | change
    with pytest.raises(ValueError, match=message):
        mcb.GLM(**call)


def from_formula(formula, **options):
    return mcb.GLM.from_formula(formula, DATA, "logistic", prior_scale=1, **options)


def test_a_formula_gives_the_model_of_its_matrix():
    model = from_formula("y ~ g", offset=[1, 2, 3, 4])
    X = [[1, 0], [1, 1]] * 2
    same = mcb.GLM(X, [1, 0, 1, 0], "logistic", prior_scale=1, offset=[1, 2, 3, 4])
    assert model.names == ("Intercept", "g[T.b]")
    assert model._energies(np.eye(2)) == pytest.approx(same._energies(np.eye(2)))


def test_missing_values_are_refused_or_counted():
    with pytest.raises(ValueError, match=r"1 of 4 rows have missing values \(1 in x\)"):
        from_formula("y ~ scale(x)")
    with pytest.warns(mcb.AssumptionWarning, match="1 of 4 rows.*dropped"):
        fewer = from_formula("y ~ scale(x)", missing="drop")
    assert "rows dropped for missing values: 1" in mcb.evidence(fewer, rng=0).assumptions
    with pytest.raises(mcb.AssumptionError, match="3 rows, and the other 4"):
        mcb.bayes_factor(fewer, from_formula("y ~ g"))


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ nothing",
        "y ~ (g",
        "g",
        "y + g ~ 1",
        "y ~ g | g",
        "~ g",
        "y ~ C(g, levels=['a'])",
        "y ~ g.map({'a': 1})",
    ],
)
def test_a_bad_formula_is_named(formula):
    with pytest.raises(ValueError, match="formula"):
        from_formula(formula)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (pd.Series([0, 1], [0, 2]), {"family": "probit"}, "different labels"),
        ([0, 1], {"family": "probit", "trials": 5}, "trials differ"),
        ([1, 1], {"family": "probit"}, "differ in row 0"),
        ([0, 1], {"family": "gaussian", "noise_scale": 1}, "a density and a probability"),
    ],
)
def test_other_rows_have_no_bayes_factor(y, options, message):
    model = mcb.GLM([[1], [2]], pd.Series([0, 1]), "logistic", prior_scale=1)
    with pytest.raises(mcb.AssumptionError, match=message):
        mcb.bayes_factor(model, mcb.GLM([[1], [2]], y, prior_scale=1, **options))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize(
    ("name", "term"), [("a.b", "a.b"), ("a.b", "C(`a.b`)"), ("scale", "scale"), ("a b", "Q('a b')")]
)
def test_a_missing_category_never_becomes_the_reference(name, term, dtype):
    data = {"y": [0, 1, 1], name: pd.Series(["1", "2", None], dtype=dtype), "C": 0}
    with pytest.raises(ValueError, match="1 of 3 rows have missing"):
        mcb.GLM.from_formula(f"y ~ {term}", data, "probit", prior_scale=1)
    with pytest.warns(mcb.AssumptionWarning):
        model = mcb.GLM.from_formula(f"y ~ {term}", data, "probit", prior_scale=1, missing="drop")
    assert model._likelihood.X.tolist() == [[1, 1], [-1, 0]]


@pytest.mark.parametrize(
    ("X", "y", "options"),
    [
        ([[1]], [1e16], {"family": "poisson", "prior_scale": 10}),
        ([[1]], [5e15], {"family": "logistic", "trials": 1e16, "prior_scale": 1}),
        ([[1, 1]], [1], {"family": "gaussian", "noise_scale": 1, "prior_scale": 1e20}),
        ([[1]], [1], {"family": "probit", "prior_mean": 1, "prior_scale": 1e-17}),
    ],
)
def test_what_floats_cannot_resolve_is_refused(X, y, options):
    with pytest.raises(mcb.AssumptionError, match="rounding|floats"):
        mcb.evidence(mcb.GLM(X, y, **options), rng=0)
