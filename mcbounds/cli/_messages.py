"""The package's messages, on one line of stderr, with flags in place of keywords."""

import re
import sys

__all__ = ["tell"]

_FLAGS = {
    r"\bformat='(\w+)'": r"--format \1",
    r"\bheader=True": "--header",
    r"\bheader=False": "--no-header",
    r"\bencoding=": "--encoding",
    r"\bmax_seconds=": "--max-seconds ",
    r"\brng=None": "no --seed",
    r"\brng=": "--seed ",
}


def tell(kind: str, message: object) -> None:
    text = " ".join(str(message).split())
    for keyword, flag in _FLAGS.items():
        text = re.sub(keyword, flag, text)
    print(f"mcbounds: {kind}: {text}", file=sys.stderr)
