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
# # A tour: error bars that survive a slow chain
#
# Put a spin $s_v = \pm 1$ on each node of a graph. The Ising model at inverse temperature
# $\beta$ gives the configuration $s$ a probability proportional to $e^{\beta A(s)}$, where the
# *agreement* $A(s) = \sum_{uv} s_u s_v$ runs over the edges. The normalizing constant
#
# $$Z_\beta = \sum_s e^{\beta A(s)}$$
#
# has too many terms to add up, so we estimate it with a Markov chain. **How far can the
# estimate be trusted, when nobody knows how fast the chain mixes?**
#
# We will see the usual 95% error bar miss most of the time on a slow chain, then build an
# interval that holds on that same chain, and end with one line that does it all. Our graph is a
# square grid wrapped into a torus, where Kaufman's formula gives the true answer to check against.

# %%
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy.special import logsumexp
from sympy.stats import E, Normal

import mcbounds as mcb
from mcbounds.bounds import betting, sandwich
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()
rng = np.random.default_rng(0)

SIDE, BETA, ALPHA = 8, 0.44, 0.05  # BETA is close to the critical point
log_base = SIDE**2 * np.log(2)  # at beta = 0 every term of Z is 1
truth = mcb.torus_log_partition(SIDE, SIDE, BETA)
print(f"ln Z = {truth:.4f} on the {SIDE}x{SIDE} torus")

# %% [markdown]
# ## 1. An ordinary error bar fails
#
# *Annealed importance sampling* starts from independent fair spins, which is the model at
# $\beta = 0$, and raises $\beta$ in small steps. At each step it multiplies a weight $W$ by
# $e^{\Delta\beta\, A(s)}$ and then lets the chain move. Whatever the chain's speed,
#
# $$\mathbb{E}\,W = \theta, \qquad \theta = Z_\beta / Z_0 .$$
#
# Our chain is the heat bath: it redraws a spin given its four neighbors, first on the black
# squares of a checkerboard and then on the white. We add a brake, `activity`, the chance that a
# spin takes its turn. It changes the chain's speed and leaves its stationary law alone.

# %%
black = (np.indices((SIDE, SIDE, 1)).sum(axis=0) % 2).astype(bool)
schedule = np.linspace(0, BETA, 601)


def local_agreement(spins):
    """Each spin times the sum of its neighbors. The last axis indexes independent runs."""
    return spins * sum(np.roll(spins, shift, axis) for shift in (1, -1) for axis in (0, 1))


def anneal(spins, schedule, activity):
    """Move the spins, in place, along the schedule. Return the log weight of each run."""
    log_weights = np.zeros(spins.shape[-1])
    for step, beta in zip(np.diff(schedule), schedule[1:], strict=True):
        log_weights += step * local_agreement(spins).sum(axis=(0, 1)) / 2
        uniforms = rng.random(spins.shape)
        for color in (black, ~black):
            flip_chance = activity / (1 + np.exp(2 * beta * local_agreement(spins)))
            spins *= 1 - 2 * (color & (uniforms < flip_chance)).astype(np.int8)
    return log_weights


def forward_runs(runs, activity):
    return anneal(rng.choice(np.int8([-1, 1]), (SIDE, SIDE, runs)), schedule, activity)


# %% [markdown]
# The textbook interval is the mean of the weights plus or minus 1.96 standard errors, carried to
# the log scale. We repeat the whole experiment many times, with the brake off and with it on,
# and count how often the interval contains the truth.

# %%
REPEATS, RUNS = 60, 40
ACTIVITY = {"fast": 1.0, "slow": 0.01}


def ordinary_interval(log_weights):
    log_mean = logsumexp(log_weights) - np.log(len(log_weights))
    error = np.exp(log_weights - log_mean).std(ddof=1) / np.sqrt(len(log_weights))
    return log_mean - 1.96 * error, log_mean + 1.96 * error


def covers(intervals):
    return (intervals[:, 0] <= truth) & (truth <= intervals[:, 1])


def plot_intervals(intervals_by_chain, color):
    _, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
    for ax, (chain, intervals) in zip(axes, intervals_by_chain.items(), strict=True):
        hit = covers(intervals)
        for chosen, shade, label in [(hit, color, "covers"), (~hit, COLORS["failure"], "misses")]:
            ax.vlines(np.flatnonzero(chosen), *intervals[chosen].T, color=shade, label=label)
        ax.axhline(truth, color=COLORS["truth"], linewidth=1, label="Kaufman's value")
        ax.set(xlabel="repeat", title=f"{chain} chain: {hit.sum()} of {len(hit)} cover")
    axes[0].set_ylabel(r"$\ln Z$")
    axes[0].legend(loc="lower left")
    plt.show()


