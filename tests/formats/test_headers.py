"""Headers travel from file to file, and only what a step makes untrue is changed."""

import numpy as np
import pytest
import segyio

import flowcore
from cubes import ricker
from flowcore import InputError
from flowcore_seismic.files.steps import read_shots, set_headers, sort_traces
from flowcore_seismic.formats.writing import write_segy, write_su
from flowcore_seismic.gathers import RmsVelocity
from flowcore_seismic.preprocessing.steps import (
    bandpass,
    elevation_statics,
    fill_near_offsets,
    fk_filter,
    resample,
    select_traces,
    sort_cmps,
)
from flowcore_seismic.velocity.steps import nmo, stack
from formats.builders import line, quietly, saying, write

FLOW = """flowcore: 1
params: {path: {type: path}}
steps:
  - {use: read_shots, with: {path: $path}}
  - {use: bandpass, with: {corners: [4, 8, 50, 60]}}
outputs: {out.sgy: bandpass}
"""


def raw(path):
    """The trace headers in order of record and channel, and the cards of the text."""
    with segyio.open(path, ignore_geometry=True) as file:
        order = np.lexsort([file.attributes(byte)[:] for byte in (13, 9)])
    content = path.read_bytes()
    text = content[:3200].decode("cp037")
    traces = np.frombuffer(content[3600:], np.uint8).reshape(len(order), -1)
    return traces[order, :240], [text[first : first + 80] for first in range(0, 3200, 80)]


def fields(traces, folder, *places):
    write_segy(traces, folder / "out.sgy")
    with segyio.open(folder / "out.sgy", ignore_geometry=True) as file:
        return [file.attributes(byte)[:] for byte in places]


@pytest.fixture
def shots(tmp_path):
    data, headers = line()
    more = {"sdepth": 6, "gelev": -8, "spare": 424242, "cdp": 900 + np.arange(30)}
    return read_shots(path=write(tmp_path / "a.sgy", data, **headers | more))


@pytest.mark.parametrize(
    ("name", "changed"), [("faults/headers.sgy", []), ("field/viking_small.segy", [90, 115, 116])]
)
def test_a_filter_keeps_every_header_byte_and_adds_its_history(shared, tmp_path, name, changed):
    (tmp_path / "flow.yaml").write_text(FLOW)
    quietly(
        flowcore.run,
        tmp_path / "flow.yaml",
        path=shared / "data" / name,
        out=tmp_path / "a",
        quiet=True,
    )
    (before, cards), (after, added) = raw(shared / "data" / name), raw(tmp_path / "a/out.sgy")
    assert (np.flatnonzero((before != after).any(axis=0)) + 1).tolist() == changed
    assert all(
        old == new or not old[3:].strip(" \0") for old, new in zip(cards, added, strict=True)
    )
    assert "bandpass(corners=4,8,50,60)" in "".join(added)
    binary = [
        path.read_bytes()[3200:3216] for path in (shared / "data" / name, tmp_path / "a/out.sgy")
    ]
    assert binary[0] == binary[1]


@pytest.mark.parametrize("order", "<>")
def test_headers_pass_through_other_byte_orders_su_and_stored_results(tmp_path, order):
    data, headers = line()
    path = write(tmp_path / "a.sgy", data, order=order, **headers | {"spare": 7, "sdepth": 6})
    read_shots(path=path).save(tmp_path / "a.zarr")
    shots = read_shots(path=tmp_path / "a.zarr")
    assert np.all(np.transpose(fields(shots, tmp_path, 233, 49)) == [7, 6])
    write_su(shots, tmp_path / "a.su")
    back = quietly(read_shots, path=tmp_path / "a.su")
    assert np.all(np.transpose(fields(back, tmp_path, 181, 49)) == [0, 6])


def test_a_full_text_header_is_kept_whole_beside_an_extended_one(tmp_path):
    data, headers = line()
    shots = read_shots(
        path=write(tmp_path / "a.sgy", data, text="word " * 640, **headers), mode="ps"
    )
    write_segy(shots, tmp_path / "b.sgy")
    with segyio.open(tmp_path / "b.sgy", ignore_geometry=True) as file:
        assert (bytes(file.text[0]), file.ext_headers) == (b"word " * 640, 1)
    assert read_shots(path=tmp_path / "b.sgy").mode == "ps"


