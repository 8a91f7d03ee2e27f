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
# # Sampling from first principles
#
# A random state $X$ takes the value $i$ with probability $\pi_i$, and we want the mean
# $\mu = \sum_i f(i)\,\pi_i$. When the states are too many to list, we draw a few at random and
# average. **How do we draw them, and how many do we need?** This notebook gives three ways to draw
# and derives the cost of each. It assumes only means, variances and independence. Numbered examples
# and remarks are those of the lecture notes under Sources.
#
# The algebra is done by SymPy. Lines that begin with `assert` make the notebook fail if a claim is
# false: `assert_identity` proves two formulas equal, `assert_nonnegative` proves an inequality, and
# `assert_implements` checks that the package computes the formula we derived.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from ipywidgets import FloatSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import sampling
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# Our running example: 20 states, known only through weights that do not sum to 1.
states = np.arange(20)
log_weights = np.log(
    1 + 6 * np.exp(-((states - 5) ** 2) / 4) + 3 * np.exp(-((states - 14) ** 2) / 8)
)
target = np.exp(log_weights) / np.exp(log_weights).sum()
mean = target @ states
print(f"the mean of the state is {mean:.3f}")

# %% [markdown]
# ## 1. Inversion
#
# A computer gives us $U$, uniform between 0 and 1. Cut that interval into pieces of lengths
# $\pi_0, \pi_1, \dots$ and return the number of the piece that contains $U$. Piece $i$ has length
# $\pi_i$, so the result has exactly the law $\pi$. This is Example 1.2 of the lecture.

# %%
draws = mcb.inversion_samples(log_weights, 20_000, rng=0)
assert stats.chisquare(np.bincount(draws), len(draws) * target).pvalue > 1e-5

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
left.step(states, target.cumsum(), where="post", color=COLORS["truth"])
hit = np.searchsorted(target.cumsum(), 0.7)
left.plot([0, hit, hit], [0.7, 0.7, 0], "--", color=COLORS["bound"], label=f"U = 0.7 gives {hit}")
left.set(xlabel="state $i$", xticks=states[::5], ylabel=r"$\pi_0 + \dots + \pi_i$")
left.legend()
right.bar(states, np.bincount(draws) / len(draws), color=COLORS["neutral"], label="draws")
right.plot(states, target, "o", color=COLORS["truth"], label=r"$\pi$")
right.set(xlabel="state $i$", xticks=states[::5], ylabel="probability")
right.legend()
plt.show()

# %% [markdown]
# A tall step of the staircase catches $U$ more often. For a continuous law the staircase is the
# distribution function $F$, and the draw is $F^{-1}(U)$. SymPy inverts the exponential law's.

# %%
x, U = sp.symbols("x U", positive=True)
F = sp.integrate(sp.exp(-x), (x, 0, x))
(inverse,) = sp.solve(F - U, x)
assert_identity(F.subs(x, inverse), U)
assert (
    stats.kstest(mcb.inversion_samples(stats.expon(), 5000, rng=0), sp.lambdify(x, F)).pvalue > 1e-5
)
inverse

# %% [markdown]
# The catch is the staircase: to build it we must add up every weight. Sections 3 and 5 avoid that.
#
# ## 2. Plain Monte Carlo
#
# **Statement** (Example 1.1). The average of $f$ over $n$ independent draws has mean $\mu$ and
# variance $\sigma^2/n$, where $\sigma^2$ is the variance of one draw.
#
# **Derivation.** Square the sum of the $n$ errors. There are $n$ squares, each of mean $\sigma^2$,
# and the cross terms have mean 0 by independence.

# %%
n, i = sp.symbols("n i", integer=True, positive=True)
sigma = sp.Symbol("sigma", positive=True)
variance_of_average = sp.summation(sigma**2, (i, 1, n)) / n**2
variance_of_average

# %% [markdown]
# So the error shrinks like $1/\sqrt n$: one more digit costs a hundred times the work. If $f$ is
# bounded, `mcb.bounded_mean` adds an interval that contains $\mu$ with probability at least 95%, at
# every $n$. [A later notebook](08_exact_starts.ipynb) explains how.

