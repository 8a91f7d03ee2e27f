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
# # Restarts and long runs: two rivals to the median of products
#
# We want a product $\theta = \mu_1 \cdots \mu_k$ of stationary means, one Markov chain for each.
# The estimate *misses* if it is further than $\varepsilon\theta$ from $\theta$, and that may happen
# with probability at most $\alpha$. [Notebook 05](05_products_of_averages.ipynb) does this with
# Algorithm 5.1 of Niemiro and Pokarowski (2009): average each chain after a burn-in, multiply the
# averages, and take the median of several such products.
#
# Two other schemes are natural. One restarts the chain for every sample, so that the samples are
# independent. The other makes one long run of each chain, and takes no median. We derive guaranteed
# sizes for both. **Restarts pay for the burn-in once per sample, and long runs, sized by a union
# bound, pay an extra factor of $k$.** On the way we prove an exponential tail bound for the average
# of a chain that need not be reversible.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import math

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact

import mcbounds as mcb
from mcbounds.bounds import median, products
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("alpha eps eta B rho m C_1 C_2", "positive")
paper.let("k n", "count")
paper.let("i j l p q t", "natural")
paper.let("start", "positive", latex=r"\pi_*")
paper.let("miss", "event", latex=r"\text{miss}")
paper.let("b(j)", latex="b_{#1}")
paper.let("w(j)", latex="v_{#1}^2")
paper.let("mse", latex="v^2")
paper.let("distance(j)", latex=r"\chi_{#1}")
paper.let("Y(j, l)", "nonnegative random", latex="Y_{#1,#2}")
paper.let("S(j, l)", "nonnegative random", latex="S_{#1,#2}")

# %% [markdown]
# ## 1. The three algorithms
#
# Chain $j$ lives on a finite set, has the stationary law $\pi_j$, and comes with a function
# $f_j \ge 0$ of mean $\mu_j$. Three constants are known, and hold for every $j$. First,
# $f_j \le B\mu_j$. Second, $\pi_j$ gives the starting state probability at least $\pi_*$. Third,
# replacing any function by its mean after one step multiplies its standard deviation under $\pi_j$
# by at most $\lambda = 1 - 1/\rho$, where $\rho$ is called the *relaxation time*.
#
# **Algorithm 5.2** (restarts). Choose a burn-in $t$, a number of samples $n$, and an odd number of
# runs $m$.
#
# 1. For each $j$, run chain $j$ from its start for $t$ steps, and note $f_j$ at the last state.
# 2. Do this $n$ times independently, and let $\hat\mu_j$ be the average of the $n$ values.
# 3. Multiply $\hat\mu_1, \dots, \hat\mu_k$. This is one *run*.
# 4. Make $m$ independent runs, and return their median.
#
# **Algorithm 5.3** (long runs). Choose a burn-in $t$ and a length $n$.
#
# 1. For each $j$, run chain $j$ once from its start. Call its states $X_0, X_1, \dots$
# 2. Let $\hat\mu_j$ be the average of $f_j(X_t), \dots, f_j(X_{t+n-1})$.
# 3. Return the product of $\hat\mu_1, \dots, \hat\mu_k$.
#
# Algorithm 5.1 is the median of $m$ independent, shorter runs of Algorithm 5.3.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
_, ax = plt.subplots(figsize=(6.4, 2.3))
for height, (repeats, kept) in enumerate([(1, 48), (8, 0.5), (3, 11)]):
    starts = np.arange(repeats) * (5 + kept + 1.2)
    row = (height - 0.2, 0.4)
    ax.broken_barh(
        [(x, 5) for x in starts], row, color=COLORS["neutral"], alpha=0.4
    )
    ax.broken_barh([(x + 5, kept) for x in starts], row, color=COLORS["estimate"])
ax.set_yticks([0, 1, 2], ["Algorithm 5.3", "Algorithm 5.2", "Algorithm 5.1"])
ax.set(xlabel="steps of one chain", xticks=[])
ax.grid(False)
plt.show()

# %% [markdown]
# *Figure 1. How each algorithm spends the steps of one chain, not to scale. Each bar begins afresh
# at the starting state. Gray steps are discarded, and colored ones are averaged.*
#
# ## 2. Restarts
#
# All errors are relative. Let $Y_{j,l}$ be sample $l$ of factor $j$, divided by $\mu_j$, and let
# $S_{j,l}$ be the sum of the first $l$ of them. The samples of a factor are independent and share
# one bias $b_j$. Their average has the mean square error (MSE) $v_j^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
draws = paper.assume(
    "Assumption 1",
    "forall(j, l, Y(j, l) <= B)",
    "forall(j, l, E(Y(j, l)) == 1 + b(j))",
    "forall(j, S(j, 0) == 0)",
    "forall(j, l, S(j, l + 1) == S(j, l) + Y(j, l + 1))",
    "forall(j, w(j) == E((S(j, n)/n - 1)**2))",
    title="the samples and their sums",
)

