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
# # Your own model: counting independent sets
#
# An *independent set* of a graph is a set of nodes with no edge between them: particles on a
# lattice that may not touch. The package has no such model. **In about 40 lines we add it, test it,
# and get a certified count** for the $8 \times 8$ grid, whose true value is published.
#
# [The sandwich](10_cheaper_guarantees.ipynb) needs a path of laws, indexed by a `level` from 0 to
# 1. A class provides it through five members, and inherits from nothing.
#
# | Member | Meaning |
# |---|---|
# | `log_weight(state, level)` | $Z$ sums these weights at level 1, over the reachable states. |
# | `log_base` | The log of the total weight at level 0. |
# | `base_sample(rng)` | An exact sample at level 0. |
# | `move(state, level, rng)` | A step of any chain that leaves that level's law invariant. |
# | `exact_sample(rng)` | An exact sample at level 1. Without it you get only a lower bound. |
#
# These are the Protocols `mcb.Model` and `mcb.ExactModel`.

# %%
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from ipywidgets import FloatSlider, interact

import mcbounds as mcb
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import assert_identity, assert_implements

use_style()

# %% [markdown]
# ## 1. The path and the move
#
# Give a set of $k$ nodes the weight $\lambda^k$, with $\lambda = \text{level}^2$. At level 0 only
# the empty set has weight, so $Z_0 = 1$. At level 1 every independent set counts once. The square
# makes the steps near level 0 tiny, so that a reverse run has time to empty the grid. One that
# fails to ends with weight 0.
#
# The move is the heat bath: a node with no occupied neighbor is occupied with some chance $p$.
# Detailed balance between the sets with and without that node determines it.

# %%
level, p, k = sp.symbols("level p k", positive=True)
weight = (level**2) ** k
(occupy,) = sp.solve(weight * p - weight.subs(k, k + 1) * (1 - p), p)
sp.simplify(occupy)

# %% [markdown]
# On a grid, the black squares of a checkerboard are not neighbors, so they can all be updated at
# once, and then the white ones.
#
# For exact samples we use [coupling from the past](08_exact_starts.ipynb). More black particles can
# only block more white ones, and so free more black ones. Hence all copies of the chain stay
# between the one started with every black square full and the one started with every white square
# full.
#
# ## 2. The model


# %%
class IndependentSets:
    """Independent sets of a grid. A state is a Boolean array."""

    log_base = 0.0

    def __init__(self, rows, columns):
        self.black = np.indices((rows, columns)).sum(axis=0) % 2 == 0

    def base_sample(self, rng):
        return np.zeros_like(self.black)

    def log_weight(self, state, level):
        size = np.count_nonzero(state)
        return 2 * size * np.log(level) if level else -np.inf if size else 0.0

    def move(self, state, level, rng):
        return self.sweep(state, rng.random(state.shape) < level**2 / (1 + level**2))

    def sweep(self, state, willing):
        for color in (self.black, ~self.black):
            blocked = np.zeros_like(state)
            blocked[1:] |= state[:-1]
            blocked[:-1] |= state[1:]
            blocked[:, 1:] |= state[:, :-1]
            blocked[:, :-1] |= state[:, 1:]
            state = np.where(color, willing & ~blocked, state)
        return state

    def exact_sample(self, rng):
        past = []  # The coins of each sweep, oldest first. They are never redrawn.
        while True:
            past = [rng.random(self.black.shape) < 0.5 for _ in range(len(past) + 1)] + past
            top, bottom = self.black, ~self.black
            for willing in past:
                top, bottom = self.sweep(top, willing), self.sweep(bottom, willing)
            if np.array_equal(top, bottom):
                return top


model = IndependentSets(8, 8)
assert isinstance(model, mcb.ExactModel)
three = np.diag([True, True, True])
assert_implements(
    lambda level: model.log_weight(three, level), sp.log(weight.subs(k, 3)), level=(0.01, 0.99)
)
assert_identity(occupy, level**2 / (1 + level**2))

# %% [markdown]
# ## 3. Test it before you trust it
#
# The interval is valid however slowly `move` mixes. It is *not* valid if `move` has the wrong
# stationary law, or if the sampler is not exact. `mcb.check_model` tests both on an instance small
# enough to list, and raises an error if it finds a fault. Passing is evidence, not proof.


# %%
def all_states(rows, columns):
    for bits in itertools.product([False, True], repeat=rows * columns):
        state = np.reshape(bits, (rows, columns))
        if not ((state[1:] & state[:-1]).any() or (state[:, 1:] & state[:, :-1]).any()):
            yield state


small = list(all_states(2, 3))
mcb.check_model(IndependentSets(2, 3), small, samples=4000, rng=0)
print(f"no fault found on the {len(small)} states of the 2x3 grid")

# %% [markdown]
# Here are two easy mistakes. One uses the weight as if it were a probability. The other runs the
# two copies forward until they meet.


# %%
class WrongMove(IndependentSets):
    def move(self, state, level, rng):
        return self.sweep(state, rng.random(state.shape) < level**2)


