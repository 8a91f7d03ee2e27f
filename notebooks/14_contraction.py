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
# # Chains that contract: a guarantee close to the truth
#
# How many steps of a Markov chain put an average within $\varepsilon$ of its target, except with
# probability $\alpha$? A [drift condition](06_drift_conditions.ipynb) answers for very general
# chains, at a high price. Many chains have a simpler property: two copies that share their random
# numbers move toward each other. **Such a chain forgets each random shock at a known rate, and
# that alone bounds the error.** On our test chain the bound asks for 1,799 steps where 809 suffice,
# and at higher confidence for 7,325 where 5,851 suffice.
#
# The method is due to Joulin and Ollivier (2010), and we claim no novelty. This notebook derives
# the bounds and the plan. The [next](14b_three_generations.ipynb) finds the constants of particular
# chains.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import linalg, optimize, stats

import mcbounds as mcb
from mcbounds.bounds import contraction as theorems
from mcbounds.bounds import median
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("r sigma L eps alpha m b", "positive")
paper.let("D c", "nonnegative")
paper.let("mu z x")
paper.let("t a k i", "natural")
paper.let("n j", "count")
paper.let("K(j)", "nonnegative", latex="K_{#1}")
paper.let("fX(i)", "random", latex="f(X_{#1})")
paper.let("fY(i)", "random", latex="f(Y_{#1})")
paper.let("Delta(i)", "nonnegative random", latex=r"\Delta_{#1}")
paper.let("G(i)", "kernel", latex=r"\mathbb{E}_{#1}#[2]")
paper.let("h(i)", "random", latex="h_{#1}(X_{#1})")
paper.let("xi(i)", "random", latex=r"\xi_{#1}")
paper.let("estimate", "random", latex=r"\hat\mu")
INDUCTION = cite("induction")

# %% [markdown]
# ## 1. Four constants
#
# The chain $X_0, X_1, \dots$ starts at a fixed state $x_0$, in a complete separable space with a
# metric $d$, and a step has a finite mean length. A function $g$ has *Lipschitz constant* $K$ if
# $|g(x) - g(y)| \le K d(x, y)$ for all states $x, y$. We need four numbers, all in the same metric.
#
# - The **rate** $r < 1$. Steps from any $x$ and $y$ can be *coupled*, that is, drawn jointly, so
#   that their mean distance is at most $r\, d(x, y)$. By Banach's fixed point theorem, which we
#   cite, the chain then has exactly one stationary law $\pi$.
# - The **noise** $\sigma$. After one step from any state, any $g$ with Lipschitz constant $K$ has
#   variance at most $\sigma^2 K^2$. Section 5 uses a stronger form.
# - The **Lipschitz constant** $L$ of the function $f$ whose mean $\mu$ under $\pi$ we want.
# - The **start distance** $D$, at least the mean distance from $x_0$ to a draw from $\pi$.
#
# We discard $t \ge 0$ states, the *burn-in*, and average the next $n$:
#
# $$\hat\mu = \frac1n \sum_{i=t}^{t+n-1} f(X_i).$$
#
# Our test chain, the *contracting normals*, multiplies a real state by $r$ and adds a normal shock
# of variance $\sigma^2 = 1 - r^2$. Its stationary law is standard normal. If two copies get the same
# shocks, their distance shrinks by exactly $r$ at each step.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def coupled(rate):
    shocks = np.random.default_rng(0).normal(0, np.sqrt(1 - rate**2), 30)
    paths = [np.linspace(-8, 8, 5)]
    for shock in shocks:
        paths.append(rate * paths[-1] + shock)
    _, ax = plt.subplots(figsize=(6.4, 2.6))
    ax.plot(paths, color=COLORS["estimate"], lw=1)
    ax.set(xlabel="step", ylabel="state", title=f"rate {rate}")
    plt.show()


coupled(0.8)

# %% [markdown]
# *Figure 1. Five copies of the contracting normals that share their shocks. Each keeps moving, but
# the start is forgotten. In the live notebook, a slider changes the rate.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
RATES = [0.2, 0.5, 0.7, 0.8, 0.9, 0.97]
slider = SelectionSlider(options=RATES, value=0.5, continuous_update=False)
_ = interact(coupled, rate=slider)

