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
# # Three generations of guarantees
#
# We have three ways to fix the length of a run in advance:
# [Baxendale's constants](06_drift_conditions.ipynb), [regeneration](07_drift_in_practice.ipynb),
# and [contraction](14_contraction.ipynb). Which should you use? **Contraction, if your chain
# contracts: on our two examples it asks for at most eight times the steps that would really do,
# at 90% or 95% confidence. There regeneration asks for 49 to 218 times, and Baxendale's constants
# for far
# more.** Sections 1 to 4 find the constants that contraction needs, for spins, colorings,
# autoregressions and a Gibbs sampler. Section 5 compares the three, and section 6 shows a chain
# that does not contract, where drift still serves.
#
# The computer has checked each displayed step, for all values of its symbols. The couplings, and
# the hypotheses that they supply, are argued in words.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import itertools
import textwrap

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import special, stats

import mcbounds as mcb
from mcbounds.bounds import contraction
from mcbounds.bounds.drift import jensen_centered_norm
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("sigma nu", "positive")
paper.let("r a b", "nonnegative")
paper.let("z h x y")
paper.let("k N q Delta", "count")
paper.let("l", "count", latex=r"\ell")
paper.let("j v m", "natural")
paper.let("P", "kernel")
paper.let("g(j)", "random", latex="g_{#1}")
paper.let("H(j)", "random", latex="H_{#1}")

# %% [markdown]
# ## 1. Many steps as one
#
# Let $P$ be the chain's kernel, so that $Pg(x)$ is the mean of a function $g$ one step after the
# state $x$, and let $\pi$ be its stationary law. A function is *$L$-Lipschitz* in a metric $d$ if
# its values at $x$ and $y$ differ by at most $L\,d(x, y)$. The chain has *rate* $r < 1$ if steps
# from any $x$ and $y$ can be coupled to end at a mean distance of at most $r\,d(x, y)$.
# Equivalently, by Kantorovich's duality, $Pg$ is $r$-Lipschitz for every 1-Lipschitz $g$. The chain
# has *sub-Gaussian noise* $\sigma$ if $Pe^{zg} \le e^{zPg + z^2\sigma^2/2}$ for all such $g$ and
# all real $z$. It has *noise $\sigma$ in variance* if only $P(g^2) \le (Pg)^2 + \sigma^2$.
#
# Start at a mean distance of at most $D$ from a draw of $\pi$, discard $t$ steps, and average an
# $L$-Lipschitz function $f$ over $n$ states. By Theorem 1 of [notebook 14](14_contraction.ipynb),
# the mean square error is at most
#
# $$M = \frac{L^2(\sigma^2 n + D^2r^{2t})}{n^2(1 - r)^2}.$$
#
# By its Theorem 2, with sub-Gaussian noise an error of $\varepsilon$ has probability at most
# $2e^{-\varepsilon^2/(2M)}$. A *plan* picks $t$ and $n$ to bring that chance down to $\alpha$.
#
# When $f$ costs more than a step, we would rather read it only once every $m$ steps. **Lemma 1
# says that $m$ steps, taken as one, have rate $r^m$ and sub-Gaussian noise $\sigma_m$, defined
# below.**
# For a 1-Lipschitz $g$, put $g_j = P^jg$. Each step multiplies a Lipschitz constant by $r$, so
# $g_j$ is $r^j$-Lipschitz, which gives the rate. For the noise, put $H_j = P^je^{zg}$ and add one
# step at a time. The last hypothesis is the noise of one step, applied to $g_j$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("S(k)", "sigma**2*(1 - r**(2*k))/(1 - r**2)", latex=r"\sigma_{#1}^2")
ONE_STEP = "P(exp(z*g(j))) <= exp(z*g(j + 1))*exp(z**2*sigma**2*r**(2*j)/2)"
_ = paper.derive(
    "H(m)",
    ("=", "P(H(m - 1))"),
    ("<=", "P(exp(z*g(m - 1))*exp(z**2*S(m - 1)/2))", cite("induction")),
    ("=", "P(exp(z*g(m - 1)))*exp(z**2*S(m - 1)/2)"),
    ("<=", "exp(z*g(m))*exp(z**2*sigma**2*r**(2*m - 2)/2)*exp(z**2*S(m - 1)/2)"),
    ("=", "exp(z*g(m) + z**2*S(m)/2)"),
    given=[
        "0 < r < 1",
        "H(0) == exp(z*g(0))",
        "forall(j, H(j + 1) == P(H(j)))",
        f"forall(j, {ONE_STEP})",
    ],
    induction="m",
    label="Lemma 1",
    title="m steps as one",
)

