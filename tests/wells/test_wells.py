import json
from dataclasses import replace

import numpy as np
import pytest

from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.files.steps import read_well
from flowcore_seismic.gathers import AngleGathers, WellLogs, angle_axis
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import extend_layers, model_layered, ricker
from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness
from flowcore_seismic.physics.rocks import rock_physics
from flowcore_seismic.physics.waves.layered import Layers, plane_wave_fields
from flowcore_seismic.wells.steps import (
    backus_average,
    block_well,
    complete_logs,
    fit_trends,
    impedance_synthetic,
    substitute_fluid,
    tie_well,
    well_gathers,
    well_to_time,
)

SHALE, SAND, LIME = (2400, 1150, 2250), (2900, 1550, 2200), (4200, 2300, 2500)
WITH_SHEAR = ["qsi_well_2.las", "qsi_well_5.las", "volve_15_9-19.las", "P-135_out.LAS"]
WAVELET = ricker(frequency=30, dt=0.002)

quiet = pytest.mark.filterwarnings("ignore::flowcore.FlowcoreWarning")


def blocky(tops, rocks, base=600):
    z = np.arange(0.25, base, 0.5)
    vp, vs, density = np.array(rocks, float)[np.searchsorted(tops, z)].T
    return WellLogs(z=z, vp=vp, vs=vs, density=density)


def bedded(seed=0):
    random = np.random.default_rng(seed)
    tops = 300 + np.cumsum(random.integers(8, 40, 10))
    return blocky(tops, np.array(SHALE) * random.uniform(0.96, 1.04, (11, 3)))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*WITH_SHEAR, "qsi_well_1.las"])
def test_well_synthetic_runs_and_says_when_shear_is_estimated(cli, shared, tmp_path, name):
    cli("run", "well-synthetic", f"well={shared / 'data/wells' / name}", "--out", tmp_path)

    before, after = (
        AngleGathers.load(tmp_path / f"{n}.zarr").reflectivity[:]
        for n in ("gathers", "substituted_gathers")
    )
    assert np.isfinite(after).all() and 0.01 < np.abs(before).max() < 1
    said = json.dumps(json.loads((tmp_path / "run.json").read_text()))
    # Along its sonic log, 99% of P-135 reads over 90 API, so it has no sand to fill.
    all_shale = name == "P-135_out.LAS"
    assert (np.abs(after - before).max() > 0.01) != all_shale
    assert "nearly one rock" in said or not all_shale
    assert ("no shear velocity at all, so it was estimated" in said) == (name not in WITH_SHEAR)


@quiet
@pytest.mark.parametrize("porosity", ["density", "sonic"])
@pytest.mark.parametrize("name", WITH_SHEAR)
def test_substituting_out_and_back_returns_the_logs(shared, name, porosity):
    well = complete_logs(read_well(path=shared / "data/wells" / name))
    # One well is nearly all shale, so its cleanest part stands for sand.
    limits = np.nanpercentile(well["gamma_ray"], [5, 95])
    gas = substitute_fluid(well, fluid="gas", porosity=porosity, gamma_range=limits)
    back = substitute_fluid(gas, fluid="brine", gamma_range=limits)

    assert (gas.density < well.density).mean() > 0.02
    np.testing.assert_allclose(gas.density * gas.vs**2, well.density * well.vs**2, rtol=1e-12)
    for log in ("vp", "vs", "density"):
        np.testing.assert_allclose(back[log], well[log], rtol=1e-10)


@quiet
@pytest.mark.filterwarnings("ignore")
def test_substitution_agrees_with_bruges():
    fluidsub = pytest.importorskip("bruges.rockphysics.fluidsub")
    fluids = {"in_place": "brine", "fluid": ("1 GPa", "0.8 g/cc"), "saturation": 1}
    ours = substitute_fluid(blocky([], [SAND]), porosity=0.25, **fluids)
    theirs = fluidsub.avseth_fluidsub(*SAND, 0.25, 1050, 800, 36.6e9, 2.8e9, 1e9)
    np.testing.assert_allclose([ours.vp[0], ours.vs[0], ours.density[0]], theirs)


def test_published_relations():
    assert rock_physics.gardner(3000) == pytest.approx(310 * 3000**0.25, rel=2e-3)
    assert rock_physics.castagna(1.16 * 1500 + 1360) == pytest.approx(1500, abs=1)
    assert rock_physics.wyllie_porosity(1 / (0.8 / 5000 + 0.2 / 1500), 5000, 1500) == pytest.approx(
        0.2
    )
    suspension = rock_physics.gassmann(0.0, 36e9, 2e9, 0.4)
    assert suspension == pytest.approx(1 / (0.6 / 36e9 + 0.4 / 2e9))


def test_trends_are_found_and_lend_shear_to_a_well_without_it():
    vp = np.random.default_rng(0).uniform(2200, 4000, 500)
    reference = WellLogs(z=np.arange(500.0), vp=vp, vs=0.7 * vp - 600, density=300 * vp**0.26)
    found = fit_trends(reference).trends
    np.testing.assert_allclose([found["a"][:2], found["b"][:2]], [[0.7, 0.26], [-600, 300]])

    bare = replace(reference, vs=None)
    with pytest.warns(FlowcoreWarning, match="reference well's fitted trend"):
        np.testing.assert_allclose(complete_logs(bare, reference).vs, reference.vs)
    with pytest.warns(FlowcoreWarning, match="Castagna"):
        assert complete_logs(bare).vs[0] == pytest.approx(0.8621 * vp[0] - 1172.4)
    with pytest.raises(InputError, match="complete_logs"):
        well_gathers(bare, WAVELET)