# %% [markdown]
# ## 2. How much a state matters
#
# Run a second copy $Y_0, Y_1, \dots$ of the chain, coupled to the first at every step, and let
# $\Delta_i = d(X_i, Y_i)$. Write $\mathbb{E}_i$ for the mean given everything up to time $i$. The
# proofs take $r$, $\sigma$ and $L$ positive. A larger constant is always valid, so the value 0
# follows as a limit, with $0^0 = 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coupling = paper.assume(
    "Assumption 1",
    "r < 1",
    "forall(i, G(i, Delta(i + 1)) <= r*Delta(i))",
    "forall(i, abs(fX(i) - fY(i)) <= L*Delta(i))",
    title="the rate and the Lipschitz constant",
)
closer = paper.derive(
    "E(Delta(k))",
    (
        "=",
        "E(G(k - 1, Delta(k)))",
        cite("tower property", "E(Delta(k)) == E(G(k - 1, Delta(k)))"),
    ),
    ("<=", "r*E(Delta(k - 1))", coupling),
    ("<=", "r**k*E(Delta(0))", INDUCTION),
    induction="k",
    label="Lemma 1",
)
one_term = paper.derive(
    "abs(E(fX(i) - fY(i)))",
    ("<=", "E(abs(fX(i) - fY(i)))"),
    ("<=", "L*E(Delta(i))", coupling),
    ("<=", "L*r**i*E(Delta(0))", closer.at(k="i")),
    label="Lemma 2",
)

# %% [markdown]
# Now add up $f$ over a window of $k$ states that begins at time $a$. The terms of Lemma 2 form a
# geometric series. So moving the start by one unit moves the mean of this sum by at most $C(a, k)$,
# which stays below $L/(1 - r)$ however long the window is. Everything else rests on this.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("C(a, k)", "L*r**a*(1 - r**k)/(1 - r)")
window = paper.derive(
    "abs(Sum(E(fX(i) - fY(i)), (i, a, a + k - 1)))",
    ("<=", "Sum(abs(E(fX(i) - fY(i))), (i, a, a + k - 1))", "triangle inequality"),
    ("<=", "Sum(L*r**i*E(Delta(0)), (i, a, a + k - 1))", one_term),
    ("=", "C(a, k)*E(Delta(0))", "geometric series"),
    given=[coupling],
    label="Lemma 3",
)

# %% [markdown]
# The first use is the bias. Draw $Y_0$ from $\pi$. Then the second copy is stationary, so it has no
# bias, and the first stays close to it. We call the resulting bound $B$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
start = paper.assume(
    "Assumption 2",
    "estimate == Sum(fX(i), (i, t, t + n - 1))/n",
    "forall(i, E(fY(i)) == mu)",
    "E(Delta(0)) <= D",
    title="the average and a stationary copy",
)
paper.define("B", "C(t, n)*D/n")
gap = paper.derive(
    "E(estimate) - mu",
    ("=", "Sum(E(fX(i)) - mu, (i, t, t + n - 1))/n"),
    ("=", "Sum(E(fX(i) - fY(i)), (i, t, t + n - 1))/n", start),
    given=[start],
    label="Lemma 4",
)
bias = paper.derive(
    "abs(E(estimate) - mu)",
    ("=", "abs(Sum(E(fX(i) - fY(i)), (i, t, t + n - 1)))/n", gap),
    ("<=", "C(t, n)*E(Delta(0))/n", window.at(a="t", k="n")),
    ("<=", "B"),
    given=[coupling, start],
    label="Proposition 1",
    title="the bias",
)

# %% [markdown]
# ## 3. The error as a sum of surprises
#
# The terms of the average are correlated, so we regroup them by the step that caused them. Let
# $h_j(x)$ be the *forecast* at time $j$: given $X_j = x$, the mean of the terms of $n\hat\mu$ from
# time $j$ on. The *surprise* $\xi_j$ is how much step $j$ changes that forecast, and $W_k$ is the
# sum of the first $k$ surprises. By the Markov property, a forecast is the current term, if it is
# counted, plus the mean of the next forecast.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
forecasts = paper.assume(
    "Assumption 3",
    "forall(j, xi(j) == h(j) - G(j - 1, h(j)))",
    "forall((j, 1, t), h(j - 1) == G(j - 1, h(j)))",
    "forall((j, t + 1, t + n), h(j - 1) == fX(j - 1) + G(j - 1, h(j)))",
    "h(0) == n*E(estimate)",
    "h(t + n) == 0",
    title="forecasts and surprises",
)
paper.define("W(k)", "Sum(xi(j), (j, 1, k))", latex="W_{#1}")
decomposition = paper.derive(
    "W(t + n)",
    ("=", "Sum(xi(j), (j, 1, t)) + Sum(xi(j), (j, t + 1, t + n))"),
    (
        "=",
        "Sum(h(j) - h(j - 1), (j, 1, t))"
        " + Sum(h(j) - h(j - 1) + fX(j - 1), (j, t + 1, t + n))",
        forecasts,
    ),
    ("=", "h(t + n) - h(0) + Sum(fX(i), (i, t, t + n - 1))", "the sums telescope"),
    ("=", "n*(estimate - E(estimate))"),
    given=["estimate == Sum(fX(i), (i, t, t + n - 1))/n", forecasts],
    label="Lemma 5",
    title="the martingale decomposition",
)

