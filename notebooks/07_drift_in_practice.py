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
# # Drift in practice: a bound you can afford to run
#
# [The previous notebook](06_drift_conditions.ipynb) turned a drift condition into a guarantee that
# costs $10^8$ steps where 811 would do. The loss comes from Baxendale's $M$, which answers a harder
# question than ours. **Łatuszyński, Miasojedow and Niemiro (2013) bound the error of the average
# directly, from the same assumptions.** With our version of their bound, 40,000 steps are enough.
# We state their bound, run it, learn to catch a wrong drift condition, and certify a Bayesian
# posterior mean.

# %%
import matplotlib.pyplot as plt
import numba
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy import special, stats
from scipy.optimize import minimize_scalar

import mcbounds as mcb
from mcbounds.bounds import regeneration
from mcbounds.bounds.drift import jensen_centered_norm
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

lam, K, minor = sp.symbols("contraction ceiling minorization", positive=True)
F, level, n = sp.symbols("centered_norm level length", positive=True)
DRIFTS = {
    "contraction": (0.1, 0.9),
    "ceiling": (1.0, 5.0),
    "minorization": (0.1, 1.0),
    "level": (1.0, 9.0),
}

# %% [markdown]
# ## 1. The regeneration bound
#
# Recall the assumption: $PV \le \lambda V$ outside a set $C$, and $PV \le K$ and
# $P(x, \cdot) \ge \tilde\beta\nu$ on it. At each visit to $C$, imagine a coin that with probability
# $\tilde\beta$ restarts the chain from $\nu$. The restarts cut the path into independent *tours*.
# They exist only in the proof; we simulate the plain chain.
#
# **Statement.** With $f_c = f - \pi f$ and $f_c^2 \le F\,V$,
#
# $$\sqrt{\operatorname{MSE}(\hat I_{0,n})} \le
#   \frac{\sigma}{\sqrt n}\Big(1 + \frac{2C_0}{n}\Big) + \frac{C_1 + C_2}{n},$$
#
# where $\sigma^2$ is the asymptotic variance, $C_0 + 1/2$ is the mean wait for a restart from
# $\pi$, and $C_1^2$ and $C_2^2$ are second moments of the sum of $|f_c|$ up to the first restart
# after time 0 and after time $n$.
#
# **Derivation.** The sum of $f_c$ is the piece before the first restart, plus whole tours up to the
# first restart after $n$, minus the piece by which that overshoots. The whole tours are independent
# with mean 0, so by Wald's identity their second moment is $\sigma^2$ times their expected length.
# Lorden's inequality, which we cite, bounds that length by $n + 2C_0$. The triangle inequality in
# $L^2$ adds the three pieces, and SymPy removes the root.

# %%
variance, C_0, first, last, x = sp.symbols("variance overshoot first last x", positive=True)
pieces = (sp.sqrt(first) + sp.sqrt(variance * (n + 2 * C_0)) + sp.sqrt(last)) / n
stretch = sp.sqrt(1 + 2 * C_0 / n)
assert_identity(pieces, sp.sqrt(variance / n) * stretch + (sp.sqrt(first) + sp.sqrt(last)) / n)
assert_nonnegative(x**2 - x, x=(1, sp.oo))  # so the stretch may be squared

root_mse = pieces + sp.sqrt(variance / n) * (stretch**2 - stretch)
sizes = dict.fromkeys(["variance", "overshoot", "first", "last"], (0.5, 99.0))
assert_implements(regeneration.root_mse, root_mse, length=(1, 999), **sizes)

# %% [markdown]
# The drift bounds all four constants. Let $S(x)$ be the expected sum of $V$ from $x$ up to a
# restart. Outside $C$ the level shrinks by $\lambda$. A visit to $C$ ends the sum with probability
# $\tilde\beta$, and otherwise leaves a total level of at most $K - \tilde\beta$. So we try
# $S \le V/(1-\lambda) + c$, and solve for $c$ at the worst point of $C$, where $V = 1$.

