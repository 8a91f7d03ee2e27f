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
# # The paired product estimator
#
# A Gibbs distribution gives each state $x$ of a finite set the weight $e^{-\beta H(x)}$, where $H$
# is the state's *energy*. The sum of the weights is the *partition function* $Z(\beta)$. It has far
# too many terms to add up, though $Z(0)$, the number of states, is known. Suppose that we can draw
# exact samples at any $\beta$. How many do we need to know $Z(\beta)$ within a factor
# $1 + \varepsilon$?
#
# Huber (2015) needs **about $q \ln n/\varepsilon^2$ draws**, where $q = |\ln Z(\beta) - \ln Z(0)|$
# and $H$ has one sign, with $|H|$ either 0 or between 1 and $n$. His algorithm cuts the way from 0
# to $\beta$ into steps over which $\ln Z$ changes little, and bridges each step from both of its
# ends. On this page we show that the variance is then at most a constant, whatever the model, and
# that the result is within that factor at least three times in four (Theorem 3.1).
# [The second part](09b_tpa_schedule.ipynb) proves that the algorithm finds such steps, and counts
# its draws.
#
# The computer has checked each step of each proof for all values of its symbols. A step marked
# *cited* uses a classical rule, and the algebra around it is still checked. Numbers with a dot,
# such as Lemma 3.2, are Huber's. Plain ones are ours, and run on through the second part.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from IPython.display import Markdown, display
from ipywidgets import FloatSlider, interact
from scipy import stats
from scipy.special import logsumexp

import mcbounds as mcb
from mcbounds.bounds import paired_product as theorems
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("a b s x")
paper.let("eta n eps", "positive")
paper.let("t", "positive", latex=r"\tilde\varepsilon")
paper.let("l", "natural", latex=r"\ell")
paper.let("p r", "count")
paper.let("i", "integer")
paper.let("z(b)")
paper.let("H X", "random")
paper.let("S", "measure", latex=r"\sum_x #[1]")
paper.let("M(b)", "expectation", latex=r"\mathbb{E}_{#1}#[2]")

# %% [markdown]
# ## 1. One shot, and its blow-up
#
# For short we call a value $b$ of the parameter a *temperature*, though it is an inverse one. Write
# $z = \ln Z$, and $\pi_b$ for the law that gives $x$ the probability $e^{-bH(x)}/Z(b)$. The mean of
# a function $X$ of the state under that law is $\mathbb{E}_b[X]$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gibbs = paper.assume(
    "Definition 1.1",
    "forall(b, S(exp(-b*H)) == exp(z(b)))",
    "forall(b, X, M(b, X) == S(X*exp(-b*H))/exp(z(b)))",
    title="Gibbs distributions",
)

# %% [markdown]
# Our running example (Huber's Example 1.1) is the Ising model on the $4 \times 4$ torus. Each of 16
# sites holds a sign, and $-H$ counts the edges, out of 32, whose ends agree. We aim at
# $\beta = 0.88$; this $\beta$ is twice that of `mcb.Ising`. We enumerate the states once, so that
# we know the truth and can draw $H$ quickly from its exact law.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
spins = (np.arange(2**16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4)
agree = sum((spins == np.roll(spins, 1, axis)).sum(axis=(1, 2)) for axis in (1, 2))
energies, counts = np.unique(-agree, return_counts=True)
BETA, EDGES, SPAN = 0.88, 32, 8


def z(beta):
    return logsumexp(-np.multiply.outer(beta, energies), b=counts, axis=-1)


TRUE_Q = z(BETA) - z(0)
assert np.isclose(z(BETA), mcb.torus_log_partition(4, 4, BETA / 2) + BETA * 16)
print(f"ln Z = {z(BETA):.3f}, q = {TRUE_Q:.3f}")

# %% [markdown]
# Everything rests on one identity. Multiplying the weight at $b$ by $e^{-sH}$ gives the weight at
# $b + s$. So the mean of that factor is a ratio of partition functions.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
moments = paper.derive(
    "M(b, exp(-s*H))",
    ("=", "S(exp(-(b + s)*H))/exp(z(b))", gibbs),
    ("=", "exp(z(b + s) - z(b))", gibbs),
    label="Lemma 1",
    title="reweighting",
)

# %% [markdown]
# With $b = 0$ and $s = \beta$, one draw estimates the whole ratio $Z(\beta)/Z(0)$ without bias.
# That is importance sampling, the source's (1.1). The number of draws that an average needs is
# proportional to the *relative variance*, the variance over the squared mean. Lemma 1 gives that
# too, since squaring the factor doubles $s$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define(
    "Vrel(X)", "E(X**2)/E(X)**2 - 1", latex=r"\mathbb{V}_{\mathrm{rel}}#<1>"
)
one_shot = paper.derive(
    "M(b, exp(-2*s*H))/M(b, exp(-s*H))**2 - 1",
    (
        "=",
        "exp(z(b + 2*s) - z(b))/exp(z(b + s) - z(b))**2 - 1",
        moments,
        moments.at(s="2*s"),
    ),
    ("=", "exp(z(b) - 2*z(b + s) + z(b + 2*s)) - 1"),
    given=[gibbs],
    label="Equation (1.2)",
)
one_shot.at(z="lambda b: exp(b)").implemented_by(
    theorems.weight_variance,
    z_start="exp(b)",
    z_middle="exp(b + s)",
    z_end="exp(b + 2*s)",
    over={"b": (-1.0, 1.0), "s": (0.1, 0.9)},
)
whole = theorems.weight_variance(z(0), z(BETA), z(2 * BETA))
print(f"One shot at the example has relative variance {whole:,.0f}")

