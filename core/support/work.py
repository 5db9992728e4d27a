"""Long work: one object for progress, messages and cancelling, and chunks on an executor."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, Generic, TypeVar

import numpy as np

from .arrays import Array
from .errors import Cancelled

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

# More threads than this only queue for the interpreter lock.
MOST_DEFAULT_THREADS = 8
CHUNKS_IN_FLIGHT = 16


def _ignore(_: object) -> None:
    return None


@dataclass(frozen=True)
class Progress:
    """Where a run reports to. `report` takes the fraction done, and cancels the run by raising `Cancelled`."""

    report: Callable[[float], None] = _ignore
    info: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore

    def part(self, start: float, end: float) -> Progress:
        """The progress of a step that fills this stretch of the whole."""
        return replace(self, report=lambda fraction: self.report(start + fraction * (end - start)))

    def step(self, index: int, count: int) -> Progress:
        """The progress of one of `count` equal steps."""
        return self.part(index / count, (index + 1) / count)

    def keeping_warnings(self, kept: list[str]) -> Progress:
        """The same progress, which also adds each warning to `kept`."""

        def warn(text: str) -> None:
            kept.append(text)
            self.warn(text)

        return replace(self, warn=warn)

    def quiet(self) -> Progress:
        """The same progress without messages, for steps that repeat."""
        return Progress(self.report)


SILENT = Progress()


class batch_property(Generic[Result]):  # noqa: N801
    """A `cached_property` for an object that one thread works on.

    Before Python 3.12 that one holds a lock for its whole class, so threads with batches of their own would take turns.
    """

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, _: object = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def thread_pool(threads: int = 0) -> ThreadPoolExecutor:
    """An executor with this many threads, or one per core for 0."""
    # Freeing one large block makes glibc keep the batches' arrays, and not fault fresh pages in for each of them.
    np.empty(31_000_000, np.uint8)
    return ThreadPoolExecutor(threads or min(_usable_cores(), MOST_DEFAULT_THREADS), "spvine")


def _usable_cores() -> int:
    """A batch system or a container may allow only some of the machine's. Windows and macOS do not say."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def slices(count: int, size: int) -> list[slice]:
    """Cut range(count) into runs of at most `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def runs_of_sizes(sizes: Array) -> list[slice]:
    """Runs of these sizes, one after the other."""
    ends = np.cumsum(sizes).tolist()
    return [slice(start, end) for start, end in zip([0, *ends], ends)]


def run_chunks(
    task: Callable[[Chunk], Result],
    chunks: Iterable[Chunk],
    count: int,
    executor: Executor | None = None,
    progress: Progress = SILENT,
    in_flight: int = 0,
) -> Iterator[Result]:
    """Yield `task(chunk)` for each of `count` chunks, in order.

    Chunks are drawn lazily in the calling thread, and at most `in_flight` (by default, what suits the executor) are
    pending, so memory is flat in `count`. What all chunks share belongs in `task` (a `functools.partial` of a
    module's function): a cluster receives that once.
    """
    if executor is None:
        for done, chunk in enumerate(chunks):
            progress.report(done / count)
            yield task(chunk)
        progress.report(1.0)
        return
    in_flight = in_flight or getattr(executor, "chunks_in_flight", CHUNKS_IN_FLIGHT)
    pending: deque[Future[Result]] = deque()
    waiting = iter(chunks)
    try:
        for done in range(count):
            for chunk in waiting:
                pending.append(executor.submit(task, chunk))
                if len(pending) >= in_flight:
                    break
            progress.report(done / count)
            while not wait([pending[0]], timeout=0.2).done:
                progress.report(done / count)
            yield pending.popleft().result()
        progress.report(1.0)
    finally:
        for future in pending:
            future.cancel()


def run_long_chunks(
    task: Callable[..., Result], chunks: Sequence[Chunk], executor: Executor | None, progress: Progress, in_flight: int
) -> Iterator[Result]:
    """`run_chunks` for a task that takes a second argument, to which it reports the fraction of its chunk done.

    On this computer that gives smooth progress and a prompt cancel. A cluster's chunks report only when they end.
    """
    if executor is not None and not isinstance(executor, ThreadPoolExecutor):
        yield from run_chunks(task, chunks, len(chunks), executor, progress, in_flight)
        return
    fractions = [0.0] * len(chunks)
    stopped = Event()
    overall = replace(progress, report=lambda _: progress.report(sum(fractions) / len(chunks)))

    def watched(index: int) -> Result:
        def report(fraction: float) -> None:
            fractions[index] = fraction
            if stopped.is_set():
                raise Cancelled
            if executor is None:
                overall.report(fraction)

        return task(chunks[index], report)

    try:
        yield from run_chunks(watched, range(len(chunks)), len(chunks), executor, overall, in_flight)
    finally:
        stopped.set()
