import pickle
import struct
import tracemalloc

import numpy as np
import pytest

from flowcore import InputError, LazyArray
from flowcore_seismic.files.steps import read_shots
from flowcore_seismic.formats import survey
from flowcore_seismic.formats.samples import FileSamples
from formats.builders import line, quietly, saying, write


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.sgy"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["ibm", "f4", "f8", "i1", "i2", "i4"])
def test_every_sample_format_reads_in_either_byte_order(path, kind, order):
    data, headers = line()
    data = np.rint(data) if kind[1] in "124" and kind != "f4" else data
    shots = read_shots(path=write(path, data, kind=kind, order=order, **headers))
    np.testing.assert_allclose(shots.data, data, rtol=1e-6)
    np.testing.assert_array_equal(shots.offsets, headers["offset"])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("samples", [40, 1028, 257])
def test_su_byte_order_is_found_even_when_the_count_reads_both_ways(tmp_path, order, samples):
    data, headers = line(samples=samples)
    path = write(tmp_path / "line.su", data, order=order, **headers)
    shots = saying("metres were assumed", read_shots, path=path)
    np.testing.assert_array_equal(shots.data, data)
    assert shots.time.step == 0.004


def test_the_contents_decide_between_segy_and_su(tmp_path):
    data, headers = line()
    for made, named in (("a.su", "b.sgy"), ("c.sgy", "d.su"), ("e.su", "f.dat"), ("g.sgy", "h")):
        path = write(tmp_path / made, data, **headers).rename(tmp_path / named)
        np.testing.assert_array_equal(quietly(read_shots, path=path).data, data)


@pytest.mark.parametrize("code", ["ascii", "cp037"])
@pytest.mark.parametrize("declared", [2, -1])
def test_extended_text_headers_are_passed_over(path, code, declared):
    data, headers = line()
    write(
        path,
        data,
        code=code,
        extra=["more", "((SEG: EndText))"],
        binary={3505: declared},
        **headers,
    )
    np.testing.assert_array_equal(read_shots(path=path).data, data)


def test_a_false_count_of_text_headers_is_ignored(path):
    data, headers = line()
    shots = saying("has none", read_shots, path=write(path, data, binary={3505: 2}, **headers))
    np.testing.assert_array_equal(shots.data, data)


@pytest.mark.parametrize(
    ("stored", "scalar", "x"), [(43641570, -100, 436415.70), (500, 10, 5000), (500, 0, 500)]
)
def test_coordinates_are_scaled_and_offsets_never(path, stored, scalar, x):
    steps = np.array([100, 200, 300]) * (-scalar if scalar < 0 else 1 / max(scalar, 1))
    write(
        path, np.ones((3, 4)), sx=stored, gx=stored + steps, scalco=scalar, offset=[100, 200, 300]
    )
    shots = read_shots(path=path)
    np.testing.assert_allclose(shots.source_x, x, rtol=1e-14)
    np.testing.assert_allclose(shots.offsets, [100, 200, 300])


def test_each_trace_has_its_own_coordinate_scalar(path):
    data, headers = line()
    divisor = np.where(np.arange(30) % 2, 10, 1000)
    headers |= {"sx": headers["sx"] * divisor, "gx": headers["gx"] * divisor, "scalco": -divisor}
    shots = read_shots(path=write(path, data, **headers))
    assert np.unique(shots.source_x).tolist() == [1000, 1050, 1100]


@pytest.mark.parametrize(
    ("delay", "scalar", "start"), [(10000, -10, 1.0), (-100, 0, -0.1), (18, 100, 1.8)]
)
def test_the_delay_takes_its_scalar_and_its_sign(path, delay, scalar, start):
    data, headers = line()
    assert (
        read_shots(path=write(path, data, delay=delay, time_scalar=scalar, **headers)).time.start
        == start
    )


def test_traces_with_different_delays_share_one_clock(path):
    delays = np.array([0, 40, 22])
    times = delays[:, None] / 1e3 + 0.004 * np.arange(100)
    write(path, np.exp(-(((times - 0.2) / 0.02) ** 2)), delay=delays, gx=[10, 20, 30])
    shots = saying("padded with zeros", read_shots, path=path)
    pulse = np.exp(-(((shots.time.values - 0.2) / 0.02) ** 2))
    np.testing.assert_allclose(shots.data, np.tile(pulse, (3, 1)), atol=2e-3)


def test_intervals_and_counts_above_32767_are_unsigned(path):
    shots = read_shots(path=write(path, np.ones((2, 40000)), dt=40000, gx=[10, 20]))
    assert (shots.time.step, shots.time.size) == (0.04, 40000)


def test_revision_2_holds_longer_traces_and_finer_intervals(path):
    raw = bytearray(
        write(path, np.ones((2, 70000)), ns=0, gx=[10, 20], binary={3501: 512}).read_bytes()
    )
    struct.pack_into(">Id", raw, 3268, 70000, 62.5)
    path.write_bytes(raw)
    time = read_shots(path=path).time
    assert (time.step, time.size) == (62.5e-6, 70000)


