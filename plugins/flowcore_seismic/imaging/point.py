"""The reflection coefficient of one point, read from its Radon panel."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import GridpointPanel


def _arcsin(sine: Array) -> Array:
    return np.asarray(np.arcsin(np.clip(sine, -1, 1)))


def read_panel(panel: GridpointPanel) -> tuple[Array, Array]:
    """The angle of incidence, in radians, and the complex coefficient at each slope."""
    spectra = np.fft.rfft(panel.data, 2 * panel.time.size)
    omega = 2 * np.pi * np.fft.rfftfreq(2 * panel.time.size, panel.time.step)
    # Positive frequencies alone give the analytic signal, whose imaginary part is the quadrature.
    values = spectra[:, 1:] @ np.exp(-1j * omega[1:] * panel.time.start) / panel.time.size
    values += spectra[:, 0] / (2 * panel.time.size)

    p, slant = panel.p.values, np.radians(panel.dip - panel.tilt)
    if panel.side == "emission":
        return _arcsin(p * panel.velocity_down) + slant, values
    # Here p is the reflected wave's. Off the reflector, reflection also stretches the slownesses.
    outgoing = _arcsin(p * panel.velocity_up) - slant
    incidence = _arcsin(np.sin(outgoing) * panel.velocity_down / panel.velocity_up)
    above = np.cos(outgoing + slant) * np.cos(incidence)
    below = np.cos(outgoing) * np.cos(incidence - slant)
    return incidence, values * above / np.maximum(below, 1e-3)
