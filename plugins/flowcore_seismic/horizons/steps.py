from functools import partial
from typing import Any, Literal, Self, TypeVar, cast

import numpy as np
from pydantic import Field, model_validator

from flowcore import Array, InputError, Params, Step, Writer, hookimpl, step, warn
from flowcore_seismic.formats.horizons import HorizonOptions, read_picks, write_picks
from flowcore_seismic.formats.kinds import kind_of, load_result
from flowcore_seismic.gathers import Horizon, Image, Sections
from flowcore_seismic.horizons.params import Vertical, in_samples
from flowcore_seismic.horizons.picking_steps import snap_horizon, track_horizon
from flowcore_seismic.survey.blocks import in_blocks
from flowcore_seismic.survey.grids import OnLine
from flowcore_seismic.survey.resampling import resampled, values_at

AnyGridded = TypeVar("AnyGridded", bound=OnLine)
Statistic = Literal["value", "mean", "rms", "max", "min", "extreme"]

_FINER = 4
"""Readings in a sample of a window, which find a peak at half of Nyquist within 2%."""


@step
def read_horizon(params: HorizonOptions) -> Horizon:
    """Read a horizon in time or depth. Nulls leave holes in it."""
    if kind_of(params.path) == "result":
        return cast(Horizon, load_result(params.path, Horizon))
    return read_picks(params)


def _positions(horizon: Horizon, data: OnLine) -> Array:
    """In samples, and NaN where the horizon is absent or outside the record."""
    vertical, picks = data.vertical, horizon.on(data)
    positions = (picks - vertical.start) / vertical.step
    outside = (positions < -0.5) | (positions > vertical.size - 0.5)
    ranges = (
        f"the horizon runs from {np.nanmin(picks):g} to {np.nanmax(picks):g} {vertical.unit}, and "
        f"the data from {vertical.start:g} to {vertical.end:g}"
    )
    if outside.sum() == np.isfinite(picks).sum():
        raise InputError(f"{ranges}; check the unit with which the horizon is read")
    if outside.any():
        warn(f"{ranges}, so {outside.sum()} of its picks were left out")
    return np.where(outside, np.nan, positions)


class FlattenParams(Params):
    undo: bool = Field(False, description="Put flattened data back where they were.")


def _shifted(data: OnLine, shifts: Array, block: slice) -> dict[str, Array]:
    size = data.vertical.size
    return resampled(
        data, block, np.arange(size) + np.nan_to_num(shifts[block, None], nan=2 * size)
    )


@step(streams=True, keeps_state=True)
def flatten(data: AnyGridded, horizon: Horizon, params: FlattenParams) -> AnyGridded:
    """Shift each trace so that the horizon lies flat, at the sample nearest to its median.

    Traces without a pick become zeros. Relative amplitudes are preserved.
    """
    positions = _positions(horizon, data)
    shifts = (positions - np.rint(np.nanmedian(positions))) * (-1 if params.undo else 1)
    shape = data.x.size, sum(item.data[:1].size for item in data.samples())
    arrays = in_blocks(partial(_shifted, data, shifts), shape, "flattening")
    return cast(AnyGridded, data.with_arrays(arrays))


class ExtractMapParams(Params):
    statistic: Statistic = Field(
        "value",
        description="The value on the horizon, or a measure of the window. 'extreme' is the "
        "largest of either sign.",
    )
    window: tuple[Vertical, Vertical] | None = Field(
        None, description="Its top and base, from the horizon, as in [-10 ms, 30 ms]."
    )

    @model_validator(mode="after")
    def _window_for_a_measure(self) -> Self:
        if (self.statistic == "value") != (self.window is None):
            raise ValueError("give a window with any statistic other than value, and only then")
        return self


def _measure(window: Array, inside: Array, statistic: Statistic) -> Array:
    """Of each row, over its samples that lie inside the record."""
    if statistic in ("value", "mean", "rms"):
        terms = np.square(window, dtype=float) if statistic == "rms" else window
        mean = np.sum(terms, axis=1, where=inside) / np.maximum(inside.sum(axis=1), 1)
        found = np.sqrt(mean) if statistic == "rms" else mean
    else:
        low, high = (
            np.where(inside, window, np.inf).min(1),
            np.where(inside, window, -np.inf).max(1),
        )
        found = {"min": low, "max": high, "extreme": np.where(-low > high, low, high)}[statistic]
    return np.where(inside.any(axis=1), found, np.nan).astype(np.float32)


def _measured(
    data: Image | Sections, positions: Array, lags: Array, statistic: Statistic, block: slice
) -> dict[str, Array]:
    """By the names of the variables, and under ``live`` which traces are not all zeros."""
    places = np.nan_to_num(positions[block, None]) + lags
    inside = (places > -0.5) & (places < data.vertical.size - 0.5)
    held = {item.name: item.data for item in data.samples()}
    names = (data.names if isinstance(data, Sections) else []) or list(held)
    names += [f"{name}_sd" for name in names if statistic == "value" and f"{name}_sd" in held]
    traces = {name: held[name][block] for name in names}
    found = {
        n: _measure(values_at(data, n, t, places), inside, statistic) for n, t in traces.items()
    }
    return found | {"live": np.asarray(traces[names[0]].any(axis=1))}


@step(streams=True)
def extract_map(data: Image | Sections, horizon: Horizon, params: ExtractMapParams) -> Horizon:
    """Take the value along a horizon, or a measure of a window about it, at every live trace."""
    positions, vertical = _positions(horizon, data), data.vertical
    top, base = sorted(in_samples(end, vertical) for end in params.window or ("0", "0"))
    lags = np.linspace(top, base, int(_FINER * (base - top)) + 1)
    work = partial(_measured, data, positions, lags, params.statistic)
    found = in_blocks(work, (data.x.size, len(lags) + vertical.size), "map")
    picks = np.where(found.pop("live"), vertical.start + vertical.step * positions, np.nan)
    if isinstance(data, Image):
        found = {data.quantity: found["amplitude"]}
    suffix = f"_{params.statistic}" * (params.window is not None)
    return Horizon.of(
        data, picks, {name + suffix: np.asarray(each) for name, each in found.items()}
    )


@hookimpl
def flowcore_steps() -> list[Step[Any]]:
    return [read_horizon, snap_horizon, track_horizon, flatten, extract_map]


@hookimpl
def flowcore_writers() -> list[Writer]:
    return [Writer((".csv",), (Horizon,), write_picks)]
