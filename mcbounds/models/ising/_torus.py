"""Kaufman's exact partition function of the Ising model on a torus.

On m rows and n columns, with s = sinh(2 beta),

    Z = (2 s)^(m n / 2) / 2 * sum over f in (cosh, sinh) and k odd, k even
                              of prod_k 2 f(m gamma_k / 2),         0 <= k < 2 n,

where cosh(gamma_k) = s + 1/s - cos(pi k / n). Every gamma_k is positive, except that
gamma_0 has the sign of s - 1 (Kaufman, Physical Review 76, 1232, 1949).
"""

import math

import numpy as np

from mcbounds.core._checks import count, finite
from mcbounds.core._errors import BudgetError

__all__ = ["torus_log_partition"]

MAX_SHORT_SIDE = 10**6


def torus_log_partition(rows: int, columns: int, beta: float) -> float:
    """Return ln Z of the Ising model on a torus, by Kaufman's formula.

    The graph is ``networkx.grid_2d_graph(rows, columns, periodic=True)``, with unit
    couplings and no field.

    Parameters
    ----------
    rows, columns : int
        The sides, each at least 3. The shorter is at most a million.
    beta : float
        Inverse temperature. It may be negative if both sides are even.

    Returns
    -------
    float
        The natural logarithm of the partition function.

    Examples
    --------
    >>> from mcbounds import torus_log_partition
    >>> round(torus_log_partition(16, 16, 0.44), 7)
    238.3872472
    """
    n, m = sorted((count("rows", rows, minimum=3), count("columns", columns, minimum=3)))
    beta = finite("beta", beta)
    if beta < 0 and (m % 2 or n % 2):
        raise ValueError(f"beta must be nonnegative on a torus with an odd side, got {beta}")
    if n > MAX_SHORT_SIDE:
        raise BudgetError(f"rows or columns must be at most {MAX_SHORT_SIDE:,}, got {n} and {m}")
    beta = abs(beta)  # flipping one color of the checkerboard changes the sign
    if beta == 0:
        return m * n * math.log(2)

    # gamma_k grows like |ln s| at both extremes, so carry only its excess over that.
    log_s = 2 * beta + math.log(-math.expm1(-4 * beta)) - math.log(2)
    u = math.exp(-abs(log_s))
    q = (1 - u) ** 2 / 2 + u * np.sin(np.pi * np.arange(2 * n) / (2 * n)) ** 2
    excess = 2 * np.log(np.sqrt(q) + np.sqrt(q + u))
    decay = np.exp(-m * np.maximum(excess + abs(log_s), 0))

    # 2 cosh x and 2 sinh x are e^x (1 + e^-2x) and e^x (1 - e^-2x).
    with np.errstate(divide="ignore"):  # gamma_0 = 0 at the critical point
        log_products = np.array(
            [
                np.sum(m * excess[parity::2] / 2 + np.log1p(sign * decay[parity::2]))
                for parity in (1, 0)
                for sign in (1, -1)
            ]
        )
    signs = np.array([1, 1, 1, math.copysign(1, log_s)])
    largest = log_products.max()
    log_sum = largest + math.log(signs @ np.exp(log_products - largest) / 2)
    return float(m * n * (math.log(2) / 2 + max(log_s, 0)) + log_sum)
