"""The front door for partition functions."""

import os
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.core._plans import Plan
from mcbounds.core._results import PartitionEstimate
from mcbounds.partition._auto import run_auto
from mcbounds.partition._exact import exact_hint, hint_on_refusal
from mcbounds.partition._ladder import MAX_BYTES, Limits
from mcbounds.partition._midpoint import plan_midpoint, run_midpoint
from mcbounds.partition._mini_bucket import run_mini_bucket
from mcbounds.partition._mpa import plan_mpa, run_mpa
from mcbounds.partition._paired_product import run_paired_product
from mcbounds.partition._protocols import (
    HasExactAnswer,
    HasFactors,
    HasGibbsFamily,
    HasPath,
    HasRecursion,
)
from mcbounds.partition._sure_methods import run_recursion, run_tightened_sandwich
from mcbounds.partition._telescopes import HasTelescope
from mcbounds.partition._user_model import Model, adapted
from mcbounds.partition._wide_sandwich import MAX_PARALLELISM
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers, warn_unless_converged
from mcbounds.runtime.checkpoints._checkpoint import Checkpoint

__all__ = ["METHODS", "partition_function", "plan_partition"]


class _Method(NamedTuple):
    needs: Any  # The Protocol that a model must satisfy.
    run: Callable[..., PartitionEstimate]  # Of the model, eps, alpha and the run.
    plan: Callable[[Any, float, float], Plan] | None = None
    options: tuple[str, ...] = ()  # The keywords that it takes too.


class _Usual(str):
    """The default method, which gives way if the model has no annealing path."""


_USUAL = _Usual("sandwich")
_METHODS = {
    "sandwich": _Method(HasPath, run_tightened_sandwich, options=("limits", "parallelism")),
    "mini_bucket": _Method(HasFactors, run_mini_bucket, options=("limits",)),
    "midpoint": _Method(HasGibbsFamily, run_midpoint, plan_midpoint),
    "paired_product": _Method(HasGibbsFamily, run_paired_product),
    "mpa": _Method(HasTelescope, run_mpa, plan_mpa),
    "path_tree": _Method(HasRecursion, run_recursion),
    "auto": _Method(HasPath | HasExactAnswer, run_auto, options=("limits", "parallelism")),
}
METHODS = sorted(_METHODS, key="auto".__ne__)


