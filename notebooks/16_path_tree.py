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
# # Counting matchings with no randomness
#
# A *matching* is a set of edges of a graph, no two of which share a node. How many does a graph
# have? [Earlier notebooks](05c_counting_models.ipynb) answer by sampling, and are wrong with a
# small probability $\alpha$. On a sparse graph we can do without chance. **The count obeys a
# recursion that may be cut off anywhere, and every cut gives a lower and an upper bound that are
# sure.** The two close in geometrically as the cut goes deeper. We use them to count the matchings
# of a graph with 2,000 nodes to within 10%.
#
# The recursion is Godsil's (1981), and its use for counting is due to Bayati, Gamarnik, Katz, Nair
# and Tetali (2007). We claim no novelty. The last section shows how the package combines sure
# bounds with sampled ones.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from ipywidgets import SelectionSlider, interact

import mcbounds as mcb
from mcbounds.exercises import check
from mcbounds.plots import COLORS, use_style
from mcbounds.proofs import Paper, cite

use_style()

paper = Paper()
paper.let("lam", "positive", latex=r"\lambda")
paper.let("p alpha", "positive")
paper.let("s w theta", "nonnegative")
paper.let("y")
paper.let("d n h x i D", "natural")
paper.let("j k m", "count")
paper.let("ZG", "positive", latex="Z(G)")
paper.let("Zv", "positive", latex="Z(G - v)")
paper.let("Zvu(j)", "positive", latex="Z(G - v - u_{#1})")
paper.let("Z(i)", "positive", latex="Z(G_{#1})")
paper.let("root(i)", "positive", latex="p(v_{#1}, G_{#1})")
for name in "qab":
    paper.let(f"{name}(j)", "positive", latex=name + "_{#1}")
INDUCTION = cite("induction")

# %% [markdown]
# ## 1. One node at a time
#
# Fix a finite graph $G$ with no loops, and a *fugacity* $\lambda > 0$. A matching of $k$ edges has
# weight $\lambda^k$, and $Z(G)$ is the total weight of all matchings, the empty one included. At
# $\lambda = 1$ it is their number. Write $G - v$ for the graph without the node $v$ and its edges.
# The matchings that leave $v$ unmatched are those of $G - v$. So if a matching is drawn in
# proportion to its weight, $v$ is unmatched with probability
#
# $$p(v, G) = \frac{Z(G - v)}{Z(G)}.$$
#
# Let $v$ have the neighbors $u_1, \dots, u_d$. A matching either leaves $v$ alone, or pairs it with
# exactly one $u_j$. That edge weighs $\lambda$, and what remains is any matching of $G - v - u_j$.
# This split is the one combinatorial fact that we need. It is argued in words, and the computer
# takes it as a hypothesis, with the short names $p = p(v, G)$ and $q_j = p(u_j, G - v)$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
split = paper.assume(
    "Assumption 1",
    "ZG == Zv + lam*Sum(Zvu(j), (j, 1, d))",
    "p == Zv/ZG",
    "forall((j, 1, d), q(j) == Zvu(j)/Zv)",
    title="the deletion identity",
)
Q, A, B = (f"Sum({name}(j), (j, 1, d))" for name in "qab")

# %% [markdown]
# Dividing by $Z(G - v)$ turns an identity between huge counts into one between probabilities.

# %%
recursion = paper.derive(
    "p",
    ("=", "Zv/(Zv + lam*Sum(Zvu(j), (j, 1, d)))", split),
    ("=", "1/(1 + lam*Sum(Zvu(j)/Zv, (j, 1, d)))"),
    ("=", "1/(1 + lam*Sum(q(j), (j, 1, d)))", split),
    given=[split],
    label="Proposition 1",
    title="the recursion",
)

# %% [markdown]
# These probabilities give back the count. List the $n$ nodes in any order as $v_0, \dots, v_{n-1}$,
# and remove them in turn: $G_0 = G$ and $G_{i+1} = G_i - v_i$. The last graph has no nodes, and so
# only the empty matching.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
removal = paper.assume(
    "Assumption 2",
    "forall((i, 0, n - 1), root(i) == Z(i + 1)/Z(i))",
    "Z(n) == 1",
    title="removing every node",
)
telescope = paper.derive(
    "log(Z(0))",
    ("=", "log(Z(0)) - log(Z(n))", removal),
    ("=", "-Sum(log(Z(i + 1)) - log(Z(i)), (i, 0, n - 1))", "the sum telescopes"),
    ("=", "-Sum(log(root(i)), (i, 0, n - 1))", removal),
    given=[removal],
    label="Proposition 2",
    title="the count",
)

