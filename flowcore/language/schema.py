"""The JSON Schema of a flow, from which an editor completes step names and parameters."""

import json
import re
from collections import Counter
from typing import Any

from flowcore.language.document import read_text
from flowcore.language.flow import NAME, OUTPUT_NAME, PARAMETER_TYPES, FlowFile, parse_flow
from flowcore.language.registry import Registry
from flowcore.model.errors import FlowError
from flowcore.model.steps import Step

Schema = dict[str, Any]

_REFERENCE = {"$ref": "#/definitions/reference"}
_LINK = {"$ref": "#/definitions/link"}
_TEXT, _TEXT_OR_NUMBER = {"type": "string"}, {"type": ["string", "number"]}
_WIDEST_LINE = 400


def _object(properties: Schema, others: Schema | bool = False) -> Schema:
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": others}


def _as_written(schema: Schema, definitions: Schema, inside: tuple[str, ...] = ()) -> Schema:
    """Widen pydantic's schema of a value to what a flow may write for it."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        target = {} if name in inside else definitions[name]
        rest = {key: value for key, value in schema.items() if key != "$ref"}
        return _as_written(target | rest, definitions, (*inside, name))

    def inner(part: Any) -> Any:
        return _as_written(part, definitions, inside) if isinstance(part, dict) else part

    dropped = ("title", "description", "default", "format", "unit", "discriminator")
    own = {key: value for key, value in schema.items() if key not in dropped}
    own |= {key: inner(own[key]) for key in ("items", "additionalProperties") if key in own}
    if "prefixItems" in own:
        own["items"] = [inner(item) for item in own.pop("prefixItems")]
    if "properties" in own:
        own["properties"] = {key: inner(item) for key, item in own["properties"].items()}
    if members := own.get("anyOf") or own.get("oneOf"):
        options = [option for member in members for option in inner(member)["anyOf"]]
    elif "enum" in own or "const" in own or own.get("type") in ("object", "null"):
        options = [own]
    else:  # a quantity with its unit, a list with commas, or a word that looks like a number
        options = [own, _TEXT_OR_NUMBER if own.get("type") in ("array", "string") else _TEXT]
    options = [option for option in (*options, _REFERENCE) if option != {"type": "null"}]
    widened: Schema = {"anyOf": [o for n, o in enumerate(options) if o not in options[:n]]}
    if "description" in schema:
        unit = f" In {schema['unit']}." if schema.get("unit", "1") != "1" else ""
        widened["description"] = schema["description"] + unit
    return widened | ({"default": schema["default"]} if schema.get("default") is not None else {})


class _Shared:
    """Definitions that stand once, for all the steps that have them."""

    def __init__(self) -> None:
        self.definitions: Schema = {}
        self._names: dict[str, str] = {}
        self._taken: Counter[str] = Counter()

    def refer(self, name: str, schema: Schema) -> Schema:
        """It is named after its first use."""
        if (text := json.dumps(schema, sort_keys=True)) not in self._names:
            self._taken[name] += 1
            self._names[text] = f"{name}.{self._taken[name]}"
            self.definitions[self._names[text]] = schema
        return {"$ref": f"#/definitions/{self._names[text]}"}

    def parameter(self, name: str, schema: Schema) -> Schema:
        words = {key: value for key, value in schema.items() if key != "anyOf"}
        value = self.refer("value", {"anyOf": schema["anyOf"]})
        return self.refer(name, words | {"allOf": [value]})


def _signature(values: Schema, inputs: Schema, nested: bool) -> Schema:
    overrides: Schema = {"patternProperties": {r"\.": {}}} if nested else {}
    names = [{"enum": list(values)}] * bool(values) + [{"pattern": r"\."}] * nested
    return {
        "with": _object(values) | overrides,
        "sweep": {"propertyNames": {"anyOf": names} if names else False},
        "from": {"properties": inputs, "additionalProperties": False},
    }


def _of_step(step: Step[Any], shared: _Shared) -> Schema:
    model = step.params.model_json_schema()
    values = {
        name: shared.parameter(name, _as_written(value, model.get("$defs", {})))
        for name, value in model["properties"].items()
    }
    inputs = {name: {"description": str(port)} for name, port in step.inputs.items()}
    return _signature(values, inputs, nested=False)


def _of_flow(flow: FlowFile) -> Schema:
    values = {name: {"description": each.help} for name, each in flow.params.items()}
    inputs = {k: {"description": each.help} for k, each in flow.inputs.items()}
    return _signature(values, inputs, nested=True)


def _step_entry(registry: Registry, shared: _Shared) -> Schema:
    known: dict[str, tuple[str, str, Schema]] = {}
    for name, flow in registry.flows.by_name().items():
        try:
            file = parse_flow(read_text(flow.item), flow.item, [])
        except FlowError:
            continue
        known[name] = flow.full_name, file.summary, _of_flow(file)
    superseded = []
    for name, step in registry.steps.by_name().items():
        superseded += [re.escape(name)] * bool(step.item.superseded_by)
        known[name] = step.full_name, step.item.summary, _of_step(step.item, shared)
    # An editor offers the constants, and only accepts what a pattern matches.
    names = [
        {"const": name, "description": summary}
        for name, (_, summary, _) in known.items()
        if re.escape(name) not in superseded
    ]
    others = "|".join(["[./]", *(f"^{name}$" for name in superseded)])
    condition = "$name, {$name: word}, or a list of these that must all hold"
    return {
        "type": "object",
        "required": ["use"],
        "additionalProperties": False,
        "properties": {
            "id": {"type": "string", "pattern": f"^{NAME.pattern}$"},
            "use": {
                "description": "A step, an installed flow, or a flow file.",
                "anyOf": [*names, {"type": "string", "pattern": others}],
            },
            "with": {"description": "The parameters."},
            "from": {
                "description": "The inputs. The first comes from the step above by default.",
                "anyOf": [_object({}, _LINK), _LINK],
            },
            "when": {"description": f"Run only if this holds: {condition}."},
            "unless": {"description": f"Skip if this holds: {condition}."},
            "sweep": _object({}, {"type": ["array", "string"]})
            | {"description": "Parameters, each with a list of values to run in turn."},
            "repeat": _object(
                {
                    "times": {"description": "The most rounds.", "type": ["integer", "string"]},
                    "feed": _object({}, _TEXT)
                    | {"description": "Inputs, each with a result of the round before."},
                    "until": {"description": "The check that ends the loop by passing."},
                }
            )
            | {"description": "Run it in rounds.", "required": ["times", "feed"]},
        },
        "allOf": [
            {
                "if": {"required": ["use"], "properties": {"use": {"enum": sorted({name, full})}}},
                "then": {"properties": properties},
            }
            for name, (full, _, properties) in known.items()
        ],
    }


def flow_schema(registry: Registry) -> Schema:
    parameter = _object(
        {
            "type": {"enum": list(PARAMETER_TYPES)},
            "help": {"type": "string"},
            "default": {"description": "Without one the parameter is required."},
            "choices": {"type": "array", "description": "The words that are allowed."},
        }
    )
    parameters = _object({}, {"anyOf": [parameter, {"not": {"type": "object"}}]})
    shared = _Shared()
    entry = _step_entry(registry, shared)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A flowcore flow",
        "type": "object",
        "required": ["flowcore", "steps"],
        "additionalProperties": False,
        "properties": {
            "flowcore": {"const": 1, "description": "The version of the flow language."},
            "description": {"type": "string"},
            "params": parameters | {"description": "Set as name=value, and used as $name."},
            "inputs": parameters | {"description": "Gathers that another flow hands to this one."},
            "steps": {"type": "array", "minItems": 1, "items": entry},
            "outputs": _object(
                {}, {"anyOf": [_LINK, _object({"from": _LINK, "when": {}, "unless": {}})]}
            )
            | {
                "description": "Files to write. Zarr, unless the suffix names another format.",
                "propertyNames": {"pattern": f"^{OUTPUT_NAME.pattern}$"},
            },
            "figures": _object({}, {"anyOf": [_LINK, _object({}, _LINK)]})
            | {"description": "Results to show in the report without writing them."},
            "renamed": _object({}, _TEXT)
            | {"description": "Ids that steps once had, each with the present one."},
        },
        "definitions": {
            "reference": {"type": ["string", "null"], "pattern": r"^\$"},
            "link": {"type": ["string", "array", "null"], "items": {"type": "string"}},
            **dict(sorted(shared.definitions.items())),
        },
    }


def schema_text(schema: Any, indent: str = "") -> str:
    """JSON with all that fits on one line kept there."""
    text, inner = json.dumps(schema), indent + " "
    if len(text) <= _WIDEST_LINE or not isinstance(schema, dict | list):
        return text
    if isinstance(schema, list):
        return "[\n" + ",\n".join(inner + schema_text(item, inner) for item in schema) + "]"
    lines = (
        f"{inner}{json.dumps(key)}: {schema_text(item, inner)}" for key, item in schema.items()
    )
    return "{\n" + ",\n".join(lines) + "}"
