"""The package's messages, on one line of stderr, with flags in place of keywords."""

import os
import re
import sys
from collections.abc import Iterable

__all__ = ["QUOTED", "tell", "with_flags"]

QUOTED = r"""(?<![\w=])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_FLAGS = {
    r"format='(\w+)'": r"--format \1",
    r"loops='(\w+)'": r"--loops \1",
    r"header=True": "--header",
    r"header=False": "--no-header",
    r"(eps|alpha|cap|parallelism) (must|belongs)": r"--\1 \2",
    r"encoding=": "--encoding",
    r"max_seconds=": "--max-seconds ",
    r"max_bytes=": "--max-bytes ",
    r"cap=": "--cap ",
    r'method="(\w+)"': r"--method \1",
    r"rng=None": "no --seed",
    r"rng=": "--seed ",
    r"weight=None": "--no-weight",
    r"weight=('[^']*')": r"--weight \1",
    r"field=None": "--no-node-field",
    r"field=('[^']*')": r"--node-field \1",
}


def tell(kind: str, message: object) -> None:
    print(f"mcbounds: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def with_flags(message: object, paths: Iterable[str | None]) -> str:
    """The user's own text, which is either in quotes or one of ``paths``, is left as it is."""
    names = {name for path in paths if path for name in (path, os.path.normpath(path))}
    kept = [re.escape(name) for name in sorted(names, key=len, reverse=True) if "=" in name]
    keywords = rf"(?<![^\s(])(?P<keyword>{'|'.join(_FLAGS)})"
    return re.sub("|".join([*kept, QUOTED, keywords]), _flag, str(message))


def _flag(found: re.Match[str]) -> str:
    for keyword, flag in _FLAGS.items():
        if match := re.fullmatch(keyword, found["keyword"] or ""):
            return match.expand(flag)
    return found[0]