# %% [markdown]
# A surprise has mean 0 given the past, so $W_k$ is a *martingale*. Its size depends on a Lipschitz
# constant $K_j$ of $h_j$, and Lemma 3 supplies one: start the two copies at time $j$, from any two
# states. During the burn-in the window begins $t - j$ steps ahead and holds all $n$ terms. Later it
# begins at once and holds the $t + n - j$ terms that are left. This restart is argued in words; the
# computer takes the result as the definition of $K_j$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
constants = paper.assume(
    "Assumption 4",
    "r < 1",
    "forall((j, 1, t), K(j) == C(t - j, n))",
    "forall((j, t + 1, t + n), K(j) == C(0, t + n - j))",
    title="Lipschitz constants of the forecasts",
)

times = np.arange(1, 41)
factors = 0.8 ** np.maximum(10 - times, 0) - 0.8 ** (40 - times)
_, ax = plt.subplots(figsize=(6.4, 2.4))
ax.axvspan(0, 10, color=COLORS["neutral"], alpha=0.25)
ax.bar(times, factors, color=COLORS["bound"])
ax.set(xlabel="step $j$", ylabel="$K_j (1 - r)/L$")
plt.show()

# %% [markdown]
# *Figure 2. The weight of each step, for $r = 0.8$, $t = 10$ (gray) and $n = 30$. A shock in the
# burn-in is partly forgotten before we count. A late one has little time to act.*
#
# The squares of these weights are geometric series again. Their total $Q$ is at most $n$: what the
# burn-in adds is less than what the end of the run takes away.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("Q", "n - (1 - r**n)*(2*r + (1 - r**n)*r**(2*t))/(1 - r**2)")
squares = paper.derive(
    "Sum(K(j)**2, (j, 1, t + n))",
    ("=", "Sum(K(j)**2, (j, 1, t)) + Sum(K(j)**2, (j, t + 1, t + n))"),
    (
        "=",
        "Sum(C(t - j, n)**2, (j, 1, t))"
        " + Sum(C(0, t + n - j)**2, (j, t + 1, t + n))",
        constants,
    ),
    (
        "=",
        "L**2/(1 - r)**2*((1 - r**n)**2*(1 - r**(2*t))/(1 - r**2)"
        " + n - 2*(1 - r**n)/(1 - r) + (1 - r**(2*n))/(1 - r**2))",
        "geometric series",
    ),
    ("=", "L**2*Q/(1 - r)**2"),
    given=[constants],
    label="Lemma 6",
)

# %% [markdown]
# ## 4. The mean square error
#
# Apply the definition of the noise to $g = h_j$: the variance of $\xi_j$ is at most
# $\sigma^2 K_j^2$. The proof needs this only on average over the past. So the noise may be a
# function $\sigma(x)$ of the state, provided that $\mathbb{E}\,\sigma(X_j)^2 \le \sigma^2$ for
# every $j$. Surprises are uncorrelated, since
# $W_{k-1}$ is known before step $k$, and so their variances add.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
noise = paper.assume(
    "Assumption 5",
    "forall(j, G(j - 1, xi(j)) == 0)",
    "forall(j, E(xi(j)**2) <= sigma**2*K(j)**2)",
    title="the noise, as a variance",
)
known = cite("tower property", "E(W(k - 1)*xi(k)) == E(W(k - 1)*G(k - 1, xi(k)))")
variances_add = paper.derive(
    "E(W(k)**2)",
    ("=", "E((W(k - 1) + xi(k))**2)"),
    ("=", "E(W(k - 1)**2) + 2*E(W(k - 1)*G(k - 1, xi(k))) + E(xi(k)**2)", known),
    ("<=", "E(W(k - 1)**2) + sigma**2*K(k)**2", noise),
    ("<=", "sigma**2*Sum(K(j)**2, (j, 1, k))", INDUCTION),
    induction="k",
    label="Lemma 7",
)

