from dataclasses import replace

import numpy as np
import pytest

from flowcore import FlowcoreWarning, InputError
from flowcore_seismic.gathers import EarthModel, Image, RmsVelocity, axis
from flowcore_seismic.preprocessing.steps import sort_cmps
from flowcore_seismic.survey.sorting import take_traces
from flowcore_seismic.time_migration.steps import (
    equivalent_offset_gathers,
    kirchhoff_migration,
    phase_shift_migration,
)
from flowcore_seismic.velocity.steps import semblance
from matched_filter.surveys import (
    brightest,
    correlation,
    equivalent,
    flat_reflector,
    kirchhoff,
    line,
    one_way,
    patch,
    peak,
    records,
    wavelets,
)

CONSTANT = RmsVelocity.constant(2000)
LINE = line(np.arange(-800, 801, 25), np.arange(-700, 701, 25))
RAW = {"spreading": False}
BOTH = pytest.mark.parametrize("migrate", [kirchhoff, equivalent])


def rms_velocity(gradient):
    z = np.array([0.0, 4000])
    return RmsVelocity.from_model(EarthModel(x=np.zeros(1), z=z, vp=2000 + gradient * z[None]))


def scatterer(stations, place, depth, gradient=0.0, vp_vs=1, time=None):
    """Its records, with the phase of a small piece of reflector, and its vertical time."""
    time = time or axis("t", 0, 0.004, 250 if vp_vs == 1 else 330)
    down, up = (one_way(np.abs(ends - place), depth, 2000, gradient) for ends in stations)
    data = wavelets(time, down + vp_vs * up, 20, order=1 if np.iscomplexobj(stations) else 0.5)
    shots = records(time, data, *stations, mode="pp" if vp_vs == 1 else "ps")
    return shots, (1 + vp_vs) * one_way(0, depth, 2000, gradient)


@pytest.mark.parametrize("gradient", [0, 0.8])
@pytest.mark.parametrize("vp_vs", [1, 2.1])
@pytest.mark.parametrize("areal", [False, True])
def test_a_scatterer_collapses_to_its_place_in_both_migrations(areal, vp_vs, gradient):
    place = 60 + 40j if areal else 60
    shots, time = scatterer(patch(60, 450) if areal else LINE, place, 520, gradient, vp_vs)
    params = RAW | {"x_range": (-90, 210), "dx": 15, "aperture": 700}
    params |= {"vp_vs": vp_vs} if vp_vs > 1 else {}
    params |= {"y": 40} if areal else {}
    images = [
        migrate(shots, rms_velocity(gradient), **params, **more)
        for migrate, more in ((kirchhoff, {}), (equivalent, {}), (equivalent, {"prow": True}))
    ]
    for image in images:
        x, t = brightest(image)
        assert x == 60
        assert t == pytest.approx(time, abs=0.004)
        assert np.abs(image.amplitude[[0, -1]]).max() < 0.12 * image.amplitude.max()
    assert correlation(*images[:2]) > 0.98
    assert correlation(*images[::2]) > 0.94  # the prow weight weakens steep dips


@BOTH
def test_a_scatterer_beside_the_imaged_line_of_a_3d_survey_stays_out_of_it(migrate):
    shots, _ = scatterer(patch(60, 450), 150j, 520)
    own, beside = (migrate(shots, CONSTANT, x_range=(0, 0), y=y, **RAW) for y in (150, 0))
    assert np.abs(beside.amplitude).max() < 0.1 * own.amplitude.max()


@BOTH
@pytest.mark.parametrize(
    "stations",
    [LINE, line(np.arange(-600, 1201, 50), np.arange(-700, -99, 20)), patch(30, 600)],
    ids=["split", "end-on", "3-D"],
)
def test_a_flat_reflector_keeps_its_amplitude_and_phase(migrate, stations):
    used = np.abs(stations[1] - stations[0]) < (300 if np.iscomplexobj(stations) else 1000)
    shots = flat_reflector(stations[0][used], stations[1][used])
    image = migrate(shots, CONSTANT, x_range=(0, 0), y=0, aperture=500, **RAW)
    near = np.abs(image.vertical.values - 0.5) < 0.03
    assert image.amplitude[0, 125] == pytest.approx(1, abs=0.03)
    assert np.corrcoef(image.amplitude[0, near], wavelets(shots.time, 0.5)[0, near])[0, 1] > 0.98


@BOTH
@pytest.mark.parametrize("dip", [15, -35])
def test_a_dipping_reflector_moves_to_its_vertical_time_with_its_amplitude(migrate, dip):
    sources, receivers = line(np.arange(-1000, 1001, 10), np.arange(-300, 301, 10))
    normal = np.exp(1j * np.radians(90 + dip))
    mirrored = sources + 2 * normal * ((500j - sources) / normal).real
    time = axis("t", 0, 0.002, 451)
    shots = records(time, wavelets(time, np.abs(mirrored - receivers) / 2000), sources, receivers)
    image = migrate(shots, CONSTANT, x_range=(-100, 100), dx=100, aperture=900, **RAW)
    for column, x in enumerate(image.x.values):
        wanted = (500 + x * np.tan(np.radians(dip))) / 1000
        assert time.values[image.amplitude[column].argmax()] == pytest.approx(wanted, abs=0.002)
        assert peak(image, wanted, column) == pytest.approx(1, abs=0.07)


