"""Matrices of any size, as linear combinations of words in noncommuting letters.

A `Word` is a number: one entry of the product of its letters, at a position that is arbitrary but
the same for all words of a shape. So a relation between matrices is a relation between numbers.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from enum import IntFlag
from functools import reduce
from typing import NamedTuple

import sympy as sp

from mcbounds.proofs._engine._algebra import tidy
from mcbounds.proofs._engine._terms import Binder, Sealed

__all__ = ["Inverted", "Is", "Letter", "Matrix", "Raised", "Trace", "Word", "spell"]


class Is(IntFlag):
    """What is known of a letter. Diagonal implies symmetric."""

    PLAIN = 0
    TRANSPOSED = 1
    SYMMETRIC = 2
    NONNEGATIVE = 4
    DIAGONAL = 8


class Inverted(Sealed):
    """``(entry,)``: the name of a matrix's inverse."""


class Raised(Sealed):
    """``(entry, exponent)``: the name of a matrix's power."""


class Letter(Sealed):
    """``(name, rows, columns, flags)``."""

    def has_flag(self, flag: Is) -> bool:
        return int(self.args[3]) & flag == flag

    def transposed(self) -> "Letter":
        name, rows, columns, flags = self.args
        if self.has_flag(Is.SYMMETRIC):
            return self
        if isinstance(name, Inverted | Raised):
            entry = Matrix(name.args[0], rows, columns).transposed().entry
            return Letter(name.func(tidy(entry), *name.args[1:]), rows, columns, flags)
        return Letter(name, columns, rows, sp.Integer(int(flags) ^ Is.TRANSPOSED))


class Word(Sealed):
    """``(rows, columns, *letters)``. With no letters it is the identity."""

    is_real = True

    @property
    def letters(self) -> tuple[Letter, ...]:
        return self.args[2:]

    @property
    def is_scalar_word(self) -> bool:
        return self.args[:2] == (1, 1)


class Trace(Sealed):
    """``(word,)``."""

    is_real = True


def _reversed(letters: Sequence[Letter]) -> list[Letter]:
    return [letter.transposed() for letter in reversed(letters)]


def _undoes(first: Letter, second: Letter) -> bool:
    return first.args[0] == Inverted(Word(*second.args[1:3], second))


def _shorten(letters: Sequence[Letter]) -> list[Letter]:
    """Cancel inverses, and sort neighboring diagonal letters, which commute."""
    for i, (a, b) in enumerate(itertools.pairwise(letters)):
        if _undoes(a, b) or _undoes(b, a):
            return _shorten([*letters[:i], *letters[i + 2 :]])
        if a.has_flag(Is.DIAGONAL) and b.has_flag(Is.DIAGONAL) and _place(b) < _place(a):
            return _shorten([*letters[:i], b, a, *letters[i + 2 :]])
    return list(letters)


def _place(letter: Letter) -> tuple:
    name = letter.args[0]
    inner = name.args[0] if isinstance(name, Inverted) else None
    if isinstance(inner, Word) and len(inner.letters) == 1:  # Next to the letter it inverts.
        return sp.default_sort_key(inner.letters[0].args[0]), 1
    return sp.default_sort_key(name), 0


def spell(rows: sp.Expr, columns: sp.Expr, letters: Sequence[Letter]) -> sp.Expr:
    """The canonical entry of a product. A stretch from a row to a column is a scalar factor."""
    letters = _shorten(letters)
    start = None
    for i, letter in enumerate(letters):
        start = i if letter.args[1] == 1 else start
        if letter.args[2] == 1 and start is not None:
            stretch = letters[start : i + 1]
            forms = (Word(sp.S.One, sp.S.One, *_shorten(x)) for x in (stretch, _reversed(stretch)))
            rest = spell(rows, columns, [*letters[:start], *letters[i + 1 :]])
            return min(forms, key=sp.default_sort_key) * rest
    return sp.S.One if rows == columns == 1 else Word(rows, columns, *letters)


def _linear(entry: sp.Expr, change: Callable[[Word], sp.Expr]) -> sp.Expr:
    if isinstance(entry, Word) and not entry.is_scalar_word:
        return change(entry)
    if isinstance(entry, Sealed) or not entry.has(Word):
        return entry
    if isinstance(entry, Binder):
        return entry.map(lambda body: _linear(body, change))
    return entry.func(*(_linear(x, change) for x in entry.args))


