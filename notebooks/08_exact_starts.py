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
# # Exact starts: honest intervals without knowing the mixing time
#
# A Markov chain is cheap, but may be stuck without our knowing. An exact sampler is never stuck,
# but may be dear. **Can a few exact samples make a long chain honest?** Yes: start each run of the
# chain at an exact sample. We first see where exact samples come from, then follow Aldous and
# Bandyopadhyay's construction of an interval, and then replace it by one that, on a fast chain, is
# more than twenty times shorter from the same runs.

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numba
import numpy as np
import sympy as sp
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.bounds import bounded, truncation
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements, assert_nonnegative

use_style()

# %% [markdown]
# ## 1. Coupling from the past
#
# Take a walk on $0, \dots, 4$ that steps up or down on the toss of a coin, and stays put at the
# walls. Its stationary law is uniform. Run a copy from *every* state, all on the same tosses.
# Copies that meet stay together.
#
# Imagine that the walk has been running forever, so that its state at time 0 is stationary. We do
# not know where it was at time $-T$. But if all copies started then agree at time 0, we do not need
# to: **their common value is an exact sample** (Propp and Wilson). If they do not agree, go further
# back, *keeping the tosses already made*.

# %%
TOP = 4


def copies(tosses):
    """The paths from every state."""
    paths = [list(range(TOP + 1))]
    for toss in tosses:
        paths.append([min(max(x + toss, 0), TOP) for x in paths[-1]])
    return np.array(paths)


def toss(rng, count):
    return [1 if u < 0.5 else -1 for u in rng.random(count)]


def from_the_past(rng, keep=True):
    """The sample, and the tosses from time -T to 0."""
    tosses = toss(rng, 4)
    while np.ptp(last := copies(tosses)[-1]):
        tosses = toss(rng, len(tosses)) + (tosses if keep else toss(rng, len(tosses)))
    return last[0], tosses


rng = np.random.default_rng(0)
tosses = []
while len(tosses) != 16:  # For the picture only: an attempt that needs three rounds.
    sample, tosses = from_the_past(rng)

_, axes = plt.subplots(1, 3, figsize=(9, 2.8), sharey=True, width_ratios=[1.3, 2, 4])
for ax, depth in zip(axes, (4, 8, 16), strict=True):
    ax.plot(np.arange(-depth, 1), copies(tosses[-depth:]), ".-", color=COLORS["bound"], alpha=0.6)
    ax.set(xlabel="time", title=f"from -{depth}")
axes[0].set(ylabel="state", yticks=range(TOP + 1))
axes[2].plot(0, sample, "o", color=COLORS["failure"])
plt.show()

# %% [markdown]
# The last four tosses are the same in all three panels. Only in the third have all copies merged by
# time 0. Here the copies never cross, so following the top and the bottom one would be enough. That
# is what makes the method work for the Ising model, in `mcb.exact_samples`.
#
# Two shortcuts are tempting. One runs *forward* until the copies meet. The other goes back, but
# *restarts* with fresh tosses each time. Both are biased.


# %%
def forward(rng):
    low, high = 0, TOP
    while low < high:
        (step,) = toss(rng, 1)
        low, high = min(max(low + step, 0), TOP), min(max(high + step, 0), TOP)
    return low


methods = {
    "from the past": lambda: from_the_past(rng)[0],
    "forward": lambda: forward(rng),
    "restarting": lambda: from_the_past(rng, keep=False)[0],
}
_, axes = plt.subplots(1, 3, figsize=(9, 2.8), sharey=True)
for ax, (name, method) in zip(axes, methods.items(), strict=True):
    counts = np.bincount([method() for _ in range(6000)], minlength=TOP + 1)
    assert (stats.chisquare(counts).pvalue > 1e-5) == (name == "from the past")
    ax.bar(range(TOP + 1), counts / counts.sum(), color=COLORS["neutral"])
    ax.axhline(1 / (TOP + 1), color=COLORS["truth"])
    ax.set(xlabel="state", title=name)
axes[0].set_ylabel("frequency")
plt.show()

