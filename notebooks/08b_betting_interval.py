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
# # Exact starts, continued: the betting interval
#
# We want the mean $\mu$ of a function $f$, with $0 \le f \le 1$, under a law $\pi$. As in
# [the first part](08_exact_starts.ipynb), we make $n$ independent *runs*. Each starts at an exact
# sample of $\pi$, follows a Markov chain that leaves $\pi$ invariant, and returns the average $A_i$
# of $f$ over $m$ states. The $A_i$ are independent, lie in $[0, 1]$, and have mean $\mu$, however
# slowly the chain mixes. How short an interval can we make of them?
#
# We first derive two obstacles that Aldous and Bandyopadhyay point out, of sizes $\sqrt{\tau/(nm)}$
# and $1/n$, where $\tau$ is the chain's relaxation time. Long runs remove the first, and their
# truncation interval then comes within a large multiple of $\ln n$ of the second. **An interval made
# by betting is always valid too, and on our fast chain is over twenty times shorter from the same
# runs.** For endless runs we prove that it comes within a small constant of $1/n$. It is the
# package's default. We then try it on stuck chains, a ball in 12 dimensions, and the Ising model.
# Section 2 builds it, and can be read first.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import networkx as nx
import numba
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import special, stats

import mcbounds as mcb
from mcbounds.bounds import bounded, truncation
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("k t", "natural")
paper.let("i j m n", "count")
paper.let("mu")
paper.let("alpha c eps lam s sigma x", "positive")
INDUCTION = cite("induction")


def two_wells(up, down):
    return mcb.FiniteChain([[1 - up, up], [down, 1 - down]])


def run_averages(chain, runs, length, seed):
    return chain.averages([0, 1], length, start="stationary", runs=runs, rng=seed)


# %% [markdown]
# ## 1. Two obstacles
#
# Both obstacles concern the plain estimate $\bar A$, the average of $A_1, \dots, A_n$.
#
# ### Slow functions
#
# Let the chain have finitely many states and a reversible transition matrix $P$, whose second
# largest eigenvalue is $\lambda \in (0, 1)$. Its relaxation time is $\tau = 1/(1 - \lambda)$. Take
# a function that it forgets this slowly: one for which the column $v = f - \mu$ is an
# eigenvector for $\lambda$. Let $D$ be the diagonal matrix of $\pi$, so that $v^\top Dv$ is the
# variance $\sigma^2$ of $f$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("P", "matrix")
paper.let("D", "nonnegative diagonal matrix")
paper.let("v", "column")
paper.let("Y(t)", "random", latex="Y_{#1}")
paper.define("tau", "1/(1 - lam)")
slow = paper.assume(
    "Assumption 1",
    "lam < 1",
    "P*v == lam*v",
    "v.T*D*v == sigma**2",
    title="a slow function",
)

# %% [markdown]
# Let $Y_t$ be the value of $f - \mu$ at the $t$-th state of a run. That state has law $\pi$, and $k$
# more steps apply $P^k$. Each step multiplies the covariance by $\lambda$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
power = paper.derive(
    "P**k*v",
    ("=", "lam*P**(k - 1)*v", slow),
    ("=", "lam**k*v", INDUCTION),
    induction="k",
    label="Lemma 1",
)
covariance = paper.derive(
    "E(Y(t)*Y(t + k))",
    ("=", "v.T*D*P**k*v", cite("Markov property")),
    ("=", "sigma**2*lam**k", power),
    given=[slow],
    label="Lemma 2",
)

