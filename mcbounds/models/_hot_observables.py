"""The mean of a Lipschitz observable, along a heat bath that contracts, from a fixed start."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from mcbounds.bounds import contraction as theorems
from mcbounds.chains.contraction._constants import Contraction
from mcbounds.chains.contraction._plans import plan_contraction
from mcbounds.core import _checks
from mcbounds.core._arrays import Indices
from mcbounds.core._errors import AssumptionError
from mcbounds.core._plans import Plan
from mcbounds.core._results import IDEAL_MACHINE, Cost, Estimate
from mcbounds.runtime._compile import CHUNK_WORK
from mcbounds.runtime._random import Streams, new_streams
from mcbounds.runtime._running import Deadline, Run

__all__ = ["contracting_mean"]

# One call of f costs at least this many updates, and more on a large state.
_UPDATES_PER_CALL = 200
_LEAST_SECONDS_PER_UPDATE = 3e-9
_PROBES = 200

_Update = Callable[[Indices, int, Streams], None]


class _HasHeatBath(Protocol):
    @property
    def nodes(self) -> tuple[Any, ...]: ...

    def _influence(self) -> float:
        """Dobrushin's a."""
        ...

    def _heat_bath(self) -> tuple[Indices, _Update]:
        """A state, and a kernel that redraws so many uniform sites of it in place."""
        ...


def contracting_mean(
    model: _HasHeatBath,
    f: Callable[[Any], float],
    eps: float,
    alpha: float,
    lipschitz: float,
    run: Run,
) -> Estimate:
    stride, plan = _cheapest(Contraction.from_model(model), len(model.nodes), eps, alpha, lipschitz)
    work = plan.cost * (stride + _UPDATES_PER_CALL)
    label = f"a plan of {plan.cost * stride:.3g} updates"
    run.require(work * _LEAST_SECONDS_PER_UPDATE, label)
    task = model, f, lipschitz, stride, plan, run.stream(0), run.deadline
    (value,) = run.map(_average, [task], total=1, label=label)
    return Estimate(
        value=value,
        interval=plan._interval(value),
        alpha=alpha,
        converged=True,
        method=plan.method,
        assumptions=(f"a change at one site moves f by at most {lipschitz:g}", IDEAL_MACHINE),
        seed=run.seed,
        cost=Cost(draws=0, updates=plan.cost * stride + _PROBES),
        details={"stride": stride, "burn_in": plan.burn_in, "length": plan.length},
    )


def _cheapest(
    one: Contraction, sites: int, eps: float, alpha: float, lipschitz: float
) -> tuple[int, Plan]:
    """f is read once every ``stride`` updates, and those count as one step."""
    plans = []
    for stride in (2**k for k in range(int(4 / (1 - one.rate)).bit_length())):
        many = Contraction(one.rate**stride, theorems.skeleton_noise(one.rate, one.noise, stride))
        goal = {"eps": eps, "alpha": alpha, "lipschitz": lipschitz, "start_distance": sites}
        plans.append((stride, plan_contraction(many, **goal)))
    call = _UPDATES_PER_CALL + sites / 4
    return min(plans, key=lambda each: each[0] * each[1].cost + call * each[1].length)


def _average(
    model: _HasHeatBath,
    f: Callable[[Any], float],
    lipschitz: float,
    stride: int,
    plan: Plan,
    seed: np.random.SeedSequence,
    deadline: Deadline,
) -> float:
    (state, update), streams = model._heat_bath(), new_streams(np.random.default_rng(seed), 1)

    def advance(steps: int) -> None:
        for left in range(steps if len(state) else 0, 0, -(chunk := CHUNK_WORK // 50)):
            deadline()
            update(state, min(left, chunk), streams)

    def read() -> float:
        return _checks.finite("the result of f", np.array(f(state.copy()))[()] * 1)

    advance(plan.burn_in * stride)
    total, origin = 0.0, read()
    value = origin
    # The last steps are single updates, which only test the constant.
    for i in range(plan.length + _PROBES):
        total += value - origin if i < plan.length else 0.0
        earlier, before = value, state.copy()
        advance(stride if i < plan.length - 1 else 1)
        value, changed = read(), np.count_nonzero(state != before)
        if abs(value - earlier) > lipschitz * (changed + 1e-6) + _rounding(
            value, earlier, len(state)
        ):
            raise AssumptionError(
                f"lipschitz={lipschitz:g} is too small: a change at {changed} of the sites moved f "
                f"from {earlier:g} to {value:g}"
            )
    return origin + total / plan.length


def _rounding(value: float, earlier: float, sites: int) -> float:
    """f may be a sum over the sites, in single precision, and far larger than its spread."""
    size = max(abs(value), abs(earlier))
    single = size < 1e38 and all(x == float(np.float32(x)) for x in (value, earlier))
    return float(size * (1e-6 if single else 1e-15 * sites**0.5))
