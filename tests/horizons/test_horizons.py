import numpy as np
import pytest

import flowcore
from cubes import DT, Survey, ricker
from flowcore import InputError
from flowcore_seismic.files.steps import read_image
from flowcore_seismic.gathers import Horizon, Image, axis
from flowcore_seismic.horizons.steps import (
    extract_map,
    flatten,
    read_horizon,
    snap_horizon,
    track_horizon,
)
from formats.builders import quietly

SURVEY = Survey((15, 21))
EXPORTS = {
    "X Y Z": ("", "{x:.2f} {y:.2f} {ms:.3f}"),
    "upward": (
        "# Petrel points\nBEGIN HEADER\nX\nY\nZ\nEND HEADER\n",
        "{x:.2f}\t{y:.2f}\t{up:.3f}",
    ),
    "numbers": ("", "{il} {xl} {ms:.3f}"),
    "all five": ("", "{il}.0 {xl}.0 {x:.2f} {y:.2f} {ms:.3f}"),
    "Charisma": ("", "INLINE : {il} XLINE : {xl} {x:.2f} {y:.2f} {ms:.3f}"),
    "OpendTect": ('# "Inline"\t"Crossline"\t"Z"\n# - - - - -\n', "{il}\t{xl}\t{ms:.3f}"),
    "CSV": ("Xline;Inline;TWT (ms)\n", "{xl};{il};{ms:.3f}"),
    "bare CSV": ("", "{x:.2f},{y:.2f},{ms:.3f}"),
}
MAP = """flowcore: 1
params: {stacks: {type: path}}
steps:
  - {use: read_angle_gathers, with: {path: $stacks, angles: [8, 20, 32]}}
  - {id: model, use: read_model, with: {source: 2500}}
  - id: fit
    use: linear_inversion
    from: {gathers: read_angle_gathers, background: model}
    with: {parameters: shuey, terms: 2}
  - id: top
    use: track_horizon
    from: fit.contrasts.intercept
    with: {seeds: [{inline: 1400, crossline: 700, t: 305 ms}], event: trough}
  - {id: map, use: extract_map, from: {data: fit.contrasts.gradient, horizon: top}}
outputs: {map.csv: map, map.png: map}
"""


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return read_image(path=SURVEY.write(tmp_path_factory.mktemp("cube") / "a.sgy", SURVEY.term(1)))


def top(rows=slice(None), error=0.0):
    points = SURVEY.points[rows]
    return Horizon(easting=points.real, northing=points.imag, pick=(SURVEY.top + error)[rows])


@pytest.mark.parametrize("style", EXPORTS)
def test_the_usual_exports_are_read_with_their_nulls(cube, tmp_path, style):
    head, row = EXPORTS[style]
    ms = 1e3 * SURVEY.top
    ms[[40, 41]] = -999.25, 1e30
    places = zip(SURVEY.points, SURVEY.inline, SURVEY.crossline, ms, strict=True)
    lines = [
        row.format(x=at.real, y=at.imag, il=il, xl=xl, ms=z, up=-abs(z)) for at, il, xl, z in places
    ]
    (tmp_path / "top.txt").write_text(head + "\r\n".join(lines))
    expected = np.where(np.isin(np.arange(315), [40, 41]), np.nan, SURVEY.top)[SURVEY.of(cube)]
    horizon = quietly(read_horizon, path=tmp_path / "top.txt")
    np.testing.assert_allclose(horizon.on(cube), expected, atol=1e-6)
    assert horizon.plot().axes


def test_a_horizon_in_depth_or_elsewhere_is_refused(cube, tmp_path):
    (tmp_path / "a.csv").write_text("X,Y,Depth (ft)\n10,10,1000\n35,10,1000\n10,35,1000\n")
    horizon = read_horizon(path=tmp_path / "a.csv")
    assert (horizon.vertical, horizon.pick[0]) == ("z", 304.8)
    with pytest.raises(InputError, match="the horizon is in depth"):
        extract_map(cube, horizon)
    with pytest.raises(InputError, match=r"outside the data, from \(10, 10\) to \(35, 35\)"):
        extract_map(cube, read_horizon(path=tmp_path / "a.csv", unit="ms"))


@pytest.mark.parametrize("picked", [SURVEY.row % 2 == 0, (SURVEY.row % 2 + SURVEY.column % 4) == 0])
def test_coarse_picks_are_interpolated_onto_a_cube_and_a_line(cube, tmp_path, picked):
    line = read_image(path=SURVEY.write(tmp_path / "a.sgy", SURVEY.term(1)), inline=1388)
    for data in (cube, line):
        found, own = top(picked).on(data), SURVEY.of(data)
        np.testing.assert_allclose(found, SURVEY.top[own], atol=0.001)


