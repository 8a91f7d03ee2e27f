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
# # Baxendale's constants: from a drift condition to a rate
#
# A Markov chain that drifts toward a small set converges geometrically. **How fast, in numbers?**
# Baxendale (2005) gives a rate $\rho$ and a prefactor $M$ that depend on four numbers alone, and
# [the error bounds of the previous notebook](06_drift_conditions.ipynb) are built on them. This
# page states every formula, in all six cases, and compares the package with each. We cite the
# theorem and do not prove it. One term of $M$ exists in two versions, and we show why we take the
# larger. The rate can be exact, the prefactor is generous, and knowing that the chain is reversible
# is worth orders of magnitude. For what has been checked against print, see
# [Unconfirmed formulas](../docs/limits.md#Unconfirmed-formulas).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import FloatSlider, interact
from scipy.optimize import brentq, minimize_scalar

import mcbounds as mcb
from mcbounds.bounds import baxendale
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("lam K beta gamma rho r R L U p", "positive")
paper.let("b", "positive", latex=r"\tilde\beta")
paper.let("H", "positive", latex=r"\tilde K")
paper.let("k", "natural")
DRIFT = {"lam": (0.1, 0.9), "K": (1.0, 6.0)}
KINDS = ("general", "reversible", "positive")

# %% [markdown]
# ## 1. The theorem and its six cases
#
# Let $P$ be the transition kernel, and write $Pg(x)$ for the mean of a function $g$ one step after
# the state $x$. Assumption 2.1 asks for a function $V \ge 1$, a set $C$, a
# probability $\nu$, and numbers $\lambda < 1$, $K \ge 1$ and $0 < \beta \le \tilde\beta \le 1$ with
#
# $$PV \le \lambda V \text{ outside } C, \qquad PV \le K \text{ on } C, \qquad
#   P(x, \cdot) \ge \tilde\beta\,\nu \text{ for } x \in C, \qquad \tilde\beta\,\nu(C) \ge \beta.$$
#
# The four numbers are $\lambda$, $K$, $\tilde\beta$ and $\beta$. An optional fifth improves the
# result: a bound $\tilde K$ on $\nu(C) + \int_{C^c} V\,d\nu$, which says how high a draw from $\nu$
# may land. The package calls it `outside_level`.
#
# **Theorem 2.2** (cited from Baxendale). The chain then has a unique stationary law $\pi$. With
# $\rho$ from section 2, any $\gamma$ between $\rho$ and 1, and $M$ from section 3,
#
# $$\lvert P^n g(x) - \pi(g)\rvert \le M\,\gamma^n\,V(x)
#   \qquad \text{for all } n \ge 0, \text{ all } x, \text{ and all } g \text{ with } |g| \le V.$$
#
# The idea is to cut the path into independent tours. At each visit to $C$, toss a coin that shows
# heads with chance $\tilde\beta$. On heads, draw the next state from $\nu$: the chain
# *regenerates*. The drift makes long tours exponentially rare. What is left is to show that the
# chance of a regeneration at time $n$ settles geometrically, and that step depends on what else we
# know. There are three *kinds* of chain:
#
# - *general*: nothing more is known;
# - *reversible*: $\pi(g\,Ph) = \pi(h\,Pg)$ for all square integrable $g$ and $h$;
# - *positive*: reversible, and $\pi(g\,Pg) \ge 0$ for all such $g$.
#
# For each kind, either $\tilde\beta = 1$, so that every visit regenerates and $C$ is called an
# *atom*, or $\tilde\beta < 1$. That makes six cases.
#
# ## 2. The rate
#
# **The length of a tour.** Rates come from generating functions. If a tour has length $\tau$, we
# need a bound $L(r)$ on the mean of $r^\tau$, for $r$ from 1 up to a radius $R_0$. With an atom,
# the drift gives $\mathbb{E}\lambda^{-\tau} \le K/\lambda$. For a smaller $r$, the variable
# $r^\tau$ is a concave power of $\lambda^{-\tau}$, so Jensen's inequality bounds its mean by that
# power of $K/\lambda$. We mark the atomic versions with a circle.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
atom_radius = paper.define("R_atom", "1/lam", latex=r"R_0^\circ")
atom_tour = paper.define(
    "L_atom(r)", "r**(1 + log(K)/log(1/lam))", latex=r"L^\circ(#1)"
)

