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
# # Drift conditions: error bounds on an unbounded space
#
# A posterior mean is often the integral of an unbounded function over an unbounded space. No bound
# on the range of the function helps, and a Markov chain takes longer to come back the farther out
# it starts. **How long must the chain run** for its average to be within $\varepsilon$ of the
# integral, except with probability $\alpha$? Łatuszyński and Niemiro (2011) answer from four
# numbers that say how the chain drifts back to a central set. **A constant times
# $1/(\varepsilon^2\alpha)$ steps suffice**, after a burn-in that is only a logarithm, and the
# constant is explicit. We derive their bounds. On their example the answer is rigorous and about a
# hundred thousand times too large, and we find that the loss lies in the cited rate of convergence
# and its prefactor. [Drift in practice](07_drift_in_practice.ipynb) closes most of that gap.
#
# **Notation.** The chain $X_0, X_1, \dots$ has transition kernel $P$, starting law $\pi_0$ and
# stationary law $\pi$. For a function $g$ of the state, $\pi(g)$ is its mean under $\pi$, and
# $P^k g$ is the function $x \mapsto \mathbb{E}[g(X_k) \mid X_0 = x]$. An inequality between
# functions holds at every state. We want $I = \pi(f)$. After a *burn-in* of $t$ steps we average
# $n$ values:
#
# $$\hat I_{t,n} = \frac1n \sum_{i=t}^{t+n-1} f(X_i).$$
#
# **The result** is Theorem 3.1, in section 4. From a start $x$,
#
# $$\mathbb{E}(\hat I_{t,n} - I)^2 \le \frac{F_p A}{n}
#   \Big(\bar v + \frac{V(x)\,M\gamma^t}{n(1 - \gamma)}\Big).$$
#
# The function $V$ measures how far out a state is (section 1), and $\bar v$ bounds its stationary
# mean. The chain converges like $M\gamma^k$ (section 2), $F_p$ measures $f$ against $V$ (section
# 3), and $A$ pays for the autocorrelation. Section 5 turns the bound into a run length.
#
# The computer has checked each step of each proof below, for all values of its symbols; a step
# marked *cited* rests on a classical rule. In the statements, a function of the state is called a
# random variable, so "for all random $g$" means for all functions. Numbers with a dot, such as
# Theorem 3.1, are the source's, and do not follow our sections. The others run in order.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import FloatSlider, interact
from scipy import signal, stats
from scipy.optimize import brentq, minimize_scalar

import mcbounds as mcb
from mcbounds.bounds import drift as theorems
from mcbounds.bounds import median
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("lam K M gamma M_r gamma_r p r phi eps alpha ell b z", "positive")
paper.let("C_0 c", "nonnegative")
paper.let("F", "positive", latex="F_p")
paper.let("v", "positive", latex=r"\bar v")
paper.let("V_x", "positive", latex="V(x)")
paper.let("I")
paper.let("n", "count")
paper.let("t k i j", "natural")
paper.let("V", "positive random")
paper.let("f f_c g h", "random")
paper.let("C", "event", latex=r"\mathbf{1}_C")
paper.let("P", "kernel")
paper.let("Pk(k)", "kernel", latex="P^{#1} #(2)")
paper.let("pi pi_0", "expectation")

# %% [markdown]
# ## 1. The assumption and an example
#
# Think of a function $V \ge 1$ as the height of a bowl, and of a set $C$ as its bottom. Away from
# the bottom the chain slides down: one step shrinks its height, on average, by a factor $\lambda$.
# From the bottom it may jump up, but on average no higher than $K$. With $\mathbf{1}_C$ for the
# indicator of $C$, this is the *drift condition*.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
drifts = paper.assume(
    "Assumption 2.1",
    "V >= 1",
    "lam < 1",
    "K >= 1",
    "P(V) <= lam*V*(1 - C) + K*C",
    title="drift",
)

# %% [markdown]
# The assumption has two more parts. There are a probability $\nu$ and numbers
# $\tilde\beta, \beta > 0$ with
#
# $$P(x, \cdot) \ge \tilde\beta\,\nu(\cdot) \ \text{ for all } x \in C,
#   \qquad \tilde\beta\,\nu(C) \ge \beta.$$
#
# The first makes $C$ a *small set*: from anywhere in it, with chance $\tilde\beta$ the next state
# is a fresh draw from $\nu$, and the chain forgets its past. The second lets that draw land in $C$
# again, which rules out periodic behavior. The four numbers $\lambda, K, \tilde\beta, \beta$ are
# all that we shall know of the chain.
#
# **The contracting normals** are the running example: $X_{k+1} = \theta X_k + \sigma Z_{k+1}$, with
# $|\theta| < 1$, $\sigma^2 = 1 - \theta^2$ and independent standard normal $Z_k$. The stationary
# law is standard normal. Take $C = [-d, d]$ and a parabola for $V$. Then $PV$ rises with $|x|$
# while $PV/V$ falls, so the best $\lambda$ and $K$ are their values at the edge of $C$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
toy = Paper()  # The example gives the general letters particular meanings.
toy.let("theta x y z u")
toy.let("a d sigma", "positive")
toy.let("n k", "natural")
toy.let("X(k)", "random", latex="X_{#1}")
toy.let("Z(k)", "random", latex="Z_{#1}")
toy.define("V(x)", "1 + x**2")
normal_lam = toy.define("lam", "theta**2 + 2*(1 - theta**2)/(1 + d**2)")
normal_K = toy.define("K", "2 + theta**2*(d**2 - 1)")
normal_drift = toy.derive(
    "E(V(theta*x + sigma*Z(1)))",
    ("=", "theta**2*V(x) + 2*(1 - theta**2)"),
    (
        "<=",
        "K if abs(x) <= d else lam*V(x)",
        "the gap is 0 at the edge of C, and grows away from it",
    ),
    given=["sigma**2 == 1 - theta**2", "E(Z(1)) == 0", "E(Z(1)**2) == 1"],
    label="Lemma 1",
    title="the normals drift",
)

# %% [markdown]
# The left side is $PV(x)$, and $\lambda < 1$ as soon as $d > 1$. For the small set, let $\varphi$
# and $\Phi$ be the standard normal density and distribution function. A step from $x$ has density
# $\varphi((y - \theta x)/\sigma)/\sigma$ at $y$. Over $x \in C$ this is least when the mean
# $\theta x$ is farthest from $y$, at the distance $|y| + a d$, where $a = |\theta|$. We let
# $\tilde\beta\nu$ be that least density, cut off outside $C$. Then $\nu(C) = 1$, and
# $\beta = \tilde\beta$ is its area, which we find by substituting $z = (|y| + ad)/\sigma$. Lemma 2
# is thus the value of $\tilde\beta$. The computer checks the integral, but not this argument for
# it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
toy.define("phi(z)", "exp(-z**2/2)/sqrt(2*pi)", latex=r"\varphi")
toy.define("Phi(z)", "(1 + erf(z/sqrt(2)))/2")
normal_beta = toy.derive(
    "2*Integral(phi(z), (z, a*d/sigma, (1 + a)*d/sigma))",
    ("=", "2*(Phi((1 + a)*d/sigma) - Phi(a*d/sigma))"),
    label="Lemma 2",
    title="the chance to forget",
)


def normals(theta, d, kind="positive"):
    area = normal_beta.value(a=abs(theta), d=d, sigma=np.sqrt(1 - theta**2))
    return mcb.Drift(
        contraction=normal_lam.value(theta=theta, d=d),
        ceiling=normal_K.value(theta=theta, d=d),
        minorization=area,
        aperiodicity=area,
        kind=kind,
        concentrated=True,
    )


