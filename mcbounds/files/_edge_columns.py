"""Which columns of an edge list hold the nodes and the weight, by their names."""

import re

from mcbounds.core._checks import brief
from mcbounds.files._rows import Row, Rows
from mcbounds.files._source import Source
from mcbounds.files._values import is_number

__all__ = ["columns", "has_only_roles", "is_known_header", "names_a_weight"]

_NODE = r"(node|vertex|site|spin|id)?"
_TAIL = re.compile(
    rf"{_NODE}(source|src|from|tail|start|origin|row|u|i){_NODE}(id)?|{_NODE}(?<=.)[1a]"
)
_HEAD = re.compile(
    rf"{_NODE}(target|dst|dest\w*|to|head|end|col|column|v|j){_NODE}(id)?|{_NODE}(?<=.)[2b]"
)
_WEIGHT = re.compile(r"(edge)?weights?|w|coupling|j|jij|value")
_INDEX = re.compile(r"(edge|row)?(id|index|no|number)|edge")
_UNNAMED = re.compile(r"(Unnamed: \d+)?")
# Where several columns could be nodes, the first of these pairs that is present decides.
_PAIRS = (("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v"), ("i", "j"))
_RENAME = "name the columns source, target and weight"


def is_known_header(row: Row) -> bool:
    return bool(_matching(_TAIL, row) and _matching(_HEAD, row))


def names_a_weight(row: Row) -> bool:
    return bool(_matching(_WEIGHT, row))


def has_only_roles(row: Row) -> bool:
    """Whether the fields name two nodes, perhaps a weight, and nothing else."""
    ends = _known_ends(row)
    return bool(ends) and {*ends, *_matching(_WEIGHT, row)} == set(range(len(row.fields)))


def columns(
    source: Source, names: Row, rows: Rows, preferred: re.Pattern[str]
) -> tuple[int, int, int | None]:
    """The two ends, and the weight if there is one. A ``preferred`` name for it comes first."""
    if len(names.fields) == len(rows) + 1 and names.fields[1:] == [row.fields[0] for row in rows]:
        raise source.error("this is an adjacency matrix; save it as Matrix Market", names.line)
    named = [i for i, name in enumerate(names.fields) if not _UNNAMED.fullmatch(name)]
    tail, head = _known_ends(names) or _first_two(source, names, named, rows)
    others = [i for i in named if i not in (tail, head)]
    weights = [i for i in _matching(_WEIGHT, names) if i in others]
    weights = [i for i in _matching(preferred, names) if i in others] or weights
    if len(weights) > 1:
        cause = f"any of {brief([names.fields[i] for i in weights])} may be the weight"
        raise source.error(f"{cause}; {_RENAME}", names.line)
    if not weights and others == [head + 1] and any(map(is_number, rows.texts(head + 1))):
        weights = [head + 1]
        source.note(f"read the column {brief(names.fields[head + 1])} as weights", names.line)
    if ignored := [names.fields[i] for i in others if i not in weights]:
        source.note(f"ignored the columns {brief(ignored)}", names.line)
    return tail, head, weights[0] if weights else None


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _matching(pattern: re.Pattern[str], row: Row) -> list[int]:
    return [i for i, field in enumerate(row.fields) if pattern.fullmatch(_key(field))]


def _known_ends(names: Row) -> list[int]:
    """Empty unless the names leave no doubt."""
    keys = [_key(name) for name in names.fields]
    for spelled in (names.fields, keys):  # Beside j, a capital J is the coupling.
        for pair in _PAIRS:
            if all(spelled.count(name) == 1 for name in pair):
                return [spelled.index(name) for name in pair]
    tails, heads = _matching(_TAIL, names), _matching(_HEAD, names)
    if len(tails) != 1 or len(heads) != 1:
        return []
    # Late columns named start and end are more likely to be times.
    return [] if keys[tails[0]] == "start" and tails[0] > 1 else tails + heads


def _first_two(source: Source, names: Row, named: list[int], rows: Rows) -> list[int]:
    rest = [i for i in named if _key(names.fields[i]) not in ("weight", "weights")]
    unclear = len(rest) < 2 or len(named) > 3 or is_known_header(names)
    if len(rest) == 3 and rest[0] in _matching(_INDEX, names):
        is_node = len(rows.texts(rest[0])) < len(rows) or rest[1] in _matching(_HEAD, names)
        unclear |= not is_node
    if unclear:
        cause = f"cannot tell which columns hold the nodes; {_RENAME}"
        raise source.error(f"{cause} (adjacency matrices are not read)", names.line)
    return rest[:2]
