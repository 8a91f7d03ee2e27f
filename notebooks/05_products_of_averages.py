# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: jupyter,tags,-slideshow
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Products of averages: counting with a guarantee
#
# How many matchings does a graph have? How many proper colorings? Such a count is a tiny fraction
# of a known total, and no single average finds it at a bearable cost. But the fraction can be split
# into $k$ moderate ones,
#
# $$\theta = \mu_1 \mu_2 \cdots \mu_k,$$
#
# where each $\mu_j$ is the stationary mean of a Markov chain. For colorings, add the $k$ edges one
# at a time: $\mu_j$ is the share of the colorings so far that survive edge $j$, and a chain that
# recolors one node at a time estimates it. Every factor is then estimated with some noise and some
# bias, and the errors multiply. How long must the chains run, for the estimate to lie within
# $\varepsilon\theta$ of $\theta$, except with probability $\alpha$?
#
# Asking each factor for a precision of $\varepsilon/k$ would take about $k^2/\varepsilon^2$ steps
# of each chain. Niemiro and Pokarowski (2009) show that **about $k/\varepsilon^2$ steps are
# enough**, because independent errors add in squares. We derive their plan with its constants, and
# then a cheaper one. Two sequels compare it with [two rival
# algorithms](05b_restarts_and_long_runs.ipynb) and apply it to [three counting
# problems](05c_counting_models.ipynb). As in [notebook 03](03_median_trick.ipynb), the computer has
# checked every displayed proof for all values of its symbols. Dotted numbers, as in Lemma 3.2, are
# the source's; the others are ours.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import math

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import median, products
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("a alpha eps c D H B rho n m C_1 C_2", "positive")
paper.let("k", "count")
paper.let("i j r t", "natural")
paper.let("p q x_1 x_2 c_1 c_2")
paper.let("start", "positive", latex=r"\pi_*")
paper.let("R(j)", "nonnegative random", latex="R_{#1}")
paper.let("b(j)", latex="b_{#1}")
paper.let("w(j)", "nonnegative", latex="v_{#1}^2")
paper.let("mse", latex="v^2")
paper.let("x(j)", latex="x_{#1}")
paper.let("miss", "event", latex=r"\text{miss}")

# %% [markdown]
# ## 1. How errors multiply
#
# Let $\hat\mu_1, \dots, \hat\mu_k$ be independent, nonnegative estimates of positive numbers
# $\mu_1, \dots, \mu_k$. All errors are relative, so we work with the ratios
# $R_j = \hat\mu_j/\mu_j$, which should be near 1. Their product is the estimated $\theta$ over the
# true one. We write $b_j$ for the bias of factor $j$, $v_j^2$ for its mean square error (MSE), and
# $v^2$ for the MSE of the product.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
errors = paper.assume(
    "Assumption 1",
    "forall(j, b(j) == E(R(j) - 1))",
    "forall(j, w(j) == E((R(j) - 1)**2))",
    "mse == E((Product(R(j), (j, 1, k)) - 1)**2)",
    title="the errors of the factors and of their product",
)

# %% [markdown]
# The MSE needs only the first two moments of the product. By independence, each is the product of
# the same moments of the factors. So $v^2$ is known exactly from the $b_j$ and $v_j^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SECOND = "Product(1 + w(j) + 2*b(j), (j, 1, k))"
FIRST = "Product(1 + b(j), (j, 1, k))"
exact = paper.derive(
    "mse",
    (
        "=",
        "E(Product(R(j)**2, (j, 1, k))) - 2*E(Product(R(j), (j, 1, k))) + 1",
        errors,
    ),
    (
        "=",
        "Product(E(R(j)**2), (j, 1, k)) - 2*Product(E(R(j)), (j, 1, k)) + 1",
        cite("independence"),
    ),
    ("=", f"{SECOND} - 2*{FIRST} + 1", errors),
    label="Lemma 3.2",
)

# %% [markdown]
# To see how this grows with $k$, we replace each product by a sum. For small numbers $x_j$, the
# product of the $1 + x_j$ is close to 1 plus their sum. Call the difference $r_k$. We follow it one
# factor at a time, with a weighted triangle inequality. It is largest when every $x_j$ is as large
# as it may be.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define(
    "rest(k)",
    "Product(1 + x(j), (j, 1, k)) - 1 - Sum(x(j), (j, 1, k))",
    latex="r_{#1}",
)
triangle = paper.derive(
    "abs(x_1*p + x_2*q)",
    ("<=", "abs(x_1*p) + abs(x_2*q)"),
    ("<=", "c_1*abs(p) + c_2*abs(q)"),
    given=["abs(x_1) <= c_1", "abs(x_2) <= c_2"],
    cases=["x_1*p + x_2*q >= 0"],
    label="Lemma 1",
)
SO_FAR = "Sum(x(j), (j, 1, k - 1))"
split = triangle.at(
    x_1="1 + x(k)", p="rest(k - 1)", x_2="x(k)", q=SO_FAR, c_1="1 + c", c_2="c"
)
worst = paper.derive(
    "abs(rest(k))",
    ("=", f"abs((1 + x(k))*rest(k - 1) + x(k)*{SO_FAR})"),
    ("<=", f"(1 + c)*abs(rest(k - 1)) + c*abs({SO_FAR})", split),
    ("<=", "(1 + c)*abs(rest(k - 1)) + (k - 1)*c**2"),
    (
        "<=",
        "(1 + c)*((1 + c)**(k - 1) - 1 - (k - 1)*c) + (k - 1)*c**2",
        cite("induction"),
    ),
    ("=", "(1 + c)**k - 1 - k*c"),
    given=["forall((j, 1, k), abs(x(j)) <= c)"],
    induction="k",
    label="Lemma 2",
)

