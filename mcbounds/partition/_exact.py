"""The exact ln Z, and a pointer to it for a user whose run fell short."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.partition._protocols import HasExactAnswer, HasExactCost
from mcbounds.runtime._running import Deadline

__all__ = ["exact_hint", "exact_log_partition", "hint_on_refusal"]

# Elimination is recommended if it should take no longer than this.
_QUICK_SECONDS = 30.0
# Pricing it gets what is left of the budget, within these limits.
_LEAST_PRICING_SECONDS, _MOST_PRICING_SECONDS = 0.75, 3.0


def exact_log_partition(model: Any) -> float:
    """ln Z by variable elimination, which is fast when the graph is narrow.

    Raises
    ------
    BudgetError
        At once, if the graph is too wide.

    Examples
    --------
    >>> import networkx as nx, mcbounds as mcb
    >>> from mcbounds import exact_log_partition
    >>> torus = nx.grid_2d_graph(8, 8, periodic=True)
    >>> round(exact_log_partition(mcb.Ising(torus, beta=0.44)), 8)
    60.07630753
    """
    if not isinstance(model, HasExactAnswer):
        raise TypeError(f"model must be a model such as Ising, got {type(model).__name__}")
    return float(model._exact_log_partition())


def exact_hint(model: Any, deadline: Deadline | None) -> str:
    """The end of a message, which is empty unless elimination is known to be quick."""
    if not isinstance(model, HasExactCost):
        return ""
    left = min(deadline.remaining, _MOST_PRICING_SECONDS) if deadline else _MOST_PRICING_SECONDS
    try:
        seconds = model._exact_seconds(Deadline(max(left, _LEAST_PRICING_SECONDS)))
    except BudgetError:
        return ""
    if seconds > _QUICK_SECONDS:
        return ""
    return "; mcbounds.exact_log_partition(model) would settle this model exactly"


@contextmanager
def hint_on_refusal(model: Any, deadline: Deadline | None) -> Iterator[None]:
    """Also turns private kinds of refusal into the public ones."""
    try:
        yield
    except (AssumptionError, BudgetError) as error:
        if not isinstance(model, HasExactCost):
            raise
        kind = BudgetError if isinstance(error, BudgetError) else AssumptionError
        raise kind(f"{error}{exact_hint(model, deadline)}") from None
