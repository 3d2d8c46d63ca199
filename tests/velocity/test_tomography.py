from dataclasses import replace

import numpy as np
import pytest

import exact
import flowcore
from flowcore import FlowcoreWarning, Table
from flowcore_seismic.gathers import EarthModel, RmsVelocity
from flowcore_seismic.imaging.steps import bifocal_migration
from flowcore_seismic.modelling.steps import model_layered, ricker
from flowcore_seismic.velocity.steps import constrained_dix, reflection_tomography, tomography
from flowcore_seismic.wells.steps import read_wells

WATER = Table(columns={"water_depth": np.array([203.0]), "water_velocity": np.array([1500.0])})


def mean_speed(model, top, base):
    return 1 / model.slab_slowness("p", np.zeros(1), np.array([top, base], float))[0, 0]


@pytest.mark.parametrize("error", [-0.06, 0.06])
def test_a_wrong_rock_velocity_is_mended_and_the_water_stays(error):
    tops = np.r_[0, 203:1000:90]
    density = np.r_[1000, 2000 + 200 * (np.arange(len(tops) - 1) % 2)]
    earth = EarthModel.from_layers(tops, np.where(tops, 2000, 1500), None, density)
    wavelet = ricker(frequency=25, dt=0.004)
    shots = model_layered(
        earth, wavelet, offsets=(0, 1600, 10), duration=1.5, internal_multiples=False
    )
    model = EarthModel.from_layers([0, 203], [1500, 2000 * (1 + error)])
    for _ in range(4):
        gathers = bifocal_migration(
            shots, model, wavelet, earth="layered", depth=1000, checks=False
        )
        model = tomography(gathers, model, None, WATER, velocity_sd=0.05, max_angle=32)

    assert mean_speed(model, 210, 800) == pytest.approx(2000, rel=0.007)
    assert mean_speed(model, 0, 200) == pytest.approx(1500, rel=1e-6)


@pytest.mark.slow
def test_a_dipping_reflector_gives_the_velocity_above_it():
    line = np.arange(-1000, 1001, 20.0)
    shots = exact.plane_reflector(lambda p: 0.2 + 0 * p, line, line, dip=10)
    model = EarthModel.constant(2100)
    for _ in range(3):
        gathers = bifocal_migration(
            shots, model, exact.ricker(), depth=700, x_range=(-400, 400), checks=False
        )
        model = tomography(gathers, model, None, None, width=3000, height=1000, velocity_sd=0.05)

    assert mean_speed(model, 0, 480) == pytest.approx(2000, rel=0.01)


def test_the_water_is_a_layer_with_a_sharp_floor():
    picks = RmsVelocity.from_picks([0, 0, 0], [0.27, 0.6, 1.0], [1560, 1800, 2100])
    model = constrained_dix(picks, None, WATER)

    above, below = model.sample("vp", np.zeros(1), np.array([200, 210]))[0]
    assert above == 1500
    assert below > 1750


TOPS = np.r_[0, 203:1100:17.0]
GRADIENT = np.r_[1500, 1700 + 0.8 * (TOPS[1:] - 203)]
LOOP = """
flowcore: 1
inputs: {shots: {}, start: {}, wavelet: {}, water: {}, wells: {default: null}}
steps:
  - id: rounds
    use: tomography-core
    from: {model: start, start: start, shots: shots, wavelet: wavelet, water: water, wells: wells}
    with: {earth: layered, depth: 1050}
    repeat:
      times: 8
      feed: {model: model, accepted: accepted, history: history}
      until: velocity change
outputs: {model: rounds.accepted, history: rounds.history, uncertainty: rounds.uncertainty}
"""


@pytest.fixture(scope="module")
def beds():
    """Thin beds with their multiples, a twentieth of the sea surface's, and noise."""
    random = np.random.default_rng(3)
    density = np.r_[1000, 2000 * (1 + 0.03 * random.normal(size=len(TOPS) - 1))]
    earth = EarthModel.from_layers(TOPS, GRADIENT, None, density)
    wavelet = ricker(frequency=25, dt=0.004)
    shots, raw = (
        model_layered(earth, wavelet, offsets=(0, 2000, 12.5), duration=1.7, free_surface=each)
        for each in (False, True)
    )
    noise = 0.1 * shots.data[:, 200:].std() * random.normal(size=shots.data.shape)
    data = 0.95 * shots.data + 0.05 * raw.data + noise
    return replace(shots, data=data.astype(np.float32)), wavelet


def scaled(factor):
    return EarthModel.from_layers(TOPS, np.r_[1500, factor * GRADIENT[1:]])


def worst_error(model):
    edges = [(210, 400), (400, 600), (600, 850)]
    return max(abs(mean_speed(model, *e) / mean_speed(scaled(1), *e) - 1) for e in edges)


