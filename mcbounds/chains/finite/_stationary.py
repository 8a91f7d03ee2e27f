"""The stationary law, in logarithms and with a small relative error in every state.

No method here subtracts, so tiny probabilities and nearly reducible chains lose no digits.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from mcbounds.chains.finite._budget import check_time, price
from mcbounds.chains.finite._factorization import EPS, off_diagonal
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError
from mcbounds.core._sparse import for_csgraph
from mcbounds.runtime._compile import CHUNK_WORK, inline, kernel

__all__ = ["Law", "by_detailed_balance", "by_elimination", "by_iteration"]

_BALANCE_TOLERANCE = 1e-12
_ITERATION_TOLERANCE = 1e-12
_ITERATION_WORK = 4e9
# Products of two numbers above this cannot underflow.
_SMALL = 1e-150


class Law(NamedTuple):
    """Log probabilities, and an allowance for the relative error of each probability."""

    logs: Floats
    error: float


def _normalized(logs: Floats, error: float) -> Law:
    logs = logs - logs.max()
    return Law(logs - np.log(np.exp(logs).sum()), error)


def by_detailed_balance(matrix: Any) -> Law | None:
    """Multiply P(x, y) / P(y, x) along a spanning tree. None if the chain is not reversible."""
    price(5e-8 * matrix.nnz, "a test of detailed balance")
    size, reverse = matrix.shape[0], matrix.T.tocsr()
    if not (
        np.array_equal(matrix.indptr, reverse.indptr)
        and np.array_equal(matrix.indices, reverse.indices)
    ):
        return None
    rows, columns = np.repeat(np.arange(size), np.diff(matrix.indptr)), matrix.indices
    # Mantissas and exponents are kept apart: nothing underflows, and no digits go to the scale.
    (forward, up), (backward, down) = np.frexp(matrix.data), np.frexp(reverse.data)
    ratio, shift = forward / backward, up - down
    ancestor = csgraph.breadth_first_order(for_csgraph(matrix), 0)[1]
    tree = ancestor[columns] == rows
    mantissa, exponent = np.ones(size), np.zeros(size, np.int64)
    mantissa[columns[tree]], exponent[columns[tree]] = ratio[tree], shift[tree]
    ancestor[0] = 0
    while ancestor.any():
        mantissa, carry = np.frexp(mantissa * mantissa[ancestor])
        exponent, ancestor = exponent + exponent[ancestor] + carry, ancestor[ancestor]
    scale = np.clip(exponent[rows] + shift - exponent[columns], -8, 8).astype(np.int32)
    defect = abs(np.ldexp(mantissa[rows] * ratio / mantissa[columns], scale) - 1).max()
    if defect > _BALANCE_TOLERANCE:
        return None
    # By the Markov chain tree theorem, relative changes d in P move the law by about 2 size d.
    logs = np.log(mantissa) + (exponent - exponent.max()) * math.log(2)
    return _normalized(logs, 2 * size * (defect + 4 * EPS))


def by_elimination(matrix: Any, order: NDArray[np.int64]) -> Law:
    """The elimination of Grassmann, Taksar and Heyman, within the pattern of the fill-in."""
    size = len(order)
    moves = off_diagonal(matrix[order][:, order])
    graph = sparse.tril(moves + moves.T).tocsr()
    starts, earlier = _fill_in(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    price(4e-8 * len(earlier), "the pattern of an elimination")
    lower = sparse.csr_array((np.zeros(len(earlier)), earlier, starts), shape=(size, size))
    lower.sort_indices()
    upper = lower.T.tocsr()
    work = np.cumsum(np.diff(upper.indptr)[lower.indices], dtype=np.int64)
    cuts = np.searchsorted(lower.indptr, np.flatnonzero(np.diff(work // CHUNK_WORK)))
    cuts = np.unique(np.r_[0, cuts, size])
    parts = [
        (m.indptr.astype(np.int64), m.indices.astype(np.uint32), m.data)
        for m in (moves, lower, upper)
    ]
    exits = np.empty(size)

    def fill(first: int, last: int, in_logs: bool) -> bool:
        check_time()
        return bool(_eliminate(*parts, exits, first, last, in_logs))

    for in_logs in (False, True):  # Logarithms are slower, so they wait for an underflow.
        if all(fill(first, last, in_logs) for first, last in itertools.pairwise(cuts)):
            break
    with np.errstate(divide="ignore"):
        weights = lower.data if in_logs else np.log(lower.data)
    logs = np.empty(size)
    logs[order] = _substitute(parts[1][0], parts[1][1], weights)
    return _normalized(logs, 8 * size * EPS * (1 + float(np.ptp(logs))))


def by_iteration(matrix: Any) -> Law:
    """Iterate from two starts until they agree in every state.

    A small residual would not do: a nearly reducible chain has one long before it converges.
    """
    size, moves = matrix.shape[0], off_diagonal(matrix)
    exits = moves.sum(axis=1)
    moves.data /= np.repeat(exits, np.diff(moves.indptr))
    # The jump chain ignores holding times; a little laziness keeps it aperiodic.
    step = (0.75 * moves.T + 0.25 * sparse.eye_array(size)).tocsr()
    laws = np.column_stack([np.ones(size), np.random.default_rng(0).exponential(size=size)])
    for _ in range(1 + int(_ITERATION_WORK / 20 / step.nnz)):
        for _ in range(10):
            check_time()
            previous, laws = laws, step @ laws
        if laws.min() < _SMALL**2:
            break
        apart = np.ptp(laws[:, 0] / laws[:, 1]) * laws[0, 1] / laws[0, 0]
        if max(apart, np.ptp(laws[:, 0] / previous[:, 0])) < _ITERATION_TOLERANCE:
            # Two random starts differ by only about size**-0.5 along the slowest direction.
            error = 100 * math.sqrt(size) * _ITERATION_TOLERANCE
            return _normalized(np.log(laws[:, 0]) - np.log(exits), error)
    raise BudgetError(
        f"the stationary law of these {size:,} states is out of reach: P is not reversible, too "
        "wide to factorize, and iteration underflows or converges too slowly"
    )


@kernel
def _fill_in(indptr: Any, indices: Any) -> Any:
    """The rows of the lower factor's pattern, from paths in the elimination tree."""
    size = len(indptr) - 1
    parent, seen = np.full(size, -1), np.full(size, -1)
    starts, found = np.zeros(size + 1, np.int64), []
    for row in range(size):
        seen[row] = row
        for node in indices[indptr[row] : indptr[row + 1]]:
            while seen[node] != row:
                seen[node] = row
                found.append(node)
                if parent[node] < 0:
                    parent[node] = row
                node = parent[node]
        starts[row + 1] = len(found)
    return starts, np.array(found)


