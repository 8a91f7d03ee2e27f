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
# # Three counting problems as products of averages
#
# A *partition function* $Z$ is a sum of weights over exponentially many states: the spin
# configurations of a magnet, the matchings of a graph, or its proper colorings. To estimate it,
# move a parameter in small steps, from a value where the sum is obvious to the one that we want.
# Each step changes the sum by a moderate ratio, and **each ratio is the mean of a bounded function
# under a Markov chain**. So $Z$ is a product of $k$ means, and [notebook
# 05](05_products_of_averages.ipynb) estimates it to a relative precision $\varepsilon$, except with
# probability $\alpha$.
#
# That guarantee needs three constants for every chain: a bound $B$ on its function divided by the
# mean, a relaxation time $\rho$, and a lower bound $\pi_*$ on the stationary probability of its
# start. We find them for three models, run the estimates, and work out the cost. It is polynomial
# in the size of the graph, but of a degree that allows only small ones. We follow section 5.2 of
# Niemiro and Pokarowski (2009), and end with their use of the same products for the density of
# states.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import itertools
import math
import textwrap

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact
from scipy.special import logsumexp

import mcbounds as mcb
from mcbounds.bounds import median, relaxation
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("N M L q k", "count")
paper.let("j v x Delta", "natural")
paper.let("alpha eps mu tau C_1 C_2", "positive")
paper.let("nu beta", "nonnegative")
paper.let("rho", "positive")

# %% [markdown]
# ## 1. A sum as a product of means
#
# Number the states $x = 1, \dots, L$. At stage $j$, state $x$ has the weight $w_j(x)$, and the
# weights sum to $Z_j$. A chain for stage $j$ has the stationary law $w_j/Z_j$. Let $f_j$ be the
# factor by which a state's weight changes at the next stage, and $\mu_j$ its stationary mean.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("w(j, x)", "nonnegative", latex="w_{#1}(#2)")
paper.let("f(j, x)", "nonnegative", latex="f_{#1}(#2)")
paper.let("Z(j)", "positive", latex="Z_{#1}")
stages = paper.assume(
    "Assumption 1",
    "forall(j, Z(j) == Sum(w(j, x), (x, 1, L)))",
    "forall(j, x, w(j + 1, x) == f(j, x)*w(j, x))",
    title="stages",
)
paper.define("mean(j)", "Sum(f(j, x)*w(j, x)/Z(j), (x, 1, L))", latex=r"\mu_{#1}")
ratio = paper.derive(
    "mean(j)",
    ("=", "Sum(w(j + 1, x), (x, 1, L))/Z(j)", stages),
    ("=", "Z(j + 1)/Z(j)"),
    label="Lemma 1",
)

# %% [markdown]
# So the means telescope. These two statements are the source's (5.8) and (5.9).

# %%
telescope = paper.derive(
    "Z(0)*Product(mean(j), (j, 0, k - 1))",
    ("=", "Z(k - 1)*mean(k - 1)", cite("induction")),
    ("=", "Z(k)", ratio.at(j="k - 1")),
    given=[stages],
    induction="k",
    base=[ratio.at(j="0")],
    label="Theorem 1",
    title="the telescoping product",
)

# %% [markdown]
# In all three models below the weights only fall, so $f_j \le 1$. Then $B = 1/\mu_j$ will do: we
# need only that no stage shrinks the sum by much.
#
# ## 2. Three models and their constants
#
# A graph has $N$ nodes, $M$ edges and maximum degree $\Delta$. This section finds the following
# constants. Matchings have a weight $\tau$ for each edge, with $\bar\tau = \max(1, \tau)$, and
# colorings have $q > 2\Delta$ colors. With them, Theorem 1 and notebook 05 give $Z$ to a guaranteed
# precision.
#
# | At most | Ising model | Matchings | Colorings |
# |---|---|---|---|
# | Stages $k$ | $N$ | $2N\ln(M\bar\tau) + 2$ | $M$ |
# | $B$ | $e$ | $e$ | $1 + 1/(q - \Delta - 1)$ |
# | $\rho$ (cited) | $2N^4M^2$ | $4MN\bar\tau$ | $qN/(q - 2\Delta)$ |
# | $1/\pi_*$ | $2^M$ | $(1 + \tau\Delta)^{N/2}$ | $q^N$ |

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = nx.grid_2d_graph(3, 3)
SUBGRAPH = [((0, 0), (0, 1)), ((0, 1), (1, 1)), ((1, 1), (1, 2)), ((1, 2), (2, 2))]
MATCHING = [((0, 0), (1, 0)), ((0, 1), (0, 2)), ((1, 1), (2, 1))]
odd = {v for v, degree in nx.Graph(SUBGRAPH).degree if degree % 2}
palette = [COLORS[role] for role in ("bound", "failure", "sharper")]
pictures = [
    (
        "a subgraph",
        SUBGRAPH,
        [COLORS["failure"] if v in odd else "w" for v in grid],
    ),
    ("a matching", MATCHING, "w"),
    ("a coloring", [], [palette[(a + 2 * b) % 3] for a, b in grid]),
]
_, axes = plt.subplots(1, 3, figsize=(6.4, 2.1))
place = {v: v for v in grid}
for ax, (title, chosen, fill) in zip(axes, pictures, strict=True):
    nx.draw(
        grid, place, ax, node_color=fill, edgecolors="k", node_size=90, width=0.5
    )
    nx.draw_networkx_edges(grid, place, chosen, width=4, ax=ax)
    ax.set(title=title, aspect="equal")
