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
# # Drift conditions: error bounds on an unbounded space
#
# A posterior mean is the integral of an unbounded function over an unbounded space. No bound on
# the range of $f$ helps, and the chain takes longer to return the farther out it starts. **How long
# must it run?** Łatuszyński and Niemiro (2011) answer from four numbers that describe how the chain
# drifts back to a central set. We derive their bounds, reproduce their Table 1, and find that the
# answer is rigorous and about a hundred thousand times too large. The next notebook,
# [Drift in practice](07_drift_in_practice.ipynb), closes most of that gap.
#
# Throughout, $\hat I_{t,n}$ is the average of $f(X_t), \dots, f(X_{t+n-1})$, the target is
# $I = \pi f$, and $f_c = f - I$.

# %%
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from ipywidgets import FloatSlider, interact
from scipy import signal, stats
from scipy.optimize import brentq, minimize_scalar

import mcbounds as mcb
from mcbounds.bounds import baxendale, median
from mcbounds.bounds import drift as theorems
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# Symbols carry the package's names, so that formulas can be compared with it.
lam, K, minor, beta = sp.symbols("contraction ceiling minorization aperiodicity", positive=True)
M, gap, n = sp.symbols("prefactor gap length", positive=True)
gamma = 1 - gap
LETTERS = {lam: r"\lambda", K: "K", minor: r"\tilde\beta", beta: r"\beta", M: "M", n: "n"}
LAMBDA_K = {"contraction": (0.1, 0.9), "ceiling": (1.0, 6.0)}
GAPS = (0.001, 0.9)


def shown(formula):
    """The formula in the paper's letters."""
    letters = {symbol: sp.Symbol(letter) for symbol, letter in LETTERS.items()}
    return formula.subs(gap, 1 - sp.Symbol("gamma")).subs(letters)


# %% [markdown]
# ## 1. The assumption and an example
#
# **Assumption 2.1.** There are a function $V \ge 1$, a *small set* $C$ and a probability $\nu$ with
#
# $$P(x, \cdot) \ge \tilde\beta\,\nu \ \text{ on } C, \qquad
#   PV \le \lambda V \ \text{ outside } C, \qquad PV \le K \ \text{ on } C, \qquad
#   \tilde\beta\,\nu(C) \ge \beta ,$$
#
# where $\lambda < 1$ and $\beta > 0$. Outside $C$ the level $V$ shrinks on average. Inside $C$ the
# chain has a chance $\tilde\beta$ of forgetting where it is.
#
# The paper's example is the *contracting normals*, $X' = \theta X + \sqrt{1 - \theta^2}\,Z$, whose
# stationary law is standard normal. Take $V = 1 + x^2$, $C = [-d, d]$ and $\theta \ge 0$. SymPy
# computes $PV$, and shows that $PV$ rises with $|x|$ while $PV/V$ falls. So $K$ and $\lambda$ are
# both attained at the edge of $C$.

# %%
x, y, d, theta, sigma = sp.symbols("x y d theta sigma", positive=True)
z = sp.Symbol("z", real=True)
normal = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)
spread = sp.sqrt(1 - theta**2)

PV = sp.integrate(sp.expand((1 + (theta * x + sigma * z) ** 2) * normal), (z, -sp.oo, sp.oo))
PV = sp.expand(PV.subs(sigma, spread))
assert_nonnegative(sp.diff(PV, x), theta=(0, 1))
assert_nonnegative(-sp.diff(PV / (1 + x**2), x), theta=(0, 1))

normal_K = PV.subs(x, d)
normal_lambda = normal_K / (1 + d**2)
assert_nonnegative(1 - normal_lambda, theta=(0, 1), d=(1, sp.oo))
sp.Tuple(sp.apart(normal_lambda, d), sp.collect(normal_K, theta))

# %% [markdown]
# For the minorization take the lowest transition density over $x \in C$, and keep only its part
# on $C$, so that $\nu(C) = 1$ and $\beta = \tilde\beta$. At $y > 0$ the lowest comes from the
# farthest mean, $x = -d$.

# %%
inner = sp.Symbol("s", positive=True)  # x = s * d, with -1 < s < 1
assert_nonnegative((y + theta * d) ** 2 - (y - theta * inner * d) ** 2, s=(0, 1))
assert_nonnegative((y + theta * d) ** 2 - (y + theta * inner * d) ** 2, s=(0, 1))

antiderivative = sp.integrate(normal, z)
ends = [antiderivative.subs(z, (end + theta * d) / spread) for end in (0, d)]
normal_beta = 2 * (ends[1] - ends[0])
parameters = sp.lambdify((theta, d), (normal_lambda, normal_K, normal_beta, normal_beta), "math")


def normals(theta, d):
    return mcb.Drift(*parameters(abs(theta), d), kind="positive", concentrated=True)