# %% [markdown]
# Adding up the covariances gives the variance $V_m$ of a run's total, exactly and for every length.
# The $m$-th state adds $V_m - V_{m-1} = \sigma^2(1 + 2\lambda + \dots + 2\lambda^{m-1})$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
total = paper.define(
    "V(m)",
    "sigma**2*(m*(1 + lam)/(1 - lam) - 2*lam*(1 - lam**m)/(1 - lam)**2)",
    latex="V_{#1}",
)
BEFORE = "Sum(Y(t), (t, 1, m - 1))"
one_run = paper.derive(
    "E(Sum(Y(t), (t, 1, m))**2)",
    ("=", f"E((Y(m) + {BEFORE})**2)"),
    ("=", "V(m - 1) + 2*Sum(E(Y(t)*Y(m)), (t, 1, m - 1)) + E(Y(m)**2)", INDUCTION),
    (
        "=",
        "V(m - 1) + 2*Sum(sigma**2*lam**(m - t), (t, 1, m - 1)) + sigma**2",
        covariance.at(k="m - t"),
        covariance.at(t="m", k="0"),
    ),
    ("=", "V(m)", "a geometric sum"),
    given=[slow],
    induction="m",
    base=[covariance.at(t="1", k="0")],
    label="Lemma 3",
)

# %% [markdown]
# The errors $e_i = A_i - \mu$ of the runs are independent copies of that total divided by $m$, and
# their variances add.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("err(i)", "random", latex="e_{#1}")
runs = paper.assume(
    "Assumption 2",
    "forall(i, E(err(i)) == 0)",
    "forall(i, E(err(i)**2) == 1/m**2*E(Sum(Y(t), (t, 1, m))**2))",
    title="independent runs",
)
EARLIER = "Sum(err(i), (i, 1, n - 1))"
apart = cite("independence", f"E({EARLIER}*err(n)) == E({EARLIER})*E(err(n))")
all_runs = paper.derive(
    "E(Sum(err(i), (i, 1, n))**2)",
    ("=", f"E((err(n) + {EARLIER})**2)"),
    ("=", f"E({EARLIER}**2) + E(err(n)**2)", apart),
    ("=", "n*V(m)/m**2", INDUCTION, one_run),
    given=[slow, runs],
    induction="n",
    base=[one_run],
    label="Lemma 4",
)

# %% [markdown]
# The error of $\bar A$ is the average of the $e_i$. Once a run is twice as long as the relaxation
# time, its $m$ states are worth at most $m/\tau$ independent samples.

# %%
remark_a = paper.derive(
    "E((1/n*Sum(err(i), (i, 1, n)))**2)",
    ("=", "V(m)/(n*m**2)", all_runs),
    ("=", "sigma**2/(n*m)*(2*tau - 1 - 2*lam*tau**2*(1 - lam**m)/m)"),
    (">=", "sigma**2/(n*m)*(2*tau - 1 - lam*tau)", "the run is long"),
    ("=", "sigma**2*tau/(n*m)"),
    given=[slow, runs, "m >= 2*tau"],
    label="Remark (a)",
)

# %% [markdown]
# The truth is never more than twice this bound (Exercise 1). A chain on the states 0 and 1 that
# flips with probability $(1 - \lambda)/2$, with $f(x) = x$, shows both ends of that range.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for lam, length in [(0.01, 3), (0.9, 20), (0.9, 1000)]:
    flip = (1 - lam) / 2
    matrix, centered = (
        np.array([[1 - flip, flip], [flip, 1 - flip]]),
        np.r_[-1, 1] / 2,
    )
    lags = [
        centered @ np.linalg.matrix_power(matrix, lag) @ centered / 2
        for lag in range(length)
    ]
    exact = (2 * np.arange(length, 0, -1) @ lags - length * lags[0]) / length**2
    numbers = {"sigma": 0.5, "lam": lam, "m": length}
    np.testing.assert_allclose(exact, total.value(**numbers) / length**2)
    ratio = exact / remark_a.value(n=1, **numbers)
    assert 1 <= ratio < (1.01 if lam < 0.1 else 2)
    print(f"lambda = {lam:<4}  m = {length:<4}  truth / bound = {ratio:.3f}")

# %% [markdown]
# ### Hidden wells
#
# Now let the chain be as fast as we like, except for a set of states, a *well*, that it can neither
# enter nor leave. Give the well the mass $c/n$, and let $f$ be its indicator. Then $A_i$ is 1 if run
# $i$ starts in the well and 0 if not, whatever its length, so we treat it as an event. If no run
# starts there, we see only zeros, and the estimate is too low by the whole mass of the well.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("A(i)", "event", latex="A_{#1}")
paper.define("mean", "1/n*Sum(A(i), (i, 1, n))", latex=r"\bar A")
well = paper.assume(
    "Assumption 3",
    "mu == c/n",
    "forall(i, Pr(A(i)) == c/n)",
    title="a hidden well",
)

