"""A regression's data as checked arrays. Nothing is dropped, and nothing is matched by guess."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.core._errors import BudgetError
from mcbounds.core._labels import aligned, is_frame, is_labeled, is_series

__all__ = ["by_coefficient", "by_row", "design", "require", "row_labels", "successes"]

_MAX_ROWS, _MAX_ENTRIES = 10**7, 10**8
_LARGEST = 1e100
_WORDS = {
    word: value
    for value, words in enumerate(("no n false f failure 0", "yes y true t success 1"))
    for word in words.split()
}


def design(X: Any) -> Floats:
    table = X if hasattr(X, "shape") else np.asarray(X, object)
    if len(table.shape) != 2 or 0 in table.shape:
        raise ValueError(
            "X must have a row for each case and a column for each coefficient, "
            f"got shape {table.shape}"
        )
    _checks.at_most("the number of rows", table.shape[0], _MAX_ROWS, BudgetError)
    _checks.at_most(
        "rows times columns", table.shape[0] * table.shape[1], _MAX_ENTRIES, BudgetError
    )
    return _numbers("X", X.toarray() if sparse.issparse(X) else X)


def row_labels(**data: Any) -> Any:
    """The index of whichever are pandas objects, which must agree, or None."""
    indexes = {name: x.index for name, x in data.items() if is_frame(x) or is_series(x)}
    first = next(iter(indexes), "")
    for name, index in indexes.items():
        if not index.equals(indexes[first]):
            raise ValueError(f"{first} and {name} have different indexes; align them first")
    return indexes.get(first)


def by_row(name: str, values: Any, rows: int) -> Floats:
    """A number for each row, or one for all."""
    found = _numbers(name, values)
    if found.shape not in ((rows,), (rows, 1)) and (found.ndim or name == "y"):
        raise ValueError(f"{name} must have {rows:,} values, one a row, got shape {found.shape}")
    return np.broadcast_to(found.ravel(), rows).copy()


def by_coefficient(name: str, values: Any, names: Sequence[str]) -> Floats:
    if is_labeled(values):
        values = aligned(name, {str(key): x for key, x in values.items()}, names, "coefficient")
    if np.ndim(values) == 0:
        values = [_checks.real(name, values)] * len(names)
    return _checks.vector(name, values, len(names)).copy()


def successes(y: Any) -> Any:
    """Words such as yes and no as 1 and 0. Anything else is left to `by_row`."""
    values = np.asarray(y)
    if values.dtype.kind not in "OU" or not any(isinstance(x, str) for x in values.flat):
        return y
    values = np.asarray(y, object)
    _refuse_missing("y", _missing(values))
    try:
        return np.reshape([_WORDS[str(x).strip().lower()] for x in values.flat], values.shape)
    except KeyError as error:
        raise ValueError(
            f"y holds {error}, which is neither yes nor no; "
            "pass a comparison, such as y == 'cured', to say what counts as 1"
        ) from None


def require(name: str, values: Floats, valid: Any, what: str) -> None:
    if not np.all(valid):
        row = int(np.argmin(valid))
        raise ValueError(f"{name} must hold {what}, but has {values[row]:g} in row {row}")


def _numbers(name: str, values: Any) -> Floats:
    array = np.asarray(values)
    if np.ma.is_masked(values):
        _refuse_missing(name, np.ma.getmaskarray(values))
    _refuse_missing(name, _missing(array))
    try:
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        advice = "; GLM.from_formula encodes categories" if name == "X" else ""
        raise TypeError(f"{name} must hold real numbers{advice}") from None
    if not np.all(np.abs(array) <= _LARGEST):
        raise ValueError(f"{name} must be finite, and at most {_LARGEST:g} in size")
    return array


def _missing(array: Any) -> Any:
    if pandas := sys.modules.get("pandas"):
        return np.asarray(pandas.isna(array))
    return np.asarray((array != array) | (array == None))  # noqa: E711


def _refuse_missing(name: str, missing: Any) -> None:
    if missing.any():
        rows = np.flatnonzero(missing.reshape(len(np.atleast_1d(missing)), -1).any(axis=1))
        raise ValueError(
            f"{name} has missing values in {len(rows):,} of its rows, first in row {rows[0]}; "
            "drop or fill them, alike in every model that you compare"
        )
