"""Cut text into rows of fields, whatever separates them."""

import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcbounds.files._rows import Row, Rows
from mcbounds.files._source import Source
from mcbounds.files._values import is_number

__all__ = ["Table", "read_table", "words"]

_CHUNK = 2**15
_SAMPLE = 50
# A spreadsheet's errors, such as #N/A and #REF!, are not comments.
_COMMENT = re.compile(r'\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|```|"# )')
_TRAILING_COMMENT = re.compile(r'("[^"]*")|\s#(?:\s.*|$)')
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|(\{.*\}|\S+(?:\s%(?!\S))?)')
_ATTRIBUTES = re.compile(r"\s?\{.*\}\s*$")
_TUPLE = re.compile(r"\(-?\d+(?:, -?\d+)+\)")  # NetworkX's name for a node of a grid.
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # Excel's hint.


class Table(NamedTuple):
    """``delimiter`` is a space for any white space. Empty fields at a row's end are dropped, and
    so are empty columns on the left. ``width`` is the commonest number of fields.
    """

    delimiter: str
    rows: Rows
    comments: list[Row]
    width: int


def read_table(source: Source, most_states: int | None = None) -> Table:
    source.limit_lines(r"[^\s#%/,;]|[,;]+[^\s,;]", "lines of data")
    if not (opening := source.opening.lstrip() or source.text.lstrip()):
        raise source.error("the file is empty")
    declared = _DECLARED.fullmatch(opening.partition("\n")[0])
    text = source.text.replace(declared[0], "", 1) if declared else source.text
    chunks = list(_chunks(text))
    comments: list[tuple[int, str]] = []
    # The end of the file, because a title at the top may hold any punctuation.
    backward = (_bare(line) for chunk in chunks[::-1] for line in chunk.split("\n")[::-1])
    sample = itertools.islice((line for line in backward if line.strip(",;| \t")), _SAMPLE)
    delimiter = declared[1] if declared else _delimiter(list(sample)[::-1])

    def batches() -> Iterator[tuple[range, list[list[str]]]]:
        numbers = range(1)
        for chunk in chunks:
            lines = chunk.split("\n")
            numbers = range(numbers.stop, numbers.stop + len(lines))
            if (rows := _plain_rows(chunk, lines, delimiter)) is None:
                numbered = list(zip(numbers, lines, strict=True))
                comments.extend((n, line) for n, line in numbered if _COMMENT.match(line))
                rows = [_fields(source, n, _bare(line), delimiter) for n, line in numbered]
            if most_states:  # A corner of several words and a total are no states.
                source.limit(max(map(len, rows)) - 8, "states or more", most_states)
            yield numbers, rows

    if not (rows := Rows.of(batches())):
        raise source.error("the file holds no data")
    while not rows.codes(0).any() and rows.widths.min() > 1:
        rows = replace(rows, starts=rows.starts + 1, widths=rows.widths - 1)
    often = np.bincount(rows.widths)[rows.widths[::-1]]  # The later rows decide a tie.
    split = None if delimiter == " " else delimiter
    remarks = [Row(n, line.strip().split(split)) for n, line in comments]
    return Table(delimiter, rows, remarks, int(rows.widths[::-1][often.argmax()]))


def _chunks(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find("\n", start + _CHUNK)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _plain_rows(chunk: str, lines: list[str], delimiter: str) -> list[list[str]] | None:
    """What `_fields` would give, but faster. None if some line needs its care."""
    care = {" ": ['"'], "\t": ['"', " "]}.get(delimiter, [])
    if any(mark in chunk for mark in ("#", "%", "//", "`", "{", "(", *care)):
        return None
    if delimiter == " ":
        return list(map(str.split, lines))
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    if not chunk.replace(delimiter, "").replace("\n", "").isprintable() or " " in chunk:
        rows = [list(map(str.strip, fields)) for fields in rows]
    return list(map(_trimmed, rows)) if len(rows) == len(lines) else None


def _bare(line: str) -> str:
    """Without comments, and with tuples quoted."""
    if _COMMENT.match(line) or not line.strip():
        return ""
    line = _TRAILING_COMMENT.sub(r"\1", line) if "#" in line else line
    return _TUPLE.sub(r'"\g<0>"', line) if line.startswith("(") and '"' not in line else line


def words(line: str) -> list[str]:
    """Split at white space, but not inside quotes or braces, or before a percent sign."""
    if '"' not in line and "{" not in line and "%" not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _delimiter(lines: list[str]) -> str:
    bare = [_ATTRIBUTES.sub("", _QUOTED.sub("x", line)).strip(" ") for line in lines]
    for mark in ";\t,|":
        marked = [line for line in bare if mark in line]
        if 2 * len(marked) <= len(bare) - (mark in "".join(bare[-1:])):
            continue
        if mark == "\t" and all(re.search(r",\s*\t|\t,|,.*\t$", line) for line in marked):
            continue  # Padding around commas.
        if mark == "," and 2 * sum(map(_has_decimal_commas, marked)) > len(marked):
            continue
        return mark
    return " "


def _has_decimal_commas(line: str) -> bool:
    parts = words(line)
    with_comma = [part for part in parts if "," in part]
    numbers = all(is_number(part) and part.strip(",") == part for part in with_comma)
    return numbers and (len(parts) > 2 or (len(parts) == 2 and is_number(parts[0])))


def _fields(source: Source, number: int, line: str, delimiter: str) -> list[str]:
    if delimiter == " " or (delimiter == "\t" and _is_spaced(line)):
        return words(line)
    try:
        # A space after a closing quote is harmless, but an unclosed quote is not.
        if line.count('"') % 2 and re.search(rf'(^|{re.escape(delimiter)})\s*"', line):
            raise csv.Error("a quote is not closed")
        (fields,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise source.error(str(error), number) from None
    return _trimmed([field.strip() for field in fields])


def _trimmed(fields: list[str]) -> list[str]:
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_spaced(line: str) -> bool:
    """Whether spaces separate the fields of this line, in a file that mostly uses tabs."""
    line = line.strip()
    return "\t" not in line or (" " in line and all(map(is_number, words(line))))
