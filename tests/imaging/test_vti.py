"""Imaging under VTI rock, on records made from the exact elastic dispersion relation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exact
import vti
from flowcore import InputError
from flowcore_seismic.dip.steps import estimate_dip, to_angle
from flowcore_seismic.files.steps import read_model, smooth_model
from flowcore_seismic.focusing.steps import first_focusing, focusing_operators, second_focusing
from flowcore_seismic.gathers import ShotRecords, axis
from flowcore_seismic.imaging.steps import bifocal_migration, imaging_principle, structural_image
from flowcore_seismic.inversion.steps import linear_inversion
from flowcore_seismic.physics import rays, waves
from flowcore_seismic.physics.interfaces.linearised import contrast
from flowcore_seismic.physics.rays import tracing
from flowcore_seismic.radon.steps import gridpoint_radon
from flowcore_seismic.velocity.steps import estimate_delta, estimate_epsilon

WAVELET = exact.ricker()
TOPS, ROCKS = [0, 200, 600], [vti.COVER, vti.SHALE, vti.SAND]
MODEL = vti.model(TOPS, ROCKS)
OFFSETS, SHOTS = np.arange(-2200, 2201, 20.0), np.arange(-1400, 1401, 20.0)


@pytest.fixture(scope="module")
def line():
    return vti.primaries(TOPS, ROCKS, OFFSETS, SHOTS, duration=1.4)


@pytest.fixture(scope="module")
def shot(line):
    return line.take("trace", line.source_x == 0)


def coefficient(angles, mode="pp"):
    p = vti.slowness_at(vti.SHALE, angles)
    return vti.scatter(vti.SHALE, vti.SAND, p)[:, "ps".index(mode[1])].real


@pytest.mark.parametrize("earth", ["layered", "varying"])
def test_a_flat_reflector_has_its_coefficient_and_depth_at_every_phase_angle(line, shot, earth):
    records = line if earth == "varying" else shot
    gathers = bifocal_migration(records, MODEL, WAVELET, depth=750, earth=earth, x_range=(0, 0))

    angles = to_angle(gathers, MODEL, max_angle=35)

    truth = coefficient(angles.angles)
    assert_allclose(exact.at_depth(angles, 0, 600)[0], truth, atol=0.003)
    near = slice(angles.vertical.index(570), angles.vertical.index(630))
    peaks = angles.vertical.values[near][np.abs(angles.reflectivity[0, :, near]).argmax(axis=1)]
    assert_allclose(peaks[np.abs(truth) > 0.02], 600, atol=3)


def test_a_converted_wave_has_its_coefficient():
    shot = vti.primaries([0, 600], ROCKS[1:], OFFSETS[30:-30], mode="ps")
    model = vti.model([0, 600], ROCKS[1:])
    gathers = bifocal_migration(shot, model, WAVELET, depth=750, earth="layered")
    values = exact.at_depth(to_angle(gathers, model, max_angle=25), 0, 600)[0]
    assert_allclose(values, coefficient(np.arange(-25, 26), "ps"), atol=0.002)


def test_a_dipping_reflector_has_its_coefficient_against_the_angle_from_its_normal():
    dip, dt, stations = np.radians(12), WAVELET.time.step, np.arange(-1500, 1501, 20.0)

    def speed(angle):
        return vti.phase_velocity(vti.SHALE, angle)

    def curve(incidence):
        return 0.1 - 0.4 * np.sin(incidence) ** 2

    down = np.linspace(-1.25, 0.9, 700)
    trials = np.linspace(-1.2, 1.5, 4000)
    up = np.interp(np.sin(down + dip) / speed(down), np.sin(trials - dip) / speed(trials), trials)
    fade = np.sin(np.pi / 2 * np.clip(np.minimum(down - down[0], down[-1] - down) / 0.2, 0, 1)) ** 2
    strength = curve(down + dip) * fade * np.gradient(np.sin(down) / speed(down))
    emission = (500 * np.cos(down) - np.outer(stations, np.sin(down))) / speed(down)
    detection = (500 * np.cos(up) + np.outer(stations, np.sin(up))) / speed(up)
    frequencies = np.fft.rfftfreq(640, dt)
    spectra = np.zeros((len(stations) ** 2, len(frequencies)), np.complex64)
    for index, (f, signature) in enumerate(
        zip(frequencies[:180], WAVELET.spectrum(frequencies), strict=False)
    ):
        first, second = (np.exp(-2j * np.pi * f * t, dtype="c8") for t in (emission, detection))
        spectra[:, index] = ((first * strength.astype("f4")) @ second.T).ravel() * f * signature
    shots = ShotRecords(
        time=axis("t", 0, dt, 350),
        data=np.fft.irfft(spectra)[:, :350] / dt,
        gather=np.repeat(np.arange(len(stations)) + 1, len(stations)),
        source_x=np.repeat(stations, len(stations)),
        receiver_x=np.tile(stations, len(stations)),
        source="dipole",
    )
    model = vti.model([0], [vti.SHALE])

    gathers = bifocal_migration(shots, model, WAVELET, depth=650, x_range=(-200, 200))
    angles = to_angle(gathers, model, estimate_dip(structural_image(gathers, model)), max_angle=28)

    values, lit = exact.at_depth(angles, 0, 500)
    assert_allclose(values, curve(np.radians(angles.angles)), atol=0.004)
    assert lit.min() > 0.9


@pytest.mark.parametrize("change", [0, 1e-4], ids=["layers", "varying"])
def test_focusing_on_a_point_gives_its_coefficient(line, change):
    sides = {name: np.repeat(getattr(MODEL, name), 2, axis=0) for name in MODEL.properties}
    sides["vp"][0] *= 1 + change
    model, point = replace(MODEL, x=np.array([-4e3, 4e3]), **sides), {"x": 0, "z": 600}
    one = focusing_operators(line, model, WAVELET, side="detection", offsets=[0], **point)
    row = focusing_operators(line, model, WAVELET, side="emission", **point)

    panel = gridpoint_radon(second_focusing(first_focusing(line, one, WAVELET), row))
    table = imaging_principle(panel, line, model)

    used = np.abs(table["angle"]) <= 30
    assert_allclose(table["real"][used], coefficient(table["angle"][used]), atol=0.005)


def test_a_wave_keeps_its_phase_through_more_rocks_than_the_palette_holds():
    random, x = np.random.default_rng(1), 10.0 * np.arange(500)
    epsilon, delta = random.uniform(0, 0.3, 60), random.uniform(-0.05, 0.15, 60)
    p = 2.2e-4
    q = [
        vti.waves((2400, 1200, 1, *each), [p])[0][0, 0].real
        for each in zip(epsilon, delta, strict=True)
    ]
    field = np.exp(-2j * np.pi * 30 * p * x) * np.hanning(500) ** 0.2

    deep = waves.extrapolate(field, 30, np.full(60, 2400), 10, 10, epsilon=epsilon, delta=delta)

    assert abs(np.angle(deep[250, -1] / field[250] * np.exp(2j * np.pi * 300 * sum(q)))) < 0.04
    assert abs(deep[250, -1]) == pytest.approx(1, abs=0.04)


def test_rays_follow_the_normal_of_the_slowness_curve():
    p = np.linspace(0, 3e-4, 301)
    q = vti.waves(vti.SHALE, p)[0][:, 0].real
    distance = -500 * np.gradient(q, p, edge_order=2)

    found = rays.flat_rays(p, [500], [2400], 0.16, 0.05)

    assert_allclose(found.distance[:, 1], distance, rtol=0.01, atol=0.1)
    assert_allclose(found.time[:, 1], 500 * q + p * distance, rtol=0.005)


def test_rays_bend_by_a_change_of_epsilon_and_keep_their_vertical_slowness():
    x, z = 10.0 * np.arange(-150, 151), 10.0 * np.arange(61)
    model = vti.model([0], [vti.SHALE])
    sides = {name: np.repeat(getattr(model, name), 2, axis=0) for name in model.properties}
    model = replace(model, x=x[[0, -1]], **sides | {"epsilon": np.array([[0.0], [0.3]])})
    rock = model.anisotropy("p", x, z).each(np.transpose)
    slowness = 1 / (2400 * rock.stretch)

    fan = tracing.fans_in(slowness, np.array([150]), 10, 10, 40, None, rock)[0, -1, 6:-6]

    p = np.linspace(-tracing.FAN_SINE, tracing.FAN_SINE, tracing.FAN_SIZE)[6:-6] * slowness[0, 150]
    start, end = (
        model.anisotropy("p", at, z[:1]).each(np.ravel) for at in (0, fan[:, tracing.SHIFT])
    )
    before = start.vertical_slowness(1 / 2400, p)
    assert_allclose(end.vertical_slowness(1 / 2400, p + fan[:, tracing.BEND]), before, rtol=5e-4)
    assert np.abs(end.vertical_slowness(1 / 2400, p) / before - 1).max() > 0.02


@pytest.mark.parametrize("across", ["p", "angle"])
def test_ruegers_terms_keep_a_step_in_anisotropy_out_of_the_contrasts(across):
    below = (2480, 1180, 2300, 0.06, 0.01)
    model = vti.model([0, 500], [vti.SHALE, below])
    shot = vti.primaries([0, 500], [vti.SHALE, below], OFFSETS * 1.25, duration=1.5)
    gathers = bifocal_migration(shot, model, WAVELET, depth=650, earth="layered")
    gathers = gathers if across == "p" else to_angle(gathers, model)
    settings = {"parameters": "velocity", "max_angle": 35, "gardner_sd": 0}

    fit, blind = (linear_inversion(gathers, model, rueger=on, **settings) for on in (True, False))

    at = 0, gathers.vertical.index(500)
    for index, name in enumerate(["vp", "vs", "density"]):
        truth = contrast(vti.SHALE[index], below[index])
        assert fit.contrasts.values[name][at] == pytest.approx(truth, abs=0.02)
    assert blind.contrasts.values["vp"][at] < -0.03
    assert_allclose(
        fit.fitted.reflectivity[0, 20:-20, at[1]],
        blind.fitted.reflectivity[0, 20:-20, at[1]],
        atol=5e-4,
    )


@pytest.mark.parametrize("by", ["markers", "checkshots"])
def test_a_mistie_gives_delta_and_the_far_angles_epsilon(shot, by):
    scale = np.sqrt(1.1)
    fast = (2400 * scale, 1150 * scale, 2250, 0, 0)
    flat = vti.model([0, 200, 200 + 400 * scale], [vti.COVER, fast, vti.SAND])
    well = replace(vti.model([0, 200, 400], [vti.COVER, vti.SHALE, vti.SHALE]), epsilon=None)
    given = {"markers": {"depths": TOPS[1:], "imaged_depths": list(flat.z[1:])}}

    tied = estimate_delta(flat, **given.get(by, {"well": well})).model
    gathers = bifocal_migration(shot, tied, WAVELET, depth=750, earth="layered", max_angle=50)
    found = estimate_epsilon(gathers, tied)

    assert tied.z[-1] == pytest.approx(600, abs=0.1)
    assert tied.sample("vp", 0, np.array([100, 500]))[0] == pytest.approx([2000, 2400])
    assert tied.sample("delta", 0, np.array([100, 500]))[0] == pytest.approx([0, 0.05], abs=1e-6)
    assert found.model.sample("epsilon", 0, np.array([500])).item() == pytest.approx(0.16, abs=0.03)


def test_a_mistie_that_no_rock_explains_is_refused():
    with pytest.raises(InputError, match=r"delta of 1\.50"):
        estimate_delta(MODEL, depths=[100], imaged_depths=[200])


def test_models_take_thomsens_parameters_as_columns_or_numbers(tmp_path):
    path = tmp_path / "earth.csv"
    path.write_text("depth_m,vp,vs,Epsilon (%),delta\n0,1500,0,,\n200,2400,1150,16,0.05\n")
    model = read_model(source=path, q=80)
    assert_allclose(
        [model.epsilon[0], model.delta[0], model.q[0]], [[0, 0.16], [0, 0.05], [1e5, 80]]
    )
    smooth = smooth_model(model, height=20)
    assert smooth.sample("epsilon", 0, np.array([200])).item() == pytest.approx(0.08, abs=0.01)
    assert read_model(source=path, delta=-0.02).delta.tolist() == [[0, -0.02]]
    with pytest.raises(InputError, match="swapped"):
        read_model(source=path, epsilon=-0.1, delta=0.7)
