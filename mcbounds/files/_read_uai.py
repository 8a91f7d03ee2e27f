"""Graphical models, and their evidence, in the format of the UAI inference competitions."""

import itertools
import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Context, Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from mcbounds.core import _checks
from mcbounds.core._arrays import Floats
from mcbounds.files._source import MAX_NODES, Source
from mcbounds.models.factor_graphs._model import FactorGraph
from mcbounds.partition.elimination._exact import MAX_TABLE_BITS

__all__ = ["read_uai"]

_MAX_ENTRIES = 2**25  # Of all tables together.
_COMMENT = re.compile(r"^[ \t]*(?:c\b|#).*", re.MULTILINE)
_NOT_IN_NUMBERS = re.compile(r"[^0-9eE+\-. ]")
_NUMBER = re.compile(r"[+-]?([0-9]{1,999}(\.[0-9]{0,999})?|\.[0-9]{1,999})([eE][+-]?[0-9]{1,6})?")
_LEAST, _MOST = 1e-300, 1e300
_CHUNK = 2**20


def read_uai(
    path: str | os.PathLike[str],
    evidence: str | os.PathLike[str] | Mapping[int, int] | None = None,
    *,
    encoding: str | None = None,
) -> FactorGraph:
    """Read a ``MARKOV`` or ``BAYES`` file, perhaps gzipped. Variables are numbered from 0.

    Nothing is normalized. A damaged file raises `ValueError`, which gives the line.

    Parameters
    ----------
    path : path
    evidence : path or mapping, optional
        An evidence file in either form, or ``{variable: value}``. Z then sums the states that
        agree. A file that lies beside the model is not read unless it is named.
    encoding : str, optional
        By default UTF-8, 16 and 32 are recognized.

    Examples
    --------
    >>> import pathlib, tempfile, mcbounds as mcb
    >>> from mcbounds import read_uai
    >>> text = "MARKOV 2 2 2 1 2 0 1 4 1 2 3 4"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "pair.uai")).write_text(text)
    ...     model = read_uai(path, evidence={0: 1})
    >>> round(mcb.partition_function(model).value)
    7
    """
    model = _model(_Words(Source(path, encoding)))
    if isinstance(evidence, str | os.PathLike):
        return model.given(_evidence(_Words(Source(evidence, encoding)), model.sizes))
    return model if evidence is None else model.given(evidence)


class _Words:
    """Lines mean nothing, so one is counted only for a message."""

    def __init__(self, source: Source) -> None:
        self._source, self._text = source, _COMMENT.sub("", source.text)
        # In pieces, so that a long file is never a list of strings.
        pieces = re.finditer(rf"(?s).{{1,{_CHUNK}}}\S*", self._text)
        self._words = itertools.chain.from_iterable(piece[0].split() for piece in pieces)
        self.position = 0

    def error(self, cause: str, back: int = 1) -> ValueError:
        """About the word that was read so many ago."""
        index = max(self.position - back, 0)
        word = next(itertools.islice(re.finditer(r"\S+", self._text), index, None), None)
        line = self._text.count("\n", 0, word.start()) + 1 if word else None
        return self._source.error(cause, line)

    def lines(self) -> list[list[str]]:
        return [words for line in self._text.split("\n") if (words := line.split())]

    def some(self, count: int) -> list[str]:
        words = list(itertools.islice(self._words, count))
        self.position += len(words)
        return words

    def one(self, what: str) -> str:
        if not (words := self.some(1)):
            raise self.error(
                f"the file ends before {what}" if self.position else "the file is empty"
            )
        return words[0]

    def whole(self, what: str, least: int, most: int) -> int:
        word = self.one(what)
        if not re.fullmatch("[0-9]{1,100}", word):
            raise self.error(f"{what} must be a whole number, got {_checks.brief(word)}")
        if not least <= int(word) <= most:
            raise self.error(f"{what} must be from {least} to {most:,}, got {word}")
        return int(word)

    def logs(self, what: str, count: int) -> Floats:
        parts = []
        for first in range(0, count, _CHUNK):
            words = self.some(wanted := min(_CHUNK, count - first))
            if len(words) < wanted:
                raise self.error(
                    f"the file ends after {first + len(words):,} of the {count:,} entries of {what}"
                )
            parts.append(logs := _logs(words))
            if np.isnan(logs).any():
                i = int(np.isnan(logs).argmax())
                cause = f"entry {first + i} of {what} is {_checks.brief(words[i])}"
                raise self.error(
                    f"{cause}; it must be a finite number, and not negative", wanted - i
                )
        return np.concatenate(parts)

    def end(self, after: str) -> None:
        if extra := self.some(1):
            raise self.error(f"{_checks.brief(extra[0])} follows {after}")