# %% [markdown]
# Now unroll the recursion. The question about $v$ asks one about each neighbor, in a graph without
# $v$. Each of those asks about its own neighbors, in a graph that lacks two nodes, and so on. The
# questions form the *path tree*, with one vertex for each path from $v$ that visits no node twice.
# We say *node* for the graph and *vertex* for the tree.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
kite = nx.Graph(["ab", "ac", "bc", "bd", "cd", "de"])
tree, spots, waiting = nx.DiGraph(), {}, [("a", 0.0, 1.0)]
for path, left, right in waiting:
    spots[path] = (left + right) / 2, -len(path)
    longer = [path + u for u in kite[path[-1]] if u not in path]
    tree.add_edges_from((path, child) for child in longer)
    ends = np.linspace(left, right, len(longer) + 1)
    waiting += zip(longer, ends, ends[1:], strict=False)
places = {"a": (0, 0), "b": (-1, -1), "c": (1, -1), "d": (0, -2), "e": (0, -3)}
look = {"node_color": "white", "edgecolors": COLORS["truth"], "arrows": False}
_, axes = plt.subplots(1, 2, figsize=(6.4, 3), width_ratios=[1, 2.2])
nx.draw(kite, places, axes[0], with_labels=True, **look)
nx.draw(tree, spots, axes[1], labels={path: path[-1] for path in tree}, **look)
axes[1].axhline(-3.5, color=COLORS["bound"], ls="--")
axes[0].set_title("a graph")
axes[1].set_title("its path tree from a")
axes[0].margins(0.2, 0.1)
plt.show()

# %% [markdown]
# *Figure 1. Each vertex of the tree shows the last node of its path. A node appears many times, but
# only once on any branch, so the tree is finite. The dashed line is a cut at depth 2.*
#
# ## 2. Any cut gives a bracket
#
# The whole tree is exponentially large, so we stop early and carry intervals in place of numbers.
# The right side of the recursion falls as any $q_j$ rises. So if $a_j \le q_j \le b_j$ for positive
# numbers $a_j$ and $b_j$, the children's *upper* ends give the parent's *lower* end, and the other
# way round.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
RULE = f"p == 1/(1 + lam*{Q})"
below = paper.derive(
    f"1/(1 + lam*{B})",
    ("<=", f"1/(1 + lam*{Q})", "term by term"),
    ("=", "p"),
    given=[RULE, "forall((j, 1, d), q(j) <= b(j))"],
    label="Lemma 1",
)
above = paper.derive(
    "p",
    ("=", f"1/(1 + lam*{Q})"),
    ("<=", f"1/(1 + lam*{A})", "term by term"),
    given=[RULE, "forall((j, 1, d), a(j) <= q(j))"],
    label="Lemma 2",
)

# %% [markdown]
# Where we stop, we know only that each $q_j$ is a probability. That puts $p$ between
# $1/(1 + \lambda d)$ and 1, where $d$ counts the neighbors that have not been removed. Both ends
# are attained: the lower at the center of a star, and the upper at a node with no neighbors.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ceiling = paper.derive(
    "p", ("=", f"1/(1 + lam*{Q})"), ("<=", "1"), given=[RULE], label="Lemma 3"
)
floor = paper.derive(
    "p",
    (">=", "1/(1 + lam*Sum(1, (j, 1, d)))", below.at(b="lambda j: 1")),
    ("=", "1/(1 + lam*d)"),
    given=[RULE, "forall((j, 1, d), q(j) <= 1)"],
    label="Lemma 4",
)

# %% [markdown]
# Number the vertices of the path tree. Vertex $x$ has $d_x$ children, of which $c(x, j)$ is the
# $j$th, and $p_x$ is its true probability. To *cut* the tree, mark any vertices at all: $\kappa_x$
# is 1 if $x$ is marked, and 0 if not. With $h$ levels still to go, the algorithm returns an interval
# from $p^-_h(x)$ to $p^+_h(x)$. It stops at a marked vertex or at $h = 0$, and otherwise asks the
# children. A large $h$ leaves all the stopping to the marks.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("deg(x)", "natural", latex="d_{#1}")
paper.let("c(x, j)", "natural")
paper.let("kappa(x)", "natural", latex=r"\kappa_{#1}")
paper.let("P(x)", "positive", latex="p_{#1}")
paper.let("lo(h, x)", "positive", latex="p^-_{#1}(#2)")
paper.let("hi(h, x)", "positive", latex="p^+_{#1}(#2)")
paper.let("worst(h)", "natural", latex="x_{#1}")


