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
# # Drift in practice: a bound you can afford to run
#
# How long must a Markov chain run before the average of a function, possibly unbounded, is within
# $\varepsilon$ of its mean, except with probability $\alpha$? All we know is a *drift condition*:
# the chain is pulled toward a set on which it sometimes forgets its past.
# [Notebook 06](06_drift_conditions.ipynb) answered with $10^8$ steps, in an example where 811 would
# do. It went through the distance of the chain from stationarity, which is a harder question than
# ours. **Cutting the path into independent tours bounds the error of the average directly, and
# 40,000 steps are then enough.** The bound is that of Łatuszyński, Miasojedow and Niemiro (2013),
# and it is the package's default. We prove it, find a chain that attains each of its constants, and
# run it. [A second part](07b_posterior_mean.ipynb) certifies a Bayesian posterior mean.
#
# The computer has checked each displayed step, for all values of its symbols. A step marked *cited*
# uses a classical rule, and the text says why the rule applies. That the series and means are
# finite is argued in words.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import textwrap

import matplotlib.pyplot as plt
import numba
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import regeneration
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("s K F k v v_1 v_2 u eps alpha", "positive")
paper.let("beta", "positive", latex=r"\tilde\beta")
paper.let("l", "positive", latex=r"\ell")
paper.let("b c")
paper.let("r", "nonnegative")
paper.let("n", "count")
paper.let("t i j", "natural")
paper.let("V W g", "positive random")
paper.let("a Y U f_c", "random")
paper.let("C", "event", latex=r"\mathbf{1}_C")
paper.let("P", "kernel")
paper.let("R N", "operator")
paper.let("M(t)", "operator", latex="N_{#1} #(2)")
paper.let("pi nu", "expectation")
paper.let("mu(t)", "expectation", latex=r"\mu_{#1}#<2>")

# %% [markdown]
# ## 1. The regeneration bound
#
# The chain $X_0, X_1, \dots$ has kernel $P$: for a function $a$ of the state, $Pa(x)$ is the mean
# of $a(X_1)$ given $X_0 = x$. For a law such as $\nu$, we write $\nu(a)$ for the mean of $a$. An
# inequality between functions holds at every state. (The statements call a function of the state a
# random variable.)
#
# The drift condition has two halves. First, there is a *level* $V \ge 1$ that shrinks on average by
# a factor $\lambda < 1$ outside a *small set* $C$, and from inside $C$ jumps to at most $K$ on
# average. We need the root of $\lambda$ so often that we call it $s$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("lam", "s**2")
drift = paper.assume(
    "Assumption 1",
    "s < 1",
    "K >= 1",
    "V >= 1",
    "P(V) <= lam*V*(1 - C) + K*C",
    title="drift",
)

# %% [markdown]
# Second, the moves from all states of $C$ overlap: $P(x, \cdot) \ge \tilde\beta\nu$ for $x \in C$,
# with one law $\nu$ and one $\tilde\beta > 0$. In other words, what is left of $P$ after taking
# that part away is still a positive map $R$. Here and below, $Y$ is any function of the state.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
split = paper.assume(
    "Assumption 2",
    "forall(Y, R(Y) == P(Y) - beta*C*nu(Y))",
    title="minorization: R is positive",
)

# %% [markdown]
# This lets us *split* the chain, as Nummelin did. At each visit to $C$, toss a coin. With
# probability $\tilde\beta$ draw the next state from $\nu$, and call that state a *restart*.
# Otherwise draw it from the rest of $P$. The chain's law is unchanged, and $R$ is the kernel of the
# chain killed at a restart. Since a restart does not depend on the past, the *tours* from one
# restart to just before the next are independent and identically distributed. The coins exist only
# in the proof: we simulate the plain chain.
#
# Let $\pi$ be the stationary law, $f$ a function of the state, $I = \pi(f)$ the mean that we want,
# and $f_c = f - I$. The estimate $\hat I_n$ is the average of $f(X_0), \dots, f(X_{n-1})$, with no
# burn-in. Its error, times $n$, is a sum of $f_c$, which the restarts cut into three pieces:
# $A + B - Z$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The chain of section 6, whose next state from x is normal with mean x/2.
THETA, RADIUS = 0.5, 1.6226
SPREAD = np.sqrt(1 - THETA**2)
rng, path, restarts, HORIZON = np.random.default_rng(3), [6.0], [], 24
while not restarts or restarts[-1] <= HORIZON:
    x = path[-1]
    y = rng.normal(THETA * x, SPREAD)
    shared = stats.norm.pdf(abs(y), -THETA * RADIUS, SPREAD)
    chance = shared / stats.norm.pdf(y, THETA * x, SPREAD)
    if max(abs(x), abs(y)) <= RADIUS and rng.random() < chance:
        restarts.append(len(path))
    path.append(y)

_, ax = plt.subplots(figsize=(6.4, 3.2))
ax.axhspan(-RADIUS, RADIUS, color=COLORS["neutral"], alpha=0.2, lw=0)
ax.plot(path, color=COLORS["neutral"], lw=0.6)
for number, (begin, end) in enumerate(zip([0, *restarts], restarts, strict=False)):
    role = ["sharper", "bound"][number % 2] if number else "failure"
    ax.plot(range(begin, end), path[begin:end], "o-", ms=3.5, color=COLORS[role])
ax.plot(restarts, np.take(path, restarts), "o", ms=9, mfc="none", c=COLORS["truth"])
ax.axvline(HORIZON - 0.5, ls=":", color=COLORS["truth"])
for name, begin, end, height in [
    ("$A$", 0, restarts[0], -2.9),
    ("$B$: whole tours", restarts[0], restarts[-1], -2.9),
    ("$Z$", HORIZON, restarts[-1], 2.8),
]:
    ax.plot([begin - 0.4, end - 0.6], [height] * 2, "|-", color=COLORS["truth"])
    ax.text((begin + end - 1) / 2, height - 0.3, name, ha="center", va="top")
