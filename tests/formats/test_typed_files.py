"""LAS files and tables, as people and their programs really write them."""

import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import read_model, read_rms_velocity, read_table, read_well
from flowcore_seismic.long_offset.curves import offsets_and_amplitudes
from formats.builders import heard, las, quietly, saying, text_file

CURVES = ["DEPT.M", "DT.US/F", "DTS.US/F", "RHOB.G/CC"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.las"


@pytest.fixture
def table(tmp_path):
    return lambda text: text_file(tmp_path / "a.csv", text)


def variant(path, seed):
    """A LAS file in a random style, and its depths and P velocities."""
    rng = np.random.default_rng(seed)
    third, dated, says_wrap, rising = rng.integers(0, 2, 4)
    mark, per_line = rng.choice([" ", "\t", ","]), rng.choice([1, 2, 3, 9, 9])
    z, sonic = 1000 + 0.5 * np.arange(12), rng.uniform(80, 120, 12).round(3)
    curves = ["DEPT.M", *["DATE."] * dated, *CURVES[1:]]
    lines = ["~V", f"VERS. {2 + third}.0 :", f"WRAP. {'YES' if says_wrap else 'NO'} :"]
    lines += ["DLM. COMMA :"] * (mark == ",") + ["~W", "NULL. -999.25 :"]
    lines += ["~Log_Definition" if third else "~C", *(f"{curve} :" for curve in curves)]
    lines += ["~Tops_Definition", "TOP.M :", "~Tops_Data | Tops_Definition", "7"] * third
    lines += ["~Log_Data | Log_Definition" if third else "~A"]
    for depth, value in list(zip(z, sonic, strict=True))[:: 1 if rising else -1]:
        cells = [str(cell) for cell in (depth, *["2020-01-18"] * dated, value, 2 * value, 2.4)]
        lines += [mark.join(cells[i : i + per_line]) for i in range(0, len(cells), per_line)]
    text_file(path, "\r\n".join(lines) + "\r\n\x1a")
    return z, 304800 / sonic


@pytest.mark.parametrize("seed", range(60))
def test_any_style_of_las_gives_the_same_logs(path, seed):
    z, vp = variant(path, seed)
    well = read_well(path=path)
    np.testing.assert_allclose([well.z, well.vp, well.vs], [z, vp, vp / 2])


@pytest.mark.parametrize("seed", range(60))
def test_a_las_that_lost_a_value_is_refused_or_gives_true_rows(path, seed):
    z, vp = variant(path, seed)
    lost = str(round(304800 / vp[seed % 12], 3)).encode()
    path.write_bytes(path.read_bytes().replace(lost, b"", 1))
    try:
        well = quietly(read_well, path=path)
    except InputError:
        return
    held = np.isfinite(well.vp)
    np.testing.assert_allclose(well.vp[held], vp[np.searchsorted(z, well.z[held])])


def test_a_short_and_a_long_row_shift_nothing(path):
    rows = [[depth, 100, 200, 2.4] for depth in range(8)]
    rows[2], rows[5] = rows[2][:3], [*rows[5], 7]
    well = saying("2 rows", read_well, path=las(path, CURVES, rows))
    assert list(well.z) == [0, 1, 3, 4, 6, 7]
    np.testing.assert_allclose(well.vp, 3048)


def test_a_missing_column_needs_titles_and_an_extra_one_is_dropped(path):
    las(path, ["DEPT.M", "GR.API", *CURVES[1:3]], [[depth, 100, 200] for depth in range(4)])
    with pytest.raises(InputError, match="3 columns for 4 curves"):
        read_well(path=path)
    path.write_bytes(path.read_bytes().replace(b"~A", b"~A DEPT DT DTS"))
    np.testing.assert_allclose(saying("titles", read_well, path=path).vp, 3048)
    las(path, CURVES[:2], [[depth, 100, 7] for depth in range(4)])
    np.testing.assert_allclose(saying("not used", read_well, path=path).vp, 3048)


def test_runs_are_spliced_across_curves_and_across_sections(path):
    las(path, ["DEPT.M", "DT.US/F", "DT.US/M"], [[0, 100, -999.25], [1, -999.25, 250]])
    np.testing.assert_allclose(saying("spliced", read_well, path=path).vp, [3048, 4000])
    first = las(path, CURVES[:2], [[0, 100], [1, 100]]).read_bytes()
    path.write_bytes(first + las(path, CURVES[:2], [[2, 80], [3, 80]]).read_bytes())
    np.testing.assert_allclose(saying("joined", read_well, path=path).vp, [3048] * 2 + [3810] * 2)


def test_the_fullest_sonic_is_taken_and_a_named_one_overrules_it(path):
    rows = [(depth, 80 if depth < 3 else -999.25, 100) for depth in range(8)]
    las(path, ["DEPT.M", "DT.US/F", "DTCO.US/F"], rows)
    np.testing.assert_allclose(saying("fuller than DT", read_well, path=path).vp, 3048)
    assert read_well(path=path, vp="DT").vp[0] == pytest.approx(3810)


def test_new_mnemonics_are_known_by_unit_and_description(path):
    described = {
        "A1.US/F": "Stoneley slowness",
        "A2.US/F": "Delta-T Shear",
        "A3.US/F": "Mud transit time",
        "A4.US/F": "Delta-T, monopole",
        "A5.G/CC": "Density correction",
        "A6.V/V": "Density porosity",
        "A7.K/M3": "Bulk density",
    }
    las(path, ["DEPT.M", *described], [(z, 220, 200, 190, 100, 0.02, 0.2, 2400) for z in range(4)])
    text = path.read_text()
    for curve, words in described.items():
        text = text.replace(f"{curve} :", f"{curve} : {words}")
    well = saying("A4 in", read_well, path=text_file(path, text))
    assert (well.vp[0], well.vs[0], well.density[0]) == pytest.approx((3048, 1524, 2400))


def test_russian_units_a_vertical_section_and_numbers_that_touch(path):
    curves = ["DEPT.м", "VS.F", "DT.мкс/м", "DTS.мкс/м", "SP.MV"]
    well = read_well(path=las(path, curves, [[depth, 1150, 250, "500.0-12.5"] for depth in (0, 1)]))
    np.testing.assert_allclose([well.vp[0], well.vs[0], well["SP"][0]], [4000, 2000, -12.5])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("depth_m,vp\n0,2000\n-500,3000", "elevations"),
        ("depth_m,vp\n-500,3000\n0,2000", "elevations"),
        ("elevation (km),vp\n0,2000\n-0.5,3000", None),
        ("depth,vp (km/s)\n0,2\n0.5,3", "read as km"),
        ("depth_m,twt_ms\n0,0\n500,500\n1250,1000", None),
        ("depth_m,owt\n500,0.25\n1250,0.5", None),
        ("depth_m,vp,Vshr\n0,2000,900\n500,3000,1500", "not used: 'Vshr'"),
    ],
)
def test_tables_of_one_earth_agree(table, text, warning):
    with heard() as said:
        model = read_model(source=table(text))
    np.testing.assert_allclose([model.z, model.vp[0]], [[0, 500], [2000, 3000]])
    assert [warning in message for message in said] == [True] * bool(warning)


