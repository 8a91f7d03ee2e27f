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
# # Cheaper guarantees: the midpoint estimator and the sandwich
#
# We want a partition function $Z$ to within a factor $1 + \varepsilon$, except with probability
# $\alpha$. For [the Ising model](00_tour.ipynb) on a $16 \times 16$ torus at $\beta = 0.44$, with
# $\varepsilon = 0.1$ and $\alpha = 0.05$, [the paired product](09_paired_product.ipynb) asks for
# over a hundred million exact samples. **How much of that is the price of rigor?** Very little.
#
# The *midpoint estimator* needs 370,643 samples, a number known in advance (Theorem 1). The
# *sandwich* needs one or two hundred, as in the tour, and a long run of a Markov chain for each. It
# bounds a mean by betting (Theorem 2), and bets on chains that run toward the model and away from
# it, however badly they mix (Theorem 3 and Corollary 3). Its samples need not even be quite exact
# (Theorem 4), which lets us count matchings and colorings. We claim no novelty: both methods
# assemble known ingredients.
# [The second part](10b_what_precision_costs.ipynb) compares their costs with those of the older
# methods.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from itertools import pairwise

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy.special import expit

import mcbounds as mcb
from mcbounds.bounds import betting, midpoint, relaxation, sandwich
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("x y u s a m")
paper.let("beta R alpha eps c d L t", "positive")
paper.let("l i k n", "count")
paper.let("f(x) z(x)")
paper.let("g(i)", latex="g_{#1}")
paper.let("phi(i, x)", "positive", latex=r"\varphi_{#1}#<2>")
paper.let("G(k)", latex="G_{#1}")
paper.let("Y(i)", "random", latex="Y_{#1}")
paper.let("X", "random")
ALPHAS = (1e-9, 0.5)

# %% [markdown]
# ## 1. The midpoint estimator
#
# A model has states $k = 1, \dots, n$. State $k$ has a *gain* $G_k$, which is minus its energy,
# and all gains lie in an interval $[a, a + R]$. At inverse temperature $x$ the state has
# probability $e^{x G_k}/Z(x)$. We know $Z(0) = n$, and want $Z(\beta)$ for some $\beta > 0$.
#
# We need only two facts about $\ln Z$. It is convex, so it lies above its tangents. And its slope
# is the mean gain, so it lies between $a$ and $a + R$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("Z(x)", "Sum(exp(x*G(k)), (k, 1, n))")
mean_of = "Sum({}*exp(x*G(k)), (k, 1, n))/Z(x)".format
jensen = cite("Jensen", convex="exp(_)", x="(y - x)*G(k)", over=mean_of("_"))
tangent = paper.derive(
    "log(Z(y)) - log(Z(x))",
    ("=", f"log({mean_of('exp((y - x)*G(k))')})"),
    (">=", f"log(exp({mean_of('(y - x)*G(k)')}))", jensen),
    ("=", "(y - x)*diff(log(Z(x)), x)"),
    every="y",
    label="Lemma 1",
)
slopes = paper.derive(
    "a",
    ("=", mean_of("a")),
    ("<=", mean_of("G(k)"), "this is the slope"),
    ("<=", mean_of("(a + R)")),
    ("=", "a + R"),
    hence="a <= diff(log(Z(x)), x) <= a + R",
    given=[BOUNDED := "forall((k, 1, n), a <= G(k) <= a + R)"],
    every="x",
    label="Lemma 2",
)

# %% [markdown]
# For now we forget the states, and let $z$ be any smooth function with these two properties.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("slope(x)", "diff(z(x), x)", latex="z'#<1>")
convex = paper.assume(
    "Assumption 1",
    "forall(x, y, z(y) - z(x) >= (y - x)*slope(x))",
    "forall(x, a <= slope(x) <= a + R)",
    title="what Lemmas 1 and 2 give",
)

# %% [markdown]
# The target $q = z(\beta) - z(0)$ is the area under the slope $z'$. The estimator is the midpoint
# rule for that area, with each height replaced by *a single sample*:
#
# 1. Cut $[0, \beta]$ into $l$ steps of width $h$, with midpoints $b_1, \dots, b_l$.
# 2. Draw one exact sample at each $b_i$, independently. Let $Y_i$ be its gain.
# 3. Return $S$, the sum of the areas $h Y_i$, as the estimate of $q$.
#
# The error will depend on one small number $v$, the width of a step times the range of the gains.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("q", "z(beta) - z(0)")
paper.define("h", "beta/l")
paper.define("b(i)", "(i - 1/2)*h", latex="b_{#1}")
paper.define("S", "h*Sum(Y(i), (i, 1, l))")
_ = paper.define("v", "h*R")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SPINS, STEPS = 12, 8  # independent spins of gain 0 or 1, with a rare upper state
middles, fine = (np.arange(STEPS) + 0.5) / STEPS, np.linspace(0, 1, 200)
gains = np.random.default_rng(0).binomial(SPINS, expit(6 * middles - 3))
_, ax = plt.subplots(figsize=(6.4, 3))
ax.bar(middles, gains, 0.97 / STEPS, color=COLORS["estimate"], alpha=0.3)
ax.plot(middles, gains, "o", color=COLORS["estimate"], label="sampled gain $Y_i$")
ax.plot(
    fine, SPINS * expit(6 * fine - 3), color=COLORS["truth"], label="slope $z'$"
)
ax.set(xlabel=r"inverse temperature, as a share of $\beta$", ylabel="gain")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 1. Twelve independent spins, each of gain 0 or 1. The area under the curve is $q$, and
# the area of the bars is $S$. Each bar is noisy, but the errors are independent and each is
# multiplied by the small width $h$.*
#
# The moment generating function $\varphi_i$ of a sample is a ratio of partition functions, since
# $\sum_k e^{x G_k} e^{b G_k}/Z(b) = Z(b + x)/Z(b)$. That is all we use of its law. The samples are
# independent, so their generating functions multiply. The result is exact, in terms of a sum
# $\Phi(u)$ over the midpoints, each shifted by $u$ steps.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("Phi(u)", "Sum(z(b(i) + u*h), (i, 1, l))")
draws = paper.assume(
    "Assumption 2",
    "forall(x, i, phi(i, x) == E(exp(x*Y(i))))",
    "forall(x, i, phi(i, x) == exp(z(b(i) + x) - z(b(i))))",
    title="independent exact samples",
)
FACTORS = "Product(E(exp(s*h*Y(i))), (i, 1, l))"
apart = cite("independence", f"E(Product(exp(s*h*Y(i)), (i, 1, l))) == {FACTORS}")
generating = paper.derive(
    "log(E(exp(s*S)))",
    ("=", f"log({FACTORS})", apart),
    ("=", "log(Product(phi(i, s*h), (i, 1, l)))", draws),
    ("=", "log(Product(exp(z(b(i) + s*h) - z(b(i))), (i, 1, l)))", draws),
    ("=", "Phi(s) - Phi(0)"),
    label="Lemma 3",
)

