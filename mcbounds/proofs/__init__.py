"""Proofs that fail when they are wrong, and that show what they checked.

`Paper` proves and typesets chains of steps. The three assertions check one claim each, and show
nothing. All raise `ProofError` both when a claim is false and when it cannot be decided. Symbolic
work stops after 30 seconds. A float is read as the decimal it prints as, so 0.1 is 1/10.

Every notebook uses it, and docs/proofs.md is its manual. May import core.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from mcbounds.proofs._engine._assertions import prove_identity, prove_nonnegative, read_range
from mcbounds.proofs._engine._common import ProofError, exact, in_time
from mcbounds.proofs._engine._implements import compare
from mcbounds.proofs._papers._classical import cite
from mcbounds.proofs._papers._paper import Paper
from mcbounds.proofs._papers._statements import Statement

__all__ = [
    "Paper",
    "ProofError",
    "Statement",
    "assert_identity",
    "assert_implements",
    "assert_nonnegative",
    "cite",
]

_MAX_POINTS = 10_000


def _hypotheses(given: Any) -> list[Any]:
    claims = []
    for claim in given if isinstance(given, list | tuple) else [given]:
        if isinstance(claim, sp.And):
            claims += _hypotheses(claim.args)
        elif isinstance(claim, sp.Rel):
            sides = (exact(side, "a side of a hypothesis") for side in claim.args)
            claims.append(claim.func(*sides, evaluate=False))
        elif claim is sp.true or claim is sp.false:
            claims.append(claim)
        else:
            raise TypeError(f"a hypothesis is a relation, such as x < y or Eq(x, y), not {claim!r}")
    return claims


def assert_identity(left: Any, right: Any, *, given: Any = ()) -> None:
    """Prove symbolically that two expressions are equal wherever both are defined.

    Parameters
    ----------
    left, right : SymPy expression, matrix or number
        Symbols range over all that their assumptions allow: complex numbers, if they have none.
    given : list of SymPy relations
        Hypotheses, such as ``x < 1`` or ``Eq(x + y, 1)``.

    Raises
    ------
    ProofError
        If the difference cannot be reduced to zero. Numerical agreement never counts.

    Examples
    --------
    >>> import sympy as sp
    >>> from mcbounds.proofs import assert_identity
    >>> x, y = sp.symbols("x y", positive=True)
    >>> assert_identity(sp.log(x / y), sp.log(x) - sp.log(y))
    """
    left, right = exact(left, "left"), exact(right, "right")
    claims = _hypotheses(given)
    in_time(lambda: prove_identity(left, right, claims))


def assert_nonnegative(expression: Any, /, *, given: Any = (), **ranges: tuple[Any, Any]) -> None:
    """Prove that an expression is real, finite and at least zero wherever the hypotheses hold.

    Parameters
    ----------
    expression : SymPy expression or number
        Write ``a >= b`` as ``a - b``.
    given : list of SymPy relations
        Hypotheses, such as ``x < y`` or ``Eq(x + y, 1)``.
    **ranges : tuple
        ``x=(low, high)`` means ``low < x < high`` for the symbol named x. Ends may be infinite or
        hold other symbols; they are included only for a symbol declared an integer. A symbol
        without a range takes every value its assumptions allow, and must be declared real.

    Raises
    ------
    ProofError
        If no certificate is found. The message has a counterexample if one turned up.

    Examples
    --------
    >>> import sympy as sp
    >>> from mcbounds.proofs import assert_nonnegative
    >>> x = sp.Symbol("x")
    >>> assert_nonnegative(sp.log((1 + x) / (1 - x)) - 2 * x, x=(0, 1))
    """
    expression = exact(expression, "expression")
    if expression.is_Matrix:
        raise TypeError("expression must be a scalar, not a matrix")
    if isinstance(given, tuple) and any(str(s) == "given" for s in expression.free_symbols):
        ranges, given = (ranges | {"given": given} if given else ranges), ()
    checked = {name: read_range(name, ends) for name, ends in ranges.items()}
    claims = _hypotheses(given)
    in_time(lambda: prove_nonnegative(expression, checked, claims))


def assert_implements(
    function: Callable[..., Any],
    expression: Any,
    /,
    *,
    rtol: float = 1e-9,
    points: int = 40,
    **ranges: Any,
) -> None:
    """Check, at seeded points, that a function computes an expression. This is not a proof.

    Parameters
    ----------
    function : callable
        Called with one keyword argument for each range, and with no time limit.
    expression : SymPy expression or tuple of them
        Evaluated to at least 25 digits. No symbol may be named ``rtol`` or ``points``.
    rtol : float
        Largest relative error. There is no absolute tolerance: zero matches only zero.
    points : int
        Number of points, at most 10,000.
    **ranges
        One for each symbol, by name. ``(low, high)`` draws floats, log-uniform if
        ``high >= 100 * low > 0``. Two Python ints give integers with both ends included, and for
        a symbol that is declared real also the floats between them.
        A `range` gives integers, a list has each of its values tried, and a number is fixed.

    Raises
    ------
    ProofError
        If the two differ, either is NaN, the function raises, or the names do not match.

    Examples
    --------
    >>> import sympy as sp
    >>> from mcbounds.proofs import assert_implements
    >>> p, n = sp.symbols("p n")
    >>> assert_implements(lambda p, n: p**n, sp.exp(n * sp.log(p)), p=(0.1, 0.9), n=(1, 50))
    """
    if not isinstance(rtol, int | float) or not 0 <= rtol < 1:
        raise ValueError(f"rtol is an option, not a symbol, and must be in [0, 1), not {rtol!r}")
    if not isinstance(points, int) or not 1 <= points <= _MAX_POINTS:
        raise ValueError(
            f"points is an option, not a symbol, and must be 1 to {_MAX_POINTS}, not {points!r}"
        )
    compare(function, expression, rtol, points, ranges)
