"""The states of a chain, and the tables and functions that are matched to them by label."""

import numbers
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mcbounds.chains.finite import _matrices
from mcbounds.chains.finite._budget import check_time
from mcbounds.core._checks import brief
from mcbounds.core._errors import AssumptionWarning, warn
from mcbounds.core._labels import aligned, is_frame, is_labeled, is_series

__all__ = ["StateFunction", "Table", "by_state", "is_whole", "named", "table"]

StateFunction: TypeAlias = ArrayLike | Mapping[Any, float] | Callable[[Any], float]


class Table(NamedTuple):
    """A stochastic CSR matrix, its states, and other names that its rows answer to."""

    matrix: Any
    states: Sequence[Hashable]
    aliases: Sequence[Hashable] = ()


def table(P: Any, states: Any) -> Table:
    """Read an array, a frame, ``{x: {y: p}}`` or ``{(x, y): p}``, with its ``states=``."""
    if is_frame(P):
        entries, own = _from_frame(P)
    elif is_labeled(P):
        entries, own = _from_mapping(P)
    else:
        entries, own = P, []
    result = named(_matrices.square(entries), own, states)
    _matrices.stochastic(result.matrix, result.states, getattr(entries, "dtype", None))
    return result


def named(matrix: Any, own: Sequence[Hashable], states: Any) -> Table:
    """``states`` puts the matrix's ``own`` labels in order, or else renames its rows."""
    size = matrix.shape[0]
    if _is_numbered(own):
        own = []
    if states is None:
        if "stationary" in own:
            warn("the label 'stationary' is reserved, so states are numbered", AssumptionWarning)
            return Table(matrix, range(size), tuple(own))
        return Table(matrix, tuple(own), range(size)) if own else Table(matrix, range(size))
    if isinstance(states, set | frozenset) and states == set(own or range(size)):
        states = own or range(size)
    rows = _matrices.positions(_in_row_order(states, size), size)
    if own and rows.keys() == set(own):
        order = np.argsort([rows[label] for label in own])
        return Table(matrix[order][:, order].sorted_indices(), tuple(rows))
    for row, label in enumerate(() if _is_numbered(list(rows)) else own):
        if rows.get(label, row) != row:
            raise ValueError(
                f"states gives {brief(label)} to another row than P does; "
                "list the labels of P in any order, or new names in the order of its rows"
            )
    return Table(matrix, tuple(rows), range(size) if _names_rows(states, size) else tuple(own))


def by_state(
    name: str,
    data: Any,
    states: Sequence[Hashable],
    aliases: Sequence[Hashable] = (),
    default: float | None = None,
) -> Any:
    """The values of a mapping, series or function at each state. Other data is in order already."""
    if is_labeled(data):
        if not isinstance(aliases, range) and aliases and set(aliases) == set(data.keys()):
            states = aliases
        return aligned(name, data, states, "state", *([] if default is None else [default]))
    if not callable(data):
        return data
    values = []
    for state in states:
        check_time()
        value = data(state)
        # A function may hand back the same array each time.
        values.append(value.copy() if isinstance(value, np.ndarray) else value)
    return values


def is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _is_numbered(labels: Sequence[Hashable]) -> bool:
    return all(is_whole(label) and label == row for row, label in enumerate(labels))


def _are_rows(values: Any, size: int) -> bool:
    return all(map(is_whole, values)) and sorted(values) == list(range(size))


def _names_rows(states: Any, size: int) -> bool:
    """Whether ``states`` is ``{row: name}``."""
    return (
        isinstance(states, Mapping)
        and _are_rows(states, size)
        and all(isinstance(name, str) for name in states.values())
        and len(set(states.values())) == size
    )


def _in_row_order(states: Any, size: int) -> Any:
    if isinstance(states, set | frozenset) and size > 1:
        raise TypeError("states is a set, which has no order; list them in the order of the rows")
    if not is_labeled(states):
        return states
    if _names_rows(states, size):
        return [states[row] for row in range(size)]
    keys, values = list(states.keys()), [value for _, value in states.items()]
    if is_series(states) and all(map(is_whole, keys)):
        return values
    if _are_rows(values, size):
        return [keys[i] for i in np.argsort(values)]
    if not is_series(states) and all(map(is_whole, values)) and values != sorted(values):
        warn(
            f"the values of states are not the rows 0 to {size - 1}, "
            "so its keys are taken in order",
            AssumptionWarning,
        )
    return states


def _from_frame(frame: Any) -> tuple[Any, list[Hashable]]:
    rows, columns, entries = frame.index.tolist(), frame.columns.tolist(), frame.to_numpy()
    if rows == columns:
        return entries, rows if len(set(rows)) == len(rows) else []
    for side, labels in (("row", rows), ("column", columns)):
        if len(set(labels)) < len(labels):
            raise ValueError(f"P has a {side} label that is repeated: {brief(labels)}")
    # From a CSV file, pandas reads the labels beside as numbers and those above as text.
    place = {str(label): row for row, label in enumerate(rows)}
    place |= {label: row for row, label in enumerate(rows)}
    found = [place.get(label, place.get(str(label))) for label in columns]
    if None not in found and len(set(found)) == len(found):
        # A state that is never entered has no column in a cross table.
        matched = np.zeros((len(rows), len(rows)), entries.dtype)
        matched[:, np.array(found, np.intp)] = entries
        return matched, rows
    if len(rows) == len(columns):
        if _is_numbered(rows) or _is_numbered(columns):
            return entries, columns if _is_numbered(rows) else rows
        if set(found) == {None}:
            if rows == list(range(1, len(rows) + 1)):  # As R numbers them.
                return entries, columns
            warn("no column of P has a row's label, so they are taken in order", AssumptionWarning)
            return entries, rows
    stray = columns[found.index(None) if None in found else -1]
    raise ValueError(f"P has a column {brief(stray)}, but no row with that label")


def _from_mapping(P: Any) -> tuple[Any, list[Hashable]]:
    items = list(P.items())
    if all(is_labeled(row) for _, row in items):
        labels = [x for x, _ in items]
        moves = [(x, y, p) for x, row in items for y, p in row.items()]
    elif all(isinstance(pair, tuple) and len(pair) == 2 for pair, _ in items):
        moves = [(x, y, p) for (x, y), p in items]
        labels = list(dict.fromkeys(x for x, _, _ in moves))
    else:
        raise TypeError(f"a mapping P must be {{x: {{y: p}}}} or {{(x, y): p}}, got {brief(P)}")
    if _are_rows(labels, len(labels)):
        labels.sort()
    place = {label: row for row, label in enumerate(labels)}
    for x, y, _ in moves:
        if y not in place:
            raise ValueError(f"P moves from {brief(x)} to {brief(y)}, which has no row")
    data = _matrices.real_array("P", [p for _, _, p in moves])
    if data.ndim != 1:
        raise TypeError(f"P must give one number for each move, got {brief(P)}")
    ends = np.array([(place[x], place[y]) for x, y, _ in moves], np.int64).reshape(-1, 2)
    return sparse.coo_array((data, tuple(ends.T)), shape=(len(labels),) * 2), labels
