"""The mean of an observable of a model."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from mcbounds.core import _checks
from mcbounds.core._results import Estimate
from mcbounds.models._hot_observables import contracting_mean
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
    lipschitz: float | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Estimate:
    """The mean of an observable of a model, with the model's own chain.

    By default the chains start at exact samples, and ``f`` must be bounded. With ``lipschitz``, one
    chain runs from a fixed start, and the model must be hot: see `Contraction.from_model`.

    Parameters
    ----------
    model : Ising, ExactModel, or with ``lipschitz`` Ising or Colorings
    f : callable
        A function of one state. For a built-in model that is an array in the graph's node order,
        of +-1 or of colors from 0.
    eps, alpha, bounds, length, rng, workers, progress, max_seconds
        As for `exact_start_mean`. A step is one sweep, or one ``move`` at level 1.
    lipschitz : float, optional
        The most that ``f`` changes for each site that does. It is ``2/N`` for the mean of N spins.
        ``bounds`` and ``length`` are then not used, and work over budget raises `BudgetError`.

    Returns
    -------
    Estimate
        ``details`` has the runs' ``averages``. With ``lipschitz`` it has the ``stride`` in updates
        between readings of ``f``, and the ``burn_in`` and ``length`` in strides.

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
    _checks.function("f", f)
    if lipschitz is not None:
        with Run(rng, default_workers(workers, f), progress, max_seconds) as run:
            return contracting_mean(model, f, eps, alpha, lipschitz, run)
    if hasattr(model, "_influence") and not isinstance(model, _HasStationaryRuns):
        raise TypeError(f"{type(model).__name__} has no exact sampler, so pass lipschitz")
    own = None if isinstance(model, _HasStationaryRuns) else exact_model(model)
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