def passed(end):
    """The right side of the recursion, with `end` for the value of child `_`."""
    return f"1/(1 + lam*Sum({end.replace('_', 'c(x, j)')}, (j, 1, deg(x))))"


FLOOR = "1/(1 + lam*deg(x))"
TRUE = f"forall(x, P(x) == {passed('P(_)')})"
RANGE = f"forall(x, {FLOOR} <= P(x))", "forall(x, P(x) <= 1)"
START = f"forall(x, lo(0, x) == {FLOOR})", "forall(x, hi(0, x) == 1)"
LOW = f"({FLOOR} if kappa(x) == 1 else {passed('hi(k - 1, _)')})"
HIGH = f"(1 if kappa(x) == 1 else {passed('lo(k - 1, _)')})"
truth = paper.assume(
    "Assumption 3",
    TRUE,
    *RANGE,
    title="Proposition 1 and Lemmas 3 and 4 everywhere",
)
algorithm = paper.assume(
    "Assumption 4",
    *START,
    f"forall(k, forall(x, lo(k, x) == {LOW}))",
    f"forall(k, forall(x, hi(k, x) == {HIGH}))",
    title="the algorithm",
)

# %% [markdown]
# Let $\delta_h = \max_x \max(p^-_h(x) - p_x,\ p_x - p^+_h(x))$, over the vertices $x$. It is the
# most by which any interval with $h$ levels to go misses its truth. Suppose that
# $\delta_{k-1} \le 0$, so that every child's interval is right. Then both ends are right
# with $k$ levels to go: at a marked vertex by Lemmas 3 and 4, and at any other by Lemmas 1 and 2.
# Each lemma lists just the lines of Assumptions 3 and 4 that it uses.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("delta(h)", latex=r"\delta_{#1}")
HERE = {"p": "P(x)", "d": "deg(x)", "q": "lambda j: P(c(x, j))"}
AT_X = f"P(x) == {passed('P(_)')}"
paper.derive(
    "lo(k, x)",
    ("=", LOW),
    ("<=", "P(x)", below.at(b="lambda j: hi(k - 1, c(x, j))", **HERE)),
    given=[
        f"lo(k, x) == {LOW}",
        AT_X,
        f"{FLOOR} <= P(x)",
        "forall(i, P(i) - hi(k - 1, i) <= delta(k - 1))",
        "delta(k - 1) <= 0",
    ],
    label="Lemma 5a",
)
paper.derive(
    "hi(k, x)",
    ("=", HIGH),
    (">=", "P(x)", above.at(a="lambda j: lo(k - 1, c(x, j))", **HERE)),
    given=[
        f"hi(k, x) == {HIGH}",
        AT_X,
        "P(x) <= 1",
        "forall(i, lo(k - 1, i) - P(i) <= delta(k - 1))",
        "delta(k - 1) <= 0",
    ],
    label="Lemma 5b",
)

# %% [markdown]
# The tree is finite, so some vertex $x_h$ attains $\delta_h$. We collect what we know there: the
# bounds at a cut for $h = 0$, and Lemmas 5a and 5b above that. The computer takes this restatement
# as a hypothesis, and checks the induction from it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
MISS = "max(lo(h, worst(h)) - P(worst(h)), P(worst(h)) - hi(h, worst(h)))"
largest = paper.assume(
    "Assumption 5",
    f"forall(h, delta(h) == {MISS})",
    "lo(0, worst(0)) <= P(worst(0)) <= hi(0, worst(0))",
    "forall(k, implies(delta(k - 1) <= 0, lo(k, worst(k)) <= P(worst(k))))",
    "forall(k, implies(delta(k - 1) <= 0, P(worst(k)) <= hi(k, worst(k))))",
    title="the lemmas, at the worst vertex",
)
base = paper.derive(
    "delta(0)",
    ("=", MISS.replace("(h", "(0"), largest),
    ("<=", "0"),
    given=[largest],
    label="Lemma 5c",
    title="the base",
)

