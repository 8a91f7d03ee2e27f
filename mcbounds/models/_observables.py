"""The mean of an observable of a model."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core import _checks
from mcbounds.core._results import Estimate
from mcbounds.partition._user_model import exact_model
from mcbounds.runtime._guards import Producer, default_workers
from mcbounds.runtime._running import (
    MAX_SECONDS,
    Deadline,
    Run,
    Seed,
    Workers,
    warn_unless_converged,
)
from mcbounds.sampling._bounded_mean import Tally
from mcbounds.sampling._exact_starts import RUNS_PER_UNIT, Averages, user_runs
from mcbounds.sampling._walking import Walker

__all__ = ["observable_mean"]


@runtime_checkable
class _HasStationaryRuns(Protocol):
    def _stationary_runs(
        self, rng: np.random.Generator, deadline: Deadline
    ) -> Iterator[tuple[NDArray[Any], int]]:
        """The states of independent chains from exact starts, one a row, and the updates so far."""
        ...


def observable_mean(
    model: Any,
    f: Callable[[Any], float],
    *,
    eps: float,
    alpha: float = 0.05,
    bounds: tuple[float, float] = (0, 1),
    length: int = 100,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """The mean of a bounded observable of a model, with the model's own sampler and chain.

    Parameters
    ----------
    model : Ising or ExactModel
    f : callable
        A function of one state. For `Ising` that is an array of +-1, in the graph's node order.
    eps, alpha, bounds, length, rng, workers, progress, max_seconds
        As for `exact_start_mean`. A step is one sweep, or one ``move`` at level 1.

    Returns
    -------
    Estimate
        ``details`` has the runs' ``averages``.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> import numpy as np
    >>> from mcbounds import observable_mean
    >>> pair = mcb.Ising(nx.path_graph(2), beta=0.5)
    >>> agreement = observable_mean(pair, lambda s: s[0] * s[1], eps=0.05, bounds=(-1, 1), rng=0)
    >>> bool(abs(agreement.value - np.tanh(0.5)) <= 0.05)
    True
    """
    own = None if isinstance(model, _HasStationaryRuns) else exact_model(model)
    _checks.function("f", f)
    length, tally = (
        _checks.count("length", length),
        Tally(alpha, bounds, _checks.positive("eps", eps)),
    )
    with Run(rng, default_workers(workers, own or f), progress, max_seconds) as run:
        if own:
            chain = Producer(own.exact_sample), Walker(own.move_at_target, f)
            shared: tuple[Any, ...] = *chain, length, tally.bounds, RUNS_PER_UNIT
        else:
            shared = model, f, length, tally.bounds
        tasks = ((*shared, run.stream(i), run.deadline) for i in itertools.count())
        tally.gather(run, user_runs if own else _model_runs, tasks, "f")
    assumptions = own.assumptions if own else ()
    estimate = tally.estimate(assumptions, run.seed, averages=tuple(tally.values.tolist()))
    warn_unless_converged(estimate)
    return estimate


def _model_runs(
    model: _HasStationaryRuns,
    f: Callable[[NDArray[np.int64]], float],
    length: int,
    bounds: tuple[float, float],
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> Averages:
    totals, updates = np.zeros(()), 0
    visits = model._stationary_runs(np.random.default_rng(seed), deadline)
    for states, spent in itertools.islice(visits, length):
        values = [np.array(f(state))[()] for state in states.copy()]
        totals = totals + _checks.within("the result of f", values, *bounds)
        updates = spent
    return np.clip(totals / length, *bounds), updates
