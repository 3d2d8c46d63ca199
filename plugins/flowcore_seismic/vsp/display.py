"""The integrated seismic display: shot, VSP, log and image on their shared axes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Array, Axis, Gather, variable
from flowcore_seismic import plotting
from flowcore_seismic.gathers import EarthModel, Image, ShotRecords, Vsp, WellLogs
from flowcore_seismic.plotting.vsp import draw_levels, on_even_levels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOG_SAMPLES = 1500


def _even(name: str, values: Array) -> Axis:
    return Axis(name, values[0], values[1] - values[0] if len(values) > 1 else 1, len(values), "m")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IntegratedDisplay(Gather):
    """A shot over a VSP on one time axis, and a log and an image beside it on one depth axis."""

    time: Axis
    distance: Array = variable("distance", unit="m")
    """From the source, on the well's side of it."""
    shot: Array = variable("distance", "time")
    z: Array = variable("z", unit="m")
    vsp: Array = variable("z", "time")
    first_break: Array | None = variable("z", unit="s", optional=True)
    well_x: Array = variable("z", unit="m")
    log_z: Array | None = variable("log_z", unit="m", optional=True)
    vp: Array | None = variable("log_z", unit="m/s", optional=True)
    x: Array | None = variable("x", unit="m", optional=True)
    image_z: Array | None = variable("image_z", unit="m", optional=True)
    image: Array | None = variable("x", "image_z", optional=True)
    credit: str = ""

    def draw(self, figure: "Figure") -> None:
        widths = [5] + [1] * (self.vp is not None) + [3] * (self.image is not None)
        figure.set_size_inches(11, 7.5)
        grid = figure.add_gridspec(2, len(widths), width_ratios=widths, height_ratios=[2, 3])
        below = figure.add_subplot(grid[1, 0])
        above = figure.add_subplot(grid[0, 0], sharex=below)
        record, distance = on_even_levels(self.shot, self.distance)
        draw_levels(above, record, distance, self.time, plotting.clip_level(record, 99))
        above.invert_yaxis()
        above.set(
            xlabel="", ylabel="distance from the source (m)", title="shot, and below it the VSP"
        )
        above.tick_params(labelbottom=False)
        level = plotting.clip_level(self.vsp, 97)
        draw_levels(below, *on_even_levels(self.vsp, self.z), self.time, level)
        depths, times = below.get_ylim(), below.get_xlim()
        if self.first_break is not None:
            below.plot(self.first_break, self.z, "k--", linewidth=0.7)
        beside = [figure.add_subplot(grid[1, i], sharey=below) for i in range(1, len(widths))]
        if self.vp is not None and self.log_z is not None:
            beside[0].plot(self.vp, self.log_z, "k", linewidth=0.9)
            beside[0].set_xlabel("vp (m/s)")
        if self.image is not None and self.x is not None and self.image_z is not None:
            plotting.draw_section(
                beside[-1], self.image, _even("x", self.x), _even("z", self.image_z)
            )
            beside[-1].plot(self.well_x, self.z, "k", linewidth=1, scalex=False)
        for panel in beside:
            panel.set_ylabel("")
            panel.tick_params(labelleft=False)
        below.set(xlim=times, ylim=depths)
        figure.text(
            0.995, 0.985, self.credit, ha="right", va="top", fontsize="small", parse_math=False
        )


def _half_record(shots: ShotRecords, vsp: Vsp) -> tuple[Array, Array]:
    """The shot that made the VSP, from the wellhead outward, so that events run into the well."""
    parts, offset = shots.slices(), float(vsp.offset[0])
    sources = np.asarray(shots.source_x)[[part.start for part in parts]]
    part = parts[int(np.abs(sources - (vsp.well_x[0] - offset)).argmin())]
    rows, offsets = np.arange(part.start, part.stop), shots.offsets[part]
    if shots.receiver_y is not None:
        aside = np.abs(shots.receiver_y[part] - (0 if vsp.well_y is None else vsp.well_y[0]))
        if len(np.unique(offsets.round())) < len(rows) / 2:  # a patch: keep the nearest line
            nearest = aside <= aside.min() + 1
            rows, offsets = rows[nearest], offsets[nearest]
    for side in (np.sign(offset) or 1, -(np.sign(offset) or 1)):
        if (outward := side * offsets >= abs(offset) - 1e-3).sum() >= min(4, len(rows)):
            rows, offsets = rows[outward], offsets[outward]
            break
    distance, first = np.unique(np.abs(offsets), return_index=True)
    return distance, np.asarray(shots.data[part])[rows[first] - part.start]


def assemble(
    vsp: Vsp,
    shots: ShotRecords,
    model: EarthModel | None,
    well: WellLogs | None,
    image: Image | None,
    field: str | None,
    power: float,
    credit: str,
) -> IntegratedDisplay:
    from flowcore_seismic.physics.rays.moveout import read_at

    distance, record = _half_record(shots, vsp)
    t = vsp.time.values
    gain = (np.maximum(t - vsp.delay, vsp.time.step) ** power).astype(np.float32)
    log_z = vp = None
    if well is not None:
        log_z, vp = well.z, well.vp
    elif model is not None:
        log_z = np.linspace(vsp.z[0], vsp.z[-1], _LOG_SAMPLES)
        columns, column = np.unique(np.interp(log_z, vsp.z, vsp.well_x), return_inverse=True)
        vp = model.sample("vp", columns, log_z)[column, np.arange(_LOG_SAMPLES)]
    own = shots.component if shots.component == "vz" and "s_up" in vsp.fields else vsp.component
    return IntegratedDisplay(
        time=vsp.time,
        distance=distance,
        shot=read_at(record, shots.time.values, t) * gain,
        z=vsp.z,
        vsp=vsp[field or own] * gain,
        first_break=vsp.first_break,
        well_x=vsp.well_x,
        log_z=log_z,
        vp=vp,
        x=None if image is None else image.x.values,
        image_z=None if image is None else image.vertical.values,
        image=None if image is None else image.amplitude,
        credit=credit,
    )
