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
# # A posterior mean with a guarantee
#
# A Gibbs sampler returns an estimate of a posterior mean. How many sweeps put it within
# $\varepsilon$ of the true one, except with probability $\alpha$? The parameter is unbounded, and
# its posterior has heavy tails. [The regeneration bound](07_drift_in_practice.ipynb) gives a run
# length in advance, once we have proved a drift condition. **For a normal sample of unknown mean
# and precision, that takes two short theorems.** We prove them, certify the posterior mean to 0.01,
# and compare with the exact answer, which this model allows.
#
# The computer has checked each step of each proof, for all values of its symbols. A step marked
# *cited* uses a classical rule, and the text says why the rule applies.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import textwrap

import matplotlib.pyplot as plt
import numba
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import integrate, special, stats

import mcbounds as mcb
from mcbounds.bounds.drift import jensen_centered_norm
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("t d s c c_1 c_2 x", "positive")
paper.let("u y")
paper.let("Z", "random")
paper.let("Q", "positive random")

# %% [markdown]
# ## 1. The sampler
#
# We observe $t \ge 4$ normal values with unknown mean $\mu$ and precision $\kappa$, under the prior
# density $1/\kappa$. Their average is $\bar y$, and their sum of squares about it is $s^2$.
#
# **Algorithm 1** (one sweep of the Gibbs sampler, from $\mu$).
#
# 1. Draw $Q$ from the $\chi^2$ law with $t$ degrees of freedom, and set
#    $\kappa = Q/(s^2 + t(\mu - \bar y)^2)$.
# 2. Draw a standard normal $Z$, and move to $\bar y + Z/\sqrt{t\kappa}$.
#
# The values of $\mu$ form a Markov chain. In the units $u = t(\mu - \bar y)/s$, the data drop out.
# We write $u'$ for the state after a sweep from $u$, and $T$ for Student's variable with $t$
# degrees of freedom.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("kappa", "Q/(s**2 + t*(s*u/t)**2)")
paper.define("u_next", "t/s*Z/sqrt(t*kappa)", latex="u'")
paper.define("T", "Z/sqrt(Q/t)")
sweep_law = paper.derive(
    "u_next",
    ("=", "t*Z/sqrt(t*Q)*sqrt(1 + u**2/t)"),
    ("=", "T*sqrt(1 + u**2/t)"),
    label="Lemma 1",
)

# %% [markdown]
# So a sweep draws from Student's law, stretched by a scale that grows with $|u|$, but only like
# $|u|/\sqrt t$. A far state is therefore pulled in.
#
# ## 2. The drift
#
# A drift condition needs a level $V \ge 1$ and a small set $C$. The mean level after one step must
# be at most $\lambda V$ outside $C$, with $\lambda < 1$, and at most $K$ on $C$. We take
# $V = 1 + u^2$ and $C = [-d, d]$. The two draws are independent, and we cite their moments: $Z^2$
# has mean 1, and $1/Q$ has mean $1/(t - 2)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mean_level = paper.derive(
    "E(1 + u_next**2)",
    ("=", "1 + (t + u**2)*E(Z**2/Q)", sweep_law),
    ("=", "1 + (t + u**2)*E(Z**2)*E(1/Q)", cite("independence")),
    (
        "=",
        "1 + (t + u**2)/(t - 2)",
        cite("normal law", "E(Z**2) == 1 and E(1/Q) == 1/(t - 2)"),
    ),
    given=["t >= 4"],
    label="Lemma 2",
)

# %% [markdown]
# This rises with $u^2$, while its ratio to $V$ falls. So both halves of the condition are worst at
# the edge of $C$, where they hold with equality.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ceiling = paper.define("K", "1 + (t + d**2)/(t - 2)")
contraction = paper.define("lam", "K/(1 + d**2)")

# %%
drift = paper.derive(
    "E(1 + u_next**2)",
    ("=", "1 + (t + u**2)/(t - 2)", mean_level),
    ("<=", "K if u**2 <= d**2 else lam*(1 + u**2)"),
    given=["t >= 4"],
    cases="u**2 <= d**2",
    label="Theorem 1",
    title="the drift",
)

