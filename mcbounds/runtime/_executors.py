"""What we need to know about an executor that the user supplies."""

import os
import pickle
import sys
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

__all__ = ["Shared", "Signal", "cores", "leaving_signal", "share", "size", "submit"]

_Result = TypeVar("_Result")
Signal = Callable[[], bool]

_LOOK_SECONDS, _TELLING_SECONDS = 0.1, 1.0
# On a worker of Dask: the latest calls whose callers have left.
_LEFT: deque[str] = deque(maxlen=100)


class Shared:
    """Stands for a task's first argument, which the workers have already been sent."""

    def __init__(self, handle: Any) -> None:
        self.handle = handle


def share(executor: Executor | None, value: Any, cleanup: ExitStack) -> Any:
    """Threads see the value itself. Dask's workers hold a copy, and processes read a file once."""
    if executor and (client := _dask_client(executor)):
        return Shared(client.scatter([value], broadcast=True, hash=False)[0])
    if isinstance(executor, ProcessPoolExecutor):
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        with (path := Path(folder, "shared")).open("wb") as file:
            pickle.dump(value, file, protocol=5)
        return Shared(path)
    return value


def leaving_signal(executor: Executor | None, cleanup: ExitStack) -> Signal | None:
    """A function that can be sent to the workers, and turns true there after the cleanup."""
    if executor and (client := _dask_client(executor)):
        cleanup.callback(_tell_workers, client, token := uuid.uuid4().hex)
        return _Seldom(partial(_has_left, token))
    if isinstance(executor, ProcessPoolExecutor):
        with suppress(OSError):  # With nowhere to write, a unit runs to its end.
            return _Seldom(partial(_is_gone, cleanup.enter_context(tempfile.TemporaryDirectory())))
    return None


class _Seldom:
    def __init__(self, signal: Signal) -> None:
        self._signal, self._next = signal, 0.0

    def __call__(self) -> bool:
        if (now := time.time()) < self._next:
            return False
        if not (answer := self._signal()):
            self._next = now + _LOOK_SECONDS
        return answer


def _is_gone(folder: str) -> bool:
    return not os.path.exists(folder)


def _has_left(token: str) -> bool:
    return token in _LEFT.copy()


def _note_leaving(token: str) -> None:
    _LEFT.append(token)


def _tell_workers(client: Any, token: str) -> None:
    """A worker that does not answer must not hold up the caller."""

    def tell() -> None:
        with suppress(Exception):
            client.run(_note_leaving, token, on_error="ignore")

    (thread := threading.Thread(target=tell, daemon=True)).start()
    thread.join(_TELLING_SECONDS)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def size(executor: Executor) -> int:
    """How many tasks it runs at once. There is no public way to ask, so this may be a guess."""
    if client := _dask_client(executor):
        return max(1, sum(client.nthreads().values()))
    return getattr(executor, "_max_workers", None) or cores()


def submit(executor: Executor, work: partial[_Result]) -> Future[_Result]:
    """Other processes get bytes, so that a failure to pack or unpack is an ordinary error.

    Left to the executor, it can break the pool or strike in Dask's scheduler.
    """
    if _is_dask(executor):
        dumps, advice = sys.modules["cloudpickle"].dumps, "remove locks, files and the like from it"
    elif isinstance(executor, ProcessPoolExecutor):
        dumps, advice = pickle.dumps, "define functions at the top of a module, or use Dask"
    else:
        return executor.submit(work)
    handles = []
    if work.args and isinstance(work.args[0], Shared):
        handles, work = [work.args[0].handle], partial(_first_last, work.func, work.args[1:])
    try:
        packed = dumps(work)
    except Exception as error:
        raise _refusal("sent to workers", error, advice) from error
    return executor.submit(_unpack_and_run, packed, *handles)


def _unpack_and_run(packed: bytes, *shared: Any) -> Any:
    try:
        work = pickle.loads(packed)
    except Exception as error:
        raise _refusal("loaded by a worker", error, "install the same packages there") from error
    return work(*shared)


def _first_last(function: Any, rest: tuple[Any, ...], first: Any) -> Any:
    return function(_loaded(first) if isinstance(first, Path) else first, *rest)


@lru_cache(maxsize=1)
def _loaded(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)


def _refusal(action: str, error: Exception, advice: str) -> TypeError:
    cause = " ".join(str(error).split())
    return TypeError(f"the model or function cannot be {action} ({cause}); {advice}")


def _is_dask(executor: Executor) -> bool:
    return type(executor).__module__.startswith("distributed.")


def _dask_client(executor: Executor) -> Any:
    return getattr(executor, "_client", None) if _is_dask(executor) else None
