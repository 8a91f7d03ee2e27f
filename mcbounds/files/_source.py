"""A file's bytes and lines, its size limits, and messages that point into it."""

import codecs
import gzip
import os
import re
import warnings
import zlib
from functools import cached_property
from pathlib import Path

from mcbounds.core import _checks
from mcbounds.core._errors import FileWarning
from mcbounds.files._foreign import foreign_bytes, foreign_text

__all__ = ["MAX_BYTES", "MAX_ENTRIES", "MAX_NODES", "Source"]

MAX_BYTES = 2**28
MAX_NODES = 1_000_000
MAX_ENTRIES = 5_000_000

# UTF-32 comes first because one of its marks begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")


class Source:
    """Unpacks gzip and decodes text. Notes are held back, so that a refused file gives none."""

    def __init__(self, path: str | os.PathLike[str], encoding: str | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be a path, got {_checks.brief(path)}")
        self.name, self._encoding = os.fspath(path), encoding
        self.suffix = Path(self.name.lower().removesuffix(".gz")).suffix
        self._notes: list[str] = []
        self.data = self._read(Path(path).expanduser())

    def error(self, cause: str, line: int | None = None) -> ValueError:
        return ValueError(self._placed(cause, line))

    def note(self, change: str, line: int | None = None) -> None:
        self._notes.append(self._placed(change, line))

    def report(self) -> None:
        """Call this from the public function, so that the warnings point at the user's line."""
        for note in dict.fromkeys(self._notes):
            warnings.warn(note, FileWarning, stacklevel=3)

    def limit(self, size: int, what: str, most: int, line: int | None = None) -> int:
        if size > most:
            raise self.error(f"{size:,} {what} exceed the limit of {most:,}", line)
        return size

    def limit_lines(self, start: str, what: str, spare: int = 0) -> None:
        """Count the lines that start with this pattern, before any is parsed."""
        if self.text.count("\n") >= MAX_ENTRIES:
            count = len(re.findall(rf"\n[ \t]*(?={start})()", "\n" + self.text))
            self.limit(count - spare, what, MAX_ENTRIES)

    @cached_property
    def text(self) -> str:
        """With Unix line ends."""
        if cause := foreign_bytes(self.data):
            raise self.error(cause)
        text = self._decoded().removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        if found := _CONTROL.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise self.error(f"this is not text: it holds the character {found[0]!r}", line)
        return text if text.isascii() else _INVISIBLE.sub("", text)

    @property
    def opening(self) -> str:
        """As much of the text as a format may take to show itself."""
        return self.text[: 2**18]

    def refuse_foreign(self, graph: bool) -> None:
        if cause := foreign_text(self.opening, self.suffix, graph):
            raise self.error(cause)

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        numbered = enumerate(self.text.split("\n"), start=1)
        lines = [(number, line) for number, line in numbered if line.strip()]
        if not lines:
            raise self.error("the file is empty")
        return lines

    def _placed(self, text: str, line: int | None) -> str:
        return f"{self.name}, line {line}: {text}" if line else f"{self.name}: {text}"

    def _read(self, path: Path) -> bytes:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            self.limit(size, "bytes", MAX_BYTES)
            try:
                packed = file.peek(2).startswith(b"\x1f\x8b")
                data = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise self.error(f"the gzip data is damaged: {error}") from None
        if len(data) > MAX_BYTES:
            raise self.error(f"the content exceeds the limit of {MAX_BYTES:,} bytes")
        return data

    def _decoded(self) -> str:
        marked = self._encoding or self._marked_encoding()
        try:
            return self.data.decode(marked or "utf-8")
        except LookupError:
            raise self.error(f"{marked!r} is not a known text encoding") from None
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            if marked:
                raise self.error(f"this is not valid {marked}", line) from None
        lenient = self.data.decode("utf-8", "replace")
        invalid = lenient.count("\ufffd")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) - invalid > invalid:
            raise self.error(
                "most of the file is UTF-8, but this is not; mend it, or pass encoding=", line
            )
        # Distinct names stay distinct, so a wrong guess can spoil only their spelling.
        self.note("not UTF-8, so read as Windows-1252; pass encoding= if names look wrong", line)
        table = {byte: bytes([byte]).decode("cp1252", "ignore") or byte for byte in range(128, 160)}
        return self.data.decode("latin-1").translate(table)

    def _marked_encoding(self) -> str | None:
        for mark, encoding in _MARKS.items():
            if self.data.startswith(mark):
                return encoding
        even, odd = self.data[:4096:2], self.data[1:4096:2]
        zeros = even.count(0), odd.count(0)
        if max(zeros) > len(even) / 4 + min(zeros):
            return "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
        declared = _XML_ENCODING.match(self.data)
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        return None
