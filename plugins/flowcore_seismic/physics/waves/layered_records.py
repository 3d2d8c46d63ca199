"""Records over flat layers, as a sum of plane waves over wavenumber and frequency.

The sum repeats the source along the line and in time. As in Bouchon (1981), the copies are put too
far away to arrive within the record, and a complex frequency damps what would wrap round in time.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from flowcore_seismic.physics.arrays import Array, runs
from flowcore_seismic.physics.waves.layered import Layers, observe, plane_wave_fields
from flowcore_seismic.physics.waves.plane_waves import WAVES

MOST_WORK = 4e9
"""Plane waves times layers: about half an hour of one core."""

_WRAP_ROUND = 1e-6
"""What complex frequencies leave of a wave that comes one FFT period late."""
_WEAKEST_WAVELET = 1e-5
"""Of its peak. Higher frequencies than the last of this strength are left out."""
_DECAY = 16.0  # nepers, after which an evanescent wave is dropped
_ROLL_OFF = 0.03  # of Nyquist
_ROLL_OFF_SAMPLES = 128
"""Room for the ringing of that roll-off."""
_ROLL_OFF_REACH = 3.5
"""Widths on either side of the corner, where erfc is within 1e-6 of its ends."""


class TooMuchWorkError(ValueError):
    """The records would take longer than anyone means to wait."""


@dataclass(frozen=True)
class Recording:
    """What is sent out, and what is kept."""

    source: str = "dipole"
    source_depth: float = 0.0
    mode: str = "pp"
    component: str | None = None
    """"pressure", "vx", "vz", "p" or "s". By default, the second wave of the mode."""
    wavefield: str = "up"
    """"up", "down" or "total"."""
    direct: bool = False
    """Whether receivers in the source's own layer keep the direct wave and its ghost."""

    @property
    def recorded(self) -> str:
        return self.component or self.mode[1]

    @property
    def odd(self) -> bool:
        """Whether the record changes sign with offset."""
        return (self.recorded in ("vx", "s")) == (self.mode[0] == "p")


def _plane_waves(layers: Layers, how: Recording, depths: Array, p: Array, omega: Array) -> Array:
    fields = partial(
        plane_wave_fields, source=how.source, source_depth=how.source_depth, mode=how.mode
    )
    down, up = fields(layers, p, omega, depths)
    home, inside = int(layers.index(how.source_depth)), layers.index(depths)
    if not how.direct and (near := inside == home).any():
        direct = fields(layers.alone(home), p, omega, depths[near])
        down[near] -= direct[0]
        up[near] -= direct[1]
    down, up = down * (how.wavefield != "up"), up * (how.wavefield != "down")
    return np.array(
        [observe(layers.vti_rock(n), p, down[i], up[i], how.recorded) for i, n in enumerate(inside)]
    )


def _clearance(layers: Layers, how: Recording, depths: Array) -> float:
    """The least vertical distance that any recorded wave travels as it leaves the source."""
    home = int(layers.index(how.source_depth))
    stops = [*layers.tops[max(home, 1) : home + 2], *(depths if how.direct else ())]
    return float(np.abs(np.subtract(stops, how.source_depth)).min(initial=np.inf))


def _transform(how: Recording, k: Array, offsets: Array) -> Array:
    """The quadrature weights [k, offset] from wavenumber to offset, less -j for an odd field."""
    dk, phase = k[1], np.outer(k, offsets)
    if how.source != "point":
        weights = (np.sin if how.odd else np.cos)(phase) * dk / np.pi
        weights[0] /= 2
        return np.asarray(weights)
    weights = (special.j1 if how.odd else special.j0)(phase) * k[:, None] * dk / (2 * np.pi)
    if not how.odd:
        # Euler and Maclaurin's end correction. Without it a false flat event crosses the record.
        n = np.arange(12)[:, None]
        terms = special.zeta(2 * n + 2) * (2 * n + 1) * special.comb(2 * n, n)
        series = (terms * (dk * offsets / (4 * np.pi)) ** (2 * n)).sum(axis=0)
        weights[0] = dk**2 * series / (4 * np.pi**3)
    return np.asarray(weights)


@dataclass(frozen=True)
class _Sum:
    layers: Layers
    how: Recording
    depths: Array
    k: Array
    weights: Array
    fade: float
    """The range of wavenumbers over which the near field of the source is faded out."""

    def __call__(self, task: tuple[Array, int]) -> Array:
        omega, count = task[0][:, None], task[1]
        k = self.k[:count]
        waves = _plane_waves(self.layers, self.how, self.depths, k / omega, omega)
        beyond = (k - omega.real / _slowest(self.layers)) / self.fade
        waves *= special.erfc(8 * (beyond - 0.5)) / 2
        weights = self.weights[:count]
        summed = waves.real.copy() @ weights + 1j * (waves.imag.copy() @ weights)
        return np.asarray(summed * (-1j if self.how.odd else 1))