example = normals(0.5, 1.6226)
print(f"lambda = {example.contraction:.6f}, K = {example.ceiling:.5f}", end=", ")
print(f"beta = {example.minorization:.6f}")
normal_beta

# %% [markdown]
# The chain is reversible, and for $\theta \ge 0$ it is *positive*: its spectrum $1, \theta,
# \theta^2, \dots$ is nonnegative. **Lemma 5.1** extends what follows to $\theta < 0$: the law of
# $X_n$ from $x$ is that of the $|\theta|$ chain from $(-1)^n x$, and $V$ is even. Both laws are
# normal, so it is enough to compare means and variances.

# %%
steps, j = sp.symbols("steps j", integer=True, nonnegative=True)
assert_identity((-theta) ** steps * x, theta**steps * (-1) ** steps * x)
assert_identity(((-theta) ** j) ** 2, (theta**j) ** 2)  # each innovation's share of the variance

# %% [markdown]
# ## 2. The rate of convergence
#
# Write $\|\mu\|_V = \sup_{|g| \le V} |\mu g|$. **Theorem 2.2** (Baxendale 2005) gives an explicit
# $\rho < 1$, and for each $\gamma \in (\rho, 1)$ an explicit $M$, with
#
# $$\|P^n(x, \cdot) - \pi\|_V \le M \gamma^n V(x).$$
#
# The paper cites it, and so do we. There are six cases: $C$ is an atom ($\tilde\beta = 1$) or not,
# and the chain is general, reversible or positive. The cells below *state* the formulas and compare
# the package with them. They are reference material: skip to the figure on a first reading.
#
# Without an atom, $L(r)$ bounds the generating function of the time between regenerations, up to a
# radius $R_0$. In the code, `outside` bounds $\nu(C) + \int_{C^c} V d\nu$.

# %%
a1, a2, outside, log_r, log_R, excess = sp.symbols(
    "alpha_1 alpha_2 outside_level log_r log_radius excess", positive=True
)
r, R = sp.exp(log_r), sp.exp(log_R)
SPLIT = {"minorization": (0.3, 0.9), "alpha_1": (1.0, 4.0), "alpha_2": (1.0, 4.0)}

alpha_1 = 1 + sp.log((K - minor) / (1 - minor)) / sp.log(1 / lam)
alpha_2 = 1 + sp.log(outside) / sp.log(1 / lam)
R_0 = sp.Min(1 / lam, (1 - minor) ** (-1 / a1))
L = minor * r**a2 / (1 - (1 - minor) * r**a1)

assert_implements(
    baxendale.exponents,
    (alpha_1, alpha_2),
    **LAMBDA_K,
    minorization=(0.1, 0.9),
    outside_level=(1.0, 9.0),
)
assert_implements(
    baxendale.log_radius,
    sp.log(R_0),
    contraction=(0.1, 0.9),
    minorization=(0.1, 0.9),
    alpha_1=(1.0, 4.0),
)
assert_implements(baxendale.excess, L - 1, log_r=(1e-12, 0.08), **SPLIT)
assert baxendale.excess(1.0, 0.5, 1, 1) == np.inf  # beyond the radius

# %% [markdown]
# The rate is $1/R_0$ for a positive chain ($\lambda$ with an atom). For a reversible chain it is
# $1/r$, where $r$ solves $1 + 2\beta r = L(r)$; with an atom, read $r^{1 + \ln K/\ln(1/\lambda)}$
# for $L$. If there is no root below the radius, the positive rate applies. For a general chain $r$
# solves $w = \beta$, with $w$ as below. There $(R, L) = (1/\lambda, K/\lambda)$ with an atom;
# otherwise $L = L(R)$, and $R \le R_0$ is chosen to make $r$ largest. We check that the package's
# roots solve these equations. Each case also has a *renewal constant* $U$: $K_1$ for a general
# chain and $K_2$ for a reversible one.

# %%
N, h = excess / (R - 1), sp.log(R / r)  # excess = L - 1
w = 8 * N * (r - 1) / (sp.E**2 * r * h**2)
K_1 = (2 * beta + 2 * sp.log(N) / h + w) / ((r - 1) * (beta - w))
margin = sp.Symbol("margin", positive=True)  # gamma - rho
K_2 = 1 + sp.sqrt(minor) / margin


def assert_solves(function, left, right, **arguments):
    point = {s: arguments.get(s.name) for s in (left / right).free_symbols}
    point[log_r] = function(**arguments)
    assert point[log_r] > 0
    assert abs((left / right).evalf(30, subs=point) - 1) < 1e-10


