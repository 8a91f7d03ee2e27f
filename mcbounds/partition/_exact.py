"""Tell a user whose run fell short when the exact answer is within easy reach."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, runtime_checkable

from mcbounds.core._errors import AssumptionError, BudgetError
from mcbounds.runtime._running import Deadline

__all__ = ["exact_hint", "hint_on_refusal"]

# Elimination is recommended if it should take no longer than this.
_QUICK_SECONDS = 30.0
# Pricing it gets what is left of the budget, within these limits.
_LEAST_PRICING_SECONDS, _MOST_PRICING_SECONDS = 0.75, 3.0


@runtime_checkable
class _HasExactCost(Protocol):
    def _exact_seconds(self, check: Callable[[], None]) -> float:
        """Roughly what `exact_log_partition` takes. Raises `BudgetError` if that would."""
        ...


def exact_hint(model: Any, deadline: Deadline | None) -> str:
    """The end of a message, which is empty unless elimination is known to be quick."""
    if not isinstance(model, _HasExactCost):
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
        if not isinstance(model, _HasExactCost):
            raise
        kind = BudgetError if isinstance(error, BudgetError) else AssumptionError
        raise kind(f"{error}{exact_hint(model, deadline)}") from None
