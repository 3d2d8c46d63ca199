"""A small plugin for testing the engine. ``CALLS`` lists the steps that really ran."""

import errno
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from flowcore import (
    Array,
    Axis,
    Gather,
    InputError,
    InputFile,
    LazyArray,
    Params,
    Reader,
    Table,
    depends_on,
    hookimpl,
    step,
    variable,
    warn,
)
from flowcore.units import Length, Time

CALLS = []


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Panel(Gather):
    x: Axis
    values: Array = variable("x", "sample", unit="Pa")
    note: str = ""
    extra: dict = field(default_factory=dict)

    def draw(self, figure):
        figure.set(size_inches=(2, 1), layout_engine="none")  # quick to draw
        figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[]).imshow(self.values[:50], aspect="auto")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Clickable(Panel):
    def interactive_html(self):
        return "<button onclick=\"this.textContent = 'clicked'\">click</button>"


P = TypeVar("P", bound=Panel)


def panel(values, **others):
    values = np.asarray(values, float) if isinstance(values, list) else values
    return Panel(x=Axis("x", 0, 10, len(values), "m"), values=values, **others)


class RampParams(Params):
    size: int = Field(4, ge=1, description="How many rows.")
    width: Length = Field(10, gt=0, description="Between rows.")
    delay: Time = Field(0, description="Unused.")
    note: str = Field("", description="Any text.")
    loud: bool = Field(False, description="Whether to warn.")
    order: Literal[2, 3] = Field(2, description="Unused.")
    corners: tuple[float, ...] = Field((), description="Unused.")


@step
def ramp(params: RampParams) -> Panel:
    """Count upward from zero."""
    CALLS.append("ramp")
    if params.loud:
        warn(f"assumed {params.note}")
    values = np.arange(params.size * 3.0).reshape(-1, 3)
    x = Axis("x", 0, params.width, params.size, "m")
    return Panel(x=x, values=values, note=params.note, extra={"corners": params.corners})


class FactorParams(Params):
    factor: float = Field(2, description="A number.")


@step(split="x")
def scale(data: P, params: FactorParams) -> P:
    """Multiply."""
    CALLS.append("scale")
    return replace(data, values=data.values * params.factor)


@step(split="x", needs=("levels",))
def add(data: Panel, other: Panel | None, params: FactorParams) -> Panel:
    """Add another panel, or else a number."""
    CALLS.append("add")
    return replace(data, values=data.values + (other.values if other else params.factor))


@step(spoils=("levels",))
def sign(data: Panel) -> Panel:
    """Keep only the sign."""
    return replace(data, values=np.sign(data.values))


class Halves(NamedTuple):
    low: Panel
    high: Panel


@step(split="x")
def halves(data: Panel) -> Halves:
    """Split at five."""
    low = np.minimum(data.values, 5)
    return Halves(replace(data, values=low), replace(data, values=data.values - low))


@step
def total(data: Panel) -> Table:
    """Sum each row."""
    name = data.note or "total"
    return Table(columns={"x": data.x.values, name: data.values.sum(axis=1)})


@step
def clickable(data: Panel) -> Clickable:
    """Add a button."""
    return Clickable(x=data.x, values=data.values)


class FileRows(LazyArray):
    def __init__(self, path):
        super().__init__((path.stat().st_size // 3, 3), np.float64)
        self._path = path

    def read(self, rows):
        return np.fromfile(self._path, np.uint8).reshape(-1, 3)[rows].astype(float)


class ReadParams(Params):
    path: InputFile | tuple[InputFile, ...] = Field(description="Bytes, three to a row.")
    lazy: bool = Field(False, description="Whether they stay in the file.")


@step
def read_bytes(params: ReadParams) -> Panel:
    """Read files, folders, or the file that a ``.link`` file names."""
    CALLS.append("read_bytes")
    paths = params.path if isinstance(params.path, tuple) else (params.path,)
    paths = [each for p in paths for each in (sorted(p.iterdir()) if p.is_dir() else [p])]
    if paths[0].suffix == ".link":
        paths = [paths[0].with_name(paths[0].read_text())]
        depends_on(paths[0])
    return panel(FileRows(paths[0]) if params.lazy else np.vstack([FileRows(p) for p in paths]))


class FailParams(Params):
    how: Literal["input", "bug", "disk", "unreadable"] = Field(description="In which way.")
    path: InputFile | None = Field(None, description="The file that cannot be read.")


@step
def fail(data: Panel, params: FailParams) -> Panel:
    """Go wrong."""
    raise {
        "input": InputError("the data are odd; mend them"),
        "bug": ZeroDivisionError("division by zero"),
        "disk": OSError(errno.ENOSPC, "No space left on device"),
        "unreadable": OSError(errno.EIO, "Input/output error", str(params.path)),
    }[params.how]


@hookimpl
def flowcore_steps():
    return [ramp, scale, add, sign, halves, total, clickable, read_bytes, fail]


@hookimpl
def flowcore_readers():
    def describe(path: Path):
        warn("three bytes to a row")
        return {"rows": np.int64(path.stat().st_size // 3), "gap": np.nan}

    return [Reader("bytes", lambda p: p.suffix == ".bytes", lambda p: panel(FileRows(p)), describe)]
