"""Steps that give every angle the same wavelet."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, Axis, InputError, Params, step, warn
from flowcore.units import Angle, Length, Time
from flowcore_seismic.gathers import DipField, EarthModel, Mode, ScaleCube, ShotRecords, Wavelet
from flowcore_seismic.gathers.reflectivity import ImageGathers
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.resolution.stretch import Spectrum, frequency_factor
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.grids import reaches
from flowcore_seismic.survey.mutes import live_samples
from flowcore_seismic.survey.parameters import Corners, VpVs

_SHARP_STEP = 1.25
"""A ratio of vs, across which the two halves of a wavelet are stretched far from alike."""


class _BandParams(Params):
    max_angle: Angle = Field(
        40, gt=0, le=75, description="The widest angle, whose resolution all the others get."
    )
    corners: Corners | None = Field(
        None, description="A flat band to give the result, in place of the wavelet's own shape."
    )


class _StretchParams(_BandParams):
    vp_vs: VpVs | None = Field(None, description="For S waves. By default the model's, or else 2.")


class EqualResolutionParams(_StretchParams):
    modes: tuple[Mode, ...] = Field(
        (), description="The modes of a joint inversion, which must all get the same band."
    )


class Equalised(NamedTuple):
    gathers: ImageGathers
    wavelet: Wavelet


@step(streams=True, keeps_state=True)
def equal_resolution(
    gathers: ImageGathers,
    model: EarthModel,
    wavelet: Wavelet | None,
    dip: DipField | None,
    params: EqualResolutionParams,
) -> Equalised:
    """Give every angle the same wavelet, so that thin layers show no false change with angle.

    An isolated reflector keeps its peak. Without the source's wavelet, its spectrum is taken from
    the gathers. The result ``wavelet`` is the one that the gathers then hold.
    """
    from flowcore_seismic.resolution.filtering import Stretch, equalise

    if params.modes and "s" in gathers.mode and model.vs is not None:
        above, below = model.vs[:, :-1], model.vs[:, 1:]
        slower, faster = np.minimum(above, below), np.maximum(above, below)
        if ((slower > 0) & (faster > _SHARP_STEP * slower)).any():
            warn(
                "the model's vs has a large step, at which a common band can raise a peak of "
                f"{gathers.mode.upper()} by half; smooth the model, or leave out modes"
            )
    stretch = Stretch.of(gathers, model, dip, params.vp_vs, params.max_angle, params.modes)
    source = stretch.spectrum(wavelet)
    target = source.common(*stretch.limits, params.corners)
    return Equalised(equalise(stretch, source, target), target.wavelet())


class EqualResolutionShotsParams(_BandParams):
    depth: Length = Field(ge=0, description="Of the target, whose velocity sets the angles.")


@step(split="trace", keeps_state=True, guard=require_line)
def equal_resolution_shots(
    shots: AsRecorded[ShotRecords],
    model: EarthModel,
    wavelet: Wavelet,
    params: EqualResolutionShotsParams,
) -> ShotRecords:
    """Filter PP records so that a flat target will be imaged with the same wavelet at every angle.

    Image them with the same wavelet as before. Other depths are right if their velocity is alike.
    """
    from flowcore_seismic.physics.signals.fourier import filter_plane_waves

    if shots.mode != "pp":
        raise InputError(f"filter {shots.mode.upper()} after imaging, with equal_resolution")
    source = Spectrum.of(wavelet)
    target = source.common(np.cos(np.radians(params.max_angle)), 1, params.corners)

    def response(velocity: float, p: Array, omega: Array) -> Array:
        factors = frequency_factor("pp", p * velocity, np.zeros(1), params.max_angle)
        imaged = (factors * omega / (2 * np.pi))[..., None]
        return source.shaping(target, factors, imaged)[None, None, ..., 0]

    data = np.empty(shots.data.shape, np.float32)
    for part in shots.slices():
        x = shots.receiver_x[part]
        if len(x) < 8 or np.diff(x).min() <= 0:
            raise InputError(
                f"shot {shots.gather[part.start]} needs 8 or more receivers at distinct positions "
                "to form plane waves; use equal_resolution after imaging"
            )
        above = np.array([params.depth - 1e-3])
        velocity = float(model.sample("vp", shots.midpoints[part].mean(), above)[0, 0])
        records = shots.data[None, part]
        data[part] = filter_plane_waves(records, x, shots.time.step, partial(response, velocity))[0]
        data[part] *= live_samples(records[0])
    return replace(shots, data=data)


class ScaleCubeParams(_StretchParams):
    x: Length | None = Field(None, description="The gather. By default, the middle one.")
    max_scale: Time | None = Field(
        None, gt=0, le=1, description="The widest Gaussian. By default, half the dominant period."
    )
    count: int = Field(16, ge=2, le=200, description="How many scales, from zero.")


@step(streams=True)
def scale_cube(
    gathers: ImageGathers,
    model: EarthModel,
    wavelet: Wavelet | None,
    params: ScaleCubeParams,
) -> ScaleCube:
    """Show one gather at a range of scales, each with equal resolution at all angles."""
    from flowcore_seismic.resolution.filtering import Shaping, Stretch

    x = gathers.x
    if params.x is not None and x.size > 1 and not reaches(x, params.x):
        raise InputError(f"x={params.x:g} lies outside the gathers, {x.start:g} to {x.end:g} m")
    column = x.size // 2 if params.x is None else x.index(params.x)
    stretch = Stretch.of(gathers, model, None, params.vp_vs, params.max_angle)
    source = stretch.spectrum(wavelet)
    finest = source.common(*stretch.limits, params.corners)
    interval = (params.max_scale or 0.5 / gathers.frequency) / (params.count - 1)
    scale = Axis("scale", 0, interval, params.count, "s")
    filters = (Shaping.of(stretch, source, finest.at_scale(each)) for each in scale.values)
    return ScaleCube(
        scale=scale,
        across=gathers.across,
        vertical=gathers.vertical,
        reflectivity=np.stack([f(slice(column, column + 1))["reflectivity"][0] for f in filters]),
        illumination=gathers.illumination[column],
        x=x.values[column],
    )