# %% [markdown]
# **Theorem 1, in words.** For every graph, fugacity, depth and choice of marks, each vertex's
# interval holds its true probability.

# %%
sure = paper.derive(
    "delta(h)",
    ("=", MISS, largest),
    ("<=", "0", INDUCTION),
    given=[largest],
    induction="h",
    base=[base],
    label="Theorem 1",
    title="any cut gives a sure bracket",
)

# %% [markdown]
# By Proposition 2, brackets at the $n$ roots give a bracket on $\ln Z$, once more with the ends
# swapped. Now let $a_1, b_1$ be the ends for the first root $v_0$, let $a_2, b_2$ be those for
# $v_1$, and so on.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
for label, relation, end, holds in [
    ("Corollary 1", ">=", "b", "root(i) <= b(i + 1)"),
    ("Corollary 2", "<=", "a", "a(i + 1) <= root(i)"),
]:
    paper.derive(
        "log(Z(0))",
        ("=", "-Sum(log(root(i)), (i, 0, n - 1))", telescope),
        (relation, f"-Sum(log({end}(i + 1)), (i, 0, n - 1))", "term by term"),
        given=[removal, f"forall((i, 0, n - 1), {holds})"],
        label=label,
    )

# %% [markdown]
# Here is the whole algorithm, with no marks and one depth for all branches. The set `gone` holds
# the nodes that have been removed: the earlier roots, and the path so far.


# %%
def bracket(graph, v, gone, lam, depth):
    children = [u for u in graph[v] if u not in gone]
    if depth == 0 or not children:
        return 1 / (1 + lam * len(children)), 1
    ends = [bracket(graph, u, gone | {v}, lam, depth - 1) for u in children]
    low, high = map(sum, zip(*ends, strict=True))
    return 1 / (1 + lam * high), 1 / (1 + lam * low)


def log_bracket(graph, lam, depth, rule=bracket):
    order = list(graph)
    ends = [rule(graph, v, set(order[:i]), lam, depth) for i, v in enumerate(order)]
    return -np.log(ends).sum(axis=0)[::-1]


# %% [markdown]
# We check it on the Petersen graph, which has 10 nodes of degree 3, at $\lambda = 1$. The exact
# count comes from `exact_log_partition`, which sums out variables and does not use the tree. No
# path has more than 9 edges, so at depth 9 nothing is cut off. A level may improve only one end,
# so some numbers repeat.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def exact(graph, lam):
    return mcb.exact_log_partition(mcb.MonomerDimer(graph, fugacity=lam))


petersen = nx.petersen_graph()
print("depth   lower   upper")
for depth in (0, 1, 2, 3, 5, 7, 9):
    lower, upper = np.exp(log_bracket(petersen, 1, depth))
    print(f"{depth:5}{lower:8.1f}{upper:8.1f}")
print(f"exact{np.exp(exact(petersen, 1)):8.1f}")
for degree in (3, 4, 6):
    graph = nx.random_regular_graph(degree, 8, seed=0)
    np.testing.assert_allclose(log_bracket(graph, 0.7, 7), exact(graph, 0.7))

# %% [markdown]
# ## 3. Why the bracket closes
#
# How much does an error in one child matter? Write that child's probability as $e^y$, and the sum
# over the other children as $s$. The child's *influence* is the rate at which $\ln p$ falls as $y$
# rises. By Lemma 6 it is $\lambda p q_j$ for child $j$, which is the chance that $v$ is matched to
# $u_j$. So the influences add up to the chance that $v$ is matched at all, and **that is less than
# 1, whatever the degree and the fugacity.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.derive(
    "-diff(log(1/(1 + lam*(s + exp(y)))), y)",
    ("=", "lam*exp(y)/(1 + lam*(s + exp(y)))"),
    ("=", "lam*p*exp(y)"),
    given=["p == 1/(1 + lam*(s + exp(y)))"],
    label="Lemma 6",
)
paper.derive(
    "Sum(lam*p*q(j), (j, 1, d))",
    ("=", f"p*(1 + lam*{Q}) - p"),
    ("=", "1 - p"),
    ("<", "1"),
    given=[RULE],
    label="Proposition 3",
    title="the total influence",
)

