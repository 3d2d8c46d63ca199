from dataclasses import replace

import numpy as np
import pytest

from exact import ricker
from flowcore import FlowcoreWarning, InputError, Table
from flowcore_seismic.gathers import EarthModel
from flowcore_seismic.physics.signals import wavelets
from flowcore_seismic.vsp.steps import pseudo_vsp, snapshots
from vsp.cases import DELAY, DT, WAVELET, A, B, Case, misfit, records, relative


def continued(case, shot=None, **settings):
    settings = {
        "well_x": 100,
        "depth": case.levels[-1],
        "free_surface": case.free_surface,
    } | settings
    return pseudo_vsp(case.shot() if shot is None else shot, case.model, WAVELET, **settings)


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize(("case", "limit"), [(A, 0.01), (B, 0.02)], ids="AB")
def test_two_way_gives_the_true_vsp(case, limit, free_surface):
    case = case.but(free_surface=free_surface)
    vsp = continued(case)
    assert misfit(vsp, case.truth(), case.levels) < limit
    assert np.allclose(vsp["down"] + vsp["up"], vsp["pressure"])


def test_the_parts_and_the_velocity_are_the_true_ones():
    case = A.but(free_surface=True)
    vsp = continued(case)
    for field in ("down", "up"):
        assert misfit(vsp, case.truth(wavefield=field), case.levels, field) < 0.02
    assert misfit(vsp, case.truth(component="vz"), case.levels, "vz") < 0.02
    assert vsp.first_break == pytest.approx(np.hypot(vsp.z, 100) / 1500 + DELAY, abs=3e-4)


@pytest.mark.parametrize("source", ["monopole", "point"])
def test_sources_of_volume_have_their_true_amplitude(source):
    case = A.but(free_surface=True, source=source)
    assert misfit(continued(case), case.truth(), case.levels) < 0.03


@pytest.mark.parametrize("free_surface", [False, True])
def test_a_deviated_well_is_read_along_its_path(free_surface):
    case = A.but(free_surface=free_surface)
    feet = {"depth": np.array([0, 100, 400]) / 0.3048, "x_m": np.array([43.0, 43, 223])}
    vsp = continued(case, well_x=None, path=Table(columns=feet, units={"depth": "ft"}))
    offsets = 43 + 0.6 * (np.array(case.levels) - 100)
    assert misfit(vsp, case.truth(offsets), case.levels) < 0.015


@pytest.mark.parametrize(("case", "free_surface"), [(A, False), (A, True), (B, True)])
def test_short_operators_give_the_true_vsp(case, free_surface):
    case = case.but(free_surface=free_surface)
    levels = np.arange(150, case.levels[-1], 50)
    vsp = continued(case, operators="short", depth=levels[-1], dz=50, max_frequency=50)
    assert misfit(vsp, case.truth(levels=levels), levels) < 0.05


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize("case", [A, B], ids="AB")
def test_one_way_is_exact_in_the_top_layer(case, free_surface):
    case = case.but(free_surface=free_surface)
    levels = np.arange(150, case.tops[1], 10)
    vsp = continued(case, scheme="one-way", depth=levels[-1])
    assert misfit(vsp, case.truth(levels=levels), levels, muted=False) < 0.015


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "azimuth", "operators", "limit"),
    [("dipole", 0, "auto", 0.03), ("point", 30, "auto", 0.05), ("dipole", 0, "short", 0.05)],
)
def test_one_way_in_three_dimensions_gives_the_image_source(source, azimuth, operators, limit):
    t, wavelet = DT * np.arange(250), ricker(15, DT, DELAY)

    def image_source(x, y, z):
        def point(height):
            r = np.sqrt(x**2 + y**2 + height**2)[:, None]
            return 0.5 * wavelets.ricker(t - DELAY - r / 1500, 15) / (4 * np.pi * r)

        return (
            point(400 - z) if source == "point" else 100 * (point(399.99 - z) - point(400.01 - z))
        )

    side = 15 * (np.arange(128) - 63.5)
    places = (side[:, None] + 1j * side).ravel() * np.exp(1j * np.radians(azimuth))
    x, y = np.sort_complex(places.round(6)).view(float).reshape(-1, 2).T
    shot = records(image_source(x, y, 0), x, source, receiver_y=y)
    well = {"well_x": 72, "well_y": 54, "depth": 180, "dz": 60}
    vsp = pseudo_vsp(shot, A.model, wavelet, scheme="one-way", operators=operators, **well)
    arrival = DELAY + np.hypot(90, 400 - vsp.z[:, None]) / 1500
    event = np.abs(t - arrival) < 0.05
    assert relative(vsp["up"] * event, image_source(72, 54, vsp.z) * event) < limit


