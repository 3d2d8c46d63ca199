"""One reflection under layers, against the reflectivity method and image sources."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from flowcore import FlowcoreWarning, InputError, Table
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.long_offset.steps import (
    amplitudes_from_table,
    invert_target,
    long_offset_inversion,
)
from flowcore_seismic.modelling.steps import (
    add_noise,
    build_earth,
    minimum_phase,
    model_layered,
    model_primaries,
    ricker,
)

WAVELET, TARGET, START = ricker(frequency=12, dt="8 ms"), (2800, 1600, 2100), (3100, 1400, 2350)
UPPER = 2000, 1100, 1800
SMOOTH = EarthModel(x=np.zeros(1), z=np.array([0, 225, 450.0]), vp=np.array([[1700, 2000, 2000.0]]))


@functools.cache
def earth(*more):
    """A gradient over the top 225 m, and the target at 500 m."""
    gradient = [(15 * n, v, 0.55 * v, 1800) for n, v in enumerate(np.arange(1710, 2000, 20))]
    return EarthModel.from_layers(
        *np.transpose(sorted([*gradient, (225, *UPPER), (500, *TARGET), *more]))
    )


@functools.cache
def shot(model=None, wavelet=WAVELET, **how):
    survey = {"offsets": [0, 2000, 25], "duration": 1.7, "source": "point"} | how
    return model_layered(model or earth(), wavelet, **survey)


def inverted(records, model, **settings):
    return invert_target(records, model, **{"depth": 500, "lower": START} | settings)


def assert_found(estimate, shares=(0.005, 0.01, 0.01)):
    errors = np.abs(estimate["value"] - TARGET)
    assert (errors < np.multiply(shares, TARGET)).all() and (errors < 2.5 * estimate["sd"]).all()


def test_a_smooth_model_of_vp_alone_gives_the_target_under_a_gradient():
    found = inverted(shot(), SMOOTH, upper=UPPER)
    assert_found(found.estimate)
    assert np.abs(found.estimate["plane_wave"] / TARGET - 1).max() > 0.05


def test_traveltimes_mend_the_depth_and_the_velocities():
    slow = replace(earth(), vp=0.97 * earth().vp, vs=0.97 * earth().vs)
    found = inverted(shot(), slow, depth=512)
    assert_found(found.estimate)
    assert found.line["depth"] == pytest.approx(500, abs=2)
    assert found.line["vp1"] == pytest.approx(2000, abs=6)


def test_noise_statics_and_uneven_receivers_show_in_the_deviations():
    records, random = shot(wavelet=minimum_phase(WAVELET)), np.random.default_rng(3)
    frequencies, size = np.fft.rfftfreq(records.time.size, 0.008), (len(records.gather), 1)
    spectra = np.fft.rfft(records.data) * np.exp(
        2j * np.pi * frequencies * random.normal(0, 0.004, size)
    )
    uneven = np.fft.irfft(spectra, records.time.size) * random.normal(1, 0.1, size)
    noisy = add_noise(replace(records, data=uneven), WAVELET, signal_to_noise=20)
    assert_found(inverted(noisy, earth()).estimate, (0.01, 0.03, 0.05))


@pytest.mark.slow
@pytest.mark.parametrize("component", ["vz", "vx"])
def test_geophones_on_a_free_surface_under_a_line_force(component):
    records = shot(source="dipole", component=component, free_surface=True)
    found = inverted(records, earth(), free_surface=True)
    assert_found(found.estimate, (0.01, 0.03, 0.03))


@pytest.mark.slow
@pytest.mark.parametrize("neighbour", [(400, 2150, 1200, 1900), (620, 2400, 1250, 2000)])
def test_a_neighbour_that_the_model_holds_is_told_from_the_target(neighbour):
    assert_found(inverted(shot(earth(neighbour)), earth(neighbour)).estimate, (0.005, 0.01, 0.02))


def test_a_start_too_far_off_fails_its_checks():
    with pytest.warns(FlowcoreWarning) as said:
        inverted(shot(), earth(), lower=(2800, 1600, 2600), bounds=0.1)
    assert any("ended on a bound" in str(each.message) for each in said)


@pytest.mark.slow
def test_a_dipping_horizon_is_followed_through_a_change_of_rock():
    gas = 2600, 1650, 2000
    sand = {"top": [350, 650], "rock": TARGET, "patches": [{"x": [0, 3000], "rock": gas}]}
    made = build_earth(x_range=[-3000, 3000], layers=[{"rock": UPPER}, sand])
    survey = {"shots": [-1900, 1000, 50], "offsets": [0, 1800, 50], "duration": 1.5}
    line = model_primaries(made.reflectors, made.background, WAVELET, source="point", **survey)
    horizon = Table(columns={"x": np.array([-900, 0, 900.0]), "depth": np.array([455, 500, 545.0])})
    found = invert_target(line, made.background, horizon, lower=START, dx=900).line
    assert found["midpoint"].tolist() == [-900, 0, 900]
    # The middle gather straddles the change, so neither rock explains it.
    assert found["depth"][::2] == pytest.approx(500 + 0.05 * found["x"][::2], abs=5)
    for row, rock in ((0, TARGET), (2, gas)):
        assert [found[name][row] for name in ("vp2", "vs2", "density2")] == pytest.approx(
            rock, rel=0.03
        )


def test_tabulated_amplitudes_take_their_rays_from_the_model():
    only = earth().take("z", slice(-1))
    records = shot(direct=False)
    reflection = np.asarray(records.data) - shot(only).data
    table = Table(
        columns={"offset_m": records.offsets, "amplitude": np.linalg.norm(reflection, axis=1)}
    )
    settings = {"depth": 500, "corrected": False, "component": "pressure"}
    curves = amplitudes_from_table(table, WAVELET, model=only, **settings)
    found = long_offset_inversion(curves, upper=UPPER, lower=START, starts=2).estimate
    assert found["value"] == pytest.approx(TARGET, rel=0.04)


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (SMOOTH, {}, "lacks vs or density"),
        (SMOOTH, {"upper": UPPER, "lower": None}, "give lower"),
        (earth(), {"depth": None}, "depth, or a horizon"),
        (earth(), {"depth": 9000}, "due at"),
        (earth(), {"max_offset": 100}, "traces hold the reflection"),
    ],
)
def test_what_is_missing_is_named(model, settings, message):
    with pytest.raises(InputError, match=message):
        inverted(shot(), model, **settings)
