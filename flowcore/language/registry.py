"""The installed plugins, and the steps, flows and file formats that they offer."""

import functools
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Generic, TypeVar

import pluggy

from flowcore.language.modules import module_file
from flowcore.model.errors import InputError, suggestion
from flowcore.model.gather import Gather
from flowcore.model.hooks import Drawing, Hooks, Reader, Writer
from flowcore.model.services import supplied
from flowcore.model.steps import Step
from flowcore.model.table import write_csv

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

    def __init__(self, load: Callable[[str], None]) -> None:
        self._load = load
        self._offers: list[Offer[T]] = []
        self._called: dict[str, list[Offer[T]]] = {}

    def add(self, offer: Offer[T]) -> None:
        self._offers.append(offer)
        for name in (offer.name, offer.full_name):
            self._called.setdefault(name, []).append(offer)

    def find(self, name: str, package: str = "") -> Offer[T] | None:
        """Of several with one name, that of ``package`` is meant."""
        self._load(name.rpartition(".")[2])
        found = self._called.get(name, [])
        found = [offer for offer in found if offer.package == package] or found
        if len(found) > 1:
            names = " or ".join(f"'{offer.full_name}'" for offer in found)
            raise InputError(f"several plugins offer '{name}'; write {names}")
        return found[0] if found else None

    def by_name(self) -> dict[str, Offer[T]]:
        """Each offer under the shortest name that finds it."""
        self._load("")
        named = {o.name if len(self._called[o.name]) == 1 else o.full_name: o for o in self._offers}
        return dict(sorted(named.items()))


class Registry:
    """Other packages' plugins load at once. Our own, being many, wait until they are needed."""

    def __init__(self) -> None:
        self.steps: Catalogue[Step[Any]] = Catalogue(
            lambda name: self.load(name and f"def {name}(")
        )
        self.flows: Catalogue[Path] = Catalogue(lambda name: self.load("flowcore_flows"))
        self.versions: dict[str, str] = {}
        """Of the packages that hold the plugins."""
        self.broken: dict[str, str] = {}
        """Why each plugin that is left out could not be loaded."""
        self._readers: list[Offer[Reader]] = []
        self._writers: list[Offer[Writer]] = []
        self._drawings: list[Offer[Drawing]] = []
        self._waiting: dict[EntryPoint, str] = {}
        self._loading = threading.RLock()

    @property
    def readers(self) -> list[Reader]:
        self.load("flowcore_readers")
        return _ours_first(self._readers)

    @property
    def writers(self) -> list[Writer]:
        self.load("flowcore_writers")
        return list(_OWN_WRITERS) + _ours_first(self._writers)

    def writers_for(self, suffix: str, enough: bool = False) -> list[Writer]:
        """With ``enough``, no plugin is loaded for a suffix in which the engine writes any type."""
        own = [writer for writer in _OWN_WRITERS if suffix.lower() in writer.suffixes]
        if not suffix or (own and enough):
            return own
        return [writer for writer in self.writers if suffix.lower() in writer.suffixes]

    def drawing(self, gather: Gather) -> Drawing | None:
        """That of the nearest type which has one. Another package's comes before ours."""
        self.load("flowcore_drawings")
        able = (
            d for d in _ours_first(self._drawings) if not d.state or d.state.of(gather) is d.state
        )
        by_type = {d.accepts: d for d in sorted(able, key=lambda drawing: bool(drawing.state))}
        return next((by_type[kind] for kind in type(gather).__mro__ if kind in by_type), None)

    def install(self, name: str, entry: EntryPoint, package: str) -> None:
        if package == ENGINE and (source := _source_beside(entry.module)):
            self._waiting[entry] = source
        else:
            self._load(name, entry, package)

    def load(self, mention: str = "") -> None:
        """Load the waiting plugins whose source holds some text, or else all of them."""
        with self._loading:
            for entry in [entry for entry, source in self._waiting.items() if mention in source]:
                if self._waiting.pop(entry, None):
                    self._load(entry.name, entry, ENGINE)

    def _load(self, name: str, entry: EntryPoint, package: str) -> None:
        try:
            self.add(name, entry.load(), package)
        except (Exception, SystemExit) as error:
            self.broken[name] = f"{type(error).__name__}: {error} (in the package {package})"

    def add(self, name: str, plugin: object, package: str = "") -> None:
        """Take everything that a plugin offers, or nothing if any of it is faulty."""
        manager = pluggy.PluginManager("flowcore")
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name)
        manager.check_pending()
        unmarked = [
            hook for hook in dir(Hooks) if hook.startswith(ENGINE) and hasattr(plugin, hook)
        ]
        if unmarked and not manager.get_hookcallers(plugin):
            raise TypeError(f"{unmarked[0]} is not marked; put @flowcore.hookimpl above it")

        def offered(hook: str, kind: type[T]) -> list[T]:
            items = [item for items in getattr(manager.hook, hook)() for item in items]
            if wrong := [item for item in items if not isinstance(item, kind)]:
                raise TypeError(f"{hook} must give {kind.__name__} objects, not {wrong[0]!r}")
            return items

        steps, flows = offered("flowcore_steps", Step), offered("flowcore_flows", Path)
        readers, writers = offered("flowcore_readers", Reader), offered("flowcore_writers", Writer)
        drawings = offered("flowcore_drawings", Drawing)
        for step in dict.fromkeys(steps):
            self.steps.add(Offer(step.name, step, name, package or name))
        for path in flows:
            self.flows.add(Offer(path.stem, path, name, package or name))
        self._readers += [Offer(each.name, each, name, package or name) for each in readers]
        self._writers += [Offer("", each, name, package or name) for each in writers]
        self._drawings += [Offer("", each, name, package or name) for each in drawings]

    def warnings(self) -> list[str]:
        return [f"the plugin '{name}' is left out: {why}" for name, why in self.broken.items()]

    def unknown(self, what: str, name: str, *catalogues: Catalogue[Any]) -> str:
        """The message for a name that none of the catalogues holds."""
        hint = suggestion(name, [known for each in catalogues for known in each.by_name()])
        if self.broken and "mean" not in hint:
            hint = f"; it may belong to a plugin that is broken: {', '.join(self.broken)}"
        return f"there is no {what} '{name}'{hint}"


def _shipped_flows() -> Path:
    engine = Path(__file__).parents[1]
    packaged = engine / "_data" / "flows"
    return packaged if packaged.is_dir() else engine.parent / "flows"


def _write_png(gather: Gather, path: Path) -> None:
    path.write_bytes(supplied().png(gather, 120))


_OWN_WRITERS = Writer((".csv",), (Gather,), write_csv), Writer((".png",), (Gather,), _write_png)


def _ours_first(offers: list[Offer[T]]) -> list[T]:
    return [o.item for o in sorted(offers, key=lambda o: (o.package != ENGINE, o.plugin))]


def _source_beside(module: str) -> str:
    path = module_file(module)
    return "".join(each.read_text("utf-8") for each in path.parent.rglob("*.py")) if path else ""


@functools.cache
def installed() -> Registry:
    registry = Registry()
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
        registry.install(f"{package}.{entry.name}" if shared else entry.name, entry, package)
    return registry