# %% [markdown]
# The slope of $\Phi$ is a Riemann sum for $q$, on a shifted grid. By convexity each of its terms
# is at most the rise of $z$ over the next step, and at least the rise over the previous one. Those
# rises telescope, like the differences of any sequence $g_i$. What remains is $q$ with both of its
# ends moved, and moving them by one step changes it by at most $v$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
telescope = paper.derive(
    "Sum(g(i + 1) - g(i), (i, 1, l))", ("=", "g(l + 1) - g(1)"), label="Lemma 4"
)
RIEMANN = "Sum(h*slope(b(i) + u*h), (i, 1, l))"
above = paper.derive(
    "diff(Phi(u), u)",
    ("=", RIEMANN),
    ("<=", "Sum(z(b(i + 1) + u*h) - z(b(i) + u*h), (i, 1, l))", convex),
    (
        "=",
        "z(beta + (u + 1/2)*h) - z((u + 1/2)*h)",
        telescope.at(g="lambda j: z(b(j) + u*h)"),
    ),
    ("<=", "q + (u + 1/2)*h*(slope(beta + (u + 1/2)*h) - slope(0))", "tangents"),
    ("<=", "q + (u + 1/2)*v", "range of the slope"),
    given=["u >= 0"],
    every="u",
    label="Lemma 5",
)
below = paper.derive(
    "diff(Phi(u), u)",
    (">=", "Sum(z(b(i) + u*h) - z(b(i - 1) + u*h), (i, 1, l))", convex),
    (
        "=",
        "z(beta + (u - 1/2)*h) - z((u - 1/2)*h)",
        telescope.at(g="lambda j: z(b(j - 1) + u*h)"),
    ),
    (">=", "q + (u - 1/2)*h*(slope(beta) - slope((u - 1/2)*h))", "tangents"),
    (">=", "q + (u - 1/2)*v", "range of the slope"),
    given=["u <= 0"],
    every="u",
    label="Lemma 6",
)

# %% [markdown]
# A linear bound on a slope integrates to a quadratic bound on the function. If $s \ge 0$, Lemma 5
# gives $\Phi(s) - \Phi(0) \le sq + vs(s + 1)/2$. If $s < 0$, Lemma 6 and the function $\Phi(-u)$
# give $\Phi(s) - \Phi(0) \le sq + vs(s - 1)/2$. On each side that is the generating function of a
# normal law with variance $v$, shifted by $v/2$ for the bias of the midpoint rule.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
integrate = paper.derive(
    "f(s) - f(0)",
    ("=", "Integral(diff(f(u), u), (u, 0, s))"),
    ("<=", "Integral(m + (u + 1/2)*c, (u, 0, s))"),
    ("=", "m*s + c*s*(s + 1)/2"),
    given=[
        "s >= 0",
        "forall(u, implies(u >= 0, diff(f(u), u) <= m + (u + 1/2)*c))",
    ],
    label="Lemma 7",
)
rightward = integrate.at(f="Phi", m="q", c="v")
leftward = integrate.at(f="lambda u: Phi(-u)", s="-s", m="-q", c="v")
cumulant = paper.derive(
    "log(E(exp(s*(S - q))))",
    ("=", "Phi(s) - Phi(0) - s*q", generating),
    ("<=", "v*abs(s)*(abs(s) + 1)/2", above, below, rightward, leftward),
    given=[convex, draws],
    cases="s >= 0",
    label="Lemma 8",
)
cumulant.implemented_by(
    midpoint.cumulant_bound,
    s="s",
    v="v",
    over={"s": (-9.0, 9.0), "beta": (0.1, 2.0), "R": (1.0, 50.0), "l": (1, 99)},
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def cumulants(rarity):
    def z(x):
        return np.logaddexp(0, 10 * x - rarity)

    middles, grid = (np.arange(20) + 0.5) / 20, np.linspace(-8, 8, 65)
    exact = [np.sum(z(middles + s / 20) - z(middles)) for s in grid]
    exact -= grid * (z(1) - z(0))
    bound = np.array([midpoint.cumulant_bound(s, v=10 / 20) for s in grid])
    assert np.all(exact <= bound + 1e-12)
    assert rarity != 5 or exact[-1] > 0.8 * bound[-1]
    _, ax = plt.subplots(figsize=(6.4, 3))
    ax.plot(grid, bound, color=COLORS["bound"], label="Lemma 8")
    ax.plot(grid, exact, ".", color=COLORS["truth"], label="exact")
    ax.set(xlabel="$s$", ylabel=r"$\ln E\,e^{s(S-q)}$", title=f"rarity {rarity}")
    ax.legend(loc="upper center")
    plt.show()


cumulants(rarity=5)

# %% [markdown]
# *Figure 2. The gain is 0 or 10, and $e^{\text{rarity}}$ times as many states have gain 0. We take
# $\beta = 1$ and $l = 20$. At rarity 5, $z'$ sweeps nearly its whole range, and the bound is close.
# The slider moves the transition out of $[0, \beta]$, and the bound becomes loose.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
RARITIES = [-5, 0, 5, 10, 15]
slider = SelectionSlider(options=RARITIES, value=0, continuous_update=False)
_ = interact(cumulants, rarity=slider)

# %% [markdown]
# Chernoff's method turns a generating function into a tail. For any $t > 0$ and any margin
# $d > 0$, one of two exponentials exceeds 1 as soon as a variable $X$ leaves $[-d, d]$. We then
# take $X = S - q$, with Lemma 8 at $s = t$ and at $s = -t$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
chernoff = paper.derive(
    "Pr(abs(X) > d)",
    ("<=", "E(exp(t*(X - d)) + exp(t*(-X - d)))"),
    ("<=", "2*exp(m - t*d)"),
    given=["log(E(exp(t*X))) <= m", "log(E(exp(-t*X))) <= m"],
    label="Lemma 9",
)
tail = paper.derive(
    "Pr(abs(S - q) > d)",
    (
        "<=",
        "2*exp(v*t*(t + 1)/2 - t*d)",
        cumulant.at(s="t"),
        cumulant.at(s="-t"),
        chernoff.at(X="S - q", m="v*t*(t + 1)/2"),
    ),
    given=[convex, draws],
    label="Lemma 10",
)

# %% [markdown]
# Write $L = \ln(2/\alpha)$. The exponent is least at $t = d/v - 1/2$, and we want it to be $-L$
# there. Solving for $l$ gives the number of draws $l_0$, and with it the best value $t_0$. More
# draws only help. For a small margin, $l_0$ is about $2\beta R L/d^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
needed = paper.define("l_0", "beta*R*(sqrt(L + d) + sqrt(L))**2/(2*d**2)")
paper.define("t_0", "(L + sqrt(L)*sqrt(L + d))/d")
exponent = paper.derive(
    "v*t_0*(t_0 + 1)/2 - t_0*d",
    ("<=", "beta*R/l_0*t_0*(t_0 + 1)/2 - t_0*d"),
    ("=", "-L"),
    given=["l >= l_0"],
    label="Lemma 11",
)

# %%
midpoint_bound = paper.derive(
    "Pr(abs(S - q) > d)",
    ("<=", "2*exp(v*t_0*(t_0 + 1)/2 - t_0*d)", tail.at(t="t_0")),
    ("<=", "2*exp(-L)", exponent),
    ("=", "alpha"),
    given=[convex, draws, "l >= l_0", "L == log(2/alpha)"],
    label="Theorem 1",
    title="the midpoint estimator",
)

# %% [markdown]
# It remains to put $z = \ln Z$. Lemma 1 holds at every $x$, and with Lemma 2 it supplies
# Assumption 1. So only the range of the gains and the law of the samples are left as hypotheses.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tangents = paper.derive(
    "diff(log(Z(x)), x)",
    ("=", mean_of("G(k)")),
    hence=(
        "forall(y, log(Z(y)) - log(Z(x)) >= (y - x)*diff(log(Z(x)), x))",
        tangent,
    ),
    every="x",
    label="Corollary 1",
)
for_gains = midpoint_bound.at(z="lambda x: log(Z(x))")
_ = paper.derive(
    "Pr(abs(S - (log(Z(beta)) - log(Z(0)))) > d)",
    ("<=", "alpha", tangents, slopes, for_gains),
    given=[
        BOUNDED,
        "forall(x, i, phi(i, x) == E(exp(x*Y(i))))",
        "forall(x, i, phi(i, x) == Z(b(i) + x)/Z(b(i)))",
        "l >= l_0",
        "L == log(2/alpha)",
    ],
    label="Corollary 2",
    title="for any model",
)