# %% [markdown]
# (A rate of 0 is the limit of small rates.) The lemma is exact for the *contracting normals*, which
# move from $x$ to a normal draw with mean $x/2$ and variance $3/4$. After $m$ steps the mean is
# $x/2^m$ and the variance is $1 - 4^{-m}$, which is $\sigma_m^2$. The package computes its root.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
noise_of_many = paper.define("sigma_k", "sqrt(S(k))", latex=r"\sigma_k")
noise_of_many.implemented_by(
    contraction.skeleton_noise,
    rate="r",
    noise="sigma",
    steps="k",
    over={"r": (0.01, 0.99), "sigma": (0.1, 5.0), "k": (1, 30)},
)
for k in (1, 2, 5):
    found = contraction.skeleton_noise(rate=0.5, noise=0.75**0.5, steps=k)
    np.testing.assert_allclose(found**2, 1 - 4.0**-k)

# %% [markdown]
# ## 2. One site at a time
#
# Now a state gives a value to each of $N$ sites, and $d$ counts the sites at which two states
# differ. The *heat bath* picks a uniform site and redraws it from its law given the others. A step
# stays within distance 1 of its start, so a 1-Lipschitz function of it ranges over an interval of
# length 2, and Hoeffding's lemma gives the sub-Gaussian noise $\sigma = 1$. The diameter gives
# $D = N$.
#
# For the rate, take two states that differ at one site only, and number it 0. The *influence* $c_v$
# of that site on another site $v$ is the most that it can move the conditional law at $v$, in total
# variation. Let $a$ bound the sum of the influences, whichever site is numbered 0. **Theorem 1 says
# that the heat bath has rate $1 - (1 - a)/N$. So it contracts under Dobrushin's condition,
# $a < 1$.**
#
# Update the same site $v$ in both states, making the draws agree as often as possible, and call the
# mean distance afterward $\delta_v$. At site 0 the two laws are equal, so the difference heals. At
# any other, it stays, and a second one appears with probability at most $c_v$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("c(v)", "nonnegative", latex="c_{#1}")
paper.let("delta(v)", "nonnegative", latex=r"\delta_{#1}")
COUPLED = [
    "delta(0) == 0",
    "forall((v, 1, N - 1), delta(v) <= 1 + c(v))",
    "Sum(c(v), (v, 1, N - 1)) <= a",
]

# %%
neighbors = paper.derive(
    "Sum(delta(v), (v, 0, N - 1))/N",
    ("=", "Sum(delta(v), (v, 1, N - 1))/N", "site 0 heals"),
    ("<=", "Sum(1 + c(v), (v, 1, N - 1))/N"),
    ("<=", "1 - (1 - a)/N"),
    given=COUPLED,
    label="Theorem 1",
    title="the rate of the heat bath",
)

# %% [markdown]
# That is the rate $r$ for neighboring states. Bubley and Dyer's *path coupling* extends it to all.
# Join two states at distance $m$ by a path that changes one site at a time. For a 1-Lipschitz $g$,
# let $p_j$ be the value of $Pg$ at the $j$th state of the path. The changes add up to at most $rm$,
# so $Pg$ is $r$-Lipschitz.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
neighbors.implemented_by(
    contraction.single_site_rate,
    influence="a",
    sites="N",
    over={"a": (0.0, 2.0), "N": (1, 100)},
)
paper.let("p(j)", latex="p_{#1}")
_ = paper.derive(
    "abs(p(m) - p(0))",
    ("<=", "abs(p(m - 1) - p(0)) + abs(p(m) - p(m - 1))"),
    ("<=", "r*(m - 1) + abs(p(m) - p(m - 1))", cite("induction")),
    ("<=", "r*m"),
    given=["forall(j, abs(p(j + 1) - p(j)) <= r)"],
    induction="m",
    label="Lemma 2",
    title="path coupling",
)

