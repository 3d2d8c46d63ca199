"""Any trace-like result as a list of traces with their header values."""

import math
from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from flowcore import Array, Axis, Gather, InputError, Variable, warn
from flowcore_seismic.formats.headers import COMPONENT_TYPES, WATER_DEPTHS
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Traces, axis
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.maps import to_map
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.gathers.placed import FileHeader, Placed
from flowcore_seismic.gathers.traces import header

_MOST_MODEL_SAMPLES = 20_000
_PLACES = ("z", "depth", "receiver_z", "source_x", "receiver_x", "station")
"""Dimensions that have header fields of their own."""

# The offset field is a whole number, so an axis is written in the first of its units that fits.
_OFFSET_UNITS = {"s/m": (1e-6, 1e-7, 1e-8, 1e-9)}
_OTHER_OFFSET_UNITS = (1.0, 0.1, 0.01, 1e-3, 1e-6, 1e-9, 1e-12, 1e-15)


class TraceLike(Gather, ABC):
    """Any type with an array whose last dimension is a regular axis, whichever plugin made it."""

    @classmethod
    def __subclasshook__(cls, kind: type) -> bool:
        if not issubclass(kind, Gather):
            return False
        axes = {spec.name for spec in fields(kind) if spec.type in (Axis, "Axis")}
        ends = {dim for spec in fields(kind) for dim in spec.metadata.get("dims", ())[-1:]}
        return bool(axes & ends - {"x", "frequency"}) or issubclass(kind, EarthModel | RmsVelocity)


@dataclass(frozen=True)
class Export:
    vertical: Axis
    arrays: Sequence[Array]
    """Written one after another, each with its samples along the last dimension."""
    numbers: dict[str, Array]
    """Header fields that are whole numbers, with one value for each trace."""
    coordinates: dict[str, Array]
    elevations: dict[str, Array] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    headers: Array | None = None
    """Those that the traces were read with, shaped as one of the arrays is."""
    file_header: FileHeader | None = None
    prestack: bool = False
    """Whether sources and receivers have places of their own."""
    binned: bool = False
    """Whether the traces are grouped by their CDP numbers, or by the bins of a cube."""
    cube: bool = False
    located: bool = True
    tolerance: float = 0.0
    """How far a carried coordinate may lie from the grid's, in m."""


def _map_fields(line: Any, name: str, x: Array, y: Array | None = None) -> dict[str, Array]:
    return dict(zip((f"{name}_x", f"{name}_y"), to_map(line, x, y), strict=True))


def _from_traces(traces: Traces) -> Export:
    count = len(traces.gather)
    source_x, receiver_x, source_y, receiver_y, source_z, receiver_z = (
        header(traces, f"{end}_{name}") for name in "xyz" for end in ("source", "receiver")
    )
    line, midpoints = traces.map_line, (source_x + receiver_x) / 2
    edges = traces.boundaries("trace")
    gather = np.asarray(traces.gather)
    by_cmp = isinstance(traces, OffsetGathers)
    numbers = {
        "record": np.unique(source_x, return_inverse=True)[1] + 1 if by_cmp else gather,
        "cdp": gather if by_cmp else np.unique(midpoints.round(3), return_inverse=True)[1] + 1,
        "channel": np.arange(count) - np.repeat(edges[:-1], np.diff(edges)) + 1,
        "offset": traces.offsets,
    }
    if traces.component in ("vx", "vz"):
        numbers["trace_type"] = np.full(count, COMPONENT_TYPES[traces.component])
    coordinates = (
        _map_fields(line, "source", source_x, source_y)
        | _map_fields(line, "receiver", receiver_x, receiver_y)
        | _map_fields(line, "cdp", midpoints, (source_y + receiver_y) / 2)
    )
    elevations = {
        "source_elevation": traces.datum - source_z,
        "receiver_elevation": traces.datum - receiver_z,
    }
    elevations |= {n: header(traces, n) for n in WATER_DEPTHS if getattr(traces, n) is not None}
    grid = traces.grid if by_cmp and traces.is_cube else None
    if grid:
        numbers["inline"], numbers["crossline"] = grid.numbers(gather - 1)
        centres = grid.points(gather - 1)
        coordinates |= {"cdp_x": centres.real, "cdp_y": centres.imag}
    found = Export(
        traces.time, [traces.data], numbers, coordinates, elevations, {"offset": "offset"}
    )
    return replace(found, prestack=True, binned=by_cmp, cube=bool(grid))


