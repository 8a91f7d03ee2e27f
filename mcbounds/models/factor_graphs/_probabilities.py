"""Probabilities as ratios of partition functions, whose intervals share alpha evenly."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError
from mcbounds.core._results import Cost, PartitionEstimate
from mcbounds.models.factor_graphs._model import FactorGraph
from mcbounds.partition._ladder import MAX_BYTES, Limits
from mcbounds.partition._mini_bucket import MiniBuckets
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers, warn_unless_converged
from mcbounds.runtime.checkpoints._checkpoint import Checkpoint
from mcbounds.runtime.checkpoints._fingerprints import fingerprint

__all__ = ["evidence_probability", "marginals"]

_MAX_VALUES = 10_000


def evidence_probability(
    model: FactorGraph,
    evidence: Mapping[Any, int] | None = None,
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    max_bytes: float = MAX_BYTES,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """The probability of observed values: Z with them fixed, over Z without.

    The second is computed too, since the tables of a published network need not sum to 1.

    Parameters
    ----------
    model : FactorGraph
    evidence : mapping, optional
        ``{variable: value}``; the probability is conditional on the model's own evidence. By
        default, it is the probability of that.
    eps, alpha, max_bytes, checkpoint, rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import FactorGraph, evidence_probability
    >>> lawn = FactorGraph([(["rain"], [0.8, 0.2]), (["rain", "wet"], [[0.9, 0.1], [0, 1]])])
    >>> round(evidence_probability(lawn, {"wet": 1}).value, 6)
    0.28
    """
    _require_factor_graph(model)
    if evidence is None and not model.evidence:
        raise ValueError("the model has no evidence; pass evidence={variable: value}")
    models = [model._unobserved(), model] if evidence is None else [model, model.given(evidence)]
    alpha, eps = _checks.probability("alpha", alpha), _checks.positive("eps", eps)
    saved = _checkpoint(checkpoint, models, "evidence_probability", eps, alpha)
    with Run(rng, workers, progress, max_seconds, saved) as run:
        whole, part = _estimates(models, eps, alpha, Limits.checked(None, max_bytes), run)
    _require_mass([whole])
    result = _ratio([whole, part], lambda logs, others: logs[1] - others[0], eps, alpha)
    warn_unless_converged(result)
    return result


def marginals(
    model: FactorGraph,
    variables: Iterable[Hashable],
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    max_bytes: float = MAX_BYTES,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> dict[Hashable, tuple[PartitionEstimate, ...]]:
    """For each of the variables, the probability of each value, given the model's evidence.

    All the intervals hold together with probability at least ``1 - alpha``. Each value costs one
    partition function, and there may be 10,000 values in all.

    Parameters
    ----------
    model : FactorGraph
    variables : list
    eps : float
        The relative precision of each probability.
    alpha, max_bytes, checkpoint, rng, workers, progress, max_seconds
        As for `partition_function`.

    Examples
    --------
    >>> from mcbounds import FactorGraph, marginals
    >>> lawn = FactorGraph([(["rain"], [0.8, 0.2]), (["rain", "wet"], [[0.9, 0.1], [0, 1]])])
    >>> dry, rainy = marginals(lawn.given({"wet": 1}), ["rain"])["rain"]
    >>> round(rainy.value, 4)
    0.7143
    """
    _require_factor_graph(model)
    if isinstance(variables, str) or not isinstance(variables, Iterable):
        raise TypeError(f"variables must be a list, such as [{_checks.brief(variables)}]")
    sizes = {variable: model._size(variable) for variable in variables}
    _checks.at_most("the number of values", sum(sizes.values()), _MAX_VALUES)
    models = [model.given({v: value}) for v, size in sizes.items() for value in range(size)]
    alpha, eps = _checks.probability("alpha", alpha), _checks.positive("eps", eps)
    saved = _checkpoint(checkpoint, models, "marginals", eps, alpha)
    with Run(rng, workers, progress, max_seconds, saved) as run:
        estimates = iter(_estimates(models, eps, alpha, Limits.checked(None, max_bytes), run))
    found: dict[Hashable, tuple[PartitionEstimate, ...]] = {}
    for variable, size in sizes.items():
        _require_mass(parts := [next(estimates) for _ in range(size)])
        found[variable] = tuple(_ratio(parts, _share(i), eps, alpha) for i in range(size))
    if wide := [each for law in found.values() for each in law if not each.converged]:
        warn_unless_converged(wide[0])
    return found


class _Together:
    def __init__(self, models: Sequence[FactorGraph]) -> None:
        self._models = models

    def _identity(self) -> tuple[str, ...]:
        return tuple(fingerprint(*model._identity()) for model in self._models)


def _checkpoint(
    path: Any, models: list[FactorGraph], method: str, eps: float, alpha: float
) -> Checkpoint | None:
    call = {"method": method, "eps": eps, "alpha": alpha}
    return None if path is None else Checkpoint(path, _Together(models), call)


def _require_factor_graph(model: Any) -> None:
    if not isinstance(model, FactorGraph):
        raise TypeError(f"model must be a FactorGraph, got {type(model).__name__}")


def _require_mass(parts: list[PartitionEstimate]) -> None:
    if all(part.log_interval[1] == -math.inf for part in parts):
        raise AssumptionError("no state has positive weight, so the model defines no probabilities")


def _estimates(
    models: list[FactorGraph], eps: float, alpha: float, limits: Limits, run: Run
) -> list[PartitionEstimate]:
    """The widths of a numerator and its denominator add, so each gets half."""
    found: list[PartitionEstimate] = []
    each = math.expm1(math.log1p(eps) / 2)
    for part, model in enumerate(models):
        if found and run.deadline.remaining <= 0:
            ends, reason = (-math.inf, math.inf), f"max_seconds={run.deadline.seconds:g} ran out"
            found.append(replace(found[0], log_interval=ends, cost=Cost(0, 0), reason=reason))
            continue
        with run.within(1 / (len(models) - part)), run.apart(part):
            job = MiniBuckets(model, each, limits, run.deadline)
            found.append(job.finish(alpha / len(models), run, run.deadline.seconds / len(models)))
    return found


_LogRatio = Callable[[list[float], list[float]], float]


def _share(value: int) -> _LogRatio:
    """It rises with that value's Z, and falls with each of the others."""

    def log_ratio(logs: list[float], others: list[float]) -> float:
        whole = np.logaddexp.reduce([logs[value], *others[:value], *others[value + 1 :]])
        return logs[value] - float(whole) if logs[value] > -math.inf else -math.inf

    return log_ratio


