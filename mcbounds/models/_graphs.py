"""A graph in any form that users hold it: NetworkX, a matrix, a frame or ``{(u, v): value}``."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionWarning, warn
from mcbounds.core._labels import aligned, is_frame, is_labeled

__all__ = ["Network", "network", "number", "unweighted"]

_FORMS = "graph must be a NetworkX graph, a square matrix of real numbers or {(u, v): value}"
# How far, relative to its largest entry, rounding may take a matrix from its transpose.
_ASYMMETRY, _FLOAT32_ASYMMETRY = 1e-12, 1e-6


class Network(NamedTuple):
    """``ends`` has a row for each edge, with the positions of its two nodes.

    ``values`` are the edges' entries in a matrix or mapping. A NetworkX graph has none.
    """

    nodes: tuple[Any, ...]
    ends: NDArray[np.int64]
    values: NDArray[np.float64] | None = None


def network(graph: Any, diagonal_advice: str) -> Network:
    """Outside NetworkX, an entry of 0 is no edge, and one on the diagonal is refused."""
    if isinstance(graph, nx.Graph):
        if graph.is_directed():
            raise ValueError("graph must be undirected; see graph.to_undirected()")
        index = {node: i for i, node in enumerate(graph)}
        ends = [(index[u], index[v]) for u, v in graph.edges()]
        return Network(tuple(index), np.array(ends, dtype=np.int64).reshape(-1, 2))
    nodes, matrix = _from_pairs(graph) if is_labeled(graph) else _from_matrix(graph)
    tolerance = _FLOAT32_ASYMMETRY if matrix.dtype == np.float32 else _ASYMMETRY
    matrix = matrix.astype(float)
    if not np.isfinite(matrix.data).all():
        raise ValueError("graph has an entry that is NaN or infinite; use 0 where there is no edge")
    if len(loops := np.flatnonzero(matrix.diagonal())):
        pair = _checks.brief((nodes[loops[0]],) * 2)
        raise ValueError(f"graph has an entry on the diagonal, at {pair}: {diagonal_advice}")
    half = _each_pair_once(nodes, matrix, tolerance, is_labeled(graph)).tocoo()
    half.sum_duplicates()
    half.eliminate_zeros()
    return Network(nodes, np.column_stack(half.coords).astype(np.int64), half.data)


def unweighted(graph: Any, model: str, ignore_weights: bool) -> Network:
    """For a model that has no use for weights, and says so."""
    if ignore_weights not in (True, False):
        raise TypeError(f"ignore_weights must be True or False: {_checks.brief(ignore_weights)}")
    found = network(graph, "set it to 0, or make a NetworkX graph with that self-loop")
    if not ignore_weights:
        values: Any = found.values
        if values is None:
            values = (w for _, _, w in graph.edges(data="weight", default=1))
        if not all(np.isscalar(value) and value == 1 for value in values):
            advice = "pass ignore_weights=True if that is meant"
            warn(f"{model} ignores the weights of the edges; {advice}", AssumptionWarning)
    return found


def number(value: Any, role: str, owner: Any) -> float:
    if isinstance(value, float) and abs(value) < np.inf:  # Spares building the name.
        return value
    return _checks.finite(f"{role} {_checks.brief(owner)}", value)


def _from_pairs(pairs: Any) -> tuple[tuple[Any, ...], sparse.csr_array]:
    """Nodes are in the order of their first mention. ``{u: {v: value}}`` is read too."""
    index: dict[Any, int] = {}
    entries: dict[tuple[int, int], float] = {}
    for key, content in pairs.items():
        if isinstance(content, Mapping):
            index.setdefault(key, len(index))
            items = [((key, v), value) for v, value in content.items()]
        elif isinstance(key, tuple | frozenset) and len(key) == 2:
            items = [(tuple(key), content)]
        else:
            raise TypeError(f"{_FORMS}, got the key {_checks.brief(key)}")
        for (u, v), value in items:
            place = index.setdefault(u, len(index)), index.setdefault(v, len(index))
            if place in entries:
                raise ValueError(f"graph has two values for {_checks.brief((u, v))}")
            entries[place] = number(value, "weight of edge", (u, v))
    places = tuple(np.array(list(entries), dtype=np.int64).reshape(-1, 2).T)
    values = np.array(list(entries.values()), dtype=float)
    return tuple(index), sparse.csr_array((values, places), shape=(len(index), len(index)))


def _from_matrix(table: Any) -> tuple[tuple[Any, ...], sparse.csr_array]:
    try:
        array: Any = table if sparse.issparse(table) else np.asarray(table)
        if array.dtype.kind not in "biufO" or array.ndim == 0 or np.ma.is_masked(table):
            raise TypeError
        array = array if array.dtype == np.float32 else array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise TypeError(f"{_FORMS}, got {type(table).__name__}") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"{_FORMS}, got shape {array.shape}")
    if not is_frame(table):
        return tuple(range(array.shape[0])), sparse.csr_array(array)
    nodes, order = _frame_labels(table.index.tolist(), table.columns.tolist())
    return nodes, sparse.csr_array(array[:, order])


def _frame_labels(rows: list[Any], columns: list[Any]) -> tuple[tuple[Any, ...], list[int]]:
    """The node of each row, and its column."""
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise ValueError("graph has two rows or two columns with one label")
    if set(rows).isdisjoint(columns):
        numbers = list(range(len(rows)))
        if set(map(str, rows)) == set(map(str, columns)):  # A CSV file's header stays text.
            by_text = {str(row): row for row in rows}
            columns = [by_text[str(column)] for column in columns]
        elif numbers in (rows, columns):  # Only one side has names.
            return tuple(columns if rows == numbers else rows), numbers
    positions = {column: i for i, column in enumerate(columns)}
    return tuple(rows), aligned("a column of graph", positions, rows, "row label")


def _each_pair_once(
    nodes: tuple[Any, ...], matrix: sparse.csr_array, tolerance: float, as_pairs: bool
) -> sparse.csr_array:
    upper, lower = sparse.triu(matrix, format="csr"), sparse.triu(matrix.T, format="csr")
    both = (upper != 0).multiply(lower != 0)
    if not upper.count_nonzero() or not lower.count_nonzero() or (as_pairs and not both.sum()):
        return upper + lower
    # A mapping may give some pairs in one direction only.
    difference = (lower - upper).multiply(both) if as_pairs else lower - upper
    gaps = abs(difference).tocoo()
    if gaps.max() > tolerance * abs(matrix).max():
        i, j = (int(axis[gaps.data.argmax()]) for axis in gaps.coords)
        raise ValueError(
            f"graph is neither symmetric nor triangular: {_checks.brief((nodes[i], nodes[j]))} has "
            f"{matrix[i, j]:.12g} and its reverse {matrix[j, i]:.12g}; give each pair one value, "
            "such as their sum or their mean"
        )
    if not as_pairs:
        return upper + difference / 2
    warn(
        "graph gives pairs both as (u, v) and as (v, u); each counts once, as in a symmetric "
        "matrix, and not twice; to be clear, give each pair once",
        AssumptionWarning,
    )
    return upper + (lower - lower.multiply(both))
