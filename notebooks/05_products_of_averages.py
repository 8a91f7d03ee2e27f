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
# # Products of averages: counting with a guarantee
#
# How many matchings does a graph have? How many proper colorings? No single average answers such
# a question at a bearable cost, but a chain of easy ratios does:
#
# $$\theta = \mu_1 \mu_2 \cdots \mu_k, \qquad \mu_j = \mathbb{E}_{\pi_j} f_j ,$$
#
# where a Markov chain samples each $\pi_j$. Every factor is estimated with some noise and some
# bias, and the errors multiply. **How long must the chains run, so that
# $|\hat\theta - \theta| \le \varepsilon\theta$ with probability $1 - \alpha$?**
#
# Niemiro and Pokarowski answer with explicit numbers: each chain needs a length proportional to
# $k$, where a union bound would ask for $k^2$. We derive their plan, compare it with two rivals,
# make it cheaper, and run it on three counting problems whose answers we can check.

# %%
import itertools
import math

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy.special import logsumexp
from scipy.stats import binom

import mcbounds as mcb
from mcbounds.bounds import median, products, relaxation
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# %% [markdown]
# ## 1. How errors multiply
#
# Let $\hat\mu_1, \dots, \hat\mu_k$ be **independent** estimates of positive numbers $\mu_j$, and
# let $\hat\theta$ be their product. All errors in this notebook are relative (3.1):
#
# $$v_j^2 = \frac{\mathbb{E}(\hat\mu_j - \mu_j)^2}{\mu_j^2}, \qquad
#   b_j = \frac{\mathbb{E}\hat\mu_j - \mu_j}{\mu_j}, \qquad
#   v^2 = \frac{\mathbb{E}(\hat\theta - \theta)^2}{\theta^2}.$$
#
# **Lemma 3.2.** $\;v^2 = \prod_j (1 + v_j^2 + 2b_j) - 2\prod_j (1 + b_j) + 1$.
#
# **Derivation.** Write $\hat\mu_j/\mu_j = 1 + e_j$. Taking a mean replaces $e_j$ by $b_j$ and
# $e_j^2$ by $v_j^2$. By independence, the first two moments of $\hat\theta/\theta$ are products
# of those of the factors, for any $k$. As a check, SymPy also expands the whole square for $k = 3$.

# %%
errors = sp.symbols("e1:4", real=True)
biases = sp.symbols("b1:4", real=True)
mses = sp.symbols("w1:4", positive=True)  # w_j stands for v_j^2


def mean(polynomial):
    """The mean of a polynomial that is at most quadratic in each of the independent errors."""
    return sum(
        coefficient * sp.prod((1, b, w)[p] for p, b, w in zip(powers, biases, mses, strict=True))
        for powers, coefficient in sp.Poly(polynomial, *errors).terms()
    )


first_moment = sp.prod(mean(1 + e) for e in errors)
second_moment = sp.prod(mean((1 + e) ** 2) for e in errors)
product_mse = second_moment - 2 * first_moment + 1
assert_identity(product_mse, mean((sp.prod(1 + e for e in errors) - 1) ** 2))
product_mse

# %% [markdown]
# To read off how this grows with $k$, we linearize the two products.
#
# **Lemma 3.1.** If $|x_j| \le D/k$ for all $j$, then $\prod_j (1 + x_j) = 1 + \sum_j x_j + r$ with
# $|r| \le D^2 e^D/2$.
#
# **Derivation.** The remainder is a sum of products of two or more $x_j$, so it is largest when
# every $x_j$ is $D/k$. Since $1 + x \le e^x$, that gives $|r| \le e^D - 1 - D$. By Taylor's
# theorem this is at most $D^2/2$ times the largest second derivative on $[0, D]$.

# %%
x, D = sp.symbols("x D", positive=True)
assert_nonnegative(sp.exp(x) - 1 - x)

worst_remainder = sp.exp(D) - 1 - D
remainder = D**2 / 2 * sp.diff(worst_remainder, D, 2)
assert_nonnegative(remainder - worst_remainder)
remainder

# %% [markdown]
# **Proposition 3.1.** If $v_j^2 \le D/k$ and $|b_j| \le D/(2k)$ for all $j$, then
# $v^2 \le D + \tfrac94 D^2 e^{2D}$.
#
# **Derivation.** Apply Lemma 3.1 to the first product of Lemma 3.2 with $2D$, and to the second
# with $D/2$. **The biases cancel to first order**, which is why they may be as large as the
# *squared* errors. What is left is $\sum_j v_j^2 \le D$ and two remainders.

# %%
total_mse, total_bias, r1, r2 = sp.symbols("W b r_1 r_2", real=True)
linearized = (1 + total_mse + 2 * total_bias + r1) - 2 * (1 + total_bias + r2) + 1
assert_identity(sp.diff(linearized, total_bias), 0)

worst_case = {total_mse: D, r1: remainder.subs(D, 2 * D), r2: -remainder.subs(D, D / 2)}
assert_nonnegative(sp.exp(2 * D) / sp.exp(D / 2) - 1)  # so the larger exponential may serve twice
proposition = linearized.subs(worst_case).xreplace({sp.exp(D / 2): sp.exp(2 * D)})
proposition

# %% [markdown]
# The package has all three formulas. These ties raise if either side changes.

# %%
total = sp.Symbol("total")
assert_implements(products.remainder_bound, remainder.subs(D, total), total=(1e-3, 3.0))
assert_implements(products.product_mse_bound, proposition.subs(D, total), total=(1e-3, 3.0))
assert_implements(
    lambda w1, w2, w3, b1, b2, b3: products.product_mse([w1, w2, w3], [b1, b2, b3]),
    product_mse,
    **{w.name: (0.1, 2.0) for w in mses},
    **{b.name: (-0.3, 0.3) for b in biases},
)

# %% [markdown]
# Here is the bound against the truth. Each of 20 factors is the frequency of heads in $n$ tosses
# of a fair coin, so $v_j^2 = 1/n$ and $b_j = 0$. We also drop the assumption of independence in
# the most tempting way, by using **the same tosses** for every factor. Both errors are exact.

# %%
COINS = 20
tosses = np.unique(np.geomspace(30, 10_000, 30).astype(int))
shared = []
for size in tosses:
    heads = np.arange(size + 1)
    shared.append(binom.pmf(heads, size, 0.5) @ ((2 * heads / size) ** COINS - 1) ** 2)