# %% [markdown]
# Dividing by $n^2$ gives a bound $v$ on the variance of $\hat\mu$. We add the squared bias to get
# the sharp bound $M'$. Replacing $Q$ by $n$ and $1 - r^n$ by 1 gives the simple bound $M$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("v", "sigma**2*L**2*Q/(n*(1 - r))**2")
sharp = paper.define("M_sharp", "v + B**2", latex="{M'}")
simple = paper.define("M", "L**2*(sigma**2*n + D**2*r**(2*t))/(n*(1 - r))**2")
fewer = paper.derive("Q", ("<=", "n"), given=["r < 1"], label="Lemma 8")
simpler = paper.derive(
    "M_sharp",
    ("<=", "sigma**2*L**2*n/(n*(1 - r))**2 + B**2", fewer),
    ("<=", "sigma**2*L**2*n/(n*(1 - r))**2 + (L*D*r**t/(n*(1 - r)))**2"),
    ("=", "M"),
    given=["r < 1"],
    label="Lemma 9",
)
variance = paper.derive(
    "E((estimate - E(estimate))**2)",
    ("=", "E(W(t + n)**2)/n**2", decomposition),
    (
        "<=",
        "sigma**2*Sum(K(j)**2, (j, 1, t + n))/n**2",
        variances_add.at(k="t + n"),
    ),
    ("=", "v", squares),
    given=[
        "estimate == Sum(fX(i), (i, t, t + n - 1))/n",
        forecasts,
        constants,
        noise,
    ],
    label="Proposition 2",
    title="the variance",
)

# %% [markdown]
# **Theorem 1, in words.** Let a chain have rate $r < 1$ and noise $\sigma$, let $f$ have Lipschitz
# constant $L$, and let the start distance be at most $D$. Then for every burn-in $t$ and length $n$,
# the mean square error of $\hat\mu$ is at most $M'$, and so at most $M$. The chain need not be
# reversible, and $f$ need not be bounded.

