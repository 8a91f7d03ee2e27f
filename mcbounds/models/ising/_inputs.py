"""An Ising model's couplings and fields, and warnings about those that it would pass over."""

import numbers
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionWarning, warn
from mcbounds.core._labels import aligned, is_frame, is_labeled
from mcbounds.models._graphs import Network, number

__all__ = ["NOT_GIVEN", "couplings_of", "fields_of"]


class _NotGiven(float):
    """A default of 0.0 that can be told from a 0.0 that was passed."""


NOT_GIVEN: float = _NotGiven()

# Attributes that surely hold a model's numbers, and ones that only name, group or draw.
_PHYSICAL = re.compile(
    r"[bhjw](_?(i|v|z|ij|uv|zz|ext))?|linear|quadratic|theta"
    r"|.*(weight|bias|field|coupling|strength|interaction).*"
)
_DESCRIPTIVE = re.compile(
    r"[xyz]|pos|position|lat|latitude|lon|long|lng|longitude|(.*_)?(id|key|label|name|index)"
    r"|colou?r|size|width|alpha|shape|style|type|kind|time|timestamp|date|year"
    r"|bipartite|block|club|cluster|community|group|layer|partition|subset"
)


def couplings_of(graph: Any, found: Network, weight: Hashable | None) -> NDArray[np.float64]:
    """One for each row of ``found.ends``."""
    if callable(weight) or isinstance(weight, bool) or not isinstance(weight, Hashable):
        raise TypeError(f"weight must name an edge attribute or be None: {_checks.brief(weight)}")
    if weight is None:
        return np.ones(len(found.ends))
    if found.values is not None:
        if weight != "weight":
            raise ValueError(f"weight={_checks.brief(weight)} needs a graph with edge attributes")
        return found.values
    values, missing = [], 0
    for u, v, attributes in graph.edges(data=True):
        missing += weight not in attributes
        values.append(number(attributes.get(weight, 1.0), "weight of edge", (u, v)))
    couplings, name = np.array(values, dtype=float), _checks.brief(weight)
    other = None
    if missing or (weight == "weight" and (couplings == 1).all()):
        other = _unread((data for _, _, data in graph.edges(data=True)), weight, unused=1)
    if 0 < missing < len(values):
        cause = f"{missing:,} of {len(values):,} edges lack the attribute {name}"
        cause += ", so their coupling is 1"
    elif missing and weight != "weight":
        cause = f"no edge has the attribute {name}, so every coupling is 1"
    elif other is not None:
        cause = f"the edge attribute {_checks.brief(other)} is not read, so every coupling is 1"
    else:
        return couplings
    remedy = f"set {name} on all" if other is None else f"pass weight={_checks.brief(other)}"
    warn(f"{cause}; {remedy}, or pass weight=None for couplings of 1", AssumptionWarning)
    return couplings


def fields_of(graph: Any, nodes: tuple[Any, ...], field: Any) -> NDArray[np.float64]:
    """One for each node."""
    held = graph.nodes if isinstance(graph, nx.Graph) else {}
    if isinstance(field, _NotGiven):
        field = _default_attribute(held)
    if isinstance(field, str):
        named = {node: data[field] for node, data in held.items() if field in data}
        if not named and field != "field":
            raise ValueError(f"field names {_checks.brief(field)}, an attribute that no node has")
        values = [named.get(node, 0.0) for node in nodes]
    elif is_labeled(field):
        values = aligned("field", field, nodes, "node of the graph", default=None)
        # `aligned` would not tell a node that is left out from one whose value is None.
        if sum(value is not None for value in values) < len(field):
            raise TypeError("field must hold real numbers, got None")
        _warn_if_replaced(held, (v for v, h in zip(nodes, values, strict=True) if h is None))
        values = [0.0 if value is None else value for value in values]
    elif isinstance(field, list | tuple) or np.ndim(field) > 0:
        if isinstance(graph, nx.Graph) or is_labeled(graph) or is_frame(graph):
            raise TypeError("field must be a number or a dict {node: h}, got a sequence")
        values = _checks.vector("field", field, len(nodes)).tolist()
    else:
        uniform = 0.0 if field is None else _checks.finite("field", field)
        if uniform:
            _warn_if_replaced(held, nodes)
        return np.full(len(nodes), uniform)
    return np.array([number(h, "field of node", v) for v, h in zip(nodes, values, strict=True)])


def _default_attribute(held: Mapping[Any, Any]) -> str | None:
    if not all(isinstance(data.get("field", 0), numbers.Number) for data in held.values()):
        cause = "the node attribute 'field' holds other things than numbers, so it is not read"
        warn(f"{cause}; convert it, or pass field=None for no fields", AssumptionWarning)
        return None
    if (other := _unread(held.values(), "field", unused=0)) is not None:
        name = _checks.brief(other)
        warn(
            f"the node attribute {name} is not read as a field; "
            f"pass field={name} to read it, or field=None for no fields",
            AssumptionWarning,
        )
    return "field"


def _warn_if_replaced(held: Mapping[Any, Any], nodes: Iterable[Any]) -> None:
    if held and any(np.any(held[node].get("field", 0) != 0) for node in nodes):
        warn(
            "field replaces the node attribute 'field', and is not added to it; "
            "leave field out to read the attribute, or give a dict with every node",
            AssumptionWarning,
        )


def _unread(owners: Iterable[Mapping[Any, Any]], read: Hashable, unused: int) -> Hashable | None:
    """The attribute most likely to hold couplings or fields other than ``unused``, if any."""
    columns: dict[Hashable, list[Any]] = {}
    for attributes in owners:
        for name, value in attributes.items():
            if name != read and not (isinstance(value, numbers.Real) and value == unused):
                columns.setdefault(name, []).append(value)
    for name in columns:
        if _PHYSICAL.fullmatch(str(name).lower()):
            return name
    for name, values in columns.items():
        if _DESCRIPTIVE.fullmatch(str(name).lower()):
            continue
        for value in values:
            real = isinstance(value, numbers.Real) and not isinstance(value, bool)
            # On nodes, whole numbers from 0 up are most often classes.
            if real and (unused or not isinstance(value, numbers.Integral) or value < 0):
                return name
    return None
