"""Evaluating sums, products and limits. SymPy's generic answer can be wrong at small values."""

from collections.abc import Callable

import sympy as sp

from mcbounds._proving._common import ProofError

__all__ = ["evaluate"]


def evaluate(expression: sp.Expr, allowed: Callable[[sp.Symbol, sp.Integer], bool]) -> sp.Expr:
    """``expression.doit()``, once each closed form agrees with its special cases at 0, 1 and 2."""
    for term in expression.atoms(sp.Sum, sp.Product, sp.Limit):
        closed = term.doit()
        symbols = sorted((s for s in term.free_symbols if isinstance(s, sp.Symbol)), key=str)
        for symbol in symbols:
            for value in map(sp.Integer, range(3)):
                if allowed(symbol, value):
                    gap = term.xreplace({symbol: value}).doit() - closed.xreplace({symbol: value})
                    if _surely_nonzero(gap, symbols, allowed):
                        raise ProofError(
                            f"undecided: SymPy gives {closed} for {term}, "
                            f"which is wrong at {symbol} = {value}"
                        )
    return expression.doit()


def _surely_nonzero(
    gap: sp.Expr, symbols: list[sp.Symbol], allowed: Callable[[sp.Symbol, sp.Integer], bool]
) -> bool:
    trials = (sp.Rational(2, 7), sp.Integer(3), sp.Integer(1), sp.Integer(-2))
    point = {s: next((x for x in trials if allowed(s, x)), s) for s in symbols}
    value = gap.xreplace(point).doit()
    return bool(value.is_number and value.is_finite and abs(sp.N(value, 30)) > 1e-20)
