"""What importance and rejection sampling cost, on a finite space.

``target`` and ``proposal`` are the laws pi and psi, as weights that need not sum to 1.
Derived in ``notebooks/01_basic_sampling``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.core import _checks

__all__ = ["best_proposal", "importance_variance", "rejection_cost"]


def importance_variance(f: ArrayLike, target: ArrayLike, proposal: ArrayLike) -> float:
    """Lemma 3: the variance ``sum(f**2 pi**2 / psi) - mean**2`` of one weighted draw.

    It is infinite if the proposal misses a state that contributes to the mean.

    Examples
    --------
    >>> from mcbounds.bounds.sampling import importance_variance
    >>> importance_variance([0, 1], target=[1, 1], proposal=[1, 1])
    0.25
    """
    pi = _checks.law("target", target)
    terms, psi = _checks.vector("f", f, len(pi)) * pi, _checks.law("proposal", proposal, len(pi))
    if np.any(terms[psi == 0]):
        return math.inf
    return float(psi[psi > 0] @ (terms[psi > 0] / psi[psi > 0] - terms.sum()) ** 2)


def best_proposal(f: ArrayLike, target: ArrayLike) -> NDArray[np.float64]:
    """Corollary 2: the proposal of least variance, which is proportional to ``|f| pi``.

    Examples
    --------
    >>> from mcbounds.bounds.sampling import best_proposal
    >>> best_proposal([1, -3], target=[1, 1])
    array([0.25, 0.75])
    """
    pi = _checks.law("target", target)
    return _checks.law("|f| * target", np.abs(_checks.vector("f", f, len(pi))) * pi)


def rejection_cost(target: ArrayLike, proposal: ArrayLike) -> float:
    """Theorem 4: the mean number of proposals for one sample, with the least envelope.

    That is the largest weight, ``w* = max(pi / psi)``.

    Examples
    --------
    >>> from mcbounds.bounds.sampling import rejection_cost
    >>> rejection_cost(target=[3, 1], proposal=[1, 1])
    1.5
    """
    pi = _checks.law("target", target)
    psi = _checks.law("proposal", proposal, len(pi))
    if np.any(pi[psi == 0]):
        return math.inf
    return max(1.0, float(np.max(pi[psi > 0] / psi[psi > 0])))