# %% [markdown]
# Without an atom, a tour is a first passage from $\nu$ to $C$, followed by a geometric number of
# failed tosses, each with its own return to $C$. The same argument bounds each part's generating
# function by a power of $r$: a return after a failure by $r^{\alpha_1}$, and the first passage by
# $r^{\alpha_2}$, with the exponents below. Summing the geometric series gives $L$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first = paper.define("alpha_1", "1 + log((K - b)/(1 - b))/log(1/lam)")
second = paper.define("alpha_2", "1 + log(H)/log(1/lam)")
for index, exponent in enumerate([first, second]):
    exponent.implemented_by(
        baxendale.exponents,
        call=lambda f, lam, K, b, H, i=index: f(lam, K, b, H)[i],
        over={**DRIFT, "b": (0.1, 0.9), "H": (1.0, 9.0)},
    )
paper.let("alpha_1 alpha_2", "positive")  # From here on, any values will do.
SPLIT = {"b": (0.3, 0.9), "alpha_1": (1.0, 4.0), "alpha_2": (1.0, 4.0)}
EXPONENTS = {"minorization": "b", "alpha_1": "alpha_1", "alpha_2": "alpha_2"}

radius = paper.define("R_0", "min(1/lam, (1 - b)**(-1/alpha_1))")
radius.implemented_by(
    baxendale.log_radius,
    call=lambda f, lam, b, alpha_1: np.exp(f(lam, b, alpha_1)),
    over={"lam": (0.1, 0.9), "b": (0.1, 0.9), "alpha_1": (1.0, 4.0)},
)
tour = paper.define(
    "L_split(r)", "b*r**alpha_2/(1 - (1 - b)*r**alpha_1)", latex="L(#1)"
)
tour.implemented_by(
    baxendale.excess,
    call=lambda f, r, b, alpha_1, alpha_2: 1 + f(np.log(r), b, alpha_1, alpha_2),
    over={"r": (1.0, 1.08), **SPLIT},
)
assert baxendale.excess(1.0, 0.5, 1, 1) == np.inf  # beyond the radius

# %% [markdown]
# The package holds $R_0$ as $\ln R_0$ and $L$ as $L - 1$, because a rate can lie within $10^{-12}$
# of 1. Where the denominator of $L$ vanishes, $L$ is infinite. That happens at $R_0$, unless
# $1/\lambda$ is the smaller term of the minimum.
#
# If $\nu(C) = 1$, then $\tilde K = 1$ and $\alpha_2 = 1$. If nothing is known of $\nu$, then
# $\tilde K = K/\tilde\beta$ serves, because $\tilde\beta\,\nu(V) \le PV \le K$ on $C$. And when $V$
# is replaced by a root $V^{1/p}$, as the error bounds require, $\tilde K$ can be replaced by its
# root. Write $\mathbf{1}_C$ for the indicator of $C$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("V", "positive random")
paper.let("C", "event", latex=r"\mathbf{1}_C")
paper.let("nu", "expectation")
by_default = paper.derive(
    "nu(C + (1 - C)*V)",
    ("<=", "nu(V)", "V is at least 1"),
    ("<=", "K/b"),
    given=["V >= 1", "b*nu(V) <= K"],
    label="Lemma 1",
)
jensen = cite("Jensen", concave="_**(1/p)", x="C + (1 - C)*V", over="nu(_)")
of_a_root = paper.derive(
    "nu(C + (1 - C)*V**(1/p))",
    ("=", "nu((C + (1 - C)*V)**(1/p))"),
    ("<=", "nu(C + (1 - C)*V)**(1/p)", jensen),
    ("<=", "H**(1/p)"),
    given=["p >= 1", "nu(C + (1 - C)*V) <= H"],
    label="Lemma 2",
)
of_a_root.implemented_by(
    mcb.Drift.root,
    call=lambda root, H, p: (
        root(mcb.Drift(0.5, 4, 0.4, 0.2, outside_level=H), p).outside_level
    ),
    over={"H": (1.0, 9.0), "p": (1.0, 5.0)},
)