# %% [markdown]
# With $d = \ln(1 + \varepsilon)$, the estimate $Z(0)\,e^S$ is within a factor $1 + \varepsilon$ of
# $Z(\beta)$. The gains need not be integers or of one sign, and there is no pilot run and no
# median. The $16 \times 16$ torus has 512 edges, each worth $\pm 1$, so $R = 1024$.

# %%
torus = mcb.Ising(nx.grid_2d_graph(16, 16, periodic=True), beta=0.44)
plan = mcb.plan_partition(torus, eps=0.1, alpha=0.05, method="midpoint")
print(f"{plan.length:,} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
needed.at(L="log(2/alpha)", d="log(1 + eps)").implemented_by(
    midpoint.draws_needed,
    span="beta*R",
    eps="eps",
    alpha="alpha",
    over={
        "beta": (0.1, 2.0),
        "R": (1.0, 1e3),
        "eps": (0.001, 1.0),
        "alpha": ALPHAS,
    },
)
assert plan.length == np.ceil(
    needed.value(beta=0.44, R=1024, L=np.log(40), d=np.log(1.1))
)

# %% [markdown]
# Could fewer draws do? In the model of Figure 2, $S$ counts successes in independent trials, so
# its law can be computed exactly. At $\varepsilon = 1/2$ and $\alpha = 10^{-9}$ the plan is safe,
# and four fifths of it is not.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def exact_miss_rate(count, d):
    law = np.ones(1)
    for chance in expit(10 * (np.arange(count) + 0.5) / count - 5):
        law = np.convolve(law, [1 - chance, chance])
    return law[abs(10 * np.arange(count + 1) / count - 5) > d].sum()  # q is 5


for share in (1, 0.8):
    count = int(
        np.ceil(share * midpoint.draws_needed(span=10, eps=0.5, alpha=1e-9))
    )
    rate = exact_miss_rate(count, d=np.log(1.5))
    assert (rate <= 1e-9) == (share == 1)
    print(f"{count:,} draws miss with probability {rate / 1e-9:.2f} times alpha")

# %% [markdown]
# ## 2. The betting bound
#
# Exact samples are dear, and steps of a Markov chain are cheap. But estimates made from chains can
# have a huge, unknown variance. So we first need a confidence bound that asks for no variance at
# all. The letters of section 1 are now free again.
#
# Values $W_1, W_2, \dots \ge 0$ arrive one at a time. Write $\mathbb{E}_r$ for the mean given the
# past: the first $r$ values, and whatever else has shaped the next one. We assume only that
# $\mathbb{E}_r W_{r+1} \le \theta$, and want a lower bound on $\theta > 0$. The values need not be
# independent or alike. In particular they may come in *stages*, each designed after looking at the
# earlier ones.
#
# To test a claim that the mean is only $m$, bet against it. A stake of one coin on value $i$
# returns $W_i/m$ coins. We split one coin over $J$ accounts. Account $j$ starts with the share
# $c_j \ge 0$, and stakes the fraction $s_{j,i} \in [0, 1]$ of its holdings on value $i$. Shares
# and stakes are fixed beforehand. After $r$ values the account has grown by the factor
# $A_{j,r}(m)$, and our wealth is $M_r(m)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper = Paper()
paper.let("alpha theta m stake", "positive")
paper.let("J i j k", "count")
paper.let("r n t", "natural")
paper.let("b", "nonnegative")
paper.let("c(j)", "nonnegative", latex="c_{#1}")
paper.let("s(j, i)", "nonnegative", latex="s_{#1,#2}")
paper.let("W(i)", "nonnegative random", latex="W_{#1}")
paper.let("F(r)", "kernel", latex=r"\mathbb{E}_{#1}#[2]")
paper.let("X B", "nonnegative random")
paper.let("N", "natural random")

account = paper.define(
    "A(j, r, m)",
    "Product(1 - s(j, i) + s(j, i)*W(i)/m, (i, 1, r))",
    latex="A_{#1,#2}(#3)",
)
paper.define("M(r, m)", "Sum(c(j)*A(j, r, m), (j, 1, J))", latex="M_{#1}(#2)")
stakes = paper.assume(
    "Assumption 3",
    "Sum(c(j), (j, 1, J)) <= 1",
    "forall(j, i, s(j, i) <= 1)",
    title="one coin, and no borrowing",
)
fair = paper.assume(
    "Assumption 4",
    "forall(r, F(r, W(r + 1)) <= theta)",
    "forall(j, r, F(r, A(j, r, theta)) == A(j, r, theta))",
    "forall(j, r, X, F(r, A(j, r, theta)*X) == A(j, r, theta)*F(r, X))",
    title="a bounded mean, and a known past",
)

# %% [markdown]
# The last two lines say only that an account is known once its $r$ values are, and so acts as a
# constant in $\mathbb{E}_r$. At $m = \theta$ the game is at best fair, for each account and hence
# for their sum. The wealth is a nonnegative *supermartingale*.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
STAKE = "s(j, r + 1)"
one_account = paper.derive(
    "F(r, A(j, r + 1, theta))",
    ("=", f"F(r, A(j, r, theta)*(1 - {STAKE} + {STAKE}*W(r + 1)/theta))"),
    ("=", f"A(j, r, theta)*(1 - {STAKE} + {STAKE}*F(r, W(r + 1))/theta)", fair),
    ("<=", "A(j, r, theta)", fair),
    given=[stakes],
    label="Lemma 12",
)
supermartingale = paper.derive(
    "F(r, M(r + 1, theta))",
    ("=", "Sum(c(j)*F(r, A(j, r + 1, theta)), (j, 1, J))"),
    ("<=", "M(r, theta)", one_account),
    given=[stakes, fair],
    label="Lemma 13",
)

# %% [markdown]
# We reject a claim $m$ once it has made us rich, $M_r(m) \ge 1/\alpha$. A larger claim pays less
# on every bet. So if we have rejected some claim $b$ above $\theta$, we have rejected $\theta$
# too.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
falls = paper.derive(
    "M(r, m)",
    ("<=", "M(r, theta)", "factor by factor"),
    given=[stakes, "m >= theta"],
    label="Lemma 14",
)
rejected = paper.derive(
    "ind(b > theta)",
    ("<=", "ind(M(r, theta) >= 1/alpha)", falls.at(m="b")),
    given=[stakes, "implies(b > 0, M(r, b) >= 1/alpha)"],
    cases="b > theta",
    label="Lemma 15",
)

# %% [markdown]
# Ville's inequality says that a nonnegative supermartingale *ever* reaches a level with
# probability at most its starting value divided by that level. Lemma 13 is its hypothesis. Now let
# $B$ be any claim that was rejected at some time $N$, or 0 if there is none. Both may depend on
# all the data, in any way.

# %%
rich = "Pr(M(N, theta) >= 1/alpha)"
ville = cite("Ville", chance=rich, start="M(0, theta)", level="1/alpha")
betting_bound = paper.derive(
    "Pr(B > theta)",
    ("<=", rich, rejected.at(r="N", b="B")),
    ("<=", "alpha*M(0, theta)", supermartingale, ville),
    ("<=", "alpha", stakes),
    given=[stakes, fair, "implies(B > 0, M(N, B) >= 1/alpha)"],
    label="Theorem 2",
    title="the betting bound",
)

# %% [markdown]
# So the largest claim rejected so far is a lower confidence bound on $\theta$. It holds at all
# times at once: we may watch it rise, and stop when we like.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
values = np.random.default_rng(0).normal(-0.125, 0.5, (30, 100))  # logs, mean 1
_, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True)
for ax, claim, name in zip(axes, (1, 0.8), ("true", "false"), strict=True):
    for logs in values:
        wealth = np.exp(betting.log_wealth(logs, np.log(claim), stake=0.5))
        role = "bound" if wealth.max() >= 20 else "neutral"
        ax.semilogy(np.arange(101), [1, *wealth], color=COLORS[role], lw=0.7)
    ax.axhline(20, color=COLORS["truth"], ls="--")
    ax.set(xlabel="values seen, $r$", title=f"a {name} claim, $m = {claim}$")
