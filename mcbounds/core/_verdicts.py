"""The outcome of a search for evidence against a chain's claimed constants."""

from dataclasses import dataclass
from typing import Any, Self

from mcbounds.core._checks import brief

__all__ = ["DriftVerdict"]


@dataclass(frozen=True, repr=False)
class DriftVerdict:
    """What `refute_drift` or `refute_contraction` found.

    Attributes
    ----------
    refuted : bool
        False is no proof that the claim holds.
    condition : str or None
        The parameter that fails, or ``"V"`` if V is below 1.
    points : tuple
        The states at which it fails.
    message : str
    """

    refuted: bool
    condition: str | None
    points: tuple[Any, ...]
    message: str

    def __bool__(self) -> bool:
        raise TypeError("a verdict is neither true nor false; ask for its attribute refuted")

    def __repr__(self) -> str:
        return self.message

    @classmethod
    def _no_failure(cls, points: int) -> Self:
        message = f"Not refuted at {points} points. This is no proof: it may fail elsewhere."
        return cls(False, None, (), message)

    @classmethod
    def _failure(cls, condition: str, points: tuple[Any, ...], evidence: str) -> Self:
        where = ", ".join(map(brief, points))
        return cls(
            True, condition, points, f"Refuted: {condition} fails at {where}, where {evidence}."
        )
