"""Earth models and RMS velocities, from whatever holds them."""

from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import rocks, wells
from flowcore_seismic.formats.kinds import kind_of, load_result, open_traces
from flowcore_seismic.formats.layers import read_layers
from flowcore_seismic.formats.params import ModelOptions, VelocityOptions, WellOptions
from flowcore_seismic.formats.sections import Section, read_section
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.spellings import FOOT, factor
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Traces, WellLogs
from flowcore_seismic.gathers.earth import Property
from flowcore_seismic.gathers.maps import from_map, to_map
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP
from flowcore_seismic.physics.rays.velocities import smooth_in_slowness

MOST_CELLS = 200_000_000
WELL_LAYER = 5.0  # m


def _grid(path: Path, name: Property, options: VelocityOptions) -> tuple[Section, Array, bool]:
    """One property with x rising, and whether its samples are the tops of layers."""
    file = open_traces(path, options)
    section = read_section(file, options, "depth")
    if len(section.rows) * section.vertical.size > MOST_CELLS:
        raise InputError(f"'{path}' has over {MOST_CELLS} cells in a line; decimate it")
    x, first = np.unique(section.x, return_index=True)
    some = file.samples[section.rows[:: 1 + len(section.rows) // 100]]
    if np.mean(some < 0) > 0.25:
        raise InputError(f"'{path}' swings about zero like seismic data; give a model of {name}")
    if len(x) < len(section.x):
        raise InputError(
            f"'{path}' has several traces at one position; set inline, or dx and first_x"
        )
    speed = "ft/s" if section.unit == FOOT else "km/s" if section.unit == 1e3 else "m/s"
    remedy = "check length_unit, sample_format and byte_order"
    values = np.asarray(file.samples[section.rows[first]])
    values = rocks.in_si(
        values, name, "kg/m3" if name == "density" else speed, f"{name} in '{path}'", remedy
    )
    if (bad := rocks.impossible(values, name)).any():
        trace, sample = np.argwhere(bad)[0]
        raise InputError(
            f"'{path}' has {bad.sum()} values that no rock has, such as a {name} of "
            f"{values[trace, sample]:g} at sample {sample + 1} of trace "
            f"{section.rows[first[trace]] + 1}; fill in its gaps, or {remedy}"
        )
    return replace(section, x=x), values, file.notes.get("blocky") == "True"


def _from_grid(path: Path, options: VelocityOptions) -> EarthModel | RmsVelocity:
    section, vp, blocky = _grid(path, "vp", options)
    x, down = section.x, section.vertical.values
    if section.vertical.name == "z":
        if options.velocity_type == "rms":
            raise InputError(
                f"RMS velocities run along time, but '{path}' is in depth; set vertical"
            )
        if down[-1] - down[0] < 20 and len(down) > 20 and not (options.dz or blocky):
            raise InputError(
                f"'{path}' would be only {np.ptp(down):g} m deep; set dz, or length_unit to km"
            )
        keep = np.r_[True, np.diff(vp).any(axis=0)] if blocky else slice(None)
        return EarthModel(
            x=x, z=down[keep], vp=vp[:, keep], blocky=blocky, map_line=section.map_line
        )
    if options.velocity_type != "interval":
        return RmsVelocity(x=x, t=down, velocity=vp.astype(float))
    later = down >= 0
    ends = down[later] + section.vertical.step / 2
    return replace(EarthModel.from_interval_times(x, ends, vp[:, later]), map_line=section.map_line)


def read_velocities(options: VelocityOptions) -> EarthModel | RmsVelocity:
    """In the form that the source has."""
    source = options.source
    if not isinstance(source, Path):
        return EarthModel.constant(source)
    kind = "raw" if options.shape else kind_of(source)
    if kind == "table":
        unit = factor(options.length_unit or "m", "length") or 1.0
        return read_layers(read_sheet(source), unit, options.velocity_type)
    if kind == "las":
        well = wells.require_sonic(wells.read_logs(source, WellOptions()), source)
        return wells.to_layers(well, options.dz or WELL_LAYER)
    if kind != "result":
        return _from_grid(source, options)
    stored = load_result(source, EarthModel, RmsVelocity, WellLogs).in_memory()
    if isinstance(stored, WellLogs):
        return wells.to_layers(stored, options.dz or WELL_LAYER)
    return cast(EarthModel | RmsVelocity, stored)


def read_earth(options: ModelOptions) -> EarthModel:
    found = read_velocities(options)
    model = found.to_model() if isinstance(found, RmsVelocity) else found
    names: tuple[Property, ...] = ("vs", "density")
    for name in names:
        given = getattr(options, name)
        if isinstance(given, Path):
            section, values, _ = _grid(given, name, options)
            if values.shape != model.vp.shape or not (
                np.allclose(section.x, model.x) and np.allclose(section.vertical.values, model.z)
            ):
                raise InputError(f"'{given}' lies on another grid than the P velocities; regrid it")
        elif given is not None:
            values = rocks.in_si(
                np.full(model.vp.shape, given),
                name,
                "kg/m3" if name == "density" else "m/s",
                name,
                "give its unit",
            )
        else:
            continue
        model = replace(model, vs=values) if name == "vs" else replace(model, density=values)
    if model.vs is not None and (bad := model.vs >= HIGHEST_VS_VP * model.vp).any():
        place, level = np.argwhere(bad)[0]
        raise InputError(
            f"vs is above vp, or too near it for any rock, at x = {model.x[place]:g} and "
            f"z = {model.z[level]:g} m; check that the two are not swapped, and their units"
        )
    return model


def _even(nodes: Array, finest: float) -> Array:
    """Nodes as they are if evenly spaced, or else a grid fine enough to stand for them."""
    steps = np.diff(nodes)
    if not steps.size or np.ptp(steps) < 1e-3 * steps.mean():
        return nodes
    count = np.ptp(nodes) / max(
        min(float(np.median(steps)), finest or np.inf), np.ptp(nodes) / 4000
    )
    return np.linspace(nodes[0], nodes[-1], int(np.ceil(count)) + 1)


def smoothed(model: EarthModel, width: float, height: float) -> EarthModel:
    """``width`` and ``height`` are the Gaussian's deviations in m."""
    x, z = _even(model.x, width / 4), _even(model.z, height / 4)
    if model.blocky:
        # The middles of thin layers, down to where the last interface has faded.
        reach = np.ptp(model.z) + 4 * height + 1
        dz = max(min(height / 8, 5.0) or 1.0, reach / 4000)
        z = model.z[0] + dz * (np.arange(int(reach / dz) + 2) + 0.5)
    steps = [nodes[1] - nodes[0] if len(nodes) > 1 else np.inf for nodes in (x, z)]
    deviations = (min(width / steps[0], len(x)), min(height / steps[1], len(z)))

    def smooth(name: Property) -> Array | None:
        if getattr(model, name) is None:
            return None
        values = model.sample(name, x, z)
        if name == "density":  # mass is kept by smoothing the density itself
            return 1 / smooth_in_slowness(1 / values, deviations)
        return smooth_in_slowness(values, deviations)

    vp = np.asarray(smooth("vp"))
    levels = z - steps[1] / 2 if model.blocky else z
    return replace(model, x=x, z=levels, vp=vp, vs=smooth("vs"), density=smooth("density"))


def aligned(model: EarthModel, traces: Traces) -> EarthModel:
    """The model with its x measured as the traces' is."""
    if len(model.x) == 1:
        return model
    x, y = from_map(traces.map_line, *to_map(model.map_line, model.x))
    if np.ptp(x) < 0.5 * np.ptp(model.x):
        raise InputError("the model's line crosses the shots' line; take a line that follows it")
    if (distance := np.abs(y).max()) > 0.1 * np.ptp(x):
        warn(f"the model lies up to {distance:.0f} m to the side of the shots' line")
    flipped = model.take("x", slice(None, None, 1 if x[-1] > x[0] else -1))
    return replace(flipped, x=np.sort(x), map_line=traces.map_line)
