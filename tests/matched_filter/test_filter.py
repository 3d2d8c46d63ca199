from dataclasses import replace

import numpy as np
import pytest

import flowcore
from flowcore import InputError, Table
from flowcore_seismic.gathers import AngleGathers, RmsVelocity, WellLogs, axis
from flowcore_seismic.matched_filter.steps import avo_curves, detect_avo, matched_stack
from flowcore_seismic.physics.interfaces.coefficients import reflection_at_slowness
from flowcore_seismic.physics.interfaces.linearised import avo_class
from flowcore_seismic.velocity.steps import stack
from matched_filter.surveys import SAND, SHALE, flat_cmps, wavelets

TIME = axis("t", 0, 0.004, 301)
OFFSETS = np.arange(0, 1201, 25.0)
VELOCITY = RmsVelocity.constant(2600)


def curves(table=None, well=None, **params):
    return avo_curves(table, well, **params)


def exact(upper, lower, angles, mode="pp"):
    return reflection_at_slowness(upper, lower, np.sin(np.radians(angles)) / upper[0], mode).real


def incidence(time):
    return np.degrees(np.arctan(OFFSETS / (2600 * time)))


def event(amplitudes, time):
    return np.outer(amplitudes, wavelets(TIME, time)[0])


@pytest.mark.parametrize("kind", ["ramp", "table", "rocks"])
def test_the_gain_in_signal_to_noise_is_the_theoretical_one(kind):
    wanted = {
        "ramp": OFFSETS / 600 - 1,
        "table": np.interp(OFFSETS, [0, 500, 1200], [1, 0.2, -2]),
        "rocks": exact(SHALE, SAND, incidence(0.6)),
    }[kind]
    table = Table(columns={"offset": np.array([0, 500, 1200]), "a": np.array([1, 0.2, -2])})
    curve = {"table": curves(table), "rocks": curves(upper=SHALE, lower=SAND)}.get(kind)
    # A ramp sums to nothing, so its gain over the plain stack is measured on a tilted one.
    signal = wanted - 0.3 * (kind == "ramp")
    noise = np.random.default_rng(1).normal(0, 0.5 * signal.std(), (1500, len(OFFSETS), 3))
    time = axis("t", 0.596, 0.004, 3)
    gathers = flat_cmps(time, OFFSETS, signal[:, None] + noise)
    plain, matched = (
        abs(image.amplitude[:, 1].mean()) / image.amplitude[:, 1].std()
        for image in (stack(gathers), matched_stack(gathers, curve, VELOCITY))
    )
    theory = np.sqrt(len(signal) * np.sum(wanted**2)) / abs(signal.sum())
    assert matched / plain == pytest.approx(theory, rel=0.1)


def test_white_noise_is_as_strong_as_in_the_plain_stack():
    gathers = flat_cmps(TIME, OFFSETS, np.random.default_rng(2).normal(size=(30, 49, 301)))
    assert matched_stack(gathers, None, None).amplitude.std() == pytest.approx(1 / 7, rel=0.03)


