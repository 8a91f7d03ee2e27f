"""False claims, each aimed at one rule of the prover, and pages that could be misread."""

import pytest
import sympy as sp
from sympy import Abs, Derivative, Eq, Limit, Piecewise, Sum, cos, exp, im, log, oo, sin

from mcbounds.proofs import (
    Paper,
    ProofError,
    assert_identity,
    assert_nonnegative,
    cite,
)

n, m = sp.symbols("n m", positive=True, integer=True)
k = sp.Symbol("k", integer=True)
a, b, t = sp.symbols("a b t", real=True)
z, w = sp.symbols("z w")
f, g = sp.Function("f"), sp.Function("g", real=True)
EITHER = Piecewise((z, a > 0), (w, True))
KTH = Derivative(f(a), (a, k))

FALSE_IDENTITIES = {
    "a disk is not real": (Abs(z) ** 2, z**2, [Abs(z) < 1]),
    "a half plane is not real": (sp.conjugate(z), z, [sp.re(z) > 0]),
    "1 at each multiple of pi": (Limit(1 / (1 + t * sin(t) ** 2), t, oo), 0, []),
    "1 at each odd multiple of pi": (Limit(1 / (1 + t * (1 + cos(t))), t, oo), 0, []),
    "complex branches": (im(EITHER), 0, []),
    "complex branches under a logarithm": (log(exp(EITHER)), EITHER, []),
    "a complex sum in a hypothesis": (im(w), 0, [Eq(w, Sum(f(k), (k, 1, n)) ** 2)]),
    "a reversed range in a branch": (
        Piecewise((Sum(1, (k, m, n)), a > 0), (0, True)),
        n - m + 1,
        [a > 0],
    ),
    "an index as a derivative's order": (Sum(KTH, (k, 0, n)), Sum(KTH, (k, 1, n + 1)), []),
    "a further argument": (g(a), g(a, b), []),
}


@pytest.mark.parametrize("name", FALSE_IDENTITIES)
def test_a_false_identity_is_refused(name):
    left, right, given = FALSE_IDENTITIES[name]
    with pytest.raises(ProofError):
        assert_identity(left, right, given=given)


@pytest.mark.parametrize(
    ("expression", "given"),
    [(z**2, [Abs(z) < 1]), (-Derivative(sp.acot(a), a), [])],
    ids=["complex", "a jump at 0"],
)
def test_what_is_not_a_real_number_has_no_sign(expression, given):
    with pytest.raises(ProofError):
        assert_nonnegative(expression, given=given)


@pytest.fixture
def paper():
    paper = Paper(show=False)
    paper.let("x f(x)")
    paper.let("s", "positive")
    paper.let("n", "count")
    paper.let("m", "natural")
    paper.let("A B", "event")
    paper.let("X Y Z", "random")
    paper.let("U V", "nonnegative random")
    paper.let("K", "kernel")
    paper.let("P", "matrix")
    paper.let("I", "identity")
    paper.let("u v", "column")
    return paper


def doubled(rule, left, right):
    return f"2*{left}", ("=", f"2*{right}", cite(rule, f"{left} == {right}")), {}


FALSE_STEPS = {
    "disjoint events": ("E(A*E(B))", ("=", "0"), {"given": ["A*B == 0"]}),
    "a factor that is 1 only here": ("A*K(Y)", ("=", "0"), {"given": ["A*Y == 0"]}),
    "a sign that is known only here": (
        "E(Y - Z)*max(Z, 0)",
        ("=", "0"),
        {"given": ["X == Z", "Y == abs(X)"], "cases": ["Z >= 0"]},
    ),
    "induction on a bound name": (
        "Sum(f(m), (m, 1, 1))",
        ("<=", "0", cite("induction")),
        {"given": ["f(0) <= 0", "f(m) <= m*f(1)"], "hence": "f(m) <= 0", "induction": "m"},
    ),
    "independence under exp": doubled("independence", "E(exp(X))", "exp(E(X))"),
    "independence under a power": doubled("independence", "E(X**n)", "E(X)**n"),
    "a tower under a square": doubled("tower property", "E(K(X)**2)", "E(X**2)"),
    "numbers inside means": ("x**2", (">=", "x", cite("symmetry", "E(x**2) >= E(x)")), {}),
    "digits beyond a float": ("0.33333333333333333334", ("<", "1/3"), {}),
    "an undefined integrand": ("Integral(sqrt(t)**2, (t, -1, 0))", ("=", "-1/2"), {}),
    "divergent integrals that cancel": (
        "Integral(1/t, (t, 0, 1)) - Integral(1/t, (t, 0, 1))",
        ("=", "0"),
        {},
    ),
}


@pytest.mark.parametrize("name", FALSE_STEPS)
def test_a_false_step_is_refused(paper, name):
    first, step, options = FALSE_STEPS[name]
    with pytest.raises((ProofError, ValueError)):
        paper.derive(first, step, **options)


def a_quantifier_narrows(paper):
    given = ["forall(x, f(x) >= 0)"]
    lemma = paper.derive("f(-1)", (">=", "0"), given=given)
    paper.let("x", "positive")
    return lambda: paper.derive("f(-1)", (">=", "0", lemma), given=given)


