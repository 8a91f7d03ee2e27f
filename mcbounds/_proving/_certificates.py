"""Write a polynomial as a nonnegative combination of the hypotheses.

Floating-point linear programming proposes which to use. The weights are then solved exactly.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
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


def is_combination(goal: Known, facts: Sequence[Known], rounds: int) -> bool:
    """Whether the facts, times monomials of known sign, add up to the goal."""
    ring = goal[0].ring
    signs: dict[int, str] = {}
    for polynomial, sign in facts:
        if polynomial.is_term and polynomial.LC > 0 and sum(polynomial.LM) == 1 and sign != "==":
            i = polynomial.LM.index(1)
            signs[i] = ">" if ">" in (sign, signs.get(i)) else sign
    if rounds > 2:
        facts = [*facts, *_products(goal[0], facts)]

    def sign_of(degrees: tuple[int, ...]) -> str | None:
        if any(d % 2 and i not in signs for i, d in enumerate(degrees)):
            return None
        return ">" if all(signs.get(i) == ">" for i, d in enumerate(degrees) if d) else ">="

    columns: dict[tuple, Known] = {}
    seen = dict.fromkeys([*goal[0].monoms(), ring.zero_monom])
    frontier, highest = list(seen), max(map(sum, seen)) + 1
    for turn in range(rounds + 3):
        fresh = []
        for target in frontier:
            for number, (polynomial, sign) in enumerate(facts):
                for own in polynomial.monoms() if len(polynomial) > 1 or sign == "==" else ():
                    times = tuple(t - o for t, o in zip(target, own, strict=True))
                    if (number, times) in columns or len(columns) >= _MOST_COLUMNS:
                        continue
                    # A positive variable may divide. Late rounds only chain the facts.
                    divisors = {signs.get(i) for i, d in enumerate(times) if d < 0}
                    if divisors and (divisors != {">"} or rounds < 2 or turn or not any(own)):
                        continue
                    if turn >= rounds and any(times):
                        continue
                    if any(times) and not any(own) and sum(times) + sum(polynomial.LM) > highest:
                        continue
                    if (factor := sign if sign == "==" else sign_of(times)) is None:
                        continue
                    column = {
                        tuple(a + b for a, b in zip(degrees, times, strict=True)): coefficient
                        for degrees, coefficient in polynomial.items()
                    }
                    columns[number, times] = column, sign if sign != ">" else factor
                    fresh += [degrees for degrees in column if degrees not in seen]
                    seen |= dict.fromkeys(column)
        frontier = list(dict.fromkeys(fresh))
    slack = [({degrees: sp.QQ.one}, own) for degrees in seen if (own := sign_of(degrees))]
    return _solve(goal, [*columns.values(), *slack], list(seen))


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


def _solve(goal: Known, columns: list[Known], monomials: list[tuple]) -> bool:
    """Find weights under which the facts and the goal's negation add up to the absurd 0 > 0."""
    columns = [({m: -c for m, c in goal[0].items()}, ">=" if goal[1] == ">" else ">"), *columns]
    row = {degrees: i for i, degrees in enumerate(monomials)}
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