# %%
c = sp.Symbol("c")
one_visit = 1 + (K - minor) / (1 - lam) + (1 - minor) * c
(offset,) = sp.solve(one_visit - (1 / (1 - lam) + c), c)
tour_sum = level / (1 - lam) + offset

# The wait is the sum of 1, which is at most the sum of V less the first level's surplus over 1.
overshoot = tour_sum - (level - 1) - sp.S.Half
assert_implements(regeneration.overshoot, overshoot, **DRIFTS)

# %% [markdown]
# The same sum for $\sqrt V$, which drifts with $s = \sqrt\lambda$ and $\sqrt K$, bounds the sum of
# $|f_c|/\sqrt F$. It involves $q = \sqrt K - s - \tilde\beta$. We **cut $q$ off at 0**: that only
# raises the bound, and lets upper bounds stand in for unknown means. With $\tau$ the first restart,
# $\sigma^2 = \mathbb{E}_\pi[f_c(X_0)^2 + 2 f_c(X_0) \sum_{0<i<\tau} f_c(X_i)]$. Bound every $|f_c|$
# here by $\sqrt{FV}$. If $H$ is the expected sum of $\sqrt V$ up to the restart, this gives
# $\sigma^2 \le F\,\pi(2\sqrt V H - V)$. We replace each mean of $\sqrt V$ by the root of the mean
# of $V$. The second moment of a tour takes a longer argument, and we cite it.

# %%
s, v = sp.sqrt(lam), sp.Symbol("v", positive=True)  # v = sqrt(V)
root_offset = sp.Max(0, offset.subs({lam: s, K: sp.sqrt(K)}, simultaneous=True))
root_sum = v / (1 - s) + root_offset
asymptotic = F * (2 * v * root_sum - v**2).subs(v, sp.sqrt(level))

q = root_offset * minor * (1 - s)
tour_moment = (
    F * (level + 2 * q * sp.sqrt(level) / minor + offset * (1 - lam) + 2 * q**2 / minor**2)
) / (1 - s) ** 2

assert_implements(regeneration.asymptotic_variance, asymptotic, centered_norm=(0.5, 9.0), **DRIFTS)
assert_implements(regeneration.tour_moment, tour_moment, centered_norm=(0.5, 9.0), **DRIFTS)

# %% [markdown]
# In all,
#
# $$\sigma^2 \le F\Big[\frac{1+s}{1-s}\pi V + \frac{2q\sqrt{\pi V}}{\tilde\beta(1-s)}\Big], \qquad
#   C_0 \le \frac{\lambda\,\pi V}{1-\lambda}
#   + \frac{K-\lambda-\tilde\beta}{\tilde\beta(1-\lambda)} + \frac12,$$
#
# $$C_i^2 \le \frac F{(1-s)^2}\Big[v_i + \frac{2q\sqrt{v_i} + K-\lambda-\tilde\beta}{\tilde\beta}
#   + \frac{2q^2}{\tilde\beta^2}\Big],$$
#
# where $v_1$ is $V$ at the start, and $v_2$ is the larger of $v_1$ and $(K-\lambda)/(1-\lambda)$.
#
# We did not have that paper at hand. Its formulas are restated from memory, rederived as far as
# shown, and checked against exact values. It may print $1 + C_0/n$, which is also true; we keep the
# factor that is right either way.
#
# ## 2. Against the truth
#
# For a finite chain `mcb.finite_drift` computes the parameters, and the exact error is known. This
# one is not reversible: it climbs one step at a time, and falls to the bottom.

# %%
ladder = np.diag([0.3] * 14, 1)
ladder[:, 0] = 1 - ladder.sum(axis=1)
chain, levels, f = mcb.FiniteChain(ladder), 1.6 ** np.arange(15), np.arange(15.0)
drift = mcb.finite_drift(chain, levels, small_set=[0])