# %%
sizes = np.geomspace(5, len(draws), 40).astype(int)
results = [mcb.bounded_mean(draws[:size], bounds=(0, 19)) for size in sizes]
spread = np.sqrt(
    sp.lambdify((sigma, n), variance_of_average)(np.sqrt(target @ (states - mean) ** 2), sizes)
)

_, ax = plt.subplots()
ax.fill_between(
    sizes, *np.transpose([r.interval for r in results]), alpha=0.2, label="guaranteed interval"
)
ax.semilogx(sizes, [r.value for r in results], color=COLORS["bound"], label="average")
ax.plot(sizes, mean + spread, ":", color=COLORS["truth"], label=r"$\mu \pm \sigma/\sqrt{n}$")
ax.plot(sizes, mean - spread, ":", color=COLORS["truth"])
ax.set(xlabel="draws $n$", ylabel="mean of the state")
ax.legend()
plt.show()

# %% [markdown]
# The average wanders about as far as the dotted funnel, and the interval closes at the same rate.
#
# ## 3. Importance sampling
#
# Draw $Y$ from an easy law $\psi$, the *proposal*, and correct with the weight $w_i =
# \pi_i/\psi_i$.
#
# **Statement.** If $\psi_i > 0$ wherever $f(i)\pi_i \ne 0$, then $f(Y)\,w_Y$ has mean $\mu$. Its
# variance is least when $\psi$ is proportional to $|f|\,\pi$.
#
# **Derivation.** Write $g_i = f(i)\pi_i$. The mean is $\sum_i \psi_i\, g_i/\psi_i = \mu$, and the
# second moment is $\sum_i g_i^2/\psi_i$. For any number $t$, each term lies above a straight line
# in $\psi_i$, because the difference is a square:
#
# $$\frac{g_i^2}{\psi_i} - (2t|g_i| - t^2\psi_i) = \frac{(|g_i| - t\psi_i)^2}{\psi_i}.$$
#
# Summed over $i$, the lines give $2tG - t^2$, where $G = \sum_i |g_i|$. SymPy finds the best $t$,
# and shows the lower bound that it gives, and the $\psi_i$ at which the square vanishes.

# %%
g, psi, t = sp.symbols("g psi t", positive=True)  # g stands for |g_i|
line = 2 * t * g - t**2 * psi
assert_nonnegative(g**2 / psi - line)
(touching,) = sp.solve(g**2 / psi - line, psi)

total = sp.Symbol("G", positive=True)  # the sum of all |g_i|; the psi_i sum to 1
floor = line.subs({g: total, psi: 1})
(best_t,) = sp.solve(sp.diff(floor, t), t)
sp.Tuple(floor.subs(t, best_t), touching.subs(t, best_t))

# %% [markdown]
# So the second moment is at least $G^2$, and equals it when
# $\psi_i = |g_i|/G$. If $f \ge 0$ the variance is then zero! But $G$ is the answer itself, so this
# is a guide and no recipe: **put the proposal where $|f|\,\pi$ is large.** The lecture's Remark 1.3
# says where $\pi$ is large, which is right only if $f$ varies little.
#
# We check the package against these formulas on three states.

# %%
a, b, p, q = sp.symbols("a b p q", real=True)
values, law, proposal = [a, b, 1], [p, sp.S.Half - p, sp.S.Half], [q, q, 1 - 2 * q]
terms = [value * chance for value, chance in zip(values, law, strict=True)]
second_moment = sum((g**2 / psi).subs({g: u, psi: s}) for u, s in zip(terms, proposal, strict=True))
best = tuple(touching.subs({g: abs(u), t: sum(map(abs, terms))}) for u in terms)

ranges = {"a": (-3.0, 3.0), "b": (-3.0, 3.0), "p": (0.05, 0.45)}
assert_implements(
    lambda a, b, p, q: sampling.importance_variance(
        [a, b, 1], [p, 0.5 - p, 0.5], [q, q, 1 - 2 * q]
    ),
    second_moment - sum(terms) ** 2,
    **ranges,
    q=(0.05, 0.45),
)
assert_implements(
    lambda a, b, p: tuple(sampling.best_proposal([a, b, 1], [p, 0.5 - p, 0.5])), best, **ranges
)
assert sampling.importance_variance([1, 2, 3], [1, 1, 1], [1, 1, 0]) == np.inf  # one is missed

