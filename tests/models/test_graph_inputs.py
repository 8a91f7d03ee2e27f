import itertools
import math
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import mcbounds as mcb

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = {(0, 1): 0.75, (1, 2): -1.25, (0, 2): 0.5, (2, 3): 2.0}
FIELDS = {0: 0.5, 2: -1.5, 3: 0.25}
UPPER = np.array([[PAIRS.get((u, v), 0.0) for v in range(4)] for u in range(4)])
FULL = UPPER + UPPER.T


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def assert_is(model, pairs=PAIRS, fields=FIELDS):
    total = sum(
        math.exp(
            0.7 * sum(j * s[u] * s[v] for (u, v), j in pairs.items())
            + 0.7 * sum(h * s[v] for v, h in fields.items())
        )
        for s in itertools.product((-1, 1), repeat=4)
    )
    assert mcb.exact_log_partition(model) == pytest.approx(math.log(total), rel=1e-12)


def graph_with(edge="weight", node=None):
    graph = nx.Graph([(u, v, {edge: j}) for (u, v), j in PAIRS.items()])
    if node:
        nx.set_node_attributes(graph, FIELDS, node)
    return graph


@pytest.mark.parametrize(
    "couplings",
    [
        FULL,
        FULL.tolist(),
        FULL.astype(np.float32),
        FULL + 1e-15 * UPPER,
        UPPER,
        UPPER.T,
        sparse.coo_matrix(FULL),
        sparse.csc_array(UPPER),
        PAIRS,
        {(1, 0): 0.75, (1, 2): -1.25, (0, 2): 0.5, (3, 2): 2.0, (3, 3): 0},
        {0: {1: 0.75, 2: 0.5}, 1: {2: -1.25}, 3: {2: 2}},
    ],
)
def test_every_form_of_couplings_is_one_model(couplings):
    assert_is(mcb.Ising(couplings, 0.7, field=MappingProxyType(FIELDS)))


def test_a_list_of_fields_goes_with_a_matrix():
    assert_is(mcb.Ising(FULL, 0.7, field=[0.5, 0, -1.5, 0.25]))


def test_pandas_is_matched_by_label(pd):
    frame, field = pd.DataFrame(FULL).iloc[[2, 0, 3, 1], [3, 1, 0, 2]], pd.Series(FIELDS)[::-1]
    for couplings in (frame, frame.rename(columns=str), pd.Series(PAIRS)):
        assert_is(mcb.Ising(couplings, 0.7, field=field))
    assert mcb.Ising(pd.DataFrame(FULL, columns=list("wxyz")), 0.7).nodes == tuple("wxyz")
    with pytest.raises(ValueError, match="names 9"):
        mcb.Ising(frame.rename(columns={0: 9}), 0.7)


def test_a_pair_given_both_ways_counts_once_and_says_so():
    with pytest.warns(mcb.AssumptionWarning, match="counts once"):
        assert_is(mcb.Ising({**PAIRS, (1, 0): 0.75}, 0.7, field=FIELDS))


