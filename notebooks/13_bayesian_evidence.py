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
# # Bayesian evidence: a guaranteed interval for any log-concave density
#
# Which of two regressions do the data favor? A Bayesian compares their *evidence* $Z$, the integral
# of likelihood times prior. Importance sampling estimates $Z$ without bias, but its error bar knows
# nothing of the places that no draw has visited. For a general density, any amount of mass may lie
# there.
#
# **A log-concave density cannot hide mass from the sampler without piling some against the border of
# what the sampler sees.** We count the draws near that border, and so bound the unseen mass. The
# result is an interval that holds $Z$ with probability $1 - \alpha$, from values and gradients alone.
# No Markov chain runs. It covers logistic, probit and Poisson regression under normal or Laplace
# priors, and section 7 uses it on an election survey.
#
# Write the density as $e^{-U}$, with $U$ convex on $\mathbb{R}^d$ and $0 < Z < \infty$. Let
# $\mu(A)$ be its integral over a set $A$, so that $Z = \mu(\mathbb{R}^d)$. At a kink, any
# subgradient serves as the gradient. A pilot run chooses linear coordinates in which the density is
# roughly centered and round, and we absorb their Jacobian into $U$. The *proposal* $q$ is the
# standard Student t density in those coordinates, with $\nu$ degrees of freedom. The *weight*
# $w = e^{-U}/q$ of a draw from $q$ has mean $Z$. A poor pilot can keep the interval wide, but never
# makes it wrong.
#
# The plan has three links. A convex set $K$ holds all but a known share $Q$ of the mass (section
# 1). The part $S$ of $K$ with bounded weights holds at least a share $\sigma$ of $K$ (sections 2 to
# 5). Sampling bounds $\mu(S)$ (section 6). Together,
#
# $$Z \le \frac{\mu(K)}{1 - Q} \le \frac{\mu(S)}{\sigma(1 - Q)}.$$

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from matplotlib.patches import Circle, Patch
from scipy import special, stats
from statsmodels.datasets import anes96

import mcbounds as mcb
from mcbounds.bounds import log_concave
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("d J M", "count")
paper.let("alpha c nu rho t T Z", "positive")
paper.let("r u", "nonnegative")
paper.let("mK", "positive", latex=r"\mu(K)")
paper.let("mS", "positive", latex=r"\mu(S)")
paper.let("mC", "positive", latex=r"\mu(C)")

# %% [markdown]
# ## 1. Nearly all mass lies in a level set
#
# Take any point $x_0$, in practice a rough mode, and a height $T > 0$. The *level set*
# $K = \{U \le U(x_0) + T\}$ is convex. We show that it misses at most the share $Q(d, T)$ of the
# mass, which is the tail of a Gamma law. Adding a constant to $U$ changes no share, so in this
# section let $\min U = 0$.
#
# Let $v(u)^d$ be the volume of $\{U \le u\}$. Since $U$ is convex, a mixture of points from two such
# sets lies in the set at the mixed level. The Brunn-Minkowski inequality then says that $v$ is
# concave; we need it at a level $a$ between 0 and $b$. So the volume grows no faster than $u^d$, and
# it grows just that fast when the graph of $U$ is a cone.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("v(u)", "nonnegative")
paper.let("lo", "nonnegative", latex="a")
paper.let("hi", "positive", latex="b")
tail = paper.define(
    "Q(d, T)", "1 - Integral(u**(d - 1)*exp(-u), (u, 0, T))/factorial(d - 1)"
)
brunn = paper.quote(
    "Fact 1",
    "forall(lo, hi, implies(lo <= hi, v(lo) >= (1 - lo/hi)*v(0) + lo/hi*v(hi)))",
    source="Brunn and Minkowski; see Gardner (2002)",
)
growth = paper.derive(
    "v(lo)**d",
    (">=", "((1 - lo/hi)*v(0) + lo/hi*v(hi))**d", brunn),
    (">=", "(lo/hi*v(hi))**d", "a volume is not negative"),
    ("=", "v(hi)**d/hi**d*lo**d"),
    given=["lo <= hi"],
    label="Lemma 1",
)

# %% [markdown]
# Let $X$ be a standard exponential variable, and $Y = \min(X, T)$. Then $e^{-U(z)}$ is the chance
# that $X \ge U(z)$. Integrating over $z$ turns masses into mean volumes: $Z$ is the mean of $v(X)^d$,
# and the mass of $\{U \le T\}$ is the mean of $v(Y)^d$. That set lies in $K$, wherever $x_0$ is.
# Assumption 1 records this, with two moments of the exponential law. The second is the integral of a
# tail.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("X", "positive random")
paper.define("Y", "min(X, T)")
layers = paper.assume(
    "Assumption 1",
    "Z == E(v(X)**d)",
    "mK >= E(v(Y)**d)",
    "E(X**d) == factorial(d)",
    "E(Y**d) == d*Integral(u**(d - 1)*exp(-u), (u, 0, T))",
    title="mass in layers",
)

