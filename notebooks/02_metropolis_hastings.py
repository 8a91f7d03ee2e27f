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
# # Metropolis-Hastings: a chain with the law you want
#
# We want a random state that equals $i$ with probability $\pi_i > 0$, for $i = 1, \dots, N$.
# [Rejection sampling](01_basic_sampling.ipynb) starts afresh after every proposal, and in a large
# space almost every proposal is poor. A better idea is to keep the state that we have, and change
# it a little. **Which changes should we accept, so that in the long run the state has the law
# $\pi$?** There is a one-line answer, and it needs only the ratios $\pi_j/\pi_i$. We prove it, work
# out exactly how fast one such chain converges, and then color a graph and simulate a magnet.
#
# Some words first. A *Markov chain* moves from state $i$ to state $j$ with probability $P_{ij}$,
# whatever came before. The law $\pi$ is *stationary* if one step preserves it:
# $\sum_i \pi_i P_{ij} = \pi_j$. The chain is *irreducible* if every state can reach every other. It
# is then *aperiodic* if its returns to a state are not confined to the multiples of some period;
# one state with $P_{ii} > 0$ ensures that. We use one classical fact without proof, the
# *convergence theorem*: a finite, irreducible, aperiodic chain has exactly one stationary law, and
# converges to it from every start. Such a chain is called *ergodic*.
#
# As in the last notebook, the computer has checked each column of steps for all values of its
# symbols, and so for any number of states. Most of the boxes called *Assumption* only write down the
# chain or a definition, so that proofs can refer to it. Theorems 1.6 and 1.11 keep their numbers from
# the lecture that we follow (see Sources).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import textwrap
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numba
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import metropolis, sampling
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("N i j k l", "count")
paper.let("n t", "natural")
paper.let("x lam")
paper.let("pi(i)", "positive", latex=r"\pi_{#1}")
paper.let("P(i, j)", "nonnegative", latex="P_{#1 #2}")
paper.let("base(i, j)", "nonnegative", latex=r"\psi_{#1 #2}")


def show_refusal(log_weights, base):
    try:
        mcb.metropolis_chain(log_weights, base)
    except mcb.AssumptionError as error:
        print(textwrap.fill(str(error), 84))
    else:
        raise AssertionError("this chain should have been refused")


# %% [markdown]
# ## 1. The rule
#
# Start from any irreducible chain that is easy to run, the *base chain*. At state $i$ it *proposes*
# state $j$ with probability $\psi_{ij}$. It must be able to undo its moves: if $\psi_{ij} > 0$, then
# $\psi_{ji} > 0$. Left alone it has the wrong law, so we will veto some of its moves.
#
# Picture a large crowd, spread over the states in the proportions $\pi$. In one step, the share
# $\pi_i \psi_{ij}$ of the crowd wants to go from $i$ to $j$, and the share $\pi_j \psi_{ji}$ wants
# to go the other way. If these two *flows* were equal for every pair, the proportions would never
# change. So we let the smaller flow pass, and thin the larger one down to the same size.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
_, axes = plt.subplots(1, 2, figsize=(7.2, 1.9))
wanted, back = 0.6 * 0.5, 0.2 * 0.5
passed = wanted * metropolis.acceptance(np.log(0.6), np.log(0.2), 0.5, 0.5)
for ax, flow, title in [
    (axes[0], wanted, "proposed"),
    (axes[1], passed, "accepted"),
]:
    ax.scatter([0, 1], [0, 0], s=[3600, 1200], color=COLORS["neutral"], alpha=0.4)
    for place, name in enumerate([r"$\pi_i = 0.6$", r"$\pi_j = 0.2$"]):
        ax.text(place, -0.85, name, ha="center")
    for start, step, height, size in [
        (0.28, 0.52, 0.25, flow),
        (0.8, -0.52, -0.25, back),
    ]:
        shape = {"width": size, "head_width": size + 0.15, "head_length": 0.08}
        style = {"length_includes_head": True, "color": COLORS["bound"]}
        ax.arrow(start, height, step, 0, **shape, **style)
        ax.text(0.54, 2.3 * height, f"{size:.1f}", ha="center", va="center")
    ax.set(title=title, xlim=(-0.3, 1.25), ylim=(-1, 0.8))
    ax.axis("off")
plt.show()

# %% [markdown]
# *Figure 1. Two of the states, each of which proposes the other with probability 1/2. Three times
# as much wants to flow to the right as to the left, so we accept one in three of the moves to the
# right.*
#
# In general, a move from $i$ to $j$ is accepted with this probability $a_{ij}$. Its value for a move
# that is never proposed does not matter.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rule = paper.define(
    "a(i, j)",
    "min(1, pi(j)*base(j, i)/(pi(i)*base(i, j))) if base(i, j) > 0 else 0",
    latex="a_{#1 #2}",
)
rule.at(pi="lambda i: exp(x*i)", base="lambda i, j: j/(10 + i)").implemented_by(
    metropolis.acceptance,
    call=lambda code, x, i, j: float(
        code(x * i, x * j, forward=j / (10 + i), backward=i / (10 + j))
    ),
    over={"x": (-1.0, 1.0), "i": (1, 9), "j": (1, 9)},
)

