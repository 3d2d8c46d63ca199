"""Ocean-bottom records, from the reflectivity method, against Zoeppritz's coefficients."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exact
from flowcore import FlowcoreWarning, Gather, InputError
from flowcore_seismic.decomposition.steps import (
    calibrate_geophones,
    decompose_pressure,
    decompose_sea_floor,
    rotate_horizontals,
    sum_to_line_source,
    up_down_deconvolution,
)
from flowcore_seismic.dip.steps import to_angle
from flowcore_seismic.gathers import EarthModel, ShotRecords
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import minimum_phase, model_layered
from flowcore_seismic.survey.sorting import regroup

WAVELET, DEPTH = exact.ricker(16), 600
ROCKS = (1500, 0, 1000), (1900, 700, 1900), (2200, 1000, 2100)
MODEL = EarthModel.from_layers([0, 200, DEPTH], *np.transpose(ROCKS))
SURVEY = {"offsets": (-1600, 1600, 20), "duration": 1.8, "source_depth": 7, "sea_floor": True}


def components(**survey):
    survey = SURVEY | {"source": "monopole", "free_surface": True} | survey
    source = minimum_phase(WAVELET)
    return [model_layered(MODEL, source, component=c, **survey) for c in ("pressure", "vx", "vz")]


@pytest.fixture(scope="module")
def raw():
    return components()


@pytest.fixture(scope="module")
def point():
    return components(source="point")


def error(gathers, z=DEPTH):
    used = np.abs(gathers.angles) <= 30
    p = np.sin(np.radians(gathers.angles[used])) / ROCKS[1][0]
    truth = exact.elastic(*ROCKS[1:], gathers.mode)(p).real
    return np.abs(exact.at_depth(gathers, 0, z)[0][used] - truth).max()


def nodes(shot, places):
    """The shot's traces as the gathers of a few receivers, under a line of shots."""
    receivers = np.repeat(places, len(shot.gather))
    tiled = {name: np.tile(getattr(shot, name), len(places)) for name in ("source_z", "receiver_z")}
    sources = receivers - np.tile(shot.offsets, len(places))
    data = np.tile(shot.data, (len(places), 1))
    loose = replace(
        shot,
        data=data,
        gather=np.ones(len(data), int),
        source_x=sources,
        receiver_x=receivers,
        **tiled,
    )
    return regroup(loose, ShotRecords, np.unique(sources, return_inverse=True)[1] + 1)


@pytest.mark.parametrize("earth", ["layered", "varying"])
@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_each_wave_is_imaged_along_its_own_path(mode, earth):
    shots = (-1000, 1000, 20) if earth == "varying" else 0
    survey = SURVEY | {"duration": 1.5, "source": "point", "shots": shots, "mode": mode}
    up = model_layered(MODEL, WAVELET, **survey)

    gathers = bifocal_migration(
        up, MODEL, WAVELET, depth=700, x_range=(0, 0), earth=earth, max_dip=5
    )

    assert error(to_angle(gathers, MODEL)) < 0.006
    assert not gathers.illumination[..., : gathers.vertical.index(180)].any()


def test_receivers_may_follow_a_sloping_floor():
    """The water has the rock's speed, so that a plane reflector's field is known on any floor."""
    line, coefficient = np.arange(-1400, 1401, 20.0), exact.acoustic((2000, 1000), (2300, 1000))
    steps = [
        exact.plane_reflector(
            coefficient,
            line,
            part,
            depth=650,
            wavelet=WAVELET,
            duration=1.3,
            depths=(0, 200 + part.mean() / 20),
        )
        for part in np.array_split(line, 14)
    ]
    arrays = {
        item.name: np.concatenate([getattr(each, item.name) for each in steps])
        for item in steps[0].variables()
    }
    shots = regroup(replace(steps[0], **arrays), ShotRecords, arrays["gather"])
    model = EarthModel.constant(2000)

    gathers = to_angle(
        bifocal_migration(shots, model, WAVELET, depth=750, x_range=(0, 0)), model, max_angle=30
    )

    truth = coefficient(np.sin(np.radians(gathers.angles)) / 2000).real
    assert_allclose(exact.at_depth(gathers, 0, 650)[0], truth, atol=0.004)


def test_waves_of_a_solid_are_refused_far_above_the_floor(raw):
    high = replace(raw[1], mode="ps", component="s", receiver_z=raw[1].receiver_z - 80)
    with pytest.raises(InputError, match="80 m above the model's sea floor"):
        bifocal_migration(high, MODEL, WAVELET, earth="layered")


@pytest.mark.parametrize("index", range(3))
def test_a_point_source_summed_across_the_line_is_a_line_source(raw, point, index):
    near, line = np.abs(raw[0].offsets) < 700, raw[index].data
    found = sum_to_line_source(point[index]).data
    assert np.abs(found - line)[near, :200].max() < 0.02 * np.abs(line).max()


