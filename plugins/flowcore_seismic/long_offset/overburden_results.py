"""What the overburden steps return, and how each is drawn."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flowcore import Table
from flowcore_seismic.long_offset.medium import ROCK_VALUES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from flowcore_seismic.long_offset.power_law import PowerLaw


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VelocityLaws(Table):
    """Overburdens with one moveout. ``ratio`` is the velocity at the base over ``v0``."""

    def laws(self) -> dict[str, "PowerLaw"]:
        from flowcore_seismic.long_offset.power_law import PowerLaw

        rows = np.nan_to_num(np.transpose([self[name] for name in PowerLaw._fields])).tolist()
        return {str(name): PowerLaw(*row) for name, row in zip(self["law"], rows, strict=True)}

    def draw(self, figure: "Figure") -> None:
        panel = figure.subplots()
        for name, law in self.laws().items():
            z = np.linspace(0, law.depth, 100)
            panel.plot(law.velocity(z), z, label=f"{name}: base at {law.depth:.1f} m")
        panel.set(xlabel="vp (m/s)", ylabel="depth (m)", ylim=(1.02 * self["depth"].max(), 0))
        panel.legend()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CurvesByLaw(Table):
    """For each velocity law, the columns after ``law`` against the first of them."""

    def draw(self, figure: "Figure") -> None:
        _, across, *names = self.columns
        labels = {n: f"{n} ({self.units[n]})" if n in self.units else n for n in self.columns}
        for panel, name in zip(
            figure.subplots(1, len(names), squeeze=False)[0], names, strict=True
        ):
            for law in dict.fromkeys(self["law"].tolist()):
                rows = self["law"] == law
                panel.plot(self[across][rows], self[name][rows], label=law)
            panel.set(xlabel=labels[across], ylabel=labels[name])
        panel.legend()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LawErrors(Table):
    """The lower rock and the AVO terms under each law, with the rock's errors in per cent."""

    def draw(self, figure: "Figure") -> None:
        panel, places = figure.subplots(), np.arange(len(self["law"]))
        for index, name in enumerate(ROCK_VALUES[3:]):
            panel.bar(places + (index - 1) / 4, self[f"{name}_error"], 1 / 4, label=name)
        panel.axhline(0, color="black", linewidth=0.6)
        panel.set_xticks(places, self["law"].tolist())
        panel.set(xlabel="velocity law", ylabel="error (%)")
        panel.legend()
