"""Working on disk so that a process may die at any moment, and several may work at once."""

import ctypes
import os
import platform
import re
import shutil
import sys
import time
import uuid
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

_PREFIX = ".flowcore-"
_WORKSPACE = re.compile(rf"{re.escape(_PREFIX)}(?P<machine>[0-9a-f]{{8}})-[0-9a-f]{{32}}")
_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_ABANDONED_AFTER = 7 * 86400
"""Seconds. Age decides where a lock cannot: on another machine, or a system without locks."""


def _lock(folder: Path, wait: bool) -> int | None:
    """A handle that locks a folder until it is closed or the process dies, if locks work here."""
    if sys.platform == "win32":
        return None
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        os.close(handle)
        if isinstance(error, BlockingIOError):
            raise
        return None
    return handle


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[bool]:
    handle = _lock(folder, wait)
    try:
        yield handle is not None
    finally:
        if handle is not None:
            os.close(handle)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one move, where the system can."""
    here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return swap is not None and swap(here, bytes(first), here, bytes(second), exchange) == 0


def _remove(workspace: Path, handle: int | None = None) -> None:
    with suppress(OSError):
        for earlier in (workspace / "replaced").iterdir():
            if not (workspace.parent / earlier.name).exists():  # stopped between two moves
                earlier.rename(workspace.parent / earlier.name)
    shutil.rmtree(workspace, ignore_errors=True)
    if handle is not None:
        os.close(handle)


def remove_abandoned(parent: Path) -> None:
    """Remove the workspaces of processes that were killed."""
    with locked(parent):
        for path in parent.iterdir():
            if found := _WORKSPACE.fullmatch(path.name):
                with suppress(OSError), locked(path, wait=False) as unused:
                    old = time.time() - path.stat().st_mtime > _ABANDONED_AFTER
                    if old or (unused and found["machine"] == _MACHINE):
                        _remove(path)


def _in_use(workspace: Path) -> bool:
    try:
        with locked(workspace, wait=False):
            return False
    except OSError as error:
        return isinstance(error, BlockingIOError)


class Workspace:
    """A hidden folder for one process. If that is killed, the next one here removes it."""

    def __init__(self, parent: Path) -> None:
        parent.mkdir(parents=True, exist_ok=True)
        remove_abandoned(parent)
        self.path = parent.absolute() / f"{_PREFIX}{_MACHINE}-{uuid.uuid4().hex}"
        with locked(parent):
            self.path.mkdir()
            handle = _lock(self.path, wait=True)
        self.close = weakref.finalize(self, _remove, self.path, handle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def claim(self, name: str, on_wait: Callable[[], object]) -> Path:
        """Make a folder in this workspace, once no other live one beside it has that folder."""
        while True:
            with locked(self.path.parent):
                holders = (path.parent for path in self.path.parent.glob(f"{_PREFIX}*/{name}"))
                if (other := next(filter(_in_use, holders), None)) is None:
                    (self.path / name).mkdir()
                    return self.path / name
            on_wait()
            with suppress(FileNotFoundError), locked(other):
                pass

    def put(self, draft: Path, target: Path) -> None:
        """Move a finished file or folder into the parent. What was there is never half gone."""
        if target.is_dir() or (draft.is_dir() and target.exists()):
            if _exchange(draft, target):
                return
            (self.path / "replaced").mkdir(exist_ok=True)
            target.rename(self.path / "replaced" / target.name)
        draft.replace(target)
