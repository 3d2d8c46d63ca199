"""Whether the ghosts' notches lie where the headers' depths put them."""

import numpy as np
from scipy import fft, ndimage

from flowcore import check
from flowcore_seismic.marine.tow import Tow
from flowcore_seismic.marine.water import NearTraces, floor_times
from flowcore_seismic.physics.signals.spectra import mean_shape
from flowcore_seismic.physics.signals.tapers import ramp
from flowcore_seismic.survey.water import Water

_SMOOTHING = 2.5  # Hz: it evens out the ripple of a bubble and of the layers
_FLANK = 0.2  # of a frequency: how far to either side a notch's shoulders are read
_RANGE = 30.0  # dB below the peak, where a shoulder is lost in the noise
_SHALLOW, _DEEP = 2.0, 7.0  # dB: the least that a true notch shows, and more than layers make
_DEEPEST_TOW = 30.0  # m
_MISMATCH = 0.15  # oblique waves raise a notch by up to a tenth


def check_notches(near: NearTraces, water: Water, tow: Tow) -> None:
    """A ghost at depth z cancels v / 2z and its multiples. Those beyond the band tell nothing."""
    t, floor = near.time.values, floor_times(water, near.distances, near.midpoints)[:, None]
    # Late on the near traces all waves are close to vertical.
    late = near.data * t * ramp(t, floor, 2 * floor) * ramp(t, t[-1], 0.9 * t[-1])
    frequencies = fft.rfftfreq(len(t), near.time.step)
    power = mean_shape(np.abs(fft.rfft(late.astype(float))) ** 2)
    power = ndimage.gaussian_filter1d(power, _SMOOTHING / frequencies[1])
    level = 10 * np.log10(power / (power.max() + 1e-300) + 1e-12)
    below, above = (np.interp(frequencies * (1 + s), frequencies, level) for s in (-_FLANK, _FLANK))
    visible = (above > -_RANGE) & (frequencies > tow.velocity / (2 * _DEEPEST_TOW))
    visible &= frequencies * (1 + _FLANK) < frequencies[-1]
    dip = np.where(visible, np.minimum(below, above) - level, -np.inf)
    firsts = [tow.velocity / (2 * depth) for depth in tow.notched]
    remedy = "check the depths in the trace headers, or set source_z and receiver_z in read_shots"
    for first in firsts:
        close = np.abs(frequencies / first - 1.04) < _MISMATCH / 2
        if close.any() and visible[close].all():
            # On a falling flank a notch is only a sag.
            sag = ((below + above) / 2 - level)[close].max()
            name = f"depth of the ghost notch at {first:.0f} Hz (dB)"
            check(name, sag, at_least=_SHALLOW, remedy=f"the records have none there; {remedy}")
    if firsts and dip.max() > _DEEP:
        found = frequencies[dip.argmax()]
        mismatch = min(abs(found / (first * max(round(found / first), 1)) - 1) for first in firsts)
        cause = f"a notch at {found:.0f} Hz is that of a tow at {tow.velocity / found / 2:.1f} m"
        name = "deepest notch against the tow depths (share)"
        check(name, mismatch, at_most=_MISMATCH, remedy=f"{cause}; {remedy}")