independent = (1 + 1 / tosses) ** COINS - 1
promised = sp.lambdify(D, proposition)(COINS / tosses)

_, ax = plt.subplots()
ax.loglog(tosses, shared, ":", color=COLORS["failure"], label="exact, shared tosses")
ax.loglog(tosses, promised, color=COLORS["bound"], label="Proposition 3.1")
ax.loglog(tosses, independent, "--", color=COLORS["truth"], label="exact, independent tosses")
ax.set(xlabel="tosses for each factor, $n$", ylabel="relative MSE $v^2$", ylim=(1e-3, 1e3))
ax.legend()
plt.show()
assert np.all(independent <= promised) and np.all(promised < shared)

# %% [markdown]
# The bound closes on the independent case. With shared tosses the errors add before they are
# squared, and the MSE stays at least $k$ times too large.
#
# ## 2. The median of products of averages
#
# For each factor we have a chain with stationary law $\pi_j$, which need not be reversible, and a
# start $x_j$. Its second singular value is $\lambda_j$. Three constants must be known in advance:
#
# | Constant | Assumption | Name in the package |
# |---|---|---|
# | $B$ | $0 \le f_j \le B\mu_j$ | `bound` |
# | $\rho$ | $1/(1 - \lambda_j) \le \rho$ | `relaxation_time` |
# | $\pi_*$ | $\pi_j(x_j) \ge \pi_*$ | `log_start_probability`, its logarithm |
#
# **Algorithm 5.1.** Run each chain from its start, discard $t$ steps and average $f_j$ over the
# next $n$. Multiply the $k$ averages. Do all this $m$ times and report the median.
#
# **Theorem 5.1.** For $0 < \varepsilon < 1$ and $0 < \alpha < 1/2$, the result is within
# $\varepsilon\theta$ of $\theta$ with probability at least $1 - \alpha$, if $m$ is odd and
#
# $$t \ge \rho\ln\frac{1}{\sqrt{\pi_* B}}, \qquad
#   n \ge 2C_1\rho Bk\,\frac{1 + \varepsilon^2}{\varepsilon^2}, \qquad
#   m \ge C_2\ln\frac{1}{2\alpha}.$$
#
# **Derivation.** We take two results from earlier in the book. By Proposition 2.1, in
# [the median trick](03_median_trick.ipynb), this $m$ suffices once $v^2 \le \varepsilon^2/C_1$.
# By Corollaries 4.3 to 4.5, in [finite chains](04_finite_chains.ipynb), the burn-in leaves a
# distance $\chi \le e^{-t/\rho}/\sqrt{\pi_*}$ from stationarity, and then
#
# $$|b_j| \le \frac{\rho\sqrt{B}\chi}{n}, \qquad
#   v_j^2 \le \frac{2\rho B}{n}\Big(1 + \frac{\rho}{n} + \frac{\rho\sqrt{B}\chi}{n}\Big).$$
#
# Choose $t$ to make $\chi = \sqrt B$, and put $H = 2\rho Bk/n$. Since $B \ge 1$ and $k \ge 1$,
# Proposition 3.1 applies with $D = H(1 + H)$.

# %%
rho, B, k, n, H, chi, C1 = sp.symbols("rho B k n H chi C_1", positive=True)
eps, alpha, a = sp.symbols("varepsilon alpha a", positive=True)
t, log_start = sp.symbols("t ell", real=True)  # ell = ln pi_*

log_distance = -t / rho - log_start / 2
(burn_in,) = sp.solve(log_distance - sp.log(B) / 2, t)

bias = rho * sp.sqrt(B) * chi / n
mse = 2 * rho * B / n * (1 + rho / n + bias)
planned = {chi: sp.sqrt(B), n: 2 * rho * B * k / H}
at_least_one = {"B": (1, sp.oo), "k": (1, sp.oo)}
assert_nonnegative(sp.factor(H * (1 + H) / k - mse.subs(planned)), **at_least_one)
assert_nonnegative(sp.factor(H * (1 + H) / (2 * k) - bias.subs(planned)))

run_mse = proposition.subs(D, H * (1 + H))  # (5.1)
run_mse

# %% [markdown]
# For $H \le 1/16$ this is at most $H(1 + 4H)$. Now set $H(1 + \varepsilon^2) = \varepsilon^2/C_1$.
# As $C_1 > 8$, such an $H$ is below both $1/16$ and $\varepsilon^2/4$, so
# $v^2 \le H(1 + \varepsilon^2) = \varepsilon^2/C_1$, as required. A longer run only lowers $H$.

# %%
assert median.C1 > 8
growth = sp.cancel((run_mse / H - 1).expand() / H)
assert_nonnegative(4 - growth, H=(0, sp.Rational(1, 16)))

(enough,) = sp.solve(H * (1 + eps**2) - eps**2 / C1, H)
for ceiling in (sp.Rational(1, 16), eps**2 / 4):
    assert_nonnegative(ceiling - enough, varepsilon=(0, 1), C_1=(8, 9))

length = sp.factor(planned[n].subs(H, enough))
sp.Tuple(burn_in, length)

# %%
ARGUMENTS = {  # each symbol's name in the package, and the range on which to compare
    k: ("factors", (1, 50)),
    rho: ("relaxation_time", (1.0, 1e3)),
    B: ("bound", (1.0, 5.0)),
    log_start: ("log_start_probability", (-30.0, 0.0)),
    n: ("length", (1, 10_000)),
    eps: ("eps", (1e-3, 0.99)),
    alpha: ("alpha", (1e-9, 0.49)),
}


def tie(function, expression, **ranges):
    used = {symbol: ARGUMENTS[symbol] for symbol in expression.free_symbols - {C1}}
    names = {symbol: sp.Symbol(name) for symbol, (name, _) in used.items()}
    renamed = expression.subs(names).subs(C1, median.C1)
    assert_implements(function, renamed, **dict(used.values()) | ranges)


tie(products.mpa_burn_in, sp.Max(0, burn_in))
tie(products.mpa_burn_in, sp.Max(0, burn_in), log_start_probability=(-1.0, 0.0))  # often none
tie(products.mpa_length, length)

