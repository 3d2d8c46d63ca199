"""Slow surface waves, as the steep part of a sparse linear Radon panel."""

import numpy as np
from scipy import fft

from flowcore import Array
from flowcore_seismic.physics.signals import radon
from flowcore_seismic.physics.signals.envelopes import local_power
from flowcore_seismic.physics.signals.sparse_radon import sparse_panel
from flowcore_seismic.physics.signals.tapers import ramp

MOST_SLOPES = 1500
_FLANK = 1.25
"""Times the highest frequency: where the low-pass filter has closed."""


def surface_waves(
    traces: Array, distances: Array, dt: float, velocities: tuple[float, float], highest: float
) -> Array:
    """On one side of a shot: what travels outward between two velocities, below a frequency."""
    samples, distances = traces.shape[1], distances - distances.min()
    length = fft.next_fast_len(samples + int(4 / (highest * dt)), real=True)
    frequencies = fft.rfftfreq(length, dt)
    # So few frequencies need few samples.
    short = min(length, fft.next_fast_len(int(3 * highest * length * dt) + 2, real=True))
    spectra = fft.rfft(traces, length) * ramp(frequencies, _FLANK * highest, highest)
    low, step = fft.irfft(spectra, short), dt * length / short

    slowest, fastest = velocities
    # Slopes one period apart at the farthest trace. They start below zero, so that reflections have
    # their own place in the panel.
    count = int(_FLANK * highest * distances.max() * (1 / slowest + 0.5 / fastest)) + 8
    slopes = np.linspace(-0.5 / fastest, 1 / slowest, min(count, MOST_SLOPES))
    # Surface waves fade with distance, and a straight line in the panel does not.
    levels = np.sqrt(local_power(low, short).mean(axis=1))
    roots = np.sqrt(distances)
    trend = np.exp(np.polyval(np.polyfit(roots, np.log(levels + 1e-30), 1), roots))
    panel = sparse_panel(low / trend[:, None], distances, slopes, step, 1e-2)
    steep = ramp(slopes, 0.8 / fastest, 1 / fastest)[:, None]
    noise = radon.spread(panel * steep, distances, slopes, step) * trend[:, None]
    return np.asarray(fft.irfft(fft.rfft(noise), length)[:, :samples] * (traces != 0), np.float32)
