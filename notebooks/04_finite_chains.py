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
# # Finite chains: one number bounds the error
#
# We want the mean $\mu$ of a function $f$ under a law $\pi$, and all we can run is a Markov chain
# $X_0, X_1, \dots$ whose stationary law is $\pi$. So we discard $t$ steps, the *burn-in*, and
# average the next $n$:
#
# $$\bar f_{t,n} = \frac1n \sum_{i=0}^{n-1} f(X_{t+i}).$$
#
# The terms are correlated, and the first ones remember the start. How large must $t$ and $n$ be?
# Section 4 of Niemiro and Pokarowski (2009) answers with one property of the chain, its second
# singular value $\lambda$, and does not ask for reversibility. **The start fades like $\lambda^t$,
# and correlation multiplies the variance by at most $(1 + \lambda)/(1 - \lambda)$**, up to an
# explicit term of order $1/n^2$. We prove this for any number of states, and show that a chain with
# two states nearly attains each bound. The [second part](04b_chain_plans.ipynb) turns the bounds
# into confidence intervals.
#
# The computer has checked each step of each proof for all values of its symbols. A step marked
# *cited* uses a classical rule. The checker calls a function of the state "random", so "for all
# random $u$" means for all such functions. Results numbered 4.1 to 4.6 keep their numbers from the
# source, whatever section they are in here. Those with a plain number are our steps toward them.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import itertools
import textwrap

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact

import mcbounds as mcb
from mcbounds.bounds import chains
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("lam sigma G a b", "nonnegative")
paper.let("lam_2", "nonnegative", latex=r"\lambda_2")
paper.let("p B", "positive")
paper.let("t i j k m", "natural")
paper.let("n", "count")
paper.let("mu")
paper.let("u v w g z", "random")
paper.let("pi", "expectation")
paper.let("P", "kernel")
paper.let("Q", "kernel", latex=r"P^{*} #(1)")
paper.let("Pk(k)", "kernel", latex=r"P^{#1} #(2)")
paper.let("Qk(k)", "kernel", latex=r"(P^{*})^{#1} #(2)")


def cauchy_schwarz(x, y):
    return cite("Cauchy-Schwarz", x=x, y=y, over="pi(_)")


# %% [markdown]
# ## 1. Two chains and their singular values
#
# Let $P$ be the transition matrix of an irreducible, aperiodic chain on finitely many states. It
# acts on a function $u$ of the state by averaging over the next step:
# $Pu(x) = \sum_y P(x, y)\,u(y)$. Write $\pi(u) = \sum_x \pi(x)\,u(x)$ for the stationary mean, and
# call $u$ *centered* if $\pi(u) = 0$. Functions have an inner product and a norm:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("inner(u, v)", "pi(u*v)", latex=r"\langle #1, #2\rangle")
paper.define("norm(u)", "sqrt(pi(u**2))", latex=r"\lVert #1\rVert")

# %% [markdown]
# The *time reversal* $P^*(x, y) = \pi(y) P(y, x)/\pi(x)$ is a transition matrix with the same
# stationary law, and it is the adjoint of $P$. The chain is *reversible* if $P^* = P$. In any case
# $P^*P$ is self-adjoint, with eigenvalues $1 = \lambda_1^2 \ge \lambda_2^2 \ge \dots \ge 0$, of
# which the first belongs to the constant functions. We call $\lambda_2$ the *second singular
# value*, and let $\lambda$ be any number with $\lambda_2 \le \lambda < 1$. That there is one is a
# real assumption, as section 7 shows.
#
# The proofs use $P$ only through the properties below and the cited rules, so the number of states
# never enters. We number such lists of premises A1, A2, and so on. Only three of them restrict
# anything: $\lambda_2 \le \lambda < 1$ in A1, a fixed start in A6, and a bound on $f$ in A9. The
# rest is notation, and holds for every chain.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
markov = paper.assume(
    "A1",
    "lam_2 <= lam < 1",
    "forall(u, pi(P(u)) == pi(u))",
    "forall(u, pi(Q(u)) == pi(u))",
    "forall(u, v, inner(u, P(v)) == inner(Q(u), v))",
    title="the chain and its reversal",
)
powers = paper.assume(
    "A2",
    "forall(u, Pk(0, u) == u)",
    "forall(k, u, Pk(k + 1, u) == Pk(k, P(u)))",
    title="powers",
)
reversed_powers = paper.assume(
    "A3",
    "forall(u, Qk(0, u) == u)",
    "forall(k, u, Qk(k + 1, u) == Qk(k, Q(u)))",
    title="powers of the reversal",
)

# %% [markdown]
# Our examples are two Gibbs samplers for four spins $s_i = \pm1$ on a ring, with
# $\pi(s) \propto \exp\big(\beta \sum_i s_i (s_{i+1} + 0.3)\big)$ and $\beta = 0.6$. To *redraw* a
# spin is to sample it from its law given the others. A step of the *random scan* redraws one spin,
# chosen at random. A step of the *systematic scan* redraws all four in order, so its reversal
# sweeps the other way. Both start with all spins down, and $f$ is the fraction of spins that are
# up.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SITES = 4
spins = np.array(list(itertools.product([-1, 1], repeat=SITES)))


class Example:
    """A chain that starts in state 0, a function, and their exact errors."""

    def __init__(self, P, f):
        self.P, self.f, self.chain = P, f, mcb.FiniteChain(P)
        self.pi, self.lam = self.chain.stationary, self.chain.second_singular_value
        self.mu, self.rho = self.pi @ f, 1 / (1 - self.lam)
        self.g, self.B = f - self.mu, f.max() / self.mu
        self.sigma, self.tau2 = self.norm(self.g), self.chain.asymptotic_variance(f)
        self.spectral = {"singular_value": self.lam, "sigma": self.sigma}
        self.absolute = {**self.spectral, "sup_norm": np.abs(self.g).max()}
        self.relative = {"relaxation_time": self.rho, "bound": self.B}

    def norm(self, u):
        return np.sqrt(self.pi @ u**2)

    def chi(self, t):
        return self.norm(np.linalg.matrix_power(self.P, t)[0] / self.pi - 1)

    def bias(self, n, t=0):
        return abs(self.chain.exact_bias(self.f, n, start=0, burn_in=t))

    def mse(self, n, t=0, start=0):
        return self.chain.exact_mse(self.f, n, start=start, burn_in=t)


