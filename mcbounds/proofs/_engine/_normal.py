"""The normal form: equal terms should differ only by the algebra of polynomials.

A law that needs a sign, such as that for the logarithm of a product, is used only once that sign
is proved.
"""

from functools import reduce

import sympy as sp

from mcbounds.proofs._engine._algebra import factors, terms_of, tidy
from mcbounds.proofs._engine._calculus import integral, limit_of
from mcbounds.proofs._engine._context import Context, Fact
from mcbounds.proofs._engine._matrices import Inverted, Letter, Matrix, Raised, Trace, Word
from mcbounds.proofs._engine._sums import product, total
from mcbounds.proofs._engine._terms import (
    Area,
    Choice,
    Lim,
    Mean,
    Modulus,
    Power,
    Prod,
    Sealed,
    Total,
    is_random,
)

__all__ = ["normalize"]

_LARGEST_MULTIPLE = 60
_HIGHEST_BINOMIAL = 12
_BY_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh)


def normalize(term: sp.Expr, context: Context) -> sp.Expr:
    """Rewrite the head of a term, after its arguments."""
    if term is sp.E:
        return Power(sp.E, sp.S.One)
    if not term.args:
        return term
    for kind, rule in _STRUCTURED.items():
        if isinstance(term, kind):
            return rule(term, context)
    if term.func is sp.exp or (isinstance(term, Power) and term.args[0] is sp.E):
        return _exponential(context.normal(term.args[-1]), context)
    args = [context.normal(x) for x in term.args]
    if term.is_Add or term.is_Mul:
        return term.func(*args)
    if term.is_Pow or isinstance(term, Power):
        return _power(args[0], tidy(args[1]), context)
    args = [tidy(x) for x in args]
    x = args[0]
    if term.func is sp.log:
        return _logarithm(x, context)
    if isinstance(term, Modulus) or (term.func is sp.Abs and (context.real or context.defines(x))):
        return _modulus(x, context)
    if term.func in _BY_EXPONENTIALS:
        up = _exponential(x, context)
        odd, even = (up - 1 / up) / 2, (up + 1 / up) / 2
        return {sp.sinh: odd, sp.cosh: even, sp.tanh: odd / even}[term.func]
    if term.func is sp.atanh and context.shows(1 - x**2, ">"):
        return (_logarithm(1 + x, context) - _logarithm(1 - x, context)) / 2
    if term.func is sp.erfc:
        return 1 - sp.erf(x)
    if term.func is sp.binomial and all(x.is_integer for x in args) and context.shows(x):
        if context.shows(args[1] - x, ">") or context.shows(-args[1], ">"):
            return sp.S.Zero
        if args[1].is_Integer and args[1] <= _HIGHEST_BINOMIAL:
            return sp.expand_func(sp.binomial(*args))
        if (rest := tidy(x - args[1])).is_Integer and rest <= _HIGHEST_BINOMIAL:
            return sp.expand_func(sp.binomial(x, rest))
    rebuilt = term.func(*args)
    return rebuilt if rebuilt.func is term.func else context.normal(rebuilt)


def _signed_factors(term: sp.Expr, context: Context, sign: str) -> tuple[list, sp.Expr]:
    """Split off the factors that are proved positive (or nonnegative); return them and the rest."""
    constant, parts = factors(term)
    signed = [(sp.Integer(p), count) for p, count in sp.factorrat(abs(constant), limit=999).items()]
    rest = sp.sign(constant)
    for part, count in parts:
        if direction := context.sign_of(part, sign):
            signed.append((direction * part, count))
            rest *= direction ** abs(count)
        elif count % 2 == 0 and context.real and (sign == ">=" or context.shows(part, "!=")):
            signed.append((Modulus(part), count))
        else:
            rest *= part**count
    return signed, tidy(rest)


def _as_power(term: sp.Expr, context: Context) -> tuple[sp.Expr, sp.Expr] | None:
    if isinstance(term, Power) and context.shows(term.args[0], ">"):
        return term.args
    return term.args if term.is_Pow and not term.exp.is_Integer else None


