"""A sum of products, in the one form that elimination reads."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice

import numpy as np
from numpy.typing import ArrayLike

from mcbounds.core._arrays import Floats
from mcbounds.runtime._running import Deadline

__all__ = ["Factors", "Scope"]

Scope = tuple[int, ...]

_STACKED_ENTRIES = 2**16
_NEARLY_CONSTANT = 2e-4  # The sums of a law whose entries were rounded to four places.


@dataclass(frozen=True)
class Factors:
    """Z is ``exp(log_constant)`` times the sum, over all states, of the product of the tables.

    Variable i takes ``sizes[i]`` values. A scope is not empty, and holds no variable with one
    value. Its table is flat, in logs, with the last variable running fastest.
    """

    sizes: list[int]
    scopes: list[Scope]
    tables: list[Floats]
    log_constant: float
    earlier_rounding: float = 0.0  # Of the factors that these were made from.

    @classmethod
    def of(
        cls,
        sizes: Iterable[int],
        factors: Iterable[tuple[Sequence[int], ArrayLike]],
        log_constant: float = 0.0,
    ) -> "Factors":
        """A flat table that serves many scopes is not copied."""
        sizes = [int(size) for size in sizes]  # NumPy's integers would overflow in products.
        scopes, tables, constants = [], [], [log_constant]
        for scope, table in factors:
            flat = np.ascontiguousarray(table, dtype=float)
            if free := tuple(variable for variable in scope if sizes[variable] > 1):
                scopes.append(free)
                tables.append(flat if flat.ndim == 1 else flat.ravel())
            else:
                constants.append(flat.item())
        return cls(sizes, scopes, tables, math.fsum(constants))

    def entries(self, scope: Iterable[int]) -> int:
        return math.prod(map(self.sizes.__getitem__, scope))

    def strides(self, scope: Scope) -> dict[int, int]:
        """How far apart the values of each variable lie in a table over the scope."""
        found, stride = {}, 1
        for variable in reversed(scope):
            found[variable] = stride
            stride *= self.sizes[variable]
        return found

    @cached_property
    def rounding(self) -> float:
        """An allowance for rounding in ln Z, and in any part of it."""
        _, largest, least = self._summaries
        parts = np.abs(np.r_[largest, least, self.log_constant, self._log_states])
        values = sum(map(self.sizes.__getitem__, set().union(*self.scopes)))  # Terms of sums.
        own = 1e-13 * (1 + float(parts[np.isfinite(parts)].sum())) + 2e-16 * values
        return own + self.earlier_rounding

    def crude_bounds(self) -> tuple[float, float]:
        """The mean of the log weight is at most the log of its mean, and that of its largest."""
        means, largest, _ = self._summaries
        base = self.log_constant + self._log_states
        return base + math.fsum(means) - self.rounding, base + math.fsum(largest) + self.rounding

    def pruned(self, tolerance: float, deadline: Deadline) -> tuple["Factors", float]:
        """Sum out each variable that only one table holds. Also by how much ln Z may have grown.

        A table that this leaves nearly constant is replaced by its largest entry, which frees its
        variables in turn. So the unobserved descendants in a Bayesian network cost nothing.
        """
        sizes, scopes, tables = list(self.sizes), list(self.scopes), list(self.tables)
        holders: list[set[int]] = [set() for _ in sizes]
        for number, scope in enumerate(scopes):
            deadline()
            for variable in scope:
                holders[variable].add(number)
        waiting, growth = [v for v, held in enumerate(holders) if len(held) == 1], 0.0
        while waiting:
            deadline()
            if len(holders[variable := waiting.pop()]) != 1:
                continue
            scope = scopes[number := holders[variable].pop()]
            table = tables[number].reshape([sizes[v] for v in scope])
            table = np.logaddexp.reduce(table, axis=scope.index(variable)).ravel()
            sizes[variable], scope = 1, tuple(v for v in scope if v != variable)
            top, bottom = float(table.max()), float(table.min())
            if top - bottom <= min(tolerance - growth, _NEARLY_CONSTANT):
                growth += top - bottom
                for other in scope:
                    holders[other].remove(number)
                waiting += scope
                scope, table = (), np.array([top])
            scopes[number], tables[number] = scope, table
        pruned = Factors.of(sizes, zip(scopes, tables, strict=True), self.log_constant)
        return replace(pruned, earlier_rounding=self.rounding), growth

    @property
    def _log_states(self) -> float:
        return math.fsum(map(math.log, self.sizes))

    @cached_property
    def _summaries(self) -> Floats:
        """Of each table: its mean, its largest entry, and its least finite one or 0."""
        distinct = {id(table): table for table in self.tables}
        found: dict[int, Floats] = {}
        # Small tables are stacked by their length, and large ones are not copied.
        for length, group in groupby(sorted(distinct.values(), key=len), key=len):
            while tables := list(islice(group, max(1, _STACKED_ENTRIES // length))):
                logs = np.array(tables) if len(tables) > 1 else tables[0][None]
                least = logs.min(axis=1, where=logs > -math.inf, initial=0)
                rows = np.column_stack([logs.mean(axis=1), logs.max(axis=1), least])
                found.update(zip(map(id, tables), rows, strict=True))
        return np.array([found[id(table)] for table in self.tables]).reshape(-1, 3).T
