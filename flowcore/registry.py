"""The installed plugins, and the steps, flows and file formats that they offer."""

import functools
from collections import Counter
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Generic, TypeVar

import pluggy

from flowcore.errors import InputError, suggestion
from flowcore.gather import Gather
from flowcore.hooks import Hooks, Reader, Writer
from flowcore.steps import Step
from flowcore.table import write_csv

T = TypeVar("T")

ENGINE = "flowcore"


@dataclass(frozen=True)
class Offer(Generic[T]):
    """A step or a flow, and who offers it."""

    name: str
    item: T
    plugin: str
    package: str

    @property
    def full_name(self) -> str:
        return f"{self.plugin}.{self.name}"


class Catalogue(Generic[T]):
    """Offers by ``plugin.name``, and by the name alone where that leaves no doubt."""

    def __init__(self) -> None:
        self.offers: list[Offer[T]] = []
        self._called: dict[str, list[Offer[T]]] = {}

    def add(self, offer: Offer[T]) -> None:
        self.offers.append(offer)
        for name in (offer.name, offer.full_name):
            self._called.setdefault(name, []).append(offer)

    def find(self, name: str, package: str = "") -> Offer[T] | None:
        """Of several with one name, that of ``package`` is meant."""
        found = self._called.get(name, [])
        found = [offer for offer in found if offer.package == package] or found
        if len(found) > 1:
            names = " or ".join(f"'{offer.full_name}'" for offer in found)
            raise InputError(f"several plugins offer '{name}'; write {names}")
        return found[0] if found else None

    def by_name(self) -> dict[str, Offer[T]]:
        """Each offer under the shortest name that finds it."""
        named = {o.name if len(self._called[o.name]) == 1 else o.full_name: o for o in self.offers}
        return dict(sorted(named.items()))


@dataclass
class Registry:
    steps: Catalogue[Step[Any]] = field(default_factory=Catalogue)
    flows: Catalogue[Path] = field(default_factory=Catalogue)
    readers: list[Reader] = field(default_factory=list)
    writers: list[Writer] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    """Of the packages that hold the plugins."""
    broken: dict[str, str] = field(default_factory=dict)
    """Why each plugin that is left out could not be loaded."""

    def add(self, name: str, plugin: object, package: str = "") -> None:
        """Take everything that a plugin offers, or nothing if any of it is faulty."""
        manager = pluggy.PluginManager("flowcore")
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name)
        manager.check_pending()

        def offered(hook: str, kind: type[T]) -> list[T]:
            items = [item for items in getattr(manager.hook, hook)() for item in items]
            if wrong := [item for item in items if not isinstance(item, kind)]:
                raise TypeError(f"{hook} must give {kind.__name__} objects, not {wrong[0]!r}")
            return items

        steps, flows = offered("flowcore_steps", Step), offered("flowcore_flows", Path)
        readers, writers = offered("flowcore_readers", Reader), offered("flowcore_writers", Writer)
        for step in dict.fromkeys(steps):
            self.steps.add(Offer(step.name, step, name, package or name))
        for path in flows:
            self.flows.add(Offer(path.stem, path, name, package or name))
        self.readers += readers
        self.writers += writers

    def warnings(self) -> list[str]:
        return [f"the plugin '{name}' is left out: {why}" for name, why in self.broken.items()]

    def unknown(self, what: str, name: str, *catalogues: Catalogue[Any]) -> str:
        """The message for a name that none of the catalogues holds."""
        hint = suggestion(name, [known for each in catalogues for known in each.by_name()])
        if self.broken and "mean" not in hint:
            hint = f"; it may belong to a plugin that is broken: {', '.join(self.broken)}"
        return f"there is no {what} '{name}'{hint}"


def _shipped_flows() -> Path:
    packaged = Path(__file__).parent / "_data" / "flows"
    return packaged if packaged.is_dir() else Path(__file__).parent.parent / "flows"


def _write_png(gather: Gather, path: Path) -> None:
    from flowcore.figures import png

    path.write_bytes(png(gather, dpi=120))


def engine_only() -> Registry:
    return Registry(
        writers=[Writer((".csv",), (Gather,), write_csv), Writer((".png",), (Gather,), _write_png)]
    )


@functools.cache
def installed() -> Registry:
    registry = engine_only()
    for path in sorted(_shipped_flows().glob("*.yaml")):
        registry.flows.add(Offer(path.stem, path, ENGINE, ENGINE))
    entries = entry_points(group="flowcore")
    # Each look at a package's name parses all of its metadata, so each package gets one look.
    packages = {d: d.metadata for d in {entry.dist for entry in entries} if d is not None}
    registry.versions = {about["Name"]: about["Version"] for about in packages.values()}
    taken = Counter(entry.name for entry in entries)
    for entry in sorted(entries, key=lambda entry: entry.name):
        package = packages[entry.dist]["Name"] if entry.dist else entry.name
        shared = taken[entry.name] > 1 and package != ENGINE
        name = f"{package}.{entry.name}" if shared else entry.name
        try:
            registry.add(name, entry.load(), package)
        except (Exception, SystemExit) as error:
            registry.broken[name] = f"{type(error).__name__}: {error} (in the package {package})"
    return registry