assert_solves(baxendale.kendall_log_radius, w, beta, aperiodicity=0.3, log_radius=0.4, excess=2.5)
assert_solves(
    baxendale.atomic_reversible_log_radius,
    1 + 2 * beta * r, r ** (1 + sp.log(K) / sp.log(1 / lam)),
    contraction=0.6, ceiling=2.5, aperiodicity=0.25,
)  # fmt: skip
assert_solves(
    baxendale.reversible_log_radius, 1 + 2 * beta * r, L,
    log_radius=0.15, minorization=0.4, aperiodicity=0.2, alpha_1=3.1, alpha_2=2.2,
)  # fmt: skip
assert baxendale.atomic_reversible_log_radius(0.6, 1.2, 0.9) == -np.log(
    0.6
)  # no root: rho = lambda
assert_implements(
    baxendale.kendall_constant, K_1,
    log_r=(1e-12, 1e-3), aperiodicity=(0.2, 0.9), log_radius=(0.3, 0.6), excess=(1.0, 3.0),
)  # fmt: skip
assert_implements(baxendale.reversible_constant, K_2, minorization=(0.1, 1.0), margin=(0.01, 0.5))

# %% [markdown]
# One step we can derive. The last term of $M$ pays for failed attempts to regenerate, through the
# sum $\sum_{k \ge 0} (1 - \tilde\beta)^k (r^{\alpha_2 + k\alpha_1} - 1)$ at $r = 1/\gamma$. SymPy
# sums it, and the result has the divisor $D = 1 - (1 - \tilde\beta) r^{\alpha_1}$.

# %%
ratio = sp.Symbol("q", positive=True)
geometric = sp.summation(ratio**j, (j, 0, sp.oo)).args[0].expr  # the branch q < 1
D = 1 - (1 - minor) * gamma**-a1
failed = gamma**-a2 * geometric.subs(ratio, 1 - D) - geometric.subs(ratio, 1 - minor)
assert_identity(failed * D, (gamma**-a2 - 1) + (1 - minor) * (gamma**-a1 - 1) / minor)

U = sp.Symbol("renewal", positive=True)
first, top, lead = K - lam / gamma, sp.Max(lam, K - lam), (K * gamma - lam) / (gamma - lam)
atomic_M = (
    sp.Max(lam, first) + K * first * U / gamma + (first * top + lam * (K - 1)) / (1 - lam)
) / (gamma - lam)
common = (
    sp.Max(lam, first) / (gamma - lam)
    + K * (K * gamma - lam - minor * (gamma - lam)) / (gamma**2 * (gamma - lam) * D)
    + minor * gamma ** (-a2 - 2) * K * lead * U / D**2
    + gamma ** (-a2 - 1) * lead / D**2
    * (minor * top / (1 - lam) + (1 - minor) * (gamma**-a1 - 1) / (1 / gamma - 1))
    + gamma**-a2 * lam * (K - 1) / ((1 - lam) * (gamma - lam) * D)
)  # fmt: skip
last = (K - lam - minor * (1 - lam)) / ((1 - lam) * (1 - gamma)) * failed

ranges = {"contraction": (0.1, 0.9), "ceiling": (1.0, 2.5), "renewal": (1.0, 9.0)}
assert_implements(baxendale.atomic_prefactor, atomic_M, **ranges, gap=(1e-12, 0.08))
assert_implements(baxendale.prefactor, common + last, **ranges, **SPLIT, gap=(1e-12, 0.08))
short_prefactor = partial(baxendale.prefactor, short=True)
assert_implements(short_prefactor, common + last * D, **ranges, **SPLIT, gap=(0.01, 0.08))

# %% [markdown]
# So there are two versions of $M$. The **full** one keeps $D$, and is the package's default. The
# **short** one drops it. It is unproved, but section 6 shows that the published table needs it.
#
# **What we could not confirm against print.** Our copy of the paper has damaged formulas, and we
# did not have Baxendale's. Table 1 confirms the non-atomic positive case, for $\nu(C) = 1$ and the
# short $M$; the divisor $D$ rests on the sum above. In the numerator of $K_1$ our copy has $+w$
# where we recall $-w$; we take the larger constant, which is right either way. The other five cases
# are checked only against exact chains, as follows.
#
# A walk on $0, \dots, 11$ steps down with probability 0.7, up with 0.1, and otherwise stays; we use
# two steps of it, which makes it positive. A positive chain is also reversible and general, so one
# chain tests all three kinds. `mcb.finite_drift` computes the parameters, with $V = 2^x$.

# %%
walk = np.diag([0.7] * 11, -1) + np.diag([0.1] * 11, 1)
walk += np.diag(1 - walk.sum(axis=1))
chain, levels = mcb.FiniteChain(walk @ walk), 2.0 ** np.arange(12)
deviation, times = chain.matrix - chain.stationary, np.arange(1, 41)
exact = [np.max(np.abs(np.linalg.matrix_power(deviation, t)) @ levels / levels) for t in times]

_, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
for ax, small_set in zip(axes, ([0], [0, 1]), strict=True):
    found = mcb.finite_drift(chain, levels, small_set)
    for kind in ("general", "reversible", "positive"):
        drift = mcb.Drift(
            found.contraction, found.ceiling, found.minorization, found.aperiodicity, kind=kind
        )
        rate = (1 + drift.rate) / 2
        bound = drift.prefactor(rate) * rate**times
        assert np.all(exact <= bound)
        ax.semilogy(times, bound, label=kind, linestyle="--" if kind == "positive" else "-")
    ax.semilogy(times, exact, ".", color=COLORS["truth"], label="exact")
    ax.set(
        xlabel="steps $n$", title=f"C = {small_set}, {'an' if len(small_set) == 1 else 'no'} atom"
    )
axes[0].set_ylabel(r"distance to $\pi$, over $V(x)$")
axes[0].legend()
plt.show()

# %% [markdown]
# All six bounds hold, with a great deal of room. Knowing that the chain is reversible is worth
# orders of magnitude.
#
# ## 3. Four preliminaries
#
# **Corollary 2.3.** Integrating Theorem 2.2 against a starting law $\pi_0$ bounds the distance
# after $n$ steps by $\pi_0 V \cdot M\gamma^n$. As $\pi_0 P^n - \pi = (\pi_0 - \pi)(P^n - \pi)$, the
# factor $\|\pi_0 - \pi\|_V$ will do as well.
#
# **Lemma 2.4 and Corollary 2.5.** For $r \ge 1$ the root $v^{1/r}$ is concave, so Jensen's
# inequality gives $P(V^{1/r}) \le (PV)^{1/r}$. Hence $V^{1/r}$ drifts with $\lambda^{1/r}$ and
# $K^{1/r}$, and Theorem 2.2 gives it a rate $\rho_r$ and constants $M_r$ and $\gamma_r$ of its own.
#
# **Lemma 2.6.** Since $V \ge 1$, we have $PV \le \lambda V + (K - \lambda) 1_C$ everywhere.
# Integrate against $\pi$, use $\pi P = \pi$ and $\pi(C) \le 1$, and solve for $\pi V$.

# %%
v, root, start = sp.symbols("v r start_level", positive=True)
distance = start * M * gamma**steps
assert_implements(
    theorems.distance,
    distance,
    steps=(0, 300),
    prefactor=(1.0, 9.0),
    gap=GAPS,
    start_level=(1.0, 9.0),
)

assert_nonnegative(sp.simplify(-sp.diff(v ** (1 / root), v, 2) / v ** (1 / root)), r=(1, sp.oo))
rooted = (sp.simplify((lam * v) ** (1 / root) / v ** (1 / root)), K ** (1 / root))
assert_implements(theorems.root_parameters, rooted, **LAMBDA_K, r=(1.0, 5.0))

(level_bound,) = sp.solve(lam * v + (K - lam) - v, v)
assert_implements(theorems.stationary_level, level_bound, **LAMBDA_K)
shown(level_bound)

# %% [markdown]
# **Lemma 2.7** bounds $F_p = \sup f_c^2 / V^{2/p}$, which involves the unknown $I$, from
# $\phi = \sup |f|/V^{1/p}$, which does not. By Lemmas 2.4 and 2.6, $|I| \le \phi\,\kappa_p$ with
# $\kappa_p$ the bound on $\pi V^{1/p}$. So $|f_c| / V^{1/p} \le \phi\,(1 + \kappa_p/V^{1/p})$,
# which is largest at $V = 1$. For $p = 2$, Jensen's inequality lets $\sqrt{\pi V}$ replace
# $\kappa_2$.

# %%
phi, p, kappa, mean_level = sp.symbols("norm p kappa stationary_level", positive=True)
worst = (phi * v + phi * kappa) / v  # v stands for V^(1/p)
assert_nonnegative(-sp.diff(worst, v))
corrected = worst.subs(v, 1) ** 2

kappa_p = level_bound.subs({lam: rooted[0], K: rooted[1]}, simultaneous=True).subs(root, p)
assert_implements(
    theorems.centered_norm,
    corrected.subs(kappa, kappa_p),
    **LAMBDA_K,
    norm=(0.1, 9.0),
    p=(2.0, 5.0),
)
by_jensen = corrected.subs(kappa, sp.sqrt(mean_level))
assert_implements(
    theorems.jensen_centered_norm, by_jensen, norm=(0.1, 9.0), stationary_level=(1.0, 9.0)
)
LETTERS |= {phi: r"\phi", kappa: r"\kappa_p", mean_level: r"\pi V"}
shown(sp.factor(corrected))

# %% [markdown]
# The paper prints $(\phi + \kappa_p)^2$, which does not scale with $f$ and **can fail** when
# $\phi > 1$. Take independent draws with $C$ the whole space, $V = 1$ and $K = 1$, so that
# $\kappa_2 = 1$, and let $f$ be $10$ with probability $0.1$ and $-10$ otherwise.

