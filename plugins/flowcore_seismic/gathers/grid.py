"""Where the traces of a line or a cube lie on the map.

A point on the map is the complex number easting + j northing, in m.
"""

from typing import Any, Self

import numpy as np

from flowcore import Array, Axis
from flowcore_seismic.gathers.maps import MapLine, from_map, to_map

_LINES = ("inlines", "crosslines")
_SAME_PLACE = 0.1
"""In bins. Coordinates that agree this well differ only by their rounding."""


class Grid(dict[str, Any]):
    """What the x of a gather means on the map. It is a mapping, so that JSON can hold it.

    On a line, x is distance in m. In a cube, x counts the bins of a full rectangle from 0: along
    the first inline, then along the next. Both kinds of line number rise with it.

    Keys
    ----
    line
        A `MapLine`, for a straight line. Without it x is the map's X.
    path
        For a crooked or uneven line: the rising x of its traces, their eastings and northings.
    inlines, crosslines
        For a cube: the first number, the step and the count.
    corner, inline_step, crossline_step
        Easting and northing of the first bin, and of the way to the next inline and the next
        crossline. A cube without coordinates lacks them.
    datum
        The elevation of z = 0, in m.
    crs
        The name of the coordinate system.
    """

    @classmethod
    def cube(cls, inlines: range, crosslines: range) -> Self:
        """Without coordinates, until it is `placed`."""
        lines = zip(_LINES, (inlines, crosslines), strict=True)
        return cls({name: [each.start, each.step, len(each)] for name, each in lines})

    def placed(self, corner: complex, inline_step: complex, crossline_step: complex) -> "Grid":
        """With its first bin at ``corner``, and these steps to the next inline and crossline."""
        points = {"corner": corner, "inline_step": inline_step, "crossline_step": crossline_step}
        return self.changed(**{k: [float(at.real), float(at.imag)] for k, at in points.items()})

    def changed(self, **values: Any) -> "Grid":
        """A copy with other values. None and zero are left out."""
        return Grid({name: value for name, value in (self | values).items() if value})

    def every(self, stride: int) -> "Grid":
        """The cube of every ``stride``-th inline and crossline."""
        lines = {n: [a, b * stride, -(-c // stride)] for n in _LINES for a, b, c in [self[n]]}
        steps = [name for name in ("inline_step", "crossline_step") if name in self]
        return self.changed(**lines, **{n: [stride * part for part in self[n]] for n in steps})

    def without_bins(self) -> "Grid":
        return Grid({name: self[name] for name in ("line", "path", "datum", "crs") if name in self})

    @property
    def is_cube(self) -> bool:
        return "inlines" in self

    @property
    def is_located(self) -> bool:
        return not self.is_cube or "corner" in self

    @property
    def datum(self) -> float:
        return float(self.get("datum", 0.0))

    @property
    def crs(self) -> str | None:
        return self.get("crs")

    @property
    def inlines(self) -> Axis:
        return Axis("inline", *self["inlines"])

    @property
    def crosslines(self) -> Axis:
        return Axis("crossline", *self["crosslines"])

    @property
    def shape(self) -> tuple[int, int]:
        """The counts of inlines and of crosslines."""
        return self["inlines"][2], self["crosslines"][2]

    @property
    def bins(self) -> Axis:
        """The x axis of the whole cube."""
        return Axis("x", 0, 1, self.shape[0] * self.shape[1])

    @property
    def placement(self) -> tuple[complex, complex, complex]:
        """As in `placed`. Without coordinates, the line numbers stand in for them."""
        if self.is_located:
            corner, inline, crossline = (
                complex(*self[name]) for name in ("corner", "inline_step", "crossline_step")
            )
            return corner, inline, crossline
        inlines, crosslines = self.inlines, self.crosslines
        return complex(crosslines.start, inlines.start), 1j * inlines.step, crosslines.step

    def indices(self, x: Array) -> tuple[Array, Array]:
        """Which inline and crossline some bins lie on, counted from 0."""
        return np.divmod(np.rint(x).astype(int), self.shape[1])

    def numbers(self, x: Array) -> tuple[Array, Array]:
        """The inline and crossline numbers of some bins."""
        (inline, crossline), lines = self.indices(x), (self["inlines"], self["crosslines"])
        return lines[0][0] + lines[0][1] * inline, lines[1][0] + lines[1][1] * crossline

    def points(self, x: Array) -> Array:
        """The map position of each x."""
        x = np.asarray(x, float)
        if self.is_cube:
            (corner, down, along), (inline, crossline) = self.placement, self.indices(x)
            return np.asarray(corner + inline * down + crossline * along)
        if "path" not in self:
            easting, northing = to_map(self.get("line"), x)
            return np.asarray(easting + 1j * northing)
        nodes, easting, northing = map(np.array, self["path"])
        path, inside = easting + 1j * northing, x.clip(nodes[0], nodes[-1])
        heading = np.exp(1j * np.angle(path[-1] - path[0]))
        return np.asarray(np.interp(inside, nodes, path) + (x - inside) * heading)

    def at_points(self, points: Array) -> tuple[Array, Array]:
        """The inline and crossline indices of map positions, with their fractions."""
        corner, down, along = self.placement
        away, area = np.asarray(points) - corner, (down * along.conjugate()).imag
        return (away * along.conjugate()).imag / area, -(away * down.conjugate()).imag / area

    def at_numbers(self, inline: Array, crossline: Array) -> tuple[Array, Array]:
        """The same of inline and crossline numbers."""
        inlines, crosslines = self.inlines, self.crosslines
        return (inline - inlines.start) / inlines.step, (
            crossline - crosslines.start
        ) / crosslines.step

    def locate(self, points: Array) -> tuple[Array, Array]:
        """The x that is nearest to each map position, and how far off it that lies, in m."""
        points = np.asarray(points, complex)
        if self.is_cube:
            inline, crossline = (
                np.rint(index).clip(0, size - 1).astype(int)
                for index, size in zip(self.at_points(points), self.shape, strict=True)
            )
            x = inline * self.shape[1] + crossline
        elif "path" in self:
            from scipy.spatial import KDTree

            nodes, *path = map(np.array, self["path"])
            x = nodes[KDTree(np.column_stack(path)).query(np.c_[points.real, points.imag])[1]]
        else:
            x = from_map(self.get("line"), points.real, points.imag)[0]
        return x, np.abs(points - self.points(x))

    def corners(self) -> Array:
        """The x of a cube's four corners, in order round it."""
        count, across = self.bins.size, self.shape[1]
        return np.array([0, across - 1, count - 1, count - across])

    def where(self, x: float) -> str:
        """A place, for messages and titles."""
        if not self.is_cube:
            return f"x = {x:.0f} m"
        inline, crossline = self.numbers(np.array(x))
        return f"inline {inline}, crossline {crossline}"

    def difference(self, other: "Grid") -> str | None:
        """How the bins of two cubes differ, in words, or None if they are the same."""
        if self.is_cube != other.is_cube:
            return "one is a cube, and the other a line"
        if not self.is_cube:
            return None
        for name in _LINES:
            if self[name] != other[name]:
                return f"the {name} run {_span(self[name])} and {_span(other[name])}"
        if not (self.is_located and other.is_located):
            return None
        corners = self.corners()
        apart = np.abs(self.points(corners) - other.points(corners))
        if apart.max() > _SAME_PLACE * min(map(abs, self.placement[1:])):
            return f"{self.where(corners[apart.argmax()])} lies {apart.max():.1f} m apart in them"
        return None

    def facts(self) -> dict[str, Any]:
        """What a person wants to know of it."""
        facts: dict[str, Any] = {}
        if self.is_cube:
            facts = {name: _span(self[name]) for name in _LINES}
        if self.is_cube and self.is_located:
            _, down, along = self.placement
            corners = self.corners()
            facts |= {
                "inline_spacing": round(abs(down), 3),
                "crossline_spacing": round(abs(along), 3),
                "inline_azimuth": round((90 - float(np.degrees(np.angle(along)))) % 360, 3),
                "corners": {
                    self.where(x): f"{point.real:.2f}, {point.imag:.2f}"
                    for x, point in zip(corners, self.points(corners), strict=True)
                },
            }
        elif "path" in self:
            facts = {"line": f"through {len(self['path'][0])} points"}
        elif "line" in self:
            line: MapLine = self["line"]
            facts = {"line": f"straight, at an azimuth of {line['azimuth']:.2f}°"}
        return facts | {name: self[name] for name in ("datum", "crs") if name in self}

    def __str__(self) -> str:
        facts = self.facts()
        return "; ".join(f"{k.replace('_', ' ')} {v}" for k, v in facts.items() if k != "corners")


def _span(lines: list[int]) -> str:
    first, step, count = lines
    return f"from {first} to {first + step * (count - 1)} by {step}"