forward = {
    chain: forward_runs(REPEATS * RUNS, activity).reshape(REPEATS, RUNS)
    for chain, activity in ACTIVITY.items()
}
ordinary = {
    chain: log_base + np.array([ordinary_interval(repeat) for repeat in repeats])
    for chain, repeats in forward.items()
}
plot_intervals(ordinary, COLORS["neutral"])

assert covers(ordinary["fast"]).mean() > 0.8
assert covers(ordinary["slow"]).mean() < 0.5

# %% [markdown]
# On the left the error bar does about what it says. On the right most bars lie wholly below the
# truth. The weights still have the right mean, but it is carried by rare, huge weights that a
# few dozen runs seldom meet. The standard error comes from the same runs, so it misses them too.
#
# ## 2. A bound that needs no variance
#
# **Statement.** Let $W_1, W_2, \dots$ be independent and nonnegative, with mean at most $\theta$,
# and let $S_r = \sum_{i \le r} \ln W_i$. With probability at least $1 - \alpha$,
#
# $$\ln\theta \;\ge\; \frac{S_r - \ln(1/\alpha)}{r} \qquad \text{for every } r \text{ at once.}$$
#
# **Derivation.** To test a claim that the mean is $m$, start with one coin and bet all you have
# on every run, at a payout of $W_i/m$. If $m = \theta$ the game is at best fair, so your wealth is
# a nonnegative supermartingale. By Ville's inequality, which we cite, it *ever* reaches $1/\alpha$
# with probability at most $\alpha$. So reject each $m$ that makes you that rich. SymPy shows that
# wealth falls as $m$ grows, so the rejected values are those below a threshold, and finds it.

# %%
log_total, log_m = sp.symbols("S_r ell", real=True)  # ell = ln m
runs, alpha = sp.symbols("r alpha", positive=True)

wealth = sp.exp(log_total) / sp.exp(log_m) ** runs  # the product of W_i / m
log_wealth = sp.expand_log(sp.log(wealth), force=True)
assert_nonnegative(-sp.diff(log_wealth, log_m))

(threshold,) = sp.solve(log_wealth - sp.log(1 / alpha), log_m)
threshold

# %% [markdown]
# The package has the same formula. The next cell ties them together: change either and it raises.

# %%
assert_implements(
    betting.all_in_bound,
    threshold.subs({log_total: sp.Symbol("log_total"), runs: sp.Symbol("runs")}),
    log_total=(-50.0, 50.0),
    runs=(1, 1000),
    alpha=(1e-9, 0.5),
)

# %% [markdown]
# ## 3. The sandwich holds on the slow chain
#
# That bounds $\ln\theta$ from below. For the other side, run the schedule backward. **If a reverse
# run starts from an exact sample at $\beta$**, its weight $V$ has mean $1/\theta$, and a lower
# bound on $1/\theta$ is an upper bound on $\theta$. Each side gets half of $\alpha$.
#
# Exact samples come from coupling from the past, which detects for itself when it has forgotten
# its start. `mcb.exact_samples` runs it with a chain of its own; the annealing keeps our brake.
# `sandwich.interval` also spreads its coin over smaller bets, so that one tiny weight cannot ruin
# it. We give it **the same forward weights** that fooled the ordinary error bar.

# %%
small_torus = mcb.Ising(nx.grid_2d_graph(SIDE, SIDE, periodic=True), BETA)


def reverse_runs(runs, activity):
    starts = mcb.exact_samples(small_torus, runs, rng=rng)
    return anneal(starts.T.reshape(SIDE, SIDE, runs).copy(), schedule[::-1], activity)


def certified_intervals(forward, reverse):
    pairs = zip(forward, reverse, strict=True)
    return log_base + np.array([sandwich.interval(*pair, ALPHA) for pair in pairs])


reverse = {
    chain: reverse_runs(REPEATS * RUNS, activity).reshape(REPEATS, RUNS)
    for chain, activity in ACTIVITY.items()
}
certified = {chain: certified_intervals(forward[chain], reverse[chain]) for chain in ACTIVITY}
plot_intervals(certified, COLORS["bound"])

# At a miss rate of exactly ALPHA, 11 or more misses in 60 have a chance below 1 in 5000.
assert all((~covers(intervals)).sum() < 11 for intervals in certified.values())

# %% [markdown]
# Now both panels keep the promise. The slow chain's intervals are wide, as they should be: these
# runs say little about $Z$. **A slow chain costs precision, never validity.**
#
# Here is one experiment as its runs come in. The bounds hold for all $r$ at once, so you may
# watch them and stop when you like. The slider, which needs a live kernel, sets the brake.


