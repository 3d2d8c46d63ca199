from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from flowcore import FlowcoreWarning, InputError, Table
from flowcore_seismic.gathers import RmsVelocity, axis
from flowcore_seismic.matched_filter.steps import avo_curves
from flowcore_seismic.modelling.steps import add_noise
from flowcore_seismic.physics.rays.time_rays import incidence_from_opening
from flowcore_seismic.time_migration.steps import (
    equivalent_offset_gathers,
    flip_polarity,
    kirchhoff_migration,
    matched_gathers,
    sort_conversion_points,
)
from flowcore_seismic.velocity.steps import nmo, stack
from matched_filter.surveys import correlation, equivalent, line, records, thesis_survey, wavelets

UPPER, LOWER = (2500, 1190, 2200), (2900, 1600, 2300)
VELOCITY, VP_VS = RmsVelocity.constant(2500), 2500 / 1190
VERTICAL_TIME = 400 / 2500 + 400 / 1190


@pytest.fixture(scope="module")
def radial():
    return thesis_survey([UPPER, LOWER], "ps", duration=0.8, shots=(0, 2500, 25))


def conversion(offset, depth=400):
    """The incidence and the traveltime of a flat reflector, by Snell's law."""

    def legs(angle):
        return np.array([angle, np.arcsin(np.sin(angle) / VP_VS)])

    angle = brentq(lambda a: depth * np.tan(legs(a)).sum() - abs(offset), 0, 1.57)
    return np.degrees(angle), np.sum(depth / np.cos(legs(angle)) / [2500, 1190])


def test_the_incidence_of_an_opening_angle_obeys_snells_law():
    opening = np.linspace(1, 110, 50)
    incidence = incidence_from_opening(opening, 2.1)
    assert np.sin(np.radians(incidence)) == pytest.approx(
        2.1 * np.sin(np.radians(opening - incidence))
    )


def test_a_converted_sample_lands_on_the_hyperbola_of_its_scatter_point():
    """The thesis's equation 2.13, as printed, would put this point 1258 m deep."""
    depth, time = 900, axis("t", 0, 0.002, 900)
    arrival = (np.hypot(700, depth) + 2.1 * np.hypot(300, depth)) / 2500
    data = wavelets(time, [arrival, 9, 9], order=0.5)
    shots = records(
        time, data, np.array([-700, -700, -690.0]), np.array([300, 310, 310.0]), mode="ps"
    )
    gathers, _ = equivalent_offset_gathers(
        shots, VELOCITY, vp_vs=2.1, x_range=(0, 0), spreading=False, max_angle=60
    )
    half = np.average(gathers.offsets / 2, weights=gathers.data[:, time.index(arrival)])
    assert np.sqrt((arrival * 2500 / 3.1) ** 2 - half**2) == pytest.approx(depth, abs=0.5)


def test_gathering_weights_each_sample_at_its_exact_angle():
    offsets, time = np.arange(0, 701, 20), axis("t", 0, 0.002, 450)
    arrivals = [conversion(offset)[1] for offset in offsets]
    sources, receivers = line(np.arange(-1200, 501, 20), offsets)
    shots = records(time, wavelets(time, np.tile(arrivals, 86)), sources, receivers, mode="ps")
    params = {"vp_vs": VP_VS, "x_range": (0, 0), "spreading": False, "max_angle": 70}
    flat = kirchhoff_migration(shots, VELOCITY, **params)
    assert flat.data[:-1, time.index(VERTICAL_TIME)] == pytest.approx(1, abs=0.03)

    # The thesis's approximation would put this zero beyond both of the offsets.
    zero = conversion(560)[0]
    table = Table(columns={"angle": np.array([0, 90]), "a": np.array([-zero, 90 - zero])})
    stacks = []
    for offset in (540, 580):
        used = np.abs(shots.offsets - offset) < 1
        one = replace(shots, data=shots.data * np.where(used, 1, 1e-9)[:, None])
        gathers = matched_gathers(one, VELOCITY, avo_curves(table, None), **params)
        stacks.append(nmo(*gathers, max_stretch=0).data[:, time.index(VERTICAL_TIME)].sum())
    assert stacks[0] < 0 < stacks[1]


def test_the_two_sides_cancel_unless_one_is_flipped(radial):
    params = {"vp_vs": VP_VS, "x_range": (1250, 1250)}
    flipped = flip_polarity(radial)
    whole, cancelled = (equivalent(shots, VELOCITY, **params) for shots in (flipped, radial))
    assert np.abs(cancelled.amplitude).max() < 0.02 * np.abs(whole.amplitude).max()
    assert whole.vertical.values[whole.amplitude.argmin()] == pytest.approx(
        VERTICAL_TIME, abs=0.002
    )
    with pytest.warns(FlowcoreWarning, match="same polarity already"):
        assert flip_polarity(flipped) is flipped
    assert np.array_equal(flip_polarity(flipped, check=False).data, radial.data)


def test_the_weighted_migration_has_the_higher_ratio_of_signal_to_noise(radial):
    shots, params = flip_polarity(radial), {"vp_vs": VP_VS, "x_range": (500, 2000), "dx": 37.5}
    noisy, sample = add_noise(shots, None, signal_to_noise=1), shots.time.index(VERTICAL_TIME)
    clean, ratios = [], []
    for curve in (None, avo_curves(None, None, upper=UPPER, lower=LOWER, mode="ps")):
        signal, image = (equivalent(each, VELOCITY, curve, **params) for each in (shots, noisy))
        noise = (image.amplitude - signal.amplitude)[:, sample - 50 : sample + 50]
        ratios.append(abs(signal.amplitude[:, sample].mean()) / noise.std())
        clean.append(signal)
    assert correlation(*clean) < -0.98  # a match is positive, and this coefficient negative
    assert ratios[1] > 1.07 * ratios[0]


def test_asymptotic_bins_are_all_filled_and_stack_at_the_conversion_points():
    time = axis("t", 0, 0.004, 500)
    sources, receivers = line(np.arange(0, 1501, 25), np.arange(25, 501, 25))
    depth, offsets = 1500, np.arange(25, 501, 25)
    angles, arrivals = np.tile(np.array([conversion(o, depth) for o in offsets]).T, 61)
    ends = sources + depth * np.tan(np.radians(angles)) < 800  # the reflector stops here
    data = wavelets(time, arrivals) * ends[:, None] + 1e-9
    gathers = sort_conversion_points(
        records(time, data, sources, receivers, mode="ps"), vp_vs=VP_VS
    )
    assert (np.diff(np.unique(gathers.gather)) == 1).all()
    image = stack(nmo(gathers, RmsVelocity.constant(np.sqrt(2500 * 1190))))
    found, x = image.amplitude.max(axis=1), image.x.values
    assert found[x < 780] == pytest.approx(1, abs=0.03)
    assert found[x > 820] == pytest.approx(0, abs=0.01)
    with pytest.raises(InputError, match="not PS"):
        sort_conversion_points(replace(gathers, mode="pp"), vp_vs=2)
