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
# # Sampling from first principles
#
# A random state $X$ takes the value $i$ with probability $\pi_i$, for $i = 1, \dots, N$. We call the
# law $\pi$ the *target*. For some function $f$, we want the mean
#
# $$\mu = \mathbb{E} f(X) = \sum_{i=1}^N f(i)\,\pi_i.$$
#
# When the states are too many to list, we draw a few at random and average. **How do we draw them,
# and how many do we need?** The error of an average of $n$ draws shrinks like $1/\sqrt n$, however
# many states there are. If $\pi$ is hard to draw from, we can draw from an easier law, and then
# either weight the draws or throw some away. Both ways are correct, and both are cheap only if the
# easier law is well chosen.
#
# You need to know only means, variances and independence. Each proof is a column of steps, with the
# reasons on the right, and the computer has checked every step for all values of its symbols. A
# step marked *cited* uses a classical rule. Change a constant in a proof and run its cell: it will
# name the step that fails. We follow a lecture on sampling (see Sources), and its Examples 1.1 and
# 1.2 keep their names, though both are small theorems.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import textwrap

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import sampling
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("N n i j", "count")
paper.let("k", "natural")
paper.let("x mu")
paper.let("f(i)")
paper.let("pi(i)", "nonnegative", latex=r"\pi_{#1}")

states = np.arange(1, 21)
weights = (
    1 + 6 * np.exp(-((states - 6) ** 2) / 4) + 3 * np.exp(-((states - 15) ** 2) / 8)
)
log_weights, target = np.log(weights), weights / weights.sum()
mean = target @ states
TICKS = [1, 5, 10, 15, 20]

# %% [markdown]
# ## 1. Inversion
#
# A computer gives us a number $U$ that is *uniform* between 0 and 1: it falls below $x$ with
# probability $x$. To turn it into a state, cut that interval into pieces of lengths
# $\pi_1, \dots, \pi_N$, and see which piece $U$ falls in. Piece $k$ ends at the running total $F_k$,
# and $F_0 = 0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("U", "random")
paper.define("F(k)", "Sum(pi(j), (j, 1, k))", latex="F_{#1}")

# %% [markdown]
# **Algorithm 1** (inversion).
#
# 1. Compute the running totals $F_1, \dots, F_N$.
# 2. Draw $U$.
# 3. Return the state $i$ for which $F_{i-1} < U \le F_i$.
#
# The chance of a piece is its length, so the result has exactly the law $\pi$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
inversion = paper.derive(
    "Pr(F(i - 1) < U <= F(i))",
    ("=", "Pr(U <= F(i)) - Pr(U <= F(i - 1))"),
    ("=", "F(i) - F(i - 1)", "U is uniform"),
    ("=", "pi(i)"),
    given=["F(i) <= 1", "forall(x, implies(0 <= x <= 1, Pr(U <= x) == x))"],
    label="Example 1.2",
    title="inversion",
)

# %% [markdown]
# Our running example has 20 states and two hills, and $f(i) = i$. As usual in practice, we are given
# only *unnormalized* probabilities, which are proportional to $\pi_i$ but do not sum to 1:
#
# $$\pi_i \propto 1 + 6 e^{-(i - 6)^2/4} + 3 e^{-(i - 15)^2/8}.$$
#
# Inversion first divides them by their total. Here are 20,000 draws.

# %%
# The package takes logarithms. It counts states from 0, so we add 1.
draws = mcb.inversion_samples(target=log_weights, size=20_000, rng=0) + 1
print("the first twelve draws:", *draws[:12])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
counts = np.bincount(draws)[1:]
assert stats.chisquare(counts, len(draws) * target).pvalue > 1e-5

_, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3))
left.step(states, target.cumsum(), where="post", color=COLORS["truth"])
hit = states[np.searchsorted(target.cumsum(), 0.7)]
left.plot([0, hit, hit], [0.7, 0.7, 0], "--", color=COLORS["bound"])
left.text(0, 0.73, f"U = 0.7 gives {hit}")
left.set(xlabel="state $i$", xticks=TICKS, ylabel="running total $F_i$")
right.bar(states, counts / len(draws), color=COLORS["neutral"], label="draws")
right.plot(states, target, "o", color=COLORS["truth"], label=r"$\pi$")
right.set(xlabel="state $i$", xticks=TICKS, ylabel="probability")
right.legend()
plt.show()

