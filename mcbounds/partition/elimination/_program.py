"""The open buckets in reverse, as arrays from which a kernel computes ``prod(g/m)``.

The shifts cancel in that product, so they are left out. States are columns of a matrix, and a
variable has a row in it only from its own step to the last one that reads it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._arrays import Floats, Indices
from mcbounds.partition.elimination._tree import Tree
from mcbounds.runtime._compile import kernel

__all__ = ["Program", "States", "log_ratios", "program_of"]

States = NDArray[Any]  # Of the smallest unsigned type that holds every value.


class Program(NamedTuple):
    buffer: Floats
    # For each step:
    sizes: Indices
    rows: Indices
    last_reads: Indices
    splits: NDArray[np.bool_]
    first_terms: Indices  # Its terms end where those of the next begin.
    # For each term:
    offsets: Indices
    own_strides: Indices  # Of the step's variable. It is 0 in a message m, which is subtracted.
    first_axes: Indices
    # For each of a term's other variables:
    axis_rows: Indices
    axis_strides: Indices

    @property
    def reads(self) -> int:
        """About how many table entries one draw reads or writes."""
        return 1 + int(self.sizes @ (np.diff(self.first_terms) + 2))

    def new_states(self, count: int) -> States:
        kind = np.min_scalar_type(int(self.sizes.max(initial=1)) - 1)
        return np.zeros((int(self.rows.max(initial=0)) + 1, count), kind)


def program_of(tree: Tree) -> Program:
    """In a bucket that is not split, m only scales the ratios to a sum of 1, and is left out."""
    layout, buckets = tree.layout, tree.layout.open[::-1]
    last_read = {v: step for step, b in enumerate(buckets) for g in b.groups for v in g.scope}
    row_of: dict[int, int] = {}
    free: list[int] = []
    terms: list[tuple[int, int, int]] = []
    axes: list[tuple[int, int]] = []
    first_terms, fresh = [0], 0
    for step, (variable, groups, _) in enumerate(buckets):
        row_of[variable], fresh = (free.pop(), fresh) if free else (fresh, fresh + 1)
        tables = [table for group in groups for table in group.inputs]
        for table in tables + [group.message for group in groups] * (len(groups) > 1):
            strides = layout.factors.strides(layout.scopes[table])
            terms.append((tree.offsets[table], strides.pop(variable, 0), len(axes)))
            axes += [(row_of[other], stride) for other, stride in strides.items()]
        first_terms.append(len(terms))
        read = dict.fromkeys(v for group in groups for v in group.scope)
        free += [row_of[v] for v in read if last_read[v] == step]

    def columns(rows: list[Any], width: int) -> Indices:
        return np.array(rows, np.int64).reshape(-1, width).T.copy()

    steps = [(layout.factors.sizes[v], row_of[v], last_read[v]) for v, _, _ in buckets]
    sizes, rows, last_reads = columns(steps, 3)
    splits = np.array([len(bucket.groups) > 1 for bucket in buckets], bool)
    offsets, own_strides, first_axes = columns([*terms, (0, 0, len(axes))], 3)
    return Program(
        tree.buffer, sizes, rows, last_reads, splits, np.array(first_terms),
        offsets, own_strides, first_axes, *columns(axes, 2),
    )  # fmt: skip


@kernel
def log_ratios(program: Program, step: int, states: States, count: int, logs: Floats) -> None:
    """Fill ``logs[value, i]`` for the first ``count`` states."""
    index = np.empty(count, np.uint32)
    for value in range(program.sizes[step]):
        for i in range(count):
            logs[value, i] = 0.0
    for term in range(program.first_terms[step], program.first_terms[step + 1]):
        for i in range(count):
            index[i] = 0
        for axis in range(program.first_axes[term], program.first_axes[term + 1]):
            row, stride = states[program.axis_rows[axis]], np.uint32(program.axis_strides[axis])
            for i in range(count):
                index[i] += row[i] * stride
        sign = 1.0 if program.own_strides[term] else -1.0
        for value in range(program.sizes[step]):
            table = program.buffer[program.offsets[term] + value * program.own_strides[term] :]
            line = logs[value]
            for i in range(count):
                line[i] += sign * table[index[i]]
