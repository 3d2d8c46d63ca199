"""Opening whatever a file holds, through the installed readers."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import Field

from flowcore.language.registry import installed
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather
from flowcore.model.hooks import Reader
from flowcore.model.params import InputFile, Params, existing
from flowcore.model.steps import step

_further: ContextVar[set[Path] | None] = ContextVar("flowcore_further_files", default=None)

_RESULTS = Reader("flowcore result", lambda path: (path / "zarr.json").is_file(), Gather.load)


def depends_on(path: str | os.PathLike[str]) -> None:
    """Declare a file that the running step reads although no parameter names it.

    A change to the file then makes the step run again, and no output may replace it.
    """
    if (further := _further.get()) is not None:
        further.add(Path(path).absolute())


@contextmanager
def noting_dependencies() -> Iterator[set[Path]]:
    further: set[Path] = set()
    token = _further.set(further)
    try:
        yield further
    finally:
        _further.reset(token)


@contextmanager
def _reader_of(path: Path) -> Iterator[Reader]:
    existing(path)
    readers = [_RESULTS, *installed().readers]
    try:
        reader = next((reader for reader in readers if reader.recognises(path)), None)
        if reader is None:
            known = ", ".join(dict.fromkeys(reader.name for reader in readers))
            raise InputError(f"'{path}' is in none of the known formats: {known}")
        yield reader
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror or error}") from None


def read_file(path: str | os.PathLike[str]) -> Gather:
    """Open a result of flowcore, or a file in any format that a plugin can read."""
    with _reader_of(Path(path)) as reader:
        return reader.read(Path(path))


def describe_file(path: Path) -> Mapping[str, Any]:
    with _reader_of(path) as reader:
        if reader.describe:
            return {"format": reader.name, **reader.describe(path)}
        gather = reader.read(path)
    axes = {axis.name: asdict(axis) | {"end": axis.end} for axis in gather.axes().values()}
    return {
        "format": reader.name,
        "type": type(gather).__name__,
        "axes": {
            name: {k: v for k, v in axis.items() if k != "name"} for name, axis in axes.items()
        },
        "variables": {
            item.name: {"dimensions": item.dims, "shape": item.data.shape, "unit": item.unit}
            for item in gather.variables()
        },
        "attributes": gather.attributes(),
        "state": gather.known_state(),
    }


class ReadInputParams(Params):
    path: InputFile = Field(description="A result of flowcore, or any file that can be plotted.")


@step
def read_input(params: ReadInputParams) -> Gather:
    """Read a file that is given for one of a flow's ``inputs``."""
    return read_file(params.path)
