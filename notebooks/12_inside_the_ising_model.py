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
# # Inside the Ising model: moves, exact samples and sure bounds
#
# The *sandwich* of [notebook 10](10_cheaper_guarantees.ipynb) puts a confidence interval around a
# partition function $Z$, by running Markov chains toward a model and away from it. It asks three
# things of the model: moves that keep its law (sections 1 and 2), exact samples to start from
# (sections 3 and 4), and a sure bracket for $Z$ to fall back on (section 5). If any of them is
# wrong, so is the interval. Here we prove all three for the Ising model.
#
# The moves and the bracket work on any graph, while exact samples can be out of reach. **Both exact
# samplers use one trick: let one random number update every start at once, and follow only two
# bounds that enclose them all.**
#
# A *configuration* $s$ gives each node $v$ a spin $s_v = \pm 1$. Each edge $uv$ has a coupling
# $K_{uv}$ and each node a field $b_v$; the inverse temperature is folded into both. The *log
# weight*, the *weight* and the *partition function* are
#
# $$G(s) = \sum_{uv} K_{uv} s_u s_v + \sum_v b_v s_v, \qquad w(s) = e^{G(s)},
# \qquad Z = \sum_s w(s),$$
#
# and the model's law is $w/Z$. We number the configurations $i = 1, \dots, N$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
from itertools import product

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy import stats

import mcbounds as mcb
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("x y h K")
paper.let("c", "nonnegative")
paper.let("N i j", "count")
paper.let("t k", "natural")
paper.let("w(i)", "positive", latex="w_{#1}")
paper.let("P(i, j)", "nonnegative", latex="P_{#1 #2}")
IH = cite("induction")

# %% [markdown]
# ## 1. Moves that keep the law
#
# A *move* takes configuration $i$ to $j$ with probability $P_{ij}$. It *keeps the law* if a
# configuration drawn from $w/Z$ still has that law afterwards. The easiest way to arrange this is
# *balance*: as much weight flows from $i$ to $j$ as flows back.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
balance = paper.derive(
    "Sum(w(i)*P(i, j), (i, 1, N))",
    ("=", "Sum(w(j)*P(j, i), (i, 1, N))", "balance"),
    ("=", "w(j)", "the move goes somewhere"),
    given=[
        "forall((i, 1, N), w(i)*P(i, j) == w(j)*P(j, i))",
        "Sum(P(j, i), (i, 1, N)) == 1",
    ],
    label="Lemma 1",
    title="balance keeps the law",
)

# %% [markdown]
# Our first move looks at one node $v$. Its *pull* is $h = b_v + \sum_u K_{uv} s_u$, and turning its
# spin over lowers the log weight by the *cost* $x = 2 s_v h$. We flip with a probability $a(x)$ that
# has one free parameter, the *caution* $c \ge 0$. At $c = 0$ this is Metropolis's rule, and at
# $c = 1$ the heat bath, which forgets the old spin. The package uses $c = 1/8$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flip = paper.define("a(x)", "exp(-max(x, 0))/(1 + c*exp(-abs(x)))")

# %% [markdown]
# The flip back has cost $-x$, and so the same denominator. Balance then needs only the identity
# $\max(x, 0) = x + \max(-x, 0)$.

# %%
flips_balance = paper.derive(
    "w(i)*a(x)",
    ("=", "w(i)*exp(-x)*exp(-max(-x, 0))/(1 + c*exp(-abs(x)))"),
    ("=", "w(j)*a(-x)"),
    hence="w(i)*a(x) == w(j)*a(-x) and 0 < a(x) <= 1",
    given=["w(j) == w(i)*exp(-x)"],
    cases=["x >= 0"],
    label="Theorem 1",
    title="a flip is in balance",
)

# %% [markdown]
# A *sweep* offers a flip to each node in a fixed order. It is not in balance, since its reverse
# visits the nodes backwards, but it keeps the law. Write the weights as a row vector $w$, the $k$-th
# move as a matrix $P_k$, and the product of the first $t$ moves as $Q_t$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("weights", "row", latex="w")
paper.let("move(k)", "matrix", latex="P_{#1}")
paper.let("Q(k)", "matrix", latex="Q_{#1}")
paper.let("I", "identity")
in_turn = paper.derive(
    "weights*Q(t)",
    ("=", "weights*Q(t - 1)*move(t)"),
    ("=", "weights*move(t)", IH),
    ("=", "weights"),
    given=[
        "Q(0) == I",
        "forall(k, Q(k + 1) == Q(k)*move(k + 1))",
        "forall(k, weights*move(k) == weights)",
    ],
    induction="t",
    label="Lemma 2",
    title="moves in turn",
)

