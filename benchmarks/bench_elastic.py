"""A cube of three stacks to rock properties with their deviations, beside pylops without them.

Both start and end with arrays, and are timed by CPU. pylops is timed on a part, and scaled.
"""

import time
import warnings

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d

from benchmarks import Result
from flowcore import Table
from flowcore_seismic.elastic.steps import elastic_inversion
from flowcore_seismic.gathers import AngleGathers, Grid, axis
from flowcore_seismic.physics.inversion.elastic import angle_weights
from flowcore_seismic.physics.signals.wavelets import ricker
from flowcore_seismic.wells.steps import tie_wells

INLINES, CROSSLINES, SAMPLES, DT, ANGLES = 250, 400, 250, 0.004, np.array([8.0, 20, 32])
WAVELET = ricker(np.arange(-15, 16) * DT, 30)


def _survey():
    random, grid = np.random.default_rng(0), Grid.cube(range(INLINES), range(CROSSLINES))
    grid, time_axis = grid.placed(0j, 25j, 25 + 0j), axis("t", 1, DT, SAMPLES)
    smooth = np.log([[2600.0], [1250], [2300]]) + np.zeros(SAMPLES)
    logs = smooth + 0.1 * gaussian_filter1d(random.standard_normal(smooth.shape), 1)
    steps = (angle_weights(ANGLES, np.full(SAMPLES, 0.48)) * np.gradient(logs, axis=1)).sum(axis=1)
    data = 0.005 * random.standard_normal((grid.bins.size, 3, SAMPLES), np.float32)
    data += convolve1d(steps, WAVELET)
    stacks = AngleGathers(
        x=grid.bins,
        angle=axis("angle", 8, 12, 3),
        vertical=time_axis,
        reflectivity=data,
        illumination=np.broadcast_to(np.float32(1), data.shape),
        frequency=34,
        grid=grid,
    )
    t, ones = time_axis.values, np.ones(SAMPLES)
    columns = {"well": np.full(SAMPLES, "A"), "formation": np.full(SAMPLES, ""), "t": t}
    columns |= dict.fromkeys(("md", "z"), 1300 * t)
    columns |= dict.fromkeys(("easting", "northing", "has_checkshots", "has_sonic"), ones)
    return (
        stacks,
        Table(columns=columns | dict(zip(("vp", "vs", "density"), np.exp(logs), strict=True))),
        smooth,
    )


def _pylops_seconds(stacks, smooth, count, **options):
    from pylops.avo.prestack import PrestackInversion

    data = np.array(stacks.reflectivity[:count].T, float)
    start = np.repeat(smooth.T[..., None], count, axis=2)
    started = time.process_time()
    PrestackInversion(data, ANGLES, WAVELET, m0=start, vsvp=0.48, **options)
    return (time.process_time() - started) * stacks.x.size / count


def run():
    warnings.simplefilter("ignore")
    stacks, wells, smooth = _survey()
    tied = tie_wells(stacks, wells, None)
    started = time.process_time()
    found = elastic_inversion(stacks, tied.wells, tied.wavelets, tied.traces, None).properties
    for values in found.values.values():  # the deviations are made as they are read
        np.asarray(values)
    seconds, job = (
        time.process_time() - started,
        "Elastic inversion of 100 000 traces of three stacks",
    )
    for peer, count, options in (
        ("pylops by 50 iterations, from 400 traces", 400, {"iter_lim": 50, "damp": 0.1}),
        (
            "pylops with a dense matrix, from 20 000 traces",
            20_000,
            {"explicit": True, "epsI": 0.01},
        ),
    ):
        yield Result(job, seconds, peer, _pylops_seconds(stacks, smooth, count, **options))