def gibbs_samplers(beta):
    weight = np.exp(beta * (spins * (np.roll(spins, 1, axis=1) + 0.3)).sum(axis=1))
    redraws = []
    for site in range(SITES):
        others = np.delete(spins, site, axis=1)
        allowed = (others[:, None] == others[None, :]).all(axis=2) * weight
        redraws.append(allowed / allowed.sum(axis=1, keepdims=True))
    up = (spins > 0).mean(axis=1)
    return {
        "random scan": Example(sum(redraws) / SITES, up),
        "systematic scan": Example(np.linalg.multi_dot(redraws), up),
    }


def compare(examples, xs, exact, bounds, **labels):
    """Draw bounds against the truth, and raise if one is broken."""
    _, axes = plt.subplots(1, 2, figsize=(8, 2.9))
    for ax, (name, e) in zip(axes, examples.items(), strict=True):
        truth = np.array([exact(e, int(x)) for x in xs])
        ax.plot(xs, truth, color=COLORS["truth"], label="exact")
        styles = [("bound", "--"), ("sharper", ":")]
        for (label, bound), (role, line) in zip(
            bounds.items(), styles, strict=True
        ):
            values = np.array([bound(e, int(x)) for x in xs])
            assert np.all(truth <= values * (1 + 1e-9)), f"{label} is broken"
            ax.plot(xs, values, line, color=COLORS[role], label=label)
        ax.set(yscale="log", title=name, **labels)
    axes[1].set_ylabel("")
    axes[0].legend()
    plt.show()


scans = gibbs_samplers(beta=0.6)
print(f"{'':16} reversible  lambda_2  second largest |eigenvalue|")
for name, e in scans.items():
    modulus = np.sort(np.abs(np.linalg.eigvals(e.P)))[-2]
    print(f"{name:16} {e.chain.is_reversible!s:11} {e.lam:<9.3f} {modulus:.3f}")

# %% [markdown]
# For a reversible chain $\lambda_2$ is the modulus of an eigenvalue. Otherwise it can be larger.
#
# ## 2. Each step contracts
#
# Everything rests on one fact: a step of the chain shrinks every centered function to at most
# $\lambda$ times its norm.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Three states with a uniform law, and an orthonormal basis of the centered functions.
turning = np.array([[0.7, 0.3, 0.0], [0.1, 0.3, 0.6], [0.2, 0.4, 0.4]])
basis = np.array([[1, 1], [-1, 1], [0, -2]]) / np.sqrt([2, 6])
step, radius = (
    basis.T @ turning @ basis,
    mcb.FiniteChain(turning).second_singular_value,
)
angles = np.linspace(0, 2 * np.pi, 400)
circle = np.array([np.cos(angles), np.sin(angles)])
assert 0.999 < np.hypot(*step @ circle).max() / radius < 1 + 1e-9

_, ax = plt.subplots(figsize=(6, 2.9))
ax.plot(*circle, color=COLORS["neutral"], label=r"centered $u$ with $\|u\| = 1$")
ax.plot(*radius * circle, "--", color=COLORS["bound"], label=r"radius $\lambda_2$")
ax.fill(
    *step @ circle, color=COLORS["estimate"], alpha=0.6, label="their images $Pu$"
)
ax.set(aspect="equal", xlabel="first coordinate", ylabel="second coordinate")
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% [markdown]
# *Figure 1. On three states the centered functions form a plane. One step maps its unit circle to
# an ellipse, whose longer half-axis is $\lambda_2$.*
#
# The centered functions are those orthogonal to the constants. On them the largest eigenvalue of
# $P^*P$ is $\lambda_2^2$, and by Rayleigh's principle it bounds the quadratic form. Since $Pu$ is
# centered again, the step can be repeated.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rayleigh = cite(
    "Rayleigh",
    "forall(w, implies(pi(w) == 0, inner(Q(P(w)), w) <= lam_2**2*inner(w, w)))",
)
one_step = paper.derive(
    "norm(P(u))",
    ("=", "sqrt(inner(Q(P(u)), u))", "the adjoint"),
    ("<=", "lam_2*norm(u)", rayleigh),
    ("<=", "lam*norm(u)"),
    given=[markov, "pi(u) == 0"],
    label="Lemma 1",
)
contraction = paper.derive(
    "norm(Pk(t, u))",
    ("=", "norm(Pk(t - 1, P(u)))"),
    ("<=", "lam**(t - 1)*norm(P(u))", cite("induction", u="P(u)")),
    ("<=", "lam**t*norm(u)", one_step),
    given=[markov, powers, "pi(u) == 0"],
    induction="t",
    label="Lemma 4.1",
)
STEPS = {"lam": (0.05, 0.99), "t": (0, 30)}
contraction.at(u="1").under([(1, {})]).implemented_by(
    chains.contraction, steps="t", singular_value="lam", over=STEPS
)

# %% [markdown]
# The reversal contracts just as well. Move one $P^*$ across the inner product, where it becomes a
# $P$, and apply Lemma 1. That gives $\|P^*u\|^2 \le \lambda\|u\|\,\|P^*u\|$, and one factor cancels.
# The last line of Lemma 2 does this without dividing by a norm that may be 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
one_step_back = paper.derive(
    "norm(Q(u))**2",
    ("=", "inner(u, P(Q(u)))", "the adjoint"),
    ("<=", "norm(u)*norm(P(Q(u)))", cauchy_schwarz("u", "P(Q(u))")),
    ("<=", "lam*norm(u)*norm(Q(u))", one_step.at(u="Q(u)")),
    ("<=", "(lam**2*norm(u)**2 + norm(Q(u))**2)/2", "a square is nonnegative"),
    hence="norm(Q(u)) <= lam*norm(u)",
    given=[markov, "pi(u) == 0"],
    label="Lemma 2",
)
reversal = paper.derive(
    "norm(Qk(t, u))",
    ("=", "norm(Qk(t - 1, Q(u)))"),
    ("<=", "lam**(t - 1)*norm(Q(u))", cite("induction", u="Q(u)")),
    ("<=", "lam**t*norm(u)", one_step_back),
    given=[markov, reversed_powers, "pi(u) == 0"],
    induction="t",
    label="Corollary 4.1",
)

