"""Steps that prepare the four components of ocean-bottom records."""

from dataclasses import replace
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Table, check, scratch_array, step, warn
from flowcore.units import Angle, Frequency
from flowcore_seismic.decomposition import domains
from flowcore_seismic.decomposition.components import on_traces_of
from flowcore_seismic.decomposition.params import Domain
from flowcore_seismic.decomposition.stations import on_sea_floor, water_at
from flowcore_seismic.gathers import EarthModel, ReceiverGhost, ShotRecords, SourceGhost, Wavelet
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.blocks import blocks

_TRANSVERSE = 0.2  # of the horizontal energy
_UNEXPLAINED = 0.1, 0.5  # of the downgoing energy: noise, and no echo at all
_ALIKE = 0.5  # the correlation that decides a polarity
_HORIZONTAL_GAIN = 0.7, 1.4  # as far as a wrong vs of the floor moves it
_WANTED_SINE = 0.45  # in the water, of the waves that meet a sediment at 35°


class DomainParams(Params):
    domain: Domain = Field(
        "auto", description="The gathers to work on. 'auto' takes those with the closer traces."
    )


class RotateParams(Params):
    azimuth: Angle | None = Field(
        None,
        ge=-360,
        le=360,
        description="Of the first component, from +x toward +y. The second lies 90° further. By "
        "default each station's is that which leaves the least energy across the rays.",
    )


class Rotated(NamedTuple):
    radial: ShotRecords
    transverse: ShotRecords
    stations: Table


@step(streams=True, keeps_state=True)
def rotate_horizontals(first: ShotRecords, second: ShotRecords, params: RotateParams) -> Rotated:
    """Turn two horizontal components into the radial one, positive toward +x, and the transverse.

    An azimuth that is estimated may be 180° off, which calibrate_geophones mends.
    """
    second = on_traces_of(first, second)
    across = header(first, "receiver_y") - header(first, "source_y")
    ray = (first.projected_offsets + 1j * across) * np.where(first.projected_offsets < 0, -1, 1)
    back, parts = np.exp(-1j * np.angle(ray))[:, None], blocks(*first.data.shape)
    places, station = np.unique(domains.receiver_places(first), return_inverse=True)

    def motion(rows: slice) -> Array:
        return np.asarray((first.data[rows] + 1j * second.data[rows]) * back[rows])

    azimuths, squares = np.radians(np.full(len(places), params.azimuth or 0.0)), 0j * places
    if params.azimuth is None:
        for rows in parts:
            np.add.at(squares, station[rows], (motion(rows) ** 2).sum(axis=1))
        # Stations that were laid alike get the same one of their two answers.
        common = np.angle(squares.sum())
        azimuths = -(common + np.angle(squares * np.exp(-1j * common))) / 2
    radial, transverse = (scratch_array(first.data.shape) for _ in range(2))
    energies = np.zeros(2)
    for rows in parts:
        turned = motion(rows) * np.exp(1j * azimuths[station[rows], None])
        radial[rows], transverse[rows] = turned.real, turned.imag
        energies += np.sum(turned.imag**2), np.sum(np.abs(turned) ** 2)
    check(
        "share of the horizontal energy that is transverse",
        energies[0] / (energies[1] + 1e-300),
        at_most=_TRANSVERSE,
        remedy="the azimuth or the coordinates are wrong, or the earth is not 2-D",
        otherwise="warn",
    )
    columns = {"x": places.real, "azimuth": np.degrees(azimuths)}
    return Rotated(
        replace(first, data=radial, component="vx"),
        replace(first, data=transverse, component="vx"),
        Table(columns=columns, units={"x": "m", "azimuth": "deg"}),
    )


def _sum_across(odd: bool, gather: domains.Gather) -> Array:
    return gather.spread.summed_across(gather.block[0], odd)[None]


@step(streams=True, keeps_state=True, guard=require_line)
def sum_to_line_source(shots: ShotRecords, params: DomainParams) -> ShotRecords:
    """Turn the records of point sources into those of line sources, by summing across the line.

    Unlike point_to_line it needs no velocity, and is exact for all waves of a layered earth,
    those in the water too. Records of line sources pass unchanged.
    """
    if shots.source != "point":
        return shots
    work = partial(_sum_across, domains.is_odd(shots))
    (data,) = domains.map_spreads(work, [shots], params.domain, "line source")
    return replace(shots, data=data, source="monopole")


class CalibrateParams(DomainParams):
    each_station: bool = Field(
        True, description="Give each station its own filter, if the shots are close enough."
    )
    own_horizontal_gain: bool = Field(
        False,
        description="Scale vx so that the direct wave sends no S wave up. It rests on the floor's "
        "vp/vs, and fails near 2. By default vx gets the filter of vz.",
    )


class Calibrated(NamedTuple):
    vz: ShotRecords
    vx: ShotRecords
    stations: Table


