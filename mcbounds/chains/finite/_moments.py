"""Exact moments of sums along a finite chain, and the Poisson equation."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds.chains.finite._budget import check_time
from mcbounds.chains.finite._factorization import factorize, off_diagonal
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError

__all__ = ["solve_poisson", "sum_moments"]

# Work is counted in sparse multiplications, about a nanosecond each.
_MAX_WORK = 6e10
_POISSON_WORK = 1e10
_CALL_WORK = 5000
_DENSE_SPEEDUP = 10
_MAX_DOUBLING_STATES = 4000


class _Stretch(NamedTuple):
    """For the sum S of m terms from x: P^m(x, y), E[S; X_m = y], E S and E S^2."""

    power: Floats
    joint: Floats
    first: Floats
    second: Floats

    def then(self, other: "_Stretch") -> "_Stretch":
        return _Stretch(
            _product(self.power, other.power),
            self.joint @ other.power + self.power @ other.joint,
            self.first + self.power @ other.first,
            self.second + 2 * (self.joint @ other.first) + self.power @ other.second,
        )


def _product(left: Floats, right: Floats) -> Floats:
    """Renormalized, since each squaring would double the error in the row sums."""
    product = left @ right
    product /= product.sum(axis=1, keepdims=True)
    return product


def sum_moments(
    matrix: Any, values: Floats, law: Floats, burn_in: int, length: int
) -> tuple[float, float]:
    """The first two moments of the sum of ``length`` values after ``burn_in`` steps."""
    size = len(values)
    stepping = (burn_in + 2 * length) * (matrix.nnz + 2 * size + _CALL_WORK)
    products = burn_in.bit_length() + 3 * (length.bit_length() + length.bit_count())
    doubling = products * (size**3 / _DENSE_SPEEDUP + _CALL_WORK)
    if size > _MAX_DOUBLING_STATES:
        doubling = math.inf
    if min(stepping, doubling) > _MAX_WORK:
        raise BudgetError(
            f"n={length:,} and burn_in={burn_in:,} on {size:,} states would take about "
            f"{min(stepping, doubling):.1e} operations, over the limit of {_MAX_WORK:.0e}; "
            "for long runs, use asymptotic_variance(f) / n"
        )
    check_time()
    method = _by_stepping if stepping <= doubling else _by_doubling
    return method(matrix, values, law, burn_in, length)


def _by_stepping(
    matrix: Any, values: Floats, law: Floats, burn_in: int, length: int
) -> tuple[float, float]:
    transpose = matrix.T.tocsr()
    for _ in range(burn_in):
        law = transpose @ law
    first, second = values, values**2
    for _ in range(length - 1):
        rest = matrix @ first
        first, second = values + rest, values * (values + 2 * rest) + matrix @ second
    return float(law @ first), float(law @ second)


def _by_doubling(
    matrix: Any, values: Floats, law: Floats, burn_in: int, length: int
) -> tuple[float, float]:
    power = dense = matrix.toarray()
    for bit in range(burn_in.bit_length()):
        if burn_in >> bit & 1:
            law = law @ power
        power = _product(power, power)
    total = step = _Stretch(dense, values[:, None] * dense, values, values**2)
    for digit in f"{length:b}"[1:]:
        total = total.then(total)
        if digit == "1":
            total = total.then(step)
    return float(law @ total.first), float(law @ total.second)


def solve_poisson(
    matrix: Any, centered: Floats, stationary: Floats, order: NDArray[np.int64] | None
) -> Floats:
    """A solution h of h - P h = centered, which is unique up to a constant."""
    moves = off_diagonal(matrix)
    exits, solution = moves.sum(axis=1), np.zeros(len(centered))
    if not centered.any():
        return solution
    if order is not None:
        # Fixing h at the likeliest state keeps the hitting times, and so the condition, small.
        free = order[order != stationary.argmax()]
        laplacian = (sparse.diags_array(exits) - moves).tocsr()[free][:, free]
        try:
            factors = factorize(laplacian)
        except RuntimeError:  # A zero pivot.
            factors = None
        if factors is None or (factors.U.diagonal() < 1e-11 * exits[free]).any():
            raise BudgetError("P is too nearly reducible to solve its Poisson equation in floats")
        solution[free] = factors.solve(centered[free])
        return solution
    # Sum the series of the lazy jump chain, whose terms never grow in range.
    term = 0.75 * centered / exits
    target = 1e-13 * np.ptp(term)
    for _ in range(int(_POISSON_WORK / (matrix.nnz + 8 * len(term)))):
        check_time()
        solution += term
        term = 0.25 * term + 0.75 * (moves @ term) / exits
        if np.ptp(term) <= target:
            return solution
    raise BudgetError("P is too wide to factorize and too slow to iterate its Poisson equation")