# %% [markdown]
# ## 3. The bias of one step
#
# Let $\pi_t$ be the law of $X_t$, with $\pi_0$ arbitrary. Its relative error $h_t = \pi_t/\pi - 1$
# is a centered function, and the norm $\chi_t$ of $h_t$ measures how far the chain is from
# stationarity. Divide $\pi_{t+1}(y) = \sum_x \pi_t(x) P(x, y)$ by $\pi(y)$, and it says that the
# density $1 + h_t$ moves by the reversal. So the distance contracts too, as in Corollary 4.1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("h(t)", "random", latex="h_{#1}")
paper.let("chi(t)", "nonnegative", latex=r"\chi_{#1}")
law = paper.assume(
    "A4",
    "forall(t, pi(h(t)) == 0)",
    "forall(t, chi(t)**2 == pi(h(t)**2))",
    "forall(t, 1 + h(t + 1) == Q(1 + h(t)))",
    title="the law at each time",
)
fading = paper.derive(
    "chi(t + k)",
    ("=", "norm(h(t + k))"),
    ("=", "norm(Q(h(t + k - 1)))"),
    ("<=", "lam*chi(t + k - 1)", one_step_back.at(u="h(t + k - 1)")),
    ("<=", "lam**k*chi(t)", cite("induction")),
    given=[markov, law],
    induction="k",
    label="Lemma 3",
)

# %% [markdown]
# Write $f = \mu + g$, so that $g$ is centered, and let $\sigma^2$ be the stationary variance of
# $f$. The mean of $f(X_t)$ is its stationary mean weighted by the density. The bias is therefore an
# inner product of two centered functions.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Ef(t)", latex=r"\mathbb{E} f(X_{#1})")
function = paper.assume(
    "A5",
    "pi(g) == 0",
    "sigma**2 == pi(g**2)",
    "forall(t, Ef(t) == inner(1 + h(t), mu + g))",
    title="the function",
)

