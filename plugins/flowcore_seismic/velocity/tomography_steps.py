"""The step that mends a model in v(x, z)."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from flowcore import InputError, Table, check, step, warn
from flowcore_seismic.gathers import DipField, EarthModel, RcGathers, Sections, Subject
from flowcore_seismic.gathers.states import InDepth
from flowcore_seismic.gathers.wells import each_well
from flowcore_seismic.survey.grids import require_dip_on
from flowcore_seismic.survey.water import OptionalWater, Water
from flowcore_seismic.velocity.tomography_params import RoundParams, TomographyParams

if TYPE_CHECKING:
    from flowcore_seismic.velocity.updating import Update

_CHANGE = "velocity change"
_MOST_MISTIE = 0.015
"""Of the depth. Checkshots and flat gathers disagree by more where δ is above about 0.02."""


class Round(NamedTuple):
    model: EarthModel
    accepted: EarthModel
    history: Annotated[Table, Subject.ROUNDS]
    uncertainty: Annotated[Sections, Subject.VELOCITY_UNCERTAINTY]
    picks: Annotated[Table, Subject.MOVEOUT]


def _history(before: Table | None, **last: float) -> Table:
    row = {"round": len(before["round"]) + 1 if before else 1, **last}
    columns = {name: np.r_[before[name] if before else [], value] for name, value in row.items()}
    return Table(columns=columns, units={"moveout": "periods"})


def _pick_table(update: "Update") -> Table:
    units = {"x": "m", "z": "m", "angle": "deg", "delay": "s", "error": "s", "frequency": "Hz"}
    columns = {name: getattr(update.picks, name) for name in (*units, "quality")}
    return Table(columns=columns, units=units)


def _find_update(
    gathers: RcGathers,
    model: EarthModel,
    start: EarthModel,
    dip: DipField | None,
    water: Table | None,
    params: TomographyParams,
    wells: Table | None = None,
    horizon_files: Sequence[Path] = (),
) -> "Update":
    from flowcore_seismic.formats.horizons import open_horizon
    from flowcore_seismic.velocity.updating import find_update

    if gathers.mode != "pp" or gathers.vertical.size < 16 or gathers.is_cube:
        raise InputError("the tomography needs a line of PP gathers of 16 or more depths")
    require_dip_on(dip, gathers)
    sea, logs = None if water is None else Water.of(water), each_well(wells) if wells else []
    horizons = {path.stem: open_horizon(path) for path in horizon_files if logs}
    update = find_update(gathers, model, start, dip, sea, logs, horizons, params)
    if not len(update.picks):
        warn("no event spans enough angles to tell a velocity, so the model is unchanged")
    return update


@step(streams=True, checks=(_CHANGE,))
def reflection_tomography(
    gathers: InDepth[RcGathers],
    model: EarthModel,
    dip: DipField | None,
    water: OptionalWater,
    wells: Annotated[Table | None, Subject.WELLS, Subject.TIED_WELLS],
    start: EarthModel | None,
    accepted: EarthModel | None,
    history: Annotated[Table | None, Subject.ROUNDS],
    params: RoundParams,
) -> Round:
    """Change the model in which RC gathers were imaged, along the rays, so that they come out flat.

    It is one round of a loop that feeds back ``model``, ``accepted`` and ``history``, and gives
    every round the same ``start``. The result ``model`` is the next to try, and ``accepted`` is the
    one whose gathers were flattest: after a change for the worse, half of it is tried. The model is
    smooth along the ``dip``, leaves the ``water`` as it is, and honours the times of ``wells``. The
    step neither needs relative amplitudes nor changes them.
    """
    from flowcore_seismic.velocity.grids import halfway

    if (accepted is None) != (history is None):
        raise InputError("feed back both accepted and history, or neither")
    update = _find_update(
        gathers, model, start or model, dip, water, params, wells, params.horizons
    )
    nodes, (x, z) = update.nodes, update.nodes.places()
    rock = (z > update.water.depth_at(x)) if update.water else np.ones(nodes.shape, bool)
    moveout = update.picks.moveout() if len(update.picks) else np.nan
    if history and accepted and not moveout < np.nan_to_num(history["moveout"], nan=np.inf).min():
        trial, change, flattest = halfway(update.model, accepted), history["change"][-1] / 2, False
    else:
        trial, change, flattest = update.applied(), update.size, True
        accepted = model
    rounds = _history(history, moveout=moveout, change=change, accepted=float(flattest))

    converged = check(
        _CHANGE,
        change,
        at_most=params.tolerance * (1 if history else 2),
        remedy="the model has not converged; allow more rounds, or start from better picks",
        otherwise="warn",
    )
    if flattest and converged and np.isfinite(update.mistie):
        remedy = "the rock may be anisotropic, or the well's datum or times wrong"
        name = "depth error at the wells (share)"
        check(name, update.mistie, at_most=_MOST_MISTIE, remedy=remedy, otherwise="warn")
    vp = model.sample("vp", nodes.x.values, nodes.z.values)
    values = {"vp": vp, "vp_sd": vp * update.deviation * rock, "decided": update.decided | ~rock}
    uncertainty = Sections(
        x=nodes.x, vertical=nodes.z, values={k: v.astype(np.float32) for k, v in values.items()}
    )
    return Round(trial, accepted, rounds, uncertainty, _pick_table(update))


@step(streams=True, superseded_by="reflection_tomography")
def tomography(
    gathers: InDepth[RcGathers],
    model: EarthModel,
    dip: DipField | None,
    water: OptionalWater,
    params: TomographyParams,
) -> EarthModel:
    """Make one update as reflection_tomography does, with no test of whether it helps.

    The step neither needs relative amplitudes nor changes them.
    """
    update = _find_update(gathers, model, model, dip, water, params)
    return update.applied() if len(update.picks) else model