axes[0].set(ylabel="wealth $M_r(m)$", ylim=(1e-4, 1e6))
plt.show()

# %% [markdown]
# *Figure 3. Thirty bettors stake half of their wealth on values of mean 1. Against the true claim
# they seldom touch the dashed line $1/\alpha = 20$. Against a claim that is too low they soon do.
# Those who reach it are blue.*
#
# **Which stakes?** One account that stakes everything holds $\prod_i W_i/m^r$. It rejects every
# claim up to the geometric mean of the values, less a margin that shrinks like $1/r$.
# [The tour](00_tour.ipynb) uses this bound. It is excellent when the values vary little, but one
# zero ruins it for good. So the package spreads its coin:
#
# | Account | Share $c_j$ | Stake $s_{j,i}$ |
# |---|---|---|
# | Bold | 0.8 | 0.95 |
# | Three careful ones | 0.08, 0.04, 0.03 | 0.5, 0.2, 0.05 |
# | Late, for $k = 1, 2, \dots$ | $0.05/(k(k + 1))$ | 0 for the first $2^{k+3}$ values, then 0.95 |
#
# The late accounts forget a poor first stage. The package counts each as empty until it opens,
# which only understates the wealth. However many are opened, the shares fit in one coin.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shares = paper.derive(
    "0.8 + 0.08 + 0.04 + 0.03 + Sum(0.05/(k*(k + 1)), (k, 1, n))",
    ("=", "1 - 0.05/(n + 1)", "the sum telescopes"),
    ("<", "1"),
    label="Lemma 16",
)
account.at(s="lambda j, i: stake", W="lambda i: i").implemented_by(
    betting.log_wealth,
    call=lambda f, r, m, stake: np.exp(
        f(np.log(np.arange(1, r + 1)), log_mean=np.log(m), stake=stake)[-1]
    ),
    over={"r": (1, 9), "m": (0.5, 5.0), "stake": [0.05, 0.5, 0.95, 1.0]},
)
ACCOUNTS = [(0.8, 0.95, 0), (0.08, 0.5, 0), (0.04, 0.2, 0), (0.03, 0.05, 0)]
ACCOUNTS += [(0.05 / (k * (k + 1)), 0.95, 2 ** (k + 3)) for k in (1, 2, 3)]


def peak_wealth(values, claim):
    """The largest M_r(claim) of the table's accounts."""
    wealth = np.zeros(len(values))
    for share, stake, wait in ACCOUNTS:
        wealth[wait:] += share * np.cumprod(
            1 - stake + stake * values[wait:] / claim
        )
    return wealth.max()


assert betting.log_lower_bound([-np.inf], alpha=0.05) == -np.inf  # none is rejected
# At the package's bound, the table's accounts have just reached 1/alpha.
for values in ([0, 0.4, 0.9] + [1] * 97, [0] * 16 + [1], [1] * 9 + [0] * 9, [3]):
    with np.errstate(divide="ignore"):
        lowest = np.exp(betting.log_lower_bound(np.log(values), alpha=0.05))
    assert 20 <= peak_wealth(np.array(values), lowest) < 20 * (1 + 1e-7)

