"""The reference pages, from the steps and flows themselves."""

import inspect
import re
from itertools import groupby

from flowcore.language import listing
from flowcore.language.document import read_text
from flowcore.language.flow import parse_flow
from flowcore.language.registry import ENGINE, installed
from flowcore_seismic import physics


def shipped_steps():
    offers = [offer for offer in installed().steps.by_name().values() if offer.package == ENGINE]
    return sorted(offers, key=lambda offer: (offer.plugin, offer.name))


def shipped_flows():
    offers = [offer for offer in installed().flows.by_name().values() if offer.package == ENGINE]
    return {offer.name: parse_flow(read_text(offer.item), offer.item, []) for offer in offers}


def _markdown(text):
    """Docstrings quote with two backticks, and their stars and brackets are not markup."""
    parts = re.split(r"(`[^`]+`)", text.replace("``", "`"))
    parts[::2] = [re.sub(r"([*\[\]])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def _table(title, rows):
    lines = [
        f"| `{name}` | {_markdown(text).replace(' | ', ', ').replace('|', '&#124;')} |"
        for name, text in rows
    ]
    return [f"| {title} | |", "|---|---|", *lines, ""] if lines else []


def _port(port):
    states = [state.wording for state in port.fixed_states]
    return ", ".join([str(port), *states, *["optional"] * port.optional])


def steps_page():
    lines = [
        "# Steps",
        "",
        "`flowcore steps NAME` prints the same. `make generate` writes this page.",
        "",
    ]
    for plugin, offers in groupby(shipped_steps(), lambda offer: offer.plugin):
        lines += [f"## {plugin}", ""]
        for step in (offer.item for offer in offers if not offer.item.superseded_by):
            lines += [f"### {step.name}", "", _markdown(step.description), ""]
            inputs = [f"`{k}` ({_port(port)})" for k, port in step.inputs.items()]
            results = [
                f"`{k}` ({port})" if len(step.results) > 1 else str(port)
                for k, port in step.results.items()
            ]
            notes = [f"Takes {', '.join(inputs)}."] * bool(inputs) + [
                f"Gives {', '.join(results)}."
            ]
            notes += [f"Does not preserve {quality}." for quality in step.spoils]
            notes += [f"Needs {quality}." for quality in step.needs]
            fields = step.params.model_fields.items()
            lines += [" ".join(notes), ""]
            lines += _table("parameter", [(k, listing.step_parameter(f)) for k, f in fields])
    return "\n".join(lines)


def flows_page():
    lines = [
        "# Flows",
        "",
        "`flowcore flows NAME` prints the same. `make generate` writes this page.",
        "",
    ]
    for name, flow in shipped_flows().items():
        lines += [f"## {name}", "", _markdown(flow.description), ""]
        for title, entries in (("input", flow.inputs), ("parameter", flow.params)):
            lines += _table(
                title, [(k, listing.flow_parameter(each)) for k, each in entries.items()]
            )
        lines += [f"Outputs: {', '.join(f'`{output}`' for output in flow.outputs)}.", ""]
    return "\n".join(lines)


def public_physics():
    """Each subject's module, with its functions."""
    for subject in (getattr(physics, name) for name in physics.__all__):
        yield subject, [getattr(subject, name) for name in subject.__all__]


def documented(function):
    """The text with the equation, what each argument is, and what is returned."""
    heads = r"\n\n(?:Parameters|Returns)\n-+\n"
    text, arguments, returned = re.split(heads, inspect.getdoc(function))
    pairs = re.findall(r"^(\S.*)\n((?: {4}.*\n?)+)", arguments, re.MULTILINE)
    return text, [(names, " ".join(said.split())) for names, said in pairs], returned


def physics_page():
    lines = [
        "# Physics",
        "",
        "The functions of `flowcore_seismic.physics`, on plain arrays, in SI units and with angles",
        "in degrees. Bad arguments raise `ValueError`. `make generate` writes this page.",
        "",
        "```python",
        "from flowcore_seismic.physics import interfaces",
        "",
        "print(interfaces.reflection((2400, 1150, 2250), (2700, 1650, 2100), angle=[0, 15, 30]))",
        "```",
        "",
    ]
    for subject, functions in public_physics():
        lines += [f"## {subject.__name__.rpartition('.')[2]}", "", subject.__doc__, ""]
        for function in functions:
            text, arguments, returned = documented(function)
            given = inspect.signature(function).parameters.values()
            call = ", ".join(str(each.replace(annotation=each.empty)) for each in given)
            lines += [f"### {function.__name__}", "", f"`{function.__name__}({call})`", ""]
            for block in text.split("\n\n"):
                lines += [block if block.startswith("    ") else _markdown(block), ""]
            lines += _table("argument", arguments)
            lines += [f"**Returns:** {_markdown(returned)}", ""]
    return "\n".join(lines)
