import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import ising_log_weights
from scipy.special import logsumexp

import mcbounds as mcb

LABELS = [0, "a", (1, 2), 2.5, frozenset({3}), "<b>"]
nodes, strengths = st.sampled_from(LABELS), st.floats(-3, 3)


@given(
    st.lists(st.tuples(nodes, nodes, strengths), max_size=12),
    st.dictionaries(nodes, strengths),
    strengths,
)
def test_exact_answer_and_deterministic_bounds_with_loops_and_parallel_edges(edges, field, beta):
    graph = nx.empty_graph(LABELS, create_using=nx.MultiGraph)
    graph.add_weighted_edges_from(edges)
    model = mcb.Ising(graph, beta, field=field)
    truth = logsumexp(ising_log_weights(graph, beta, field))
    assert mcb.exact_log_partition(model) == pytest.approx(truth, abs=1e-10)
    lower, upper = model._annealing_path().log_bounds
    assert lower <= truth <= upper


@pytest.mark.parametrize(("weight", "coupling"), [("weight", 2), ("J", -3), ("x", 1), (None, 1)])
@pytest.mark.filterwarnings("ignore:no edge has")
def test_weight_selects_the_attribute(weight, coupling):
    model = mcb.Ising(nx.Graph([(0, 1, {"weight": 2, "J": -3})]), 0.5, weight=weight)
    assert mcb.exact_log_partition(model) == pytest.approx(math.log(4 * math.cosh(coupling / 2)))


def test_later_changes_to_the_graph_do_not_matter():
    graph = nx.path_graph(2)
    model = mcb.Ising(graph, 1.0)
    graph.add_edge(1, 2)
    assert mcb.exact_log_partition(model) == pytest.approx(math.log(4 * math.cosh(1)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"graph": nx.DiGraph([(0, 1)])}, "graph must be undirected"),
        ({"graph": [(0, 1)]}, "graph must be a NetworkX graph"),
        ({"graph": nx.Graph([(0, 1, {"weight": math.nan})])}, r"weight of edge \(0, 1\)"),
        ({"graph": nx.Graph([(0, 1, {"weight": "2"})])}, r"weight of edge \(0, 1\)"),
        ({"beta": math.nan}, "beta"),
        ({"beta": math.inf}, "beta"),
        ({"beta": 1e308}, "beta"),
        ({"beta": 1j}, "beta"),
        ({"field": {7: 1.0}}, "field names 7"),
        ({"field": {0: math.nan}}, "field of node 0"),
        ({"field": [1, 2, 3]}, "field"),
        ({"weight": len}, "weight"),
    ],
)
def test_bad_input_is_named_in_one_line(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message) as error:
        mcb.Ising(**{"graph": nx.path_graph(3), "beta": 1.0, **arguments})
    assert "\n" not in str(error.value)
