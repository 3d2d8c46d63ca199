"""What a result depends on, reduced to a key, and what changed from one run to the next."""

import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from flowcore.language.plan import Task
from flowcore.model import context
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather
from flowcore.model.params import input_files
from flowcore.storage import layout
from flowcore.storage.cache import Cache
from flowcore.storage.sources import Code

MOST_FILES = 100_000
_READERS = 4
_LARGE = 2**24
"""Bytes. The digest of a larger file is remembered for as long as the file is untouched."""

Ingredients = dict[str, dict[str, Any]]


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=repr).encode()).hexdigest()


def gather_digest(gather: Gather) -> str:
    head = gather.kind(), gather.axes(), gather.attributes(), gather.known_state()
    digest = hashlib.sha256(repr(head).encode())
    for item in gather.variables():
        digest.update(repr((item.name, item.data.dtype, item.data.shape)).encode())
        for _, block in layout.blocks(item.data):
            objects = block.dtype.hasobject
            digest.update(repr(block.tolist()).encode() if objects else np.asarray(block).tobytes())
    return digest.hexdigest()


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _members(folder: Path) -> Iterator[Path]:
    """The files in a folder, without hidden ones and without the folders of runs."""
    count = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if name[0] != "." and not Path(parent, name, "run.json").exists()
        )
        if (count := count + len(names)) > MOST_FILES:
            raise InputError(f"'{folder}' holds over {MOST_FILES} files; name a smaller folder")
        yield from (Path(parent, name) for name in sorted(names) if name[0] != ".")


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict):
        return [[str(key), _plain(item)] for key, item in value.items()]
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.name if isinstance(value, Path) else value


class Fingerprints:
    """The digests of one run, which reads each file once."""

    def __init__(self, cache: Cache | None) -> None:
        self.cache, self.code = cache, Code()
        self.files: dict[Path, str] = {}
        self._stamps: dict[Path, tuple[int, ...]] = {}

    def file(self, path: Path) -> str:
        if path not in self.files:
            try:
                if path.is_dir():
                    members = {str(m.relative_to(path)): self._contents(m) for m in _members(path)}
                self.files[path] = digest_of(members) if path.is_dir() else self._contents(path)
            except OSError as error:
                raise InputError(f"cannot read '{error.filename}': {error.strerror}") from None
        return self.files[path]

    def read_together(self, paths: Iterable[Path]) -> None:
        """Find the digests of several large files at once."""
        large = {path for path in paths if path.is_file() and path.stat().st_size > _LARGE}
        with ThreadPoolExecutor(_READERS) as pool:
            for job in [pool.submit(copy_context().run, self.file, path) for path in sorted(large)]:
                job.result()

    def _contents(self, path: Path) -> str:
        stamp = self._stamps[path] = _stamp(path)
        if not path.is_file():
            return "absent"
        size, note = stamp[1], ["digest", str(path), stamp]
        if self.cache and size > _LARGE and (known := self.cache.recall(digest_of(note))):
            return str(known)
        # An edit within one tick of the file system's clock would leave the same stamp.
        settled = time.time_ns() - stamp[3] > 2e9
        digest, starts = hashlib.sha256(), range(0, size, _LARGE)
        with path.open("rb") as file:
            for _ in context.progress(starts, f"reading {path.name}") if size > _LARGE else starts:
                digest.update(file.read(_LARGE))
        if self.cache and size > _LARGE and settled:
            self.cache.remember(digest_of(note), digest.hexdigest())
        return digest.hexdigest()

    def ingredients(self, task: Task, inputs: Mapping[str, str]) -> Ingredients:
        """All that decides a task's results, given the identity of each of its inputs."""
        module = task.step.function.__module__
        code = self.code.of(module)
        self._stamps |= {path: _stamp(path) for path in self.code.files - self._stamps.keys()}
        files = {name: [self.file(path) for path in input_files(v)] for name, v in task.params}
        return {
            "step": {"name": f"{module}.{task.step.name}"},
            "params": {name: digest_of(_plain(value)) for name, value in task.params},
            "files": {name: digests for name, digests in files.items() if digests},
            "code": dict(code),
            "inputs": dict(inputs),
        }

    def edited(self) -> Path | None:
        """An input or source file that has changed since this run read it."""
        return next((path for path, stamp in self._stamps.items() if _stamp(path) != stamp), None)


def what_changed(before: Ingredients | None, now: Ingredients) -> str:
    """Why a task that has no entry in the cache must run."""
    if before is None or before["step"] != now["step"]:
        return "not run before"

    def changed(part: str) -> list[str]:
        return [k for k in before[part] | now[part] if before[part].get(k) != now[part].get(k)]

    def listed(names: list[str]) -> str:
        return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

    params = changed("params")
    wordings = (
        ("{} changed", params),
        ("the file given as {} changed", [name for name in changed("files") if name not in params]),
        ("the code of {} changed", changed("code")),
        ("its input {} changed", changed("inputs")),
    )
    reasons = [wording.format(listed(names)) for wording, names in wordings if names]
    return "; ".join(reasons) or "its result is not in the cache"
