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
# # Your own model: counting independent sets
#
# An *independent set* of a graph is a set of nodes with no edge between them: particles on a lattice
# that may not touch. How many does the $8 \times 8$ grid have? The package has no such model. **In
# about 30 lines we add it, and get a certified count**, which we can compare with the published one.
# On the way we prove what the guarantee asks of the model, and test that the code agrees. The same
# steps serve for any model of your own. For the code alone, read the table below and go to section 4.
# The calls to `paper` before it are proofs that the computer checks, and your model needs none.
#
# The estimator is [the sandwich](10_cheaper_guarantees.ipynb). It needs a *path* of weights
# $w_\ell(x)$ on the states $x$, indexed by a *level* $\ell$ from 0 to 1. Their total $Z(\ell)$ must
# be known at level 0, and $Z(1)$ is the number that we want. The *law* at a level is
# $w_\ell/Z(\ell)$. The package chooses levels $0 = \ell_0 < \ell_1 < \dots < \ell_T = 1$, and makes
# runs in both directions.
#
# **Algorithm 1** (one forward run).
#
# 1. Draw a state $x$ from the law at level 0, and set $W = 1$.
# 2. For $t = 1, \dots, T$: multiply $W$ by the ratio $w_{\ell_t}(x)/w_{\ell_{t-1}}(x)$, and then move
#    $x$ by a Markov chain that leaves the law at level $\ell_t$ invariant.
# 3. Return the weight $W$.
#
# The mean of $W$ is at most $Z(1)/Z(0)$ (Theorem 3 of that notebook), so many forward runs bound
# $Z(1)$ from below. A *reverse run* starts from an exact sample at level 1, and does step 2 with the
# levels in the opposite order. Its weight $V$ has mean at most $Z(0)/Z(1)$, which bounds $Z(1)$ from
# above. A class provides all this through five members, and inherits from nothing. The Protocol
# `mcb.Model` lists the first four, and `mcb.ExactModel` adds the last.
#
# | Member | Meaning |
# |---|---|
# | `log_weight(state, level)` | $\ln w_\ell(x)$ |
# | `log_base` | $\ln Z(0)$ |
# | `base_sample(rng)` | An exact sample at level 0 |
# | `move(state, level, rng)` | A step of any chain that leaves that level's law invariant |
# | `exact_sample(rng)` | An exact sample at level 1. Without it you get only a lower bound. |
#
# A state may be any object that can be copied. `move` returns the next state, and may change the old
# one in place. A weight may be 0 at any level, and a run that meets one ends with weight 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import FloatSlider, interact

import mcbounds as mcb
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("k t", "natural")
paper.let("j N", "count")
paper.let("l", "positive", latex=r"\ell")
paper.let("h", "positive")

# %% [markdown]
# ## 1. The path
#
# Give an independent set of $k$ nodes the weight $\ell^{2k}$, and every other set the weight 0. At
# level 0 only the empty set has weight, so $Z(0) = 1$ and sampling is trivial. At level 1 every
# independent set counts once. Let the graph have $N$ nodes and $c_k$ independent sets of size $k$.
# The model will report the logarithm $g$ of a weight, which does not overflow.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("c(k)", "nonnegative", latex="c_{#1}")
log_weight = paper.define("g(k, l)", "2*k*log(l)")
total = paper.define("Z(l)", "Sum(c(i)*l**(2*i), (i, 0, N))")

# %% [markdown]
# Step 2 of Algorithm 1 multiplies by a ratio of weights. Take a state from the law at a level
# $\ell > 0$, so that it has size $k$ with probability $c_k\ell^{2k}/Z(\ell)$. Then the ratio for
# going to any other level $h$ has exactly the mean that we want: the old weight cancels, and the new
# one is summed.

# %%
chance = "c(k)*l**(2*k)/Z(l)"
ratio = paper.derive(
    f"Sum({chance}*exp(g(k, h) - g(k, l)), (k, 0, N))",
    ("=", f"Sum({chance}*(h/l)**(2*k), (k, 0, N))"),
    ("=", "1/Z(l)*Sum(c(k)*h**(2*k), (k, 0, N))", "the old weight cancels"),
    ("=", "Z(h)/Z(l)"),
    given=["Z(l) > 0"],
    label="Theorem 1",
    title="the ratios are right",
)