def test_the_ramp_follows_the_mute_and_cancels_flat_avo_across_empty_offsets():
    offsets = np.r_[300:500:25, 700:1201:25.0]
    data = np.ones((1, len(offsets), TIME.size)) * (offsets[:, None] <= 1500 * TIME.values)
    gathers = flat_cmps(TIME, offsets, data)
    assert np.abs(matched_stack(gathers, None, None).amplitude).max() < 1e-5
    assert matched_stack(gathers, None, None, fill=False).amplitude[0, -1] > 0.4

    mutes = np.maximum(np.minimum(1500 * TIME.values, 1200) // 25 * 25, 25)
    ramps = (2 * OFFSETS[:, None] / mutes - 1 + 1e-6) * (OFFSETS[:, None] <= mutes)
    found = matched_stack(flat_cmps(TIME, OFFSETS, ramps[None]), None, None).amplitude[0, 80:]
    assert found == pytest.approx(1 / np.sqrt(3), rel=0.01)


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_angle_gathers_of_either_sign_give_the_rms_of_their_own_curve(mode):
    angle = axis("angle", -40, 1, 81)
    values = exact(SHALE, SAND, angle.values, mode)
    lit = (angle.values > -30)[None, :, None] * np.ones((1, 1, 2), np.float32)
    gathers = AngleGathers(
        x=axis("x", 0, 1, 1),
        angle=angle,
        vertical=axis("z", 500, 5, 2),
        reflectivity=np.where(lit, values[:, None], 9),
        illumination=lit,
        frequency=25,
        mode=mode,
    )
    image = matched_stack(gathers, curves(upper=SHALE, lower=SAND, mode=mode), None)
    assert image.amplitude == pytest.approx(np.sqrt(np.mean(values[11:] ** 2)), rel=1e-4)


def test_offsets_become_the_angles_of_rays_that_bend():
    """Under a gradient a ray is an arc, and straight rays would be 4° off."""
    surface, gradient, depth = 2000, 0.7, 1200
    angles = np.radians(np.linspace(0.5, 35, 40))
    p = np.sin(angles) / (surface + gradient * depth)
    offsets = 2 * (np.sqrt(1 - (p * surface) ** 2) - np.cos(angles)) / (p * gradient)
    t = np.linspace(0.01, 2, 200)
    rms = surface * np.sqrt(np.expm1(gradient * t) / (gradient * t))
    velocity = RmsVelocity(x=np.zeros(1), t=t, velocity=rms[None])
    time = axis("t", 2 * np.log1p(gradient * depth / surface) / gradient, 0.004, 1)
    found = matched_stack(
        flat_cmps(time, offsets, np.degrees(angles)[None, :, None] - 20),
        curves(Table(columns={"angle": np.array([0, 60]), "a": np.array([-20, 40])})),
        velocity,
    )
    assert found.amplitude == pytest.approx(
        np.sqrt(np.mean((np.degrees(angles) - 20) ** 2)), rel=0.005
    )


def test_a_background_that_is_projected_out_does_not_pass():
    brine = (2900, 1400, 2330)
    data = event(exact(SHALE, SAND, incidence(0.6)), 0.6)
    data += event(5 * exact(SHALE, brine, incidence(0.9)), 0.9)
    gathers = flat_cmps(TIME, OFFSETS, data[None])
    found = {
        name: matched_stack(gathers, curves(upper=SHALE, lower=SAND, background=trend), VELOCITY)
        for name, trend in (("kept", "none"), ("removed", {"upper": SHALE, "lower": brine}))
    }
    assert abs(found["kept"].amplitude[0, 225]) > 0.01
    assert abs(found["removed"].amplitude[0, 225]) < 1e-5
    assert found["removed"].amplitude[0, 150] > 0.6 * found["kept"].amplitude[0, 150]


def well_with_a_sand():
    z = np.arange(1000, 1400, 0.25)
    # The background changes only in density, so that its trend has one shape.
    rocks = np.outer(np.ones(len(z)), SHALE) + np.outer(60 * ((z - 1000) // 45 % 2), [0, 0, 1])
    rocks[(z >= 1180) & (z < 1210)] = SHALE
    rocks[z >= 1210] = SAND
    rocks[850] = np.nan
    return WellLogs(z=z, vp=rocks[:, 0], vs=rocks[:, 1], density=rocks[:, 2])


def test_a_well_gives_the_curve_at_a_depth_and_the_trend_of_the_rest():
    found = curves(well=well_with_a_sand(), depth=1210, background="well")
    angles = np.arange(0, 41.0)
    assert found.sample(angles) == pytest.approx(exact(SHALE, SAND, angles), abs=1e-5)
    trend = 1 - 4 * (SHALE[1] / SHALE[0] * np.sin(np.radians(angles))) ** 2
    shape = found.sample_background(angles)
    assert shape / shape[0] == pytest.approx(trend, abs=0.01)


def test_curves_end_before_the_critical_angle_and_can_lose_their_sign():
    found = curves(upper=(2000, 1000, 2000), lower=(4000, 2200, 2400), mode="ps", absolute=True)
    assert not found.sample(np.arange(30.5, 90)).any()
    assert found.sample(15) == pytest.approx(
        -exact((2000, 1000, 2000), (4000, 2200, 2400), 15, "ps")
    )


def test_the_standard_curves_belong_to_their_classes():
    bank = curves(classes=True)
    near, far = (np.array([bank.sample(angle, n) for n in range(4)]) for angle in (0, 20))
    assert list(avo_class(near, (far - near) / np.sin(np.radians(20)) ** 2)) == [1, 2, 3, 4]


OTHER_SANDS = [
    ((3094, 1515, 2400), (3900, 2450, 2210)),
    ((2640, 1170, 2290), (2780, 1660, 2110)),
    ((2190, 820, 2160), (1800, 1150, 1950)),
    ((3240, 1620, 2340), (1900, 1150, 2070)),
]


def test_the_bank_names_the_class_of_other_sands_in_noise_whatever_their_strength():
    angle, times = axis("angle", 0, 1, 36), [0.2, 0.45, 0.7, 0.95]
    values = [exact(*rocks, angle.values) for rocks in OTHER_SANDS]
    data = sum(event(value, time) for value, time in zip(values, times, strict=True))
    data = data + np.random.default_rng(3).normal(0, 0.005, (20, *data.shape))
    gathers = AngleGathers(
        x=axis("x", 0, 10, 20),
        angle=angle,
        vertical=TIME,
        reflectivity=data,
        illumination=np.ones(data.shape),
        frequency=25,
    )
    found = detect_avo(gathers, None, None)
    samples = [TIME.index(time) for time in times]
    assert (found.best[:, samples] == [1, 2, 3, 4]).all()
    assert found.score[:, samples].min() > 0.9
    assert found.score[:, 270:].max() < 0.4
    assert not found.best[:, 270:].any()
    louder = detect_avo(replace(gathers, reflectivity=1e9 * data), None, None)
    assert louder.score == pytest.approx(found.score, abs=1e-3)


def test_a_list_of_rocks_is_a_bank_and_flat_avo_scores_nothing_once_it_is_the_background():
    rocks = [{"upper": SHALE, "lower": SAND, "name": "top"}, {"upper": SAND, "lower": SHALE}]
    data = event(exact(SHALE, SAND, incidence(0.6)), 0.6) + event(np.full(49, 0.05), 0.4)
    data += event(exact(SAND, SHALE, incidence(0.8)), 0.8)
    bank = curves(rocks=rocks, background="flat")
    found = detect_avo(flat_cmps(TIME, OFFSETS, data[None]), bank, VELOCITY)
    assert found.names == ["top", "rocks 2"]
    assert list(found.best[0, [100, 150, 200]]) == [0, 1, 2]


def test_a_table_is_read_in_its_own_units_and_order():
    columns = {
        "offset": np.array([1000, 0.0]),
        "sand": np.array([3, 1.0]),
        "note": np.array(["a", "b"]),
    }
    found = curves(Table(columns=columns, units={"offset": "ft"}))
    assert found.sample([0, 152.4, 900]) == pytest.approx([1, 2, 3])


def table(**columns):
    return {"table": Table(columns={name: np.array(cells) for name, cells in columns.items()})}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"upper": SHALE}, "both upper and lower"),
        ({"upper": SHALE, "lower": SHALE}, "zero throughout"),
        ({"upper": (1500, 0, 1000), "lower": SAND, "mode": "ps"}, "fluid"),
        ({"depth": 1200}, "go together"),
        ({"well": well_with_a_sand()}, "go together"),
        ({"well": well_with_a_sand(), "depth": 3000}, "runs from 1000"),
        ({"well": replace(well_with_a_sand(), vs=None), "depth": 1200}, "complete_logs"),
        ({"absolute": True}, "nothing without its signs"),
        (table(theta=[0, 1], a=[1, 2]), "called angle or offset"),
        (table(angle=[0, 0, 9], a=[1, 2, 3]), "each given once"),
        (table(angle=[0, 900], a=[1, 2]), "end by 90"),
        (table(angle=[0, 9]), "0 columns"),
        (table(angle=[0, np.nan, 9], a=[1, 2, 3]), "row 2"),
        (table(offset_kg=[0, 9], a=[1, 2]), "not a unit"),
        (table(angle=[0, 9], a=[1, 2]) | {"classes": True}, "not both"),
    ],
)
def test_bad_curves_are_refused_with_their_cause(given, message):
    with pytest.raises(InputError, match=message):
        curves(**given)


