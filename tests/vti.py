"""Exact waves and records in VTI rock, from the eigenvectors of the elastic equations.

This shares no code with the product. A rock is (vp, vs, density, ε, δ).
"""

import numpy as np

import exact
from flowcore_seismic.gathers import EarthModel

COVER, SHALE, SAND = (
    (2000, 900, 2000, 0, 0),
    (2400, 1150, 2250, 0.16, 0.05),
    (2550, 1500, 2150, 0, 0),
)


def stiffness(rock):
    vp, vs, density, epsilon, delta = map(float, rock)
    c33, c44 = density * vp**2, density * vs**2
    c13 = np.sqrt((c33 - c44) ** 2 + 2 * delta * c33 * (c33 - c44)) - c44
    return c33 * (1 + 2 * epsilon), c13, c33, c44


def phase_velocity(rock, angle):
    """Of the P wave, at an angle in radians (Thomsen, 1986)."""
    (c11, c13, c33, c44), s, c = stiffness(rock), np.sin(angle) ** 2, np.cos(angle) ** 2
    root = np.sqrt(((c11 - c44) * s - (c33 - c44) * c) ** 2 + 4 * (c13 + c44) ** 2 * s * c)
    return np.sqrt((c11 * s + c33 * c + c44 + root) / (2 * rock[2]))


def slowness_at(rock, degrees):
    return np.sin(np.radians(degrees)) / phase_velocity(rock, np.radians(degrees))


def waves(rock, p):
    """q [p, wave] and (ux, uz, τxz, τzz) [p, 4, wave], for P down, S down, P up and S up."""
    (c11, c13, c33, c44), density, p = stiffness(rock), rock[2], np.asarray(p, float)
    unit, zero = density * rock[0], 0 * p
    system = [
        [zero, -p, zero + unit / c44, zero],
        [-p * c13 / c33, zero, zero, zero + unit / c33],
        [(density - p**2 * (c11 - c13**2 / c33)) / unit, zero, zero, -p * c13 / c33],
        [zero, zero + density / unit, -p, zero],
    ]
    q, vectors = np.linalg.eig(np.moveaxis(np.array(system), -1, 0))
    q = q + 0j
    rank = (q**2).real * rock[1] ** 2 + 100 * (q.real - q.imag < 0)
    order = np.argsort(rank, axis=1)
    q, vectors = (
        np.take_along_axis(q, order, 1),
        np.take_along_axis(vectors + 0j, order[:, None], 2),
    )
    vectors /= np.sqrt((vectors[:, :2] ** 2).sum(axis=1, keepdims=True))
    leading = vectors[:, [1, 0, 1, 0], range(4)] * [1, 1, -1, 1]
    vectors *= np.where(leading.real - leading.imag < 0, -1, 1)[:, None]
    vectors[:, 2:] *= unit
    return q, vectors


def scatter(upper, lower, p, wave=0):
    """[p, 4]: the reflected P and S, and the transmitted P and S."""
    above, below = waves(upper, p)[1], waves(lower, p)[1]
    matrix = np.concatenate([-above[..., 2:], below[..., :2]], axis=-1)
    return np.linalg.solve(matrix, above[..., wave, None])[..., 0]


def model(tops, rocks):
    vp, vs, density, epsilon, delta = np.array(rocks, float).T[:, None]
    rock = {"vp": vp, "vs": vs, "density": density, "epsilon": epsilon, "delta": delta}
    return EarthModel(x=np.zeros(1), z=np.array(tops, float), blocky=True, **rock)


def primaries(tops, rocks, offsets, shots=(0,), duration=1.6, wavelet=None, mode="pp"):
    """Of a dipole over flat layers, without the losses of transmission."""
    wavelet, offsets, up = (
        wavelet or exact.ricker(),
        np.asarray(offsets, float),
        "ps".index(mode[1]),
    )
    dt = wavelet.time.step
    samples, count = round(duration / dt), 3000
    frequencies = np.fft.rfftfreq(4 * samples, dt)
    signature = wavelet.spectrum(frequencies)
    band = np.flatnonzero(abs(signature) > 1e-4 * abs(signature).max())
    spectra = np.zeros((len(offsets), len(frequencies)), complex)
    for base in range(1, len(tops)):
        edge = min(slowness_at(rock, 90) for rock in rocks[:base])
        sines = (np.arange(count) + 0.5) * 2 / count - 1
        p, fade = edge * sines, np.sin(np.pi / 2 * np.clip((0.985 - abs(sines)) / 0.05, 0, 1)) ** 2
        q = np.array([waves(rock, p)[0].real for rock in rocks[:base]])
        delay = np.diff(tops[: base + 1]) @ (q[..., 0] + q[..., up]) + np.outer(offsets, p)
        strength = scatter(rocks[base - 1], rocks[base], p)[:, up] * fade * (p[1] - p[0])
        strength *= rocks[base - 1][up] / rocks[base - 1][0]
        turn = np.exp(-2j * np.pi * frequencies[1] * delay)
        phase = turn ** band[0]
        for index in range(band[0], band[-1] + 1):
            spectra[:, index] += phase @ strength * frequencies[index] * signature[index]
            phase *= turn
    data = np.fft.irfft(spectra)[:, :samples] / dt
    return exact.same_at_each_shot(data, dt, shots, offsets, mode=mode)
