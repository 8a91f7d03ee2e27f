"""What the proof helpers share: their error, their time limit and their reading of input."""

import ctypes
import gc
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import sympy as sp

__all__ = ["ProofError", "describe", "exact", "in_time", "symbols_by_name"]

TIME_LIMIT = 30.0
_ALLOCATIONS = 100_000
T = TypeVar("T")


class ProofError(AssertionError):
    """A claim is false, or could not be decided. The message says which.

    Examples
    --------
    >>> from mcbounds.proofs import ProofError
    >>> issubclass(ProofError, AssertionError)
    True
    """

    __module__ = "mcbounds.proofs"


class _OutOfTime(BaseException):
    """Not an Exception, which SymPy would catch."""


def in_time(task: Callable[[], T]) -> T:
    """Run a task until the time limit; SymPy has no limit of its own.

    The task runs in the caller's thread, so an interrupt ends it. Only a timer runs beside it.
    """
    finished, caller = threading.Event(), ctypes.c_ulong(threading.get_ident())

    def watch() -> None:
        wait = TIME_LIMIT
        while not finished.wait(wait):
            # Unlike a signal, this works on Windows and off the main thread.
            ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(_OutOfTime))
            wait = 1.0

    timer = threading.Thread(target=watch, daemon=True)
    thresholds = gc.get_threshold()
    try:
        try:
            # Terms hold no cycles, and looking for them would take a fifth of the time.
            gc.set_threshold(max(thresholds[0], _ALLOCATIONS) if thresholds[0] else 0)
            timer.start()
            return task()
        finally:
            gc.set_threshold(*thresholds)
            finished.set()
            timer.join()
    except _OutOfTime:
        finished.set()
        timer.join()
        message = f"undecided after {TIME_LIMIT:g} seconds; split the claim into steps"
        raise ProofError(message) from None
    except ProofError as error:
        raise error.with_traceback(None) from None
    except Exception as error:
        raise ProofError(f"undecided: SymPy raised {type(error).__name__}") from error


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
