"""Post-stack migration by phase shift (Gazdag, 1978), in two-way vertical time."""

from functools import partial

import numpy as np
from scipy import fft

from flowcore import Array, parallel_map
from flowcore_seismic.physics.arrays import compiled

_SLAB = 8
"""Samples that share one velocity."""

_WAVENUMBERS_PER_TASK = 32

_WRAP_DAMPING = 4.0
"""A complex frequency weakens what wraps round in time by e to this power."""


@compiled(fastmath=True)
def _shifts(omega: Array, damping: float, across: float) -> tuple[Array, Array]:
    """The real and imaginary part of ``exp(j sqrt((ω + j damping)² - across²))``, all per sample.

    The eighth power of a short series stands in for the exponential, because it vectorises.
    """
    cosine, sine = np.empty(len(omega), np.float32), np.empty(len(omega), np.float32)
    for i in range(len(omega)):
        real = omega[i] ** 2 - damping**2 - across**2
        size = np.sqrt(real**2 + (2 * omega[i] * damping) ** 2)
        turn, decay = np.sqrt(max(size + real, 0) / 2) / 8, -np.sqrt(max(size - real, 0) / 2) / 8
        re, im = 1.0, 0.0
        for order in range(8, 0, -1):
            re, im = 1 + (re * decay - im * turn) / order, (re * turn + im * decay) / order
        for _ in range(3):
            re, im = re * re - im * im, 2 * re * im
        cosine[i], sine[i] = re, im
    return cosine, sine


@compiled(fastmath=True)
def _descend(spectra: Array, omega: Array, damping: float, across: Array, sines: Array) -> Array:
    """[sign of k, sample] from [sign of k, frequency]: before each shift, the sum is the image.

    ``across`` is the wavenumber times the distance per sample, in each slab. ``sines`` are those
    of the dip that is faded out and of the dip where the fading begins.
    """
    real, imag, kept = spectra.real.copy(), spectra.imag.copy(), np.ones(len(omega))
    out, largest = np.zeros((len(spectra), len(across) * _SLAB), np.complex64), 0.0
    for slab in range(len(across)):
        # A wave that has once been too steep stays faded, and is skipped when it is gone.
        largest = max(largest, across[slab])
        first, whole = np.searchsorted(omega, largest / sines)
        for i in range(first, whole):
            share = max(sines[0] - largest / omega[i], 0) / (sines[0] - sines[1])
            wanted = share * share * (3 - 2 * share) + 1e-12
            for row in range(len(spectra)):
                real[row, i] *= wanted / kept[i]
                imag[row, i] *= wanted / kept[i]
            kept[i] = wanted
        cosine, sine = _shifts(omega[first:], damping, across[slab])
        for row in range(len(spectra)):
            re, im = real[row, first:], imag[row, first:]
            for sample in range(slab * _SLAB, (slab + 1) * _SLAB):
                total_re = total_im = np.float32(0)
                for i in range(len(re)):
                    a, b = re[i], im[i]
                    total_re, total_im = total_re + a, total_im + b
                    re[i], im[i] = a * cosine[i] - b * sine[i], a * sine[i] + b * cosine[i]
                out[row, sample] = complex(total_re, total_im)
    return out


def _wavenumbers(
    omega: Array, damping: float, steps: Array, sines: Array, task: tuple[Array, Array]
) -> Array:
    pairs = zip(*task, strict=True)
    return np.array([_descend(pair, omega, damping, k * steps, sines) for k, pair in pairs])


def migrate(section: Array, dx: float, dt: float, interval: Array, max_dip: float) -> Array:
    """A section [x, t] from time zero, and the interval velocity below each of its samples."""
    columns, samples = section.shape
    reach = float(interval.sum()) * dt / 2 * np.sin(np.radians(max_dip))
    width = fft.next_fast_len(columns + int(min(reach / dx, 4 * columns + 256)))
    length = fft.next_fast_len(samples * 3 // 2, real=True)
    damping = _WRAP_DAMPING / length
    level = float(np.abs(section).max()) or 1.0
    gain = np.exp(damping * np.arange(samples)) / level
    spectra = fft.fft(fft.rfft((section * gain).astype(np.float32), length), width, axis=0)
    spectra[:, 1 : (length + 1) // 2] *= 2
    omega = 2 * np.pi * fft.rfftfreq(length)

    slabs = np.pad(interval, (0, -samples % _SLAB), mode="edge").reshape(-1, _SLAB)
    steps = np.sqrt(np.mean(slabs**2, axis=1)) * dt / 2
    # A wavenumber and its negative have the same shifts.
    half = np.arange(width // 2 + 1)
    pairs = np.array_split(np.column_stack([half, -half]), -(-len(half) // _WAVENUMBERS_PER_TASK))
    tasks = [(2 * np.pi * rows[:, 0] / (width * dx), spectra[rows]) for rows in pairs]
    image = np.empty((width, samples), np.complex64)
    work = partial(_wavenumbers, omega, damping, steps, np.sin(np.radians([1, 0.8]) * max_dip))
    for rows, found in zip(pairs, parallel_map(work, tasks, "wavenumbers"), strict=True):
        image[rows] = found[..., :samples]
    return np.asarray(fft.ifft(image, axis=0)[:columns].real * (level / length), np.float32)
