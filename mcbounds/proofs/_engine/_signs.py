"""Which signs can an expression take on an open box?

Every rule returns a set that contains all the signs taken, so rules combine by intersection and
`ANY` means that nothing was learned. No rule runs before the expression is known to be real and
finite on the whole box.
"""

import random
from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from itertools import permutations, product

import sympy as sp

from mcbounds.proofs._engine._intervals import Box, Point, bisect, inside, sign_at
from mcbounds.proofs._engine._limits import limit

__all__ = ["DEPTH", "POSITIVE", "probes", "signs", "unproved_part"]

Signs = frozenset[int]
ANY, ZERO, POSITIVE, NEGATIVE = map(frozenset, [(-1, 0, 1), (0,), (1,), (-1,)])
NONNEGATIVE, NONZERO = POSITIVE | ZERO, POSITIVE | NEGATIVE
DEPTH = 4

_KEEPS_SIGN = (sp.sinh, sp.tanh, sp.atanh, sp.atan, sp.erf)
_KINKED = (sp.Abs, sp.Max, sp.Min)
_EVERYWHERE = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.cosh, sp.erfc, *_KEEPS_SIGN, *_KINKED)
_MAX_DEGREE = 200
_LANDMARKS = (sp.S.Zero, sp.S.One, sp.S.Half)


def probes(box: Box, count: int) -> Iterator[Point]:
    """Yield seeded points of the box, some of them very near its faces."""
    rng = random.Random(0)
    fractions = [sp.Rational(k, 16) for k in range(1, 16)]
    for power in (2, 3, 6, 15):
        fractions += [sp.Rational(1, 10**power), 1 - sp.Rational(1, 10**power)]
    yield {x: inside(*ends) for x, ends in box.items()}
    for _ in range(count if box else 0):
        yield {x: inside(*ends, rng.choice(fractions)) for x, ends in box.items()}


def _conditions(node: sp.Expr, at: Point) -> list[tuple[sp.Expr, Signs]]:
    """List the signs that make a node real and continuous, given that its arguments are."""
    if node.is_Symbol or node.is_Rational or node.is_NumberSymbol:
        return []
    if node.is_Pow:
        if node.exp.is_Integer:
            return [] if node.exp > 0 else [(node.base, NONZERO)]
        return [(node.base, NONNEGATIVE if node.exp.xreplace(at).is_positive else POSITIVE)]
    if node.func in (sp.log, sp.gamma):
        return [(node.args[0], POSITIVE)]
    if node.func is sp.atanh:
        return [(1 - node.args[0] ** 2, POSITIVE)]
    if node.func is sp.tan:
        return [(sp.cos(node.args[0]), NONZERO)]
    # An unknown function gets a condition that cannot hold.
    return [] if node.func in _EVERYWHERE else [(sp.S.Zero, POSITIVE)]


def unproved_part(
    expression: sp.Expr, box: Box, *, smooth: bool = False, at: Point | None = None
) -> sp.Expr | None:
    """Return a part not proved real and continuous (or smooth) on the box, or on one face."""
    for node in sp.postorder_traversal(expression):
        if smooth and node.func in _KINKED:
            return node
        for argument, allowed in _conditions(node, at or {}):
            needed = allowed - ZERO if smooth else allowed
            value = argument.xreplace(at) if at else argument
            if not signs(value, box, 2, strict=0 not in needed) <= needed:
                return node
    return None


def signs(expression: sp.Expr, box: Box, depth: int, strict: bool = False) -> Signs:
    """Enclose the signs taken. `depth` limits the calculus; `strict` tries to exclude zero too.

    At depth -1 only the quick rules run.
    """
    if expression.is_Rational:
        return frozenset([int(sp.sign(expression))])
    used = tuple((x, ends) for x, ends in box.items() if expression.has(x))
    return _signs(expression, used, depth, strict)


@lru_cache(maxsize=4096)
def _signs(expression: sp.Expr, ranges: tuple, depth: int, strict: bool) -> Signs:
    box = dict(ranges)
    if unproved_part(expression, box) is not None:
        return ANY
    seen = {sign_at(expression, point) for point in probes(box, 16)} - ZERO
    if len(seen) == 2:
        return ANY
    if seen and not box:
        return frozenset(seen)
    known = ANY
    for found in _rules(expression, box, depth, strict, seen):
        known &= found
        if len(known) <= 1 or (not strict and not known >= NONZERO):
            break
    # A contradiction means that SymPy erred somewhere, so nothing is known.
    return known if known and seen <= known else ANY


