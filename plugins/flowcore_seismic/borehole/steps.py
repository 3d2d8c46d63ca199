from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from flowcore import InputError, InputFile, Params, Step, Table, hookimpl, read_file, step
from flowcore.units import Length, Time
from flowcore_seismic.gathers import (
    CfpGathers,
    EarthModel,
    Image,
    OneWayVsp,
    ShotRecords,
    Subject,
    Vsp,
)
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.parameters import Corners, VpVs


class FirstBreaks(NamedTuple):
    vsp: Vsp
    time_depth: Annotated[Table, Subject.TIME_DEPTH]
    model: EarthModel


class Corridor(NamedTuple):
    stack: Image
    corridor: Image


class ReadVspParams(Params):
    path: InputFile = Field(description="An earlier result, such as vsp.zarr.")


@step
def read_vsp(params: ReadVspParams) -> Vsp:
    """Read a stored VSP. Field records are read by read_shots, and then stack_levels."""
    if not isinstance(stored := read_file(params.path), Vsp):
        raise InputError(
            f"'{params.path}' is no stored VSP; for field records use read_shots and stack_levels"
        )
    return stored.in_memory()


class StackLevelsParams(Params):
    alpha: float = Field(
        0.7, ge=0, le=1, description="The share trimmed: 0 is the mean, 1 the median."
    )
    tolerance: Length = Field(0.1, ge=0, description="Depths this close are one level.")
    delay: Time = Field(0, ge=-60, le=60, description="The source's time, which becomes time zero.")


@step
def stack_levels(shots: ShotRecords, params: StackLevelsParams) -> Vsp:
    """Sort records from a well by depth, and stack each level's repeats by a trimmed mean."""
    from flowcore_seismic.borehole import levels

    return levels.stack_levels(shots, params.alpha, params.tolerance, params.delay)


class FirstBreakParams(Params):
    pick: Literal["peak", "onset"] = Field(
        "peak", description="The envelope's peak suits a zero-phase source, the onset an impulse."
    )
    threshold: float = Field(
        0.3,
        gt=0,
        le=1,
        description="The direct wave is the first to reach this share of a trace's peak.",
    )
    interval: Length = Field(100, gt=0, description="Over which interval velocities are measured.")


@step
def pick_first_breaks(vsp: Vsp, params: FirstBreakParams) -> FirstBreaks:
    """Pick the direct wave, on the downgoing field if there is one, and give its velocities."""
    from flowcore_seismic.borehole import levels

    picked = replace(
        vsp, first_break=levels.pick_first_breaks(vsp, params.threshold, params.pick == "onset")
    )
    return FirstBreaks(picked, *levels.check_shots(picked, params.interval))


class SeparateParams(Params):
    method: Literal["median", "fk"] = Field(
        "median", description="A median along the first breaks, or half-planes in one-way time."
    )
    levels: int = Field(15, ge=3, le=501, description="The length of the median.")


@step
def separate_waves(vsp: Vsp, params: SeparateParams) -> Vsp:
    """Split a VSP into its downgoing and upgoing waves, which add up to it."""
    from flowcore_seismic.borehole import waves

    return waves.separate(vsp, params.method, params.levels)


class DeconvolveParams(Params):
    length: Time = Field(1.0, gt=0, description="Of the downgoing wave from which it is designed.")
    whitening: float = Field(1e-3, gt=0, le=1, description="Added, as a share of the peak power.")
    corners: Corners | None = Field(
        None, description="Of the band wanted. By default, the spectrum of the direct wave."
    )


@step
def deconvolve_vsp(vsp: Vsp, params: DeconvolveParams) -> Vsp:
    """Divide each level by its downgoing wave, removing the wavelet and the multiples above."""
    from flowcore_seismic.borehole import waves

    return waves.deconvolve(vsp, params.length, params.whitening, params.corners)


class CorridorParams(Params):
    length: Time = Field(0.1, gt=0, description="Of the corridor behind the first breaks.")


