"""Proved relaxation times, ``1/(1 - second singular value)``, of chains on graphs.

These are cited, and checked against exact spectra in ``notebooks/05c_counting_models``.
"""

import math

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError

__all__ = ["colorings", "heat_bath", "monomer_dimer", "subgraphs_world"]


def subgraphs_world(edges: int, mu: float) -> float:
    """``2 M**2 / mu**4``, for lazy Metropolis flips of a uniform edge (Jerrum and Sinclair 1993).

    A set ``x`` of edges has weight ``y**|x| * mu**(nodes of odd degree)``, with ``y <= 1``.

    Examples
    --------
    >>> from mcbounds.bounds.relaxation import subgraphs_world
    >>> subgraphs_world(edges=4, mu=0.5)
    512.0
    """
    if not 0 < _checks.real("mu", mu) <= 1:
        raise ValueError(f"mu must lie in (0, 1], got {mu}")
    return 2 * _checks.count("edges", edges) ** 2 / mu**4


def monomer_dimer(nodes: int, edges: int, fugacity: float) -> float:
    """``4 M N max(1, fugacity)``, for lazy Metropolis on matchings (Jerrum and Sinclair 1996).

    A step picks a uniform edge and adds it, removes it, or slides to it if one end is matched.

    Examples
    --------
    >>> from mcbounds.bounds.relaxation import monomer_dimer
    >>> monomer_dimer(nodes=4, edges=3, fugacity=2.0)
    96.0
    """
    size = _checks.count("nodes", nodes) * _checks.count("edges", edges)
    return 4 * size * max(1.0, _checks.nonnegative("fugacity", fugacity))


def colorings(nodes: int, degree: int, q: int) -> float:
    """``q N / (q - 2 D)``, with ``D`` the maximum degree and ``q > 2 D`` (Jerrum 1995).

    A step picks a uniform node and color, and keeps the color if it is proper.

    Examples
    --------
    >>> from mcbounds.bounds.relaxation import colorings
    >>> colorings(nodes=36, degree=4, q=9)
    324.0
    """
    if _checks.count("q", q) <= 2 * _checks.count("degree", degree, minimum=0):
        raise AssumptionError(f"q must exceed twice the maximum degree {degree}, got {q}")
    return q * _checks.count("nodes", nodes) / (q - 2 * degree)


def heat_bath(nodes: int, degree: int, beta: float) -> float:
    """``N / (1 - D tanh(beta))``, for the Ising heat bath at a uniform node, with ``|J| <= 1``.

    Examples
    --------
    >>> from mcbounds.bounds.relaxation import heat_bath
    >>> heat_bath(nodes=16, degree=4, beta=0.0)
    16.0
    """
    influence = _checks.count("degree", degree, minimum=0) * math.tanh(
        _checks.nonnegative("beta", beta)
    )
    if influence >= 1:
        raise AssumptionError(f"degree * tanh(beta) must be below 1, got {influence:.3g}")
    return _checks.count("nodes", nodes) / (1 - influence)
