"""Cut text into rows of fields, whatever separates them."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from mcbounds.files._source import Source
from mcbounds.files._values import is_number

__all__ = ["Row", "Table", "read_table", "words"]

_SAMPLE = 50
# A spreadsheet's errors, such as #N/A and #REF!, are not comments.
_COMMENT = re.compile(r'\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|```|"# )')
_TRAILING_COMMENT = re.compile(r'("[^"]*")|\s#(?:\s.*|$)')
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|(\{.*\}|\S+(?:\s%(?!\S))?)')
_ATTRIBUTES = re.compile(r"\s?\{.*\}\s*$")
_TUPLE = re.compile(r"\(-?\d+(?:, -?\d+)+\)")  # NetworkX's name for a node of a grid.
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # Excel's hint.


class Row(NamedTuple):
    line: int
    fields: list[str]


class Table(NamedTuple):
    """``delimiter`` is a space for any white space. Empty fields at a row's end are dropped, and
    so are empty columns on the left.
    """

    delimiter: str
    rows: list[Row]
    comments: list[Row]

    @property
    def width(self) -> int:
        """The commonest number of fields; the later rows decide a tie."""
        return Counter(len(row.fields) for row in reversed(self.rows)).most_common(1)[0][0]


def read_table(source: Source) -> Table:
    lines, comments = [], []
    declared = _DECLARED.fullmatch(source.lines[0][1])
    for number, line in source.lines[bool(declared) :]:
        if _COMMENT.match(line):
            comments.append((number, line))
        else:
            bare = _TRAILING_COMMENT.sub(r"\1", line) if "#" in line else line
            if bare.startswith("(") and '"' not in bare:
                bare = _TUPLE.sub(r'"\g<0>"', bare)
            lines.append((number, bare))
    # The end of the file, because a title at the top may hold any punctuation.
    filled = [line for _, line in lines if line.strip(",;| \t")]
    delimiter = declared[1] if declared else _delimiter(filled[-_SAMPLE:])
    rows = [Row(number, _fields(source, number, line, delimiter)) for number, line in lines]
    if not (rows := [row for row in rows if row.fields]):
        raise source.error("the file holds no data")
    if margin := min(next(i for i, text in enumerate([*row.fields, "x"]) if text) for row in rows):
        rows = [Row(line, fields[margin:] or [""]) for line, fields in rows]
    split = None if delimiter == " " else delimiter
    return Table(delimiter, rows, [Row(n, line.strip().split(split)) for n, line in comments])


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
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_spaced(line: str) -> bool:
    """Whether spaces separate the fields of this line, in a file that mostly uses tabs."""
    line = line.strip()
    return "\t" not in line or (" " in line and all(map(is_number, words(line))))