# %% jupyter={"source_hidden": true} tags=["hide-input"]
THETA, EDGE = 0.5, 1.6226
example = normals(THETA, EDGE)
lam, K = example.contraction, example.ceiling
step_law = stats.norm(scale=np.sqrt(1 - THETA**2))
xs = np.linspace(-3.2, 3.2, 641)
inside, heights = np.abs(xs) <= EDGE, 1 + xs**2
following = normal_drift.under([(0.5, {"Z(1)": 1}), (0.5, {"Z(1)": -1})])
after = [
    following.value("left", theta=THETA, sigma=step_law.std(), x=x)
    for x in xs[::16]
]

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6))
left.plot(xs, heights, color=COLORS["neutral"], label="$V$")
left.plot(
    xs,
    np.where(inside, K, lam * heights),
    color=COLORS["bound"],
    label=r"$K$ on $C$, $\lambda V$ outside",
)
left.plot(xs[::16], after, "--", color=COLORS["truth"], label="$PV$")
left.set(xlabel="state $x$", ylabel="height", ylim=(0, 9))
for x, style in [(-EDGE, "--"), (0, ":"), (EDGE, "-.")]:
    right.plot(
        xs,
        step_law.pdf(xs - THETA * x),
        style,
        color=COLORS["truth"],
        label=f"from {x:.2g}",
    )
least = np.min([step_law.pdf(xs - THETA * x) for x in xs[inside]], axis=0) * inside
right.fill_between(xs, least, color=COLORS["bound"], label=r"$\tilde\beta\,\nu$")
right.set(xlabel="next state $y$", ylabel="density", ylim=(0, 0.62))
for ax, columns in [(left, 1), (right, 2)]:
    ax.axvspan(-EDGE, EDGE, color=COLORS["neutral"], alpha=0.15, zorder=0)
    ax.legend(loc="upper center", ncols=columns)
plt.show()
np.testing.assert_allclose(least.sum() * 0.01, example.minorization, rtol=0.005)
print(f"lambda = {lam:.4f}, K = {K:.4f}, beta = {example.minorization:.4f}")

# %% [markdown]
# *Figure 1. The contracting normals with $\theta = 0.5$ and $d = 1.6226$; the small set $C$ is
# gray. Left: the expected height $PV$ after one step stays under its bound, and touches it at the
# edge of $C$. Right: the steps from all points of $C$ share the filled area, of size
# $\tilde\beta$.*
#
# ## 2. The rate of convergence
#
# For an unbounded $f$, closeness in total variation is not enough: a tiny probability far out can
# move the mean. So we weigh each discrepancy by the height at which it occurs. Write $|P^k - \pi|$
# for the total variation measure of $P^k(x, \cdot) - \pi$. On a countable space it gives the state
# $y$ the mass $|P^k(x, y) - \pi(y)|$. The *$V$-distance* to stationarity is $|P^k - \pi|\,V$, a
# function of the start $x$. We need only that $\pi$ is stationary, and the triangle inequality.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("D(k)", "operator", latex=r"\lvert P^{#1} - \pi\rvert\,#(2)")
stationary = paper.assume(
    "Fact 1", "forall(g, pi(P(g)) == pi(g))", title="stationarity"
)
variation = paper.assume(
    "Fact 2",
    "forall(k, g, abs(Pk(k, g) - pi(g)) <= D(k, abs(g)))",
    title="triangle inequality",
)

# %% [markdown]
# Under Assumption 2.1 the chain has a unique stationary law, $\pi(V)$ is finite, and the
# $V$-distance falls geometrically. Baxendale made this explicit. From the four numbers he computes
# a rate $\rho < 1$, and for each $\gamma$ between $\rho$ and 1 a prefactor $M$, as follows. The
# source cites this theorem, and so do we. That $M \ge 1$ can be read off its formula.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
converges = paper.quote(
    "Theorem 2.2",
    "gamma < 1",
    "M >= 1",
    "forall(k, D(k, V) <= M*gamma**k*V)",
    source="Baxendale 2005",
)

# %% [markdown]
# The formulas for $\rho$ and $M$ fill a page of their own,
# [Baxendale's constants](06b_baxendale_constants.ipynb), and no proof here looks inside them. Two
# things about them matter. First, $M$ grows without limit as $\gamma$ falls to $\rho$, so $\gamma$
# has to be tuned. Second, the bound improves greatly if the chain is *reversible*, meaning
# $\pi(g\,Ph) = \pi(h\,Pg)$, and further if it is also *positive*, meaning $\pi(g\,Pg) \ge 0$, for
# all square integrable $g$ and $h$.
#
# The contracting normals are reversible, and positive for $\theta \ge 0$. A negative $\theta$ is no
# worse. To see it, we identify the law of $X_n$ from a start $x$ by its moment generating function:
# it is normal, with mean $\theta^n x$ and variance $1 - \theta^{2n}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
toy.define("sigma", "sqrt(1 - theta**2)")
toy.define(
    "G(theta, x)",
    "exp(u*theta**n*x + u**2*(1 - theta**(2*n))/2)",
    latex="G_n(#1, #2)",
)
law = toy.derive(
    "E(exp(u*X(n)))",
    ("=", "E(exp(u*theta*X(n - 1))*exp(u*sigma*Z(n)))"),
    ("=", "E(exp(u*theta*X(n - 1)))*E(exp(u*sigma*Z(n)))", cite("independence")),
    (
        "=",
        "E(exp(u*theta*X(n - 1)))*exp(u**2*(1 - theta**2)/2)",
        cite("normal law", "E(exp(u*sigma*Z(n))) == exp(u**2*sigma**2/2)"),
    ),
    (
        "=",
        "exp(u*theta**n*x + u**2*(theta**2 - theta**(2*n))/2)"
        "*exp(u**2*(1 - theta**2)/2)",
        cite("induction", u="u*theta"),
    ),
    ("=", "G(theta, x)"),
    given=[
        "theta**2 < 1",
        "X(0) == x",
        "forall(k, X(k + 1) == theta*X(k) + sigma*Z(k + 1))",
    ],
    induction="n",
    label="Lemma 3",
)
either_sign = toy.derive(
    "G(-a, x)",
    ("=", "G(a, (-1)**n*x)"),
    label="Lemma 5.1",
    title="either sign",
)

# %% [markdown]
# So at each time the chain with $\theta = -a$ has the law of the chain with $\theta = a$, started
# at $x$ or at $-x$. As $V$ is even, Theorem 2.2 holds for both with the same constants.
#
# ## 3. Four preliminaries
#
# **A random start.** Averaging Theorem 2.2 over the start costs a factor $\pi_0(V)$. If $\pi_0$ is
# already close to $\pi$ we can do better: $\pi$ itself contributes no error, so only the difference
# of the two laws counts. Let $|\pi_0 - \pi|$ be the total variation measure of that difference, and
# let $C_0$ be at least the smaller of the two factors. Definition 1 adds the triangle inequality
# for that measure, and Fact 1 for $k$ steps. We treat a fixed start first, and then average its
# error, which has mean 0 under $\pi$ and lies under a multiple $z$ of $V$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("mu", "measure", latex=r"\lvert\pi_0 - \pi\rvert#<1>")
start = paper.assume(
    "Definition 1",
    "C_0 >= min(pi_0(V), mu(V))",
    "forall(g, abs(pi_0(g) - pi(g)) <= mu(abs(g)))",
    "forall(k, g, pi(Pk(k, g)) == pi(g))",
    title="the price of the start",
)
from_a_state = paper.derive(
    "abs(Pk(k, h) - pi(h))",
    ("<=", "D(k, abs(h))", variation),
    ("<=", "M*gamma**k*V", converges),
    given=["abs(h) <= V"],
    label="Lemma 4",
)
centered = paper.derive(
    "abs(pi_0(h))",
    ("<=", "pi_0(abs(h)) if pi_0(V) <= mu(V) else mu(abs(h))", start),
    ("<=", "z*pi_0(V) if pi_0(V) <= mu(V) else z*mu(V)"),
    ("<=", "z*C_0"),
    given=["pi(h) == 0", "abs(h) <= z*V"],
    label="Lemma 5",
)
from_a_law = paper.derive(
    "abs(pi_0(Pk(k, h)) - pi(h))",
    ("=", "abs(pi_0(Pk(k, h) - pi(h)))"),
    (
        "<=",
        "C_0*M*gamma**k",
        from_a_state,
        centered.at(h="Pk(k, h) - pi(h)", z="M*gamma**k"),
    ),
    given=[variation, start, converges, "abs(h) <= V"],
    label="Corollary 2.3",
)
RATE = {"M": (1.0, 1e3), "gamma": (0.1, 0.999)}
from_a_law.implemented_by(
    theorems.distance,
    steps="k",
    prefactor="M",
    gap="1 - gamma",
    start_level="C_0",
    over={"k": (0, 200), "C_0": (0.0, 9.0), **RATE},
)

