"""A hash of the data that a user's object holds or names, which is the same under every Python.

A checkpoint of another model would give a wrong guarantee, so what cannot be hashed is refused.
Code is known only by its name.
"""

import copyreg
import dis
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from mcbounds.runtime.checkpoints._fingerprints import fingerprint

__all__ = ["BOOKKEEPING", "Walk", "digest"]

_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
# What Python and Jupyter attach to a class by themselves.
BOOKKEEPING = ("__", "_abc_", "_is_")


def digest(model: Any, walk: "type[Walk] | None" = None) -> str:
    try:
        return (walk or Walk)(type(model).__module__).digest(model)
    except RecursionError:
        raise TypeError("the model is nested too deeply to be checkpointed") from None


class Walk:
    def __init__(self, home: str) -> None:
        self._home = home.partition(".")[0]
        # Each object is kept beside its hash, so that its id cannot be reused.
        self._seen: dict[int, tuple[Any, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, f"a cycle through {type(value).__name__}"
            parts = [self.digest(part) for part in self._parts(value)]
            # The order of a set of strings changes from one process to the next.
            parts = sorted(parts) if isinstance(value, set | frozenset) else parts
            self._seen[id(value)] = value, fingerprint(type(value).__name__, parts)
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple, set, frozenset):
            return value
        if type(value) is dict:
            return value.items()
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
            return fingerprint(np.asarray(value)), value.dtype.kind, value.tobytes()
        if isinstance(value, np.random.Generator | np.random.RandomState):
            return ()  # SciPy's distributions hold one, but draws must come from `rng`.
        if isinstance(value, nx.Graph):
            return value.graph, list(value.nodes(data=True)), list(value.edges(data=True))
        if sparse.issparse(value):
            return value.shape, *sparse.find(value)
        return self._code_parts(value) or _pickled_parts(value)

    def _code_parts(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return (value.__name__,)
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if inspect.ismethod(value):
            return value.__self__, value.__func__
        if type(value).__module__.startswith(("builtins", "functools", "numba.")):
            for wrapped in ("py_func", "fget", "__wrapped__"):  # Compiled, property, decorated.
                if inspect.isfunction(inner := getattr(value, wrapped, None)):
                    return (inner,)
        if isinstance(value, cached_property):
            return (value.func,)
        return self._built_in_parts(value)

    def _built_in_parts(self, value: Any) -> Any:
        """Our own objects say what they are, so their private attributes are free to change."""
        ours = type(value).__module__.startswith("mcbounds.") and hasattr(value, "_identity")
        return value._identity() if ours else None

    def _class_parts(self, kind: type) -> Any:
        if not self._is_users(kind.__module__):
            return (kind.__name__,)
        members = [item for item in vars(kind).items() if not item[0].startswith(BOOKKEEPING)]
        return kind.__name__, kind.__bases__, sorted(members, key=lambda item: item[0])

    def _function_parts(self, function: FunctionType) -> Any:
        ours = (function.__module__ or "").startswith("mcbounds.")  # It may gain keywords.
        used = self._is_users(function.__module__) and self._globals(function)
        return function.__name__, not ours and self._bound(function), used

    def _globals(self, function: FunctionType) -> list[Any]:
        names = sorted(set(_names(function.__code__)))
        scopes, used = [function.__globals__], []
        for scope in scopes:  # It grows, to follow `settings.beta` into the user's own module.
            for value in (scope[name] for name in names if name in scope):
                used.append(value)
                is_own = isinstance(value, ModuleType) and self._is_users(value.__name__)
                if is_own and not any(vars(value) is each for each in scopes):
                    scopes.append(vars(value))
        return used

    @staticmethod
    def _bound(function: FunctionType) -> Any:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return function.__defaults__, function.__kwdefaults__, cells

    def _is_users(self, module: str | None) -> bool:
        package = (module or "__main__").partition(".")[0]
        if package in (self._home, "__main__"):
            return True
        file = getattr(sys.modules.get(package), "__file__", None)
        return package != "mcbounds" and file is not None and not file.startswith(_INSTALLED)


def _names(code: CodeType) -> Iterator[str]:
    """Of globals, and of attributes of globals."""
    wanted = False
    for step in dis.get_instructions(code):
        follows = wanted and step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if step.opname != "EXTENDED_ARG" and (wanted := follows or step.opname == "LOAD_GLOBAL"):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _pickled_parts(value: Any) -> Any:
    """What pickle would save, less the cached properties, which fill up as the model is used."""
    try:
        reduced = copyreg.dispatch_table.get(type(value), lambda x: x.__reduce_ex__(4))(value)
    except Exception:
        raise TypeError(
            f"the model holds a {type(value).__name__}, so a checkpoint could not recognize it; "
            "give the model a checkpoint_key, or leave that out in __getstate__"
        ) from None
    if isinstance(reduced, str):
        return (reduced,)
    make, arguments, state, *items = (*reduced, None, None, None)[:5]
    if isinstance(state, dict):
        kind = type(value)
        state = {
            name: each
            for name, each in state.items()
            if not isinstance(getattr(kind, str(name), None), cached_property)
        } or None
    return make, arguments, state, [list(each or ()) for each in items]