def test_a_survey_in_feet_is_written_in_feet(tmp_path):
    data, headers = line()
    shots = read_shots(path=write(tmp_path / "a.sgy", data, binary={3255: 2}, **headers))
    np.testing.assert_array_equal(
        fields(shots, tmp_path, 73, 37), [headers["sx"], headers["offset"]]
    )
    np.testing.assert_allclose(read_shots(path=tmp_path / "out.sgy").source_x, shots.source_x)


def test_steps_update_the_fields_that_they_make_untrue(shots, tmp_path):
    later = select_traces(
        resample(bandpass(shots, corners=(2, 4, 30, 40)), dt=0.008), time_range=(0.04, 0.12)
    )
    assert np.all(
        np.transpose(fields(later, tmp_path, 109, 115, 117, 233)) == [40, 11, 8000, 424242]
    )
    moved = quietly(elevation_statics, shots, velocity=1500)
    assert np.all(np.transpose(fields(moved, tmp_path, 41, 49, 233)) == [0, 0, 424242])
    offset, spare = fields(quietly(fill_near_offsets, shots), tmp_path, 37, 233)
    np.testing.assert_array_equal(spare == 424242, offset >= 100)
    gathers = sort_cmps(shots)
    cdp, source, receiver = fields(gathers, tmp_path, 21, 73, 81)
    np.testing.assert_array_equal(cdp, (source + receiver - 2100) / 25 + 1)
    cdp, x, scalar = fields(stack(nmo(gathers, RmsVelocity.constant(2000))), tmp_path, 21, 181, 71)
    np.testing.assert_allclose(x / -scalar, 1037.5 + 12.5 * cdp)


def test_traces_are_selected_sorted_and_set_by_either_name_of_a_field(shots, tmp_path):
    chosen = select_traces(shots, headers={"CDP": [903, 914], "sx": 1050})
    assert fields(chosen, tmp_path, 21)[0].tolist() == [910, 911, 912, 913, 914]
    by_receiver = sort_traces(shots, by=["GroupX", "cdp"], falling=["cdp"])
    receiver, cdp = fields(by_receiver, tmp_path, 81, 21)
    assert list(zip(receiver, -cdp, strict=True)) == sorted(zip(receiver, -cdp, strict=True))
    assert len(by_receiver.slices()) == len(set(receiver))
    np.testing.assert_array_equal(by_receiver.data, np.asarray(shots.data)[cdp - 900])

    rules = {"year": 2019, "gx": {"field": "gx", "plus": 12.5}, "SourceDepth": 7.25}
    changed = set_headers(shots, headers=rules)
    assert np.all(fields(changed, tmp_path, 157)[0] == 2019)
    for each in (changed, read_shots(path=tmp_path / "out.sgy")):
        np.testing.assert_allclose(each.offsets, shots.offsets + 12.5)
        assert (each.source_z[0], each.receiver_z[0]) == (7.25, 8)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"flder": 1}, "did you mean 'fldr'"),
        ({"ns": 5}, "follows from the time axis"),
        ({"year": 1e6}, "does not fit"),
    ],
)
def test_a_field_that_cannot_be_set_is_refused(shots, rules, message):
    with pytest.raises(InputError, match=message):
        set_headers(shots, headers=rules)


def test_offsets_are_distances_on_the_map_and_a_2d_step_says_how_far_off_the_line(tmp_path):
    t, along = 0.004 * np.arange(400), np.arange(100, 1500, 50)
    data = ricker(t - np.hypot(1, np.hypot(along, 1000) / 2000)[:, None])
    path = write(tmp_path / "a.sgy", data, sx=1000, sy=5000, gx=1000 + along, gy=6000)
    shots = quietly(read_shots, path=path)
    assert np.all(nmo(shots, RmsVelocity.constant(2000)).data.argmax(axis=1) == 250)
    saying("fk_filter is 2-D", fk_filter, traces=shots, velocities=[500, 700])