# %% [markdown]
# A small $c$ flips more often, which helps a large model near its critical point. The value $1/8$ is
# a heuristic, and no guarantee depends on it. Why not $c = 0$? Keeping the law is not the same as
# reaching it. At $c = 0$ a flip that costs nothing is certain, and in a fixed order such flips can
# chase each other forever. Figure 1 shows this on a ring, from the exact matrix of a sweep.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def configurations(nodes):
    return np.array(list(product([1, -1], repeat=nodes)))


def law_of(couplings, fields):
    spins = configurations(len(fields))
    weights = np.exp(np.sum(spins @ couplings * spins, axis=1) / 2 + spins @ fields)
    return weights / weights.sum()


def sweep_matrix(couplings, caution):
    spins = configurations(nodes := len(couplings))
    sweep = stay = np.eye(len(spins))
    for v in range(nodes):
        costs = 2 * spins[:, v] * (spins @ couplings[v])
        rule = {x: flip.value(x=x, c=caution) for x in set(costs)}
        chances = np.array([rule[x] for x in costs])[:, None]
        flipped = stay[np.arange(len(spins)) ^ 1 << (nodes - 1 - v)]
        sweep = sweep @ (chances * flipped + (1 - chances) * stay)
    return sweep


ring = 0.5 * nx.to_numpy_array(nx.cycle_graph(5))
target = law_of(ring, np.zeros(5))
_, ax = plt.subplots()
for caution, role, label in [
    (0, "failure", "$c = 0$, Metropolis"),
    (1 / 8, "bound", "$c = 1/8$"),
    (1, "sharper", "$c = 1$, heat bath"),
]:
    sweep = sweep_matrix(ring, caution)
    np.testing.assert_allclose(target @ sweep, target)
    powers = (np.linalg.matrix_power(sweep, t) for t in range(31))
    distances = [np.abs(power - target).sum(axis=1).max() / 2 for power in powers]
    assert (distances[-1] > 0.5) == (caution == 0)
    ax.semilogy(distances, color=COLORS[role], label=label)
ax.set(xlabel="sweeps", ylabel="distance from the law", ylim=(1e-5, 2))
ax.legend()
plt.show()

# %% [markdown]
# *Figure 1. Total variation distance from the worst start, on a ring of five with $K = 1/2$. All
# three rules keep the law, but Metropolis's never approaches it. The sandwich needs only that the law
# is kept, so that rule could make it wide, but not wrong.*
#
# ## 2. Clusters
#
# Single flips cannot turn a large ordered region over. For that we add a second kind of variable.
# Take an edge with $K \ge 0$, and let $y = s_u s_v$, which is 1 if its ends agree. Its factor in the
# weight splits into two parts: a *closed* part that ignores the spins, and an *open* part that
# requires them to agree.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("p", "1 - exp(-2*K)")
split = paper.derive(
    "exp(K*y)",
    ("=", "exp(-K) + (exp(K) - exp(-K))*ind(y > 0)"),
    ("=", "exp(K)*((1 - p) + p*ind(y > 0))"),
    given=["abs(y) == 1"],
    cases=["y > 0"],
    label="Lemma 3",
    title="Edwards and Sokal",
)

