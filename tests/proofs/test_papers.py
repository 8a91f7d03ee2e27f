"""Chains of steps: what they prove, what they refuse, and what they show."""

import pytest
import sympy as sp

from mcbounds.bounds import median
from mcbounds.proofs import Paper, ProofError, cite


@pytest.fixture
def paper():
    paper = Paper()
    paper.let("x y z c")
    paper.let("a b lam K", "positive")
    paper.let("n m", "count")
    paper.let("t k", "natural")
    paper.let("f(k) g(k) p(i, j)")
    paper.let("w(k) s(k)", "nonnegative")
    paper.let("X Y Z(k)", "random")
    paper.let("V", "positive random")
    paper.let("C", "event")
    paper.let("P G(t)", "kernel")
    paper.let("pi", "expectation")
    paper.let("A B M(t)", "matrix")
    paper.let("R", "nonnegative matrix")
    paper.let("D", "nonnegative diagonal matrix")
    paper.let("I", "identity")
    paper.let("u v", "column")
    return paper


DRIFT = ["lam < 1", "V >= 1", "P(V) <= lam*V*(1 - C) + K*C", "K >= 1"]
IH = cite("induction")
OVER = "Sum(w(k)*_, (k, 1, n))"
# Each holds as it stands, and with equality somewhere.
TIGHT = [
    ("(1 + x)**t", ">=", "1 + t*x", [IH], {"given": "x >= -1", "induction": "t"}),
    (
        "s(t)",
        "<=",
        "lam**t*s(0)",
        [IH],
        {"given": "forall(k, s(k + 1) <= lam*s(k))", "induction": "t"},
    ),
    ("Sum(lam**k, (k, 0, n - 1))", "=", "(1 - lam**n)/(1 - lam)", [], {"given": "lam < 1"}),
    ("Sum(f(k), (k, 1, n))", "<=", "n*a", [], {"given": "forall((k, 1, n), f(k) <= a)"}),
    ("Product(1 + w(k), (k, 1, t))", ">=", "1 + Sum(w(k), (k, 1, t))", [IH], {"induction": "t"}),
    ("abs(Sum(f(k), (k, 1, n)))", "<=", "Sum(abs(f(k)), (k, 1, n))", [], {}),
    (
        "Sum(Sum(p(i, j), (j, 1, m)), (i, 1, n))",
        "=",
        "Sum(Sum(p(i, j), (i, 1, n)), (j, 1, m))",
        [],
        {},
    ),
    ("E((X - E(X))**2)", "=", "E(X**2) - E(X)**2", [], {}),
    ("E(X)**2", "<=", "E(X**2)", [cite("Jensen", convex="_**2", x="X")], {}),
    ("P(sqrt(V))", "<=", "sqrt(P(V))", [cite("Jensen", concave="sqrt(_)", x="V", over="P(_)")], {}),
    ("E(X*Y)", "<=", "sqrt(E(X**2)*E(Y**2))", [cite("Cauchy-Schwarz", x="X", y="Y")], {}),
    (
        "Sum(w(k)*f(k), (k, 1, n))**2",
        "<=",
        "Sum(w(k), (k, 1, n))*Sum(w(k)*f(k)**2, (k, 1, n))",
        [cite("Cauchy-Schwarz", x="1", y="f(k)", over=OVER)],
        {},
    ),
    (
        "(u.T*D*v)**2",
        "<=",
        "(u.T*D*u)*(v.T*D*v)",
        [cite("Cauchy-Schwarz", x="u", y="v", weight="D")],
        {},
    ),
    ("Pr(V >= a)", "<=", "E(V)/a", [cite("Markov", x="V", level="a")], {}),
    ("Pr(abs(X) > a)", "<=", "E(X**2)/a**2", [cite("Chebyshev", x="X", level="a")], {}),
    ("Pr(X > a or Y > b)", "<=", "Pr(X > a) + Pr(Y > b)", [], {}),
    ("P(V)", "<=", "lam*V + K - lam", [], {"given": DRIFT}),
    (
        "pi(V)",
        "<=",
        "(K - lam)/(1 - lam)",
        [],
        {"given": ["lam < 1", "P(V) <= lam*V + K - lam", "pi(P(V)) == pi(V)"]},
    ),
    ("pi(P(V**2))", "=", "pi(V**2)", [], {"given": "forall(X, pi(P(X)) == pi(X))"}),
    ("E(X**2)", "<=", "a*E(V)", [], {"given": "abs(X) <= sqrt(a*V)"}),
    ("sqrt(a + V)", "<=", "sqrt(a + K)", [], {"given": "V <= K"}),
    ("lam**(t + n)", "<=", "lam**n", [], {"given": "lam <= 1"}),
    ("V**(1/a)", "<=", "V**(1/b)", [], {"given": ["V >= 1", "b <= a"]}),
    ("(1 - lam)**n", "=", "exp(n*log(1 - lam))", [], {"given": "lam < 1"}),
    ("Integral(diff(f(x), x), (x, 0, a))", "=", "f(a) - f(0)", [], {}),
    ("diff(log(exp(x) + a), x, 2)", "=", "a*exp(x)/(exp(x) + a)**2", [], {}),
    ("u.T*A**t*v", "=", "u.T*v", [IH], {"given": "A*v == v", "induction": "t"}),
    ("(A*u).T*D*(A*u)", "=", "u.T*D*(D**-1*A.T*D*A*u)", [], {}),
    ("u.T*R", "<=", "v.T*R", [], {"given": "u <= v"}),
    ("(I - A)*Sum(A**k, (k, 0, t))", "=", "I - A**(t + 1)", [IH], {"induction": "t"}),
    ("(A - B)*(A + B)", "=", "A**2 - B**2", [], {"given": "A*B == B*A"}),
    ("Sum(w(k), (k, 1, n))", ">=", "w(n)", [], {}),
    ("exp(2*x)", ">=", "a", [], {"given": "x >= log(a)/2"}),
    ("exp(c*x) + exp(-c*x)", "=", "2*cosh(c*abs(x))", [], {"given": "abs(x) == 1"}),
    ("Sum((1 - a)**k, (k, 0, oo))", "=", "1/a", [], {"given": "a < 1"}),
    ("max(x, y - x)", ">=", "y/2", [], {}),
]