# %% [markdown]
# Theorem 2 has little to spare. Take a lottery ticket with mean $\theta = 1$, which pays 24.6 or
# nothing. A win on the very first ticket already lifts the package's bound above the truth.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
PRIZE = 24.6
assert betting.log_lower_bound([np.log(PRIZE)], alpha=0.05) > 0
assert betting.log_lower_bound([np.log(20)], alpha=0.05) <= 0
print(f"At alpha = 0.05 that has probability {1 / PRIZE / 0.05:.2f} times alpha")

# %% [markdown]
# ## 3. The sandwich
#
# Now we make values whose mean is a ratio of partition functions. Take any state space, and write
# $\mu(f)$ for the sum or integral of a function $f$ over it. A *path* is a list of unnormalized
# densities $p_0, \dots, p_n \ge 0$, with totals $Z_t = \mu(p_t)$. It leads from an easy model,
# whose $Z_0$ is known, to the one we want. Our target is $\theta = Z_n/Z_0$.
#
# For each $t$ we have a Markov chain $K_t$ that leaves $p_t$ invariant. As usual $K_t X$ is the
# mean of a function $X$ after one move. We assume nothing about mixing or reversibility: the chain
# may even stand still. *Annealed importance sampling* walks along the path, and keeps a weight
# that corrects for the chain's lag.
#
# 1. A **forward run** starts at an exact sample $x$ of $p_0$, with weight 1.
# 2. For $t = 1, \dots, n$, it multiplies the weight by $p_t(x)/p_{t-1}(x)$, and then moves $x$ by
#    $K_t$. Its final weight is $W$.
# 3. A **reverse run** starts at an exact sample $x$ of $p_n$, with weight 1.
# 4. For $t = n - 1, \dots, 0$, it multiplies the weight by $p_t(x)/p_{t+1}(x)$, and then moves $x$
#    by $K_t$. Its final weight is $V$.
#
# Hard constraints make densities vanish, so we write $w(f, g)$ for the ratio $g/f$, and take it to
# be 0 where $f$ is.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("mu", "measure", latex=r"\mu#<1>")
paper.let("K(t)", "kernel", latex="K_{#1}#(2)")
paper.let("p(t)", "nonnegative random", latex="p_{#1}")
paper.let("U(t)", "nonnegative random", latex="U_{#1}")
paper.let("U2(t)", "nonnegative random", latex="U'_{#1}")
paper.let("f g", "nonnegative random")
paper.let("forward", "nonnegative random", latex="W")
paper.let("reverse", "nonnegative random", latex="V")

paper.define("Z(t)", "mu(p(t))", latex="Z_{#1}")
paper.define("w(f, g)", "g/f if f > 0 else 0")
invariant = paper.assume(
    "Assumption 5",
    "forall(t, X, mu(p(t)*K(t, X)) == mu(p(t)*X))",
    title="invariance",
)

# %% [markdown]
# The whole argument is in one step. Reweighting turns any density $f$ into $p_t$, except that it
# cannot create mass where $f$ had none. The move then leaves $p_t$ alone.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
one_step = paper.derive(
    "mu(f*w(f, p(t))*K(t, X))",
    ("<=", "mu(p(t)*K(t, X))", "equal if no mass is lost"),
    ("=", "mu(p(t)*X)", invariant),
    label="Lemma 17",
)

# %% [markdown]
# To chain the steps, let $U_t(x)$ be the mean of the factors that a forward run has yet to
# collect, when it stands at $x$ after step $t$. Let $U'_t(x)$ be the same for a reverse run that
# has come down to $p_t$. In these terms the algorithm reads as follows.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
going_up = paper.assume(
    "Assumption 6",
    "U(n) == 1",
    "forall((t, 1, n), U(t - 1) == w(p(t - 1), p(t))*K(t, U(t)))",
    "Z(0)*E(forward) == mu(p(0)*U(0))",
    title="a forward run",
)
going_down = paper.assume(
    "Assumption 7",
    "U2(0) == 1",
    "forall(t, U2(t + 1) == w(p(t + 1), p(t))*K(t, U2(t)))",
    "Z(n)*E(reverse) == mu(p(n)*U2(n))",
    title="a reverse run",
)
upward = paper.derive(
    "mu(p(0)*U(0))",
    ("<=", "mu(p(t - 1)*U(t - 1))", cite("induction")),
    ("=", "mu(p(t - 1)*w(p(t - 1), p(t))*K(t, U(t)))", going_up),
    ("<=", "mu(p(t)*U(t))", one_step.at(f="p(t - 1)", X="U(t)")),
    given=[invariant, going_up, "t <= n"],
    induction="t",
    label="Lemma 18",
)
downward = paper.derive(
    "mu(p(t)*U2(t))",
    ("=", "mu(p(t)*w(p(t), p(t - 1))*K(t - 1, U2(t - 1)))", going_down),
    (
        "<=",
        "mu(p(t - 1)*U2(t - 1))",
        one_step.at(f="p(t)", t="t - 1", X="U2(t - 1)"),
    ),
    ("<=", "Z(0)", cite("induction")),
    given=[invariant],
    induction="t",
    label="Lemma 19",
)

# %% [markdown]
# At $t = n$ the two lemmas say that neither weight is too large on average.

# %%
both = "E(forward) <= Z(n)/Z(0) and E(reverse) <= Z(0)/Z(n)"
means = paper.derive(
    "E(forward)",
    ("=", "mu(p(0)*U(0))/Z(0)", going_up),
    ("<=", "mu(p(n)*U(n))/Z(0)", upward.at(t="n")),
    ("=", "Z(n)/Z(0)"),
    hence=(both, downward.at(t="n")),
    given=[invariant, going_up, going_down, "Z(0) > 0", "Z(n) > 0"],
    label="Theorem 3",
    title="the mean weights",
)

# %% [markdown]
# Both bounds are exact when the densities vanish at the same states. As a check we compute the
# means exactly, for five states, six steps and a chain that only drifts around a circle, so that
# it is not reversible. Then we forbid one state at the end of the path. The reverse runs never
# start there, and lose some mass.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def mean_weight(path):
    mass = path[0] / path[0].sum()
    for old, new in pairwise(path):
        mass = mass * np.divide(new, old, out=np.zeros(5), where=old > 0)
        flow = mass * np.divide(new.min(), new, out=np.zeros(5), where=new > 0)
        mass = mass - flow + np.roll(flow, 1)
    return mass.sum() / (path[-1].sum() / path[0].sum())


path = np.random.default_rng(0).uniform(0.2, 2, (7, 5))
for name, last in [("no zeros", 1), ("a zero at the end", 0)]:
    path[-1, -1] = last
    up, down = mean_weight(path), mean_weight(path[::-1])
    assert np.isclose(up, 1) and (np.isclose(down, 1) if last else down < 1)
    print(f"{name}: the means are {up:.3f} and {down:.3f} of their bounds")