# %% [markdown]
# **Roots of $V$.** A mean square error involves products of two values of $f$, and their product
# must stay under $V$. So a single value must stay under a root of $V$, and we need convergence in
# that smaller weight too. A root is concave, so it inherits the drift.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
roots = paper.derive(
    "P(V**(1/r))",
    ("<=", "P(V)**(1/r)", cite("Jensen", concave="_**(1/r)", x="V", over="P(_)")),
    ("<=", "(lam*V*(1 - C) + K*C)**(1/r)", drifts),
    ("=", "lam**(1/r)*V**(1/r)*(1 - C) + K**(1/r)*C"),
    given=["r >= 1"],
    label="Lemma 2.4",
)
DRIFT = {"lam": (0.05, 0.95), "K": (1.0, 9.0)}
# With V = 1, the right side is the new lambda outside C, and the new K on C.
for member in (0, 1):
    for power in (1, 2, 3.7):
        np.testing.assert_allclose(
            theorems.root_parameters(contraction=0.3, ceiling=5, r=power)[member],
            roots.at(V="1", C=member).value(lam=0.3, K=5, r=power),
        )

# %% [markdown]
# The other parts of Assumption 2.1 do not involve $V$. So Theorem 2.2 applies to $V^{1/r}$, with
# $\lambda^{1/r}$ and $K^{1/r}$ in place of $\lambda$ and $K$. We call the resulting constants
# $\rho_r$, $\gamma_r$ and $M_r$. The computer takes this second use of the cited theorem on trust,
# like the first. What it has checked is the drift that the theorem needs, Lemma 2.4.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
root_converges = paper.quote(
    "Corollary 2.5",
    "gamma_r < 1",
    "forall(k, D(k, V**(1/r)) <= M_r*gamma_r**k*V**(1/r))",
    source="Theorem 2.2, with the drift of Lemma 2.4",
)

# %% [markdown]
# **The mean height.** In equilibrium, the height that the chain loses outside $C$ is what it gains
# inside. The gain is bounded, so the mean height is too.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
level = paper.derive(
    "pi(V)",
    ("=", "pi(P(V) - lam*V)/(1 - lam)", stationary),
    ("<=", "pi((K - lam*V)*C)/(1 - lam)", drifts),
    ("<=", "pi(C)*(K - lam)/(1 - lam)", "V is at least 1"),
    ("<=", "(K - lam)/(1 - lam)"),
    label="Lemma 2.6",
)
level.implemented_by(
    theorems.stationary_level, contraction="lam", ceiling="K", over=DRIFT
)

# %% [markdown]
# **The size of $f$.** The error bound will need a number $F_p \ge (f - \pi(f))^2/V^{2/p}$, for some
# $p \ge 2$. That involves the very mean that we are after. What we can find by inspection is a
# number $\phi$ with $|f| \le \phi V^{1/p}$. Centering adds at most the mean of that bound, which
# the last two lemmas control.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("kappa_p", "(K**(1/p) - lam**(1/p))/(1 - lam**(1/p))")
centering = paper.derive(
    "abs(f - pi(f))",
    ("<=", "abs(f) + pi(abs(f))"),
    ("<=", "phi*V**(1/p) + phi*pi(V**(1/p))"),
    ("<=", "phi*(1 + pi(V**(1/p)))*V**(1/p)"),
    given=["V >= 1", "abs(f) <= phi*V**(1/p)"],
    label="Lemma 6",
)
norm = paper.derive(
    "(f - pi(f))**2/V**(2/p)",
    ("<=", "phi**2*(1 + pi(V**(1/p)))**2", centering),
    (
        "<=",
        "phi**2*(1 + kappa_p)**2",
        roots.at(r="p"),
        level.at(V="V**(1/p)", lam="lam**(1/p)", K="K**(1/p)"),
    ),
    given=[drifts, stationary, "p >= 1", "abs(f) <= phi*V**(1/p)"],
    label="Lemma 2.7",
    title="corrected",
)
norm.implemented_by(
    theorems.centered_norm,
    norm="phi",
    contraction="lam",
    ceiling="K",
    p="p",
    over={"phi": (0.1, 9.0), "p": (2.0, 5.0), **DRIFT},
)

# %% [markdown]
# For $p = 2$, Jensen's inequality gives an alternative, which can use any known bound $\bar v$ on
# $\pi(V)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
by_jensen = paper.derive(
    "(f - pi(f))**2/V",
    ("<=", "phi**2*(1 + pi(sqrt(V)))**2", centering.at(p="2")),
    (
        "<=",
        "phi**2*(1 + sqrt(pi(V)))**2",
        cite("Jensen", concave="sqrt(_)", x="V", over="pi(_)"),
    ),
    ("<=", "phi**2*(1 + sqrt(v))**2"),
    given=["V >= 1", "pi(V) <= v", "abs(f) <= phi*sqrt(V)"],
    label="Lemma 7",
)
by_jensen.implemented_by(
    theorems.jensen_centered_norm,
    norm="phi",
    stationary_level="v",
    over={"phi": (0.1, 9.0), "v": (1.0, 9.0)},
)

# %% [markdown]
# The source prints $(\phi + \kappa_p)^2$ in Lemma 2.7, which does not scale with $f$ and **can
# fail** when $\phi > 1$. Take independent draws, with $V = 1$, $K = 1$ and $C$ the whole space, so
# that $\kappa_p = 1$. Let $f$ be $10$ with probability $0.001$, and $-10$ otherwise. The printed
# bound fails, and both of ours are nearly attained.
#
# Lemma 2.6 is nearly attained too. Let a chain jump from the height 1, which is $C$, to the height
# $10^4$ with chance $10^{-4}$, and come back with chance $1/2$ at each step. Then
# $\lambda \approx 1/2$ and $K \approx 2$. Lemma 2.4 is an equality whenever the next height is
# certain and meets its bound.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
values, chances = np.array([10, -10]), np.array([0.001, 0.999])
truth = np.max((values - chances @ values) ** 2)
printed, corrected = (10 + 1) ** 2, norm.value(phi=10, lam=0.5, K=1, p=2)
assert printed < truth
for bound in (corrected, by_jensen.value(phi=10, v=1)):
    assert 0.99 < truth / bound <= 1
print(f"Lemma 2.7: truth {truth:.0f}, printed {printed}, corrected {corrected:.0f}")