ax.text(HORIZON - 0.8, 5.3, "the run ends", ha="right")
ax.text(-1.1, -1.2, "$C$")
ax.set(xlabel="time $i$", ylabel="state $X_i$", ylim=(-4.2, 6.6))
plt.show()

# %% [markdown]
# *Figure 1. A path cut into tours at its restarts (circles). $A$ sums $f_c$ before the first
# restart. $B$ sums it over whole tours, up to the first restart after time $n$, here 24. That goes
# too far, so we subtract $Z$, the sum from time $n$ on.*
#
# The middle piece is a sum of independent terms, of size $\sqrt n$. The two ends do not grow with
# $n$. So the bound, Theorem 2 below, has the form
#
# $$\sqrt{\mathbb{E}(\hat I_n - I)^2} \le \sqrt{\frac Sn}\Big(1 + \frac{2C_0}{n}\Big)
#   + \frac{\sqrt{G(v_1)} + \sqrt{G(v_2)}}{n}.$$
#
# Here $S$ bounds the variance per step, $C_0$ the wait for a restart, and $G$ the second moment of
# an end, given the mean level $v_1$ or $v_2$ at which it begins. Sections 2 and 3 find these
# constants, and section 4 adds up the pieces. Neither reversibility nor aperiodicity is needed. For
# a chain of your own you must verify only Assumptions 1 and 2, and supply two numbers: an $F$ with
# $f_c^2 \le FV$, and $v_1$. The later assumptions name things that then exist.
#
# ## 2. Sums up to a restart
#
# Let $T \ge 1$ be the time of the first restart, and $\mathbb{E}_x$ the mean given $X_0 = x$. All
# our constants come from the map
#
# $$Na(x) = \mathbb{E}_x \sum_{i < T} a(X_i) = a(x) + Ra(x) + R^2a(x) + \cdots.$$
#
# To bound it, think of a function $U$ as a budget. If it pays for the present term and for the
# budget one step later, it pays for everything. We write $N_t$ for the first $t$ terms of the
# series.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
comparison = paper.derive(
    "M(t, a)",
    ("=", "a + R(M(t - 1, a))"),
    ("<=", "a + R(U)", cite("induction")),
    ("<=", "U"),
    given=[
        "U >= 0",
        "a + R(U) <= U",
        "M(0, a) == 0",
        "forall(j, M(j + 1, a) == a + R(M(j, a)))",
    ],
    induction="t",
    label="Lemma 1",
    title="comparison",
)

# %% [markdown]
# The drift provides a budget. We shall need it twice, so take any level $W$ that drifts, with
# constants $\ell$ and $k$ in place of $\lambda$ and $K$. Outside $C$ it shrinks by itself. Inside,
# it may jump. But there a restart wipes out a share $\tilde\beta$ of the budget, so adding a large
# enough constant $c$ pays for the jump.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
DRIFTS = ["W >= 1", "P(W) <= l*W*(1 - C) + k*C", "beta*c >= k - l - beta"]
budget = paper.derive(
    "R(W + c)",
    ("=", "P(W) + c - beta*C*(nu(W) + c)", split),
    ("<=", "l*W*(1 - C) + k*C + c - beta*C*(1 + c)", "drift"),
    ("<=", "l*W*(1 - C) + l*C + c", "the choice of c"),
    ("<=", "l*W + c"),
    given=DRIFTS,
    label="Lemma 2",
)

# %% [markdown]
# For $\ell < 1 \le k$, the function $U = (W + c)/(1 - \ell)$ is positive, whatever the sign of $c$,
# and Lemma 2 says that $W + RU \le U$. By Lemma 1 the series $Na$ then converges for every $a$ that
# is at most a multiple of $W$ in size. We may therefore shift it by one term, $NRa = RNa = Na - a$,
# which we cite as monotone convergence, and use only for such functions. This passage to the limit
# is not machine-checked.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shift = cite("monotone convergence", "forall(Y, N(R(Y)) == N(Y) - Y)")
first_step = cite("monotone convergence", "forall(Y, R(N(Y)) == N(Y) - Y)")
first_moment = paper.derive(
    "(1 - l)*N(W)",
    ("<=", "N(W + c - R(W + c))", budget),
    ("=", "W + c", shift),
    given=[split, "l < 1", "k >= 1", *DRIFTS],
    label="Lemma 3",
)

# %% [markdown]
# We apply this to $V$ and to $\sqrt V$. The root drifts too, with the roots of the constants, as in
# Lemma 2.4 of notebook 06.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
root = paper.derive(
    "P(sqrt(V))",
    ("<=", "sqrt(P(V))", cite("Jensen", concave="sqrt(_)", x="V", over="P(_)")),
    ("<=", "sqrt(lam*V*(1 - C) + K*C)", drift),
    ("=", "s*sqrt(V)*(1 - C) + sqrt(K)*C"),
    cases="C == 1",
    label="Lemma 4",
)

# %% [markdown]
# In Lemma 3 we take $c = b$ for $V$, and $c = r$ for $\sqrt V$. The second will multiply upper
# bounds, so it must not be negative. Any values that satisfy Assumption 3 will do, and the package
# takes the least, $b^*$ and $r^*$. (The bound $b \ge -\lambda$ makes it plain that $C_0$ and $G$
# are not negative. It costs nothing, since $\tilde\beta \le 1 \le K$.)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
offsets = paper.assume(
    "Assumption 3",
    "beta*b >= K - lam - beta",
    "b >= -lam",
    "beta*r >= sqrt(K) - s - beta",
    "r >= 0",
    title="two constants",
)
paper.define("b_0", "(K - lam - beta)/beta", latex="b^*")
paper.define("r_0", "max(0, sqrt(K) - s - beta)/beta", latex="r^*")
MODEL = [drift, split, offsets]
sum_of_levels = paper.derive(
    "(1 - lam)*N(V)",
    ("<=", "V + b", first_moment.at(W="V", l="lam", k="K", c="b")),
    given=MODEL,
    label="Corollary 1",
)
sum_of_roots = paper.derive(
    "(1 - s)*N(sqrt(V))",
    (
        "<=",
        "sqrt(V) + r",
        root,
        first_moment.at(W="sqrt(V)", l="s", k="sqrt(K)", c="r"),
    ),
    given=MODEL,
    label="Corollary 2",
)

