"""Tasks on a Dask cluster. Its workers need flowcore and the same view of the files."""

import functools
import logging
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from flowcore.model.context import Executor
from flowcore.model.errors import InputError
from flowcore.running.executors import available_cores

CONNECT_SECONDS = 4
WAIT_FOR_WORKERS_SECONDS = 600
"""A batch queue can take minutes to start the first one."""


def _keep(packed: bytes) -> bytes:
    return packed


@functools.lru_cache(maxsize=1)
def _unpacked(function: bytes) -> Any:
    """The tasks of a step share one function, which may hold whole gathers."""
    return pickle.loads(function)


def _call(function: bytes, item: bytes) -> Any:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return _unpacked(function)(pickle.loads(item))


def _execute(client: Any, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    # Sent as a task and not scattered, so that the scheduler can restore it when a worker dies.
    # Packed, so that Dask does not look inside for task graphs.
    shared = client.submit(_keep, pickle.dumps(function), pure=False)
    pending: deque[Any] = deque()
    for item in items:
        pending.append(client.submit(_call, shared, pickle.dumps(item), pure=False))
        if len(pending) > 2 * max(1, sum(client.nthreads().values())):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


@contextmanager
def connect(address: str, workers: int | None = None) -> Iterator[Executor]:
    """An executor on the scheduler at ``address``, or on a new one here if that is "local"."""
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            "--cluster needs Dask; install flowcore with its extra 'cluster'"
        ) from None

    with ExitStack() as stack:
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"})
        )
        target: Any = address
        if address == "local":
            target = stack.enter_context(
                LocalCluster(
                    n_workers=workers or available_cores(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    memory_limit=None,
                    silence_logs=logging.ERROR,
                )
            )
        try:
            client = stack.enter_context(
                Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"no Dask scheduler answers at '{address}' ({str(error).splitlines()[0]}); "
                "give the address that 'dask scheduler' printed, or 'local'"
            ) from None
        if not client.nthreads():
            from flowcore.model.context import warn

            warn(f"waiting for a worker; start one with 'dask worker {address}'")
            try:
                client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_SECONDS)
            except TimeoutError:
                raise InputError(f"no worker joined '{address}'; start one and run again") from None
        yield lambda function, items: _execute(client, function, items)
