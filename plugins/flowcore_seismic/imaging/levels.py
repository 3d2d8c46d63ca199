"""Sources and receivers at two levels, such as guns in the water and geophones on its floor.

Each wave is given an earth in which the rock at its stations reaches up to z = 0. Moving the
stations there is then a plain phase shift, which the descent undoes exactly.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from flowcore import Array, InputError
from flowcore_seismic.gathers import EarthModel, Traces
from flowcore_seismic.gathers.traces import header
from flowcore_seismic.physics.signals.interpolation import between_rows
from flowcore_seismic.physics.waves.plane_waves import WAVES
from flowcore_seismic.physics.waves.transmission import stack_response
from flowcore_seismic.survey.layers import column_layers

_TOUCHING = 0.05
"""m. A station this near an interface is on it, and on the side that its kind of field says."""
_SAME_ROCK = 0.03  # in vp: less is the gradient over a shot hole
_MOST_COLUMNS = 32
_WEAKEST = 0.1  # the least transmission that is undone, as at the floor's critical angle


@dataclass(frozen=True)
class Level:
    x: Array
    z: Array
    """The stations' depth at each x."""
    rock: Array
    """A depth in the rock whose waves they send or record."""

    @classmethod
    def of(cls, x: Array, z: Array, below: bool) -> Self:
        places, index = np.unique(np.round(x, 1), return_inverse=True)
        depths = np.bincount(index, z) / np.bincount(index)
        return cls(places, depths, depths + (_TOUCHING if below else -_TOUCHING))

    def at(self, x: Array) -> Array:
        return np.asarray(np.interp(x, self.x, self.z))

    def in_solid(self, model: EarthModel, slack: float) -> Self:
        """Headers and models seldom agree to the metre on where the floor is."""
        floor = model.sea_floor(self.x)
        if (height := (floor - self.z).max()) > slack:
            raise InputError(
                f"the records hold waves of a solid, but their stations lie up to {height:.0f} m "
                "above the model's sea floor; check the depths in the headers, and the model's"
            )
        return replace(self, rock=np.maximum(self.rock, floor + _TOUCHING))

    def samples(self, model: EarthModel) -> Array:
        """For each of the model's columns, the index in depth of the stations' rock."""
        depths = np.interp(model.x, self.x, self.rock) if len(model.x) > 1 else [self.rock.mean()]
        # A smooth model is read at its next sample on the stations' own side of an interface.
        after = not model.blocky and self.rock[0] > self.z[0]
        index = np.searchsorted(model.z, np.subtract(depths, 2 * _TOUCHING * after), "right")
        return np.asarray(np.clip(index - (not after), 0, len(model.z) - 1))

    def earth(self, model: EarthModel) -> EarthModel:
        index = np.maximum(np.arange(len(model.z)), self.samples(model)[:, None])
        rocks: dict[str, Any] = {
            name: np.take_along_axis(np.asarray(getattr(model, name)), index, axis=1)
            for name in model.properties
        }
        return replace(model, **rocks)


@dataclass(frozen=True)
class Levels:
    model: EarthModel
    mode: str
    stations: tuple[Level, Level]
    """The sources, and the receivers."""

    @classmethod
    def of(cls, shots: Traces, model: EarthModel, frequency: float) -> Self | None:
        """None where all stations lie near the surface, in its rock."""
        depths = header(shots, "source_z"), header(shots, "receiver_z")
        if not (depths[0].any() or depths[1].any()):
            return None
        wavelength = float(model.vp[:, 0].mean()) / frequency
        solid = shots.mode[0] == "s", shots.mode[1] == "s" or shots.component != "pressure"
        ends = zip((shots.source_x, shots.receiver_x), depths, solid, strict=True)
        stations = [Level.of(x, z, below) for x, z, below in ends]
        for leg, level in enumerate(stations):
            if shots.mode[leg] == "s" or (leg and shots.component == "p"):
                stations[leg] = level.in_solid(model, wavelength / 4)
        change = max(
            np.ptp(model.sample("vp", np.median(level.x), np.array([0, np.median(level.rock)])))
            for level in stations
        )
        apart = abs(stations[0].z.mean() - stations[1].z.mean())
        wet = model.is_water[:, 0].any() and ("s" in shots.mode or shots.component == "p")
        if change < _SAME_ROCK * wavelength * frequency and apart < wavelength / 2 and not wet:
            return None
        return cls(model, shots.mode, (stations[0], stations[1]))

    @property
    def deeper(self) -> int:
        return int(self.stations[1].rock.mean() > self.stations[0].rock.mean())

    def earths(self) -> tuple[EarthModel, EarthModel]:
        """Of the wave that goes down, and of that which comes up."""
        return self.stations[0].earth(self.model), self.stations[1].earth(self.model)

    def gain(self, x: Array, p: Array) -> Array:
        """[x, p]: undoes the passage of one wave from level to level.

        The descent keeps the flux of a wave in rock of one density. What is left is

            sqrt(density at the sources / density at the receivers) / T

        for the flux-normalised transmission T of the interfaces between them.
        """
        nodes = (
            x[:1]
            if len(self.model.x) == 1
            else np.linspace(x[0], x[-1], min(len(x), _MOST_COLUMNS))
        )
        upper, (first, second) = 1 - self.deeper, self.earths()
        reached = self.model.z[self.stations[self.deeper].samples(self.model)]
        gains = []
        for node in nodes:
            both = column_layers(first, node), column_layers(second, node)
            layers = replace(both[upper], internal_multiples=False)
            # A sloping floor lies at another depth in each of the columns around.
            depth = reached[
                np.clip(
                    np.searchsorted(self.model.x, node) + np.array([-1, 0]), 0, len(reached) - 1
                )
            ].max()
            passed = stack_response(
                layers, p, np.zeros(1), np.array([depth + _TOUCHING])
            ).transmission
            kept = np.abs(passed[0, WAVES.index(self.mode[upper]), :, 0])
            gains.append(
                np.sqrt(both[0].density[0] / both[1].density[0]) / np.maximum(kept, _WEAKEST)
            )
        return np.asarray(between_rows(np.array(gains), nodes, x), np.float32)