# %% [markdown]
# *Figure 1. Left: go across at height $U$ until you meet the staircase. A tall step is met more
# often. Right: the frequencies of 20,000 draws match the target.*
#
# For a continuous law the staircase becomes the distribution function $F$, and the draw is
# $F^{-1}(U)$, which explains the name. The catch is step 1: it visits every state. Sections 3 and 5
# avoid that.
#
# ## 2. Plain Monte Carlo
#
# Draw independent states $X_1, X_2, \dots$ from $\pi$, and write $Y_k = f(X_k)$. Each $Y_k$ has the
# mean $\mu$, and a variance that we call $\sigma^2$. Its *error* is $Y_k - \mu$. Let $S_k$ be the
# total of the first $k$ errors. The formulas below record all this except the independence, which
# the proof cites at the one step that needs it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("sigma", "nonnegative")
paper.let("eps", "positive")
paper.let("Y(k)", "random", latex="Y_{#1}")
paper.let("S(k)", "random", latex="S_{#1}")
independent = paper.assume(
    "Assumption 1",
    "forall(k, E(Y(k)) == mu)",
    "forall(k, E((Y(k) - mu)**2) == sigma**2)",
    "S(0) == 0",
    "forall(k, S(k + 1) == S(k) + (Y(k + 1) - mu))",
    title="independent draws",
)

# %% [markdown]
# Errors partly cancel, because some are positive and some negative.
# To see by how much, add one draw and expand the square. The new error is independent of the old
# total $S_{k-1}$, so the mean of their product is the product of their means, which is 0. Each
# draw therefore adds just $\sigma^2$. This is a proof by *induction*: the claim holds at $k = 0$,
# and its last step uses the claim at $k - 1$.

# %%
one_more = paper.derive(
    "E(S(k)**2)",
    ("=", "E((S(k - 1) + (Y(k) - mu))**2)", "add one draw"),
    ("=", "E(S(k - 1)**2) + 2*E(S(k - 1)*(Y(k) - mu)) + sigma**2", independent),
    (
        "=",
        "E(S(k - 1)**2) + 2*E(S(k - 1))*E(Y(k) - mu) + sigma**2",
        cite("independence"),
    ),
    ("=", "E(S(k - 1)**2) + sigma**2", "an error has mean 0"),
    ("=", "k*sigma**2", cite("induction")),
    induction="k",
    label="Lemma 1",
)

# %% [markdown]
# Our estimate of $\mu$ is the average $\bar Y$ of $n$ draws. Its error is $S_n/n$, as a second
# induction confirms, and dividing by $n$ divides the square by $n^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("average", "1/n*Sum(Y(j), (j, 1, n))", latex=r"\bar Y")
total = paper.derive(
    "S(k)",
    ("=", "S(k - 1) + (Y(k) - mu)", independent),
    ("=", "Sum(Y(j), (j, 1, k - 1)) - (k - 1)*mu + (Y(k) - mu)", cite("induction")),
    ("=", "Sum(Y(j), (j, 1, k)) - k*mu"),
    induction="k",
    label="Lemma 2",
)

# %%
monte_carlo = paper.derive(
    "E((average - mu)**2)",
    ("=", "E(S(n)**2)/n**2", total.at(k="n")),
    ("=", "sigma**2/n", one_more.at(k="n")),
    given=[independent],
    label="Example 1.1",
    title="plain Monte Carlo",
)

# %% [markdown]
# So the typical error is $\sigma/\sqrt n$: **one more digit costs a hundred times the work.** The
# number of states does not appear at all. Chebyshev's inequality, which says that a variable with a
# small mean square is rarely large, turns this into a guarantee for any tolerance $\varepsilon$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
chebyshev = paper.derive(
    "Pr(abs(average - mu) >= eps)",
    (
        "<=",
        "E((average - mu)**2)/eps**2",
        cite("Chebyshev", x="average - mu", level="eps"),
    ),
    ("=", "sigma**2/(n*eps**2)", monte_carlo),
    given=[independent],
    label="Corollary 1",
)