@inline
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high + math.log1p(math.exp(low - high)) if low - high > -40 else high


@kernel
def _eliminate(
    moves: Any, lower: Any, upper: Any, exits: Any, first: int, last: int, in_logs: bool
) -> bool:
    """Fill some rows of the factors. Return False if an underflow threatens."""
    zero = -np.inf if in_logs else 0.0
    row = np.full(len(exits), zero)
    starts, later, rates = upper
    for i in range(first, last):
        for entry in range(moves[0][i], moves[0][i + 1]):
            row[moves[1][entry]] = math.log(moves[2][entry]) if in_logs else moves[2][entry]
        for entry in range(lower[0][i], lower[0][i + 1]):
            k = np.int64(lower[1][entry])
            weight = row[k] - exits[k] if in_logs else row[k] / exits[k]
            lower[2][entry], row[k] = weight, zero
            if weight == zero:
                continue
            targets, onward = later[starts[k] : starts[k + 1]], rates[starts[k] : starts[k + 1]]
            if in_logs:
                for j in range(len(targets)):
                    row[targets[j]] = _log_add(row[targets[j]], weight + onward[j])
            elif weight < _SMALL:
                return False
            else:
                for j in range(len(targets)):
                    row[targets[j]] += weight * onward[j]
        row[i] = exits[i] = zero
        for entry in range(starts[i], starts[i + 1]):
            rate = rates[entry] = row[later[entry]]
            row[later[entry]] = zero
            if not in_logs and 0 < rate < _SMALL:
                return False
            exits[i] = _log_add(exits[i], rate) if in_logs else exits[i] + rate
    return True


@kernel
def _substitute(indptr: Any, indices: Any, log_weights: Any) -> Any:
    logs = np.full(len(indptr) - 1, -np.inf)
    logs[-1] = 0.0
    for i in range(len(logs) - 1, 0, -1):
        for entry in range(indptr[i], indptr[i + 1]):
            logs[indices[entry]] = _log_add(logs[indices[entry]], logs[i] + log_weights[entry])
    return logs