# %% [markdown]
# **Algorithm 1** (one step of Metropolis-Hastings, from state $i$).
#
# 1. Propose a state $j$, with probability $\psi_{ij}$.
# 2. With probability $a_{ij}$, accept: move to $j$.
# 3. Otherwise reject: stay at $i$. This counts as a step too.
#
# To reach another state we must propose it and accept it. The rest of the probability stays at $i$,
# so each row of $P$ sums to 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
MOVES = "forall(i, j, implies(i != j, P(i, j) == base(i, j)*a(i, j)))"
ROWS = "forall((i, 1, N), Sum(P(i, j), (j, 1, N)) == 1)"
moves = paper.assume("Assumption 1", MOVES, title="the moves of Algorithm 1")
rows = paper.assume("Assumption 2", ROWS, title="the chain goes somewhere")

# %% [markdown]
# As planned, the flow that passes is the smaller of the two that were proposed. To see it, multiply
# both entries of the minimum by $\pi_i \psi_{ij}$: the 1 becomes $\pi_i \psi_{ij}$, and the fraction
# becomes $\pi_j \psi_{ji}$. If $\psi_{ij} = 0$, both sides below are 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flow = paper.derive(
    "pi(i)*base(i, j)*a(i, j)",
    ("=", "min(pi(i)*base(i, j), pi(j)*base(j, i))"),
    cases=["base(i, j) > 0", "pi(i)*base(i, j) <= pi(j)*base(j, i)"],
    label="Lemma 1",
)

# %% [markdown]
# The right side does not change when $i$ and $j$ trade places. So as much flows one way as the other,
# which is called *detailed balance*.

# %%
balance = paper.derive(
    "pi(i)*P(i, j)",
    ("=", "pi(i)*base(i, j)*a(i, j)", moves),
    ("=", "min(pi(i)*base(i, j), pi(j)*base(j, i))", flow),
    ("=", "pi(j)*base(j, i)*a(j, i)", flow.at(i="j", j="i")),
    ("=", "pi(j)*P(j, i)", moves),
    given=["i != j"],
    label="Theorem 1.6",
    title="Metropolis-Hastings",
)

# %% [markdown]
# For $i = j$ the two sides are the same anyway. Now add up all that flows into a state $j$. By
# balance it equals all that flows out, and that is the whole of $\pi_j$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
any_pair = paper.derive(
    "pi(i)*P(i, j)",
    ("=", "pi(j)*P(j, i)", balance),
    given=[moves],
    cases=["i == j"],
    label="Lemma 2",
    title="any two states",
)
stationary = paper.derive(
    "Sum(pi(i)*P(i, j), (i, 1, N))",
    ("=", "Sum(pi(j)*P(j, i), (i, 1, N))", any_pair),
    ("=", "pi(j)", rows),
    given=[moves, "j <= N"],
    every="j",
    label="Corollary 1",
    title="the target is stationary",
)

# %% [markdown]
# It remains to see that the chain gets there; this part we argue in words. A move that the base
# chain can make and undo has two positive flows, so by Lemma 1 our chain can make it too. Hence our
# chain is irreducible. If it ever stays put, by a rejection or by proposing its own state, it is
# aperiodic. With the convergence theorem, this gives the main result.
#
# > **If the base chain is irreducible and can undo its moves, and Algorithm 1 sometimes stays put,
# > then the law of its state converges to $\pi$ from every start.**
#
# Three remarks. If nothing is ever rejected, the chain is just the base chain, which may be periodic
# (Exercise 2). If the base chain is symmetric, $\psi_{ij} = \psi_{ji}$, the rule is
# $\min(1, \pi_j/\pi_i)$: always go uphill, and sometimes downhill. And since only ratios of $\pi$
# appear, we never need the constant that makes it sum to 1.
#
# Here is the last notebook's target, $\pi_i \propto 1 + 6 e^{-(i - 6)^2/4} + 3 e^{-(i - 15)^2/8}$. We
# put its 20 states on a ring, and propose a step to the left or to the right by a fair coin.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
states, TICKS = np.arange(1, 21), [1, 5, 10, 15, 20]
weights = (
    1 + 6 * np.exp(-((states - 6) ** 2) / 4) + 3 * np.exp(-((states - 15) ** 2) / 8)
)
log_weights, target = np.log(weights), weights / weights.sum()
clockwise = np.roll(np.eye(20), 1, axis=1)
ring = (clockwise + clockwise.T) / 2

