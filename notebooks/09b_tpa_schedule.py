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
# # Finding the schedule with TPA, and what it costs
#
# [The paired product](09_paired_product.ipynb) estimates a partition function from exact samples.
# It needs a schedule of temperatures that is evenly spaced in the logarithm of that very function.
# Can we find one from samples alone, and what does the whole algorithm then cost? Following Huber
# (2015), we show that **his schedule is well balanced 19 times in 20**, and that the mean number of
# draws is nearly linear in the logarithm of the answer.
#
# We keep the notation of the first part. A state $x$ has an energy $H(x)$, which is 0 or between
# $-n$ and $-1$. At the temperature $b$, the law $\pi_b$ gives it the probability
# $e^{-bH(x) - z(b)}$, and $\mathbb{E}_b$ is the mean under that law. The function $z = \ln Z$
# rises, and we want $q = z(\beta) - z(0)$. A schedule $0 = \beta_0 < \dots < \beta_\ell = \beta$ is
# *well balanced* if $z$ rises by at most $\eta = 2/(2 + \ln 2n)$ in each step. Our example is again
# the Ising model on the $4 \times 4$ torus at $\beta = 0.88$, where $-H$ counts the edges whose
# ends agree.
#
# Algorithm 2.2 has three steps that draw samples. Step 1 gets a rough estimate $\hat q$ from five
# runs of TPA. Step 2 makes many more runs, and keeps every $d$-th of their points as the schedule.
# Step 3 draws $r$ times at each of these temperatures. Sections 2 and 3 treat the first two steps,
# and section 4 adds up the cost of all three.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Markdown, display
from ipywidgets import IntSlider, interact
from scipy import stats
from scipy.special import logsumexp

import mcbounds as mcb
from mcbounds.bounds import paired_product as theorems
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("a b s x y")
paper.let("eta eps mu k w n rho", "positive")
paper.let("q", "nonnegative")
paper.let("i j", "natural")
paper.let("d", "count")

spins = (np.arange(2**16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4)
agree = sum((spins == np.roll(spins, 1, axis)).sum(axis=(1, 2)) for axis in (1, 2))
energies, counts = np.unique(-agree, return_counts=True)
BETA, EDGES, SPAN = 0.88, 32, 8
ising = mcb.DensityOfStates(energies, counts, BETA)


def z(beta):
    return logsumexp(-np.multiply.outer(beta, energies), b=counts, axis=-1)


TRUE_Q = z(BETA) - z(0)

# %% [markdown]
# ## 1. TPA
#
# Recall Algorithm 2.1. A run starts at $b = \beta$. It draws $X$ from $\pi_b$ and an independent
# uniform $U$, and moves down to $b' = b - \ln U/H(X)$, or to $-\infty$ if $H(X) = 0$. It records
# the *points* that it visits, and stops once it has passed 0. Where $z$ is steep, $|H|$ is large
# and the moves are short. The two effects cancel exactly.
#
# To see it, take $a \le b$. The move lands at or below $a$ just when $U \le e^{(b - a)H}$, also if
# $H = 0$. Here $\mathbb{E}_b$ averages over $U$ too. We hold $X$ fixed and integrate over $U$ first
# (Fubini). What remains is a mean that the first part computed by reweighting.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("z(b)")
paper.let("H", "random")
paper.let("U", "positive random")
paper.let("M(b)", "expectation", latex=r"\mathbb{E}_{#1}#[2]")
moments = paper.recall(
    "Lemma 1",
    "forall(s, M(b, exp(-s*H)) == exp(z(b + s) - z(b)))",
    notebook="09",
    title="reweighting",
)
paper.define(
    "below(a)",
    "ind(b - log(U)/H <= a) if H < 0 else 1",
    latex=r"\mathbf{1}[b' \le #1]",
)
solved = paper.derive(
    "below(a)",
    ("=", "ind(log(U) <= (b - a)*H)", "solve for U"),
    given=["H <= 0", "U <= 1"],
    cases=["H < 0", "log(U) <= (b - a)*H"],
    label="Lemma 17",
)
move = paper.derive(
    "M(b, below(a))",
    ("=", "M(b, ind(log(U) <= (b - a)*H))", solved),
    ("=", "M(b, exp((b - a)*H))", cite("Fubini")),
    ("=", "exp(z(a) - z(b))", moments),
    given=["a <= b", "H <= 0", "U <= 1"],
    label="Proposition 2",
    title="one move of TPA, with U uniform and independent of H",
)

# %% [markdown]
# So the drop $z(b) - z(b')$ is a standard exponential, wherever the move starts. If some states
# have $H = 0$, it is cut off at $z(b) - z(-\infty)$, but such a move ends the run anyway. Each move
# uses fresh draws.
#
# The values of $z$ at the points therefore form a Poisson process of rate 1, running down from
# $z(\beta)$ to $z(0)$; this passage from one move to the whole run is not machine-checked. Pooling
# $\lceil k \rceil$ runs, and keeping each point with probability $k/\lceil k \rceil$, gives *TPA at
# rate $k$*. Below we cite two standard facts on such a process, as the Poisson law: its count of
# points is Poisson, with mean $kq$, and its spacings are independent exponentials of rate $k$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
RATE, rng = 20.5, np.random.default_rng(0)
_, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2))
# If -H is Poisson with mean 1 at b = 0, then z(b) - z(0) = exp(b) - 1.
sizes, grid = np.arange(80), np.linspace(0, 3)
bent = mcb.DensityOfStates(-sizes, stats.poisson.pmf(sizes, 1), beta=3)
points = 3 * np.array(mcb.tpa(bent, rate=1, rng=rng).details["levels"])
left.plot(grid, np.expm1(grid), color=COLORS["truth"])
left.vlines(points, 0, np.expm1(points), lw=0.6, color=COLORS["estimate"])
left.hlines(np.expm1(points), 0, points, lw=0.6, color=COLORS["estimate"])
left.set(xlabel="temperature $b$", ylabel="$z(b) - z(0)$")
left.grid(False)
for label, added in [
    (r"$H \leq 0$", 0),
    (r"$H \geq 0$", EDGES),
    ("both signs", 20),
]:
    variant = mcb.DensityOfStates(energies + added, counts, BETA)
    details = mcb.tpa(variant, rate=RATE, rng=rng).details
    levels = np.array(details["levels"])
    heights = z(BETA * levels) - levels * (BETA * added + details["shift"])
    spacings = RATE * np.abs(np.diff(heights))
    assert stats.kstest(spacings, "expon").pvalue > 1e-5
    right.ecdf(spacings, label=label)