plt.show()

# %% [markdown]
# *Figure 1. One state of each model. The subgraph has four edges and two nodes of odd degree, which
# are filled. In a matching no two edges touch. In a proper coloring, neighbors differ.*
#
# ### The Ising model (Example 5.1)
#
# Each node $v$ has a spin $s_v = \pm 1$. At inverse temperature $\beta \ge 0$ and in a field
# $h \ge 0$, the spins have the weight $\exp(\beta\sum_{uv} s_us_v + \beta h\sum_v s_v)$, with the
# first sum over the edges. A chain on the spins is slow when it is cold, so we change the states.
# For $s = \pm 1$, $e^{cs} = \cosh c\,(1 + s\tanh c)$. Write every factor of the weight in this way,
# multiply out, and sum over the spins. A term picks a set $x$ of edges. It survives only if it
# holds each spin an even number of times, so it must take the field's factor at exactly the nodes
# of odd degree in $x$. With $\mathrm{odd}(x)$ for their number,
#
# $$Z = (2\cosh\beta h)^N (\cosh\beta)^M S(\mu), \qquad
#   S(\mu) = \sum_x y^{|x|} \mu^{\mathrm{odd}(x)},$$
#
# where $y = \tanh\beta$ and $\mu = \tanh\beta h$. This is the *subgraphs world*, in which $\mu$ is
# a weight and not a mean. The expansion is not machine-checked; we compare its two sides on a
# square below.
#
# At $\mu = 1$ the sum is $(1 + y)^M$. We lower $\mu$ to its target in at most $N$ steps of $1/N$.
# The step from $\mu$ to $\nu$ has $f = (\nu/\mu)^{\mathrm{odd}(x)}$, and its chain runs at
# $\mu \ge 1/N$. It starts from the empty set, whose probability is at least $(1 + y)^{-M}$.
#
# To find $B = S(\mu)/S(\nu)$, go back to the spins, and expand only the field's factors. With
# $\mathbb{E}$ for the mean in the model without a field,
#
# $$S(\mu) = S(0)\;\mathbb{E}\prod_v (1 + \mu s_v).$$
#
# Lowering $\mu$ changes a factor most where the spin is $+1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("s(v)", "random", latex="s_{#1}")
SPINS = ["forall(v, -1 <= s(v) <= 1)", "nu <= mu <= 1"]
GROWTH = "((1 + mu)/(1 + nu))"
one_spin = paper.derive(
    "1 + mu*s(v)",
    ("=", f"{GROWTH}*(1 + nu*s(v)) - (mu - nu)*(1 - s(v))/(1 + nu)"),
    ("<=", f"{GROWTH}*(1 + nu*s(v))"),
    given=SPINS,
    label="Lemma 2",
)
all_spins = paper.derive(
    "Product(1 + mu*s(v), (v, 1, N))",
    (
        "<=",
        f"{GROWTH}**(N - 1)*Product(1 + nu*s(v), (v, 1, N - 1))*(1 + mu*s(N))",
        cite("induction"),
    ),
    ("<=", f"{GROWTH}**N*Product(1 + nu*s(v), (v, 1, N))", one_spin.at(v="N")),
    given=SPINS,
    induction="N",
    base=[one_spin.at(v="1")],
    label="Lemma 3",
)

# %% [markdown]
# Taking means gives $S(\mu)/S(\nu) \le ((1 + \mu)/(1 + \nu))^N$, which the package uses as $B$. For
# our steps it is at most $e$. The source has 10.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
subgraph_bound = paper.derive(
    f"{GROWTH}**N",
    ("<=", "(1 + 1/N)**N"),
    ("=", "exp(N*log(1 + 1/N))"),
    ("<=", "e"),
    given=["mu <= nu + 1/N"],
    label="Lemma 4",
)


def edge_sets(graph):
    sizes = range(graph.number_of_edges() + 1)
    return [
        frozenset(x) for n in sizes for x in itertools.combinations(graph.edges, n)
    ]


def subgraph_weights(graph, y, mu):
    return {
        x: y ** len(x) * mu ** sum(d % 2 for _, d in nx.Graph(list(x)).degree)
        for x in edge_sets(graph)
    }


def subgraph_sum(graph, y, mu):
    return sum(subgraph_weights(graph, y, mu).values())


square, coupling, field = nx.cycle_graph(4), 0.4, 0.7
prefactor = (2 * math.cosh(coupling * field)) ** 4 * math.cosh(coupling) ** 4
by_edges = subgraph_sum(square, math.tanh(coupling), math.tanh(coupling * field))
by_spins = mcb.exact_log_partition(mcb.Ising(square, coupling, field=field))
assert math.isclose(math.log(prefactor * by_edges), by_spins)
print(f"ln Z on a square: {by_spins:.6f} both by spins and by subgraphs")