# %%
mse = paper.derive(
    "E((estimate - mu)**2)",
    ("=", "E((estimate - E(estimate))**2) + (E(estimate) - mu)**2"),
    ("<=", "v + (E(estimate) - mu)**2", variance),
    ("<=", "M_sharp", bias),
    given=[coupling, start, forecasts, constants, noise],
    label="Theorem 1",
    title="mean square error",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
NAMES = {"rate": "r", "noise": "sigma", "lipschitz": "L", "start_distance": "D"}
NAMES |= {"burn_in": "t", "length": "n"}
RANGES = {"r": (0.05, 0.95), "sigma": (0.1, 3.0), "L": (0.1, 3.0), "D": (0.1, 9.0)}
RANGES |= {"t": (0, 6), "n": (2, 30)}
mse.implemented_by(theorems.sharp_mse_bound, **NAMES, over=RANGES)
simpler.implemented_by(theorems.mse_bound, **NAMES, over=RANGES)

# %% [markdown]
# ### Two cases where it is exact
#
# Nothing is lost if every forecast is as steep as $K_j$ allows and every step is as noisy as
# $\sigma$ allows, and if the bias is $B$. We check two such chains against their exact error, at
# $t = 2$ and $n = 10$.
#
# - The contracting normals with $r = 1/2$, $f(x) = x$ and $x_0 = 3$. The proof uses $D$ only for
#   the bias. For a linear $f$ that needs only $|x_0 - \mu|$, so we may put $D = 3$.
# - A chain on $\{0, 1\}$ that flips with probability 0.1, with $f(x) = x$ and $x_0 = 0$. Here
#   $r = 0.8$, $\sigma = 0.3$ and $D = 1/2$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def normal_error(rate, origin, burn_in, length):
    """The exact bias and variance, from the covariances of the normals."""
    i = np.arange(burn_in, burn_in + length)
    covariance = rate ** abs(i[:, None] - i) - rate ** (i[:, None] + i)
    return origin * np.mean(rate**i), covariance.mean()


shift, spread = normal_error(0.5, origin=3, burn_in=2, length=10)
paths = (np.arange(2**11)[:, None] >> np.arange(11)) & 1  # every X_1, ..., X_11
chances = np.where(np.diff(paths, prepend=0), 0.1, 0.9).prod(axis=1)
flipping = chances @ (paths[:, 1:].mean(axis=1) - 0.5) ** 2

print("chain          exact        M'         M")
for name, exact, numbers in [
    ("normals", shift**2 + spread, (0.5, 0.75**0.5, 1, 3, 2, 10)),
    ("two states", flipping, (0.8, 0.3, 1, 0.5, 2, 10)),
]:
    tight, loose = theorems.sharp_mse_bound(*numbers), theorems.mse_bound(*numbers)
    np.testing.assert_allclose(exact / tight, 1, rtol=1e-10)
    print(f"{name:10}{exact:10.6f}{tight:10.6f}{loose:10.6f}")

_, long_run = normal_error(0.5, origin=0, burn_in=0, length=1000)
assert 0.99 < long_run / theorems.mse_bound(0.5, 0.75**0.5, 1, 0.8, 0, 1000) <= 1

# %% [markdown]
# The simple bound $M$ is loose on so short a run. On the normals from 0 it is within 1% of the
# truth at $n = 1000$.
#
# ## 5. The tail
#
# A variance gives only Chebyshev's inequality. For more, let the noise be *sub-Gaussian*: after one
# step from any state, the deviation of $g$ from its mean has a moment generating function at most
# that of a normal law with variance $\sigma^2 K^2$. Two cited results give examples: in the
# Euclidean metric, a normal step with standard deviation at most $\sigma$ in each direction
# (Gaussian concentration), and any step
# into a set of diameter $2\sigma$ (Hoeffding's lemma). The assumption below says so, with $x$ for
# any real number. For a real $z$ we can now peel off one
# surprise at a time, the last first.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
light = paper.assume(
    "Assumption 6",
    "forall(j, forall(x, G(j - 1, exp(x*xi(j))) <= exp(x**2*sigma**2*K(j)**2/2)))",
    title="sub-Gaussian noise",
)
PEELED = "E(exp(z*W(k - 1))*G(k - 1, exp(z*xi(k))))"
peel = cite("tower property", f"E(exp(z*W(k - 1))*exp(z*xi(k))) == {PEELED}")
generating = paper.derive(
    "E(exp(z*W(k)))",
    ("=", "E(exp(z*W(k - 1))*exp(z*xi(k)))"),
    ("=", PEELED, peel),
    ("<=", "E(exp(z*W(k - 1))*exp(z**2*sigma**2*K(k)**2/2))", light),
    ("=", "E(exp(z*W(k - 1)))*exp(z**2*sigma**2*K(k)**2/2)"),
    ("<=", "exp(z**2*sigma**2*Sum(K(j)**2, (j, 1, k))/2)", INDUCTION),
    induction="k",
    label="Lemma 10",
)
centered = paper.derive(
    "E(exp(z*(estimate - E(estimate))))",
    ("=", "E(exp(z/n*W(t + n)))", decomposition),
    (
        "<=",
        "exp((z/n)**2*sigma**2*Sum(K(j)**2, (j, 1, t + n))/2)",
        generating.at(z="z/n", k="t + n"),
    ),
    ("=", "exp(z**2*v/2)", squares),
    given=[
        "estimate == Sum(fX(i), (i, t, t + n - 1))/n",
        forecasts,
        constants,
        light,
    ],
    label="Lemma 11",
)

# %% [markdown]
# The bias helps one tail and hurts the other. Treating both tails at once, through the hyperbolic
# cosine, makes it cost no more than a variance of the same size. Lemma 13 says so for any
# estimate whose bias $\beta$ and squared sub-Gaussian constant $s$ have $s + \beta^2 \le m$. It
# needs Lemma 12, which holds because $\ln\cosh$ starts at 0 with slope 0, and its second
# derivative is at most 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("s")
paper.define("beta", "E(estimate) - mu")
cosine = paper.derive(
    "cosh(x)", ("=", "exp(log(cosh(x)))"), ("<=", "exp(x**2/2)"), label="Lemma 12"
)
UP, DOWN = (f"E(exp({z}*(estimate - E(estimate))))" for z in ("z", "-z"))
both_tails = paper.derive(
    "E(cosh(z*(estimate - mu)))",
    ("=", f"(exp(z*beta)*{UP} + exp(-z*beta)*{DOWN})/2"),
    ("<=", "cosh(z*beta)*exp(z**2*s/2)"),
    ("<=", "exp((z*beta)**2/2)*exp(z**2*s/2)", cosine.at(x="z*beta")),
    ("<=", "exp(z**2*m/2)"),
    given=[
        f"{UP} <= exp(z**2*s/2)",
        f"{DOWN} <= exp(z**2*s/2)",
        "s + beta**2 <= m",
    ],
    label="Lemma 13",
)

# %% [markdown]
# For our average, Lemma 11 at $z$ and at $-z$ allows $s = v$. Proposition 1 bounds the bias, so any
# $m \ge M'$ will do.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fits = paper.derive(
    "v + beta**2",
    ("<=", "M_sharp", bias),
    ("<=", "m"),
    given=[coupling, start, "m >= M_sharp"],
    label="Lemma 14",
)
balanced = paper.derive(
    "E(cosh(z*(estimate - mu)))",
    (
        "<=",
        "exp(z**2*m/2)",
        centered,
        centered.at(z="-z"),
        fits,
        both_tails.at(s="v"),
    ),
    given=[coupling, start, forecasts, constants, light, "m >= M_sharp"],
    label="Lemma 15",
)