# %% [markdown]
# **Spins.** In an Ising model each site holds $\pm1$. Let $b$ be the size of the coupling between
# sites 0 and $v$, inverse temperature included, and let $h$ be the field that all else exerts on
# $v$. The spin at $v$ is $+1$ with probability $(1 + \tanh(h \pm b))/2$, the sign depending on
# site 0. **Lemma 3 says that the influence is at most $\tanh b$, in any field.** It is largest
# where the field vanishes.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
spins = paper.derive(
    "(tanh(h + b) - tanh(h - b))/2",
    ("=", "sinh(2*b)/(cosh(2*h) + cosh(2*b))"),
    ("<=", "sinh(2*b)/(1 + cosh(2*b))", "a hyperbolic cosine is at least 1"),
    ("=", "tanh(b)"),
    label="Lemma 3",
    title="the influence of a spin",
)
spins.implemented_by(
    contraction.spin_influence, coupling="-b", over={"b": (0.01, 3.0)}
)

# %% [markdown]
# **Colors.** In a proper coloring of a graph with $q$ colors, neighbors differ. The heat bath draws
# uniformly among the colors that no neighbor has. This makes sense at improper states too, which a
# path may have to cross. **Lemma 4 says that the influence on a neighbor $v$ of degree
# $\Delta < q$ is at most $1/(q - \Delta)$.**
#
# The other neighbors of $v$ leave a list of $\ell \ge q - \Delta + 1$ colors. Site 0 has a
# different color in each of our two states. Let $i_1$ and $i_2$ be 1 if that color is on the list,
# and 0 if not. The two laws at $v$ are uniform on $\ell - i_1$ and $\ell - i_2$ colors, of which
# they share $\ell - i_1 - i_2$. Their total variation is 1 less their overlap, and we may take
# $i_1 \le i_2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("i_1 i_2", "natural")
colors = paper.derive(
    "1 - (l - i_1 - i_2)/(l - i_1)",
    ("=", "i_2/(l - i_1)"),
    ("<=", "1/(l - 1)"),
    ("<=", "1/(q - Delta)"),
    given=["Delta < q", "l >= q - Delta + 1", "i_1 <= i_2 <= 1"],
    label="Lemma 4",
    title="the influence of a color",
)
colors.implemented_by(
    contraction.coloring_influence,
    q="q",
    degree="Delta",
    over={"q": (9, 30), "Delta": (1, 8)},
)

# %% [markdown]
# So $a$ is the largest sum of $\tanh b$, or of $1/(q - \Delta)$, over the neighbors of one site.
# For colorings, $q$ above twice the largest degree is enough. `Contraction.from_model` computes
# these sums. On a small model, `Contraction.from_chain` finds the best rate over all couplings, by
# linear programming. For the two models below, on a path of three sites, they agree, so **Theorem
# 1 and Lemmas 3 and 4 are
# all attained**.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def best_rate(values, weight):
    """Of the heat bath on a path of three sites; an edge has the given weight."""
    states = list(itertools.product(values, repeat=3))
    P, steps = np.zeros((len(states),) * 2), nx.empty_graph(len(states))
    for (row, x), v in itertools.product(enumerate(states), range(3)):
        near = [x[w] for w in (v - 1, v + 1) if 0 <= w < 3]
        law = np.array([np.prod([weight(c, o) for o in near]) for c in values])
        ends = [states.index((*x[:v], c, *x[v + 1 :])) for c in values]
        P[row, ends] += law / law.sum() / 3
        steps.add_edges_from((row, end) for end in ends if end != row)
    return mcb.Contraction.from_chain(mcb.FiniteChain(P), steps).rate