norm, mean_level = np.max((f - chain.stationary @ f) ** 2 / levels), chain.stationary @ levels
constants = drift.contraction, drift.ceiling, drift.minorization
terms = (
    regeneration.asymptotic_variance(*constants, norm, mean_level),
    regeneration.overshoot(*constants, mean_level),
    regeneration.tour_moment(*constants, norm, levels[0]),
    regeneration.tour_moment(*constants, norm, drift.stationary_level),
)
lengths = np.geomspace(1, 1e6, 19).astype(int)
bound = np.array([regeneration.root_mse(k, *terms) for k in lengths])
exact = np.sqrt([chain.exact_mse(f, k, start=0) for k in lengths])
assert np.all(exact <= bound)

_, ax = plt.subplots()
ax.loglog(lengths, bound, color=COLORS["sharper"], label="regeneration bound")
ax.loglog(lengths, exact, ".", color=COLORS["truth"], label="exact")
ax.set(xlabel="length $n$", ylabel="root mean square error")
ax.legend()
plt.show()

# %% [markdown]
# For long runs the bound is about ten times the true error, and falls at the same rate.
#
# ## 3. Table 1 again
#
# Here are the contracting normals of the previous notebook, in its setting 2. `mcb.plan_drift`
# picks the cheapest bound and number of runs, and `mcb.run_plan` runs any plan on your own step.

# %%
THETA, RADIUS = 0.5, 1.6226
SPREAD = np.sqrt(1 - THETA**2)
ceiling = 2 + THETA**2 * (RADIUS**2 - 1)
overlap = 2 * np.diff(stats.norm.cdf(np.array([THETA, 1 + THETA]) * RADIUS / SPREAD))[0]
normals = mcb.Drift(
    ceiling / (1 + RADIUS**2), ceiling, overlap, overlap, kind="positive", concentrated=True
)
SETTING_2 = {"eps": 0.1, "centered_norm": 1, "start_level": 1, "stationary_level": 2}


def contract(x, rng):
    return THETA * x + SPREAD * rng.standard_normal()


plan = mcb.plan_drift(normals, alpha=0.1, **SETTING_2)
result = mcb.run_plan(plan, contract, lambda x: x, start=0.0, rng=0)
assert plan.cost <= 40_000
assert abs(result.value) <= 0.1
print(plan, result, sep="\n")

# %%
alphas = np.geomspace(1e-6, 0.3, 14)
_, ax = plt.subplots()
for method, role, label in [
    ("one_walk", "failure", "Theorem 4.1"),
    ("median", "bound", "Algorithm 4.5"),
    ("regeneration", "neutral", "regeneration, one run"),
    ("best", "sharper", "best"),
]:
    costs = [mcb.plan_drift(normals, alpha=a, method=method, **SETTING_2).cost for a in alphas]
    ax.loglog(alphas, costs, color=COLORS[role], label=label)
ax.loglog(
    alphas, 300 * stats.norm.isf(alphas / 2) ** 2, ":", color=COLORS["truth"], label="reality"
)
ax.set(xlabel=r"$\alpha$", ylabel="steps")
ax.legend(ncols=2)
plt.show()

# %% [markdown]
# The new bound wins three orders of magnitude, and the median keeps that gain at high confidence.
#
# ## 4. When the parameters are wrong
#
# A plan is only as true as its drift condition. Suppose we change $\theta$ to 0.9995 and forget to
# update the parameters. The run looks the same, and its interval usually misses the mean, 0.


# %%
@numba.njit
def sticky(x, rng):
    return 0.9995 * x + np.sqrt(1 - 0.9995**2) * rng.standard_normal()


identity = numba.njit(lambda x: x)
values = [mcb.run_plan(plan, sticky, identity, start=0.0, rng=seed).value for seed in range(100)]
misses = np.sum(np.abs(values) > 0.1)
print(f"{misses} of 100 intervals miss, where 10 are allowed")
assert misses > 30

# %% [markdown]
# `mcb.refute_drift` takes single steps from points you choose, and tests each inequality at a
# stated error rate. It can refute a claim. It cannot prove one, since it sees finitely many points.

