"""What the proof helpers share: their error, their time limit and their reading of input."""

import ctypes
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import sympy as sp

__all__ = ["ProofError", "describe", "exact", "in_time", "symbols_by_name"]

TIME_LIMIT = 30.0
T = TypeVar("T")


class ProofError(AssertionError):
    """A claim is false, or could not be decided. The message says which.

    Examples
    --------
    >>> issubclass(ProofError, AssertionError)
    True
    """

    __module__ = "mcbounds.proofs"


def in_time(task: Callable[[], T]) -> T:
    """Run a task in a thread that is stopped at the time limit; SymPy has no limit of its own."""
    results: list[T] = []
    errors: list[BaseException] = []

    def work() -> None:
        try:
            results.append(task())
        except BaseException as error:
            errors.append(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    try:
        worker.join(TIME_LIMIT)
        if worker.is_alive():
            raise ProofError(f"undecided after {TIME_LIMIT:g} seconds; split the claim into steps")
    finally:
        # Unlike a signal, this works on Windows and off the main thread.
        while worker.is_alive():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(worker.ident or 0), ctypes.py_object(SystemExit)
            )
            worker.join(0.05)
    if not errors:
        return results[0]
    if isinstance(errors[0], ProofError):
        raise errors[0].with_traceback(None)
    raise ProofError(f"undecided: SymPy raised {type(errors[0]).__name__}") from errors[0]


def exact(value: Any, name: str) -> Any:
    """Read an expression or matrix, taking each float as the decimal it prints as."""
    try:
        parsed = sp.sympify(value, strict=True)
    except sp.SympifyError:
        parsed = None
    if not isinstance(parsed, sp.Expr | sp.MatrixBase):
        raise TypeError(f"{name} must be a SymPy expression or number, not {type(value).__name__}")
    if parsed.has(sp.nan, sp.zoo):
        raise ProofError(f"{name} is undefined: it contains NaN or a division by zero")
    return parsed.xreplace({x: _decimal(x) for x in parsed.atoms(sp.Float)})


def _decimal(number: sp.Float) -> sp.Rational:
    is_double = sp.Float(float(number)) == number
    return sp.Rational(repr(float(number)) if is_double else str(number))


def symbols_by_name(expression: sp.Basic) -> dict[str, sp.Symbol]:
    """Return the free symbols in order of name, refusing two that share a name."""
    symbols: dict[str, sp.Symbol] = {}
    for symbol in sorted(expression.free_symbols, key=str):
        if symbols.setdefault(str(symbol), symbol) != symbol:
            raise ProofError(f"two different symbols are named {symbol}; check their assumptions")
    return symbols


def describe(point: Mapping[Any, Any]) -> str:
    """Write a point for an error message."""
    return ", ".join(f"{name} = {value}" for name, value in point.items()) or "every point"
