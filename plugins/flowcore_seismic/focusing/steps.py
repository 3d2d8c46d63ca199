from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Axis, Params, Step, hookimpl, step
from flowcore.units import Angle, Frequency, Length
from flowcore_seismic.focusing.params import GridParams, ShearParams
from flowcore_seismic.gathers import (
    CfpGathers,
    DipField,
    EarthModel,
    FocusingOperators,
    GridpointGather,
    GridpointGathers,
    Image,
    ReflectivityMatrix,
    ShotRecords,
    Wavelet,
)
from flowcore_seismic.gathers.focusing import Side
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.survey.areas import require_line


class RowParams(ShearParams):
    x: Length = Field(description="Of the point, or of the middle of the row.")
    z: Length = Field(gt=0, description="Its depth.")
    half_length: Length | None = Field(
        None, ge=0, description="Of the row; 0 gives one point. By default, eight wavelengths."
    )
    max_frequency: Frequency | None = Field(
        None, gt=0, description="By default, the top of the wavelet's band, or of the data's."
    )


class OperatorParams(RowParams):
    side: Side | None = Field(
        None, description="'emission' focuses the sources, 'detection' the receivers."
    )
    offsets: tuple[Length, ...] | None = Field(
        None, min_length=1, max_length=2000, description="Chosen places along the row, from x."
    )
    dip: Angle | None = Field(
        None, gt=-70, lt=70, description="Of the reflector. By default the dip field's, or else 0."
    )
    along: Literal["reflector", "flat"] = Field(
        "reflector", description="The line on which the points lie and their dipoles stand."
    )


@step(streams=True, guard=require_line)
def focusing_operators(
    shots: ShotRecords,
    model: EarthModel,
    wavelet: Wavelet | None,
    dips: DipField | None,
    after: CfpGathers | None,
    params: OperatorParams,
) -> FocusingOperators:
    """Compute the operators that focus a survey on a point, or on a row of points through it.

    The records' mode decides between P and S. Emission operators are oriented to the row.
    Without ``side`` they are for the side that the gathers ``after`` leave, or else for detection.
    """
    from flowcore_seismic.focusing import design

    remaining: Side = "emission" if after and after.side == "detection" else "detection"
    dip = params.dip or 0.0
    if params.dip is None and dips is not None:
        dip = float(dips.dip[dips.x.index(params.x), dips.vertical.index(params.z)])
    return design.design_operators(
        shots,
        model,
        *design.choose_spectrum(shots, wavelet, params.max_frequency),
        side=params.side or remaining,
        centre=(params.x, params.z),
        offsets=params.offsets,
        half_length=params.half_length,
        dip=dip,
        tilt=dip if params.along == "reflector" else 0.0,
        vp_vs=params.vp_vs,
    )


@step(streams=True)
def focusing_beam(
    operators: FocusingOperators, model: EarthModel, shots: ShotRecords, params: ShearParams
) -> Image:
    """Show the beam with which a survey's sources or receivers light the middle focus point.

    Its waist is the lateral resolution, and its opening the range of angles.
    """
    from flowcore_seismic.focusing import design

    stations = shots.source_x if operators.side == "emission" else shots.receiver_x
    return design.beam(operators.in_memory(), model, np.asarray(stations), params.vp_vs)


class FirstFocusingParams(Params):
    taper: Length | None = Field(
        None, ge=0, description="At the ends of spread and line. By default, two wavelengths."
    )


@step(streams=True, guard=require_line)
def first_focusing(
    shots: AsRecorded[ShotRecords],
    operators: FocusingOperators,
    wavelet: Wavelet | None,
    params: FirstFocusingParams,
) -> CfpGathers:
    """Focus one side of the records on each of the operators' points, giving CFP gathers."""
    from flowcore_seismic.focusing import design, focus

    band, spectrum = design.choose_spectrum(shots, wavelet, operators.max_frequency)
    return focus.focus_first(shots, operators.in_memory(), wavelet, band, spectrum, params.taper)


@step
def second_focusing(cfp: CfpGathers, operators: FocusingOperators) -> GridpointGather:
    """Focus the other side along a row through the same point, giving its gridpoint gather."""
    from flowcore_seismic.focusing import focus

    return focus.gridpoint_gather(cfp, operators)


class Focused(NamedTuple):
    gathers: GridpointGathers
    cfp: CfpGathers
    operator: FocusingOperators


@step(streams=True, guard=require_line)
def gridpoint_gathers(
    shots: AsRecorded[ShotRecords], model: EarthModel, wavelet: Wavelet | None, params: GridParams
) -> Focused:
    """Focus both sides of the records on a grid of points, giving the gridpoint gather of each.

    The points lie about a wavelength apart in depth, and imaging_principle reads the depths
    between them. ``cfp`` and ``operator`` show the first focusing of one strong point.
    """
    from flowcore_seismic.focusing.grid import focus_grid

    return Focused(*focus_grid(shots, model, wavelet, params))


@step(streams=True, guard=require_line)
def reflectivity_matrix(
    shots: AsRecorded[ShotRecords], model: EarthModel, wavelet: Wavelet | None, params: RowParams
) -> ReflectivityMatrix:
    """Image the reflectivity matrix along a flat row at one depth (de Bruin, 1988).

    Both sides of every shot record are taken down to the row, and the shots are summed.
    """
    from flowcore_seismic.focusing import focus

    detection, emission = (
        focusing_operators(shots, model, wavelet, side=side, **params.model_dump())
        for side in ("detection", "emission")
    )
    cfp = first_focusing(shots, detection, wavelet)
    matrix, _ = focus.focus_second(cfp, emission, slice(None))

    def row(name: str, x: Any) -> Axis:
        return Axis(name, x[0], x[1] - x[0] if len(x) > 1 else 1, len(x), "m")

    return ReflectivityMatrix(
        frequency=emission.frequency,
        receiver_x=row("receiver_x", detection.focus_x),
        source_x=row("source_x", emission.focus_x),
        matrix=matrix.transpose(0, 2, 1) * np.float32(2 / cfp.time.size),
        z=params.z,
        mode=shots.mode,
        calibrated=cfp.calibrated,
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        focusing_operators,
        focusing_beam,
        first_focusing,
        second_focusing,
        gridpoint_gathers,
        reflectivity_matrix,
    ]