# %%
bias = paper.derive(
    "abs(Ef(t) - mu)",
    ("=", "abs(inner(h(t), g))", "both are centered"),
    ("<=", "sigma*chi(t)", cauchy_schwarz("h(t)", "g")),
    ("<=", "lam**t*sigma*chi(0)", fading.at(t="0", k="t")),
    hence="abs(Ef(t) - mu) <= sigma*chi(t) <= lam**t*sigma*chi(0)",
    given=[markov, law, function],
    label="Theorem 4.1",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SIZES = {"sigma": (0.1, 3.0), "a": (0.01, 9.0)}  # In the ties, a stands for chi.
bias.at(chi="lambda t: a").implemented_by(
    chains.bias_bound,
    steps="t",
    singular_value="lam",
    sigma="sigma",
    chi="a",
    over=STEPS | SIZES,
)

# %% [markdown]
# In practice the chain starts at one state $x$. Let $\mathbf 1_x$ be its indicator and $p = \pi(x)$
# its stationary probability, so that the density at time 0 is $\mathbf 1_x/p$. The bound reads best
# in terms of the *relaxation time* $\rho$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("rho", "1/(1 - lam)")
paper.let("here", "event", latex=r"\mathbf{1}_x")
fixed = paper.assume(
    "A6", "pi(here) == p", "h(0) == here/p - 1", title="a fixed start"
)
from_state = paper.derive(
    "chi(t)",
    ("<=", "lam**t*chi(0)", fading.at(t="0", k="t")),
    ("=", "lam**t*norm(h(0))"),
    ("=", "lam**t*sqrt(pi((here/p - 1)**2))"),
    ("=", "lam**t*sqrt(1/p - 1)", "an indicator is its own square"),
    given=[markov, law, fixed],
    label="Lemma 4",
)
STARTS = {
    "steps": "t",
    "start_probability": "p",
    "over": STEPS | {"p": (1e-4, 0.99)},
}
from_state.implemented_by(chains.chi_from_state, singular_value="lam", **STARTS)
distance = paper.derive(
    "chi(t)",
    ("<=", "lam**t*sqrt(1/p - 1)", from_state),
    ("<=", "lam**t/sqrt(p)"),
    ("<=", "exp(lam - 1)**t/sqrt(p)", "exp lies above its tangent"),
    ("=", "exp(-t/rho)/sqrt(p)"),
    given=[markov, law, fixed],
    label="Corollary 4.5",
)
distance.implemented_by(chains.chi_from_relaxation, relaxation_time="rho", **STARTS)

# %% [markdown]
# So the burn-in needs to grow only like $\rho\ln(1/p)$. Here $p$ belongs to the start that we
# choose, not to the rarest state, which in a large model may be far less likely.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
compare(
    scans,
    np.arange(25),
    lambda e, t: e.bias(1, t),
    {
        r"$\lambda^t\sigma\chi_0$": lambda e, t: chains.bias_bound(
            t, chi=e.chi(0), **e.spectral
        ),
        r"$\sigma\chi_t$": lambda e, t: e.sigma * e.chi(t),
    },
    xlabel="steps $t$",
    ylabel="size of the bias of $f(X_t)$",
)

# %% [markdown]
# *Figure 2. The two bounds of Theorem 4.1. The bound $\sigma\chi_t$ soon meets the truth, but
# $\lambda^t\sigma\chi_0$ has the true slope only for the random scan. The systematic scan forgets
# at the rate of its eigenvalue in the long run, while $\lambda$ is the worst that a single step can
# do.*
#
# ## 4. The mean square error
#
# For long runs the mean square error (MSE) of $\bar f_{t,n}$ behaves like $\tau^2/n$. The
# *asymptotic variance* $\tau^2$ is $\sigma^2 + 2\sum_{k \ge 1} c_k$, where
# $c_k = \langle g, P^k g\rangle$ is the stationary covariance at lag $k$. How far off can $\tau^2/n$
# be at a finite $n$? If $G$ bounds $\lvert g\rvert$, Theorem 4.2 will say: by at most
#
# $$\frac{2\lambda\sigma^2 + (1 + \lambda)\,G\sigma\chi_t}{n^2(1 - \lambda)^2}.$$
#
# The first term comes from cutting off the series for $\tau^2$, and the second from the start.
#
# By Lemma 4.1 the series $z = Pg + P^2g + \cdots$ converges. It collects all the covariances in one
# function, which is centered and solves $z = Pg + Pz$. So $\|z\| \le \lambda\sigma + \lambda\|z\|$,
# which Lemma 5 solves for $\|z\|$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("tau2", latex=r"\tau^2")
poisson = paper.assume(
    "A7",
    "pi(z) == 0",
    "z == P(g) + P(z)",
    "tau2 == sigma**2 + 2*inner(g, z)",
    title="the asymptotic variance",
)
minkowski = cite("Minkowski", x="P(g)", y="P(z)", over="pi(_)")
series = paper.derive(
    "norm(z)",
    ("<=", "(norm(z) - norm(P(z)))/(1 - lam)", one_step.at(u="z")),
    ("=", "(norm(P(g) + P(z)) - norm(P(z)))/(1 - lam)"),
    ("<=", "norm(P(g))/(1 - lam)", minkowski),
    ("<=", "lam*sigma/(1 - lam)", one_step.at(u="g")),
    given=[markov, function, poisson],
    label="Lemma 5",
)

# %% [markdown]
# Now fix $t$ and $n$. Let $Y_i = g(X_{t+i})$ be the terms of the error and $S_n$ their sum, so that
# $\bar f_{t,n} - \mu = S_n/n$. Then $\mathbb{E}S_n^2$ is the sum of an $n \times n$ table of
# products $\mathbb{E}Y_iY_j$. We cut the table into *hooks*: hook $j$ holds the pairs whose later
# index is $j$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows, columns = np.indices((7, 7))
_, ax = plt.subplots(figsize=(3.6, 3.1))
ax.imshow(0.6 ** abs(rows - columns), cmap="Greys", vmin=0, vmax=3, origin="lower")
for i, j in zip(rows.flat, columns.flat, strict=True):
    ax.text(i, j, f"$c_{abs(i - j)}$", ha="center", va="center")
corners = np.array([[0, 4, 4, 5, 5, 0, 0], [4, 4, 0, 0, 5, 5, 4]]) - 0.5
ax.plot(*corners, color=COLORS["bound"], lw=2.5, clip_on=False)
ax.set(xlabel="index of one factor", ylabel="index of the other")
ax.grid(False)
plt.show()

# %% [markdown]
# *Figure 3. The table for a stationary start, with hook 4 outlined. Hook $j$ has $2j + 1$ entries,
# and their sum is the series for $\tau^2$, cut off at lag $j$.*
#
# From another start, the entry for $i \le j$ is off by some $d_{i,j}$. So hook $j$ sums to a
# stationary part $T_j$ and a part $R_j$ that is due to the start.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Y(i)", "random", latex="Y_{#1}")
paper.let("c(k)", latex="c_{#1}")
paper.let("d(i, j)", latex="d_{#1,#2}")
paper.let("T(j)", latex="T_{#1}")
paper.let("R(j)", latex="R_{#1}")
paper.let("mse", latex=r"\mathbb{E}(\bar f_{t,n} - \mu)^2")
paper.define("S(n)", "Sum(Y(i), (i, 0, n - 1))", latex="S_{#1}")
table = paper.assume(
    "A8",
    "mse == E(S(n)**2)/n**2",
    "c(0) == sigma**2",
    "forall(k, c(k) == inner(g, Pk(k, g)))",
    "forall(i, j, implies(i <= j, d(i, j) == E(Y(i)*Y(j)) - c(j - i)))",
    "forall(j, T(j) == sigma**2 + 2*Sum(c(k), (k, 1, j)))",
    "forall(j, R(j) == d(j, j) + 2*Sum(d(i, j), (i, 0, j - 1)))",
    title="the parts of the table",
)
hooks = paper.derive(
    "E(S(m)**2)",
    ("=", "E((S(m - 1) + Y(m - 1))**2)"),
    (
        "=",
        "E(S(m - 1)**2) + c(0) + d(m - 1, m - 1)"
        " + 2*Sum(E(Y(i)*Y(m - 1)), (i, 0, m - 2))",
    ),
    (
        "=",
        "E(S(m - 1)**2) + c(0) + d(m - 1, m - 1)"
        " + 2*Sum(c(m - 1 - i) + d(i, m - 1), (i, 0, m - 2))",
    ),
    ("=", "E(S(m - 1)**2) + T(m - 1) + R(m - 1)"),
    ("=", "Sum(T(j) + R(j), (j, 0, m - 1))", cite("induction")),
    given=[table],
    induction="m",
    label="Lemma 6",
)

# %% [markdown]
# **The stationary part** falls short of $\tau^2$ by the tail of the series. That tail is $z$ pushed
# $j$ steps further, so it is small.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
partial = paper.derive(
    "Sum(c(k), (k, 1, j))",
    ("=", "inner(g, z) - inner(g, Pk(j - 1, z)) + c(j)", cite("induction")),
    ("=", "inner(g, z) - inner(g, Pk(j - 1, z)) + inner(g, Pk(j, g))"),
    ("=", "inner(g, z) - inner(g, Pk(j - 1, z - P(g)))"),
    ("=", "inner(g, z) - inner(g, Pk(j - 1, P(z)))"),
    ("=", "inner(g, z) - inner(g, Pk(j, z))"),
    given=[powers, table, "z == P(g) + P(z)"],
    induction="j",
    label="Lemma 7",
)
stationary_part = paper.derive(
    "abs(T(j) - tau2)",
    ("=", "2*abs(Sum(c(k), (k, 1, j)) - inner(g, z))"),
    ("=", "2*abs(inner(g, Pk(j, z)))", partial),
    ("<=", "2*sigma*norm(Pk(j, z))", cauchy_schwarz("g", "Pk(j, z)")),
    ("<=", "2*sigma*norm(z)*lam**j", contraction.at(u="z", t="j")),
    ("<=", "2*sigma*(lam*sigma/(1 - lam))*lam**j", series),
    given=[markov, powers, function, poisson, table],
    every="j",
    label="Lemma 8",
)

# %% [markdown]
# **The part due to the start** needs the bound $G$ on $\lvert g\rvert$. By the Markov property, the
# mean of $Y_j$ given the path up to time $t + i$ is $P^{j-i}g(X_{t+i})$, and $X_{t+i}$ has the
# density $1 + h_{t+i}$. The 1 gives $c_{j-i}$, and the rest is $d_{i,j}$. The start fades for $i$
# steps and the correlation for $j - i$ more, so all entries of a hook get the same bound.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
entry = paper.derive(
    "abs(d(i, j))",
    (
        "=",
        "abs(inner(g*h(t + i), Pk(j - i, g)))",
        cite(
            "Markov property", "E(Y(i)*Y(j)) == inner(1 + h(t + i), g*Pk(j - i, g))"
        ),
    ),
    (
        "<=",
        "norm(g*h(t + i))*norm(Pk(j - i, g))",
        cauchy_schwarz("g*h(t + i)", "Pk(j - i, g)"),
    ),
    ("<=", "norm(g*h(t + i))*lam**(j - i)*sigma", contraction.at(u="g", t="j - i")),
    ("<=", "norm(G*h(t + i))*lam**(j - i)*sigma"),
    ("=", "G*chi(t + i)*lam**(j - i)*sigma"),
    ("<=", "G*sigma*chi(t)*lam**j", fading.at(k="i")),
    given=[markov, powers, law, function, table, "g**2 <= G**2", "i <= j"],
    label="Lemma 9",
)
paper.let("x(j)", latex="x_{#1}")
triangle = paper.derive(
    "abs(Sum(x(j), (j, 0, m - 1)))",
    ("<=", "Sum(abs(x(j)), (j, 0, m - 1))"),
    label="Lemma 10",
    title="the triangle inequality",
)
start_part = paper.derive(
    "abs(R(j))",
    ("=", "abs(d(j, j) + 2*Sum(d(i, j), (i, 0, j - 1)))"),
    ("<=", "abs(d(j, j)) + 2*abs(Sum(d(i, j), (i, 0, j - 1)))"),
    (
        "<=",
        "abs(d(j, j)) + 2*Sum(abs(d(i, j)), (i, 0, j - 1))",
        triangle.at(x="lambda i: d(i, j)", m="j"),
    ),
    ("<=", "abs(d(j, j)) + 2*Sum(G*sigma*chi(t)*lam**j, (i, 0, j - 1))", entry),
    ("<=", "G*sigma*chi(t)*(2*j + 1)*lam**j", entry.at(i="j")),
    given=[markov, powers, law, function, table, "g**2 <= G**2"],
    every="j",
    label="Lemma 11",
)

# %% [markdown]
# Both errors fall geometrically in $j$, so their sum over all hooks stays bounded, however large
# $n$ is: over all $j \ge 0$, the terms $\lambda^j$ add up to $1/(1 - \lambda)$, and the terms
# $(2j + 1)\lambda^j$ to $(1 + \lambda)/(1 - \lambda)^2$. Lemma 12 does the finite sum, for any two
# sequences $x_j$ and $y_j$, and any constants $a, b \ge 0$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("y(j)", latex="y_{#1}")
geometric = paper.derive(
    "abs(Sum(x(j) + y(j), (j, 0, n - 1)))",
    (
        "<=",
        "Sum(abs(x(j) + y(j)), (j, 0, n - 1))",
        triangle.at(x="lambda j: x(j) + y(j)", m="n"),
    ),
    ("<=", "Sum((a + b*(2*j + 1))*lam**j, (j, 0, n - 1))"),
    (
        "=",
        "(a/(1 - lam) + b*(1 + lam)/(1 - lam)**2)*(1 - lam**n)"
        " - 2*b*n*lam**n/(1 - lam)",
        "closed form",
    ),
    ("<=", "a/(1 - lam) + b*(1 + lam)/(1 - lam)**2"),
    given=[
        "lam < 1",
        "forall(j, abs(x(j)) <= a*lam**j)",
        "forall(j, abs(y(j)) <= b*(2*j + 1)*lam**j)",
    ],
    label="Lemma 12",
)
MODEL = [markov, powers, law, function, poisson, table]

# %% [markdown]
# Lemmas 8 and 11 let us take $x_j = T_j - \tau^2$ and $y_j = R_j$, with
# $a = 2\lambda\sigma^2/(1 - \lambda)$ and $b = G\sigma\chi_t$. That is the main theorem: for any
# start, any burn-in and any length, the MSE is $\tau^2/n$ up to a known constant over $n^2$.

# %%
REST = "(2*lam*sigma**2 + (1 + lam)*G*sigma*chi(t))/(n**2*(1 - lam)**2)"
summed = geometric.at(
    x="lambda j: T(j) - tau2",
    y="R",
    a="2*lam*sigma**2/(1 - lam)",
    b="G*sigma*chi(t)",
)
remainder = paper.derive(
    "abs(mse - tau2/n)",
    ("=", "abs(Sum(T(j) - tau2 + R(j), (j, 0, n - 1)))/n**2", hooks.at(m="n")),
    ("<=", REST, stationary_part, start_part, summed),
    given=[*MODEL, "g**2 <= G**2"],
    label="Theorem 4.2",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
RUNS = {"lam": (0.05, 0.99), "n": (1, 200)}
ABSOLUTE = {"n": "n", "singular_value": "lam", "sigma": "sigma", "sup_norm": "G"}
ABSOLUTE |= {"chi": "a", "over": RUNS | SIZES | {"G": (0.1, 9.0)}}
remainder.at(chi="lambda t: a").implemented_by(chains.mse_remainder, **ABSOLUTE)

# %% [markdown]
# ## 5. A bound without the asymptotic variance
#
# For a chain too large to write down we cannot compute $\tau^2$. But Lemma 5 bounds it, as if every
# covariance $c_k$ had its largest possible value $\sigma^2\lambda^k$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ceiling = paper.derive(
    "tau2",
    ("<=", "sigma**2 + 2*sigma*norm(z)", cauchy_schwarz("g", "z")),
    ("<=", "sigma**2 + 2*sigma*(lam*sigma/(1 - lam))", series),
    ("=", "(1 + lam)/(1 - lam)*sigma**2"),
    given=[markov, function, poisson],
    label="Lemma 13",
)
ceiling.implemented_by(
    chains.asymptotic_variance_bound,
    singular_value="lam",
    sigma="sigma",
    over={"lam": (0.05, 0.99), "sigma": (0.1, 3.0)},
)
mse_bound = paper.derive(
    "mse",
    ("<=", "tau2/n + abs(mse - tau2/n)"),
    ("<=", f"tau2/n + {REST}", remainder),
    ("<=", f"(1 + lam)/(1 - lam)*sigma**2/n + {REST}", ceiling),
    given=[*MODEL, "g**2 <= G**2"],
    label="Corollary 4.2",
)
mse_bound.at(chi="lambda t: a").implemented_by(chains.mse_bound, **ABSOLUTE)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
lengths = np.unique(np.geomspace(1, 3000, 16).astype(int))


def plot_mse(beta):
    compare(
        gibbs_samplers(beta),
        lengths,
        lambda e, n: e.mse(n, t=5),
        {
            "Corollary 4.2": lambda e, n: chains.mse_bound(
                n, chi=e.chi(5), **e.absolute
            ),
            "Theorem 4.2": lambda e, n: (
                e.tau2 / n + chains.mse_remainder(n, chi=e.chi(5), **e.absolute)
            ),
        },
        xscale="log",
        xlabel="length $n$, after a burn-in of 5",
        ylabel="MSE",
    )


plot_mse(beta=0.6)

# %% [markdown]
# *Figure 4. Theorem 4.2 closes in on the exact MSE. Corollary 4.2 ends up parallel to it, and the
# gap is that between $\tau^2$ and its bound. On the left there is almost none, since $g$ is close to
# the function that fades most slowly. The slider changes $\beta$: the larger it is, the later the
# bounds become useful.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
BETAS = [0.1, 0.3, 0.6, 1.0, 1.5]
slider = SelectionSlider(options=BETAS, value=1.0, continuous_update=False)
_ = interact(plot_mse, beta=slider)

# %% [markdown]
# ## 6. Relative error
#
# A [product of averages](05_products_of_averages.ipynb) needs each factor to a *relative*
# precision, from constants that can be bounded on a huge state space. So let $f \ge 0$, and let $B$
# be at least $(\max f)/\mu$. This one number replaces both $\sigma$ and $G$. Since $f$ and $\mu$
# both lie in $[0, B\mu]$, we may take $G = B\mu$. And $f^2 \le B\mu f$ gives
# $\sigma^2 \le (B - 1)\mu^2$, so that $B \ge 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
bounded = paper.assume(
    "A9", "mu > 0", "0 <= mu + g <= B*mu", title="a relative bound"
)
scales = paper.derive(
    "sigma**2",
    ("=", "pi((mu + g)**2) - mu**2"),
    ("<=", "pi(B*mu*(mu + g)) - mu**2"),
    ("=", "(B - 1)*mu**2"),
    hence="B >= 1 and sigma <= sqrt(B)*mu and g**2 <= (B*mu)**2",
    given=[function, bounded],
    label="Lemma 14",
)

# %% [markdown]
# The bias of an average is the average of the biases. By Theorem 4.1 and Lemma 3 they fall
# geometrically, so together they weigh no more than $\rho$ times the bound on the first.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define(
    "mean", "Sum(Ef(t + j), (j, 0, n - 1))/n", latex=r"\mathbb{E}\bar f_{t,n}"
)
relative_bias = paper.derive(
    "abs(mean - mu)/mu",
    ("=", "abs(Sum(Ef(t + j) - mu, (j, 0, n - 1)))/(n*mu)"),
    (
        "<=",
        "Sum(abs(Ef(t + j) - mu), (j, 0, n - 1))/(n*mu)",
        triangle.at(x="lambda j: Ef(t + j) - mu", m="n"),
    ),
    ("<=", "Sum(sigma*chi(t + j), (j, 0, n - 1))/(n*mu)", bias.at(t="t + j")),
    ("<=", "Sum(sigma*chi(t)*lam**j, (j, 0, n - 1))/(n*mu)", fading.at(k="j")),
    ("<=", "rho*sigma*chi(t)/(n*mu)", "a geometric series"),
    ("<=", "rho*sqrt(B)*chi(t)/n", scales),
    given=[markov, law, function, bounded],
    label="Corollary 4.3",
)
RELATIVE = {"n": "n", "relaxation_time": "rho", "bound": "B"}
RUNS |= {"B": (1.0, 20.0)}
relative_bias.at(chi="lambda t: a").implemented_by(
    chains.relative_bias, chi="a", over=RUNS | {"a": (0.01, 9.0)}, **RELATIVE
)

