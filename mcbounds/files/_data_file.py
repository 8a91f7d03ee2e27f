"""A table of cases, with a header, as a data frame.

The rows are cut by `csv`, because pandas pads a short row, renames a repeated column and forgets
the line numbers.
"""

import csv
import io
import os
import re
from collections.abc import Collection
from typing import Any

from mcbounds.core._checks import brief
from mcbounds.core._extras import imported
from mcbounds.files._source import Source
from mcbounds.files._values import MISSING, Numbers, is_number, label

__all__ = ["DataFile"]

_MAX_CELLS = 20_000_000
_BLANK = {"", "NA"}
_NO_NUMBER = _BLANK | MISSING - {"None"} | {"#N/A", "n/a"}
_AMOUNT = re.compile(r"[-+($€£\s]*\d[\d.,'\s]*[-)$€£%\s]*")  # Meant as a number.
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_Rows = dict[int, list[str]]


class DataFile:
    """Only the columns that `frame` is asked for have to make sense."""

    def __init__(self, path: str | os.PathLike[str], encoding: str | None = None) -> None:
        self._pandas = imported("pandas", "bayes")
        self.source = source = Source(path, encoding)
        source.refuse_foreign(graph=False)
        source.limit_lines(r"\S", "lines of data")
        self._delimiter, rows = _split(source)
        header = rows.pop(top := min(rows))
        if not rows:
            raise source.error("the file holds no data below its header")
        if all(map(is_number, header)):
            raise source.error("the first row must name the columns", top)
        if re.fullmatch(r"(?i)(grand )?totals?:?|sum", (last := rows[max(rows)])[0]) and (
            sum(row[0] == last[0] for row in rows.values()) == 1
        ):
            raise source.error(
                f"{last[0]!r} may be a case or a total; remove or rename it", max(rows)
            )
        if len(header) == 1 and (gaps := set(range(top + 1, max(rows))) - rows.keys()):
            raise source.error("this may be a missing value; write NA, or remove it", min(gaps))
        self._cells = self._pandas.DataFrame(list(rows.values()), index=list(rows), dtype=object)
        self.columns: dict[str, int] = {}
        for place, name in enumerate(map(label, header)):
            if name in self.columns:
                places = f"{self.columns[name] + 1} and {place + 1}"
                raise source.error(f"columns {places} are both named {name!r}", top)
            if name not in ("", "Unnamed: 0"):
                self.columns[name] = place
            elif self.columns and self._cells[place].any():  # Row labels stand on the left.
                raise source.error(f"column {place + 1} has no name", top)

    def frame(self, names: Collection[str]) -> Any:
        """Those of the named columns that the file has, indexed by line number."""
        numbers = Numbers(self.source, self._delimiter)
        found = {name: self._column(name, numbers) for name in self.columns if name in names}
        numbers.check_marks()
        return self._pandas.DataFrame(found, index=self._cells.index)

    def _column(self, name: str, numbers: Numbers) -> Any:
        cells = self._cells[self.columns[name]]
        first = cells.drop_duplicates()
        lines: dict[str, int] = dict(zip(first, first.index, strict=True))
        texts = [text for text in lines if text not in _NO_NUMBER]
        words = [text for text in texts if not (is_number(text) or _AMOUNT.fullmatch(text))]

        def error(text: str, cause: str) -> ValueError:
            return self.source.error(f"{brief(text)} in column {name!r} {cause}", lines[text])

        if not words:
            pointed = [text for text in texts if "." in text]
            if self._delimiter == ";" and pointed and all(map(_THOUSANDS.fullmatch, pointed)):
                raise error(pointed[0], "may have decimals or thousands; write a comma, or nothing")
            values = numbers.read_all(texts, [lines[text] for text in texts])
            return cells.map(dict(zip(texts, values, strict=True))).astype(float)
        if amounts := set(texts).difference(words):
            other = min(amounts, key=lines.__getitem__)
            cause = f"is not a number, but {brief(other)} on line {lines[other]} is"
            raise error(words[0], f"{cause}; mend it, write NA, or give every category a word")
        spellings: dict[str, str] = {}
        for text, line in lines.items():
            if text in ("?", ".") or (text in _NO_NUMBER and text not in _BLANK):
                raise error(text, "may be missing or a category; write NA, or another word")
            if text == "None":
                self.source.note(f"'None' in column {name!r} is a category, and not missing", line)
            if (other := spellings.setdefault(text.casefold(), text)) != text:
                self.source.note(f"{other!r} and {text!r} in column {name!r} differ in case", line)
        return cells.map({text: label(text) for text in words})


def _split(source: Source) -> tuple[str, _Rows]:
    """The one separator in the header that gives every row as many fields, and those rows."""
    text, header = source.text, source.lines[0][1]
    if declared := re.fullmatch(r'(?i)"?sep=([,;\t|])"? *', header):  # Excel's hint.
        text, header = text.replace(header, "", 1), declared[1]
    bare = re.sub(r"\s*([,;|])\s*", r"\1", re.sub(r'"[^"]*"', "x", header))
    tables, errors = {}, []
    for mark in sorted((m for m in ";\t,|" if m in bare), key=bare.count, reverse=True) or [","]:
        try:
            tables[mark] = _rows(source, text, mark)
        except ValueError as error:
            errors.append(error)
    if len(tables) > 1:
        marks = " or ".join(map(repr, tables))
        raise source.error(f"{marks} may separate the columns; quote the names", source.lines[0][0])
    if not tables:
        raise errors[0]
    return tables.popitem()


def _rows(source: Source, text: str, mark: str) -> _Rows:
    source.limit(text.count(mark), "cells", _MAX_CELLS)
    pad = " " if mark == "\t" else r"[ \t]"
    text = re.sub(rf'(?m)"{pad}+(?=[{mark}]|$)|(?:^|(?<=[{mark}])){pad}+"', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=mark, strict=True)
    rows: _Rows = {}
    line, top, width = 1, 0, 0
    try:
        for fields in reader:
            if any(row := [field.strip() for field in fields]):
                top, width = top or line, width or len(row)
                if len(row) != width:
                    cause = f"{len(row)} fields, but the header on line {top} has {width}"
                    raise source.error(cause, line)
                if reader.line_num > line and any(
                    "\n" in field and field.count(mark) >= width - 1 for field in row
                ):
                    raise source.error("a quote runs on into what may be another row", line)
                rows[line] = row
            elif len(row) == width > 1:
                source.note("skipped the rows whose cells are all empty")
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quote is misplaced or not closed: {error}", line) from None
    if not rows:
        raise source.error("the file holds no data")
    return rows