# %% [markdown]
# Compare $U$ with the cone that has the same volume $kT^d$ at the level $T$. By Lemma 1, $U$ has
# more volume than the cone below that level, and gains less above it. For Lemma 2 take $a = Y$ and
# $b = T$. In Lemma 3 both sides are 0 if $X \le T$; otherwise take $a = T$ and $b = X$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("k", "v(T)**d/T**d")
below = paper.derive(
    "v(Y)**d",
    (">=", "k*Y**d", growth.at(lo="Y", hi="T")),
    given=[brunn],
    label="Lemma 2",
)
above = paper.derive(
    "v(X)**d - v(Y)**d",
    ("<=", "k*(X**d - Y**d)", growth.at(lo="Y", hi="X")),
    given=[brunn],
    cases=["X <= T", "X > T"],
    label="Lemma 3",
)

# %% [markdown]
# More mass inside and less outside make a larger share. Lemma 4 says so for numbers: a part $I$ of
# a whole $H$ is compared with $\kappa$ times a part $I_0$ of a whole $H_0$. For Lemma 5, let $I$,
# $H$, $I_0$ and $H_0$ be the means of $v(Y)^d$, $v(X)^d$, $Y^d$ and $X^d$, and $\kappa = k$.
# Nothing here asks that $U$ be smooth.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("I I_0 H H_0 kappa", "nonnegative")
larger_share = paper.derive(
    "H*I_0",
    ("<=", "I*I_0 + kappa*(H_0 - I_0)*I_0", "less outside"),
    ("<=", "I*I_0 + (H_0 - I_0)*I", "more inside"),
    ("=", "I*H_0"),
    given=["I >= kappa*I_0", "H - I <= kappa*(H_0 - I_0)", "I_0 <= H_0"],
    label="Lemma 4",
)
means = larger_share.at(
    I="E(v(Y)**d)", H="E(v(X)**d)", I_0="E(Y**d)", H_0="E(X**d)", kappa="k"
)
level = paper.derive(
    "E(v(X)**d)*E(Y**d)",
    ("<=", "E(v(Y)**d)*E(X**d)", below, above, means),
    given=[brunn],
    label="Lemma 5",
)

