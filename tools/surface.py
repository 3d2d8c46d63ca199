"""Every name that users may rely on, one to a line."""

import dataclasses
import importlib
import inspect
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from flowcore import Gather
from flowcore.cli import main
from flowcore.model.hooks import Hooks
from flowcore_seismic import physics
from tools.reference import shipped_flows, shipped_steps

MODULES = (
    "flowcore",
    "flowcore.testing",
    "flowcore.units",
    "flowcore_seismic.gathers",
    "flowcore_seismic.physics",
    *(f"flowcore_seismic.physics.{subject}" for subject in physics.__all__),
)


def _arguments(owner, function):
    """With their positions, where a caller may pass them by position."""
    for index, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name not in ("self", "cls"):
            yield f"{owner}({each.name})" + ("" if each.kind is each.KEYWORD_ONLY else f" #{index}")


def _members(kind, inherited):
    bases = kind.__mro__ if inherited else (kind,)
    ours = [base for base in reversed(bases) if base.__module__.startswith("flowcore")]
    return {name: value for base in ours for name, value in vars(base).items()}


def _python(inherited):
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item, owner = getattr(module, name), f"python {module.__name__}.{name}"
            yield owner
            if inspect.isfunction(item):
                yield from _arguments(owner, item)
            for member, value in _members(item, inherited).items() if inspect.isclass(item) else ():
                if not member.startswith("_") and inspect.isfunction(value):
                    yield from _arguments(f"{owner}.{member}", value)
                if not member.startswith("_"):
                    yield f"{owner}.{member}"
    yield from (f"hook {name}" for name in vars(Hooks) if name.startswith("flowcore_"))


def _values(owner, annotation):
    if get_origin(annotation) is Literal:
        yield from (f"{owner}={word}" for word in get_args(annotation))
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{owner}.{name}"
            yield from _values(f"{owner}.{name}", field.annotation)
    else:
        for member in get_args(annotation):
            yield from _values(owner, member)


def gather_types():
    """Every type that a shipped step can give, and so that a user can have stored."""
    ports = [port for offer in shipped_steps() for port in offer.item.results.values()]
    kinds = {kind for port in ports if not port.generic for kind in port.types}
    return sorted(kinds - {Gather}, key=lambda kind: kind.kind())


def _steps():
    for offer in shipped_steps():
        step, owner = offer.item, f"step {offer.full_name}"
        yield owner
        for title, ports in (("input", step.inputs), ("result", step.results)):
            yield from (f"{owner} {title} {name} #{index}" for index, name in enumerate(ports))
        yield from _values(owner, step.params)
    for kind in gather_types():
        yield from (f"gather {kind.kind()}.{field.name}" for field in dataclasses.fields(kind))
    for name, (kind, _) in Gather.former_kinds.items():
        yield from (f"gather {name}.{field.name}" for field in dataclasses.fields(kind))


def _flows():
    for name, flow in shipped_flows().items():
        yield f"flow {name}"
        for title, names in (
            ("parameter", flow.params),
            ("input", flow.inputs),
            ("output", flow.outputs),
        ):
            yield from (f"flow {name} {title} {each}" for each in names)
        yield from (f"flow {name} step {entry.id}" for entry in flow.steps)
        yield from (f"flow {name} step {former}" for former in flow.renamed)


def _commands(command, path):
    yield path
    for parameter in command.params:
        yield from (f"{path} {option}" for option in parameter.opts if option.startswith("-"))
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(each, f"{path} {name}")


def public_names(inherited=False):
    """A member is recorded for the class that defines it, and may later move to a base."""
    return {*_python(inherited), *_steps(), *_flows(), *_commands(main, "command flowcore")}
