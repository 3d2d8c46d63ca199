"""Checks of what has happened to records that are to give true amplitudes."""

import numpy as np

from flowcore import Array, check
from flowcore_seismic.gathers import EarthModel, RmsVelocity, Traces
from flowcore_seismic.physics.signals.envelopes import running_mean
from flowcore_seismic.physics.signals.spectra import some_traces

_SAMPLE = 48  # traces, or pairs of them
_CLIPPED = 0.002, 0.05  # shares of the traces: a few near ones, and too many
_WINDOWS = 6
_AUDIBLE = 0.03  # of the loudest window's amplitude
_GROWTH = -0.15, 0.3
"""Powers of time. Spreading alone gives -0.5 for a line source and -1 for a point."""

_MOVEOUT = 1.5  # periods: with this much, a reflection no longer matches itself
_ALIKE = 0.6
_REACH = 5.0


def graded(name: str, value: float, doubt: float, failure: float, remedy: str) -> None:
    """A check that warns above one limit, and fails above another."""
    if value > failure:
        check(name, value, at_most=failure, remedy=remedy)
    else:
        check(name, value, at_most=doubt, remedy=remedy, otherwise="warn")


def check_clipping(traces: Traces) -> None:
    """A recorder's limit is met with both signs, or by three samples in a row. A peak is not."""
    data = some_traces(traces.data, 10 * _SAMPLE)
    high, low = data >= data.max(), data <= data.min()
    ends = (high | low) & (data != 0)
    flat_topped = (ends[:, 2:] & ends[:, 1:-1] & ends[:, :-2] & (data[:, 2:] == data[:, :-2])).any()
    both = abs(data.max() + data.min()) <= 1e-4 * data.max() and ends.sum(axis=1).max() > 2
    remedy = "the strongest samples were cut off; leave those traces out with kill_traces"
    graded(
        "clipped traces (share)", ends.any(axis=1).mean() * (flat_topped or both), *_CLIPPED, remedy
    )


def _nearest(traces: Traces) -> Array:
    """The rows of the shortest recorded offset in some gathers."""
    distances, parts = np.abs(traces.offsets), traces.slices()
    if traces.filled is not None:
        distances = distances + 1e9 * np.asarray(traces.filled)
    return np.array([p.start + distances[p].argmin() for p in parts[:: -(-len(parts) // _SAMPLE)]])


def check_decay(traces: Traces, period: float) -> None:
    """Only where reflections fill the record can its decay be told from the strength of a few."""
    rows, t = _nearest(traces), traces.time.values
    beside = np.clip(
        rows + np.where(traces.offsets[rows] < traces.offsets.mean(), 1, -1),
        0,
        len(traces.gather) - 1,
    )
    # The product of two neighbours holds their signal's power, without that of their noise.
    product = (np.asarray(traces.data[rows], float) * traces.data[beside]).mean(axis=0)
    power = running_mean(product, period / traces.time.step)
    first = max(t[np.argmax(power > 0.05 * power.max())], 2 * period)
    if 0.9 * t[-1] - first < 4 * _WINDOWS * period:
        return
    edges = np.linspace(first, 0.9 * t[-1], _WINDOWS + 1)
    levels = np.sqrt(np.maximum(np.diff(np.interp(edges, t, np.cumsum(power))), 0))
    if levels.min() > _AUDIBLE * levels.max():
        growth = np.polyfit(np.log(edges[1:] + edges[:-1]), np.log(levels), 1)[0]
        remedy = (
            "raw records fade, so a gain was applied; undo it with gain, or use the raw records"
        )
        graded("growth of the records (power of time)", growth, *_GROWTH, remedy)


def check_moveout(traces: Traces, model: EarthModel, period: float, layered: bool) -> None:
    """A near and a far trace of one midpoint are alike only after NMO."""
    rows, t = _nearest(traces), traces.time.values
    near = np.asarray(traces.data[rows], float)
    energy = np.cumsum((near**2).sum(axis=0))
    t0 = max(float(t[np.searchsorted(energy, 0.8 * energy[-1])]), period)
    distances, midpoints = np.abs(traces.offsets), traces.midpoints
    speed = RmsVelocity.from_model(model, np.array([t0])).velocity.mean()
    wanted = np.hypot(
        distances[rows].mean(), speed * np.sqrt((t0 + _MOVEOUT * period) ** 2 - t0**2)
    )
    if not (far := np.flatnonzero((distances >= wanted) & (distances < 1.3 * wanted))).size:
        return
    apart = np.abs(midpoints[far] - midpoints[rows, None]) * (not layered) + 1e-3 * distances[far]
    others = np.array([traces.data[row] for row in far[apart.argmin(axis=1)]], float)
    near *= others != 0
    check(
        "likeness of near and far traces (correlation)",
        np.sum(near * others) / (np.linalg.norm(near) * np.linalg.norm(others) + 1e-300),
        at_most=_ALIKE,
        remedy="their moveout was removed; put it back with inverse_nmo, or use the flow invert",
    )


def check_units(traces: Traces, model: EarthModel) -> None:
    check(
        "longest offset over the distance that the fastest wave goes",
        np.abs(traces.offsets).max() / (np.max(model.vp) * max(traces.time.end, traces.time.step)),
        at_most=_REACH,
        remedy="check the units of the coordinates, the sample interval and the velocity",
    )
