"""Post-stack migration by phase shift (Gazdag, 1978), in two-way vertical time."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from flowcore import Array, Axis, parallel_map
from flowcore_seismic.physics.arrays import compiled
from flowcore_seismic.physics.tapers import ramp

_SLAB = 8
"""Samples that share one velocity."""

_WAVENUMBERS_PER_TASK = 32

_WRAP_DAMPING = 4.0
"""A complex frequency weakens what wraps round in time by e to this power."""


@compiled(fastmath=True)
def _descend(real: Array, imag: Array, shift: Array, out: Array) -> None:
    """Shift each row of spectra once for each sample of ``out``, which takes its sum first."""
    cosine, sine = shift.real.copy(), shift.imag.copy()
    for row in range(len(real)):
        re, im = real[row], imag[row]
        for sample in range(out.shape[1]):
            total_re = total_im = np.float32(0)
            for i in range(len(re)):
                a, b = re[i], im[i]
                total_re, total_im = total_re + a, total_im + b
                # The tiny term keeps dying waves out of the slow, denormal numbers.
                re[i] = a * cosine[i] - b * sine[i] + np.float32(1e-25)
                im[i] = a * sine[i] + b * cosine[i] + np.float32(1e-25)
            out[row, sample] = complex(total_re, total_im)


@dataclass(frozen=True)
class _Continuation:
    omega: Array
    speeds: Array
    """Half the interval velocity of each slab."""
    dt: float
    samples: int
    max_dip: float

    def _wavenumber(self, k: float, spectra: Array) -> Array:
        real, imag = np.array([spectra.real, spectra.imag], np.float32)
        image = np.empty((len(self.speeds), len(spectra), _SLAB), np.complex64)
        frequency, previous = np.maximum(self.omega.real, 1e-9), 0.0
        kept: Array = np.ones(len(frequency))
        for slab, speed in enumerate(self.speeds):
            if abs(speed - previous) > 1e-6 * speed:
                previous, vertical = speed, np.sqrt(self.omega**2 - (k * speed) ** 2)
                shift = np.exp(1j * self.dt * vertical).astype(np.complex64)
                sines = np.sin(np.radians([self.max_dip, 0.8 * self.max_dip]))
                wanted = np.minimum(kept, ramp(k * speed / frequency, *sines))
                fade, kept = (wanted / np.maximum(kept, 1e-20)).astype(np.float32), wanted
                real, imag = real * fade, imag * fade
            _descend(real, imag, shift, image[slab])
        return image.transpose(1, 0, 2).reshape(len(spectra), -1)[:, : self.samples]

    def __call__(self, task: tuple[Array, Array]) -> Array:
        return np.array([self._wavenumber(*each) for each in zip(*task, strict=True)])


def migrate(section: Array, dx: float, dt: float, interval: Array, max_dip: float) -> Array:
    """A section [x, t] from time zero, and the interval velocity below each of its samples."""
    columns, samples = section.shape
    reach = float(interval.sum()) * dt / 2 * np.sin(np.radians(max_dip))
    width = fft.next_fast_len(columns + int(min(reach / dx, 4 * columns + 256)))
    length = fft.next_fast_len(samples * 3 // 2, real=True)
    damping = _WRAP_DAMPING / (length * dt)
    level = float(np.abs(section).max()) or 1.0
    gain = np.exp(damping * Axis("t", 0, dt, samples).values) / level
    spectra = fft.fft(fft.rfft((section * gain).astype(np.float32), length), width, axis=0)
    spectra[:, 1 : (length + 1) // 2] *= 2
    omega = 2 * np.pi * fft.rfftfreq(length, dt) + 1j * damping

    slabs = np.pad(interval, (0, -samples % _SLAB), mode="edge").reshape(-1, _SLAB)
    speeds = np.sqrt(np.mean(slabs**2, axis=1)) / 2
    # A wavenumber and its negative have the same shifts.
    half = np.arange(width // 2 + 1)
    pairs = np.array_split(np.column_stack([half, -half]), -(-len(half) // _WAVENUMBERS_PER_TASK))
    tasks = [(2 * np.pi * rows[:, 0] / (width * dx), spectra[rows]) for rows in pairs]
    image = np.empty((width, samples), np.complex64)
    work = _Continuation(omega, speeds, dt, samples, max_dip)
    for rows, found in zip(pairs, parallel_map(work, tasks, "wavenumbers"), strict=True):
        image[rows] = found
    return np.asarray(fft.ifft(image, axis=0)[:columns].real * (level / length), np.float32)
