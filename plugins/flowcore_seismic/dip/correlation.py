"""Dip from the delay between two CFP gathers (van Wijngaarden, 1998, section 2.9)."""

import numpy as np
from scipy import fft

from flowcore import InputError
from flowcore_seismic.gathers import CfpGathers
from flowcore_seismic.physics.signals.tapers import ramp

_OVERSAMPLING = 32


def dip_between(cfp: CfpGathers) -> float:
    """In degrees, from the first and the last gather.

    Each shows the mirror image of its point in the reflector. The two images are as far apart as
    the points, but on a line that dips twice as steeply as the reflector.
    """
    x, depth, time = cfp.focus_x[[0, -1]], cfp.focus_z[0], cfp.time
    distance, period = x[1] - x[0], 1 / cfp.frequency
    wavelength = cfp.velocity * period
    omega = 2 * np.pi * fft.rfftfreq(time.size, time.step)
    # Other reflectors lie outside this window about the one-way time of the points.
    reach = abs(distance) / cfp.velocity + 2 * period
    window = ramp(np.abs(time.values - cfp.one_way_time), 1.5 * reach, reach)

    # A stack across the apex is the wave that leaves vertically, wherever the apex lies.
    aperture = 3 * np.sqrt(wavelength * depth)
    apexes = []
    for point, centre in zip((0, -1), x, strict=True):
        weights = cfp.share * ramp(np.abs(cfp.station - centre), aperture, aperture / 2)
        apexes.append(fft.rfft(weights @ cfp.data[point] * window))
    cross = apexes[1] * apexes[0].conj() * omega  # the stack favoured low frequencies
    if not cross.any():
        raise InputError("the CFP gathers hold no reflection near their points; give the dip")
    lags = fft.fftfreq(_OVERSAMPLING * time.size, 1 / (time.size * time.step))
    correlation = fft.irfft(cross, len(lags))
    possible = np.abs(lags) <= abs(distance) / cfp.velocity
    delay = lags[possible][correlation[possible].argmax()]
    return float(np.degrees(np.arcsin(cfp.velocity * delay / distance)) / 2)
