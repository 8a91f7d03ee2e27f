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
# # Mini-buckets: an interval without exact samples
#
# A *spin glass* is an Ising model whose couplings have random signs. It is *frustrated*: no state
# satisfies all its edges. When it is cold we have no practical way to draw an exact sample. [The
# sandwich](10_cheaper_guarantees.ipynb) needs such samples for its upper bound on the partition
# function $Z$, so here its interval is valid but useless. Can we still find $Z$ to 10%, with a
# guarantee?
#
# We can, and no chain has to mix. **Compute a number $U$ that is surely at least $Z$. The same
# computation gives random weights in $[0, 1]$ with mean $Z/U$, and we bet on that mean.** The price
# is about $40\,U/Z$ draws, so everything depends on the *gap* $\ln(U/Z)$. The method is that of Liu,
# Fisher and Ihler (2015), with a betting interval at the end. We claim no novelty.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import math

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact

import mcbounds as mcb
from mcbounds.bounds import mini_buckets as theorems
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()
INDUCTION = cite("induction")

paper = Paper()
paper.let("d R", "count")
paper.let("x y r j", "count")
paper.let("v", "positive")
paper.let("g(r, x)", "nonnegative", latex="g_{#1}(#2)")
paper.let("w(r)", "positive", latex="w_{#1}")
paper.let("m(r)", "positive", latex="m_{#1}")
paper.let("b(r, x)", "positive", latex="b_{#1}(#2)")
paper.let("h(r, x)", latex="h_{#1}(#2)")

# %% [markdown]
# ## 1. Elimination, and why to split
#
# A *factor graph* has variables $x_1, \dots, x_n$, each with finitely many values, and nonnegative
# *tables*, each a function of a few variables. At each state, $f$ is the product of the
# tables, and $Z$ is the sum of $f$ over all states. An Ising model has a table
# $\exp(\beta J_{uv} x_u x_v)$ for each edge, with spins $\pm1$, a coupling $J_{uv}$, and the
# inverse temperature $\beta$.
#
# To *eliminate* a variable, take the tables that hold it, its *bucket*. Multiply them, sum over the
# variable, and put the result, a *message*, in their place. This keeps $Z$, and when no variable is
# left we have found it. But a message depends on all the neighbors of its variable, and so makes
# them neighbors of each other. On an $L \times L$ grid, in any order, some table reaches $2^L$
# entries.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
CORNERS = {"A": (-1, 1), "B": (-1, -1), "C": (1, 1), "D": (1, -1)}
PANELS = {
    "the bucket of $x$": ["xA", "xB", "xC", "xD"],
    "one message: $2^4$ entries": ["AB", "AC", "AD", "BC", "BD", "CD"],
    "two messages: $2^2 + 2^2$": ["AB", "CD"],
}
_, axes = plt.subplots(1, 3, figsize=(7.2, 2.2))
for ax, (title, edges) in zip(axes, PANELS.items(), strict=True):
    nx.draw_networkx(
        nx.Graph(map(tuple, edges)),
        CORNERS | {"x": (0, 0)},
        ax=ax,
        node_color="white",
        edgecolors="black",
        edge_color=COLORS["bound"],
        width=2,
    )
    ax.set_title(title, fontsize=10)
    ax.set(xlim=(-1.7, 1.7), ylim=(-1.4, 1.4))
    ax.axis("off")
plt.show()

# %% [markdown]
# *Figure 1. A line joins two variables that share a table. Summing out $x$ ties all its neighbors
# together. Splitting its bucket in two keeps the tables small, now and in later steps.*
#
# So we set a *cap* on the entries of a table, and split a bucket that would pass it into $R$ groups,
# the *mini-buckets*. Let $g_r$ be the product of group $r$. Each group sends a message $m_r$ of its
# own. The result is no longer $Z$, but we can make it err on a known side.
#
# ## 2. Splitting gives an upper bound
#
# Fix all the other variables, and let the one to be eliminated take the values $x = 1, \dots, d$.
# With two groups, we want to bound a sum of products by a product of sums. That is what Hölder's
# inequality does, for any weight $v$ between 0 and 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
two_groups = paper.derive(
    "Sum(g(1, x)*g(2, x), (x, 1, d))",
    (
        "<=",
        "Sum(g(1, x)**(1/v), (x, 1, d))**v"
        "*Sum(g(2, x)**(1/(1 - v)), (x, 1, d))**(1 - v)",
        cite("Hölder", x="g(1, x)", y="g(2, x)", p="1/v", over="Sum(_, (x, 1, d))"),
    ),
    given=["v < 1"],
    label="Lemma 1",
    title="two groups",
)

