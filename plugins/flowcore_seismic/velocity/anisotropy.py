"""Thomsen's δ from the depths at a well, and ε from the residual moveout of far angles."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage, optimize

from flowcore import Array
from flowcore_seismic.gathers import EarthModel, RcGathers
from flowcore_seismic.gathers.earth import THOMSEN
from flowcore_seismic.gathers.rock import USUAL_VP_VS
from flowcore_seismic.physics.waves.anisotropy import Anisotropy
from flowcore_seismic.survey.flatness import Moveouts

_LIMITS = (-0.15, 0.6), (-0.25, 0.6)  # of ε and δ, inside what a model may hold
_MOST_GATHERS = 16
_WEAKEST_EVENT = 0.1  # of a gather's strongest
_LEAST_QUALITY = 0.5
_PICK_SD = 0.01
"""Periods: the error of a good pick. The ends of a spread bend flat events by as much."""
_OUTLIER = 3.0  # deviations, beyond which a misfit counts by its size and not its square
_EPSILON_SD = 0.15
"""Before the gathers are seen. Most sediments lie within this of zero (Thomsen, 1986)."""
_SHORT_OF_CRITICAL = 0.85
"""Of the horizontal slowness below a reflector. At 1 the phase turns, which is no moveout, and that
rock's ε may still be too small by 0.15."""
_CELLS = 100  # that stand for the rock above an event, beside the model's own


def split_at(model: EarthModel, depths: Array) -> EarthModel:
    """The same earth, able to take a step in its properties at each of some depths."""
    depths = depths[(depths > model.z[0]) & (depths < model.bottom)]
    # A smooth model has a straight line between samples, so a step needs one on either side.
    z = np.union1d(model.z, depths if model.blocky else np.r_[depths - 0.01, depths + 0.01])
    line = model.as_line()
    values: dict[str, Any] = {name: line.sample(name, model.x, z) for name in model.properties}
    for name in THOMSEN:
        values.setdefault(name, np.zeros(values["vp"].shape))
    return replace(model, z=z, **values)


def tied_to_well(model: EarthModel, imaged: Array, true: Array) -> EarthModel:
    """Move rising depths from ``imaged`` to ``true``, both starting at 0.

    Between them depths and vertical speeds shrink by one ratio r, which keeps the vertical times.
    ``1 + 2δ`` and ``1 + 2ε`` grow by ``1 / r²``, which keeps the moveout. The last ratio goes on.
    """
    model = split_at(model, imaged[1:-1])
    ratios = np.diff(true) / np.diff(imaged)
    layer = np.clip(np.searchsorted(imaged, model.z, "right") - 1, 0, len(ratios) - 1)
    ratio = np.where(~model.is_water, ratios[layer], 1)
    assert model.epsilon is not None and model.delta is not None
    return replace(
        model,
        z=true[layer] + (model.z - imaged[layer]) * ratios[layer],
        vp=model.vp * ratio,
        vs=None if model.vs is None else model.vs * ratio,
        epsilon=(model.epsilon + 0.5) / ratio**2 - 0.5,
        delta=(model.delta + 0.5) / ratio**2 - 0.5,
    )


@dataclass(frozen=True)
class Event:
    """One reflection of one gather, in the bands of angle where it was followed."""

    x: float
    z: float
    angles: Array
    shifts: Array
    """In m, downward."""
    sd: Array


