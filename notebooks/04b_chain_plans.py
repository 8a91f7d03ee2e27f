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
# # Finite chains: from bounds to a plan
#
# We want the stationary mean $\mu$ of a function $f$ on a finite Markov chain, to within
# $\varepsilon$, except with probability $\alpha$. We discard $t$ steps and take the average
# $\bar f_{t,n}$ of the next $n$. The [first part](04_finite_chains.ipynb) bounds its mean square
# error (MSE). Here we add an exponential bound on its tail, and solve both for $n$. **In a favorable
# case, a slow symmetric chain with two states, a 95% guarantee costs less than twice what the
# central limit theorem suggests.** We then drop two assumptions: that a single step contracts, and
# that every state can be reached from every other. The computer has checked each step of the
# numbered proofs; the text says where an argument is in words only.
#
# We keep the notation of the first part. Until section 4 the transition matrix $P$ is irreducible
# and aperiodic.
#
# | Symbol | Meaning |
# |---|---|
# | $\pi$, $\pi(u)$ | the stationary law, and the mean of a function $u$ under it |
# | $\lambda < 1$ | a bound on the second singular value of $P$ |
# | $1 + h_t$ | the law of $X_t$, divided by $\pi$ |
# | $\chi_t = \sqrt{\pi(h_t^2)}$ | the distance to $\pi$, or any bound on it |
# | $\sigma^2$, $\tau^2$ | the stationary variance of $f$, and the limit of $n$ times the MSE |
# | $G$ | a bound on $\lvert f - \mu\rvert$ |
#
# From a state $x$ we may take $\chi_t = \lambda^t\sqrt{1/\pi(x) - 1}$, by Lemma 4 of the first
# part.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import sparse, stats

import mcbounds as mcb
from mcbounds.bounds import chains, median, transient
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("lam a", "nonnegative")
paper.let("eps L theta alpha p q v K gamma delta", "positive")
paper.let("chi", "nonnegative", latex=r"\chi_t")
paper.let("n k", "count")
paper.let("j s t", "natural")
paper.let("y M(y)")
paper.let("pi", "expectation")
paper.let("miss", "event", latex=r"\text{miss}")
paper.let("D", "random")


def two_states(flip):
    return mcb.FiniteChain([[1 - flip, flip], [flip, 1 - flip]])


def describe(plan):
    sizes = f"burn-in {plan.burn_in:,}, length {plan.length:,}, runs {plan.runs}"
    print(f"{plan.method}: {sizes}")


# %% [markdown]
# ## 1. The Hoeffding inequality for a chain
#
# Let the values of $f$ lie in an interval of length $L$, and let $D$ be the error of an average of
# $n$ steps *from a stationary start*. For independent draws, Hoeffding's lemma bounds the
# exponential moments $M(y)$ of $D$ by those of a normal law with variance $L^2/(4n)$. For a chain
# the same holds, with the variance inflated by the factor $\nu$ that bounds $\tau^2/\sigma^2$ in
# the first part. We cite this result, the last of the three clauses below, and derive the rest.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("nu", "(1 + lam)/(1 - lam)")
moments = paper.quote(
    "Theorem 1",
    "lam < 1",
    "forall(y, M(y) == E(exp(y*D)))",
    "forall(y, M(y) <= exp(nu*y**2*L**2/(8*n)))",
    source="Fan, Jiang and Sun, 2021",
)

# %% [markdown]
# The indicator of each tail lies below an exponential, of any steepness $\theta$. Taking means
# leaves a quadratic in the exponent, which is least at $\theta_0$. The result is a bound $p_n$ that
# falls exponentially in $n$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("theta_0", "4*n*eps/(nu*L**2)")
paper.define("p_n", "2*exp(-2*n*eps**2/(nu*L**2))")
envelope = paper.derive(
    "ind(abs(y) >= eps)",
    ("<=", "ind(y >= eps) + ind(-y >= eps)"),
    ("<=", "exp(theta*(y - eps)) + exp(theta*(-y - eps))"),
    label="Lemma 1",
)
chernoff = paper.derive(
    "Pr(abs(D) >= eps)",
    (
        "<=",
        "exp(-theta*eps)*(E(exp(theta*D)) + E(exp(-theta*D)))",
        envelope.at(y="D"),
    ),
    ("=", "exp(-theta*eps)*(M(theta) + M(-theta))"),
    ("<=", "2*exp(-theta*eps)*exp(nu*theta**2*L**2/(8*n))", moments),
    label="Lemma 2",
)
stationary_tail = paper.derive(
    "Pr(abs(D) >= eps)",
    (
        "<=",
        "2*exp(-theta_0*eps + nu*theta_0**2*L**2/(8*n))",
        chernoff.at(theta="theta_0"),
    ),
    ("=", "p_n"),
    given=[moments],
    label="Lemma 3",
)