# %% [markdown]
# In particular a tour has a finite mean length $m$, since $\nu(V) \le K/\tilde\beta$. The time that
# a tour spends in each state defines a stationary law (Exercise 1). Kac's formula says that there
# is no other: under any stationary $\pi$, a sum over a tour has mean $m\,\pi(a)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("m", "nu(N(1))")
stationary = paper.assume(
    "Assumption 4", "forall(Y, pi(P(Y)) == pi(Y))", title="stationarity"
)
kac = paper.derive(
    "m*pi(a)",
    ("=", "m*(pi(N(a)) - pi(R(N(a))))", first_step),
    ("=", "m*beta*pi(C)*nu(N(a))", split, stationary),
    ("=", "(pi(N(1)) - pi(R(N(1))))*nu(N(a))", "the same, for a = 1"),
    ("=", "nu(N(a))", first_step),
    label="Lemma 5",
    title="Kac's formula",
)

# %% [markdown]
# ## 3. The three constants
#
# We need second moments of sums, and $N$ gives only first moments. The way across is to write a
# square as a sum. Let $z_i$ be the sum of some numbers $y_i, \dots, y_{n-1}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("y(i)", latex="y_{#1}")
paper.let("z(i)", latex="z_{#1}")
telescope = paper.derive(
    "z(0)**2",
    ("=", "Sum(z(i)**2 - z(i + 1)**2, (i, 0, n - 1))", "the sum telescopes"),
    ("=", "Sum(y(i)*(2*z(i) - y(i)), (i, 0, n - 1))"),
    given=["z(n) == 0", "forall((i, 0, n - 1), z(i + 1) == z(i) - y(i))"],
    label="Lemma 6",
)

# %% [markdown]
# Along the chain, $z_i$ becomes $\Xi_i(a)$, the sum of $a$ from time $i$ up to the first restart.
# Given the path up to a time $i < T$, its mean is $Na(X_i)$, by the Markov property. So the second
# moment for $a$ is the first moment for another function, $w[a]$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("T", "count random")
paper.let("Ex", "kernel", latex=r"\mathbb{E}_x#[1]")
paper.let("at(i)", "kernel", latex="#(2)(X_{#1})")
paper.define("Xi(i, a)", "Sum(at(j, a), (j, i, T - 1))", latex=r"\Xi_{#1}#<2>")
paper.define("w(a)", "2*a*N(a) - a**2", latex="w#[1]")
TERMS = "Ex(Sum(at(i, {0})*(2*Xi(i, {0}) - at(i, {0})), (i, 0, T - 1)))"
along = telescope.at(n="T", y="lambda i: at(i, a)", z="lambda i: Xi(i, a)")
markov = cite(
    "Markov property", f"forall(Y, {TERMS.format('Y')} == N(Y*(2*N(Y) - Y)))"
)
second_moment = paper.derive(
    "Ex(Xi(0, a)**2)",
    ("=", TERMS.format("a"), along),
    ("=", "N(w(a))", markov),
    label="Lemma 7",
)

# %% [markdown]
# Despite its minus sign, $w[a]$ can only grow if $a$ is replaced by a bound $g$ on its size.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dominated = paper.derive(
    "w(a)",
    ("=", "a**2 + 2*a*R(N(a))", first_step),
    ("<=", "a**2 + 2*abs(a)*abs(R(N(a)))"),
    ("<=", "g**2 + 2*g*R(N(g))", "both maps are positive"),
    ("=", "w(g)", first_step),
    given=["abs(a) <= g"],
    label="Lemma 8",
)

# %% [markdown]
# Our function will satisfy $f_c^2 \le FV$ for a known number $F$, so we take $g = \sqrt{FV}$. This
# is why we needed the sum of $\sqrt V$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SMALL = [*MODEL, "a**2 <= F*V"]
weight = paper.derive(
    "(1 - s)*w(a)",
    ("<=", "(1 - s)*w(sqrt(F)*sqrt(V))", dominated.at(g="sqrt(F)*sqrt(V)")),
    ("=", "F*(2*sqrt(V)*(1 - s)*N(sqrt(V)) - (1 - s)*V)"),
    ("<=", "F*(2*sqrt(V)*(sqrt(V) + r) - (1 - s)*V)", sum_of_roots),
    ("=", "F*((1 + s)*V + 2*r*sqrt(V))"),
    given=SMALL,
    label="Lemma 9",
)

# %% [markdown]
# **The variance.** By Lemmas 5 and 7, the sum of $f_c$ over a tour has mean $m\,\pi(f_c) = 0$ and
# variance $m\,\pi(w[f_c])$. So $\pi(w[f_c])$ is the variance per step. We bound it by averaging
# Lemma 9, given a bound $v$ on the stationary level.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
variance = paper.define("S", "F*((1 + s)*v + 2*r*sqrt(v))/(1 - s)")
variance_bound = paper.derive(
    "pi(w(a))",
    ("<=", "F*((1 + s)*pi(V) + 2*r*pi(sqrt(V)))/(1 - s)", weight),
    (
        "<=",
        "F*((1 + s)*pi(V) + 2*r*sqrt(pi(V)))/(1 - s)",
        cite("Jensen", concave="sqrt(_)", x="V", over="pi(_)"),
    ),
    ("<=", "S"),
    given=[*SMALL, "pi(V) <= v"],
    label="Proposition 1",
    title="the variance",
)