# When it is cold and mu is near 1, only spins of +1 count, and B is attained.
shrinks = subgraph_sum(square, 0.99, 1) / subgraph_sum(square, 0.99, 0.75)
assert 0.99 < shrinks / subgraph_bound.value("left", mu=1, nu=0.75, N=4) <= 1

# %% [markdown]
# ### Matchings (Example 5.2)
#
# In the *monomer-dimer model* a matching $x$ has the weight $\tau^{|x|}$, for a *fugacity*
# $\tau > 0$. At $\tau = 0$ only the empty matching counts, and the sum is 1. We lay out the
# fugacities $0, 1/M, (1 + 1/N)/M, \dots$, rising by factors of $1 + 1/N$ up to the target. The
# stages run *down* this list, so that $f \le 1$. The sum falls from $Z$ to 1, and the product of
# the means is $1/Z$. The step from $\tau$ down to $\nu$ has $f = (\nu/\tau)^{|x|}$. A matching has
# at most $N/2$ edges, so in every step but the last $f$ is never small, and $B \le \sqrt e$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("size", "natural random", latex="|x|")
smallest = paper.derive(
    "E((nu/tau)**size)",
    (">=", "(nu/tau)**floor(N/2)", "the base is at most 1"),
    (">=", "(nu/tau)**(N/2)"),
    ("=", "exp(-N/2*log(tau/nu))"),
    (">=", "exp(-1/2)"),
    given=["0 < nu <= tau <= (1 + 1/N)*nu", "size <= floor(N/2)"],
    label="Lemma 5",
)

# %% [markdown]
# The last step, down to 0, has for $B$ the whole sum at a fugacity of at most $1/M$. Let $a_j$
# count the matchings with $j$ edges. There are no more of them than sets of $j$ edges, so
# $B \le e$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("a(j)", "nonnegative", latex="a_{#1}")
last_step = paper.derive(
    "Sum(a(j)*tau**j, (j, 0, M))",
    ("<=", "Sum(binomial(M, j)*tau**j, (j, 0, M))"),
    ("=", "(1 + tau)**M", "binomial theorem"),
    ("=", "exp(M*log(1 + tau))"),
    ("<=", "e"),
    given=["tau <= 1/M", "forall((j, 0, M), a(j) <= binomial(M, j))"],
    label="Lemma 6",
)

# %% [markdown]
# Each chain starts from the empty matching, which has probability $1/Z$. The package bounds $Z$ by
# $\prod_v \sqrt{1 + \tau d_v}$, where $d_v$ is the degree of $v$. That is Finner's form of Hölder's
# inequality, which we cite: each edge is seen by two nodes, and each node takes at most one edge.
#
# ### Colorings
#
# With $q$ colors and no edges there are $q^N$ colorings. We add the edges one at a time, and $f$
# indicates that the ends of the new edge differ. Any proper coloring of the whole graph serves as a
# start, with probability at least $q^{-N}$. Let $G[\cdot]$ be the mean given the colors of all
# nodes but one end of the new edge. That end is uniform on the $F$ colors that its neighbors leave
# free, and at most one of these makes a *clash* with the other end. So $B = 1 + 1/(q - \Delta - 1)$
# will do, if $q \ge \Delta + 2$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("F", "positive random")
paper.let("clash", "event", latex=r"\text{clash}")
paper.let("G", "kernel", latex="G#[1]")
differ = paper.derive(
    "1 - Pr(clash)",
    ("=", "1 - E(G(clash))", cite("tower property")),
    (">=", "1 - E(1/F)"),
    (">=", "1 - 1/(q - Delta)"),
    given=["F >= q - Delta > 0", "G(clash) <= 1/F"],
    label="Lemma 7",
)

# %% [markdown]
# ### The chains and their relaxation times
#
# The relaxation time is $\rho = 1/(1 - \lambda)$, where $\lambda$ is the second singular value of
# the transition matrix. A step of the first two chains does nothing with probability $1/2$.
# Otherwise it picks a uniform edge and proposes a move, which it accepts with probability
# $\min(1, \text{new weight}/\text{old weight})$.
#
# - In the subgraphs world, the move adds the edge or removes it.
# - In a matching it does the same. If just one end of the edge is matched elsewhere, the edge
#   replaces that one; if both are, nothing happens.
# - The coloring chain gives a uniform node a uniform color, if the result is proper.
# - For comparison, the *heat bath* redraws the Ising spin of a uniform node, given all the others.
#   No estimate below uses it.
#
# Their relaxation times are deep results, which we cite and do not derive.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
SIZE = {"N": (2, 99), "M": (1, 99)}
subgraphs_time = paper.quote(
    "Fact 1",
    "implies(mu <= 1, rho <= 2*M**2/mu**4)",
    title="subgraphs world",
    source="Jerrum and Sinclair 1993",
)
subgraphs_time.implemented_by(
    relaxation.subgraphs_world,
    edges="M",
    mu="mu",
    over={"M": (1, 99), "mu": (0.01, 1.0)},
)
matchings_time = paper.quote(
    "Fact 2",
    "rho <= 4*M*N*max(1, tau)",
    title="matchings",
    source="Jerrum and Sinclair 1996",
)
matchings_time.implemented_by(
    relaxation.monomer_dimer,
    nodes="N",
    edges="M",
    fugacity="tau",
    over={**SIZE, "tau": (0.01, 9.0)},
)
colorings_time = paper.quote(
    "Fact 3",
    "implies(q > 2*Delta, rho <= q*N/(q - 2*Delta))",
    title="colorings",
    source="Jerrum 1995",
)
DEGREES = {"N": (1, 99), "Delta": (0, 4)}
colorings_time.implemented_by(
    relaxation.colorings,
    nodes="N",
    degree="Delta",
    q="q",
    over={**DEGREES, "q": (9, 30)},
)
heat_bath_time = paper.quote(
    "Fact 4",
    "implies(Delta*tanh(beta) < 1, rho <= N/(1 - Delta*tanh(beta)))",
    title="heat bath",
    source="Levin and Peres 2017",
)
heat_bath_time.implemented_by(
    relaxation.heat_bath,
    nodes="N",
    degree="Delta",
    beta="beta",
    over={**DEGREES, "beta": (0.0, 0.25)},
)