# %% [markdown]
# Multiply this out over all edges. Each term picks a set of open edges, the *bonds*; number those
# sets $k = 1, \dots, M$. Call the term $J_{ik}$, so that $w_i = \sum_k J_{ik}$: a joint weight of
# spins and bonds. It is 0 unless the spins agree across every open edge. If they do, then
#
# $$J_{ik} = e^{\sum K_{uv} + \sum b_v s_v} \prod_{\text{open}} p \prod_{\text{closed}} (1 - p).$$
#
# The open edges join the nodes into *clusters*. Both conditional laws are now simple.
#
# **Algorithm 1** (the move of Swendsen and Wang).
#
# 1. Given the spins, open each edge whose ends agree with probability $p$, independently.
# 2. Given the bonds, turn each cluster over as a whole, or not, by a fair coin.
#
# For a negative coupling, read "differ" for "agree" and $|K|$ for $K$. With fields, a cluster
# stays as it is with probability $e^f/(2\cosh f)$, where $f$ is the sum of $b_v s_v$ over it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = nx.grid_2d_graph(9, 9)
model = mcb.Ising(grid, beta=0.4)
rng = np.random.default_rng(0)
before = dict(
    zip(model.nodes, mcb.exact_samples(model, 1, rng=rng)[0], strict=True)
)
bonds = nx.create_empty_copy(grid)
bonds.add_edges_from(
    (u, v)
    for u, v in grid.edges
    if before[u] == before[v] and rng.random() < 1 - np.exp(-2 * 0.4)
)
after = {}
for cluster in nx.connected_components(bonds):
    after |= dict.fromkeys(cluster, rng.choice([-1, 1]))

_, axes = plt.subplots(1, 3, figsize=(7.2, 2.7))
panels = [(before, [], "spins"), (before, None, "step 1"), (after, None, "step 2")]
for ax, (spins, edges, title) in zip(axes, panels, strict=True):
    colors = [COLORS["bound" if spins[v] > 0 else "estimate"] for v in bonds]
    places = {v: v for v in bonds}
    nx.draw(bonds, places, ax, edgelist=edges, node_color=colors, node_size=45)
    ax.set(title=title, aspect="equal", xlim=(-0.5, 8.5), ylim=(-0.5, 8.5))
plt.show()

# %% [markdown]
# *Figure 2. One cluster move on a grid with $K = 0.4$. Bonds form only between equal spins, and whole
# clusters then turn over at no cost.*
#
# Let $r_k = \sum_i J_{ik}$ be the total weight of the bonds $k$. Some sets of bonds may fit no
# configuration; we leave them out, so that $r_k > 0$. Step 1 goes from $i$ to $k$ with probability
# $J_{ik}/w_i$, and step 2 from $k$ to $j$ with probability $J_{jk}/r_k$. The proof that the law is
# kept uses nothing else, so it covers fields and negative couplings too.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("M", "count")
paper.let("J(i, k)", "nonnegative", latex="J_{#1 #2}")
paper.let("r(k)", "positive", latex="r_{#1}")
joint = paper.assume(
    "Assumption 1",
    "w(j) == Sum(J(j, k), (k, 1, M))",
    "forall(k, r(k) == Sum(J(i, k), (i, 1, N)))",
    title="the two marginals",
)

# %%
clusters_keep = paper.derive(
    "Sum(w(i)*Sum(J(i, k)/w(i)*J(j, k)/r(k), (k, 1, M)), (i, 1, N))",
    ("=", "Sum(Sum(J(i, k), (i, 1, N))*J(j, k)/r(k), (k, 1, M))", "swap the sums"),
    ("=", "Sum(r(k)*J(j, k)/r(k), (k, 1, M))", joint),
    ("=", "w(j)", joint),
    label="Theorem 2",
    title="a cluster move keeps the law",
)

# %% [markdown]
# ## 3. Exact samples from the bonds
#
# The last step of that proof says more: if the bonds have the law proportional to $r_k$, then step 2
# alone gives an exact configuration. Let all couplings be nonnegative, with no fields. Then each
# cluster takes either spin, by a fair coin, and
#
# $$r_k \propto 2^{\text{clusters}} \prod_{\text{open}} p \prod_{\text{closed}} (1 - p).$$
#
# This is the *random-cluster model*. We draw from it by coupling from the past
# ([notebook 08](08_exact_starts.ipynb)). That method runs a chain from every possible start, from
# time $-t$ to time 0, all on the same random numbers. If they end in the same state, that state is
# an exact sample. If not, it doubles $t$, and keeps the numbers that it has drawn. This is
# affordable if the updates keep an order, for then the all-closed and the all-open start enclose
# all others, and we run only those two.
#
# Update one edge, given the rest. Let $C$ be 1 if other open edges already connect its ends, and 0
# if not. In the second case, opening it merges two clusters and halves the weight. So the edge is
# open with a probability $o(C)$ that is $p$ in the first case, and $p/(2 - p)$ in the second. This
# is a heat-bath update, and therefore in balance.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("C D", "natural")
paper.let("U", "positive")
paper.define("o(C)", "p*(1 + C)/(p*(1 + C) + 2*(1 - p))")
opens = paper.derive(
    "o(C)",
    ("=", "p*(1 + C)/(2 - p*(1 - C))"),
    ("=", "p/(2 - p) + C*p*(1 - p)/(2 - p)"),
    given=["K >= 0", "C <= 1"],
    cases=["C == 0"],
    label="Lemma 4",
)