# %% [markdown]
# That step is a citation. For any number of groups we prove it. Give them positive weights $w_r$
# that sum to 1, and let each send the message that Lemma 1 suggests:
#
# $$m_r = \Big(\sum_{x=1}^d g_r(x)^{1/w_r}\Big)^{w_r}, \qquad
# b_r(x) = \Big(\frac{g_r(x)}{m_r}\Big)^{1/w_r}. \tag{1}$$
#
# The message is just the number that makes $b_r$ sum to 1. So $b_r$ is a law, the group's *belief*
# about $x$. We take the beliefs positive: a value of $x$ at which one vanishes adds nothing to
# the sum in Theorem 1. Without it each belief sums to at most 1, and the proof goes through with
# $\le$ in its fourth step. If a message is 0, so is the bucket, and we read $0/0$ as 0.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
weights = paper.assume("Assumption 1", "Sum(w(r), (r, 1, R)) == 1", title="weights")
beliefs = paper.assume(
    "Assumption 2",
    "forall(r, x, g(r, x) == m(r)*b(r, x)**w(r))",
    "forall(r, Sum(b(r, x), (x, 1, d)) == 1)",
    title="equation (1), restated",
)
EARLIER = "Sum(w(r)*log(b(r, y)), (r, 1, R - 1))"
in_logs = paper.derive(
    "Product(b(r, y)**w(r), (r, 1, R))",
    ("=", f"b(R, y)**w(R)*exp({EARLIER})", INDUCTION),
    ("=", f"exp(w(R)*log(b(R, y)) + {EARLIER})"),
    ("=", "exp(Sum(w(r)*log(b(r, y)), (r, 1, R)))"),
    induction="R",
    label="Lemma 2",
)
means = paper.derive(
    "Product(b(r, y)**w(r), (r, 1, R))",
    ("=", "exp(Sum(w(r)*log(b(r, y)), (r, 1, R)))", in_logs),
    (
        "<=",
        "Sum(w(r)*b(r, y), (r, 1, R))",
        cite(
            "Jensen",
            x="log(b(r, y))",
            convex="exp(_)",
            over="Sum(w(r)*_, (r, 1, R))",
        ),
    ),
    given=[weights],
    every="y",
    label="Lemma 3",
    title="geometric and arithmetic means",
)

# %% [markdown]
# Let $s$ be the true sum of the bucket, divided by the product of the messages that replace it.
#
# **Theorem 1, in words.** For any groups and any weights, $s \le 1$.

# %%
paper.define("s", "Sum(Product(g(r, x)/m(r), (r, 1, R)), (x, 1, d))")
split = paper.derive(
    "s",
    ("=", "Sum(Product(b(r, x)**w(r), (r, 1, R)), (x, 1, d))", beliefs),
    ("<=", "Sum(Sum(w(r)*b(r, x), (r, 1, R)), (x, 1, d))", means),
    ("=", "Sum(w(r)*Sum(b(r, x), (x, 1, d)), (r, 1, R))", "swap the sums"),
    ("=", "Sum(w(r), (r, 1, R))", beliefs),
    ("=", "1", weights),
    label="Theorem 1",
    title="a split bucket",
)

# %% [markdown]
# So no step lowers the total, and the constant $U$ that is left at the end is at least $Z$. Nothing
# is lost if the groups all hold the same belief $u$, and so if there is only one group. Since the
# exponential is strictly convex, that is the only case; this converse is not checked by machine.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("u(x)", "positive")
agreed = paper.derive(
    "Product(u(y)**w(r), (r, 1, R))",
    ("=", "exp(Sum(w(r), (r, 1, R))*log(u(y)))"),
    ("=", "u(y)", weights),
    every="y",
    label="Lemma 4",
)
paper.derive(
    "s",
    ("=", "Sum(Product(u(x)**w(r), (r, 1, R)), (x, 1, d))"),
    ("=", "Sum(u(x), (x, 1, d))", agreed),
    ("=", "1"),
    given=[
        weights,
        "forall(r, x, g(r, x) == m(r)*u(x)**w(r))",
        "Sum(u(x), (x, 1, d)) == 1",
    ],
    label="Proposition 1",
    title="equality, for a common belief",
)

# %% [markdown]
# We can push the groups toward agreement. Multiply each by $e^{h_r}$, where the *shifts* $h_r$ sum
# to 0 at every state. The product of the bucket stays as it was, and so does $Z$. But the messages
# change, and so does $U$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.derive(
    "Product(g(r, y)*exp(h(r, y)), (r, 1, R))",
    ("=", "Product(g(r, y), (r, 1, R))*exp(Sum(h(r, y), (r, 1, R)))"),
    ("=", "Product(g(r, y), (r, 1, R))"),
    given=["Sum(h(r, y), (r, 1, R)) == 0"],
    label="Proposition 2",
    title="shifts are free",
)


def one_split(shift=0.0):
    tables = np.array([[4.0, 1.0], [1.0, 4.0]])  # a row for each group
    tables[:, 0] *= np.exp([-shift, shift])
    return tables.prod(axis=0).sum(), np.sqrt((tables**2).sum(axis=1)).prod()