@pytest.mark.parametrize(
    ("couplings", "message"),
    [
        (FULL + np.eye(4), "diagonal"),
        ({**PAIRS, (2, 2): 1.0}, r"diagonal, at \(2, 2\)"),
        (FULL + UPPER, "neither symmetric nor triangular"),
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], "neither symmetric nor triangular"),
        ({**PAIRS, (1, 0): 2.0}, r"\(0, 1\) has 0.75 and its reverse 2"),
        ([[0, math.nan], [math.nan, 0]], "NaN"),
        (FULL * 1j, "real numbers"),
        (FULL[:3], "shape"),
        ({0: 1.0}, "the key 0"),
        ("graph.txt", "NetworkX"),
    ],
)
def test_unclear_couplings_are_refused(couplings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcb.Ising(couplings, 0.7)


@pytest.mark.parametrize("name", ["J", "bias", "Weight", "exchange"])
def test_unread_couplings_are_named(name):
    with pytest.warns(mcb.AssumptionWarning, match=f"weight='{name}'"):
        mcb.Ising(graph_with(name), 0.7)
    assert_is(mcb.Ising(graph_with(name), 0.7, weight=name), fields={})
    assert_is(mcb.Ising(graph_with(name), 0.7, weight=None), dict.fromkeys(PAIRS, 1), {})


def test_missing_weights_are_counted():
    graph = graph_with()
    with pytest.warns(mcb.AssumptionWarning, match="no edge has the attribute 'w'"):
        mcb.Ising(graph, 0.7, weight="w")
    graph.add_edge(0, 3)
    with pytest.warns(mcb.AssumptionWarning, match="1 of 5 edges"):
        mcb.Ising(graph, 0.7)


@pytest.mark.parametrize("name", ["h", "weight", "tilt"])
def test_unread_fields_are_named(name):
    with pytest.warns(mcb.AssumptionWarning, match=f"field='{name}'"):
        mcb.Ising(graph_with(node=name), 0.7)
    assert_is(mcb.Ising(graph_with(node=name), 0.7, field=name))


def test_the_attribute_field_is_the_default():
    graph = graph_with(node="field")
    assert_is(mcb.Ising(graph, 0.7))
    for none in (0.0, None):
        assert_is(mcb.Ising(graph, 0.7, field=none), fields={})
    for other in (0.5, {0: 1.0}):
        with pytest.warns(mcb.AssumptionWarning, match="replaces"):
            mcb.Ising(graph, 0.7, field=other)
    with pytest.raises(ValueError, match="no node has"):
        mcb.Ising(graph, 0.7, field="h")
    graph.nodes[1]["field"] = "physics"
    with pytest.warns(mcb.AssumptionWarning, match="other things than numbers"):
        assert_is(mcb.Ising(graph, 0.7), fields={})


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.davis_southern_women_graph(),
        nx.complete_bipartite_graph(2, 3),
        nx.random_geometric_graph(9, 0.5, seed=0),
        nx.hexagonal_lattice_graph(2, 2),
        nx.planted_partition_graph(2, 3, 0.9, 0.1, seed=0),
    ],
)
def test_ordinary_graphs_give_no_warning(graph):
    assert mcb.Ising(graph, 0.7).nodes == tuple(graph)


@pytest.mark.parametrize(
    ("kind", "count"), [(mcb.MonomerDimer, 1 + 4 * 3 + 9), (mcb.Colorings, 12)]
)
def test_counting_models_take_the_same_forms_and_say_what_they_ignore(kind, count):
    models = [kind(FULL != 0, 3), kind(dict.fromkeys(PAIRS, 1), 3)]
    for weighted in (graph_with(), FULL, PAIRS):
        with pytest.warns(mcb.AssumptionWarning, match="ignore_weights=True"):
            kind(weighted, 3)
        models.append(kind(weighted, 3, ignore_weights=True))
    assert list(map(mcb.exact_log_partition, models)) == pytest.approx([math.log(count)] * 5)


@pytest.mark.parametrize("exact", [int, Decimal, Fraction])
def test_counts_may_exceed_floats(exact):
    counts = {k: exact(math.comb(1500, k) * 2**k) for k in range(1500, -1, -1)}
    for model in (
        mcb.DensityOfStates(list(counts), list(counts.values()), 0.5),
        mcb.DensityOfStates(range(1501), counts, 0.5),
        mcb.DensityOfStates(counts, beta=0.5),
        mcb.DensityOfStates(counts, 0.5),
    ):
        right = 1500 * math.log1p(2 * math.exp(-0.5))
        assert mcb.exact_log_partition(model) == pytest.approx(right, rel=1e-13)
    with pytest.raises(ValueError, match="nonnegative"):
        mcb.DensityOfStates([0, 1], [1, exact(-(10**400))], 0.5)


def test_counts_in_a_series(pd):
    table = pd.DataFrame({"energy": [2, 0, 1], "count": [9, 1, 5]})
    by_energy = table.set_index("energy")["count"]
    for arguments in (
        (by_energy,),
        ([0, 1, 2], by_energy),
        (table["energy"], table["count"]),
        (table["energy"], table["count"][::-1]),
        ([2, 0, 1], table["count"]),
    ):
        model = mcb.DensityOfStates(*arguments, beta=math.log(2))
        assert mcb.exact_log_partition(model) == pytest.approx(math.log(1 + 5 / 2 + 9 / 4))