# %% [markdown]
# That is with only 16 sites, and its logarithm grows in proportion to their number. The formula has
# a second flaw. It involves $Z(2\beta)$, at a temperature that we never meant to visit.
#
# ## 2. Products and a fixed schedule
#
# The cure for the first flaw is a *schedule* $0 = \beta_0 < \beta_1 < \dots < \beta_\ell = \beta$.
# Estimate each ratio $Z(\beta_i)/Z(\beta_{i-1})$ from its own draw, and multiply. So let
# $P_1, \dots, P_\ell$ be any independent positive variables. The last is independent of the product
# of the others, so we can peel off one factor at a time.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("P(i)", "positive random", latex="P_{#1}")
EARLIER = "Product(P(i), (i, 1, l - 1))"
multiply = paper.derive(
    "E(Product(P(i), (i, 1, l))**p)",
    ("=", f"E({EARLIER}**p*P(l)**p)"),
    ("=", f"E({EARLIER}**p)*E(P(l)**p)", cite("independence")),
    ("=", "Product(E(P(i)**p), (i, 1, l))", cite("induction")),
    induction="l",
    label="Lemma 2",
    title="for independent factors, moments multiply",
)

# %% [markdown]
# At $p = 1$ this says that the product is unbiased. With $p = 2$ it gives the variance.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
product = paper.derive(
    "Vrel(Product(P(i), (i, 1, l)))",
    (
        "=",
        "Product(E(P(i)**2), (i, 1, l))/Product(E(P(i)), (i, 1, l))**2 - 1",
        multiply.at(p="1"),
        multiply.at(p="2"),
    ),
    ("=", "Product(1 + Vrel(P(i)), (i, 1, l)) - 1"),
    label="Lemma 1.1",
    title="a product of independent factors",
)
# Factor i is 1 or i + 1, on a fair coin.
COIN = [("1/2", {"X": 0}), ("1/2", {"X": 1})]
product.at(P="lambda i: 1 + i*X").under(COIN).implemented_by(
    theorems.product_variance,
    call=lambda f, l: f((i / (i + 2)) ** 2 for i in range(1, l + 1)),
    over={"l": (1, 9)},
)

# %% [markdown]
# Many mild factors are thus far better than one wild one. Bezáková, Štefankovič, Vazirani and
# Vigoda fix the schedule in advance: $\lceil q \rceil$ steps of $1/n$, and then growth by factors
# of $1 + 1/q$. Huber cites its cost, $O(q^2 \ln^2 n)$ draws, for $H \ge 0$. We borrow it for our
# example, with $n = 32$, and compute the exact variance from (1.2) and Lemma 1.1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("q", "positive")
point = paper.define(
    "point(i)",
    "min(i, ceil(q))/n*(1 + 1/q)**max(0, i - ceil(q))",
    latex=r"\beta^{\text{fixed}}_{#1}",
)
point.implemented_by(
    theorems.fixed_schedule,
    call=lambda f, q, n, i: f(q, n, beta=999)[i],
    over={"q": (1.1, 6.9), "n": (4.0, 9.0), "i": (0, 9)},
)
fixed = np.array(theorems.fixed_schedule(q=TRUE_Q, n=EDGES, beta=BETA))
assert fixed[-2] < fixed[-1] == BETA
beyond = 2 * fixed[1:] - fixed[:-1]
factors = map(theorems.weight_variance, z(fixed[:-1]), z(fixed[1:]), z(beyond))
variance = theorems.product_variance(factors)
print(f"{len(fixed) - 1} steps, relative variance {variance:.2f}")

# %% [markdown]
# ## 3. Pairs
#
# The second flaw remains: the variance of each factor looks one step beyond its own interval.
# Huber's remedy is to meet in the middle. Let $h_i$ be half the length of step $i$, and let $X_i$
# be independent draws from $\pi_{\beta_i}$. Reweight the left draw forward to the midpoint, and the
# right draw back to it:
#
# $$W_i = e^{-h_i H(X_{i-1})}, \qquad V_i = e^{h_i H(X_i)}.$$
#
# We need only their first two moments, and their products $W$ and $V$ over the schedule.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("beta(i)", latex=r"\beta_{#1}")
paper.let("w(i)", "positive random", latex="W_{#1}")
paper.let("v(i)", "positive random", latex="V_{#1}")
paper.define("h(i)", "(beta(i) - beta(i - 1))/2", latex="h_{#1}")
paper.define("W", "Product(w(i), (i, 1, l))")
paper.define("V", "Product(v(i), (i, 1, l))")
pairs = paper.assume(
    "Assumption 1",
    "forall(i, E(w(i)) == M(beta(i - 1), exp(-h(i)*H)))",
    "forall(i, E(w(i)**2) == M(beta(i - 1), exp(-2*h(i)*H)))",
    "forall(i, E(v(i)) == M(beta(i), exp(h(i)*H)))",
    "forall(i, E(v(i)**2) == M(beta(i), exp(2*h(i)*H)))",
    title="exact draws",
)