def shifted(shift):
    shifts = np.linspace(-0.5, 3, 200)
    _, ax = plt.subplots(figsize=(6.4, 2.6))
    bounds = [one_split(each)[1] for each in shifts]
    ax.plot(shifts, bounds, color=COLORS["bound"], label="product of the messages")
    ax.axhline(one_split()[0], color=COLORS["truth"], label="true sum")
    ax.plot(shift, one_split(shift)[1], "o", color=COLORS["estimate"])
    ax.set(xlabel="shift $t$", ylabel="value of the bucket", ylim=(0, 30))
    ax.legend()
    plt.show()


np.testing.assert_allclose([one_split(), one_split(np.log(4))], [(8, 17), (8, 8)])
shifted(0)

# %% [markdown]
# *Figure 2. Two groups of weight $1/2$ that disagree: $g_1 = (4e^{-t}, 1)$ and $g_2 = (e^t, 4)$.
# With no shift (the dot) the bound is 17 for a sum of 8. At $t = \ln 4$ they agree, and it is exact.
# In the live notebook, a slider moves the shift.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
SHIFTS = [0, 0.35, 0.7, 1.05, 1.39, 1.75, 2.1, 2.8]
slider = SelectionSlider(options=SHIFTS, value=0.7, continuous_update=False)
_ = interact(shifted, shift=slider)

# %% [markdown]
# In a real model the groups also depend on different neighbors, and a shift may use only the
# variables that they share. So some gap remains. The package searches over orders, weights and
# shifts by heuristics. They need no proof, since every choice gives a bound.
#
# Our test case is a $16 \times 16$ glass at $\beta = 1$, with couplings $\pm1$. It is narrow enough
# for exact elimination, so we know the gap.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def couplings(side):
    rng = np.random.default_rng(0)
    return {e: rng.choice([-1.0, 1.0]) for e in nx.grid_2d_graph(side, side).edges}


def buckets(model, **options):
    return mcb.partition_function(
        model, method="mini_bucket", rng=0, workers=1, **options
    )


glass = mcb.Ising(couplings(16), beta=1.0)
truth = mcb.exact_log_partition(glass)
caps = 2 ** np.array([5, 6, 7, 8, 10, 12, 14])
bounds = [
    buckets(glass, cap=int(cap), eps=1e9).details["log_bound"] for cap in caps
]
gaps = np.array(bounds) - truth
assert np.all(gaps > 0) and gaps[0] > 10 and gaps[-1] < 1.5
_, ax = plt.subplots(figsize=(6.4, 2.8))
ax.plot(caps, gaps, "o-", color=COLORS["bound"])
ax.axhline(0, color=COLORS["truth"])
ax.set_xscale("log", base=2)
ax.set(xlabel="cap on the entries of a table", ylabel=r"gap $\ln(U/Z)$")
plt.show()

# %% [markdown]
# *Figure 3. The gap closes as the cap grows, at first fast. It is never negative. These bounds
# are tightened only briefly; a run that has to sample tightens a little more. For scale, $\ln Z$
# is about 374.*
#
# ## 3. The bound is also a sampler
#
# Go through the buckets backward. When we reach bucket $k$, all its other variables have been drawn.
# Let $\rho_k$ be its product of $g_r/m_r$, and draw $x_k$ with probability $\rho_k/s_k$, where $s_k$
# is the sum of Theorem 1. The whole state then has probability $q = \prod_k \rho_k/s_k$. Give it the
# *weight* $W = \prod_k s_k$.
#
# Fix a state with $f > 0$, so that all its tables and messages are positive. Let $F_k$ be the
# product, at that state, of the tables that are in play after $k$ eliminations. It starts at $f$ and
# ends at $U$. Step $k$ takes out the $g_r$ and puts in the $m_r$, so it divides by $\rho_k$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper = Paper()
paper.let("n k", "count")
paper.let("t", "natural")
paper.let("f U", "positive")
paper.let("rho(k)", "positive", latex=r"\rho_{#1}")
paper.let("s(k)", "positive", latex="s_{#1}")
paper.let("F(t)", "positive", latex="F_{#1}")
paper.define("q", "Product(rho(k)/s(k), (k, 1, n))")
paper.define("W", "Product(s(k), (k, 1, n))")
in_play = paper.assume(
    "Assumption 3",
    "F(0) == f",
    "F(n) == U",
    "forall(k, rho(k) == F(k - 1)/F(k))",
    title="one complete elimination",
)
telescope = paper.derive(
    "Product(F(k - 1)/F(k), (k, 1, t))",
    ("=", "F(0)/F(t)", INDUCTION),
    induction="t",
    label="Lemma 5",
)

# %% [markdown]
# **Theorem 2, in words.** A state's probability times its weight is $f/U$. Each message is once a
# denominator, where it is made, and once a numerator, where it is used.

