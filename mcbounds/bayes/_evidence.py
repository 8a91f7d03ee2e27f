"""The evidence of a log-concave model, and the Bayes factor of two."""

import math
import os
from typing import Any, NamedTuple

from mcbounds.bayes._calls import checked_goal, started, why_no_ball
from mcbounds.bayes._certificate import Certificate
from mcbounds.bayes._density import Density, checked_density
from mcbounds.bayes._glm import GLM
from mcbounds.bayes._pilot import BALL, NOTHING, designed
from mcbounds.core._errors import OutOfTime
from mcbounds.core._results import IDEAL_MACHINE, Cost, PartitionEstimate
from mcbounds.runtime._running import MAX_SECONDS, Run, Seed, Workers, warn_unless_converged

__all__ = ["bayes_factor", "evidence"]

_CROSSED = "the bounds crossed, which has probability at most alpha if the density is log-concave"


class _Found(NamedTuple):
    lower: float
    upper: float
    guess: float
    reason: str | None
    cost: Cost
    details: dict[str, Any]


def evidence(
    model: Any,
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    one_sided: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """The marginal likelihood Z, the integral of likelihood times prior.

    With probability at least ``1 - alpha`` the interval contains Z. When ``converged``, it lies
    within a factor ``1 + eps`` of the estimate. If time runs out it is valid but wider, and
    ``reason`` says what a narrow one is likely to cost.

    Parameters
    ----------
    model : GLM or LogConcave
    eps, alpha, checkpoint, rng, workers, progress, max_seconds
        As for `partition_function`. A `LogConcave` gets one worker unless you ask for more.
    one_sided : bool
        Give only the lower bound, which holds for any density, log-concave or not. It stops within
        ``eps`` of the mass that it has found, which may be any share of Z. It is never
        ``converged``.

    Returns
    -------
    PartitionEstimate
        ``cost.updates`` counts the proposals, the pilot's too, and ``cost.draws`` those that were
        counted. ``details`` has the winning ``"log_cap"`` on the weights, the draws ``"accepted"``
        under it and those in its ``"edge"``, the bound on the share of mass ``"unseen"``, and the
        ``"radius"`` of the level set in whitened units.

    Raises
    ------
    AssumptionError
        If the density is seen to be improper or not log-concave, or its gradient to be wrong.

    Examples
    --------
    >>> import math
    >>> from mcbounds import LogConcave, evidence
    >>> normal = LogConcave(lambda x: -x @ x / 2, lambda x: -x, start=[1.0, 2.0])
    >>> lower, upper = evidence(normal, alpha=1e-4, rng=0).interval
    >>> lower <= 2 * math.pi <= upper
    True
    """
    model, (eps, alpha) = checked_density("model", model), checked_goal(eps, alpha)
    call = {"method": "evidence", "eps": eps, "alpha": alpha, "one_sided": bool(one_sided)}
    with started([model], call, checkpoint, rng, workers, progress, max_seconds) as run:
        found = _bounded(model, width := 2 * math.log1p(eps), alpha, run, 0, one_sided)
    stated = () if one_sided and not model._is_ours else model._assumptions
    estimate = _estimate(found, width, alpha, stated, run)
    warn_unless_converged(estimate)
    return estimate


def bayes_factor(
    model: Any,
    other: Any,
    *,
    eps: float = 0.1,
    alpha: float = 0.05,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: Seed = None,
    workers: Workers = None,
    progress: bool | None = None,
    max_seconds: float = MAX_SECONDS,
) -> PartitionEstimate:
    """The evidence of ``model`` over that of ``other``. Above 1, the data favor ``model``.

    The keywords are as for `evidence`, and ``eps`` and ``alpha`` are those of the ratio. Use
    ``log_value`` and ``log_interval`` if it may not fit in a float. ``details["log_evidence"]``
    holds the two intervals behind it.

    Raises
    ------
    AssumptionError
        If two regressions are not of the same outcomes in the same rows.

    Examples
    --------
    >>> from mcbounds import GLM, bayes_factor
    >>> counts, days = [1, 0, 2, 9, 14, 30], range(6)
    >>> growth = GLM([[1, day] for day in days], counts, "poisson", prior_scale=2)
    >>> level = GLM([[1] for day in days], counts, "poisson", prior_scale=2)
    >>> bayes_factor(growth, level, rng=0).interval[0] > 1e9
    True
    """
    models = checked_density("model", model), checked_density("other", other)
    eps, alpha = checked_goal(eps, alpha)
    stated = [
        f"{name}: {assumption}"
        for name, each in zip(("model", "other"), models, strict=True)
        for assumption in each._assumptions
    ]
    if isinstance(model, GLM) and isinstance(other, GLM):
        model._require_same_outcomes(other)
    else:
        stated.append("both models are of the same data, and keep every constant")
    call, width = {"method": "bayes_factor", "eps": eps, "alpha": alpha}, 2 * math.log1p(eps)
    with started(models, call, checkpoint, rng, workers, progress, max_seconds) as run:
        with run.within(0.5):
            top = _bounded(model, width / 2, alpha / 2, run, 0)
        bottom = _bounded(other, width / 2, alpha / 2, run, 2)
    lower, upper = top.lower - bottom.upper, top.upper - bottom.lower
    found = _Found(
        lower,
        upper,
        top.guess - bottom.guess if top.cost.updates and bottom.cost.updates else 0.0,
        None if upper - lower <= width else top.reason or bottom.reason,
        Cost(top.cost.draws + bottom.cost.draws, top.cost.updates + bottom.cost.updates),
        {"symbol": "BF", "log_evidence": (top[:2], bottom[:2])},
    )
    estimate = _estimate(found, width, alpha, tuple(stated), run)
    warn_unless_converged(estimate)
    return estimate


def _bounded(
    model: Density, width: float, alpha: float, run: Run, key: int, one_sided: bool = False
) -> _Found:
    """Bounds on ln Z, at most ``width`` apart unless there is a reason. Uses two keys."""
    try:
        design = designed(model, width, NOTHING if one_sided else BALL, run, key)
    except OutOfTime:
        late = f"max_seconds={run.deadline.seconds:g} ran out while the proposal was fitted"
        return _Found(-math.inf, math.inf, 0.0, late, Cost(0, 0), {})
    counts = Certificate(model, design, alpha / 3, one_sided)

    def excess(counts: Certificate) -> float:
        lower = counts.log_lower()
        upper = counts.log_upper()[0] if counts.two_sided else counts.log_mean() + width / 2
        return (upper - lower) / width if lower > -math.inf else math.inf

    reason = counts.gather(excess, run, key + 1)
    lower, (upper, details) = counts.log_lower(), counts.log_upper()
    if not counts.two_sided:
        reason = (
            "one-sided, as asked: Z may be any amount larger"
            if one_sided
            else why_no_ball(counts.design)
        )
    elif upper < lower:
        upper, reason = (
            math.inf,
            _CROSSED,
        )
    guess = counts.log_mean() if lower > -math.inf else design.log_guess
    cost = Cost(counts.proposals, counts.proposals + design.proposals)
    return _Found(lower, upper, guess, reason, cost, details)


def _estimate(
    found: _Found, width: float, alpha: float, stated: tuple[str, ...], run: Run
) -> PartitionEstimate:
    lower, upper, value = found[:3]
    if found.reason is None:  # Within eps of both ends.
        value = min(max(value, upper - width / 2), lower + width / 2)
    return PartitionEstimate._from_logs(
        min(max(value, lower), upper),
        (lower, upper),
        alpha=alpha,
        converged=found.reason is None,
        reason=found.reason,
        method="log_concave",
        assumptions=(*stated, IDEAL_MACHINE),
        seed=run.seed,
        cost=found.cost,
        details=found.details,
    )