grid = np.linspace(0, 6)
right.plot(grid, stats.expon.cdf(grid), ":", color=COLORS["truth"], label="exact")
right.set(xlabel="spacing in $z$, times the rate", ylabel="share of spacings below")
right.legend()
plt.show()

# %% [markdown]
# *Figure 1. Left: one run, on a model whose $z$ bends more than the example's. Its points crowd
# where $z$ is steep, so that their heights fall uniformly. Right: the example at rate 20.5. The
# spacings are exponential. For $H \ge 0$ the runs go up from 0, and an energy of both signs is
# first shifted to have one.*
#
# The count alone already estimates $q$. Its exact interval at confidence $1 - \alpha$ holds the
# values of $q$ under which neither Poisson tail at the observed count is below $\alpha/2$. The
# package adds $z(0)$ to report $\ln Z$, here from 100 runs.

# %%
print(mcb.tpa(ising, rate=100, alpha=0.05, rng=0))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for seen in (1, 7):
    lower, upper = theorems.poisson_interval(points=seen, rate=2.5, alpha=0.1)
    tails = (
        stats.poisson.sf(seen - 1, 2.5 * lower),
        stats.poisson.cdf(seen, 2.5 * upper),
    )
    np.testing.assert_allclose(tails, 0.1 / 2)
assert theorems.poisson_interval(points=0, rate=1, alpha=0.1)[0] == 0
print(f"Exactly, ln Z = {z(BETA):.2f} and q = {TRUE_Q:.2f}")

# %% [markdown]
# That way needs about $q^2/\varepsilon^2$ draws for a factor $1 + \varepsilon$ (Exercise 1).
# Algorithm 2.2 uses TPA only for two rough jobs.
#
# ## 2. A first estimate of q
#
# Step 1 runs TPA five times, and lets $\hat q = N/5$, where $N$ is the number of points. An
# estimate that is too large only wastes draws. We must rule out one that is much too small, so we
# study the lower tail of a Poisson law. With mean $\mu$, it gives $i$ the probability $p_i$. Below
# the mean these fall at least geometrically as we go down, so the tail is a small multiple of its
# last term.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("p(i)", "exp(-mu)*mu**i/factorial(i)", latex="p_{#1}")
TAIL = "Sum(p(i), (i, 0, j))"
geometric = paper.derive(
    TAIL,
    ("=", "Sum(p(i), (i, 0, j - 1)) + p(j)"),
    ("<=", "mu/(mu - j + 1)*p(j - 1) + p(j)", cite("induction")),
    ("=", "(mu + 1)/(mu - j + 1)*p(j)"),
    ("<=", "mu/(mu - j)*p(j)"),
    given=["j < mu"],
    induction="j",
    label="Lemma 18",
    title="a tail against its last term",
)

