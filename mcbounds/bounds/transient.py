"""What transient states cost a chain with one closed class.

T is the time at which the chain enters the class, which it cannot leave. Derived in
``notebooks/04b_chain_plans``.

A drift function V is 0 on the class, at least 1 off it, and has ``PV <= (1 - gap) V`` with
``0 < gap < 1``. Its value at the start is ``level``. If H is the mean of T as a function of the
start, then ``V = H/min(H)`` and ``gap = 1/max(H)`` will do, with both extremes taken off the class.
"""

import math

from mcbounds.core import _checks

__all__ = ["entry_steps", "entry_tail", "failure_after_entry"]


def entry_tail(steps: int, *, gap: float, level: float) -> float:
    """Proposition 1: ``P(T > t) <= level (1 - gap)**t``. One transient state attains it.

    Examples
    --------
    >>> from mcbounds.bounds.transient import entry_tail
    >>> round(entry_tail(3, gap=0.5, level=2), 6)
    0.25
    """
    t, level = _checks.count("steps", steps, minimum=0), _checks.at_least("level", level, 1)
    return level * math.exp(t * math.log1p(-_checks.probability("gap", gap)))


def entry_steps(late: float, *, gap: float, level: float) -> float:
    """Corollary 3: the t at which `entry_tail` equals ``late``. The result is not rounded.

    Examples
    --------
    >>> from mcbounds.bounds.transient import entry_steps
    >>> round(entry_steps(0.25, gap=0.5, level=2), 6)
    3.0
    """
    late, level = _checks.probability("late", late), _checks.at_least("level", level, 1)
    return (math.log(late) - math.log(level)) / math.log1p(-_checks.probability("gap", gap))


def failure_after_entry(*, late: float, failure: float) -> float:
    """Theorem 3: a run with a burn-in of ``s + t`` misses with probability at most this.

    It is ``late + (1 - late) failure``. Here ``P(T > s) <= late``, and a run from any state at
    which the class can be entered, with any burn-in from t up, misses with at most ``failure``.

    Examples
    --------
    >>> from mcbounds.bounds.transient import failure_after_entry
    >>> failure_after_entry(late=0.5, failure=0.25)
    0.625
    """
    late = _checks.probability("late", late)
    return late + (1 - late) * _checks.probability("failure", failure)