def test_the_direct_wave_follows_a_lateral_gradient():
    x = np.array([-1500.0, 1500])
    model = EarthModel(x=x, z=np.zeros(1), vp=(2000 + 0.4 * x)[:, None], blocky=True)
    shot = A.shot(600).take("t", slice(150))
    for well_x in (-400, 400):
        vsp = pseudo_vsp(
            shot, model, WAVELET, well_x=well_x, depth=600, dz=100, scheme="one-way", part="source"
        )
        exact = (
            np.arccosh(1 + 0.16 * (well_x**2 + 600**2) / (2 * 2000 * (2000 + 0.4 * well_x))) / 0.4
        )
        trace = vsp["down"][-1].astype(float)
        energy = trace**2 + wavelets.quadrature(trace) ** 2
        assert np.average(vsp.time.values, weights=energy**2) - DELAY == pytest.approx(
            exact, abs=1e-3
        )
        assert vsp.first_break[-1] - DELAY == pytest.approx(exact, abs=1e-3)


def test_buried_stations_and_their_ghosts_are_allowed_for():
    case, offsets = A.but(free_surface=True, source="monopole"), np.arange(-1500, 1501, 12.5)
    traces = case.traces(offsets, 9.0, source_depth=6.0, component="pressure", wavefield="total")[0]
    depths = {"source_z": np.full(len(offsets), 6.0), "receiver_z": np.full(len(offsets), 9.0)}
    vsp = continued(case, records(traces, offsets, "monopole", **depths))
    assert misfit(vsp, case.truth(source_depth=6.0), case.levels) < 0.03


@pytest.mark.parametrize("free_surface", [False, True])
def test_geophone_records_serve_as_well(free_surface):
    case = A.but(free_surface=free_surface)
    shot = case.shot(1500, component="vz", wavefield="total")
    assert misfit(continued(case, shot), case.truth(), case.levels) < 0.02


def test_the_non_causal_waves_of_source_and_records_cancel():
    source, data, both = (continued(A, part=part) for part in ("source", "data", "both"))
    assert relative(source["pressure"] + data["pressure"], both["pressure"]) < 1e-4
    assert np.linalg.norm(both["up"][-1]) < 0.01 * np.linalg.norm(source["up"][-1])


def test_missing_near_offsets_are_filled_or_warned_about():
    case = A.but(free_surface=True)
    shot = case.shot().take("trace", np.flatnonzero(np.abs(case.shot().offsets) >= 150))
    with pytest.warns(FlowcoreWarning, match="under 150 m were filled"):
        assert misfit(continued(case, shot), case.truth(), case.levels) < 0.05
    with pytest.warns(FlowcoreWarning, match="under 150 m are missing"):
        assert misfit(continued(case, shot, fill=False), case.truth(), case.levels) > 0.3


def test_zeroed_near_traces_count_as_missing():
    shot = A.shot(600)
    zeroed = replace(shot, data=shot.data * (np.abs(shot.offsets) >= 100)[:, None])
    with pytest.warns(FlowcoreWarning, match="under 100 m were filled"):
        assert misfit(continued(A, zeroed), A.truth(), A.levels) < 0.05


def test_an_end_on_spread_is_mirrored():
    case = A.but(free_surface=True)
    shot = case.shot().take("trace", np.flatnonzero(case.shot().offsets <= 0))
    with pytest.warns(FlowcoreWarning, match="mirror image"):
        assert misfit(continued(case, shot), case.truth(), case.levels) < 0.01


