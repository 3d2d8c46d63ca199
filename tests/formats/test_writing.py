import warnings
from dataclasses import replace

import numpy as np
import pytest
import segyio

from flowcore import InputError, Table
from flowcore_seismic.files import steps
from flowcore_seismic.formats.export import TraceLike
from flowcore_seismic.formats.tables import write_table
from flowcore_seismic.formats.writing import write_segy, write_su
from flowcore_seismic.gathers import (
    AngleGathers,
    Contrasts,
    EarthModel,
    Image,
    RcGathers,
    RmsVelocity,
    ShotRecords,
    Wavelet,
    axis,
)
from formats.builders import heard, line, quietly, saying, text_file, write

WRITERS = {"a.sgy": write_segy, "a.su": write_su}


def records(start=0.0, dt=0.004, **changes):
    data, headers = line()
    x = {"source_x": headers["sx"] + 435415.7, "receiver_x": headers["gx"] + 435415.7}
    return ShotRecords(
        time=axis("t", start, dt, 40), data=data, gather=headers["record"], **x | changes
    )


def angle_gathers(step=2.0):
    values = np.random.default_rng(4).normal(size=(4, 7, 30)).astype(np.float32)
    axes = {"x": axis("x", -37.5, 12.5, 4), "vertical": axis("z", 100, 2.5, 30)}
    return AngleGathers(
        angle=axis("angle", -3 * step, step, 7),
        reflectivity=values,
        illumination=np.ones_like(values),
        frequency=22.0,
        mode="ps",
        **axes,
    )


def in_segyio(path):
    if path.suffix == ".su":
        return segyio.su.open(path, ignore_geometry=True, endian="big")
    return segyio.open(path, ignore_geometry=True)


def in_obspy(path):
    with warnings.catch_warnings(action="ignore"):
        import obspy

        kind = "su" if path.suffix == ".su" else "segy"
        stream = obspy.read(path, format=kind)
    return stream, [trace.stats[kind].trace_header for trace in stream]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(("start", "dt"), [(1.8, 0.004), (-0.1, 20e-6)])
def test_segyio_and_obspy_read_back_interval_start_and_coordinates(tmp_path, name, start, dt):
    shots, path = records(start, dt), tmp_path / name
    WRITERS[name](shots, path)
    with in_segyio(path) as file:
        np.testing.assert_array_equal(file.trace.raw[:], shots.data)
        np.testing.assert_allclose(file.samples / 1e3, shots.time.values)
        header = file.header[0]
        assert header[117] == round(dt * 1e6)
        assert (header[73], header[71], header[37]) == (4364157, -10, 100)
    stream, headers = in_obspy(path)
    np.testing.assert_array_equal(stream[29].data, shots.data[29])
    assert stream[0].stats.delta == pytest.approx(dt)
    assert (headers[0].delay_recording_time, headers[0].group_coordinate_x) == (
        start * 1e3,
        4365157,
    )
    assert quietly(steps.read_shots, path=path).time == shots.time


@pytest.mark.parametrize("name", WRITERS)
def test_angle_gathers_have_their_angle_in_the_offset_field(tmp_path, name):
    gathers, path = angle_gathers(), tmp_path / name
    WRITERS[name](gathers, path)
    with in_segyio(path) as file:
        np.testing.assert_array_equal(file.attributes(37)[:7], gathers.angle.values)
        np.testing.assert_allclose(file.samples, gathers.vertical.values)
    assert in_obspy(path)[1][7].source_coordinate_x == -250
    back = quietly(steps.read_angle_gathers, path=path)
    assert back.axes() == gathers.axes()
    np.testing.assert_array_equal(back.reflectivity, gathers.reflectivity)


def test_fractions_of_a_degree_are_not_rounded_away(tmp_path):
    gathers = angle_gathers(2.5)
    saying("units of 0.1°", write_segy, gather=gathers, path=tmp_path / "a.sgy")
    back = steps.read_angle_gathers(path=tmp_path / "a.sgy")
    assert back.angle == gathers.angle
    assert back.attributes() | {"file_header": None} == gathers.attributes()


def test_angle_gathers_of_other_software_may_be_shuffled_muted_and_incomplete(tmp_path):
    cdp, angle = np.divmod(np.random.default_rng(5).permutation(np.arange(1, 24)), 6)
    data = (1 + angle[:, None]) * np.sin(2 * np.pi * 25 * 0.004 * np.arange(100) + 0.3)
    data[angle == 5, :20] = 0
    path = write(tmp_path / "a.sgy", data, cdp=cdp + 100, cdpx=25 * cdp + 500, offset=5 * angle + 3)
    gathers = steps.read_angle_gathers(path=path)
    assert (gathers.x, gathers.angle) == (axis("x", 500, 25, 4), axis("angle", 3, 5, 6))
    assert (gathers.vertical.name, gathers.calibrated) == ("t", False)
    assert gathers.frequency == pytest.approx(25, rel=0.02)
    np.testing.assert_array_equal(gathers.illumination[0][:, 10], [0, 1, 1, 1, 1, 0])
    np.testing.assert_allclose(gathers.reflectivity[cdp[0], angle[0]], data[0], rtol=1e-6)
    with pytest.raises(InputError, match="no angles in degrees"):
        steps.read_angle_gathers(path=write(path, data, cdpx=25 * cdp, offset=100 * angle))