# %% [markdown]
# We check them on graphs of up to seven nodes, where we can build each transition matrix from the
# description above and compute its spectrum.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def exact_relaxation_time(weights, proposals, accept):
    """Of the chain that picks a uniform one of the proposals, and may accept it."""
    index = {state: i for i, state in enumerate(weights)}
    P = np.zeros((len(index), len(index)))
    for state, i in index.items():
        offers = proposals(state)
        for offer in filter(index.__contains__, offers):
            P[i, index[offer]] += accept(weights[offer] / weights[state]) / len(
                offers
            )
    P += np.diag(1 - P.sum(axis=1))
    root = np.sqrt(list(weights.values()))
    symmetric = root[:, None] * P / root
    assert np.allclose(symmetric, symmetric.T)  # detailed balance
    return 1 / (1 - np.sort(np.abs(np.linalg.eigvalsh(symmetric)))[-2])


def lazy_metropolis(ratio):
    return min(1, ratio) / 2


def changed(state, node, value):
    return (*state[:node], value, *state[node + 1 :])


def top_degree(graph):
    return max(degree for _, degree in graph.degree)


def subgraphs_world(graph, mu):
    exact = exact_relaxation_time(
        subgraph_weights(graph, 0.8, mu),
        lambda x: [x ^ {e} for e in graph.edges],
        lazy_metropolis,
    )
    return exact, relaxation.subgraphs_world(graph.number_of_edges(), mu)


def matchings(graph, tau):
    def move(x, edge):
        touching = {other for other in x if set(other) & set(edge)}
        return x if len(touching) == 2 else x ^ (touching | {edge})

    states = (x for x in edge_sets(graph) if nx.is_matching(graph, set(x)))
    exact = exact_relaxation_time(
        {x: tau ** len(x) for x in states},
        lambda x: [move(x, e) for e in graph.edges],
        lazy_metropolis,
    )
    return exact, relaxation.monomer_dimer(len(graph), graph.number_of_edges(), tau)


def colorings(graph, q):
    states = itertools.product(range(q), repeat=len(graph))
    exact = exact_relaxation_time(
        {s: 1.0 for s in states if all(s[u] != s[v] for u, v in graph.edges)},
        lambda s: [changed(s, v, c) for v in graph for c in range(q)],
        lambda ratio: 1,
    )
    return exact, relaxation.colorings(len(graph), top_degree(graph), q)


def heat_bath(graph, beta):
    states = itertools.product((-1, 1), repeat=len(graph))
    exact = exact_relaxation_time(
        {
            s: math.exp(beta * sum(s[u] * s[v] for u, v in graph.edges))
            for s in states
        },
        lambda s: [changed(s, v, -s[v]) for v in graph],
        lambda ratio: ratio / (1 + ratio),
    )
    return exact, relaxation.heat_bath(len(graph), top_degree(graph), beta)


thin = [nx.path_graph(2), nx.path_graph(3), nx.cycle_graph(3), nx.cycle_graph(4)]
small = [*thin, nx.complete_graph(4), nx.cycle_graph(7), nx.ladder_graph(3)]
_, ax = plt.subplots()
for chain, graphs, values, marker in [
    (subgraphs_world, small, [0.2, 0.5, 1.0], "o"),
    (matchings, small, [0.1, 1.0, 10.0], "s"),
    (colorings, thin, [5, 6], "^"),
    (heat_bath, small, [0.05, 0.2, 0.3], "x"),
]:
    exact, cited = np.array([chain(g, value) for g in graphs for value in values]).T
    assert np.all(exact <= cited * (1 + 1e-9))
    ax.loglog(
        exact, cited, marker, mfc="none", label=chain.__name__.replace("_", " ")
    )
ax.axline((1, 1), (10, 10), color=COLORS["truth"], linewidth=1, label="equality")
ax.set(xlabel="exact relaxation time", ylabel="cited bound")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.show()

edge = nx.path_graph(2)
assert math.isclose(*heat_bath(edge, beta=0.5))
assert math.isclose(*colorings(edge, q=7))
assert np.divide(*subgraphs_world(edge, mu=1)) > 0.5