# %% [markdown]
# That concerns small errors. For whole intervals, call $\ln(b/a)$ the *log-width* of the
# interval from $a$ to $b$. We need the convexity of the exponential, with a weight
# $0 \le \theta \le 1$ and a log-width $w \ge 0$. It follows from the tangent in Lemma 7.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tangent = paper.derive("exp(y)", (">=", "1 + y"), label="Lemma 7")
convex = paper.derive(
    "1 - theta + theta*exp(-w)",
    ("=", "exp(-theta*w)*((1 - theta)*exp(theta*w) + theta*exp(theta*w - w))"),
    (
        ">=",
        "exp(-theta*w)*((1 - theta)*(1 + theta*w) + theta*(1 + theta*w - w))",
        tangent.at(y="theta*w"),
        tangent.at(y="theta*w - w"),
    ),
    ("=", "exp(-theta*w)"),
    given=["theta <= 1"],
    label="Lemma 8",
)

# %% [markdown]
# Let no node have more than $D$ neighbors, and let every child's log-width be at most $w$. The
# children's upper ends then have a sum $s \le D$, and their lower ends a sum of at least
# $s e^{-w}$. Lemma 8 with $\theta = \lambda s/(1 + \lambda s)$ shows that the parent's log-width is
# at most $rw$, for the following rate $r < 1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.define("r", "lam*D/(1 + lam*D)")
weight = paper.derive(
    "lam*s/(1 + lam*s)", ("<=", "r"), given=["s <= D"], label="Lemma 9"
)
mixed = paper.derive(
    "-log(1 - theta + theta*exp(-w))",
    ("<=", "-log(exp(-theta*w))", convex),
    ("=", "theta*w"),
    given=["theta < 1"],
    label="Lemma 10",
)
THETA = "(lam*s/(1 + lam*s))"
shrinks = paper.derive(
    "log((1 + lam*s)/(1 + lam*s*exp(-w)))",
    ("=", f"-log(1 - {THETA} + {THETA}*exp(-w))"),
    ("<=", f"{THETA}*w", mixed.at(theta=THETA)),
    ("<=", "r*w", weight),
    given=["s <= D"],
    label="Lemma 11",
)
total = paper.derive(
    B,
    ("<=", "Sum(1, (j, 1, d))"),
    ("<=", "D"),
    given=["d <= D", "forall((j, 1, d), b(j) <= 1)"],
    label="Lemma 12",
)
one_level = paper.derive(
    f"log((1 + lam*{B})/(1 + lam*{A}))",
    ("<=", f"log((1 + lam*{B})/(1 + lam*{B}*exp(-w)))", "term by term"),
    ("<=", "r*w", total, shrinks.at(s=B)),
    given=[
        "d <= D",
        "forall((j, 1, d), b(j) <= 1)",
        "forall((j, 1, d), b(j)*exp(-w) <= a(j))",
    ],
    label="Proposition 4",
    title="one level contracts",
)

# %% [markdown]
# Use no marks, and let $W_h$ be the largest log-width of any vertex with $h$ levels to go. At a cut
# it is at most $\ln(1 + \lambda D)$. Proposition 4, read at the widest vertex, gives the last
# hypothesis below.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("W(h)", "nonnegative", latex="W_{#1}")
decay = paper.derive(
    "W(h)",
    ("<=", "r*W(h - 1)"),
    ("<=", "r**h*log(1 + lam*D)", INDUCTION),
    given=["W(0) <= log(1 + lam*D)", "forall(k, W(k) <= r*W(k - 1))", "D >= 1"],
    induction="h",
    label="Theorem 2",
    title="geometric convergence",
)

# %% [markdown]
# The bracket on $\ln Z$ adds up $n$ log-widths, so its width is at most $nW_h$. For a fixed
# $\lambda D$ and a fixed precision, a depth of order $\ln n$ will do. A tree of that depth has
# about $D^h$ vertices, which is a power of $n$. The power grows with the degree and the fugacity.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def widths(fugacity):
    _, ax = plt.subplots()
    depths = np.arange(7)
    for degree, role in [(3, "sharper"), (4, "estimate"), (6, "failure")]:
        graph = nx.random_regular_graph(degree, 16, seed=0)
        lower, upper = np.array([log_bracket(graph, fugacity, h) for h in depths]).T
        bound = [16 * decay.value(lam=fugacity, D=degree, h=h) for h in range(7)]
        log_z = exact(graph, fugacity)
        assert np.all(
            (lower <= log_z) & (log_z <= upper) & (upper - lower <= bound)
        )
        color = COLORS[role]
        ax.semilogy(upper - lower, "o-", color=color, label=f"degree {degree}")
        ax.semilogy(bound, "--", color=color)
    ax.set(xlabel="depth $h$", ylabel=r"width of the bracket on $\ln Z$")
    ax.set_title(f"fugacity {fugacity}")
    ax.legend()
    plt.show()


