"""A ferromagnet as a sum over sets of edges (Jerrum and Sinclair 1993).

With ``y_e = tanh(K_e)`` and ``mu = tanh(b)``, Z is ``prod(2 cosh b) prod(cosh K_e) S(mu)``, where
``S(mu)`` sums ``prod(y_e) mu**(nodes of odd degree)`` over all sets of edges.

Up to a constant, ``S(mu)`` is the mean of ``prod(1 + mu s_v)`` under the model without a field.
So lowering ``mu`` to ``mu'`` divides it by at most ``((1 + mu)/(1 + mu'))**N``. For steps of
``1/N`` that is below e, which improves on the source's B = 10.
"""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from mcbounds.bounds import relaxation
from mcbounds.core._errors import AssumptionError
from mcbounds.models._adjacency import Adjacency
from mcbounds.models.ising._exact import best_gauge
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.models.ising._subgraphs_kernels import advance_subgraph
from mcbounds.partition._telescopes import Telescope, compiled_factor

__all__ = ["subgraphs_telescope"]


def subgraphs_telescope(system: SpinSystem, log_constant: float) -> Telescope:
    # cosh(K) (1 + y) = exp(K), and S(1) = prod(1 + y).
    tails, heads, couplings = system.edges()
    log_constant += float(np.logaddexp(system.fields, -system.fields).sum())
    if len(couplings) == 0:
        return Telescope(log_constant, ())
    gauge = best_gauge(system)[0]
    couplings = couplings * gauge[tails] * gauge[heads]
    used, ends = np.unique(np.column_stack([tails, heads]), return_inverse=True)
    fields = (gauge * system.fields)[used]
    if couplings.min() < 0 or fields.min() != fields.max():
        raise AssumptionError(
            'method="mpa" needs a ferromagnet with one field on all nodes, up to spin flips; '
            'use method="sandwich"'
        )
    nodes, target, y = len(used), math.tanh(abs(fields[0])), np.tanh(couplings)
    Telescope.check_length(nodes)
    graph = Adjacency.from_ends(nodes, ends.reshape(-1, 2).astype(np.int64))
    falling = [mu for j in range(nodes) if (mu := 1 - j / nodes) > target]
    empty, log_ceiling = np.zeros(len(y), np.int64), float(np.log1p(y).sum())
    factors = [
        compiled_factor(
            partial(advance_subgraph, graph, y, mu, following / mu),
            start=empty,
            relaxation_time=relaxation.subgraphs_world(len(y), mu),
            bound=((1 + mu) / (1 + following)) ** nodes,
            log_start_probability=-log_ceiling,
        )
        for mu, following in pairwise([*falling, target])
    ]
    return Telescope(log_constant + float(couplings.sum()), tuple(factors))
