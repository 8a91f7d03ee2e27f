"""The ``rng``, ``workers``, ``progress`` and ``max_seconds`` keywords, in one place.

Work is cut into units that do not depend on the number of workers. Each unit has its own
random stream, and results are consumed in the order of the units, so a seed fixes the answer.
"""

import itertools
import math
import numbers
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from mcbounds.core import _checks
from mcbounds.core._errors import AssumptionError, BudgetError, NotConvergedWarning, OutOfTime
from mcbounds.runtime import _executors
from mcbounds.runtime._progress import progress_display
from mcbounds.runtime.checkpoints._checkpoint import Checkpoint
from mcbounds.runtime.checkpoints._fingerprints import unit_name
from mcbounds.runtime.checkpoints._states import Paused

__all__ = [
    "MAX_SECONDS",
    "NO_DEADLINE",
    "Deadline",
    "Run",
    "Seed",
    "Workers",
    "warn_unless_converged",
]

MAX_SECONDS = 600.0

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Workers: TypeAlias = int | Executor | None
_Result = TypeVar("_Result")

# Keeps our streams apart from those a user spawns from the same seed.
_STREAM_FAMILY = 0x6D636231
# With a checkpoint, a long unit hands in its state this often.
_PAUSE_SECONDS = 20.0


class Deadline:
    """Call it between chunks of work: it raises once time is up or the caller has left."""

    def __init__(
        self, seconds: float, end: float | None = None, signal: _executors.Signal | None = None
    ) -> None:
        self.seconds = seconds
        # Wall-clock time, because it must mean the same in another process.
        self._end = time.time() + seconds if end is None else end
        self._canceled = threading.Event()
        self._signal = signal  # How the news that the caller has left reaches another process.

    def __reduce__(self) -> tuple[Any, ...]:
        return Deadline, (self.seconds, self._end, self._signal)

    @property
    def remaining(self) -> float:
        return self._end - time.time()

    def part(self, share: float) -> "Deadline":
        """One that ends after this share of the time left, or when this one is canceled."""
        part = Deadline(self.seconds, time.time() + share * self.remaining, self._signal)
        part._canceled = self._canceled
        return part

    def cancel(self) -> None:
        self._canceled.set()

    def __call__(self) -> None:
        if self.remaining <= 0 or self._canceled.is_set() or (self._signal and self._signal()):
            raise OutOfTime(f"max_seconds={self.seconds:g} ran out; raise it, or ask for less")


NO_DEADLINE = Deadline(math.inf)


@dataclass
class _Unit:
    name: str
    work: partial[Any]
    future: Future[Any]

    @property
    def result(self) -> Any:
        """None until there is one."""
        future = self.future
        finished = future.done() and not future.cancelled() and not future.exception()
        return future.result() if finished else None