# %% [markdown]
# ## 3. Two rivals
#
# **Algorithm 5.2** restarts the chain for every sample and keeps only its last state. The samples
# are then independent, but each pays for a whole burn-in.
#
# **Derivation of (5.3).** Let $y = a\varepsilon^2$, with $a = 1/C_1$, be the MSE we can afford. By
# Theorem 4.1 a sample has relative bias at most $\sqrt B\chi$; make that $y/(4k)$ (A.1). Its mean
# is then at most $2\mu_j$, so its relative variance is at most $2B$; make that of the average
# $y/(2k)$ (A.3). Proposition 3.1 applies with $D = 2y/3$ and gives $v^2 \le y$.

# %%
y = sp.Symbol("y", positive=True)
restart_bias, restart_variance, spread = y / (4 * k), y / (2 * k), 2 * y / 3
(restart_burn_in,) = sp.solve(sp.log(B) / 2 + log_distance - sp.log(restart_bias), t)  # (A.2)
(restarts,) = sp.solve(2 * B / n - restart_variance, n)  # (A.4)

affordable = {"y": (0, sp.Rational(1, 5))}  # holds, as a < 1/8 and eps < 1
restart_mse = restart_bias**2 + restart_variance
assert_nonnegative(sp.factor(spread / k - restart_mse), k=(1, sp.oo), **affordable)
assert_nonnegative(spread / (2 * k) - restart_bias)
assert_nonnegative(sp.factor(y - proposition.subs(D, spread)), **affordable)

# The source allows any a < 1/2, but the last step fails for y as small as 1/4.
assert (proposition.subs(D, spread) - y).subs(y, sp.Rational(1, 4)) > 0

restart_burn_in, restarts = (size.subs(y, eps**2 / C1) for size in (restart_burn_in, restarts))
tie(products.restarts_burn_in, restart_burn_in)
tie(products.restarts_needed, restarts)
sp.Tuple(restart_burn_in, restarts)

# %% [markdown]
# **Algorithm 5.3** drops the median: one long run for each factor. Confidence must now come from
# an exponential inequality, and a union bound over the factors.
#
# **Derivation of (5.4).** If every factor is within $\varepsilon/(2k)$, Lemma 3.1 with
# $D = \varepsilon/2$ puts the product within $\varepsilon$. We cite Lezaud's inequality in the
# source's form (A.6): an average misses by a relative $\eta$ with probability at most
# $3(1 + \chi)\exp(-n\eta^2/(5\rho B))$. Burn in until $\chi = 1$, and give each factor $\alpha/k$.
# This asks for $n \ge 20\rho Bk^2\varepsilon^{-2}\ln(6k/\alpha)$.

# %%
assert_nonnegative(sp.factor(eps - (D + remainder).subs(D, eps / 2)), varepsilon=(0, 1))

(single_burn_in,) = sp.solve(log_distance, t)
log_miss = sp.log(3 * (1 + chi)) - n * (eps / (2 * k)) ** 2 / (5 * rho * B)
(single_length,) = sp.solve(log_miss.subs(chi, 1) - sp.log(alpha / k), n)  # (A.7) and (A.8)
sp.Tuple(single_burn_in, single_length)

# %% [markdown]
# That inequality is for reversible chains, and we do not want to assume reversibility. The same
# length can be had from $\lambda$ alone. Let $g = f/\mu - 1$, so that $|g| \le B$ and
# $\mathbb{E}g^2 \le B$, and start in stationarity. For a small real $u$ we want an $s$ with
# $\mathbb{E}e^{u\sum g} \le e^{ns}$.
#
# 1. Let $Q$ stay put with probability $\lambda$, and otherwise draw afresh from $\pi$. By
#    Cauchy-Schwarz, $\langle x, Py\rangle^2 \le \langle x, Qx\rangle\langle y, Qy\rangle$. So
#    $\mathbb{E}e^{u\sum g} \le \|GQG\|^n$, where $G$ multiplies by $e^{ug/2}$.
# 2. $GQG$ is diagonal plus rank one. Its norm is at most $e^s$ if the mean of
#    $(1 - \lambda)/(e^{s - ug} - \lambda)$ is at most 1, with positive denominators. Since
#    $e^x \ge 1 + x$, it is enough that $\mathbb{E}[1/(1 + \rho s - \rho ug)] \le 1$.
# 3. Expand that to second order in $g$. The linear term has mean 0, and the rest is small enough
#    when $s = \rho Bu^2/(1 - \rho B|u|)$. Chernoff's bound, for both signs of $u$, finishes.

# %%
g = sp.Symbol("g", real=True)
u, s, eta, room = sp.symbols("u s eta room", positive=True)
level, pull = 1 + rho * s, rho * u * g
assert_identity(
    1 / (level - pull), 1 / level + pull / level**2 + pull**2 / (level**2 * (level - pull))
)
ceiling = 1 / level + (rho * u) ** 2 * B / (level**2 * (level - rho * u * B))
rate = rho * B * u**2 / (1 - rho * B * u)
any_tilt = 1 / (rho * B * (1 + room))  # every u with 0 < rho B u < 1
assert_nonnegative(sp.factor((1 - ceiling).subs(s, rate).subs(u, any_tilt)))

exponent = sp.factor((u * eta - rate).subs(u, any_tilt).subs(room, 2 / eta))
2 * sp.exp(-n * exponent)

# %% [markdown]
# This bounds the chance $p$ of missing by $\eta$, and the length above makes it at most
# $\alpha/(3k)$. By Cauchy-Schwarz again, a start at distance $\chi$ raises it to at most
# $p + \chi\sqrt p$. So the package burns in a little longer, until $\chi^2 \le \alpha/(3k)$.

# %%
share = alpha / (3 * k)
(needed,) = sp.solve(sp.log(2 / share) - n * exponent.subs(eta, eps / (2 * k)), n)
fraction = sp.simplify(sp.expand_log(needed / single_length, force=True))
assert_nonnegative(1 - fraction, varepsilon=(0, 1), k=(1, sp.oo))
assert_nonnegative(alpha / k - (share + sp.sqrt(share) * sp.sqrt(share)))
(safe_burn_in,) = sp.solve(2 * log_distance - sp.log(share), t)

tie(products.bonferroni_burn_in, safe_burn_in)
tie(products.bonferroni_length, single_length)

# %% [markdown]
# Multiplying out gives the three costs, with $m \approx C_2\ln(1/(2\alpha))$. Their orders are
# (5.2), (5.3) and (5.4), and SymPy finds their leading terms in $k$. Algorithm 5.2 multiplies $n$
# by $t$ where Algorithm 5.1 adds them, and Algorithm 5.3 pays a third power of $k$.

