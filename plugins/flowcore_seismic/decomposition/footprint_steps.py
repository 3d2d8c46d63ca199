"""Steps that remove what ghosts and arrays do to each plane wave."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flowcore import InputError, State, step
from flowcore.units import Length, Speed
from flowcore_seismic.decomposition.params import SourceSideParams
from flowcore_seismic.decomposition.records import filter_records
from flowcore_seismic.gathers import ReceiverGhost, SourceGhost
from flowcore_seismic.gathers.traces import AnyTraces
from flowcore_seismic.survey.areas import require_line


class FootprintParams(SourceSideParams):
    side: Literal["receiver", "source"] = Field("receiver", description="Whose effect it is.")
    inverse: bool = Field(False, description="Add the effect instead of removing it.")
    stabilisation: float = Field(
        0.05, gt=0, description="The response below which a notch is left unfilled."
    )

    @property
    def by_source(self) -> bool:
        return self.side == "source" and self.earth == "varying"


class DeghostParams(FootprintParams):
    depth: Length | None = Field(
        None, gt=0, description="Below the sea surface. By default, from the trace headers."
    )
    velocity: Speed = Field(1500, gt=0, description="Of the water.")
    reflection: float = Field(-1, ge=-1, le=0, description="The coefficient of the sea surface.")

    def ghost(self, present: bool) -> State:
        kind = SourceGhost if self.side == "source" else ReceiverGhost
        return kind.PRESENT if present else kind.REMOVED


def _ghost_before(params: DeghostParams, given: Collection[str]) -> State:
    return params.ghost(present=not params.inverse)


def _ghost_after(params: DeghostParams, given: Collection[str]) -> State:
    return params.ghost(present=params.inverse)


@step(streams=True, keeps_state=True, guard=require_line)
def deghost(
    shots: Annotated[AnyTraces, _ghost_before], params: DeghostParams
) -> Annotated[AnyTraces, _ghost_after]:
    """Remove the sea surface's ghost of the source or of the receivers, angle by angle.

    The stations stay at their depth. A vertical-velocity receiver or a dipole source has a ghost
    of the opposite sign.
    """
    from flowcore_seismic.decomposition import responses

    depths = shots.source_z if params.side == "source" else shots.receiver_z
    depth = params.depth or (0.0 if depths is None else float(np.mean(depths)))
    if depth <= 0:
        raise InputError(f"the records give no {params.side} depth; set depth")
    vector = shots.source == "dipole" if params.side == "source" else shots.component == "vz"
    reflection = -params.reflection if vector else params.reflection
    settings = depth, params.velocity, reflection, not params.inverse, params.stabilisation
    (data,) = filter_records(partial(responses.ghost, *settings), shots, by_source=params.by_source)
    return replace(shots, data=data)


class DirectivityParams(FootprintParams):
    elements: int = Field(ge=2, le=1000, description="How many the array has, in line.")
    spacing: Length = Field(gt=0, description="Between neighbouring elements.")
    weights: tuple[float, ...] | None = Field(
        None, description="The strength of each element, toward +x. By default they are equal."
    )


@step(streams=True, keeps_state=True, guard=require_line)
def remove_directivity(shots: AnyTraces, params: DirectivityParams) -> AnyTraces:
    """Remove the angle-dependent response of a source or receiver array."""
    from flowcore_seismic.decomposition import responses

    weights = params.weights or (1.0,) * params.elements
    if len(weights) != params.elements or not sum(weights):
        raise InputError(f"weights must be {params.elements} numbers that do not sum to zero")
    # An element further along +x records a wave later, but would have launched it earlier.
    ordered = weights[::-1] if params.side == "source" else weights
    settings = ordered, params.spacing, not params.inverse, params.stabilisation
    pattern = partial(responses.array_pattern, *settings)
    (data,) = filter_records(pattern, shots, by_source=params.by_source)
    return replace(shots, data=data)
