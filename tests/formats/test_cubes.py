"""Cubes and uneven lines, in and out."""

import numpy as np
import pytest

import flowcore
from cubes import ALONG, CORNER, DOWN, Survey, opened
from flowcore import InputError
from flowcore_seismic.files.steps import (
    read_angle_gathers,
    read_cmps,
    read_image,
    read_model,
    read_rms_velocity,
    smooth_model,
)
from flowcore_seismic.formats.describe import describe_traces
from flowcore_seismic.formats.writing import write_segy
from flowcore_seismic.gathers import Image, axis
from flowcore_seismic.resolution.steps import time_to_depth
from formats.builders import quietly, saying, write

SURVEY = Survey()
STACK = SURVEY.stack(10).astype(np.float32)


@pytest.mark.parametrize("sorting", ["inline", "crossline", "shuffled"])
def test_a_ragged_rotated_cube_is_written_as_a_regular_one(tmp_path, sorting):
    kept = (SURVEY.row + SURVEY.column > 2) & (SURVEY.inline != 1380) & (SURVEY.column != 5)
    keys = {"inline": SURVEY.row, "crossline": SURVEY.column}
    rows = np.argsort(keys.get(sorting, np.random.default_rng(0).random(140)), kind="stable")
    cube = read_image(path=SURVEY.write(tmp_path / "a.sgy", STACK, rows[kept[rows]]))
    write_segy(cube, tmp_path / "b.sgy")
    samples, inline, crossline, points, kind = opened(tmp_path / "b.sgy")
    own = SURVEY.order(inline, crossline)
    assert sorted(own) == list(range(140))
    np.testing.assert_array_equal(samples, (STACK * kept[:, None])[own])
    np.testing.assert_array_equal(kind == 2, ~kept[own])
    assert np.abs(points - SURVEY.points[own]).max() < 0.02
    assert read_image(path=tmp_path / "b.sgy").grid.difference(cube.grid) is None


def test_a_stored_cube_keeps_its_grid_and_opens_in_xarray_by_its_lines(tmp_path):
    path = SURVEY.write(tmp_path / "a.sgy", STACK, text="C 1 CRS: EPSG:23031 ED50")
    read_image(path=path, datum=12).save(tmp_path / "a.zarr")
    cube = flowcore.read_file(tmp_path / "a.zarr")
    assert (cube.grid.crs, cube.grid.datum) == ("EPSG:23031 ED50", 12)
    trace = cube.to_xarray().sel(inline=1396, crossline=704)
    np.testing.assert_array_equal(trace.amplitude, STACK[16])
    assert trace.easting == pytest.approx(SURVEY.points[16].real, abs=0.01)
    assert len(cube.plot().axes) == 5


def test_info_describes_the_grid(tmp_path):
    grid = describe_traces(SURVEY.write(tmp_path / "a.sgy", STACK, slice(3, None)))["grid"]
    assert (grid["inlines"], grid["crosslines"]) == (
        "from 1364 to 1400 by 4",
        "from 700 to 726 by 2",
    )
    assert (grid["bins"], grid["live_bins"]) == (140, 137)
    found = [grid[name] for name in ("inline_spacing", "crossline_spacing", "inline_azimuth")]
    assert found == pytest.approx([37.5, 25, 90 - np.degrees(0.5)], abs=0.01)


def test_line_numbers_are_found_by_the_text_the_coordinates_or_the_user(tmp_path):
    moved = {"inline": 0, "crossline": 0, "record": SURVEY.inline, "cdp": SURVEY.crossline}
    text = "C 1 Inline number: bytes 9-12".ljust(80) + "C 2 Xline number: bytes 21-24"
    told = SURVEY.write(tmp_path / "a.sgy", STACK, text=text, **moved)
    plain = SURVEY.write(tmp_path / "b.sgy", STACK, **moved)
    hidden = SURVEY.write(
        tmp_path / "c.sgy", STACK, **moved | {"record": 0, "spare": SURVEY.inline}
    )
    with pytest.raises(InputError, match=r"cover an area.*set headers"):
        read_image(path=hidden)
    for cube in (
        read_image(path=told),
        saying("inlines at byte 9 and its crosslines at 21", read_image, path=plain),
        read_image(path=hidden, headers={"iline": 233, "xline": 21}),
    ):
        write_segy(cube, tmp_path / "out.sgy")
        samples, inline, crossline, *_ = opened(tmp_path / "out.sgy")
        np.testing.assert_array_equal(samples, STACK[SURVEY.order(inline, crossline)])


def test_faults_of_a_grid_are_placed(tmp_path):
    near = SURVEY.write(tmp_path / "near.sgy", STACK)
    wild = 100 * SURVEY.points.real + 1e5 * (np.arange(140) == 16)
    path = SURVEY.write(tmp_path / "wild.sgy", STACK, cdpx=wild)
    saying("by 1000 m at inline 1396, crossline 704", read_image, path=path)
    for changes, message in (
        ({"rows": np.r_[:140, 16]}, "traces 17 and 141 are both at inline 1396, crossline 704"),
        ({"rows": slice(14, None)}, "inlines run from 1364 to 1400 by 4 and from 1364 to 1396"),
        ({"cdpx": 100 * SURVEY.points.real + 1250}, r"inline \d+, crossline \d+ lies 12.5 m apart"),
        ({"delay": 8}, "samples run from 0 to 0.596 s by 0.004 and from 0.008"),
    ):
        far = SURVEY.write(tmp_path / "far.sgy", STACK, **changes)
        with pytest.raises(InputError, match=message):
            read_angle_gathers(path=[near, far], angles=[8, 30])
    with pytest.raises(InputError, match="2 files and 3 angles"):
        read_angle_gathers(path=[near, far], angles=[8, 20, 30])