class Run:
    """One call of an estimator or sampler. Leaving the ``with`` block stops its work."""

    def __init__(
        self,
        rng: Seed,
        workers: Workers,
        progress: bool | None,
        max_seconds: float,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        if _checks.real("max_seconds", max_seconds) <= 0:
            raise ValueError(f"max_seconds must be positive, got {max_seconds}")
        if progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, got {_checks.brief(progress)}")
        self._executor = workers if isinstance(workers, Executor) else None
        self._owns_executor = self._executor is None
        if self._executor:
            self.parallelism = _executors.size(self._executor)
        else:
            self.parallelism = _executors.cores() if workers is None else _threads(workers)
        self._checkpoint = checkpoint
        self.seed = _seed(checkpoint.seed if checkpoint and rng is None else rng)
        if checkpoint:
            checkpoint.begin(self.seed)
        self._cleanup = ExitStack()
        signal = _executors.leaving_signal(self._executor, self._cleanup)
        self.deadline = Deadline(float(max_seconds), signal=signal)
        self._progress = progress
        self._clock_readings = itertools.count()
        self._part: tuple[int, ...] = ()
        self.has_first_plan = bool(checkpoint and checkpoint.has_first_plan)

    def __enter__(self) -> Self:
        if self._owns_executor and self.parallelism > 1:
            self._executor = ThreadPoolExecutor(self.parallelism, thread_name_prefix="mcbounds")
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: Any) -> None:
        self.deadline.cancel()
        if self._owns_executor and self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)
        with self._cleanup:
            if self._checkpoint:
                self._checkpoint.save()
        # Our private subclasses steer the methods. A caller sees only the public types.
        for public in (AssumptionError, BudgetError):
            if public in type(error).__bases__ and type(error).__module__.startswith("mcbounds."):
                raise public(str(error)).with_traceback(traceback) from None

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Give the block only this share of the time that is left."""
        whole = self.deadline
        self.deadline = whole.part(share)
        try:
            yield
        finally:
            self.deadline = whole

    @contextmanager
    def apart(self, *key: int) -> Iterator[None]:
        """Give the block streams of its own, named by the key."""
        whole, self._part = self._part, (*self._part, _STREAM_FAMILY, *key)
        try:
            yield
        finally:
            self._part = whole

    def stream(self, *key: int) -> np.random.SeedSequence:
        """The seed of the unit of work named by ``key``."""
        return np.random.SeedSequence(self.seed, spawn_key=(_STREAM_FAMILY, *self._part, *key))

    def share(self, value: Any) -> Any:
        """What to pass as the first argument of many tasks, so that this is sent only once."""
        return _executors.share(self._executor, value, self._cleanup)

    def by_the_clock(self, value: float) -> float:
        """A number that depends on timing. A resumed call gets the one that the first call saw.

        Otherwise it would plan other units, and the finished ones would go unused.
        """
        if self._checkpoint is None:
            return value
        name = f"clock {next(self._clock_readings)} of {self.deadline.seconds:g} s"
        if name not in self._checkpoint:
            self._checkpoint.add(name, value)
        return float(self._checkpoint[name])

    def require_same_model(self, name: str, values: Callable[[], Any]) -> None:
        """With a checkpoint, these values of the model must be those that the first call saw."""
        if self._checkpoint:
            self._checkpoint.require_same(name, values())

    def require(self, seconds: float, cost: str) -> None:
        """Refuse work that is expected to take ``seconds`` if that exceeds the budget."""
        if seconds > self.deadline.seconds:
            raise BudgetError(
                f"{cost} would take about {seconds:.2g} s, over max_seconds="
                f"{self.deadline.seconds:g}; raise it, or ask for less"
            )

    def map(
        self,
        function: Callable[..., _Result],
        tasks: Iterable[tuple[Any, ...]],
        *,
        total: int,
        label: str | None,
        planned: bool = False,
    ) -> Generator[_Result, None, None]:
        """Yield ``function(*task)`` in task order, holding only a few tasks at a time.

        ``total`` is the number of tasks, or 0 if it is not known. Work with no ``label``
        shows no progress. A result that comes from a checkpoint has tuples
        in place of arrays and named tuples.

        ``planned`` work is worthless unless it finishes, so it is refused as soon as its pace
        shows that it will not. Its ``label`` should then state the cost.
        """
        results = self._in_order(function, tasks)
        bar = progress_display(self._progress, total, label) if label else None
        try:
            for done, result in enumerate(results):
                if done == 0:  # The first unit includes compilation.
                    started = time.monotonic()
                elapsed = time.monotonic() - started
                pace_is_known = elapsed > 1 and done >= 2 * self.parallelism
                if (
                    planned
                    and pace_is_known
                    and elapsed * total > 1.5 * done * self.deadline.seconds
                ):
                    self.require(elapsed / done * total, str(label))
                if bar is not None:
                    bar.update()
                yield result
        finally:
            results.close()
            if bar is not None:
                bar.close()

    def map_blocks(
        self,
        function: Callable[..., _Result],
        task: Callable[[int, np.random.SeedSequence], tuple[Any, ...]],
        *,
        size: int,
        unit: int,
        label: str,
    ) -> Generator[_Result, None, None]:
        """Planned work on ``size`` items, in blocks of ``unit`` and a last one that may be short.

        ``task(items, seed)`` gives a block's arguments. Its stream is named by its first item.
        """
        firsts = range(0, size, unit)
        tasks = (task(min(unit, size - first), self.stream(first)) for first in firsts)
        return self.map(function, tasks, total=len(firsts), label=label, planned=True)

    def _in_order(
        self, function: Callable[..., _Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Generator[_Result, None, None]:
        window = 2 * self.parallelism if self._executor else 1
        waiting, saved = iter(tasks), self._checkpoint
        pending: deque[_Unit] = deque()
        try:
            while True:
                for task in itertools.islice(waiting, window - len(pending)):
                    name, work = (
                        unit_name(function, task) if saved else "",
                        partial(function, *task),
                    )
                    if saved and getattr(function, "pauses", False):
                        work = partial(
                            work, pause_after=_PAUSE_SECONDS, progress=saved.progress(name)
                        )
                    pending.append(_Unit(name, work, self._start(work, name)))
                    # Making the next task may wait for other work, and a result must not.
                    if pending[0].future.done():
                        break
                if not pending:
                    return
                if self._executor:  # Even if every unit is ready when its turn comes.
                    self.deadline()
                # Short waits keep Ctrl-C and the deadline responsive.
                while not (future := pending[0].future).done() or isinstance(
                    future.result(), Paused
                ):
                    wait([future], timeout=0.1)
                    self._keep_finished(pending)
                    self.deadline()
                    self._resume_paused(pending)
                name = pending.popleft().name
                if saved and name not in saved:
                    saved.add(name, future.result())
                yield future.result()
        finally:
            for unit in pending:
                unit.future.cancel()
            self._keep_finished(pending)

    def _keep_finished(self, pending: Iterable[_Unit]) -> None:
        """Also those that wait behind a slower unit."""
        if saved := self._checkpoint:
            for unit in pending:
                if unit.result is not None and unit.name not in saved:
                    saved.add(unit.name, unit.result)
            saved.save_if_due()

    def _resume_paused(self, pending: Iterable[_Unit]) -> None:
        for unit in pending:
            if isinstance(paused := unit.result, Paused):
                self._keep_finished([unit])
                unit.future = self._start(partial(unit.work, progress=paused.content), unit.name)

    def _start(self, work: partial[_Result], name: str) -> Future[_Result]:
        done: Future[_Result] = Future()
        if self._checkpoint and name in self._checkpoint:
            done.set_result(self._checkpoint[name])
            return done
        if self._executor is None:
            self.deadline()
            self._keep_finished([])
            done.set_result(work())
            return done
        return _executors.submit(self._executor, work)


def warn_unless_converged(estimate: Any) -> None:
    """Call this from the public function, so that the warning points at the user's line."""
    if not estimate.converged:
        message = f"the interval is valid but wider than asked for: {estimate.reason}"
        warnings.warn(message, NotConvergedWarning, stacklevel=3)


def _threads(workers: Any) -> int:
    if not isinstance(workers, numbers.Real):
        raise TypeError(f"workers must be None, a number or an Executor: {_checks.brief(workers)}")
    return _checks.count("workers", workers)


def _seed(rng: Any) -> int:
    if isinstance(rng, numbers.Integral):
        return _checks.count("rng", rng, minimum=0)
    try:
        return int.from_bytes(np.random.default_rng(rng).bytes(16))
    except (TypeError, ValueError):
        raise TypeError(f"rng must be a seed or a Generator, got {_checks.brief(rng)}") from None
