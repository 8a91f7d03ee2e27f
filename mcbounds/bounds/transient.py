"""What transient states cost a chain with one closed class.

T is the time at which the chain enters the class. Derived in ``notebooks/04_finite_chains``.

A drift function V is 0 on the class, at least 1 off it, and has ``PV <= (1 - gap) V``. Its value
at the start is ``level``. The mean of T, as a function of the start and over its least value, is
one.
"""

import math

from mcbounds import _checks

__all__ = ["entry_steps", "entry_tail", "failure_after_entry"]


def entry_tail(steps: int, *, gap: float, level: float) -> float:
    """``P(T > t) <= level (1 - gap)**t``, with equality if there is one transient state.

    Examples
    --------
    >>> round(entry_tail(3, gap=0.5, level=2), 6)
    0.25
    """
    t, level = _checks.count("steps", steps, minimum=0), _checks.at_least("level", level, 1)
    return level * math.exp(t * math.log1p(-_checks.probability("gap", gap)))


def entry_steps(late: float, *, gap: float, level: float) -> float:
    """The t at which `entry_tail` equals ``late``. The result is not rounded.

    Examples
    --------
    >>> round(entry_steps(0.25, gap=0.5, level=2), 6)
    3.0
    """
    late, level = _checks.probability("late", late), _checks.at_least("level", level, 1)
    return (math.log(late) - math.log(level)) / math.log1p(-_checks.probability("gap", gap))


def failure_after_entry(*, late: float, failure: float) -> float:
    """A run with a burn-in of ``s + t`` misses with probability at most this.

    It is ``late + (1 - late) failure``. Here ``P(T > s) <= late``, and a run from any state at
    which the class can be entered, with any burn-in from t up, misses with at most ``failure``.

    Examples
    --------
    >>> failure_after_entry(late=0.5, failure=0.25)
    0.625
    """
    late = _checks.probability("late", late)
    return late + (1 - late) * _checks.probability("failure", failure)