# %% [markdown]
# Now start anywhere, and let "miss" be the event $\lvert\bar f_{t,n} - \mu\rvert \ge \varepsilon$.
# Let $u(x)$ be the chance of a miss given $X_t = x$. By the Markov property it does not depend on
# the start. Its mean under $\pi$ is the stationary tail, and its mean under the law of $X_t$ is the
# chance that we want. The two laws differ by $h_t$, and since $u^2 \le u$, a function with a small
# mean has a small norm.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("h", "random", latex="h_t")
paper.let("u", "nonnegative random")
start = paper.assume(
    "A1",
    "u <= 1",
    "pi(h**2) <= chi**2",
    "pi(u) == Pr(abs(D) >= eps)",
    "Pr(miss) == pi((1 + h)*u)",
    title="any start",
)
reweighted = paper.derive(
    "pi((1 + h)*u)",
    (
        "<=",
        "pi(u) + sqrt(pi(h**2))*sqrt(pi(u**2))",
        cite("Cauchy-Schwarz", x="h", y="u", over="pi(_)"),
    ),
    ("<=", "pi(u) + chi*sqrt(pi(u))"),
    ("<=", "p + chi*sqrt(p)"),
    given=["u <= 1", "pi(h**2) <= chi**2", "pi(u) <= p"],
    label="Lemma 4",
)

