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
# # What precision costs: planning the sandwich, and four methods compared
#
# [The first part](10_cheaper_guarantees.ipynb) proved that the sandwich is valid however long its
# runs are, and however many. **Which choice is cheapest, and how does it compare with the other
# methods?** To find a partition function within a factor $1 + \varepsilon$ at confidence
# $1 - \alpha$, it is best to make about $2\ln(2/\alpha)/\ln(1 + \varepsilon)$ runs each way. That
# is 77 for 10% at 95%, whatever the model. For a larger model the plan has longer runs, but no
# more exact samples.
#
# The plan rests on two approximations. They choose the amount of work and never enter an interval,
# so if they are wrong we lose only time.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import betting, median, paired_product, sandwich
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("theta v L d alpha eps x", "positive")
paper.let("r i", "count")
paper.let("X(i)", "random", latex="X_{#1}")
paper.let("Y(i)", "random", latex="Y_{#1}")
ALPHAS = (1e-9, 0.5)

# %% [markdown]
# ## 1. The width of the sandwich
#
# Recall the method. We want a ratio $\theta$ of two partition functions. Without hard constraints,
# a forward run of annealing returns a weight of mean $\theta$, and a reverse run a weight of mean
# $1/\theta$. Let $X_i$ and $Y_i$ be the logarithms of these weights, for $r$ runs each way, and
# write $L = \ln(2/\alpha)$. Bettors who stake everything on every run find that $\ln\theta$ lies
# between two bounds $b^-$ and $b^+$, with probability at least $1 - \alpha$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("lower", "(Sum(X(i), (i, 1, r)) - L)/r", latex="b^-")
_ = paper.define("upper", "(L - Sum(Y(i), (i, 1, r)))/r", latex="b^+")

# %% [markdown]
# A log weight is a sum of many small terms, one for each step of the run. Our first approximation
# is that it is normal, with the same variance $v$ in both directions. For a normal law the
# logarithm of the mean weight exceeds the mean logarithm by $v/2$. So each side falls short by
# that much, however many runs we make. Assumption 1 gives the mean weights, and Lemma 1 cites the
# normal law once for each direction.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
normal = paper.assume(
    "Assumption 1",
    "forall(i, log(E(exp(X(i)))) == log(theta))",
    "forall(i, log(E(exp(Y(i)))) == -log(theta))",
    title="the mean weights",
)
shortfall = paper.derive(
    "E(X(i)) + E(Y(i))",
    (
        "=",
        "log(E(exp(X(i)))) - v/2 + log(E(exp(Y(i)))) - v/2",
        cite("normal law", "log(E(exp(X(i)))) == E(X(i)) + v/2"),
        cite("normal law", "log(E(exp(Y(i)))) == E(Y(i)) + v/2"),
    ),
    ("=", "-v", normal),
    label="Lemma 1",
)

