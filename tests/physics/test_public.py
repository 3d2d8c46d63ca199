"""The public functions against closed forms and outside programs, called as a user would."""

import inspect
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import hankel2

from flowcore_seismic.physics import interfaces, inversion, rays, rocks, signals, waves
from tools import reference

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import bruges

SHALE, SAND = (2400, 1150, 2250), (2700, 1650, 2100)
ANGLES = np.arange(0, 41, 5.0)
FUNCTIONS = [function for _, functions in reference.public_physics() for function in functions]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_argument_is_described(function):
    _, arguments, _ = reference.documented(function)

    described = [name for names, _ in arguments for name in names.split(", ")]
    assert described == list(inspect.signature(function).parameters)


@pytest.mark.parametrize(
    ("ours", "mode", "theirs"),
    [
        (interfaces.reflection, "pp", "PdPu"),
        (interfaces.reflection, "ps", "PdSu"),
        (interfaces.transmission, "pp", "PdPd"),
        (interfaces.transmission, "ps", "PdSd"),
    ],
)
def test_exact_coefficients_take_degrees(ours, mode, theirs):
    expected = bruges.reflection.zoeppritz_element(*SHALE, *SAND, ANGLES, theirs)

    assert_allclose(ours(SHALE, SAND, ANGLES, mode), expected, atol=1e-12)


def test_an_incident_s_wave_has_its_own_angle():
    near = (2424, 1173, 2272)
    exact = interfaces.reflection(SHALE, near, 15, "ss")

    assert_allclose(interfaces.aki_richards(SHALE, near, 15, "ss"), exact, rtol=0.01)
    assert_allclose(
        inversion.avo_matrix([15], 1150 / 2400, "ss") @ interfaces.contrasts(SHALE, near),
        exact,
        rtol=0.03,
    )
    grazing = interfaces.critical_angle(1150, 2424)
    assert interfaces.reflection(SHALE, near, grazing - 1, "ss").imag == 0
    assert interfaces.reflection(SHALE, near, grazing + 1, "ss").imag != 0


@pytest.mark.parametrize(
    "function", [interfaces.reflection, interfaces.aki_richards, interfaces.shuey]
)
def test_rocks_and_angles_broadcast(function):
    vp = np.array([[2450], [2500]])

    together = function(SHALE, (vp, 1200, 2250), ANGLES[:5])

    assert_allclose(together[1], function(SHALE, (2500, 1200, 2250), list(ANGLES[:5])))
    assert_allclose(together, interfaces.reflection(SHALE, (vp, 1200, 2250), ANGLES[:5]), atol=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: interfaces.reflection(SHALE, SAND, 120), "between -90 and 90"),
        (lambda: interfaces.reflection(SHALE, SAND, 10, "PP"), "mode must be"),
        (lambda: interfaces.reflection((1500, 0, 1000), SAND, 10, "ss"), "no S wave"),
        (lambda: interfaces.reflection(SHALE[:2], SAND, 10), "a rock is"),
        (lambda: inversion.invert_avo([0.1, 0.1], [0, 10], 0.5, 0.01), "prior_covariance"),
        (lambda: waves.extrapolate(np.ones(9), 80, [1500], 20, 10), "at most 8.6"),
        (lambda: signals.radon_stack(np.ones((4, 9)), [0, 1], [0], 1), "does not fit"),
        (lambda: rays.first_arrivals([2000, 2000], 10, 10, 0, 0, 50), "at most 20 m"),
    ],
)
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_gassmann_agrees_with_bruges_and_has_an_inverse():
    dry, porosity = [8e9, 12e9], [0.3, 0.2]

    filled = rocks.gassmann(dry, 37e9, 2.8e9, porosity)

    expected = bruges.rockphysics.smith_gassmann(np.array(dry), 37e9, 2.8e9, np.array(porosity))
    assert_allclose(filled, expected)
    assert_allclose(rocks.dry_modulus(filled, 37e9, 2.8e9, porosity), dry)
    assert_allclose(rocks.velocities(*rocks.moduli(*SAND), SAND[2]), SAND[:2])


@pytest.mark.parametrize("degrees", [0, 45, 90, 180])
def test_the_delay_of_a_wavelet_does_not_depend_on_its_phase(degrees):
    t = 0.004 * np.arange(100) - 0.1
    wavelet = signals.rotate_phase(signals.ricker(t - 0.071, 20), degrees)

    assert signals.wavelet_delay(wavelet, 0.004, t[0]) == pytest.approx(0.071, abs=3e-4)