jumper = mcb.FiniteChain([[1 - 1e-4, 1e-4], [0.5, 0.5]])
truth = jumper.stationary @ [1, 1e4]
bound = mcb.finite_drift(jumper, V=[1, 1e4], small_set=[0]).stationary_level
assert 0.999 < truth / bound <= 1
print(f"Lemma 2.6: truth {truth:.4f}, bound {bound:.4f}")

# %% [markdown]
# ## 4. The mean square error
#
# Let $f_c = f - I$ and $Y_i = f_c(X_i)$, so that the error of $\hat I_{t,n}$ is the average of the
# $Y_i$. Its square is a sum of products $Y_i Y_j$, and the proof uses convergence twice. From time
# $i$ to time $j$ the chain forgets, so the product's mean is at most $\gamma_r^{j-i}$ times a
# multiple of the mean height at time $i$. From time 0 to time $i$ the chain settles, so that mean
# height is $\pi(V)$ plus a multiple of $\gamma^i$. What remains is two geometric series.
#
# Choose $p$ and $F_p$ as above, and a root $r$. The usual choice is $p = r = 2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
size = paper.assume(
    "Assumption 1",
    "V >= 1",
    "p >= 2",
    "p/(p - 1) <= r <= p",
    "pi(f_c) == 0",
    "abs(f_c) <= sqrt(F)*V**(1/p)",
    title="the size of f",
)

# %% [markdown]
# Each end of the range of $r$ is used once. As $r \le p$, the function $f_c$ lies under a multiple
# of $V^{1/r}$, so Corollary 2.5 applies to it. As $r \ge p/(p - 1)$, the exponents $1/p$ and $1/r$
# add up to at most 1, so the product lies under $V$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
forgets = paper.derive(
    "abs(Pk(k, f_c))",
    ("<=", "D(k, abs(f_c))", variation),
    ("<=", "D(k, sqrt(F)*V**(1/p))", size),
    ("<=", "D(k, sqrt(F)*V**(1/r))", "r is at most p"),
    ("<=", "sqrt(F)*M_r*gamma_r**k*V**(1/r)", root_converges),
    label="Lemma 8",
)
product = paper.derive(
    "f_c*Pk(k, f_c)",
    ("<=", "abs(f_c)*abs(Pk(k, f_c))"),
    ("<=", "sqrt(F)*V**(1/p)*sqrt(F)*M_r*gamma_r**k*V**(1/r)", forgets),
    ("=", "F*M_r*gamma_r**k*V**(1/p + 1/r)"),
    ("<=", "F*M_r*gamma_r**k*V", "the exponent is at most 1"),
    given=[variation, size, root_converges],
    label="Lemma 9",
)

# %% [markdown]
# Now take means along the chain. The state $X_i$ has the law $\pi_0 P^i$, and given the path up to
# time $i$, the mean of $Y_j$ is $P^{j-i} f_c$ at $X_i$. That is the Markov property.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Y(i)", "random", latex="Y_{#1}")
squares = paper.derive(
    "E(Y(i)**2)",
    ("=", "pi_0(Pk(i, f_c**2))", cite("Markov property")),
    ("<=", "pi_0(Pk(i, F*V**(2/p)))", size),
    ("<=", "F*pi_0(Pk(i, V))", "p is at least 2"),
    label="Lemma 10",
)
pairs = paper.derive(
    "E(Y(i)*Y(j))",
    ("=", "pi_0(Pk(i, f_c*Pk(j - i, f_c)))", cite("Markov property")),
    ("<=", "M_r*gamma_r**(j - i)*F*pi_0(Pk(i, V))", product.at(k="j - i")),
    given=[variation, size, root_converges, "j > i"],
    every="j",
    label="Lemma 11",
    title="one product",
)

# %% [markdown]
# To add these up, group the products by their earlier index $i$. In each group the lag 0 occurs
# once and every other lag twice, so the first geometric series gives the *autocorrelation factor*
# $A$. This holds for any weights $w_i$; ours will be $F_p$ times the mean height.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("w(i)", "nonnegative", latex="w_{#1}")
factor = paper.define("A", "1 + 2*M_r*gamma_r/(1 - gamma_r)")
ROOT_RATE = {"M_r": (1.0, 1e3), "gamma_r": (0.1, 0.999)}
factor.implemented_by(
    theorems.autocorrelation_factor,
    prefactor="M_r",
    gap="1 - gamma_r",
    over=ROOT_RATE,
)
TIMES, LATER = "(i, t, t + n - 1)", "(j, i + 1, t + n - 1)"
grouped = paper.derive(
    f"Sum(Y(i), {TIMES})**2",
    (
        "=",
        "Y(t)**2 + 2*Y(t)*Sum(Y(j), (j, t + 1, t + n - 1))"
        " + Sum(Y(i), (i, t + 1, t + n - 1))**2",
    ),
    (
        "=",
        f"Sum(Y(i)**2 + 2*Sum(Y(i)*Y(j), {LATER}), {TIMES})",
        cite("induction", t="t + 1"),
    ),
    induction="n",
    label="Lemma 12",
)
paper.define("estimate(t)", f"I + 1/n*Sum(Y(i), {TIMES})", latex=r"\hat I_{#1,n}")
over_lags = paper.derive(
    "E((estimate(t) - I)**2)",
    (
        "=",
        f"1/n**2*Sum(E(Y(i)**2) + 2*Sum(E(Y(i)*Y(j)), {LATER}), {TIMES})",
        grouped,
    ),
    (
        "<=",
        f"1/n**2*Sum(w(i) + 2*Sum(M_r*gamma_r**(j - i)*w(i), {LATER}), {TIMES})",
    ),
    (
        "=",
        "1/n**2*Sum(w(i)*(1 + 2*M_r*(gamma_r - gamma_r**(t + n - i))/(1 - gamma_r)),"
        f" {TIMES})",
        "a geometric series",
    ),
    ("<=", f"A/n**2*Sum(w(i), {TIMES})"),
    given=[
        "gamma_r < 1",
        "forall(i, E(Y(i)**2) <= w(i))",
        "forall(i, j, implies(j > i, E(Y(i)*Y(j)) <= M_r*gamma_r**(j - i)*w(i)))",
    ],
    label="Lemma 13",
    title="the sum over lags",
)

# %% [markdown]
# Lemmas 10 and 11 supply the hypotheses, and leave only the mean heights to bound. Corollary 2.3
# does that, with $h = V$. As before, $\bar v$ is $\pi(V)$ or any bound on it. Adding up over
# the times $i$ is the second geometric series, in which $h_i$ stands for the mean height.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("height(i)", "nonnegative", latex="h_{#1}")
by_heights = paper.derive(
    "E((estimate(t) - I)**2)",
    (
        "<=",
        f"F*A/n**2*Sum(pi_0(Pk(i, V)), {TIMES})",
        squares,
        pairs,
        over_lags.at(w="lambda i: F*pi_0(Pk(i, V))"),
    ),
    given=[variation, size, root_converges],
    label="Lemma 14",
)
settles = paper.derive(
    "pi_0(Pk(i, V))",
    ("<=", "pi(V) + abs(pi_0(Pk(i, V)) - pi(V))"),
    ("<=", "v + C_0*M*gamma**i", from_a_law.at(h="V", k="i")),
    given=[variation, start, converges, "pi(V) <= v"],
    every="i",
    label="Lemma 15",
    title="the mean height",
)
over_times = paper.derive(
    f"F*A/n**2*Sum(height(i), {TIMES})",
    ("<=", f"F*A/n**2*Sum(v + C_0*M*gamma**i, {TIMES})"),
    (
        "=",
        "F*A/n*(v + C_0*M*gamma**t*(1 - gamma**n)/(n*(1 - gamma)))",
        "a geometric series",
    ),
    ("<=", "F*A/n*(v + C_0*M*gamma**t/(n*(1 - gamma)))"),
    given=[
        "gamma < 1",
        "gamma_r < 1",
        "forall(i, height(i) <= v + C_0*M*gamma**i)",
    ],
    label="Lemma 16",
    title="the sum over times",
)
SETTING = [size, variation, start, converges, root_converges, "pi(V) <= v"]