def _at_points(grid: Grid, **x: Array) -> dict[str, Array]:
    points = {name: grid.points(at) * grid.is_located for name, at in x.items()}
    return {f"{n}_x": at.real for n, at in points.items()} | {
        f"{n}_y": at.imag for n, at in points.items()
    }


def _on_grid(found: Export, grid: Grid, x: Array) -> Export:
    """With the line numbers of a cube's bins."""
    if not grid.is_cube:
        return found
    inline, crossline = grid.numbers(x)
    return replace(
        found,
        numbers=found.numbers | {"inline": inline, "crossline": crossline},
        cube=True,
        located=grid.is_located,
        tolerance=min(map(abs, grid.placement[1:])) / 2,
    )


def _from_model(model: EarthModel | RmsVelocity) -> Export:
    if isinstance(model, RmsVelocity):
        step = 0.004 * math.ceil((model.t[-1] + 1e-9) / 0.004 / _MOST_MODEL_SAMPLES)
        down = axis("t", 0, step, math.ceil(model.t[-1] / step) + 2)
        steps = np.diff(model.t)
        if model.is_cube and steps.size and np.ptp(steps) < 1e-9 and steps[0] <= 0.032:
            down = axis("t", model.t[0], steps[0], len(model.t))
        values = model.as_line().sample(model.x, down.values)
        if model.eta is not None:
            warn("traces hold the velocity alone; to keep its eta, write CSV")
    else:
        steps = np.diff(model.z)
        even = steps.size and np.ptp(steps) < 1e-6 and abs(steps[0] - round(steps[0], 3)) < 1e-9
        if even and steps[0] <= 32 and len(model.z) > 2:
            down = axis("z", model.z[0], steps[0], len(model.z))
        else:
            # Below the last top comes some of its layer, for programs that need to see it.
            depth = np.ptp(model.z) + 100 * model.blocky
            step = math.ceil((depth + 1) / _MOST_MODEL_SAMPLES)
            down = axis("z", math.floor(model.z[0]), step, math.ceil(depth / step) + 1)
        values = model.as_line().sample("vp", model.x, down.values + model.blocky * down.step / 2)
        if lost := model.properties[1:]:
            warn(f"traces hold vp alone; to keep the model's {' and '.join(lost)}, write CSV")
    numbers = {"cdp": np.arange(len(model.x)) + 1}
    grid = model.grid or Grid()
    coordinates = _at_points(grid, source=model.x, receiver=model.x, cdp=model.x)
    return _on_grid(Export(down, [values], numbers, coordinates), grid, model.x)


def _offset_field(values: Array, unit: str, name: str) -> tuple[Array, dict[str, Any]]:
    if name == "offset":  # never scaled
        return values, {"offset": name}
    options = _OFFSET_UNITS.get(unit, _OTHER_OFFSET_UNITS[: 3 if unit == "deg" else None])
    options = tuple(o for o in options if np.abs(values).max() / o < 2**31) or options[:1]
    slack = 1e-9 * np.abs(values).max()
    whole = (o for o in options if np.abs(values - o * np.rint(values / o)).max() <= slack)
    scale = next(whole, options[-1])
    if unit == "deg" and scale != 1:
        warn(f"the offset field holds whole numbers, so angles are written in units of {scale:g}°")
    return values / scale, {"offset": name, "offset_unit": scale}


def _main_variables(gather: Gather) -> tuple[Axis, list[Variable]]:
    axes = {each.name: each for each in gather.axes().values() if each.unit in ("s", "m")}
    along = [v for v in gather.variables() if v.dims and v.dims[-1] in axes.keys() - {"x", "y"}]
    if not along or np.issubdtype(along[0].data.dtype, np.complexfloating):
        raise InputError(
            f"{type(gather).__name__} holds no real traces against time or depth; "
            "leave the suffix off to write it as Zarr"
        )
    main = max(along, key=lambda item: len(item.dims))
    # Illumination would double the traces, where other programs expect one for each angle.
    alike = [item for item in along if item.dims == main.dims and item.name != "illumination"]
    return axes[main.dims[-1]], alike


