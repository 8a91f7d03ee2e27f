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
# # The median trick: high confidence from a variance alone
#
# We want a positive number $\theta$ whose size is unknown: it may be $10^{-9}$. So we ask for
# *relative* precision,
#
# $$\mathbb{P}\big(|\hat\theta - \theta| \le \varepsilon\theta\big) \ge 1 - \alpha ,$$
#
# and all we know about our estimator is a bound on its mean square error. Chebyshev's inequality
# then charges $1/\alpha$ samples for the confidence. **The median of several shorter runs charges
# only $\ln(1/\alpha)$**, with no assumption on the tails. We derive the constants, following
# section 2 of Niemiro and Pokarowski (2009), improve them, and estimate a ruin probability of one
# in a billion to 10%.

# %%
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import independent, median, random_sums
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

a, alpha, eps, B, n = sp.symbols("a alpha varepsilon B n", positive=True)
m = sp.Symbol("m", positive=True)
package_names = {a: sp.Symbol("failure"), m: sp.Symbol("runs"), eps: sp.Symbol("eps")}
ODD, FAILURES, ALPHAS = range(1, 61, 2), (0.01, 0.49), (1e-9, 0.4)

# %% [markdown]
# ## 1. When a median misses
#
# **Statement.** Take an odd number $m$ of independent estimates, each of which misses the target
# interval with probability at most $a < 1/2$. Their median misses with probability at most
# $\tfrac12 [4a(1-a)]^{m/2}$. This is (2.6) of the source.
#
# **Derivation.** If the median lies above the interval, so do the estimates above it, and
# likewise below. So a majority has missed, which has probability at most
# $\sum_{i > m/2} \binom{m}{i} a^i (1-a)^{m-i}$. As $i$ grows, $a^i (1-a)^{m-i}$ falls, so each is
# at most its value at $i = m/2$. The binomial coefficients are symmetric, so those of the upper
# half make half of their total.