# %%
identity = paper.derive(
    "q*W",
    ("=", "Product(rho(k), (k, 1, n))"),
    ("=", "Product(F(k - 1)/F(k), (k, 1, n))", in_play),
    ("=", "F(0)/F(n)", telescope.at(t="n")),
    ("=", "f/U", in_play),
    label="Theorem 2",
    title="the weights",
)

# %% [markdown]
# If $f = 0$, some $\rho_k$ is 0. Then the state is never drawn, or else $s_k = 0$: the draw has met
# a *dead end*, and has weight 0. So the identity holds at every state. Number the states
# $x = 1, \dots, S$ and sum it. With Theorem 1, **$W$ lies in $[0, 1]$ and has mean $Z/U$.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.derive(
    "W",
    ("<=", "1", "factor by factor"),
    given=["forall(k, s(k) <= 1)"],
    label="Corollary 1",
    title="the range",
)
paper = Paper()
paper.let("x S j J", "count")
paper.let("U M phi", "positive")
paper.let("q(x) W(x) f(x) Z K", "nonnegative")
paper.derive(
    "Sum(q(x)*W(x), (x, 1, S))",
    ("=", "Sum(f(x)/U, (x, 1, S))", "Theorem 2"),
    ("=", "Z/U"),
    given=["forall(x, q(x)*W(x) == f(x)/U)", "Z == Sum(f(x), (x, 1, S))"],
    label="Corollary 2",
    title="the mean",
)

# %% [markdown]
# As a check, we write the method anew, with every table in a group of its own and equal $w_r$, and
# list all states of two small models. One is a cold $4 \times 4$ glass. The other has zeros: the
# colorings of the Petersen graph with three colors.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def listed(tables):
    """U, and q and W at every state. Each table is on a pair of variables."""
    names = sorted({v for pair in tables for v in pair})
    pool = [
        table.reshape([len(table) if v in pair else 1 for v in names])
        for pair, table in tables.items()
    ]
    f, q, W = math.prod(pool), 1.0, 1.0
    for k in range(len(names)):
        bucket = [g for g in pool if g.shape[k] > 1]
        power = len(bucket)
        sent = [(g**power).sum(k, keepdims=True) ** (1 / power) for g in bucket]
        pool = [g for g in pool if g.shape[k] == 1] + sent
        rho = math.prod(bucket) / math.prod(sent)
        s = rho.sum(k, keepdims=True)
        # After a dead end it does not matter how the draw goes on.
        q = q * np.where(s > 0, rho / np.where(s > 0, s, 1), 1 / f.shape[k])
        W = W * s
    U, W = math.prod(pool).item(), np.broadcast_to(W, f.shape)
    np.testing.assert_allclose(q * W, f / U)
    assert W.max() <= 1 + 1e-12 and np.isclose(q.sum(), 1)
    return U, q.ravel(), W.ravel()


SIGNS, petersen = np.array([[1, -1], [-1, 1]]), nx.petersen_graph()
small = listed({e: np.exp(2 * J * SIGNS) for e, J in couplings(4).items()})
colorings = listed(dict.fromkeys(petersen.edges, 1 - np.eye(3)))
print("model        ln U   ln(U E[W])   exact ln Z")
for name, (U, q, W), model in [
    ("glass", small, mcb.Ising(couplings(4), beta=2.0)),
    ("colorings", colorings, mcb.Colorings(petersen, q=3)),
]:
    found, exact = np.log(U * q @ W), mcb.exact_log_partition(model)
    np.testing.assert_allclose(found, exact)
    print(f"{name:10}{np.log(U):7.3f}{found:13.3f}{exact:13.3f}")

# %% [markdown]
# ### Two savings
#
# **The beam.** Before drawing, go backward through the buckets with a list of partial states. At
# each step, extend every state by every value, keep the heaviest, and *drop* the rest. A state's
# *mass* is its product of $\rho_k$ so far, and for a complete state that is $f/U$. Let $K$ be the
# mass of the states that stay to the end, and let the dropped states have masses
# $a_1, \dots, a_J$, with total $M$. A draw that goes on from dropped state $j$, with its weight
# restarted at 1, has some mean weight $p_j \le 1$. By the telescoping of Theorem 2,
# the completions of that state hold $a_j p_j$ of $Z/U$; the computer takes this as given.
# Start each draw from a dropped state, chosen in proportion to its mass, and call the mean
# weight $p$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("a(j)", "nonnegative", latex="a_{#1}")
paper.let("onward(j)", "nonnegative", latex="p_{#1}")
paper.define("p", "Sum(a(j)/M*onward(j), (j, 1, J))")
paper.derive(
    "Z/U",
    ("=", "K + M*p"),
    given=["Z/U == K + Sum(a(j)*onward(j), (j, 1, J))"],
    label="Proposition 3",
    title="the beam",
)

