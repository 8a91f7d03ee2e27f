import itertools
import math
from functools import partial
from types import SimpleNamespace

import networkx as nx
import pytest

import mcbounds as mcb
from mcbounds.partition import _sandwich

pytestmark = pytest.mark.usefixtures("untightened")
RUN = {"rng": 0, "workers": 1}
FROZEN = mcb.Ising(nx.cycle_graph(5), -20)
WARM = mcb.Ising(nx.cycle_graph(4), 0.5)


@pytest.mark.parametrize(
    ("model", "easy"),
    [
        (mcb.Ising(nx.ladder_graph(300), 0.5), True),
        (mcb.MonomerDimer(nx.balanced_tree(3, 6)), True),
        (mcb.Colorings(nx.petersen_graph(), 3), True),
        (mcb.Ising(nx.complete_graph(40), 0.05), False),
        (mcb.MonomerDimer(nx.complete_graph(40)), False),
        (mcb.Colorings(nx.grid_2d_graph(12, 12), 9), False),
    ],
)
def test_a_wide_result_names_elimination_just_when_it_works(model, easy):
    with pytest.warns(mcb.NotConvergedWarning) as caught:
        lower, upper = mcb.partition_function(model, max_seconds=1e-6, **RUN).log_interval
    assert ("exact_log_partition" in str(caught[0].message)) == easy
    if easy:
        assert lower <= mcb.exact_log_partition(model) <= upper
    else:
        with pytest.raises(mcb.BudgetError):
            mcb.exact_log_partition(model)


@pytest.mark.parametrize(
    "call",
    [
        partial(mcb.partition_function, WARM, eps=1e-12),
        partial(mcb.partition_function, WARM, method="midpoint", eps=1e-9),
        partial(mcb.partition_function, WARM, method="mpa", eps=1e-9),
        partial(mcb.partition_function, FROZEN, method="mpa"),
        partial(mcb.paired_product, WARM, eps=1e-9),
        partial(mcb.tpa, WARM, 1e15),
        partial(mcb.tpa, FROZEN, 1),
        partial(mcb.plan_partition, mcb.MonomerDimer(nx.path_graph(3000)), method="mpa"),
    ],
)
def test_a_refusal_is_public_and_names_elimination(call):
    with pytest.raises(ValueError, match="exact_log_partition") as error:
        call()
    assert error.type in (mcb.BudgetError, mcb.AssumptionError)


def test_tpa_refuses_too_many_points_before_it_draws(monkeypatch):
    monkeypatch.setattr("mcbounds.partition._tpa._runs", None)
    with pytest.raises(mcb.BudgetError, match="10,000,000 points"):
        mcb.tpa(mcb.Ising(nx.path_graph(4), 1e7), 1)


def test_tpa_without_points_allows_for_rounding():
    for energy in range(1, 40):
        model = mcb.DensityOfStates([energy / 7] * 3, [3, 5, 11], 1.0)
        lower, upper = mcb.tpa(model, 1, **RUN).log_interval
        assert lower <= math.log(19) - energy / 7 <= upper
        assert lower <= mcb.exact_log_partition(model) <= upper


@pytest.mark.parametrize("alpha", [5e-324, 1e-310])
@pytest.mark.parametrize(
    "call",
    [
        *(partial(mcb.partition_function, method=m) for m in ("sandwich", "midpoint", "mpa")),
        *(partial(mcb.plan_partition, method=m) for m in ("midpoint", "mpa")),
        mcb.paired_product,
        partial(mcb.tpa, rate=5),
    ],
)
def test_a_subnormal_alpha_is_blamed(call, alpha):
    with pytest.raises(ValueError, match="alpha is too small"):
        call(WARM, alpha=alpha)


@pytest.mark.parametrize("seed", range(20))
def test_matchings_with_hanging_trees_against_enumeration(seed):
    graph = nx.MultiGraph(nx.gnm_random_graph(12, 10, seed=seed))
    graph.add_edge(*next(iter(graph.edges())))
    subsets = (s for size in range(7) for s in itertools.combinations(graph.edges(), size))
    total = sum(2.5 ** len(s) for s in subsets if len(set().union(*s)) == 2 * len(s))
    assert mcb.exact_log_partition(mcb.MonomerDimer(graph, 2.5)) == pytest.approx(math.log(total))


@pytest.mark.slow
def test_the_sandwich_keeps_time_for_its_bounds(monkeypatch):
    """On this clock, each computation of the bounds seems to take an hour."""
    hours = itertools.count(step=3600.0)
    monkeypatch.setattr(_sandwich, "time", SimpleNamespace(perf_counter=lambda: next(hours)))
    with pytest.warns(mcb.NotConvergedWarning, match="ran out"):
        result = mcb.partition_function(WARM, eps=1e-4, alpha=1e-4, **RUN)
    assert len(result.details["forward"]) + len(result.details["reverse"]) < 5000
    assert result.log_interval[0] <= mcb.exact_log_partition(WARM) <= result.log_interval[1]