# %%
points = [*np.linspace(-RADIUS, RADIUS, 7), RADIUS + 1e-9, 2.0, 5.0, 50.0]
for step in (contract, sticky.py_func):
    verdict = mcb.refute_drift(
        normals, step, lambda x: 1 + x**2, lambda x: abs(x) <= RADIUS, points, rng=0
    )
    assert verdict.refuted == (step is not contract)
    print(verdict)

# %% [markdown]
# ## 5. A posterior mean
#
# We observe $t$ normal values with unknown mean $\mu$ and precision $\kappa$, under the prior
# $1/\kappa$. Their average is $\bar y$ and their sum of squares about it is $s^2$; this $s$ is not
# that of section 1. The Gibbs sampler alternates
#
# $$\kappa \sim \text{Gamma}\Big(\frac t2,\ \text{rate } \frac{s^2 + t(\mu - \bar y)^2}{2}\Big),
#   \qquad \mu \sim N\Big(\bar y, \frac1{t\kappa}\Big).$$
#
# So $\kappa$ is a $\chi^2_t$ variable over $s^2 + t(\mu - \bar y)^2$. Put $u = t(\mu - \bar y)/s$.
# SymPy confirms that one sweep is $u' = T\sqrt{1 + u^2/t}$, where $T = Z/\sqrt{\chi^2_t/t}$ is
# Student's variable.

# %%
t, u, d, s, chi2, Z = sp.symbols("t u d s chi2 Z", positive=True)
precision = chi2 / (s**2 + t * (s * u / t) ** 2)
following = t / s * Z / sp.sqrt(t * precision)
scale = sp.sqrt(1 + u**2 / t)
assert_identity(following**2, (Z / sp.sqrt(chi2 / t) * scale) ** 2)

# %% [markdown]
# **The drift.** Take $V = 1 + u^2$ and $C = [-d, d]$. We need $\mathbb{E}T^2 =
# t\,\mathbb{E}(1/\chi^2_t)$, a ratio of gamma integrals. Again $PV$ rises and $PV/V$ falls, so both
# are worst at $d$.

# %%
a = sp.Symbol("a", positive=True)  # a = t/2 - 1
moments = [sp.integrate(x ** (a + k - 1) * sp.exp(-x / 2), (x, 0, sp.oo)) for k in (0, 1)]
mean_square = sp.simplify(t * sp.gammasimp(moments[0] / moments[1]).subs(a, t / 2 - 1))

PV = 1 + mean_square * scale**2
assert_nonnegative(sp.diff(PV, u), t=(3, sp.oo))
assert_nonnegative(-sp.diff(PV / (1 + u**2), u), t=(3, sp.oo))
gibbs_K = PV.subs(u, d)
gibbs_lambda = sp.factor(gibbs_K / (1 + d**2))

(least_d2,) = sp.solve((gibbs_lambda - 1).subs(d, sp.sqrt(x)), x)
(mean_u2,) = sp.solve(PV.subs(u, sp.sqrt(x)) - (1 + x), x)  # pi(PV) = pi(V)
sp.Tuple(gibbs_lambda, least_d2, 1 + mean_u2)

# %% [markdown]
# These are $\lambda$, the value that $d^2$ must exceed, and $\pi V$. We need $t \ge 4$.
#
# **The minorization.** From $C$, the next state is Student's law stretched by a scale $c$ between
# 1 and $c_d = \sqrt{1 + d^2/t}$. At a fixed point $y$ the log density is concave in $\ln c$, so
# the lowest density is at an end: the widest law near 0, and the narrowest in the tails. SymPy
# finds the crossing $h$. Then $\tilde\beta = \mathbb{P}(c_d|T| \le h) + \mathbb{P}(|T| > h)$, and
# $\beta$ is the part of that inside $C$.

# %%
ell = sp.Symbol("ell", real=True)  # ell = ln c; below, x = y^2
log_density = -ell - (t + 1) / 2 * sp.log(1 + x * sp.exp(-2 * ell) / t)
assert_nonnegative(sp.factor(-sp.diff(log_density, ell, 2)))