# %%
i, whole = sp.Symbol("i", nonnegative=True), sp.Symbol("M", integer=True, positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
term = a**i * (1 - a) ** (m - i)
assert_nonnegative(-sp.simplify(sp.diff(term, i) / term), a=(0, sp.S.Half))

all_coefficients = sp.summation(sp.binomial(whole, k), (k, 0, whole)).subs(whole, m)
miss = term.subs(i, m / 2) * all_coefficients / 2
miss

# %% [markdown]
# Setting this to $\alpha$ gives the number of runs, (2.7). The cell also ties both formulas to the
# package: change either side and it raises.

# %%
(runs_needed,) = sp.solve(sp.expand_log(sp.log(miss / alpha), force=True), m)

assert_implements(median.failure_bound, miss.subs(package_names), failure=FAILURES, runs=ODD)
assert_implements(
    median.runs_needed, runs_needed.subs(package_names), failure=FAILURES, alpha=ALPHAS
)
runs_needed

# %% [markdown]
# The truth is the binomial sum itself. We check that the package computes it and inverts it, and
# draw it under the bound.


# %%
def majority_misses(runs):
    return sum(
        sp.binomial(runs, j) * term.subs({i: j, m: runs}) for j in range(runs // 2 + 1, runs + 1)
    )


for runs in (1, 3, 9):
    exact = majority_misses(runs).subs(package_names)
    assert_implements(partial(median.exact_failure, runs=runs), exact, failure=FAILURES)
    admissible = median.admissible_failure(runs, alpha=1e-3)
    assert abs(majority_misses(runs).subs(a, admissible) / 1e-3 - 1) < 1e-9

counts = np.arange(1, 32, 2)
bound = np.array([median.failure_bound(0.12, runs) for runs in counts])
exact = np.array([median.exact_failure(0.12, runs) for runs in counts])
assert np.all(exact <= bound)

_, ax = plt.subplots()
ax.semilogy(counts, bound, color=COLORS["bound"], label="the bound (2.6)")
ax.semilogy(counts, exact, "o", color=COLORS["truth"], label="binomial tail")
ax.set(xlabel="runs $m$", ylabel="chance that a majority misses", title="each run misses 12%")
ax.legend()
plt.show()

# %% [markdown]
# Both fall exponentially. The bound has the right rate but loses a growing factor, which section 4
# wins back.
#
# ## 2. Proposition 2.1 and its constants
#
# **Statement.** Take $m$ independent runs of length $n$, each with relative mean square error at
# most $\frac{B}{n}(1 + r(n))$; here $r$ is a correction for Markov chains, 0 for independent draws.
# If $n/(1 + r(n)) \ge C_1 B/\varepsilon^2$, and $m \ge C_2 \ln\frac1{2\alpha}$
# is odd, the median has relative precision $\varepsilon$ with probability at least $1 - \alpha$.
# Here $C_1 \approx 8.355$, $C_2 \approx 2.315$ and $\alpha < 1/2$.
#
# **Derivation.** By Chebyshev's inequality one run misses with probability at most its relative
# mean square error over $\varepsilon^2$. Write $n$ for $n/(1 + r(n))$ and ask for a miss rate $a$.
# Any $a < 1/2$ is valid, so we choose the one that makes the total $nm$ least. The total is
# $B \ln\frac1{2\alpha}/\varepsilon^2$ divided by a function $h$ of $a$ alone.

# %%
(length_needed,) = sp.solve(B / (n * eps**2) - a, n)
total = length_needed * runs_needed
h = sp.factor(sp.expand_log(B * sp.log(1 / (2 * alpha)) / eps**2) / sp.expand_log(total))
assert h.free_symbols == {a}
assert_implements(median.efficiency, h.subs(package_names), failure=FAILURES)
h

# %% [markdown]
# Its second derivative changes sign once. So $h$ is concave from 0 to that point and convex after
# it, where it falls to $h(1/2) = 0$ with zero slope: there is exactly one maximum, $a^*$. Then
# $C_1 = 1/a^*$ and $C_2 = a^*/h(a^*)$.

# %%
curvature = sp.factor(sp.diff(h, a, 2))
(inflection,) = (root for root in sp.solve(curvature, a) if root < sp.S.Half)
assert_identity(sp.diff(h, a).subs(a, sp.S.Half), 0)

best = sp.re(sp.nsolve(sp.diff(h, a), a, 0.1, prec=30))
assert 0 < best < inflection
assert curvature.subs(a, best) < 0 < curvature.subs(a, sp.S.Half)

C1 = (length_needed * eps**2 / B).subs(a, best)
C2 = (a / h).subs(a, best)
np.testing.assert_allclose(
    [median.BEST_FAILURE, median.C1, median.C2], np.array([best, C1, C2], float), rtol=1e-12
)
print(f"a* = {best:.8f}, C1 = {C1:.6f}, C2 = {C2:.6f}, C1 C2 = {C1 * C2:.5f}")

# %%
grid = np.linspace(1e-4, 0.4999, 400)
_, ax = plt.subplots()
ax.plot(grid, [median.efficiency(x) for x in grid], color=COLORS["bound"])
ax.plot(median.BEST_FAILURE, median.efficiency(median.BEST_FAILURE), "o", color=COLORS["truth"])
ax.set(xlabel="miss rate $a$ of one run", ylabel="$h(a)$", title="Figure 1 of the source")
plt.show()

# %% [markdown]
# The top is flat: any $a$ near 0.12 is nearly as good.
#
# **The slip in $C_1$.** The source prints $C_1 \approx 8.305$, but $1/a^* = 8.355$. With the
# printed value a run is only known to miss at the rate $1/8.305$, and then the proof needs more
# runs than $C_2$ provides. The package uses the derived value.

# %%
printed_rate = 1 / sp.Float("8.305")
needed = (a / h).subs(a, printed_rate)
assert needed > C2
print(f"with C1 = 8.305 the proof needs C2 = {needed:.4f}, not {C2:.4f}")

# %% [markdown]
# ## 3. Three ways to plan
#
# Now let the runs be averages of independent copies of $Z$, with $\mathbb{E}Z = \theta$. We assume
# either $\operatorname{var} Z \le B\theta^2$, which is (2.8), or the stronger
# $0 \le Z \le B\theta$, which is (2.9).
#
# **Chebyshev**, (2.10), is one run with $a = \alpha$. **The median of averages**, (2.12), is the
# total above at $a^*$. **Bernstein's inequality**, which we cite, needs (2.9) and bounds the miss
# rate by $2\exp(-n\varepsilon^2/(2B + 2B\varepsilon/3))$. Its denominator grows with $\varepsilon$,
# so for $\varepsilon \le 1$ we may use its value at 1. That gives (2.11). In that order:
#
# $$n \ge \frac{B}{\alpha\varepsilon^2}, \qquad
# nm \approx \frac{C_1 C_2 B}{\varepsilon^2} \ln\frac1{2\alpha}, \qquad
# n \ge \frac{8B}{3\varepsilon^2} \ln\frac2\alpha .$$

# %%
denominator = 2 * B + 2 * B * eps / 3
assert_nonnegative(denominator.subs(eps, 1) - denominator, varepsilon=(0, 1))
(bernstein,) = sp.solve(sp.log(2) - n * eps**2 / denominator.subs(eps, 1) - sp.log(alpha), n)

for function, size, constant in [
    (independent.chebyshev_size, length_needed.subs(a, alpha), "relative_variance"),
    (independent.median_size, total.subs(a, best), "relative_variance"),
    (independent.bernstein_size, bernstein, "relative_bound"),
]:
    formula = size.subs(package_names).subs(B, sp.Symbol(constant))
    assert_implements(function, formula, eps=(0.001, 0.99), alpha=ALPHAS, **{constant: (1.0, 1e3)})

# %% [markdown]
# ## 4. The exact binomial plan
#
# Nothing forces us to use the bound (2.6). For each odd $m$, invert the binomial tail to get the
# largest admissible $a$; the cost is $m/a$ in units of $B/\varepsilon^2$; take the best $m$,
# which may be 1. `mcb.plan_relative_mean` does this. The *oracle* below is what the central limit
# theorem would ask for, with no guarantee.

# %%
LABELS = {
    "chebyshev": "Chebyshev",
    "median": "Proposition 2.1",
    "exact_median": "exact median",
    "bernstein": "Bernstein, bounded Z only",
}
ROLES = ["failure", "bound", "sharper", "neutral"]


def plan(method, alpha):
    """For B / eps^2 = 1e6, where rounding does not show."""
    constant = {"relative_bound" if method == "bernstein" else "relative_variance": 1e4}
    return mcb.plan_relative_mean(eps=0.1, alpha=alpha, method=method, **constant)


for level in (0.05, 1e-3, 1e-5):
    source, sharp = plan("median", level), plan("exact_median", level)
    assert sharp.cost < source.cost
    print(
        f"alpha = {level:<6g} source: m = {source.runs:2}, cost {source.cost / 1e6:5.1f}   "
        f"exact: m = {sharp.runs:2}, cost {sharp.cost / 1e6:5.1f}   "
        f"oracle: {stats.norm.isf(level / 2) ** 2:5.2f}"
    )

levels = np.geomspace(1e-8, 0.3, 120)
_, ax = plt.subplots()
for (method, label), role in zip(LABELS.items(), ROLES, strict=True):
    ax.loglog(levels, [plan(method, x).cost / 1e6 for x in levels], color=COLORS[role], label=label)
ax.loglog(levels, stats.norm.isf(levels / 2) ** 2, ":", color=COLORS["truth"], label="oracle")
ax.set(xlabel=r"$\alpha$", ylabel=r"samples, in units of $B/\varepsilon^2$", ylim=(1, 1e5))
ax.legend()
plt.show()

# %% [markdown]
# Chebyshev leaves the chart, while the medians follow the oracle at a constant factor. At everyday
# confidence one long run is best, and the exact plan knows it.
#
# Are the plans valid? For a coin, $Z \in \{0, 1\}$ with mean $p$, the miss rate can be computed
# exactly. The slider sets $p$.


# %%
def coin_miss_rate(plan, p):
    heads, mean = stats.binom(plan.length, p), plan.length * p
    sides = heads.cdf(np.ceil(mean * (1 - plan.eps)) - 1), heads.sf(mean * (1 + plan.eps))
    return sum(stats.binom.sf(plan.runs // 2, plan.runs, side) for side in sides)


def compare_on_a_coin(p):
    levels = np.geomspace(1e-3, 0.45, 25)
    _, ax = plt.subplots()
    ax.loglog(levels, levels, color=COLORS["truth"], label="allowed")
    for (method, label), role in zip(LABELS.items(), ROLES, strict=True):
        plans = [
            mcb.plan_relative_mean(eps=0.2, alpha=x, relative_bound=1 / p, method=method)
            for x in levels
        ]
        rates = np.array([coin_miss_rate(each, p) for each in plans])
        assert np.all(rates <= levels)
        ax.loglog(levels, rates, ".-", color=COLORS[role], label=label)
    ax.set(xlabel=r"$\alpha$", ylabel="exact miss rate", ylim=(1e-16, 1), title=f"a coin, p = {p}")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    plt.show()


compare_on_a_coin(0.1)

# %% [markdown]
# Every plan stays under the line, most of them far under: they must also serve laws much worse
# than a coin.

# %% tags=["nbval-ignore-output"]
slider = SelectionSlider(options=[0.001, 0.01, 0.1, 0.5, 0.9], value=0.5, continuous_update=False)
_ = interact(compare_on_a_coin, p=slider)

# %% [markdown]
# ## 5. A tail of one in a billion
#
# An insurer meets $N$ claims $X_1, X_2, \dots$. They are nonnegative, continuous, independent of
# each other and of $N$, and all have the tail $\bar F(x) = \mathbb{P}(X > x)$. We want
# $\theta = \mathbb{P}(X_1 + \dots + X_N > u)$ for a large $u$. Given $N$, each claim is equally
# likely to be the largest. So the chance that the sum exceeds $u$ is $N$ times the chance that it
# does *and the last claim is the largest*. Given the others, with maximum $M$ and sum $S$ (both 0
# if there are none), that chance is known. This is the Asmussen-Kroese estimator, (2.13):
#
# $$Z = N\, \bar F\big(\max(M,\; u - S)\big).$$
#
# It is unbounded when $N$ is, so Bernstein does not apply. The median needs only an explicit $B$.
#
# **Statement.** With $F = 1 - \bar F$,
#
# $$\frac{\mathbb{E}Z^2}{\theta^2} \le
# \frac{\mathbb{E}[(N \bar F(u/N))^2]}{(1 - \mathbb{E}[F(u)^N])^2}.$$
#
# **Derivation.** Since $S \le (N-1)M$, the argument of $\bar F$ is at least the maximum of a rising
# and a falling function of $M$, which is least where they cross. And $\theta$ is at least the
# chance that some single claim exceeds $u$.

# %%
N, M, u, index = sp.symbols("N M u kappa", positive=True)
(crossing,) = sp.solve(M - (u - (N - 1) * M), M)


def pareto_tail(x):
    return (1 + x) ** -index


count_law = [sp.Rational(1, 10), sp.Rational(4, 10), sp.Rational(3, 10), sp.Rational(2, 10)]
second_moment = sum(
    p * (j * pareto_tail(crossing.subs(N, j))) ** 2 for j, p in enumerate(count_law) if j
)
some_claim = 1 - sum(p * (1 - pareto_tail(u)) ** j for j, p in enumerate(count_law))
assert_implements(
    lambda u, kappa: random_sums.second_moment_bound(count_law, lambda x: (1 + x) ** -kappa, u),
    second_moment / some_claim**2,
    u=(0.1, 1e6),
    kappa=(0.5, 3.0),
)
crossing

# %% [markdown]
# For Pareto claims, $\bar F(x) = (1 + x)^{-\kappa}$, the level $u$ drops out altogether. SymPy
# certifies $1 + u/N \ge (1 + u)/N$, so $\bar F(u/N) \le N^\kappa \bar F(u)$. Also
# $\theta \ge \mathbb{P}(N \ge 1)\, \bar F(u)$. Hence
# $B = \mathbb{E}[N^{2+2\kappa}]/\mathbb{P}(N \ge 1)^2$. We take $\kappa = 3/2$ and
# $\mathbb{P}(N = j) = 2^{-j-1}$ for $j \ge 0$.

# %%
assert_nonnegative((1 + crossing) - (1 + u) / N, N=(1, sp.oo))
largest_z = N * ((1 + u) / N) ** -index
moment, nonempty = sp.symbols("moment nonempty", positive=True)
squared_ratio = sp.simplify((largest_z / (nonempty * pareto_tail(u))) ** 2)
assert u not in squared_ratio.free_symbols

power = sp.simplify(squared_ratio * nonempty**2)  # its mean is the moment
pareto_b = sp.simplify(squared_ratio / power) * moment
assert_implements(random_sums.pareto_bound, pareto_b, moment=(1.0, 1e4), nonempty=(0.01, 1.0))

KAPPA = 1.5
geometric_moment = sp.summation(
    power.subs({index: sp.Rational(3, 2), N: whole}) / 2 ** (whole + 1), (whole, 1, sp.oo)
)
B_PARETO = random_sums.pareto_bound(float(geometric_moment), nonempty=0.5)
print(f"B = {B_PARETO:g}, for every u")

# %% [markdown]
# The estimator is an ordinary user's sampler. For the truth we round every claim down, then up, to
# a grid. Panjer's recursion gives the tail of each rounded sum exactly, and the two bracket
# $\theta$. For our geometric $N$ it reads: with chance $1/2$ there is a first claim, which either
# exceeds $u$ or leaves the same problem at a lower level.


# %%
def tail(x):
    return (1 + x) ** -KAPPA


def asmussen_kroese(level):
    def sampler(rng, size):
        counts = rng.geometric(0.5, size) - 1
        largest, subtotal = np.zeros(size), np.zeros(size)
        for earlier in range(1, counts.max()):
            going = np.flatnonzero(counts > earlier)
            claims = rng.pareto(KAPPA, len(going))
            largest[going] = np.maximum(largest[going], claims)
            subtotal[going] += claims
        return counts * tail(np.maximum(largest, level - subtotal))

    return sampler


def panjer(level, round_up, cells=4000):
    edges = np.arange(cells + 1) + (not round_up)
    exceeds = tail(edges * level / cells)  # P(rounded claim > j cells)
    mass = -np.diff(exceeds, prepend=1.0)
    sum_exceeds = np.zeros(cells + 1)
    for j in range(cells + 1):
        sum_exceeds[j] = (exceeds[j] + mass[j:0:-1] @ sum_exceeds[:j]) / (2 - mass[0])
    return sum_exceeds[-1]


LEVEL = 1e6
result = mcb.relative_mean(
    asmussen_kroese(LEVEL), eps=0.1, alpha=0.01, relative_variance=B_PARETO, rng=0
)
assert result.method == "exact_median"  # at 99% confidence several runs beat one
low, high = panjer(LEVEL, round_up=False), panjer(LEVEL, round_up=True)
print(result, f"from {result.cost.draws:,} draws")
print(f"Panjer's bracket: [{low:.4e}, {high:.4e}]")
assert result.interval[0] <= low <= high <= result.interval[1]

# %% [markdown]
# So far out, $Z$ is nearly always close to $N \bar F(u)$, and a mistake in $M$ or $S$ would not
# show. We therefore check the sampler at low levels too, allowing five standard errors (by the
# normal approximation, under one false alarm in a million at each level), and compare its observed
# $\mathbb{E}Z^2/\theta^2$ with both bounds. The $u$-dependent one cuts the law of $N$ at 200.

# %%
cut_law = 0.5 ** np.arange(1, 202)
rng = np.random.default_rng(0)
for level in (1, 10, 100):
    z = asmussen_kroese(level)(rng, 1_000_000)
    margin = 5 * stats.sem(z)
    assert panjer(level, round_up=False) - margin < z.mean() < panjer(level, round_up=True) + margin
    observed = np.mean(z**2) / z.mean() ** 2
    proved = random_sums.second_moment_bound(cut_law, tail, level)
    assert observed < proved < B_PARETO
    print(f"u = {level:3}: observed {observed:.1f}, bound for this u {proved:.0f}")

# %% [markdown]
# The bounds are generous: they charge every draw for the worst arrangement of its claims.
#
# Counting how often the sum exceeds $u$ would have relative variance $1/\theta - 1$. Here are both
# costs as the event gets rarer, with the first, $u$-dependent bound as well.

# %%
levels = np.geomspace(1, 1e10, 21)
thetas = np.array([panjer(level, round_up=True, cells=500) for level in levels])
sharper = np.array([random_sums.second_moment_bound(cut_law, tail, level) for level in levels])
assert np.all(sharper <= B_PARETO)

_, ax = plt.subplots()
for variances, role, label in [
    (1 / thetas - 1, "failure", "counting"),
    (np.full(len(levels), B_PARETO), "bound", "Asmussen-Kroese, one B for all u"),
    (sharper, "sharper", "Asmussen-Kroese, B for this u"),
]:
    costs = [float(mcb.plan_relative_mean(eps=0.1, relative_variance=v).cost) for v in variances]
    ax.loglog(levels, costs, color=COLORS[role], label=label)
ax.set(xlabel="level $u$", ylabel="draws for 10% at 95% confidence")
ax.legend()
plt.show()

# %% [markdown]
# The cost of counting grows without limit. The conditional estimator's cost levels off.
#
# ## 6. When the constant is wrong
#
# The guarantee is only as good as $B$, and samples cannot certify it. This sampler has mean 1, but
# half of that comes from a value seen once in 100,000 draws. We estimate $B$ from a pilot, as one
# is tempted to.


# %%
def lottery(rng, size):
    return rng.exponential(0.5, size) + 50_000 * (rng.random(size) < 1e-5)


pilot = lottery(np.random.default_rng(0), 1000)
guess = pilot.var() / pilot.mean() ** 2
results = [mcb.relative_mean(lottery, eps=0.1, relative_variance=guess, rng=s) for s in range(50)]
covered = sum(r.interval[0] <= 1 <= r.interval[1] for r in results)
print(f"guessed B = {guess:.1f}, true B = {0.25 + 50_000**2 * 1e-5 * (1 - 1e-5):.0f}")
print(f"{covered} of {len(results)} intervals contain the mean")
assert covered < 25

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Below which $\alpha$ does the median of three runs beat one long run?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The costs 3/a and 1/alpha are equal when a = 3 alpha.
(break_even,) = (x for x in sp.solve(majority_misses(3).subs(a, 3 * alpha) - alpha) if x < 0.1)
assert plan("exact_median", 1.01 * float(break_even)).runs == 1
assert plan("exact_median", 0.99 * float(break_even)).runs == 3
print(f"alpha = {break_even} = {float(break_even):.4f}")

# %% [markdown]
# **Exercise 2.** Show that (2.9) gives (2.8) with $B - 1$ in place of $B$, and that a coin attains
# it.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Z^2 <= B theta Z, so E Z^2 <= B theta^2. A coin with mean p has B = 1/p.
p = sp.Symbol("p", positive=True)
assert_identity(((B * p * p - p**2) / p**2).subs(B, 1 / p), p * (1 - p) / p**2)

# %% [markdown]
# **Exercise 3.** How much more than the oracle does Proposition 2.1 cost as $\alpha \to 0$? The
# squared normal quantile grows like $2\ln(1/\alpha)$.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
ratio = sp.limit(total * eps**2 / B / (2 * sp.log(1 / alpha)), alpha, 0).subs(a, best)
assert abs(ratio - C1 * C2 / 2) < 1e-12
print(f"C1 C2 / 2 = {ratio:.2f} times")

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009), section 2. They credit the median trick to Jerrum, Valiant and Vazirani. We correct
#   $C_1$, and add the exact binomial plan.
# - The estimator of section 5 is Asmussen and Kroese's. The source leaves its $B$ implicit.
# - Chebyshev's and Bernstein's inequalities are cited, and checked here on coins.
