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
# # A tour: error bars that survive a slow chain
#
# Put a spin $s_v = \pm 1$ on each node of a graph. The Ising model at inverse temperature $\beta$
# gives the configuration $s$ a probability proportional to $e^{\beta A(s)}$, where the *agreement*
# $A(s) = \sum_{uv} s_u s_v$ runs over the edges. The normalizing constant
#
# $$Z_\beta = \sum_s e^{\beta A(s)}$$
#
# has too many terms to add up, so we estimate it with a Markov chain. **How far can the estimate
# be trusted, when nobody knows how fast the chain mixes?**
#
# With the right error bar, at least as far as it says. The price is about a hundred exact samples,
# which alone would not give $Z_\beta$. Here is $Z_\beta$ for a $16 \times 16$ grid wrapped into a
# torus, a sum of $2^{256}$ terms, at $\beta = 0.44$, near the critical point. We ask for 10% at 95%
# confidence, which is $\pm 0.095$ in $\ln Z$. On a torus, Kaufman's formula gives the true answer
# to check against.

# %% jupyter={"source_hidden": true} tags=["hide-input"]

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy.special import expit, logsumexp

import mcbounds as mcb
from mcbounds.bounds import betting, sandwich
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

# %% tags=["certified-result"]
model = mcb.Ising(nx.grid_2d_graph(16, 16, periodic=True), beta=0.44)
result = mcb.partition_function(model, eps=0.1, alpha=0.05, rng=0)
kaufman = mcb.torus_log_partition(16, 16, beta=0.44)
low, high = result.log_interval
print(f"With 95% confidence, ln Z is in [{low:.3f}, {high:.3f}]")
print(f"Kaufman's exact ln Z is {kaufman:.3f}")

# %% [markdown]
# The rest of this page shows why that interval can be trusted. We watch the usual error bar miss
# most of the time on a slow chain, and then build one that holds on the same chain. Most of the
# code is folded; click a cell to open it.
#
# ## 1. An ordinary error bar fails
#
# At $\beta = 0$ the spins are fair coins, and $Z_0$ is just the number of configurations. So we
# want the ratio $\theta = Z_\beta/Z_0$. A *run* of annealed importance sampling goes like this:
#
# 1. Toss the spins, and start with the weight $W = 1$.
# 2. Raise the inverse temperature by a small step $h$, and multiply $W$ by $e^{h A(s)}$.
# 3. Let the chain move the spins once, at the new temperature.
# 4. Repeat steps 2 and 3 until the inverse temperature is $\beta$.
#
# Whatever the chain's speed, the weight has mean $\theta$. The reason is that step 2 turns the
# weighted law of the spins into that of the new temperature, and step 3 leaves it alone (section 3
# of [notebook 10](10_cheaper_guarantees.ipynb)). The textbook interval for $\ln\theta$ is therefore
# the logarithm of the average weight, plus or minus 1.96 times its relative standard error.
#
# We try it on an $8 \times 8$ torus at the same $\beta$, with 40 runs of 600 steps, and repeat the
# whole experiment 40 times. Our chain redraws each spin given its four neighbors. It has a brake:
# the *activity* is the chance that a spin takes its turn, 1 for the fast chain and 0.01 for the
# slow one. The brake leaves the stationary law alone.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SIDE, BETA, ALPHA = 8, 0.44, 0.05  # BETA is close to the critical point
REPEATS, RUNS = 40, 40
ACTIVITY = {"fast": 1.0, "slow": 0.01}

rng = np.random.default_rng(0)
log_base = SIDE**2 * np.log(2)
truth = mcb.torus_log_partition(SIDE, SIDE, BETA)
black = (np.indices((SIDE, SIDE, 1)).sum(axis=0) % 2).astype(bool)
schedule = np.linspace(0, BETA, 601)


def local_agreement(spins):
    """Each spin times the sum of its neighbors. The last axis holds the runs."""
    return spins * sum(
        np.roll(spins, by, axis) for by in (1, -1) for axis in (0, 1)
    )


def anneal(spins, schedule, activity):
    """Move the spins, in place, along the schedule. Return each run's log weight."""
    log_weights = np.zeros(spins.shape[-1])
    for step, beta in zip(np.diff(schedule), schedule[1:], strict=True):
        log_weights += step * local_agreement(spins).sum(axis=(0, 1)) / 2
        chances = activity * expit(-2 * beta * np.arange(-4, 5))
        uniforms = rng.random(spins.shape)
        for color in (black, ~black):  # the squares of a checkerboard
            flips = color & (uniforms < chances.take(local_agreement(spins) + 4))
            spins *= 1 - 2 * flips.astype(np.int8)
    return log_weights