# %% [markdown]
# **A positive chain** converges as fast as its tours allow: $\rho = 1/R_0$.
#
# **A reversible chain** may also have spectrum near $-1$, and nearly alternate. The number $\beta$
# limits that, as it is a lower bound on the chance of a tour of length 1. Let $R_2$ be the root in
# $(1, R_0)$ of
#
# $$L(r) = 1 + 2\beta r,$$
#
# or $R_0$ if there is none. Then $\rho = 1/R_2$. With an atom, read $L^\circ$ and $R_0^\circ$;
# there is then a root exactly if $K > \lambda + 2\beta$.
#
# **A general chain** may nearly cycle with any period, and needs a quantitative form of Kendall's
# renewal theorem: if tours have exponential tails and no period, the chance of a regeneration
# settles geometrically. It takes one radius $R$ and the number $L = L(R)$. The slope $N$ of the
# chord from 1 to $R$ then bounds the mean length of a tour. The function $w$ below rises from 0 to
# infinity as $r$ goes from 1 to $R$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("N", "(L - 1)/(R - 1)")
kendall = paper.define("w(r)", "8*N*(r - 1)/(e**2*r*log(R/r)**2)")

# %% [markdown]
# Let $R_1$ be the root of $w(r) = \beta$. Then $\rho = 1/R_1$. With an atom, take $R = 1/\lambda$
# and $L = K/\lambda$. Without one, any $R$ in $(1, R_0]$ with a finite $L = L(R)$ is valid, and we
# take the one that makes $R_1$ largest.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def rate_of(kind, *, lam, K, b, beta, H=1):
    """rho and what it was found from, by the formulas of this page alone."""
    if b == 1:
        known, top = {"lam": lam, "K": K}, atom_radius.value(lam=lam)
        bound = partial(atom_tour.value, **known)
    else:
        known = {"lam": lam, "K": K, "b": b}
        known |= {
            "alpha_1": first.value(**known),
            "alpha_2": second.value(lam=lam, H=H),
        }
        top, bound = radius.value(**known), partial(tour.value, **known)
    edge = top * (1 - 1e-12)

    def kendall_root(R):
        w = partial(kendall.value, R=R, L=bound(r=R))
        return brentq(lambda r: w(r=r) - beta, 1 + 1e-12, (1 + R) / 2, xtol=1e-15)

    def overshoot(r):
        return 1 - (1 + 2 * beta * r) / bound(r=r)

    if kind == "general":
        search = {"bounds": (1, edge), "options": {"xatol": 1e-6}}
        R = (
            top
            if b == 1
            else minimize_scalar(lambda R: -kendall_root(R), **search).x
        )
        return 1 / kendall_root(R), known | {"R": R, "L": bound(r=R)}
    if kind == "reversible" and overshoot(edge) > 0:
        return 1 / brentq(overshoot, 1, edge, xtol=1e-15), known
    return 1 / top, known


NUMBERS = {"lam": 0.5, "K": 3, "b": 0.4, "beta": 0.2, "H": 2}
rates = {kind: rate_of(kind, **NUMBERS) for kind in KINDS}
rs = np.linspace(1, 1.1, 21)
_, ax = plt.subplots()
ax.plot(
    rs,
    [tour.value(r=r, **rates["positive"][1]) for r in rs],
    color=COLORS["bound"],
    label="$L(r)$",
)
ax.plot(
    [1, 1.19],
    1 + 2 * NUMBERS["beta"] * np.array([1, 1.19]),
    color=COLORS["truth"],
    label=r"$1 + 2\beta r$",
)
for kind, name in zip(KINDS, ("R_1", "R_2", "R_0"), strict=True):
    ax.axvline(1 / rates[kind][0], color=COLORS["neutral"], linestyle=":")
    ax.text(1 / rates[kind][0] + 0.002, 0.05, f"${name}$, {kind}", rotation=90)
ax.set(xlabel="$r$", ylabel="generating function", ylim=(0, 2.5))
ax.legend(loc="upper center", bbox_to_anchor=(0.7, 1))
plt.show()