# %% [markdown]
# If the $x_j$ share a total allowance $D$, the number of factors drops out.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
linear = paper.derive(
    "abs(rest(k))",
    ("<=", "(1 + D/k)**k - 1 - D", worst.at(c="D/k")),
    ("<=", "exp(D/k)**k - 1 - D", "the exponential lies above its tangent"),
    ("<=", "D**2*exp(D)/2", "Taylor's remainder"),
    given=["forall((j, 1, k), abs(x(j)) <= D/k)"],
    label="Lemma 3.1",
)
linear.implemented_by(products.remainder_bound, total="D", over={"D": (1e-3, 3.0)})
# With many equal, small terms the bound is nearly attained.
assert 0.99 < (1.00001**1000 - 1.01) / products.remainder_bound(total=0.01) <= 1

# %% [markdown]
# Apply this to both products of Lemma 3.2. The first gives $2\sum b_j$ and the second takes it away
# again: the biases cancel to first order. What is left is the sum of the $v_j^2$, and two
# remainders. These stay small as long as each bias is no larger than a *squared* error.

# %%
first = linear.at(x="lambda j: w(j) + 2*b(j)", D="2*D")
second = linear.at(x="lambda j: b(j)", D="D/2")
SUM = "Sum(w(j) + 2*b(j), (j, 1, k))"
proposition = paper.derive(
    "mse",
    ("=", f"{SECOND} - 2*{FIRST} + 1", exact),
    ("<=", f"1 + {SUM} + 2*D**2*exp(2*D) - 2*{FIRST} + 1", first),
    ("<=", "Sum(w(j), (j, 1, k)) + 2*D**2*exp(2*D) + D**2*exp(D/2)/4", second),
    ("<=", "D + 9/4*D**2*exp(2*D)"),
    given=[errors, "forall((j, 1, k), w(j) <= D/k and abs(b(j)) <= D/(2*k))"],
    label="Proposition 3.1",
)

# %% [markdown]
# To compare it with the truth, let each of 20 factors be the frequency of heads in $n$ tosses of a
# fair coin. Then $v_j^2 = 1/n$ and $b_j = 0$. We also drop independence in the most tempting way,
# by using the same tosses for every factor.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
proposition.implemented_by(
    products.product_mse_bound, total="D", over={"D": (1e-3, 3.0)}
)
COINS = 20
tosses = np.unique(np.geomspace(30, 10_000, 30).astype(int))
shared = []
for size in tosses:
    heads = np.arange(size + 1)
    squares = ((2 * heads / size) ** COINS - 1) ** 2
    shared.append(stats.binom.pmf(heads, size, 0.5) @ squares)
apart = (1 + 1 / tosses) ** COINS - 1
promised = np.array([products.product_mse_bound(total=COINS / n) for n in tosses])
assert np.all(apart <= promised) and np.all(promised < shared)
assert apart[-1] / promised[-1] > 0.99 and np.all(shared > COINS * apart)

_, ax = plt.subplots()
ax.loglog(
    tosses, shared, ":", color=COLORS["failure"], label="exact, shared tosses"
)
ax.loglog(tosses, promised, color=COLORS["bound"], label="Proposition 3.1")
ax.loglog(tosses, apart, "--", color=COLORS["truth"], label="exact, independent")
ax.set(xlabel="tosses for each factor, $n$", ylabel="$v^2$", ylim=(1e-3, 1e3))
ax.legend()
plt.show()

# %% [markdown]
# *Figure 1. The bound closes on the independent case. With shared tosses the errors add before they
# are squared, and the MSE is at least $k$ times as large.*
#
# ## 2. The median of products of averages
#
# For each factor $j$ we have a Markov chain on a finite set, a starting state, and a function
# $f_j \ge 0$ whose mean under the stationary law $\pi_j$ is $\mu_j$. The chain need not be
# reversible. Its speed is measured by its *second singular value* $\lambda_j$: a step multiplies
# the standard deviation of any function under $\pi_j$ by at most this much. Three constants must be
# known in advance, and must hold for every $j$.
#
# | Constant | Assumption | Name in the package |
# |---|---|---|
# | $B$ | $f_j \le B\mu_j$ | `bound` |
# | $\rho$ | $1/(1 - \lambda_j) \le \rho$ | `relaxation_time` |
# | $\pi_*$ | $\pi_j$ of the starting state is at least $\pi_*$ | `log_start_probability` |
#
# **Algorithm 5.1** (median of products of averages). Choose a burn-in $t$, a length $n$ and an odd
# number of runs $m$.
#
# 1. For each $j$, run chain $j$ from its start, with fresh randomness. Call its states
#    $X_0, X_1, \dots$
# 2. Let $\hat\mu_j$ be the average of $f_j(X_t), \dots, f_j(X_{t+n-1})$.
# 3. Multiply $\hat\mu_1, \dots, \hat\mu_k$. This is one *run*.
# 4. Make $m$ independent runs, and return their median $\hat\theta$.
#
# We say that the algorithm *misses* if $|\hat\theta - \theta| > \varepsilon\theta$. The following
# sizes will make that rare. In them, $C_1 \approx 8.355$ and $C_2 \approx 2.315$ are the constants
# of the [median trick](03_median_trick.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
burn_in = paper.define("t_1", "rho*log(1/sqrt(start*B))")
length = paper.define("n_1", "2*C_1*rho*B*k*(1 + eps**2)/eps**2")
runs = paper.define("m_1", "C_2*log(1/(2*alpha))")