@BOTH
def test_fold_compensation_removes_the_imprint_of_uneven_shots(migrate):
    shots = np.r_[np.arange(-900, 0, 10), np.arange(0, 901, 30)]
    uneven = flat_reflector(*line(shots, np.arange(-300, 301, 20)))
    for fold, ratio in ((True, 1), (False, 3)):
        image = migrate(uneven, CONSTANT, x_range=(-400, 400), dx=800, compensate_fold=fold, **RAW)
        assert peak(image, 0.5, 0) / peak(image, 0.5, 1) == pytest.approx(ratio, rel=0.1)


def test_the_anti_alias_filter_clears_the_noise_above_a_sparsely_recorded_reflector():
    shots = flat_reflector(*line(np.arange(-1500, 1501, 50), np.arange(-300, 301, 100)), depth=700)
    noise = []
    for antialias in (False, True):
        image = kirchhoff(
            shots, CONSTANT, x_range=(0, 50), dx=5, aperture=1200, antialias=antialias
        )
        noise.append(np.std(image.amplitude[:, 90:160]) / image.amplitude[:, 175].mean())
    assert noise[1] < noise[0] / 5


@BOTH
def test_nothing_reaches_past_the_aperture(migrate):
    shots = flat_reflector(*line(np.arange(0, 101, 20), np.arange(-100, 101, 20)))
    image = migrate(shots, CONSTANT, x_range=(0, 500), dx=25, aperture=200)
    assert np.array_equal(image.amplitude.any(axis=1), image.x.values < 350)


def test_a_sample_moves_to_the_equivalent_offset_of_its_closed_form_and_not_in_time():
    time, x, h = axis("t", 0, 0.004, 400), 600, 400
    sources = np.array([x - h, x - h, x - h + 20.0])
    receivers = np.array([x + h, x + h + 20, x + h + 20])
    data = np.zeros((3, time.size), np.float32)
    data[0] = wavelets(time, [0.96, 1.408], order=0.5).sum(axis=0)
    gathers, _ = equivalent_offset_gathers(
        records(time, data, sources, receivers), CONSTANT, x_range=(0, 0), aperture=2000, **RAW
    )
    for t in (0.96, 1.408):
        near = np.abs(time.values - t) < 0.05
        assert time.values[near][gathers.data[:, near].sum(axis=0).argmax()] == pytest.approx(t)
        found = np.average(gathers.offsets / 2, weights=gathers.data[:, time.index(t)])
        assert found == pytest.approx(np.sqrt(x**2 + h**2 - (2 * x * h / (t * 2000)) ** 2), abs=1.5)


def test_the_prow_weight_removes_the_flat_event_from_the_gathers():
    shots, found = flat_reflector(*LINE), []
    for prow in (False, True):
        gathers, _ = equivalent_offset_gathers(shots, CONSTANT, x_range=(0, 0), prow=prow, **RAW)
        trace = np.abs(gathers.data[np.argmin(np.abs(gathers.offsets - 550))])
        found.append(trace[118:130].max() / trace[138:148].max())
    assert found[1] < 0.3 * found[0]


@pytest.mark.parametrize("vp_vs", [1, 2])
def test_semblance_finds_the_true_velocity_on_gathers_formed_with_a_wrong_one(vp_vs):
    shots, time = scatterer(LINE, 0, 520, vp_vs=vp_vs)
    params = RAW | ({"vp_vs": vp_vs} if vp_vs > 1 else {})
    gathers, _ = equivalent_offset_gathers(
        shots, RmsVelocity.constant(2200), x_range=(0, 0), prow=True, **params
    )
    panels = semblance(gathers, min_velocity=1000, max_velocity=2500, count=151)
    found = panels.velocity.values[panels.strength[0, :, shots.time.index(time)].argmax()]
    assert found == pytest.approx(4000 / (1 + vp_vs), rel=0.025)


@BOTH
def test_the_image_does_not_depend_on_sorting_origin_or_the_start_of_the_record(migrate):
    shots, _ = scatterer(LINE, 0, 520)
    wanted = migrate(shots, CONSTANT, x_range=(-50, 50), aperture=600, **RAW)
    far = replace(shots, source_x=shots.source_x + 6e6, receiver_x=shots.receiver_x + 6e6)
    found = migrate(sort_cmps(far), CONSTANT, x_range=(6e6 - 50, 6e6 + 50), aperture=600, **RAW)
    assert found.amplitude == pytest.approx(
        wanted.amplitude, abs=1e-3 * float(wanted.amplitude.max())
    )
    for skip in (-25, 75):
        moved, _ = scatterer(LINE, 0, 520, time=axis("t", 0.004 * skip, 0.004, 250 - skip))
        found = migrate(moved, CONSTANT, x_range=(-50, 50), aperture=600, **RAW)
        assert found.amplitude[:, -150:] == pytest.approx(
            wanted.amplitude[:, -150:], abs=0.02 * float(wanted.amplitude.max())
        )


