"""Exact answers and exact samples, for any model that has them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcbounds import _checks
from mcbounds._errors import BudgetError
from mcbounds._running import MAX_SECONDS, Run, Seed, Workers
from mcbounds.models._protocols import HasExactAnswer, HasExactSampler

__all__ = ["exact_log_partition", "exact_samples"]

_MAX_SPINS = 2**30
_SPINS_PER_UNIT = 2**14


def exact_log_partition(model: Any) -> float:
    """ln Z by variable elimination, which is fast when the graph is narrow.

    Raises
    ------
    BudgetError
        At once, if the graph is too wide.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> torus = nx.grid_2d_graph(8, 8, periodic=True)
    >>> round(exact_log_partition(mcb.Ising(torus, beta=0.44)), 8)
    60.07630753
    """
    if not isinstance(model, HasExactAnswer):
        raise TypeError(f"model must be a model such as Ising, got {type(model).__name__}")
    return float(model._exact_log_partition())


def exact_samples(
    model: Any,
    size: int,
    *,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> NDArray[np.int64]:
    """Independent samples with exactly the model's law, by coupling from the past.

    The call returns all its samples or raises. Do not retry a failed call with new seeds until
    one succeeds: that favors states that coalesce quickly.

    Parameters
    ----------
    model : Ising
    size : int
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    numpy.ndarray
        Shape ``(size, nodes)``, entries +-1, columns in the graph's node order.

    Raises
    ------
    AssumptionError
        If the coupling does not coalesce, as on a cold spin glass.
    BudgetError
        If time runs out, or ``size`` times the number of nodes exceeds 2**30.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> exact_samples(mcb.Ising(nx.path_graph(3), beta=50, field=1.0), size=2)
    array([[1, 1, 1],
           [1, 1, 1]])
    """
    if not isinstance(model, HasExactSampler):
        raise TypeError(f"model must have an exact sampler, as Ising does: {type(model).__name__}")
    size, nodes = _checks.count("size", size, minimum=0), len(model.nodes)
    if size * max(nodes, 1) > _MAX_SPINS:
        raise BudgetError(f"size={size:,} times {nodes:,} nodes exceeds {_MAX_SPINS:,} spins")
    # A wide type, so that users' sums of products of spins cannot overflow.
    samples = np.empty((size, nodes), np.int64)
    unit = max(1, _SPINS_PER_UNIT // max(nodes, 1))
    firsts = range(0, size, unit)
    with Run(rng, workers, progress, max_seconds) as run:
        tasks = ((model, min(unit, size - i), run.stream(i), run.deadline) for i in firsts)
        label = f"{size:,} exact samples"
        blocks = run.map(_draw, tasks, total=len(firsts), label=label, planned=True)
        for first, block in zip(firsts, blocks, strict=True):
            samples[first : first + unit] = block
    return samples


def _draw(
    model: HasExactSampler, size: int, seed: np.random.SeedSequence, check: Callable[[], None]
) -> NDArray[Any]:
    return model._exact_samples(size, np.random.default_rng(seed), check)[0]
