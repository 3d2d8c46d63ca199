"""The step that ties wells to stacks in time, and finds their wavelets."""

from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from pydantic import Field

from flowcore import Array, InputError, Params, Table, check, step, warn
from flowcore.units import Length, Time
from flowcore_seismic.gathers import AngleGathers, Domain, EarthModel, Grid, Subject
from flowcore_seismic.gathers.wells import Well, each_well, joined
from flowcore_seismic.survey.background import time_depth_table
from flowcore_seismic.survey.parameters import Share
from flowcore_seismic.survey.wells import ELASTIC, TimeLogs, along_path, locate, nearest_rows

if TYPE_CHECKING:
    from flowcore_seismic.wells.band_wavelets import AtWell

_GOOD_TIE = 0.7
"""The predicted correlation at which the well explains half of the data's energy."""
_NEAR = 30.5  # degrees; wider bands are weighed by their noise, but do not judge a tie
_SHIFTS = {True: 0.04, False: 0.2}  # s, with checkshots and without
_MOST_BANDS = 12


class TieWellsParams(Params):
    max_shift: Time | None = Field(
        None, ge=0, le=2, description="By default 40 ms with checkshots, and 200 ms without."
    )
    stretch: Share = Field(
        0, ge=0, le=0.2, description="The most by which an interval's time may change, as in 5%."
    )
    length: Time = Field(0.12, ge=0.01, le=0.5, description="Of the wavelets.")
    window: tuple[Time, Time] | None = Field(
        None, description="The times that are fitted. By default, all that are logged."
    )
    max_distance: Length = Field(250, gt=0, description="From a well to its nearest trace.")


class TiedWells(NamedTuple):
    wells: Annotated[Table, Subject.TIED_WELLS]
    tie: Annotated[Table, Subject.BAND_TIES]
    wavelets: Annotated[Table, Subject.BAND_WAVELETS]
    traces: Annotated[Table, Subject.TIE_TRACES]
    time_depth: Annotated[Table, Subject.TIME_DEPTH]


def _positions(stacks: AngleGathers, well: Well, farthest: float) -> Array:
    """The x of each sample of the logs."""
    name, (found, distance) = well["well"][0], locate(well, stacks)
    if (most := distance.max()) > farthest:
        at = distance.argmax()
        east, north = well["easting"][at], well["northing"][at]
        raise InputError(
            f"well {name} is off the survey: at ({east:.0f}, {north:.0f}) it "
            f"lies {most:.0f} m from the nearest trace, at {stacks.where(found[at])}; check its "
            "position and coordinate system, or raise max_distance"
        )
    return np.asarray(found, float)


def _placed(stacks: AngleGathers, well: Well, model: EarthModel | None, farthest: float) -> Well:
    well = well | {"x": _positions(stacks, well, farthest)}
    if not well["has_checkshots"][0]:
        if model:
            depths, times = time_depth_table(model, well["x"][:1])
            top = np.interp(well["z"][0] + (stacks.grid or Grid()).datum, depths, times[0])
            well["t"] = well["t"] - well["t"][0] + top
        warn(
            f"well {well['well'][0]} has no checkshots, so its logs were started at "
            f"{well['t'][0]:.3f} s by {'the model' if model else 'a replacement velocity'}; "
            "see in the panel that the tie found the right events"
        )
    return well


def _beside(stacks: AngleGathers, well: Well, params: TieWellsParams) -> "AtWell":
    from flowcore_seismic.wells.band_wavelets import AtWell

    time, logs = stacks.vertical, TimeLogs.of(well, stacks.vertical.step)
    seismic = along_path(stacks.reflectivity, stacks.x, well, time)
    live = along_path(stacks.illumination, stacks.x, well, time) > 0.5
    name, t = well["well"][0], time.values
    if not (seismic * live).any():
        raise InputError(f"the traces at well {name} are empty; check its position")
    held = t[live.any(axis=0)]
    logged = well["has_sonic"][nearest_rows(well, logs.times)]
    # Within half a period of the logs' ends, the data hear rock that was not logged.
    logged *= (
        np.minimum(logs.times - logs.times[0], logs.times[-1] - logs.times) > 0.5 / stacks.frequency
    )
    if params.window:
        logged = logged * ((logs.times >= params.window[0]) & (logs.times <= params.window[1]))
    found = AtWell(logs, stacks.angles, time, seismic * live, live, logged, 0 * logs.times)
    if (shared := found.window.any(axis=0).sum() * time.step) < params.length:
        raise InputError(
            f"the logs of well {name} miss the seismic's window: they run from {well['t'][0]:.3f} "
            f"to {well['t'][-1]:.3f} s and the data from {held[0]:.3f} to {held[-1]:.3f} s, and "
            f"the {1e3 * shared:.0f} ms to fit are less than a wavelet; check the checkshots, the "
            "data's start time and window, or lower length"
        )
    return found


def _quality(at: "AtWell", predicted: Array) -> float:
    """The mean predicted correlation of the near bands."""
    from flowcore_seismic.wells.band_wavelets import correlation

    bands = [band for band, window in enumerate(at.window) if window.any()]
    near = [band for band in bands if abs(at.angles[band]) <= _NEAR] or bands
    return float(np.mean([correlation((at.seismic * at.window)[b], predicted[b]) for b in near]))