# %%
def plot_closing(forward, reverse, log_base, truth, title):
    counts = np.arange(1, min(len(forward), len(reverse)) + 1)
    bounds = [sandwich.interval(forward[:r], reverse[:r], ALPHA) for r in counts]
    lower, upper = log_base + np.array(bounds).T
    _, ax = plt.subplots()
    ax.fill_between(counts, lower, upper, color=COLORS["bound"], alpha=0.12)
    ax.plot(counts, upper, "--", color=COLORS["bound"], label="upper bound, from reverse runs")
    ax.axhline(truth, color=COLORS["truth"], linewidth=1, label="Kaufman's value")
    ax.plot(counts, lower, color=COLORS["bound"], label="lower bound, from forward runs")
    ax.set(xlabel="runs in each direction", ylabel=r"$\ln Z$", title=title)
    ax.legend()
    plt.show()


def watch(activity):
    weights = forward_runs(RUNS, activity), reverse_runs(RUNS, activity)
    plot_closing(*weights, log_base, truth, f"{SIDE}x{SIDE} torus, activity {activity}")


watch(0.03)

# %% [markdown]
# The bounds close quickly at first and then very slowly: they wait for rare, large weights.

# %% tags=["nbval-ignore-output"]
# Moving the slider draws from rng, so the cells below use seeds of their own.
slider = SelectionSlider(options=[0.01, 0.03, 0.1, 0.3, 1.0], value=0.3, continuous_update=False)
_ = interact(watch, activity=slider)

# %% [markdown]
# ## 4. What precision costs
#
# To plan, suppose $\ln W$ and $\ln V$ are normal with variance $v$, as they nearly are on a long
# schedule. This is a heuristic: it chooses the amount of work and never enters an interval.
# Knowing $\mathbb{E}\,W$ and $\mathbb{E}\,V$ then fixes the means of the logs, and with them the
# expected width of the all-in sandwich. Write $L = \ln(2/\alpha)$.

# %%
variance, L = sp.symbols("v L", positive=True)
mu, log_theta = sp.symbols("mu lambda", real=True)  # lambda = ln theta

mean_weight = sp.simplify(E(sp.exp(mu + sp.sqrt(variance) * Normal("N", 0, 1))))
(mean_log,) = sp.solve(sp.expand_log(sp.log(mean_weight), force=True) - log_theta, mu)

lower = threshold.subs({log_total: runs * mean_log, alpha: sp.exp(-L)})  # half of alpha
upper = -lower.subs(log_theta, -log_theta)  # the same bound, for 1 / theta
width = sp.expand(upper - lower)
width

# %% [markdown]
# More runs shrink only one term. The other, $v$, needs a longer schedule: it falls like $1/T$ in
# the number of steps $T$, so the work $rT$ is proportional to $r/v$. The midpoint is within a
# factor $1 + \varepsilon$ of $Z$ once the width is $2d$, with $d = \ln(1 + \varepsilon)$. Under
# that constraint we maximize $v/r$, a concave function of $x = 1/r$.

# %%
x, d = sp.symbols("x d", positive=True)
(allowed_variance,) = sp.solve(width - 2 * d, variance)
economy = sp.expand((allowed_variance / runs).subs(runs, 1 / x))
assert_nonnegative(-sp.diff(economy, x, 2))

(best_x,) = sp.solve(sp.diff(economy, x), x)
cheapest = 1 / best_x
cheapest

# %% [markdown]
# Both formulas are in the package, under its names for the symbols.

# %%
names = {
    variance: sp.Symbol("variance"),
    runs: sp.Symbol("runs"),
    L: sp.log(2 / alpha),
    d: sp.log(1 + sp.Symbol("eps")),
}
assert_implements(
    sandwich.expected_width, width.subs(names), variance=(0.01, 9), runs=(1, 999), alpha=(1e-9, 0.5)
)
assert_implements(sandwich.cheapest_runs, cheapest.subs(names), eps=(0.001, 1), alpha=(1e-9, 0.5))
print(f"{sandwich.cheapest_runs(0.1, 0.05):.1f} runs each way, for 10% precision at 95% confidence")

# %% [markdown]
# The graph does not appear. A larger model needs longer runs, but no more exact samples.
#
# ## 5. The one-line call
#
# `mcb.partition_function` chooses the schedule, draws the exact starts, runs compiled chains in
# both directions, and stops when the interval is narrow enough. Here $Z$ has $2^{256}$ terms.

# %% tags=["certified-result"]
model = mcb.Ising(nx.grid_2d_graph(16, 16, periodic=True), beta=0.44)
result = mcb.partition_function(model, eps=0.1, alpha=0.05, rng=0)

kaufman = mcb.torus_log_partition(16, 16, 0.44)
print(result)
print(f"Kaufman's exact ln Z = {kaufman:.7f}")

# %% tags=["readme-figure"]
assert result.converged
assert result.log_interval[0] <= kaufman <= result.log_interval[1]  # fails on at most 5% of seeds

