"""What the package raises and warns."""

import sys
import warnings
from types import FrameType

__all__ = [
    "AssumptionError",
    "AssumptionWarning",
    "BudgetError",
    "FileWarning",
    "NotConvergedWarning",
    "OutOfTime",
    "warn",
]


class AssumptionError(ValueError):
    """An assumption of the guarantee was checked and does not hold."""


class BudgetError(ValueError):
    """The work would exceed ``max_seconds`` or a stated size limit."""


class OutOfTime(BudgetError):
    """The deadline passed during a unit of work. Sequential methods catch it."""


class AssumptionWarning(UserWarning):
    """The draws speak against an assumption, or the input may not mean what it was taken for."""


class NotConvergedWarning(UserWarning):
    """The interval is valid, but wider than was asked for."""


class FileWarning(UserWarning):
    """A file was read, but not quite as it stands: arcs were merged, say, or rows renormalized."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's line, however deep in the package the call is."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mcbounds":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
