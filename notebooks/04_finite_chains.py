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
# # Finite chains: one number bounds the error
#
# We want the mean $\mu$ of a function $f$ under a law $\pi$, and all we can run is a Markov chain
# $X_0, X_1, \dots$ whose stationary law is $\pi$. So we discard $t$ steps and average the next $n$:
#
# $$\bar f_{t,n} = \frac1n \sum_{i=t}^{t+n-1} f(X_i).$$
#
# The terms are correlated, and the first ones remember the start. **How large must $t$ and $n$
# be?** Section 4 of Niemiro and Pokarowski (2009) answers with a single property of the chain,
# its second singular value $\lambda$, and does not ask for reversibility. We derive their bounds on
# the bias and the mean square error (MSE), draw each against the exact value, and add Hoeffding's
# inequality. The result is a guarantee that, on a slow two-state chain, costs about twice what the
# central limit theorem suggests.

# %%
import functools
import itertools

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy import sparse, stats

import mcbounds as mcb
from mcbounds.bounds import chains, transient
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# %% [markdown]
# ## 1. Two chains and their singular values
#
# Until section 10, the matrix $P$ is finite, irreducible and aperiodic. Functions have the
# inner product $\langle g, h\rangle = \sum_x \pi(x) g(x) h(x)$, under which the adjoint of $P$ is
# the time reversal $P^*(x, y) = \pi(y) P(y, x)/\pi(x)$. The chain is *reversible* if $P^* = P$,
# which is detailed balance. The largest eigenvalue of $P^*P$ is 1, and we call the next
# $\lambda^2$. **We assume $\lambda < 1$** until section 9.
#
# | Symbol | Meaning |
# |---|---|
# | $\pi_t$ | the law of $X_t$ |
# | $g = f - \mu$ | the centered function |
# | $\sigma^2 = \lVert g\rVert^2$, $G = \max_x \lvert g(x)\rvert$ | variance, largest size |
# | $\chi_t = \lVert \pi_t/\pi - 1\rVert$ | the distance to $\pi$ at time $t$ |
# | $\rho = 1/(1-\lambda)$ | the relaxation time |
#
# Our examples are two Gibbs samplers, or heat baths, for four Ising spins on a ring, at
# $\beta = 0.6$ and in a field of 0.3 that favors up. The *random scan* redraws one spin chosen at
# random, and is reversible. The *systematic scan* redraws all four in order, and is not: its
# reversal sweeps the other way. Both start with all spins down, and $f$ is the fraction of spins
# that are up.

# %%
SITES, START = 4, 0
spins = np.array(list(itertools.product([-1, 1], repeat=SITES)))
f = (spins > 0).mean(axis=1)


def gibbs_samplers(beta, field=0.3):
    weight = np.exp(beta * (spins * (np.roll(spins, 1, axis=1) + field)).sum(axis=1))
    redraws = []
    for site in range(SITES):
        others = np.delete(spins, site, axis=1)
        allowed = (others[:, None] == others[None, :]).all(axis=2) * weight
        redraws.append(allowed / allowed.sum(axis=1, keepdims=True))
    return {"random scan": sum(redraws) / SITES, "systematic scan": np.linalg.multi_dot(redraws)}


class Example:
    """A chain, a function and a start, with the constants of the table."""

    def __init__(self, P, f, start):
        self.P, self.f, self.start, self.chain = P, f, start, mcb.FiniteChain(P)
        self.pi, self.lam = self.chain.stationary, self.chain.second_singular_value
        self.rho = 1 / (1 - self.lam)
        self.mu = self.pi @ f
        self.g = f - self.mu
        self.sigma, self.G = self.norm(self.g), np.abs(self.g).max()
        self.B = f.max() / self.mu  # for section 6

    def norm(self, h):
        return np.sqrt(self.pi @ h**2)

    def law(self, t):
        return np.linalg.matrix_power(self.P, t)[self.start]

    def chi(self, t):
        return self.norm(self.law(t) / self.pi - 1)

    def bias(self, n, t=0):
        return abs(self.chain.exact_bias(self.f, n, start=self.start, burn_in=t))

    def mse(self, n, t=0):
        return self.chain.exact_mse(self.f, n, start=self.start, burn_in=t)


examples = {name: Example(P, f, START) for name, P in gibbs_samplers(beta=0.6).items()}
for name, e in examples.items():
    modulus = np.sort(np.abs(np.linalg.eigvals(e.P)))[-2]
    print(f"{name}: reversible {e.chain.is_reversible}, lambda {e.lam:.3f}, ", end="")
    print(f"second largest eigenvalue modulus {modulus:.3f}")

# %% [markdown]
# For the reversible chain $\lambda$ is the modulus of an eigenvalue. For the other it is larger.
# (A step of the systematic scan is four updates, so compare the two with care.)
#
# Three helpers serve every section. `tie` checks a package function against a derived formula at
# random arguments. `at` evaluates a formula on an example. `compare` draws bounds against exact
# values and raises if one is broken.

# %%
lam, sigma, G, chi, rho, B, p_x = sp.symbols("lambda sigma G chi rho B pi_x", positive=True)
eps, alpha, span, p = sp.symbols("varepsilon alpha s p", positive=True)
n, t = sp.symbols("n t", positive=True, integer=True)
i, j = sp.symbols("i j", nonnegative=True, integer=True)