# %% [markdown]
# Now take two sets of bonds, the first contained in the second. Whatever the first connects, the
# second connects too, so their indicators satisfy $C \le D$. Update the same edge in both with the
# same uniform number $U$: it opens if $U$ is below its probability.

# %%
monotone = paper.derive(
    "o(C)",
    ("=", "p/(2 - p) + C*p*(1 - p)/(2 - p)", opens),
    ("<=", "p/(2 - p) + D*p*(1 - p)/(2 - p)", "p is a probability"),
    ("=", "o(D)", opens.at(C="D")),
    given=["K >= 0", "C <= D <= 1"],
    label="Theorem 3",
    title="the bonds keep their order",
)

# %% [markdown]
# So if the edge opens in the first set, it opens in the second, and the first stays inside the
# second, update after update. If $U < p/(2 - p)$ the edge opens in every set, so each sweep has a
# positive chance of merging them all, as coupling from the past requires. A field $b_v \ge 0$ is
# one more edge, to a *ghost* node. The ghost's cluster gets the spin $+1$, and no coin.
#
# The theorem needs $K \ge 0$. Renaming the two spins of a node changes the signs of its couplings
# and its field, and the package looks for a renaming that makes them all nonnegative. The couplings
# alone may allow none, as on a triangle of negative ones; the model is then *frustrated*. Or they
# may allow only renamings that leave fields of both signs.
#
# ## 4. Exact samples from a bounding chain
#
# For these other models we return to the spins, and use the heat bath. It sets a spin to $+1$ with
# probability $e^h/(2\cosh h)$, whatever that spin was. Equivalently, it compares the pull with a
# random threshold that does not depend on the configuration.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("T", "1/2*log(U/(1 - U))")
threshold = paper.derive(
    "ind(h > T)",
    ("=", "ind(exp(2*h) > U/(1 - U))", "exponentiate"),
    ("=", "ind(U < exp(h)/(2*cosh(h)))", "solve for U"),
    given=["U < 1"],
    cases=["h > T"],
    label="Lemma 5",
)

# %% [markdown]
# A negative coupling reverses the order, so two chains need not enclose all others. We keep instead
# a lower and an upper bound on every spin, both $\pm 1$, so that a spin is either known or in doubt.
# Let the node have the field $b$ and $d$ neighbors, with couplings $K_k$, spins $s_k$ and bounds
# $l_k \le s_k \le u_k$. Whichever sign a coupling has, its term in the pull lies between its values
# at the two bounds. So the bounds stay in order against any threshold $x$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("d", "natural")
paper.let("b")
for name in ("s", "l", "u"):
    paper.let(f"{name}(k)", latex=name + "_{#1}")
paper.let("coupling(k)", latex="K_{#1}")
paper.define("h_0", "b + Sum(coupling(k)*s(k), (k, 1, d))", latex="h")
for name, pick, sign in [("h_low", "min", "-"), ("h_high", "max", "+")]:
    terms = f"Sum({pick}(coupling(k)*l(k), coupling(k)*u(k)), (k, 1, d))"
    paper.define(name, f"b + {terms}", latex=f"h_{sign}")

# %%
bounding = paper.derive(
    "h_low",
    ("<=", "h_0", "term by term"),
    ("<=", "h_high", "term by term"),
    hence="ind(h_low > x) <= ind(h_0 > x) <= ind(h_high > x)",
    given=["forall(k, l(k) <= s(k) <= u(k))"],
    label="Theorem 4",
    title="the bounds survive an update",
)

