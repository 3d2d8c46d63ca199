"""The fields and layouts of SEG-Y that change a sample's value, time or place."""

import struct

import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import read_cmps, read_image, read_shots
from flowcore_seismic.formats.describe import describe_traces
from flowcore_seismic.formats.writing import write_little_endian_su, write_segy, write_su
from formats.builders import heard, ibm_words, line, quietly, saying, write


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.sgy"


def split(path, count):
    raw = path.read_bytes()
    return bytearray(raw[:3600]), np.frombuffer(raw[3600:], np.uint8).reshape(count, -1).copy()


def put(traces, byte, kind, values):
    column = np.broadcast_to(values, len(traces)).astype(kind)
    traces[:, byte - 1 : byte - 1 + column.itemsize] = column[:, None].view(np.uint8)


def patch(path, count, byte, kind, values):
    head, traces = split(path, count)
    put(traces, byte, kind, values)
    path.write_bytes(head + traces.tobytes())


def variant(path, seed):
    """A file with a random choice of the standard's options, and the samples that it holds."""
    rng = np.random.default_rng(seed)
    order, width = rng.choice([">", "<"]), int(rng.choice([2, 3, 4, 8]))
    extensions, label, varying, fill, minor = rng.integers(0, [3, 2, 2, 2, 2])
    data, headers = line()
    counts = rng.integers(20, 41, len(data)) if varying else np.full(len(data), 40)
    counts[0], powers = 40, rng.integers(0, 12, len(data))
    whole = np.rint(100 * data).astype(int) * (np.arange(40) < counts[:, None])
    code = {2: 3, 3: 7, 4: 2, 8: 9}[width]
    write(path, data, order=order, binary={3225: code}, ns=counts, **headers)
    head, traces = split(path, len(data))
    head[3500:3502] = bytes([2, minor])
    struct.pack_into(order + ("H" if minor else "I"), head, 3506, extensions)
    put(traces, 169, order + "i2", powers)
    raw = b"   1SY2.0RECORD".ljust(128) * label + head
    for header, row, count in zip(traces, whole, counts, strict=True):
        raw += header[:240].tobytes() + (bytes(232) + b"SEG00001") * extensions
        ends = "big" if order == ">" else "little"
        raw += b"".join(int(value).to_bytes(width, ends, signed=True) for value in row[:count])
    path.write_bytes(raw + bytes(-len(raw) % 2048 * fill))
    return whole / 2.0 ** powers[:, None]


@pytest.mark.parametrize("seed", range(40))
def test_any_mixture_of_layouts_gives_the_same_samples(path, seed):
    true = variant(path, seed)
    np.testing.assert_array_equal(quietly(read_shots, path=path).data, true)


@pytest.mark.parametrize("seed", range(40))
def test_a_cut_copy_is_refused_or_gives_true_traces(path, seed):
    true = variant(path, seed)
    path.write_bytes(path.read_bytes()[: -np.random.default_rng(seed).integers(1, 3000)])
    try:
        data = np.asarray(quietly(read_shots, path=path, keep_whole_traces=True).data)
    except InputError as error:
        assert "truncated" in str(error)
    else:
        np.testing.assert_array_equal(data, true[: len(data), : data.shape[1]])


def test_the_whole_traces_of_a_cut_file_can_be_kept(path):
    data, headers = line()
    path.write_bytes(write(path, data, **headers).read_bytes()[:-30])
    with pytest.raises(InputError, match=r"truncated.*keep_whole_traces"):
        read_shots(path=path)
    kept = saying("29 whole traces", read_shots, path=path, keep_whole_traces=True)
    np.testing.assert_array_equal(kept.data, data[:-1])


def test_a_weighting_factor_is_applied_once_and_never_to_floats(path, tmp_path):
    data, headers = line()
    write(path, np.full(data.shape, 1024), kind="i2", **headers)
    patch(path, 30, 169, ">i2", np.arange(30) % 3)
    write_segy(read_shots(path=path), tmp_path / "b.sgy")
    with heard() as said:
        again = read_shots(path=tmp_path / "b.sgy")
    assert (list(again.data[:3, 0]), said) == ([1024, 512, 256], [])
    patch(write(path, data, **headers), 30, 169, ">i2", np.arange(30) % 3)
    np.testing.assert_array_equal(saying("not applied", read_shots, path=path).data, data)


def test_rotated_components_are_told_apart_and_the_vibrator_left_out(path, tmp_path):
    data, headers = line()
    write(path, data, trid=np.tile([15, 16, 17, 18, 21], 6), **headers)
    with pytest.raises(InputError, match="component to vz or vx"):
        quietly(read_shots, path=path)
    radial = quietly(read_shots, path=path, component="vx")
    np.testing.assert_array_equal(radial.data, data[2::5])
    write_segy(radial, tmp_path / "b.sgy")
    assert (split(tmp_path / "b.sgy", 6)[1][:, 29] == 17).all()


