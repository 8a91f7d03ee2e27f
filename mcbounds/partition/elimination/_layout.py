"""Which tables are joined with which, and what that will cost. No table is built here.

A variable's *bucket* holds the tables that mention it when its turn comes. They are joined in
*groups* that fit a cap, and each group sends on a *message* over its other variables. Tables are
numbered: first the factors, then the messages as they are sent.
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from mcbounds.partition.elimination._factors import Factors, Scope
from mcbounds.partition.elimination._orders import interaction_graph, min_fill
from mcbounds.runtime._running import Deadline

__all__ = ["Bucket", "Group", "Layout", "split_layout"]

_BYTES_PER_TABLE = 1200  # Of Python's objects.


class Group(NamedTuple):
    scope: Scope  # The bucket's variable, then the others in their turns.
    inputs: list[int]
    message: int


class Bucket(NamedTuple):
    variable: int
    groups: list[Group]
    #: Variables on which some groups, given by position, should have the same marginal.
    overlaps: list[tuple[Scope, list[int]]]


class Layout:
    """A bucket is *exact* if neither it nor any below it is split. The others are *open*."""

    def __init__(
        self,
        factors: Factors,
        sent: Iterable[tuple[int, list[list[int]]]],
        scopes: list[frozenset[int]],
    ) -> None:
        turns = list(sent)
        turn_of = {variable: turn for turn, (variable, _) in enumerate(turns)}.__getitem__
        messages = scopes[len(factors.scopes) :]
        self.factors = factors
        self.scopes = factors.scopes + [tuple(sorted(scope, key=turn_of)) for scope in messages]
        self.entries = [factors.entries(scope) for scope in self.scopes]
        self.exact: list[Bucket] = []
        self.open: list[Bucket] = []
        numbers, inexact = itertools.count(len(factors.scopes)), set[int]()
        for variable, members in turns:
            groups = [
                Group((variable, *self.scopes[message]), inputs, message)
                for inputs, message in zip(members, numbers, strict=False)
            ]
            if len(groups) > 1 or (groups and not inexact.isdisjoint(groups[0].inputs)):
                inexact.update(group.message for group in groups)
                self.open.append(Bucket(variable, groups, _overlaps(groups)))
            else:
                self.exact.append(Bucket(variable, groups, []))

    @classmethod
    def in_order(cls, factors: Factors, order: Iterable[int], cap: float = math.inf) -> "Layout":
        pool = _Pool(factors, cap)
        for variable in order:
            pool.send(variable)
        return cls(factors, pool.sent, pool.scopes)

    def joined(self, bucket: Bucket) -> int:
        """The entries of all its groups."""
        size = self.factors.sizes[bucket.variable]
        return sum(size * self.entries[group.message] for group in bucket.groups)

    def kept(self) -> list[int]:
        """The tables that the open buckets read or write."""
        groups = (group for bucket in self.open for group in bucket.groups)
        return list(dict.fromkeys(t for group in groups for t in (*group.inputs, group.message)))

    def bytes(self) -> int:
        """At the peak, beyond the factors themselves."""
        factors, first = self.factors, len(self.factors.tables)
        stored = {id(factors.tables[t]) if t < first else -t: self.entries[t] for t in self.kept()}
        # Shifts are held twice, so that a round can be undone.
        shifts = sum(
            2 * len(members) * factors.entries(scope)
            for bucket in self.open
            for scope, members in bucket.overlaps
        )
        # A message waits for its parent, and on the way back a marginal of that size for its child.
        peak = 0
        for buckets in (self.exact, self.open):
            waiting: dict[int, int] = {}
            total = 0
            for bucket in buckets:
                peak = max(peak, total + 3 * self.joined(bucket))
                for group in bucket.groups:
                    total += self.entries[group.message] - sum(
                        waiting.pop(t, 0) for t in group.inputs
                    )
                    waiting[group.message] = self.entries[group.message]
        return 8 * (sum(stored.values()) + shifts + peak) + _BYTES_PER_TABLE * len(self.scopes)


def split_layout(factors: Factors, cap: int, seed: int, deadline: Deadline) -> Layout:
    """By min-fill on the split graph, in which neighbors are joined only within a group."""
    pool = _Pool(factors, cap)
    for _ in min_fill(interaction_graph(factors.sizes, factors.scopes), seed, pool.send):
        deadline()
    return Layout(factors, pool.sent, pool.scopes)


class _Pool:
    """The scopes of the tables that wait for their buckets."""

    def __init__(self, factors: Factors, cap: float) -> None:
        self._entries, self._cap = factors.entries, cap
        self.scopes: list[frozenset[int]] = []
        self.sent: list[tuple[int, list[list[int]]]] = []
        self._holders: list[set[int]] = [set() for _ in factors.sizes]
        for scope in factors.scopes:
            self._add(frozenset(scope))

    def send(self, variable: int) -> list[frozenset[int]]:
        """Sum out the variable, and return the scopes of its messages."""
        tables = sorted(self._holders[variable])
        for table in tables:
            for other in self.scopes[table]:
                self._holders[other].remove(table)
        unions, members = self._grouped(tables)
        self.sent.append((variable, members))
        return [self._add(union - {variable}) for union in unions]

    def _add(self, scope: frozenset[int]) -> frozenset[int]:
        for variable in scope:
            self._holders[variable].add(len(self.scopes))
        self.scopes.append(scope)
        return scope

    def _grouped(self, tables: list[int]) -> tuple[list[frozenset[int]], list[list[int]]]:
        """The largest table first, into the group that it enlarges least."""
        whole = frozenset[int]().union(*(self.scopes[table] for table in tables))
        if tables and len(whole) < 64 and self._entries(whole) <= self._cap:
            return [whole], [tables]
        unions: list[frozenset[int]] = []
        members: list[list[int]] = []
        sizes: list[int] = []
        for table in sorted(tables, key=lambda table: -self._entries(self.scopes[table])):
            scope = self.scopes[table]
            growths = [(self._entries(scope - union), i) for i, union in enumerate(unions)]
            if fits := [(by, i) for by, i in growths if by == 1 or by * sizes[i] <= self._cap]:
                by, i = min(fits)
                unions[i], sizes[i] = unions[i] | scope, sizes[i] * by
                members[i].append(table)
            else:
                unions.append(scope)
                members.append([table])
                sizes.append(self._entries(scope))
        return unions, members


def _overlaps(groups: list[Group]) -> list[tuple[Scope, list[int]]]:
    """What all groups share; then what each shares with the earlier one that it overlaps most."""
    if len(groups) == 1:
        return []
    scopes = [set(group.scope) for group in groups]
    common = set.intersection(*scopes)
    found = [(common, list(range(len(groups))))]
    for i in range(1, len(groups)):
        other = max(range(i), key=lambda j: len(scopes[j] & scopes[i]))
        if (shared := scopes[other] & scopes[i]) != common:
            found.append((shared, [other, i]))
    return [
        (tuple(v for v in groups[members[0]].scope if v in shared), members)
        for shared, members in found
    ]
