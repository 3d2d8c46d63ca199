"""From field records to one trace for each level, with its first break."""

import numpy as np
from scipy import ndimage

from flowcore import Array, InputError, Table, warn
from flowcore_seismic.gathers import EarthModel, ShotRecords, Vsp, axis
from flowcore_seismic.physics.signals.envelopes import envelopes
from flowcore_seismic.physics.signals.peaks import vertex

_DRIFT = 30.0
"""In m: how far the offsets of one level's repeats may differ."""
_FALLEN = 0.7
"""Of an envelope's height so far: half its power, which no ripple takes away."""
_ONSET = 0.1
"""Of the envelope's peak: the amplitude at which a wave has begun."""


def trimmed_mean(repeats: Array, alpha: float) -> Array:
    """At each time, the mean of the middle ``1 - alpha`` of the values, and at least the median."""
    count = len(repeats)
    half = max(count * (1 - alpha), 1) / 2
    # A rank that the cut passes through counts in part, so that alpha acts smoothly.
    weights = np.diff(np.clip(np.arange(count + 1), count / 2 - half, count / 2 + half))
    return np.asarray(weights @ np.sort(repeats, axis=0) / weights.sum(), np.float32)


def stack_levels(shots: ShotRecords, alpha: float, tolerance: float, delay: float) -> Vsp:
    live = np.flatnonzero(np.any(shots.data, axis=1))
    depths = None if shots.receiver_z is None else np.asarray(shots.receiver_z, float)
    if not len(live):
        raise InputError("the records hold only zeros; check that the right file was given")
    if depths is None or np.ptp(depths[live]) <= tolerance:
        raise InputError(
            "the receivers all lie at one depth, so this is no VSP; set receiver_z to the first "
            "depth and the step, or headers to the bytes that hold them"
        )
    order = live[np.argsort(depths[live], kind="stable")]
    levels = np.split(order, np.flatnonzero(np.diff(depths[order]) > tolerance) + 1)
    if max(np.ptp(depths[rows]) for rows in levels) > 3 * tolerance:
        raise InputError(f"the levels are closer than {tolerance:g} m; lower tolerance")
    offsets = shots.offsets
    if (drift := max(np.ptp(np.abs(offsets[rows])) for rows in levels)) > _DRIFT:
        raise InputError(
            f"one level was shot at offsets {drift:.0f} m apart, which cannot be stacked; keep "
            "one source position with select_traces"
        )

    def means(values: Array) -> Array:
        return np.array([values[rows].mean() for rows in levels])

    time = shots.time
    return Vsp(
        z=means(depths),
        time=axis("t", time.start - delay, time.step, time.size),
        fields={
            shots.component: np.array([trimmed_mean(shots.data[rows], alpha) for rows in levels])
        },
        well_x=means(shots.receiver_x),
        well_y=None if shots.receiver_y is None else means(shots.receiver_y),
        offset=means(offsets),
        component=shots.component,
        source=shots.source,
    )


def _pick(trace: Array, envelope: Array, threshold: float, onset: bool) -> float:
    """In samples."""
    first = int(np.argmax(envelope >= threshold * envelope.max()))
    # The peak is the highest point before the envelope has clearly fallen again.
    after = envelope[first:]
    fallen = np.r_[after < _FALLEN * np.maximum.accumulate(after), True].argmax()
    peak = first + int(after[:fallen].argmax())
    if not onset:
        return vertex(envelope, peak)
    size, level = np.abs(trace[: first + fallen]), _ONSET * envelope[peak]
    quiet = np.flatnonzero(ndimage.maximum_filter1d(size, 5, origin=2)[:peak] < level)
    start = int(quiet[-1]) if len(quiet) else 0
    rise = size[min(start + 1, len(size) - 1)] - size[start]
    return start + (float(np.clip((level - size[start]) / rise, 0, 1)) if rise > 0 else 0)


def pick_first_breaks(vsp: Vsp, threshold: float, onset: bool) -> Array:
    traces = vsp.fields["down"] if "down" in vsp.fields else vsp[vsp.component]
    if not (live := traces.any(axis=1)).any():
        raise InputError("the VSP holds no downgoing wave to pick")
    pairs = zip(traces[live], envelopes(traces[live]), strict=True)
    picks = vsp.time.start + vsp.time.step * np.array(
        [_pick(*pair, threshold, onset) for pair in pairs]
    )
    z = vsp.z[live]
    if len(picks) >= 5:
        # Less the trend, so that a median does not mistake the ends of a straight line for strays.
        slope = ndimage.median_filter(np.diff(picks) / np.diff(z), 7, mode="mirror")
        trend = np.r_[0, np.cumsum(slope * np.diff(z))]
        expected = trend + ndimage.median_filter(picks - trend, 5, mode="mirror")
        limit = max(5 * vsp.time.step, 2 * np.median(np.abs(np.diff(picks))))
        if (stray := np.abs(picks - expected) > limit).any():
            warn(
                f"{stray.sum()} stray first breaks, from {z[stray][0]:g} m on, now follow the rest"
            )
            picks = np.where(stray, expected, picks)
    return np.asarray(np.interp(vsp.z, z, picks))


def vertical_times(vsp: Vsp) -> Array:
    """One-way times as from a source at the wellhead, by straight rays."""
    cosine = vsp.z / np.maximum(np.hypot(vsp.z, vsp.offset), 1e-9)
    return np.asarray((vsp.picks() - vsp.delay) * cosine)


def check_shots(vsp: Vsp, interval: float) -> tuple[Table, EarthModel]:
    """The time-depth table, and layers about ``interval`` thick that honour it."""
    times = vertical_times(vsp)
    edges = [(0.0, 0.0)]
    for depth, time in zip(vsp.z, times, strict=True):
        if depth - edges[-1][0] >= interval - 1e-6 and time > edges[-1][1]:
            edges.append((depth, time))
    if len(edges) == 1 and times[-1] > 0:
        edges.append((vsp.z[-1], times[-1]))
    if len(edges) == 1:
        raise InputError("the first breaks come before time zero; check the delay and the depths")
    depths, traveltimes = np.array(edges).T
    model = EarthModel.from_layers(depths[:-1], np.diff(depths) / np.diff(traveltimes))
    columns = {
        "depth_m": vsp.z,
        "first_break_s": vsp.picks(),
        "vertical_time_s": times,
        "interval_velocity": model.sample("vp", np.zeros(1), vsp.z - 1e-3)[0],
    }
    return Table(columns=columns, units={"interval_velocity": "m/s"}), model
