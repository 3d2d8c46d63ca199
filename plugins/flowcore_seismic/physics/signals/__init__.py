"""Wavelets and the Radon transform."""

from flowcore_seismic.physics.signals.slant_stacks import radon_fit, radon_spread, radon_stack
from flowcore_seismic.physics.signals.wavelets import (
    minimum_phase,
    ormsby,
    ricker,
    rotate_phase,
    wavelet_delay,
)

__all__ = [
    "minimum_phase",
    "ormsby",
    "radon_fit",
    "radon_spread",
    "radon_stack",
    "ricker",
    "rotate_phase",
    "wavelet_delay",
]