CHAIN = {"rho": (1, 1000), "B": (1, 5)}
CONSTANTS = {"relaxation_time": "rho", "bound": "B"}
burn_in.implemented_by(
    products.mpa_burn_in,
    log_start_probability="log(start)",
    **CONSTANTS,
    over={**CHAIN, "start": (1e-12, 0.19)},
)
# Where the formula is negative, no burn-in is needed.
assert (
    products.mpa_burn_in(relaxation_time=9, bound=2, log_start_probability=0) == 0
)
length.implemented_by(
    products.mpa_length,
    factors="k",
    eps="eps",
    **CONSTANTS,
    over={**CHAIN, "k": (1, 50), "eps": (1e-3, 0.99), "C_1": median.C1},
)

# %% [markdown]
# The proof climbs from an average to a product, and from a product to the median. The first and
# last rungs are proved in earlier notebooks, and we restate them in our symbols. After the burn-in
# $t_1$, a [chain's average](04_finite_chains.ipynb) is about as good as one of $n/(2\rho)$
# independent draws, and its bias is of order $1/n$. And the median of $m_1$ runs is reliable once
# the MSE of a run is at most $\varepsilon^2/C_1$. That is Proposition 2.1, with $v^2$ for its $B/n$
# and an odd $m$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
chains = paper.recall(
    "Corollary 4.6",
    "forall((j, 1, k), implies(t >= t_1, w(j) <= 2*rho*B/n*(1 + 2*rho*B/n)))",
    "forall((j, 1, k), implies(t >= t_1, abs(b(j)) <= rho*B/n))",
    notebook="04",
)
boost = paper.recall(
    "Proposition 2.1",
    "implies(mse <= eps**2/C_1 and m >= m_1, Pr(miss) <= alpha)",
    notebook="03",
)

# %% [markdown]
# The middle rung is Proposition 3.1. The bias and the MSE of Corollary 4.6 have just the
# proportions that it asks for. If $H$ bounds $2\rho Bk/n$, the sum of the leading terms of the $k$
# MSEs, it applies with $D = H(1 + H)$. That gives the first line of the next proof, which is the
# source's formula (5.1). For small $H$ the rest is a small correction.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
one_run = paper.derive(
    "mse",
    (
        "<=",
        "H*(1 + H) + 9/4*H**2*(1 + H)**2*exp(2*H*(1 + H))",
        chains,
        proposition.at(D="H*(1 + H)"),
    ),
    ("=", "H + H**2*(1 + 9/4*(1 + H)**2*exp(2*H*(1 + H)))"),
    ("<=", "H*(1 + 4*H)", "the bracket is below 4"),
    given=[errors, chains, "t >= t_1", "2*rho*B*k/n <= H", "H <= 1/16"],
    label="Lemma 3",
)

# %% [markdown]
# The length $n_1$ corresponds to the value $H_1$ below. As $C_1 \ge 8$ and $\varepsilon < 1$, it is
# less than both $1/16$ and $\varepsilon^2/4$. So Lemma 3 applies, and the factor
# $1 + \varepsilon^2$ in $n_1$ pays for its correction. In words: **if $B$, $\rho$ and $\pi_*$ are
# valid and $\varepsilon < 1$, then Algorithm 5.1 with sizes of at least $t_1$, $n_1$ and $m_1$
# misses with probability at most $\alpha$.**

# %%
paper.define("H_1", "eps**2/(C_1*(1 + eps**2))")
sizes = ["t >= t_1", "n >= n_1", "m >= m_1"]
theorem = paper.derive(
    "mse",
    ("<=", "H_1*(1 + 4*H_1)", one_run.at(H="H_1")),
    ("<=", "H_1*(1 + eps**2)"),
    ("=", "eps**2/C_1"),
    hence=("Pr(miss) <= alpha", boost),
    given=[errors, chains, "C_1 >= 8", "eps < 1", *sizes],
    label="Theorem 5.1",
)

# %% [markdown]
# The algorithm takes $mk(t + n)$ steps in all. Before the three sizes are rounded up, that is at
# most the following, which is the source's formula (5.2). The start enters only through a
# logarithm, and the burn-in is *added* to the length. So even an exponentially unlikely start is
# cheap.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cost = paper.derive(
    "m_1*k*(t_1 + n_1)",
    ("=", "m_1*k*(rho/2*log(1/start) - rho/2*log(B) + n_1)"),
    (
        "<=",
        "C_2*rho*k*(2*C_1*B*k*(1 + eps**2)/eps**2 + log(1/start)/2)*log(1/(2*alpha))",
    ),
    given=["B >= 1", "alpha < 1/2"],
    label="Corollary 1",
    title="the cost",
)


def known_by(rho, B, start):
    """A plan reads only the constants, so this chain never runs."""
    return mcb.Factor(
        start=None,
        advance=lambda state, steps, rng: (state, steps),
        relaxation_time=rho,
        bound=B,
        log_start_probability=math.log(start),
    )