def pick_events(gathers: RcGathers, model: EarthModel, max_angle: float) -> list[Event]:
    stride = -(-gathers.x.size // _MOST_GATHERS)
    some = gathers.take("x", slice(stride // 2, None, stride)).in_memory()
    found, z = Moveouts.of(some, model, max_angle), some.vertical
    periods = 2 * np.pi / found.wavenumber
    envelope, reach = np.abs(found.stack), int(np.median(periods))
    peaks = envelope == ndimage.maximum_filter1d(envelope, 2 * reach + 1)
    peaks &= envelope > _WEAKEST_EVENT * envelope.max(axis=1, keepdims=True)
    events, angles = [], np.radians(found.angles)
    for column, sample in np.argwhere(peaks):
        x, period = some.x.values[column, None], periods[column, sample] * z.step
        around = z.values[sample] + np.array([-period, period]) / 4
        vp, rock = model.sample("vp", x, around), model.anisotropy("p", x, around)
        p = np.sin(angles) / (vp * rock.phase_speed(angles[:, None]))[:, 0]
        quality = found.quality[column, :, sample]
        used = (quality > _LEAST_QUALITY) & (p * (vp * rock.stretch)[0, 1] < _SHORT_OF_CRITICAL)
        if used.sum() >= 4:
            shifts = found.shifts[column, used, sample] * z.step
            sd = _PICK_SD * period / (quality * np.cos(angles))[used]
            events.append(Event(float(x[0]), z.values[sample], angles[used], shifts, sd))
    return events


class _Overburden:
    """The rock above an event, taken as flat layers."""

    def __init__(self, model: EarthModel, event: Event, tops: Array, lift: float) -> None:
        edges = np.union1d(np.linspace(0, event.z, _CELLS), np.r_[model.z, tops])
        edges = edges[(edges >= 0) & (edges <= event.z)]
        z, x = (edges[1:] + edges[:-1]) / 2, np.array([event.x])
        # The event may lie a little inside the rock below, which its waves never entered.
        z = np.minimum(z, event.z - lift)
        vp, vs = model.sample("vp", x, z)[0], model.velocity("s", x, z, USUAL_VP_VS)[0]
        self.thomsen = np.vstack([model.sample("epsilon", x, z), model.sample("delta", x, z)])
        self.event, self.thickness, self.slowness, self.ratio = (
            event,
            np.diff(edges),
            1 / vp,
            vs / vp,
        )
        self.layer, self.solid = np.searchsorted(tops, z, "right") - 1, (vs > 0) | ~vs.any()
        rock = Anisotropy.of("p", self.ratio, *self.thomsen)
        speed = vp[-1] * rock.each(lambda v: v[-1]).phase_speed(event.angles)
        self.p = (np.sin(event.angles) / speed)[:, None]
        self.q = rock.vertical_slowness(self.slowness, self.p)

    def misfit(self, changes: Array) -> Array:
        """In deviations, if ε and δ of each layer were greater by ``changes`` [2, layer].

        An event is imaged where the model's intercept time is its own: q Δz = ∫ Δq dz.
        """
        rock = Anisotropy.of("p", self.ratio, *(self.thomsen + changes[:, self.layer] * self.solid))
        delay = (rock.vertical_slowness(self.slowness, self.p) - self.q) @ self.thickness
        left = delay / np.maximum(self.q[:, -1], 1e-9) - self.event.shifts
        # Only the change with angle was measured.
        return np.asarray((left - np.average(left, weights=self.event.sd**-2)) / self.event.sd)


def layer_tops(model: EarthModel, events: list[Event], thinnest: float) -> Array:
    """Layers that each end at a reflection, on the model's own interface if one is near."""
    tops = [0.0]
    depths = np.sort([event.z for event in events])
    for depth in depths:
        if depth - tops[-1] >= thinnest:
            depth = np.median(depths[(depths >= depth) & (depths < depth + thinnest / 4)])
            nearest = model.z[np.abs(model.z - depth).argmin()]
            tops.append(nearest if abs(nearest - depth) < thinnest / 10 else depth)
    return np.array(tops[: max(len(tops) - 1, 1)])


@dataclass(frozen=True)
class Fit:
    changes: Array
    """[ε or δ, layer]"""
    sd: Array
    after: float
    """The RMS of the moveout that is left, in m."""


def fit_moveouts(
    model: EarthModel, events: list[Event], tops: Array, delta_sd: float, wavelength: float
) -> Fit:
    """By least squares with a prior, in which a pick that misfits by far counts for little."""
    columns = [_Overburden(model, event, tops, wavelength / 8) for event in events]
    prior = np.repeat([[_EPSILON_SD], [max(delta_sd, 1e-6)]], len(tops), axis=1)
    # The picks' errors are mostly the survey's, so gathers do not average them away.
    share = len({event.x for event in events}) ** -0.5

    def misfits(scaled: Array) -> Array:
        changes = scaled.reshape(prior.shape) * prior
        return np.concatenate([column.misfit(changes) for column in columns])

    def residuals(scaled: Array) -> Array:
        left = misfits(scaled)
        return np.concatenate([share * left / (1 + (left / _OUTLIER) ** 2) ** 0.25, scaled])

    best = optimize.least_squares(residuals, np.zeros(prior.size), bounds=(-3, 4))
    scatter = max(float(np.sqrt(np.mean(misfits(best.x) ** 2))), 1)
    sd = np.minimum(scatter * np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac))), 1)
    metres = np.concatenate([event.sd for event in events])
    after = float(np.sqrt(np.mean((misfits(best.x) * metres) ** 2)))
    return Fit(best.x.reshape(prior.shape) * prior, sd.reshape(prior.shape) * prior, after)


def changed(model: EarthModel, tops: Array, changes: Array) -> EarthModel:
    model = split_at(model, tops)
    by_depth = changes[:, np.maximum(np.searchsorted(tops, model.z, "right") - 1, 0)]
    epsilon, delta = (
        np.clip(own + change * ~model.is_water, *limits)
        for own, change, limits in zip((model.epsilon, model.delta), by_depth, _LIMITS, strict=True)
    )
    return replace(model, epsilon=epsilon, delta=delta)


def layer_means(model: EarthModel, x: float, edges: Array) -> dict[str, Array]:
    epsilon, delta = (
        model.slab_means(partial(model.sample, name, np.array([x])), edges)[:, 0]
        for name in THOMSEN
    )
    return {"epsilon": epsilon, "delta": delta, "eta": (epsilon - delta) / (1 + 2 * delta)}