def a_quantifier_widens(paper):
    assumption = paper.assume("Assumption", "forall(s, f(s) >= 0)")
    paper.let("s")
    return lambda: paper.derive("f(-1)", (">=", "0", assumption))


def pi_becomes_a_variable(paper):
    lemma = paper.derive("x", (">=", "3"), given=["x >= pi"])
    paper.let("pi", "positive")
    return lambda: paper.derive("x", (">=", "3", lemma), given=["x >= pi"])


def a_count_becomes_zero(paper):
    lemma = paper.derive("f(1)", (">=", "1"), given=["forall((j, 1, n), f(j) >= 1)"])
    given = ["forall((j, 1, m), f(j) >= 1)"]
    return lambda: paper.derive("f(1)", (">=", "1", lemma.at(n="m")), given=given)


def a_function_becomes_random(paper):
    lemma = paper.derive("E(f(1/2)*X)", ("=", "f(1/2)*E(X)"))
    random = lemma.at(f="lambda k: 2*X*(k - floor(k))")
    return lambda: paper.derive("E(X*X)", ("=", "X*E(X)", random))


def an_inverted_matrix_becomes_zero(paper):
    unit = "(2*P)**-1*(2*P)"
    steps = ("=", f"{unit}*v"), ("=", f"{unit}*u"), ("=", "u")
    lemma = paper.derive("v", *steps, given=["P*v == P*u"])
    return lambda: paper.derive("v", ("=", "u", lemma.at(P="0*P")))


def the_point_of_a_limit_is_taken_for_bound(paper):
    lemma = paper.derive("x", (">=", "1"), given=["Limit(x, x, x) >= 1"], every="x")
    return lambda: paper.derive("-s", (">=", "1", lemma))


def a_sample_size_changes_under_its_average(paper):
    rule = cite("Hoeffding", chance="Pr(X > s)", level="s", squares="1/n")
    steps = ("<=", "exp(-2*n*s**2)", rule), ("<=", "exp(-s**2)")
    lemma = paper.derive("Pr(X > s)", *steps, given=["n >= 2"])
    return lambda: paper.derive("Pr(X > s)", ("<=", "exp(-s**2)", lemma.at(n="2")))


def a_rule_changes_its_meaning(paper):
    def prove():
        paper.let("factorial(n)")
        paper.derive("factorial(n)", (">", "0", cite("Stirling", n="n")))

    return prove


def a_hole_closes_a_parenthesis(paper):
    return lambda: paper.derive(
        "E(U + V)**2", ("<=", "E(U + V**2)", cite("Cauchy-Schwarz", x="U) + (V", y="1"))
    )


def a_convex_form_captures_an_index(paper):
    form, average = "Sum(_**2, (k, 1, 1))", "Sum(_, (k, 1, 2))/2"
    return lambda: paper.derive(
        "f(1)**2", (">=", "(f(1) + f(2))**2/4", cite("Jensen", convex=form, x="f(k)", over=average))
    )


@pytest.mark.parametrize(
    "prepare",
    [
        a_quantifier_narrows,
        a_quantifier_widens,
        pi_becomes_a_variable,
        a_count_becomes_zero,
        a_function_becomes_random,
        an_inverted_matrix_becomes_zero,
        the_point_of_a_limit_is_taken_for_bound,
        a_sample_size_changes_under_its_average,
        a_rule_changes_its_meaning,
        a_hole_closes_a_parenthesis,
        a_convex_form_captures_an_index,
    ],
)
def test_a_true_result_is_not_used_where_it_fails(paper, prepare):
    misuse = prepare(paper)
    with pytest.raises((ProofError, ValueError)):
        misuse()


def page(statement):
    return statement._repr_mimebundle_()["text/markdown"]


@pytest.mark.parametrize(
    ("claim", "kind"),
    [("forall(x, x**3 > 0)", "positive"), ("Limit(sin(pi*x), x, oo) == 0", "count")],
)
def test_the_page_shows_the_kind_of_a_bound_name(paper, claim, kind):
    """The claim is true for this kind, and false for a real number."""
    false = page(paper.assume("Claim", claim))
    paper.let("x", kind)
    assert page(paper.assume("Claim", claim)) != false


def test_a_range_of_integers_is_not_shown_as_an_interval(paper):
    assert r"all } 0 \le j \le 1" not in page(paper.assume("Claim", "forall((j, 0, 1), j**2 >= j)"))


@pytest.mark.parametrize(
    ("outside", "inside"),
    [("-diff(x, x)*x", "-diff(x*x, x)"), ("-Sum(f(m), (m, 1, n))*m", "-Sum(f(m)*m, (m, 1, n))")],
)
def test_the_page_shows_how_far_an_operator_reaches(paper, outside, inside):
    assert page(paper.define("c", outside)) != page(paper.define("c", inside))


def test_the_page_says_that_a_divisor_is_taken_to_be_invertible(paper):
    assert "$P$: invertible" in page(paper.derive("1/P*P", ("=", "I")))
