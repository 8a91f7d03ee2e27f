"""What a call of `evidence`, `bayes_factor` or `posterior` begins with."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcbounds.bayes._density import Density
from mcbounds.bayes._pilot import Design
from mcbounds.core import _checks
from mcbounds.runtime._running import Run, Seed, Workers
from mcbounds.runtime.checkpoints._checkpoint import Checkpoint

__all__ = ["checked_goal", "started", "why_no_ball"]


class _Models(NamedTuple):
    models: Sequence[Density]

    def _identity(self) -> tuple[Any, ...]:
        return tuple(part for model in self.models for part in model._identity())


def checked_goal(eps: float, alpha: float) -> tuple[float, float]:
    eps, alpha = _checks.positive("eps", eps), _checks.probability("alpha", alpha)
    return _checks.at_least("eps", eps, 1e-5), _checks.at_least("alpha", alpha, 1e-100)


def started(
    models: Sequence[Density],
    call: dict[str, Any],
    checkpoint: Any,
    rng: Seed,
    workers: Workers,
    progress: bool | None,
    max_seconds: float,
) -> Run:
    if workers is None and not all(model._is_ours for model in models):
        workers = 1
    saved = None if checkpoint is None else Checkpoint(checkpoint, _Models(models), call)
    return Run(rng, workers, progress, max_seconds, saved)


def why_no_ball(design: Design) -> str:
    if design.cut_short_by < math.inf:
        return (
            f"max_seconds={design.cut_short_by:g} ran out before the density's tails were bounded"
        )
    return (
        "the gradients do not show where the density ends, so its tails are not bounded; it may "
        "be improper, or end abruptly at a constraint, which a transformed parameter would remove"
    )
