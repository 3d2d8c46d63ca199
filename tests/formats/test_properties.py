"""Whatever a file holds, a reader gives the right values or an `InputError`, and nothing else."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowcore import InputError
from flowcore_seismic.files import steps
from flowcore_seismic.formats import describe
from flowcore_seismic.formats.well_surveys import read_tops
from flowcore_seismic.formats.writing import write_little_endian_su, write_su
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


def su_file(folder, seed):
    """In either byte order, under any name, with a random shape, delay and scalar."""
    rng = np.random.default_rng(seed)
    data, headers = line(*rng.integers([1, 2, 8], [4, 9, 300]))
    divisor, delay = rng.choice([1, 10, 100]), rng.integers(-200, 200)
    stored = headers | {name: headers[name] * divisor for name in ("sx", "gx")}
    order = rng.choice(["<", ">"])
    path = write(folder / "g.su", data, order=order, scalco=-divisor, delay=delay, **stored)
    return path.rename(folder / rng.choice(["g.su", "g.SU", "g.dat", "g"])), data, headers, delay


@pytest.mark.parametrize("seed", range(30))
def test_any_su_file_reads_back_and_survives_being_written(tmp_path, seed):
    path, data, headers, delay = su_file(tmp_path, seed)
    for write_again in (write_su, write_little_endian_su, None):
        shots = quietly(steps.read_shots, path=path).in_memory()
        np.testing.assert_array_equal(shots.data, data)
        np.testing.assert_array_equal(shots.receiver_x, headers["gx"])
        assert shots.time.start == pytest.approx(delay / 1e3)
        if write_again:
            quietly(write_again, shots, path := tmp_path / "again")


@pytest.mark.parametrize("seed", range(90))
def test_su_that_lost_or_gained_bytes_is_refused_or_gives_true_traces(tmp_path, seed):
    path, data, _, _ = su_file(tmp_path, seed)
    raw, rng = path.read_bytes(), np.random.default_rng(seed)
    at, count = rng.integers(1, len(raw)), rng.integers(1, 200)
    path.write_bytes(
        [raw[:at], raw[:at] + raw[at + count :], raw[:at] + bytes(count) + raw[at:]][seed % 3]
    )
    with suppress(InputError), heard() as said:
        found = np.asarray(steps.read_shots(path=path, keep_whole_traces=True).data)
        true = [(row == data).all(axis=1).any() for row in found]
        # Damage inside the last trace cannot be told from a cut or from padding.
        assert all(true[:-1])
        assert true[-1] or at > len(raw) - len(raw) // len(data) or len(said) > 1


def typed_layers(seed):
    """An earth in a random choice of units and layout, and its depths and velocities in SI."""
    rng = np.random.default_rng(seed)
    tops, vp = np.r_[0, np.cumsum(rng.uniform(100, 400, 4))], np.sort(rng.uniform(1500, 4500, 5))
    length, scale = [("m", 1), ("km", 1e3), ("ft", 0.3048)][rng.integers(3)]
    speed, factor = [("m/s", 1), ("km/s", 1e3), ("ft/s", 0.3048)][rng.integers(3)]
    name, sign = [("depth", 1), ("Elevation", -1)][rng.integers(2)]
    delimiter, mark = [(",", "."), (";", ","), ("\t", "."), ("|", ".")][rng.integers(4)]
    cells = [
        [f"{v + 0.0:.9f}".replace(".", mark) for v in row]
        for row in zip(sign * tops / scale, vp / factor, strict=True)
    ]
    head = [[name, "Vp"]]
    place = rng.choice(["name", "row", "both", "cells"])
    if place in ("name", "both"):
        head = [[f"{name} ({length})", f"Vp [{speed}]"]]
    if place in ("row", "both"):
        head.append([length, speed])
    if place == "cells":
        cells = [[f"{z} {length}", f"{v} {speed}"] for z, v in cells]
    order = rng.choice([1, -1])
    return [delimiter.join(row[::order]) for row in head + cells], tops, vp


@pytest.mark.parametrize("seed", range(60))
def test_layers_in_any_units_and_layout_read_back(tmp_path, seed):
    lines, tops, vp = typed_layers(seed)
    model = quietly(steps.read_model, source=text_file(tmp_path / "h.csv", "\n".join(lines)))
    np.testing.assert_allclose([model.z, model.vp[0]], [tops, vp], rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("seed", range(120))
def test_a_table_with_a_damaged_row_is_refused_or_gives_the_true_layers(tmp_path, seed):
    lines, tops, vp = typed_layers(seed)
    row, delimiter = -1 - seed % 5, next(mark for mark in "|\t;," if mark in lines[0])
    first, second = lines[row].split(delimiter)
    lines[row] = [
        first,
        delimiter + second,
        first + delimiter + "#REF!",
        f"{first}x{delimiter}{second}",
        delimiter.join([first, "7", second]),
        first + second,
    ][seed % 6]
    with suppress(InputError), heard():
        model = steps.read_model(source=text_file(tmp_path / "h.csv", "\n".join(lines)))
        np.testing.assert_allclose([model.z, model.vp[0]], [tops, vp], rtol=1e-6, atol=1e-5)


def test_tops_that_a_well_did_not_meet_and_a_total_are_left_out(tmp_path):
    text = "name,md\n,m\nUtsira,n/a\nBalder\xa0Fm,1210.5\nLista,\nHeimdal,1804\nTotal,3014.5"
    with heard() as said:
        names, depths, _ = read_tops(text_file(tmp_path / "tops.csv", text))
    assert (names, list(depths), len(said)) == (["Balder Fm", "Heimdal"], [1210.5, 1804], 2)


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