# %% [markdown]
# The set must be wide enough for $\lambda$ to be below 1. The drift then makes the mean level
# $v = \pi(V)$ under the stationary law $\pi$ finite. A sweep does not change that mean, so by Lemma
# 2 it solves a linear equation.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("v", "positive")
contracts = paper.derive(
    "lam",
    ("=", "1 - ((t - 3)*d**2 - t)/((t - 2)*(1 + d**2))"),
    ("<", "1"),
    given=["t >= 4", "(t - 3)*d**2 > t"],
    label="Lemma 3",
)
stationary = paper.derive(
    "v",
    ("=", "1 + t/(t - 3)", "solve for v"),
    given=["t >= 4", "v == 1 + (t + v - 1)/(t - 2)"],
    label="Lemma 4",
)

# %% [markdown]
# ## 3. The minorization
#
# We also need a part that all moves from $C$ have in common. From $C$, the scale $c$ lies between 1
# and $c_d$. Student's density at scale $c$ is, up to a constant factor, $e^{L(c)}$ at the point
# $y$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
widest = paper.define("c_d", "sqrt(1 + d**2/t)")
_ = paper.define("L(c)", "t*log(c) - (t + 1)/2*log(t*c**2 + y**2)")

# %% [markdown]
# A wider law puts more weight on $y$ while $c < |y|$, and less after that. So moving the scale away
# from $|y|$, from $c$ to $x$, can only lower the density. The proof rests on the inequality of
# arithmetic and geometric means, for $t$ copies of a number $q$ and one 1. Lemma 6 uses it at
# $q = x^2/c^2$ and $a = (tx^2 + y^2)/(tc^2 + y^2)$. Its hypothesis, that $x$ is farther from $|y|$
# on the same side, is what makes $a$ at least their arithmetic mean.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("q a", "positive")
means = paper.derive(
    "t*log(q) - (t + 1)*log(a)",
    ("=", "t*log(q/a) + log(1/a)"),
    ("<=", "t*(q/a - 1) + log(1/a)", "a logarithm is below its tangent"),
    ("<=", "t*(q/a - 1) + (1/a - 1)", "again"),
    ("<=", "0"),
    given=["(t + 1)*a >= t*q + 1"],
    label="Lemma 5",
)
Q, RATIO = "x**2/c**2", "(t*x**2 + y**2)/(t*c**2 + y**2)"
farther = paper.derive(
    "2*(L(x) - L(c))",
    ("=", f"t*log({Q}) - (t + 1)*log({RATIO})"),
    ("<=", "0", means.at(q=Q, a=RATIO)),
    hence="L(x) <= L(c)",
    given=["(x**2 - c**2)*(c**2 - y**2) >= 0"],
    label="Lemma 6",
)

# %% [markdown]
# Over any range of scales, then, the density is lowest at an end.

# %%
to_an_end = [farther.at(x="c_1"), farther.at(x="c_2")]
lowest = paper.derive(
    "L(c)",
    (">=", "L(c_1) if c**2 <= y**2 else L(c_2)", *to_an_end),
    (">=", "min(L(c_1), L(c_2))"),
    given=["c_1 <= c <= c_2"],
    cases="c**2 <= y**2",
    label="Theorem 2",
    title="the lowest density",
)

# %% [markdown]
# The common part is thus the smaller of two densities, at scales 1 and $c_d$. With $c = c_d$, the
# wide one over the narrow one is $e^{L(c) - L(1)} = c^t \rho(y)^{-(t + 1)/2}$, where $\rho(y)$
# below falls with $y^2$. So they cross once on each side, at the points $\pm h$ where $\rho$ equals
# $w = c^{2t/(t + 1)}$. As $c > 1$, we have $1 < w < c^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("w", "positive")
paper.define("rho(y)", "(t*c**2 + y**2)/(t + y**2)")
crossing = paper.define("h", "sqrt(t*(c**2 - w)/(w - 1))")
crosses = paper.derive(
    "rho(y)",
    ("=", "w + (t*(c**2 - w) - (w - 1)*y**2)/(t + y**2)"),
    ("=", "w"),
    given=["1 < w < c**2", "y == h"],
    label="Lemma 7",
)


