from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import exact
from flowcore import FlowcoreWarning, InputError
from flowcore.testing import check_step
from flowcore_seismic.dip.steps import to_angle
from flowcore_seismic.gathers import DipField, EarthModel, Image, axis
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.inversion.steps import linear_inversion
from flowcore_seismic.modelling.steps import model_layered
from flowcore_seismic.resolution import steps
from inversion import builders as b

WAVELET, MODEL = exact.ricker(), b.uniform(b.SHALE)
ANGLE = axis("angle", -40, 1, 81)
LINE = np.arange(-2200, 2201, 20.0)


def false_gradient(gathers, model):
    fit = linear_inversion(gathers, model, terms=2, parameters="shuey").contrasts
    window = slice(fit.vertical.index(400), fit.vertical.index(700))
    return np.linalg.norm(fit["gradient"][0, window]) / np.linalg.norm(fit["intercept"][0, window])


@pytest.fixture(scope="module", params=[0, 400])
def thin_layers(request):
    """Density alone changes in the thin layers. Above them the velocity may rise."""
    random = np.random.default_rng(2)
    tops = np.r_[0, 150, 480 + np.cumsum(random.uniform(4, 14, 14))]
    vp = np.r_[2000, np.full(15, 2000 + request.param)]
    density = np.r_[2100 * vp[1] / vp[0], 2100, random.uniform(2000, 2200, 14)]
    model = EarthModel.from_layers(tops, vp, density=density)
    shots = model_layered(
        model, WAVELET, offsets=(-2400, 2400, 20), duration=1.6, internal_multiples=False
    )
    return shots, model


def image(shots, model, **options):
    return bifocal_migration(
        shots, model, WAVELET, earth="layered", depth=900, transmission=False, **options
    )


@pytest.mark.parametrize("way", ["angle", "p", "time", "corners", "before"])
def test_equal_resolution_cuts_the_false_gradient_of_thin_layers(thin_layers, way):
    shots, model = thin_layers
    raw = image(shots, model)
    angles = to_angle(raw, model, None)
    if way == "before":
        equal = image(steps.equal_resolution_shots(shots, model, WAVELET, depth=500), model)
    elif way == "time":
        timed = steps.equal_resolution(steps.depth_to_time(angles, model, dt=0.004), model, WAVELET)
        equal = steps.time_to_depth(timed.gathers, model, raw)
    else:
        equal = steps.equal_resolution(
            raw if way == "p" else angles,
            model,
            WAVELET,
            corners=(8, 14, 30, 40) if way == "corners" else None,
        ).gathers
    gain = false_gradient(angles, model) / false_gradient(equal, model)
    assert gain > 5


def test_without_the_wavelet_the_gathers_give_it_if_reflectivity_is_white():
    gathers = stretched({400: 1})
    with pytest.warns(FlowcoreWarning, match="taken as white"):
        equal = steps.equal_resolution(gathers, MODEL, None).gathers.reflectivity[0]
    assert np.abs(equal - equal[40]).max() < 0.1 * np.ptp(gathers.reflectivity, axis=1).max()
    assert np.abs(equal[:, 160] - 1).max() < 0.01


def stretched(events, mode="pp", dip=0):
    """Unit reflections, with the stretch of imaging where vp is 2400 m/s and vs half of it."""
    sine = np.sin(np.radians(ANGLE.values))[:, None]
    up = np.sqrt(1 - sine**2) if mode == "pp" else np.sqrt(4 - sine**2)
    slowness = (np.sqrt(1 - sine**2) + up) / 2400 * np.cos(np.radians(dip))
    data = sum(size * b.ricker((b.DEPTH.values - z) * slowness) for z, size in events.items())
    return b.gathers_of([data], ANGLE, mode=mode, frequency=WAVELET.mean_frequency())


def test_an_isolated_reflector_keeps_its_peak_and_gets_the_returned_wavelet():
    gathers = stretched({400: 1}, dip=25)
    dip = DipField(x=gathers.x, vertical=b.DEPTH, dip=np.full((1, 321), 25.0))
    equal, wavelet = check_step(steps.equal_resolution, gathers, MODEL, WAVELET, dip)
    times = (b.DEPTH.values - 400) / 1200 * np.cos(np.radians(25))
    assert np.abs(equal.reflectivity[0, :, 160] - 1).max() < 0.004
    assert (
        np.abs(
            equal.reflectivity - CubicSpline(wavelet.time.values, wavelet.amplitude)(times)
        ).max()
        < 0.005
    )


def test_the_modes_of_a_joint_inversion_get_one_wavelet():
    pp, ps = (
        steps.equal_resolution(stretched({400: 1}, mode), MODEL, WAVELET, modes="pp,ps").gathers
        for mode in ("pp", "ps")
    )
    assert np.abs(pp.reflectivity - ps.reflectivity).max() < 0.02


def test_a_common_band_warns_of_a_large_step_in_vs():
    model = EarthModel.from_layers([0, 400], [2400, 2600], [900, 1500])
    with pytest.warns(FlowcoreWarning, match="vs has a large step"):
        steps.equal_resolution(stretched({400: 1}, "ps"), model, WAVELET, modes="pp,ps")