# %% [markdown]
# The first step is the exception. At level 0 the state is the empty set, whose ratio is 1, while the
# totals have the ratio $Z(\ell_1) > 1$. So forward runs are too light. That costs accuracy but not
# validity, since the sandwich needs only "at most". If every move mixed perfectly, they would be too
# light by just the factor $Z(\ell_1)$, and Lemma 1 bounds it: there are at most $\binom Nk$ sets of
# size $k$. A slow chain can lose far more: one that never moves has $W = 1$. The loss shows in
# reverse too, where a run that has not emptied the grid by level $\ell_1$ ends with weight 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first_step = paper.derive(
    "Z(l)",
    ("<=", "Sum(binomial(N, k)*l**(2*k), (k, 0, N))"),
    ("=", "(1 + l**2)**N", "binomial theorem"),
    given=["forall((k, 0, N), c(k) <= binomial(N, k))"],
    label="Lemma 1",
)

# %% [markdown]
# This is why the level is squared. With many equal steps, $\ell_1 = 1/T$ and the factor is about
# $1 + N/T^2$. Without the square it would be about $1 + N/T$.
#
# ## 2. The move
#
# Fix a level, and write $\lambda = \ell^2$ for the weight of one particle. We use the *heat bath*,
# which forgets whether a node was occupied and decides afresh. Call a node *free* if none of its
# neighbors is occupied. No edge joins two squares of one color on a checkerboard, so all black nodes
# can be updated at once, with the same result as one at a time, and then all white ones.
#
# **Algorithm 2** (one sweep).
#
# 1. Toss a coin for each node. With probability $p = \lambda/(1 + \lambda)$ the node is *willing*.
# 2. Make each black node occupied if it is willing and free, and empty otherwise.
# 3. Do the same for each white node, given the new black ones.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def draw_sweep():
    black = np.indices((5, 5)).sum(axis=0) % 2 == 0
    state = np.zeros((5, 5), bool)
    state[[0, 1, 3, 4], [0, 2, 0, 3]] = True
    willing = np.random.default_rng(0).random((5, 5)) < 0.5
    _, axes = plt.subplots(1, 3, figsize=(7, 2.7), sharey=True)
    titles = ["before", "after the black nodes", "after the white nodes"]
    for ax, title, color in zip(axes, titles, [black, ~black, None], strict=True):
        ax.imshow(black, cmap="Greys", vmax=4)
        ax.plot(*np.nonzero(state.T), "o", ms=11, color=COLORS["bound"])
        ax.set(title=title, xlabel="column", xticks=range(5))
        ax.grid(False)
        if color is not None:
            rings = np.nonzero((willing & color).T)
            ax.plot(*rings, "o", ms=17, mfc="none", color=COLORS["failure"])
            x = np.pad(state, 1)
            blocked = x[2:, 1:-1] | x[:-2, 1:-1] | x[1:-1, 2:] | x[1:-1, :-2]
            state = np.where(color, willing & ~blocked, state)
    axes[0].set_ylabel("row")
    plt.show()


draw_sweep()

# %% [markdown]
# *Figure 1. One sweep. Dots are particles, and rings mark the willing nodes of the color that is
# updated next. A ring becomes a dot unless a dot is next to it. Other dots on that color vanish.*
#
# Why this $p$? Let $b$ be 1 if the node is free and 0 if not. It ends up occupied ($s = 1$) or empty
# ($s = 0$) with the probability $q(s, b)$ below. The set with the node weighs $\lambda b$ times as
# much as the set without it, so the pair weighs $1 + \lambda b$ in those units. The lemma says that
# the update splits this weight just as it was split before. A free node splits $1 + \lambda$ into
# $\lambda$ and 1, by the choice of $p$. A blocked node stays empty, and keeps its 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("lam", "nonnegative")
paper.let("b s")
paper.define("p", "lam/(1 + lam)")
outcome = paper.define("q(s, b)", "s*p*b + (1 - s)*(1 - p*b)")
balance = paper.derive(
    "(1 + lam*b)*q(s, b)",
    ("=", "s*lam*b + (1 - s) + (2*s - 1)*lam*p*(b**2 - b)"),
    ("=", "s*lam*b + (1 - s)", "a bit is its own square"),
    given=["b**2 == b"],
    label="Lemma 2",
)