def _require_line_source(shots: ShotRecords) -> None:
    if shots.source == "point":
        raise InputError(
            "the waves in the water spread otherwise than plane-wave filters take them to; use "
            "sum_to_line_source first, or set source if it is a line"
        )


@step(streams=True, keeps_state=True, guard=require_line)
def calibrate_geophones(
    vz: ShotRecords,
    vx: ShotRecords,
    pressure: ShotRecords,
    model: EarthModel,
    params: CalibrateParams,
) -> Calibrated:
    """Filter sea-floor geophones to the sensitivity, phase and polarity of their hydrophones.

    The records must hold the direct wave and the echoes of the sea surface. vz comes out positive
    down. vx comes out positive toward +x, also if it was reversed at some stations or on one side.
    """
    from flowcore_seismic.decomposition import geophones
    from flowcore_seismic.survey.health import graded

    _require_line_source(pressure)
    pressure = replace(on_sea_floor(pressure, model), component="pressure")
    vz, vx = (
        replace(pressure, data=on_traces_of(pressure, vz).data, component="vz"),
        on_traces_of(pressure, vx),
    )
    found = geophones.measure(pressure, vz, model, params.domain, params.each_station)
    remedy = (
        "the records need their direct wave and surface multiples, and the right water depth; if "
        "they are calibrated already, leave this step out"
    )
    graded("downgoing energy that is no echo (share)", found.left, *_UNEXPLAINED, remedy)
    vz = replace(vz, data=found.apply(vz.data, signed=True))
    vx = replace(vz, data=found.apply(vx.data, signed=False), component="vx")
    factors, gain = geophones.horizontal_factors(vx, vz, pressure, model, params.domain, _ALIKE)
    if (factors < 0).any():
        warn(
            f"vx was reversed on {np.sum(factors < 0)} of {len(factors)} traces, by its direct wave"
        )
    if params.own_horizontal_gain:
        if gain is None:
            raise InputError("the direct wave does not tell the gain of vx; leave it that of vz")
        factors = factors / gain
    elif gain is None:
        warn("the direct wave hardly tells the polarity of vx, so check the sign of PS")
    else:
        check(
            "vx of the direct wave over that which vz and pressure imply",
            gain,
            at_least=_HORIZONTAL_GAIN[0],
            at_most=_HORIZONTAL_GAIN[1],
            remedy="the floor's vs is wrong, or vx needs own_horizontal_gain=true",
            otherwise="warn",
        )
    data = scratch_array(vx.data.shape)
    for rows in blocks(*data.shape):
        data[rows] = vx.data[rows] * factors[rows, None]
    return Calibrated(vz, replace(vx, data=data), found.table())


class UpDownParams(DomainParams):
    stabilisation: float = Field(
        0.03,
        ge=1e-4,
        le=1,
        description="The share of the downgoing wave's level below which it is not divided by.",
    )
    max_frequency: Frequency | None = Field(
        None, gt=0, description="By default, where grazing waves would fold onto the wanted ones."
    )


class Deconvolved(NamedTuple):
    records: Annotated[ShotRecords, SourceGhost.REMOVED, ReceiverGhost.REMOVED]
    wavelet: Wavelet


@step(streams=True, keeps_state=True, guard=require_line)
def up_down_deconvolution(
    up: ShotRecords,
    down: ShotRecords,
    model: EarthModel,
    wavelet: Wavelet | None,
    params: UpDownParams,
) -> Deconvolved:
    """Remove the source's signature, the ghosts and all surface multiples from sea-floor records.

    ``up`` is divided by ``down``, the downgoing pressure in the water with its direct wave, gather
    by gather as in a layered earth. The result is that of a dipole with the wavelet that is
    returned, so amplitudes are true whatever the source was. A given wavelet only sets its shape.
    """
    from flowcore_seismic.decomposition.deconvolution import Deconvolution, band_of, below

    _require_line_source(down)
    up, wavelet = on_sea_floor(up, model), wavelet or band_of(down)
    velocity, time = water_at(model, up)[0], up.time
    interval = domains.interval_in(up, params.domain)
    highest = params.max_frequency or velocity / (interval * (1 + _WANTED_SINE))
    given, wavelet = wavelet, below(wavelet, highest)
    if wavelet is not given and not params.max_frequency:
        warn(
            f"traces {interval:g} m apart alias the waves in the water above {highest:.0f} Hz, so "
            "the band ends there; max_frequency overrules that"
        )
    drops = header(up, "receiver_z") - header(up, "source_z")
    work = Deconvolution(wavelet, time.start, time.step, velocity, params.stabilisation, drops)
    (data,) = domains.map_spreads(work, [up, down], params.domain, "deconvolution")
    return Deconvolved(replace(up, data=data, source="dipole"), wavelet)
