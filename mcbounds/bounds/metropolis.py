"""The Metropolis-Hastings rule, and the spectrum of the independence sampler (Liu 1996).

Derived in ``notebooks/02_metropolis_hastings``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcbounds.bounds.sampling import rejection_cost
from mcbounds.core import _checks

__all__ = ["acceptance", "independence_distance", "independence_eigenvalues", "spectral_distance"]


def acceptance(
    log_here: ArrayLike, log_there: ArrayLike, forward: ArrayLike, backward: ArrayLike
) -> NDArray[np.float64]:
    """Theorem 1.6: accept a move with probability ``min(1, pi_j psi_ji / (pi_i psi_ij))``.

    ``log_here`` and ``log_there`` are ``ln pi_i`` and ``ln pi_j``, up to one constant. ``forward``
    and ``backward`` are ``psi_ij`` and ``psi_ji``. Arrays are taken entry by entry.

    Examples
    --------
    >>> from mcbounds.bounds.metropolis import acceptance
    >>> float(acceptance(0.0, 0.0, forward=0.5, backward=0.25))
    0.5
    """
    if not (np.all(np.greater(forward, 0)) and np.all(np.greater(backward, 0))):
        raise ValueError("forward and backward must be positive")
    log_ratio = np.subtract(log_there, log_here) + (np.log(backward) - np.log(forward))
    return np.exp(np.minimum(0.0, log_ratio))


def independence_eigenvalues(target: ArrayLike, proposal: ArrayLike) -> NDArray[np.float64]:
    """All eigenvalues, largest first, when every move is proposed from the law ``proposal``.

    Besides 1, each state but the one of least weight ``w = pi/psi`` gives its chance of rejection
    (Theorem 3). The largest of these is ``1 - 1/w*`` (Theorem 1.11).

    Examples
    --------
    >>> from mcbounds.bounds.metropolis import independence_eigenvalues
    >>> independence_eigenvalues(target=[2, 1, 1], proposal=[1, 1, 2])
    array([1.  , 0.5 , 0.25])
    """
    pi = _checks.law("target", target)
    psi = _checks.law("proposal", proposal, len(pi))
    if not (pi.all() and psi.all()):
        raise ValueError("target and proposal must be positive at every state")
    order = np.argsort(pi / psi)
    pi, psi = pi[order], psi[order]
    rejection = np.cumsum(psi) - np.cumsum(pi) * psi / pi
    return np.append(1.0, rejection[:0:-1])


def independence_distance(steps: int, target: ArrayLike, proposal: ArrayLike) -> float:
    """Theorem 1: from any start, the total-variation distance is at most ``(1 - 1/w*)**steps``.

    Examples
    --------
    >>> from mcbounds.bounds.metropolis import independence_distance
    >>> independence_distance(3, target=[2, 1, 1], proposal=[1, 1, 2])
    0.125
    """
    return (1 - 1 / rejection_cost(target, proposal)) ** _checks.count("steps", steps, minimum=0)


def spectral_distance(steps: float, relaxation_time: float, log_start_probability: float) -> float:
    """The total-variation distance is at most ``exp(-steps/relaxation_time) / (2 sqrt(pi(x)))``.

    ``relaxation_time`` is ``1/(1 - second singular value)``. For a reversible chain that value is
    the largest other eigenvalue *in absolute value*. A bound above 1 is returned as 1.
    The notebook cites this bound as Theorem 2, and does not derive it.

    Examples
    --------
    >>> import math
    >>> from mcbounds.bounds.metropolis import spectral_distance
    >>> spectral_distance(0, relaxation_time=5, log_start_probability=math.log(0.25))
    1.0
    """
    _checks.log_probability("log_start_probability", log_start_probability)
    tau = _checks.at_least("relaxation_time", relaxation_time, 1)
    log_bound = -_checks.nonnegative("steps", steps) / tau - log_start_probability / 2 - math.log(2)
    return math.exp(min(0.0, log_bound))