ARGUMENTS = {  # each symbol's name in the package, and the range to try
    lam: ("singular_value", (0.05, 0.99)),
    rho: ("relaxation_time", (1.0, 200.0)),
    sigma: ("sigma", (0.1, 3.0)),
    G: ("sup_norm", (0.1, 9.0)),
    chi: ("chi", (0.01, 9.0)),
    B: ("bound", (1.0, 20.0)),
    p_x: ("start_probability", (1e-4, 0.99)),
    eps: ("eps", (0.01, 0.3)),
    span: ("span", (0.5, 3.0)),
    n: ("n", (1, 200)),
    t: ("steps", (0, 30)),
}


def tie(function, expression):
    used = {symbol: ARGUMENTS[symbol] for symbol in expression.free_symbols}
    renamed = expression.subs({symbol: sp.Symbol(name) for symbol, (name, _) in used.items()})
    assert_implements(function, renamed, **dict(used.values()))


@functools.cache
def numeric(expression):
    return sp.lambdify((lam, rho, sigma, G, B, p_x, chi, n, t), expression)


def at(expression, e, n=1, t=0):
    """The formula with the constants of an Example, and chi taken at time t."""
    return numeric(expression)(e.lam, e.rho, e.sigma, e.G, e.B, e.pi[e.start], e.chi(t), n, t)


def compare(xs, exact, bounds, xlabel, ylabel, xscale="log"):
    """One panel for each example. `exact` and each of `bounds` take an Example and an x."""
    _, axes = plt.subplots(1, len(examples), figsize=(9, 3.1), squeeze=False)
    for ax, (name, e) in zip(axes[0], examples.items(), strict=True):
        truths = np.array([exact(e, int(x)) for x in xs])
        ax.plot(xs, truths, color=COLORS["truth"], label="exact")
        styles = [("bound", "--"), ("sharper", ":"), ("estimate", "-.")]
        for (label, bound), (role, line) in zip(bounds.items(), styles, strict=False):
            values = np.array([bound(e, int(x)) for x in xs])
            assert np.all(truths <= values * (1 + 1e-9)), f"{label} is broken"
            ax.plot(xs, values, line, color=COLORS[role], label=label)
        ax.set(xlabel=xlabel, xscale=xscale, yscale="log", title=name)
    axes[0, 0].set_ylabel(ylabel)
    axes[0, 0].legend()
    plt.show()


# %% [markdown]
# ## 2. Each step contracts
#
# **Lemma 4.1 and Corollary 4.1.** If $\langle g, 1\rangle = 0$, then for $t = 0, 1, \dots$
#
# $$\lVert P^t g\rVert \le \lambda^t \lVert g\rVert \quad\text{and}\quad
# \lVert (P^*)^t g\rVert \le \lambda^t \lVert g\rVert .$$
#
# **Derivation.** $P^*P$ is self-adjoint and fixes the constants, so on their orthogonal complement
# its largest eigenvalue is $\lambda^2$. There, $\lVert Pg\rVert^2 = \langle g, P^*Pg\rangle \le
# \lambda^2\lVert g\rVert^2$. Since $\pi P = \pi$, the function $Pg$ is centered too, and the step
# repeats. The same goes for $P^*$, because $PP^*$ and $P^*P$ have the same eigenvalues. SymPy
# solves the recursion, and checks the algebra on a general three-state chain.

# %%
size = sp.Function("size")
contraction = sp.rsolve(size(t + 1) - lam * size(t), size(t), {size(0): 1})