# %%
values, chances = np.array([10, -10]), np.array([0.1, 0.9])
true_norm, printed = np.max((values - chances @ values) ** 2), (10 + 1) ** 2
repaired = theorems.centered_norm(10, contraction=0.5, ceiling=1, p=2)
assert printed < true_norm <= repaired
print(f"printed bound {printed}, true value {true_norm:.0f}, corrected bound {repaired:.0f}")

# %% [markdown]
# ## 4. The mean square error
#
# **Theorem 3.1.** Let $p \ge 2$ and $p/(p-1) \le r \le p$, and let $C_0$ be the smaller of
# $\pi_0 V$ and $\|\pi_0 - \pi\|_V$. Then
#
# $$\operatorname{MSE}(\hat I_{0,n}) \le \frac{F_p A}{n}\Big(\pi V + \frac{M C_0}{n(1-\gamma)}\Big),
#   \qquad A = 1 + \frac{2 M_r \gamma_r}{1 - \gamma_r}.$$
#
# **Derivation.** Scale $f$ so that $|f_c| \le V^{1/p}$. The square of the sum has terms
# $\mathbb{E} f_c(X_i) f_c(X_{i+k})$. As $1/p \le 1/r$, Corollary 2.5 gives
# $|P^k f_c| \le M_r \gamma_r^k V^{1/r}$. As $1/p + 1/r \le 1$, the term is then at most
# $M_r\gamma_r^k\, \mathbb{E} V(X_i)$. And by Corollary 2.3,
# $\mathbb{E}V(X_i) \le \pi V + C_0 M \gamma^i$. What remains is two geometric series.

# %%
assert_nonnegative((1 / p - (1 - 1 / root)).subs(root, p / (p - 1)) * -1, p=(2, sp.oo))
series = geometric.subs(ratio, gamma)
over_lags = 1 + 2 * M * (series - 1)  # lag 0 once, every other lag twice

F, A, C_0 = sp.symbols("centered_norm autocorrelation start_distance", positive=True)
over_times = n * mean_level + C_0 * M * series
mse = F * A * over_times / n**2

assert_implements(theorems.autocorrelation_factor, over_lags, prefactor=(1.0, 1e3), gap=GAPS)
sizes = dict.fromkeys([F.name, A.name, C_0.name, M.name, mean_level.name], (1.0, 9.0))
assert_implements(theorems.mse_bound, mse, length=(1, 999), gap=GAPS, **sizes)

# %% [markdown]
# **Corollary 3.2** is the case $p = r = 2$. A larger $p$ needs a faster-growing $V$, which tends to
# give a smaller $\lambda$ at the price of a larger $\pi V$ (Remark 3.3), and upper bounds may
# replace every unknown (Remark 3.4). **Corollary 3.6** chooses $C_0$: it is 0 from $\pi$, $V(x)$
# from a state $x$, and $M\gamma^t V(x)$ after a burn-in. **Remark 3.5** lets $n$ grow, to bound the
# asymptotic variance.

# %%
asymptotic = sp.limit(n * mse, n, sp.oo)
assert_identity(mse.subs(C_0, 0), asymptotic / n)
LETTERS |= {F: "F_p", A: "A"}
shown(asymptotic)

# %%
drift, f = mcb.finite_drift(chain, levels, [0]), np.arange(12.0)
half = drift.root(2)
factor = theorems.autocorrelation_factor(half.prefactor(gap=half.gap / 2), half.gap / 2)
norm, level = np.max((f - chain.stationary @ f) ** 2 / levels), chain.stationary @ levels
constants = drift.prefactor(gap=drift.gap / 2), drift.gap / 2
assert chain.asymptotic_variance(f) <= norm * factor * level

lengths = np.geomspace(1, 1e7, 22).astype(int)
_, ax = plt.subplots()
for label, begin, t, away in [
    ("from 11", 11, 0, levels[11]),
    ("from 11, burn-in 50", 11, 50, theorems.distance(50, *constants, levels[11])),
    ("from $\\pi$", "stationary", 0, 0),
]:
    bound = np.array(
        [theorems.mse_bound(k, norm, factor, level, away, *constants) for k in lengths]
    )
    exact = np.array([chain.exact_mse(f, k, start=begin, burn_in=t) for k in lengths])
    assert np.all(exact <= bound)
    (line,) = ax.loglog(lengths, bound, label=label)
    ax.loglog(lengths, exact, ".", color=line.get_color())
ax.set(xlabel="length $n$", ylabel="MSE", title="Corollary 3.6 (lines) and exact values (dots)")
ax.legend()
plt.show()

