"""Expanding one use of one flow into tasks: its values, its conditions and its wiring."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import ValidationError

from flowcore.language.document import Choices, Node
from flowcore.language.expansion import Expansion, Wiring
from flowcore.language.flow import FlowStep
from flowcore.language.library import LoadedFlow
from flowcore.language.loops import unroll
from flowcore.language.plan import Link, Results, Task, task_id
from flowcore.language.registry import Offer
from flowcore.language.values import Values
from flowcore.model.errors import Fault, Location, suggestion
from flowcore.model.gather import Gather
from flowcore.model.params import Params, explain
from flowcore.model.ports import Port
from flowcore.model.steps import Step

_BROKEN: Results = {"": Link()}


class Scope:
    def __init__(self, expansion: Expansion, flow: LoadedFlow, prefix: str = "") -> None:
        self.expansion, self.flow, self.prefix = expansion, flow, prefix
        self.values = Values(flow.file.params, expansion.faults)
        self.overrides: dict[str, dict[str, Node]] = {}
        self.results: dict[str, Results] = {}
        self.skipped: dict[str, list[str]] = {}
        """Each skipped step, with the parameters that would let it run."""
        self.idle: set[str] = set()
        """The parameters that skipped steps would have taken."""
        self.above: Link | None = None
        self.latest: Link | None = None
        """The last main result that there is. The step above may have been skipped without one."""

    def fault(self, location: Location, message: str) -> None:
        self.expansion.fault(location, message)

    def expand(
        self, given: dict[str, Node], keys: dict[str, Location], inputs: Results, caller: Location
    ) -> None:
        file = self.flow.file
        for name, node in given.items():
            if "." in name:
                self._override(name, node, keys.get(name, node.location))
            elif name not in file.params:
                message = f"{file.name} has no parameter '{name}'{self._hint(name)}"
                self.fault(keys.get(name, node.location), message)
        for name, parameter in file.params.items():
            message = f"{file.name} needs {name}=…: {parameter.help}".removesuffix(": ")
            missing = None if self.expansion.sketch and not self.prefix else Fault(caller, message)
            self.values.set(name, given.get(name), missing, not self.prefix)
        for name, parameter in file.inputs.items():
            if not (inputs.get(name) or parameter.default or self.expansion.sketch):
                how = f"'from: {{{name}: id}}'" if self.prefix else f"{name}=FILE"
                what = f" ({parameter.help})" if parameter.help else ""
                self.fault(
                    caller, f"{file.name} needs the input '{name}'{what}; give it with {how}"
                )
                inputs[name] = Link()
            self.results[name] = {"": inputs.get(name)}
        self.above = self.latest = inputs.get(next(iter(file.inputs), ""))
        for entry in file.steps:
            self.results[entry.id] = self._use(entry)
            self.above = next(iter(self.results[entry.id].values()), None)
            self.latest = self.above or self.latest
        self.expansion.warnings += [
            f"'{name}' has no effect, because the steps that take it are skipped"
            for name, node in given.items()
            if name in self.idle - self.values.used and node.value is not None and not self.prefix
        ]

    def _hint(self, name: str) -> str:
        """What to write in place of a parameter that the flow lacks."""
        file = self.flow.file
        known = [*file.params, *(() if self.prefix else file.inputs)]
        if steps := [f"{step}.{name}" for step in self.flow.steps_taking(name)[:4]]:
            return f"; for that of a step write {' or '.join(steps)}"
        return suggestion(name, known)

    def _override(self, name: str, node: Node, location: Location) -> None:
        """Hand ``id.parameter`` to its step. The id may be any end of a nested id."""
        step, _, parameter = name.rpartition(".")
        ids = self.flow.ids
        found = _meant(step, ids)
        if not found and (former := _meant(step, self.flow.former_ids)):
            found = list(dict.fromkeys(self.flow.former_ids[each] for each in former))
            if not self.flow.takes(found[0], parameter):
                message = f"'{name}' has no effect: '{found[0]}' now does that step's work"
                return self.expansion.warnings.append(message)
        if len(found) == 1:
            outer, _, rest = f"{found[0]}.{parameter}".partition(".")
            self.overrides.setdefault(outer, {})[rest] = node
        elif found:
            self.fault(location, f"'{step}' could be {' or '.join(found)}; write the whole id")
        else:
            hint = suggestion(step, {each.rpartition(".")[2] for each in ids})
            self.fault(location, f"{self.flow.file.name} has no step '{step}'{hint}")

    def link(self, node: Node) -> Link | None:
        """What ``id``, ``id.result`` or ``id.result.variable`` names. Of a list, the first made."""
        if isinstance(node.value, list) and node.value:
            links = [(str(item).partition(".")[0], self.link(item)) for item in node.value]
            made = (link for name, link in links if link and name not in self.skipped)
            chosen = next(made, links[-1][1])
            return _resting_on(chosen, *(link.choices for _, link in links if link))
        if node.value is None:
            return None
        if not isinstance(node.value, str):
            self.fault(node.location, "name a step here, as 'id' or 'id.result'")
            return Link()
        name, _, result = node.value.partition(".")
        if name not in self.results:
            if name in self.flow.ids:
                message = f"'{name}' has not run yet, which makes a cycle; use only steps above"
            else:
                message = f"there is no step '{name}'{suggestion(name, self.results)}"
            self.fault(node.location, message)
            return Link()
        results, (result, _, variable) = self.results[name], result.partition(".")
        if not result or results is _BROKEN:
            return next(iter(results.values()), None)
        if result not in results:
            hint = suggestion(result, filter(None, results))
            self.fault(node.location, f"'{name}' has no result '{result}'{hint}")
        link = results.get(result, Link())
        if link and link.port and variable:
            return replace(link, variable=variable, port=Port((Gather,)))
        return link

    def output(self, node: Node) -> Link | None:
        """The result of an output: a source, or ``from`` with ``when`` or ``unless``."""
        if not isinstance(keys := node.value, dict):
            return self.link(node)
        if "from" not in keys or keys.keys() - {"from", "when", "unless"}:
            message = "write an output as 'id.result', or as 'from' with 'when' or 'unless'"
            self.fault(node.location, message)
            return Link()
        link, (wanted, choices) = (
            self.link(keys["from"]),
            self._holds(keys.get("when"), keys.get("unless")),
        )
        return _resting_on(link, choices) if wanted or self.expansion.sketch else None

    def _wire(self, entry: FlowStep, optional: dict[str, bool]) -> Wiring:
        """Where each input comes from: the step above for the first, unless ``from`` says."""
        first = next(iter(optional), "input")
        above = self.above if optional.get(first) else self.latest
        wired: Wiring = {first: (above, entry.location)} if optional else {}
        if (sources := entry.sources) is None:
            return wired
        for port, node in (
            sources.value if isinstance(sources.value, dict) else {first: sources}
        ).items():
            if port in optional:
                wired[port] = (self.link(node), node.location)
            else:
                message = f"{entry.use.value} has no input '{port}'{suggestion(port, optional)}"
                self.fault(sources.keys.get(port, node.location), message)
        return wired

    def _holds(self, needed: Node | None, barred: Node | None) -> tuple[bool | None, Choices]:
        when, first = self.values.holds(needed) if needed else (True, frozenset())
        unless, second = self.values.holds(barred) if barred else (False, frozenset())
        return None if when is None or unless is None else when and not unless, first | second

    def _use(self, entry: FlowStep) -> Results:
        overrides = self.overrides.get(entry.id, {})
        runs, choices = self._holds(entry.when, entry.unless)
        used_before = set(self.values.used)
        written = {k: self.values.substitute(v) for k, v in (entry.values | entry.sweep).items()}
        values = {name: node for name, node in written.items() if name not in overrides}
        self.expansion.spend(1 + sum(node.size for node in written.values()), entry.location)
        if (used := self.flow.uses.get(entry.id)) is None:
            return _BROKEN
        if isinstance(used, LoadedFlow):
            optional = {k: each.default is not None for k, each in used.file.inputs.items()}
        else:
            optional = {k: port.optional for k, port in used.item.inputs.items()}
        wired = self._wire(entry, optional)
        if runs is None and not self.expansion.sketch:
            return _BROKEN
        if runs is False:
            if not choices:
                self.idle |= self.values.used - used_before
                self.values.used = used_before
            if overrides and not choices:
                name = self.prefix + entry.id
                self.expansion.warnings.append(f"'{name}' is skipped, so its values have no effect")
            results = self._skip(entry, used, wired)
        else:
            for name in (name for name in entry.sweep if name in values):
                values[name] = self.expansion.sweeps.choose(
                    self.prefix + entry.id, name, values[name]
                )
            if isinstance(used, LoadedFlow):
                use = partial(self._use_flow, entry, used, values | overrides)
            else:
                use = partial(self._use_step, entry, used, values | overrides)
            if entry.repeat:
                results = unroll(
                    self.expansion, self.values, self.prefix, entry, optional, use, wired
                )
            else:
                results = use(wired)
        return {name: _resting_on(link, choices) for name, link in results.items()}

    def _skip(self, entry: FlowStep, used: Offer[Step[Any]] | LoadedFlow, wired: Wiring) -> Results:
        self.skipped[entry.id] = self.values.unset(entry.when) if entry.when else []
        passed = next((link for link, _ in wired.values()), None)
        if isinstance(used, LoadedFlow):
            names = [name.partition(".")[0] for name in used.file.outputs]
            known = list(used.file.params)
        else:
            names, known = list(used.item.results), list(used.item.params.model_fields)
            made = used.item.results[names[0]]
            if (
                passed
                and passed.port
                and not (made.may_take(passed.port) or passed.port.may_take(made))
            ):
                passed = replace(passed, stand_in=True)
        for name, location in entry.keys.items():
            if name not in known and "." not in name:
                self.fault(
                    location, f"{entry.use} has no parameter '{name}'{suggestion(name, known)}"
                )
        results: Results = dict.fromkeys(names)
        return results | dict.fromkeys(names[:1], passed)

    def _use_flow(
        self, entry: FlowStep, flow: LoadedFlow, values: dict[str, Node], wired: Wiring
    ) -> Results:
        scope = Scope(self.expansion, flow, f"{self.prefix}{entry.id}.")
        scope.expand(
            values, entry.keys, {k: link for k, (link, _) in wired.items()}, entry.location
        )
        results: Results = {}
        for name, node in flow.file.outputs.items():
            results.setdefault(name.partition(".")[0], scope.output(node))
        return results

    def _use_step(
        self, entry: FlowStep, offer: Offer[Step[Any]], values: dict[str, Node], wired: Wiring
    ) -> Results:
        step, name = offer.item, self.prefix + entry.id
        inputs = self._inputs(entry, step.name, step.inputs, wired)
        choices = self.expansion.resting.union(
            *(node.choices for node in values.values()), *(link.choices for link in inputs.values())
        )
        rounds = self.expansion.rounds
        self.expansion.met.append(task := task_id(name, choices, rounds))
        if task not in self.expansion.tasks:
            sketch = self.expansion.sketch
            params = Params() if sketch else self.validate(step, values, entry.location, entry)
            self.expansion.tasks[task] = (
                None
                if params is None
                else Task(name, step, params, inputs, offer.plugin, entry.location, choices, rounds)
            )
        first = inputs.get(next(iter(step.inputs), ""), Link())
        return {
            result: Link(task, result, first.port if port.generic else port, choices)
            for result, port in step.results.items()
        }

    def _inputs(
        self, entry: FlowStep, owner: str, ports: dict[str, Port], wired: Wiring
    ) -> dict[str, Link]:
        if self.expansion.sketch:
            return {name: link for name, (link, _) in wired.items() if link}
        inputs = {}
        for name, port in ports.items():
            link, location = wired.get(name, (None, entry.location))
            needs = f"{owner} needs {port} as '{name}'"
            remedy = f"; name its source with 'from: {{{name}: id}}'"
            if link is None:
                if not port.optional:
                    named = location != entry.location
                    self.fault(location, needs + (self._why_skipped(entry) if named else remedy))
            elif link.port and not port.may_take(link.port):
                remedy += ", or with null for none" * port.optional
                found = f", but '{link.task.partition('[')[0]}' gives {link.port}"
                self.fault(location, needs + found + (remedy if location == entry.location else ""))
            else:
                inputs[name] = link
        return inputs

    def _why_skipped(self, entry: FlowStep) -> str:
        ports = [entry.sources, *entry.sources.children] if entry.sources else []
        ids = [str(node).partition(".")[0] for port in ports for node in port.children or [port]]
        unset = dict.fromkeys(name for each in ids for name in self.skipped.get(each, ()))
        return ", but its source is skipped" + f"; give {' or '.join(unset)}" * bool(unset)

    def validate(
        self,
        step: Step[Any],
        values: dict[str, Node],
        where: Location,
        entry: FlowStep | None = None,
    ) -> Params | None:
        fields, keys = step.params.model_fields, entry.keys if entry else {}
        given = {
            name: node.plain()
            for name, node in values.items()
            if name not in fields or not (node.value is None or node.faulty)
        }
        try:
            return step.params(**given)
        except ValidationError as error:
            typed = {name: node.name for name, node in values.items()}
            faulty = {name for name, node in values.items() if node.faulty and name in fields}
            for name, message in explain(error, step.params, step.name, given, typed).items():
                if name is None and not faulty:
                    self.fault(where, message)
                elif name in values and name not in given and typed[name] and not faulty:
                    said = values[name].help or fields[name].description
                    others = self.values.unset(entry.unless) if entry and entry.unless else []
                    wanted = " or ".join(f"{each}=…" for each in (*others, typed[name]))
                    self.expansion.lacks(f"{wanted}: {said}")
                elif name is not None and name not in faulty:
                    location = values[name].location if name in values else where
                    self.fault(location if name in fields else keys.get(name, location), message)
        except Exception as error:  # a plugin's own validator met a value that it did not expect
            self.fault(
                where, f"{step.name} cannot use these values: {type(error).__name__}: {error}"
            )
        return None


def _meant(step: str, ids: Collection[str]) -> list[str]:
    return [step] if step in ids else [each for each in ids if each.endswith(f".{step}")]


def _resting_on(link: Link | None, *choices: Choices) -> Link | None:
    return link and replace(link, choices=link.choices.union(*choices))
