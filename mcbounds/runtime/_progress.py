"""Show how far a piece of work has come: a bar for a person, and plain lines for a log."""

import sys
import time
import warnings
from typing import Any

__all__ = ["progress_display"]

_LOG_SECONDS = 30


def progress_display(progress: bool | None, total: int, label: str) -> Any:
    """An object with ``update()`` and ``close()``, or None. A ``total`` of 0 is unknown."""
    watched = progress is not False and _someone_is_watching()
    if not watched:
        return _LogLines(total, label) if progress else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # tqdm falls back to text without ipywidgets.
        from tqdm.auto import tqdm

    return tqdm(total=total or None, desc=label, leave=False, delay=0 if progress else 2)


class _LogLines:
    def __init__(self, total: int, label: str) -> None:
        self._label, self._total, self._done = label, f" of {total:,}" if total else "", 0
        self._write(label)

    def update(self) -> None:
        self._done += 1
        if time.monotonic() >= self._due:
            self._write(f"{self._label}: {self._done:,}{self._total}")

    def close(self) -> None:
        """Lines stay where they are."""

    def _write(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)
        self._due = time.monotonic() + _LOG_SECONDS


def _someone_is_watching() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        # JupyterLab accepts keyboard input; nbval and nbconvert, which store output, do not.
        return bool(getattr(getattr(shell, "kernel"), "_allow_stdin", False))  # noqa: B009
    return sys.stderr is not None and sys.stderr.isatty()
