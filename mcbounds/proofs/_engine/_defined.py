"""Proofs that a term is a finite number: no pole, no reversed range, nothing that diverges."""

import sympy as sp
from sympy.core.function import AppliedUndef

from mcbounds.proofs._engine._calculus import is_proper
from mcbounds.proofs._engine._context import Context, Fact, Undecided
from mcbounds.proofs._engine._matrices import Raised
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Choice,
    Lim,
    Mean,
    Modulus,
    Parts,
    Power,
    Prod,
    Sealed,
    to_sympy,
)

__all__ = ["require_defined", "require_range"]

_ENTIRE = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc, Parts)
_ON_THE_REALS = (sp.tanh, sp.atan, sp.asinh, sp.floor, sp.ceiling, sp.Abs, Modulus)


def _require(context: Context, gap: sp.Expr, sign: str, part: sp.Expr) -> None:
    if not _proves(context, gap, sign):
        raise Undecided(f"{to_sympy(gap)} {sign} 0, which {to_sympy(part)} needs")


def _proves(context: Context, gap: sp.Expr, sign: str) -> bool:
    if context.shows(gap, sign):
        return True
    return context.reach == 2 and context.real and context.attempt(gap, sign, 3)


def require_defined(term: sp.Expr, context: Context, real: bool = True) -> None:
    """Raise `Undecided` unless the term is a finite real (or complex) number."""
    key, circular = ("defined", term, real), f"that {term.func.__name__} is defined"
    if failure := context.remember(key, lambda: _why_not(term, context, real), circular):
        raise Undecided(failure)


def _why_not(term: sp.Expr, context: Context, real: bool) -> str | None:
    try:
        _check(term, context, real)
    except Undecided as failure:
        return str(failure)
    return None


def _check(term: sp.Expr, context: Context, real: bool) -> None:
    if not term.args and not isinstance(term, Parts):
        if not (term.is_real or (not real and (term.is_Symbol or term is sp.I))):
            raise Undecided(f"that {term} is a real number; give it a range, or declare it real")
    elif isinstance(term, Binder):
        _binder(term, context, real)
    elif isinstance(term, Mean):
        require_defined(term.args[0], context.everywhere)
        require_defined(Parts(*term.args[4:]), context)
    elif isinstance(term, Sealed):
        _sealed(term, context, real)
    elif isinstance(term, Choice):
        gap, strict, yes, no = term.args
        require_defined(gap, context)
        condition = Fact(gap, ">" if strict else ">=")
        for fact, value in [(condition, yes), (condition.negated(), no)]:
            if not context.defines(value) and not context.shows(*fact.negated()[:2]):
                require_defined(value, context.case(fact))
    else:
        power = term.is_Pow or isinstance(term, Power)
        free = term.func in _ENTIRE or isinstance(term, AppliedUndef) or power
        for argument in term.args:
            require_defined(argument, context, real or not free)
        if power:
            _power(term, context)
        elif isinstance(term, AppliedUndef):
            if real and not term.is_real:
                raise Undecided(f"that {term} is a real number; declare the function real")
        elif term.func not in _ENTIRE + _ON_THE_REALS:
            _function(term, context)


def _power(term: sp.Expr, context: Context) -> None:
    base, exponent = term.args
    if exponent.is_integer:
        if not context.shows(exponent):
            _require(context, base, "!=", term)
    elif not context.shows(base, ">"):
        _require(context, base, ">=" if _proves(context, exponent, ">") else ">", term)


def _function(term: sp.Expr, context: Context) -> None:
    x = term.args[0]
    if term.func in (sp.log, sp.gamma):
        _require(context, x, ">", term)
    elif term.func is sp.atanh:
        _require(context, 1 - x**2, ">", term)
    elif term.func is sp.tan:
        _require(context, sp.cos(x), "!=", term)
    elif term.func is sp.binomial and all(y.is_integer for y in term.args):
        _require(context, x, ">=", term)
    else:
        raise Undecided(f"that {to_sympy(term)} is a real number: no rule covers it")


def _sealed(term: sp.Expr, context: Context, real: bool) -> None:
    if isinstance(term, Raised):
        _require(context, term.args[1], ">=", term)
    for argument in term.args:
        if argument.args:
            require_defined(argument, context, real)


def require_range(term: Binder, context: Context) -> None:
    """SymPy counts a reversed range negatively, and a reader as empty. Only an empty one agrees."""
    low, high = term.ends
    endless = high is sp.oo and not isinstance(term, Prod)
    if not (low.is_integer and (endless or high.is_integer)):
        raise Undecided(f"that the ends of {to_sympy(term)} are whole numbers")
    if not endless:
        _require(context, high - low + 1, ">=", term)


def _binder(term: Binder, context: Context, real: bool) -> None:
    require_defined(Parts(*(end for end in term.ends if not end.is_infinite)), context)
    if isinstance(term, Lim):
        _parameters(term.args[0], term.args[1], context, real)
        require_defined(context.normal(term), context, real)
    elif isinstance(term, Area):
        body, (low, high) = term.args[0], term.ends
        if isinstance(body, Parts) and any(isinstance(x, Parts) for x in body.args):
            if not (context.shows(high - low) and is_proper(term, context)):
                raise Undecided("that the integrand is smooth on its closed range")
            return
        if not isinstance(body, Parts):
            context.normal(term)  # Which finds it proper, or finds its value.
        if isinstance(body, Parts) or (real and not context.real):
            forward = low is -sp.oo or high is sp.oo or context.shows(high - low)
            if not (forward or context.shows(low - high)):
                raise Undecided("which end of an integral is the lower")
            ends = term.ends[:: 1 if forward else -1]
            x, inside = context.between(*ends, whole=False, strict=isinstance(body, Parts))
            require_defined(term.at(x), inside)
    else:
        require_range(term, context)
        k, inside = context.enter(term)
        require_defined(term.at(k), inside, real)
        if term.ends[1] is sp.oo and not isinstance(term.args[0], Parts):
            context.normal(term)


def _parameters(term: sp.Expr, x: sp.Symbol, context: Context, real: bool) -> None:
    """The parts that move with x are checked as the limit is found."""
    if not term.has(x):
        require_defined(term, context, real)
    elif not isinstance(term, Binder):
        for argument in term.args:
            _parameters(argument, x, context, real)
