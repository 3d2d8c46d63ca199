"""The main flow on surveys that an outside program modelled, and on field data."""

import re

import numpy as np
import pytest
import segyio
import xarray
from scipy.interpolate import CubicSpline

import exact
import flowcore
from flowcore.language.registry import installed


def run_avp(cli, out, *values):
    cli("run", "avp", *values, "--out", out)
    return {
        path.stem: xarray.open_zarr(path, consolidated=False).load() for path in out.glob("*.zarr")
    }


def peaks(gathers, x, depth):
    """The angles to 30°, and the height and depth of the peak near ``depth`` at each."""
    near = gathers.reflectivity.sel(x=x, angle=slice(-30, 30), z=slice(depth - 25, depth + 25))
    z = np.arange(float(near.z[0]), float(near.z[-1]), 0.1)
    values = CubicSpline(near.z, near.values, axis=1)(z)
    return near.angle.values, values.max(axis=1), z[values.argmax(axis=1)]


def synthetic(shared, name, velocity):
    folder = shared / "data" / "synthetic"
    wavelet = folder / "dipping-reflector-wavelet.csv"
    return f"shots={folder / name}", f"velocity={velocity}", f"wavelet={wavelet}", "source=dipole"


@pytest.mark.slow
def test_the_dipping_reflector_survey_gives_its_true_coefficients(cli, shared, tmp_path):
    results = run_avp(cli, tmp_path, *synthetic(shared, "dipping-reflector.sgy", 2000))

    assert results["rc_gathers"].reflectivity.dims == ("x", "p", "z")
    assert results["angle_gathers"].illumination.dims == ("x", "angle", "z")
    assert (
        results["contrasts"].shear_modulus_sd.dims == results["image"].amplitude.dims == ("x", "z")
    )
    for x in (-300, 0, 150):
        _, heights, depths = peaks(results["angle_gathers"], x, 300)
        assert np.abs(heights - 0.2).max() < 0.003
        assert np.abs(depths - 300).max() < 1

        depth = 700 + x * np.tan(np.radians(10))
        angles, heights, depths = peaks(results["angle_gathers"], x, depth)
        truth = exact.acoustic((2000, 1500), (2500, 1500))(np.sin(np.radians(angles)) / 2000)
        assert np.abs(heights - 0.96 * truth.real).max() < 0.003
        assert np.abs(depths - depth).max() < 1
        assert results["dip"].dip.sel(x=x, z=depth, method="nearest") == pytest.approx(10, abs=0.3)


@pytest.mark.slow
def test_amplitudes_hold_under_a_lens(cli, shared, tmp_path):
    model = shared / "data" / "synthetic" / "lens-velocity.sgy"
    results = run_avp(cli, tmp_path, *synthetic(shared, "lens.sgy", model))
    for x in (-300, -150, 0):
        _, heights, _ = peaks(results["angle_gathers"], x, 800 + x * np.tan(np.radians(8)))
        assert np.abs(heights - 0.2).max() < 0.006


@pytest.mark.slow
def test_a_real_sea_floor_is_flat_and_its_missing_angles_are_not_fitted(cli, shared, tmp_path):
    shots = shared / "data" / "field" / "viking_small.segy"
    results = run_avp(
        cli, tmp_path, f"shots={shots}", "velocity=1490", "source=point", "earth=layered"
    )

    gather = results["angle_gathers"].isel(x=0).sel(z=slice(0, 600))
    depths = abs(gather.reflectivity.sel(angle=slice(20, 35))).idxmax("z")
    assert 350 < depths.min() <= depths.max() < min(420, depths.min() + 15)
    lit = gather.illumination.sel(z=depths.mean(), method="nearest")
    assert lit.sel(angle=slice(-10, 10)).max() < 0.1
    assert lit.sel(angle=35) > 0.9
    assert "amplitudes are relative" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("truncated", "truncated"),
        ("no coordinates", "geometry|coordinates"),
        ("short model", "covers x"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_no_output(cli, tmp_path, fault, said):
    line = np.arange(0, 200, 20.0)
    shots = exact.plane_reflector(lambda p: 0.2 + 0 * p, line, line, duration=0.7)
    path, velocity = tmp_path / "line.sgy", 2000
    next(each for each in installed().writers if ".sgy" in each.suffixes).write(shots, path)
    if fault == "truncated":
        path.write_bytes(path.read_bytes()[:-100])
    elif fault == "no coordinates":
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for header in file.header:
                header.update(dict.fromkeys((37, 73, 77, 81, 85, 181, 185), 0))
    else:
        velocity = tmp_path / "model.csv"
        velocity.write_text("x,depth_m,vp\n0,0,2000\n20,0,2000\n40,0,2100\n")

    result = cli(
        "run", "avp", f"shots={path}", f"velocity={velocity}", "--out", tmp_path / "out", status=2
    )

    assert re.search(said, result.output.splitlines()[-1])
    assert not (tmp_path / "out").exists()


def test_a_remedy_says_how_to_reach_a_steps_own_parameter(cli, tmp_path):
    np.save(tmp_path / "shots.npy", np.ones((4, 50)))
    values = f"shots={tmp_path}/shots.npy", "velocity=2000"
    assert "shots.dt=" in cli("run", "avp", *values, "--out", tmp_path / "out", status=2).output


def test_a_gap_in_the_near_offsets_is_warned_of_and_can_be_filled(tmp_path):
    offsets, wavelet = np.arange(100, 1500, 12.5), exact.ricker()
    shot = exact.plane_reflector(lambda p: 0.2 + 0 * p, [0], offsets, source="monopole")
    shot.save(tmp_path / "shot.zarr")
    wavelet.save(tmp_path / "wavelet.zarr")
    values = {"shots": tmp_path / "shot.zarr", "wavelet": tmp_path / "wavelet.zarr"}
    values |= {"velocity": 2000, "earth": "layered", "depth": 600, "quiet": True}

    assert any("fill=true" in warning for warning in flowcore.run("avp", **values).warnings)

    filled = flowcore.run("avp", fill=True, **values)
    gathers = filled["angle_gathers"].to_xarray()
    assert not any("fill=true" in warning for warning in filled.warnings)
    assert peaks(gathers, gathers.x[0], 500)[1] == pytest.approx(0.2, abs=0.005)