@BOTH
def test_a_crooked_line_is_imaged_along_its_course(migrate):
    sources, receivers = (x + 100j * np.sin(x / 400) for x in LINE)
    image = migrate(
        flat_reflector(sources, receivers), CONSTANT, x_range=(-300, 300), dx=100, **RAW
    )
    assert image.amplitude[:, 125] == pytest.approx(1, abs=0.15)


@BOTH
def test_one_gather_is_migrated_as_a_layered_earth(migrate):
    shot = flat_reflector(*line([300], np.arange(50, 900, 25)))
    image = migrate(shot, CONSTANT, earth="auto", **RAW)
    assert image.x.size == 1
    assert image.amplitude[0, 125] == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("gradient", [0, 0.8])
@pytest.mark.parametrize("start", [0, 0.2, -0.1])
def test_phase_shift_collapses_a_diffraction_and_keeps_a_flat_event(gradient, start):
    x, time = axis("x", -1000, 10, 201), axis("t", start, 0.004, 300)
    arrivals = 2 * one_way(x.values - 200, 600, 2000, gradient)
    section = wavelets(time, arrivals, order=0.5) + wavelets(time, 0.3)
    image = phase_shift_migration(
        Image(x=x, vertical=time, amplitude=section), rms_velocity(gradient)
    )
    assert brightest(image) == pytest.approx((200, arrivals.min()), abs=0.004)
    assert image.amplitude[80, time.index(0.3)] == pytest.approx(1, abs=0.02)
    flank = image.amplitude[np.abs(x.values - 200) > 150][:, time.values > 0.4]
    assert np.abs(flank).max() < 0.04 * image.amplitude.max()


def test_phase_shift_steepens_a_dip_by_the_migrators_equation():
    x, time = axis("x", -1500, 10, 301), axis("t", 0, 0.004, 400)
    section = wavelets(time, 0.6 + x.values * np.sin(np.radians(30)) / 1000)
    image = phase_shift_migration(Image(x=x, vertical=time, amplitude=section), CONSTANT)
    wanted = 0.6 / np.cos(np.radians(30)) + x.values[120:180] * np.tan(np.radians(30)) / 1000
    assert time.values[image.amplitude[120:180].argmax(axis=1)] == pytest.approx(wanted, abs=0.003)
    assert image.amplitude[120:180].max(axis=1) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("change", "params", "message"),
    [
        (lambda s: replace(s, mode="ss"), {}, "PP and PS only"),
        (lambda s: replace(s, data=0 * s.data), {}, "no signal"),
        (lambda s: replace(s, data=s.data * np.nan), {}, "NaN"),
        (lambda s: take_traces(s, np.arange(1)), {}, "nothing to migrate"),
        (lambda s: s, {"x_range": (9000, 9100)}, "no trace reaches"),
        (lambda s: s, {"y": 9000}, "no trace reaches"),
        (lambda s: s, {"dx": 0.001}, "raise dx"),
        (lambda s: s, {"offset_step": 0.01}, "raise dx or offset_step"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, params, message):
    shots = change(flat_reflector(*line(np.arange(0, 501, 50), np.arange(-200, 201, 50))))
    for step in (kirchhoff_migration, equivalent_offset_gathers):
        with pytest.raises(InputError, match=message):
            step(shots, CONSTANT, **params)


def test_what_is_assumed_is_said():
    shots = flat_reflector(*line(np.arange(0, 501, 50), np.arange(-200, 201, 50)))
    with pytest.warns(FlowcoreWarning, match="taken as 2"):
        kirchhoff_migration(replace(shots, mode="ps"), CONSTANT)
    with pytest.warns(FlowcoreWarning, match="elevation_statics"):
        kirchhoff_migration(replace(shots, receiver_z=shots.receiver_x / 3), CONSTANT)


@BOTH
def test_a_3d_survey_gives_a_cube_with_the_amplitude_of_a_dipping_plane(migrate):
    sources, receivers = patch(30, 690)
    used = np.abs(receivers - sources) < 250
    sources, receivers = sources[used], receivers[used]
    slope, time = 0.15 * np.exp(1j), axis("t", 0, 0.004, 200)
    cosine = 1 / np.hypot(1, abs(slope))
    above = [(500 + (end / slope).real * abs(slope) ** 2) * cosine for end in (sources, receivers)]
    arrivals = np.sqrt(np.abs(receivers - sources) ** 2 + 4 * above[0] * above[1]) / 2000
    shots = records(time, wavelets(time, arrivals), sources, receivers)
    ranges = {"x_range": (-60, 60), "y_range": (-45, 45), "dx": 60, "dy": 90}
    cube = migrate(shots, CONSTANT, aperture=550, **ranges, **RAW)
    assert cube.grid.shape == (2, 3)
    levels = (500 + (cube.points() / slope).real * abs(slope) ** 2) / 1000
    expected = wavelets(time, levels, 25 * cosine)
    gains = (cube.amplitude * expected).sum(axis=1) / (expected**2).sum(axis=1)
    np.testing.assert_allclose(gains, 1, atol=0.05)