# %%
m = sp.Symbol("m", positive=True)
costs = [
    m * k * (burn_in + length),
    m * k * restart_burn_in * restarts,
    k * (single_burn_in + single_length),
]
growth_in_k = [k**2, k**2 * sp.log(k), k**3 * sp.log(k)]
constants = [
    sp.factor(sp.limit(sp.expand(sp.expand_log(cost, force=True) / order), k, sp.oo))
    for cost, order in zip(costs, growth_in_k, strict=True)
]
assert all(constant.is_positive and constant.is_finite for constant in constants)
sp.Matrix([constant * order for constant, order in zip(constants, growth_in_k, strict=True)])

# %% [markdown]
# ## 4. A sharper plan
#
# Theorem 5.1 rounds generously to reach a short formula. A computer needs no short formula, so the
# default plan runs the same algorithm with four of those roundings undone.
#
# **The variance.** In units of the mean, $0 \le f \le B$ gives $\mathbb{E}f^2 \le B$, so
# $\sigma^2 \le B - 1$, and $|f - 1| \le \max(B - 1, 1)$. Burn in until $\chi \le \sqrt{B - 1}$, and
# put these into Corollary 4.2 and Theorem 4.1 as they stand. A nearly constant $f$ is then nearly
# free.

# %%
singular, sigma, deviation = sp.symbols("lambda sigma s", positive=True)
gap = 1 - singular
corollary = (1 + singular) / gap * sigma**2 / n
corollary += (2 * singular * sigma**2 + (1 + singular) * deviation * sigma * chi) / (n * gap) ** 2

root = sp.sqrt(B - 1)
own = {singular: 1 - 1 / rho, sigma: root, chi: root, deviation: sp.Max(B - 1, 1)}
sharp_mse, sharp_bias = corollary.subs(own), (sigma * chi / (n * gap)).subs(own)
tie(products.factor_mse, sharp_mse)
tie(products.factor_bias, sharp_bias)
sp.factor(sp.limit(n * corollary, n, sp.oo).subs(own))

# %% [markdown]
# **The product.** Lemma 3.2 can replace Proposition 3.1, because it stays an upper bound when fed
# upper bounds on $v_j^2$ and $|b_j|$. Multiplied out, a monomial with some $v_j^2$ comes from the
# first product alone, and one made of $s \ge 1$ biases has the coefficient $2^s - 2$. None is
# negative.
#
# **The lengths.** To first order $v^2 = \sum_j c_j/n_j$, with $c_j$ the expression just displayed.
# By Lagrange's identity, $(\sum_j n_j)(\sum_j c_j/n_j)$ exceeds $(\sum_j \sqrt{c_j})^2$ by a sum of
# squares, which vanishes when $n_j \propto \sqrt{c_j}$. The plan takes these proportions, and
# stretches them until Lemma 3.2 gives $v^2 \le a\varepsilon^2$.
#
# **The median.** The binomial tail gives the largest failure rate $a$ that each odd $m$ tolerates,
# and the plan takes the cheapest $m$. At $\alpha = 0.05$ that is a single run.

# %%
assert min(sp.Poly(product_mse, *mses, *biases).coeffs()) >= 0

pairs = list(zip(sp.symbols("c1:4", positive=True), sp.symbols("n1:4", positive=True), strict=True))
work_times_mse = sum(size for _, size in pairs) * sum(c / size for c, size in pairs)
squares = sum(
    (sp.sqrt(c1) * n2 - sp.sqrt(c2) * n1) ** 2 / (n1 * n2)
    for (c1, n1), (c2, n2) in itertools.combinations(pairs, 2)
)
assert_identity(work_times_mse, sum(sp.sqrt(c) for c, _ in pairs) ** 2 + squares)

# %% [markdown]
# Now all four plans side by side, for $k$ equal factors. A plan reads only the constants, so the
# chain here is a placeholder that never runs.

# %%
METHODS = {
    "restarts": ("Algorithm 5.2, restarts", COLORS["estimate"], ":"),
    "product": ("Algorithm 5.3, no median", COLORS["failure"], "-."),
    "source": ("Algorithm 5.1, Theorem 5.1", COLORS["bound"], "-"),
    "sharper": ("Algorithm 5.1, sharper plan", COLORS["sharper"], "--"),
}


def planned_cost(method, count, bound, alpha):
    factor = mcb.Factor(
        start=None,
        advance=lambda state, steps, rng: (state, steps),
        relaxation_time=100,
        bound=bound,
        log_start_probability=-50,
    )
    return float(mcb.plan_product([factor] * count, eps=0.1, alpha=alpha, method=method).cost)


def plot_costs(bound):
    counts, alphas = [1, 3, 10, 30, 100, 300], np.geomspace(1e-8, 0.2, 16)
    _, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True)
    for method, (label, color, style) in METHODS.items():
        by_count = [planned_cost(method, count, bound, 0.05) for count in counts]
        by_alpha = [planned_cost(method, 30, bound, level) for level in alphas]
        left.loglog(counts, by_count, style, color=color)
        right.loglog(alphas, by_alpha, style, color=color, label=label)
    left.set(xlabel="factors $k$", ylabel="planned steps", title=rf"$\alpha = 0.05$, $B = {bound}$")
    right.set(xlabel=r"error probability $\alpha$", title=f"$k = 30$, $B = {bound}$")
    right.legend(loc="lower left")
    plt.show()


plot_costs(2)

for bound in (1.1, 2, 10, 1000):
    savings = [
        planned_cost("source", count, bound, 0.05) / planned_cost("sharper", count, bound, 0.05)
        for count in (1, 10, 100)
    ]
    print(f"B = {bound}: the sharper plan is at least {min(savings):.1f} times cheaper")
    assert min(savings) >= 2.9

# %% [markdown]
# Here $\varepsilon = 0.1$, $\rho = 100$ and $\ln\pi_* = -50$. Restarts run parallel to Algorithm
# 5.1, far above it. Algorithm 5.3 wins over Theorem 5.1 for a single factor, and then climbs more
# steeply. The sharper plan is lowest throughout. For large $B$ its saving is that of the exact
# median alone, and it grows as $B$ falls toward 1. The slider, which needs a live kernel, sets $B$.

