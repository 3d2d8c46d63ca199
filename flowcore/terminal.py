"""Progress and warnings on the terminal."""

from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from flowcore.plan import Task


class Terminal:
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeRemainingColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._bar = self._bars.add_task("", visible=False)

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *details: object) -> None:
        self._bars.stop()

    def progress(self, label: str, done: int, total: int) -> None:
        if done == 0:
            self._bars.reset(self._bar)
        self._bars.update(
            self._bar, description=label, completed=done, total=total, visible=done < total
        )

    def warn(self, message: str) -> None:
        self._console.print(f"warning: {message}", style="yellow")

    def done(self, task: Task, seconds: float) -> None:
        self._console.print(f"{task.id}: {seconds:.1f} s")