# %% [markdown]
# *Figure 1. The three radii $1/\rho$ for $\lambda = 0.5$, $K = 3$, $\tilde\beta = 0.4$,
# $\beta = 0.2$ and $\tilde K = 2$; farther right is faster. A positive chain gets the pole of $L$,
# which the curve nears far above the frame. A reversible one gets the point where $L$ crosses the
# line, and a general one only 1.0001.*
#
# ## 3. The prefactor
#
# The kind of chain enters $M$ through one number $U$. Let $u_n$ be the chance of a regeneration $n$
# steps after another, and $u_\infty$ its limit. Then $U$ bounds $|\sum_n (u_n - u_\infty) z^n|$ for
# $|z| \le 1/\gamma$. It is one of the two constants below. For a general chain $U = K_1(1/\gamma)$,
# with the $R$ and $L$ that gave $\rho$. For a reversible or positive chain $U = K_2$, with or
# without an atom. Both grow without limit as $\gamma$ falls to $\rho$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
general = paper.define(
    "K_1(r)", "(2*beta + 2*log(N)/log(R/r) + w(r))/((r - 1)*(beta - w(r)))"
)
general.implemented_by(
    baxendale.kendall_constant,
    log_r="log(r)",
    aperiodicity="beta",
    log_radius="log(R)",
    excess="L - 1",
    over={"r": (1.0, 1.001), "beta": (0.2, 0.9), "R": (1.4, 1.8), "L": (2.0, 4.0)},
)
assert baxendale.kendall_constant(0.3, 0.2, 0.4, 3) == np.inf  # beyond R_1
reversible = paper.define("K_2", "1 + sqrt(b)/(gamma - rho)")
reversible.implemented_by(
    baxendale.reversible_constant,
    minorization="b",
    margin="gamma - rho",
    over={"b": (0.1, 1.0), "gamma": (0.6, 0.99), "rho": (0.1, 0.59)},
)

# %% [markdown]
# **With an atom**, $M$ has four terms. They come from splitting the path at its first and last
# visits to $C$. The first term covers the paths that have not yet reached $C$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
atomic = paper.define(
    "M_atom",
    "max(lam, K - lam/gamma)/(gamma - lam)"
    " + K*(K - lam/gamma)/(gamma*(gamma - lam))*U"
    " + (K - lam/gamma)*max(lam, K - lam)/((gamma - lam)*(1 - lam))"
    " + lam*(K - 1)/((gamma - lam)*(1 - lam))",
    latex=r"M^\circ",
)
RANGES = {
    "lam": (0.1, 0.9),
    "K": (1.0, 2.5),
    "U": (1.0, 9.0),
    "gamma": (0.92, 0.9999),
}
ARGUMENTS = {
    "contraction": "lam",
    "ceiling": "K",
    "renewal": "U",
    "gap": "1 - gamma",
}
atomic.implemented_by(baxendale.atomic_prefactor, **ARGUMENTS, over=RANGES)

# %% [markdown]
# **Without an atom** the failed tosses must be paid for too. Each geometric series over them brings
# a divisor $D$, the denominator of $L$ at $1/\gamma$. It is positive because $1/\gamma < R_0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("D", "1 - (1 - b)*gamma**-alpha_1")
paper.define("T_1", "max(lam, K - lam/gamma)/(gamma - lam)")
paper.define(
    "T_2", "K*(K*gamma - lam - b*(gamma - lam))/(gamma**2*(gamma - lam)*D)"
)
paper.define(
    "T_3", "b*gamma**(-alpha_2 - 2)*K*(K*gamma - lam)/((gamma - lam)*D**2)*U"
)
paper.define(
    "T_4",
    "gamma**(-alpha_2 - 1)*(K*gamma - lam)/((gamma - lam)*D**2)"
    "*(b*max(lam, K - lam)/(1 - lam)"
    " + (1 - b)*(gamma**-alpha_1 - 1)/(gamma**-1 - 1))",
)
paper.define("T_5", "gamma**-alpha_2*lam*(K - 1)/((1 - lam)*(gamma - lam)*D)")
paper.define(
    "T_6",
    "(K - lam - b*(1 - lam))/((1 - lam)*(1 - gamma))"
    "*(gamma**-alpha_2 - 1 + (1 - b)*(gamma**-alpha_1 - 1)/b)",
)
full = paper.define("M", "T_1 + T_2 + T_3 + T_4 + T_5 + T_6/D")
full.implemented_by(
    baxendale.prefactor, **ARGUMENTS, **EXPONENTS, over=RANGES | SPLIT
)
assert baxendale.prefactor(0.1, 2, 0.3, 4, 1, renewal=2, gap=0.5) == np.inf  # D < 0

# %% [markdown]
# The error bounds use that $M \ge 1$. In both cases every term is nonnegative, since
# $\gamma > \rho \ge \lambda$, and the first is enough.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
at_least_one = paper.derive(
    "T_1",
    (">=", "(1 - lam/gamma)/(gamma - lam)"),
    ("=", "1/gamma"),
    (">", "1"),
    given=["K >= 1", "lam < gamma < 1"],
    label="Lemma 3",
)

