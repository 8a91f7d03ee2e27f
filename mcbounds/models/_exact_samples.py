"""Exact samples, for any model that has them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core import _checks
from mcbounds.core._errors import BudgetError
from mcbounds.partition._user_model import GuardedModel, exact_model
from mcbounds.runtime._guards import default_workers
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers

__all__ = ["exact_samples"]

_MAX_SPINS = 2**30
_SPINS_PER_UNIT = 2**14
_STATES_PER_UNIT = 64
_NUMERIC = (int, float, complex, np.generic, np.ndarray, list, tuple)


@runtime_checkable
class _HasExactSampler(Protocol):
    @property
    def nodes(self) -> tuple[Any, ...]: ...

    def _exact_samples(
        self, size: int, rng: np.random.Generator, check: Callable[[], None]
    ) -> tuple[NDArray[Any], int]:
        """Samples, one a row, and the updates they took."""
        ...


def exact_samples(
    model: Any,
    size: int,
    *,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> NDArray[Any]:
    """Independent samples with exactly the model's law; for `Ising`, by coupling from the past.

    The call returns all its samples or raises. Do not retry a failed call with new seeds until
    one succeeds: that favors states that coalesce quickly.

    Parameters
    ----------
    model : Ising or ExactModel
    size : int
    rng, workers, progress, max_seconds
        As for `partition_function`.

    Returns
    -------
    numpy.ndarray
        Shape ``(size, nodes)``, entries +-1, columns in the graph's node order. For an
        `ExactModel`, its states along the first axis: as objects, unless they are numbers or
        arrays of one shape.

    Raises
    ------
    AssumptionError
        If the coupling does not coalesce, as on a cold spin glass.
    BudgetError
        If time runs out, or ``size`` times the number of nodes exceeds 2**30.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> from mcbounds import exact_samples
    >>> exact_samples(mcb.Ising(nx.path_graph(3), beta=50, field=1.0), size=2)
    array([[1, 1, 1],
           [1, 1, 1]])
    """
    if not isinstance(model, _HasExactSampler):
        own, size = exact_model(model), _checks.count("size", size, minimum=0)
        with Run(rng, default_workers(workers, own), progress, max_seconds) as run:
            return _users_samples(own, size, run)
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


def _users_samples(model: GuardedModel, size: int, run: Run) -> NDArray[Any]:
    states: list[Any] = []
    firsts, label = range(0, size, _STATES_PER_UNIT), f"{size:,} exact samples"
    if size > _MAX_SPINS:
        raise BudgetError(f"size must be at most {_MAX_SPINS:,}, got {_checks.brief(size)}")
    tasks = ((model, min(_STATES_PER_UNIT, size - i), run.stream(i), run.deadline) for i in firsts)
    for block in run.map(_users_draw, tasks, total=len(firsts), label=label, planned=True):
        states += block
        if isinstance(block[0], np.ndarray) and size * block[0].size > _MAX_SPINS:
            raise BudgetError(f"size={size:,} states exceed {_MAX_SPINS:,} numbers")
    with suppress(ValueError):  # Their shapes differ.
        if (samples := np.array(states)).dtype.kind in "biufc" and all(
            isinstance(state, _NUMERIC) for state in states[:1]
        ):
            return samples
    return np.fromiter(states, object, size)


def _users_draw(
    model: GuardedModel, size: int, seed: np.random.SeedSequence, check: Callable[[], None]
) -> list[Any]:
    rng, states = np.random.default_rng(seed), []
    for _ in range(size):
        check()
        states.append(model.exact_sample(rng))
    return states


def _draw(
    model: _HasExactSampler, size: int, seed: np.random.SeedSequence, check: Callable[[], None]
) -> NDArray[Any]:
    return model._exact_samples(size, np.random.default_rng(seed), check)[0]
