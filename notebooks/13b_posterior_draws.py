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
# # Posterior draws with a guarantee
#
# A Bayesian analysis ends in a table of posterior means and quantiles, computed from random draws.
# How many of its digits are right? For a Markov chain the usual answer rests on diagnostics. For a
# log-concave posterior, rejection sampling gives **independent draws at a certified distance from
# the posterior**. We turn that distance into bounds on the Monte Carlo error of every probability,
# quantile and mean, and try them on a logistic regression.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from dataclasses import replace
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import special, stats
from scipy.interpolate import CubicSpline
from statsmodels.datasets import spector

import mcbounds as mcb
from mcbounds.bounds import bounded, log_concave
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("a alpha c Z h T p s", "positive")
paper.let("delta v", "nonnegative")
paper.let("lo", latex=r"\ell")
paper.let("u G M x xi")
paper.let("n k d J", "count")
paper.let("i j", "natural")
paper.let("post", "expectation", latex=r"\pi")
paper.let("S A", "event")
paper.let("X Y", "random")
paper.let("w V", "nonnegative random")

# %% [markdown]
# ## 1. The setting
#
# The coefficients $\theta \in \mathbb{R}^d$ have the posterior density $e^{-U}/Z$, where $U$ is
# convex and the constant $Z$ is unknown. We write $\pi(X)$ for the posterior mean of a function $X$
# of $\theta$, and identify a set with its indicator, so that $\pi(A)$ is the probability of $A$. A
# pilot run fixes a point $x_0$ near the mode, a height $T$, and a proposal density $q > 0$, whose
# *weight* is $w = e^{-U}/q$. For a *cap* $c$, the *seen set* $S$ is the part of the level set
# $K = \{U \le U(x_0) + T\}$ on which $w \le c$. We take two facts as hypotheses. They are the subject
# of [the notebook on the evidence](13_bayesian_evidence.ipynb).
#
# - **Little is unseen.** A first run picks a cap and certifies a number $\delta$ with
#   $\pi(S) \ge 1 - \delta$. It can, since a log-concave density cannot hide mass beyond $S$ without
#   piling some against its edge. The certificate is wrong with a probability that we choose.
# - **The tails are light.** $V = U - \min U$ is stochastically smaller than a Gamma($d$) variable.
#
# Until section 5, the first run is over and its certificate is right. So $S$ and $\delta$ are fixed,
# and all chances refer to the new draws. If $\delta = 1$ there is nothing to prove.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
seen = paper.assume(
    "Assumption 1", "delta < 1", "post(S) >= 1 - delta", title="little is unseen"
)

# %% [markdown]
# **Algorithm 1** (fresh draws).
#
# 1. Draw $\theta$ from $q$, with random numbers that the first run did not use.
# 2. If $\theta$ is in $S$, keep it with probability $w(\theta)/c$.
# 3. Go to 1, until $n$ draws are kept.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = np.linspace(-4, 5, 901)
energy = np.exp(-grid) + grid  # the Gumbel density, which is log-concave
density, roof = np.exp(-energy), 1.3 * stats.t.pdf(grid, 8, loc=0.1, scale=1.05)
inside = (density <= roof) & (energy <= 1 + 3.5)
_, ax = plt.subplots(figsize=(6.4, 2.6))
ax.plot(grid, density, color=COLORS["truth"], label="$e^{-U}$")
ax.plot(grid, roof, "--", color=COLORS["bound"], label="$c\\,q$")
for where, role, label in [
    (inside, "neutral", "seen"),
    (~inside, "failure", "unseen"),
]:
    ax.fill_between(
        grid, density, where=where, color=COLORS[role], alpha=0.5, lw=0, label=label
    )