# %% [markdown]
# The two series together give the main theorem. The drift condition enters only through Theorem 2.2
# and Corollary 2.5, so any other proof of convergence would serve. The theorem's own hypothesis is
# Assumption 1, on the size of $f$.

# %%
added_up = over_times.at(height="lambda i: pi_0(Pk(i, V))")
mse = paper.derive(
    "E((estimate(t) - I)**2)",
    ("<=", "F*A/n**2*Sum(pi_0(Pk(i, V)), (i, t, t + n - 1))", by_heights),
    ("<=", "F*A/n*(v + C_0*M*gamma**t/(n*(1 - gamma)))", settles, added_up),
    given=SETTING,
    label="Theorem 3.1",
    title="mean square error",
)

# %% [markdown]
# Read it from left to right: $F_p \bar v$ stands for the variance of $f$, the factor $A$ pays for
# the autocorrelation, and the last term, of order $1/n^2$, pays for the start. The source states
# the theorem for $t = 0$; the same proof allows any burn-in. Its Corollary 3.2 is the case
# $p = r = 2$. Three starts are common: (a) from $\pi$ itself, where $C_0 = 0$; (b) from a state $x$
# with no burn-in, where $C_0 = V(x)$; and (c) from $x$ with a burn-in. There $C_0 = V(x)$ would do
# too, but the source has the larger $M\,V(x)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mse.implemented_by(
    theorems.mse_bound,
    length="n",
    centered_norm="F",
    autocorrelation="A",
    stationary_level="v",
    start_distance="C_0*gamma**t",
    prefactor="M",
    gap="1 - gamma",
    over={
        "n": (1, 999),
        "t": (0, 5),
        "F": (0.1, 9.0),
        "v": (1.0, 9.0),
        "C_0": (0.0, 9.0),
        **RATE,
        **ROOT_RATE,
    },
)
ERROR = "E((estimate(t) - I)**2)"
from_pi = paper.derive(
    ERROR,
    ("<=", "F*A*v/n", mse.at(C_0="0")),
    given=[*SETTING, "mu(V) == 0"],
    label="Corollary 3.6(a)",
)
from_x = paper.derive(
    "E((estimate(0) - I)**2)",
    ("<=", "F*A/n*(v + M*V_x/(n*(1 - gamma)))", mse.at(C_0="V_x", t="0")),
    given=[*SETTING, "pi_0(V) == V_x"],
    label="Corollary 3.6(b)",
)
burned_in = paper.derive(
    ERROR,
    ("<=", "F*A/n*(v + M**2*gamma**t*V_x/(n*(1 - gamma)))", mse.at(C_0="M*V_x")),
    given=[*SETTING, "pi_0(V) == V_x"],
    label="Corollary 3.6(c)",
)

# %% [markdown]
# Part (c) has a factor $M$ to spare (Exercise 3). The source gets it by restarting the chain at
# time $t$, and the package follows the source. Whatever the start, its price fades, so $n$ times
# the bound tends to a limit. That limit bounds the *asymptotic variance* of the central limit
# theorem.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
asymptotic = paper.derive(
    "Limit(n*(F*A/n*(v + C_0*M*gamma**t/(n*(1 - gamma)))), n, oo)",
    ("=", "F*A*v"),
    given=["gamma < 1", "gamma_r < 1"],
    label="Remark 3.5",
)

# %% [markdown]
# Two remarks of the source are advice. A faster-growing $V$ tends to give a smaller $\lambda$ and
# allows a larger $p$, at the price of a larger $\pi(V)$ (Remark 3.3). And no unknown is left in the
# bound: $\pi_0(V)$ serves as $C_0$, and Lemmas 2.6 and 2.7 supply $\bar v$ and $F_p$ (Remark 3.4).
#
# **How much does the proof lose?** Almost nothing, on the following chain. At each step it stays
# put with probability $\gamma = 0.8$, and otherwise draws afresh from $\pi$. Its states are $-1$
# and $1$, equally likely, and a far state $100$ of probability $10^{-8}$. Take $f(x) = x$ and
# $V(x) = x^2$. Here $P^k - \pi$ is exactly $\gamma^k (P^0 - \pi)$, so we know the best possible $M$
# and $M_2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
states, weights = np.array([-1, 1, 100]), np.array([0.5 - 5e-9, 0.5 - 5e-9, 1e-8])
sticky, V = mcb.FiniteChain(0.8 * np.eye(3) + 0.2 * weights), states**2.0
best_M, best_M_2 = (
    np.max(np.abs(np.eye(3) - weights) @ w / w) for w in (V, V**0.5)
)
known = {"F": np.max((states - weights @ states) ** 2 / V), "v": weights @ V}
best = {"M": best_M, "gamma": 0.8, "M_r": best_M_2, "gamma_r": 0.8}
found = mcb.finite_drift(sticky, V=V, small_set=[0, 1])
halfway = [
    (x.prefactor(gap=x.gap / 2), 1 - x.gap / 2) for x in (found, found.root(2))
]
explicit = dict(zip(best, np.ravel(halfway), strict=True))

lengths = np.geomspace(1, 1e7, 15).astype(int)
_, ax = plt.subplots()
for begin, price, role, label in [
    (2, V[2], "bound", "from 100"),
    ("stationary", 0, "sharper", r"from $\pi$"),
]:
    exact = np.array([sticky.exact_mse(states, n, start=begin) for n in lengths])
    sharp, loose = (
        np.array([mse.value(n=n, t=0, C_0=price, **known, **x) for n in lengths])
        for x in (best, explicit)
    )
    assert np.all(exact <= sharp) and np.all(sharp <= loose)
    assert np.all((exact / sharp)[lengths >= 300] > 0.97)
    ax.loglog(lengths, sharp, color=COLORS[role], label=f"{label}, best constants")
    ax.loglog(
        lengths, loose, "--", color=COLORS[role], label=f"{label}, Baxendale's"
    )
    ax.loglog(lengths, exact, ".", color=COLORS["truth"])
ax.set(xlabel="length $n$", ylabel="mean square error")
ax.legend()
plt.show()

# Corollary 2.3 is nearly an equality here too.
height = np.linalg.matrix_power(sticky.matrix, 10)[2] @ V
assert 0.999 < (height - known["v"]) / from_a_law.value(C_0=V[2], k=10, **best) <= 1

# %% [markdown]
# *Figure 2. Theorem 3.1 (lines) and the exact error (dots). With the best constants the bound is
# within 3% of the truth from $n = 300$ on, both where the start dominates (slope $-2$) and where it
# does not (slope $-1$). The loss comes from Baxendale's constants, here with each rate halfway
# between its $\rho$ and 1.*
#
# ## 5. From error to confidence
#
# By Chebyshev's inequality, a mean square error of $\varepsilon^2\alpha$ is small enough. Dividing
# Theorem 3.1 by that gives a condition of the form $b/n + c/n^2 \le 1$, which is a quadratic
# inequality in $n$. Call its positive root $N(c)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
needed = paper.define("N(c)", "(b + sqrt(b**2 + 4*c))/2")
needed.implemented_by(
    theorems.length_needed, b="b", c="c", over={"b": (0.1, 1e3), "c": (0.1, 1e6)}
)
long_enough = paper.derive(
    "b/n + c/n**2",
    ("<=", "b/N(c) + c/N(c)**2"),
    ("=", "1"),
    given=["n >= N(c)"],
    label="Lemma 17",
)

