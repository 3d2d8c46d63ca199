"""Saving, loading and drawing, for gathers. Each loads its heavy library only when it is called."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from flowcore.language.registry import installed
from flowcore.model.gather import Gather
from flowcore.model.services import Services

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_drawing = threading.RLock()
"""Matplotlib is safe in one thread at a time, and a run draws beside its steps."""


def _save(gather: Gather, path: Path) -> None:
    from flowcore.storage import store

    store.save(gather, path)


def _load(path: Path, expected: type[Gather]) -> Gather:
    from flowcore.storage import store

    return store.load(path, expected)


def _draw(gather: Gather, figure: "Figure") -> None:
    from flowcore.reporting.figures import draw

    draw(gather, figure)


def _png(gather: Gather, dpi: int) -> bytes:
    with _drawing:
        from flowcore.reporting.figures import png

        return png(gather, dpi)


def _html(gather: Gather) -> str:
    from flowcore.reporting.report import gather_html

    return gather_html(gather)


def _interactive_html(gather: Gather) -> str | None:
    drawing = installed().drawing(gather)
    return drawing.html(gather) if drawing and drawing.html else None


SERVICES = Services(_save, _load, _draw, _png, _html, _interactive_html)