# %% [markdown]
# By the [median trick](03_median_trick.ipynb), $m_1$ runs suffice if the relative MSE $v^2$ of one
# run is at most $y$. Here $C_1 \approx 8.355$ and $C_2 \approx 2.315$. We spend the allowance $y$
# in two parts: the burn-in $t_2$ controls the bias, and the number of samples $n_2$ the variance.
# These sizes are the source's (A.5), (A.2) and (A.4).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("y", "eps**2/C_1")
runs = paper.define("m_1", "C_2*log(1/(2*alpha))")
restart_burn_in = paper.define("t_2", "rho*log(4*k*sqrt(B)/(y*sqrt(start)))")
restarts = paper.define("n_2", "4*k*B/y")

RANGES = {"k": (1, 50), "rho": (1, 1000), "B": (1, 5), "start": (1e-12, 1.0)}
RANGES |= {"eps": (1e-3, 0.99), "alpha": (1e-9, 0.9), "C_1": median.C1}
CHAIN = {"relaxation_time": "rho", "log_start_probability": "log(start)"}
restart_burn_in.implemented_by(
    products.restarts_burn_in,
    factors="k",
    bound="B",
    eps="eps",
    **CHAIN,
    over=RANGES,
)
restarts.implemented_by(
    products.restarts_needed, factors="k", bound="B", eps="eps", over=RANGES
)

# %% [markdown]
# Let $\chi_j$ be the distance from stationarity after $t$ steps: the standard deviation under
# $\pi_j$ of the chain's density with respect to $\pi_j$. By [notebook 04](04_finite_chains.ipynb)
# it fades exponentially, and the bias is at most $\chi_j$ times the stationary standard deviation
# of $f_j/\mu_j$, which is at most $\sqrt B$. This gives the source's (A.1).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
biased = paper.recall(
    "Theorem 4.1", "forall(j, abs(b(j)) <= sqrt(B)*distance(j))", notebook="04"
)
fading = paper.recall(
    "Corollary 4.5",
    "forall(j, distance(j) <= exp(-t/rho)/sqrt(start))",
    notebook="04",
)
bias = paper.derive(
    "abs(b(j))",
    ("<=", "sqrt(B)*distance(j)", biased),
    ("<=", "sqrt(B)*exp(-t/rho)/sqrt(start)", fading),
    ("<=", "sqrt(B)*exp(-t_2/rho)/sqrt(start)"),
    ("=", "y/(4*k)"),
    given=["t >= t_2"],
    label="Lemma 1",
)

# %% [markdown]
# For the variance, add one sample at a time. The new one is independent of the sum so far, and its
# square is at most $B$ times itself.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mean = paper.derive(
    "E(S(j, i))",
    ("=", "E(S(j, i - 1)) + 1 + b(j)", draws),
    ("=", "i*(1 + b(j))", cite("induction")),
    induction="i",
    label="Lemma 2",
)
OLD, NEW = "S(j, i - 1)", "Y(j, i)"
square = paper.derive(
    "E(S(j, i)**2)",
    ("<=", f"E({OLD}**2) + 2*E({OLD}*{NEW}) + B*E({NEW})", draws),
    ("=", f"E({OLD}**2) + 2*E({OLD})*E({NEW}) + B*E({NEW})", cite("independence")),
    (
        "=",
        f"E({OLD}**2) + 2*(i - 1)*(1 + b(j))**2 + B*(1 + b(j))",
        mean.at(i="i - 1"),
    ),
    ("<=", "i*(i - 1)*(1 + b(j))**2 + i*B*(1 + b(j))", cite("induction")),
    induction="i",
    label="Lemma 3",
)

# %% [markdown]
# So the MSE of an average is its squared bias plus at most $2B/n$, which is (A.3). Note that
# $y \le 1/8$ whenever $\varepsilon < 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
split = paper.derive(
    "w(j)",
    ("=", "E(S(j, n)**2)/n**2 - 2*(1 + b(j)) + 1", mean.at(i="n")),
    (
        "<=",
        "((n - 1)*(1 + b(j))**2 + B*(1 + b(j)))/n - 2*(1 + b(j)) + 1",
        square.at(i="n"),
    ),
    ("<=", "b(j)**2 + B*(1 + b(j))/n"),
    given=[draws],
    label="Lemma 4",
)
average = paper.derive(
    "w(j)",
    ("<=", "b(j)**2 + B*(1 + b(j))/n", split),
    ("<=", "(y/(4*k))**2 + 2*B/n", "the bias is below 1"),
    ("<=", "(y/(4*k))**2 + y/(2*k)"),
    ("<=", "2*y/(3*k)"),
    given=[draws, "y <= 1/8", "abs(b(j)) <= y/(4*k)", "n >= n_2"],
    label="Lemma 5",
)

