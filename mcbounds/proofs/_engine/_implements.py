"""Compare a Python function with an expression at seeded points."""

import math
import numbers
import random
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.assumptions import check_assumptions

from mcbounds.proofs._engine._common import ProofError, describe, exact, in_time, symbols_by_name

__all__ = ["compare", "evaluate"]

_LARGE_INTEGER = 10_000


def compare(
    function: Callable[..., Any],
    expression: Any,
    rtol: float,
    count: int,
    ranges: Mapping[str, Any],
    others: Sequence[sp.Expr] = (),
) -> None:
    """Raise `ProofError` where the two first differ. The symbols of ``others`` get values too."""
    several = isinstance(expression, tuple | list | sp.Tuple)
    parts = sp.Tuple(*(exact(x, "expression") for x in (expression if several else [expression])))
    if not parts or any(part.is_Matrix for part in parts):
        raise TypeError("expression must be a scalar expression or a nonempty tuple of them")
    symbols = symbols_by_name(sp.Tuple(parts, *others))
    for name in symbols.keys() & {"rtol", "points"}:
        raise ProofError(f"the symbol {name} has the name of an option; rename it")
    if missing := sorted(symbols.keys() - ranges.keys()):
        raise ProofError(f"no range is given for {', '.join(missing)}")
    if unknown := sorted(ranges.keys() - symbols.keys()):
        raise ProofError(f"the expression has no symbol named {', '.join(unknown)}")

    between = {
        name: tuple(map(float, ends))
        for name, ends in ranges.items()
        if isinstance(ends, tuple) and all(isinstance(end, int) for end in ends)
        if symbols[name].is_real and not symbols[name].is_integer
    }
    wide = {name: ranges[name] for name, ends in between.items() if ends[-1] - ends[0] > 1}
    check = partial(_compare_at, function, parts, several, symbols, rtol, count)
    check({**ranges, **between, **wide}, False)
    # A real symbol is tried between the integers too, unless either side insists on whole numbers.
    for name in wide:
        check({**ranges, **between, **wide, name: between[name]}, True)


def _compare_at(
    function: Callable[..., Any],
    parts: sp.Tuple,
    several: bool,
    symbols: Mapping[str, sp.Symbol],
    rtol: float,
    count: int,
    ranges: Mapping[str, Any],
    may_refuse: bool,
) -> None:
    count = max([count, *(len(x) for x in ranges.values() if isinstance(x, list))])
    columns = {name: _draw(symbol, ranges[name], count) for name, symbol in symbols.items()}
    rows = dict.fromkeys(tuple(column[i] for column in columns.values()) for i in range(count))
    points = [dict(zip(columns, row, strict=True)) for row in rows]
    if may_refuse:
        ends = [x.limits for x in parts.atoms(sp.Sum, sp.Product)]
        counted = sp.Tuple(*ends).free_symbols
        points = [x for x in points if all(isinstance(x.get(s.name, 0), int) for s in counted)]
    references = in_time(partial(_evaluate_all, parts, symbols, points))
    for point, expected in zip(points, references, strict=True):
        try:
            returned = function(**point)
        except Exception as error:
            if may_refuse and isinstance(error, TypeError | ValueError):
                continue
            raise ProofError(f"the function raised {error!r} at {describe(point)}") from error
        values = list(returned) if several and hasattr(returned, "__iter__") else [returned]
        if len(values) != len(expected) or not all(map(partial(_close, rtol), values, expected)):
            shown = ", ".join(str(sp.N(x, 17)) for x in expected)
            raise ProofError(
                f"false: the function gives {returned} and the expression {shown}"
                f" at {describe(point)}"
            )


def _draw(symbol: sp.Symbol, spec: Any, count: int) -> list[Any]:
    rng = random.Random(symbol.name)
    if isinstance(spec, tuple):
        values = _draw_between(symbol, spec, count, rng)
    elif not isinstance(spec, range | list):
        values = [spec] * count
    elif not spec:
        raise ValueError(f"{symbol} has no values to choose from")
    elif len(spec) <= count:
        values = [spec[i % len(spec)] for i in range(count)]
    else:
        values = [spec[0], spec[-1], *rng.choices(spec, k=count)][:count]
    for value in values:
        if not isinstance(value, numbers.Real) or math.isnan(value):
            raise ValueError(f"{symbol} must take real numbers, not {value!r}")
        if check_assumptions(exact(value, symbol.name), symbol) is False:
            raise ValueError(f"{symbol} = {value} contradicts the symbol's assumptions")
    rng.shuffle(values)
    return values


