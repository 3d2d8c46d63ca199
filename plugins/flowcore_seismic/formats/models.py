"""Earth models and RMS velocities, from whatever holds them."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from flowcore import Array, InputError, warn
from flowcore_seismic.formats import rocks, wells
from flowcore_seismic.formats.kinds import kind_of, load_result, open_traces
from flowcore_seismic.formats.layers import read_layers
from flowcore_seismic.formats.params import ModelOptions, VelocityOptions, WellOptions
from flowcore_seismic.formats.picks import read_functions
from flowcore_seismic.formats.samples import select_headers
from flowcore_seismic.formats.sections import Section, grid_through, read_section
from flowcore_seismic.formats.sheets import read_sheet
from flowcore_seismic.formats.spellings import FOOT, factor
from flowcore_seismic.formats.tracefile import TraceFile
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Traces, WellLogs
from flowcore_seismic.gathers.earth import PROPERTIES, THOMSEN, Property
from flowcore_seismic.gathers.grid import Grid
from flowcore_seismic.gathers.maps import from_map
from flowcore_seismic.gathers.rock import HIGHEST_VS_VP
from flowcore_seismic.physics.rays.velocities import interval_from_rms, smooth_in_slowness
from flowcore_seismic.physics.waves.anisotropy import is_stable

MOST_CELLS = 200_000_000
MOST_COLUMNS = 40_000
"""Of a cube. A background is smooth, and each column is held in memory."""
_FASTEST_OVER_RMS = 2.5
"""Salt under slow sediments comes near this. A step in interval velocity implies far more."""
WELL_LAYER = 5.0  # m


def _could_be_rms(file: TraceFile) -> bool:
    """Whether Dix's formula makes possible rocks of some traces, as it does not of most layers."""
    rows = np.flatnonzero(file.live)
    some = np.asarray(file.samples[rows[:: 1 + len(rows) // 20]], float)
    some = some[(some > 0).all(axis=1)]
    interval = interval_from_rms(np.arange(1.0, some.shape[1] + 1), some)
    return bool(some.size and np.all(interval < _FASTEST_OVER_RMS * some))


def _vertical_of(file: TraceFile, options: VelocityOptions, default: str) -> str:
    """What to take the samples to run along, if the text header does not say."""
    stated = options.vertical or options.dt or options.dz or file.vertical
    if stated or file.time_unit == 1 or not file.step or re.search(r"\bdepth\b", file.text, re.I):
        return "depth"
    named = re.search(r"rms|stacking", f"{file.path.name} {file.text}", re.I)
    return "time" if (named or default == "time") and _could_be_rms(file) else "depth"


def _filled(file: TraceFile, section: Section) -> Section:
    """A cube with a column in every bin: the nearest one, where the file has none or zeros."""
    from scipy.ndimage import distance_transform_edt

    grid, table = section.grid, np.full(section.grid.bins.size, -1)
    table[section.x] = section.rows
    if (lost := np.flatnonzero(table[section.x] != section.rows)).size:
        raise InputError(
            f"'{file.path}' has several traces at {grid.where(section.x[lost[0]])}; remove one"
        )
    table = table.reshape(grid.shape)
    if (stride := math.ceil(math.sqrt(table.size / MOST_COLUMNS))) > 1:
        warn(
            f"'{file.path}' has over {MOST_COLUMNS} traces, so only one inline and one crossline "
            f"in {stride} was read"
        )
        grid, table = grid.every(stride), table[::stride, ::stride]
    held = table >= 0
    held[held] = np.asarray(file.samples[table[held]]).any(axis=1)
    if not held.any():
        raise InputError(f"'{file.path}' holds only zeros; check the export")
    nearest = distance_transform_edt(~held, return_distances=False, return_indices=True)
    return replace(section, rows=table[*nearest].ravel(), x=grid.bins.values, grid=grid)


def _grid(
    path: Path, name: Property, options: VelocityOptions, default: str = "depth"
) -> tuple[Section, Array, bool, dict[str, Any]]:
    """One property with x rising, whether its samples are the tops of layers, and its place."""
    file = open_traces(path, options)
    if options.velocity_type == "rms" and not (options.vertical or options.dz or file.vertical):
        options = options.model_copy(update={"vertical": "time"})
    section = read_section(file, options, _vertical_of(file, options, default))
    if section.grid.is_cube:
        section = _filled(file, section)
    if len(section.rows) * section.vertical.size > MOST_CELLS:
        raise InputError(f"'{path}' has over {MOST_CELLS} cells; decimate it")
    x, first = np.unique(section.x, return_index=True)
    some = file.samples[section.rows[:: 1 + len(section.rows) // 100]]
    if np.mean(some < 0) > 0.25 and name not in THOMSEN:
        raise InputError(f"'{path}' swings about zero like seismic data; give a model of {name}")
    if len(x) < len(section.x):
        raise InputError(f"'{path}' has several traces at one position; set dx and first_x")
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
    place = {
        "grid": grid_through(section, section.x),
        "headers": select_headers([file.raw_headers], section.rows[first]),
        "file_header": file.header_in(section.unit),
    }
    return replace(section, x=x), values, file.notes.get("blocky") == "True", place


def _from_grid(path: Path, options: VelocityOptions, default: str) -> EarthModel | RmsVelocity:
    section, vp, blocky, place = _grid(path, "vp", options, default)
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
            x=x, z=down[keep], vp=vp[:, keep], blocky=blocky, map_line=section.map_line, **place
        )
    if options.velocity_type != "interval":
        return RmsVelocity(x=x, t=down, velocity=vp.astype(float), **place)
    later = down >= 0
    ends = down[later] + section.vertical.step / 2
    return replace(
        EarthModel.from_interval_times(x, ends, vp[:, later]), map_line=section.map_line, **place
    )


def read_velocities(options: VelocityOptions, default: str = "depth") -> EarthModel | RmsVelocity:
    """In the form that the source has. ``default`` is the vertical of a grid that names none."""
    source = options.source
    if not isinstance(source, Path):
        return EarthModel.constant(source)
    kind = "raw" if options.shape else kind_of(source)
    if kind == "table":
        unit = factor(options.length_unit or "", "length")
        return read_layers(
            read_functions(source) or read_sheet(source), unit, options.velocity_type
        )
    if kind == "las":
        well = wells.require_sonic(wells.read_logs(source, WellOptions()), source)
        return wells.to_layers(well, options.dz or WELL_LAYER)
    if kind != "result":
        return _from_grid(source, options, default)
    stored = load_result(source, EarthModel, RmsVelocity, WellLogs).in_memory()
    if isinstance(stored, WellLogs):
        return wells.to_layers(stored, options.dz or WELL_LAYER)
    return cast(EarthModel | RmsVelocity, stored)


def read_earth(options: ModelOptions) -> EarthModel:
    found = read_velocities(options)
    model = found.to_model() if isinstance(found, RmsVelocity) else found
    for name in PROPERTIES[1:]:
        given = getattr(options, name)
        if isinstance(given, Path):
            section, values, *_ = _grid(given, name, options)
            if values.shape != model.vp.shape or not (
                np.allclose(section.x, model.x) and np.allclose(section.vertical.values, model.z)
            ):
                raise InputError(f"'{given}' lies on another grid than the P velocities; regrid it")
        elif given is not None and name in rocks.UNITLESS:
            values = np.where(model.is_water, rocks.UNITLESS[name], given)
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
        model = replace(model, **cast(dict[str, Any], {name: values}))
    if model.vs is not None and (bad := model.vs >= HIGHEST_VS_VP * model.vp).any():
        place, level = np.argwhere(bad)[0]
        raise InputError(
            f"vs is above vp, or too near it for any rock, at {model.where(model.x[place])} and "
            f"z = {model.z[level]:g} m; check that the two are not swapped, and their units"
        )
    if model.is_anisotropic:
        _require_stable(model)
    return model


def _require_stable(model: EarthModel) -> None:
    epsilon, delta = (0.0 if each is None else each for each in (model.epsilon, model.delta))
    ratio = 0 * model.vp if model.vs is None else model.vs / model.vp
    if (bad := ~is_stable(ratio, epsilon, delta)).any():
        place, level = np.argwhere(bad)[0]
        raise InputError(
            f"no rock has the epsilon, delta and vp/vs at {model.where(model.x[place])} and "
            f"z = {model.z[level]:g} m; check that epsilon and delta are not swapped"
        )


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
    from scipy.ndimage import gaussian_filter

    cube, model = model.grid if model.is_cube else None, model.as_line()
    x, z = _even(model.x, width / 4), _even(model.z, height / 4)
    if model.blocky:
        # The middles of thin layers, down to where the last interface has faded.
        reach = np.ptp(model.z) + 4 * height + 1
        dz = max(min(height / 8, 5.0) or 1.0, reach / 4000)
        z = model.z[0] + dz * (np.arange(int(reach / dz) + 2) + 0.5)
    steps = [nodes[1] - nodes[0] if len(nodes) > 1 else np.inf for nodes in (x, z)]
    shape = (*cube.shape, len(z)) if cube else (len(x), len(z))
    spacings = map(abs, cube.placement[1:]) if cube else steps[:1]
    deviations = np.minimum([*(width / each for each in spacings), height / steps[1]], shape)

    def smooth(name: Property) -> Array:
        values = model.sample(name, x, z).reshape(shape)
        if name in THOMSEN:
            return np.asarray(gaussian_filter(values, deviations, mode="nearest")).reshape(
                len(x), -1
            )
        if name == "density":  # mass is kept by smoothing the density itself
            return 1 / smooth_in_slowness(1 / values, tuple(deviations)).reshape(len(x), -1)
        return smooth_in_slowness(values, tuple(deviations)).reshape(len(x), -1)

    smoothed: dict[str, Any] = {name: smooth(name) for name in model.properties}
    levels = z - steps[1] / 2 if model.blocky else z
    model = replace(model, x=x, z=levels, **smoothed)
    return replace(model, grid=cube) if cube else model


def aligned(model: EarthModel, traces: Traces) -> EarthModel:
    """The model with its x measured as the traces' is."""
    if len(model.x) == 1 or model.is_cube:
        return model.beside(traces)
    points = (model.grid or Grid()).points(model.x)
    x, y = from_map(traces.map_line, points.real, points.imag)
    if np.ptp(x) < 0.5 * np.ptp(model.x):
        raise InputError("the model's line crosses the shots' line; take a line that follows it")
    if (distance := np.abs(y).max()) > 0.1 * np.ptp(x):
        warn(f"the model lies up to {distance:.0f} m to the side of the shots' line")
    flipped = model.take("x", slice(None, None, 1 if x[-1] > x[0] else -1))
    return replace(flipped, x=np.sort(x), map_line=traces.map_line, grid=None)