# %% [markdown]
# For the MSE, put $G = B\mu$ in Corollary 4.2, and round each $\lambda$ in a numerator up to 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
relative_mse = paper.derive(
    "mse/mu**2",
    (
        "<=",
        "(1 + lam)*rho*sigma**2/(n*mu**2)"
        " + rho**2*(2*lam*sigma**2 + (1 + lam)*B*mu*sigma*chi(t))/(n**2*mu**2)",
        scales,
        mse_bound.at(G="B*mu"),
    ),
    (
        "<=",
        "2*rho*sigma**2/(n*mu**2)"
        " + 2*rho**2*(sigma**2 + B*mu*sigma*chi(t))/(n**2*mu**2)",
    ),
    ("<=", "2*rho*B/n*(1 + rho/n + rho*sqrt(B)*chi(t)/n)", scales),
    given=[*MODEL, bounded],
    label="Corollary 4.4",
)
relative_mse.at(chi="lambda t: a").implemented_by(
    chains.relative_mse, chi="a", over=RUNS | {"a": (0.01, 9.0)}, **RELATIVE
)

# %% [markdown]
# Last, we remove $\chi_t$. From a fixed start, a burn-in of $t_0$ brings it down to $\sqrt B$. That
# is far enough: the last term in the bracket of Corollary 4.4 is then at most $\rho B/n$, which is
# small whenever the factor in front is. So for $0 \le f \le B\mu$, any $t \ge t_0$ and any $n$, the
# relative bias is at most $b_n$, and the relative MSE at most $v_n$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("t_0", "max(0, rho*log(1/sqrt(p*B)))").implemented_by(
    chains.burn_in_needed,
    relaxation_time="rho",
    bound="B",
    start_probability="p",
    over={"lam": (0.05, 0.99), "B": (1.0, 20.0), "p": (1e-4, 0.99)},
)
paper.define("b_n", "rho*B/n").implemented_by(
    chains.relative_bias_after_burn_in, over=RUNS, **RELATIVE
)
paper.define("v_n", "2*rho*B/n*(1 + 2*rho*B/n)").implemented_by(
    chains.relative_mse_after_burn_in, over=RUNS, **RELATIVE
)
warm = paper.derive(
    "chi(t)",
    ("<=", "exp(-t/rho)/sqrt(p)", distance),
    ("<=", "exp(-log(1/sqrt(p*B)))/sqrt(p)"),
    ("=", "sqrt(B)"),
    given=[markov, law, fixed, "t >= t_0"],
    label="Lemma 15",
)
warm_bias = paper.derive(
    "abs(mean - mu)/mu",
    ("<=", "rho*sqrt(B)*chi(t)/n", relative_bias),
    ("<=", "b_n", warm),
    given=[markov, law, function, fixed, bounded, "t >= t_0"],
    label="Lemma 16",
)