# %% [markdown]
# So $K \le Z/U \le K + M$ surely, and only $p$ is left to chance. Without a beam, $K = 0$, $M = 1$
# and $p = Z/U$.
#
# **The floor.** A weight only falls as its draw goes on, and a tiny one is hardly worth finishing.
# When the weight so far, $V$, falls below a floor $\phi$, play *Russian roulette*: with probability
# $V/\phi$ raise it to $\phi$, and otherwise stop with weight 0. Let $B$ be 1 if it survives, let $Y$
# be the product of the $s_k$ still to come, and let $\mathbb{E}'$ average over the roulette
# alone, whose coin is independent of the later draws. Here $V < \phi$.
# The mean is kept, and with $\phi \le 1$ so is the range.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("V Y", "nonnegative random")
paper.let("B", "event")
paper.let("coin", "kernel", latex=r"\mathbb{E}'#[1]")
paper.derive(
    "E(phi*B*Y)",
    ("=", "phi*E(coin(B)*Y)", cite("tower property", "E(B*Y) == E(coin(B)*Y)")),
    ("=", "E(V*Y)"),
    given=["coin(B) == V/phi"],
    label="Proposition 4",
    title="the floor",
)

# %% [markdown]
# ## 4. Betting on a tiny mean
#
# We now have independent weights $W_1, W_2, \dots$ in $[0, 1]$ whose mean $p$ may be $10^{-6}$.
# Hoeffding's inequality would need some $1/p^2$ draws. A bet needs only some $1/p$. Choose a *stake*
# $c > -1$, start with wealth 1, and multiply it at each draw by $(1 + cW_i)/(1 + cp)$. A positive
# stake gains on large weights and a negative one on small weights, but at the true $p$ the game is
# fair. From here on $n$ counts draws, and $\mathbb{E}_t$ is the mean given the first $t$ of them.
# We call the wealth $A_t$. Below we assume that each draw has mean $p$, whatever came before, and
# that $A_t$ is known after $t$ draws.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper = Paper()
paper.let("c G")
paper.let("a delta alpha", "positive")
paper.let("p", "nonnegative")
paper.let("n i", "count")
paper.let("t", "natural")
paper.let("N", "count random")
paper.let("X", "random")
paper.let("W(i)", "nonnegative random", latex="W_{#1}")
paper.let("F(t)", "kernel", latex=r"\mathbb{E}_{#1}#[2]")
ranges = paper.assume(
    "Assumption 4",
    "c > -1",
    "p <= 1",
    "forall(i, W(i) <= 1)",
    title="the stake and the weights",
)
paper.define("A(t)", "Product((1 + c*W(i))/(1 + c*p), (i, 1, t))", latex="A_{#1}")
solvent = paper.derive(
    "1 + c*p", (">", "0"), given=["c > -1", "p <= 1"], label="Lemma 6"
)
fair = paper.assume(
    "Assumption 5",
    "1 + c*p > 0",
    "forall(t, F(t, W(t + 1)) == p)",
    "forall(t, F(t, A(t)) == A(t))",
    "forall(t, X, F(t, A(t)*X) == A(t)*F(t, X))",
    title="a fixed mean, and a known past",
)
martingale = paper.derive(
    "F(t, A(t + 1))",
    ("=", "F(t, A(t)*(1 + c*W(t + 1))/(1 + c*p))"),
    ("=", "A(t)*(1 + c*F(t, W(t + 1)))/(1 + c*p)", fair),
    ("=", "A(t)", fair),
    label="Lemma 7",
    title="a fair game",
)

# %% [markdown]
# The wealth $A_t$ is a positive martingale. Let $a$ be a chance of error that we accept. By
# Ville's inequality it *ever* reaches $1/a$ with
# probability at most $a$. We do not know $p$, but we can solve for it. The data enter only through
# the *growth* $G_n = \sum_{i \le n} \ln(1 + cW_i)$, and the wealth is $1/a$ when $cp$ equals
# $T(G_n, n)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("T(G, n)", "exp((G - log(1/a))/n) - 1")
paper.define("growth(t)", "Sum(log(1 + c*W(i)), (i, 1, t))", latex="G_{#1}")
paper.let("u z", "positive")
rises = paper.derive("log(u)", ("<=", "log(z)"), given=["u <= z"], label="Lemma 8")
solved = paper.derive(
    "G - n*log(1 + c*p)",
    (">=", "G - n*log(1 + T(G, n))", rises.at(u="1 + c*p", z="1 + T(G, n)")),
    ("=", "log(1/a)"),
    given=["1 + c*p > 0", "c*p <= T(G, n)"],
    label="Lemma 9",
)
LAST = "(1 + c*W(n))/(1 + c*p)"
wealth = paper.derive(
    "A(n)",
    ("=", f"{LAST}*A(n - 1)"),
    ("=", f"{LAST}*exp(growth(n - 1) - (n - 1)*log(1 + c*p))", INDUCTION),
    ("=", "exp(growth(n) - n*log(1 + c*p))"),
    given=["1 + c*p > 0", "forall(i, 1 + c*W(i) > 0)"],
    induction="n",
    label="Lemma 10",
)
rich = paper.derive(
    "ind(c*p <= T(G, n))",
    ("<=", "ind(exp(G - n*log(1 + c*p)) >= 1/a)", solved),
    given=["1 + c*p > 0"],
    cases="c*p <= T(G, n)",
    label="Lemma 11",
)

