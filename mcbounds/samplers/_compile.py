"""How kernels are compiled: on first use, without the GIL, cached where that is possible."""

from collections.abc import Callable
from typing import Any

import numba

__all__ = ["CHUNK_WORK", "inline", "kernel"]

# Elementary operations in one call of a kernel. Python regains control between calls, so this
# bounds the wait for Ctrl-C and the deadline.
CHUNK_WORK = 20_000_000


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No writable cache directory.
        return numba.njit(**options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function into the kernels that call it."""
    return numba.njit(nogil=True, error_model="numpy", forceinline=True)(function)