# %% [markdown]
# *Figure 2. No bound lies below the truth. On a single edge Facts 3 and 4 are exact. Facts 1 and 2
# are mostly loose by orders of magnitude; we know no large graph on which they are close. A plan
# inherits all of that slack.*
#
# ## 3. Running the three models
#
# `method="mpa"` builds the stages, gives each its own constants, and runs the sharper plan of
# notebook 05. The package promises a partition function within a *factor* $1 + \varepsilon$, so it
# plans for the relative error $\varepsilon/(1 + \varepsilon)$. Here we count the 7-colorings of the
# Petersen graph.

# %%
model = mcb.Colorings(nx.petersen_graph(), q=7)
result = mcb.partition_function(model, eps=0.2, alpha=0.05, method="mpa", rng=0)
print(result)

# %% [markdown]
# The same call serves the other models. These are small enough for an exact sum. Each is promised
# within a factor of 1.2, at 95% confidence. The Ising models have $\beta = 0.5$, with $h = 1$ on
# the square and no field on the triangle, and the matchings have $\tau = 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
models = {
    "Ising, square": mcb.Ising(square, beta=0.5, field=1.0),
    "Ising, triangle": mcb.Ising(nx.cycle_graph(3), beta=0.5),
    "matchings, 2 x 3": mcb.MonomerDimer(nx.grid_2d_graph(2, 3)),
    "colorings, as above": model,
}
print(f"{'':20}{'factors':>8}{'steps':>10}{'estimate':>12}{'exact':>12}")
for name, each in models.items():
    plan = mcb.plan_partition(each, eps=0.2, alpha=0.05, method="mpa")
    found = result
    if each is not model:
        found = mcb.partition_function(each, eps=0.2, method="mpa", rng=0)
    exact = mcb.exact_log_partition(each)
    # This fails on at most 5% of seeds.
    assert abs(found.log_value - exact) <= math.log(1.2)
    sizes = f"{len(plan.parts):8}{plan.cost:10.1e}"
    print(f"{name:20}{sizes}{found.value:12.4g}{math.exp(exact):12.4g}")


def assert_planned_from(model, constants):
    """The package's plan is the one for these (rho, B, 1/pi_*) of each stage."""
    factors = [
        mcb.Factor(
            start=None,
            advance=lambda state, steps, rng: (state, steps),
            relaxation_time=rho,
            bound=bound,
            log_start_probability=-math.log(rarity),
        )
        for rho, bound, rarity in constants
    ]
    ours = mcb.plan_product(factors, eps=0.2 / 1.2)
    theirs = mcb.plan_partition(model, eps=0.2, method="mpa")
    sizes = [[(x.burn_in, x.length) for x in p.parts] for p in (ours, theirs)]
    np.testing.assert_allclose(*sizes, rtol=1e-6)


