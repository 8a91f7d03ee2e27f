# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Metropolis-Hastings: a chain with the law you want
#
# [Rejection sampling](01_basic_sampling.ipynb) starts afresh after every proposal, and in a large
# space almost every proposal is poor. A better idea is to keep the state we have and change it a
# little. **Which changes should we accept, so that in the long run the state has the law $\pi$?**
# There is a one-line answer, and it needs only ratios $\pi_j/\pi_i$. Numbered results are those of
# the lecture notes under Sources.
#
# Some words first. A *Markov chain* moves from state $i$ to state $j$ with probability $P_{ij}$,
# whatever came before. A law $\pi$ is *stationary* if one step preserves it:
# $\sum_i \pi_i P_{ij} = \pi_j$. The chain is *irreducible* if every state can reach every other,
# and *aperiodic* if returns are not confined to multiples of some period; one state with $P_{ii} >
# 0$ ensures that. A finite chain with both properties is *ergodic*, and we cite the basic theorem:
# it has one stationary law, and converges to it from every start.

# %%
import itertools
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numba
import numpy as np
import sympy as sp
from ipywidgets import FloatSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import metropolis, sampling
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# %% [markdown]
# ## 1. The rule
#
# Take an irreducible *base chain* $\psi$ that can undo each of its moves. At $i$, propose $j$ with
# probability $\psi_{ij}$. Accept with probability $a_{ij}$, and otherwise stay at $i$.
#
# **Theorem 1.6.** Let every $\pi_i > 0$ and
# $a_{ij} = \min\big(1, \frac{\pi_j\psi_{ji}}{\pi_i\psi_{ij}}\big)$. Then
# $\pi_i P_{ij} = \pi_j P_{ji}$ for all $i, j$, which is called *detailed balance*. If the chain
# sometimes stays put, it is ergodic, with stationary law $\pi$.
#
# **Derivation.** Suppose $i \to j$ is proposed more than $j \to i$ is:
# $\pi_i\psi_{ij} > \pi_j\psi_{ji}$. Accept every $j \to i$, and solve for the $a_{ij}$ that evens
# the flows. SymPy then confirms that the rule balances whichever side is larger.

# %%
pi_i, pi_j, forward, backward, a, excess = sp.symbols(
    "pi_i pi_j forward backward a excess", positive=True
)
(evening,) = sp.solve(pi_i * forward * a - pi_j * backward, a)
accept = sp.Min(1, evening)
accept_back = accept.subs(
    {pi_i: pi_j, pi_j: pi_i, forward: backward, backward: forward}, simultaneous=True
)

imbalance = pi_i * forward * accept - pi_j * backward * accept_back
for flow_ratio in (1 + excess, 1, 1 / (1 + excess)):
    case = imbalance.subs(pi_j, flow_ratio * pi_i * forward / backward)
    assert_identity(case.subs(sp.Min(1, 1 / (1 + excess)), 1 / (1 + excess)), 0)
assert_nonnegative(1 - 1 / (1 + excess))  # which justifies that substitution

here, there = sp.symbols("log_here log_there", real=True)
assert_implements(
    lambda **arguments: float(metropolis.acceptance(**arguments)),
    accept.subs({pi_i: sp.exp(here), pi_j: sp.exp(there)}),
    log_here=(-2.0, 2.0),
    log_there=(-2.0, 2.0),
    forward=(0.1, 1.0),
    backward=(0.1, 1.0),
)
accept

# %% [markdown]
# Sum detailed balance over $i$: since each row of $P$ sums to 1, $\sum_i \pi_i P_{ij} = \pi_j$.
# Every move of $\psi$ keeps a positive probability, so $P$ is irreducible too. And any rejection
# makes it aperiodic; with none, $P$ is just $\psi$ (Remark 1.7).
#
# If $\psi$ is symmetric the rule is $\min(1, \pi_j/\pi_i)$: always go uphill, sometimes downhill
# (Remark 1.8). The normalizing constant cancels (Remark 1.9).
#
# Here is the previous notebook's target, with a base chain that steps left or right on a ring.

