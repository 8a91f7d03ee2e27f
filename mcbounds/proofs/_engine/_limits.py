"""Limits of terms with parameters, by the limit laws and l'Hôpital's rule.

Every sign that a law needs is proved for all values of the parameters. SymPy's own `limit` is asked
only about terms that have none.
"""

from collections.abc import Callable

import sympy as sp

__all__ = ["limit"]

#: 1 or -1 for a term that is proved positive or negative, else 0.
SignOf = Callable[[sp.Expr], int]

_CONTINUOUS = (sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc, sp.atan, sp.sin, sp.cos, sp.Abs)
_TAME = {*_CONTINUOUS, sp.log, sp.gamma, sp.atanh, sp.asinh} - {sp.sin, sp.cos}
_MOST_DERIVATIVES = 4


class _Unknown(Exception):
    pass


def limit(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, sign_of: SignOf) -> sp.Expr | None:
    """The limit from above (side 1) or below, possibly infinite; None if it was not found."""
    t = sp.Dummy("t", positive=True)
    near = sp.sign(point) * t if point.is_infinite else point + side / t
    try:
        return _Limits(t, sign_of).of(f.xreplace({x: near}), _MOST_DERIVATIVES)
    except _Unknown:
        return None


class _Limits:
    """As t grows without bound."""

    def __init__(self, t: sp.Symbol, sign_of: SignOf) -> None:
        self.t, self.sign_of = t, sign_of

    def sign(self, value: sp.Expr) -> int:
        if found := int(sp.sign(value)) if value.is_infinite else self.sign_of(value):
            return found
        raise _Unknown

    def of(self, f: sp.Expr, depth: int) -> sp.Expr:
        t = self.t
        if not f.has(t):
            return f
        if f.is_rational_function(t):
            return self.rational(f)
        if f.free_symbols == {t} and self.is_tame(f, depth):
            return self.without_parameters(f)
        if f.is_Add or f.is_Mul:
            try:
                return self.sum(f, depth) if f.is_Add else self.product(f, depth)
            except _Unknown:
                return self.indeterminate(f, depth)
        if f.is_Pow:
            return self.power(f, depth)
        inner = self.of(f.args[0], depth)
        if f.func is sp.log and (inner is sp.oo or (inner.is_finite is not False and inner != 0)):
            if self.sign(inner) > 0:
                return sp.log(inner)
        elif f.func in _CONTINUOUS and not (value := f.func(inner)).has(sp.AccumBounds):
            return value
        raise _Unknown

    def is_tame(self, f: sp.Expr, depth: int) -> bool:
        """SymPy errs on what jumps or oscillates for ever."""
        calls = [call for call in f.atoms(sp.Function) if call.has(self.t)]
        waves = [call for call in calls if call.func in (sp.sin, sp.cos, sp.tan)]
        powers = [power for power in f.atoms(sp.Pow) if power.exp.has(self.t)]
        return (
            all(call.func in _TAME or call in waves for call in calls)
            and not any(self.of(power.base, depth).is_extended_negative for power in powers)
            and not any(self.of(wave.args[0], depth).is_infinite for wave in waves)
        )

    def without_parameters(self, f: sp.Expr) -> sp.Expr:
        try:
            value = sp.limit(f, self.t, sp.oo)
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            raise _Unknown from None
        if value.has(sp.Limit, sp.AccumBounds) or not (value.is_number and value.is_extended_real):
            raise _Unknown
        return value

    def rational(self, f: sp.Expr) -> sp.Expr:
        top, bottom = (sp.Poly(x, self.t) for x in f.as_numer_denom())
        sign, excess = self.sign(bottom.LC()), top.degree() - bottom.degree()
        if excess > 0:
            return sign * self.sign(top.LC()) * sp.oo
        return sp.cancel(top.LC() / bottom.LC()) if excess == 0 else sp.S.Zero

    def sum(self, f: sp.Expr, depth: int) -> sp.Expr:
        values = [self.of(term, depth) for term in f.args]
        endless = {value for value in values if value.is_infinite}
        if len(endless) > 1:
            raise _Unknown
        return endless.pop() if endless else sp.Add(*values)

    def product(self, f: sp.Expr, depth: int) -> sp.Expr:
        constant, moving = f.as_independent(self.t, as_Add=False)
        parts = f.args if constant == 1 else (constant, moving)
        values = [self.of(part, depth) for part in parts]
        if any(value.is_infinite for value in values):
            return sp.prod(map(self.sign, values)) * sp.oo
        return sp.Mul(*values)

    def power(self, f: sp.Expr, depth: int) -> sp.Expr:
        base, exponent = f.args
        if not base.has(self.t) and self.of(exponent, depth) is sp.oo:
            if self.sign_of(1 - base**2) > 0:
                return sp.S.Zero
        inner = self.of(base, depth)
        if exponent.is_Integer:
            if exponent < 0:
                self.sign(inner)  # Which refuses a limit that may be 0.
            return inner**exponent
        if inner == 0 and not exponent.has(self.t) and base.is_positive:
            return sp.S.Zero if self.sign(exponent) > 0 else sp.oo
        if self.sign(inner) < 0:
            raise _Unknown
        if not exponent.has(self.t) and not inner.is_infinite:
            return inner**exponent
        return sp.exp(self.of(exponent * sp.log(base), depth))

    def indeterminate(self, f: sp.Expr, depth: int) -> sp.Expr:
        """L'Hôpital. Without sines or kinks, a derivative keeps one sign from some point on."""
        heads = {call.func for call in f.atoms(sp.Function) if call.has(self.t)}
        if depth == 0 or not heads <= {sp.exp, sp.log}:
            raise _Unknown
        others = [sp.expand(f), *([sp.together(f)] if f.is_Add else [])]
        for form in (form for form in others if form != f):
            try:
                return self.of(form, depth - 1)
            except _Unknown:
                continue
        for part in f.args if f.is_Mul else ():
            top, bottom = f / part, 1 / part
            try:
                below = self.of(bottom, depth - 1)
                if below.is_infinite or (below == 0 and self.of(top, depth - 1) == 0):
                    quotient = sp.diff(top, self.t) / sp.diff(bottom, self.t)
                    return self.of(sp.factor(sp.powsimp(quotient)), depth - 1)
            except _Unknown:
                continue
        raise _Unknown