line = nx.path_graph(3)
for name, model, exact, influence in [
    (
        "spins, b = 0.3",
        mcb.Ising(line, beta=0.3),
        best_rate([-1, 1], lambda c, o: np.exp(0.3 * c * o)),
        2 * spins.value(b=0.3),
    ),
    (
        "4 colors",
        mcb.Colorings(line, q=4),
        best_rate(range(4), np.not_equal),
        2 * colors.value(q=4, Delta=1),
    ),
]:
    rate = mcb.Contraction.from_model(model).rate
    np.testing.assert_allclose(
        [rate, exact], neighbors.value(a=influence, N=3), 1e-6
    )
    print(f"{name}: Theorem 1 gives {rate:.5f}, the best coupling {exact:.5f}")

# %% [markdown]
# Given `lipschitz`, `mcb.observable_mean` runs this heat bath from a fixed start. It needs no exact
# draw. We ask for the share of sites that have color 0, on a ring of 30 sites with 6 colors. One
# site moves that share by at most 1/30, and by symmetry its mean is 1/6.

# %%
ring = mcb.Colorings(nx.cycle_graph(30), q=6)
share = mcb.observable_mean(
    ring, lambda x: np.mean(x == 0), eps=0.01, lipschitz=1 / 30, rng=0
)
print(share, dict(share.details), sep="\n")

# %% [markdown]
# The *stride* is the $m$ of Lemma 1, and the burn-in and length count strides. The package picks
# the stride by weighing updates against readings of $f$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def strided_plan(q, k):
    r = neighbors.value(a=2 * colors.value(q=q, Delta=2), N=30)
    many = mcb.Contraction(r**k, noise_of_many.value(r=r, sigma=1, k=k))
    return mcb.plan_contraction(many, eps=0.01, lipschitz=1 / 30, start_distance=30)


def cost_against_stride(q):
    strides = 2 ** np.arange(11)
    plans = [strided_plan(q, int(k)) for k in strides]
    _, ax = plt.subplots()
    updates = strides * [x.cost for x in plans]
    ax.loglog(strides, updates, color=COLORS["bound"], label="updates")
    readings = [x.length for x in plans]
    ax.loglog(strides, readings, color=COLORS["sharper"], label="readings of $f$")
    ax.set(xlabel="stride $m$", ylabel="number in the plan")
    if q == 6:
        ax.axvline(share.details["stride"], color=COLORS["neutral"], ls="--")
    ax.legend(title=f"{q} colors")
    plt.show()


assert share.interval[0] <= 1 / 6 <= share.interval[1]
used = strided_plan(q=6, k=share.details["stride"])
assert used.burn_in == share.details["burn_in"]
assert used.length == share.details["length"]
cost_against_stride(q=6)

# %% [markdown]
# *Figure 1. Up to a stride near $1/(1 - r)$, here 60, we save readings and add almost no updates.
# Beyond it the readings are nearly independent, and a longer stride mostly adds updates. A
# reading costs as much as some 200 updates, so the package goes a little further (dashed). In the
# live notebook, a slider changes the number of colors.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = SelectionSlider(options=[5, 6, 8, 20], value=5, continuous_update=False)
_ = interact(cost_against_stride, q=slider)

# %% [markdown]
# ## 3. Autoregressions
#
# Let a step take the vector $x$ to $Ax + GZ$, for matrices $A$ and $G$ and a standard normal vector
# $Z$, and let $d$ be Euclidean. Two steps that share $Z$ end at the difference $A(x - y)$, so $r$
# is the operator norm of $A$. By Gaussian concentration, which we cite, the sub-Gaussian noise is
# the operator norm of $G$. For the contracting normals, $f(x) = x$ and the start 0, this is all the
# work:

# %%
normals = mcb.Contraction.from_autoregression(matrix=0.5, noise_matrix=0.75**0.5)
distance = normals.start_distance(0)
mcb.plan_contraction(
    normals, eps=0.1, alpha=0.1, lipschitz=1, start_distance=distance
)

