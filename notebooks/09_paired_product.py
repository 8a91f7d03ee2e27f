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
# # The paired product estimator
#
# A Gibbs distribution gives the state $x$ the weight $e^{-\beta H(x)}$, and $Z(\beta)$ is the sum
# of the weights. Suppose we can draw exact samples at any temperature. **How many do we need to
# know $Z(\beta)$ within a factor $1 + \varepsilon$?** Huber (2015) needs about $q\ln
# n/\varepsilon^2$, where $q = |\ln(Z(\beta)/Z(0))|$ and $n$ bounds $|H|$. His algorithm first finds
# temperatures that are evenly spaced in $z = \ln Z$, and then bridges each gap from both ends.
#
# Our example is the Ising model on the $4 \times 4$ torus, in his convention: $-H$ counts the edges
# whose ends agree. His $\beta$ is twice that of `mcb.Ising`. Real exact sampling would be slow for
# the millions of draws below, so **we enumerate the states once and draw $H$ from its exact law**.

# %%
from functools import partial

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import sympy as sp
from ipywidgets import FloatSlider, interact
from scipy import stats
from scipy.special import logsumexp

import mcbounds as mcb
from mcbounds.bounds import median
from mcbounds.bounds import paired_product as theorems
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

spins = (np.arange(2**16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4)
agreeing = sum((spins == np.roll(spins, 1, axis)).sum(axis=(1, 2)) for axis in (1, 2))
energies, counts = np.unique(-agreeing, return_counts=True)
BETA, EDGES = 0.88, 32
SPAN = EDGES / 4  # The least nonzero |H| is 4. In that unit, which the package uses, n = 8.


def z(beta):
    return logsumexp(-np.multiply.outer(beta, energies), b=counts, axis=-1)


model, TRUE_Q = mcb.DensityOfStates(energies, counts, BETA), z(BETA) - z(0)
assert np.isclose(z(BETA), mcb.torus_log_partition(4, 4, BETA / 2) + BETA / 2 * EDGES)
print(f"q = {TRUE_Q:.3f}")

# %% [markdown]
# ## 1. One shot, and its blow-up
#
# For short we call a value of $\beta$ a temperature, though it is an inverse one. Draw $X$ at
# temperature $b$ and let $W = e^{-hH(X)}$. Its $k$-th moment is $Z(b + kh)/Z(b)$, since the weights
# simply combine. So $b = 0$, $h = \beta$ estimates the whole ratio at once, (1.1). Its *relative
# variance* $V_{rel} = \mathbb{E}W^2/(\mathbb{E}W)^2 - 1$ is (1.2).

# %%
H, b, h, k = sp.symbols("H b h k", real=True)
assert_identity(sp.exp(-b * H) * sp.exp(-h * H) ** 2, sp.exp(-(b + 2 * h) * H))

z_0, z_1, z_2 = sp.symbols("z_start z_middle z_end", real=True)  # at b, b + h and b + 2h
first, second = sp.exp(z_1 - z_0), sp.exp(z_2 - z_0)
one_step = sp.powsimp(second / first**2) - 1
assert_implements(
    theorems.weight_variance, one_step, z_start=(0.0, 1.0), z_middle=(0.0, 1.0), z_end=(2.1, 4.0)
)

betas = np.linspace(0.02, BETA, 40)
_, ax = plt.subplots()
ax.semilogy(
    betas, [theorems.weight_variance(z(0), z(x), z(2 * x)) for x in betas], color=COLORS["failure"]
)
ax.set(xlabel=r"$\beta$", ylabel="relative variance of one shot")
plt.show()
one_step

# %% [markdown]
# Even with 16 spins the variance reaches the thousands, and its logarithm grows with the size of
# the graph. It also involves $Z(2\beta)$, a temperature that we never meant to visit.
#
# ## 2. Products and a fixed schedule
#
# So cut the way into steps $0 = \beta_0 < \dots < \beta_\ell = \beta$, estimate each ratio from its
# own sample, and multiply.
#
# **Lemma 1.1.** For independent factors, means multiply, and so do second moments. Hence
# $1 + V_{rel}$ multiplies.

# %%
means, variances = sp.symbols("m_1:3", positive=True), sp.symbols("u v", positive=True)
second_moment = sp.prod(m**2 * (1 + v) for m, v in zip(means, variances, strict=True))
together = sp.simplify(second_moment / sp.prod(means) ** 2 - 1)
assert_implements(
    lambda u, v: theorems.product_variance([u, v]), together, u=(0.0, 5.0), v=(0.0, 5.0)
)

# %% [markdown]
# The fixed schedule of Bezáková, Štefankovič, Vazirani and Vigoda takes $\lceil q\rceil$ steps of
# $1/n$, and then grows by factors of $1 + 1/q$. Its cost, $O(q^2\ln^2 n)$ draws, is cited for $H
# \ge 0$. We borrow it for our $H \le 0$, and compute the product estimator's exact variance along
# it.

# %%
n, q = sp.symbols("n q", positive=True)
assert_implements(
    lambda n, q: theorems.fixed_schedule(q, n, beta=9)[5],
    sp.ceiling(q) / n * (1 + 1 / q) ** (5 - sp.ceiling(q)),
    n=(4.0, 9.0),
    q=(1.1, 4.9),
)
fixed = np.array(theorems.fixed_schedule(TRUE_Q, EDGES, BETA))
assert (fixed[0], fixed[-1]) == (0, BETA)
steps = zip(z(fixed[:-1]), z(fixed[1:]), z(2 * fixed[1:] - fixed[:-1]), strict=True)
variance = theorems.product_variance(theorems.weight_variance(*step) for step in steps)
print(f"{len(fixed) - 1} steps, relative variance {variance:.2f}")

# %% [markdown]
# ## 3. TPA
#
# A schedule should follow $z$, which we do not know. TPA, the *Tootsie Pop algorithm* or
# **Algorithm 2.1**, finds it. Let $H \le
# 0$. From $b$, draw $X$ at that temperature and a uniform $U$, and step down to $b - \ln U/H(X)$.
# Repeat until you pass 0, as you do at once if $H(X) = 0$.
#
# **Statement.** The values of $z$ at the points visited form a Poisson process of rate 1.
#
# **Derivation.** Given $H$, SymPy finds the chance of landing below $a$. Multiplying by the weight
# at $b$ gives the weight at $a$, so overall the chance is $Z(a)/Z(b) = e^{-(z(b) - z(a))}$. The
# drop in $z$ is a standard exponential, whatever $b$ was.

# %%
U, G, a = (
    sp.Symbol("U", positive=True),
    sp.Symbol("G", positive=True),
    sp.Symbol("a", real=True),
)  # G = -H
(chance_below,) = sp.solve(b - sp.log(U) / -G - a, U)
assert_identity(chance_below * sp.exp(b * G), sp.exp(a * G))

# %% [markdown]
# For $H \ge 0$, $z$ falls, and the same step walks *up* from 0. If $H$ has both signs, subtract a
# constant $c$: the laws do not change, and $z$ gains $\beta c$. Merging $\lceil k\rceil$ runs gives
# that rate, and keeping each point with probability $k/\lceil k\rceil$, called *thinning*, gives
# any rate $k$. The number of points is then Poisson with mean $kq$, for the $q$ of the shifted $H$,
# which yields an exact interval.

# %%
RATE, rng = 20.5, np.random.default_rng(0)
_, axes = plt.subplots(1, 2, figsize=(9, 3.4))
for label, shifted in [
    ("H <= 0", energies),
    ("H >= 0", energies + EDGES),
    ("both signs", energies + 20),
]:
    variant = mcb.DensityOfStates(shifted, counts, BETA)
    result = mcb.tpa(variant, RATE, rng=rng)
    levels = np.array([0, *result.details["levels"], 1])
    heights = (
        logsumexp(-BETA * np.outer(levels, shifted), b=counts, axis=1)
        - levels * result.details["shift"]
    )
    gaps = RATE * np.abs(np.diff(heights))[1:-1]
    assert stats.kstest(gaps, "expon").pvalue > 1e-5
    axes[0].plot(BETA * levels[1:-1], np.arange(1, len(levels) - 1) / RATE, label=label)
    axes[0].plot(BETA * levels, np.abs(heights - heights[0]), ":", color=COLORS["truth"])
    axes[1].ecdf(gaps, label=label)
    print("{:10} ln Z in [{:.2f}, {:.2f}],".format(label, *result.log_interval), end=" ")
    print(f"exact {mcb.exact_log_partition(variant):.2f}")
axes[1].plot(
    grid := np.linspace(0, 6), stats.expon.cdf(grid), ":", color=COLORS["truth"], label="exact"
)
axes[0].set(xlabel="$b$", ylabel="points below $b$, over the rate")
axes[1].set(xlabel="gap in $z$, times the rate", ylabel="share of gaps below")
axes[1].legend()
plt.show()

lower, upper = theorems.poisson_interval(points=7, rate=2.5, alpha=0.1)
np.testing.assert_allclose(
    [stats.poisson.sf(6, 2.5 * lower), stats.poisson.cdf(7, 2.5 * upper)], 0.05
)
assert theorems.poisson_interval(points=0, rate=1, alpha=0.1)[0] == 0

# %% [markdown]
# On the left the count of points traces $z$, dotted. On the right the gaps are exponential.
#
# ## 4. A first estimate of q
#
# Step 1 runs TPA five times. Let $\hat q$ be the number of points **divided by 5**; the paper omits
# the division. We need $\hat q + 1/2 \ge q/2$ with probability 99%.
#
# **Lemma 3.1.** A Poisson variable of mean $\mu$ is below $\mu/2$ with probability at most
# $2(2/e)^{\mu/2}/\sqrt{\pi\mu}$. Below $\mu/2$ each term is at most half the next, so the sum is at
# most twice the last. For $\mu \ge 2$ the terms $\mu^x/\Gamma(x + 1)$ rise with real $x$ up to
# $\mu/2$, so we may put $x = \mu/2$ and apply Stirling's bound. For smaller $\mu$ only the term
# $e^{-\mu}$ is left. We also check the bound on a grid.

# %%
mu = sp.Symbol("mean", positive=True)
stirling = sp.sqrt(2 * sp.pi * mu / 2) * (mu / 2 / sp.E) ** (mu / 2)
tail = sp.simplify(2 * sp.exp(-mu) * mu ** (mu / 2) / stirling)
assert_implements(theorems.poisson_lower_tail, tail, mean=(1.0, 99.0))
grid = np.linspace(0.5, 100, 2000)
assert np.all(
    stats.poisson.cdf(np.ceil(grid / 2) - 1, grid) <= [theorems.poisson_lower_tail(x) for x in grid]
)

# The failure needs at most j points once 5q passes 2j + 5, and is likeliest right there.
worst = max(stats.poisson.cdf(j, 2 * j + 5) for j in range(50))
assert worst < 0.01
assert theorems.poisson_lower_tail(100) < 0.01
print(
    f"the lemma at mean 5: {theorems.poisson_lower_tail(5):.3f}; the exact worst case: {worst:.4f}"
)

# %% [markdown]
# The paper says that the lemma gives 1%, which it does not. The claim is true anyway.
#
# ## 5. A well-balanced schedule
#
# A schedule is *well balanced* if every gap in $z$ is at most some $\eta \le 1$, which section 6
# will choose. Step 2 runs TPA at rate $k$ and keeps every $d$-th point. A gap in $z$ is then a sum
# of $d$ exponentials. With $d = \frac34\eta k$, Chernoff's bound shows that it rarely leaves
# $[\eta/2, \eta]$: it is too long with probability at most $e^{-d/c}$, for the constant $c < 22$
# below.

# %%
d, eta, t, x = sp.symbols("every eta t x", positive=True)
rate = 4 * d / (3 * eta)
exponent = -d * sp.log(1 - t / rate) - t * x
(best_t,) = sp.solve(sp.diff(exponent, t), t)
too_long, too_short = (sp.simplify(exponent.subs(t, best_t).subs(x, end)) for end in (eta, eta / 2))
assert_implements(theorems.imbalance_chance, sp.exp(too_long) + sp.exp(too_short), every=(1, 300))

constant = sp.simplify(-d / too_long)
assert constant < 22
assert_nonnegative(too_long - too_short)
# Being too short is far less likely, for d >= 100.
assert sp.exp(too_short - too_long).subs(d, 100) < sp.Rational(1, 10)
sp.Eq(constant, constant.evalf(5), evaluate=False)

# %% [markdown]
# Let $Q = 2(\hat q + 1/2)$, which is at least 1, and at least $q$ if step 1 went well. If the first
# $\lceil 2Q/\eta\rceil$ gaps are all in range, they cover the whole way. Take
#
# $$d = \lceil 22\ln(100\,Q/\eta)\rceil, \qquad k = \frac{4d}{3\eta}.$$
#
# Then $d > 100$, and one gap fails with probability at most $1.1\,\eta/(100\,Q)$. By a union bound,
# some gap fails with probability at most $1.1\,(2 + \eta)\%$, which is below 4%.
#
# ## 6. Pairs
#
# Step 3 bridges each gap from both ends. With $h$ half the step, draw $X$ at the smaller $\beta$
# and $Y$ at the larger, and let $W_i = e^{-hH(X)}$ and $V_i = e^{hH(Y)}$. Both have mean
# $Z(\text{middle})$ over $Z(\text{own end})$, so the ratio of the means is the ratio we want. By
# section 1, both have $1 + V_{rel} = e^{2\delta}$, where $\delta$ is how far $z$ at the middle lies
# below its secant. No outside temperature appears. One draw at each temperature serves the $W$
# above it and the $V$ below it: we will need independence only among the $W_i$, and among the
# $V_i$.
#
# Let $H \le 0$, so that $z' = \mathbb{E}|H|$ rises. For $H \ge 0$, read the schedule backwards.
#
# **Lemma 3.2.** A large $\delta$ makes $z'$ grow: $z'(\beta_{i+1})/z'(\beta_i) \ge
# e^{4\delta/\eta}$ over a gap of $\eta$. By convexity, the slope at each end is beyond that of the
# secant on its half.

# %%
delta = sp.Symbol("delta", positive=True)
assert_identity(1 + one_step.subs(z_1, (z_0 + z_2) / 2 - delta), sp.exp(2 * delta))

secants = (eta / 2 + delta) / (eta / 2 - delta)
in_x = sp.simplify(secants.subs(delta, x * eta / 2))
assert_nonnegative(sp.log(in_x) - 2 * x, x=(0, 1))
growth = sp.exp(2 * x).subs(x, 2 * delta / eta)
assert_implements(theorems.slope_ratio, growth, delta=(0.0, 0.5), eta=(1.0, 2.0))

# %% [markdown]
# **Lemma 3.3.** If $|H|$ is 0 or between 1 and $n$, and all gaps are at most $\eta$, then the
# products $W = \prod W_i$ and $V = \prod V_i$ have $1 + V_{rel} \le 2e^\eta(2n)^{\eta/2}$.
#
# **Derivation.** We must bound $\sum 2\delta_i$, and as $z$ is monotone, $2\delta_i$ is at most the
# gap. While $z' < 1/2$, over half of the mass has $H = 0$. The weight of that part does not depend
# on $b$, so $Z$ at most doubles. One gap straddles $z' = 1/2$. From there $z'$ grows by at most
# $2n$, and Lemma 3.2 converts that. SymPy adds the three parts, and finds the $\eta$ that makes the
# bound $2e$.

# %%
(late,) = sp.solve(sp.log(growth) - sp.log(2 * n), delta)
bound = sp.exp(sp.log(2) + eta + 2 * late)
(balance,) = sp.solve(sp.expand_log(sp.log(bound)) - sp.log(2 * sp.E).expand(), eta)
assert_implements(theorems.second_moment_bound, bound, eta=(0.1, 1.0), n=(4.0, 999.0))
assert_implements(theorems.balance, balance, n=(4.0, 999.0))

guess = sp.Symbol("first_estimate", positive=True)
(scaled,) = sp.solve(4 * 2 * (guess + sp.S.Half) / eta * sp.exp(-x) - sp.Rational(4, 100), x)
every = sp.ceiling(22 * scaled)
sizes = tuple(size.subs(eta, balance) for size in (every, rate.subs(d, every)))
assert_implements(theorems.schedule_sizes, sizes, first_estimate=(0.0, 50.0), n=(4.0, 999.0))
balance


# %%
def show_balance(beta):
    result = mcb.paired_product(
        mcb.DensityOfStates(energies, counts, beta), eps=1, alpha=0.25, rng=0
    )
    schedule = beta * np.array(result.details["schedules"][0])
    gaps, limit = np.diff(z(schedule)), theorems.balance(SPAN)
    middles = (schedule[1:] + schedule[:-1]) / 2
    moment = np.exp(np.sum(z(schedule[1:]) + z(schedule[:-1]) - 2 * z(middles)))
    _, ax = plt.subplots()
    ax.axhspan(
        limit / 2, limit, color=COLORS["bound"], alpha=0.15, label=r"from $\eta/2$ to $\eta$"
    )
    ax.plot(middles, gaps, ".", color=COLORS["truth"])
    ax.set(xlabel="$b$", ylabel="gap in $z$", ylim=(0, 1.2 * limit))
    ax.set_title(f"$1 + V_{{rel}}$ = {moment:.2f}, against the bound {2 * np.e:.2f}")
    ax.legend()
    plt.show()
    return gaps.max() <= limit and moment <= 2 * np.e


assert show_balance(BETA)

# %% [markdown]
# Every gap lies in the band, though the leftover one at 0 is allowed to be shorter. The true
# variance is far below the bound.

# %% tags=["nbval-ignore-output"]
slider = FloatSlider(0.5, min=0.1, max=3, step=0.1, continuous_update=False)
_ = interact(show_balance, beta=slider)

# %% [markdown]
# ## 7. The algorithm and its cost
#
# **Algorithm 2.2** averages $r$ copies of $W$ and of $V$, and returns $\bar W/\bar V$.
#
# **Theorem 3.1.** Let $H$ have one sign, with $|H|$ either 0 or between 1 and $n$. Take $\eta =
# 2/(2 + \ln 2n)$, $d$ and $k$ as in section 5, and
#
# $$r = \frac{20e\,(1 + \tilde\varepsilon)^2}{\tilde\varepsilon^2},
#   \qquad \tilde\varepsilon = \sqrt{1 + \varepsilon} - 1.$$
#
# Then the estimate is within a factor $1 + \varepsilon$ with probability at least $3/4$.
#
# **Derivation.** Steps 1 and 2 fail with probability 1% and 4%. Give each average 10%, and the
# factor $1 + \tilde\varepsilon = \sqrt{1 + \varepsilon}$. Its nearer edge is the lower one, at a
# relative distance $\tilde\varepsilon/(1 + \tilde\varepsilon)$. Chebyshev's inequality, with
# $V_{rel} \le 2e/r$, fixes $r$.

# %%
eps, r = sp.symbols("eps r", positive=True)
tilde = sp.sqrt(1 + eps) - 1
assert_nonnegative(x - (1 - 1 / (1 + x)))
(repeats,) = sp.solve(2 * sp.E / r / (1 - 1 / (1 + x)) ** 2 - sp.Rational(1, 10), r)
repeats, printed = repeats.subs(x, tilde), 2 * sp.E * sp.sqrt(10) / tilde**2

assert_implements(theorems.repeats, repeats, eps=(0.001, 1.0))
assert_implements(partial(theorems.repeats, printed=True), printed, eps=(0.001, 1.0))
chebyshev = (repeats / printed / 10).subs(eps, 0.1)
print(
    f"with the printed r, Chebyshev allows each average to fail {float(chebyshev):.0%} of the time"
)

# %% [markdown]
# The paper prints $r = 2e\sqrt{10}/\tilde\varepsilon^2$, which its proof does not support. The
# package uses the derived $r$; `constants="printed"` selects the other.
#
# **Theorems 1.1 and 3.2** count the draws. A run of TPA takes $q + 1$ on average, and there are
# $5 + \lceil k\rceil$ runs; Jensen's inequality lets $q + 1$ replace $\hat q + 1/2$ in the
# logarithm. The schedule has at most $qk/d + 2$ points on average, each drawn $\lceil r\rceil$
# times. With $\Lambda = \ln(200(q + 1)/\eta)$, the mean number of draws is at most
#
# $$(q + 1)\Big(6 + \frac{4(22\Lambda + 1)}{3\eta}\Big) + \Big(\frac{4q}{3\eta} + 2\Big)(r + 1).$$
#
# For $n \ge 4$, $\varepsilon \le 0.1$ and the printed $r$, the paper simplifies that to
#
# $$(q + 1)\Big(5 + \frac2\eta\Big(14.9\,\Lambda + \frac{48.2}{\varepsilon^2}\Big)\Big),$$
#
# which is its (1.4) with the $q + 1$ of $\Lambda$ moved inside the logarithm. The best earlier
# bound, (1.3), is $10^8 q(\ln n + \ln q)^5/\varepsilon^2$.

# %%
log_term = scaled.subs(guess, q + sp.S.Half)
draws = (q + 1) * (5 + rate.subs(d, 22 * log_term + 1) + 1) + (q * rate / d + 2) * (repeats + 1)
published = (q + 1) * (
    5 + 2 / eta * (sp.Rational("14.9") * log_term + sp.Rational("48.2") / eps**2)
)
earlier = 10**8 * q * (sp.log(n) + sp.log(q)) ** 5 / eps**2  # (1.3)

RANGES = {"q": (1.0, 99.0), "n": (4.0, 999.0), "eps": (0.01, 0.1)}
assert_implements(theorems.expected_draws, draws.subs(eta, balance), **RANGES)
assert_implements(
    partial(theorems.expected_draws, printed=True), published.subs(eta, balance), **RANGES
)
assert_implements(theorems.previous_draws, earlier, **RANGES)

assert_nonnegative((x - ((1 + x) ** 2 - 1) / sp.Rational("2.05")) / x, x=(0, sp.Rational(1, 20)))
for name, factor in [("printed", 2 * sp.E * sp.sqrt(10)), ("20e alone", 20 * sp.E)]:
    print(f"{name}: {float(factor * sp.Rational(2, 3) * sp.Rational('2.05') ** 2):.1f}")

# %% [markdown]
# For $\varepsilon \le 0.1$ we have $\tilde\varepsilon \ge \varepsilon/2.05$, which is how the
# printed $r$ gives 48.2. The factor $20e$ alone would make it 152.3, and $(1 +
# \tilde\varepsilon)^2$ adds up to a tenth more. Now we run the algorithm with both constants.

# %%
betas = np.array([0.1, 0.25, 0.5, 0.88, 1.3])
qs = z(betas) - z(0)
_, ax = plt.subplots()
for constants, role in [("proved", "bound"), ("printed", "sharper")]:
    models = [mcb.DensityOfStates(energies, counts, beta) for beta in betas]
    results = [mcb.paired_product(each, alpha=0.25, constants=constants, rng=0) for each in models]
    assert np.all(np.abs([result.log_value for result in results] - z(betas)) <= np.log(1.1))
    bounds = [
        theorems.expected_draws(each, SPAN, 0.1, printed=constants == "printed") for each in qs
    ]
    ax.semilogy(qs, bounds, color=COLORS[role], label=f"{constants}: bound")
    ax.semilogy(
        qs, [result.cost.draws for result in results], "o", color=COLORS[role], label="measured"
    )
ax.semilogy(
    qs,
    [theorems.previous_draws(each, EDGES, 0.1) for each in qs],
    color=COLORS["failure"],
    label="(1.3)",
)
ax.set(xlabel="$q$", ylabel="draws, at precision 0.1")
ax.legend(ncols=3, loc="center")
plt.show()

# %% [markdown]
# The measured cost sits on the bound, which is about a mean, and eight or nine orders of magnitude
# below (1.3), the bound of the adaptive algorithm that came before. A factor of 3 to 9 in that
# comes from the unit of $H$: the package measures it in its least nonzero value, so that $n = 8$,
# while (1.3) needs whole numbers and is drawn with $n = 32$.
#
# For any other $\alpha$, take [the median](03_median_trick.ipynb) of several runs. Here is the
# front door on a real Ising model, with real exact samples.

# %%
real = mcb.Ising(nx.cycle_graph(4), beta=0.3)
result = mcb.partition_function(real, eps=0.3, alpha=0.05, method="paired_product", rng=0)
runs = len(result.details["schedules"])
assert median.exact_failure(1 / 4, runs) <= 0.05 < median.exact_failure(1 / 4, runs - 2)
print(
    result,
    f"{runs} runs, {result.cost.draws:,} draws",
    f"exact ln Z = {mcb.exact_log_partition(real):.3f}",
    sep="\n",
)

# %% [markdown]
# ## 8. Without the balanced schedule
#
# Pairing alone is not enough. Take a model with a sharp transition: a tiny share $e^{-990}$ of the
# states have energy $-1000$, and the rest have energy 0. Nothing happens until $\beta = 0.99$, and
# then $z$ shoots up. A schedule that ignores $z$ steps right over that, even with as many steps as
# the balanced one.


# %%
def sharp_z(beta):
    return np.logaddexp(0, 1000 * beta - 990)


sharp = mcb.DensityOfStates([0, -1000], np.exp([495, -495]), beta=1)
adaptive = np.array(mcb.paired_product(sharp, eps=1, alpha=0.25, rng=0).details["schedules"][0])
for name, points in [("even", np.linspace(0, 1, len(adaptive))), ("balanced", adaptive)]:
    middles = (points[1:] + points[:-1]) / 2
    moment = np.exp(np.sum(sharp_z(points[1:]) + sharp_z(points[:-1]) - 2 * sharp_z(middles)))
    assert (moment <= 2 * np.e) == (name == "balanced")
    print(f"{name}, {len(middles)} steps: 1 + V_rel = {moment:.3g}")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** TPA alone gives an interval. How many draws does it need for 10% at 95% on our
# example, and how does that grow with $q$?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The count has variance k q, so k is about 1.96^2 q / ln(1.1)^2, and each run costs q + 1.
# So the cost is of order q^2.
result = mcb.tpa(model, rate=1.96**2 * TRUE_Q / np.log(1.1) ** 2, rng=0)
print(f"{result.cost.draws:.1e} draws, half-width {np.diff(result.log_interval)[0] / 2:.3f}")

# %% [markdown]
# **Exercise 2.** Show that the paired estimator has zero variance when $H$ is constant.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Then z is a straight line.
assert_identity(one_step.subs({z_0: -b * H, z_1: -(b + h) * H, z_2: -(b + 2 * h) * H}), 0)

# %% [markdown]
# **Exercise 3.** Shifting $H$ to be nonnegative changes $q$. Which sign is cheaper here?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# H >= 0, which has the smaller q: at this temperature most edges agree.
for name, shifted in [("H <= 0", energies), ("H >= 0", energies + EDGES)]:
    result = mcb.paired_product(
        mcb.DensityOfStates(shifted, counts, BETA), eps=0.3, alpha=0.25, rng=0
    )
    ratio = logsumexp(-BETA * shifted, b=counts) - z(0)
    print(f"{name}: q = {abs(ratio):.1f}, {result.cost.draws:.1e} draws")

# %% [markdown]
# ## Sources
#
# - Huber, *Approximation algorithms for the normalizing constant of Gibbs distributions* (2015). We
#   correct the number of repeats, the definition of $\hat q$, the use of Lemma 3.1 and the form of
#   (1.4). His Lemma 3.3 bounds $1 + V_{rel}$, and its proof needs no integers, only a gap above 0.
# - As cited there: Huber and Schott for TPA; Bezáková et al. for the fixed schedule; Štefankovič,
#   Vempala and Vigoda for (1.3).
