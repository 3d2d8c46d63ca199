import numpy as np
import pytest
import xarray

import flowcore
from flowcore_seismic.borehole.levels import envelopes
from flowcore_seismic.gathers import EarthModel, Vsp
from flowcore_seismic.vsp.steps import pseudo_vsp
from vsp.cases import DELAY, WAVELET, A, S, misfit, records

CASE = A.but(free_surface=True)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vsp")
    CASE.shot(1500).save(folder / "shot.zarr")
    WAVELET.save(folder / "wavelet.zarr")
    (folder / "model.csv").write_text("depth_m,vp,vs,density\n0,1500,0,1000\n200,1500,0,3000\n")
    names = {"shot": "shot.zarr", "wavelet": "wavelet.zarr", "model": "model.csv"}
    return [f"{name}={folder / file}" for name, file in names.items()] + ["free_surface=true"]


@pytest.mark.slow
def test_pseudo_vsp_writes_the_three_fields_and_vsp_splices_them(cli, files, tmp_path):
    (tmp_path / "well.csv").write_text("Depth (m);X (m)\n0;100,0\n390;100,0\n")
    cli("run", "pseudo-vsp", *files, f"well_path={tmp_path / 'well.csv'}", "--out", tmp_path / "a")
    stored = xarray.open_zarr(tmp_path / "a/vsp.zarr", consolidated=False)
    assert {stored[name].dims for name in ("pressure", "down", "up")} == {("z", "t")}
    assert misfit(Vsp.load(tmp_path / "a/vsp.zarr"), CASE.truth(), CASE.levels) < 0.01

    z = np.arange(100.0, 301, 10)
    records(CASE.truth(levels=z), 100, receiver_z=z).save(tmp_path / "well.zarr")
    settings = (
        f"vsp={tmp_path / 'well.zarr'}",
        f"pseudo={tmp_path / 'a/vsp.zarr'}",
        f"delay={DELAY}",
    )
    cli("run", "vsp", *settings, "--out", tmp_path / "b")
    assert Vsp.load(tmp_path / "b/spliced.zarr").z[[0, -1]].tolist() == [0, 390]
    stack = xarray.open_zarr(tmp_path / "b/corridor_stack.zarr", consolidated=False).amplitude[0]
    assert stack.t.values[stack.values.argmax()] == pytest.approx(400 / 1500, abs=0.004)


def test_model_check_scores_a_model(cli, files, tmp_path):
    cli("run", "model-check", *files, "changes=0.05", "layers=2", "--out", tmp_path)
    scores = np.genfromtxt(tmp_path / "scores.csv", delimiter=",", names=True)
    assert (
        5 * scores["score"][scores["change"] == 0].max()
        < scores["score"][scores["change"] != 0].min()
    )


def test_model_check_finds_the_sea_floor_without_a_model(tmp_path):
    S.shot(2000, 12.5).save(tmp_path / "shot.zarr")
    found = flowcore.run(
        "model-check", shot=tmp_path / "shot.zarr", water_velocity=1490, velocities=(1600, 1800, 50)
    )
    assert found["sea_floor"].vp[0, 1] == pytest.approx(1700, abs=25)


def test_two_way_short_operators_explain_a_finite_difference_shot_over_a_dip(shared):
    """Under the dipping interface nothing comes up, unless the model is wrong."""
    from flowcore_seismic.files.steps import read_shots, read_wavelet

    folder = shared / "data/synthetic"
    shots = read_shots(path=folder / "dipping-reflector.sgy", source="dipole")
    wavelet = read_wavelet(path=folder / "dipping-reflector-wavelet.csv")
    x, z = np.arange(-1500, 1501, 10.0), np.arange(0, 1100, 2.0)

    def upgoing(below):
        share = np.clip((z + 2 - 700 - x[:, None] * np.tan(np.radians(10))) / 2, 0, 1)
        density = np.where(z < 300, 1000, 1500) + 0 * share
        model = EarthModel(x=x, z=z, vp=2000 + (below - 2000) * share, density=density, blocky=True)
        vsp = pseudo_vsp(shots, model, wavelet, well_x=0, depth=800, dz=100, max_frequency=40)
        early = np.abs(vsp.time.values - vsp.first_break[-1] + 0.09) < 0.06
        return np.linalg.norm(vsp["up"][-1] * early) / np.linalg.norm(vsp["down"][-1])

    assert 3 * upgoing(2500) < upgoing(2000)


def test_on_the_viking_shot_the_primary_meets_the_direct_wave_and_its_multiple_does_not(shared):
    settings = {"shot": shared / "data/field/viking_small.segy", "direct_wave": 0.2, "shot_x": 3262}
    found = flowcore.run(
        "pseudo-vsp", model=1490, well_x=3000, depth=400, scheme="one-way", **settings
    )
    vsp = found["vsp"]
    t, envelope = vsp.time.values, envelopes(vsp["up"])

    def lag(level, after):
        """How long after the direct wave the first strong upgoing event sets in."""
        size = envelope[level] * (t > vsp.first_break[level] + after)
        return t[np.argmax(size > size.max() / 4)] - vsp.first_break[level]

    floor = np.abs(vsp.z - 355).argmin()
    assert lag(0, -0.1) > 0.3
    assert lag(floor, -0.1) == pytest.approx(0, abs=0.015)
    assert lag(floor, 0.42) == pytest.approx(
        np.hypot(262, 3 * 355) / 1490 - np.hypot(262, 355) / 1490, abs=0.02
    )
