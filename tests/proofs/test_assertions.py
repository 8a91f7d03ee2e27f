import math
import threading

import pytest
import sympy as sp
from sympy import Rational, exp, log, oo, sqrt

from mcbounds.proofs import ProofError, assert_identity, assert_implements, assert_nonnegative
from mcbounds.proofs._engine import _common

x, y = sp.symbols("x y")
a, b = sp.symbols("a b", positive=True)
n, k = sp.symbols("n k", positive=True, integer=True)
w = sp.Symbol("w", nonnegative=True)
TINY, THIRD = Rational(1, 10**12), Rational(1, 3)
UNIT, LINE, HALF_LINE = {"x": (0, 1)}, {"x": (-oo, oo)}, {"x": (0, math.inf)}
SQUARE = {"x": (0, 1), "y": (0, 1)}
DIVERGENCE = x * log(x / y) + (1 - x) * log((1 - x) / (1 - y))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((x**2 - 1) / (x - 1), x + 1),
        (log(a**2 / b), 2 * log(a) - log(b)),
        (sp.tanh(x), 1 - 2 / (exp(2 * x) + 1)),
        (sp.Sum(k, (k, 1, n)), n * (n + 1) / 2),
        (sp.gamma(a + 1), a * sp.gamma(a)),
        (sp.Matrix([[1, x], [0, 1]]) ** 2, sp.Matrix([[1, 2 * x], [0, 1]])),
        (0.1 * x, x / 10),
    ],
)
def test_true_identities(left, right):
    assert assert_identity(left, right) is None


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sqrt(x**2), x),
        (log(x * y), log(x) + log(y)),
        (x + TINY**9, x),
        (1.0, 1 + TINY**2),
        (sp.Max(a, 1000), 1000),
        (sp.nan, sp.nan),
        (oo, oo),
        (sp.eye(2), sp.ones(2)),
        (sp.zeros(2), 0),
        (a, sp.Symbol("a")),
    ],
)
def test_false_identities(left, right):
    with pytest.raises(ProofError):
        assert_identity(left, right)


@pytest.mark.parametrize(
    ("expression", "ranges"),
    [
        (log((1 + x) / (1 - x)) - 2 * x, UNIT),
        (exp(x) - 1 - x, LINE),
        (x - log(1 + x), HALF_LINE),
        (x - log(1 + x), {"x": (-1, oo)}),
        (1 - 4 * x * (1 - x), UNIT),
        (x**4 - x + 1, LINE),
        (x * log(x) - x + 1, HALF_LINE),
        (x**2 / 2 - log(sp.cosh(x)), LINE),
        ((1 + x) * log(1 + x) - x - x**2 / (2 + 2 * x / 3), HALF_LINE),
        (DIVERGENCE - 2 * (x - y) ** 2, SQUARE),
        (1 - x * y, SQUARE),
        (1 - sqrt(1 - x) - x / 2, UNIT),
        (sp.sin(5 * x) + x + Rational(1, 10), {"x": (0, sp.pi)}),
        (a / b + b / a - 2, {}),
        (-log(x) / a**3, UNIT),
        (n - 1, {}),
        (sqrt(w), {}),
        (sp.Max(x, 1 - x) - THIRD, UNIT),
        (sp.pi - 3, {}),
        (0, {}),
    ],
)
def test_true_inequalities(expression, ranges):
    assert assert_nonnegative(expression, **ranges) is None


@pytest.mark.parametrize(
    ("expression", "ranges"),
    [
        ((x - THIRD) ** 2 - TINY / 4, UNIT),
        (1 - 2 * exp(-((x - THIRD) ** 2) / TINY), UNIT),
        (exp(x) - 1 - x - TINY, LINE),
        (x - log(1 + x) - TINY, HALF_LINE),
        (1 - TINY * log(x), {"x": (1, oo)}),
        (TINY / (THIRD - x) + 1, UNIT),
        (1 / (x - THIRD) ** 2, UNIT),
        (sp.tan(x), {"x": (0, 3)}),
        (sqrt(x), {"x": (-(TINY**3), 1)}),
        (log(x) ** 2, {"x": (-1, 1)}),
        (exp(sp.I * x), UNIT),
        (sqrt((x - THIRD) ** 2 - TINY), UNIT),
        (sp.Abs(x - THIRD) - TINY, UNIT),
        (x - sp.floor(x) - TINY, {"x": (0.5, 1.5)}),
        (DIVERGENCE - (2 + TINY) * (x - y) ** 2, SQUARE),
        (x + y - TINY**3, SQUARE),
        (x**2, {}),
        (a, {"a": (-1, 1)}),
        (1 / w, {}),
        (1 / (n - 1), {}),
        (oo, {}),
        (-(TINY**50), {}),
    ],
)
def test_false_inequalities(expression, ranges):
    with pytest.raises(ProofError) as raised:
        assert_nonnegative(expression, **ranges)
    assert "seconds" not in str(raised.value)
    assert "SymPy raised" not in str(raised.value)