# %% [markdown]
# **Theorem 3, in words.** Fix the tables and the stake before drawing. Stop after any number $N$ of
# draws, which may depend on the weights. Then $cp > T(G_N, N)$, except with probability $a$.

# %%
ville = cite("Ville", chance="Pr(A(N) >= 1/a)", start="A(0)", level="1/a")
betting = paper.derive(
    "Pr(c*p <= T(growth(N), N))",
    (
        "<=",
        "Pr(exp(growth(N) - N*log(1 + c*p)) >= 1/a)",
        rich.at(G="growth(N)", n="N"),
    ),
    ("=", "Pr(A(N) >= 1/a)", wealth.at(n="N")),
    ("<=", "a*A(0)", martingale, ville),
    ("=", "a"),
    given=[ranges, fair],
    label="Theorem 3",
    title="the betting bound",
)

# %% [markdown]
# Divide by $c$. A positive stake gives a lower bound on $p$, once the growth passes $\ln(1/a)$. A
# negative stake, whose growth is never positive, gives an upper bound. The package works with their
# logarithms.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
HOLDS = ["p > 0", "a < 1", "c*p > T(G, n)"]
for label, relation, signs, stakes, gains in [
    ("Corollary 3", ">=", ["c > 0", "G > log(1/a)"], (0.01, 1e6), (8.0, 90.0)),
    ("Corollary 4", "<=", ["c < 0", "G <= 0"], (-0.99, -0.01), (-90.0, 0.0)),
]:
    paper.derive(
        "log(p)", (relation, "log(T(G, n)/c)"), given=signs + HOLDS, label=label
    ).implemented_by(
        theorems.log_mean_bound,
        growth="G",
        draws="n",
        log_stake="log(abs(c))",
        alpha="a",
        over={"c": stakes, "G": gains, "n": (5, 5000), "a": (0.001, 0.5)},
    )

# %% [markdown]
# The best stake depends on the unknown law of $W$, so the package plays many. Each gets a share of
# the allowed error $\alpha$ as its $a$, and by the union bound we may keep the best bound on each
# side. A guess $c_0$ at the best positive stake comes from a pilot, whose draws are not used again.
#
# | Bound | Stakes $c$ | Shares of $\alpha/2$ |
# |---|---|---|
# | Upper, $0 \le k < 30$ | $-0.99/2^k$ | $1/((k + 1)(k + 2))$ |
# | Lower, $-48 \le k \le 48$ | $c_0 e^{6 \sinh(k/8.5)}$ | $2/(3(\vert k\vert+1)(\vert k\vert+2))$ |
#
# We check that each row of shares sums to at most 1, and that `growths` and `log_interval` use this
# very table, stake by stake.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
down, up, GUESS = np.arange(30), np.arange(-48, 49), 3.0
log_stakes = np.r_[np.log(0.99 / 2.0**down), GUESS + 6 * np.sinh(up / 8.5)]
shares = np.r_[
    1 / ((down + 1) * (down + 2)), 2 / (3 * (abs(up) + 1) * (abs(up) + 2))
]
assert shares[:30].sum() <= 1 and shares[30:].sum() <= 1

sample = np.random.default_rng(0).beta(0.5, 20, 200)
expected = np.r_[
    np.log1p(np.outer(-np.exp(log_stakes[:30]), sample)).sum(axis=1),
    np.logaddexp(0, log_stakes[30:, None] + np.log(sample)).sum(axis=1),
]
np.testing.assert_allclose(
    theorems.growths(np.log(sample), GUESS), expected, rtol=1e-9, atol=1e-300
)
for k, (log_stake, share) in enumerate(zip(log_stakes, shares, strict=True)):
    # Growths at which only this stake says anything.
    totals, draws = np.r_[np.full(30, -1e30), np.zeros(97)], 10**13
    totals[k] = -1.0 if k < 30 else 20.0
    bound = theorems.log_mean_bound(totals[k], draws, log_stake, share * 0.05 / 2)
    np.testing.assert_allclose(
        theorems.log_interval(totals, draws, GUESS, 0.05),
        (-np.inf, bound) if k < 30 else (bound, 0),
        rtol=1e-9,
    )
print(f"The shares sum to {shares[:30].sum():.3f} and {shares[30:].sum():.3f}.")