# %% [markdown]
# Now update any sequence of nodes, on any graph. Number the sets of nodes, and let $w(x)$ be the
# weight of set $x$. For the node of the $t$-th update, let $x^+_t$ and $x^-_t$ be $x$ with and
# without that node. Let $s_t(x)$ say whether $x$ holds the node, and $b_t(x)$ whether it is free.
# Lemma 2 then says that an update hands $x$ exactly its own weight.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("x", "integer")
paper.let("w(x)")
paper.let("on(t, x)", "integer", latex="#2^+_{#1}")
paper.let("off(t, x)", "integer", latex="#2^-_{#1}")
paper.let("has(t, x)", latex="s_{#1}(#2)")
paper.let("free(t, x)", latex="b_{#1}(#2)")
paper.let("M(t, x)", latex="M_{#1}(#2)")
weights = paper.assume(
    "Assumption 1",
    "forall(t, x, free(t, x)**2 == free(t, x))",
    "forall(t, x, w(on(t, x)) == lam*free(t, x)*w(off(t, x)))",
    "forall(t, x, w(x) == has(t, x)*w(on(t, x)) + (1 - has(t, x))*w(off(t, x)))",
    title="the weights",
)
Q = "q(has(t, x), free(t, x))"
at_node = balance.at(s="has(t, x)", b="free(t, x)")
one_update = paper.derive(
    f"(w(off(t, x)) + w(on(t, x)))*{Q}",
    ("=", f"w(off(t, x))*(1 + lam*free(t, x))*{Q}", weights),
    ("=", "w(off(t, x))*(has(t, x)*lam*free(t, x) + (1 - has(t, x)))", at_node),
    ("=", "w(x)", weights),
    label="Lemma 3",
)

# %% [markdown]
# Put the mass $w(x)$ on each set $x$, and let $M_t(x)$ be the mass there after $t$ updates. An
# update can reach $x$ only from the two sets that agree with it at all other nodes.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flow = paper.assume(
    "Assumption 2",
    "forall(x, M(0, x) == w(x))",
    "forall(j, x, M(j, x) =="
    " (M(j - 1, off(j, x)) + M(j - 1, on(j, x)))*q(has(j, x), free(j, x)))",
    title="the heat bath",
)
both = [cite("induction", x="off(t, x)"), cite("induction", x="on(t, x)")]

# %% [markdown]
# The mass never changes, so the law is invariant under each update, and under a whole sweep. A sweep
# in a fixed order is not reversible, and it does not need to be.

# %%
invariant = paper.derive(
    "M(t, x)",
    ("=", f"(M(t - 1, off(t, x)) + M(t - 1, on(t, x)))*{Q}", flow),
    ("=", f"(w(off(t, x)) + w(on(t, x)))*{Q}", *both),
    ("=", "w(x)", one_update),
    given=[weights],
    induction="t",
    label="Theorem 2",
    title="the move is invariant",
)

# %% [markdown]
# ## 3. The exact sampler
#
# For exact samples we use [coupling from the past](08_exact_starts.ipynb). It runs a copy of the
# chain from every state, all on the same coins, from further and further back, until the copies
# agree at time 0. That notebook proves that the common value is an exact sample. It also proves that
# the search ends if one sweep can merge all copies. Here it can: when no node is willing, every copy
# becomes empty.
#
# We cannot follow every state, but two are enough. Let $u_j$ and $v_j$ be 1 if the $j$-th of a
# node's $k$ neighbors is occupied, in two copies, and 0 if not. The node is free if the product of
# the $1 - u_j$ is 1. More neighbors can only block it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("u(j)", "nonnegative", latex="u_{#1}")
paper.let("v(j)", "nonnegative", latex="v_{#1}")
blocking = paper.derive(
    "Product(1 - v(j), (j, 1, k))",
    ("<=", "(1 - u(k))*Product(1 - v(j), (j, 1, k - 1))"),
    ("<=", "Product(1 - u(j), (j, 1, k))", cite("induction")),
    given=["forall(j, u(j) <= v(j) <= 1)"],
    induction="k",
    label="Lemma 4",
)

