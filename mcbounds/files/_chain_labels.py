"""How the labels above a transition matrix correspond to those beside it."""

import re
from collections.abc import Hashable
from itertools import takewhile
from string import digits

from mcbounds.core._checks import brief
from mcbounds.files._rows import Row
from mcbounds.files._source import Source
from mcbounds.files._values import counts_up, label, labels

__all__ = ["matched_states"]


def matched_states(
    source: Source, header: Row | None, rows: list[Row]
) -> tuple[list[Hashable] | None, list[int]]:
    """The labels in the order of the rows, and the column of each if both have labels."""
    line, across = header or (0, [])
    down = [row.fields[0] for row in rows]
    if len(across) == len(down) > 0:
        across, down = _in_common_terms(source, across, down, line)
    lines = [line] * len(across) + [row.line for row in rows]
    known = labels(source, across + down, lines)
    columns: dict[Hashable, int] = {}
    states: dict[Hashable, int] = {}
    for i, (text, state) in enumerate(zip(across + down, known, strict=True)):
        seen = columns if i < len(across) else states
        if not text or state in seen:
            raise source.error(f"the state {brief(text)} is blank or repeated", lines[i])
        seen[state] = len(seen)
    if not (header and rows):
        return list(columns or states) or None, []
    faults = [f"state {brief(s)} has no row" for s in columns if s not in states][:3]
    faults += [f"state {brief(s)} has no column" for s in states if s not in columns][:3]
    if faults:
        raise source.error(f"the labels do not match: {', '.join(faults)}", line)
    return list(states), [columns[state] for state in states]


def _in_common_terms(
    source: Source, across: list[str], down: list[str], line: int
) -> tuple[list[str], list[str]]:
    """Labels correspond by name, or by what varies in them, or else one side only counts."""
    dotted = [re.sub(r"\W", ".", text) for text in down]  # As R respells the names of columns.
    order = _order(across, down) or _order(across, dotted)
    if order or set(across) == set(down):
        return [down[i] for i in order] or across, down
    order = _order(_cores(across), _cores(down))
    numbered = [re.sub(r"^[VX](?=\d)", "", text) for text in across]
    if counts_up(down) or counts_up(numbered):
        if order != sorted(order) and not all(re.match(r"[VX]\d", text) for text in across):
            cause = "the numbers on one side may count, or name the states in another order"
            raise source.error(f"{cause}; give both sides the same labels", line)
        if not order:
            if set(numbered) & set(down):
                if not (counts_up(down) and counts_up(numbered)):
                    return across, down
                source.note("rows and columns are numbered differently; matched by position", line)
            names = across if counts_up(down) and across[0] not in ("0", "V1") else down
            return names, names
        if counts_up(down) and not counts_up(numbered):
            return across, across
    if not order:
        return across, down
    if down[order[0]] not in across[0]:
        source.note(f"read {brief(down[order[0]])} and {brief(across[0])} as one state", line)
        down = _cores(down, whole_words=True)
    return [down[i] for i in order], down


def _order(across: list[str], down: list[str]) -> list[int]:
    """The row of each column, whatever the capitals. Empty unless they pair off."""
    for key in (label, lambda text: label(text).casefold()):
        rows, keys = {key(text): i for i, text in enumerate(down)}, list(map(key, across))
        if len(rows) == len(down) and rows.keys() == set(keys):
            return [rows[each] for each in keys]
    return []


def _cores(texts: list[str], whole_words: bool = False) -> list[str]:
    """Without the start and the end that all share. No number is cut, or loses its sign."""
    for _ in range(2):
        same = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
        shared = "".join(letters[0] for letters in same).rstrip(digits) if len(texts) > 1 else ""
        if whole_words:
            shared = re.sub(r"[^\W_]*$", "", shared)
        elif shared in ("-", "+", "."):
            shared = ""
        texts = [text[len(shared) :][::-1] for text in texts]
    return texts
