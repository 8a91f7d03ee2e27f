"""Exact samples, for any model that has them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core import _checks
from mcbounds.core._errors import BudgetError
from mcbounds.partition._user_model import GuardedModel, exact_model
from mcbounds.runtime._guards import default_workers
from mcbounds.runtime._running import MAX_SECONDS, Deadline, Run, Seed, Workers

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
        self, size: int, rng: np.random.Generator, deadline: Deadline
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
    with Run(rng, workers, progress, max_seconds) as run:
        blocks = _blocks(_draw, model, size, unit, run)
        for first, block in zip(range(0, size, unit), blocks, strict=True):
            samples[first : first + unit] = block
    return samples


def _blocks(draw: Callable[..., Any], model: Any, size: int, unit: int, run: Run) -> Iterator[Any]:
    label = f"{size:,} exact samples"
    return run.map_blocks(
        draw, lambda n, seed: (model, n, seed, run.deadline), size=size, unit=unit, label=label
    )


def _users_samples(model: GuardedModel, size: int, run: Run) -> NDArray[Any]:
    states: list[Any] = []
    _checks.at_most("size", size, _MAX_SPINS, BudgetError)
    for block in _blocks(_users_draw, model, size, _STATES_PER_UNIT, run):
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
    model: GuardedModel, size: int, seed: np.random.SeedSequence, deadline: Deadline
) -> list[Any]:
    rng, states = np.random.default_rng(seed), []
    for _ in range(size):
        deadline()
        states.append(model.exact_sample(rng))
    return states


def _draw(
    model: _HasExactSampler, size: int, seed: np.random.SeedSequence, deadline: Deadline
) -> NDArray[Any]:
    return model._exact_samples(size, np.random.default_rng(seed), deadline)[0]