# %% [markdown]
# Say that $x$ is *above* $y$ if every black particle of $y$ is in $x$, and every white particle of
# $x$ is in $y$. Sweep both with the same coins. Since $x$ has fewer white particles, by Lemma 4 it
# frees every black node that $y$ frees, and so gets more black particles. These in turn block more
# white nodes. So $x$ stays above $y$.
#
# The *top* state has every black node occupied, the *bottom* state every white one, and all copies
# stay between those two. When they meet, all have met. (This argument is not machine-checked.)
#
# ## 4. The model
#
# The class is these three sections in code. A state is a Boolean array, and everything random comes
# from the generator `rng` that the package passes in. Below, `np` is `numpy` and `mcb` is `mcbounds`.


# %%
class IndependentSets:
    log_base = 0.0

    def __init__(self, rows, columns):
        self.black = np.indices((rows, columns)).sum(axis=0) % 2 == 0

    def base_sample(self, rng):
        return np.zeros_like(self.black)

    def log_weight(self, state, level):
        size = np.count_nonzero(state)
        if level == 0:
            return -np.inf if size else 0.0
        return 2 * size * np.log(level)

    def move(self, state, level, rng):
        willing = rng.random(state.shape) < level**2 / (1 + level**2)
        return self.sweep(state, willing)

    def sweep(self, state, willing):
        for color in (self.black, ~self.black):
            blocked = np.zeros_like(state)
            blocked[1:] |= state[:-1]
            blocked[:-1] |= state[1:]
            blocked[:, 1:] |= state[:, :-1]
            blocked[:, :-1] |= state[:, 1:]
            state = np.where(color, willing & ~blocked, state)
        return state

    def exact_sample(self, rng):
        past = []  # The coins of each sweep, oldest first.
        while True:
            older = rng.random((len(past) + 1, *self.black.shape)) < 0.5
            past = [*older, *past]
            top, bottom = self.black, ~self.black
            for willing in past:
                top, bottom = self.sweep(top, willing), self.sweep(bottom, willing)
            if np.array_equal(top, bottom):
                return top


# %% [markdown]
# - `log_weight` is $g$ of section 1. Level 0 needs a line of its own, where a weight of 0 is
#   reported as $-\infty$. A set with an edge has weight 0 too, but the samplers and the move never
#   produce one, so the code need not test for it.
# - `move` tosses the coins of Algorithm 2, and `sweep` does the rest. The four shifted slices mark
#   the nodes with a particle above, below, left or right of them. Keeping the coins apart from the
#   sweep lets two copies share them.
# - `exact_sample` works at level 1, where $p = 1/2$. Each round about doubles the past by putting
#   new coins *in front of* the old ones, which are never redrawn, and then runs the top and the
#   bottom copy up to time 0.
#
# The proofs are about formulas, so we compare the code with them. On the $2 \times 3$ grid we can
# list all states and all 64 outcomes of the coins, and so apply `sweep` to the whole law at once.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def all_states(rows, columns):
    for bits in itertools.product([False, True], repeat=rows * columns):
        x = np.reshape(bits, (rows, columns))
        if not ((x[1:] & x[:-1]).any() or (x[:, 1:] & x[:, :-1]).any()):
            yield x


class Fixed:
    """Stands in for a generator, and always draws one number."""

    def __init__(self, number):
        self.random = lambda shape: np.full(shape, number)


tiny, small = IndependentSets(2, 3), list(all_states(2, 3))
assert isinstance(tiny, mcb.ExactModel)
for level in (0.2, 0.7, 1.0):
    sizes = np.sum(small, axis=(1, 2))
    logs = [tiny.log_weight(x, level) for x in small]
    np.testing.assert_allclose(
        logs, [log_weight.value(k=k, l=level) for k in sizes]
    )

    p = outcome.value(s=1, b=1, lam=level**2)
    assert tiny.move(small[0], level, Fixed(p - 1e-9)).any()
    assert not tiny.move(small[0], level, Fixed(p + 1e-9)).any()

    after = {x.tobytes(): 0.0 for x in small}
    for bits in itertools.product([False, True], repeat=6):
        coins = np.prod(np.where(bits, p, 1 - p))
        for x, mass in zip(small, np.exp(logs), strict=True):
            after[tiny.sweep(x, np.reshape(bits, (2, 3))).tobytes()] += coins * mass
    np.testing.assert_allclose(list(after.values()), np.exp(logs))
    whole, bound = np.exp(logs).sum(), first_step.value(l=level, N=6)
    assert (0.98 if level == 0.2 else 0) < whole / bound <= 1
    print(
        f"level {level}: a sweep keeps all {len(small)} weights;"
        f" Z = {whole:.3f}, and Lemma 1 allows {bound:.3f}"
    )