# %%
tidy = paper.derive(
    "mse/mu**2",
    ("<=", "2*rho*B/n*(1 + rho/n + rho*sqrt(B)*chi(t)/n)", relative_mse),
    ("<=", "2*rho*B/n*(1 + rho/n + rho*B/n)", warm),
    ("<=", "v_n", scales),
    hence=("mse/mu**2 <= v_n and abs(mean - mu)/mu <= b_n", warm_bias),
    given=[*MODEL, fixed, bounded, "t >= t_0"],
    label="Corollary 4.6",
)

# %% [markdown]
# These bounds need only $\rho$, $B$ and $p$. Here is $v_n$ for the random scan at $n = 10^4$,
# beside the exact error, which so small a chain lets us compute.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
scan = scans["random scan"]
P, f = scan.P, scan.f

# %%
chain = mcb.FiniteChain(P)
rho = 1 / (1 - chain.second_singular_value)
mu, p = chain.stationary @ f, chain.stationary[0]
known = {"relaxation_time": rho, "bound": f.max() / mu}
t = int(np.ceil(chains.burn_in_needed(start_probability=p, **known)))
bound = chains.relative_mse_after_burn_in(n=10_000, **known)
exact = chain.exact_mse(f, n=10_000, start=0, burn_in=t) / mu**2
print(f"burn-in {t}: relative MSE {exact:.5f}, at most {bound:.5f}")

