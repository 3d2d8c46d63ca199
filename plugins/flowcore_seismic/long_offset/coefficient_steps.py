"""Steps that model coefficients, amplitude curves and gathers."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flowcore import InputError, Table, step
from flowcore.units import Angle, Time
from flowcore_seismic.gathers import (
    AmplitudeCurves,
    FrequencyAttributes,
    ShotRecords,
    Subject,
    Wavelet,
    axis_between,
)
from flowcore_seismic.gathers.long_offset import Normalisation, Recorded
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.long_offset import anisotropy
from flowcore_seismic.long_offset.curves import source_spectrum
from flowcore_seismic.long_offset.geometry import rays_to
from flowcore_seismic.long_offset.params import (
    MOST_OFFSETS,
    Azimuth,
    Band,
    GeometryParams,
    InterfaceParams,
    LineParams,
    Offset,
    OneFrequency,
)
from flowcore_seismic.survey.parameters import Share, Stations, positions

MOST_SAMPLES = 2e7


class SphericalCoefficientsParams(LineParams):
    frequency: OneFrequency = Field(description="Of the wave.")
    offsets: tuple[Offset, ...] = Field(
        min_length=1, max_length=MOST_OFFSETS, description="Every offset that is wanted."
    )
    at: Literal["receiver", "interface"] = Field(
        "receiver", description="Where on each ray the wave is observed."
    )
    band: Band | None = Field(
        None, description="Of the band-limited value. By default the wavelet's."
    )


@step
def spherical_coefficients(
    wavelet: Wavelet | None, params: SphericalCoefficientsParams
) -> Annotated[Table, Subject.SPHERICAL_COEFFICIENTS]:
    """Tabulate the effective reflection coefficient of a point source, beside the plane-wave one.

    Each is a reflected field over that of the image source. ``erc`` is for displacement along the
    ray; ``pressure``, ``transverse``, ``vx`` and ``vz`` (down) follow. A wavelet adds the RMS of
    ``erc`` over its spectrum.
    """
    from flowcore_seismic.long_offset.forward import reflector
    from flowcore_seismic.long_offset.sommerfeld import effective_coefficients

    offsets, vp = np.array(params.offsets, float), params.upper[0]
    rays = rays_to(offsets, params, share=float(params.at == "receiver"))
    reflect = reflector(params.medium, params.azimuth)
    names = ("pressure", "transverse", "vx", "vz")
    geometry = reflect, vp, rays.angle, rays.radius
    fields = effective_coefficients(*geometry, np.array([params.frequency]), ("ray", *names))
    erc, *others = fields[..., 0]
    columns = {"offset": offsets, "angle": np.degrees(rays.angle), "erc": erc}
    columns["plane_wave"] = reflect(np.sin(rays.angle) / vp)
    columns |= dict(zip(names, others, strict=True))
    columns["vx"] = columns["vx"] * np.sign(offsets)
    if wavelet is not None:
        frequencies, power = source_spectrum(None, wavelet, params.band)
        gain = np.abs(effective_coefficients(*geometry, frequencies)[0]) ** 2
        columns["band_limited"] = np.sqrt(gain @ power)
    columns |= {"radius": rays.radius, "spreading": rays.spreading}
    units = {"offset": "m", "angle": "deg", "radius": "m", "spreading": "m"}
    return Table(columns=columns, units=units)


class AnisotropicCoefficientsParams(InterfaceParams):
    azimuth: Azimuth = Field(0, description="Of the plane of incidence.")
    max_angle: Angle = Field(40, ge=1, le=89, description="The widest angle of incidence.")


@step
def anisotropic_coefficients(
    params: AnisotropicCoefficientsParams,
) -> Annotated[Table, Subject.ANISOTROPIC_COEFFICIENTS]:
    """Tabulate the exact and the linearised plane-wave PP coefficient over an HTI rock.

    ``linear_vti`` reads the same ε and δ as Thomsen's, about a vertical axis.
    """
    from flowcore_seismic.long_offset.forward import reflector

    medium, angle = params.medium, axis_between("angle", 0, params.max_angle, 1).values
    columns = {
        "angle": angle,
        "exact": reflector(medium, params.azimuth)(np.sin(np.radians(angle)) / medium.vp1),
        "linear": anisotropy.linear_hti(medium, angle, params.azimuth),
        "linear_vti": anisotropy.linear_vti(medium, angle),
    }
    return Table(columns=columns, units={"angle": "deg"})


class ModelAmplitudesParams(InterfaceParams, GeometryParams):
    offsets: Stations = Field(description="First offset, last and interval.")
    azimuths: tuple[Azimuth, ...] = Field(
        (0,), min_length=1, max_length=360, description="Of the lines."
    )
    frequency: OneFrequency | None = Field(
        None, description="One frequency, in place of a wavelet."
    )
    band: Band | None = Field(None, description="The part of the wavelet's spectrum that is used.")
    component: Recorded = Field(
        "ray", description="Displacement along the ray, pressure, vx, vz, or their vector's length."
    )
    normalise: Normalisation = Field(
        "mean", description="Divide each line by its mean, by its nearest offset, or not at all."
    )
    noise: Share = Field(0, ge=0, le=1, description="Gaussian noise, as a share of each amplitude.")
    seed: int = Field(0, ge=0, description="The same seed gives the same noise.")


@step
def model_amplitudes(wavelet: Wavelet | None, params: ModelAmplitudesParams) -> AmplitudeCurves:
    """Model a point source's amplitude against offset, at one frequency or RMS over a wavelet."""
    from flowcore_seismic.long_offset.forward import SphericalModel

    frequency, power = source_spectrum(params.frequency, wavelet, params.band)
    grid = np.meshgrid(np.abs(positions(params.offsets)), np.unique(params.azimuths))
    offset, azimuth = (values.ravel() for values in grid)
    rays, medium = rays_to(offset, params), params.medium
    curves = AmplitudeCurves(
        offset=offset,
        amplitude=np.zeros(len(offset)),
        azimuth=azimuth.astype(float),
        angle=np.degrees(rays.angle),
        radius=rays.radius,
        frequency=frequency,
        power=power,
        component=params.component,
        medium=list(medium),
    )
    noise = params.noise * np.random.default_rng(params.seed).standard_normal(len(offset))
    amplitude = SphericalModel(curves, (medium.vp1, medium.vp1))(medium) * np.abs(1 + noise)
    return replace(curves, amplitude=amplitude).arranged(params.normalise)


