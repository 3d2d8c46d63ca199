"""The image of each plane wave in v(z), where a slant stack and a phase shift are exact."""

import numpy as np

from flowcore import Array, progress
from flowcore_seismic.gathers import Traces
from flowcore_seismic.imaging.grid import Grid
from flowcore_seismic.physics.arrays import runs
from flowcore_seismic.physics.signals.fourier import phasors
from flowcore_seismic.survey.acquisition import Acquisition
from flowcore_seismic.survey.spectra import Spectrum, source_filter

_BLOCK_TRACES = 128


def plane_wave_images(
    shots: Traces, acquisition: Acquisition, spectrum: Spectrum, grid: Grid, p: Array
) -> Array:
    """The complex ratio of upgoing to downgoing wave as [1, p, level]."""
    column = np.s_[:, :1]
    down, up = (grid.vertical(leg, column, p) for leg in range(2))
    frequencies = spectrum.frequencies
    records = np.zeros((len(frequencies), len(p)), complex)
    for rows in progress(runs(len(acquisition.trace), _BLOCK_TRACES), "plane waves"):
        part = acquisition.select(rows)
        spectra = (
            spectrum.transform(shots.data[part.trace]) * part.weight.astype(np.float32)[:, None]
        )
        delays = np.outer(part.source_z, down[0]) + np.outer(part.receiver_z, up[0])
        delays -= np.outer(part.receiver_x, p)
        records += (spectra.T[:, None] @ phasors(frequencies, delays))[:, 0]
    records *= source_filter(shots.source, frequencies)[:, None]
    if shots.source != "dipole":
        records *= down[0]

    times = (np.cumsum(down + up, axis=0) - down[0] - up[0]) * grid.levels.step
    travels = np.logical_and.accumulate(
        np.minimum(*map(grid.horizontal, (0, 1))) > np.abs(p), axis=0
    )
    # The two legs' flux factors cancel, unless the wave converts.
    flux_down, flux_up = (
        grid.slowness(leg) * grid.rock(leg, column).obliquity(grid.slowness(leg), p)
        for leg in range(2)
    )
    ratio = np.divide(flux_down, flux_up, out=np.ones_like(down), where=flux_down * flux_up > 0)
    flux = np.sqrt(np.divide(ratio, ratio[0], out=np.zeros_like(down), where=travels))
    images = np.array([records[:, i] @ phasors(frequencies, -times[:, i]) for i in range(len(p))])
    return np.asarray((images * (grid.above(flux) * travels).T)[None], np.complex64)
