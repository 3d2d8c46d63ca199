"""The values that the README of the reference data gives for each file."""

import numpy as np
import pytest
import segyio

from flowcore import InputError
from flowcore_seismic.files import steps
from flowcore_seismic.formats.describe import describe_traces, view_well
from flowcore_seismic.formats.kinds import open_traces
from flowcore_seismic.formats.params import FileOptions
from flowcore_seismic.gathers import AngleGathers
from formats.builders import heard, quietly, saying, write

FOOT = 0.3048
F3 = (414, 75, 0.004, 0.004, 1, 32, [10827, 6780, 1658])
SMALL = (25, 50, None, 0, 24, 47, [5.24047, 5.240479, 5.24049])

# Traces, samples, interval and start; then a trace, a sample and the values from there.
TRACES = {
    "field/viking_small.segy": (480, 600, 0.004, 0, 478, 138, [1290.629, 1129.301, -105.9319]),
    "field/elfgath.rsf": (128, 800, 0.004, 0, 0, 300, [-2427.944, -14039.21, -11987.67]),
    "field/Book_Seismic_Data.mat": (594, 1501, 0.002, 0, 20, 1045, [4250672, 4044994, 3359402]),
    "field/gom_cdp_nmo.su": (92, 1751, 0.004, 0, 21, 473, [5.197332, 3.734576, 1.008196]),
    "models/volve10-migvel-depth-sub3d.sgy": (936, 226, 0.02, 0, 884, 134, [4706.086, 4705.699]),
} | {
    f"formats/segy/{name}": values
    for name, values in {
        **dict.fromkeys(["f3.sgy", "f3-lsb.sgy", "Format1msb.sgy", "Format1lsb.sgy"], F3),
        **dict.fromkeys(["Format2msb.sgy", "Format5msb.sgy"], F3),
        "Format8msb.sgy": (414, 75, 0.004, 0.004, 0, 68, [-128, -118, -120]),
        "delay-scalar.sgy": (1, 251, 0.004, 1, 0, 248, [248, 249, 250]),
        "multi-text.sgy": (1, 1, 0.004, 0, 0, 0, [0]),
        "long.sgy": (3, 60000, 0.001, 0, 2, 59997, [0.7504906, 0.7504948, 0.750499]),
        "shot-gather.sgy": (61, 25, 0.001, 0, 35, 22, [8.916667, 8.958333, 9]),
        "small-ps.sgy": (24, 10, 0.004, 0, 23, 7, [204.0301] * 3),
        "interval-neg-bin-pos-trace.sgy": (1, 1, 0.004, 0, 0, 0, [0]),
        "small.su": SMALL,
        "small-lsb.su": SMALL,
        "example.y_first_trace": (1, 500, 0.002, 0, 0, 231, [8977, 7937, 4037]),
        "ld0042_file_00018.sgy_first_trace": (1, 2050, 0.002, 0, 0, 465, [11209, 6976, 3387]),
        "1.sgy_first_trace": (1, 8000, 0.00025, -0.1, 0, 573, [-134871, -134127, -132695]),
        "planes.segy_first_trace": (1, 512, 0.004, 0, 0, 200, [1.005164, 0.3648164, -0.2394436]),
    }.items()
}

# Rows; then a row, with its depth, vp, vs and density.
WELLS = {
    "qsi_well_2.las": (4117, 2058, 2326.8921, 3016, 1310.5, 2275.4),
    "qsi_well_5.las": (1313, 656, 2200.0464, 304800 / 93.657, 304800 / 177.406, 2170),
    "qsi_well_1.las": (11220, 5610, 2061.375, 2266.55, 0, 2298.7),
    "volve_15_9-19.las": (4101, 2050, 3812.4383, 304800 / 84.6732, 304800 / 144.6679, 2459.9),
    "P-135_out.LAS": (4951, 2475, 451.7004, 304800 / 61.36544, 304800 / 108.58826, 2590.14),
    "L-30.las": (25621, 12810, (7545 - 99) * FOOT, 304800 / 86.252, 0, 2246),
}
SAMPLE = (3, 1669.75, 1670, 1e6 / 123.45)

