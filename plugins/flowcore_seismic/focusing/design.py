"""Focusing operators that suit a survey."""

from typing import Any

import numpy as np

from flowcore import Array, Axis, InputError, require_memory
from flowcore_seismic.focusing import green
from flowcore_seismic.gathers import (
    EarthModel,
    FocusingOperators,
    Image,
    ShotRecords,
    Wavelet,
    axis,
    axis_between,
)
from flowcore_seismic.gathers.focusing import Side
from flowcore_seismic.gathers.traces import station_range
from flowcore_seismic.physics.signals.tapers import band as band_taper
from flowcore_seismic.physics.waves.anisotropy import ISOTROPIC
from flowcore_seismic.survey.spectra import Band, Spectrum, measure_band, sample_band

ROW_WAVELENGTHS = 8
"""Each way from the point. Six hold R to 0.005 up to 30°; a critical angle needs more."""

MOST_VALUES = 2e8
"""In one set of operators: 1.6 GB."""
_BYTES_A_CELL = 24


def choose_spectrum(
    shots: ShotRecords, wavelet: Wavelet | None, highest: float | None
) -> tuple[Band, Spectrum]:
    """The same for both sides, with room for the negative times that focusing creates."""
    band = measure_band(shots, wavelet, highest)
    return band, sample_band(shots, wavelet, band, np.inf, 1.4 * shots.time.end)


def _medium(
    model: EarthModel, wave: str, x: Axis, top: float, base: float, vp_vs: float | None
) -> green.Medium:
    edges = top + x.step * np.arange(int((base - top) / x.step) + 2)
    where = wave, x.values, edges, vp_vs
    return green.Medium(x, edges, model.slab_slowness(*where), model.slab_anisotropy(*where))


def design_operators(
    shots: ShotRecords,
    model: EarthModel,
    band: Band,
    spectrum: Spectrum,
    *,
    side: Side,
    centre: tuple[float, float],
    offsets: tuple[float, ...] | None,
    half_length: float | None,
    dip: float,
    tilt: float,
    vp_vs: float | None,
) -> FocusingOperators:
    """Operators for points at ``offsets`` along the row, or else for a whole row."""
    wave: Any = shots.mode[side == "detection"]
    start, end = station_range(shots)
    model.require_cover(start, end)
    depths = shots.source_z if side == "emission" else shots.receiver_z
    surface = 0.0 if depths is None else float(np.mean(depths))
    x, z = centre
    if not (start <= x <= end and surface < z <= model.bottom):
        raise InputError(
            f"the point ({x:g}, {z:g}) must lie under the line, which runs from x = {start:g} "
            f"to {end:g} m at z = {surface:g} m, and inside the model"
        )
    speeds = model.velocity(wave, model.x, np.linspace(surface, z, 100), vp_vs)
    lift = float(speeds.mean()) / (8 * band.dominant)
    velocity = float(model.velocity(wave, np.array([x]), np.array([z - lift]), vp_vs)[0, 0])
    above = model.velocity(wave, np.array([x]), np.linspace(surface, z - lift, 100), vp_vs)
    # Well under Nyquist, so that the operators can be interpolated to the stations.
    cell = max(float(speeds.min()), 1.0) / (2.7 * band.corners[3])

    sine, cosine = np.sin(np.radians(tilt)), np.cos(np.radians(tilt))
    if offsets is None:
        reach = ROW_WAVELENGTHS * velocity / band.dominant if half_length is None else half_length
        reach = min(reach, 0.9 * (z - surface) / max(abs(sine), 1e-9))  # stays under the surface
        step = velocity / (2.2 * band.corners[3])
        require_memory(8 * len(spectrum.frequencies) * (2 * reach / step) ** 2)
        along = step * np.arange(-int(reach / step), int(reach / step) + 1)
    else:
        along = np.array(offsets)
    row_x, row_z = x + along * cosine, z + along * sine

    aperture = 6 * z + np.abs(along).max()
    first, last = max(start, x - aperture), min(end, x + aperture)
    margin = (green.EDGE_CELLS + 8) * cell
    line = axis_between(
        "x", min(first, row_x.min()) - margin, max(last, row_x.max()) + margin, cell
    )
    frequencies = spectrum.frequencies
    if len(along) * line.size * len(frequencies) > MOST_VALUES:
        raise InputError("the operators would not fit in memory; set half_length or max_frequency")

    # The medium has square cells, and a sum of plane waves takes about three for each of them.
    require_memory(_BYTES_A_CELL * (line.size + 3 * z / cell) * (line.size + z / cell))
    medium = _medium(model, wave, line, surface, row_z.max(), vp_vs)
    local = 1 / np.diagonal(model.velocity(wave, row_x, row_z - lift, vp_vs))
    rock, widening = ISOTROPIC, 1.0
    if medium.anisotropy:
        rock = model.anisotropy(wave, row_x, row_z - lift, vp_vs).each(
            lambda v: np.diag(v)[:, None]
        )
        # Spreading goes with the NMO velocity.
        overburden = model.anisotropy(
            wave, np.array([x]), np.linspace(surface, z - lift, 100), vp_vs
        )
        widening = float(np.average(overburden.lean(1, 0), weights=above))
    points = green.Points(
        row_x, row_z, local, np.radians(tilt) if side == "emission" else None, rock
    )
    # A monopole source lacks a factor q, which its operator supplies.
    power = 0.5 if side == "detection" or shots.source != "dipole" else -0.5
    respond = green.in_layers if medium.is_layered else green.in_varying_medium
    return FocusingOperators(
        x=line,
        frequency=axis(
            "frequency", frequencies[0], 1 / (spectrum.length * shots.time.step), len(frequencies)
        ),
        response=respond(medium, points, frequencies, power).astype(np.complex64),
        amplitude=spectrum.weight,
        focus_x=row_x,
        focus_z=row_z,
        side=side,
        wave=wave,
        velocity=velocity,
        mean_velocity=float(np.sqrt(widening * above.mean() / (1 / above).mean())),
        one_way_time=float((z - surface) * (1 / above).mean()),
        max_frequency=band.corners[3],
        surface_z=surface,
        dip=dip,
        tilt=tilt,
    )


def beam(
    operators: FocusingOperators, model: EarthModel, stations: Array, vp_vs: float | None
) -> Image:
    """The amplitude along the beam of the middle operator, cut to the stations' extent."""
    point, x = len(operators.focus_x) // 2, operators.x
    base = min(1.5 * operators.focus_z[point], model.bottom)
    medium = _medium(model, operators.wave, x, operators.surface_z, base, vp_vs)
    first, last, fade = stations.min(), stations.max(), np.ptp(stations) / 20
    recorded = band_taper(x.values, (first, first + fade, last - fade, last))
    response = operators.response[point] * recorded[:, None]
    energy = green.beam_energy(medium, response, operators.amplitude, operators.frequency.values)
    z = axis("z", operators.surface_z, x.step, len(medium.edges))
    return Image(x=x, vertical=z, amplitude=np.sqrt(energy / energy.max()).astype(np.float32))
