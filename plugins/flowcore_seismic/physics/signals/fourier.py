"""Phase shifts, and filters in frequency and horizontal slowness."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from flowcore_seismic.physics.arrays import Array
from flowcore_seismic.physics.signals import stations
from flowcore_seismic.physics.signals.interpolation import nearest_nodes
from flowcore_seismic.physics.signals.tapers import ramp


def phase_shift(phase: Array) -> Array:
    """``exp(-j phase)`` in single precision, for real or complex phases."""
    angle = np.asarray(phase.real, np.float32)
    shift = np.empty(angle.shape, np.complex64)
    shift.real, shift.imag = np.cos(angle), -np.sin(angle)
    return shift * np.exp(phase.imag, dtype=np.float32) if np.iscomplexobj(phase) else shift


def phasors(frequencies: Array, delays: Array) -> Array:
    """``exp(-jω delay)`` as [frequency, ...], for frequencies in equal steps."""
    table = np.empty((len(frequencies), *delays.shape), np.complex64)
    spacing = (frequencies[-1] - frequencies[0]) / max(len(table) - 1, 1)
    current = np.exp(-2j * np.pi * frequencies[0] * delays)
    turn = np.exp(-2j * np.pi * spacing * delays)
    for index in range(len(table)):
        table[index] = current
        current *= turn
    return table


def angle_taper(p: Array, velocity: float, max_angle: float) -> Array:
    """1 up to ``max_angle`` degrees, falling to 0 three quarters of the way on to grazing."""
    angle = np.degrees(np.arcsin(np.minimum(np.abs(p) * velocity, 1)))
    return ramp(angle, max_angle + 0.75 * (90 - max_angle), max_angle)


def filter_traces(traces: Array, dt: float, response: Callable[[Array], Array]) -> Array:
    """Multiply the spectra by ``response(frequencies)``, with no wrap-round."""
    samples = traces.shape[1]
    length = fft.next_fast_len(2 * samples, real=True)
    spectra = fft.rfft(np.asarray(traces, np.float32), length)
    spectra *= np.asarray(response(fft.rfftfreq(length, dt)), np.complex64)
    return np.asarray(fft.irfft(spectra, length)[:, :samples])


def filter_plane_waves(
    records: Array, x: Array, dt: float, response: Callable[[Array, Array], Array]
) -> Array:
    """Mix records [input, trace, time] plane wave by plane wave, into [output, trace, time].

    ``response(p, omega)`` returns [output, input, wavenumber, frequency] for the waves
    ``exp(jω(t - px))``. Positions must rise; irregular ones pass through a regular grid.
    """
    dx = stations.interval(x)
    grid = np.linspace(x[0], x[-1], round((x[-1] - x[0]) / dx) + 1)
    regular = len(grid) == len(x) and np.abs(grid - x).max() < 0.01 * dx
    if not regular:
        from scipy.interpolate import CubicSpline

        on_grid = CubicSpline(x, records, axis=1)(grid)
        # A spline swings wildly across a hole.
        reach = np.abs(grid - x[nearest_nodes(x, grid)])
        records = on_grid * (reach < stations.WIDEST_GAP * dx / 2)[:, None]
    count, samples = records.shape[1:]
    # Twice the size, because a response that changes fast near grazing has long tails.
    shape = fft.next_fast_len(2 * count), fft.next_fast_len(2 * samples, real=True)
    spectra = fft.rfft2(np.asarray(records, np.float32), shape)
    omega = 2 * np.pi * fft.rfftfreq(shape[1], dt)[1:]
    p = -2 * np.pi * fft.fftfreq(shape[0], grid[1] - grid[0])[:, None] / omega
    matrix = response(p, np.broadcast_to(omega, p.shape))
    mixed = np.zeros((len(matrix), *spectra.shape[1:]), np.complex64)
    mixed[..., 1:] = np.einsum("oikf,ikf->okf", matrix.astype(np.complex64), spectra[..., 1:])
    result = fft.irfft2(mixed, shape)[:, :count, :samples]
    return np.asarray(result if regular else CubicSpline(grid, result, axis=1)(x), np.float32)
