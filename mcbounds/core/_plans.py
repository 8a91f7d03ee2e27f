"""A plan: how much to sample for a given precision, known before anything is sampled."""

from collections.abc import Callable
from dataclasses import dataclass

from mcbounds.core._errors import BudgetError
from mcbounds.core._results import html_table

__all__ = ["Plan", "least_integer", "require_plannable"]

_LARGEST = 1e100


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Sample sizes that guarantee precision ``eps`` with probability at least ``1 - alpha``.

    The estimate is the median of ``runs`` independent averages. Each average is over
    ``restarts`` trajectories, which discard ``burn_in`` steps and then use ``length``.

    Attributes
    ----------
    burn_in, length, runs, restarts : int
    eps, alpha : float
    method : str
        The bound behind the plan.
    relative : bool
        Whether ``eps`` is a share of the true value, and not a distance from it.
    assumptions : tuple of str
    parts : tuple of Plan
        For a product, one plan for each factor. ``burn_in`` and ``length`` are then their sums.
    """

    burn_in: int = 0
    length: int
    runs: int = 1
    restarts: int = 1
    eps: float
    alpha: float
    method: str
    relative: bool = False
    assumptions: tuple[str, ...] = ()
    parts: tuple["Plan", ...] = ()

    @property
    def cost(self) -> int:
        """The total number of steps."""
        return self.runs * self.restarts * (self.burn_in + self.length)

    def _interval(self, value: float) -> tuple[float, float]:
        """The true values from which ``value`` is within ``eps``."""
        if not self.relative:
            return value - self.eps, value + self.eps
        ends = value / (1 + self.eps), value / (1 - self.eps)
        return min(ends), max(ends)

    def _sizes(self) -> list[tuple[str, str]]:
        names = ["burn_in", "length", *["restarts"] * (self.restarts > 1), "runs", "cost"]
        sizes = {name: getattr(self, name) for name in names}
        return [(name, str(n) if n < 10**9 else f"{n:.3e}") for name, n in sizes.items()]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}={text}" for name, text in self._sizes())
        return f"Plan({sizes}, method={self.method!r})"

    def _repr_html_(self) -> str:
        return html_table(
            [
                *self._sizes(),
                ("eps", f"{self.eps:g}"),
                ("alpha", f"{self.alpha:g}"),
                ("method", self.method),
                *(("assumes", assumption) for assumption in self.assumptions),
            ]
        )


def require_plannable(size: float, counted: str = "steps") -> None:
    """Refuse a size that is absurd, infinite or NaN, before it is rounded up."""
    if not size <= _LARGEST:
        raise BudgetError(f"the plan needs more than {_LARGEST:.0e} {counted}; raise eps or alpha")


def least_integer(suffices: Callable[[int], bool]) -> int:
    """The least positive integer that ``suffices``, if larger ones do too.

    The integer returned always suffices.
    """
    low, high = 0, 1
    while not suffices(high):
        low, high = high, 2 * high
        require_plannable(high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high
