import numpy as np
import pytest

import exact
from flowcore import Gather
from flowcore_seismic.decomposition.steps import compose_sources, compose_surface
from flowcore_seismic.gathers import EarthModel

UPPER, LOWER = (2000, 1100, 1800), (2500, 1400, 2100)


@pytest.mark.slow
@pytest.mark.parametrize("first", ["detection", "emission"])
def test_gridpoint_finds_the_dip_and_the_coefficient_of_an_outside_survey(
    cli, shared, tmp_path, first
):
    folder = shared / "data" / "synthetic"
    files = (
        f"shots={folder}/dipping-reflector.sgy",
        f"wavelet={folder}/dipping-reflector-wavelet.csv",
    )
    cli(
        "run",
        "gridpoint",
        *files,
        "velocity=2000",
        "source=dipole",
        "x=0",
        "z=700",
        f"first={first}",
        "--out",
        tmp_path,
    )

    table = np.genfromtxt(tmp_path / "rc_function.csv", delimiter=",", names=True)
    assert table.dtype.names == ("p", "angle", "real", "imag", "illumination")
    near = table[np.abs(table["angle"]) <= 30]
    truth = 0.96 * exact.acoustic((2000, 1), (2500, 1))(near["p"]).real
    assert np.abs(near["real"] - truth).max() < 0.003
    assert Gather.load(tmp_path / "gridpoint_gather.zarr").dip == pytest.approx(10, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("forces", [False, True])
def test_multicomponent_records_give_every_mode(cli, tmp_path, forces):
    model, wavelet = (
        EarthModel.from_layers([0], *np.array(UPPER)[:, None]),
        exact.ricker(16, delay=0.1),
    )

    def upgoing(mode):
        speeds, offsets = [UPPER["ps".index(wave)] for wave in mode], np.arange(-2500, 2501, 12.5)
        coefficient = exact.elastic(UPPER, LOWER, mode)
        return exact.plane_reflector(
            coefficient, [0], offsets, speeds=speeds, mode=mode, wavelet=wavelet, duration=2.8
        )

    p_source, s_source = (compose_surface(upgoing(w + "p"), upgoing(w + "s"), model) for w in "ps")
    files = {"model": model, "wavelet": wavelet, "vx": p_source.vx, "vz": p_source.vz}
    for name, p, s in zip(("vx", "vz"), p_source, s_source, strict=True) if forces else ():
        files[name], files[f"{name}_horizontal"] = compose_sources(p, s, model, earth="layered")
    for name, gather in files.items():
        gather.save(tmp_path / name)
    values = [f"{name}={tmp_path / name}" for name in files]
    cli("run", "multicomponent", *values, "earth=layered", "depth=650", "--out", tmp_path / "out")

    results = {path.stem: Gather.load(path) for path in (tmp_path / "out").glob("??.zarr")}
    assert results.keys() == ({"pp", "ps", "sp", "ss"} if forces else {"pp", "ps"})
    for mode, gathers in results.items():
        assert (gathers.mode, gathers.vertical) == (mode, results["pp"].vertical)
        p = np.sin(np.radians(gathers.angle.values)) / UPPER["ps".index(mode[0])]
        error = exact.at_depth(gathers, 0, 500)[0] - exact.elastic(UPPER, LOWER, mode)(p).real
        assert np.abs(error)[np.abs(p) <= 0.8 / LOWER[0]].max() < 0.02