@pytest.mark.parametrize(
    ("changes", "write_to", "words"),
    [
        ({"dt": 0.1}, write_segy, "interval in µs is 100000"),
        ({"dt": 1e-7}, write_segy, "cannot be a whole number"),
        ({"start": 40.0}, write_su, "start in ms is 40000"),
        ({"receiver_x": np.full(30, 3e9)}, write_segy, "offset is 2999"),
    ],
)
def test_a_value_that_does_not_fit_is_never_wrapped(tmp_path, changes, write_to, words):
    with pytest.raises(InputError, match=words):
        write_to(records(**changes), tmp_path / "a")
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("start", [40.0, 0.0125])
def test_the_time_scalar_carries_a_start_that_milliseconds_cannot(tmp_path, start):
    write_segy(records(start), tmp_path / "a.sgy")
    with in_segyio(tmp_path / "a.sgy") as file:
        assert file.samples[0] == pytest.approx(start * 1e3)


def test_shots_come_back_whole_from_segy_and_zarr(tmp_path):
    shots = records(
        source_z=np.full(30, 7.5),
        receiver_z=np.linspace(0, 29, 30),
        map_line={"easting": 1e4, "northing": 6e6, "azimuth": 57.0},
        datum=120.0,
        source="dipole",
        mode="ps",
        component="s",
    )
    write_segy(shots, tmp_path / "a.sgy")
    shots.save(tmp_path / "a.zarr")
    for name in ("a.sgy", "a.zarr"):
        back = steps.read_shots(path=tmp_path / name)
        assert back.attributes() | {"file_header": None} == shots.attributes()
        held = [item for item in back.variables() if not item.is_raw]
        for ours, theirs in zip(held, shots.variables(), strict=True):
            np.testing.assert_allclose(ours.data, theirs.data, atol=0.01, rtol=0)


def test_sections_and_gathers_of_any_type_are_traces(tmp_path):
    gathers, path = angle_gathers(), tmp_path / "a.sgy"
    grid, section = {"x": gathers.x, "vertical": gathers.vertical}, gathers.reflectivity[:, 0]
    write_segy(Image(amplitude=section, **grid), path)
    image = steps.read_image(path=path)
    assert image.axes() == grid
    np.testing.assert_array_equal(image.amplitude, section)

    write_segy(Contrasts(values={"vp": section, "vp_sd": 2 * section}, **grid), path)
    with in_segyio(path) as file:
        assert file.attributes(9)[:].tolist() == [1] * 4 + [2] * 4
        assert b"record_2: vp_sd" in bytes(file.text[0])

    arrays = {"reflectivity": gathers.reflectivity, "illumination": gathers.illumination}
    write_segy(RcGathers(p=axis("p", -3e-5, 1e-5, 7), frequency=20.0, **grid, **arrays), path)
    with in_segyio(path) as file:
        assert file.attributes(37)[:7].tolist() == [-30, -20, -10, 0, 10, 20, 30]
    assert issubclass(Wavelet, TraceLike)
    assert not issubclass(Table, TraceLike)


@pytest.mark.parametrize("name", ["m.csv", "m.sgy", "m.zarr"])
@pytest.mark.parametrize("blocky", [False, True])
def test_a_written_model_is_accepted_as_a_model(tmp_path, name, blocky):
    vp = np.array([[1500.0, 2200, 3100], [1500, 2400, 3300]])
    model = EarthModel(
        x=np.array([0, 800.0]), z=np.array([0, 300, 725.0]), vp=vp, vs=vp / 2, blocky=blocky
    )
    with heard():
        {"csv": write_table, "sgy": write_segy, "zarr": EarthModel.save}[name[2:]](
            model, tmp_path / name
        )
    back, x, z = steps.read_model(source=tmp_path / name), [0, 300], [0, 299.5, 300.5, 600, 2000]
    np.testing.assert_allclose(back.sample("vp", x, z), model.sample("vp", x, z), rtol=1e-6)
    assert (back.blocky, back.vs is None) == (blocky, name == "m.sgy")


def test_picks_are_written_as_they_were_picked(tmp_path):
    rms = RmsVelocity.from_picks(
        [0, 0, 0, 500, 500], [0.2, 1, 2, 0.2, 2], [1500, 2000, 2200, 1500, 2400]
    )
    write_table(rms, tmp_path / "v.csv")
    lines = (tmp_path / "v.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == ("x_m,time_s,vrms", 6)
    np.testing.assert_allclose(
        steps.read_rms_velocity(source=tmp_path / "v.csv").velocity, rms.velocity
    )


def test_a_flow_writes_wavelets_that_read_back(tmp_path, cli):
    source = text_file(tmp_path / "in.csv", "t (ms);amp\n-2;0,5\n0;1\n2;-0,25\n")
    flow = text_file(
        tmp_path / "copy.yaml",
        "flowcore: 1\nsteps:\n  - {id: w, use: read_wavelet, with: {path: in.csv}}\n"
        "outputs: {w.csv: w, w.sgy: w, w.su: w, w.zarr: w}\n",
    )
    cli("run", flow, "--out", tmp_path / "out")
    assert (tmp_path / "out/w.csv").read_text().startswith("time_s,amplitude\n-0.002,0.5\n")
    wavelet = steps.read_wavelet(path=source)
    for name in ("w.csv", "w.sgy", "w.su", "w.zarr"):
        back = steps.read_wavelet(path=tmp_path / "out" / name)
        assert (back.time, back.amplitude.tolist()) == (wavelet.time, [0.5, 1, -0.25])


def test_text_from_a_result_cannot_break_the_text_header(tmp_path):
    write_segy(replace(records(), source="π\n" * 200), tmp_path / "a.sgy")
    assert steps.read_shots(path=tmp_path / "a.sgy").sizes == {"t": 40, "trace": 30}