# %% [markdown]
# ## 5. How many draws it takes
#
# The hard side is the upper one. Suppose that every weight we see is tiny. A rival law gives the same
# weights, except that with a small probability $\delta$ it gives a 1. Its mean is larger by nearly
# $\delta$. We cannot reject it while it may well have shown no 1 at all.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
logarithm = paper.derive(
    "log(1 - delta)",
    ("=", "-log(1/(1 - delta))"),
    (">=", "-delta/(1 - delta)"),
    given=["delta < 1"],
    label="Lemma 12",
)
paper.derive(
    "(1 - delta)**n",
    ("=", "exp(n*log(1 - delta))"),
    (">=", "exp(-n*delta/(1 - delta))", logarithm),
    (">=", "exp(-log(1/a))"),
    ("=", "a"),
    given=["delta < 1", "n*delta/(1 - delta) <= log(1/a)"],
    label="Proposition 5",
    title="a rare weight stays hidden",
)

# %% [markdown]
# So a method that knows only the range of the weights must allow about $\ln(1/a)/n$ above $p$. For
# 10% precision the ends of the interval may differ by a factor $1.1^2 = 1.21$. The boldest stake has
# $a = \alpha/4$, which is $1/80$ at 95% confidence. It
# needs about $\ln(80)/(0.21\,p) \approx 21/p$ draws even if all weights are equal. Their spread, and
# the lower end, use up part of the width, and about double this. So $40\,U/Z$ draws is a rule of
# thumb, not a theorem. Here are three runs on the glass.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
print(" cap   gap      draws   draws / (U/Z)")
for cap in (64, 128, 256):
    run = buckets(glass, cap=cap)
    gap, draws = run.details["log_bound"] - truth, run.cost.draws
    assert run.converged and run.log_interval[0] <= truth <= run.log_interval[1]
    assert 15 < draws / np.exp(gap) < (80 if gap > 7 else 400)
    rounded = float(f"{draws:.2g}")
    print(
        f"{cap:4}{gap:6.1f}{rounded:11,.0f}{round(draws / np.exp(gap), -1):16.0f}"
    )

# %% [markdown]
# The rule is for large gaps. At small ones the variance of the weights matters more, but then the
# draws are few anyway. Left to itself, the package raises the cap for as long as that saves work.
#
# ## 6. Beside the sandwich
#
# Here is the call to copy. We fix the cap, since this glass would otherwise be solved exactly.

# %%
result = mcb.partition_function(glass, method="mini_bucket", cap=2**8, rng=0)
lower, upper = result.log_interval
print(f"{lower:.2f} <= ln Z <= {upper:.2f}; the truth is {truth:.2f}")

# %% [markdown]
# We run both methods on the glass, and on a model of the opposite kind: a warm ferromagnet on a
# $12 \times 12 \times 12$ cube, with all $J = 1$ and $\beta = 0.2$. The cap is $2^8$ for both. We
# count *updates* of one variable, to the nearest power of ten; that leaves out the work on the
# tables. On the cube we find only the gap, from the sandwich's estimate of $Z$. One draw there
# takes up to 1,728 updates.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cube = mcb.Ising(nx.grid_graph((12, 12, 12)), beta=0.2)
stuck = mcb.partition_function(glass, rng=0, workers=1)
easy = mcb.partition_function(cube, rng=0, workers=1)
cube_gap = buckets(cube, cap=2**8, eps=1e100).details["log_bound"] - easy.log_value
assert "coalesce" in stuck.details["untightened"][2]
assert 100 * easy.cost.updates < 40 * np.exp(cube_gap) * 12**3


def outcome(run):
    assert run.converged and np.ptp(run.log_interval) < 0.2
    work = np.log10(run.cost.updates)
    return f"width below 0.2 in ln Z, after about 10^{work:.0f} updates"


needed = np.log10(40 * np.exp(cube_gap) * 12**3)
print("glass  sandwich      not converged: no exact sample was found")
print(f"glass  mini-buckets  {outcome(result)}")
print(f"cube   sandwich      {outcome(easy)}")
print(f"cube   mini-buckets  gap {cube_gap:.0f}, so some 10^{needed:.0f} updates")

# %% [markdown]
# The two fail for unrelated reasons. The sandwich needs chains that coalesce, and does not care how
# wide the graph is. Mini-buckets need groups that nearly agree, and do not care how a chain would
# mix. Each split bucket loses a little, so the gap grows with the volume, and the cost grows
# exponentially. The sandwich's cost grows only like a power of the volume, as long as its chains mix
# fast. A larger cap would help on this cube, but a larger cube would undo that. A large cold glass in
# three dimensions defeats both methods. Then the package returns a wide interval, and says why.
#
# Any nonnegative tables will do, such as those of a Bayesian network. A conditional probability is a
# ratio of partition functions. Let it rain with probability 0.2. Rain wets the lawn surely, and
# without rain the lawn is wet one time in ten. Given a wet lawn, did it rain? A model this small is
# summed exactly, and the answer is $0.2/0.28$.

# %%
lawn = mcb.FactorGraph(
    [(["rain"], [0.8, 0.2]), (["rain", "wet"], [[0.9, 0.1], [0, 1]])]
)
dry, rain = mcb.marginals(lawn.given({"wet": 1}), ["rain"], rng=0)["rain"]
print(f"{rain.value:.3f}")

