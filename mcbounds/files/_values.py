"""Numbers and labels as people write them."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mcbounds.core._checks import brief
from mcbounds.files._rows import Rows
from mcbounds.files._source import Source

__all__ = [
    "MISSING",
    "Numbers",
    "all_whole",
    "counts_up",
    "is_number",
    "is_whole",
    "label",
    "labels",
    "whole",
]

MISSING = {"NA", "N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"}
_NUMBER = re.compile(r"([-+\u2212]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+\u2212]?\d+)?)(\s*%|/\d+)?")
_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2},\d{3}")
_WHOLE = re.compile(r"[-+]?[0-9]{1,30}(\.0+|(\.[0-9]+)?[eE]\+[0-9]{2})?")
_PLAIN = str.maketrans("", "", "0123456789.eE+-")
_LONGEST = 400


def is_number(text: str) -> bool:
    return len(text) < _LONGEST and _NUMBER.fullmatch(text) is not None


def is_whole(text: str) -> bool:
    """Also ``3.0``, ``3.0e+00`` and ``1e+05``, as pandas, NumPy and R save whole numbers."""
    found = _WHOLE.fullmatch(text)
    return bool(found and (not found[1] or Decimal(text) == int(Decimal(text))))


def all_whole(texts: Sequence[str]) -> bool:
    return _are_digits(texts) or all(map(is_whole, texts))


def _are_digits(texts: Sequence[str]) -> bool:
    joined = "".join(texts)
    return joined.isascii() and joined.isdigit() and all(texts) and max(map(len, texts)) <= 30


def counts_up(texts: Sequence[str]) -> bool:
    """Whether these are 0, 1, ... or 1, 2, ..., as pandas and R number rows and columns."""
    return any(
        all(text in (f"{i}", f"{i}.0") for i, text in enumerate(texts, base)) for base in (0, 1)
    )


def whole(source: Source, text: str, what: str, line: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < _LONGEST):
        raise source.error(f"{what} must be a whole number, got {brief(text)}", line)
    return int(text)


class Numbers:
    """Reads the numbers of one file, which must agree on the decimal mark."""

    def __init__(self, source: Source, delimiter: str = " ") -> None:
        self._source = source
        self._marks: dict[str, tuple[str, int]] = {}
        self._comma_is_decimal = delimiter == ";"

    def read(self, text: str, line: int) -> float:
        found = _NUMBER.fullmatch(text) if len(text) < _LONGEST else None
        if not found:
            raise self._source.error(f"{brief(text)} is not a number", line)
        digits, unit = found.groups()
        if "," in digits:
            self._marks.setdefault(",", (text, line))
            self._comma_is_decimal = self._comma_is_decimal or not _THOUSANDS.fullmatch(digits)
        elif "." in digits:
            self._marks.setdefault(".", (text, line))
        value = float(digits.replace(",", ".").replace("\u2212", "-"))
        if unit:
            value /= 100 if unit.endswith("%") else float(unit[1:]) or math.nan
        if not math.isfinite(value):
            raise self._source.error(f"{brief(text)} is not a finite number", line)
        return value

    def read_all(self, texts: list[str], lines: Iterable[int]) -> NDArray[np.float64]:
        """As `read`, but quick where all are plain."""
        with suppress(ValueError):
            plain = not (joined := "".join(texts)).translate(_PLAIN)
            if plain and np.isfinite(values := np.fromiter(map(float, texts), float)).all():
                if "." in joined and "." not in self._marks:
                    self.read(*next(at for at in zip(texts, lines, strict=False) if "." in at[0]))
                return values
        return np.fromiter(map(self.read, texts, lines), float)

    def column(self, rows: Rows, index: int) -> NDArray[np.float64]:
        """The numbers of a file that has them all in one column."""
        texts, lines, places = rows.distinct(index)
        values = self.read_all(texts, lines)
        self.check_marks()
        return values[places[:, 0]]

    def check_marks(self) -> None:
        """Call this after the last number."""
        if "," not in self._marks:
            return
        text, line = self._marks[","]
        if "." in self._marks:
            other, there = self._marks["."]
            cause = f"{text!r} has a comma, but {other!r} on line {there} has a point"
            raise self._source.error(f"{cause}; use one decimal mark and no other", line)
        if not self._comma_is_decimal:
            cause = f"the comma in {text!r} may mark decimals or thousands"
            raise self._source.error(f"{cause}; write a point, or nothing", line)


def label(text: str) -> str:
    """Spellings that look the same become the same."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def labels(source: Source, texts: Sequence[str], lines: Iterable[int]) -> list[Hashable]:
    """What each spelling names: an int if all are whole numbers, and otherwise text."""
    if _are_digits(texts) and not re.search(r" 0\d", " " + " ".join(texts)):
        return list(map(int, texts))
    if not all(map(is_whole, texts)):
        return list(map(label, texts))
    spellings: dict[int, str] = {}
    values = [int(Decimal(text)) for text in texts]
    for text, value, line in zip(texts, values, lines, strict=False):
        other = spellings.setdefault(value, text)
        if other.removesuffix(".0") != text.removesuffix(".0"):
            raise source.error(f"{text!r} and {other!r} may or may not be the same label", line)
    return list(values)
