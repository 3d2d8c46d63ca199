"""Steps that take amplitude curves from gathers and tables."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flowcore import InputError, Table, step, warn
from flowcore_seismic.gathers import (
    AMPLITUDES,
    AmplitudeCurves,
    EarthModel,
    FrequencyAttributes,
    Subject,
    Traces,
    Wavelet,
)
from flowcore_seismic.gathers.long_offset import Normalisation, Recorded
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.gathers.tables import Amplitudes
from flowcore_seismic.long_offset.curves import offsets_and_amplitudes, source_spectrum
from flowcore_seismic.long_offset.events import EventParams, event_rows, pick_event
from flowcore_seismic.long_offset.geometry import rays_to, through_layers
from flowcore_seismic.long_offset.params import Azimuth, Band, GeometryParams, OneFrequency
from flowcore_seismic.survey.columns import find_column, whole_rows


class CurveParams(GeometryParams):
    frequency: OneFrequency | None = Field(
        None, description="For amplitudes at one frequency. Without it they are RMS over a band."
    )
    apparent_radius: bool = Field(
        True, description="Let a curvature change the ERC as well as the spreading."
    )
    normalise: Normalisation = Field(
        "mean", description="Divide each line by its mean, by its nearest offset, or not at all."
    )


class MeasureAmplitudesParams(EventParams, CurveParams):
    component: Literal["ray", "pressure", "vx", "vz"] | None = Field(
        None, description="What a single gather holds. By default, what it says it holds."
    )
    azimuths: tuple[Azimuth, ...] | None = Field(
        None, description="The azimuth of each gather, where they are lines through one point."
    )


@step(streams=True, needs=AMPLITUDES)
def measure_amplitudes(
    gather: AsRecorded[Traces],
    horizontal: Traces | None,
    horizon: Annotated[Table, Subject.CURVATURE] | None,
    params: MeasureAmplitudesParams,
) -> AmplitudeCurves:
    """Measure one reflection's amplitude against offset, in a window along its moveout.

    The gather must have had no NMO and no gain: spreading is removed here. With ``horizontal`` it
    is the vertical component, and the amplitude is the length of the vector. ``horizon`` is the
    result of horizon_curvature.
    """
    component: Recorded = params.component or (
        gather.component if gather.component in ("vx", "vz") else "pressure"
    )
    parts = [gather]
    if horizontal is not None:
        if not (
            horizontal.time.matches(gather.time)
            and np.isin(horizontal.offsets, gather.offsets).all()
        ):
            raise InputError(
                "the two components differ in times or offsets; give those of one shot"
            )
        parts, component = [gather, _on_traces_of(horizontal, gather)], "total"
    numbers, rows = (
        np.unique(gather.gather),
        event_rows(gather, params.number, bool(params.azimuths)),
    )
    if params.azimuths and len(params.azimuths) != len(numbers):
        raise InputError(f"there are {len(numbers)} gathers; give one azimuth for each")
    rows, offset, rays, event = pick_event(parts, rows, horizon, params)
    frequency = np.array([params.frequency]) if params.frequency else event.frequencies(params.band)
    spectra = np.linalg.norm(event.spectra(frequency), axis=0)
    if component != "pressure":  # the near-field term of the motion is part of its spreading
        spectra /= np.hypot(1, 1 / (2 * np.pi * np.outer(event.arrival, frequency)))
    power, azimuths = (spectra**2).sum(axis=0), np.array(params.azimuths or 0 * numbers, float)
    return AmplitudeCurves(
        offset=offset,
        amplitude=np.linalg.norm(spectra, axis=1),
        azimuth=azimuths[np.searchsorted(numbers, gather.gather[rows])],
        angle=np.degrees(rays.angle),
        radius=rays.radius if params.apparent_radius else rays.length,
        frequency=frequency,
        power=power / power.sum(),
        spectra=None if params.frequency else spectra,
        component=component,
    ).arranged(params.normalise)


def _on_traces_of(horizontal: Traces, gather: Traces) -> Traces:
    """At zero offset the horizontal trace is silent, so a reader may have dropped it as dead."""
    if np.array_equal(horizontal.offsets, gather.offsets):
        return horizontal
    keys = zip(horizontal.gather.tolist(), horizontal.offsets.tolist(), strict=True)
    known = {key: row for row, key in enumerate(keys)}
    rows = np.array([known.get(key, -1) for key in zip(gather.gather, gather.offsets, strict=True)])
    if gather.offsets[rows < 0].any():
        raise InputError("the horizontal component lacks some traces; select those that both hold")
    return gather.with_arrays({"data": np.asarray(horizontal.data)[rows] * (rows >= 0)[:, None]})


class FrequencyAttributesParams(EventParams):
    count: int = Field(61, ge=2, le=500, description="The number of frequencies.")


@step(streams=True, needs=AMPLITUDES)
def frequency_attributes(
    gather: AsRecorded[Traces],
    horizon: Annotated[Table, Subject.CURVATURE] | None,
    params: FrequencyAttributesParams,
) -> FrequencyAttributes:
    """Measure a reflection's spectrum and its delay behind the ray, relative to the nearest offset.

    The delay needs no unwrapping of phase, and is erratic where the amplitude is small.
    """
    _, offset, _, event = pick_event(
        [gather], event_rows(gather, params.number, False), horizon, params
    )
    band = event.frequencies(params.band)
    frequency = np.linspace(band[0], band[-1], params.count)
    offset, rows = np.unique(offset, return_index=True)
    (spectra,), (moments,) = (event.spectra(frequency, lag)[:, rows] for lag in (False, True))
    heard = spectra.all(axis=1)
    spectra, delay = spectra[heard], (moments[heard] / spectra[heard]).real
    return FrequencyAttributes(
        offset=offset[heard],
        frequency=frequency,
        amplitude=np.abs(spectra / spectra[0]),
        delay=delay - delay[0],
    )


class AmplitudesFromTableParams(CurveParams):
    band: Band | None = Field(
        None, description="The part of the wavelet's spectrum that they hold."
    )
    component: Recorded = Field(
        "ray", description="Displacement along the ray, pressure, vx, vz, or their vector's length."
    )
    corrected: bool = Field(True, description="Whether spreading has been removed from them.")


@step
def amplitudes_from_table(
    table: Amplitudes,
    wavelet: Wavelet | None,
    horizon: Annotated[Table, Subject.CURVATURE] | None,
    model: EarthModel | None,
    params: AmplitudesFromTableParams,
) -> AmplitudeCurves:
    """Take curves from the columns offset_m, amplitude and, for several lines, azimuth.

    They are at one frequency, or else RMS amplitudes of the wavelet. Under a ``model`` the angle,
    the wavefront's radius, the spreading and the losses are those of rays through its layers.
    """
    frequency, power = source_spectrum(params.frequency, wavelet, params.band)
    offset, amplitude = offsets_and_amplitudes(table)
    azimuth = find_column(table, ("azimuth",), "deg")
    offset, amplitude, azimuth = whole_rows(
        offset, amplitude, np.zeros(len(offset)) if azimuth is None else azimuth
    )
    if not amplitude.any():
        raise InputError("every amplitude is zero; check that the right file was given")
    if amplitude.min() < 0:
        warn("some amplitudes are negative; their magnitudes were used")
    if len(np.unique(azimuth)) > 360:
        raise InputError("there are over 360 azimuths; round them, so that each line has one")
    rays = rays_to(offset, params, horizon)
    if model is not None:
        mean = float(frequency @ power)
        rays, losses = through_layers(rays, offset, model, params.depth, mean, params.component)
        amplitude = amplitude / losses
    if rays.angle.max() < np.radians(1):
        warn(f"the offsets reach only {offset.max():g} m; if they are in km, head them offset_km")
    return AmplitudeCurves(
        offset=offset,
        amplitude=np.abs(amplitude) * (1 if params.corrected else rays.spreading),
        azimuth=azimuth,
        angle=np.degrees(rays.angle),
        radius=rays.radius if params.apparent_radius else rays.length,
        frequency=frequency,
        power=power,
        component=params.component,
    ).arranged(params.normalise)
