"""The Ising model on any graph."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from mcbounds.bounds.contraction import spin_influence
from mcbounds.core import _checks
from mcbounds.core._arrays import Indices
from mcbounds.models._graphs import network
from mcbounds.models._parts import parts_of, peeled
from mcbounds.models.ising._exact import ExactSpinSampler
from mcbounds.models.ising._heat_bath import redraw_spins
from mcbounds.models.ising._inputs import NOT_GIVEN, couplings_of, fields_of
from mcbounds.models.ising._path import IsingFamily, IsingPath
from mcbounds.models.ising._replicas import SpinReplicas
from mcbounds.models.ising._spins import SpinSystem
from mcbounds.models.ising._subgraphs_world import subgraphs_telescope
from mcbounds.partition._telescopes import Telescope
from mcbounds.partition.elimination._exact import elimination_seconds, log_sum_product
from mcbounds.partition.elimination._factors import Factors
from mcbounds.runtime._running import Deadline

__all__ = ["Ising"]

# Beyond this total of |beta J| and |beta h|, rounding in ln Z would rival a small eps.
_MAX_LOG_WEIGHT = 1e9
_STATIONARY_RUNS = 16
_DIAGONAL = "it may be a field, or a self-loop's constant; set it to 0, and pass fields as field="


class Ising:
    """Spins ``s_v = +-1`` on the nodes of a graph, with partition function

    ``Z = sum over s of exp(beta * (sum_uv J_uv s_u s_v + sum_v h_v s_v))``.

    The first sum has one term for each edge. So parallel edges add their weights, and a
    self-loop multiplies Z by ``exp(beta J)``. Later changes to the graph do not affect the model.

    Parameters
    ----------
    graph : networkx.Graph, networkx.MultiGraph, matrix or mapping
        A matrix of couplings is dense, sparse or a data frame. It is symmetric or triangular, with
        a zero diagonal, and each pair counts once. A mapping is ``{(u, v): J}``.
    beta : float
        The inverse temperature, of either sign.
    field : float, mapping, series, str or None
        ``h``: for all nodes, as ``{node: h}``, or as the name of a node attribute. Nodes left out
        have none. If it is not given, the node attribute ``"field"`` is read; 0 or None means no
        field. Beside a matrix without labels, it may be a list.
    weight : str or None
        The edge attribute that holds ``J``. It is 1 where absent, and everywhere for None.

    Warns
    -----
    AssumptionWarning
        If attributes that look like couplings or fields go unread, or some edges lack ``weight``.

    Examples
    --------
    >>> import networkx as nx
    >>> from mcbounds import Ising
    >>> Ising(nx.cycle_graph(5), beta=0.3, field={0: 1.0})
    Ising(5 nodes, 5 edges, beta=0.3)
    """

    def __init__(
        self,
        graph: Any,
        beta: float,
        *,
        field: float | Mapping[Any, float] | str | ArrayLike | None = NOT_GIVEN,
        weight: Hashable | None = "weight",
    ) -> None:
        found = network(graph, _DIAGONAL)
        self._nodes, self._edge_count = found.nodes, len(found.ends)
        self._beta = _checks.finite("beta", beta)
        fields = fields_of(graph, found.nodes, field)
        (tails, heads), weights = found.ends.T, couplings_of(graph, found, weight)
        with np.errstate(over="ignore"):
            fields, couplings = self._beta * fields, self._beta * weights
            total = np.abs(fields).sum() + np.abs(couplings).sum()
        if total > _MAX_LOG_WEIGHT:
            raise ValueError(
                f"beta times the weights and fields sums to {total:.3g} in absolute value; "
                f"the limit is {_MAX_LOG_WEIGHT:g}"
            )
        loop = tails == heads
        self._log_constant = float(couplings[loop].sum())
        # Parallel edges are summed on one side first, so that the matrix is exactly symmetric.
        ends = (np.minimum(tails, heads)[~loop], np.maximum(tails, heads)[~loop])
        half = sparse.csr_array((couplings[~loop], ends), shape=(len(fields), len(fields)))
        self._system = SpinSystem.from_matrix(half + half.T, fields)

    @property
    def nodes(self) -> tuple[Any, ...]:
        """The graph's nodes, in the order of the columns of a sample."""
        return self._nodes

    @property
    def beta(self) -> float:
        """The inverse temperature."""
        return self._beta

    def __repr__(self) -> str:
        return f"Ising({len(self._nodes)} nodes, {self._edge_count} edges, beta={self._beta:g})"

    @cached_property
    def _sampler(self) -> ExactSpinSampler:
        return ExactSpinSampler(self._system)

    def _exact_samples(
        self, size: int, rng: np.random.Generator, deadline: Deadline
    ) -> tuple[NDArray[np.int8], int]:
        return self._sampler.draw(np.ones(size), rng, deadline)

    def _annealing_path(self, tolerance: float = 0.0) -> IsingPath:
        return IsingPath(self._system, self._log_constant, self._sampler)

    def _stationary_runs(
        self, rng: np.random.Generator, deadline: Deadline
    ) -> Iterator[tuple[NDArray[np.int64], int]]:
        spins, updates = self._sampler.draw(np.ones(_STATIONARY_RUNS), rng, deadline)
        replicas = SpinReplicas(self._system, spins, rng, updates)
        while True:
            yield replicas.states(), replicas.updates
            deadline()
            replicas.anneal(np.ones(2))

    def _influence(self) -> float:
        influences = self._system.matrix()
        influences.data = spin_influence(influences.data)
        return float(influences.sum(axis=0).max(initial=0))

    def _heat_bath(self) -> tuple[Indices, Callable[..., None]]:
        return np.ones(len(self._nodes), np.int64), partial(redraw_spins, self._system)

    def _gibbs_family(self) -> IsingFamily:
        return IsingFamily(self._system, self._log_constant, self._sampler)

    def _telescope(self) -> Telescope:
        return subgraphs_telescope(self._system, self._log_constant)

    def _identity(self) -> tuple[Any, ...]:
        return "Ising", self._log_constant, *self._system

    def _exact_seconds(self, deadline: Deadline) -> float:
        ends = np.column_stack(self._system.edges()[:2])
        return elimination_seconds(len(self._nodes), 2, ends, deadline)

    def _exact_log_partition(self) -> float:
        return log_sum_product(self._factors())

    @property
    def _factor_count(self) -> int:
        return self._edge_count + len(self._nodes)

    def _factors(self) -> Factors:
        return self._system.factors(self._log_constant)

    def _parts(self) -> tuple[float, list["Ising"]]:
        """Summing out a leaf adds to its parent's field."""
        system, fields, logs = self._system, self._system.fields.tolist(), [self._log_constant]
        leaves = peeled(system.offsets, system.neighbors)
        for leaf, parent, arc in leaves:
            pulls = (abs(fields[leaf] + sign * system.couplings[arc]) for sign in (1, -1))
            up, down = (x + math.log1p(math.exp(-2 * x)) for x in pulls)
            fields[parent] += (up - down) / 2
            logs.append((up + down) / 2)
        parts, alone = parts_of(system.nodes, np.column_stack(system.edges()[:2]), leaves, 2)
        if len(parts) == 1 and len(parts[0]) == system.nodes:
            return 0.0, [self]
        matrix, pulled = system.matrix(), np.array(fields)
        logs += np.logaddexp(pulled[alone], -pulled[alone]).tolist()
        return math.fsum(logs), [Ising(matrix[x][:, x], 1.0, field=pulled[x]) for x in parts]