# %% [markdown]
# Importance sampling shines on rare events. A standard normal exceeds 5 about once in 3.5 million
# draws, so plain Monte Carlo with 10,000 sees nothing. Shift the proposal to where the event is.


# %%
def beyond_five(y):
    return y > 5


plain = beyond_five(mcb.inversion_samples(stats.norm(), 10_000, rng=0)).mean()
shifted = mcb.importance_samples(stats.norm(), stats.norm(5), 10_000, rng=0)
estimate = shifted.mean(beyond_five, normalized=True)
print(f"plain {plain:.2e}, importance {estimate:.2e}, exact {stats.norm.sf(5):.2e}")
assert abs(estimate / stats.norm.sf(5) - 1) < 0.12  # five standard errors

# %% [markdown]
# If $\pi$ is known only up to a constant, divide by the sum of the weights instead of by $n$. The
# constant cancels. That is what `.mean(f)` does by default. But now the sum of the weights must be
# a good estimate too, so the proposal must cover **all** of $\pi$, not only the part where $f$
# matters. A proposal aimed at a rare event does not, and the default then fails.

# %%
repeats = [mcb.importance_samples(stats.norm(), stats.norm(5), 10_000, rng=k) for k in range(51)]
factor = np.median([each.mean(beyond_five) for each in repeats]) / stats.norm.sf(5)
print(f"dividing by the sum of the weights: typically {factor:.0f} times too large")
assert factor > 2

# %% [markdown]
# ## 4. A bad proposal
#
# Let the target be standard normal, and the proposal normal with standard deviation $s$. The second
# moment of the weight is the integral of $\pi^2/\psi$. SymPy finds the coefficient of $x^2$ in its
# exponent, which reaches 0 at $s = 1/\sqrt 2$. From there down, the variance is infinite.

# %%
s = sp.Symbol("s", positive=True)
exponent = 2 * (-(x**2) / 2) - (-(x**2) / (2 * s**2))
(critical,) = sp.solve(sp.expand(exponent).coeff(x, 2), s)
critical


# %%
def running_estimates(width):
    """Estimates of E X^2 = 1, from a wide proposal and from one of this width."""
    _, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True)
    counts, finals = np.arange(1, 5001), []
    for ax, scale in zip(axes, (1.5, width), strict=True):
        y, log_w = mcb.importance_samples(stats.norm(), stats.norm(0, scale), 20 * 5000, rng=1)
        paths = (y**2 * np.exp(log_w)).reshape(20, -1).cumsum(axis=1) / counts
        ax.plot(counts, paths.T, color=COLORS["bound"], alpha=0.5, linewidth=0.8)
        ax.axhline(1, color=COLORS["truth"])
        ax.set(xlabel="draws $n$", ylim=(0, 2), title=f"proposal of width {scale:g}")
        finals.append(np.median(paths[:, -1]))
    axes[0].set_ylabel("estimate of $E X^2$")
    plt.show()
    return finals


good, bad = running_estimates(0.35)
assert abs(good - 1) < 0.05
assert bad < 0.8

# %% [markdown]
# Each line is one experiment. On the right the estimate is still unbiased, yet most runs settle
# well below the truth and look converged. The missing mass sits in rare, huge weights: the sudden
# jumps. **To be safe, give the proposal tails at least as heavy as the target's.**

# %% tags=["nbval-ignore-output"]
slider = FloatSlider(0.7, min=0.2, max=3, step=0.1, continuous_update=False)
_ = interact(running_estimates, width=slider)

# %% [markdown]
# ## 5. Rejection sampling
#
# Weights can be turned into exact draws. Choose an *envelope* $c \ge \max_i \pi_i/\psi_i$. Propose
# $Y$ from $\psi$, accept it with probability $\pi_Y/(c\,\psi_Y)$, and otherwise try again.
#
# **Statement.** The accepted state has law $\pi$, and takes $c$ proposals on average.
#
# **Derivation.** One round returns $i$ with probability $\psi_i \cdot \pi_i/(c\,\psi_i)$. Summing
# over $i$, it succeeds with probability $1/c$. Add up over the number $k$ of failed rounds.

