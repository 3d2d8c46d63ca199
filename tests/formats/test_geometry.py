import numpy as np
import pytest

from flowcore import InputError
from flowcore_seismic.files.steps import align_model, read_cmps, read_model, read_shots
from formats.builders import line, quietly, saying, text_file, write

FOOT = 0.3048


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.sgy"


def on_map(x, bearing, names, y=0.0):
    """Header values in centimetres, for a line through a point of UTM zone 31."""
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    values = 436415.7 + x * east - y * north, 6477374.3 + x * north + y * east
    return {name: 100 * value for name, value in zip(names, values, strict=True)}


def assert_is_the_line(shots, data, headers, shift=0.0):
    np.testing.assert_array_equal(shots.data, data)
    np.testing.assert_allclose(shots.source_x - shift, headers["sx"], atol=1e-5)
    np.testing.assert_allclose(shots.receiver_x - shift, headers["gx"], atol=1e-5)


def test_shuffled_traces_with_missing_stations_are_sorted(path):
    data, headers = line()
    kept = np.random.default_rng(2).permutation(30)[:24]
    shots = read_shots(path=write(path, data[kept], **{k: v[kept] for k, v in headers.items()}))
    kept.sort()
    assert_is_the_line(shots, data[kept], {k: v[kept] for k, v in headers.items()})
    np.testing.assert_array_equal(shots.gather, headers["record"][kept])


def test_a_trace_of_zeros_among_live_ones_is_dead_but_a_fading_spread_is_not(path):
    data, headers = line()
    data[4] = data[28:] = 0
    data[27] *= 1e-4
    shots = saying("1 traces hold only zeros", read_shots, path=write(path, data, **headers))
    np.testing.assert_array_equal(shots.data, np.delete(data, 4, axis=0))


def test_shots_repeated_at_one_place_stay_apart(path):
    data, headers = line()
    headers |= {"sx": 1000, "gx": 1000 + headers["offset"]}
    assert len(read_shots(path=write(path, data, **headers)).slices()) == 3


def test_feet_become_metres(path):
    data, headers = line()
    shots = read_shots(path=write(path, data, binary={3255: 2}, gelev=-30, **headers))
    np.testing.assert_allclose(shots.receiver_x, headers["gx"] * FOOT)
    np.testing.assert_allclose(shots.receiver_z, 30 * FOOT)


@pytest.mark.parametrize("bearing", [0, 20, 60, 90, 135, 170])
def test_a_diagonal_line_and_its_model_agree(tmp_path, bearing):
    data, headers = line()
    mapped = on_map(headers["sx"], bearing, ("sx", "sy")) | on_map(
        headers["gx"], bearing, ("gx", "gy")
    )
    shots = read_shots(path=write(tmp_path / "a.sgy", data, scalco=-100, **headers | mapped))
    assert_is_the_line(shots, data, headers, shots.source_x[0] - 1000)
    assert shots.source_y is None

    x = np.arange(0, 3000, 20.0)
    vp = np.tile(2000 + x[:, None] / 2, 10)
    write(tmp_path / "v.sgy", vp, dt=10000, scalco=-100, **on_map(x, bearing, ("cdpx", "cdpy")))
    model = read_model(source=tmp_path / "v.sgy")
    under = model.sample("vp", shots.source_x, np.zeros(1))[:, 0]
    np.testing.assert_allclose(under, 2000 + headers["sx"] / 2, atol=0.3)


def test_a_crooked_line_keeps_its_distances_and_its_model_can_be_aligned(tmp_path):
    data, headers = line(12, 20)

    def bent(x, names):
        return on_map(x, 50, names, 40 * np.sin(x / 300))

    mapped = bent(headers["sx"], ("sx", "sy")) | bent(headers["gx"], ("gx", "gy"))
    write(tmp_path / "a.sgy", data, scalco=-100, record=headers["record"], **mapped)
    shots = saying("off a straight line", read_shots, path=tmp_path / "a.sgy")
    distance = np.hypot(mapped["gx"] - mapped["sx"], mapped["gy"] - mapped["sy"]) / 100
    np.testing.assert_allclose(shots.offsets, distance, atol=0.02)

    x = np.arange(0, 3000, 20.0)
    write(
        tmp_path / "v.sgy",
        np.tile(2000 + x[:, None] / 2, 10),
        dt=10000,
        scalco=-100,
        **bent(x, ("cdpx", "cdpy")),
    )
    model = quietly(
        align_model, saying("align_model", read_model, source=tmp_path / "v.sgy"), shots
    )
    under = model.sample("vp", shots.source_x, np.zeros(1))[:, 0]
    np.testing.assert_allclose(under, 2000 + headers["sx"] / 2, atol=3)


def test_seconds_of_arc_are_projected(path):
    data, headers = line()
    per_second = 111412.0 / 3600  # metres along a meridian at 60° north
    north = {f"{end}y": 1000 * (60 * 3600 + headers[f"{end}x"] / per_second) for end in "sg"}
    write(path, data, counit=2, scalco=-1000, sx=7.2e6, gx=7.2e6, offset=headers["offset"], **north)
    shots = saying("projected", read_shots, path=path)
    np.testing.assert_allclose(shots.offsets, headers["offset"], atol=0.05)