# %% [markdown]
# By Lemma 1, each of the two has mean $Z(\text{midpoint})/Z(\text{its own end})$. The midpoint
# cancels in their ratio, and the ratios telescope. The draw $X_i$ serves both $V_i$ and $W_{i+1}$,
# so $W$ and $V$ are dependent. That does no harm: we cite independence only among the $W_i$, and
# among the $V_i$. Each such citation is an instance of Lemma 2.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def apart(*moments):
    claims = [
        f"E({x}) == Product(E({x[0].lower()}(i){x[1:]}), (i, 1, l))"
        for x in moments
    ]
    return cite("independence", " and ".join(claims))


forward = moments.at(b="beta(i - 1)", s="h(i)")
backward = moments.at(b="beta(i)", s="-h(i)")
means = paper.derive(
    "E(W)/E(V)",
    ("=", "Product(E(w(i))/E(v(i)), (i, 1, l))", apart("W", "V")),
    (
        "=",
        "Product(exp(z(beta(i)) - z(beta(i - 1))), (i, 1, l))",
        forward,
        backward,
    ),
    ("=", "exp(z(beta(l)) - z(beta(0)))", "the product telescopes"),
    given=[gibbs, pairs],
    label="Lemma 3",
    title="the means",
)

# %% [markdown]
# Now the variance. Twice a half step reaches exactly the other end, so (1.2) involves $z$ only at
# the two ends and the midpoint. It measures how far $z$ sags below its secant. For a step from $a$
# to $b$ we call that sag $\delta(a, b)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define(
    "delta(a, b)", "(z(a) + z(b))/2 - z((a + b)/2)", latex=r"\delta(#1, #2)"
)


def curve(b):
    return np.logaddexp(0, 4 * b - 3)


grid, ends = np.linspace(-0.05, 1.55), np.array([0.2, 0.8, 1.4])
low, middle, high = curve(ends)
secant = (low + high) / 2
_, ax = plt.subplots(figsize=(6.4, 3.6))
ax.plot(grid, curve(grid), color=COLORS["truth"], label="$z$")
ax.plot(ends[::2], [low, high], "o-", color=COLORS["bound"], label="secant")
ax.plot(ends, curve(ends), "--", color=COLORS["neutral"], label="half secants")
ax.plot([0.8, 0.8], [middle, secant], lw=3, color=COLORS["failure"])
ax.text(0.82, (middle + secant) / 2 + 0.08, r"$\delta$", size=13)
for start, name in [(0.2, "$W_i$"), (1.4, "$V_i$")]:
    ax.annotate("", (0.8, -0.3), (start, -0.3), arrowprops={"arrowstyle": "->"})
    ax.text((start + 0.8) / 2, -0.22, name, ha="center")
for foot, top, name in [(low, middle, "rise $u$"), (middle, high, "rise $v$")]:
    ax.annotate("", (1.47, foot), (1.47, top), arrowprops={"arrowstyle": "<->"})
    ax.text(1.49, (foot + top) / 2, name, va="center")
ax.hlines([low, middle], ends[:2], 1.47, lw=0.6, ls=":", color=COLORS["neutral"])
ax.set_xticks(ends, [r"$a = \beta_{i-1}$", "midpoint", r"$b = \beta_i$"])
ax.set(xlabel="temperature", ylabel=r"$z = \ln Z$", yticks=[], ylim=(-0.5, 3.3))
ax.set_xlim(-0.05, 1.65)
ax.grid(False)
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# *Figure 1. One step. $W_i$ and $V_i$ reach the midpoint from the two ends, and the sag $\delta$
# below the secant sets the variance of both. A deep sag makes the rise $v$ of the second half much
# larger than the rise $u$ of the first.*

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SAG = "2*delta(beta(i - 1), beta(i))"
one_pair = paper.derive(
    "1 + Vrel(w(i))",
    ("=", f"exp({SAG})", one_shot.at(b="beta(i - 1)", s="h(i)")),
    ("=", "1 + Vrel(v(i))", one_shot.at(b="beta(i)", s="-h(i)")),
    hence=f"1 + Vrel(w(i)) == exp({SAG}) == 1 + Vrel(v(i))",
    given=[gibbs, pairs],
    label="Lemma 4",
    title="one pair",
)

# %% [markdown]
# These numbers multiply, as in Lemma 1.1. So the sags add up, and twice their sum, $D_\ell$, is all
# that we have to control.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("D(l)", f"Sum({SAG}, (i, 1, l))", latex="D_{#1}")
all_pairs = paper.derive(
    "1 + Vrel(W)",
    ("=", "Product(1 + Vrel(w(i)), (i, 1, l))", apart("W", "W**2")),
    ("=", f"Product(exp({SAG}), (i, 1, l))", one_pair),
    ("=", "Product(1 + Vrel(v(i)), (i, 1, l))", one_pair),
    ("=", "1 + Vrel(V)", apart("V", "V**2")),
    hence="1 + Vrel(W) == exp(D(l)) == 1 + Vrel(V)",
    given=[gibbs, pairs],
    label="Equation (3.1)",
)