# Any flow pi(x) P(x, y) with equal row and column sums: a symmetric part plus a circulation.
flow = sp.Matrix(3, 3, lambda x, y: sp.Symbol(f"w{min(x, y)}{max(x, y)}", positive=True))
flow += sp.Symbol("c", positive=True) * sp.Matrix([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
ones, h = sp.ones(3, 1), sp.Matrix(sp.symbols("h:3", real=True))
Pi = sp.diag(*(flow @ ones))
forward, backward = Pi.inv() @ flow, Pi.inv() @ flow.T

assert_identity((forward @ h).T @ Pi @ forward @ h, h.T @ Pi @ backward @ forward @ h)
assert_identity(ones.T @ Pi @ forward @ h, ones.T @ Pi @ h)
assert_identity(ones.T @ Pi @ backward @ h, ones.T @ Pi @ h)
tie(chains.contraction, contraction)
contraction


# %%
def shrinkage(e, t):
    reversal = e.P.T * e.pi / e.pi[:, None]
    return [e.norm(np.linalg.matrix_power(P, t) @ e.g) / e.sigma for P in (e.P, reversal)]


steps = np.arange(25)
_, axes = plt.subplots(1, 2, figsize=(9, 3.1))
for ax, (name, e) in zip(axes, examples.items(), strict=True):
    norms = np.array([shrinkage(e, step) for step in steps])
    limit = np.array([at(contraction, e, t=step) for step in steps])
    assert np.all(limit * (1 + 1e-9) >= norms.T)
    ax.semilogy(steps, norms[:, 0], color=COLORS["truth"], label="exact, $P$")
    ax.semilogy(steps, norms[:, 1], ".", color=COLORS["estimate"], label="exact, $P^*$")
    ax.semilogy(steps, limit, "--", color=COLORS["bound"], label=r"$\lambda^t$")
    ax.set(xlabel="steps $t$", title=name)
axes[0].set_ylabel(r"$\|P^t g\| / \|g\|$")
axes[0].legend()
plt.show()

# %% [markdown]
# On the left the bound has the true slope. On the right it does not: in the long run the chain
# forgets at the rate of its eigenvalue, while $\lambda$ is the worst that a single step can do.
#
# ## 3. The bias of one step
#
# **Theorem 4.1.** For any initial law,
# $\lvert\mathbb{E} f(X_t) - \mu\rvert \le \sigma\chi_t \le \sigma\lambda^t\chi_0$.
#
# **Corollary 4.5.** From a fixed state $x$, $\chi_t \le e^{-t/\rho}/\sqrt{\pi(x)}$.
#
# **Derivation.** Put $h_t = \pi_t/\pi - 1$, a centered function of norm $\chi_t$. The bias is
# $\langle h_t, g\rangle$, at most $\sigma\chi_t$ by Cauchy-Schwarz. A step of the chain turns
# $h_t$ into $P^*h_t$, so Corollary 4.1 gives $\chi_t \le \lambda^t\chi_0$. From the state $x$,
# $h_0$ is $1/\pi(x) - 1$ at $x$ and $-1$ elsewhere. Corollary 4.5 then rounds up twice, using
# $\chi_0^2 \le 1/\pi(x)$ and $\ln\lambda \le \lambda - 1 = -1/\rho$.

# %%
assert_identity(Pi.inv() @ forward.T @ Pi @ (ones + h) - ones, backward @ h)  # three states
step_bias = sigma * contraction * chi

chi_start = sp.sqrt(sp.expand(p_x * (1 / p_x - 1) ** 2 + (1 - p_x) * (-1) ** 2))
chi_from_state = contraction * chi_start

log_rate, chi_ceiling = lam - 1, 1 / sp.sqrt(p_x)
assert_nonnegative(log_rate - sp.log(lam), **{"lambda": (0, 1)})
assert_nonnegative(sp.expand(chi_ceiling**2 - chi_start**2))
(lam_of_rho,) = sp.solve(rho - 1 / (1 - lam), lam)
chi_tidy = sp.exp(t * sp.simplify(log_rate.subs(lam, lam_of_rho))) * chi_ceiling
sp.Tuple(step_bias, chi_from_state, chi_tidy)

# %%
tie(chains.bias_bound, step_bias)
tie(chains.chi_from_state, chi_from_state)
tie(chains.chi_from_relaxation, chi_tidy)

compare(
    steps,
    lambda e, t: abs(e.law(t) @ e.g),
    {
        r"$\sigma\lambda^t\chi_0$": lambda e, t: at(step_bias.subs(chi, chi_start), e, t=t),
        r"$\sigma\chi_t$": lambda e, t: e.sigma * e.chi(t),
    },
    xlabel="steps $t$",
    ylabel="size of the bias of $f(X_t)$",
    xscale="linear",
)

# %% [markdown]
# The gap from the exact bias to $\sigma\chi_t$ is the price of Cauchy-Schwarz, and the rest comes
# from Corollary 4.1. Next is the distance itself.

# %%
compare(
    steps,
    Example.chi,
    {
        "Corollary 4.5": lambda e, t: at(chi_tidy, e, t=t),
        r"$\lambda^t\chi_0$": lambda e, t: at(chi_from_state, e, t=t),
    },
    xlabel="steps $t$",
    ylabel=r"distance $\chi_t$",
    xscale="linear",
)

# %% [markdown]
# Corollary 4.5 gives away little when $\lambda$ is near 1. What matters is that $\pi(x)$ enters
# the burn-in through a logarithm, and only at the start $x$, not at the rarest state.
#
# ## 4. The mean square error
#
# The *asymptotic variance* is $\tau^2 = \lim n\,\mathrm{MSE} = \sigma^2 + 2\sum_{k\ge1}\langle g,
# P^k g\rangle$. With the *fundamental matrix* $Z = (I - P + 1\pi^\top)^{-1}$, which sums the powers
# of $P$ on centered functions, $\tau^2 = 2\langle g, Zg\rangle - \sigma^2$.

# %%
for name, e in examples.items():
    by_matrix = 2 * e.pi @ (e.g * (e.chain.fundamental_matrix() @ e.g)) - e.sigma**2
    assert np.isclose(by_matrix, e.chain.asymptotic_variance(f))
    print(f"{name}: tau^2 = {by_matrix:.3f}, n MSE at n = 2000 is {2000 * e.mse(2000):.3f}")

# %% [markdown]
# **Theorem 4.2.** For any initial law and every $n \ge 1$, with $\chi = \chi_0$,
#
# $$\left\lvert \mathbb{E}(\bar f_{0,n} - \mu)^2 - \frac{\tau^2}{n}\right\rvert \le
# \frac{2\lambda\sigma^2 + (1+\lambda)\,G\sigma\chi}{n^2(1-\lambda)^2}.$$
#
# **Derivation.** $n^2\,\mathrm{MSE}$ is the sum of $\mathbb{E}\,g(X_i)g(X_j)$ over $0 \le i, j <
# n$. For $i \le j$, write $\pi_i = \pi(1 + h_i)$ to split that term in two:
#
# $$\mathbb{E}\,g(X_i)g(X_j) = \langle g, P^{j-i}g\rangle + \langle h_i\,g, P^{j-i}g\rangle .$$
#
# *The stationary part.* The lag $k$ occurs $2\max(n-k, 0)$ times in the sum and $2n$ times in
# $n\tau^2$. The difference is at most $2k$, and Lemma 4.1 bounds the covariance by
# $\sigma^2\lambda^k$.
#
# *The part due to the start.* By Cauchy-Schwarz it is at most $G\chi_i \cdot \sigma\lambda^{j-i}
# \le G\sigma\chi\lambda^j$. There are $2j + 1$ pairs whose later index is $j$.
#
# All these bounds are positive, so we may sum them to infinity.


# %%
def series(term, index, first=0):
    """The sum to infinity, on SymPy's branch for lambda < 1."""
    parts = sp.Add.make_args(sp.expand(term))
    total = sum(sp.summation(part, (index, first, sp.oo)) for part in parts)
    return sp.factor(total.replace(sp.Piecewise, lambda *branches: branches[0][0]))


decay = contraction.subs(t, j)
stationary_part = sigma**2 * series(2 * j * decay, j)
pairs = 1 + sp.summation(2, (i, 0, j - 1))
start_part = G * sigma * chi * series(pairs * decay, j)

remainder = (stationary_part + start_part) / n**2
remainder

# %%
tie(chains.mse_remainder, remainder)

lengths = np.unique(np.geomspace(1, 3000, 20).astype(int))
compare(
    lengths,
    lambda e, n: abs(e.mse(n) - e.chain.asymptotic_variance(f) / n),
    {"Theorem 4.2": lambda e, n: at(remainder, e, n)},
    xlabel="length $n$",
    ylabel=r"$|\mathrm{MSE} - \tau^2/n|$",
)

# %% [markdown]
# The exact remainder and its bound both fall like $1/n^2$, one order faster than the MSE. A dip
# marks a change of sign.
#
# ## 5. A bound without the asymptotic variance
#
# For a chain too large to write down we cannot compute $\tau^2$, but $\lambda$ bounds it.
#
# **Corollary 4.2.** For any initial law, with $\chi = \chi_t$,
#
# $$\mathbb{E}(\bar f_{t,n} - \mu)^2 \le \frac{1+\lambda}{1-\lambda}\,\frac{\sigma^2}{n} +
# \frac{2\lambda\sigma^2 + (1+\lambda)\,G\sigma\chi}{n^2(1-\lambda)^2}.$$
#
# **Derivation.** Bound each covariance in $\tau^2$ by $\sigma^2\lambda^k$, and apply Theorem 4.2 to
# the chain that starts at time $t$.

# %%
tau2_ceiling = sp.factor(sigma**2 * (1 + 2 * series(decay, j, first=1)))
mse_ceiling = tau2_ceiling / n + remainder
mse_ceiling

# %%
tie(chains.asymptotic_variance_bound, tau2_ceiling)
tie(chains.mse_bound, mse_ceiling)

compare(
    lengths,
    lambda e, n: e.mse(n, t=5),
    {"Corollary 4.2": lambda e, n: at(mse_ceiling, e, n, t=5)},
    xlabel="length $n$, after a burn-in of 5",
    ylabel="MSE",
)

# %% [markdown]
# For large $n$ the curves are parallel. The gap that remains is that between $\tau^2$ and its
# bound, and it is narrow for the random scan, whose slowest mode is close to $f$.
#
# ## 6. Relative error
#
# Now let $f \ge 0$ and $\max f \le B\mu$, so $B \ge 1$. With $\chi = \chi_t$:
#
# **Corollary 4.3.** $\lvert\mathbb{E}\bar f_{t,n} - \mu\rvert/\mu \le \rho\sqrt{B}\,\chi/n$.
#
# **Corollary 4.4.** $\mathbb{E}(\bar f_{t,n} - \mu)^2/\mu^2 \le
# \dfrac{2\rho B}{n}\left(1 + \dfrac{\rho}{n} + \dfrac{\rho\sqrt{B}\,\chi}{n}\right)$.
#
# **Derivation.** Scale $f$ so that $\mu = 1$. Then $\sigma^2 \le \mathbb{E}_\pi f^2 \le B$, and
# $G \le B$ because both $f$ and $\mu$ lie in $[0, B]$. For the bias, average Theorem 4.1 over the
# steps and extend the sum to infinity. For the MSE, Corollary 4.2 grows with $\sigma$ and $G$, so
# put in their largest values. Then round each $\lambda$ in a numerator up to 1.

# %%
largest = {sigma: sp.sqrt(B), G: B}
average_bias = series(step_bias.subs(t, j), j) / n
relative_bias = sp.simplify(average_bias.subs(largest).subs(lam, lam_of_rho))

for constant in largest:
    assert_nonnegative(sp.diff(mse_ceiling, constant), **{"lambda": (0, 1)})
in_rho = sp.expand(sp.simplify(mse_ceiling.subs(largest).subs(lam, lam_of_rho)))

# Each power of 1/n has a coefficient that is polynomial in rho. Keep its leading term.
relative_mse = sp.factor(sum(sp.LT(in_rho.coeff(n, -k), rho) / n**k for k in (1, 2)))
assert_nonnegative(sp.factor(relative_mse - in_rho))
sp.Tuple(relative_bias, relative_mse)

# %%
tie(chains.relative_bias, relative_bias)
tie(chains.relative_mse, relative_mse)

compare(
    lengths,
    lambda e, n: e.bias(n) / e.mu,
    {"Corollary 4.3": lambda e, n: at(relative_bias, e, n)},
    xlabel="length $n$, with no burn-in",
    ylabel="relative bias",
)

# %% [markdown]
# Once $n$ exceeds the relaxation time, the bias falls like $1/n$, as its bound does. The plot of
# Corollary 4.4 comes with that of the last corollary, which removes $\chi$.
#
# **Corollary 4.6.** Start at $x$ and take $t \ge \rho\ln\big(1/\sqrt{\pi(x)B}\big)$. Then the
# relative bias is at most $\rho B/n$, and the relative MSE is at most
# $\frac{2\rho B}{n}\big(1 + \frac{2\rho B}{n}\big)$.
#
# **Derivation.** Solve Corollary 4.5 for the time at which $\chi_t \le \sqrt B$. If it is negative,
# no burn-in is needed. Substitute, and use $B \ge 1$ to round $\rho/n$ up to $\rho B/n$.

# %%
time = sp.Symbol("t", real=True)
log_excess = sp.expand_log(sp.log(chi_tidy.subs(t, time) / sp.sqrt(B)), force=True)
assert_nonnegative(-sp.diff(log_excess, time))
(enough_burn_in,) = sp.solve(log_excess, time, simplify=False)

warm_bias = relative_bias.subs(chi, sp.sqrt(B))
before_rounding = sp.expand(relative_mse.subs(chi, sp.sqrt(B)))
warm_mse = sp.factor(before_rounding + (B - 1) * before_rounding.coeff(n, -2).coeff(B) * B / n**2)
assert_nonnegative(sp.factor(warm_mse - before_rounding), B=(1, sp.oo))
sp.Tuple(enough_burn_in, warm_bias, warm_mse)

# %%
tie(chains.burn_in_needed, sp.Max(0, enough_burn_in))
tie(chains.relative_bias_after_burn_in, warm_bias)
tie(chains.relative_mse_after_burn_in, warm_mse)


def warm_up(e):
    return max(0, int(np.ceil(at(enough_burn_in, e))))


compare(
    lengths,
    lambda e, n: e.mse(n, warm_up(e)) / e.mu**2,
    {
        "Corollary 4.6": lambda e, n: at(warm_mse, e, n),
        "Corollary 4.4": lambda e, n: at(relative_mse, e, n, warm_up(e)),
    },
    xlabel="length $n$, after the burn-in of Corollary 4.6",
    ylabel="relative MSE",
)
compare(
    lengths,
    lambda e, n: e.bias(n, warm_up(e)) / e.mu,
    {"Corollary 4.6": lambda e, n: at(warm_bias, e, n)},
    xlabel="length $n$, after the burn-in of Corollary 4.6",
    ylabel="relative bias",
)

# %% [markdown]
# These bounds are looser than Corollary 4.2, mostly because $B$ stands in for $\sigma^2/\mu^2$. In
# return they need just $\rho$, $B$ and $\pi(x)$, which can be bounded for chains on huge spaces.
#
# ## 7. The Hoeffding inequality for a chain
#
# An MSE becomes a confidence interval through Chebyshev's inequality and the median trick. For a
# bounded $f$ there is a direct route, which is not in the paper.
#
# **Statement.** Let the values of $f$ lie in an interval of length $s$. From a stationary start,
#
# $$p = \mathbb{P}\big(\lvert\bar f_{0,n} - \mu\rvert \ge \varepsilon\big) \le
# 2\exp\left(-\frac{1-\lambda}{1+\lambda}\,\frac{2n\varepsilon^2}{s^2}\right).$$
#
# From any other start, after $t$ steps of burn-in, the probability is at most $p + \chi_t\sqrt p$.
#
# **Derivation.** We *cite* the hard step, from Fan, Jiang and Sun (2021): for every real $\theta$,
#
# $$\ln \mathbb{E}_\pi \exp\Big(\theta\sum_{i<n} g(X_i)\Big) \le
# \frac{1+\lambda}{1-\lambda}\,\frac{n\theta^2s^2}{8}.$$
#
# This is Hoeffding's lemma, inflated by the factor of section 5. Apply Markov's inequality to the
# exponential, take the best $\theta$, and double for the two tails.
#
# For another start, let $u(x)$ be the chance of a miss when the average begins at $x$. The chance
# we want is $\langle 1 + h_t, u\rangle \le p + \chi_t\lVert u\rVert$, and $\lVert u\rVert^2 \le p$
# because $u^2 \le u$. Setting the stationary bound equal to an error probability $\alpha$ gives
# the length $n$, the second formula below.

# %%
theta = sp.Symbol("theta", positive=True)
log_moment = tau2_ceiling / sigma**2 * n * theta**2 * span**2 / 8  # cited
exponent = log_moment - theta * n * eps
assert_nonnegative(sp.diff(exponent, theta, 2), **{"lambda": (0, 1)})
(best_theta,) = sp.solve(sp.diff(exponent, theta), theta)
best_exponent = sp.factor(exponent.subs(theta, best_theta))

stationary_tail = 2 * sp.exp(best_exponent)
any_start_tail = p + chi * sp.sqrt(p)
hoeffding_length = sp.log(alpha / 2) / sp.diff(best_exponent, n)  # the exponent is linear in n
tie(chains.hoeffding_tail, any_start_tail.subs(p, stationary_tail))
sp.Tuple(stationary_tail, hoeffding_length)

# %% [markdown]
# The exact tail is within reach because $4f$ is an integer: we carry forward the joint law of the
# state and the running total.


# %%
def exact_tail(P, law, counts, n, center, radius):
    """The chance that the average of n integer `counts` is `radius` or more from `center`."""
    joint = np.zeros((len(P), n * counts.max() + 1))
    joint[:, 0] = law
    for _ in range(n):
        for count in np.unique(counts):
            joint[counts == count] = np.roll(joint[counts == count], count, axis=1)
        joint = P.T @ joint
    return joint[:, np.abs(np.arange(joint.shape[1]) / n - center) >= radius].sum()


def scan_tail(e, n, law):
    return exact_tail(e.P, law, (spins > 0).sum(axis=1), n, SITES * e.mu, SITES * 0.2)


tail_lengths, scan_bound = (
    np.array([1, 5, 10, 20, 40, 70]),
    stationary_tail.subs({eps: 0.2, span: 1}),
)
compare(
    tail_lengths,
    lambda e, k: scan_tail(e, int(k * e.rho), e.pi),
    {"Hoeffding": lambda e, k: at(scan_bound, e, int(k * e.rho))},
    xlabel=r"$n/\rho$, from a stationary start",
    ylabel="chance of an error of 0.2 or more",
    xscale="linear",
)

# %% [markdown]
# Both the truth and the bound fall exponentially in $n$. The bound is slower, since it allows for
# the largest variance that a function of range $s$ can have. A fixed start costs more:

# %%
fixed_bound = any_start_tail.subs(p, scan_bound)
compare(
    tail_lengths,
    lambda e, k: scan_tail(e, int(k * e.rho), e.law(int(e.rho))),
    {r"$p + \chi_t\sqrt{p}$": lambda e, k: at(fixed_bound, e, int(k * e.rho), int(e.rho))},
    xlabel=r"$n/\rho$, after a burn-in of $\rho$",
    ylabel="chance of an error of 0.2 or more",
    xscale="linear",
)

# %% [markdown]
# The square root flattens the bound, in the limit to half its slope, while the truth hardly moves.
# So it pays to burn in until $\chi_t$ is small next to $\sqrt p$, and the planner below makes that
# trade.
#
# ## 8. From bounds to a plan
#
# We want an error of at most $\varepsilon$ with probability at least $1 - \alpha$. Chebyshev's
# inequality needs an MSE of at most $\alpha\varepsilon^2$. The median trick needs only
# $a\varepsilon^2$, in each of $m$ runs. Hoeffding's needs $p + \chi_t\sqrt p \le \alpha$.
#
# `mcb.plan_chain_mean` returns the plan with the least $m(t + n)$, before any sampling. It also
# tries powers of $P$ (section 9), and on a small chain it shortens a plan by computing the MSE
# exactly. Take the two-state chain that flips with probability 0.01, with $f$ the indicator of one
# state. The central limit theorem asks for $z_{\alpha/2}^2\tau^2/\varepsilon^2$ steps, with $z$ the
# upper normal quantile. That is a yardstick with no guarantee, and it needs the true $\tau^2$.

# %%
EPS, ALPHA = 0.02, 0.05
indicator = np.array([0.0, 1.0])


def two_state(flip):
    return np.array([[1 - flip, flip], [flip, 1 - flip]])


def clt_steps(chain, f, eps, alpha):
    return stats.norm.isf(alpha / 2) ** 2 * chain.asymptotic_variance(f) / eps**2


slow = mcb.FiniteChain(two_state(0.01))
result = mcb.chain_mean(slow, indicator, eps=EPS, alpha=ALPHA, start=0, rng=0)
plan = mcb.plan_chain_mean(slow, indicator, eps=EPS, alpha=ALPHA, start=0)
ratio = result.cost.updates / clt_steps(slow, indicator, EPS, ALPHA)
print(plan, result, f"{ratio:.2f} times the steps of the central limit theorem", sep="\n")
assert ratio <= 2.5

# %% [markdown]
# The next figure repeats the comparison at other confidence levels. The slider, which needs a live
# kernel, sets the flip probability.


# %%
def plot_costs(flip):
    chain, alphas = mcb.FiniteChain(two_state(flip)), np.geomspace(1e-6, 0.2, 12)
    yardstick = np.array([clt_steps(chain, indicator, EPS, a) for a in alphas])
    _, ax = plt.subplots()
    for method, label, role, line in METHODS:
        plans = [
            mcb.plan_chain_mean(chain, indicator, eps=EPS, alpha=a, start=0, method=method)
            for a in alphas
        ]
        costs = np.array([plan.cost for plan in plans])
        ax.loglog(alphas, costs / yardstick, line, color=COLORS[role], label=label)
    ax.axhline(1, color=COLORS["truth"], label="central limit theorem")
    ax.set(xlabel=r"error probability $\alpha$", ylabel="steps, relative to the yardstick")
    ax.set(title=rf"flip probability {flip}, $\varepsilon$ = {EPS}")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    plt.show()


METHODS = [
    ("chebyshev", "MSE and Chebyshev", "estimate", "-."),
    ("exact_median", "MSE and the median trick", "bound", "--"),
    ("hoeffding", "Hoeffding", "sharper", "-"),
]
plot_costs(0.01)

# %% [markdown]
# On this chain Hoeffding's plan is the cheapest, and it nears the yardstick as $\alpha$ shrinks.
# Exercise 3 has a function for which it loses.

# %% tags=["nbval-ignore-output"]
slider = SelectionSlider(options=[0.001, 0.01, 0.1, 0.5, 0.9], value=0.9, continuous_update=False)
_ = interact(plot_costs, flip=slider)

# %% [markdown]
# Does the plan deliver? We run one for the systematic scan many times, and then ask for a relative
# precision.

# %%
scan = examples["systematic scan"]
plan = mcb.plan_chain_mean(scan.chain, f, eps=0.05, alpha=0.2, start=START)
averages = scan.chain.averages(
    f, plan.length, start=START, runs=1000 * plan.runs, burn_in=plan.burn_in, rng=1
)
misses = np.sum(np.abs(np.median(averages.reshape(1000, -1), axis=1) - scan.mu) > 0.05)
print(f"{plan}\n{misses} of 1000 runs miss, where alpha allows 200 on average")
assert misses <= stats.binom.isf(1e-6, 1000, 0.2)  # false alarm rate at most 1e-6

print(mcb.chain_mean(scan.chain, f, eps=0.01, alpha=ALPHA, start=START, relative=True, rng=2))
print(f"exact mean {scan.mu:.4f}")

# %% [markdown]
# The guarantee is kept with room to spare.
#
# **Larger chains.** A sparse matrix stays sparse. This chain on 100,000 states drops the leading
# digit of a five-digit number and appends a random one, or with probability 1/2 stays put.

# %%
numbers = np.arange(100_000)
successors = (10 * numbers[:, None] + np.arange(10)) % len(numbers)
moves = sparse.csr_array((np.full(successors.size, 0.1), (numbers.repeat(10), successors.ravel())))
large = mcb.FiniteChain((moves + sparse.identity(len(numbers))) / 2)

print(f"lambda = {large.second_singular_value:.3f}")
print(mcb.chain_mean(large, (numbers % 7 == 0).astype(float), eps=0.01, start=0, rng=4))
print(f"exact mean {np.mean(numbers % 7 == 0):.4f}, since the stationary law is uniform")

# %% [markdown]
# When even that is too large, `mcb.plan_spectral` takes bare constants. The random scan for $N$
# Ising spins of degree at most $D$ has $\rho \le N/(1 - D\tanh\beta)$ if $D\tanh\beta < 1$ (cited
# from Levin and Peres), and no negative eigenvalues. With no field, the all-down state is a most
# likely one, so $\pi(x) \ge 2^{-N}$. Here is a plan for any $f$ in $[0, 1]$ on a 20 by 20 grid.

# %%
N, D, beta = 400, 4, 0.2
mcb.plan_spectral(
    eps=0.01,
    alpha=ALPHA,
    singular_value=1 - (1 - D * np.tanh(beta)) / N,
    span=1.0,
    start_probability=2.0**-N,
)

# %% [markdown]
# ## 9. When an assumption fails
#
# **An eigenvalue is no substitute for $\lambda$.** Let the state be the last six tosses of a coin.
# After six steps the start is forgotten exactly, so every eigenvalue but the first is 0. Yet the
# toss that will be oldest five steps from now is already known. For a centered function $g$ of the
# oldest toss, $P^5 g$ has the same norm as $g$. So $\lambda = 1$, although
# the chain is ergodic. Take $f$ to be the fraction of heads, and use the eigenvalue in
# Corollary 4.2.

# %%
TOSSES = 6
states = np.arange(2**TOSSES)
P = np.zeros((len(states), len(states)))
for toss in (0, 1):
    P[states, (2 * states + toss) % len(states)] = 0.5
register = mcb.FiniteChain(P)
heads = np.array([int(state).bit_count() for state in states]) / TOSSES

true_mse = np.array([register.exact_mse(heads, int(k), start="stationary") for k in lengths])
false_bound = sp.lambdify(n, mse_ceiling.subs({lam: 0, chi: 0, sigma: heads.std()}))(lengths)
assert np.all(true_mse[1:] > false_bound[1:])

_, ax = plt.subplots()
ax.loglog(lengths, true_mse, color=COLORS["truth"], label="exact")
ax.loglog(lengths, false_bound, "--", color=COLORS["failure"], label="with the eigenvalue")
ax.set(
    xlabel="length $n$", ylabel="MSE", title=f"singular value {register.second_singular_value:.3f}"
)
ax.legend()
plt.show()

# %% [markdown]
# The false bound lies below the truth, by a factor that tends to six. With the true $\lambda = 1$
# the bounds say nothing, but a power of $P$, or the lazy chain $(I + P)/2$, has the same stationary
# law and a singular value below 1. `mcb.chain_mean` uses a power: an average of $nk$
# steps of $P$ is the mean of $k$ averages of $n$ steps of $P^k$, so by Jensen's inequality it
# inherits their bounds on the MSE and on the exponential moment. On a chain this small it then
# shortens the run with the exact MSE.

# %%
result = mcb.chain_mean(register, heads, eps=0.02, alpha=ALPHA, start=0, rng=3)
print(result)

# %% [markdown]
# **A periodic chain, or one with two closed classes,** need not forget its start. It is refused, as
# is a matrix that is not stochastic.

# %%
for matrix in ([[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0.5, 0.5], [0.3, 0.6]]):
    try:
        mcb.FiniteChain(matrix)
    except ValueError as error:
        print(error)
    else:
        raise AssertionError(f"{matrix} was accepted")

# %% [markdown]
# ## 10. Transient states
#
# Let the chain have one closed class $C$, on which it is aperiodic. Then $\pi$ lives on $C$, and
# from a start $x$ outside it $\chi_0$ is infinite. So we first wait for the time $T$ of entry.
#
# **How long?** Take $V = 0$ on $C$ and $V \ge 1$ off it, with $PV \le (1 - \gamma)V$. By Markov's
# inequality and induction on $s$,
#
# $$P_x(T > s) \le E_x V(X_s) \le V(x)(1 - \gamma)^s.$$
#
# The mean entry time $h$ has $Ph = h - 1$ off $C$, so $V = h/\min h$ and $\gamma = 1/\max h$ will
# do, with the minimum taken off $C$. With one transient state the bound is an equality.
#
# **What then?** Burn in for $s + t$ steps. Given $T \le s$ and $X_T = y$, the Markov property
# leaves a run from $y$ with a burn-in of at least $t$. Our bounds only improve with the burn-in and
# with $\pi(y)$. So if they give a failure probability $a$ at $t$ for the least likely state of
# entry, and $P_x(T > s) \le \delta$, the run misses with probability at most
# $\delta + (1 - \delta)a$. The values of $f$ off $C$ play no part.

# %%
wait, leak, level, late, miss = sp.symbols("s gamma V delta a", positive=True)
entry_tail = level * (1 - leak) ** wait
entry_steps = sp.log(late / level) / sp.log(1 - leak)
assert_identity(sp.simplify(entry_tail.subs(wait, entry_steps)), late)
for s, gap, v in [(0, 0.5, 1), (1, 0.3, 2.5), (40, 0.01, 7)]:
    at = {wait: s, leak: gap, level: v, late: 0.1, miss: gap}
    assert np.isclose(transient.entry_tail(s, gap=gap, level=v), float(entry_tail.subs(at)))
    assert np.isclose(transient.entry_steps(0.1, gap=gap, level=v), float(entry_steps.subs(at)))
    assert np.isclose(transient.failure_after_entry(late=0.1, failure=gap), 1 - 0.9 * (1 - gap))

# %% [markdown]
# `mcb.plan_chain_mean` chooses the split of $\alpha$, and for a few transient states it computes
# $P_x(T > s)$ itself. Here the start is left with probability $10^{-6}$ a step, so nearly all the
# cost, and most of $\alpha$, goes to the wait.

# %%
sticky = mcb.FiniteChain([[1 - 1e-6, 1e-6, 0], [0, 0.9, 0.1], [0, 0.2, 0.8]])
plan = mcb.plan_chain_mean(sticky, [1, 0, 1], eps=0.05, alpha=ALPHA, start=0)
never_left = transient.entry_tail(plan.burn_in + plan.length, gap=1e-6, level=1)
print(f"{plan}\nstill at the start when the run ends: {never_left:.4f}, for alpha = {ALPHA}")
assert 0.8 * ALPHA < never_left <= ALPHA

# %% [markdown]
# ## Exercises
#
# The solutions are folded; click one to open it.
#
# **Exercise 1.** Can the constant $2\lambda\sigma^2/(1-\lambda)^2$ of Theorem 4.2 be improved? Try
# a stationary two-state chain, whose covariance at lag $k$ is exactly $\sigma^2\lambda^k$.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# No. The exact remainder is the bound times 1 - lambda^n, which tends to 1.
covariances = sp.summation(n * decay, (j, 1, n)) - sp.summation(j * decay, (j, 1, n))
covariances = covariances.replace(sp.Piecewise, lambda *branches: branches[-1][0])  # lambda != 1
share = sp.simplify((n * tau2_ceiling - sigma**2 * (n + 2 * covariances)) / stationary_part)
assert_identity(share, 1 - lam**n)
share

# %% [markdown]
# **Exercise 2.** The eigenvalues of a two-state chain are 1 and $1 - 2q$, where $q$ is the flip
# probability. Compare $\tau^2$ with its bound at $q = 0.1$ and $q = 0.9$. What does $\lambda$ miss?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The sign. Negative correlations make an average better, and the bound treats them as positive.
for flip in (0.1, 0.9):
    e = Example(two_state(flip), indicator, 0)
    ceiling = float(tau2_ceiling.subs({lam: e.lam, sigma: e.sigma}))
    print(f"q = {flip}: tau^2 = {e.chain.asymptotic_variance(indicator):.3f}, bound {ceiling:.3f}")

# %% [markdown]
# **Exercise 3.** Hoeffding's inequality sees only the range of $f$. Find a function on the
# systematic scan for which a plan based on the MSE is cheaper.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The indicator of the rarest state has range 1 and a tiny variance.
rare = (np.arange(len(spins)) == scan.pi.argmin()).astype(float)
best, hoeffding = (
    mcb.plan_chain_mean(scan.chain, rare, eps=0.001, alpha=ALPHA, start=START, method=method)
    for method in ("best", "hoeffding")
)
print(best, hoeffding, sep="\n")
assert best.cost < hoeffding.cost

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009), section 4: every numbered result. We depart from it in four places.
#   - We prove Theorem 4.2 by counting lags, where the paper uses the fundamental matrix. In that
#     proof the term in $Z^2T(I - T^n)$ needs a minus sign, as Exercise 1 shows for two states. The
#     bound is unaffected.
#   - The paper takes $P^*P$ to be irreducible, so that $\lambda < 1$. This does not follow from
#     ergodicity: see section 9.
#   - The variance that $B$ bounds is the relative one, $\sigma^2/\mu^2$.
#   - Sections 7 and 10 are additions.
# - León and Perron, *Optimal Hoeffding bounds for discrete reversible Markov chains* (2004);
#   Miasojedow, *Hoeffding's inequalities for geometrically ergodic Markov chains on general state
#   space* (2014); Fan, Jiang and Sun, *Hoeffding's inequality for general Markov chains and its
#   applications to statistical learning* (2021): the moment bound of section 7. We cite it and
#   check the resulting tail against exact values.
# - Levin and Peres, *Markov Chains and Mixing Times* (2017): the relaxation time in section 8.
