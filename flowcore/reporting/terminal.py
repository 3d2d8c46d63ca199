"""Progress and warnings on the terminal."""

import logging
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from flowcore.model.errors import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_LOGGER = logging.getLogger("flowcore.notices")
_LOGGER.setLevel(logging.INFO)


def _progress_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True),
        transient=True,
    )


class _Notices(logging.Handler):
    """Says each record of the logger ``flowcore.notices`` once, from whichever thread it comes."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            self._say(message)


class Terminal:
    """Writes to the standard error stream, with a bar only where somebody can watch it."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._bars = _progress_bars() if watched and not quiet else None
        self._notices = _Notices(self.say)

    def __enter__(self) -> Self:
        _LOGGER.addHandler(self._notices)
        if self._bars:
            self._bar = self._bars.add_task("", visible=False)
            self._bars.start()
        return self

    def __exit__(self, *details: object) -> None:
        _LOGGER.removeHandler(self._notices)
        if self._bars:
            self._bars.stop()

    def progress(self, label: str, done: int, total: int) -> None:
        if self._bars:
            if done == 0:
                self._bars.reset(self._bar)
            text, visible = printable(label), done < total
            self._bars.update(
                self._bar, description=text, completed=done, total=total, visible=visible
            )

    def say(self, message: str, style: str | None = None) -> None:
        if self._bars:
            self._bars.console.print(printable(message), style=style)
        elif not self._quiet:
            print(printable(message), file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        self.say(f"warning: {message}", "yellow")