def test_curves_that_do_not_fit_the_gathers_are_refused():
    gathers = flat_cmps(TIME, OFFSETS, np.ones((1, 49, 301)))
    for curve, velocity, message in (
        (curves(classes=True), VELOCITY, "detect_avo"),
        (curves(upper=SHALE, lower=SAND, mode="ps"), VELOCITY, "same mode"),
        (curves(upper=SHALE, lower=SAND), None, "needs the RMS velocity"),
    ):
        with pytest.raises(InputError, match=message):
            matched_stack(gathers, curve, velocity)


def test_a_flow_that_reads_amplitudes_from_matched_gathers_is_warned(tmp_path):
    flat_cmps(TIME, OFFSETS, np.ones((1, 49, 301))).save(tmp_path / "cmps.zarr")
    (tmp_path / "flow.yaml").write_text("""
flowcore: 1
steps:
  - {id: ramp, use: avo_curves}
  - {id: rms, use: read_rms_velocity, with: {source: 2000}}
  - {use: read_cmps, with: {path: cmps.zarr}}
  - {id: matched_gathers, use: equivalent_offset_gathers, from: {velocity: rms, curves: ramp}}
  - {use: nmo, from: {velocity: rms}}
  - {id: found, use: detect_avo, from: {velocity: rms}}
outputs: {found: found}
""")
    (warning,) = flowcore.Flow(tmp_path / "flow.yaml").check()
    assert "relative amplitudes" in str(warning)
