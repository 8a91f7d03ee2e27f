"""The deadline of the call that is planning on a chain.

A chain computes its law and spectrum on first use, in properties that take no arguments, so the
deadline travels in a context variable. Outside `planning` there is none.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mcbounds.core._errors import BudgetError, OutOfTime
from mcbounds.runtime._running import Deadline

__all__ = ["check_time", "if_within_reach", "planning", "price", "seconds_left"]

_DEADLINE: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def planning(deadline: Deadline) -> Iterator[None]:
    token = _DEADLINE.set(deadline)
    try:
        yield
    except OutOfTime as late:
        raise BudgetError(str(late)) from None
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    deadline = _DEADLINE.get()
    return deadline.remaining if deadline else math.inf


def check_time() -> None:
    if deadline := _DEADLINE.get():
        deadline()


def price(seconds: float, work: str) -> None:
    """Refuse a step that cannot be interrupted, unless it is expected to end in time."""
    check_time()
    if (deadline := _DEADLINE.get()) and seconds > deadline.remaining:
        raise OutOfTime(
            f"planning needs {work}, about {seconds:.2g} s, which is more than is left of "
            f"max_seconds={deadline.seconds:g}; raise it"
        )


@contextmanager
def if_within_reach() -> Iterator[None]:
    """Skip work past a fixed limit, but not past the deadline: no plan depends on the clock."""
    try:
        yield
    except OutOfTime:
        raise
    except BudgetError:
        pass