class WrongSampler(IndependentSets):
    def exact_sample(self, rng):
        top, bottom = self.black, ~self.black
        while not np.array_equal(top, bottom):
            willing = rng.random(top.shape) < 0.5
            top, bottom = self.sweep(top, willing), self.sweep(bottom, willing)
        return top


for mistake in (WrongMove, WrongSampler):
    try:
        mcb.check_model(mistake(2, 3), small, samples=4000, rng=0)
    except mcb.AssumptionError as error:
        print(str(error).partition(":")[0])
    else:
        raise AssertionError("the mistake went unnoticed")

# %% [markdown]
# ## 4. The count
#
# The $8 \times 8$ grid has 660,647,962,955 independent sets (OEIS A006506). Your own model runs on
# one worker unless you ask for more.

# %%
result = mcb.partition_function(model, eps=0.1, alpha=0.05, rng=0)
PUBLISHED = 660_647_962_955
assert result.converged
assert result.interval[0] <= PUBLISHED <= result.interval[1]
result

# %%
_, ax = plt.subplots()
bins = np.linspace(np.log(PUBLISHED) - 1.2, np.log(PUBLISHED) + 1.2, 30)
ax.hist(
    model.log_base + np.array(result.details["forward"]),
    bins,
    alpha=0.6,
    color=COLORS["bound"],
    label=r"forward: $\ln W$",
)
ax.hist(
    model.log_base - np.array(result.details["reverse"]),
    bins,
    alpha=0.6,
    color=COLORS["estimate"],
    label=r"reverse: $-\ln V$",
)
ax.axvline(np.log(PUBLISHED), color=COLORS["truth"], label="published")
ax.set(xlabel=r"one run's guess of $\ln Z$", ylabel="runs")
ax.legend()
plt.show()

# %% [markdown]
# A forward run of weight $W$ guesses $Z = Z_0 W$, and a reverse run of weight $V$ guesses $Z =
# Z_0/V$. The two directions straddle the truth and overlap. To see what the chain does along the
# path, move the slider.


# %%
def show(*levels):
    _, axes = plt.subplots(1, len(levels), figsize=(3 * len(levels), 3), squeeze=False)
    grid, rng = IndependentSets(24, 24), np.random.default_rng(0)
    for ax, level in zip(axes[0], levels, strict=True):
        state = grid.base_sample(rng)
        for _ in range(300):
            state = grid.move(state, level, rng)
        ax.imshow(state * (1 + grid.black), cmap="Greys", vmin=0, vmax=2)
        ax.set(xlabel="column", ylabel="row", title=f"level {level:g}")
    plt.show()


show(0.3, 1, 3)

# %% [markdown]
# Particles are drawn in two shades, by the color of their square. Our path ends at level 1. Beyond
# a level of about 1.95 one shade takes over, and coupling from the past would become very slow.

# %% tags=["nbval-ignore-output"]
_ = interact(lambda level: show(level), level=FloatSlider(2, min=0, max=4, continuous_update=False))

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Count the independent sets of the $3 \times 3$ grid with `WrongMove`. Does the
# interval warn you?

# %% [markdown]
# **Solution**

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# No: it converges on a wrong count. The guarantee is void, which is why check_model comes first.
with warnings.catch_warnings(action="ignore", category=mcb.NotConvergedWarning):
    wrong = mcb.partition_function(WrongMove(3, 3), eps=0.2, rng=0)
print("[{:.0f}, {:.0f}],".format(*wrong.interval), f"converged={wrong.converged};", end=" ")
print(f"the truth is {len(list(all_states(3, 3)))}")

# %% [markdown]
# **Exercise 2.** Suppose you had no exact sampler. What can you still certify?

# %% [markdown]
# **Solution**


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
class NoSampler:
    def __init__(self, model):
        self.log_base, self.base_sample = model.log_base, model.base_sample
        self.log_weight, self.move = model.log_weight, model.move


with warnings.catch_warnings(action="ignore", category=mcb.NotConvergedWarning):
    half = mcb.partition_function(NoSampler(IndependentSets(3, 3)), rng=0)
print(f"at least {half.interval[0]:.0f}; {half.reason}")

# %% [markdown]
# **Exercise 3.** Make `move` do nothing nine times in ten. Is the result still right? What does it
# cost?

# %% [markdown]
# **Solution**


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Still right. A slow chain costs moves, never validity.
class Sluggish(IndependentSets):
    def move(self, state, level, rng):
        return super().move(state, level, rng) if rng.random() < 0.1 else state


for kind in (IndependentSets, Sluggish):
    count = mcb.partition_function(kind(2, 3), eps=0.3, rng=0)
    print(
        "{}: [{:.1f}, {:.1f}], {:,} moves".format(
            kind.__name__, *count.interval, count.cost.updates
        )
    )

# %% [markdown]
# ## Sources
#
# - Propp and Wilson (1996) for coupling from the past, and OEIS A006506 for the count.
