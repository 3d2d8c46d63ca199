"""The code that a step runs, found by following imports in the source without running them."""

import functools
import hashlib
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from flowcore.language.modules import module_file, package_root

_STARTED = time.time()
_ENGINE = Path(__file__).parents[1]
# Wider than the grammar, and twenty times faster to search. A false find costs nothing.
_FROM = re.compile(r"from[ \t]+([.\w]+)[ \t]+import[ \t]*(\([^)]*\)|(?:\\\n|.)*)")
_IMPORT = re.compile(r"(?:^|[:;])[ \t]*import[ \t]+((?:\\\n|[\w., \t])+)", re.MULTILINE)


def _imports(source: str, package: str) -> Iterator[str]:
    source = re.sub(r"\s#.*", "", source)
    for names in _IMPORT.findall(source):
        yield from re.findall(r"\w[\w.]*", names)
    for origin, names in _FROM.findall(source):
        if dots := len(origin) - len(origin.lstrip(".")):
            origin = f"{package.rsplit('.', dots - 1)[0]}.{origin[dots:]}".rstrip(".")
        yield origin
        yield from (f"{origin}.{name}" for name in re.findall(r"\w+", names))


@functools.cache
def _release(top: str, root: Path) -> str:
    """What tells one release of an installed library from another."""
    if found := sorted(root.glob(f"{top}-*.dist-info")):
        return found[-1].name.removeprefix(f"{top}-").removesuffix(".dist-info")
    path = module_file(top)
    return str(path.stat().st_mtime_ns) if path else ""


class Code:
    """Digests of source files, each read once in a run."""

    def __init__(self) -> None:
        self.files: set[Path] = set()
        self._modules: dict[str, tuple[str, set[str]] | None] = {}
        self._closures: dict[str, dict[str, str]] = {}

    def _digest(self, path: Path) -> tuple[str, bytes]:
        self.files.add(path)
        source = path.read_bytes()
        digest = hashlib.sha256(source).hexdigest()[:32]
        # This process may have imported the file before the edit, so its results are its own.
        edited = _STARTED < path.stat().st_mtime <= time.time()
        return f"{digest} {_STARTED}" if edited else digest, source

    def _module(self, name: str) -> tuple[str, set[str]] | None:
        if name not in self._modules:
            self._modules[name] = None
            if path := module_file(name):
                digest, source = self._digest(path)
                package = name if path.stem == "__init__" else name.rpartition(".")[0]
                text = source.decode(errors="replace") if path.suffix == ".py" else ""
                self._modules[name] = digest, set(_imports(text.replace("\r", ""), package))
        return self._modules[name]

    @functools.cached_property
    def _engine(self) -> str:
        digests = [self._digest(path)[0] for path in sorted(_ENGINE.rglob("*.py"))]
        return hashlib.sha256("".join(digests).encode()).hexdigest()[:32]

    def of(self, module: str) -> dict[str, str]:
        """A digest of each module that ``module`` may import, or for a library its version."""
        if module in self._closures:
            return self._closures[module]
        found = {"flowcore": self._engine, "python": sys.version.split()[0]}
        if module_file(module) is None:
            found[module] = str(_STARTED)
        own, waiting, seen = module.partition(".")[0], [module], {""}
        while waiting:
            name = waiting.pop()
            top = name.partition(".")[0]
            if name in seen or top == "flowcore" or top in sys.stdlib_module_names:
                continue
            seen.add(name)
            if (root := package_root(top)) is None:
                continue
            if root.name.endswith("-packages") and top != own and not top.startswith("flowcore"):
                found[top] = _release(top, root)
                continue
            waiting.append(name.rpartition(".")[0])
            if source := self._module(name):
                found[name] = source[0]
                waiting += source[1]
        self._closures[module] = dict(sorted(found.items()))
        return self._closures[module]