def one_round(beds, model, **others):
    gathers = bifocal_migration(
        *beds[:1], model, beds[1], earth="layered", depth=1050, max_angle=54, checks=False
    )
    return reflection_tomography(gathers, model, None, WATER, **others)


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_the_loop_finds_one_model_from_any_start(beds, factor, tmp_path):
    (flow := tmp_path / "loop.yaml").write_text(LOOP)
    given = {"shots": beds[0], "wavelet": beds[1], "start": scaled(factor), "water": WATER}
    results = flowcore.run(flow, **given, quiet=True, cache=False)

    history = results["history"]
    assert worst_error(results["model"]) < 0.01
    assert (np.diff(history["moveout"][history["accepted"] > 0]) < 0).all()
    assert [check.verdict for check in results.checks] == ["pass"]
    decided, z = results["uncertainty"]["decided"][0], results["uncertainty"].vertical.values
    assert decided[z < 800].all()


@pytest.mark.filterwarnings("ignore:velocity change")
def test_a_model_whose_gathers_are_less_flat_is_refused_and_half_of_it_tried(beds):
    first = one_round(beds, good := scaled(1.01))
    second = one_round(beds, scaled(1.05), start=good, accepted=good, history=first.history)

    assert list(second.history["accepted"]) == [1, 0]
    assert mean_speed(second.accepted, 210, 800) == mean_speed(good, 210, 800)
    assert mean_speed(second.model, 210, 800) == pytest.approx(
        mean_speed(scaled(1.03), 210, 800), rel=0.002
    )


@pytest.mark.filterwarnings("ignore:velocity change")
def test_picks_have_the_moveout_of_rays_and_survive_a_change_of_polarity():
    # R changes sign at 27°. A velocity γ times too high puts z at γ z sqrt(1 - p²v²) / cos θ.
    offsets = np.arange(-2000, 2001, 10.0)
    shots = exact.plane_reflector(lambda p: 0.1 - 0.5 * (2000 * p) ** 2, [0], offsets, dip=0)
    model = EarthModel.constant(2100)
    gathers = bifocal_migration(
        shots, model, exact.ricker(), earth="layered", depth=800, max_angle=54, checks=False
    )
    found = reflection_tomography(gathers, model)

    def time(angle):
        sine = np.sin(np.radians(angle))
        return 2 * 500 / 2000 * np.sqrt(1 - (sine / 1.05) ** 2) / np.sqrt(1 - sine**2)

    picks = found.picks
    rows = [
        np.where(picks["angle"] == angle, picks["error"], np.inf).argmin()
        for angle in (*range(4, 24, 4), *range(36, 52, 4))
    ]
    expected = time(picks["angle"] + 2) - time(picks["angle"] - 2)
    assert len(set(rows)) == 9
    assert np.abs(picks["delay"] - expected)[rows].max() < 5e-4
    assert mean_speed(found.model, 0, 480) == pytest.approx(2000, rel=0.01)


def write_well(folder, factor):
    """A sonic from 300 m, checkshots, one top and its horizon, for rock so much faster."""
    z = np.arange(300, 1000.0)
    vp = scaled(factor).sample("vp", np.zeros(1), z)[0]
    times = np.array([2 * depth / mean_speed(scaled(factor), 0, depth) for depth in z[::100]])
    rows = {
        "well.csv": ("depth_m,vp", z, vp),
        "shots.csv": ("tvdss_m,twt_s", z[::100], times),
        "Top Sand.csv": ("x_m,y_m,twt_s", [-5000, 5000], [0, 0], [times[5]] * 2),
    }
    for name, (header, *columns) in rows.items():
        np.savetxt(folder / name, np.transpose(columns), delimiter=",", header=header, comments="")
    (folder / "tops.csv").write_text("name,tvdss_m\ntop sand,800\n")


@pytest.mark.filterwarnings("ignore::flowcore.FlowcoreWarning")
@pytest.mark.parametrize(
    ("files", "depths"),
    [({}, (300, 1000)), ({"checkshots": "shots.csv"}, (0, 900)), ({"tops": "tops.csv"}, (0, 800))],
)
def test_wells_decide_what_short_offsets_cannot(beds, tmp_path, files, depths):
    write_well(tmp_path, 1)
    wells = read_wells(path=tmp_path / "well.csv", **{k: tmp_path / v for k, v in files.items()})
    near = beds[0].take("trace", slice(32)), beds[1]
    horizons = {"horizons": tmp_path / "Top Sand.csv"} if "tops" in files else {}

    model = one_round(near, scaled(1.06), wells=wells, **horizons).model
    within = 0.004 if files else 0.02
    assert mean_speed(model, *depths) == pytest.approx(mean_speed(scaled(1), *depths), rel=within)


@pytest.mark.filterwarnings("ignore::flowcore.FlowcoreWarning")
def test_a_well_that_flat_gathers_contradict_is_reported(beds, tmp_path):
    write_well(tmp_path, 0.95)
    wells = read_wells(path=tmp_path / "well.csv", checkshots=tmp_path / "shots.csv")
    with pytest.warns(FlowcoreWarning, match="depth error at the wells .* is 0.03.*anisotropic"):
        one_round(beds, scaled(1), wells=wells, tolerance=1)
