"""Independent samples needed for ``P(|estimate - mean| <= eps * mean) >= 1 - alpha``.

These are the three methods of Niemiro and Pokarowski (2009), section 2.1. Sizes are unrounded.
Derived in ``notebooks/03_median_trick``.
"""

import math

from mcbounds.bounds import median
from mcbounds.core import _checks

__all__ = ["bernstein_size", "chebyshev_size", "median_size"]


def chebyshev_size(relative_variance: float, eps: float, alpha: float) -> float:
    """(2.10): an average of ``B / (alpha eps**2)`` samples suffices if ``var / mean**2 <= B``.

    Examples
    --------
    >>> from mcbounds.bounds.independent import chebyshev_size
    >>> round(chebyshev_size(relative_variance=1, eps=0.1, alpha=0.05))
    2000
    """
    b, eps = (
        _checks.nonnegative("relative_variance", relative_variance),
        _checks.positive("eps", eps),
    )
    return b / _checks.probability("alpha", alpha) / eps / eps


def bernstein_size(relative_bound: float, eps: float, alpha: float) -> float:
    """(2.11): ``8 B ln(2/alpha) / (3 eps**2)`` samples suffice if ``0 <= Z / mean <= B``.

    Examples
    --------
    >>> from mcbounds.bounds.independent import bernstein_size
    >>> round(bernstein_size(relative_bound=2, eps=0.1, alpha=0.05))
    1967
    """
    b, eps = _checks.finite("relative_bound", relative_bound), _checks.probability("eps", eps)
    if b < 1:
        raise ValueError(f"relative_bound must be at least 1, got {b:g}")
    return 8 * b * math.log(2 / _checks.probability("alpha", alpha)) / 3 / eps / eps


def median_size(relative_variance: float, eps: float, alpha: float) -> float:
    """(2.12): a median of averages needs ``C1 C2 B ln(1/(2 alpha)) / eps**2`` samples in all.

    This is the total for small ``alpha``, before the number of runs is rounded up to an odd one.

    Examples
    --------
    >>> from mcbounds.bounds.independent import median_size
    >>> round(median_size(relative_variance=1, eps=0.1, alpha=1e-3))
    12019
    """
    if _checks.probability("alpha", alpha) >= 0.5:
        raise ValueError(f"alpha must be below 1/2 for (2.12), got {alpha}")
    one_run = chebyshev_size(relative_variance, eps, median.BEST_FAILURE)
    return one_run * median.runs_needed(median.BEST_FAILURE, alpha)
