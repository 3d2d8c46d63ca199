"""Exact records of flat fluid layers, with all their multiples and any absorption.

This shares no code with the product: it carries the acoustic impedance up through the layers.
"""

import numpy as np

import exact


def thin_layers(seed, count=150, thickness=3.5, scatter=0.11, lower=(3000, 2400)):
    """Tops, vp and density: thin layers from 200 m, and a reflector 200 m below them."""
    vp = 2400 * np.exp(scatter * np.random.default_rng(seed).standard_normal(count))
    tops = np.r_[0, 200 + thickness * np.arange(count + 1), 400 + thickness * count]
    return (
        tops,
        np.r_[2400, vp, 2400, lower[0]],
        np.r_[2200, 2200 * (vp / 2400) ** 0.25, 2200, lower[1]],
    )


def records(tops, vp, density, q=np.inf, reach=2000, interval=20, duration=1.5, shots=(0,)):
    """Of a dipole. With absorption the velocities hold at 25 Hz."""
    wavelet, dt = exact.ricker(), 0.004
    samples, count = round(duration / dt), 512
    damping = 4 / duration
    omega = 2 * np.pi * np.fft.rfftfreq(2 * samples, dt)[: int(150 * duration)] - 1j * damping
    kx = 2 * np.pi * np.fft.rfftfreq(count, interval)[:, None]
    slower = (1j * omega / (2 * np.pi * 25)) ** (-1 / (np.pi * q))

    def wave(layer):
        kz = -1j * np.sqrt(kx**2 - (omega * slower / vp[layer]) ** 2)
        return kz, kz / density[layer]

    admittance = wave(-1)[1]
    for layer in range(len(tops) - 2, -1, -1):
        kz, own = wave(layer)
        ratio = (
            (own - admittance)
            / (own + admittance)
            * np.exp(-2j * kz * (tops[layer + 1] - tops[layer]))
        )
        admittance = own * (1 - ratio) / (1 + ratio)
    spectra = ratio * (np.exp(-1j * np.outer(omega, wavelet.time.values)) @ wavelet.amplitude)
    spectra = np.fft.irfft(spectra.real, count, axis=0) + 1j * np.fft.irfft(
        spectra.imag, count, axis=0
    )
    offsets = np.arange(-reach, reach + 1, interval, dtype=float)
    data = np.fft.irfft(spectra[(offsets / interval).astype(int)], 2 * samples)[:, :samples]
    data *= np.exp(damping * dt * np.arange(samples)) / interval
    return exact.same_at_each_shot(data, dt, shots, offsets)