@pytest.mark.parametrize("operators", ["auto", "short"])
def test_two_way_stays_bounded_over_three_kilometres(operators):
    tops = np.arange(0, 3000, 250)
    vp = 1500 + tops + 300 * (np.arange(12) % 2)
    x = np.array([-3000.0, 3000]) if operators == "short" else np.zeros(1)
    rock = vp * (1 + x[:, None] / 3e4)
    model = EarthModel(x=x, z=tops, vp=rock, density=0.3 * rock + 1200, blocky=True)
    noise = np.random.default_rng(1).normal(size=(61, 100))
    shot = records(noise, 25 * np.arange(-30, 31))
    vsp = pseudo_vsp(
        shot, model, WAVELET, well_x=0, depth=3000, dz=100, part="data", max_frequency=25
    )
    assert np.abs(vsp["pressure"]).max() < 2 * np.abs(vsp["pressure"][0]).max()


def test_a_model_that_would_magnify_errors_is_warned_about():
    rough = np.random.default_rng(2).uniform(1500, 3500, 200)
    case = Case(tuple(range(0, 3000, 15)), tuple(rough), tuple(rough), levels=(3000,))
    with pytest.warns(FlowcoreWarning, match="magnifies errors"):
        continued(case, A.shot(600).take("t", slice(100)), dz=500, max_frequency=25)


def test_an_areal_shot_is_a_plane_wave():
    p, line = 1.5e-4, A.but(samples=200).line(np.arange(-900, 901, 15))
    vsp = pseudo_vsp(line, A.model, WAVELET, well_x=0, depth=300, dz=50, areal=p)
    delays = np.sqrt(1 / 1500**2 - p**2) * np.array([vsp.z, 400 - vsp.z])[..., None]
    down, up = wavelets.ricker(vsp.time.values - DELAY - delays, 20)
    above = (vsp.z < 200)[:, None]
    assert relative(vsp["pressure"], np.where(above, down + 0.5 * up, 1.5 * down)) < 0.03
    assert vsp.first_break == pytest.approx(delays[0, :, 0] + DELAY, abs=3e-4)


def test_snapshots_are_time_slices_of_the_true_field():
    case = A.but(free_surface=True)
    settings = {"times": (0.3, 0.5), "depth": 390, "x_range": (-200, 200), "free_surface": True}
    field = snapshots(case.shot(), case.model, WAVELET, **settings)
    how = {"component": "pressure", "wavefield": "total", "direct": True}
    truth = case.traces(field.x.values, case.levels, **how)[..., [75, 125]].T
    assert relative(field["pressure"][..., 15::2], truth) < 0.03


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"well_x": None}, "no well was given"),
        ({"well_x": 9000}, "counts along the line"),
        ({"well_x": (0, 50), "well_z": (100, 50)}, "well_z must rise"),
        ({"dz": 0.01}, "raise dz"),
        ({"depth": 1e5}, "lower depth"),
        ({"areal": 0}, "line of shots"),
        ({"well_x": None, "path": Table(columns={"md": np.ones(2)})}, "needs the columns"),
    ],
)
def test_bad_settings_are_refused_with_a_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        continued(A, A.shot(600), **settings)


def test_what_is_missing_is_said():
    with pytest.warns(FlowcoreWarning, match="lacks the direct wave"):
        assert not pseudo_vsp(A.shot(600), A.model, well_x=0, depth=100)["down"].any()
    with pytest.warns(FlowcoreWarning, match="Gardner"):
        pseudo_vsp(A.shot(600), replace(A.model, density=None), WAVELET, well_x=0, depth=100)


@pytest.mark.parametrize(("offset", "limit"), [(600, 0.04), (1000, 0.1)])
def test_the_angle_of_the_coupling_follows_the_offset_of_the_well(offset, limit):
    assert misfit(continued(B, well_x=offset), B.truth(float(offset)), B.levels) < limit
