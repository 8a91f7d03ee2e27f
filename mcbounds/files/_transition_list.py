"""A transition matrix in long form: a line for each step from one state to another."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from mcbounds.core._checks import brief
from mcbounds.files._edge_columns import is_known_header
from mcbounds.files._edge_layout import layout
from mcbounds.files._rows import Indices
from mcbounds.files._source import MAX_NODES, Source
from mcbounds.files._table import Table
from mcbounds.files._values import Numbers, all_whole, is_number, is_whole, labels

__all__ = ["is_transition_list", "read_transition_list", "sparse_matrix"]

_PROBABILITY = re.compile(r"(transition)?(p|pij|pr|probs?|proba|probability|probabilities)")


def is_transition_list(table: Table) -> bool:
    """Whether two columns hold states, as names or as more numbers than a square has room for."""
    top = list(table.rows.part(0, 12))
    named = [row for row in top[:6] if is_known_header(row) and 2 < len(row.fields) <= table.width]
    full = (fields for _, fields in top if len(fields) == table.width > 2)
    body = [fields for fields in full if any(map(is_number, fields if named else fields[2:]))]
    widest = table.rows.widths.max()
    beside = {fields[0] for fields in body if not is_number(fields[0])}
    above = any(len(beside.intersection(f[1:])) > 1 and f not in body for _, f in top)
    if not body or above or (widest > 4 and not named):
        return False
    headers = [{text.lower() for text in row.fields} for row in named]
    if any({"from", "to"} <= names or any(map(_PROBABILITY.fullmatch, names)) for names in headers):
        return True
    worded = sum(any(text and not is_number(text) for text in f[1:3]) for f in body[1:])
    repeats = len(table.rows.texts(0)) < len(table.rows)
    if worded == len(body) - 1 > 0 and (repeats or named):
        return True
    whole = all(is_whole(text) for fields in body for text in fields[:2])
    may_be_labels = all_whole(body[0]) and len(set(body[0])) == widest
    return (whole or bool(named)) and len(body) > widest + may_be_labels


def read_transition_list(source: Source, table: Table) -> tuple[Any, list[Hashable], list[int]]:
    """The matrix, its states, and the first line of each row."""
    at = layout(source, table, None, _PROBABILITY)
    if at.weight is None:
        raise source.error("name the columns from, to and probability", table.rows[0].line)
    texts, lines, ends = at.rows.distinct(at.tail, at.head)
    source.limit(len(texts), "states", MAX_NODES)
    known = labels(source, texts, lines)
    states: list[Any] = list(dict.fromkeys(known[i] for i in ends[:, 0].tolist()))
    states = sorted(states) if isinstance(states[0], int) else states
    place = {state: i for i, state in enumerate(states)}
    for state, line in zip(known, lines, strict=True):
        if state not in place:
            raise source.error(f"state {brief(state)} has no row: no line leads from it", line)
    ends = np.array([place[state] for state in known])[ends]
    values = Numbers(source, table.delimiter).column(at.rows, at.weight)
    matrix, first_lines = sparse_matrix(source, ends, values, at.rows.lines, states)
    return matrix, states, first_lines


def sparse_matrix(
    source: Source, ends: Indices, values: Any, lines: Indices, states: Any
) -> tuple[Any, list[int]]:
    """The matrix of entries that are each given once, and the first line of each row."""
    size, repeated = len(states), np.ones(len(ends), bool)
    repeated[np.unique(ends @ (size, 1), return_index=True)[1]] = False
    for k in np.flatnonzero(repeated)[:1]:
        entry = tuple(states[end] for end in ends[k])
        raise source.error(f"the entry {brief(entry)} is given again", lines[k])
    (rows, first), first_lines = np.unique(ends[:, 0], return_index=True), np.zeros(size, int)
    first_lines[rows] = lines[first]
    return sparse.csr_array((values, tuple(ends.T)), shape=(size, size)), first_lines.tolist()