# %% [markdown]
# The rest is as for Algorithm 5.1. Let $p$ be the factor with the largest MSE, and $q$ the one with
# the largest absolute bias. Proposition 3.1 passes from the factors to their product. It holds for
# any $D > 0$, and we take the least that Lemma 5 allows. Proposition 2.1 then passes to the median.
# In words: **with the constants of section 1 and $\varepsilon < 1$, Algorithm 5.2 with sizes of at
# least $t_2$, $n_2$ and $m_1$ misses with probability at most $\alpha$.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("D", "2*y/3")
product = paper.recall(
    "Proposition 3.1",
    "implies(w(p) <= D/k and abs(b(q)) <= D/(2*k), mse <= D + 9/4*D**2*exp(2*D))",
    notebook="05",
)
boost = paper.recall(
    "Proposition 2.1",
    "implies(mse <= y and m >= m_1, Pr(miss) <= alpha)",
    notebook="03",
)

# %%
worst = bias.at(j="p"), bias.at(j="q"), average.at(j="p")
by_restarts = paper.derive(
    "mse",
    ("<=", "D + 9/4*D**2*exp(2*D)", *worst, product),
    ("<=", "2*y/3 + y**2*exp(1/6)"),
    ("<=", "y"),
    hence=("Pr(miss) <= alpha", boost),
    given=[draws, biased, fading, "y <= 1/8", "t >= t_2", "n >= n_2", "m >= m_1"],
    label="Theorem 1",
    title="Algorithm 5.2",
)

# %% [markdown]
# ## 3. A tail bound without reversibility
#
# Without a median, the confidence must come from the tail of each average. The source quotes an
# inequality of Lezaud, its (A.6), which is for reversible chains. We prove one from $\rho$ and $B$
# alone. It is Theorem 2: for an average $\hat\mu$ of $n$ states of a stationary chain,
#
# $$\mathbb{P}_\pi\bigl(|\hat\mu/\mu - 1| > \eta\bigr) \le
#   2\exp\Bigl(-\frac{n\eta^2}{\rho B(4 + 2\eta)}\Bigr).$$
#
# Chernoff's argument needs the mean of an exponential weight of the whole path. We control it by a
# quadratic form $Q$, which cannot rise as the path grows by a step.
#
# Fix one chain, with stationary law $\pi$. For a function $Z$ of the state, $\pi(Z)$ is its
# stationary mean, and $PZ$ is its mean after one step, as a function of the present state. A step
# keeps the mean, and shrinks the variance by Lemma 4.1 of notebook 04 at $t = 1$. We take
# $\rho > 1$; the bound at $\rho = 1$ follows as a limit.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("U X Z g T", "random")
paper.let("W", "positive random")
paper.let("pi", "expectation")
paper.let("Es", "expectation", latex=r"\mathbb{E}_\pi")
paper.let("P", "kernel")
paper.let("lam c s A", "positive")
paper.let("d V", "nonnegative")
paper.let("u")
paper.let("F(u, l)", "random", latex="F_{#1,#2}")
paper.define("var(Z)", "pi((Z - pi(Z))**2)", latex=r"\operatorname{var}")
steady = paper.assume(
    "Assumption 2",
    "forall(Z, pi(P(Z)) == pi(Z))",
    title="a stationary law",
)
shrinks = paper.recall(
    "Lemma 4.1", "forall(Z, var(P(Z)) <= lam**2*var(Z))", notebook="04"
)

# %% [markdown]
# The idea is to compare the chain with the stickiest one of its speed, which stays put with
# probability $\lambda$ and otherwise draws afresh from $\pi$. For that chain, the product of $Z$
# now and $Z$ one step later has the mean $Q(Z)$. No chain with this $\lambda$ correlates two
# functions more strongly. To see it, center both, and bound their product by a weighted sum of
# squares.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("Q(Z)", "lam*pi(Z**2) + (1 - lam)*pi(Z)**2")
squares = paper.derive(
    "2*U*Z",
    ("=", "lam*U**2 + Z**2/lam - (lam*U - Z)**2/lam"),
    ("<=", "lam*U**2 + Z**2/lam"),
    label="Lemma 6",
)
pair = paper.derive(
    "2*pi(U*P(Z))",
    ("=", "2*pi(U)*pi(Z) + pi(2*(U - pi(U))*(P(Z) - pi(P(Z))))", steady),
    (
        "<=",
        "2*pi(U)*pi(Z) + lam*var(U) + var(P(Z))/lam",
        squares.at(U="U - pi(U)", Z="P(Z) - pi(P(Z))"),
    ),
    ("<=", "2*pi(U)*pi(Z) + lam*var(U) + lam*var(Z)", shrinks),
    ("=", "Q(U) + Q(Z) - (pi(U) - pi(Z))**2"),
    ("<=", "Q(U) + Q(Z)"),
    label="Lemma 7",
)