class Matrix(NamedTuple):
    """A shape, and an entry that is linear in the words of that shape."""

    entry: sp.Expr
    rows: sp.Expr
    columns: sp.Expr

    @classmethod
    def named(cls, name: sp.Expr, rows: sp.Expr, columns: sp.Expr, flags: Is) -> "Matrix":
        letter = Letter(name, rows, columns, sp.Integer(int(flags)))
        return cls(spell(rows, columns, [letter]), rows, columns)

    @classmethod
    def product(cls, size: sp.Expr, letters: Sequence[Letter]) -> "Matrix":
        """The product of some letters, or the identity of the given size."""
        rows, columns = (letters[0].args[1], letters[-1].args[2]) if letters else (size, size)
        return cls(spell(rows, columns, letters), rows, columns)

    @property
    def shape(self) -> tuple[sp.Expr, sp.Expr]:
        return self.rows, self.columns

    def times(self, other: "Matrix") -> "Matrix":
        if self.columns != other.rows:
            raise ValueError(f"shapes {self.shape} and {other.shape} cannot be multiplied")
        shape = self.rows, other.columns
        if (1, 1) in (self.shape, other.shape):
            return Matrix(self.entry * other.entry, *shape)

        def left(first: Word) -> sp.Expr:
            return _linear(other.entry, lambda last: spell(*shape, first.letters + last.letters))

        return Matrix(_linear(self.entry, left), *shape)

    def transposed(self) -> "Matrix":
        shape = self.columns, self.rows
        return Matrix(_linear(self.entry, lambda w: spell(*shape, _reversed(w.letters))), *shape)

    def power(self, exponent: sp.Expr) -> "Matrix":
        """A whole power. An inverse that is written down is taken to exist."""
        if self.rows != self.columns or not exponent.is_integer:
            raise ValueError("only a square matrix has powers, and only whole ones")
        if self.rows == 1:
            return Matrix(self.entry**exponent, *self.shape)
        if exponent.is_Integer:
            factor = self if exponent >= 0 else self._inverse()
            return reduce(Matrix.times, [factor] * abs(exponent), Matrix.product(self.rows, []))
        entry = tidy(self.entry)
        return Matrix.named(Raised(entry, tidy(exponent)), *self.shape, _flags(entry))

    def _inverse(self) -> "Matrix":
        entry = tidy(self.entry)
        if entry == 0:
            raise ValueError("the zero matrix has no inverse")
        letters = entry.letters if isinstance(entry, Word) else None
        if letters and len(letters) == 1 and isinstance(letters[0].args[0], Inverted):
            return Matrix(letters[0].args[0].args[0], *self.shape)
        square = letters is not None and all(x.args[1:3] == self.shape for x in letters)
        if letters is not None and square and len(letters) != 1:
            inverses = (Matrix.product(self.rows, [x])._inverse() for x in reversed(letters))
            return reduce(Matrix.times, inverses, Matrix.product(self.rows, []))
        flags = _flags(entry)
        flags = flags if Is.DIAGONAL in flags else flags & Is.SYMMETRIC
        return Matrix.named(Inverted(entry), *self.shape, flags)

    def trace(self) -> sp.Expr:
        if self.rows != self.columns:
            raise ValueError("only a square matrix has a trace")
        return _linear(self.entry, _trace)


def _flags(entry: sp.Expr) -> Is:
    if not isinstance(entry, Word) or len(entry.letters) != 1:
        return Is.PLAIN
    return Is(int(entry.letters[0].args[3])) & ~Is.TRANSPOSED


def _rotations(letters: Sequence[Letter]) -> Iterator[list[Letter]]:
    for form in (letters, _reversed(letters)):
        yield from ([*form[i:], *form[:i]] for i in range(len(form)))


def _trace(word: Word) -> sp.Expr:
    if not word.letters:
        return word.args[0]
    forms = [Matrix.product(word.args[0], letters) for letters in _rotations(word.letters)]
    for form in forms:
        if not isinstance(form.entry, Word) or form.rows == 1:
            return form.trace()
        if len(form.entry.letters) < len(word.letters):
            return form.trace()
    return Trace(min((form.entry for form in forms), key=sp.default_sort_key))
