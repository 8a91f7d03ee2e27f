"""The law of simulated paths. Each assert_law has a false alarm rate of 1e-5."""

import itertools

import numpy as np
import pytest
from laws import assert_law
from scipy import sparse

from mcbounds import BudgetError
from mcbounds.chains.finite import _kernels as _finite_chain
from mcbounds.chains.finite._chain import FiniteChain

P = np.array([[0.1, 0.6, 0.3], [0, 0.2, 0.8], [1, 0, 0]])


def test_tables_encode_the_matrix():
    matrix = np.random.default_rng(0).random((37, 37)) ** 20 * np.tri(37)
    matrix /= matrix.sum(axis=1, keepdims=True)
    rows, words = _finite_chain.alias_tables(sparse.csr_array(matrix))
    thresholds, targets = words[::2], words[1::2].copy().view("<u4")
    for (first, mask), expected in zip(rows, matrix, strict=True):
        cells = np.arange(first, first + mask + 1)
        keep = thresholds[cells] / 2**53
        law = np.bincount(np.r_[targets[2 * cells], targets[2 * cells + 1]], np.r_[keep, 1 - keep])
        np.testing.assert_allclose(law / len(cells), expected[: len(law)], atol=1e-15, rtol=0)


@pytest.mark.parametrize(("start", "chunk"), [(1, 10**7), ("stationary", 1), (0, 1)])
def test_law_of_the_visit_counts(start, chunk, monkeypatch):
    monkeypatch.setattr(_finite_chain, "CHUNK_WORK", chunk)
    chain, f = FiniteChain(P), np.array([0, 1, 5])
    law = (chain.stationary if start == "stationary" else np.eye(3)[start]) @ P @ P
    paths = np.array(list(itertools.product(range(3), repeat=4)))
    weights = law[paths[:, 0]] * P[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    averages = chain.averages(f, 4, start=start, runs=200_003, burn_in=2, rng=1, workers=1)
    assert_law((4 * averages).astype(int), np.bincount(f[paths].sum(axis=1), weights))


def test_law_of_a_row_wider_than_the_spare_bits():
    size = 5000
    matrix, law = sparse.lil_array((size, size)), np.arange(1, size + 1) / (size * (size + 1) / 2)
    matrix[:, 0], matrix[0] = 1, law
    draws = FiniteChain(matrix).averages(np.arange(size), 1, start=0, burn_in=1, runs=10**6, rng=2)
    assert_law(draws.astype(int), law)


def test_workers_do_not_change_the_result():
    one, two = (
        FiniteChain(P).averages([0, 1, 2], 10**6, start=0, runs=19, rng=3, workers=w)
        for w in (1, 2)
    )
    assert np.array_equal(one, two)
    assert len(set(one[:3]) | set(one[8:11])) > 3


def test_work_over_budget_is_refused_with_its_cost():
    with pytest.raises(BudgetError, match="9 runs of 1,000,000,000,000 steps would take"):
        FiniteChain(P).averages([0, 1, 2], 1e12, start=0, runs=9)
