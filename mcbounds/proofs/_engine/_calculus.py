"""Integrals and limits. An antiderivative is a guess of SymPy's, used only once it is verified."""

import sympy as sp

from mcbounds.proofs._engine._algebra import terms_of, tidy
from mcbounds.proofs._engine._context import Context, Undecided
from mcbounds.proofs._engine._limits import limit
from mcbounds.proofs._engine._sums import split_constant
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Choice,
    Lim,
    Power,
    differentiate,
    is_unspecified,
    leaves,
    substitute,
    to_sympy,
)

__all__ = ["integral", "is_proper", "limit_of"]


def is_proper(term: Area, context: Context) -> bool:
    """Whether the integrand is continuous on a closed, bounded range."""
    if any(end.is_infinite for end in term.ends):
        return False
    x, inside = context.enter(term)
    body = term.at(x)
    jumps = any(part.has(x) for part in body.atoms(Choice, sp.floor, sp.ceiling))
    return not jumps and inside.defines(body, real=context.real)


def integral(term: Area, context: Context) -> sp.Expr:
    low, high = (tidy(context.normal(end)) for end in term.ends)
    term = Area(*term.args[:2], low, high)
    if not (low is -sp.oo or high is sp.oo or context.shows(high - low)):
        if not context.shows(low - high):
            raise Undecided(f"which end of {to_sympy(term)} is the lower")
        return -context.normal(Area(*term.args[:2], high, low))
    proper = is_proper(term, context)
    if (value := _by_antiderivative(term, context, proper)) is not None:
        return value
    if not proper:
        raise Undecided(f"that {to_sympy(term)} converges")
    x, inside = context.enter(term)
    result = sp.S.Zero
    for constant, body in (split_constant(y, x) for y in terms_of(inside.normal(term.at(x)))):
        piece = Area.over(body, x, low, high)
        value = _by_antiderivative(piece, context, proper)
        result += constant * (piece if value is None else value)
    return result


def _guess(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    constant, body = split_constant(body, x)
    if known := getattr(body.func, "antiderivative", None):
        return constant * known(*body.args) / sp.diff(body.args[0], x)
    if is_unspecified(body) or body.has(Binder, Choice):
        return None
    guess = sp.integrate(to_sympy(body), x, conds="none")
    return None if guess.has(sp.Integral, sp.Piecewise) else constant * guess


def _by_antiderivative(term: Area, context: Context, proper: bool) -> sp.Expr | None:
    low, high = term.ends
    if not (proper or low is -sp.oo or high is sp.oo or context.shows(high - low, ">")):
        return None
    x, inside = context.enter(term, strict=True)
    if not inside.defines(term.at(x), real=context.real):
        return None
    if (guess := _guess(term.at(x), x)) is None:
        return None
    try:
        slope, smooth = differentiate(guess, x)
    except NotImplementedError:
        return None
    if not (inside.defines(smooth, real=context.real) and inside.defines(slope, real=context.real)):
        return None
    if not inside.shows(slope - term.at(x), "=="):
        return None
    y, closed = context.enter(term)
    if proper and closed.defines(substitute(guess, {x: y}), real=context.real):
        return context.normal(substitute(guess, {x: high}) - substitute(guess, {x: low}))
    if not (low is -sp.oo or high is sp.oo or context.shows(high - low, ">")):
        return None
    try:
        return _limit(guess, x, high, -1, context) - _limit(guess, x, low, 1, context)
    except Undecided:
        return None


def limit_of(term: Lim, context: Context) -> sp.Expr:
    point, side = term.ends
    x = term.fresh()
    body = term.at(x)
    if body.has(Binder):  # Partial sums, which must be defined from the first on.
        x, inside = context.between(sp.S.One, sp.oo, whole=bool(x.is_integer))
        if point is not sp.oo or not inside.defines(term.at(x), real=context.real):
            raise Undecided(f"that {to_sympy(term)} exists")
        body = inside.normal(term.at(x))
    return _limit(body, x, point, int(side), context)


def _limit(body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, context: Context) -> sp.Expr:
    opaque = [leaf for leaf in leaves(body) if not leaf.is_Symbol] + list(body.atoms(Choice))
    plain = to_sympy(body, binders=False)
    # A negative base has real powers at whole exponents only.
    powers = [p for p in body.atoms(sp.Pow, Power) if p.args[1].has(x) and not p.args[0].has(x)]
    if not any(leaf.has(x) for leaf in opaque) and (
        x.is_integer or all(context.shows(p.args[0]) for p in powers)
    ):
        hidden = {leaf: sp.Dummy(real=True) for leaf in opaque}
        shown = {name: leaf for leaf, name in hidden.items()}

        def sign_of(value: sp.Expr) -> int:
            value = substitute(value, shown)
            return context.sign_of(value, ">") if context.defines(value) else 0

        value = limit(substitute(plain, hidden), x, point, side, sign_of)
        if value is not None and context.defines(
            value := substitute(value, shown), real=context.real
        ):
            return context.normal(value)
    raise Undecided(f"that {to_sympy(body)} has a finite limit at {point}")