# %% [markdown]
# It remains to turn a bound on the hyperbolic cosine into one on the tail. This is Markov's
# inequality, on each side: an exponential lies above the indicator of a miss.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
indicator = paper.derive(
    "ind(x >= eps)", ("<=", "exp(z*(x - eps))"), given=["z > 0"], label="Lemma 16"
)
markov = paper.derive(
    "Pr(abs(estimate - mu) >= eps)",
    ("<=", "Pr(estimate - mu >= eps) + Pr(mu - estimate >= eps)"),
    (
        "<=",
        "E(exp(z*(estimate - mu - eps))) + E(exp(z*(mu - estimate - eps)))",
        indicator.at(x="estimate - mu"),
        indicator.at(x="mu - estimate"),
    ),
    ("=", "2*exp(-z*eps)*E(cosh(z*(estimate - mu)))"),
    given=["z > 0"],
    label="Lemma 17",
)

# %% [markdown]
# We take $z = \varepsilon/m$, which makes the product of the two bounds least.
#
# **Theorem 2, in words.** Under the hypotheses of Theorem 1, let the noise be sub-Gaussian, and let
# $m > 0$ be at least $M'$; for instance, $m = M$. Then for every $\varepsilon > 0$, the average
# misses $\mu$ by $\varepsilon$ or more with probability at most $2\exp(-\varepsilon^2/(2m))$.

# %%
tail = paper.derive(
    "Pr(abs(estimate - mu) >= eps)",
    ("<=", "2*exp(-eps**2/m)*E(cosh(eps/m*(estimate - mu)))", markov.at(z="eps/m")),
    ("<=", "2*exp(-eps**2/m)*exp(eps**2/(2*m))", balanced.at(z="eps/m")),
    ("=", "2*exp(-eps**2/(2*m))"),
    given=[coupling, start, forecasts, constants, light, "m >= M_sharp"],
    label="Theorem 2",
    title="the tail",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tail.implemented_by(
    theorems.tail_bound,
    mse="m",
    eps="eps",
    over={"m": (0.1, 5.0), "eps": (0.1, 3.0)},
)

# %% [markdown]
# ## 6. The plan
#
# How small must the bound $m$ be for one run to miss with probability at most $\alpha$? Theorem 2
# allows $m_{\rm G}$ for sub-Gaussian noise. With a variance alone, Theorem 1 and Chebyshev's
# inequality allow $m_{\rm V}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
TARGET = {"eps": (0.01, 3.0), "alpha": (1e-9, 0.9)}
for name, formula, subgaussian in [
    ("G", "eps**2/(2*log(2/alpha))", True),
    ("V", "eps**2*alpha", False),
]:
    allowed = paper.define(f"m_{name}", formula, latex=rf"m_{{\rm {name}}}")
    allowed.implemented_by(
        theorems.allowed_mse,
        call=lambda f, eps, alpha, kind=subgaussian: f(eps, alpha, kind),
        over=TARGET,
    )
paper.derive(
    "2*exp(-eps**2/(2*m))",
    ("<=", "2*exp(-eps**2/(2*m_G))"),
    ("=", "alpha"),
    given=["alpha < 1", "m <= m_G"],
    label="Corollary 1",
)
paper.derive(
    "Pr(abs(estimate - mu) > eps)",
    (
        "<=",
        "E((estimate - mu)**2)/eps**2",
        cite("Chebyshev", x="estimate - mu", level="eps"),
    ),
    ("<=", "alpha"),
    given=["E((estimate - mu)**2) <= m_V"],
    label="Corollary 2",
)

# %% [markdown]
# It remains to make $M \le m$, for the allowed $m$. That is the quadratic inequality
# $n^2 \ge bn + c$, where $b$ comes from the noise and $c$ from the start. We call its positive
# root $N$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coefficients = paper.assume(
    "Assumption 7",
    "r < 1",
    "b == L**2*sigma**2/((1 - r)**2*m)",
    "c == L**2*D**2*r**(2*t)/((1 - r)**2*m)",
    title="the coefficients",
)
paper.define("N", "(b + sqrt(b**2 + 4*c))/2")
root = paper.derive(
    "b/n + c/n**2",
    ("<=", "b/N + c/N**2"),
    ("=", "1"),
    given=["n >= N"],
    label="Lemma 18",
)
paper.derive(
    "M",
    ("=", "m*(b/n + c/n**2)", coefficients),
    ("<=", "m", root),
    given=[coefficients, "n >= N"],
    label="Proposition 3",
    title="a run that is long enough",
)