# %%
states = np.arange(20)
log_weights = np.log(
    1 + 6 * np.exp(-((states - 5) ** 2) / 4) + 3 * np.exp(-((states - 14) ** 2) / 8)
)
target = np.exp(log_weights) / np.exp(log_weights).sum()
clockwise = np.roll(np.eye(20), 1, axis=1)

chain = mcb.metropolis_chain(log_weights, (clockwise + clockwise.T) / 2)
np.testing.assert_allclose(chain.stationary, target)

_, ax = plt.subplots()
for steps in (5, 30, 300):
    ax.plot(states, np.linalg.matrix_power(chain.matrix, steps)[0], label=f"after {steps} steps")
ax.plot(states, target, "o", color=COLORS["truth"], label=r"$\pi$")
ax.set(xlabel="state", xticks=states[::5], ylabel="probability, starting from 0")
ax.legend()
plt.show()

# %% [markdown]
# The law spreads out from the start and settles on $\pi$.
#
# ## 2. What goes wrong
#
# If a move cannot be undone, no acceptance rate can balance it, and the package refuses. A quieter
# mistake is to forget the factor $\psi_{ji}/\psi_{ij}$. Below, the target is the density $x^2
# e^{-x}$ on the positive numbers, and we propose to multiply $x$ by a random factor, which is not
# symmetric.

# %%
try:
    mcb.metropolis_chain(log_weights, clockwise)
except mcb.AssumptionError as error:
    print(error)
else:
    raise AssertionError("a one-way ring should have been refused")


def log_density(x):
    return 2 * np.log(x) - x


def rescale(x, rng):
    return x * np.exp(rng.standard_normal())


def log_rescale(x, y):
    return -np.log(y) - np.log(y / x) ** 2 / 2


right = mcb.metropolis_samples(
    log_density, rescale, 4000, start=1.0, thin=25, log_proposal=log_rescale, rng=0
)
wrong = mcb.metropolis_samples(log_density, rescale, 4000, start=1.0, thin=25, rng=0)
assert stats.kstest(wrong, "gamma", [3]).pvalue < 1e-5 < stats.kstest(right, "gamma", [3]).pvalue

grid = np.linspace(0, 10, 161)
_, ax = plt.subplots()
ax.hist(
    right, grid[::4], density=True, histtype="step", color=COLORS["bound"], label="with the factor"
)
ax.hist(
    wrong, grid[::4], density=True, histtype="step", color=COLORS["failure"], label="without it"
)
ax.plot(grid, stats.gamma.pdf(grid, 3), color=COLORS["truth"], label="target")
ax.set(xlabel="$x$", ylabel="density")
ax.legend()
plt.show()

# %% [markdown]
# Without the factor the chain converges just as smoothly, to the wrong law.
#
# ## 3. The independence sampler
#
# How fast is the convergence? One case can be solved completely (Example 1.10): propose from a
# fixed law $\psi$, whatever the current state. With weights $w_i = \pi_i/\psi_i$, the rule becomes
# $a_{ij} = \min(1, w_j/w_i)$. The speed is set by the *eigenvalues* of $P$, the numbers $\lambda$
# for which some nonzero vector $v$ has $Pv = \lambda v$: after $n$ steps, what is left of the start
# is a sum of their $n$-th powers.
#
# **Theorem 1.11** (Liu). Number the states so that $w_1 \ge w_2 \ge \dots \ge w_N$. Apart from 1,
# the eigenvalues are the chances of rejection at the states $1, \dots, N-1$. The largest is $1 -
# 1/w^*$, where $w^* = w_1$. So the *gap* below 1 is $1/w^*$.
#
# **Derivation.** Call a state *heavier* if its $w$ is larger. From $i$, a move to a heavier state
# $j$ has probability $\psi_j$, and to a lighter one $\pi_j/w_i$. Fix $k$, and let $T$ be the
# target's mass on the states after $k$. We show that $Pv$ is a multiple of $v$, if $v$ is 0 before
# $k$, $T$ at $k$, and $-\pi_k$ after $k$. There are only three kinds of row. In a row after $k$,
# let $H$ be the proposal's mass on the states before $k$; all the rest of that row, apart from
# $\psi_k$, lies after $k$. So this argument covers every $N$.