# %% [markdown]
# Theorem 3 supplies what betting needs. Let $W_i$ and $V_i$ be the weights of successive runs,
# each with fresh randomness. We may choose the path and the chains of a run from all earlier runs,
# as long as $p_0$ and $p_n$ stay. Given the past they are fixed, so Assumption 4 holds for the
# $W_i$ with $\theta$, and for the $V_i$ with $1/\theta$. (This passage from one run to a run given
# its past is not machine-checked.) A prime marks what belongs to the second bettor, and the proof
# of Theorem 2 serves again.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("V(i)", "nonnegative random", latex="V_{#1}")
paper.let("F2(r)", "kernel", latex=r"\mathbb{E}'_{#1}#[2]")
paper.let("B2", "nonnegative random", latex="B'")
paper.let("N2", "natural random", latex="N'")
paper.define(
    "A2(j, r, m)",
    "Product(1 - s(j, i) + s(j, i)*V(i)/m, (i, 1, r))",
    latex="A'_{#1,#2}(#3)",
)
paper.define("M2(r, m)", "Sum(c(j)*A2(j, r, m), (j, 1, J))", latex="M'_{#1}(#2)")
fair_back = paper.assume(
    "Assumption 8",
    "forall(r, F2(r, V(r + 1)) <= 1/theta)",
    "forall(j, r, F2(r, A2(j, r, 1/theta)) == A2(j, r, 1/theta))",
    "forall(j, r, X, F2(r, A2(j, r, 1/theta)*X) == A2(j, r, 1/theta)*F2(r, X))",
    title="Assumption 4 for the reverse runs",
)
rich = "Pr(M2(N2, 1/theta) >= 1/alpha)"
betting_back = paper.derive(
    "Pr(B2 > 1/theta)",
    ("<=", rich, rejected.at(r="N2", b="B2", W="V", theta="1/theta")),
    (
        "<=",
        "alpha*M2(0, 1/theta)",
        supermartingale.at(W="V", F="F2", theta="1/theta"),
        cite("Ville", chance=rich, start="M2(0, 1/theta)", level="1/alpha"),
    ),
    ("<=", "alpha", stakes),
    given=[stakes, fair_back, "implies(B2 > 0, M2(N2, B2) >= 1/alpha)"],
    label="Lemma 20",
)

# %% [markdown]
# A lower bound $B'$ on $1/\theta$ is an upper bound on $\theta$. With half of $\alpha$ for each
# bettor, $[B, 1/B']$ is a confidence interval. In words: **if every run starts from an exact
# sample, and every move keeps its law, then $B \le \theta \le 1/B'$ with probability at least
# $1 - \alpha$, whenever we stop.** Those two conditions enter through Theorem 3, which gives
# Assumptions 4 and 8.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def rejected_at(level):
    return [
        f"implies(B > 0, M(N, B) >= {level})",
        f"implies(B2 > 0, M2(N2, B2) >= {level})",
    ]


OUTSIDE = "B > theta or B2 > 1/theta"
interval = paper.derive(
    f"Pr({OUTSIDE})",
    ("<=", "Pr(B > theta) + Pr(B2 > 1/theta)"),
    (
        "<=",
        "alpha/2 + alpha/2",
        betting_bound.at(alpha="alpha/2"),
        betting_back.at(alpha="alpha/2"),
    ),
    ("=", "alpha"),
    given=[stakes, fair, fair_back, *rejected_at("2/alpha")],
    label="Corollary 3",
    title="the sandwich",
)

# %% [markdown]
# That completes the package's default method:
#
# 1. Choose a path from pilot runs, which are then discarded.
# 2. Make a stage of forward and reverse runs, and update $B$ and $B'$ after each.
# 3. Stop once $1/B' \le (1 + \varepsilon)^2 B$. Return $[Z_0 B, Z_0/B']$ and its geometric middle.
# 4. If the stage ends first, lengthen the path and go to step 2. Keep all the weights.
#
# A slow chain delays step 3, and cannot make the interval wrong. For the Ising model the path
# raises $\beta$ from 0, and the exact starts come from coupling from the past.
# [Notebook 12](12_inside_the_ising_model.ipynb) proves that its chains satisfy Assumption 5. It
# also derives deterministic bounds on $Z$, which the package uses wherever they are tighter.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
small = mcb.Ising(nx.grid_2d_graph(8, 8, periodic=True), beta=0.44)
result = mcb.partition_function(small, eps=0.1, alpha=0.05, rng=0)
ups, downs, base = (result.details[x] for x in ("forward", "reverse", "log_base"))
truth = mcb.torus_log_partition(8, 8, 0.44)

# The package's interval is that of Corollary 3: each bettor has just reached 2/alpha.
low, high = sandwich.interval(ups, downs, alpha=0.05)
np.testing.assert_allclose(
    result.log_interval, [base + low, base + high], rtol=1e-12
)
for logs, bound in [(ups, low), (downs, -high)]:
    assert 40 <= peak_wealth(np.exp(np.array(logs) - bound), 1) < 40 * (1 + 1e-7)
assert high - low <= 2 * np.log(1.1) and base + low <= truth <= base + high

_, ax = plt.subplots(figsize=(6.4, 3))
for logs, style, label in [
    (np.array(ups), "-", r"forward, $\ln Z_0 + \ln W_i$"),
    (-np.array(downs), "--", r"reverse, $\ln Z_0 - \ln V_i$"),
]:
    ax.ecdf(base + logs, color=COLORS["estimate"], ls=style, label=label)
ax.axvspan(*result.log_interval, color=COLORS["bound"], alpha=0.2, label="interval")
ax.axvline(truth, color=COLORS["truth"], lw=1, label="exact")
ax.set(xlabel=r"$\ln Z$", ylabel="share of runs below")
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% [markdown]
# *Figure 4. The runs of one call, on the $8 \times 8$ torus at $\beta = 0.44$. Forward runs lie
# slightly below the truth on the whole, and reverse runs slightly above. The interval is much
# narrower than either cloud.*
#
# ## 4. Certified starts
#
# Matchings and colorings have no exact sampler here, but they have chains with
# [known relaxation times](05_products_of_averages.ipynb) $\rho = 1/(1 - \lambda)$, where $\lambda$
# is the second singular value. We can start each reverse run where such a chain stands after $t$
# steps from a fixed state $x$, and pay for the difference out of $\alpha$.
#
# Let $\pi$ be the target law, and $\pi(f)$ the mean of $f$ under it. Let $\pi_x$ be the
# probability of $x$, and $g_t$ the density, with respect to $\pi$, of the chain's law after $t$
# steps. [Notebook 04](04_finite_chains.ipynb) bounds the distance $\chi_t$ between the two laws.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("pi", "expectation", latex=r"\pi#<1>")
paper.let("density(t)", "nonnegative random", latex="g_{#1}")
paper.let("rho delta alpha_1", "positive")
paper.let("pi_x", "positive", latex=r"\pi_x")
paper.let("Q", "count")
paper.let("D(k)", "event", latex="D_{#1}")
paper.let("miss", "event", latex=r"\text{miss}")