w, c_d = sp.symbols("w c_d", positive=True)  # w = c_d^(2/(t+1))
(crossing,) = sp.solve((1 + x / t) - w * (1 + x / (t * c_d**2)), x)
widest = scale.subs(u, d)
crossing = crossing.subs(w, c_d ** (2 / (t + 1))).subs(c_d, widest)
mismatch = (log_density.subs(ell, 0) - log_density.subs(ell, sp.log(widest))).subs(x, crossing)
assert abs(mismatch.evalf(30, subs={t: 7, d: 3})) < 1e-20

gibbs_constants = sp.lambdify(
    (t, d), (gibbs_lambda, gibbs_K, widest, sp.sqrt(crossing), 1 + mean_u2)
)


def gibbs_drift(t, d):
    """The drift condition, and pi(V)."""
    contraction, ceiling, widest, h, mean_level = gibbs_constants(t, d)

    def within(y):
        return 2 * stats.t.cdf(y, t) - 1

    minorization = within(h / widest) + 1 - within(h)
    aperiodicity = within(min(h, d) / widest) + within(max(h, d)) - within(h)
    return mcb.Drift(
        contraction, ceiling, minorization, aperiodicity, kind="reversible"
    ), mean_level


# %% [markdown]
# **Plan and run.** Our data are twenty simulated measurements. We ask for $\varepsilon = 0.01$ at
# $\alpha = 0.05$. The $\mu$ chain is reversible, as each coordinate of a two-block Gibbs sampler
# is. We pretend not to know the answer. A shift of $f$ does not change $f_c$, so we apply the
# Jensen form of Lemma 2.7 to $|\mu - \bar y| \le (s/t)\sqrt V$. The radius $d$ is free, and we
# choose the cheapest.

# %%
data = np.random.default_rng(1).normal(10, 2, size=20)
COUNT, MEAN, S = len(data), data.mean(), np.sqrt(len(data) * data.var())


def gibbs_plan(t, d, norm, eps):
    drift, mean_level = gibbs_drift(t, d)
    centered = jensen_centered_norm(norm, mean_level)
    return mcb.plan_drift(
        drift, eps=eps, centered_norm=centered, start_level=1, stationary_level=mean_level
    )


@numba.njit
def sweep(mu, rng):
    precision = rng.gamma(COUNT / 2, 2 / (S**2 + COUNT * (mu - MEAN) ** 2))
    return MEAN + rng.standard_normal() / np.sqrt(COUNT * precision)


radius = round(
    minimize_scalar(lambda d: gibbs_plan(COUNT, d, S / COUNT, 0.01).cost, bounds=(1.5, 12)).x, 1
)
plan = gibbs_plan(COUNT, radius, S / COUNT, eps=0.01)
result = mcb.run_plan(plan, sweep, identity, start=MEAN, rng=0)

posterior = stats.t(COUNT - 1, loc=MEAN, scale=S / np.sqrt(COUNT * (COUNT - 1)))
print(f"d = {radius}", plan, result, f"exact posterior mean: {posterior.mean():.4f}", sep="\n")
assert result.interval[0] <= posterior.mean() <= result.interval[1]

# %% [markdown]
# The exact posterior of $\mu$ is a Student law, and the interval contains its mean. As checks on
# the algebra and on the sampler, we try to refute our drift condition, and draw the chain's values.


# %%
def standardized(mu):
    return COUNT * (mu - MEAN) / S


claim = gibbs_drift(COUNT, radius)[0]
points = MEAN + S / COUNT * radius * np.array([0, 0.5, 0.999, 1.001, 2, 20])
verdict = mcb.refute_drift(
    claim, sweep.py_func, lambda mu: 1 + standardized(mu) ** 2,
    lambda mu: abs(standardized(mu)) <= radius, points, rng=0,
)  # fmt: skip
assert not verdict.refuted
print(verdict)

rng, path = np.random.default_rng(2), [MEAN]
for _ in range(20_000):
    path.append(sweep.py_func(path[-1], rng))