# %%
T, H, pi_k, psi_k, w_i = sp.symbols("T H pi_k psi_k w_i", positive=True)
w_k = pi_k / psi_k
v = sp.Matrix([0, T, -pi_k])  # on the states before k, at k, and after k
row_before = sp.Matrix([[1 - (pi_k + T) / w_i, pi_k / w_i, T / w_i]])
row_at = sp.Matrix([[H, 1 - H - T / w_k, T / w_k]])
row_after = sp.Matrix([[H, psi_k, 1 - H - psi_k]])

eigenvalue = sp.expand((row_at * v)[0] / T)
assert_identity(sp.Matrix.vstack(row_before, row_at, row_after) * v, eigenvalue * v)
assert_identity(eigenvalue, row_at[1] - psi_k)  # staying put, less proposing k itself
assert_identity(eigenvalue.subs({H: 0, T: 1 - pi_k}), 1 - 1 / w_k)
eigenvalue

# %% [markdown]
# Each of these $N - 1$ vectors starts one place later than the one before, and all have mean 0
# under $\pi$. So together with the constant vector they are independent, and we have found every
# eigenvalue. Being chances, none is negative. A heavier state rejects more, so $k = 1$ gives the
# largest. We tie the formula to the package on three states, and compare it with a numerical
# computation on twenty.

# %%
p, q = sp.symbols("p q", positive=True)
law, offer = (
    [p, sp.Rational(3, 10), sp.Rational(7, 10) - p],
    [q, sp.Rational(3, 10), sp.Rational(7, 10) - q],
)
expected = [
    eigenvalue.subs({H: sum(offer[:k]), T: sum(law[k + 1 :]), pi_k: law[k], psi_k: offer[k]})
    for k in (0, 1)
]
SORTED = {"p": (0.4, 0.65), "q": (0.05, 0.35)}  # so that w_1 > w_2 > w_3
assert_implements(
    lambda p, q: tuple(metropolis.independence_eigenvalues([p, 0.3, 0.7 - p], [q, 0.3, 0.7 - q])),
    (sp.S.One, *expected),
    **SORTED,
)

proposal = np.full(20, 1 / 20)
independent = mcb.metropolis_chain(log_weights, np.tile(proposal, (20, 1)))
numerical = np.sort(np.linalg.eigvals(independent.matrix).real)[::-1]
np.testing.assert_allclose(
    metropolis.independence_eigenvalues(target, proposal), numerical, atol=1e-8
)

# %% [markdown]
# **Distance to the target.** The *total variation* distance between two laws is the largest
# difference in the probability of an event, or half the sum of their absolute differences. For any
# chain in detailed balance the lecture quotes the bound $e^{-n/\tau}/(2\sqrt{\pi_i})$ after $n$
# steps from $i$, where the *relaxation time* $\tau$ is one over the gap between 1 and the largest
# other eigenvalue in absolute value.
#
# Here $\tau = w^*$, and we can do better: drop the prefactor, and replace $e^{-1/w^*}$ by the
# smaller $1 - 1/w^*$. Every entry has $P_{ij} \ge \pi_j/w^*$, in both cases of the rule. So each
# step draws exactly from $\pi$ with probability $1/w^*$, and from then on the law stays $\pi$. The
# distance is at most the chance that this has not yet happened.

# %%
n, tau = sp.symbols("steps relaxation_time", positive=True)
w_star = w_i * (1 + excess)  # at least every weight
assert_nonnegative(pi_j / w_i - pi_j / w_star)  # psi_j itself is pi_j / w_j, the same form

not_yet = (1 - 1 / (law[0] / offer[0])) ** n
assert_implements(
    lambda steps, p, q: metropolis.independence_distance(
        steps, [p, 0.3, 0.7 - p], [q, 0.3, 0.7 - q]
    ),
    not_yet,
    steps=(1, 30),
    **SORTED,
)
log_start = sp.Symbol("log_start_probability", real=True)
quoted = sp.Min(1, sp.exp(-n / tau) / (2 * sp.sqrt(sp.exp(log_start))))
assert_implements(
    metropolis.spectral_distance,
    quoted,
    steps=(1, 30),
    relaxation_time=(1.0, 9.0),
    log_start_probability=(-9.0, -0.1),
)

