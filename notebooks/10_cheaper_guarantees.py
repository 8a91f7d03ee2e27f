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
# # Cheaper guarantees: the midpoint estimator and the sandwich
#
# [The paired product](09_paired_product.ipynb) needs over a hundred million exact samples for a
# $16 \times 16$ Ising model at $\beta = 0.44$, with $\varepsilon = 0.1$ and $\alpha = 0.05$. **How
# much of that is the price of rigor?** Very little. One change brings it to 370,643, known in
# advance. A second brings it to a planned 77, or one or two hundred in practice, and no longer
# needs them to be quite exact, which lets us count matchings and colorings. We claim no novelty for
# either: both assemble known ingredients.
#
# Throughout, $L = \ln(2/\alpha)$ and $d = \ln(1 + \varepsilon)$.

# %%
import warnings

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy import stats
from scipy.special import logsumexp

import mcbounds as mcb
from mcbounds.bounds import betting, median, midpoint, paired_product, sandwich
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# %% [markdown]
# ## 1. The midpoint estimator
#
# Let $G = -H$ have range $R$. The slope of $z = \ln Z$ is the mean of $G$, so $q = z(\beta) - z(0)$
# is the integral of a mean. Cut $[0, \beta]$ into $l$ steps of width $h$, draw **one** exact sample
# $X_i$ at each midpoint $b_i$, and let $S = h\sum G(X_i)$.
#
# **Statement.** With $v = \beta R/l$, every real $s$ has
# $\ln\mathbb{E}\,e^{s(S - q)} \le v|s|(|s| + 1)/2$.
#
# **Derivation.** The samples are independent, so $\ln\mathbb{E}\,e^{sS} = \sum z(b_i + sh) -
# z(b_i)$. That is $\int_0^s T(u)\,du$, where $T(u) = h\sum z'(b_i + uh)$. Three facts about $T$
# suffice. It rises, as $z$ is convex. Its integral over $[-\frac12, \frac12]$ is $q$. And
# $T(u + 1) - T(u)$ telescopes to $h$ times a difference of two slopes, at most $v$. So for
# $u \ge 0$,
#
# $$T(u) \le \int_u^{u+1} T = q + \int_{-1/2}^u \big(T(w+1) - T(w)\big)\,dw .$$
#
# SymPy integrates twice. Negative $s$ is symmetric.

# %%
s, u, w = sp.symbols("s u w", real=True)
v, x, span, L, d, l = sp.symbols("v x span L d l", positive=True)
alpha, eps = sp.symbols("alpha eps", positive=True)

cumulant = sp.integrate(sp.integrate(v, (w, -sp.S.Half, u)), (u, 0, s))
assert_implements(midpoint.cumulant_bound, cumulant.subs(s, abs(s)), s=(-9.0, 9.0), v=(0.01, 1.0))
sp.factor(cumulant)

# %% [markdown]
# Chernoff's bound turns that into a tail: $\mathbb{P}(S - q \ge x) \le e^{\text{cumulant} - sx}$,
# at the best $s$. We ask for $\alpha/2$ on each side at $x = d$, and solve for the number of draws.
#
# **Statement.** $\mathbb{P}(|S - q| > d) \le \alpha$ if
#
# $$l \ge \frac{\beta R}{\big(\sqrt{2L + 2d} - \sqrt{2L}\big)^2}.$$
#
# The $16 \times 16$ torus has 512 edges, each worth $\pm 1$, so $R = 1024$.

# %%
(best_s,) = sp.solve(sp.diff(cumulant - s * x, s), s)
log_tail = sp.factor((cumulant - s * x).subs(s, best_s))
# Of the two roots, the smaller has best_s > 0.
allowed_v = min(sp.solve(log_tail.subs(x, d) + L, v), key=lambda e: e.subs({L: 1, d: 1}))
assert_identity(allowed_v, (sp.sqrt(2 * L + 2 * d) - sp.sqrt(2 * L)) ** 2)

draws = (span / allowed_v).subs({L: sp.log(2 / alpha), d: sp.log(1 + eps)})
assert_implements(
    midpoint.draws_needed, draws, span=(1.0, 1e3), eps=(0.001, 1.0), alpha=(1e-9, 0.5)
)

critical = mcb.Ising(nx.grid_2d_graph(16, 16, periodic=True), 0.44)
print(mcb.plan_partition(critical, method="midpoint"))