# %% [markdown]
# The bounds have the right shape, $1/n^2$ while the start matters and $1/n$ after. For long runs
# they are a few thousand times the truth, and for short runs from state 11 far more. The exact
# values after burn-in are hidden under those from $\pi$.
#
# ## 5. From error to confidence
#
# **Theorem 4.1.** By Chebyshev's inequality, $\operatorname{MSE} \le \varepsilon^2\alpha$ suffices.
# Dividing Corollary 3.6 by that gives the condition $b/n + c\gamma^t/n^2 \le 1$, where
#
# $$b = \frac{F_p A\, \pi V}{\varepsilon^2\alpha}, \qquad
#   c = \frac{F_p A\, M^2 V(x)}{\varepsilon^2\alpha(1 - \gamma)} .$$
#
# SymPy solves it for $n$. For the best burn-in it is easier to write $t$ as a function of $n$. The
# cost $t + n$ is then convex, so its stationary point is the minimum; if that is negative, take $t
# = 0$. Without burn-in, from any $\pi_0$, the same condition holds with $t = 0$ and $C_0$ in place
# of $M\,V(x)$.

# %%
b, c, decay = sp.symbols("b c ell", positive=True)  # ell = ln(1 / gamma)
t = sp.Symbol("t", real=True)
condition = b / n + c * sp.exp(-decay * t) / n**2 - 1
needed = max(sp.solve(condition.subs(t, 0), n), key=lambda e: e.subs({b: 1, c: 1}))
assert_implements(theorems.length_needed, needed, b=(0.1, 1e3), c=(0.1, 1e6))

(burn_in,) = sp.solve(condition, t)
slope = sp.simplify(sp.diff(burn_in + n, n))
assert_nonnegative(sp.diff(slope, n).subs(n, b + y))  # any solution has n > b
best_n = max(sp.solve(slope, n), key=lambda e: e.subs({b: 1, decay: 1}))
best_t = burn_in.subs(n, best_n)

published = sp.log(c * decay**2 / (2 + sp.sqrt(4 + b**2 * decay**2))) / decay
assert_identity(sp.exp(-decay * best_t), sp.exp(-decay * published))
formula = sp.Max(0, best_t).subs(decay, -sp.log(gamma))
assert_implements(theorems.best_burn_in, formula, b=(0.1, 1e3), c=(0.1, 1e9), gap=GAPS)
published

# %% [markdown]
# The burn-in is a logarithm, and nearly all the cost is $b$ (Remark 4.2). It is chosen to make the
# total least, not to "reach stationarity" (Remark 4.3).
#
# **Lemma 4.4 and Algorithm 4.5** remove the $1/\alpha$: plan each run for a miss rate
# $a = 0.11969$, and take the median of $m \ge 2\ln(2\alpha)/\ln(4a(1-a))$ runs. That is
# [the median trick](03_median_trick.ipynb), derived there. `mcb.plan_drift` offers both plans, and
# optimizes $\gamma$, $\gamma_r$ and $r$.

# %%
SETTING_2 = {"eps": 0.1, "centered_norm": 1, "start_level": 1, "stationary_level": 2}
for method in ("one_walk", "median"):
    print(mcb.plan_drift(example, alpha=1e-3, method=method, **SETTING_2))

# %% [markdown]
# ## 6. Table 1
#
# The paper takes $\theta = 0.5$, $f(x) = x$, $X_0 = 0$, $\varepsilon = 0.1$, and the $d$ that makes
# $\rho_2$ least. *Setting 1* bounds $\pi V$ and $F_2$ by Lemmas 2.6 and 2.7. *Setting 2* uses their
# true values, 2 and 1.
#
# It reports $M = 3.64 \cdot 10^4$ at $\gamma = 0.915$ and $M_2 = 748$ at $\gamma_2 = 0.971$.
# Neither version of $M$ gives those figures at those rounded rates. So we **fit** $\gamma$ and
# $\gamma_2$ to them, and look at which version then rounds to the published rates.

# %%
best_d = minimize_scalar(lambda d: normals(0.5, d).root(2).rate, bounds=(1.1, 3)).x
half = example.root(2)
print(f"d = {best_d:.4f}, rho = {example.rate:.3f}, rho_2 = {half.rate:.3f}")
assert (round(best_d, 4), round(example.rate, 3), round(half.rate, 3)) == (1.6226, 0.895, 0.899)


def fitted(drift, target, short):
    return brentq(lambda g: drift.prefactor(g, short=short) - target, drift.rate + 1e-3, 0.99)


for short in (True, False):
    rates = fitted(example, 3.64e4, short), fitted(half, 748, short)
    at_published = example.prefactor(0.915, short=short), half.prefactor(0.971, short=short)
    print("short" if short else "full ", "M = {:.0f}, M_2 = {:.1f};".format(*at_published), end=" ")
    print("fitted gamma = {:.5f}, gamma_2 = {:.5f}".format(*rates))

# %% [markdown]
# Only the short $M$ fits. With it and the fitted rates, every published entry follows. Beside them
# stand the short $M$ at the rounded rates, and the full $M$ with optimized rates, which is what the
# package guarantees.

