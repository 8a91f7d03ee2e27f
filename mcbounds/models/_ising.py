"""The Ising model on any graph."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds import _checks
from mcbounds.models._elimination import log_sum_product
from mcbounds.models._graphs import edge_ends, undirected
from mcbounds.models._ising_path import IsingFamily, IsingPath
from mcbounds.models._subgraphs_world import subgraphs_telescope
from mcbounds.models._telescopes import Telescope
from mcbounds.samplers._ising_exact import ExactSpinSampler
from mcbounds.samplers._ising_replicas import SpinReplicas
from mcbounds.samplers._spins import SpinSystem

__all__ = ["Ising"]

# Beyond this total of |beta J| and |beta h|, rounding in ln Z would rival a small eps.
_MAX_LOG_WEIGHT = 1e9
_STATIONARY_RUNS = 16


class Ising:
    """Spins ``s_v = +-1`` on the nodes of a graph, with partition function

    ``Z = sum over s of exp(beta * (sum_uv J_uv s_u s_v + sum_v h_v s_v))``.

    The first sum has one term for each edge. So parallel edges add their weights, and a
    self-loop multiplies Z by ``exp(beta J)``. Later changes to the graph do not affect the model.

    Parameters
    ----------
    graph : networkx.Graph or networkx.MultiGraph
    beta : float
        The inverse temperature, of either sign.
    field : float or mapping
        ``h``, for all nodes or as ``{node: h}``. Nodes left out have none.
    weight : str or None
        The edge attribute that holds ``J``. It is 1 where absent, and everywhere for None.

    Examples
    --------
    >>> Ising(nx.cycle_graph(5), beta=0.3, field={0: 1.0})
    Ising(5 nodes, 5 edges, beta=0.3)
    """

    def __init__(
        self,
        graph: nx.Graph,
        beta: float,
        *,
        field: float | Mapping[Any, float] = 0.0,
        weight: Hashable | None = "weight",
    ) -> None:
        self._nodes = tuple(undirected(graph))
        self._beta = _checks.finite("beta", beta)
        self._edge_count = graph.number_of_edges()
        index = {node: i for i, node in enumerate(self._nodes)}
        fields = _fields(field, index)
        (tails, heads), weights = edge_ends(graph).T, _weights(graph, weight)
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
        half = sparse.csr_array((couplings[~loop], ends), shape=(len(index), len(index)))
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
        self, size: int, rng: np.random.Generator, check: Callable[[], None]
    ) -> tuple[NDArray[np.int8], int]:
        return self._sampler.draw(np.ones(size), rng, check)

    def _annealing_path(self, tolerance: float = 0.0) -> IsingPath:
        return IsingPath(self._system, self._log_constant, self._sampler)

    def _stationary_runs(
        self, rng: np.random.Generator, check: Callable[[], None]
    ) -> Iterator[tuple[NDArray[np.int64], int]]:
        spins, updates = self._sampler.draw(np.ones(_STATIONARY_RUNS), rng, check)
        replicas = SpinReplicas(self._system, spins, rng, updates)
        while True:
            yield replicas.states(), replicas.updates
            check()
            replicas.anneal(np.ones(2))

    def _gibbs_family(self) -> IsingFamily:
        return IsingFamily(self._system, self._log_constant, self._sampler)

    def _telescope(self) -> Telescope:
        return subgraphs_telescope(self._system, self._log_constant)

    def _identity(self) -> tuple[Any, ...]:
        return "Ising", self._log_constant, *self._system

    def _exact_log_partition(self) -> float:
        spin = np.array([-1.0, 1.0])
        product = np.outer(spin, spin)
        factors: list[tuple[tuple[int, ...], NDArray[np.float64]]] = [
            ((int(u), int(v)), k * product) for u, v, k in zip(*self._system.edges(), strict=True)
        ]
        factors += [((v,), b * spin) for v, b in enumerate(self._system.fields) if b]
        return self._log_constant + log_sum_product([2] * len(self._nodes), factors)


def _fields(field: Any, index: dict[Any, int]) -> NDArray[np.float64]:
    if isinstance(field, list | tuple) or np.ndim(field) > 0:
        raise TypeError("field must be a number or a dict {node: h}, got a sequence")
    if not isinstance(field, Mapping):
        return np.full(len(index), _checks.finite("field", field))
    fields = np.zeros(len(index))
    for node, value in field.items():
        if node not in index:
            raise ValueError(f"field names {_checks.brief(node)}, which is not a node of the graph")
        fields[index[node]] = _number(value, "field of node", node)
    return fields


def _weights(graph: nx.Graph, weight: Hashable | None) -> NDArray[np.float64]:
    if callable(weight) or isinstance(weight, bool) or not isinstance(weight, Hashable):
        raise TypeError(f"weight must name an edge attribute or be None: {_checks.brief(weight)}")
    weights = []
    for u, v, attributes in graph.edges(data=True):
        value = 1.0 if weight is None else attributes.get(weight, 1.0)
        weights.append(_number(value, "weight of edge", (u, v)))
    return np.array(weights, dtype=float)


def _number(value: Any, role: str, owner: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):  # Spares building the name.
        return value
    return _checks.finite(f"{role} {_checks.brief(owner)}", value)