# %% [markdown]
# **The wait.** With $a = 1$, the same lemmas say that a tour's length has second moment
# $m\,\pi(w[1])$. Here $w[1] = 2N1 - 1$, and $N1$ is the mean wait for a restart. So half of
# $\pi(w[1])$ is the mean wait from $\pi$, less $1/2$. To bound
# it, count the first step as 1, and each later step as its level, which is at least 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
wait = paper.define("C_0", "(lam*v + b)/(1 - lam) + 1/2")
wait_bound = paper.derive(
    "pi(w(1))/2",
    ("=", "pi(R(N(1))) + 1/2", first_step),
    ("<=", "pi(R(N(V))) + 1/2", "the level is at least 1"),
    ("=", "pi(N(V) - V) + 1/2", first_step),
    ("<=", "pi(lam*V + b)/(1 - lam) + 1/2", sum_of_levels),
    ("<=", "C_0"),
    given=[*MODEL, "pi(V) <= v"],
    label="Proposition 2",
    title="the wait",
)

# %% [markdown]
# **An end.** The pieces $A$ and $Z$ do not begin at a restart, so Kac's formula is of no use.
# Instead we apply $N$ to Lemma 9, and use both corollaries again. The last step needs $r \ge 0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from_a_state = paper.derive(
    "(1 - s)**2*N(w(a))",
    ("<=", "F*((1 - lam)*N(V) + 2*r*(1 - s)*N(sqrt(V)))", weight),
    ("<=", "F*(V + b + 2*r*(1 - s)*N(sqrt(V)))", sum_of_levels),
    ("<=", "F*(V + b + 2*r*(sqrt(V) + r))", sum_of_roots),
    given=SMALL,
    label="Lemma 10",
)

# %% [markdown]
# The right side rises with $V$ and is concave in it. So when the sum begins at time $t$, we need
# only a bound $u$ on the mean level under $\mu_t$, the law of $X_t$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
end = paper.define("G(u)", "F*(u + 2*r*sqrt(u) + b + 2*r**2)/(1 - s)**2")
end_bound = paper.derive(
    "mu(t, N(w(a)))",
    (
        "<=",
        "F*(mu(t, V) + 2*r*mu(t, sqrt(V)) + b + 2*r**2)/(1 - s)**2",
        from_a_state,
    ),
    (
        "<=",
        "G(mu(t, V))",
        cite("Jensen", concave="sqrt(_)", x="V", over="mu(t, _)"),
    ),
    ("<=", "G(u)"),
    given=[*SMALL, "mu(t, V) <= u"],
    label="Proposition 3",
    title="an end",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
RANGES = {"s": (0.1, 0.95), "K": (1.0, 3.0), "beta": (0.05, 1.0)}
NAMES = {"contraction": "lam", "ceiling": "K", "minorization": "beta"}
variance.at(r="r_0").implemented_by(
    regeneration.asymptotic_variance,
    **NAMES,
    centered_norm="F",
    level="v",
    over={**RANGES, "F": (0.5, 9.0), "v": (1.0, 9.0)},
)
wait.at(b="b_0").implemented_by(
    regeneration.overshoot, **NAMES, level="v", over={**RANGES, "v": (1.0, 9.0)}
)
end.at(b="b_0", r="r_0").implemented_by(
    regeneration.tour_moment,
    **NAMES,
    centered_norm="F",
    level="u",
    over={**RANGES, "F": (0.5, 9.0), "u": (1.0, 9.0)},
)

# %% [markdown]
# **The levels.** At time 0 we know a bound $v_1$ on the mean level. One step turns a mean level $u$
# into at most $\lambda u + K - \lambda$, a map with the fixed point $(K - \lambda)/(1 - \lambda)$.
# So the mean level never exceeds a number $v_2$ that is above both. The package takes their
# maximum.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
laws = paper.assume(
    "Assumption 5",
    "forall(j, mu(j + 1, V) == mu(j, P(V)))",
    "mu(0, V) <= v_1 <= v_2",
    "K - lam <= (1 - lam)*v_2",
    title="the start",
)
one_step = paper.derive(
    "P(V)",
    ("<=", "lam*V*(1 - C) + K*C", drift),
    ("<=", "lam*V + K - lam", "the level is at least 1"),
    label="Lemma 11",
)
later = paper.derive(
    "mu(t, V)",
    ("=", "mu(t - 1, P(V))", laws),
    ("<=", "lam*mu(t - 1, V) + K - lam", one_step),
    ("<=", "lam*v_2 + K - lam", cite("induction")),
    ("<=", "v_2"),
    given=[drift],
    induction="t",
    label="Lemma 12",
)

# %% [markdown]
# The fixed point bounds the stationary level too (Lemma 2.6 of notebook 06), so it can
# always serve as $v$. The proofs take means to be finite, and they are: every function that we
# average is at most a multiple of $V$. To see that $\pi(V)$ is finite, cut $V$ off at a height
# $H$. By stationarity and Lemma 11, $\pi(\min(V, H))$ is at most the mean of
# $\min(\lambda^t V + (K - \lambda)/(1 - \lambda), H)$. Let $t$ grow, and then $H$. That argument is
# not machine-checked.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
settled = paper.derive(
    "pi(V)",
    ("=", "(pi(P(V)) - lam*pi(V))/(1 - lam)", stationary),
    ("<=", "(K - lam)/(1 - lam)", one_step),
    given=[drift],
    label="Lemma 13",
)

# %% [markdown]
# ## 4. The error
#
# Return to Figure 1. Let $J$ be the number of restarts up to time $n$. Then $B$ covers $J$ whole
# tours, of total length $D$. They begin at time 1 or later, and end at the first restart after $n$,
# which *overshoots* $n$ by $O$. If there is no restart by time $n$, then $J$, $D$ and $O$ are 0.
# Assumption 6 only records what follows at once from these definitions.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("A B Z", "random")
paper.let("J D O", "nonnegative random")
paper.let("mean", "random", latex=r"\hat I_n")
paper.let("I")
pieces = paper.assume(
    "Assumption 6",
    "pi(f_c) == 0",
    "m >= 1",
    "mean - I == (A + B - Z)/n",
    "D <= n - 1 + O",
    title="the pieces",
)
TOURS = [split, stationary, pieces]

# %% [markdown]
# Whether a tour counts is known before it begins, and $J \le n$. So Wald's identities apply: the
# mean of a sum over the tours is $\mathbb{E}J$ times the mean for one tour, and likewise for the
# squared sum of centered terms. Lorden's inequality says that a sum of independent, identically
# distributed lengths overshoots any level, on average, by at most the second moment of one length
# over its mean. We apply it given the time of the first restart.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SQUARED_LENGTH = "nu(Ex(Xi(0, 1)**2))"
lorden = cite("Lorden", overshoot="E(O)", second=SQUARED_LENGTH, first="m")
covered = paper.derive(
    "m*E(J)",
    ("=", "E(D)", cite("Wald", total="E(D)", each="m", count="E(J)")),
    ("<=", "n - 1 + E(O)", pieces),
    ("<=", f"n - 1 + {SQUARED_LENGTH}/m", lorden),
    ("=", "n - 1 + nu(N(w(1)))/m", second_moment.at(a="1")),
    ("=", "n - 1 + pi(w(1))", kac.at(a="w(1)")),
    given=TOURS,
    label="Lemma 14",
    title="the time in whole tours",
)
CENTERED = "E((B - J*nu(N(f_c)))**2)"
EACH = "nu(Ex(Xi(0, f_c)**2)) - nu(N(f_c))**2"
wald = cite("Wald", total=CENTERED, each=EACH, count="E(J)")
middle = paper.derive(
    "E(B**2)",
    ("=", CENTERED, kac.at(a="f_c")),
    ("=", f"({EACH})*E(J)", wald),
    ("=", "nu(N(w(f_c)))*E(J)", second_moment.at(a="f_c"), kac.at(a="f_c")),
    ("=", "pi(w(f_c))*m*E(J)", kac.at(a="w(f_c)")),
    given=TOURS,
    label="Lemma 15",
    title="the middle",
)

# %% [markdown]
# The piece $A$ is $\Xi_0(f_c)$, and $Z$ is the same sum for the chain that starts at $X_n$. The
# Markov property at times 0 and $n$ gives their second moments.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ends = [
    paper.derive(
        f"E({piece}**2)",
        ("=", f"mu({time}, Ex(Xi(0, f_c)**2))", cite("Markov property")),
        ("=", f"mu({time}, N(w(f_c)))", second_moment.at(a="f_c")),
        label=label,
    )
    for piece, time, label in [("A", "0", "Lemma 16"), ("Z", "n", "Lemma 17")]
]

