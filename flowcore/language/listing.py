"""Flows, steps and files described as text for the terminal."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from flowcore.language.document import Node
from flowcore.language.flow import FlowParameter
from flowcore.language.library import LoadedFlow
from flowcore.language.registry import Offer
from flowcore.model.ports import Port
from flowcore.model.steps import Step
from flowcore.units import Unit


def columns(rows: Iterable[tuple[str, str]], indent: str = "") -> str:
    """Names, each with text that wraps beside it."""
    rows = list(rows)
    first = min(max((len(name) for name, _ in rows), default=0), 30) + 2
    width = max(min(shutil.get_terminal_size((100, 24)).columns, 120), first + 40)
    lines = []
    for name, text in rows:
        head, rest = f"{indent}{name}  ".ljust(len(indent) + first), indent + " " * first
        wrapped = textwrap.fill(
            text, width, initial_indent=head, subsequent_indent=rest, break_on_hyphens=False
        )
        lines.append(wrapped or head.rstrip())
    return "\n".join(lines)


def _sections(head: str, sections: Mapping[str, list[tuple[str, str]]]) -> str:
    parts = [f"{title}:\n{columns(rows, '  ')}" for title, rows in sections.items() if rows]
    return "\n\n".join([head, *parts])


def _noted(text: str, notes: Iterable[str]) -> str:
    joined = "; ".join(filter(None, notes))
    return f"{text} [{joined}]".strip() if joined else text


def flow_parameter(parameter: FlowParameter) -> str:
    default = parameter.default
    need = "required" if default is None else "optional" if default.value is None else ""
    kind = " | ".join(parameter.choices) or parameter.type
    return _noted(parameter.help, (kind, need or f"default: {default}"))


def _steps(flow: LoadedFlow, prefix: str = "") -> Iterator[tuple[str, str]]:
    for entry in flow.file.steps:
        if isinstance(used := flow.uses.get(entry.id), LoadedFlow):
            yield from _steps(used, f"{prefix}{entry.id}.")
        else:
            yield prefix + entry.id, str(entry.use)


def describe_flow(flow: LoadedFlow) -> str:
    file = flow.file
    return _sections(
        f"{file.name}: {file.description}".removesuffix(": "),
        {
            "Parameters": [(name, flow_parameter(each)) for name, each in file.params.items()],
            "Inputs": [(name, flow_parameter(each)) for name, each in file.inputs.items()],
            "Outputs": [(name, _source(node)) for name, node in file.outputs.items()],
            "Steps, whose parameters can be set as ID.NAME=VALUE": list(_steps(flow)),
        },
    )


def _marks(annotation: Any) -> Iterator[str]:
    if isinstance(annotation, Unit):
        yield f"in {annotation.symbol}" if annotation.symbol != "1" else ""
    elif get_origin(annotation) is Literal:
        yield " | ".join(map(str, get_args(annotation)))
    else:
        for member in get_args(annotation):
            yield from _marks(member)


def step_parameter(field: FieldInfo) -> str:
    marks = dict.fromkeys(m for each in (field.annotation, *field.metadata) for m in _marks(each))
    default = "required" if field.is_required() else "optional"
    if (
        not field.is_required()
        and field.default_factory is None
        and field.default not in (None, (), {})
    ):
        default = f"default: {_shown(field.default)}"
    return _noted(field.description or "", (*marks, default))


_WIDEST_FACT = 100


def _source(output: Node) -> str:
    if isinstance(output.value, dict):
        return " ".join(f"{key} {node}" for key, node in output.value.items())
    return f"from {output}"


def _port(port: Port) -> str:
    return _noted(
        str(port), [*(s.wording for s in port.fixed_states), *["optional"] * port.optional]
    )


def describe_step(offer: Offer[Step[Any]]) -> str:
    step = offer.item
    notes = [f"It does not preserve {quality}." for quality in step.spoils]
    notes += [f"It needs {quality}." for quality in step.needs]
    notes += [f"A loop can end on its check '{name}'." for name in step.checks]
    notes += [f"It is superseded by {step.superseded_by}."] * bool(step.superseded_by)
    head = f"{step.name}, from the plugin {offer.plugin}: {step.description}"
    return _sections(
        "\n\n".join(filter(None, (head, " ".join(notes)))),
        {
            "Inputs": [(k, _port(p)) for k, p in step.inputs.items()],
            "Parameters": [(k, step_parameter(f)) for k, f in step.params.model_fields.items()],
            "Results": [(name, _port(port)) for name, port in step.results.items()],
        },
    )


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_shown(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(_shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def describe_facts(facts: Mapping[str, Any], indent: str = "") -> str:
    """What a reader says of a file, one fact on each line."""
    lines = []
    for name, value in facts.items():
        if value is None or (isinstance(value, Mapping | list | tuple | str) and not value):
            continue
        if isinstance(value, str) and "\n" in value:
            value = value.splitlines()
        if isinstance(value, Mapping) and (not indent or len(_shown(value)) > _WIDEST_FACT):
            lines += [f"{indent}{name}:", describe_facts(value, indent + "  ")]
        elif isinstance(value, list | tuple) and any(" " in str(item) for item in value):
            lines += [f"{indent}{name}:", *(f"{indent}  {_shown(item)}" for item in value)]
        else:
            text = _shown(value)
            if len(indent) > 2:  # a detail of a detail, such as a whole text header
                text = textwrap.shorten(text, _WIDEST_FACT)
            lines.append(f"{indent}{name}: {text}")
    return "\n".join(lines)


def size_text(size: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= factor:
            return f"{size / factor:.3g} {unit}"
    return f"{size:.0f} B"