times, heaviest = np.arange(1, 21), target.argmax()
exact = [
    np.abs(np.linalg.matrix_power(independent.matrix, t)[heaviest] - target).sum() / 2
    for t in times
]
sharp = np.array([metropolis.independence_distance(t, target, proposal) for t in times])
cost = sampling.rejection_cost(target, proposal)
general = np.array([metropolis.spectral_distance(t, cost, np.log(target[heaviest])) for t in times])
assert np.all((exact <= sharp) & (exact <= general))

_, ax = plt.subplots()
ax.semilogy(times, general, color=COLORS["bound"], label="the lecture's bound")
ax.semilogy(times, sharp, color=COLORS["sharper"], label="$(1 - 1/w^*)^n$")
ax.semilogy(times, exact, ".", color=COLORS["truth"], label="exact, from the heaviest state")
ax.set(xlabel="steps $n$", ylabel="total variation distance")
ax.legend()
plt.show()

# %% [markdown]
# The sharper bound runs right along the truth.
#
# ## 4. Three methods at equal cost
#
# The same $w^*$ is the cost of rejection sampling. So give importance sampling, rejection and the
# independence sampler the same proposal and the same number $n$ of proposals, and compare $n$ times
# the variance of their estimates of the mean state, for large $n$. Importance sampling divides by
# the sum of its weights, so that none of the three needs the normalizing constant.


# %%
def variances(tilt):
    offer = np.exp(tilt * states) / np.exp(tilt * states).sum()
    centered = states - target @ states
    sampler = mcb.metropolis_chain(log_weights, np.tile(offer, (20, 1)))
    return {
        "importance": sampling.importance_variance(centered, target, offer),
        "independence sampler": sampler.asymptotic_variance(states),
        "rejection": sampling.rejection_cost(target, offer) * (target @ centered**2),
    }


tilts = np.linspace(-0.3, 0.3, 31)
table = [variances(tilt) for tilt in tilts]
assert all(row["importance"] <= row["rejection"] for row in table)
_, ax = plt.subplots()
for method in table[0]:
    ax.semilogy(tilts, [row[method] for row in table], label=method)
ax.set(
    xlabel=r"tilt $t$ of the proposal $\psi_i \propto e^{ti}$", ylabel="variance, times proposals"
)
ax.legend()
plt.show()

# %% [markdown]
# All three suffer as the proposal moves away from the target. Importance sampling wastes nothing
# and wins. The other two pay for giving actual samples. The real strength of Metropolis-Hastings is
# that it can also propose *local* changes, as in the next two examples.
#
# ## 5. Graph coloring
#
# A *proper coloring* gives neighbors different colors (Example 1.4). To draw one uniformly, propose
# a random color at a random node, and accept if it is proper. We never need to know how many
# colorings there are. Theorem 1.6 applies to the proper colorings alone, with an improper proposal
# counted as staying put, so irreducibility must be checked anew. With at least two more colors than
# the largest number of neighbors, the chain is irreducible.


# %%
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
    return mcb.metropolis_samples(log_proper, recolor, size, start=start, thin=thin, rng=0)


graph, RINGS = nx.circular_ladder_graph(10), [range(10), range(10, 20)]
_, axes = plt.subplots(1, 3, figsize=(9, 3))
for k, (ax, colors) in enumerate(
    zip(axes, coloring_chain(graph, 5, size=3, thin=200), strict=True)
):
    nx.draw(
        graph,
        nx.shell_layout(graph, RINGS, rotate=0),
        ax,
        node_color=[f"C{c}" for c in colors],
        node_size=120,
    )
    ax.set_title(f"after {200 * k} steps")
plt.show()