# %% [markdown]
# We will weight each state of a path by $e^X$, for a function $X$, and we want the weights not to
# pile up. The next lemma gives a condition that involves $\pi$ and $\rho$ alone.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
damped = paper.derive(
    "Q(Z)",
    (
        "<=",
        "lam*pi(Z**2) + (1 - lam)*pi(1/W)*pi(W*Z**2)",
        cite("Cauchy-Schwarz", x="1/sqrt(W)", y="sqrt(W)*Z", over="pi(_)"),
    ),
    ("<=", "pi((lam + (1 - lam)*W)*Z**2)"),
    ("=", "pi((1 - X)*Z**2)"),
    ("<=", "pi(exp(-X)*Z**2)", "the exponential lies above its tangent"),
    given=["lam == 1 - 1/rho", "W == 1 - rho*X", "pi(1/W) <= 1"],
    label="Lemma 8",
)

# %% [markdown]
# Now let $g = f/\mu - 1$ be the relative error at a state. As $0 \le f \le B\mu$, its size and its
# variance are at most $B$. We take $X = ug - s$, with a *tilt* $u$ of either sign and a *discount*
# $s > 0$. Let $F_{u,l}$ be the mean weight of a path of $l$ states, as a function of its first
# state. It obeys a recursion: weigh the first state, and take a step.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tilted = paper.assume(
    "Assumption 3",
    "lam == 1 - 1/rho",
    "abs(g) <= B",
    "pi(g) == 0",
    "pi(g**2) <= B",
    "forall(u, F(u, 0) == 1)",
    "forall(u, l, F(u, l + 1) == exp(u*g - s)*P(F(u, l)))",
    title="the weights of paths",
)

# %% [markdown]
# How large must the discount be? The condition of Lemma 8 now reads $\pi(1/(A - U)) \le 1$, with
# $A = 1 + \rho s$ and $U = \rho u g$. Expand to second order in $U$. The linear term has mean 0, so
# $A$ need only make up for the variance $V$ of $U$, with a correction for its largest value $d$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
inverse = paper.derive(
    "pi(1/(A - U))",
    ("=", "pi(1/A + U/A**2 + U**2/(A**2*(A - U)))"),
    ("<=", "pi(1/A + U/A**2 + U**2/(A**2*(1 - d)))"),
    ("<=", "1/A + V/(A**2*(1 - d))"),
    ("<=", "1/A + (A - 1)/A**2"),
    ("<=", "1"),
    given=[
        "U <= d < 1",
        "pi(U) == 0",
        "pi(U**2) <= V",
        "A >= 1",
        "A - 1 >= V/(1 - d)",
    ],
    label="Lemma 9",
)

# %% [markdown]
# With that condition met, Lemmas 7 and 8 show that $Q(F_{u,l})$ cannot rise as the path grows, for
# together they give $2Q(F_{u,i}) \le 2\pi(F_{u,i}\,PF_{u,i-1}) \le Q(F_{u,i}) + Q(F_{u,i-1})$. It
# starts at 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
MET = ["u*g - s < 1/rho", "pi(1/(1 + rho*s - rho*u*g)) <= 1"]
weighted = damped.at(Z="F(u, i)", X="u*g - s", W="1 + rho*s - rho*u*g")
falls = paper.derive(
    "Q(F(u, i))",
    ("<=", "2*pi(exp(s - u*g)*F(u, i)**2) - Q(F(u, i))", weighted),
    ("=", "2*pi(F(u, i)*P(F(u, i - 1))) - Q(F(u, i))", tilted),
    ("<=", "Q(F(u, i - 1))", pair.at(U="F(u, i)", Z="F(u, i - 1)")),
    ("<=", "1", cite("induction")),
    given=[steady, shrinks, tilted, *MET],
    induction="i",
    label="Lemma 10",
)

# %% [markdown]
# Let $T$ be the sum of $g$ over $n$ successive states, and let $\mathbb{E}_\pi$ be the mean when
# the first of them is drawn from $\pi$. By the Markov property the path's weight $e^{uT - ns}$ has
# the mean $\pi(F_{u,n})$, and $Q$ controls that mean. So for tilts of size at most $c$, a discount
# of about $\rho B c^2$ keeps it below 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SMALL = [
    "rho*B*c < 1",
    "u**2 <= c**2",
    "u*g <= c*B",
    "s >= rho*B*c**2/(1 - rho*B*c)",
]
met = inverse.at(A="1 + rho*s", U="rho*u*g", d="rho*B*c", V="rho**2*B*c**2")
controls = paper.derive(
    "pi(Z)",
    ("<=", "(1 + pi(Z)**2)/2"),
    ("<=", "(1 + Q(Z))/2", cite("Jensen", convex="_**2", x="Z", over="pi(_)")),
    label="Lemma 11",
)
generating = paper.derive(
    "Es(exp(u*T - n*s))",
    ("=", "pi(F(u, n))", cite("Markov property")),
    ("<=", "(1 + Q(F(u, n)))/2", controls.at(Z="F(u, n)")),
    ("<=", "1", met, falls.at(i="n")),
    given=[steady, shrinks, tilted, *SMALL],
    label="Lemma 12",
)