def _rules(f: sp.Expr, box: Box, depth: int, strict: bool, seen: set[int]) -> Iterator[Signs]:
    if box and f.is_polynomial(*box) and (f.is_Add or f.is_Symbol):
        yield _by_coefficients(f, box)
        if len(box) == 1:
            yield _by_roots(f, box)
    yield _by_structure(f, box, depth, strict)
    if depth < 0:
        return
    if not f.is_Add:
        if f.is_Mul and f != (merged := sp.powsimp(f)):
            yield _by_structure(merged, box, 0, strict)
    elif f != (factored := _factor(f)):
        yield _by_structure(factored, box, depth, strict)
    if not seen and f.is_Add and sp.expand(sp.numer(sp.together(f))) == 0:
        yield ZERO
    if not box:
        return
    if depth > 1 and f.is_Add and len(f.args) == 2:
        for sign, (power, other) in product((1, -1), permutations(f.args)):
            if (sign * power).func is sp.exp and signs(-sign * other, box, 0, True) == POSITIVE:
                logarithms = (sign * power).exp - sp.log(-sign * other)
                yield signs(sign * logarithms, box, depth - 1, strict)
    if depth > 0 and f.is_Add and unproved_part(f, box, smooth=True) is None:
        for x in box:
            yield from _by_calculus(f, x, box, depth, strict)
    for sign in seen:
        if bisect(sign * f, box, strict)[0]:
            yield frozenset([sign] if strict else [sign, 0])
    if depth > 0 and len(box) == 1:
        ((x, (low, high)),) = box.items()
        smooth = unproved_part(f, box, smooth=True) is None
        turns = list(_stationary_points(sp.diff(f, x), x, box)) if smooth else []
        for cut in dict.fromkeys([*turns[:1], *[c for c in _LANDMARKS if low < c < high][:1]]):
            halves = [signs(f, {x: ends}, depth - 1, strict) for ends in [(low, cut), (cut, high)]]
            # By continuity the cut adds at most a zero.
            at_cut = signs(f.xreplace({x: cut}), {}, 0) if strict else ZERO
            yield at_cut.union(*halves)


def _factor(f: sp.Expr) -> sp.Expr:
    # SymPy would treat exp(10**12 * x) as a dense polynomial of that degree in exp(x).
    exponents = sp.Tuple(*(sp.expand(power.exp) for power in f.atoms(sp.exp, sp.Pow)))
    return f if any(abs(c.p) > _MAX_DEGREE for c in exponents.atoms(sp.Rational)) else sp.factor(f)


def _sum(terms: Iterable[Signs]) -> Signs:
    def add(left: Signs, right: Signs) -> Signs:
        pairs = [(a, b) for a in left for b in right]
        return ANY if any(a * b < 0 for a, b in pairs) else frozenset(a or b for a, b in pairs)

    return reduce(add, terms, ZERO)


def _product(*factors: Signs) -> Signs:
    return reduce(lambda s, t: frozenset(a * b for a in s for b in t), factors, POSITIVE)


def _by_structure(f: sp.Expr, box: Box, depth: int, strict: bool) -> Signs:
    def of(part: sp.Expr) -> Signs:
        return signs(part, box, depth, strict)

    if f.is_Rational or unproved_part(f, box) is not None:
        return of(f) if f.is_Rational else ANY
    if f.is_Add:
        return _sum(signs(term, box, min(depth, 0)) for term in f.args)
    if f.is_Mul:
        return _product(*map(of, f.args))
    if f.is_Pow:
        if f.exp.is_Integer and f.exp % 2:
            return of(f.base)
        if f.exp.is_negative:
            return POSITIVE
        return POSITIVE if strict and 0 not in of(f.base) else NONNEGATIVE
    if f.is_NumberSymbol or f.func in (sp.exp, sp.cosh, sp.erfc, sp.gamma):
        return POSITIVE
    if f.func is sp.log:
        return of(f.args[0] - 1)
    if f.func in _KEEPS_SIGN:
        return of(f.args[0])
    if f.func is sp.Abs:
        return POSITIVE if strict and 0 not in of(f.args[0]) else NONNEGATIVE
    if f.func in (sp.Max, sp.Min):
        pick = max if f.func is sp.Max else min
        return reduce(lambda s, t: frozenset(pick(a, b) for a in s for b in t), map(of, f.args))
    return ANY