def test_counterexample_lies_in_the_dip():
    with pytest.raises(ProofError, match="false") as raised:
        assert_nonnegative((x - THIRD) ** 2 - TINY, x=(0, 1))
    assert abs(Rational(str(raised.value).split("x = ")[1]) - THIRD) < 1e-6


@pytest.mark.parametrize("ends", [(1, 0), (1, 1), (0, 1, 2), 3])
def test_bad_ranges(ends):
    with pytest.raises(ValueError, match=r"^a must"):
        assert_nonnegative(a, a=ends)


@pytest.mark.parametrize("claim", ["x + 1", x >= 0, True])
def test_only_expressions_are_read(claim):
    with pytest.raises(TypeError, match="expression"):
        assert_nonnegative(claim)


def test_endless_work_is_stopped(monkeypatch):
    monkeypatch.setattr(_common, "TIME_LIMIT", 0.05)
    threads = threading.active_count()
    with pytest.raises(ProofError, match="undecided after"):
        assert_identity((a + b + n + k + 1) ** 400, 1)
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    ("function", "expression", "ranges"),
    [
        (lambda x: -math.expm1(-x), 1 - exp(-x), {"x": (1e-200, 1)}),
        (lambda x: math.ceil(max(x, 3)), sp.ceiling(sp.Max(x, 3)), {"x": (0.0, 9.0)}),
        (lambda n, x: x * n * (n + 1) / 2, sp.Sum(k * x, (k, 1, n)), {"n": range(1, 9), "x": 0.3}),
        (lambda n: math.exp(n * math.log1p(-1 / n)), (1 - 1 / n) ** n, {"n": (2, 10**12)}),
        (lambda x: x and 1 / x, sp.Piecewise((1 / x, x > 0), (0, True)), {"x": [0, 0.5]}),
        (lambda x: (math.erfc(x), x), (sp.erfc(x), x), {"x": (0.1, 20)}),
    ],
)
def test_true_implementations(function, expression, ranges):
    assert assert_implements(function, expression, **ranges) is None


@pytest.mark.parametrize(
    ("function", "expression", "ranges"),
    [
        (lambda x: 2e-200 * x, x / 10**200, {"x": (0.1, 1)}),
        (lambda x: 1 - math.exp(-x), 1 - exp(-x), {"x": (1e-15, 1)}),
        (lambda x: math.nan, x, {"x": 1}),
        (lambda x: math.inf, x, {"x": 1}),
        (lambda x: None, x, {"x": 1}),
        (lambda x: 1 / 0, x, {"x": 1}),
        (lambda x: 1.0, sqrt(x), {"x": -1}),
        (lambda x: (x,), (x, x), {"x": 1}),
        (lambda n: min(n, 999), n, {"n": (1, 1000)}),
        (lambda x: x, x * y, {"x": 1}),
        (lambda x, y: x, x, {"x": 1, "y": 1}),
        (lambda points=3: points, sp.Symbol("points"), {"points": 3}),
    ],
)
def test_false_implementations(function, expression, ranges):
    with pytest.raises(ProofError):
        assert_implements(function, expression, **ranges)


@pytest.mark.parametrize(
    "options",
    [{"a": []}, {"a": -1}, {"a": math.nan}, {"a": (1, oo)}, {"a": 1, "points": 0}],
)
def test_empty_or_misleading_checks_are_refused(options):
    with pytest.raises(ValueError, match=r"^(a|points)\b"):
        assert_implements(lambda a: a, a, **options)


def test_closed_forms_that_fail_at_small_values_prove_nothing():
    k, size = sp.Symbol("k", integer=True), sp.Symbol("size", integer=True, positive=True)
    alternating = sp.Sum(k * sp.binomial(size, k) * (-1) ** k, (k, 0, size))  # -1 at size 1.
    with pytest.raises(ProofError):
        assert_identity(alternating, 0)
    with pytest.raises(ProofError):
        assert_nonnegative(alternating)
    w, p = sp.Symbol("w", nonnegative=True), sp.Symbol("p", positive=True)
    with pytest.raises(ProofError):
        assert_identity(sp.Limit(w * p / (1 + w * p), p, sp.oo), 1)
