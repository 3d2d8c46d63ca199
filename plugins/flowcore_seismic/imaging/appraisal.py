"""Checks of imaged gathers: are they flat, and could a rock have given them?"""

import numpy as np
from scipy import ndimage

from flowcore import Array, check
from flowcore_seismic.gathers import EarthModel, RcGathers
from flowcore_seismic.survey.flatness import Moveouts
from flowcore_seismic.survey.health import graded

_GATHERS = 16
_MAX_ANGLE = 32.0  # short of the critical angles, past which the phase turns
_MOVEOUT = 0.08, 0.15
"""Periods at 30°. The first makes a false gradient as large as that of a gas sand."""

_COEFFICIENTS = 0.003, 1.0  # the strongest: less than any two rocks differ by, and all of the wave
_PHASE = 25.0  # degrees: a wrong type of source turns the phase by 45° or 90°
_EVENT = 0.15  # of the strongest
_AGREEING = 0.85  # the length of the mean of the events' doubled phases


def _check_phase(stack: Array) -> None:
    """An interface gives a peak or a trough. Thin beds turn the phase, each by its own angle."""
    envelope = np.abs(stack)
    peaks = envelope == ndimage.maximum_filter1d(envelope, 5)
    events = stack[peaks & (envelope > _EVENT * envelope.max())]
    mean = np.mean((events / np.abs(events)) ** 2) if events.size else 0
    # One event may be a thin bed, and so may all that are in quadrature.
    if abs(mean) > _AGREEING and events.size >= 1.5 * stack.any(axis=1).sum():
        phase = abs(np.degrees(np.angle(mean))) / 2
        check(
            "phase of the reflections (°)",
            phase,
            at_most=_PHASE,
            remedy="unless they come from a thin bed, source is wrong (point, monopole and dipole "
            "differ by 45°), or the wavelet's phase is",
            otherwise="fail" if phase < 90 - _PHASE else "warn",
        )


def appraise(
    gathers: RcGathers, model: EarthModel, max_angle: float, vp_vs: float | None, two_levels: bool
) -> None:
    stride = -(-gathers.x.size // _GATHERS)
    some = gathers.take("x", slice(stride // 2, None, stride))
    if some.vertical.size < 16:
        return
    found = Moveouts.of(some, model, min(max_angle, _MAX_ANGLE), vp_vs=vp_vs)
    # An S wave passes a critical angle within these angles, and there its phase turns.
    if gathers.mode[0] == "p" and np.isfinite(departure := found.departure()):
        remedy = (
            "the gathers are not flat, so their change with angle is false; mend the velocity, "
            "check its units and the offsets', and remove multiples"
        )
        doubt, failure = _MOVEOUT
        if two_levels and gathers.mode == "ps":
            failure, remedy = (
                np.inf,
                f"if PP is flat, this may be the floor's SS waves. Else {remedy}",
            )
        graded("residual moveout at 30° (periods)", departure, doubt, failure, remedy)
    if gathers.calibrated and found.stack.any():
        check(
            "strongest reflection coefficient",
            np.abs(found.stack.real).max(),
            at_least=_COEFFICIENTS[0],
            at_most=_COEFFICIENTS[1],
            remedy="no rocks give that; check source, that the wavelet is in the units of the "
            "records, and that these have no gain and no direct wave",
        )
        # A large step in the model's vs makes an S wave's peak lopsided, which reads as phase.
        if gathers.mode == "pp":
            _check_phase(found.stack)
