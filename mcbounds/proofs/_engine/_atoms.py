"""What is known of each kind of term, alone and beside another of its kind."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from mcbounds.proofs._engine._algebra import tidy
from mcbounds.proofs._engine._context import Context, Fact, kind_facts
from mcbounds.proofs._engine._intervals import sign_at
from mcbounds.proofs._engine._matrices import Is, Word
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Choice,
    Mean,
    Modulus,
    Power,
    Prod,
    Sealed,
    Total,
    is_event,
    to_sympy,
)

__all__ = ["facts_about", "links", "orders"]

_KEEPS_SIGN = (sp.erf, sp.atan, sp.asinh)
_RISING = (sp.log, sp.floor, sp.ceiling, *_KEEPS_SIGN)


def _like(context: Context, gap: sp.Expr, model: sp.Expr) -> Iterator[Fact]:
    """The gap has any sign that the model is proved to have."""
    if direction := context.sign_of(model):
        yield Fact(direction * gap, ">" if context.shows(direction * model, ">") else ">=")


def facts_about(atom: sp.Expr, context: Context) -> Iterator[Fact]:
    """Signs and simple bounds of one defined, real term in normal form."""
    x = atom.args[0] if atom.args else atom
    if atom.is_Symbol or isinstance(atom, AppliedUndef):
        yield from kind_facts(atom, atom)
    elif (number := to_sympy(atom, binders=False)).is_number and not atom.is_Rational:
        yield from _enclosure(atom, number)
    if isinstance(atom, Power) or (atom.is_Pow and not atom.exp.is_Integer):
        yield from _power(atom, x, atom.args[1], context)
    elif atom.func is sp.log:
        yield from (Fact(x - 1 - atom), Fact(atom - 1 + 1 / x))
        yield from _like(context, atom, x - 1)
    elif atom.func is sp.floor:
        yield from (Fact(x - atom), Fact(atom + 1 - x, ">"))
        if context.shows(x):
            yield Fact(atom)
    elif atom.func is sp.ceiling:
        yield from (Fact(atom - x), Fact(x + 1 - atom, ">"))
        if context.shows(x, ">"):
            yield Fact(atom - 1)
    elif isinstance(atom, Modulus):
        yield from (Fact(atom), Fact(atom - x), Fact(atom + x))
    elif isinstance(atom, Choice) and atom.args[2:] == (1, 0):
        yield from (Fact(atom), Fact(1 - atom), Fact(atom * (1 - atom), "=="))
    elif atom.func is sp.gamma:
        yield Fact(atom, ">")
    elif atom.func is sp.binomial:
        inside = context.shows(atom.args[1]) and context.shows(x - atom.args[1])
        yield Fact(atom - 1 if inside else atom)
    elif atom.func in (sp.sin, sp.cos, sp.erf):
        yield from (Fact(1 - atom), Fact(1 + atom))
    elif isinstance(atom, Binder | Mean):
        yield from _aggregate(atom, context)
    elif isinstance(atom, Word) and _is_nonnegative_word(atom):
        yield Fact(atom)
    if atom.func in _KEEPS_SIGN:
        yield from _like(context, atom, x)


def _enclosure(atom: sp.Expr, number: sp.Expr) -> Iterator[Fact]:
    value = number.evalf(20)
    if value.is_Float and 1e-30 < abs(value) < 1e30:
        near = sp.Rational(f"{float(value):.6e}")
        for direction in (1, -1):
            bound = near - direction * abs(near) / 10**6
            if sign_at(direction * (number - bound), {}) > 0:
                yield Fact(direction * (atom - bound), ">")


def _power(atom: sp.Expr, base: sp.Expr, exponent: sp.Expr, context: Context) -> Iterator[Fact]:
    if base is sp.E:
        yield from (Fact(atom, ">"), Fact(atom - 1 - exponent), Fact(1 / atom - 1 + exponent))
        yield from _like(context, atom - 1, exponent)
    elif exponent.is_Rational or context.shows(base):
        yield Fact(atom, ">" if context.shows(base, ">") else ">=")
        if direction := context.sign_of(base - 1) * context.sign_of(exponent):
            strict = context.shows(direction * (base - 1) * exponent, ">")
            yield Fact(direction * (atom - 1), ">" if strict else ">=")
    elif exponent.is_integer and context.shows(exponent) and context.shows(1 - base**2):
        yield from (Fact(1 - atom), Fact(1 + atom))


def _aggregate(atom: sp.Expr, context: Context) -> Iterator[Fact]:
    if isinstance(atom, Mean):
        body, inside, filled = atom.args[0], context.everywhere, bool(atom.args[3])
        if filled and (is_event(body) or isinstance(body, Choice)) and inside.shows(1 - body):
            yield Fact(1 - atom)
    else:
        k, inside = context.enter(atom)
        body, (low, high) = atom.at(k), atom.ends
        filled = context.shows(high - low, ">=" if atom.whole else ">")
    if isinstance(atom, Prod):
        if inside.shows(body):
            yield Fact(atom, ">" if inside.shows(body, ">") else ">=")
            if direction := inside.sign_of(body - 1):
                yield Fact(direction * (atom - 1))
    elif direction := inside.sign_of(body):
        yield Fact(
            direction * atom, ">" if filled and inside.shows(direction * body, ">") else ">="
        )
    if isinstance(atom, Total) and isinstance(inner := _only_sum(body), Total):
        if not sp.Tuple(*inner.ends).has(k):  # A sum over a rectangle, in the other order.
            j = inner.fresh()
            turned = Total.over(
                Total.over(body / inner * inner.at(j), k, low, high), j, *inner.ends
            )
            if context.defines(turned):
                yield Fact(atom - turned, "==")


def _only_sum(body: sp.Expr) -> sp.Expr | None:
    sums = [part for part in sp.Mul.make_args(body) if isinstance(part, Total)]
    return sums[0] if len(sums) == 1 else None


def _is_nonnegative_word(word: Word) -> bool:
    """All its letters are, or it is a weighted sum of squares."""
    letters = word.letters
    if all(letter.has_flag(Is.NONNEGATIVE) for letter in letters):
        return True
    while word.is_scalar_word and len(letters) > 1 and letters[0] == letters[-1].transposed():
        letters = letters[1:-1]
    return all(letter.has_flag(Is.NONNEGATIVE | Is.DIAGONAL) for letter in letters)


def links(a: sp.Expr, b: sp.Expr, context: Context) -> Iterator[Fact]:
    """Equations between two terms. The caller keeps those that are defined."""
    if a.func is sp.binomial and b.func is sp.gamma:
        n, k = a.args
        yield Fact(a - sp.gamma(n + 1) / sp.gamma(k + 1) / sp.gamma(n - k + 1), "==")
    if isinstance(a, Total) and isinstance(b, AppliedUndef):  # Its first or last term.
        low, high = a.ends
        for end, others in [(low, (low + 1, high)), (high, (low, high - 1))]:
            if a.at(end) == b:
                yield Fact(a - b - Total(*a.args[:2], *others), "==")
    if a.func is not b.func:
        return
    if isinstance(a, Binder) and a.args[:2] == b.args[:2]:
        yield from _ranges(a, b, context)
    elif isinstance(a, Power) and a.args[0] == b.args[0]:
        step = tidy(a.args[1] - b.args[1])
        if context.shows(step) and context.shows(b.args[1]):
            yield Fact(a - b * a.args[0] ** step, "==")
    elif a.func is sp.gamma:
        step = tidy(a.args[0] - b.args[0])
        if step.is_Integer and 0 < step <= 20:
            yield Fact(a - b * sp.prod(b.args[0] + i for i in range(step)), "==")
    elif a.func is sp.binomial and all(x.is_integer for x in a.args + b.args):
        yield from _binomials(a, b)


def _binomials(a: sp.Expr, b: sp.Expr) -> Iterator[Fact]:
    n, k = b.args
    step = tuple(tidy(x - y) for x, y in zip(a.args, b.args, strict=True))
    if step == (0, 1):
        yield Fact((k + 1) * a - (n - k) * b, "==")
    if step == (1, 0):
        yield Fact((n + 1 - k) * a - (n + 1) * b, "==")
        yield Fact(a - b - sp.binomial(n, k - 1), "==")
    if step == (1, 1):
        yield Fact((k + 1) * a - (n + 1) * b, "==")
    if step[0] == 0 and tidy(a.args[1] + k - n) == 0:
        yield Fact(a - b, "==")


def _ranges(a: Binder, b: Binder, context: Context) -> Iterator[Fact]:
    """Each of two ranges is their hull, less a piece at either end."""
    lower, higher = (context.sign_of(x - y) for x, y in zip(a.ends, b.ends, strict=True))
    if not (lower and higher):
        return
    low, high = (b if lower > 0 else a).ends[0], (a if higher > 0 else b).ends[1]
    step = int(a.whole)

    def part(first: sp.Expr, last: sp.Expr) -> sp.Expr:
        empty = isinstance(a, Area) and first == last
        return sp.S.Zero if empty else a.func(*a.args[:2], first, last)

    for inner in (x for x in (a, b) if x.ends != (low, high)):
        pieces = part(low, inner.ends[0] - step), inner, part(inner.ends[1] + step, high)
        whole = sp.Mul(*pieces) if isinstance(a, Prod) else sp.Add(*pieces)
        yield Fact(part(low, high) - whole, "==")


def orders(a: sp.Expr, b: sp.Expr, context: Context) -> Iterator[Fact]:
    """Two values of one function compare as its arguments do."""
    if a.func is not b.func or not a.args or isinstance(a, Binder | Mean | Sealed):
        return
    pairs = [(x, y) for x, y in zip(a.args, b.args, strict=False) if x != y]
    if len(pairs) != 1 or len(a.args) != len(b.args):
        return
    ((x, y),) = pairs
    if a.func in _RISING:
        if direction := context.sign_of(x - y):
            yield Fact(direction * (a - b))
    elif isinstance(a, Power | sp.Pow):
        if all(t.args[0] is sp.E or context.shows(t.args[0]) for t in (a, b)):
            slope = a.args[1] if a.args[1] == b.args[1] else a.args[0] - 1
            if direction := context.sign_of(x - y) * context.sign_of(slope):
                yield Fact(direction * (a - b))
    elif context.shows(x - y, "=="):
        yield Fact(a - b, "==")