# %% [markdown]
# ## 4. The Gibbs sampler
#
# [Notebook 07b](07b_posterior_mean.ipynb) samples the unknown mean $\mu$ of normal observations
# $y_i$ from its posterior. Here we call their number $\nu \ge 4$, and put $s^2 = \sum_i (y_i -
# \bar y)^2$. The state is $x = \nu(\mu - \bar y)/s$. By Lemma 1 there, a sweep takes the
# state $x$ to $T\,w(x)$, where $T$ is Student's variable with $\nu$ degrees of freedom and $w$ is
# the width below. **Theorem 2 says that the sampler has rate $\mathbb{E}|T|/\sqrt\nu$, in the
# distance $|x - y|$.** Two sweeps share their $T$, and the width changes slowly, since $w(x) \ge
# |x|/\sqrt\nu$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("T", "random")
paper.define("w(x)", "sqrt(1 + x**2/nu)")
slow = paper.derive(
    "abs(w(x) - w(y))",
    ("=", "abs(x - y)*abs(x + y)/(nu*(w(x) + w(y)))"),
    ("<=", "abs(x - y)*(abs(x) + abs(y))/(nu*(w(x) + w(y)))"),
    ("<=", "abs(x - y)/sqrt(nu)", "the lower bound on a width"),
    label="Lemma 5",
)

# %%
gibbs_rate = paper.derive(
    "E(abs(T*w(x) - T*w(y)))",
    ("=", "E(abs(T))*abs(w(x) - w(y))"),
    ("<=", "E(abs(T))/sqrt(nu)*abs(x - y)", slow),
    label="Theorem 2",
    title="the rate of the Gibbs sampler",
)

# %% [markdown]
# The known mean of $|T|$ makes this $r = \Gamma(\frac{\nu - 1}2)/(\sqrt\pi\,\Gamma(\frac\nu2))$,
# where $\pi$ is for once the number. No smaller rate holds: the 1-Lipschitz function $|x|$ has mean
# $\mathbb{E}|T|\,w(x)$ after a sweep, and far out the slope of that tends to $r$.
#
# Student's tails are heavy, so the noise is in variance only. After a sweep from $x$, a 1-Lipschitz
# $g$ has variance at most its mean square distance from $g(0)$. That is at most
# $\mathbb{E}T^2\,w(x)^2 = (\nu + x^2)/(\nu - 2)$, which is unbounded. But the bound $M$ needs only
# its mean at each time of the run, and that is the next state's second moment. Let $u_j$ be the
# second moment at time $j$. **Lemma 6 says that from the start 0 it never exceeds $\nu/(\nu - 3)$.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("u(j)", latex="u_{#1}")
moment = paper.derive(
    "u(m)",
    ("=", "(nu + u(m - 1))/(nu - 2)"),
    ("<=", "(nu + nu/(nu - 3))/(nu - 2)", cite("induction")),
    ("=", "nu/(nu - 3)"),
    given=["nu >= 4", "u(0) == 0", "forall(j, u(j + 1) == (nu + u(j))/(nu - 2))"],
    induction="m",
    label="Lemma 6",
    title="the noise of the Gibbs sampler",
)

# %% [markdown]
# The bound is the stationary second moment, so it is attained in the limit, and
# $\sigma = D = \sqrt{\nu/(\nu - 3)}$ will do. For $f = \mu$ we have $L = s/\nu$. With the twenty
# observations of notebook 07b, $\varepsilon = 0.01$ and $\alpha = 0.05$, we get:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
data = np.random.default_rng(1).normal(10, 2, size=20)
NU, MEAN, L = len(data), data.mean(), np.sqrt(data.var() / len(data))
RATE = special.poch(NU / 2, -0.5) / np.sqrt(np.pi)
SIGMA = np.sqrt(moment.value(nu=NU))
np.testing.assert_allclose(RATE, 2 * stats.t(NU).expect(lb=0) / np.sqrt(NU))
np.testing.assert_allclose(SIGMA**2, stats.t(NU - 1).var() * NU / (NU - 1))
gibbs = mcb.Contraction(rate=RATE, noise=SIGMA, tails="variance")
plan = mcb.plan_contraction(gibbs, eps=0.01, lipschitz=L, start_distance=SIGMA)
result = mcb.run_plan(
    plan,
    step=lambda x, rng: rng.standard_t(NU) * (1 + x**2 / NU) ** 0.5,
    f=lambda x: MEAN + L * x,
    start=0.0,
    rng=0,
)
assert plan.cost == 23_630
assert result.interval[0] <= data.mean() <= result.interval[1]
print(
    f"r = {RATE:.4f}, sigma = D = {SIGMA:.4f}, L = {L:.4f}", plan, result, sep="\n"
)
print(f"exact posterior mean: {data.mean():.4f}")