# %% tags=["nbval-ignore-output"]
slider = SelectionSlider(options=[1.01, 1.1, 2, 10, 100], value=1.1, continuous_update=False)
_ = interact(plot_costs, bound=slider)

# %% [markdown]
# ## 5. Your own factors
#
# Take three chains that drift one way round a triangle, so that none is reversible. Each has a
# uniform stationary law, which makes the true product easy. `Factor.from_chain` computes the
# constants from the matrix. For a chain too large to write down, `Factor.from_step` takes a step
# function and the constants you have proved.

# %%
VALUES = np.array([1.0, 2.0, 3.0])
matrices = [(1 - p) * np.eye(3) + p * np.roll(np.eye(3), 1, axis=1) for p in (0.1, 0.3, 0.5)]
chains = [mcb.FiniteChain(P) for P in matrices]
factors = [mcb.Factor.from_chain(chain, VALUES, start=0) for chain in chains]
theta = VALUES.mean() ** len(factors)

print(f"the true product is {theta:g}")
for method in METHODS:
    result = mcb.product_of_means(factors, eps=0.5, alpha=0.05, method=method, rng=0)
    print(f"{method:9} {result.value:.2f} from {result.cost.updates:9,} steps")
    assert abs(result.value / theta - 1) <= 0.5  # each fails on at most 5% of seeds

# %% [markdown]
# How much of the allowed error does a plan use? For these chains the bias and MSE of each average
# are known exactly, and Lemma 3.2 turns them into the exact $v^2$ of one product. A plan is valid
# when that is at most $a\varepsilon^2$.


# %%
def exact_product_mse(plan):
    mses, biases = [], []
    for P, chain, part in zip(matrices, chains, plan.parts, strict=True):
        t, n = part.burn_in, part.length
        mses.append(chain.exact_mse(VALUES, n, start=0, burn_in=t) / VALUES.mean() ** 2)
        poisson = np.linalg.solve(np.eye(3) - P + 1 / 3, VALUES / VALUES.mean() - 1)
        ends = np.linalg.matrix_power(P, t) - np.linalg.matrix_power(P, t + n)
        biases.append(ends[0] @ poisson / n)  # the sum over time telescopes
    return products.product_mse(mses, biases)


precisions = np.geomspace(0.1, 0.9, 6)
_, ax = plt.subplots()
for method in ("sharper", "source"):
    plans = [mcb.plan_product(factors, eps=e, alpha=0.05, method=method) for e in precisions]
    rates = [
        1 / median.C1 if method == "source" else median.admissible_failure(p.runs, 0.05)
        for p in plans
    ]
    used = np.array([exact_product_mse(plan) for plan in plans]) / (rates * precisions**2)
    assert np.all(used <= 1)
    label, color, style = METHODS[method]
    ax.semilogy(precisions, used, style, marker="o", color=color, label=label)
ax.axhline(1, color=COLORS["truth"], linewidth=1, label="the most a valid plan may use")
ax.set(xlabel=r"precision $\varepsilon$", ylabel=r"exact $v^2 / (a\varepsilon^2)$", ylim=(3e-3, 2))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# Both plans are valid, and the sharper one wastes much less. What remains is the price of knowing
# only $B$ and $\rho$.
#
# **The constants are assumptions, and a wrong one voids the guarantee.** This chain switches
# between two values once in 5000 steps. We claim that it forgets its past at once.

# %%
boastful = mcb.Factor.from_step(
    lambda state, rng: 4 - state if rng.random() < 1 / 5000 else state,  # 1 <-> 3, mean 2
    float,
    start=1,
    relaxation_time=1,
    bound=1.5,
    log_start_probability=math.log(0.5),
)
values = np.array([mcb.product_of_means([boastful], eps=0.2, rng=seed).value for seed in range(40)])
misses = np.sum(np.abs(values / 2 - 1) > 0.2)
print(f"{misses} of {len(values)} estimates miss, where 5% were allowed")
assert misses > len(values) / 2


# %% [markdown]
# ## 6. Three models and their constants
#
# A graph has $N$ nodes, $M$ edges and maximum degree $\Delta$. In each model a parameter moves in
# small steps, from a value where the partition function is obvious to the one we want.
#
# **Example 5.1, the ferromagnetic Ising model.** In a field $h \ge 0$ the spins have weight
# $\exp(\beta\sum_{uv} s_us_v + \beta h\sum_v s_v)$. Expanding each $e^{\beta s_u s_v}$ and
# $e^{\beta h s_v}$ as $\cosh + s\sinh$ turns the sum over spins into one over sets $x$ of edges:
#
# $$Z = (2\cosh\beta h)^N (\cosh\beta)^M \sum_x y^{|x|} \mu^{\mathrm{odd}(x)},
#   \qquad y = \tanh\beta, \quad \mu = \tanh\beta h,$$
#
# where $\mathrm{odd}(x)$ counts the nodes of odd degree, and $\mu$ is now a weight, not a mean.
# At $\mu = 1$ the sum is $(1 + y)^M$. We lower $\mu$ in steps of $1/N$. The step from $\mu$ to
# $\mu'$ has $f = (\mu'/\mu)^{\mathrm{odd}(x)}$ and a chain that runs at $\mu$, which is at least
# $1/N$ even without a field. This *subgraphs world* mixes quickly at every temperature, although
# the spins do not.
#
# **Example 5.2, the monomer-dimer model.** $Z = \sum_x \tau^{|x|}$ over matchings, which is 1 at
# $\tau = 0$. We raise the fugacity to $1/M$ and then by factors of $1 + 1/N$. Each $f$ is
# $(\tau/\tau')^{|x|}$ under the *larger* fugacity $\tau'$, so the product estimates $1/Z$.
#
# **Colorings.** With no edges there are $q^N$. We add the edges one at a time, and $f$ indicates
# that the ends of the new edge differ.
#
# Each step of the first two chains picks a uniform edge and makes a lazy Metropolis move: flip it
# in the subgraphs world; add it, remove it or slide to it in a matching. The coloring chain gives
# a uniform node a uniform color, if that is proper. For comparison we add the heat bath on Ising
# spins, at a uniform node.
#
# | Chain | $\rho$ at most | $B$ at most |
# |---|---|---|
# | Subgraphs world | $2M^2/\mu^4$ | $e$ (the source has 10) |
# | Monomer-dimer | $4MN\max(1, \tau)$ | $e$ |
# | Colorings, $q > 2\Delta$ | $qN/(q - 2\Delta)$ | $1 + 1/(q - \Delta - 1)$ |
# | Heat bath, $\Delta\tanh\beta < 1$ | $N/(1 - \Delta\tanh\beta)$ | |
#
# **The relaxation times are cited, not derived.** We type them in, tie them to the package, and
# check them against the exact spectra of small chains, which we build here from their definitions.

