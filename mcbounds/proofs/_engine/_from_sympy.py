"""Read SymPy's expressions as the prover's terms, without evaluating them."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from mcbounds.proofs._engine._common import ProofError
from mcbounds.proofs._engine._context import Relation
from mcbounds.proofs._engine._matrices import Is, Matrix
from mcbounds.proofs._engine._terms import (
    Area,
    Binder,
    Choice,
    Lim,
    Modulus,
    Parts,
    Prod,
    Total,
    differentiate,
    ordered,
    substitute,
)

__all__ = ["choose", "extreme", "read", "read_hypothesis", "relation"]

#: Each is smooth wherever it and its derivative are finite.
_SMOOTH = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc)
_RING = sp.Symbol("_size", integer=True, positive=True)


def _opaque(x: sp.Basic) -> sp.Expr:
    """An unspecified function of the symbols in x, so that it moves with an index among them."""
    scalars = (s for s in x.free_symbols if s.is_Symbol and s.is_commutative)
    return sp.Function(sp.srepr(x))(*ordered(scalars), 0)


def _is_real(x: sp.Basic) -> bool:
    if isinstance(x, sp.Piecewise):
        return all(value.is_real for value, _ in x.args)
    if isinstance(x, sp.Limit):
        return bool(x.args[0].subs(x.args[1], sp.Dummy(real=True)).is_real)
    values = {}
    for index, *ends in x.limits:  # An index takes its range's values, whatever it was declared.
        signed = all(end.is_extended_positive for end in ends[: 1 + isinstance(x, sp.Integral)])
        values[index] = sp.Dummy(real=True, positive=signed or None)
    return bool(x.function.xreplace(values).is_real)


def relation(left: Any, sign: str, right: Any, parts: sp.Expr = Parts()) -> Relation:  # noqa: B008
    """Put the larger side first. Matrices compare entry by entry."""
    if sign in ("<", "<="):
        left, sign, right = right, sign.replace("<", ">"), left
    matrices = [side for side in (left, right) if isinstance(side, Matrix)]
    if matrices and (
        sign == "!="
        or len({side.shape if isinstance(side, Matrix) else side for side in (left, right)} - {0})
        > 1
    ):
        raise ValueError("a matrix can be ordered only with 0, or with a matrix of its shape")
    large, small = (side.entry if isinstance(side, Matrix) else side for side in (left, right))
    return Relation(large, sign, small, parts, bool(matrices))


def choose(condition: Relation, yes: sp.Expr, no: sp.Expr) -> sp.Expr:
    gap, zero = condition.large - condition.small, sp.S.Zero
    if condition.sign in ("==", "!="):
        yes, no = (yes, no) if condition.sign == "==" else (no, yes)
        return Choice(gap, zero, Choice(-gap, zero, yes, no), no)
    return Choice(gap, sp.Integer(condition.sign == ">"), yes, no)


def extreme(direction: int, *terms: sp.Expr) -> sp.Expr:
    """The maximum for direction 1, and the minimum for -1."""
    return reduce(lambda a, b: (a + b + direction * Modulus(a - b)) / 2, terms)


def read(expression: Any, real: Mapping[Any, Any]) -> tuple[Any, sp.Expr]:
    """Return the term, and what else must be defined for it to mean the expression."""
    reader = _Reader()
    try:
        return reader.read(expression.xreplace(real)), Parts(*reader.parts)
    except NotImplementedError as failure:
        raise ProofError(f"undecided: {failure}") from None


def read_hypothesis(claim: Any, real: Mapping[Any, Any]) -> Iterator[Relation]:
    if isinstance(claim, sp.And):
        for part in claim.args:
            yield from read_hypothesis(part, real)
    elif claim is sp.false:
        raise ProofError("a hypothesis is false, by the assumptions on its symbols")
    elif claim is not sp.true:
        left, right = (read(side, real)[0] for side in claim.args)
        yield relation(left, claim.rel_op, right)


class _Reader:
    def __init__(self) -> None:
        self.parts: list[sp.Expr] = []

    def read(self, x: Any) -> Any:
        if isinstance(x, sp.Trace):
            return self.read(x.arg).trace()
        if isinstance(x, sp.MatrixExpr) or x.is_commutative is False:
            return self.matrix(x)
        if isinstance(x, sp.Sum | sp.Product | sp.Integral | sp.Limit):
            return self.binder(x)
        if isinstance(x, sp.Derivative | sp.Subs):
            return self.derivative(x)
        if isinstance(x, sp.Indexed):
            function = sp.Function(f"{x.base}[]", **x.base.assumptions0)
            return function(*map(self.read, x.indices))
        if isinstance(x, MatrixElement) and isinstance(x.parent, sp.MatrixSymbol):
            return sp.Function(f"{x.parent}[]")(self.read(x.i), self.read(x.j))
        if isinstance(x, sp.Piecewise):
            return self.piecewise(list(x.args))
        if not x.args:
            return x
        if not all(isinstance(y, sp.Expr) and y.is_commutative for y in x.args):
            if x.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
                raise NotImplementedError(f"no rule covers {x}")
            return _opaque(x)
        args = [self.read(y) for y in x.args]
        if not (x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer)):
            # The prover's sums are marked real, and SymPy would rely on that here.
            for inner in x.atoms(sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Piecewise):
                if not _is_real(inner):
                    raise NotImplementedError(f"{inner} is not known to be real")
        if x.func in (sp.Max, sp.Min) and all(y.is_real for y in x.args):
            return extreme(1 if x.func is sp.Max else -1, *args)
        if x.func is sp.sign and x.args[0].is_real:
            return Choice(
                args[0], *map(sp.Integer, (1, 1)), Choice(args[0], *map(sp.Integer, (0, 0, -1)))
            )
        if x.func is sp.factorial:
            return sp.gamma(args[0] + 1)
        return x.func(*args)

    def piecewise(self, branches: list) -> sp.Expr:
        if not branches:
            raise NotImplementedError("a Piecewise needs a last branch that always applies")
        value, condition = branches[0]
        if condition is sp.true:
            return self.read(value)
        return self.branch(condition, self.read(value), self.piecewise(branches[1:]))

    def branch(self, condition: Any, yes: sp.Expr, no: sp.Expr) -> sp.Expr:
        if isinstance(condition, sp.And):
            return reduce(lambda inner, part: self.branch(part, inner, no), condition.args, yes)
        if isinstance(condition, sp.Or):
            return reduce(lambda inner, part: self.branch(part, yes, inner), condition.args, no)
        if not all(side.is_real for side in condition.args) or not condition.is_Relational:
            raise NotImplementedError(f"{condition} does not compare real numbers")
        return choose(next(read_hypothesis(condition, {})), yes, no)

    def binder(self, x: Any) -> sp.Expr:
        kind: type[Binder]
        if isinstance(x, sp.Limit):
            body, index, point, side = x.args
            if str(side) == "+-":
                raise NotImplementedError("take a limit from each side in turn")
            kind, ends = Lim, [point, sp.Integer(1 if str(side) == "+" else -1)]
            whole = point is sp.oo and index.is_integer
        else:
            *inner, (index, *ends) = x.limits
            body = x.func(x.function, *inner) if inner else x.function
            kind = {sp.Sum: Total, sp.Product: Prod, sp.Integral: Area}[type(x)]
            whole = kind.whole
        if len(ends) != 2:
            raise NotImplementedError(f"{x} needs both ends")
        fresh = sp.Dummy("k", real=True, integer=whole or None)
        reader = _Reader()
        term = reader.read(body.subs(index, fresh))
        ends = [self.read(end) for end in ends]
        if reader.parts:
            if kind is Lim or sp.Tuple(*ends).has(sp.oo, -sp.oo):
                raise NotImplementedError(f"take the derivative in {x} first")
            self.parts.append(kind.over(Parts(*reader.parts), fresh, *ends))
        if not isinstance(term, Matrix):
            return kind.over(term, fresh, *ends)
        if kind is not Total:
            raise NotImplementedError(f"no rule covers {x}")
        return Matrix(kind.over(term.entry, fresh, *ends), *term.shape)

    def derivative(self, x: Any) -> sp.Expr:
        if isinstance(x, sp.Subs):
            values = dict(zip(x.variables, map(self.read, x.point), strict=True))
            reader = _Reader()
            term = reader.read(x.expr)
            self.parts += [substitute(part, values) for part in reader.parts]
            return substitute(term, values)
        if not all(order.is_Integer for _, order in x.variable_count):
            raise NotImplementedError(f"the order of {x} must be a number")
        if isinstance(call := x.expr, AppliedUndef) and all(y.is_Symbol for y in call.args):
            orders = [sum(n for v, n in x.variable_count if v == y) for y in call.args]
            if len(set(call.args)) == len(call.args) and sum(orders) == x.derivative_count:
                return sp.Function(f"{call.func}'{orders}", real=call.is_real)(*call.args)
        term = self.read(x.expr)
        functions = x.expr.atoms(sp.Function) - x.expr.atoms(AppliedUndef)
        for variable in x.variables:
            term, smooth = differentiate(term, variable)
            if x.expr.has(sp.Integral) or not all(f.func in _SMOOTH for f in functions):
                self.parts.append(smooth)
        return self.read(term) if term.has(sp.Derivative) and not term.has(Binder) else term

    def matrix(self, x: Any) -> Any:
        """Only the laws of a ring apply. A function of a matrix is a new letter."""
        if isinstance(x, sp.Sum):
            return self.binder(x)
        shape = x.shape if isinstance(x, sp.MatrixExpr) else (_RING, _RING)
        if isinstance(x, sp.Identity | sp.ZeroMatrix):
            entry = Matrix.product(shape[0], []).entry if x.is_Identity else sp.S.Zero
            return Matrix(entry, *shape)
        if isinstance(x, sp.Transpose):
            return self.read(x.arg).transposed()
        if isinstance(x, sp.MatPow | sp.Pow) and x.exp.is_integer:
            if x.exp.is_Integer or x.exp.is_nonnegative:
                return self.read(x.base).power(x.exp)
        if isinstance(x, sp.Add | sp.Mul):
            args = [self.read(y) for y in x.args]
            if isinstance(x, sp.Add):
                unit = Matrix.product(shape[0], []).entry
                return Matrix(
                    sum(y.entry if isinstance(y, Matrix) else y * unit for y in args), *shape
                )
            value = reduce(Matrix.times, [y for y in args if isinstance(y, Matrix)])
            return Matrix(
                sp.Mul(value.entry, *(y for y in args if not isinstance(y, Matrix))), *shape
            )
        if x.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
            raise NotImplementedError(f"no rule covers {x}")
        is_name = x.is_Symbol or isinstance(x, sp.MatrixSymbol)
        name = sp.Symbol(str(x)) if is_name else _opaque(x)
        return Matrix.named(name, shape[0], shape[1], Is.PLAIN)