# %%
hoeffding = paper.derive(
    "Pr(miss)",
    ("=", "pi((1 + h)*u)", start),
    ("<=", "p_n + chi*sqrt(p_n)", stationary_tail, reweighted.at(p="p_n")),
    given=[moments, start],
    label="Theorem 2",
    title="the tail from any start",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
hoeffding.implemented_by(
    chains.hoeffding_tail,
    n="n",
    eps="eps",
    singular_value="lam",
    span="L",
    chi="chi",
    over={
        "n": (1, 200),
        "eps": (0.01, 0.3),
        "lam": (0.05, 0.99),
        "L": (0.5, 3.0),
        "chi": (0.01, 9.0),
    },
)

# %% [markdown]
# For the truth, take the chain on $\{0, 1\}$ that flips with probability $1/4$, so that
# $\lambda = 1/2$, and let $f$ be the state. We get the exact tail by carrying forward the joint law
# of the state and the running total. By symmetry it is the same from every start.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def exact_tails(law, longest):
    """For each n, the chance that the average is 1/10 or more from 1/2."""
    joint, totals, tails = np.zeros((2, longest + 1)), np.arange(longest + 1), [1.0]
    joint[:, 0] = law
    for n in range(1, longest + 1):
        joint[1] = np.roll(joint[1], 1)
        tails.append(joint[:, 5 * np.abs(2 * totals - n) >= n].sum())
        joint = np.array([[0.75, 0.25], [0.25, 0.75]]) @ joint
    return np.array(tails)


lengths = np.arange(50, 5001, 50)
COIN = {"eps": 0.1, "singular_value": 0.5, "span": 1}
tail = exact_tails([0.5, 0.5], 5000)[lengths]
warm, cold = (
    np.array([chains.hoeffding_tail(int(n), chi=chi, **COIN) for n in lengths])
    for chi in (0, 1)
)
assert np.all(tail <= warm)
# The slope from n = 2500 to 5000 is nearly exact.
rates = np.log(warm[-1] / warm[49]) / np.log(tail[-1] / tail[49])
assert 0.95 < rates < 1.01, rates

_, ax = plt.subplots(figsize=(6, 3))
ax.semilogy(
    lengths, cold, ":", color=COLORS["sharper"], label=r"Theorem 2, $\chi_t = 1$"
)
ax.semilogy(lengths, warm, "--", color=COLORS["bound"], label="$p_n$")
ax.semilogy(lengths, tail, color=COLORS["truth"], label="exact")
ax.set(xlabel="length $n$", ylabel="chance of an error of 0.1 or more")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 1. The bound $p_n$ has nearly the true slope, so its exponent cannot be improved much.
# From a fixed start with no burn-in, the square root halves the slope of the bound, though not that
# of the truth (Exercise 4).*
#
# So it pays to burn in until $\chi_t$ is small next to $\sqrt{p_n}$. The square root itself cannot
# be avoided in Lemma 4, whose bound is close to 1 when $u$ indicates a rare state of probability
# $p$ and the chain starts there. The factor 2 in $p_n$ may be loose: we know no chain that attains
# it.
#
# ## 2. From bounds to a plan
#
# **By the tail.** Theorem 2 is a quadratic in $\sqrt{p_n}$. It equals $\alpha$ at the root $r$, and
# $p_n$ reaches $r^2$ at the length $n_H$. Lemma 5 says so for any target $q^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("r", "2*alpha/(chi + sqrt(chi**2 + 4*alpha))")
by_tail = paper.define("n_H", "nu*L**2/(2*eps**2)*log(2/r**2)")
long_enough = paper.derive(
    "p_n",
    ("<=", "2*exp(-log(2/q**2))"),
    ("=", "q**2"),
    given=["lam < 1", "n >= nu*L**2/(2*eps**2)*log(2/q**2)"],
    label="Lemma 5",
)
paper.derive(
    "Pr(miss)",
    ("<=", "p_n + chi*sqrt(p_n)", hoeffding),
    ("<=", "r**2 + chi*r", long_enough.at(q="r")),
    ("=", "alpha"),
    given=[moments, start, "n >= n_H"],
    label="Corollary 1",
)

# %% [markdown]
# **By the MSE.** Theorem 4.2 of the first part bounds the MSE by $v/n + w/n^2$. Here $v$ is
# $\tau^2$ or its bound $\nu\sigma^2$, and $w$ is the constant below. If only $L$ is known, we take
# $\sigma = L/2$ and $G = L$. Chebyshev's inequality leaves a quadratic in $1/n$, with the root
# $n_C$. Lemma 6 solves it first, with $q$ for the root, $W$ for $w$ and $K$ for
# $\alpha\varepsilon^2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("sigma G", "nonnegative")
paper.let("error", "random", latex=r"(\bar f_{t,n} - \mu)")
paper.let("tau2", latex=r"\tau^2")
paper.define("w", "(2*lam*sigma**2 + (1 + lam)*G*sigma*chi)/(1 - lam)**2")
by_mse = paper.define("n_C", "(v + sqrt(v**2 + 4*alpha*eps**2*w))/(2*alpha*eps**2)")
mse = paper.recall(
    "Theorem 4.2",
    "lam < 1",
    "-w/n**2 <= E(error**2) - tau2/n <= w/n**2",
    notebook="04",
)
paper.let("W", "nonnegative")
quadratic = paper.derive(
    "v/n + W/n**2",
    ("<=", "v/q + W/q**2"),
    ("=", "K"),
    given=["q == (v + sqrt(v**2 + 4*K*W))/(2*K)", "n >= q"],
    label="Lemma 6",
)
paper.derive(
    "Pr(abs(error) >= eps)",
    ("<=", "E(error**2)/eps**2", cite("Chebyshev", x="error", level="eps")),
    ("<=", "(v/n + w/n**2)/eps**2", mse),
    ("<=", "alpha", quadratic.at(q="n_C", W="w", K="alpha*eps**2")),
    given=[mse, "tau2 <= v", "n >= n_C"],
    label="Corollary 2",
)

# %% [markdown]
# The length $n_C$ grows like $1/\alpha$. The [median trick](03_median_trick.ipynb) repairs that,
# and gives a third plan. The package tries all three.
#
# **Algorithm 1** (the mean along a chain).
#
# 1. For one run, take the length $n_H$ or $n_C$, rounded up. It depends on the burn-in $t$ through
#    the bound on $\chi_t$. Choose the $t$ with the least $t + n$.
# 2. For $m = 3, 5, \dots$ runs, solve $\mathbb{P}(\operatorname{Binomial}(m, a) > m/2) = \alpha$ for
#    the miss rate $a$ of one run. Do step 1 for $n_C$ with $a$ in place of $\alpha$.
# 3. Keep the plan with the least cost $m(t + n)$. On a chain with at most 64 states, first shorten
#    the plans from $n_C$: compute the MSE exactly from powers of $P$, and use it in place of its
#    bound.
# 4. Make $m$ independent runs from the start, and return the median of their averages.
#
# We try it on the chain that flips with probability 0.01, at $\varepsilon = 0.02$ and
# $\alpha = 0.05$. As a yardstick, the central limit theorem asks for $z^2\tau^2/\varepsilon^2$
# steps, where a standard normal variable exceeds $z$ with probability $\alpha/2$. That comes with
# no guarantee. This chain suits Corollary 1 best, since $\tau^2 = \nu L^2/4$; Exercise 2 asks for
# one that does not.

# %%
slow = mcb.FiniteChain([[0.99, 0.01], [0.01, 0.99]])
result = mcb.chain_mean(slow, f=[0, 1], eps=0.02, alpha=0.05, start=0, rng=0)
print(result)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def yardstick(chain, alpha):
    return (
        stats.norm.isf(alpha / 2) ** 2 * chain.asymptotic_variance([0, 1]) / 0.02**2
    )


ratio = result.cost.updates / yardstick(slow, 0.05)
assert 1 < ratio < 2
print(f"{result.cost.updates:,} steps, {ratio:.2f} times the yardstick")

# The planner's lengths are n_H and n_C, at the burn-in and the miss rate it chose.
for lam, mass, L, eps, alpha in [
    (0.98, 0.5, 1.0, 0.02, 0.05),
    (0.9, 1e-6, 3.0, 0.9, 1e-4),
    (0.999, 0.2, 2.0, 1.5, 0.3),
]:
    for method in ("hoeffding", "chebyshev", "exact_median"):
        plan = mcb.plan_spectral(
            eps=eps,
            alpha=alpha,
            singular_value=lam,
            span=L,
            start_probability=mass,
            method=method,
        )
        rate = (
            median.admissible_failure(plan.runs, alpha) if plan.runs > 1 else alpha
        )
        at = {"lam": lam, "eps": eps, "alpha": rate, "L": L, "sigma": L / 2, "G": L}
        at["chi"] = lam**plan.burn_in * np.sqrt(1 / mass - 1)
        at["v"] = (1 + lam) / (1 - lam) * L**2 / 4
        needed = (by_tail if method == "hoeffding" else by_mse).value(**at)
        assert plan.length == np.ceil(needed), (plan, needed)

# With the matrix in hand, it uses the true sigma, G and asymptotic variance.
rng = np.random.default_rng(0)
weights, f = rng.random((70, 70)) + 200 * np.eye(70), rng.random(70)
known = mcb.FiniteChain(
    (weights + weights.T) / (weights + weights.T).sum(1)[:, None]
)
plan = mcb.plan_chain_mean(
    known, f, eps=0.1, alpha=0.1, start=0, method="chebyshev"
)
lam, g = known.second_singular_value, f - known.stationary @ f
at = {"lam": lam, "eps": 0.1, "alpha": 0.1, "v": known.asymptotic_variance(f)}
at |= {"sigma": np.sqrt(known.stationary @ g**2), "G": np.abs(g).max()}
at["chi"] = lam**plan.burn_in * np.sqrt(1 / known.stationary[0] - 1)
assert plan.length == np.ceil(by_mse.value(**at))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
METHODS = [
    ("chebyshev", "Corollary 2", "estimate", "-."),
    ("exact_median", "Corollary 2 and the median", "bound", "--"),
    ("hoeffding", "Corollary 1", "sharper", "-"),
]


def plot_costs(flip):
    chain, alphas = two_states(flip), np.geomspace(1e-6, 0.2, 8)
    _, ax = plt.subplots(figsize=(6, 3))
    for method, label, role, line in METHODS:
        task = {"eps": 0.02, "start": 0, "method": method}
        costs = [
            mcb.plan_chain_mean(chain, [0, 1], alpha=a, **task).cost for a in alphas
        ]
        ratios = np.array(costs) / yardstick(chain, alphas)
        ax.loglog(alphas, ratios, line, color=COLORS[role], label=label)
    ax.axhline(1, color=COLORS["truth"], label="central limit theorem")
    ax.set(xlabel=r"error probability $\alpha$", ylabel="steps / yardstick")
    ax.legend()
    plt.show()


plot_costs(flip=0.01)

# %% [markdown]
# *Figure 2. On this chain the plan by the tail is the cheapest, and it nears the yardstick as
# $\alpha$ shrinks. The other two plans are shortened as in step 3. The slider changes the flip
# probability. Above $1/2$ the correlations alternate in sign, which $\tau^2$ sees and $\lambda$ does
# not.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
FLIPS = [0.01, 0.6, 0.75, 0.9]
slider = SelectionSlider(options=FLIPS, value=0.9, continuous_update=False)
_ = interact(plot_costs, flip=slider)

# %% [markdown]
# The yardstick is about what a run truly needs, so here no guarantee for an average could cost much
# less than half of ours. Corollary 2 is looser: long runs have nearly normal errors, and we know no
# chain on which it is close to exact. As a check of the whole algorithm, we run one plan a thousand
# times, with the flip probability 0.1, $\varepsilon = 0.05$ and $\alpha = 0.2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
quick = two_states(flip=0.1)
plan = mcb.plan_chain_mean(quick, [0, 1], eps=0.05, alpha=0.2, start=0)
averages = quick.averages(
    [0, 1], plan.length, start=0, runs=1000 * plan.runs, burn_in=plan.burn_in, rng=1
)
misses = np.sum(np.abs(np.median(averages.reshape(1000, -1), axis=1) - 0.5) > 0.05)
assert misses <= stats.binom.isf(1e-6, 1000, 0.2)  # a false alarm rate of 1e-6
describe(plan)
print(f"{misses} of 1000 estimates miss, where alpha = 0.2 allows 200 on average")

# %% [markdown]
# **Larger chains.** A sparse matrix stays sparse. This chain on 10,000 states drops the leading
# digit of a four-digit number and appends a random one, or with probability 1/2 stays put. Its
# stationary law is uniform, and we estimate the share of multiples of seven to within 0.01, at
# $\alpha = 0.05$. Here the plan by the MSE wins, because $\tau^2$ is well below $\nu L^2/4$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
numbers = np.arange(10_000)
following = (10 * numbers[:, None] + np.arange(10)).ravel() % len(numbers)
moves = sparse.csr_array(
    (np.full(following.size, 0.1), (numbers.repeat(10), following))
)
large = mcb.FiniteChain((moves + sparse.identity(len(numbers))) / 2)
sevens = (numbers % 7 == 0).astype(float)
print(mcb.chain_mean(large, sevens, eps=0.01, start=0, rng=4))
print(f"lambda = {large.second_singular_value:.3f}, mu = {sevens.mean():.4f}")

# %% [markdown]
# When even that is too large, the bare constants will do. Take $N$ Ising spins with at most $d$
# neighbors each, at inverse temperature $\beta \ge 0$ and with no field, and redraw one at random
# in each step. If $d\tanh\beta < 1$, we may take $\lambda = 1 - (1 - d\tanh\beta)/N$: the chain is
# reversible and has no negative eigenvalues, and we cite the bound on the second from Levin and
# Peres. The state with all spins down is a most likely one, so its probability is at least
# $2^{-N}$. Here is a plan for any $f$ in $[0, 1]$ on a 20 by 20 grid, with $\beta = 0.2$,
# $\varepsilon = 0.01$ and $\alpha = 0.05$.

# %%
N, d, beta = 400, 4, 0.2
lam = 1 - (1 - d * np.tanh(beta)) / N
plan = mcb.plan_spectral(
    eps=0.01, alpha=0.05, singular_value=lam, span=1, start_probability=2.0**-N
)
print(plan)

# %% [markdown]
# ## 3. Powers of the chain
#
# The second singular value of $P$ can be 1, but that of a high enough power $P^k$ is always
# below one. Let $\lambda$ now belong to $P^k$, and compute $\nu$, $\chi_t$ and $w$ from it. **Then
# Corollaries 1 and 2, with $v = \nu\sigma^2$, hold for $P$ itself, with a burn-in of $kt$ and a
# length of $kn$.** No sample needs to be thrown away.
#
# To see why, deal the $kn$ consecutive steps into $k$ hands, like cards. Each hand is a run of $n$
# steps of $P^k$; let $A_j$ be the error of its average. The hands are dependent, but the error of
# the whole is their mean, and Jensen's inequality needs no independence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("A(j)", "random", latex="A_{#1}")
HANDS = "Sum(_, (j, 1, k))/k"
paper.derive(
    "E((Sum(A(j), (j, 1, k))/k)**2)",
    (
        "<=",
        "E(Sum(A(j)**2, (j, 1, k))/k)",
        cite("Jensen", convex="_**2", x="A(j)", over=HANDS),
    ),
    ("<=", "K"),
    given=["forall((j, 1, k), E(A(j)**2) <= K)"],
    label="Lemma 7",
)
paper.derive(
    "E(exp(y*Sum(A(j), (j, 1, k))/k))",
    (
        "<=",
        "E(Sum(exp(y*A(j)), (j, 1, k))/k)",
        cite("Jensen", convex="exp(_)", x="y*A(j)", over=HANDS),
    ),
    ("<=", "K"),
    given=["forall((j, 1, k), E(exp(y*A(j))) <= K)"],
    label="Lemma 8",
)

# %% [markdown]
# After a burn-in of $kt$ steps, each hand has had at least $t$ steps of $P^k$, and the distance to
# $\pi$ never grows. So Lemma 7 carries over the bound on the MSE. From a stationary start Lemma 8
# carries over Theorem 1, and Theorem 2 follows as before, since $X_{kt}$ is within $\chi_t$ of
# $\pi$. This argument is not machine-checked.
#
# Take the chain whose state is the last six tosses of a coin. Its second singular value is 1, and
# that of $P^6$ is 0. Here is a plan for the fraction of heads, at $\varepsilon = 0.02$ and
# $\alpha = 0.05$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
states, shift = np.arange(64), np.zeros((64, 64))
for toss in (0, 1):
    shift[states, (2 * states + toss) % 64] = 0.5
heads = np.array([int(state).bit_count() for state in states]) / 6
plan = mcb.plan_chain_mean(
    mcb.FiniteChain(shift), heads, eps=0.02, start=0, method="hoeffding"
)
needed = by_tail.value(lam=0, L=1, eps=0.02, alpha=0.05, chi=0)
assert plan.burn_in >= 6 and plan.length == 6 * np.ceil(needed)
describe(plan)

# %% [markdown]
# ## 4. Transient states
#
# A set of states is *closed* if the chain cannot leave it. Suppose that there is one closed set $C$
# on which the chain is irreducible and aperiodic, and that $C$ can be reached from every state. The
# states outside $C$ are *transient*. The law $\pi$ lives on $C$, so from a transient start $x$ the
# distance $\chi_0$ is infinite, and the bounds above say nothing. The remedy is to wait. Let $T$ be
# the first time at which the chain is in $C$. From here on, $\mathbb{P}$ and $\mathbb{E}$ refer to
# the chain with $X_0 = x$.
#
# **How long to wait.** A *drift function* is a function $V$ of the state that is 0 on $C$ and at
# least 1 off it, and that loses a share $\gamma \in (0, 1)$ of its value in each step, on average.
# That is, $PV \le (1 - \gamma)V$, where $PV(y) = \sum_z P(y, z)V(z)$. Along the path this reads:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("T", "natural random")
paper.let("V(t)", "nonnegative random", latex="V(X_{#1})")
paper.let("PV(t)", "nonnegative random", latex="PV(X_{#1})")
paper.let("V_x", "positive", latex="V(x)")
drift = paper.assume(
    "A2",
    "gamma < 1",
    "V(0) == V_x",
    "forall(t, V(t) >= ind(T > t))",
    "forall(t, PV(t) <= (1 - gamma)*V(t))",
    title="drift toward the closed set",
)

# %% [markdown]
# By the Markov property, $PV(X_{s-1})$ is the mean of $V(X_s)$ given the past. So the mean of $V$
# falls geometrically, and it bounds the chance of being outside $C$. That chance is down to any
# $\delta \in (0, 1)$ after $s_0$ steps.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
falls = paper.derive(
    "E(V(s))",
    ("=", "E(PV(s - 1))", cite("Markov property")),
    ("<=", "(1 - gamma)*E(V(s - 1))"),
    ("<=", "V_x*(1 - gamma)**s", cite("induction")),
    given=[drift],
    induction="s",
    label="Lemma 9",
)
late = paper.derive(
    "Pr(T > s)",
    ("<=", "E(V(s))", drift),
    ("<=", "V_x*(1 - gamma)**s", falls),
    label="Proposition 1",
    title="the time of entry",
)
DRIFTS = {"gamma": (0.001, 0.9), "V_x": (1.0, 50.0)}
DRIFT = {"gap": "gamma", "level": "V_x"}
late.implemented_by(
    transient.entry_tail, steps="s", over=DRIFTS | {"s": (0, 60)}, **DRIFT
)
wait = paper.define("s_0", "log(delta/V_x)/log(1 - gamma)")
wait.implemented_by(
    transient.entry_steps,
    late="delta",
    over=DRIFTS | {"delta": (1e-9, 0.9)},
    **DRIFT,
)
on_time = paper.derive(
    "Pr(T > s)",
    ("<=", "V_x*(1 - gamma)**s", late),
    ("<=", "V_x*(1 - gamma)**s_0", "the base is below 1"),
    ("=", "delta"),
    given=[drift, "s >= s_0"],
    label="Corollary 3",
)

# %% [markdown]
# **A drift function always exists.** Let $H(y)$ be the mean of $T$ from the state $y$, and
# $H_{\min}$ and $H_{\max}$ its extremes off $C$. A step from outside $C$ uses up one unit of this
# time, so $PH = H - 1$ there. On $C$ both $H$ and $PH$ are 0, because $C$ is closed. One unit is at
# least the share $1/H_{\max}$ of what is left, so $H - 1 \le (1 - 1/H_{\max})H$. With
# $\mathbf 1_{C^c}$ for the indicator of the transient states:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("P", "kernel")
paper.let("H", "nonnegative random")
paper.let("out", "event", latex=r"\mathbf{1}_{C^c}")
paper.let("least", "positive", latex=r"H_{\min}")
paper.let("most", "positive", latex=r"H_{\max}")
paper.derive(
    "P(H/least)",
    ("=", "(H - out)/least"),
    ("<=", "(H - H/most)/least"),
    ("=", "(1 - 1/most)*(H/least)"),
    given=["P(H) == H - out", "H <= most*out"],
    label="Lemma 10",
)

# %% [markdown]
# So $V = H/H_{\min}$ and $\gamma = 1/H_{\max}$ will do. (If $H_{\max} = 1$, then $T = 1$, and any
# $\gamma$ will.) As an example, let a walk on $0, 1, \dots, 10$ move left or right with equal
# chances, stay put in place of passing 10, and stop at $C = \{0\}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
among = (np.eye(10, k=1) + np.eye(10, k=-1)) / 2  # the moves among 1, ..., 10
among[-1, -1] = 0.5
times = np.linalg.solve(np.eye(10) - among, np.ones(10))
waits = np.arange(0, 401, 5)
outside = np.array([np.linalg.matrix_power(among, s)[-1].sum() for s in waits])
walk = {"gap": 1 / times.max(), "level": times[-1] / times.min()}
ceiling = np.array([transient.entry_tail(int(s), **walk) for s in waits])
assert np.all(outside <= ceiling)
# With one transient state, V is its indicator and the bound is the truth.
np.testing.assert_allclose(
    transient.entry_tail(9, gap=0.3, level=1), stats.geom.sf(9, 0.3)
)

_, (left, right) = plt.subplots(1, 2, figsize=(8, 2.9))
left.plot([0, *times / times.min()], "o", color=COLORS["estimate"])
left.axhline(1, color=COLORS["neutral"])
left.set(xlabel="state", ylabel=r"$V = H/H_{\min}$")
right.semilogy(waits, ceiling, "--", color=COLORS["bound"], label="Proposition 1")
right.semilogy(waits, outside, color=COLORS["truth"], label="exact")
right.set(xlabel="steps $s$ from $x = 10$", ylabel="chance that $T > s$")
right.legend()
plt.show()

# %% [markdown]
# *Figure 3. The drift function of the walk, and the tail of its time of entry. The bound weighs
# each transient state by $V$, which is up to 5.5 here, and the truth by 1. With a single transient
# state the bound is exact.*
#
# **What then.** Burn in for $s + t$ steps. The run can miss in two ways: it enters $C$ after time
# $s$, or it enters in time and then misses as any run on $C$ may. Theorem 3 adds the two chances.
#
# If $T \le s$ and $X_T = y$, then by the Markov property at time $T$, what follows is a run of the
# chain on $C$ that starts at $y$ and has a burn-in of at least $t$. So Corollaries 1 and 2 apply,
# with $\lambda$, $L$, $\sigma$, $G$ and $\tau^2$ those of $P$ and $f$ *restricted to $C$*. They
# depend on the start and the burn-in only through a bound on the distance, and we use
#
# $$\chi_t = \lambda^t\sqrt{1/\pi(y) - 1} \quad\text{for the } y \text{ with the smallest } \pi(y)$$
#
# among the states at which the chain can enter $C$ from $x$. This covers every other entry, and
# every longer burn-in. Let $a$ be the miss rate that a corollary gives for this $\chi_t$, and $U$
# the chance of a miss given the path up to time $T$. The argument of this paragraph is not
# machine-checked. It gives the following premise, which says that $U \le a$ whenever $T \le s$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("U", "nonnegative random")
entered = paper.assume(
    "A3",
    "a <= 1",
    "ind(T <= s)*U <= ind(T <= s)*a",
    title="a run that enters in time",
)

# %% [markdown]
# A run that enters late is counted as a miss, so the values of $f$ off $C$ play no part.

# %%
restart = cite("Markov property", "E(ind(T <= s)*miss) == E(ind(T <= s)*U)")
total = paper.derive(
    "Pr(miss)",
    ("<=", "Pr(T > s) + E(ind(T <= s)*miss)"),
    ("=", "Pr(T > s) + E(ind(T <= s)*U)", restart),
    ("<=", "Pr(T > s) + (1 - Pr(T > s))*a", entered),
    ("<=", "delta + (1 - delta)*a"),
    given=[entered, "Pr(T > s) <= delta"],
    label="Theorem 3",
    title="a transient start",
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
total.implemented_by(
    transient.failure_after_entry,
    late="delta",
    failure="a",
    over={"delta": (0.001, 0.9), "a": (0.001, 0.9)},
)

# %% [markdown]
# To reach a total of $\alpha$, give some $\delta < \alpha$ to the wait, and what remains to the
# run.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
share = paper.define("a_0", "(alpha - delta)/(1 - delta)")
paper.derive(
    "Pr(miss)",
    ("<=", "delta + (1 - delta)*a", on_time, total),
    ("<=", "delta + (1 - delta)*a_0"),
    ("=", "alpha"),
    given=[drift, entered, "delta < alpha < 1", "s >= s_0", "a <= a_0"],
    label="Corollary 4",
)

# %% [markdown]
# **Algorithm 2** (one run from a transient start).
#
# 1. For each of seven values of $\delta$, from $0.9\alpha$ down to $10^{-4}\alpha$, do the next
#    two steps.
# 2. Let $s$ be $s_0$, rounded up. With at most 300 transient states, also compute
#    $\mathbb{P}(T > s)$ from powers of $P$, and take a smaller $s$ if that allows it.
# 3. Choose $t$ and $n$ on $C$ by step 1 of Algorithm 1, with $a_0$ in place of $\alpha$.
# 4. Keep the $\delta$ with the least $s + t + n$. Discard $s + t$ steps, and average the next $n$.
#
# Take a *sticky* chain that starts at 0, and moves on to 1 with probability $10^{-6}$ a step. On
# $C = \{1, 2\}$ it moves up with probability 0.1 and down with 0.2. Let $f$ be 0 at state 1 and 1
# elsewhere, so that $\mu = 1/3$. At $\varepsilon = \alpha = 0.05$, nearly all the cost, and most of
# $\alpha$, goes to the wait. A run that never leaves the start does miss, which shows that the
# guarantee has little to spare.

# %%
sticky = mcb.FiniteChain([[1 - 1e-6, 1e-6, 0], [0, 0.9, 0.1], [0, 0.2, 0.8]])
plan = mcb.plan_chain_mean(sticky, f=[1, 0, 1], eps=0.05, alpha=0.05, start=0)
print(plan)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
stuck = (1 - 1e-6) ** (plan.burn_in + plan.length)
assert 0.85 * 0.05 < stuck <= 0.05
print(f"still at the start when the run ends: {stuck:.4f}, for alpha = 0.05")

# A plan follows Algorithm 2. This chain seldom enters at the state with the
# smaller pi, which is 0.01, and on C it has lambda = 0.9.
matrix = [[0.99, 0.0099, 0.0001], [0, 0.999, 0.001], [0, 0.099, 0.901]]
plan = mcb.plan_chain_mean(
    mcb.FiniteChain(matrix),
    [7, 0, 1],
    eps=0.1,
    alpha=0.2,
    start=0,
    method="hoeffding",
)
agrees = []
for delta in 0.2 * np.array([0.9, 0.5, 0.2, 0.05, 0.01, 1e-3, 1e-4]):
    t = plan.burn_in - np.ceil(wait.value(delta=delta, V_x=1, gamma=0.01))
    at = {"lam": 0.9, "L": 1, "eps": 0.1, "chi": 0.9 ** max(t, 0) * np.sqrt(99)}
    needed = by_tail.value(alpha=share.value(alpha=0.2, delta=delta), **at)
    agrees.append(t >= 0 and plan.length == np.ceil(needed))
assert any(agrees)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Prove that once $\chi_t \le \sqrt{\alpha/2}$, any length with $p_n \le \alpha/2$
# is enough. So a short burn-in raises $\ln(2/\alpha)$ only to $\ln(4/\alpha)$.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Each of the two terms of Theorem 2 then takes half of alpha.
paper.derive(
    "p + chi*sqrt(p)",
    ("<=", "alpha/2 + sqrt(alpha/2)*sqrt(alpha/2)"),
    ("=", "alpha"),
    given=["p <= alpha/2", "chi <= sqrt(alpha/2)"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** The plan by the tail sees only the range of $f$. Find a chain with two states for
# which a plan by the MSE is cheaper.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The indicator of a rare state has a range of 1, but a tiny variance.
lopsided = mcb.FiniteChain([[0.999, 0.001], [0.5, 0.5]])
plans = [
    mcb.plan_chain_mean(lopsided, [0, 1], eps=0.001, start=0, method=method)
    for method in ("chebyshev", "hoeffding")
]
assert plans[0].cost < plans[1].cost
for plan in plans:
    describe(plan)

# %% [markdown]
# **Exercise 3.** What goes wrong if the wait is left out? Plan for the closed set of the sticky
# chain alone, from its state 1, with the same $\varepsilon$ and $\alpha$. If that plan is run from
# the transient state 0, what is the chance that the chain leaves it before the run ends? Call that
# `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The run is over long before the chain leaves the start, where f is 1.
plan = mcb.plan_chain_mean(sticky, [1, 0, 1], eps=0.05, start=1)
stuck = (1 - 1e-6) ** (plan.burn_in + plan.length)
answer_3 = 1 - stuck
print(f"With probability {stuck:.4f} the estimate is 1, while the mean is 1/3.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:7ef821def233")

# %% [markdown]
# **Exercise 4.** Suppose that the density $1 + h_t$ is at most $K$. From a state $x$ that holds with
# $K = 1/\pi(x)$, even with no burn-in. Show that the square root of Lemma 4 is then not needed: if
# $\pi(u) \le p$, the chance of a miss is at most $Kp$. Put the missing line in the string `step_4`,
# using `pi`, `u` and `K`. Why is Theorem 2 still better after a long burn-in?
#
# $$\pi\big((1 + h_t)\,u\big) \le {?} \le Kp.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Since u is nonnegative, bound the density state by state. The factor K stays however
# long we burn in, while the extra term of Theorem 2 fades.
step_4 = "K*pi(u)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "pi((1 + h)*u)",
    ("<=", step_4),
    ("<=", "K*p"),
    given=["1 + h <= K", "pi(u) <= p"],
    label="Solution 4",
)

# %% [markdown]
# ## Sources
#
# The numbering on this page is ours, except for Theorem 4.2, which is from Niemiro and
# Pokarowski, *Fixed precision MCMC estimation by median of products of averages* (2009). The tail
# bound, the powers and the transient states are additions to that paper.
#
# - Theorem 1 is from Fan, Jiang and Sun, *Hoeffding's inequality for general Markov chains and its
#   applications to statistical learning* (2021). Earlier forms are in León and Perron, *Optimal
#   Hoeffding bounds for discrete reversible Markov chains* (2004), and Miasojedow, *Hoeffding's
#   inequalities for geometrically ergodic Markov chains on general state space* (2014).
# - The bound for the Ising model is from Levin and Peres, *Markov Chains and Mixing Times* (2017).