# %% [markdown]
# **Algorithm 2** (the bounding chain, from the past). Begin with $t = 2$.
#
# 1. Start at time $-t$ with every spin in doubt: lower bounds $-1$ and upper bounds $+1$.
# 2. Make $t$ sweeps. At each node, draw the threshold $T$, or reuse it if this node and time already
#    have one. Set the lower bound to $+1$ if $h_- > T$, and the upper bound to $+1$ if $h_+ > T$;
#    otherwise set them to $-1$.
# 3. If no spin is in doubt at time 0, every start has led to the same configuration. Return it. If
#    not, double $t$ and go to 1.
#
# Theorem 4, at $x = T$, keeps every start between the bounds, update after update. We must wait for
# time 0: to stop as soon as the doubt is gone would bias the sample. Nothing says that the doubt
# goes away in a reasonable time, and in a cold model it does not.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def doubt(strength, side=16, sweeps=60):
    """On a torus with random signs. A real chain runs between the bounds."""
    rng = np.random.default_rng(0)
    couplings = strength * rng.choice([-1, 1], (2, side, side))
    state = np.ones((3, side, side))
    state[0], state[1] = -1, rng.choice([-1, 1], (side, side))
    shares, parity = [1.0], np.indices((side, side)).sum(axis=0) % 2
    for color in [0, 1] * sweeps:
        terms = [couplings[a] * np.roll(state, -1, a + 1) for a in (0, 1)]
        terms += [np.roll(couplings[a] * state, 1, a + 1) for a in (0, 1)]
        low, own, high = np.moveaxis(terms, 1, 0)
        pulls = np.sum([np.minimum(low, high), own, np.maximum(low, high)], axis=1)
        limits = rng.logistic(scale=0.5, size=(side, side))
        state = np.where(parity == color, np.where(pulls > limits, 1, -1), state)
        assert np.all(np.diff(state, axis=0) >= 0)
        shares.append(np.mean(state[0] != state[2]))
    return shares[::2]


def show_doubt(strength):
    _, ax = plt.subplots()
    for size, role in [(0.6, "failure"), (strength, "bound"), (0.2, "sharper")]:
        ax.plot(doubt(size), color=COLORS[role], label=f"|K| = {size}")
    ax.set(xlabel="sweeps", ylabel="share of spins in doubt")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    plt.show()


assert doubt(0.2)[-1] == 0 and doubt(0.6)[-1] > 0.5
show_doubt(strength=0.4)

