"""A transition matrix in NumPy's formats. Sizes are checked first, and nothing is unpickled."""

import io
import math
import tokenize
import zipfile
import zlib
from typing import IO, Any

from numpy.lib import format as npy
from scipy import sparse

from mcbounds.core._checks import brief
from mcbounds.files._source import MAX_BYTES, MAX_ENTRIES, MAX_NODES, Source

__all__ = ["is_numpy", "read_numpy"]

_SPARSE_KEYS = {"format", "shape", "data"}
_DAMAGE = (ValueError, TypeError, KeyError, EOFError, OSError, RuntimeError, SyntaxError)


class _Refusal(Exception):
    """Carries a finished message past the handler for damaged files."""


def is_numpy(source: Source) -> bool:
    archive = source.data.startswith(b"PK") and b".npy" in source.data[:512]
    named = source.suffix in (".npy", ".npz") and not source.data[:4].isascii()
    return archive or named or source.data.startswith(npy.MAGIC_PREFIX)


def read_numpy(source: Source) -> tuple[Any, list[Any] | None]:
    """The matrix, and the labels if an archive has them as ``states``."""
    try:
        if source.data.startswith(b"PK"):
            matrix, states = _read_archive(source)
        else:
            matrix, states = _read_array(io.BytesIO(source.data), MAX_BYTES), None
    except _Refusal as refusal:
        raise source.error(str(refusal)) from None
    except (*_DAMAGE, tokenize.TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise source.error(f"damaged, or not a NumPy file: {error}") from None
    if matrix.dtype.kind not in "biuf" or matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        cause = f"expected a square matrix of real numbers, got {matrix.dtype} of shape"
        raise source.error(f"{cause} {matrix.shape}")
    return matrix.astype(float), states


def _read_array(file: IO[bytes], most: int) -> Any:
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise _Refusal("it holds pickled objects, which could run code; save numbers or strings")
    if math.prod(shape) * max(dtype.itemsize, 8) > most:
        raise _Refusal(f"an array of shape {shape} exceeds the limit of {MAX_BYTES:,} bytes")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _read_archive(source: Source) -> tuple[Any, list[Any] | None]:
    arrays: dict[str, Any] = {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                left = MAX_BYTES - sum(array.nbytes for array in arrays.values())
                arrays[name.removesuffix(".npy")] = _read_array(file, left)
    if arrays.keys() >= _SPARSE_KEYS:
        if arrays["shape"].max() > MAX_NODES or arrays["data"].size > MAX_ENTRIES:
            limits = f"{MAX_NODES:,} states or {MAX_ENTRIES:,} entries"
            raise _Refusal(f"the matrix exceeds the limit of {limits}")
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):  # A bad index would crash the compiled routines.
            matrix.check_format(full_check=True)
        return matrix, None
    states = arrays.pop("states").tolist() if "states" in arrays else None
    matrices = [name for name, array in arrays.items() if array.ndim == 2 or len(arrays) == 1]
    if "P" not in arrays and len(matrices) != 1:
        raise _Refusal(f"cannot tell which of the arrays {list(arrays)} is meant; call it P")
    matrix = arrays.pop("P" if "P" in arrays else matrices[0])
    if arrays and states is None:
        source.note(f"ignored the arrays {brief(list(arrays))}; labels must be called states")
    return matrix, states