# %% [markdown]
# Chernoff's argument finishes. The average $T/n$ is the relative error of $\hat\mu$. The event that
# it exceeds $\eta$ in size lies below two exponentials, one for each sign. We choose the tilt at
# which the discount takes back half of the exponent. The hypotheses on $c$ and $s$ only record that
# choice, and ask nothing of the chain.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
chernoff = paper.derive(
    "ind(abs(T) > n*eta)",
    ("<=", "exp(c*(abs(T) - n*eta))"),
    ("<=", "exp(c*(T - n*eta)) + exp(c*(-T - n*eta))"),
    cases=["abs(T) > n*eta", "T >= 0"],
    label="Lemma 13",
)

# %%
BOTH = "Es(exp(c*T - n*s)) + Es(exp(-c*T - n*s))"
TUNED = ["c == eta/(rho*B*(2 + eta))", "s == c*eta/2"]
tail = paper.derive(
    "Es(ind(abs(T) > n*eta))",
    ("<=", f"({BOTH})*exp(n*s - c*n*eta)", chernoff),
    ("<=", "2*exp(n*s - c*n*eta)", generating.at(u="c"), generating.at(u="-c")),
    ("=", "2*exp(-n*eta**2/(rho*B*(4 + 2*eta)))"),
    given=[steady, shrinks, tilted, *TUNED],
    label="Theorem 2",
    title="the tail of a stationary average",
)

# %% [markdown]
# The exponent cannot be much improved. Take the sticky chain itself, with $\rho = 50$, and let $f$
# indicate a state of probability $1/B = 1/50$. The exact upper tail falls like $e^{-nI}$, where the
# rate $I$ comes from the largest eigenvalue of the tilted $2 \times 2$ matrix.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
RHO, BOUND = 50, 50
sticky = (1 - 1 / RHO) * np.eye(2) + np.array([[1, BOUND - 1]] * 2) / (BOUND * RHO)
tilts = np.linspace(0, 1, 4001) / (RHO * BOUND)
weights = np.exp(np.outer(tilts, [BOUND - 1, -1]))
growth = np.log(np.linalg.eigvals(weights[:, :, None] * sticky).real.max(axis=1))
for eta in (0.05, 0.5):
    rate = np.max(tilts * eta - growth)
    proved = -math.log(tail.value(n=1000, eta=eta, rho=RHO, B=BOUND) / 2) / 1000
    assert 0.95 < proved / rate <= 1
    print(f"eta = {eta:4}: our exponent is {proved / rate:.2f} of the true one")

# %% [markdown]
# ## 4. Long runs
#
# With no MSE to work through, we ask that every factor be close at once. Let $x_j$ be the relative
# error of factor $j$, and $\delta$ the largest $|x_j|$. Write the relative error of the product as
# $\prod_j (1 + x_j) - 1 = \sum_j x_j + r$. Lemma 3.1 bounds the remainder $r$, and we restate it at
# $D = \varepsilon/2$. So if each error is at most $\varepsilon/(2k)$, the product does not miss.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("x(j)", latex="x_{#1}")
paper.let("delta", "nonnegative")
paper.let("r")
linear = paper.recall(
    "Lemma 3.1",
    "implies(delta <= eps/(2*k), abs(r) <= (eps/2)**2*exp(eps/2)/2)",
    notebook="05",
)
close = paper.derive(
    "abs(Sum(x(j), (j, 1, k)) + r)",
    ("<=", "abs(Sum(x(j), (j, 1, k))) + abs(r)"),
    ("<=", "k*delta + abs(r)"),
    ("<=", "eps/2 + (eps/2)**2*exp(eps/2)/2", linear),
    ("<=", "eps"),
    given=[
        "eps < 1",
        "forall((j, 1, k), abs(x(j)) <= delta)",
        "delta <= eps/(2*k)",
    ],
    label="Lemma 14",
)

# %% [markdown]
# So call a factor *off* if its error exceeds $\eta = \varepsilon/(2k)$. We allow a stationary chain
# the chance $\alpha/(3k)$ of that, which fixes the length $n_3$, the one that the source's (A.7)
# gives. The burn-in $t_3$ brings the squared distance from stationarity down to the same level.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
long_burn_in = paper.define("t_3", "rho/2*log(3*k/(alpha*start))")
long_length = paper.define("n_3", "20*rho*B*k**2/eps**2*log(6*k/alpha)")
long_burn_in.implemented_by(
    products.bonferroni_burn_in, factors="k", alpha="alpha", **CHAIN, over=RANGES
)
long_length.implemented_by(
    products.bonferroni_length,
    factors="k",
    relaxation_time="rho",
    bound="B",
    eps="eps",
    alpha="alpha",
    over=RANGES,
)
stationary = paper.derive(
    "2*exp(-n*eta**2/(rho*B*(4 + 2*eta)))",
    ("<=", "2*exp(-n*eps**2/(20*rho*B*k**2))", "the precision is below 1"),
    ("<=", "2*exp(-n_3*eps**2/(20*rho*B*k**2))"),
    ("=", "alpha/(3*k)"),
    given=["eta == eps/(2*k)", "eps < 1", "n >= n_3"],
    label="Lemma 15",
)
near = paper.derive(
    "distance(j)",
    ("<=", "exp(-t/rho)/sqrt(start)", fading),
    ("<=", "exp(-t_3/rho)/sqrt(start)"),
    ("=", "sqrt(alpha/(3*k))"),
    given=["t >= t_3"],
    label="Lemma 16",
)