# %% [markdown]
# Copies can only meet at a wall, so stopping at that moment always gives a wall. Restarting throws
# away the tosses that were slow to merge, and so favors the states that merge quickly. For the same
# reason, a slow attempt must never be abandoned for a new one.
#
# ## 2. The procedure
#
# Let $0 \le f \le 1$ have mean $\mu$ under $\pi$. Start a run at an exact sample and average $f$
# over $m$ states. Each state has law $\pi$, so the average $A$ has mean $\mu$ **however slow the
# chain**. If the chain is fast, $A$ also has a tiny variance. Aldous and Bandyopadhyay turn that
# into an interval, from $2n$ runs:
#
# - **S1.** Average $n$ runs, to get a guess $g$.
# - **S2.** Make $n$ more, with averages $A_1, \dots, A_n$.
# - **S3.** Truncate each to within $r = \ln n/\sqrt n$ of $g$, and average: $\tilde A$.
# - **S4.** Count the truncations, $N$. Let $h = \ln(2/\alpha)/n$ if $N = 0$, and otherwise
#   $h = N/n + 1/\sqrt{2\alpha n}$.
# - **S5.** Report $\tilde A \pm (\sqrt{2/\alpha}\,\ln n/n + h)$, with $\alpha/2$ in $h$.
#
# **Proposition 1.** For $b > 0$, $\mathbb{P}(|\tilde A - \mu| > b\ln n/n + h) \le 1/b^2 + \alpha$.
#
# **Derivation.** Fix $g$. A truncated value lies in an interval of radius $r$, so $\tilde A$ has
# standard deviation at most $r/\sqrt n$, and by Chebyshev's inequality strays $b$ times that with
# probability at most $1/b^2$. Truncation moves the mean by at most the chance $p$ that a value is
# truncated, so it remains to see that $p \le h$. If $N = 0$, that fails with probability at most
# $(1-p)^n \le e^{-pn}$. Otherwise use Chebyshev again, for $N/n$, whose variance is at most
# $1/(4n)$. Each case gets $\alpha/2$.

# %%
n, N, alpha, b, p, c = sp.symbols("n truncated alpha b p c", positive=True)
radius = sp.log(n) / sp.sqrt(n)

assert_nonnegative(sp.exp(-p) - (1 - p), p=(0, 1))
(h_none,) = sp.solve(sp.exp(-p * n) - alpha / 2, p)
assert_nonnegative(sp.Rational(1, 4) - p * (1 - p), p=(0, 1))
(margin,) = sp.solve(1 / (4 * n) / c**2 - alpha / 2, c)

# Theorem 1 spends half of alpha on each term of Proposition 1.
(multiplier,) = sp.solve(1 / b**2 - alpha / 2, b)
short, long = (
    multiplier * radius / sp.sqrt(n) + h.subs(alpha, alpha / 2) for h in (h_none, N / n + margin)
)

SIZES = {"n": (2, 5000), "alpha": (1e-6, 0.5)}
assert_implements(truncation.radius, radius, n=SIZES["n"])
assert_implements(lambda n, alpha: truncation.half_width(0, n, alpha), short, **SIZES)
assert_implements(truncation.half_width, long, truncated=[1, 2], **SIZES)

# The five steps on a small case, in which one value is cut on each side.
r = radius.subs(n, 100)
center = (97 * sp.Rational(3, 5) + (sp.S.Half - r) + 2 * (sp.S.Half + r)) / 100
ends = tuple((center + sign * long).subs({n: 100, N: 3}) for sign in (-1, 1))
second = [0.6] * 97 + [0, 1, 1]
assert_implements(
    lambda alpha: truncation.interval([0.4, 0.6] * 50, second, alpha), ends, alpha=(0.01, 0.5)
)
sp.Tuple(2 * short, 2 * long).subs(N, sp.Symbol("N"))

# %% [markdown]
# These are the lengths of the **short** interval, of order $\ln n/n$, and of the **long** one.
# While few values are truncated, that is of order $1/\sqrt n$, as with the exact samples alone. On
# a slow chain $N/n$ does not shrink, and neither does the interval.
#
# **Proposition 2.** Let the chain be *reversible*, that is, in detailed balance, with second
# largest eigenvalue $\lambda$ and relaxation time $\tau = 1/(1 - \lambda)$. Then $\mathbb{P}(N > 0)
# \le 5n\exp\big(-\min(\frac18, \frac m{48 n\tau})\ln^2 n\big)$.
#
# **Derivation.** A truncation needs $g$ or $A_i$ to miss $\mu$ by $r/2$. The slides cite a tail
# bound for each: $2e^{-u^2/2}$ for a miss of $u/\sqrt n$ by $g$, and Lezaud's $3e^{-x^2
# m/(12\tau)}$ for a miss of $x$ by $A_i$. Add them, for each of the $n$ runs.

