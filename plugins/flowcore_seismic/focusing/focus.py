"""First and second focusing (van Wijngaarden, 1998, section 2.3)."""

import numpy as np
from scipy import fft

from flowcore import Array, InputError, progress, warn
from flowcore_seismic.gathers import (
    CfpGathers,
    FocusingOperators,
    GridpointGather,
    ShotRecords,
    Wavelet,
    axis,
)
from flowcore_seismic.gathers.wavelet import delay_of
from flowcore_seismic.physics.arrays import rows_by
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.fourier import phasors
from flowcore_seismic.physics.signals.interpolation import sinc_matrix
from flowcore_seismic.survey.acquisition import line_acquisition
from flowcore_seismic.survey.spectra import Band, Spectrum, source_filter

_OTHER_RECORDS = "the operators were made for other records or another wavelet; remake them"


def _at_stations(operators: FocusingOperators, positions: Array) -> Array:
    """[frequency, point, station]: the conjugate responses, which focus."""
    weights = sinc_matrix((positions - operators.x.start) / operators.x.step, operators.x.size)
    by_frequency = np.ascontiguousarray(operators.response.transpose(2, 0, 1))
    focusing = by_frequency.real @ weights.T - 1j * (by_frequency.imag @ weights.T)
    return np.asarray(focusing)


def _bins(operators: FocusingOperators, period: float) -> slice:
    if abs(operators.frequency.step * period - 1) > 1e-6:
        raise InputError(_OTHER_RECORDS)
    first = round(operators.frequency.start * period)
    return slice(first, first + operators.frequency.size)


def focus_first(
    shots: ShotRecords,
    operators: FocusingOperators,
    wavelet: Wavelet | None,
    band: Band,
    spectrum: Spectrum,
    taper: float | None,
) -> CfpGathers:
    if wavelet is None:
        warn("no wavelet was given, so amplitudes are relative and the phase is as recorded")
    detection, time = operators.side == "detection", shots.time
    bins = _bins(operators, spectrum.length * time.step)
    if bins != spectrum.bins or operators.wave != shots.mode[detection]:
        raise InputError(_OTHER_RECORDS)
    entries = line_acquisition(
        shots, 2 * operators.velocity / band.dominant if taper is None else taper
    )
    inside = [
        (x >= operators.x.start) & (x <= operators.x.end)
        for x in (entries.source_x, entries.receiver_x)
    ]
    entries = entries.select(inside[0] & inside[1])
    summed, kept = entries.receiver_x, entries.source_x
    if not detection:
        summed, kept = kept, summed
    places, place = np.unique(summed.round(2), return_inverse=True)
    station, index = np.unique(kept.round(2), return_inverse=True)
    focusing = _at_stations(operators, places)
    heights = sum(z - z.mean() for z in (entries.source_z, entries.receiver_z)) / operators.velocity

    gain = np.ones(time.size, np.float32)
    if shots.source == "point":
        delay = delay_of(wavelet)
        gain *= operators.mean_velocity * np.sqrt(np.maximum(time.values - delay, 0))
    share = stations.shares_and_taper(station, 0)[0]
    spectra = np.zeros(
        (len(operators.focus_x), len(station), spectrum.length // 2 + 1), np.complex64
    )
    for number, rows in progress(rows_by(index).items(), "first focusing"):
        traces = spectrum.transform(shots.data[entries.trace[rows]] * gain).T
        traces = traces * (entries.weight[rows] / share[number]).astype(np.float32)
        if np.any(heights):
            traces *= phasors(spectrum.frequencies, np.asarray(heights)[rows])
        focused = focusing[:, :, place[rows]] @ traces[..., None]
        spectra[:, number, spectrum.bins] = focused[..., 0].T
    spectra[..., spectrum.bins] *= source_filter(shots.source, spectrum.frequencies)

    lead = spectrum.length // 4
    data = np.roll(fft.irfft(spectra, spectrum.length) * (spectrum.length / 2), lead, axis=-1)
    return CfpGathers(
        time=axis("t", -lead * time.step, time.step, spectrum.length),
        data=data,
        station=station,
        share=share,
        focus_x=operators.focus_x,
        focus_z=operators.focus_z,
        side=operators.side,
        velocity=operators.velocity,
        one_way_time=operators.one_way_time,
        frequency=band.dominant,
        mode=shots.mode,
        calibrated=wavelet is not None,
    )


def focus_second(
    cfp: CfpGathers, operators: FocusingOperators, points: slice
) -> tuple[Array, slice]:
    """The matrix [frequency, second point, first point], and the bins of its frequencies."""
    if operators.side == cfp.side:
        raise InputError(f"the gathers are already focused in {cfp.side}; focus the other side now")
    bins = _bins(operators, cfp.time.size * cfp.time.step)
    lead = round(-cfp.time.start / cfp.time.step)
    spectra = fft.rfft(np.roll(cfp.data[points], -lead, axis=-1))[..., bins]
    weighted = np.ascontiguousarray((spectra * cfp.share[:, None].astype(np.float32)).T)
    # Displacement, not pressure, where the two waves differ.
    down, up = (cfp.velocity, operators.velocity)[:: 1 if cfp.side == "emission" else -1]
    return _at_stations(operators, cfp.station) @ weighted * np.float32(down / up), bins


def gridpoint_gather(cfp: CfpGathers, operators: FocusingOperators) -> GridpointGather:
    x, z, middle = operators.focus_x, operators.focus_z, len(operators.focus_x) // 2
    steps = np.hypot(np.diff(x), np.diff(z))
    if len(x) < 3 or np.ptp(steps) > 1e-3 * steps[0]:
        raise InputError("second focusing needs a whole row of operators; leave out their offsets")
    point = int(np.hypot(cfp.focus_x - x[middle], cfp.focus_z - z[middle]).argmin())
    if np.hypot(cfp.focus_x[point] - x[middle], cfp.focus_z[point] - z[middle]) > 0.01:
        raise InputError("no CFP gather is focused on the middle of the row; give both one x and z")
    matrix, bins = focus_second(cfp, operators, slice(point, point + 1))
    spectra = np.pad(matrix[..., 0].T, ((0, 0), (bins.start, 0)))
    traces = fft.irfft(spectra, cfp.time.size)

    # Wide enough for the slowest wave along the row, and for a Hilbert transform after it.
    slowest = min(cfp.velocity, operators.velocity)
    half = int((middle * steps[0] / slowest + 6 / cfp.frequency) / cfp.time.step)
    half = min(half, (cfp.time.size - 1) // 2)
    emission = operators.side == "emission"
    return GridpointGather(
        offset=axis("offset", -middle * steps[0], steps[0], len(x)),
        time=axis("t", -half * cfp.time.step, cfp.time.step, 2 * half + 1),
        data=np.roll(traces, half, axis=1)[:: -1 if emission else 1, : 2 * half + 1],
        focus_x=x[middle],
        focus_z=z[middle],
        dip=operators.dip,
        tilt=operators.tilt,
        side=operators.side,
        velocity_down=operators.velocity if emission else cfp.velocity,
        velocity_up=cfp.velocity if emission else operators.velocity,
        frequency=cfp.frequency,
        mode=cfp.mode,
        calibrated=cfp.calibrated,
    )