# %%
SETTINGS = {
    1: (
        theorems.centered_norm(1, example.contraction, example.ceiling, 2),
        example.stationary_level,
    ),
    2: (1, 2),
}
PUBLISHED = {  # setting, alpha, method: m, t, n, total cost
    (1, 0.1, "one_walk"): (1, 218, 6.46e9, 6.46e9),
    (1, 1e-3, "one_walk"): (1, 218, 6.46e11, 6.46e11),
    (1, 1e-3, "median"): (15, 218, 5.40e9, 8.10e10),
    (1, 1e-5, "one_walk"): (1, 218, 6.46e13, 6.46e13),
    (1, 1e-5, "median"): (27, 218, 5.40e9, 1.46e11),
    (2, 0.1, "one_walk"): (1, 229, 1.01e8, 1.01e8),
    (2, 1e-3, "one_walk"): (1, 229, 1.01e10, 1.01e10),
    (2, 1e-3, "median"): (15, 229, 8.45e7, 1.27e9),
    (2, 1e-5, "one_walk"): (1, 229, 1.01e12, 1.01e12),
    (2, 1e-5, "median"): (27, 229, 8.45e7, 2.28e9),
}


def by_the_paper(setting, alpha, method, rate, rate_2):
    (norm, level), runs, failure = SETTINGS[setting], 1, alpha
    if method == "median":
        failure = 0.11969
        runs = int(np.ceil(median.runs_needed(failure, alpha))) | 1
    m, m_2 = example.prefactor(rate, short=True), half.prefactor(rate_2, short=True)
    scale = norm * theorems.autocorrelation_factor(m_2, 1 - rate_2) / (0.1**2 * failure)
    b, c = scale * level, scale * m**2 / (1 - rate)
    t = int(np.ceil(theorems.best_burn_in(b, c, 1 - rate)))
    n = np.ceil(theorems.length_needed(b, c * rate**t))
    return runs, t, n, runs * (t + n)


def entry(runs, t, n, cost):
    return f"{runs:2} {t} {n:.2e} {cost:.2e}"


rates = fitted(example, 3.64e4, short=True), fitted(half, 748, short=True)
print(f"{'':18}{'published: m t n cost':27}{'short M, fitted':27}{'short M':10}full M")
for (setting, alpha, method), figures in PUBLISHED.items():
    ours = by_the_paper(setting, alpha, method, *rates)
    assert entry(*ours) == entry(*figures)
    rounded = by_the_paper(setting, alpha, method, 0.915, 0.971)
    norm, level = SETTINGS[setting]
    options = {**SETTING_2, "centered_norm": norm, "stationary_level": level}
    proved = mcb.plan_drift(example, alpha=alpha, method=method, **options)
    print(f"{setting} {alpha:<6g} {method:9}{entry(*figures)}   {entry(*ours)}", end="   ")
    print(f"{rounded[-1]:.2e}  {proved.cost:.2e}")

# %% [markdown]
# The proved constants cost about 12% more than the published ones. At $\alpha = 0.1$ the table has
# no median row, because one walk is cheaper.
#
# **Reality.** The paper's Table 1 also says how long the chain really needs. The average is normal
# with mean 0, and innovation $i$ enters it with weight $1 + \theta + \dots$, so SymPy can sum its
# variance. We compute each published row's miss rate exactly, and by simulation.

# %%
i, count = sp.symbols("i k", integer=True, positive=True)
rate = sp.Rational(1, 2)
weight = sp.summation(rate**j, (j, 0, i - 1))
variance = (1 - rate**2) * sp.summation(sp.expand(weight**2), (i, 1, count - 1)) / count**2
sd = sp.lambdify(count, sp.sqrt(sp.expand(variance * count**2)) / count, "mpmath")


