"""A well's logs on the map, below sea level and in two-way time."""

from pathlib import Path

import numpy as np

from flowcore import Array, InputError, check, warn
from flowcore_seismic.formats.well_depths import logged_depths
from flowcore_seismic.formats.well_surveys import Checkshots, Deviation
from flowcore_seismic.gathers import WellLogs
from flowcore_seismic.wells.logs import two_way_times

WATER_VELOCITY = 1500.0
_SHALLOW_VELOCITY = 1700.0
"""m/s, of sediment at the sea floor."""
_FASTEST_MEAN = 6500.0
"""m/s. No column of sediment is faster."""
_SHORTEST_COMPARISON = 0.02
"""s of sonic, below which the errors of the picks hide a factor of two."""


def minimum_curvature(survey: Deviation, md: Array) -> tuple[Array, Array]:
    """The vertical depth, and the offset as east + j north, at some measured depths.

    Between stations the hole is an arc. With unit tangents a and b at an angle β,

        step = Δmd (a + b) tan(β / 2) / β

    It is vertical at the surface, and straight below the last station.
    """
    dip, azimuth = np.radians([survey.inclination, survey.azimuth])
    tangents = np.array([np.cos(dip), np.sin(dip) * np.sin(azimuth), np.sin(dip) * np.cos(azimuth)])
    stations = survey.md
    if stations[0] > 0:
        stations, tangents = np.r_[0, stations], np.c_[[1, 0, 0], tangents]

    def angle(first: Array, second: Array) -> Array:
        return np.asarray(np.arccos(np.clip((first * second).sum(axis=0), -1, 1)) + 1e-9)

    nodes = np.union1d(stations, md)
    leg = np.clip(np.searchsorted(stations, nodes, "right") - 1, 0, len(stations) - 2)
    share = np.clip((nodes - stations[leg]) / np.maximum(np.diff(stations)[leg], 1e-9), 0, 1)
    first, second = tangents[:, leg], tangents[:, leg + 1]
    bend = angle(first, second)
    along = (np.sin((1 - share) * bend) * first + np.sin(share * bend) * second) / np.sin(bend)
    bend = angle(along[:, 1:], along[:, :-1])
    steps = np.diff(nodes) * (along[:, 1:] + along[:, :-1]) * np.tan(bend / 2) / bend
    down, east, north = np.c_[[nodes[0], 0, 0], steps].cumsum(axis=1)[:, np.searchsorted(nodes, md)]
    return down, east + 1j * north


def _bushing_of(shots: Checkshots | None, survey: Deviation | None) -> float | None:
    """From checkshots that give two kinds of depth."""
    if shots is None or shots.below_sea is None:
        return None
    if shots.below_bushing is not None:
        return float(np.median(shots.below_bushing - shots.below_sea))
    if shots.md is None:
        return None
    if survey is None:
        return float(shots.md[0] - shots.below_sea[0])
    return float(np.median(minimum_curvature(survey, shots.md)[0] - shots.below_sea))


def vertical_depths(
    well: WellLogs, survey: Deviation | None, shots: Checkshots | None, height: float | None
) -> tuple[Array, Array, float]:
    """Depths below sea level, offsets from the well's head, and the kelly bushing's height."""
    md, offsets = well.z, np.zeros(len(well.z), complex)
    height = _bushing_of(shots, survey) if height is None else height
    z, source = logged_depths(well, height)
    if survey:
        z, offsets = minimum_curvature(survey, md)
        z, source = z - (height or 0), "its deviation survey"
        if md[-1] > survey.md[-1] + 100:
            warn(
                f"the survey of well {well.name} ends at {survey.md[-1]:.0f} m, above its logs' end"
            )
    elif (
        "curve" not in (source or "")
        and shots
        and shots.md is not None
        and shots.below_sea is not None
    ):
        z, source = md + np.interp(md, shots.md, shots.below_sea - shots.md), "its checkshots"
    if source is None or source.endswith("vertical"):
        warn(f"well {well.name} was taken as vertical; if it is not, give its deviation")
    if height is None and "SS" not in (source or ""):
        warn(f"well {well.name} was taken as measured from sea level; if not, set kelly_bushing")
    return z, offsets, height or 0.0


def _require_two_way(z: Array, time: Array, sonic: Array, path: Path) -> None:
    """``sonic`` is the log's time at each checkshot, and NaN outside the log."""
    inside = np.isfinite(sonic)
    if inside.sum() > 1 and np.ptp(sonic[inside]) > _SHORTEST_COMPARISON:
        ratio = np.ptp(time[inside]) / np.ptp(sonic[inside])
        found = f"take {ratio:.2f} of the sonic log's two-way time"
    else:
        speed = 2 * z[-1] / max(time[-1], 1e-9)
        ratio = 0.5 if speed > _FASTEST_MEAN else 2 if speed < 0.9 * WATER_VELOCITY else 1
        ratio = ratio if WATER_VELOCITY / 2 < speed < 2 * _FASTEST_MEAN else np.inf
        found = f"give a mean velocity of {speed:.0f} m/s"
    if 0.4 < ratio < 0.65 or 1.6 < ratio < 2.5:
        true, read = ("one-way", "two-way") if ratio < 1 else ("two-way", "one-way")
        raise InputError(
            f"the checkshots of '{path}' {found}, so they are {true} times given as {read}; "
            f"set checkshot_time={true}"
        )
    if not 0.65 <= ratio <= 1.6:
        raise InputError(f"the checkshots of '{path}' {found}; check the units of both")


def checkshot_times(well: WellLogs, z: Array, shots: Checkshots) -> Array:
    """The sonic's times, corrected for their drift from checkshots at the depths ``z``."""
    sonic = two_way_times(well.z, well.vp, 0.0)
    at_shots = np.interp(z, well.z, sonic, np.nan, np.nan)
    _require_two_way(z, shots.time, at_shots, shots.path)
    inside = np.isfinite(at_shots)
    if not inside.any():
        top, speed = well.z[0], np.median(well.vp[:100])
        warn(f"no checkshot of '{shots.path}' lies within the logs, so their drift is unknown")
        start = np.interp(top, np.r_[0, z], np.r_[0, shots.time]) + 2 * max(top - z[-1], 0) / speed
        return np.asarray(sonic + start)
    drift = (shots.time - at_shots)[inside]
    check(
        "drift of the sonic from the checkshots (share of its time)",
        abs(drift[-1] - drift[0]) / max(np.ptp(at_shots[inside]), _SHORTEST_COMPARISON),
        at_most=0.1,
        remedy="dispersion explains a few percent; check the deviation, and the sonic for washouts",
        otherwise="warn",
    )
    times = sonic + np.interp(well.z, z[inside], drift)
    # A bad pick must not turn time back, so no rock gets under a tenth of its sonic's time.
    return np.asarray(np.maximum.accumulate(times - sonic / 10) + sonic / 10)


def replacement_times(well: WellLogs, water: float, datum: float, speed: float | None) -> Array:
    """Without checkshots: through the water, and then at one velocity down to the logs."""
    speed = speed or (_SHALLOW_VELOCITY + float(np.median(well.vp[well.z < well.z[0] + 50]))) / 2
    start = 2 * water / WATER_VELOCITY + 2 * (well.z[0] + datum - water) / speed
    return two_way_times(well.z, well.vp, start)