def test_feet_are_suspected_and_a_stated_unit_is_believed(table):
    feet = table("depth,vp\n0,4920\n820,5900")
    saying("suggest feet", read_model, source=feet)
    assert read_model(source=feet, length_unit="ft").vp[0, 0] == pytest.approx(1499.616)
    shallow = table("depth,vp (km/s)\n0,0.4\n8,1.6")
    assert read_model(source=shallow, length_unit="m").z[1] == 8


@pytest.mark.parametrize(("name", "value"), [("Vshear", 1000), ("Vp/Vs", 2), ("poisson", 1 / 3)])
def test_shear_velocity_comes_from_any_of_its_forms(table, name, value):
    model = read_model(source=table(f"depth,vp,{name},Rho_bulk\n0,2000,{value},2100"))
    np.testing.assert_allclose([model.vs[0, 0], model.density[0, 0]], [1000, 2100])


@pytest.mark.parametrize("cards", [False, True])
@pytest.mark.parametrize("inlines", [(10,), (10, 30)])
def test_picks_by_inline_and_crossline_make_a_cube(table, cards, inlines):
    form = "VFUNC {} {}\n0 1500 1000 {}\n" if cards else "{0},{1},0,1500\n{0},{1},1000,{2}\n"
    rows = "".join(form.format(i, x, 2000 + i + x) for i in inlines for x in (100, 200, 400))
    source = table(rows if cards else "inline,xline,time_ms,vrms\n" + rows)
    found = quietly(read_rms_velocity, source=source)
    assert found.grid.shape == (len(inlines), 4)
    np.testing.assert_allclose(found.velocity[:, 1], 2000 + sum(found.grid.numbers(found.x)))


@pytest.mark.parametrize("name", ["amplitude (dB)", "amplitude_db"])
def test_decibels_become_amplitudes(table, name):
    curve = read_table(path=table(f"offset_m,{name}\n0,0\n500,-20"))
    np.testing.assert_allclose(offsets_and_amplitudes(curve)[1], [1, 0.1])