# %% [markdown]
# The gap is mostly that between $\sigma^2/\mu^2$ and $B$, which is wide for this $f$.
#
# **Can the constants be improved?** Take two states, with stationary probabilities $p = 0.001$ and
# $1 - p$. At each step the chain stays put with probability $\lambda = 0.99$, and otherwise draws a
# fresh state from $\pi$. Start at the rare state, and let $f$ be its indicator. All centered
# functions are now multiples of each other, so Cauchy–Schwarz is exact, and
# $\sigma^2/\mu^2 = B - 1$. The table divides each true value by its bound.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert exact <= bound


def two_states(lam, p):
    return Example(lam * np.eye(2) + (1 - lam) * np.array([p, 1 - p]), np.eye(2)[0])


e = two_states(lam=0.99, p=0.001)
chi_0, start = e.chi(0), {"start_probability": e.pi[0]}


def remainder_ratio(e, n, start, chi):
    error = abs(e.mse(n, start=start) - e.tau2 / n)
    return error / chains.mse_remainder(n, chi=chi, **e.absolute)


assert chains.burn_in_needed(**start, **e.relative) < 1e-6  # since p B = 1
SHORT, LONG = 1000, 10**8
RATIOS = {
    "Lemma 4.1, t = 3": e.norm(e.P @ e.P @ e.P @ e.g)
    / (e.sigma * chains.contraction(3, singular_value=e.lam)),
    "Theorem 4.1, t = 100": e.bias(1, 100)
    / chains.bias_bound(100, chi=chi_0, **e.spectral),
    "Lemma 4, t = 100": e.chi(100)
    / chains.chi_from_state(100, singular_value=e.lam, **start),
    "Corollary 4.5, t = 100": e.chi(100)
    / chains.chi_from_relaxation(100, relaxation_time=e.rho, **start),
    "Theorem 4.2, n = 10^3": remainder_ratio(e, SHORT, 0, chi_0),
    "Theorem 4.2, n = 10^3, stationary start": remainder_ratio(
        e, SHORT, "stationary", 0
    ),
    "Lemma 13": e.tau2 / chains.asymptotic_variance_bound(**e.spectral),
    "Corollary 4.2, n = 10^3": e.mse(SHORT)
    / chains.mse_bound(SHORT, chi=chi_0, **e.absolute),
    "Corollary 4.3, n = 10^3": e.bias(SHORT)
    / (e.mu * chains.relative_bias(SHORT, chi=chi_0, **e.relative)),
    "Corollary 4.4, n = 10^3": e.mse(SHORT)
    / (e.mu**2 * chains.relative_mse(SHORT, chi=chi_0, **e.relative)),
    "Corollary 4.6, bias, n = 10^3": e.bias(SHORT)
    / (e.mu * chains.relative_bias_after_burn_in(SHORT, **e.relative)),
    "Corollary 4.6, MSE, n = 10^8": e.mse(LONG)
    / (e.mu**2 * chains.relative_mse_after_burn_in(LONG, **e.relative)),
    "Lemma 15, B = 2": e.chi(
        int(np.ceil(chains.burn_in_needed(relaxation_time=e.rho, bound=2, **start)))
    )
    / np.sqrt(2),
}
print(f"{'':35}truth / bound")
for name, ratio in RATIOS.items():
    assert 0.97 < ratio <= 1 + 1e-8, name
    print(f"{name:43}{ratio:.3f}")