widths(1)

# %% [markdown]
# *Figure 2. The width on random regular graphs of 16 nodes (solid), and 16 times the bound of
# Theorem 2 (dashed). Each bracket was checked to hold the exact answer. The decay is geometric,
# slower at a
# higher degree, and much faster than the bound. In the live notebook, a slider changes the
# fugacity.*

# %% jupyter={"source_hidden": true} tags=["hide-input", "nbval-ignore-output"]
FUGACITIES = [0.1, 0.3, 1, 3, 10, 30]
slider = SelectionSlider(options=FUGACITIES, value=3, continuous_update=False)
_ = interact(widths, fugacity=slider)

# %% [markdown]
# The bound is loose because it lets every child be unmatched for certain. Bayati and his coauthors
# treat two levels at once, and get a rate of about $1 - 1/\sqrt{\lambda D}$ for large $\lambda D$.
# We cite that and do not use it: the algorithm sees its own width, and needs no rate to stop.
#
# ## 4. In the package
#
# By the chain rule, a vertex's influence on the root is the product of the influences along its
# path. By Proposition 3, these products add up to less than 1 on each level, so most vertices of a
# deep level hardly matter. The package guesses each influence from the degrees, and marks a vertex
# when the guess falls below a threshold. It lowers the threshold until the bracket is narrow
# enough, and widens the ends a little for rounding. **A bad guess costs time and never validity,**
# since Theorem 1 holds for any marks.
#
# Three checks tie the package to this page. On a star, its $1/Z$ equals the bound of Lemma 4. At
# a coarse precision
# $\varepsilon$, its bracket holds the exact answer. At a tiny one, it agrees with that answer and
# with our own recursion at full depth. Here $\varepsilon$ asks for $Z$ within a factor
# $1 + \varepsilon$ either way, which is a width of $2\ln(1 + \varepsilon)$ in $\ln Z$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def by_tree(graph, lam, eps):
    model = mcb.MonomerDimer(graph, fugacity=lam)
    return mcb.partition_function(model, method="path_tree", eps=eps)


for lam, d in [(0.1, 1), (1, 5), (7.5, 20)]:
    found = np.exp(-by_tree(nx.star_graph(d), lam, 1e-9).log_value)
    np.testing.assert_allclose(found, floor.value(lam=lam, d=d))
print(
    f"{'graph':10}{'fugacity':>9}{'eps = 0.1':>18}{'eps = 1e-9':>13}{'exact':>11}"
)
for name, graph, lam in [
    ("Petersen", petersen, 1),
    ("4x4 grid", nx.grid_2d_graph(4, 4), 3),
    ("K8", nx.complete_graph(8), 0.5),
]:
    log_z, fine = exact(graph, lam), by_tree(graph, lam, 1e-9)
    lower, upper = by_tree(graph, lam, 0.1).log_interval
    assert lower <= log_z <= upper <= lower + 2 * np.log(1.1)
    found = [*fine.log_interval, *log_bracket(graph, lam, len(graph))]
    np.testing.assert_allclose(found, log_z, rtol=1e-9)
    coarse = f"{lower:.3f} to {upper:.3f}"
    print(f"{name:10}{lam:9}{coarse:>18}{fine.log_value:13.6f}{log_z:11.6f}")

# %% [markdown]
# The table shows $\ln Z$. This is the call to copy, on a graph far beyond exact summation. With
# `method="auto"`, the package picks the route itself.

# %%
model = mcb.MonomerDimer(nx.random_regular_graph(3, 2000, seed=0), fugacity=1)
result = mcb.partition_function(model, eps=0.1, method="auto", rng=0)
print("{:.2f} <= ln Z <= {:.2f}, by".format(*result.log_interval), result.method)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
assert result.converged
assert "path_tree" in result.method
assert result.details["alpha_spent"] == result.cost.draws == 0

