"""Steps that take the sea surface out of a line: its ghosts and its multiples."""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Table, check, step
from flowcore.units import Length
from flowcore_seismic.gathers import (
    Gain,
    ReceiverGhost,
    ShotRecords,
    SourceGhost,
    Subject,
    Wavelet,
)
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.marine.water_steps import SignatureLengthParams
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.parameters import Corners
from flowcore_seismic.survey.sorting import Earth, is_layered
from flowcore_seismic.survey.water import Water, WaterTable

Ungained = Annotated[AsRecorded[ShotRecords], Gain.NONE]


class RegulariseShotsParams(Params):
    earth: Earth = Field(
        "auto",
        description="'layered' makes one gather of all traces. 'auto' does so for shots too few "
        "or too close to form a line.",
    )
    dx: Length | None = Field(
        None,
        ge=1e-3,
        description="Between stations. By default the receiver interval, or as much less as "
        "keeps the band from aliasing.",
    )


@step(streams=True, keeps_state=True, guard=require_line)
def regularise_shots(
    shots: AsRecorded[ShotRecords],
    water: WaterTable,
    like: ShotRecords | None,
    params: RegulariseShotsParams,
) -> ShotRecords:
    """Interpolate a shot at every station, with a receiver at every station from zero offset on.

    Traces in the near gap or beyond the line's ends are marked as ``filled``. With ``like``, the
    result has those traces in place of regular ones. Relative amplitudes are preserved.
    """
    from flowcore_seismic.marine.regular import regular_shots, traces_like
    from flowcore_seismic.marine.tow import Tow

    sea, layered = Water.of(water), is_layered(shots, params.earth)
    if like is not None:
        return traces_like(shots, like, sea.velocity, layered)
    if not layered and not np.ptp(shots.source_x):
        raise InputError("a varying earth needs shots at several places; set earth=layered")
    if params.earth != "layered":
        check(
            "length of the line of shots over the longest offset",
            np.ptp(shots.source_x) / np.abs(shots.offsets).max(initial=1),
            at_least=0.5,
            remedy="so few shots cannot show dip, a change along the line, or their multiples"
            + "; the earth was taken as flat layers, and the result is one gather" * layered,
            otherwise="warn",
        )
    return regular_shots(shots, sea, Tow.of(shots, sea.velocity), layered, params.dx)


class GhostParams(Params):
    deghost: bool | Literal["gathers"] = Field(
        True,
        description="If false, or at a depth of zero, a ghost counts as part of the signature. "
        "'gathers' is as true, for a flow that has used deghost, which the records then know.",
    )


class EstimateSignatureParams(GhostParams, SignatureLengthParams):
    pass


class Signature(NamedTuple):
    wavelet: Wavelet
    water: WaterTable
    estimates: Annotated[Table, Subject.SIGNATURES]


@step(streams=True)
def estimate_signature(
    regular: Ungained,
    shots: Ungained,
    water: WaterTable,
    known: Wavelet | None,
    params: EstimateSignatureParams,
) -> Signature:
    """Find the source's signature in the records' units, in three ways, and compare them.

    ``shots`` are the raw records, and ``regular`` those of regularise_shots. A ``known`` signature
    is checked and passed on. The result ``water`` has its floor timed by the signature.
    """
    from flowcore_seismic.marine.comparison import Search
    from flowcore_seismic.marine.tow import Tow

    sea = Water.of(water)
    if not 8 <= params.length / shots.time.step <= min(1000, shots.time.size):
        raise InputError(
            f"length={params.length:g} s must span from 8 to 1000 samples and fit in the records; "
            "change it, or resample them"
        )
    search = Search(
        shots, regular, sea, Tow.of(shots, sea.velocity, bool(params.deghost)), params.length
    )
    estimates = search.estimates()
    wavelet = known or search.choose(estimates)
    search.appraise(wavelet, estimates, known is not None)
    shown = estimates | {"used": wavelet}
    t = np.unique(np.concatenate([each.time.values for each in estimates.values()]).round(9))
    columns = {"time": t} | {
        k: np.interp(t, v.time.values, v.amplitude, 0, 0) for k, v in shown.items()
    }
    return Signature(
        wavelet, search.timed_water(wavelet).table(), Table(columns=columns, units={"time": "s"})
    )


class RemoveSurfaceParams(GhostParams):
    corners: Corners | None = Field(
        None,
        description="The band of the result. By default all that the records hold, up to the "
        "first ghost notch.",
    )
    whitening: float = Field(
        0.01, ge=1e-6, le=100, description="Added to the records' power, as a share of its peak."
    )


Upgoing = Annotated[ShotRecords, SourceGhost.REMOVED, ReceiverGhost.REMOVED]


class WithoutSurface(NamedTuple):
    upgoing: Upgoing
    multiples: Upgoing
    wavelet: Wavelet


@step(streams=True, keeps_state=True)
def remove_surface(
    shots: Ungained, signature: Wavelet, water: WaterTable, params: RemoveSurfaceParams
) -> WithoutSurface:
    """Remove both ghosts angle by angle, and find the surface multiples of all orders.

    It takes the records of regularise_shots. ``upgoing`` and ``multiples`` lie at z = 0, and hold
    the zero-phase ``wavelet``. subtract_multiples then gives the primaries with true amplitudes.
    """
    from flowcore_seismic.marine.elimination import eliminate
    from flowcore_seismic.marine.surface import Shaping
    from flowcore_seismic.marine.tow import Tow

    tow = Tow.of(shots, Water.of(water).velocity, bool(params.deghost))
    if params.deghost:
        check(
            "tow depths that the headers give",
            sum(depth > 0 for depth in tow.depths),
            at_least=2,
            remedy="a ghost is left in, which dims wide angles and so makes a false gradient; set "
            "source_z and receiver_z in read_shots",
            otherwise="warn",
        )
    shaping = Shaping(signature, tow, params.whitening, params.corners)
    rows, fields = eliminate(shots, shaping)
    headers = {
        item.name: np.asarray(item.data)[rows]
        for item in shots.variables()
        if item.dims == ("trace",)
    }
    upgoing, multiples = (
        replace(shots.with_arrays(headers | {"data": data}), source_z=None, receiver_z=None)
        for data in fields
    )
    return WithoutSurface(upgoing, multiples, shaping.wavelet(shots.time.step))