# %% [markdown]
# There is no TPA and no median, and $H$ need not be an integer or of one sign. This is the paired
# product in the limit of a fine schedule. How tight is the bound? Take two energies, $G = 0$ and $G
# = 10$, with the second rarer by a factor $e^{-\text{rarity}}$, so that there is a transition.


# %%
def cumulants(rarity):
    def z(beta):
        return np.logaddexp(0, 10 * beta - rarity)

    count, grid = 20, np.linspace(-8, 8, 81)
    middles = (np.arange(count) + 0.5) / count
    exact = np.array(
        [np.sum(z(middles + s / count) - z(middles)) - s * (z(1) - z(0)) for s in grid]
    )
    bound = np.array([midpoint.cumulant_bound(s, 10 / count) for s in grid])
    assert np.all(exact <= bound + 1e-12)
    _, ax = plt.subplots()
    ax.plot(grid, bound, color=COLORS["bound"], label="bound")
    ax.plot(grid, exact, ".", color=COLORS["truth"], label="exact")
    ax.set(xlabel="$s$", ylabel=r"$\ln E\,e^{s(S-q)}$", title=f"rarity = {rarity}")
    ax.legend()
    plt.show()


cumulants(5)

# %% [markdown]
# When the transition lies inside the range of temperatures, $z'$ sweeps the whole range of $G$, and
# the bound is nearly exact. Move it outside with the slider, and the bound becomes loose.

# %% tags=["nbval-ignore-output"]
_ = interact(
    cumulants, rarity=SelectionSlider(options=[-5, 0, 5, 10, 15], value=0, continuous_update=False)
)

# %% [markdown]
# ## 2. The sandwich
#
# Exact samples are dear and chain steps are cheap. So replace the fresh sample at each temperature
# by one step of a chain. Take unnormalized laws $p_0, \dots, p_n$ with sums $Z_t$, and kernels
# $K_t$ that leave $p_t$ invariant. A *forward run* starts from $p_0$. For each $t$ it multiplies
# its weight by $p_t(x)/p_{t-1}(x)$, and then moves by $K_t$. We call the share of the path that it
# has covered its *level*.
#
# **Statement.** Its final weight $W$ has mean at most $Z_n/Z_0$, whatever the kernels' mixing. A
# *reverse run*, from an exact sample of $p_n$, has a weight $V$ of mean at most $Z_0/Z_n$.
#
# **Derivation.** Let $\nu_t(x)$ be the mean of the weight on the event that the state is $x$. We
# claim $\nu_t \le p_t/Z_0$. Reweighting keeps this, with equality unless $p_{t-1}(x) = 0$. Moving
# keeps it, by invariance. Now sum over $x$. The reverse run is a forward run along the reversed
# path. As a check, SymPy carries out two steps on two states, with the most general invariant
# kernels.

# %%
laws = [sp.Matrix([sp.symbols(f"a_{t} b_{t}", positive=True)]) for t in range(3)]
weighted = laws[0] / sum(laws[0])
for t in (1, 2):
    (a, b), speed = laws[t], sp.Symbol(f"c_{t}", positive=True)
    kernel = sp.eye(2) + speed * sp.Matrix([[-b, b], [a, -a]])
    weighted = weighted * sp.diag(*(laws[t][i] / laws[t - 1][i] for i in (0, 1))) * kernel
assert_identity(sum(weighted), sum(laws[2]) / sum(laws[0]))

# %% [markdown]
# [The tour](00_tour.ipynb) derives how betting bounds each mean from below, and why about 77 runs
# each way are cheapest. If we stake everything on every run, then with probability $1 - \alpha$,
# for all numbers $r$ of runs at once,
#
# $$\frac{\sum_i \ln W_i - L}{r} \le \ln\frac{Z_n}{Z_0} \le \frac{L - \sum_i \ln V_i}{r}.$$
#
# So we may add runs until the two sides are within $2d$, and report the middle.
#
# With hard constraints a weight can be 0, which would ruin a bettor who
# stakes everything. So the package splits its coin: 80% at a stake of 0.95, and the rest at smaller
# stakes or on accounts that open late, after 16, 32, 64, ... runs. We rebuild that mixture and
# compare.

# %%
W, m, stake = sp.symbols("W m stake", positive=True)
payout = 1 - stake + stake * W / m
assert_implements(
    lambda W, m, stake: betting.log_wealth(np.log([W, W]), np.log(m), stake)[-1],
    sp.log(payout**2),
    W=(2.0, 3.0),
    m=(0.5, 1.5),
    stake=[0.2, 0.95, 1.0],
)