def constants(t, d):
    """The widest scale, and the crossing."""
    c = widest.value(t=t, d=d)
    return c, crossing.value(t=t, c=c, w=c ** (2 * t / (t + 1)))


def gibbs_drift(t, d):
    c, h = constants(t, d)

    def within(y):
        return 2 * stats.t.cdf(y, t) - 1

    return mcb.Drift(
        contraction=contraction.value(t=t, d=d),
        ceiling=ceiling.value(t=t, d=d),
        minorization=within(h / c) + 1 - within(h),
        aperiodicity=within(min(h, d) / c) + within(max(h, d)) - within(h),
    )


# %% jupyter={"source_hidden": true} tags=["hide-input"]
c, h = constants(t=5, d=4)
grid = np.linspace(-6, 6, 601)


def common(y):
    return np.minimum(stats.t.pdf(y, 5), stats.t.pdf(y, 5, scale=c))


area = 2 * (integrate.quad(common, 0, h)[0] + integrate.quad(common, h, np.inf)[0])
np.testing.assert_allclose(gibbs_drift(t=5, d=4).minorization, area, rtol=1e-7)
area = 2 * integrate.quad(common, 0, 4, points=[h])[0]
np.testing.assert_allclose(gibbs_drift(t=5, d=4).aperiodicity, area, rtol=1e-7)

_, ax = plt.subplots()
for scale in np.linspace(1, c, 6):
    ax.plot(
        grid, stats.t.pdf(grid, 5, scale=scale), color=COLORS["neutral"], lw=0.8
    )
ax.fill_between(grid, common(grid), color=COLORS["sharper"], alpha=0.4, lw=0)
for side, name in [(-h, "$-h$"), (h, "$h$")]:
    ax.axvline(side, ls=":", color=COLORS["truth"])
    ax.text(side + 0.1, 0.35, name)
ax.set(xlabel="next state $y$", ylabel="density")
plt.show()

# %% [markdown]
# *Figure 1. Moves from six states of $C$, for $t = 5$ and $d = 4$. The shaded part lies under them
# all. Its top is the widest law between $-h$ and $h$, and the narrowest outside.*
#
# So from every $u$ in $C$ the law of $u'$ is at least $\tilde\beta\nu$, where $\nu$ is the shaded
# shape scaled to area 1. Integrating the wide density between $-h$ and $h$, and the narrow one
# outside, gives
#
# $$\tilde\beta = \mathbb{P}(c_d|T| \le h) + \mathbb{P}(|T| > h),$$
#
# and no larger one is possible. This last step is argued in words, and checked by numerical
# integration. `mcb.Drift` also asks for `aperiodicity`, the part of the area that lies over $C$,
# though the regeneration bound does not use it.
#
# ## 4. Plan and run
#
# The bound needs a number $F$ with $(f - \pi(f))^2 \le FV$, for $f = \mu$. We pretend not to know
# $\pi(f)$. A shift of $f$ changes nothing, so we may use $|\mu - \bar y| \le (s/t)\sqrt V$. Any
# $|f| \le a\sqrt V$ gives $|\pi(f)| \le a\sqrt v$ by Jensen's inequality, and so
# $F = a^2(1 + \sqrt v)^2$, which is `jensen_centered_norm` (Exercise 4). Here $a = s/t$.
#
# Our data are twenty simulated measurements. We start at $\bar y$, where $V = 1$, and ask for
# $\varepsilon = 0.01$ at $\alpha = 0.05$. The radius $d$ is free, and we take 4.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
data = np.random.default_rng(1).normal(10, 2, size=20)
COUNT, MEAN, S = len(data), data.mean(), np.sqrt(len(data) * data.var())
identity = numba.njit(lambda mu: mu)


@numba.njit
def sweep(mu, rng):
    precision = rng.chisquare(COUNT) / (S**2 + COUNT * (mu - MEAN) ** 2)
    return MEAN + rng.standard_normal() / np.sqrt(COUNT * precision)


def gibbs_plan(t, d, norm, eps, alpha=0.05):
    v = stationary.value(t=t)
    return mcb.plan_drift(
        gibbs_drift(t, d),
        eps=eps,
        alpha=alpha,
        centered_norm=jensen_centered_norm(norm=norm, stationary_level=v),
        start_level=1,
        stationary_level=v,
    )