@pytest.mark.parametrize(
    ("factor", "changes", "words"),
    [
        (1, {"scalco": -1000}, "unscaled"),
        (10, {"scalco": 10}, "scalar -10"),
        (100, {"scalco": 0}, "scalar -100"),
        (100 / FOOT, {"scalco": -100}, "coordinates alone are in feet"),
        (1, {"counit": 3}, "they are lengths"),
        (1, {"offset": np.arange(30) + 1}, "disagree"),
        (1, {"sx": 0}, "no source coordinates"),
        (1, {"gx": 0}, "no receiver coordinates"),
    ],
)
def test_coordinates_are_checked_against_offsets(path, factor, changes, words):
    data, headers = line()
    write(
        path,
        data,
        **headers | {"sx": headers["sx"] * factor, "gx": headers["gx"] * factor} | changes,
    )
    shots = saying(words, read_shots, path=path)
    np.testing.assert_allclose(shots.receiver_x, headers["gx"], atol=0.01)
    np.testing.assert_allclose(shots.source_x, headers["sx"], atol=0.01)


def test_a_survey_in_many_files_is_a_list_a_folder_or_a_pattern(tmp_path):
    data, headers = line()
    for shot, (order, kind) in enumerate([(">", "f4"), ("<", "f8"), ("<", "f4")]):
        part = slice(10 * shot, 10 * shot + 10)
        own = {k: v[part] for k, v in headers.items()} | {"record": 1}
        write(tmp_path / f"shot{8 + shot}.sgy", data[part], order=order, kind=kind, **own)
    for path in (tmp_path, sorted(tmp_path.iterdir()), str(tmp_path / "shot*.sgy")):
        shots = read_shots(path=path)
        assert_is_the_line(shots, data, headers)
        assert len(shots.slices()) == 3
    write(tmp_path / "shot11.sgy", data[:2], dt=2000, gx=[5, 6])
    with pytest.raises(InputError, match="every 2 ms"):
        read_shots(path=tmp_path)


@pytest.mark.parametrize("kept", [("record",), ("record", "offset")])
def test_shots_without_coordinates_are_refused_until_the_flow_gives_them(path, kept):
    data, headers = line()
    write(path, data, **{name: headers[name] for name in kept})
    with pytest.raises(InputError, match=r"no coordinates.*source_x"):
        read_shots(path=path)
    offset = {} if "offset" in kept else {"offset": "100,25"}
    assert_is_the_line(read_shots(path=path, source_x=("1 km", 50), **offset), data, headers)


def test_geometry_comes_from_a_table_by_trace_or_by_record(path, tmp_path):
    data, headers = line()
    write(path, data, record=headers["record"], channel=headers["channel"])
    rows = [";".join(map(str, row)) for row in np.array(list(headers.values())).T[::-1]]
    table = text_file(
        tmp_path / "a.csv", "FFID;Channel;Source X;Receiver X;offset\n" + "\n".join(rows)
    )
    assert_is_the_line(read_shots(path=path, geometry=table), data, headers)
    text_file(table, "record,source_x (km)\n3,1.1\n1,1\n2,1.05\n")
    assert_is_the_line(read_shots(path=path, geometry=table, offset=(100, 25)), data, headers)
    with pytest.raises(InputError, match="no row for record 2"):
        read_shots(path=path, geometry=text_file(table, "record,sx\n1,0\n3,9\n"), offset=(100, 25))


def test_depths_count_from_sea_level_or_from_the_highest_station(path):
    data, headers = line()
    marine = read_shots(path=write(path, data, selev=-6, sdepth=6, gelev=-10, **headers))
    assert (marine.datum, marine.source_z[0], marine.receiver_z[0]) == (0, 6, 10)
    write(
        path,
        data,
        scalel=-10,
        selev=2500,
        sdepth=200,
        gelev=2400 + 20 * headers["channel"],
        **headers,
    )
    land = saying("elevation of 260 m", read_shots, path=path)
    assert (land.source_z[0], land.receiver_z[0], land.receiver_z.min()) == (30, 18, 0)
    assert read_shots(path=path, datum=300).source_z[0] == 70


def test_a_vsp_needs_only_its_receiver_depths(path):
    data, depths = line(1)[0], 500 - 15.0 * np.arange(10)
    for stored, told in (
        ({"gelev": -depths}, {}),
        ({"spare": depths}, {"headers": {"receiver_depth": 233}}),
        ({}, {"receiver_z": (500, -15)}),
    ):
        vsp = read_shots(path=write(path, data, **stored), **told)
        np.testing.assert_array_equal(vsp.receiver_z, depths[::-1])
        np.testing.assert_array_equal(vsp.data, data[::-1])


def test_one_component_is_taken_from_a_file_of_several(path):
    data, headers = line()
    both = {name: np.tile(values, 2) for name, values in headers.items()}
    write(path, np.r_[data, -data], trid=np.repeat([12, 14], 30), **both)
    with pytest.raises(InputError, match="set component to vz or vx"):
        read_shots(path=path)
    shots = read_shots(path=path, component="vx", mode="ps")
    assert (shots.component, shots.mode) == ("vx", "ps")
    np.testing.assert_array_equal(shots.data, -data)


@pytest.mark.parametrize("numbered", [False, True])
def test_cmp_gathers_share_their_midpoints(path, numbered):
    data, headers = line()
    cdp = {"cdp": (headers["sx"] + headers["gx"]) // 25} if numbered else {}
    cmps = read_cmps(path=write(path, data, **headers, **cdp))
    assert [np.ptp(cmps.midpoints[part]) for part in cmps.slices()] == [0] * 18
    assert cmps.gather[0] == (84 if numbered else 1)
    assert len(read_cmps(path=path, dx=50).slices()) == 5


def test_a_lone_cmp_reads_as_a_cmp_or_as_one_shot(path):
    data, headers = line(1)
    offset = headers["offset"]
    for placed in ({}, {"scalco": -10, "sx": 9000 - 5 * offset, "gx": 9000 + 5 * offset}):
        write(path, data, cdp=7, record=np.arange(10), offset=offset, **placed)
        for gathers in (read_cmps(path=path), quietly(read_shots, path=path)):
            assert len(gathers.slices()) == 1
            np.testing.assert_array_equal(gathers.offsets, offset)