early = [(0.8, 0.95, 0), (0.08, 0.5, 0), (0.04, 0.2, 0), (0.03, 0.05, 0)]  # share, stake, opening
j = sp.Symbol("j", integer=True, positive=True)
late_share = sp.Rational(5, 100) / (j * (j + 1))
assert np.isclose(
    sum(share for share, _, _ in early) + float(sp.summation(late_share, (j, 1, sp.oo))), 1
)
accounts = early + [(float(late_share.subs(j, k)), 0.95, 8 * 2**k) for k in (1, 2)]

weights = np.array([0.0, 0.4, 0.9] + [1.0] * 47)
lowest = np.exp(betting.log_lower_bound([-np.inf, *np.log(weights[1:])], alpha=0.025))
pay = sp.lambdify((W, m, stake), payout)
wealth = sum(
    share * np.prod(pay(weights[opening:], lowest, size)) for share, size, opening in accounts
)
assert np.isclose(wealth, 1 / 0.025, rtol=1e-7)

# %% [markdown]
# At the package's bound our mixture holds exactly $2/\alpha$. The sandwich is two such bounds, back
# to back, each with half of $\alpha$.

# %%
logs = np.log(weights[1:])
sides = betting.log_lower_bound(logs, 0.025), -betting.log_lower_bound(2 * logs, 0.025)
assert sandwich.interval(logs, 2 * logs, alpha=0.05) == sides

# %% [markdown]
# ## 3. Certified starts
#
# Matchings and colorings have no exact sampler here, but they have chains with
# [proved relaxation times](05_products_of_averages.ipynb) $\tau = 1/(1 - \lambda)$, called $\rho$
# there, with $\lambda$ the second singular value. After $t$ steps from $x$, the law is within
# $\delta = e^{-t/\tau}/(2\sqrt{\pi(x)})$ of $\pi$ in total variation. Such a start can be coupled
# to an exact one, and differs from it with probability at most $\delta$. So it is enough that the
# $\delta$ of all starts sum to a share of $\alpha$ that we set aside.
#
# The package sets aside 2% of $\alpha$, and divides it by the ten million starts that it could ever
# use. That is wasteful, and hardly matters, because $t$ grows only with $\ln(1/\delta)$.

# %%
t, tau, delta = sp.symbols("t relaxation_time tolerance", positive=True)
log_start = sp.Symbol("log_start_probability", real=True)
(steps,) = sp.solve(-t / tau - sp.log(2) - log_start / 2 - sp.log(delta), t)
assert_nonnegative(-sp.diff(steps, delta))
assert_implements(
    sandwich.start_steps,
    steps,
    relaxation_time=(1.0, 1e4),
    log_start_probability=(-99.0, -1.0),
    tolerance=(1e-12, 0.1),
)
assert sandwich.start_steps(10, np.log(0.9), tolerance=0.6) == 0  # the start is close enough
steps.subs({tau: sp.Symbol("tau"), delta: sp.Symbol("delta"), log_start: sp.log(sp.Symbol("pi_x"))})

# %% [markdown]
# The pessimistic $\tau$ is now paid once for each reverse run, where the product of averages pays
# it for every sample. For matchings the path raises the fugacity as the square of the level. For
# colorings it lowers the weight of a clashing edge as the square of one minus the level. In the
# output, `q` is the number of colors. The counts below are published in the OEIS, as A028420 and
# A068259.

# %%
for model, count in [
    (mcb.MonomerDimer(nx.grid_2d_graph(8, 8)), 179788343101980135),
    (mcb.Colorings(nx.grid_2d_graph(6, 6), 9), 9 * 2241435875640746831506090496496),
]:
    result = mcb.partition_function(model, rng=0)
    assert result.converged
    assert result.interval[0] <= count <= result.interval[1]
    print("{}: [{:.3e}, {:.3e}], published {:.3e}".format(model, *result.interval, count))

# %% [markdown]
# ## 4. When there is no certified start
#
# For colorings the proved $\tau$ needs more than twice as many colors as the largest degree. Below
# that, the forward bound still holds, and the upper one is deterministic. A graph with no proper
# coloring at all gives only zero weights, and so no positive lower bound.