def test_a_well_with_only_a_sonic_log_can_be_drawn():
    with pytest.warns(FlowcoreWarning, match="no trend"):
        results = fit_trends(replace(bedded(), vs=None, density=None))
    assert all(result.plot().axes for result in results)


def test_backus_average_gives_the_speed_of_a_long_wave_through_thin_beds():
    rocks = [SHALE, LIME] * 100
    well = backus_average(blocky(np.arange(1, 200), rocks, 200), length=20)
    mean = well.vp[200], well.vs[200], well.density[200]
    stack = Layers(np.arange(202.0), *np.array([mean, *rocks, mean]).T)
    passed = plane_wave_fields(stack, 0.0, 30.0, 201)[0][0, 0]
    assert -np.angle(passed) / 30 == pytest.approx(201 / mean[0], rel=1e-3)


def test_blocking_finds_the_beds_and_extends_along_a_line():
    well = blocky([130, 155, 420], [SHALE, SAND, SHALE, LIME])
    model = block_well(well, layers=20)
    np.testing.assert_allclose(model.z, [0, 130, 155, 420])
    np.testing.assert_allclose(model.vp[0], [2400, 2900, 2400, 4200])

    with pytest.warns(FlowcoreWarning, match="gamma-ray"):
        gas = substitute_fluid(well, in_place="brine", depth_range=(130, 155))
    options = {"x_range": (0, 1000), "relief": (0, 50), "patch": (400, 600)}
    line = extend_layers(model, block_well(gas, model), **options).reflectors
    np.testing.assert_allclose(line.depth[-1], [180, 205, 470])
    assert line.vp[100, 1] < 2800 and line.vp[0, 1] == pytest.approx(2900)


def test_depth_becomes_two_way_time():
    table = well_to_time(blocky([240], [SHALE, LIME]), dt=0.01)
    assert np.interp([0.1, 0.3], table["t"], table["z"]) == pytest.approx([120, 450], abs=0.01)


def test_impedance_synthetic_has_one_scale_in_time():
    fast = (4800, 2300, 2250)
    well = blocky([200, 400, 800], [SHALE, (2400, 1150, 2400), fast, (4800, 2300, 2400)], 1200)
    image = impedance_synthetic(well, scale=0.007, dt=0.0005)
    for time in (400 / 2400, 800 / 2400 + 800 / 4800):
        lags = np.array([-0.007, 0, 0.007])
        found = np.interp(time + lags, image.vertical.values, image.amplitude[0])
        np.testing.assert_allclose(found, 150 / 2325 * np.exp([-0.5, 0, -0.5]), rtol=0.025)


@pytest.mark.parametrize("mode", ["pp", "ps"])
@pytest.mark.parametrize("vertical, place", [("depth", 240), ("time", 0.2)])
def test_gather_of_one_interface_peaks_at_its_coefficient(mode, vertical, place):
    gathers = well_gathers(blocky([240], [SHALE, SAND]), WAVELET, mode=mode, vertical=vertical)
    expected = reflection_at_slowness(
        SHALE, SAND, np.sin(np.radians(gathers.angle.values)) / 2400, mode
    )
    found = gathers.reflectivity[0, :, gathers.vertical.index(place)]
    np.testing.assert_allclose(found, expected.real, atol=1e-4)


def test_tie_finds_shift_phase_and_scale_and_undoes_them():
    well = bedded()
    options = {"vertical": "time", "stretch": True}
    true = well_gathers(well, WAVELET, start_time=0, **options)
    seen = well_gathers(
        well, ricker(frequency=30, dt=0.002, phase=-50), start_time=0.0113, **options
    )
    seen = replace(seen, reflectivity=740 * seen.reflectivity, calibrated=False)

    gathers, tie = tie_well(seen, well, WAVELET, start_time=0, shift=True)

    assert tie["shift"][0] == pytest.approx(0.0113, abs=2e-4)
    assert tie["phase"][0] == pytest.approx(-50, abs=2)
    assert tie["scale"][0] == pytest.approx(740, rel=0.01)
    assert gathers.calibrated and tie["correlation"][0] > 0.999 and tie.plot().axes
    expected = np.interp(gathers.vertical.values, true.vertical.values, true.reflectivity[0, 40])
    np.testing.assert_allclose(gathers.reflectivity[0, 40], expected, atol=1e-3)


@quiet
def test_tie_calibrates_gathers_imaged_from_a_full_wavefield():
    well = bedded()
    model = block_well(well, layers=11)
    shots = model_layered(model, WAVELET, offsets=(-1200, 1200, 10), duration=0.9)
    loud = replace(shots, data=-50 * shots.data)
    imaged = bifocal_migration(loud, model, WAVELET, earth="layered", depth=620)
    gathers = imaged.to_angles(angle_axis(30), imaged.incident_velocity(model))

    tie = tie_well(gathers, well, WAVELET).tie

    assert abs(tie["shift"][0]) < 1 and abs(tie["phase"][0]) > 172
    assert tie["scale"][0] == pytest.approx(50, rel=0.05)
    assert tie["correlation"][0] > 0.98