def test_polarity_is_reported_and_carried(path, tmp_path):
    data, headers = line()
    write(path, data, binary={3257: 1}, **headers)
    write_segy(saying("negative number", read_shots, path=path), tmp_path / "b.sgy")
    assert quietly(describe_traces, tmp_path / "b.sgy")["pressure_rise"] == "negative"


@pytest.mark.parametrize("azimuth", [0, 37, 90, 180, 270])
def test_offsets_beside_sources_alone_point_the_way_of_shooting(path, tmp_path, azimuth):
    data, headers = line()
    ahead = np.exp(1j * np.radians(90 - azimuth))
    source = 100 * (5e5 + 6e6j + headers["sx"] * ahead)
    write(path, data, **headers | {"sx": source.real, "sy": source.imag, "gx": 0, "scalco": -100})
    shots = quietly(read_shots, path=path)
    centre = (source / 100 + ahead * headers["offset"] / 2).mean()
    assert abs(shots.map_midpoints.mean() - centre) < 0.5
    assert np.abs(shots.offsets).max() == pytest.approx(325, abs=0.1)


def test_a_source_depth_stands_only_if_the_traveltimes_allow_it(path):
    _, headers = line()
    for sample, depth in ((10, None), (300, 2000)):
        data = np.zeros((30, 400)) + (np.arange(400) == sample)
        shots = saying("source depth", read_shots, path=write(path, data, sdepth=2000, **headers))
        assert (shots.source_z if depth is None else shots.source_z[0]) == depth


def test_a_stack_in_arc_seconds_with_differing_delays_is_read_as_shots_are(path):
    north = 1000 * (60 * 3600 + 0.808 * np.arange(6))  # 25 m apart
    write(path, np.ones((6, 9)), cdpx=7.2e6, cdpy=north, scalco=-1000, counit=2, delay=[0, 8] * 3)
    image = quietly(read_image, path=path)
    assert image.x.step == pytest.approx(25, abs=0.1)
    np.testing.assert_array_equal(image.amplitude[:2], [[1] * 9 + [0] * 2, [0] * 2 + [1] * 9])


def test_coordinates_in_ibm_floats_are_suspected_and_can_be_named(path):
    write(path, np.ones((6, 9)), cdpx=ibm_words(436000 + 12.5 * np.arange(6)))
    saying("436000 in IBM", read_image, path=path)
    x = read_image(path=path, headers={"cdp_x": "181 ibm"}).x
    assert (x.start, x.step) == (436000, 12.5)


def test_the_extension_header_overrules_the_coordinates(path):
    write(path, np.ones((6, 9)), cdpx=np.arange(6), scalco=-10, binary={3501: 513, 3507: 1})
    head, traces = split(path, 6)
    extension = np.tile(np.frombuffer(bytes(232) + b"SEG00001", np.uint8), (6, 1))
    put(extension, 161, ">f8", 436000 + 6.25 * np.arange(6))
    path.write_bytes(head + np.hstack([traces[:, :240], extension, traces[:, 240:]]).tobytes())
    x = read_image(path=path).x
    assert (x.start, x.step) == (436000, 6.25)


def test_floats_in_the_other_byte_order_than_their_headers_are_swapped(tmp_path):
    data, headers = line()
    path = write(tmp_path / "a.su", data, order="<", **headers)
    traces = np.frombuffer(path.read_bytes(), np.uint8).reshape(30, -1).copy()
    traces[:, 240:] = data.astype(">f4").view(np.uint8)
    path.write_bytes(traces.tobytes())
    np.testing.assert_array_equal(saying("other byte order", read_shots, path=path).data, data)


@pytest.mark.parametrize(("writer", "order"), [(write_su, ">"), (write_little_endian_su, "<")])
def test_su_is_written_in_either_order_and_known_without_a_suffix(path, tmp_path, writer, order):
    data, headers = line()
    writer(read_shots(path=write(path, data, **headers)), plain := tmp_path / "shots")
    np.testing.assert_array_equal(np.fromfile(plain, order + "f4").reshape(30, -1)[:, 60:], data)
    np.testing.assert_array_equal(quietly(read_shots, path=plain).data, data)


def test_a_few_close_cdps_with_long_offsets_keep_their_own_bins(path):
    cdp, offset = np.repeat([1, 2, 3], 20), np.tile(100 * np.arange(1, 21), 3)
    source = 5000 + 10 * cdp - offset / 2
    write(path, np.ones((60, 9)), cdp=cdp, sx=source, gx=source + offset, offset=offset)
    np.testing.assert_array_equal(read_cmps(path=path).gather, cdp)