# %% [markdown]
# *Figure 3. A $16 \times 16$ torus with couplings of random sign. Weak couplings let the doubt die
# out. Strong ones let it feed itself; `exact_samples` then raises an error, and the sandwich falls
# back on the upper bound of section 5. The slider moves the middle curve.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
STRENGTHS = [0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
slider = SelectionSlider(options=STRENGTHS, value=0.4, continuous_update=False)
_ = interact(show_doubt, strength=slider)

# %% [markdown]
# One call picks the method for each connected part of a model. Here is a frustrated one, with four
# nodes and a negative coupling between every two. Each row is a sample.

# %%
frustrated = mcb.Ising(nx.complete_graph(4), beta=-0.3, field=0.5)
print(mcb.exact_samples(frustrated, size=3, rng=0))

# %% [markdown]
# The theorems concern formulas, and the package's samplers are compiled code. As a numerical check we
# draw 30,000 samples on those four nodes, for each kind of model. A chi-squared test compares their
# frequencies with the exact law, and raises a false alarm about once in a million times. It must
# also reject the law whose couplings and fields are 20% stronger.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
complete = nx.to_numpy_array(nx.complete_graph(4))
for name, beta, field in [
    ("random cluster", 0.3, np.full(4, 0.5)),
    ("frustrated", -0.3, np.full(4, 0.5)),
    ("fields of both signs", 0.3, np.array([1, 0.5, 0, -1])),
]:
    model = mcb.Ising(complete, beta=beta, field=field)
    codes = (mcb.exact_samples(model, 30_000, rng=0) < 0) @ [8, 4, 2, 1]
    counts = np.bincount(codes, minlength=16)
    laws = [law_of(x * complete, x * field) for x in (beta, 1.2 * beta)]
    chances = [stats.chisquare(counts, 30_000 * law).pvalue for law in laws]
    assert chances[0] > 1e-6 > chances[1]
    print(f"{name}: p-value {chances[0]:.2f}, and the colder law is rejected")

# %% [markdown]
# ## 5. Bounds that need no samples
#
# When there is no exact sample, or no time, the package still reports an interval for $\ln Z$. Its
# ends hold with certainty, and spend nothing of the error probability.
#
# **From below.** Take any law $q_i$ on the configurations, and renumber them so that the first $N$
# are those with $q_i > 0$. Its entropy plus its mean log weight cannot exceed $\ln Z$. The only
# inequality needed is that the logarithm lies below its tangent at 1.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("Z", "positive")
paper.let("q(i)", "positive", latex="q_{#1}")
paper.let("G(i)", latex="G_{#1}")

# %%
from_below = paper.derive(
    "Sum(q(i)*(G(i) - log(q(i))), (i, 1, N))",
    ("=", "log(Z) + Sum(q(i)*log(exp(G(i))/(Z*q(i))), (i, 1, N))"),
    ("<=", "log(Z) + Sum(q(i)*(exp(G(i))/(Z*q(i)) - 1), (i, 1, N))", "the tangent"),
    ("<=", "log(Z)"),
    given=["Sum(q(i), (i, 1, N)) == 1", "Sum(exp(G(i)), (i, 1, N)) <= Z"],
    label="Theorem 5",
    title="Gibbs's inequality",
)

# %% [markdown]
# For independent spins with means $m_v$, the left side is easy. It is
# $\sum K_{uv} m_u m_v + \sum b_v m_v$ plus the entropies of the single spins. This is the
# *mean-field* bound. The package takes the best of $m_v = \tanh b_v$, all spins up, and all down.
#
# **From above.** Keep a part $H_i$ of the log weight that we can sum exactly. Each of the other $d$
# terms is a coupling or field $K_k$ times a sign $y_{ik}$, and we replace it by its largest value.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("H(i)", latex="H_{#1}")
paper.let("sign(i, k)", latex="y_{#1 #2}")
LARGEST = "Sum(abs(coupling(k)), (k, 1, d))"
dropped = paper.derive(
    "Sum(coupling(k)*sign(i, k), (k, 1, d))",
    ("<=", "Sum(abs(coupling(k))*abs(sign(i, k)), (k, 1, d))"),
    ("=", LARGEST),
    given=["forall(i, k, abs(sign(i, k)) == 1)"],
    label="Lemma 6",
)
from_above = paper.derive(
    "log(Sum(exp(H(i) + Sum(coupling(k)*sign(i, k), (k, 1, d))), (i, 1, N)))",
    ("<=", f"log(Sum(exp(H(i) + {LARGEST}), (i, 1, N)))", dropped),
    ("=", f"log(Sum(exp(H(i)), (i, 1, N))) + {LARGEST}"),
    given=["forall(i, k, abs(sign(i, k)) == 1)"],
    label="Theorem 6",
    title="dropping terms",
)

# %% [markdown]
# Two parts can be summed: the fields alone, or the couplings on a forest. Build either one node at a
# time, and let $Z_t$ be the sum over the first $t$ nodes. The new spin enters through one term,
# $K_t s\, y_i$, where $y_i$ is the spin of its parent in the forest, or 1 for a field. A root has
# $K_t = 0$. Summing over $s = \pm 1$ gives the same factor for either sign of $y_i$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("parent(i)", latex="y_{#1}")
leaf = paper.derive(
    "Sum(w(i)*(exp(K*parent(i)) + exp(-K*parent(i))), (i, 1, N))",
    ("=", "Sum(w(i)*2*cosh(K*abs(parent(i))), (i, 1, N))", "cosh is even"),
    ("=", "2*cosh(K)*Sum(w(i), (i, 1, N))"),
    given=["forall(i, abs(parent(i)) == 1)"],
    label="Lemma 7",
    title="a leaf",
)

# %% [markdown]
# So $Z_t = 2\cosh(K_t) Z_{t-1}$. We state what follows with bounds $\ell_t$ and $L_t$ on the factor,
# since we need it again below.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("part(k)", "nonnegative", latex="Z_{#1}")
paper.let("least(k)", "nonnegative", latex=r"\ell_{#1}")
paper.let("most(k)", "nonnegative", latex="L_{#1}")
growth = paper.assume(
    "Assumption 2",
    "part(0) == 1",
    "forall(k, least(k + 1)*part(k) <= part(k + 1) <= most(k + 1)*part(k))",
    title="one node at a time",
)
for sign, factor, label in [(">=", "least", "Lemma 8"), ("<=", "most", "Lemma 9")]:
    paper.derive(
        "part(t)",
        (sign, f"{factor}(t)*part(t - 1)", growth),
        (sign, f"Product({factor}(k), (k, 1, t))", IH),
        induction="t",
        label=label,
    )

# %% [markdown]
# The package keeps the fields or the heaviest spanning forest, whichever gives less. With the
# forest, and any means $m_v$, the bracket is
#
# $$\sum_{uv} K_{uv} m_u m_v + \sum_v b_v m_v + \text{entropy} \le \ln Z,$$
#
# $$\ln Z \le \text{trees} \cdot \ln 2 + \sum_{\text{forest}} \ln(2\cosh K_{uv}) +
# \sum_{\text{other edges}} |K_{uv}| + \sum_v |b_v|.$$
#
# On a triangle with coupling $K \ge 0$ and no field, the two ends are $z_-$ and $z_+$ below. We check
# that the package returns them, and then draw its bracket for a larger graph.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def bracket(model):
    """At so low a precision, the package needs no sample."""
    result = mcb.partition_function(model, eps=1e100, rng=0)
    assert result.cost.draws == 0
    return result.log_interval


lower = paper.define("z_low", "max(3*log(2), 3*K)", latex="z_-")
upper = paper.define("z_high", "log(2) + 2*log(2*cosh(K)) + K", latex="z_+")
for end, formula in enumerate([lower, upper]):
    for strength in (0.1, 0.6, 2.0):
        found = bracket(mcb.Ising(nx.cycle_graph(3), beta=strength))[end]
        np.testing.assert_allclose(found, formula.value(K=strength))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
torus, strengths = nx.grid_2d_graph(6, 6, periodic=True), np.linspace(0.01, 1.2, 25)
ends = np.array([bracket(mcb.Ising(torus, beta=x)) for x in strengths]) / 36
truth = np.array([mcb.torus_log_partition(6, 6, x) for x in strengths]) / 36
assert np.all(ends[:, 0] <= truth) and np.all(truth <= ends[:, 1])

# The lower bound is exact without couplings, and the upper one on a tree.
free = mcb.Ising(nx.empty_graph(5), beta=0.7, field=1.0)
tree = mcb.Ising(nx.balanced_tree(2, 3), beta=0.7)
np.testing.assert_allclose(bracket(free)[0], mcb.exact_log_partition(free))
np.testing.assert_allclose(bracket(tree)[1], mcb.exact_log_partition(tree))

_, ax = plt.subplots()
ax.fill_between(
    strengths, *ends.T, color=COLORS["bound"], alpha=0.3, label="bracket"
)
ax.plot(strengths, truth, color=COLORS["truth"], label="truth")
ax.set(xlabel="coupling $K$", ylabel=r"$\ln Z$ per node")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 4. A $6 \times 6$ torus. The bracket is narrow when the model is very hot or very cold, and
# widest between, where sampling has to do the work. The lower end is exact without couplings, and
# the upper end on a forest without fields; both cases are checked.*
#
# ## 6. The same for colorings and matchings
#
# The package's two other models need brackets too.
#
# **Colorings.** A coloring of the nodes is *proper* if neighbors differ. Lemmas 8 and 9 bracket the
# number $Z_t$ of proper colorings of the first $t$ nodes with $q$ colors. A node with $j$ earlier
# neighbors has at least $\max(q - j, 0)$ colors left. If the nodes are ordered along a spanning
# forest, a root has $q$ and any other node at most $q - 1$.
#
# **Matchings.** A *matching* is a set of edges that share no node. Now let $Z$ be the total weight
# of the matchings of a graph with $n$ nodes, with a factor $\lambda$ for each edge used.
# The subsets of one matching with $t$ edges weigh
# $(1 + \lambda)^t$ together, and the matchings of at most one edge weigh
# $1 + \lambda \cdot \text{edges}$. Both are lower bounds. For the upper one we cite Finner's
# generalization of Hölder's inequality. A set of edges is a matching if it passes one test at each
# node, and each edge enters two tests. So $Z$ is at most the product of the tests' 2-norms. At node
# $k$, of degree $d_k$, the sets of its own edges that pass weigh $1 + \lambda d_k$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("lam", "positive")
paper.let("degree(k)", "natural", latex="d_{#1}")
paper.let("n", "count")
finner = paper.quote(
    "Theorem 7",
    "Z <= Product(sqrt(1 + lam*degree(k)), (k, 1, n))",
    source="Finner, 1992",
)
cycle = finner.at(degree="lambda k: 2")
edge = mcb.MonomerDimer(nx.path_graph(2), fugacity=3.0)
np.testing.assert_allclose(bracket(edge), [np.log(4)] * 2)
ends = bracket(mcb.MonomerDimer(nx.cycle_graph(6), fugacity=3.0))
np.testing.assert_allclose(np.exp(ends), [4**3, cycle.value(lam=3, n=6)])
np.testing.assert_allclose(np.exp(bracket(mcb.Colorings(nx.path_graph(4), 5))), 320)
ends = bracket(mcb.Colorings(nx.complete_graph(4), 5))
np.testing.assert_allclose(np.exp(ends), [5 * 4 * 3 * 2, 320])

# %% [markdown]
# The package's brackets are checked to be exact for the matchings of one edge and the colorings of a
# path, and from below for the colorings of a complete graph.
#
# ## Exercises
#
# **Exercise 1.** Prove that the flip rule at $c = 1$ is the heat bath: a spin at $-1$ with pull $h$
# goes up with probability $e^h/(2\cosh h)$.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
paper.derive(
    "a(-2*h)",
    ("=", "1/(1 + exp(-2*h))", "the cost is -2h"),
    ("=", "exp(h)/(2*cosh(h))"),
    given=["c == 1"],
    cases=["h >= 0"],
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** Theorem 6 drops an edge at the price $|K|$. Show that for a single edge with
# $K \ge 0$ this overstates $\ln Z$ by less than $\ln 2$, however strong the coupling. By Lemma 7,
# $Z = 4\cosh K$. Take the larger exponential out of the $\cosh$, and put the result in the string
# `step_2`, using `log`, `exp` and `K`:
#
# $$\ln 4 + K - \ln(4\cosh K) = {?} < \ln 2.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# 2 cosh K is exp(K) times 1 + exp(-2K), and the first factor cancels the price.
step_2 = "log(2) - log(1 + exp(-2*K))"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "log(4) + K - log(4*cosh(K))",
    ("=", step_2),
    ("<", "log(2)"),
    given=["K >= 0"],
    label="Solution 2",
)

# %% [markdown]
# **Exercise 3.** Suppose that the bonds forgot the factor 2 for each cluster, and opened
# independently with probability $p$. How often would the ends of a single edge agree, and how often
# should they? Call the difference at $K = 1/2$ `answer_3`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
agree = paper.derive(
    "p + (1 - p)/2",
    (">", "o(0) + (1 - o(0))/2", "the right rule opens less often"),
    ("=", "exp(K)/(2*cosh(K))", "which is the Ising law"),
    given=["K > 0"],
    label="Solution 3",
)
wrong, right = agree.value("left", K=0.5), agree.value(K=0.5)
answer_3 = wrong - right
print(f"They would agree with probability {wrong:.3f}, and not {right:.3f}.")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.02:7f93a31f0146")

# %% [markdown]
# ## Sources
#
# The results are classical; the numbers are ours. That $J_{ik}$, $r_k$ and the growth factors
# describe a given graph is argued in the text, and the displayed proofs start from there. The
# package's compiled moves are not run on this page; its tests compare them with exact laws.
#
# - Swendsen and Wang (1987) gave the cluster move, and Edwards and Sokal (1988) the joint law.
# - Propp and Wilson (1996) coupled the random-cluster model from the past.
# - Huber (1998), and Häggström and Nelander (1998), introduced bounding chains.
# - Finner (1992) proved the inequality behind Theorem 7.