# %%
remark_b = paper.derive(
    "Pr(mu - mean >= c/n)",
    (">=", "1 - Pr(Sum(A(i), (i, 1, n)) > 0)", "no run starts in the well"),
    (">=", "1 - Sum(Pr(A(i)), (i, 1, n))", cite("union bound")),
    ("=", "1 - c", well),
    label="Remark (b)",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
off = stats.binom.pmf(0, 100, 0.1 / 100)
assert 0.99 < remark_b.value(c=0.1) / off <= 1
print(f"n = 100, c = 0.1: the well is missed with probability {off:.3f}")

# %% [markdown]
# So an error of order $1/n$ remains likely, however long the runs. The two remarks lead the source
# to hope for an interval of length of order $\max(1/n, \sqrt{\tau/(nm)})$ at best. They are
# statements about $\bar A$, and not a lower bound for all methods.
#
# ## 2. The betting interval
#
# Someone claims that the mean is as low as $x$. We bet against the claim: on each run we stake a
# fraction $s$ of our wealth, and the stake comes back multiplied by $A_i/x$. If the claim is true,
# the game is fair, and we are unlikely to get rich. If $x$ is well below $\mu$, our wealth grows
# exponentially.
#
# The best stake depends on the variance of the $A_i$, which we do not know. It is nearly 1 if they
# hardly vary, and small if they vary much, because a bold bettor loses more on a low value than a
# high one wins back. So we split one coin over accounts $k = 0, 1, 2, \dots$, with shares $c_k$.
# Their stakes $s_k$ halve without end, from just below 1, so that one zero ruins nobody. The shares
# fall slowly, so that no account starts far behind. After $n$ runs, the accounts up to $t$ hold
# $M_n(x)$ together. Any $t$ will do, and a larger one only helps.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("A(i)", "nonnegative random", latex="A_{#1}")
share = paper.define("share(k)", "1/((k + 1)*(k + 2))", latex="c_{#1}")
stake = paper.define("stake(k)", "0.99/2**k", latex="s_{#1}")
wealth = paper.define(
    "M(n, x)",
    "Sum(share(k)*Product(1 - stake(k) + stake(k)*A(i)/x, (i, 1, n)), (k, 0, t))",
    latex="M_{#1}(#2)",
)
share.implemented_by(
    bounded.account, call=lambda f, k: f(k)[0], over={"k": (0, 20)}
)
stake.implemented_by(
    bounded.account, call=lambda f, k: f(k)[1], over={"k": (0, 20)}
)
one_coin = paper.derive(
    "Sum(share(k), (k, 0, t))",
    ("=", "Sum(1/(k + 1) - 1/(k + 2), (k, 0, t))"),
    ("=", "1 - 1/(t + 2)", "the sum telescopes"),
    ("<", "1"),
    label="Lemma 5",
    title="one coin is enough",
)

# %% [markdown]
# **Algorithm 1** (the betting interval, at level $1 - \alpha$).
#
# 1. Find the $x$ at which $M_n(x) = 2/\alpha$. Wealth falls as $x$ rises, so there is at most one.
#    It is the lower end; if there is none, take 0.
# 2. Do the same with $1 - A_i$ in place of $A_i$. One minus the result is the upper end.
# 3. If the interval is too wide, make more runs and go to 1.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def log_wealth(values, claim, accounts=range(12)):
    bets = [(share.value(k=k), stake.value(k=k)) for k in accounts]
    logs = [
        np.log(c) + np.log(1 - s + s * np.outer(1 / claim, values)).sum(axis=1)
        for c, s in bets
    ]
    return special.logsumexp(logs, axis=0)


def bet_on(*flips):
    size = (3.8 * len(flips), 3)
    _, axes = plt.subplots(1, len(flips), figsize=size, squeeze=False)
    claims = np.linspace(0.3, 0.7, 401)
    for ax, flip in zip(axes[0], flips, strict=True):
        values = run_averages(two_wells(flip, flip), runs=200, length=1000, seed=1)
        ax.axvspan(*mcb.bounded_mean(values).interval, color="0.88")
        for role, logs in [
            ("bound", log_wealth(values, claims)),
            ("estimate", log_wealth(1 - values, 1 - claims)),
        ]:
            ax.plot(claims, logs / np.log(10), color=COLORS[role])
        ax.axhline(np.log10(2 / 0.05), color=COLORS["failure"], linestyle="--")
        ax.set(xlabel="claimed mean $x$", ylabel=r"$\log_{10}$ of wealth")
        ax.set(ylim=(-1.5, 5), title=f"flip {flip:g}")
    plt.show()


bet_on(0.1, 1e-5)

# %% [markdown]
# *Figure 1. The wealth from betting that the mean is above $x$ (falling curve) and below it (rising
# curve), after 200 runs of 1000 steps of the two-state chain. The interval (gray) is where neither
# reaches $2/\alpha = 40$ (dashed). The stuck chain on the right gives a wider interval, not a wrong
# one. The slider below changes the chain.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
FLIPS = [1e-5, 1e-3, 0.01, 0.1, 0.5]
slider = SelectionSlider(options=FLIPS, value=0.01, continuous_update=False)
_ = interact(lambda flip: bet_on(flip), flip=slider)

# %% [markdown]
# Why is that valid? At the true mean $x = \mu$, each factor of the wealth has mean 1, whatever came
# before. So $M_n(\mu)$ is a nonnegative *martingale* that starts below 1, and by Ville's inequality
# it *ever* reaches $2/\alpha$ with probability at most $\alpha/2$. A lower end above $\mu$ needs
# that.
#
# The checked proof is that of [the betting bound](10_cheaper_guarantees.ipynb), Theorem 2 of notebook
# 10. That theorem takes nonnegative values whose mean, given the past, is at most $\theta > 0$, and
# accounts with stakes in $[0, 1]$ and shares that sum to at most 1, as ours do by Lemma 5. The chance
# that a claim above $\theta$ ever makes the wealth reach $1/\alpha$ is then at most $\alpha$.
#
# **We use only its special case for independent values,** in which the mean given the past is the
# plain mean. We use it on two sequences, $j = 1$ and $2$. Sequence $j$ consists of independent copies
# of a variable $W_j \ge 0$. At the time when we choose to stop, $B_j(\alpha)$ is the claim at which
# its wealth is $1/\alpha$, or 0 if there is none. We may take $0 < \mu < 1$: otherwise every $A_i$
# equals $\mu$, and the interval cannot miss.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("W(j)", "nonnegative random", latex="W_{#1}")
paper.let("B(j, alpha)", "random", latex="B_{#1}(#2)")
paper.let("theta(j)", "positive", latex=r"\theta_{#1}")
betting = paper.recall(
    "Theorem 2",
    "forall(j, alpha, implies(E(W(j)) <= theta(j),"
    " Pr(B(j, alpha) > theta(j)) <= alpha))",
    notebook="10",
    title="the betting bound, for independent values",
)
sides = paper.assume(
    "Assumption 4",
    "E(A(1)) == mu",
    "W(1) == A(1)",
    "W(2) == 1 - A(1)",
    "theta(1) == mu",
    "theta(2) == 1 - mu",
    title="the two bets",
)

# %% [markdown]
# The upper bound on $f$ is what makes the second sequence nonnegative. Each end gets half of
# $\alpha$, and the two bets need not be independent.

# %%
ends = "Pr(B(1, alpha/2) > theta(1)) + Pr(B(2, alpha/2) > theta(2))"
interval = paper.derive(
    "Pr(mu < B(1, alpha/2) or mu > 1 - B(2, alpha/2))",
    ("<=", "Pr(B(1, alpha/2) > mu) + Pr(B(2, alpha/2) > 1 - mu)"),
    ("=", ends, sides),
    ("<=", "alpha/2 + alpha/2", betting),
    ("=", "alpha"),
    label="Theorem 1",
    title="the betting interval",
)

# %% [markdown]
# Because the bound holds at all times at once, step 3 may look at the interval as often as it
# likes. The bound is also the same for every $t$, and the wealth grows with $t$, so it holds for all
# accounts together. Leaving accounts out only lowers the wealth. The package may therefore choose its
# accounts *after* seeing the data, and it evaluates at most five, near the best stake. (This
# paragraph is not machine-checked.)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The package's roots are where the wealth defined above reaches its goal.
values = np.arange(1, 9) / 8
root = bounded.lower_bound(values, alpha=0.025, accounts=range(4))
held = np.exp(log_wealth(values, np.array([root]), accounts=range(4)))
defined = wealth.at(A="lambda i: i/8").value(n=8, x=root, t=3)
np.testing.assert_allclose([*held, defined], 1 / 0.025)
assert bounded.lower_bound([0, 0], alpha=0.025, accounts=[0]) == 0

steady = np.full(200, 0.3)
lower, upper = mcb.bounded_mean(steady, alpha=0.05).interval
for values, root in [(steady, lower), (1 - steady, 1 - upper)]:
    held = np.exp(log_wealth(values, np.array([root]), accounts=range(3)))
    np.testing.assert_allclose(held, 2 / 0.05)

# %% [markdown]
# ### How short it gets
#
# Take the ideal case, in which the runs are so long that every $A_i$ equals $\mu$. Against the claim
# $x = (1 - \varepsilon)\mu$, each run multiplies an account with stake $s$ by the same factor. Its
# logarithm is at least $s\varepsilon$, because $1/(1 - s\varepsilon)$ is convex in $s$ and so lies
# below its chord.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gain = paper.derive(
    "log(1 - s + s/(1 - eps))",
    (">=", "log(1/(1 - s*eps))", "the chord"),
    (">=", "s*eps"),
    given=["s <= 1", "eps < 1"],
    label="Lemma 6",
)
IDEAL = ["mu > 0", "forall(i, A(i) == mu)"]
growth = paper.derive(
    "Product(1 - s + s*A(i)/((1 - eps)*mu), (i, 1, n))",
    ("=", "Product(1 - s + s/(1 - eps), (i, 1, n))"),
    ("=", "(1 - s + s/(1 - eps))**n"),
    (">=", "exp(n*s*eps)", gain),
    given=[*IDEAL, "s <= 1", "eps < 1"],
    label="Lemma 7",
)

