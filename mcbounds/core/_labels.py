"""Match labeled data, such as a dict or a pandas series, to states or nodes by label."""

import sys
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from mcbounds.core._checks import brief
from mcbounds.core._errors import AssumptionWarning, warn

__all__ = ["aligned", "is_frame", "is_labeled", "is_series"]

_REQUIRED: Any = object()


def is_series(value: Any) -> bool:
    return _is_pandas(value, "Series")


def is_frame(value: Any) -> bool:
    return _is_pandas(value, "DataFrame")


def is_labeled(value: Any) -> bool:
    return isinstance(value, Mapping) or is_series(value)


def aligned(
    name: str, data: Any, labels: Collection[Hashable], what: str, default: Any = _REQUIRED
) -> list[Any]:
    """The values of a mapping or series, in the order of ``labels``, each of which is a ``what``.

    Without a ``default``, every label needs a value. A key that is no label is always an error,
    except that a series is taken in order, with a warning, if one side is merely numbered from 0
    and the two have as many labels, but not the same: there is then nothing to match.
    """
    values: dict[Hashable, Any] = {}
    for key, value in data.items():
        if key in values:
            raise ValueError(f"{name} has two values for {brief(key)}")
        values[key] = value
    known = set(labels)
    if is_series(data) and len(values) == len(known) > 0 and known != values.keys():
        numbers = list(range(len(known)))
        if numbers in (list(values), list(labels)):
            share = "no" if known.isdisjoint(values) else "not every"
            message = f"{share} label of {name} is a {what}, so it is taken in order"
            warn(message, AssumptionWarning)
            return list(values.values())
    for key in values:
        if key not in known:
            raise ValueError(f"{name} names {brief(key)}, which is not a {what}")
    if default is _REQUIRED:
        # A defaultdict or a Counter has a value for every label.
        for label in (label for label in labels if label not in values):
            try:
                values[label] = (data if isinstance(data, Mapping) else values)[label]
            except KeyError:
                raise ValueError(f"{name} has no value for the {what} {brief(label)}") from None
    return [values.get(label, default) for label in labels]


def _is_pandas(value: Any, kind: str) -> bool:
    """pandas is optional: whoever holds one of its objects has imported it."""
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))