ax.set(xlabel=r"$\theta$", ylabel="density")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 1. Ordinary rejection sampling needs the dashed curve above the solid one everywhere. We
# give up the places where it is not, and the far tails, and pay with their mass. The cap here is far
# too low, to make that mass visible.*
#
# Let $\mathbb{E}_q$ be the mean over one round of steps 1 and 2, and $\mathbb{E}_\theta$ the mean
# given the proposed point. Let "keep" be the event that the round keeps its point; $X$ and $Y$ are
# functions of $\theta$ alone. Assumption 2 only restates the algorithm. The chance of keeping a
# point cancels the proposal's density, and leaves the posterior's on $S$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Eq", "expectation", latex=r"\mathbb{E}_q")
paper.let("at_point", "kernel", latex=r"\mathbb{E}_\theta")
paper.let("keep", "event", latex=r"\text{keep}")
rounds = paper.assume(
    "Assumption 2",
    "at_point(keep) == S*w/c",
    "forall(Y, Eq(w*Y) == Z*post(Y))",
    title="one round",
)
kept = paper.derive(
    "Eq(keep*X)",
    ("=", "Eq(at_point(keep)*X)", cite("tower property")),
    ("=", "Eq(w*S*X)/c", rounds),
    ("=", "Z/c*post(S*X)", rounds),
    label="Lemma 1(a)",
)
rate = paper.derive(
    "Eq(keep)",
    ("=", "Eq(at_point(keep))", cite("tower property")),
    ("=", "Eq(w*S)/c", rounds),
    ("=", "Z/c*post(S)", rounds),
    label="Lemma 1(b)",
)
restricted = paper.derive(
    "Eq(keep*X)/Eq(keep)",
    ("=", "(Z/c*post(S*X))/(Z/c*post(S))", kept, rate),
    ("=", "post(S*X)/post(S)"),
    given=[seen, rounds, "Eq(keep) > 0"],
    label="Theorem 1",
    title="the law of a kept draw",
)

# %% [markdown]
# So a kept draw has the *restricted law* $\pi(\cdot \mid S)$. Rounds are independent, and hence so
# are the kept draws. The first run's own draws would not do: they chose the cap, and when to stop.
#
# ## 2. Events
#
# Let $G = \pi(SA)/\pi(S)$ be the restricted probability of an event $A$, and suppose that the draws
# place it between $\ell$ and $u$. At worst, all of the unseen mass lies outside $A$, or all inside.