# %%
width = paper.derive(
    "E(upper - lower)",
    ("=", "2*L/r - Sum(E(X(i)) + E(Y(i)), (i, 1, r))/r"),
    ("=", "v + 2*L/r", shortfall),
    given=[normal],
    label="Proposition 1",
    title="the mean width",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
width.at(L="log(2/alpha)").implemented_by(
    sandwich.expected_width,
    variance="v",
    runs="r",
    alpha="alpha",
    over={"v": (0.01, 9.0), "r": (1, 999), "alpha": ALPHAS},
)


def widths(variance):
    rng, counts = np.random.default_rng(0), np.array([5, 10, 20, 40, 80, 160, 320])
    logs = rng.normal(-variance / 2, np.sqrt(variance), (20, 2, counts[-1]))
    mixed = [
        np.mean([np.diff(sandwich.interval(*x[:, :r], alpha=0.05)) for x in logs])
        for r in counts
    ]
    planned = [sandwich.expected_width(variance, r, alpha=0.05) for r in counts]
    _, ax = plt.subplots(figsize=(6.4, 3.2))
    ax.loglog(counts, planned, color=COLORS["bound"], label="Proposition 1")
    ax.loglog(counts, mixed, "o", color=COLORS["estimate"], label="the package")
    ax.axhline(variance, color=COLORS["truth"], ls=":", label="$v$")
    ax.set(
        xlabel="runs each way, $r$", ylabel="mean width", title=f"v = {variance}"
    )
    ax.legend()
    plt.show()
    return np.divide(mixed, planned)


ratios = widths(variance=0.1)
assert ratios.min() > 0.7 and ratios.max() < 1.2

# %% [markdown]
# *Figure 1. More runs shrink only one term of the width. The dots are the package's mixture of
# stakes on simulated normal log weights, averaged over 20 repeats. It follows the formula, and in
# the end does better, because it keeps its best bound so far and has careful accounts too. The
# slider changes $v$.*


# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
def show_widths(variance):
    widths(variance)


slider = SelectionSlider(
    options=[0.01, 0.1, 1, 4], value=1, continuous_update=False
)
_ = interact(show_widths, variance=slider)

# %% [markdown]
# ## 2. The cheapest plan
#
# The other term, $v$, falls only with longer runs. Our second approximation is that it is
# inversely proportional to their length, as it is once a run is long compared with the chain's
# memory. The total work is then proportional to $r/v$.
#
# The middle of the interval is within a factor $1 + \varepsilon$ of the truth once the width is
# $2d$, with $d = \ln(1 + \varepsilon)$. The two terms of the width share that allowance, and their
# product is largest when they share it equally.

# %%
work = paper.derive(
    "r/v",
    ("=", "2*L/(v*(2*L/r))"),
    (">=", "2*L/((v + 2*L/r)/2)**2", "geometric and arithmetic mean"),
    (">=", "2*L/d**2"),
    given=["v + 2*L/r <= 2*d"],
    label="Proposition 2",
    title="the least work",
)

# %% [markdown]
# The plan $v = d$ and $r = r_0$ attains this, up to rounding.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cheapest = paper.define("r_0", "2*L/d")
cheapest.at(L="log(2/alpha)", d="log(1 + eps)").implemented_by(
    sandwich.cheapest_runs,
    eps="eps",
    alpha="alpha",
    over={"eps": (0.001, 1.0), "alpha": ALPHAS},
)
attained = paper.derive(
    "d + 2*L/r_0",
    ("=", "d + d", "equal shares"),
    ("=", "2*d"),
    hence="d + 2*L/r_0 == 2*d and r_0/d == 2*L/d**2",
    label="Lemma 2",
)

# %%
print(f"{sandwich.cheapest_runs(eps=0.1, alpha=0.05):.1f} runs each way")

# %% [markdown]
# The package aims a little below $v = d$, measures $v$ in pilot runs, and makes its runs in whole
# batches. If a stage falls short, it lengthens the runs and adds another. So it often draws one or
# two hundred samples.
#
# **When the logs are not normal.** Let a weight be 1 nearly always, and so large once in a million
# runs that its mean is 2. Most likely every run that we see has log weight 0. Then the measured $v$
# is 0, and the formula promises a narrow interval. The lower bound on $\ln\theta$ instead stays
# near 0, well short of $\ln 2$. It must, since weights that are always 1 would look the same. That
# is why the package judges by the interval, and not by the plan.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for count in (77, 7700):
    reached = betting.log_lower_bound(np.zeros(count), alpha=0.025)
    promised = sandwich.expected_width(variance=0, runs=count, alpha=0.05) / 2
    assert np.log(2) - reached > 10 * promised
    gap = np.log(2) - reached
    print(f"{count:5} runs: {gap:.3f} below ln 2; the formula says {promised:.4f}")

# %% [markdown]
# ## 3. Four methods on the same problems
#
# We compare [the median of products of averages](05_products_of_averages.ipynb) ("mpa"),
# [the paired product](09_paired_product.ipynb), and the two methods of the first part.
#
# | Method | Assumes | Its cost is |
# |---|---|---|
# | `mpa` | A known relaxation time at every stage | Known in advance, in chain steps |
# | `paired_product` | Exact samples at every temperature | Bounded on average, given $\theta$ |
# | `midpoint` | Exact samples at every temperature | Known in advance, in draws |
# | `sandwich` | Certified samples at the last temperature only | Found as it goes |
#
# All four apply to an Ising ferromagnet in a uniform field. We run them at $\varepsilon = 0.2$ and
# $\alpha = 0.05$ on two tiny graphs, with $\beta = 0.3$ and a field of 1.5, where the first two
# methods are affordable. On the $16 \times 16$ torus at $\beta = 0.44$, with no field, we run only
# the sandwich, and price the others.
#
# A *draw* is an exact sample, and an *update* is one elementary move of a chain, also inside a draw
# or a pilot run. The *error* is that of $Z$, in one call. The *oracle* is the number of draws that
# the midpoint estimator would need by the central limit theorem, with its true variance known. It
# has no guarantee. At this $\varepsilon$ the sandwich plans 40 draws, which it rounds up to whole
# batches.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
EPS, ALPHA = 0.2, 0.05
PROBLEMS = {  # graph, beta, field
    "4-cycle": (nx.cycle_graph(4), 0.3, 1.5),
    "2x3 grid": (nx.grid_2d_graph(2, 3), 0.3, 1.5),
    "16x16 torus": (nx.grid_2d_graph(16, 16, periodic=True), 0.44, 0),
}
METHODS = ("mpa", "paired_product", "midpoint", "sandwich")
MEDIAN = next(k for k in range(1, 99, 2) if median.exact_failure(1 / 4, k) <= ALPHA)


def exact_z(graph, beta, field):
    if len(graph) == 256:
        return mcb.torus_log_partition(16, 16, beta)
    return mcb.exact_log_partition(mcb.Ising(graph, beta, field=field))


def planned(method, graph, beta, field):
    if method == "sandwich":
        return sandwich.cheapest_runs(EPS, ALPHA)
    if method == "paired_product":
        most = graph.number_of_edges() + field * len(graph)  # shifts H to one sign
        q = exact_z(graph, beta, field) - len(graph) * np.log(2) + beta * most
        return MEDIAN * paired_product.expected_draws(q, max(most, 4), EPS)
    model = mcb.Ising(graph, beta, field=field)
    return mcb.plan_partition(model, eps=EPS, method=method).cost


def short(count):
    return f"{count:10,.0f}" if count < 1e5 else f"{count:10.1e}"


costs, oracles = {}, []
print(f"{'':16}{'planned':>16}{'draws':>10}{'updates':>10}{'error':>9}")
for name, (graph, beta, field) in PROBLEMS.items():
    truth = exact_z(graph, beta, field)
    slope = (exact_z(graph, beta + 1e-6, field) - truth) / 1e-6  # and 0 at beta = 0
    oracles.append(
        stats.norm.isf(ALPHA / 2) ** 2 * beta * slope / np.log1p(EPS) ** 2
    )
    print(f"{name}: the oracle needs {oracles[-1]:,.0f} draws")
    for method in METHODS:
        plan = planned(method, graph, beta, field)
        unit = "steps" if method == "mpa" else "draws"
        print(f"  {method:14}{short(plan)} {unit}", end="")
        if len(graph) > 6 and method != "sandwich":
            print("   not run")
            continue
        model = mcb.Ising(graph, beta, field=field)
        result = mcb.partition_function(model, eps=EPS, method=method, rng=0)
        assert abs(result.log_value - truth) <= np.log1p(EPS)
        costs[name, method] = cost = result.cost
        error = np.expm1(result.log_value - truth)
        print(f"{short(cost.draws)}{short(cost.updates)}{error:9.1%}")

for (name, _), cost in costs.items():
    assert costs[name, "sandwich"].updates <= cost.updates
luckiest = 2 * 512 * 2 * planned("midpoint", *PROBLEMS["16x16 torus"])
assert costs["16x16 torus", "sandwich"].updates < 2e8 < luckiest

# %% jupyter={"source_hidden": true} tags=["hide-input"]
_, axes = plt.subplots(1, 2, figsize=(9, 3.6))
places = np.arange(len(PROBLEMS))
for k, method in enumerate(METHODS):
    offset = places + 0.2 * (k - 1.5)
    plans = [
        (method != "mpa") * float(planned(method, *x)) for x in PROBLEMS.values()
    ]
    spent = [
        costs[x, method].updates if (x, method) in costs else 0 for x in PROBLEMS
    ]
    axes[0].bar(offset, plans, 0.2, color=f"C{k}", label=method)
    axes[1].bar(offset, spent, 0.2, color=f"C{k}")
    if not spent[-1]:
        where = {
            "xycoords": ("data", "axes fraction"),
            "rotation": 90,
            "ha": "center",
        }
        axes[1].annotate("not run", (offset[-1], 0.03), **where)
axes[0].hlines(
    oracles, places - 0.4, places + 0.4, COLORS["truth"], ":", label="oracle"
)
for ax, label in zip(axes, ("draws, planned", "updates, measured"), strict=True):
    ax.set(yscale="log", ylabel=label, xticks=places, xticklabels=PROBLEMS)
axes[0].set_ylim(1, 1e13)
axes[0].legend(ncols=2, loc="upper left")
plt.show()

# %% [markdown]
# *Figure 2. Only the sandwich's planned draws do not grow with the problem. The product of
# averages needs no draws, and pays in updates. On the torus only the sandwich was run.*
#
# On the tiny graphs the first two methods overshoot the precision by far, and pay for it. The
# midpoint estimator takes five to seven times the oracle's draws. The factor $2L/1.96^2 = 1.9$ is
# the price of the guarantee. The rest comes from planning for the whole range of the energy, when
# its mean sweeps only a part.
#
# The sandwich takes the fewest updates on all three problems. On the torus even the luckiest draw
# takes two sweeps of 512 edges in two chains, so the midpoint estimator would need over
# $2 \times 10^8$. Use the sandwich, unless the number of draws must be known in advance.
#
# ## Exercises
#
# **Exercise 1.** By what factor does halving a small $\varepsilon$ multiply the least work? Call it
# `answer_1`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
answer_1 = paper.derive(
    "Limit((2*L/log(1 + eps/2)**2)/(2*L/log(1 + eps)**2), eps, 0)",
    ("=", "4"),
    label="Solution 1",
).value()
print("The runs become twice as many, and each twice as long.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:9ae85f6ed0de")

# %% [markdown]
# **Exercise 2.** With many processors we may prefer many short runs. Prove that $x r_0$ runs, for
# $x \ge 1$, cost at most $x$ times the least work. How short can they get? The variance $v$ takes
# the rest of the width. Write the work as a multiple of the least, and put that in the string
# `step_2`, using `x`, `L` and `d`:
#
# $$\frac{x r_0}{2d - 2L/(x r_0)} = {?} \le x\,\frac{2L}{d^2}.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
step_2 = "x**2/(2*x - 1)*(2*L/d**2)"
print("The variance is (2 - 1/x) d, so with stakes of 1 a run is at best halved.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "x*r_0/(2*d - 2*L/(x*r_0))",
    ("=", step_2),
    ("<=", "x*(2*L/d**2)"),
    given=["x >= 1"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** What does it cost to go from 95% confidence to 99.9999%? Call the new number of
# runs each way, at $\varepsilon = 0.1$, `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
usual, answer_3 = (sandwich.cheapest_runs(eps=0.1, alpha=x) for x in (0.05, 1e-6))
print("The best variance d does not depend on alpha: the runs keep their length.")
print(f"Their number grows with L, from {usual:.0f} to {answer_3:.0f}.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:f8f2496293dc")

# %% [markdown]
# ## Sources
#
# - The methods are those of Niemiro and Pokarowski (2009), of Huber (2015), and of
#   [the first part](10_cheaper_guarantees.ipynb), which credits their ingredients.
# - The plan for the sandwich, and all the numbering, are ours.
