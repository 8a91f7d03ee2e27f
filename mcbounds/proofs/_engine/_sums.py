"""Sums and products. A closed form is a guess of SymPy's, used only once it is verified."""

from collections.abc import Iterator

import sympy as sp
from sympy.concrete.gosper import gosper_term
from sympy.core.function import AppliedUndef
from sympy.functions.combinatorial.numbers import stirling

from mcbounds.proofs._engine._algebra import terms_of, tidy
from mcbounds.proofs._engine._context import Context, Undecided
from mcbounds.proofs._engine._matrices import Raised
from mcbounds.proofs._engine._terms import (
    Binder,
    Inert,
    Lim,
    Power,
    Prod,
    Total,
    is_unspecified,
    substitute,
    to_sympy,
)

__all__ = ["product", "split_constant", "total"]

_MOST_TERMS_TO_WRITE = 200


def split_constant(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors without and with x."""
    moving = sp.Mul(*(part for part in sp.Mul.make_args(term) if part.has(x)))
    return term / moving, moving


def _written_out(term: Binder, context: Context) -> tuple[Binder, list[sp.Expr] | None]:
    low, high = (tidy(context.normal(end)) for end in term.ends)
    term = term.func(*term.args[:2], low, high)
    count = sp.oo if high is sp.oo else tidy(high - low + 1)
    if count.is_Integer and 0 <= count <= _MOST_TERMS_TO_WRITE:
        return term, [context.normal(term.at(low + i)) for i in range(count)]
    return term, None


def total(term: Total, context: Context) -> sp.Expr:
    """Close what can be closed, and split the rest by linearity."""
    term, written = _written_out(term, context)
    if written is not None:
        return sp.Add(*written)
    low, high = term.ends
    if high is sp.oo:
        return _series(term, context)
    k, inside = context.enter(term)
    if (closed := _closed_form(term, context)) is not None:
        return closed
    result = sp.S.Zero
    for constant, body in (split_constant(x, k) for x in terms_of(inside.normal(term.at(k)))):
        if not constant.is_number and not context.defines(constant, real=context.real):
            # Over an empty range even a constant factor need not be defined.
            result += Total.over(constant * body, k, low, high)
        elif body == 1:
            result += constant * (high - low + 1)
        else:
            piece = Total.over(body, k, low, high)
            value = _closed_form(piece, context)
            result += constant * (_aligned(piece, context) if value is None else value)
    return result


def product(term: Prod, context: Context) -> sp.Expr:
    term, written = _written_out(term, context)
    if written is not None:
        return sp.Mul(*written)
    k, inside = context.enter(term)
    constant, body = split_constant(sp.factor_terms(tidy(inside.normal(term.at(k)))), k)
    low, high = term.ends
    if not context.defines(constant, real=context.real):
        return Prod.over(constant * body, k, low, high)
    result = context.normal(constant ** (high - low + 1))
    for base, count in (part.as_base_exp() for part in sp.Mul.make_args(body) if part != 1):
        if not count.is_Integer:
            base, count = base**count, 1
        if isinstance(base, Power) and not base.args[0].has(k) and context.shows(base.args[0], ">"):
            value = context.normal(base.args[0] ** Total.over(base.args[1], k, low, high))
        elif not (base - k).has(k) and context.shows(first := base.subs(k, low), ">"):
            value = context.normal(sp.gamma(base.subs(k, high + 1)) / sp.gamma(first))
        else:
            value = _aligned(Prod.over(base, k, low, high), context)
        result *= value**count
    return result


def _aligned(term: Binder, context: Context) -> sp.Expr:
    """Shift or reverse the index so that the first argument that holds it is the index itself."""
    k = term.fresh()
    body, (low, high) = term.at(k), term.ends
    places = []
    arguments = [x for call in body.atoms(AppliedUndef) for x in call.args]
    arguments += [x.args[1] for x in body.atoms(sp.binomial, Raised)] * (not arguments)
    for argument in (x for x in arguments if x.has(k)):
        for slope in (1, -1):
            offset = tidy(argument - slope * k)
            if offset.is_integer and not any(
                x == k or x.name.startswith("_") for x in offset.free_symbols
            ):
                number, rest = offset.as_coeff_Add()
                places.append((-slope, rest != 0, sp.default_sort_key(rest), number, offset))
    if not places:
        return term
    place = min(places, key=lambda place: place[:4])
    slope, offset = -place[0], place[4]
    if (slope, offset) == (1, 0):
        return term
    ends = (low + offset, high + offset) if slope == 1 else (offset - high, offset - low)
    return context.normal(term.over(substitute(body, {k: slope * (k - offset)}), k, *ends))


def _closed_form(term: Total, context: Context) -> sp.Expr | None:
    """The sum of F(k + 1) - F(k) telescopes, if F is defined from the first k to past the last."""
    k, inside = context.enter(term)
    body, (low, high) = term.at(k), term.ends
    if is_unspecified(body) or body.has(Binder) or not body.has(k):
        return None
    if (value := _binomial_theorem(to_sympy(body), k, low, high, context)) is not None:
        return value
    j, wider = context.between(low, high + 1, whole=True)
    for guess in _antidifferences(to_sympy(body), k):
        if wider.defines(substitute(guess, {k: j}), real=context.real):
            first, last, following = (substitute(guess, {k: x}) for x in (low, high + 1, k + 1))
            if inside.shows(following - guess - body, "=="):
                return context.normal(last - first)
    return None


def _antidifferences(body: sp.Expr, k: sp.Symbol) -> Iterator[sp.Expr]:
    if body.is_Add and len(body.args) == 2:
        yield from (-part for part in body.args if part.has(k))
    if body.has(sp.binomial, sp.Abs, sp.Piecewise) or sp.count_ops(body) > 40:
        return
    try:
        ratio = gosper_term(body, k)
    except (sp.PolynomialError, NotImplementedError, TypeError, ValueError):
        return
    if ratio is not None:
        yield sp.factor(ratio * body)
    if not (step := sp.powsimp(body.subs(k, k + 1) / body)).has(k) and step != 1:
        yield body / (step - 1)  # Factoring can turn the sign of a base.


def _power_parts(
    body: sp.Expr, k: sp.Symbol, n: sp.Expr | None, context: Context
) -> tuple[list[sp.Expr], sp.Expr, sp.Expr] | None:
    """Match ``p(k) x**k y**(n - k)``. Return the coefficients of p in falling powers, x and y."""
    polynomial = x = y = sp.S.One
    for part in sp.Mul.make_args(body):
        base, exponent = part.as_base_exp()
        if part.is_polynomial(k):
            polynomial *= part
        elif base.has(k) or not exponent.is_polynomial(k) or sp.degree(exponent, k) != 1:
            return None
        elif exponent == k:
            x *= base
        elif n is not None and tidy(exponent + k - n) == 0:
            y *= base
        elif context.shows(base, ">"):
            slope, offset = sp.Poly(exponent, k).all_coeffs()
            x, polynomial = x * base**slope, polynomial * base**offset
        else:
            return None
    plain = sp.Poly(polynomial, k).all_coeffs()[::-1]
    falling = [sum(c * stirling(d, j) for d, c in enumerate(plain)) for j in range(len(plain))]
    return falling, x, y


def _binomial_theorem(
    body: sp.Expr, k: sp.Symbol, low: sp.Expr, n: sp.Expr, context: Context
) -> sp.Expr | None:
    weight = sp.binomial(n, k)
    if low != 0 or not body.has(weight) or not context.shows(n):
        return None
    if (match := _power_parts(body / weight, k, n, context)) is None:
        return None
    falling, x, y = match
    terms = (
        c * sp.prod(n - i for i in range(j)) * x**j * sp.Pow(tidy(x + y), n - j, evaluate=False)
        for j, c in enumerate(falling)
    )
    value = sp.Add(*terms)
    return context.normal(value) if context.defines(value, real=context.real) else None


def _series(term: Total, context: Context) -> sp.Expr:
    """The exponential series, or the limit of partial sums that have a closed form."""
    k, low = term.fresh(), term.ends[0]
    body = to_sympy(term.at(k))
    if low == 0 and (match := _power_parts(body * sp.gamma(k + 1), k, None, context)):
        falling, x, _ = match
        return context.normal(sp.exp(x) * sum(c * x**j for j, c in enumerate(falling)))
    count = sp.Dummy("n", integer=True, positive=True)
    partial = Total(*term.args[:3], low + count - 1)
    try:
        return context.normal(Lim.over(partial, count, sp.oo, -sp.S.One))
    except Undecided:
        if not term.free_symbols and not is_unspecified(term):
            series = to_sympy(term)
            value = series.doit()
            if value.is_real and not value.has(sp.Sum, Inert) and series.is_convergent():
                return context.normal(value)
    raise Undecided(f"that {to_sympy(term)} converges; state the claim for partial sums")