# %% [markdown]
# ## 5. Side by side
#
# The two older bounds rest on a *drift condition*. A level $V \ge 1$ shrinks on average by a factor
# $\lambda < 1$ outside a small set. From that set its mean is at most $K$, and the laws of the
# moves from its states all contain a fixed share of one common law.
#
# | | Baxendale's constants | Regeneration | Contraction |
# |---|---|---|---|
# | The chain | drift, and aperiodicity | drift | a rate and a noise |
# | The function | $f^2$ at most a multiple of $V$ | the same | Lipschitz |
# | Reversibility | helps greatly | not used | not used |
# | The proof bounds | the distance from $\pi$ | independent tours | each step's effect on the sum |
# | The tail | Chebyshev, and a median | the same | sub-Gaussian, or the same |
# | The call | `plan_drift`, `method="one_walk"` or `"median"` | `plan_drift` | `plan_contraction` |
#
# We plan for both examples, with $\varepsilon = 0.1$ for the normals and 0.01 for the sampler. The
# drift conditions are those of notebooks 07 and 07b. Both chains are reversible and positive, the
# best case for Baxendale's constants, and we give those the cheaper of their two methods. For the
# normals, the truth is the length from which on the average's exact normal law meets $\alpha$. For
# the sampler it is the normal approximation, which certifies nothing.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
EDGE, SPREAD = 1.6226, np.sqrt(0.75)
K = 2 + (EDGE**2 - 1) / 4
overlap = 2 * np.diff(stats.norm.cdf(np.array([0.5, 1.5]) * EDGE / SPREAD))[0]
normal_drift = mcb.Drift(
    K / (1 + EDGE**2), K, overlap, overlap, kind="positive", concentrated=True
)
K, wide = 1 + (NU + 16) / (NU - 2), np.sqrt(1 + 16 / NU)
power = wide ** (2 * NU / (NU + 1))
cross = np.sqrt(NU * (wide**2 - power) / (power - 1))
inner, middle, outer = 2 * stats.t.cdf([cross / wide, cross, 4], NU) - 1
gibbs_drift = mcb.Drift(
    K / 17, K, inner + 1 - middle, inner + outer - middle, kind="positive"
)
LEVEL = 1 + SIGMA**2
EXAMPLES = {  # Drift, F and pi(V); contraction, L and D; eps.
    "normals": (normal_drift, 1, 2, normals, 1, distance, 0.1),
    "Gibbs": (
        gibbs_drift,
        jensen_centered_norm(L, LEVEL),
        LEVEL,
        gibbs,
        L,
        SIGMA,
        0.01,
    ),
}
NAMES = ["Baxendale", "regeneration", "contraction", "truth"]


def truth(name, alpha):
    z = stats.norm.isf(alpha / 2)
    if name == "Gibbs":  # The states are uncorrelated.
        return int(np.ceil((z * L * SIGMA / 0.01) ** 2))
    n = np.arange(1, 20_000)
    variance = 0.75 * np.cumsum((2 * (1 - 0.5 ** (n - 1))) ** 2) / n**2
    return int(n[z**2 * variance > 0.1**2].max() + 1)


def costs(name, alpha):
    drift, norm, level, constants, lipschitz, distance, eps = EXAMPLES[name]
    goal = {"eps": eps, "alpha": alpha}
    known = {"centered_norm": norm, "start_level": 1, "stationary_level": level}
    one, median, best = (
        mcb.plan_drift(drift, method=method, **goal, **known)
        for method in ("one_walk", "median", "best")
    )
    assert best.method == "regeneration"
    last = mcb.plan_contraction(
        constants, **goal, lipschitz=lipschitz, start_distance=distance
    )
    return min(one.cost, median.cost), best.cost, last.cost, truth(name, alpha)


