"""The constants of a finite chain in a given metric, by optimal transport."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.chains.finite._states import StateFunction
from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.core._labels import is_frame
from mcbounds.runtime._running import Deadline

__all__ = ["MetricChain"]

_MAX_STATES = 1000
# Of one sum of two distances. Over a path through every state it stays under _SAFETY.
_ROUNDING, _SAFETY = 1e-13, 1e-9


class MetricChain:
    def __init__(self, chain: FiniteChain, metric: Any, deadline: Deadline) -> None:
        if not isinstance(chain, FiniteChain):
            raise TypeError(f"chain must be a FiniteChain, got {type(chain).__name__}")
        _checks.at_most("the number of states", len(chain), _MAX_STATES, BudgetError)
        self._chain, self._steps = chain, chain._matrix.toarray()
        self._distances = _distances(metric, chain.states, deadline)
        self._neighbors = _neighbors(self._distances, chain.states, deadline)
        self.description = f"the {chain!r} whose constants were computed"

    def rate(self, deadline: Deadline) -> tuple[float, str]:
        """And where it is reached. Pairs whose cheap bound cannot beat it need no program."""
        bounds, rounding = {}, 0.0
        for x, y in self._neighbors:
            deadline()
            sources, targets, costs = self._problem(x, y)
            independent = sources @ costs @ targets / targets.sum() if costs.size else 0.0
            bounds[x, y] = independent / self._distances[x, y]
            rounding = max(rounding, self._unmatched((x, y)))
        rate, worst = 0.0, (0, 0)
        for pair in sorted(bounds, key=bounds.__getitem__, reverse=True):
            deadline()
            if bounds[pair] <= rate:
                break
            cost = _transport_cost(*self._problem(*pair), deadline)
            rate, worst = max(
                (rate, worst), (min(cost / self._distances[pair], bounds[pair]), pair)
            )
        names = (_checks.brief(self._chain.states[i]) for i in worst)
        return float(rate * (1 + _SAFETY) + rounding), " and ".join(names)

    def noise(self, subgaussian: bool, deadline: Deadline) -> float:
        variances = []
        for law in self._steps:
            deadline()
            support = np.flatnonzero(law)
            squares = self._distances[support] ** 2
            bounds = [squares[:, support].max() / 4]  # Hoeffding's lemma.
            if not subgaussian:
                around = law[support] @ squares
                bounds += [around.min(), around @ law / 2]
            variances.append(min(bounds))
        return math.sqrt(max(variances))

    def start_distance(self, start: Any) -> float:
        return float(self._chain.stationary @ self._distances[self._chain._row(start)])

    def lipschitz(self, f: StateFunction) -> float:
        values, apart = self._chain._values(f), self._distances > 0
        return float(
            (np.abs(values - values[:, None])[apart] / self._distances[apart]).max(initial=0)
        )

    def _unmatched(self, pair: tuple[int, int]) -> float:
        """Rows that do not sum to exactly 1 leave mass that may go as far as a step can."""
        x, y = (self._steps[i] > 0 for i in pair)
        return float(4e-16 * self._distances[np.ix_(x, y)].max() / self._distances[pair])

    def _problem(self, x: int, y: int) -> tuple[Floats, Floats, Floats]:
        """Mass that both steps share stays where it is."""
        surplus = self._steps[x] - self._steps[y]
        sources, targets = surplus > 0, surplus < 0
        return surplus[sources], -surplus[targets], self._distances[np.ix_(sources, targets)]


def _transport_cost(sources: Floats, targets: Floats, costs: Floats, deadline: Deadline) -> float:
    """An upper bound, whatever the solver's accuracy; infinite if it has no answer to give."""
    rows, columns = costs.shape
    if min(rows, columns) < 2:  # The independent coupling is the only one.
        return math.inf
    sums = sparse.vstack(
        [
            sparse.kron(sparse.eye(rows), np.ones((1, columns))),
            sparse.kron(np.ones((1, rows)), sparse.eye(columns)),
        ]
    )
    laws, longest = np.r_[sources / sources.sum(), targets / targets.sum()], costs.max()
    limit = {"time_limit": max(min(deadline.remaining, 1e9), 0.01)}
    solved = linprog(costs.ravel() / longest, A_eq=sums, b_eq=laws, options=limit)
    deadline()
    if solved.x is None:
        return math.inf
    plan = np.maximum(solved.x, 0)
    # Mass that is misplaced can be put right at no more than the longest distance.
    misplaced = np.abs(sums @ plan - laws).sum()
    return float(sources.sum() * (costs.ravel() @ plan + longest * misplaced))


def _distances(metric: Any, states: Sequence[Hashable], deadline: Deadline) -> Floats:
    if isinstance(metric, nx.Graph):
        if metric.is_directed() or not set(states) <= set(metric):
            raise ValueError("metric must be an undirected graph with every state as a node")
        if not all(0 < length < math.inf for *_, length in metric.edges(data="weight", default=1)):
            raise ValueError("the edges of metric must have positive, finite weights")
    rows = []
    for i, x in enumerate(states):
        deadline()
        if isinstance(metric, nx.Graph):
            lengths = nx.single_source_dijkstra_path_length(metric, x)
            row: Any = [lengths.get(y, math.inf) for y in states]
        elif callable(metric):
            row = [metric(x, y) for y in states]
        elif is_frame(metric):
            if not set(states) == set(metric.index) == set(metric.columns):
                raise ValueError("the labels of metric must be the states")
            row = metric.loc[[x], list(states)].to_numpy().ravel()
        elif np.shape(metric) == (len(states),) * 2 and not sparse.issparse(metric):
            row = np.ravel(metric[i])
        else:
            raise ValueError(
                "metric must be a function, a graph, or a dense matrix of the chain's size"
            )
        rows.append(_checks.vector("metric", row, len(states)))
    distances = np.array(rows)
    valid = np.where(
        np.eye(len(states)), distances == 0, (distances > 1e-150) & (distances < 1e150)
    )
    if (wrong := ~(valid & np.isclose(distances, distances.T, rtol=_ROUNDING, atol=0))).any():
        i, j = np.argwhere(wrong)[0]
        raise AssumptionError(
            "metric must be symmetric and finite, and 0 only from a state to itself; from "
            f"{_checks.brief(states[i])} to {_checks.brief(states[j])} it is {distances[i, j]:g}"
        )
    return distances


def _neighbors(
    distances: Floats, states: Sequence[Hashable], deadline: Deadline
) -> list[tuple[int, int]]:
    """Pairs with no state between them. The others follow by the triangle inequality."""
    apart = distances + np.diag(np.full(len(states), math.inf))
    pairs = []
    for x, row in enumerate(apart):
        deadline()
        # Both parts must be shorter than the whole, or rounding could excuse two pairs in turn.
        through, direct = row[:, None] + apart[:, x + 1 :], row[x + 1 :]
        if (short := through < direct * (1 - _ROUNDING)).any():
            z, y = np.argwhere(short)[0]
            start, middle, end = (_checks.brief(states[i]) for i in (x, z, x + 1 + y))
            raise AssumptionError(
                f"metric breaks the triangle inequality: {start} is nearer {end} by way of {middle}"
            )
        shorter = np.maximum(row[:, None], apart[:, x + 1 :]) < direct
        between = (shorter & (through <= direct * (1 + _ROUNDING))).any(axis=0)
        pairs += [(x, x + 1 + int(y)) for y in np.flatnonzero(~between)]
    return pairs
