"""Where the tasks of a step run. Each executor yields results in the order of its items."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Self

from flowcore.model.context import Executor

_TURN_SECONDS = 2e-4


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _quick_turns() -> Iterator[None]:
    """After each array operation a task waits its turn behind a figure: by default, for 5 ms."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _TURN_SECONDS))
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


@contextmanager
def threads(workers: int) -> Iterator[Executor]:
    """An executor on ``workers`` threads. Kernels release the interpreter lock.

    BLAS keeps to one thread. Its own threads spin while they wait for each other, which on a busy
    machine makes small matrices forty times slower.
    """
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, and only a loaded one is limited)
    from threadpoolctl import threadpool_limits

    with ThreadPoolExecutor(workers) as pool, threadpool_limits(1), _quick_turns():

        def execute(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            if workers == 1 or len(items) == 1:
                yield from map(function, items)
                return
            pending: deque[Future[Any]] = deque()
            try:
                for item in items:
                    pending.append(pool.submit(function, item))
                    if len(pending) > workers:  # bounds the results that wait in memory
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
            finally:
                for future in pending:
                    future.cancel()

        yield execute


class Background:
    """Jobs that go on beside the caller, unless it has the only worker."""

    def __init__(self, workers: int) -> None:
        self._workers, self._pool = workers, ThreadPoolExecutor(workers)
        self._pending: deque[Future[None]] = deque()
        self._abandoned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._abandoned = True
        self._pool.shutdown(cancel_futures=True)

    def _run(self, job: Iterable[object]) -> None:
        for _ in job:
            if self._abandoned:
                return

    def start(self, job: Iterable[object]) -> None:
        """A job is a generator, so that it can be given up wherever it yields."""
        if self._workers == 1:
            return self._run(job)
        while self._pending and (self._pending[0].done() or len(self._pending) > self._workers):
            self._pending.popleft().result()
        self._pending.append(self._pool.submit(self._run, job))

    def finish(self) -> None:
        while self._pending:
            self._pending.popleft().result()
