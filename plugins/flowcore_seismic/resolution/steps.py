from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, Axis, InputError, Params, Step, hookimpl, step
from flowcore.units import Angle, Length, Time
from flowcore_seismic.gathers import AngleGathers, DipField, EarthModel, Mode, ShotRecords, Wavelet
from flowcore_seismic.gathers.background import Background, require_traces
from flowcore_seismic.gathers.blocks import in_blocks, with_neighbours
from flowcore_seismic.gathers.grids import reaches, require_dip_on, slope_in_samples
from flowcore_seismic.gathers.parameters import Corners, Share, VpVs
from flowcore_seismic.gathers.reflectivity import AnyImageGathers, ImageGathers, lit_weights
from flowcore_seismic.resolution.scales import ScaleCube
from flowcore_seismic.resolution.stretch import Spectrum, frequency_factor
from flowcore_seismic.resolution.vertical_steps import depth_to_time, time_to_depth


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


@step(streams=True)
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

    stretch = Stretch.of(gathers, model, dip, params.vp_vs, params.max_angle, params.modes)
    source = stretch.spectrum(wavelet)
    target = source.common(*stretch.limits, params.corners)
    return Equalised(equalise(stretch, source, target), target.wavelet())


class EqualResolutionShotsParams(_BandParams):
    depth: Length = Field(ge=0, description="Of the target, whose velocity sets the angles.")


@step(split="trace")
def equal_resolution_shots(
    shots: ShotRecords, model: EarthModel, wavelet: Wavelet, params: EqualResolutionShotsParams
) -> ShotRecords:
    """Filter PP records so that a flat target will be imaged with the same wavelet at every angle.

    Image them with the same wavelet as before. Other depths are right if their velocity is alike.
    """
    from flowcore_seismic.physics.fourier import filter_plane_waves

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


class DeconvolveGathersParams(Params):
    gap: Time = Field(0.012, gt=0, le=2, description="The prediction lag, in two-way time.")
    length: Time = Field(0.08, gt=0, le=2, description="Of the prediction operator.")
    traces: int = Field(61, ge=1, le=10_000, description="How many each operator is designed on.")
    whitening: Share = Field(
        0.01, ge=1e-6, le=1, description="The share of white noise that steadies the design."
    )


@step(streams=True)
def deconvolve_gathers(
    gathers: AnyImageGathers, model: EarthModel, params: DeconvolveGathersParams
) -> AnyImageGathers:
    """Shorten the wavelet of image gathers, and remove its ringing, by predictive deconvolution.

    The wavelet's peak and phase change, so amplitudes become relative.
    """
    from flowcore_seismic.resolution.filtering import deconvolve

    return deconvolve(gathers, model, **params.model_dump())  # type: ignore[return-value]


class ResidualMoveoutParams(Params):
    max_error: Share = Field(
        0.03,
        gt=0,
        le=0.3,
        description="The largest velocity error to repair. Events that curve more stay curved.",
    )
    max_angle: Angle = Field(40, ge=5, le=75, description="The widest angle that is looked at.")
    coherence: float = Field(
        0.5, ge=0, le=1, description="The share of the energy that an event must explain."
    )


@step(streams=True)
def residual_moveout(
    gathers: AngleGathers, model: EarthModel, params: ResidualMoveoutParams
) -> AngleGathers:
    """Flatten events along their extrema, keeping amplitudes and any change of polarity.

    A multiple that curves no more than max_error allows is flattened too.
    """
    from flowcore_seismic.resolution.flattening import Flattening

    require_traces(gathers, "the moveout correction")
    period = Background.of(gathers, model, None).period(gathers)
    if not 2 <= period <= 1000:
        raise InputError(
            f"a period of the gathers' frequency is {period:.3g} samples; check that frequency"
        )
    work = Flattening(gathers, period, params.max_angle, params.max_error, params.coherence)
    return gathers.with_arrays(in_blocks(work, gathers.reflectivity.shape, "moveout"))


class SuperGathersParams(Params):
    neighbours: int = Field(1, ge=0, le=100, description="The gathers taken on each side.")


def _super_gathers(
    gathers: ImageGathers, dip: DipField | None, reach: int, block: slice
) -> dict[str, Array]:
    from flowcore_seismic.physics.warping import sum_neighbours

    wide, part = with_neighbours(block, reach)
    lit, slope = gathers.illumination[wide], slope_in_samples(dip, block)
    # Poorly lit neighbours count only where there are no others.
    weights = lit_weights(lit) + np.float32(1e-4) * lit + np.float32(1e-8)
    return {
        item.name: sum_neighbours(item.data[wide], weights, part, reach, slope)[0]
        for item in gathers.variables()
    }


@step(streams=True)
def super_gathers(
    gathers: AnyImageGathers, dip: DipField | None, params: SuperGathersParams
) -> AnyImageGathers:
    """Average each gather with its neighbours, along the dip if it is given, to lower the noise."""
    require_dip_on(dip, gathers)
    work = partial(_super_gathers, gathers, dip, params.neighbours)
    arrays = in_blocks(work, gathers.reflectivity.shape, "super-gathers")
    return gathers.with_arrays(arrays)  # type: ignore[return-value]


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        equal_resolution,
        equal_resolution_shots,
        scale_cube,
        deconvolve_gathers,
        residual_moveout,
        super_gathers,
        depth_to_time,
        time_to_depth,
    ]