# %%
N, M, q, mu, tau = sp.symbols("nodes edges q mu fugacity", positive=True)
degree, beta = sp.symbols("degree beta", nonnegative=True)
assert_implements(relaxation.subgraphs_world, 2 * M**2 / mu**4, edges=(1, 99), mu=(0.01, 1.0))
assert_implements(
    relaxation.monomer_dimer,
    4 * M * N * sp.Max(1, tau),
    nodes=(2, 99),
    edges=(1, 99),
    fugacity=(0.01, 9.0),
)
assert_implements(
    relaxation.colorings, q * N / (q - 2 * degree), nodes=(1, 99), degree=(0, 4), q=(9, 30)
)
assert_implements(
    relaxation.heat_bath,
    N / (1 - degree * sp.tanh(beta)),
    nodes=(1, 99),
    degree=(0, 4),
    beta=(0.0, 0.25),
)


# %%
def exact_relaxation_time(weights, proposals, accept):
    """Of the reversible chain that picks one of proposals(state) uniformly, and may accept it."""
    index = {state: i for i, state in enumerate(weights)}
    P = np.zeros((len(index), len(index)))
    for state, i in index.items():
        offers = proposals(state)
        for offer in filter(index.__contains__, offers):
            P[i, index[offer]] += accept(weights[offer] / weights[state]) / len(offers)
    P += np.diag(1 - P.sum(axis=1))
    root = np.sqrt(list(weights.values()))
    symmetric = root[:, None] * P / root
    assert np.allclose(symmetric, symmetric.T)  # detailed balance
    return 1 / (1 - np.sort(np.abs(np.linalg.eigvalsh(symmetric)))[-2])


def lazy_metropolis(ratio):
    return min(1, ratio) / 2


def edge_sets(graph):
    sizes = range(graph.number_of_edges() + 1)
    return [frozenset(x) for size in sizes for x in itertools.combinations(graph.edges, size)]


def subgraph_weights(graph, y, mu):
    return {
        x: y ** len(x) * mu ** sum(d % 2 for _, d in nx.Graph(list(x)).degree)
        for x in edge_sets(graph)
    }


def changed(state, node, value):
    return (*state[:node], value, *state[node + 1 :])


def subgraphs_world(graph, mu):
    weights = subgraph_weights(graph, 0.8, mu)
    exact = exact_relaxation_time(
        weights, lambda x: [x ^ {e} for e in graph.edges], lazy_metropolis
    )
    return exact, relaxation.subgraphs_world(graph.number_of_edges(), mu)


def monomer_dimer(graph, fugacity):
    def move(x, edge):
        touching = {other for other in x if set(other) & set(edge)}
        return x if len(touching) == 2 else x ^ (touching | {edge})

    weights = {x: fugacity ** len(x) for x in edge_sets(graph) if nx.is_matching(graph, set(x))}
    exact = exact_relaxation_time(
        weights, lambda x: [move(x, e) for e in graph.edges], lazy_metropolis
    )
    return exact, relaxation.monomer_dimer(len(graph), graph.number_of_edges(), fugacity)


def colorings(graph, q):
    states = itertools.product(range(q), repeat=len(graph))
    weights = {s: 1.0 for s in states if all(s[u] != s[v] for u, v in graph.edges)}
    exact = exact_relaxation_time(
        weights, lambda s: [changed(s, v, c) for v in graph for c in range(q)], lambda ratio: 1
    )
    return exact, relaxation.colorings(len(graph), max(d for _, d in graph.degree), q)


def heat_bath(graph, beta):
    states = itertools.product((-1, 1), repeat=len(graph))
    weights = {s: math.exp(beta * sum(s[u] * s[v] for u, v in graph.edges)) for s in states}
    exact = exact_relaxation_time(
        weights, lambda s: [changed(s, v, -s[v]) for v in graph], lambda ratio: ratio / (1 + ratio)
    )
    return exact, relaxation.heat_bath(len(graph), max(d for _, d in graph.degree), beta)


thin = [nx.path_graph(2), nx.path_graph(3), nx.cycle_graph(3), nx.cycle_graph(4)]
small = [*thin, nx.complete_graph(4), nx.cycle_graph(7), nx.grid_2d_graph(2, 3)]
small = [nx.convert_node_labels_to_integers(graph) for graph in small]
cases = [
    (subgraphs_world, small, [0.2, 0.5, 1.0], "o"),
    (monomer_dimer, small, [0.1, 1.0, 10.0], "s"),
    (colorings, thin, [5, 6], "^"),
    (heat_bath, small, [0.05, 0.2, 0.3], "x"),
]

_, ax = plt.subplots()
for chain, graphs, values, marker in cases:
    exact, cited = np.array([chain(graph, value) for graph in graphs for value in values]).T
    assert np.all(exact <= cited * (1 + 1e-9))  # the heat bath's bound is attained on a single edge
    ax.loglog(exact, cited, marker, mfc="none", label=chain.__name__.replace("_", " "))
ax.axline((1, 1), (10, 10), color=COLORS["truth"], linewidth=1, label="equality")
ax.set(xlabel="exact relaxation time", ylabel="cited bound")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.show()

# %% [markdown]
# No point lies below the line. The two bounds proved by coupling, for colorings and the heat bath,
# are close. The two proved by counting paths are loose by orders of magnitude, and the cost of a
# plan inherits all of that slack.
#
# The values of $B$ we can derive. Every $f$ is at most 1, so $B = 1/\mathbb{E}f$ will do, and that
# is a ratio of two partition functions.
#
# - The sum over subgraphs is proportional to the mean of $\prod_v (1 + \mu s_v)$ in the model
#   without a field. Lowering $\mu$ to $\mu'$ divides each term by at most
#   $((1 + \mu)/(1 + \mu'))^N \le (1 + 1/N)^N$.
# - A matching has at most $N/2$ edges, so $f \ge (1 + 1/N)^{-N/2}$. The first ratio is at most
#   $(1 + 1/M)^M$.
# - In a coloring, one end of the new edge has at least $q - \Delta$ free colors, and at most one
#   of them clashes.
#
# The last lines check the passage from spins to subgraphs on a square.

