"""How fully the survey recorded the Fresnel zone of each source and receiver pair."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from flowcore import Array
from flowcore_seismic.survey.acquisition import Acquisition

SCALE_RATIO = 1.6
_SCALES = 8


class Coverage(NamedTuple):
    """The survey's weights over receiver position and offset, blurred to a series of widths.

    To second order the phase of a reflection is separable in those two, with a Fresnel zone
    that is √2 times wider in offset than in receiver position.
    """

    table: Array
    """[width, receiver position, offset], zero around its rim."""
    receiver_start: float
    offset_start: float
    cell: float
    narrowest: float


def _blurred(plane: Array, heights: Array, widths: Array) -> Array:
    """[blur, row, column] by Gaussians of these deviations in cells, kept between 0 and 1."""
    table = np.empty((len(widths), *plane.shape), np.float32)
    for blurred, sigmas in zip(table, zip(heights, widths, strict=True), strict=True):
        shape = [
            fft.next_fast_len(size + int(3.5 * sigma), real=True)
            for size, sigma in zip(plane.shape, sigmas, strict=True)
        ]
        spectrum = fft.rfft2(plane, shape)
        cycles = fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])
        for along, sigma in zip(cycles, sigmas, strict=True):
            spectrum *= np.exp(-2 * np.clip(np.pi * sigma * along, -3, 3) ** 2, dtype="f4")
        np.clip(fft.irfft2(spectrum, shape)[: len(plane), : plane.shape[1]], 0, 1, out=blurred)
    return table


def measure_coverage(acquisition: Acquisition, narrowest: float, layered: bool) -> Coverage:
    """``narrowest`` is the first width, in m. It must not be less than the station intervals."""
    cell, rim = narrowest / 2, 24
    offsets = acquisition.receiver_x - acquisition.source_x
    receivers = np.zeros_like(offsets) if layered else acquisition.receiver_x
    starts = receivers.min() - (0 if layered else rim * cell), offsets.min() - rim * cell
    rows, columns = (receivers - starts[0]) / cell, (offsets - starts[1]) / cell
    shape = (2 if layered else int(rows.max()) + rim + 2, int(columns.max()) + rim + 2)
    density = (np.abs(acquisition.weight) if layered else acquisition.weight) / (
        cell if layered else cell**2
    )
    binned = np.zeros(shape[0] * shape[1])
    corner = rows.astype(int) * shape[1] + columns.astype(int)
    for row, row_share in enumerate((1 - rows % 1, rows % 1)):
        for column, column_share in enumerate((1 - columns % 1, columns % 1)):
            shares = density * row_share * column_share
            binned += np.bincount(corner + row * shape[1] + column, shares, binned.size)
    plane = binned.reshape(shape).astype(np.float32)
    if layered:
        plane[1] = plane[0]
    widths = narrowest / cell * SCALE_RATIO ** np.arange(_SCALES)
    return Coverage(
        _blurred(plane, 0 * widths if layered else widths / 2**0.5, widths),
        float(starts[0]),
        float(starts[1]),
        cell,
        narrowest,
    )