# Example 1.1 against the exact law of the sum of four draws.
sigma = np.sqrt(target @ (states - mean) ** 2)
of_four = np.convolve(*[np.convolve(target, target)] * 2)
exact = of_four @ (np.arange(4, 81) / 4 - mean) ** 2
np.testing.assert_allclose(exact, monte_carlo.value(sigma=sigma, n=4))

# Corollary 1 is attained by one draw that is -1, 0 or 1.
rare = stats.rv_discrete(values=([-1, 0, 1], [0.05, 0.9, 0.05]))
bound = chebyshev.value(sigma=rare.std(), n=1, eps=1)
np.testing.assert_allclose((1 - rare.pmf(0)) / bound, 1)

# %% [markdown]
# No smaller constant would do: the bound is an equality if $n = 1$ and the error takes only the
# values $0$ and $\pm\varepsilon$. But it needs $\sigma$, which we seldom know. If $f$ has known
# bounds, the package gives an interval from the draws alone. For each fixed $n$, however small, it
# contains $\mu$ with probability at least 95%. [Notebook 08b](08b_betting_interval.ipynb) explains
# how.

# %%
low, high = mcb.bounded_mean(draws, bounds=(1, 20)).interval
print(f"from 20,000 draws, the 95% interval is [{low:.2f}, {high:.2f}]")
print(f"the exact mean is {mean:.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sizes = np.geomspace(5, len(draws), 30).astype(int)
results = [mcb.bounded_mean(draws[:size], bounds=(1, 20)) for size in sizes]
ends = np.transpose([result.interval for result in results])
averages = [draws[:size].mean() for size in sizes]
spread = sigma / np.sqrt(sizes)

_, ax = plt.subplots()
ax.fill_between(sizes, *ends, alpha=0.2, label="guaranteed interval")
ax.semilogx(sizes, averages, color=COLORS["bound"], label="average")
funnel = {"linestyle": ":", "color": COLORS["truth"]}
ax.plot(sizes, mean + spread, **funnel, label=r"$\mu \pm \sigma/\sqrt{n}$")
ax.plot(sizes, mean - spread, **funnel)
ax.set(xlabel="draws $n$", ylabel="mean of the state")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 2. The average wanders about as far as the dotted funnel, and the guaranteed interval closes
# in with it.*
#
# ## 3. Importance sampling
#
# Suppose that we cannot draw from $\pi$, but can draw from another law $\psi$, the *proposal*. Then
# some states come up too often and others too seldom. We make up for it with a *weight* $w_i$: a
# state that comes up half as often as it should counts double.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("psi(i)", "positive", latex=r"\psi_{#1}")
paper.define("w(i)", "pi(i)/psi(i)", latex="w_{#1}")

# %% [markdown]
# **Algorithm 2** (importance sampling).
#
# 1. Draw $n$ independent states from $\psi$.
# 2. For each drawn state $i$, compute $f(i)\,w_i$.
# 3. Return the average of these $n$ numbers.
#
# The proposal may skip a state only if that state adds nothing to the mean, so that $f(i)\pi_i = 0$.
# In this section we leave the skipped states out of the list. Then every $\psi_i$ is positive, and
# the remaining terms still add up to $\mu$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
covers = paper.assume(
    "Assumption 2",
    "Sum(psi(i), (i, 1, N)) == 1",
    "Sum(f(i)*pi(i), (i, 1, N)) == mu",
    title="the listed states hold the whole proposal and the whole mean",
)

# %% [markdown]
# One draw gives the number $f(i)\,w_i$ with probability $\psi_i$. Its mean is the sum below, in
# which the proposal cancels.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
unbiased = paper.derive(
    "Sum(psi(i)*f(i)*w(i), (i, 1, N))",
    ("=", "Sum(f(i)*pi(i), (i, 1, N))", "the proposal cancels"),
    ("=", "mu", covers),
    label="Theorem 1",
    title="a weighted draw has the right mean",
)

# %% [markdown]
# So Algorithm 2 is plain Monte Carlo on other numbers. By Example 1.1 its mean square error is $V/n$,
# where $V$ is the variance of one weighted draw. Here the proposal does not cancel.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("V", "Sum(psi(i)*(f(i)*w(i) - mu)**2, (i, 1, N))")
SQUARES = "Sum((f(i)*pi(i))**2/psi(i), (i, 1, N))"
variance = paper.derive(
    "V",
    (
        "=",
        f"{SQUARES} - 2*mu*Sum(f(i)*pi(i), (i, 1, N))"
        " + mu**2*Sum(psi(i), (i, 1, N))",
        "expand",
    ),
    ("=", f"{SQUARES} - mu**2", covers),
    label="Lemma 3",
)

# For the ties: a rising target, a falling proposal, and an f of both signs.
LAWS = {"f": "lambda i: i - x", "pi": "lambda i: 2*i/(N*(N + 1))"}
FALLING = "lambda i: 2*(N + 1 - i)/(N*(N + 1))"
RANGES = {"N": (2, 8), "x": (-2.5, 6.5)}


def example(N, x):
    i = np.arange(1, N + 1)
    return {"f": i - x, "target": i}


variance.at(**LAWS, psi=FALLING, mu="(2*N + 1)/3 - x").implemented_by(
    sampling.importance_variance,
    call=lambda code, N, x: code(**example(N, x), proposal=np.arange(N, 0, -1)),
    over=RANGES,
)
# A skipped state is harmless if it adds nothing to the mean, and fatal otherwise.
assert sampling.importance_variance([1, 1, 0], [1, 1, 2], proposal=[1, 1, 0]) == 0
assert sampling.importance_variance([1, 2, 3], [1, 1, 1], [1, 1, 0]) == np.inf

# %% [markdown]
# Which proposal makes $V$ least? Each term of the sum wants a large $\psi_i$, but the $\psi_i$ must
# share a total of 1. The trick is to bound each term from below by a straight line in $\psi_i$,
# because straight lines are easy to add. Below, $g$ stands for $f(i)\pi_i$, and any number $t$ gives
# such a line.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("g t")
line = paper.derive(
    "g**2/psi(i)",
    ("=", "2*t*abs(g) - t**2*psi(i) + (abs(g) - t*psi(i))**2/psi(i)"),
    (">=", "2*t*abs(g) - t**2*psi(i)", "drop a square"),
    label="Lemma 4",
)

# %% [markdown]
# Nothing is lost when the square is 0, that is, when $\psi_i = |g|/t$. These numbers add up to 1 if
# $t$ is the total $G$ below. That gives our candidate $\psi^*$ for the best proposal.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("G", "Sum(abs(f(j))*pi(j), (j, 1, N))")
best = paper.define("best(i)", "abs(f(i))*pi(i)/G", latex=r"\psi^*_{#1}")
best.at(**LAWS).implemented_by(
    sampling.best_proposal,
    call=lambda code, N, x, i: code(**example(N, x))[i - 1],
    over={**RANGES, "N": (4, 8), "i": (1, 4)},
)

# %% [markdown]
# Adding up the lines shows that no proposal can have a variance below $G^2 - \mu^2$, and putting
# in $\psi^*$ shows that it reaches this value.

# %%
least = paper.derive(
    "V",
    ("=", "Sum((f(i)*pi(i))**2/psi(i), (i, 1, N)) - mu**2", variance),
    (
        ">=",
        "Sum(2*G*abs(f(i)*pi(i)) - G**2*psi(i), (i, 1, N)) - mu**2",
        line.at(g="f(i)*pi(i)", t="G"),
    ),
    ("=", "G**2 - mu**2", covers),
    label="Theorem 2",
    title="no proposal does better",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
reached = paper.derive(
    "V",
    ("=", f"{SQUARES} - mu**2", variance),
    ("=", "Sum(G*abs(f(i))*pi(i), (i, 1, N)) - mu**2", "put in the proposal"),
    ("=", "G**2 - mu**2"),
    given=[covers, "G > 0", "forall((i, 1, N), psi(i) == best(i))"],
    label="Corollary 2",
    title="the best proposal",
)
signed = example(N=6, x=3)
found = sampling.importance_variance(
    **signed, proposal=sampling.best_proposal(**signed)
)
bound = least.at(**LAWS, mu="(2*N + 1)/3 - x").value(N=6, x=3)
np.testing.assert_allclose(found / bound, 1)

# %% [markdown]
# If $f \ge 0$, then $G = \mu$ and the variance is zero: one draw gives the exact answer! But to write
# down $\psi^*$ we would need that answer already. So this is a guide and not a recipe: **put the
# proposal where $|f|\,\pi$ is large.** Those are the "important" states. Favoring the states where
# $\pi$ alone is large can be far from best.
#
# Rare events show the difference. Everything above holds for continuous laws too, with densities for
# probabilities and integrals for sums. A standard normal variable exceeds 5 about once in 3.5 million
# draws, so 10,000 plain draws will most likely see nothing. Let $f$ be 1 beyond 5 and 0 elsewhere,
# and center the proposal at 5.

# %%
shifted = mcb.importance_samples(
    target=stats.norm(0, 1), proposal=stats.norm(5, 1), size=10_000, rng=0
)
# By default `mean` divides by the sum of the weights; `normalized` divides by n.
estimate = shifted.mean(lambda x: x > 5, normalized=True)
print(f"10,000 weighted draws: {estimate:.2e}, exact {stats.norm.sf(5):.2e}")

# %% [markdown]
# If we know the target only up to a constant, we divide by the sum of the weights in step 3, and not
# by $n$. The constant then cancels. For the draws $X_1, \dots, X_n$ from $\psi$, the estimate is
#
# $$\frac{\sum_k f(X_k)\,w_{X_k}}{\sum_k w_{X_k}}.$$
#
# This ratio is biased, but it tends to $\mu$ if the proposal reaches every state. Its denominator
# must be a good estimate too, so the proposal must often land **wherever** $\pi$ is large, and not
# only where $f$ matters. A proposal that is aimed at a rare event does not. Here is the median of 51
# such experiments.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert abs(estimate / stats.norm.sf(5) - 1) < 0.12  # five standard errors
normal, far = stats.norm(), stats.norm(5)
repeats = [mcb.importance_samples(normal, far, 10_000, rng=k) for k in range(51)]
factor = np.median([each.mean(lambda x: x > 5) for each in repeats]) / normal.sf(5)
print(f"dividing by the sum of the weights: typically {factor:.0f} times too large")
assert factor > 2

# %% [markdown]
# ## 4. A bad proposal
#
# Lemma 3 divides by $\psi_i$, so a proposal that is tiny in the wrong place makes the variance huge.
# Let the target be standard normal, and the proposal normal with mean 0 and standard deviation $s$.
# Up to constants, their densities are $e^{-x^2/2}$ and $e^{-x^2/(2s^2)}$. If the proposal is too
# narrow, the factor $\pi^2/\psi$ in Lemma 3 does not die out as $x$ grows.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("s", "positive")
narrow = paper.derive(
    "exp(-x**2/2)**2/exp(-x**2/(2*s**2))",
    ("=", "exp(x**2*(1/(2*s**2) - 1))"),
    (">=", "1", "the exponent is not negative"),
    given=["s**2 <= 1/2"],
    label="Lemma 5",
)

# %% [markdown]
# So for $s \le 1/\sqrt 2 \approx 0.71$ and $f(x) = x^2$, the sum in Lemma 3 becomes an integral that
# is at least a positive constant times $\int_{-\infty}^{\infty} x^4\,dx$. The variance is infinite.
# Figure 3 shows what that looks like. The true mean is 1.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def running_estimates(s):
    _, axes = plt.subplots(1, 2, figsize=(7.6, 3), sharey=True)
    sizes, finals = np.arange(1, 5001), []
    for ax, scale in zip(axes, (1.5, s), strict=True):
        proposal = stats.norm(0, scale)
        x, log_w = mcb.importance_samples(normal, proposal, 20 * 5000, rng=1)
        paths = (x**2 * np.exp(log_w)).reshape(20, -1).cumsum(axis=1) / sizes
        ax.plot(sizes, paths.T, color=COLORS["bound"], alpha=0.5, linewidth=0.8)
        ax.axhline(1, color=COLORS["truth"])
        ax.set(xlabel="draws $n$", ylim=(0, 2), title=f"$s = {scale:g}$")
        finals.append(np.median(paths[:, -1]))
    axes[0].set_ylabel("estimate")
    plt.show()
    return finals


good, bad = running_estimates(s=0.35)
assert abs(good - 1) < 0.05
assert bad < 0.8

# %% [markdown]
# *Figure 3. Each line is one experiment. With a wide proposal (left), all find the truth. With a
# narrow one (right), most settle well below it and look converged. The slider below changes $s$ on
# the right.*
#
# Theorem 1 still holds: the estimate is right on average. But the missing part comes from rare, huge
# weights, the sudden jumps, and a typical run has seen too few of them. **To be safe, give the
# proposal tails at least as heavy as the target's.**


# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
def redraw(s):
    running_estimates(s)


WIDTHS = [0.2, 0.35, 0.5, 0.7, 1.0, 3.0]
slider = SelectionSlider(options=WIDTHS, value=0.7, continuous_update=False)
_ = interact(redraw, s=slider)

# %% [markdown]
# ## 5. Rejection sampling
#
# Sometimes we want actual draws from $\pi$, and not only a mean. We can get them from the proposal
# by throwing away some of the states that come up too often. The proposal must now reach every
# state. Choose a number $c$ so large that $c\,\psi$ lies above $\pi$ everywhere; this is called an
# *envelope*. The least such $c$ is the largest weight, $\max_i w_i$, but any upper bound on the
# weights will do. State $i$ is kept with the probability $a_i$. The envelope makes it at most 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("c", "positive")
paper.define("a(i)", "pi(i)/(c*psi(i))", latex="a_{#1}")

# %% [markdown]
# **Algorithm 3** (rejection sampling).
#
# 1. Draw a state $i$ from $\psi$.
# 2. With probability $a_i$, *accept* it: return $i$ and stop.
# 3. Otherwise *reject* it, and go back to step 1 with fresh random numbers.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
envelope = sampling.rejection_cost(target, proposal=np.ones(20))
rng = np.random.default_rng(0)
across, up = rng.uniform(0.5, 20.5, 500), rng.uniform(0, envelope / 20, 500)
kept = up < target[np.rint(across).astype(int) - 1]

_, ax = plt.subplots()
ax.bar(states, target, width=1, color=COLORS["bound"], alpha=0.25)
ax.hlines(envelope / 20, 0.5, 20.5, color=COLORS["truth"], label=r"$c\,\psi$")
ax.plot(across[kept], up[kept], ".", color=COLORS["bound"], label="accepted")
ax.plot(across[~kept], up[~kept], "x", ms=3, c=COLORS["neutral"], label="rejected")
ax.set(xlabel="state $i$", xticks=TICKS, ylabel="probability", ylim=(0, 0.15))
ax.legend(ncols=3, loc="upper center")
plt.show()

# %% [markdown]
# *Figure 4. Rejection sampling as a game of darts, with a uniform proposal. Darts land evenly under
# the envelope, and we keep those inside the bars of $\pi$. Each bar catches darts in proportion to
# its height.*
#
# One round proposes $i$ and accepts it with probability $\psi_i a_i$. This is where we need the
# envelope: it makes $a_i$ a probability. Let $q$ be the chance that a round rejects. In the picture,
# the bars have the area 1 and the envelope the area $c$, so we expect $q = 1 - 1/c$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("q", "positive")
rounds = paper.assume(
    "Assumption 3",
    "Sum(pi(j), (j, 1, N)) == 1",
    "forall((j, 1, N), pi(j) <= c*psi(j))",
    "q == 1 - Sum(psi(j)*a(j), (j, 1, N))",
    title="independent rounds under an envelope",
)
rejects = paper.derive(
    "q",
    ("=", "1 - Sum(psi(j)*a(j), (j, 1, N))", rounds),
    ("=", "1 - 1/c*Sum(pi(j), (j, 1, N))", "the proposal cancels"),
    ("=", "1 - 1/c"),
    label="Lemma 6",
)

# %% [markdown]
# So $q < 1$, and the algorithm stops sooner or later. If $q = 0$, then $\psi = \pi$ and the first
# proposal is the sample. From now on let $q > 0$. The algorithm
# returns $i$ if it first rejects some number $k$ of times, which has probability $q^k$, and then
# proposes and accepts $i$. The sum over all $k$ is the chance that it returns $i$.

# %%
exact_law = paper.derive(
    "Sum(q**k*psi(i)*a(i), (k, 0, oo))",
    ("=", "psi(i)*a(i)/(1 - q)", "a geometric series"),
    ("=", "c*psi(i)*a(i)", rejects),
    ("=", "pi(i)"),
    given=[rounds, "q < 1"],
    label="Theorem 3",
    title="the accepted state has the target law",
)

# %% [markdown]
# What does it cost? With probability $q^k (1 - q)$ we reject $k$ times and then accept, which uses
# $k + 1$ proposals. So the sum below is the mean number of proposals. It is the familiar wait for a
# coin to come up heads.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cost = paper.derive(
    "Sum((k + 1)*q**k*(1 - q), (k, 0, oo))",
    ("=", "1/(1 - q)", "the mean of a geometric law"),
    ("=", "c", rejects),
    given=[rounds, "q < 1"],
    label="Theorem 4",
    title="the mean number of proposals",
)
# A rising target and a falling proposal have their largest weight, N, at state N.
cost.at(c="N").implemented_by(
    sampling.rejection_cost,
    call=lambda code, N: code(np.arange(1, N + 1), proposal=np.arange(N, 0, -1)),
    over={"N": (1, 30)},
)
assert sampling.rejection_cost([1, 1], proposal=[1, 1]) == 1
assert sampling.rejection_cost([1, 1, 1], proposal=[1, 1, 0]) == np.inf

# %% [markdown]
# So **a sample costs $c$ proposals on average**, and the envelope should fit as closely as possible.
# For a list of states the package finds the least $c$ by itself. Here the proposal is uniform.

# %%
# Equal log weights make a uniform proposal.
samples, proposals = mcb.rejection_samples(
    target=log_weights, proposal=np.zeros(20), size=20_000, rng=0
)
print(f"{proposals / 20_000:.2f} proposals a sample; Theorem 4 says {envelope:.2f}")

# %% [markdown]
# Unnormalized probabilities will do here as well, since $c$ can absorb their sum. Ours sum to 56.3,
# so $c$ must be at least $56.3 \times 2.49 \approx 140$. Suppose that we offer only 100. Then the
# target pokes through the envelope, some $a_i$ exceed 1, and no coin can have such a probability. The
# top of the hill would be shaved off. The package refuses when it sees this. Its message counts
# states from 0, and gives logarithms: $\ln 140 = 4.94$ and $\ln 100 = 4.61$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert stats.chisquare(np.bincount(samples), 20_000 * target).pvalue > 1e-5
standard_error = np.sqrt(envelope * (envelope - 1) / 20_000)
assert abs(proposals / 20_000 - envelope) < 5 * standard_error
assert (round(weights.sum(), 1), round(weights.sum() * envelope)) == (56.3, 140)
try:
    mcb.rejection_samples(
        log_weights, np.zeros(20), size=100, log_envelope=np.log(100), rng=0
    )
except mcb.AssumptionError as error:
    print(textwrap.fill(str(error), 84))
else:
    raise AssertionError("the envelope should have been refused")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** For $f(i) = i$ in the running example, compare the variance of one weighted draw
# under three proposals: uniform, the target itself, and the best one. Call the variance under the
# uniform proposal `answer_1`. The arrays `states` and `target` hold $i$ and $\pi_i$.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
for name, offer in [
    ("uniform", np.ones(20)),
    ("target", target),
    ("best", sampling.best_proposal(f=states, target=target)),
]:
    print(f"{name}: {sampling.importance_variance(states, target, offer):.1f}")
print("The best one has variance 0 by Corollary 2, because f is positive.")
answer_1 = sampling.importance_variance(states, target, np.ones(20))

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:a873c0e19ddc")

# %% [markdown]
# **Exercise 2.** Prove that an envelope also keeps importance sampling safe: if
# $\pi_i \le c\,\psi_i$ for all $i$, then $V \le c \sum_i f(i)^2 \pi_i - \mu^2$. When is this an
# equality?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
paper.derive(
    "V",
    ("=", "Sum(f(i)**2*pi(i)*w(i), (i, 1, N)) - mu**2", variance),
    ("<=", "Sum(f(i)**2*pi(i)*c, (i, 1, N)) - mu**2", "no weight exceeds c"),
    ("=", "c*Sum(f(i)**2*pi(i), (i, 1, N)) - mu**2"),
    given=[covers, "forall((i, 1, N), pi(i) <= c*psi(i))"],
    label="Solution 2",
)
print("It is an equality if f is 0 except where the target touches the envelope.")

# %% [markdown]
# **Exercise 3.** Draw a standard normal by rejection from the Cauchy density $1/(\pi(1 + x^2))$,
# where $\pi$ is now the circle's constant. The weight is a constant times $(1 + x^2)e^{-x^2/2}$.
# Bound that with $1 + u \le e^u$, and put the missing line in the string `step_3`, using `x` and
# `exp`:
#
# $$(1 + x^2)\,e^{-x^2/2} = 2\Big(1 + \frac{x^2 - 1}{2}\Big)e^{-x^2/2} \le {?} = 2e^{-1/2}.$$
#
# What is the least $c$? Call it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
step_3 = "2*exp((x**2 - 1)/2)*exp(-x**2/2)"
print("Take u = (x**2 - 1)/2. Nothing is lost at x = 1, so the weight peaks there.")
answer_3 = normal.pdf(1) / stats.cauchy.pdf(1)
result = mcb.rejection_samples(
    normal, stats.cauchy(), size=20_000, log_envelope=np.log(answer_3), rng=0
)
print(f"c = {answer_3:.2f}; we measure {result.proposals / 20_000:.2f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:114c12ccb7d0")
paper.derive(
    "(1 + x**2)*exp(-x**2/2)",
    ("=", "2*(1 + (x**2 - 1)/2)*exp(-x**2/2)"),
    ("<=", step_3),
    ("=", "2*exp(-1/2)"),
    label="Solution 3",
)

# %% [markdown]
# **Exercise 4.** Now the target is $d$ independent normals, and the proposal $d$ independent Cauchy
# variables. Find the least $d$ at which a sample costs over a billion proposals on average, and call
# it `answer_4`. This is why [the next notebook](02_metropolis_hastings.ipynb) turns to Markov chains.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
answer_4 = int(np.ceil(np.log(1e9) / np.log(answer_3)))
print("The weights of the coordinates multiply, so the least envelope is c**d.")
print(f"That passes a billion at d = {answer_4}.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_4, "0:1a6562590ef1")

# %% [markdown]
# ## Sources
#
# - *Markov Chains and Algorithmic Applications*, lecture notes of week 8, sections 1.1 to 1.3.
#   Examples 1.1 and 1.2 keep their numbers; the other numbers are ours. The lecture writes $M$ for
#   the number of draws.
# - Theorem 2 and Corollary 2 replace the lecture's Remark 1.3, which leaves out $f$. Corollary 1 and
#   section 4 are additions. All of these results are classical.
# - The proofs are checked for any finite number of states. That they carry over to densities is not
#   machine-checked.
