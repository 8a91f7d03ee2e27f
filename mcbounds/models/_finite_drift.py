"""The drift parameters of a finite chain."""

from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mcbounds import _checks
from mcbounds._errors import AssumptionError
from mcbounds.models._drift import Drift
from mcbounds.models._finite_chain import FiniteChain

__all__ = ["finite_drift"]

_ROUNDING = 1e-12
# Any contraction is true when no state lies outside the small set, and a small one is best.
_LEAST_CONTRACTION = 1e-6
_MAX_SPECTRUM_STATES = 1500


def finite_drift(chain: FiniteChain, V: ArrayLike, small_set: Iterable[Hashable]) -> Drift:
    """The best drift parameters for this ``V`` and small set, rounded to the safe side.

    Parameters
    ----------
    chain : FiniteChain
    V : array_like
        One value of at least 1 for each state.
    small_set : iterable
        States of the chain.

    Raises
    ------
    AssumptionError
        If ``V`` does not contract at a state outside the set, or the set is not small.

    Examples
    --------
    >>> walk = FiniteChain([[0.9, 0.1, 0], [0.9, 0, 0.1], [0, 0.9, 0.1]])
    >>> drift = finite_drift(walk, V=[1, 3, 9], small_set=[0])
    >>> round(drift.contraction, 3), round(drift.ceiling, 3), drift.minorization, drift.kind
    (0.6, 1.2, 1.0, 'reversible')
    """
    if not isinstance(chain, FiniteChain):
        raise TypeError(f"chain must be a FiniteChain, got {_checks.brief(chain)}")
    levels = np.asarray(V, dtype=float)
    if levels.shape != (len(chain),) or not np.all((levels >= 1) & np.isfinite(levels)):
        raise ValueError(
            f"V must hold {len(chain)} finite values of at least 1, one for each state"
        )
    inside = _members(chain, small_set)
    matrix = sparse.csr_array(chain.matrix)
    following = (matrix @ levels) * (1 + _ROUNDING)
    ratios = np.where(inside, _LEAST_CONTRACTION, following / levels)
    if ratios.max() >= 1:
        state = _checks.brief(chain.states[int(ratios.argmax())])
        raise AssumptionError(
            f"PV/V is {ratios.max():.6g} at state {state}, outside the small set; "
            "add it to the set, or change V"
        )
    rows = matrix[np.flatnonzero(inside)]
    floor = rows.min(axis=0).toarray().ravel()
    if not floor[inside].any():
        raise AssumptionError(
            "no state of the small set can be reached in one step from all of it; shrink the set"
        )
    atom = np.array_equal(floor, rows.max(axis=0).toarray().ravel())
    minorization = 1.0 if atom else floor.sum() * (1 - _ROUNDING)
    concentrated = not floor[~inside].any()
    outside_level = floor @ np.where(inside, 1, levels) / floor.sum() * (1 + _ROUNDING)
    return Drift(
        float(ratios.max()),
        float(following[inside].max()),
        float(minorization),
        float(min(minorization, floor[inside].sum() * (1 - _ROUNDING))),
        kind=_kind(chain, matrix),
        concentrated=concentrated,
        outside_level=None if concentrated else float(outside_level),
    )


def _members(chain: FiniteChain, small_set: Iterable[Hashable]) -> np.ndarray:
    index = {state: i for i, state in enumerate(chain.states)}
    inside = np.zeros(len(chain), bool)
    for state in small_set:
        # True equals 1, so a mask would pass for a list of states.
        if state not in index or isinstance(state, bool | np.bool_) != isinstance(
            chain.states[index[state]], bool | np.bool_
        ):
            raise ValueError(f"small_set must list states; {_checks.brief(state)} is not one")
        inside[index[state]] = True
    if not inside.any():
        raise ValueError("small_set is empty")
    return inside


def _kind(chain: FiniteChain, matrix: sparse.csr_array) -> str:
    if not chain.is_reversible:
        return "general"
    if matrix.diagonal().min() >= 0.5:
        return "positive"
    if len(chain) > _MAX_SPECTRUM_STATES:
        return "reversible"
    symmetric = np.sqrt(matrix.multiply(matrix.T).toarray())
    return "positive" if np.linalg.eigvalsh(symmetric)[0] > _ROUNDING else "reversible"