# %% [markdown]
# Stirling's formula bounds the last term. We then replace a logarithm by its tangent, which is
# exact when $\mu = \rho j$. The number $\rho > 0$ is ours to choose.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
last_term = paper.derive(
    "sqrt(2*pi*j)*p(j)",
    ("<=", "exp(-mu)*mu**j/(j**j*exp(-j))", cite("Stirling", n="j")),
    ("=", "exp(j - mu + j*log(rho) + j*log(mu/(rho*j)))"),
    ("<=", "exp(mu/rho - mu + j*log(rho))", "the logarithm's tangent"),
    given=["j >= 1"],
    label="Lemma 19",
    title="the last term",
)

# %% [markdown]
# Huber's lemma is the case $\rho = 2$, with $j = \lfloor \mu/2 \rfloor$ and $N$ Poisson of mean
# $\mu$. The bound rises with $j$, which lets us put $\mu/2$ in its place (Lemma 20). Stirling's
# formula does not cover $j = 0$, so $\mu < 2$ goes apart. The guarantee will rest on another choice
# of $\rho$, so a reader in a hurry may skip from here to the end of Lemma 3.1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("N", "natural random")
rising = paper.derive(
    "sqrt(y/x)",
    ("=", "exp(log(y/x)/2)"),
    ("<=", "exp((y - x)/2)"),
    ("<=", "2**(y - x)"),
    given=["1 <= x <= y"],
    label="Lemma 20",
)
BOUND = "2*(2/e)**(mu/2)/sqrt(pi*mu)"
half_tail = paper.derive(
    TAIL,
    ("<=", "2*p(j)", geometric),
    ("<=", "2*exp(-mu/2)*2**j/sqrt(2*pi*j)", last_term.at(rho="2")),
    ("=", "2*exp(-mu/2)*2**j*sqrt(mu/(2*j))/sqrt(pi*mu)"),
    (
        "<=",
        "2*exp(-mu/2)*2**j*2**(mu/2 - j)/sqrt(pi*mu)",
        rising.at(x="j", y="mu/2"),
    ),
    ("=", BOUND),
    given=["1 <= j <= mu/2"],
    label="Lemma 21",
)
first_term = paper.derive(
    "exp(-mu)",
    ("<=", "exp(-mu/2)/sqrt(mu)"),
    ("<=", BOUND),
    label="Lemma 22",
)
HALF = "floor(mu/2)"
lower_tail = paper.derive(
    "Pr(N < mu/2)",
    (
        "<=",
        f"Sum(p(i), (i, 0, {HALF})) if {HALF} >= 1 else exp(-mu)",
        cite("Poisson law"),
    ),
    ("<=", BOUND, first_term, half_tail.at(j=HALF)),
    cases=[f"{HALF} >= 1"],
    label="Lemma 3.1",
    title="for N Poisson with mean μ",
)
lower_tail.implemented_by(
    theorems.poisson_lower_tail, mean="mu", over={"mu": (1.0, 99.0)}
)
assert (
    0.98
    < stats.poisson.cdf(200, 400.001) / theorems.poisson_lower_tail(400.001)
    < 1
)

# %% [markdown]
# The bound is tight for a large $\mu$ just above an even number: within 2% at 400.
#
# Call step 1 *low* if $\hat q + 1/2 < q/2$. With $\mu = 5q$, that means $2N + 5 < \mu$, which is
# impossible unless $\mu > 5$. Huber concludes from Lemma 3.1 that it happens less than 1% of the
# time. But at $\mu = 5$ the lemma gives 23%, since it ignores the added $1/2$. His claim is true
# all the same. Below $\mu = 7$ only $N = 0$ can be low, with probability at most $e^{-5}$. From
# there on, a low count is at most $j = \lfloor (\mu - 5)/2 \rfloor$.
#
# The worst case is $j = 1$ and $\mu = 7$. There $\rho = 7$ would be best, but the bound must also
# fall as $j$ grows with $\mu$ near $2j$. The choice $\rho = 4$ does both jobs, since
# $\ln 4 - 3/2 < -1/9$. Lemma 23 bounds the exponent of Lemma 19, and Lemma 24 the factor of Lemma
# 18, which is $7/6$ in the worst case.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("low", "event", latex=r"\text{low}")
FAR = ["j >= 1", "mu >= 2*j + 5"]
exponent = paper.derive(
    "j*log(4) - 3*mu/4",
    ("<=", "j*(log(4) - 3/2) - 15/4"),
    ("<=", "-(1/9 + 15/4)"),
    given=FAR,
    label="Lemma 23",
    title="the exponent",
)
factor = paper.derive(
    "mu/(mu - j)",
    ("<=", "(2*j + 5)/(j + 5)"),
    ("<=", "7/6*sqrt(j)", "equal at j = 1"),
    given=FAR,
    label="Lemma 24",
    title="the factor",
)
far_tail = paper.derive(
    TAIL,
    ("<=", "mu/(mu - j)*p(j)", geometric),
    ("<=", "7/6*sqrt(j)*p(j)", factor),
    ("<=", "7/6*exp(j*log(4) - 3*mu/4)/sqrt(2*pi)", last_term.at(rho="4")),
    ("<=", "7/6*exp(-(1/9 + 15/4))/sqrt(2*pi)", exponent),
    ("<", "1/100"),
    given=FAR,
    label="Lemma 25",
    title="a low count is rare",
)
LAST = "floor((mu - 5)/2)"
first = paper.derive(
    "Pr(low)",
    (
        "<=",
        f"Sum(p(i), (i, 0, {LAST})) if {LAST} >= 1 else exp(-5)",
        cite("Poisson law"),
    ),
    ("<=", "1/100", far_tail.at(j=LAST)),
    cases=[f"{LAST} >= 1"],
    label="Proposition 3",
    title="step 1",
)
worst = max(stats.poisson.cdf(j, 2 * j + 5) for j in range(50))
assert 0.7 < worst / first.value() < 1
print(f"The exact chance comes close: it reaches {worst:.4f}")