# Rows, the first and last depths, and vp at the last.
LAS_FORMATS = {
    **dict.fromkeys(["sample", "sample_2.0", "sample_2.0_tab_dlm", "mnemonic_duplicate"], SAMPLE),
    **dict.fromkeys(["encodings_cp1252", "encodings_utf16lebom", "comma_decimal_mark"], SAMPLE),
    "null_policy_-999.25": (3, 1669.75, 1670, np.nan),
    "sample_rev": (11, 1660, 1670, 1e6 / 123.45),
    "sample_wrapped": (5, 909.5, 910, np.nan),
    "1001178549": (5, (1783.5 - 3210) * FOOT, (1784.5 - 3210) * FOOT, None),
    "autodepthindex_FEET": (101, 0, 30.48, np.nan),
}


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data"


@pytest.mark.parametrize("name", TRACES)
def test_seismic_files_read_to_their_values(data, name):
    *sizes, trace, sample, values = TRACES[name]
    with heard():
        facts, file = describe_traces(data / name), open_traces(data / name, FileOptions())
    assert [facts[key] for key in ("traces", "samples", "interval", "start")] == sizes
    np.testing.assert_allclose(file.samples[trace][sample:][: len(values)], values, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("f3.sgy", "cdp_x_min", 620181.9),
        ("example.y_first_trace", "source_x_min", 54321.0),
        ("1.sgy_first_trace", "receiver_x_min", 3.0),
    ],
)
def test_their_coordinates_are_scaled(data, name, key, value):
    assert quietly(describe_traces, data / "formats/segy" / name)[key] == value


@pytest.mark.parametrize(
    ("name", "reason"), [("small.su", "no sample interval"), ("shot-gather.sgy", "no coordinates")]
)
def test_files_that_lack_something_are_refused_for_it(data, name, reason):
    with pytest.raises(InputError, match=reason):
        quietly(steps.read_shots, path=data / "formats/segy" / name)


def test_the_marine_shots_match_segyio(data):
    path = data / "field/viking_small.segy"
    shots = saying("they are lengths", steps.read_shots, path=path)
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(shots.data, file.trace.raw[:])
    assert np.unique(shots.source_x).tolist() == [3237, 3262, 3287, 3312]
    assert np.unique(shots.gather).tolist() == [3, 4, 5, 6]
    assert (shots.offsets.min(), shots.offsets.max()) == (-3237, -262)
    assert (set(shots.source_z), set(shots.receiver_z)) == ({6}, {10})


def test_the_land_line_is_in_feet_with_its_elevations(data):
    path = data / "field/Book_Seismic_Data.mat"
    shots, cmps = quietly(steps.read_shots, path=path), quietly(steps.read_cmps, path=path)
    assert (len(shots.slices()), cmps.gather[0], cmps.gather[-1]) == (18, 202, 266)
    assert shots.offsets.max() == pytest.approx(7040 * FOOT)
    assert shots.datum == pytest.approx(283.3 * FOOT)
    assert shots.receiver_z.max() == pytest.approx((283.3 - 238.1) * FOOT)
    assert shots.source_z.min() > 80 * FOOT


@pytest.mark.parametrize("read", [steps.read_shots, steps.read_cmps])
def test_the_single_cmps_are_one_gather_each(data, read):
    elf = quietly(read, path=data / "field/elfgath.rsf")
    np.testing.assert_allclose(elf.offsets, 100 + 25 * np.arange(128))
    gulf = quietly(read, path=data / "field/gom_cdp_nmo.su", length_unit="ft")
    np.testing.assert_allclose(gulf.offsets / FOOT, -15993 + 175 * np.arange(92), atol=0.51)
    assert len(elf.slices()) == len(gulf.slices()) == 1