def test_a_rotation_by_90_degrees_turns_a_cosine_into_minus_a_sine():
    t = np.linspace(-1, 1, 400)
    envelope = np.exp(-((t / 0.2) ** 2))

    turned = signals.rotate_phase(envelope * np.cos(100 * t), 90)

    assert_allclose(turned, -envelope * np.sin(100 * t), atol=1e-6)


def test_minimum_phase_reverses_a_dipole_of_maximum_phase():
    assert_allclose(signals.minimum_phase([[1, 2], [3, 1]]), [[2, 1], [3, 1]], atol=1e-3)


def test_the_radon_transform_focuses_a_line_at_its_slope_and_has_its_adjoint():
    t, x, slopes = 0.004 * np.arange(200), np.arange(0, 500, 10), np.linspace(-4e-4, 4e-4, 41)
    traces = signals.ricker(t - 0.3 - 2e-4 * x[:, None], 25)

    panels = signals.radon_stack([traces, -traces], x, slopes, 0.004)

    assert_allclose(panels[:, 30, 75], [50, -50], rtol=1e-4)
    other = np.random.default_rng(0).normal(size=(41, 200))
    spread = signals.radon_spread(other, x, slopes, 0.004)
    assert np.vdot(panels[0], other) == pytest.approx(np.vdot(traces, spread))
    fitted = signals.radon_spread(signals.radon_fit(traces, x, slopes, 0.004), x, slopes, 0.004)
    assert_allclose(fitted, traces, atol=0.02)


def test_flat_rays_follow_snells_law_and_end_where_they_turn():
    distance, time = rays.flat_rays([0.6 / 1500, 0.9 / 1500], [400, 300], [1500, 2000])

    assert_allclose(distance[0], [0, 300, 700])
    assert_allclose(time[0], [0, 500 / 1500, 500 / 1500 + 500 / 2000])
    assert np.isfinite(time[1, 1]) and np.isnan(time[1, 2])


def test_time_depth_and_rms_velocity_of_two_layers():
    times = rays.times_from_interval([0, 1000, 2500], [2000, 3000])[1:]
    rms = rays.rms_from_interval(times, [2000, 3000])

    assert_allclose([*times, *rms], [1, 2, 2000, 6.5e6**0.5])
    assert_allclose(
        rays.depths_from_interval(times, rays.interval_from_rms(times, rms)), [1e3, 2500]
    )


def test_first_arrivals_in_a_lateral_gradient_are_those_of_circles():
    gradient, columns = 0.5, 10.0 * np.arange(301)
    velocity = np.tile(2000 + gradient * columns[:, None], 110)
    x, z = np.array([900.0, 1500, 2100]), 1000

    found = rays.first_arrivals(velocity, 10, 10, 1500, x, z)

    speeds, squares = (2000 + gradient * 1500) * (2000 + gradient * x), (x - 1500) ** 2 + z**2
    assert_allclose(
        found.time, np.arccosh(1 + gradient**2 * squares / (2 * speeds)) / gradient, 1e-5
    )
    # The ray to the point below the source swings out to the fast side, and comes back.
    assert found.angle[1] == pytest.approx(-np.degrees(np.arctan(z / 2 / 5500)), abs=0.05)


def test_extrapolation_carries_a_line_source_down_and_back():
    x, k = 10.0 * np.arange(-150, 151), 2 * np.pi * 20 / 2000
    start, exact = (hankel2(0, k * np.hypot(x, z)) * np.exp(-((x / 1e3) ** 8)) for z in (500, 700))

    down = waves.extrapolate(start, 20, [2000] * 10, 10, 20)[:, -1]
    back = waves.extrapolate([exact, -exact], 20, [2000] * 10, 10, 20, backward=True)[..., -1]

    assert_allclose(down[110:191], exact[110:191], rtol=0.01)
    assert_allclose(back[1, 120:181], -start[120:181], rtol=0.02)


def test_inversion_finds_weak_contrasts_and_states_their_scatter():
    lower = (2430, 1180, 2240)
    exact, truth = (
        interfaces.reflection(SHALE, lower, ANGLES).real,
        interfaces.contrasts(SHALE, lower),
    )
    noisy = exact + np.random.default_rng(0).normal(0, 0.002, (4000, len(ANGLES)))

    contrasts, covariance = inversion.invert_avo(noisy, ANGLES, 0.48, noise=0.002)

    assert_allclose(contrasts.mean(axis=0), truth, atol=2e-3)
    assert_allclose(np.cov(contrasts.T), covariance[0], rtol=0.1)
    prior = {"prior_mean": [0.1, 0.2, 0.3], "prior_covariance": 1e-12 * np.eye(3)}
    held = inversion.invert_avo(exact, ANGLES, 0.48, 0.002, **prior)
    assert_allclose(held.contrasts, prior["prior_mean"], atol=1e-5)
