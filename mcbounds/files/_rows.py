"""Rows of fields, stored so that millions of them are small and their columns are quick."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Indices", "Row", "Rows"]

Indices = NDArray[np.intp]


class Row(NamedTuple):
    line: int
    fields: list[str]


@dataclass(frozen=True)
class Rows:
    """Each spelling is kept once, and a cell is its index. The empty spelling has the index 0."""

    spellings: NDArray[np.object_]
    cells: NDArray[np.int32]
    starts: Indices
    widths: Indices
    lines: Indices

    @classmethod
    def of(cls, batches: Iterable[tuple[Iterable[int], list[list[str]]]]) -> "Rows":
        """From batches of line numbers and their fields. Rows without fields are left out."""
        index = defaultdict(itertools.count(1).__next__, {"": 0})
        parts = []
        for numbers, rows in batches:
            codes = map(index.__getitem__, itertools.chain.from_iterable(rows))
            columns = codes, map(len, rows), numbers
            parts.append([np.fromiter(column, np.int32) for column in columns])
        cells, widths, lines = map(np.concatenate, zip(*parts, strict=True))
        lines, widths = lines[widths > 0].astype(np.intp), widths[widths > 0].astype(np.intp)
        return cls(np.fromiter(index, object), cells, widths.cumsum() - widths, widths, lines)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, i: int | np.integer) -> Row:
        cells = self.cells[self.starts[i] : self.starts[i] + self.widths[i]]
        return Row(int(self.lines[i]), self.spellings[cells].tolist())

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    def part(self, start: int, stop: int | None = None) -> "Rows":
        at = slice(start, stop)
        return replace(self, starts=self.starts[at], widths=self.widths[at], lines=self.lines[at])

    def codes(self, *columns: int) -> NDArray[np.int32]:
        """One row for each row. Cells past a row's end are empty."""
        cells = self.cells.take(self.starts[:, None] + columns, mode="clip")
        return np.where(self.widths[:, None] > columns, cells, 0)

    def texts(self, *columns: int) -> list[str]:
        """The distinct spellings in these columns."""
        return list(self.spellings[np.flatnonzero(np.bincount(self.codes(*columns).ravel()))])

    def distinct(self, *columns: int) -> tuple[list[str], Indices, Indices]:
        """The spellings as they first appear, the line of each, and each cell's place in them."""
        codes = self.codes(*columns)
        first = np.full(len(self.spellings), codes.size)
        np.minimum.at(first, codes.ravel(), np.arange(codes.size))
        first = np.sort(first[first < codes.size])
        found, place = codes.ravel()[first], np.zeros(len(self.spellings), np.intp)
        place[found] = np.arange(len(found))
        return self.spellings[found].tolist(), self.lines[first // len(columns)], place[codes]
