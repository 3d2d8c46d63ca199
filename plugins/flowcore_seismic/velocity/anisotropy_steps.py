"""Steps that find Thomsen's δ and ε."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, Table, check, step, warn
from flowcore.units import Angle, Length
from flowcore_seismic.gathers import EarthModel, RcGathers
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.survey.areas import require_line
from flowcore_seismic.survey.background import time_depth_table

_USUAL_DELTA = -0.1, 0.3
_POSSIBLE_DELTA = -0.3, 0.8
_SURE_EPSILON = 0.05
_FLAT = 0.03  # periods, RMS


class Anisotropic(NamedTuple):
    model: EarthModel
    layers: Table


class EstimateDeltaParams(Params):
    depths: tuple[Length, ...] = Field(
        (), max_length=1000, description="Of some markers in the well, below the model's datum."
    )
    imaged_depths: tuple[Length, ...] = Field(
        (), max_length=1000, description="Of the same markers in the image that the model gave."
    )
    x: Length | None = Field(
        None, description="Of the well, where the model varies along the line."
    )
    thickness: Length = Field(
        200, ge=10, description="With the input well: the least that a layer of one δ has."
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.depths) != len(self.imaged_depths):
            raise ValueError("depths and imaged_depths need one value each for every marker")
        if any(
            a >= b for each in (self.depths, self.imaged_depths) for a, b in pairwise((0, *each))
        ):
            raise ValueError("the markers' depths must rise from above 0")
        return self


def _markers(model: EarthModel, well: EarthModel, x: float, thinnest: float) -> tuple[Array, Array]:
    """Depths in the model, and those in the well that have the same vertical times."""
    top, base = max(well.z[0], 0), well.z[-1]
    if well.blocky:  # the last layer has no base, and is followed as far as the one before
        base += base - well.z[-2] if len(well.z) > 1 else thinnest
    if top > thinnest / 10:
        warn(
            f"the well's velocities start at {top:g} m, so the model was taken as right above that"
        )
    true = [top]
    for depth in np.r_[well.z, np.arange(top, base, thinnest)[: 0 if well.blocky else None]]:
        if depth - true[-1] >= thinnest and base - depth >= thinnest / 2:
            true.append(depth)
    true.append(base)
    (edges, (times,)), (well_edges, (well_times,)) = (
        time_depth_table(each, np.array([x])) for each in (model, well)
    )
    vertical = np.interp(true, well_edges, well_times)
    imaged = np.interp(vertical - vertical[0] + np.interp(top, edges, times), times, edges)
    return imaged[int(top == 0) :], np.array(true[int(top == 0) :])


@step
def estimate_delta(
    model: EarthModel, well: EarthModel | None, params: EstimateDeltaParams
) -> Anisotropic:
    """Find δ from a well's mistie, and give the model the vertical velocities that remove it.

    The model must make the near angles flat. A layer is then imaged too thick by sqrt(1 + 2δ). Give
    markers' depths, or as ``well`` the vertical velocities of checkshots or a sonic log. The
    moveout is kept, so ε follows δ. The layers are taken as flat. It does not use relative
    amplitudes.
    """
    from flowcore_seismic.velocity.anisotropy import layer_means, tied_to_well

    if (well is None) != bool(params.depths):
        raise InputError("give either depths and imaged_depths, or the input well")
    if model.is_cube:
        raise InputError(
            "delta is found on a line; set inline or crossline where the model is read"
        )
    if params.x is None and len(model.x) > 1:
        raise InputError("the model varies along the line; set x to the place of the well")
    x = params.x or 0.0
    model.require_cover(x, x)
    imaged, true = np.array(params.imaged_depths), np.array(params.depths)
    if well is not None:
        imaged, true = _markers(model, well, x, params.thickness)
    floor = model.sea_floor(np.array([x]))[0] * model.is_water.any()  # which is imaged where it is
    below = (imaged > floor + 1) & (true > floor + 1)
    imaged, true = (np.union1d([0, floor], each[below]) for each in (imaged, true))
    if not below.any():
        raise InputError("no marker lies in the rock; give their depths in m below the datum")
    tied = tied_to_well(model, imaged, true)
    means = layer_means(tied, x, true)
    worst = means["delta"][np.abs(means["delta"] - np.mean(_USUAL_DELTA)).argmax()]
    remedy = "check that the markers are the same ones, their datum, and that the gathers are flat"
    if not _POSSIBLE_DELTA[0] < worst < _POSSIBLE_DELTA[1]:
        raise InputError(f"the mistie needs a delta of {worst:.2f}, which no rock has; {remedy}")
    low, high = _USUAL_DELTA
    check("least usual delta", worst, at_least=low, at_most=high, remedy=remedy, otherwise="warn")
    columns = {"top": true[:-1], "base": true[1:], "mistie": (imaged - true)[1:]}
    return Anisotropic(tied, Table(columns=columns | means, units=dict.fromkeys(columns, "m")))


class EstimateEpsilonParams(Params):
    max_angle: Angle = Field(
        50, ge=24, lt=80, description="The widest angle that is used. Image as far as this."
    )
    tops: tuple[Length, ...] = Field(
        (),
        max_length=50,
        description="Of the layers that each get one change. By default they end at reflections.",
    )
    thickness: Length | None = Field(
        None, ge=10, description="The least of those default layers. By default 1.5 wavelengths."
    )
    delta_sd: float = Field(
        0.02, ge=0, le=0.1, description="How far δ may be off, and so may change too. 0 holds it."
    )


@step(streams=True, guard=require_line)
def estimate_epsilon(
    gathers: InDepth[RcGathers], model: EarthModel, params: EstimateEpsilonParams
) -> Anisotropic:
    """Change ε, layer by layer, so that the far angles of RC gathers come out flat.

    Give the model in which they were imaged, after estimate_delta if there is a well. vp stays as
    it is. The layers are taken as flat, and each changes alike along the whole line. It does not
    use relative amplitudes.
    """
    from flowcore_seismic.velocity import anisotropy

    if gathers.mode != "pp" or gathers.vertical.size < 16:
        raise InputError("epsilon is found from PP gathers of 16 or more depths")
    if not (events := anisotropy.pick_events(gathers, model, params.max_angle)):
        raise InputError(
            "no reflection can be followed over enough angles; mend the velocity first, and "
            "image with a wider max_angle"
        )
    middle = gathers.take("x", slice(gathers.x.size // 2, gathers.x.size // 2 + 1))
    wavelength = float(np.median(middle.incident_velocity(model))) / gathers.frequency
    tops = np.union1d(0, params.tops)
    if not params.tops:
        tops = anisotropy.layer_tops(model, events, params.thickness or 1.5 * wavelength)
    fit = anisotropy.fit_moveouts(model, events, tops, params.delta_sd, wavelength)
    check(
        "moveout that epsilon leaves (periods)",
        fit.after / (wavelength / 2),
        at_most=_FLAT,
        remedy="image with the new model and repeat; if it stays, mend vp or remove multiples",
        otherwise="warn",
    )
    check(
        "deviation of the best known epsilon",
        fit.sd[0].min(),
        at_most=_SURE_EPSILON,
        remedy="the angles are too narrow to tell epsilon; it needs 40° or more",
        otherwise="warn",
    )
    result = anisotropy.changed(model, tops, fit.changes)
    edges = np.r_[tops, max(*(event.z for event in events), tops[-1] + wavelength)]
    columns = {"top": tops, "base": edges[1:]}
    means = anisotropy.layer_means(result, middle.x.start, edges) | {"epsilon_sd": fit.sd[0]}
    return Anisotropic(result, Table(columns=columns | means, units=dict.fromkeys(columns, "m")))