# %% [markdown]
# The boldest account starts with $c_0 = 1/2$, and must grow by the factor $4/\alpha$ to reach the
# goal alone. It does so once $\varepsilon$ is at least the following $\varepsilon_0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
margin = paper.define("eps_0", "log(4/alpha)/(stake(0)*n)")
rich = paper.derive(
    "share(0)*Product(1 - stake(0) + stake(0)*A(i)/((1 - eps)*mu), (i, 1, n))",
    (">=", "share(0)*exp(n*stake(0)*eps)", growth.at(s="stake(0)")),
    (">=", "2/alpha"),
    given=[*IDEAL, "eps_0 <= eps < 1"],
    label="Proposition 1",
    title="the boldest account reaches the goal",
)

# %% [markdown]
# So the lower end is within $\varepsilon_0\mu$ of $\mu$, and likewise the upper end is within
# $\varepsilon_0(1 - \mu)$. The whole interval is at most $\varepsilon_0$ long, which at
# $\alpha = 0.05$ is $4.4/n$. That is the order of Remark (b), with no first set of runs and no
# $\ln n$. We prove no bound on the length for averages that vary.
#
# The first line below shows that $\varepsilon_0$ is nearly the true length. The second shows that
# Theorem 1 is within a factor of about 2 at one end. Give a hidden well a mass just above the upper
# end that we report for all zeros. That end then fails with probability 0.0125, where 0.025 is
# allowed.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
promised = margin.value(alpha=0.05, n=200)
assert 0.95 < (upper - lower) / promised <= 1
print(f"200 equal averages: length {upper - lower:.4f}, at most {promised:.4f}")

