"""A gather as JSON and a set of arrays, which is how both results and the cache hold it."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, fields
from typing import Any

from flowcore.model.arrays import Array
from flowcore.model.axis import Axis
from flowcore.model.errors import InputError
from flowcore.model.gather import Gather, knowing

BLOCK_BYTES = 4 * 2**20


def plain(value: Any) -> Any:
    """For ``json.dumps``: NumPy's numbers and arrays as Python's."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"JSON cannot hold a {type(value).__name__}")


def _tuples(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[Any, ...]]:
    """Where the tuples are, inner ones first. JSON turns them into lists."""
    if isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _tuples(item, (*path, key))
        if isinstance(value, tuple):
            yield path


def describe(gather: Gather) -> dict[str, Any]:
    """The attributes, and under ``flowcore`` all else that `rebuild` needs besides the arrays."""
    variables = {
        spec.name: list(value) if isinstance(value, Mapping) else spec.name
        for spec in fields(gather)
        if "dims" in spec.metadata and (value := getattr(gather, spec.name)) is not None
    }
    attributes = gather.attributes()
    header = {
        "type": gather.kind(),
        "axes": {name: asdict(axis) for name, axis in gather.axes().items()},
        "variables": variables,
        "state": gather.known_state(),
        "tuples": list(_tuples(attributes)),
    }
    return dict(json.loads(json.dumps(attributes | {"flowcore": header}, default=plain)))


def kind_of(description: Mapping[str, Any]) -> type[Gather]:
    name = description["flowcore"]["type"]
    if name not in Gather.kinds | Gather.former_kinds:
        from flowcore.language.registry import installed

        installed().load()  # importing the plugins defines their types
    if name in Gather.former_kinds:
        return Gather.former_kinds[name][0]
    if name not in Gather.kinds:
        raise InputError(f"it holds a {name}; install the plugin that defines it")
    return Gather.kinds[name]


def attributes_of(description: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = json.loads(json.dumps(description))
    for *outer, last in values.pop("flowcore").get("tuples", ()):
        holder = values
        for key in outer:
            holder = holder[key]
        holder[last] = tuple(holder[last])
    return values


def rebuild(description: Mapping[str, Any], read: Callable[[str], Array]) -> Gather:
    header, values = description["flowcore"], attributes_of(description)
    values |= {name: Axis(**axis) for name, axis in header["axes"].items()}
    for name, held in header["variables"].items():
        values[name] = read(held) if isinstance(held, str) else {key: read(key) for key in held}
    state = {str(aspect): str(word) for aspect, word in header.get("state", {}).items()}
    kind = kind_of(description)
    _, implied = Gather.former_kinds.get(header["type"], (kind, {}))
    return knowing(kind(**values), implied | state)


def block_rows(data: Array) -> int:
    """How many rows to take at once from an array that may be larger than memory."""
    return max(1, BLOCK_BYTES // max(1, data.dtype.itemsize * math.prod(data.shape[1:])))


def blocks(data: Array) -> Iterator[tuple[Any, Array]]:
    """Each part of an array in turn, with its index."""
    if not data.ndim:
        yield ..., data
        return
    rows = block_rows(data)
    for first in range(0, len(data), rows):
        yield slice(first, first + rows), data[first : first + rows]