def tossed(runs):
    return rng.choice(np.int8([-1, 1]), (SIDE, SIDE, runs))


def ordinary_interval(log_weights):
    log_mean = logsumexp(log_weights) - np.log(RUNS)
    error = np.exp(log_weights - log_mean).std(ddof=1) / np.sqrt(RUNS)
    return log_mean - 1.96 * error, log_mean + 1.96 * error


def plot_intervals(intervals_by_chain, color):
    """Also counts the misses of each chain."""
    _, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True)
    misses = {}
    for ax, chain in zip(axes, ACTIVITY, strict=True):
        ends = log_base + np.array(intervals_by_chain[chain])
        hit = (ends[:, 0] <= truth) & (truth <= ends[:, 1])
        ax.vlines(np.flatnonzero(hit), *ends[hit].T, color, label="covers")
        ax.vlines(
            np.flatnonzero(~hit), *ends[~hit].T, COLORS["failure"], label="misses"
        )
        ax.axhline(truth, color=COLORS["truth"], lw=1, label="Kaufman's value")
        ax.set(
            xlabel="repeat", title=f"{chain} chain: {hit.sum()} of {REPEATS} cover"
        )
        misses[chain] = np.sum(~hit)
    axes[0].set_ylabel(r"$\ln Z$")
    axes[0].legend(loc="lower left")
    plt.show()
    return misses


forward = {
    chain: anneal(tossed(REPEATS * RUNS), schedule, activity).reshape(REPEATS, RUNS)
    for chain, activity in ACTIVITY.items()
}
ordinary = {chain: [*map(ordinary_interval, forward[chain])] for chain in ACTIVITY}
misses = plot_intervals(ordinary, COLORS["neutral"])
assert misses["fast"] < 10 and misses["slow"] > 20

# %% [markdown]
# *Figure 1. Textbook 95% intervals, on the log scale. With the fast chain they do about what they
# say. With the slow one, most lie wholly below the truth.*
#
# The slow chain's weights still have the right mean. But it is carried by rare, huge weights that
# a few dozen runs seldom meet. The standard error comes from the same runs, so it misses them too.
# The bars widen, but not enough.
#
# ## 2. A bound that needs no variance
#
# Think of a run as a bet. Someone claims that the mean weight is only $m$. Start with one coin,
# and stake all you have on each run in turn, at a payout of $W_i/m$ for run $i$. If the claim is
# true the game is fair, and you are unlikely to get rich. So if after $r$ runs your wealth
# $\prod_i W_i/m$ exceeds $1/\alpha$, reject the claim. Here $\alpha$ is the chance of error that
# we allow.
#
# Taking logarithms, you reject every claim with $\ln m$ below a number $b$: the average log
# weight, less a margin.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper = Paper()
paper.let("alpha theta", "positive")
paper.let("r i", "count")
paper.let("total")
paper.let("W(i)", "positive random", latex="W_{#1}")
bound = paper.define("b", "1/r*log(Product(W(i), (i, 1, r))) - log(1/alpha)/r")
bound.at(W="lambda i: exp(total/r)").implemented_by(
    betting.all_in_bound,
    log_total="total",
    runs="r",
    alpha="alpha",
    over={"total": (-50.0, 50.0), "r": (1, 1000), "alpha": (1e-9, 0.5)},
)

# %% [markdown]
# How often does that reject the truth? Suppose that the runs are independent. Then at
# $m = \theta$ your mean wealth is at most one coin, and so it seldom exceeds $1/\alpha$. That is
# Markov's inequality. The computer checks each step below for all values of its symbols. Change a
# constant and run the cell: it will name the step that fails.

# %%
wealth = "Product(W(i)/theta, (i, 1, r))"
theorem = paper.derive(
    "Pr(b > log(theta))",
    ("<=", "E(exp(r*(b - log(theta))))", "the exponential is then above 1"),
    ("=", f"alpha*E({wealth})", "the wealth"),
    ("=", "alpha*Product(E(W(i)/theta), (i, 1, r))", cite("independence")),
    ("<=", "alpha*Product(1, (i, 1, r))", "no bet is better than fair"),
    ("=", "alpha"),
    given=["forall(i, E(W(i)) <= theta)"],
    label="Theorem 1",
    title="if the runs are independent",
)