# %%
plan = gibbs_plan(t=COUNT, d=4, norm=S / COUNT, eps=0.01, alpha=0.05)
result = mcb.run_plan(plan, step=sweep, f=identity, start=MEAN, rng=0)
print(plan, result, sep="\n")

# %% [markdown]
# The exact posterior of $\mu$ is a Student law with $t - 1$ degrees of freedom, centered at
# $\bar y$. From any state, the next one has mean $\bar y$, so the values are uncorrelated. The
# normal approximation therefore says how many sweeps would really do. We print that, with the
# plan's inputs.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
posterior = stats.t(COUNT - 1, loc=MEAN, scale=S / np.sqrt(COUNT * (COUNT - 1)))
assert result.interval[0] <= posterior.mean() <= result.interval[1]
level = 1 + posterior.var() * (COUNT / S) ** 2
np.testing.assert_allclose(stationary.value(t=COUNT), level)
print(f"exact posterior mean: {posterior.mean():.4f}")
enough = posterior.var() * (stats.norm.isf(0.05 / 2) / 0.01) ** 2
print(
    f"about {enough:,.0f} sweeps would do, or 1/{plan.cost / enough:.0f} of the plan"
)
claim, F = gibbs_drift(t=COUNT, d=4), jensen_centered_norm(S / COUNT, level)
print(
    f"lambda = {claim.contraction:.3f}, K = {claim.ceiling:.3f},",
    f"beta~ = {claim.minorization:.3f}, v = {level:.3f}, F = {F:.3f}",
)

rng, path = np.random.default_rng(2), [MEAN]
for _ in range(20_000):
    path.append(sweep.py_func(path[-1], rng))
grid = np.linspace(*posterior.ppf([1e-4, 1 - 1e-4]), 200)
_, ax = plt.subplots()
ax.hist(
    path, grid[::4], density=True, color=COLORS["neutral"], alpha=0.5, label="chain"
)
ax.plot(grid, posterior.pdf(grid), color=COLORS["truth"], label="exact posterior")
ax.axvspan(*result.interval, color=COLORS["bound"], label="certified mean")
ax.set(xlabel=r"$\mu$", ylabel="density")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 2. The chain's values follow the exact posterior. The thin band is the Monte Carlo error
# of the mean, not the posterior's own spread.*
#
# A small $d$ leaves $\lambda$ near 1. A large one raises $K$ and shrinks the overlap. To see this
# apart from the data, we plan for the mean of $u$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def cost_against_d(observations):
    radii = np.sqrt(observations / (observations - 3)) * np.geomspace(1.1, 20, 16)
    costs = [
        float(gibbs_plan(observations, d, norm=1, eps=0.1).cost) for d in radii
    ]
    _, ax = plt.subplots()
    ax.semilogy(radii, costs, color=COLORS["sharper"], label=f"t = {observations}")
    ax.set(xlabel="radius $d$", ylabel="sweeps for $u$ to within 0.1")
    ax.legend()
    plt.show()


cost_against_d(observations=20)

# %% [markdown]
# *Figure 3. The cost rises steeply to the left of its minimum and more slowly to the right, so err
# toward a wide set. The slider below
# changes $t$: fewer observations mean heavier tails and a dearer guarantee.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = SelectionSlider(
    options=[4, 5, 10, 20, 500], value=5, continuous_update=False
)
_ = interact(cost_against_d, observations=slider)

# %% [markdown]
# ## 5. When the sampler is not the one proved
#
# The proof is about Algorithm 1, and the guarantee is about the code. Suppose that the code draws
# $Q$ with $t/2$ degrees of freedom, an easy slip, since $t/2$ is the shape of its gamma law. The
# run would raise no error, but the chain would spread too widely, and the plan would certify
# nothing. `mcb.refute_drift` tests single steps against the claimed constants.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def slip(mu, rng):
    precision = rng.chisquare(COUNT / 2) / (S**2 + COUNT * (mu - MEAN) ** 2)
    return MEAN + rng.standard_normal() / np.sqrt(COUNT * precision)


