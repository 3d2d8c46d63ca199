"""The integrated seismic display: shot, VSP, log and image on their shared axes."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import (
    EarthModel,
    Image,
    IntegratedDisplay,
    ShotRecords,
    Vsp,
    WellLogs,
)

_LOG_SAMPLES = 1500


def _half_record(shots: ShotRecords, vsp: Vsp) -> tuple[Array, Array]:
    """The shot that made the VSP, from the wellhead outward, so that events run into the well."""
    parts, offset = shots.slices(), float(vsp.offset[0])
    sources = np.asarray(shots.source_x)[[part.start for part in parts]]
    part = parts[int(np.abs(sources - (vsp.well_x[0] - offset)).argmin())]
    rows, offsets = np.arange(part.start, part.stop), shots.projected_offsets[part]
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
