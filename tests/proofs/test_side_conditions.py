"""Claims that SymPy's generic answers get wrong, and true ones that need more than algebra."""

import math
import signal
import threading

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Eq, Integral, Limit, Product, Rational, Sum, binomial, exp, log, oo, sqrt

from mcbounds.proofs import ProofError, assert_identity, assert_implements, assert_nonnegative

n, m = sp.symbols("n m", positive=True, integer=True)
k, j = sp.symbols("k j", integer=True)
x, y = sp.symbols("x y", positive=True)
a, b, r, t = sp.symbols("a b r t", real=True)
z, w = sp.symbols("z w")
f = sp.Function("f")
A, B = sp.symbols("A B", commutative=False)
P, Q = sp.MatrixSymbol("P", n, n), sp.MatrixSymbol("Q", n, n)
ONE = sp.Identity(n)

TRUE_IDENTITIES = [
    (Sum(binomial(n, k) * a**k * b ** (n - k), (k, 0, n)), (a + b) ** n),
    (Sum(binomial(n, k) * z**k, (k, 0, n)), (1 + z) ** n),
    (Sum(k * binomial(n, k) * a**k * (1 - a) ** (n - k), (k, 0, n)), n * a),
    (Sum(f(k), (k, 1, n + 1)), Sum(f(k), (k, 1, n)) + f(n + 1)),
    (Product(f(k), (k, 1, n + 1)), Product(f(k), (k, 1, n)) * f(n + 1)),
    (Sum(f(k), (k, 1, n + m)), Sum(f(k), (k, 1, n)) + Sum(f(j), (j, n + 1, n + m))),
    (Sum(f(k + 1) - f(k), (k, 0, n - 1)), f(n) - f(0)),
    (Sum((k + 1) * f(k + 1) ** 2 - k * f(k) ** 2, (k, 0, n)), (n + 1) * f(n + 1) ** 2),
    (Sum(f(n - k), (k, 0, n)), Sum(f(k), (k, 0, n))),
    (Sum(a**k, (k, 0, n - 1)), (1 - a**n) / (1 - a)),
    (Sum(1 / (k * (k + 1)), (k, 1, n)), n / (n + 1)),
    (Sum(k / (1 + x) ** k, (k, 0, oo)), (1 + x) / x**2),
    (Sum(a**k / sp.factorial(k), (k, 0, oo)), exp(a)),
    (Sum(1 / k**2, (k, 1, oo)), sp.pi**2 / 6),
    (Product(k, (k, 1, n)), sp.factorial(n)),
    (Product(2, (k, 1, n)), 2**n),
    (Integral(r**2, (r, 0, x)), x**3 / 3),
    (Integral(exp(-x * r), (r, 0, oo)), 1 / x),
    (Integral(exp(-(r**2) / 2), (r, -oo, oo)), sqrt(2 * sp.pi)),
    (Integral(log(r), (r, 0, 1)), -1),
    (Integral(exp(sp.I * n * r), (r, 0, 2 * sp.pi)), 0),
    (Limit((1 + x / n) ** n, n, oo), exp(x)),
    (Limit(1 / (1 + t * x), t, oo), 0),
    (Limit(t * exp(-x * t), t, oo), 0),
    (Limit(sp.sin(t) / t, t, 0), 1),
    (sp.Derivative(z * f(z), z), f(z) + z * sp.Derivative(f(z), z)),
    ((ONE - P).inv(), ONE + P * (ONE - P).inv()),
    (sp.Trace(P * Q), sp.Trace(Q * P)),
    (sp.Trace(Q.inv() * P * Q + ONE), sp.Trace(P) + n),
    ((P * Q).T, Q.T * P.T),
    (P ** (m + 1), P * P**m),
    ((A + B) ** 2, A**2 + A * B + B * A + B**2),
    (sp.Max(a, b) + sp.Min(a, b), a + b),
    (Abs(a * b), Abs(a) * Abs(b)),
    (sp.sin(z + w), sp.sin(z) * sp.cos(w) + sp.cos(z) * sp.sin(w)),
    (sp.sinh(z), 2 * sp.sinh(z / 2) * sp.cosh(z / 2)),
    (sp.Piecewise((a, a > 0), (-a, True)), Abs(a)),
    (binomial(n + 1, m), binomial(n, m) + binomial(n, m - 1)),
]
FALSE_IDENTITIES = [
    (Sum((-1) ** k * binomial(n, k) * binomial(k, 3), (k, 0, n)), 0),
    (Sum((-1) ** k * binomial(n, k) * k**5, (k, 0, n)), 0),
    (Integral(exp(sp.I * (n - 3) * r), (r, 0, 2 * sp.pi)), 0),
    (Integral(sp.cos(n * r) * sp.cos(m * r), (r, 0, 2 * sp.pi)), 0),
    (Integral(1 / r**2, (r, -1, 1)), -2),
    (Integral(1 / r, (r, -x, x)), 0),
    (Integral(exp(-a * r), (r, 0, oo)), 1 / a),
    (Limit(1 / (1 + n * (a - b) ** 2), n, oo), 0),
    (Limit(1 / (1 + t * sp.sin(x) ** 2), t, oo), 0),
    (Limit((a * t + 1) / (a * t + 2), t, oo), 1),
    (Limit(x**n, n, oo), 0),
    (Sum(1, (k, m, n)), n - m + 1),
    (Product(2, (k, m, n)), 2 ** (n - m + 1)),
    (Sum(f(k), (k, 1, n)), Sum(f(k), (k, 1, m)) + Sum(f(k), (k, m + 1, n))),
    (Sum(x**k, (k, 0, oo)), 1 / (1 - x)),
    (Sum((-1) ** k, (k, 0, oo)), Rational(1, 2)),
    (Sum(P[k, 0] * (2 * k - n + 1), (k, 0, n - 1)), 0),
    (sp.sin(A + B), sp.sin(A) * sp.cos(B) + sp.cos(A) * sp.sin(B)),
    (sp.cosh(A + B), sp.cosh(A) * sp.cosh(B) + sp.sinh(A) * sp.sinh(B)),
    (exp(A + B), exp(A) * exp(B)),
    (P * Q, Q * P),
    (sp.Trace(P * P * Q.T), sp.Trace(P * P * Q)),
    (sqrt(a) * sqrt(b), sqrt(a * b)),
    (sqrt(exp(z)), exp(z / 2)),
    (Abs(log(a) ** 2), log(a) ** 2),
    (0 ** (n - 1), 0),
]