def miss_rate(runs, length):
    return 2 * stats.binom.sf(runs // 2, runs, stats.norm.sf(0.1 / float(sd(length))))


def simulated_misses(runs, length, repeats, rng):
    noise = np.sqrt(0.75) * rng.standard_normal((repeats, runs, length - 1))
    averages = signal.lfilter([1], [1, -0.5], noise).sum(axis=-1) / length
    return int(np.sum(np.abs(np.median(averages, axis=1)) > 0.1))


rng, REPEATS = np.random.default_rng(0), 5000
print("alpha   m     n  exact miss rate  simulated  least n")
for alpha, runs, length in [
    (0.1, 1, 811),
    (1e-3, 1, 3248),
    (1e-3, 7, 726),
    (1e-5, 1, 5853),
    (1e-5, 13, 726),
]:
    misses = sum(simulated_misses(runs, length, 500, rng) for _ in range(REPEATS // 500))
    exact = miss_rate(runs, length)
    assert exact <= alpha
    assert stats.binomtest(misses, REPEATS, exact).pvalue > 1e-5
    least = int(np.ceil(brentq(lambda k, m=runs, a=alpha: miss_rate(m, k) - a, 100, 1e4)))
    print(f"{alpha:<6g} {runs:2} {length:5} {exact:16.3g} {misses:5}/{REPEATS} {least:8}")
    assert length == int(3 * stats.norm.isf((alpha if runs == 1 else 0.11969) / 2) ** 2 / 0.1**2)
    assert runs == 1 or miss_rate(runs - 2, length) > alpha

# %% [markdown]
# The published lengths are right, and each is the normal approximation $3z^2/\varepsilon^2$ rounded
# down. Here $z$ is the upper normal quantile at half the miss rate allowed to one run. A simulation
# of this size cannot resolve $10^{-5}$; the exact column can. The bound asks for $10^8$ steps where
# 811 are enough.
#
# How does the cost depend on the small set? Too small, and the chain barely drifts outside it. Too
# large, and it rarely regenerates inside it.


# %%
def cost_against_d(theta):
    radii = np.linspace(1.05, 2.6, 24)
    plans = [
        mcb.plan_drift(normals(theta, d), alpha=0.1, method="one_walk", **SETTING_2) for d in radii
    ]
    _, ax = plt.subplots()
    ax.semilogy(
        radii, [float(plan.cost) for plan in plans], color=COLORS["bound"], label="Theorem 4.1"
    )
    oracle = stats.norm.isf(0.05) ** 2 * (1 + theta) / (1 - theta) / 0.1**2
    ax.axhline(oracle, color=COLORS["truth"], label="central limit theorem")
    ax.set(xlabel="radius $d$ of the small set", ylabel="steps", title=rf"$\theta = {theta:g}$")
    ax.legend()
    plt.show()


cost_against_d(0.5)

# %% tags=["nbval-ignore-output"]
_ = interact(
    cost_against_d, theta=FloatSlider(0.3, min=-0.8, max=0.8, step=0.1, continuous_update=False)
)

# %% [markdown]
# ## 7. When the chain is not positive
#
# `kind` is an assumption too. This chain nearly alternates between two states. It is reversible,
# with an eigenvalue close to $-1$. Claim that it is positive, and the "bound" fails.

# %%
flipper = mcb.FiniteChain([[0.02, 0.98], [1.0, 0.0]])
honest = mcb.finite_drift(flipper, [1, 4], [0])
false = mcb.Drift(honest.contraction, honest.ceiling, 1, honest.aperiodicity, kind="positive")
truth = np.abs(np.linalg.matrix_power(flipper.matrix - flipper.stationary, 30))[0] @ [1, 4]
print(f"exact distance after 30 steps: {truth:.3f}")
for claim in (honest, false):
    rate = (1 + claim.rate) / 2
    bound = claim.prefactor(rate) * rate**30
    print(f"as {claim.kind}: {bound:.3g}")
    assert (bound >= truth) == (claim is honest)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Why must $d$ exceed 1? What does the package say otherwise?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# At d = 1 the contraction is exactly 1, whatever theta is.
assert sp.solve(normal_lambda - 1, d) == [1]
try:
    normals(0.5, 0.9)
except mcb.AssumptionError as error:
    print(str(error).partition(",")[0])

# %% [markdown]
# **Exercise 2.** What does the Table 1 example cost if you know only that the chain is reversible,
# or not even that?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
for kind in ("positive", "reversible", "general"):
    claim = mcb.Drift(*parameters(0.5, 1.6226), kind=kind, concentrated=True)
    print(f"{kind}: {mcb.plan_drift(claim, alpha=0.1, method='one_walk', **SETTING_2).cost:.1e}")

# %% [markdown]
# **Exercise 3.** Start at $x = 1000$ instead of 0. Predict the extra burn-in from Theorem 4.1, with
# $\gamma = 0.915$, then check.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# c is proportional to V(x), so t grows by ln V(x) / ln(1/gamma); the planner also retunes gamma.
print(f"predicted: {np.log(1 + 1000**2) / -np.log(0.915):.0f}")
near, far = (
    mcb.plan_drift(example, alpha=0.1, method="one_walk", **{**SETTING_2, "start_level": level})
    for level in (1, 1 + 1000**2)
)
print(f"planned: {far.burn_in - near.burn_in}")

# %% [markdown]
# ## Sources
#
# - Łatuszyński and Niemiro, *Rigorous confidence bounds for MCMC under a geometric drift condition*
#   (2011). We correct Lemma 2.7, keep the divisor $D$ in $M$, and let $L(R_0)$ be finite when it
#   is. We always take $\pi(C) \le 1$ and $\inf V \ge 1$ in Lemmas 2.6 and 2.7, as Table 1 does.
# - Baxendale (2005), as quoted in their appendix: Theorem 2.2 and its constants.