for name, step in [("Algorithm 1", sweep.py_func), ("with the slip", slip)]:
    verdict = mcb.refute_drift(
        gibbs_drift(t=COUNT, d=4),
        step=step,
        V=lambda mu: 1 + (COUNT * (mu - MEAN) / S) ** 2,
        in_small_set=lambda mu: abs(COUNT * (mu - MEAN) / S) <= 4,
        points=np.round(MEAN + S / COUNT * np.array([0, 3.99, 4.01, 20]), 3),
        rng=0,
    )
    assert verdict.refuted == (step is slip)
    print(f"{name}: {'refuted' if verdict.refuted else 'not refuted'}")
print(textwrap.fill(str(verdict), width=80))

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Prove that this $V$ needs $t \ge 4$: with three observations, the mean level of
# Lemma 2, whose formula holds for all $t > 2$, exceeds $V$ at every state.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The posterior then has no finite variance, so no set can give this V a drift.
_ = paper.derive(
    "1 + (t + u**2)/(t - 2)",
    ("=", "4 + u**2"),
    (">", "1 + u**2"),
    given=["t == 3"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** Certify the posterior mean of the standard deviation $\kappa^{-1/2}$. Given $\mu$,
# its mean is $g\,s\sqrt{1 + u^2/t}$, with $g = \Gamma(\frac{t-1}2) / (\sqrt2\,\Gamma(\frac t2))$.
# Ask for $\varepsilon = 0.01$, and call the estimate `answer_2`. The code has $t$, $\bar y$ and $s$
# as `COUNT`, `MEAN` and `S`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The function less g s lies between 0 and g s sqrt(V/t), and a shift is free.
G = special.poch(COUNT / 2, -0.5) / np.sqrt(2)
deviation = numba.njit(lambda mu: G * np.sqrt(S**2 + COUNT * (mu - MEAN) ** 2))
longer = gibbs_plan(t=COUNT, d=4, norm=G * S / np.sqrt(COUNT), eps=0.01)
found = mcb.run_plan(longer, step=sweep, f=deviation, start=MEAN, rng=0)
exact = S * special.poch((COUNT - 1) / 2, -0.5) / np.sqrt(2)
assert found.interval[0] <= exact <= found.interval[1]
print(found, f"exact: {exact:.4f}", sep="\n")
answer_2 = found.value

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:fefbcabdc5c8")

# %% [markdown]
# **Exercise 3.** By symmetry, $\pi(f) = \bar y$. How many sweeps does the plan of section 4 need if
# we know this? Call it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# F falls to (s/t)**2, by the factor (1 + sqrt(v))**2, and the cost nearly follows.
informed = mcb.plan_drift(
    gibbs_drift(t=COUNT, d=4),
    eps=0.01,
    centered_norm=(S / COUNT) ** 2,
    start_level=1,
    stationary_level=stationary.value(t=COUNT),
)
print(f"{informed.cost:,} sweeps, against {plan.cost:,}")
answer_3 = informed.cost

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:f285551f35a0")

# %% [markdown]
# **Exercise 4.** Prove the value of $F$ in section 4. Let $|f| \le a\sqrt V$, and let the mean
# $m = \pi(f)$ have $|m| \le a\sqrt v$. Put the missing line in the string `step_4`, using `a`, `V`,
# `v` and `sqrt`:
#
# $$|f - m| \le {?} \le a(1 + \sqrt v)\sqrt V.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Bound the two terms apart. As V >= 1, the constant one lies under a multiple of V's
# root too.
step_4 = "a*sqrt(V) + a*sqrt(v)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("f m")
paper.let("V", "positive")
paper.derive(
    "abs(f - m)",
    ("<=", step_4),
    ("<=", "a*(1 + sqrt(v))*sqrt(V)"),
    given=["V >= 1", "abs(f) <= a*sqrt(V)", "abs(m) <= a*sqrt(v)"],
    label="Solution 4",
)

# %% [markdown]
# ## Sources
#
# - Łatuszyński, Miasojedow and Niemiro, *Nonasymptotic bounds on the estimation error of MCMC
#   algorithms* (2013): the bound behind the plan, which
#   [the first part](07_drift_in_practice.ipynb) derives. All numbers of statements here are ours.
