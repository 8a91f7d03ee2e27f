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
# # Exact starts: honest intervals without knowing the mixing time
#
# We want the mean $\mu$ of a function $f$, with $0 \le f \le 1$, under a law $\pi$ on a finite set
# of states. A Markov chain that leaves $\pi$ invariant is cheap to run, but may be stuck without our
# knowing. An exact sampler is never stuck, but may be dear. Can a few exact samples make a long
# chain honest? **They can: start each run of the chain at an exact sample.** From $2n$ such runs,
# Aldous and Bandyopadhyay, our source, build an interval whose level is right however slowly the
# chain mixes. If the chain is reversible, and each run is some $n$ times longer than it needs to mix,
# the length is of order $(\ln n)/n$, where the exact samples alone would give $1/\sqrt n$.
#
# We first show where exact samples come from, and then derive that interval.
# [A second part](08b_betting_interval.ipynb) replaces it by a much shorter one from the same runs.
# The computer has checked each step of each proof for all values of its symbols. A step marked
# *cited* uses a classical rule, and the text says why the rule applies. An *assumption* is whatever
# a proof takes from the text: most only restate how an algorithm works. The maps of section 1 are
# independent throughout, and so are the runs after it. That enters only through the cited steps.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import bisect
import itertools

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import truncation
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("k t", "natural")
paper.let("i j m n L", "count")
paper.let("x y z g mu nu")
paper.let("alpha b c delta eps r tau", "positive")
paper.let("p v", "nonnegative")
INDUCTION = cite("induction")

# %% [markdown]
# ## 1. Coupling from the past
#
# Let $P$ be the chain's transition matrix. A program takes a step by drawing some random numbers and
# computing the new state from them and the old one. Once the numbers are drawn, the step is a *map*
# $F$ from states to states, and $F(x) = y$ with probability $P(x, y)$. One map moves a copy of the
# chain from every state at once, and copies that meet stay together.
#
# Imagine that the chain has been running forever, so that its state at time 0 has law $\pi$. We do
# not know where it was at time $-t$. But if the copies started then from *all* states agree at time
# 0, we do not need to know. That is the idea of Propp and Wilson. Let $F_1, F_2, \dots$ be
# independent maps, of which $F_t$ leads from time $-t$ to time $-t + 1$.
#
# **Algorithm 1** (coupling from the past). Begin with $t = 1$, or any other depth.
#
# 1. Draw those of $F_1, \dots, F_t$ that have not been drawn yet. Keep the others.
# 2. For every state $x$, compute $G_t(x) = F_1(F_2(\cdots F_t(x)))$. This is the state at time 0 of
#    the copy that was at $x$ at time $-t$.
# 3. If $G_t(x)$ is the same for all $x$, return that value $Y$. If not, double $t$ and go to 1.
#
# For an example, take a walk on $0, \dots, 4$ that steps up or down on the toss of a coin, and stays
# put if a wall is in the way. Its stationary law is uniform, and one toss makes one map.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
TOP = 4


def step(x, toss):
    return min(max(x + toss, 0), TOP)


def copies(tosses):
    """The paths from every state, with the oldest toss first."""
    paths = [range(TOP + 1)]
    for toss in tosses:
        paths.append([step(x, toss) for x in paths[-1]])
    return paths


def draw(rng, count):
    return [1 if u < 0.5 else -1 for u in rng.random(count)]


def from_the_past(rng, keep=True):
    """The sample, and the tosses that it took."""
    tosses = draw(rng, 4)
    while len(set(last := copies(tosses)[-1])) > 1:
        recent = tosses if keep else draw(rng, len(tosses))
        tosses = draw(rng, len(tosses)) + recent
    return last[0], tosses


rng = np.random.default_rng(0)
tosses = []
while len(tosses) != 16:  # For the picture only: an attempt of three rounds.
    sample, tosses = from_the_past(rng)

