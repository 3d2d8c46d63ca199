"""A land line with a known near surface, made without any of the product's physics.

Rays obey Fermat's principle through the uneven base of a weathering layer, so neither the delay
times nor the vertical shifts that the methods assume hold exactly.
"""

from typing import NamedTuple

import numpy as np
from scipy import signal

from flowcore_seismic.gathers import ShotRecords, axis

DT = 0.004


class Line(NamedTuple):
    shots: ShotRecords
    statics: dict
    """For "source" and "receiver": each x, and the static to the highest station's level in s."""
    weathering: float
    rock: float


def _wave(rng, x, length):
    """Smooth, within ±1, and about so long."""
    parts = [np.sin(2 * np.pi * (x / (length * k) + rng.uniform())) for k in (1, 0.61, 1.7)]
    return np.average(parts, axis=0, weights=(2, 1, 1))


def _wavelet(frequency, count):
    """The spectrum of a causal pulse: an impulse through a Butterworth band-pass."""
    zeros, poles, gain = signal.butter(3, [0.35 * frequency, 1.7 * frequency], "band", True, "zpk")
    spectrum = signal.freqs_zpk(zeros, poles, gain, np.fft.rfftfreq(count, DT))[1]
    return spectrum / np.abs(np.fft.irfft(spectrum)).max()


def land_line(
    seed, stations=120, channels=60, every=2, noise=0.3, scatter=0.02, coupling=False, end_on=False
):
    """``noise`` is an RMS over a usual reflection's peak. ``scatter`` is the largest static."""
    rng = np.random.default_rng(seed)
    slow, fast = rng.uniform(600, 1000), rng.uniform(1900, 2600)
    x = 25.0 * np.arange(stations)
    fine = np.arange(-200, x[-1] + 201, 2.5)
    ground = 8 * _wave(rng, fine, 2500)
    base = ground + 25 + 15 * _wave(rng, fine, rng.uniform(1500, 3000))
    z, floor = np.interp(x, fine, ground), np.interp(x, fine, base)
    sources = np.arange(0, stations, every)
    lags = np.arange(1, channels + 1) if end_on else np.arange(-channels // 2, channels // 2 + 1)
    s, r = np.array([(i, i + k) for i in sources for k in lags if k and 0 <= i + k < stations]).T
    distance = np.abs(x[r] - x[s])

    # [station, crossing]: where a ray may pass through the base, and its time down to there.
    cross_x = x[:, None] + np.arange(-40, 41, 2.5)
    cross_z = np.interp(cross_x, fine, base)
    legs = np.hypot(cross_x - x[:, None], cross_z - z[:, None]) / slow

    def least_time(image):
        """``image`` mirrors a point in the reflector. The two ends are settled in turn."""
        points, rows = cross_x + 1j * cross_z, np.arange(len(s))
        down = np.full(len(s), points.shape[1] // 2)
        for _ in range(2):
            up = (legs[r] + np.abs(points[r] - image(points[s, down])[:, None]) / fast).argmin(1)
            times = legs[s] + np.abs(image(points[s]) - points[r, up][:, None]) / fast
            down = times.argmin(1)
        return times[rows, down] + legs[r, up]

    head, direct = least_time(lambda point: point), distance / slow
    events = [(head, 6 * (1 + distance / 300) ** -1.0), (direct, 20 / (1 + (distance / 80) ** 2))]
    dip = rng.uniform(-0.05, 0.05)
    for depth in np.sort(rng.uniform(300, 1500, 14)):
        origin, turn = x.mean() + 1j * depth, np.exp(2j * (dip + rng.normal(0, 0.01)))
        times = least_time(lambda point, o=origin, t=turn: o + t * np.conj(point - o))
        avo = 1 + rng.uniform(-1.5, 0.5) * distance**2 / (distance**2 + 4 * depth**2)
        events.append((times, rng.choice([-1, 1]) * rng.uniform(0.5, 1.5) * avo * 0.8 / times))

    random = rng.uniform(-scatter, scatter, (2, stations))
    count, size = 1024, 400
    omega = 2 * np.pi * np.fft.rfftfreq(count, DT)

    def arrival(times, amplitude):
        phase = np.outer(times + random[0, s] + random[1, r], omega).astype(np.float32)
        return (amplitude * (times < 2))[:, None] * (np.cos(phase) - 1j * np.sin(phase))

    pulse = _wavelet(rng.uniform(25, 35), count)
    spectra = sum(arrival(*event) for event in events) * pulse
    spectra += arrival(distance / 380, 12 / np.sqrt(1 + distance / 50)) * _wavelet(9, count)
    for station in (s, r):  # with coupling, each rings at a period of its own
        echo, lag = rng.uniform(-0.5, 0.5, stations), rng.uniform(0.025, 0.06, stations)
        if coupling:
            spectra /= (1 + echo[:, None] * np.exp(-1j * np.outer(lag, omega)))[station]
    hiss = np.fft.irfft(np.fft.rfft(rng.normal(size=(len(s), count))) * np.abs(pulse) ** 0.5)
    data = np.fft.irfft(spectra) + noise * hiss / hiss.std()
    data *= (
        np.exp(rng.normal(0, 0.3, stations))[s, None]
        * np.exp(rng.normal(0, 0.3, stations))[r, None]
    )
    bad = rng.uniform(size=len(s)) < 0.02
    data[bad] = 5 * hiss[bad] / hiss.std()

    shots = ShotRecords(
        time=axis("t", 0, DT, size),
        data=data[:, :size].astype(np.float32),
        gather=s // every + 1,
        source_x=x[s],
        receiver_x=x[r],
        source_z=z[s] - z.min(),
        receiver_z=z[r] - z.min(),
        component="vz",
    )
    replaced = (floor - z.min()) / fast - (floor - z) / slow
    statics = {
        name: (x[used], (replaced - random[side])[used])
        for side, (name, used) in enumerate(
            {"source": np.unique(s), "receiver": np.unique(r)}.items()
        )
    }
    return Line(shots, statics, slow, fast)


def static_errors(table, line):
    """In ms, of each kind of station, less their mean, which no data can tell from time zero."""
    errors = []
    for name, (x, true) in line.statics.items():
        rows = table["station"] == name
        error = table["static_ms"][rows] - 1e3 * np.interp(table["x_m"][rows], x, true)
        errors.append(error - error.mean())
    return np.concatenate(errors)