# %% [markdown]
# ## 3. A well-balanced schedule
#
# Step 2 runs TPA at rate $k = 4d/(3\eta)$ and keeps every $d$-th point. The rise $G$ of $z$ between
# two kept points is a sum of $d$ exponentials. Its mean $d/k = 3\eta/4$ is the middle of the band
# from $\eta/2$ to $\eta$. A rise above the band spoils the schedule. Rises below it do not, but by
# excluding them we learn how many rises there can be.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def show_rise(d):
    grid = np.linspace(0.2, 1.4, 400)
    _, ax = plt.subplots(figsize=(6.4, 2.6))
    ax.axvspan(0.5, 1, color=COLORS["bound"], alpha=0.15)
    for every, role in [(10, "failure"), (d, "truth")]:
        density = stats.gamma.pdf(grid, every, scale=3 / (4 * every))
        ax.plot(grid, density, color=COLORS[role], label=f"$d$ = {every}")
    ax.set(xlabel=r"rise $G/\eta$", ylabel="density")
    ax.legend()
    plt.show()


show_rise(200)

# %% [markdown]
# *Figure 2. The law of one rise, and the band. With $d = 10$ a rise often leaves it, and with
# $d = 200$ hardly ever. The slider below changes $d$.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
_ = interact(show_rise, d=IntSlider(50, min=1, max=300, continuous_update=False))

# %% [markdown]
# Chernoff's method bounds both tails at once. An indicator is at most an exponential, whose mean we
# know: each of the $d$ independent spacings gives $\mathbb{E}[e^{sG}]$ a factor $k/(k - s)$. A
# positive $s$ serves the upper tail and a negative one the lower; the best are $k/4$ and $-k/2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("G", "positive random")
chernoff = paper.derive(
    "Pr(s*G > s*x)",
    ("<=", "E(exp(s*G))*exp(-s*x)"),
    (
        "=",
        "(k/(k - s))**d*exp(-s*x)",
        cite("Poisson law", "E(exp(s*G)) == (k/(k - s))**d"),
    ),
    given=["s < k"],
    label="Lemma 26",
    title="for G a sum of d independent exponentials of rate k",
)
STRAY = "Pr(G > eta or G < eta/2)"
TAILS = "(4/3*exp(-1/3))**d + (2/3*exp(1/3))**d"
stray = paper.derive(
    STRAY,
    ("<=", "Pr(k/4*G > k/4*eta) + Pr(-k/2*G > -k/2*eta/2)"),
    (
        "<=",
        "(4/3)**d*exp(-k*eta/4) + (2/3)**d*exp(k*eta/4)",
        chernoff.at(s="k/4", x="eta"),
        chernoff.at(s="-k/2", x="eta/2"),
    ),
    ("=", TAILS),
    given=["k == 4*d/(3*eta)"],
    label="Lemma 27",
    title="one rise G leaves the band",
)
stray.implemented_by(theorems.imbalance_chance, every="d", over={"d": (1, 300)})

law = stats.gamma(3000, scale=3 / (4 * 3000))
exact = law.sf(1) + law.cdf(1 / 2)
assert 0.97 < np.log(theorems.imbalance_chance(3000)) / np.log(exact) < 1