def partition_function(
    model: Any,
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    method: str = _USUAL,
    parallelism: int | None = None,
    cap: int | None = None,
    max_bytes: float = MAX_BYTES,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """Estimate Z with an interval that holds however badly the chain mixes.

    With probability at least ``1 - alpha`` the interval contains Z. When ``converged``, the
    interval lies within a factor ``1 + eps`` of the estimate. Otherwise it is wider, ``reason``
    says why, and a `NotConvergedWarning` is issued. The warning, or a refusal, names
    `exact_log_partition` if that would be quick.

    Parameters
    ----------
    model : Ising, MonomerDimer, Colorings, FactorGraph, DensityOfStates or your own Model
    eps : float
        The relative precision.
    alpha : float
        The probability of error allowed.
    method : {"auto", "sandwich", "mini_bucket", "path_tree", "midpoint", "paired_product", "mpa"}
        ``"auto"`` takes the cheapest route, and names it in the result's ``method``. The sandwich
        needs certified samples; if it ends wide, deterministic bounds tighten it. Mini-buckets need
        none, and are the default for a `FactorGraph`. ``"path_tree"`` bounds matchings without
        sampling. The rest cost far more: ``"midpoint"`` and
        ``"paired_product"`` need exact samples at every temperature, and ``"mpa"`` a proved
        relaxation time. `plan_partition` gives the cost of ``"midpoint"`` and ``"mpa"`` in advance.
    parallelism : int, optional
        Plans the sandwich so that this many workers, up to 4,096, can be busy, at some cost in
        work. The result depends on it. By default the plan is the one with the least work.
    cap : int, optional
        The most entries in one table of mini-buckets, up to 2^24. By default it grows for as long
        as that saves work.
    max_bytes : float
        The most memory for those tables, in each process. It is priced before they are built.
    checkpoint : path, optional
        A file in which to keep finished work. The same call then resumes after an interruption, and
        returns what an uninterrupted one would. A file from another call is refused, untouched.
    rng : int, numpy.random.Generator or None
    workers : int, concurrent.futures.Executor or None
        By default all cores, or one for your own model. The result does not depend on it unless
        time runs short.
    progress : bool or None
        By default, a bar on long work in a terminal or a live notebook.
    max_seconds : float
        When this runs out, the sandwich and mini-buckets return the interval reached so far. The
        others raise `BudgetError`, up front when their plan is too long.

    Returns
    -------
    PartitionEstimate
        The sandwich's ``details`` hold the log weights of the ``"forward"`` and ``"reverse"`` runs,
        ``"log_base"`` (ln Z where the forward runs start) and ``"steps"`` (of the last runs).
        If it was tightened, they hold the ``"route"``, and as ``"untightened"`` its own bounds on
        ln Z and its reason. Those of ``"auto"`` hold the ``"route"`` and ``"alpha_spent"``. Those
        of mini-buckets hold ``"sure"`` (bounds on ln Z that owe nothing to chance), and if a bucket
        was split, ``"cap"`` and ``"log_bound"`` (ln U).

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> from mcbounds import partition_function
    >>> model = mcb.Ising(nx.petersen_graph(), beta=0.5)
    >>> lower, upper = partition_function(model, alpha=1e-4, rng=0).log_interval
    >>> lower <= mcb.exact_log_partition(model) <= upper
    True
    """
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    if workers is None and isinstance(model, Model):
        workers = 1  # A user's class need not be thread-safe.
    model = adapted(model)
    if (
        isinstance(method, _Usual)
        and isinstance(model, HasFactors)
        and not isinstance(model, HasPath)
    ):
        method = "mini_bucket"
    chosen, limits = _method(model, method, _METHODS), Limits.checked(cap, max_bytes)
    if cap is not None and method != "mini_bucket":
        raise ValueError('cap belongs to method="mini_bucket"')
    if parallelism is not None:
        _checks.at_most(
            "parallelism", parallelism := _checks.count("parallelism", parallelism), MAX_PARALLELISM
        )
    options = {"limits": limits, "parallelism": parallelism}
    call = {"method": method, "eps": eps, "alpha": alpha, "parallelism": parallelism}
    saved = None if checkpoint is None else Checkpoint(checkpoint, model, call)
    with (
        Run(rng, workers, progress, max_seconds, saved) as run,
        hint_on_refusal(model, run.deadline),
    ):
        estimate = chosen.run(model, eps, alpha, run, **{x: options[x] for x in chosen.options})
    if not estimate.converged:
        # The hint depends on the clock, so it stays out of the result.
        hint = exact_hint(model, run.deadline)
        warn_unless_converged(replace(estimate, reason=f"{estimate.reason}{hint}"))
    return estimate


def plan_partition(model: Any, *, eps: float = 0.1, alpha: float = 0.05, method: str) -> Plan:
    """What `partition_function` would spend, without sampling.

    The sandwich and the paired product have no plan: their cost depends on what they find.

    Parameters
    ----------
    model, eps, alpha
        As for `partition_function`.
    method : {"midpoint", "mpa"}

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> from mcbounds import plan_partition
    >>> len(plan_partition(mcb.Colorings(nx.cycle_graph(4), q=5), method="mpa").parts)
    4
    """
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    plan = _method(adapted(model), method, [name for name, m in _METHODS.items() if m.plan]).plan
    assert plan is not None
    with hint_on_refusal(model, None):
        return plan(model, eps, alpha)


def _method(model: Any, method: str, offered: Collection[str]) -> _Method:
    _checks.choice("method", method, offered)
    applicable = [name for name, each in _METHODS.items() if isinstance(model, each.needs)]
    kind = getattr(model, "_name", type(model).__name__)
    if not applicable:
        raise TypeError(f"model must be a model such as Ising, got {kind}")
    if method not in applicable:
        raise AssumptionError(
            f'method="{method}" does not apply to {kind}; use method="{applicable[0]}"'
        )
    return _METHODS[method]