# The package's plan is these sizes, rounded up, at the worst of the constants.
assert median.C1 >= 8
mixed = [known_by(30, 1.5, 1e-3), known_by(5, 4, 1e-2), known_by(2, 2, 1e-9)]
for alpha in (0.3, 0.05, 1e-3, 1e-8):
    point = {"rho": 30, "B": 4, "start": 1e-9, "k": 3, "eps": 0.2, "alpha": alpha}
    point |= {"C_1": median.C1, "C_2": median.C2}
    plan = mcb.plan_product(mixed, eps=0.2, alpha=alpha, method="source")
    t, n, m = (math.ceil(size.value(**point)) for size in (burn_in, length, runs))
    assert [(part.burn_in, part.length) for part in plan.parts] == [(t, n)] * 3
    assert plan.runs == m + 1 - m % 2 and plan.cost == plan.runs * 3 * (t + n)

# %% [markdown]
# ## 3. A sharper plan
#
# Theorem 5.1 rounds generously to reach a short formula. A computer needs no short formula, so the
# package's default runs the same algorithm with the roundings undone. We go up the same three
# rungs.
#
# | Rung | Theorem 5.1 uses | The sharper plan uses | It gains when |
# |---|---|---|---|
# | Average | A variance of $B$ | $B - 1$ | $B$ is near 1 |
# | Average | The worst constants | Each chain's own | The chains differ |
# | Product | Proposition 3.1 | The exact Lemma 3.2 | $\varepsilon$ is large |
# | Median | An exponential bound | The binomial tail, or no median | Always; see Figure 2 |
#
# ### One average
#
# Give each factor its own constants $B_j$ and $\rho_j$, its own burn-in, and its own length $n_j$.
# We take $\lambda_j = 1 - 1/\rho_j$, since an upper bound on the singular value serves as well. Let
# $Y = f_j/\mu_j$ at a stationary state. Its variance $\sigma_j^2$ is less than Corollary 4.6
# allows: it vanishes as $B_j$ falls to 1, so a nearly constant function should be nearly free.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Y", "nonnegative random")
paper.let("rho(j)", "positive", latex=r"\rho_{#1}")
paper.let("B(j)", "positive", latex="B_{#1}")
paper.let("n(j)", "count", latex="n_{#1}")
paper.let("sigma(j)", "nonnegative", latex=r"\sigma_{#1}")
paper.let("chi(j)", "nonnegative", latex=r"\chi_{#1}")
paper.let("lam(j)", "nonnegative", latex=r"\lambda_{#1}")
paper.let("s(j)", "nonnegative", latex="s_{#1}")
paper.let("d(j, i)", latex="d_{#1,#2}")
paper.let("slow top", "positive")
paper.let("size", "count")
variance = paper.derive(
    "E((Y - 1)**2)",
    ("=", "E(Y**2) - 1"),
    ("<=", "E(B(j)*Y) - 1"),
    ("=", "B(j) - 1"),
    given=["E(Y) == 1", "Y <= B(j)"],
    label="Lemma 4",
)

# %% [markdown]
# The two results behind Corollary 4.6 need three more quantities.
#
# - $s_j = \max(B_j - 1, 1)$ bounds the deviation of $Y$ from 1, since $0 \le Y \le B_j$.
# - $\chi_j$ is the distance from stationarity after the burn-in: the standard deviation under
#   $\pi_j$ of the chain's density with respect to $\pi_j$.
# - $d_{j,i}$ is the relative bias of the state that comes $i$ steps after the burn-in.
#
# After $t$ steps, $\chi_j \le e^{-t/\rho_j}/\sqrt{\pi_*}$ by Corollary 4.5 of notebook 04, where
# $\pi_*$ may be the chain's own. So $\chi_j^2 \le B_j - 1$ after a burn-in of
#
# $$t \ge \rho_j \ln\frac{1}{\sqrt{\pi_* (B_j - 1)}}.$$
#
# We collect these facts, and recall the two results.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
own = paper.assume(
    "Assumption 2",
    "forall(j, lam(j) < 1)",
    "forall(j, 1/(1 - lam(j)) <= rho(j))",
    "forall(j, sigma(j)**2 <= B(j) - 1)",
    "forall(j, chi(j)**2 <= B(j) - 1)",
    "forall(j, n(j)*abs(b(j)) == abs(Sum(d(j, i), (i, 0, n(j) - 1))))",
    title="each chain has its own constants",
)
fading = paper.recall(
    "Theorem 4.1",
    "forall(j, i, abs(d(j, i)) <= sigma(j)*chi(j)*lam(j)**i)",
    notebook="04",
)
average = paper.recall(
    "Corollary 4.2",
    "forall(j, w(j) <= (1 + lam(j))*sigma(j)**2*rho(j)/n(j)"
    " + (2*lam(j)*sigma(j)**2 + (1 + lam(j))*s(j)*sigma(j)*chi(j))*(rho(j)/n(j))**2)",
    notebook="04",
)

