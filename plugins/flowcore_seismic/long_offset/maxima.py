"""The peak and the steep flank of amplitude curves, and their change with azimuth."""

import numpy as np

from flowcore import Array, InputError

_CREST = 0.9
"""Of its peak: the part of a curve that a low polynomial can follow."""
_FLANK = 0.3, 0.7
"""Of a curve's rise: where it is steep and nearly straight."""


def peak(offset: Array, amplitude: Array) -> tuple[float, float] | None:
    """The offset and height of the maximum, or None if the curve is highest at an end."""
    top = int(np.convolve(np.pad(amplitude, 1, "edge"), [1, 2, 1], "valid").argmax())
    if top in (0, len(offset) - 1):
        return None
    # A polynomial through the whole crest averages the noise.
    low = np.flatnonzero(amplitude < _CREST * amplitude[top])
    first = min(low[low < top].max(initial=-1) + 1, top - 1)
    stop = min(max(low[low > top].min(initial=len(offset)), top + 2), 3 * top - 2 * first + 1)
    x, y = offset[first:stop], amplitude[first:stop]
    crest = np.polynomial.Polynomial.fit(x, y, min(4, len(x) - 1))
    dense = np.linspace(x[0], x[-1], 2001)
    return float(dense[crest(dense).argmax()]), float(crest(dense).max())


def flank_angle(angle: Array, amplitude: Array) -> float:
    """The mean angle at which a curve that ends at its peak climbs the middle of its rise."""
    foot = amplitude.argmin()
    rising = np.maximum.accumulate(amplitude[foot:])
    levels = rising[0] + np.linspace(*_FLANK, 9) * (rising[-1] - rising[0])
    return float(np.interp(levels, rising, angle[foot:]).mean())


def symmetry_axis(azimuths: Array, offsets: Array) -> float:
    """The azimuth of the farthest maximum. 1/offset² is linear in the horizontal velocity²."""
    turn, count = np.radians(azimuths), len(np.unique((azimuths % 180).round(3)))
    if count < 3:
        raise InputError(
            f"the symmetry axis needs maxima in three directions, and there are {count}; "
            "add lines, or give the axis"
        )
    waves = [f(n * turn) for n in ((2, 4) if count >= 5 else (2,)) for f in (np.cos, np.sin)]
    terms = np.linalg.lstsq(np.transpose([*waves, np.ones(len(turn))]), offsets**-2.0)[0]
    return float(np.degrees(np.arctan2(-terms[1], -terms[0]) / 2).round(9) % 180)


def maxima_at(wanted: Array, azimuths: Array, offsets: Array) -> Array:
    """The offsets of the maxima at other azimuths, all of which count from the axis."""
    count = len(np.unique(np.cos(np.radians(2 * azimuths)).round(3)))
    if count < 2:
        raise InputError("ε and δ need lines at different angles to the axis; add a line")
    orders = 2 * np.arange(min(count, 3))
    known, asked = (np.cos(np.outer(np.radians(a), orders)) for a in (azimuths, wanted))
    squares = asked @ np.linalg.lstsq(known, offsets**-2.0)[0]
    if squares.min() <= 0:
        raise InputError("the maxima do not vary as over an HTI rock; check the azimuths")
    return np.asarray(squares**-0.5)