paper.define("chi(t)", "sqrt(pi((density(t) - 1)**2))", latex=r"\chi_{#1}")
mixing = paper.recall(
    "Corollary 4.5", "chi(t) <= exp(-t/rho)/sqrt(pi_x)", notebook="04"
)

# %% [markdown]
# Their distance in total variation is $\pi(|g_t - 1|)/2$. A start can be *coupled* to an exact
# sample, that is, drawn jointly with one, so that the two differ with just that probability. Let
# $D_k$ indicate that they differ for reverse run $k$. Then $t_0(\delta)$ steps make this as rare
# as any tolerance $\delta$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
steps = paper.define(
    "t_0(delta)", "rho*max(0, log(1/(2*delta*sqrt(pi_x))))", latex="t_0#<1>"
)
steps.implemented_by(
    sandwich.start_steps,
    relaxation_time="rho",
    log_start_probability="log(pi_x)",
    tolerance="delta",
    over={
        "rho": (1.0, 1e4),
        "pi_x": [1e-30, 0.01, 0.9],
        "delta": [1e-10, 0.1, 0.6],
    },
)
schwarz = cite("Cauchy-Schwarz", x="abs(density(t) - 1)", y="1", over="pi(_)")
differs = paper.derive(
    "Pr(D(k))",
    ("=", "pi(abs(density(t) - 1))/2", cite("coupling")),
    ("<=", "chi(t)/2", schwarz),
    ("<=", "exp(-t/rho)/(2*sqrt(pi_x))", mixing),
    ("<=", "exp(-log(1/(2*delta*sqrt(pi_x))))/(2*sqrt(pi_x))", "enough steps"),
    ("=", "delta"),
    given=["t >= t_0(delta)"],
    label="Lemma 21",
)

# %% [markdown]
# Imagine the whole algorithm run twice on the same random numbers: once from our starts, and once
# from their exact partners. Let $B$ and $B'$ be the bounds of the imagined exact version, and let
# "miss" indicate that *our* interval misses $\theta$. If at most $Q$ starts are ever used and none
# differs, the two versions agree. So we bet with a smaller $\alpha_1$, and leave the rest of
# $\alpha$ to the starts. Theorem 4 says that the interval then keeps its confidence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
coupled = paper.assume(
    "Assumption 9",
    f"miss <= ind({OUTSIDE}) + Sum(D(k), (k, 1, Q))",
    *rejected_at("2/alpha_1"),
    title="the two versions",
)
all_starts = paper.derive(
    "Sum(Pr(D(k)), (k, 1, Q))",
    ("<=", "Q*delta", differs),
    given=[mixing, "t >= t_0(delta)"],
    label="Lemma 22",
)

# %%
budget = ["t >= t_0(delta)", "alpha_1 + Q*delta <= alpha"]
certified = paper.derive(
    "Pr(miss)",
    ("<=", f"Pr({OUTSIDE}) + Sum(Pr(D(k)), (k, 1, Q))", coupled),
    ("<=", "alpha_1 + Q*delta", interval.at(alpha="alpha_1"), all_starts),
    ("<=", "alpha"),
    given=[stakes, fair, fair_back, mixing, coupled, *budget],
    label="Theorem 4",
    title="certified starts",
)

# %% [markdown]
# The package takes $\alpha_1 = 0.98\,\alpha$ and $\delta = 0.02\,\alpha/Q$, with $Q = 10^7$, the
# most runs that it will ever use. That is wasteful, and hardly matters, because $t_0$ grows only
# with $\ln(1/\delta)$. For $\pi_x$ it takes a lower bound, from a deterministic upper bound on
# $Z$. A pessimistic $\rho$ is now paid once for each reverse run, where the product of averages
# pays it for every sample.
#
# Let a level $u$ rise from 0 to 1 along the path. A *matching* is a set of edges that share no
# node. One with $k$ edges gets the density $u^{2k}$, so $Z_0 = 1$. A coloring in which $k$ edges
# have ends of the same color gets $(1 - u)^{2k}$, so $Z_0$ is the number of all colorings.
#
# These densities vanish at one end of the path. So one mean weight falls short of its bound, by the
# ratio of the two totals $Z_t$ at that end, and no number of runs closes that gap. But the ratio
# tends to 1 as the path lengthens, and the squares make it do so sooner. Here we count the *proper*
# colorings, those with $k = 0$, of a $6 \times 6$ grid with nine colors.

# %%
colorings = mcb.Colorings(nx.grid_2d_graph(6, 6), q=9)
result = mcb.partition_function(colorings, eps=0.1, alpha=0.05, rng=0)
print("between {:.3e} and {:.3e}".format(*result.interval))

# %% [markdown]
# We compare it, and the number of matchings of the $8 \times 8$ grid, with the counts published in
# the OEIS as A068259 and A028420.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
matchings = mcb.partition_function(mcb.MonomerDimer(nx.grid_2d_graph(8, 8)), rng=0)
for name, found, count in [
    ("colorings", result, 9 * 2241435875640746831506090496496),
    ("matchings", matchings, 179788343101980135),
]:
    assert found.converged and found.interval[0] <= count <= found.interval[1]
    print(
        "{}: [{:.3e}, {:.3e}], published {:.3e}".format(
            name, *found.interval, count
        )
    )
    # The bets were made with alpha_1.
    sides = sandwich.interval(
        found.details["forward"], found.details["reverse"], alpha=0.98 * 0.05
    )
    np.testing.assert_allclose(
        np.subtract(found.log_interval, found.details["log_base"]),
        sides,
        rtol=1e-12,
    )

# Each start, and one trial, took t_0 updates. The rest are sweeps of 8 grids at once.
burn_in = steps.value(
    rho=relaxation.colorings(nodes=36, degree=4, q=9),
    pi_x=1 / (9 * 8**35),  # a spanning tree has at least as many colorings
    delta=0.02 * 0.05 / 1e7,
)
annealing = result.cost.updates - (result.cost.draws + 1) * int(np.ceil(burn_in))
assert annealing > 0 and annealing % (8 * 36) == 0
print(f"each start for the colorings took {np.ceil(burn_in):,.0f} steps")

