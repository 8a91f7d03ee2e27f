"""Write a polynomial as a nonnegative combination of the hypotheses.

Floating-point linear programming proposes which to use. The weights are then solved exactly.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import linprog
from sympy.polys.matrices import DomainMatrix

__all__ = ["is_combination"]

#: A polynomial, and ">=", ">" or "==" for how it compares with 0.
Known = tuple[Any, str]

_MOST_COLUMNS = 900
_MOST_FOR_PRODUCTS = 24


class _Monomials:
    """A monomial as one integer, so that multiplying is adding.

    Each exponent has a field of bits, and the total degree stands above them all.
    """

    def __init__(self, size: int, reach: int, signs: dict[int, str]) -> None:
        self.bits, self.size = reach.bit_length() + 2, size
        self._half, field = 1 << self.bits - 1, (1 << self.bits) - 1
        self._offset = self._fields(self._half, range(size))  # Lifts negative exponents.
        weak = [i for i in range(size) if signs.get(i) != ">"]
        self._unsigned = self._fields(1, (i for i in weak if i not in signs))
        self._weak = self._fields(field, weak)

    def _fields(self, value: int, places: Iterable[int]) -> int:
        return sum(value << self.bits * i for i in places)

    def pack(self, polynomial: Any) -> dict[int, Any]:
        return {
            sum(d << self.bits * i for i, d in enumerate((*degrees, sum(degrees))) if d): weight
            for degrees, weight in polynomial.items()
        }

    def degree(self, monomial: int) -> int:
        return monomial + self._offset >> self.bits * self.size

    def divisors(self, monomial: int) -> str | None:
        """None if no exponent is negative, else ">" if only those of positive variables are."""
        negative = ~(monomial + self._offset) & self._offset
        return None if not negative else "?" if negative & self._weak else ">"

    def sign(self, monomial: int) -> str | None:
        exponents = monomial + self._offset ^ self._offset
        return None if exponents & self._unsigned else ">=" if exponents & self._weak else ">"


def is_combination(goal: Known, facts: Sequence[Known], rounds: int) -> bool:
    """Whether the facts, times monomials of known sign, add up to the goal."""
    signs: dict[int, str] = {}
    for polynomial, sign in facts:
        if polynomial.is_term and polynomial.LC > 0 and sum(polynomial.LM) == 1 and sign != "==":
            i = polynomial.LM.index(1)
            signs[i] = ">" if ">" in (sign, signs.get(i)) else sign
    if rounds > 2:
        facts = [*facts, *_products(goal[0], facts)]
    facts = [fact for fact in facts if len(fact[0]) > 1 or fact[1] == "=="]
    # A round moves an exponent by at most the largest one.
    largest = max(max(polynomial.degrees()) for polynomial, _ in (goal, *facts))
    monomials = _Monomials(goal[0].ring.ngens, (rounds + 5) * (largest + 1), signs)
    wanted = monomials.pack(goal[0])
    packed = [(monomials.pack(polynomial), sign, sum(polynomial.LM)) for polynomial, sign in facts]

    columns: dict[tuple[int, int], Known] = {}
    seen = dict.fromkeys([*wanted, 0])
    frontier, highest = list(seen), max(map(monomials.degree, seen)) + 1
    for turn in range(rounds + 3):
        count = len(seen)
        for target, (number, (terms, sign, degree)) in product(frontier, enumerate(packed)):
            if len(columns) >= _MOST_COLUMNS:
                break
            # Late rounds only chain the facts.
            for own in terms if turn < rounds else terms.keys() & {target}:
                times = target - own
                # A positive variable may divide.
                divisors = monomials.divisors(times)
                if divisors and (divisors != ">" or rounds < 2 or turn or not own):
                    continue
                if times and not own and monomials.degree(times) + degree > highest:
                    continue
                factor = sign if sign == "==" else monomials.sign(times)
                if factor and (number, times) not in columns:
                    column = {monomial + times: weight for monomial, weight in terms.items()}
                    columns[number, times] = column, sign if sign != ">" else factor
                    seen |= dict.fromkeys(column)
        frontier = list(seen)[count:]
    slack = [
        ({monomial: sp.QQ.one}, kind) for monomial in seen if (kind := monomials.sign(monomial))
    ]
    return _solve((wanted, goal[1]), [*columns.values(), *slack])


def _products(goal: Any, facts: Sequence[Known]) -> Iterator[Known]:
    absent = [i for i, degree in enumerate(goal.degrees()) if not degree]
    inside = [
        (polynomial, sign)
        for polynomial, sign in facts
        if len(polynomial) > 1 and sign != "==" and not any(map(polynomial.degree, absent))
    ]
    inside = sorted(inside, key=lambda fact: len(fact[0]))[:_MOST_FOR_PRODUCTS]
    for (a, first), (b, second) in combinations_with_replacement(inside, 2):
        if all(x <= y for x, y in zip((a * b).degrees(), goal.degrees(), strict=True)):
            yield a * b, ">" if first == second == ">" else ">="


def _useful(columns: list[Known]) -> list[Known]:
    """Drop the columns with a term that nothing else could cancel."""
    while True:
        up = {m for column, sign in columns for m, c in column.items() if c > 0 or sign == "=="}
        down = {m for column, sign in columns for m, c in column.items() if c < 0 or sign == "=="}
        both = up & down
        kept = [column for column in columns if both.issuperset(column[0])]
        if len(kept) == len(columns):
            return kept
        columns = kept


def _solve(goal: Known, columns: list[Known]) -> bool:
    """Find weights under which the facts and the goal's negation add up to the absurd 0 > 0."""
    columns = [({m: -c for m, c in goal[0].items()}, ">=" if goal[1] == ">" else ">"), *columns]
    columns = _useful(columns)
    if not any(sign == ">" for _, sign in columns):
        return False
    row = {m: i for i, m in enumerate(dict.fromkeys(m for column, _ in columns for m in column))}
    exact: list[dict[int, Any]] = [
        {row[m]: c for m, c in column.items()} | ({len(row): sp.QQ.one} if sign == ">" else {})
        for column, sign in columns
    ]
    table = np.zeros((len(row) + 1, len(exact)))
    try:
        for j, column in enumerate(exact):
            table[list(column), j] = [float(c) for c in column.values()]
    except OverflowError:
        return False
    table /= np.abs(table).max(axis=0)
    free = [sign == "==" for _, sign in columns]
    target = np.eye(1, len(row) + 1, len(row))[0]
    bounds = [(None if f else 0, None) for f in free]
    found = linprog(np.zeros(len(exact)), A_eq=table, b_eq=target, bounds=bounds, method="highs-ds")
    if found.status != 0:
        return False
    used = [j for j, weight in enumerate(found.x) if weight != 0]
    rows: dict[int, dict[int, Any]] = {len(row): {len(used): sp.QQ.one}}
    for position, j in enumerate(used):
        for i, coefficient in exact[j].items():
            rows.setdefault(i, {})[position] = coefficient
    reduced, pivots = DomainMatrix(rows, (len(row) + 1, len(used) + 1), sp.QQ).rref()
    return len(used) not in pivots and all(
        free[used[position]] or reduced[i, len(used)].element >= 0
        for i, position in enumerate(pivots)
    )