def _logarithm(x: sp.Expr, context: Context) -> sp.Expr:
    if x == 0:
        return sp.log(x, evaluate=False)
    signed, rest = _signed_factors(x, context, ">")
    result = sp.log(rest, evaluate=rest == 1)
    for part, count in signed:
        if pair := _as_power(part, context):
            result += count * pair[1] * (1 if pair[0] is sp.E else _logarithm(pair[0], context))
        else:
            result += count * sp.log(part, evaluate=False)
    return result


def _exponential(exponent: sp.Expr, context: Context) -> sp.Expr:
    result = sp.S.One
    for term in _exponent_terms(exponent):
        logs = [x for x in sp.Mul.make_args(term) if x.func is sp.log]
        if len(logs) == 1 and context.shows(logs[0].args[0], ">"):
            result *= _raise(logs[0].args[0], tidy(term / logs[0]), context)
        else:
            result *= _raise(sp.E, term, context)
    return result


def _exponent_terms(exponent: sp.Expr) -> list[sp.Expr]:
    """Split off the polynomial part, so that (n + 1)/(n + 2) and 1 - 1/(n + 2) agree."""
    top, bottom = sp.fraction(tidy(exponent))
    if bottom.is_Add and top.is_polynomial() and bottom.is_polynomial():
        whole, rest = sp.div(top, bottom, *sorted((top * bottom).free_symbols, key=str))
        if whole.is_polynomial() and rest.is_polynomial():
            return terms_of(whole) + terms_of(rest / bottom)
    return terms_of(exponent)


def _raise(base: sp.Expr, exponent: sp.Expr, context: Context) -> sp.Expr:
    """A power of a positive number, whose exponent is one term."""
    multiple, rest = exponent.as_coeff_Mul()
    if rest == 1 and base is not sp.E and multiple.q <= _LARGEST_MULTIPLE:
        return base**multiple
    if max(abs(multiple.p), multiple.q) > _LARGEST_MULTIPLE:
        multiple, rest = sp.sign(multiple), abs(multiple) * rest
    if multiple.q > 1 and not (context.real or context.defines(rest)):
        multiple, rest = sp.Integer(multiple.p), rest / multiple.q  # A complex root has branches.
    return Power(base, rest) ** multiple


def _power(base: sp.Expr, exponent: sp.Expr, context: Context) -> sp.Expr:
    if exponent.is_Integer:
        return base**exponent
    base = tidy(base)
    if base == 0:
        return sp.S.Zero if context.shows(exponent, ">") else Power(base, exponent)
    signed, rest = _signed_factors(base, context, ">")
    logarithm = sp.Add(*(count * _logarithm(part, context) for part, count in signed))
    result = _exponential(exponent * logarithm, context)
    if rest == 1:
        return result
    weak, left = _signed_factors(rest, context, ">=")
    if left == 1 and context.shows(exponent, ">"):
        return result * sp.Mul(*(_weak_power(x, exponent * count, context) for x, count in weak))
    if exponent.is_integer and context.shows(exponent):
        constant, parts = factors(rest)
        whole = [(constant, 1), *parts] if constant != 1 else parts
        return result * sp.Mul(*(_whole_power(x, exponent, context) ** n for x, n in whole))
    return result * (rest**exponent if exponent.is_Rational else Power(rest, exponent))


def _weak_power(base: sp.Expr, exponent: sp.Expr, context: Context) -> sp.Expr:
    """A power of a number that may be 0, and that is not 0 if the exponent is negative."""
    if base.is_Pow and not base.exp.is_Integer:
        base, exponent = base.base, base.exp * exponent
    terms = terms_of(exponent)
    if exponent.is_Rational or all(context.shows(x) for x in terms):
        multiples = (x.as_coeff_Mul() for x in terms)
        if all(x.is_Rational or x.as_coeff_Mul()[0] > 0 for x in terms):
            return sp.Mul(*((base if x == 1 else Power(base, x)) ** c for c, x in multiples))
    return Power(base, tidy(exponent))