# %% [markdown]
# Every burn-in gives a valid plan, and only the cost $t + n$ depends on the choice.
#
# 1. Take $m = m_{\rm G}$ for sub-Gaussian noise, and $m = m_{\rm V}$ otherwise.
# 2. Choose the whole number $t$ that makes $t + N$ least. This is the problem that
#    [the drift plan](06_drift_conditions.ipynb) solves, with $c$ shrinking by $r^2$ at each step.
# 3. Round $N$ up to get $n$. Discard $t$ states and average the next $n$.
# 4. With a variance alone, also try [the median](03_median_trick.ipynb) of several runs, each
#    allowed to miss more often, and keep the cheapest.
#
# Take the normals with $r = 1/2$ and $f(x) = x$, from $x_0 = 0$. The mean distance to a standard
# normal draw is $\sqrt{2/\pi}$, which we round up to $D = 0.8$. We ask for $\varepsilon = 0.1$ at
# 90% confidence, and run the plan. The true mean is 0.


# %%
def step(x, rng):
    return x / 2 + rng.normal(scale=0.75**0.5)


normals = mcb.Contraction(rate=0.5, noise=0.75**0.5)
plan = mcb.plan_contraction(
    normals, eps=0.1, alpha=0.1, lipschitz=1, start_distance=0.8
)
print(plan)
print(mcb.run_plan(plan, step, f=float, start=0.0, rng=0))

# %% [markdown]
# This average is exactly normal, so we know the *floor*: the length from which on it truly meets
# the target. The table sets the plans beside it; at $\alpha = 10^{-5}$, the plan from a variance
# alone is a median of several runs. We also check each plan against $M$: it is long
# enough, and no burn-in up to 60 allows one step less in all.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def audited(alpha, tails="subgaussian", r=0.5, sigma=0.75**0.5, L=1, D=0.8):
    claim = mcb.Contraction(r, sigma, tails=tails)
    found = mcb.plan_contraction(
        claim, eps=0.1, alpha=alpha, lipschitz=L, start_distance=D
    )
    each = median.admissible_failure(found.runs, alpha) if found.runs > 1 else alpha
    most = theorems.allowed_mse(0.1, each, subgaussian=tails == "subgaussian")
    t, n = found.burn_in, found.length
    assert simple.value(r=r, sigma=sigma, L=L, D=D, t=t, n=n) <= most
    for other in range(61):
        assert theorems.mse_bound(r, sigma, L, D, other, t + n - 1 - other) > most
    return found


lengths = np.arange(2, 8000)
# X_i is the sum of its shocks; the one k steps from the end has weight 2(1 - 2^-k).
spreads = np.sqrt(3 * np.cumsum((1 - 0.5 ** (lengths - 1)) ** 2)) / lengths
np.testing.assert_allclose(spreads[1000 - 2] ** 2, long_run)
misses = 2 * stats.norm.sf(0.1 / spreads)
print("alpha   floor  sub-Gaussian  variance alone")
for alpha, expected in [(0.1, (809, 1799)), (1e-5, (5851, 7325))]:
    floor = lengths[misses > alpha].max() + 1
    cost, plain = audited(alpha).cost, audited(alpha, "variance").cost
    assert (floor, cost) == expected
    print(f"{alpha:<7g}{floor:6,}{cost:14,}{plain:16,}")
assert audited(0.05, r=0.8, sigma=0.4, L=2, D=300).burn_in > 0

bounds = np.array(
    [
        theorems.tail_bound(theorems.mse_bound(0.5, 0.75**0.5, 1, 0.8, 0, n), 0.1)
        for n in lengths[200::50]
    ]
)
assert np.all(misses[200::50] <= bounds)
assert 0.8 < np.log(bounds[-1]) / np.log(misses[200::50][-1]) < 1
_, ax = plt.subplots()
ax.semilogy(lengths[200::50], bounds, color=COLORS["bound"], label="Theorem 2")
ax.semilogy(lengths[200:], misses[200:], color=COLORS["truth"], label="exact")
ax.set(xlabel="length $n$", ylabel="chance of missing by 0.1")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 3. The tail bound and the truth on the normals. The exponent is right, so the plan comes
# closer to the floor as the confidence grows. We know no chain that attains the factor 2.*
#
# ## 7. When a constant is wrong
#
# The rate is not an eigenvalue. Take a chain in the plane, with the Euclidean metric, that
# multiplies its state by the matrix $A$ and adds a standard normal vector:
#
# $$A = \begin{pmatrix} 1/2 & 3 \\ 0 & 1/2 \end{pmatrix}.$$
#
# Both eigenvalues are $1/2$, and two copies do converge in the end. But one step can stretch their
# distance by the operator norm of $A$, which exceeds 3. Suppose that we claim $r = 1/2$ all the
# same, and plan for the mean of the first coordinate, to $\varepsilon = 0.1$ at $\alpha = 0.05$,
# from the origin, with the right $\sigma$, $L$
# and $D$. The average is normal again, so its chance of a miss is known exactly.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
A = np.array([[0.5, 3], [0, 0.5]])
distance = np.sqrt(linalg.solve_discrete_lyapunov(A, np.eye(2)).trace())
wrong = mcb.plan_contraction(
    mcb.Contraction(0.5, 1),
    eps=0.1,
    alpha=0.05,
    lipschitz=1,
    start_distance=distance,
)
weight, total = np.zeros(2), 0.0  # of each shock in the sum, the last first
for time in range(wrong.burn_in + wrong.length - 1, 0, -1):
    weight = weight @ A + [time >= wrong.burn_in, 0]
    total += weight @ weight
