"""How format 1 knew a user's model: also by its bytecode.

It serves only to open such files, and must go on giving the same hashes.
"""

from types import CodeType, FunctionType
from typing import Any

from mcbounds.core._former_names import former_module
from mcbounds.runtime.checkpoints._digests import BOOKKEEPING, Walk, digest

__all__ = ["format_1_digest"]

# What our models held then, in that order.
_ATTRIBUTES = {
    "Ising": "_nodes _beta _edge_count _log_constant _system",
    "MonomerDimer": "_nodes _fugacity _graph",
    "Colorings": "_nodes _q _has_loop _graph _degree",
    "FiniteChain": "_matrix _is_sparse _rows _states _singular_values",
    "_Family": "values log_counts log_base least most unit draw_work",
}
# The keywords that our functions have gained since.
_NEWER_KEYWORDS = {
    "read_chain": "format transpose normalize",
    "read_graph": "loops",
    "observable_mean": "lipschitz",
    "partition_function": "parallelism cap max_bytes",
}


def format_1_digest(model: Any) -> str:
    return digest(model, _BytecodeWalk)


class _BytecodeWalk(Walk):
    def _code_parts(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names
        return super()._code_parts(value)

    def _built_in_parts(self, value: Any) -> Any:
        kind = type(value)
        if not kind.__module__.startswith("mcbounds.") or kind.__name__ not in _ATTRIBUTES:
            return None
        state = {name: getattr(value, name) for name in _ATTRIBUTES[kind.__name__].split()}
        return value.__reduce_ex__(4)[0], (kind,), state, [[], []]

    def _class_parts(self, kind: type) -> Any:
        if not self._is_users(kind.__module__):
            return former_module(kind.__module__), kind.__qualname__
        members = {
            name: member
            for name, member in vars(kind).items()
            if not name.startswith(BOOKKEEPING) or isinstance(member, FunctionType)
        }
        return kind.__name__, kind.__bases__, members

    def _function_parts(self, function: FunctionType) -> Any:
        bound = self._bound(function)
        if not self._is_users(function.__module__):
            if function.__module__.startswith("mcbounds.") and bound[1]:
                newer = _NEWER_KEYWORDS.get(function.__name__, "").split()
                then = {k: str(v) if isinstance(v, str) else v for k, v in bound[1].items()}
                bound = bound[0], {k: v for k, v in then.items() if k not in newer}, bound[2]
            return former_module(function.__module__), function.__qualname__, bound
        return function.__code__, bound, self._globals(function)
