"""Gridpoint gathers over many points (van Wijngaarden, 1998, section 2.10.1).

The points of one depth share a flat row of second focus points, so their gathers are a band of
one reflectivity matrix.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from flowcore import Array, Axis, InputError, progress, scratch_array
from flowcore_seismic.focusing import design, focus
from flowcore_seismic.focusing.params import GridParams
from flowcore_seismic.gathers import (
    CfpGathers,
    EarthModel,
    FocusingOperators,
    GridpointGathers,
    ShotRecords,
    Wavelet,
    axis,
    axis_between,
)
from flowcore_seismic.gathers.focusing import Side
from flowcore_seismic.gathers.wavelet import delay_of
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.survey.background import time_depth_table
from flowcore_seismic.survey.spectra import Band, Spectrum

MOST_SAMPLES = 5e9
"""In the gathers of one run: 20 GB."""

_POINTS_AT_ONCE = 64
_SAMPLES_IN_WAVELENGTH = 16  # of the image, in depth
_SPARE_PERIODS = 4
"""Beyond the slowest wave along the row: room for reflectors as far off as the next point."""


def _round_down(length: float) -> float:
    """To 1, 2, 2.5, 4 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(length))
    return power * max(digit for digit in (1, 2, 2.5, 4, 5) if digit * power <= length * 1.000001)


def _depths(
    shots: ShotRecords, model: EarthModel, delay: float, wavelength: float, params: GridParams
) -> tuple[Axis, float]:
    """Of the points, and the interval of the image between them."""
    middle = np.array([np.median(shots.midpoints)])
    edges, times = time_depth_table(model, middle)
    reached = min(float(np.interp(shots.time.end - delay, times[0], edges)), model.bottom)
    dz = params.dz or _round_down(wavelength / _SAMPLES_IN_WAVELENGTH)
    step = dz * max(int((params.interval or wavelength) / dz), 1)
    stations = max(0 if z is None else float(z.max()) for z in (shots.source_z, shots.receiver_z))
    top = dz * math.ceil((params.top or stations + 2 * wavelength) / dz)
    depths = axis_between("z", top, max(params.depth or reached, top) + 0.999 * step, step)
    depths = depths.take(slice(int(np.searchsorted(depths.values, model.bottom, side="right"))))
    if depths.size < 2:
        raise InputError(
            f"no two points {step:g} m apart lie between z = {top:g} m and depth, within the "
            "model; lower top, or raise depth"
        )
    return depths, dz


@dataclass(frozen=True)
class _Focusing:
    shots: ShotRecords
    model: EarthModel
    wavelet: Wavelet | None
    band: Band
    spectrum: Spectrum
    vp_vs: float | None

    def operators(self, side: Side, x: Array, z: float) -> FocusingOperators:
        middle = float(x[len(x) // 2])
        return design.design_operators(
            self.shots,
            self.model,
            self.band,
            self.spectrum,
            side=side,
            centre=(middle, z),
            offsets=tuple(x - middle),
            half_length=None,
            dip=0.0,
            tilt=0.0,
            vp_vs=self.vp_vs,
        )

    def first(self, operators: FocusingOperators) -> CfpGathers:
        settings = self.wavelet, self.band, self.spectrum, None
        return focus.focus_first(self.shots, operators, *settings)

    def gathers(self, x: Axis, z: float, offset: Axis, time: Axis) -> Array:
        """[x, offset, time]. The points lie a whole number of offset intervals apart."""
        cfp = self.first(self.operators("detection", x.values, z))
        stride = round(x.step / offset.step)
        nodes = np.arange(stride * (x.size - 1) + offset.size)
        row = self.operators("emission", x.start + offset.start + offset.step * nodes, z)
        matrix, bins = focus.focus_second(cfp, row, slice(None))
        points = np.arange(x.size)[:, None]
        # The offset is the receiver's place less the source's, so it falls along the row.
        band = matrix[:, stride * points + np.arange(offset.size)[::-1], points]
        spectra = np.pad(np.moveaxis(band, 0, -1), ((0, 0), (0, 0), (bins.start, 0)))
        lags = np.arange(time.size) - time.size // 2
        return np.asarray(fft.irfft(spectra, cfp.time.size)[..., lags])


def focus_grid(
    shots: ShotRecords, model: EarthModel, wavelet: Wavelet | None, params: GridParams
) -> tuple[GridpointGathers, CfpGathers, FocusingOperators]:
    """The gathers, and the first focusing of the strongest point under the middle x."""
    band, spectrum = design.choose_spectrum(shots, wavelet, params.max_frequency)
    ends = np.array([shots.source_x.min(), shots.source_x.max()])
    first, last = params.x_range or ends.clip(shots.midpoints.min(), shots.midpoints.max()).tolist()

    def speeds(x: Array, z: Array) -> Array:
        return np.array([model.velocity(wave, x, z, params.vp_vs) for wave in shots.mode])

    probes = np.linspace(first, last, 20)
    wavelength = float(speeds(probes, np.array([params.top or 0.0])).min()) / band.dominant
    if wavelength <= 0:
        raise InputError("the model has a fluid at top, which carries no S wave; set top below it")
    z, dz = _depths(shots, model, delay_of(wavelet), wavelength, params)
    around = speeds(probes, z.values)
    unaliased = max(float(around.min()), 1.0) / (2.2 * band.corners[3])
    x = axis_between("x", first, last, params.dx or _round_down(2 * unaliased))
    step = x.step / math.ceil(x.step / unaliased)
    reach = params.half_length or design.ROW_WAVELENGTHS * float(around.max()) / band.dominant
    count = max(int(reach / step), 1)
    offset = axis("offset", -count * step, step, 2 * count + 1)
    longest = offset.end / float(around.min()) + _SPARE_PERIODS / band.dominant
    half = min(int(longest / shots.time.step), (spectrum.length - 1) // 2)
    time = axis("t", -half * shots.time.step, shots.time.step, 2 * half + 1)
    if math.prod(shape := (x.size, z.size, offset.size, time.size)) > MOST_SAMPLES:
        raise InputError(
            f"the gathers of {x.size} by {z.size} points would hold over {MOST_SAMPLES:g} "
            "samples; set x_range, top and depth round the target, or use bifocal_migration"
        )

    focusing, data = (
        _Focusing(shots, model, wavelet, band, spectrum, params.vp_vs),
        scratch_array(shape),
    )
    for part in runs(x.size, _POINTS_AT_ONCE):
        levels = progress(z.values, f"depths from x = {x.values[part][0]:.0f} m")
        data[part] = np.stack(
            [focusing.gathers(x.take(part), at, offset, time) for at in levels], 1
        )
    # As the operators do, so that a point on an interface belongs to the layer above.
    down, up = speeds(x.values, z.values - around.mean(axis=(0, 1)) / (8 * band.dominant))
    gathers = GridpointGathers(
        x=x,
        vertical=z,
        offset=offset,
        time=time,
        data=data,
        velocity_down=down,
        velocity_up=up,
        dz=dz,
        vp_vs=params.vp_vs,
        frequency=band.dominant,
        mode=shots.mode,
        calibrated=wavelet is not None,
    )
    strongest = np.square(data[x.size // 2][..., half]).sum(axis=1).argmax()
    operator = focusing.operators("detection", x.values[[x.size // 2]], z.values[strongest])
    return gathers, focusing.first(operator), operator