# %% [markdown]
# A real path differs from a stationary one only in the law of its first state, $X_t$. Let $h_j$ be
# the density of that law with respect to $\pi_j$; its variance is $\chi_j^2$. Weighting by $h_j$
# turns stationary probabilities into real ones, and Cauchy–Schwarz bounds the change.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("off(j)", "event", latex=r"\text{off}_{#1}")
paper.let("h(j)", "nonnegative random", latex="h_{#1}")
burnt = paper.assume(
    "Assumption 4",
    "forall(j, Pr(off(j)) == Es(h(j)*off(j)))",
    "forall(j, sqrt(Es((h(j) - 1)**2)) <= distance(j))",
    title="paths after the burn-in",
)
each = paper.derive(
    "Pr(off(j))",
    ("=", "Es(off(j)) + Es((h(j) - 1)*off(j))", burnt),
    (
        "<=",
        "Es(off(j)) + sqrt(Es((h(j) - 1)**2))*sqrt(Es(off(j)))",
        cite("Cauchy-Schwarz", x="h(j) - 1", y="off(j)", over="Es(_)"),
    ),
    ("<=", "Es(off(j)) + c*sqrt(Es(off(j)))"),
    ("<=", "2*c**2"),
    given=[burnt, "distance(j) <= c", "Es(off(j)) <= c**2"],
    label="Lemma 17",
)

# %% [markdown]
# Let the chain of section 3 be the one that is most often off in stationarity. Then Theorem 2 and
# Lemma 15 bound the stationary chance of being off for every factor.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
hardest = paper.assume(
    "Assumption 5",
    "forall(j, Es(off(j)) <= Es(ind(abs(T) > n*eta)))",
    title="section 3 is about the worst chain",
)
SIZES = ["eta == eps/(2*k)", "eps < 1", "n >= n_3"]
WORST = [steady, shrinks, tilted, *TUNED, hardest]
seldom = paper.derive(
    "Es(off(j))",
    ("<=", "Es(ind(abs(T) > n*eta))", hardest),
    ("<=", "2*exp(-n*eta**2/(rho*B*(4 + 2*eta)))", tail),
    ("<=", "alpha/(3*k)", stationary),
    given=[*WORST, *SIZES],
    every="j",
    label="Lemma 18",
)

# %% [markdown]
# By Lemmas 16 and 17, each factor is then off with probability at most $2\alpha/(3k)$, which
# implies the source's (A.8). By Lemma 14 a miss needs at least one factor to be off, so the union
# bound applies.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rarely = near, each.at(c="sqrt(alpha/(3*k))")
union = paper.derive(
    "Pr(miss)",
    ("<=", "Sum(Pr(off(j)), (j, 1, k))", cite("union bound")),
    ("<=", "Sum(2*alpha/(3*k), (j, 1, k))", *rarely),
    ("=", "2*alpha/3"),
    given=[burnt, fading, "t >= t_3", "forall(j, Es(off(j)) <= alpha/(3*k))"],
    label="Lemma 19",
)

# %% [markdown]
# So **with the constants of section 1 and $\varepsilon < 1$, Algorithm 5.3 with sizes of at least
# $t_3$ and $n_3$ misses with probability below $\alpha$.** A third of $\alpha$ is left to spare.

# %%
by_long_runs = paper.derive(
    "Pr(miss)",
    ("<=", "2*alpha/3", seldom, union),
    ("<", "alpha"),
    given=[*WORST, burnt, fading, *SIZES, "t >= t_3"],
    label="Theorem 3",
    title="Algorithm 5.3",
)

