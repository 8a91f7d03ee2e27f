"""Where a chain enters its closed class from a transient start, and how soon it surely has."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from mcbounds.bounds import transient
from mcbounds.chains.finite._budget import check_time
from mcbounds.chains.finite._factorization import EPS, factorize, low_fill_order, off_diagonal
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError
from mcbounds.core._sparse import for_csgraph

__all__ = ["Entry"]

# Up to this many transient states, the tail itself is computed by repeated squaring.
_SQUARING_STATES = 300
_SQUARINGS = 48
_ITERATION_WORK = 4e9
_MAX_STEPS = 1e100


class Entry:
    """The entry time T from ``start``. ``rows`` are the states at which the class can be entered.

    Only the transient states that the start can reach count, and it comes first among them.
    """

    def __init__(self, matrix: Any, closed: NDArray[np.bool_], start: int) -> None:
        until_entry = sparse.csr_array(sparse.diags_array(1.0 * ~closed) @ matrix)
        until_entry.eliminate_zeros()
        reached = csgraph.breadth_first_order(for_csgraph(until_entry), start)[0]
        self.rows, outside = reached[closed[reached]], reached[~closed[reached]]
        among, leaks = matrix[outside][:, outside], matrix[outside] @ (1.0 * closed)
        self._powers = _powers(among.toarray()) if len(outside) <= _SQUARING_STATES else []
        moves = off_diagonal(among)
        times = _mean_times(moves, leaks)
        self._gap = _gap(moves, leaks, times)
        self._level = float(times[0] / times.min()) * (1 + 2 * EPS) if self._gap else math.inf

    def steps(self, late: float) -> int:
        """A number t with ``P(T > t) <= late``."""
        steps = self._by_squaring(late)
        if self._gap and self._level < math.inf:
            by_drift = transient.entry_steps(late, gap=self._gap, level=self._level)
            steps = min(steps, by_drift * (1 + 1e-12))
        if not steps < _MAX_STEPS:
            raise BudgetError(
                "P leaves its transient states too slowly to bound the burn-in; "
                "start in the closed class, where the stationary law is positive"
            )
        return math.ceil(steps)

    def _by_squaring(self, late: float) -> float:
        """Find the last t whose tail may exceed ``late``, one binary digit at a time."""
        if not self._powers or self._powers[-1][0].sum() > late / 4:
            return math.inf
        law, last = np.eye(1, len(self._powers[0]))[0], 0
        for digit in reversed(range(len(self._powers))):
            later = _rounded_up(law @ self._powers[digit])
            if later.sum() * (1 + len(law) * EPS) > late:
                law, last = later, last + 2**digit
        return last + 1


def _rounded_up(product: Floats) -> Floats:
    """At least the exact product of nonnegative factors, whatever rounding and underflow did."""
    # The floor is the root of the least float, so that later products stay out of subnormals.
    floor = math.sqrt(sys.float_info.min)
    return np.minimum(1.0, product * (1 + (len(product) + 4) * EPS) + floor)


def _powers(among: Floats) -> list[Floats]:
    """Upper bounds on Q, Q^2, Q^4, ..., where Q holds the moves among transient states."""
    powers = [_rounded_up(among)]
    while len(powers) < _SQUARINGS and powers[-1].max() > 1e-140:
        check_time()
        powers.append(_rounded_up(powers[-1] @ powers[-1]))
    return powers


def _mean_times(moves: Any, leaks: Floats) -> Floats:
    """Roughly the mean of T from each state. It is only a candidate, which `_gap` judges."""
    exits, order = moves.sum(axis=1) + leaks, low_fill_order(moves)
    times = np.zeros(len(leaks))
    if order is not None:
        try:
            factors = factorize((sparse.diags_array(exits) - moves).tocsr()[order][:, order])
        except RuntimeError:  # A zero pivot.
            return times
        times[order] = factors.solve(np.ones(len(leaks)))
        return times
    gap = 0.0
    for step in range(1, int(_ITERATION_WORK / (moves.nnz + 8 * len(leaks)))):
        check_time()
        with np.errstate(over="ignore", invalid="ignore"):
            times = (1 + moves @ times) / exits
        if step.bit_count() == 1:
            previous, gap = gap, _gap(moves, leaks, times)
            if 0 < gap < 1.05 * previous:
                break
    return times


def _gap(moves: Any, leaks: Floats, levels: Floats) -> float:
    """A gap with ``QV <= (1 - gap) V`` for V = ``levels``, or 0.

    V - QV is summed from differences of V, so a holding probability near 1 costs no digits.
    """
    if not ((levels > 0) & (levels < 1e300)).all():
        return 0.0
    edges, size = moves.tocoo(), len(levels)
    terms = edges.data * (levels[edges.row] - levels[edges.col])
    drop = leaks * levels + np.bincount(edges.row, terms, size)
    scale = leaks * levels + np.bincount(edges.row, abs(terms), size)
    # The constant covers the sums behind the leaks, and the normalization of the rows.
    rounding = (np.diff(moves.indptr) + 4) * EPS * scale + 1e-9 * leaks * levels
    return max(0.0, float(((drop - rounding) / levels).min()))