# %% [markdown]
# The exponent is the true one: at $d = 3000$ the logarithms of the two sides agree within 3%. The
# first base is $e^{-1/21.9}$, which is where Huber's 22 comes from, and the second is below
# $e^{-1.5/22}$. So $22 \ln w$ points in each step bring the chance down to about $1/w$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
power = paper.derive(
    "x**d",
    ("=", "exp(d*log(x))"),
    ("<=", "exp(-rho*log(w))"),
    ("=", "w**-rho"),
    given=["x > 0", "22*log(x) <= -rho", "d >= 22*log(w)"],
    label="Lemma 28",
)
rare = paper.derive(
    STRAY,
    ("<=", TAILS, stray),
    (
        "<=",
        "1/w + w**(-3/2)",
        power.at(x="4/3*exp(-1/3)", rho="1"),
        power.at(x="2/3*exp(1/3)", rho="3/2"),
    ),
    ("<=", "11/(10*w)"),
    given=["k == 4*d/(3*eta)", "w >= 100", "d >= 22*log(w)"],
    label="Lemma 29",
    title="for the same G",
)

# %% [markdown]
# Let $Q = 2\hat q + 1$. Step 2 takes $d = d_0$ below, so Lemma 29 applies with $w = 100\,Q/\eta$.
# If step 1 was not low, then $Q \ge q$.
#
# Imagine the Poisson process continued below $z(0)$. If its first
# $\lceil 2Q/\eta \rceil$ rises are all in the band, they cover the whole way, and every step of the
# schedule is one of them or a part of one. They all have the law of $G$, so the union bound
# applies.
#
# Let "uneven" indicate that the schedule is not well balanced. We charge a low step 1 in full, and
# otherwise condition on $\hat q$. Step 2 uses fresh draws, so the argument above holds for each
# value that is not low. In the proof, $Q$ belongs to one such value, for which an uneven schedule
# is at least as likely as on average. The final bound does not depend on it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("guess", "nonnegative", latex=r"\hat q")
paper.let("uneven", "event", latex=r"\text{uneven}")
paper.let("Q", "positive")
every = paper.define("d_0", "ceil(22*log(100*Q/eta))")
rate = paper.define("k_0", "4*d_0/(3*eta)")
for index, size in enumerate([every, rate]):
    size.at(Q="2*guess + 1", eta="2/(2 + log(2*n))").implemented_by(
        theorems.schedule_sizes,
        call=lambda f, guess, n, index=index: f(guess, n)[index],
        over={"guess": (0.0, 50.0), "n": (4.0, 999.0)},
    )
STEPS = ["Q >= 1", "eta <= 1", "d >= d_0", "k == 4*d/(3*eta)"]
union = cite("union bound", f"E(uneven*(1 - low)) <= ceil(2*Q/eta)*{STRAY}")

# %%
balanced = paper.derive(
    "Pr(uneven)",
    ("<=", "Pr(low) + E(uneven*(1 - low))"),
    ("<=", f"1/100 + ceil(2*Q/eta)*{STRAY}", first, union),
    ("<=", "1/100 + ceil(2*Q/eta)*(11*eta/(1000*Q))", rare.at(w="100*Q/eta")),
    ("<=", "1/100 + (2*Q/eta + 1)*(11*eta/(1000*Q))"),
    ("<=", "1/20"),
    given=STEPS,
    label="Proposition 4",
    title="the schedule is rarely uneven",
)

# %% [markdown]
# The last step rounds 4.3% up to Huber's 5%, which is the result that Theorem 3.1 of the first part
# recalls. We know no case that comes close to it.
#
# ## 4. The cost
#
# Write $c = 2/\eta = 2 + \ln 2n$, so that $k = 2cd/3$. Now $\hat q$ is random again, and so are $d$
# and $k$. A run of TPA makes one draw for each of its points, and one more to pass 0. So step 1
# makes $5 + N$ draws, where $N$ has mean $5q$. Let $T$ be the number of draws in step 2, and $K$
# its number of points. The schedule has at most $K/d + 2$ temperatures, and step 3 draws $r$ times
# at each. The total is thus at most $C$, and $\Lambda$ abbreviates a logarithm that will bound the
# mean of $d$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("c", "positive")
paper.let("r", "positive")
paper.let("T K", "nonnegative random")
paper.let("D", "positive random", latex="d")
paper.define("rate", "2*c*D/3", latex="k")
paper.define("C", "5 + N + T + (K/D + 2)*r")
paper.define("Lambda", "log(100*c*(q + 1))")
steps = paper.assume(
    "Assumption 5",
    "E(N) == 5*q",
    "D == ceil(22*log(100*c*(N/5 + 1/2)))",
    title="steps 1 and 2",
)

