from dataclasses import replace

import numpy as np
import pytest

import flowcore
from elastic.fields import DT, field, ricker, run
from flowcore_seismic.files.steps import read_well
from flowcore_seismic.formats.well_depths import WellHead
from flowcore_seismic.formats.well_surveys import Deviation, read_deviation, read_tops
from flowcore_seismic.physics.rocks import fluids
from flowcore_seismic.wells.placing import minimum_curvature
from flowcore_seismic.wells.steps import classify_logs, read_wells, stack_angles

pytestmark = pytest.mark.filterwarnings("ignore::flowcore.FlowcoreWarning")


@pytest.fixture
def data(shared):
    return shared / "data"


def test_a_quarter_circle_is_followed_between_its_stations():
    survey = Deviation(
        np.array([0, 500 * np.pi]), np.array([0, 90]), np.array([90, 90]), WellHead()
    )
    turned = np.array([0.3, 1.0, np.pi / 2])
    down, offset = minimum_curvature(survey, 1000 * turned)
    assert down == pytest.approx(1000 * np.sin(turned))
    assert offset == pytest.approx(1000 * (1 - np.cos(turned)))


def test_a_petrel_path_agrees_with_its_own_coordinates(data):
    survey = read_deviation(data / "ties/volve/well_f12_deviation.asc")
    down, offset = minimum_curvature(survey, np.array([3520.0]))
    assert (down[0], offset[0]) == pytest.approx(
        (3108.360, 285.211 - 364.531j), abs=0.2
    )  # the map's scale is 0.9996
    assert survey.head == WellHead(54.9, 435050.21 + 6478566.23j)


def test_tops_are_read_under_a_commented_header(data):
    names, depths, measured = read_tops(data / "ties/penobscot/tops.txt")
    assert (names[0], depths[0], measured) == ("Wyandot", 867.156, True)


def test_read_well_gives_depths_below_sea_level_and_says_how(data):
    with pytest.warns(flowcore.FlowcoreWarning, match="below sea level by its curve TVDSS"):
        well = read_well(path=data / "faults/las_deviated.las")
    assert (well.z[0], well["measured_depth"][0]) == (970, 1000)


def test_logs_that_are_already_below_sea_level_stay_there(tmp_path):
    path = field(tmp_path, 3).given["well"][0]
    along_hole = read_well(path=path)
    path.write_text(path.read_text().replace("DEPT.M", "TVDSS.M"))
    assert read_well(path=path).z == pytest.approx(along_hole.z + 30)


def test_the_shift_and_the_wavelet_are_found(tmp_path):
    results = run("well-tie", field(tmp_path, 3, delay=0.014).given)
    assert results["tie"]["shift_s"] == pytest.approx(0.014, abs=0.001)
    assert results["tie"]["phase_deg"] == pytest.approx(0, abs=12)
    assert results["wavelets"]["amplitude_20"] == pytest.approx(
        1000 * ricker(30, DT)[5:-5], abs=130
    )


def test_a_stretch_mends_slow_checkshots_within_its_bound(tmp_path):
    given = field(tmp_path, 3).given
    rows = np.loadtxt(given["checkshots"][0], delimiter=",", skiprows=1)
    rows[:, 1] += 0.025 * (rows[:, 1] - 550)
    np.savetxt(given["checkshots"][0], rows, delimiter=",", header="tvdss (m),owt (ms)")
    rigid, stretched = (run("well-tie", given, stretch=each)["tie"] for each in (0, 0.04))
    assert stretched["predicted_correlation"].min() > max(0.9, rigid["predicted_correlation"].max())
    assert stretched["stretch"].max() <= 0.04


def test_a_deviated_well_is_followed_through_a_line(tmp_path):
    made = field(tmp_path, 40)
    (tmp_path / "path.txt").write_text("md inc azi\n0 10 90\n3000 10 90\n")
    results = run("well-tie", made.given, deviation=tmp_path / "path.txt")
    panel, stacks = results["tie_panel"], made.stacks
    places = np.rint(panel["md"] * np.sin(np.radians(10)) / 25).astype(int)
    samples = np.rint((panel["t"] - stacks.vertical.start) / DT).astype(int)
    expected = stacks.reflectivity[places, (panel["angle"] // 12).astype(int), samples]
    assert np.mean(panel["seismic"] == expected) > 0.8  # the rest moved with the shift


def test_boreas_runs_from_its_files_and_ties_poorly(data):
    names = {"seismic": "_seismic_alongwell_0_0.sgy", "well": "Decim.las"}
    names |= {"checkshots": "_vel.txt", "deviation": "_dev.txt"}
    given = {key: data / f"ties/boreas/Boreas1{name}" for key, name in names.items()}
    results = run("elastic-inversion", given)
    assert ["tie of well" in c.name for c in results.checks if c.verdict == "fail"] == [True]
    assert not results["properties"].calibrated
    times = results["time_depth"]
    assert np.interp(5068.6, times["md_m"], times["tvdss_m"]) == pytest.approx(5044.7, abs=0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("owt", "twt"), "one-way times given as two-way"),
        (lambda text: text + "2500,400\n", "go backward"),
        (lambda text: "tvdss,twt\n800,2.650\n900,2.730\n", "miss the seismic's window"),
    ],
)
def test_bad_checkshots_are_named(tmp_path, change, message):
    given = field(tmp_path, 3).given
    given["checkshots"][0].write_text(change(given["checkshots"][0].read_text()))
    with pytest.raises(flowcore.InputError, match=message):
        run("well-tie", given)


def test_a_well_off_the_survey_is_named(tmp_path):
    with pytest.raises(flowcore.InputError, match=r"off the survey.* 900 m from"):
        run("well-tie", field(tmp_path, 3).given, position=[1000, 900])


def test_continuity_lowers_noise_and_keeps_a_dipping_event(tmp_path):
    stacks = field(tmp_path, 30).stacks
    squared = (np.pi * 30 * (stacks.vertical.values - 1 - 0.004 * np.arange(30)[:, None])) ** 2
    event = np.repeat(((1 - 2 * squared) * np.exp(-squared))[:, None], 3, axis=1)
    noise = np.random.default_rng(0).normal(0, 0.03, event.shape)
    mixed = stack_angles(replace(stacks, reflectivity=event + noise)).reflectivity
    assert (mixed - event).std() < 0.7 * noise.std()
    assert np.sum(mixed * event) / np.sum(event**2) > 0.96


def test_fluids_agree_with_measured_water_and_methane():
    """Pure water at 20 °C and one atmosphere, and methane at 20 MPa and 350 K."""
    modulus, density = fluids.brine(np.array(1e5), np.array(20.0), 0)
    assert (np.sqrt(modulus / density), density) == pytest.approx((1482.3, 998.2), rel=2e-3)
    assert fluids.gas(np.array(2e7), np.array(76.85), 0.554)[1] == pytest.approx(121, rel=0.05)


def test_classes_follow_cut_offs_and_only_the_reservoir_takes_gas(tmp_path):
    wells = read_wells(path=field(tmp_path, 3).given["well"])
    table = classify_logs(wells, cut_offs={"sand": {"gamma_ray": [0, 80]}}, fluids=["gas", "oil"])
    sand = wells["gamma_ray"] < 80
    assert ((table["facies"] == "sand") == sand).all()
    assert ((table["density_with_gas"] < table["density_with_oil"]) == sand).all()
    assert ((table["vp_with_oil"] < table["vp"]) == sand).all()
    coded = classify_logs(wells, curve="gamma_ray", names={40: "sand", 110: "shale"})
    assert (coded["facies"] == table["facies"]).all()
