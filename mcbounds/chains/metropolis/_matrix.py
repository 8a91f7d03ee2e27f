"""The Metropolis-Hastings chain of a target and a base chain, written out as a matrix."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from mcbounds.bounds.metropolis import acceptance
from mcbounds.chains.finite import _states
from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.chains.finite._states import StateFunction, by_state
from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.core._sparse import for_csgraph

__all__ = ["metropolis_chain"]


def metropolis_chain(
    target: StateFunction, base: Any, *, states: Iterable[Hashable] | None = None
) -> FiniteChain:
    """The chain that proposes moves by ``base`` and accepts them so that ``target`` is stationary.

    Parameters
    ----------
    target : array_like, mapping, series or function
        A finite log weight for each state, up to a constant.
    base : FiniteChain, or any P that it takes
        A stochastic matrix. It may be periodic.
    states : iterable, optional
        Labels; by default those of ``base``.

    Raises
    ------
    AssumptionError
        If ``base`` has a move that it cannot reverse, or the result is not ergodic.

    Examples
    --------
    >>> import numpy as np
    >>> from mcbounds import metropolis_chain
    >>> metropolis_chain(np.log([1, 4]), base=[[0, 1], [1, 0]]).matrix
    array([[0.  , 1.  ],
           [0.25, 0.75]])
    """
    if isinstance(base, FiniteChain):
        matrix = _states.table(base._matrix, None).matrix
        matrix, labels, aliases = _states.named(matrix, base.states, states)
        aliases, is_sparse = base._aliases if states is None else aliases, base._is_sparse
    else:
        (matrix, labels, aliases), is_sparse = (
            _states.table(base, states),
            sparse.issparse(base),
        )
    logs = _checks.vector("target", by_state("target", target, labels, aliases), len(labels))
    if not np.isfinite(logs).all():
        state = _checks.brief(labels[int(np.isinf(logs).argmax())])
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
    chain = FiniteChain(result if is_sparse else for_csgraph(result), states=labels)
    if chain._closed is not None:  # Then the target need not be its stationary law.
        state = _checks.brief(labels[int(chain._closed.argmin())])
        raise AssumptionError(
            f"the chain is reducible: the chance of accepting a move towards {state} underflows"
        )
    chain._is_sparse = is_sparse
    if aliases:
        chain._aliases = aliases
    return chain
