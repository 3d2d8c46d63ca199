"""Images along wells: where the upgoing field meets the direct wave."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore import Array, Axis, InputError, progress, warn
from flowcore_seismic.gathers import Image, WellImageGather, axis_between
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.fourier import angle_taper, phase_shift
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.resampling import warn_if_coarse
from flowcore_seismic.vsp import generation, wells
from flowcore_seismic.vsp.continuation import Points
from flowcore_seismic.vsp.experiment import Experiment
from flowcore_seismic.vsp.lateral import SHOTS_AT_ONCE
from flowcore_seismic.vsp.params import (
    ImageGatherParams,
    ImageParams,
    OffsetSectionParams,
    SectorScanParams,
)

_WEAKEST_DIRECT = 0.2
"""Of the direct wave in a uniform medium. The division goes no lower."""

_SECTOR_POINTS = 40_000
_JUST_ABOVE = 1e-3  # m: on an interface the two-way scheme has already removed its reflection


def _levels(experiment: Experiment, params: ImageParams, well: wells.Well) -> Axis:
    """An image holds twice the vertical wavenumbers that its waves do."""
    reach, highest = generation.reach_of(experiment), 2 * experiment.band.top
    z = wells.choose_levels(params, well, experiment.model, reach, highest)
    # The mean frequency is about two fifths of the highest.
    warn_if_coarse("dz", z.step, float(np.median(experiment.model.vp)) / (0.4 * highest))
    return z


def _far_field(experiment: Experiment, speed: float, omega: Array, r: Array) -> Array:
    """[point, frequency]: the direct wave under the source in a uniform medium, less its delay."""
    jk, r = 1j * omega / speed, r[:, None]
    monopole: Array
    if experiment.survey.patch or experiment.method.radial:
        monopole = 1 / (4 * np.pi * r) + 0 * jk
    else:
        monopole = 1 / np.sqrt(8 * np.pi * r) / np.sqrt(jk)
    return np.asarray(monopole * (2 * jk if experiment.shots.source == "dipole" else 1))


class _Imager:
    def __init__(self, experiment: Experiment, params: ImageParams, x: float, z: Axis) -> None:
        self.experiment, self.params, self.z = experiment, params, z
        self.sampling = sampling = experiment.sampling(x, z.end)
        if experiment.wavelet is None:
            warn("no wavelet was given, so amplitudes are relative and the phase is as recorded")
            shape = np.sqrt(
                np.interp(sampling.frequencies, experiment.band.frequencies, experiment.band.power)
            )
            self.signature = shape / (2 * shape.sum() * sampling.frequencies[0])
        else:
            self.signature = experiment.wavelet.spectrum(sampling.frequencies)

    def _image(self, shot: int, down: Array, up: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """The image from spectra [level, point, frequency], and how well it is lit."""
        experiment, omega, z = self.experiment, self.sampling.omega, self.z.values
        source, emitted = experiment.survey.sources[shot], self.signature * self.sampling.taper
        speed = float(experiment.model.sample("vp", source[:1], np.zeros(1))[0, 0])
        wavelength = speed / experiment.band.dominant
        across = np.hypot(x - source[0], y - source[1])
        r = np.maximum(np.hypot(across, z[:, None]), wavelength / 4)
        # Round the source its near field hides the reflections.
        lit = (
            angle_taper(across / r, 1, experiment.method.max_angle)
            * ramp(z - source[2], 0, wavelength)[:, None]
        )
        if self.params.imaging == "correlation":
            correlation = np.einsum("zxf,zxf->zx", up, down.conj()).real
            return correlation * lit / np.sum(np.abs(emitted) ** 2), lit
        if self.params.imaging == "first-break":
            times = wells.first_breaks(experiment.model, source, x, y, z[:, None]).reshape(x.shape)
        weight, image = np.abs(emitted) / np.abs(emitted).sum(), np.zeros(x.shape)
        for level, depth in enumerate(z):
            direct = _far_field(experiment, speed, omega, r[level]) * emitted
            divisor = down[level]
            if self.params.imaging == "first-break":
                cosine = depth / r[level, :, None] if experiment.shots.source == "dipole" else 1
                divisor = direct * cosine * phase_shift(np.outer(times[level], omega))
            power = np.maximum(np.abs(divisor), _WEAKEST_DIRECT * np.abs(direct)).astype(float) ** 2
            ratio = (up[level] * divisor.conj().astype(complex)).real / (power + 1e-300)
            image[level] = ratio @ weight
        return image * lit, lit

    def __call__(self, shots: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """Images and their illumination as [shot, level, point], at x and y of that shape."""
        experiment, sampling = self.experiment, self.sampling
        together = experiment.method.short and not experiment.survey.patch
        size = SHOTS_AT_ONCE if together else 1
        images: list[tuple[Array, Array]] = []
        z = self.z.values if experiment.method.short else np.maximum(self.z.values - _JUST_ABOVE, 0)
        for batch in progress(runs(len(shots), size), "shots"):
            surfaces = [experiment.surface(shot, sampling, self.signature) for shot in shots[batch]]
            down, up = experiment.fields(
                surfaces, Points(x[batch], y[batch], z), sampling, ("down", "up")
            )
            images += map(self._image, shots[batch], down, up, x[batch], y[batch])
        amplitude, lit = np.array(images, np.float32).swapaxes(0, 1)
        return amplitude, lit


def _traveltimes(experiment: Experiment, x: Array, y: Array, z: Axis) -> Array:
    """The one-way time from the wellhead to each level."""
    times = wells.first_breaks(experiment.model, np.array([x[0], y[0], 0]), x, y, z.values)
    if np.diff(times).min() <= 0:
        raise InputError("one-way time does not rise along this well; set vertical=depth")
    return np.asarray(times - times[0])


def _time_axis(experiment: Experiment, end: float) -> Axis:
    step = experiment.shots.time.step / 2
    return Axis("one_way_time", 0, step, int(end / step) + 1, "s")


def _resampled(values: Array, places: Array, wanted: Axis) -> Array:
    inside = (wanted.values >= places[0] - 1e-6) & (wanted.values <= places[-1] + 1e-6)
    return np.asarray(CubicSpline(places, values, axis=-1)(wanted.values) * inside, np.float32)


def image_gather(
    experiment: Experiment, well: wells.Well, params: ImageGatherParams
) -> WellImageGather:
    z, sources = _levels(experiment, params, well), experiment.survey.sources
    x, y = well.at(z.values, float(np.median(sources[:, 1])))
    offset = x[0] - sources[:, 0]
    if experiment.survey.patch:
        offset = np.copysign(np.hypot(offset, y[0] - sources[:, 1]), offset)
    limit = params.max_offset or z.end
    shots = np.flatnonzero(np.abs(offset) <= limit)
    if not len(shots):
        raise InputError(f"no shot lies within {limit:g} m of the well; raise max_offset")
    shots = shots[np.argsort(offset[shots], kind="stable")]
    across = y if experiment.survey.patch else sources[shots, 1:2]
    shape = len(shots), z.size
    points = (np.broadcast_to(each, shape)[..., None] for each in (x, across))
    amplitude, lit = (each[..., 0] for each in _Imager(experiment, params, x[0], z)(shots, *points))
    stack, vertical = amplitude.sum(axis=0) / np.maximum(lit.sum(axis=0), 1), z
    if params.vertical == "one-way-time":
        traveltimes = _traveltimes(experiment, x, y, z)
        vertical = _time_axis(experiment, traveltimes[-1])
        amplitude, stack = (_resampled(each, traveltimes, vertical) for each in (amplitude, stack))
        x = np.interp(vertical.values, traveltimes, x)
    return WellImageGather(
        offset=offset[shots], vertical=vertical, amplitude=amplitude, stack=stack, well_x=x
    )


def offset_section(experiment: Experiment, params: OffsetSectionParams) -> Image:
    sources = experiment.survey.sources
    if not (interval := stations.interval(sources[:, 0])):
        raise InputError("a section needs shots at several places; for one shot use sector_scan")
    depths = np.array(params.well_z or (0.0,))
    shape = wells.Well(depths, np.array(params.offset) + 0 * depths)
    z = _levels(experiment, params, replace(shape, x=shape.x + np.median(sources[:, 0])))
    shots = np.unique(sources[:, 0].round(3), return_index=True)[1]
    x = sources[shots, :1] + shape.at(z.values)[0]
    y = np.broadcast_to(sources[shots, 1:2], x.shape)
    imager = _Imager(experiment, params, float(np.median(x[:, 0])), z)
    amplitude, vertical = imager(shots, x[..., None], y[..., None])[0][..., 0], z
    if params.vertical == "one-way-time":
        per_well = [_traveltimes(experiment, *path, z) for path in zip(x, y, strict=True)]
        vertical = _time_axis(experiment, max(traveltimes[-1] for traveltimes in per_well))
        amplitude = np.array(
            [_resampled(*pair, vertical) for pair in zip(amplitude, per_well, strict=True)]
        )
        x = np.array([np.interp(vertical.values, *pair) for pair in zip(per_well, x, strict=True)])
    # Each level moves to where the wells pass it.
    line = axis_between("x", x.min(), x.max(), interval)
    rows = [_resampled(row, at, line) for at, row in zip(x.T, amplitude.T, strict=True)]
    return Image(x=line, vertical=vertical, amplitude=np.array(rows, np.float32).T)


def sector_scan(experiment: Experiment, well: wells.Well, params: SectorScanParams) -> Image:
    """The fan's wells are not traced one by one, but met at the points of the image."""
    shot = generation.choose_shot(experiment, well, params.shot_x)
    z = _levels(experiment, params, well)
    if z.size < 2:
        raise InputError(
            f"the sector has one level in steps of {z.step:g} m; raise depth or lower dz"
        )
    head = well.x[0]
    slope = np.tan(np.radians(params.opening))
    half = int(np.clip(slope * z.end / (2 * z.step), 1, max(_SECTOR_POINTS / z.size / 2, 20)))
    line = Axis("x", head - slope * z.end, slope * z.end / half, 2 * half + 1, "m")
    x = np.broadcast_to(line.values, (1, z.size, line.size))
    source_y = experiment.survey.sources[shot, 1]
    y = np.broadcast_to(
        well.at(z.values, source_y)[1][0] if experiment.survey.patch else source_y, x.shape
    )
    amplitude = _Imager(experiment, params, head, z)(np.array([shot]), x, y)[0][0]
    inside = np.abs(line.values - head) <= slope * z.values[:, None] + line.step / 2
    return Image(x=line, vertical=z, amplitude=np.ascontiguousarray((amplitude * inside).T))