# %%
for model in (mcb.Colorings(nx.petersen_graph(), 3), mcb.Colorings(nx.complete_graph(4), 3)):
    with warnings.catch_warnings(action="ignore", category=mcb.NotConvergedWarning):
        result = mcb.partition_function(model, rng=0)
    exact = np.exp(mcb.exact_log_partition(model))
    assert not result.converged
    assert result.interval[0] <= exact <= result.interval[1]
    print("{}: [{:.0f}, {:.0f}], exact {:.0f}".format(model, *result.interval, exact))
print(result.reason)

try:
    mcb.partition_function(model, method="midpoint")
except mcb.AssumptionError as error:
    print(error)

# %% [markdown]
# Why not start the reverse runs wherever a chain happens to be? Take two states of weights 1 and
# 99, and a chain that never moves. The forward runs land on either. If every reverse run starts in
# the light state, the upper bound never learns of the heavy one.

# %%
rng, log_weights = np.random.default_rng(0), np.log([1, 99])  # and 1, 1 at the base, so Z_0 = 2
forward = log_weights[rng.integers(2, size=77)]
for name, starts in [("exact", rng.random(77) < 0.99), ("stuck", np.zeros(77))]:
    upper = 2 * np.exp(sandwich.interval(forward, -log_weights[starts.astype(int)], 0.05)[1])
    print(f"{name} starts: Z <= {upper:.1f}")
    assert (upper >= 100) == (name == "exact")

# %% [markdown]
# The truth is 100. Here the forward bound would expose the mistake by crossing the upper one, but
# in a large model the forward runs can miss the heavy states too.
#
# ## 5. Four methods on the same problems
#
# | Method | Assumes | Its cost is |
# |---|---|---|
# | `"mpa"` | A proved relaxation time at every stage | Known in advance, in chain steps |
# | `"paired_product"` | Exact samples at every temperature | Bounded on average, given $q$ |
# | `"midpoint"` | Exact samples at every temperature | Known in advance, in draws |
# | `"sandwich"` | Certified samples at the last temperature only | Found as it goes |
#
# The first is [the median of products of averages](05_products_of_averages.ipynb). All four apply
# to a ferromagnet in a uniform field. We run them at $\varepsilon = 0.2$ on two tiny graphs, where
# the first two are affordable. On the critical $16 \times 16$ torus we run only the sandwich, and
# price the others. The *oracle* is the number of draws that the midpoint estimator would need by
# the central limit theorem, with its true variance $\beta(z'(\beta) - z'(0))/l$ known. It has no
# guarantee.

# %%
EPS, ALPHA = 0.2, 0.05
PROBLEMS = {  # graph, beta, field
    "4-cycle": (nx.cycle_graph(4), 0.3, 1.5),
    "2x3 grid": (nx.grid_2d_graph(2, 3), 0.3, 1.5),
    "16x16 torus": (nx.grid_2d_graph(16, 16, periodic=True), 0.44, 0),
}
METHODS = ("mpa", "paired_product", "midpoint", "sandwich")
MEDIAN_RUNS = next(k for k in range(1, 99, 2) if median.exact_failure(1 / 4, k) <= ALPHA)


def exact_z(graph, beta, field):
    if len(graph) == 256:
        return mcb.torus_log_partition(16, 16, beta)
    return mcb.exact_log_partition(mcb.Ising(graph, beta, field=field))


def planned(method, graph, beta, field):
    if method == "sandwich":
        return sandwich.cheapest_runs(EPS, ALPHA)
    if method == "paired_product":
        most = graph.number_of_edges() + field * len(graph)  # H is shifted by this to have one sign
        q = exact_z(graph, beta, field) - len(graph) * np.log(2) + beta * most
        return MEDIAN_RUNS * paired_product.expected_draws(q, max(most, 4), EPS)
    return mcb.plan_partition(mcb.Ising(graph, beta, field=field), eps=EPS, method=method).cost


costs, oracles = {}, []
print(f"{'':16}{'planned':>16}{'draws':>10}{'updates':>10}{'error':>9}")
for name, (graph, beta, field) in PROBLEMS.items():
    truth = exact_z(graph, beta, field)
    slope = (exact_z(graph, beta + 1e-6, field) - truth) / 1e-6  # and 0 at beta = 0
    oracle = stats.norm.isf(ALPHA / 2) ** 2 * beta * slope / np.log1p(EPS) ** 2
    oracles.append(oracle)
    print(f"{name}: the oracle needs {oracle:.1e} draws")
    for method in METHODS:
        plan = planned(method, graph, beta, field)
        print(f"  {method:14}{plan:10.1e} {'steps' if method == 'mpa' else 'draws'}", end="")
        if len(graph) > 6 and method != "sandwich":
            print("   not run")
            continue
        result = mcb.partition_function(
            mcb.Ising(graph, beta, field=field), eps=EPS, method=method, rng=0
        )
        assert abs(result.log_value - truth) <= np.log1p(EPS)
        costs[name, method] = result.cost
        error = np.expm1(result.log_value - truth)
        print(f"{result.cost.draws:10.1e}{result.cost.updates:10.1e}{error:9.1%}")

