"""Where the tasks of a step run. Each executor yields results in the order of its items."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

Executor = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]


def in_turn(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    return map(function, items)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def threads(workers: int) -> Iterator[Executor]:
    """An executor on ``workers`` threads. Kernels release the interpreter lock."""
    from threadpoolctl import threadpool_limits

    with ThreadPoolExecutor(workers) as pool, threadpool_limits(workers):

        def execute(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            if workers == 1 or len(items) == 1:
                yield from map(function, items)
                return
            pending: deque[Future[Any]] = deque()
            with threadpool_limits(1):  # the tasks already fill the cores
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
