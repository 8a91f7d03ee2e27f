"""What we need to know about an executor that the user supplies."""

import os
import pickle
import sys
import tempfile
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

__all__ = ["Shared", "cores", "share", "size", "submit"]

_Result = TypeVar("_Result")


class Shared:
    """Stands for a task's first argument, which the workers have already been sent."""

    def __init__(self, handle: Any) -> None:
        self.handle = handle


def share(executor: Executor | None, value: Any, cleanup: ExitStack) -> Any:
    """Threads see the value itself. Dask's workers hold a copy, and processes read a file once."""
    if executor and _is_dask(executor) and (client := getattr(executor, "_client", None)):
        return Shared(client.scatter([value], broadcast=True, hash=False)[0])
    if isinstance(executor, ProcessPoolExecutor):
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        with (path := Path(folder, "shared")).open("wb") as file:
            pickle.dump(value, file, protocol=5)
        return Shared(path)
    return value


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def size(executor: Executor) -> int:
    """How many tasks it runs at once. There is no public way to ask, so this may be a guess."""
    if _is_dask(executor) and (client := getattr(executor, "_client", None)):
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