# %% [markdown]
# Each of $\sigma_j^2$ and $\sigma_j\chi_j$ is at most $B_j - 1$. Putting that in gives computable
# bounds: $\beta_j$ for the bias and $W_j$ for the MSE. The biases $d_{j,i}$ fade geometrically, and
# Lemma 6 sums any such sequence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("beta(j)", "(B(j) - 1)*rho(j)/n(j)", latex=r"\beta_{#1}")
paper.define(
    "W(j)",
    "beta(j)*(1 + lam(j) + (2*lam(j) + (1 + lam(j))*s(j))*rho(j)/n(j))",
    latex="W_{#1}",
)
mixed_term = paper.derive(
    "sigma(j)*chi(j)",
    ("<=", "(sigma(j)**2 + chi(j)**2)/2"),
    ("<=", "B(j) - 1"),
    given=[own],
    label="Lemma 5",
)
geometric = paper.derive(
    "abs(Sum(x(i), (i, 0, k - 1)))",
    ("<=", "Sum(abs(x(i)), (i, 0, k - 1))"),
    ("<=", "Sum(p*q**i, (i, 0, k - 1))"),
    ("=", "p*(1 - q**k)/(1 - q)"),
    ("<=", "p/(1 - q)"),
    given=["p >= 0", "0 <= q < 1", "forall(i, abs(x(i)) <= p*q**i)"],
    label="Lemma 6",
)
series = geometric.at(
    x="lambda i: d(j, i)", k="n(j)", p="sigma(j)*chi(j)", q="lam(j)"
)
own_bias = paper.derive(
    "abs(b(j))",
    ("<=", "sigma(j)*chi(j)/(n(j)*(1 - lam(j)))", series),
    ("<=", "beta(j)", mixed_term),
    given=[own, fading],
    every="j",
    label="Lemma 7",
)
own_mse = paper.derive(
    "w(j)",
    (
        "<=",
        "(1 + lam(j))*beta(j) + (2*lam(j)*(B(j) - 1)"
        " + (1 + lam(j))*s(j)*sigma(j)*chi(j))*(rho(j)/n(j))**2",
        average,
    ),
    ("<=", "W(j)", mixed_term),
    given=[own],
    every="j",
    label="Lemma 8",
)

ONE = {"rho": "lambda j: slow", "B": "lambda j: top", "n": "lambda j: size"}
TIE = {"length": "size", "relaxation_time": "slow", "bound": "top"}
TIE["over"] = {"size": (1, 300), "slow": (1, 100), "top": (1, 4)}
own_bias.at(**ONE).implemented_by(products.factor_bias, **TIE)
own_mse.at(
    **ONE, lam="lambda j: 1 - 1/slow", s="lambda j: max(top - 1, 1)"
).implemented_by(products.factor_mse, **TIE)

# %% [markdown]
# ### One product
#
# We would like to skip Proposition 3.1, and put these bounds straight into the exact formula of
# Lemma 3.2. That needs an argument, because the formula has a minus sign, and a bias may be
# negative. For any numbers $x_j$ and $y_j$, let $p_k$ and $q_k$ be the bias and the MSE that the
# formula gives to a product of $k$ factors with biases $x_j$ and MSEs $y_j$. Let $P_k$ and $Q_k$ be
# the same for upper bounds $\bar x_j$ and $\bar y_j$ on their sizes.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("y(j)", latex="y_{#1}")
paper.let("xbar(j)", "nonnegative", latex=r"\bar x_{#1}")
paper.let("ybar(j)", "nonnegative", latex=r"\bar y_{#1}")
paper.define("bias(k)", "Product(1 + x(j), (j, 1, k)) - 1", latex="p_{#1}")
paper.define(
    "square(k)",
    "Product(1 + y(j) + 2*x(j), (j, 1, k)) - 2*bias(k) - 1",
    latex="q_{#1}",
)
paper.define("P(k)", "Product(1 + xbar(j), (j, 1, k)) - 1", latex="P_{#1}")
paper.define(
    "Q(k)",
    "Product(1 + ybar(j) + 2*xbar(j), (j, 1, k)) - 2*P(k) - 1",
    latex="Q_{#1}",
)

# %% [markdown]
# Add one factor at a time. If $R$ is the product so far and $R'$ the new factor, then
# $RR' - 1 = R'(R - 1) + (R' - 1)$. The mean of this, and of its square, give the first lines of the
# next two proofs. The minus sign has gone from them, so upper bounds pass through.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
BIASES = "forall((j, 1, k), abs(x(j)) <= xbar(j))"
bias_rises = paper.derive(
    "abs(bias(k))",
    ("=", "abs((1 + x(k))*bias(k - 1) + x(k))"),
    ("<=", "(1 + xbar(k))*abs(bias(k - 1)) + xbar(k)"),
    ("<=", "(1 + xbar(k))*P(k - 1) + xbar(k)", cite("induction")),
    ("=", "P(k)"),
    given=[BIASES],
    induction="k",
    label="Lemma 9",
)
GROWN = "(1 + y(k) + 2*x(k))*square(k - 1) + 2*(y(k) + x(k))*bias(k - 1)"
split = triangle.at(
    x_1="1 + y(k) + 2*x(k)",
    p="square(k - 1)",
    x_2="2*(y(k) + x(k))",
    q="bias(k - 1)",
    c_1="1 + ybar(k) + 2*xbar(k)",
    c_2="2*(ybar(k) + xbar(k))",
)
mse_rises = paper.derive(
    "abs(square(k))",
    ("=", f"abs({GROWN} + y(k))"),
    ("<=", f"abs({GROWN}) + ybar(k)"),
    (
        "<=",
        "(1 + ybar(k) + 2*xbar(k))*abs(square(k - 1))"
        " + 2*(ybar(k) + xbar(k))*abs(bias(k - 1)) + ybar(k)",
        split,
    ),
    (
        "<=",
        "(1 + ybar(k) + 2*xbar(k))*Q(k - 1)"
        " + 2*(ybar(k) + xbar(k))*P(k - 1) + ybar(k)",
        cite("induction"),
        bias_rises.at(k="k - 1"),
    ),
    ("=", "Q(k)"),
    given=[BIASES, "forall((j, 1, k), abs(y(j)) <= ybar(j))"],
    induction="k",
    label="Lemma 10",
)
exact.at(w="lambda j: c/j", b="lambda j: p/(j + 1)").implemented_by(
    products.product_mse,
    call=lambda f, c, p, k: f(
        mses=[c / j for j in range(1, k + 1)],
        biases=[p / (j + 1) for j in range(1, k + 1)],
    ),
    over={"c": (0.1, 2.0), "p": (-0.3, 0.3), "k": (1, 12)},
)