# %% [markdown]
# The three pieces are dependent, but Minkowski's inequality, the triangle inequality for root mean
# squares, adds them anyway.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
triangle = paper.derive(
    "sqrt(E((A + B - Z)**2))",
    (
        "<=",
        "sqrt(E(B**2)) + sqrt(E((A - Z)**2))",
        cite("Minkowski", x="B", y="A - Z"),
    ),
    (
        "<=",
        "sqrt(E(B**2)) + sqrt(E(A**2)) + sqrt(E(Z**2))",
        cite("Minkowski", x="A", y="-Z"),
    ),
    label="Lemma 18",
)
paper.let("var", "nonnegative", latex=r"\sigma^2")
paper.let("c_0 G_1 G_2", "nonnegative")
FOUR_BOUNDS = [
    "pi(w(f_c)) <= var",
    "pi(w(1))/2 <= c_0",
    "mu(0, N(w(f_c))) <= G_1",
    "mu(n, N(w(f_c))) <= G_2",
]
RMSE = "sqrt(E((mean - I)**2))"
ENDS = "sqrt(G_1) + sqrt(G_2)"

# %% [markdown]
# Now we put the pieces together. The result holds for any bounds $\sigma^2$, $c_0$, $G_1$ and $G_2$
# on the four exact quantities, wherever they come from.

# %%
general = paper.derive(
    RMSE,
    ("=", "sqrt(E((A + B - Z)**2))/n", pieces),
    ("<=", "(sqrt(E(B**2)) + sqrt(E(A**2)) + sqrt(E(Z**2)))/n", triangle),
    ("<=", f"(sqrt(E(B**2)) + {ENDS})/n", *ends),
    ("<=", f"(sqrt(var*m*E(J)) + {ENDS})/n", middle),
    ("<=", f"(sqrt(var*(n + 2*c_0)) + {ENDS})/n", covered),
    ("=", f"sqrt(var/n)*sqrt(1 + 2*c_0/n) + ({ENDS})/n"),
    ("<=", f"sqrt(var/n)*(1 + 2*c_0/n) + ({ENDS})/n", "drop a root"),
    given=[*TOURS, *FOUR_BOUNDS],
    label="Theorem 1",
)

# %% [markdown]
# Under a drift condition, section 3 provides all four. Proposition 1 gives $\sigma^2 = S$, and
# Proposition 2 gives $c_0 = C_0$. Proposition 3 gives $G_1 = G(v_1)$ at time 0 and, with Lemma 12,
# $G_2 = G(v_2)$ at time $n$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
general.implemented_by(
    regeneration.root_mse,
    length="n",
    variance="var",
    overshoot="c_0",
    first="G_1",
    last="G_2",
    over={"n": (1, 999)} | dict.fromkeys(["var", "c_0", "G_1", "G_2"], (0.5, 99.0)),
)
target = paper.assume(
    "Assumption 7",
    "f_c**2 <= F*V",
    "pi(V) <= v",
    "v >= 1",
    "v_1 >= 1",
    title="the function and the level",
)