# %%
chebyshev = cite("Chebyshev", x="estimate(t) - I", level="eps")
confidence = paper.derive(
    "Pr(abs(estimate(t) - I) > eps)",
    ("<=", "E((estimate(t) - I)**2)/eps**2", chebyshev),
    ("<=", "F*A/n*(v + C_0*M*gamma**t/(n*(1 - gamma)))/eps**2", mse),
    ("=", "alpha*(b/n + c*gamma**t/n**2)"),
    ("<=", "alpha", long_enough.at(c="c*gamma**t")),
    given=[
        *SETTING,
        "b == F*A*v/(eps**2*alpha)",
        "c == F*A*C_0*M/(eps**2*alpha*(1 - gamma))",
        "n >= N(c*gamma**t)",
    ],
    label="Theorem 4.1",
    title="fixed precision",
)

# %% [markdown]
# Given only the mean square error, Chebyshev's step cannot be improved. It is exact for a single
# independent draw that is either right or just outside the interval.
#
# From a state $x$, the source and the package take $C_0 = V(x)$ without a burn-in, and
# $C_0 = M\,V(x)$ with one, as in Corollary 3.6.
#
# **The best burn-in.** Each step of burn-in costs 1 and shortens the run that must follow. Write
# $\ell = \ln(1/\gamma)$, and let $T(u)$ be the total cost with a burn-in of $u$ steps, which we
# allow to be any real number. The idea is that $T$ is convex, so it is least where its derivative
# vanishes. That derivative is $T'(s) = S(c\gamma^s)$, with $S$ as below, and Lemma 18 says that $T$
# lies above its tangent at $s$. Its first step frees $u$ from the square root in $N$. With
# $q = c\gamma^s$ and $z = \gamma^{(u-s)/2}$, the Cauchy-Schwarz inequality for two terms gives
#
# $$\sqrt{b^2 + 4qz^2}\,\sqrt{b^2 + 4q} \ge b^2 + 4qz.$$

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("u s")
paper.let("q", "positive")
paper.define("T(u)", "u + N(c*exp(-ell*u))")
paper.define("slope(q)", "1 - ell*q/sqrt(b**2 + 4*q)", latex="S")
tangent = paper.derive(
    "T(u)",
    (
        ">=",
        "u + b/2 + (b**2 + 4*c*exp(-ell*s)*exp(-ell*(u - s)/2))"
        "/(2*sqrt(b**2 + 4*c*exp(-ell*s)))",
        "the inequality above",
    ),
    (
        ">=",
        "T(s) + slope(c*exp(-ell*s))*(u - s)",
        "an exponential lies above its tangent",
    ),
    label="Lemma 18",
)

# %% [markdown]
# Setting $S(q) = 0$ gives a quadratic equation, whose positive root we call $c_*$. Factoring it out
# shows that $S$ is positive below that level and negative above it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("c_star", "(2 + sqrt(4 + b**2*ell**2))/ell**2", latex="c_*")
POSITIVE = "(b**2 + 4*q + ell*q*sqrt(b**2 + 4*q))"
factored = paper.derive(
    "slope(q)",
    ("=", f"(b**2 + 4*q - ell**2*q**2)/{POSITIVE}"),
    ("=", f"(c_star - q)*(ell**2*q + b**2/c_star)/{POSITIVE}"),
    label="Lemma 19",
)

# %% [markdown]
# So we should burn in until $c\gamma^s$ has fallen to $c_*$. If $c$ is below that level already, we
# should not burn in at all.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
some_burn_in = paper.derive(
    "T(u)",
    (">=", "T(s) + slope(c*exp(-ell*s))*(u - s)", tangent),
    ("=", "T(s) + slope(c_star)*(u - s)"),
    ("=", "T(s)", factored.at(q="c_star")),
    given=["c*exp(-ell*s) == c_star"],
    label="Proposition 1",
    title="the best burn-in",
)
no_burn_in = paper.derive(
    "T(u)",
    (">=", "T(0) + slope(c)*u", tangent.at(s="0")),
    (">=", "T(0)", factored.at(q="c")),
    given=["u >= 0", "0 < c <= c_star"],
    label="Proposition 2",
    title="no burn-in",
)

# %% [markdown]
# Solving $c\gamma^s = c_*$ for $s$, we can write both cases in one formula.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
burn_in = paper.define("t_star", "max(0, log(c/c_star)/ell)", latex="t_*")
burn_in.implemented_by(
    theorems.best_burn_in,
    b="b",
    c="c",
    gap="1 - exp(-ell)",
    over={"b": (0.1, 1e3), "c": (0.1, 1e9), "ell": (0.001, 2.0)},
)

# %% [markdown]
# We round $t_*$ up. Nearly all of the cost is $b$, and its largest factor is $A$ (Remark 4.2). The
# burn-in is only a logarithm. It is chosen to make the total least, and is not a "time to
# stationarity" (Remark 4.3).
#
# The factor $1/\alpha$ in $b$ is the price of Chebyshev's inequality.
# [The median trick](03_median_trick.ipynb), the source's Lemma 4.4, turns it into a logarithm.
#
# **Algorithm 4.5** (the median of averages).
#
# 1. Fix a miss rate $a < 1/2$ for one run; $a = 0.11969$ is nearly the best.
# 2. Choose $t$ and $n$ by Theorem 4.1, with $a$ in place of $\alpha$.
# 3. Let $m$ be the least odd number with $m \ge 2\ln(2\alpha)/\ln(4a(1 - a))$.
# 4. Make $m$ independent runs of $t + n$ steps, and compute $\hat I_{t,n}$ from each.
# 5. Return the median of the $m$ averages. It misses with probability at most $\alpha$, and costs
#    $m(t + n)$ steps.
#
# `mcb.plan_drift` does steps 1 to 3, tuning $\gamma$, $\gamma_r$ and $r$, and `mcb.run_plan` does
# the rest. The method `"one_walk"` is Theorem 4.1 alone. For the contracting normals of Figure 1,
# with $f(x) = x$ and $X_0 = 0$, we have $F_2 = 1$, $V(X_0) = 1$ and $\pi(V) = 2$. We ask for
# $\varepsilon = 0.1$ and $\alpha = 0.001$.

# %%
plan = mcb.plan_drift(
    example,  # an mcb.Drift, which holds the four numbers
    eps=0.1,
    alpha=0.001,
    centered_norm=1,
    start_level=1,
    stationary_level=2,
    method="median",
)
print(f"{plan.runs} runs, burn-in {plan.burn_in}, length {plan.length:.3g}")

# %% [markdown]
# We check such plans against the statements above: each must meet the error that Theorem 4.1 asks
# for, and cost at most two steps a run more than the optimum for $C_0 = M\,V(x)$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def tuned(cost, drift):
    """The rate between rho and 1 at which cost(M, gamma) is least, with its M."""
    gamma = minimize_scalar(
        lambda g: cost(drift.prefactor(g), g),
        bounds=(drift.rate + 1e-6, 1 - 1e-6),
        options={"xatol": 1e-9},
    ).x
    return drift.prefactor(gamma), gamma