# A check of the law: a triangle has 4 * 3 * 2 proper colorings with four colors.
_, counts = np.unique(
    coloring_chain(nx.cycle_graph(3), 4, size=600, thin=60), axis=0, return_counts=True
)
assert len(counts) == 24
assert stats.chisquare(counts).pvalue > 1e-5

# %% [markdown]
# The greedy start uses few colors. The chain soon spreads over all five.
#
# ## 6. The Ising model
#
# Each site of a grid holds a spin $\pm 1$, and $\pi(s) \propto \exp(\beta\sum s_u s_v)$, summed
# over the pairs of neighbors $u, v$ (Example 1.5). The *inverse temperature* $\beta$ says how much
# they like to agree. Our grid is a torus: opposite sides are joined. We propose to flip one spin.
# With `numba.njit` on both functions, the whole loop is compiled.

# %%
SIDE = 24


@numba.njit
def flip_one(spins, rng):
    changed = spins.copy()
    changed[int(SIDE * rng.random()), int(SIDE * rng.random())] *= -1
    return changed


def draw_ising(*betas):
    _, axes = plt.subplots(1, len(betas), figsize=(3 * len(betas), 3), squeeze=False)
    start = np.random.default_rng(0).choice([-1, 1], (SIDE, SIDE))
    for ax, beta in zip(axes[0], betas, strict=True):

        @numba.njit
        def log_weight(spins, beta=beta):
            agreement = 0
            for i in range(SIDE):
                for j in range(SIDE):
                    agreement += spins[i, j] * (spins[i - 1, j] + spins[i, j - 1])
            return beta * agreement

        (spins,) = mcb.metropolis_samples(
            log_weight, flip_one, 1, start=start, burn_in=200 * SIDE**2, rng=0
        )
        ax.imshow(spins, cmap="gray", vmin=-1, vmax=1.3)
        ax.set(xlabel="column", ylabel="row", title=rf"$\beta = {beta:g}$")
    plt.show()


draw_ising(0.2, 0.4, 0.6)

# %% [markdown]
# As $\beta$ grows, noise gives way to islands and then to large regions of one sign. Were these
# runs long enough? The last was not: at $\beta = 0.6$ a typical state is nearly all of one sign,
# and this run is stuck on a stripe. Nothing in the picture says so. That question drives the rest
# of this book, starting with [the median trick](03_median_trick.ipynb) and [finite
# chains](04_finite_chains.ipynb).

# %% tags=["nbval-ignore-output"]
slider = FloatSlider(0.44, min=0, max=1, step=0.02, continuous_update=False)
_ = interact(lambda beta: draw_ising(beta), beta=slider)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Barker's rule accepts with probability $r/(1 + r)$, where $r$ is the ratio inside
# the minimum. Show that it is in detailed balance too, and that it accepts less often.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
barker = evening / (1 + evening)
assert_identity(pi_i * forward * barker, pi_j * backward * (1 / evening) / (1 + 1 / evening))
assert_nonnegative(1 - barker)
assert_nonnegative(evening - barker)

# %% [markdown]
# **Exercise 2.** Make the target on the ring uniform. Which condition of Theorem 1.6 fails?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Nothing is rejected, so the chain alternates between even and odd states.
try:
    mcb.metropolis_chain(np.zeros(20), (clockwise + clockwise.T) / 2)
except mcb.AssumptionError as error:
    print(error)

# %% [markdown]
# **Exercise 3.** Color a triangle with three colors. How many of its colorings does the chain
# visit?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Only its start: no single node can change color, so the chain is not irreducible.
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", mcb.AssumptionWarning)
    visited = np.unique(coloring_chain(nx.cycle_graph(3), 3, size=500, thin=1), axis=0)
(warning,) = (w for w in caught if w.category is mcb.AssumptionWarning)
print(f"{len(visited)} of {len(list(itertools.permutations(range(3))))}")
print(warning.message)

# %% [markdown]
# ## Sources
#
# - *Markov Chains and Algorithmic Applications*, lecture notes of week 8, section 1.4. They quote
#   Theorem 1.11 from Liu, *Metropolized independent sampling with comparisons to rejection sampling
#   and importance sampling* (1996). We derive it, and sharpen the bound on the distance.
