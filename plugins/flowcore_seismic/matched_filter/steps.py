from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from flowcore import InputError, Params, Step, hookimpl, step
from flowcore.units import Time
from flowcore_seismic.gathers import (
    AMPLITUDES,
    AngleGathers,
    Detection,
    Domain,
    Image,
    RmsVelocity,
)
from flowcore_seismic.gathers.curves import AvoCurves
from flowcore_seismic.gathers.migrated import OffsetGathers
from flowcore_seismic.gathers.states import Flat
from flowcore_seismic.matched_filter import filtering
from flowcore_seismic.matched_filter.curve_steps import avo_curves
from flowcore_seismic.matched_filter.panels import Panels
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.parameters import VpVs


class AnglesParams(Params):
    vp_vs: VpVs | None = Field(
        None, description="For the angles of PS offsets. By default the gathers'."
    )


class MatchedStackParams(AnglesParams):
    fill: bool | None = Field(
        None,
        description="Fill empty offsets, from zero to the mute, with the nearest trace. "
        "By default only for the ramp, which then cancels flat AVO on any spread.",
    )


@step(streams=True, needs=AMPLITUDES, spoils=AMPLITUDES)
def matched_stack(
    gathers: Flat[OffsetGathers | AngleGathers],
    curves: AvoCurves | None,
    velocity: RmsVelocity | None,
    params: MatchedStackParams,
) -> Annotated[Image, Domain.TIME]:
    """Stack flat gathers with a wanted AVO curve as the weights, by default a ramp to the mute.

    Offsets become angles by the RMS velocity of P waves. White noise stays as strong as in `stack`.
    The result measures likeness to the curve: relative amplitudes are not preserved.
    """
    curves = curves or AvoCurves.ramp()
    curves.require_one()
    fill = curves.across.name == "fraction" if params.fill is None else params.fill
    panels = Panels.of(gathers, curves, velocity, params.vp_vs, fill)
    found = in_blocks(partial(filtering.stack_block, panels, curves), panels.shape, "stack")
    return Image(
        x=panels.x, vertical=panels.vertical, amplitude=found["amplitude"], headers=panels.headers()
    )


class DetectAvoParams(AnglesParams):
    window: Time = Field(
        0.03, gt=0, le=2, description="The two-way time over which likeness is measured."
    )
    threshold: float = Field(0.5, ge=0, le=1, description="The least score that names a curve.")


@step(streams=True, needs=AMPLITUDES)
def detect_avo(
    gathers: Flat[OffsetGathers | AngleGathers],
    curves: AvoCurves | None,
    velocity: RmsVelocity | None,
    params: DetectAvoParams,
) -> Detection:
    """Score flat gathers against a bank of curves, by default classes 1 to 4, and name the best.

    The score is their correlation along offset, whatever the event's strength. It takes the
    wavelet to have zero phase, and needs relative amplitudes.
    """
    curves = curves or avo_curves(None, None, classes=True, mode=gathers.mode)
    panels = Panels.of(gathers, curves, velocity, params.vp_vs, fill=False)
    window = params.window / panels.vertical.step
    if panels.vertical.name == "z":
        if velocity is None:
            raise InputError(
                "the gathers are in depth, and the window is a time; give the input 'velocity', "
                "or use depth_to_time first"
            )
        window *= float(velocity.as_line().sample(velocity.x, np.linspace(0, 2, 9)).mean()) / 2
    work = partial(filtering.score_block, panels, curves, window, params.threshold)
    found = in_blocks(work, panels.shape, "scores")
    return Detection(
        x=panels.x,
        vertical=panels.vertical,
        score=found["score"],
        best=found["best"],
        names=curves.names,
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [avo_curves, matched_stack, detect_avo]