# %%
m, tau = sp.symbols("length relaxation_time", positive=True)
guess_rate, run_rate = (sp.sqrt(n) * radius / 2) ** 2 / 2, (radius / 2) ** 2 * m / (12 * tau)
chance = n * (2 + 3) * sp.exp(-sp.Min(guess_rate, run_rate))
assert_implements(
    truncation.truncation_chance, chance, n=(2, 500), length=(1, 20_000), relaxation_time=(1.0, 3.0)
)

ample = np.array([truncation.truncation_chance(k, 10**12, 1) for k in range(2, 100_000)])
for level in (1, 0.05):
    print(f"below {level} from n = {2 + np.argmax(ample < level)}")

# %% [markdown]
# **Theorem 1** is the two together: the interval always has level $1 - \alpha$, and it is short
# except with that probability. The first half is what matters. The second says nothing until $n$ is
# above ten thousand, even for endless runs. It suggests $m$ of order $n\hat\tau$, for a guess
# $\hat\tau \ge \tau$ (the slides print this inequality reversed).
#
# In practice the short interval comes much sooner. Here is a two-state chain that flips with a
# given probability.


# %%
def two_wells(up, down):
    return mcb.FiniteChain([[1 - up, up], [down, 1 - down]])


def run_averages(chain, runs, length, seed):
    return chain.averages([0, 1], length, start="stationary", runs=runs, rng=seed)


def short_or_long(*flips, n=1000):
    _, axes = plt.subplots(1, len(flips), figsize=(4.5 * len(flips), 3.2), squeeze=False)
    shorts = []
    for ax, flip in zip(axes[0], flips, strict=True):
        first, second = np.split(run_averages(two_wells(flip, flip), 2 * n, 2000, seed=0), 2)
        lower, upper = truncation.interval(first, second, 0.05)
        shorts.append(np.isclose(upper - lower, 2 * truncation.half_width(0, n, 0.05)))
        ax.hist(second, np.linspace(0, 1, 51), color=COLORS["neutral"])
        for side in (-1, 1):
            ax.axvline(
                first.mean() + side * truncation.radius(n), color=COLORS["failure"], linestyle="--"
            )
        kind = "short" if shorts[-1] else "long"
        ax.set(
            xlabel="run average",
            ylabel="runs",
            title=f"flip {flip:g}: {kind}, length {upper - lower:.2f}",
        )
    plt.show()
    return shorts


assert short_or_long(0.1, 1e-3) == [True, False]

# %% [markdown]
# On the left every average falls between the dashed truncation points. On the right many do not,
# and the procedure falls back to the long interval by itself.

# %% tags=["nbval-ignore-output"]
slider = SelectionSlider(options=[1e-5, 1e-3, 0.01, 0.03, 0.1], value=0.01, continuous_update=False)
_ = interact(lambda flip: short_or_long(flip), flip=slider)

# %% [markdown]
# ## 3. Two obstacles
#
# Let the runs be much longer than $\tau$. No method can then promise, for every $f$, a margin much
# below $\max(1/n, \sqrt{\tau/(nm)})$. There are two reasons.
#
# **(a) Slow functions.** If $f - \mu$ is the eigenvector of the second eigenvalue $\lambda$, then
# its correlation at lag $k$ is $\lambda^k$. SymPy sums those: the variance of the grand average is
# about $2\tau/(nm)$ times that of $f$.
#
# **(b) Hidden wells.** A region of mass $c/n$ that the chain cannot enter is missed by all $n$
# starts with a probability that does not vanish. Whatever $f$ does there is invisible.