_, axes = plt.subplots(3, figsize=(6.4, 4.6), sharex=True)
for ax, depth in zip(axes, (4, 8, 16), strict=True):
    paths = np.array(copies(tosses[-depth:])) + np.linspace(-0.1, 0.1, TOP + 1)
    ax.axvspan(-depth, -(depth // 2) * (depth > 4), color="0.92")
    ax.plot(np.arange(-depth, 1), paths, linewidth=1.4)
    ax.set(ylabel=f"state, $t = {depth}$", yticks=[0, 2, 4])
axes[2].plot(0, sample, "o", color=COLORS["truth"])
axes[2].annotate("$Y$", (0, sample), (7, -4), textcoords="offset points")
axes[2].set_xlabel("time")
plt.show()

# %% [markdown]
# *Figure 1. Three rounds of Algorithm 1. Each draws new tosses only for its shaded times. From time
# $-4$ and from time $-8$ the five copies still disagree at time 0. From time $-16$ they have merged,
# and their common value is the sample.*
#
# The output does not depend on how we choose the depths. A copy that starts earlier must pass
# through *some* state at time $-t$, and from there it follows one of the merged copies. In the
# lemma the maps are fixed, and the states are numbered.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("F(t, x)", latex="F_{#1}(#2)")
paper.let("G(t, x)", latex="G_{#1}(#2)")
backward = paper.assume(
    "Assumption 1",
    "forall(t, x, G(t + 1, x) == G(t, F(t + 1, x)))",
    title="an older map acts first",
)
frozen = paper.derive(
    "G(t + k, z)",
    ("=", "G(t + k - 1, F(t + k, z))", backward),
    ("=", "y", cite("induction", z="F(t + k, z)")),
    given=["forall(x, G(t, x) == y)"],
    induction="k",
    label="Lemma 1",
)

# %% [markdown]
# ### It ends
#
# Cut the past into blocks of $L$ steps, and let $B_j$ be the event that the maps of block $j$ alone
# send all states to one. We need a length $L$ for which that has a positive probability $\delta$.
# For the walk, four equal tosses push every copy to a wall, so $L = 4$ and $\delta = 1/8$ will do.
# (We leave out the easy case $\delta = 1$, in which the first block always ends the search.) This
# asks something of the maps, and not only of $P$: maps that just permute the states never merge.
#
# Let $U_t$ be the event that the copies from time $-t$ are still apart at time 0. We write an event
# and its indicator alike. If they are apart from the start of block $j$, then that block did not
# merge them, and by Lemma 1 they are also apart from the end of it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("U(t)", "event", latex="U_{#1}")
paper.let("B(j)", "event", latex="B_{#1}")
blocks = paper.assume(
    "Assumption 2",
    "delta < 1",
    "forall(j, Pr(B(j)) == delta)",
    "forall(j, U(j*L) <= U((j - 1)*L)*(1 - B(j)))",
    title="a block can merge",
)
no_block = paper.derive(
    "U(k*L)",
    ("<=", "U((k - 1)*L)*(1 - B(k))", blocks),
    ("<=", "Product(1 - B(j), (j, 1, k))", INDUCTION),
    induction="k",
    label="Lemma 2",
)

# %% [markdown]
# Different blocks use different maps, so they are independent. The chance that none of $k$ blocks
# merges falls geometrically, and the algorithm ends with probability 1.

# %%
ends = paper.derive(
    "Pr(U(k*L))",
    ("<=", "E(Product(1 - B(j), (j, 1, k)))", no_block),
    ("=", "Product(1 - Pr(B(j)), (j, 1, k))", cite("independence")),
    ("=", "Product(1 - delta, (j, 1, k))", blocks),
    ("=", "(1 - delta)**k"),
    label="Theorem A",
    title="coupling from the past ends",
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def still_apart(depth):
    futures = itertools.product([-1, 1], repeat=depth)
    return np.mean([len(set(copies(tosses)[-1])) > 1 for tosses in futures])


for k in (1, 2, 3):
    exact, bound = still_apart(4 * k), ends.value(delta=1 / 8, k=k)
    assert exact / bound == 1 if k == 1 else exact < bound
    print(f"apart from time {-4 * k:3}: exactly {exact:.3f}, at most {bound:.3f}")

# %% [markdown]
# For the walk the bound is exact at one block, and then generous, since copies can also merge across
# blocks. The algorithm itself never needs to know $L$ or $\delta$.
#
# ### Its output has the stationary law
#
# Write the law $\pi$ as a row vector and the values of $f$ as a column $\mathbf f$, so that
# $\mu = \pi\mathbf f$. Add one imaginary copy, which starts at time $-t$ from an independent draw of
# $\pi$, and let $Z_t$ be its state at time 0. It is an ordinary Markov chain, so $Z_t$ has the law
# $\pi P^t$, which is $\pi$. Unless the copies are still apart, $Z_t$ is the output $Y$, by Lemma 1.
# If they are apart, the two values of $f$ differ by at most 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("P", "matrix")
paper.let("pi", "row")
paper.let("values", "column", latex=r"\mathbf{f}")
paper.let("f(x)")
paper.let("Y", "random")
paper.let("Z(t)", "random", latex="Z_{#1}")
invariant = paper.assume(
    "Assumption 3", "pi*P == pi", "mu == pi*values", title="invariance"
)
stays = paper.derive(
    "pi*P**t",
    ("=", "pi*P**(t - 1)", invariant),
    ("=", "pi", INDUCTION),
    induction="t",
    label="Lemma 3",
)
among = paper.assume(
    "Assumption 4",
    "forall(t, abs(f(Y) - f(Z(t))) <= U(t))",
    title="merged copies agree",
)

# %% [markdown]
# So $f(Y)$ has the right mean, up to the chance that the copies are apart.

# %%
chain_law = cite("Markov property", "E(f(Z(k*L))) == pi*P**(k*L)*values")
close = paper.derive(
    "abs(E(f(Y)) - mu)",
    ("=", "abs(E(f(Y)) - pi*P**(k*L)*values)", stays.at(t="k*L")),
    ("=", "abs(E(f(Y) - f(Z(k*L))))", chain_law),
    ("<=", "Pr(U(k*L))", among),
    ("<=", "(1 - delta)**k", ends),
    given=[blocks, invariant, among],
    label="Lemma 4",
)

# %% [markdown]
# Now let $k$ grow: the left side does not depend on it, and the right side tends to 0. Lemma 5 and
# Theorem B spell that out. The error is below every $\varepsilon > 0$, so if it were positive, it
# would be below half of itself.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
MODEL = [blocks, invariant, among]
DEPTH, ERROR = "ceil(1/(delta*eps))", "abs(E(f(Y)) - mu)"
tiny = paper.derive(
    ERROR,
    ("<=", f"(1 - delta)**{DEPTH}", close.at(k=DEPTH)),
    ("<=", "(1 - delta)**(1/(delta*eps))"),
    ("<=", "exp(-1/eps)"),
    ("<=", "eps"),
    given=MODEL,
    label="Lemma 5",
)
exact_law = paper.derive(
    ERROR,
    ("<=", f"1/2*{ERROR}", tiny.at(eps=f"{ERROR}/2")),
    hence="E(f(Y)) == mu",
    given=MODEL,
    cases=f"{ERROR} > 0",
    label="Theorem B",
    title="the output is exact",
)

# %% [markdown]
# This holds for every $f$ with values in $[0, 1]$. Take the indicator of a state: $Y$ has law $\pi$.
#
# Step 2 seems to need a copy for every state. But in Figure 1 the copies never cross, so the top and
# the bottom one hold all others between them, and two copies are enough. The same goes for
# [independent sets](11_your_own_model.ipynb) on a grid. The similar devices behind
# `mcb.exact_samples` are derived in [a later notebook](12_inside_the_ising_model.ipynb).
#
# ### Two shortcuts that fail
#
# It is tempting to run *forward* until the copies meet. It is also tempting to go back, but to
# *restart* with fresh tosses in each round. Either breaks Assumption 4, because the output is no
# longer the state at a fixed time under one fixed sequence of maps.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def forward(rng):
    low, high = 0, TOP
    while low < high:
        (toss,) = draw(rng, 1)
        low, high = step(low, toss), step(high, toss)
    return low


methods = {
    "from the past": lambda: from_the_past(rng)[0],
    "forward": lambda: forward(rng),
    "restarting": lambda: from_the_past(rng, keep=False)[0],
}
_, axes = plt.subplots(1, 3, figsize=(7.5, 2.5), sharey=True)
for ax, (name, method) in zip(axes, methods.items(), strict=True):
    counts = np.bincount([method() for _ in range(6000)], minlength=TOP + 1)
    assert (stats.chisquare(counts).pvalue > 1e-5) == (name == "from the past")
    ax.bar(range(TOP + 1), counts / counts.sum(), color=COLORS["neutral"])
    ax.axhline(1 / (TOP + 1), color=COLORS["truth"])
    ax.set(xlabel="state", title=name)
axes[0].set_ylabel("frequency")
plt.show()

# %% [markdown]
# *Figure 2. Six thousand outputs of each method, against the uniform law (line). Copies can only
# meet at a wall, so stopping at that moment always gives a wall. Restarting throws away the tosses
# that were slow to merge, and so favors the states where merging is quick.*
#
# ## 2. The procedure
#
# A *run* starts at an exact sample $X_0$, moves by $P$ to $X_1, \dots, X_{m-1}$, and returns the
# average of $f$ over these $m$ states. Every state of the run has law $\pi$. So the average has mean
# $\mu$ **however slow the chain**.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("X(t)", "random", latex="X_{#1}")
unbiased = paper.derive(
    "E(1/m*Sum(f(X(t)), (t, 0, m - 1)))",
    (
        "=",
        "1/m*Sum(pi*P**t*values, (t, 0, m - 1))",
        cite("Markov property", "E(f(X(t))) == pi*P**t*values"),
    ),
    ("=", "1/m*Sum(pi*values, (t, 0, m - 1))", stays),
    ("=", "mu", invariant),
    label="Lemma 6",
    title="a run is unbiased",
)

# %% [markdown]
# If the chain is fast, the average also has a tiny variance, but we cannot assume so. The procedure
# *forces* the variance to be tiny, by cutting off the averages that stray, and then pays for what it
# has cut. Fix a number $n \ge 2$ and a failure probability $\alpha$.
#
# **Algorithm 2** (the truncation interval; S1 to S5 in the source).
#
# 1. Make $n$ independent runs. Their overall average is the *guess* $g$.
# 2. Make $n$ more, with averages $A_1, \dots, A_n$.
# 3. *Truncate* each $A_i$: let $\tilde A_i$ be the nearest point to it within $r = (\ln n)/\sqrt n$
#    of $g$. Let $\tilde A$ be the average of the $\tilde A_i$.
# 4. Let $C_i$ be 1 if that changed $A_i$ and 0 if not, and let $N$ be their sum.
# 5. Report $\tilde A \pm w(N)$, with the half-width $w$ defined below.
#
# The guess itself may be off by about $1/\sqrt n$, so the radius $r$ is a little more than that. In
# $w$, the term $h(z, \alpha)$ is an upper confidence bound, at level $1 - \alpha$, for the chance
# that a run is truncated, after $z$ truncations were seen.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("A(i)", "random", latex="A_{#1}")
paper.let("T(i)", "random", latex=r"\tilde A_{#1}")
paper.let("C(i)", "event", latex="C_{#1}")
paper.let("H", "random")
paper.define("center", "1/n*Sum(T(i), (i, 1, n))", latex=r"\tilde A")
paper.define("N", "Sum(C(i), (i, 1, n))")
paper.define("h(z, alpha)", "z/n + 1/sqrt(2*alpha*n) if z > 0 else log(2/alpha)/n")
half = paper.define("w(z)", "sqrt(2/alpha)*r/sqrt(n) + h(z, alpha/2)")
half = half.at(r="log(n)/sqrt(n)")
half.implemented_by(
    truncation.half_width,
    truncated="z",
    n="n",
    alpha="alpha",
    over={"z": [0, 1, 2], "n": (2, 5000), "alpha": (1e-6, 0.5)},
)

# %% [markdown]
# The first term of $w$ covers the noise of $\tilde A$, and the second its bias. Since
# $r/\sqrt n = (\ln n)/n$, both are nearly of order $1/n$ if nothing was truncated, and we call that
# interval *short*. Otherwise it is *long*, of order $1/\sqrt n + N/n$. Theorem 1 will say that the
# interval misses $\mu$ with probability at most $\alpha$, and that long runs make it short. Here is a
# chain on the states 0 and 1 that flips with a given probability, with $f(x) = x$, $n = 1000$ and
# $m = 2000$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def short_or_long(*flips, n=1000):
    size = (3.8 * len(flips), 2.9)
    _, axes = plt.subplots(1, len(flips), figsize=size, squeeze=False)
    kinds = []
    for ax, flip in zip(axes[0], flips, strict=True):
        chain = mcb.FiniteChain([[1 - flip, flip], [flip, 1 - flip]])
        runs = chain.averages([0, 1], 2000, start="stationary", runs=2 * n, rng=0)
        first, second = np.split(runs, 2)
        (length,) = np.diff(truncation.interval(first, second, alpha=0.05))
        least = 2 * truncation.half_width(truncated=0, n=n, alpha=0.05)
        kinds.append("short" if np.isclose(length, least) else "long")
        ax.hist(second, np.linspace(0, 1, 51), color=COLORS["neutral"])
        for side in (-1, 1):
            cut = first.mean() + side * truncation.radius(n)
            ax.axvline(cut, color=COLORS["failure"], linestyle="--")
        ax.set(xlabel="run average $A_i$", ylabel="runs")
        ax.set_title(f"flip {flip:g}: {kinds[-1]}, length {length:.2f}")
    plt.show()
    return kinds


assert short_or_long(0.1, 1e-3) == ["short", "long"]

# %% [markdown]
# *Figure 3. The second set of averages, and the points $g \pm r$ (dashed). The fast chain keeps
# every average between them. The slow one does not, and $N/n$ is so large that its interval says
# nothing: useless, but not wrong. The slider below changes the chain.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
FLIPS = [1e-5, 1e-3, 0.01, 0.03, 0.1]
slider = SelectionSlider(options=FLIPS, value=0.01, continuous_update=False)


@interact(flip=slider)
def one_chain(flip):
    short_or_long(flip)


# %% [markdown]
# ## 3. The level is always right
#
# Truncation has two properties, and they are all that the proof will use. It leaves every value
# within $r$ of the guess. And it moves only the values that it counts, each by at most 1, since
# a value only moves toward $g$ and both lie in $[0, 1]$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("cut(x)", "min(max(x, g - r), g + r)", latex=r"\tilde{#1}")
CASES = ["x > g + r", "x < g - r"]
near = paper.derive(
    "(cut(x) - g)**2", ("<=", "r**2"), cases=CASES, label="Lemma 7(i)"
)
moved = paper.derive(
    "abs(cut(x) - x)",
    ("<=", "ind(abs(x - g) > r)"),
    given=["0 <= g <= 1", "0 <= x <= 1"],
    cases=CASES,
    label="Lemma 7(ii)",
)

# %% [markdown]
# The second set of runs is independent of the first, so in this section we hold the guess $g$ fixed.
# A bound that holds for every value of $g$ also holds on average over it. The $\tilde A_i$ are then
# independent, with a common mean $\nu$, and each run is truncated with the same probability $p$. We
# collect this with what Lemmas 6 and 7 say of each run. The radius $r$ may be any positive number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cutting = paper.assume(
    "Assumption 5",
    "forall(i, (T(i) - g)**2 <= r**2)",
    "forall(i, -C(i) <= T(i) - A(i) <= C(i))",
    "forall(i, E(A(i)) == mu)",
    "forall(i, E(T(i)) == nu)",
    title="independent, unbiased runs, truncated",
)
coins = paper.assume(
    "Assumption 6",
    "p <= 1",
    "forall(i, Pr(C(i)) == p)",
    title="the chance of a truncation",
)

# %% [markdown]
# **The bias is at most $p$,** because a value moves with that probability.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
bias = paper.derive(
    "abs(nu - mu)",
    ("=", "abs(E(T(1) - A(1)))", cutting),
    ("<=", "Pr(C(1))", cutting),
    ("=", "p", coins),
    label="Lemma 8",
)

# %% [markdown]
# **The noise is of order $r/\sqrt n$.** We shall need Chebyshev's inequality twice, so we state it
# once for an average of uncorrelated terms $D_i$, each of mean 0 and variance at most $v$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("D(i)", "random", latex="D_{#1}")
UNCORRELATED = [
    "forall(i, E(D(i)**2) <= v)",
    "forall(i, j, implies(i < j, E(D(i)*D(j)) == 0))",
]
EARLIER = "Sum(D(i), (i, 1, n - 1))"
variances_add = paper.derive(
    "E(Sum(D(i), (i, 1, n))**2)",
    ("=", f"E((D(n) + {EARLIER})**2)"),
    ("=", f"E({EARLIER}**2) + 2*Sum(E(D(i)*D(n)), (i, 1, n - 1)) + E(D(n)**2)"),
    ("<=", f"E({EARLIER}**2) + v"),
    ("<=", "n*v", INDUCTION),
    given=UNCORRELATED,
    induction="n",
    label="Lemma 9",
)
chebyshev = paper.derive(
    "Pr(abs(1/n*Sum(D(i), (i, 1, n))) > c)",
    (
        "<=",
        "1/(n*c)**2*E(Sum(D(i), (i, 1, n))**2)",
        cite("Chebyshev", x="Sum(D(i), (i, 1, n))/n", level="c"),
    ),
    ("<=", "v/(n*c**2)", variances_add),
    given=UNCORRELATED,
    label="Lemma 10",
)

# %% [markdown]
# A truncated value lies within $r$ of $g$, so its variance is at most $r^2$, whatever the chain
# does. Hence $\tilde A$ seldom strays from $\nu$ by a large multiple $b$ of $r/\sqrt n$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def independent(name):
    pair = f"E({name}(i)*{name}(j)) == E({name}(i))*E({name}(j))"
    return cite("independence", f"forall(i, j, implies(i < j, {pair}))")


spread = paper.derive(
    "E((T(i) - nu)**2)",
    ("=", "E((T(i) - g)**2) - (nu - g)**2", cutting),
    ("<=", "E((T(i) - g)**2)"),
    ("<=", "r**2", cutting),
    every="i",
    label="Lemma 11",
)
noise = paper.derive(
    "Pr(abs(center - nu) > b*r/sqrt(n))",
    ("=", "Pr(abs(1/n*Sum(T(i) - nu, (i, 1, n))) > b*r/sqrt(n))"),
    (
        "<=",
        "1/b**2",
        spread,
        independent("T"),
        chebyshev.at(D="lambda i: T(i) - nu", v="r**2", c="b*r/sqrt(n)"),
    ),
    given=[cutting],
    label="Lemma 12",
)

# %% [markdown]
# **The count $N$ bounds $p$.** We do not know $p$, but we have seen $n$ independent tosses $C_i$ of
# a coin with that chance. The function $h(N, \alpha)$ is an upper confidence bound for it, and each
# of its two cases may fail with probability $\alpha/2$. The general case is Chebyshev's inequality
# again, as a coin has variance at most $1/4$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coin_variance = paper.derive(
    "E((C(i) - p)**2)",
    ("=", "p*(1 - p)", coins),
    ("<=", "1/4"),
    every="i",
    label="Lemma 13",
)
FAR = "abs(N/n - p) > 1/sqrt(2*alpha*n)"
some_cut = paper.derive(
    f"Pr({FAR})",
    ("=", "Pr(abs(1/n*Sum(C(i) - p, (i, 1, n))) > 1/sqrt(2*alpha*n))"),
    (
        "<=",
        "alpha/2",
        coin_variance,
        independent("C"),
        chebyshev.at(D="lambda i: C(i) - p", v="1/4", c="1/sqrt(2*alpha*n)"),
    ),
    given=[coins],
    label="Lemma 14",
)

# %% [markdown]
# The case $N = 0$ is what makes the interval short. A coin whose chance is well above $1/n$ is
# unlikely to fail $n$ times in a row. Lemma 16 bounds $\Pr(N = 0)$, which is $1 - \Pr(N > 0)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
NONE = "Product(1 - C(i), (i, 1, n))"
all_fail = paper.derive(
    "1 - ind(N > 0)",
    ("<=", "(1 - ind(Sum(C(i), (i, 1, n - 1)) > 0))*(1 - C(n))"),
    ("<=", NONE, INDUCTION),
    induction="n",
    label="Lemma 15",
)
no_cut = paper.derive(
    "1 - Pr(N > 0)",
    ("<=", f"E({NONE})", all_fail),
    ("=", "Product(1 - Pr(C(i)), (i, 1, n))", cite("independence")),
    ("=", "Product(1 - p, (i, 1, n))", coins),
    ("<=", "exp(-p)**n"),
    ("=", "exp(-n*p)"),
    label="Lemma 16",
)

# %% [markdown]
# In that case $h$ is wrong only if $p$ is above $\ln(2/\alpha)/n$, and then the chance just found is
# below $\alpha/2$. Adding the two cases, $h$ fails with probability at most $\alpha$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
LARGE = "p > log(2/alpha)/n"
unlikely = paper.derive(
    f"ind({LARGE})*exp(-n*p)", ("<=", "alpha/2"), cases=LARGE, label="Lemma 17"
)
covers_p = paper.derive(
    "Pr(p > h(N, alpha))",
    ("<=", f"ind({LARGE})*(1 - Pr(N > 0)) + Pr({FAR})", "the two cases"),
    ("<=", f"ind({LARGE})*exp(-n*p) + alpha/2", no_cut, some_cut),
    ("<=", "alpha", unlikely),
    given=[coins],
    label="Lemma 18",
)

# %% [markdown]
# **Together.** An estimate $X$ can miss $\mu$ by more than the two allowances $y$ and $H$ only if
# the noise exceeds the first or the bias exceeds the second.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("estimate", "random", latex="X")
either = paper.derive(
    "Pr(abs(estimate - mu) > y + H)",
    ("<=", "Pr(abs(estimate - nu) + p > y + H)", "triangle inequality"),
    ("<=", "Pr(abs(estimate - nu) > y) + Pr(p > H)"),
    given=["abs(nu - mu) <= p"],
    label="Lemma 19",
)
split = either.at(estimate="center", y="b*r/sqrt(n)", H="h(N, alpha)")

# %% [markdown]
# That gives the source's first proposition. For the level of the interval we spend $\alpha/2$ on
# each of its terms: we put $\alpha/2$ in place of $\alpha$, and take $b = \sqrt{2/\alpha}$.

# %%
two_ways = "Pr(abs(center - nu) > b*r/sqrt(n)) + Pr(p > h(N, alpha))"
proposition_1 = paper.derive(
    "Pr(abs(center - mu) > b*r/sqrt(n) + h(N, alpha))",
    ("<=", two_ways, bias, split),
    ("<=", "1/b**2 + alpha", noise, covers_p),
    given=[cutting, coins],
    label="Proposition 1",
)
halved = proposition_1.at(b="sqrt(2/alpha)", alpha="alpha/2")
level = paper.derive(
    "Pr(abs(center - mu) > w(N))",
    ("<=", "alpha/2 + alpha/2", halved),
    ("=", "alpha"),
    given=[cutting, coins],
    label="Theorem 1(i)",
    title="the level",
)

# %% [markdown]
# Nothing here used reversibility, or any rate of mixing. We know of no case in which the interval
# fails nearly as often as $\alpha$, since Chebyshev's inequality is far from tight for a long
# average. The case $N = 0$ of Lemma 18 is tight, though. If $p$ is just above $h(0, \alpha)$, then
# seeing no truncation misleads us almost exactly the $\alpha/2$ of the time that the lemma allows.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
claimed = half.value(z=0, n=1000, alpha=0.1) - np.sqrt(20) * np.log(1000) / 1000
misled = stats.binom.pmf(0, 1000, claimed)
assert 0.99 < misled / 0.025 <= 1
print(
    f"n = 1000: p = h(0, 0.05) = {claimed:.5f} is unseen with chance {misled:.4f}"
)

# The package follows Algorithm 2, here with values cut on both sides.
r = np.log(100) / np.sqrt(100)
center = (97 * 0.6 + (0.5 - r) + 2 * (0.5 + r)) / 100
margin = half.value(z=3, n=100, alpha=0.05)
np.testing.assert_allclose(truncation.radius(100), r)
np.testing.assert_allclose(
    truncation.interval([0.4, 0.6] * 50, [0.6] * 97 + [0, 1, 1], alpha=0.05),
    [center - margin, center + margin],
)

# %% [markdown]
# ## 4. When the interval is short
#
# Now let the chain be *reversible*: $\pi(x)P(x, y) = \pi(y)P(y, x)$ for all states. Its eigenvalues
# are then real. Let $\lambda < 1$ be the second largest. The *relaxation time*
# $\tau = 1/(1 - \lambda)$ is about the number of steps in which the chain forgets where it was.
#
# From here on the guess $g$ is random again. The source cites two tail bounds: one for $g$, which is
# an average of $n$ independent values in $[0, 1]$, and one for a single run. Both hold for a miss of
# any size, and we need them for a miss of $r/2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("guess", "random", latex="g")
pilot_tail = paper.quote(
    "Tail bound 1",
    "Pr(abs(guess - mu) > r/2) <= 2*exp(-n/2*(r/2)**2)",
    source="Alon and Spencer, 1992",
)
run_tail = paper.quote(
    "Tail bound 2",
    "forall(i, Pr(abs(A(i) - mu) > r/2) <= 3*exp(-m/(12*tau)*(r/2)**2))",
    source="Lezaud, 1998",
)
random_guess = paper.assume(
    "Assumption 7",
    "forall(i, C(i) == ind(abs(A(i) - guess) > r))",
    title="truncation around a random guess",
)

# %% [markdown]
# A run can be $r$ away from the guess only if one of the two is $r/2$ away from $\mu$. We bound both
# chances by the slower of their two rates, which we call $\kappa$. The guess has the slower one if
# $m \ge 6n\tau$, and the run otherwise.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("kappa", "min(1/8, m/(48*n*tau))")
TAILS = [random_guess, pilot_tail, run_tail]
triangle = paper.derive(
    "ind(abs(x - y) > r)",
    ("<=", "ind(abs(y - mu) + abs(x - mu) > r)"),
    ("<=", "ind(abs(y - mu) > r/2) + ind(abs(x - mu) > r/2)"),
    label="Lemma 20",
)
BOTH = "2*exp(-n*r**2/8) + 3*exp(-m*r**2/(48*tau))"
slower = paper.derive(
    BOTH, ("<=", "5*exp(-kappa*n*r**2)"), cases="m >= 6*n*tau", label="Lemma 21"
)
one_cut = paper.derive(
    "Pr(C(i))",
    (
        "<=",
        "Pr(abs(guess - mu) > r/2) + Pr(abs(A(i) - mu) > r/2)",
        triangle.at(x="A(i)", y="guess"),
    ),
    ("<=", BOTH, pilot_tail, run_tail),
    ("<=", "5*exp(-kappa*n*r**2)", slower),
    given=TAILS,
    every="i",
    label="Lemma 22",
)

# %% [markdown]
# Adding over the $n$ runs bounds the chance of any truncation. Without one, the interval has its
# short length $2w(0)$. With the radius of Algorithm 2, the exponent has $nr^2 = \ln^2 n$, and
# $2w(0) = \frac2n\big(\sqrt{2/\alpha}\,\ln n + \ln(4/\alpha)\big)$.

# %%
proposition_2 = paper.derive(
    "Pr(N > 0)",
    ("<=", "Sum(Pr(C(i)), (i, 1, n))", cite("union bound")),
    ("<=", "5*n*exp(-kappa*n*r**2)", one_cut),
    given=TAILS,
    label="Proposition 2",
)
length = paper.derive(
    "Pr(2*w(N) > 2*w(0))",
    ("<=", "Pr(N > 0)"),
    ("<=", "5*n*exp(-kappa*n*r**2)", proposition_2),
    given=TAILS,
    label="Theorem 1(ii)",
    title="the length",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
proposition_2.at(r="log(n)/sqrt(n)").implemented_by(
    truncation.truncation_chance,
    n="n",
    length="m",
    relaxation_time="tau",
    over={"n": (2, 500), "m": (1, 20_000), "tau": (1.0, 3.0)},
)
sizes = range(100, 100_000)  # The bound is falling from n = 55 on.
for chance in (1, 0.05):
    place = bisect.bisect(
        sizes, -chance, key=lambda n: -truncation.truncation_chance(n, 10**12, 1)
    )
    print(
        f"with m >= 6 n tau, this bound is below {chance} from n = {sizes[place]:,}"
    )

# %% [markdown]
# The rate $\kappa$ stops improving at $m = 6n\tau$. So the theorem suggests runs of length of order
# $n\hat\tau$, for a guess $\hat\tau \ge \tau$, and a wrong guess costs length but never level. As a
# number, though, the bound says nothing until $n$ is above ten thousand, and we know of no chain
# that comes close to it. In Figure 3 the short interval came far sooner.
#
# The package runs the whole procedure. Here it estimates the mean of $x/4$ for the walk of section
# 1, which is $1/2$, with Algorithm 1 as the sampler and $n = 200$.

# %%
result = mcb.exact_start_mean(
    sampler=lambda rng: from_the_past(rng)[0],
    step=lambda x, rng: step(x, toss=1 if rng.random() < 0.5 else -1),
    f=lambda x: x / 4,
    length=300,
    runs=400,
    method="truncation",
    rng=0,
)
print(result)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first, second = np.split(np.array(result.details["averages"]), 2)
assert np.abs(second - first.mean()).max() < truncation.radius(200)
margin = half.value(z=0, n=200, alpha=0.05)
np.testing.assert_allclose(result.interval, second.mean() + margin * np.r_[-1, 1])
assert result.interval[0] <= 0.5 <= result.interval[1]

# %% [markdown]
# Nothing was truncated, so this is the short interval, and it is still wide. Its order is good, but
# the factor $\sqrt{2/\alpha}\,\ln n$ is above 30. Here, and in Figure 3, the exact samples alone
# would have given a shorter one (Exercise 3). [The second part](08b_betting_interval.ipynb) removes
# that factor.
#
# ## Exercises
#
# **Exercise 1.** Prove that Algorithm 1 has to look back at most $1/\delta$ blocks on average,
# before rounding up to a power of two. The mean of a count is the sum of the chances that it exceeds
# $0, 1, 2, \dots$, so it is enough to bound every partial sum. Put the missing line in the string
# `step_1`, using `delta` and a sum written as `Sum(..., (k, 0, t))`:
#
# $$\sum_{k=0}^t \Pr(U_{kL}) \le {?} \le \frac1\delta.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Theorem A bounds each term, and the bounds make a geometric series.
step_1 = "Sum((1 - delta)**k, (k, 0, t))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "Sum(Pr(U(k*L)), (k, 0, t))",
    ("<=", step_1, ends),
    ("<=", "1/delta"),
    given=[blocks],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** An impatient user gives up whenever the walk has not merged from time $-8$, and
# starts a new attempt. What is the exact law of the samples? Call the chance of state 0 `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# All 256 sequences are equally likely, and the user keeps those that merge. That
# favors the walls, where merging happens. A slow attempt must never be abandoned.
finals = [set(copies(x)[-1]) for x in itertools.product([-1, 1], repeat=8)]
kept = [min(states) for states in finals if len(states) == 1]
law = np.bincount(kept) / len(kept)
answer_2 = law[0]
print("The law of the kept samples:", np.round(law, 3))

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:41dccc256d91")

# %% [markdown]
# **Exercise 3.** At $\alpha = 0.05$, from which $n$ on does the short interval beat Hoeffding's
# interval from the $2n$ exact samples alone, whose half-width is $\sqrt{\ln(2/\alpha)/(4n)}$? Call
# it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# One falls like ln(n)/n and the other like 1/sqrt(n), so the chain wins in the end.
answer_3 = 1 + max(
    n
    for n in range(2, 10_000)
    if truncation.half_width(0, n, alpha=0.05) >= np.sqrt(np.log(40) / (4 * n))
)
print(f"The short interval wins from n = {answer_3:,} on")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0:7dca45c32eb8")

# %% [markdown]
# ## Sources
#
# - Aldous and Bandyopadhyay, *How to combine fast heuristic Markov chain Monte Carlo with slow exact
#   sampling* (slides). Propositions 1 and 2 and Theorem 1 keep their numbers; the other numbers are
#   ours. The slides sketch the proofs. They write $g$ for our $f$, $\bar g$ for $\mu$, $\bar g^*$
#   for the guess, and $\tau_2$ for $\tau$. We correct the direction of $\hat\tau \ge \tau$, and drop
#   a stray $1/n$ from the length in the proof of Theorem 1.
# - Alon and Spencer, *The Probabilistic Method* (1992), and Lezaud, *Chernoff-type bound for finite
#   Markov chains* (1998): the two tail bounds, quoted as the slides give them.
# - Propp and Wilson (1996): coupling from the past.