def _slowest(layers: Layers) -> float:
    """Below the speed of any wave, those along an interface too."""
    # A Rayleigh wave has at least 0.87 vs, and a Scholte wave on soft sediment about as much.
    speeds = np.where(layers.vs > 0, 0.8 * layers.vs, 0.95 * layers.vp)
    # Where δ is above ε, an oblique SV wave is slower than vs.
    return float(speeds.min()) * (1 if layers.thomsen is None else 0.8)


def _fastest(layers: Layers) -> float:
    stretch = 1 if layers.thomsen is None else np.sqrt(1 + 2 * layers.thomsen.max(axis=1).clip(0))
    return float((layers.vp * stretch).max())


def _source_spectrum(wavelet: Array, start: float, dt: float, length: int) -> tuple[Array, Array]:
    """The complex frequencies that matter, in rad/s, and the wavelet's transform at them."""
    damping = -math.log(_WRAP_ROUND) / (length * dt)
    omega = 2 * np.pi * fft.rfftfreq(length, dt) - 1j * damping
    spectrum = fft.rfft(wavelet * np.exp(-damping * dt * np.arange(len(wavelet))), length)
    top = omega.real[np.abs(spectrum) >= _WEAKEST_WAVELET * np.abs(spectrum).max()][-1]
    # Undoing the damping would magnify the ringing of a sharp cut; this one is short in time.
    width = _ROLL_OFF * np.pi / dt
    corner = min(top, np.pi / dt - _ROLL_OFF_REACH * width)
    spectrum *= np.exp(-1j * omega * start) * special.erfc((omega - corner) / width) / 2
    kept = omega.real <= corner + _ROLL_OFF_REACH * width
    return omega[kept], spectrum[kept]


def layered_records(
    layers: Layers,
    wavelet: Array,
    wavelet_start: float,
    dt: float,
    samples: int,
    offsets: ArrayLike,
    depths: ArrayLike = 0.0,
    how: Recording | None = None,
    mapper: Callable[[Callable[[Any], Array], Sequence[Any]], Iterable[Array]] = map,
) -> Array:
    """Traces as [depth, offset, time], from t = 0. ``mapper`` may share out the frequencies."""
    how = how or Recording()
    offsets, depths = np.atleast_1d(offsets).astype(float), np.atleast_1d(depths).astype(float)
    lead = max(-wavelet_start, 0) + _ROLL_OFF_SAMPLES * dt / 2
    length = int(1.5 * samples + max(wavelet_start, 0) / dt) + len(wavelet) + _ROLL_OFF_SAMPLES
    length = fft.next_fast_len(length, real=True)
    omega, spectrum = _source_spectrum(np.asarray(wavelet, float), wavelet_start, dt, length)

    farthest = float(np.abs(offsets).max())
    # Wavenumbers dk apart repeat the source every 2π / dk (Bouchon, 1981). No repeat may be heard.
    dk = 2 * np.pi / (farthest + max(_fastest(layers) * (samples * dt + lead), farthest))
    speed = layers.rock(int(layers.index(how.source_depth)))[WAVES.index(how.mode[0])]
    fade = 3 * omega[-1].real / speed
    limit = omega.real / _slowest(layers) + fade
    if (clearance := _clearance(layers, how, depths)) > 0:
        limit = np.minimum(limit, np.hypot(np.abs(omega) / speed, _DECAY / clearance))
    counts = (limit / dk).astype(int) + 2

    levels = len(layers.tops) + len(depths)
    cells = max(counts[-1] * len(offsets), length * len(offsets) * len(depths))
    if counts.sum() * levels > MOST_WORK or cells > 2e8:
        raise TooMuchWorkError(
            f"these records need {counts.sum():.2g} plane waves through {levels} levels, summed "
            f"to {len(offsets) * len(depths)} traces"
        )
    k = dk * np.arange(counts[-1])
    parts = runs(len(omega), min(2**13, 2**20 // levels) // int(counts[-1]))
    tasks = [(omega[part], int(counts[part][-1])) for part in parts]
    total = _Sum(layers, how, depths, k, _transform(how, k, offsets), fade)
    spectra = np.concatenate(list(mapper(total, tasks)), axis=1) * spectrum[:, None]
    traces = fft.irfft(spectra.transpose(0, 2, 1), length)[..., :samples]
    return np.asarray(traces * np.exp(-omega[0].imag * dt * np.arange(samples)))
