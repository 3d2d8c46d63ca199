"""What the nested flows of one run share while they are expanded."""

from dataclasses import dataclass, field

from flowcore.language.document import Choices
from flowcore.language.plan import Link, Loop, Task
from flowcore.language.sweeps import Sweeps
from flowcore.model.errors import Fault, FlowError, Location

MOST_WORK = 300_000
"""Steps and values, counted again for each combination of swept values."""

Wiring = dict[str, tuple[Link | None, Location]]


@dataclass
class Expansion:
    faults: list[Fault]
    name: str
    """Of the outermost flow."""
    caller: Location
    sketch: bool = False
    sweeps: Sweeps = field(default_factory=Sweeps)
    tasks: dict[str, Task | None] = field(default_factory=dict)
    """None for a task whose parameters are at fault."""
    warnings: list[str] = field(default_factory=list)
    work: int = 0
    loops: dict[str, Loop] = field(default_factory=dict)
    met: list[str] = field(default_factory=list)
    """The id of each task, as often as it is come upon."""
    rounds: tuple[int, ...] = ()
    """Of the loops that are being unrolled."""
    resting: Choices = frozenset()
    """What the lengths of those loops rest on."""

    def fault(self, location: Location, message: str) -> None:
        self.faults.append(Fault(location, message))

    def lacks(self, what: str) -> None:
        self.faults.append(Fault(self.caller, f"{self.name} needs {what}"))

    def spend(self, work: int, location: Location) -> None:
        self.work += work
        if self.work > MOST_WORK:
            message = f"with nested flows and sweeps expanded, a run may hold {MOST_WORK} values"
            raise FlowError.at(location, f"{message} at most")