details = result.details
plot_closing(details["forward"], details["reverse"], details["log_base"], kaufman, "16x16 torus")

# %% [markdown]
# The two bounds close on Kaufman's value, which the estimator never saw. It stops at the
# first run at which they are close enough, which may come before or after the planned number.
#
# ## 6. When there is no exact start
#
# The upper bound rests on exact samples. Give the edges random signs and make the model cold,
# and it becomes a *spin glass*, on which coupling from the past does not finish. The call then
# keeps the forward bound, takes a deterministic upper bound, and warns that it fell short. This
# graph is narrow enough for `mcb.exact_log_partition` to check the answer.

# %%
glass_graph = nx.grid_2d_graph(8, 8, periodic=True)
signs = np.random.default_rng(1).choice([-1.0, 1.0], glass_graph.number_of_edges())
nx.set_edge_attributes(glass_graph, dict(zip(glass_graph.edges, signs, strict=True)), "weight")
glass = mcb.Ising(glass_graph, beta=1.5)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", mcb.NotConvergedWarning)
    wide = mcb.partition_function(glass, rng=0)
(warning,) = (w for w in caught if w.category is mcb.NotConvergedWarning)

exact = mcb.exact_log_partition(glass)
low, high = wide.log_interval
print(warning.message)
print(f"ln Z is in [{low:.2f}, {high:.2f}]; the exact value is {exact:.2f}")
assert not wide.converged
assert low <= exact <= high

# %% [markdown]
# ## Exercises
#
# The solutions are folded; click one to open it.
#
# **Exercise 1.** Drop the assumption of exact starts. Do what is tempting: cool the slow chain
# along the schedule, call the result a sample, and start the reverse runs there. Does the
# sandwich still hold? (`anneal` leaves its final states in the array you pass.)

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# No. The slow chain lags, so its states agree too little and V is too large on average.
rng = np.random.default_rng(2)
spins = rng.choice(np.int8([-1, 1]), (SIDE, SIDE, 20 * RUNS))
anneal(spins, schedule, ACTIVITY["slow"])
inexact = anneal(spins, schedule[::-1], ACTIVITY["slow"]).reshape(20, RUNS)

upper_bounds = log_base - np.array([betting.log_lower_bound(v, ALPHA / 2) for v in inexact])
print(f"{np.sum(upper_bounds < truth)} of {len(upper_bounds)} upper bounds are below the truth")
assert np.mean(upper_bounds < truth) > 0.25

# %% [markdown]
# **Exercise 2.** Show that at the cheapest plan the two terms of the width are equal. By what
# factor does the work $r/v$ grow when a small $\varepsilon$ is halved?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The variance takes half of the width 2d, and the work grows like 1 / eps^2.
assert_identity(allowed_variance.subs(runs, cheapest), d)
eps = sp.Symbol("varepsilon", positive=True)
work = (runs / allowed_variance).subs(runs, cheapest).subs(d, sp.log(1 + eps))
sp.limit(sp.simplify(work.subs(eps, eps / 2) / work), eps, 0)

# %% [markdown]
# **Exercise 3.** A weight is 0 with probability 0.1 and otherwise 1. What does the all-in bettor
# conclude about its mean from 200 draws? Use `betting.log_wealth` to test the false claim
# $m = 0.7$ with the whole of your wealth and with half, then try `betting.log_lower_bound`.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The first zero ruins the all-in bettor for good. Half stakes survive it and refute the claim.
log_values = np.where(np.random.default_rng(3).random(200) < 0.1, -np.inf, 0.0)
for stake in (1.0, 0.5):
    final = betting.log_wealth(log_values, np.log(0.7), stake)[-1]
    print(f"stake {stake}: final log wealth {final:.1f}, against {np.log(1 / ALPHA):.1f} needed")
at_least = np.exp(betting.log_lower_bound(log_values, ALPHA))
print(f"mixed stakes: the mean is at least {at_least:.2f}")

# %% [markdown]
# ## Sources
#
# - Neal, *Annealed importance sampling* (2001): the weights and their mean, cited here.
# - Grosse, Ghahramani and Adams, *Sandwiching the marginal likelihood using bidirectional Monte
#   Carlo* (2015): reverse runs from an exact sample. They bound each run by Markov's inequality;
#   we bet across runs, so that the interval narrows and may be stopped at any time.
# - Ville, *Étude critique de la notion de collectif* (1939), and Waudby-Smith and Ramdas,
#   *Estimating means of bounded random variables by betting* (2024): confidence from betting.
#   Our weights have no useful upper bound, so each direction gives one side only.
# - Propp and Wilson, *Exact sampling with coupled Markov chains and applications to statistical
#   mechanics* (1996): coupling from the past.
# - Kaufman, *Crystal statistics II* (1949): the exact partition function of the torus.