@pytest.mark.parametrize("wrong", [{"ns": 1500}, {"binary": {3221: 1500}}, {"binary": {3221: 140}}])
def test_the_size_of_the_file_settles_the_sample_count(path, wrong):
    data, headers = line()
    shots = saying("by its size", read_shots, path=write(path, data, **headers, **wrong))
    np.testing.assert_array_equal(shots.data, data)


@pytest.mark.parametrize(
    "stated",
    [
        {"dt": 0, "binary": {3217: 2000}},
        {"dt": 2000, "binary": {3217: 0}},
        {"dt": 2000, "binary": {3217: -2}},
        {"dt": 1000, "binary": {3217: 2000, 3219: 1000}},
    ],
)
def test_an_interval_that_the_file_settles_is_used(path, stated):
    data, headers = line()
    assert quietly(read_shots, path=write(path, data, **headers, **stated)).time.step == 0.002


@pytest.mark.parametrize("stated", [{"dt": 0}, {"dt": 4000, "binary": {3217: 1000}}])
def test_an_interval_in_doubt_is_asked_for(path, stated):
    data, headers = line()
    with pytest.raises(InputError, match=r"interval.*set dt"):
        read_shots(path=write(path, data, **headers, **stated))
    assert read_shots(path=path, dt="2 ms").time.step == 0.002


@pytest.mark.parametrize(("kind", "label", "remedy"), [("f4", 1, "ieee"), ("ibm", 5, "ibm")])
def test_floats_labelled_as_the_wrong_kind_are_refused(path, kind, label, remedy):
    data, headers = line()
    with pytest.raises(InputError, match=f"set sample_format to {remedy}"):
        read_shots(path=write(path, data, kind=kind, binary={3225: label}, **headers))
    np.testing.assert_allclose(read_shots(path=path, sample_format=remedy).data, data, rtol=1e-6)


def test_a_trace_with_a_damaged_header_is_left_out(path):
    data, headers = line()
    raw = bytearray(write(path, data, **headers).read_bytes())
    raw[4000:4240] = np.random.default_rng(7).bytes(240)
    path.write_bytes(raw)
    shots = saying("first that of trace 2", read_shots, path=path)
    np.testing.assert_array_equal(shots.data, np.delete(data, 1, axis=0))


def test_header_bytes_can_be_remapped(path):
    data, headers = line()
    write(path, data, cdpx=headers["sx"], spare=headers["gx"])
    for moved in ({"source_x": 181, "gx": "233 int32"}, "source_x=181,receiver_x=233"):
        np.testing.assert_array_equal(
            read_shots(path=path, headers=moved).receiver_x, headers["gx"]
        )
    with pytest.raises(InputError, match="did you mean 'source_x'"):
        read_shots(path=path, headers={"sorce_x": 181})
    with pytest.raises(InputError, match="cannot be at '239'"):
        read_shots(path=path, headers={"source_x": 239})


@pytest.mark.parametrize("name", ["cut.sgy", "cut.su"])
@pytest.mark.parametrize("keep", [0, 100, 3700, -1, -170, -399])
def test_a_truncated_file_is_refused(tmp_path, name, keep):
    data, headers = line()
    path = write(tmp_path / name, data, **headers)
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(InputError, match="truncated"):
        read_shots(path=path)


def test_impossible_counts_are_refused_without_allocating_for_them(path):
    data, headers = line()
    raw = bytearray(
        write(
            path, data, ns=65535, binary={3221: 65535, 3501: 512, 3505: 32767}, **headers
        ).read_bytes()
    )
    struct.pack_into(">I", raw, 3268, 2**32 - 1)
    path.write_bytes(raw)
    tracemalloc.start()
    with pytest.raises(InputError, match="65535 samples"):
        read_shots(path=path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_nan_is_refused_with_its_place_unless_the_trace_is_dead(path, value):
    data, headers = line()
    data[16, 7] = value
    with pytest.raises(InputError, match=r"trace 17 .* NaN .* sample 8"):
        read_shots(path=write(path, data, **headers))
    write(path, data, trid=np.where(np.arange(30) == 16, 2, 1), **headers)
    assert np.isfinite(saying("dead", read_shots, path=path).data).all()


def test_a_large_survey_is_opened_without_reading_its_samples(path, monkeypatch):
    data, headers = line(100, 100, 200)
    data[5003, 7] = np.nan
    rows_read, raw = [], FileSamples.raw
    monkeypatch.setattr(survey, "MOST_CHECKED", 1000)
    monkeypatch.setattr(
        FileSamples, "raw", lambda self, rows: rows_read.append(len(rows)) or raw(self, rows)
    )
    shots = read_shots(path=write(path, data, **headers))
    assert sum(rows_read) <= 1000
    with pytest.raises(InputError, match="trace 5004"):
        shots.data[5000:5100]


def test_samples_stay_on_disk_through_pickling(path):
    data, headers = line(samples=2000)
    shots = read_shots(path=write(path, data, **headers))
    assert isinstance(shots.data, LazyArray)
    packed = pickle.dumps(shots)
    assert len(packed) < data.nbytes / 20
    np.testing.assert_array_equal(pickle.loads(packed).data[[7, 3]], data[[7, 3]])