def _speed(points):
    return 2000 + 0.5 * (points - CORNER).real + 0.2 * (points - CORNER).imag


@pytest.mark.parametrize(
    "kind",
    [
        {"vertical": "depth"},
        {"velocity_type": "rms"},
        {"vertical": "time", "velocity_type": "interval"},
    ],
)
def test_a_velocity_cube_on_its_own_grid_is_read_beneath_cubes_and_lines(tmp_path, kind):
    row, column = (index.ravel() for index in np.indices((8, 8)))
    points = CORNER - 300 - 100j + 100 * (column + 1j * row)
    values = np.tile(_speed(points)[:, None], 50)
    values[-1] = 0  # padding, far from the data
    path = write(
        tmp_path / "v.sgy",
        values,
        dt=20000,
        inline=row + 1,
        crossline=column + 1,
        cdpx=points.real,
        cdpy=points.imag,
    )
    model, path = read_model(source=path, **kind), SURVEY.write(tmp_path / "a.sgy", STACK)
    for image in (read_image(path=path), read_image(path=path, crossline=710)):
        deep = time_to_depth(image, model, dz=0.5)
        z, own = deep.vertical.values, SURVEY.of(image)
        expected = _speed(SURVEY.points[own]) * SURVEY.top[own] / 2
        np.testing.assert_allclose(
            z[np.argmin(deep.amplitude * (abs(z - 320) < 90), 1)], expected, atol=0.6
        )
    smooth = smooth_model(model, height=20, width=60)
    middle = CORNER + 3 * DOWN + 5 * ALONG
    assert smooth.sample("vp", middle, [200])[0, 0] == pytest.approx(_speed(middle), rel=0.002)
    assert model.plot().axes


def test_a_velocity_cube_elsewhere_is_refused(tmp_path):
    far = SURVEY.write(tmp_path / "v.sgy", 2000 + 0 * STACK, cdpx=100 * SURVEY.points.real + 1e6)
    image = read_image(path=SURVEY.write(tmp_path / "a.sgy", STACK))
    with pytest.raises(InputError, match="wholly outside the data"):
        time_to_depth(image, read_model(source=far, dz=10))


def test_a_layered_model_in_depth_is_not_taken_for_rms_velocities(tmp_path):
    layers = np.tile(np.repeat([2000, 3000], 50), (3, 1))
    path = write(tmp_path / "v.sgy", layers, dt=10000, cdpx=[0, 100, 200])
    assert read_rms_velocity(source=path).sample(0, 0.8)[0, 0] == pytest.approx(2424, rel=0.01)


def test_a_line_that_turns_a_corner_keeps_its_coordinates(tmp_path):
    points = CORNER + np.r_[20 * np.arange(15), 280 + 20j * np.arange(1, 16)]
    path = write(tmp_path / "a.sgy", STACK[:30], cdpx=points.real, cdpy=points.imag)
    line = read_image(path=path)
    assert line.x.matches(axis("x", 0, 20, 30))
    write_segy(
        Image(x=line.x, vertical=line.vertical, amplitude=line.amplitude, grid=line.grid),
        path := tmp_path / "b.sgy",
    )
    np.testing.assert_allclose(opened(path, regular=False)[3], points, atol=0.01)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("formats/segy/f3.sgy", read_image),
        ("formats/segy/f3-lsb.sgy", read_image),
        ("models/volve10-migvel-depth-sub3d.sgy", read_image),
        ("models/volve10-migvel-depth-sub3d.sgy", lambda path: read_model(source=path)),
        ("ties/volve/volve10r12-full-twt-arb.sgy", read_image),
        ("faults/stack_diagonal.sgy", read_image),
    ],
)
def test_real_cubes_and_lines_are_written_as_they_came(shared, tmp_path, name, read):
    write_segy(quietly(read, path=shared / "data" / name), tmp_path / "a.sgy")
    original = opened(shared / "data" / name.replace("-lsb", ""), regular=False)
    for ours, theirs in zip(opened(tmp_path / "a.sgy", regular=False), original, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_the_gathers_and_rms_velocities_of_a_cube_keep_their_bins(shared):
    gathers = read_cmps(path=shared / "data/faults/pstm.sgy", dx=25)
    assert (len(gathers.slices()), gathers.grid.shape) == (96, (8, 12))
    rms = saying("20 ms in time", read_rms_velocity, source=shared / "data/faults/vrms.sgy")
    assert rms.sample(gathers.map_midpoints[0], 2.3)[0, 0] == pytest.approx(2190, abs=0.1)
