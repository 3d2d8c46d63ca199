"""What a plugin can register. A plugin is a module named by an entry point in ``flowcore``."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pluggy

from flowcore.model.gather import Gather
from flowcore.model.state import State
from flowcore.model.steps import Step

hookimpl = pluggy.HookimplMarker("flowcore")
hookspec = pluggy.HookspecMarker("flowcore")


@dataclass(frozen=True)
class Writer:
    """Writes the outputs whose names end in one of ``suffixes``, such as ``.sgy``."""

    suffixes: tuple[str, ...]
    accepts: tuple[type[Gather], ...]
    write: Callable[[Any, Path], None]


@dataclass(frozen=True)
class Reader:
    """Opens one file format for ``flowcore info`` and ``flowcore plot``.

    The first reader that recognises a file gets it. ``read`` and ``describe`` raise
    `InputError` if the file then proves faulty.
    """

    name: str
    """Of the format, such as ``SEG-Y``."""
    recognises: Callable[[Path], bool]
    """A quick look at the name or the first bytes."""
    read: Callable[[Path], Gather]
    describe: Callable[[Path], Mapping[str, Any]] | None = None
    """Facts that JSON can hold, nested at will. By default, the layout of what ``read`` gives."""


@dataclass(frozen=True)
class Drawing:
    """Fills an empty Matplotlib figure, for a type and those derived from it.

    That of the nearest type is used. A type's own ``draw`` method comes before any.
    """

    accepts: type[Gather]
    draw: Callable[[Any, Any], None]
    """Given the gather and the figure."""
    state: State | None = None
    """If given, only gathers in this state are drawn so."""
    html: Callable[[Any], str] | None = None
    """Gives the gather's ``interactive_html``."""


class Hooks:
    """Each hook is called once, when the plugins are loaded."""

    @hookspec
    def flowcore_steps(self) -> Iterable[Step[Any]]:
        """The steps that flows may name in ``use``."""
        return ()

    @hookspec
    def flowcore_flows(self) -> Iterable[Path]:
        """Flow files, each runnable by its name without the suffix."""
        return ()

    @hookspec
    def flowcore_writers(self) -> Iterable[Writer]:
        """Further formats for outputs."""
        return ()

    @hookspec
    def flowcore_readers(self) -> Iterable[Reader]:
        """Further formats for ``flowcore info`` and ``flowcore plot``."""
        return ()

    @hookspec
    def flowcore_drawings(self) -> Iterable[Drawing]:
        """The figures of types that have no ``draw`` method of their own."""
        return ()
