import math

import pytest

import mcbounds as mcb
from mcbounds.core._plans import least_integer
from mcbounds.sampling._medians import cheapest_median, source_runs


def test_cost_counts_every_step():
    plan = mcb.Plan(burn_in=2, length=3, runs=5, restarts=7, eps=0.1, alpha=0.1, method="<i>")
    assert plan.cost == 175
    assert repr(plan) == "Plan(burn_in=2, length=3, restarts=7, runs=5, cost=175, method='<i>')"
    assert "<i>" not in plan._repr_html_()


@pytest.mark.parametrize("answer", [1, 2, 3, 1000, 10**30 + 1])
def test_least_integer(answer):
    assert least_integer(lambda n: n >= answer) == answer


def test_an_endless_search_is_refused():
    with pytest.raises(mcb.BudgetError):
        least_integer(lambda n: False)


@pytest.mark.parametrize(
    ("alpha", "runs", "printed"), [(0.05, 1, 7), (1e-3, 9, 15), (1e-5, 19, 27)]
)
def test_best_number_of_chebyshev_runs(alpha, runs, printed):
    def one_run(failure):
        return mcb.Plan(length=math.ceil(1e6 / failure), eps=1e-3, alpha=failure, method="")

    assert cheapest_median(one_run, alpha).runs == runs
    assert source_runs(alpha) == printed