def _by_coefficients(f: sp.Expr, box: Box) -> Signs:
    """Map the box onto the positive orthant, where every monomial is positive."""
    for x, (low, high) in box.items():
        if low.is_infinite and high.is_infinite:
            return ANY
        coefficients = sp.Poly(f, x).all_coeffs()[::-1]
        if high.is_infinite or low.is_infinite:
            top, bottom = (low + x if high.is_infinite else high - x), sp.S.One
        else:
            top, bottom = low + high * x, 1 + x
        degree = len(coefficients) - 1
        f = sp.Add(*(c * top**k * bottom ** (degree - k) for k, c in enumerate(coefficients)))
    return _sum(signs(c, {}, 0) for c in sp.Poly(f, *box).coeffs())


def _by_roots(f: sp.Expr, box: Box) -> Signs:
    """Count real roots exactly; only those of odd multiplicity change the sign."""
    ((x, ends),) = box.items()
    polynomial = sp.Poly(f, x)
    exact = polynomial.domain.is_ZZ or polynomial.domain.is_QQ
    if not exact or not all(end.is_Rational or end.is_infinite for end in ends):
        return ANY
    bounds = [None if end.is_infinite else end for end in ends]
    constant, factors = polynomial.sqf_list()
    result = signs(constant, {}, 0)
    for factor, multiplicity in factors:
        on_ends = sum(factor.eval(end) == 0 for end in bounds if end is not None)
        has_root = factor.count_roots(*bounds) > on_ends
        part = ANY if has_root else signs(factor.eval(inside(*ends)), {}, 0)
        result = _product(result, part if multiplicity % 2 else frozenset(s * s for s in part))
    return result


def _by_calculus(f: sp.Expr, x: sp.Symbol, box: Box, depth: int, strict: bool) -> Iterator[Signs]:
    """Compare a monotone function with its ends, and a convex one with a stationary point."""
    derivative = sp.diff(f, x)
    low, high = box[x]
    slope = signs(derivative, box, depth - 1, strict)
    if not slope >= NONZERO:
        for end, side, direction in [(low, "+", POSITIVE), (high, "-", NEGATIVE)]:
            start = _at_end(f, x, end, side, box, depth - 1, strict)
            yield _sum([start, _product(slope, direction)])
        return
    for center in _stationary_points(derivative, x, box):
        curvature = signs(sp.diff(derivative, x), box, depth - 1)
        yield _sum([signs(f.xreplace({x: center}), box, depth - 1, strict), curvature | ZERO])


def _stationary_points(derivative: sp.Expr, x: sp.Symbol, box: Box) -> Iterator[sp.Expr]:
    """Yield zeros of the derivative that lie in the range of x wherever the other symbols are."""
    candidates = [*_LANDMARKS, *(y for y in box if y != x)]
    for factor in sp.Mul.make_args(_factor(derivative)):
        if factor.is_polynomial(x) and sp.degree(factor, x) == 1:
            slope, intercept = sp.Poly(factor, x).all_coeffs()
            candidates.append(-intercept / slope)
    low, high = box[x]
    for center in dict.fromkeys(candidates):
        gaps = [gap for gap in (center - low, high - center) if not gap.has(sp.oo, -sp.oo)]
        if (
            unproved_part(center, box) is None
            and all(signs(gap, box, 0, strict=True) == POSITIVE for gap in gaps)
            and sp.expand(sp.together(derivative.xreplace({x: center}))) == 0
        ):
            yield center


def _at_end(
    f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str, box: Box, depth: int, strict: bool
) -> Signs:
    if end.is_finite and unproved_part(f, box, at={x: end}) is None:
        return signs(f.xreplace({x: end}), box, depth, strict)
    others = {y: ends for y, ends in box.items() if y != x}

    def sign_of(value: sp.Expr) -> int:
        return {POSITIVE: 1, NEGATIVE: -1}.get(signs(value, others, 1, strict=True), 0)

    value = limit(sp.expand_log(f), x, end, 1 if side == "+" else -1, sign_of)
    if value is None:
        return ANY
    return (
        frozenset([int(sp.sign(value))]) if value.is_infinite else signs(value, box, depth, strict)
    )