# %% [markdown]
# ## 4. The variance on a balanced schedule
#
# We now assume that $H$ has one sign, and that $|H|$ is either 0 or between 1 and $n$. Any $H$ gets
# there by a shift and a change of unit. In our example the least nonzero $|H|$ is 4, so in that
# unit $n$ is 8 rather than 32. Dividing $H$ by 4 multiplies the temperatures by 4 and leaves every
# rise and sag as it was, so our figures keep the old temperatures. We treat $H \le 0$, and not
# identically 0. Then $z$ rises, and differentiating Definition 1.1 shows that its slope $z'$ is the
# mean of $-H$.
#
# The case $H \ge 0$ is the mirror image. Since $e^{-bH} = e^{-\beta H} e^{-(\beta - b)(-H)}$, it is
# a model with energy $-H$ at the temperature $\beta - b$, in which each state has the extra factor
# $e^{-\beta H(x)}$. The proofs allow any such factors in the sum over states, but this reduction is
# not machine-checked.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("slope(b)", "positive", latex="z'#<1>")
energy = paper.assume(
    "Assumption 2",
    "n >= 1",
    "-n <= H <= 0",
    "implies(H < 0, H <= -1)",
    "forall(b, slope(b) == M(b, -H))",
    title="the energy",
)

# %% [markdown]
# The plan is to charge each sag to one of two budgets. A sag is at most half the step's rise, and
# while the slope is below $1/2$ there is little rise to be had. A sag also multiplies the slope,
# which can only go from $1/2$ to $n$. Both arguments start from convexity: $z$ lies above its
# tangents, because the exponential does.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
exponential = paper.derive("exp(x)", (">=", "1 + x"), label="Lemma 5")
tangent = paper.derive(
    "1",
    ("=", "M(b, exp(z(b) - z(b + s) - s*H))", moments),
    (
        ">=",
        "M(b, 1 + z(b) - z(b + s) - s*H)",
        exponential.at(x="z(b) - z(b + s) - s*H"),
    ),
    ("=", "1 + z(b) - z(b + s) + s*slope(b)", energy),
    hence="z(b + s) - z(b) >= s*slope(b)",
    given=[gibbs, energy],
    label="Lemma 6",
    title="convexity",
)

# %% [markdown]
# Let $u$ and $v$ be the rises of $z$ over the first and the second half of a step from $a$ to $b$,
# the dashed lines of Figure 1. Tangents at the two ends and at the midpoint put them in order.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("u_", "z((a + b)/2) - z(a)", latex="u")
paper.define("v_", "z(b) - z((a + b)/2)", latex="v")
MID = "(a + b)/2"
halves = paper.derive(
    "(b - a)/2*slope(a)",
    ("<=", "u_", tangent.at(b="a", s="(b - a)/2")),
    ("<=", f"(b - a)/2*slope({MID})", tangent.at(b=MID, s="(a - b)/2")),
    ("<=", "v_", tangent.at(b=MID, s="(b - a)/2")),
    ("<=", "(b - a)/2*slope(b)", tangent.at(s="(a - b)/2")),
    hence="0 < u_ <= v_ and slope(a)*v_ <= slope(b)*u_",
    given=[gibbs, energy, "a < b"],
    label="Lemma 7",
    title="the two halves",
)

# %% [markdown]
# The rise of the whole step is $u + v$, and its sag is $(v - u)/2$. A bound on the logarithm, which
# is exact to second order at 1, turns the ratio $v/u$ into these two.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
logarithm = paper.derive(
    "log(x)",
    (">=", "2*(x - 1)/(x + 1)", "equal at 1, and the left side rises faster"),
    given=["x >= 1"],
    label="Lemma 8",
    title="a bound on the logarithm",
)
growth = paper.derive(
    "log(slope(b)/slope(a))",
    (">=", "log(v_/u_)"),
    (">=", "2*(v_/u_ - 1)/(v_/u_ + 1)", logarithm.at(x="v_/u_")),
    ("=", "4*delta(a, b)/(z(b) - z(a))"),
    using=[halves],
    given=[gibbs, energy, "a < b"],
    label="Lemma 3.2",
    title="a sag makes the slope grow",
)
growth.at(z="lambda b: b**2").implemented_by(
    theorems.slope_ratio,
    call=lambda f, a, b: np.log(f(delta=(b - a) ** 2 / 4, eta=b**2 - a**2)),
    over={"a": (0.1, 1.0), "b": (1.5, 3.0)},
)

# Energies -10 and -11, with equal mass at b = 100: z is two lines and a corner.
corner = np.logaddexp([0, 1000, 2000], [-100, 1000, 2100])
least = theorems.slope_ratio(corner[::2].mean() - corner[1], corner[2] - corner[0])
assert 0.98 < np.log(least) / np.log(11 / 10) <= 1

# %% [markdown]
# Lemma 3.2 is nearly exact when $z$ has a corner at the midpoint. Then $v/u$ is the ratio of the
# slopes, and only Lemma 8 loses anything. With the two energies $-10$ and $-11$ and a long step,
# the sides agree within 2%.
#
# For the other budget, a small slope means that most of the mass has $H = 0$. The weight of those
# states does not depend on $b$, so $Z$ cannot have grown much. This is the one place where $|H|$
# must avoid the interval from 0 to 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
zero_energy = paper.derive(
    "exp(b*H)",
    (">=", "ind(H == 0)"),
    (">=", "1 + H", energy),
    cases=["H < 0"],
    label="Lemma 9",
    title="the states of zero energy",
)
flat = paper.derive(
    "exp(z(0) - z(b))",
    ("=", "M(b, exp(b*H))", moments.at(s="-b")),
    (">=", "1 - slope(b)", zero_energy),
    (">=", "1/2"),
    hence=("z(b) - z(0) <= log(2)", exponential.at(x="z(b) - z(0) - log(2)")),
    given=[gibbs, energy, "slope(b) <= 1/2"],
    label="Lemma 10",
    title="a small slope means a small rise",
)