# %% [markdown]
# Lemmas 7 and 8 supply such upper bounds. So the MSE of a run is at most a number $V_k$ that we can
# compute from the constants and the lengths.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define(
    "V(k)",
    "Product(1 + W(j) + 2*beta(j), (j, 1, k))"
    " - 2*Product(1 + beta(j), (j, 1, k)) + 1",
    latex="V_{#1}",
)
bounds = mse_rises.at(x="b", y="w", xbar="beta", ybar="W")
own_product = paper.derive(
    "mse",
    ("=", f"{SECOND} - 2*{FIRST} + 1", exact),
    ("<=", "V(k)", own_bias, own_mse, bounds),
    given=[errors, own, fading, average],
    label="Proposition 1",
)

# %% [markdown]
# ### The median
#
# Chebyshev's inequality turns the MSE of a run into a bound $a$ on the chance that the run is off
# by more than $\varepsilon\theta$. The median of $2r + 1$ independent runs misses only if a
# majority of them are off. By the binomial law that has probability at most $T(a)$, which we
# evaluate and do not bound further. So **Algorithm 5.1 with these burn-ins and $2r + 1$ runs misses
# with probability at most $\alpha$, if $V_k \le a\varepsilon^2$ and $T(a) \le \alpha$.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tail = paper.define(
    "T(a)",
    "Sum(binomial(2*r + 1, i)*a**i*(1 - a)**(2*r + 1 - i), (i, r + 1, 2*r + 1))",
)
majority = cite(
    "binomial law", chance="Pr(miss)", trials="2*r + 1", each="a", least="r + 1"
)

# %%
ERROR = "Product(R(j), (j, 1, k)) - 1"
planned = ["V(k) <= a*eps**2", "a < 1", "T(a) <= alpha"]
sharper = paper.derive(
    f"Pr(abs({ERROR}) > eps)",
    ("<=", "mse/eps**2", cite("Chebyshev", x=ERROR, level="eps")),
    ("<=", "V(k)/eps**2", own_product),
    ("<=", "a"),
    hence=("Pr(miss) <= alpha", majority),
    given=[errors, own, fading, average, *planned],
    label="Theorem 1",
    title="the sharper plan",
)

# %% [markdown]
# It remains to choose cheap lengths. For long runs $V_k$ is close to $\sum c_j/n_j$, with
# $c_j = (1 + \lambda_j)(B_j - 1)\rho_j$. With that sum held fixed, the total length has a floor,
# which is reached when each $n_j$ is proportional to $\sqrt{c_j}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("weight(j)", "nonnegative", latex="c_{#1}")
floor = paper.derive(
    "Sum(n(j), (j, 1, k))",
    (
        ">=",
        "Sum(n(j), (j, 1, k))*Sum(weight(j)/n(j), (j, 1, k))/(a*eps**2)",
    ),
    (
        ">=",
        "Sum(sqrt(weight(j)), (j, 1, k))**2/(a*eps**2)",
        cite(
            "Cauchy-Schwarz",
            x="sqrt(n(j))",
            y="sqrt(weight(j)/n(j))",
            over="Sum(_, (j, 1, k))",
        ),
    ),
    given=["Sum(weight(j)/n(j), (j, 1, k)) <= a*eps**2"],
    label="Lemma 11",
)