# %%
chain = mcb.metropolis_chain(log_weights, ring)
down, stay, up = chain.matrix[4, 3:6]
print(f"from state 5: down {down:.2f}, stay {stay:.2f}, up {up:.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flows = target[:, None] * chain.matrix
np.testing.assert_allclose(flows, flows.T)
np.testing.assert_allclose(chain.stationary, target)

_, ax = plt.subplots()
for steps in (5, 30, 300):
    law = np.linalg.matrix_power(chain.matrix, steps)[0]
    ax.plot(states, law, label=f"after {steps} steps")
ax.plot(states, target, "o", color=COLORS["truth"], label=r"$\pi$")
ax.set(xlabel="state", xticks=TICKS, ylabel="probability")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 2. The exact law of the chain, started at state 1. It spreads both ways around the ring, and
# settles on $\pi$.*
#
# ## 2. What goes wrong
#
# If a move cannot be undone, the flow back is 0, and by Lemma 1 the move is never accepted. On a ring
# that only turns clockwise the chain would stand still, so the package refuses it. (Its message
# counts states from 0.)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
show_refusal(log_weights, clockwise)

# %% [markdown]
# A quieter mistake is to forget the factor $\psi_{ji}/\psi_{ij}$. The rule works for continuous
# laws too, with densities for probabilities. Let the target be proportional to $x^2 e^{-x}$ for
# $x > 0$, and propose to multiply $x$ by $e^Z$, where $Z$ is standard normal. That is not
# symmetric. The density of a move from $x$ to $y$ is proportional to $e^{-(\ln y - \ln x)^2/2}/y$,
# so the factor is $y/x$. Leaving it out is the same as dividing the target by $x$: the chain then
# finds the law $x e^{-x}$, whose mean is 2. We run it both ways, and keep every 25th state.


# %%
def log_density(x):
    return 2 * np.log(x) - x


def rescale(x, rng):
    return x * np.exp(rng.standard_normal())


def log_rescale(x, y):
    return -np.log(y) - np.log(y / x) ** 2 / 2


right = mcb.metropolis_samples(
    log_density,
    rescale,
    size=3000,
    start=1.0,
    thin=25,
    log_proposal=log_rescale,  # the package computes the factor from this
    rng=0,
)
print(f"with the factor the mean is {right.mean():.2f}; the target has mean 3")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
wrong = mcb.metropolis_samples(
    log_density, rescale, 3000, start=1.0, thin=25, rng=0
)
print(f"without it the mean is {wrong.mean():.2f}")
assert stats.kstest(wrong, "gamma", [2]).pvalue > 1e-5
grid = np.linspace(0, 10, 161)
_, ax = plt.subplots()
for samples, role, label in [
    (right, "bound", "with the factor"),
    (wrong, "failure", "without it"),
]:
    assert (stats.kstest(samples, "gamma", [3]).pvalue > 1e-5) == (role == "bound")
    style = {"histtype": "step", "color": COLORS[role], "label": label}
    ax.hist(samples, grid[::4], density=True, **style)
ax.plot(grid, stats.gamma.pdf(grid, 3), color=COLORS["truth"], label="target")
ax.set(xlabel="$x$", ylabel="density")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 3. Without the factor the chain converges just as smoothly, to the wrong law.*
#
# ## 3. The independence sampler
#
# How long is the long run? One case can be solved completely. The *independence sampler* proposes
# state $j$ with a fixed probability $\psi_j > 0$, whatever the current state. With the weights $w_i$
# of importance sampling, the rule becomes $a_{ij} = \min(1, w_j/w_i)$. Call a state *heavy* if its
# weight is large. A heavy state is proposed too seldom, so the chain makes up for it by being slow
# to leave. Everything will depend on the largest weight, $w^*$. We will prove that for any start
# $i$ and any set $A$ of states,
#
# $$\big|\Pr(\text{in } A \text{ after } n \text{ steps from } i) - \pi(A)\big| \le (1 - 1/w^*)^n.$$

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("psi(i)", "positive", latex=r"\psi_{#1}")
paper.let("W", "positive", latex="w^*")
paper.let("v(i)", latex="v_{#1}")
paper.define("w(i)", "pi(i)/psi(i)", latex="w_{#1}")
independent = paper.assume(
    "Assumption 3",
    "forall(i, j, implies(i != j, P(i, j) == psi(j)*min(1, w(j)/w(i))))",
    title="the moves of the independence sampler",
)

# %% [markdown]
# We also note that the target sums to 1, that no weight exceeds $w^*$, and that a proposal of the
# current state is always accepted.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sampler = paper.assume(
    "Assumption 4",
    "Sum(pi(j), (j, 1, N)) == 1",
    "forall(i, w(i) <= W)",
    "forall(i, P(i, i) >= psi(i))",
    title="three facts about this sampler",
)

# %% [markdown]
# ### A fresh start in every step
#
# The key fact is that from anywhere, the chance of going to $j$ is at least the share $1/w^*$ of
# $\pi_j$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
floor = paper.derive(
    "P(i, j)",
    (">=", "psi(j)*min(1, w(j)/w(i))", independent, sampler),
    ("=", "pi(j)/max(w(i), w(j))"),
    (">=", "pi(j)/W", "no weight is larger"),
    cases=["i == j", "w(j) <= w(i)"],
    every="j",
    label="Lemma 3",
)

# %% [markdown]
# So a step can be imagined as a toss of a coin. With probability $1/w^*$ the chain forgets its
# past, and draws afresh from $\pi$. Otherwise it moves in some other way. The *rest* $R_{ij}$
# describes that other way, and carries all the memory of the start. Once the chain has the law $\pi$
# it keeps it, so this already suggests the bound. We prove it in a way that also gives the
# eigenvalues.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("R(i, j)", "P(i, j) - pi(j)/W", latex="R_{#1 #2}")
rest = paper.derive(
    "Sum(R(i, j), (j, 1, N))",
    ("=", "Sum(P(i, j), (j, 1, N)) - 1/W*Sum(pi(j), (j, 1, N))"),
    ("=", "1 - 1/W", rows),
    given=["Sum(pi(j), (j, 1, N)) == 1", "i <= N"],
    label="Lemma 4",
)

# %% [markdown]
# To measure memory, give each state $j$ a score $v_j$. Then $\sum_j P_{ij} v_j$ is the mean score one
# step after state $i$. Call the scores *centered* if their mean under $\pi$ is 0. A fresh draw from
# $\pi$ then adds nothing, and only the rest counts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
AFTER = "Sum(P(i, j)*v(j), (j, 1, N))"
CENTERED = "Sum(pi(j)*v(j), (j, 1, N)) == 0"
shrinks = paper.derive(
    f"abs({AFTER})",
    ("=", "abs(Sum(R(i, j)*v(j), (j, 1, N)))", "the scores are centered"),
    ("<=", "Sum(abs(R(i, j)*v(j)), (j, 1, N))", "triangle inequality"),
    ("=", "Sum(R(i, j)*abs(v(j)), (j, 1, N))", "the rest is not negative"),
    given=["forall(j, P(i, j) >= pi(j)/W)", CENTERED],
    label="Lemma 5",
)

