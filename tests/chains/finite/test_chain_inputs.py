"""Labeled and rounded input to a finite chain."""

from collections import UserDict

import numpy as np
import pytest
from scipy import sparse

import mcbounds as mcb

pd = pytest.importorskip("pandas")

NAMES = ["low", "mid", "high"]
P = np.array([[0.5, 0.5, 0], [0.125, 0.5, 0.375], [0, 0.5, 0.5]])
LAW = {"low": 1 / 8, "mid": 1 / 2, "high": 3 / 8}
FRAME = pd.DataFrame(P, index=NAMES, columns=NAMES)
NESTED = {x: {y: p for y, p in row.items() if p} for x, row in FRAME.iterrows()}
CHAIN = mcb.FiniteChain(P, states=NAMES)


def law(chain):
    return dict(zip(chain.states, chain.stationary, strict=True))


def forms(values):
    backwards = dict(zip(NAMES[::-1], values[::-1], strict=True))
    return [backwards, UserDict(backwards), pd.Series(backwards), backwards.get]


@pytest.mark.parametrize(
    ("matrix", "states"),
    [
        (FRAME[sorted(NAMES)], None),
        (FRAME, sorted(NAMES)),
        (FRAME, set(NAMES)),
        (FRAME.reset_index(drop=True), None),
        (pd.DataFrame(P), NAMES),
        (pd.DataFrame(P, index=list("abc"), columns=list("abc"))[list("cab")], NAMES),
        (NESTED, None),
        (FRAME.stack().iloc[::-1], None),
        ({(x, y): p for x, row in NESTED.items() for y, p in row.items()}, None),
        (P, {"high": 2, "low": 0, "mid": 1}),
        (P, {2: "high", 0: "low", 1: "mid"}),
        (P, pd.Series(NAMES)),
    ],
)
def test_matrices_are_read_by_label(matrix, states):
    assert law(mcb.FiniteChain(matrix, states=states)) == pytest.approx(LAW)


def test_numbers_above_as_text_and_a_state_that_is_never_entered():
    frame = pd.DataFrame([[0.5, 0.5], [0.75, 0.25], [0.25, 0.75]], [7, 8, 9], ["9", "8"])
    assert law(mcb.FiniteChain(frame)) == pytest.approx({7: 0, 8: 0.5, 9: 0.5})


@pytest.mark.parametrize(
    ("matrix", "states", "message"),
    [
        (P, set(NAMES), "no order"),
        (FRAME.rename(columns={"mid": "med"}), None, "'med', but no row"),
        (FRAME, ["mid", "low", "top"], "another row"),
        ({"a": {"b": 1}}, None, "'b', which has no row"),
        ({"a": [1]}, None, "a mapping P must be"),
    ],
)
def test_labels_that_do_not_match(matrix, states, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcb.FiniteChain(matrix, states=states)


@pytest.mark.parametrize("f", forms([0, 1, 5]))
def test_every_entry_point_matches_f_by_label(f):
    def results(f):
        return (
            CHAIN.asymptotic_variance(f),
            CHAIN.exact_mse(f, 5, start="low"),
            CHAIN.averages(f, 50, start="low", runs=2, rng=0).tolist(),
            mcb.plan_chain_mean(CHAIN, f, eps=0.5, start="low"),
            mcb.chain_mean(CHAIN, f, eps=0.5, start="low", rng=0).value,
            mcb.Factor.from_chain(CHAIN, f, start="low").bound,
            mcb.metropolis_chain(f, FRAME[sorted(NAMES)]).matrix.tolist(),
        )

    assert results(f) == results([0, 1, 5])
    assert CHAIN.exact_bias(f, 1, start="low") == pytest.approx(-19 / 8)


@pytest.mark.parametrize(
    "start", [{"high": 0.25, "low": 0.75}, pd.Series({"high": 1, "low": 3}) / 4]
)
def test_initial_laws_by_label(start):
    assert CHAIN.exact_bias([0, 1, 5], 1, start=start) == pytest.approx(5 / 4 - 19 / 8)


@pytest.mark.parametrize(
    ("V", "small"), list(zip(forms([9, 2, 1]), forms([False, True, True]), strict=True))
)
def test_drift_by_label(V, small):
    assert mcb.finite_drift(CHAIN, V, small) == mcb.finite_drift(CHAIN, [9, 2, 1], ["mid", "high"])


def test_the_rows_of_a_frame_answer_to_their_numbers():
    chain = mcb.FiniteChain(FRAME)
    assert chain.exact_bias([0, 1, 5], 1, start=2) == pytest.approx(5 - 19 / 8)
    assert mcb.finite_drift(chain, [9, 2, 1], [1, 2]) == mcb.finite_drift(
        chain, [9, 2, 1], NAMES[1:]
    )
    with pytest.warns(UserWarning, match="in order"):
        assert chain.exact_bias(pd.Series([0, 1, 5]), 1, start=0) == pytest.approx(-19 / 8)
    from_one = mcb.FiniteChain(pd.DataFrame(P, [1, 2, 3], [1, 2, 3]))
    assert from_one.exact_bias([0, 1, 5], 1, start=1) == pytest.approx(-19 / 8)
    with pytest.warns(UserWarning, match="row 0"):
        assert from_one.exact_bias([0, 1, 5], 1, start=0) == pytest.approx(-19 / 8)


@pytest.mark.parametrize("size", [3, 30, 400])
@pytest.mark.parametrize(
    "rounded",
    [
        lambda P: P.astype(np.float32),
        lambda P: P.astype(np.float32).astype(float),
        lambda P: sparse.csr_array(P.astype(np.float32)),
        lambda P: P.astype(np.float32).astype(float).round(8),
        lambda P: P.round(8),
        lambda P: P.round(6),
        lambda P: np.char.mod("%g", P).astype(float),
    ],
)
def test_rounding_is_accepted(size, rounded):
    exact = np.random.default_rng(size).dirichlet(np.ones(size), size)
    exact[0] = 1 / 3 * (np.arange(size) < 3)
    chain = mcb.FiniteChain(rounded(exact))
    np.testing.assert_allclose(chain.stationary @ exact, chain.stationary, atol=2e-6)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0.5, 0.500001], [0.5, 0.5]], "1.000001, not 1$"),
        ([[0.333] * 3] * 3, "0.999, not 1$"),
        (np.full((999, 999), 0.001), "not 1$"),
        (np.float32([[0.5, 0.49999], [0.3, 0.7]]), "not 1$"),
        (np.float32([[0.9, 0.3], [0.1, 0.7]]), "columns"),
        ([[1 - 1e-8, 5e-8], [1e-8, 1 - 5e-8]], "columns"),
        ([[1 - 1e-12, 5e-12], [1e-12, 1 - 5e-12]], "columns"),
    ],
)
def test_real_errors_are_refused(matrix, message):
    with pytest.raises(ValueError, match=message):
        mcb.FiniteChain(matrix)