blind = mcb.bounded_mean(np.zeros(200), alpha=0.05).interval[1]
unseen = stats.binom.pmf(0, 200, blind)
assert 0.48 < unseen / 0.025 <= 1
print(f"200 zeros: upper end {blind:.4f}, a well unseen with chance {unseen:.4f}")

# %% [markdown]
# Real averages vary. Here are the lengths of both intervals on the same runs of the two-state
# chain, which flips with the given probability. Truncation spends half of the runs on its guess, and
# betting uses all of them.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
print(" runs       m   flip  truncation  betting  ratio")
for count, length, flip in [
    (200, 1000, 0.1),
    (2000, 10_000, 0.1),
    (200, 1000, 1e-5),
]:
    averages = run_averages(two_wells(flip, flip), count, length, seed=1)
    (cut,) = np.diff(truncation.interval(*np.split(averages, 2), alpha=0.05))
    (bet,) = np.diff(mcb.bounded_mean(averages, alpha=0.05).interval)
    print(f"{count:5} {length:7} {flip:6g} {cut:11.3f} {bet:8.4f} {cut / bet:6.0f}")
    assert flip < 0.1 or cut >= 20 * bet

# %% [markdown]
# ## 3. Where the usual interval fails
#
# The usual interval makes four runs of 1000 steps and takes a standard error from *batch means*: it
# cuts them into 40 pieces, and treats the pieces' averages as independent. We give the two honest
# intervals the same 4000 steps, as 200 runs of 20, **and 200 exact samples**, which the usual one
# does not need. We try three chains on the states 0 and 1.
#
# | Chain | $P(0, 1)$ | $P(1, 0)$ | $\mu$ | The usual runs start |
# |---|---|---|---|---|
# | Control | 0.2 | 0.2 | 0.5 | At 0 |
# | Bottleneck | 0.0001 | 0.0001 | 0.5 | At 0 |
# | Rare well | 0.0001 | 0.0019 | 0.05 | At exact samples |
#
# Here is the share of 300 intervals at $\alpha = 0.05$ that hold the mean, and their average length.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
REPEATS = 300
CASES = {  # the chances of entering and leaving state 1, and the usual start
    "control": (0.2, 0.2, 0),
    "bottleneck": (1e-4, 1e-4, 0),
    "rare well": (1e-4, 19e-4, 0.05),
}