def audit(plan, *, failure, eps, F, V_x, v):
    M_r, gamma_r = tuned(
        lambda M, g: theorems.autocorrelation_factor(M, 1 - g), example.root(2)
    )
    scale = F * factor.value(M_r=M_r, gamma_r=gamma_r) / (eps**2 * failure)

    def start_term(M, g):
        return (
            scale * (M**2 * g**plan.burn_in if plan.burn_in else M) * V_x / (1 - g)
        )

    def total(M, g):
        c = scale * M**2 * V_x / (1 - g)
        t = theorems.best_burn_in(scale * v, c, 1 - g)
        return t + theorems.length_needed(scale * v, c * g**t)

    M, gamma = tuned(start_term, example)
    constants = {"M": M, "gamma": gamma, "M_r": M_r, "gamma_r": gamma_r}
    error, if_shorter = (
        (burned_in if plan.burn_in else from_x).value(
            n=n, t=plan.burn_in, F=F, v=v, V_x=V_x, **constants
        )
        for n in (plan.length, int(0.999 * plan.length))
    )
    assert error <= eps**2 * failure < if_shorter
    assert plan.burn_in + plan.length <= total(*tuned(total, example)) + 2


audit(plan, failure=median.BEST_FAILURE, eps=0.1, F=1, V_x=1, v=2)
assert plan.runs - 2 < median.runs_needed(median.BEST_FAILURE, 0.001) <= plan.runs
# A far start and a coarse precision make the start matter; the last has no burn-in.
for eps, height, has_burn_in in [(0.3, 7, True), (60, 1e9, True), (3000, 3, False)]:
    one = mcb.plan_drift(
        example,
        eps=eps,
        alpha=0.2,
        centered_norm=3,
        start_level=height,
        method="one_walk",
    )
    assert bool(one.burn_in) == has_burn_in
    audit(one, failure=0.2, eps=eps, F=3, V_x=height, v=level.value(lam=lam, K=K))

print("Four plans meet the error of Theorem 4.1 at nearly the least cost.")

# Chebyshev's step is nearly exact on independent draws, which converge at any rate.
draws, chances = np.array([-1, 0, 1]), np.array([0.025, 0.95, 0.025])
V = 1 + 1e6 * draws**2
M_2 = np.max(np.abs(np.eye(3) - chances) @ V**0.5 / V**0.5)
error = from_pi.value(
    n=1, F=np.max(draws**2 / V), v=chances @ V, M_r=M_2, gamma_r=1e-9
)
assert 0.99 < chances @ (np.abs(draws) > 0.999) / (error / 0.999**2) <= 1

# %% [markdown]
# ## 6. Table 1
#
# How loose is the bound? On the running example **it asks for $10^8$ steps where 811 are enough**.
# We first reproduce the source's table of plans, and then compare it with the truth.
#
# The source plans for the contracting normals with $\theta = 0.5$, $f(x) = x$, $X_0 = 0$,
# $\varepsilon = 0.1$ and $p = r = 2$. It takes the $d$ that makes $\rho_2$ least. *Setting 1*
# bounds $\pi(V)$ and $F_2$ by Lemmas 2.6 and 2.7. *Setting 2* uses their true values, 2 and 1.
#
# Reproducing the table takes two concessions. There are
# [two versions of the prefactor](06b_baxendale_constants.ipynb#4.-The-full-and-the-short-prefactor):
# the *full* $M$, which the package uses, and an **unproved** *short* $M$, which lacks a divisor.
# And the source reports $M = 3.64 \cdot 10^4$ at $\gamma = 0.915$ and $M_2 = 748$ at
# $\gamma_2 = 0.971$, which neither version gives at those rounded rates. So we **fit** the two
# rates to the published prefactors, and see for which version they round to the published rates.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
best_d = minimize_scalar(
    lambda d: normals(THETA, d).root(2).rate, bounds=(1.1, 3)
).x
half = example.root(2)
print(f"d = {best_d:.4f}, rho = {example.rate:.3f}, rho_2 = {half.rate:.3f}")
assert (round(best_d, 4), round(example.rate, 3), round(half.rate, 3)) == (
    1.6226,
    0.895,
    0.899,
)


def fitted(short):
    return [
        brentq(
            lambda g, x=x, M=M: x.prefactor(g, printed=short) - M,
            x.rate + 1e-3,
            0.99,
        )
        for x, M in [(example, 3.64e4), (half, 748)]
    ]


for name, short in [("short", True), ("full", False)]:
    rates = fitted(short)
    assert (np.round(rates, 3).tolist() == [0.915, 0.971]) == short
    print("{:5} M: fitted gamma = {:.5f}, gamma_2 = {:.5f}".format(name, *rates))

# %% [markdown]
# Only the short $M$ fits. With it and the two fitted rates, every published entry follows, to all
# its digits. The columns $m$, $t$, $n$ and the first cost are the published ones. The last two show
# the cost with the short $M$ at the rounded rates, and with the full $M$ at tuned rates, which is
# what the package plans.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SETTINGS = {
    1: (norm.value(phi=1, lam=lam, K=K, p=2), level.value(lam=lam, K=K)),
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


def planned(drift, setting=2, alpha=0.1, method="one_walk", start_level=1):
    F, v = SETTINGS[setting]
    return mcb.plan_drift(
        drift,
        eps=0.1,
        alpha=alpha,
        centered_norm=F,
        start_level=start_level,
        stationary_level=v,
        method=method,
    )


def by_the_source(setting, alpha, method, gamma, gamma_2):
    (F, v), runs, failure = SETTINGS[setting], 1, alpha
    if method == "median":
        failure = 0.11969
        runs = int(np.ceil(median.runs_needed(failure, alpha))) | 1
    M, M_2 = (
        example.prefactor(gamma, printed=True),
        half.prefactor(gamma_2, printed=True),
    )
    scale = F * factor.value(M_r=M_2, gamma_r=gamma_2) / (0.1**2 * failure)
    b, c = scale * v, scale * M**2 / (1 - gamma)
    t = int(np.ceil(burn_in.value(b=b, c=c, ell=-np.log(gamma))))
    n = np.ceil(needed.value(b=b, c=c * gamma**t))
    return runs, t, n, runs * (t + n)


def entry(runs, t, n, cost):
    return f"{runs:3} {t:4} {n:9.2e} {cost:9.2e}"


print(f"{'':25}{'published, and ours':>28}{'rounded':>11}{'full M':>10}")
print(
    f"setting alpha  method      m    t {'n':>9} {'cost':>9}{'cost':>11}{'cost':>10}"
)
for row, figures in PUBLISHED.items():
    ours = entry(*by_the_source(*row, *fitted(short=True)))
    assert ours == entry(*figures)
    rounded, full = (
        by_the_source(*row, 0.915, 0.971)[-1],
        planned(example, *row).cost,
    )
    assert 1.11 < full / figures[-1] < 1.13
    print("{:<7} {:<6g} {:10}".format(*row) + f"{ours}{rounded:11.2e}{full:10.2e}")