@pytest.mark.parametrize(("left", "right"), TRUE_IDENTITIES, ids=str)
def test_true_identities(left, right):
    assert_identity(left, right)


@pytest.mark.parametrize(("left", "right"), FALSE_IDENTITIES, ids=str)
def test_false_identities(left, right):
    with pytest.raises(ProofError) as raised:
        assert_identity(left, right)
    assert "seconds" not in str(raised.value)
    assert "SymPy raised" not in str(raised.value)


TRUE_INEQUALITIES = [
    (Abs(a) - a, {}),
    (Abs(a) + Abs(b) - Abs(a + b), {}),
    (exp(r**2 / 2) - sp.cosh(r), {}),
    (exp(-(x**2)) - sp.erfc(x), {}),
    (sqrt(1 + x) - 1 - x / 2.05, {"x": (0, 0.1)}),
    ((n - 1) * (n - 2), {}),
    (sp.ceiling(a) - a, {}),
    (y**2 - x**2, {"x": (0, y)}),
    (log(y / x) - (y - x) / y, {"x": (0, y)}),
    (1 - x**n, {"x": (0, 1)}),
    (Sum(x**k, (k, 0, n)), {}),
    (Integral(1 / (r + x) ** 2, (r, 0, 1)), {}),
    (1 - a * b, {"given": [a + b <= 2, a >= 0, b >= 0]}),
    (Rational(1, 4) - a * b, {"given": [Eq(a + b, 1)]}),
    (y / (1 - x) - a, {"given": [x < 1, a <= x * a + y]}),
    (a**2 + b**2 + r**2 - a * b - b * r - r * a, {}),
]


@pytest.mark.parametrize(("expression", "options"), TRUE_INEQUALITIES, ids=str)
def test_true_inequalities(expression, options):
    assert_nonnegative(expression, **options)