assert_planned_from(
    mcb.Ising(square, beta=0.5, field=1.0),
    [
        (
            subgraphs_time.value(M=4, mu=mu),
            subgraph_bound.value("left", mu=mu, nu=nu, N=4),
            (1 + math.tanh(0.5)) ** 4,
        )
        for mu, nu in itertools.pairwise([1, 0.75, 0.5, math.tanh(0.5)])
    ],
)
assert_planned_from(
    mcb.MonomerDimer(nx.cycle_graph(5), fugacity=0.3),
    [
        (
            matchings_time.value(M=5, N=5, tau=tau),
            (tau / nu) ** (5 // 2) if nu else (1 + tau) ** 5,
            (1 + 2 * tau) ** (5 / 2),
        )
        for nu, tau in itertools.pairwise([0, 0.2, 0.24, 0.288, 0.3])
    ],
)
assert_planned_from(  # Each stage uses the degrees of the graph so far.
    mcb.Colorings(nx.cycle_graph(3), q=5),
    [
        (
            colorings_time.value(N=3, q=5, Delta=most),
            1 / differ.value(q=5, Delta=at_end),
            5**3,
        )
        for most, at_end in [(0, 0), (1, 0), (2, 1)]
    ],
)

# %% [markdown]
# The estimates are far closer than promised, because the plan provides for the worst chain with
# these constants.
#
# ## 4. What the examples cost
#
# The graphs were tiny for a reason. We restate the number of steps, before rounding, of the source's
# three algorithms. Algorithm 5.1 takes a median of products of averages. Algorithm 5.2 restarts the
# chain for every sample, and Algorithm 5.3 makes one long run of each chain; both are in [notebook
# 05b](05b_restarts_and_long_runs.ipynb). We call the three numbers $K_1$, $K_2$ and $K_3$, and
# write $\ell = \ln(1/\pi_*)$; the constants are $C_1 \approx 8.355$ and $C_2 \approx 2.315$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("ell", "nonnegative", latex=r"\ell")
paper.let("B K_1 K_2 K_3", "positive")
paper.let("k", "positive")
COSTS = [
    "implies(B >= 1 and alpha < 1/2,"
    " K_1 <= C_2*rho*k*(2*C_1*B*k*(1 + eps**2)/eps**2 + ell/2)*log(1/(2*alpha)))",
    "K_2 == 4*C_1*C_2*rho*B*k**2/eps**2*(log(4*C_1*k*sqrt(B)/eps**2) + ell/2)"
    "*log(1/(2*alpha))",
    "K_3 == rho*k*(20*B*k**2/eps**2*log(6*k/alpha) + log(3*k/alpha)/2 + ell/2)",
]
costs = [
    paper.recall(
        f"Corollary {i}",
        claim,
        title=f"steps of Algorithm 5.{i}",
        notebook=notebook,
    )
    for i, claim, notebook in zip(
        (1, 2, 3), COSTS, ("05", "05b", "05b"), strict=True
    )
]

# %% [markdown]
# We keep the source's cruder constants here, so that the results can be compared with its own.
# Costs 1 to 3 are for the Ising model and Costs 4 to 6 for matchings; a table of their orders
# follows.
#
# For the Ising model the source takes $k = N$ stages and $B = 10$. Fact 1 at $\mu = 1/N$ gives
# $\rho$, and there are $2^M$ subgraphs, none heavier than the empty one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ising = paper.assume(
    "Example 5.1",
    "k == N",
    "B == 10",
    "rho == 2*N**4*M**2",
    "ell == M*log(2)",
    title="the Ising model",
)
ISING = [
    (
        "<=",
        "C_2*N**5*M**2*(40*C_1*N*(1 + eps**2)/eps**2 + M*log(2))*log(1/(2*alpha))",
    ),
    (
        "=",
        "40*C_1*C_2*N**6*M**2/eps**2*(M*log(2) + 2*log(4*C_1*N*sqrt(10)/eps**2))"
        "*log(1/(2*alpha))",
    ),
    ("=", "N**5*M**2*(400*N**2/eps**2*log(6*N/alpha) + log(3*N/alpha) + M*log(2))"),
]
ising_costs = [
    paper.derive(
        f"K_{i}",
        (*step, cost, ising),
        given=["alpha < 1/2"] if i == 1 else [],
        label=f"Cost {i}",
        title=f"Algorithm 5.{i}",
    )
    for i, step, cost in zip((1, 2, 3), ISING, costs, strict=True)
]
leading = ising_costs[0].value(
    N=1, M=1, eps=1e-6, alpha=0.5 / math.e, C_1=median.C1, C_2=median.C2
)
print(f"The leading constant of Cost 1 is 40 C1 C2 = {leading * 1e-12:.1f}")

# %% [markdown]
# The source prints 769 for that constant, from its misprinted $C_1$.
#
# For matchings let $\bar\tau = \max(1, \tau)$. Since $\ln(1 + 1/N) \ge 1/(2N)$, the list of
# fugacities has at most $2\kappa$ steps, where $\kappa = N\ln(M\bar\tau) + 1$. The source bounds
# $Z$ by $(2N)!\,\bar\tau^N \le (4N^2\bar\tau)^N$, and that gives $\ell$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("kappa", "positive")
paper.let("top", "positive", latex=r"\bar\tau")
dimers = paper.assume(
    "Example 5.2",
    "k == 2*kappa",
    "B == e",
    "rho == 4*M*N*top",
    "ell == N*log(4*N**2*top)",
    title="matchings",
)
RARITY = "N*log(4*N**2*top)"
DIMERS = [
    (
        "<=",
        f"4*C_2*M*N*top*kappa*(8*e*C_1*kappa*(1 + eps**2)/eps**2 + {RARITY})"
        "*log(1/(2*alpha))",
    ),
    (
        "=",
        "32*e*C_1*C_2*M*N*top*kappa**2/eps**2"
        f"*({RARITY} + 2*log(8*C_1*kappa*sqrt(e)/eps**2))*log(1/(2*alpha))",
    ),
    (
        "=",
        "4*M*N*top*kappa*(160*e*kappa**2/eps**2*log(12*kappa/alpha)"
        f" + log(6*kappa/alpha) + {RARITY})",
    ),
]
for i, step, cost in zip((4, 5, 6), DIMERS, costs, strict=True):
    paper.derive(
        f"K_{i - 3}",
        (*step, cost, dimers),
        given=["alpha < 1/2"] if i == 4 else [],
        label=f"Cost {i}",
        title=f"Algorithm 5.{i - 3}",
    )