# %% [markdown]
# ## 7. Two tempting shortcuts
#
# We return to the small models of section 3, where we know the law of $W$, and repeat each
# experiment 400 times at $\alpha = 0.05$.
#
# **Trust the standard error.** Why not take the mean weight, plus or minus 1.96 standard errors?
# Because much of the mean lies in rare large weights. A sample that lacks them has both a low mean
# and a low spread. We try it on the cold glass, with 100 draws.
#
# **Draw again after a dead end.** A weight of 0 looks like a wasted draw. But leaving it out divides
# the mean by the chance of survival, and Assumption 5 fails. We try it on the colorings, with 2,000
# draws.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def bet(sample):
    totals = theorems.growths(np.log(sample[sample > 0]), log_guess=2)
    return np.exp(theorems.log_interval(totals, len(sample), 2, 0.05))


def normal(sample):
    error = 1.96 * sample.std(ddof=1) / np.sqrt(len(sample))
    return sample.mean() - error, sample.mean() + error


def misses(model, interval, draws, redraw=False):
    _, q, W = model
    law = q * (W > 0) if redraw else q
    samples = np.random.default_rng(0).choice(W, (400, draws), p=law / law.sum())
    low, high = np.array([interval(sample) for sample in samples]).T / (q @ W)
    return np.mean((low > 1) | (high < 1)), np.median(high - low)


rates = {
    "glass, betting": misses(small, bet, 100),
    "glass, standard error": misses(small, normal, 100),
    "colorings, dead ends counted": misses(colorings, bet, 2000),
    "colorings, dead ends redrawn": misses(colorings, bet, 2000, redraw=True),
}
print(f"{'':30}misses   median width / p")
for (name, (rate, width)), valid in zip(rates.items(), [1, 0] * 2, strict=True):
    print(f"{name:30}{rate:6.0%}{width:19.1f}")
    assert rate <= 0.05 if valid else rate > 0.15

# %% [markdown]
# Where the draws are too few, the bet says so with a wide interval, as in the first row. But it
# cannot repair weights
# that have the wrong mean. For the same reason, draws from different tables must not be pooled.
#
# ## Exercises
#
# **Exercise 1.** Take the groups $g_1 = (4, 1)$ and $g_2 = (1, 4)$ of Figure 2, with no shift. As
# the weight $w_2$ tends to 0, what does the product of the messages tend to? Call it `answer_1`. Is
# it better than with equal weights?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The first message tends to a sum and the second to a maximum, as in the original
# mini-buckets of Dechter and Rish. Equal weights gave 17, which is better.
answer_1 = (4 + 1) * max(1, 4)
assert np.isclose(
    np.linalg.norm([4, 1], 1 / 0.998) * np.linalg.norm([1, 4], 500), answer_1, 0.01
)
print(answer_1)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:ab7ece29f01c")

# %% [markdown]
# **Exercise 2.** Show that a weight in $[0, 1]$ with mean $p$ has variance at most $p(1 - p)$. So
# its relative variance is below $U/Z$. Put the missing line in the string `step_2`, using `E`,
# `W(1)` and `p`:
#
# $$\mathbb{E}(W_1 - p)^2 = \mathbb{E}W_1^2 - p^2 \le {?} = p(1 - p).$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# A number in [0, 1] is at least its square.
step_2 = "E(W(1)) - p**2"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "E((W(1) - p)**2)",
    ("=", "E(W(1)**2) - p**2"),
    ("<=", step_2),
    ("=", "p*(1 - p)"),
    given=["W(1) <= 1", "E(W(1)) == p"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** A million draws, with no beam, all meet dead ends. What upper bound on $Z/U$ does
# the package give at $\alpha = 0.05$? Work it out from Corollary 4 and the table of stakes, and call
# it `answer_3`. Does it follow that $Z = 0$?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Every growth is 0, so the boldest stake wins. No number of draws proves Z = 0.
answer_3 = (1 - (1 / 80) ** 1e-6) / 0.99
np.testing.assert_allclose(bet(np.zeros(10**6)), (0, answer_3))
print(f"{answer_3:.2g}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:703320b63d25")

# %% [markdown]
# ## Sources
#
# - Dechter and Rish (2003) bound $Z$ by mini-buckets. Liu and Ihler (2011) add the weights of
#   Hölder's inequality, and tune them together with the shifts.
# - Liu, Fisher and Ihler (2015) draw from the mini-buckets, and use the bounded weights for a
#   confidence interval. Lou, Dechter and Ihler (2017) combine such draws with a search, for which
#   our beam is a simple stand-in.
# - The bet follows Waudby-Smith and Ramdas (2024), and rests on Ville (1939). We hold each stake
#   fixed, so that the bound has a closed form and the growths of several workers simply add. The
#   numbering here is ours.
