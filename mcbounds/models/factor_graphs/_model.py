"""A model given by its tables."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.partition.elimination._exact import (
    MAX_PRICED_SIZE,
    MAX_TABLE_BITS,
    cheapest_order,
    log_sum_product,
)
from mcbounds.partition.elimination._factors import Factors, Scope
from mcbounds.runtime._running import Deadline

__all__ = ["FactorGraph"]

_MAX_LOG = 1e9  # Beyond this, rounding in ln Z would rival a small eps.


class FactorGraph:
    """Z is the sum, over all values of the variables, of the product of the tables.

    A Bayesian network is one whose tables are conditional laws. Nothing is normalized, and later
    changes to the tables do not affect the model.

    Parameters
    ----------
    factors : iterable of (variables, table)
        ``variables`` is a tuple or list of distinct labels, and ``table`` has one axis for each, in
        that order. Its entries are finite and not negative, and number at most 2^24. A variable's
        values are 0, 1, ... along its axis.
    log : bool
        Whether the tables hold logs, with ``-inf`` for 0.

    Examples
    --------
    >>> import mcbounds as mcb
    >>> from mcbounds import FactorGraph
    >>> model = FactorGraph([(["a", "b"], [[1, 2], [3, 4]]), (["b"], [1, 10])])
    >>> model
    FactorGraph(2 variables, 2 factors)
    >>> [round(mcb.partition_function(each).value) for each in (model, model.given({"a": 0}))]
    [64, 21]
    """

    def __init__(
        self, factors: Iterable[tuple[Iterable[Hashable], ArrayLike]], *, log: bool = False
    ) -> None:
        if not isinstance(factors, Iterable) or isinstance(factors, str):
            raise TypeError(
                f"factors must be a list of (variables, table), got {_checks.brief(factors)}"
            )
        self._sizes: dict[Hashable, int] = {}
        self._evidence: dict[Hashable, int] = {}
        self._impossible = False
        self._tables: list[tuple[tuple[Hashable, ...], Floats]] = []
        for number, factor in enumerate(
            factors.items() if isinstance(factors, Mapping) else factors
        ):
            scope, table = _checked(f"factor {number}", factor, log)
            for variable, size in zip(scope, table.shape, strict=True):
                if self._sizes.setdefault(variable, size) != size:
                    raise ValueError(
                        f"factor {number} gives the variable {_checks.brief(variable)} {size} "
                        f"values, and an earlier one {self._sizes[variable]}"
                    )
            self._tables.append((scope, table))

    @classmethod
    def _numbered(cls, sizes: list[int], tables: list[tuple[Scope, Floats]]) -> Self:
        """From flat tables of logs that have been checked. A variable may be in none."""
        model = cls([])
        model._sizes = dict(enumerate(sizes))
        # An axis of one value is left out, since NumPy allows only so many.
        scopes = [tuple(v for v in scope if sizes[v] > 1) for scope, _ in tables]
        model._tables = [
            (scope, table.reshape([sizes[v] for v in scope]))
            for scope, (_, table) in zip(scopes, tables, strict=True)
        ]
        return model

    @property
    def sizes(self) -> dict[Hashable, int]:
        """The number of values of each variable, in order of mention."""
        return dict(self._sizes)

    @property
    def evidence(self) -> dict[Hashable, int]:
        """The values that have been fixed."""
        return dict(self._evidence)

    def given(self, evidence: Mapping[Any, int]) -> Self:
        """The model whose Z sums only the states that agree with ``{variable: value}``."""
        if not hasattr(evidence, "items"):
            raise TypeError(f"evidence must be {{variable: value}}, got {_checks.brief(evidence)}")
        model = copy.copy(self)
        model._evidence = self.evidence
        for variable, value in evidence.items():
            name, size = f"the value of {_checks.brief(variable)}", self._size(variable)
            value = _checks.count(
                name, int(value) if isinstance(value, bool | np.bool_) else value, 0
            )
            _checks.at_most(name, value, size - 1)
            model._impossible |= model._evidence.setdefault(variable, value) != value
        return model

    def __repr__(self) -> str:
        observed = f", {len(self._evidence)} observed" * bool(self._evidence)
        return f"FactorGraph({len(self._sizes)} variables, {len(self._tables)} factors{observed})"

    def _size(self, variable: Any) -> int:
        if not isinstance(variable, Hashable) or variable not in self._sizes:
            raise ValueError(f"the model has no variable {_checks.brief(variable)}")
        return self._sizes[variable]

    def _unobserved(self) -> Self:
        model = copy.copy(self)
        model._evidence, model._impossible = {}, False
        return model

    @property
    def _factor_count(self) -> int:
        return len(self._tables)

    def _factors(self) -> Factors:
        numbers = {variable: number for number, variable in enumerate(self._sizes)}
        known = self._evidence
        return Factors.of(
            (1 if variable in known else size for variable, size in self._sizes.items()),
            (
                (
                    [numbers[v] for v in scope],
                    table[tuple(known.get(v, slice(None)) for v in scope)],
                )
                for scope, table in self._tables
            ),
            -math.inf if self._impossible else 0.0,
        )

    def _identity(self) -> tuple[Any, ...]:
        factors = self._factors()
        tables = np.concatenate([[factors.log_constant], *factors.tables])
        return "FactorGraph", factors.sizes, factors.scopes, tables

    def _exact_seconds(self, deadline: Deadline) -> float:
        if len(self._sizes) + len(self._tables) > MAX_PRICED_SIZE:
            return math.inf
        factors = self._factors()
        return cheapest_order(factors.sizes, factors.scopes, deadline).seconds

    def _exact_log_partition(self) -> float:
        return log_sum_product(self._factors())


def _checked(name: str, factor: Any, log: bool) -> tuple[tuple[Hashable, ...], Floats]:
    try:
        variables, entries = factor
        alone = isinstance(variables, str | bytes) or not isinstance(variables, Iterable)
        scope = (variables,) if alone else tuple(variables)
        repeats = len(set(scope)) < len(scope)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be (variables, table), got {_checks.brief(factor)}") from None
    if isinstance(variables, set | frozenset) and len(scope) > 1:
        raise TypeError(f"{name} has its variables in a set, which has no order; use a tuple")
    if repeats:
        raise ValueError(f"{name} names a variable twice: {_checks.brief(scope)}")
    try:
        shape = np.shape(entries)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if len(shape) != len(scope) or 0 in shape:
        raise ValueError(
            f"{name} needs a nonempty axis for each of {_checks.brief(scope)}, got shape {shape}"
        )
    _checks.at_most(f"the size of {name}", math.prod(shape), 2**MAX_TABLE_BITS)
    flat = _checks.vector(name, np.ravel(entries))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = flat.copy() if log else np.log(flat)
    if (wrong := ~((np.abs(logs) <= _MAX_LOG) | (logs == -math.inf))).any():
        place = tuple(map(int, np.unravel_index(wrong.argmax(), shape)))
        rule = (
            f"logs must be -inf or within {_MAX_LOG:g} of 0"
            if log
            else "entries must be finite and not negative (for logs, pass log=True)"
        )
        raise ValueError(f"{name} holds {flat[wrong][0]:g} at {place}: {rule}")
    return scope, logs.reshape(shape)