def test_rough_picks_snap_to_the_trough(cube):
    rough = top(error=np.random.default_rng(0).uniform(-0.007, 0.007, 315))
    found = snap_horizon(rough, cube, event="trough")
    np.testing.assert_allclose(found.on(cube), SURVEY.top[SURVEY.of(cube)], atol=2e-4)
    with pytest.raises(InputError, match="a length, but a time is needed"):
        snap_horizon(rough, cube, reach="10 m")


def test_tracking_in_noise_stops_at_a_fault_and_where_the_event_ends():
    x, t = np.arange(200), DT * np.arange(150)
    truth = 0.3 + 0.03 * np.sin(x / 20) - 0.03 * (x < 40)
    random = np.random.default_rng(2).standard_normal((200, 150))
    data = (x < 160)[:, None] * ricker(t - truth[:, None]) + 0.03 * random @ ricker(t - t[:, None])
    image = Image(x=axis("x", 0, 1, 200), vertical=axis("t", 0, DT, 150), amplitude=data)
    found = track_horizon(image, seeds=[{"x": 100, "t": truth[100] + 0.004}])
    assert found.x.tolist() == list(range(40, 160))
    np.testing.assert_allclose(found.pick, truth[40:160], atol=0.002)


def test_real_events_are_tracked_to_the_mute_and_to_a_fault_from_either_end(shared):
    line = read_image(path=shared / "data/ties/penobscot/penobscot_xl1155.sgy")
    for time, ends in ((0.207, (1067, 1600)), (1.124, (1035, 1363))):
        first = track_horizon(line, seeds=[{"inline": 1300, "crossline": 1155, "t": time}])
        assert (first.inline.min(), first.inline.max()) == pytest.approx(ends, abs=3)
        seed = {"inline": 1080, "crossline": 1155, "t": first.pick[first.inline == 1080][0]}
        second = track_horizon(line, seeds=[seed])
        assert (
            np.mean(np.abs(second.on(line) - first.on(line)) < 1e-6) > 0.99 * len(first.pick) / 601
        )


def test_flattening_puts_the_horizon_on_one_sample_and_can_be_undone(cube):
    flat = flatten(cube, top())
    level = round(np.median(SURVEY.top) / DT)
    expected = SURVEY.events[1][1][SURVEY.of(cube)]
    np.testing.assert_allclose(flat.amplitude[:, level], expected, rtol=0.003)
    np.testing.assert_allclose(flatten(flat, top(), undo=True).amplitude, cube.amplitude, atol=5e-4)


@pytest.mark.parametrize("statistic", ["mean", "rms", "max", "min", "extreme"])
def test_the_measures_of_a_window_are_those_of_the_wavelet(cube, statistic):
    wavelet = -0.06 * ricker(np.linspace(-0.01, 0.03, 41))
    measures = {"mean": wavelet.mean(), "rms": np.sqrt(np.mean(wavelet**2)), "max": wavelet.max()}
    found = extract_map(cube, top(), statistic=statistic, window=["-10 ms", "30 ms"])
    brine = ~SURVEY.gas[SURVEY.order(found.inline, found.crossline)]
    values = found.values[f"amplitude_{statistic}"][brine]
    np.testing.assert_allclose(values, measures.get(statistic, -0.06), atol=2e-4)


def test_the_map_of_the_gradient_along_a_tracked_horizon_outlines_the_gas(tmp_path):
    (tmp_path / "map.yaml").write_text(MAP)
    stacks = SURVEY.stacks(tmp_path, noise=0.004)
    flowcore.run(tmp_path / "map.yaml", stacks=stacks, out=tmp_path / "out", quiet=True)
    table = np.genfromtxt(tmp_path / "out/map.csv", delimiter=",", names=True)
    own = SURVEY.order(table["inline"], table["crossline"])
    assert len(own) == 315
    np.testing.assert_array_equal(table["gradient"] < -0.09, SURVEY.gas[own])
    np.testing.assert_allclose(
        table["easting"] + 1j * table["northing"], SURVEY.points[own], atol=0.02, rtol=0
    )
    np.testing.assert_allclose(
        read_horizon(path=tmp_path / "out/map.csv").pick, SURVEY.top[own], atol=0.002
    )
