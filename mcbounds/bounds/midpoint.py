"""The midpoint estimator: one exact sample at the middle of each of many equal steps in beta.

Its sum ``S`` estimates ``q = ln(Z(beta)/Z(0))``. ``span`` is the range of ``beta H``, and
``v = span / draws``. Derived in ``notebooks/10_cheaper_guarantees`` (Theorem 1).
"""

import math

from mcbounds.core import _checks

__all__ = ["cumulant_bound", "draws_needed"]


def cumulant_bound(s: float, v: float) -> float:
    """``ln E exp(s (S - q)) <= v |s| (|s| + 1) / 2``, for every real ``s``.

    Examples
    --------
    >>> from mcbounds.bounds.midpoint import cumulant_bound
    >>> cumulant_bound(-2, v=1)
    3.0
    """
    size = abs(_checks.finite("s", s))
    return _checks.nonnegative("v", v) * size * (size + 1) / 2


def draws_needed(span: float, eps: float, alpha: float) -> float:
    """``span / (sqrt(2L + 2d) - sqrt(2L))**2`` draws, with ``L = ln(2/alpha)``, ``d = ln(1+eps)``.

    Examples
    --------
    >>> import math
    >>> from mcbounds.bounds.midpoint import draws_needed
    >>> math.ceil(draws_needed(0.44 * 1024, eps=0.1, alpha=0.05))
    370643
    """
    odds, d = (
        math.log(2 / _checks.probability("alpha", alpha)),
        math.log1p(_checks.positive("eps", eps)),
    )
    ratio = (math.sqrt(odds + d) + math.sqrt(odds)) / d
    return _checks.nonnegative("span", span) * ratio * ratio / 2
