"""What a gather can do for its user only with the help of the later layers, which supply it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Services:
    save: Callable[[Any, Path], None]
    load: Callable[[Path, Any], Any]
    """Given the type that is expected."""
    draw: Callable[[Any, Any], None]
    """Into an empty figure."""
    png: Callable[[Any, int], bytes]
    """Given the dots per inch."""
    html: Callable[[Any], str]
    interactive_html: Callable[[Any], str | None]


_supplied: list[Services] = []


def supply(services: Services) -> None:
    _supplied[:] = [services]


def supplied() -> Services:
    return _supplied[0]