# %% [markdown]
# A schedule is *well balanced* if $z$ rises by at most some $\eta > 0$ in each step. We add up the
# sags twice. First we charge them to the rise, as $2\delta = v - u \le v + u$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
schedule = paper.assume(
    "Assumption 3",
    "beta(0) == 0",
    "forall((i, 1, l), beta(i - 1) < beta(i))",
    "forall((i, 1, l), z(beta(i)) - z(beta(i - 1)) <= eta)",
    title="a fixed, well-balanced schedule",
)
MODEL = [gibbs, energy, schedule]
by_rise = paper.derive(
    "D(l)",
    (
        "<=",
        "Sum(z(beta(i)) - z(beta(i - 1)), (i, 1, l))",
        halves.at(a="beta(i - 1)", b="beta(i)"),
    ),
    ("=", "z(beta(l)) - z(0)", "the sum telescopes"),
    given=MODEL,
    label="Lemma 11",
    title="sags against the rise",
)

# %% [markdown]
# Then we charge them to the slope, by induction on the number of steps. If the last step starts
# with a slope below $1/2$, it ends within $\ln 2 + \eta$ of $z(0)$, and Lemma 11 suffices.
# Otherwise Lemma 3.2 pays for that step, and the logarithms of the slopes telescope.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
one_step = paper.derive(
    "2*delta(a, b)",
    ("<=", "(z(b) - z(a))/2*log(slope(b)/slope(a))", halves, growth),
    ("<=", "eta/2*log(slope(b)/slope(a))", halves),
    given=[gibbs, energy, "a < b", "z(b) - z(a) <= eta"],
    label="Lemma 12",
    title="one sag against the slope",
)
by_slope = paper.derive(
    "D(l)",
    (
        "<=",
        "z(beta(l)) - z(0) if slope(beta(l - 1)) < 1/2"
        " else D(l - 1) + eta/2*log(slope(beta(l))/slope(beta(l - 1)))",
        by_rise,
        one_step.at(a="beta(l - 1)", b="beta(l)"),
    ),
    (
        "<=",
        "log(2) + eta + eta/2*log(2*slope(beta(l)))",
        flat.at(b="beta(l - 1)"),
        cite("induction"),
    ),
    given=[*MODEL, "slope(beta(l)) >= 1/2"],
    cases=["slope(beta(l - 1)) < 1/2"],
    induction="l",
    label="Lemma 13",
    title="sags against the slope",
)

# %% [markdown]
# The slope never exceeds $n$. If it never reaches $1/2$, Lemmas 10 and 11 give $D_\ell \le \ln 2$
# outright. Either way the sum has a bound that is free of $q$ and of the number of steps.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
total = paper.derive(
    "D(l)",
    (
        "<=",
        "log(2) if slope(beta(l)) < 1/2"
        " else log(2) + eta + eta/2*log(2*slope(beta(l)))",
        by_rise,
        flat.at(b="beta(l)"),
        by_slope,
    ),
    ("<=", "log(2) + eta + eta/2*log(2*n)", energy),
    given=MODEL,
    cases=["slope(beta(l)) < 1/2"],
    label="Lemma 14",
    title="all the sags",
)