# %% [markdown]
# The logarithm is concave, so by Jensen's inequality the randomness of $\hat q$ costs nothing on
# average. Like Huber, we round $q + 1/2$ up to $q + 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
INSIDE = "100*c*(N/5 + 1/2)"
mean_every = paper.derive(
    "E(D)",
    ("<=", f"22*E(log({INSIDE})) + 1", steps),
    ("<=", f"22*log(E({INSIDE})) + 1", cite("Jensen", concave="log(_)", x=INSIDE)),
    ("<=", "22*Lambda + 1", steps),
    label="Lemma 30",
)

# %% [markdown]
# Step 2 makes $\lceil k \rceil$ fresh runs of $q + 1$ draws on average, so Wald's identity gives
# the mean of $T$. Given $d$, the count $K$ is Poisson with mean $kq$, so $K/d$ has mean $2cq/3$
# whatever $d$ is.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
wald = cite("Wald", total="E(T)", each="q + 1", count="E(ceil(rate))")
poisson = cite("Poisson law", "E(K/D) == 2*c*q/3")
STEP_3 = "(2*c*q/3 + 2)*r"

# %%
count = paper.derive(
    "E(C)",
    ("=", f"(q + 1)*(5 + E(ceil(rate))) + {STEP_3}", steps, wald, poisson),
    ("<=", f"(q + 1)*(6 + 2*c/3*E(D)) + {STEP_3}", "rounding adds at most 1"),
    ("<=", f"(q + 1)*(6 + 2*c/3*(22*Lambda + 1)) + {STEP_3}", mean_every),
    label="Proposition 5",
    title="the mean number of draws",
)

# %% [markdown]
# This holds for any number $r$ of repeats. With $\tilde\varepsilon = \sqrt{1 + \varepsilon} - 1$,
# the guarantee of Theorem 3.1 needs $r_0$ of them, rounded up. Huber prints the smaller
# $r_{\text{printed}}$. The package reports Proposition 5 at $r_0 + 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("t", "positive", latex=r"\tilde\varepsilon")
proved = paper.define("r_0", "20*e*(1 + t)**2/t**2")
printed = paper.define("r_p", "2*e*sqrt(10)/t**2", latex=r"r_{\text{printed}}")
PRECISION = {"eps": "(1 + t)**2 - 1", "over": {"t": (0.001, 0.9)}}
proved.implemented_by(theorems.repeats, **PRECISION)
printed.implemented_by(theorems.repeats, printed=True, **PRECISION)
RANGES = {"q": (0.1, 99.0), "n": (4.0, 999.0), "eps": (0.01, 0.1)}
TIE = {"q": "q", "n": "n", "eps": "eps", "over": RANGES}
count.at(
    c="2 + log(2*n)", r="20*e*(1 + eps)/(sqrt(1 + eps) - 1)**2 + 1"
).implemented_by(theorems.expected_draws, **TIE)

# %% [markdown]
# Huber gives the bound a tidier form for $n \ge 4$ and $\varepsilon \le 1/10$. Then $c \ge 4$ and
# $\Lambda \ge 5$, and rounding $44/3$ up to 14.9 absorbs the small terms. Also, $\tilde\varepsilon$
# is then nearly $\varepsilon/2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("L", "positive")
absorb = paper.derive(
    f"(q + 1)*(6 + 2*c/3*(22*L + 1)) + {STEP_3}",
    ("<=", "(q + 1)*(6 + 2*c/3*(22*L + 1) + 2*c*r/3)", "as 2c/3 is above 2"),
    ("<=", "(q + 1)*(5 + c*(14.9*L + 2*r/3))"),
    given=["c >= 4", "L >= 5"],
    label="Lemma 31",
)
FINE = ["eps <= 1/10", "(1 + t)**2 >= 1 + eps"]
precision = paper.derive(
    "t",
    (">=", "sqrt(1 + eps) - 1"),
    ("=", "eps/(sqrt(1 + eps) + 1)"),
    (">=", "eps/2.05"),
    given=FINE,
    label="Lemma 32",
)

# %% [markdown]
# With the printed number of repeats we get exactly his cost, which he numbers (1.4). It is not yet
# our result, since no guarantee is proved for so few repeats.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
few = paper.derive(
    "2*r/3",
    ("<=", "2/3*(2*e*sqrt(10)*2.05**2/eps**2 + 1)", precision),
    ("<=", "48.2/eps**2"),
    given=[*FINE, "r <= r_p + 1"],
    label="Lemma 33",
)
SMALL = [steps, "c >= 4", *FINE]
TIDY = ("<=", "(q + 1)*(5 + c*(14.9*Lambda + 2*r/3))", count, absorb.at(L="Lambda"))
published = paper.derive(
    "E(C)",
    TIDY,
    ("<=", "(q + 1)*(5 + c*(14.9*Lambda + 48.2/eps**2))", few),
    given=[*SMALL, "r <= r_p + 1"],
    label="Theorem 3.2",
    title="the cost with the printed repeats",
)
published.at(c="2 + log(2*n)").implemented_by(
    theorems.expected_draws, printed=True, **TIE
)

