"""Whatever a file holds, a reader gives the right values or an `InputError`, and nothing else."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowcore import InputError
from flowcore_seismic.files import steps
from flowcore_seismic.formats import describe
from formats.builders import heard, las, line, quietly, text_file, write

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
damage = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), min_size=1, max_size=6)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def damaged(path, changes, places):
    raw = bytearray(path.read_bytes())
    for place, value in changes:
        raw[places[place % len(places)]] = value
    path.write_bytes(raw)
    return path


def assert_sound_or_refused(read):
    with suppress(InputError), heard():
        assert all(np.isfinite(item.data).all() for item in read().variables())


@seeded
@given(
    form=st.sampled_from(
        [("a.su", "f4"), *(("a.sgy", kind) for kind in ("ibm", "f4", "i2", "i4"))]
    ),
    order=st.sampled_from("<>"),
    shape=st.tuples(st.integers(1, 4), st.integers(2, 9), st.integers(1, 600)),
    dt=st.integers(1, 65535),
    delay=st.integers(-32768, 32767),
    divisor=st.sampled_from([1, 10, 100, 10000]),
)
def test_any_valid_file_reads_back(folder, form, order, shape, dt, delay, divisor):
    data, headers = line(*shape)
    data = np.ceil(np.abs(data)) * np.sign(data)
    stored = headers | {"sx": headers["sx"] * divisor, "gx": headers["gx"] * divisor}
    path = write(
        folder / form[0],
        data[::-1],
        kind=form[1],
        order=order,
        dt=dt,
        delay=delay,
        scalco=-divisor,
        **{k: v[::-1] for k, v in stored.items()},
    )
    shots = quietly(steps.read_shots, path=path)
    np.testing.assert_array_equal(shots.data, data)
    np.testing.assert_array_equal(shots.receiver_x, headers["gx"])
    assert (shots.time.start, shots.time.step) == pytest.approx((delay / 1e3, dt / 1e6))


@seeded
@given(changes=damage, name=st.sampled_from(["b.sgy", "b.su"]))
def test_damaged_headers_never_crash(folder, changes, name):
    data, headers = line(2, 5, 10)
    start = 3600 if name == "b.sgy" else 0
    binary = [*range(3216, 3226), 3254, 3255, *range(3500, 3532)] * 3 if start else []
    places = [*binary, *range(start, start + 120), *range(start + 180, start + 400)]
    path = damaged(write(folder / name, data, **headers), changes, places)
    for read in (steps.read_shots, steps.read_cmps, steps.read_image, steps.read_angle_gathers):
        assert_sound_or_refused(lambda read=read: read(path=path))
    with suppress(InputError), heard():
        assert describe.describe_traces(path)["traces"] >= 1


@seeded
@given(changes=damage, kind=st.sampled_from(["rsf", "npy"]))
def test_damaged_array_headers_never_crash(folder, changes, kind):
    vp, path = np.full((4, 30), 2000, "<f4"), folder / f"c.{kind}"
    header = b'n1=30 d1=10 o1=0 unit1=m n2=4 d2=25 label2="x" data_format="native_float" in="stdin"'
    if kind == "rsf":
        path.write_bytes(header + b"\x0c\x0c\x04" + vp.tobytes())
    else:
        np.save(path, vp)
    axes = {"dx": 25, "dz": 10} if kind == "npy" else {}
    damaged(path, changes, range(len(header)))
    assert_sound_or_refused(lambda: steps.read_model(source=path, **axes))


@seeded
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=8),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", ".")]),
    title=st.sampled_from(["", "Line 12 picks\n", "# note\n\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_table_of_numbers_reads_back(folder, rows, style, title, encoding):
    delimiter, mark = style
    body = [delimiter.join(f"{value:.17e}".replace(".", mark) for value in row) for row in rows]
    text = title + "\r\n".join([delimiter.join("ABC"), *body])
    table = steps.read_table(path=text_file(folder / "d.csv", text, encoding))
    assert list(zip(*(table[name] for name in "abc"), strict=True)) == rows


@seeded
@given(
    header=st.sampled_from(["", "time,amplitude\n", "depth;vp;vs\n", "x,t,vrms\n", "base,vp\n"]),
    cells=st.lists(
        st.sampled_from([*'0125,;.-"e# \t\n\n', "2000", "1e99", "nan", "ms"]), max_size=25
    ),
)
def test_any_text_is_read_or_refused(folder, header, cells):
    path = text_file(folder / "e.csv", header + "".join(cells))
    assert_sound_or_refused(lambda: steps.read_wavelet(path=path))
    assert_sound_or_refused(lambda: steps.read_model(source=path))
    assert_sound_or_refused(lambda: steps.read_rms_velocity(source=path))


@seeded
@given(changes=damage)
def test_a_damaged_well_never_crashes(folder, changes):
    path = las(
        folder / "f.las", ["DEPT.M", "DT.US/F", "RHOB.G/CC"], [(z, 100, 2.3) for z in range(5)]
    )
    damaged(
        path, [(place, value % 96 + 32) for place, value in changes], range(path.stat().st_size)
    )
    assert_sound_or_refused(lambda: steps.read_model(source=path))