# %% [markdown]
# ## 5. Two tempting mistakes
#
# **Forgetting the path.** Remember only the node that we just came from, and let a branch go round
# a cycle. The recursion becomes belief propagation, which gives the *Bethe approximation* to each
# $p$. Its interval still shrinks to a point, but to the wrong one.
#
# **Not swapping the ends.** Compute the lower end from the lower ends, and the upper from the upper.
# Then every level turns the interval inside out. That shows at an odd depth; at an even one the
# turns cancel. We run both mistakes at $\lambda = 1$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def forgetful(graph, v, gone, lam, depth, parent=None):
    children = [u for u in graph[v] if u not in gone and u != parent]
    if depth == 0 or not children:
        return 1 / (1 + lam * len(children)), 1
    ends = [forgetful(graph, u, gone, lam, depth - 1, v) for u in children]
    return 1 / (1 + lam * np.sum(ends, axis=0)[::-1])


def unswapped(graph, v, gone, lam, depth):
    children = [u for u in graph[v] if u not in gone]
    if depth == 0 or not children:
        return 1 / (1 + lam * len(children)), 1
    ends = [unswapped(graph, u, gone | {v}, lam, depth - 1) for u in children]
    return 1 / (1 + lam * np.sum(ends, axis=0))


print(
    f"{'mistake':11}{'graph':10}{'depth':>5}{'lower':>9}{'upper':>9}{'true Z':>9}"
)
for rule, name, graph, depth in [
    (forgetful, "triangle", nx.cycle_graph(3), 20),
    (forgetful, "square", nx.cycle_graph(4), 20),
    (unswapped, "Petersen", petersen, 3),
]:
    lower, upper = np.exp(log_bracket(graph, 1, depth, rule))
    count = np.exp(exact(graph, 1))
    assert not lower <= count <= upper
    print(
        f"{rule.__name__:11}{name:10}{depth:5}{lower:9.2f}{upper:9.2f}{count:9.2f}"
    )

# %% [markdown]
# The forgetful answer is too high on the triangle and too low on the square, so it is no bound in
# either direction. Nothing in its run would warn us. The second mistake at least shows itself here,
# with a lower end above the upper one.
#
# ## 6. Sure bounds and random ones together
#
# At a high degree the tree grows too fast, and sampling wins. `method="auto"` chooses between such
# methods, for other models too, and must not lose the guarantee by choosing. It has four rules.
#
# **Split first.** The weights of separate components multiply, so their $\ln Z$ add. In the Ising
# and coloring models a leaf can be summed out as well, which adds a known constant.
#
# **Sure bounds are free.** They never miss, so they spend no $\alpha$. We may try many, keep the
# best, and intersect it with a random interval. Let $z$ be the true $\ln Z$, let $z_-$ and $z_+$ be
# sure bounds, and let a random interval run from $L$ to $U$. The intersection misses only when that
# interval does.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("z")
paper.let("zlo", latex="z_-")
paper.let("zhi", latex="z_+")
paper.let("L U", "random")
paper.derive(
    "Pr(z < max(L, zlo) or z > min(U, zhi))",
    ("<=", "Pr(z < L or z > U)", "the sure ends hold"),
    ("<=", "alpha"),
    given=["zlo <= z <= zhi", "Pr(z < L or z > U) <= alpha"],
    label="Proposition 5",
    title="intersecting keeps the level",
)

# %% [markdown]
# **Sampled parts share $\alpha$.** Suppose that $m$ parts are still too wide, and give each
# $\alpha/m$. Let $M_j$ be the event that the interval of part $j$ misses, and $M$ the event that the
# sum of all intervals misses. If every part is right, so is the sum. So $M$ lies in the union of
# the $M_j$, which is the first hypothesis below, and we cite the union bound, which needs no
# independence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
paper.let("M", "event")
paper.let("miss(j)", "event", latex="M_{#1}")
paper.derive(
    "Pr(M)",
    ("<=", "Sum(Pr(miss(j)), (j, 1, m))", cite("union bound")),
    ("<=", "Sum(alpha/m, (j, 1, m))"),
    ("=", "alpha"),
    given=[
        "M <= Sum(miss(j), (j, 1, m))",
        "forall((j, 1, m), Pr(miss(j)) <= alpha/m)",
    ],
    label="Proposition 6",
    title="sharing the level",
)