# %% [markdown]
# To sum up:
#
# | Kind | $1/\rho$ with an atom | $1/\rho$ without | $U$ |
# |---|---|---|---|
# | general | $R_1$ at $(1/\lambda, K/\lambda)$ | $R_1$ at the best $(R, L(R))$ | $K_1(1/\gamma)$ |
# | reversible | $R_2$ from $L^\circ$ | $R_2$ from $L$ | $K_2$ |
# | positive | $1/\lambda$ | $R_0$ | $K_2$ |
#
# The prefactor is $M^\circ$ with an atom and $M$ without. `mcb.Drift` picks the case; here it is
# given the numbers of Figure 1, for a reversible chain and $\gamma = 0.98$.

# %%
drift = mcb.Drift(
    contraction=0.5,
    ceiling=3,
    minorization=0.4,
    aperiodicity=0.2,
    outside_level=2,
    kind="reversible",
)
print(f"rho = {drift.rate:.4f}, M(0.98) = {drift.prefactor(gamma=0.98):.0f}")

# %% [markdown]
# Here are all six cases for the numbers of Figure 1, with $\tilde\beta = 1$ for the atom, and
# $\gamma$ halfway between $\rho$ and 1. We solve the equations of this page and evaluate its
# formulas, and the package must agree. Each row has its own $\gamma$, so a faster rate can come
# with a larger $M$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def compared(kind, numbers, **about_nu):
    lam, K, b, beta = (numbers[x] for x in ("lam", "K", "b", "beta"))
    drift = mcb.Drift(lam, K, b, beta, kind=kind, **about_nu)
    rho, known = rate_of(kind, **numbers)
    gamma = (1 + rho) / 2
    if kind == "general":
        U = general.value(r=1 / gamma, beta=beta, **known)
    else:
        U = reversible.value(b=b, gamma=gamma, rho=rho)
    M = (atomic if b == 1 else full).value(U=U, gamma=gamma, **known)
    # The best R is found by a search, which limits the agreement.
    rtol = 1e-5 if kind == "general" and b < 1 else 1e-9
    np.testing.assert_allclose(
        [drift.gap, drift.prefactor(gamma)], [1 - rho, M], rtol
    )
    return f"{1 - rho:10.3g} {gamma:10.5f} {U:10.3g} {M:10.3g}"


print(f"{'':20}{'1 - rho':>10} {'gamma':>10} {'U':>10} {'M':>10}")
for name, b in [("atom", 1), ("no atom", 0.4)]:
    for kind in KINDS:
        print(
            f"{name:9}{kind:11}{compared(kind, NUMBERS | {'b': b}, outside_level=2)}"
        )

# The other branches: nothing known of nu, and no root below R_0.
compared("reversible", NUMBERS | {"H": by_default.value(K=3, b=0.4)})
for b in (0.6, 1):
    compared(
        "reversible", {"lam": 0.8, "K": 1.1, "b": b, "beta": 0.6}, concentrated=True
    )

# %% [markdown]
# ## 4. The full and the short prefactor
#
# The published table of Łatuszyński and Niemiro matches a *short* prefactor, in which $T_6$ is not
# divided by $D$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
short = paper.define(
    "M_short", "T_1 + T_2 + T_3 + T_4 + T_5 + T_6", latex=r"M_{\text{short}}"
)
short.implemented_by(
    baxendale.prefactor, **ARGUMENTS, **EXPONENTS, printed=True, over=RANGES | SPLIT
)

# %% [markdown]
# The last term pays for the failed tosses. There are at least $k$ failures with chance
# $(1 - \tilde\beta)^k$, and the time up to the next toss then has a generating function of at most
# $r^{\alpha_2 + k\alpha_1}$, at $r = 1/\gamma$. The term is the first factor of $T_6$ times the sum
# of these excesses over 1. This account of the term is an argument in words; the sum itself we can
# check. Write $q = 1 - \tilde\beta$, $z = q\,\gamma^{-\alpha_1}$ and $y = \gamma^{-\alpha_2}$. The
# $k$-th summand is then $y z^k - q^k$, and $D = 1 - z$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("q y z", "positive")

