"""Numba's cache, made safe against upgrades, damage and full disks.

Numba checks only the file that defines a kernel, so it would go on serving old code after a helper
in another file was repaired. Here an entry belongs to the package's source, and has a checksum.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

__all__ = ["KernelCache"]

# No kernel reads these folders, so editing a theorem or a notebook costs no recompile.
_WITHOUT_KERNELS = ("bounds", "proofs", "_notebooks")


def _source_hash() -> bytes:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).parts[0] not in _WITHOUT_KERNELS:
            with contextlib.suppress(OSError):  # An editor's dangling lock file, say.
                digest.update(path.read_bytes())
    return digest.digest()


# Read at import: the files may be upgraded under a process that still runs the old code.
_SOURCE = _source_hash()


class KernelCache(FunctionCache):
    """Whatever goes wrong with the cache costs a recompile, and never the run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, _SOURCE)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


class _SealedFiles(IndexDataCacheFile):
    """The index is written first, so after a failed write it may point at another entry's code."""

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump((key, data))
        super().save(key, (_seal(payload), payload))

    def load(self, key: Any) -> Any:
        seal, payload = super().load(key) or (None, b"")
        if seal != _seal(payload):
            return None
        stored_key, data = pickle.loads(payload)
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # The next save replaces a damaged index.
            return {}


def _seal(payload: bytes) -> bytes:
    return hashlib.sha256(_SOURCE + payload).digest()