def _positions(gather: Gather, labels: dict[str, Array], count: int) -> dict[str, Array]:
    """Along x, from whichever positions the type has, as arrays or as single numbers."""
    known = {n: np.full(count, v) for n, v in gather.attributes().items() if isinstance(v, float)}
    known |= labels
    x = next((known[n] for n in ("x", "focus_x", "well_x") if n in known), np.zeros(count))
    half = known.get("offset", np.zeros(count)) / 2
    return {
        "source": known.get("source_x", x - half),
        "receiver": known.get("receiver_x", known.get("station", x + half)),
        "cdp": x,
    }


def _from_any(gather: Gather) -> Export:
    """x goes to the coordinates, the last other axis to the offset field, any more to record."""
    vertical, variables = _main_variables(gather)
    dims, shape = variables[0].dims[:-1], variables[0].data.shape[:-1]
    count = math.prod(shape)
    trace = np.arange(count * len(variables))
    index = dict(zip(dims, np.unravel_index(trace % count, shape or (1,)), strict=False))
    labels = {
        a.name: (a.values[index[a.name]], a.unit) for a in gather.axes().values() if a.name in index
    }
    for item in gather.variables():
        if item.dims and set(item.dims) <= set(dims) and item.data.dtype.kind in "fiu":
            labels[item.name] = np.asarray(item.data)[tuple(index[d] for d in item.dims)], item.unit

    if "stack_angle" in labels:
        labels["angle"] = labels["stack_angle"]
    others = [dim for dim in dims if dim != "x"]
    numbers = {"record": trace // (shape[-1] if len(shape) > 1 else count) + 1}
    numbers["cdp"] = index["x"] + 1 if "x" in index else numbers["record"]
    notes: dict[str, Any] = {}
    if len(variables) > 1:
        numbers["record"] = trace // count + 1
        notes = {f"record_{number}": item.name for number, item in enumerate(variables[:20], 1)}
    if others:
        numbers["channel"] = index[others[-1]] + 1
    x = _positions(gather, {name: at for name, (at, _) in labels.items()}, len(trace))
    depth = next((labels[name][0] for name in ("receiver_z", "z", "depth") if name in labels), None)
    across = next((name for name in ("offset", *others[::-1]) if name in labels), None)
    if across and across not in _PLACES:
        numbers["offset"], more = _offset_field(*labels[across], across)
        notes |= more
    elif (x["source"] != x["receiver"]).any():
        numbers["offset"] = x["receiver"] - x["source"]
    elevations = {} if depth is None else {"receiver_elevation": -depth}
    grid = (gather.grid if isinstance(gather, Placed) else None) or Grid()
    if grid.is_cube and len(variables) > 1:
        warn(
            f"the {len(variables)} variables were written one after another, which is no regular "
            f"cube; name one, as in id.result.{variables[0].name}"
        )
    arrays = [item.data for item in variables]
    found = Export(vertical, arrays, numbers, _at_points(grid, **x), elevations, notes)
    return _on_grid(found, grid, x["cdp"])


def export(gather: Gather) -> Export:
    if isinstance(gather, Traces):
        found = _from_traces(gather)
    elif isinstance(gather, EarthModel | RmsVelocity):
        found = _from_model(gather)
    else:
        found = _from_any(gather)
    attributes = gather.attributes()
    if isinstance(gather, Placed):
        found = replace(found, headers=gather.headers, file_header=gather.file_header)
        grid = gather.grid or Grid()
        attributes |= grid.get("line", {}) | {n: grid[n] for n in ("datum", "crs") if n in grid}
    if attributes.get("quantity") == "amplitude":
        del attributes["quantity"]
    vertical = "time" if found.vertical.unit == "s" else "depth"
    found.notes.update(
        {k: v for k, v in attributes.items() if isinstance(v, str | int | float)},
        type=type(gather).__name__,
        vertical=vertical,
    )
    return found
