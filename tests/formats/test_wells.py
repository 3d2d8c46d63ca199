import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import read_model, read_well, well_to_model
from formats.builders import las, quietly, saying, text_file


@pytest.fixture
def path(tmp_path):
    return tmp_path / "well.las"


def constant(path, curves, values):
    return las(path, ["DEPT.M", *curves], [(depth, *values) for depth in (10, 11, 12)])


@pytest.mark.parametrize(
    ("curve", "value"),
    [
        *((f"DT.{unit}", 100) for unit in ("US/F", "us/ft", "USEC/FT", "µs/ft", "uspf", "US/FOOT")),
        *((f"{name}.US/F", 100) for name in ("DTC", "DTCO", "AC", "dt4p", "DT_EDIT")),
        ("DT.US/M", 100 / 0.3048),
        ("VP.KM/S", 3.048),
        ("Vp.m/sec", 3048),
        ("VP.FT/S", 10000),
    ],
)
def test_100_microseconds_a_foot_is_3048_metres_a_second(path, curve, value):
    np.testing.assert_allclose(read_well(path=constant(path, [curve], [value])).vp, 3048)


@pytest.mark.parametrize(
    ("curve", "value"),
    [("RHOB.G/C3", 2.3), ("DEN.gm/cc", 2.3), ("RHOZ.g/cm³", 2.3), ("RHOB.K/M3", 2300)],
)
def test_density_is_read_in_any_spelling(path, curve, value):
    well = read_well(path=constant(path, ["DT.US/F", curve], [100, value]))
    np.testing.assert_allclose(well.density, 2300)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("wrap", [False, True])
def test_wrapped_files_in_any_encoding_with_falling_depth(path, encoding, wrap):
    rows = [(1002, 100, 200, 35), (1001, 80, 160, 20), (1000, 50, 100, 10)]
    las(path, ["DEPT.FT", "DT.US/F", "DTSM.US/F", "NPHI.%"], rows, encoding=encoding, wrap=wrap)
    well = read_well(path=path)
    np.testing.assert_allclose(well.z, np.array([1000, 1001, 1002]) * 0.3048)
    np.testing.assert_allclose([well.vs, well["porosity"]], [[3048, 1905, 1524], [0.1, 0.2, 0.35]])
    assert well.name == "Søndre 1"


def test_with_a_null_of_zero_depth_zero_stays(path):
    well = read_well(path=las(path, ["DEPT.M", "DT.US/F"], [(0, 100), (1, 0), (2, 100)], null=0))
    assert well.z.tolist() == [0, 1, 2]
    np.testing.assert_allclose(well.vp, [3048, np.nan, 3048])


def test_undeclared_nulls_become_gaps(path):
    las(path, ["DEPT.M", "DT.US/F", "GR.API"], [(0, 100, -9999), (1, -999, 50), (2, 100, 60)])
    well = saying("does not declare", read_well, path=path)
    assert np.isnan([well.vp[1], well["gamma_ray"][0]]).all()


@pytest.mark.parametrize(
    ("curves", "values"),
    [
        (["VP.KM/S", "VS.KM/S", "RHOB.G/CC"], [100, 200, 2.3]),
        (["DT.US/M", "DTS.US/M", "RHOB.G/CC"], [100, 200, 2.3]),
        (["DT.US/F", "DTS.US/F", "RHOB.G/CC"], [100 / 0.3048, 200 / 0.3048, 2.3]),
        (["VP.M/S", "VS.M/S", "RHOB.G/CC"], [3.048, 1.524, 2.3]),
        (["DT.US/F", "DTS.US/F", "RHOB.KG/M3"], [100, 200, 2.3]),
        (["DT.", "DTS.", "RHOB."], [100, 200, 2300]),
    ],
)
def test_units_that_contradict_the_values_are_caught(path, curves, values):
    well = saying("so they were read as", read_well, path=constant(path, curves, values))
    np.testing.assert_allclose([well.vp[0], well.vs[0], well.density[0]], [3048, 1524, 2300])


def test_a_unit_that_the_values_do_not_settle_is_asked_for(path):
    with pytest.raises(InputError, match="could be us/ft or us/m; set vp_unit"):
        read_well(path=constant(path, ["DT."], [200]))
    np.testing.assert_allclose(read_well(path=path, vp_unit="us/m").vp, 5000)


def test_vs_above_vp_is_a_gap_in_one_row_and_an_error_in_most(path):
    curves = ["DEPT.M", "VP.M/S", "VS.M/S"]
    las(path, curves, [(0, 3000, 1500), (1, 3000, 1500), (2, 1440, 1795)])
    assert np.isnan(saying("Vs is above Vp", read_well, path=path).vp[2])
    with pytest.raises(InputError, match="Vs is above Vp"):
        read_well(path=constant(path, curves[1:], [1500, 3000]))


def test_a_cut_file_and_a_missing_sonic_are_refused(path):
    with pytest.raises(InputError, match=r"no sonic.*XX"):
        read_well(path=constant(path, ["XX.US/F", "RHOB.G/CC"], [100, 2.3]))
    np.testing.assert_allclose(read_well(path=path, vp="xx").vp, 3048)
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(InputError, match="truncated"):
        read_well(path=path, vp="xx")


def test_logs_can_be_a_csv_table(tmp_path):
    path = text_file(tmp_path / "a.csv", "Depth (ft);DT (us/ft);rho_g_cc\n100;100;2,3\n101;50;\n")
    well = read_well(path=path)
    np.testing.assert_allclose([well.vp, well.density], [[3048, 6096], [2300, np.nan]])


def test_a_model_from_a_well_keeps_its_traveltime(path):
    z, slowness = np.arange(0, 200.5, 0.5), np.random.default_rng(3).uniform(200, 500, 401)
    las(path, ["DEPT.M", "DT.US/M"], zip(z, slowness, strict=True))
    for model in (read_model(source=path), quietly(well_to_model, read_well(path=path), dz=30)):
        time = np.sum(np.diff(np.r_[model.z, 200]) / model.vp[0])
        assert time == pytest.approx(np.trapezoid(slowness, z) * 1e-6)