# %% [markdown]
# To repeat this, we need that centered scores stay centered. They do, because $\pi$ is stationary.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
keeps = paper.derive(
    f"Sum(pi(i)*{AFTER}, (i, 1, N))",
    ("=", "Sum(Sum(pi(i)*P(i, j), (i, 1, N))*v(j), (j, 1, N))", "swap the sums"),
    ("=", "Sum(pi(j)*v(j), (j, 1, N))", stationary.at(base="lambda i, j: psi(j)")),
    given=[rows, independent],
    label="Lemma 6",
)

# %% [markdown]
# Now fix any set $A$ of states. Let $h_n(i)$ be the chance that the chain is in $A$ after $n$ steps
# from $i$, minus the chance $\pi(A)$ that it should have. This is the error that we care about. At
# the start it is $1 - \pi(A)$ inside $A$ and $-\pi(A)$ outside, which is centered. And $n + 1$
# steps from $i$ are one step to some $j$, followed by $n$ steps from there.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("h(n, i)", latex="h_{#1}(#2)")
errors = paper.assume(
    "Assumption 5",
    "forall(i, abs(h(0, i)) <= 1)",
    "Sum(pi(j)*h(0, j), (j, 1, N)) == 0",
    "forall(n, i, h(n + 1, i) == Sum(P(i, j)*h(n, j), (j, 1, N)))",
    title="the error in the chance of a set",
)

# %% [markdown]
# By Lemma 6, the error is still centered after any number $t$ of steps.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
EARLIER = "lambda j: h(t - 1, j)"
centered = paper.derive(
    "Sum(pi(i)*h(t, i), (i, 1, N))",
    ("=", "Sum(pi(i)*Sum(P(i, j)*h(t - 1, j), (j, 1, N)), (i, 1, N))", errors),
    ("=", "Sum(pi(j)*h(t - 1, j), (j, 1, N))", keeps.at(v=EARLIER)),
    ("=", "0", cite("induction")),
    given=[rows, independent],
    induction="t",
    label="Lemma 7",
)

# %% [markdown]
# So Lemma 5 applies at every step, and each step shrinks the bound on the error by the factor
# $1 - 1/w^*$.