# %%
pi_i, c, miss = sp.symbols("pi_i c m", positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
one_round = psi * pi_i / (c * psi)
success = one_round.subs(pi_i, 1)


def over_failures(term):
    """Sum over k with weight miss^k. SymPy's first branch is the one for miss < 1."""
    return sp.simplify(
        sp.summation(term * miss**k, (k, 0, sp.oo)).args[0].expr.subs(miss, 1 - success)
    )


assert_identity(one_round * over_failures(1), pi_i)
cost = sp.simplify(success * (over_failures(k) + over_failures(1)))

least_c = sp.Max(*(chance / offer for chance, offer in zip(law, proposal, strict=True)))
assert_implements(
    lambda p, q: sampling.rejection_cost([p, 0.5 - p, 0.5], [q, q, 1 - 2 * q]),
    cost.subs(c, least_c),
    p=(0.05, 0.45),
    q=(0.05, 0.45),
)
assert sampling.rejection_cost([1, 1], proposal=[1, 1]) == 1
assert sampling.rejection_cost([1, 1, 1], proposal=[1, 1, 0]) == np.inf
cost

# %%
uniform = np.zeros(20)  # as log weights
samples, proposals = mcb.rejection_samples(log_weights, uniform, 20_000, rng=0)
envelope = sampling.rejection_cost(target, np.exp(uniform))
print(f"{proposals / len(samples):.2f} proposals a sample; the theory says {envelope:.2f}")
assert stats.chisquare(np.bincount(samples), len(samples) * target).pvalue > 1e-5

_, ax = plt.subplots()
ax.bar(
    states, envelope / 20, color=COLORS["neutral"], alpha=0.3, label=r"rejected, up to $c\,\psi$"
)
ax.bar(states, target, color=COLORS["bound"], label=r"accepted, up to $\pi$")
ax.set(xlabel="state $i$", xticks=states[::5], ylabel="probability", ylim=(0, 1.3 * envelope / 20))
ax.legend(ncols=2)
plt.show()

# %% [markdown]
# Think of darts thrown at the gray rectangle; those in the blue bars are kept. Only ratios matter,
# so unnormalized weights will do: $c$ then absorbs their sum. Ours sum to 56.3, so $c$ must be
# $56.3 \times 2.49 \approx 140$, or 4.94 in logs. If we offer only 100, the target pokes through
# the envelope, its top is shaved off and the law is wrong. The package raises an error when it sees
# that.

# %%
try:
    mcb.rejection_samples(log_weights, uniform, 100, log_envelope=np.log(100), rng=0)
except mcb.AssumptionError as error:
    print(error)
else:
    raise AssertionError("the envelope should have been refused")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** For $f(i) = i$ in the running example, compare the variance of one draw under
# three proposals: uniform, the target itself, and the best one.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
for name, offer in [
    ("uniform", np.ones(20)),
    ("target", target),
    ("best", sampling.best_proposal(states, target)),
]:
    print(f"{name}: {sampling.importance_variance(states, target, offer):.1f}")

# %% [markdown]
# **Exercise 2.** Draw a standard normal by rejection from a Cauchy proposal. What is the least $c$?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
ratio = sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi) * sp.pi * (1 + x**2)
(peak,) = sp.solve(sp.diff(ratio, x), x)
least = float(ratio.subs(x, peak))
result = mcb.rejection_samples(
    stats.norm(), stats.cauchy(), 20_000, log_envelope=np.log(least), rng=0
)
print(f"c = {least:.2f}, measured {result.proposals / 20_000:.2f}")

# %% [markdown]
# **Exercise 3.** Now the target is $d$ independent normals, and the proposal $d$ independent Cauchy
# variables. At which $d$ does one sample cost a billion proposals? This is why
# [the next notebook](02_metropolis_hastings.ipynb) turns to Markov chains.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The ratios multiply, so the cost is c^d.
print(int(np.ceil(np.log(1e9) / np.log(least))))

# %% [markdown]
# ## Sources
#
# - *Markov Chains and Algorithmic Applications*, lecture notes of week 8, sections 1.1 to 1.3. We
#   sharpen Remark 1.3, and add the failing proposal.
