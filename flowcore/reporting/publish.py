"""Putting the outputs of a run in place: whole or not at all, and over nothing but our own.

``run.json`` holds a signature of each file that runs have written in its folder. While new files
are being moved in, a hidden list holds both the old signatures and the new.
"""

import hashlib
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Self

from flowcore.language.plan import Output
from flowcore.language.registry import installed
from flowcore.model.context import warn
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather
from flowcore.model.ports import Port
from flowcore.reporting import record
from flowcore.storage import folders

REPORT, RECORD, _PENDING = "report.html", "run.json", ".flowcore-pending.json"
_NOTICES = logging.getLogger("flowcore.notices")


def _signature(path: Path) -> str:
    if path.is_symlink() or not (path.is_file() or path.is_dir()):
        return ""
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if each.name[0] != ".")
        header = _signature(path / "zarr.json")
        return hashlib.sha256(json.dumps([names, header]).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Destination:
    """An output folder. Nothing in it changes until `commit`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._created = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
        try:
            self.workspace = folders.Workspace(folder)
            self.drafts = self.workspace.claim(
                "drafts", lambda: _NOTICES.info("waiting for another run in '%s' to end", folder)
            )
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            problem = "it is a file" if folder.is_file() else error.strerror
            raise InputError(
                f"cannot write in '{folder}': {problem}; choose another --out"
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.workspace.close()
        with suppress(OSError):
            for folder in self._created:
                folder.rmdir()  # only if the run failed and left it empty

    def _written(self) -> dict[str, list[str]]:
        written: dict[str, list[str]] = {}
        with suppress(OSError, AttributeError, TypeError, ValueError):
            earlier = record.read(self.folder / RECORD) or {}
            written = {name: [value] for name, value in earlier.get("written", {}).items()}
        with suppress(OSError, TypeError, ValueError):
            written |= json.loads((self.folder / _PENDING).read_bytes())
        return written

    def check(self, names: Iterable[str], inputs: Iterable[Path]) -> None:
        """Refuse to replace an input of the run, or anything that is not as a run wrote it."""
        with folders.locked(self.folder):
            self._check([*names, REPORT, RECORD], inputs)

    def _check(self, names: Iterable[str], inputs: Iterable[Path]) -> None:
        written, real, problems = self._written(), [path.resolve() for path in inputs], []
        for name in names:
            if not os.path.lexists(path := self.folder / name):
                continue
            target = path.resolve()
            if any(each.is_relative_to(target) for each in real):
                problems.append(f"'{path}' is an input of this run")
            elif name == RECORD:
                if path.is_symlink() or record.read(path) is None:
                    problems.append(f"'{path}' was not written by flowcore")
            elif name not in written:
                problems.append(f"'{path}' was not written by flowcore")
            elif _signature(path) not in written[name]:
                problems.append(f"'{path}' has been changed since flowcore wrote it")
        if problems:
            remedy = ", and would be replaced; move it, or choose another --out"
            raise InputError("\n".join(problem + remedy for problem in problems))

    def storing(self, output: Output, gather: Gather) -> Iterator[None]:
        """The job of writing an output as Zarr."""
        from flowcore.storage.writing import writing

        return writing(gather, self.drafts / output.file_name)

    def write(self, output: Output, gather: Gather) -> None:
        """Write an output in the format of its suffix."""
        path = self.drafts / output.file_name
        writers = installed().writers_for(path.suffix)
        able = [writer for writer in writers if Port(writer.accepts).takes(type(gather))]
        if not able:
            kind = type(gather).__name__
            raise InputError(f"{kind} cannot be written as {path.suffix}; leave it off for Zarr")
        # A plugin's writer comes after the engine's, and knows its own types better.
        able[-1].write(gather, path)

    def _set_aside(self, left: dict[str, str], inputs: Iterable[Path]) -> list[str]:
        """Move away the earlier outputs that this run does not replace, and give their names.

        Those that were edited or that it reads stay, as does all in the user's working folder.
        """
        real = [path.resolve() for path in inputs]
        stale = [
            name
            for name, signature in left.items()
            if name == Path(name).name
            and not any(path.is_relative_to((self.folder / name).resolve()) for path in real)
            and _signature(self.folder / name) == signature
        ]
        if not stale or self.folder.resolve() == Path.cwd():
            return []
        free = (self.folder / f"earlier-{number}" for number in count(1))
        (aside := next(path for path in free if not os.path.lexists(path))).mkdir()
        for name in (REPORT, RECORD):
            with suppress(FileNotFoundError):
                shutil.copyfile(self.folder / name, aside / name)
        for name in stale:
            (self.folder / name).rename(aside / name)
        warn(f"an earlier run's {', '.join(stale[:5])}{'…' * (len(stale) > 5)} moved to '{aside}'")
        return stale

    def commit(
        self, report: str, describe: Callable[[], dict[str, Any]], inputs: Iterable[Path]
    ) -> None:
        (self.drafts / REPORT).write_text(report, encoding="utf-8", errors="replace")
        paths = sorted(self.drafts.iterdir())
        with ThreadPoolExecutor() as pool:  # hashing releases the interpreter lock
            new = dict(zip((path.name for path in paths), pool.map(_signature, paths), strict=True))
        with folders.locked(self.folder):
            self._check([*new, RECORD], inputs)
            old = {k: v for k, v in self._written().items() if os.path.lexists(self.folder / k)}
            # What a killed run left may have either of two signatures.
            now = {k: _signature(self.folder / k) if len(v) > 1 else v[0] for k, v in old.items()}
            kept = {name: value for name, value in now.items() if value in old[name]}
            for name in self._set_aside({k: v for k, v in kept.items() if k not in new}, inputs):
                del kept[name]
            pending = old | {name: [*old.get(name, ()), value] for name, value in new.items()}
            (self.drafts / _PENDING).write_text(json.dumps(pending))
            described = describe() | {"written": kept | new}
            (self.drafts / RECORD).write_text(json.dumps(described, indent=2) + "\n")
            for name in (_PENDING, *new, RECORD):
                self.workspace.put(self.drafts / name, self.folder / name)
            (self.folder / _PENDING).unlink()