# %% [markdown]
# No variance appears, and no mixing time. Theorem 2 of [notebook 10](10_cheaper_guarantees.ipynb)
# goes further. The bound holds for all $r$ at once, so you may stop when you like. And the coin
# may be spread over smaller bets, so that one tiny weight cannot ruin you. That is the version we
# use from here on.
#
# ## 3. The sandwich holds on the slow chain
#
# That bounds $\theta$ from below. For the other side, run the temperatures backward, and multiply
# the weight by $e^{-h A(s)}$ at each step. **If a reverse run starts from an exact sample at
# $\beta$**, its weight has mean $1/\theta$, and a lower bound on $1/\theta$ is an upper bound on
# $\theta$. The two bounds, each with half of $\alpha$, are the *sandwich*.
#
# Exact samples come from [coupling from the past](08_exact_starts.ipynb), which detects for itself
# when it has forgotten its start. It has a chain of its own, without our brake, so the upper bound
# gets help that the ordinary error bar did not. The reverse runs keep the brake. The lower bound
# gets no help: it uses **the same weights** that fooled the ordinary error bar.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
small_torus = mcb.Ising(nx.grid_2d_graph(SIDE, SIDE, periodic=True), beta=BETA)


def reverse_runs(runs, activity):
    starts = mcb.exact_samples(small_torus, runs, rng=rng)
    return anneal(
        starts.T.reshape(SIDE, SIDE, runs).copy(), schedule[::-1], activity
    )


certified = {}
for chain, activity in ACTIVITY.items():
    reverse = reverse_runs(REPEATS * RUNS, activity).reshape(REPEATS, RUNS)
    pairs = zip(forward[chain], reverse, strict=True)
    certified[chain] = [sandwich.interval(*pair, alpha=ALPHA) for pair in pairs]
misses = plot_intervals(certified, COLORS["bound"])
# At a miss rate of ALPHA, 9 or more misses in 40 have a chance below 1 in 5000.
assert max(misses.values()) < 9

# %% [markdown]
# *Figure 2. The sandwich keeps its promise on both chains. The slow chain's intervals are wide, as
# they should be: these runs say little about $Z$. Note the larger scale than in Figure 1.*
#
# **A slow chain costs precision, never validity.** To win the precision back, make the runs
# longer. The call at the top of this page does that by itself, and stops as soon as the two bounds
# are close enough.


# %% jupyter={"source_hidden": true} tags=["hide-input", "readme-figure"]
def plot_closing(forward, reverse, log_base, truth, title):
    counts = np.arange(1, min(len(forward), len(reverse)) + 1)
    bounds = [sandwich.interval(forward[:r], reverse[:r], ALPHA) for r in counts]
    lower, upper = log_base + np.array(bounds).T
    blue = COLORS["bound"]
    _, ax = plt.subplots()
    ax.fill_between(counts, lower, upper, color=blue, alpha=0.12)
    ax.plot(counts, upper, "--", color=blue, label="upper bound, from reverse runs")
    ax.axhline(truth, color=COLORS["truth"], lw=1, label="Kaufman's value")
    ax.plot(counts, lower, color=blue, label="lower bound, from forward runs")
    ax.set(xlabel="runs in each direction", ylabel=r"$\ln Z$", title=title)
    ax.legend()
    plt.show()


assert result.converged
assert result.log_interval[0] <= kaufman <= result.log_interval[1]  # 95% of seeds
runs = (result.details[name] for name in ("forward", "reverse", "log_base"))
plot_closing(*runs, kaufman, "16x16 torus")

# %% [markdown]
# *Figure 3. Inside that call, once it has chosen the length of its runs. The bounds close on
# Kaufman's value, which the estimator never saw. The slider below draws the same picture for the
# small torus, at five settings of the brake.*


# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
# Moving the slider draws from rng, so the cells below use seeds of their own.
def watch(activity):
    runs = anneal(tossed(RUNS), schedule, activity), reverse_runs(RUNS, activity)
    plot_closing(*runs, log_base, truth, f"8x8 torus, activity {activity}")


BRAKES = [0.01, 0.03, 0.1, 0.3, 1.0]
slider = SelectionSlider(options=BRAKES, value=0.03, continuous_update=False)
_ = interact(watch, activity=slider)

