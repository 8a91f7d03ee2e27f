"""Planning on a chain obeys max_seconds, and its refusals have public types."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import mcbounds as mcb
from mcbounds.chains.finite import _factorization as _chain_factors
from mcbounds.runtime import _running


def doubling(size):
    rows = np.arange(size)
    ends = np.tile(rows, 3), np.r_[rows, rows + 1, 2 * rows] % size
    return mcb.FiniteChain(sparse.csr_array((np.full(3 * size, 1 / 3), ends)))


@pytest.mark.parametrize(("size", "work"), [(1400, "singular values"), (2000, "factorization")])
def test_work_is_priced_before_it_starts(size, work, monkeypatch):
    monkeypatch.setattr(_running.Deadline, "remaining", 0.1)
    with pytest.raises(mcb.BudgetError, match=f"{work}.*max_seconds") as caught:
        mcb.chain_mean(doubling(size), np.arange(size) % 2, eps=0.1, start=0)
    assert type(caught.value).__name__ in mcb.__all__


def test_a_late_plan_leaves_the_chain_usable(monkeypatch):
    chain, f, readings = doubling(9), np.arange(9) % 2, iter(range(20, -1000, -1))
    with monkeypatch.context() as patch:
        patch.setattr(_running.Deadline, "remaining", property(lambda _: next(readings)))
        with pytest.raises(mcb.BudgetError, match="max_seconds"):
            mcb.chain_mean(chain, f, eps=0.1, start=0)
    plans = [mcb.plan_chain_mean(each, f, eps=0.1, start=0) for each in (chain, doubling(9))]
    assert plans[0] == plans[1]


def test_factors_that_do_not_fit_are_refused(monkeypatch):
    def splu(*_, **__):
        raise MemoryError

    monkeypatch.setattr(_chain_factors, "linalg", SimpleNamespace(splu=splu))
    with pytest.raises(mcb.BudgetError, match="memory"):
        doubling(9).asymptotic_variance(np.arange(9))


def test_no_contraction_is_a_plain_assumption_error():
    with pytest.raises(mcb.AssumptionError) as caught:
        mcb.plan_chain_mean(mcb.FiniteChain([[1, 1e-18], [1e-18, 1]]), [0, 1], eps=0.1, start=0)
    assert type(caught.value) is mcb.AssumptionError


def test_the_least_alpha():
    chain = mcb.FiniteChain([[0, 1, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]])
    asked = {"f": [0, 0, 1], "eps": 0.1, "alpha": 5e-324}
    plan = mcb.plan_chain_mean(chain, start="stationary", **asked)
    assert plan.length == np.ceil((np.log(2) - np.log(5e-324)) / 0.02)
    for start, method in [(1, "chebyshev"), (1, "exact_median"), (0, "best")]:
        with pytest.raises(mcb.BudgetError, match="alpha"):
            mcb.plan_chain_mean(chain, start=start, method=method, **asked)
