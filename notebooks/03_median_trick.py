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
# # The median trick: high confidence from a variance alone
#
# We want a positive number $\theta$ whose size is unknown: it may be $10^{-9}$. So we ask for
# *relative* precision $\varepsilon$ at confidence $1 - \alpha$: the estimate should lie within
# $\varepsilon\theta$ of $\theta$, except with probability $\alpha$. All we know about our estimator
# is a bound on its mean square error. Chebyshev's inequality then charges $1/\alpha$ samples for the
# confidence. **The median of several shorter runs charges only $\ln(1/\alpha)$**, with no assumption
# on the tails. We derive the constants, following section 2 of Niemiro and Pokarowski (2009),
# improve them, and estimate a ruin probability of one in a billion to 10%.
#
# Each proof below is a column of steps, and the computer has checked every step for all values of
# its symbols. A step marked *cited* uses a classical rule, and the algebra around it is still
# checked. Change a constant in a proof and run its cell: it will name the step that fails.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import independent, median, random_sums
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("a s alpha eps theta B n", "positive")
paper.let("r j", "natural")
paper.let("Y(j)", "event", latex="Y_{#1}")
paper.let("miss", "event", latex=r"\text{miss}")
RATES, HALVES, ALPHAS = (0.01, 0.49), (0, 30), (1e-9, 0.4)

# %% [markdown]
# ## 1. When a median misses
#
# Make an odd number $m = 2r + 1$ of independent estimates, called *runs*. Let $Y_j$ be 1 if run $j$
# falls outside the target interval and 0 if not, and let "miss" be the same indicator for the median
# of the runs. If the median lies above the interval, so do the $r$ runs above it, and likewise
# below. So the median misses only if a majority of the runs do.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
_, ax = plt.subplots(figsize=(6.4, 1.9))
ax.axvspan(0.9, 1.1, color=COLORS["neutral"], alpha=0.25)
ROWS = [[0.93, 1.04, 1.13, 1.22, 1.31], [0.62, 0.95, 1.02, 1.07, 1.45]]
for height, estimates in enumerate(ROWS):
    ax.plot(estimates, [height] * 5, "o", color=COLORS["estimate"])
    ax.plot(estimates[2], height, "s", ms=13, mfc="none", color=COLORS["truth"])
ax.set(xlabel=r"estimate / $\theta$", ylim=(-0.6, 1.6))
ax.set_yticks([0, 1], ["three runs miss", "two runs miss"])
plt.show()

# %% [markdown]
# *Figure 1. Five runs, their median (square) and the target interval (gray). Two wild runs cannot
# pull the median out, however far off they are. It takes three.*
#
# Suppose that each run misses with probability at most $a < 1/2$. A majority then misses with
# probability at most $T(a)$, the upper tail of a binomial law. That is the one place where we need
# independence, so the proof cites it there, and Assumption 1 lists only the rest. We write
# $\mathbb{P}(Y_j)$ for $\mathbb{P}(Y_j = 1)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("m", "2*r + 1")
tail = paper.define(
    "T(a)", "Sum(binomial(m, j)*a**j*(1 - a)**(m - j), (j, r + 1, m))"
)
tail.implemented_by(
    median.exact_failure, failure="a", runs="m", over={"a": RATES, "r": HALVES}
)
runs = paper.assume(
    "Assumption 1",
    "a < 1/2",
    "forall((j, 1, m), Pr(Y(j)) <= a)",
    "miss <= ind(Sum(Y(j), (j, 1, m)) > r)",
    title="independent runs",
)

# %% [markdown]
# We bound $T(a)$ in two moves. Misses are rarer than hits, so each term's probability is largest
# where there are fewest misses, at $j = m/2$. And the binomial coefficients are symmetric, so those
# of the upper half make half of their total $2^m$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
largest_term = paper.derive(
    "a**j*(1 - a)**(m - j)",
    ("=", "(a*(1 - a))**(m/2)*(a/(1 - a))**(j - m/2)"),
    ("<=", "(a*(1 - a))**(m/2)", "the ratio is below 1"),
    given=["a < 1/2", "j > r"],
    label="Lemma 1",
)
upper_half = paper.derive(
    "Sum(binomial(m, j), (j, r + 1, m))",
    (
        "=",
        "1/2*Sum(binomial(m, m - j), (j, 0, r))"
        " + 1/2*Sum(binomial(m, j), (j, r + 1, m))",
        "reverse one half",
    ),
    (
        "=",
        "1/2*Sum(binomial(m, j), (j, 0, r)) + 1/2*Sum(binomial(m, j), (j, r + 1, m))",
        "symmetry",
    ),
    ("=", "2**m/2", "binomial theorem"),
    label="Lemma 2",
)

# %% [markdown]
# Together they give the source's inequality (2.6). Since $4a(1 - a) < 1$, the chance of a miss falls
# exponentially in the number of runs.