def _whole_power(base: sp.Expr, exponent: sp.Expr, context: Context) -> sp.Expr:
    """A natural power of a number of either sign."""
    pairs = [x.as_coeff_Mul() for x in terms_of(exponent)]
    nonzero = context.shows(base, "!=")
    if all(
        c.is_Integer and x.is_integer and (nonzero or (c > 0 and context.shows(x)))
        for c, x in pairs
    ):
        pairs = [(c % 2, x) for c, x in pairs] if base == -1 else pairs
        return sp.Mul(*((base if x == 1 else Power(base, x)) ** c for c, x in pairs))
    return Power(base, exponent)


def _modulus(x: sp.Expr, context: Context) -> sp.Expr:
    if direction := context.sign_of(x):
        return direction * x
    constant, parts = factors(x)
    sizes = (
        (context.sign_of(part) * part or Modulus(part)) ** count if count % 2 else part**count
        for part, count in parts
    )
    return abs(constant) * sp.Mul(*sizes)


def _choice(term: Choice, context: Context) -> sp.Expr:
    gap, strict, yes, no = term.args
    condition = Fact(tidy(context.normal(gap)), ">" if strict else ">=")
    for fact, value in [(condition, yes), (condition.negated(), no)]:
        if context.shows(fact.gap, fact.sign):
            return context.normal(value)
    constant, parts = factors(condition.gap)
    gap = sp.sign(constant)
    for part, count in parts:
        gap *= (sp.Integer(context.sign_of(part, ">")) or part) ** count
    gap = tidy(gap)
    if context.defines(yes) and context.defines(no):
        yes, no = context.normal(yes), context.normal(no)
        if gap.is_integer and strict:
            gap, strict = gap - 1, sp.S.Zero
        if strict:  # Each indicator is written with a weak inequality.
            gap, yes, no = tidy(-gap), no, yes
        return no + (yes - no) * Choice(gap, sp.S.Zero, sp.S.One, sp.S.Zero)
    return Choice(gap, strict, yes, no)


def _mean(term: Mean, context: Context) -> sp.Expr:
    """A mean is linear, and passes into a sum of fixed length."""
    term = Mean(*term.args[:4], *(tidy(context.normal(x)) for x in term.args[4:]))
    inside, result = context.everywhere, sp.S.Zero
    for part in terms_of(inside.normal(term.args[0])):
        random = sp.Mul(*filter(is_random, sp.Mul.make_args(part)))
        sums = [x for x in sp.Mul.make_args(random) if isinstance(x, Total)]
        if sums and not any(map(is_random, sums[0].ends)):
            inner = sums[0].map(lambda body: term.of(body * random / sums[0]))  # noqa: B023
            value = context.normal(inner)
        else:
            value = sp.S.One if random == 1 and term.args[3] else term.of(random)
        result += part / random * value
    return result


def _letter(letter: Letter, context: Context) -> Matrix:
    name, rows, columns, _ = letter.args
    if isinstance(name, Inverted | Raised):
        exponent = context.normal(name.args[1]) if isinstance(name, Raised) else -sp.S.One
        return Matrix(context.normal(name.args[0]), rows, columns).power(tidy(exponent))
    if name.args and not isinstance(name, Sealed):
        name = name.func(*(tidy(context.normal(x)) for x in name.args))
    return Matrix.product(rows, [Letter(name, *letter.args[1:])])


def _word(word: Word, context: Context) -> sp.Expr:
    letters = (_letter(letter, context) for letter in word.letters)
    return reduce(Matrix.times, letters, Matrix.product(word.args[0], [])).entry


def _trace(term: Trace, context: Context) -> sp.Expr:
    return Matrix(context.normal(term.args[0]), *term.args[0].args[:2]).trace()


_STRUCTURED: dict = {
    Choice: _choice,
    Mean: _mean,
    Total: total,
    Prod: product,
    Area: integral,
    Lim: limit_of,
    Word: _word,
    Trace: _trace,
    Sealed: lambda term, context: term,
}
