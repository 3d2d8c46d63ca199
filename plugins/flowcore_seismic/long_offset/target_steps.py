"""The step that inverts one reflection under a layered overburden, along a line."""

from typing import Annotated, NamedTuple

from flowcore import Table, step
from flowcore_seismic.gathers import (
    AMPLITUDES,
    EarthModel,
    Gain,
    RockEstimate,
    Subject,
    TraceComparison,
    Traces,
    Wavelet,
)
from flowcore_seismic.gathers.states import AsRecorded
from flowcore_seismic.long_offset.target_params import InvertTargetParams
from flowcore_seismic.survey.areas import require_line


class Target(NamedTuple):
    estimate: Annotated[RockEstimate, Subject.ROCK_ESTIMATE]
    fit: Annotated[Table, Subject.CURVE_FIT]
    separated: TraceComparison
    line: Annotated[Table, Subject.ROCKS_ALONG_LINE]


@step(streams=True, needs=AMPLITUDES, guard=require_line)
def invert_target(
    gathers: Annotated[AsRecorded[Traces], Gain.NONE],
    model: EarthModel,
    horizon: Annotated[Table, Subject.HORIZON] | None,
    wavelet: Wavelet | None,
    params: InvertTargetParams,
) -> Target:
    """Fit rocks to one reflection's waveforms under a layered overburden, at each place of a line.

    Its traveltimes mend the depth and the model's velocities, and other events are modelled or
    weighted out. Neither scale nor wavelet need be known; a ``wavelet`` only gives its delay.
    ``line`` has a row for each gather, and the other results are those of the middle one.
    """
    from flowcore_seismic.long_offset import target

    found = target.follow(gathers, model.in_memory(), horizon, wavelet, params)
    return Target(*target.middle_results(found[len(found) // 2]), target.line_table(found))