# %% [markdown]
# ## 5. Test it before you trust it
#
# The interval is valid however slowly `move` mixes. It is *not* valid if `move` has the wrong
# stationary law, or if the sampler is not exact. For your own model you need not write the
# comparison above: `mcb.check_model` tests the members statistically, on an instance whose states
# you can list, and raises an error if it finds a fault. Passing is evidence, not proof. Here
# `all_states(2, 3)` yields the 17 independent sets, each as a Boolean array.

# %%
mcb.check_model(IndependentSets(2, 3), states=all_states(2, 3), samples=4000, rng=0)
print("no fault found")

# %% [markdown]
# Here are two easy mistakes. One uses the weight $\lambda$ as if it were the probability $p$: its
# coins are `rng.random(state.shape) < level**2`. The other runs the two copies forward until they
# meet. The test names the faulty member in each.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
class WrongMove(IndependentSets):
    def move(self, state, level, rng):
        return self.sweep(state, rng.random(state.shape) < level**2)


class WrongSampler(IndependentSets):
    def exact_sample(self, rng):
        top, bottom = self.black, ~self.black
        while not np.array_equal(top, bottom):
            willing = rng.random(top.shape) < 0.5
            top, bottom = self.sweep(top, willing), self.sweep(bottom, willing)
        return top


for mistake in (WrongMove, WrongSampler):
    try:
        mcb.check_model(mistake(2, 3), states=small, samples=4000, rng=0)
    except mcb.AssumptionError as error:
        print(f"{mistake.__name__}:", str(error).partition(":")[0])
    else:
        raise AssertionError("the mistake went unnoticed")

# %% [markdown]
# ## 6. The count
#
# We ask for the count to within 10%, with 95% confidence. The package chooses the levels and the
# number of runs. Your own model runs on one worker unless you pass `workers`. In the result,
# *converged* means that the 10% was reached, *draws* counts exact samples, and *updates* counts calls
# of `move`.

# %%
model = IndependentSets(rows=8, columns=8)
result = mcb.partition_function(model, eps=0.1, alpha=0.05, rng=0)
result

# %% [markdown]
# The published count is 660,647,962,955, whose logarithm is 27.216, and the interval holds it. Each
# run makes a guess of its own: $Z(0)W$ forward, and $Z(0)/V$ in reverse.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
PUBLISHED = 660_647_962_955
assert result.converged
assert result.interval[0] <= PUBLISHED <= result.interval[1]

_, ax = plt.subplots()
bins = np.log(PUBLISHED) + np.linspace(-1.2, 1.2, 30)
for direction, sign, role, label in [
    ("forward", 1, "bound", r"forward: $\ln W$"),
    ("reverse", -1, "estimate", r"reverse: $-\ln V$"),
]:
    guesses = model.log_base + sign * np.array(result.details[direction])
    ax.hist(guesses, bins, alpha=0.6, color=COLORS[role], label=label)
ax.axvline(np.log(PUBLISHED), color=COLORS["truth"], label="published")
ax.set(xlabel=r"one run's guess of $\ln Z(1)$", ylabel="runs")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 2. The runs behind the count. The two directions overlap around the truth. A slower chain
# would push the forward guesses down and the reverse ones up, and the package would need longer runs
# to close the gap. A reverse run of weight 0 would guess infinity, and is not drawn.*
#
# Our path ends at level 1, but the move works at any level. Here is a larger grid after 300 sweeps.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def show(*levels):
    size = (2.6 * len(levels), 2.8)
    _, axes = plt.subplots(1, len(levels), figsize=size, squeeze=False)
    grid, rng = IndependentSets(24, 24), np.random.default_rng(0)
    for ax, level in zip(axes[0], levels, strict=True):
        state = grid.base_sample(rng)
        for _ in range(300):
            state = grid.move(state, level, rng)
        ax.imshow(state * (1 + grid.black), cmap="Greys", vmin=0, vmax=2)
        ax.set(xlabel="column", ylabel="row", title=f"level {level:g}")
        ax.grid(False)
    plt.show()


show(0.3, 1, 3)