# %%
lam, k = sp.Symbol("lambda", positive=True), sp.Symbol("k", integer=True, positive=True)
correlations = sp.summation(lam**k, (k, 1, sp.oo)).args[0].expr  # the branch lambda < 1
inflation = sp.simplify((1 + 2 * correlations).subs(lam, 1 - 1 / tau))
assert np.isclose(
    two_wells(0.01, 0.01).asymptotic_variance([0, 1]), float(inflation.subs(tau, 50)) / 4
)
letters = {m: sp.Symbol("m"), tau: sp.Symbol("tau")}
sp.Tuple(inflation / (n * m), sp.limit((1 - c / n) ** n, n, sp.oo)).subs(letters)

# %% [markdown]
# ## 4. The betting interval
#
# The run averages are independent, bounded, and have mean $\mu$. That is all a bettor needs, as in
# [the tour](00_tour.ipynb). To test whether the mean is as low as $x$, stake a fraction $s$ of your
# wealth on each run, at a payout of $A_i/x$.
#
# **Statement.** Split one coin over accounts $k = 0, 1, \dots$, with shares $1/((k+1)(k+2))$ and
# stakes $0.99/2^k$. The $x$ at which their total reaches $2/\alpha$ is below $\mu$ with probability
# at least $1 - \alpha/2$, for all numbers of runs at once. The same bet on $1 - A_i$ gives the
# upper end.
#
# **Derivation.** *Ville's inequality* says that in a fair game, a wealth that starts at 1 and
# cannot go negative ever reaches $c$ with probability at most $1/c$. At $x = \mu$ each bet is fair,
# so the total ever reaches $2/\alpha$ with probability at most $\alpha/2$. And each bet pays less
# as $x$ grows. Many stakes are needed because the best one depends on the variance, which we do not
# know.

# %%
A, x, s, mu = sp.symbols("A x s mu", positive=True)
index = sp.Symbol("k", integer=True, nonnegative=True)
payout = 1 - s + s * A / x
assert_identity(payout.subs({A: mu, x: mu}), 1)  # it is linear in A, so this is its mean
assert_nonnegative(-sp.diff(payout, x))

share, stake = 1 / ((index + 1) * (index + 2)), sp.Rational(99, 100) / 2**index
assert_identity(sp.summation(share, (index, 0, sp.oo)), 1)
assert_implements(bounded.account, (share, stake), k=(0, 20))

values = [0.3] * 30 + [0.8] * 20 + [0.0]
account = share * sp.prod(payout.subs({A: v, s: stake}) for v in values)
found = bounded.lower_bound(values, alpha=0.025, accounts=range(4))
assert abs(sum(account.subs({index: j, x: found}) for j in range(4)) * 0.025 - 1) < 1e-9
assert bounded.lower_bound([0, 0], alpha=0.025, accounts=[0]) == 0

# %% [markdown]
# How small can the margin get? Take the ideal case: every run average is exactly $\mu$, and one
# account holds the whole coin and stakes all of it. With $L = \ln(2/\alpha)$, the margin for large
# $n$ is

# %%
L = sp.Symbol("L", positive=True)
(steady,) = sp.solve(payout.subs({s: 1, A: mu}) - sp.exp(L / n), x)
sp.simplify(sp.limit(n * (1 - sp.simplify(steady / mu)), n, sp.oo)) * mu / n

# %% [markdown]
# The boldest real account holds half the coin, which adds $\ln 2$ to $L$. So once $m$ is of order
# $n\tau$, and obstacle (a) is out of the way, the margin is a small multiple of $1/n$. It meets
# obstacle (b), with no pilot and no $\ln n$. This is `mcb.bounded_mean`. On the same $2n$ runs:

# %%
print("    n   steps   flip  truncation  betting  ratio")
for runs, length, flip in [(100, 1000, 0.1), (1000, 10_000, 0.1), (100, 1000, 1e-5)]:
    averages = run_averages(two_wells(flip, flip), 2 * runs, length, seed=1)
    (cut,) = np.diff(truncation.interval(*np.split(averages, 2), 0.05))
    (bet,) = np.diff(mcb.bounded_mean(averages).interval)
    print(f"{runs:5} {length:7} {flip:6g} {cut:11.3f} {bet:8.4f} {cut / bet:6.0f}")
    assert flip < 0.1 or cut >= 20 * bet