# %%
BOUND = "sqrt(S/n)*(1 + 2*C_0/n) + (sqrt(G(v_1)) + sqrt(G(v_2)))/n"
reasons = [
    variance_bound.at(a="f_c"),
    wait_bound,
    end_bound.at(a="f_c", t="0", u="v_1"),
    later.at(t="n"),
    end_bound.at(a="f_c", t="n", u="v_2"),
    general.at(var="S", c_0="C_0", G_1="G(v_1)", G_2="G(v_2)"),
]
theorem = paper.derive(
    RMSE,
    ("<=", BOUND, *reasons),
    given=[*MODEL, stationary, laws, pieces, target],
    label="Theorem 2",
    title="the regeneration bound",
)

# %% [markdown]
# Chebyshev's inequality turns a bound $\Delta$ on the root mean square error, such as this one,
# into confidence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Delta", "nonnegative")
confidence = paper.derive(
    "Pr(abs(mean - I) > eps)",
    ("<=", "E((mean - I)**2)/eps**2", cite("Chebyshev", x="mean - I", level="eps")),
    ("<=", "Delta**2/eps**2"),
    ("<=", "alpha"),
    given=[f"{RMSE} <= Delta", "Delta <= eps*sqrt(alpha)"],
    label="Corollary 3",
)

# %% [markdown]
# For a small $\alpha$, [the median of several runs](03_median_trick.ipynb) is cheaper than one.
#
# **Algorithm 1** (`mcb.plan_drift`, then `mcb.run_plan`).
#
# 1. Compute $S$, $C_0$, $G(v_1)$ and $G(v_2)$, with the least $b$, $r$ and $v_2$.
# 2. For an odd number of runs, find the chance $\alpha'$ with which each may miss, so that a majority
#    misses with probability $\alpha$. For one run, $\alpha' = \alpha$.
# 3. Find the least $n$ at which the bound of Theorem 2 is at most $\varepsilon\sqrt{\alpha'}$.
# 4. Repeat steps 2 and 3 for other numbers of runs, and keep the one with the fewest steps in all.
# 5. Make the runs independently, and return the median of their averages.
#
# From a very high start, the plan of notebook 06, with its burn-in, can be cheaper. By default
# `mcb.plan_drift` then returns that one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
least = theorem.at(b="b_0", r="r_0", v_2="max(v_1, (K - lam)/(1 - lam))")
for alpha, v_1, v in [(0.1, 1, None), (0.2, 40, 2), (1e-3, 2, 3)]:
    plan = mcb.plan_drift(
        mcb.Drift(
            contraction=0.64, ceiling=2.5, minorization=0.3, aperiodicity=0.3
        ),
        eps=0.5,
        alpha=alpha,
        centered_norm=3,
        start_level=v_1,
        stationary_level=v,
    )
    v = v or settled.value(s=0.8, K=2.5)
    numbers = {"s": 0.8, "K": 2.5, "beta": 0.3, "F": 3, "v": v, "v_1": v_1}
    errors = [least.value(n=n, **numbers) for n in (plan.length, plan.length - 1)]
    misses = stats.binom.sf(
        plan.runs // 2, plan.runs, (np.array(errors) / 0.5) ** 2
    )
    assert misses[0] <= alpha < misses[1] and (plan.runs > 1) == (alpha < 0.01)
print("Checked on three test inputs: plan_drift returns the least n of step 3.")

# %% [markdown]
# ## 5. Against the truth
#
# To attain the bounds, a chain must waste nothing of its drift. Take a staircase with steps
# $i = 0, \dots, h$ and levels $V = \lambda^{-i}$, and let $C$ be step 0. The chain walks down one
# step at a time. It carries a sign, which only a restart changes, and $f = \pm\sqrt V$, so $F = 1$
# and nothing cancels within a tour. On step 0 it restarts with probability $\tilde\beta$, by
# staying and drawing a fair new sign. Otherwise it jumps to step $j$, which makes
# $K = \tilde\beta + (1 - \tilde\beta)\lambda^{-j}$.
#
# On a finite chain $N$ is the inverse of the identity minus $R$, so we can compute the truth. Each
# entry shows the exact quantity and then its bound, with $v = \pi(V)$ and the end begun on the top
# step.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def staircase(h, j, lam, beta):
    """P, f, the drift, and the three exact quantities with their bounds."""
    moves = np.eye(h + 1, k=-1)
    moves[0, j] = 1 - beta
    R = np.kron(moves, np.eye(2))
    P = R.copy()
    P[:2, :2] += beta / 2
    V = np.repeat(lam ** -np.arange(h + 1.0), 2)
    f, identity = np.sqrt(V) * np.tile([1, -1], h + 1), np.eye(len(V))
    N = np.linalg.inv(identity - R)
    pi = np.linalg.solve((identity - P + 1).T, np.ones(len(V)))
    w = 2 * f * (N @ f) - f**2
    constants, level = (lam, beta + (1 - beta) * lam**-j, beta), max(1, pi @ V)
    exact = pi @ w, pi @ N.sum(axis=1) - 1 / 2, (N @ w)[-1]
    bounds = (
        regeneration.asymptotic_variance(*constants, centered_norm=1, level=level),
        regeneration.overshoot(*constants, level=level),
        regeneration.tour_moment(*constants, centered_norm=1, level=V[-1]),
    )
    return P, f, np.array(exact), np.array(bounds)


print(
    "h  j  lambda  beta~"
    + "".join(f"{x:>21}" for x in ("variance, S", "wait, C_0", "end, G"))
)
for shape, at_least in [
    ((2, 0, 0.25, 0.1), 1 - 1e-9),
    ((3, 3, 0.98, 0.02), [0.999, 0.97, 0.999]),
    ((1, 1, 0.25, 0.01), [0.94, 0.4, 0.99]),
]:
    *_, exact, bounds = staircase(*shape)
    assert np.all(at_least < exact / bounds) and np.all(exact / bounds < 1 + 1e-9)
    pairs = (f"{x:.1f} <= {y:.1f}" for x, y in zip(exact, bounds, strict=True))
    print("{}  {}  {:6}  {:5}".format(*shape) + "".join(f"{x:>21}" for x in pairs))