# %% [markdown]
# **The sharper plan** sizes Algorithm 5.1 as follows.
#
# 1. Burn in chain $j$ as above, so that $\chi_j^2 \le B_j - 1$. If $B_j = 1$ the function is
#    constant, and one step gives its mean.
# 2. For each odd number of runs $m = 2r + 1$, up to a little beyond $m_1$, solve $T(a) = \alpha$.
# 3. Start from the lengths $n_j = \sqrt{c_j} \sum_i \sqrt{c_i}\,/(a\varepsilon^2)$, and stretch them
#    all by one factor until $V_k \le a\varepsilon^2$.
# 4. Take the $m$ with the fewest steps in all. At $\alpha = 0.05$ that is a single run.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rho, bound = np.array([30, 5, 2]), np.array([1.5, 4, 2])
roots = np.sqrt((2 - 1 / rho) * (bound - 1) * rho)
for eps, alpha, count in [(0.05, 0.05, 1), (0.9, 0.4, 1), (0.05, 1e-3, 9)]:
    plan = mcb.plan_product(mixed, eps=eps, alpha=alpha)
    rate = median.admissible_failure(runs=plan.runs, alpha=alpha)
    assert plan.runs == count
    assert math.isclose(tail.value(a=rate, r=plan.runs // 2), alpha)
    lengths = np.array([part.length for part in plan.parts])
    constants = {"relaxation_time": rho, "bound": bound}
    spent = products.product_mse(
        mses=products.factor_mse(lengths, **constants),
        biases=products.factor_bias(lengths, **constants),
    )
    assert 0.98 < spent / (rate * eps**2) <= 1  # valid, and with nothing to spare
    if eps < 0.1:  # Long runs are at the floor of Lemma 11.
        cheapest = roots * roots.sum() / (rate * eps**2)
        np.testing.assert_allclose(lengths, cheapest, rtol=0.003)
    for part, factor in zip(plan.parts, mixed, strict=True):
        needed = burn_in.value(
            rho=factor.relaxation_time,
            B=factor.bound - 1,
            start=math.exp(factor.log_start_probability),
        )
        assert part.burn_in == math.ceil(needed)
assert mcb.plan_product([known_by(30, 1, 1e-3)], eps=0.1).cost == 1


def saving(count, bound, alpha):
    factors = [known_by(rho=100, B=bound, start=1e-20)] * count
    source = mcb.plan_product(factors, eps=0.1, alpha=alpha, method="source")
    return source.cost / mcb.plan_product(factors, eps=0.1, alpha=alpha).cost


def plot_saving(alpha):
    excess = np.geomspace(0.01, 100, 13)
    _, ax = plt.subplots()
    for count, style in [(1, ":"), (30, "-")]:
        ratios = [saving(count, 1 + x, alpha) for x in excess]
        assert min(ratios) > 1
        ax.loglog(
            excess, ratios, style, color=COLORS["sharper"], label=f"k = {count}"
        )
    ax.set(xlabel="$B - 1$", ylabel="steps of Theorem 5.1 / sharper plan")
    ax.set(title=rf"$\alpha = {alpha:g}$", ylim=(1, None))
    ax.legend()
    plt.show()


plot_saving(alpha=0.05)
assert 2.9 < saving(30, 1000, 0.05) < 3

# %% [markdown]
# *Figure 2. The saving for $k$ equal factors, with $\varepsilon = 0.1$, $\rho = 100$ and
# $\pi_* = 10^{-20}$. For large $B$ it is about 3: one run with $a = 0.05$ replaces seven with
# $a = 1/C_1$. As $B$ falls toward 1 it grows. The slider below changes $\alpha$.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
LEVELS = [0.2, 0.05, 1e-3, 1e-6]
slider = SelectionSlider(options=LEVELS, value=1e-3, continuous_update=False)
_ = interact(plot_saving, alpha=slider)

# %% [markdown]
# ## 4. Your own factors
#
# Take three chains that move one way round a triangle, with probability 0.1, 0.3 and 0.5 at each
# step, so that none is reversible. Each has a uniform stationary law, and $f$ takes the values 1, 2
# and 3, so the true product is $2^3 = 8$. `Factor.from_chain` computes the constants from the
# transition matrix. For a chain too large to write down, `Factor.from_step` takes a step function
# and the constants that you have proved. We ask for 10% at 95% confidence.

# %%
turn = np.roll(np.eye(3), 1, axis=1)
cycles = [mcb.FiniteChain((1 - p) * np.eye(3) + p * turn) for p in (0.1, 0.3, 0.5)]
factors = [mcb.Factor.from_chain(chain, f=[1, 2, 3], start=0) for chain in cycles]
result = mcb.product_of_means(factors, eps=0.1, alpha=0.05, rng=0)
print(f"{result.value:.2f}, from {result.cost.updates:,} steps")

# %% [markdown]
# How much of its allowance $a\varepsilon^2$ does a plan use? (In Theorem 5.1, $a = 1/C_1$.) For
# small chains the bias and MSE of an average can be computed exactly, and Lemma 3.2 turns them into
# the exact $v^2$. Beside the triangles we try the hardest case. Three *sticky* chains each stay put
# with probability 0.9, and otherwise draw afresh from their stationary law. Their $f$ indicates a
# state of probability $1/100$, where they also start. Lemma 4 is then an equality, and every
# correlation is as large as $\rho$ permits.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert result.interval[0] <= 8 <= result.interval[1]


def sticky(rare):
    return mcb.FiniteChain(0.9 * np.eye(2) + 0.1 * np.array([[rare, 1 - rare]] * 2))


def share_used(chains, f, mean, eps, method):
    factors = [mcb.Factor.from_chain(chain, f, start=0) for chain in chains]
    plan = mcb.plan_product(factors, eps=eps, alpha=0.05, method=method)
    mses, biases = [], []
    for chain, part in zip(chains, plan.parts, strict=True):
        run = {"n": part.length, "start": 0, "burn_in": part.burn_in}
        mses.append(chain.exact_mse(f, **run) / mean**2)
        biases.append(chain.exact_bias(f, **run) / mean)
    rate = median.admissible_failure(runs=plan.runs, alpha=0.05)
    allowed = eps**2 * (1 / median.C1 if method == "source" else rate)
    return products.product_mse(mses, biases) / allowed


print(f"{'v^2 / allowance':17}{'Theorem 5.1':>12}{'sharper plan':>14}")
for name, case, least in [
    ("triangles", (cycles, [1, 2, 3], 2), (0, 0)),
    ("sticky chains", ([sticky(0.01)] * 3, [1, 0], 0.01), (0.92, 0.99)),
]:
    used = np.array([share_used(*case, 0.1, key) for key in ("source", "sharper")])
    assert np.all((least < used) & (used <= 1))
    print(f"{name:17}{used[0]:12.3f}{used[1]:14.3f}")

# In a short run from a rarer state, the start decides the bias and the MSE. There
# chi^2 = B - 1 with no burn-in, and Lemmas 7 and 8 are nearly attained.
rarer, run = sticky(0.001), {"f": [1000, 0], "n": 200, "start": 0}
constants = {"length": 200, "relaxation_time": 10, "bound": 1000}
assert 0.99 < rarer.exact_bias(**run) / products.factor_bias(**constants) <= 1
assert 0.99 < rarer.exact_mse(**run) / products.factor_mse(**constants) <= 1

# %% [markdown]
# On the sticky chains both plans use nearly all of their allowance. So for a given $a$, no plan
# that knows only these constants and works through the MSE can have much shorter runs. On the
# triangles most of it is unused: that is the price of knowing only $B$ and $\rho$. Chebyshev's
# inequality, which leads from the MSE to the chance of a miss, loses more. Long averages are nearly
# normal, and we know no chain that misses as often as $\alpha$.
#
# **The constants are assumptions, and a wrong one voids the guarantee.** Let a chain switch between
# the values 1 and 3 once in 5,000 steps, and let us claim that it forgets its past at once:
# $\rho = 1$. We ask forty times for its mean, to 20% at 95% confidence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
boastful = mcb.Factor.from_step(
    lambda state, rng: 4 - state if rng.random() < 1 / 5000 else state,
    float,
    start=1,
    relaxation_time=1,
    bound=1.5,
    log_start_probability=math.log(0.5),
)
results = [
    mcb.product_of_means([boastful], eps=0.2, rng=seed) for seed in range(40)
]
misses = sum(abs(each.value / 2 - 1) > 0.2 for each in results)
print(f"{misses} of {len(results)} estimates miss, where 5% were allowed")
assert misses > len(results) / 2

# %% [markdown]
# The planned run ends long before the chain is likely to switch, and nothing in it looks wrong. The
# relaxation time must come from a proof.
#
# ## Exercises
#
# **Exercise 1.** Proposition 3.1 allows biases of $D/(2k)$. Suppose that each is $\sqrt{D/k}$
# instead, which $v_j^2 \le D/k$ still permits. Prove that the bias of the product grows without
# limit in $k$. The key is an induction on $k$, for any $c > 0$. Put its missing line in the string
# `step_1`, using `c` and `k`:
#
# $$(1 + c)^k \ge {?} \ge 1 + kc.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Split off one factor, and use the claim for the other k - 1. So the biases at least
# add up, and there are k of them.
step_1 = "(1 + c)*(1 + (k - 1)*c)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
bernoulli = paper.derive(
    "(1 + c)**k",
    (">=", step_1, cite("induction")),
    (">=", "1 + k*c", "drop a square"),
    induction="k",
    label="Solution 1a",
)
paper.derive(
    "(1 + sqrt(D/k))**k - 1",
    (">=", "k*sqrt(D/k)", bernoulli.at(c="sqrt(D/k)")),
    ("=", "sqrt(D*k)"),
    label="Solution 1b",
)

# %% [markdown]
# **Exercise 2.** A probability $e^{-2c}$ is split into $k$ equal factors, each the mean of an
# indicator, so that $B = e^{2c/k}$. By Corollary 1 the cost is about proportional to $Bk^2$. Which
# $k$ is best, if it need not be whole? Call the $B$ that it gives `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The exponential lies above its tangent at 1, and touches it when k = c. So B = e^2
# is best, and the cost grows like c^2, where a single factor would cost exp(2 c).
paper.derive(
    "exp(2*c/k)*k**2",
    ("=", "(e*k*exp(c/k - 1))**2"),
    (">=", "(e*k*(c/k))**2", "equal if k = c"),
    ("=", "e**2*c**2"),
    label="Solution 2",
)
answer_2 = math.exp(2)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:0debf61ab675")

# %% [markdown]
# **Exercise 3.** One of ten chains has $\rho = 10^4$ and the others have $\rho = 10$; all have
# $B = 2$. How many times more steps would the sharper plan take if all ten were as slow as the
# first? Predict that ratio from Lemma 11, call it `answer_3`, and compare it with `plan_product`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Here c = 2 rho - 1, and the total length goes like the squared sum of its roots.
# The fast chains add little to that sum, so the saving is not far from 10^2.
answer_3 = (10 * math.sqrt(19_999) / (math.sqrt(19_999) + 9 * math.sqrt(19))) ** 2
slow, fast = known_by(rho=1e4, B=2, start=0.1), known_by(rho=10, B=2, start=0.1)
alike = mcb.plan_product([slow] * 10, eps=0.1).cost
tailored = mcb.plan_product([slow] + [fast] * 9, eps=0.1).cost
assert math.isclose(alike / tailored, answer_3, rel_tol=0.01)
print(f"predicted {answer_3:.0f} times, planned {alike / tailored:.0f} times")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:e4c56837bd60")

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009), sections 3 and 5. Results with a dotted number, such as Lemma 3.1, are theirs; the other
#   numbers are ours. We prove Lemma 3.1 by induction, where they expand the product, and we use the
#   corrected $C_1$ of notebook 03.
# - The sharper plan is not in their paper. It is assembled from their Lemma 3.2, Theorem 4.1 and
#   Corollary 4.2.