class ModelSphericalParams(LineParams):
    offsets: Stations = Field(description="First offset, last and interval.")
    duration: Time | None = Field(
        None, gt=0, le=60, description="By default, until the farthest reflection has passed."
    )
    component: Literal["pressure", "vx", "vz"] = Field(
        "pressure", description="The P field, or its particle velocity with z down."
    )


@step
def model_spherical(wavelet: Wavelet, params: ModelSphericalParams) -> AsRecorded[ShotRecords]:
    """Model the PP reflection and head waves of a point source over one interface.

    There is no direct or converted wave. Over a curved interface the record stands for a CMP
    gather on its crest.
    """
    from flowcore_seismic.long_offset.forward import synthetic_traces

    offsets, period = positions(params.offsets), 1 / wavelet.mean_frequency()
    rays, medium = rays_to(offsets, params), params.medium
    last = rays.length.max() / medium.vp1 + max(wavelet.time.end, 0) + 8 * period
    time = axis_between("t", 0, params.duration or last, wavelet.time.step)
    if (samples := len(offsets) * max(time.size, last / time.step)) > MOST_SAMPLES:
        raise InputError(
            f"the record needs {samples:.2g} samples, past the limit of {MOST_SAMPLES:g}; "
            "use fewer or shorter offsets, or a wavelet with a longer dt"
        )
    data = synthetic_traces(medium, params.azimuth, rays, wavelet, time, params.component)
    if params.component == "vx":
        data[offsets < 0] *= -1
    return ShotRecords(
        time=time,
        data=data,
        gather=np.ones(len(offsets), int),
        source_x=np.zeros(len(offsets)),
        receiver_x=offsets,
        component="p" if params.component == "pressure" and medium.vs1 else params.component,
    )


class ModelFrequencyAttributesParams(LineParams):
    offsets: Stations = Field(description="First offset, last and interval.")
    band: Band = Field(description="The lowest and the highest frequency.")
    count: int = Field(61, ge=2, le=500, description="The number of frequencies.")
    component: Literal["ray", "pressure", "vz"] = Field(
        "ray", description="Displacement along the ray, pressure, or the vertical component."
    )


@step
def model_frequency_attributes(params: ModelFrequencyAttributesParams) -> FrequencyAttributes:
    """Model a reflection's spectrum and extra delay, relative to those at the nearest offset."""
    from flowcore_seismic.long_offset.forward import reflector
    from flowcore_seismic.long_offset.sommerfeld import effective_coefficients

    offsets = np.unique(np.abs(positions(params.offsets)))
    rays, frequency = rays_to(offsets, params), np.linspace(*params.band, params.count)
    nudged = np.r_[frequency, frequency * (1 + 1e-6)]
    reflect = reflector(params.medium, params.azimuth)
    (field,) = effective_coefficients(
        reflect, params.upper[0], rays.angle, rays.radius, nudged, (params.component,)
    )
    here, above = np.split(field, 2, axis=1)
    if not np.abs(here[0]).min() > 1e-12:
        raise InputError("the nearest offset has no reflection to compare with; check the rocks")
    delay = -np.angle(above / here) / (2e-6 * np.pi * frequency)
    return FrequencyAttributes(
        offset=offsets,
        frequency=frequency,
        amplitude=np.abs(here / here[0]),
        delay=delay - delay[0],
    )
