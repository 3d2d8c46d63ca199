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

pytestmark = pytest.mark.slow

RUNS = 300
MODEL = b.uniform((2400, 2400 * 1235 / 2440, 2250))


def conditioned(records, **options):
    wavelet = exact.ricker()
    # In noise this strong, a few runs in many measure as not flat.
    options |= {"top": 250, "depth": 750, "dz": 5, "checks": False}
    gathers = bifocal_migration(records, MODEL, wavelet, **options)
    return equal_resolution(to_angle(gathers, MODEL, None), MODEL, wavelet).gathers


def holds_the_truth(gathers, neighbours=0):
    # This sand is far off Gardner's relation, and the deviations do not cover that prior's bias.
    fit = linear_inversion(gathers, MODEL, neighbours=neighbours, gardner_sd=0).contrasts
    errors = b.at(fit, z=500) - b.true_contrasts(b.SHALE, b.SAND)
    return np.abs(errors) < b.at(fit, z=500, suffix="_sd")


def coverage(receivers, source, in_band):
    reflection, colour = exact.elastic(b.SHALE, b.SAND), exact.ricker() if in_band else None
    shots = exact.plane_reflector(reflection, [0], receivers, speeds=(2400, 2400), source=source)
    runs = (add_noise(shots, colour, signal_to_noise=0.5, seed=seed) for seed in range(RUNS))
    return np.mean([holds_the_truth(conditioned(each, earth="layered")) for each in runs], axis=0)


@pytest.mark.parametrize(
    ("first", "source", "in_band"), [(-2200, "dipole", True), (0, "monopole", False)]
)
def test_the_truth_lies_within_one_deviation_two_times_in_three(first, source, in_band):
    shares = coverage(np.arange(first, 2201, 25.0), source, in_band)
    assert np.all((shares >= 0.6) & (shares <= 0.76))


def test_the_same_holds_along_a_line_and_for_neighbours_that_share_their_noise():
    wavelet, line = exact.ricker(), np.arange(-1800, 1801, 25.0)
    reflection = exact.elastic(b.SHALE, b.SAND)
    shots = exact.plane_reflector(reflection, line, line, speeds=(2400, 2400), duration=1.4)
    inside = {0: [], 3: []}
    for seed in range(8):
        records = add_noise(shots, wavelet, signal_to_noise=0.1, seed=seed)
        gathers = conditioned(records, x_range=(-500, 500))
        for neighbours, found in inside.items():
            found.extend(holds_the_truth(gathers, neighbours))
    shares = np.mean(list(inside.values()), axis=1)
    assert np.all((shares >= 0.6) & (shares <= 0.76))
