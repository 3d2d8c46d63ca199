"""The installed plugins, and the steps, flows and writers that they offer."""

import functools
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pluggy

from flowcore.gather import Gather
from flowcore.hooks import Hooks, Writer
from flowcore.steps import Step
from flowcore.table import write_csv


def _shipped_flows() -> Path:
    packaged = Path(__file__).parent / "_data" / "flows"
    return packaged if packaged.is_dir() else Path(__file__).parent.parent / "flows"


def _write_png(gather: Gather, path: Path) -> None:
    gather.plot().savefig(path, dpi=120, format="png")


@dataclass
class Registry:
    steps: dict[str, Step[Any]] = field(default_factory=dict)
    plugin_of: dict[str, str] = field(default_factory=dict)
    flows: dict[str, Path] = field(default_factory=dict)
    writers: list[Writer] = field(default_factory=list)

    def add(self, name: str, plugin: object) -> None:
        manager = pluggy.PluginManager("flowcore")
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name)
        manager.check_pending()
        for steps in manager.hook.flowcore_steps():
            for step in steps:
                self.steps[step.name] = step
                self.plugin_of[step.name] = name
        for flows in manager.hook.flowcore_flows():
            self.flows |= {path.stem: path for path in flows}
        for writers in manager.hook.flowcore_writers():
            self.writers += writers


@functools.cache
def installed() -> Registry:
    registry = Registry(
        flows={path.stem: path for path in sorted(_shipped_flows().glob("*.yaml"))},
        writers=[Writer((".csv",), (Gather,), write_csv), Writer((".png",), (Gather,), _write_png)],
    )
    for entry in sorted(entry_points(group="flowcore"), key=lambda entry: entry.name):
        registry.add(entry.name, entry.load())
    return registry
