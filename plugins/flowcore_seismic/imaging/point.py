"""The reflection coefficient of one point, read from its Radon panel."""

import numpy as np

from flowcore import Array
from flowcore_seismic.gathers import EarthModel, GridpointPanel
from flowcore_seismic.physics.waves.anisotropy import ISOTROPIC, Anisotropy

_ROUNDS = 12
"""Each brings a phase angle three times nearer, or more, short of grazing."""


def _arcsin(sine: Array) -> Array:
    return np.asarray(np.arcsin(np.clip(sine, -1, 1)))


def rock_above(panel: GridpointPanel, model: EarthModel, leg: int) -> Anisotropy:
    """Of the wave that goes down to the point (leg 0), or comes up from it."""
    if not model.is_anisotropic:
        return ISOTROPIC
    z = panel.focus_z - panel.velocity_down / (8 * panel.frequency)
    return model.anisotropy(panel.mode[leg], np.array([panel.focus_x]), np.array([z])).each(
        np.ravel
    )


def _angle(p: Array, velocity: float, rock: Anisotropy, tilt: float) -> Array:
    """From the normal of a tilted line, of the wave with the slowness p along it."""
    angle = _arcsin(p * velocity)
    for _ in range(_ROUNDS):
        angle = _arcsin(p * velocity * rock.phase_speed(angle - tilt))
    return angle


def read_panel(panel: GridpointPanel, model: EarthModel | None = None) -> tuple[Array, Array]:
    """The phase angle of incidence, in radians, and the complex coefficient at each slope."""
    spectra = np.fft.rfft(panel.data, 2 * panel.time.size)
    omega = 2 * np.pi * np.fft.rfftfreq(2 * panel.time.size, panel.time.step)
    # Positive frequencies alone give the analytic signal, whose imaginary part is the quadrature.
    values = spectra[:, 1:] @ np.exp(-1j * omega[1:] * panel.time.start) / panel.time.size
    values += spectra[:, 0] / (2 * panel.time.size)

    p, slant = panel.p.values, np.radians(panel.dip - panel.tilt)
    down, up = (rock_above(panel, model, leg) if model else ISOTROPIC for leg in range(2))
    tilt, dip = np.radians([panel.tilt, panel.dip])
    if panel.side == "emission":
        return _angle(p, panel.velocity_down, down, tilt) + slant, values
    # Here p is the reflected wave's. Off the reflector, reflection also stretches the slownesses.
    outgoing = _angle(p, panel.velocity_up, up, -tilt) - slant
    along = np.sin(outgoing) / (panel.velocity_up * up.phase_speed(outgoing + dip))
    incidence = _angle(along, panel.velocity_down, down, dip)
    above = np.cos(outgoing + slant) * np.cos(incidence)
    below = np.cos(outgoing) * np.cos(incidence - slant)
    return incidence, values * above / np.maximum(below, 1e-3)