@pytest.mark.parametrize(
    ("left", "sign", "right", "reasons", "options"),
    TIGHT,
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_tight_step_holds_and_fails_with_another_constant(
    paper, left, sign, right, reasons, options
):
    paper.derive(left, (sign, right, *reasons), **options)
    factor = "1.001" if sign == ">=" else "0.999"
    with pytest.raises(ProofError) as raised:
        paper.derive(left, (sign, f"{factor}*({right})", *reasons), **options)
    assert "SymPy raised" not in str(raised.value)


@pytest.mark.parametrize(
    ("left", "step", "options", "message"),
    [
        ("x + 1", ("<=", "x+1"), {}, "identical"),
        ("x/x", ("=", "1"), {}, "x != 0"),
        ("exp(log(x))", ("<", "x + 1"), {}, "x > 0"),
        ("x", ("<=", "y"), {"given": ["x > 1", "x < 0"]}, "contradict"),
        ("x**2", (">=", "x"), {"label": "Lemma 7"}, "Lemma 7, step 1.*\n.*false at x = 1/2"),
        ("E(X**2)", ("<=", "E(X)**2", cite("Jensen", convex="_**2", x="X")), {}, "undecided"),
        ("E(X)**3", ("<=", "E(X**3)", cite("Jensen", convex="_**3", x="X")), {}, "Jensen"),
        ("E(X)*V", (">=", "E(X*V)", cite("Jensen", concave="V*_", x="X")), {}, "Jensen"),
        ("Pr(X >= a)", ("<=", "E(X)/a", cite("Markov", x="X", level="a")), {}, "Markov"),
        ("2*a", ("<=", "3*a", cite("Markov", x="X", level="a")), {}, "Markov does not apply"),
        ("a", ("<=", "b", cite("coupling", "2*a <= 2*b")), {}, "numbers alone"),
        ("E(X)", ("<=", "E(Y)", cite("coupling")), {}, "is what it cites"),
        ("2*E(X**2)", ("=", "2*E(X)**2", cite("independence", "E(X*X) == E(X)**2")), {}, "shape"),
        ("2*P(V)", ("=", "2*V", cite("tower property", "P(V) == V")), {}, "shape"),
        ("E(X)", (">=", "0"), {"cases": "X >= 0"}, "undecided"),
        ("P(V)", ("<=", "K"), {"given": "implies(C == 1, V <= K)", "cases": "C == 1"}, "undecided"),
        ("P(V*X)", ("=", "V*P(X)"), {}, "undecided"),
        ("t", ("<=", "0", IH), {"induction": "t"}, "step 1"),
        ("t", (">=", "1", IH), {"induction": "t"}, "base case"),
        ("t", (">=", "t - 1", IH), {}, "induction"),
        ("f(n + 1)", ("<=", "a"), {"given": "forall((k, 1, n), f(k) <= a)"}, "undecided"),
        ("f(x)", ("<=", "a"), {"given": "forall(k, f(k) <= a)"}, "undecided"),
        ("E(V*X)", ("=", "0"), {"given": "forall(c, E(c*X) == 0)"}, "undecided"),
        ("A*u", ("<=", "A*v"), {"given": "u <= v"}, "undecided"),
        ("u.T*A*v", ("=", "v.T*A*u"), {}, "undecided"),
        ("diff(sqrt(s(x)), x)*sqrt(s(x))", ("=", "diff(s(x), x)/2"), {}, "could not prove"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_refusals_name_their_cause(paper, left, step, options, message):
    with pytest.raises(ProofError, match=message):
        paper.derive(left, step, **options)


def test_a_lemma_serves_at_other_values_once_its_hypotheses_are_proved(paper):
    bernoulli = paper.derive("(1 + x)**t", (">=", "1 + t*x", IH), given="x >= -1", induction="t")
    at = bernoulli.at(x="-c/n", t="n")
    paper.derive("(1 - c/n)**n", (">=", "1 - c", at), given="c <= n")
    with pytest.raises(ProofError, match="x >= -1"):
        paper.derive("(1 - c/n)**n", (">=", "1 - c", at))
    with pytest.raises(ProofError, match="whole number"):
        paper.derive("(1 + a)**b", (">=", "1 + a*b", bernoulli.at(x="a", t="b")))
    inside = bernoulli.at(x="w(k)", t="k")
    paper.derive("Sum((1 + w(k))**k, (k, 1, n))", (">=", "Sum(1 + k*w(k), (k, 1, n))", inside))


def test_a_lemma_takes_functions_of_its_kind_only(paper):
    lemma = paper.derive(
        "Product(1 + w(k), (k, 1, t))", (">=", "1 + Sum(w(k), (k, 1, t))", IH), induction="t"
    )
    paper.derive("(1 + a)**t", (">=", "1 + t*a", lemma.at(w="lambda k: a")))
    with pytest.raises(ProofError):
        paper.derive("(1 + x)**t", (">=", "1 + t*x", lemma.at(w="lambda k: x")))


def test_what_is_cited_or_constant_stays_so(paper):
    apart = cite("independence", "E(X*Y) == E(X)*E(Y)")
    centered = paper.derive("E((X - E(X))*Y)", ("=", "0", apart))
    assert centered.cites == ("independence",)
    with pytest.raises(ProofError, match="must stay"):
        paper.derive("E((X - E(X))*X)", ("=", "0", centered.at(Y="X")))
    linear = paper.derive("E(c*X)", ("=", "c*E(X)"))
    with pytest.raises(ProofError, match="cannot become random"):
        paper.derive("E(Y*X)", ("=", "Y*E(X)", linear.at(c="Y")))
    with pytest.raises(ValueError, match="particular objects"):
        quoted = paper.quote("Theorem", "E(X) <= a", source="a book")
        paper.derive("E(X)", ("<=", "b", quoted.at(a="b")))


def test_a_changed_name_spoils_older_lemmas(paper):
    paper.define("h(x)", "x**2")
    lemma = paper.derive("h(y)", (">=", "0"))
    paper.define("h(x)", "x**3")
    with pytest.raises(ProofError, match="changed its meaning"):
        paper.derive("h(y)", (">=", "0", lemma))


def test_the_page_keeps_the_order_of_terms_and_shows_words_as_words(paper):
    shown = paper.derive(
        "y + x - 1", ("<", "y + x", "100% $ure_ {x}"), label="<b>*1*", given="b <= a"
    )._repr_mimebundle_()
    page = shown["text/markdown"]
    assert "y + x - 1 < y + x" in page
    assert r"b \le a" in page
    assert "<b>" not in page
    assert r"100% \$ure\_ \{x\}" in page
    column = paper.derive("x - 1", ("<", "x", "100% $ure"), ("<", "x + 1"))._repr_mimebundle_()
    assert r"\text{100}\%\text{ }\$\text{ure}" in column["text/markdown"]
    assert "[100% $ure_ {x}]" in shown["text/plain"]


def test_sympy_expressions_serve_as_formulas():
    rate, steps = sp.Symbol("rate", positive=True), sp.Symbol("steps", integer=True, positive=True)
    assert Paper().derive(rate**steps, ("<=", rate), given=[rate < 1]).status == "derived"


def test_a_statement_is_tied_to_a_function(paper):
    over = {"a": (0.01, 0.4), "t": (0, 30)}
    right = paper.define("bound", "(4*a*(1 - a))**(t + 1/2)/2")
    right.implemented_by(median.failure_bound, failure="a", runs="2*t + 1", over=over)
    assert right.value(a=0.1, t=2) == pytest.approx(0.03888)
    wrong = paper.define("bound", "(4*a*(1 - a))**(t + 1)/2")
    with pytest.raises(ProofError, match="false"):
        wrong.implemented_by(median.failure_bound, failure="a", runs="2*t + 1", over=over)


@pytest.mark.parametrize(
    "formula", ["x +", "q", "x^2", "x(1)", "A + 1", "u*u", "__import__('os')", "2**10**10", "A**a"]
)
def test_a_bad_formula_is_named(paper, formula):
    with pytest.raises(ValueError, match=r"formula|^in "):
        paper.derive(formula, ("<=", "1"))


def test_a_condition_at_one_outcome_cannot_govern_a_mean(paper):
    with pytest.raises(ValueError, match="one outcome"):
        paper.assume("A", "forall(X, implies(abs(X) <= V, abs(P(X)) <= V))")


def test_only_classical_rules_can_be_cited():
    with pytest.raises(ValueError, match="the list is"):
        cite("Theorem 3.1")
    with pytest.raises(ValueError, match="takes"):
        cite("Cauchy-Schwarz")


def test_a_result_for_every_index_serves_inside_a_sum(paper):
    each = paper.derive("f(k)", ("<=", "f(k)**2 + 1/4"), given="k >= 1", every="k")
    paper.derive("Sum(f(j), (j, 1, n))", ("<=", "Sum(f(j)**2, (j, 1, n)) + n/4", each))
    bound = paper.derive("w(k)", ("<=", "k*w(k)"), given="k >= 1", every="k")
    with pytest.raises(ProofError):
        paper.derive("w(t)", ("<=", "t*w(t)", bound))


def test_a_finite_law_gives_the_means_a_value(paper):
    variance = paper.derive("E((X - E(X))**2)", ("=", "E(X**2) - E(X)**2"))
    coin = variance.under([("a", {"X": 1}), ("1 - a", {"X": 0})])
    assert coin.value(a=0.25) == coin.value("left", a=0.25) == 0.1875
    with pytest.raises(ValueError, match="numbers alone"):
        variance.value()
