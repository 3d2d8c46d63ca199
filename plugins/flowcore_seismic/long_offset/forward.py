"""Amplitude curves and gathers from rocks."""

from functools import partial

import numpy as np
from scipy.fft import next_fast_len

from flowcore import Array, Axis
from flowcore_seismic.gathers import AmplitudeCurves, Wavelet
from flowcore_seismic.long_offset.anisotropy import reflection_hti
from flowcore_seismic.long_offset.curvature import Rays
from flowcore_seismic.long_offset.medium import Medium
from flowcore_seismic.long_offset.sommerfeld import RayFan, Reflect, effective_coefficients
from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness


def reflector(medium: Medium, azimuth: float = 0.0) -> Reflect:
    """The plane-wave coefficient. Over an HTI rock it is frozen at the azimuth of the line."""
    if any(medium.anisotropy):
        return partial(reflection_hti, medium, azimuth=azimuth)
    return partial(reflection_at_slowness, medium.upper, medium.lower)


class PlaneWaveModel:
    """The amplitudes that plane-wave theory gives some curves."""

    def __init__(self, curves: AmplitudeCurves) -> None:
        self.lines, angle = curves.lines(), np.radians(curves.angle)
        self.sine = np.sin(angle)
        self.projection = {"vx": self.sine, "vz": np.cos(angle)}.get(curves.component, 1.0)

    def __call__(self, medium: Medium) -> Array:
        amplitude = np.empty(len(self.sine))
        for azimuth, rows in self.lines.items():
            amplitude[rows] = np.abs(reflector(medium, azimuth)(self.sine[rows] / medium.vp1))
        return np.asarray(amplitude * self.projection)


class SphericalModel:
    """The amplitudes that the ERC gives some curves, for any upper vp between the two given."""

    def __init__(self, curves: AmplitudeCurves, vp: tuple[float, float]) -> None:
        self.curves, self.lines = curves, curves.lines()
        rays, self.ray = np.unique([curves.angle, curves.radius], axis=1, return_inverse=True)
        omega = 2 * np.pi * curves.frequency
        self.fan = RayFan(np.radians(rays[0]), rays[1], (omega.min() / vp[1], omega.max() / vp[0]))
        self.names = ("vx", "vz") if curves.component == "total" else (curves.component,)

    def line(self, medium: Medium, azimuth: float, rows: Array) -> Array:
        """The amplitudes that these traces would have along any azimuth."""
        curves = self.curves
        fields = self.fan.coefficients(
            reflector(medium, azimuth), medium.vp1, curves.frequency, self.names
        )
        gain, source = (np.abs(fields) ** 2).sum(axis=0)[self.ray.ravel()[rows]], curves.power
        if curves.spectra is not None:
            # The traces' mean spectrum is the source's, coloured by the mean coefficient.
            source = (curves.spectra[rows] ** 2).sum(axis=0) / (gain.sum(axis=0) + 1e-100)
        return np.asarray(np.sqrt(gain @ source))

    def __call__(self, medium: Medium) -> Array:
        amplitude = np.empty(len(self.curves.offset))
        for azimuth, rows in self.lines.items():
            amplitude[rows] = self.line(medium, azimuth, rows)
        return amplitude


def synthetic_traces(
    medium: Medium, azimuth: float, rays: Rays, wavelet: Wavelet, time: Axis, component: str
) -> Array:
    """The reflection and head waves of a point source, as [ray, time], toward positive offsets."""
    arrival = rays.length[:, None] / medium.vp1
    # Long enough that nothing wraps round: a Scholte wave may trail far behind the reflection.
    span = max(time.end, 1.5 * arrival.max()) + 2 * wavelet.time.step * wavelet.time.size
    length = next_fast_len(int((span + abs(wavelet.time.start)) / time.step) + 1, real=True)
    frequencies = np.fft.rfftfreq(length, time.step)
    source = wavelet.spectrum(frequencies)
    held = np.flatnonzero(np.abs(source[1:]) > 1e-6 * np.abs(source).max()) + 1
    (field,) = effective_coefficients(
        reflector(medium, azimuth),
        medium.vp1,
        rays.angle,
        rays.radius,
        frequencies[held],
        (component,),
    )
    phase = 2j * np.pi * frequencies[held] * arrival
    if component != "pressure":
        field *= (1 + 1 / phase) / (medium.density1 * medium.vp1)
    spectra = np.zeros((len(arrival), len(frequencies)), complex)
    spectra[:, held] = source[held] * field * np.exp(-phase) / (4 * np.pi * rays.spreading[:, None])
    return np.asarray(np.fft.irfft(spectra, length)[:, : time.size] / time.step, np.float32)