# %% [markdown]
# In the first row, with no jump, **all three constants are exact**, so none can be lowered by any
# factor. The other rows have $K > 1$, and each constant comes within 3% in one of them. Next we
# compare Theorem 2 as a whole with the exact error, for $j = 0$ and $\lambda = \tilde\beta = 1/4$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def error_and_bound(h, lengths):
    """From the top step. The matrix carries the first two moments of the sum."""
    P, f, _, (S, C_0, G) = staircase(h, j=0, lam=0.25, beta=0.25)
    f, zero = f[:, None], 0 * P
    step = np.block([[P, f * P, f**2 * P], [zero, P, 2 * f * P], [zero, zero, P]])
    squares = [
        np.linalg.matrix_power(step, n)[2 * h, -len(P) :].sum() for n in lengths
    ]
    bound = [regeneration.root_mse(n, S, C_0, first=G, last=G) for n in lengths]
    return np.sqrt(squares) / lengths, np.array(bound)


def compare_from(height):
    lengths = np.unique(np.geomspace(1, 1e9, 28).astype(int))
    exact, bound = error_and_bound(height, lengths)
    assert np.all(exact <= bound)
    _, ax = plt.subplots()
    ax.loglog(lengths, bound, color=COLORS["sharper"], label="Theorem 2")
    ax.loglog(lengths, exact, ".", color=COLORS["truth"], label="exact")
    ax.set(xlabel="length $n$", ylabel="root mean square error")
    ax.legend(title=f"from step {height}")
    plt.show()


assert 0.98 < np.divide(*error_and_bound(0, [10**5]))[0] <= 1
assert 0.49 < np.divide(*error_and_bound(10, [10]))[0] <= 1
compare_from(height=10)

# %% [markdown]
# *Figure 2. While the walk down dominates, the error falls like $1/n$ and the bound is at best
# twice the truth, because it charges the high start to both ends. In a long run the two meet. We
# know no chain that attains the second end or the factor $1 + 2C_0/n$. The slider below changes the
# start.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = SelectionSlider(
    options=[0, 2, 5, 10, 15], value=2, continuous_update=False
)
_ = interact(compare_from, height=slider)

# %% [markdown]
# ## 6. The contracting normals again
#
# The example of Łatuszyński and Niemiro (2011) is a chain of *contracting normals*: from $x$, the
# next state is normal with mean $\theta x$ and variance $1 - \theta^2$, so $\pi$ is standard
# normal. With $V = 1 + x^2$ and $C = [-d, d]$, notebook 06 finds these values of $K$, $\lambda$ and
# $\tilde\beta$. Here $\Phi$ is the normal distribution function.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("theta d", "positive")
paper.let("x")
paper.define("Phi(x)", "(1 + erf(x/sqrt(2)))/2")
formulas = {
    "ceiling": paper.define("K_d", "2 + theta**2*(d**2 - 1)"),
    "contraction": paper.define("lam_d", "K_d/(1 + d**2)"),
    "minorization": paper.define(
        "beta_d",
        "2*(Phi((1 + theta)*d/sqrt(1 - theta**2)) - Phi(theta*d/sqrt(1 - theta**2)))",
        latex=r"\tilde\beta_d",
    ),
}


def normals(d):
    values = {name: x.value(theta=THETA, d=d) for name, x in formulas.items()}
    overlap = values["minorization"]
    return mcb.Drift(
        **values, aperiodicity=overlap, kind="positive", concentrated=True
    )


# %% [markdown]
# We take setting 2 of [their Table 1](06_drift_conditions.ipynb#6.-Table-1): $\theta = 1/2$,
# $d = 1.6226$, $f(x) = x$ and $X_0 = 0$. Then $F = 1$, $v_1 = 1$ and $v = \pi(V) = 2$. We ask for
# $\varepsilon = \alpha = 0.1$.


# %%
def contract(x, rng):
    return 0.5 * x + np.sqrt(0.75) * rng.standard_normal()


SETTING = {"eps": 0.1, "centered_norm": 1, "start_level": 1, "stationary_level": 2}
claim = normals(d=1.6226)
plan = mcb.plan_drift(claim, alpha=0.1, **SETTING)
result = mcb.run_plan(plan, step=contract, f=lambda x: x, start=0.0, rng=0)
print(plan, result, sep="\n")

# %% [markdown]
# That is 49 times the 811 steps that would do. A factor of 12 comes from $S$, as the true variance
# per step is 3, and nearly 4 from Chebyshev's inequality in place of the normal law.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert plan.cost <= 40_000 and abs(result.value) <= 0.1
lam, K, beta = claim.contraction, claim.ceiling, claim.minorization
S = regeneration.asymptotic_variance(lam, K, beta, centered_norm=1, level=2)
print(f"lambda = {lam:.3f}, K = {K:.3f}, beta~ = {beta:.3f}, S = {S:.1f}")
alphas = np.geomspace(1e-6, 0.3, 9)
_, ax = plt.subplots()
for method, role, label in [
    ("one_walk", "failure", "notebook 06, one run"),
    ("median", "bound", "notebook 06, median"),
    ("regeneration", "neutral", "Theorem 2, one run"),
    ("best", "sharper", "Algorithm 1"),
]:
    plans = [
        mcb.plan_drift(claim, alpha=x, method=method, **SETTING) for x in alphas
    ]
    ax.loglog(alphas, [x.cost for x in plans], color=COLORS[role], label=label)
needed = 3 * (stats.norm.isf(alphas / 2) / 0.1) ** 2
ax.loglog(alphas, needed, ":", color=COLORS["truth"], label="normal approximation")
ax.set(xlabel=r"$\alpha$", ylabel="steps", ylim=(1e2, 1e18))
ax.legend(ncols=2, loc="upper right", fontsize="small")
plt.show()

