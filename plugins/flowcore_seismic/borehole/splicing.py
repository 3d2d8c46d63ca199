"""Well data set into surface data, and the reverse."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore import Array, InputError, warn
from flowcore_seismic.gathers import CfpGathers, Image, Vsp
from flowcore_seismic.physics.rays.moveout import read_at
from flowcore_seismic.physics.signals import prediction
from flowcore_seismic.survey.grids import reaches

_FARTHEST_WELL = 50.0  # m


def _matched(traces: Array, z: Array, recorded: Array, recorded_z: Array, half: int) -> Array:
    """Pseudo traces through the one filter that best turns them into the recorded ones."""
    shared = (recorded_z >= z[0]) & (recorded_z <= z[-1])
    if shared.sum() < 2 or len(z) < 4:
        raise InputError("the two VSPs share too few depths to be matched; set match=false")
    own, wanted = CubicSpline(z, traces)(recorded_z[shared]), recorded[shared].astype(float)
    # Each level counts equally, however far the waves have spread.
    size = np.linalg.norm(wanted, axis=1, keepdims=True)
    weights = np.divide(size.max(), size, out=np.zeros_like(size), where=size > 0) ** 2
    taps = prediction.matching_filter(own, wanted, -half, 2 * half + 1, weights, 1e-3)
    return prediction.convolve(traces, taps, -half)


def splice_vsp(recorded: Vsp, pseudo: Vsp, length: float | None) -> Vsp:
    """``length`` is that of the matching filter, or None for no matching."""
    names = [name for name in recorded.fields if name in pseudo.fields]
    if recorded.component not in names:
        raise InputError(
            f"the pseudo VSP has no {recorded.component}, which the recorded one holds"
        )
    apart = np.abs(
        np.abs(np.interp(recorded.z, pseudo.z, pseudo.offset)) - np.abs(recorded.offset)
    ).max()
    if apart > _FARTHEST_WELL:
        warn(f"the offsets of the two VSPs differ by up to {apart:.0f} m, so events will not join")
    interval = np.median(np.diff(recorded.z)) if len(recorded.z) > 1 else 1.0
    after = np.searchsorted(recorded.z, pseudo.z)
    sides = recorded.z[np.clip([after - 1, after], 0, len(recorded.z) - 1)]
    added = np.abs(sides - pseudo.z).min(axis=0) > 0.75 * interval
    order = np.argsort(np.r_[recorded.z, pseudo.z[added]])

    def joined(own: Array, other: Array) -> Array:
        return np.concatenate([own, other[added]])[order]

    fields, shift = {}, pseudo.delay - recorded.delay
    for name in names:
        traces = read_at(pseudo[name], pseudo.time.values, recorded.time.values + shift)
        if length is not None:
            half = round(length / recorded.time.step / 2)
            traces = _matched(traces, pseudo.z, recorded[name], recorded.z, half)
        fields[name] = joined(recorded[name], traces.astype(np.float32))
    picked = recorded.first_break is not None and pseudo.first_break is not None
    across = [0 * each.z if each.well_y is None else each.well_y for each in (recorded, pseudo)]
    return replace(
        recorded,
        z=joined(recorded.z, pseudo.z),
        fields=fields,
        well_x=joined(recorded.well_x, pseudo.well_x),
        well_y=None if recorded.well_y is None else joined(*across),
        offset=joined(recorded.offset, pseudo.offset),
        first_break=joined(recorded.picks(), pseudo.picks() - shift) if picked else None,
        recorded=joined(np.ones(len(recorded.z), np.uint8), np.zeros(len(pseudo.z), np.uint8)),
    )


def _as_loud(trace: Array, like: Array) -> Array:
    """A trace with the RMS of its neighbours, over the samples where it is alive."""
    if not (live := trace != 0).any():
        raise InputError("the well's trace is empty over the times of the surface data")
    return np.asarray(trace * np.sqrt(np.mean(like[..., live] ** 2) / np.mean(trace[live] ** 2)))


def splice_corridor(section: Image, corridor: Image, x: float | None, copies: int) -> Image:
    if section.vertical.name != corridor.vertical.name or corridor.x.size != 1:
        raise InputError(
            "give a section, and a corridor stack on the same kind of vertical axis; "
            "use depth_to_time on a depth image"
        )
    x = corridor.x.start if x is None else x
    if not reaches(section.x, x):
        raise InputError(
            f"the well at x = {x:g} m lies outside the section, which runs from "
            f"{section.x.start:g} to {section.x.end:g} m; set well_x"
        )
    first = max(section.x.index(x) - copies // 2, 0)
    amplitude = np.array(section.amplitude)
    trace = read_at(corridor.amplitude, corridor.vertical.values, section.vertical.values)[0]
    amplitude[first : first + copies] = _as_loud(trace, amplitude[first : first + copies])
    return replace(section, amplitude=amplitude)


def splice_cfp(cfp: CfpGathers, vsp: Vsp, copies: int) -> CfpGathers:
    data, up, found = np.array(cfp.data), vsp["up"], False
    for gather, x, z in zip(data, cfp.focus_x, cfp.focus_z, strict=True):
        if len(vsp.z) < 2 or not vsp.z[0] <= z <= vsp.z[-1]:
            continue
        well_x, offset = (np.interp(z, vsp.z, each) for each in (vsp.well_x, vsp.offset))
        if abs(well_x - x) <= _FARTHEST_WELL:
            at_focus = CubicSpline(vsp.z, up)(z)[None] * (-1 if vsp.component == "vz" else 1)
            trace = read_at(at_focus, vsp.time.values - vsp.delay, cfp.time.values)[0]
            first = max(int(np.abs(cfp.station - (well_x - offset)).argmin()) - copies // 2, 0)
            gather[first : first + copies] = _as_loud(trace, gather[first : first + copies])
            found = True
    if not found:
        raise InputError(
            f"no focus point lies within {_FARTHEST_WELL:g} m of the VSP; focus on the well"
        )
    return replace(cfp, data=data)