@pytest.mark.parametrize(
    ("expression", "options"),
    [
        (-Integral(1 / (r - x) ** 2, (r, 0, 1)), {"x": (0, 1)}),
        (Integral(1 / (r - x) ** 2, (r, 0, 1)), {"x": (0, 1)}),
        (-Integral(1 / sp.cos(r) ** 2, (r, 0, x)), {"x": (2, 3)}),
        (Integral(1 / r, (r, 1, oo)), {}),
        (Sum(1 / k, (k, 1, oo)), {}),
        (Sum(1 / (k - 3) ** 2, (k, 1, n)), {}),
        (sp.Symbol("lambda", positive=True), {"lam": (-1, 0)}),
        ((x - 1) * (x - 2), {}),
        ((n - 1) * (n - 3), {}),
        (-(0 ** (n - 1)), {}),
        (-1 - a**2, {"given": [a > 1, a < 0]}),
        (y**2 - a**2, {"given": [a < y]}),
        (A**2, {}),
    ],
    ids=str,
)
def test_false_inequalities(expression, options):
    with pytest.raises(ProofError) as raised:
        assert_nonnegative(expression, **options)
    assert "SymPy raised" not in str(raised.value)


def test_an_equation_between_complex_numbers_gives_no_sign():
    assert_identity(z**4, a**2, given=[Eq(z**2, a)])
    with pytest.raises(ProofError):
        assert_identity(Abs(a), a, given=[Eq(z**2, a)])


def test_a_real_symbol_is_tried_between_the_integers():
    with pytest.raises(ProofError, match="false"):
        assert_implements(lambda x: math.floor(x), x, x=(1, 5))
    assert_implements(lambda x: x, x, x=(0, 1))
    assert_implements(lambda x: len(range(x)), x, x=(1, 5))


def test_values_go_in_before_a_limit_is_taken():
    limit = Limit(1 / (1 + t * (a - 3) ** 2), t, oo)
    assert_implements(lambda a: float(a == 3), limit, a=[1, 3])
    with pytest.raises(ProofError, match="false"):
        assert_implements(lambda a: 0, limit, a=[1, 3])


TIGHT = [
    (Abs(a) + Abs(b), Abs(a + b)),
    (exp(r**2 / 2), sp.cosh(r)),
    (x / y + y / x, 2),
    (x, 1 + log(x)),
    (n**2 + 2, 3 * n),
    (sqrt(2 * (x + y)), sqrt(x) + sqrt(y)),
    (Sum(k**2, (k, 1, n)), n**2),
]
SMALL = st.builds(lambda c, e: Rational(c, 10**e), st.integers(1, 9), st.integers(1, 30))
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=15)


@SEEDED
@given(st.sampled_from(TRUE_IDENTITIES[:25]), SMALL)
def test_no_perturbed_identity_is_accepted(identity, small):
    left, right = identity
    with pytest.raises(ProofError):
        assert_identity(left, right * (1 + small) if right != 0 else small)


@settings(SEEDED, max_examples=8)
@given(st.sampled_from(TIGHT), SMALL)
def test_no_perturbed_inequality_is_accepted(sides, small):
    with pytest.raises(ProofError):
        assert_nonnegative(sides[0] - (1 + small) * sides[1])


@pytest.mark.slow
@settings(SEEDED, max_examples=30)
@given(st.integers(3, 5000), st.integers(0, 6))
def test_no_claim_with_one_exception_is_accepted(value, kind):
    gap = n - value
    zero_elsewhere = [
        Limit(1 / (1 + t * gap**2), t, oo),
        Limit(exp(-t * (x - value) ** 2), t, oo),
        Integral(sp.cos(gap * r), (r, 0, 2 * sp.pi)),
        Sum((-1) ** k * binomial(n, k) * binomial(k, value), (k, 0, n)),
        sp.Max(0, 1 - Abs(gap)),
        0 ** Abs(gap),
        sp.floor(1 / (1 + gap**2)),
    ][kind]
    with pytest.raises(ProofError):
        assert_identity(zero_elsewhere, 0)
    with pytest.raises(ProofError):
        assert_nonnegative(-zero_elsewhere)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_an_interrupt_leaves_nothing_running():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    threads = threading.active_count()
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        # It repeats, since Python drops an interrupt that lands in a finalizer.
        signal.setitimer(signal.ITIMER_REAL, 0.2, 2)
        with pytest.raises(KeyboardInterrupt):
            assert_identity((a + b + r + t + 1) ** 400, 1)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert threading.active_count() == threads