# %%
lower, step = sp.symbols("lower step", positive=True)  # mu' and mu - mu'
spin_up, spin_down = ((1 + (lower + step) * s) / (1 + lower * s) for s in (1, -1))
assert_nonnegative(sp.factor(spin_up - spin_down), lower=(0, 1))
assert_nonnegative(sp.factor(1 + step - spin_up))
assert_nonnegative(1 / N - sp.log(1 + 1 / N))  # (1 + 1/N)^N <= e
assert_identity(1 / (1 - 1 / (q - degree)), 1 + 1 / (q - degree - 1))

square, coupling, field = nx.cycle_graph(4), 0.4, 0.7
subgraphs = subgraph_weights(square, math.tanh(coupling), math.tanh(coupling * field))
prefactor = (2 * math.cosh(coupling * field)) ** 4 * math.cosh(coupling) ** 4
from_spins = mcb.exact_log_partition(mcb.Ising(square, coupling, field=field))
assert math.isclose(math.log(prefactor * sum(subgraphs.values())), from_spins)


# %% [markdown]
# ## 7. Running the three models
#
# `method="mpa"` builds the factors, gives each its own constants, and runs the sharper plan. A
# partition function is promised within a *factor* $1 + \varepsilon$, so the plan is made for a
# relative error of $\varepsilon/(1 + \varepsilon)$.

# %%
EPS = 0.2
models = {
    "Ising": mcb.Ising(nx.cycle_graph(4), beta=0.5, field=1.0),
    "Ising, no field": mcb.Ising(nx.cycle_graph(3), beta=0.5),
    "matchings": mcb.MonomerDimer(nx.grid_2d_graph(2, 3)),
    "colorings": mcb.Colorings(nx.petersen_graph(), q=7),
}
print(f"{'':16}{'factors':>8}{'steps':>10}{'estimate':>12}{'exact':>12}")
for name, model in models.items():
    plan = mcb.plan_partition(model, eps=EPS, alpha=0.05, method="mpa")
    result = mcb.partition_function(model, eps=EPS, alpha=0.05, method="mpa", rng=0)
    exact = mcb.exact_log_partition(model)
    print(
        f"{name:16}{len(plan.parts):8}{plan.cost:10.1e}{result.value:12.4g}{math.exp(exact):12.4g}"
    )
    assert abs(result.log_value - exact) <= math.log1p(EPS)  # each fails on at most 5% of seeds

# %% [markdown]
# The estimates are far closer than promised, because the plan provides for the worst chain with
# these constants. And the graphs are tiny for a reason. A plan is known before anything is
# sampled, so we can ask what larger grids would cost.

# %%
families = {
    "Ising, no field": (lambda grid: mcb.Ising(grid, beta=0.4), "o"),
    "matchings": (mcb.MonomerDimer, "s"),
    "9-colorings": (lambda grid: mcb.Colorings(grid, q=9), "^"),
}
grids = [nx.grid_2d_graph(side, side) for side in (2, 3, 4, 6, 8, 10)]

_, ax = plt.subplots()
for name, (build, marker) in families.items():
    steps = [mcb.plan_partition(build(g), eps=0.1, alpha=0.05, method="mpa").cost for g in grids]
    ax.loglog([len(g) for g in grids], np.array(steps, float), marker=marker, label=name)
ax.set(xlabel="nodes of a square grid", ylabel="planned steps")
ax.legend()
plt.show()

try:
    mcb.partition_function(mcb.Ising(grids[-1], beta=0.4), method="mpa")
except mcb.BudgetError:
    print("The largest Ising model is refused before it starts.")
else:
    raise AssertionError("the plan should be over budget")

# %% [markdown]
# The costs are polynomial, but of high degree. For the Ising model [the tour](00_tour.ipynb) needs
# no relaxation time, and reaches far larger graphs.
#
# The source's orders of growth follow from Theorem 5.1, for small $\varepsilon$ and $\alpha$. In
# Example 5.1, $k = N$, $B = 10$ and $\rho = 2N^4M^2$ give a constant times
# $N^6M^2\varepsilon^{-2}\ln(1/\alpha)$. In Example 5.2, with $\bar\tau = \max(1, \tau)$, about
# $N\ln(M\bar\tau)$ factors give the order
# $N^3M\bar\tau\ln^2(M\bar\tau)\,\varepsilon^{-2}\ln(1/\alpha)$.

# %%
example = (k * length).subs({k: N, B: 10, rho: 2 * N**4 * M**2})
leading = sp.limit(example * eps**2, eps, 0) / (N**6 * M**2)
constant = float(leading.subs(C1, median.C1)) * median.C2
print(f"{leading / C1} C1 C2 = {constant:.2f}; the source has 769")

example = (k * length).subs({k: N * sp.log(M * tau), B: sp.E, rho: 4 * M * N * tau})
order = N**3 * M * tau * sp.log(M * tau) ** 2
assert sp.limit(example * eps**2 / order, eps, 0).free_symbols == {C1}


# %% [markdown]
# ## 8. The density of states
#
# The same products give more than one number. Let $w(v)$ count the states of energy $V = v$. It
# determines the partition function and the law of the energy at *every* temperature:
#
# $$Z_\beta = \sum_v w(v)e^{-\beta v} \quad (5.6), \qquad
#   p_\beta(v) = w(v)e^{-\beta v}/Z_\beta \quad (5.5).$$
#
# One temperature sees only a narrow band of energies, so we pool several. Summing (5.5) over
# $\beta_1 < \dots < \beta_k$ and solving for $w$ gives the *multihistogram* formula (5.7). It needs
# the $Z_{\beta_j}$, but only up to a common factor, and their ratios are means (5.8) that
# telescope (5.9):
#
# $$w(v) = \frac{\sum_j p_{\beta_j}(v)}{\sum_j e^{-\beta_j v}/Z_{\beta_j}}, \qquad
#   \frac{Z_{\beta_{j+1}}}{Z_{\beta_j}} = \mathbb{E}_{\beta_j} e^{-(\beta_{j+1} - \beta_j)V}.$$
#
# Both can be verified at a single level $v$. For (5.8), its term of the mean is its term of
# $Z_{\beta_{j+1}}$, divided by $Z_{\beta_j}$. SymPy does so for three temperatures.