grid = np.linspace(*posterior.ppf([1e-4, 1 - 1e-4]), 200)
_, ax = plt.subplots()
ax.hist(
    path, bins=grid[::4], density=True, color=COLORS["neutral"], alpha=0.5, label="Gibbs sampler"
)
ax.plot(grid, posterior.pdf(grid), color=COLORS["truth"], label="exact posterior")
ax.axvspan(*result.interval, color=COLORS["bound"], label="certified mean")
ax.set(xlabel=r"$\mu$", ylabel="density")
ax.legend()
plt.show()

# %% [markdown]
# The thin band is the Monte Carlo error of the mean, not the posterior's own spread. With fewer
# observations the tails are heavier, and the guarantee costs more.


# %%
def cost_against_d(observations):
    radii = np.sqrt(observations / (observations - 3)) * np.geomspace(1.1, 20, 30)
    costs = [float(gibbs_plan(observations, d, norm=1, eps=0.1).cost) for d in radii]
    _, ax = plt.subplots()
    ax.semilogy(radii, costs, color=COLORS["sharper"])
    ax.set(xlabel="radius $d$", ylabel=r"steps for $u$ to within 0.1", title=f"t = {observations}")
    plt.show()


cost_against_d(20)

# %% [markdown]
# The minimum is broad, so a rough choice of the small set is enough.

# %% tags=["nbval-ignore-output"]
slider = SelectionSlider(options=[4, 5, 10, 20, 50, 500], value=5, continuous_update=False)
_ = interact(cost_against_d, observations=slider)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Certify the posterior mean of the standard deviation $\kappa^{-1/2}$. Given $\mu$
# its mean is $g\,s\sqrt{1 + u^2/t}$, with $g = \Gamma(\frac{t-1}2) / (\sqrt2\,\Gamma(\frac t2))$.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The function less g s lies between 0 and g s sqrt(V / t), and a shift does not change f_c.
G = special.poch(COUNT / 2, -0.5) / np.sqrt(2)
deviation = numba.njit(lambda mu: G * np.sqrt(S**2 + COUNT * (mu - MEAN) ** 2))
result = mcb.run_plan(
    gibbs_plan(COUNT, radius, G * S / np.sqrt(COUNT), 0.01), sweep, deviation, start=MEAN, rng=0
)
exact = S * special.poch((COUNT - 1) / 2, -0.5) / np.sqrt(2)
assert result.interval[0] <= exact <= result.interval[1]
print(result, f"exact: {exact:.4f}")

# %% [markdown]
# **Exercise 2.** For independent draws, take $V = 1$, $K = \tilde\beta = 1$ and $\lambda \to 0$.
# How far is the bound on the asymptotic variance from the truth?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# It is F = sup f_c^2, which a fair coin attains.
assert_identity(asymptotic.subs({K: 1, minor: 1, level: 1}).subs(lam, 0), F)

# %% [markdown]
# **Exercise 3.** The radius 1.6226 was tuned for Baxendale's rate. Retune it for the new bound.

# %% [markdown]
# **Solution**


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
def normal_cost(d):
    """The two bounds turn out to want almost the same radius."""
    ceiling = 2 + THETA**2 * (d**2 - 1)
    overlap = 2 * np.diff(stats.norm.cdf(np.array([THETA, 1 + THETA]) * d / SPREAD))[0]
    drift = mcb.Drift(ceiling / (1 + d**2), ceiling, overlap, overlap)
    return mcb.plan_drift(drift, alpha=0.1, **SETTING_2).cost


cost, d_best = min((normal_cost(d), d) for d in np.arange(1.3, 2.5, 0.01))
print(f"d = {d_best:.2f} costs {cost} steps, against {normal_cost(RADIUS)}")

# %% [markdown]
# ## Sources
#
# - Łatuszyński, Miasojedow and Niemiro, *Nonasymptotic bounds on the estimation error of MCMC
#   algorithms* (2013): the bound of section 1. We cut $q$ off at 0, use $1 + 2C_0/n$, and bound the
#   mean of $V$ at time $n$ by the larger of its value at the start and Lemma 2.6.
# - Łatuszyński and Niemiro (2011): the example of section 3.
