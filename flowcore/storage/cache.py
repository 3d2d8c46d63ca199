"""Results kept between runs, each under the key of all that it depends on.

An entry is a folder of raw arrays and a JSON note, all with checksums. It appears by one rename,
and anything wrong with it only means that its step runs again. So runs need no lock to share it.
"""

import json
import math
import os
import re
import shutil
import uuid
import weakref
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flowcore.model import context
from flowcore.model.arrays import Array, DiskArray, LazyArray
from flowcore.model.gather import Gather
from flowcore.storage import folders, layout

DEFAULT_LIMIT = 20e9
_KEY = re.compile(r"[0-9a-f]{64}")


class DamagedError(Exception):
    """An entry is not as it was written."""


class Item(NamedTuple):
    used: float
    size: int
    path: Path


def default_folder() -> Path:
    if chosen := os.environ.get("FLOWCORE_CACHE"):
        return Path(chosen).expanduser()
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "flowcore"
    except RuntimeError:  # a container's user may have no home; the run then goes without a cache
        return Path(os.devnull)


class _LinkedArray(DiskArray):
    """A second name for a file of the cache, so that it outlives the removal of its entry."""

    def __init__(self, source: Path, shape: tuple[int, ...], dtype: Any, folder: Path) -> None:
        LazyArray.__init__(self, shape, dtype)
        self.path = folder / f"{uuid.uuid4().hex}.scratch"
        weakref.finalize(self, self.path.unlink, missing_ok=True)
        try:
            self.path.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, self.path)


def _seal(value: Any) -> bytes:
    text = json.dumps(value).encode()
    return b"%08x\n%b" % (zlib.crc32(text), text)


def _unseal(path: Path) -> Any:
    check, _, text = path.read_bytes().partition(b"\n")
    if check != b"%08x" % zlib.crc32(text):
        raise ValueError("wrong checksum")
    return json.loads(text)


def _checksum(data: Array, copy: Any = None) -> int:
    check = 0
    for _, block in layout.blocks(data):
        raw = np.ascontiguousarray(block).reshape(-1).view(np.uint8).data
        check = zlib.crc32(raw, check)
        if copy is not None:
            copy.write(raw)
    return check


def _survives(gather: Gather) -> bool:
    try:
        back = layout.attributes_of(layout.describe(gather))
    except (LookupError, TypeError, ValueError):
        return False
    own = gather.attributes()
    return (
        Gather.kinds[gather.kind()] is type(gather)
        and all(item.data.dtype.kind in "biufcSUmM" for item in gather.variables())
        and (repr(back) == repr(own) or back == own)
    )


class Cache:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or default_folder()).absolute()
        self.entries, self.notes = self.folder / "entries", self.folder / "notes"
        self.scratch = self.folder / "scratch"
        self._added = 0

    @property
    def limit(self) -> float:
        try:
            return float(_unseal(self.folder / "size-limit"))
        except (OSError, ValueError):
            return DEFAULT_LIMIT

    def set_limit(self, size: float) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "size-limit").write_bytes(_seal(size))
        self.trim()

    def recall(self, key: str) -> Any:
        """A small value kept by `remember`, or None."""
        with suppress(OSError, ValueError):
            os.utime(self.notes / key)
            return _unseal(self.notes / key)
        return None

    def remember(self, key: str, value: Any) -> None:
        with suppress(OSError):
            self.notes.mkdir(parents=True, exist_ok=True)
            (self.notes / key).write_bytes(_seal(value))

    def find(self, key: str) -> dict[str, Any] | None:
        """The note of an entry. Its arrays are checked only when they are loaded."""
        try:
            os.utime(self.entries / key)
        except OSError:
            return None
        try:
            return dict(_unseal(self.entries / key / "entry"))
        except (OSError, ValueError) as error:
            raise DamagedError from error

    def load(self, key: str, stored: Mapping[str, Any]) -> Gather:
        """One result, from its part of the note."""
        run = context.current()

        def read(name: str) -> Array:
            number, dtype, shape, check = stored["arrays"][name]
            path, dtype = self.entries / key / f"{int(number)}.raw", np.dtype(dtype)
            size = math.prod(shape) * dtype.itemsize
            if dtype.hasobject or path.stat().st_size != size:
                raise ValueError("wrong type or size")
            if shape and size > run.resident_bytes and run.scratch:
                data = _LinkedArray(path, shape, dtype, run.scratch).as_array()
            else:
                data = np.fromfile(path, dtype).reshape(shape)
            if _checksum(data) != check:
                raise ValueError("wrong checksum")
            return data

        try:
            return layout.rebuild(stored["description"], read)
        except (OSError, LookupError, TypeError, ValueError) as error:
            raise DamagedError from error

    def _objection(self, results: Mapping[str, Gather], size: int) -> str:
        """Why results are not worth copying, or cannot be copied."""
        arrays = [v.data for gather in results.values() for v in gather.variables() if not v.is_raw]
        if any(isinstance(a, LazyArray) and not isinstance(a, DiskArray) for a in arrays):
            return "its result stays in its input file"
        if size > min(self.limit, shutil.disk_usage(self.folder).free / 2):
            return "its result is too large for the cache"
        return "" if all(map(_survives, results.values())) else "its result cannot be stored"

    def store(self, key: str, results: Mapping[str, Gather], note: Mapping[str, Any]) -> None:
        """Keep a step's results with a note. Where they are not kept, ``unkept`` says why."""
        size = sum(item.data.nbytes for gather in results.values() for item in gather.variables())
        self.entries.mkdir(parents=True, exist_ok=True)
        unkept = self._objection(results, size)
        with folders.Workspace(self.scratch) as workspace:
            (draft := workspace.path / "entry").mkdir()
            stored, number = {}, 0
            for name, gather in {} if unkept else results.items():
                arrays = {}
                for item in gather.variables():
                    with (draft / f"{(number := number + 1)}.raw").open("wb") as file:
                        check = _checksum(item.data, file)
                    arrays[item.name] = number, item.data.dtype.str, item.data.shape, check
                stored[name] = {"description": layout.describe(gather), "arrays": arrays}
            (draft / "entry").write_bytes(_seal({**note, "results": stored, "unkept": unkept}))
            with suppress(OSError):  # another run was first, with the same results
                draft.rename(self.entries / key)
        self._added += 0 if unkept else size
        if self._added > self.limit / 10:
            self.trim()

    def discard(self, key: str) -> None:
        _remove(self.entries / key)

    def items(self) -> Iterator[Item]:
        for path in (*self.entries.glob("*"), *self.notes.glob("*")):
            if _KEY.fullmatch(path.name):  # the folder may be one that holds other things
                with suppress(OSError):
                    size = sum(
                        f.stat().st_size for f in (path.iterdir() if path.is_dir() else [path])
                    )
                    yield Item(path.stat().st_mtime, size, path)

    def step_of(self, item: Item) -> str | None:
        with suppress(OSError, ValueError):
            return str(_unseal(item.path / "entry")["step"])
        return None

    def trim(self, limit: float | None = None) -> int:
        """Remove what was used longest ago until the rest fits. Returns the bytes freed."""
        items, freed, self._added = sorted(self.items()), 0, 0
        excess = sum(item.size for item in items) - (self.limit if limit is None else limit)
        for item in items:
            if freed < excess or limit == 0:
                _remove(item.path)
                freed += item.size
        with suppress(OSError):
            folders.remove_abandoned(self.scratch)
        return freed


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