# %% [markdown]
# Keeping the largest term of each bracket gives the orders of growth. For matchings, $\kappa$ is at
# most of order $N\Lambda$ with $\Lambda = \ln(N\bar\tau)$, because $M \le N^2$. Every entry is to
# be multiplied by $\varepsilon^{-2}$.
#
# | Algorithm | Ising model | Matchings |
# |---|---|---|
# | 5.1, median | $N^6M^2\ln(1/\alpha)$ | $N^3M\bar\tau\Lambda^2\ln(1/\alpha)$ |
# | 5.2, restarts | $N^6M^3\ln(1/\alpha)$ | $N^4M\bar\tau\Lambda^3\ln(1/\alpha)$ |
# | 5.3, long runs | $N^7M^2\ln(N/\alpha)$ | $N^4M\bar\tau\Lambda^3\ln(N\Lambda/\alpha)$ |
#
# The Ising column assumes $\ln(N/\varepsilon) \le M \le N/\varepsilon^2$, and the other one
# $\ln(1/\varepsilon) \le N\Lambda$. In both examples the median saves a factor of about the size of
# the graph. But the powers are high, and the sharper plan changes only the constants. Colorings are
# far cheaper: with $k = M$ and $q \ge 3\Delta$, $K_1$ is of order
# $NM(M/\varepsilon^2 + N\ln q)\ln(1/\alpha)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
families = {
    "Ising, no field": (lambda grid: mcb.Ising(grid, beta=0.4), "o"),
    "matchings": (mcb.MonomerDimer, "s"),
    "9-colorings": (lambda grid: mcb.Colorings(grid, q=9), "^"),
}
grids = [nx.grid_2d_graph(side, side) for side in (2, 3, 4, 6, 8, 10)]
_, ax = plt.subplots()
for name, (build, marker) in families.items():
    plans = [mcb.plan_partition(build(g), eps=0.1, method="mpa") for g in grids]
    steps = [float(plan.cost) for plan in plans]
    ax.loglog([len(g) for g in grids], steps, marker=marker, label=name)
ax.set(xlabel="nodes of a square grid", ylabel="planned steps")
ax.legend()
plt.show()

# %% [markdown]
# *Figure 3. The sharper plan for $\varepsilon = 0.1$ and $\alpha = 0.05$, known before anything is
# sampled. The Ising model is out of reach long before the grid is $10 \times 10$. The method of
# [the tour](00_tour.ipynb) needs no relaxation time for it, and reaches far larger graphs.*
#
# ## 5. The density of states
#
# The same products give more than one number. Give each state an energy, and let $g(u)$ count the
# states of energy $u$. At inverse temperature $\beta_j$ a state has the weight $e^{-\beta_j u}$. So
# $g$ determines, at every temperature, both the partition function
# $Z_j = \sum_u g(u) e^{-\beta_j u}$ and the law $p_j$ of the energy. These are the source's (5.6)
# and (5.5).
#
# One temperature sees only a narrow band of energies, so we pool several. Summing their laws and
# solving for $g$ gives the *multihistogram* formula, (5.7).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("k", "count")
paper.let("u")
paper.let("g(u)", "nonnegative")
paper.let("beta(j)", latex=r"\beta_{#1}")
paper.define("p(j, u)", "g(u)*exp(-beta(j)*u)/Z(j)", latex="p_{#1}(#2)")

# %%
POOL = "Sum(exp(-beta(j)*u)/Z(j), (j, 0, k))"
multihistogram = paper.derive(
    f"Sum(p(j, u), (j, 0, k))/{POOL}",
    ("=", f"g(u)*{POOL}/{POOL}", "the count is the same in every term"),
    ("=", "g(u)"),
    label="Theorem 2",
    title="the multihistogram",
)

# %% [markdown]
# Histograms of sampled energies estimate the $p_j$. Theorem 1 estimates the $Z_j$ up to a common
# factor, with $f_j = e^{-(\beta_{j+1} - \beta_j)u}$, and the total number of states fixes that
# factor. We try it on the $4 \times 4$ Ising torus, with the energy $-\sum_{vw} s_v s_w$, whose
# $2^{16}$ states we can also list. We take 5,000 exact samples at each of eleven values of $\beta$
# from $-0.5$ to $0.5$. **No plan stands behind this estimate**, and it carries no guarantee.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4, periodic=True))
tails, tips = np.array(torus.edges).T
betas, SAMPLES = np.linspace(-0.5, 0.5, 11), 5000


def energy(spins):
    return -(spins[:, tails] * spins[:, tips]).sum(axis=1)


every_state = np.array(list(itertools.product((-1, 1), repeat=len(torus))))
levels, exact_density = np.unique(energy(every_state), return_counts=True)
rng = np.random.default_rng(0)
sampled = np.array(
    [
        energy(mcb.exact_samples(mcb.Ising(torus, b), SAMPLES, rng=rng))
        for b in betas
    ]
)
histograms = (sampled[:, :, None] == levels).mean(axis=1)


def pooled(reach):
    """The estimate from the temperatures with |beta| <= reach."""
    used = np.abs(betas) <= reach + 1e-9
    log_f = -np.diff(betas[used])[:, None] * sampled[used][:-1]
    log_z = np.cumsum([0, *(logsumexp(log_f, axis=1) - np.log(SAMPLES))])
    pool = np.exp(-np.outer(levels, betas[used]) - log_z).sum(axis=1)
    density = histograms[used].sum(axis=0) / pool
    return density * len(every_state) / density.sum()


def plot_density(reach):
    _, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6))
    for j, style in [(2, ":"), (5, "-"), (8, "--")]:
        label = rf"$\beta = {betas[j]:.1f}$"
        left.plot(levels, histograms[j], style, marker=".", label=label)
    left.set(xlabel="energy $u$", ylabel="frequency")
    right.plot(levels, exact_density, "o", color=COLORS["truth"], mfc="none", ms=9)
    right.plot(levels, pooled(reach), "o", color=COLORS["estimate"], ms=4)
    right.set(xlabel="energy $u$", ylabel="states $g(u)$", yscale="log")
    right.legend(["exact", rf"pooled from $|\beta| \leq {reach}$"])
    left.legend()
    plt.show()