# %%
law = [seen, "G == post(S*A)/post(S)"]
at_least = paper.derive(
    "post(A)",
    (">=", "post(S*A)", "drop the unseen part"),
    ("=", "G*post(S)"),
    (">=", "(1 - delta)*lo", seen),
    given=[*law, "0 <= lo <= G"],
    label="Theorem 2(a)",
)
at_most = paper.derive(
    "post(A)",
    ("<=", "post(S*A) + post(1 - S)", "count all that is unseen"),
    ("=", "1 - (1 - G)*post(S)"),
    ("<=", "1 - (1 - u)*post(S)"),
    ("<=", "(1 - delta)*u + delta", seen),
    given=[*law, "G <= u <= 1"],
    label="Theorem 2(b)",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SHARES = {"lo": (0.0, 0.5), "u": (0.5, 1.0), "delta": (0.0, 0.99)}
for end, statement in enumerate([at_least, at_most]):
    statement.implemented_by(
        log_concave.event_interval,
        call=lambda f, lo, u, delta, end=end: f(lo, u, delta)[end],
        over=SHARES,
    )
# A uniform posterior on [0, 1], with S = [0, 0.9]: A = [0, 0.3], then A = [0.6, 1].
ends = log_concave.event_interval(1 / 3, 1 / 3, distance=0.1)
np.testing.assert_allclose(ends, [0.3, 0.4])

# %% [markdown]
# Both ends are attained. Let the posterior be uniform on $[0, 1]$, and $S = [0, 0.9]$. The events
# $[0, 0.3]$ and $[0.6, 1]$ both have $G = 1/3$, and their probabilities are the two bounds. With
# $\ell = u = G$, Theorem 2 bounds the *total variation distance*, the most by which the two laws
# differ on any event.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
above = paper.derive(
    "G",
    ("=", "post(S*A)/post(S)"),
    ("=", "1 - post(S*(1 - A))/post(S)"),
    ("<=", "1"),
    given=law,
    label="Lemma 2",
)
distance = paper.derive(
    "abs(post(A) - G)",
    (
        "<=",
        "max(delta*G, delta*(1 - G))",
        above,
        at_least.at(lo="G"),
        at_most.at(u="G"),
    ),
    ("<=", "delta", above),
    given=law,
    label="Corollary 1",
    title="total variation",
)

# %% [markdown]
# That holds for each draw. For $n$ draws jointly it gives only $n\delta$, which is useless at
# $n = 4000$ and $\delta = 0.01$. So we never pretend that the draws are exact. We do statistics on
# the restricted law, and pay $\delta$ once, at the end.
#
# The number $N$ of draws in $A$ is binomial. Write $b(k, s)$ for the chance of at least $k$
# successes in $n$ trials of chance $s$. Clopper and Pearson's lower limit $L_N$, at a level $a$,
# solves $b(N, L_N) = a$, and $L_0 = 0$. It rises with $N$. So it exceeds $G$ only if $N$ reaches the
# first $k$ with $L_k > G$; if there is no such $k$, it never does.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("N", "natural random")
paper.let("L(k)", "nonnegative", latex="L_{#1}")
tail = paper.define(
    "b(k, s)", "Sum(binomial(n, j)*s**j*(1 - s)**(n - j), (j, k, n))"
)
count = cite("binomial law", chance="Pr(N >= k)", trials="n", each="s", least="k")
limit = paper.derive(
    "Pr(L(N) > G)",
    ("<=", "Pr(N >= k)"),
    ("<=", "b(k, s)", count),
    given=["k <= n", "G < s < 1", "ind(L(N) > G) <= ind(N >= k)"],
    label="Lemma 3",
    title="Clopper and Pearson",
)

# %% [markdown]
# The binomial law applies because the draws are independent, and each is in $A$ with the chance
# $G < s$. At $s = L_k$ the bound is $a$, so $\Pr(L_N > G) \le a$. We take $\ell = L_N$.
# The same limit for the complement of $A$ gives $1 - u$. Each end fails with probability at most $a$.
#
# ## 3. Quantiles
#
# Let $X$ be one coefficient, and $\xi$ its posterior quantile at the level $p$, so that the event
# $A = \{X > \xi\}$ has probability at most $1 - p$. Restricting to $S$ can raise that chance only a
# little. We write $\pi(SA)/\pi(S)$ for it, as in Theorem 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
beyond = paper.derive(
    "post(S*A)/post(S)",
    ("<=", "post(A)/post(S)"),
    ("<=", "(1 - p)/(1 - delta)", seen),
    given=[seen, "post(A) <= 1 - p"],
    label="Lemma 4",
)

# %% [markdown]
# Sort the draws as $X_{(1)} \le \dots \le X_{(n)}$. We offer $X_{(k)}$ as a lower bound on $\xi$. It
# is too high only if the $n - k + 1$ draws from it upward are all in $A$. The number $N$ of draws
# in $A$ is again binomial, since the draws are independent. By Assumption 1 and Lemma 4,
# each trial has a chance of at most $(1 - p)/(1 - \delta)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("ordered(k)", "random", latex="X_{(#1)}")
sorted_draws = paper.assume(
    "Assumption 3",
    "k <= n",
    "delta < p < 1",
    "ind(ordered(k) > xi) <= ind(N >= n - k + 1)",
    title="sorted draws",
)

# %%
many, each = "Pr(N >= n - k + 1)", "(1 - p)/(1 - delta)"
binomial = cite(
    "binomial law", chance=many, trials="n", each=each, least="n - k + 1"
)
too_high = paper.derive(
    "Pr(ordered(k) > xi)",
    ("<=", many, sorted_draws),
    ("<=", f"b(n - k + 1, {each})", binomial),
    label="Theorem 3",
    title="a lower bound on a quantile",
)

# %% [markdown]
# Now let $a$ be the risk for both ends together. `quantile_ranks` takes the largest $k$ at which this
# bound is at most $a/2$. The same rule for $-X$
# and $1 - p$ gives the upper end, so the interval misses with probability at most $a$. If no rank
# qualifies, the end is infinite. That is always so for $p \le \delta$:
# the whole tail might be unseen.
#
# Theorem 3 is an equality when $X$ has a density, and a mass of exactly $\delta$ is unseen, all of it
# below $\xi$. For a uniform posterior on
# $[0, 1]$ with $S = [\delta, 1]$, the draw $X_{(k)}$ has a beta law, and we can compute the truth.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def allowed(k, p, n, delta, a):
    """Whether Theorem 3 allows this rank. Rank 0 is an infinite end."""
    if k == 0 or k > n or p <= delta:
        return k == 0
    return too_high.value(k=k, n=n, p=p, delta=delta) <= a / 2


for p, n, delta, a in [
    (0.5, 30, 0.0, 0.05),
    (0.3, 40, 0.1, 0.2),
    (0.8, 25, 0.15, 0.5),
    (0.05, 20, 0.1, 0.1),
    (0.99, 3, 0.0, 0.1),
    (0.5, 0, 0.1, 0.1),
]:
    low, high = log_concave.quantile_ranks(p, n, delta, a)
    for k, level in [(low, p), (n + 1 - high, 1 - p)]:
        assert allowed(k, level, n, delta, a)
        assert not allowed(k + 1, level, n, delta, a)

n, delta = 100_000, 0.01
low, high = log_concave.quantile_ranks(0.25, n, delta, alpha=0.05)
misses = [
    stats.beta.sf(0.25, low, n + 1 - low, loc=delta, scale=1 - delta),
    stats.beta.cdf(0.25, high, n + 1 - high, scale=1 - delta),  # S = [0, 1 - delta]
]
assert all(0.98 < miss / 0.025 <= 1 for miss in misses)
print(f"First quartile, {n:,} draws, delta = {delta}, a/2 = 0.025")
print(f"The lower end is too high with probability {misses[0]:.4f}")

# %% [markdown]
# ## 4. Means
#
# Total variation says nothing about a mean: a tiny mass far enough away can move it anywhere.
# Convexity rules that out. In this section $X = \theta_i - x_{0,i}$, and $x_{0,i}$ is added back at
# the end. Let the *reach* $h$ bound $|X|$ on $K$. The package finds $h$ from tangents of $U$.
#
# Take a point outside $K$, at which $X = x$, and walk to it from $x_0$. Let $f(s)$ be the rise of $U$
# after a share $s$ of the way, and $v = f(1) > T$. A convex function lies below its chord, so we are
# still in $K$ at $s = T/v$. To go far, then, a point must climb high.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("f(s)")
ray = paper.assume(
    "Assumption 4",
    "v > T",
    "s == T/v",
    "f(s) <= s*v",
    "implies(f(s) <= T, s*abs(x) <= h)",
    title="the chord and the reach",
)
still_in = paper.derive(
    "f(s)", ("<=", "s*v", ray), ("=", "T"), given=[ray], label="Lemma 5"
)
far = paper.derive(
    "abs(x)",
    ("=", "v/T*(s*abs(x))"),
    ("<=", "v/T*h", still_in),
    given=[ray],
    label="Lemma 6",
)

# %% [markdown]
# The rise $v$ is at most $V$, since $U(x_0) \ge \min U$.
# So $|X| \le h$ where $V \le T$, and $|X| \le hV/T$ elsewhere. That is
# the first half of Assumption 5. Its second half is the hypothesis of light tails, applied to the
# increasing function $v\,\mathbf{1}\{v > T\}$. To find the Gamma mean of that function, let $g_d$ be
# the Gamma($d$) density and $Q(d, T)$ its mass above $T$. By Lemma 7 the mean is $d\,Q(d + 1, T)$;
# that integration is not machine-checked.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("g(d, s)", "s**(d - 1)*exp(-s)/Gamma(d)", latex="g_{#1}(#2)")
paper.define("Q(d, T)", "exp(-T)*Sum(T**j/factorial(j), (j, 0, d - 1))")
shift = paper.derive(
    "s*g(d, s)",
    ("=", "d*s**d*exp(-s)/Gamma(d + 1)"),
    ("=", "d*g(d + 1, s)"),
    label="Lemma 7",
)

# %% [markdown]
# Now $B$ bounds what the unseen mass adds to $\pi(|X|)$. Its first term puts all of that mass at the
# reach. Its second pays for the points beyond.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("B", "delta*h + h/T*d*Q(d + 1, T)")
light = paper.assume(
    "Assumption 5",
    "abs(X) <= h*max(1, V/T)",
    "post(V*ind(V > T)) <= d*Q(d + 1, T)",
    title="far points are high, and high points are rare",
)
unseen = paper.derive(
    "post((1 - S)*abs(X))",
    ("<=", "post((1 - S)*h + h/T*V*ind(V > T))", light),
    ("<=", "delta*h + h/T*post(V*ind(V > T))", seen),
    ("<=", "B", light),
    label="Lemma 8",
)

# %% [markdown]
# The draws lie in $[-h, h]$, so [the betting interval](08b_betting_interval.ipynb) gives bounds
# $\ell$ and $u$ on their mean $M$. The seen set contributes $M\pi(S)$ to the posterior mean. We know
# only that $\pi(S)$ is between $1 - \delta$ and 1, and which is worse depends on the sign.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mean_law = [seen, light, "M == post(S*X)/post(S)"]
mean_below = paper.derive(
    "post(X)",
    (">=", "post(S*X) - post((1 - S)*abs(X))"),
    (">=", "M*post(S) - B", unseen),
    (">=", "lo*post(S) - B"),
    (">=", "min(lo, (1 - delta)*lo) - B", seen),
    given=[*mean_law, "lo <= M"],
    label="Theorem 4(a)",
)

# %%
mean_above = paper.derive(
    "post(X)",
    ("<=", "post(S*X) + post((1 - S)*abs(X))"),
    ("<=", "M*post(S) + B", unseen),
    ("<=", "u*post(S) + B"),
    ("<=", "max(u, (1 - delta)*u) + B", seen),
    given=[*mean_law, "M <= u"],
    label="Theorem 4(b)",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
RANGES = {"lo": (-3.0, 3.0), "u": (-3.0, 3.0), "delta": (0.0, 0.9)}
RANGES |= {"h": (3.0, 9.0), "d": (1, 6), "T": (0.5, 12.0)}
for end, statement in enumerate([mean_below, mean_above]):
    statement.implemented_by(
        log_concave.mean_interval,
        call=lambda f, lo, u, delta, h, d, T, end=end: f(lo, u, delta, h, d, T)[
            end
        ],
        over=RANGES,
    )

# %% [markdown]
# Each term of $B$ is needed. For the first, take a uniform posterior on $[-1, 1]$ and hide its top
# 1%. For the second, take the density proportional to $e^{-\theta_1}$ on the cone
# $|\theta_2|, |\theta_3| \le \theta_1$, with $x_0 = 0$ and $S = K$. Then $X = \theta_1$ is exactly
# Gamma(3), and $h = T$. The table divides the true gap $\pi(X) - M$ by the gap that Theorem 4 allows.
# At $T = 0.05$ the second term is nearly all of $B$. At a useful height we lose a factor 2.5 on the
# cone, mostly as both terms charge for the mass outside $K$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def used(truth, seen_mean, **setting):
    _, upper = log_concave.mean_interval(seen_mean, seen_mean, **setting)
    return (truth - seen_mean) / (upper - seen_mean)


ratios = {"uniform": used(0, -0.01, distance=0.01, reach=1, dimension=1, height=50)}
cone = stats.gamma(3)
for T in (0.05, 12):
    seen_mean = cone.expect(ub=T, conditional=True)
    ratios[f"cone, T = {T}"] = used(
        3, seen_mean, distance=cone.sf(T), reach=T, dimension=3, height=T
    )
*tight, loose = ratios.values()
assert all(0.96 < ratio <= 1 for ratio in tight)
assert 0.35 < loose < 0.5
print(f"{'':16}true gap / allowed gap")
for name, ratio in ratios.items():
    print(f"{name:16}{ratio:.2f}")

# %% [markdown]
# ## 5. Sharing out the risk
#
# A table has $d$ means, and $J$ quantiles of each coefficient. We want all its bounds to hold at
# once, except with probability $\alpha$. One third of $\alpha$ goes to the certificate, one third to
# all the means, and one third to all the quantiles. So each mean gets the level $a_M$, and each
# quantile $a_Q$.
#
# Let $D$ be the event that the certificate is wrong. Let $F_i$ be the event that it is right but
# mean $i$ is missed, and $R_i$ the same for the $i$-th of the $dJ$ quantiles. Sections 3 and 4
# bound their chances given any first run, and so also on average over first runs. The table is
# wrong only if one of these events occurs.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("D", "event")
paper.let("mean_off(i)", "event", latex="F_{#1}")
paper.let("rank_off(i)", "event", latex="R_{#1}")
paper.let("wrong", "event", latex=r"\text{wrong}")
mean_share = paper.define("a_M", "alpha/(3*d)")
rank_share = paper.define("a_Q", "alpha/(3*d*J)")
MEANS = "Sum(Pr(mean_off(i)), (i, 1, d))"
RANKS = "Sum(Pr(rank_off(i)), (i, 1, d*J))"
all_means = paper.derive(
    MEANS,
    ("<=", "d*a_M"),
    ("=", "alpha/3"),
    given=["forall((i, 1, d), Pr(mean_off(i)) <= a_M)"],
    label="Lemma 9(a)",
)
all_ranks = paper.derive(
    RANKS,
    ("<=", "d*J*a_Q"),
    ("=", "alpha/3"),
    given=["forall((i, 1, d*J), Pr(rank_off(i)) <= a_Q)"],
    label="Lemma 9(b)",
)
risks = paper.assume(
    "Assumption 6",
    "Pr(D) <= alpha/3",
    "forall((i, 1, d), Pr(mean_off(i)) <= a_M)",
    "forall((i, 1, d*J), Pr(rank_off(i)) <= a_Q)",
    "wrong <= D + Sum(mean_off(i), (i, 1, d)) + Sum(rank_off(i), (i, 1, d*J))",
    title="the ways to be wrong",
)
table = paper.derive(
    "Pr(wrong)",
    ("<=", f"Pr(D) + {MEANS} + {RANKS}", risks),
    ("<=", "Pr(D) + 2*alpha/3", all_means, all_ranks),
    ("<=", "alpha", risks),
    label="Theorem 5",
    title="the whole table",
)

# %% [markdown]
# In words: let $U$ be convex, and fix $n$ and the quantiles' levels in advance. With probability at
# least $1 - \alpha$ over the first run and Algorithm 1, every posterior mean lies in its interval
# from Theorem 4, and every quantile in its interval from Theorem 3.
#
# The probability of an event is a separate statement. It shares the certificate's third, and spends
# the other two on Lemma 3, one for each side. Let $C_\ell$ and $C_u$ be the events that the
# certificate is right and that side fails. If none of the three occurs, Theorem 2 applies.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("low_off", "event", latex=r"C_\ell")
paper.let("high_off", "event", latex="C_u")
side_share = paper.define("a_E", "alpha/3")
one_event = paper.derive(
    "Pr(D or low_off or high_off)",
    ("<=", "Pr(D) + Pr(low_off) + Pr(high_off)"),
    ("<=", "alpha/3 + 2*a_E"),
    ("=", "alpha"),
    given=["Pr(D) <= alpha/3", "Pr(low_off) <= a_E", "Pr(high_off) <= a_E"],
    label="Corollary 2",
    title="one event",
)

# %% [markdown]
# So the table and each event hold with probability $1 - \alpha$ one at a time, not all together. We
# know no case in which these two union bounds are tight.
#
# ## 6. Does a new way of teaching help?
#
# Spector and Mazzeo recorded whether the grades of 32 economics students improved (`GRADE`), their
# grade point average (`GPA`), and whether they were taught by a personalized system of instruction
# (`PSI`). We fit a logistic regression, with a normal prior of standard deviation 2.5 on each
# coefficient. We call `posterior` and ask for $\delta \le 0.01$, which it reports as the `distance`.
# Each $\pm$ reaches from the estimate to the farther end of its interval.

# %%
students = spector.load_pandas().data
model = mcb.GLM.from_formula(
    "GRADE ~ center(GPA) + PSI", students, family="logistic", prior_scale=2.5
)
found = mcb.posterior(model, size=4000, eps=0.01, alpha=0.05, rng=0)
print(found)

# %%
figure = found.plot()

# %% [markdown]
# *Figure 2. The draws of each coefficient, and its 95% credible interval (gray).*
#
# How sure are we that the method helps? That is the event that the coefficient of `PSI` is positive.
# Any yes-or-no question about the coefficients will do, if it is chosen before the draws are seen.

# %%
helps = found.probability(lambda draw: draw["PSI"] > 0)
print("Between {:.3f} and {:.3f}, at alpha = 0.05".format(*helps.interval))

# %% [markdown]
# This interval will turn out to miss, narrowly. With three coefficients we can check every number by
# *quadrature*: we sum the density over a grid. We
# also check a second, larger run at $\alpha = 10^{-6}$, where a miss would point to a bug.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
edges = [np.arange(6 * a, 6 * b + 1) / 6 for a, b in [(-7, 3), (-3, 10), (-4, 8)]]
centers = [(edge[1:] + edge[:-1]) / 2 for edge in edges]


def log_density(*axes):
    b0, b1, b2 = np.meshgrid(*axes, indexing="ij", sparse=True)
    logs = -(b0**2 + b1**2 + b2**2) / (2 * 2.5**2)
    gpas = students.GPA - students.GPA.mean()
    for gpa, psi, grade in zip(gpas, students.PSI, students.GRADE, strict=True):
        logs = logs + special.log_expit(
            (2 * grade - 1) * (b0 + b1 * gpa + b2 * psi)
        )
    return logs


mass = special.softmax(log_density(*centers))
margins = [mass.sum(axis=others) for others in [(1, 2), (0, 2), (0, 1)]]
LEVELS = [0.025, 0.5, 0.975]
truth = np.empty((3, 4))
for row, margin, center, edge in zip(truth, margins, centers, edges, strict=True):
    # The second term removes the leading error of the midpoint rule.
    cdf = CubicSpline(edge[1:-1], margin.cumsum()[:-1] + np.diff(margin) / 24)
    row[:] = margin @ center, *(cdf.solve(p, extrapolate=False)[0] for p in LEVELS)
positive = 1 - cdf(0)  # PSI came last

# A second rule, Gauss-Legendre on each side of 0, checks the digits that we print.
nodes, weights = np.polynomial.legendre.leggauss(32)
sides = [
    abs(end)
    * np.exp(log_density(5 * nodes - 2, 6.5 * nodes + 3.5, end * (nodes + 1) / 2))
    @ weights
    @ weights
    @ weights
    for end in (-5, 9)
]
assert abs(positive - sides[1] / sum(sides)) < 1e-5


def covered(result):
    """How many of the table's bounds hold, and the interval for the event."""
    table = result.summary().to_numpy()
    inside = np.abs(table[:, ::2] - truth) <= table[:, 1::2]
    return inside.sum(), *result.probability(lambda draw: draw["PSI"] > 0).interval


print("Quadrature        mean   2.5%    50%  97.5%")
for name, row in zip(found.names, truth, strict=True):
    print(f"{name:15}" + "".join(f"{value:7.2f}" for value in row))
print(
    f"PSI > 0 with probability {positive:.5f}; a second rule agrees within 0.00001"
)
strict = mcb.posterior(model, size=50_000, alpha=1e-6, rng=0)
for result in (found, strict):
    held, low, high = covered(result)
    verdict = "holds" if low <= positive <= high else "MISSES"
    print(f"\n{len(result.draws):,} draws at alpha = {result.alpha:g}")
    print(f"  the table: {held} of 12 bounds hold")
    print(f"  PSI > 0: [{low:.5f}, {high:.5f}] {verdict}")
against = int((found.draws[:, 2] <= 0).sum())
print(
    f"\nOf the 4,000 draws, {against} have PSI <= 0; "
    f"exact draws would average {4000 * (1 - positive):.0f}"
)
assert found.converged
assert held == 12  # these three are of the second run
assert low <= positive <= high
assert high - low < np.ptp(helps.interval)

# The package spends the shares of section 5: on quantiles, on means, on an event.
summary = found.summary().to_numpy()
estimates, errors = summary[:, ::2], summary[:, 1::2]
ordered = np.sort(found.draws, axis=0)
for column, p in enumerate(LEVELS, start=1):
    share = rank_share.value(alpha=0.05, d=3, J=3)
    ranks = log_concave.quantile_ranks(p, 4000, found.distance, share)
    gaps = np.abs(ordered[np.subtract(ranks, 1)] - estimates[:, column])
    np.testing.assert_allclose(errors[:, column], gaps.max(axis=0))
with patch.object(bounded, "lower_bound", wraps=bounded.lower_bound) as bets:
    found.summary()
np.testing.assert_allclose(
    [2 * bet.args[1] for bet in bets.call_args_list],
    [mean_share.value(alpha=0.05, d=3)] * 6,
)
test = stats.binomtest(int((found.draws[:, 2] > 0).sum()), 4000)
limits = test.proportion_ci(1 - 2 * side_share.value(alpha=0.05), method="exact")
np.testing.assert_allclose(
    helps.interval, log_concave.event_interval(*limits, found.distance)
)

# %% [markdown]
# **Our first interval for the event misses.** Its upper end is just below the truth, by more than
# the two quadrature rules differ. This is what $\alpha$ means. Corollary 2 lets each side fail with
# probability $\alpha/3$, or once in 60 runs, and this run drew unusually many negative effects.
# Nothing in the run itself reveals the miss. To try seeds until an interval looks right would
# void the guarantee. If that risk is too high, lower $\alpha$ before the run. More draws pay for
# it: the second run's interval is the narrower one, and it holds.
#
# ### Two intervals that must not be confused
#
# By quadrature, the effect of the method on the log odds has the 95% *credible interval* from about
# 0.3 to 3.8. It says how little 32 students can tell us. The $\pm$ after the median is a *bound on
# Monte Carlo error*. It says how well we did the arithmetic. More students would narrow the first.
# More draws narrow only the second, down to a floor set by $\delta$ (Exercise 3). To report the
# median and its $\pm$ as the effect would claim a precision that is more than twenty times too
# high.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def two_intervals(*sizes):
    shape = (6.4, 0.9 + 1.3 * len(sizes))
    figure, axes = plt.subplots(
        len(sizes), figsize=shape, sharex=True, squeeze=False, layout="constrained"
    )
    for ax, size in zip(axes[:, 0], sizes, strict=True):
        first = replace(found, draws=found.draws[:size])
        low, _, median, error, high, _ = first.summary().loc["PSI"].to_numpy()[2:]
        ax.axvspan(low, high, color="0.88", label="95% credible interval")
        ax.axvspan(
            median - error,
            median + error,
            color=COLORS["bound"],
            label="median ± Monte Carlo error",
        )
        ax.plot(
            centers[2], 6 * margins[2], color=COLORS["truth"], label="posterior"
        )
        ax.set(xlim=(-1.5, 5.5), ylim=(0, 0.5), ylabel="density")
        ax.text(0.01, 0.8, f"{size:,} draws", transform=ax.transAxes)
    ax.set_xlabel("effect of PSI on the log odds")
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=3
    )
    plt.show()


assert truth[2, 3] - truth[2, 1] > 20 * 2 * errors[2, 2]
two_intervals(50, 400, 4000)

# %% [markdown]
# *Figure 3. More draws squeeze the Monte Carlo error of the median. The credible interval only
# settles down. The slider below changes the number of draws.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
SIZES = [25, 50, 150, 400, 1500, 4000]
slider = SelectionSlider(options=SIZES, value=400, continuous_update=False)
_ = interact(lambda draws: two_intervals(draws), draws=slider)

# %% [markdown]
# ## 7. When an assumption fails
#
# **The density is not log-concave.** Mix two standard normal laws equally, one at 0 and one at a
# distance. The package tests concavity at the points that it visits, and refuses a second mode that
# is near. One that is far enough away leaves no trace.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def mixture(gap):
    return mcb.LogConcave(
        log_density=lambda x: np.logaddexp(-(x**2) / 2, -((x - gap) ** 2) / 2),
        gradient=lambda x: gap * special.expit(gap * x - gap**2 / 2) - x,
        start=[0.0],
        vectorized=True,
    )


try:
    mcb.posterior(mixture(6), rng=0)
except mcb.AssumptionError as refusal:
    print(f"Second mode at 6: {type(refusal).__name__}")
fooled = mcb.posterior(mixture(10_000), rng=0)
mean, error = fooled.summary().to_numpy()[0, :2]
assert fooled.converged
assert abs(mean) + error < 1
print("Second mode at 10,000: the mean, 5,000, is falsely placed between -1 and 1")

# %% [markdown]
# Concavity can be refuted, but never confirmed, by finitely many values. For a `GLM` (a generalized
# linear model, such as ours) it is a theorem. For your own density it is your claim, and the result
# lists it among its assumptions.
#
# **The event is chosen after seeing the draws.** The count $N$ is then not binomial. Take the event
# that the effect equals one of the 4,000 values drawn. Its posterior probability is 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
drawn = set(found.draws[:, 2].tolist())
cheat = found.probability(lambda draw: draw["PSI"] in drawn)
assert cheat.interval[0] > 0.98
print(f"Falsely certified to be at least {np.floor(50 * cheat.interval[0]) / 50}")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** With $\delta = 0.01$ and $a = 0.05$ for both ends together, how many draws does it
# take before the 2.5% quantile has a finite lower bound? Call the number `answer_1`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The least draw must qualify. At k = 1 the bound of Theorem 3 is an n-th power.
answer_1 = int(np.ceil(np.log(0.025) / np.log(0.975 / 0.99)))
assert log_concave.quantile_ranks(0.025, answer_1, 0.01, 0.05)[0] == 1
assert log_concave.quantile_ranks(0.025, answer_1 - 1, 0.01, 0.05)[0] == 0
print(f"{answer_1} draws")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0:14063697603e")

# %% [markdown]
# **Exercise 2.** Lemma 8 charges twice for the mass outside $K$. Show that the second term need only
# count the excess of $V$ over $T$. Put the missing line in the string `step_2`, using `post` for
# $\pi$, and `S`, `h`, `V`, `T` and `max`. Use Assumption 5 in the first step.
#
# $$\pi((1 - S)|X|) \le {?} \le \delta h + \frac{h}{T}\,\pi(\max(V - T, 0)).$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Split max(1, V/T) into 1 and the excess. Only the 1 needs the factor 1 - S.
step_2 = "post((1 - S)*h + h*max(V/T - 1, 0))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "post((1 - S)*abs(X))",
    ("<=", step_2),
    ("<=", "delta*h + h/T*post(max(V - T, 0))"),
    given=[seen, "abs(X) <= h*max(1, V/T)"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** A posterior is standard normal, and $\delta = 0.01$. With infinitely many draws, how
# far above the true 97.5% quantile is its upper bound, if the draws happen to be exact? Call the gap
# `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# All unseen mass might lie above, so the upper rank tends to n p/(1 - delta).
answer_3 = stats.norm.ppf(0.975 / 0.99) - stats.norm.ppf(0.975)
_, high = log_concave.quantile_ranks(0.975, 10**6, 0.01, 0.05)
assert abs(high / 10**6 - 0.975 / 0.99) < 1e-3
print(f"{answer_3:.2f} standard deviations: only a smaller eps will narrow it")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:d61a50b073b9")

# %% [markdown]
# ## Sources
#
# - This notebook goes beyond the five sources, and the numbering is ours. It claims no novelty:
#   it combines rejection sampling with classical intervals.
# - Lemma 3 is from Clopper and Pearson, *The use of confidence or fiducial limits illustrated in the
#   case of the binomial* (1934). Theorem 3 is the usual interval from order statistics, shifted by
#   $\delta$.
# - The data are Spector and Mazzeo's (1980), as shipped in `statsmodels.datasets.spector` with the
#   permission of Lee Spector, who retains all rights.
