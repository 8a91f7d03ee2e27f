"""The drift parameters of a finite chain."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from mcbounds.chains.drift._condition import Drift
from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.chains.finite._states import StateFunction, by_state, is_whole
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.core._labels import is_labeled, is_series

__all__ = ["finite_drift"]

_ROUNDING = 1e-12
# Any contraction is true when no state lies outside the small set, and a small one is best.
_LEAST_CONTRACTION = 1e-6
_MAX_SPECTRUM_STATES = 1500


def finite_drift(
    chain: FiniteChain, V: StateFunction, small_set: Iterable[Hashable] | Callable[[Any], bool]
) -> Drift:
    """The best drift parameters for this ``V`` and small set, rounded to the safe side.

    Parameters
    ----------
    chain : FiniteChain
    V : array_like, mapping, series or function
        One value of at least 1 for each state.
    small_set : iterable, mapping, series or function
        States of the chain, or True and False by label.

    Raises
    ------
    AssumptionError
        If ``V`` does not contract at a state outside the set, or the set is not small.

    Examples
    --------
    >>> from mcbounds import FiniteChain, finite_drift
    >>> walk = FiniteChain([[0.9, 0.1, 0], [0.9, 0, 0.1], [0, 0.9, 0.1]])
    >>> drift = finite_drift(walk, V=[1, 3, 9], small_set=[0])
    >>> round(drift.contraction, 3), round(drift.ceiling, 3), drift.minorization, drift.kind
    (0.6, 1.2, 1.0, 'reversible')
    """
    if not isinstance(chain, FiniteChain):
        raise TypeError(f"chain must be a FiniteChain, got {_checks.brief(chain)}")
    levels = np.asarray(by_state("V", V, chain.states, chain._aliases), dtype=float)
    if levels.shape != (len(chain),) or not np.all((levels >= 1) & np.isfinite(levels)):
        raise ValueError(
            f"V must hold {len(chain)} finite values of at least 1, one for each state"
        )
    inside = _members(chain, small_set)
    matrix = chain._matrix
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


def _members(chain: FiniteChain, small_set: Any) -> np.ndarray:
    index, inside = chain._rows, np.zeros(len(chain), bool)
    if callable(small_set) or _is_mask(small_set, chain):
        marks = by_state("small_set", small_set, chain.states, chain._aliases, default=False)
        small_set = [state for state, mark in zip(chain.states, marks, strict=True) if mark]
    small_set = list(small_set)
    numbered = isinstance(chain._aliases, range) and all(map(is_whole, small_set))
    if numbered and not all(map(chain._has, small_set)):  # The rows of a frame, by number.
        rows = chain._aliases
        small_set = [chain.states[row] if row in rows else row for row in small_set]
    for state in small_set:
        # True equals 1, so a mask would pass for a list of states.
        if not chain._has(state) or isinstance(state, bool | np.bool_) != isinstance(
            chain.states[index[state]], bool | np.bool_
        ):
            raise ValueError(f"small_set must list states; {_checks.brief(state)} is not one")
        inside[index[state]] = True
    if not inside.any():
        raise ValueError("small_set is empty")
    return inside


def _is_mask(small_set: Any, chain: FiniteChain) -> bool:
    """Whether it marks states by label. A series of states merely lists them."""
    if not is_labeled(small_set):
        return False
    marks = [mark for _, mark in small_set.items()]
    if all(isinstance(mark, bool | np.bool_) for mark in marks):
        return not (is_series(small_set) and isinstance(chain.states[0], bool | np.bool_))
    indicator = all(np.isscalar(mark) and mark in (0, 1) for mark in marks)
    return indicator and not (is_series(small_set) and all(map(is_whole, small_set.keys())))


def _kind(chain: FiniteChain, matrix: sparse.csr_array) -> str:
    # Reversibility says nothing of the transient states.
    if chain._closed is not None or not chain.is_reversible:
        return "general"
    if matrix.diagonal().min() >= 0.5:
        return "positive"
    if len(chain) > _MAX_SPECTRUM_STATES:
        return "reversible"
    symmetric = np.sqrt(matrix.multiply(matrix.T).toarray())
    return "positive" if np.linalg.eigvalsh(symmetric)[0] > _ROUNDING else "reversible"