plot_density(reach=0.5)
# A check for gross errors: the sampling noise is a few percent at each level.
assert np.abs(np.log(pooled(0.5) / exact_density)).max() < 0.25

# %% [markdown]
# *Figure 4. No single histogram (left) covers the range. Pooled (right), they recover counts that
# span four orders of magnitude, down to the two ground states. The slider below narrows the range
# of temperatures.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
slider = SelectionSlider(options=[0.0, 0.1, 0.3, 0.5], continuous_update=False)
_ = interact(plot_density, reach=slider)

# %% [markdown]
# ## 6. When there are too few colors
#
# Fact 3 needs $q > 2\Delta$, and some such condition is essential. A triangle has six proper
# 3-colorings, and in each of them no single node can change its color. The chain never moves, so it
# has no finite relaxation time, and any average just repeats its start. The package refuses to plan
# without the condition. Its other method for colorings, `"sandwich"`, needs the same condition to
# reach a given precision; without it, the interval is valid but may be wider than asked for.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for coloring in itertools.permutations(range(3)):
    offers = {changed(coloring, v, c) for v in range(3) for c in range(3)}
    assert {x for x in offers if len(set(x)) == 3} == {coloring}
try:
    mcb.plan_partition(mcb.Colorings(nx.cycle_graph(3), q=3), method="mpa")
except mcb.AssumptionError as refusal:
    print(textwrap.fill(f"AssumptionError: {refusal}", 84))
else:
    raise AssertionError("three colors should be refused")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Prove the inequality $\ln(1 + 1/N) \ge 1/(2N)$ of section 4. Put the missing line,
# a fraction in `N` without a logarithm, in the string `step_1`:
#
# $$\ln(1 + 1/N) \ge {?} \ge \frac{1}{2N}.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The logarithm of a number is at least 1 minus its reciprocal.
step_1 = "1 - 1/(1 + 1/N)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "log(1 + 1/N)",
    (">=", step_1),
    (">=", "1/(2*N)"),
    label="Solution 1",
)

# %% [markdown]
# **Exercise 2.** On which graphs are the bounds on $B$ for matchings and for colorings attained?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# If no two edges touch, every set of edges is a matching, and Z = (1 + tau)^M.
# At a large fugacity nearly all weight is on the N/2 edges that Lemma 5 allows for.
# The last edge of a clique joins two nodes with the same neighbors, and so with the
# same free colors: one of them always clashes. Delta is their degree before it.
apart = nx.Graph([(0, 1), (2, 3), (4, 5)])
clique = nx.complete_graph(4)
almost = nx.restricted_view(clique, nodes=[], edges=[(0, 1)])


def total(model):
    return math.exp(mcb.exact_log_partition(model))


at = {x: total(mcb.MonomerDimer(apart, fugacity=x)) for x in (1 / 3, 600, 700)}
kept = total(mcb.Colorings(clique, q=7)) / total(mcb.Colorings(almost, q=7))
shares = [
    at[1 / 3] / (1 + 1 / 3) ** 3,
    at[700] / at[600] / (700 / 600) ** 3,
    differ.value(q=7, Delta=2) / kept,
]
assert all(0.999 < share < 1 + 1e-9 for share in shares)
print("true B / bound:", ", ".join(f"{share:.3f}" for share in shares))

# %% [markdown]
# **Exercise 3.** Use the estimated density of states to get $\ln Z$ at $\beta = 1$, twice as cold
# as anything that we sampled, and call it `answer_3`. The energies are `levels`, and their
# estimated counts are `pooled(0.5)`. Why does this work, and when would it not?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# The samples already reach the ground states, which dominate when it is cold. On a
# large torus they would not: those levels would get g = 0, and Z would be too low.
answer_3 = logsumexp(-levels, b=pooled(0.5))
exact = mcb.exact_log_partition(mcb.Ising(torus, beta=1.0))
print(f"ln Z = {answer_3:.2f} from the histograms, and {exact:.2f} exactly")
assert abs(answer_3 - exact) < 0.25

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_3, "0.01:114ea87d943a")

# %% [markdown]
# ## Sources
#
# - Niemiro and Pokarowski, *Fixed precision MCMC estimation by median of products of averages*
#   (2009), section 5.2. Dotted numbers are theirs, and the others ours. We add the colorings, the
#   derivations of $B$, and the constants in the costs, for which they mostly give orders.
# - Jerrum and Sinclair, *Polynomial-time approximation algorithms for the Ising model* (1993) and
#   *The Markov chain Monte Carlo method* (1996), and Jerrum, *A very simple algorithm for estimating
#   the number of k-colorings of a low-degree graph* (1995): the stages, the chains and Facts 1 to 3.
# - Levin and Peres, *Markov chains and mixing times* (2017): Fact 4.
# - Finner, *A generalization of Hölder's inequality and some probability inequalities* (1992).
# - Ferrenberg and Swendsen, *Optimized Monte Carlo data analysis* (1989): the multihistogram.
