"""The front door for partition functions."""

from typing import Any

from mcbounds import _checks
from mcbounds._results import PartitionEstimate
from mcbounds._running import MAX_SECONDS, Run, Seed, Workers, warn_unless_converged
from mcbounds.estimators._sandwich import run_sandwich
from mcbounds.models._protocols import HasPath

__all__ = ["partition_function"]


def partition_function(
    model: Any,
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    method: str = "sandwich",
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """Estimate Z with an interval that holds however badly the chain mixes.

    With probability at least ``1 - alpha`` the interval contains Z. When ``converged``, the
    interval lies within a factor ``1 + eps`` of the estimate. Otherwise it is wider, ``reason``
    says why, and a `NotConvergedWarning` is issued. That happens when time runs out, and on
    cold Ising models whose couplings or fields conflict, which have no exact samples.

    Parameters
    ----------
    model : Ising
    eps : float
        The relative precision.
    alpha : float
        The probability of error allowed.
    method : {"sandwich"}
    rng : int, numpy.random.Generator or None
    workers : int, concurrent.futures.Executor or None
        All cores by default. The result does not depend on it unless time runs short.
    progress : bool or None
        By default, a bar on long work in a terminal or a live notebook.
    max_seconds : float
        When this runs out, the interval reached so far is returned.

    Returns
    -------
    PartitionEstimate
        Its ``details`` hold the log weights of the ``"forward"`` and ``"reverse"`` runs,
        ``"log_base"`` (ln Z where the forward runs start) and ``"steps"`` (of the last runs).

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> model = mcb.Ising(nx.petersen_graph(), beta=0.5)
    >>> lower, upper = partition_function(model, alpha=1e-4, rng=0).log_interval
    >>> lower <= mcb.exact_log_partition(model) <= upper
    True
    """
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    _checks.choice("method", method, ["sandwich"])
    if not isinstance(model, HasPath):
        raise TypeError(f"model must be a model such as Ising, got {type(model).__name__}")
    with Run(rng, workers, progress, max_seconds) as run:
        estimate = run_sandwich(model._annealing_path(), eps, alpha, run)
    warn_unless_converged(estimate)
    return estimate
