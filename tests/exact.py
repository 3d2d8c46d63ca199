"""Exact records of one plane reflector, as a sum of plane waves.

This shares no code with the product: it has its own wavelet and solves its own boundary conditions.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from flowcore_seismic.gathers import ShotRecords, Wavelet, axis


def ricker(frequency=22.0, dt=0.004, delay=0.0):
    time = axis("t", delay - 30 * dt, dt, 61)
    square = (np.pi * frequency * (time.values - delay)) ** 2
    return Wavelet(time=time, amplitude=(1 - 2 * square) * np.exp(-square))


def _cosine(sine):
    return np.conj(np.sqrt(1 - sine**2 + 0j))


def acoustic(upper, lower):
    """R(p) between two fluids, each (velocity, density)."""

    def coefficient(p):
        above, below = (_cosine(p * c) / (rho * c) for c, rho in (upper, lower))
        return (above - below) / (below + above)

    return coefficient


def elastic(upper, lower, mode="pp"):
    """R(p) between two solids, each (vp, vs, density): Aki and Richards' matrix, solved."""

    def columns(p, vp, vs, rho, sign):
        (si, ci), (sj, cj) = ((p * v + 0j, _cosine(p * v)) for v in (vp, vs))
        shear = 1 - 2 * sj**2
        p_wave = [si, sign * ci, sign * 2 * rho * vs * sj * ci, rho * vp * shear]
        s_wave = [cj, -sign * sj, sign * rho * vs * shear, -2 * rho * vs * sj * cj]
        return {"p": np.stack(p_wave, -1), "s": np.stack(s_wave, -1)}

    def coefficient(p):
        p = np.asarray(p, float)
        down, up, through = columns(p, *upper, 1), columns(p, *upper, -1), columns(p, *lower, 1)
        matrix = np.stack([-up["p"], -up["s"], through["p"], through["s"]], -1)
        return np.linalg.solve(matrix, down[mode[0]][..., None])[..., "ps".index(mode[1]), 0]

    return coefficient


def plane_reflector(
    coefficient,
    sources,
    receivers,
    *,
    depth=500.0,
    dip=0.0,
    speeds=(2000.0, 2000.0),
    wavelet=None,
    duration=1.6,
    source="dipole",
    mode="pp",
    offsets=(-np.inf, np.inf),
    depths=(0.0, 0.0),
):
    """Every receiver within ``offsets`` for every source. ``depth`` is the plane's at x = 0."""
    wavelet = wavelet or ricker()
    sources, receivers = np.asarray(sources, float), np.asarray(receivers, float)
    dt, tilt = wavelet.time.step, np.radians(dip)
    samples = round(duration / dt)
    length = 2 * samples
    frequencies = np.fft.rfftfreq(length, dt)
    signature = wavelet.spectrum(frequencies)

    down = np.linspace(-np.pi / 2, np.pi / 2, 1002)[1:-1]
    p = np.sin(down + tilt) / speeds[0]
    up = np.arcsin(np.clip(p * speeds[1], -1, 1)) + tilt
    grazing = np.maximum.reduce([np.abs(down), np.abs(down + tilt), np.abs(up), np.abs(up - tilt)])
    fade = np.sin(np.pi / 2 * np.clip((np.pi / 2 - grazing) / 0.17, 0, 1)) ** 2
    strength = coefficient(p) * speeds[1] / speeds[0] * fade * (down[1] - down[0]) / (2 * np.pi)
    emission = (
        np.outer(-np.sin(down), sources) + (np.cos(down) * (depth - depths[0]))[:, None]
    ) / speeds[0]
    detection = (
        np.outer(np.sin(up), receivers) + (np.cos(up) * (depth - depths[1]))[:, None]
    ) / speeds[1]

    spectra = np.zeros((len(sources), len(receivers), len(frequencies)), np.complex64)
    turns = [np.exp(-2j * np.pi * frequencies[1] * times) for times in (emission, detection)]
    legs = [np.ones_like(turn) for turn in turns]
    for index in range(1, np.flatnonzero(abs(signature) > 1e-3 * abs(signature).max())[-1]):
        legs = [leg * turn for leg, turn in zip(legs, turns, strict=True)]
        kz = 2 * np.pi * frequencies[index] / speeds[0] * np.cos(down)
        weights = signature[index] * strength * (kz if source == "dipole" else 1 / 2j)
        spectra[..., index] = (legs[0].T * weights).astype(np.complex64) @ legs[1].astype(
            np.complex64
        )
    data = np.fft.irfft(spectra, length)[..., :samples] / dt

    offset = receivers - sources[:, None]
    shot, receiver = np.nonzero((offset >= offsets[0]) & (offset <= offsets[1]))
    return ShotRecords(
        time=axis("t", 0, dt, samples),
        data=data[shot, receiver].astype(np.float32),
        gather=shot + 1,
        source_x=sources[shot],
        receiver_x=receivers[receiver],
        source_z=np.full(len(shot), depths[0]),
        receiver_z=np.full(len(shot), depths[1]),
        source=source,
        mode=mode,
    )


def at_depth(gathers, x, z):
    """Reflectivity and illumination of one gather at an exact depth."""
    column, depths = gathers.x.index(x), gathers.vertical.values
    lit = gathers.illumination[column][:, gathers.vertical.index(z)]
    return CubicSpline(depths, gathers.reflectivity[column], axis=1)(z), lit


def same_at_each_shot(gather, dt, shots, offsets, mode="pp"):
    """One dipole's gather over flat layers, as a line."""
    sources = np.repeat(np.asarray(shots, float), len(offsets))
    return ShotRecords(
        time=axis("t", 0, dt, gather.shape[1]),
        data=np.tile(gather, (len(shots), 1)).astype(np.float32),
        gather=np.repeat(np.arange(len(shots)) + 1, len(offsets)),
        source_x=sources,
        receiver_x=sources + np.tile(offsets, len(shots)),
        source="dipole",
        mode=mode,
    )