chance = 2 * stats.norm.sf(0.1 * wrong.length / np.sqrt(total))
assert chance > 0.5
print(f"{wrong.cost:,} steps miss with probability {chance:.2f}, and not 0.05")

# %% [markdown]
# Nothing in the run would warn us. But `refute_contraction` can. It steps from a few states of our
# choice, and looks for a Lipschitz function whose means end up further apart than the rate allows,
# or whose spread exceeds the noise. If the constants hold at each of those states, and not only
# on average, it rejects them with probability at most 0.001. Here two
# states that differ in the second coordinate are enough.

# %%
verdict = mcb.refute_contraction(
    mcb.Contraction(rate=0.5, noise=1),
    step=lambda x, rng: A @ x + rng.normal(size=2),
    points=[(0, 0), (0, 1)],
    samples=1000,
    rng=0,
)
print(verdict)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert verdict.condition == "rate"

# %% [markdown]
# Samples can refute a constant, but never prove it. Other mistakes are just as easy to make.
#
# - The noise belongs to one step, not to $\pi$, and a standard deviation need not be a sub-Gaussian
#   constant. The two-state chain has 0.3 for the first, and Hoeffding's lemma gives 0.5.
# - $D$ is not the distance to the mean. For a random start, take the worst $x_0$.
# - An indicator on the line has no Lipschitz constant, and neither has $x^2$.
# - The target is the chain's own stationary law. A discretized diffusion has a further bias.
#
# ## Exercises
#
# **Exercise 1.** Start the normals of section 6 far away, so that $D = 1000$. How many more steps
# does the plan take, at the same $\varepsilon$ and $\alpha$? Call that `answer_1`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Each step of burn-in halves the distance, so a bad start costs about log2(D).
answer_1 = audited(0.1, D=1000).cost - plan.cost
print(f"{answer_1} more steps")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0:4a44dc153642")

# %% [markdown]
# **Exercise 2.** We can find $D$ without knowing $\pi$. Let $U = d(x_0, X_1)$ be the length of the
# first step, and $V = d(x_0, Y_1)$ for the stationary copy, so that
# $\mathbb{E}V = \mathbb{E}\Delta_0$. Show that $D = \mathbb{E}U/(1 - r)$ will do. Put the missing
# line in the string `step_2`, using `E`, `U`, `r`, `Delta(0)` and `Delta(1)`:
#
# $$(1 - r)\,\mathbb{E}\Delta_0 = \mathbb{E}V - r\,\mathbb{E}\Delta_0 \le {?} \le \mathbb{E}U.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Go from the start to Y_1 by way of X_1. The second leg has contracted.
step_2 = "E(U + Delta(1)) - r*E(Delta(0))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("U V", "nonnegative random")
paper.derive(
    "(1 - r)*E(Delta(0))",
    ("=", "E(V) - r*E(Delta(0))"),
    ("<=", step_2),
    ("<=", "E(U)"),
    given=[
        "E(V) == E(Delta(0))",
        "V <= U + Delta(1)",
        "E(Delta(1)) <= r*E(Delta(0))",
    ],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** The two-state chain has $\sigma = 0.3$ as a standard deviation, and $\sigma =
# 0.5$ as a sub-Gaussian constant. Ignore the start. Below which $\alpha$ does the second give the
# shorter single run? Call
# it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The length is b, which is proportional to the squared noise over the allowed m.
answer_3 = optimize.brentq(
    lambda alpha: 0.3**2 / alpha - 0.5**2 * 2 * np.log(2 / alpha), 1e-6, 0.5
)
print(f"The sub-Gaussian plan wins below alpha = {answer_3:.3f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:00b9eda8863a")

# %% [markdown]
# ## Sources
#
# - Joulin and Ollivier, *Curvature, concentration and error estimates for Markov chain Monte Carlo*
#   (2010). They call $1 - r$ the curvature, and bound the bias, the variance and the tails of the
#   average. The numbering here is ours. We assume a sub-Gaussian step for the tail, and keep the sum
#   $Q$ exact.
# - For spin systems, the contraction goes back to Dobrushin (1970). Bubley and Dyer (1997) showed
#   that it is enough to couple neighboring states. The [next notebook](14b_three_generations.ipynb)
#   uses both.
