"""Cutting a model into blocks that elimination can sum, so that annealing starts near its end.

Only the couplings between blocks then rise with the level. Any cut is valid.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mcbounds.core._arrays import Indices
from mcbounds.core._errors import BudgetError
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.partition.elimination._exact import cheapest_order
from mcbounds.partition.elimination._layout import Layout
from mcbounds.partition.elimination._tree import Tree
from mcbounds.runtime._running import Deadline

__all__ = ["cut_into_blocks"]

_MOST_NODES, _MOST_ROUNDS, _MOST_TRIES = 256, 12, 3
_MOST_CUT = 0.3  # Of the sum of the squared couplings. More would save too little.
_MOST_BYTES = 2**28


def cut_into_blocks(
    system: SpinSystem, seconds: float, deadline: Deadline
) -> tuple[SpinSystem, SpinSystem, float] | None:
    """The cut couplings, the rest, and ln Z of the rest, if that takes so many nominal seconds."""
    tails, heads, couplings = system.edges()
    for blocks in list(_coarsenings(system, deadline))[::-1][:_MOST_TRIES]:
        is_cut = blocks[tails] != blocks[heads]
        if not 0 < (couplings[is_cut] ** 2).sum() <= _MOST_CUT * (couplings**2).sum():
            return None
        cut, rest = (
            sparse.coo_array((couplings[x], (tails[x], heads[x])), shape=(system.nodes,) * 2)
            for x in (is_cut, ~is_cut)
        )
        fixed = SpinSystem.from_matrix(rest + rest.T, system.fields)
        factors = fixed.factors()
        try:
            price = cheapest_order(factors.sizes, factors.scopes, deadline, thorough=False)
        except BudgetError:
            deadline()
            continue
        if (
            price.seconds <= seconds
            and (layout := Layout.in_order(factors, price.order)).bytes() <= _MOST_BYTES
        ):
            moving = SpinSystem.from_matrix(cut + cut.T, np.zeros(system.nodes))
            return moving, fixed, Tree(layout, deadline).log_bound
    return None


def _coarsenings(system: SpinSystem, deadline: Deadline) -> Iterator[Indices]:
    """Each node's block, as blocks pair off with the neighbors that they are most tied to."""
    tails, heads, couplings = system.edges()
    blocks = np.arange(system.nodes)
    for _ in range(_MOST_ROUNDS):
        deadline()
        sizes = np.bincount(blocks)
        ends = np.sort([blocks[tails], blocks[heads]], axis=0)
        ties = sparse.coo_array((couplings**2, tuple(ends)), shape=(len(sizes),) * 2)
        ties.sum_duplicates()
        strengths = (ties.data / (sizes[ties.row] * sizes[ties.col])).astype(np.float32)
        fits = (ties.row != ties.col) & (sizes[ties.row] + sizes[ties.col] <= _MOST_NODES)
        if not fits.any():
            return
        order = np.lexsort((ties.col, ties.row, -strengths))
        order, merged, paired = order[fits[order]], np.arange(len(sizes)), set[int]()
        for one, other in zip(ties.row[order].tolist(), ties.col[order].tolist(), strict=True):
            if one not in paired and other not in paired:
                paired |= {one, other}
                merged[other] = one
        yield (blocks := np.unique(merged, return_inverse=True)[1][blocks])