def _ratio(
    parts: list[PartitionEstimate], log_ratio: _LogRatio, eps: float, alpha: float
) -> PartitionEstimate:
    """``log_ratio`` takes what raises it from its first list, and the rest from its second."""
    lows, highs = ([part.log_interval[end] for part in parts] for end in (0, 1))
    values = [part.log_value for part in parts]
    ratios = log_ratio(lows, highs), log_ratio(values, values), log_ratio(highs, lows)
    # A numerator that is at most 0 settles 0/0. An unbounded one tells nothing.
    undefined = -math.inf, -math.inf, 0.0 if math.inf in highs else -math.inf
    lower, value, upper = np.minimum(np.where(np.isnan(ratios), undefined, ratios), 0).tolist()
    half = math.log1p(eps)
    if converged := upper <= lower + 2 * half:
        value = min(max(value, upper - half), lower + half)
    reason = next((part.reason for part in parts if part.reason), "eps is finer than the rounding")
    return PartitionEstimate._from_logs(
        min(max(value, lower), upper),
        (lower, upper),
        alpha=alpha,
        converged=converged,
        reason=None if converged else reason,
        method="mini_bucket",
        assumptions=parts[0].assumptions,
        seed=parts[0].seed,
        cost=Cost(sum(x.cost.draws for x in parts), sum(x.cost.updates for x in parts)),
        details={"symbol": "P"},
    )