def _logs(words: list[str]) -> Floats:
    """NaN marks a word that is no entry."""
    if not _NOT_IN_NUMBERS.search(" ".join(words)):
        with suppress(ValueError):
            values = np.array(words, dtype=float)
            logs = np.log(np.clip(values, _LEAST, _MOST))
            for i in np.flatnonzero((values < _LEAST) | (values > _MOST)):
                logs[i] = _log(words[i])
            return logs
    return np.array([_log(word) for word in words])


@lru_cache(maxsize=64)
def _log(word: str) -> float:
    """Also of a number that is too large or too small for a float."""
    if not _NUMBER.fullmatch(word) or (number := Decimal(word)) < 0:
        return math.nan
    return float(number.ln(Context(prec=20)))


def _model(words: _Words) -> FactorGraph:
    if (kind := words.one("its kind")).upper() not in ("MARKOV", "BAYES"):
        raise words.error(f"a UAI model begins with MARKOV or BAYES, not {_checks.brief(kind)}")
    variables = words.whole("the number of variables", 0, MAX_NODES)
    sizes = [
        words.whole(f"the size of variable {v}", 1, 2**MAX_TABLE_BITS) for v in range(variables)
    ]
    scopes, lengths, total = [], [], 0
    for factor in range(words.whole("the number of factors", 0, MAX_NODES)):
        width = words.whole(f"the number of variables of factor {factor}", 0, variables)
        what = f"a variable of factor {factor}"
        scopes.append(scope := tuple(words.whole(what, 0, variables - 1) for _ in range(width)))
        if len(set(scope)) < width:
            raise words.error(f"factor {factor} names a variable twice")
        if sum(math.log2(sizes[v]) for v in scope) > MAX_TABLE_BITS:
            raise words.error(f"table {factor} exceeds the limit of 2^{MAX_TABLE_BITS} entries")
        lengths.append(math.prod(sizes[v] for v in scope))
        if (total := total + lengths[-1]) > _MAX_ENTRIES:
            raise words.error(f"the tables exceed the limit of {_MAX_ENTRIES:,} entries in all")
    tables = []
    for factor, (scope, length) in enumerate(zip(scopes, lengths, strict=True)):
        if (stated := words.whole(f"the length of table {factor}", 0, 10**100)) != length:
            raise words.error(
                f"table {factor} claims {stated:,} entries, but its scope has {length:,}"
            )
        tables.append((scope, words.logs(f"table {factor}", length)))
    words.end("the last table")
    return FactorGraph._numbered(sizes, tables)


def _evidence(words: _Words, sizes: dict[Any, int]) -> dict[int, int]:
    """An older file has a number of samples in front, and so an even number of words."""
    length = sum(map(len, lines := words.lines()))
    # Only its lines tell a file of several samples from one of the plain form.
    if (
        len(lines) > 2
        and lines[0] == [str(len(lines) - 1)]
        and all(_is_sample(x) for x in lines[1:])
    ):
        raise words.error(f"this holds {len(lines) - 1} samples of evidence; keep 1 sample")
    if length % 2 == 0 and (samples := words.whole("the number of samples", 0, 10**100)) != 1:
        raise words.error(
            f"with {length} numbers, this must be the older form of evidence and begin with 1 "
            f"sample, not {samples}; or a number is missing"
        )
    if (count := words.whole("the number of observed variables", 0, 10**100)) != (length - 1) // 2:
        raise words.error(f"this claims {count} observed variables, but lists {(length - 1) // 2}")
    found: dict[int, int] = {}
    for _ in range(count):
        variable = words.whole("an observed variable", 0, len(sizes) - 1)
        value = words.whole(f"the value of variable {variable}", 0, sizes[variable] - 1)
        if found.setdefault(variable, value) != value:
            raise words.error(f"variable {variable} is given two values")
    return found


def _is_sample(line: list[str]) -> bool:
    return line[0] == f"{(len(line) - 1) / 2:g}"