# %% [markdown]
# His main theorem joins that cost to the guarantee of Theorem 3.1. But the two hold for different
# numbers of repeats. With $r = \lceil r_0 \rceil$, Algorithm 2.2 is within a factor
# $1 + \varepsilon$ three times in four, and its cost is that of Theorem 3.2 with 167.6 in place of
# 48.2.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
many = paper.derive(
    "2*r/3",
    ("<=", "2/3*(20*e*(1 + t)**2/t**2 + 1)"),
    ("<=", "2/3*(20*e*(2.15/eps)**2 + 1)", precision),
    ("<=", "167.6/eps**2"),
    given=[*FINE, "r <= r_0 + 1"],
    label="Lemma 34",
)
main = paper.derive(
    "E(C)",
    TIDY,
    ("<=", "(q + 1)*(5 + c*(14.9*Lambda + 167.6/eps**2))", many),
    given=[*SMALL, "r <= r_0 + 1"],
    label="Theorem 1.1",
    title="the cost of the guarantee, corrected",
)
# At a large q and eps = 1/10, the tidy form gives away less than 1%.
tidy = main.value(q=1000, c=2 + np.log(2 * SPAN), eps=0.1)
assert 0.99 < theorems.expected_draws(q=1000, n=SPAN, eps=0.1) / tidy < 1

# %% [markdown]
# For comparison, Huber cites the mean cost of the best earlier method, the adaptive schedule of
# Štefankovič, Vempala and Vigoda. We quote it, and have not checked it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("C_old", "nonnegative random", latex=r"C_{\text{earlier}}")
earlier = paper.quote(
    "Equation (1.3)",
    "E(C_old) <= 10**8*q*(log(n) + log(q))**5/eps**2",
    source="Štefankovič, Vempala and Vigoda",
)
TIE["over"] = {**RANGES, "q": (1.0, 99.0)}
earlier.implemented_by(theorems.previous_draws, **TIE)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
betas = np.array([0.1, 0.25, 0.5, 0.88, 1.3])
qs = z(betas) - z(0)
models = [mcb.DensityOfStates(energies, counts, beta) for beta in betas]
_, ax = plt.subplots()
for constants, role, label in [
    ("proved", "bound", "Proposition 5"),
    ("printed", "sharper", "Theorem 3.2"),
]:
    results = [
        mcb.paired_product(each, eps=0.1, alpha=0.25, constants=constants, rng=0)
        for each in models
    ]
    errors = [each.log_value for each in results] - z(betas)
    assert np.all(np.abs(errors) <= np.log(1.1))
    draws = np.array([each.cost.draws for each in results])
    bounds = [
        theorems.expected_draws(x, n=SPAN, eps=0.1, printed=constants == "printed")
        for x in qs
    ]
    share = draws[-1] / bounds[-1]  # One run, against a bound on the mean.
    assert 0.9 < share < 1.05
    print(f"At q = {qs[-1]:.0f}, a run costs {share:.0%} of the bound of {label}")
    ax.semilogy(qs, bounds, color=COLORS[role], label=label)
    ax.semilogy(qs, draws, "o", color=COLORS[role], label=f"a run, {constants} $r$")
before = [theorems.previous_draws(x, n=EDGES, eps=0.1) for x in qs]
ax.semilogy(qs, before, color=COLORS["failure"], label="(1.3)")
ax.set(xlabel="$q$", ylabel=r"draws, at $\varepsilon = 0.1$")
ax.legend(ncols=3, loc="center")
plt.show()