# %%
w, v, pooled = sp.symbols("w v p", real=True)  # p is the sum of the histograms at this level
Z = dict(zip(sp.symbols("beta1:4", real=True), sp.symbols("Z1:4", positive=True), strict=True))
boltzmann = {beta: w * sp.exp(-beta * v) / Z[beta] for beta in Z}  # (5.5)

for hot, cold in itertools.pairwise(Z):
    assert_identity(boltzmann[hot] * sp.exp((hot - cold) * v), boltzmann[cold] * Z[cold] / Z[hot])

pooled / sp.diff(sum(boltzmann.values()), w)  # (5.7), since the sum is proportional to w

# %% [markdown]
# Now for real, on the $4 \times 4$ Ising torus with $V = -\sum_{uv} s_u s_v$, whose $2^{16}$ states
# we can also list. Negative $\beta$ reaches the high energies. The common factor is fixed by
# $\sum_v w(v) = 2^{16}$. The samples are exact, but **no plan stands behind this estimate**: it
# illustrates the formulas and carries no guarantee.

# %%
torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4, periodic=True))
tails, tips = np.array(torus.edges).T
betas, SAMPLES = np.linspace(-0.5, 0.5, 11), 5000


def energy(spins):
    return -(spins[:, tails] * spins[:, tips]).sum(axis=1)


every_state = np.array(list(itertools.product((-1, 1), repeat=len(torus))))
levels, exact_density = np.unique(energy(every_state), return_counts=True)

rng = np.random.default_rng(0)
sampled = np.array(
    [energy(mcb.exact_samples(mcb.Ising(torus, beta), SAMPLES, rng=rng)) for beta in betas]
)
histograms = (sampled[:, :, None] == levels).mean(axis=1)

log_ratios = logsumexp(-np.diff(betas)[:, None] * sampled[:-1], axis=1) - np.log(SAMPLES)  # (5.8)
log_z = np.concatenate([[0], np.cumsum(log_ratios)])  # (5.9)
density = histograms.sum(axis=0) / np.exp(-np.outer(levels, betas) - log_z).sum(axis=1)  # (5.7)
density *= len(every_state) / density.sum()

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6))
for j, style in [(2, ":"), (5, "-"), (8, "--")]:
    left.plot(levels, histograms[j], style, marker=".", label=rf"$\beta = {betas[j]:.1f}$")
left.set(xlabel="energy $v$", ylabel="frequency", title="three of the histograms")
right.semilogy(levels, exact_density, "o", color=COLORS["truth"], mfc="none", ms=9, label="exact")
right.semilogy(levels, density, "o", color=COLORS["estimate"], ms=4, label="multihistogram")
right.set(xlabel="energy $v$", ylabel="states $w(v)$", title="all of them pooled")
left.legend()
right.legend()
plt.show()

# A gross-error check: sampling noise is a few percent at each level.
assert np.abs(np.log(density / exact_density)).max() < 0.25

# %% [markdown]
# No single histogram covers the range, yet together they recover counts that span four orders of
# magnitude, down to the two ground states.
#
# ## Exercises
#
# The solutions are folded; click one to open it.
#
# **Exercise 1.** Proposition 3.1 allows biases of $D/(2k)$. Suppose each is $\sqrt{D/k}$ instead,
# which $v_j^2 \le D/k$ still permits. What happens to $v^2$ as $k$ grows?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# With no variance at all, the product is (1 + b)^k times too large, and that diverges.
log_overshoot = k * sp.log(1 + sp.sqrt(D / k))
assert sp.limit(log_overshoot, k, sp.oo) == sp.oo
sp.limit(log_overshoot / sp.sqrt(k), k, sp.oo)  # it grows like exp(sqrt(D k))

# %% [markdown]
# **Exercise 2.** A ratio $e^q$ is split into $k$ equal factors, each with $B = e^{q/k}$. By
# Theorem 5.1 the cost is proportional to $Bk^2$. Which $k$ is best, and what is $B$ then?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Half as many factors as q, each with B = e^2. The cost then grows like q^2, not like e^q.
log_cost = q / k + 2 * sp.log(k)
(best,) = sp.solve(sp.diff(log_cost, k), k)
assert_nonnegative(sp.expand_log(log_cost.subs(k, best * x) - log_cost.subs(k, best), force=True))
sp.Tuple(best, sp.exp(q / best))

# %% [markdown]
# **Exercise 3.** Use the estimated density of states to get $\ln Z$ at $\beta = 1$, twice as cold
# as anything we sampled. Why does this work, and when would it not?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The samples already reach the ground states, which dominate when it is cold. On a large torus
# they would not: those levels would get w = 0, and the sum (5.6) would be far too small.
extrapolated = logsumexp(-levels, b=density)
exact = mcb.exact_log_partition(mcb.Ising(torus, 1.0))
print(f"ln Z = {extrapolated:.2f} from the histograms, and {exact:.2f} exactly")
assert abs(extrapolated - exact) < 0.25

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009): sections 3 and 5 and the appendix, whose numbering we keep.
# - Jerrum and Sinclair, *Polynomial-time approximation algorithms for the Ising model* (1993) and
#   *The Markov chain Monte Carlo method* (1996), and Jerrum, *A very simple algorithm for
#   estimating the number of k-colorings of a low-degree graph* (1995): the chains and their
#   relaxation times.
# - Lezaud, *Chernoff-type bound for finite Markov chains* (1998), as the source quotes it. The
#   comparison with $Q$ is that of León and Perron, *Optimal Hoeffding bounds for discrete
#   reversible Markov chains* (2004), which Fan, Jiang and Sun extended to nonreversible chains.
# - Ferrenberg and Swendsen, *Optimized Monte Carlo data analysis* (1989): the multihistogram.
#
# **Where we depart from Niemiro and Pokarowski.**
#
# - Their 769 in Example 5.1 rests on a misprinted $C_1$.
# - The proof of (5.3) says that any $a < 1/2$ will do. Its last step needs $a\varepsilon^2$ below
#   about 0.24, which the chosen $a = 1/C_1$ satisfies.
# - In the proof of (5.4) we solve (A.7) for $n$ afresh, read "Lemma 2.3" as Lemma 3.1, and replace
#   Lezaud's inequality by one that needs no reversibility.
# - The sharper plan, the colorings and $B \le e$ for the subgraphs world are not in their paper.
