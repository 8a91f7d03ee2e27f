"""How kernels are compiled: on first use, without the GIL, cached where that is possible."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

__all__ = ["CHUNK_WORK", "inline", "kernel", "scratch"]

# Elementary operations in one call of a kernel. Python regains control between calls, so this
# bounds the wait for Ctrl-C and the deadline.
CHUNK_WORK = 20_000_000

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without reference counting: its atomic updates make threads that share a model wait.
# Without a wrapper for Python, which would take longer to compile than the function.
_INLINE_OPTIONS = {**_OPTIONS, "forceinline": True, "_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    # With no writable directory, or a Numba whose cache works differently, we do without.
    with contextlib.suppress(Exception):
        from mcbounds.runtime._kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function, which may not allocate, into the kernels that call it.

    Python cannot call it.
    """
    return numba.njit(**_INLINE_OPTIONS)(function)


def scratch(size: int, dtype: type) -> NDArray[Any]:
    """Zeros of 8 bytes that begin at a cache line. Elsewhere each wide load would span two."""
    spare: NDArray[Any] = np.zeros(size + 8, dtype)
    return spare[-spare.ctypes.data % 64 // 8 :][:size]