# %% [markdown]
# ## 5. Where the usual interval fails
#
# The usual interval runs four chains of 1000 steps and takes a standard error from *batch means*:
# it cuts them into 40 pieces, and treats the pieces' averages as independent. We give the two
# honest intervals the same 4000 steps, as 200 runs of 20, **and 200 exact samples**, which the
# usual one does not need. There are three chains: an easy control; a bottleneck, with the usual
# chains all started on one side; and a rare well of mass 5%, where even the usual chains get exact
# starts.

# %%
REPEATS = 300
CASES = {  # chance of entering well 1, of leaving it, and where the usual chains start
    "control": (0.2, 0.2, 0),
    "bottleneck": (1e-4, 1e-4, 0),
    "rare well": (1e-4, 19e-4, "stationary"),
}


def usual_intervals(up, down, start, rng):
    shape = (REPEATS, 4)
    state = rng.random(shape) < (up / (up + down) if start == "stationary" else start)
    batches = np.zeros((10, *shape))
    for time in range(1000):
        batches[time // 100] += state / 100
        state = state ^ (rng.random(shape) < np.where(state, down, up))
    batches = batches.transpose(1, 0, 2).reshape(REPEATS, -1)
    margin = stats.t.isf(0.025, 39) * batches.std(axis=1, ddof=1) / np.sqrt(40)
    return np.column_stack([batches.mean(axis=1) - margin, batches.mean(axis=1) + margin])


print(f"{'covers (width)':14}{'usual':>14}{'truncation':>14}{'betting':>14}")
for case, (up, down, start) in CASES.items():
    repeats = run_averages(two_wells(up, down), REPEATS * 200, 20, seed=2).reshape(REPEATS, -1)
    intervals = [
        usual_intervals(up, down, start, np.random.default_rng(3)),
        np.array([truncation.interval(*np.split(runs, 2), 0.05) for runs in repeats]),
        np.array([mcb.bounded_mean(runs).interval for runs in repeats]),
    ]
    truth = up / (up + down)
    rates = [np.mean((each[:, 0] <= truth) & (truth <= each[:, 1])) for each in intervals]
    cells = (
        f"{rate:.0%} ({np.diff(each).mean():.2f})"
        for rate, each in zip(rates, intervals, strict=True)
    )
    print(f"{case:14}" + "".join(f"{cell:>14}" for cell in cells))
    assert min(rates[1:]) >= 0.95
    assert rates[0] > 0.9 if case == "control" else rates[0] < 0.7

# %% [markdown]
# The usual interval is fine on the control and fails on the other two, where it is also narrow. The
# honest ones hold throughout, though with so few and such short runs the truncation interval does
# so by being wider than 1. Betting is informative in all three cases.
#
# They do need *exact* starts. Start every run in the same well, and betting fails like the rest.

# %%
stuck = mcb.bounded_mean(two_wells(1e-4, 1e-4).averages([0, 1], 20, start=0, runs=200, rng=0))
assert stuck.interval[1] < 0.5
print(stuck, "but the mean is 0.5")

# %% [markdown]
# ## 6. A dear sampler and a fast chain
#
# The slides' own example is rejection sampling in moderate dimension. Our target is uniform on the
# unit ball in 12 dimensions, proposed from the cube around it. The chain redraws one coordinate,
# given the others. We want the mean of $|x|^2$, which is $12/14$.
#
# The *cost ratio* $\rho$ is the cost of one exact sample over that of $\hat\tau$ steps. Below 1,
# use exact samples alone. If it is astronomical, we cannot afford any. In between, the procedure
# pays.

# %%
DIMENSION = 12
proposals = float(2**DIMENSION * sp.gamma(DIMENSION // 2 + 1) / sp.pi ** (DIMENSION // 2))

dear, cheap, guess = sp.symbols("exact_cost step_cost relaxation_guess", positive=True)
assert_implements(
    truncation.cost_ratio,
    dear / (guess * cheap),
    exact_cost=(1.0, 1e4),
    step_cost=(0.1, 9.0),
    relaxation_guess=(1.0, 99.0),
)
# We count random numbers, and guess that the chain relaxes in one pass over the coordinates.
rho = truncation.cost_ratio(proposals * DIMENSION, step_cost=2, relaxation_guess=DIMENSION)
print(f"{proposals:.0f} proposals a sample, rho = {rho:.0f}")


@numba.njit
def squared_norm(x):
    return min(np.sum(x * x), 1.0)  # rounding could pass 1


@numba.njit
def by_rejection(rng):
    while True:
        x = 2 * rng.random(DIMENSION) - 1
        if squared_norm(x) < 1:
            return x


@numba.njit
def redraw(x, rng):
    i = int(DIMENSION * rng.random())
    x[i] = 0
    x[i] = np.sqrt(1 - squared_norm(x)) * (2 * rng.random() - 1)
    return x


ball, LENGTH = (by_rejection, redraw, squared_norm), int(rho * DIMENSION)
for label, options in [
    ("400 exact samples alone", {"length": 1, "runs": 400}),
    ("with the chain, truncation", {"length": LENGTH, "runs": 400, "method": "truncation"}),
    ("with the chain, betting", {"length": LENGTH, "runs": 400}),
    ("until within 0.01", {"length": LENGTH, "eps": 0.01}),
]:
    result = mcb.exact_start_mean(*ball, **options, rng=0)
    assert result.interval[0] <= 12 / 14 <= result.interval[1]
    print(f"{label:27} width {np.diff(result.interval)[0]:.3f} from {result.cost.draws} samples")

# %% [markdown]
# For twice the work of the exact samples alone, betting gives a much shorter interval. Truncation,
# at this size, gives a longer one. The last line is the default form: it adds runs until the
# interval is as narrow as asked, which is allowed because the bound holds at all times.
#
# ## 7. A certified Ising observable
#
# For the Ising model the package has both the sampler and the chain. The *magnetization* is the
# average spin. We want its mean absolute value at the *critical point*, the $\beta$ at which an
# infinite grid begins to order, and where chains are slowest.

# %%
CRITICAL = np.arcsinh(1) / 2
spins = (np.arange(2**16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4) * 2 - 1
weights = np.exp(
    CRITICAL * (spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2))).sum(axis=(1, 2))
)
exact = np.average(np.abs(spins.mean(axis=(1, 2))), weights=weights)

for side in (4, 16):
    model = mcb.Ising(nx.grid_2d_graph(side, side, periodic=True), CRITICAL)
    result = mcb.observable_mean(model, lambda s: abs(s.sum()) / len(s), eps=0.01, rng=0)
    print(f"{side}x{side}: {result}", f"exact {exact:.4f}" * (side == 4))
    assert side > 4 or result.interval[0] <= exact <= result.interval[1]

# %% [markdown]
# The small torus can be enumerated, and its interval holds the exact value. The large one has
# $2^{256}$ states, and the same guarantee.
#
# ## Exercises
#
# **Exercise 1.** All 200 run averages are 0. How large might the mean be? Compare the betting bound
# with the least that obstacle (b) allows, if the upper end may fail with probability 0.025.

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
unavoidable = 1 - 0.025 ** (1 / 200)  # a well of this mass is missed with probability 0.025
upper = mcb.bounded_mean(np.zeros(200)).interval[1]
assert unavoidable <= upper
print(f"betting {upper:.4f}, unavoidable {unavoidable:.4f}")

# %% [markdown]
# **Exercise 2.** From which $n$ on is even the short interval less than 0.05 long, at
# $\alpha = 0.05$?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
print(next(k for k in range(3, 10**5) if 2 * truncation.half_width(0, k, 0.05) < 0.05))

# %% [markdown]
# **Exercise 3.** In section 6, is it worth running the chain ten times longer, or ten times
# shorter?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Shorter. The term in 1/n dominates, so the width hardly changes, and the work is nearly halved.
for length in (LENGTH // 10, LENGTH, 10 * LENGTH):
    result = mcb.exact_start_mean(*ball, length=length, runs=100, rng=0)
    print(f"length {length}: width {np.diff(result.interval)[0]:.4f}")

# %% [markdown]
# ## Sources
#
# - Aldous and Bandyopadhyay, *How to combine fast heuristic Markov chain Monte Carlo with slow
#   exact sampling* (slides). We correct the direction of $\hat\tau \ge \tau$, and drop a stray
#   $1/n$ from the length in the proof of Theorem 1.
# - Propp and Wilson (1996): coupling from the past.
# - Waudby-Smith and Ramdas (2024): confidence intervals by betting.
