"""What the package raises and warns."""

__all__ = ["AssumptionError", "BudgetError", "FileWarning", "NotConvergedWarning", "OutOfTime"]


class AssumptionError(ValueError):
    """An assumption of the guarantee was checked and does not hold."""


class BudgetError(ValueError):
    """The work would exceed ``max_seconds`` or a stated size limit."""


class OutOfTime(BudgetError):
    """The deadline passed during a unit of work. Sequential methods catch it."""


class NotConvergedWarning(UserWarning):
    """The interval is valid, but wider than was asked for."""


class FileWarning(UserWarning):
    """A file was read, but not quite as it stands: arcs were merged, say, or rows renormalized."""