# %%
majority = "Pr(Sum(Y(j), (j, 1, m)) > r)"
binomial = cite(
    "binomial law", chance=majority, trials="m", each="a", least="r + 1"
)
median_bound = paper.derive(
    "Pr(miss)",
    ("<=", majority, runs),
    ("<=", "T(a)", binomial),
    ("<=", "Sum(binomial(m, j)*(a*(1 - a))**(m/2), (j, r + 1, m))", largest_term),
    ("=", "1/2*(4*a*(1 - a))**(m/2)", upper_half),
    label="Theorem 1",
    title="the median trick",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
median_bound.implemented_by(
    median.failure_bound, failure="a", runs="m", over={"a": RATES, "r": HALVES}
)

# %% [markdown]
# Setting this bound to $\alpha$ gives the number of runs that we need, the source's (2.7).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
needed = paper.define("m_0", "2*log(2*alpha)/log(4*a*(1 - a))")
needed.implemented_by(
    median.runs_needed,
    failure="a",
    alpha="alpha",
    over={"a": RATES, "alpha": ALPHAS},
)
enough_runs = paper.derive(
    "Pr(miss)",
    ("<=", "1/2*(4*a*(1 - a))**(m/2)", median_bound),
    ("<=", "1/2*(4*a*(1 - a))**(m_0/2)", "the base is below 1"),
    ("=", "alpha"),
    given=[runs, "m >= m_0"],
    label="Corollary 1",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
counts = np.arange(1, 32, 2)
bound = np.array([median.failure_bound(failure=0.12, runs=m) for m in counts])
exact = stats.binom.sf(counts // 2, counts, 0.12)
assert np.all(exact <= bound)
# Near a = 1/2 the bound is tight, so a smaller constant would be wrong.
assert 0.97 < stats.binom.sf(4, 9, 0.499) / median.failure_bound(0.499, runs=9) <= 1

_, ax = plt.subplots()
ax.semilogy(counts, bound, color=COLORS["bound"], label="Theorem 1")
ax.semilogy(counts, exact, "o", color=COLORS["truth"], label="binomial tail $T(a)$")
ax.set(xlabel="runs $m$", ylabel="chance that a majority misses")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 2. The bound and the truth when each run misses 12% of the time. The bound has the right
# rate, but loses a growing factor, which section 4 wins back. It becomes exact as $a \to 1/2$.*
#
# ## 2. How long, and how many runs
#
# How long must a run be? Let run $j$ take $n$ samples and return $\hat\theta_j$. We assume that its
# mean square error, relative to $\theta^2$, is at most $B/n$, for a known constant $B$. That holds
# for an average of independent draws whose variance is at most $B\theta^2$. For a Markov chain the
# source has a further factor that tends to 1; divide $n$ by it, and nothing else changes.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("estimate(j)", "random", latex=r"\hat\theta_{#1}")
accuracy = paper.assume(
    "Assumption 2",
    "forall((j, 1, m), E((estimate(j) - theta)**2) <= B*theta**2/n)",
    "forall((j, 1, m), Y(j) == ind(abs(estimate(j) - theta) > eps*theta))",
    "miss <= ind(Sum(Y(j), (j, 1, m)) > r)",
    title="independent runs of known accuracy",
)
one_run = paper.derive(
    "Pr(Y(j))",
    ("=", "Pr(abs(estimate(j) - theta) > eps*theta)"),
    (
        "<=",
        "E((estimate(j) - theta)**2)/(eps*theta)**2",
        cite("Chebyshev", x="estimate(j) - theta", level="eps*theta"),
    ),
    ("<=", "B/(n*eps**2)", accuracy),
    given=["1 <= j <= m"],
    every="j",
    label="Lemma 3",
)

# %% [markdown]
# Pick any miss rate $a < 1/2$. Lemma 3 says how long a run must be to reach it, and Corollary 1 how
# many such runs we need. Both sizes are a constant times the natural scale.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first = paper.define("C_1", "1/a")
second = paper.define("C_2", "-2/log(4*a*(1 - a))")

# %%
proposition = paper.derive(
    "Pr(miss)",
    ("<=", "1/2*(4*a*(1 - a))**(m/2)", one_run, median_bound),
    ("<=", "1/2*(4*a*(1 - a))**(C_2/2*log(1/(2*alpha)))", "the base is below 1"),
    ("=", "alpha"),
    given=[accuracy, "a < 1/2", "n >= C_1*B/eps**2", "m >= C_2*log(1/(2*alpha))"],
    label="Proposition 2.1",
)

# %% [markdown]
# The total number of samples is $nm$. A small $a$ makes the runs long, and a large one makes them
# many. All that depends on $a$ collects in one function $h$, which we want as large as possible.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
efficiency = paper.define("h(a)", "-(a/2)*log(4*a*(1 - a))")
efficiency.implemented_by(median.efficiency, failure="a", over={"a": RATES})
total = paper.derive(
    "C_1*B/eps**2*C_2*log(1/(2*alpha))",
    ("=", "B/(h(a)*eps**2)*log(1/(2*alpha))"),
    given=["a < 1/2"],
    label="Lemma 4",
    title="the total cost",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = np.linspace(1e-4, 0.4999, 400)
best = median.BEST_FAILURE
_, ax = plt.subplots()
ax.plot(grid, [median.efficiency(failure=x) for x in grid], color=COLORS["bound"])
ax.plot(best, median.efficiency(failure=best), "o", color=COLORS["truth"])
ax.set(xlabel="miss rate $a$ of one run", ylabel="$h(a)$")
plt.show()

# %% [markdown]
# *Figure 3 (Figure 1 of the source). The top of $h$ is flat: any $a$ near 0.12 is nearly as good.*
#
# The picture suggests a single maximum, and we can prove it. Up to $1/4$ the function is concave,
# since $h''(a) = -(1 - 4a + 2a^2)/(2a(1 - a)^2)$. So it lies below its tangent at any point $s$, and
# a level tangent marks the top. Beyond $1/4$ it is too low to compete. Interval arithmetic finds
# where the slope changes sign.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("slope(s)", "diff(h(s), s)", latex="h'(#1)")
top = paper.derive(
    "h(a)",
    ("<=", "h(s) + slope(s)*(a - s)", "concavity"),
    ("=", "h(s)"),
    given=["a <= 1/4", "s <= 1/4", "slope(s) == 0"],
    label="Lemma 5",
)
far = paper.derive(
    "h(a)",
    ("<", "0.04", "interval arithmetic"),
    ("<", "h(0.12)"),
    given=["1/4 <= a < 1/2"],
    label="Lemma 6",
)
bracket = paper.derive(
    "slope(0.1197)",
    ("<", "0", "interval arithmetic"),
    ("<", "slope(0.11969)", "interval arithmetic"),
    hence="slope(0.1197) < 0 < slope(0.11969)",
    label="Lemma 7",
)

# %% [markdown]
# So the best miss rate $a^*$ lies between 0.11969 and 0.1197. The package solves for it to machine
# precision, and we compare its constants with $C_1$ and $C_2$ at that point.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert 0.11969 < best < 0.1197
np.testing.assert_allclose(
    [median.C1, median.C2], [first.value(a=best), second.value(a=best)], rtol=1e-12
)
print(f"a* = {best:.8f}, C1 = {median.C1:.4f}, C2 = {median.C2:.4f}")
print(f"C1 = 8.305 would need C2 = {second.value(a=1 / 8.305):.4f}")

# %% [markdown]
# The source prints $C_1 \approx 8.305$ where $1/a^* = 8.355$. With the printed value a run is only
# known to miss at the rate $1/8.305$, and the proof then needs more runs than the printed
# $C_2 \approx 2.315$ provides. The package uses the derived value. In all, before rounding,
#
# $$nm \approx 19.34\, \frac{B}{\varepsilon^2} \ln\frac{1}{2\alpha}.$$
#
# ## 3. Three ways to plan
#
# Now let the samples be independent copies of a variable $Z$ with mean $\theta$, and let $\bar Z$ be
# the average of $n$ of them. The source compares three ways to reach relative precision
# $\varepsilon$.
#
# **Method 1** is one long run, under the assumption $\operatorname{var} Z \le B\theta^2$. The
# variance of $\bar Z$ is then at most $B\theta^2/n$. The resulting size, (2.10), grows like
# $1/\alpha$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Z", "nonnegative random")
paper.let("mean", "random", latex=r"\bar Z")
SIZES = {"B": (1.0, 1e3), "eps": (0.001, 0.99), "alpha": ALPHAS}
TARGET = {"eps": "eps", "alpha": "alpha", "over": SIZES}
OFF = "Pr(abs(mean - theta) > eps*theta)"

size = paper.define("n_1", "B/(alpha*eps**2)")
size.implemented_by(independent.chebyshev_size, relative_variance="B", **TARGET)
method_1 = paper.derive(
    OFF,
    (
        "<=",
        "E((mean - theta)**2)/(eps*theta)**2",
        cite("Chebyshev", x="mean - theta", level="eps*theta"),
    ),
    ("<=", "B/(n*eps**2)"),
    ("<=", "alpha"),
    given=["n >= n_1", "E((mean - theta)**2) <= B*theta**2/n"],
    label="Method 1",
)

# %% [markdown]
# **Method 2** is also one run, but assumes more of the same $B$: $0 \le Z \le B\theta$. Then the
# variance is at most $B\theta^2$ (Exercise 2), no draw is further than $B\theta$ from the mean, and
# Bernstein's inequality applies. For $\varepsilon \le 1$ it gives the size (2.11), which grows like
# $\ln(1/\alpha)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
size = paper.define("n_2", "8*B/(3*eps**2)*log(2/alpha)")
size.implemented_by(independent.bernstein_size, relative_bound="B", **TARGET)
bounded = paper.assume(
    "Assumption 3",
    "E(Z) == theta",
    "0 <= Z <= B*theta",
    title="the average is of n independent copies",
)
bernstein = cite(
    "Bernstein",
    chance=OFF,
    n="n",
    level="eps*theta",
    variance="B*theta**2",
    bound="B*theta",
)
method_2 = paper.derive(
    OFF,
    ("<=", "2*exp(-n*eps**2/(2*B + 2*B*eps/3))", bernstein),
    ("<=", "2*exp(-3*n*eps**2/(8*B))", "the precision is at most 1"),
    ("<=", "2*exp(-3*n_2*eps**2/(8*B))"),
    ("=", "alpha"),
    given=[bounded, "eps <= 1", "n >= n_2"],
    label="Method 2",
)

# %% [markdown]
# **Method 3** is the median of averages, under the weak assumption of Method 1. Its total size,
# (2.12), is Lemma 4 at $a^*$: about $19.34\, B \varepsilon^{-2} \ln\frac{1}{2\alpha}$, before the
# number of runs is rounded up to an odd one. It has Bernstein's growth without Bernstein's
# assumption, for a constant about seven times as large.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
total.implemented_by(
    independent.median_size,
    call=lambda size, a, B, eps, alpha: size(
        relative_variance=B, eps=eps, alpha=alpha
    ),
    over={"a": best, **SIZES},
)

# %% [markdown]
# ## 4. The exact binomial plan
#
# Nothing forces us to use Theorem 1: its second step already bounds the chance of a miss by $T(a)$,
# which a computer can evaluate. We only need to know that $T$ rises, so that $T(a) = \alpha$ has one
# solution, and every smaller miss rate is safe. Differentiate term by term. Each term gives a
# difference of two neighbors in a sequence $u_j$, and the sum collapses.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("u(j)", "j*binomial(m, j)*a**(j - 1)*(1 - a)**(m - j)", latex="u_{#1}")

# %%
rises = paper.derive(
    "diff(T(a), a)",
    ("=", "Sum(u(j) - u(j + 1), (j, r + 1, m))", "term by term"),
    ("=", "u(r + 1) - u(m + 1)", "the sum telescopes"),
    ("=", "(r + 1)*binomial(m, r + 1)*a**r*(1 - a)**r"),
    (">", "0"),
    given=["a < 1"],
    label="Theorem 2",
    title="the binomial tail rises",
)

# %% [markdown]
# The derivative is the density of a Beta$(r + 1, r + 1)$ law, so solving $T(a) = \alpha$ means
# looking up a Beta quantile. That gives the plan:
#
# 1. For each odd $m$, find the miss rate $a_m$ at which $T(a_m) = \alpha$.
# 2. By Lemma 3, a run needs $n_m = \lceil B/(a_m \varepsilon^2) \rceil$ samples.
# 3. Take the $m$ with the least total $m\, n_m$. It may be 1.
# 4. Return the median of $m$ averages of $n_m$ samples each.
#
# Each run then misses with probability at most $a_m$, and the median with at most $T(a_m) = \alpha$.
# This *exact median* is the package's default whenever it is the cheapest. Here it is for
# $\varepsilon = 0.1$, $\alpha = 0.001$ and $B = 100$, where Method 3 needs over 1.2 million samples.

# %%
plan = mcb.plan_relative_mean(eps=0.1, alpha=1e-3, relative_variance=100)
print(f"{plan.runs} runs of {plan.length:,} samples")

# %% [markdown]
# The figure compares all four sizes with an *oracle*: what the central limit theorem would ask for,
# with no guarantee at any finite size.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for half in (0, 1, 4, 15):
    rate = median.admissible_failure(runs=2 * half + 1, alpha=1e-3)
    np.testing.assert_allclose(tail.value(a=rate, r=half), 1e-3, rtol=1e-9)

METHODS = {
    "chebyshev": ("Method 1, Chebyshev", "failure"),
    "median": ("Method 3, Proposition 2.1", "bound"),
    "exact_median": ("exact median", "sharper"),
    "bernstein": ("Method 2, bounded Z only", "neutral"),
}


def planned(method, alpha):
    """For B / eps^2 = 1e6, where rounding does not show."""
    name = "relative_bound" if method == "bernstein" else "relative_variance"
    return mcb.plan_relative_mean(
        eps=0.1, alpha=alpha, method=method, **{name: 1e4}
    )


levels = np.geomspace(1e-8, 0.3, 120)
costs = {
    key: np.array([planned(key, x).cost / 1e6 for x in levels]) for key in METHODS
}
assert np.all(costs["exact_median"] <= costs["median"])

_, ax = plt.subplots()
for key, (label, role) in METHODS.items():
    ax.loglog(levels, costs[key], color=COLORS[role], label=label)
oracle = stats.norm.isf(levels / 2) ** 2
ax.loglog(levels, oracle, ":", color=COLORS["truth"], label="oracle")
ax.set(xlabel=r"$\alpha$", ylabel=r"samples, in units of $B/\varepsilon^2$")
ax.set(ylim=(1, 1e5))
ax.legend()
plt.show()

# %% [markdown]
# *Figure 4. Chebyshev leaves the chart, while the medians follow the oracle at a constant factor.
# For $\alpha$ above about 0.04, given the variance alone, one long run is best, and the exact plan
# knows it.*
#
# Are the plans valid? For a coin, $Z \in \{0, 1\}$ with mean $p$, the miss rate can be computed
# exactly. We take $\varepsilon = 0.2$ and $B = 1/p$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def coin_miss_rate(plan, p):
    heads, mean = stats.binom(plan.length, p), plan.length * p
    low = heads.cdf(np.ceil(mean * (1 - plan.eps)) - 1)
    high = heads.sf(mean * (1 + plan.eps))
    return stats.binom.sf(plan.runs // 2, plan.runs, [low, high]).sum()


def compare_on_a_coin(p):
    levels = np.geomspace(1e-3, 0.45, 25)
    _, ax = plt.subplots()
    ax.loglog(levels, levels, color=COLORS["truth"], label="allowed")
    for key, (label, role) in METHODS.items():
        plans = [
            mcb.plan_relative_mean(
                eps=0.2, alpha=x, relative_bound=1 / p, method=key
            )
            for x in levels
        ]
        rates = np.array([coin_miss_rate(each, p) for each in plans])
        assert np.all(rates <= levels)
        ax.loglog(levels, rates, ".-", color=COLORS[role], label=label)
    ax.set(xlabel=r"$\alpha$", ylabel="exact miss rate", ylim=(1e-16, 1))
    ax.set(title=f"a coin with p = {p}")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    plt.show()


compare_on_a_coin(p=0.1)

# %% [markdown]
# *Figure 5. Every plan stays under the line, most of them far under. The slider below changes $p$.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
CHANCES = [0.001, 0.01, 0.1, 0.5, 0.9]
slider = SelectionSlider(options=CHANCES, value=0.5, continuous_update=False)
_ = interact(compare_on_a_coin, p=slider)

# %% [markdown]
# A coin is a kind law, and the plans must serve the unkindest. Let a run be exactly right, except
# that it lands just above the interval as often as Assumption 2 allows. The closer it lands, the
# nearer that chance is to $B/(n\varepsilon^2)$, where both Chebyshev's inequality and the binomial
# tail are exact. In that limit the exact plan spends all of its $\alpha$, so a median of that many
# runs cannot use shorter ones. These are the limiting miss rates at $\alpha = 0.001$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for key in ("chebyshev", "median", "exact_median"):
    worst = planned(key, alpha=1e-3)
    rate = stats.binom.sf(worst.runs // 2, worst.runs, 1e6 / worst.length)
    assert rate <= 1e-3 and (key == "median" or rate > 0.999e-3)
    print(f"{METHODS[key][0]:26} misses with probability {rate / 1e-3:.3f} alpha")

# %% [markdown]
# ## 5. A tail of one in a billion
#
# An insurer meets a random number of claims $X_1, X_2, \dots$. They are nonnegative, continuous,
# independent of each other and of their number, and all have the tail
# $\bar F(x) = \mathbb{P}(X_j > x)$. We want the chance $\theta$ that their sum exceeds a large level
# $\ell$. Let $A$ be 1 if there is a claim at all, and let $N$ be their number. If there is none, set
# $A = 0$ and $N = 1$, so that we may always divide by $N$.
#
# Given $N$, each claim is equally likely to be the largest. So the chance that the sum exceeds
# $\ell$ is $N$ times the chance that it does *and the last claim is the largest*. Given also the
# other $N - 1$ claims, with maximum $M$ and sum $S$ (both 0 if there are none), that chance is
#
# $$\mathbb{P}(X_N > M \text{ and } X_N > \ell - S \mid N, M, S) = \bar F(\max(M, \ell - S)).$$
#
# This gives the estimator $W$ of Asmussen and Kroese, (2.13) in the source. Its mean is $\theta$, by
# this argument, which is not machine-checked. Assumption 4 lists the facts about the model that the
# proofs use, with $q_k$ for the chance that $k$ claims exceed the level together.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("x y", "nonnegative")
paper.let("level", "positive", latex=r"\ell")
paper.let("kappa", "positive")
paper.let("k", "natural")
paper.let("A", "event")
paper.let("N", "count random")
paper.let("M S", "nonnegative random")
paper.let("X(j)", "nonnegative random", latex="X_{#1}")
paper.let("F(x)", "positive", latex=r"\bar F")
paper.let("q(k)", "nonnegative", latex="q_{#1}")

paper.define("W", "A*N*F(max(M, level - S))")
claims = paper.assume(
    "Assumption 4",
    "S <= (N - 1)*M",
    "Pr(A) > 0",
    "theta == E(A*q(N))",
    "forall(j, Pr(X(j) > level) == F(level))",
    "F(level) <= 1",
    "forall(k, q(k) == Pr(Sum(X(j), (j, 1, k)) > level))",
    "forall(x, y, implies(x >= y, F(x) <= F(y)))",
    title="independent claims",
)

# %% [markdown]
# $W$ is unbounded when $N$ is, so Bernstein's inequality does not apply. The median needs only a
# number $B \ge \mathbb{E}W^2/\theta^2$, which the source leaves implicit. We find one by bounding
# $W$ from above and $\theta$ from below. (It then bounds the relative variance too.)
#
# For $W$: the argument of $\bar F$ is the larger of a term that rises with $M$ and one that falls,
# so it is at least their average with weights that make $M$ cancel.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
argument = paper.derive(
    "max(M, level - S)",
    (">=", "(N - 1)/N*M + 1/N*(level - S)", "a maximum is at least an average"),
    (">=", "level/N"),
    given=["S <= (N - 1)*M"],
    label="Lemma 8",
)

# %% [markdown]
# For $\theta$: the sum exceeds the level as soon as a single claim does, and the chance that none of
# $k$ independent claims does is a $k$-th power. Lemmas 9 and 10 only spell out this sentence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
NONE_LARGE = "Product(1 - ind(X(j) > level), (j, 1, k))"
one_suffices = paper.derive(
    "1 - ind(Sum(X(j), (j, 1, k)) > level)",
    (
        "<=",
        "(1 - ind(Sum(X(j), (j, 1, k - 1)) > level))*(1 - ind(X(k) > level))",
        "claims are nonnegative",
    ),
    ("<=", NONE_LARGE, cite("induction")),
    induction="k",
    label="Lemma 9",
)
some_claim = paper.derive(
    "q(k)",
    (">=", f"1 - E({NONE_LARGE})", claims, one_suffices),
    ("=", "1 - Product(1 - Pr(X(j) > level), (j, 1, k))", cite("independence")),
    ("=", "1 - Product(1 - F(level), (j, 1, k))", claims),
    ("=", "1 - (1 - F(level))**k"),
    every="k",
    label="Lemma 10",
)

# %% [markdown]
# The two lemmas bound the relative second moment at any one level. We abbreviate the lower bound on
# $\theta$ as $\theta_0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("theta_0", "E(A*(1 - (1 - F(level))**N))")
floor = paper.derive(
    "theta",
    ("=", "E(A*q(N))", claims),
    (">=", "theta_0", some_claim),
    (">=", "Pr(A)*F(level)", "there is at least one claim"),
    hence="theta >= theta_0 >= Pr(A)*F(level)",
    label="Lemma 11",
)
moment = paper.derive(
    "E(W**2)/theta**2",
    ("<=", "E((A*N*F(level/N))**2)/theta**2", argument, "the tail falls"),
    ("<=", "E((A*N*F(level/N))**2)/theta_0**2", floor),
    given=[claims, "theta_0 > 0"],
    label="Theorem 3",
)

# %% [markdown]
# For Pareto claims, $\bar F(x) = (1 + x)^{-\kappa}$ with an index $\kappa > 0$, the level drops out
# altogether. Dividing the level by $N$ raises the tail by at most the factor $N^\kappa$, and
# $\bar F(\ell)$ then cancels against the last bound of Lemma 11.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
pareto = paper.assume(
    "Assumption 5", "forall(x, F(x) == (1 + x)**-kappa)", title="Pareto claims"
)
heavy = paper.derive(
    "F(level/N)",
    ("=", "(1 + level/N)**-kappa", pareto),
    ("<=", "((1 + level)/N)**-kappa", "there is at least one claim"),
    ("=", "N**kappa*F(level)"),
    label="Lemma 12",
)
uniform = paper.derive(
    "E(W**2)/theta**2",
    ("<=", "E((A*N*F(level/N))**2)/theta**2", argument),
    ("<=", "E((A*N*N**kappa*F(level))**2)/theta**2", heavy),
    ("<=", "E((A*N*N**kappa*F(level))**2)/(Pr(A)*F(level))**2", floor),
    ("=", "E(A*N**(2 + 2*kappa))/Pr(A)**2"),
    given=[claims, pareto],
    label="Corollary 2",
)

# %% [markdown]
# We take $\kappa = 3/2$, and $j \ge 0$ claims with probability $2^{-j-1}$. Then
# $\mathbb{P}(A) = 1/2$, so $B$ is four times the fifth moment of the number of claims.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fifth = paper.derive(
    "Sum(j**5/2**(j + 1), (j, 1, oo))", ("=", "541"), label="Example 1"
)
KAPPA = 1.5
B_PARETO = random_sums.pareto_bound(moment=fifth.value(), nonempty=0.5)

# The means become sums over a law with up to three claims.
LAW = [0.1, 0.4, 0.3, 0.2]
OUTCOMES = [(p, {"A": min(j, 1), "N": max(j, 1)}) for j, p in enumerate(LAW)]
moment.at(F="lambda x: (1 + x)**-kappa").under(OUTCOMES).implemented_by(
    random_sums.second_moment_bound,
    call=lambda f, level, kappa: f(LAW, lambda x: (1 + x) ** -kappa, level),
    over={"level": (0.1, 1e6), "kappa": (0.5, 3.0)},
)
uniform.under(OUTCOMES).implemented_by(
    random_sums.pareto_bound,
    moment="E(A*N**(2 + 2*kappa))",
    nonempty="Pr(A)",
    over={"kappa": (0.5, 3.0)},
)
print(f"B = {B_PARETO:g}, at every level")

# %% [markdown]
# To the package, the estimator is an ordinary sampler: a function that returns many draws of $W$.
# We ask for $\theta$ at the level $\ell = 10^6$, with $\varepsilon = 0.1$ and $\alpha = 0.01$.
#
# For the truth we round every claim down, then up, to a grid, and the two tails bracket $\theta$.
# With chance $1/2$ there is a first claim, which either exceeds the level or leaves the same problem
# at a lower one. On the grid that is Panjer's recursion:
#
# $$\theta(\ell) = \frac12\Big(\mathbb{P}(X_1 > \ell)
#   + \sum_{x \le \ell} \mathbb{P}(X_1 = x)\,\theta(\ell - x)\Big).$$


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def pareto_tail(x):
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
        return counts * pareto_tail(np.maximum(largest, level - subtotal))

    return sampler


def panjer(level, round_up, cells=4000):
    edges = np.arange(cells + 1) + (not round_up)
    exceeds = pareto_tail(edges * level / cells)  # P(rounded claim > j cells)
    mass = -np.diff(exceeds, prepend=1.0)
    sum_exceeds = np.zeros(cells + 1)
    for j in range(cells + 1):
        later = mass[j:0:-1] @ sum_exceeds[:j]
        sum_exceeds[j] = (exceeds[j] + later) / (2 - mass[0])
    return sum_exceeds[-1]


# %%
sampler = asmussen_kroese(level=1e6)
result = mcb.relative_mean(
    sampler, eps=0.1, alpha=0.01, relative_variance=B_PARETO, rng=0
)
print(result)
print(f"from {result.cost.draws:,} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
low, high = panjer(1e6, round_up=False), panjer(1e6, round_up=True)
assert result.method == "exact_median"  # at 99% confidence several runs beat one
assert result.interval[0] <= low <= high <= result.interval[1]
print(f"Panjer's bracket: [{low:.4e}, {high:.4e}]")

# %% [markdown]
# So far out, $W$ is nearly always close to $A N \bar F(\ell)$, and a mistake in $M$ or $S$ would not
# show. We therefore check the sampler at low levels too, allowing five standard errors (by the
# normal approximation, under one false alarm in a million at each level), and compare its observed
# $\mathbb{E}W^2/\theta^2$ with Theorem 3, for which we cut the law of $N$ at 200.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cut_law = 0.5 ** np.arange(1, 202)
rng = np.random.default_rng(0)
print("level  observed  bound of Theorem 3")
for level in (1, 10, 100):
    w = asmussen_kroese(level)(rng, 1_000_000)
    margin = 5 * stats.sem(w)
    assert panjer(level, False) - margin < w.mean() < panjer(level, True) + margin
    observed = np.mean(w**2) / w.mean() ** 2
    proved = random_sums.second_moment_bound(cut_law, pareto_tail, level)
    assert observed < proved < B_PARETO
    print(f"{level:5}{observed:10.1f}{proved:20.0f}")

# With at most one claim, W is F(level) times a coin, and both bounds are exact.
np.testing.assert_allclose(
    [
        random_sums.second_moment_bound([0.75, 0.25], pareto_tail, level=10),
        random_sums.pareto_bound(moment=0.25, nonempty=0.25),
    ],
    1 / 0.25,
)

# %% [markdown]
# The bounds are generous here, because they charge every draw for the worst arrangement of its
# claims. They are exact when there is never more than one claim. Simply counting how often the sum
# exceeds the level would have relative variance $1/\theta - 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
levels = np.geomspace(1, 1e10, 21)
thetas = np.array([panjer(level, round_up=True, cells=500) for level in levels])
sharper = [random_sums.second_moment_bound(cut_law, pareto_tail, x) for x in levels]

_, ax = plt.subplots()
for variances, role, label in [
    (1 / thetas - 1, "failure", "counting"),
    ([B_PARETO] * len(levels), "bound", "Asmussen-Kroese, Corollary 2"),
    (sharper, "sharper", "Asmussen-Kroese, Theorem 3"),
]:
    plans = [
        mcb.plan_relative_mean(eps=0.1, relative_variance=v) for v in variances
    ]
    ax.loglog(
        levels, [float(x.cost) for x in plans], color=COLORS[role], label=label
    )
ax.set(xlabel=r"level $\ell$", ylabel="draws for 10% at 95% confidence")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 6. As the event gets rarer, the cost of counting grows without limit. The cost of the
# conditional estimator levels off.*
#
# ## 6. When the constant is wrong
#
# The guarantee is only as good as $B$, and samples cannot certify it. Take an exponential variable
# with mean $1/2$, and add a prize of 50,000 once in 100,000 draws, so that the mean is 1. We
# estimate the relative variance $B$ from a pilot of 1,000 draws, as one is tempted to, and then ask
# fifty times for 10% at 95% confidence.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def lottery(rng, size):
    return rng.exponential(0.5, size) + 50_000 * (rng.random(size) < 1e-5)


pilot = lottery(np.random.default_rng(0), 1000)
guess = pilot.var() / pilot.mean() ** 2
results = [
    mcb.relative_mean(lottery, eps=0.1, relative_variance=guess, rng=seed)
    for seed in range(50)
]
covered = sum(r.interval[0] <= 1 <= r.interval[1] for r in results)
print(
    f"guessed B = {guess:.1f}, true B = {0.25 + 50_000**2 * 1e-5 * (1 - 1e-5):.0f}"
)
print(f"{covered} of {len(results)} intervals contain the mean")
assert covered < 25

# %% [markdown]
# The pilot never saw the prize, so the runs that it planned are too short: nearly all go without
# it, and one that meets it is thrown far off. $B$ must come from an argument, as in section 5.
#
# ## Exercises
#
# **Exercise 1.** Below which $\alpha$ does the median of three runs beat one long run? Call it
# `answer_1`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The costs 3/a and 1/alpha agree at a = 3 alpha, and three runs need T(a) = alpha.
even = paper.define("alpha_0", "(9 - sqrt(57))/36")
paper.derive(
    "Sum(binomial(3, j)*(3*alpha_0)**j*(1 - 3*alpha_0)**(3 - j), (j, 2, 3))",
    ("=", "27*alpha_0**2 - 54*alpha_0**3"),
    ("=", "alpha_0"),
    label="Solution 1",
)
assert planned("exact_median", 1.01 * even.value()).runs == 1
assert planned("exact_median", 0.99 * even.value()).runs == 3
answer_1 = even.value()
print(f"Three runs win below alpha = {answer_1:.4f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:343a7e55e4c3")

# %% [markdown]
# **Exercise 2.** Show that $0 \le Z \le B\theta$ implies $\operatorname{var} Z \le (B - 1)\theta^2$.
# Which variables attain this bound? Put the missing line of the proof in the string `step_2`, using
# `E`, `Z`, `B` and `theta`:
#
# $$\mathbb{E}[(Z - \theta)^2] = \mathbb{E}[Z^2] - \theta^2 \le {?} = (B - 1)\theta^2.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Bound one factor Z. Nothing is lost if Z takes only its two extreme values.
step_2 = "E(B*theta*Z) - theta**2"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "E((Z - theta)**2)",
    ("=", "E(Z**2) - theta**2"),
    ("<=", step_2),
    ("=", "(B - 1)*theta**2"),
    given=["E(Z) == theta", "Z <= B*theta"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** How much more than the oracle does Proposition 2.1 cost as $\alpha \to 0$? The
# squared normal quantile grows like $2\ln(1/\alpha)$. Call the ratio `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
ratio = paper.derive(
    "Limit(C_1*C_2*log(1/(2*alpha))/(2*log(1/alpha)), alpha, 0)",
    ("=", "1/(2*h(a))"),
    given=["a < 1/2"],
    label="Solution 3",
)
answer_3 = ratio.value(a=best)
print(f"At the best miss rate that is {answer_3:.2f} times")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:8d588c88f68b")

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009), section 2. They credit the median trick to Jerrum, Valiant and Vazirani. Proposition 2.1
#   and Methods 1 to 3 keep their numbers; the other numbers are ours. We correct $C_1$, and add the
#   exact binomial plan.
# - The estimator of section 5 is Asmussen and Kroese's. Theorem 3 and Corollary 2 make its $B$
#   explicit.
