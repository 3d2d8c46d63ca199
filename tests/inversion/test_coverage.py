"""Stated deviations against the scatter of noisy records, imaged and inverted."""

import numpy as np
import pytest

import exact
from flowcore_seismic.dip.steps import to_angle
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.inversion.steps import linear_inversion
from flowcore_seismic.modelling.steps import add_noise
from flowcore_seismic.resolution.steps import equal_resolution
from inversion import builders as b

RUNS = 300


def coverage(receivers, source, in_band):
    wavelet, model = exact.ricker(), b.uniform((2400, 2400 * 1235 / 2440, 2250))
    reflection = exact.elastic(b.SHALE, b.SAND)
    shots = exact.plane_reflector(reflection, [0], receivers, speeds=(2400, 2400), source=source)
    inside = []
    for seed in range(RUNS):
        records = add_noise(shots, wavelet if in_band else None, signal_to_noise=0.5, seed=seed)
        gathers = bifocal_migration(
            records, model, wavelet, earth="layered", top=250, depth=750, dz=5
        )
        gathers = equal_resolution(to_angle(gathers, model, None), model, wavelet).gathers
        fit = linear_inversion(gathers, model).contrasts
        errors = b.at(fit, z=500) - b.true_contrasts(b.SHALE, b.SAND)
        inside.append(np.abs(errors) < b.at(fit, z=500, suffix="_sd"))
    return np.mean(inside, axis=0)


@pytest.mark.parametrize(
    ("first", "source", "in_band"), [(-2200, "dipole", True), (0, "monopole", False)]
)
def test_the_truth_lies_within_one_deviation_two_times_in_three(first, source, in_band):
    shares = coverage(np.arange(first, 2201, 25.0), source, in_band)
    assert np.all((shares >= 0.6) & (shares <= 0.76))