ALPHAS = [0.1, 0.05, 1e-3, 1e-5]
table = {(name, x): costs(name, x) for name in EXAMPLES for x in ALPHAS}
assert all(row[0] > row[1] > row[2] > row[3] for row in table.values())
assert table["normals", 0.1][2:] == (1799, 809)
assert table["normals", 1e-5][2:] == (7325, 5851)
assert table["Gibbs", 0.05][1:] == (656_814, 23_630, 3012)
print(f"{'steps':8}{'alpha':>7}" + "".join(f"{x:>16}" for x in NAMES))
for key in [("normals", 0.1), ("normals", 1e-5), ("Gibbs", 0.05), ("Gibbs", 1e-5)]:
    print("{:8}{:7g}".format(*key) + "".join(f"{x:16,}" for x in table[key]))

_, axes = plt.subplots(1, 2, sharey=True, figsize=(6.4, 3.6))
for ax, name in zip(axes, EXAMPLES, strict=True):
    rows = np.array([table[name, x] for x in ALPHAS], dtype=float)
    for column, role in enumerate(["failure", "bound", "sharper", "truth"]):
        ax.loglog(
            ALPHAS, rows[:, column], ".-", c=COLORS[role], label=NAMES[column]
        )
    ax.set(xlabel=r"$\alpha$", title=name)
axes[0].set(ylabel="steps")
axes[0].legend(loc=(0.05, 0.5), fontsize="small")
plt.show()

# %% [markdown]
# *Figure 2. Each generation gains more than a factor of ten. With sub-Gaussian noise (left), the
# contraction plan nears the truth as $\alpha$ falls. With a variance alone (right), it pays for
# Chebyshev's inequality and the median.*
#
# ## 6. A chain that does not contract
#
# A queue of length $x$ grows by 1 with probability $1/5$. Otherwise it shrinks by 1, or stays at 0.
# Its pull toward 0 is no stronger far out than nearby, so two busy queues keep their mean gap. For
# $g(x) = x$ we have $Pg(x) = x - 3/5$ at every $x \ge 1$, and **no rate below 1 holds in the
# distance $|x - y|$**. The package finds this even for a queue capped at 9.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
moves = 0.2 * np.eye(10, k=1) + 0.8 * np.eye(10, k=-1)
moves[0, 0], moves[-1, -1] = 0.8, 0.2
try:
    mcb.Contraction.from_chain(mcb.FiniteChain(moves), lambda x, y: abs(x - y))
except mcb.AssumptionError as error:
    print(textwrap.fill(str(error), width=80))
else:
    raise AssertionError("the queue was found to contract")

# %% [markdown]
# Drift asks only for a pull toward one set. **Lemma 7 says that the level $V = 2^x$ shrinks by
# $\lambda = 4/5$ at every $x \ge 1$.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
pull = paper.derive(
    "(2**(x + 1)/5 + 4*2**(x - 1)/5)/2**x",
    ("=", "2/5 + 2/5"),
    ("=", "4/5"),
    label="Lemma 7",
)
lengths = np.arange(10)
np.testing.assert_allclose((moves @ 2**lengths / 2**lengths)[:9], [1.2] + [0.8] * 8)
level = (1.2 - 0.8) / (1 - 0.8)
F = jensen_centered_norm(norm=np.sqrt(9 / 8), stationary_level=level)

# %% [markdown]
# The small set is the single state 0, so the common share is 1. From there the mean level is
# $K = 6/5$, and the chain stays with probability $4/5$. We want the mean length. As
# $x^2 \le \frac98 V$ at whole numbers, and $\pi(V) \le (K - \lambda)/(1 - \lambda) = 2$, Exercise 4
# of notebook 07b gives $(x - \mathbb{E}_\pi X)^2 \le FV$ with $F = \frac98(1 + \sqrt2)^2$. In
# `Drift`, the keyword `contraction` is $\lambda$, the shrinking of the level. The stationary law
# is geometric,
# so we know the answer, $1/3$.


