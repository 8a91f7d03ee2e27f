"""Assertions that make a SymPy derivation fail when it is wrong.

Each returns None on success and raises `ProofError` both when the claim is false and when it
cannot be decided. Symbolic work stops after 30 seconds. A float in an expression is read as the
decimal it prints as, so 0.1 is 1/10.
"""

from collections.abc import Callable
from typing import Any

from mcbounds._proving._common import ProofError, exact, in_time
from mcbounds._proving._identity import prove_identity
from mcbounds._proving._implements import compare
from mcbounds._proving._nonnegative import prove_nonnegative, read_range

__all__ = ["ProofError", "assert_identity", "assert_implements", "assert_nonnegative"]

_MAX_POINTS = 10_000


def assert_identity(left: Any, right: Any) -> None:
    """Prove symbolically that two expressions are equal wherever both are defined.

    Parameters
    ----------
    left, right : SymPy expression, matrix or number
        Symbols range over all that their assumptions allow: complex numbers, if they have none.

    Raises
    ------
    ProofError
        If the difference cannot be reduced to zero. Numerical agreement never counts.

    Examples
    --------
    >>> import sympy as sp
    >>> x, y = sp.symbols("x y", positive=True)
    >>> assert_identity(sp.log(x / y), sp.log(x) - sp.log(y))
    """
    left, right = exact(left, "left"), exact(right, "right")
    in_time(lambda: prove_identity(left, right))


def assert_nonnegative(expression: Any, /, **ranges: tuple[Any, Any]) -> None:
    """Prove that an expression is real, finite and at least zero throughout an open box.

    Parameters
    ----------
    expression : SymPy expression or number
        Write ``a >= b`` as ``a - b``.
    **ranges : tuple
        ``x=(low, high)`` means ``low < x < high`` for the symbol named x. Ends are numbers,
        possibly infinite; they are included only for a symbol declared an integer. A symbol
        without a range takes every value its assumptions allow, and must be declared real.

    Raises
    ------
    ProofError
        If no certificate is found. The message has a counterexample if one turned up.

    Examples
    --------
    >>> import sympy as sp
    >>> x = sp.Symbol("x")
    >>> assert_nonnegative(sp.log((1 + x) / (1 - x)) - 2 * x, x=(0, 1))
    """
    expression = exact(expression, "expression")
    if expression.is_Matrix:
        raise TypeError("expression must be a scalar, not a matrix")
    checked = {name: read_range(name, ends) for name, ends in ranges.items()}
    in_time(lambda: prove_nonnegative(expression, checked))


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
        One for each symbol, by name. ``(low, high)`` draws floats, or integers with both ends
        included if both are Python ints; draws are log-uniform if ``high >= 100 * low > 0``.
        A `range` gives integers, a list has each of its values tried, and a number is fixed.

    Raises
    ------
    ProofError
        If the two differ, either is NaN, the function raises, or the names do not match.

    Examples
    --------
    >>> import sympy as sp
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