# %% [markdown]
# *Figure 3. Tours win three orders of magnitude, and the median keeps that gain at high confidence.
# The dotted line is what the true variance per step, 3, would ask for.*
#
# The two curves of notebook 06 rest on Baxendale's rate of convergence and prefactor, whose
# formulas are partly [unconfirmed](../docs/limits.md#Unconfirmed-formulas). Theorem 2 uses none of
# them.
#
# ## 7. When the parameters are wrong
#
# A plan is only as true as its drift condition. Suppose that we change $\theta$ to 0.9995, and
# forget to update the parameters. The mean is still 0, and the plan runs as before.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
@numba.njit
def sticky(x, rng):
    return 0.9995 * x + np.sqrt(1 - 0.9995**2) * rng.standard_normal()


identity = numba.njit(lambda x: x)
results = [
    mcb.run_plan(plan, sticky, identity, start=0.0, rng=x) for x in range(100)
]
misses = sum(abs(x.value) > 0.1 for x in results)
print(f"{misses} of 100 intervals miss, where the plan allows 10 on average")
assert misses > 30

# %% [markdown]
# `mcb.refute_drift` catches this. It takes single steps from points that you choose, and tests each
# inequality at a stated error rate. It can refute a claim but cannot prove one, since it sees only
# finitely many points.

# %%
verdict = mcb.refute_drift(
    claim,
    step=sticky.py_func,
    V=lambda x: 1 + x**2,
    in_small_set=lambda x: abs(x) <= 1.6226,
    points=[-1.6, 0.0, 1.6, 2.0, 50.0],
    rng=0,
)
print(textwrap.fill(str(verdict), width=80))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert verdict.refuted

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Prove that a stationary law exists: show that the map $a \mapsto \nu(Na)$ is
# unchanged by a step of $P$. Dividing it by $m$ then gives $\pi$. In the missing line, write
# $\tilde\beta\mathbf{1}_C$ in terms of $R$ alone. Put it in the string `step_1`, in which
# $\nu(NRa)$ is spelled `nu(N(R(a)))`:
#
# $$\nu(NPa) = \nu(NRa) + \nu(a)\,\nu(N\tilde\beta\mathbf{1}_C) = {?} = \nu(Na).$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# A step of P is a step of R or a restart. A tour has exactly one restart, which
# gives back the first term that the shift by R removes.
step_1 = "nu(N(R(a))) + nu(a)*nu(N(1 - R(1)))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
_ = paper.derive(
    "nu(N(P(a)))",
    ("=", "nu(N(R(a))) + nu(a)*nu(N(beta*C))", split),
    ("=", step_1, split),
    ("=", "nu(N(a))", shift),
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** The last step of Theorem 1 is wasteful. Show that the factor $1 + c_0/n$ would do.
# The package does not use this, as it saves only $2C_0$ steps or so.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Completing the square under the root adds only a term of order 1/n**2.
_ = paper.derive(
    "sqrt(1 + 2*c_0/n)",
    ("<=", "sqrt(1 + 2*c_0/n + (c_0/n)**2)"),
    ("=", "1 + c_0/n"),
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** Is the cut at 0 in $r^*$ needed? Evaluate $G$ without it, on the staircase with
# $h = j = 1$ and $\lambda = \tilde\beta = 0.9$, from the top step, where $u = 1/\lambda$. Call
# it `answer_3`, and compare it with the exact value from `staircase`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# It is. A negative r turns the upper bound of Corollary 2 the wrong way in Lemma 10.
uncut = end.at(b="b_0", r="(sqrt(K) - s - beta)/beta").value(
    s=np.sqrt(0.9), K=0.9 + 0.1 / 0.9, beta=0.9, F=1, u=1 / 0.9
)
*_, exact, bounds = staircase(h=1, j=1, lam=0.9, beta=0.9)
assert uncut < exact[2] < bounds[2]
print(f"without the cut {uncut:.2f}, exact {exact[2]:.2f}, with it {bounds[2]:.2f}")
answer_3 = uncut

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.005:fe9548822af0")

# %% [markdown]
# **Exercise 4.** The radius $d = 1.6226$ was tuned for Baxendale's rate. Retune it for Theorem 2,
# first as in section 6, and then with $v$ from Lemma 13, as if $\pi(V)$ were unknown. Call the
# second radius `answer_4`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# A wider set has a stronger pull but less overlap. With v = 2 both bounds strike
# nearly the same balance. Lemma 13 rewards a stronger pull, so the set widens.
radii = np.linspace(1.54, 1.9, 19)
claims = [normals(d) for d in radii]
for known in (2, None):
    setting = SETTING | {"stationary_level": known, "method": "regeneration"}
    costs = [mcb.plan_drift(x, alpha=0.1, **setting).cost for x in claims]
    answer_4 = radii[np.argmin(costs)]
    print(
        f"v = {known or 'the bound'}: d = {answer_4:.2f} costs {min(costs)} steps"
    )

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_4, "0.02:65e15da125f4")

# %% [markdown]
# ## Sources
#
# - Łatuszyński, Miasojedow and Niemiro, *Nonasymptotic bounds on the estimation error of MCMC
#   algorithms* (2013). The bound and the cut into three pieces are theirs. All numbers of statements
#   here are ours. Our form cuts $r$ at 0, has the factor $1 + 2C_0/n$, bounds each mean of $\sqrt V$
#   by Jensen's inequality, and bounds the level at time $n$ by $v_2$.
# - Łatuszyński and Niemiro, *Rigorous confidence bounds for MCMC under a geometric drift condition*
#   (2011): Assumptions 1 and 2, Lemmas 4 and 13 (from their Lemmas 2.4 and 2.6), and the example of
#   section 6.
# - The splitting is Nummelin's. We cite it, Wald's two identities, and the inequalities of Lorden,
#   Minkowski, Jensen and Chebyshev.