@step
def corridor_stack(vsp: Vsp, params: CorridorParams) -> Corridor:
    """Stack the upgoing waves just behind the first breaks, in two-way time: primaries alone."""
    from flowcore_seismic.borehole import mapping

    return Corridor(*mapping.corridor_stack(vsp, params.length))


class VspCdpParams(Params):
    dx: Length | None = Field(None, gt=0, description="Of the bins. By default there are about 40.")


@step
def vsp_cdp(vsp: Vsp, model: EarthModel, params: VspCdpParams) -> Image:
    """Move each upgoing sample to its reflection point and its two-way time, in flat layers."""
    from flowcore_seismic.borehole import mapping

    model.warn_unless_plain("the mapping")
    return mapping.vsp_cdp(vsp, model, params.dx)


@step
def to_one_way_time(vsp: Vsp) -> OneWayVsp:
    """Replace depth by the time of the first break."""
    from flowcore_seismic.borehole import one_way

    return one_way.to_one_way_time(vsp)


@step
def from_one_way_time(vsp: OneWayVsp, like: Vsp) -> Vsp:
    """Put a VSP in one-way time back on the levels that it came from."""
    from flowcore_seismic.borehole import one_way

    return one_way.from_one_way_time(vsp, like)


class SuppressParams(Params):
    vp_vs: VpVs = Field(1.7, description="The lowest in the well: the S waves' slope.")


@step
def suppress_s_waves(vsp: OneWayVsp, params: SuppressParams) -> OneWayVsp:
    """Remove the waves that are slower than P, by their slope in one-way time."""
    from flowcore_seismic.borehole import one_way

    return one_way.suppress_s_waves(vsp, params.vp_vs)


class MirrorParams(Params):
    depth: Length = Field(gt=0, description="Of a strong, flat reflector in a uniform medium.")
    reflection: float = Field(ge=-1, le=1, description="Its coefficient.")

    @model_validator(mode="after")
    def _reflects(self) -> Self:
        if abs(self.reflection) < 0.01:
            raise ValueError("the reflection is too weak to be divided by")
        return self


@step
def mirror_downgoing(vsp: Vsp, params: MirrorParams) -> Vsp:
    """Find the downgoing field above a reflector from the upgoing one, continued past it."""
    from flowcore_seismic.borehole import waves

    return waves.mirror_downgoing(vsp, params.depth, params.reflection)


class SpliceVspParams(Params):
    match: bool = Field(True, description="Filter the pseudo VSP to look like the recorded one.")
    length: Time = Field(0.08, ge=0, le=1, description="Of that filter. 0 only scales.")


@step
def splice_vsp(recorded: Vsp, pseudo: Vsp, params: SpliceVspParams) -> Vsp:
    """Fill a recorded VSP's gaps, and the depths above and below it, with pseudo traces."""
    from flowcore_seismic.borehole import splicing

    return splicing.splice_vsp(recorded, pseudo, params.length if params.match else None)


class CopiesParams(Params):
    copies: int = Field(5, ge=1, le=1000, description="How many traces are replaced, to be seen.")


class SpliceCorridorParams(CopiesParams):
    well_x: Length | None = Field(None, description="By default, where the VSP's headers put it.")


@step(guard=require_line)
def splice_corridor(image: Image, corridor: Image, params: SpliceCorridorParams) -> Image:
    """Set a corridor stack into a section at the well, as loud as the traces that it replaces."""
    from flowcore_seismic.borehole import splicing

    return splicing.splice_corridor(image, corridor, params.well_x, params.copies)


@step
def splice_cfp(cfp: CfpGathers, vsp: Vsp, params: CopiesParams) -> CfpGathers:
    """Set a VSP's upgoing trace at the focus into a CFP gather, at the station of its source."""
    from flowcore_seismic.borehole import splicing

    return splicing.splice_cfp(cfp, vsp, params.copies)


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [
        read_vsp,
        stack_levels,
        pick_first_breaks,
        separate_waves,
        deconvolve_vsp,
        corridor_stack,
        vsp_cdp,
        to_one_way_time,
        from_one_way_time,
        suppress_s_waves,
        mirror_downgoing,
        splice_vsp,
        splice_corridor,
        splice_cfp,
    ]