# %% [markdown]
# ## 4. When there is no exact start
#
# The upper bound rests on exact samples. Give the edges of the small torus random signs, and cool
# it to $\beta = 1.5$. It becomes a *spin glass*, on which coupling from the past does not finish.
# The sandwich then keeps its lower bound, and has only a
# [crude upper bound](12_inside_the_ising_model.ipynb). That interval is still valid, but its upper
# end is far off. So the call tightens it with [bounds that need no chain](15_mini_buckets.ipynb),
# which
# settle so small a model exactly. On a large one it would warn that it fell short.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
graph = nx.grid_2d_graph(8, 8, periodic=True)
signs = np.random.default_rng(1).choice([-1.0, 1.0], graph.number_of_edges())
nx.set_edge_attributes(graph, dict(zip(graph.edges, signs, strict=True)), "weight")
glass = mcb.Ising(graph, beta=1.5)
tightened = mcb.partition_function(glass, rng=0)

exact = mcb.exact_log_partition(glass)
low, high, reason = tightened.details["untightened"]
assert "coalesce" in reason and low <= exact <= high
np.testing.assert_allclose(tightened.log_interval, exact)
print(f"The sandwich alone puts ln Z in [{low:.1f}, {high:.1f}].")
print(f"After tightening it is {tightened.log_value:.1f}, the exact value.")

# %% [markdown]
# ## Where to go next
#
# - [Cheaper guarantees](10_cheaper_guarantees.ipynb) proves all of the above in general, and
#   [its second part](10b_what_precision_costs.ipynb) finds what the precision costs.
# - [Your own model](11_your_own_model.ipynb) puts the sandwich around a model that you write.
# - [Basic sampling](01_basic_sampling.ipynb) starts the course from the beginning.
#
# ## Exercises
#
# **Exercise 1.** Drop the exact starts. Do what is tempting: cool the slow chain, call the result
# a sample, and start the reverse runs there. Does the upper bound still hold? (`anneal` leaves its
# final states in the array that you pass.)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
rng = np.random.default_rng(2)
spins = tossed(10 * RUNS)
anneal(spins, schedule, ACTIVITY["slow"])
inexact = anneal(spins, schedule[::-1], ACTIVITY["slow"]).reshape(10, RUNS)
uppers = [log_base - betting.log_lower_bound(v, alpha=ALPHA / 2) for v in inexact]
wrong = sum(upper < truth for upper in uppers)
assert wrong > 2
print(
    "No. The chain lags, so its spins agree too little and the weights are too big."
)
print(f"{wrong} of {len(uppers)} upper bounds are below the truth.")

# %% [markdown]
# **Exercise 2.** Suppose that the chain is perfect, and every weight equals $\theta$. Prove that
# $b$ comes within $d$ of $\ln\theta$ once $r \ge \ln(1/\alpha)/d$. Put the missing line in the
# string `step_2`, using `log`, `alpha` and `r`:
#
# $$\ln\theta - b = \ln\theta - \frac1r \ln\prod_{i=1}^r \theta + \frac{\ln(1/\alpha)}{r}
# = {?} \le d.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The average log weight is exactly ln(theta), so only the margin is left.
step_2 = "log(1/alpha)/r"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("d", "positive")
paper.derive(
    "log(theta) - b",
    ("=", "log(theta) - 1/r*log(Product(theta, (i, 1, r))) + log(1/alpha)/r"),
    ("=", step_2),
    ("<=", "d"),
    given=["forall(i, W(i) == theta)", "r >= log(1/alpha)/d"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** Could the margin in Theorem 1 be smaller? Find weights of mean 1 on which a
# single run, $r = 1$, rejects the truth with probability almost $\alpha$. At $\alpha = 0.05$, which
# value must the weight exceed? Call it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
answer_3 = 1 / ALPHA
prize = 1.001 * answer_3
assert betting.all_in_bound(log_total=np.log(prize), runs=1, alpha=ALPHA) > 0
print(f"No. Take a lottery: W is {prize:.2f} with chance 1/{prize:.2f}, or near 0.")
print(f"A win lifts b above ln 1, with probability {1 / prize / ALPHA:.3f} alpha.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:ab7ece29f01c")

# %% [markdown]
# ## Sources
#
# - Neal, *Annealed importance sampling* (2001): the weights and their mean.
# - Grosse, Ghahramani and Adams, *Sandwiching the marginal likelihood using bidirectional Monte
#   Carlo* (2015): reverse runs from an exact sample. They bound each run by itself; we bet across
#   runs, so that the interval narrows.
# - Waudby-Smith and Ramdas, *Estimating means of bounded random variables by betting* (2024):
#   confidence from betting. Theorem 1, our numbering, is its simplest case.
# - Propp and Wilson, *Exact sampling with coupled Markov chains and applications to statistical
#   mechanics* (1996): coupling from the past.
# - Kaufman, *Crystal statistics II* (1949): the exact partition function of the torus.
