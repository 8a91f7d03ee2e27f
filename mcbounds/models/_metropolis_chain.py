"""The Metropolis-Hastings chain of a target and a base chain, written out as a matrix."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mcbounds import _checks
from mcbounds._errors import AssumptionError
from mcbounds.bounds.metropolis import acceptance
from mcbounds.models import _chain_checks
from mcbounds.models._finite_chain import FiniteChain

__all__ = ["metropolis_chain"]


def metropolis_chain(
    target: ArrayLike, base: Any, *, states: Iterable[Hashable] | None = None
) -> FiniteChain:
    """The chain that proposes moves by ``base`` and accepts them so that ``target`` is stationary.

    Parameters
    ----------
    target : array_like
        A finite log weight for each state, up to a constant.
    base : array_like, scipy.sparse matrix or FiniteChain
        A stochastic matrix. It may be periodic.
    states : iterable, optional
        Labels; by default those of ``base``.

    Raises
    ------
    AssumptionError
        If ``base`` has a move that it cannot reverse, or the result is not ergodic.

    Examples
    --------
    >>> metropolis_chain(np.log([1, 4]), base=[[0, 1], [1, 0]]).matrix
    array([[0.  , 1.  ],
           [0.25, 0.75]])
    """
    if isinstance(base, FiniteChain):
        base, states = base.matrix, base.states if states is None else states
    matrix = _chain_checks.square(base)
    size = matrix.shape[0]
    labels = tuple(_chain_checks.positions(range(size) if states is None else states, size))
    _chain_checks.stochastic(matrix, labels)
    logs = _checks.vector("target", target, size)
    if not np.isfinite(logs).all():
        state = _checks.brief(labels[np.isinf(logs).argmax()])
        raise ValueError(
            f"target must be finite, and is not at state {state}; leave that state out"
        )
    moves = matrix.tocoo()
    here, there, forward = (x[moves.data > 0] for x in (moves.row, moves.col, moves.data))
    backward = matrix[there, here]
    if not backward.all():
        a, b = (_checks.brief(labels[end[backward.argmin()]]) for end in (here, there))
        raise AssumptionError(f"base moves from {a} to {b} but never back; add the reverse move")
    accepted = forward * acceptance(logs[here], logs[there], forward, backward)
    entries = np.r_[accepted, forward - accepted], (np.r_[here, here], np.r_[there, here])
    result = sparse.csr_array(entries, shape=matrix.shape)
    return FiniteChain(result if sparse.issparse(base) else result.toarray(), states=labels)