def test_across_scales_an_interface_keeps_its_peak_and_a_thin_bed_fades():
    cube = check_step(steps.scale_cube, stretched({200: 1, 600: 1, 610: -1}), MODEL, WAVELET)
    assert np.abs(cube.reflectivity[:, :, 80] - 1).max() < 0.04
    bed = np.abs(cube.reflectivity[:, 40, 200:]).max(axis=1)
    assert np.all(np.diff(bed) < 0) and bed[-1] < 0.6 * bed[0]


def test_deconvolution_removes_ringing():
    ringing = stretched({200 + 120 * n: (-0.5) ** n for n in range(6)}).reflectivity[:, [40] * 81]
    gathers = check_step(steps.deconvolve_gathers, b.gathers_of(ringing, ANGLE), MODEL, gap="80 ms")
    assert np.abs(gathers.reflectivity[0, :, 110:300]).max() < 0.06
    assert gathers.reflectivity[0, :, 80] == pytest.approx(1, abs=0.02)
    assert not gathers.calibrated


def test_depth_goes_to_the_right_time_and_back():
    model = EarthModel(
        x=np.array([0.0, 25]), z=np.array([0.0, 900]), vp=np.array([[1500.0, 3300], [2000, 3800]])
    )
    section = Image(
        x=axis("x", 0, 25, 2), vertical=b.DEPTH, amplitude=stretched({500: 1}).reflectivity[0, :2]
    )
    timed = check_step(steps.depth_to_time, section, model, dt="0.5 ms")
    assert timed.vertical.values[timed.amplitude.argmax(axis=1)] == pytest.approx(
        np.log(1 + 1000 / np.array([1500, 2000])), abs=3e-4
    )
    assert steps.time_to_depth(timed, model, section).amplitude == pytest.approx(
        section.amplitude, abs=2e-3
    )
    with pytest.raises(InputError, match="raise dt"):
        steps.depth_to_time(section, model, dt=1e-6)


def test_an_inversion_in_time_equals_the_one_in_depth():
    model, gathers = EarthModel.from_layers([0, 300], [2000, 2400], [700, 1215]), b.interface()
    timed = check_step(steps.depth_to_time, gathers, model)
    back = steps.time_to_depth(linear_inversion(timed, model).contrasts, model, gathers)
    assert b.at(back) == pytest.approx(b.true_contrasts(b.SHALE, b.SAND), abs=0.004)


@pytest.mark.parametrize("error", [-0.02, 0.02])
@pytest.mark.parametrize(
    "lower", [(2600, 1250, 2350), (2560, 1480, 2250)], ids=["plain", "reversal"]
)
def test_moveout_correction_repairs_a_velocity_error_and_keeps_a_reversal(lower, error):
    reflection = exact.elastic(b.SHALE, lower)
    shots = exact.plane_reflector(
        reflection, [0], 1.4 * LINE, depth=700, speeds=(2400, 2400), duration=2
    )
    wrong = EarthModel.constant(2400 * (1 + error))
    curved = steps.equal_resolution(
        to_angle(image(shots, wrong, checks=False), wrong, None), wrong, WAVELET
    ).gathers
    flat = check_step(steps.residual_moveout, curved, wrong)

    truth = reflection(np.sin(np.radians(ANGLE.values)) / wrong.vp[0, 0]).real
    before, after = (
        np.abs(exact.at_depth(g, 0, 700 * (1 + error))[0] - truth).max() for g in (curved, flat)
    )
    assert after < 0.003 and after < before / 4
    assert (truth[40] * truth[-1] < -0.0005) == (lower[1] == 1480)


def test_moveout_correction_leaves_flat_events_and_a_multiple_alone():
    gathers = b.interface(lower=(2560, 1480, 2250))
    depth = 600 + 120 * np.tan(np.radians(ANGLE.values))[:, None] ** 2
    data = gathers.reflectivity + 0.03 * b.ricker((b.DEPTH.values - depth) / 1200)
    flat = steps.residual_moveout(replace(gathers, reflectivity=data), MODEL)
    assert np.abs(flat.reflectivity - data).max() < 0.002


def test_super_gathers_follow_the_dip_and_skip_what_is_unlit():
    flat = b.interface(columns=9)
    data = np.stack([np.roll(gather, 3 * i, 1) for i, gather in enumerate(flat.reflectivity)])
    dark = (np.arange(9) == 3)[:, None, None] + 0 * data
    gathers = b.noisy(replace(flat, reflectivity=data + dark, illumination=1 - dark), 0.003)
    dip = DipField(x=flat.x, vertical=b.DEPTH, dip=np.full((9, 321), np.degrees(np.arctan(0.3))))
    averaged = check_step(steps.super_gathers, gathers, dip, neighbours=4)
    assert np.std((averaged.reflectivity - data)[4, :, 20:-20]) == pytest.approx(
        0.003 / 8**0.5, rel=0.1
    )
    assert averaged.illumination[4].min() > 0.99