ratio = e.mse(SHORT) / (
    e.mu**2 * chains.relative_mse_after_burn_in(SHORT, **e.relative)
)
assert 0.49 < ratio < 0.51
print(f"{'Corollary 4.6, MSE, n = 10^3':43}{ratio:.3f}")

# %% [markdown]
# So no bound can be lowered by more than a few percent for all chains and lengths at once. The last
# row shows what $v_n$ gives away in a short run, by rounding $1 + B$ up to $2B$.
#
# ## 7. When an assumption fails
#
# **An eigenvalue is no substitute for $\lambda$.** Let the state be the last six tosses of a coin.
# After six steps the start is forgotten exactly, so every eigenvalue but the first is 0. Yet the
# toss that will be oldest five steps from now is already known. For a centered function $u$ of the
# oldest toss, $P^5 u$ has the same norm as $u$. So $\lambda_2 = 1$, although the chain is
# irreducible and aperiodic. Let $f$ be the fraction of heads, start from $\pi$, and try the
# eigenvalue in Corollary 4.2.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
TOSSES = 6
states = np.arange(2**TOSSES)
shift = np.zeros((len(states), len(states)))
for toss in (0, 1):
    shift[states, (2 * states + toss) % len(states)] = 0.5
register = mcb.FiniteChain(shift)
heads = np.array([int(state).bit_count() for state in states]) / TOSSES
wrong = {"singular_value": 0, "sigma": heads.std(), "sup_norm": 0.5, "chi": 0}
truth = np.array(
    [register.exact_mse(heads, int(n), start="stationary") for n in lengths]
)
claimed = np.array([chains.mse_bound(int(n), **wrong) for n in lengths])
assert register.second_singular_value > 1 - 1e-9
assert np.all(truth[1:] > claimed[1:]) and 5.9 < truth[-1] / claimed[-1] < 6

_, ax = plt.subplots(figsize=(5.5, 2.9))
ax.loglog(lengths, truth, color=COLORS["truth"], label="exact")
ax.loglog(
    lengths, claimed, "--", color=COLORS["failure"], label="with the eigenvalue"
)
ax.set(xlabel="length $n$", ylabel="MSE")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 5. The false bound lies below the truth, by a factor that tends to six: each toss is
# counted six times.*
#
# The cure is a power of $P$, which the [second part](04b_chain_plans.ipynb) takes up. No power
# helps a periodic chain, or one with two closed classes, since these never forget their start. The
# package refuses them.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for matrix in ([[0, 1], [1, 0]], [[1, 0], [0, 1]]):
    try:
        mcb.FiniteChain(matrix)
    except ValueError as error:
        print(textwrap.fill(f"{matrix}: {error}", 84, subsequent_indent="    "))
    else:
        raise AssertionError(f"{matrix} was accepted")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** The *total variation* distance from $\pi_t$ to $\pi$ is
# $\frac12\sum_y \lvert\pi_t(y) - \pi(y)\rvert$. Prove that from a fixed start it is at most
# $e^{-t/\rho}/(2\sqrt p)$. Put the missing line in the string `step_1`, using any of `pi`, `norm`,
# `h(t)` and `chi(t)`:
#
# $$\frac{\pi(\lvert h_t\rvert)}{2} \le {?} \le \frac{e^{-t/\rho}}{2\sqrt p}.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The sum is the stationary mean of |h_t|, and a mean is at most a norm.
step_1 = "chi(t)/2"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "pi(abs(h(t)))/2",
    ("<=", step_1, cauchy_schwarz("abs(h(t))", "1")),
    ("<=", "exp(-t/rho)/(2*sqrt(p))", distance),
    given=[markov, law, fixed],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** A chain on two states flips with probability $q$, so its eigenvalues are 1 and
# $1 - 2q$. Compare $\tau^2$ with Lemma 13 at $q = 0.1$ and $q = 0.9$. What does $\lambda$ miss?
# Call the ratio of the bound to $\tau^2$ at $q = 0.9$ `answer_2`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The sign. Negative correlations make an average better, and the bound treats them
# as positive.
for q in (0.1, 0.9):
    e = two_states(lam=1 - 2 * q, p=0.5)
    most = chains.asymptotic_variance_bound(**e.spectral)
    print(f"q = {q}: tau^2 = {e.tau2:.3f}, bound {most:.3f}")
answer_2 = most / e.tau2

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0.02:84e19c95f042")

# %% [markdown]
# **Exercise 3.** For the coin chain of section 7, show that $P^6$ is the first power whose second
# singular value is below 1. Why does the *lazy* chain $(I + P)/2$ have one below 1 too? Compute its
# relaxation time, and call it `answer_3`. The matrix $P$ is in `shift`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Up to five steps, some toss of the start survives. After six, none does. The lazy
# chain keeps the norm of u only if Pu = u, and then u is constant.
for k in (5, 6):
    power = mcb.FiniteChain(np.linalg.matrix_power(shift, k))
    print(f"P^{k}: {power.second_singular_value:.3f}")
lazy = mcb.FiniteChain((np.eye(len(shift)) + shift) / 2)
answer_3 = 1 / (1 - lazy.second_singular_value)
print(f"lazy: {lazy.second_singular_value:.3f}, relaxation time {answer_3:.1f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:46486aa1d682")

# %% [markdown]
# ## Sources
#
# Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
# (2009), section 4. Results numbered 4.1 to 4.6 are theirs; the other numbers are ours. We depart
# from the paper in three places.
#
# - It takes $P^*P$ to be irreducible, so that $\lambda_2 < 1$. That does not follow from its other
#   assumptions: see section 7.
# - It gets Corollary 4.1 from the eigenvalues of $PP^*$, where we use Cauchy–Schwarz.
# - It states Theorem 4.2 for $t = 0$, and proves it with the fundamental matrix $Z$, for which
#   $Zg = g + z$. In that proof the term with $Z^2$ needs a minus sign. The bound is unaffected.