# %%
def serve(x, rng):
    return x + 1 if rng.random() < 0.2 else max(x - 1, 0)


queue = mcb.Drift(contraction=0.8, ceiling=1.2, minorization=1, aperiodicity=0.8)
plan = mcb.plan_drift(queue, eps=0.1, alpha=0.1, centered_norm=F, start_level=1)
result = mcb.run_plan(plan, step=serve, f=float, start=0, rng=0)
print(plan, result, sep="\n")

# %% [markdown]
# A metric that stretches with the level, such as $|1.5^x - 1.5^y|$, does make the queue contract,
# and with the averaged noise of section 4 it can give the shorter plan. But finding it is finding
# a drift. What only drift can serve is a function with no Lipschitz constant. The indicator of
# $x > 1$ is not Lipschitz on the line, while drift serves any bounded function. Exercise 3 shows
# a way around that, when one step can be integrated exactly.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert result.interval[0] <= 1 / 3 <= result.interval[1]

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** On a square grid each spin has four neighbors, each with coupling $b$. Up to which
# $b$ does Dobrushin's condition hold? Call it `answer_1`, and compare it with the critical coupling,
# 0.44.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The four influences must sum to less than 1. This covers over half of the hot phase.
answer_1 = np.arctanh(1 / 4)
print(f"{answer_1:.4f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:3b8c49b1653a")

# %% [markdown]
# **Exercise 2.** Prove Lemma 1 for noise in variance. Now $H_j = P^j(g^2)$, and one step gives
# $P(g_j^2) \le g_{j+1}^2 + \sigma^2r^{2j}$. Put the missing line in the string `step_2`, in which
# $g_m$, $\sigma_m^2$ and $\sigma$ are `g(m)`, `S(m)` and `sigma`:
#
# $$H_m = PH_{m-1} \le P(g_{m-1}^2) + \sigma_{m-1}^2 \le {?} = g_m^2 + \sigma_m^2.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The new step acts on a function that m - 1 steps have already flattened.
step_2 = "g(m)**2 + sigma**2*r**(2*m - 2) + S(m - 1)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
_ = paper.derive(
    "H(m)",
    ("=", "P(H(m - 1))"),
    ("<=", "P(g(m - 1)**2) + S(m - 1)", cite("induction")),
    ("<=", step_2),
    ("=", "g(m)**2 + S(m)"),
    given=[
        "0 < r < 1",
        "H(0) == g(0)**2",
        "forall(j, H(j + 1) == P(H(j)))",
        "forall(j, P(g(j)**2) <= g(j + 1)**2 + sigma**2*r**(2*j))",
    ],
    induction="m",
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** For the contracting normals, let $f$ be the indicator of $x > 1$. Then $Pf$ has
# the same stationary mean, and it is Lipschitz. How many steps from 0 certify that mean to 0.01, at
# $\alpha = 0.05$? Call it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Pf is a normal distribution function at (x/2 - 1)/sqrt(3/4), so its steepest slope
# is half the peak of the step's density.
slope = stats.norm.pdf(0, scale=np.sqrt(0.75)) / 2
answer_3 = mcb.plan_contraction(
    normals, eps=0.01, lipschitz=slope, start_distance=distance
).cost
print(f"{answer_3:,} steps")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:c0c1f947cbf8")

# %% [markdown]
# ## Sources
#
# - Joulin and Ollivier, *Curvature, concentration and error estimates for Markov chain Monte Carlo*
#   (2010): the bounds under contraction. All numbers of statements here are ours.
# - Bubley and Dyer, *Path coupling: a technique for proving rapid mixing in Markov chains* (1997):
#   Lemma 2. The condition on the influences is Dobrushin's.
# - Łatuszyński and Niemiro (2011), with Baxendale (2005), and Łatuszyński, Miasojedow and Niemiro
#   (2013): the two bounds under drift, derived in notebooks 06 and 07.
# - We cite Kantorovich's duality, Hoeffding's lemma, Gaussian concentration, and the moments of
#   Student's law.
