"""Where a module lies, found without running it."""

import functools
import importlib.util
from importlib.machinery import all_suffixes
from pathlib import Path


@functools.cache
def package_root(top: str) -> Path | None:
    """The folder that holds a top-level package or module."""
    try:
        spec = importlib.util.find_spec(top) if top.isidentifier() else None
    except (ImportError, ValueError):
        return None
    place = next(iter(spec.submodule_search_locations or ()), spec.origin) if spec else None
    return Path(place).parent if place else None


def module_file(module: str) -> Path | None:
    """Where a module is, found without importing it or its packages."""
    if root := package_root(module.partition(".")[0]):
        base = root.joinpath(*module.split("."))
        for path in (base / "__init__.py", *(Path(f"{base}{end}") for end in all_suffixes())):
            if path.is_file():
                return path
    return None