# %% [markdown]
# The full prefactor costs about 12% more. At $\alpha = 0.1$ there is no median row, because one
# walk is cheaper.
#
# **Reality.** The source's table also says how long the chain really needs, with no burn-in. From
# $X_0 = 0$ the average is normal with mean 0, and the innovation $i$ steps before the end enters
# the sum with weight $\sigma(1 - \theta^i)/(1 - \theta)$. That gives each published row's miss rate
# exactly. We also simulate it, and find the least length that would do.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def miss_rate(runs, length):
    weights = step_law.std() * (1 - THETA ** np.arange(1, length)) / (1 - THETA)
    above = stats.norm.sf(0.1 * length / np.linalg.norm(weights))
    return 2 * stats.binom.sf(runs // 2, runs, above)


def simulated_misses(runs, length, repeats, rng):
    noise = step_law.std() * rng.standard_normal((repeats, runs, length - 1))
    averages = signal.lfilter([1], [1, -THETA], noise).sum(axis=-1) / length
    return int(np.sum(np.abs(np.median(averages, axis=1)) > 0.1))


REALITY = [
    (0.1, 1, 811),
    (1e-3, 1, 3248),
    (1e-3, 7, 726),
    (1e-5, 1, 5853),
    (1e-5, 13, 726),
]
rng = np.random.default_rng(0)
print("alpha   m     n  exact miss rate  simulated  least n")
for alpha, runs, length in REALITY:
    misses = sum(simulated_misses(runs, length, 500, rng) for _ in range(4))
    exact, least = miss_rate(runs, length), length
    while miss_rate(runs, least - 1) <= alpha:
        least -= 1
    assert exact <= alpha and stats.binomtest(misses, 2000, exact).pvalue > 1e-5
    quantile = stats.norm.isf((alpha if runs == 1 else 0.11969) / 2)
    assert length == int(3 * quantile**2 / 0.1**2)
    assert runs == 1 or miss_rate(runs - 2, length) > alpha
    print(
        f"{alpha:<6g} {runs:2} {length:5} {exact:16.3g} {misses:5}/2000 {least:8}"
    )

# %% [markdown]
# The published lengths suffice. Each is the normal approximation $3z^2/\varepsilon^2$ rounded down,
# where 3 is the asymptotic variance and $z$ the upper normal quantile at half the miss rate of one
# run. So the bound asks for $10^8$ steps where 811 are enough. Chebyshev's inequality accounts for
# a factor of about 4, and $\pi(V)$ in place of the variance for a factor of 2. The rest is $A$,
# which is about 50,000 where the truth is 3.
#
# Could a better small set help? If it is too small, the chain barely drifts outside it. If it is
# too large, the chain rarely forgets inside it.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def cost_against_d(theta):
    radii = np.linspace(1.05, 2.6, 24)
    costs = [float(planned(normals(theta, d)).cost) for d in radii]
    oracle = stats.norm.isf(0.05) ** 2 * (1 + theta) / (1 - theta) / 0.1**2
    _, ax = plt.subplots()
    ax.semilogy(radii, costs, color=COLORS["bound"], label="Theorem 4.1")
    ax.axhline(oracle, color=COLORS["truth"], label="central limit theorem")
    ax.set(
        xlabel="radius $d$ of the small set",
        ylabel="steps",
        title=rf"$\theta = {theta:g}$",
    )
    ax.legend()
    plt.show()


cost_against_d(theta=0.5)

# %% [markdown]
# *Figure 3. The cost in setting 2 at $\alpha = 0.1$. There is a best radius, but no radius comes
# near the truth. The slider below changes $\theta$.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = FloatSlider(0.3, min=-0.7, max=0.7, step=0.2, continuous_update=False)
_ = interact(cost_against_d, theta=slider)

# %% [markdown]
# ## 7. When the chain is not positive
#
# Positivity is an assumption too, and the four numbers cannot reveal it. Take a chain on two states
# that moves from the first to the second with probability 0.98, and always moves back. Let $V$ be 1
# and 4, and $C$ the first state. The chain is reversible, but it nearly alternates, with an
# eigenvalue of $-0.98$. Claim that it is positive, and the "bound" of Theorem 2.2 falls below the
# truth.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flipper = mcb.FiniteChain([[0.02, 0.98], [1.0, 0.0]])
honest = mcb.finite_drift(flipper, V=[1, 4], small_set=[0])
false = mcb.Drift(
    honest.contraction, honest.ceiling, 1, honest.aperiodicity, kind="positive"
)
later = np.linalg.matrix_power(flipper.matrix, 30)[0]
truth = np.abs(later - flipper.stationary) @ [1, 4]
print(f"exact V-distance after 30 steps: {truth:.3f}")
for claim in (honest, false):
    gamma = (1 + claim.rate) / 2
    bound = claim.prefactor(gamma) * gamma**30
    assert (bound >= truth) == (claim is honest)
    print(f"bound as a {claim.kind} chain: {bound:.3g}")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Prove that at every state, in $C$ or not, the excess of the height over the bound
# of Lemma 2.6 shrinks on average by the factor $\lambda$. What follows for the mean height at time
# $k$? Put the missing line in the string `step_1`, using `lam`, `K`, `V` and `C`, so that
# $\mathbf{1}_C$ multiplies only a number. Here $\bar v = (K - \lambda)/(1 - \lambda)$.
#
# $$PV \le \lambda V(1 - \mathbf{1}_C) + K\mathbf{1}_C \le {?} \le \lambda V + K - \lambda
#   = \bar v + \lambda(V - \bar v).$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# On C, trade K for lam V + K - lam, as V >= 1. Applied k times, the result says that
# the mean height exceeds the bound by at most lam**k times the starting excess.
step_1 = "lam*V + (K - lam)*C"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "P(V)",
    ("<=", "lam*V*(1 - C) + K*C", drifts),
    ("<=", step_1),
    ("<=", "lam*V + K - lam"),
    ("=", "(K - lam)/(1 - lam) + lam*(V - (K - lam)/(1 - lam))"),
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** What does the first row of setting 2 cost if you know only that the chain is
# reversible, or not even that? `normals(THETA, EDGE, kind)` makes the `mcb.Drift` for the kinds
# `"reversible"` and `"general"`. Call the first of the two costs `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Less knowledge puts rho nearer to 1, which raises both M and 1/(1 - gamma) in A.
for kind in ("positive", "reversible", "general"):
    claim = normals(THETA, EDGE, kind)
    print(f"{kind:10}  1 - rho = {claim.gap:.1e}, cost {planned(claim).cost:.1e}")
answer_2 = planned(normals(THETA, EDGE, "reversible")).cost

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:58650304ab52")

# %% [markdown]
# **Exercise 3.** In that row, $\gamma$ is about 0.915. How much more burn-in does a start at
# $x = 1000$ need at this $\gamma$? Call it `answer_3`. How much would be saved by taking
# $C_0 = V(x)$, as Theorem 3.1 allows?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Multiplying c by a factor adds ln(factor)/ln(1/gamma) to the best burn-in.
# The planner also retunes gamma, so it gets by with a little less.
near, far = (planned(example, start_level=1 + x**2) for x in (0, 1000))
more, saved = np.log([1 + 1000**2, example.prefactor(0.915)]) / -np.log(0.915)
print(
    f"from 1000: {more:.0f} more steps; the planner adds {far.burn_in - near.burn_in}"
)
print(f"without the spare M: {saved:.0f} fewer steps, out of {near.cost:.1e}")
answer_3 = more

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:5da62e3d9f59")

# %% [markdown]
# ## Sources
#
# - Łatuszyński and Niemiro, *Rigorous confidence bounds for MCMC under a geometric drift condition*
#   (2011). Results with dotted numbers and Table 1 are theirs; the other numbers and the figures are
#   ours. We correct Lemma 2.7, and state it with $\pi(C) \le 1$ and $\inf V \ge 1$, as their table
#   does. We allow a burn-in in Theorem 3.1, which merges the two cases of their Theorem 4.1;
#   Propositions 1 and 2 are its best burn-in. Lemma 7 is an addition.
#   Their plans use the short $M$, and ours the full one.
# - Baxendale, *Renewal theory and computable convergence rates for geometrically ergodic Markov
#   chains* (2005), as quoted in their appendix: Theorem 2.2 and the contracting normals. For the
#   standing of his constants, see [Unconfirmed formulas](../docs/limits.md#Unconfirmed-formulas).