def usual_intervals(up, down, start, rng):
    shape = (REPEATS, 4)
    state = rng.random(shape) < start
    batches = np.zeros((10, *shape))
    for time in range(1000):
        batches[time // 100] += state / 100
        state = state ^ (rng.random(shape) < np.where(state, down, up))
    batches = batches.transpose(1, 0, 2).reshape(REPEATS, -1)
    error = stats.t.isf(0.025, 39) * stats.sem(batches, axis=1)
    return batches.mean(axis=1)[:, None] + np.outer(error, [-1, 1])


print(f"{'covers (length)':15}{'usual':>14}{'truncation':>14}{'betting':>14}")
for case, (up, down, start) in CASES.items():
    averages = run_averages(two_wells(up, down), REPEATS * 200, length=20, seed=2)
    repeats = averages.reshape(REPEATS, -1)
    intervals = [
        usual_intervals(up, down, start, np.random.default_rng(3)),
        np.array([truncation.interval(*np.split(x, 2), 0.05) for x in repeats]),
        np.array([mcb.bounded_mean(x).interval for x in repeats]),
    ]
    truth = up / (up + down)
    rates = [np.mean((x[:, 0] <= truth) & (truth <= x[:, 1])) for x in intervals]
    cells = (
        f"{rate:.0%} ({np.diff(each).mean():.2f})"
        for rate, each in zip(rates, intervals, strict=True)
    )
    print(f"{case:15}" + "".join(f"{cell:>14}" for cell in cells))
    assert min(rates[1:]) >= 0.95
    assert rates[0] > 0.9 if case == "control" else rates[0] < 0.7

# %% [markdown]
# The usual interval is fine on the control and fails on the other two, where it is also narrow. The
# honest ones hold throughout, though with so few and such short runs the truncation interval does so
# by being longer than 1. Betting is informative in all three cases.
#
# They do need *exact* starts. Start every run of the bottleneck chain in state 0, and the averages
# no longer have mean $\mu = 1/2$. Betting then fails like the rest.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
averages = two_wells(1e-4, 1e-4).averages([0, 1], 20, start=0, runs=200, rng=0)
stuck = mcb.bounded_mean(averages)
assert stuck.interval[1] < 0.5
print(stuck)

# %% [markdown]
# ## 4. A dear sampler and a fast chain
#
# When is the chain worth adding? Let $\hat\tau$ be our guess of its relaxation time. The source's
# *cost ratio* $\rho$ compares the cost of one exact sample with that of $\hat\tau$ steps. Below 1,
# use exact samples alone. If it is astronomical, we cannot afford any. In between, the chain pays.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("dear", "positive", latex=r"\text{cost of an exact sample}")
paper.let("cheap", "positive", latex=r"(\text{cost of a step})")
paper.let("guess", "positive", latex=r"\hat\tau")
cost_ratio = paper.define("rho", "dear/(guess*cheap)")
cost_ratio.implemented_by(
    truncation.cost_ratio,
    exact_cost="dear",
    step_cost="cheap",
    relaxation_guess="guess",
    over={"dear": (1.0, 1e4), "cheap": (0.1, 9.0), "guess": (1.0, 99.0)},
)

# %% [markdown]
# The source's own example is rejection sampling in moderate dimension. Our target is uniform on the
# unit ball in 12 dimensions, proposed from the cube around it. (Section 2 did not need the states to
# be finitely many.) The chain redraws one coordinate given the others, and we guess that it relaxes
# in 12 steps. We count costs in random numbers, 12 for a proposal and 2 for a step. We take
# $m = \rho\hat\tau$, so that a run costs as much as its start. We want the mean of $|x|^2$, which is
# $12/14$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
DIMENSION = 12
proposals = (
    2**DIMENSION * special.gamma(DIMENSION / 2 + 1) / np.pi ** (DIMENSION / 2)
)
rho = truncation.cost_ratio(
    exact_cost=proposals * DIMENSION, step_cost=2, relaxation_guess=DIMENSION
)
LENGTH = int(rho * DIMENSION)
print(f"{proposals:.0f} proposals a sample, rho = {rho:.0f}, m = {LENGTH}")


@numba.njit
def squared_norm(x):
    square = 0.0
    for coordinate in x:
        square += coordinate * coordinate
    return min(square, 1.0)  # Rounding could pass 1.


@numba.njit
def by_rejection(rng):
    x = np.ones(DIMENSION)
    while squared_norm(x) == 1:
        x = 2 * rng.random(DIMENSION) - 1
    return x


@numba.njit
def redraw(x, rng):
    i = int(DIMENSION * rng.random())
    x[i] = 0
    x[i] = np.sqrt(1 - squared_norm(x)) * (2 * rng.random() - 1)
    return x


# %%
result = mcb.exact_start_mean(
    sampler=by_rejection,
    step=redraw,
    f=squared_norm,
    length=LENGTH,
    eps=0.01,
    rng=0,
)
print(result)
print(f"from {result.cost.draws} exact samples")

# %% [markdown]
# That call adds runs until the interval is at most 0.02 long, as Algorithm 1 allows. The interval is
# not centered on the plain average, so the package moves its estimate to within 0.01 of both ends.
# With a fixed number of 400 exact samples, the three ways to use them give these lengths.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert result.interval[0] <= 12 / 14 <= result.interval[1]
ball = (by_rejection, redraw, squared_norm)
for label, options in [
    ("betting, without the chain", {"length": 1}),
    ("truncation, with the chain", {"length": LENGTH, "method": "truncation"}),
    ("betting, with the chain", {"length": LENGTH}),
]:
    result = mcb.exact_start_mean(*ball, runs=400, rng=0, **options)
    assert result.interval[0] <= 12 / 14 <= result.interval[1]
    print(f"{label:27} {np.diff(result.interval)[0]:.3f}")

# %% [markdown]
# For twice the work of the exact samples alone, betting gives a much shorter interval. Truncation,
# at this size, gives a longer one.
#
# ## 5. A certified Ising observable
#
# The Ising model puts a spin of $\pm 1$ on each node of a graph, and gives a state the weight
# $\exp(\beta S)$, where $S$ sums the products of neighboring spins. For it the package has both
# [the exact sampler and the chain](12_inside_the_ising_model.ipynb). The *magnetization* is the
# average spin. We want its mean absolute value on a torus at the *critical point*,
# $\beta \approx 0.4407$, at which an infinite grid begins to order, and near which chains are slow.

# %%
results = {}
for side in (4, 16):
    torus = nx.grid_2d_graph(side, side, periodic=True)
    model = mcb.Ising(torus, beta=np.arcsinh(1) / 2)
    results[side] = mcb.observable_mean(
        model, f=lambda spins: abs(spins.sum()) / len(spins), eps=0.01, rng=0
    )
    print(f"side {side:2}: {results[side]}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
spins = (np.arange(2**16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4) * 2 - 1
products = spins * (np.roll(spins, 1, axis=1) + np.roll(spins, 1, axis=2))
weights = np.exp(np.arcsinh(1) / 2 * products.sum(axis=(1, 2)))
exact = np.average(np.abs(spins.mean(axis=(1, 2))), weights=weights)
assert results[4].interval[0] <= exact <= results[4].interval[1]
print(f"side  4: exactly {exact:.4f}")

# %% [markdown]
# The small torus can be enumerated, and its interval holds the exact value. The large one has
# $2^{256}$ states, and the same guarantee.
#
# ## Exercises
#
# **Exercise 1.** Prove that the mean square error in Remark (a) is at most $2\sigma^2\tau/(nm)$, for
# runs of any length. Put the missing line in the string `step_1`, using `sigma`, `lam`, `n` and `m`:
#
# $$\frac{V_m}{nm^2} \le {?} \le \frac{2\sigma^2\tau}{nm}.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The second term of V is subtracted, so we may drop it. What remains is the variance
# that a long run approaches.
step_1 = "sigma**2/(n*m)*(1 + lam)/(1 - lam)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "V(m)/(n*m**2)",
    ("<=", step_1),
    ("<=", "2*sigma**2*tau/(n*m)"),
    given=["lam < 1"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** All 200 run averages are 0. Which well would produce that with probability 0.025?
# Call its mass `answer_2`. Compare it with the upper end of the betting interval, and explain the
# gap.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The well has (1 - mass)**200 = 0.025. A bettor who put the whole coin on a stake of
# 1 would report just that. Ours keeps half of the coin for data that vary.
answer_2 = 1 - 0.025 ** (1 / 200)
assert answer_2 <= blind
print(f"the well has mass {answer_2:.4f}, and the upper end is {blind:.4f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:da5400376550")

# %% [markdown]
# **Exercise 3.** In section 4, how long would the betting interval be from 100 endless runs? Call
# that `answer_3`. Is it worth running the chain ten times longer than we did, or ten times shorter?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# An endless run returns the mean itself. Runs ten times shorter than ours are almost
# as good as that, and they nearly halve the work.
(answer_3,) = np.diff(mcb.bounded_mean(np.full(100, 12 / 14)).interval)
for length in (LENGTH // 10, LENGTH):
    result = mcb.exact_start_mean(*ball, length=length, runs=100, rng=0)
    print(f"m = {length:5}: length {np.diff(result.interval)[0]:.4f}")
print(f"  endless: length {answer_3:.4f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:bd90d647fbb5")

# %% [markdown]
# ## Sources
#
# - Aldous and Bandyopadhyay, *How to combine fast heuristic Markov chain Monte Carlo with slow exact
#   sampling* (slides): the cost ratio, the example, and Remarks (a) and (b), which they give as
#   orders of magnitude. The constants in the remarks and the other numbers are ours. Theorem 2 is
#   the independent case of the theorem with that number in notebook 10. The betting interval is not
#   in the slides.
# - Waudby-Smith and Ramdas (2024): confidence intervals by betting.