# %%
variance_bound = paper.derive(
    "1 + Vrel(W)",
    ("=", "exp(D(l))", all_pairs),
    ("<=", "exp(log(2) + eta + eta/2*log(2*n))", total),
    ("=", "2*exp(eta)*(2*n)**(eta/2)"),
    given=[gibbs, pairs, energy, schedule],
    label="Lemma 3.3",
    title="the variance",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
variance_bound.implemented_by(
    theorems.second_moment_bound,
    eta="eta",
    n="n",
    over={"eta": (0.1, 1.0), "n": (1.0, 999.0)},
)

# %% [markdown]
# The same holds for $V$, by (3.1). A rise of about $2/\ln n$ in each step makes the bound a
# constant.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
balance = paper.define("eta_0", "2/(2 + log(2*n))")
balance.implemented_by(theorems.balance, n="n", over={"n": (1.0, 999.0)})
constant = paper.derive(
    "1 + Vrel(W)",
    ("<=", "2*exp(eta*(1 + log(2*n)/2))", variance_bound),
    ("<=", "2*e"),
    given=[gibbs, pairs, energy, schedule, "eta <= eta_0"],
    label="Corollary 1",
)

# %% [markdown]
# We know no model that comes close to this bound. Where $z$ is smooth on the scale of a step, Lemma
# 3.2 alone gives away a factor of 2: its left side is about $(b - a)z''/z'$, and its right side is
# half of that.
#
# ## 5. The algorithm
#
# A balanced schedule must follow $z$, which is the very function that we do not know. TPA, the
# *Tootsie Pop algorithm* of Huber and Schott, finds temperatures that are spread evenly in $z$ from
# draws alone.
#
# **Algorithm 2.1** (one run of TPA, for $H \le 0$). Given $\beta > 0$, it returns a set $B$ of
# temperatures, called *points*.
#
# 1. Start with $b = \beta$ and $B$ empty.
# 2. Draw $X$ from $\pi_b$ and, independently, $U$ uniformly from $(0, 1)$.
# 3. If $H(X) = 0$, set $b = -\infty$. Otherwise replace $b$ by $b - \ln U/H(X)$, which is smaller.
# 4. If $b > 0$, add $b$ to $B$ and go back to step 2. Otherwise return $B$.
#
# Until the run passes 0, each move lowers $z$ by a standard exponential amount, as the second part
# shows. So a run has $q$ points on average. For *TPA at rate $k$*, pool the points of
# $\lceil k \rceil$ runs and keep each with probability $k/\lceil k \rceil$. For $H \ge 0$, the same
# moves lead up from 0 until they pass $\beta$.
#
# **Algorithm 2.2** (the paired product). Given $\beta > 0$, a precision $\varepsilon > 0$ and the
# bound $n$, it estimates $Z(\beta)/Z(0)$. Let $\eta = \eta_0$ and
# $\tilde\varepsilon = \sqrt{1 + \varepsilon} - 1$.
#
# 1. *A first estimate of $q$.* Run TPA five times. Let $\hat q$ be the number of points, divided
#    by 5.
# 2. *The schedule.* Let $d = \lceil 22 \ln(200(\hat q + 1/2)/\eta) \rceil$ and $k = 4d/(3\eta)$.
#    Run TPA at rate $k$, sort the points, and keep every $d$-th, counting from the end where the
#    runs start. Add 0 and $\beta$, and call the result $\beta_0 < \dots < \beta_\ell$.
# 3. *The pairs.* Repeat $r = \lceil r_0 \rceil$ times, with $r_0$ as below: draw $X_i$ from
#    $\pi_{\beta_i}$ for $i = 0, \dots, \ell$, and form the products
#    $W = \prod_i e^{-h_i H(X_{i-1})}$ and $V = \prod_i e^{h_i H(X_i)}$. Let $\bar W$ and $\bar V$
#    be their averages over the repeats.
# 4. Return $\bar W/\bar V$.
#
# In step 2, $d$ points span a rise of $d/k = 3\eta/4$ on average. The second part shows that this
# $d$ is large enough to keep every such rise within a third of that mean, with high probability.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
repeats = paper.define("r_0", "20*e*(1 + t)**2/t**2")
PRECISION = {"eps": "(1 + t)**2 - 1", "over": {"t": (0.001, 0.9)}}
repeats.implemented_by(theorems.repeats, **PRECISION)


def paired_moment(log_z, points):
    middles = (points[1:] + points[:-1]) / 2
    return np.exp(
        np.sum(log_z(points[1:]) + log_z(points[:-1]) - 2 * log_z(middles))
    )


def found_schedule(beta):
    model = mcb.DensityOfStates(energies, counts, beta)
    result = mcb.paired_product(model, eps=1, alpha=0.25, rng=0)
    return beta * np.array(result.details["schedules"][0])


def show_balance(beta):
    points = found_schedule(beta)
    rises, limit = np.diff(z(points)), theorems.balance(SPAN)
    moment = paired_moment(z, points)
    _, ax = plt.subplots(figsize=(6.4, 3))
    band = r"from $\eta/2$ to $\eta$"
    ax.axhspan(limit / 2, limit, color=COLORS["bound"], alpha=0.15, label=band)
    ax.plot(points[1:], rises, ".", color=COLORS["truth"])
    ax.set(xlabel=r"$\beta_i$", ylabel="rise of $z$ in step $i$")
    ax.set_ylim(0, 1.2 * limit)
    ax.set_title(f"1 + relative variance = {moment:.2f}, bound {2 * np.e:.2f}")
    ax.legend(loc="lower right")
    plt.show()


points = found_schedule(BETA)
shares = np.diff(z(points)) / balance.value(n=SPAN)
assert shares[1:].min() >= 1 / 2
assert shares.max() <= 1
assert paired_moment(z, points) <= constant.value()
show_balance(BETA)

# %% [markdown]
# *Figure 2. A schedule from step 2, for the example. No rise exceeds $\eta$, and only the leftover
# step at 0 may fall short of $\eta/2$. The exact variance is far below the bound of Corollary 1.
# The slider below changes $\beta$.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = FloatSlider(0.5, min=0.1, max=1.6, step=0.1, continuous_update=False)
_ = interact(show_balance, beta=slider)

# %% [markdown]
# To analyze step 3, hold the schedule fixed. An average of $r$ independent copies keeps the mean
# and divides the variance by $r$ (Exercise 2). Call a positive variable $Y$ *out* if it is not
# within a factor $1 + \tilde\varepsilon$ of its mean. The lower edge of that range is the nearer
# one, so it is the distance to use in Chebyshev's inequality.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Wbar", "positive random", latex=r"\bar W")
paper.let("Vbar", "positive random", latex=r"\bar V")
paper.let("Y", "positive random")
averages = paper.assume(
    "Assumption 4",
    "E(Wbar) == E(W)",
    "E(Vbar) == E(V)",
    "Vrel(Wbar) == Vrel(W)/r",
    "Vrel(Vbar) == Vrel(V)/r",
    title="independent repeats",
)
paper.define(
    "out(Y)",
    "ind(Y/E(Y) > 1 + t or Y/E(Y) < 1/(1 + t))",
    latex=r"\operatorname{out}#<1>",
)
chebyshev = cite("Chebyshev", x="Y/E(Y) - 1", level="t/(1 + t)")
one_average = paper.derive(
    "E(out(Y))",
    ("<=", "Pr(abs(Y/E(Y) - 1) > t/(1 + t))", "the nearer edge"),
    ("<=", "Vrel(Y)*(1 + t)**2/t**2", chebyshev),
    label="Lemma 15",
    title="one average",
)

# %% [markdown]
# If neither average is out, their ratio is within a factor
# $(1 + \tilde\varepsilon)^2 = 1 + \varepsilon$ of the ratio of their means, which is
# $Z(\beta)/Z(0)$ by Lemma 3. Let $R$ be the estimate divided by that truth. The number $r_0$ is
# chosen so that each average is out at most one time in ten.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("R", "Wbar*E(Vbar)/(Vbar*E(Wbar))")
OFF = "Pr(R > (1 + t)**2 or R < 1/(1 + t)**2)"
ratio = paper.derive(
    OFF,
    ("<=", "E(out(Wbar)) + E(out(Vbar))"),
    (
        "<=",
        "(Vrel(Wbar) + Vrel(Vbar))*(1 + t)**2/t**2",
        one_average.at(Y="Wbar"),
        one_average.at(Y="Vbar"),
    ),
    label="Lemma 16",
    title="a ratio of averages",
)
SETTING = [gibbs, pairs, energy, schedule, averages, "eta <= eta_0", "r >= r_0"]
fixed_bound = paper.derive(
    OFF,
    ("<=", "(Vrel(Wbar) + Vrel(Vbar))*(1 + t)**2/t**2", ratio),
    ("=", "2*Vrel(W)/r*(1 + t)**2/t**2", averages, all_pairs),
    ("<=", "4*e/r*(1 + t)**2/t**2", constant),
    ("<=", "1/5"),
    hence=(f"R == Wbar/(Vbar*exp(z(beta(l)) - z(0))) and {OFF} <= 1/5", means),
    given=SETTING,
    label="Proposition 1",
    title="a fixed, balanced schedule",
)

# %% [markdown]
# In Algorithm 2.2 the schedule is random. Let "uneven" indicate that it is not well balanced, and
# "miss" that the result is not within a factor $1 + \varepsilon$ of $Z(\beta)/Z(0)$. The second
# part bounds the first of these, for the $d$ and $k$ of step 2 and any $\eta \le 1$, such as
# $\eta_0$. We claim that **for any energy as in Assumption 2, Algorithm 2.2 misses with probability
# at most $1/4$**: one time in 20 through its schedule, and one in 5 through its averages.
#
# Step 3 uses fresh draws, so the chance of a miss on a balanced schedule is an average over such
# schedules (Fubini), and one of them is at least as bad as the average. We apply Proposition 1 to
# that one. So in the theorem, Assumption 3 and $R$ refer to this fixed schedule, and nothing is
# assumed of the one that the algorithm finds.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("uneven", "event", latex=r"\text{uneven}")
paper.let("miss", "event", latex=r"\text{miss}")
rarely = paper.recall("Proposition 4", "Pr(uneven) <= 1/20", notebook="09b")

# %%
averaging = cite("Fubini", f"E(miss*(1 - uneven)) <= {OFF}")
theorem = paper.derive(
    "Pr(miss)",
    ("<=", "Pr(uneven) + E(miss*(1 - uneven))"),
    ("<=", f"1/20 + {OFF}", rarely, averaging),
    ("<=", "1/4", fixed_bound),
    given=SETTING,
    label="Theorem 3.1",
    title="Algorithm 2.2 is right three times in four",
)

# %% [markdown]
# Huber calls this an $(\varepsilon, 3/4)$-randomized approximation algorithm (Definition 1.2). We
# know no case that misses nearly so often. He prints a smaller number of repeats,
# $r_{\text{printed}}$, which his proof does not support. The package uses $r_0$, unless it is given
# `constants="printed"`. It raises $n$ to at least 4, as Huber's bound on the cost assumes.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
printed = paper.define("r_p", "2*e*sqrt(10)/t**2", latex=r"r_{\text{printed}}")
printed.implemented_by(theorems.repeats, printed=True, **PRECISION)
proved, short = (x.value(t=np.sqrt(1.1) - 1) for x in (repeats, printed))
print(f"At eps = 0.1: {proved:,.0f} repeats against {short:,.0f}, with which the")
print(f"proof lets each average be out {proved / short / 10:.0%} of the time")

# %% [markdown]
# For a failure rate $\alpha$ below $1/4$, the package takes [the median](03_median_trick.ipynb) of
# the least odd number of runs whose majority misses with probability at most $\alpha$. Here it
# works on a real Ising model, a cycle of four sites, with real exact samples. We ask for a factor
# 1.3 at 95% confidence.

# %%
model = mcb.Ising(nx.cycle_graph(4), beta=0.3)
result = mcb.paired_product(model, eps=0.3, alpha=0.05, rng=0)
print("Z is in [{:.2f}, {:.2f}]".format(*result.interval))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
runs, exact = len(result.details["schedules"]), mcb.exact_log_partition(model)
enough, fewer = (
    stats.binom.sf(m // 2, m, theorem.value()) for m in (runs, runs - 2)
)
assert enough <= 0.05 < fewer
# Step 3 draws r times at each temperature, and steps 1 and 2 add little to that.
temperatures = sum(map(len, result.details["schedules"]))
step_draws = temperatures * np.ceil(repeats.value(t=np.sqrt(1.3) - 1))
assert 0.85 < step_draws / result.cost.draws < 1
assert np.allclose(np.diff(result.log_interval), 2 * np.log(1.3))
assert result.log_interval[0] <= exact <= result.log_interval[1]
print(
    f"{runs} runs and {result.cost.draws:,} draws; exactly, Z = {np.exp(exact):.2f}"
)

# %% [markdown]
# ## 6. Without the balanced schedule
#
# Pairing alone is not enough. Take a model with a sharp transition: a share of about $e^{-990}$ of
# the states has energy $-1000$, and the rest have energy 0. Then $z$ is flat until $b = 0.99$, and
# shoots up after it. We go to $\beta = 1$ on the schedule of Algorithm 2.2, and on as many steps of
# equal length. Equation (3.1) gives both variances exactly.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def sharp_z(beta):
    return np.logaddexp(0, 1000 * beta - 990)


sharp = mcb.DensityOfStates([0, -1000], np.exp([495, -495]), beta=1)
found = mcb.paired_product(sharp, eps=1, alpha=0.25, rng=0).details["schedules"][0]
equal = np.linspace(0, 1, len(found))
for name, points in [("equal", equal), ("balanced", np.array(found))]:
    moment = paired_moment(sharp_z, points)
    assert (moment <= 2 * np.e) == (name == "balanced")
    print(f"{len(points) - 1} {name} steps: relative variance {moment - 1:,.1f}")

# %% [markdown]
# The equal steps put the whole corner inside the last one, whose sag is then huge. The balanced
# schedule crosses the flat part at once, and spends its steps where $z$ moves.
#
# ## Exercises
#
# **Exercise 1.** Show that $W$ has no variance at all when the energy is the same in every state.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
display(Markdown("Then $z$ is a straight line, which coincides with its secants."))
_ = paper.derive(
    "delta(a, b)",
    ("=", "(z(0) + s*a + z(0) + s*b)/2 - (z(0) + s*(a + b)/2)"),
    ("=", "0"),
    given=["forall(b, z(b) == z(0) + s*b)"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** Prove the rule behind Assumption 4: if $Y_1, \dots, Y_r$ are independent, with
# mean 0 and variance $s$, then their sum has variance $rs$, and so their average has variance
# $s/r$. Use induction on $r$, and put the missing line in the string `step_2`. It has no $Y_r$ in
# it. Use `E`, `s` and `Sum(y(i), (i, 1, r - 1))`:
#
# $$\mathbb{E}\Big[\Big(\sum_{i=1}^{r} Y_i\Big)^2\Big]
# = \mathbb{E}\Big[\Big(\sum_{i=1}^{r-1} Y_i + Y_r\Big)^2\Big] = {?} = rs.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
display(Markdown("Expand the square. By independence, the cross term has mean 0."))
step_2 = "E(Sum(y(i), (i, 1, r - 1))**2) + s"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.let("y(i)", "random", latex="Y_{#1}")
REST = "Sum(y(i), (i, 1, r - 1))"
cross = cite("independence", f"E({REST}*y(r)) == E({REST})*E(y(r))")
_ = paper.derive(
    "E(Sum(y(i), (i, 1, r))**2)",
    ("=", f"E(({REST} + y(r))**2)"),
    ("=", step_2, cross),
    ("=", "r*s", cite("induction")),
    given=["forall(i, E(y(i)) == 0)", "forall(i, E(y(i)**2) == s)"],
    induction="r",
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** Adding 32 to the energy of the example makes it nonnegative: it then counts the
# edges whose ends differ. The laws $\pi_b$ stay the same, but $q$ does not. Call its new value
# `answer_3`. Which sign is cheaper?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
display(
    Markdown(
        r"The shift takes $32\beta$ from $z(\beta)$, and leaves $z(0)$ alone. "
        "The cost follows $q$, the integral of the mean of $|H|$ over the "
        "temperatures. Most edges agree, so it is cheaper to count the others."
    )
)
answer_3 = abs(TRUE_Q - EDGES * BETA)
for name, shifted in [("H <= 0", energies), ("H >= 0", energies + EDGES)]:
    variant = mcb.DensityOfStates(shifted, counts, BETA)
    cost = mcb.paired_product(variant, eps=0.3, alpha=0.25, rng=0).cost
    rise = mcb.exact_log_partition(variant) - z(0)
    print(f"{name}: q = {abs(rise):.1f}, {cost.draws:.1e} draws")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:783a35ad93d1")

# %% [markdown]
# ## Sources
#
# - Huber, *Approximation algorithms for the normalizing constant of Gibbs distributions* (2015).
#   Numbers with a dot are his; plain ones, and the figures, are ours.
# - We correct the number of repeats, and divide the count in $\hat q$ by 5. His Lemma 3.3 is stated
#   for the relative variance, but its proof bounds one more than that. We state only its worst
#   case, with $n$ for the last slope, and do not need whole energies or $n \ge 4$ for it.
# - As cited there: Dyer and Frieze for Lemma 1.1; Bezáková, Štefankovič, Vazirani and Vigoda for
#   the fixed schedule; Huber and Schott for TPA; Štefankovič, Vempala and Vigoda for the idea of
#   Lemma 3.2.