def test_each_node_gets_its_own_azimuth_gain_phase_and_polarity(raw):
    places = np.array([0.0, 200, 400])
    pressure, vx, vz = (nodes(each, places) for each in raw)
    node, f = (vz.receiver_x // 200).astype(int), np.fft.rfftfreq(1024, 0.004)
    turns, gains = np.radians([20, -60, 160]), np.array([3e5, -1e5, 2e5])[:, None]
    responses = (gains * f**2 / (f**2 - 25 - 7j * f * np.array([[1], [1.2], [0.8]])))[node]

    def felt(traces, factor):
        data = np.fft.irfft(np.fft.rfft(traces.data, 1024) * responses)[:, : traces.time.size]
        return replace(traces, data=(data * factor).astype(np.float32))

    first, second = (felt(vx, share[node, None]) for share in (np.cos(turns), -np.sin(turns)))
    rotated = rotate_horizontals(first, second)
    with pytest.warns(FlowcoreWarning, match="vx was reversed"):
        found = calibrate_geophones(felt(vz, 1), rotated.radial, pressure, MODEL)

    assert_allclose(np.sin(np.radians(rotated.stations["azimuth"]) - turns), 0, atol=0.01)
    for mended, true in ((found.vz, vz), (found.vx, vx)):
        assert np.linalg.norm(mended.data - true.data) < 0.06 * np.linalg.norm(true.data)


def test_an_error_in_water_depth_does_not_turn_the_phase(raw):
    pressure, vx, vz = (replace(each, receiver_z=each.receiver_z + 4) for each in raw)
    found = calibrate_geophones(vz, vx, pressure, MODEL).stations
    assert abs(found["phase"][0]) < 3
    assert found["gain"][0] == pytest.approx(1, abs=0.04)
    assert found["echo_delay"][0] == pytest.approx(-8 / 1500, abs=0.001)


def primaries(pressure, vx, vz):
    down = decompose_pressure(pressure, vz, MODEL, domain="auto").down
    up = decompose_sea_floor(pressure, vx, vz, MODEL, domain="auto")
    return [up_down_deconvolution(each, down, MODEL, WAVELET).records for each in up]


@pytest.mark.parametrize("layout", ["one side", "node", "dead trace"])
def test_the_division_leaves_primaries_of_true_size(raw, layout):
    pressure, vx, vz = raw
    if layout == "dead trace":
        with pytest.warns(FlowcoreWarning, match="1 traces that vx lacks"):
            fields = primaries(pressure, vx.take("trace", vx.offsets != 0), vz)
    elif layout == "node":
        fields = primaries(*(nodes(each, np.zeros(1)) for each in raw))
    else:
        fields = primaries(*(each.take("trace", each.offsets >= 0) for each in raw))
    for field in fields:
        gathers = bifocal_migration(field, MODEL, WAVELET, depth=900, earth="layered", checks=False)
        angles = to_angle(gathers, MODEL)
        assert error(replace(angles, x=replace(angles.x, start=0))) < 0.004
    # The water's multiple of the reflection would lie 253 m below it.
    assert (
        abs(fields[0].data[np.abs(fields[0].offsets).argmin(), 195:215]).max()
        < 0.05 * abs(fields[0].data).max()
    )


def test_a_geophone_that_is_not_calibrated_fails_a_check(raw):
    pressure, vx, vz = raw
    with pytest.warns(FlowcoreWarning, match="upgoing share of the direct wave"):
        primaries(pressure, vx, replace(vz, data=2 * vz.data))


@pytest.mark.slow
def test_the_flow_gives_both_modes_and_a_surer_shear_contrast(point, cli, tmp_path):
    paths = {name: tmp_path / f"{name}.sgy" for name in ("pressure", "vx", "vz")}
    random = np.random.default_rng(0)
    for path, each, gain in zip(paths.values(), point, (1, 4e5, -4e5), strict=True):
        noise = 1e-4 * np.abs(each.data).max() * random.standard_normal(each.data.shape)
        replace(each, data=(gain * (each.data + noise)).astype("f4")).save(path)
    MODEL.save(tmp_path / "model.csv")

    values = [f"{name}={path}" for name, path in paths.items()]
    cli(
        "run",
        "ocean-bottom",
        *values,
        f"model={tmp_path / 'model.csv'}",
        "depth=700",
        "--out",
        tmp_path / "out",
    )

    result = {path.stem: Gather.load(path) for path in (tmp_path / "out").glob("*.zarr")}
    assert max(error(result["pp"]), error(result["ps"])) < 0.01
    shear = [rock[2] * rock[1] ** 2 for rock in ROCKS[1:]]
    at = 0, result["pp"].vertical.index(DEPTH)
    joint, alone = result["contrasts"].values, result["pp_contrasts"].values
    assert joint["shear_modulus"][at] == pytest.approx(2 * np.diff(shear)[0] / sum(shear), abs=0.04)
    assert joint["shear_modulus_sd"][at] < alone["shear_modulus_sd"][at] / 2
