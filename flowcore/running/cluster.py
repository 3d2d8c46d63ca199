"""Tasks on a Dask cluster. Its workers need flowcore and the same view of the files."""

import functools
import logging
import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from flowcore.language.modules import module_file
from flowcore.language.plan import Plan
from flowcore.model.context import Executor
from flowcore.model.errors import InputError
from flowcore.running.executors import available_cores
from flowcore.storage.cache import Cache
from flowcore.storage.fingerprints import Fingerprints
from flowcore.storage.sources import Code

CONNECT_SECONDS = 4
WAIT_FOR_WORKERS_SECONDS = 600
"""A batch queue can take minutes to start the first one."""


def _own_code(modules: Sequence[str]) -> dict[str, str]:
    """The digests of flowcore and its plugins, as far as some steps' modules use them."""
    code = Code()
    return {
        name: digest
        for module in modules
        if module != "__main__" and module_file(module)
        for name, digest in code.of(module).items()
        if name.startswith("flowcore") or name.partition(".")[0] == module.partition(".")[0]
    }


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@dataclass(frozen=True)
class Expected:
    """The code and the input files of a run, which its results are cached under."""

    modules: list[str]
    code: dict[str, str]
    files: dict[Path, tuple[tuple[int, ...], str]]

    @classmethod
    def of(cls, plan: Plan, cache: Cache | None) -> Self:
        modules = sorted({task.step.function.__module__ for task in plan.tasks})
        digests, paths = Fingerprints(cache), [p for p in plan.input_files() if p.exists()]
        files = {path.absolute(): (_stamp(path), digests.file(path)) for path in paths}
        return cls(modules, _own_code(modules), files)

    def require(self) -> None:
        """On a worker. What it lacks altogether is an error only when a task needs it."""
        for name, digest in _own_code(self.modules).items():
            if self.code.get(name, digest) != digest:
                raise InputError(
                    f"a Dask worker has other code for {name} than this run; install the same "
                    "version on every worker, and restart them"
                )
        for path, (stamp, digest) in self.files.items():
            untouched = not path.exists() or (path.is_file() and _stamp(path) == stamp)
            if not untouched and Fingerprints(None).file(path) != digest:
                raise InputError(
                    f"a Dask worker sees another file at '{path}' than this run; "
                    "put the inputs on a disk that all of them share"
                )


@functools.lru_cache(maxsize=8)
def _require(expected: bytes) -> None:
    """Once for each run on each worker, and so also on one that joins later."""
    if (wanted := pickle.loads(expected)[1]) is not None:
        wanted.require()


def _keep(packed: bytes) -> bytes:
    return packed


@functools.lru_cache(maxsize=1)
def _unpacked(function: bytes) -> Any:
    """The tasks of a step share one function, which may hold whole gathers."""
    return pickle.loads(function)


def _call(expected: bytes, function: bytes, item: bytes) -> Any:
    from threadpoolctl import threadpool_limits

    _require(expected)
    with threadpool_limits(1):
        return _unpacked(function)(pickle.loads(item))


def _execute(
    client: Any, expected: Any, function: Callable[[Any], Any], items: Sequence[Any]
) -> Iterator[Any]:
    # Sent as a task and not scattered, so that the scheduler can restore it when a worker dies.
    # Packed, so that Dask does not look inside for task graphs.
    shared = client.submit(_keep, pickle.dumps(function), pure=False)
    pending: deque[Any] = deque()
    for item in items:
        pending.append(client.submit(_call, expected, shared, pickle.dumps(item), pure=False))
        if len(pending) > 2 * max(1, sum(client.nthreads().values())):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


@contextmanager
def connect(
    address: str, workers: int | None = None, expected: Expected | None = None
) -> Iterator[Executor]:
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
        packed = client.submit(_keep, pickle.dumps((uuid.uuid4(), expected)), pure=False)
        yield lambda function, items: _execute(client, packed, function, items)