def _draw_between(symbol: sp.Symbol, ends: tuple, count: int, rng: random.Random) -> list[Any]:
    if len(ends) != 2 or not -math.inf < float(ends[0]) < float(ends[1]) < math.inf:
        raise ValueError(f"{symbol} must be a finite range (low, high) with low < high, not {ends}")
    low, high = map(float, ends)
    # One point in each of `count` equal strata, so that no stretch of the range is skipped.
    fractions = [(i + rng.random()) / count for i in range(count)]
    if low > 0 and high >= 100 * low:
        values = [low ** (1 - u) * high**u for u in fractions]
    else:
        values = [low * (1 - u) + high * u for u in fractions]
    if not all(isinstance(end, int) for end in ends):
        return values
    if high - low == 1 and not symbol.is_integer:
        raise ValueError(f"{symbol}={ends} means two integers; write ({low}, {high}) for reals")
    return [*ends, *(min(max(round(x), ends[0]), ends[1]) for x in values[1:-1])][:count]


def _evaluate_all(
    parts: sp.Tuple, symbols: Mapping[str, sp.Symbol], points: list[dict[str, Any]]
) -> list[list[sp.Expr]]:
    return [
        [evaluate(part, {symbols[name]: x for name, x in point.items()}) for part in parts]
        for point in points
    ]


def evaluate(expression: sp.Expr, point: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """Raise the precision until two results agree. A zero may be cancellation, so it goes on."""
    previous = sp.nan
    for digits in (40, 80, 400, 800):
        value = _evaluate_with(expression, point, digits)
        if value in (sp.oo, -sp.oo) or value.is_zero:
            if digits == 800:
                return value
        elif value.is_Float and previous.is_Float and abs(value - previous) < abs(value) / 10**25:
            return value
        previous = value
    raise ProofError(f"undecided: the expression has no stable real value at {describe(point)}")


def _evaluate_with(expression: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int) -> sp.Expr:
    values = {
        symbol: sp.Integer(int(x)) if float(x).is_integer() else sp.Float(sp.sympify(x), digits)
        for symbol, x in point.items()
    }
    one = sp.Dummy(positive=True)
    if any(x.is_Integer and abs(x) > _LARGE_INTEGER for x in values.values()):
        # An exact power such as (1 - 1/n)**n would have billions of digits.
        expression = expression.replace(
            lambda x: x.is_Pow and not x.exp.is_number,
            lambda x: sp.Pow(one * x.base, x.exp, evaluate=False),
        )
    values[one] = sp.Float(1, digits)
    return _substitute(expression, values).evalf(digits)


def _substitute(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Substitute, writing out finite sums and products and only the live branch of a Piecewise."""
    if isinstance(node, sp.Piecewise):
        live = (branch for branch, condition in node.args if _substitute(condition, values))
        return _substitute(next(live, sp.nan), values)
    if isinstance(node, sp.Sum | sp.Product):
        *inner, (index, first, last) = node.limits
        first, last = _substitute(first, values), _substitute(last, values)
        if first.is_Integer and last.is_Integer and last >= first - 1:
            term = node.func(node.function, *inner) if inner else node.function
            indices = map(sp.Integer, range(first, last + 1))
            combine = sp.Add if isinstance(node, sp.Sum) else sp.Mul
            return combine(*(_substitute(term, {**values, index: k}) for k in indices))
        if last.is_Integer and first.is_Integer:
            return sp.nan  # SymPy counts a reversed range negatively, and a reader as empty.
    if isinstance(node, sp.Limit):  # The limit may differ at exceptional values, so they go first.
        body, x, point, side = node.args
        exactly = {s: sp.Rational(value) for s, value in values.items() if s != x}
        return sp.limit(body.xreplace(exactly), x, point.xreplace(exactly), str(side))
    if isinstance(node, sp.Derivative | sp.Subs):
        return node.doit().subs(values)
    if isinstance(node, sp.Sum | sp.Product | sp.Integral):
        return node.subs(values)
    if not node.args:
        return values.get(node, node)
    return node.func(*(_substitute(x, values) for x in node.args))


def _close(rtol: float, value: Any, expected: sp.Expr) -> bool:
    if getattr(value, "shape", None) == ():
        value = value.item()
    if not isinstance(value, numbers.Real):
        return False
    actual = sp.Integer(int(value)) if isinstance(value, int) else sp.Float(float(value), 40)
    if not (actual.is_finite and expected.is_finite):
        return bool(actual == expected)
    return bool(abs(actual - expected) <= rtol * abs(expected))