# %%
failed_tosses = paper.derive(
    "y*Sum(z**k, (k, 0, oo)) - Sum(q**k, (k, 0, oo))",
    ("=", "y/(1 - z) - 1/(1 - q)", "two geometric series"),
    ("=", "(y - 1 + (z - q)/(1 - q))/(1 - z)"),
    given=["q < 1", "z < 1"],
    label="Lemma 4",
    title="the failed tosses",
)

# %% [markdown]
# The numerator is the second factor of $T_6$, and the denominator is $D$. So by this account the
# divisor belongs there. The package keeps it, which is safe either way, as it makes $M$ larger. The
# short prefactor is smaller and **unproved**. No chain is known on which it fails, since the other
# terms have room to spare. The package offers it, as `printed=True`, only to reproduce the table.
#
# ## 5. The bounds against the truth
#
# On a finite chain the left side of Theorem 2.2 can be computed. A walk on $0, \dots, 11$ steps
# down with probability 0.7, up with probability 0.1, and otherwise stays. It is reversible, so
# taking two of its steps at a time makes it positive, and the bounds for all three kinds apply. Let
# $V(x) = 2^x$. The set $\{0\}$ is an atom and $\{0, 1\}$ is not, so one chain tests all six cases.
# `mcb.finite_drift` computes the four numbers.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def distances(chain, V, times):
    """The largest |P^n g(x) - pi(g)| / V(x), over all x and all |g| <= V."""
    powers = (
        np.linalg.matrix_power(chain.matrix - chain.stationary, n) for n in times
    )
    return np.array([np.max(np.abs(power) @ V / V) for power in powers])


def six_bounds(share):
    walk = np.diag([0.7] * 11, -1) + np.diag([0.1] * 11, 1)
    walk += np.diag(1 - walk.sum(axis=1))
    chain, V, times = (
        mcb.FiniteChain(walk @ walk),
        2.0 ** np.arange(12),
        np.arange(1, 41),
    )
    exact = distances(chain, V, times)
    _, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True)
    for ax, small_set in zip(axes, ([0], [0, 1]), strict=True):
        found = mcb.finite_drift(chain, V=V, small_set=small_set)
        for kind, role, style in zip(
            KINDS, ("failure", "bound", "sharper"), ("-", "-", "--"), strict=True
        ):
            drift = replace(found, kind=kind)
            gamma = drift.rate + share * drift.gap
            bound = drift.prefactor(gamma) * gamma**times
            assert np.all(exact <= bound)
            ax.semilogy(times, bound, style, color=COLORS[role], label=kind)
        ax.semilogy(times, exact, ".", color=COLORS["truth"], label="exact")
        ax.set(
            xlabel="steps $n$",
            title="an atom" if len(small_set) == 1 else "no atom",
        )
    axes[0].set_ylabel(r"distance to $\pi$, over $V(x)$")
    axes[0].legend()
    plt.show()


six_bounds(share=0.5)

# %% [markdown]
# *Figure 2. The bound $M\gamma^n$ in all six cases, with $\gamma$ halfway from $\rho$ to 1. The
# dots are for the worst start. All bounds hold, with much room, and the general ones hardly fall.
# With the atom, the other two coincide. The slider below moves $\gamma$ from $\rho$ to 1: a steeper
# line starts higher.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = FloatSlider(0.1, min=0.02, max=0.98, step=0.04, continuous_update=False)
_ = interact(six_bounds, share=slider)

# %% [markdown]
# How close can the truth come? The *rate* of a positive chain can be exact. Take two states, with
# heights 1 and $10^6$. The low one is the atom, and is left with probability $10^{-9}$; the high
# one is left with probability $1/2$.
#
# The *prefactor* is not known to be attained in any case. For
# independent draws with $V = 1$ it tends to 4 as $\lambda \to 0$ and $\gamma \to 1$, and the
# distance at $n = 0$ from a rare state is nearly 2.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
slow = mcb.FiniteChain([[1 - 1e-9, 1e-9], [0.5, 0.5]])
eigenvalue = np.trace(slow.matrix) - 1
rho = mcb.finite_drift(slow, V=[1, 1e6], small_set=[0]).rate
assert 0.999 < eigenvalue / rho <= 1
print(f"two heights: second eigenvalue {eigenvalue:.4f}, rho = {rho:.4f}")