@pytest.mark.parametrize("name", WELLS)
def test_wells_read_to_their_values(data, name):
    rows, row, *values = WELLS[name]
    well = quietly(steps.read_well, path=data / "wells" / name)
    found = [0 if log is None else log[row] for log in (well.z, well.vp, well.vs, well.density)]
    assert (len(well.z), found) == (rows, pytest.approx(values, rel=2e-6))
    assert quietly(steps.well_to_model, well).vp.min() > 1000


@pytest.mark.parametrize("name", LAS_FORMATS)
def test_las_formats_read_to_their_values(data, name):
    *depths, vp = LAS_FORMATS[name]
    well = quietly(view_well, data / "formats/las" / f"{name}.las")
    assert [len(well.z), well.z[0], well.z[-1]] == pytest.approx(depths)
    assert vp is None or well.vp[-1] == pytest.approx(vp, nan_ok=True)
    assert name != "comma_decimal_mark" or 123.42 in well["SFLU"]


@pytest.mark.parametrize("name", ["marine", "smooth2"])
def test_marmousi_reads_as_raw_grids(data, name):
    vp, vs, density = (data / f"models/marmousi_II_{name}.{end}" for end in ("vp", "vs", "rho"))
    model = steps.read_model(source=vp, vs=vs, density=density, shape=(500, 174), dx=20, dz=20)
    np.testing.assert_array_equal(model.vs, np.fromfile(vs, "<f4").reshape(500, 174))
    found = [values[250, 100] for values in (model.vp, model.vs, model.density)]
    assert name != "marine" or found == pytest.approx([3256.596, 1880.197, 2267.973])


def test_the_velocity_sections_are_in_depth(data):
    cube = data / "models/volve10-migvel-depth-sub3d.sgy"
    model = saying("20 m in depth", steps.read_model, source=cube, inline=10155)
    assert (model.vp.shape, model.z[-1]) == ((52, 226), 4500)
    np.testing.assert_allclose(np.diff(model.x), 50, atol=0.01)
    assert model.vp[[0, -1], 134].max() == pytest.approx(4706.086)
    lens = steps.read_model(source=data / "synthetic/lens-velocity.sgy")
    assert (lens.x[0], lens.x[-1], lens.z[-1]) == (-1275, 1275, 1100)


@pytest.mark.slow
def test_a_rewritten_survey_gives_the_same_angle_gathers(data, tmp_path, cli):
    """In feet, shuffled, little-endian and on a diagonal line."""
    clean = data / "synthetic/dipping-reflector.sgy"
    with segyio.open(clean, ignore_geometry=True) as file:
        order = np.random.default_rng(6).permutation(file.tracecount)
        samples = file.trace.raw[:][order]
        source, receiver = (file.attributes(byte)[:][order] / 10 for byte in (73, 81))
    headers = {"offset": (receiver - source) / FOOT, "scalco": -100}
    for end, x in (("s", source), ("g", receiver)):
        headers[f"{end}x"] = (436415.7 + x * np.cos(0.6)) / FOOT * 100
        headers[f"{end}y"] = (6177374.3 + x * np.sin(0.6)) / FOOT * 100
    awkward = write(
        tmp_path / "awkward.sgy", samples, order="<", kind="i2", binary={3255: 2}, **headers
    )

    wavelet, results = data / "synthetic/dipping-reflector-wavelet.csv", []
    for path in (clean, awkward):
        settings = ["velocity=2000", f"wavelet={wavelet}", "source=dipole", "depth=400"]
        cli("run", "avp", f"shots={path}", *settings, "--out", tmp_path / path.stem)
        gathers = AngleGathers.load(tmp_path / path.stem / "angle_gathers.zarr")
        results.append(np.asarray(gathers.reflectivity))
    assert results[0].max() > 0.19
    np.testing.assert_allclose(results[1], results[0], atol=1e-5)
