"""Finding a flow, and everything that it uses, before any value is looked at."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flowcore.language.document import read_text
from flowcore.language.flow import FlowFile, FlowStep, parse_flow
from flowcore.language.registry import ENGINE, Offer, Registry
from flowcore.model.errors import Fault, FlowError, InputError, suggestion
from flowcore.model.steps import Step

MOST_STEPS = 1000
MOST_NESTING = 16

Texts = dict[str, tuple[Path, str]]
"""The path and text of flows, each by its installed name or else by its absolute path."""


@dataclass(eq=False)
class LoadedFlow:
    key: str
    file: FlowFile
    uses: dict[str, "Offer[Step[Any]] | LoadedFlow"] = field(default_factory=dict)
    """What each id stands for. One that is at fault is absent."""
    ids: list[str] = field(default_factory=list)
    """Of all steps, those of nested flows written as ``outer.inner``."""
    nesting: int = 1
    former_ids: dict[str, str] = field(default_factory=dict)
    """Likewise those that steps once had, each with the present one."""

    def takes(self, step: str, parameter: str) -> bool:
        outer, _, inner = step.partition(".")
        if isinstance(used := self.uses.get(outer), LoadedFlow):
            return used.takes(inner, parameter) if inner else parameter in used.file.params
        return used is not None and parameter in used.item.params.model_fields

    def steps_taking(self, name: str) -> list[str]:
        """The ids of the steps that have this parameter, and to which the flow gives no value."""
        found = []
        for entry in self.file.steps:
            if isinstance(used := self.uses.get(entry.id), LoadedFlow):
                if name not in used.file.params:
                    found += [f"{entry.id}.{inner}" for inner in used.steps_taking(name)]
                elif name not in entry.values:
                    found.append(entry.id)
            elif used and name in used.item.params.model_fields and name not in entry.values:
                found.append(entry.id)
        return found


class Library:
    """Loads each flow once. Those in ``kept`` are taken from there and not from the disk."""

    def __init__(self, registry: Registry, faults: list[Fault], kept: Texts) -> None:
        self.registry, self.faults, self.kept = registry, faults, kept
        self.loaded: dict[str, LoadedFlow] = {}
        self._open: list[str] = []

    def texts(self) -> Texts:
        return {key: (f.file.path.absolute(), f.file.text) for key, f in self.loaded.items()}

    def main(self, name: str) -> LoadedFlow:
        """The flow that the user names: a file if there is one, or else an installed flow."""
        if name in self.kept:
            return self._load(name, self.kept[name][0])
        if os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            return self._load(os.path.realpath(name), Path(name))
        if offer := self.registry.flows.find(name, ENGINE):
            return self._load(offer.full_name, offer.item)
        raise InputError(self.registry.unknown("flow or file", name, self.registry.flows))

    def _load(self, key: str, path: Path) -> LoadedFlow:
        if key in self.loaded:
            return self.loaded[key]
        path, text = self.kept.get(key) or (path, read_text(path))
        flow = LoadedFlow(key, parse_flow(text, path, self.faults))
        self._open.append(key)
        try:
            for entry in flow.file.steps:
                self._add(flow, entry)
            self._add_former_ids(flow)
        finally:
            self._open.pop()
        self.loaded[key] = flow
        return flow

    def _add_former_ids(self, flow: LoadedFlow) -> None:
        for old, node in flow.file.renamed.items():
            if (new := str(node)) not in flow.ids:
                message = f"there is no step '{new}'{suggestion(new, flow.ids)}"
                self.faults.append(Fault(node.location, message))
            inner = (each for each in flow.ids if each == new or each.startswith(f"{new}."))
            flow.former_ids |= {old + each.removeprefix(new): each for each in inner}
            flow.former_ids |= {
                old + former.removeprefix(new): present
                for former, present in flow.former_ids.items()
                if former.startswith(f"{new}.")
            }

    def _add(self, flow: LoadedFlow, entry: FlowStep) -> None:
        flow.ids.append(entry.id)
        try:
            used = flow.uses[entry.id] = self._find(flow, entry)
            if isinstance(used, LoadedFlow):
                flow.ids += [f"{entry.id}.{inner}" for inner in used.ids]
                flow.former_ids |= {
                    f"{entry.id}.{old}": f"{entry.id}.{new}" for old, new in used.former_ids.items()
                }
                flow.nesting = max(flow.nesting, used.nesting + 1)
        except _TooLargeError:
            raise
        except FlowError as error:
            self.faults += error.faults
        except InputError as error:
            self.faults.append(Fault(entry.use.location, str(error)))
        if len(flow.ids) > MOST_STEPS:
            message = f"a flow may have at most {MOST_STEPS} steps, those of nested flows included"
            raise _TooLargeError.at(entry.location, message)

    def _find(self, flow: LoadedFlow, entry: FlowStep) -> "Offer[Step[Any]] | LoadedFlow":
        name, registry = str(entry.use.value), self.registry
        owner = registry.flows.find(flow.key)
        if step := registry.steps.find(name, owner.package if owner else ""):
            return step
        path = flow.file.path.parent / name.replace("\\", "/").replace("\0", "")
        if offer := registry.flows.find(name, owner.package if owner else ENGINE):
            key, path = offer.full_name, offer.item
        elif not ((key := os.path.realpath(path)) in self.kept or os.path.isfile(path)):  # noqa: PTH113
            raise InputError(registry.unknown("step or flow", name, registry.steps, registry.flows))
        if key in self._open:
            chain = [Path(each).name for each in (*self._open[self._open.index(key) :], key)]
            raise InputError(f"the flow '{name}' includes itself: {' uses '.join(chain)}")
        if len(self._open) + (self.loaded[key].nesting if key in self.loaded else 1) > MOST_NESTING:
            message = f"flows may be nested at most {MOST_NESTING} deep"
            raise _TooLargeError.at(entry.use.location, message)
        return self._load(key, path)


class _TooLargeError(FlowError):
    """Ends the loading at once, where other faults are collected."""