# %% [markdown]
# ## 5. The costs compared
#
# Multiply out the sizes, before rounding. Algorithm 5.2 takes $mknt$ steps and Algorithm 5.3 takes
# $k(t + n)$, which gives the source's (5.3) and (5.4). We restate the cost (5.2) of Algorithm 5.1,
# whose burn-in and length are $t_1$ and $n_1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("t_1 n_1")
median_cost = paper.recall(
    "Corollary 1",
    "implies(B >= 1 and alpha < 1/2, m_1*k*(t_1 + n_1) <= C_2*rho*k"
    "*(2*C_1*B*k*(1 + eps**2)/eps**2 + log(1/start)/2)*log(1/(2*alpha)))",
    notebook="05",
)
restart_cost = paper.derive(
    "m_1*k*n_2*t_2",
    (
        "=",
        "4*C_1*C_2*rho*B*k**2/eps**2"
        "*(log(4*C_1*k*sqrt(B)/eps**2) + log(1/start)/2)*log(1/(2*alpha))",
    ),
    label="Corollary 2",
    title="the cost of Algorithm 5.2",
)
long_cost = paper.derive(
    "k*(t_3 + n_3)",
    (
        "=",
        "rho*k*(20*B*k**2/eps**2*log(6*k/alpha) + log(3*k/alpha)/2 + log(1/start)/2)",
    ),
    label="Corollary 3",
    title="the cost of Algorithm 5.3",
)

# %% [markdown]
# Algorithm 5.1 adds $\ln(1/\pi_*)$ to $Bk/\varepsilon^2$, where restarts multiply the two. In a
# counting problem that logarithm is about the size of the graph. Long runs also add, but they have
# $k^3$ in place of $k^2$, because the union bound lets all errors point the same way. That is the
# cost of the proof and not of the algorithm. At $\alpha = 0.05$ the sharper plan of notebook 05
# makes a single run, which *is* Algorithm 5.3. Sized in that way by Chebyshev's inequality, it
# costs $k^2/\alpha$ where the union bound costs $k^3\ln(k/\alpha)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
METHODS = {
    "restarts": ("Algorithm 5.2, Theorem 1", "estimate", ":"),
    "product": ("Algorithm 5.3, Theorem 3", "failure", "-."),
    "source": ("Algorithm 5.1, Theorem 5.1", "bound", "-"),
    "sharper": ("Algorithm 5.1, sharper plan", "sharper", "--"),
}


def planned(method, count, alpha=0.05, log_start=-50):
    factor = mcb.Factor(  # A plan reads only the constants, so this never runs.
        start=None,
        advance=lambda state, steps, rng: (state, steps),
        relaxation_time=100,
        bound=2,
        log_start_probability=log_start,
    )
    return mcb.plan_product([factor] * count, eps=0.1, alpha=alpha, method=method)


# The package's plans are our sizes, rounded up.
for count, alpha in [(1, 0.3), (7, 0.05), (30, 1e-6)]:
    point = {"rho": 100, "B": 2, "start": math.exp(-50), "k": count, "eps": 0.1}
    point |= {"alpha": alpha, "C_1": median.C1, "C_2": median.C2}
    sizes = restart_burn_in, restarts, runs, long_burn_in, long_length
    t_2, n_2, m_1, t_3, n_3 = (math.ceil(size.value(**point)) for size in sizes)
    plan = planned("restarts", count, alpha)
    assert (plan.runs, plan.restarts) == (m_1 + 1 - m_1 % 2, n_2)
    assert (plan.parts[0].burn_in, plan.parts[0].length) == (t_2, 1)
    plan = planned("product", count, alpha)
    assert (plan.parts[0].burn_in, plan.cost) == (t_3, count * (t_3 + n_3))


def plot_costs(log_start):
    counts = [1, 3, 10, 30, 100, 300]
    _, ax = plt.subplots()
    for method, (label, role, style) in METHODS.items():
        steps = [
            float(planned(method, k, log_start=log_start).cost) for k in counts
        ]
        ax.loglog(counts, steps, style, color=COLORS[role], label=label)
    ax.set(xlabel="factors $k$", ylabel="planned steps")
    ax.set(title=rf"$\ln\pi_* = {log_start}$")
    ax.legend()
    plt.show()


plot_costs(log_start=-50)

# %% [markdown]
# *Figure 2. The plans for $\varepsilon = 0.1$, $\alpha = 0.05$, $\rho = 100$ and $B = 2$. Restarts
# (Theorem 1) run parallel to Algorithm 5.1, far above it. Long runs (Theorem 3) are competitive for
# one factor, and then climb more steeply. The sharper plan is that of notebook 05. The slider below
# changes $\ln\pi_*$.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = SelectionSlider(
    options=[-1, -50, -1000, -100_000], continuous_update=False
)
_ = interact(plot_costs, log_start=slider)

# %% [markdown]
# The package runs all four: `"restarts"` is the plan of Theorem 1, `"product"` that of Theorem 3,
# and `"source"` that of Theorem 5.1. Here are two copies of a chain that drifts one way round a
# triangle, with $f = 1, 2, 3$ and a uniform stationary law. The true product is 4, and we ask for
# it to 50% at 95% confidence.

# %%
chain = mcb.FiniteChain([[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]])
factors = [mcb.Factor.from_chain(chain, f=[1, 2, 3], start=0)] * 2
for method in ["restarts", "product", "source", "sharper"]:
    result = mcb.product_of_means(factors, eps=0.5, method=method, rng=0)
    print(f"{method:9} {result.value:.2f} from {result.cost.updates:6,} steps")