# %% [markdown]
# *Figure 3. The example at five temperatures. The measured cost sits on the bounds, within 10% at
# the largest $q$, and some eight orders of magnitude or more below (1.3). A factor of 3 to 9 in
# that comes from the unit of $H$: the package takes the least nonzero $|H|$, so that $n = 8$, while
# (1.3) is drawn with $n = 32$.*
#
# ## 5. When the samples are not exact
#
# Proposition 2 needs each draw to follow $\pi_b$. Suppose that the sampler lags, as a Markov chain
# with too short a run would: asked for $b$, it delivers $\pi_{0.8\,b}$. We make 1,000 runs with
# each sampler.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rng = np.random.default_rng(0)
for name, lag in [("exact", 1.0), ("lagging", 0.8)]:
    places, seen = np.full(1000, BETA), 0
    while len(places):
        weights = np.log(counts) - np.outer(lag * places, energies)
        drawn = energies[
            np.argmax(weights + rng.gumbel(size=weights.shape), axis=1)
        ]
        moving = drawn < 0
        places = places[moving] - np.log(rng.random(moving.sum())) / drawn[moving]
        places = places[places > 0]
        seen += len(places)
    lower, upper = theorems.poisson_interval(points=seen, rate=1000, alpha=0.001)
    assert (lower <= TRUE_Q <= upper) == (name == "exact")
    print(f"{name} sampler: q in [{lower:.1f}, {upper:.1f}] at 99.9% confidence")
print(f"Exactly, q = {TRUE_Q:.1f}")

# %% [markdown]
# The lagging sampler sees too small an $|H|$, moves too far, and leaves too few points. Its
# interval is as narrow as the other, and wrong.
#
# ## Exercises
#
# **Exercise 1.** TPA alone estimates $q$ by its count over its rate. About how many draws does it
# need in the example, where $q = 18.5$, to be within $\ln 1.1$ of it at 95% confidence? Use the
# normal approximation, and call the number `answer_1`. How does it grow with $q$?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
display(
    Markdown(
        r"The estimate has variance $q/k$, so $k$ is about $1.96^2 q/\ln^2 1.1$. "
        r"Each run costs $q + 1$ draws, so the total grows like $q^2$."
    )
)
needed = 1.96**2 * TRUE_Q / np.log(1.1) ** 2
answer_1 = needed * (TRUE_Q + 1)
result = mcb.tpa(ising, rate=needed, rng=0)
reached = np.exp(np.diff(result.log_interval)[0] / 2)
print(f"{result.cost.draws:.1e} draws give a factor {reached:.2f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:c3a5164f8328")

# %% [markdown]
# **Exercise 2.** Prove that $s = k - d/x$ is the best choice in Lemma 26. At $x = \eta$ and
# $x = \eta/2$ it gives the two values that we used. The chain below starts from the logarithm of
# the bound, for $x > 0$, and ends at its value for that $s$. Put the missing line in the string
# `step_2`, using `log`, `d`, `k`, `s` and `x`:
#
# $$d \ln\frac{k}{k - s} - sx = d \ln\frac{kx}{d} - d \ln\frac{(k - s)x}{d} - sx
# \ge {?} = d \ln\frac{kx}{d} + d - kx.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
display(Markdown("Replace the second logarithm by its tangent at 1."))
step_2 = "d*log(k*x/d) - d*((k - s)*x/d - 1) - s*x"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
_ = paper.derive(
    "d*log(k/(k - s)) - s*x",
    ("=", "d*log(k*x/d) - d*log((k - s)*x/d) - s*x"),
    (">=", step_2, "equal at the stated s"),
    ("=", "d*log(k*x/d) + d - k*x"),
    given=["s < k", "x > 0"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** For the example, take $\hat q = q$ and $n = 8$. How likely is it really that at
# least one of the rises in the union bound leaves the band? Call that probability `answer_3`. Could
# $d$ be halved?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
display(
    Markdown(
        "The rises are independent, with a gamma law. Chernoff's bound has the "
        "right exponent but loses a large factor, which is not enough to halve $d$."
    )
)
planned, _ = theorems.schedule_sizes(first_estimate=TRUE_Q, n=SPAN)
rises = np.ceil(2 * (2 * TRUE_Q + 1) / theorems.balance(n=SPAN))
sizes = np.array([planned, planned // 2])
law = stats.gamma(sizes, scale=3 / (4 * sizes))
answer_3, halved = 1 - (law.cdf(1) - law.cdf(1 / 2)) ** rises
assert answer_3 < 0.04 < halved
print(f"d = {sizes[0]}: {answer_3:.2%}; d = {sizes[1]}: {halved:.0%}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:15a8c2c2adf7")

# %% [markdown]
# ## Sources
#
# - Huber, *Approximation algorithms for the normalizing constant of Gibbs distributions* (2015).
#   Numbers with a dot are his. Plain ones are ours, and continue those of the first part.
# - He defines $\hat q$ without the division by 5. The 1% of Proposition 3 does not follow from his
#   Lemma 3.1, so we prove it apart. In (1.4), the $q + 1$ of $\Lambda$ belongs inside the
#   logarithm. We count the draws that end each run of TPA and both ends of the schedule, and
#   correct 48.2 in Theorem 1.1.
# - As cited there: Huber and Schott for TPA, and Štefankovič, Vempala and Vigoda for (1.3).
