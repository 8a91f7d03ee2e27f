"""Symbolic proofs of equality. Numbers are used only to refute."""

import random
from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.core.function import AppliedUndef

from mcbounds._proving._closed_forms import evaluate
from mcbounds._proving._common import ProofError, describe, symbols_by_name

__all__ = ["prove_identity"]

_TRIAL_VALUES = [
    sp.Rational(x)
    for x in ["0", "1", "2", "3", "5", "-1", "-2", "1/3", "2/7", "4/5", "7/3", "-3/5"]
]


def prove_identity(left: Any, right: Any) -> None:
    """Prove two expressions equal, or two matrices entry by entry."""
    shapes = [getattr(side, "shape", "scalar") for side in (left, right)]
    if shapes[0] != shapes[1]:
        raise ProofError(f"false: the shapes differ, {shapes[0]} and {shapes[1]}")
    difference = left - right
    if not isinstance(difference, sp.MatrixBase):
        _prove_zero(difference, "left - right")
        return
    for row in range(difference.rows):
        for column in range(difference.cols):
            _prove_zero(difference[row, column], f"entry ({row}, {column}) of left - right")


def _prove_zero(difference: sp.Expr, name: str) -> None:
    if difference == 0:
        return
    # Refuting first is quick, and also guards against a mistaken simplification.
    _refute(difference, name)
    for form in _forms(difference):
        if form == 0 or isinstance(form, sp.ZeroMatrix):
            return
    symbols_by_name(difference)
    raise ProofError(f"undecided: could not reduce {name} to zero: {difference}")


def _forms(difference: sp.Expr) -> Iterator[sp.Expr]:
    """Yield equal forms, cheapest first."""
    difference = evaluate(difference, lambda symbol, x: bool(check_assumptions(x, symbol)))
    yield difference
    if difference.is_commutative and difference.is_rational_function():
        yield sp.cancel(difference)
    expanded = sp.expand(difference)
    yield expanded
    yield sp.powsimp(expanded)
    logs = difference.replace(sp.log, lambda x: sp.expand_log(sp.log(sp.factor(x)), factor=True))
    yield sp.expand(sp.numer(sp.together(logs)))
    exponentials = sp.expand(logs.rewrite(sp.exp))
    yield sp.expand(sp.numer(sp.together(exponentials)))
    yield sp.simplify(difference)
    yield sp.simplify(sp.expand_func(logs))
    yield sp.simplify(exponentials)


def _refute(difference: sp.Expr, name: str) -> None:
    if difference.has(AppliedUndef, sp.Indexed, sp.MatrixSymbol, sp.Integral, sp.Limit):
        return
    if difference.has(sp.Sum, sp.Product, sp.Derivative):
        difference = difference.doit()
        if difference.has(sp.Sum, sp.Product, sp.Derivative):
            return
    choices = {
        symbol: [x for x in _TRIAL_VALUES if check_assumptions(x, symbol)]
        for symbol in symbols_by_name(difference).values()
    }
    if not all(choices.values()):
        return
    rng = random.Random(0)
    for _ in range(8 if choices else 1):
        point = {symbol: rng.choice(values) for symbol, values in choices.items()}
        try:
            at_point = difference.xreplace(point)
            value, finer = (sp.N(at_point, digits, strict=True) for digits in (20, 60))
            # Rounding noise around a true zero changes with the precision.
            differs = value.is_finite and abs(value - finer) < abs(finer) / 10**10
        except (ArithmeticError, TypeError, ValueError):
            continue
        if differs:
            raise ProofError(f"false: {name} is {sp.N(value, 6)} at {describe(point)}")