# %% [markdown]
# **Choose before drawing.** It is not valid to run two samplers at level $\alpha$ and keep the
# narrower interval, because an interval may be narrow exactly when it is wrong. Take a method that
# returns a wide, right interval with probability $1 - \alpha$, and otherwise a narrow, wrong one.
# It keeps its promise. But the narrower of two independent runs is right only if both are, and so
# misses with probability $1 - (1 - \alpha)^2$, nearly $2\alpha$. The package therefore picks a
# sampler by its predicted cost. Where it runs two, each gets half of that part's share.
#
# Here are the routes of four models at $\varepsilon = 0.1$ and $\alpha = 0.05$, as `result.method`
# names them. The Ising tree is summed out leaf by leaf, the grid is summed exactly, and only the
# last model
# is sampled, by [the sandwich](10_cheaper_guarantees.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cubic, grid = nx.random_regular_graph(3, 200, seed=0), nx.grid_2d_graph(6, 6)
models = {
    "Ising, a tree": mcb.Ising(nx.balanced_tree(2, 6), beta=0.5),
    "3-colorings, 6x6 grid": mcb.Colorings(grid, 3),
    "matchings, degree 3": mcb.MonomerDimer(cubic, fugacity=1),
    "Ising, complete on 40 nodes": mcb.Ising(nx.complete_graph(40), beta=0.01),
}
print(f"{'model':29}{'alpha spent':13}route")
for name, each in models.items():
    found = mcb.partition_function(each, method="auto", rng=0, workers=1)
    assert found.converged
    print(f"{name:29}{found.details['alpha_spent']:<13g}{found.method}")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Work up the tree of Figure 1 by hand, at $\lambda = 1$. What is the chance that
# node $a$ is unmatched? Call it `answer_1`.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# A leaf has p = 1. Below b, the children c and d have 2/3 and 1/3, so b has 1/2.
# So has c, by symmetry, and the root has 1/(1 + 1/2 + 1/2).
answer_1 = bracket(kite, "a", set(), 1, 4)[0]
print(f"p = {answer_1:.3f}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_1, "0.02:71393e57893b")

# %% [markdown]
# **Exercise 2.** Take $n = 2000$, $D = 3$ and $\lambda = 1$. What is the least depth at which
# Theorem 2 promises $Z$ within a factor 1.1, that is, a width of $2\ln 1.1$ in $\ln Z$? Call it
# `answer_2`. Could a tree that doubles at each level be explored to that depth, 2,000 times?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Hardly: that is some 10^14 vertices. Stopping on the observed width matters.
answer_2 = next(
    h for h in range(99) if 2000 * decay.value(lam=1, D=3, h=h) <= 2 * np.log(1.1)
)
print(f"depth {answer_2}")

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
check(answer_2, "0:86e501496586")

# %% [markdown]
# **Exercise 3.** Deep in a large tree where every vertex has $d$ children, all vertices have the
# same $p$, so $p(1 + \lambda d p) = 1$. Small errors then shrink by $1 - p$ at each level. Show
# that $p^2 \le 1/(\lambda d)$, so that this rate is at least $1 - 1/\sqrt{\lambda d}$. Put the
# missing line in the string `step_3`, using `p`, `lam` and `d`:
#
# $$p^2 = {?} \le \frac{1}{\lambda d}.$$

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell", "solution"]
# Multiply out the equation of the fixed point, solve for p squared, and drop -p.
step_3 = "(1 - p)/(lam*d)"

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["check", "hide-cell"]
paper.derive(
    "p**2",
    ("=", step_3),
    ("<=", "1/(lam*d)"),
    given=["d >= 1", "p*(1 + lam*d*p) == 1"],
    label="Solution 3",
)

# %% [markdown]
# ## Sources
#
# - Godsil, *Matchings and walks in graphs* (1981), shows that a node has the same ratio $p$ in a
#   graph as at the root of its path tree. The result is stated there for the matching polynomial.
# - Bayati, Gamarnik, Katz, Nair and Tetali, *Simple deterministic approximation algorithms for
#   counting matchings* (2007), cut the recursion at a fixed depth, and prove that this takes
#   polynomial time at a bounded degree. The numbering here is ours. We carry both ends of an
#   interval, allow any cut, and derive a weaker rate with a shorter proof.
