"""What we need to know about an executor that the user supplies."""

import os
import pickle
import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from typing import Any, TypeVar

__all__ = ["cores", "size", "submit"]

_Result = TypeVar("_Result")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def size(executor: Executor) -> int:
    """How many tasks it runs at once. There is no public way to ask, so this may be a guess."""
    if _is_dask(executor) and (client := getattr(executor, "_client", None)):
        return max(1, sum(client.nthreads().values()))
    return getattr(executor, "_max_workers", None) or cores()


def submit(executor: Executor, work: Callable[[], _Result]) -> Future[_Result]:
    """Other processes get bytes, so that a failure to pack or unpack is an ordinary error.

    Left to the executor, it can break the pool or strike in Dask's scheduler.
    """
    if _is_dask(executor):
        dumps, advice = sys.modules["cloudpickle"].dumps, "remove locks, files and the like from it"
    elif isinstance(executor, ProcessPoolExecutor):
        dumps, advice = pickle.dumps, "define functions at the top of a module, or use Dask"
    else:
        return executor.submit(work)
    try:
        packed = dumps(work)
    except Exception as error:
        raise _refusal("sent to workers", error, advice) from error
    return executor.submit(_unpack_and_run, packed)


def _unpack_and_run(packed: bytes) -> Any:
    try:
        work = pickle.loads(packed)
    except Exception as error:
        raise _refusal("loaded by a worker", error, "install the same packages there") from error
    return work()


def _refusal(action: str, error: Exception, advice: str) -> TypeError:
    cause = " ".join(str(error).split())
    return TypeError(f"the model or function cannot be {action} ({cause}); {advice}")


def _is_dask(executor: Executor) -> bool:
    return type(executor).__module__.startswith("distributed.")