# %%
outside = paper.derive(
    "1 - mK/Z",
    ("<=", "1 - E(v(Y)**d)/E(v(X)**d)", layers),
    ("<=", "1 - E(Y**d)/E(X**d)", level),
    ("=", "Q(d, T)", layers),
    given=[brunn],
    label="Proposition 1",
    title="the mass outside the level set",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for d, T in [(1, 0.5), (3, 7.0), (10, 12.0)]:
    np.testing.assert_allclose(log_concave.level_tail(d, T), tail.value(d=d, T=T))
# For U = |z_1| + |z_2|, sum the density over a fine grid of one quadrant.
cells = np.arange(0.01, 20, 0.02)
heights = np.add.outer(cells, cells)
missed = np.average(heights > 5.01, weights=np.exp(-heights))
assert 0.99 < missed / log_concave.level_tail(dimension=2, height=5.01) < 1.01

# %% [markdown]
# A cone such as $U = |z_1| + |z_2|$ attains the bound, as a sum over a grid confirms. The Gamma law
# has mean and variance $d$, so $Q$ is small once $T$ exceeds $d$ by several times $\sqrt d$.
#
# ## 2. The level set lies in a known ball
#
# A convex function lies above its tangents. So a point $y$ with gradient $g$ gives a half-space
# that holds $K$: there $\langle g, z \rangle \le \langle g, y \rangle + U(x_0) + T - U(y)$. We
# search for points whose gradient is nearly along a unit vector $n$. Dividing by
# $\langle g, n \rangle$, which must be positive, gives $\langle n + f, z \rangle \le \beta$, with a
# small error $f$. In the proofs, $\Sigma$ sums over the $d$ coordinates, and products of vectors
# are taken entry by entry. So a "random variable" in their small print is a fixed vector, read as a
# function of the coordinate.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("total", "measure", latex=r"\Sigma")
paper.let("f g h n x z", "random")
paper.let("beta")
paper.define("dot(x, z)", "total(x*z)", latex=r"\langle #1, #2 \rangle")
paper.define("norm(z)", "sqrt(total(z**2))", latex=r"\lVert #1 \rVert")
half_space = paper.derive(
    "dot(n, z)",
    ("<=", "beta - dot(f, z)"),
    (
        "<=",
        "beta + norm(f)*norm(z)",
        cite("Cauchy-Schwarz", x="f", y="z", over="total(_)"),
    ),
    given=["dot(n + f, z) <= beta"],
    label="Lemma 6",
)

# %% [markdown]
# Do that for both directions of axis $i$. Let $b_i \ge 0$ bound the two values of $\beta$, and
# $\eta_i$ the two norms of $f$. On $K$ we then have $|z_i| \le b_i + \eta_i \lVert z \rVert$ for each
# $i$. The unknown norm stands on both sides, and we solve for it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("b eta", "nonnegative random")
minkowski = cite("Minkowski", x="b", y="eta*norm(z)", over="total(_)")
box = paper.assume(
    "Assumption 2",
    "abs(z) <= b + eta*norm(z)",
    "norm(eta) < 1",
    title="a rough box",
)
both_sides = paper.derive(
    "norm(z)",
    ("<=", "norm(b + eta*norm(z))", box),
    ("<=", "norm(b) + norm(eta*norm(z))", minkowski),
    ("=", "norm(b) + norm(eta)*norm(z)"),
    label="Lemma 7",
)

# %%
ball = paper.derive(
    "norm(z)",
    ("=", "(norm(z) - norm(eta)*norm(z))/(1 - norm(eta))"),
    ("<=", "norm(b)/(1 - norm(eta))", both_sides),
    given=[box],
    label="Proposition 2",
    title="the radius of the level set",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rng = np.random.default_rng(0)
for size in range(1, 9):
    offsets, errors = 9 * rng.random(size), rng.random(size)
    errors *= rng.random() / np.linalg.norm(errors)
    b_norm, eta_norm = np.linalg.norm([offsets, errors], axis=1)
    np.testing.assert_allclose(
        log_concave.ball_radius(offsets, errors), b_norm / (1 - eta_norm)
    )
assert (
    log_concave.ball_radius([1], [0.999])
    < log_concave.ball_radius([1], [1])
    == np.inf
)
# The point (6, 8) meets Assumption 2 with equality, and lies on the sphere.
np.testing.assert_allclose(
    log_concave.ball_radius([3, 4], [0.3, 0.4]), np.hypot(6, 8)
)

# %% [markdown]
# Call this radius $R$. It is attained when $b$ and $\eta$ are parallel. The search need not converge,
# because its error is measured by $\eta$. At a kink, where no one tangent faces the right way, the
# package mixes several half-spaces with nonnegative shares. If $\lVert \eta \rVert \ge 1$, there is
# no ball.
#
# ## 3. How fast the weight can rise
#
# We have evaluated the weight at $x$. How large can it be at $x + h$? Up to a constant, $\ln w$ is
# the sum of $-U$ and $\frac{\nu + d}{2} \ln(\nu + \lVert x \rVert^2)$. Tangents bound both terms
# from above. For the second, take the tangent of the logarithm. Lemma 8 does so with
# $N = \lVert x \rVert^2$ and $D = \lVert x + h \rVert^2$. We call its factor $(\nu + d)/(\nu + N)$
# the *bend* $s$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("N D", "nonnegative")
logarithm = paper.derive(
    "(nu + d)/2*log((nu + D)/(nu + N))",
    (
        "<=",
        "(nu + d)/2*((nu + D)/(nu + N) - 1)",
        "the logarithm is below its tangent",
    ),
    ("=", "(nu + d)/(nu + N)*(D - N)/2"),
    label="Lemma 8",
)
bend = paper.define("s", "(nu + d)/(nu + norm(x)**2)")

# %% [markdown]
# For the first term, take *any* tangent plane of $U$. Let $g$ be its gradient, and $\gamma \ge 0$ the
# gap by which it lies below $U$ at $x$. Write $\Delta U$ and $\Delta \ln w$ for the changes from $x$
# to $x + h$. We allow moves of length at most $\rho$, and let $G$ bound the slope along them. By
# Cauchy-Schwarz, $G = \lVert sx - g \rVert$ will always do.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("gap", "nonnegative", latex=r"\gamma")
paper.let("G", "nonnegative")
paper.let("dU", latex=r"\Delta U")
paper.define(
    "rise",
    "-dU + (nu + d)/2*log((nu + norm(x + h)**2)/(nu + norm(x)**2))",
    latex=r"\Delta \ln w",
)
move = paper.assume(
    "Assumption 3",
    "dU >= dot(g, h) - gap",
    "norm(h) <= rho",
    "dot(s*x - g, h) <= rho*G",
    title="a tangent and a short move",
)

# %%
tangent = logarithm.at(N="norm(x)**2", D="norm(x + h)**2")
rise = paper.derive(
    "rise",
    ("<=", "-dU + s*(norm(x + h)**2 - norm(x)**2)/2", tangent),
    ("<=", "gap + dot(s*x - g, h) + s*norm(h)**2/2", move),
    ("<=", "gap + rho*G + s*rho**2/2"),
    label="Proposition 3",
    title="the rise of the log weight",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rise.under([(1, {"x": 1.5})]).implemented_by(
    log_concave.weight_rise,
    slope="G",
    bend="s",
    distance="rho",
    over={
        "gap": 0,
        "G": (0.0, 9.0),
        "rho": (0.01, 4.0),
        "nu": (1.0, 30.0),
        "d": (1, 60),
    },
)
# U falls with slope 1/2, and the proposal is nearly normal.
exact = 0.5 * 2 + stats.t.logpdf(0, 1000) - stats.t.logpdf(2, 1000)
assert 0.99 < exact / log_concave.weight_rise(0.5, bend=1.001, distance=2) <= 1

# %% [markdown]
# The bound is nearly exact where $U$ is linear and $\nu$ is large. The tangent at $x$ itself has no
# gap, and is the usual choice. But on a steep wall of $U$ its slope is huge, and it predicts a rise
# that never comes. For such points the package also tries two tangents nearer the center, and keeps
# the smallest bound.
#
# ## 4. The unseen mass
#
# Fix a *cap* $c$ on the weights and a *step* $0 < t < 1$.
#
# - The **seen set** $S$ is the part of $K$ where $w \le c$. Weights there are bounded, so sampling
#   bounds $\mu(S)$ from above. It need not be convex.
# - Its **core** $C$ holds the points $x$ of $S$ from which Proposition 3, with
#   $\rho = t(R + \lVert x \rVert)$, proves that the weight stays at most $c$.
# - Its **edge** is the rest of $S$. Let $r$ bound the edge's share of $\mu(S)$.
#
# Here they are for a logistic regression with two coefficients and four cases. The outcomes are
# separated, so the posterior has a wall on one side and a long slope on the other.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
CASES = np.array([[1.0, 0.3], [1.0, -0.6], [0.8, 1.2], [1.5, 0.1]])
CENTER, AXES = np.array([2.5, 0.3]), np.diag([1.3, 1.1])
NU, HEIGHT, STEP = 4, 8.0, 0.03
PROPOSAL = stats.multivariate_t(np.zeros(2), df=NU, seed=0)


def energy(z):
    """U, up to a constant, and its gradient. The prior is normal with scale 3."""
    theta = CENTER + z @ AXES
    margins = theta @ CASES.T
    value = np.logaddexp(0, -margins).sum(axis=1) + (theta**2).sum(axis=1) / 18
    return value, (theta / 9 - special.expit(-margins) @ CASES) @ AXES


side = np.linspace(-12, 12, 401)
GRID = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
U, SLOPES = energy(GRID)
LEVEL, MASS = U.min() + HEIGHT, np.exp(-U) * (side[1] - side[0]) ** 2
EVIDENCE = MASS.sum()


def facing(n):
    """The offset and error of the grid's best half-space in the direction n."""
    near = (abs(U - LEVEL) < 1) & (SLOPES @ n > 0)
    along = SLOPES[near] @ n
    beta = ((SLOPES * GRID).sum(axis=1) + LEVEL - U)[near] / along
    errors = np.linalg.norm(SLOPES[near] / along[:, None] - n, axis=1)
    return beta[errors.argmin()], errors.min()


SIDES = np.array([[facing(n), facing(-n)] for n in np.eye(2)])
RADIUS = log_concave.ball_radius(*SIDES.max(axis=1).T)
assert np.linalg.norm(GRID[U <= LEVEL], axis=1).max() <= RADIUS


def weigh(z):
    """ln(w/Z), infinite outside K, and the most that it can be within a step."""
    value, gradient = energy(z)
    logs = np.where(value <= LEVEL, -value - PROPOSAL.logpdf(z), np.inf)
    norms = np.linalg.norm(z, axis=1)
    bends = (NU + 2) / (NU + norms**2)
    slopes = np.linalg.norm(bends[:, None] * z - gradient, axis=1)
    rises = log_concave.weight_rise(slopes, bends, STEP * (RADIUS + norms))
    return logs - np.log(EVIDENCE), logs - np.log(EVIDENCE) + rises


LOGS, HIGHEST = weigh(GRID)
PARTS = {"unseen": "neutral", "edge": "estimate", "core": "bound"}


def draw_sets(*caps):
    size = (3.7 * len(caps), 4.1)
    figure, axes = plt.subplots(
        1, len(caps), figsize=size, squeeze=False, layout="constrained"
    )
    colors = [COLORS[role] for role in PARTS.values()]
    for ax, cap in zip(axes[0], caps, strict=True):
        part = 1 * (U <= LEVEL) + (np.log(cap) >= LOGS) + (np.log(cap) >= HIGHEST)
        ax.contourf(
            side, side, part.reshape(401, 401), [0.5, 1.5, 2.5, 3.5], colors=colors
        )
        ax.add_patch(Circle((0, 0), RADIUS, fill=False, ls="--", color="0.4"))
        reach = (-1.05 * RADIUS, 1.05 * RADIUS)
        ax.set(xlim=reach, ylim=reach, xlabel="$z_1$", ylabel="$z_2$", aspect=1)
        ax.set(title=f"cap $c = {cap:g}Z$")
    patches = [
        Patch(color=COLORS[role], label=name) for name, role in PARTS.items()
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=3)
    plt.show()


draw_sets(2, 16)

# %% [markdown]
# *Figure 1. The level set $K$ (colored) in its ball (dashed), with $t = 0.03$. On the left the cap
# is too low: much of the long slope is unseen, and the edge around it is heavy. On the right all of
# $K$ is seen, and hardly any edge is left. The slider below moves the cap.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = SelectionSlider(
    options=[1, 2, 4, 8, 16, 32], value=2, continuous_update=False
)
_ = interact(lambda cap: draw_sets(cap), cap=slider)

# %% [markdown]
# Start at a point $x$ of the core, and go the share $t$ of the way to any point of $K$. We stay in
# $K$, which is convex, and we move at most $t(R + \lVert x \rVert)$. So we end in $S$: the set
# $(1 - t)C + tK$ lies in $S$. The Prékopa-Leindler inequality says that a log-concave measure gives
# such a mixture of sets at least the geometric mean of their masses.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
edge = paper.assume(
    "Assumption 4", "t < 1", "r < 1", "mC >= (1 - r)*mS", title="a light edge"
)
prekopa = paper.quote(
    "Fact 2", "mS >= mC**(1 - t)*mK**t", source="Prékopa (1971) and Leindler (1972)"
)

# %% [markdown]
# If $K$ were much heavier than $S$, the geometric mean would lift $\mu(S)$ well above $\mu(C)$. The
# difference is the edge, and we have assumed that it is light.

# %%
seen = paper.derive(
    "mS/mK",
    ("=", "(mS/(mS**(1 - t)*mK**t))**(1/t)"),
    (">=", "(mC**(1 - t)*mK**t/(mS**(1 - t)*mK**t))**(1/t)", prekopa),
    ("=", "(mC/mS)**(1/t - 1)"),
    (">=", "(1 - r)**(1/t - 1)", edge),
    label="Theorem 4",
    title="the seen share",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
seen.implemented_by(
    log_concave.seen_share,
    edge="r",
    step="t",
    over={"r": (0.0, 0.9), "t": (0.01, 0.99)},
)
for start, step in [(0.1, 0.01), (2.0, 0.3)]:
    in_seen, in_core = stats.expon.sf([start, start / (1 - step)])
    np.testing.assert_allclose(
        log_concave.seen_share(1 - in_core / in_seen, step), in_seen
    )

# %% [markdown]
# The theorem uses only that $(1 - t)C + tK$ lies in $S$, and for such sets it is sharp. An
# exponential density on $K = [0, \infty)$ attains it, with $S = [a, \infty)$ and
# $C = [a/(1 - t), \infty)$. For small $r$, the unseen share is about $r/t$.
#
# ## 5. A normal prior removes the dimension
#
# The radius $R$ grows about as fast as $d$. The step must shrink to match, and $r/t$ grows. A normal
# prior offers a way out. With it, $U - \lVert Bx \rVert^2/2$ is convex for a known invertible matrix
# $B$, for which $B^\top B$ is the prior's precision. The law restricted to the convex set $K$ is then
# at least as concentrated as a normal law.
# (With a Gaussian likelihood the package takes the posterior's precision, which is larger.)
#
# Measure distances by $\lVert Bh \rVert$, and let the core now hold the points of $S$ from which
# the weight provably stays at most $c$ within a distance $\varrho$. Proposition 3 decides that too.
# Such a move has length at most $\rho = \varrho \lVert B^{-1} \rVert$, and
# $G = \lVert B^{-\top}(sx - g) \rVert / \lVert B^{-1} \rVert$ bounds the slope, since
# $\langle sx - g, h \rangle = \langle B^{-\top}(sx - g), Bh \rangle$. No ball is needed.
#
# Let $\Phi$ be the standard normal distribution function, and write the core's share of $K$ as
# $\Phi(a_0)$. The Gaussian isoperimetric inequality says that widening a set by $\varrho$ gains at
# least as much as it does for a half-line under the normal law. Within $K$, the widened core lies
# in $S$. We also use that $\ln \Phi$ is strictly concave, so that $\Phi(a)/\Phi(a + \varrho)$ rises
# strictly, from 0 to 1. For $0 < r < 1$, it equals $1 - r$ at just one point $a$. If $r = 0$, all
# of $K$ is seen.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("a a_0 p y")
paper.let("Phi(a)", "positive", latex=r"\Phi(#1)")
paper.let("width", "positive", latex=r"\varrho")
bakry = paper.quote(
    "Fact 3",
    "mC/mK == Phi(a_0)",
    "mS/mK >= Phi(a_0 + width)",
    source="Bakry and Ledoux (1996)",
)
normal = paper.quote(
    "Fact 4",
    "forall(p, y, implies(p >= y, Phi(p) >= Phi(y)))",
    "forall(p, y, implies(p < y, Phi(p)/Phi(p + width) < Phi(y)/Phi(y + width)))",
    source="the classical theory of the normal law",
)
root = paper.assume(
    "Assumption 5",
    "mC >= (1 - r)*mS",
    "Phi(a) == (1 - r)*Phi(a + width)",
    title="a light edge, and its root",
)

# %% [markdown]
# A small set grows by a large factor when it is widened. Our core grows by at most $1/(1 - r)$, so
# it cannot be small: by Fact 4, $a_0 < a$ would contradict the chain below.

# %%
large = paper.derive(
    "Phi(a_0)/Phi(a_0 + width)",
    (">=", "mC/mS", bakry),
    (">=", "1 - r", root),
    ("=", "Phi(a)/Phi(a + width)"),
    given=[normal],
    hence="a_0 >= a",
    cases=["a_0 >= a", "a_0 < a"],
    label="Lemma 9",
)
strong = paper.derive(
    "mS/mK",
    (">=", "Phi(a_0 + width)", bakry),
    (">=", "Phi(a + width)", large, normal),
    given=[root],
    label="Theorem 5",
    title="the seen share under a normal prior",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# A normal law, with the seen set below 1 and the core below 0.8.
in_seen, in_core = stats.norm.cdf([1.0, 0.8])
with np.errstate(invalid="raise"):  # Stop the search if there is no root.
    share = log_concave.strong_seen_share(1 - in_core / in_seen, distance=0.2)
np.testing.assert_allclose(share, in_seen)
strong.at(Phi="lambda a: erfc(-a/sqrt(2))/2").implemented_by(
    log_concave.strong_seen_share,
    call=lambda f, a, width: f(
        1 - special.ndtr(a) / special.ndtr(a + width), width
    ),
    over={"a": (-4.0, 4.0), "width": (0.01, 2.0)},
    rtol=1e-6,
)
assert [log_concave.strong_seen_share(r, distance=9.0) for r in (0, 1)] == [1, 0]

# %% [markdown]
# A normal law and two half-lines attain the bound. The dimension appears nowhere in it, though the
# weights and the edge still depend on $d$. The bound is weak when the prior is far wider than the
# posterior, since $\varrho$ must then be tiny. The package tries both bounds.
#
# ## 6. The interval
#
# Three means remain to be estimated: $Z$ from below, $\mu(S)$ from above, and the core's share from
# below. We do not know a good cap or step in advance, so we try many on the same draws.
#
# **Algorithm 1** (the evidence, at level $1 - \alpha$).
#
# 1. From a pilot, fix the coordinates, $x_0$, $T$, $R$, caps $c_1, \dots, c_J$, and $M$ steps, each a
#    $t$ or a $\varrho$. Discard the pilot's draws.
# 2. Draw from $q$. Under cap $j$, *accept* a draw with probability $w/c_j$ if it is in the seen set
#    $S_j$. Accepted draws are independent, and follow $\mu$ restricted to $S_j$.
# 3. Bound from below the mean of each variable $W_{j,m}$ in the table, by
#    [betting](08b_betting_interval.ipynb). Call the bounds $L_{j,m}$.
# 4. The lower end is $L_{0,0}$. For each cap $j$ and step $m$, put $r = 1 - L_{j,m}$ in Theorem 4
#    or 5, and call the resulting share $\sigma$. The upper end is
#    $c_j(1 - L_{j,0})/(\sigma(1 - Q(d, T)))$, for whichever pair looks best. It is infinite if no
#    draw was accepted, or if neither theorem applies.
# 5. If the interval is too wide, keep the draws and go to 2.
#
# | Variable | Value | Mean | Level |
# |---|---|---|---|
# | $W_{0,0}$ | The weight $w$ | $Z$ | $\alpha/3$ |
# | $W_{j,0}$ | $1 - w/c_j$ in $S_j$, and 1 outside | $1 - \mu(S_j)/c_j$ | $\alpha/(3J)$ |
# | $W_{j,m}$ | Per accepted draw: 1 in its core, else 0 | $\mu(C_{j,m})/\mu(S_j)$ | $\alpha/(3JM)$ |
#
# If the bets are right, so is the upper end. Take one cap $c$, with the bound $L$ of the second row,
# and write $Q$ for $Q(d, T)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("L", "nonnegative")
paper.let("sigma", "positive")
paper.let("tail", "positive", latex="Q")
upper_end = paper.derive(
    "Z",
    ("<=", "mK/(1 - tail)", "Proposition 1"),
    ("<=", "mS/(sigma*(1 - tail))", "Theorem 4 or 5"),
    ("<=", "c*(1 - L)/(sigma*(1 - tail))", "the bet is right"),
    given=["1 - mK/Z <= tail < 1", "mS/mK >= sigma", "L <= 1 - mS/c"],
    label="Lemma 10",
)

# %% [markdown]
# Call it a *miss* if $Z$ lies outside the final interval. By Lemma 10, that happens only if some
# bet is wrong, whichever cap and step we report. Let $\alpha_{j,m}$ be the level of a bet, and
# $F_{j,m}$ the chance that $L_{j,m}$ exceeds the mean of $W_{j,m}$ when we stop. Notebook 08b
# builds the betting bound, and takes its proof from notebook 10. We recall its case for independent
# copies of a nonnegative variable. A bettor who stakes against a mean that is true has a fair game.
# By Ville's inequality, the wealth ever grows $1/\alpha_{j,m}$-fold with chance at most
# $\alpha_{j,m}$. The bound $L_{j,m}$ rules out only means that lost that much, so it holds whenever
# we stop.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("j m", "natural")
paper.let("F(j, m)", "nonnegative", latex="F_{#1,#2}")
paper.let("level(j, m)", "nonnegative", latex=r"\alpha_{#1,#2}")
paper.let("miss", "event", latex=r"\text{miss}")
betting = paper.recall(
    "Theorem 2",
    "forall(j, m, F(j, m) <= level(j, m))",
    notebook="10",
    title="the betting bound, for independent values",
)
levels = paper.assume(
    "Assumption 6",
    "level(0, 0) == alpha/3",
    "forall((j, 1, J), level(j, 0) == alpha/(3*J))",
    "forall((j, 1, J), forall((m, 1, M), level(j, m) == alpha/(3*J*M)))",
    title="the levels of Algorithm 1",
)

# %%
all_bets = (
    "{0}(0, 0) + Sum({0}(j, 0), (j, 1, J))"
    " + Sum(Sum({0}(j, m), (m, 1, M)), (j, 1, J))"
)
interval = paper.derive(
    "Pr(miss)",
    ("<=", all_bets.format("F"), cite("union bound")),
    ("<=", all_bets.format("level"), betting),
    ("=", "alpha/3 + J*(alpha/(3*J)) + J*M*(alpha/(3*J*M))", levels),
    ("=", "alpha"),
    label="Theorem 6",
    title="the evidence interval",
)

# %% [markdown]
# In full: if $U$ is convex and $0 < Z < \infty$, then under any stopping rule the interval of
# Algorithm 1 holds $Z$ with probability at least $1 - \alpha$.
#
# The bets share their draws, and need not be independent. We know no case in which the interval
# misses nearly as often as $\alpha$. The lower end uses no concavity.
#
# The package does not store the weights. It rounds each at random to one of its two neighbors on a
# geometric grid, keeping its mean (Exercise 2), and stores counts. The caps are points of the grid.
# For the lower end it also cuts off huge weights, and takes those outside $K$ as 0. Both only lower a
# mean.
#
# ### Without the unseen mass
#
# Is the division by $\sigma$ needed? We run steps 2 to 4 on the density of Figure 1, with 40,000
# draws, $t = 0.03$ and one cap at a time. A sum over a grid gives the true $Z$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
logs, highest = weigh(PROPOSAL.rvs(40_000))
uniforms = np.random.default_rng(1).random(len(logs))
inside = 1 - log_concave.level_tail(dimension=2, height=HEIGHT)
caps, naive, honest = np.geomspace(1, 64, 13), [], []
for cap in caps:
    shares = np.where(logs <= np.log(cap), np.exp(logs) / cap, 0)
    in_core = highest[uniforms < shares] <= np.log(cap)
    # A two-sided interval spends half of its level on each end.
    mass = mcb.bounded_mean(shares, alpha=2 * 0.05 / 3).interval[1]
    core = mcb.bounded_mean(1.0 * in_core, alpha=2 * 0.05 / 3).interval[0]
    naive.append(cap * mass)
    honest.append(cap * mass / (inside * log_concave.seen_share(1 - core, STEP)))
    # Theorem 4 itself, by sums over the grid.
    in_seen, in_core = (MASS[x <= np.log(cap)].sum() for x in (LOGS, HIGHEST))
    assert in_seen / EVIDENCE >= inside * log_concave.seen_share(
        1 - in_core / in_seen, STEP
    )
assert naive[0] < 0.7 and 1 <= min(honest) < 1.2

_, ax = plt.subplots()
ax.axhline(1, color=COLORS["truth"], label="truth")
ax.plot(caps, honest, "o-", color=COLORS["bound"], label="Lemma 10")
ax.plot(caps, naive, "s-", color=COLORS["failure"], label="seen mass alone")
ax.set(xlabel="cap $c/Z$", ylabel="upper end / $Z$", xscale="log", ylim=(0, 4))
ax.legend()
plt.show()

# %% [markdown]
# *Figure 2. Under a low cap, the bound on the seen mass lies far below $Z$. The full bound notices
# the heavy edge and leaves the chart. It becomes useful once the cap is high enough. Higher still,
# fewer draws are accepted, and it slowly worsens.*
#
# ### Without concavity
#
# Now take a standard normal density in three dimensions, and add a narrow, distant spike of equal
# mass. The sum is not log-concave, but wherever the sampler looks it is. Nothing piles up at the
# edge.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def two_parts(x):
    offsets, scales = x - np.array([[0, 0, 0], [31, -17, 23]]), np.array([1, 0.001])
    logs = -(offsets**2).sum(axis=1) / (2 * scales**2) - 1.5 * np.log(
        2 * np.pi * scales**2
    )
    return logs, -offsets / scales[:, None] ** 2


spiked = mcb.LogConcave(
    lambda x: np.logaddexp(*two_parts(x)[0]),
    lambda x: special.softmax(two_parts(x)[0]) @ two_parts(x)[1],
    start=[0.5, 0.5, 0.5],
)
fooled = mcb.evidence(spiked, eps=0.2, rng=0)
assert fooled.converged and fooled.interval[1] < 1.5
print(f"Z = 2, but the run converges and reports about {fooled.value:.0f}")

# %% [markdown]
# The package refuses a density if it sees $U$ below a tangent of $U$, but no finite set of values
# can prove concavity. It must come from the model. Mixtures, hierarchical scales and Student t
# priors lack it in general. For them, `one_sided=True` gives the lower end alone.
#
# ## 7. Did voters' view of Dole matter?
#
# The 1996 American National Election Study, as statsmodels ships it, records whether each of 944
# respondents expected to vote for Dole or for Clinton. Our smaller model is a logistic regression on
# party identification, and on where respondents place themselves and Clinton from left to right. The
# larger adds where they place Dole. Predictors are standardized, and each coefficient has a normal
# prior with mean 0.
#
# The *Bayes factor* is the ratio of the two evidences. Each gets half of $\alpha$, and the ends of
# the two intervals are divided crosswise.

# %% tags=["nbval-ignore-output"]
survey = anes96.load_pandas().data
smaller = "vote ~ scale(PID) + scale(selfLR) + scale(ClinLR)"


def compare(prior_scale):
    with_dole, without = (
        mcb.GLM.from_formula(formula, survey, "logistic", prior_scale=prior_scale)
        for formula in (smaller + " + scale(DoleLR)", smaller)
    )
    return mcb.bayes_factor(with_dole, without, eps=0.1, alpha=0.05, rng=0)


lower, upper = compare(prior_scale=2.5).interval
print(f"Bayes factor, at 95%: {np.floor(lower):.0f} to {np.ceil(upper):.0f}")

# %% [markdown]
# With a prior scale of 2.5, the data favor the larger model by more than 100 to 1. Monte Carlo error
# is no longer in question, but the prior is. A wider prior spreads the new coefficient over values
# that the data rule out, and the larger model pays for that in proportion.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
scales = [0.1, 1, 2.5, 10, 100, 10_000]
ends = np.array(
    [(lower, upper) if x == 2.5 else compare(x).interval for x in scales]
)
assert 100 < lower < upper < 200 and ends[1, 0] > 100 and ends[-1, 1] < 0.1
assert np.all(ends[:, 1] / ends[:, 0] <= 1.1**2 + 1e-9)

_, ax = plt.subplots()
ax.axhline(1, color=COLORS["neutral"], linestyle="--")
ax.loglog(scales, np.sqrt(ends.prod(axis=1)), ":", color=COLORS["estimate"])
ax.vlines(scales, *ends.T, color=COLORS["bound"], linewidth=8)
ax.set(xlabel="prior scale", ylabel="Bayes factor for the larger model")
plt.show()

# %% [markdown]
# *Figure 3. Each bar spans a 95% interval from its lower to its upper side. At the far left, the
# prior holds the new coefficient so near 0 that the models differ little. The same data favor
# either model, depending on the prior scale. That is why `prior_scale` has no default.*
#
# [The next part](13b_posterior_draws.ipynb) turns the accepted draws into posterior summaries.
#
# ## Exercises
#
# **Exercise 1.** Take $d = 10$. What is the least whole height $T$ at which $K$ surely holds 99.9% of
# the mass? Call it `answer_1`. How much does a normal density leave outside at that height?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Proposition 1 gives the height. For a normal density, U - min U is Gamma(d/2), not
# Gamma(d), so it leaves far less outside than a cone does.
answer_1 = next(T for T in range(1, 99) if log_concave.level_tail(10, T) <= 0.001)
print(f"T = {answer_1}; a normal density leaves {stats.gamma.sf(answer_1, 5):.0e}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0:535fa30d7e25")

# %% [markdown]
# **Exercise 2.** A weight $w$ lies between the grid points $\ell < u$. We round it to $u$ if a coin
# $A$ shows heads, with probability $(w - \ell)/(u - \ell)$, and else to $\ell$. Show that this adds
# at most $(u - \ell)^2/4$ to the variance. The rounded value has mean $w$. Put the missing line, a
# product of two factors, in the string `step_2`, using `w`, `low` and `u`:
#
# $$\mathbb{E}[(\ell + (u - \ell)A - w)^2] = {?} \le (u - \ell)^2/4.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The variance of a coin is the product of its two probabilities. Scaled by the gap,
# they are the distances to the two grid points, whose sum is fixed.
step_2 = "(w - low)*(u - w)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("A", "event")
paper.let("w")
paper.let("low", latex=r"\ell")
paper.derive(
    "E((low + (u - low)*A - w)**2)",
    ("=", step_2),
    ("<=", "(u - low)**2/4"),
    given=["low < u", "Pr(A) == (w - low)/(u - low)"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** With the step $t = 0.01$, how large may the edge's share $r$ be, if Theorem 4 is to
# certify 99% of $K$? Call it `answer_3`. How large may it be in Theorem 5, with $\varrho = 0.1$?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Solve (1 - r)**99 = 0.99. In Theorem 5, Phi(a + 0.1) = 0.99 fixes a, and so r. An
# edge that may be many times heavier takes as many times fewer draws to certify.
answer_3 = 1 - 0.99 ** (1 / 99)
allowed = 1 - stats.norm.cdf(stats.norm.ppf(0.99) - 0.1) / 0.99
print(f"Theorem 4 allows r = {answer_3:.1e}, and Theorem 5 allows {allowed:.1e}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:7cbb432e0bcf")

# %% [markdown]
# ## Sources
#
# We claim no novelty: the method joins importance sampling to classical facts of convex geometry. All
# numbers of statements are ours; Theorem 2 is that of notebook 10.
#
# - Gardner (2002) surveys the Brunn-Minkowski inequality. Fact 2 follows from the inequality of
#   Prékopa (1971) and Leindler (1972).
# - Bakry and Ledoux (1996) prove Fact 3 for a smooth $U$. Kinks, and the restriction to $K$, are
#   limits of that case. We do not check this passage, nor the facts about sets that the text argues
#   in words.
# - Waudby-Smith and Ramdas (2024): confidence intervals by betting.
# - Lewis and Overton (2013): quasi-Newton search on functions with kinks, which finds the tangents.
# - The data are from the American National Election Studies, and are in the public domain.
