"""Upper bounds on the second singular value of P, and of its powers, in L2(pi).

With r = sqrt(pi) and A = diag(r) P / diag(r), that of P^k is the norm of (A - r r')^k. A Ritz
value only bounds it from below, so each method adds a margin of its own:

- small chains: the backward error of the dense SVD;
- narrow chains: Sylvester's law of inertia, with the backward error of the factorization;
- the rest: the bound of Kuczynski and Wozniakowski (1992) for Lanczos from a random start.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

from mcbounds.chains.finite._budget import check_time, price
from mcbounds.chains.finite._factorization import EPS, factorize
from mcbounds.chains.finite._stationary import Law
from mcbounds.core._arrays import Floats

__all__ = ["LANCZOS_FAILURE", "by_inertia", "by_lanczos", "by_svd", "scaled_operator"]

LANCZOS_FAILURE = 1e-12
_LANCZOS_WORK = 4e9
_LANCZOS_STEPS = 20_000
# Lanczos stops once its margin is this share of the gap.
_GAP_SHARE = 0.01


def scaled_operator(matrix: Any, law: Law, reversible: bool) -> Any:
    """The matrix A. It never divides by a probability, which may underflow."""
    if reversible:
        return matrix.sqrt().multiply(matrix.T.sqrt()).tocsr()
    edges = matrix.tocoo()
    half = np.exp((law.logs[edges.row] - law.logs[edges.col]) / 4)
    return sparse.csr_array((edges.data * half * half, (edges.row, edges.col)), matrix.shape)


def by_svd(operator: Any, root: Floats, power: int) -> float:
    size = len(root)
    price(size**3 * (2e-10 + 4e-11 * math.log2(power)), f"the singular values of {size:,} states")
    deflated = np.linalg.matrix_power(operator.toarray() - np.outer(root, root), power)
    return float(np.linalg.norm(deflated, 2)) + 16 * power * size * EPS


def by_inertia(operator: Any, root: Floats, order: NDArray[np.int64], reversible: bool) -> float:
    if not reversible:
        # The eigenvalues of this matrix are the singular values and their negatives.
        both = np.column_stack([order, order + len(order)]).ravel()
        doubled = sparse.block_array([[None, operator], [operator.T, None]], format="csr")
        return _eigenvalue_bound(doubled[both][:, both], np.r_[root, root][both] / math.sqrt(2))
    operator = operator[order][:, order]
    second = max(0.0, _eigenvalue_bound(operator, root[order]))
    if 1 - 2 * operator.diagonal().min() <= second:  # Gershgorin's discs for P.
        return second
    bottom = _certify(-operator, second, above=0)
    return bottom if bottom < 1 else max(second, _eigenvalue_bound(-operator, None))


def by_lanczos(operator: Any, root: Floats, power: int) -> float:
    """Lanczos on B'B, where B = (A - r r')^power.

    After k steps the Ritz value is below (1 - e) times the top eigenvalue with probability at
    most 1.648 sqrt(size) exp(-sqrt(e) (2k - 1)).
    """
    size, transpose = len(root), operator.T.tocsr()
    affordable = int(_LANCZOS_WORK / (2 * power * (operator.nnz + 4 * size)))
    limit = min(_LANCZOS_STEPS, max(affordable, 200 // power))
    # A union bound over the step at which the iteration stops.
    logarithm = math.log(1.648 * math.sqrt(size) * _LANCZOS_STEPS / LANCZOS_FAILURE)

    def apply(x: Floats) -> Floats:
        for factor in (operator, transpose):
            for _ in range(power):
                check_time()
                x = factor @ x
            x = x - root * _dot(root, x)
        return x

    def shortfall(steps: int) -> float:
        return (logarithm / (2 * steps - 1)) ** 2

    def enough(steps: int, ritz: float) -> bool:
        return shortfall(steps) <= _GAP_SHARE * (1 - ritz) or ritz > 1 - shortfall(limit)

    if limit < logarithm:
        return 1.0
    steps, ritz = _lanczos(apply, size, limit, enough)
    rounding = 16 * power * size * EPS
    return math.sqrt((ritz + rounding) / (1 - shortfall(steps))) if shortfall(steps) < 1 else 1.0


def _dot(x: Floats, y: Floats) -> float:
    """An inner product without BLAS threads, which cost more than they save here."""
    return float(np.einsum("i,i", x, y))


def _lanczos(
    apply: Callable[[Floats], Floats], size: int, limit: int, enough: Callable[[int, float], bool]
) -> tuple[int, float]:
    """The number of steps taken, and the largest Ritz value."""
    # A fixed draw, so that a chain always gets the same bound.
    x = np.random.default_rng(0).standard_normal(size)
    x, previous, ritz = x / math.sqrt(_dot(x, x)), np.zeros(size), 0.0
    diagonal, beside = [], [0.0]
    for steps in range(1, limit + 1):
        check_time()
        y = apply(x) - beside[-1] * previous
        diagonal.append(_dot(x, y))
        y -= diagonal[-1] * x
        norm = math.sqrt(_dot(y, y))
        exhausted = norm < 1e-100  # The Krylov space is invariant: more steps change nothing.
        if exhausted or steps % 50 == 0 or steps == limit:
            top = (steps - 1, steps - 1)
            ritz = float(eigvalsh_tridiagonal(diagonal, beside[1:], "i", top)[0])
            if exhausted:
                break
            if enough(steps, ritz):
                return steps, ritz
        beside.append(norm)
        previous, x = x, y / norm
    return limit, ritz


def _eigenvalue_guess(matrix: Any, top: Floats | None) -> float:
    """Lanczos on the inverse. Its factors are freed before the certificate makes its own."""
    size, shift = matrix.shape[0], 1 + 1e-10
    factors = factorize(shift * sparse.eye_array(size) - matrix)

    def deflate(x: Floats) -> Floats:
        return x if top is None else x - top * _dot(top, x)

    _, ritz = _lanczos(lambda x: deflate(factors.solve(deflate(x))), size, 40, lambda *_: False)
    return shift - 1 / ritz


def _eigenvalue_bound(matrix: Any, top: Floats | None) -> float:
    """Bound the largest eigenvalue of a symmetric contraction, apart from that of ``top``."""
    guess = _eigenvalue_guess(matrix, top)
    margin = max(1e-6 * (1 - guess), 16 * EPS)
    while guess + margin < 1:
        bound = _certify(matrix, guess + margin, above=int(top is not None))
        if bound < 1:
            return bound
        margin *= 10
    return 1.0


def _certify(matrix: Any, level: float, above: int) -> float:
    """A number near ``level`` that at most ``above`` eigenvalues exceed, or infinity.

    The computed factors satisfy LU = level - matrix + E with |E| <= width eps |L||U|. With D the
    pivots, L D L' has as many negative eigenvalues as D, and differs from LU by L (U - D L').
    """
    try:
        factors = factorize(level * sparse.eye_array(matrix.shape[0]) - matrix)
    except RuntimeError:  # A zero pivot.
        return math.inf
    lower, upper = factors.L, factors.U
    pivots = upper.diagonal()
    if not np.array_equal(factors.perm_r, factors.perm_c) or np.sum(~(pivots > 0)) > above:
        return math.inf
    width = np.bincount(lower.indices).max() + 4
    slack = width * EPS * abs(upper) + abs(upper - sparse.diags_array(pivots) @ lower.T)
    lower, ones = abs(lower), np.ones(len(pivots))
    return level + math.sqrt((lower @ (slack @ ones)).max() * ((ones @ lower) @ slack).max())
