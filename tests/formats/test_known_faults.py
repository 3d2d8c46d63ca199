"""The files of ``../shared/data/faults``, each with the result that its README gives."""

import numpy as np
import pytest

import flowcore
from flowcore import InputError
from flowcore_seismic.files.steps import (
    read_angle_gathers,
    read_cmps,
    read_image,
    read_model,
    read_rms_velocity,
    read_shots,
    read_well,
)
from flowcore_seismic.formats import describe
from flowcore_seismic.preprocessing.steps import elevation_statics
from formats.builders import heard, quietly, saying


@pytest.fixture(scope="module")
def faults(shared):
    return shared / "data" / "faults"


def peaks(shots):
    return np.unique(np.abs(shots.data).max(axis=1))


def event_time(shots):
    moved = elevation_statics(shots, velocity=1600)
    return moved.time.values[np.abs(moved.data[0]).argmax()]


def count(traces):
    return len(traces.gather)


def line(image):
    return image.x.start, image.x.step


def rows(well):
    return len(well.z), well.z[0], np.nanmin(well.vp), np.nanmax(well.vp)


def layers(model):
    return [*model.z, *model.vp[0]]


ROWS = [
    ("weighting.sgy", read_shots, {}, peaks, [2.5, 5, 10, 20]),
    ("rotated3c.sgy", read_shots, {"component": "vz"}, count, 48),
    ("vibaux.sgy", read_shots, {}, count, 48),
    ("north_source_only.sgy", read_shots, {}, lambda s: s.offsets[[0, -1]], [100, 375]),
    ("source_depth_8058.sgy", read_shots, {}, event_time, 0.1),
    ("arcsec_stack.sgy", read_image, {}, line, (0, 25)),
    (
        "ibm_headers_stack.sgy",
        read_image,
        {"headers": {"cdp_x": "181 ibm", "cdp_y": "185 ibm"}},
        line,
        (436000, 12.5),
    ),
    ("rev2_ext_coords.sgy", read_image, {}, line, (436000, 12.5)),
    ("su_mixed_order.su", read_shots, {}, lambda s: peaks(s).max(), 1),
    ("pstm.sgy", read_cmps, {"dx": 25}, lambda s: len(s.slices()), 96),
    ("cut_last_trace.sgy", read_shots, {"keep_whole_traces": True}, count, 7),
    ("stack_delays.sgy", read_image, {}, lambda image: image.vertical.size, 75),
    (
        "public/20180307_031245000.0.seg2",
        read_shots,
        {},
        lambda s: (s.time.size, s.time.step),
        (2048, 125e-6),
    ),
    ("las_deviated.las", read_well, {}, lambda w: w.z[np.argmax(w.vp > 3800)], 1370),
    ("log_md_tvd.csv", read_well, {}, lambda w: w.z[-1], 1500),
    ("las_two_runs.las", read_well, {}, rows, (12, 1000, 3048, 3810)),
    ("two_las_in_one.las", read_well, {}, rows, (24, 1000, 3048, 3810)),
    *(
        (f"{name}.las", read_well, {}, rows, (size, 1000, 3048, 3048))
        for size, names in {
            12: "las_missing_column las_wrap_even las3_comma_ascii las3_log_data ctrlz "
            "las_cyrillic",
            11: "las_extra_column",
            5: "las_date_5rows",
        }.items()
        for name in names.split()
    ),
    ("las_vertical_section_dts.las", read_well, {}, lambda w: w.vs[0], 1524),
    ("public/sample_3.0_tab_dlm.las", read_well, {}, lambda w: len(w.z), 3),
    ("public/las-30a-revised-2010.las", read_well, {}, lambda w: len(w.z), 3),
    ("../formats/las/encodings_utf16lebom.las", read_well, {}, lambda w: w.density[0], 2550),
    ("elevations.csv", read_model, {}, layers, [0, 250, 620, 1500, 1800, 2200]),
    ("km.csv", read_model, {}, layers, [0, 250, 620, 1500, 1800, 2200]),
    ("checkshot.csv", read_model, {}, layers, [0, 500, 2000, 3000]),
    ("vpvs.csv", read_model, {}, lambda model: model.vs[0], [720, 1100]),
    ("vshear.csv", read_model, {}, lambda model: model.vs[0], [0, 700]),
    ("picks-xline.csv", read_rms_velocity, {}, lambda rms: len(rms.x), 2),
    ("vfunc.txt", read_rms_velocity, {}, lambda rms: rms.velocity[:, -1], [2500, 2600]),
    (
        "vrms.sgy",
        read_rms_velocity,
        {"inline": 1300},
        lambda rms: rms.sample(rms.x[0], 2.3)[0, 0],
        2190,
    ),
]


@pytest.mark.parametrize(
    ("name", "read", "params", "measure", "right"), ROWS, ids=[r[0] for r in ROWS]
)
def test_a_file_gives_its_right_result(faults, name, read, params, measure, right):
    file = {"path" if "path" in read.params.model_fields else "source": faults / name}
    with heard():
        assert measure(read(**file, **params)) == pytest.approx(right, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "size"),
    {
        **dict.fromkeys(("rev21_ext", "padded_to_block", "tape_label", "varlen", "int24"), 8),
        "public/trace-header-extension1": 6,
        "public/trace-header-extensions": 2,
        "public/rotated-small-rev2": 25,
        "public/Format7msb": 414,
    }.items(),
)
def test_an_ordinary_file_is_not_called_truncated(faults, name, size):
    assert quietly(describe.describe_traces, faults / f"{name}.sgy")["traces"] == size


@pytest.mark.parametrize(
    ("name", "size"),
    [("Wellington_LASv3_first_62_rows", 62), ("issue83", 2), ("null_policy_runon", 5)],
)
def test_a_well_without_a_sonic_is_described(faults, name, size):
    assert quietly(describe.describe_well, faults / "public" / f"{name}.las")["rows"] == size


def test_what_is_ambiguous_is_said(faults):
    saying("3257", read_shots, path=faults / "polarity1.sgy")
    saying("ibm", read_image, path=faults / "ibm_headers_stack.sgy")
    saying("ft", read_model, source=faults / "feet.csv")
    with pytest.raises(InputError, match="set component"):
        read_shots(path=faults / "rotated3c.sgy")
    with pytest.raises(InputError, match="keep_whole_traces"):
        read_shots(path=faults / "cut_last_trace.sgy")


def test_partial_stacks_make_a_cube(faults):
    files = [faults / f"{name}.sgy" for name in ("near", "mid", "far")]
    cube = quietly(read_angle_gathers, path=files, angles=(8, 20, 32))
    assert cube.grid.shape == (8, 12)


def test_the_flows_give_their_right_results(faults):
    def run(name, **params):
        return flowcore.run(faults / "processing" / f"{name}.yaml", quiet=True, **params)

    assert [part.stop - part.start for part in run("cdps")["gathers"].slices()] == [20] * 3
    stack = run("mute")["stack"]
    assert stack.amplitude[0, stack.vertical.index(0.5)] == pytest.approx(0.909, abs=0.002)
    flat = run("crossover")["nmo"]
    far = np.abs(flat.data[np.abs(flat.offsets - 1600).argmin()])
    assert far[flat.time.index(1.1) :].max() < 0.02 * np.abs(flat.data).max()
    assert np.abs(run("dc")["filtered"].data[:, [0, -1]]).max() < 0.01
    logs = run("gas", well=faults / "processing" / "thin_sand.las")["logs"]
    assert np.count_nonzero(logs.density < 2245) == 8
    assert any("symmetric" in message for message in run("wavelet").warnings)
