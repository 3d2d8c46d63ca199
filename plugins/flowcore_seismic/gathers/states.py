"""What can have been done to seismic data. A port names the states that it needs or gives."""

from collections.abc import Collection
from typing import Annotated, TypeVar

from flowcore import Axis, Gather, Params, State

AMPLITUDES = ("relative amplitudes",)
"""For ``@step(spoils=...)`` and ``@step(needs=...)``."""

_ONCE = "leave this step out, or take the data from before the first"


class Domain(State):
    """Of the vertical axis."""

    TIME = "in time", "use depth_to_time first"
    DEPTH = "in depth", "use time_to_depth first, or take them from before depth_to_time"


class Moveout(State):
    """Of the primaries against offset."""

    PRESENT = (
        "with their moveout",
        "take them from before that step, or put the moveout back with inverse_nmo",
    )
    CORRECTED = "corrected for moveout", "use nmo first"


class Migration(State):
    """Equivalent-offset gathers count as migrated, since NMO and a stack are all that they lack."""

    NONE = "not yet migrated", "take them from before that step"
    DONE = "migrated", "migrate them first"


class SourceGhost(State):
    """The source's reflection from the sea surface."""

    PRESENT = "with their source ghost", _ONCE
    REMOVED = "without a source ghost", "use deghost with side: source first"


class ReceiverGhost(State):
    """The receivers' reflection from the sea surface."""

    PRESENT = "with their receiver ghost", _ONCE
    REMOVED = "without a receiver ghost", "use deghost with side: receiver first"


class Gain(State):
    """A scaling that changes with time or from trace to trace."""

    NONE = "without gain", "take them from before that step"
    APPLIED = "gained", "use gain first"


class RelativeAmplitudes(State):
    """For a step that spoils `AMPLITUDES` only in some of its uses."""

    SPOILED = "with spoiled amplitudes", ""

    @classmethod
    def aspect(cls) -> str:
        return AMPLITUDES[0]


class Calibration(State):
    """Whether amplitudes are reflection coefficients, or only proportional to them."""

    CALIBRATED = (
        "with true amplitudes",
        "image with the wavelet, use tie_well, or read the gathers with calibrated=true if they "
        "are so already",
    )
    RELATIVE = "with only relative amplitudes", "take them from before that step"


G = TypeVar("G", bound=Gather)

AsRecorded = Annotated[G, Migration.NONE, Moveout.PRESENT]
"""What a wave equation describes, and so what a prestack migration needs."""
Flat = Annotated[G, Moveout.CORRECTED]
InDepth = Annotated[G, Domain.DEPTH]


def domain_of(vertical: Axis) -> Domain:
    return Domain.DEPTH if vertical.name == "z" else Domain.TIME


def calibration(calibrated: bool) -> Calibration:
    return Calibration.CALIBRATED if calibrated else Calibration.RELATIVE


def calibrated_by_wavelet(params: Params, given: Collection[str]) -> Calibration:
    """For the result of a step whose input ``wavelet`` is optional."""
    return calibration("wavelet" in given)