# %% [markdown]
# *Figure 3. Particles in two shades, by the color of their square. On a large grid one shade takes
# over beyond a level that is known, numerically, to be about 1.95. The top and the bottom copy would
# then stay apart for very long, and coupling from the past would stall. The slider below changes the
# level.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = FloatSlider(2, min=0.5, max=3, step=0.5, continuous_update=False)
_ = interact(lambda level: show(level), level=slider)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Count the independent sets of the $3 \times 3$ grid with the move that mistakes
# $\lambda$ for $p$. Does the interval warn you?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# No: it converges on a wrong count. That is why check_model comes first.
wrong = mcb.partition_function(WrongMove(3, 3), eps=0.2, rng=0)
truth = len(list(all_states(3, 3)))
assert wrong.converged and not wrong.interval[0] <= truth <= wrong.interval[1]
print("[{:.0f}, {:.0f}], but the truth is {}".format(*wrong.interval, truth))

# %% [markdown]
# **Exercise 2.** Prove that this mistake samples another model: a move whose coins have probability
# $\lambda < 1$ is the heat bath for the particle weight $\lambda/(1 - \lambda)$. Up to which
# level is that weight at most 1, as on our path? Call it `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Put that weight into the formula for p. Theorem 2 then gives the invariant law.
paper.define("other", "lam/(1 - lam)", latex=r"\tilde\lambda")
paper.derive(
    "other/(1 + other)",
    ("=", "lam/((1 - lam) + lam)", "clear the denominators"),
    ("=", "lam"),
    given=["lam < 1"],
    label="Solution 2",
)
# The weight is 1 at lam = 1/2, and lam is the square of the level.
answer_2 = np.sqrt(1 / 2)
print(f"The wrong move overshoots the whole path from level {answer_2:.3f} on")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:d0849eba4241")

# %% [markdown]
# **Exercise 3.** Suppose that you had no exact sampler. What could you still certify?


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Forward runs need no exact sampler, so the lower bound remains.
class NoSampler:
    def __init__(self, model):
        self.log_base, self.base_sample = model.log_base, model.base_sample
        self.log_weight, self.move = model.log_weight, model.move


with warnings.catch_warnings(action="ignore", category=mcb.NotConvergedWarning):
    half = mcb.partition_function(NoSampler(IndependentSets(3, 3)), rng=0)
assert half.interval[0] <= truth
print(f"at least {half.interval[0]:.0f}, and converged = {half.converged}")

# %% [markdown]
# **Exercise 4.** Make `move` do nothing nine times in ten. Is the result still right, and what
# suffers?


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Doing nothing leaves every law invariant. A slow chain costs moves, never validity.
class Sluggish(IndependentSets):
    def move(self, state, level, rng):
        return super().move(state, level, rng) if rng.random() < 0.1 else state


for kind in (IndependentSets, Sluggish):
    count = mcb.partition_function(kind(2, 3), eps=0.3, rng=0)
    low, high = count.interval
    assert low <= len(small) <= high
    print(f"{kind.__name__}: [{low:.1f}, {high:.1f}], {count.cost.updates:,} moves")

# %% [markdown]
# **Exercise 5.** Theorem 1 gives the mean of a ratio, but its noise decides how close the levels must
# be. Show that its mean square is also a ratio of totals. Put the missing line in the string
# `step_5`, using `c(k)`, `h`, `l`, `Z(l)` and a sum written as `Sum(..., (k, 0, N))`:
#
# $$\sum_{k=0}^N \frac{c_k\ell^{2k}}{Z(\ell)}\Big(\frac h\ell\Big)^{4k} = {?}
# = \frac{Z(h^2/\ell)}{Z(\ell)}.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The powers combine into the weight at a third level, which is as far beyond h, as a
# factor, as h is beyond l.
step_5 = "1/Z(l)*Sum(c(k)*(h**2/l)**(2*k), (k, 0, N))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "Sum(c(k)*l**(2*k)/Z(l)*(h/l)**(4*k), (k, 0, N))",
    ("=", step_5),
    ("=", "Z(h**2/l)/Z(l)"),
    given=["Z(l) > 0"],
    label="Solution 5",
)

# %% [markdown]
# ## Sources
#
# - Propp and Wilson (1996) for coupling from the past, and OEIS A006506 for the count. The numbers
#   of all statements are ours.