law = np.array([0.999, 0.001])
distance = np.abs([0, 1] - law).sum()
M = mcb.Drift(1e-6, 1, 1, 1, kind="positive").prefactor(gamma=0.999)
assert 0.49 < distance / M <= 1
print(f"independent draws: distance {distance:.2f}, M = {M:.2f}")

# %% [markdown]
# ## 6. When the chain is not reversible
#
# A chain on twelve states goes round a cycle, except that it stays at the first state with
# probability 1/2. Let that state be the atom, and let $V$ be 2 to the power of the number of steps
# left to reach it. The drift is strong, with $\lambda = 1/2$. But the chain remembers for a long
# time where in the cycle it is. Its slow modes are complex, which a reversible chain's cannot be.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
size = 12
cycle = np.roll(np.eye(size), 1, axis=1)
cycle[0, :2] = 0.5
chain, V = mcb.FiniteChain(cycle), 2.0 ** (-np.arange(size) % size)
honest = mcb.finite_drift(chain, V=V, small_set=[0])
modulus = np.sort(np.abs(np.linalg.eigvals(cycle)))[-2]
print(f"in truth: 1 - rate = {1 - modulus:.2g}")
for claim in (honest, replace(honest, kind="reversible")):
    assert (claim.rate >= modulus) == (claim is honest)
    print(f"as a {claim.kind} chain: 1 - rho = {claim.gap:.2g}")

# %% [markdown]
# The reversible formula promises a rate that the chain does not have. The general one is right, and
# far too slow to be of use.
#
# ## Exercises
#
# **Exercise 1.** Prove that with an atom there is no root $R_2$ below $1/\lambda$ when
# $K \le \lambda + 2\beta$, by comparing the two sides of its equation at $1/\lambda$. Put the
# missing line, which has no logarithm, in the string `step_1`, using `K` and `lam`:
#
# $$L^\circ(1/\lambda) = {?} \le 1 + 2\beta/\lambda.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The left side is convex, and starts below the line at r = 1.
# If it also ends below the line, it never crosses it.
step_1 = "K/lam"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "L_atom(1/lam)",
    ("=", step_1),
    ("<=", "1 + 2*beta/lam"),
    given=["lam < 1", "K <= lam + 2*beta"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** For the numbers of Figure 1 and a positive chain, which $\gamma$ makes the bound
# least after 100 steps, and which after 1,000? Give $\gamma - \rho$ for 1,000 steps as `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# M has a pole at rho, while gamma**n favors a small gamma more and more as n grows.
positive = replace(drift, kind="positive")
print(f"rho = {positive.rate:.4f}")
for n in (100, 1000):
    best = minimize_scalar(
        lambda g, n=n: np.log(positive.prefactor(g)) + n * np.log(g),
        bounds=(positive.rate, 1),
    )
    print(f"n = {n:4}: gamma = {best.x:.4f}, M = {positive.prefactor(best.x):.1e}")
answer_2 = best.x - positive.rate

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:6baee6ef374c")

# %% [markdown]
# **Exercise 3.** For the same numbers, what is lost by knowing nothing of $\nu$, for each kind?
# By what fraction does $1 - \rho$ shrink for a reversible chain? Call it `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The default bound K / beta~ = 7.5 replaces 2. That raises alpha_2, and with it L.
# The radius R_0 does not depend on alpha_2, so a positive chain keeps its rate.
lost = {}
for kind in KINDS:
    known, unknown = (replace(drift, kind=kind, outside_level=x) for x in (2, None))
    lost[kind] = 1 - unknown.gap / known.gap
    print(f"{kind:10}  1 - rho shrinks by {lost[kind]:.1%}")
answer_3 = lost["reversible"]

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:96de5e4a99f2")

# %% [markdown]
# ## Sources
#
# - Baxendale, *Renewal theory and computable convergence rates for geometrically ergodic Markov
#   chains* (2005), as quoted in Appendix A of Łatuszyński and Niemiro, *Rigorous confidence bounds
#   for MCMC under a geometric drift condition* (2011). Assumption 2.1 and Theorem 2.2 keep that
#   paper's numbers. The lemmas, and the names $U$, $w$, $D$ and $T_1$ to $T_6$, are ours.
# - We keep the divisor $D$ in the last term of $M$. The appendix sets $L(R_0) = \infty$; we use the
#   value of the formula where it is finite. The sign of $w$ in the numerator of $K_1$ is
#   unconfirmed; we take the plus, which gives the larger $M$.