# %% [markdown]
# The starts are not much longer than they must be, if $\rho$ is all that we know. A chain on two
# equally likely states is at distance $\lambda^t/2$ after $t$ steps. With $\lambda = 0.99$ and
# $\delta = 10^{-10}$, it needs nearly all that Lemma 21 asks for.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
enough = np.log(2e-10) / np.log(0.99)
asked = sandwich.start_steps(
    100, log_start_probability=np.log(0.5), tolerance=1e-10
)
assert 0.97 < enough / asked <= 1
assert sandwich.start_steps(10, np.log(0.9), tolerance=0.6) == 0  # close enough
print(
    f"{np.ceil(enough):,.0f} steps are needed, and {np.ceil(asked):,.0f} are asked"
)

# %% [markdown]
# ## 5. When there is no certified start
#
# For colorings the known $\rho$ needs more than twice as many colors as the largest degree. Below
# that, the forward bound still holds. The package pairs it with the number of colorings of a
# spanning forest, which is an upper bound. A graph with no proper coloring gives only zero
# weights, and so no positive lower bound. We show these intervals as the sandwich leaves them;
# the package then [tightens](16_path_tree.ipynb) them, and on graphs so small it finds the exact
# counts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for name, graph in [
    ("Petersen", nx.petersen_graph()),
    ("K4", nx.complete_graph(4)),
]:
    model = mcb.Colorings(graph, q=3)
    *ends, reason = mcb.partition_function(model, rng=0).details["untightened"]
    exact, (low, high) = np.exp(mcb.exact_log_partition(model)), np.exp(ends)
    assert "certified starts need" in reason and low <= exact <= high
    print(f"{name}, 3 colors: [{low:.0f}, {high:.0f}], exact {exact:.0f}")

# %% [markdown]
# Why not start the reverse runs wherever a chain happens to be? Take two states, $p_0 = (1, 1)$
# and $p_1 = (1, 99)$, so that $Z_1 = 100$, and a chain that never moves. If every reverse run
# starts in the light state, the upper bound never learns of the heavy one. We make 77 runs of one
# step each, so even exact starts give a loose bound.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rng, log_ratios = np.random.default_rng(0), np.log([1, 99])
for name, heavy in [("exact", rng.random(77) < 0.99), ("stuck", np.zeros(77))]:
    upper = 2 / np.exp(
        betting.log_lower_bound(-log_ratios[heavy.astype(int)], 0.025)
    )
    assert (upper >= 100) == (name == "exact")
    print(f"77 {name} starts: Z <= {upper:.1f}")

# %% [markdown]
# Here the forward bound would expose the mistake by crossing the upper one. In a large model the
# forward runs can miss the heavy states too.
#
# ## Exercises
#
# **Exercise 1.** Prove that in Theorem 1, $l_0 \le \beta R\,(2L + d)/d^2$. When $z'$ sweeps its
# whole range, the central limit theorem would ask for $1.96^2 \beta R/d^2$ at $\alpha = 0.05$.
# How many times as much does the guarantee cost for small $d$? Call that `answer_1`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
paper.let("L d", "positive")
paper.derive(
    "(sqrt(L + d) + sqrt(L))**2/(2*d**2)",
    ("=", "(2*L + d)/d**2 - (sqrt(L + d) - sqrt(L))**2/(2*d**2)"),
    ("<=", "(2*L + d)/d**2", "drop a square"),
    label="Solution 1",
)
answer_1 = 2 * np.log(40) / 1.96**2
print(f"As d falls, the ratio tends to 2L/1.96^2 = {answer_1:.2f}.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:14d2d0674b3b")

# %% [markdown]
# **Exercise 2.** A value is 0 with probability 0.1, and otherwise 1. Bet on such values against
# the false claim $m = 0.7$. Which constant stake makes the logarithm of your wealth grow fastest on
# average? Call it `answer_2`. Try it on 200 values, and try staking everything.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# A stake s gains 0.9 ln(1 + s*odds) + 0.1 ln(1 - s) a bet. Set the slope to 0.
odds = 1 / 0.7 - 1
answer_2 = 0.9 - 0.1 / odds
logs = np.where(np.random.default_rng(3).random(200) < 0.1, -np.inf, 0.0)
print("A zero ruins a stake of 1 for good. A smaller stake wins its losses back.")
for stake in (1.0, answer_2):
    final = np.exp(betting.log_wealth(logs, log_mean=np.log(0.7), stake=stake)[-1])
    print(f"stake {stake:.2f}: final wealth {final:.1g}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:250a29da75dd")

# %% [markdown]
# **Exercise 3.** By what factor would the starts shorten if we paid for $Q = 100$ of them, and not
# ten million? Take $\pi_x = e^{-48}$ and $\alpha = 0.05$, and call the factor `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
few, many = (
    steps.value(rho=1, pi_x=np.exp(-48), delta=0.02 * 0.05 / Q) for Q in (100, 1e7)
)
print(
    f"Q enters through its logarithm: {many:.1f} relaxation times become {few:.1f},"
)
answer_3 = many / few
print(f"a factor of only {answer_3:.2f}.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:e7bfa35d6821")

# %% [markdown]
# **Exercise 4.** In Figure 4 the forward runs tend to fall short. Prove that they must: a positive
# weight $W$ with $\mathbb{E}[W] \le \theta$ has $\mathbb{E}[\ln W] \le \ln\theta$. Bound the
# logarithm by something linear in $W$, and put the missing line in the string `step_4`, using `E`,
# `W` and `theta`:
#
# $$\mathbb{E}[\ln W] - \ln\theta = \mathbb{E}[\ln(W/\theta)] \le {?} \le 0.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The logarithm lies below its tangent at 1.
step_4 = "E(W/theta - 1)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("W", "positive random")
_ = paper.derive(
    "E(log(W)) - log(theta)",
    ("=", "E(log(W/theta))"),
    ("<=", step_4),
    ("<=", "0"),
    given=["E(W) <= theta"],
    label="Solution 4",
)

# %% [markdown]
# ## Sources
#
# - The midpoint estimator is thermodynamic integration with one sample a step, and Chernoff's
#   bound. It is Huber's paired product in the limit of a fine schedule.
# - Ville, *Étude critique de la notion de collectif* (1939), and Waudby-Smith and Ramdas,
#   *Estimating means of bounded random variables by betting* (2024). Our weights have no useful
#   upper bound, so each direction gives one side only.
# - Neal, *Annealed importance sampling* (2001), and Grosse, Ghahramani and Adams, *Sandwiching the
#   marginal likelihood using bidirectional Monte Carlo* (2015). The latter bound each run by
#   itself. We bet across runs, so that the interval narrows and may be stopped at any time.
# - Starting chains at a few exact samples is
#   [Aldous and Bandyopadhyay's idea](08_exact_starts.ipynb). Corollary 4.5 is Niemiro and
#   Pokarowski's (2009). All other numbers are ours.