# %%
_, axes = plt.subplots(1, 2, figsize=(9, 3.6))
positions = np.arange(len(PROBLEMS))
for k, method in enumerate(METHODS):
    offset = positions + 0.2 * (k - 1.5)
    plans = [0 if method == "mpa" else planned(method, *problem) for problem in PROBLEMS.values()]
    updates = [costs[name, method].updates if (name, method) in costs else 0 for name in PROBLEMS]
    axes[0].bar(offset, plans, 0.2, color=f"C{k}", label=method)
    axes[1].bar(offset, updates, 0.2, color=f"C{k}")
    if not updates[-1]:
        place = {"xycoords": ("data", "axes fraction"), "rotation": 90, "ha": "center"}
        axes[1].annotate("not run", (offset[-1], 0.03), **place)
axes[0].hlines(oracles, positions - 0.4, positions + 0.4, COLORS["truth"], ":", label="oracle")
for ax, label in zip(axes, ("certified samples, planned", "updates, measured"), strict=True):
    ax.set(yscale="log", ylabel=label, xticks=positions, xticklabels=PROBLEMS, xlabel="problem")
axes[0].set_ylim(1, 1e13)
axes[0].legend(ncols=2, loc="upper left")
plt.show()

# %% [markdown]
# The sandwich's planned number of samples does not depend on the problem. The table shows more,
# because runs come in batches and a first stage may fall short; `"mpa"` uses none. On the tiny
# graphs the first two methods overshoot the precision by far, and pay for it. The midpoint
# estimator takes five to seven times the oracle's draws: a factor of about two is the price of the
# guarantee (Exercise 1), and the rest comes from $z'$ sweeping only a part of $R$. The sandwich's
# plan is a guide, and it stops as soon as it can.
#
# ## Exercises
#
# **Exercise 1.** For small $\varepsilon$, how many draws does the midpoint estimator need? Compare
# with the oracle's $1.96^2\,\beta R/d^2$, when $z'$ sweeps the whole range.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
leading = sp.limit(span / allowed_v * d**2, d, 0)
print(
    leading,
    f"/ d^2, or {float((leading / span).subs(L, sp.log(40))) / 1.96**2:.2f} times the oracle",
)

# %% [markdown]
# **Exercise 2.** By what factor would the starts for the $8 \times 8$ matchings shorten, if we paid
# for 100 of them and not ten million? Use $\pi(x) \ge e^{-48}$.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
few, many = (sandwich.start_steps(1, -48, 0.02 * 0.05 / starts) for starts in (100, 1e7))
print(f"{many / few:.2f}")

# %% [markdown]
# **Exercise 3.** Run the midpoint estimator with only 20 draws, on the model of the first figure
# with rarity 3. Is it unbiased? Does the tail bound hold?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Its mean is the midpoint rule, not the integral. The term v/2 in the tail pays for that.
middles = (np.arange(20) + 0.5) / 20
chances = 1 / (1 + np.exp(3 - 10 * middles))
sums = 10 / 20 * (np.random.default_rng(0).random((20_000, 20)) < chances).sum(axis=1)
q = logsumexp([0, 7]) - logsumexp([0, -3])
allowed = 2 * float(sp.exp(log_tail).subs({v: 0.5, x: 2}))
print(f"bias {10 * chances.mean() - q:.4f}")
print(f"misses by 2: {np.mean(abs(sums - q) >= 2):.3f}, bound {allowed:.3f}")

# %% [markdown]
# ## Sources
#
# - The midpoint estimator is thermodynamic integration with one sample a step, and Chernoff's
#   bound.
# - Neal (2001) for annealed importance sampling; Grosse, Ghahramani and Adams (2015) for running it
#   in both directions; Waudby-Smith and Ramdas (2024) for betting. Starting a chain at a few
#   certified samples is [Aldous and Bandyopadhyay's idea](08_exact_starts.ipynb).
