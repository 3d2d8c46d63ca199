"""Records drawn from closed forms, with no help from the product's modellers."""

from itertools import product

import numpy as np

from flowcore_seismic.gathers import CmpGathers, ShotRecords, axis


def pulse(t, frequency=20.0):
    square = (np.pi * frequency * t) ** 2
    return (1 - 2 * square) * np.exp(-square)


def decibels(signal, error):
    return 10 * np.log10(np.square(signal, dtype=float).sum() / np.square(error, dtype=float).sum())


def hyperbolas(events, offsets, *, duration=2.0, dt=0.004, frequency=25.0, kind=CmpGathers):
    """One gather. Each event is t0, velocity, and its amplitude: one, or one for each offset."""
    offsets, time = np.asarray(offsets, float), axis("t", 0, dt, round(duration / dt))
    data = np.zeros((len(offsets), time.size))
    for t0, velocity, amplitude in events:
        lag = time.values - np.hypot(t0, offsets / velocity)[:, None]
        data += np.reshape(amplitude, (-1, 1)) * pulse(lag, frequency)
    source_x = -offsets / 2 if kind is CmpGathers else 0 * offsets
    return kind(
        time=time,
        data=data.astype(np.float32),
        gather=np.ones(len(offsets), int),
        source_x=source_x,
        receiver_x=source_x + offsets,
    )


def mirror_line(planes, sources, offsets, *, bounces=1, duration=1.4, frequency=15.0):
    """A point source over density contrasts in 1500 m/s, where image sources are exact.

    Each plane is its depth at x = 0, its dip and its coefficient. ``bounces`` above 1 adds the
    multiples of a free surface.
    """
    time = axis("t", 0, 0.004, round(duration / 0.004))
    source_x = np.repeat(np.asarray(sources, float), len(offsets))
    receiver_x = source_x + np.tile(offsets, len(sources))
    data = np.zeros((len(source_x), time.size), np.float32)
    for path in (p for count in range(1, bounces + 1) for p in product(planes, repeat=count)):
        x, z, strength = source_x, 0.0, -1.0
        for depth, dip, coefficient in path:
            sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(dip))
            height = (depth + z) * cosine + x * sine  # of the image in the surface, at -z
            x, z = x - 2 * height * sine, -z + 2 * height * cosine
            strength *= -coefficient
        distance = np.hypot(receiver_x - x, z)[:, None]
        if distance.min() < 1500 * (duration + 0.1):
            lag = (time.values - distance / 1500).astype(np.float32)
            data += strength / (4 * np.pi * distance) * pulse(lag, frequency)
    return ShotRecords(
        time=time,
        data=data,
        gather=np.repeat(np.arange(len(sources)) + 1, len(offsets)),
        source_x=source_x,
        receiver_x=receiver_x,
    )


def acoustic_layers(heights, vp, density, offsets, duration, frequency=25.0):
    """A line source over flat layers by recursion in frequency and wavenumber.

    The records with surface multiples, and without. The offsets are evenly spaced from zero.
    """
    time, length, dx = axis("t", 0, 0.004, round(duration / 0.004)), 2048, offsets[1] / 2
    damping = 5 / (length * time.step)  # against wrap-round
    frequencies = np.fft.rfftfreq(length, time.step)
    omega = 2 * np.pi * frequencies[frequencies < 3.3 * frequency] - 1j * damping
    k = 2 * np.pi * np.fft.fftfreq(2048, dx)[:, None]
    kz, response = [-1j * np.sqrt(k**2 - (omega / speed) ** 2) for speed in vp], 0
    for layer in reversed(range(len(heights))):
        above, below = density[layer + 1] * kz[layer], density[layer] * kz[layer + 1]
        local = (above - below) / (above + below)
        response = (local + response) / (1 + local * response)
        response *= np.exp(-2j * kz[layer] * heights[layer])
    source = omega**2 * np.exp(-((omega / (2 * np.pi * frequency)) ** 2)) / (2j * kz[0])

    def record(waves):
        spectra = np.fft.ifft(waves * source, axis=0)[: 2 * len(offsets) : 2]
        data = np.fft.irfft(spectra, length)[:, : time.size] * np.exp(damping * time.values)
        return ShotRecords(
            time=time,
            data=data.astype(np.float32),
            gather=np.ones(len(offsets), int),
            source_x=0.0 * offsets,
            receiver_x=1.0 * offsets,
            source="monopole",
        )

    return record(response / (1 + response)), record(response)