# %%
distance = paper.derive(
    "abs(h(n, i))",
    ("=", "abs(Sum(P(i, j)*h(n - 1, j), (j, 1, N)))", errors),
    (
        "<=",
        "Sum(R(i, j)*abs(h(n - 1, j)), (j, 1, N))",
        floor,
        centered.at(t="n - 1"),
        shrinks.at(v="lambda j: h(n - 1, j)"),
    ),
    (
        "<=",
        "Sum(R(i, j)*(1 - 1/W)**(n - 1), (j, 1, N))",
        floor,
        cite("induction", i="j"),
    ),
    ("=", "(1 - 1/W)**n", rest),
    given=[rows, independent, sampler, "i <= N"],
    induction="n",
    label="Theorem 1",
    title="the distance to the target",
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# For the ties: a falling target and a rising proposal, whose largest weight is N.
def opposed(N):
    return {"target": np.arange(N, 0, -1), "proposal": np.arange(1, N + 1)}


distance.at(W="N").implemented_by(
    metropolis.independence_distance,
    call=lambda code, N, n: code(steps=n, **opposed(N)),
    over={"N": (2, 9), "n": (0, 30)},
)

# %% [markdown]
# The right side is the chance that the coin has not yet given a fresh start. The largest error over
# all sets $A$ is called the *total variation distance* $d_n(i)$, and the theorem bounds it for every
# start. So after $5 w^*$ steps, every probability is right to within $e^{-5}$, or less than 0.01.
#
# ### The eigenvalues
#
# For most chains no such coin is at hand, and speed is measured in another way. Suppose that one
# step only multiplies some scores by a number: $\sum_j P_{ij} v_j = \lambda v_i$ for all $i$, where
# $v$ is not all 0. Then $\lambda$ is an *eigenvalue* of $P$, and $v$ an *eigenvector*. After $n$
# steps the factor is $\lambda^n$. Constant scores have the eigenvalue 1. The largest absolute value
# $\lambda_*$ of the other eigenvalues belongs to the pattern that fades most slowly, and
# $1 - \lambda_*$ is called the *spectral gap*. Liu's theorem says that **the independence sampler's
# gap is exactly $1/w^*$.** Its eigenvalues are all real, as section 7 shows. Here we prove that
# $\lambda_* \le 1 - 1/w^*$.
#
# Take an eigenvector with $\lambda \ne 1$. A step multiplies its mean by $\lambda$, and yet keeps
# that mean. So the mean must be 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
eigen = paper.assume(
    "Assumption 6",
    f"forall((i, 1, N), {AFTER} == lam*v(i))",
    "lam != 1",
    title="another eigenvalue",
)
mean_zero = paper.derive(
    "lam*Sum(pi(i)*v(i), (i, 1, N))",
    ("=", f"Sum(pi(i)*{AFTER}, (i, 1, N))", eigen),
    ("=", "Sum(pi(j)*v(j), (j, 1, N))", keeps),
    hence=CENTERED,
    given=[rows, independent],
    label="Lemma 8",
)

# %% [markdown]
# So Lemma 5 applies to it. Scale the eigenvector so that its entry of largest size is $v_i = 1$, and
# look at that state.

# %%
gap = paper.derive(
    "abs(lam)",
    ("=", "abs(Sum(P(i, j)*v(j), (j, 1, N)))", eigen),
    ("<=", "Sum(R(i, j)*abs(v(j)), (j, 1, N))", floor, mean_zero, shrinks),
    ("<=", "Sum(R(i, j), (j, 1, N))", floor),
    ("=", "1 - 1/W", rest),
    given=[
        rows,
        independent,
        sampler,
        "i <= N",
        "v(i) == 1",
        "forall(j, abs(v(j)) <= 1)",
    ],
    label="Theorem 1.11",
    title="Liu",
)

# %% [markdown]
# That is one half of the theorem. The other half is that $1 - 1/w^*$ is itself an eigenvalue.
# Section 7 proves this, and here we check it on our example.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
uniform = np.full(20, 1 / 20)
flat = mcb.metropolis_chain(log_weights, np.tile(uniform, (20, 1)))
numerical = np.sort(np.linalg.eigvals(flat.matrix).real)[::-1]
largest = sampling.rejection_cost(target, uniform)
np.testing.assert_allclose(numerical[1] / gap.value(W=largest), 1)
print(f"Our 20 states with a uniform proposal: w* = {largest:.3f}.")
print(
    f"A numerical eigenvalue solver finds the gap 1/{1 / (1 - numerical[1]):.3f}."
)

# %% [markdown]
# Why care about the gap? It bounds the distance for *every* ergodic chain in detailed balance. In
# terms of the *relaxation time* $\tau = 1/(1 - \lambda_*)$, the bound is as follows. The lecture
# takes it from earlier in its course, and we do not prove it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("tau", "positive")
paper.let("d(n, i)", "nonnegative", latex="d_{#1}(#2)")
quoted = paper.quote(
    "Theorem 2",
    "d(n, i) <= min(1, exp(-n/tau)/(2*sqrt(pi(i))))",
    source="the sampling lecture",
    title="for an ergodic chain in detailed balance",
)
quoted.at(pi="lambda i: exp(x)").implemented_by(
    metropolis.spectral_distance,
    steps="n",
    relaxation_time="tau",
    log_start_probability="x",
    over={"n": (0, 30), "tau": (1.0, 9.0), "x": (-9.0, -0.1)},
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def exact_distance(chain, start, steps):
    law = np.linalg.matrix_power(chain.matrix, steps)[start]
    return np.abs(law - chain.stationary).sum() / 2


times, heaviest = np.arange(1, 21), target.argmax()
log_start = np.log(target[heaviest])
exact = np.array([exact_distance(flat, heaviest, t) for t in times])
sharp = [metropolis.independence_distance(t, target, uniform) for t in times]
general = [metropolis.spectral_distance(t, largest, log_start) for t in times]
assert np.all(exact <= general)
np.testing.assert_allclose(exact / sharp, 1 - target[heaviest], rtol=1e-6)

# Theorem 2 comes close on two states with probabilities 1/3 and 2/3, and gap 0.003.
slow = mcb.metropolis_chain(np.log([1, 2]), [[0.998, 0.002], [0.002, 0.998]])
bound = metropolis.spectral_distance(100, 1 / 0.003, np.log(1 / 3))
assert 0.76 < exact_distance(slow, start=0, steps=100) / bound < 0.78

_, ax = plt.subplots()
ax.semilogy(times, general, color=COLORS["bound"], label="Theorem 2")
ax.semilogy(times, sharp, color=COLORS["sharper"], label="Theorem 1")
ax.semilogy(times, exact, ".", color=COLORS["truth"], label="exact")
ax.set(xlabel="steps $n$", xticks=TICKS, ylabel="total variation distance")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 4. The independence sampler on our 20 states, with a uniform proposal, from the heaviest
# state. Theorem 1 runs right along the truth.*
#
# The truth here is Theorem 1's bound times $1 - \pi_i$, so where $\pi_i$ is small the bound cannot
# be improved by much. The general Theorem 2, with $\tau = w^*$, is looser. It can come close too:
# on a slow chain with two states of probabilities $1/3$ and $2/3$, and $\tau \approx 333$, the
# truth is 77% of it after 100 steps from the rarer state.
#
# ## 4. Three methods at equal cost
#
# We have met $w^*$ before: it is the number of proposals that rejection sampling spends on one
# sample. So let importance sampling, rejection sampling and the independence sampler compete. Each
# gets the same proposal and the same number $n$ of proposals, and estimates the mean state. For
# large $n$, each has a variance close to a constant divided by $n$. Importance sampling divides by
# the sum of its weights, so that none of the three needs $\pi$ to sum to 1, though rejection needs an
# envelope. We try the proposals $\psi_i \propto e^{bi}$, where the *tilt* $b = 0$ is uniform.
#
# We take the three constants as known, and compute them without simulation. If $\mu$ and $\sigma^2$
# are the target's mean and variance, importance sampling has $\sum_i \pi_i w_i (i - \mu)^2$.
# Rejection has $w^* \sigma^2$, since it keeps one proposal in $w^*$. The chain's constant comes from
# its matrix $P$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def variances(tilt):
    offer = np.exp(tilt * states) / np.exp(tilt * states).sum()
    scores = states - target @ states
    chain = mcb.metropolis_chain(log_weights, np.tile(offer, (20, 1)))
    return {
        "importance": sampling.importance_variance(scores, target, offer),
        "independence sampler": chain.asymptotic_variance(states),
        "rejection": sampling.rejection_cost(target, offer) * (target @ scores**2),
    }


tilts = np.linspace(-0.3, 0.3, 31)
table = [variances(tilt) for tilt in tilts]
assert all(min(entry, key=entry.get) == "importance" for entry in table)
_, ax = plt.subplots()
for method in table[0]:
    ax.semilogy(tilts, [entry[method] for entry in table], label=method)
ax.set(xlabel=r"tilt $b$ of the proposal $\psi_i \propto e^{bi}$")
ax.set(ylabel="$n$ times the variance")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 5. All three suffer when the proposal is tilted far to one side. Importance sampling throws
# nothing away, and wins here. The other two pay for giving actual samples.*
#
# So the independence sampler is no cure for a poor proposal. The real strength of Metropolis-Hastings
# is that it can propose *small* changes, as in the next two examples.
#
# ## 5. Graph coloring
#
# A *proper coloring* of a graph gives each node one of $q$ colors, so that neighbors differ. We want
# one at random, all being equally likely. Nobody knows a fast way to count them in general, but the
# rule does not need their number: the ratio $\pi_j/\pi_i$ is 1 if $j$ is proper, and 0 if not.
#
# **Algorithm 2** (one step for colorings).
#
# 1. Pick a node and a color, both uniformly at random.
# 2. If no neighbor of the node has that color, give it to the node. Otherwise change nothing.
#
# Theorem 1.6 applies to the proper colorings alone, with an improper proposal counted as staying put.
# So we must check anew that the chain is irreducible. It is known to be if $q$ exceeds the largest
# number of neighbors by at least 2; Exercise 3 shows what can happen otherwise.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def coloring_chain(graph, q, size, thin):
    ends = np.array(graph.edges).T

    def log_proper(colors):
        return -np.inf if np.any(colors[ends[0]] == colors[ends[1]]) else 0.0

    def recolor(colors, rng):
        changed = colors.copy()
        changed[rng.integers(len(colors))] = rng.integers(q)
        return changed

    greedy = nx.greedy_color(graph)
    start = [greedy[node] for node in range(len(graph))]
    return mcb.metropolis_samples(
        log_proper, recolor, size, start=start, thin=thin, rng=0
    )


graph = nx.circular_ladder_graph(10)
places = nx.shell_layout(graph, [range(10), range(10, 20)], rotate=0)
_, axes = plt.subplots(1, 3, figsize=(7.2, 2.5))
for k, colors in enumerate(coloring_chain(graph, q=5, size=3, thin=200)):
    shades = [f"C{color}" for color in colors]
    nx.draw(graph, places, axes[k], node_color=shades, node_size=90)
    axes[k].set_title(f"after {200 * k} steps")
plt.show()

# A check of the law: a triangle has 4 * 3 * 2 proper colorings with four colors.
seen = coloring_chain(nx.cycle_graph(3), q=4, size=600, thin=60)
_, counts = np.unique(seen, axis=0, return_counts=True)
assert len(counts) == 24
assert stats.chisquare(counts).pvalue > 1e-5

# %% [markdown]
# *Figure 6. Five colors on a graph with three neighbors to a node. The start uses few colors, and the
# chain soon spreads over all five.*
#
# ## 6. The Ising model
#
# This is the simplest model of a magnet. Each site $u$ of a grid holds a *spin* $s_u = \pm 1$, and
# neighbors like to agree:
#
# $$\pi(s) \propto \exp\Big(\beta \sum_{u \sim v} s_u s_v\Big).$$
#
# The sum is over all pairs of neighbors, and the *inverse temperature* $\beta$ says how strong the
# liking is. Our grid is $24 \times 24$, with opposite sides joined. It has $2^{576}$ states, far too
# many to add up. But flipping one spin changes only four terms of the sum.
#
# **Algorithm 3** (one step for the Ising model).
#
# 1. Pick a site $u$ uniformly at random, and let $m$ be the sum of its four neighbors' spins.
# 2. Flip $s_u$ with probability $\min(1, e^{-2\beta s_u m})$.
#
# This is Algorithm 1 with a symmetric proposal, since the flip changes the sum by $-2 s_u m$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SIDE = 24


# If both functions are marked with numba.njit, the package compiles the whole loop.
# A state is the spins, and one more row that holds beta. So we compile only once.
@numba.njit
def flip_one(state, rng):
    changed = state.copy()
    changed[int(SIDE * rng.random()), int(SIDE * rng.random())] *= -1
    return changed


@numba.njit
def log_weight(state):
    agreement = 0.0
    for i in range(SIDE):
        above = (i - 1) % SIDE
        for j in range(SIDE):
            agreement += state[i, j] * (state[above, j] + state[i, j - 1])
    return state[SIDE, 0] * agreement


def draw_ising(*betas):
    size = (2.5 * len(betas), 2.7)
    _, axes = plt.subplots(1, len(betas), figsize=size, squeeze=False)
    spins = np.random.default_rng(0).choice([-1, 1], (SIDE, SIDE))
    for ax, beta in zip(axes[0], betas, strict=True):
        start = np.vstack([spins, np.full(SIDE, float(beta))])
        (state,) = mcb.metropolis_samples(
            log_weight, flip_one, 1, start=start, burn_in=200 * SIDE**2, rng=0
        )
        ax.imshow(state[:SIDE], cmap="gray", vmin=-1, vmax=1.3)
        ax.set(xlabel="column", title=rf"$\beta = {beta:g}$")
    axes[0, 0].set(ylabel="row")
    plt.show()


draw_ising(0.2, 0.4, 0.6)

# %% [markdown]
# *Figure 7. The spins after 200 steps for each site, from a random start. As $\beta$ grows, noise
# gives way to islands, and then to large regions of one sign. The slider below
# changes $\beta$.*
#
# Were these runs long enough? The last was not. At $\beta = 0.6$ a typical state is nearly all of one
# sign, and this run is stuck on a stripe. We can tell only because we know what to expect, and
# convergence promises nothing about any finite time. How long to run is the question of the rest of
# this book, starting with [the median trick](03_median_trick.ipynb) and
# [finite chains](04_finite_chains.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
BETAS = [0.1, 0.3, 0.4, 0.44, 0.5, 0.8]
slider = SelectionSlider(options=BETAS, value=0.44, continuous_update=False)
_ = interact(lambda beta: draw_ising(beta), beta=slider)

# %% [markdown]
# ## 7. All the eigenvalues
#
# This section finishes Liu's theorem, by finding every eigenvalue of the independence sampler. It has
# more algebra than the others, and you may skip it on a first reading.
#
# Number the states from the heaviest to the lightest, so that $w_1 = w^*$. Then the minimum in
# Assumption 3 can be written out. A move to an earlier state is always accepted, and a move to a
# later one has the probability $\psi_j w_j/w_i = \pi_j/w_i$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
order = paper.assume(
    "Assumption 7",
    "forall(i, j, implies(j < i, P(i, j) == psi(j)))",
    "forall(i, j, implies(j > i, P(i, j) == pi(j)/w(i)))",
    title="the same sampler, heaviest state first",
)

# %% [markdown]
# Fix a state $k < N$. Let $H_k$ be the proposal's probability of the states up to $k$, and $T_k$
# the target's probability of those after $k$. The eigenvalue will be $\lambda_k$, the chance of a
# rejection at $k$: that is the chance of staying, less that of proposing $k$ itself. We find it
# from the chances of moving to a later state and to an earlier one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("H(k)", "Sum(psi(l), (l, 1, k))", latex="H_{#1}")
paper.define("T(k)", "Sum(pi(l), (l, k + 1, N))", latex="T_{#1}")
paper.define("L(k)", "P(k, k) - psi(k)", latex=r"\lambda_{#1}")
LATER = "Sum(P(i, j), (j, k + 1, N))"
to_later = paper.derive(
    LATER,
    ("=", "Sum(pi(j)/w(i), (j, k + 1, N))", order),
    ("=", "T(k)/w(i)"),
    given=[order, "i <= k <= N"],
    label="Lemma 9",
)
rejection = paper.derive(
    "L(k)",
    (
        "=",
        "1 - psi(k) - Sum(P(k, j), (j, 1, k - 1)) - Sum(P(k, j), (j, k + 1, N))",
        rows,
    ),
    (
        "=",
        "1 - psi(k) - Sum(P(k, j), (j, 1, k - 1)) - T(k)/w(k)",
        to_later.at(i="k"),
    ),
    ("=", "1 - psi(k) - H(k - 1) - T(k)/w(k)", order),
    ("=", "1 - H(k) - T(k)/w(k)"),
    given=[order, "k <= N"],
    label="Lemma 10",
)
rejection.at(
    pi="lambda i: 2*(N + 1 - i)/(N*(N + 1))", psi="lambda i: 2*i/(N*(N + 1))"
).implemented_by(
    metropolis.independence_eigenvalues,
    call=lambda code, N, k: code(**opposed(N))[k],
    over={"N": (5, 9), "k": (1, 4)},
)
np.testing.assert_allclose(
    metropolis.independence_eigenvalues(target, uniform), numerical, atol=1e-8
)

# %% [markdown]
# The eigenvector sets state $k$ against all the lighter states. It ignores the heavier ones, and its
# two values are chosen so that it is centered.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shape = paper.assume(
    "Assumption 8",
    "k < N",
    "forall((j, 1, k - 1), v(j) == 0)",
    "v(k) == T(k)",
    "forall((j, k + 1, N), v(j) == -pi(k))",
    title="the scores",
)
ROW = f"P(i, k)*T(k) - pi(k)*{LATER}"
FROM_K = "P(i, k)*v(k) + Sum(P(i, j)*v(j), (j, k + 1, N))"
row = paper.derive(
    AFTER,
    ("=", f"Sum(P(i, j)*v(j), (j, 1, k - 1)) + {FROM_K}", "split at k"),
    ("=", FROM_K, "the earlier scores are 0"),
    ("=", f"P(i, k)*v(k) - pi(k)*{LATER}", "the later ones are equal"),
    ("=", ROW, shape),
    label="Lemma 11",
)

# %% [markdown]
# There are three kinds of start $i$: before $k$, at $k$, and after $k$. Each gives $\lambda_k$ times
# its own score, which is 0, $T_k$ or $-\pi_k$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
before = paper.derive(
    ROW,
    ("=", "pi(k)/w(i)*T(k) - pi(k)*T(k)/w(i)", order, to_later),
    ("=", "0"),
    given=[order, "i < k < N"],
    every="i",
    label="Lemma 12",
)
at = paper.derive(
    "P(k, k)*T(k) - pi(k)*Sum(P(k, j), (j, k + 1, N))",
    ("=", "P(k, k)*T(k) - pi(k)*T(k)/w(k)", to_later.at(i="k")),
    ("=", "L(k)*T(k)"),
    given=[order, "k < N"],
    label="Lemma 13",
)
after = paper.derive(
    ROW,
    ("=", "P(i, k)*T(k) - pi(k)*(1 - Sum(P(i, j), (j, 1, k)))", rows),
    ("=", "psi(k)*T(k) - pi(k)*(1 - H(k))", order),
    ("=", "-L(k)*pi(k)", rejection),
    given=[order, "k < i <= N"],
    every="i",
    label="Lemma 14",
)

# %% [markdown]
# The three cases together say that $v$ is an eigenvector.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
spectrum = paper.derive(
    AFTER,
    ("=", ROW, row),
    ("=", "L(k)*v(i)", before, at, after),
    given=[rows, order, shape, "i <= N"],
    cases=["i < k", "i > k", "i == k"],
    label="Theorem 3",
    title="the chances of rejection are eigenvalues",
)

# %% [markdown]
# The first nonzero entry of each of these $N - 1$ vectors comes one place later than that of the one
# before, so they are linearly independent. All are centered, and the constant vector is not. That
# makes $N$ independent eigenvectors, so there are no other eigenvalues, real or complex. (This count
# is not machine-checked.) The heaviest state gives the one that Theorem 1.11 was waiting for.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
attained = paper.derive(
    "L(1)",
    ("=", "1 - H(1) - T(1)/w(1)", rejection.at(k="1")),
    ("=", "1 - psi(1) - (1 - pi(1))/w(1)", "the target sums to 1"),
    ("=", "1 - 1/w(1)"),
    given=[rows, order, "Sum(pi(j), (j, 1, N)) == 1"],
    label="Corollary 2",
    title="the gap is attained",
)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Write $F = \pi_i\psi_{ij}$ and $B = \pi_j\psi_{ji}$ for the proposed flows, forward
# and back. Barker's rule accepts with probability $B/(F + B)$. The first equation below says that it
# is in detailed balance too. Show that it lets less flow pass than our rule, whose flow is
# $\min(F, B)$ by Lemma 1. The missing line is that flow times a factor that is plainly below 1. Put
# it in the string `step_1`, using `F`, `B`, `min` and `max`:
#
# $$F\,\frac{B}{F + B} = B\,\frac{F}{F + B} = {?} < \min(F, B).$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# A product of two numbers is the smaller one times the larger one.
step_1 = "min(F, B)*(max(F, B)/(F + B))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("F B", "positive")
paper.derive(
    "F*(B/(F + B))",
    ("=", "B*(F/(F + B))", "the flow back, so there is balance"),
    ("=", step_1),
    ("<", "min(F, B)"),
    cases=["F <= B"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** Make the target on the ring of 20 states uniform. Is it still stationary? Does the
# chain converge to it? Call the limit of the total variation distance $d_n(1)$ `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
print("It is stationary, by Corollary 1. But nothing is rejected, so the chain")
print("alternates between even and odd states forever.")
answer_2 = np.abs(np.linalg.matrix_power(ring, 2000)[0] - 1 / 20).sum() / 2
print(f"It always misses half of them: the distance tends to {answer_2:.2f}.")
print("The package says:\n")
show_refusal(np.zeros(20), ring)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:71393e57893b")

# %% [markdown]
# **Exercise 3.** Color a triangle with three colors. How many of its six proper colorings does
# Algorithm 2 visit, counting the start? Call it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", mcb.AssumptionWarning)
    seen = coloring_chain(nx.cycle_graph(3), q=3, size=500, thin=1)
(warning,) = (w for w in caught if w.category is mcb.AssumptionWarning)
answer_3 = len(np.unique(seen, axis=0))
print(f"Only {answer_3}. A node's neighbors hold both other colors,")
print("so no node can change: the chain is not irreducible. The package warns:\n")
print(textwrap.fill(str(warning.message), 84))

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0:6b86b273ff34")

# %% [markdown]
# **Exercise 4.** Run the independence sampler on our 20 states with a uniform proposal. After how
# many steps does Theorem 1 first promise a distance below $10^{-6}$? Call it `answer_4`. The array
# `target` holds $\pi$.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
answer_4 = int(np.ceil(np.log(1e-6) / np.log(1 - 1 / largest)))
print(f"Each step multiplies the bound by 1 - 1/w* = {1 - 1 / largest:.3f},")
print(f"so {answer_4} steps are enough.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_4, "0:670671cd9740")

# %% [markdown]
# ## Sources
#
# - *Markov Chains and Algorithmic Applications*, lecture notes of week 8, section 1.4. Theorems 1.6
#   and 1.11 keep their numbers; the other numbers are ours. The lecture's Theorem 1.6 also holds our
#   Corollary 1 and the argument after it, and its Theorem 1.11 our Corollary 2. The three remarks of
#   section 1 are its Remarks 1.7 to 1.9, and sections 3, 5 and 6 are its Examples 1.10, 1.4 and 1.5.
#   It only names the Ising model. Sections 2 and 4 are additions.
# - The lecture quotes Theorem 1.11 from Liu, *Metropolized independent sampling with comparisons to
#   rejection sampling and importance sampling* (1996). We derive it, and add Theorem 1, whose
#   argument is Doeblin's.