def _tables(
    well: Well, at: "AtWell", wavelets: Array, predicted: Array, used: bool
) -> tuple[Well, Well]:
    """A row for each band, and one for each of its samples."""
    from flowcore_seismic.wells.band_wavelets import correlation, phase_of

    seismic, synthetic, count = at.seismic * at.window, at.synthetic(wavelets), len(at.angles)
    bands = {
        "well": np.full(count, well["well"][0]),
        "angle": at.angles.round(2),
        "correlation": np.array([*map(correlation, seismic, synthetic * at.window)]),
        "predicted_correlation": np.array([*map(correlation, seismic, predicted)]),
        "shift_s": np.full(count, at.delays.mean().round(6)),
        "phase_deg": np.array([*map(phase_of, wavelets)]),
        "stretch": np.full(count, np.abs(np.gradient(at.delays, at.logs.times)).max().round(4)),
        "used": np.full(count, int(used)),
    }
    band, sample = np.nonzero(at.window)
    t = at.time.values[sample]
    logs = np.exp(TimeLogs.of(well, at.time.step).at(t))
    return bands, {
        "well": np.full(len(t), well["well"][0]),
        "angle": at.angles[band],
        "t": t,
        "seismic": seismic[at.window],
        "synthetic": synthetic[at.window],
        "predicted": predicted[at.window],
        "used": np.full(len(t), int(used)),
        "calibrates": np.full(len(t), int(used and _quality(at, predicted) >= _GOOD_TIE)),
        **{name: well[name][nearest_rows(well, t)] for name in ("md", "formation")},
        **dict(zip(ELASTIC, logs, strict=True)),
    }


def _check(name: str, at: "AtWell", quality: float, most: float, others_tie: bool) -> None:
    check(
        f"tie of well {name} (predicted correlation)",
        quality,
        at_least=_GOOD_TIE,
        remedy="the tie is poor, and calibrates nothing; check the position, the checkshots and "
        "the logs in the panel, or try window, stretch or max_shift",
        otherwise="warn" if others_tie else "fail",
    )
    if most and abs(at.delays.mean()) >= 0.99 * most:
        warn(f"well {name} was shifted as far as it may be, {1e3 * most:.0f} ms; raise max_shift")


@step(streams=True)
def tie_wells(
    stacks: Annotated[AngleGathers, Domain.TIME],
    wells: Annotated[Table, Subject.WELLS],
    model: EarthModel | None,
    params: TieWellsParams,
) -> TiedWells:
    """Follow wells through a trace, a line or a cube, shift them, and fit each band's wavelet.

    A tie is judged by how well a wavelet from four fifths of the window predicts the rest. Wells
    that tie poorly are left out of the wavelets, and if all do, the check fails.
    """
    from flowcore_seismic.wells.band_wavelets import fit_wavelets, zero_phase_wavelets

    if stacks.angle.size > _MOST_BANDS or stacks.mode != "pp":
        raise InputError(f"the tie needs up to {_MOST_BANDS} PP stacks; use stack_angles first")
    dt = stacks.vertical.step
    half = max(round(params.length / dt / 2), 2)
    placed = [_placed(stacks, well, model, params.max_distance) for well in each_well(wells)]
    limits = [_SHIFTS[bool(well["has_checkshots"][0])] for well in placed]
    limits = limits if params.max_shift is None else [params.max_shift] * len(placed)
    ties = [_beside(stacks, well, params) for well in placed]
    ties = [
        at.shifted(zero_phase_wavelets(at, half), most, True)
        for at, most in zip(ties, limits, strict=True)
    ]

    def alone(at: "AtWell") -> float:
        return _quality(at, fit_wavelets([at], half)[1][0])

    if len(ties) > 1:  # the best well's wavelets give the others one phase to be shifted by
        best = fit_wavelets([max(ties, key=alone)], half)[0]
        ties = [at.shifted(best, most, False) for at, most in zip(ties, limits, strict=True)]
    if params.stretch:
        rough = [at.stretched(zero_phase_wavelets(at, half), params.stretch) for at in ties]
        shapes = fit_wavelets([max(ties + rough, key=alone)], half)[0]
        ties = [at.stretched(shapes, params.stretch) for at in ties]
    good = [i for i, at in enumerate(ties) if alone(at) >= _GOOD_TIE]
    used = good or list(range(len(ties)))
    wavelets, fitted = fit_wavelets([ties[i] for i in used], half)
    predicted = [
        fitted[used.index(i)] if i in used else at.synthetic(wavelets) * at.window
        for i, at in enumerate(ties)
    ]
    qualities = [*map(_quality, ties, predicted)]

    tied, rows, times = [], [], []
    for i, (well, at) in enumerate(zip(placed, ties, strict=True)):
        _check(well["well"][0], at, qualities[i], limits[i], max(qualities) >= _GOOD_TIE)
        tied.append(well | {"t": well["t"] + np.interp(well["t"], at.logs.times, at.delays)})
        rows.append(_tables(tied[-1], at, wavelets, predicted[i], i in used))
        columns = {"md_m": well["md"], "tvdss_m": well["z"], "twt_s": tied[-1]["t"]}
        times.append(columns | {"untied_twt_s": well["t"], "well": well["well"]})
    names = [f"amplitude_{angle:.4g}" for angle in stacks.angles]
    lags = (np.arange(-half, half + 1) * dt).round(9)
    return TiedWells(
        joined(tied, wells.units),
        joined([bands for bands, _ in rows]),
        Table(columns={"time_s": lags, **dict(zip(names, wavelets, strict=True))}),
        joined([samples for _, samples in rows], wells.units),
        joined(times),
    )
