"""The explicit route over many points, which ends in the type of the migration."""

import functools

import numpy as np
import pytest

import exact
import flowcore
from flowcore import InputError
from flowcore_seismic.dip.steps import estimate_dip, to_angle
from flowcore_seismic.focusing.steps import gridpoint_gathers
from flowcore_seismic.gathers import EarthModel, Migration, RcGathers
from flowcore_seismic.imaging.steps import imaging_principle, structural_image
from flowcore_seismic.physics import interfaces
from flowcore_seismic.radon.steps import gridpoint_radon
from flowcore_seismic.tapering.steps import focusing_mute, taper_gridpoint

UPPER, LOWER = (2000, 1100, 1800), (2300, 1400, 2100)
MODEL, WAVELET = EarthModel.from_layers([0], [2000], [1100]), exact.ricker(16)
LINE = np.arange(-1300, 1301, 20.0)


@functools.cache
def survey(dip, mode="pp"):
    speeds = 2000, 2000 if mode == "pp" else 1100
    coefficient = exact.elastic(UPPER, LOWER, mode)
    return exact.plane_reflector(
        coefficient, LINE, LINE, dip=dip, speeds=speeds, mode=mode, wavelet=WAVELET, duration=1.5
    )


def panels(shots, **grid):
    gathers = gridpoint_gathers(shots, MODEL, WAVELET, **grid).gathers
    return gridpoint_radon(focusing_mute(taper_gridpoint(gathers)))


def test_a_dipping_reflector_between_the_points_has_its_depth_dip_and_coefficient():
    shots = survey(12)
    stage = panels(shots, x_range=(-280, 280), top=350, depth=640)
    assert np.abs(stage.vertical.values - 500).min() > 30
    dip = estimate_dip(structural_image(imaging_principle(stage, shots, MODEL), MODEL))
    gathers = imaging_principle(stage, shots, MODEL, dip)
    assert isinstance(gathers, RcGathers) and Migration.of(gathers) == Migration.DONE
    assert dip.dip[dip.x.index(0), dip.vertical.index(500)] == pytest.approx(12, abs=0.5)

    angles = to_angle(gathers, MODEL, dip, max_angle=30)
    found, lit = exact.at_depth(angles, 0, 500)
    truth = exact.elastic(UPPER, LOWER)(np.sin(np.radians(angles.angles)) / 2000).real
    assert lit.min() > 0.9 and np.abs(found - truth).max() < 0.005


def test_converted_waves_are_placed_by_both_velocities():
    shots = survey(0, "ps")
    gathers = imaging_principle(panels(shots, x_range=(0, 0), top=470, depth=500), shots, MODEL)
    found, _ = exact.at_depth(gathers, 0, 500)
    near = np.abs(gathers.p.values) <= 0.5 / 2000
    truth = exact.elastic(UPPER, LOWER, "ps")(gathers.p.values[near]).real
    assert np.abs(found[near] - truth).max() < 0.01


def test_too_many_points_are_refused():
    with pytest.raises(InputError, match="set x_range, top and depth"):
        gridpoint_gathers(survey(12), MODEL, WAVELET, dx=0.1)


@pytest.mark.slow
def test_the_flow_finds_the_top_of_its_gas_sand(tmp_path):
    flowcore.run("cfp-chain", {"x_range": "-100,100", "depth": 600}, out=tmp_path, quiet=True)
    angles, contrasts, matched = (
        flowcore.read_file(tmp_path / f"{name}.zarr")
        for name in ("angle_gathers", "contrasts", "matched")
    )
    shale, sand, top = (2400, 1150, 2250), (2250, 1340, 2100), angles.vertical.index(400)
    error = angles.reflectivity[:, :, top] - interfaces.reflection(shale, sand, angles.angles).real
    assert np.abs(error[:, np.abs(angles.angles) <= 30]).max() < 0.005
    assert np.asarray(contrasts["impedance"])[:, top] == pytest.approx(-2 / 15, abs=0.003)
    assert np.asarray(matched.amplitude)[:, top].max() < -0.005  # it brightens with angle
