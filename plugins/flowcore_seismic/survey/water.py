"""The sea as a layer, and as the table that travels along a flow."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np

from flowcore import Array, InputError, Table
from flowcore_seismic.gathers import Subject
from flowcore_seismic.survey.columns import find_column, need_column, whole_rows

WaterTable = Annotated[Table, Subject.WATER]
OptionalWater = Annotated[Table | None, Subject.WATER]


@dataclass(frozen=True)
class Water:
    x: Array
    depth: Array
    velocity: float

    @classmethod
    def of(cls, table: Table) -> Self:
        depth = need_column(table, ("water_depth", "depth"), "m")
        x = find_column(table, ("x",), "m")
        speed = need_column(table, ("water_velocity", "velocity"))
        x, depth, speed = whole_rows(np.zeros(len(depth)) if x is None else x, depth, speed)
        if depth.min() <= 0 or speed.min() < 100:
            raise InputError("the water needs depths above zero, and a velocity in m/s")
        order = np.argsort(x)
        return cls(x[order], depth[order], float(speed.mean()))

    def table(self) -> Table:
        speed = np.full(len(self.x), self.velocity)
        columns = {"x": self.x, "water_depth": self.depth, "water_velocity": speed}
        return Table(columns=columns, units={"x": "m", "water_depth": "m", "water_velocity": "m/s"})

    def depth_at(self, x: Array) -> Array:
        return np.asarray(np.interp(x, self.x, self.depth))