# %% [markdown]
# We know no chain on which Theorem 1 or Theorem 3 is close to an equality. Restarts use at most
# about a quarter of their allowance $y$. The $k$ terms $2B/n$ add up to $y/2$, and the variance of
# $f_j/\mu_j$ is near $B$ at worst, not $2B$.
#
# ## 6. When the burn-in is too short
#
# Restarts depend on the burn-in far more than a long average does, because more samples do nothing
# for their bias. Take the sticky chain of section 3, started in its rare state, where $f/\mu = 50$.
# We discard one relaxation time, $t = 50$, and then spend a million steps in either way. The biases
# are exact.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
slow, values = mcb.FiniteChain(sticky), [BOUND, 0]
restarted = slow.exact_bias(values, n=1, start=0, burn_in=50)
continued = slow.exact_bias(values, n=1_000_000, start=0, burn_in=50)
print(
    f"relative bias: {restarted:.0f} with restarts, {continued:.4f} in one long run"
)
assert restarted > 10 and continued < 1e-3

# Lemma 1 itself is nearly attained here, but for the gap between lambda^t and its
# exponential bound.
point = {"k": 1, "rho": RHO, "B": BOUND, "start": 1 / BOUND, "eps": 0.9}
t_2 = math.ceil(restart_burn_in.value(**point, C_1=median.C1))
left = slow.exact_bias(values, n=1, start=0, burn_in=t_2)
assert 0.85 < left / bias.value(k=1, eps=0.9, C_1=median.C1) <= 1

# %% [markdown]
# Every restarted sample remembers the start, while the long run forgets it after a few more
# relaxation times. With the full burn-in $t_2$, this chain's bias is within 15% of the bound in
# Lemma 1.
#
# ## Exercises
#
# **Exercise 1.** The median trick works with any miss rate below $1/2$ in place of $1/C_1$, and the
# source allows that in Algorithm 5.2. Then $y$ could be nearly $1/2$. Prove that the argument of
# Theorem 1 fails for $y \ge 1/4$. Put the missing line, a polynomial in `y`, in the string
# `step_1`:
#
# $$D + \tfrac94 D^2 e^{2D} = \tfrac23 y + y^2 e^{4y/3} > {?} \ge y.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The exponential lies above its tangent, which is at least 4/3 here. So the bound of
# Proposition 3.1 is above y.
step_1 = "2*y/3 + y**2*(1 + 4*y/3)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "D + 9/4*D**2*exp(2*D)",
    ("=", "2*y/3 + y**2*exp(4*y/3)"),
    (">", step_1),
    (">=", "y"),
    given=["y >= 1/4"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** For small $\varepsilon$ and $\alpha$, up to how many factors is Algorithm 5.3
# cheaper than Algorithm 5.1 with the sizes of Theorem 5.1? Call that number `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Keep the terms in 1/eps^2 of Corollaries 3 and 1. The logarithms agree in the limit,
# and what is left is k over a number between 1 and 2: only a single factor wins.
ratio = paper.derive(
    "Limit(20*k**3*log(6*k/alpha)/(2*C_1*C_2*k**2*log(1/(2*alpha))), alpha, 0)",
    ("=", "10*k/(C_1*C_2)"),
    label="Solution 2",
)
even = 1 / ratio.value(k=1, C_1=median.C1, C_2=median.C2)
answer_2 = math.floor(even)
print(f"The ratio is k/{even:.2f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0:6b86b273ff34")

# %% [markdown]
# **Exercise 3.** How unlikely must the start be, before the burn-in takes half of the steps of
# Algorithm 5.3? Use the constants of Figure 2, with $k = 10$. Call that $\ln\pi_*$ `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Set t_3 = n_3 and solve for the logarithm. A start that is this unlikely needs a
# model with millions of variables, so the burn-in of a long run is nearly free.
point = {"rho": 100, "B": 2, "k": 10, "eps": 0.1, "alpha": 0.05}
answer_3 = math.log(3 * 10 / 0.05) - 2 * long_length.value(**point) / 100
plan = planned("product", count=10, log_start=answer_3)
assert math.isclose(plan.burn_in, plan.length, rel_tol=1e-6)
print(f"ln of the start's probability: {answer_3:.1e}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:44f129a75fa1")

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009), section 5.1 and the appendix. Algorithms and results with a dotted number are theirs;
#   the other numbers are ours.
# - They size Algorithm 5.3 by Lezaud, *Chernoff-type bound for finite Markov chains* (1998).
#   Theorem 2 replaces it, so that no reversibility is needed. The length is the same, and the burn-in
#   is longer by $\frac{\rho}{2}\ln(3k/\alpha)$. Their "Lemma 2.3" there means Lemma 3.1.
# - The comparison with the sticky chain is that of León and Perron, *Optimal Hoeffding bounds for
#   discrete reversible Markov chains* (2004). Fan, Jiang and Sun (2021) extended it to nonreversible
#   chains.
