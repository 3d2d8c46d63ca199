"""What a plugin can register. A plugin is a module named by an entry point in ``flowcore``."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pluggy

from flowcore.gather import Gather
from flowcore.steps import Step

hookimpl = pluggy.HookimplMarker("flowcore")
hookspec = pluggy.HookspecMarker("flowcore")


@dataclass(frozen=True)
class Writer:
    """Writes the outputs whose names end in one of ``suffixes``, such as ``.sgy``."""

    suffixes: tuple[str, ...]
    accepts: tuple[type[Gather], ...]
    write: Callable[[Any, Path], None]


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
