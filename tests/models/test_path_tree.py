import math

import networkx as nx
import pytest

import mcbounds as mcb
from mcbounds.models.matchings import _path_tree
from mcbounds.runtime._running import NO_DEADLINE


@pytest.mark.parametrize("fugacity", [0, 1e-9, 0.3, 1, 40, 1e200])
@pytest.mark.parametrize("seed", range(6))
def test_every_round_holds_and_the_last_is_exact(seed, fugacity):
    graph = nx.MultiGraph(nx.gnm_random_graph(9, 4 + 3 * seed, seed=seed))
    graph.add_edges_from([(0, 1), (0, 1), (2, 2)])
    truth = mcb.exact_log_partition(model := mcb.MonomerDimer(graph, fugacity))
    tree = model._recursion()
    while tree.next_seconds < math.inf:
        tree.deepen(NO_DEADLINE)
        assert tree.bounds[0] <= truth <= tree.bounds[1]
    assert tree.bounds == pytest.approx((truth, truth), rel=1e-11, abs=1e-10)


def test_a_cut_after_one_step_has_the_stated_bounds():
    """On a triangle the root's two neighbors have one neighbor each. Then an edge is left."""
    tree = _path_tree.PathTree(mcb.MonomerDimer(nx.cycle_graph(3))._graph, 3.0)
    tree._threshold = math.inf
    tree.deepen(NO_DEADLINE)
    assert [math.exp(end) for end in tree.bounds] == pytest.approx([(1 + 6 / 4) * 4, (1 + 6) * 4])


def test_a_grid():
    model = mcb.MonomerDimer(nx.grid_2d_graph(12, 12))
    result = mcb.partition_function(model, method="path_tree")
    assert (result.converged, result.cost.draws) == (True, 0)
    assert result.log_interval[0] < mcb.exact_log_partition(model) < result.log_interval[1]


def test_a_dense_graph_is_wide_when_time_runs_out():
    with pytest.warns(mcb.NotConvergedWarning, match="ran out"):
        result = mcb.partition_function(
            mcb.MonomerDimer(nx.complete_graph(30)), method="path_tree", max_seconds=0.2
        )
    count = sum(math.comb(30, 2 * k) * math.prod(range(1, 2 * k, 2)) for k in range(16))
    assert result.interval[0] < count < result.interval[1]
