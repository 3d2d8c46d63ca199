"""An earth model as the points of a gather see it, in depth or in two-way PP time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flowcore import Array, Axis, InputError, warn
from flowcore_seismic.gathers.earth import EarthModel, Property
from flowcore_seismic.gathers.reflectivity import ImageGathers, RcGathers
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.rays import times_from_interval

STEEPEST_P_SINE = 0.82
"""For an incident S wave. Nearer to grazing, the P waves that it makes spoil a linear fit."""

_FAR = 1e6
"""m. The model's first and last velocities hold as far as this."""
_SMOOTH_LAYERS = 300
"""That stand for a smooth model, which may be given at only two depths."""


def time_depth_table(model: EarthModel, x: Array) -> tuple[Array, Array]:
    """Depths, and their two-way times at each x, or once for a model of flat layers."""
    edges = np.union1d(model.z, [-_FAR, 0, _FAR])
    if not model.blocky:
        edges = np.union1d(edges, np.linspace(model.z[0], model.z[-1], _SMOOTH_LAYERS))
    vp = model.sample("vp", x[:1] if len(model.x) == 1 else x, (edges[:-1] + edges[1:]) / 2)
    times = times_from_interval(edges, vp)
    return edges, times - times[:, np.searchsorted(edges, 0), None]


def times_at(model: EarthModel, x: Array, vertical: Axis) -> Array:
    """The two-way vertical time of each sample, as [x, sample]."""
    rows = vertical.values
    if vertical.name == "z":
        edges, tables = time_depth_table(model, x)
        rows = np.array([np.interp(rows, edges, times) for times in tables])
    return np.broadcast_to(rows, (len(x), vertical.size))


def depths_at(model: EarthModel, x: Array, vertical: Axis, lag: float = 0.0) -> Array:
    """The depth of each sample, as [x, sample], or that which is ``lag`` seconds later."""
    rows = vertical.values
    if vertical.name == "t":
        edges, tables = time_depth_table(model, x)
        rows = np.array([np.interp(rows + lag, times, edges) for times in tables])
    elif lag:
        rows = rows + model.sample("vp", model.x[len(model.x) // 2], rows)[0] * lag / 2
    return np.broadcast_to(rows, (len(x), vertical.size))


def sample_at(model: EarthModel, name: Property, x: Array, depths: Array) -> Array:
    """A property at ``depths`` [x, sample]."""
    if (depths == depths[0]).all():
        return model.sample(name, x, depths[0])
    return np.array([model.sample(name, *column)[0] for column in zip(x, depths, strict=True)])


@dataclass(frozen=True)
class Background:
    """The velocities about each point (x, sample) of some gathers."""

    vp: Array
    """Just above the point, where the incident wave arrives."""
    vs_vp_above: Array
    vs_vp: Array
    """Of the mean of the rocks above and below."""

    @classmethod
    def of(
        cls,
        gathers: ImageGathers,
        model: EarthModel,
        vp_vs: float | None,
        block: slice | Array | None = None,
    ) -> Self:
        """At a block of x, or by default at the middle of the line."""
        rows = np.array([gathers.x.size // 2]) if block is None else block
        rows = np.arange(*rows.indices(gathers.x.size)) if isinstance(rows, slice) else rows
        x, lag = gathers.x.start + gathers.x.step * rows, 1 / (4 * gathers.frequency)
        above = depths_at(model, x, gathers.vertical, -lag)
        vp = sample_at(model, "vp", x, above)
        if vp_vs is not None or model.vs is None:
            ratio = np.full(vp.shape, 1 / (vp_vs or USUAL_VP_VS))
            return cls(vp, ratio, ratio)
        below, vs = depths_at(model, x, gathers.vertical, lag), sample_at(model, "vs", x, above)
        mean = (vs + sample_at(model, "vs", x, below)) / (vp + sample_at(model, "vp", x, below))
        return cls(vp, vs / vp, mean)

    def incidence(self, gathers: ImageGathers) -> tuple[Array, Array, Array]:
        """A number for each trace, and two factors for each point.

        Their products are the sines of the incident wave and of the P wave with the same ``p``.
        """
        from_p = np.ones_like(self.vp)
        if gathers.mode[0] == "s":
            from_p = np.maximum(self.vs_vp_above, 0.01)
        if isinstance(gathers, RcGathers):
            return gathers.p.values, self.vp * from_p, self.vp
        return np.sin(np.radians(gathers.angles)), np.ones_like(from_p), 1 / from_p

    def period(self, gathers: ImageGathers) -> float:
        """Of the dominant frequency, in samples."""
        speed = float(np.median(self.vp)) / 2 if gathers.vertical.name == "z" else 1.0
        return speed / (gathers.frequency * gathers.vertical.step)


def check_background(
    gathers: ImageGathers, model: EarthModel, vp_vs: float | None, needs_vs: bool
) -> None:
    """Refuse a model of another place, and say so if vp/vs has to be assumed."""
    model.require_cover(gathers.x.start, gathers.x.end)
    if needs_vs and vp_vs is None and model.vs is None:
        warn(
            f"the model has no vs, so vp/vs = {USUAL_VP_VS:g} was assumed, on which the shear "
            "contrasts depend; set vp_vs if it is known"
        )


def require_traces(gathers: ImageGathers, task: str) -> None:
    if gathers.vertical.size < 4:
        raise InputError(
            f"{task} needs whole traces, but the gathers have only {gathers.vertical.size} samples"
        )
