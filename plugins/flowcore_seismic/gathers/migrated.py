"""Gathers by conversion point or by image point, on which NMO, semblance and stack all work."""

from dataclasses import dataclass

import numpy as np

from flowcore import Array, InputError, State, variable, warn
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.gathers.states import Domain, Migration
from flowcore_seismic.gathers.traces import BinnedTraces, CmpGathers, Traces


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConversionPointGathers(CmpGathers):
    """PS traces grouped by the point where a deep reflection converts."""

    vp_vs: float = USUAL_VP_VS

    @property
    def midpoints(self) -> Array:
        """The conversion points, which take the place of the midpoints."""
        return np.asarray((self.source_x + self.vp_vs * self.receiver_x) / (1 + self.vp_vs))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MigratedGathers(BinnedTraces):
    """Time-migrated traces against offset, in the vertical time of their own mode."""

    former_bases = (CmpGathers,)

    onset: Array = variable("trace", unit="s")
    """The vertical time from which this offset is inside the angle mute.

    It is infinite for an offset that the survey never recorded, which only dipping events reach.
    """
    local_onset: Array = variable("trace", unit="s")
    """The same for what was recorded at this x, and was not muted before the migration."""
    vp_vs: float = 1.0
    """The speed of the wave that goes down over that of the wave that comes up."""

    def implied_state(self) -> list[State]:
        return [Domain.TIME, Migration.DONE]

    def lit(self, rows: Array) -> Array:
        return np.asarray(self.time.values >= np.asarray(self.onset[rows])[:, None])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EquivalentOffsetGathers(MigratedGathers):
    """Traces on which all that scatters below one x is hyperbolic.

    An offset is twice the equivalent half offset, so ordinary NMO completes the migration.
    """


OffsetGathers = CmpGathers | MigratedGathers


def velocity_ratio(traces: Traces, vp_vs: float | None) -> float:
    """The speed of the wave that goes down over that of the wave that comes up."""
    if traces.mode not in ("pp", "ps"):
        raise InputError(
            f"the records are {traces.mode.upper()}, but rays in time are for PP and PS only; "
            "use bifocal_migration, which gives angles for any mode"
        )
    if traces.mode == "pp":
        return 1.0
    if given := vp_vs or getattr(traces, "vp_vs", None):
        return float(given)
    warn(f"vp_vs was not given, so it is taken as {USUAL_VP_VS:g}")
    return USUAL_VP_VS
